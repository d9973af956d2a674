//! Handing a declaration to the kernel, and finding the place of what it refuses.

use emltt_kernel::{Guide, Reason, Refusal, Term, TermKind};
use emltt_meta::guide::resumed_machine;
use emltt_meta::metavariable::MetaContext;
use emltt_syntax::Path;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Identifier, Span};

use crate::declarations::ModuleChecker;
use crate::messages::Messages;
use crate::state::source_map::Suspect;
use crate::state::{Care, Setting};

/// What an elaboration has left to the kernel, with all that it takes to look at that again.
pub(super) struct Claims {
    pub guide: Box<dyn Guide>,
    pub metas: MetaContext,
    pub suspects: Vec<Suspect>,
}

impl ModuleChecker<'_> {
    /// Runs `attempt`, which elaborates a declaration and hands it to the kernel, and says whether it was accepted.
    /// Where a match may have done without evidence that it needs, there is a second try with all of it.
    pub(super) fn until_accepted(
        &mut self,
        setting: &Setting,
        names: &[&Identifier],
        mut attempt: impl FnMut(&mut Self, &Setting) -> Option<Result<(), Box<Refusal>>>,
    ) -> bool {
        let reported = self.diagnostics.len();
        let is_at_limit = |problems: &[Diagnostic]| problems.iter().any(|problem| problem.code == Code::Limit);
        let needs_care = match attempt(self, setting) {
            Some(Ok(())) => return true,
            Some(Err(refusal)) => self.refused(&refusal, names) == Culprit::Unknown && self.source_map.has_match,
            None => self.source_map.has_presumed,
        };
        if !needs_care || is_at_limit(&self.diagnostics[reported..]) {
            return false;
        }
        let first = self.diagnostics.split_off(reported);
        let verdict = attempt(self, &Setting { care: Care::Full, ..setting.clone() });
        if let Some(Err(refusal)) = &verdict {
            self.refused(refusal, names);
        }
        // Care can cost more, and a limit that only it reaches says nothing about the declaration.
        if is_at_limit(&self.diagnostics[reported..]) {
            self.diagnostics.splice(reported.., first);
        }
        matches!(verdict, Some(Ok(())))
    }

    /// Reports a refusal. `names` are those of the declaration, and then of its members.
    pub(super) fn refused(&mut self, refusal: &Refusal, names: &[&Identifier]) -> Culprit {
        let member = refusal.member.clone().map(Path::from);
        let is_member =
            |name: &&&Identifier| member.as_ref().is_some_and(|member| member.parts().ends_with(name.path().parts()));
        let Some(name) = names.iter().rev().find(is_member).or(names.first()) else { return Culprit::Unknown };
        let claims = std::mem::take(&mut self.claims);
        let place = match &refusal.reason {
            Reason::Limit(_) => None,
            Reason::Theory(_) => self.law_variable(refusal, name),
            Reason::Termination | Reason::TerminationUnderCast => {
                refusal.culprit.as_ref().and_then(|call| self.call(call))
            }
            _ if let Some(error) = claims.into_iter().find_map(|claims| self.false_claim(claims)) => {
                self.diagnostics.push(error);
                return Culprit::Found;
            }
            _ => None,
        };
        let error = self.with_messages(|messages| messages.refused(refusal, name, place.unwrap_or(name.span)));
        self.diagnostics.push(error);
        Culprit::Unknown
    }

    fn call(&self, call: &Term) -> Option<Span> {
        let head = if let TermKind::Apply(head, _) = call.kind() { head } else { call };
        self.source_map.calls.iter().find(|(known, _)| known.same(head)).map(|(_, span)| *span)
    }

    fn law_variable(&self, refusal: &Refusal, law: &Identifier) -> Option<Span> {
        let own = || self.source_map.law_variables.iter().rev().filter(|variable| variable.law == law.span);
        let mut binders = refusal.binder.iter().chain(&refusal.parameters);
        binders.find_map(|binder| own().find(|variable| variable.name == *binder)).map(|variable| variable.span)
    }

    fn false_claim(&self, Claims { guide, metas, suspects }: Claims) -> Option<Diagnostic> {
        let machine = resumed_machine(&self.world.signature, guide);
        let messages =
            Messages { machine: &machine, world: self.world, scope: &self.scope, metas: &metas, module: &self.module };
        suspects.iter().find_map(|suspect| suspect.error(messages))
    }
}

/// Whether a refusal has been traced to something that the user claimed.
#[derive(PartialEq)]
pub(super) enum Culprit {
    Found,
    Unknown,
}
