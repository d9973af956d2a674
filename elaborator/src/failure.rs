//! The ways in which elaborating an expression can fail.

use std::panic::Location;

use emltt_kernel::MetaId;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::Span;

pub(crate) enum Failure {
    Error(Box<Diagnostic>),
    /// The cause has been reported, here or in an earlier declaration, or else a limit is reached.
    Reported,
    /// An attempt gives up, so that its caller tries something else.
    Declined,
    Blocked(Blocked),
    /// An invariant of the elaborator does not hold at this line.
    Broken(&'static Location<'static>),
}

/// An expression can be elaborated only when a metavariable is solved.
#[derive(Clone, Copy)]
pub(crate) struct Blocked {
    pub meta: MetaId,
    pub span: Span,
    /// What is not known, in words.
    pub what: &'static str,
}

pub(crate) type Elaborated<T> = Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Error(Box::new(diagnostic))
    }
}

pub(crate) fn error<T>(code: Code, span: Span, message: impl Into<String>) -> Elaborated<T> {
    Err(Diagnostic::error(code, span, message).into())
}

pub(crate) trait Invariant<T> {
    /// For what must be there unless something has already gone wrong. If nothing has, it is an `internal` error.
    fn or_broken(self) -> Elaborated<T>;
}

impl<T> Invariant<T> for Option<T> {
    #[track_caller]
    fn or_broken(self) -> Elaborated<T> {
        self.ok_or(Failure::Broken(Location::caller()))
    }
}
