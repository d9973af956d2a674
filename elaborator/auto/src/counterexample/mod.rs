//! Counterexamples: small closed values for every variable, at which the goal is seen to fail.
//!
//! Hypotheses are variables too, so an assignment satisfies them by having a proof of each. The trials come from a
//! fixed sequence of numbers, so the answer is the same everywhere.

mod differ;
mod generate;
mod model;
mod refute;

use emltt_kernel::Value;
use emltt_meta::context::Context;
use emltt_meta::guide::{Facts, Guided};
use emltt_meta::refine::{Refinement, in_case};
use generate::Dice;
use refute::{Failure, failure};

use super::proof::Equation;
use crate::prover::Prover;

const GUIDED_TRIALS: u64 = 8;
const SMALL_TRIALS: u64 = 48;
const TRIALS: u64 = 1_500;
const MOST_VARIABLES: u32 = 200;

pub struct Counterexample {
    pub context: Context,
    /// Under these, each variable computes to its value.
    pub facts: Facts,
    /// The slots of the variables that matter.
    pub variables: Vec<u32>,
    /// What the sides were applied to if they are functions, and the values for quantifiers inside the goal.
    pub arguments: Vec<Value>,
    /// Those of the equation that fails, if one is to blame.
    pub sides: Option<[Value; 2]>,
    /// The initial state from which the sides differ, if they are stateful.
    pub state: Option<Value>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trials {
    Smallest,
    Suspects,
    All,
}

/// `suspects` are values for some slots. The goal has no quantifier at its head.
pub(crate) fn counterexample(
    prover: &mut Prover<'_>,
    context: &Context,
    goal: &Value,
    suspects: &[(u32, Value)],
    trials: Trials,
) -> Option<Counterexample> {
    let machine = prover.machine;
    (context.len() <= MOST_VARIABLES).then_some(())?;
    let is_free = |slot: &u32| {
        context.position_of(&context.value_at(*slot)) == Some(*slot) && machine.step(&context.value_at(*slot)).is_none()
    };
    let free: Vec<u32> = (0..context.len()).filter(is_free).collect();
    let hypotheses = (0..context.len()).map(|slot| context.type_at(slot)).filter(|ty| prover.is_statement(context, ty));
    let statements: Vec<Value> = hypotheses.chain([goal.clone()]).collect();
    let matters = |slot: &u32| {
        statements.iter().any(|statement| machine.mentions(statement, &|part| part.same(&context.value_at(*slot))))
    };
    let variables: Vec<u32> = free.iter().copied().filter(matters).collect();
    // A match may have made a variable's type mention a later one, which must then have its value first.
    let mut order = Vec::new();
    free.iter().for_each(|slot| put_in_order(prover, context, *slot, &mut free.clone(), &mut order));
    let is_proof: Vec<bool> = order.iter().map(|slot| prover.is_statement(context, &context.type_at(*slot))).collect();
    let slots: Vec<(u32, bool)> = order.into_iter().zip(is_proof).collect();
    let (count, given) = match trials {
        Trials::Smallest => (SMALL_TRIALS, &[][..]),
        Trials::Suspects => (GUIDED_TRIALS * u64::from(!suspects.is_empty()), suspects),
        Trials::All => (TRIALS, &[][..]),
    };
    (0..count).take_while(|_| !machine.is_stopped()).find_map(|trial| {
        assigning(prover, context, &slots, given, &mut Dice::new(trial), &mut |prover, dice| {
            let Failure { arguments, sides, state } = failure(prover, goal, dice)?;
            Some(Counterexample {
                context: context.clone(),
                facts: machine.facts(),
                variables: variables.clone(),
                arguments,
                sides,
                state,
            })
        })
    })
}

fn put_in_order(prover: &Prover<'_>, context: &Context, slot: u32, waiting: &mut Vec<u32>, order: &mut Vec<u32>) {
    waiting.retain(|other| *other != slot && !order.contains(other));
    let is_needed = |other: &&u32| {
        **other > slot && prover.machine.mentions(&context.type_at(slot), &|part| part.same(&context.value_at(**other)))
    };
    while let Some(needed) = waiting.iter().find(is_needed).copied() {
        put_in_order(prover, context, needed, waiting, order);
    }
    order.extend((!order.contains(&slot)).then_some(slot));
}

/// Gives each slot a value, which for a hypothesis is a proof, and runs `test` while they have them.
fn assigning<'a, T>(
    prover: &mut Prover<'a>,
    context: &Context,
    slots: &[(u32, bool)],
    given: &[(u32, Value)],
    dice: &mut Dice,
    test: &mut dyn FnMut(&mut Prover<'a>, &mut Dice) -> Option<T>,
) -> Option<T> {
    let machine = prover.machine;
    let Some(((slot, is_proof), later)) = slots.split_first() else { return test(prover, dice) };
    let (variable, ty) = (context.value_at(*slot), context.type_at(*slot));
    let suspect = given.iter().find(|(own, _)| own == slot).map(|(_, value)| value.clone());
    let value = suspect
        .or_else(|| generate::example(prover, &ty, dice))
        .or_else(|| is_proof.then(|| refute::closed_proof(prover, &ty))?)?;
    let family = machine.family(&Equation::new(&ty, &variable, &value).statement())?;
    let (proof, case) =
        (Value::variable("p".into(), None, Value::NOWHERE), machine.open_case(&family, 0, Value::NOWHERE, &[])?);
    in_case(machine, &proof, &family, &case, |found| match found {
        Refinement::Possible { stuck: None, .. } => {
            machine.deeper(|| assigning(prover, context, later, given, dice, test))
        }
        _ => None,
    })
}
