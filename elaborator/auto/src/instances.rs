//! Instances of lemmas that speak of the goal's parts.
//!
//! Rewriting needs a whole side of a lemma in the goal. From `2 * sum n = n * (n + 1)` it learns nothing about
//! `sum a + sum a`, but the instance at `a` serves arithmetic and case splits like any hypothesis.

use emltt_kernel::{Node, Primitive, Term, Value};

use super::knowledge::Knowledge;
use super::proof::Equation;
use super::shape::key;
use crate::prover::Prover;

/// An instance has parts that may give another, without end.
const MOST_INSTANCES: u32 = 12;

fn is_telling(part: &Value) -> bool {
    !matches!(
        part.node(),
        Node::Variable(_)
            | Node::Meta(..)
            | Node::Match(..)
            | Node::Primitive(Primitive::Add | Primitive::Multiply, ..)
    )
}

/// The proof and the statement of an instance that is not yet known.
pub(crate) fn new_instance(prover: &mut Prover<'_>, known: &Knowledge, goal: &Equation) -> Option<(Term, Value)> {
    let (machine, bare) = (prover.machine, Knowledge::new(&known.context));
    let mut parts = (prover.effort.instantiates && known.instances < MOST_INSTANCES)
        .then(|| prover.stuck_parts(&bare, &goal.sides()))?;
    parts.retain(|part| is_telling(part) && prover.is_in_scope(known, part));
    let theorems = known
        .rules
        .iter()
        .filter(|rule| rule.is_quantified && rule.further_arguments == 0)
        .map(|rule| rule.theorem(&known.context));
    theorems.flat_map(|theorem| parts.iter().map(move |part| (theorem.clone(), part))).find_map(|(theorem, part)| {
        let (proof, instance) = prover.instance_where(known, &theorem, &mut |prover, lemma| {
            let own = prover.stuck_parts(&bare, &lemma.sides());
            own.iter().rev().filter(|own| is_telling(own) && key(machine, own) == key(machine, part)).any(|own| {
                let types = machine.type_of(own).zip(machine.type_of(part));
                let mark = prover.metas.mark();
                let is_open = prover.metas.unsolved_in(machine, own).is_some();
                let is_match = is_open && types.is_some_and(|(a, b)| prover.unify(&a, &b)) && prover.unify(own, part);
                if !is_match {
                    prover.metas.roll_back(machine, mark);
                }
                is_match
            })
        })?;
        let statement = instance.statement();
        let is_known = machine.convertible(&instance.left, &instance.right)
            || known.equations.iter().any(|hypothesis| machine.convertible(&hypothesis.ty, &statement));
        (!is_known).then_some((proof, statement))
    })
}
