//! Proofs by induction, and of the lemmas that they need.
//!
//! Each variable that holds up the goal is tried in turn, with the others generalised. A case that stays open suggests
//! lemmas, and so does exploring the functions of the problem. A lemma is tested on samples before any proof of it is
//! sought, and one that exploration finds is proved only once a search has used it.

mod conjecture;
mod explore;
mod leaf;
mod principle;
mod sample;
mod scheme;

use emltt_kernel::{GlobalId, builtin};
use rustc_hash::{FxHashMap, FxHashSet};

pub use principle::principle;

use crate::search::{Effort, Search, State, Stuck};
use crate::term::{Expr, Symbol};
use explore::Explorer;
use sample::Sampler;
use scheme::{Claim, Opened, Scheme};

/// How deeply lemmas may nest, the size of the terms that are explored, and the steps that the round may take.
const ROUNDS: [(u8, usize, u64); 6] =
    [(0, 0, 2_000_000), (1, 0, 1_000_000), (1, 5, 2_000_000), (2, 6, 3_000_000), (3, 7, 4_000_000), (4, 8, 4_000_000)];

const FOR_CASES: Effort = Effort { generations: 3, instances: 150, guesses: 4, depth: 2, nesting: 2 };
const WITH_THEORY: Effort = Effort { generations: 3, instances: 400, guesses: 3, depth: 1, nesting: 0 };
const FOR_PRUNING: Effort = Effort { generations: 2, instances: 40, guesses: 0, depth: 0, nesting: 0 };
const STEPS_FOR_A_CASE: u64 = 400_000;
const STEPS_FOR_EXPLORING: u64 = 2_000_000;

const MOST_SUBJECTS: usize = 4;
/// How many lemmas one case may be given, and how many conjectures one open branch may try for each.
const MOST_LEMMAS: usize = 8;
const MOST_TRIES: usize = 5;
const LARGEST_THEORY: usize = 80;

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Plain,
    WithLemmas,
}

/// What induction needs of its caller.
pub trait Host {
    /// The induction principle of a data type. If that has yet to be defined, the host takes note.
    fn principle(&mut self, data: GlobalId) -> Option<GlobalId>;

    /// Whether the declaration will be elaborated again, so that there is no point in going on.
    fn is_waiting(&self) -> bool;

    /// Another prover's proof of a statement about computations, in the goal's context.
    fn by_laws(&mut self, statement: &emltt_kernel::Value) -> Option<emltt_kernel::Term>;
}

pub struct Inductor<'i, 'b> {
    search: &'i mut Search<'b>,
    host: &'i mut dyn Host,
    /// The variables that no lemma quantifies over, and what is known of them.
    fixed: Vec<Expr>,
    base: State,
    /// A variable, a statement and a proof for each lemma, each after those that it uses.
    lemmas: Vec<[Expr; 3]>,
    /// The variable that stands for a proof of each conjecture.
    names: FxHashMap<Expr, Expr>,
    /// The statements that are being proved, and the depth at which each other one has failed in this round.
    open: Vec<Expr>,
    failures: FxHashMap<Expr, u8>,
    /// The lemmas, or the goal, for which nested inductions have been tried.
    nested: FxHashSet<Option<Expr>>,
    /// What exploration has found.
    theory: Vec<Expr>,
    sampler: Sampler,
    explorer: Explorer,
}

/// The branch that a search left open: before it guessed at splits, and at their end.
type Leaves = Vec<Stuck>;

/// The proof of a case, or how many lemmas there were when a search for one last failed.
type Progress = Result<Expr, Option<usize>>;

impl<'i, 'b> Inductor<'i, 'b> {
    /// Proves `goal` under the variables `given`. `state` knows the globals that they mention.
    pub fn prove(
        search: &'i mut Search<'b>,
        host: &'i mut dyn Host,
        state: State,
        (given, goal): (&[Expr], Expr),
        reach: Reach,
    ) -> Option<Expr> {
        let machine = search.machine;
        let mut whole = Opened::new(&mut search.bank, given, goal);
        let originals = whole.claim.open_records(&mut search.bank)?;
        let (lemmas, names, open, failures, nested, theory, sampler, explorer) = Default::default();
        let mut this = Inductor {
            search,
            host,
            fixed: Vec::new(),
            base: state,
            lemmas,
            names,
            open,
            failures,
            nested,
            theory,
            sampler,
            explorer,
        };
        this.fix(&mut whole.claim)?;
        this.nested.extend((reach == Reach::WithLemmas).then_some(None));
        for (depth, size, steps) in ROUNDS
            .into_iter()
            .take(if reach == Reach::Plain { 1 } else { ROUNDS.len() })
            .skip(usize::from(reach == Reach::WithLemmas))
        {
            machine.within(STEPS_FOR_EXPLORING, || this.explore(size));
            this.failures.clear();
            this.open.clear();
            tracing::trace!(target: "induction", "round {depth} {size} at {}", machine.steps());
            if let Some(proof) = machine.within(steps, || this.claim(&whole.claim, depth)).flatten() {
                let bank = &mut this.search.bank;
                let proof = this.lemmas.iter().rfold(proof, |body, lemma| bank.let_in(*lemma, body));
                let proof = originals.iter().rfold(proof, |proof, pairs| bank.replace(proof, pairs));
                return Some(whole.close(bank, proof));
            } else if this.host.is_waiting() || machine.is_stopped() {
                break;
            }
        }
        None
    }

    /// Moves the types, the functions that hypotheses quantify about, and what is known of those, out of the claim.
    fn fix(&mut self, claim: &mut Claim) -> Option<()> {
        let bank = &mut self.search.bank;
        let types: Vec<Expr> = claim.variables.iter().map(|variable| bank.type_of(*variable)).collect::<Option<_>>()?;
        let typed: Vec<(Expr, bool)> = types.iter().copied().zip(claim.roles(bank, &types).1).collect();
        let laws: Vec<Expr> =
            typed.iter().filter(|(ty, is_proof)| *is_proof && bank.as_pi(*ty).is_some()).map(|(ty, _)| *ty).collect();
        for (variable, (ty, is_proof)) in std::mem::take(&mut claim.variables).into_iter().zip(typed) {
            let is_constrained = bank.as_pi(ty).is_some() && laws.iter().any(|law| bank.mentions(*law, &[variable]));
            let is_fixed = (bank.is_sort(ty) || is_constrained || is_proof) && !bank.mentions(ty, &claim.variables);
            let is_predicate = bank.family(ty).is_some_and(|family| family.is_recursive);
            if is_fixed && !is_predicate { self.fixed.push(variable) } else { claim.variables.push(variable) }
        }
        self.fixed.iter().for_each(|variable| self.search.assume(&mut self.base, *variable, 0));
        Some(())
    }

    /// A search with the lemmas that have been proved, and with `conjectures` as if they had.
    fn directly(&mut self, claim: &Claim, conjectures: &[Expr], effort: Effort) -> Result<Expr, Leaves> {
        let (machine, mut state) = (self.search.machine, self.base.fork(&self.search.bank));
        let names: Vec<Expr> = conjectures.iter().map(|statement| self.name(*statement)).collect();
        let lemmas = self.lemmas.iter().map(|[variable, ..]| variable);
        self.search.assume_all(&mut state, &claim.variables, claim.goal);
        lemmas.chain(&names).for_each(|variable| self.search.assume(&mut state, *variable, 0));
        (self.search.effort, self.search.stuck, self.search.deepest) = (effort, None, None);
        let proof = machine.within(STEPS_FOR_A_CASE, || {
            claim.hints.iter().for_each(|hint| self.search.mention(&mut state, *hint));
            self.search.prove(state, claim.goal)
        });
        proof
            .flatten()
            .ok_or_else(|| [self.search.stuck.take(), self.search.deepest.take()].into_iter().flatten().collect())
    }

    fn name(&mut self, statement: Expr) -> Expr {
        *self.names.entry(statement).or_insert_with(|| self.search.bank.fresh("lemma".into(), statement))
    }

    /// Proves a claim, with lemmas nested to this depth.
    fn claim(&mut self, claim: &Claim, depth: u8) -> Option<Expr> {
        let machine = self.search.machine;
        let leaves = match self.directly(claim, &[], FOR_CASES) {
            Ok(proof) => return Some(proof),
            Err(leaves) => leaves,
        };
        let schemes = self.schemes(claim, leaves.first())?;
        let mut partial: Vec<(Vec<Progress>, Scheme)> =
            schemes.into_iter().map(|scheme| (vec![Err(None); scheme.cases.len()], scheme)).collect();
        let may_nest = claim.hypotheses.is_empty() && (depth > 0 || self.open.is_empty());
        let mut completed = |this: &mut Self, complete: &dyn Fn(&mut Self, &Claim) -> Option<Expr>| {
            partial.iter_mut().find_map(|(proofs, scheme)| {
                for (case, proof) in scheme.cases.iter().zip(proofs.iter_mut()) {
                    let count = Some(this.lemmas.len());
                    if proof.is_err_and(|last| last != count) {
                        *proof = this.case(&case.claim).ok_or(count);
                    }
                    *proof = Ok(proof.ok().or_else(|| machine.deeper(|| complete(this, &case.claim)))?);
                }
                Some(scheme.conclude(&mut this.search.bank, &proofs.iter().flatten().copied().collect::<Vec<Expr>>()))
            })
        };
        let by_theory = |this: &mut Self, claim: &Claim| this.by_theory(claim, depth);
        let is_whole = self.open.is_empty();
        let is_new = may_nest && self.nested.insert(self.open.last().copied());
        completed(self, &|_, _| None)
            .or_else(|| {
                is_new.then(|| {
                    completed(self, &|this, case| machine.within(3 * STEPS_FOR_A_CASE, || this.claim(case, 0))?)
                })?
            })
            .or_else(|| is_whole.then(|| by_theory(self, claim))?)
            .or_else(|| {
                (!is_whole)
                    .then(|| completed(self, &|this, case| this.with_lemmas(case, depth.min(1).checked_sub(1)?)))?
            })
            .or_else(|| completed(self, &by_theory))
            .or_else(|| (!is_whole).then(|| by_theory(self, claim))?)
            .or_else(|| completed(self, &|this, case| this.with_lemmas(case, depth.checked_sub(1)?)))
            .or_else(|| self.with_lemmas(claim, depth.checked_sub(1)?))
            .or_else(|| {
                completed(self, &|this, case| {
                    this.claim(case, depth.checked_sub(1).filter(|depth| may_nest && *depth > 0)?.min(1))
                })
            })
            .or_else(|| completed(self, &|_, _| None))
    }

    fn case(&mut self, claim: &Claim) -> Option<Expr> {
        let leaves = match self.directly(claim, &[], FOR_CASES) {
            Ok(proof) => return Some(proof),
            Err(leaves) => leaves,
        };
        for leaf in leaves.iter().take(1).filter(|_| self.open.len() <= 1) {
            self.explorer.observe(&mut self.search.bank, &leaf.state.graph, &self.fixed);
        }
        self.by_laws(claim)
    }

    /// Leaves an equation between computations to the host.
    fn by_laws(&mut self, claim: &Claim) -> Option<Expr> {
        let bank = &mut self.search.bank;
        let mut ty = bank.as_equation(claim.goal)?[0];
        while let Some([_, result]) = bank.as_pi(ty) {
            ty = result;
        }
        (bank.symbol(ty) == Symbol::Underlying).then_some(())?;
        let is_new = |variable: &&Expr| bank.as_variable(**variable).is_some_and(|variable| variable.origin.is_none());
        let lemmas = self.lemmas.iter().map(|[variable, ..]| variable);
        let variables: Vec<Expr> =
            self.fixed.iter().chain(lemmas).chain(&claim.variables).filter(is_new).copied().collect();
        let statement = bank.forall(&variables, claim.goal)?;
        let stated = bank.emit(statement);
        let value = bank.machine.evaluate(&bank.context.values, &stated);
        let proof = bank.foreign(self.host.by_laws(&value)?.annotated(stated), value);
        Some(bank.at(proof, &variables))
    }

    /// The inductions that are worth trying, unless the host has to define a principle first.
    fn schemes(&mut self, claim: &Claim, leaf: Option<&Stuck>) -> Option<Vec<Scheme>> {
        let blockers = leaf.map(|leaf| self.search.awaited(leaf)).unwrap_or_default();
        let (bank, mut subjects) = (&mut self.search.bank, Vec::new());
        let nodes = leaf.into_iter().flat_map(|leaf| leaf.state.graph.ids().map(|id| leaf.state.graph[id].skeleton));
        let dependencies: Vec<Expr> = nodes
            .filter(|skeleton| bank.as_variable(*skeleton).is_none())
            .flat_map(|skeleton| bank.free_variables(skeleton))
            .collect();
        for variable in &claim.variables {
            let ty = bank.type_of(*variable)?;
            // Where a type depends on a variable, only substitution can make it compute.
            let is_depended_on = dependencies.contains(variable);
            let family = bank.family(ty).filter(|family| family.is_recursive || (is_depended_on && !family.is_record));
            let is_predicate = family.as_ref().is_some_and(|family| !family.indices.is_empty());
            let is_number = bank.is_constant(ty, builtin::NAT) && bank.mentions(claim.goal, &[*variable]);
            let (count, first) = (
                blockers.iter().filter(|own| *own == variable).count(),
                blockers.iter().position(|own| own == variable),
            );
            let is_spoken_for = claim.hypotheses.iter().any(|hypothesis| bank.mentions(*hypothesis, &[*variable]));
            if (family.is_some() || bank.free_algebra(ty).is_some())
                && (count > 0 || is_predicate || is_number || is_depended_on)
                && !is_spoken_for
            {
                subjects.push((
                    (!is_predicate, std::cmp::Reverse(count), first),
                    *variable,
                    family.map(|family| family.data),
                ));
            }
        }
        subjects.sort_by_key(|(rank, ..)| *rank);
        let mut schemes = Vec::new();
        for (_, subject, data) in subjects.into_iter().take(MOST_SUBJECTS) {
            let principle = data.map(|data| self.host.principle(data));
            if principle != Some(None) {
                schemes.extend(Scheme::new(bank, claim, subject, principle.flatten()));
            }
        }
        (!self.host.is_waiting()).then_some(schemes)
    }

    /// Proves a claim without induction, from lemmas that its open branches suggest.
    fn with_lemmas(&mut self, claim: &Claim, depth: u8) -> Option<Expr> {
        for round in 0..MOST_LEMMAS {
            let leaves = match self.directly(claim, &[], FOR_CASES) {
                Ok(proof) => return Some(proof),
                Err(leaves) => leaves,
            };
            if let Some(proof) = (round > 0).then(|| self.by_theory(claim, depth)).flatten() {
                return Some(proof);
            }
            let mut learns_from = |leaf: &Stuck| {
                let conjectures = leaf::conjectures(&mut self.search.bank, &mut self.sampler, leaf, &self.fixed);
                let statements: Vec<Expr> =
                    conjectures.iter().filter_map(|one| one.statement(&mut self.search.bank, &self.fixed)).collect();
                let untried: Vec<Expr> =
                    statements.into_iter().filter(|statement| self.is_untried(*statement, depth)).collect();
                untried.into_iter().take(MOST_TRIES).any(|statement| self.lemma(statement, depth))
            };
            leaves.iter().any(&mut learns_from).then_some(())?;
        }
        None
    }

    /// Proves a claim without induction, from what exploration has found, and then proves what that has used.
    fn by_theory(&mut self, claim: &Claim, depth: u8) -> Option<Expr> {
        let depth = if depth > 2 { 2 } else { 1 };
        for _ in 0..MOST_TRIES {
            let conjectures: Vec<Expr> =
                self.theory.iter().copied().filter(|statement| self.is_untried(*statement, depth)).collect();
            conjectures.first()?;
            let machine = self.search.machine;
            let proof =
                machine.within(STEPS_FOR_A_CASE / 2, || self.directly(claim, &conjectures, WITH_THEORY))?.ok()?;
            let used: Vec<Expr> = conjectures
                .into_iter()
                .filter(|statement| self.search.bank.mentions(proof, &[self.names[statement]]))
                .collect();
            if used.iter().all(|statement| self.is_proved(*statement) || self.lemma(*statement, depth)) {
                return Some(proof);
            }
        }
        None
    }

    fn is_proved(&self, statement: Expr) -> bool {
        self.lemmas.iter().any(|lemma| lemma[1] == statement)
    }

    fn is_untried(&self, statement: Expr, depth: u8) -> bool {
        !self.open.contains(&statement)
            && !self.is_proved(statement)
            && self.failures.get(&statement).is_none_or(|failed| *failed < depth)
    }

    /// Says whether it has proved a new lemma.
    fn lemma(&mut self, statement: Expr, depth: u8) -> bool {
        let machine = self.search.machine;
        if !self.is_untried(statement, depth) || self.host.is_waiting() || !machine.tick() {
            return false;
        }
        let indent = self.open.len() * 2;
        tracing::trace!(target: "induction", "{:indent$}try {}", "", self.search.bank.show(statement));
        let opened = Opened::new(&mut self.search.bank, &[], statement);
        self.open.push(statement);
        let proof = machine.deeper(|| self.claim(&opened.claim, depth));
        self.open.pop();
        tracing::trace!(target: "induction", "{:indent$}{} at {}", "", if proof.is_some() { "proved" } else { "failed" }, machine.steps());
        match proof {
            Some(proof) => {
                let lemma = [self.name(statement), statement, opened.close(&mut self.search.bank, proof)];
                self.lemmas.push(lemma);
            }
            None => drop(self.failures.insert(statement, depth)),
        }
        proof.is_some()
    }

    /// Extends the theory to terms of this size, by the equations that do not follow from it at once.
    fn explore(&mut self, size: usize) {
        if self.explorer.restart_if_stale() {
            self.theory.clear();
        }
        while self.explorer.size() < size && self.search.machine.tick() {
            for conjecture in self.explorer.grow(&mut self.search.bank, &mut self.sampler, &self.fixed) {
                let Some(statement) = conjecture.statement(&mut self.search.bank, &self.fixed) else { continue };
                let (opened, theory) = (Opened::new(&mut self.search.bank, &[], statement), self.theory.clone());
                if theory.len() < LARGEST_THEORY
                    && self.directly(&opened.claim, &theory, FOR_PRUNING).is_err()
                    && !self.search.machine.is_stopped()
                {
                    tracing::trace!(target: "induction", "conjecture {}", self.search.bank.show(statement));
                    self.theory.push(statement);
                }
            }
        }
    }
}
