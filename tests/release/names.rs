//! Today's library and prelude have the public names of a release.
//!
//! A line of `names.txt` is a module and a name. A theory or a field is not a term on its own, so a term follows that
//! uses it, with `@` for the name.

use std::collections::BTreeMap;

use super::*;

/// The names that a user who imports their module cannot use, with the reasons.
fn unresolved(names: &[Vec<String>]) -> Vec<String> {
    let mut users: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for line in names {
        let [module, name, term @ ..] = &line[..] else { panic!("{line:?} is not a module and a name") };
        let import = if module == "Prelude" { String::new() } else { format!("import {module}") };
        let term = if term.is_empty() { "@".into() } else { term.join(" ") };
        // Only the qualified name is sure to be this module's.
        let uses = [name, &format!("{module}.{name}")].map(|name| format!("#check {}", term.replace('@', name)));
        users.entry(module).or_insert_with(|| vec![import]).extend(uses);
    }
    let (scratch, file) = (Scratch::new(), |module: &str| format!("Uses{}.emltt", module.replace('.', "")));
    users.iter().for_each(|(module, lines)| scratch.write(&file(module), lines.join("\n")));
    let (messages, mut faults) = (scratch.messages(&["."]), Vec::new());
    for (module, lines) in &users {
        let own: Vec<&Value> = messages.iter().filter(|message| is_in(message, &file(module))).collect();
        for (number, line) in (1..).zip(lines).skip(1) {
            let here: Vec<&Value> = own.iter().copied().filter(|message| message["line"] == number).collect();
            if here.iter().any(|message| is_error(message)) || !here.iter().any(|message| message["code"] == "check") {
                let said: Vec<String> = here.iter().map(|message| message["message"].to_string()).collect();
                faults.push(format!("{module}: {line}: {}", said.join(", ")));
            }
        }
    }
    faults
}

#[test]
fn each_public_name_resolves() {
    for release in &RELEASES {
        let faults = unresolved(&release.list("names.txt"));
        assert!(faults.is_empty(), "these resolved in {}:\n{}", release.commit, faults.join("\n"));
    }
}

#[test]
fn the_operators_and_the_built_in_names_keep_their_meaning() {
    RELEASES.iter().for_each(|release| assert_no_errors(release, &release.copy().messages(&["BuiltIn.emltt"])));
}

#[test]
fn a_name_that_is_missing_or_private_or_another_modules_is_found() {
    let cases = [
        ("Std.IO", "noSuchName", 2),
        ("Std.NoSuchModule", "println", 2),
        ("Prelude", "Auto.zero_add", 2),
        ("Std.IO", "sym", 1),
    ];
    for (module, name, count) in cases {
        assert_eq!(unresolved(&[vec![module.into(), name.into()]]).len(), count, "{module} {name}");
    }
}
