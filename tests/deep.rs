//! Deep terms, and budgets that run out.
//!
//! The driver gives the checker a huge stack where it can. These tests check, print and drop on a small one instead,
//! so that a recursion which does not grow the stack overflows at a depth that is quick to test.

use std::thread;

use emltt_elaborator::Session;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::limits::Limits;
use emltt_syntax::parse;

const DEPTH: usize = 5_000;
const STACK_BYTES: usize = 1 << 20;

const DEFINITIONS: &str = "
theory Tick where op tick : Unit
data Peano : Type where | origin | next (previous : Peano)
def peano (n : Nat) : Peano := match n with | 0 => origin | succ k => next (peano k) end
def ticks (n : Nat) : F [Tick] Unit := match n with | 0 => return () | succ k => do { ticks k; tick } end
def squared (n x : Nat) : Nat := match n with | 0 => x | succ k => squared k (x * x) end
def doubled (n : Nat) (s : String) : String := match n with | 0 => s | succ k => doubled k (s <> s) end
";

/// Its error shows that checking went on to the end of the file.
const LAST: &str = "def last : Nat := true";

fn nest(open: &str, inside: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inside, &close.repeat(depth)].concat()
}

fn deep(open: &str, inside: &str, close: &str) -> String {
    nest(open, inside, close, DEPTH)
}

/// The messages about some declarations, in order.
fn messages(declarations: &str) -> Vec<Diagnostic> {
    let source = format!("{DEFINITIONS}{declarations}\n{LAST}");
    let start_of_last = source.len() - LAST.len();
    let check = move || {
        let (module, mut messages) = parse(&source);
        messages.extend(Session::new().check_module("Deep", module, &[]).diagnostics);
        messages
    };
    let mut messages = thread::Builder::new().stack_size(STACK_BYTES).spawn(check).unwrap().join().unwrap();
    let last = messages.pop().expect("the last declaration is checked");
    assert!(last.code == Code::Type && last.span.start as usize >= start_of_last, "{}", last.message);
    messages
}

#[track_caller]
fn assert_errors(declarations: &str, expected: &[Code]) {
    let codes: Vec<Code> = messages(declarations).iter().filter(|it| it.is_error()).map(|error| error.code).collect();
    assert_eq!(codes, expected, "{declarations:.120}");
}

/// The answer to the one command in the declarations must have `word` this many times.
#[track_caller]
fn assert_prints(declarations: &str, word: &str, times: usize) {
    let [answer] = &messages(declarations)[..] else { panic!("not one message for {declarations:.120}") };
    assert!(!answer.is_error(), "{}", answer.message);
    assert_eq!(answer.message.matches(word).count(), times, "{declarations:.120}");
}

#[test]
fn deep_values_are_checked() {
    for declarations in [
        format!("theorem same : peano {DEPTH} = {} := refl", deep("next (", "origin", ")")),
        format!("def x : {} := {}", deep("Option (", "Nat", ")"), deep("some (", "0", ")")),
        format!("def x : {} := {}", deep("Nat -> ", "Nat", ""), deep("fun _ => ", "0", "")),
        format!("def x : {} := ({})", deep("Nat ** ", "Nat", ""), deep("0, ", "0", "")),
        format!(
            "def x (a : Nat) : Nat := {}\ntheorem same : x 0 = {DEPTH} := refl",
            deep("let a := a + 1 in ", "a", "")
        ),
        format!("def x (n : Nat) : Nat := match n with | 0 => 0 | succ k => {} end", deep("1 + (", "x k", ")")),
        format!("def x {{u : Level}} (A : Type ({})) : Nat := 0", deep("lsuc (", "u", ")")),
    ] {
        assert_errors(&declarations, &[]);
    }
}

#[test]
fn deep_computations_are_checked() {
    for program in [format!("do {{ {} }}", deep("tick; ", "return ()", "")), deep("do { ", "return ()", "; tick }")] {
        assert_errors(&format!("def x : F [Tick] Unit := {program}\ntheorem same : x = ticks {DEPTH} := refl"), &[]);
    }
    let count = format!("handle ticks {DEPTH} with | return _ => 0 | tick k => succ (k ()) end");
    assert_errors(&format!("theorem counts : ({count} : Nat) = {DEPTH} := refl"), &[]);
    assert_errors(&format!("def x : F [{}] Unit := tick", deep("Tick, ", "Tick", "")), &[]);
}

#[test]
fn long_patterns_are_checked() {
    let variables: String = (0..DEPTH).map(|index| format!("x{index}, ")).collect();
    let table: String = (0..500).map(|index| format!("| {} => {index} ", index * 7)).collect();
    for declarations in [
        format!("def x (l : List Nat) : Nat := match l with | [{variables}y] => x0 + y | _ => 0 end"),
        format!("def x : F [] Nat := do {{ {}return a }}", deep("(a, b) <- return (1, 2); ", "", "")),
        format!(
            "def x (n : Nat) : Nat := match n with {table}| _ => 0 end
             theorem same : [x 252, x 259, x 260, x 3493] = [36, 37, 0, 499] := refl"
        ),
    ] {
        assert_errors(&declarations, &[]);
    }
}

#[test]
fn positivity_looks_to_the_bottom_of_deep_fields() {
    for (open, close) in [("Nat -> ", ""), ("Nat ** ", ""), ("List (", ")")] {
        let data = |inside| format!("data D : Type where | c (field : {})", deep(open, inside, close));
        assert_errors(&data("D"), &[]);
        assert_errors(&data("(D -> Empty)"), &[Code::Positivity]);
    }
}

#[test]
fn positivity_visits_a_shared_type_once() {
    let data = |leaf| {
        format!("data D : Type where | c (field : let A := {leaf} in {})", "let A := Sum A A in ".repeat(64) + "A")
    };
    assert_errors(&data("D"), &[]);
    assert_errors(&data("Nat"), &[]);
    assert_errors(&data("Not D"), &[Code::Positivity]);
}

#[test]
fn deep_answers_are_printed_whole() {
    assert_prints(&format!("#eval peano {DEPTH}"), "next", DEPTH);
    assert_prints(&format!("#norm peano {DEPTH}"), "next", DEPTH);
    assert_prints(&format!("#norm ticks {DEPTH}"), "tick", DEPTH);
    assert_prints(&format!("#norm {}", deep("Nat -> ", "Bool", "")), "Nat", DEPTH);
    assert_prints(&format!("#norm fun (b : Bool) => ({} : Nat)", deep("if not b then 0 else ", "1", "")), "0", DEPTH);
    assert_prints(&format!("#eval [{}]", deep("7, ", "0", "")), "7", DEPTH);
}

#[test]
fn mistakes_deep_in_a_term_are_reported() {
    let (peano, option) = (deep("next (", "origin", ")"), deep("Option (", "Nat", ")"));
    for (declarations, code) in [
        (format!("theorem wrong : next (peano {DEPTH}) = {peano} := refl"), Code::Type),
        (format!("theorem wrong : ticks {DEPTH} = ticks ({DEPTH} + 1) := refl"), Code::Type),
        (format!("def x (a : {option}) : {} := a", deep("Option (", "Bool", ")")), Code::Type),
        (format!("def x : {option} := ?"), Code::Hole),
        (format!("def x : Peano := {}", deep("next (", "?", ")")), Code::Hole),
        (format!("def x : Peano := {}", deep("next (", "unknown", ")")), Code::Scope),
        (format!("def x : Peano := {}", deep("next (", "x", ")")), Code::Termination),
        (
            format!("def x (p : Peano) : Nat := match p with | {} => 0 end", nest("next (", "_", ")", 1_000)),
            Code::Coverage,
        ),
    ] {
        assert_errors(&declarations, &[code]);
    }
}

#[test]
fn the_limits_on_source_text_are_errors() {
    assert_errors(
        &format!("def x : Nat := {}", nest("(", "0", ")", Limits::default().nesting as usize + 1)),
        &[Code::Limit],
    );
    assert_errors(&format!("def x : Nat := {}", "9".repeat(Limits::default().literal as usize + 1)), &[Code::Limit]);
}

/// Evaluation that has stopped looks stuck, and no verdict may be drawn from that.
#[test]
fn a_limit_is_reported_wherever_evaluation_reaches_it() {
    for test in ["(squared 40 2 == 0)", "String.isNumeral (doubled 40 \"a\")"] {
        for declaration in [
            "theorem x : TEST = true := refl",
            "theorem x (p : TEST = false) : Empty := match p with end",
            "theorem x (p : TEST = false) : Empty := match p with | refl => ? end",
            "def x : if TEST then Nat else Bool := 0",
            "def x : if TEST then Nat else Nat -> Nat := fun n => n",
            "def x := (true : if TEST then Nat else Bool)",
            "def x (p : if TEST then Nat else Nat ** Nat) : Nat := p.1",
            "def x : F (if TEST then [] else [Tick]) Unit := tick",
            "axiom x (f : if TEST then Nat else Nat -> Type) : f 0",
            "data D : Type where | c (field : if TEST then D else Not D)",
            "data D : Type where | c (f : if TEST then Nat else Nat -> Nat) (p : f 0 = 0)",
            "theory T where op o (f : if TEST then Nat else Nat -> Nat) : f 0 = 0",
            "#check (true : if TEST then Nat else Bool)",
            "#eval TEST",
            "#norm TEST",
        ] {
            assert_errors(&declaration.replace("TEST", test), &[Code::Limit]);
        }
    }
}

#[test]
fn a_tangled_call_graph_is_a_limit() {
    let calls = "x b a c d e f g h i k + x b c d e f g h i a k";
    let body = format!("match n with | 0 => 0 | succ k => {calls} end");
    assert_errors(&format!("def x (a b c d e f g h i n : Nat) : Nat := {body}"), &[Code::Limit]);
}

#[test]
fn constructor_tags_do_not_wrap_around() {
    let data: String = (0..=1 << 16).map(|tag| format!(" | c{tag}")).collect();
    let claims = "theorem same : c0 = c65536 := refl\ntheorem apart (p : c0 = c65536) : Empty := match p with end";
    assert_errors(&format!("data Wide : Type where{data}\n{claims}"), &[Code::Type]);
}
