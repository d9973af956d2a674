//! The codes of a release, and the fields of its JSON.
//!
//! `codes/SEVERITY/CODE.emltt` must get such a message. Only `internal` has no such file. A line of `fields.txt` is a
//! path into a message, where `*` is each item of a list, and the type of what is there.

use super::*;

fn provoked(scratch: &Scratch) -> Vec<Value> {
    scratch.messages(&["--safe", "--max-literal", "64", "codes"])
}

/// A field that is missing gives `null`.
fn values_at<'v>(messages: &'v [Value], path: &str) -> Vec<&'v Value> {
    path.split('.').fold(messages.iter().collect(), |values, step| match step {
        "*" => values.into_iter().filter_map(Value::as_array).flatten().collect(),
        _ => values.into_iter().map(|value| &value[step]).collect(),
    })
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::String(_) => "string",
        Value::Number(_) => "number",
        Value::Array(_) => "list",
        _ => "other",
    }
}

#[test]
fn each_code_is_explained() {
    let scratch = Scratch::new();
    for code in RELEASES.iter().flat_map(|release| release.list("codes.txt")).flatten() {
        let done = scratch.run_in("", &["explain", &code]);
        assert!(done.status.success() && !done.stdout.is_empty(), "`{code}` is not explained");
    }
}

#[test]
fn each_code_is_given_for_the_same_cause() {
    for release in &RELEASES {
        let scratch = release.copy();
        let messages = provoked(&scratch);
        for module in scratch.modules("codes") {
            let (severity, code) = module["codes/".len()..].trim_end_matches(".emltt").split_once('/').unwrap();
            let own: Vec<&Value> = messages.iter().filter(|message| is_in(message, &module)).collect();
            let is_given = own.iter().any(|message| message["severity"] == severity && message["code"] == code);
            assert!(is_given, "{module} gets {own:?}");
        }
    }
}

#[test]
fn each_field_is_there_with_its_type() {
    for release in &RELEASES {
        let messages = provoked(&release.copy());
        for line in release.list("fields.txt") {
            let [path, expected] = &line[..] else { panic!("{line:?} is not a path and a type") };
            let values = values_at(&messages, path);
            assert!(!values.is_empty() && values.iter().all(|value| type_of(value) == expected), "{path}: {values:?}");
        }
    }
}
