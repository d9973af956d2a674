//! Large input parses, and input past a limit fails alone. These run on a test thread's small stack, `Drop` included.

use super::read;
use crate::diagnostic::Code;
use crate::limits::Limits;
use crate::tree::{DeclarationKind, Definition};

/// The codes of the errors in a definition with this body, after which another definition must still be read.
#[track_caller]
fn codes(body: &str) -> Vec<Code> {
    let (module, errors) = read(&format!("def large := {body}\ndef next := 1"));
    let has_body =
        |kind: &DeclarationKind| matches!(kind, DeclarationKind::Definition(Definition { body: Some(_), .. }));
    let bodies: Vec<bool> = module.declarations.iter().map(|declaration| has_body(&declaration.kind)).collect();
    assert_eq!(bodies, [errors.is_empty(), true]);
    errors.iter().map(|error| error.code).collect()
}

fn nest(opening: &str, core: &str, closing: &str, depth: usize) -> String {
    opening.repeat(depth) + core + &closing.repeat(depth)
}

#[test]
fn long_lists_and_blocks_parse() {
    assert_eq!(codes(&format!("[{}0]", "1, ".repeat(100_000))), []);
    assert_eq!(codes(&format!("do {{ {}return x }}", "x <- get; put (x + 1); ".repeat(50_000))), []);
}

#[test]
fn runs_parse_up_to_their_limit() {
    let most = Limits::default().operands() as usize;
    for link in [" + x", " :: x", " -> x", " x", ".1"] {
        assert_eq!(codes(&format!("x{}", link.repeat(most))), [], "{link}");
        assert_eq!(codes(&format!("x{}", link.repeat(most + 1))), [Code::Limit], "{link}");
    }
    assert_eq!(codes(&format!("match x with | x{} => x end", " :: x".repeat(most))), []);
}

const NESTINGS: [(&str, &str); 7] = [
    ("f (", ")"),
    ("(x : ", ") -> B"),
    ("fun (x : A) => a + (", ")"),
    ("do { x <- m; ", " }"),
    ("f {", "}"),
    ("let x := 1 in ", ""),
    ("match x with | a => ", " end"),
];

#[test]
fn deep_nesting_parses() {
    for (opening, closing) in NESTINGS {
        assert_eq!(codes(&nest(opening, "x", closing, 5_000)), [], "{opening}");
    }
    assert_eq!(codes(&nest("(", "x", ")", Limits::default().nesting as usize - 1)), []);
    assert_eq!(codes(&format!("match x with | {} => x end", nest("succ (", "x", ")", 5_000))), []);
}

#[test]
fn a_deep_mistake_takes_no_exponential_time() {
    for (opening, closing) in NESTINGS {
        assert_eq!(codes(&nest(opening, "x + ;", closing, 5_000)), [Code::Syntax], "{opening}");
    }
}

#[test]
fn a_million_of_anything_is_a_limit() {
    assert_eq!(codes(&nest("(", "x", ")", 1_000_000)), [Code::Limit]);
    assert_eq!(codes(&format!("fun {} => x", nest("(", "x", ")", 1_000_000))), [Code::Limit]);
    assert_eq!(codes(&format!("1{}", " + 1".repeat(1_000_000))), [Code::Limit]);
}

#[test]
fn numerals_have_a_greatest_length() {
    assert_eq!(codes(&"9".repeat(100_000)), []);
    assert_eq!(codes(&"9".repeat(Limits::default().literal as usize + 1)), [Code::Limit]);
}
