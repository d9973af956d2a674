//! Operations and laws as terms. Both find their theory in a row.

use emltt_kernel::{Eliminator, GlobalId, Head, Machine, Member, Mode, Term, TermKind, Value};
use emltt_meta::context::Context;
use emltt_meta::terms::invariant;
use emltt_meta::zonk::Sharing;
use emltt_syntax::diagnostic::{Code, Diagnostic};

use crate::effects::law::misplaced_operation;
use crate::failure::{Elaborated, Failure, Invariant};
use crate::state::{Elaborator, Postponement, Typed};
use crate::terms::application::{Argument, Call, is_synthesising};
use crate::terms::constructor;

/// An operation on its own is a computation `F E Output`.
pub(crate) fn operation<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    ids: &[GlobalId],
    call: Call<'a, '_>,
) -> Elaborated<Typed> {
    let signature = elab.machine.signature;
    if elab.law.is_some() {
        return Err(misplaced_operation(call.name, call.head));
    }
    let postponement = call.expected.map_or(Postponement::Forbidden, |(_, postponement)| postponement);
    let row = match call.expected.map(|(ty, _)| elab.final_result(ty)) {
        Some(result) => {
            elab.free_type(context, &result, call.span, &format!("the operation `{}`", call.name), postponement)?[0]
                .clone()
        }
        None => elab.growing_row(context, call.span),
    };
    let theory = |id: &GlobalId| signature.operation(*id).map(|operation| operation.theory);
    let theories: Vec<GlobalId> = ids.iter().filter_map(theory).collect();
    let (position, member) = find_member(elab, context, &row, &theories, call, postponement)?;
    let id = *ids.iter().find(|id| theory(id) == Some(member.theory)).or_broken()?;
    elab.note_member(call.head, id);
    let inputs = signature.operation(id).map_or(0, |operation| operation.inputs);
    let ty = operation_type(elab, id, &member, &row).or_broken()?;
    let with_hint = |elab: &Elaborator<'a>, failure: Failure| match failure {
        Failure::Error(error) if error.code == Code::Type && has_later(elab.machine, &row, position, &member) => {
            let first = elab.messages().show(context, &member.value);
            error
                .note(format!(
                    "`{}` goes to the first of its theory in the row, `{first}`; `lift` passes over that one",
                    call.name
                ))
                .into()
        }
        other => other,
    };
    let applied = elab.arguments(context, &ty, call).map_err(|failure| with_hint(elab, failure))?;
    let build = |(context, ty): (&Context, &Value), mut parts: Vec<Term>| {
        let [row, output] = invariant(elab.free_parts(ty)).map(|part| elab.quote(context, &part));
        parts.push(Term::lambda(
            "x",
            Mode::Explicit,
            Some(output.clone()),
            Term::rigid(Head::Return, [Term::variable(0)]),
        ));
        Term::rigid(Head::Free, [row, output]).eliminate(Eliminator::Perform { position, operation: id }, parts)
    };
    let term = constructor::saturated(
        elab,
        context,
        applied.arguments.into_iter().map(|(_, term)| term).collect(),
        inputs as usize,
        &applied.ty,
        &build,
    );
    elab.conform(context, (term, applied.ty), call.expected, call.span).map_err(|failure| with_hint(elab, failure))
}

/// `(inputs) -> F row Output`
pub(crate) fn operation_type(elab: &Elaborator<'_>, id: GlobalId, member: &Member, row: &Value) -> Option<Value> {
    fn in_row(ty: &Term, inputs: u32, depth: u32) -> Term {
        match ty.kind() {
            TermKind::Quantifier(..) if inputs > 0 => {
                ty.map_children(
                    |child, binders| {
                        if binders == 0 { child.clone() } else { in_row(child, inputs - 1, depth + 1) }
                    },
                )
            }
            _ => Term::rigid(Head::Free, [Term::variable(depth), ty.clone()]).underlying(),
        }
    }
    let signature = elab.machine.signature;
    let ty = in_row(&signature.get(id)?.ty, signature.operation(id)?.inputs, member.parameters.len());
    Some(elab.machine.evaluate(&[row].into_iter().chain(member.parameters.values_from(0)).cloned().collect(), &ty))
}

/// The first member of the row that is one of these theories. A row that ends in an unknown gains it.
fn find_member<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    row: &Value,
    theories: &[GlobalId],
    call: Call<'a, '_>,
    postponement: Postponement,
) -> Elaborated<(u32, Member)> {
    let view = elab.machine.row_view(row);
    if let Some(found) = (0..).zip(&view.members).find(|(_, member)| theories.contains(&member.theory)) {
        return Ok((found.0, found.1.clone()));
    }
    if let Some(tail) = &view.tail {
        if elab.metas.blocker(elab.machine, tail).is_some()
            && elab.await_head(tail, postponement, call.span, "the row of this computation")?
        {
            return find_member(elab, context, row, theories, call, postponement);
        }
        if let (Some(flexible), [theory]) = (elab.metas.flexible(elab.machine, tail), theories) {
            let member = elab.fresh_member(context, *theory, call.head)?;
            elab.extend_row(context, &flexible, std::slice::from_ref(&member), None, call.span)?;
            return Ok((view.members.len() as u32, member));
        } else if elab.metas.blocker(elab.machine, tail).is_some() {
            return elab.known(tail, call.span, "the row of this computation").and(None.or_broken());
        }
    }
    let theory =
        theories.iter().map(|theory| format!("`{}`", elab.world.name(*theory))).collect::<Vec<_>>().join(" or ");
    Err(elab.missing_effect(context, call.head, format!("`{}` needs the effect {theory}", call.name), row))
}

/// A law is a theorem about any algebra `C` whose row has its theory.
pub(crate) fn law_theorem<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    id: GlobalId,
    call: Call<'a, '_>,
) -> Elaborated<Typed> {
    let machine = elab.machine;
    let is_algebra = |argument: &Argument<'a>| argument.name().is_some_and(|name| &*name.text == "C");
    let (given, arguments): (Vec<Argument<'a>>, Vec<Argument<'a>>) =
        call.arguments.iter().partition(|argument| is_algebra(argument));
    let call = Call { arguments: &arguments, ..call };
    let algebra = match given.first() {
        Some(given) => elab.check_algebra(context, given.value).map(|(term, ..)| elab.value(context, &term))?,
        None => intended_algebra(elab, context, call)?,
    };
    let row = machine.row_of(&algebra).or_broken()?;
    let theory = machine.signature.law(id).or_broken()?.theory;
    let (first, _) = find_member(elab, context, &row, &[theory], call, Postponement::Forbidden)?;
    let at = |elab: &mut Elaborator<'a>, position: u32| {
        let ty = machine.law_theorem(&algebra, &row, position, id).or_broken()?;
        let term = elab.quote(context, &algebra).eliminate(Eliminator::Law { position, law: id }, []);
        elab.call(context, (term, ty), call)
    };
    let members = machine.row_view(&row).members;
    let later: Vec<u32> = (0..)
        .zip(members)
        .filter(|(position, member)| *position > first && member.theory == theory)
        .map(|(position, _)| position)
        .collect();
    elab.either(
        |elab| at(elab, first),
        |elab| later.iter().find_map(|position| elab.probe(|elab| at(elab, *position))).ok_or(Failure::Declined),
    )
}

/// The algebra of the expected equation, or else that of an argument which is a computation.
fn intended_algebra<'a>(elab: &mut Elaborator<'a>, context: &Context, call: Call<'a, '_>) -> Elaborated<Value> {
    let machine = elab.machine;
    let equation = call.expected.map(|(ty, _)| machine.head_normal(&elab.final_result(ty)));
    let carrier = equation.as_ref().and_then(|equation| equation.as_rigid(Head::Equal)).map(|[ty, _, _]| ty);
    if let Some(Ok(Some(algebra))) = carrier.map(|carrier| elab.read_algebra(context, carrier, call.span)) {
        return Ok(algebra);
    }
    for argument in call.arguments.iter().rev().filter(|argument| is_synthesising(argument.value)) {
        let algebra = elab.preview(|elab| {
            let inferred = elab.infer(context, argument.value).ok().map(|(_, ty)| elab.final_result(&ty));
            let algebra = inferred.and_then(|ty| elab.read_algebra(context, &ty, call.span).ok()?);
            let algebra = algebra.filter(|algebra| elab.metas.unsolved_in(machine, algebra).is_none());
            algebra.map(|algebra| elab.zonked(context, &elab.quote(context, &algebra), Sharing::Off))
        });
        if let Some(algebra) = algebra.filter(|algebra| !algebra.has_meta()) {
            return Ok(elab.value(context, &algebra));
        }
    }
    if let (Some(awaited), Some((_, postponement))) = (carrier.or(equation.as_ref()), call.expected) {
        elab.await_head(awaited, postponement, call.span, "the algebra of this law")?;
    }
    let error =
        Diagnostic::error(Code::Unsolved, call.head, format!("cannot infer the argument `C` of `{}`", call.name));
    Err(error.note(format!("say at which computation type the law is meant: `{} (C := ...)`", call.name)).into())
}

/// Whether the row has the member's theory again after it.
fn has_later(machine: &Machine<'_>, row: &Value, position: u32, member: &Member) -> bool {
    machine.row_view(row).members.iter().skip(position as usize + 1).any(|later| later.theory == member.theory)
}
