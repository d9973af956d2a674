//! `emltt axioms` and `--safe`.

use super::*;

const BASE: &str = "
axiom Hidden : Type
axiom unused : Nat
private axiom secret : Nat
axiom cheat {A : Type} {a b : A} : a = b
data Box : Type where | empty | full (content : Hidden)
def revealed : Nat := secret
theory Tick where
  op tick : Unit
  law idle (rest : Rest) : do { tick; rest } = rest
";

const MAIN: &str = "
import Base
axiom own : Nat
def clean : Nat := 1
def inBody : Nat := revealed + own
def inType (h : Hidden) : Nat := 0
def inConstructor : Box := empty
def inObligation (m : F [Tick] Unit) : Nat :=
  handle m with | return _ => 0 | tick k => k () + 1 | law idle rest => cheat end
";

#[track_caller]
fn axioms(project: &Project, arguments: &[&str]) -> String {
    let run = project.run_in("", &[&["axioms"], arguments].concat());
    assert_eq!((run.status, &*run.errors), (0, ""), "{}", run.output);
    run.output
}

#[test]
fn axioms_are_followed_through_bodies_types_constructors_and_obligations() {
    let project = Project::package(&[("Base.emltt", BASE), ("Main.emltt", MAIN)]);
    let expected = [
        ("clean", ""),
        ("funext", ""),
        ("own", "own\n"),
        ("inBody", "own\nsecret\n"),
        ("inType", "Hidden\n"),
        ("inConstructor", "Hidden\n"),
        ("inObligation", "cheat\n"),
        ("Base.revealed", "secret\n"),
    ];
    for option in ["--no-cache", "--jobs=2"] {
        assert_eq!(axioms(&project, &[option, "Main.emltt"]), "Hidden\ncheat\nown\nsecret\n");
        for (name, list) in expected {
            assert_eq!(axioms(&project, &[option, "Main.emltt", name]), list, "{name}");
        }
    }
}

#[test]
fn axioms_of_one_name_are_told_apart() {
    let main = "import A import B def both := A.x + B.x #eval 1";
    let project = Project::new(&[("A.emltt", "axiom x : Nat"), ("B.emltt", "axiom x : Nat"), ("Main.emltt", main)]);
    assert_eq!(axioms(&project, &["Main.emltt"]), "A.x\nB.x\n");
    for (arguments, words) in
        [(&["Main.emltt", "x"][..], "ambiguous"), (&["Main.emltt", "boht"], "`both`"), (&["."], "folder")]
    {
        let run = project.run_in("", &[&["axioms"], arguments].concat());
        assert_eq!((run.status, &*run.output), (2, ""));
        assert_has(&run.errors, words);
    }
}

#[test]
fn a_file_that_does_not_check_gets_its_errors_and_no_list() {
    let project = Project::new(&[("A.emltt", "def open' : Nat := ?"), ("Main.emltt", "import A axiom listed : Nat")]);
    let run = project.run_in("", &["axioms", "Main.emltt", "listed"]);
    assert_has(&run.output, "error[hole]");
    assert_eq!((run.status, run.output.contains("listed")), (1, false));
}

#[test]
fn safe_refuses_each_axiom_cached_or_not() {
    let project = Project::package(&[("Base.emltt", BASE), ("Main.emltt", MAIN), ("Clean.emltt", GOOD)]);
    let places = ["Base.emltt:2:7", "Base.emltt:3:7", "Base.emltt:4:15", "Base.emltt:5:7", "Main.emltt:3:7"];
    for _cold_then_warm in 0..2 {
        assert_eq!(project.places(&["--safe", "Main.emltt"]), places.map(|place| format!("{place} axiom")));
        assert_has(&project.check(&["Main.emltt"]).output, "(2 cached): no errors");
    }
    assert_eq!(project.places(&["--safe", "Clean.emltt"]), [""; 0]);
}

#[test]
fn safe_does_not_call_a_failed_definition_an_axiom() {
    let project = Project::new(&[("A.emltt", "def wrong : Nat := true")]);
    assert_eq!(project.places(&["--safe", "A.emltt"]), ["A.emltt:1:20 type"]);
}

#[test]
fn verify_lists_the_axioms_used_whether_or_not_the_modules_are_cached() {
    let project = Project::new(&[
        ("app/emltt.toml", "[dependencies]\nbase = { path = \"../base\" }\n"),
        ("app/Main.emltt", MAIN),
        ("base/emltt.toml", ""),
        ("base/Base.emltt", BASE),
    ]);
    for _ in ["cold", "cached"] {
        let run = project.run_in("app", &["verify", "--format", "short"]);
        assert_eq!((run.status, &*run.output), (0, "Hidden\ncheat\nown\nsecret\n"), "{}", run.errors);
    }
    project.write("app/Main.emltt", BAD);
    assert_eq!(project.run_in("app", &["verify"]).status, 1);
}

#[test]
fn verify_accepts_the_examples() {
    let run = Project::new(&[]).run_in("", &["verify", concat!(env!("CARGO_MANIFEST_DIR"), "/book/examples")]);
    assert!(run.status == 0 && run.output.ends_with("No axiom is used.\n"), "{}", run.output);
}

#[test]
fn each_case_study_checks_with_no_axiom_and_has_its_page() {
    let book = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/book"));
    let contents = std::fs::read_to_string(book.join("src/SUMMARY.md")).unwrap();
    let studies: Vec<_> = book.join("studies").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!studies.is_empty());
    for study in studies {
        let (path, name) = (study.to_str().unwrap(), study.file_name().unwrap().to_str().unwrap());
        let project = Project::new(&[]);
        let run = project.run_in("", &["check", "--safe", "--no-cache", "--format", "json", path]);
        assert_eq!((run.status, &*run.output), (0, ""), "{name}");
        let run = project.run_in("", &["verify", "--no-cache", path]);
        assert!(run.status == 0 && run.output.ends_with("No axiom is used.\n"), "{name}: {}", run.output);
        assert!(contents.contains(&format!("(studies/{name}.md)")), "{name}");
    }
}
