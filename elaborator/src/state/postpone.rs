//! Work that has to wait for a metavariable: equations that are blocked, and expressions whose type is not known.
//!
//! A waiting expression is represented by a reserved metavariable. It is taken up again when what it waits for is
//! solved. If that never happens, it is told to decide with what it knows.

use std::rc::Rc;

use emltt_kernel::{Conversion, MetaId, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::guide::{Facts, Guided};
use emltt_meta::metavariable::Origin;
use emltt_meta::unify::guess;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::Span;
use rustc_hash::FxHashMap;

use crate::failure::{Blocked, Elaborated, Failure};
use crate::messages::Messages;
use crate::messages::mismatch::Blame;
use crate::state::backtrack::Snapshot;
use crate::state::task::Task;
use crate::state::{Elaborator, Expected, Postponement};

/// A task, with the metavariable that stands for its term until it is done.
#[derive(Clone)]
pub(crate) struct Postponed<'a> {
    task: Task<'a>,
    stand_in: MetaId,
    context: Context,
    span: Span,
    ty: Value,
    /// A search waits for nothing in particular.
    pub blocked: Option<Blocked>,
}

#[derive(Clone)]
pub(crate) enum Work<'a> {
    Equation([Value; 2], Rc<Blame>),
    Task(Postponed<'a>),
}

impl Work<'_> {
    pub fn is_search(&self) -> bool {
        matches!(self, Work::Task(postponed) if postponed.task.is_search())
    }

    pub fn describe(&self, messages: Messages<'_>) -> String {
        match self {
            Work::Equation([left, right], blame) => {
                format!("{} =?= {}", messages.show(&blame.context, left), messages.show(&blame.context, right))
            }
            Work::Task(Postponed { task, context, span, ty, blocked, .. }) => {
                let reason = blocked.map(|blocked| format!(", until {} is known", blocked.what)).unwrap_or_default();
                format!("{task} at byte {}, of type {}{reason}", span.start, messages.show(context, ty))
            }
        }
    }
}

#[derive(Clone)]
pub(crate) struct Item<'a> {
    pub work: Work<'a>,
    /// What the enclosing matches had found.
    pub facts: Facts,
}

#[derive(Default)]
pub(crate) struct Agenda<'a> {
    pub items: Vec<Option<Item<'a>>>,
    /// Items that were taken up, to be put back if that is undone.
    pub taken: Vec<(usize, Item<'a>)>,
    /// May name items that are gone, or that now wait for something else.
    watchers: FxHashMap<MetaId, Vec<usize>>,
}

impl<'a> Elaborator<'a> {
    pub fn work_since(&self, snapshot: Snapshot) -> impl Iterator<Item = &Work<'a>> {
        self.agenda.items.iter().skip(snapshot.items).flatten().map(|item| &item.work)
    }

    /// Whether some work that was postponed since the snapshot is still to be done.
    pub(crate) fn has_work_since(&self, snapshot: Snapshot) -> bool {
        self.work_since(snapshot).next().is_some()
    }

    pub(crate) fn awaits_proof_since(&self, snapshot: Snapshot) -> bool {
        self.work_since(snapshot).any(Work::is_search)
    }

    fn schedule(&mut self, work: Work<'a>, blockers: impl IntoIterator<Item = MetaId>) {
        tracing::trace!(target: "postpone", "postponed: {}", work.describe(self.messages()));
        let index = self.agenda.items.len();
        self.agenda.items.push(Some(Item { work, facts: self.machine.facts() }));
        blockers.into_iter().for_each(|blocker| self.agenda.watchers.entry(blocker).or_default().push(index));
    }

    /// Does a task now, or later if it has to wait.
    pub fn now_or_later(&mut self, context: &Context, span: Span, ty: &Value, task: Task<'a>) -> Elaborated<Term> {
        let (mark, mut postponement) = (self.metas.mark(), Postponement::Allowed);
        loop {
            let blocked =
                match self.unless_blocked(|this| this.perform(context, &task, Expected { span, ty, postponement })) {
                    Ok(done) => return done,
                    Err(blocked) => blocked,
                };
            // Nothing outside can solve a metavariable that the task made itself.
            if !mark.precedes(blocked.meta) || postponement == Postponement::Forbidden {
                return Ok(self.postpone(context, span, ty, task, Some(blocked)));
            }
            postponement = Postponement::Forbidden;
        }
    }

    /// Puts a task on the agenda, and gives its stand-in.
    pub fn postpone(
        &mut self,
        context: &Context,
        span: Span,
        ty: &Value,
        task: Task<'a>,
        blocked: Option<Blocked>,
    ) -> Term {
        let (stand_in, origin) =
            (self.metas.next_id(), if task.is_search() { Origin::Proof } else { Origin::Reserved });
        let (term, _) = self.fresh(context, ty.clone(), origin, span);
        let postponed = Postponed { task, stand_in, context: context.clone(), span, ty: ty.clone(), blocked };
        self.schedule(Work::Task(postponed), blocked.map(|blocked| blocked.meta));
        term
    }

    fn run(&mut self, postponed: Postponed<'a>, postponement: Postponement) -> bool {
        let Postponed { task, context, span, ty, .. } = &postponed;
        match self.unless_blocked(|this| this.perform(context, task, Expected { span: *span, ty, postponement })) {
            Ok(Ok(term)) => self.metas.assign(self.machine, postponed.stand_in, term),
            Ok(Err(failure)) => self.report(failure),
            Err(blocked) => {
                self.schedule(Work::Task(Postponed { blocked: Some(blocked), ..postponed }), [blocked.meta]);
                return false;
            }
        }
        true
    }

    /// Requires two values to be equal. `blame` says what to show if they are not.
    pub(crate) fn require(&mut self, left: &Value, right: &Value, blame: impl Fn() -> Rc<Blame>) -> Elaborated<()> {
        self.equate(left, right, &blame).map_err(|difference| self.mismatch(&blame(), difference))
    }

    pub(crate) fn unify_types(
        &mut self,
        context: &Context,
        span: Span,
        expected: &Value,
        actual: &Value,
    ) -> Elaborated<()> {
        self.require(expected, actual, || Blame::types(context, span, expected, actual))
    }

    fn mismatch(&self, blame: &Blame, difference: Option<(Value, Value)>) -> Failure {
        match self.retries.discards_errors {
            true => Diagnostic::error(Code::Type, blame.span, "").into(),
            false => self.messages().mismatch(blame, difference),
        }
    }

    /// Makes two values equal, now or later. If they cannot be, gives the innermost pair that differs.
    pub(crate) fn equate(
        &mut self,
        left: &Value,
        right: &Value,
        blame: impl FnOnce() -> Rc<Blame>,
    ) -> Result<(), Option<(Value, Value)>> {
        let mark = self.metas.mark();
        let mut unifier = Conversion::new(self.machine, &mut self.metas);
        if !unifier.equal(left, right) {
            let difference = unifier.difference;
            self.metas.roll_back(self.machine, mark);
            return Err(difference);
        }
        self.collect_postponed(blame);
        Ok(())
    }

    /// Makes two values equal if that needs no waiting, and else changes nothing.
    pub fn try_equate(&mut self, context: &Context, span: Span, left: &Value, right: &Value) -> bool {
        let holds = guess(&mut Conversion::new(self.machine, &mut self.metas), |unifier| unifier.equal(left, right));
        self.collect_postponed(|| Blame::types(context, span, left, right));
        holds
    }

    pub(crate) fn collect_postponed(&mut self, blame: impl FnOnce() -> Rc<Blame>) {
        if self.metas.postponed.is_empty() {
            return;
        }
        let blame = blame();
        for (left, right) in std::mem::take(&mut self.metas.postponed) {
            let sides = [left, right];
            let levels = sides.iter().flat_map(|side| self.machine.level_form(side).atoms).map(|(atom, _)| atom);
            let blockers = levels.filter_map(|part| self.metas.blocker(self.machine, &part));
            let blockers: Vec<MetaId> =
                blockers.chain(sides.iter().filter_map(|side| self.metas.unsolved_in(self.machine, side))).collect();
            self.schedule(Work::Equation(sides, blame.clone()), blockers);
        }
    }

    /// Takes up the work that the latest solutions may have unblocked.
    pub(crate) fn resume(&mut self) {
        while !self.agenda.watchers.is_empty()
            && let Some(solved) = self.metas.next_solved()
        {
            for index in self.agenda.watchers.get(&solved).cloned().unwrap_or_default() {
                self.take_up(index, Postponement::Allowed);
            }
        }
    }

    /// Tries an item again, and says whether it is now done with.
    pub(crate) fn take_up(&mut self, index: usize, postponement: Postponement) -> bool {
        let Some(item) = self.agenda.items.get_mut(index).and_then(Option::take) else { return false };
        self.agenda.taken.push((index, item.clone()));
        tracing::trace!(target: "postpone", "resumed: {}", item.work.describe(self.messages()));
        let (machine, count) = (self.machine, self.agenda.items.len());
        machine.deeper(|| {
            machine.under_facts(&item.facts, || match item.work {
                Work::Equation([left, right], blame) => {
                    if let Err(difference) = self.equate(&left, &right, || blame.clone()) {
                        let failure = self.mismatch(&blame, difference);
                        self.report(failure);
                    }
                    self.agenda.items.len() == count
                }
                Work::Task(task) => self.run(task, postponement),
            })
        })
    }

    /// The head normal form of a value that is needed now. Work that is waiting for it is told to decide.
    pub(crate) fn known(&mut self, value: &Value, span: Span, what: &'static str) -> Elaborated<Value> {
        if self.metas.blocker(self.machine, value).is_some() {
            self.resume();
        }
        while let Some(blocker) = self.metas.blocker(self.machine, value) {
            let is_deciding = |item: &Option<Item<'a>>| match item {
                Some(Item { work: Work::Task(task), .. }) => {
                    task.blocked.is_some_and(|blocked| blocked.meta == blocker)
                }
                _ => false,
            };
            let mut waiting = self.agenda.watchers.get(&blocker).cloned().unwrap_or_default();
            waiting.retain(|index| self.agenda.items.get(*index).is_some_and(is_deciding));
            if !waiting.into_iter().any(|index| self.take_up(index, Postponement::Forbidden)) {
                // Nothing will tell the type of a hole, and the hole is the better thing to report.
                let is_hole = self.holes.iter().any(|hole| span.holds(hole.span.start) && hole.goal.same(value));
                return Err(if is_hole {
                    Failure::Reported
                } else {
                    Failure::Blocked(Blocked { meta: blocker, span, what })
                });
            }
            self.resume();
        }
        Ok(self.machine.head_normal(value))
    }

    /// Waits, if that is still allowed, until the value shows its head. Says whether it does.
    pub(crate) fn await_head(
        &mut self,
        value: &Value,
        postponement: Postponement,
        span: Span,
        what: &'static str,
    ) -> Elaborated<bool> {
        if self.metas.blocker(self.machine, value).is_some() {
            self.resume();
        }
        match (self.metas.blocker(self.machine, value), postponement) {
            (Some(blocker), Postponement::Allowed) => Err(Failure::Blocked(Blocked { meta: blocker, span, what })),
            (blocker, _) => Ok(blocker.is_none()),
        }
    }

    /// Waits, if that is still allowed, until the value has no unsolved metavariable at all.
    pub(crate) fn await_whole(
        &mut self,
        value: &Value,
        postponement: Postponement,
        span: Span,
        what: &'static str,
    ) -> Elaborated<()> {
        self.resume();
        match (postponement, || self.metas.unsolved_in(self.machine, value)) {
            (Postponement::Allowed, search) => {
                search().map_or(Ok(()), |blocker| Err(Failure::Blocked(Blocked { meta: blocker, span, what })))
            }
            (Postponement::Forbidden, _) => Ok(()),
        }
    }
}
