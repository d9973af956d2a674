//! The end of a signature or a body: reporting the holes, and what could not be settled.

use emltt_kernel::{Head, MetaId, Name, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::guide::{Facts, Guided};
use emltt_meta::metavariable::Origin;
use emltt_meta::zonk::{Sharing, zonk};
use emltt_syntax::diagnostic::{Code, Diagnostic, Severity};
use emltt_syntax::limits::limit_error;
use emltt_syntax::tree::Span;

use crate::failure::{Elaborated, Failure};
use crate::messages::refusal::without_evidence;
use crate::state::Elaborator;
use crate::state::postpone::{Item, Work};
use crate::state::source_map::{Claim, Suspect};

pub(crate) struct Hole {
    name: Option<Name>,
    context: Context,
    pub goal: Value,
    facts: Facts,
    pub span: Span,
}

impl<'a> Elaborator<'a> {
    pub(crate) fn hole(&mut self, context: &Context, name: &Option<Name>, goal: &Value, span: Span) -> Term {
        self.holes.push(Hole {
            name: name.clone(),
            context: context.clone(),
            goal: goal.clone(),
            facts: self.machine.facts(),
            span,
        });
        self.fresh(context, goal.clone(), Origin::Reserved, span).0
    }

    /// Settles everything, and says whether all went well. What did not has been reported.
    pub fn conclude<T>(&mut self, span: Span, result: Elaborated<T>) -> Option<T> {
        let result = result.map_err(|failure| self.report(failure)).ok();
        if result.is_some() {
            self.settle();
        }
        self.answer_question();
        if self.failures == 0 && self.holes.is_empty() {
            self.report_unsolved();
        }
        if self.failures == 0 && self.holes.is_empty() {
            self.metas.force_written(self.machine);
            self.translations.unproved.take().into_iter().for_each(|span| self.report(without_evidence(span).into()));
        }
        for hole in std::mem::take(&mut self.holes) {
            let error = self.machine.under_facts(&hole.facts, || self.hole_error(&hole));
            self.report(error.into());
        }
        let is_explained = self.diagnostics.iter().any(Diagnostic::is_error) || !self.world.failed.is_empty();
        if let Some(location) = self.broken.filter(|_| self.failures > 0 && !is_explained) {
            let error = Diagnostic::error(Code::Internal, span, format!("an invariant is broken at {location}"));
            self.diagnostics.push(error.note("this is a bug in emltt, not in your program"));
        }
        let unreached = self.cases.drain().filter(|(_, is_reached)| !is_reached).map(|(span, _)| {
            Diagnostic::new(Severity::Warning, Code::Coverage, span, "this case is never reached, so it is not checked")
                .note("earlier cases cover it, or the types rule it out")
        });
        self.diagnostics.extend(unreached);
        // Asked even without a result: past a limit, work fails in silence.
        let is_within_limits = self.is_within_limits(span);
        result.filter(|_| is_within_limits && self.failures == 0)
    }

    /// Leaves a claim to the kernel.
    pub fn suspect(&mut self, context: &Context, span: Span, claim: Claim) {
        self.source_map.suspects.push(Suspect { context: context.clone(), facts: self.machine.facts(), span, claim });
    }

    /// Past a limit, no other error can be believed.
    pub fn is_within_limits(&mut self, span: Span) -> bool {
        let Some(limit) = self.machine.limit_reached() else { return true };
        self.diagnostics = vec![limit_error(limit, &self.machine.signature.limits, span)];
        false
    }

    /// The term as the kernel will see it.
    pub fn zonked(&self, context: &Context, term: &Term, sharing: Sharing) -> Term {
        zonk(self.machine, &self.metas, term, context.len(), sharing)
    }

    fn hole_error(&self, hole: &Hole) -> Diagnostic {
        let message = hole
            .name
            .as_ref()
            .map_or("a hole is left here".to_owned(), |name| format!("the hole `?{name}` is left here"));
        let mut error = Diagnostic::error(Code::Hole, hole.span, message);
        error.notes.extend(self.messages().goal_notes(&hole.context, &hole.goal));
        self.note_hole(&hole.context, hole.span, &error.notes);
        error
    }

    fn report_unsolved(&mut self) {
        let items: Vec<Item<'a>> = self.agenda.items.iter().flatten().cloned().collect();
        let mut unsolved = self.metas.unsolved();
        unsolved.retain(|id| self.metas.is_open(*id));
        let waiting = items.iter().find_map(|item| if let Work::Task(task) = &item.work { task.blocked } else { None });
        let is_written = |id: &&MetaId| !matches!(self.metas.info(**id).origin, Origin::Other(_));
        let is_hidden = |id: &&MetaId| self.metas.info(**id).is_level;
        let culprit =
            unsolved.iter().filter(is_written).min_by_key(is_hidden).or(unsolved.first().filter(|_| waiting.is_none()));
        let equation = items.iter().find_map(|item| match &item.work {
            Work::Equation(sides, blame) => Some((sides, blame, &item.facts)),
            Work::Task(_) => None,
        });
        let mut error = match (culprit, waiting, equation) {
            (Some(id), ..) => self.unsolved_error(*id),
            (None, Some(blocked), _) => return self.report(Failure::Blocked(blocked)),
            (None, None, Some((_, blame, _))) => {
                Diagnostic::error(Code::Unsolved, blame.span, "cannot tell whether the types agree here")
            }
            (None, None, None) => return,
        };
        if let Some(([left, right], blame, facts)) = equation {
            let [left, right] =
                self.machine.under_facts(facts, || self.messages().show_apart(&blame.context, [left, right], 2));
            error = error.note(format!("this equation does not determine it:\n  {left}\n  {right}"));
        }
        self.report(error.into());
    }

    fn unsolved_error(&self, part: MetaId) -> Diagnostic {
        let id = std::iter::successors(Some(part), |id| self.metas.info(*id).whole).last().unwrap_or(part);
        let info = self.metas.info(id);
        let (message, hint) = match &info.origin {
            Origin::Argument { parameter, function } => (
                format!("cannot infer the argument `{parameter}` of `{function}`"),
                format!("give it by name: `{function} ({parameter} := ...)`"),
            ),
            Origin::TypeOf(name) => (format!("cannot infer the type of `{name}`"), format!("give it: `{name} : ...`")),
            Origin::Other(what) => (format!("cannot infer {what}"), "say what it is, as in `(e : T)`".to_owned()),
            _ => ("cannot infer this `_`".to_owned(), "write it out, or write `?` to see what is needed".to_owned()),
        };
        let ty = self.machine.meta(id).ty;
        let is_type = self.machine.head_normal(&ty).as_rigid::<1>(Head::Universe).is_some();
        let error = Diagnostic::error(Code::Unsolved, info.span, message);
        if is_type { error } else { error.note(self.messages().show_after("its type: ", &info.context, &ty)) }
            .note(hint)
    }
}
