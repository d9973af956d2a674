//! A module that has been stored and loaded behaves as the one that was checked.
//!
//! Each source of the other tests is cut in two, and its second part imports the first. So a form of term that the
//! stored format lacks or changes fails here as soon as any test uses it.

use std::fs;

use emltt_elaborator::Session;
use emltt_syntax::parse;
use emltt_syntax::tree::Module;
use walkdir::WalkDir;

const FOLDERS: [&str; 3] = ["tests/conformance", "tests/cases", "book/examples"];

/// The declarations before and after a cut at so many quarters.
fn parts(text: &str, quarters: usize) -> (Module, Module) {
    let mut declarations = parse(text).0.declarations;
    let rest = declarations.split_off(declarations.len() * quarters / 4);
    (Module { declarations, ..Module::default() }, Module { declarations: rest, ..parse("import First").0 })
}

fn compare(path: &str, text: &str, quarters: usize) {
    let (mut checker, mut loader) = (Session::new(), Session::new());
    // This moves every id.
    loader.check_module("Other", parse("data Other : Type where | one | two").0, &[]);
    let (first, second) = parts(text, quarters);
    let checked = checker.check_module("First", first, &[]).id;
    let bytes = checker.store(checked).unwrap_or_else(|| panic!("{path} cannot be stored"));
    let loaded = loader.load(&bytes).unwrap_or_else(|| panic!("{path} cannot be loaded"));
    assert!(loader.store(loaded) == Some(bytes), "{path} changes when it is loaded");
    let expected = checker.check_module("Second", second, &[Some(checked)]).diagnostics;
    let found = loader.check_module("Second", parts(text, quarters).1, &[Some(loaded)]).diagnostics;
    assert_eq!(found, expected, "{path}, cut at {quarters}/4");
}

#[test]
fn every_source_survives_storage() {
    let paths = FOLDERS.iter().flat_map(WalkDir::new).map(|entry| entry.unwrap().into_path());
    let paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|extension| extension == "emltt")).collect();
    assert!(!paths.is_empty());
    let work = move || {
        for path in paths {
            let text = fs::read_to_string(&path).unwrap();
            [2, 4].into_iter().for_each(|quarters| compare(&path.to_string_lossy(), &text, quarters));
        }
    };
    std::thread::Builder::new().stack_size(256 << 20).spawn(work).unwrap().join().unwrap();
}
