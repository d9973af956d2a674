//! Obligations: the laws of a handled theory, and that the body of a `compose` commutes with each operation.

use emltt_auto::Verdict;
use emltt_kernel::{Former, GlobalId, Head, Member, Mode, Term, Value};
use emltt_meta::context::Context;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Clause, ClauseHead, Span};

use crate::effects::handler::{self, Clauses, head_span};
use crate::failure::{Elaborated, Invariant, error};
use crate::proofs::automation;
use crate::state::Elaborator;
use crate::state::task::Task;

/// The proof of what a law or an operation demands, found once the clauses are complete.
pub(crate) fn obligation(
    elab: &mut Elaborator<'_>,
    context: &Context,
    member: GlobalId,
    goal: &Value,
    span: Span,
) -> Term {
    elab.postpone(context, span, goal, Task::Obligation(member), None)
}

pub(crate) fn discharge(
    elab: &mut Elaborator<'_>,
    context: &Context,
    member: GlobalId,
    goal: &Value,
    span: Span,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let verdict = match automation::attempt_proof(elab, context, goal, span)? {
        Ok(proof) => return Ok(proof),
        Err(verdict) => verdict,
    };
    let (mut inner, mut equation, mut variables) = (context.clone(), machine.head_normal(goal), String::new());
    while let Some(pi) = equation.as_quantifier(Former::Pi).cloned() {
        let (next, variable) = inner.bind(&pi.binder.name, pi.domain.clone());
        (inner, equation) = (next, machine.head_normal(&machine.instantiate(&pi, variable)));
        variables.extend((pi.binder.mode == Mode::Explicit).then(|| format!(" {}", pi.binder.name)));
    }
    let (name, is_law) = (elab.world.member_name(member), machine.signature.law(member).is_some());
    let is_false = matches!(verdict, Verdict::False(_));
    let message = match (is_law, is_false) {
        (true, true) => format!("this handler breaks the law `{name}`"),
        (true, false) => format!("could not prove that this handler obeys the law `{name}`"),
        (false, true) => format!("the body of this `compose` does not commute with `{name}`"),
        (false, false) => format!("could not prove that the body of this `compose` commutes with `{name}`"),
    };
    let [_, left, right] = equation.as_rigid(Head::Equal).or_broken()?;
    let sides = [left, right].map(|side| elab.messages().plain_form(&inner, side));
    let [left, right] = elab.messages().show_apart(&inner, sides.each_ref(), 7);
    let mut error = Diagnostic::error(Code::Obligation, span, message);
    error.notes.push(format!("its two sides are\n left: {left}\nright: {right}"));
    error.notes.extend(elab.messages().verdict_notes(&verdict));
    error.missing_clauses.extend(is_law.then(|| format!("law {name}{variables}")));
    if !is_false {
        let clause =
            if is_law { format!("| law {name}{variables} => ?") } else { format!("by | {name}{variables} => ? end") };
        error.notes.push(format!("if it holds, prove it in a clause: {clause}"));
    }
    Err(elab.messages().pointing_at(error, member, if is_law { "the law" } else { "the operation" }).into())
}

/// The proofs of a `compose`, one for each operation of its row.
pub(crate) fn commutation_proofs<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    members: &[Member],
    subjects: [&Value; 3],
    clauses: &'a [Clause],
    span: Span,
) -> Elaborated<Vec<Term>> {
    let operations = elab.machine.operations(members);
    let ids: Vec<GlobalId> = operations.iter().map(|at| at.operation).collect();
    let mut sorted = Clauses::default();
    for clause in clauses {
        let ClauseHead::Operation(name) = &clause.head else {
            return error(
                Code::Syntax,
                head_span(clause),
                "the proofs of a `compose` are for operations: `| op inputs k => proof`",
            );
        };
        sorted.add(operation_among(elab, name, &ids)?, name, clause)?;
    }
    let proof = |at: emltt_kernel::RowOperation<'_>| {
        let goal = elab.machine.compose_obligation(at, subjects).or_broken()?;
        match sorted.get(at.operation) {
            Some(clause) => handler::check_clause(elab, context, clause, &goal),
            None => Ok(obligation(elab, context, at.operation, &goal, span)),
        }
    };
    operations.into_iter().map(proof).collect()
}

/// The one of these operations that a clause names.
pub(crate) fn operation_among(
    elab: &Elaborator<'_>,
    name: &emltt_syntax::tree::Identifier,
    operations: &[GlobalId],
) -> Elaborated<GlobalId> {
    let found = handler::clause_operations(elab, name)?.into_iter().find(|id| operations.contains(id));
    found.inspect(|id| elab.note_member(name.span, *id)).map_or_else(
        || error(Code::Effect, name.span, format!("the row of this computation has no operation `{}`", name.text)),
        Ok,
    )
}
