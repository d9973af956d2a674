//! A goal in the elaborator's context, and the ways to prove it.

use emltt_environment::world::World;
use emltt_kernel::{GlobalId, Machine, Term, Value};
use emltt_meta::context::Context;
use num_bigint::BigUint;

use crate::search::{Effort, Search, State};
use crate::term::{Bank, Expr, Form};

/// What a proof may draw on, beside its context.
#[derive(Clone, Copy)]
pub struct Setting<'s> {
    pub machine: &'s Machine<'s>,
    pub world: &'s World,
    /// Whether a theorem of the library is in reach.
    pub can_use: &'s dyn Fn(GlobalId) -> bool,
}

pub struct Problem<'p> {
    search: Search<'p>,
    /// The goal as the elaborator has it, and as a shared term.
    stated: Value,
    goal: Expr,
    /// The variables and the hypotheses of the context.
    given: Vec<Expr>,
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
        Problem { search: Search::new(bank, setting.world, setting.can_use), stated, goal, given }
    }

    /// Whether the goal asks only for evidence, and not for data that a program could use.
    pub fn is_statement(&mut self) -> bool {
        self.search.bank.is_statement(self.goal)
    }

    /// A proof that needs no induction.
    pub fn search(&mut self) -> Option<Term> {
        let state = self.state();
        self.search.effort = Effort::FULL;
        let proof = self.search.prove(state, self.goal)?;
        self.checked(proof)
    }

    /// Numbers for variables of the context, at which the arithmetic of an open branch holds.
    pub fn model(&mut self) -> Vec<(String, Option<Value>, BigUint)> {
        Vec::new()
    }

    fn state(&mut self) -> State {
        let mut state = State::default();
        for variable in &self.given {
            if let Some(written) = self.search.bank.declared_type(*variable) {
                self.search.notice(&mut state, written);
            }
            self.search.assume(&mut state, *variable, 0);
        }
        state
    }

    /// The kernel will check it again. This check keeps a slip of the prover from becoming an internal error.
    fn checked(&mut self, proof: Expr) -> Option<Term> {
        let (machine, context) = (self.search.machine, self.search.bank.context);
        machine.unmetered(|| {
            let term = self.search.bank.emit(proof);
            let refusal = context.check(machine, &term, Some(&self.stated)).err();
            refusal.inspect(|refusal| tracing::trace!(target: "auto", "the kernel refuses the proof: {refusal:?}")).is_none().then_some(term)
        })
    }
}
