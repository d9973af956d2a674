//! Subjects of a match whose types mention an earlier subject.
//!
//! In `match f x, p with`, where `p : P (f x)`, the goal `G` becomes `(y : P (f x)) -> G` before `f x` is abstracted
//! from it. The match is then on `y`, whose type each branch refines, and the whole is applied to `p`.

use emltt_kernel::{Former, Mode, Term, Value};
use emltt_meta::abstraction::{Reach, abstracted};
use emltt_meta::context::Context;

use crate::failure::{Elaborated, Failure, Invariant};
use crate::patterns::matching::Subject;
use crate::state::{Elaborator, Typed};

/// A later subject, with its place among them.
pub(crate) type Dependent = (usize, Typed);

/// The later subjects whose types mention `first`, or another of them.
pub(crate) fn dependents<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    first: &Typed,
    later: &[Subject<'a>],
) -> Vec<Dependent> {
    // A subject that turns out not to depend is elaborated again, which must not compound when matches nest.
    if std::mem::replace(&mut elab.retries.is_previewing, true) {
        return Vec::new();
    }
    let (mut targets, mut found) = (vec![(elab.value(context, &first.0), first.1.clone())], Vec::new());
    for (column, subject) in later.iter().enumerate() {
        let Subject::Written(None, expr) = subject else { continue };
        let dependent = elab.probe(|elab| {
            let (term, ty) = elab.infer(&context.sealed(), expr)?;
            let value = elab.value(context, &term);
            // A copy of a list or a tree would hide from the termination check that its parts are smaller.
            let is_kept = context.position_of(&value).is_some()
                && elab.machine.family(&ty).is_some_and(|family| family.indices.is_empty());
            let depends = !is_kept && targets.iter().any(|target| over(elab, context, target, &ty).is_some());
            if depends { Ok((term, value, ty)) } else { Err(Failure::Declined) }
        });
        if let Some((term, value, ty)) = dependent {
            targets.push((value, ty.clone()));
            found.push((column, (term, ty)));
        }
    }
    elab.retries.is_previewing = false;
    found
}

/// The goal under one more variable, which stands for the target, if that occurs.
fn over(elab: &Elaborator<'_>, context: &Context, (target, ty): &(Value, Value), goal: &Value) -> Option<Term> {
    let reach = if target.is_canonical() { Reach::Written } else { Reach::Unfolding };
    let (inner, _) = context.bind_hidden(&elab.blank, ty.clone());
    (!elab.machine.is_unit_like(ty)).then(|| abstracted(elab.machine, &inner, goal, target, reach))?
}

/// The goal as a function of the dependents.
pub(crate) fn generalised(elab: &Elaborator<'_>, context: &Context, dependents: &[Dependent], goal: &Value) -> Value {
    dependents.iter().rev().fold(goal.clone(), |goal, (_, (term, ty))| {
        let body = over(elab, context, &(elab.value(context, term), ty.clone()), &goal);
        let body = body.unwrap_or_else(|| elab.quote(&context.with_gap(&elab.blank), &goal));
        elab.value(context, &Term::pi("y", elab.quote(context, ty), body))
    })
}

/// Binds the first `count` parameters of a generalised goal, and goes on at what is left of it.
pub(crate) fn introduced<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    count: usize,
    goal: &Value,
    rest: &dyn Fn(&mut Elaborator<'a>, &Context, &Value) -> Elaborated<Term>,
) -> Elaborated<Term> {
    let Some(fewer) = count.checked_sub(1) else { return rest(elab, context, goal) };
    let pi = goal.as_quantifier(Former::Pi).or_broken()?;
    let (inner, variable) = context.bind_hidden(&pi.binder.name, pi.domain.clone());
    let body = introduced(elab, &inner, fewer, &elab.machine.instantiate(pi, variable), rest)?;
    Ok(Term::lambda(pi.binder.name.clone(), Mode::Explicit, None, body))
}
