//! What a branch of a match learns.
//!
//! The subject equals the pattern, and so do their indices. Unifying these has three answers: the case is
//! impossible, a variable is found to be some value, or the equation is stuck and teaches nothing. Only saturated
//! data constructors and literals conflict, are injective, or make cycles.
//!
//! A variable that is found keeps its place in the context and gains a reduct until the branch ends. So a match
//! costs nothing for the variables that it does not touch.

use std::cell::Cell;
use std::rc::Rc;

use super::convert::Conversion;
use super::family::{Case, Family};
use super::machine::Machine;
use super::value::{Node, Value};
use crate::syntax::term::GlobalId;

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

/// What a variable was found to be, after `count` earlier findings. Sharing those makes [`Facts`] cheap to take.
pub(super) struct Finding {
    variable: Value,
    value: Value,
    count: usize,
    earlier: Option<Rc<Finding>>,
}

impl Drop for Finding {
    /// Frees the list in a loop, since it can be longer than the stack is deep.
    fn drop(&mut self) {
        let mut next = self.earlier.take();
        while let Some(mut finding) = next {
            next = Rc::get_mut(&mut finding).and_then(|finding| finding.earlier.take());
        }
    }
}

/// The facts in force at some moment, to be put back later.
#[derive(Clone, Default)]
pub struct Facts {
    latest: Option<Rc<Finding>>,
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
        self.withdraw_after(refined, assumed);
        result
    }

    /// Keeps only this many findings and assumptions.
    fn withdraw_after(&self, refined: usize, assumed: usize) {
        if self.refined.borrow().len() > refined || self.assumptions.borrow().len() > assumed {
            self.refined.borrow_mut().drain(refined..).for_each(|finding| finding.variable.remember(None, 0));
            // Conversion enters cases too, and may be running on behalf of an assumption.
            if self.assumptions.borrow().len() > assumed {
                self.assumptions.borrow_mut().truncate(assumed);
            }
            self.fact_withdrawn();
        }
    }

    fn refine(&self, variable: &Value, value: &Value) {
        let (count, earlier) = (self.refined.borrow().len(), self.refined.borrow().last().cloned());
        self.adopt(Rc::new(Finding { variable: variable.clone(), value: value.clone(), count, earlier }));
    }

    fn adopt(&self, finding: Rc<Finding>) {
        self.fact_added();
        finding.variable.remember(Some(finding.value.clone()), self.epoch());
        self.refined.borrow_mut().push(finding);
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
        let assumptions = self.assumptions.borrow();
        Facts {
            latest: self.refined.borrow().last().cloned(),
            assumed: assumptions.iter().map(|known| (known.stuck.clone(), known.value.clone())).collect(),
        }
    }

    /// Runs `task` under `facts` instead of the present ones. The elaborator resumes postponed work this way.
    pub fn under_facts<T>(&self, facts: &Facts, task: impl FnOnce() -> T) -> T {
        let install = |facts: &Facts| {
            let is_absent = |finding: &&Rc<Finding>| {
                self.refined.borrow().get(finding.count).is_none_or(|present| !Rc::ptr_eq(present, finding))
            };
            let wanted = std::iter::successors(facts.latest.as_ref(), |finding| finding.earlier.as_ref());
            let absent: Vec<Rc<Finding>> = wanted.take_while(is_absent).cloned().collect();
            self.withdraw_after(facts.latest.as_ref().map_or(0, |latest| latest.count + 1) - absent.len(), 0);
            absent.into_iter().rev().for_each(|finding| self.adopt(finding));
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
        let domain = self.machine.signature.get(owner).and_then(|global| global.ty.binders().nth(argument));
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
