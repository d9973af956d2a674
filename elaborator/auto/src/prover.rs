//! The state that the procedures of one search share.

use std::rc::Rc;

use emltt_environment::prelude::Known;
use emltt_kernel::{GlobalId, Head, Machine, Term, Value, builtin};
use emltt_meta::context::Context;
use emltt_meta::guide::{Facts, Guided};
use emltt_meta::metavariable::MetaContext;
use emltt_meta::refine::Translations;
use emltt_prover::{Problem, Setting};

use crate::knowledge::Knowledge;
use crate::state;

/// What the prover may do beyond congruence and the splits that evaluation asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Effort {
    /// Use laws, lemmas and arithmetic.
    pub reasons: bool,
    /// Split on unknown Booleans, and on whatever blocks any part of the goal.
    pub splits: bool,
    /// Leave equations between data, and side conditions, to the general prover.
    pub delegates: bool,
    /// Add the instances of lemmas that speak of the goal's parts.
    pub instantiates: bool,
    /// Try laws and lemmas in the directions that do not simplify.
    pub searches: bool,
    /// Read hypotheses the other way: none becomes a rule of computation, and each simplifies towards its smaller side.
    pub is_contrary: bool,
    /// Take all as it is written: lemmas from left to right, and the arguments of a call before what it unfolds to.
    pub is_literal: bool,
    /// Split variables before anything is assumed about the calls that wait for them.
    pub is_variables_first: bool,
}

impl Effort {
    /// Whether a hypothesis may become a rule of computation.
    pub fn assumes(self) -> bool {
        !(self.is_contrary || self.is_literal || self.is_variables_first)
    }
}

pub(crate) const DIRECT: Effort = Effort {
    reasons: true,
    splits: false,
    delegates: false,
    instantiates: false,
    searches: false,
    is_contrary: false,
    is_literal: false,
    is_variables_first: false,
};
/// A goal that could not be proved.
pub struct Residual {
    pub context: Context,
    pub facts: Facts,
    pub goal: Value,
    /// Each subject that was split on the way, with the pattern of this branch.
    pub splits: Vec<(Value, Value)>,
}

impl Residual {
    /// Whether it says what it seems to. A match on a hypothesis leaves `refl` where the user wrote that hypothesis.
    pub(crate) fn is_faithful(&self, machine: &Machine<'_>) -> bool {
        let is_refl =
            |part: &Value| machine.head_normal(part).as_rigid::<0>(Head::Constructor(builtin::REFL)).is_some();
        let is_replaced = |part: &Value| part.as_variable().is_some() && is_refl(part);
        machine.under_facts(&self.facts, || !machine.mentions(&self.goal, &is_replaced))
    }
}

pub(crate) struct Prover<'p> {
    pub machine: &'p Machine<'p>,
    pub setting: Setting<'p>,
    pub metas: &'p mut MetaContext,
    pub translations: &'p Rc<Translations>,
    pub effort: Effort,
    /// Above zero while a failure would only answer a question, and is not worth reporting.
    pub probes: u32,
    /// How many side conditions enclose the present goal.
    pub conditions: u32,
    /// The count of steps at which the pass matches no more rules. The machine's budget leaves out those of unification.
    pub last_step: u64,
    /// How many of the terms around the one being simplified are the results of rules.
    pub rewritten_around: u32,
    /// The pairs of records that are being compared field by field. Equal fields must not be sought in equal records.
    pub opened: Vec<[Value; 2]>,
    pub residual: Option<Residual>,
    /// Whether any hypothesis, and any law, has come up. If not, the passes that turn them round are pointless.
    pub has_hypotheses: bool,
    pub has_laws: bool,
    /// The operation that makes a state with each one that has been asked about.
    pub partners: rustc_hash::FxHashMap<GlobalId, Option<state::Accessors>>,
}

impl<'p> Prover<'p> {
    pub fn new(setting: Setting<'p>, metas: &'p mut MetaContext, translations: &'p Rc<Translations>) -> Self {
        Prover {
            machine: setting.machine,
            setting,
            metas,
            translations,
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

    pub fn with_effort<T>(&mut self, effort: Effort, task: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.effort, effort);
        let result = task(self);
        self.effort = outer;
        result
    }

    /// Whether a pass would only turn round hypotheses or laws, and none has come up.
    pub fn is_pointless(&self, effort: Effort) -> bool {
        ((effort.is_contrary || effort.is_literal || effort.instantiates) && !self.has_hypotheses)
            || (effort.searches && !self.has_hypotheses && !self.has_laws)
    }

    /// Runs `task` without splitting or searching.
    pub fn directly<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        self.with_effort(Effort { splits: false, searches: false, ..self.effort }, task)
    }

    /// Runs `task` for its answer alone.
    pub fn probing<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        self.probes += 1;
        let result = task(self);
        self.probes -= 1;
        result
    }

    /// Records a goal that has failed, if it is the first.
    pub fn leave(&mut self, known: &Knowledge, goal: impl FnOnce() -> Value) {
        if self.probes == 0 && self.residual.is_none() && !self.machine.is_stopped() {
            let splits = known.splits.iter().cloned().collect();
            self.residual =
                Some(Residual { context: known.context.clone(), facts: self.machine.facts(), goal: goal(), splits });
        }
    }

    /// The general prover's proof, if it finds one soon.
    pub fn delegated(&self, context: &Context, goal: &Value) -> Option<Term> {
        const STEPS: u64 = 150_000;
        self.machine.within(STEPS, || Problem::new(self.setting, context, goal).search_briefly())?
    }

    /// Whether a member of the type is only evidence.
    pub fn is_statement(&self, context: &Context, ty: &Value) -> bool {
        self.machine.is_proposition(ty) || emltt_prover::is_statement(self.setting, context, ty)
    }

    pub fn prelude(&self, known: Known) -> Option<GlobalId> {
        self.translations.prelude.get(known)
    }
}
