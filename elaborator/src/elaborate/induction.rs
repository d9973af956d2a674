//! `induction m with ... end`

use emltt_kernel::{Eliminator, GlobalId, Head, Mode, Term, Value};

use super::handler::{Clauses, head_span, repeated};
use super::{Construct, Elaborated, Elaborator, Failure, Patience, error};
use crate::abstraction::{Reach, abstracted};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{Clause, ClauseHead, Expr, Span};

impl<'a> Elaborator<'a> {
    pub(super) fn induction(
        &mut self,
        context: &Context,
        subject: &'a Expr,
        clauses: &'a [Clause],
        span: Span,
        goal: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let head = Span { end: subject.span.end, ..span };
        self.await_whole(goal, patience, head, "the goal of this induction")?;
        let (term, ty) = self.infer(context, subject)?;
        self.known(&ty, subject.span, "the type of this computation")?;
        let Some(parts) = self.free_parts(&ty) else {
            let error =
                Diagnostic::error(Code::Proof, subject.span, "`induction` is over a computation of a type `F E A`");
            return Err(error
                .note(self.show_after("this has type: ", context, &ty))
                .note("for data, use `match` and recursion")
                .into());
        };
        let (row, source) = (machine.row_view(&parts[0]), Value::rigid(Head::Free, parts));
        let operations: Vec<GlobalId> = machine.operations(&row.members).iter().map(|at| at.operation).collect();
        let (sorted, other) = self.induction_clauses(clauses, &operations, row.tail.is_some())?;
        let Some(on_return) = sorted.on_return else {
            let error = Diagnostic::error(Code::Coverage, head, "there is no clause `| return x => ...`");
            return Err(error.lacking(vec!["return x".into()]).into());
        };
        self.require_clauses(&sorted, operations.iter().copied(), "k ih", head)?;
        if let (Some(tail), None) = (&row.tail, other) {
            let message = format!("there is no clause for the operations of `{}`", self.show(context, tail));
            let error = Diagnostic::error(Code::Coverage, head, message).note("add:\n  | other c k ih => ...");
            return Err(error.lacking(vec!["other c k ih".into()]).into());
        }
        let name = self.landmark("m", Construct::RewriteMotive, subject.span);
        let (inner, _) = context.bind_as(&name, false, ty.clone());
        let body = abstracted(machine, &inner, goal, &self.value(context, &term), Reach::Unfolding)
            .unwrap_or_else(|| self.quote(&inner, goal));
        if (row.tail.is_some() || machine.has_laws(&row.members)) && !machine.is_proposition(&self.value(&inner, &body))
        {
            let reason = if row.tail.is_some() { "is open" } else { "has laws" };
            let error = Diagnostic::error(
                Code::Proof,
                head,
                format!("the row {reason}, so `induction` can only prove a proposition"),
            )
            .note(self.show_after("the goal: ", context, goal))
            .note("anything else could tell apart programs that laws identify")
            .note("a proposition is an equation, `Unit`, `Empty`, or a function into or a pair of propositions");
            return Err(error.into());
        }
        let motive = Term::lambda(name, Mode::Explicit, Some(self.quote(context, &ty)), body);
        let types = machine
            .induction_cases(&source, &self.value(context, &motive), &row.members, other.is_some())
            .ok_or(Failure::Silent)?;
        let mut parts = vec![self.quote(context, &source), motive, self.clause(context, on_return, &types[0])?];
        for (operation, ty) in operations.iter().zip(&types[1..]) {
            parts.push(self.operation_clause(
                context,
                *operation,
                sorted.get(*operation).ok_or(Failure::Silent)?,
                "k ih",
                ty,
            )?);
        }
        if let Some((clause, ty)) = other.zip(types.last()) {
            parts.push(self.clause(context, clause, ty)?);
        }
        Ok(term.eliminate(Eliminator::Induction { members: row.members.len() as u32 }, parts))
    }

    /// The clauses for `return` and the operations, and the one for the rest of the row.
    fn induction_clauses(
        &self,
        clauses: &'a [Clause],
        operations: &[GlobalId],
        is_open: bool,
    ) -> Elaborated<(Clauses<'a>, Option<&'a Clause>)> {
        let (mut sorted, mut other) = (Clauses::default(), None);
        for clause in clauses {
            match &clause.head {
                ClauseHead::Return(span) => sorted.add_return(*span, clause)?,
                ClauseHead::Operation(name) if &*name.text == "other" => {
                    if !is_open {
                        let error = Diagnostic::error(
                            Code::Coverage,
                            name.span,
                            "the row is closed, so there are no other operations",
                        );
                        return Err(error
                            .note("an operation called `other` is written with its theory, as `T.other`")
                            .into());
                    } else if let Some(first) = other.replace(clause) {
                        return Err(repeated("other", name.span, first));
                    }
                }
                ClauseHead::Operation(name) => {
                    let id = self.operation_among(name, operations)?;
                    sorted.add(id, name, clause).map_err(|failure| match failure {
                        Failure::Error(error) if operations.iter().filter(|other| **other == id).count() > 1 => error
                            .note("one clause is checked for each member of the row that has this operation")
                            .into(),
                        other => other,
                    })?;
                }
                ClauseHead::Law(_) => {
                    return error(Code::Syntax, head_span(clause), "`induction` has no `law` clauses");
                }
            }
        }
        Ok((sorted, other))
    }
}
