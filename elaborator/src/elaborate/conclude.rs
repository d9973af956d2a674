//! The end of a signature or a body: settling what still waits, choosing defaults, and reporting what is left.

use emltt_kernel::{Conversion, Facts, Head, Name, Node, Term, UnknownId, Value};

use super::agenda::{Item, Work};
use super::{Elaborated, Elaborator, Failure, Patience};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::finish::{Sharing, finish};
use crate::limits::limit_error;
use crate::syntax::tree::Span;
use crate::unify::{Origin, constructed};

pub(super) struct Hole {
    name: Option<Name>,
    context: Context,
    goal: Value,
    facts: Facts,
    span: Span,
}

impl<'a> Elaborator<'a> {
    pub(super) fn hole(&mut self, context: &Context, name: &Option<Name>, goal: &Value, span: Span) -> Term {
        self.holes.push(Hole {
            name: name.clone(),
            context: context.clone(),
            goal: goal.clone(),
            facts: self.machine.facts(),
            span,
        });
        self.fresh(context, goal.clone(), Origin::Reserved, span).0
    }

    fn open_items(&self, wanted: impl Fn(&Work<'a>) -> bool) -> Vec<usize> {
        let items = self.agenda.items.iter().enumerate();
        items.filter(|(_, item)| item.as_ref().is_some_and(|item| wanted(&item.work))).map(|(index, _)| index).collect()
    }

    /// Takes up each wanted item once, and says whether any was finished.
    fn sweep(&mut self, wanted: impl Fn(&Work<'a>) -> bool) -> bool {
        let mut any = false;
        for index in self.open_items(wanted) {
            any |= self.take_up(index, Patience::Decide);
            self.resume();
        }
        any
    }

    /// Does all the work that is left, resorting to guesses and defaults only when nothing else moves.
    pub fn settle(&mut self) {
        let is_equation = |work: &Work<'a>| matches!(work, Work::Equation(..));
        self.resume();
        while !self.machine.is_stopped()
            && (self.sweep(is_equation)
                || self.sweep(|work| matches!(work, Work::Task(task) if !task.is_last))
                || self.complete_a_record()
                || self.choose_defaults(false)
                || self.guess_a_solution()
                || self.choose_defaults(true)
                || self.sweep(|work| matches!(work, Work::Task(task) if task.is_last)))
        {}
    }

    /// A record of which all that is known is that one field is that of `r` is taken to be `r`.
    fn complete_a_record(&mut self) -> bool {
        let machine = self.machine;
        let mut wholes: Vec<UnknownId> =
            self.unknowns.unsolved().into_iter().filter_map(|id| self.unknowns.info(id).whole).collect();
        wholes.dedup();
        wholes.into_iter().any(|id| {
            let Some(scope) = machine.with_unknown(id, |unknown| unknown.scope.clone()) else { return false };
            let (whole, info) = (Value::new(Node::Unknown(id, scope)), self.unknowns.info(id));
            let (context, span) = (info.context.clone(), info.span);
            let Some((constructor, fields)) = machine.as_constructor(&machine.head_normal(&whole)) else {
                return false;
            };
            let own = machine.signature.constructor(constructor).map(|constructor| constructor.data);
            (0..).zip(fields.iter()).any(|(index, field)| match machine.head_normal(field).node() {
                Node::Project(record, field) if (Some(field.record), field.index) == (own, index) => {
                    let types = machine.type_of(&whole).zip(machine.type_of(record));
                    let complete = |this: &mut Self| {
                        let fits = types.is_some_and(|(a, b)| this.try_equate(&context, span, &a, &b))
                            && this.try_equate(&context, span, &whole, record);
                        this.resume();
                        let is_open = |part: UnknownId| this.unknowns.info(part).whole == Some(id);
                        let is_done = fits && !this.unknowns.unsolved().into_iter().any(is_open);
                        if is_done { Ok(()) } else { Err(Failure::Silent) }
                    };
                    self.attempt(complete).is_some()
                }
                _ => false,
            })
        })
    }

    /// A row that nothing determines is empty, a level is 0, and `Unit` and records of such types have only one value.
    fn choose_defaults(&mut self, levels: bool) -> bool {
        let mut any = false;
        for id in self.unknowns.unsolved() {
            let Some(ty) =
                self.machine.with_unknown(id, |unknown| unknown.ty.clone()).filter(|_| self.unknowns.is_open(id))
            else {
                continue;
            };
            let info = self.unknowns.info(id);
            let is_chosen = !self.setting.leaves_wildcards || !matches!(info.origin, Origin::Wildcard);
            let ty = self.machine.head_normal(&ty);
            let head = match ty.node() {
                _ if info.is_level && levels && is_chosen => Head::Level(0),
                Node::Rigid(Head::RowType, _) if is_chosen || info.grows => Head::EmptyRow,
                _ if self.machine.family(&ty).is_some() && self.machine.is_unit_like(&ty) => {
                    any |= constructed(&mut Conversion::new(self.machine, &mut self.unknowns), id, 0);
                    self.resume();
                    continue;
                }
                _ => continue,
            };
            self.unknowns.assign(self.machine, id, Term::rigid(head, []));
            self.resume();
            any = true;
        }
        any
    }

    /// For one equation that is still open, picks a solution that works, if there is an evident one.
    fn guess_a_solution(&mut self) -> bool {
        self.open_items(|work| matches!(work, Work::Equation(..))).into_iter().any(|index| {
            let insist = |this: &mut Self| {
                this.unknowns.is_insisting = true;
                let is_done = this.take_up(index, Patience::Decide);
                this.unknowns.is_insisting = false;
                this.resume();
                if is_done { Ok(()) } else { Err(Failure::Silent) }
            };
            self.attempt(insist).is_some() || self.invert(index)
        })
    }

    /// `Value ?t = Nat` determines `?t` if only one constructor for it avoids a mismatch.
    fn invert(&mut self, index: usize) -> bool {
        const MOST_INVERSIONS: usize = 10_000;
        let Some(Some(Item { work: Work::Equation(sides, blame), facts })) = self.agenda.items.get(index).cloned()
        else {
            return false;
        };
        let machine = self.machine;
        let blockers =
            machine.under_facts(&facts, || sides.each_ref().map(|side| self.unknowns.blocker(machine, side)));
        let ([Some(id), None] | [None, Some(id)]) = blockers else { return false };
        let family = machine.with_unknown(id, |unknown| unknown.ty.clone()).and_then(|ty| machine.family(&ty));
        let data = family.and_then(|family| machine.signature.data(family.data));
        let Some(data) = data.filter(|_| self.unknowns.is_open(id) && self.agenda.items.len() < MOST_INVERSIONS) else {
            return false;
        };
        let choose = |this: &mut Self, tag: usize| {
            let fits = constructed(&mut Conversion::new(machine, &mut this.unknowns), id, tag);
            this.collect_postponed(|| blame.clone());
            this.resume();
            if fits { Ok(()) } else { Err(Failure::Silent) }
        };
        let fitting: Vec<usize> = (0..data.constructors.len())
            .filter(|tag| {
                let snapshot = self.snapshot();
                let fits = self.attempt(|this| choose(this, *tag)).is_some();
                self.restore(snapshot);
                fits
            })
            .collect();
        matches!(fitting[..], [only] if choose(self, only).is_ok())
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
        for hole in std::mem::take(&mut self.holes) {
            let error = self.machine.under_facts(&hole.facts, || self.hole_error(&hole));
            self.report(error.into());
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

    /// Past a limit, no other error can be believed.
    pub fn is_within_limits(&mut self, span: Span) -> bool {
        let Some(limit) = self.machine.limit_reached() else { return true };
        self.diagnostics = vec![limit_error(limit, &self.machine.signature.limits, span)];
        false
    }

    /// The term as the kernel will see it.
    pub fn finished(&self, context: &Context, term: &Term, sharing: Sharing) -> Term {
        finish(self.machine, &self.unknowns, term, context.len(), sharing)
    }

    fn hole_error(&self, hole: &Hole) -> Diagnostic {
        let message = hole
            .name
            .as_ref()
            .map_or("a hole is left here".to_owned(), |name| format!("the hole `?{name}` is left here"));
        let mut error = Diagnostic::error(Code::Hole, hole.span, message);
        error.notes.extend(self.goal_notes(&hole.context, &hole.goal));
        self.note_hole(&hole.context, hole.span, &error.notes);
        error
    }

    fn report_unsolved(&mut self) {
        let items: Vec<Item<'a>> = self.agenda.items.iter().flatten().cloned().collect();
        let mut unsolved = self.unknowns.unsolved();
        unsolved.retain(|id| self.unknowns.is_open(*id));
        let waiting = items.iter().find_map(|item| if let Work::Task(task) = &item.work { task.waiting } else { None });
        let is_written = |id: &&UnknownId| !matches!(self.unknowns.info(**id).origin, Origin::Other(_));
        let is_hidden = |id: &&UnknownId| self.unknowns.info(**id).is_level;
        let culprit =
            unsolved.iter().filter(is_written).min_by_key(is_hidden).or(unsolved.first().filter(|_| waiting.is_none()));
        let equation = items.iter().find_map(|item| match &item.work {
            Work::Equation(sides, blame) => Some((sides, blame, &item.facts)),
            Work::Task(_) => None,
        });
        let mut error = match (culprit, waiting, equation) {
            (Some(id), ..) => self.unsolved_error(*id),
            (None, Some((blocker, span, what)), _) => return self.report(Failure::Waiting(blocker, span, what)),
            (None, None, Some((_, blame, _))) => {
                Diagnostic::error(Code::Unsolved, blame.span, "cannot tell whether the types agree here")
            }
            (None, None, None) => return,
        };
        if let Some(([left, right], blame, facts)) = equation {
            let [left, right] = self.machine.under_facts(facts, || self.show_apart(&blame.context, [left, right], 2));
            error = error.note(format!("this equation does not determine it:\n  {left}\n  {right}"));
        }
        self.report(error.into());
    }

    fn unsolved_error(&self, part: UnknownId) -> Diagnostic {
        let id = std::iter::successors(Some(part), |id| self.unknowns.info(*id).whole).last().unwrap_or(part);
        let info = self.unknowns.info(id);
        let (message, hint) = match &info.origin {
            Origin::Argument { parameter, function } => (
                format!("cannot infer the argument `{parameter}` of `{function}`"),
                format!("give it by name: `{function} ({parameter} := ...)`"),
            ),
            Origin::TypeOf(name) => (format!("cannot infer the type of `{name}`"), format!("give it: `{name} : ...`")),
            Origin::Other(what) => (format!("cannot infer {what}"), "say what it is, as in `(e : T)`".to_owned()),
            _ => ("cannot infer this `_`".to_owned(), "write it out, or write `?` to see what is needed".to_owned()),
        };
        let ty = self.machine.with_unknown(id, |unknown| unknown.ty.clone()).unwrap_or_else(Value::absent);
        let is_type = self.machine.head_normal(&ty).as_rigid::<1>(Head::Universe).is_some();
        let error = Diagnostic::error(Code::Unsolved, info.span, message);
        if is_type { error } else { error.note(self.show_after("its type: ", &info.context, &ty)) }.note(hint)
    }
}
