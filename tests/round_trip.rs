//! The answers of `#check` and `#norm` are programs.
//!
//! For each definition that a source expects to be accepted, a copy is declared from the two answers, and `refl` must
//! prove the copy equal to the original.

use std::fs;
use std::path::Path;

use emltt::Format;
use serde_json::Value;

/// The definitions that have no `--! error` marker, on themselves or on their `mutual` block.
fn accepted_definitions(source: &str) -> Vec<&str> {
    let (mut names, mut is_refused, mut is_in_block) = (Vec::new(), false, false);
    for line in source.lines() {
        let mut words = line.split_whitespace().skip_while(|word| *word == "private");
        match words.next() {
            Some("--!") => is_refused = true,
            Some("mutual") => is_in_block = true,
            Some("end") if line == "end" => (is_refused, is_in_block) = (false, false),
            Some(
                keyword @ ("def" | "theorem" | "axiom" | "data" | "record" | "theory" | "#check" | "#eval" | "#norm"),
            ) => {
                names.extend(words.next().filter(|_| !is_refused && matches!(keyword, "def" | "theorem")));
                is_refused &= is_in_block;
            }
            _ => {}
        }
    }
    names
}

/// The binders at the start of a type, and the arguments that pass them on. They make a statement about a definition
/// possible even if its type is in no universe.
fn leading_binders(ty: &str) -> (&str, String) {
    let (mut depth, mut start, mut arguments) = (0, 0, String::new());
    for (at, character) in ty.char_indices() {
        match character {
            '(' | '{' => (start, depth) = (if depth == 0 { at } else { start }, depth + 1),
            ')' | '}' if depth > 1 => depth -= 1,
            ')' | '}' => {
                let names = ty[start + 1..at].split_once(" : ").map(|(names, _)| names);
                let Some(names) = names.filter(|names| !names.contains(['(', '{', '=', '>'])) else { break };
                for name in names.split_whitespace() {
                    arguments += &if character == '}' { format!(" {{{name}}}") } else { format!(" {name}") };
                }
                depth = 0;
            }
            _ if depth > 0 || character.is_whitespace() => {}
            _ if ty[at..].starts_with("->") => return (&ty[..at], arguments),
            _ => break,
        }
    }
    ("", String::new())
}

/// The messages about what is added to the end of a source.
fn messages_after(path: &Path, source: &str, addition: &str) -> Vec<Value> {
    fs::write(path, format!("{source}{addition}")).unwrap();
    let mut output = Vec::new();
    emltt::check(&[path]).unwrap().write_messages(Format::Json, false, &mut output).unwrap();
    fs::write(path, source).unwrap();
    let messages = str::from_utf8(&output).unwrap().lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let lines = source.lines().count() as u64;
    messages
        .filter(|message| message["file"] == path.to_str().unwrap() && message["line"].as_u64() > Some(lines))
        .collect()
}

/// How many definitions were copied, and what went wrong.
fn round_trip(path: &Path) -> (usize, Vec<String>) {
    let source = fs::read_to_string(path).unwrap();
    let (names, lines) = (accepted_definitions(&source), source.lines().count());
    let questions: String = names.iter().map(|name| format!("#check {name}\n#norm {name}\n")).collect();
    let answers = messages_after(path, &source, &questions);
    let answer = |index: usize| answers.iter().find(|answer| answer["line"] == lines + index + 1);
    let mut faults: Vec<String> = answers
        .iter()
        .filter(|answer| answer["severity"] != "info" || answer["notes"] != Value::Array(Vec::new()))
        .map(Value::to_string)
        .collect();
    let (mut copies, mut count) = (String::new(), 0);
    for (index, name) in names.iter().enumerate() {
        let [ty, body] = [0, 1].map(|offset| answer(2 * index + offset).and_then(|answer| answer["message"].as_str()));
        let (Some(ty), Some(body)) = (ty, body) else {
            // What rests on a refused definition has no normal form. Then its type alone must read back.
            copies += &format!("axiom copy{index} : {}\n", ty.unwrap_or("?"));
            faults.extend((!source.contains("--! error")).then(|| format!("no answer about `{name}`")));
            continue;
        };
        let (binders, arguments) = leading_binders(ty);
        copies += &format!("def copy{index} : {ty} :=\n{body}\n");
        copies += &format!("theorem same{index} {binders} : copy{index}{arguments} = {name}{arguments} := refl\n");
        count += 1;
    }
    for message in messages_after(path, &source, &copies) {
        let line = copies.lines().nth(message["line"].as_u64().unwrap() as usize - lines - 1).unwrap_or_default();
        faults.push(format!("{line}\n  {} {}", message["message"], message["notes"]));
    }
    (count, faults)
}

fn every_definition_reads_back(folder: &str) {
    let scratch = tempfile::tempdir().unwrap();
    let originals = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let copy = |original: std::path::PathBuf| {
        let path = scratch.path().join(original.file_name().unwrap());
        fs::copy(original, &path).unwrap();
        path
    };
    let paths: Vec<_> = originals.filter(|path| path.extension().is_some_and(|end| end == "emltt")).map(copy).collect();
    let (mut total, mut all_faults) = (0, Vec::new());
    for path in paths {
        let (count, faults) = round_trip(&path);
        total += count;
        all_faults.extend(faults.iter().map(|fault| format!("{}: {fault}", path.file_name().unwrap().display())));
    }
    assert!(all_faults.is_empty(), "{}", all_faults.join("\n\n"));
    assert!(total > 0, "no definitions in {folder}");
}

#[test]
fn core_cases() {
    every_definition_reads_back("tests/conformance/core");
}

#[test]
fn type_cases() {
    every_definition_reads_back("tests/conformance/types");
}

#[test]
fn printing_cases() {
    every_definition_reads_back("tests/cases/printing");
}

/// The one answer to a command at the end of a module.
fn answer_to(source: &str, command: &str) -> Value {
    let scratch = tempfile::tempdir().unwrap();
    let mut messages = messages_after(&scratch.path().join("Main.emltt"), source, command);
    assert_eq!(messages.len(), 1);
    messages.remove(0)
}

#[test]
fn a_long_type_is_not_cut() {
    let ty = vec!["List Nat"; 3_000].join(" ** ");
    let answer = answer_to(&format!("axiom long : {ty}\n"), "#check long\n");
    assert!(answer["message"].as_str().unwrap().split_whitespace().eq(ty.split_whitespace()));
}

#[test]
fn a_huge_value_is_cut_and_says_so() {
    let source = "data Tree : Type where | leaf | fork (left right : Tree)
        def full (n : Nat) : Tree := match n with | 0 => leaf | succ k => let t := full k in fork t t end
        def upTo (n : Nat) : List Nat := match n with | 0 => [] | succ k => n :: upTo k end\n";
    for (command, start) in [("#eval full 100\n", "fork"), ("#eval upTo 1000000\n", "[1000000, 999999,")] {
        let answer = answer_to(source, command);
        let text = answer["message"].as_str().unwrap();
        assert!(text.starts_with(start) && text.contains("..."), "{text:.100}");
        assert_eq!(answer["notes"][0], "this is too long to show whole");
    }
}
