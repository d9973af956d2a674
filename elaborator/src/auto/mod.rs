//! `auto`: proofs of equations, built for the kernel to check. Nothing here is trusted.
//!
//! The prover works from the goal down. It introduces variables, splits on what blocks evaluation, and descends by
//! congruence. Where a level of the goal has a known normal form (state, an associative operator, arithmetic), it
//! uses that. Laws and lemmas simplify first, and are searched in both directions last.
//!
//! It runs in passes of growing effort, each with a budget of evaluation steps, so a verdict does not depend on the
//! machine. A counterexample is sought after the first pass, which spares false goals the others.

mod alike;
mod arithmetic;
mod associative;
mod assumption;
mod congruence;
mod counterexample;
mod equation;
mod homomorphism;
mod instances;
mod knowledge;
mod long_run;
mod operation;
mod orientation;
mod proof;
mod rule;
mod search;
mod semigroup;
mod shape;
mod simplify;
mod split;
mod state;

use emltt_kernel::{GlobalId, Machine, Term, Value};

pub(crate) use counterexample::Counterexample;
use knowledge::Knowledge;

use crate::context::Context;
use crate::guide::{Facts, Guided};
use crate::scope::Scope;
use crate::unify::Unknowns;

/// What the prover may do beyond congruence and the splits that evaluation asks for.
#[derive(Clone, Copy, Default)]
struct Effort {
    /// Use laws, lemmas and arithmetic.
    reasons: bool,
    /// Split on unknown Booleans, and on whatever blocks any part of the goal.
    splits: bool,
    /// Add the instances of lemmas that speak of the goal's parts.
    instantiates: bool,
    /// Try laws and lemmas in the directions that do not simplify.
    searches: bool,
    /// Read hypotheses the other way: none becomes a rule of computation, and each simplifies towards its smaller side.
    is_contrary: bool,
    /// Take all as it is written: lemmas from left to right, and the arguments of a call before what it unfolds to.
    is_literal: bool,
    /// Split variables before anything is assumed about the calls that wait for them.
    is_variables_first: bool,
}

impl Effort {
    /// Whether a hypothesis may become a rule of computation.
    fn assumes(self) -> bool {
        !(self.is_contrary || self.is_literal || self.is_variables_first)
    }
}

const DIRECT: Effort = Effort {
    reasons: true,
    splits: false,
    instantiates: false,
    searches: false,
    is_contrary: false,
    is_literal: false,
    is_variables_first: false,
};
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

pub(crate) enum Verdict {
    Proved(Term),
    False(Box<Counterexample>),
    /// With the first goal that was left, unless the budget ran out before any.
    Unknown(Option<Residual>),
}

/// A goal that could not be proved.
pub(crate) struct Residual {
    pub context: Context,
    pub facts: Facts,
    pub goal: Value,
    /// Each subject that was split on the way, with the pattern of this branch.
    pub splits: Vec<(Value, Value)>,
}

pub(crate) struct Prover<'p> {
    machine: &'p Machine<'p>,
    unknowns: &'p mut Unknowns,
    scope: &'p Scope,
    effort: Effort,
    /// Above zero while a failure would only answer a question, and is not worth reporting.
    probes: u32,
    /// How many side conditions enclose the present goal.
    conditions: u32,
    /// The count of steps at which the pass matches no more rules. The machine's budget leaves out those of unification.
    last_step: u64,
    /// How many of the terms around the one being simplified are the results of rules.
    rewritten_around: u32,
    /// The pairs of records that are being compared field by field. Equal fields must not be sought in equal records.
    opened: Vec<[Value; 2]>,
    residual: Option<Residual>,
    /// Whether any hypothesis, and any law, has come up. If not, the passes that turn them round are pointless.
    has_hypotheses: bool,
    has_laws: bool,
    /// The operation that makes a state with each one that has been asked about.
    partners: rustc_hash::FxHashMap<GlobalId, Option<state::Accessors>>,
}

/// Proves `goal` from the hypotheses in `context`.
pub(crate) fn prove<'p>(
    machine: &'p Machine<'p>,
    unknowns: &'p mut Unknowns,
    scope: &'p Scope,
    context: &Context,
    goal: &Value,
) -> Verdict {
    let mut prover = Prover::new(machine, unknowns, scope);
    if let Some(proof) = prover.pass(context, goal, DIRECT, DIRECT_STEPS) {
        return Verdict::Proved(proof);
    }
    if let Some(found) = machine.within(COUNTEREXAMPLE_STEPS, || prover.counterexample(context, goal)).flatten() {
        return Verdict::False(Box::new(found));
    }
    let residual = prover.residual.take();
    for (effort, steps) in LATER_PASSES {
        let is_pointless = ((effort.is_contrary || effort.is_literal || effort.instantiates) && !prover.has_hypotheses)
            || (effort.searches && !prover.has_hypotheses && !prover.has_laws);
        if !is_pointless && let Some(proof) = prover.pass(context, goal, effort, steps) {
            return Verdict::Proved(proof);
        }
    }
    Verdict::Unknown(residual)
}

impl<'p> Prover<'p> {
    pub fn new(machine: &'p Machine<'p>, unknowns: &'p mut Unknowns, scope: &'p Scope) -> Self {
        Prover {
            machine,
            unknowns,
            scope,
            effort: DIRECT,
            probes: 0,
            conditions: 0,
            last_step: 0,
            rewritten_around: 0,
            opened: Vec::new(),
            residual: None,
            has_hypotheses: false,
            has_laws: false,
            partners: Default::default(),
        }
    }

    fn pass(&mut self, context: &Context, goal: &Value, effort: Effort, steps: u64) -> Option<Term> {
        self.effort = effort;
        self.partners.clear();
        self.last_step = self.machine.steps() + steps + MATCHING_STEPS;
        let machine = self.machine;
        machine.within(steps, || {
            // Most obligations hold by conversion, and need not pay for a look at the context.
            self.by_conversion(context, goal).or_else(|| {
                let known = self.with_context(Knowledge::new(context), 0);
                self.statement(&known, goal)
            })
        })?
    }

    fn with_effort<T>(&mut self, effort: Effort, task: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.effort, effort);
        let result = task(self);
        self.effort = outer;
        result
    }

    /// Runs `task` without splitting or searching.
    fn directly<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        self.with_effort(Effort { splits: false, searches: false, ..self.effort }, task)
    }

    /// Runs `task` for its answer alone.
    fn probing<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        self.probes += 1;
        let result = task(self);
        self.probes -= 1;
        result
    }

    /// Records a goal that has failed, if it is the first.
    fn leave(&mut self, known: &Knowledge, goal: impl FnOnce() -> Value) {
        if self.probes == 0 && self.residual.is_none() && !self.machine.is_stopped() {
            let splits = known.splits.iter().cloned().collect();
            self.residual =
                Some(Residual { context: known.context.clone(), facts: self.machine.facts(), goal: goal(), splits });
        }
    }
}
