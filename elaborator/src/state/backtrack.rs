//! Going back. There is one way: a transaction, whose changes are undone if it fails.
//!
//! Nested constructs that each try two ways would take exponential time, so they remember how they fared.

use emltt_kernel::Term;
use emltt_meta::metavariable::Mark;
use emltt_syntax::diagnostic::Diagnostic;
use emltt_syntax::tree::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::failure::{Blocked, Elaborated, Failure};
use crate::state::Elaborator;

/// After failing both ways this often, a construct no longer tries both.
const MOST_FAILURES: u8 = 4;

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Way {
    #[default]
    Usual,
    Other,
}

#[derive(Clone, Copy, Default)]
struct Record {
    last_success: Way,
    failures: u8,
}

#[derive(Default)]
pub(crate) struct Retries {
    records: FxHashMap<Span, Record>,
    /// The way in which the enclosing construct is being tried.
    enclosing: Way,
    /// Set while a subject of a match is elaborated only to see its type.
    pub is_previewing: bool,
    /// The expressions that have been found to need the implicit parameter of their expected type bound.
    pub expanded: FxHashSet<Span>,
    /// The clauses, by the place of their match, that have served as a default branch.
    pub defaults: FxHashSet<(Span, usize)>,
    /// The large numerals in patterns whose branches have needed their subject refined.
    pub refined: FxHashSet<Span>,
    /// How often a constructor has been chosen as the only one to avoid a mismatch. That can go on without end.
    pub inversions: usize,
    /// Set during the second try at an application, which takes the row from the expected type.
    pub rows_first: bool,
    /// Set while a mismatch would only end an attempt whose errors nobody reads.
    pub discards_errors: bool,
    /// How many attempts are under way.
    pub attempts: u32,
}

/// A moment of elaboration, to ask what has happened since.
#[derive(Clone, Copy)]
pub(crate) struct Snapshot {
    mark: Mark,
    pub items: usize,
    taken: usize,
    holes: usize,
    pub diagnostics: usize,
    failures: usize,
    suspects: usize,
}

/// Why an attempt was undone.
pub(crate) struct Setback {
    pub failure: Failure,
    /// The errors from which it had recovered.
    reported: Vec<Diagnostic>,
    /// Whether something else is worth a try. It is not if the attempt only had to wait, or met an earlier failure.
    pub is_mistake: bool,
}

impl Elaborator<'_> {
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            mark: self.metas.mark(),
            items: self.agenda.items.len(),
            taken: self.agenda.taken.len(),
            holes: self.holes.len(),
            diagnostics: self.diagnostics.len(),
            failures: self.failures,
            suspects: self.source_map.suspects.len(),
        }
    }

    /// Whether there has been no error and no hole, whose report going back would lose.
    pub fn is_untroubled_since(&self, snapshot: Snapshot) -> bool {
        (self.failures, self.holes.len()) == (snapshot.failures, snapshot.holes)
    }

    pub fn has_failed_since(&self, snapshot: Snapshot) -> bool {
        self.failures > snapshot.failures
    }

    /// Runs `task`, and undoes all that it did if it gives an error.
    #[inline]
    pub fn transaction<T, E>(&mut self, task: impl FnOnce(&mut Self, Snapshot) -> Result<T, E>) -> Result<T, E> {
        let start = self.snapshot();
        task(self, start).inspect_err(|_| self.restore(start))
    }

    fn restore(&mut self, snapshot: Snapshot) {
        self.metas.roll_back(self.machine, snapshot.mark);
        for (index, item) in self.agenda.taken.split_off(snapshot.taken).into_iter().rev() {
            self.agenda.items[index] = Some(item);
        }
        self.agenda.items.truncate(snapshot.items);
        self.holes.truncate(snapshot.holes);
        self.diagnostics.truncate(snapshot.diagnostics);
        self.failures = snapshot.failures;
        self.source_map.suspects.truncate(snapshot.suspects);
    }

    /// Runs `task` only for its answer.
    pub fn preview<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        let Err(answer) = self.transaction(|this, _| Err::<std::convert::Infallible, T>(task(this)));
        answer
    }

    /// Runs `task`, and undoes it if it has to wait.
    #[inline]
    pub fn unless_blocked<T>(
        &mut self,
        task: impl FnOnce(&mut Self) -> Elaborated<T>,
    ) -> Result<Elaborated<T>, Blocked> {
        self.transaction(|this, _| match task(this) {
            Err(Failure::Blocked(blocked)) => Err(blocked),
            done => Ok(done),
        })
    }

    /// Runs `task`, and undoes it if anything in it fails.
    pub fn attempt<T>(&mut self, task: impl FnOnce(&mut Self) -> Elaborated<T>) -> Result<T, Setback> {
        self.transaction(|this, start| {
            this.retries.attempts += 1;
            let result = task(this);
            this.retries.attempts -= 1;
            let failure = match result {
                Ok(done) if !this.has_failed_since(start) => return Ok(done),
                Ok(_) => Failure::Reported,
                Err(failure) => failure,
            };
            let is_mistake = this.has_failed_since(start) || matches!(failure, Failure::Error(_) | Failure::Declined);
            let (reported, is_mistake) =
                (this.diagnostics.split_off(start.diagnostics), is_mistake && !this.machine.is_stopped());
            Err(Setback { failure, reported, is_mistake })
        })
    }

    /// An attempt whose errors are of no interest.
    pub fn probe<T>(&mut self, task: impl FnOnce(&mut Self) -> Elaborated<T>) -> Option<T> {
        let outer = std::mem::replace(&mut self.retries.discards_errors, true);
        let result = self.attempt(task).ok();
        self.retries.discards_errors = outer;
        result
    }

    /// Runs `first`, or else `second` if only that one succeeds. If neither does, the errors are those of `first`.
    pub fn either<T>(
        &mut self,
        first: impl FnOnce(&mut Self) -> Elaborated<T>,
        second: impl FnOnce(&mut Self) -> Elaborated<T>,
    ) -> Elaborated<T> {
        self.attempt(first).or_else(|setback| {
            setback.is_mistake.then(|| self.probe(second)).flatten().ok_or_else(|| {
                self.diagnostics.extend(setback.reported);
                setback.failure
            })
        })
    }

    /// Builds the construct at `span` in a way that works. If neither does, the errors are those of the usual one.
    pub(crate) fn both_ways(
        &mut self,
        span: Span,
        build: &dyn Fn(&mut Self, Way) -> Elaborated<Term>,
    ) -> Elaborated<Term> {
        let record = self.retries.records.get(&span).copied().unwrap_or_default();
        if record.failures >= MOST_FAILURES {
            let way = self.retries.enclosing;
            return build(self, way);
        }
        let ways = if record.last_success == Way::Usual { [Way::Usual, Way::Other] } else { [Way::Other, Way::Usual] };
        for way in ways {
            let outer = self.retries.enclosing;
            self.retries.enclosing = if way == Way::Other { way } else { outer };
            let result = self.attempt(|this| build(this, way));
            self.retries.enclosing = outer;
            if let Some(result) = unless_mistaken(result) {
                self.retries.records.entry(span).or_default().last_success = way;
                return result;
            }
        }
        self.retries.records.entry(span).or_default().failures += 1;
        build(self, Way::Usual)
    }
}

/// What an attempt came to, unless it was a mistake.
pub(crate) fn unless_mistaken<T>(attempt: Result<T, Setback>) -> Option<Elaborated<T>> {
    attempt.map_or_else(|setback| (!setback.is_mistake).then_some(Err(setback.failure)), |done| Some(Ok(done)))
}
