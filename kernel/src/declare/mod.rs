//! The ways in which a signature grows. Each checks the declaration first, and changes nothing if it refuses.
//!
//! A definition or a data type starts as an axiom, so that its body can mention it. Only the last axioms of a
//! signature can be given bodies: nothing else can then depend on them, and all recursion is inside the block.

mod built_in;
pub(crate) mod data;
mod definition;
mod positivity;
mod termination;
pub(crate) mod theory;

use crate::refusal::{Reason, Verdict, require};
use crate::semantics::machine::Machine;
use crate::semantics::signature::{GlobalKind, Signature};
use crate::semantics::value::Value;
use crate::syntax::builtin;
use crate::syntax::term::{Former, GlobalId, Mode, Name, Term};
use crate::typing::{Checker, Context};

impl Signature {
    /// Adds an axiom.
    pub fn assume(&mut self, name: Name, ty: Term) -> Verdict<GlobalId> {
        let modes = Checker::run(self, |checker| {
            require(!ty.has_meta(), Reason::Scope)?;
            checker.declared_type(&Context::default(), &ty, None)?;
            Ok(written_modes(&ty))
        })?;
        Ok(self.push(name, ty, modes, GlobalKind::Axiom))
    }

    /// The first of the last `count` globals, which must be axioms whose types do not mention each other.
    fn open_block(&self, count: usize) -> Verdict<GlobalId> {
        let first = self.next_id().0.checked_sub(u32::try_from(count).unwrap_or(u32::MAX));
        let first = GlobalId(first.filter(|first| *first >= builtin::COUNT).ok_or(Reason::Scope)?);
        let is_open = |id: u32| {
            self.get(GlobalId(id))
                .is_some_and(|global| matches!(global.kind, GlobalKind::Axiom) && !global.ty.mentions_from(first))
        };
        require((first.0..self.next_id().0).all(is_open), Reason::Scope).map(|()| first)
    }
}

/// The modes of the parameters that a type shows without reducing.
fn written_modes(mut ty: &Term) -> Box<[Mode]> {
    let mut modes = Vec::new();
    while let crate::TermKind::Quantifier(Former::Pi, binder) = ty.kind() {
        modes.push(binder.mode);
        ty = &binder.body;
    }
    modes.into()
}

/// A function type opened at new variables.
struct Telescope {
    context: Context,
    /// Each variable with its mode and its type.
    variables: Vec<(Value, Mode, Value)>,
    result: Value,
}

/// Opens at most `most` parameters of a function type.
fn telescope(machine: &Machine<'_>, context: &Context, ty: Value, most: usize) -> Telescope {
    let mut telescope = Telescope { context: context.clone(), variables: Vec::new(), result: ty };
    while telescope.variables.len() < most && machine.tick() {
        let normal = machine.head_normal(&telescope.result);
        let Some(pi) = normal.as_quantifier(Former::Pi) else { break };
        let (context, variable) = telescope.context.bind(&pi.binder.name, pi.domain.clone());
        (telescope.context, telescope.result) = (context, machine.instantiate(pi, variable.clone()));
        telescope.variables.push((variable, pi.binder.mode, pi.domain.clone()));
    }
    telescope
}

impl Telescope {
    fn modes(&self) -> Box<[Mode]> {
        self.variables.iter().map(|(_, mode, _)| *mode).collect()
    }
}
