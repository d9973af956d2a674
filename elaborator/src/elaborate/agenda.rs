//! Work that has to wait for a metavariable: equations that are blocked, and expressions whose type is not known.
//!
//! A waiting expression is represented by a reserved metavariable. It is taken up again when what it waits for is
//! solved. If that never happens, it is told to decide with what it knows.

use std::rc::Rc;

use emltt_kernel::{Conversion, Term, TermKind, UnknownId, Value};
use rustc_hash::FxHashMap;

use super::mismatch::Blame;
use super::{Elaborated, Elaborator, Failure, Patience};
use crate::context::Context;
use crate::guide::{Facts, Guided};
use crate::syntax::tree::Span;
use crate::unify::{Mark, Origin, guess};

type Job<'a> = Rc<dyn Fn(&mut Elaborator<'a>, &Context, &Value, Patience) -> Elaborated<Term> + 'a>;

#[derive(Clone)]
pub(super) struct Task<'a> {
    stand_in: UnknownId,
    context: Context,
    ty: Value,
    job: Job<'a>,
    /// It runs only when all else is settled.
    pub is_last: bool,
    pub waiting: Option<(UnknownId, Span, &'static str)>,
}

#[derive(Clone)]
pub(super) enum Work<'a> {
    Equation([Value; 2], Rc<Blame>),
    Task(Task<'a>),
}

#[derive(Clone)]
pub(super) struct Item<'a> {
    pub work: Work<'a>,
    /// What the enclosing matches had found.
    pub facts: Facts,
}

#[derive(Default)]
pub(super) struct Agenda<'a> {
    pub items: Vec<Option<Item<'a>>>,
    /// Items that were taken up, to be put back if that is undone.
    taken: Vec<(usize, Item<'a>)>,
    /// May name items that are gone, or that now wait for something else.
    watchers: FxHashMap<UnknownId, Vec<usize>>,
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub(super) struct Snapshot {
    mark: Mark,
    items: usize,
    taken: usize,
    holes: usize,
    diagnostics: usize,
    failures: usize,
}

impl<'a> Elaborator<'a> {
    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot {
            mark: self.unknowns.mark(),
            items: self.agenda.items.len(),
            taken: self.agenda.taken.len(),
            holes: self.holes.len(),
            diagnostics: self.diagnostics.len(),
            failures: self.failures,
        }
    }

    pub(super) fn restore(&mut self, snapshot: Snapshot) {
        self.unknowns.roll_back(self.machine, snapshot.mark);
        for (index, item) in self.agenda.taken.split_off(snapshot.taken).into_iter().rev() {
            self.agenda.items[index] = Some(item);
        }
        self.agenda.items.truncate(snapshot.items);
        self.holes.truncate(snapshot.holes);
        self.diagnostics.truncate(snapshot.diagnostics);
        self.failures = snapshot.failures;
    }

    /// Whether there has been no error and no hole, whose report going back would lose.
    pub(super) fn is_untroubled_since(&self, snapshot: Snapshot) -> bool {
        (self.failures, self.holes.len()) == (snapshot.failures, snapshot.holes)
    }

    pub(super) fn has_failed_since(&self, snapshot: Snapshot) -> bool {
        self.failures > snapshot.failures
    }

    fn work_since(&self, snapshot: Snapshot) -> impl Iterator<Item = &Work<'a>> {
        self.agenda.items.iter().skip(snapshot.items).flatten().map(|item| &item.work)
    }

    /// Whether some work that was postponed since the snapshot is still to be done.
    pub(super) fn has_work_since(&self, snapshot: Snapshot) -> bool {
        self.work_since(snapshot).next().is_some()
    }

    pub(super) fn awaits_proof_since(&self, snapshot: Snapshot) -> bool {
        self.work_since(snapshot).any(|work| matches!(work, Work::Task(task) if task.is_last))
    }

    /// Runs `first`, or else `second` if only that one succeeds. If neither does, the errors are those of `first`.
    pub(super) fn either<T>(
        &mut self,
        first: impl FnOnce(&mut Self) -> Elaborated<T>,
        second: impl FnOnce(&mut Self) -> Elaborated<T>,
    ) -> Elaborated<T> {
        let snapshot = self.snapshot();
        let failure = match first(self) {
            Ok(_) if self.failures > snapshot.failures => Failure::Silent,
            Err(Failure::Error(error)) if !self.machine.is_stopped() => Failure::Error(error),
            other => return other,
        };
        let reported = self.diagnostics.split_off(snapshot.diagnostics);
        self.restore(snapshot);
        if let Some(result) = self.attempt(second) {
            return Ok(result);
        }
        self.diagnostics.extend(reported);
        Err(failure)
    }

    /// Runs `task`. If it has an error, undoes it and gives nothing. Waiting is not an error.
    pub(super) fn unless_wrong<T>(&mut self, task: impl FnOnce(&mut Self) -> Elaborated<T>) -> Option<Elaborated<T>> {
        let snapshot = self.snapshot();
        let result = task(self);
        let is_wrong = self.failures > snapshot.failures || matches!(result, Err(Failure::Error(_)));
        if is_wrong && !self.machine.is_stopped() {
            self.restore(snapshot);
            return None;
        }
        Some(result)
    }

    /// Runs `task`, and undoes it if anything in it fails.
    pub(super) fn attempt<T>(&mut self, task: impl FnOnce(&mut Self) -> Elaborated<T>) -> Option<T> {
        let snapshot = self.snapshot();
        let result = task(self).ok().filter(|_| self.failures == snapshot.failures);
        if result.is_none() {
            self.restore(snapshot);
        }
        result
    }

    fn schedule(&mut self, work: Work<'a>, blockers: impl IntoIterator<Item = UnknownId>) {
        let index = self.agenda.items.len();
        self.agenda.items.push(Some(Item { work, facts: self.machine.facts() }));
        blockers.into_iter().for_each(|blocker| self.agenda.watchers.entry(blocker).or_default().push(index));
    }

    fn schedule_task(&mut self, task: Task<'a>) {
        let blocker = task.waiting.map(|(blocker, ..)| blocker);
        self.schedule(Work::Task(task), blocker);
    }

    /// Elaborates a term of type `ty` now, or later if the job has to wait.
    pub(super) fn now_or_later(
        &mut self,
        context: &Context,
        span: Span,
        ty: &Value,
        job: impl Fn(&mut Self, &Context, &Value, Patience) -> Elaborated<Term> + 'a,
    ) -> Elaborated<Term> {
        let mut patience = Patience::Wait;
        loop {
            let snapshot = self.snapshot();
            let (blocker, at, what) = match job(self, context, ty, patience) {
                Err(Failure::Waiting(blocker, at, what)) => (blocker, at, what),
                done => return done,
            };
            self.restore(snapshot);
            // Nothing outside can solve a metavariable that the job made itself.
            if !snapshot.mark.precedes(blocker) || patience == Patience::Decide {
                return Ok(self.stand_in(context, span, ty, Origin::Reserved, Rc::new(job), Some((blocker, at, what))));
            }
            patience = Patience::Decide;
        }
    }

    /// Elaborates a term when everything else is settled.
    pub(super) fn at_last(
        &mut self,
        context: &Context,
        span: Span,
        ty: &Value,
        job: impl Fn(&mut Self, &Context, &Value) -> Elaborated<Term> + 'a,
    ) -> Term {
        self.stand_in(
            context,
            span,
            ty,
            Origin::Proof,
            Rc::new(move |this, context, ty, _| job(this, context, ty)),
            None,
        )
    }

    fn stand_in(
        &mut self,
        context: &Context,
        span: Span,
        ty: &Value,
        origin: Origin,
        job: Job<'a>,
        waiting: Option<(UnknownId, Span, &'static str)>,
    ) -> Term {
        let (term, _) = self.fresh(context, ty.clone(), origin, span);
        if let TermKind::Unknown { id, .. } = term.kind() {
            let is_last = waiting.is_none();
            self.schedule_task(Task { stand_in: *id, context: context.clone(), ty: ty.clone(), job, is_last, waiting });
        }
        term
    }

    /// Makes two values equal, now or later. If they cannot be, gives the innermost pair that differs.
    pub(super) fn equate(
        &mut self,
        left: &Value,
        right: &Value,
        blame: impl FnOnce() -> Rc<Blame>,
    ) -> Result<(), Option<(Value, Value)>> {
        let mark = self.unknowns.mark();
        let mut unifier = Conversion::new(self.machine, &mut self.unknowns);
        if !unifier.equal(left, right) {
            let difference = unifier.difference;
            self.unknowns.roll_back(self.machine, mark);
            return Err(difference);
        }
        self.collect_postponed(blame);
        Ok(())
    }

    /// Makes two values equal if that needs no waiting, and else changes nothing.
    pub fn try_equate(&mut self, context: &Context, span: Span, left: &Value, right: &Value) -> bool {
        let holds = guess(&mut Conversion::new(self.machine, &mut self.unknowns), |unifier| unifier.equal(left, right));
        self.collect_postponed(|| Blame::types(context, span, left, right));
        holds
    }

    pub(super) fn collect_postponed(&mut self, blame: impl FnOnce() -> Rc<Blame>) {
        if self.unknowns.postponed.is_empty() {
            return;
        }
        let blame = blame();
        for (left, right) in std::mem::take(&mut self.unknowns.postponed) {
            let sides = [left, right];
            let levels = sides.iter().flat_map(|side| self.machine.level_form(side).atoms).map(|(atom, _)| atom);
            let blockers = levels.filter_map(|part| self.unknowns.blocker(self.machine, &part));
            let blockers: Vec<UnknownId> =
                blockers.chain(sides.iter().filter_map(|side| self.unknowns.unsolved_in(self.machine, side))).collect();
            self.schedule(Work::Equation(sides, blame.clone()), blockers);
        }
    }

    /// Takes up the work that the latest solutions may have unblocked.
    pub(super) fn resume(&mut self) {
        while !self.agenda.watchers.is_empty()
            && let Some(solved) = self.unknowns.next_solved()
        {
            for index in self.agenda.watchers.get(&solved).cloned().unwrap_or_default() {
                self.take_up(index, Patience::Wait);
            }
        }
    }

    /// Tries an item again, and says whether it is now done with.
    pub(super) fn take_up(&mut self, index: usize, patience: Patience) -> bool {
        let Some(item) = self.agenda.items.get_mut(index).and_then(Option::take) else { return false };
        self.agenda.taken.push((index, item.clone()));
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
                Work::Task(task) => self.run(task, patience),
            })
        })
    }

    fn run(&mut self, task: Task<'a>, patience: Patience) -> bool {
        let snapshot = self.snapshot();
        match (task.job)(self, &task.context, &task.ty, patience) {
            Ok(term) => self.unknowns.assign(self.machine, task.stand_in, term),
            Err(Failure::Waiting(blocker, span, what)) => {
                self.restore(snapshot);
                self.schedule_task(Task { waiting: Some((blocker, span, what)), ..task });
                return false;
            }
            Err(failure) => self.report(failure),
        }
        true
    }

    /// The head normal form of a value that is needed now. Work that is waiting for it is told to decide.
    pub(super) fn known(&mut self, value: &Value, span: Span, what: &'static str) -> Elaborated<Value> {
        if self.unknowns.blocker(self.machine, value).is_some() {
            self.resume();
        }
        while let Some(blocker) = self.unknowns.blocker(self.machine, value) {
            let is_deciding = |item: &Option<Item<'a>>| match item {
                Some(Item { work: Work::Task(task), .. }) => {
                    task.waiting.is_some_and(|(awaited, ..)| awaited == blocker)
                }
                _ => false,
            };
            let mut waiting = self.agenda.watchers.get(&blocker).cloned().unwrap_or_default();
            waiting.retain(|index| self.agenda.items.get(*index).is_some_and(is_deciding));
            if !waiting.into_iter().any(|index| self.take_up(index, Patience::Decide)) {
                return Err(Failure::Waiting(blocker, span, what));
            }
            self.resume();
        }
        Ok(self.machine.head_normal(value))
    }

    /// Waits, if that is still allowed, until the value shows its head. Says whether it does.
    pub(super) fn await_head(
        &mut self,
        value: &Value,
        patience: Patience,
        span: Span,
        what: &'static str,
    ) -> Elaborated<bool> {
        if self.unknowns.blocker(self.machine, value).is_some() {
            self.resume();
        }
        match (self.unknowns.blocker(self.machine, value), patience) {
            (Some(blocker), Patience::Wait) => Err(Failure::Waiting(blocker, span, what)),
            (blocker, _) => Ok(blocker.is_none()),
        }
    }

    /// Waits, if that is still allowed, until the value has no unsolved metavariable at all.
    pub(super) fn await_whole(
        &mut self,
        value: &Value,
        patience: Patience,
        span: Span,
        what: &'static str,
    ) -> Elaborated<()> {
        self.resume();
        match (patience, || self.unknowns.unsolved_in(self.machine, value)) {
            (Patience::Wait, search) => search().map_or(Ok(()), |blocker| Err(Failure::Waiting(blocker, span, what))),
            (Patience::Decide, _) => Ok(()),
        }
    }
}
