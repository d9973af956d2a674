//! The kernel against an independent model, on random terms and on mutants of the library.
//!
//! `EMLTT_SEED=n` gives other terms and mutants than the usual ones.

mod conversion;
mod generate;
mod mutate;
mod mutation;
mod oracle;
mod sorts;

use emltt_elaborator::Session;
use emltt_kernel::{GlobalId, Signature};
use emltt_syntax::diagnostic::Diagnostic;
use emltt_syntax::parse;

const BASIS: &str = include_str!("Basis.emltt");

fn seed() -> u64 {
    std::env::var("EMLTT_SEED").map_or(0, |seed| seed.parse().expect("the seed is a number"))
}

/// Checks the basis and some more text, which must have no error, and gives the other messages.
fn checked(session: &mut Session, text: &str) -> Vec<Diagnostic> {
    let source = format!("{BASIS}{text}");
    let (module, mut messages) = parse(&source);
    messages.extend(session.check_module("Random", module, &[]).diagnostics);
    let described = |error: &Diagnostic| {
        let start = source[..error.span.start as usize].rfind('\n').map_or(0, |end| end + 1);
        format!("{}\n{error:?}", source[start..].lines().next().unwrap_or_default())
    };
    let errors: Vec<String> = messages.iter().filter(|message| message.is_error()).map(described).collect();
    assert!(errors.is_empty(), "{} errors:\n{}", errors.len(), errors[..errors.len().min(4)].join("\n\n"));
    messages
}

fn named(signature: &Signature, name: &str) -> GlobalId {
    let mut ids = (0..signature.next_id().0).rev().map(GlobalId);
    ids.find(|id| &*signature.get(*id).unwrap().name == name).unwrap_or_else(|| panic!("there is no `{name}`"))
}
