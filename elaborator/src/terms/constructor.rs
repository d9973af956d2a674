//! Constructors. In core terms they have all their fields and no parameters, which come from the expected type.

use emltt_auto::by_alike_matches;
use emltt_environment::scope::Meaning;
use emltt_kernel::{Environment, Former, GlobalId, Head, Mode, Term, Value, builtin};
use emltt_meta::context::Context;
use emltt_meta::guide::Guided;
use emltt_meta::metavariable::Origin;
use emltt_meta::terms::shifted;
use emltt_syntax::Path;
use emltt_syntax::tree::Span;

use crate::failure::{Elaborated, Invariant};
use crate::messages::mismatch::{Blame, Comparison};
use crate::state::source_map::Claim;
use crate::state::{Care, Elaborator, Postponement, Typed};
use crate::terms::application::Call;

pub(crate) fn constructor<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    ids: &[GlobalId],
    call: Call<'a, '_>,
) -> Elaborated<Typed> {
    let machine = elab.machine;
    let id = intended(elab, ids, call)?;
    elab.note_member(call.head, id);
    if id == builtin::REFL {
        return refl(elab, context, call);
    }
    let (global, constructor) = machine.signature.get(id).zip(machine.signature.constructor(id)).or_broken()?;
    let family = call.expected.and_then(|(ty, _)| machine.family(ty)).filter(|family| family.data == constructor.data);
    let is_field = |name: &emltt_syntax::tree::Identifier| constructor.field_names.contains(&name.text);
    let gives_only_fields =
        call.arguments.iter().all(|argument| argument.is_explicit() || argument.name().is_some_and(is_field));
    let (ty, parameters) = match family.filter(|_| gives_only_fields) {
        Some(family) => (machine.member_type(id, &family.parameters), 0),
        None => {
            (constructor_type(elab, id), machine.signature.data(constructor.data).map_or(0, |data| data.parameters))
        }
    };
    let mut applied = elab.arguments(context, &ty.or_broken()?, call)?;
    let fields: Vec<Term> = applied.arguments.drain(..).skip(parameters as usize).map(|(_, term)| term).collect();
    let term =
        saturated(elab, context, fields, global.modes.len(), &applied.ty, &|_, fields| Term::construct(id, fields));
    if applied.conforms {
        Ok((term, applied.ty))
    } else {
        elab.conform(context, (term, applied.ty), call.expected, call.span)
    }
}

/// Builds a form that needs `arity` parts, under a `fun` for each that is missing. `ty` is the type of the result.
pub(crate) fn saturated(
    elab: &Elaborator<'_>,
    context: &Context,
    given: Vec<Term>,
    arity: usize,
    ty: &Value,
    build: &impl Fn((&Context, &Value), Vec<Term>) -> Term,
) -> Term {
    let normal = (given.len() < arity).then(|| elab.machine.head_normal(ty));
    let Some(pi) = normal.as_ref().and_then(|normal| normal.as_quantifier(Former::Pi)) else {
        return build((context, ty), given);
    };
    let (inner, variable) = context.bind_hidden(&pi.binder.name, pi.domain.clone());
    let parts = given.iter().map(|term| shifted(term, context.len(), 1)).chain([Term::variable(0)]).collect();
    let body = emltt_kernel::with_stack(|| {
        saturated(elab, &inner, parts, arity, &elab.machine.instantiate(pi, variable), build)
    });
    Term::lambda(pi.binder.name.clone(), pi.binder.mode, Some(elab.quote(context, &pi.domain)), body)
}

/// `{parameters} -> (fields) -> D parameters indices`
pub fn constructor_type(elab: &Elaborator<'_>, id: GlobalId) -> Option<Value> {
    let signature = elab.machine.signature;
    let data = signature.constructor(id)?.data;
    member_scheme(elab, data, signature.data(data)?.parameters as usize, signature.get(id)?.ty.clone())
}

/// Quantifies a term implicitly over the first `count` parameters of `owner`.
pub(crate) fn member_scheme(elab: &Elaborator<'_>, owner: GlobalId, count: usize, body: Term) -> Option<Value> {
    let binders: Vec<_> = elab.machine.signature.get(owner)?.ty.binders().take(count).collect();
    let ty = binders.into_iter().rev().try_fold(body, |body, binder| {
        Some(Term::quantifier(Former::Pi, binder.name.clone(), Mode::Implicit, binder.domain.clone()?, body))
    })?;
    Some(elab.machine.evaluate(&Environment::default(), &ty))
}

/// Of the constructors with this name, hidden ones too, the one that builds the expected type.
fn intended<'a>(elab: &mut Elaborator<'a>, ids: &[GlobalId], call: Call<'a, '_>) -> Elaborated<GlobalId> {
    let machine = elab.machine;
    let path = Path::from(call.name.clone());
    let hidden = elab
        .scope
        .all_meanings(path.parts())
        .filter_map(|candidate| if let Meaning::Global(id) = candidate.meaning { Some(id) } else { None });
    let all: Vec<GlobalId> = ids
        .iter()
        .copied()
        .chain(hidden.filter(|id| !ids.contains(id) && machine.signature.constructor(*id).is_some()))
        .collect();
    if let (Some((expected, postponement)), [_, _, ..]) = (call.expected, &all[..]) {
        let mut result = machine.head_normal(expected);
        while let Some(pi) = result.as_quantifier(Former::Pi).filter(|_| machine.tick()) {
            result = machine.head_normal(&machine.open(pi));
        }
        elab.await_head(&result, postponement, call.span, "which constructor this is")?;
        let data = machine.family(&result).map(|family| family.data);
        if let Some(id) =
            all.iter().find(|id| machine.signature.constructor(**id).map(|constructor| constructor.data) == data)
        {
            return Ok(*id);
        }
    }
    if let [only] = ids { Ok(*only) } else { Err(elab.messages().ambiguous(call.name, ids, call.head)) }
}

/// Whether two sides are equal, or take so long to compare that the kernel alone should do it.
fn presumes(elab: &mut Elaborator<'_>, context: &Context, span: Span, [left, right]: [&Value; 2]) -> bool {
    const LONG: u64 = 1 << 16;
    // An attempt needs the answer, since it has something else to try.
    if elab.setting.care != Care::Presuming || elab.retries.attempts > 0 || !elab.metas.all_solved() {
        return false;
    }
    elab.machine.within(LONG, || elab.machine.convertible(left, right)).unwrap_or_else(|| {
        elab.suspect(context, span, Claim::Equal([left.clone(), right.clone()]));
        elab.machine.use_all_facts();
        !elab.machine.is_stopped()
    })
}

fn refl<'a>(elab: &mut Elaborator<'a>, context: &Context, call: Call<'a, '_>) -> Elaborated<Typed> {
    let term = Term::construct(builtin::REFL, []);
    if let Some((ty, postponement)) = call.expected.filter(|_| call.arguments.is_empty()) {
        elab.await_head(ty, postponement, call.span, "the equation that this proves")?;
    }
    let equation =
        call.expected.filter(|_| call.arguments.is_empty()).map(|(ty, _)| (elab.machine.head_normal(ty), ty));
    if let Some((equation, ty)) = &equation {
        if let Some([_, left, right]) = equation.as_rigid(Head::Equal) {
            if presumes(elab, context, call.span, [left, right]) {
                return Ok((term, (*ty).clone()));
            }
            let sides = [left.clone(), right.clone()];
            let blame = || {
                Blame { context: context.clone(), span: call.span, kind: Comparison::Sides, sides: sides.clone() }
                    .into()
            };
            let proof = elab.require(left, right, blame).map(|()| term).or_else(|failure| {
                by_alike_matches(elab.setting_for_proofs(), &mut elab.metas, &elab.translations, context, equation)
                    .ok_or(failure)
            });
            return Ok((proof?, (*ty).clone()));
        } else if elab.metas.blocker(elab.machine, equation).is_none() {
            return Err(elab.messages().unsuitable(
                context,
                call.span,
                "`refl` proves an equation, but none is expected",
                "expected: ",
                ty,
            ));
        }
    }
    let ty =
        elab.fresh_type(context, Origin::Argument { parameter: "A".into(), function: call.name.clone() }, call.head);
    let side = Term::rigid(Head::Equal, [Term::variable(1), Term::variable(0), Term::variable(0)]);
    let scheme = Term::quantifier(Former::Pi, "a", Mode::Implicit, Term::variable(0), side);
    let scheme = elab.machine.evaluate(&Environment::default().with(ty), &scheme);
    let applied = elab.arguments(context, &scheme, Call { expected: None, ..call })?;
    elab.conform(context, (term, applied.ty), call.expected.map(|(ty, _)| (ty, Postponement::Forbidden)), call.span)
}
