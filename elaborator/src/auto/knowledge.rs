//! What is known at a goal, and how statements are taken apart until an equation is left.
//!
//! An equation in the context is used by matching on its proof wherever that teaches something: it finds a variable,
//! exposes a conflict, or makes a stuck term compute. Any other hypothesis becomes a rule for rewriting.

use std::rc::Rc;

use emltt_kernel::{Field, Former, Head, Node, Primitive, Refinement, Term, Value, builtin};

use super::Prover;
use super::proof::{Equation, Proof};
use super::rule::Rule;
use super::shape::key;
use crate::context::Context;

/// Hypotheses further out than this many variables are not looked at.
const MOST_VARIABLES: u32 = 400;
const DEEPEST_FIELD: u32 = 3;

/// A proof that is at hand.
#[derive(Clone)]
pub(super) struct Hypothesis {
    /// A variable, a `let`, or a field of either.
    slot: u32,
    fields: Vec<Field>,
    pub ty: Value,
}

impl Hypothesis {
    pub fn term(&self, context: &Context) -> Term {
        self.fields
            .iter()
            .fold(context.term_at(self.slot), |term, field| Term::new(emltt_kernel::TermKind::Project(term, *field)))
    }
}

#[derive(Clone)]
pub(super) struct Knowledge {
    pub context: Context,
    pub equations: im::Vector<Hypothesis>,
    pub rules: im::Vector<Rc<Rule>>,
    /// Functions into an empty type.
    pub negations: im::Vector<Hypothesis>,
    /// Values of types that have constructors only at some indices, or none.
    pub doubtful: im::Vector<Hypothesis>,
    /// Whether all of these have been looked at since anything was learnt.
    pub is_settled: bool,
    pub splits: im::Vector<(Value, Value)>,
    /// How many of the splits could go on for ever, being on recursive data.
    pub unfoldings: u32,
    /// How many of the equations are instances of rules.
    pub instances: u32,
}

/// Proves the goal from more knowledge.
pub(super) type Rest<'r, 'p> = &'r mut dyn FnMut(&mut Prover<'p>, &Knowledge) -> Option<Proof>;

impl Knowledge {
    pub fn new(context: &Context) -> Knowledge {
        let (equations, rules, negations, doubtful, splits) = Default::default();
        Knowledge {
            context: context.clone(),
            equations,
            rules,
            negations,
            doubtful,
            is_settled: true,
            splits,
            unfoldings: 0,
            instances: 0,
        }
    }

    pub fn in_context(&self, context: Context) -> Knowledge {
        Knowledge { context, ..self.clone() }
    }
}

impl<'p> Prover<'p> {
    /// Takes note of the slots of the context from `first` on.
    pub(super) fn with_context(&mut self, mut known: Knowledge, first: u32) -> Knowledge {
        let context = known.context.clone();
        for slot in (first.max(context.len().saturating_sub(MOST_VARIABLES))..context.len())
            .filter(|slot| !context.is_linear(*slot))
        {
            self.note(
                &mut known,
                Hypothesis { slot, fields: Vec::new(), ty: context.type_at(slot) },
                &context.value_at(slot),
            );
        }
        known
    }

    pub(super) fn with_variable(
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
            _ if is_empty || !family.indices.is_empty() => known.doubtful.push_back(hypothesis),
            _ => return,
        }
        known.is_settled = false;
    }

    /// Proves `(variables) -> a = b` by `refl`.
    pub(super) fn by_conversion(&self, context: &Context, goal: &Value) -> Option<Term> {
        let machine = self.machine;
        let goal = machine.head_normal(goal);
        let Some(pi) = goal.as_quantifier(Former::Pi) else {
            return goal
                .as_rigid(Head::Equal)
                .filter(|[_, left, right]| machine.convertible(left, right))
                .map(|_| Proof::REFL.term());
        };
        let (inner, variable) = context.bind_as(&pi.binder.name, false, pi.domain.clone());
        let body = machine.deeper(|| self.by_conversion(&inner, &machine.instantiate(pi, variable)))?;
        Some(Term::lambda(pi.binder.name.clone(), pi.binder.mode, None, body))
    }

    /// Proves an equation under binders, a tuple of such, or anything if the hypotheses contradict each other.
    pub(super) fn statement(&mut self, known: &Knowledge, goal: &Value) -> Option<Term> {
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
            self.settle(known, goal, again)
        } else if let Some(subject) = self.blocker(goal, false).or_else(|| self.speculative_subject(known, &[goal])) {
            self.split(known, &subject, goal, again)
        } else {
            self.contradiction(known, goal, true)
        };
        if proof.is_none() {
            self.leave(known, || goal.clone());
        }
        proof.map(Proof::term)
    }

    /// Learns what the hypotheses teach, and goes on with `rest` unless they contradict each other.
    pub(super) fn settle(&mut self, known: &Knowledge, goal: &Value, rest: Rest<'_, 'p>) -> Option<Proof> {
        let machine = self.machine;
        if let Some(proof) = self.contradiction(known, goal, false) {
            return Some(proof);
        }
        // Variables are found first, since no type is once anything has been assumed.
        for may_assume in [false, true].into_iter().filter(|may_assume| !may_assume || self.effort.assumes()) {
            for hypothesis in &known.equations {
                let Some(equation) = Equation::stated_by(&machine.head_normal(&hypothesis.ty)) else { continue };
                if machine.convertible(&equation.left, &equation.right) {
                    continue;
                }
                let flipped = Equation::new(&equation.ty, &equation.right, &equation.left);
                let proof = hypothesis.term(&known.context);
                let Some(is_flipped) = self.teaches(&equation, may_assume) else { continue };
                let proof =
                    if is_flipped { self.reversed(&known.context, &equation, Proof::of(proof))?.term() } else { proof };
                let statement = if is_flipped { flipped } else { equation }.statement();
                let subject = (proof.clone(), machine.evaluate(&known.context.values, &proof), statement);
                return machine.deeper(|| {
                    self.cases(known, subject, may_assume, goal, &mut |this, known, _| this.settle(known, goal, rest))
                });
            }
        }
        rest(self, &Knowledge { is_settled: true, ..known.clone() })
    }

    /// Whether matching on a proof of the equation makes it hold by conversion, and if so whether to turn it first.
    fn teaches(&self, equation: &Equation, may_assume: bool) -> Option<bool> {
        let machine = self.machine;
        let trial = |left: &Value, right: &Value, assumes: bool| {
            let family = machine.family(&Equation::new(&equation.ty, left, right).statement())?;
            let (proof, case) = (
                Value::variable("p".into(), None, Value::NOWHERE),
                machine.open_case(&family, 0, Value::NOWHERE, &[])?,
            );
            machine.in_case((&proof, &family), &case, assumes, |found| match found {
                Refinement::Possible { stuck: Some(pair), .. } => Some(Err(pair)),
                Refinement::Possible { .. } => machine.convertible(left, right).then_some(Ok(())),
                _ => Some(Ok(())),
            })
        };
        // The kernel unifies the right side with the left one, and assumes about the first that it can.
        let (right, left) = match trial(&equation.left, &equation.right, false)? {
            Ok(()) => return Some(false),
            Err(pair) if may_assume => pair,
            Err(_) => return None,
        };
        let is_safe = |stuck: &Value, value: &Value| {
            let (normal, stuck_key) = (machine.head_normal(stuck), key(machine, stuck));
            let is_arithmetic = matches!(normal.node(), Node::Primitive(Primitive::Add | Primitive::Multiply, ..));
            let is_inside = |part: &Value| key(machine, part) == stuck_key && machine.convertible(&normal, part);
            !(normal.is_canonical() || normal.as_variable().is_some() || is_arithmetic || machine.is_function(&normal))
                && self.blocker(stuck, false).is_none()
                && !machine.mentions(value, &is_inside)
        };
        let is_flipped = is_safe(&left, &right);
        let holds = |left: &Value, right: &Value| matches!(trial(left, right, true), Some(Ok(())));
        if is_flipped {
            holds(&equation.right, &equation.left)
        } else {
            is_safe(&right, &left) && holds(&equation.left, &equation.right)
        }
        .then_some(is_flipped)
    }

    /// Proves any goal from a value that cannot exist, or from a negation whose premises hold. Only if `tries_hard`
    /// may those need more than conversion.
    pub(super) fn contradiction(&mut self, known: &Knowledge, goal: &Value, tries_hard: bool) -> Option<Proof> {
        let machine = self.machine;
        let absurd = |this: &mut Self, term: Term, ty: &Value| {
            let subject = (term, Value::variable("p".into(), None, Value::NOWHERE), ty.clone());
            this.cases(known, subject, false, goal, &mut |_, _, _| None)
        };
        if !tries_hard
            && let Some(proof) =
                known.doubtful.iter().find_map(|doubt| absurd(self, doubt.term(&known.context), &doubt.ty))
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
    pub(super) fn assumption(&self, known: &Knowledge, ty: &Value) -> Option<Term> {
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
    pub(super) fn condition(&mut self, known: &Knowledge, premise: &Value) -> Option<Term> {
        const DEEPEST_CONDITION: u32 = 2;
        if let Some(term) = self.assumption(known, premise) {
            return Some(term);
        } else if self.conditions >= DEEPEST_CONDITION {
            return None;
        }
        self.conditions += 1;
        let proof = self.probing(|this| this.directly(|this| this.statement(known, premise)));
        self.conditions -= 1;
        proof
    }

    /// Goes on knowing a proof, which the result binds by `let`.
    pub(super) fn having(&mut self, known: &Knowledge, proof: Term, ty: Value, rest: Rest<'_, 'p>) -> Option<Proof> {
        let context = &known.context;
        let inner = context.with_slot(&"h".into(), false, self.machine.evaluate(&context.values, &proof), ty.clone());
        let annotation = self.quote(context, &ty);
        let known = self.with_context(known.in_context(inner), context.len());
        Some(Proof(rest(self, &known)?.0.map(|body| Term::let_in("h", Some(annotation), proof, body))))
    }
}
