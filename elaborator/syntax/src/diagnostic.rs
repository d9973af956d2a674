//! What the checker tells its user. One type feeds the terminal, JSON and editors.

use serde::{Deserialize, Serialize};

use crate::tree::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Severity {
    Error,
    Warning,
    Info,
}

/// The kind of a diagnostic. Its name is part of the JSON format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Code {
    Syntax,
    Encoding,
    Scope,
    Import,
    Type,
    Universe,
    Positivity,
    Termination,
    Coverage,
    Limit,
    Theory,
    Effect,
    Linearity,
    Obligation,
    Proof,
    Hole,
    Unsolved,
    Axiom,
    Internal,
    /// The answer to `#check`.
    Check,
    /// The answer to `#eval`.
    Eval,
    /// The answer to `#norm`.
    Norm,
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Code::Syntax => "syntax",
            Code::Encoding => "encoding",
            Code::Scope => "scope",
            Code::Import => "import",
            Code::Type => "type",
            Code::Universe => "universe",
            Code::Positivity => "positivity",
            Code::Termination => "termination",
            Code::Coverage => "coverage",
            Code::Limit => "limit",
            Code::Theory => "theory",
            Code::Effect => "effect",
            Code::Linearity => "linearity",
            Code::Obligation => "obligation",
            Code::Proof => "proof",
            Code::Hole => "hole",
            Code::Unsolved => "unsolved",
            Code::Axiom => "axiom",
            Code::Internal => "internal",
            Code::Check => "check",
            Code::Eval => "eval",
            Code::Norm => "norm",
        }
    }
}

/// A second place that a diagnostic points at.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    /// The identity of the module that holds the place, unless it is the diagnostic's own.
    pub module: Option<String>,
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub span: Span,
    pub labels: Vec<Label>,
    /// Each note may span several lines.
    pub notes: Vec<String>,
    /// The heads of clauses that the form at this place lacks, without `|` and `=>`, for an editor to add.
    pub missing_clauses: Vec<String>,
}

impl Diagnostic {
    pub fn new(severity: Severity, code: Code, span: Span, message: impl Into<String>) -> Self {
        Diagnostic {
            severity,
            code,
            message: message.into(),
            span,
            labels: Vec::new(),
            notes: Vec::new(),
            missing_clauses: Vec::new(),
        }
    }

    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Self {
        Diagnostic::new(Severity::Error, code, span, message)
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn lacking(self, missing_clauses: Vec<String>) -> Self {
        Diagnostic { missing_clauses, ..self }
    }

    pub fn label(mut self, module: Option<String>, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { module, span, message: message.into() });
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
