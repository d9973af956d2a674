//! Numerals in patterns that are too large to take apart into successors.

use emltt_kernel::{Branch, Pattern, Primitive, Term, TermKind, Value, builtin};
use emltt_meta::context::{Context, SlotSet};
use emltt_meta::guide::Guided;
use emltt_meta::terms::plain_cases;
use emltt_syntax::tree::Span;
use num_bigint::BigUint;

use crate::failure::{Elaborated, Failure, Invariant};
use crate::patterns::case_tree::{self, Row, Tree};
use crate::patterns::pattern::Shape;
use crate::patterns::shared_branch;
use crate::state::Elaborator;
use crate::state::backtrack::unless_mistaken;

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

/// Tests a slot with `==`. The branch for the number learns that the slot is it only if it does not check without.
pub(crate) fn compare<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    tree: &Tree<'_, 'a>,
    Test { slot, number, span }: Test<'_>,
    rows: Vec<Row<'a>>,
    variables: &SlotSet,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let [if_equal, others] = divided(rows, slot, number);
    let subject = machine.head_normal(&context.value_at(slot));
    let (variable, rest) = match subject.as_offset() {
        (None, known) if known == number => return shared_branch::node(elab, context, tree, if_equal, variables),
        (Some(base), offset) if offset <= number => (machine.head_normal(base), number - offset),
        _ => return shared_branch::node(elab, context, tree, others, variables),
    };
    let family = machine.family(&machine.global(builtin::NAT)).or_broken()?;
    let (snapshot, missing) = (elab.snapshot(), tree.missing.borrow().len());
    let mut split = context
        .position_of(&variable)
        .map(|slot| case_tree::start_split(elab, context, slot, &family, tree.goal, tree.span));
    // Trying twice must not compound when matches nest, so a pattern that has once needed the finding gets it.
    let tested = match &split {
        None => Some(shared_branch::node(elab, context, tree, if_equal.clone(), variables)),
        Some(_) if elab.retries.refined.contains(&span) => None,
        Some(_) => unless_mistaken(elab.attempt(|elab| {
            let body = shared_branch::node(elab, context, tree, if_equal.clone(), variables)?;
            if tree.missing.borrow().len() > missing || elab.awaits_proof_since(snapshot) {
                Err(Failure::Declined)
            } else {
                Ok(body)
            }
        })),
    };
    let Some(body) = tested.transpose()? else {
        let mut split = split.take().or_broken()?;
        tree.missing.borrow_mut().truncate(missing);
        elab.retries.refined.insert(span);
        machine.scoped(|| {
            machine.find(&variable, &Value::numeral(rest.clone()));
            let body = shared_branch::node(elab, context, tree, if_equal, variables)?;
            split.add(machine, Pattern::Numeral(rest), Box::new([]), body);
            Elaborated::Ok(())
        })?;
        split.default = Some(shared_branch::node(elab, context, tree, others, variables)?);
        return Ok(case_tree::end_split(elab, split, snapshot));
    };
    let otherwise = shared_branch::node(elab, context, tree, others, variables)?;
    let number = Term::new(TermKind::Numeral(number.clone()));
    let test = Term::new(TermKind::Primitive(Primitive::Equal, context.term_at(slot), Some(number)));
    let branch = |(tag, body): (u32, Term)| Branch { pattern: Pattern::Constructor(tag), names: Box::new([]), body };
    let branches = (0..).zip([body, otherwise]).map(branch).collect();
    Ok(test.matched(plain_cases(builtin::BOOL, &elab.quote(context, tree.goal), context.len(), branches)))
}

/// A pattern that asks whether a slot is a number.
pub(crate) struct Test<'n> {
    pub slot: u32,
    pub number: &'n BigUint,
    pub span: Span,
}
