//! The last resort: rewriting either side anywhere, in any direction, smallest results first.

use std::collections::{BTreeSet, HashMap};

use emltt_kernel::Value;

use super::knowledge::Knowledge;
use super::proof::{Chain, Equation, Proof, Step};
use super::rule::{DIRECTIONS, Wanted};
use super::shape::key;
use crate::prover::Prover;

/// One search may take this many steps, so that a hopeless part of a goal leaves some for the whole.
const STEPS: u64 = 400_000;
const LONGEST_CHAIN: usize = 5;

pub(crate) fn search(prover: &mut Prover<'_>, known: &Knowledge, goal: &Equation) -> Option<Proof> {
    let machine = prover.machine;
    let mut found = None;
    machine
        .within(STEPS, || found = prover.probing(|prover| prover.directly(|prover| explore(prover, known, goal))))?;
    found
}

fn explore(prover: &mut Prover<'_>, known: &Knowledge, goal: &Equation) -> Option<Proof> {
    let mut reached: [Vec<Chain>; 2] = Default::default();
    let mut seen: [HashMap<Vec<(u8, u64)>, usize>; 2] = Default::default();
    let mut open = BTreeSet::new();
    let mut arrivals: Vec<(usize, Chain)> = goal.sides().into_iter().map(Chain::new).enumerate().collect();
    loop {
        for (side, chain) in arrivals.drain(..) {
            let (size, letters) = prover.fingerprint(known, chain.end());
            if seen[side].contains_key(&letters) || prover.machine.is_stopped() {
                continue;
            }
            // The sides meet where they are spelt alike, or where the direct way reaches the other's start.
            let other = seen[1 - side]
                .get(&letters)
                .or((chain.len() > 0).then_some(&0))
                .and_then(|index| reached[1 - side].get(*index));
            if let Some(other) = other {
                let chains = if side == 0 { [chain.clone(), other.clone()] } else { [other.clone(), chain.clone()] };
                if let Some(middle) = prover.equation(known, &Equation::new(&goal.ty, chains[0].end(), chains[1].end()))
                {
                    return prover.meeting(&known.context, &goal.ty, chains, middle);
                }
            }
            seen[side].insert(letters, reached[side].len());
            open.extend((chain.len() < LONGEST_CHAIN).then_some((size + 3 * chain.len(), side, reached[side].len())));
            reached[side].push(chain);
        }
        let (_, side, index) = open.pop_first().filter(|_| !prover.machine.is_stopped())?;
        let chain = &reached[side][index];
        arrivals.extend(rewrites(prover, known, chain.end(), &goal.ty).into_iter().map(|step| {
            let mut longer = chain.clone();
            longer.push(step);
            (side, longer)
        }));
    }
}

/// Every way to rewrite a value once.
fn rewrites(prover: &mut Prover<'_>, known: &Knowledge, value: &Value, ty: &Value) -> Vec<Step> {
    let (machine, context) = (prover.machine, &known.context);
    if !machine.tick() {
        return Vec::new();
    } else if prover.is_lambda(value, ty) {
        return prover.under_binder(known, value, ty, &mut |prover, known, body, ty| {
            machine.deeper(|| rewrites(prover, known, body, ty))
        });
    }
    let (mut steps, key) = (Vec::new(), key(machine, value));
    let laws = prover.laws_for(context, ty, &[value]);
    for direction in DIRECTIONS {
        let rules = known.rules.iter().filter(|rule| rule.may_match(direction, key)).map(|rule| rule.theorem(context));
        for theorem in laws.iter().cloned().chain(rules) {
            steps.extend(prover.rewrite(known, &theorem, Wanted { ty, from: value, to: None, direction }));
        }
    }
    let shape = prover.shape(context, &prover.shown(value), ty);
    for (index, (part, part_type)) in shape.parts.iter().zip(&shape.types).enumerate() {
        for step in machine.deeper(|| rewrites(prover, known, part, part_type)) {
            let equation = Equation::new(part_type, part, &step.value);
            steps.extend(prover.inside(context, ty, &|part| shape.with(index, part), &equation, step.proof));
        }
    }
    steps
}
