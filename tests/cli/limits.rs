//! The flags that set limits. Lowering one shows cheaply what reaching it does.

use super::*;

const DEFINITIONS: &str = "
def ack (m n : Nat) : Nat :=
  match m, n with | 0, n => n + 1 | succ m, 0 => ack m 1 | succ m, succ n => ack m (ack (succ m) n) end
def count (n : Nat) : Nat := match n with | 0 => 0 | succ k => 1 + count k end
def squared (n x : Nat) : Nat := match n with | 0 => x | succ k => squared k (x * x) end
def doubled (n : Nat) (s : String) : String := match n with | 0 => s | succ k => doubled k (s <> s) end
def copies (n : Nat) (s : String) : List String := match n with | 0 => [] | succ k => (s <> \"!\") :: copies k s end
def down (n fuel : Nat) : Bool := match n, fuel with | succ k, succ f => down k f | _, _ => true end
";

/// The declaration must reach the limit of `flag`, and the one after it must still be checked.
#[track_caller]
fn assert_reaches(declaration: &str, flag: &str, value: &str) {
    let project = Project::new(&[("A.emltt", &format!("{DEFINITIONS}{declaration}\n#eval count 3"))]);
    let [error, answer] = &project.messages(&["A.emltt", flag, value])[..] else { panic!("not two messages") };
    assert_eq!((&error["code"], &answer["message"]), (&json!("limit"), &json!("3")), "{error}");
    assert_has(&error["notes"], flag);
}

fn parenthesised(depth: usize) -> String {
    format!("def x := {}1{}", "(".repeat(depth), ")".repeat(depth))
}

#[test]
fn each_limit_names_its_flag_and_spares_the_rest() {
    assert_reaches(&parenthesised(20), "--max-nesting", "10");
    assert_reaches(&format!("def x := 1{}", " + 1".repeat(81)), "--max-nesting", "10");
    assert_reaches("def x := 123456", "--max-literal", "5");
    assert_reaches("#eval squared 64 2", "--max-literal", "1000");
    assert_reaches("#eval doubled 10 \"a\"", "--max-literal", "1000");
    assert_reaches("theorem t : ack 5 5 = 0 := refl", "--max-steps", "1000000");
    assert_reaches("#eval ack 5 5", "--max-steps", "1000000");
}

#[test]
fn memory_covers_the_stack_literals_and_terms() {
    assert_reaches("theorem t : count 100000000 = 0 := refl", "--max-memory", "16");
    assert_reaches("#eval copies 1000 (doubled 17 \"a\")", "--max-memory", "16");
    assert_reaches(&format!("def x := [{}1]", "1, ".repeat(50_000)), "--max-memory", "4");
}

#[test]
fn a_step_that_builds_much_counts_as_many() {
    assert_reaches("#eval down (squared 18 2) 10000", "--max-steps", "1000000");
}

#[test]
fn limits_can_be_raised() {
    let project = Project::new(&[("A.emltt", &parenthesised(30_000))]);
    assert_eq!(project.places(&["A.emltt"]), ["A.emltt:1:25010 limit"]);
    assert_eq!(project.places(&["A.emltt", "--max-nesting", "40000"]), [""; 0]);
    let most = u64::MAX.to_string();
    let flags = ["--max-file-size", "--max-nesting", "--max-literal", "--max-steps", "--max-memory"];
    let arguments: Vec<&str> = flags.into_iter().flat_map(|flag| [flag, &most]).chain(["A.emltt"]).collect();
    assert_eq!(project.places(&arguments), [""; 0]);
}

#[test]
fn the_size_of_a_file_has_a_flag() {
    let project = Project::new(&[("A.emltt", &format!("{GOOD}{}", " ".repeat(1 << 20)))]);
    assert_has(&project.messages(&["A.emltt", "--max-file-size", "1"])[0]["notes"], "--max-file-size");
    assert_eq!(project.places(&["A.emltt", "--max-file-size", "2"]), [""; 0]);
}

#[test]
fn a_cached_verdict_holds_only_under_its_limits() {
    let project = Project::package(&[("A.emltt", &format!("{DEFINITIONS}theorem t : ack 2 100 = 203 := refl"))]);
    for _ in 0..2 {
        assert_eq!(project.places(&[]), [""; 0]);
        assert_eq!(project.places(&["--max-steps", "10000"]), ["A.emltt:9:9 limit"]);
    }
}

#[test]
fn the_library_keeps_the_default_limits() {
    let project = Project::new(&[("A.emltt", "import Std.IO")]);
    assert_eq!(project.places(&["A.emltt", "--no-cache", "--max-nesting", "1", "--max-steps", "1"]), [""; 0]);
}

#[test]
fn long_literals_in_an_answer_are_cut_short() {
    let source = format!("{DEFINITIONS}#eval copies 50 (doubled 17 \"a\")");
    let answer = &Project::new(&[("A.emltt", &source)]).messages(&["A.emltt"])[0];
    assert_has(&answer["notes"], "too long to show whole");
    assert!(answer["message"].to_string().len() < 2_000_000);
}
