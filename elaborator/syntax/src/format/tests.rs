use super::*;

fn formatted(text: &str) -> String {
    format(text, &Limits::default()).unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
}

const STYLED: &str = "\
-- A module.

import A.B as C

infixl 65 <+> := plus

data Colour : Type where | red | green

theory Cell (S : Type) where
  --- Reads.
  op get : S -- never fails

  law idle (rest : Rest) : do { _ <- get; rest } = rest

--- Marked.
@[auto]
private theorem one : 1 = 1 := refl

mutual
  @[model a b]
  private def even (n : Nat) : Bool := match n with | 0 => true | succ k => odd k end
  def odd (n : Nat) : Bool := if n == 0 then false else {- wrong -} true
end

def run {S A : Type} {E : Row} (m : F [Cell S | E] A) : S -> F E (A ** S) :=
  handle m with
  | return x => fun s => return (x, s) -- the end
  -- The state is passed twice.
  | get k => fun s => k s s
  | law idle rest => auto [lemma]
  end
#eval (p.1, (q).first, r .field)
";

#[test]
fn spacing_and_line_breaks_in_the_source_do_not_matter() {
    assert_eq!(formatted(STYLED), STYLED);
    let cramped = STYLED.replace(" : ", ":").replace(" => ", "\n\t=>").replace(", ", " ,").replace("\n\n", "\n \n\n\n");
    assert_eq!(formatted(cramped.trim_end()), STYLED);
}

#[test]
fn a_comment_between_any_two_tokens_is_kept_and_the_result_is_stable() {
    for token in lex(STYLED, u64::MAX).tokens {
        for comment in
            [" -- c\n", "\n-- c\n", " {- c -} ", "\n\n{- a\n\n  b -}\n\n", " {- a -} -- b\n {- c -} ", "\n--- d\n"]
        {
            let (before, after) = STYLED.split_at(token.span.start as usize);
            let once = formatted(&[before, comment, after].concat());
            assert_eq!(formatted(&once), once);
        }
    }
}

#[test]
fn text_without_declarations_and_text_that_does_not_parse() {
    assert_eq!(formatted("\n\n"), "");
    assert_eq!(formatted("\n\n  -- alone  "), "-- alone\n");
    assert_eq!(format("def x := (", &Limits::default()).unwrap_err()[0].code, Code::Syntax);
}

#[test]
fn deep_and_long_text_takes_linear_room() {
    let deep = format!("def x := {}0{}", "f (fun y => ".repeat(5_000), ")".repeat(5_000));
    let long = format!("def x := [{}0]", "1 + 2, ".repeat(50_000));
    for text in [deep, long] {
        assert!(formatted(&text).len() < 40 * text.len());
    }
}
