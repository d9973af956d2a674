//! Failures of the tool itself, as opposed to mistakes in the source it was given.

use std::io;
use std::path::{Path, PathBuf};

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

    #[error("cannot start a thread for the checker")]
    Thread(#[source] io::Error),

    #[error("emltt crashed while loading modules")]
    #[diagnostic(help("this is a bug in emltt; run again with RUST_BACKTRACE=1 to see where"))]
    Crashed,

    #[error("cannot write the report")]
    Output(#[source] io::Error),
}

impl Error {
    pub(crate) fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error {
        move |cause| Error::Unreadable { path: path.to_owned(), cause }
    }
}

fn shown(path: &Path) -> String {
    visible_line(&path.to_string_lossy())
}
