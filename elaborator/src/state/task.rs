//! What is left to elaborate, as data, so that it can wait and be printed.

use std::fmt;

use emltt_kernel::{GlobalId, Value};
use emltt_syntax::tree::{Expr, FunBinder, Pattern, Span, Statement};

use crate::state::Postponement;

#[derive(Clone)]
pub(crate) enum Task<'a> {
    Expression(&'a Expr),
    /// The parts of a tuple after its first.
    Tuple(&'a [Expr]),
    Function {
        remaining: Remaining<'a>,
        /// Forbidden once an earlier parameter has been bound without knowing the type.
        postponement: Postponement,
    },
    /// A statement of a block, and all that follows it.
    Statement(&'a Statement, Statements<'a>),
    Auto,
    /// What this law demands of a handler, or this operation of a `compose`.
    Obligation(GlobalId),
}

/// The parameters of a `fun` or of a clause that are still to be bound, and its body.
#[derive(Clone)]
pub(crate) struct Remaining<'a> {
    pub binders: &'a [FunBinder],
    /// How many patterns of the first binder are bound already.
    pub skipped: usize,
    /// The variables of one group share an annotation, in which none of them is in scope.
    pub annotation: Option<Value>,
    pub body: &'a Expr,
    pub span: Span,
}

impl<'a> Remaining<'a> {
    pub fn next(&self) -> Option<(&'a FunBinder, &'a Pattern, Remaining<'a>)> {
        let (binder, later) = self.binders.split_first()?;
        let is_last = self.skipped + 1 >= binder.patterns.len();
        let rest = if is_last {
            Remaining { binders: later, skipped: 0, annotation: None, ..*self }
        } else {
            Remaining { skipped: self.skipped + 1, ..self.clone() }
        };
        Some((binder, binder.patterns.get(self.skipped)?, rest))
    }
}

/// What is left of a block.
#[derive(Clone, Copy)]
pub(crate) struct Statements<'a> {
    pub first: &'a [Statement],
    pub last: &'a Expr,
}

impl Task<'_> {
    /// Whether it is a search for a proof, which runs only when all else is settled.
    pub fn is_search(&self) -> bool {
        matches!(self, Task::Auto | Task::Obligation(_))
    }
}

impl fmt::Display for Task<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Task::Expression(_) => write!(formatter, "an expression"),
            Task::Tuple(parts) => write!(formatter, "the last {} parts of a tuple", parts.len()),
            Task::Function { remaining, .. } => {
                write!(formatter, "a function of {} more binders", remaining.binders.len())
            }
            Task::Statement(_, rest) => write!(formatter, "the last {} statements of a block", rest.first.len() + 2),
            Task::Auto => write!(formatter, "`auto`"),
            Task::Obligation(_) => write!(formatter, "an obligation"),
        }
    }
}
