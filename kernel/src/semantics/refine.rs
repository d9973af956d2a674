//! What a branch of a match learns.
//!
//! The subject equals the pattern, and so do their indices. Unifying these has three answers: the case is
//! impossible, a variable is found to be some value, or the equation is stuck and teaches nothing. Only saturated
//! data constructors and literals conflict, are injective, or make cycles.
//!
//! A variable that is found keeps its place in the context and gains a reduct until the branch ends. So a match
//! costs nothing for the variables that it does not touch.

use std::cell::Cell;

use super::convert::Conversion;
use super::family::{Case, Family};
use super::machine::Machine;
use super::value::{Node, Value};
use crate::syntax::term::{GlobalId, TermKind};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Refinement {
    Impossible,
    Possible {
        /// The first equation that taught nothing.
        stuck: Option<(Value, Value)>,
        /// Whether a variable that holds types was found, so that values may have changed their type.
        casts: bool,
    },
}

/// A stuck value that a branch takes to be another value.
pub(super) struct Assumption {
    stuck: Value,
    value: Value,
    /// Comparing with `stuck` must not consult this assumption again.
    in_use: Cell<bool>,
}

/// The facts in force at some moment, to be put back later.
#[derive(Clone, Default)]
pub struct Facts {
    refined: Vec<(Value, Value)>,
    assumed: Vec<(Value, Value)>,
}

struct Unifier<'m, 's> {
    machine: &'m Machine<'s>,
    assumes: bool,
    /// Whether the equation is between the subject and its pattern, which only names parts and so casts nothing.
    is_splitting: bool,
    stuck: Option<(Value, Value)>,
    casts: bool,
}

enum Progress {
    Solved,
    Stuck,
    Conflict,
}

impl Machine<'_> {
    /// Runs `branch` knowing that `subject`, a member of `family`, is `case`.
    pub fn in_case<T>(
        &self,
        (subject, family): (&Value, &Family),
        case: &Case,
        assumes: bool,
        branch: impl FnOnce(Refinement) -> T,
    ) -> T {
        self.scoped(|| {
            let mut unifier = Unifier { machine: self, assumes, is_splitting: false, stuck: None, casts: false };
            let skipped = family.parameters.len() as usize;
            let progress = match unifier.telescope(family.data, skipped, &family.indices, &case.indices) {
                Progress::Solved => {
                    unifier.is_splitting = true;
                    unifier.unify(subject, &case.value)
                }
                // The subject and the pattern may now have different types, so they are not unified.
                other => other,
            };
            branch(match progress {
                Progress::Conflict => Refinement::Impossible,
                _ => Refinement::Possible { stuck: unifier.stuck, casts: unifier.casts },
            })
        })
    }

    /// Runs `task`, and then withdraws the facts that it added.
    fn scoped<T>(&self, task: impl FnOnce() -> T) -> T {
        let (refined, assumed) = (self.refined.borrow().len(), self.assumptions.borrow().len());
        let result = task();
        if self.refined.borrow().len() > refined || self.assumptions.borrow().len() > assumed {
            self.refined.borrow_mut().drain(refined..).for_each(|variable| variable.remember(None, 0));
            // Conversion enters cases too, and may be running on behalf of an assumption.
            if self.assumptions.borrow().len() > assumed {
                self.assumptions.borrow_mut().truncate(assumed);
            }
            self.fact_withdrawn();
        }
        result
    }

    fn refine(&self, variable: &Value, value: &Value) {
        self.fact_added();
        variable.remember(Some(value.clone()), self.epoch());
        self.refined.borrow_mut().push(variable.clone());
    }

    fn assume(&self, stuck: &Value, value: &Value) {
        self.fact_added();
        self.assumptions.borrow_mut().push(Assumption {
            stuck: stuck.clone(),
            value: value.clone(),
            in_use: Cell::new(false),
        });
    }

    pub fn facts(&self) -> Facts {
        let refined = self.refined.borrow();
        let assumptions = self.assumptions.borrow();
        Facts {
            refined: refined.iter().filter_map(|variable| Some((variable.clone(), variable.memo().0?))).collect(),
            assumed: assumptions.iter().map(|known| (known.stuck.clone(), known.value.clone())).collect(),
        }
    }

    /// Runs `task` under `facts` instead of the present ones. The elaborator resumes postponed work this way.
    pub fn under_facts<T>(&self, facts: &Facts, task: impl FnOnce() -> T) -> T {
        let install = |facts: &Facts| {
            if !(self.refined.borrow().is_empty() && self.assumptions.borrow().is_empty()) {
                self.refined.borrow_mut().drain(..).for_each(|variable| variable.remember(None, 0));
                self.assumptions.borrow_mut().clear();
                self.fact_withdrawn();
            }
            facts.refined.iter().for_each(|(variable, value)| self.refine(variable, value));
            facts.assumed.iter().for_each(|(stuck, value)| self.assume(stuck, value));
        };
        let present = self.facts();
        install(facts);
        let result = task();
        install(&present);
        result
    }

    pub(super) fn is_consulting_assumptions(&self) -> bool {
        self.assumptions.borrow().iter().any(|assumption| assumption.in_use.get())
    }

    /// An argument may need the very assumption that its function is about to be compared with, as in `f (f b)`.
    fn reduce_arguments(&self, value: &Value) {
        let reduce = |part: &Value| {
            let normal = self.head_normal(part);
            if normal.is_canonical() && self.tick() {
                self.deeper(|| self.reduce_arguments(&normal));
            }
        };
        match value.node() {
            _ if self.is_consulting_assumptions() => {}
            Node::Apply(_, _, argument) => reduce(argument),
            Node::Call(_, arguments) => arguments.iter().for_each(reduce),
            Node::Rigid(crate::Head::Constructor(_), fields) => fields.iter().for_each(reduce),
            _ => {}
        }
    }

    /// A stuck record as its constructor, if the enclosing branches assume something for each of its fields.
    pub(super) fn assumed_record(&self, stuck: &Value) -> Option<Value> {
        if self.assumptions.borrow().is_empty() || stuck.is_canonical() {
            return None;
        }
        let record = self.family(&self.type_of(stuck)?)?.data;
        let count = self.signature.record_constructor(record)?.field_names.len() as u32;
        let fields = (0..count).map(|index| self.step(&self.project(stuck, crate::Field { record, index })));
        Some(self.construct(*self.signature.data(record)?.constructors.first()?, fields.collect::<Option<_>>()?))
    }

    /// What some enclosing branch takes a stuck value to be.
    #[inline]
    pub(super) fn assumed_value(&self, stuck: &Value) -> Option<Value> {
        if self.assumptions.borrow().is_empty() {
            return None;
        }
        self.reduce_arguments(stuck);
        self.assumptions.borrow().iter().find_map(|assumption| {
            if assumption.in_use.replace(true) {
                return None;
            }
            let applies = Conversion::plain(self).same_stuck(stuck, &assumption.stuck);
            assumption.in_use.set(false);
            applies.then(|| self.fact_used()).map(|()| assumption.value.clone())
        })
    }
}

impl Unifier<'_, '_> {
    /// Unifies arguments of `owner` after its first `skipped`. While an equation is stuck, those whose type depends
    /// on it are between values of different types, and wait.
    fn telescope(&mut self, owner: GlobalId, skipped: usize, left: &[Value], right: &[Value]) -> Progress {
        let mut open: Vec<usize> = (0..left.len().min(right.len())).collect();
        loop {
            let (mut waiting, earlier_stuck) = (Vec::new(), self.stuck.clone());
            for &index in &open {
                let waits = waiting.iter().any(|earlier| self.depends(owner, skipped + index, skipped + earlier));
                match if waits { Progress::Stuck } else { self.unify(&left[index], &right[index]) } {
                    Progress::Solved => {}
                    Progress::Stuck => waiting.push(index),
                    Progress::Conflict => return Progress::Conflict,
                }
            }
            if waiting.is_empty() {
                return Progress::Solved;
            } else if waiting.len() == open.len() {
                return Progress::Stuck;
            }
            (open, self.stuck) = (waiting, earlier_stuck);
        }
    }

    /// Whether the type of one argument of `owner` may mention an earlier one.
    fn depends(&self, owner: GlobalId, argument: usize, earlier: usize) -> bool {
        let binder = |ty| if let TermKind::Quantifier(_, binder) = crate::Term::kind(ty) { Some(binder) } else { None };
        let first = self.machine.signature.get(owner).and_then(|global| binder(&global.ty));
        let domain = std::iter::successors(first, |outer| binder(&outer.body)).nth(argument);
        let index = crate::Index((argument - earlier - 1) as u32);
        domain.and_then(|binder| binder.domain.as_ref()).is_none_or(|domain| domain.mentions(index))
    }

    fn unify(&mut self, left: &Value, right: &Value) -> Progress {
        let machine = self.machine;
        let (a, b) = (machine.head_normal(left), machine.head_normal(right));
        if !machine.tick() {
            return Progress::Stuck;
        }
        // The later of two variables is the one that is found, so goals keep the user's names.
        let position = |value: &Value| value.as_variable().map(|variable| variable.position);
        let sides = if position(&a) > position(&b) { [(&a, right), (&b, left)] } else { [(&b, left), (&a, right)] };
        if a.same(&b) || sides.iter().any(|(variable, value)| self.solve(variable, value)) {
            return Progress::Solved;
        }
        if let Some((a, b)) = machine.cancel(&a, &b) {
            return machine.deeper(|| self.unify(&a, &b));
        }
        if let (Node::Text(a), Node::Text(b)) = (a.node(), b.node()) {
            return if a == b { Progress::Solved } else { Progress::Conflict };
        }
        if let (Some((first, left)), Some((second, right))) = (machine.as_constructor(&a), machine.as_constructor(&b)) {
            if first != second {
                return Progress::Conflict;
            }
            return machine.deeper(|| self.telescope(first, 0, &left, &right));
        }
        if machine.convertible(&a, &b) {
            return Progress::Solved;
        }
        if self.is_inside(&a, &b) || self.is_inside(&b, &a) {
            return Progress::Conflict;
        }
        for (stuck, value) in [(&a, &b), (&b, &a)] {
            if self.assumes && self.can_assume(stuck) {
                self.casts = true;
                machine.assume(stuck, value);
                return Progress::Solved;
            }
        }
        self.stuck.get_or_insert((left.clone(), right.clone()));
        Progress::Stuck
    }

    fn solve(&mut self, variable: &Value, value: &Value) -> bool {
        let machine = self.machine;
        let Some(found) = variable.as_variable() else { return false };
        let is_clear = |value: &Value| !machine.mentions(value, &|other| other.same(variable));
        let Some(value) = [value.clone(), machine.head_normal(value)].into_iter().find(is_clear) else { return false };
        let casts = !self.is_splitting && found.ty.as_ref().is_none_or(|ty| machine.holds_types(ty));
        // An assumption at an unknown type must not become one about types.
        if casts && !machine.assumptions.borrow().is_empty() {
            return false;
        }
        self.casts |= casts;
        machine.refine(variable, &value);
        true
    }

    /// Nothing is assumed about types. Propositions that imply each other may be equal and differ in form, and then
    /// the constructors of one would conflict with those of the other.
    fn can_assume(&self, value: &Value) -> bool {
        let machine = self.machine;
        !(value.is_canonical() || value.as_variable().is_some() || machine.is_function(value))
            && machine.as_constructor(value).is_none()
            && machine.type_of(value).is_some_and(|ty| !machine.holds_types(&ty))
    }

    /// Whether `variable` is reached from `outer` through one or more constructors.
    fn is_inside(&self, variable: &Value, outer: &Value) -> bool {
        let machine = self.machine;
        let Some((id, fields)) = machine.as_constructor(outer).filter(|_| variable.as_variable().is_some()) else {
            return false;
        };
        if let (Some(base), _) = outer.as_offset()
            && id == crate::builtin::SUCC
        {
            return machine.head_normal(base).same(variable);
        }
        fields.iter().map(|field| machine.head_normal(field)).any(|field| {
            field.same(variable) || (machine.tick() && machine.deeper(|| self.is_inside(variable, &field)))
        })
    }
}
