//! Walking and freeing syntax trees. They can be deeper than any fixed stack, so both grow the stack as they go.

use std::mem::replace;

use super::tree::{Binding, Clause, Expr, ExprKind, FunBinder, Group, Pattern, PatternKind, Statement};

/// Runs one level of a recursion, on a new piece of stack if this one is nearly full.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 4 << 20, level)
}

impl Drop for Expr {
    fn drop(&mut self) {
        if !matches!(self.kind, ExprKind::Name(_) | ExprKind::Infer) {
            with_stack(|| drop(self.take_kind()));
        }
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        if !matches!(self.kind, PatternKind::Name(_) | PatternKind::Wildcard) {
            with_stack(|| drop(replace(&mut self.kind, PatternKind::Wildcard)));
        }
    }
}

type Visit<'a, E> = dyn FnMut(&mut Expr) -> Result<(), E> + 'a;

impl Expr {
    /// Moves the kind out, which a plain move cannot do to a type with a destructor.
    pub fn take_kind(&mut self) -> ExprKind {
        replace(&mut self.kind, ExprKind::Infer)
    }

    /// Visits the expressions directly within this one, in source order, until one fails.
    pub(super) fn try_for_each_child<E>(&mut self, visit: &mut Visit<E>) -> Result<(), E> {
        use ExprKind::*;
        match &mut self.kind {
            Name(_) | Infer | Hole(_) | Numeral(_) | Text(_) => Ok(()),
            Project(only, _) | Hom(_, only) | Return(only) | Thunk(only) | Force(only) | Lift(only) => visit(only),
            Annotated(first, second)
            | Binary(_, first, second)
            | Pack(first, second)
            | Rewrite(first, second)
            | Unpack { subject: first, body: second, .. } => {
                [first, second].into_iter().try_for_each(|part| visit(part))
            }
            If(condition, yes, no) => [condition, yes, no].into_iter().try_for_each(|part| visit(part)),
            Tuple(parts) | Auto(parts) => parts.iter_mut().try_for_each(visit),
            Brackets(items, tail) => items.iter_mut().chain(tail.as_deref_mut()).try_for_each(visit),
            Apply(head, arguments) => {
                visit(head)?;
                arguments.iter_mut().try_for_each(|argument| visit(&mut argument.value))
            }
            Chain(first, links) => {
                visit(first)?;
                links.iter_mut().try_for_each(|(_, operand)| visit(operand))
            }
            Groups(groups) => in_groups(groups).try_for_each(visit),
            Arrow(groups, body) | Product(groups, body) | Sigma(groups, body) => {
                in_groups(groups).chain([&mut **body]).try_for_each(visit)
            }
            Fun(binders, body) => in_binders(binders).chain([&mut **body]).try_for_each(visit),
            Let(binding, body) => in_binding(binding).chain([&mut **body]).try_for_each(visit),
            Match(scrutinees, clauses) => {
                scrutinees.iter_mut().try_for_each(|scrutinee| visit(&mut scrutinee.value))?;
                clauses.iter_mut().try_for_each(|clause| visit(&mut clause.body))
            }
            Do(statements, last) => {
                statements.iter_mut().try_for_each(|statement| match statement {
                    Statement::Bind(binding) | Statement::Let(binding) => in_binding(binding).try_for_each(&mut *visit),
                    Statement::Run(computation) => visit(computation),
                })?;
                visit(last)
            }
            Compose { subject, body, proofs, .. } => {
                [&mut **subject, &mut **body].into_iter().chain(in_clauses(proofs)).try_for_each(visit)
            }
            Handle(subject, clauses) | Algebra(subject, clauses) | Induction(subject, clauses) => {
                visit(subject)?;
                in_clauses(clauses).try_for_each(visit)
            }
            Calc(first, steps) => {
                visit(first)?;
                steps.iter_mut().flat_map(|step| [&mut step.value, &mut step.proof]).try_for_each(visit)
            }
        }
    }
}

fn in_groups(groups: &mut [Group]) -> impl Iterator<Item = &mut Expr> {
    groups.iter_mut().map(|group| &mut group.ty)
}

fn in_binders(binders: &mut [FunBinder]) -> impl Iterator<Item = &mut Expr> {
    binders.iter_mut().filter_map(|binder| binder.ty.as_mut())
}

fn in_binding(binding: &mut Binding) -> impl Iterator<Item = &mut Expr> {
    binding.ty.iter_mut().chain([&mut binding.value])
}

fn in_clauses(clauses: &mut [Clause]) -> impl Iterator<Item = &mut Expr> {
    clauses.iter_mut().flat_map(|clause| in_binders(&mut clause.binders).chain([&mut clause.body]))
}
