//! Ways back from a core term to the source, for when the kernel refuses it.

use std::cell::Cell;

use emltt_kernel::{Conversion, Name, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::guide::{Facts, Guided};
use emltt_meta::zonk::{Sharing, zonk};
use emltt_syntax::diagnostic::Diagnostic;
use emltt_syntax::tree::Span;

use crate::messages::Messages;
use crate::messages::mismatch::{Blame, Comparison};
use crate::messages::refusal::ill_typed_motive;

#[derive(Default)]
pub(crate) struct SourceMap {
    /// The uses of the definitions that are being declared. The kernel names one if they may not terminate.
    pub calls: Vec<(Term, Span)>,
    pub law_variables: Vec<LawVariable>,
    pub suspects: Vec<Suspect>,
    pub has_match: bool,
    /// Whether a branch was shared while work in it was postponed.
    pub has_presumed: bool,
    /// Whether the name that is unavailable was used.
    pub used_unavailable: Cell<bool>,
}

pub(crate) struct LawVariable {
    /// Where its law is named.
    pub law: Span,
    pub name: Name,
    pub span: Span,
}

/// Something that the elaborator leaves to the kernel. It is checked on its own only if the whole is refused.
pub(crate) struct Suspect {
    pub context: Context,
    pub facts: Facts,
    pub span: Span,
    pub claim: Claim,
}

pub(crate) enum Claim {
    /// This goal, from which something has been abstracted, is a type.
    Motive(Term),
    /// This `hom` or `unpack` uses its variable as a homomorphism does.
    Linear { variable: Name, term: Term, ty: Value },
    /// These two compute to the same thing.
    Equal([Value; 2]),
}

impl Suspect {
    /// The error, if the claim is false.
    pub fn error(&self, messages: Messages<'_>) -> Option<Diagnostic> {
        let (machine, Suspect { context, span, .. }) = (messages.machine, self);
        let refusal = |term: &Term, ty: Option<&Value>| {
            context.check(machine, &zonk(machine, messages.metas, term, context.len(), Sharing::On), ty).err()
        };
        let error = machine.under_facts(&self.facts, || match &self.claim {
            Claim::Motive(goal) => refusal(goal, None).map(|_| ill_typed_motive(*span)),
            Claim::Linear { variable, term, ty } => {
                messages.not_linear(&refusal(term, Some(ty))?.reason, variable, *span)
            }
            Claim::Equal(sides) => {
                let mut conversion = Conversion::plain(machine);
                (!conversion.equal(&sides[0], &sides[1])).then_some(())?;
                let blame =
                    Blame { context: context.clone(), span: *span, kind: Comparison::Sides, sides: sides.clone() };
                Some(messages.mismatch_error(&blame, conversion.difference))
            }
        });
        error.filter(|_| !machine.is_stopped())
    }
}

impl SourceMap {
    /// Adds that of another part of the declaration, all but its suspects.
    pub fn absorb(&mut self, other: SourceMap) {
        self.calls.extend(other.calls);
        self.law_variables.extend(other.law_variables);
        self.has_match |= other.has_match;
        self.has_presumed |= other.has_presumed;
        *self.used_unavailable.get_mut() |= other.used_unavailable.get();
    }
}
