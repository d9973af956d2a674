//! `refl` between matches that are written alike, but on a subject whose indices were more general for one of them.
//!
//! Their motives and their evidence differ, so they are equal only case by case.

use std::rc::Rc;

use emltt_kernel::{Node, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::MetaContext;
use emltt_meta::refine::Translations;
use emltt_prover::Setting;

use super::knowledge::Knowledge;
use super::proof::{Equation, Proof};
use super::split::Subject;
use crate::prover::Prover;

const STEPS: u64 = 300_000;

pub fn by_alike_matches<'p>(
    setting: Setting<'p>,
    metas: &'p mut MetaContext,
    translations: &'p Rc<Translations>,
    context: &Context,
    goal: &Value,
) -> Option<Term> {
    let (prover, goal) = (&mut Prover::new(setting, metas, translations), Equation::stated_by(goal)?);
    setting.machine.within(STEPS, || case_by_case(prover, &Knowledge::new(context), &goal))?.map(Proof::term)
}

fn case_by_case(prover: &mut Prover<'_>, known: &Knowledge, goal: &Equation) -> Option<Proof> {
    let machine = prover.machine;
    let [left, right] = goal.sides().map(|side| prover.stuck_parts(&Knowledge::new(&known.context), &[side]));
    // The variable that a match is on, and whether its motive is over indices.
    let matched = |part: &Value| {
        let Node::Match(subject, cases, _) = part.node() else { return None };
        let subject = machine.head_normal(subject);
        subject.as_variable().is_some().then_some((subject.clone(), cases.motive.family.is_some()))
    };
    let is_shared = |(subject, has_indices): &(Value, bool)| {
        right.iter().filter_map(matched).any(|(other, has_too)| other.same(subject) && (*has_indices || has_too))
    };
    let (subject, _) = left.iter().filter_map(matched).find(is_shared)?;
    prover.split(known, &Subject::of(subject), &goal.statement(), &mut |prover, known| {
        machine
            .convertible(&goal.left, &goal.right)
            .then_some(Proof::REFL)
            .or_else(|| case_by_case(prover, known, goal))
    })
}
