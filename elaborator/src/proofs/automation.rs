//! `auto [lemmas]` as an expression.

use emltt_auto::{Residual, Verdict, prove};
use emltt_kernel::{Head, Name, Term, Value, with_stack};
use emltt_meta::context::{Context, Visibility};
use emltt_meta::guide::Guided;
use emltt_meta::metavariable::Origin;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Expr, Span};

use crate::failure::{Elaborated, Failure};
use crate::messages::verdict::LEFT_TO_PROVE;
use crate::proofs::lemma;
use crate::state::Elaborator;
use crate::state::task::Task;

/// A goal that holds a failed declaration gets no error, so it is not worth a wait.
const STEPS_AFTER_FAILURE: u64 = 1_000_000;
/// Each lemma is bound by a `let`, and so is one more hypothesis.
pub(crate) fn auto<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    lemmas: &'a [Expr],
    span: Span,
    goal: &Value,
) -> Elaborated<Term> {
    let [first, rest @ ..] = lemmas else {
        elab.resume();
        let is_known = |ty: &Value| elab.metas.unsolved_in(elab.machine, ty).is_none();
        let is_ready = elab.metas.all_solved()
            || (is_known(goal) && (0..context.len()).all(|slot| is_known(&context.type_at(slot))));
        return if is_ready {
            auto_now(elab, context, span, goal)
        } else {
            Ok(elab.postpone(context, span, goal, Task::Auto, None))
        };
    };
    let Some((term, ty)) = lemma::lemma(elab, context, first)? else { return auto(elab, context, rest, span, goal) };
    let name = Name::from("lemma");
    let inner = context.with_slot(&name, Visibility::Hidden, elab.value(context, &term), ty.clone());
    let body = with_stack(|| auto(elab, &inner, rest, span, goal))?;
    Ok(Term::let_in(name, None, elab.inferable(context, term, &ty), body))
}

pub(crate) fn auto_now(elab: &mut Elaborator<'_>, context: &Context, span: Span, goal: &Value) -> Elaborated<Term> {
    let verdict = match attempt_proof(elab, context, goal, span)? {
        Ok(proof) => return Ok(proof),
        Err(verdict) => verdict,
    };
    let conclusion = elab.machine.head_normal(&elab.final_result(goal));
    let message = match &verdict {
        Verdict::False(_) if conclusion.as_rigid::<3>(Head::Equal).is_some() => "this equation is false",
        Verdict::False(_) => "this statement is false",
        Verdict::Data => "`auto` proves statements, and this goal asks for data",
        _ => "`auto` could not prove this",
    };
    let mut error =
        Diagnostic::error(Code::Proof, span, message).note(elab.messages().show_after("goal: ", context, goal));
    let repeated = elab.messages().show_after(LEFT_TO_PROVE, context, goal);
    error.notes.extend(elab.messages().verdict_notes(&verdict).into_iter().filter(|note| *note != repeated));
    elab.recovering(context, span, goal, Err(error.into()))
}

/// A proof, or the verdict if there is one that can be believed.
pub(crate) fn attempt_proof(
    elab: &mut Elaborator<'_>,
    context: &Context,
    goal: &Value,
    span: Span,
) -> Elaborated<Result<Term, Verdict>> {
    let machine = elab.machine;
    if let Some([_, left, right]) = machine.head_normal(goal).as_rigid(Head::Equal)
        && elab.metas.unsolved_in(machine, goal).is_some()
    {
        elab.try_equate(context, span, left, right);
    }
    elab.source_map.has_match = true;
    let holds_failure = elab.messages().holds_failure(context, goal);
    let setting = elab.setting_for_proofs();
    let mut search = || prove(setting, &mut elab.metas, &elab.translations, context, goal);
    let verdict = match holds_failure {
        true => machine.within(STEPS_AFTER_FAILURE, search).unwrap_or(Verdict::Unknown(None)),
        false => search(),
    };
    let is_stuck_on_failure = |residual: &Residual| {
        machine.under_facts(&residual.facts, || {
            machine.mentions(&residual.goal, &|part| elab.messages().rests_on_failure(part))
        })
    };
    match verdict {
        Verdict::Proved(proof) => Ok(Ok(proof)),
        // The goal is unfinished, and that is what will be reported.
        _ if elab.metas.unsolved_in(machine, goal).is_some() => {
            Ok(Ok(elab.fresh(context, goal.clone(), Origin::Proof, span).0))
        }
        Verdict::Unknown(Some(residual)) if !elab.world.failed.is_empty() && is_stuck_on_failure(&residual) => {
            Err(Failure::Reported)
        }
        Verdict::Unknown(_) if holds_failure => Err(Failure::Reported),
        verdict => Ok(Err(verdict)),
    }
}
