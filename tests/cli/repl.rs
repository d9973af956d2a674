//! `emltt repl`, from a pipe.

use std::io::{BufRead, BufReader, Write};

use super::*;

fn session(project: &Project, arguments: &[&str], input: &str) -> (i32, String) {
    project.write("input", input);
    let input = fs::File::open(project.path("input")).unwrap();
    let done = project.command("", &[&["repl"], arguments].concat()).stdin(input).output().unwrap();
    (done.status.code().unwrap(), String::from_utf8(done.stdout).unwrap())
}

#[test]
fn entries_may_take_several_lines() {
    let input = "data Shape : Type where\n| dot\n| line (length : Nat)\n\
        def size (s : Shape) : Nat :=\nmatch s with\n| dot => 0\n| line n => n\nend\n\
        size (line 2)\n  + 1\n:type size\n:norm fun (n : Nat) =>\nsize (line n)\n:{\ndef a := 1\n\ndef b := a\n:}\nb";
    assert_eq!(session(&Project::new(&[]), &[], input), (0, "3\nShape -> Nat\nfun n => n\n1\n".into()));
}

#[test]
fn a_redefinition_changes_nothing_that_came_before() {
    let input = "def n := 1\ndef m := n\ntheorem one : n = 1 := refl\ndef n := 2\n(n, m)\n:type one\n\
        theorem wrong : n = 1 := one\ndef n : Nat := true\nn\n\
        data D : Type where | c\ndef old := c\ndata D : Type where | c | d\n(old : D)\n";
    let (status, output) = session(&Project::new(&[]), &[], input);
    assert!(output.starts_with("(2, 1)\nn✝ = 1\n") && output.contains("\n2\n"), "{output}");
    assert_eq!((status, output.matches("error[type]").count()), (1, 3), "{output}");
    assert_has(&output, "actual: D✝");
}

#[test]
fn it_loads_imports_and_describes() {
    let main = "axiom luck : Nat\n--- Some number.\nprivate def lucky : Nat := luck\n";
    let project = Project::new(&[("src/Main.emltt", main), ("src/Other.emltt", GOOD), ("src/Bad.emltt", BAD)]);
    let input = ":doc lucky\n:axioms lucky\nimport Other\nimport Std.List\nList.length [one]\n";
    let expected = "Loaded src/Main.emltt.\nlucky : Nat\nSome number.\nluck\n1\n";
    assert_eq!(session(&project, &["src/Main.emltt"], input), (0, expected.into()));
    let (status, output) =
        session(&project, &["src/Main.emltt"], "import Bad\nimport Bad\n:load Gone.emltt\n:nonsense\n:axioms lucky");
    assert!(status == 1 && output.matches("error[syntax]").count() == 2 && output.ends_with("luck\n"), "{output}");
}

#[test]
fn it_answers_each_line_at_once_and_reloads() {
    let project = Project::new(&[("A.emltt", GOOD)]);
    let mut repl =
        project.command("", &["repl", "A.emltt"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut lines) = (repl.stdin.take().unwrap(), BufReader::new(repl.stdout.take().unwrap()).lines());
    let mut ask = |entry: &str| writeln!(input, "{entry}").and_then(|()| lines.next().unwrap()).unwrap();
    assert_eq!([ask(""), ask("one")], ["Loaded A.emltt.", "1"]);
    project.write("A.emltt", "def one := 11");
    assert_eq!([ask(":reload"), ask("one")], ["Loaded A.emltt.", "11"]);
    drop(input);
    assert!(repl.wait().unwrap().success());
}
