//! The kernel's refusals, in the user's terms.
//!
//! Positivity, termination, sizes, linearity and the shape of laws are decided by the kernel alone. Any other refusal
//! means that the elaborator built a wrong term.

use emltt_kernel::{Name, Reason, Refusal, TermKind};

use super::ModuleChecker;
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Construct, Elaborator, LINEARITY_RULE, Setting};
use crate::limits::limit_error;
use crate::syntax::tree::{Identifier, Span};

impl ModuleChecker<'_> {
    /// The innermost marked construct around the fault that `wanted` accepts.
    fn construct_of(&self, refusal: &Refusal, wanted: impl Fn(Construct) -> bool) -> Option<(Name, Construct, Span)> {
        let marked = |binder: &Name| {
            self.landmarks.binders.iter().find(|(name, construct, _)| Name::ptr_eq(name, binder) && wanted(*construct))
        };
        refusal.binder.iter().chain(&refusal.parameters).find_map(marked).cloned()
    }

    /// Runs `attempt`, which elaborates a declaration and hands it to the kernel, and says whether it was accepted.
    /// Where abstracting a match's subject has made its goal ill-typed, it tries again without. If it fails after
    /// presuming an equation, it tries again with care, to find what is to blame. Any other refusal gets one more try
    /// in which every match has evidence for what it finds. A limit is final.
    pub(super) fn until_accepted(
        &mut self,
        mut setting: Setting,
        names: &[&Identifier],
        mut attempt: impl FnMut(&mut Self, &Setting) -> Option<Result<(), Box<Refusal>>>,
    ) -> bool {
        let (reported, mut first_refusal) = (self.diagnostics.len(), None::<Box<Refusal>>);
        let is_accepted = loop {
            let verdict = attempt(self, &setting);
            let is_final = match &verdict {
                Some(Err(refusal)) => matches!(refusal.reason, Reason::Limit(_)),
                Some(Ok(())) => true,
                None => self.diagnostics[reported..].iter().any(|problem| problem.code == Code::Limit),
            };
            // Care can cost more, and a limit that only it reaches says nothing about the declaration.
            if let Some(refusal) = first_refusal.as_ref().filter(|_| is_final && !matches!(verdict, Some(Ok(())))) {
                self.diagnostics.truncate(reported);
                self.refused(refusal, names);
                break false;
            }
            if !is_final && setting.has_presumed.take_if(|has_presumed| has_presumed.get()).is_some() {
                self.diagnostics.truncate(reported);
                continue;
            }
            let refusal = match verdict {
                Some(Err(refusal)) => refusal,
                verdict => break verdict.is_some(),
            };
            let subject = self
                .construct_of(&refusal, |construct| matches!(construct, Construct::MatchMotive))
                .map(|(.., span)| span);
            match subject
                .filter(|span| !setting.unabstracted.contains(span) && !matches!(refusal.reason, Reason::Limit(_)))
            {
                Some(span) => setting.unabstracted.push(span),
                None if self.landmarks.has_match && !is_final && !setting.is_careful => {
                    setting.is_careful = true;
                    first_refusal = Some(refusal);
                }
                None => {
                    self.refused(&refusal, names);
                    break false;
                }
            }
            self.diagnostics.truncate(reported);
        };
        for error in self.diagnostics[reported..].iter_mut().filter(|problem| problem.code == Code::Type) {
            let note = "this could not be abstracted from the goal, whose other parts depend on it";
            setting.unabstracted.iter().for_each(|span| *error = error.clone().label(None, *span, note));
        }
        is_accepted
    }

    /// Reports a refusal. `names` are those of the declaration, and then of its members.
    pub(super) fn refused(&mut self, refusal: &Refusal, names: &[&Identifier]) {
        let is_member = |name: &&&Identifier| {
            refusal.member.as_ref().is_some_and(|member| {
                *member == name.text || member.strip_suffix(&*name.text).is_some_and(|owner| owner.ends_with('.'))
            })
        };
        let Some(name) = names.iter().rev().find(is_member).or(names.first()) else { return };
        let marked =
            |wanted: fn(Construct) -> bool| self.construct_of(refusal, wanted).map(|(name, _, span)| (name, span));
        let place = match &refusal.reason {
            Reason::Linearity | Reason::Algebra { .. } => {
                marked(|construct| matches!(construct, Construct::Homomorphism))
            }
            Reason::Theory(_) => marked(|construct| matches!(construct, Construct::LawVariable)),
            Reason::Termination | Reason::TerminationUnderCast => refusal.culprit.as_ref().and_then(|call| {
                let head = if let TermKind::Apply(head, _) = call.kind() { head } else { call };
                self.landmarks
                    .calls
                    .iter()
                    .find(|(known, _)| known.same(head))
                    .map(|(_, span)| (name.text.clone(), *span))
            }),
            _ => marked(|construct| matches!(construct, Construct::RewriteMotive)),
        };
        let error = self.elaborating(&Setting::default(), &(), |this, ()| explain(this, refusal, name, place));
        if let Some(span) = self.landmarks.doubtful.last().filter(|_| error.code == Code::Internal) {
            let error =
                Diagnostic::error(Code::Type, *span, "what this match finds cannot be put into the types around it");
            let note =
                "an index depends on the very variable that it would replace; `rewrite` with the equation instead";
            return self.diagnostics.push(error.note(note));
        }
        // Unification does not check its solutions, and one that is found inside a branch may fit only there.
        self.diagnostics.push(match (&refusal.reason, error.code, self.landmarks.wildcards.first()) {
            (Reason::Mismatch { .. }, Code::Internal, Some(first)) => {
                let message = format!("what was inferred for a `_` in `{}` does not have its type", name.text);
                Diagnostic::error(Code::Unsolved, *first, message)
                    .note("write it out, or write `?` to see what is needed")
            }
            _ => error,
        });
    }
}

fn explain(this: &Elaborator<'_>, refusal: &Refusal, name: &Identifier, place: Option<(Name, Span)>) -> Diagnostic {
    let (root, span) = (Context::default(), place.as_ref().map_or(name.span, |(_, span)| *span));
    let show = |label: &str, value| this.show_after(label, &root, value);
    let field = |field: &Name| {
        if &**field == "_" { format!("`{}`", name.text) } else { format!("`{field}` of `{}`", name.text) }
    };
    match (&refusal.reason, &place) {
        (Reason::Limit(limit), _) => limit_error(*limit, &this.machine.signature.limits, name.span),
        (Reason::Termination, _) => Diagnostic::error(Code::Termination, span, format!("cannot show that `{}` terminates", name.text))
            .note("along this call, no argument keeps getting smaller")
            .note("an argument is smaller if a `match` took it out of a parameter"),
        (Reason::TerminationUnderCast, _) => Diagnostic::error(Code::Termination, span, format!("cannot show that `{}` terminates", name.text))
            .note("along this call, no argument keeps getting smaller")
            .note("a `match` here makes two types equal, and a value that changes its type by that is smaller than nothing"),
        (Reason::Positivity { name: at, ty }, _) => {
            Diagnostic::error(Code::Positivity, span, format!("the type being declared is not strictly positive in {}", field(at)))
                .note(show("it occurs in: ", ty))
                .note("it may be a field, a function's result or a positive parameter of other data;\nnot an argument, an index, part of a row, or in its own record")
        }
        (Reason::Universe { name: at, ty }, _) => Diagnostic::error(Code::Universe, span, format!("the type of {} is too large", field(at)))
            .note(show("that type: ", ty))
            .note("a field must fit in the universe of its data type, and all in a theory must be in `Type`"),
        (Reason::Theory(problem), _) => Diagnostic::error(Code::Theory, span, *problem),
        (Reason::Linearity, Some((variable, _))) => {
            Diagnostic::error(Code::Linearity, span, format!("this is not a homomorphism term in `{variable}`")).note(LINEARITY_RULE)
        }
        (Reason::Algebra { expected, actual }, Some((variable, _))) => {
            Diagnostic::error(Code::Linearity, span, format!("this uses `{variable}` in another algebra than its own"))
                .note(format!("{}\n{}", show("expected: ", expected), show("  actual: ", actual)))
                .note("in a homomorphism, equal carriers are not enough; `compose` changes the algebra, given proofs")
        }
        (Reason::Linearity | Reason::Algebra { .. }, None) => {
            Diagnostic::error(Code::Linearity, span, format!("`{}` needs a homomorphism, and the function that was inferred is not one", name.text)).note(LINEARITY_RULE)
        }
        (_, Some(_)) => Diagnostic::error(Code::Proof, span, "the goal is ill-typed once this is replaced in it")
            .note("another part of the goal has a type that depends on it; generalise that part too"),
        (reason, None) => {
            let detail = match reason {
                Reason::Mismatch { expected, actual } => format!("{}\n{}", show("expected: ", expected), show("  actual: ", actual)),
                Reason::Malformed(needed) => format!("it needed {needed}"),
                Reason::Coverage(constructor) => format!("a match lacks `{}`", this.world.name(*constructor)),
                other => format!("{other:?}"),
            };
            let error = Diagnostic::error(Code::Internal, span, format!("the kernel refused the term that was built for `{}`", name.text));
            error.note(detail).note("this is a bug in emltt, not in your program")
        }
    }
}
