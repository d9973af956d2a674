//! The kernel's refusals, in the user's terms.
//!
//! Positivity, termination, sizes, linearity and the shape of laws are decided by the kernel alone. Any other refusal
//! means that the elaborator built a wrong term.

use emltt_kernel::{Name, Reason, Refusal};
use emltt_meta::context::Context;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::limits::limit_error;
use emltt_syntax::tree::{Identifier, Span};

use crate::messages::Messages;

pub(crate) const LINEARITY_RULE: &str = "a homomorphism runs its variable exactly once, and before anything else";

impl Messages<'_> {
    /// `span` is the part of the declaration that is at fault.
    pub(crate) fn refused(&self, refusal: &Refusal, name: &Identifier, span: Span) -> Diagnostic {
        let root = Context::default();
        let show = |label: &str, value| self.show_after(label, &root, value);
        let field = |field: &Name| {
            if &**field == "_" { format!("`{}`", name.text) } else { format!("`{field}` of `{}`", name.text) }
        };
        match &refusal.reason {
        Reason::Limit(limit) => limit_error(*limit, &self.machine.signature.limits, name.span),
        Reason::Termination => Diagnostic::error(Code::Termination, span, format!("cannot show that `{}` terminates", name.text))
            .note("along this call, no argument keeps getting smaller")
            .note("an argument is smaller if a `match` took it out of a parameter"),
        Reason::TerminationUnderCast => Diagnostic::error(Code::Termination, span, format!("cannot show that `{}` terminates", name.text))
            .note("along this call, no argument keeps getting smaller")
            .note("a `match` here makes two types equal, and a value that changes its type by that is smaller than nothing"),
        Reason::Positivity { name: at, ty } => {
            Diagnostic::error(Code::Positivity, span, format!("the type being declared is not strictly positive in {}", field(at)))
                .note(show("it occurs in: ", ty))
                .note("it may be a field, a function's result or a positive parameter of other data;\nnot an argument, an index, part of a row, or in its own record")
        }
        Reason::Universe { name: at, ty } => Diagnostic::error(Code::Universe, span, format!("the type of {} is too large", field(at)))
            .note(show("that type: ", ty))
            .note("a field must fit in the universe of its data type, and all in a theory must be in `Type`"),
        Reason::Theory(problem) => Diagnostic::error(Code::Theory, span, *problem),
        Reason::Linearity | Reason::Algebra { .. } => {
            Diagnostic::error(Code::Linearity, span, format!("`{}` needs a homomorphism, and the function that was inferred is not one", name.text)).note(LINEARITY_RULE)
        }
        reason => {
            let detail = match reason {
                Reason::Mismatch { expected, actual } => format!("{}\n{}", show("expected: ", expected), show("  actual: ", actual)),
                Reason::Malformed(needed) => format!("it needed {needed}"),
                Reason::Coverage(constructor) => format!("a match lacks `{}`", self.world.name(*constructor)),
                other => format!("{other:?}"),
            };
            let error = Diagnostic::error(Code::Internal, span, format!("the kernel refused the term that was built for `{}`", name.text));
            error.note(detail).note("this is a bug in emltt, not in your program")
        }
    }
    }

    /// The error for a `hom` or an `unpack` that binds this variable, if the refusal is about linearity.
    pub(crate) fn not_linear(&self, reason: &Reason, variable: &str, span: Span) -> Option<Diagnostic> {
        let show = |label: &str, value| self.show_after(label, &Context::default(), value);
        let error = |message: String| Diagnostic::error(Code::Linearity, span, message);
        Some(match reason {
            Reason::Linearity => error(format!("this is not a homomorphism term in `{variable}`")).note(LINEARITY_RULE),
            Reason::Algebra { expected, actual } => {
                error(format!("this uses `{variable}` in another algebra than its own"))
                    .note(format!("{}\n{}", show("expected: ", expected), show("  actual: ", actual)))
                    .note(
                        "in a homomorphism, equal carriers are not enough; `compose` changes the algebra, given proofs",
                    )
            }
            _ => return None,
        })
    }
}

pub(crate) fn ill_typed_motive(span: Span) -> Diagnostic {
    Diagnostic::error(Code::Proof, span, "the goal is ill-typed once this is replaced in it")
        .note("another part of the goal has a type that depends on it; generalise that part too")
}

pub(crate) fn without_evidence(span: Span) -> Diagnostic {
    Diagnostic::error(Code::Type, span, "what this match finds cannot be put into the types around it")
        .note("an index depends on the very variable that it would replace; `rewrite` with the equation instead")
}
