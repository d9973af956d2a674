//! The hook through which the elaborator's metavariables and its other knowledge enter reduction.
//!
//! A machine that checks a declaration has no guide, and believes nothing that a guide has noted in a value. So a
//! guide can mislead only the elaborator.

use std::any::Any;

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Node, Value};
use crate::signature::Signature;
use crate::syntax::term::UnknownId;

pub trait Guide: Any {
    /// Stands in for [`Machine::step`] on a value that is not canonical.
    fn step(&self, machine: &Machine<'_>, value: &Value) -> Option<Value>;

    /// Stands in for [`Machine::head_normal`] on a value that is not canonical.
    fn head_normal(&self, machine: &Machine<'_>, value: &Value) -> Value;

    /// A value that all uses of the metavariable in this environment can share.
    fn unknown(&self, id: UnknownId, environment: &Environment) -> Option<Value>;

    fn unknown_type(&self, machine: &Machine<'_>, id: UnknownId, environment: &Environment) -> Option<Value>;

    /// Whether a match on the proof of an equation is to take that for `refl`.
    fn skips_proof(&self) -> bool;
}

impl<'s> Machine<'s> {
    pub fn guided(signature: &'s Signature, guide: impl Guide) -> Machine<'s> {
        let mut machine = Machine::new(signature);
        machine.guide = Some(Box::new(guide));
        machine
    }

    #[inline]
    pub fn guide<G: Guide>(&self) -> Option<&G> {
        (self.guide.as_deref()? as &dyn Any).downcast_ref()
    }

    pub(super) fn unknown_in(&self, id: UnknownId, environment: Environment) -> Value {
        let shared = self.guide.as_ref().and_then(|guide| guide.unknown(id, &environment));
        shared.unwrap_or_else(|| Value::new(Node::Unknown(id, environment)))
    }
}
