//! Counterexamples: small closed values for every variable, on which the two sides are seen to differ.
//!
//! Hypotheses are variables too, so an assignment satisfies them by having a proof of each. The trials come from a
//! fixed sequence of numbers, so the answer is the same everywhere.

mod differ;
mod generate;
mod model;

use emltt_kernel::{Former, Value};
use emltt_meta::context::Context;
use emltt_meta::guide::{Facts, Guided};
use emltt_meta::refine::{Refinement, in_case};
use generate::Dice;

use super::proof::Equation;
use crate::prover::Prover;

const TRIALS: u64 = 300;
const MOST_VARIABLES: u32 = 200;

pub struct Counterexample {
    pub context: Context,
    /// Under these, each variable computes to its value.
    pub facts: Facts,
    /// The slots of the variables that matter.
    pub variables: Vec<u32>,
    /// What the sides were applied to, if they are functions.
    pub arguments: Vec<Value>,
    pub sides: [Value; 2],
    /// The initial state from which the sides differ, if they are stateful.
    pub state: Option<Value>,
}

pub(crate) fn counterexample(prover: &mut Prover<'_>, context: &Context, goal: &Value) -> Option<Counterexample> {
    let machine = prover.machine;
    let (mut context, mut goal) = (context.clone(), machine.head_normal(goal));
    while let Some(pi) = goal.as_quantifier(Former::Pi).cloned().filter(|_| machine.tick()) {
        let (inner, variable) = context.bind(&pi.binder.name, pi.domain.clone());
        (context, goal) = (inner, machine.head_normal(&machine.instantiate(&pi, variable)));
    }
    let equation = Equation::stated_by(&goal).filter(|_| context.len() <= MOST_VARIABLES)?;
    let is_free = |slot: &u32| {
        context.position_of(&context.value_at(*slot)) == Some(*slot) && machine.step(&context.value_at(*slot)).is_none()
    };
    let free: Vec<u32> = (0..context.len()).filter(is_free).collect();
    let hypotheses = (0..context.len()).map(|slot| context.type_at(slot)).filter(|ty| machine.is_proposition(ty));
    let statements: Vec<Value> = hypotheses.chain([goal.clone()]).collect();
    let matters = |slot: &u32| {
        statements.iter().any(|statement| machine.mentions(statement, &|part| part.same(&context.value_at(*slot))))
    };
    let variables: Vec<u32> = free.iter().copied().filter(matters).collect();
    // A match may have made a variable's type mention a later one, which must then have its value first.
    let mut order = Vec::new();
    free.iter().for_each(|slot| put_in_order(prover, &context, *slot, &mut free.clone(), &mut order));
    (0..TRIALS).take_while(|_| !machine.is_stopped()).find_map(|trial| {
        assigning(prover, &context, &order, &mut Dice::new(trial), &mut |prover, dice| {
            let difference = differ::difference_of(prover, &equation, dice)?;
            let (arguments, sides, state) = (difference.arguments, difference.sides, difference.state);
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

/// Gives each slot a value, and runs `test` while they have them.
fn assigning<'a, T>(
    prover: &mut Prover<'a>,
    context: &Context,
    slots: &[u32],
    dice: &mut Dice,
    test: &mut dyn FnMut(&mut Prover<'a>, &mut Dice) -> Option<T>,
) -> Option<T> {
    let machine = prover.machine;
    let Some((slot, later)) = slots.split_first() else { return test(prover, dice) };
    let (variable, ty) = (context.value_at(*slot), context.type_at(*slot));
    let value = generate::example(prover, &ty, dice)?;
    let family = machine.family(&Equation::new(&ty, &variable, &value).statement())?;
    let (proof, case) =
        (Value::variable("p".into(), None, Value::NOWHERE), machine.open_case(&family, 0, Value::NOWHERE, &[])?);
    in_case(machine, &proof, &family, &case, |found| match found {
        Refinement::Possible { stuck: None, .. } => machine.deeper(|| assigning(prover, context, later, dice, test)),
        _ => None,
    })
}
