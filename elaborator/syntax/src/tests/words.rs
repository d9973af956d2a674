//! Where tokens begin and end, and that quoted names and strings read back.

use super::{declarations, reads_as};
use crate::{is_keyword, quote_name, quote_text};

#[test]
fn unicode_symbols_stand_for_ascii_ones() {
    assert_eq!(
        declarations("#check λ x => do { y ← m; Σ (a : A), A × B → C ⊸ x ≤ y }"),
        declarations("#check fun x => do { y <- m; Sigma (a : A), A ** B -> C -o x <= y }"),
    );
}

#[test]
fn the_linear_arrow_yields_to_names() {
    reads_as("C -o(D)", "(-o C D)");
    reads_as("n -one -o'", "(- (- n one) o')");
}

#[test]
fn comments_cut_operators_short() {
    reads_as("a +-- why\n b +{- not -}c", "(+ (+ a b) c)");
}

#[test]
fn names_are_normalised() {
    reads_as("f\u{a0}cafe\u{301}\tx₁' `end` List.match `def`.`in`", "(f caf\u{e9} x₁' end List.match def.in)");
}

#[test]
fn quoted_names_read_back() {
    for name in ["x", "end", "example", "λ", "λx", "match.end", "List.end", "Type", "a.1st"] {
        reads_as(&quote_name(name), name);
    }
    assert_eq!([quote_name("List.end"), quote_name("end.List")], ["List.end", "`end`.List"]);
    assert_eq!(["fun", "forall", "Type", "_", ":="].map(is_keyword), [true, true, false, false, false]);
}

#[test]
fn quoted_text_reads_back() {
    for text in ["", "a\\", "\"\n\r\t\0", "-- {- é \u{202e}\u{1b}[0m 😀"] {
        reads_as(&quote_text(text), &format!("<{text}>"));
    }
    assert_eq!(quote_text("é\u{202e}"), r#""é\u{202e}""#);
}
