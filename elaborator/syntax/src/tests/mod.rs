//! Tests of the lexer, the grammar and operator resolution, through the module's public functions.

mod mistakes;
mod show;
mod size;
mod trees;
mod words;

use super::tree::{DeclarationKind, Module};
use super::{Fixities, parse, resolve_operators};
use crate::diagnostic::Diagnostic;

/// Parses a module and resolves its operators, as the elaborator does.
fn read(text: &str) -> (Module, Vec<Diagnostic>) {
    let (mut module, mut errors) = parse(text);
    let mut fixities = Fixities::default();
    for declaration in &mut module.declarations {
        errors.extend(resolve_operators(declaration, &fixities));
        if let DeclarationKind::Fixity { fixity, operator, .. } = &declaration.kind {
            fixities.declare(operator.text.clone(), *fixity);
        }
    }
    (module, errors)
}

fn outline(module: &Module) -> Vec<String> {
    module.declarations.iter().map(show::declaration).collect()
}

#[track_caller]
fn declarations(text: &str) -> Vec<String> {
    let (module, errors) = read(text);
    assert_eq!(errors, [], "in {text}");
    outline(&module)
}

#[track_caller]
fn reads_as(expression: &str, tree: &str) {
    assert_eq!(declarations(&format!("#check {expression}")), [format!("(Check {tree})")]);
}
