//! The hook through which the elaborator's metavariables and its other knowledge enter reduction.
//!
//! A machine that checks a declaration has no guide, and believes nothing that a guide has noted in a value. So a
//! guide can mislead only the elaborator.

use std::any::Any;

use super::environment::Environment;
use super::machine::Machine;
use super::value::Value;
use crate::syntax::term::MetaId;

pub trait Guide: Any {
    /// Stands in for [`Machine::step`] on a value that is not canonical.
    fn step(&self, machine: &Machine<'_>, value: &Value) -> Option<Value>;

    /// Stands in for [`Machine::head_normal`] on a value that is not canonical.
    fn head_normal(&self, machine: &Machine<'_>, value: &Value) -> Value;

    /// A value that all uses of the metavariable in this environment can share.
    fn meta(&self, id: MetaId, environment: &Environment) -> Option<Value>;

    fn meta_type(&self, machine: &Machine<'_>, id: MetaId, environment: &Environment) -> Option<Value>;

    /// Whether a match on the proof of an equation is to take that for `refl`.
    fn skips_proof(&self) -> bool;
}
