//! A mistake gets one error, in its own declaration, and the next declaration is read as if nothing had happened.

use super::{outline, read};
use crate::diagnostic::Code;

/// Checks that the error starts where `at` does, that it says `words`, and what is `left` of the declaration.
#[track_caller]
fn fails(text: &str, at: &str, words: &str, left: &str) -> Code {
    let (module, errors) = read(&format!("{text}\ndef next := 1"));
    let [error] = &errors[..] else { panic!("wanted one error, got {errors:#?}") };
    let labels = error.labels.iter().map(|label| label.message.as_str());
    let said =
        [error.message.as_str()].into_iter().chain(labels).collect::<Vec<_>>().join("\n") + &error.notes.concat();
    assert!(said.contains(words), "{error:#?}");
    assert!(text[error.span.start as usize..].starts_with(at) && error.span.end as usize <= text.len(), "{error:#?}");
    assert_eq!(outline(&module).join(" "), format!("{left} (def next := 1)"));
    error.code
}

#[test]
fn a_bad_body_leaves_the_signature() {
    let code = fails("def f : Nat := 1 + ) 2", ") 2", "expected an expression, but found `)`", "(def f : Nat)");
    assert_eq!(code, Code::Syntax);
    fails("private def f : Nat :=", ":=", "the declaration stops here", "(private (def f : Nat))");
}

#[test]
fn a_bad_header_leaves_the_names() {
    fails("def f (x Nat) := x", ") :=", "expected a name or `:`", "(broken f)");
    fails("data D where | c (x : F [A | E]) | d (", "(", "expected a name", "(broken D c D.c d D.d)");
    fails("record R where | x : A | y", "y", "`:`", "(broken R R.x R.y R.mk)");
    fails("theory T where op a : law l : x", "law", "an expression", "(broken T a T.a T.l)");
    fails("infixl <+> := f", "<+>", "a level of precedence", "(broken <+>)");
    fails("private import A", "import", "expected a declaration", "(private (broken))");
}

#[test]
fn what_is_left_open_is_pointed_at() {
    fails("def f := match x with | a => b", "b", "this `match` needs a matching `end`", "(def f)");
    fails("def f := g (a [b] c", "c", "this `(` needs a matching `)`", "(def f)");
    fails("def f := [a, b)", ")", "this `[` needs a matching `]`", "(def f)");
    fails("def f := \"abc", "\"abc", "no closing `\"`", "(def f)");
    let (module, errors) = read("def f := 1\n{- a {- b -}\ndef g := 2");
    assert_eq!((errors.len(), &*errors[0].message), (1, "this comment is never closed"));
    assert_eq!(outline(&module), ["(def f := 1)", "(broken)"]);
}

#[test]
fn habits_of_other_languages_get_hints() {
    fails("def f : Nat = 3", "3", "`:=` before its value", "(broken f)");
    fails("def f = 3", "=", "`:=` before its value", "(broken f)");
    fails("def f := fun x -> x", "->", "write `=>`", "(def f)");
    fails("def f := \\x => x", "\\", "fun x => body", "(def f)");
    fails("def f := λx => x", "=>", "needs a space", "(def f)");
    fails("def f := g fun x => x", "fun", "needs parentheses", "(def f)");
    fails("def f := do { x <- m y <- n; k }", "<- n", "`;` missing", "(def f)");
    fails("def f := do { x <- m }", "x <-", "must end with a computation", "(def f)");
    fails("def f := match x with a => b end", "a =>", "needs a `|`", "(def f)");
    fails("lemma f : T := p", "lemma", "does not start a declaration", "(broken)");
    fails("#print f", "#print", "no command `#print`", "(broken)");
}

#[test]
fn keywords_as_names_get_one_error() {
    fails("def f (data : Nat) : Nat :=\n  data + data", "data :", "between backquotes", "(broken f)");
    fails("def f (open : Nat) := 1", "open", "reserved", "(broken f)");
    fails("def end := 1", "end", "between backquotes", "(broken)");
    fails("def g := 0\nexample : T := p", "example", "reserved", "(def g := 0) (broken)");
}

#[test]
fn odd_characters_are_named() {
    fails("def f := “a”", "“", "straight quotes", "(def f)");
    fails("def f := fun x ⇒ x", "⇒", "did you mean `=>`", "(def f)");
    fails("def f := a \u{202e} b", "\u{202e}", "invisible character U+202E", "(def f)");
    fails("def f := \"a\\qb\"", "\\q", "valid escape", "(def f)");
    fails("def f := \"\\u{d800}\"", "\\u", "valid escape", "(def f)");
    fails("def f := 0x1F", "0x", "decimal digits", "(def f)");
    fails("def f := `a b`", "`a", "closing backquote", "(def f)");
}

#[test]
fn operators_that_do_not_resolve() {
    assert_eq!(fails("def f : N := a − b", "−", "did you mean `-`", "(def f : N)"), Code::Scope);
    assert_eq!(fails("def f : a = b = c := p", "= c", "does not associate", "(broken f)"), Code::Syntax);
    fails("data D where | c (x : a <+> b)", "<+>", "unknown operator `<+>`", "(broken D c D.c)");
    fails("infixr 65 +> := g #eval a + b +> c", "+> c", "same precedence", "(Right 65 +> g) (broken)");
    fails("def f := {x : A} ** B", "{x", "only before `->`", "(def f)");
    fails("def f := g {x : A}", "{x", "only before `->`", "(def f)");
}

#[test]
fn mistakes_in_mutual_blocks() {
    let both = "(mutual (def f := 1) (def g := 2))";
    fails("mutual\n  def f := 1\n  def g := 2", "mutual", "has no `end`", both);
    fails("mutual\n  def f := )\n  def g := 2\nend", ")", "an expression", "(mutual (def f) (def g := 2))");
    fails("mutual\n  def f := match x with\nend", "with", "`end`", "(mutual (def f))");
    fails("mutual\n  def f := 1\n  data D where | c\nend", "data", "not both", "(broken f D c D.c)");
    fails("mutual\n  def f := 1\n  axiom a : T\nend", "axiom", "only `def`", "(broken f a)");
    fails("mutual\n  data A where | a (\n  data B where\nend", "(", "a name", "(broken A a A.a B)");
    fails("mutual\n  import A\n  def f := 1\nend", "import", "only `def`", "(broken f)");
    fails("mutual end", "mutual", "empty", "(broken)");
}

/// Every way of dropping a run of up to three words from, or cutting short, a text that uses most of the grammar.
#[test]
fn damaged_text_gets_errors_inside_it() {
    let text = "import A as B --- é\n private mutual def f { A : T } ( x : A ) := match h : x with | a :: b => \"s\" end \
        end theory T where op o : ( x : A ) -> B law l : do { x <- o ; `w` } = w infixl 1 ∘ := f #eval [ a | b ] .1 {- c -}";
    let words: Vec<&str> = text.split(' ').collect();
    let dropped = (0..words.len()).flat_map(|start| (1..=3).map(move |count| (start, start + count)));
    let dropped =
        dropped.map(|(start, end)| [&words[..start], words.get(end..).unwrap_or_default()].concat().join(" "));
    assert_eq!(read(text).1, []);
    for damaged in dropped.chain(text.char_indices().map(|(cut, _)| text[..cut].to_owned())) {
        let scanned: Vec<_> = crate::parse_imports(&damaged).iter().map(|import| import.span).collect();
        assert!(read(&damaged).0.imports.iter().all(|import| scanned.contains(&import.span)), "{damaged}");
        for error in read(&damaged).1 {
            let place = damaged.get(error.span.start as usize..error.span.end as usize);
            assert!(place.is_some_and(|place| !place.is_empty()), "{error:?} in {damaged}");
        }
    }
}
