//! The sorts of types.
//!
//! Conversion is untyped, so `?A := Nat` would say nothing of the level in `?A : Type ?u`. So the sort of a solution is
//! computed, and unified too.

use emltt_kernel::{Former, Head, Machine, Node, Value};

use super::Unifier;
use crate::context::Context;

/// The `Type u` or `Comp E u` of a type or a computation type.
pub fn sort_of(machine: &Machine<'_>, context: &Context, ty: &Value) -> Option<Value> {
    if let Some(position) = context.let_slot(&context.values, ty) {
        return Some(machine.head_normal(&context.type_at(position)));
    }
    let sort = |ty: &Value| machine.tick().then(|| machine.deeper(|| sort_of(machine, context, ty)))?;
    let level = |ty: &Value| level_in(&sort(ty)?);
    let comp = |row: Value, level: Value| Value::rigid(Head::Comp, [row, level]);
    Some(match ty.node() {
        Node::Rigid(head, parts) => match (head, parts.as_slice()) {
            (Head::Universe | Head::Comp, [.., level]) => Value::universe(machine.level_successor(level)),
            (Head::RowType, _) => Value::universe(Value::level(1)),
            (Head::Equal, [ty, ..]) => sort(ty)?,
            (Head::Hom, [source, target]) => Value::universe(machine.level_maximum(&level(source)?, &level(target)?)),
            (Head::Free, [row, result]) => comp(row.clone(), level(result)?),
            (Head::Bare | Head::Extension(_), [below, ..]) => comp(machine.row_of(ty)?, level(below)?),
            _ => return None,
        },
        Node::Underlying { algebra, .. } => Value::universe(level(algebra)?),
        Node::Quantifier(quantifier) => {
            let body = sort(&machine.open(quantifier))?;
            let level = machine.level_maximum(&level(&quantifier.domain)?, &level_in(&body)?);
            match (quantifier.former, body.as_rigid(Head::Comp)) {
                (Former::ComputationPi | Former::ComputationSigma, Some([row, _])) => comp(row.clone(), level),
                _ => Value::universe(level),
            }
        }
        _ => match machine.type_of(ty) {
            Some(sort) => machine.head_normal(&sort),
            None => sort(&machine.step(ty)?)?,
        },
    })
}

fn level_in(sort: &Value) -> Option<Value> {
    match sort.node() {
        Node::Rigid(Head::Universe | Head::Comp, parts) => parts.last().cloned(),
        _ => None,
    }
}

/// The level of a type or a computation type.
pub fn level_of(machine: &Machine<'_>, context: &Context, ty: &Value) -> Option<Value> {
    level_in(&sort_of(machine, context, ty)?)
}

/// If `solution` is a type or a family of types, whether it has the type `expected`.
pub(super) fn fits(
    unifier: &mut Unifier<'_, '_, '_>,
    context: &Context,
    solution: &Value,
    expected: &Value,
) -> Option<bool> {
    let machine = unifier.machine;
    let (mut expected, mut arguments) = (machine.head_normal(expected), Vec::new());
    while let Some(pi) = expected.as_quantifier(Former::Pi).filter(|_| machine.tick()) {
        let variable = machine.fresh(pi, Value::NOWHERE);
        arguments.push((pi.binder.mode, variable.clone()));
        expected = machine.head_normal(&machine.instantiate(pi, variable));
    }
    level_in(&expected)?;
    let ty =
        arguments.into_iter().fold(solution.clone(), |family, (mode, argument)| machine.apply(&family, mode, argument));
    Some(match sort_of(machine, context, &ty) {
        Some(sort) => unifier.equal(&expected, &sort),
        None => ty.as_rigid::<0>(Head::LevelType).is_none(),
    })
}
