//! Confirming that two closed values are not equal. Not being convertible is not enough: functions must differ at an
//! argument, types in how many values they have, and computations in a model of their laws.

use emltt_kernel::{Former, Head, Node, Value, builtin};

use super::super::proof::Equation;
use super::generate::Dice;
use crate::counterexample::{generate, model};
use crate::prover::Prover;

const ARGUMENTS_TRIED: usize = 3;

pub(super) struct Difference {
    pub arguments: Vec<Value>,
    pub sides: [Value; 2],
    pub state: Option<Value>,
}

pub(crate) fn difference_of(prover: &Prover<'_>, goal: &Equation, dice: &mut Dice) -> Option<Difference> {
    let machine = prover.machine;
    let ty = machine.head_normal(&goal.ty);
    let parameter = ty.as_quantifier(Former::Pi).map(|pi| (pi.domain.clone(), pi.binder.mode));
    let parameter = parameter.or_else(|| {
        ty.as_rigid(Head::Hom).map(|[source, _]| (source.clone().underlying(), emltt_kernel::Mode::Linear))
    });
    if !machine.tick() || machine.convertible(&goal.left, &goal.right) {
        return None;
    } else if let Some((domain, mode)) = parameter {
        return (0..ARGUMENTS_TRIED).find_map(|_| {
            let argument = generate::example(prover, &domain, dice)?;
            let [left, right] = goal.sides().map(|side| machine.apply(side, mode, argument.clone()));
            let applied = Equation::new(&machine.result_type(ty.clone(), [&argument])?, &left, &right);
            let mut difference = machine.deeper(|| difference_of(prover, &applied, dice))?;
            difference.arguments.insert(0, argument);
            Some(difference)
        });
    }
    let [left, right] = goal.sides().map(|side| machine.head_normal(side));
    let differs = match (ty.node(), left.node(), right.node()) {
        (Node::Underlying { .. }, ..) => return model::computations_differ(prover, goal, dice),
        (_, Node::Numeral(_), Node::Numeral(_)) | (_, Node::Text(_), Node::Text(_)) => true,
        (Node::Rigid(Head::Universe, _), ..) => count(prover, &left)? != count(prover, &right)?,
        (_, Node::Rigid(Head::Constructor(id), left), Node::Rigid(Head::Constructor(other), right)) => {
            id != other
                || arguments_differ(
                    prover,
                    machine.member_type(*id, &machine.family(&ty)?.parameters)?,
                    [left, right],
                    dice,
                )?
        }
        _ => false,
    };
    differs.then(|| Difference { arguments: Vec::new(), sides: [left, right], state: None })
}

pub(crate) fn differ(prover: &Prover<'_>, ty: &Value, [left, right]: [&Value; 2], dice: &mut Dice) -> bool {
    prover.machine.deeper(|| difference_of(prover, &Equation::new(ty, left, right), dice)).is_some()
}

/// Whether some pair of arguments of a function type differs, or else all are convertible. Neither may be known.
pub(crate) fn arguments_differ(
    prover: &Prover<'_>,
    ty: Value,
    [left, right]: [&[Value]; 2],
    dice: &mut Dice,
) -> Option<bool> {
    let machine = prover.machine;
    let (mut types, mut are_same) = ([ty.clone(), ty], true);
    for (left, right) in left.iter().zip(right) {
        let [first, second] = types.each_ref().map(|ty| machine.head_normal(ty).as_quantifier(Former::Pi).cloned());
        let (first, second) = (first?, second?);
        machine.convertible(&first.domain, &second.domain).then_some(())?;
        if differ(prover, &first.domain, [left, right], dice) {
            return Some(true);
        }
        are_same &= machine.convertible(left, right);
        types = [machine.instantiate(&first, left.clone()), machine.instantiate(&second, right.clone())];
    }
    are_same.then_some(false)
}

/// How many values a type has, if that can be seen. `u64::MAX` stands for infinitely many.
fn count(prover: &Prover<'_>, ty: &Value) -> Option<u64> {
    let machine = prover.machine;
    let ty = machine.tick().then(|| machine.head_normal(ty))?;
    let count = |ty: &Value| machine.deeper(|| count(prover, ty));
    let finite = |count: u64| (count != u64::MAX).then_some(count);
    match ty.node() {
        Node::Call(builtin::NAT | builtin::STRING, _) => Some(u64::MAX),
        Node::Rigid(Head::Equal, parts) if machine.convertible(&parts[1], &parts[2]) => Some(1),
        Node::Rigid(Head::Equal, parts) => {
            differ(prover, &parts[0], [&parts[1], &parts[2]], &mut Dice::new(0)).then_some(0)
        }
        Node::Quantifier(quantifier) => {
            let at = |value: Value| finite(count(&machine.instantiate(quantifier, value))?);
            let counts = all_values(prover, &quantifier.domain)?.into_iter().map(at).collect::<Option<Vec<u64>>>()?;
            match quantifier.former {
                Former::Pi => counts.into_iter().try_fold(1, u64::checked_mul),
                _ => counts.into_iter().try_fold(0, u64::checked_add),
            }
        }
        _ => Some(all_values(prover, &ty)?.len() as u64),
    }
}

/// Every value of a small type that is not recursive.
pub(super) fn all_values(prover: &Prover<'_>, ty: &Value) -> Option<Vec<Value>> {
    const MOST_VALUES: usize = 256;
    let machine = prover.machine;
    let family = machine.family(ty).filter(|_| machine.tick())?;
    if family.data == builtin::EQUAL {
        return Some(vec![machine.construct(builtin::REFL, Default::default()); count(prover, ty)? as usize]);
    }
    let mut values = Vec::new();
    for id in machine.signature.data(family.data).filter(|_| family.indices.is_empty())?.constructors.iter() {
        let constructor =
            machine.signature.constructor(*id).filter(|constructor| !constructor.recursive.contains(&true))?;
        let mut partial = vec![(Vec::new(), machine.member_type(*id, &family.parameters)?)];
        for _ in &constructor.field_names {
            for (fields, rest) in std::mem::take(&mut partial) {
                let pi = machine.head_normal(&rest).as_quantifier(Former::Pi)?.clone();
                let extended = |field: Value| {
                    ([&fields[..], std::slice::from_ref(&field)].concat(), machine.instantiate(&pi, field))
                };
                partial.extend(machine.deeper(|| all_values(prover, &pi.domain))?.into_iter().map(extended));
                (partial.len() <= MOST_VALUES).then_some(())?;
            }
        }
        values.extend(partial.into_iter().map(|(fields, _)| machine.construct(*id, fields.into())));
    }
    Some(values)
}
