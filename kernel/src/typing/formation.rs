//! The rules that form types, computation types, rows and levels.

use super::{Checker, Context};
use crate::refusal::{Locate, Reason, Verdict, malformed, require};
use crate::semantics::machine::Machine;
use crate::semantics::read_back::Quoter;
use crate::semantics::value::Value;
use crate::syntax::term::{Binder, Former, Head, Mode, Term, TermKind};
use crate::{Environment, Index};

/// A computation type that has been checked.
pub(super) struct Algebra {
    pub value: Value,
    pub row: Value,
    pub level: Value,
}

fn sort(head: Head) -> Value {
    Value::rigid(head, [])
}

fn comp(row: Value, level: Value) -> Value {
    Value::rigid(Head::Comp, [row, level])
}

/// Reads values with everything unfolded.
pub(crate) struct Normal;

impl Quoter for Normal {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        machine.quote_layer(self, scope, &machine.head_normal(value))
    }
}

impl Checker<'_> {
    /// `Γ ⊢ A : Type u`, giving `u`.
    pub fn level_of(&self, context: &Context, ty: &Term) -> Verdict<Value> {
        let [level] = self.parts_of(&self.infer(context, ty)?, Head::Universe, "a type").at(ty)?;
        Ok(level)
    }

    /// Checks a type, and gives its value.
    pub fn type_value(&self, context: &Context, ty: &Term) -> Verdict<Value> {
        self.level_of(context, ty)?;
        Ok(self.value(context, ty))
    }

    /// `Γ ⊢ C : Comp E u`, giving `E` and `u`.
    fn row_and_level(&self, context: &Context, algebra: &Term) -> Verdict<[Value; 2]> {
        self.parts_of(&self.infer(context, algebra)?, Head::Comp, "a computation type").at(algebra)
    }

    pub(super) fn algebra(&self, context: &Context, algebra: &Term) -> Verdict<Algebra> {
        let [row, level] = self.row_and_level(context, algebra)?;
        Ok(Algebra { value: self.value(context, algebra), row, level })
    }

    /// ```text
    /// C : Comp E u
    /// ------------
    /// U C : Type u
    /// ```
    pub(super) fn form_underlying(&self, context: &Context, algebra: &Term) -> Verdict<Value> {
        let [_, level] = self.row_and_level(context, algebra)?;
        Ok(Value::universe(level))
    }

    /// The type of a declaration. Only here can a parameter be a level, or the result be `result`.
    pub fn declared_type(&self, context: &Context, ty: &Term, result: Option<Head>) -> Verdict<()> {
        let (mut context, mut ty) = (context.clone(), ty);
        loop {
            match ty.kind() {
                TermKind::Quantifier(Former::Pi, binder) if binder.mode != Mode::Linear => {
                    let domain = binder.domain.as_ref().ok_or_else(|| malformed("a domain"))?;
                    let domain = match domain.kind() {
                        TermKind::Rigid(Head::LevelType, parts) if parts.is_empty() => sort(Head::LevelType),
                        _ => self.type_value(&context, domain)?,
                    };
                    (context, ty) = (context.bind(&binder.name, domain).0, &binder.body);
                }
                TermKind::Let(binding) if binding.motive.is_none() => {
                    (context, ty) = (self.enter_let(&context, binding)?.0, &binding.body);
                }
                TermKind::Rigid(head, parts) if Some(*head) == result && parts.is_empty() => return Ok(()),
                _ if result.is_some() => return Err(malformed("a theory")),
                _ => return self.level_of(&context, ty).map(drop),
            }
        }
    }

    /// ```text
    /// A : Type u    x : A ⊢ B : Type v        A : Type u    x : A ⊢ C : Comp E v    x not in E
    /// --------------------------------        ------------------------------------------------
    ///  Π or Σ x : A. B : Type (lmax u v)             Π or Σ x : A. C : Comp E (lmax u v)
    /// ```
    pub(super) fn form_quantifier(&self, context: &Context, former: Former, binder: &Binder) -> Verdict<Value> {
        let domain =
            binder.domain.as_ref().filter(|_| binder.mode != Mode::Linear).ok_or_else(|| malformed("a domain"))?;
        let level = self.level_of(context, domain)?;
        // A variable that nothing mentions needs no type, and evaluating one at each arrow would be quadratic.
        let is_used = binder.body.may_mention(Index(0));
        let ty = if is_used { self.value(context, domain) } else { level.clone() };
        let (inner, variable) =
            if is_used { context.bind(&binder.name, ty) } else { (context.define(ty.clone(), ty.clone()), ty) };
        if matches!(former, Former::Pi | Former::Sigma) {
            return Ok(Value::universe(self.machine.level_maximum(&level, &self.level_of(&inner, &binder.body)?)));
        }
        let [mut row, body_level] = self.row_and_level(&inner, &binder.body)?;
        if is_used && self.machine.mentions(&row, &|found| found.same(&variable)) {
            let normal = Normal.quote_in(self.machine, &inner.values, &row);
            row = self.value(&inner, &normal);
            require(!normal.mentions(Index(0)), Reason::Malformed("a row that does not depend on the variable"))?;
        }
        Ok(comp(row, self.machine.level_maximum(&level, &body_level)))
    }

    /// The rigid forms whose type can be inferred.
    pub(super) fn form_rigid(&self, context: &Context, head: Head, parts: &[Term]) -> Verdict<Value> {
        let machine = &self.machine;
        let level = |term: &Term| self.checked(context, term, &sort(Head::LevelType));
        let row = |term: &Term| self.checked(context, term, &sort(Head::RowType));
        Ok(match (head, parts) {
            (Head::Universe, [u]) => Value::universe(machine.level_successor(&level(u)?)),
            (Head::Comp, [e, u]) => {
                row(e)?;
                Value::universe(machine.level_successor(&level(u)?))
            }
            (Head::RowType, []) => Value::universe(Value::level(1)),
            (Head::Level(_), []) | (Head::LevelSuccessor, [_]) | (Head::LevelMaximum, [_, _]) => {
                parts.iter().try_for_each(|part| self.check(context, part, &sort(Head::LevelType)))?;
                sort(Head::LevelType)
            }
            (Head::Equal, [ty, left, right]) => {
                let (level, ty) = (self.level_of(context, ty)?, self.value(context, ty));
                self.check(context, left, &ty)?;
                self.check(context, right, &ty)?;
                Value::universe(level)
            }
            (Head::EmptyRow, []) => sort(Head::RowType),
            (Head::RowMember, [effect, rest]) => {
                self.check(context, effect, &sort(Head::EffectType))?;
                self.check(context, rest, &sort(Head::RowType))?;
                sort(Head::RowType)
            }
            (Head::Free, [e, result]) => comp(row(e)?, self.level_of(context, result)?),
            (Head::Bare, [carrier]) => comp(sort(Head::EmptyRow), self.level_of(context, carrier)?),
            (Head::Extension(clauses), [base, effect, rest @ ..]) => {
                let (clauses, proofs) = rest.split_at_checked(clauses as usize).ok_or_else(|| malformed("clauses"))?;
                self.form_extension(context, base, effect, clauses, proofs)?
            }
            (Head::Hom, [source, target]) => {
                let ([row, u], [other_row, v]) =
                    (self.row_and_level(context, source)?, self.row_and_level(context, target)?);
                self.expect(&row, &other_row)?;
                Value::universe(machine.level_maximum(&u, &v))
            }
            _ => return Err(malformed("a term whose type can be inferred")),
        })
    }

    /// ```text
    /// C : Comp E u      for each operation of T:  clause : (inputs) -> (Output -> U C) -> U C
    ///                   for each law of T:        proof  : the law, read in U C with those clauses
    /// --------------------------------------------------------------------------------------------
    ///                          C extended by T : Comp [T | E] u
    /// ```
    fn form_extension(
        &self,
        context: &Context,
        base: &Term,
        effect: &Term,
        clauses: &[Term],
        proofs: &[Term],
    ) -> Verdict<Value> {
        let machine = &self.machine;
        let base = self.algebra(context, base)?;
        let effect = self.checked(context, effect, &sort(Head::EffectType))?;
        let member = machine.member(&effect).ok_or_else(|| malformed("a theory"))?;
        let theory = machine.signature.theory(member.theory).ok_or_else(|| malformed("a theory"))?;
        require(clauses.len() == theory.operations.len(), Reason::Malformed("a clause for each operation"))?;
        require(proofs.len() == theory.laws.len(), Reason::Malformed("a proof for each law"))?;
        let carrier = base.value.underlying();
        let mut values = Vec::new();
        for (clause, operation) in clauses.iter().zip(&theory.operations) {
            let ty = machine.clause_type(&member, *operation, &carrier).ok_or(Reason::Scope)?;
            values.push(self.checked(context, clause, &ty)?);
        }
        for (proof, law) in proofs.iter().zip(&theory.laws) {
            self.check(
                context,
                proof,
                &machine.law_obligation(&member, *law, &carrier, &values).ok_or(Reason::Scope)?,
            )?;
        }
        Ok(comp(Value::rigid(Head::RowMember, [effect, base.row]), base.level))
    }
}
