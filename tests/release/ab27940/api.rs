//! Each public item of the crate, with its signature. Most of the test is that this compiles.

use std::fmt::{Debug, Display};
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use emltt::{Error, Format, Message, Options, Position, Report, Severity};

type Verdict = Result<Report, Error>;

const _: fn() -> ExitCode = emltt::command_line;
const _: fn(&str, &str, &Options) -> Verdict = emltt::check_source;
const _: fn(&Report) -> Vec<Message> = Report::messages;
const _: fn(&Report) -> bool = Report::succeeded;
const _: fn(&Report) -> String = Report::summary;
const _: fn(&Report, Format, bool, &mut dyn Write) -> io::Result<()> = Report::write_messages;

/// Compiles only if these functions ask no more of a path.
fn check_both_ways(paths: &[impl AsRef<Path>], options: &Options) -> [Verdict; 2] {
    [emltt::check(paths), emltt::check_with(paths, options)]
}

macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {
        const _: fn() = {
            fn holds<T: Send + Sync + Unpin + 'static + $($bounds)+>() {}
            holds::<$type>
        };
    };
}

implements!(Error: Debug + Display + std::error::Error + miette::Diagnostic);
implements!(Format: Copy + Debug + Eq + clap::ValueEnum + UnwindSafe + RefUnwindSafe);
implements!(Message: Clone + Debug + UnwindSafe + RefUnwindSafe);
implements!(Options: Clone + Debug + Default + UnwindSafe + RefUnwindSafe);
implements!(Position: Copy + Debug + Eq + UnwindSafe + RefUnwindSafe);
implements!(Report: Debug + UnwindSafe + RefUnwindSafe);
implements!(Severity: Copy + Debug + Eq + UnwindSafe + RefUnwindSafe);

const _: [Format; 3] = [Format::Human, Format::Short, Format::Json];
const _: [Severity; 3] = [Severity::Error, Severity::Warning, Severity::Info];
const _: fn(usize, usize) -> Position = |line, column| Position { line, column };

#[test]
fn options_have_their_fields() {
    let Options { cache, safe, progress, jobs, .. } = Options::default();
    let choices: (bool, bool, bool, Option<NonZeroUsize>) = (cache, safe, progress, jobs);
    assert_eq!(choices, (true, false, false, None));
    let Options { max_file_size, max_nesting, max_literal, max_steps, max_memory, .. } = Options::default();
    let limits: [u64; 5] = [max_file_size, max_nesting, max_literal, max_steps, max_memory];
    assert!(!limits.contains(&0));
}

#[test]
fn a_message_has_its_fields() {
    let report = emltt::check_source("Main.emltt", "#eval 1 + 1", &Options::default()).unwrap();
    let Message { severity, code, text, notes, file, start, end, .. } = report.messages().remove(0);
    let said: (Severity, &'static str, String, Vec<String>) = (severity, code, text, notes);
    assert_eq!(said, (Severity::Info, "eval", "2".into(), Vec::new()));
    let place: (String, Position, Position) = (file, start, end);
    assert_eq!(place, ("Main.emltt".into(), Position { line: 1, column: 1 }, Position { line: 1, column: 12 }));
}

#[test]
fn a_missing_file_is_unreadable() {
    let folder = tempfile::tempdir().unwrap();
    for verdict in check_both_ways(&[folder.path().join("Missing.emltt")], &Options::default()) {
        assert!(matches!(verdict, Err(Error::Unreadable { .. })), "{verdict:?}");
    }
}

#[test]
fn each_error_can_be_made_and_shown() {
    let (path, text, cause) = (PathBuf::new, String::new, || io::Error::other("cause"));
    let errors = [
        Error::Unreadable { path: path(), cause: cause() },
        Error::NoPackage,
        Error::NoModules { folder: path() },
        Error::NotAFile { path: path() },
        Error::UnknownName { name: text(), suggestion: Some(text()) },
        Error::AmbiguousName { name: text() },
        Error::NotAComputation { name: text() },
        Error::UnknownCode { code: text(), codes: text() },
        Error::UnknownCommand { command: text() },
        Error::PackageName { name: text() },
        Error::Exists { path: path() },
        Error::Unwritable { path: path(), cause: cause() },
        Error::Thread(cause()),
        Error::Crashed,
        Error::Input { line: 1_usize, cause: cause() },
        Error::Output(cause()),
    ];
    for error in errors {
        assert!(!error.to_string().is_empty(), "{error:?}");
    }
}
