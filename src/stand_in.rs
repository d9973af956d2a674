//! A temporary stand-in for the elaborator's `Session`. It resolves operators and checks nothing else.

use emltt_elaborator::diagnostic::Diagnostic;
use emltt_elaborator::syntax::{Fixities, resolve_operators, tree};

pub struct Session;

#[derive(Clone, Copy)]
pub struct ModuleId;

pub const PRELUDE_NAME: &str = "Prelude";

pub struct CheckedModule {
    pub id: ModuleId,
    pub diagnostics: Vec<Diagnostic>,
    pub declarations: usize,
}

impl Session {
    pub fn new() -> Session {
        Session
    }

    pub fn check_module(&mut self, _: &str, mut module: tree::Module, _: &[Option<ModuleId>]) -> CheckedModule {
        let mut fixities = Fixities::default();
        let mut diagnostics = Vec::new();
        for declaration in &mut module.declarations {
            diagnostics.extend(resolve_operators(declaration, &fixities));
            if let tree::DeclarationKind::Fixity { fixity, operator, .. } = &declaration.kind {
                fixities.declare(operator.text.clone(), *fixity);
            }
        }
        CheckedModule { id: ModuleId, diagnostics, declarations: module.declarations.len() }
    }
}
