//! Showing that a case which has no clause cannot arise.

use emltt_kernel::{Branch, Family, GlobalId, Name, Refinement, Term, Value};

use super::Elaborator;
use super::case_tree::split_term;
use crate::context::Context;

/// How many splits may be needed, and the steps that looking for them may take.
const MOST_SPLITS: u32 = 4;
const SEARCH_STEPS: u64 = 50_000;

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
            case.is_none_or(|case| !machine.in_case((&subject, family), &case, false, is_impossible)).then_some(*id)
        })
    }

    /// A match with no branch, if no constructor fits the type of one of the slots.
    pub(super) fn by_emptiness(
        &self,
        context: &Context,
        mut slots: impl Iterator<Item = u32>,
        goal: &Value,
    ) -> Option<Term> {
        slots.find_map(|slot| {
            let family = self.machine.family(&context.type_at(slot))?;
            let branches = self.machine.signature.data(family.data)?.constructors.iter().map(|_| None);
            let is_empty = self.possible_cases(context, slot, &family).next().is_none();
            is_empty
                .then(|| split_term(context.term_at(slot), family.data, self.quote(context, goal), branches.collect()))
        })
    }

    /// A few splits on records and members of indexed families, each branch of which ends in emptiness.
    pub(super) fn by_splits(&self, context: &Context, slots: &[u32], goal: &Value) -> Option<Term> {
        let search = || (2..=MOST_SPLITS).find_map(|splits| self.refutation(context, slots, goal, splits));
        self.machine.within(SEARCH_STEPS, search).flatten()
    }

    fn refutation(&self, context: &Context, slots: &[u32], goal: &Value, splits: u32) -> Option<Term> {
        let machine = self.machine;
        let split_on = |slot: &u32| {
            let family = machine.family(&context.type_at(*slot)).filter(|family| {
                !family.indices.is_empty() || machine.signature.record_constructor(family.data).is_some()
            })?;
            let branch = |tag: u32| {
                let case = machine.open_case(&family, tag, context.len(), &[]).filter(|_| machine.tick())?;
                machine.in_case((&context.value_at(*slot), &family), &case, false, |refinement| {
                    if matches!(refinement, Refinement::Impossible) {
                        return Some(None);
                    }
                    let names: Box<[Name]> = case.fields.iter().map(|_| self.blank.clone()).collect();
                    let inner = context.with_fields(&case, &names, false);
                    let others = slots.iter().copied().filter(|other| other != slot);
                    let slots: Vec<u32> = others.chain(context.len()..inner.len()).collect();
                    Some(Some(Branch { names, body: self.refutation(&inner, &slots, goal, splits - 1)? }))
                })
            };
            let count = machine.signature.data(family.data)?.constructors.len() as u32;
            let branches = (0..count).map(branch).collect::<Option<_>>()?;
            Some(split_term(context.term_at(*slot), family.data, self.quote(context, goal), branches))
        };
        self.by_emptiness(context, slots.iter().copied(), goal)
            .or_else(|| slots.iter().filter(|_| splits > 1).find_map(split_on))
    }
}
