//! The wording of what many constructs have to say. Nothing here changes the state of elaboration.

pub(crate) mod mismatch;
mod names;
pub(crate) mod refusal;
mod show;
pub(crate) mod verdict;

use emltt_environment::scope::Scope;
use emltt_environment::world::World;
use emltt_kernel::{GlobalId, Machine, Node, Value};
use emltt_meta::abstraction::{normal_value, plain_value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::MetaContext;
use emltt_syntax::Path;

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

    /// The normal form, but with no call unfolded to what another module keeps private.
    pub(crate) fn plain_form(&self, context: &Context, value: &Value) -> Value {
        plain_value(self.machine, context, value, &|id| self.is_private(id))
    }

    pub(crate) fn is_writable(&self, value: &Value) -> bool {
        !self.machine.mentions(value, &|part| matches!(part.node(), Node::Call(id, _) if self.is_private(*id)))
    }

    fn is_private(&self, id: GlobalId) -> bool {
        let name: Path = self.world.name(id).into();
        self.machine.signature.definition(id).is_some()
            && !self.scope.can_use(&name, id)
            && self.world.is_private(&name, id)
    }
}
