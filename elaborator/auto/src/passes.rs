//! The passes of a search, in order of growing effort.

use std::rc::Rc;

use emltt_kernel::{Term, Value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::MetaContext;
use emltt_meta::print::plain_text;
use emltt_meta::refine::Translations;
use emltt_prover::{Problem, Setting};

use crate::counterexample::{self, Counterexample};
use crate::knowledge::Knowledge;
use crate::prover::{DIRECT, Effort, Prover, Residual};

const DIRECT_STEPS: u64 = 60_000_000;

const MATCHING_STEPS: u64 = 1_000_000;

const COUNTEREXAMPLE_STEPS: u64 = 500_000;

const LATER_PASSES: [(Effort, u64); 8] = [
    (Effort { splits: true, ..DIRECT }, 3_000_000),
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
}

/// Proves `goal` from the hypotheses in `context`.
pub fn prove<'p>(
    setting: Setting<'p>,
    metas: &'p mut MetaContext,
    translations: &'p Rc<Translations>,
    context: &Context,
    goal: &Value,
) -> Verdict {
    let machine = setting.machine;
    let prover = &mut Prover::new(machine, metas, translations);
    if let Some(proof) = pass(prover, context, goal, DIRECT, DIRECT_STEPS) {
        return Verdict::Proved(proof);
    }
    let mut problem = Problem::new(setting, context, goal);
    if problem.is_statement() && let Some(proof) = machine.within(20_000_000, || problem.search()).flatten() {
        return Verdict::Proved(proof);
    }
    if let Some(found) =
        machine.within(COUNTEREXAMPLE_STEPS, || counterexample::counterexample(prover, context, goal)).flatten()
    {
        return Verdict::False(Box::new(found));
    }
    let residual = prover.residual.take();
    for (effort, steps) in LATER_PASSES {
        let is_pointless = ((effort.is_contrary || effort.is_literal || effort.instantiates) && !prover.has_hypotheses)
            || (effort.searches && !prover.has_hypotheses && !prover.has_laws);
        if !is_pointless && let Some(proof) = pass(prover, context, goal, effort, steps) {
            return Verdict::Proved(proof);
        }
    }
    let by_laws = &mut |statement: &Value| pass(prover, context, statement, DIRECT, 300_000).or_else(|| pass(prover, context, statement, LATER_PASSES[0].0, 300_000));
    if problem.is_statement() && let Some(proof) = problem.induct(&translations.helpers, by_laws) {
        return Verdict::Proved(proof);
    }
    Verdict::Unknown(residual)
}

fn pass(prover: &mut Prover<'_>, context: &Context, goal: &Value, effort: Effort, steps: u64) -> Option<Term> {
    tracing::trace!(target: "auto", "{} with {effort:?}", plain_text(prover.machine, goal));
    prover.effort = effort;
    prover.partners.clear();
    prover.last_step = prover.machine.steps() + steps + MATCHING_STEPS;
    let machine = prover.machine;
    machine.within(steps, || {
        // Most obligations hold by conversion, and need not pay for a look at the context.
        prover.by_conversion(context, goal).or_else(|| {
            let known = prover.with_context(Knowledge::new(context), 0);
            prover.statement(&known, goal)
        })
    })?
}
