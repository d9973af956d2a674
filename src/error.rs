//! Failures of the tool itself, as opposed to mistakes in the source it was given.

use std::io;
use std::path::{Path, PathBuf};

use emltt_environment::scope::UnclearName;
use miette::{GraphicalReportHandler, GraphicalTheme};

use crate::output::visible_line;

/// Why a run could not reach a verdict.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[non_exhaustive]
pub enum Error {
    #[error("cannot read `{}`", shown(path))]
    Unreadable {
        path: PathBuf,
        #[source]
        cause: io::Error,
    },

    #[error("there is no package here: no `emltt.toml` is in this folder or above it")]
    #[diagnostic(help("name the files or folders to check, as in `emltt check .`"))]
    NoPackage,

    #[error("there are no modules under `{}`", shown(folder))]
    #[diagnostic(help("a module is a file whose name ends in `.emltt`"))]
    NoModules { folder: PathBuf },

    #[error("`{}` is a folder, and a file is needed here", shown(path))]
    NotAFile { path: PathBuf },

    #[error("the module neither declares nor imports `{}`", visible_line(name))]
    UnknownName {
        name: String,
        #[help]
        suggestion: Option<String>,
    },

    #[error("`{}` is ambiguous in this module", visible_line(name))]
    #[diagnostic(help("put the name of its module or its type before it"))]
    AmbiguousName { name: String },

    #[error("`{}` is not a computation", visible_line(name))]
    #[diagnostic(help("a tree is drawn for a definition of a type `F E A`, or for a function to one"))]
    NotAComputation { name: String },

    #[error("there is no error code `{}`", visible_line(code))]
    #[diagnostic(help("the codes are: {codes}"))]
    UnknownCode { code: String, codes: String },

    #[error("there is no command `{}`", visible_line(command))]
    #[diagnostic(help("`:help` lists the commands"))]
    UnknownCommand { command: String },

    #[error("`{}` cannot be the name of a package", visible_line(name))]
    #[diagnostic(help("{NAME_RULE}"))]
    PackageName { name: String },

    #[error("`{}` already exists", shown(path))]
    #[diagnostic(help("a new package needs a new folder"))]
    Exists { path: PathBuf },

    #[error("cannot write `{}`", shown(path))]
    Unwritable {
        path: PathBuf,
        #[source]
        cause: io::Error,
    },

    #[error("cannot start a thread for the checker")]
    Thread(#[source] io::Error),

    #[error("emltt crashed")]
    #[diagnostic(help("this is a bug in emltt; run again with RUST_BACKTRACE=1 to see where"))]
    Crashed,

    #[error("cannot read line {line} of the standard input")]
    Input {
        line: usize,
        #[source]
        cause: io::Error,
    },

    #[error("cannot write to the standard output")]
    Output(#[source] io::Error),
}

impl Error {
    pub(crate) fn unclear(name: &str, reason: UnclearName) -> Error {
        match reason {
            UnclearName::Unknown { closest } => Error::UnknownName {
                name: name.into(),
                suggestion: closest.map(|near| format!("did you mean `{near}`?")),
            },
            UnclearName::Ambiguous => Error::AmbiguousName { name: name.into() },
        }
    }

    pub(crate) fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error {
        move |cause| Error::Unreadable { path: path.to_owned(), cause }
    }
}

fn shown(path: &Path) -> String {
    visible_line(&path.to_string_lossy())
}

pub const NAME_RULE: &str =
    "a package's name starts with a letter, has only letters, digits, `_` and `-`, and is not `Std`";

pub(crate) fn failure_text(error: &Error, has_colour: bool) -> String {
    let theme = if has_colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let mut text = String::new();
    _ = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).render_report(&mut text, error);
    text
}
