//! Why the kernel said no.

use crate::semantics::machine::Limit;
use crate::semantics::value::Value;
use crate::syntax::term::{GlobalId, Name, Term};

#[derive(Debug)]
pub struct Refusal {
    pub reason: Reason,
    /// The innermost term at fault.
    pub culprit: Option<Term>,
    /// The binder of the innermost homomorphism or motive around the fault.
    pub binder: Option<Name>,
    /// The parameters of the functions around the fault, innermost first.
    pub parameters: Vec<Name>,
    /// The constructor, operation, law or definition of the block that holds the fault.
    pub member: Option<Name>,
}

#[derive(Debug)]
#[non_exhaustive]
pub enum Reason {
    /// A variable or a global that is not in scope, or a metavariable.
    Scope,
    /// No rule fits the term. The text says what was needed.
    Malformed(&'static str),
    Mismatch {
        expected: Value,
        actual: Value,
    },
    /// A field, an input or a variable of this type is too large for where it stands.
    Universe {
        name: Name,
        ty: Value,
    },
    /// A field of this type has an occurrence that is not strictly positive.
    Positivity {
        name: Name,
        ty: Value,
    },
    /// The culprit is a call in a cycle along which no argument shrinks.
    Termination,
    /// The same, where a match has changed the type of a value, which therefore lost its size.
    TerminationUnderCast,
    /// A match lacks a constructor.
    Coverage(GlobalId),
    /// Not a homomorphism term.
    Linearity,
    /// A homomorphism term in one algebra where another is needed.
    Algebra {
        expected: Value,
        actual: Value,
    },
    /// An embedding or an operation that does not fit its row.
    Effect,
    /// A side of a law that is not an effect term.
    Theory(&'static str),
    /// Induction over a theory with laws, into something that is not a proposition.
    Proposition,
    Limit(Limit),
}

pub(crate) type Verdict<T> = Result<T, Box<Refusal>>;

impl From<Reason> for Box<Refusal> {
    fn from(reason: Reason) -> Self {
        Box::new(Refusal { reason, culprit: None, binder: None, parameters: Vec::new(), member: None })
    }
}

pub(crate) fn malformed(needed: &'static str) -> Box<Refusal> {
    Reason::Malformed(needed).into()
}

pub(crate) fn require(holds: bool, reason: Reason) -> Verdict<()> {
    if holds { Ok(()) } else { Err(reason.into()) }
}

/// Records where a refusal arose, keeping the innermost place of each kind.
pub(crate) trait Locate {
    fn at(self, culprit: &Term) -> Self;
    fn under(self, binder: &Name) -> Self;
    fn in_member(self, member: &Name) -> Self;
}

impl<T> Locate for Verdict<T> {
    #[inline]
    fn at(mut self, culprit: &Term) -> Self {
        if let Err(refusal) = &mut self {
            refusal.culprit.get_or_insert_with(|| culprit.clone());
        }
        self
    }

    fn under(mut self, binder: &Name) -> Self {
        if let Err(refusal) = &mut self {
            refusal.binder.get_or_insert_with(|| binder.clone());
        }
        self
    }

    fn in_member(mut self, member: &Name) -> Self {
        if let Err(refusal) = &mut self {
            refusal.member.get_or_insert_with(|| member.clone());
        }
        self
    }
}
