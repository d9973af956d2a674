//! Where a program starts: its `main`, which must be a computation that the command line can perform.

use emltt_kernel::{GlobalId, Head, Machine, Node, Signature, builtin};
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::Span;

use crate::axioms::Axiom;
use crate::world::{ModuleId, World};

/// The module whose theories a program may use. Its name is its identity.
const HOST: &str = "Std.IO";

const SHAPE: &str =
    "`main` must have a type `F E Unit`, where `E` lists any of `Console`, `Files` and `Process` from `Std.IO`";

pub struct Program<'s> {
    pub signature: &'s Signature,
    pub main: GlobalId,
    pub span: Span,
    /// Those that `main` rests on.
    pub axioms: Vec<Axiom>,
    /// The operations of its row, each with its plain name.
    pub operations: Vec<(GlobalId, &'s str)>,
}

impl World {
    /// The program that a module without errors defines.
    pub fn program(&self, module: ModuleId) -> Result<Program<'_>, Diagnostic> {
        let (world, signature) = (self, &self.signature);
        let main = self.modules[module.0].globals.clone().map(GlobalId).find(|id| world.name(*id) == "main");
        let Some(main) = main else {
            return Err(Diagnostic::error(Code::Scope, Span::default(), "this module has no `main` to run").note(SHAPE));
        };
        let span = world.places.get(&main).map_or(Span::default(), |place| place.span);
        let machine = Machine::new(signature);
        let row = || {
            let mut ty = machine.global_type(main).filter(|_| signature.constructor(main).is_none())?;
            while !matches!(ty.node(), Node::Underlying { .. }) {
                ty = machine.step(&ty)?;
            }
            let Node::Underlying { algebra, .. } = ty.node() else { return None };
            let algebra = machine.head_normal(algebra);
            let [row, result] = algebra.as_rigid(Head::Free)?;
            let view = machine.row_view(row);
            (machine.family(result)?.data == builtin::UNIT_TYPE && view.tail.is_none()).then_some(view.members)
        };
        let members =
            row().ok_or_else(|| Diagnostic::error(Code::Type, span, "this `main` cannot be run").note(SHAPE))?;
        let is_foreign = |theory: &GlobalId| world.places.get(theory).is_none_or(|place| &*place.module != HOST);
        if let Some(theory) = members.iter().map(|member| member.theory).find(is_foreign) {
            let message = format!("`main` has the effect `{}`, which is not one of `{HOST}`", world.name(theory));
            return Err(Diagnostic::error(Code::Effect, span, message)
                .note("give it a meaning with `handle`")
                .note(SHAPE));
        }
        let theories = members.iter().filter_map(|member| signature.theory(member.theory));
        let operations =
            theories.flat_map(|theory| &theory.operations).map(|id| (*id, world.member_name(*id))).collect();
        Ok(Program { signature, main, span, axioms: self.axioms_of([main]), operations })
    }
}
