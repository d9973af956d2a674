//! A goal in the elaborator's context, and the ways to prove it.

use emltt_environment::prelude::Prelude;
use emltt_environment::scope::Scope;
use emltt_environment::world::World;
use emltt_kernel::{GlobalId, Machine, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::refine::{Helpers, Purpose};

use crate::diagnosis::{self, Remainder};
use crate::induction::{Host, Inductor, Reach, principle};
use crate::search::{Effort, Search, State};
use crate::term::{Bank, Expr, Form};

/// What a proof may draw on, beside its context.
#[derive(Clone, Copy)]
pub struct Setting<'s> {
    pub machine: &'s Machine<'s>,
    pub world: &'s World,
    /// Only the theorems that it can name are used.
    pub scope: &'s Scope,
}

pub struct Problem<'p> {
    search: Search<'p>,
    /// The goal as the elaborator has it, and as a shared term.
    stated: Value,
    goal: Expr,
    /// The variables and the hypotheses of the context.
    given: Vec<Expr>,
}

/// Whether the type asks only for evidence, and not for data that a program could use.
pub fn is_statement(setting: Setting<'_>, context: &Context, ty: &Value) -> bool {
    let mut bank = Bank::new(setting.machine, context, &setting.world.prelude);
    let ty = bank.reify_type(ty);
    bank.is_statement(ty)
}

impl<'p> Problem<'p> {
    pub fn new(setting: Setting<'p>, context: &'p Context, goal: &Value) -> Problem<'p> {
        let (machine, mut bank) = (setting.machine, Bank::new(setting.machine, context, &setting.world.prelude));
        let mut given = Vec::new();
        for slot in 0..context.len() {
            let (value, ty) = (context.value_at(slot), context.type_at(slot));
            if ty.as_rigid::<0>(emltt_kernel::Head::Absent).is_some() {
                continue;
            }
            let statement = bank.reify_type(&ty);
            let is_variable = context.position_of(&value) == Some(slot) && machine.step(&value).is_none();
            if is_variable {
                given.push(bank.reify(&value, Some(&ty), Form::Written));
            } else if bank.is_statement(statement) {
                given.push(bank.foreign(context.term_at(slot), ty));
            }
        }
        let (stated, goal) = (goal.clone(), bank.reify_statement(goal));
        Problem { search: Search::new(bank, setting.world, setting.scope), stated, goal, given }
    }

    pub fn is_statement(&mut self) -> bool {
        self.search.bank.is_statement(self.goal)
    }

    /// A proof that needs no induction.
    pub fn search(&mut self) -> Option<Term> {
        self.search_with(Effort::FULL)
    }

    /// A proof that takes little search.
    pub fn search_briefly(&mut self) -> Option<Term> {
        self.search_with(Effort::BRIEF)
    }

    fn search_with(&mut self, effort: Effort) -> Option<Term> {
        let state = self.state();
        self.search.effort = effort;
        let proof = self.search.prove(state, self.goal)?;
        self.checked(proof)
    }

    /// What the last search has left.
    pub fn remainder(&mut self) -> Option<Remainder> {
        diagnosis::remainder(&mut self.search.bank, self.search.stuck.as_ref()?, self.goal)
    }

    /// Closed values for some slots of the context, at which the last search suspects the goal to be false.
    pub fn suspects(&mut self) -> Vec<(u32, Value)> {
        let Search { bank, stuck, deepest, .. } = &mut self.search;
        let Some(leaf) = deepest.as_ref().or(stuck.as_ref()) else { return Vec::new() };
        let values = diagnosis::model(bank, &leaf.state, &self.given);
        let mut assignment = |(variable, value): (&Expr, Option<Expr>)| {
            Some((bank.context.position_of(&bank.value(*variable))?, bank.value(value?)))
        };
        self.given.iter().zip(values).filter_map(&mut assignment).collect()
    }

    /// A proof by induction. It may need a helper, and is then found when the declaration is elaborated again.
    pub fn induct(&mut self, reach: Reach, helpers: &Helpers, by_laws: ByLaws<'_>) -> Option<Term> {
        let mut host =
            Surroundings { machine: self.search.machine, prelude: self.search.bank.prelude, helpers, by_laws };
        let mut state = State { globals: self.state().globals, ..State::default() };
        self.search.notice(&mut state, self.goal);
        let proof = Inductor::prove(&mut self.search, &mut host, state, (&self.given, self.goal), reach)?;
        self.checked(proof)
    }

    fn state(&mut self) -> State {
        let mut state = State::default();
        for variable in &self.given {
            if let Some(written) = self.search.bank.declared_type(*variable) {
                self.search.notice(&mut state, written);
            }
        }
        self.search.assume_all(&mut state, &self.given, self.goal);
        state
    }

    /// The kernel will check it again. This check keeps a slip of the prover from becoming an internal error.
    fn checked(&mut self, proof: Expr) -> Option<Term> {
        let (machine, context) = (self.search.machine, self.search.bank.context);
        machine.unmetered(|| {
            let term = self.search.bank.emit(proof);
            let refusal = context.check(machine, &term, Some(&self.stated)).err();
            refusal
                .inspect(|refusal| tracing::trace!(target: "auto", "the kernel refuses the proof: {refusal:?}"))
                .is_none()
                .then_some(term)
        })
    }
}

/// Proves a statement about computations, in the goal's context.
pub type ByLaws<'l> = &'l mut dyn FnMut(&Value) -> Option<Term>;

struct Surroundings<'s, 'l> {
    machine: &'s Machine<'s>,
    prelude: &'s Prelude,
    helpers: &'s Helpers,
    by_laws: ByLaws<'l>,
}

impl Host for Surroundings<'_, '_> {
    fn principle(&mut self, data: GlobalId) -> Option<GlobalId> {
        let (machine, purpose) = (self.machine, Purpose::Induction(data));
        let defined = self.helpers.serving(&purpose).next();
        if defined.is_none()
            && let Some([ty, body]) = machine.unmetered(|| principle(machine, self.prelude, data))
        {
            self.helpers.want(purpose, ty, body);
        }
        defined
    }

    fn is_waiting(&self) -> bool {
        self.helpers.are_wanted()
    }

    fn by_laws(&mut self, statement: &Value) -> Option<Term> {
        (self.by_laws)(statement)
    }
}
