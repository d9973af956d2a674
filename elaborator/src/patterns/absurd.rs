//! Showing that a case which has no clause cannot arise.

use emltt_kernel::{Name, Pattern, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::refine::{Refinement, in_case, possible_cases};
use emltt_syntax::tree::Span;

use crate::failure::{Elaborated, Invariant};
use crate::patterns::case_tree;
use crate::state::Elaborator;

/// How many splits may be needed, and the steps that looking for them may take.
const MOST_SPLITS: u32 = 4;
const SEARCH_STEPS: u64 = 50_000;

/// A split on a slot, with a refutation for each constructor that is possible, by its tag.
pub(crate) struct Refutation {
    slot: u32,
    cases: Vec<(u32, Refutation)>,
}

impl Refutation {
    pub fn of_empty(slot: u32) -> Refutation {
        Refutation { slot, cases: Vec::new() }
    }
}

/// One of the slots whose type no constructor fits.
pub(crate) fn empty_slot(
    elab: &Elaborator<'_>,
    context: &Context,
    mut slots: impl Iterator<Item = u32>,
) -> Option<u32> {
    slots.find(|slot| {
        let family = elab.machine.family(&context.type_at(*slot));
        family.is_some_and(|family| possible_cases(elab.machine, context, *slot, &family).next().is_none())
    })
}

/// A few splits on records and members of indexed families, each branch of which ends in emptiness.
pub(crate) fn refutation(elab: &Elaborator<'_>, context: &Context, slots: &[u32]) -> Option<Refutation> {
    let search = || (2..=MOST_SPLITS).find_map(|splits| refutation_within(elab, context, slots, splits));
    elab.machine.within(SEARCH_STEPS, search).flatten()
}

fn refutation_within(elab: &Elaborator<'_>, context: &Context, slots: &[u32], splits: u32) -> Option<Refutation> {
    let machine = elab.machine;
    let split_on = |slot: &u32| {
        let family = machine.family(&context.type_at(*slot)).filter(|family| {
            !family.indices.is_empty() || machine.signature.record_constructor(family.data).is_some()
        })?;
        let mut cases = Vec::new();
        for tag in 0..machine.signature.data(family.data)?.constructors.len() as u32 {
            let case = machine.open_case(&family, tag, context.len(), &[]).filter(|_| machine.tick())?;
            cases.extend(in_case(machine, &context.value_at(*slot), &family, &case, |refinement| {
                if matches!(refinement, Refinement::Impossible) {
                    return Some(None);
                }
                let inner = context.with_variables(&case.fields);
                let others = slots.iter().copied().filter(|other| other != slot);
                let slots: Vec<u32> = others.chain(context.len()..inner.len()).collect();
                Some(Some((tag, refutation_within(elab, &inner, &slots, splits - 1)?)))
            })?);
        }
        Some(Refutation { slot: *slot, cases })
    };
    let empty = empty_slot(elab, context, slots.iter().copied()).map(Refutation::of_empty);
    empty.or_else(|| slots.iter().filter(|_| splits > 1).find_map(split_on))
}

pub(crate) fn refuted(
    elab: &mut Elaborator<'_>,
    context: &Context,
    refutation: &Refutation,
    goal: &Value,
    span: Span,
) -> Elaborated<Term> {
    let (machine, slot, snapshot) = (elab.machine, refutation.slot, elab.snapshot());
    let family = machine.family(&context.type_at(slot)).or_broken()?;
    let mut split = case_tree::start_split(elab, context, slot, &family, goal, span);
    for (tag, inner) in &refutation.cases {
        let case = machine.open_case(&family, *tag, context.len(), &[]).or_broken()?;
        let names: Box<[Name]> = case.fields.iter().map(|_| elab.blank.clone()).collect();
        in_case(machine, &context.value_at(slot), &family, &case, |_| {
            let body = refuted(elab, &context.with_variables(&case.fields), inner, goal, span);
            body.map(|body| split.add(machine, Pattern::Constructor(*tag), names, body))
        })?;
    }
    Ok(case_tree::end_split(elab, split, snapshot))
}
