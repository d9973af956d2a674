//! The hook through which the elaborator's metavariables enter evaluation.
//!
//! A metavariable lives in the context where it was made, and its solution is a term in that context. A value holds
//! it with an environment for that context, so making one costs the same however many variables are in scope. The
//! kernel's own machines have none.

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Node, Value};
use crate::syntax::term::{Term, UnknownId};

#[derive(Clone)]
pub struct Unknown {
    /// The context in which it was made.
    pub scope: Environment,
    /// The metavariable in that context. All its uses there share this value, and so what it evaluates to.
    pub value: Value,
    pub ty: Value,
    pub solution: Option<Term>,
}

impl Machine<'_> {
    pub fn add_unknown(&self, scope: &Environment, ty: Value) -> (UnknownId, Value) {
        let mut unknowns = self.unknowns.borrow_mut();
        let id = UnknownId(unknowns.len() as u32);
        let value = Value::new(Node::Unknown(id, scope.clone()));
        unknowns.push(Unknown { scope: scope.clone(), value: value.clone(), ty, solution: None });
        (id, value)
    }

    pub fn with_unknown<T>(&self, id: UnknownId, read: impl FnOnce(&Unknown) -> T) -> Option<T> {
        self.unknowns.borrow().get(id.0 as usize).map(read)
    }

    pub fn solution(&self, id: UnknownId) -> Option<Term> {
        self.with_unknown(id, |unknown| unknown.solution.clone())?
    }

    /// Solves a metavariable, or takes its solution back.
    pub fn set_solution(&self, id: UnknownId, solution: Option<Term>) {
        if solution.is_some() {
            self.fact_added()
        } else {
            self.fact_withdrawn()
        }
        if let Some(unknown) = self.unknowns.borrow_mut().get_mut(id.0 as usize) {
            unknown.solution = solution;
        }
    }

    pub(super) fn unknown_in(&self, id: UnknownId, environment: Environment) -> Value {
        let shared = self.with_unknown(id, |unknown| unknown.scope.same(&environment).then(|| unknown.value.clone()));
        shared.flatten().unwrap_or_else(|| Value::new(Node::Unknown(id, environment)))
    }
}
