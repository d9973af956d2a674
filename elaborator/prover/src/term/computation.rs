//! Induction on computations.

use emltt_kernel::{Eliminator, Head, Member, Mode};

use super::{Bank, Expr, Exprs, Symbol};

/// What induction on a computation asks for.
pub struct ComputationInduction {
    source: Expr,
    motive: Expr,
    members: u32,
    /// The statements for `return`, for each operation, and for the rest of an open row. In them the motive has yet to
    /// be applied.
    pub cases: Vec<Expr>,
}

impl Bank<'_> {
    /// The `F E A` of the type `U (F E A)`.
    pub fn free_algebra(&self, ty: Expr) -> Option<Expr> {
        let algebra = (self.symbol(ty) == Symbol::Underlying).then(|| self.child(ty, 0))?;
        (self.symbol(algebra) == Symbol::Rigid(Head::Free)).then_some(algebra)
    }

    /// Whether induction on a computation of this type can prove the statement. Under laws that must be a proposition.
    pub fn has_induction(&mut self, ty: Expr, statement: Expr) -> bool {
        let (machine, Some(source)) = (self.machine, self.free_algebra(ty)) else { return false };
        let row = machine.row_view(&self.value(self.child(source, 0)));
        let has_laws =
            |member: &Member| machine.signature.theory(member.theory).is_some_and(|theory| !theory.laws.is_empty());
        (row.tail.is_none() && !row.members.iter().any(has_laws)) || self.is_proposition(statement)
    }

    /// For proving `statement` of every value of `variable`.
    pub fn computation_induction(&mut self, variable: Expr, statement: Expr) -> Option<ComputationInduction> {
        let (machine, ty) = (self.machine, self.type_of(variable)?);
        let source = self.free_algebra(ty).filter(|_| self.has_induction(ty, statement))?;
        let row = machine.row_view(&self.value(self.child(source, 0)));
        let (normal, motive) = (self.normal(statement), self.lambdas(&[variable], statement));
        let kind = self.type_of(normal).and_then(|sort| self.forall(&[variable], sort))?;
        let unknown = self.fresh("P".into(), kind);
        let cases =
            machine.induction_cases(&self.value(source), &self.value(unknown), &row.members, row.tail.is_some())?;
        let mut with_motive = |case| {
            let general = self.reify_type(case);
            self.replace(general, &[(unknown, motive)])
        };
        let cases = cases.iter().map(&mut with_motive).collect();
        Some(ComputationInduction { source, motive, members: row.members.len() as u32, cases })
    }

    pub fn by_computation_induction(
        &mut self,
        subject: Expr,
        induction: &ComputationInduction,
        proofs: &[Expr],
    ) -> Expr {
        let children: Exprs =
            [subject, induction.source, induction.motive].into_iter().chain(proofs.iter().copied()).collect();
        self.eliminate(Eliminator::Induction { members: induction.members }, children)
    }

    /// Opens quantifiers as they are written. Gives their modes and variables, and what is left.
    pub fn open_all(&mut self, mut statement: Expr) -> (Vec<(Mode, Expr)>, Expr) {
        let mut variables = Vec::new();
        while let Symbol::Quantifier(emltt_kernel::Former::Pi, mode) = self.symbol(statement)
            && let Some((variable, body)) = self.open(statement)
        {
            variables.push((mode, variable));
            statement = body;
        }
        (variables, statement)
    }
}
