//! Showing that a case which has no clause cannot arise.

use emltt_kernel::{Family, GlobalId, Name, Pattern, Term, Value};

use super::{Elaborated, Elaborator, Failure};
use crate::context::Context;
use crate::refine::{Refinement, in_case};
use crate::syntax::tree::Span;

/// How many splits may be needed, and the steps that looking for them may take.
const MOST_SPLITS: u32 = 4;
const SEARCH_STEPS: u64 = 50_000;

/// A split on a slot, with a refutation for each constructor that is possible, by its tag.
pub(super) struct Refutation {
    slot: u32,
    cases: Vec<(u32, Refutation)>,
}

impl Refutation {
    pub fn of_empty(slot: u32) -> Refutation {
        Refutation { slot, cases: Vec::new() }
    }
}

impl Elaborator<'_> {
    /// The constructors that the value in a slot could have.
    pub(super) fn possible_cases(
        &self,
        context: &Context,
        slot: u32,
        family: &Family,
    ) -> impl Iterator<Item = GlobalId> {
        let (machine, subject) = (self.machine, context.value_at(slot));
        let is_impossible = |found: Refinement| matches!(found, Refinement::Impossible);
        let constructors = machine.signature.data(family.data).into_iter().flat_map(|data| &data.constructors);
        (0..).zip(constructors).filter_map(move |(tag, id)| {
            let case = machine.open_case(family, tag, context.len(), &[]);
            case.is_none_or(|case| !in_case(machine, (&subject, family), &case, is_impossible)).then_some(*id)
        })
    }

    /// One of the slots whose type no constructor fits.
    pub(super) fn empty_slot(&self, context: &Context, mut slots: impl Iterator<Item = u32>) -> Option<u32> {
        slots.find(|slot| {
            let family = self.machine.family(&context.type_at(*slot));
            family.is_some_and(|family| self.possible_cases(context, *slot, &family).next().is_none())
        })
    }

    /// A few splits on records and members of indexed families, each branch of which ends in emptiness.
    pub(super) fn refutation(&self, context: &Context, slots: &[u32]) -> Option<Refutation> {
        let search = || (2..=MOST_SPLITS).find_map(|splits| self.refutation_within(context, slots, splits));
        self.machine.within(SEARCH_STEPS, search).flatten()
    }

    fn refutation_within(&self, context: &Context, slots: &[u32], splits: u32) -> Option<Refutation> {
        let machine = self.machine;
        let split_on = |slot: &u32| {
            let family = machine.family(&context.type_at(*slot)).filter(|family| {
                !family.indices.is_empty() || machine.signature.record_constructor(family.data).is_some()
            })?;
            let mut cases = Vec::new();
            for tag in 0..machine.signature.data(family.data)?.constructors.len() as u32 {
                let case = machine.open_case(&family, tag, context.len(), &[]).filter(|_| machine.tick())?;
                cases.extend(in_case(machine, (&context.value_at(*slot), &family), &case, |refinement| {
                    if matches!(refinement, Refinement::Impossible) {
                        return Some(None);
                    }
                    let inner = context.with_variables(&case.fields);
                    let others = slots.iter().copied().filter(|other| other != slot);
                    let slots: Vec<u32> = others.chain(context.len()..inner.len()).collect();
                    Some(Some((tag, self.refutation_within(&inner, &slots, splits - 1)?)))
                })?);
            }
            Some(Refutation { slot: *slot, cases })
        };
        let empty = self.empty_slot(context, slots.iter().copied()).map(Refutation::of_empty);
        empty.or_else(|| slots.iter().filter(|_| splits > 1).find_map(split_on))
    }

    pub(super) fn refuted(
        &mut self,
        context: &Context,
        refutation: &Refutation,
        goal: (&Value, Span),
    ) -> Elaborated<Term> {
        let (machine, slot, snapshot) = (self.machine, refutation.slot, self.snapshot());
        let family = machine.family(&context.type_at(slot)).ok_or(Failure::Silent)?;
        let mut split = self.start_split(context, slot, &family, goal);
        for (tag, inner) in &refutation.cases {
            let case = machine.open_case(&family, *tag, context.len(), &[]).ok_or(Failure::Silent)?;
            let names: Box<[Name]> = case.fields.iter().map(|_| self.blank.clone()).collect();
            in_case(machine, (&context.value_at(slot), &family), &case, |_| {
                let body = self.refuted(&context.with_variables(&case.fields), inner, goal);
                body.map(|body| split.add(machine, Pattern::Constructor(*tag), names, body))
            })?;
        }
        Ok(self.end_split(split, snapshot))
    }
}
