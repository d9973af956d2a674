//! Confirming that a closed statement is false.

use emltt_environment::prelude::Known;
use emltt_kernel::{Former, Value};
use emltt_meta::context::Context;

use super::generate::Dice;
use super::{differ, generate};
use crate::proof::Equation;
use crate::prover::Prover;

/// How many values are tried for a quantifier.
const INSTANCES: usize = 4;
const STEPS_FOR_A_PROOF: u64 = 20_000;

#[derive(Default)]
pub(super) struct Failure {
    pub arguments: Vec<Value>,
    pub sides: Option<[Value; 2]>,
    pub state: Option<Value>,
}

pub(super) fn failure(prover: &Prover<'_>, statement: &Value, dice: &mut Dice) -> Option<Failure> {
    let machine = prover.machine;
    let statement = machine.tick().then(|| machine.head_normal(statement))?;
    if let Some(equation) = Equation::stated_by(&statement) {
        let found = differ::difference_of(prover, &equation, dice)?;
        return Some(Failure { arguments: found.arguments, sides: Some(found.sides), state: found.state });
    } else if let Some(pi) = statement.as_quantifier(Former::Pi) {
        let is_premise = prover.is_statement(&Context::default(), &pi.domain);
        return (0..if is_premise { 1 } else { INSTANCES }).find_map(|_| {
            let argument = generate::example(prover, &pi.domain, dice)
                .or_else(|| is_premise.then(|| closed_proof(prover, &pi.domain))?)?;
            let mut found = machine.deeper(|| failure(prover, &machine.instantiate(pi, argument.clone()), dice))?;
            found.arguments.splice(0..0, (!is_premise).then_some(argument));
            Some(found)
        });
    }
    let family = machine.family(&statement)?;
    let constructors = machine.signature.data(family.data)?.constructors.iter();
    let mut failing = |id: &emltt_kernel::GlobalId| {
        let constructor = machine
            .signature
            .constructor(*id)
            .filter(|own| family.indices.is_empty() && !own.recursive.contains(&true))?;
        failing_field(prover, &machine.member_type(*id, &family.parameters)?, constructor.field_names.len(), dice)
    };
    match constructors.map(&mut failing).collect::<Option<Vec<Failure>>>() {
        Some(mut failures) if failures.len() == 1 => failures.pop(),
        Some(_) => Some(Failure::default()),
        None if generate::example(prover, &statement, dice).is_some() => None,
        None => closed_proof(prover, &machine.arrow(statement, machine.global(prover.prelude(Known::Empty)?)))
            .map(|_| Failure::default()),
    }
}

/// Why there are no arguments for the first `count` parameters of a function type.
fn failing_field(prover: &Prover<'_>, ty: &Value, count: usize, dice: &mut Dice) -> Option<Failure> {
    let machine = prover.machine;
    let pi = machine.head_normal(ty).as_quantifier(Former::Pi).filter(|_| count > 0)?.clone();
    let later = |field: Value, dice: &mut Dice| {
        machine.deeper(|| failing_field(prover, &machine.instantiate(&pi, field), count - 1, dice))
    };
    if prover.is_statement(&Context::default(), &pi.domain) {
        return failure(prover, &pi.domain, dice).or_else(|| later(machine.fresh(&pi, Value::NOWHERE), dice));
    }
    differ::all_values(prover, &pi.domain)?
        .into_iter()
        .all(|witness| later(witness, dice).is_some())
        .then(Failure::default)
}

/// A proof of a closed statement that no random value is one of, such as a quantified one.
pub(super) fn closed_proof(prover: &Prover<'_>, statement: &Value) -> Option<Value> {
    let (machine, context) = (prover.machine, Context::default());
    // For an equation, failing to be `refl` is the end of it.
    Equation::stated_by(&machine.head_normal(statement)).is_none().then_some(())?;
    let proof = machine.within(STEPS_FOR_A_PROOF, || prover.delegated(&context, statement))??;
    Some(machine.evaluate(&context.values, &proof))
}
