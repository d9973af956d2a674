//! The standard library as users import it.

use emltt::{Format, Options};

#[test]
fn every_module_checks_in_silence_and_only_one_has_an_axiom() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("User.emltt");
    for (name, _) in emltt_stdlib::MODULES {
        std::fs::write(&path, format!("import {name}\n")).unwrap();
        let mut options = Options::default();
        (options.safe, options.cache) = (true, false);
        let mut output = Vec::new();
        emltt::check_with(&[&path], &options).unwrap().write_messages(Format::Short, false, &mut output).unwrap();
        let output = String::from_utf8(output).unwrap();
        if *name == "Std.Logic.Prop" {
            assert!(output.lines().count() == 1 && output.contains("`Prop.ext` is an axiom"), "{output}");
        } else {
            assert_eq!(output, "", "in {name}");
        }
    }
}

#[test]
fn every_public_declaration_is_documented() {
    for (name, text) in emltt_stdlib::MODULES {
        let lines = text.lines().filter(|line| !line.starts_with("@["));
        for (above, line) in lines.clone().zip(lines.skip(1)) {
            let declares =
                ["def ", "theorem ", "data ", "record ", "theory ", "axiom "].iter().any(|word| line.starts_with(word));
            assert!(!declares || above.starts_with("---"), "{name} does not document: {line}");
        }
    }
}
