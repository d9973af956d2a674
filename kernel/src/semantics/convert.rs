//! Definitional equality of two values of one type.
//!
//! Folded forms are compared first, as a guess. Wrong guesses are paid for from a credit that grows with the useful
//! work, so they cost at most a constant factor. Then definitions unfold, later ones first, until both sides are in
//! head normal form and the η-rules and congruences decide.
//!
//! The elaborator's unifier is this same algorithm with a [`Solver`] attached.

use std::cmp::Ordering;

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Node, Value};
use crate::syntax::term::{Field, Head, Mode};

/// The steps that one comparison may waste on guesses before it has done any useful work.
const STARTING_CREDIT: u64 = 16_384;
const SMALLEST_GUESS: u64 = 16;
/// After this many single steps in search of a common folded form, both sides are reduced outright.
const CAREFUL_STEPS: u32 = 24;

/// A comparison that took this many steps is remembered. Values share their parts, so it may well come again.
const WORTH_REMEMBERING: u64 = 1024;

/// What conversion does about metavariables. A hook that returns a verdict ends the comparison of that pair.
pub trait Solver: Sized {
    /// Sees every pair before it unfolds. `written` is the same pair before any unfolding.
    fn before_unfolding(_: &mut Conversion<'_, '_, Self>, _now: [&Value; 2], _written: [&Value; 2]) -> Option<bool> {
        None
    }

    /// Sees every pair in head normal form.
    fn when_stuck(_: &mut Conversion<'_, '_, Self>, _now: [&Value; 2], _written: [&Value; 2]) -> Option<bool> {
        None
    }

    /// Runs `guess`, and takes back what it solved if it fails.
    fn tentatively<'m, 's>(
        conversion: &mut Conversion<'m, 's, Self>,
        guess: impl FnOnce(&mut Conversion<'m, 's, Self>) -> bool,
    ) -> bool {
        guess(conversion)
    }
}

impl Solver for () {}

pub struct Conversion<'m, 's, S> {
    pub machine: &'m Machine<'s>,
    pub solver: S,
    /// Whether a failure will only be followed by another attempt.
    pub is_guessing: bool,
    /// The innermost pair that was found to differ.
    pub difference: Option<(Value, Value)>,
    /// How many stuck guards of recursion enclose the present pair.
    pub(super) guards: u32,
    started_at: u64,
    wasted: u64,
    /// Pairs found equal, by address. Each is kept alive, so that its addresses stay its own.
    known: rustc_hash::FxHashMap<(usize, usize), (Value, Value)>,
}

/// The answer, or the one pair on which it still depends. Returning that pair keeps long chains off the stack.
pub(super) enum Outcome {
    Known(bool),
    SameAs(Value, Value),
}

/// A homomorphism is not a function, so an unknown one must not be taken for one.
fn are_alike(left: Mode, right: Mode) -> bool {
    (left == Mode::Linear) == (right == Mode::Linear)
}

impl Machine<'_> {
    pub fn convertible(&self, left: &Value, right: &Value) -> bool {
        left.same(right) || Conversion::plain(self).equal(left, right)
    }

    /// How soon a value should unfold: a later definition may be written in terms of an earlier one.
    fn rank(&self, mut value: &Value) -> u64 {
        loop {
            match value.node() {
                Node::Apply(subject, ..) | Node::Project(subject, _) => value = subject,
                Node::Call(id, _) if self.signature.definition(*id).is_some() => {
                    return self.signature.get(*id).map_or(0, |global| u64::from(global.height) + 1);
                }
                Node::Variable(_) if value.memo().0.is_some() => return u64::MAX,
                Node::Meta(..) | Node::Delayed(..) => return u64::MAX - 1,
                Node::Primitive(..) | Node::Underlying { .. } | Node::Eliminate(..) => return u64::MAX - 2,
                _ => return 0,
            }
        }
    }
}

impl<'m, 's> Conversion<'m, 's, ()> {
    pub fn plain(machine: &'m Machine<'s>) -> Self {
        Conversion::new(machine, ())
    }
}

impl<'m, 's, S: Solver> Conversion<'m, 's, S> {
    pub fn new(machine: &'m Machine<'s>, solver: S) -> Self {
        Conversion {
            machine,
            solver,
            is_guessing: false,
            difference: None,
            guards: 0,
            started_at: machine.steps(),
            wasted: 0,
            known: Default::default(),
        }
    }

    #[inline]
    pub fn equal(&mut self, left: &Value, right: &Value) -> bool {
        if left.same(right) {
            return true;
        }
        let start = self.machine.steps();
        let equal = self.machine.deeper(|| self.compare(left.clone(), right.clone()));
        // A guess may be taken back, and with it the solutions that made the pair equal.
        if equal && self.machine.steps() - start > WORTH_REMEMBERING && !self.is_guessing && left.is_shared() {
            self.known.insert((left.address(), right.address()), (left.clone(), right.clone()));
        }
        equal
    }

    fn compare(&mut self, mut left: Value, mut right: Value) -> bool {
        let machine = self.machine;
        // The stuck values that the present pair is the last part of.
        let mut enclosing: Vec<Value> = Vec::new();
        loop {
            if !self.known.is_empty() && self.known.contains_key(&(left.address(), right.address())) {
                return true;
            }
            let outcome = match self.unfold(&left, &right) {
                Err(verdict) => Outcome::Known(verdict),
                Ok((a, b)) => {
                    let outcome = self.compare_normal(&a, &b);
                    if !(a.is_canonical() || self.is_guessing || matches!(outcome, Outcome::Known(true))) {
                        enclosing.push(a);
                    }
                    outcome
                }
            };
            match outcome {
                Outcome::Known(true) => return true,
                Outcome::SameAs(a, b) => (left, right) = (a, b),
                Outcome::Known(false) => {
                    let is_unit = |stuck: &Value| machine.type_of(stuck).is_some_and(|ty| machine.is_unit_like(&ty));
                    if !machine.is_stopped() && enclosing.iter().any(is_unit) {
                        self.difference = None;
                        return true;
                    } else if !self.is_guessing {
                        self.difference.get_or_insert((left, right));
                    }
                    return false;
                }
            }
        }
    }

    /// The head normal forms, unless the verdict turns up on the way to them.
    fn unfold(&mut self, left: &Value, right: &Value) -> Result<(Value, Value), bool> {
        let machine = self.machine;
        let (mut a, mut b) = (left.clone(), right.clone());
        for round in 0.. {
            if a.same(&b) || !machine.tick() {
                return Err(a.same(&b));
            }
            S::before_unfolding(self, [&a, &b], [left, right]).map_or(Ok(()), Err)?;
            if let Some([(f, g), (c, d)]) = machine.cancel_factors(&a, &b) {
                return Err(self.equal(&f, &g) && self.equal(&c, &d));
            }
            let ranks = (machine.rank(&a), machine.rank(&b));
            if ranks.0 == ranks.1 && ranks.0 != 0 && ranks.0 != u64::MAX && self.guess(&a, &b) {
                return Err(true);
            }
            let advance = |value: &mut Value, written: &Value| {
                let lazily = || {
                    machine
                        .step(value)
                        .map(|next| if round < CAREFUL_STEPS { next } else { machine.head_normal(value) })
                };
                let next = if value.is_canonical() { None } else { machine.in_turns(written, lazily) };
                next.map(|next| *value = next).is_some()
            };
            let moved = match ranks.0.cmp(&ranks.1) {
                Ordering::Greater => advance(&mut a, left) || advance(&mut b, right),
                Ordering::Less => advance(&mut b, right) || advance(&mut a, left),
                Ordering::Equal => advance(&mut a, left) | advance(&mut b, right),
            };
            if !moved {
                break;
            }
        }
        S::when_stuck(self, [&a, &b], [left, right]).map_or(Ok(()), Err)?;
        Ok((a, b))
    }

    /// Whether the two have equal parts as they stand, if that can be seen cheaply.
    fn guess(&mut self, left: &Value, right: &Value) -> bool {
        let (machine, start) = (self.machine, self.machine.steps());
        let budget = (STARTING_CREDIT + (start - self.started_at) / 4).saturating_sub(self.wasted) / 2;
        if budget < SMALLEST_GUESS || std::mem::discriminant(left.node()) != std::mem::discriminant(right.node()) {
            return false;
        }
        let was_guessing = std::mem::replace(&mut self.is_guessing, true);
        let equal = S::tentatively(self, |this| machine.within(budget, || this.same_spine(left, right)) == Some(true));
        self.is_guessing = was_guessing;
        if !equal {
            self.wasted += machine.steps() - start;
        }
        equal
    }

    /// Like [`Conversion::same_form`], for values that may still reduce. Their heads must agree as they stand: two
    /// heads that merely reduce alike could have different types, and then comparing the arguments would be unsound.
    pub fn same_spine(&mut self, left: &Value, right: &Value) -> bool {
        let machine = self.machine;
        match (left.node(), right.node()) {
            _ if left.same(right) => true,
            (Node::Apply(f, mode, a), Node::Apply(g, other, b)) => {
                are_alike(*mode, *other) && machine.deeper(|| self.same_spine(f, g)) && self.equal(a, b)
            }
            (Node::Project(a, field), Node::Project(b, other)) => {
                field == other && machine.deeper(|| self.same_spine(a, b))
            }
            (Node::Match(..), _) => false,
            _ => self.same_form(left, right),
        }
    }

    /// Whether two stuck values are the same form with equal parts.
    pub fn same_form(&mut self, left: &Value, right: &Value) -> bool {
        let outcome = self.congruence(left, right);
        self.decide(outcome)
    }

    /// Compares two values in head normal form, without consulting the solver about them.
    pub fn equal_normal(&mut self, left: &Value, right: &Value) -> bool {
        let outcome = self.compare_normal(left, right);
        self.decide(outcome)
    }

    pub(super) fn decide(&mut self, outcome: Outcome) -> bool {
        match outcome {
            Outcome::Known(verdict) => verdict,
            Outcome::SameAs(a, b) => self.equal(&a, &b),
        }
    }

    fn compare_normal(&mut self, left: &Value, right: &Value) -> Outcome {
        let machine = self.machine;
        if let Some(function) = [left, right].into_iter().find(|side| machine.is_function(side)) {
            let (name, mode, ty) = machine.parameter(function);
            let variable = Value::variable(name, ty.or_else(|| machine.parameter(right).2), Value::NOWHERE);
            return Outcome::SameAs(machine.apply(left, mode, variable.clone()), machine.apply(right, mode, variable));
        }
        match (left.node(), right.node()) {
            (Node::Apply(..), Node::Apply(..)) => self.congruence(left, right),
            (Node::Numeral(a), Node::Numeral(b)) => Outcome::Known(a == b),
            (Node::Text(a), Node::Text(b)) => Outcome::Known(a == b),
            (Node::Rigid(head, _), _) | (_, Node::Rigid(head, _)) if head.is_level() => {
                let (a, b) = (machine.level_form(left), machine.level_form(right));
                Outcome::Known(a.at_most(&b) && b.at_most(&a))
            }
            (Node::Rigid(head, a), Node::Rigid(other, b)) if head == other && *head != Head::Absent => {
                // The proofs of an algebra's laws play no part.
                let count = if let Head::Extension(clauses) = head { 2 + *clauses as usize } else { a.len() };
                self.all(a.iter().zip(b).take(count))
            }
            (Node::Rigid(Head::Constructor(id), fields), _) | (_, Node::Rigid(Head::Constructor(id), fields)) => {
                let record = machine.signature.constructor(*id).map(|constructor| constructor.data);
                let Some(record) = record.filter(|data| machine.signature.record_constructor(*data).is_some()) else {
                    return Outcome::Known(false);
                };
                let mut fields = (0..fields.len() as u32).map(|index| Field { record, index });
                Outcome::Known(
                    fields.all(|field| self.equal(&machine.project(left, field), &machine.project(right, field))),
                )
            }
            (Node::Quantifier(a), Node::Quantifier(b)) => {
                if a.former != b.former || a.binder.mode != b.binder.mode || !self.equal(&a.domain, &b.domain) {
                    return Outcome::Known(false);
                }
                let variable = machine.fresh(a, Value::NOWHERE);
                Outcome::SameAs(machine.instantiate(a, variable.clone()), machine.instantiate(b, variable))
            }
            _ => match (self.free_fold(left), self.free_fold(right)) {
                (Some((subject, fold)), None) => Outcome::Known(self.is_identity(&fold) && self.equal(subject, right)),
                (None, Some((subject, fold))) => Outcome::Known(self.is_identity(&fold) && self.equal(left, subject)),
                _ => match machine.cancel(left, right).or_else(|| machine.past_late_guard(left, right)) {
                    Some((a, b)) => Outcome::SameAs(a, b),
                    None => self.congruence(left, right),
                },
            },
        }
    }

    pub(super) fn all<'v>(&mut self, pairs: impl Iterator<Item = (&'v Value, &'v Value)>) -> Outcome {
        let mut pairs = pairs.peekable();
        while let Some((a, b)) = pairs.next() {
            if pairs.peek().is_none() {
                return Outcome::SameAs(a.clone(), b.clone());
            } else if !self.equal(a, b) {
                return Outcome::Known(false);
            }
        }
        Outcome::Known(true)
    }

    fn congruence(&mut self, left: &Value, right: &Value) -> Outcome {
        match (left.node(), right.node()) {
            (Node::Apply(f, mode, a), Node::Apply(g, other, b)) if are_alike(*mode, *other) => {
                self.all([(f, g), (a, b)].into_iter())
            }
            (Node::Call(f, a), Node::Call(g, b)) if f == g && a.len() == b.len() => self.arguments(a, b),
            (Node::Meta(f, a), Node::Meta(g, b)) if f == g => self.arguments(a, b),
            (Node::Project(a, field), Node::Project(b, other)) if field == other => {
                Outcome::SameAs(a.clone(), b.clone())
            }
            (Node::Underlying { algebra: a, .. }, Node::Underlying { algebra: b, .. }) => {
                Outcome::SameAs(a.clone(), b.clone())
            }
            (Node::Primitive(f, a, c), Node::Primitive(g, b, d)) if f == g => {
                self.all([(a, b)].into_iter().chain(c.iter().zip(d)))
            }
            (Node::Match(a, cases, inner), Node::Match(b, others, other_inner)) => {
                let machine = self.machine;
                Outcome::Known(
                    self.matches(&machine.matching(a, cases, inner), &machine.matching(b, others, other_inner)),
                )
            }
            (Node::Eliminate(a, frame), Node::Eliminate(b, other)) => self.frames(a, frame, b, other),
            _ => Outcome::Known(false),
        }
    }

    pub(super) fn arguments(&mut self, left: &Environment, right: &Environment) -> Outcome {
        let shared = left.shared_length(right);
        self.all(left.values_from(shared).into_iter().zip(right.values_from(shared)))
    }
}
