//! The search for a proof without induction.
//!
//! It works as natural deduction does, so it is constructive. It takes the goal apart, and then saturates what it
//! knows: congruence, modus ponens, instances of quantified facts, and arithmetic. Then it splits on a case.

mod attempts;
mod connective;
mod dependent;
mod evaluate;
mod facts;
mod instances;
mod laws;
mod matching;
mod rule;
mod split;
mod state;

use std::mem::Discriminant;
use std::rc::Rc;

use emltt_environment::scope::Scope;
use emltt_environment::world::World;
use emltt_kernel::{Former, GlobalId, Machine, Mode};
use rustc_hash::FxHashMap;

pub use state::State;

use crate::arithmetic::{self, Aim};
use crate::term::{Bank, Expr, Exprs, Family, Symbol};
use connective::Connective;
use rule::{Origin, Rule};
use split::{Mention, Promise};

/// Instances up to this generation are made before any split.
const EAGER_GENERATIONS: u8 = 2;

/// The bounds of a search, each for one branch.
#[derive(Clone, Copy)]
pub struct Effort {
    pub generations: u8,
    pub instances: usize,
    /// How many splits may be guesses, and how deep into a value they may go.
    pub guesses: u8,
    pub depth: u8,
    /// How deeply attempts may nest.
    pub nesting: u8,
}

impl Effort {
    pub const FULL: Effort = Effort { generations: 5, instances: 500, guesses: 6, depth: 2, nesting: 4 };
    /// For a side condition, or a statement without variables.
    pub const BRIEF: Effort = Effort { generations: 3, instances: 100, guesses: 3, depth: 2, nesting: 2 };
}

/// A branch that was left open.
pub struct Stuck {
    pub state: State,
    pub goal: Expr,
}

pub struct Search<'b> {
    pub bank: Bank<'b>,
    pub machine: &'b Machine<'b>,
    pub effort: Effort,
    /// The first branch that was left open: as it was before any guess, and after all if there were any.
    pub stuck: Option<Stuck>,
    pub deepest: Option<Stuck>,
    world: &'b World,
    scope: &'b Scope,
    connectives: FxHashMap<Expr, Rc<Connective>>,
    rules: FxHashMap<(Expr, Discriminant<Origin>), Rc<Rule>>,
    /// The statement and the proof of each law, by the algebra and the position in its row.
    laws: FxHashMap<(Expr, u32, GlobalId), [Expr; 2]>,
    /// How many splits made each variable.
    depths: FxHashMap<Expr, u8>,
}

impl<'b> Search<'b> {
    pub fn new(bank: Bank<'b>, world: &'b World, scope: &'b Scope) -> Search<'b> {
        let (stuck, deepest, connectives, rules, laws, depths) = Default::default();
        Search {
            machine: bank.machine,
            bank,
            effort: Effort::FULL,
            stuck,
            deepest,
            world,
            scope,
            connectives,
            rules,
            laws,
            depths,
        }
    }

    pub fn prove(&mut self, mut state: State, goal: Expr) -> Option<Expr> {
        self.notice(&mut state, goal);
        let (machine, goal) = (self.machine, self.normal(goal));
        let connective = self.connective(goal);
        let is_composite = match &*connective {
            Connective::Equation([ty, ..]) => self.bank.symbol(*ty) == Symbol::Quantifier(Former::Pi, Mode::Explicit),
            Connective::Cases(family, _) => family.is_record && self.has_only_proofs(family),
            Connective::Implication(..) | Connective::Universal => true,
            Connective::Atom => false,
        };
        if !is_composite {
            return self.solve(state, goal);
        }
        self.absorb(&mut state);
        if let Some(proof) = self.is_done(&state, goal) {
            return proof;
        }
        machine.tick().then_some(())?;
        machine.deeper(|| match &*connective {
            Connective::Equation(equation @ [ty, left, right]) => {
                let (variable, result) = self.bank.open(*ty)?;
                let parts = [
                    self.bank.normal(result),
                    self.bank.apply(*left, *ty, variable)?,
                    self.bank.apply(*right, *ty, variable)?,
                ];
                let pointwise = self.bank.make(self.bank.symbol(goal), parts);
                self.assume(&mut state, variable, 0);
                let evaluated = self.bank.normal(pointwise);
                let proof = self.prove(state, evaluated)?;
                self.bank.funext(*equation, variable, proof)
            }
            Connective::Cases(family, _) => self.prove_fields(state, family),
            _ => {
                let Symbol::Quantifier(_, mode) = self.bank.symbol(goal) else { return None };
                let (variable, body) = self.bank.open(goal)?;
                state.introduced.push(variable);
                self.assume(&mut state, variable, 0);
                let proof = self.prove(state, body)?;
                Some(self.bank.lambda(mode, None, variable, proof))
            }
        })
    }

    fn has_only_proofs(&mut self, family: &Family) -> bool {
        let fields = self.bank.open_case(family, 0).map(|case| case.fields).unwrap_or_default();
        let types: Vec<Expr> = fields.iter().filter_map(|field| self.bank.type_of(*field)).collect();
        fields.iter().zip(&types).all(|(field, ty)| {
            let is_mentioned = types.iter().any(|other| self.bank.mentions(*other, &[*field]));
            self.bank.is_evidence(*ty, is_mentioned)
        })
    }

    fn prove_fields(&mut self, state: State, family: &Family) -> Option<Expr> {
        let ((id, mut rest), mut proofs) = (self.bank.constructor(family, 0)?, Exprs::new());
        for _ in &self.machine.signature.constructor(id)?.field_names {
            let [field, later] = self.bank.as_pi(rest)?;
            let proof = self.prove(state.fork(&self.bank), field)?;
            let sealed = self.bank.sealed(field, proof);
            rest = self.bank.instantiate(later, &[sealed]);
            proofs.push(proof);
        }
        Some(self.bank.untyped(id, &proofs))
    }

    /// The proof, if the state already has one, unless the budget ends while it is written.
    fn is_done(&mut self, state: &State, goal: Expr) -> Option<Option<Expr>> {
        if let Some(conflict) = &state.graph.conflict {
            let parts = conflict.proof(&mut self.bank, &state.graph).zip(self.bank.empty_type());
            return Some(parts.and_then(|(proof, empty)| self.bank.absurd(proof, empty, goal)));
        }
        Some(self.establish(state, goal)?.proof(&mut self.bank, &state.graph))
    }

    /// Proves a goal that cannot be taken apart without a choice.
    fn solve(&mut self, mut state: State, goal: Expr) -> Option<Expr> {
        tracing::trace!(target: "auto", "goal {}", self.bank.show(goal));
        let mut terms = self.register(&mut state, goal, 0);
        while self.machine.tick() {
            self.absorb(&mut state);
            if let Some(proof) = self.is_done(&state, goal) {
                return proof;
            } else if let Some((node, value, normal)) = self.resolved(&state.graph, goal) {
                let (equality, from) = (state.graph.explain(&mut self.bank, value, node)?, state.graph[value].expr);
                let proof = self.prove(state, normal)?;
                return self.bank.cast([from, goal], equality, proof);
            }
            let size = state.graph.len();
            if self.bank.as_equation(goal).is_none() {
                terms = self.register(&mut state, goal, 0);
            }
            if state.graph.len() > size || self.instantiate(&mut state, EAGER_GENERATIONS.min(self.effort.generations))
            {
                continue;
            } else if let Some(test) = self.deciding_test(&state, goal) {
                return self.split_term(state, test, Mention::Unsaid, goal);
            }
            let (version, mut choice) = (state.version(), self.choose(&mut state, goal, &terms));
            if let Some(choice) = choice.take_if(|choice| !choice.promise.is_guess()) {
                let is_worth_a_glance = state.graph.numeric_changes > 0 && choice.promise != Promise::Implied;
                if is_worth_a_glance && arithmetic::check(&mut self.bank, &mut state.graph, Aim::Conflict).is_none() {
                    continue;
                }
                return self.split(state, choice, goal);
            } else if state.progress.modelled != Some(version) && state.graph.numeric_changes > 0 {
                state.progress.modelled = Some(version);
                let live = self.live_terms(&state.graph, terms.iter().chain(&state.topics).copied());
                let Some(model) = arithmetic::check(&mut self.bank, &mut state.graph, Aim::Equations(&live)) else {
                    continue;
                };
                state.model = Rc::new(model);
                choice = self.choose(&mut state, goal, &terms);
            }
            let next = state.progress.matched.map_or(EAGER_GENERATIONS, |(_, reached)| reached);
            if (next + 1..=self.effort.generations).any(|generation| self.instantiate(&mut state, generation)) {
                continue;
            } else if let Some(proof) = self.by_conversion(goal).or_else(|| self.attempt_goal(&state, goal)) {
                return Some(proof);
            } else if self.attempt_premises(&mut state) {
                continue;
            }
            let (is_outermost, has_guessed) = (state.progress.nesting == 0, state.progress.guesses != [0; 3]);
            let Some(choice) = choice else {
                let left = if has_guessed { &mut self.deepest } else { &mut self.stuck };
                *left = is_outermost.then_some(Stuck { state, goal }).or(left.take());
                return None;
            };
            let before = (is_outermost && !has_guessed).then(|| state.fork(&self.bank));
            let proof = self.split(state, choice, goal);
            if let Some(state) = before.filter(|_| proof.is_none()) {
                self.stuck = Some(Stuck { state, goal });
            }
            return proof;
        }
        None
    }

    /// A test in the goal, or in the only premise of something that concludes the goal.
    fn deciding_test(&mut self, state: &State, goal: Expr) -> Option<Expr> {
        let sufficient = state
            .implications
            .iter()
            .filter(|implication| implication.conclusion == goal && implication.premises.len() == 1);
        [goal]
            .into_iter()
            .chain(sufficient.map(|implication| implication.premises[0]))
            .find_map(|statement| self.open_test(state, statement))
    }

    /// What the terms of an open branch wait for, once for each term that does. The goal's come first.
    pub fn awaited(&mut self, Stuck { state, goal }: &Stuck) -> Vec<Expr> {
        let mut state = state.fork(&self.bank);
        let terms = self.register(&mut state, *goal, 0);
        let blockers = self.blockers(&state.graph, terms.into_iter().chain(state.topics.iter().copied()));
        blockers.into_iter().filter(|blocker| blocker.generation == 0).map(|blocker| blocker.term).collect()
    }

    /// Puts the terms of what a statement concludes at hand.
    pub fn mention(&mut self, state: &mut State, mut statement: Expr) {
        while let Connective::Implication(_, [_, conclusion]) = *self.connective(statement) {
            statement = conclusion;
        }
        self.register(state, statement, 0);
    }

    /// The kernel sees more than the graph does under binders.
    fn by_conversion(&mut self, goal: Expr) -> Option<Expr> {
        let [ty, left, right] = self.bank.as_equation(goal)?;
        let is_unit = self.bank.is_constant(ty, emltt_kernel::builtin::UNIT_TYPE);
        (is_unit || self.bank.convertible(left, right)).then(|| self.bank.or_refl(None))
    }
}
