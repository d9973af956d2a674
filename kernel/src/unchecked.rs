//! The one way into a signature that checks nothing.
//!
//! It is for declarations that this kernel has accepted before, on another thread or in an earlier run. Whoever calls
//! it is trusted to give them back as they were.

use crate::semantics::signature::{GlobalKind, Signature};
use crate::syntax::term::{GlobalId, Mode, Name, Term};

impl Signature {
    /// Adds a global on trust. Globals that were checked together must be added together, in the same order.
    pub fn add_unchecked(&mut self, name: Name, ty: Term, modes: Box<[Mode]>, kind: GlobalKind) -> GlobalId {
        self.push(name, ty, modes, kind)
    }
}
