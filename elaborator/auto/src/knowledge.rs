//! What is known at a goal, and how statements are taken apart until an equation is left.
//!
//! An equation in the context is used by matching on its proof wherever that finds a variable or exposes a conflict.
//! One with a stuck side may be an `assumption`. Any other hypothesis becomes a rule for rewriting.

use std::rc::Rc;

use emltt_kernel::{Field, Former, Head, Term, Value, builtin};
use emltt_meta::context::Context;
use emltt_meta::refine::{Trace, stuck_parts};

use super::proof::{Equation, Proof};
use super::rule::{Direction, Rule};
use crate::prover::Prover;
use crate::split::Recursion;

/// Hypotheses further out than this many variables are not looked at.
const MOST_VARIABLES: u32 = 400;
const DEEPEST_FIELD: u32 = 3;

/// A proof that is at hand.
#[derive(Clone)]
pub(crate) struct Hypothesis {
    /// A variable, a `let`, or a field of either.
    slot: u32,
    fields: Vec<Field>,
    pub ty: Value,
    /// Whether it says what a split has found a stuck term to be.
    pub is_split: bool,
    /// Whether its fields have been made hypotheses, as far as they can be before an assumption changes it.
    is_opened: bool,
    /// The direction in which it is an assumption, if it is one.
    pub computes: Option<Direction>,
}

/// A hypothesis by its slot and its fields.
type HypothesisId = (u32, Vec<u32>);

impl Hypothesis {
    pub fn id(&self) -> HypothesisId {
        (self.slot, self.fields.iter().map(|field| field.index).collect())
    }

    pub fn term(&self, context: &Context) -> Term {
        self.fields
            .iter()
            .fold(context.term_at(self.slot), |term, field| Term::new(emltt_kernel::TermKind::Project(term, *field)))
    }
}

#[derive(Clone)]
pub(crate) struct Knowledge {
    pub context: Context,
    pub equations: im::Vector<Hypothesis>,
    pub rules: im::Vector<Rc<Rule>>,
    /// Functions into an empty type.
    pub negations: im::Vector<Hypothesis>,
    /// Values of types that have constructors only at some indices, or none.
    pub invertible: im::Vector<Hypothesis>,
    /// Whether all of these have been looked at since anything was learnt.
    pub is_settled: bool,
    pub splits: im::Vector<(Value, Value)>,
    /// How many of the splits could go on for ever, being on recursive data.
    pub unfoldings: u32,
    /// How many of the equations are instances of rules.
    pub instances: u32,
    /// How often an assumption has replaced something on the way here.
    pub replacements: u32,
    /// How often assumptions have been used on what other rules gave. The two may undo each other.
    pub rounds: u32,
    /// Hypotheses, each with an assumption that replaces nothing in it, until a variable is found.
    pub unaffected: im::HashSet<[HypothesisId; 2]>,
}

/// Proves the goal from more knowledge.
pub(crate) type Rest<'r, 'p> = &'r mut dyn FnMut(&mut Prover<'p>, &Knowledge) -> Option<Proof>;

/// Proves the goal as it has become, from more knowledge.
pub(crate) type Onward<'r, 'p> = &'r mut dyn FnMut(&mut Prover<'p>, &Knowledge, &Value) -> Option<Proof>;

impl Knowledge {
    pub fn new(context: &Context) -> Knowledge {
        let (equations, rules, negations, invertible, splits) = Default::default();
        Knowledge {
            context: context.clone(),
            equations,
            rules,
            negations,
            invertible,
            is_settled: true,
            splits,
            unfoldings: 0,
            instances: 0,
            replacements: 0,
            rounds: 0,
            unaffected: Default::default(),
        }
    }

    fn without(&self, hypothesis: &Hypothesis) -> Knowledge {
        let (mut known, id) = (self.clone(), hypothesis.id());
        for hypotheses in [&mut known.equations, &mut known.negations, &mut known.invertible] {
            hypotheses.retain(|other| other.id() != id);
        }
        known.rules.retain(|rule| rule.hypothesis.id() != id);
        known
    }

    pub fn without_assumed_rules(&self) -> Knowledge {
        let assumed: Vec<_> = self.equations.iter().filter(|it| it.computes.is_some()).map(Hypothesis::id).collect();
        let mut known = self.clone();
        if !assumed.is_empty() {
            known.rules.retain(|rule| rule.further_arguments > 0 || !assumed.contains(&rule.hypothesis.id()));
        }
        known
    }

    /// Marks the equation in the last slot as coming from a split.
    pub fn after_split(mut self, is_split: bool) -> Knowledge {
        let last = self.context.len() - 1;
        self.equations.back_mut().filter(|own| own.slot == last).into_iter().for_each(|own| own.is_split = is_split);
        self
    }

    pub fn in_context(&self, context: Context) -> Knowledge {
        Knowledge { context, ..self.clone() }
    }
}

impl<'p> Prover<'p> {
    /// Takes note of the slots of the context from `first` on.
    pub(crate) fn with_context(&mut self, mut known: Knowledge, first: u32) -> Knowledge {
        let context = known.context.clone();
        for slot in (first.max(context.len().saturating_sub(MOST_VARIABLES))..context.len())
            .filter(|slot| !context.is_linear(*slot))
        {
            self.note(
                &mut known,
                Hypothesis {
                    slot,
                    fields: Vec::new(),
                    ty: context.type_at(slot),
                    is_split: false,
                    is_opened: false,
                    computes: None,
                },
                &context.value_at(slot),
            );
        }
        known
    }

    pub(crate) fn with_variable(
        &mut self,
        known: &Knowledge,
        name: &emltt_kernel::Name,
        ty: &Value,
    ) -> (Knowledge, Value) {
        let (context, variable) = known.context.bind(name, ty.clone());
        (self.with_context(known.in_context(context), known.context.len()), variable)
    }

    fn note(&mut self, known: &mut Knowledge, hypothesis: Hypothesis, value: &Value) {
        let machine = self.machine;
        let mut conclusion = machine.head_normal(&hypothesis.ty);
        let is_quantified = conclusion.as_quantifier(Former::Pi).is_some();
        while let Some(pi) = conclusion.as_quantifier(Former::Pi).filter(|_| machine.tick()) {
            conclusion = machine.head_normal(&machine.open(pi));
        }
        let Some(family) = machine.family(&conclusion) else { return };
        let is_empty = machine.signature.data(family.data).is_some_and(|data| data.constructors.is_empty());
        match (family.data, machine.signature.record_constructor(family.data)) {
            (builtin::EQUAL, _) => {
                self.has_hypotheses = true;
                known.rules.extend(self.rules(&known.context, &hypothesis).into_iter().map(Rc::new));
                known.equations.extend((!is_quantified).then_some(hypothesis));
            }
            _ if is_quantified && is_empty => known.negations.push_back(hypothesis),
            _ if is_quantified => return,
            (record, Some(constructor)) if hypothesis.fields.len() < DEEPEST_FIELD as usize => {
                for field in (0..constructor.field_names.len() as u32).map(|index| Field { record, index }) {
                    let Some(ty) = machine.field_type(&conclusion, field, || value.clone()) else { continue };
                    let fields = [&hypothesis.fields[..], &[field]].concat();
                    self.note(known, Hypothesis { fields, ty, ..hypothesis }, &machine.project(value, field));
                }
                return;
            }
            _ if is_empty || !family.indices.is_empty() => known.invertible.push_back(hypothesis),
            _ => return,
        }
        known.is_settled = false;
    }

    /// Proves `(variables) -> a = b` by `refl`.
    pub(crate) fn by_conversion(&self, context: &Context, goal: &Value) -> Option<Term> {
        let machine = self.machine;
        let goal = machine.head_normal(goal);
        let Some(pi) = goal.as_quantifier(Former::Pi) else {
            return goal
                .as_rigid(Head::Equal)
                .filter(|[_, left, right]| machine.convertible(left, right))
                .map(|_| Proof::REFL.term());
        };
        let (inner, variable) = context.bind_hidden(&pi.binder.name, pi.domain.clone());
        let body = machine.deeper(|| self.by_conversion(&inner, &machine.instantiate(pi, variable)))?;
        Some(Term::lambda(pi.binder.name.clone(), pi.binder.mode, None, body))
    }

    /// Proves an equation under binders, a tuple of such, or anything if the hypotheses contradict each other.
    pub(crate) fn statement(&mut self, known: &Knowledge, goal: &Value) -> Option<Term> {
        let machine = self.machine;
        let normal = machine.head_normal(goal);
        if let Some(equation) = Equation::stated_by(&normal) {
            return self.equation(known, &equation).map(Proof::term);
        } else if let Some(pi) = normal.as_quantifier(Former::Pi) {
            let (inner, variable) = self.with_variable(known, &pi.binder.name, &pi.domain);
            let body = machine.deeper(|| self.statement(&inner, &machine.instantiate(pi, variable)))?;
            return Some(Term::lambda(pi.binder.name.clone(), pi.binder.mode, None, body));
        } else if let Some(value) = self.only_value(&normal) {
            return Some(self.quote(&known.context, &value));
        } else if let Some(sigma) =
            normal.as_quantifier(Former::Sigma).filter(|sigma| machine.is_proposition(&sigma.domain))
        {
            let first = machine.deeper(|| self.statement(known, &sigma.domain))?;
            let second = machine.instantiate_with(sigma, || machine.evaluate(&known.context.values, &first));
            return Some(Term::construct(builtin::PAIR, [first, machine.deeper(|| self.statement(known, &second))?]));
        }
        let again = &mut |this: &mut Self, known: &Knowledge| this.statement(known, goal).map(Proof::of);
        let proof = if !known.is_settled {
            self.settle(known, goal, &mut |this, known, goal| this.statement(known, goal).map(Proof::of))
        } else if let Some(subject) =
            self.blocker(goal, Recursion::Kept).or_else(|| self.speculative_subject(known, &[goal]))
        {
            self.split(known, &subject, goal, again)
        } else {
            self.contradiction(known, goal, Premises::Proved)
        };
        if proof.is_none() {
            self.leave(known, || goal.clone());
        }
        proof.map(Proof::term)
    }

    /// Learns what the hypotheses teach, and goes on with `rest` unless they contradict each other.
    pub(crate) fn settle(&mut self, known: &Knowledge, goal: &Value, rest: Onward<'_, 'p>) -> Option<Proof> {
        let (machine, context) = (self.machine, &known.context);
        if let Some(proof) = self.contradiction(known, goal, Premises::AtHand) {
            return Some(proof);
        }
        let again = &mut |this: &mut Self, known: &Knowledge| machine.deeper(|| this.settle(known, goal, rest));
        let mut known = known.clone();
        for (index, hypothesis) in known.equations.clone().iter().enumerate().filter(|_| machine.tick()) {
            let Some(equation) = Equation::stated_by(&machine.head_normal(&hypothesis.ty)) else { continue };
            known.equations[index].computes = None;
            if hypothesis.is_opened || machine.convertible(&equation.left, &equation.right) {
                continue;
            }
            let (trace, term) = (Trace::of_equation(machine, equation.sides()), hypothesis.term(context));
            let proof = machine.evaluate(&context.values, &term);
            if trace.teaches() {
                return self
                    .cases(&known, term, proof, equation.statement(), goal, &mut |this, known, _| again(this, known));
            }
            let stated = [&equation.ty, &equation.left, &equation.right].map(Value::clone);
            let parts = (hypothesis.is_split || self.effort.assumes())
                .then(|| stuck_parts(machine, self.metas, self.translations, context, (proof, stated), &trace));
            if let Some(parts) = parts.flatten() {
                known.equations[index].is_opened = true;
                let known = if trace.has_waited { known } else { known.without(hypothesis) };
                return self.having_all(&known, &parts, again);
            }
            known.equations[index].computes = self.computing_direction(hypothesis, &equation);
        }
        if let Some((old, proof, statement)) = self.replaced_hypothesis(&mut known) {
            let known = Knowledge { replacements: known.replacements + 1, ..known.without(&old) };
            return self.having(&known, proof, statement, &mut |this, known| {
                again(this, &known.clone().after_split(old.is_split))
            });
        }
        for rule in known.rules.iter_mut().filter(|rule| !rule.is_quantified) {
            let own = known.equations.iter().find(|equation| equation.id() == rule.hypothesis.id());
            if let Some(direction) = own.and_then(|own| own.computes) {
                Rc::make_mut(rule).orientation = super::orientation::Orientation::Always(direction);
            }
        }
        known.is_settled = true;
        self.by_assumptions(&known, goal, rest).unwrap_or_else(|| rest(self, &known, goal))
    }

    /// Goes on knowing some proofs, each given as a value with its statement.
    fn having_all(&mut self, known: &Knowledge, proofs: &[(Value, Value)], rest: Rest<'_, 'p>) -> Option<Proof> {
        let [(proof, statement), later @ ..] = proofs else { return rest(self, known) };
        let proof = self.quote(&known.context, proof);
        self.having(known, proof, statement.clone(), &mut |this, known| this.having_all(known, later, rest))
    }

    /// Proves any goal from a value that cannot exist, or from a negation whose premises hold.
    pub(crate) fn contradiction(&mut self, known: &Knowledge, goal: &Value, premises: Premises) -> Option<Proof> {
        let tries_hard = premises == Premises::Proved;
        let machine = self.machine;
        let absurd = |this: &mut Self, term: Term, ty: &Value| {
            let value = Value::variable("p".into(), None, Value::NOWHERE);
            this.cases(known, term, value, ty.clone(), goal, &mut |_, _, _| None)
        };
        if !tries_hard
            && let Some(proof) =
                known.invertible.iter().find_map(|member| absurd(self, member.term(&known.context), &member.ty))
        {
            return Some(proof);
        }
        known.negations.iter().find_map(|negation| {
            let (mut term, mut ty) = (negation.term(&known.context), machine.head_normal(&negation.ty));
            while let Some(pi) = ty.as_quantifier(Former::Pi).cloned() {
                let premise = match tries_hard && machine.is_proposition(&pi.domain) {
                    true => self.condition(known, &pi.domain)?,
                    false => {
                        self.by_conversion(&known.context, &pi.domain).or_else(|| self.assumption(known, &pi.domain))?
                    }
                };
                ty = machine
                    .head_normal(&machine.instantiate_with(&pi, || machine.evaluate(&known.context.values, &premise)));
                term = term.applied([(pi.binder.mode, premise)]);
            }
            absurd(self, term, &ty)
        })
    }

    /// A variable of this very type.
    pub(crate) fn assumption(&self, known: &Knowledge, ty: &Value) -> Option<Term> {
        let context = &known.context;
        let slots = (context.len().saturating_sub(MOST_VARIABLES)..context.len())
            .rev()
            .filter(|slot| !context.is_linear(*slot));
        slots
            .into_iter()
            .find(|slot| self.machine.convertible(ty, &context.type_at(*slot)))
            .map(|slot| context.term_at(slot))
    }

    /// Proves the premise of a law, a lemma or a negation.
    pub(crate) fn condition(&mut self, known: &Knowledge, premise: &Value) -> Option<Term> {
        const DEEPEST_CONDITION: u32 = 2;
        if let Some(term) = self.assumption(known, premise) {
            return Some(term);
        } else if self.effort.delegates {
            return self.delegated(&known.context, premise);
        } else if self.conditions >= DEEPEST_CONDITION {
            return None;
        }
        self.conditions += 1;
        let proof = self.probing(|this| this.directly(|this| this.statement(known, premise)));
        self.conditions -= 1;
        proof
    }

    /// Goes on knowing a proof, whose value is of no interest.
    pub(crate) fn having(&mut self, known: &Knowledge, proof: Term, ty: Value, rest: Rest<'_, 'p>) -> Option<Proof> {
        let context = &known.context;
        let (inner, _) = context.bind_hidden(&"h".into(), ty.clone());
        let annotation = self.quote(context, &ty);
        let known = self.with_context(known.in_context(inner), context.len());
        Some(Proof(rest(self, &known)?.0.map(|body| Term::let_in("h", Some(annotation), proof, body))))
    }
}

/// Whether the premises of a negation may need more than conversion.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Premises {
    Proved,
    AtHand,
}
