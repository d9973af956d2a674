//! What worked in a release still works. Each folder here is one release, and is never edited.

#[path = "ab27940/api.rs"]
mod api_ab27940;
mod calls;
mod checksum;
mod messages;
mod names;
mod sources;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;
use walkdir::WalkDir;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/release");

const RELEASES: [Release; 1] =
    [Release { commit: "ab27940", checksum: "432207a5e98d46ededaa8ea316e0528fb987bd1dbdcc3a03ec8afdfc761f36b0" }];

struct Release {
    commit: &'static str,
    checksum: &'static str,
}

impl Release {
    fn path(&self, path: &str) -> PathBuf {
        Path::new(FOLDER).join(self.commit).join(path)
    }

    /// The words of each line of a list.
    fn list(&self, file: &str) -> Vec<Vec<String>> {
        let text = fs::read_to_string(self.path(file)).unwrap();
        assert!(!text.is_empty(), "{}/{file} is empty", self.commit);
        text.lines().map(|line| line.split(' ').map(String::from).collect()).collect()
    }

    /// The program runs only on copies, so it finds no old cache and writes nothing here.
    fn copy(&self) -> Scratch {
        let scratch = Scratch::new();
        files(&self.path("")).iter().for_each(|file| scratch.write(file, fs::read(self.path(file)).unwrap()));
        scratch
    }
}

/// A user's folder.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), contents).unwrap();
    }

    /// The modules under a folder, as messages name them.
    fn modules(&self, folder: &str) -> Vec<String> {
        let modules = files(&self.path(folder)).into_iter().filter(|file| file.ends_with(".emltt"));
        let modules: Vec<String> = modules.map(|file| format!("{folder}/{file}")).collect();
        assert!(!modules.is_empty(), "no modules under {folder}");
        modules
    }

    fn run_in(&self, folder: &str, arguments: &[impl AsRef<str>]) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_emltt"));
        command.current_dir(self.path(folder)).args(arguments.iter().map(AsRef::as_ref)).output().unwrap()
    }

    /// The messages of `emltt check`. The exit status must agree with them.
    #[track_caller]
    fn messages(&self, arguments: &[&str]) -> Vec<Value> {
        let done = self.run_in("", &[&["check", "--format", "json"], arguments].concat());
        let output = String::from_utf8(done.stdout).unwrap();
        let messages: Vec<Value> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let failed = messages.iter().any(is_error);
        assert_eq!(done.status.code(), Some(i32::from(failed)), "{}", String::from_utf8_lossy(&done.stderr));
        messages
    }
}

/// The files under a folder, in order and without hidden ones, with `/` in their paths on any system.
fn files(folder: &Path) -> Vec<String> {
    let entries = WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
    let shown = entries.filter_entry(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let paths = shown.map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file());
    paths.map(|path| path.strip_prefix(folder).unwrap().to_str().unwrap().replace('\\', "/")).collect()
}

fn is_error(message: &Value) -> bool {
    message["severity"] == "error"
}

fn is_in(message: &Value, file: &str) -> bool {
    message["file"].as_str().is_some_and(|own| Path::new(own) == Path::new(file))
}

#[track_caller]
fn assert_no_errors(release: &Release, messages: &[Value]) {
    let errors: Vec<String> = messages.iter().filter(|message| is_error(message)).map(Value::to_string).collect();
    assert!(errors.is_empty(), "this checked in {}:\n{}", release.commit, errors.join("\n"));
}
