//! The methods that `auto` tries, in order of growing effort.

use std::rc::Rc;

use emltt_kernel::{Former, Head, Machine, Node, Term, Value, builtin};
use emltt_meta::context::Context;
use emltt_meta::guide::Guided;
use emltt_meta::metavariable::MetaContext;
use emltt_meta::print::plain_text;
use emltt_meta::refine::Translations;
use emltt_prover::{Problem, Reach, Remainder, Setting};

use crate::counterexample::{Counterexample, Trials, counterexample};
use crate::knowledge::Knowledge;
use crate::proof::Equation;
use crate::prover::{DIRECT, Effort, Prover, Residual};

const DIRECT_STEPS: u64 = 60_000_000;
const MATCHING_STEPS: u64 = 1_000_000;
const INDUCTION_STEPS: u64 = 8_000_000;
/// For rewriting in one case of an induction.
const STEPS_FOR_A_CASE: u64 = 300_000;

const SPLITTING: Effort = Effort { splits: true, ..DIRECT };
const DELEGATING: Effort = Effort { delegates: true, ..SPLITTING };

#[derive(Clone, Copy)]
enum Method {
    Search,
    Rewrite(Effort),
    Refute(Trials),
    Induct(Reach),
}

/// What is tried on an equation between computations, in order and with the steps that it may take.
const FOR_EFFECTS: [(Method, u64); 8] = [
    (Method::Rewrite(DIRECT), DIRECT_STEPS),
    (Method::Refute(Trials::Smallest), 250_000),
    (Method::Rewrite(SPLITTING), 3_000_000),
    (Method::Search, 1_000_000),
    (Method::Refute(Trials::Suspects), 100_000),
    (Method::Refute(Trials::All), 500_000),
    (Method::Rewrite(DELEGATING), 3_000_000),
    (Method::Induct(Reach::Plain), INDUCTION_STEPS),
];

const FOR_STATEMENTS: [(Method, u64); 7] = [
    (Method::Search, 6_000_000),
    (Method::Refute(Trials::Smallest), 50_000),
    (Method::Refute(Trials::Suspects), 100_000),
    (Method::Induct(Reach::Plain), INDUCTION_STEPS),
    (Method::Refute(Trials::All), 500_000),
    (Method::Rewrite(DIRECT), DIRECT_STEPS),
    (Method::Rewrite(SPLITTING), 3_000_000),
];

/// What follows either. Each of these ways to rewrite finds some proof that a program may rest on.
const LAST_RESORTS: [(Method, u64); 8] = [
    (Method::Rewrite(Effort { instantiates: true, ..SPLITTING }), 500_000),
    (Method::Rewrite(Effort { is_contrary: true, ..SPLITTING }), 500_000),
    (Method::Rewrite(Effort { is_literal: true, ..DIRECT }), 500_000),
    (Method::Rewrite(Effort { searches: true, ..DIRECT }), 1_000_000),
    (Method::Rewrite(Effort { searches: true, is_contrary: true, ..DIRECT }), 500_000),
    (Method::Rewrite(Effort { searches: true, ..SPLITTING }), 500_000),
    (Method::Rewrite(Effort { is_variables_first: true, ..SPLITTING }), 300_000),
    (Method::Induct(Reach::WithLemmas), INDUCTION_STEPS),
];

pub enum Verdict {
    Proved(Term),
    False(Box<Counterexample>),
    /// With the first goal that was left, unless the budget ran out before any.
    Unknown(Option<Residual>),
    /// The goal asks for data, which is not for `auto` to choose.
    Data,
}

/// Proves `goal` from the hypotheses in `context`.
pub fn prove<'p>(
    setting: Setting<'p>,
    metas: &'p mut MetaContext,
    translations: &'p Rc<Translations>,
    context: &Context,
    goal: &Value,
) -> Verdict {
    let (machine, prover) = (setting.machine, &mut Prover::new(setting, metas, translations));
    // Most obligations hold by conversion, and need not pay for a look at the context.
    if let Some(proof) = machine.within(DIRECT_STEPS, || prover.by_conversion(context, goal)).flatten() {
        return Verdict::Proved(proof);
    }
    let (mut inner, mut rest, mut binders) = (context.clone(), goal.clone(), Vec::new());
    while let Some(pi) = machine.head_normal(&rest).as_quantifier(Former::Pi).cloned().filter(|_| machine.tick()) {
        let (next, variable) = inner.bind(&pi.binder.name, pi.domain.clone());
        (inner, rest) = (next, machine.instantiate(&pi, variable));
        binders.push(pi.binder.clone());
    }
    match verdict(prover, &inner, &rest) {
        Verdict::Proved(proof) => Verdict::Proved(
            binders.iter().rfold(proof, |body, binder| Term::lambda(binder.name.clone(), binder.mode, None, body)),
        ),
        other => other,
    }
}

/// The goal has no quantifier at its head.
fn verdict(prover: &mut Prover<'_>, context: &Context, goal: &Value) -> Verdict {
    let (machine, helpers) = (prover.machine, &prover.translations.helpers);
    let is_about_effects = is_about_effects(machine, goal);
    let mut problem = Problem::new(prover.setting, context, goal);
    if !problem.is_statement() {
        // Hypotheses that contradict each other leave no data to make.
        let rewritten = FOR_STATEMENTS.iter().chain(&LAST_RESORTS).find_map(|(method, steps)| match method {
            Method::Rewrite(effort) if !prover.is_pointless(*effort) => pass(prover, context, goal, *effort, *steps),
            _ => None,
        });
        return rewritten.map_or(Verdict::Data, Verdict::Proved);
    }
    let (mut suspects, mut remainder, mut residual) = (Vec::new(), None, None);
    // Rewriting narrows an equation down to the parts that differ, but leaves little of a test.
    let is_narrowed = Equation::stated_by(&machine.head_normal(goal))
        .is_some_and(|equation| machine.family(&equation.ty).is_none_or(|family| family.data != builtin::BOOL));
    let methods = if is_about_effects { &FOR_EFFECTS[..] } else { &FOR_STATEMENTS };
    for (method, steps) in methods.iter().chain(&LAST_RESORTS).copied() {
        let proof = match method {
            Method::Search => {
                let proof = machine.within(steps, || problem.search()).flatten();
                if proof.is_none() {
                    (suspects, remainder) = (problem.suspects(), problem.remainder());
                }
                proof
            }
            Method::Rewrite(effort) if prover.is_pointless(effort) => None,
            Method::Rewrite(effort) => pass(prover, context, goal, effort, steps),
            Method::Refute(trials) => {
                match machine.within(steps, || counterexample(prover, context, goal, &suspects, trials)) {
                    Some(Some(found)) => return Verdict::False(Box::new(found)),
                    _ => None,
                }
            }
            Method::Induct(reach) => {
                let by_laws = &mut |case: &Value| {
                    [DIRECT, DELEGATING]
                        .into_iter()
                        .find_map(|effort| pass(prover, context, case, effort, STEPS_FOR_A_CASE))
                };
                machine.within(steps, || problem.induct(reach, helpers, by_laws)).flatten()
            }
        };
        if let Some(proof) = proof {
            return Verdict::Proved(proof);
        } else if matches!(method, Method::Induct(_)) && helpers.are_wanted() {
            break;
        } else if matches!(method, Method::Rewrite(effort) if effort == DIRECT) && is_narrowed {
            residual = prover.residual.take().filter(|residual| residual.is_faithful(machine));
        }
    }
    let general =
        |Remainder { context, goal, cases }| Residual { context, facts: machine.facts(), goal, splits: cases };
    Verdict::Unknown(residual.or(remainder.map(general)))
}

/// Whether the goal is an equation between computations, or between functions that give them.
fn is_about_effects(machine: &Machine<'_>, goal: &Value) -> bool {
    let Some(equation) = Equation::stated_by(&machine.head_normal(goal)) else { return false };
    let mut ty = machine.head_normal(&equation.ty);
    while let Some(pi) = ty.as_quantifier(Former::Pi).filter(|_| machine.tick()) {
        ty = machine.head_normal(&machine.open(pi));
    }
    matches!(ty.node(), Node::Underlying { .. } | Node::Rigid(Head::Hom, _))
}

fn pass(prover: &mut Prover<'_>, context: &Context, goal: &Value, effort: Effort, steps: u64) -> Option<Term> {
    tracing::trace!(target: "auto", "{} with {effort:?}", plain_text(prover.machine, goal));
    prover.effort = effort;
    prover.partners.clear();
    prover.last_step = prover.machine.steps() + steps + MATCHING_STEPS;
    let machine = prover.machine;
    machine.within(steps, || {
        let known = prover.with_context(Knowledge::new(context), 0);
        prover.statement(&known, goal)
    })?
}
