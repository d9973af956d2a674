//! Rewriting everywhere in a value, under binders too, by the rules and laws that make it simpler.

use std::cmp::Ordering;

use emltt_kernel::{Eliminator, Former, Head, Node, Term, TermKind, Value};
use emltt_meta::normal::normal_form;

use super::knowledge::Knowledge;
use super::operation::Operation;
use super::orientation::Orientation;
use super::proof::{Chain, Equation, Step};
use super::rule::{DIRECTIONS, Theorem, Wanted};
use super::shape::{key, size};
use crate::prover::Prover;
use crate::{arithmetic, homomorphism};

/// Rules that together go round in a circle are stopped after this many steps at one place.
const MOST_STEPS_AT_ONE_PLACE: usize = 2_000;
const MOST_RULE_STEPS_AT_ONE_PLACE: usize = 40;
/// A rule whose result holds another place for it under a binder is stopped at this depth.
const MOST_REWRITTEN_AROUND: u32 = 200;

/// A term's nodes in order, as numbers that do not depend on where the term stands. Types are left out.
pub(crate) fn spelling(term: &Term, depth: u32, letters: &mut Vec<(u8, u64)>) {
    use std::hash::BuildHasher;
    letters.push(match term.kind() {
        TermKind::Numeral(number) => (0, u64::try_from(number).unwrap_or(u64::MAX)),
        TermKind::Text(text) => (1, rustc_hash::FxBuildHasher.hash_one(text)),
        TermKind::Rigid(Head::Constructor(id), _) => (2, id.0.into()),
        TermKind::Variable(index) => (3, u64::from(depth.wrapping_sub(index.0))),
        TermKind::Global(id) => (4, id.0.into()),
        TermKind::Eliminate(Eliminator::Perform { position, operation }, ..) => {
            (5, (u64::from(*position) << 32) + u64::from(operation.0))
        }
        TermKind::Primitive(primitive, ..) => (6, *primitive as u64),
        TermKind::Project(_, field) => (7, field.index.into()),
        other => (8, rustc_hash::FxBuildHasher.hash_one(std::mem::discriminant(other))),
    });
    let mut spell = |child: &Term, binders: u32| emltt_kernel::with_stack(|| spelling(child, depth + binders, letters));
    match term.kind() {
        TermKind::Lambda(binder) => spell(&binder.body, 1),
        TermKind::Eliminate(Eliminator::Perform { .. }, _, parts) => parts.iter().for_each(|part| spell(part, 0)),
        kind => kind.for_each_child(spell),
    }
}

impl Prover<'_> {
    /// The steps from a value to one that nothing simplifies.
    pub(crate) fn simplified(&mut self, known: &Knowledge, value: &Value, ty: &Value) -> Chain {
        let machine = self.machine;
        let (mut chain, mut are_parts_simple, mut rule_steps) = (Chain::new(value), false, 0);
        while chain.len() < MOST_STEPS_AT_ONE_PLACE && machine.tick() {
            let current = chain.end().clone();
            let by_rule = (rule_steps < MOST_RULE_STEPS_AT_ONE_PLACE && self.rewritten_around < MOST_REWRITTEN_AROUND)
                .then(|| self.by_simplifying_rule(known, &current, ty))
                .flatten();
            rule_steps += usize::from(by_rule.is_some());
            if let Some(step) = by_rule.or_else(|| self.simplify_root(known, &current, ty)) {
                chain.push(step);
                are_parts_simple = false;
                continue;
            }
            let before = (!are_parts_simple).then(|| key(machine, &current));
            self.rewritten_around += u32::from(rule_steps > 0);
            let step = before.and_then(|_| machine.deeper(|| self.simplify_parts(known, &current, ty)));
            self.rewritten_around -= u32::from(rule_steps > 0);
            let Some(step) = step else { break };
            // New parts may have let the whole compute, and then it has other parts.
            are_parts_simple = machine.step(&step.value).is_none();
            chain.push(step);
        }
        chain
    }

    /// One step at the root by a law, by arithmetic, or by moving a homomorphism inwards.
    pub(crate) fn simplify_root(&mut self, known: &Knowledge, value: &Value, ty: &Value) -> Option<Step> {
        match self.stuck_operation(value) {
            Some(first) => self.by_simplifying_law(known, value, ty, &first),
            None if self.is_nat(ty) => arithmetic::as_plain_number(self, known, value, ty),
            None => homomorphism::push_homomorphism(self, &known.context, value, ty),
        }
    }

    pub(crate) fn by_simplifying_rule(&mut self, known: &Knowledge, value: &Value, ty: &Value) -> Option<Step> {
        let machine = self.machine;
        let key = (!known.rules.is_empty()).then(|| key(machine, value))?;
        known.rules.iter().find_map(|rule| {
            let may_match =
                DIRECTIONS.into_iter().any(|direction| rule.may_match(direction, key)) && !rule.is_trivial(machine);
            let is_blind =
                matches!(rule.orientation, Orientation::Always(direction) if !rule.may_match(direction, key));
            (may_match && !is_blind)
                .then(|| self.oriented(known, &rule.theorem(&known.context), rule.orientation, value, ty))?
        })
    }

    pub(crate) fn by_simplifying_law(
        &mut self,
        known: &Knowledge,
        value: &Value,
        ty: &Value,
        first: &Operation,
    ) -> Option<Step> {
        let mut laws: Vec<_> =
            self.laws_of(&first.member).iter().map(|law| (*law, self.law_orientation(*law))).collect();
        laws.sort_by_key(|(_, orientation)| *orientation == Orientation::Ordered);
        laws.into_iter().find_map(|(law, orientation)| {
            let theorem = self.law_at(&known.context, &first.algebra, first.position, law)?;
            self.oriented(known, &theorem, orientation, value, ty)
        })
    }

    fn oriented(
        &mut self,
        known: &Knowledge,
        theorem: &Theorem,
        orientation: Orientation,
        value: &Value,
        ty: &Value,
    ) -> Option<Step> {
        let wanted = |direction| Wanted { ty, from: value, to: None, direction };
        match orientation {
            Orientation::Always(direction) => self
                .rewrite(known, theorem, wanted(direction))
                .filter(|step| !self.machine.convertible(value, &step.value)),
            Orientation::Ordered => DIRECTIONS.into_iter().find_map(|direction| {
                self.rewrite(known, theorem, wanted(direction))
                    .filter(|step| self.compare(known, &step.value, value) == Ordering::Less)
            }),
            Orientation::Never => None,
        }
    }

    /// The size and the spelling of a value's normal form.
    pub(crate) fn fingerprint(&self, known: &Knowledge, value: &Value) -> (usize, Vec<(u8, u64)>) {
        let (term, mut letters) = (normal_form(self.machine, &known.context.values, value), Vec::new());
        spelling(&term, known.context.len(), &mut letters);
        (size(&term), letters)
    }

    fn compare(&self, known: &Knowledge, left: &Value, right: &Value) -> Ordering {
        self.fingerprint(known, left).cmp(&self.fingerprint(known, right))
    }

    fn simplify_parts(&mut self, known: &Knowledge, value: &Value, ty: &Value) -> Option<Step> {
        let simplify = &mut |this: &mut Self, known: &Knowledge, value: &Value, ty: &Value| {
            let chain = this.simplified(known, value, ty);
            (chain.len() > 0).then(|| this.joined(&known.context, ty, chain)).flatten().into_iter().collect()
        };
        if self.is_lambda(value, ty) {
            return self.under_binder(known, value, ty, simplify).pop();
        }
        let shown = self.shown(value);
        let written = (self.effort.is_literal && !shown.same(value)).then_some(value);
        written.into_iter().chain([&shown]).find_map(|form| {
            let (mut shape, mut chain) = (self.shape(&known.context, form, ty), Chain::new(value));
            for index in 0..shape.parts.len() {
                let Some(step) = simplify(self, known, &shape.parts[index], &shape.types[index]).pop() else {
                    continue;
                };
                let part = Equation::new(&shape.types[index], &shape.parts[index], &step.value);
                chain.push(self.inside(&known.context, ty, &|part| shape.with(index, part), &part, step.proof)?);
                shape.parts[index] = step.value;
            }
            (chain.len() > 0).then(|| self.joined(&known.context, ty, chain))?
        })
    }

    /// Whether the value is a function whose body can be rewritten. That of a homomorphism might not stay one.
    pub(crate) fn is_lambda(&self, value: &Value, ty: &Value) -> bool {
        self.machine.head_normal(ty).as_quantifier(Former::Pi).is_some()
            && matches!(self.machine.head_normal(value).node(), Node::Function(_))
    }

    /// Lifts the steps that `steps_of` finds for the body of a function to the function.
    pub(crate) fn under_binder(
        &mut self,
        known: &Knowledge,
        function: &Value,
        ty: &Value,
        steps_of: &mut dyn FnMut(&mut Self, &Knowledge, &Value, &Value) -> Vec<Step>,
    ) -> Vec<Step> {
        let (machine, context) = (self.machine, &known.context);
        let normal = machine.head_normal(ty);
        let Some(pi) = normal.as_quantifier(Former::Pi) else { return Vec::new() };
        let name = machine.parameter(&machine.head_normal(function)).0;
        let (inner, variable) = context.bind_hidden(&name, pi.domain.clone());
        let argument = self.only_value(&pi.domain).unwrap_or(variable);
        let steps = steps_of(
            self,
            &known.in_context(inner.clone()),
            &machine.apply(function, pi.binder.mode, argument.clone()),
            &machine.instantiate(pi, argument),
        );
        let lifted = |step: Step| {
            let lambda = Term::lambda(
                name.clone(),
                pi.binder.mode,
                Some(self.quote(context, &pi.domain)),
                self.quote(&inner, &step.value),
            );
            let value = machine.evaluate(&context.values, &lambda);
            Some(Step {
                proof: self.pointwise(context, &inner, &Equation::new(ty, function, &value), step.proof)?,
                value,
            })
        };
        steps.into_iter().filter_map(lifted).collect()
    }
}
