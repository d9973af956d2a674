//! The sources of a release check as a user's modules. The examples and the studies import today's `Std`.

use super::*;

const PARTS: [&str; 4] = ["examples", "studies", "library", "prelude"];

const MISTAKE: &str = "\ntheorem planted : 0 = 1 := refl\n";

/// A copy of a release, with each of `PARTS` in a form that a user could have written.
fn as_a_users(release: &Release) -> Scratch {
    let scratch = release.copy();
    // An import of `Std.*` always means the built-in module, so the library needs another name.
    fs::rename(scratch.path("library/Std"), scratch.path("library/Released")).unwrap();
    for module in scratch.modules("library/Released") {
        scratch.write(&module, scratch.read(&module).replace("\nimport Std.", "\nimport Released."));
        assert!(!scratch.read(&module).contains("import Std"), "{module} still imports the built-in library");
    }
    // `[]` and `::` always mean the built-in lists, so the prelude must do without its own.
    let prelude = scratch.read("library/Prelude.emltt");
    let (lists, rest): (Vec<&str>, Vec<&str>) = prelude.split("\n\n").partition(|part| part.contains("\ndata List "));
    assert_eq!(lists.len(), 1);
    scratch.write("prelude/ReleasedPrelude.emltt", rest.join("\n\n"));
    fs::remove_file(scratch.path("library/Prelude.emltt")).unwrap();
    scratch
}

#[track_caller]
fn assert_checks(part: &str) {
    RELEASES.iter().for_each(|release| assert_no_errors(release, &as_a_users(release).messages(&[part])));
}

#[test]
fn the_examples_check() {
    assert_checks("examples");
}

#[test]
fn the_studies_check() {
    assert_checks("studies");
}

#[test]
fn the_library_checks() {
    assert_checks("library");
}

#[test]
fn the_prelude_checks() {
    assert_checks("prelude");
}

#[test]
fn a_mistake_in_any_module_is_found() {
    for release in &RELEASES {
        let scratch = as_a_users(release);
        for part in PARTS {
            let modules = scratch.modules(part);
            for module in &modules {
                // The studies are too slow to check twice.
                let kept = if part == "studies" { String::new() } else { scratch.read(module) };
                scratch.write(module, kept + MISTAKE);
            }
            let messages = scratch.messages(&[part]);
            for module in &modules {
                let line = scratch.read(module).lines().count();
                let is_planted = |message| is_error(message) && is_in(message, module) && message["line"] == line;
                assert!(messages.iter().any(is_planted), "{module} is not checked");
            }
        }
    }
}

#[test]
fn the_library_imports_itself_and_not_the_built_in_one() {
    for release in &RELEASES {
        let (scratch, importer) = (as_a_users(release), "library/Released/Effects/State.emltt");
        scratch.write("library/Released/Effects/Pure.emltt", "");
        let messages = scratch.messages(&["library"]);
        assert!(messages.iter().any(|message| is_in(message, importer) && message["code"] == "scope"), "{messages:?}");
    }
}
