//! The passes of a search, in order of growing effort.

use std::rc::Rc;

use emltt_kernel::{Former, Head, Machine, Node, Term, Value};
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

const SEARCH_STEPS: u64 = 6_000_000;
const SEARCH_STEPS_FOR_EFFECTS: u64 = 1_000_000;
const INDUCTION_STEPS: u64 = 12_000_000;
const STEPS_FOR_A_CASE: u64 = 300_000;
const COUNTEREXAMPLE_STEPS: u64 = 500_000;

const DELEGATING: Effort = Effort { splits: true, delegates: true, ..DIRECT };

const LATER_PASSES: [(Effort, u64); 9] = [
    (Effort { splits: true, ..DIRECT }, 3_000_000),
    (DELEGATING, 3_000_000),
    (Effort { splits: true, instantiates: true, ..DIRECT }, 500_000),
    (Effort { splits: true, is_contrary: true, ..DIRECT }, 500_000),
    (Effort { is_literal: true, ..DIRECT }, 500_000),
    (Effort { searches: true, ..DIRECT }, 1_000_000),
    (Effort { searches: true, is_contrary: true, ..DIRECT }, 500_000),
    (Effort { searches: true, splits: true, ..DIRECT }, 500_000),
    (Effort { splits: true, is_variables_first: true, ..DIRECT }, 300_000),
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
        return pass(prover, context, goal, DIRECT, DIRECT_STEPS).map_or(Verdict::Data, Verdict::Proved);
    }
    let mut search = |steps: u64| machine.within(steps, || problem.search()).flatten();
    let first = match is_about_effects {
        true => pass(prover, context, goal, DIRECT, DIRECT_STEPS).or_else(|| search(SEARCH_STEPS_FOR_EFFECTS)),
        false => search(SEARCH_STEPS),
    };
    if let Some(proof) = first {
        return Verdict::Proved(proof);
    }
    let (suspects, remainder) = (problem.suspects(), problem.remainder());
    let refute = |prover: &mut Prover<'_>, trials: Trials, steps: u64| {
        machine
            .within(steps, || counterexample(prover, context, goal, &suspects, trials))
            .flatten()
            .map(|found| Verdict::False(Box::new(found)))
    };
    let mut induct = |prover: &mut Prover<'_>, reach: Reach| {
        let by_laws = &mut |case: &Value| {
            [DIRECT, DELEGATING].into_iter().find_map(|effort| pass(prover, context, case, effort, STEPS_FOR_A_CASE))
        };
        machine
            .within(INDUCTION_STEPS, || problem.induct(reach, helpers, by_laws))
            .flatten()
            .map(Verdict::Proved)
            .or_else(|| helpers.are_wanted().then_some(Verdict::Unknown(None)))
    };
    let found =
        refute(prover, Trials::First, if is_about_effects { COUNTEREXAMPLE_STEPS } else { COUNTEREXAMPLE_STEPS / 8 });
    let residual = prover.residual.take().filter(|_| is_about_effects);
    let by_rewriting = |prover: &mut Prover<'_>, passes: &[(Effort, u64)]| {
        passes.iter().find_map(|&(effort, steps)| {
            let is_pointless = ((effort.is_contrary || effort.is_literal || effort.instantiates)
                && !prover.has_hypotheses)
                || (effort.searches && !prover.has_hypotheses && !prover.has_laws);
            (!is_pointless).then(|| pass(prover, context, goal, effort, steps))?.map(Verdict::Proved)
        })
    };
    found
        .or_else(|| is_about_effects.then(|| by_rewriting(prover, &LATER_PASSES[..2]))?)
        .or_else(|| induct(prover, Reach::Plain))
        .or_else(|| refute(prover, Trials::Later, COUNTEREXAMPLE_STEPS))
        .or_else(|| (!is_about_effects).then(|| by_rewriting(prover, &[(DIRECT, DIRECT_STEPS), LATER_PASSES[0]]))?)
        .or_else(|| by_rewriting(prover, &LATER_PASSES[2..]))
        .or_else(|| induct(prover, Reach::WithLemmas))
        .unwrap_or_else(|| {
            let general = remainder.map(|Remainder { context, goal, cases }| Residual {
                context,
                facts: machine.facts(),
                goal,
                splits: cases,
            });
            Verdict::Unknown(residual.filter(|residual| residual.is_faithful(machine)).or(general))
        })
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
