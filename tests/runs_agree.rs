//! The evaluator of `emltt run` against the kernel's, on random programs: each must print what `#eval` gives.

use std::fmt::Write;
use std::process::Command;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

const PROGRAMS: usize = 400;

// In a template, `N` is a number and `P` a program. `x` and `y` are always in scope.
const NUMBERS: [&str; 6] = ["x", "y", "0", "1", "7", "18446744073709551615"];
const NUMBER_FORMS: [&str; 16] = [
    "N + N",
    "N - N",
    "N * N",
    "N / N",
    "N % N",
    "if N < N || N == N then N else N",
    "if N <= N && not (N == N) then N else N",
    "match N with | 0 => N | succ x => N end",
    "let y : Nat := N in N",
    "sum ([N, N] ++ [N])",
    "sum (String.codes (String.ofCodes [N, 233, N]))",
    "orZero (readNat (showNat N <> showNat N))",
    "skew (Point.mk N N)",
    "((N, N) : Nat ** Nat).2",
    "(fun (x : Nat) (y : Nat) => N) N N",
    "counted (do { put N; y <- get; b <- fork; return (if b then N else N) })",
];
const STEPS: [&str; 7] = [
    "return N",
    "get",
    "do { put N; return N }",
    "do { log N \"a\"; return N }",
    "do { b <- fork; return (if b then N else N) }",
    "do { y <- get; put (y + N); return y }",
    "if N < N then fails N else return N",
];
const PROGRAM_FORMS: [&str; 16] = [
    "do { x <- P; P }",
    "do { y <- P; x <- P; P }",
    "if N < N then P else P",
    "catch P (fun y => P)",
    "inner P N",
    "beside P P N",
    "both P",
    "relog P",
    "reordered P",
    "iterate 2 (fun x => P) N",
    "unpacked (packed P (fun y => P))",
    "unpackedAt (packed P (fun y => P)) N N",
    "doubling P",
    "later P N N",
    "let m : U Program := P in do { x <- m; y <- m; P }",
    "handle (P : F [Log | All] Nat) with | return x => P | log y _ k => do { x <- k (); P } end",
];

/// Fills each placeholder of a template with a term of at most this depth.
fn filled(template: &str, depth: usize) -> BoxedStrategy<String> {
    let is_word = |character: char| character.is_alphanumeric();
    let pieces = template.split_inclusive(|character| !is_word(character)).map(|piece| {
        let (word, after) = piece.split_at(piece.trim_end_matches(|character| !is_word(character)).len());
        let (after, inner) = (after.to_owned(), depth.saturating_sub(1));
        match word {
            "N" => term(&NUMBERS, &NUMBER_FORMS, inner.min(1)).prop_map(move |term| format!("({term}){after}")).boxed(),
            "P" => {
                term(&STEPS, &PROGRAM_FORMS, inner).prop_map(move |term| format!("({term} : Program){after}")).boxed()
            }
            _ => Just(piece.to_owned()).boxed(),
        }
    });
    pieces.collect::<Vec<_>>().prop_map(|pieces| pieces.concat()).boxed()
}

fn term(leaves: &'static [&'static str], forms: &'static [&'static str], depth: usize) -> BoxedStrategy<String> {
    let templates =
        if depth == 0 { select(leaves).boxed() } else { prop_oneof![1 => select(leaves), 3 => select(forms)].boxed() };
    templates.prop_flat_map(move |template| filled(template, depth)).boxed()
}

#[test]
fn running_prints_what_the_kernel_computes() {
    let (mut runner, programs) = (TestRunner::deterministic(), term(&STEPS, &PROGRAM_FORMS, 3));
    let mut source =
        format!("import Std.IO\n{}", std::fs::read_to_string("tests/cases/running/Combinators.emltt").unwrap());
    let mut texts = Vec::new();
    for index in 0..PROGRAMS {
        texts.push(programs.new_tree(&mut runner).unwrap().current());
        writeln!(source, "def p{index} (x y : Nat) : Program := {}\n#eval shown (p{index} 2 3)", texts[index]).unwrap();
    }
    let lines: Vec<String> = (0..PROGRAMS).map(|index| format!("println (shown (p{index} 2 3))")).collect();
    writeln!(source, "def main : F [Console] Unit := do {{ {} }}", lines.join("; ")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Random.emltt");
    std::fs::write(&path, source).unwrap();

    let output = |arguments: &[&str]| {
        let done = Command::new(env!("CARGO_BIN_EXE_emltt")).args(arguments).arg(&path).output().unwrap();
        let output = String::from_utf8(done.stdout).unwrap();
        assert!(done.status.success(), "{:?}", output.lines().find(|line| line.contains("\"error\"")));
        output
    };
    let messages = output(&["check", "--format", "json"]);
    let answer =
        |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap()["message"].as_str().unwrap().to_owned();
    let (expected, printed): (Vec<String>, String) = (messages.lines().map(answer).collect(), output(&["run"]));
    assert_eq!((expected.len(), printed.lines().count()), (PROGRAMS, PROGRAMS));
    for ((expected, printed), text) in expected.iter().zip(printed.lines()).zip(texts) {
        assert_eq!(*expected, format!("\"{printed}\""), "for {text}");
    }
}
