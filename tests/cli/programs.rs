//! `emltt run`.

use std::io::{BufRead, BufReader, Write};

use super::*;

fn program(body: &str) -> Project {
    let shown = "def shown {A : Type} (f : A -> String) (result : Sum String A) : String :=\n  \
                 match result with | inl _ => \"failed\" | inr value => f value end";
    Project::new(&[("A.emltt", &format!("import Std.IO\n{shown}\n{body}\n"))])
}

fn main_of(steps: &str) -> Project {
    program(&format!("def main : F [Process, Console, Files] Unit := do {{ {steps} }}"))
}

fn run(project: &Project, arguments: &[&str]) -> Run {
    project.run_in("", &[&["run", "A.emltt"], arguments].concat())
}

fn fed(project: &Project, input: &[u8]) -> (i32, String, String) {
    project.write("input", input);
    let done = project
        .command("", &["run", "A.emltt"])
        .stdin(fs::File::open(project.path("input")).unwrap())
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (done.status.code().unwrap(), text(done.stdout), text(done.stderr))
}

#[test]
fn each_source_with_an_output_beside_it_prints_that() {
    let entries = ["tests", "book"].into_iter().flat_map(walkdir::WalkDir::new).map(|entry| entry.unwrap().into_path());
    let outputs: Vec<PathBuf> =
        entries.filter(|path| path.extension().is_some_and(|extension| extension == "out")).collect();
    assert!(outputs.len() >= 4);
    for path in outputs {
        let input = fs::File::open(path.with_extension("in")).map_or(Stdio::null(), Stdio::from);
        let done = Command::new(env!("CARGO_BIN_EXE_emltt"))
            .arg("run")
            .arg(path.with_extension("emltt"))
            .stdin(input)
            .output()
            .unwrap();
        assert_eq!((done.status.code(), done.stdout), (Some(0), fs::read(&path).unwrap()), "for {path:?}");
    }
}

#[test]
fn the_word_counter_reads_a_file() {
    let project = Project::new(&[
        ("A.emltt", include_str!("../../book/examples/WordCount.emltt")),
        ("poem", " one two\r\n\n\tthré  four"),
    ]);
    let done = run(&project, &["poem"]);
    assert_eq!((done.status, &*done.output), (0, "4\n"));
    let missing = run(&project, &["absent"]);
    assert_eq!(missing.status, 1);
    assert_has(&missing.output, "absent");
}

#[test]
fn all_after_the_file_belongs_to_the_program() {
    let each = "def each (all : List String) : F [Console] Unit :=\n  \
                match all with | [] => return () | one :: rest => do { println one; each rest } end";
    let project = program(&format!("{each}\ndef main : F [Console, Process] Unit := do {{ all <- args; each all }}"));
    assert_eq!(run(&project, &["--no-cache", "", "a b", "--", "-h"]).output, "--no-cache\n\na b\n--\n-h\n");
    assert_eq!(project.run_in("", &["run", "--no-cache", "A.emltt"]).output, "");
}

#[test]
fn exit_flushes_and_never_wraps_round_to_success() {
    for (code, status) in [("0", 0), ("3", 3), ("256", 255), ("18446744073709551616", 255)] {
        let done = run(&main_of(&format!("print \"a\"; _ <- exit {code}; print \"b\"")), &[]);
        assert_eq!((done.status, &*done.output, &*done.errors), (status, "a", ""));
    }
}

#[test]
fn lines_lose_their_ends_and_nothing_else() {
    let echo = "line <- readLine; print (match line with | none => \"end\" | some text => \"[\" <> text <> \"]\" end)";
    let project = main_of(&[echo; 5].join("; "));
    assert_eq!(fed(&project, b"a\r\n\n b\r\r\nc\r").1, "[a][][ b\r][c\r]end");
    let (status, output, errors) = fed(&project, b"a\n\xff\n");
    assert_eq!((status, &*output), (2, "[a]"));
    assert_has(&errors, "line 2 of the standard input");
}

#[test]
fn a_prompt_is_shown_before_its_answer_is_awaited() {
    let project = main_of("println \"name?\"; _ <- readLine; println \"thanks\"");
    let mut child =
        project.command("", &["run", "A.emltt"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "name?");
    writeln!(child.stdin.take().unwrap(), "me").unwrap();
    assert_eq!(lines.next().unwrap(), "thanks");
    assert!(child.wait().unwrap().success());
}

#[test]
fn files_are_written_and_read_and_failures_are_values() {
    let reads = ["new", "absent", ".", "bytes"]
        .map(|path| format!("r <- readFile \"{path}\"; println (shown (fun text => text) r)"));
    let writes = ["new", "no/folder"]
        .map(|path| format!("w <- writeFile \"{path}\" \"é\"; println (shown (fun _ => \"done\") w)"));
    let project = main_of(&format!("{}; {}", writes.join("; "), reads.join("; ")));
    project.write("bytes", b"\xff");
    assert_eq!(run(&project, &[]).output, "done\nfailed\né\nfailed\nfailed\nfailed\n");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let project = program(
        "def yes (n : Nat) : F [Console] Unit := match n with | 0 => return () | succ k => do { println \"y\"; yes k } end\n\
         def main : F [Console] Unit := yes 1000000000000",
    );
    let mut child =
        project.command("", &["run", "A.emltt"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let done = child.wait_with_output().unwrap();
    assert_eq!((done.status.code(), done.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_main_that_cannot_run_is_a_located_error() {
    for (body, wanted) in [
        ("def other := 1", "A.emltt:1:1 scope"),
        ("def main : Nat := 1", "A.emltt:4:5 type"),
        ("def main : F [Console] Nat := return 1", "A.emltt:4:5 type"),
        ("def main (E : Row) : F E Unit := return ()", "A.emltt:4:5 type"),
        (
            "theory Console where\n  op print (text : String) : Unit\ndef main : F [Console] Unit := print \"a\"",
            "A.emltt:6:5 effect",
        ),
        ("def main : F [Console] Unit := print \"a\"\ndef bad : Nat := true", "A.emltt:5:18 type"),
    ] {
        let done = program(body).run_in("", &["run", "--format", "json", "A.emltt"]);
        assert_eq!((done.status, &*place(&serde_json::from_str(&done.output).unwrap())), (1, wanted));
    }
    let done = run(&program("def other := 1"), &[]);
    assert_eq!((done.status, &*done.output), (1, ""));
    assert_has(&done.errors, "no `main`");
}

#[test]
fn an_axiom_stops_a_program_only_where_its_value_is_needed() {
    for (axiom, text) in [("n : Nat", "showNat n"), ("wrong : Nat = String", "subst (fun (T : Type) => T) wrong 1")] {
        let done = run(
            &program(&format!("axiom {axiom}\ndef main : F [Console] Unit := do {{ print \"a\"; print ({text}) }}")),
            &[],
        );
        assert_eq!((done.status, &*done.output), (1, "a"));
        assert_has(&done.errors, "error[axiom]");
    }
    let idle = "axiom fact : 1 = 2\ndef first (n : Nat) (_ : n = 2) : Nat := n\ndef main : F [Console] Unit := print (showNat (first 1 fact))";
    assert_eq!(run(&program(idle), &[]).output, "1");
}
