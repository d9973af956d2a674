//! Which way a lemma or a law simplifies.

use emltt_kernel::{GlobalId, Head, Node, Term, TermKind, Value};
use emltt_meta::context::Context;
use emltt_meta::terms::parts_of;

use super::knowledge::Knowledge;
use super::proof::Equation;
use super::rule::{Direction, Rule, Wanted};
use super::shape::{key, size};
use crate::prover::Prover;

/// When a rule may simplify.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Orientation {
    Always(Direction),
    /// It only rearranges, and is used where that makes a term smaller in a fixed order.
    Ordered,
    Never,
}

/// How many operations and endings an effect term has.
fn weight(term: &Term) -> usize {
    emltt_kernel::with_stack(|| match term.kind() {
        TermKind::Apply(head, arguments) => match arguments.last().map(|(_, last)| last.kind()) {
            Some(TermKind::Lambda(rest)) => 1 + weight(&rest.body),
            _ => weight(head),
        },
        TermKind::Match(_, cases) => cases.bodies().map(|(body, _)| weight(body)).sum(),
        TermKind::Let(binding) => weight(&binding.body),
        TermKind::Lambda(binder) => weight(&binder.body),
        _ => 1,
    })
}

/// Whether a side of a law gives its effect variables nothing but variables.
fn is_pattern(term: &Term) -> bool {
    emltt_kernel::with_stack(|| match term.kind() {
        TermKind::Apply(_, arguments) => match arguments.last().map(|(_, last)| last.kind()) {
            Some(TermKind::Lambda(rest)) => is_pattern(&rest.body),
            _ => arguments.iter().all(|(_, argument)| matches!(argument.kind(), TermKind::Variable(_))),
        },
        TermKind::Lambda(binder) => is_pattern(&binder.body),
        TermKind::Match(..) => false,
        _ => true,
    })
}

impl Prover<'_> {
    /// `equation` is what the rule says, under its variables, with which `inner` ends.
    pub(crate) fn rule_orientation(&mut self, inner: &Context, rule: &Rule, equation: &Equation) -> Orientation {
        let machine = self.machine;
        let (known, theorem) = (Knowledge::new(inner), rule.theorem(inner));
        let mut matches = |direction: Direction, value: &Value, ty: &Value| {
            rule.may_match(direction, key(machine, value))
                && self
                    .bindings(&known, &theorem, &mut |this, pattern| {
                        this.fits(&theorem, pattern, Wanted { ty, from: value, to: None, direction })
                    })
                    .is_some()
        };
        let is_rearranging = matches(Direction::Forward, &equation.right, &equation.ty)
            && matches(Direction::Backward, &equation.left, &equation.ty);
        // A direction is of no use if its result holds another place to apply it, or if it starts from a value.
        let mut is_useful = |direction: Direction, start: &Value, result: &Value| {
            let parts = parts_of(machine, result);
            let is_value = matches!(machine.head_normal(start).node(), Node::Numeral(_) | Node::Text(_))
                || rule.keys[direction as usize].is_none();
            let mut typed = parts.into_iter().filter_map(|part| Some((machine.type_of(&part)?, part)));
            !is_value && !typed.any(|(ty, part)| matches(direction, &part, &ty))
        };
        let useful = [
            is_useful(Direction::Forward, &equation.left, &equation.right),
            is_useful(Direction::Backward, &equation.right, &equation.left),
        ];
        let [left, right] = equation.sides().map(|side| size(&self.quote(inner, side)));
        let starts_canonical = machine.head_normal(&equation.left).is_canonical()
            && !machine.head_normal(&equation.right).is_canonical()
            && left <= right;
        match useful {
            _ if is_rearranging => Orientation::Ordered,
            [true, _] if self.effort.is_literal => Orientation::Always(Direction::Forward),
            [true, true] if starts_canonical || (self.effort.is_contrary && left <= right) => {
                Orientation::Always(Direction::Backward)
            }
            [true, _] => Orientation::Always(Direction::Forward),
            [false, true] => Orientation::Always(Direction::Backward),
            [false, false] => Orientation::Never,
        }
    }

    /// A law simplifies towards its side with fewer operations, or else away from the only side that can be matched.
    pub(crate) fn law_orientation(&self, law: GlobalId) -> Orientation {
        let Some(mut statement) = self.machine.signature.get(law).map(|global| &global.ty) else {
            return Orientation::Never;
        };
        while let TermKind::Quantifier(_, binder) = statement.kind() {
            statement = &binder.body;
        }
        let TermKind::Rigid(Head::Equal, parts) = statement.kind() else { return Orientation::Never };
        match (weight(&parts[1]), weight(&parts[2])) {
            (1, 1) => Orientation::Never,
            (left, right) if left == right => match (is_pattern(&parts[1]), is_pattern(&parts[2])) {
                (true, false) => Orientation::Always(Direction::Forward),
                (false, true) => Orientation::Always(Direction::Backward),
                _ => Orientation::Ordered,
            },
            (left, right) => Orientation::Always(if left > right { Direction::Forward } else { Direction::Backward }),
        }
    }
}
