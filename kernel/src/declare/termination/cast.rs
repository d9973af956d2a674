//! Which values keep their size when a match passes them from the subject's indices to a pattern's.
//!
//! Indices that are equal need not be alike. An axiom may give `One = Box One`, and a value that has passed from one
//! to the other has a constructor more. If it kept its size, a function could unbox its argument for ever.

use super::Measure;
use crate::semantics::environment::Environment;
use crate::semantics::machine::Machine;
use crate::semantics::value::{Node, Value};
use crate::syntax::builtin;
use crate::syntax::term::{Former, GlobalId, Motive};

/// A sequence of verdicts, one to a bit. The sign bit stands for all from there on.
#[derive(Clone, Copy, Default)]
pub(super) struct Losses(i64);

impl Losses {
    const ALL: Losses = Losses(-1);

    pub fn includes(self, index: usize) -> bool {
        self.after(index).0 & 1 == 1
    }

    pub fn after(self, count: usize) -> Losses {
        Losses(self.0 >> count.min(63))
    }

    pub fn and(self, other: Losses) -> Losses {
        Losses(self.0 | other.0)
    }

    fn add(&mut self, index: usize) {
        self.0 |= 1 << index.min(63);
    }
}

struct Cast<'m, 's> {
    machine: &'m Machine<'s>,
    measure: Measure,
    /// The variables that stand for one value outside the branch and for another inside it.
    moved: Vec<Value>,
}

/// Which indices of a match, and which parameters of its motive, may have another size inside a branch.
pub(super) fn losses(machine: &Machine<'_>, measure: Measure, variables: usize, motive: &Motive) -> [Losses; 2] {
    let Some((family, _)) = &motive.family else { return Default::default() };
    let scope: Environment = (0..variables).map(|_| Value::variable("x".into(), None, Value::NOWHERE)).collect();
    let family = machine.family(&machine.evaluate(&scope, family));
    let Some(own) = family.and_then(|family| machine.open_family(&family, Value::NOWHERE)) else {
        return [Losses::ALL; 2];
    };
    let index_types: Vec<Value> = own[..own.len() - 1].iter().filter_map(|index| machine.type_of(index)).collect();
    if index_types.iter().all(|ty| is_first_order(machine, ty, &mut Vec::new())) {
        return Default::default();
    }
    let mut cast = Cast { machine, measure, moved: own.to_vec() };
    let [mut indices, mut parameters] = [Losses::default(); 2];
    // Equal values have one spine, but may differ in fields whose types are only equal.
    let is_lost = |(_, ty): &(usize, &Value)| measure == Measure::Whole || !cast.keeps(ty);
    index_types.iter().enumerate().filter(is_lost).for_each(|(index, _)| indices.add(index));
    let mut rest = machine.evaluate(&scope.with_all(&own), &motive.body);
    for index in 0.. {
        let normal = if cast.moves(&rest) { machine.head_normal(&rest) } else { break };
        let Some(pi) = normal.as_quantifier(Former::Pi).filter(|_| machine.tick()) else {
            parameters.0 |= -1 << index.min(63);
            break;
        };
        if !cast.keeps(&pi.domain) {
            parameters.add(index);
        }
        rest = cast.open(pi);
    }
    [indices, parameters]
}

/// Whether equal values of the type are alike all the way down, as numbers and lists of them are.
fn is_first_order(machine: &Machine<'_>, ty: &Value, seen: &mut Vec<GlobalId>) -> bool {
    let recur =
        |ty: &Value, seen: &mut Vec<GlobalId>| machine.tick() && machine.deeper(|| is_first_order(machine, ty, seen));
    let ty = machine.head_normal(ty);
    if let Some(sigma) = ty.as_quantifier(Former::Sigma) {
        return recur(&sigma.domain, seen) && recur(&machine.open(sigma), seen);
    }
    let Some(family) = machine.family(&ty) else { return matches!(ty.node(), Node::Call(builtin::STRING, _)) };
    let count = machine.signature.data(family.data).map_or(0, |data| data.constructors.len() as u32);
    family.parameters.iter().all(|parameter| is_level(machine, parameter) || recur(parameter, seen))
        && (seen.contains(&family.data) || {
            seen.push(family.data);
            let case = |tag: u32| machine.open_case(&family, tag, Value::NOWHERE, &[]);
            (0..count).all(|tag| case(tag).is_some_and(|case| case.field_types().all(|ty| recur(ty, seen))))
        })
}

fn is_level(machine: &Machine<'_>, value: &Value) -> bool {
    matches!(machine.head_normal(value).node(), Node::Rigid(head, _) if head.is_level())
}

impl Cast<'_, '_> {
    fn moves(&self, value: &Value) -> bool {
        self.machine
            .mentions(value, &|part| part.as_variable().is_some() && self.moved.iter().any(|own| own.same(part)))
    }

    fn open(&mut self, quantifier: &crate::Quantifier) -> Value {
        let variable = self.machine.fresh(quantifier, Value::NOWHERE);
        if self.moves(&quantifier.domain) {
            self.moved.push(variable.clone());
        }
        self.machine.instantiate(quantifier, variable)
    }

    /// A record that keeps its size also keeps those of its projections, so all its fields count under either measure.
    fn counts_only_spine(&self, data: GlobalId) -> bool {
        self.measure == Measure::Spine && self.machine.signature.record_constructor(data).is_none()
    }

    /// Whether the type has one form at all indices, as far down as the measure looks.
    fn keeps(&mut self, ty: &Value) -> bool {
        let machine = self.machine;
        if !self.moves(ty) {
            return true;
        }
        let recur = |this: &mut Self, ty: &Value| machine.tick() && machine.deeper(|| this.keeps(ty));
        let normal = machine.head_normal(ty);
        match (normal.node(), machine.family(&normal)) {
            (_, Some(family)) if family.data == builtin::EQUAL || self.counts_only_spine(family.data) => true,
            (Node::Quantifier(inner), _) if matches!(inner.former, Former::Pi | Former::Sigma) => {
                let body = self.open(inner);
                (inner.former == Former::Pi || recur(self, &inner.domain)) && recur(self, &body)
            }
            (_, Some(family)) => family.parameters.iter().all(|parameter| recur(self, parameter)),
            _ => false,
        }
    }
}
