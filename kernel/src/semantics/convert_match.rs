//! Conversion of stuck matches.
//!
//! A branch was typed under its case's equations. Where those identify two types, comparing its values without types
//! is right only once they are solved: `Only false` and `Only true` may be equal, and `x.1` is then another function
//! on each.

use std::rc::Rc;

use super::convert::{Conversion, Solver};
use super::environment::Environment;
use super::refine::Refinement;
use super::value::Value;
use crate::syntax::term::{Cases, Index};

type Side<'v> = (&'v Rc<Cases>, &'v Environment);

impl<S: Solver> Conversion<'_, '_, S> {
    pub(super) fn branches(&mut self, subject: &Value, left: Side<'_>, right: Side<'_>) -> bool {
        let machine = self.machine;
        // Two matches that are applied or projected need not have one type, and then their branches say nothing.
        let ty = machine.evaluate(left.1, &left.0.ty);
        if !self.equal(&ty, &machine.evaluate(right.1, &right.0.ty)) {
            return false;
        }
        let may_cast = machine.may_cast(subject, left.0) && !machine.is_proposition(&ty);
        (0..).zip(left.0.branches.iter().zip(&right.0.branches)).all(|(tag, pair)| {
            // A case that one side leaves out is impossible for both.
            let (Some(a), Some(b)) = pair else { return true };
            let compare = |this: &mut Self, fields: &[Value]| {
                let [a, b] = [(a, left.1), (b, right.1)].map(|(branch, environment)| {
                    let mut environment = environment.clone();
                    environment.extend(fields.iter().cloned());
                    machine.evaluate(&environment, &branch.body)
                });
                this.equal(&a, &b)
            };
            // Without variables, nothing in a branch or its type can be what the equations are about.
            let is_constant =
                || [&a.body, &b.body, &left.0.ty, &right.0.ty].iter().all(|term| !term.may_reach(Index(0)));
            if !may_cast || is_constant() {
                return compare(self, &machine.branch_variables(subject, tag, a, Value::NOWHERE));
            }
            self.where_solved(subject, tag, compare).unwrap_or_else(|| self.same_origin(left, right))
        })
    }

    /// Compares under the equations of a case, unless one of them is stuck.
    fn where_solved(
        &mut self,
        subject: &Value,
        tag: u32,
        compare: impl FnOnce(&mut Self, &[Value]) -> bool,
    ) -> Option<bool> {
        let machine = self.machine;
        let family = machine.family(&machine.type_of(subject)?)?;
        let case = machine.open_case(&family, tag, Value::NOWHERE, &[])?;
        // What is found equal in the case need not be so outside it.
        let outside = std::mem::take(&mut self.known);
        let verdict = machine.in_case((&case.value, &family), &case, false, |refinement| match refinement {
            Refinement::Impossible => Some(true),
            Refinement::Possible { stuck, .. } => stuck.is_none().then(|| compare(self, &case.fields)),
        });
        self.known = outside;
        verdict
    }

    /// Whether the two are one match of the source, with equal values for its variables.
    fn same_origin(&mut self, left: Side<'_>, right: Side<'_>) -> bool {
        Rc::ptr_eq(left.0, right.0) && left.1.len() == right.1.len() && {
            let outcome = self.arguments(left.1, right.1);
            self.decide(outcome)
        }
    }
}
