//! Case analysis, and with it coverage.

use std::rc::Rc;

use super::{Checker, Context};
use crate::refusal::{Locate, Reason, Verdict, malformed, require};
use crate::semantics::refine::Refinement;
use crate::syntax::term::{Cases, Term, TermKind};

impl Checker<'_> {
    /// ```text
    /// V : D parameters indices
    /// for each constructor c, unless V = c fields is impossible:   Γ, fields, V = c fields ⊢ branch : A
    /// ---------------------------------------------------------------------------------------------------
    ///                                  match V with branches : A
    /// ```
    /// `branch` checks one branch, as a value or as a homomorphism term.
    pub(super) fn branches(
        &self,
        context: &Context,
        subject: &Term,
        cases: &Rc<Cases>,
        branch: &dyn Fn(&Context, &Term) -> Verdict<()>,
    ) -> Verdict<()> {
        let machine = &self.machine;
        let family = machine.family(&self.infer(context, subject)?).filter(|family| family.data == cases.data);
        let family = family.ok_or_else(|| malformed("a subject of the matched type"))?;
        let constructors = &machine.signature.data(family.data).ok_or(Reason::Scope)?.constructors;
        require(cases.branches.len() == constructors.len(), Reason::Malformed("a place for each constructor"))?;
        let subject = self.value(context, subject);
        for (tag, given) in (0..).zip(&cases.branches) {
            let names = given.as_ref().map_or(&[][..], |given| &given.names);
            let case = machine.open_case(&family, tag, context.len(), names).ok_or(Reason::Scope)?;
            require(given.is_none() || names.len() == case.fields.len(), Reason::Malformed("a name for each field"))?;
            machine.in_case((&subject, &family), &case, cases.assumes, |refinement| match (refinement, given) {
                (Refinement::Possible { casts, .. }, Some(given)) => {
                    if casts {
                        self.casts.borrow_mut().insert(Rc::as_ptr(cases));
                    }
                    let fields = case.fields.iter().zip(case.field_types());
                    let inner =
                        fields.fold(context.clone(), |inner, (field, ty)| inner.define(field.clone(), ty.clone()));
                    branch(&inner, &given.body)
                }
                (Refinement::Possible { .. }, None) => Err(Reason::Coverage(case.constructor).into()),
                // Substitution can make a case impossible. Its branch can then never run.
                (Refinement::Impossible, _) => {
                    require(given.is_none() || cases.assumes, Reason::Malformed("no branch for an impossible case"))?;
                    given.iter().try_for_each(|given| self.in_scope(context.len() + names.len() as u32, &given.body))
                }
            })?;
        }
        Ok(())
    }

    /// All that is asked of a branch that cannot run. Conversion and read-back still look inside it.
    fn in_scope(&self, variables: u32, term: &Term) -> Verdict<()> {
        self.visit()?;
        let mut verdict = match term.kind() {
            TermKind::Variable(index) => require(index.0 < variables, Reason::Scope),
            TermKind::Global(id) => require(self.machine.signature.get(*id).is_some(), Reason::Scope),
            _ => Ok(()),
        };
        term.any_child(|child, binders| {
            verdict = self.in_scope(variables + binders, child);
            verdict.is_err()
        });
        verdict.at(term)
    }
}
