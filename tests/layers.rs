//! The shape of the source: no crate too large, no type spread too far, and no folders that import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

const CRATES: [&str; 10] = [
    ".",
    "kernel",
    "runtime",
    "elaborator",
    "elaborator/syntax",
    "elaborator/environment",
    "elaborator/meta",
    "elaborator/prover",
    "elaborator/auto",
    "elaborator/ide",
];
const MOST_FILES_FOR_A_TYPE: usize = 16;

/// Each Rust file under a folder, by its path from there.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let paths = WalkDir::new(folder).into_iter().flatten().map(|entry| entry.into_path());
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "rs"));
    paths.map(|path| (path.strip_prefix(folder).unwrap().to_owned(), fs::read_to_string(&path).unwrap())).collect()
}

fn word(text: &str) -> &str {
    text.split(|next: char| !next.is_alphanumeric() && next != '_').next().unwrap_or_default()
}

#[test]
fn no_crate_holds_more_than_a_quarter() {
    let lines = CRATES.map(|name| {
        let files = ["src", "tests"].into_iter().flat_map(|part| sources(&Path::new(name).join(part)));
        files.map(|(_, text)| text.lines().count()).sum::<usize>()
    });
    let total: usize = lines.iter().sum();
    for (name, count) in CRATES.iter().zip(lines) {
        assert!(count * 4 <= total, "`{name}` has {count} of {total} lines");
    }
}

#[test]
fn the_methods_of_a_type_are_in_few_files() {
    for name in CRATES {
        let mut files: BTreeMap<String, BTreeSet<PathBuf>> = BTreeMap::new();
        for (path, text) in sources(&Path::new(name).join("src")) {
            for line in text.lines().filter(|line| line.starts_with("impl") && !line.contains(" for ")) {
                let after = if line.starts_with("impl<") { "> " } else { " " };
                let ty = line.split_once(after).map_or("", |(_, rest)| word(rest));
                files.entry(ty.to_owned()).or_default().insert(path.clone());
            }
        }
        for (ty, paths) in files {
            assert!(paths.len() <= MOST_FILES_FOR_A_TYPE, "`{ty}` has methods in {paths:?}");
        }
    }
}

#[test]
fn no_folder_is_on_a_circle_of_imports() {
    for name in CRATES {
        let root = Path::new(name).join("src");
        let mut imports: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for (path, text) in sources(&root).into_iter().filter(|(path, _)| !path.ends_with("tests.rs")) {
            let own = word(path.to_str().unwrap()).to_owned();
            // At the top, `super` is the crate too.
            let is_top = path.components().count() == if path.ends_with("mod.rs") { 2 } else { 1 };
            let starts = ["crate::"].into_iter().chain(is_top.then_some("super::"));
            let named = starts.flat_map(|start| text.split(start).skip(1)).map(word).filter(|other| *other != own);
            imports.entry(own.clone()).or_default().extend(named.map(str::to_owned));
        }
        for folder in imports.keys().filter(|module| root.join(module).is_dir()) {
            let (mut seen, mut open) = (BTreeSet::new(), vec![vec![folder]]);
            while let Some(way) = open.pop() {
                for next in imports.get(*way.last().unwrap()).into_iter().flatten() {
                    assert!(next != folder, "in `{name}`, these import each other: {way:?}");
                    open.extend(seen.insert(next).then(|| [&way[..], &[next]].concat()));
                }
            }
        }
    }
}
