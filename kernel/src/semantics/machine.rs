//! The state that evaluation runs in: its budget, and for the elaborator a guide.
//!
//! When the budget runs out, reduction stops where it is. What is left is still equal to the term that it came
//! from, so nothing needs to unwind; whoever gives a verdict asks [`Machine::limit_reached`] first.

use std::any::Any;
use std::cell::Cell;

use super::environment::Environment;
use super::guide::Guide;
use super::value::{Node, Value};
use crate::memory::Account;
use crate::semantics::signature::Signature;
use crate::stack::with_stack;
use crate::syntax::term::MetaId;

/// What checking one declaration may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    pub steps: u64,
    /// The bytes that values, environments, terms and the stack take at once.
    pub memory: u64,
    /// The decimal digits of a computed numeral, or the bytes of a computed string.
    pub literal: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { steps: 120_000_000, memory: 2 << 30, literal: 1 << 20 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    Steps,
    Memory,
    Literal,
    /// The call graph of a recursive block is too tangled to analyse.
    Calls,
    Interrupted,
}

const STEPS_BETWEEN_AUDITS: u64 = 32;
/// Allocating this much takes about as long as a step.
const BYTES_PER_STEP: u64 = 64;
const CALLS_BETWEEN_STACK_CHECKS: u32 = 16;

thread_local! {
    static MACHINES: Cell<u64> = const { Cell::new(0) };
}

pub struct Machine<'s> {
    pub signature: &'s Signature,
    steps: Cell<u64>,
    deadline: Cell<u64>,
    limit: Cell<Option<Limit>>,
    depth: Cell<u32>,
    start: Account,
    /// An axiom may become a definition, so what one machine found stuck need not be so for the next.
    pub(super) identity: u64,
    pub(super) guide: Option<Box<dyn Guide>>,
}

impl<'s> Machine<'s> {
    pub fn new(signature: &'s Signature) -> Machine<'s> {
        MACHINES.set(MACHINES.get() + 1);
        Machine {
            signature,
            steps: Cell::new(0),
            deadline: Cell::new(signature.limits.steps),
            limit: Cell::new(None),
            depth: Cell::new(0),
            start: Account::now(),
            identity: MACHINES.get(),
            guide: None,
        }
    }

    pub fn guided(signature: &'s Signature, guide: Box<dyn Guide>) -> Machine<'s> {
        let mut machine = Machine::new(signature);
        machine.guide = Some(guide);
        machine
    }

    #[inline]
    pub fn guide<G: Guide>(&self) -> Option<&G> {
        (self.guide.as_deref()? as &dyn Any).downcast_ref()
    }

    pub fn into_guide(mut self) -> Option<Box<dyn Guide>> {
        self.guide.take()
    }

    pub(super) fn meta_in(&self, id: MetaId, environment: Environment) -> Value {
        let shared = self.guide.as_ref().and_then(|guide| guide.meta(id, &environment));
        shared.unwrap_or_else(|| Value::new(Node::Meta(id, environment)))
    }

    /// Counts a step, and says whether it may be taken.
    #[inline]
    pub fn tick(&self) -> bool {
        let steps = self.steps.get().wrapping_add(1);
        self.steps.set(steps);
        if steps.is_multiple_of(STEPS_BETWEEN_AUDITS) {
            self.audit();
        }
        !self.is_stopped()
    }

    /// Checks the memory in use. One step can build a value of any size, so the limit on steps bounds allocation too.
    #[cold]
    fn audit(&self) {
        let (account, limits) = (Account::now(), &self.signature.limits);
        if account.held_since(self.start) > limits.memory {
            self.reach(Limit::Memory);
        } else if self.signature.is_interrupted() {
            self.reach(Limit::Interrupted);
        } else if account.taken_since(self.start) / BYTES_PER_STEP > limits.steps {
            self.reach(Limit::Steps);
        }
    }

    /// Counts many steps at once.
    pub fn spend(&self, steps: u64) -> bool {
        self.steps.set(self.steps.get().saturating_add(steps));
        if steps > 0 {
            self.audit();
        }
        self.tick()
    }

    pub fn steps(&self) -> u64 {
        self.steps.get()
    }

    /// Whether reduction has stopped, for good or until the enclosing [`Machine::within`] ends.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.steps.get() > self.deadline.get()
    }

    pub fn limit_reached(&self) -> Option<Limit> {
        self.limit.get().or((self.steps.get() > self.signature.limits.steps).then_some(Limit::Steps))
    }

    pub(crate) fn reach(&self, limit: Limit) {
        self.limit.set(self.limit.get().or(Some(limit)));
        self.deadline.set(0);
        self.steps.set(self.steps.get().max(1));
    }

    fn with_deadline<T>(&self, deadline: u64, task: impl FnOnce() -> T, afterwards: impl FnOnce() -> u64) -> T {
        let set = |deadline: u64| self.deadline.set(if self.limit.get().is_some() { 0 } else { deadline });
        set(deadline);
        let result = task();
        set(afterwards());
        result
    }

    /// Runs `task` with at most `budget` steps. There is no result if they did not suffice.
    pub fn within<T>(&self, budget: u64, task: impl FnOnce() -> T) -> Option<T> {
        let outer = self.deadline.get();
        let deadline = outer.min(self.steps.get().saturating_add(budget));
        self.with_deadline(deadline, || Some(task()).filter(|_| !self.is_stopped()), || outer)
    }

    /// Runs `task` without charging the enclosing [`Machine::within`].
    pub fn unmetered<T>(&self, task: impl FnOnce() -> T) -> T {
        let (outer, start, most) = (self.deadline.get(), self.steps.get(), self.signature.limits.steps);
        self.with_deadline(most, task, || outer.saturating_add(self.steps.get() - start).min(most))
    }

    /// Wraps each recursive call, to keep the stack large enough.
    #[inline]
    pub fn deeper<T>(&self, task: impl FnOnce() -> T) -> T {
        let depth = self.depth.get();
        self.depth.set(depth.wrapping_add(1));
        let result = if depth.is_multiple_of(CALLS_BETWEEN_STACK_CHECKS) { self.grow(task) } else { task() };
        self.depth.set(depth);
        result
    }

    #[inline(never)]
    fn grow<T>(&self, task: impl FnOnce() -> T) -> T {
        with_stack(task)
    }
}
