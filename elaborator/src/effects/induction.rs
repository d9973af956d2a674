//! `induction m with ... end`

use emltt_kernel::{Eliminator, GlobalId, Head, Mode, Name, Term, Value};
use emltt_meta::abstraction::{Reach, abstracted};
use emltt_meta::context::Context;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Clause, ClauseHead, Expr, Span};

use crate::effects::handler::{self, Clauses, head_span, repeated};
use crate::effects::obligation;
use crate::failure::{Elaborated, Failure, Invariant, error};
use crate::state::source_map::Claim;
use crate::state::{Elaborator, Expected};

pub(crate) fn induction<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    subject: &'a Expr,
    clauses: &'a [Clause],
    Expected { span, ty: goal, postponement }: Expected<'_>,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let head = Span { end: subject.span.end, ..span };
    elab.await_whole(goal, postponement, head, "the goal of this induction")?;
    let (term, ty) = elab.infer(context, subject)?;
    elab.known(&ty, subject.span, "the type of this computation")?;
    let Some(parts) = elab.free_parts(&ty) else {
        let error = Diagnostic::error(Code::Proof, subject.span, "`induction` is over a computation of a type `F E A`");
        return Err(error
            .note(elab.messages().show_after("this has type: ", context, &ty))
            .note("for data, use `match` and recursion")
            .into());
    };
    let (row, source) = (machine.row_view(&parts[0]), Value::rigid(Head::Free, parts));
    let operations: Vec<GlobalId> = machine.operations(&row.members).iter().map(|at| at.operation).collect();
    let (sorted, other) = induction_clauses(elab, clauses, &operations, row.tail.is_some())?;
    let Some(on_return) = sorted.on_return else {
        let error = Diagnostic::error(Code::Coverage, head, "there is no clause `| return x => ...`");
        return Err(error.lacking(vec!["return x".into()]).into());
    };
    handler::require_clauses(elab, &sorted, operations.iter().copied(), "k ih", head)?;
    if let (Some(tail), None) = (&row.tail, other) {
        let message = format!("there is no clause for the operations of `{}`", elab.messages().show(context, tail));
        let error = Diagnostic::error(Code::Coverage, head, message).note("add:\n  | other c k ih => ...");
        return Err(error.lacking(vec!["other c k ih".into()]).into());
    }
    let name = Name::from("m");
    let (inner, _) = context.bind_hidden(&name, ty.clone());
    let body = abstracted(machine, &inner, goal, &elab.value(context, &term), Reach::Unfolding)
        .unwrap_or_else(|| elab.quote(&inner, goal));
    if (row.tail.is_some() || machine.has_laws(&row.members)) && !machine.is_proposition(&elab.value(&inner, &body)) {
        let reason = if row.tail.is_some() { "is open" } else { "has laws" };
        let error = Diagnostic::error(
            Code::Proof,
            head,
            format!("the row {reason}, so `induction` can only prove a proposition"),
        )
        .note(elab.messages().show_after("the goal: ", context, goal))
        .note("anything else could tell apart programs that laws identify")
        .note("a proposition is an equation, `Unit`, `Empty`, or a function into or a pair of propositions");
        return Err(error.into());
    }
    elab.suspect(&inner, subject.span, Claim::Motive(body.clone()));
    let motive = Term::lambda(name, Mode::Explicit, Some(elab.quote(context, &ty)), body);
    let types =
        machine.induction_cases(&source, &elab.value(context, &motive), &row.members, other.is_some()).or_broken()?;
    let mut parts =
        vec![elab.quote(context, &source), motive, handler::check_clause(elab, context, on_return, &types[0])?];
    for (operation, ty) in operations.iter().zip(&types[1..]) {
        parts.push(handler::operation_clause(
            elab,
            context,
            *operation,
            sorted.get(*operation).or_broken()?,
            "k ih",
            ty,
        )?);
    }
    if let Some((clause, ty)) = other.zip(types.last()) {
        parts.push(handler::check_clause(elab, context, clause, ty)?);
    }
    Ok(term.eliminate(Eliminator::Induction { members: row.members.len() as u32 }, parts))
}

/// The clauses for `return` and the operations, and the one for the rest of the row.
fn induction_clauses<'a>(
    elab: &Elaborator<'a>,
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
                let id = obligation::operation_among(elab, name, operations)?;
                sorted.add(id, name, clause).map_err(|failure| match failure {
                    Failure::Error(error) if operations.iter().filter(|other| **other == id).count() > 1 => {
                        error.note("one clause is checked for each member of the row that has this operation").into()
                    }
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
