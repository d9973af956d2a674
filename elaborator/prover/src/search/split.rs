//! Case splits: which to make, and the proofs that they give.
//!
//! No split loses anything, so the search never takes one back. If one branch is proved without what the split gave
//! it, that proof stands for all the branches.

use emltt_kernel::{Eliminator, Head};
use rustc_hash::FxHashSet;

use super::Search;
use super::state::{Fact, State};
use crate::graph::{Distance, Graph, Id};
use crate::term::{Clause, Expr, Exprs, Family, Symbol};

/// On one branch, no more splits than this are made on what instances have brought in.
const MOST_DERIVED_SPLITS: u8 = 24;

#[derive(Clone, Copy)]
pub enum Split {
    Term(Expr),
    Computation(Expr),
    /// By their positions in the state.
    Disjunction(usize),
    Inversion(usize),
}

/// How likely a split is to help, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Promise {
    /// The subject of a match whose result only one branch can give.
    Implied,
    /// A predicate of a known value, for which few constructors are left.
    Forced,
    Finite,
    Disjunction,
    Premise,
    /// From here on splits are guesses: they could go on for ever.
    /// The subject of a match, of a recursive type.
    Subject,
    Computation,
    Variable,
    Predicate,
    Stuck,
    /// Arithmetic has a solution that may be none.
    Doubt,
}

/// Whether a message about an open branch tells of a split. It does not of one that only supposes the goal false.
#[derive(Clone, Copy)]
pub enum Mention {
    /// With the generation of what asked for it.
    Said(u8),
    Unsaid,
}

/// What a term waits for.
pub struct Blocker {
    pub term: Expr,
    /// That of the term which waits, and whether that is a match in a program.
    pub generation: u8,
    is_matched: bool,
    is_implied: bool,
}

pub struct Choice {
    pub split: Split,
    pub promise: Promise,
    generation: u8,
}

impl Promise {
    pub fn is_guess(self) -> bool {
        self >= Promise::Subject
    }

    /// Which count of guesses it adds to.
    fn account(self) -> usize {
        [Promise::Subject, Promise::Doubt].iter().position(|own| *own == self).unwrap_or(2)
    }
}

impl Mention {
    fn generation(self) -> u8 {
        if let Mention::Said(generation) = self { generation } else { 0 }
    }
}

impl Search<'_> {
    /// The best split. `terms` are those of the goal.
    pub(super) fn choose(&mut self, state: &mut State, goal: Expr, terms: &[Id]) -> Option<Choice> {
        let disjunctions = std::mem::take(&mut state.disjunctions);
        state.disjunctions = disjunctions.into_iter().filter(|fact| !self.is_settled(state, fact.statement)).collect();
        let (mut choices, graph) = (Vec::new(), &state.graph);
        let mut offer =
            |split: Split, promise: Promise, generation: u8| choices.push(Choice { split, promise, generation });
        for Blocker { term: blocker, generation, is_matched, is_implied } in
            self.blockers(graph, terms.iter().chain(&state.topics).copied())
        {
            let Some(ty) = self.bank.type_of(blocker) else { continue };
            let is_shallow = generation == 0 && self.depth(blocker) < self.effort.depth;
            match self.bank.family(ty) {
                Some(family) if !family.indices.is_empty() || family.is_record => {}
                Some(family) if !family.is_recursive && is_implied => {
                    offer(Split::Term(blocker), Promise::Implied, generation)
                }
                Some(family) if !family.is_recursive => offer(Split::Term(blocker), Promise::Finite, generation),
                Some(_) if is_matched && generation == 0 && self.depth(blocker) <= self.effort.depth => {
                    offer(Split::Term(blocker), Promise::Subject, 0)
                }
                Some(_) if is_shallow && self.bank.as_variable(blocker).is_some() => {
                    offer(Split::Term(blocker), Promise::Variable, 0)
                }
                Some(_) if is_shallow => offer(Split::Term(blocker), Promise::Stuck, 0),
                None if is_shallow && self.bank.has_induction(ty, goal) => {
                    offer(Split::Computation(blocker), Promise::Computation, 0)
                }
                _ => {}
            }
        }
        for (index, fact) in state.disjunctions.iter().enumerate() {
            offer(Split::Disjunction(index), Promise::Disjunction, fact.generation);
        }
        for (index, atom) in state.atoms.iter().enumerate().filter(|(_, atom)| !atom.is_used) {
            let Some(family) = self.bank.family(atom.fact.statement) else { continue };
            let values: Vec<Id> = family.indices.iter().filter_map(|index| graph.value(graph.id(*index)?)).collect();
            let is_known = values.len() == family.indices.len()
                && values.iter().all(|value| self.bank.is_ground(graph[*value].expr));
            let depth = self.depth(atom.fact.statement);
            if !family.is_recursive || is_known || (!values.is_empty() && depth <= self.effort.depth) {
                offer(Split::Inversion(index), Promise::Forced, atom.fact.generation);
            } else if depth < self.effort.depth {
                offer(Split::Inversion(index), Promise::Predicate, atom.fact.generation);
            }
        }
        for implication in &state.implications {
            if let Some(test) = implication.premises.iter().find_map(|premise| self.open_test(state, *premise)) {
                offer(Split::Term(test), Promise::Premise, implication.generation);
            }
        }
        let is_open = |test: &&Expr| graph.id(**test).is_none_or(|node| graph.value(node).is_none());
        state.model.doubts.iter().filter(is_open).for_each(|test| offer(Split::Term(*test), Promise::Doubt, 0));
        let progress = state.progress;
        let is_allowed = |choice: &Choice| {
            (choice.generation == 0 || progress.derived_splits < MOST_DERIVED_SPLITS)
                && (!choice.promise.is_guess() || progress.guesses[choice.promise.account()] < self.effort.guesses)
        };
        choices
            .into_iter()
            .filter(is_allowed)
            .min_by_key(|choice| (choice.promise.is_guess(), choice.generation, choice.promise))
    }

    /// Whether one of the alternatives of a disjunction is known anyway.
    fn is_settled(&mut self, state: &mut State, statement: Expr) -> bool {
        let own = state.known.remove(&statement);
        let is_settled = self.establish(state, statement).is_some();
        state.known.extend(own.map(|evidence| (statement, evidence)));
        is_settled
    }

    /// How many splits it took to bring the variables of a term about.
    fn depth(&self, term: Expr) -> u8 {
        self.bank
            .free_variables(term)
            .iter()
            .filter_map(|variable| self.depths.get(variable).copied())
            .max()
            .unwrap_or(0)
    }

    /// What the terms wait for. Branches that are not taken do not count.
    pub fn blockers(&mut self, graph: &Graph, roots: impl Iterator<Item = Id>) -> Vec<Blocker> {
        let (mut seen, mut blockers) = (FxHashSet::default(), Vec::new());
        for root in roots {
            self.visit(graph, root, &mut seen, &mut blockers);
        }
        blockers
    }

    /// The terms and their parts, oldest first, but for branches that are not taken.
    pub(super) fn live_terms(&mut self, graph: &Graph, roots: impl Iterator<Item = Id>) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        roots.for_each(|root| self.visit(graph, root, &mut seen, &mut Vec::new()));
        graph.ids().filter(|node| seen.contains(node)).collect()
    }

    fn visit(&mut self, graph: &Graph, id: Id, seen: &mut FxHashSet<Id>, blockers: &mut Vec<Blocker>) {
        let (machine, node) = (self.machine, &graph[id]);
        if !seen.insert(id) || !machine.spend(2) {
            return;
        }
        let symbol = self.bank.symbol(node.expr);
        let waits_for_subject = match symbol {
            Symbol::Eliminate(index) => matches!(self.bank.eliminator(index), Eliminator::Bind(_)),
            other => matches!(other, Symbol::Match(_)),
        };
        let subject = waits_for_subject.then(|| graph.id(self.bank.child(node.expr, 0))).flatten();
        let twin = graph.deputy(id);
        let next: Vec<Id> = match node.successor.or(twin) {
            Some(next) => vec![next],
            None if matches!(symbol, Symbol::Match(_)) => subject.into_iter().collect(),
            None => node.slots.iter().copied().chain(graph.value(id)).collect(),
        };
        next.into_iter().for_each(|next| machine.deeper(|| self.visit(graph, next, seen, blockers)));
        if node.successor.or(twin).is_some() || self.bank.is_value(node.expr) {
            return;
        }
        let exposed = graph.exposed(&mut self.bank, id);
        let Some(blocker) = self.bank.blocker(exposed).and_then(|blocker| graph.find(&mut self.bank, blocker)) else {
            return;
        };
        // A stuck match has its own blocker, which is the better one to split on.
        let last = graph.reducts(blocker).last().unwrap_or(blocker);
        let is_match = matches!(self.bank.symbol(graph[last].expr), Symbol::Match(_)) && graph[last].slots.len() > 1;
        if graph.value(blocker).is_none() && !is_match {
            let is_matched = matches!(symbol, Symbol::Match(_))
                && self.bank.type_of(node.expr).is_some_and(|ty| !self.bank.is_sort(ty));
            let constructor = |node: Id| {
                graph
                    .value(node)
                    .map(|value| self.bank.symbol(graph[value].expr))
                    .filter(|own| matches!(own, Symbol::Construct(_)))
            };
            let may_give = |branch: &&Id| constructor(**branch).is_none_or(|own| Some(own) == constructor(id));
            let is_whole = node.slots.len() + 1 == self.bank.children(node.expr).len();
            let is_implied = is_matched
                && is_whole
                && constructor(id).is_some()
                && node.slots[1..].iter().filter(may_give).count() <= 1;
            blockers.push(Blocker {
                term: graph[blocker].expr,
                generation: node.distance.generation,
                is_matched,
                is_implied,
            });
        }
    }

    pub(super) fn split(
        &mut self,
        mut state: State,
        Choice { split, promise, generation }: Choice,
        goal: Expr,
    ) -> Option<Expr> {
        state.progress.derived_splits += u8::from(generation > 0);
        state.progress.guesses[promise.account()] += u8::from(promise.is_guess());
        match split {
            Split::Term(subject) => self.split_term(state, subject, Mention::Said(generation), goal),
            Split::Computation(subject) => self.split_computation(state, subject, goal),
            Split::Disjunction(index) => {
                let fact = state.disjunctions.remove(index);
                self.invert(state, &fact, goal)
            }
            Split::Inversion(index) => {
                state.atoms[index].is_used = true;
                let fact = state.atoms[index].fact.clone();
                self.invert(state, &fact, goal)
            }
        }
    }

    pub(super) fn split_term(&mut self, mut state: State, subject: Expr, mention: Mention, goal: Expr) -> Option<Expr> {
        tracing::trace!(target: "auto", "split on {}", self.bank.show(subject));
        let family = self.bank.type_of(subject).and_then(|ty| self.bank.family(ty))?;
        state.graph.add(&mut self.bank, subject, Distance::of_generation(mention.generation()));
        let depth = self.depth(subject) + u8::from(family.is_recursive);
        match self.branches(state, &family, (&[subject], depth, mention), goal)? {
            Ok(clauses) => self.bank.by_cases(subject, goal, &clauses),
            Err(proof) => Some(proof),
        }
    }

    /// Goes through the ways in which a fact may have been proved.
    fn invert(&mut self, state: State, fact: &Fact, goal: Expr) -> Option<Expr> {
        tracing::trace!(target: "auto", "invert {}", self.bank.show(fact.statement));
        let family = self.bank.family(fact.statement)?;
        let (mut arguments, count) = (self.bank.parts(fact.statement), family.indices.len());
        let first = arguments.len() - count;
        if !(first..arguments.len()).all(|index| self.bank.is_replaceable(fact.statement, index)) {
            return self.solve(state, goal);
        }
        let (graph, depth) = (state.graph.clone(), self.depth(fact.statement) + u8::from(family.is_recursive));
        let clauses =
            match self.branches(state, &family, (&family.indices, depth, Mention::Said(fact.generation)), goal)? {
                Ok(clauses) => clauses,
                Err(proof) => return Some(proof),
            };
        let (bank, mut over, mut equations) = (&mut self.bank, Exprs::new(), Exprs::new());
        for index in &mut arguments[first..] {
            let other = bank.type_of(*index).map(|ty| bank.fresh("i".into(), ty))?;
            equations.push(bank.equation(*index, other)?);
            over.push(other);
            *index = other;
        }
        if count > 0 {
            let general = bank.make(Symbol::Call(family.data), arguments);
            over.push(bank.fresh("p".into(), general));
        }
        let (proof, motive, refl) =
            (fact.evidence.proof(bank, &graph)?, bank.implication(&equations, goal), bank.or_refl(None));
        Some(bank.case(proof, &family, (&over, motive), (&vec![refl; count], &clauses, None)))
    }

    /// A clause for each constructor, which learns what the `subjects` are, or else a proof that needs no split.
    fn branches(
        &mut self,
        state: State,
        family: &Family,
        (subjects, depth, mention): (&[Expr], u8, Mention),
        goal: Expr,
    ) -> Option<Result<Vec<Clause>, Expr>> {
        let (machine, mut clauses, mut last) = (self.machine, Vec::new(), Some(state));
        // If any branch stays open it is likely to be a recursive one, and then the others need no search.
        let constructors = &machine.signature.data(family.data)?.constructors;
        let mut tags: Vec<u32> = (0..family.constructors).collect();
        tags.sort_by_key(|tag| {
            machine.signature.constructor(constructors[*tag as usize]).is_none_or(|own| !own.recursive.contains(&true))
        });
        for tag in tags.iter().copied() {
            let mut branch = if tags.last() == Some(&tag) { last.take()? } else { last.as_ref()?.fork(&self.bank) };
            let case = self.bank.open_case(family, tag)?;
            let (mut variables, patterns) =
                (case.fields, if family.indices.is_empty() { Exprs::from_slice(&[case.term]) } else { case.indices });
            self.depths.extend(variables.iter().map(|field| (*field, depth)));
            let is_told = matches!(mention, Mention::Said(0));
            branch.introduced.extend(variables.iter().filter(|_| is_told));
            for (subject, pattern) in subjects.iter().zip(patterns) {
                let equation = self.bank.equation(*subject, pattern)?;
                variables.push(self.bank.fresh("h".into(), equation));
                branch.cases.extend(is_told.then_some([*subject, pattern]));
            }
            variables.iter().for_each(|variable| self.assume(&mut branch, *variable, mention.generation()));
            let proof = machine.deeper(|| self.solve(branch, goal))?;
            if !self.bank.mentions(proof, &variables) {
                return Some(Err(proof));
            }
            clauses.push((tag, variables, proof));
        }
        clauses.sort_by_key(|(tag, ..)| *tag);
        Some(Ok(clauses))
    }

    /// A computation returns, or starts with an operation.
    fn split_computation(&mut self, state: State, subject: Expr, goal: Expr) -> Option<Expr> {
        tracing::trace!(target: "auto", "split on the computation {}", self.bank.show(subject));
        let (machine, ty, depth) = (self.machine, self.bank.type_of(subject)?, self.depth(subject) + 1);
        let other = self.bank.fresh("m".into(), ty);
        let equation = self.bank.make(Symbol::Rigid(Head::Equal), [ty, subject, other]);
        let motive = self.bank.implication(&[equation], goal);
        let induction = self.bank.computation_induction(other, motive)?;
        let mut proofs = Vec::new();
        for case in &induction.cases {
            let (variables, rest) = self.bank.open_all(*case);
            self.depths.extend(variables.iter().map(|(_, variable)| (*variable, depth)));
            let mut branch = state.fork(&self.bank);
            // The hypotheses of the induction are of no use here.
            let data = variables
                .iter()
                .filter(|(_, variable)| self.bank.type_of(*variable).is_some_and(|ty| !self.bank.is_statement(ty)));
            data.map(|(_, variable)| *variable)
                .collect::<Exprs>()
                .into_iter()
                .for_each(|variable| self.assume(&mut branch, variable, 0));
            let body = machine.deeper(|| self.prove(branch, rest))?;
            proofs.push(
                variables.iter().rfold(body, |body, (mode, variable)| self.bank.lambda(*mode, None, *variable, body)),
            );
        }
        let (whole, refl) = (self.bank.by_computation_induction(subject, &induction, &proofs), self.bank.or_refl(None));
        Some(self.bank.at(whole, &[refl]))
    }
}
