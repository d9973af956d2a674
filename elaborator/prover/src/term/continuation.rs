//! Continuations of operations with finitely many outputs, written out by cases.
//!
//! In that form a continuation has one slot for each output, so laws about such operations need no binders.

use emltt_kernel::{Eliminator, Former, Mode, builtin};

use super::{Bank, Clause, Expr, Exprs, Symbol};

/// A type with more values than this is not gone through.
const MOST_OUTPUTS: u32 = 4;

impl Bank<'_> {
    /// The algebra of an operation, and the position of its theory in the row.
    pub fn as_operation(&self, expr: Expr) -> Option<(Expr, u32)> {
        let Symbol::Eliminate(index) = self.symbol(expr) else { return None };
        if let Eliminator::Perform { position, .. } = self.eliminator(index) {
            Some((self.child(expr, 0), *position))
        } else {
            None
        }
    }

    /// The arguments of a function of this type, if they are few and its result does not depend on them.
    pub fn finite_domain(&mut self, ty: Expr) -> Option<Exprs> {
        let is_plain = self.symbol(ty) == Symbol::Quantifier(Former::Pi, Mode::Explicit);
        let [domain, _] = self.as_pi(ty).filter(|[_, result]| is_plain && self.is_closed(*result))?;
        let is_finite = self.is_enumeration(domain) || self.is_constant(domain, builtin::UNIT_TYPE);
        let family = self.family(domain).filter(|family| is_finite && family.constructors <= MOST_OUTPUTS)?;
        (0..family.constructors).map(|tag| Some(self.open_case(&family, tag)?.term)).collect()
    }

    /// The function of a type with a finite domain that has these results.
    pub fn tabulated(&mut self, ty: Expr, results: &[Expr]) -> Option<Expr> {
        let [domain, result] = self.as_pi(ty)?;
        let (variable, family) = (self.fresh("x".into(), domain), self.family(domain)?);
        let clauses: Vec<Clause> = (0..).zip(results).map(|(tag, result)| (tag, Exprs::new(), *result)).collect();
        let body = if family.is_record {
            *results.first()?
        } else {
            self.case(variable, &family, (&[], result), (&[], &clauses, None))
        };
        Some(self.lambda(Mode::Explicit, Some(ty), variable, body))
    }

    /// What a function with a finite domain gives for each argument.
    pub fn results(&mut self, function: Expr) -> Option<(Expr, Exprs)> {
        let ty = self.type_of(function)?;
        let arguments = self.finite_domain(ty)?;
        let mut at = |argument: Expr| {
            let applied = self.apply(function, ty, argument)?;
            Some(self.evaluated(applied))
        };
        Some((ty, arguments.into_iter().map(&mut at).collect::<Option<_>>()?))
    }

    /// That a function equals its table.
    pub fn equals_table(&mut self, function: Expr, table: Expr) -> Option<Expr> {
        let ty = self.type_of(function)?;
        let [domain, _] = self.as_pi(ty)?;
        let (variable, family, refl) = (self.fresh("x".into(), domain), self.family(domain)?, self.or_refl(None));
        let sides = [self.apply(function, ty, variable)?, self.apply(table, ty, variable)?];
        let clauses: Vec<Clause> = (0..family.constructors).map(|tag| (tag, Exprs::new(), refl)).collect();
        let motive = self.equation(sides[0], sides[1])?;
        let proof = if family.is_record {
            refl
        } else {
            self.case(variable, &family, (&[variable], motive), (&[], &clauses, None))
        };
        self.funext([ty, function, table], variable, proof)
    }

    /// The term with the continuations in it as tables, down to the first binder that is left.
    pub fn with_tables(&mut self, term: Expr) -> Expr {
        let (machine, mut slots) = (self.machine, self.shape(term).slots.clone());
        let continuation = self.as_operation(term).and_then(|_| slots.pop());
        let mut table = |continuation: Expr| {
            let (ty, results) = self.results(continuation).filter(|_| machine.tick())?;
            let results: Exprs =
                results.into_iter().map(|result| machine.deeper(|| self.with_tables(result))).collect();
            self.tabulated(ty, &results)
        };
        let Some(table) = continuation.and_then(&mut table) else { return term };
        slots.push(table);
        self.with_slots(term, &slots)
    }
}
