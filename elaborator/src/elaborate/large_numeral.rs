//! Numerals in patterns that are too large to take apart into successors.

use emltt_kernel::{Branch, Pattern, Primitive, Term, TermKind, Value, builtin};
use num_bigint::BigUint;

use super::case_tree::{Row, Tree};
use super::pattern::Shape;
use super::{Elaborated, Elaborator, Failure};
use crate::context::{Context, SlotSet};
use crate::guide::Guided;
use crate::refine::plain_cases;
use crate::syntax::tree::Span;

/// The rows that are left if the slot is the number, and those if it is not.
fn divided<'a>(mut rows: Vec<Row<'a>>, slot: u32, number: &BigUint) -> [Vec<Row<'a>>; 2] {
    let is_test = |(other, shape): &(u32, Shape<'a>), same: bool| {
        *other == slot && shape.numeral().is_some_and(|(found, _)| (found == number) == same)
    };
    let may_match = |row: &Row<'a>, is_equal: bool| !row.tests.iter().any(|test| is_test(test, !is_equal));
    rows.iter_mut().for_each(|row| row.is_copied |= may_match(row, true) && may_match(row, false));
    let mut if_equal: Vec<Row<'a>> = rows.iter().filter(|row| may_match(row, true)).cloned().collect();
    if_equal.iter_mut().for_each(|row| row.tests.retain(|test| !is_test(test, true)));
    rows.retain(|row| may_match(row, false));
    [if_equal, rows]
}

impl<'a> Elaborator<'a> {
    /// Tests a slot with `==`. The branch for the number learns that the slot is it only if it does not check without.
    pub(super) fn compare(
        &mut self,
        context: &Context,
        tree: &Tree<'_, 'a>,
        (slot, number, span): (u32, &BigUint, Span),
        rows: Vec<Row<'a>>,
        variables: &SlotSet,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let [if_equal, others] = divided(rows, slot, number);
        let subject = machine.head_normal(&context.value_at(slot));
        let (variable, rest) = match subject.as_offset() {
            (None, known) if known == number => return self.node(context, tree, if_equal, variables),
            (Some(base), offset) if offset <= number => (machine.head_normal(base), number - offset),
            _ => return self.node(context, tree, others, variables),
        };
        let family = machine.family(&machine.global(builtin::NAT)).ok_or(Failure::Silent)?;
        let (snapshot, missing) = (self.snapshot(), tree.missing.borrow().len());
        let mut split =
            context.position_of(&variable).map(|slot| self.start_split(context, slot, &family, (tree.goal, tree.span)));
        // Trying twice must not compound when matches nest, so a pattern that has once needed the finding gets it.
        let tested = match &split {
            None => Some(self.node(context, tree, if_equal.clone(), variables)),
            Some(_) if self.retries.refined.contains(&span) => None,
            Some(_) => self.unless_wrong(|this| {
                let body = this.node(context, tree, if_equal.clone(), variables)?;
                if tree.missing.borrow().len() > missing || this.awaits_proof_since(snapshot) {
                    this.report(Failure::Silent);
                }
                Ok(body)
            }),
        };
        let Some(body) = tested.transpose()? else {
            let mut split = split.take().ok_or(Failure::Silent)?;
            tree.missing.borrow_mut().truncate(missing);
            self.retries.refined.insert(span);
            machine.scoped(|| {
                machine.find(&variable, &Value::numeral(rest.clone()));
                let body = self.node(context, tree, if_equal, variables)?;
                split.add(machine, Pattern::Numeral(rest), Box::new([]), body);
                Elaborated::Ok(())
            })?;
            split.default = Some(self.node(context, tree, others, variables)?);
            return Ok(self.end_split(split, snapshot));
        };
        let otherwise = self.node(context, tree, others, variables)?;
        let number = Term::new(TermKind::Numeral(number.clone()));
        let test = Term::new(TermKind::Primitive(Primitive::Equal, context.term_at(slot), Some(number)));
        let branch =
            |(tag, body): (u32, Term)| Branch { pattern: Pattern::Constructor(tag), names: Box::new([]), body };
        let branches = (0..).zip([body, otherwise]).map(branch).collect();
        Ok(test.matched(plain_cases(builtin::BOOL, (&self.quote(context, tree.goal), context.len()), branches)))
    }
}
