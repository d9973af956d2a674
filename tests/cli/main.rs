//! The program as its users run it: formats, exit statuses, imports and encodings.

mod cache;
mod editor;
mod formatter;
mod limits;
mod lsp;
mod packages;
mod programs;
mod repl;
mod runs;
mod site;
mod tools;
mod trust;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const GOOD: &str = "def one : Nat := 1\n";
const BAD: &str = "def é : Nat := 1 + ) 2\n";

/// A temporary folder of files.
struct Project(TempDir);

struct Run {
    status: i32,
    output: String,
    errors: String,
}

impl Project {
    fn new(files: &[(&str, &str)]) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        files.iter().for_each(|(path, text)| project.write(path, text));
        project
    }

    /// With a manifest at its top.
    fn package(files: &[(&str, &str)]) -> Project {
        Project::new(&[&[("emltt.toml", &*manifest("top", &[]))], files].concat())
    }

    fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    fn command(&self, folder: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_emltt"));
        command.current_dir(self.0.path().join(folder)).args(arguments);
        command
    }

    fn run_in(&self, folder: &str, arguments: &[&str]) -> Run {
        let done = self.command(folder, arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: done.status.code().unwrap(), output: text(done.stdout), errors: text(done.stderr) }
    }

    fn check(&self, arguments: &[&str]) -> Run {
        self.run_in("", &[&["check"], arguments].concat())
    }

    /// The messages about some paths. The exit status must agree with them.
    #[track_caller]
    fn messages(&self, paths: &[&str]) -> Vec<Value> {
        let run = self.check(&[&["--format", "json"], paths].concat());
        let messages: Vec<Value> = run.output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let failed = messages.iter().any(|message| message["severity"] == "error");
        assert_eq!((run.status, &*run.errors), (i32::from(failed), ""));
        messages
    }

    /// `file:line:column code` for each message.
    #[track_caller]
    fn places(&self, paths: &[&str]) -> Vec<String> {
        self.messages(paths).iter().map(place).collect()
    }
}

/// The manifest of a package whose dependencies lie beside it, one a line from line 4.
fn manifest(name: &str, dependencies: &[&str]) -> String {
    let lines: String = dependencies.iter().map(|name| format!("{name} = {{ path = \"../{name}\" }}\n")).collect();
    format!("[package]\nname = \"{name}\"\n[dependencies]\n{lines}")
}

/// Whether a test that needs another program can run. In CI it must.
fn is_installed(program: &str) -> bool {
    let is_there = Command::new(program).arg("--version").output().is_ok();
    assert!(is_there || std::env::var_os("EMLTT_REQUIRE_TOOLS").is_none(), "`{program}` is not installed");
    if !is_there {
        eprintln!("skipped: `{program}` is not installed");
    }
    is_there
}

fn place(message: &Value) -> String {
    format!("{}:{}:{} {}", message["file"], message["line"], message["column"], message["code"]).replace('"', "")
}

#[track_caller]
fn assert_has(text: &impl ToString, part: &str) {
    assert!(text.to_string().contains(part), "no {part:?} in {}", text.to_string());
}

mod formats {
    use super::*;

    #[test]
    fn success_is_one_line_for_people_and_silent_otherwise() {
        let project = Project::new(&[("A.emltt", GOOD)]);
        let run = project.check(&["A.emltt"]);
        assert_eq!((run.status, &*run.output), (0, "Checked 1 declaration in 1 module: no errors.\n"));
        for format in ["short", "json"] {
            let run = project.check(&["A.emltt", "--format", format]);
            assert_eq!((run.status, &*run.output), (0, ""));
        }
    }

    #[test]
    fn an_error_in_each_format() {
        let project = Project::new(&[("A.emltt", BAD)]);
        let message = "expected an expression, but found `)`";
        let human = project.check(&["A.emltt"]);
        let drawn = format!("error[syntax]: {message}\n  ┌─ A.emltt:1:20\n  │\n1 │ {BAD}  │ {:>20}\n", "^");
        assert!(human.output.starts_with(&drawn) && human.output.ends_with("1 module: 1 error.\n"), "{}", human.output);
        assert_eq!(human.status, 1);
        assert_eq!(
            project.check(&["--format=short", "./A.emltt"]).output,
            format!("A.emltt:1:20: error[syntax]: {message}\n")
        );
        let object = json!({
            "severity": "error", "code": "syntax", "message": message, "notes": [], "labels": [],
            "file": "A.emltt", "line": 1, "column": 20, "end_line": 1, "end_column": 21,
        });
        assert_eq!(project.messages(&["A.emltt"]), [object]);
    }

    #[test]
    fn distant_labels_keep_their_line_numbers() {
        let project = Project::new(&[("A.emltt", &format!("def a : Nat := (1\n{}  + 2]", "-- filler\n".repeat(20)))]);
        let output = project.check(&["A.emltt"]).output;
        for part in ["A.emltt:22:6", " 1 │ def a", "this `(` needs a matching `)`", "22 │   + 2]"] {
            assert_has(&output, part);
        }
        assert!(!output.contains("filler"), "{output}");
    }

    #[test]
    fn long_lines_are_cut_around_the_mistake() {
        let items = "\"é\", ".repeat(50_000);
        let project = Project::new(&[("A.emltt", &format!("def a := [{items}; {items}]"))]);
        let output = project.check(&["A.emltt"]).output;
        assert_has(&output, "A.emltt:1:250011");
        assert_has(&output, "…");
        assert!(output.len() < 1000, "{} bytes", output.len());
    }

    #[test]
    fn control_characters_never_come_out_raw() {
        let project = Project::new(&[("A\u{202e}.emltt", "def a := \"\\\u{9b}\" -- \u{1b}[2J \u{2066}\u{7f}")]);
        for arguments in [&["."][..], &[".", "--format=short"], &[".", "--format=json"], &["B\u{1b}.emltt"]] {
            let run = project.check(arguments);
            let all = run.output + &run.errors;
            assert_has(&all, "\\u");
            assert!(!all.contains(['\u{1b}', '\u{7f}', '\u{9b}', '\u{202e}', '\u{2066}']), "{all:?}");
        }
        assert_eq!(project.messages(&["."])[0]["file"], "A\u{202e}.emltt");
    }

    #[test]
    fn a_closed_pipe_changes_no_verdict() {
        let project = Project::new(&[("A.emltt", &"#eval )\n".repeat(5_000))]);
        let mut command = project.command("", &["check", "A.emltt"]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let done = child.wait_with_output().unwrap();
        assert_eq!((done.status.code(), done.stderr), (Some(1), vec![]));
    }

    #[test]
    fn answers_are_information() {
        let messages = Project::new(&[("A.emltt", "#eval 2 + 3")]).messages(&["A.emltt"]);
        let answers: Vec<_> =
            messages.iter().map(|answer| json!([answer["severity"], answer["code"], answer["message"]])).collect();
        assert_eq!(answers, [json!(["info", "eval", "5"])]);
    }

    #[test]
    fn messages_go_by_position_whichever_step_made_them() {
        let project = Project::new(&[("A.emltt", "def a : Nat := 1 <+> 1\ndef b : Nat := )")]);
        assert_eq!(project.places(&["A.emltt"]), ["A.emltt:1:18 scope", "A.emltt:2:16 syntax"]);
    }
}

mod calls {
    use super::*;

    #[test]
    fn a_wrong_call_or_path_has_status_two() {
        let project = Project::new(&[("A.emltt", GOOD), ("empty/notes.txt", "")]);
        let calls: [(&[&str], &str); 6] = [
            (&[], "Usage"),
            (&["prove"], "prove"),
            (&["check", "--format", "xml", "A.emltt"], "xml"),
            (&["check", "A.emltt", "Missing.emltt"], "cannot read `Missing.emltt`"),
            (&["check", "empty"], "no modules under `empty`"),
            (&["check"], "no package here"),
        ];
        for (arguments, words) in calls {
            let run = project.run_in("", arguments);
            assert_eq!((run.status, &*run.output), (2, ""), "{arguments:?}");
            assert_has(&run.errors, words);
        }
    }

    #[test]
    fn folders_are_checked_in_order_without_hidden_files() {
        let files = ["b/Z.emltt", "my é/A.emltt", "A.emltt", ".git/A.emltt", "b/.#Z.emltt", "b/notes.txt"];
        let project = Project::new(&files.map(|file| (file, BAD)));
        assert_eq!(
            project.places(&["."]),
            ["A.emltt:1:20 syntax", "b/Z.emltt:1:20 syntax", "my é/A.emltt:1:20 syntax"]
        );
    }

    #[test]
    fn no_path_means_the_current_package() {
        let project = Project::new(&[("emltt.toml", ""), ("A.emltt", BAD), ("inner/B.emltt", "import A")]);
        let run = project.run_in("inner", &["check", "--format", "short"]);
        assert_eq!((run.status, run.output.lines().count()), (1, 1));
        assert_has(&run.output, "../A.emltt:1:20");
    }
}

mod imports {
    use super::*;

    #[test]
    fn the_root_is_the_package_or_the_folder_given_or_the_files_own() {
        let project = Project::new(&[("p/Lib/Base.emltt", GOOD), ("p/Lib/Use.emltt", "import Lib.Base")]);
        assert_eq!(project.places(&["p"]), [""; 0]);
        assert_eq!(project.places(&["p/Lib/Use.emltt"]), ["p/Lib/Use.emltt:1:8 import"]);
        project.write("p/emltt.toml", "");
        assert_eq!(project.places(&["p/Lib/Use.emltt"]), [""; 0]);
        assert_eq!(project.places(&["."]), [""; 0]);
        assert_eq!(project.run_in("p/Lib", &["check", "Use.emltt"]).status, 0);
    }

    #[test]
    fn an_import_with_an_error_fails_the_run_and_is_reported_once() {
        let files =
            [("A.emltt", "import B import C"), ("B.emltt", "import D"), ("C.emltt", "import D"), ("D.emltt", BAD)];
        let project = Project::new(&files);
        assert_eq!(project.places(&["A.emltt"]), ["D.emltt:1:20 syntax"]);
        assert_eq!(project.places(&["A.emltt", ".", "./D.emltt"]), ["D.emltt:1:20 syntax"]);
    }

    #[test]
    fn two_roots_may_have_modules_of_one_name() {
        let files = [
            ("a/Main.emltt", "import Lib"),
            ("a/Lib.emltt", GOOD),
            ("b/Main.emltt", "import Lib"),
            ("b/Lib.emltt", BAD),
        ];
        assert_eq!(Project::new(&files).places(&["a/Main.emltt", "b/Main.emltt"]), ["b/Lib.emltt:1:20 syntax"]);
    }

    #[test]
    fn a_missing_module_gets_a_suggestion() {
        let main = "import Data.Lsit\nimport List\nimport Unrelated\nimport Std.Mine\ndef two : Nat := one + one";
        let project = Project::new(&[("Main.emltt", main), ("Data/List.emltt", GOOD), ("Std/Mine.emltt", GOOD)]);
        let messages = project.messages(&["Main.emltt"]);
        assert_eq!(
            messages.iter().map(place).collect::<Vec<_>>(),
            [1, 2, 3, 4].map(|line| format!("Main.emltt:{line}:8 import"))
        );
        assert_eq!(
            messages[0]["notes"],
            json!(["it would be the file `Data/Lsit.emltt`", "did you mean `Data.List`?"])
        );
        assert_has(&messages[1]["notes"], "did you mean `Data.List`?");
        assert_eq!(messages[2]["notes"], json!(["it would be the file `Unrelated.emltt`"]));
        assert_has(&messages[3]["notes"], "built into emltt");
    }

    #[test]
    fn a_cycle_names_exactly_its_members() {
        let files =
            [("Main", "import A"), ("A", "import Side import B"), ("B", "import C"), ("C", "import A"), ("Side", "")];
        let project = Project::new(&[("Own.emltt", "import Own")]);
        files.iter().for_each(|(name, text)| project.write(&format!("{name}.emltt"), text));
        let messages = project.messages(&["Main.emltt", "Own.emltt"]);
        assert_eq!(messages.iter().map(place).collect::<Vec<_>>(), ["C.emltt:1:8 import", "Own.emltt:1:8 import"]);
        assert_eq!(messages[0]["message"], "a cycle of imports: `A` imports `B`, which imports `C`, which imports `A`");
        assert_eq!(messages[1]["message"], "a cycle of imports: `Own` imports itself");
    }

    #[test]
    fn a_file_name_may_have_decomposed_accents() {
        let project = Project::new(&[("Main.emltt", "import Caf\u{e9}"), ("Cafe\u{301}.emltt", GOOD)]);
        assert_eq!(project.places(&["Main.emltt"]), [""; 0]);
    }

    #[test]
    fn imported_names_have_their_types() {
        let main = "import Lib\nimport Lib as L\ndef two : Nat := one + L.one\ndef no : Bool := Lib.one";
        let project = Project::new(&[("Main.emltt", main), ("Lib.emltt", GOOD)]);
        assert_eq!(project.places(&["Main.emltt"]), ["Main.emltt:4:18 type"]);
    }
}

mod encodings {
    use super::*;

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn positions_do_not_depend_on_how_a_file_was_saved() {
        let text = "def a : Nat := ) -- first\n\n{- 😀 -}\tdef\u{a0}é : Nat := )";
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let little = utf16(&marked, u16::to_le_bytes);
        let big = utf16(&marked, u16::to_be_bytes);
        for bytes in [text.into(), text.replace('\n', "\r").into(), marked.into(), little, big] {
            let project = Project::new(&[]);
            project.write("A.emltt", bytes);
            assert_eq!(project.places(&["A.emltt"]), ["A.emltt:1:16 syntax", "A.emltt:3:24 syntax"]);
        }
    }

    #[test]
    fn decomposed_accents_change_no_column_and_no_string() {
        for accent in ["\u{e9}", "e\u{301}"] {
            let text = format!("theorem {accent} : \"{accent}\" = \"\\u{{e9}}\" := refl def a := )");
            let project = Project::new(&[("mes th\u{e8}ses/A b.emltt", &text)]);
            assert_eq!(project.places(&["."]).concat().rsplit('/').next(), Some("A b.emltt:1:45 syntax"));
        }
    }

    #[test]
    fn no_format_passes_on_a_control_character() {
        let hidden = "\u{1b}[2J\u{7}\u{9b}\u{202e}\u{2066}";
        let text = format!("#eval \"{hidden}\"\ndef a : Nat := \"{hidden}\" -- {hidden}\ndef b := {hidden}");
        let project = Project::new(&[("A.emltt", &text)]);
        for format in ["human", "short", "json"] {
            let output = project.check(&["A.emltt", "--format", format]).output;
            assert_has(&output, "u{202e}");
            assert!(!output.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}', '\u{2066}']), "{output:?}");
        }
    }

    #[test]
    fn other_bytes_get_their_cause_and_place() {
        let cases = [
            (b"def a := 1\r\n-- caf\xe9\n".to_vec(), "2:7", "legacy code page"),
            (utf16("def a := 1", u16::to_le_bytes), "1:2", "without a byte-order mark"),
            (b"\xff\xfe\0\0d\0\0\0".to_vec(), "1:1", "UTF-32"),
            (b"\xff\xfe\n\0a\0\x00\xd8a\0".to_vec(), "2:2", "half of a character"),
            (b"\xfe\xff\0a\0".to_vec(), "1:2", "ends in the middle"),
        ];
        for (bytes, position, cause) in cases {
            let project = Project::new(&[("Main.emltt", "import A\ndef b : Nat := a")]);
            project.write("A.emltt", bytes);
            assert_eq!(project.places(&["Main.emltt"]), [format!("A.emltt:{position} encoding")]);
            assert_has(&project.check(&["Main.emltt"]).output, cause);
        }
    }

    #[test]
    fn an_empty_file_is_a_module() {
        let run = Project::new(&[("A.emltt", "")]).check(&["A.emltt"]);
        assert_eq!((run.status, &*run.output), (0, "Checked no declarations in 1 module: no errors.\n"));
    }

    #[test]
    fn a_huge_file_is_a_limit() {
        let project = Project::new(&[]);
        fs::File::create(project.0.path().join("A.emltt")).unwrap().set_len(65 << 20).unwrap();
        assert_eq!(project.places(&["A.emltt"]), ["A.emltt:1:1 limit"]);
    }
}
