//! The wording of what many constructs have to say. Nothing here changes the state of elaboration.

pub(crate) mod mismatch;
mod names;
pub(crate) mod refusal;
mod show;
pub(crate) mod verdict;

use emltt_environment::scope::Scope;
use emltt_environment::world::World;
use emltt_kernel::{Machine, Value};
use emltt_meta::abstraction::normal_value;
use emltt_meta::context::Context;
use emltt_meta::metavariable::MetaContext;

/// All that a message may look at.
#[derive(Clone, Copy)]
pub struct Messages<'m> {
    pub machine: &'m Machine<'m>,
    pub(crate) world: &'m World,
    pub(crate) scope: &'m Scope,
    pub(crate) metas: &'m MetaContext,
    /// The identity of the module.
    pub(crate) module: &'m str,
}

impl Messages<'_> {
    pub fn normal_form(&self, context: &Context, value: &Value) -> Value {
        normal_value(self.machine, context, value)
    }
}
