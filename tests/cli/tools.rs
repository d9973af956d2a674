//! `emltt tree`, `explain`, `completions` and `EMLTT_TRACE`.

use super::*;

const GAME: &str = r#"
theory Game where
  op toss : Bool
  op roll : Nat
  op say (text : String) : Unit
def play (bet : Nat) : F [Game] Nat :=
  do { heads <- toss; if heads then do { say "<&>"; pips <- roll; if pips == 6 then return bet else return 0 } else return 1 }
def long (n : Nat) : F [Game] Unit := match n with | 0 => return () | succ k => do { _ <- toss; long k } end
def huge := long 100
def number := 1
"#;

#[test]
fn a_tree_branches_on_finite_outputs_and_names_the_others() {
    let project = Project::new(&[("A.emltt", GAME)]);
    let tree = |arguments: &[&str]| project.run_in("", &[&["tree", "A.emltt"], arguments].concat());
    let whole = "toss\n├─ true => say \"<&>\"\n│  roll\n│  └─ pips => match pips == 6\n│     ├─ true => return bet\n\
        │     └─ false => return 0\n└─ false => return 1\n";
    assert_eq!(tree(&["play"]).output, whole);
    assert_eq!(tree(&["play", "--depth", "1"]).output, "toss\n├─ true => ...\n└─ false => return 1\n");
    assert!(tree(&["huge", "--depth", "1000"]).output.lines().count() < 3_000);
    let svg = tree(&["play", "--format", "svg"]).output;
    assert!(
        svg.starts_with("<svg") && svg.contains("&#60;&#38;&#62;") && svg.matches("<rect class").count() == 7,
        "{svg}"
    );
    assert_eq!([tree(&["number"]).status, tree(&["nothing"]).status], [2, 2]);
}

#[test]
fn every_code_is_explained() {
    let project = Project::new(&[]);
    let listed = project.run_in("", &["explain"]).output;
    let codes: Vec<&str> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(codes.len(), 22);
    for code in codes {
        let run = project.run_in("", &["explain", code]);
        assert!(run.status == 0 && run.output.len() > 40 && !run.output.contains("```"), "{code}");
        assert!(!run.output.contains("error[") || run.output.contains(&format!("error[{code}]")), "{code}");
    }
    assert_eq!(project.run_in("", &["explain", "nonsense"]).status, 2);
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Project::new(&[]).run_in("", &["completions", shell]).output;
        assert!(script.contains("verify") && script.contains("no-cache"), "{shell}");
    }
}

#[test]
fn a_trace_shows_the_parts_that_it_names() {
    let project = Project::new(&[(
        "A.emltt",
        "def same {A : Type} (a : A) : A := a\ndef next := same succ\ndef pair := same (1, 2)",
    )]);
    let trace = |parts: &str| {
        let done = project.command("", &["check", "A.emltt"]).env("EMLTT_TRACE", parts).output().unwrap();
        assert!(done.status.success());
        String::from_utf8(done.stderr).unwrap()
    };
    assert_has(&trace("unify"), ":= Nat -> Nat");
    assert_has(&trace("postpone"), "until the type of this pair is known");
    assert!(!trace("postpone").contains(":=") && !trace("").contains("unify"));
    assert_has(&trace("unfy"), "knows nothing of \"unfy\"");
}
