//! What a branch of a match learns.
//!
//! The subject equals the pattern, and so do their indices. Unifying these has three answers: the case is
//! impossible, a variable is found to be some value, or the equation is stuck and teaches nothing. Only saturated
//! data constructors and literals conflict, are injective, or make cycles.

use emltt_kernel::{Case, Family, Field, GlobalId, Index, Machine, Node, Parts, Value, builtin};
use num_bigint::BigUint;

use crate::context::Context;
use crate::guide::Guided;

#[derive(Clone)]
pub enum Refinement {
    Impossible,
    Possible {
        /// The first equation that taught nothing.
        stuck: Option<(Value, Value)>,
    },
}

/// A position in [`Trace::equations`].
pub(super) type EquationId = usize;

pub(super) struct Equation {
    pub sides: [Value; 2],
    pub source: Source,
}

/// Why an equation holds.
#[derive(Clone)]
pub(super) enum Source {
    /// One of those that unification was given: an index, or after them the subject.
    Given(usize),
    /// Both sides of another have this constructor.
    Field { of: EquationId, constructor: GlobalId, index: usize },
    /// Both sides of another add this much.
    Offset { of: EquationId, by: BigUint },
}

/// `side` is that of the variable.
pub(super) enum Step {
    Solution {
        side: usize,
        variable: Value,
        value: Value,
    },
    Conflict,
    /// The other side leads to the variable through these fields of constructors, or else adds to it.
    Cycle {
        side: usize,
        path: Vec<(GlobalId, usize)>,
    },
}

/// What unification did, from which `evidence` proves it.
#[derive(Default)]
pub struct Trace {
    pub(super) equations: Vec<Equation>,
    pub(super) steps: Vec<(EquationId, Step)>,
    pub(super) stuck: Vec<EquationId>,
    /// Whether some equation was never looked at, since its type depends on a stuck one.
    pub has_waited: bool,
}

struct Unifier<'m, 's> {
    machine: &'m Machine<'s>,
    trace: Trace,
}

#[derive(PartialEq)]
enum Progress {
    Solved,
    Stuck,
    Conflict,
}

/// Runs `branch` knowing that `subject`, a member of `family`, is `case`.
pub fn in_case<T>(
    machine: &Machine<'_>,
    subject: &Value,
    family: &Family,
    case: &Case,
    branch: impl FnOnce(Refinement) -> T,
) -> T {
    machine.scoped(|| branch(Trace::of_case(machine, subject, family, case).refinement()))
}

impl Trace {
    /// What it finds stays in force.
    pub(super) fn of_case(machine: &Machine<'_>, subject: &Value, family: &Family, case: &Case) -> Trace {
        let mut unifier = Unifier { machine, trace: Trace::default() };
        let skipped = family.parameters.len() as usize;
        // While an index is stuck, the subject and the pattern may have different types.
        if unifier.telescope(family.data, skipped, [&family.indices, &case.indices], &Source::Given) == Progress::Solved
        {
            unifier.unify([subject, &case.value], Source::Given(family.indices.len()));
        }
        unifier.trace
    }

    /// What matching on a proof that the two are equal would do.
    pub fn of_equation(machine: &Machine<'_>, sides: [&Value; 2]) -> Trace {
        let mut unifier = Unifier { machine, trace: Trace::default() };
        machine.scoped(|| unifier.unify(sides, Source::Given(0)));
        unifier.trace
    }

    pub fn teaches(&self) -> bool {
        !self.steps.is_empty()
    }

    pub(super) fn refinement(&self) -> Refinement {
        match self.steps.last() {
            Some((_, Step::Conflict | Step::Cycle { .. })) => Refinement::Impossible,
            _ => Refinement::Possible { stuck: self.stuck.first().map(|id| self.equations[*id].sides.clone().into()) },
        }
    }

    /// Which of the given equations this one comes from.
    pub(super) fn origin(&self, mut id: EquationId) -> usize {
        loop {
            match self.equations[id].source {
                Source::Given(position) => return position,
                Source::Field { of, .. } | Source::Offset { of, .. } => id = of,
            }
        }
    }
}

/// The fields of a value in head normal form that has this constructor, if only by η.
pub(super) fn fields_of(machine: &Machine<'_>, value: &Value, constructor: GlobalId) -> Option<Parts> {
    if let Some((id, fields)) = machine.as_constructor(value) {
        return (id == constructor).then_some(fields);
    }
    let record = machine.signature.constructor(constructor)?.data;
    let count = machine.signature.record_constructor(record)?.field_names.len() as u32;
    Some((0..count).map(|index| machine.project(value, Field { record, index })).collect())
}

impl Unifier<'_, '_> {
    /// Unifies arguments of `owner` after its first `skipped`. While an equation is stuck, those whose type depends
    /// on it are between values of different types, and wait.
    fn telescope(
        &mut self,
        owner: GlobalId,
        skipped: usize,
        [left, right]: [&[Value]; 2],
        source: &dyn Fn(usize) -> Source,
    ) -> Progress {
        let mut open: Vec<usize> = (0..left.len().min(right.len())).collect();
        let stuck_before = self.trace.stuck.len();
        loop {
            let mut waiting = Vec::new();
            for &index in &open {
                let waits = waiting.iter().any(|earlier| self.depends(owner, skipped + index, skipped + earlier));
                self.trace.has_waited |= waits;
                match if waits { Progress::Stuck } else { self.unify([&left[index], &right[index]], source(index)) } {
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
            self.trace.stuck.truncate(stuck_before);
            open = waiting;
        }
    }

    /// Whether the type of one argument of `owner` may mention an earlier one.
    fn depends(&self, owner: GlobalId, argument: usize, earlier: usize) -> bool {
        let domain = self.machine.signature.get(owner).and_then(|global| global.ty.binders().nth(argument));
        let index = Index((argument - earlier - 1) as u32);
        domain.and_then(|binder| binder.domain.as_ref()).is_none_or(|domain| domain.mentions(index))
    }

    fn unify(&mut self, written: [&Value; 2], source: Source) -> Progress {
        let (machine, of) = (self.machine, self.trace.equations.len());
        let normal = written.map(|side| machine.head_normal(side));
        let [a, b] = &normal;
        if a.same(b) {
            return Progress::Solved;
        } else if !machine.tick() {
            return Progress::Stuck;
        }
        self.trace.equations.push(Equation { sides: written.map(Value::clone), source });
        // The later of two variables is the one that is found, so goals keep the user's names.
        let position = |value: &Value| value.as_variable().map(|variable| variable.position);
        let sides = if position(a) > position(b) { [0, 1] } else { [1, 0] };
        if let Some(step) = sides.into_iter().find_map(|side| self.solve(side, &normal[side], written[1 - side])) {
            return self.take(of, step);
        }
        if let Some((left, right)) = machine.cancel(a, b) {
            let by = a.as_offset().1.min(b.as_offset().1).clone();
            return machine.deeper(|| self.unify([&left, &right], Source::Offset { of, by }));
        }
        if let (Node::Text(a), Node::Text(b)) = (a.node(), b.node()) {
            return if a == b { Progress::Solved } else { self.take(of, Step::Conflict) };
        }
        let constructors = normal.each_ref().map(|side| machine.as_constructor(side).map(|(id, _)| id));
        if let Some(constructor) = constructors[0].or(constructors[1]) {
            if let [Some(left), Some(right)] = normal.each_ref().map(|side| fields_of(machine, side, constructor)) {
                let source = |index: usize| Source::Field { of, constructor, index };
                return machine.deeper(|| self.telescope(constructor, 0, [&left, &right], &source));
            } else if constructors.iter().all(Option::is_some) {
                return self.take(of, Step::Conflict);
            }
        }
        if machine.convertible(a, b) {
            return Progress::Solved;
        }
        let cycle = |side: usize| Some(Step::Cycle { side, path: self.path(&normal[side], &normal[1 - side])? });
        match cycle(0).or_else(|| cycle(1)) {
            Some(step) => self.take(of, step),
            None => {
                self.trace.stuck.push(of);
                Progress::Stuck
            }
        }
    }

    fn take(&mut self, equation: EquationId, step: Step) -> Progress {
        let progress = if matches!(step, Step::Solution { .. }) { Progress::Solved } else { Progress::Conflict };
        self.trace.steps.push((equation, step));
        progress
    }

    fn solve(&self, side: usize, variable: &Value, value: &Value) -> Option<Step> {
        let machine = self.machine;
        variable.as_variable()?;
        let is_clear = |value: &Value| !machine.mentions(value, &|other| other.same(variable));
        let value = [value.clone(), machine.head_normal(value)].into_iter().find(is_clear)?;
        machine.find(variable, &value);
        Some(Step::Solution { side, variable: variable.clone(), value })
    }

    /// The fields that lead from `outer` to `variable`, innermost first, if one or more constructors do.
    fn path(&self, variable: &Value, outer: &Value) -> Option<Vec<(GlobalId, usize)>> {
        let machine = self.machine;
        let (id, fields) = machine.as_constructor(outer).filter(|_| variable.as_variable().is_some())?;
        if id == builtin::SUCC {
            return machine.head_normal(outer.as_offset().0?).same(variable).then(Vec::new);
        }
        fields.iter().map(|field| machine.head_normal(field)).enumerate().find_map(|(index, field)| {
            let inner = || machine.tick().then(|| machine.deeper(|| self.path(variable, &field)))?;
            let mut path = if field.same(variable) { Vec::new() } else { inner()? };
            path.push((id, index));
            Some(path)
        })
    }
}

/// The constructors that the value in a slot could have.
pub fn possible_cases(
    machine: &Machine<'_>,
    context: &Context,
    slot: u32,
    family: &Family,
) -> impl Iterator<Item = GlobalId> {
    let subject = context.value_at(slot);
    let is_impossible = |found: Refinement| matches!(found, Refinement::Impossible);
    let constructors = machine.signature.data(family.data).into_iter().flat_map(|data| &data.constructors);
    (0..).zip(constructors).filter_map(move |(tag, id)| {
        let case = machine.open_case(family, tag, context.len(), &[]);
        case.is_none_or(|case| !in_case(machine, &subject, family, &case, is_impossible)).then_some(*id)
    })
}
