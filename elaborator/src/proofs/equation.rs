//! `rewrite` and `calc`.

use emltt_environment::prelude::Known;
use emltt_kernel::{Former, Head, Mode, Name, Node, Term, Value};
use emltt_meta::abstraction::{Reach, abstracted};
use emltt_meta::context::Context;
use emltt_meta::metavariable::{Origin, resolved};
use emltt_meta::terms::parts_of;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{CalcStep, Expr, Span};

use crate::failure::{Elaborated, Failure};
use crate::messages::refusal::ill_typed_motive;
use crate::state::backtrack::Way;
use crate::state::source_map::Claim;
use crate::state::{Elaborator, Postponement};

/// `function {implicit...} explicit...`
fn applied<const I: usize, const E: usize>(function: Term, implicit: [Term; I], explicit: [Term; E]) -> Term {
    function.applied(implicit.map(|term| (Mode::Implicit, term))).applied(explicit.map(|term| (Mode::Explicit, term)))
}

/// `rewrite p in e` is `subst P (sym p) e`, where `P` is the goal with the left side of `p` abstracted.
pub(crate) fn rewrite<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    proof: &'a Expr,
    body: &'a Expr,
    goal: &Value,
    postponement: Postponement,
) -> Elaborated<Term> {
    let span = proof.span;
    elab.await_whole(goal, postponement, span, "the goal that this rewrites")?;
    let (proof, equation) = rewriting_equation(elab, context, proof, goal)?;
    let [ty, from, to] = &equation;
    let name = Name::from("x");
    let (inner, _) = context.bind_hidden(&name, ty.clone());
    let [all, written] =
        [Reach::Unfolding, Reach::Written].map(|reach| abstracted(elab.machine, &inner, goal, from, reach));
    let Some(all) = all.or(written.clone()) else {
        if elab.machine.convertible(from, to) {
            return elab.check(context, body, goal);
        } else if elab.messages().rests_on_failure(from) || elab.messages().holds_failure(context, goal) {
            return Err(Failure::Reported);
        }
        let error = Diagnostic::error(
            Code::Proof,
            span,
            format!("the goal has no `{}` to rewrite", elab.messages().show(context, from)),
        );
        let error = error.note(elab.messages().show_after("goal: ", context, goal));
        let is_reversed = abstracted(elab.machine, &inner, goal, to, Reach::Unfolding).is_some();
        return Err(if is_reversed {
            error.note("it has the other side of the equation: to rewrite that, use `sym`")
        } else {
            error
        }
        .into());
    };
    let (sym, subst) = (elab.prelude(Known::Sym)?, elab.prelude(Known::Subst)?);
    let with_motive = |elab: &mut Elaborator<'a>, motive: &Term| {
        elab.suspect(&inner, span, Claim::Motive(motive.clone()));
        let rewritten = elab.machine.evaluate(&context.values.with(to.clone()), motive);
        let body = elab.check(context, body, &rewritten).map_err(|failure| {
            let is_to_blame =
                || elab.metas.unsolved_in(elab.machine, goal).is_none() && !inner.accepts_type(elab.machine, motive);
            if matches!(failure, Failure::Error(_)) && is_to_blame() { ill_typed_motive(span).into() } else { failure }
        })?;
        let levels = [elab.level_term(context, ty, span), elab.level_term(context, goal, span)];
        let [ty, from, to] = equation.each_ref().map(|part| elab.quote(context, part));
        let backwards =
            applied(Term::global(sym), [levels[0].clone(), ty.clone(), from.clone(), to.clone()], [proof.clone()]);
        let [u, v] = levels;
        let family = applied(
            Term::global(subst),
            [u, v, ty.clone()],
            [Term::lambda(name.clone(), Mode::Explicit, Some(ty), motive.clone())],
        );
        Ok(applied(family, [to, from], [backwards, body]))
    };
    // Which occurrences inside definitions the user has in mind shows only in what follows.
    let differs = |written: &Term| !elab.machine.convertible(&elab.value(&inner, written), &elab.value(&inner, &all));
    match written.filter(differs) {
        Some(written) => {
            elab.both_ways(span, &|elab, way| with_motive(elab, if way == Way::Usual { &all } else { &written }))
        }
        None => with_motive(elab, &all),
    }
}

/// A proof with the type and the sides of its equation. Arguments that were left out are found in the goal.
fn rewriting_equation<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    proof: &'a Expr,
    goal: &Value,
) -> Elaborated<(Term, [Value; 3])> {
    let (machine, span) = (elab.machine, proof.span);
    let (mut term, ty) = elab.infer(context, proof)?;
    let mut normal = elab.known(&ty, span, "the equation that this proves")?;
    while let Some(pi) = normal.as_quantifier(Former::Pi).cloned() {
        let (argument, value) =
            elab.fresh(context, pi.domain.clone(), Origin::Other("an argument of this equation"), span);
        term = elab.inferable(context, term, &normal).applied([(pi.binder.mode, argument)]);
        normal = machine.head_normal(&machine.instantiate(&pi, value));
    }
    let Some(equation) = normal.as_rigid(Head::Equal).cloned() else {
        let error = Diagnostic::error(Code::Proof, span, "`rewrite` needs the proof of an equation");
        return Err(if elab.messages().rests_on_failure(&ty) {
            Failure::Reported
        } else {
            error.note(elab.messages().show_after("this has type: ", context, &ty)).into()
        });
    };
    elab.resume();
    if elab.metas.unsolved_in(machine, &equation[1]).is_some() {
        let pattern = resolved(machine, &equation[1]);
        let is_alike = |value: &Value| match (value.node(), pattern.node()) {
            (Node::Call(id, _), Node::Call(other, _)) => id == other,
            (Node::Primitive(operator, ..), Node::Primitive(other, ..)) => operator == other,
            (found, wanted) => std::mem::discriminant(found) == std::mem::discriminant(wanted),
        };
        let wholes = [goal.clone(), elab.normal_form(context, goal)];
        for candidate in wholes.iter().flat_map(|whole| parts_of(machine, whole)).filter(is_alike) {
            if elab.try_equate(context, span, &pattern, &candidate) {
                break;
            }
        }
    }
    Ok((term, equation))
}

/// `calc a | b by p | c by q end` is `trans p q`.
pub(crate) fn calc<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    first: &'a Expr,
    steps: &'a [CalcStep],
    span: Span,
    goal: &Value,
) -> Elaborated<Term> {
    let normal = elab.machine.head_normal(goal);
    let wanted = normal.as_rigid::<3>(Head::Equal);
    let ty = wanted.map_or_else(
        || elab.fresh_type(context, Origin::Other("the type of this calculation"), span),
        |[ty, ..]| ty.clone(),
    );
    let equation = |left: &Value, right: &Value| Value::rigid(Head::Equal, [ty.clone(), left.clone(), right.clone()]);
    let exprs = [first].into_iter().chain(steps.iter().map(|step| &step.value));
    let terms = exprs.map(|expr| elab.check(context, expr, &ty)).collect::<Elaborated<Vec<Term>>>()?;
    let values: Vec<Value> = terms.iter().map(|term| elab.value(context, term)).collect();
    let (last, last_span) = (&values[steps.len()], steps.last().map_or(first.span, |step| step.value.span));
    let whole = equation(&values[0], last);
    let is_start_wrong = wanted.is_some_and(|[_, left, _]| !elab.try_equate(context, span, left, &values[0]));
    elab.unify_types(context, if is_start_wrong { first.span } else { last_span }, goal, &whole)?;
    let mut proofs = Vec::new();
    for (step, sides) in steps.iter().zip(values.windows(2)) {
        let ty = equation(&sides[0], &sides[1]);
        let proof = elab.check(context, &step.proof, &ty);
        proofs.push(elab.recovering(context, step.proof.span, &ty, proof)?);
    }
    let (trans, level, ty) =
        (elab.prelude(Known::Trans)?, elab.level_term(context, &ty, span), elab.quote(context, &ty));
    let join = |rest: Term, (proof, sides): (Term, &[Term])| {
        let implicit = [level.clone(), ty.clone(), sides[0].clone(), sides[1].clone(), terms[steps.len()].clone()];
        applied(Term::global(trans), implicit, [proof, rest])
    };
    let last = proofs.pop().unwrap_or_else(|| Term::construct(emltt_kernel::builtin::REFL, []));
    Ok(proofs.into_iter().zip(terms.windows(2)).rev().fold(last, join))
}
