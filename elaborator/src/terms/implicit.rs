//! Where inserting implicit arguments eagerly, from left to right, would go wrong.

use emltt_kernel::{Former, Head, Index, Mode, Quantifier, Term, TermKind, Value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::Origin;
use emltt_syntax::tree::{Expr, ExprKind, Span};

use crate::failure::{Elaborated, Failure};
use crate::state::postpone::Work;
use crate::state::resolve::Resolved;
use crate::state::{Elaborator, Postponement, Typed};
use crate::terms::application::{Call, spine};

pub(crate) fn implicit_parameter(elab: &Elaborator<'_>, ty: &Value) -> Option<Quantifier> {
    elab.machine.head_normal(ty).as_quantifier(Former::Pi).filter(|pi| pi.binder.mode == Mode::Implicit).cloned()
}

/// If an implicit function is expected and the expression does not bind the parameter, binds it silently. That is
/// left undone if the expression has the type as it stands, so that a variable stays a variable.
pub(crate) fn implicit_function<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    expr: &'a Expr,
    ty: &Value,
) -> Option<Elaborated<Term>> {
    if matches!(expr.kind, ExprKind::Fun(..) | ExprKind::Hole(_) | ExprKind::Auto(_)) {
        return None;
    }
    let pi = implicit_parameter(elab, ty)?;
    // In `{x : ?A} -> ?B x -> ?C`, nothing says that `x` is the expression's own first parameter.
    let is_unknown = |ty: &Value| elab.metas.blocker(elab.machine, ty).is_some();
    let is_ambiguous = is_unknown(&pi.domain) && !is_unknown(&elab.machine.open(&pi));
    if !is_ambiguous && let Some(term) = unexpanded(elab, context, expr, ty) {
        return Some(Ok(term));
    }
    let (inner, variable) = context.bind_hidden(&pi.binder.name, pi.domain.clone());
    let body = elab.check(&inner, expr, &elab.machine.instantiate(&pi, variable));
    Some(
        body.map(|body| {
            Term::lambda(pi.binder.name.clone(), Mode::Implicit, Some(elab.quote(context, &pi.domain)), body)
        }),
    )
}

fn unexpanded<'a>(elab: &mut Elaborator<'a>, context: &Context, expr: &'a Expr, ty: &Value) -> Option<Term> {
    let head = spine(expr).0;
    let is_call = match &head.kind {
        ExprKind::Name(name) => {
            matches!(elab.resolve(context, name, head.span), Ok((Resolved::Local(_) | Resolved::Global(_), _)))
        }
        other => matches!(other, ExprKind::Annotated(..) | ExprKind::Project(..)),
    };
    if !is_call || elab.retries.expanded.contains(&expr.span) {
        return None;
    }
    let term = elab.probe(|elab| {
        let start = elab.snapshot();
        let (term, _) = elab.application(context, expr, Some((ty, Postponement::Allowed)))?;
        // If the comparison with the expected type still waits, it may turn out to need the parameter.
        let is_comparison = |work: &Work<'a>| matches!(work, Work::Equation(sides, _) if sides[0].same(ty));
        if elab.work_since(start).any(is_comparison) { Err(Failure::Declined) } else { Ok(term) }
    });
    elab.retries.expanded.extend(term.is_none().then_some(expr.span));
    term
}

/// Whether a term ends in an implicit argument that nothing has determined, of a function that is a value in its
/// own right. A declaration's parameters do not count: `id = id` is more likely a slip than a statement.
pub(crate) fn ends_undetermined(elab: &Elaborator<'_>, context: &Context, term: &Term) -> bool {
    let TermKind::Apply(head, arguments) = term.kind() else { return false };
    let declared = match head.kind() {
        TermKind::Global(id) => elab.machine.signature.get(*id).map_or(0, |global| global.ty.binders().count()),
        _ => 0,
    };
    let has_default =
        |value: &Value| elab.machine.type_of(value).is_some_and(|ty| ty.as_rigid::<0>(Head::RowType).is_some());
    let trailing = arguments.iter().skip(declared).rev().take_while(|(mode, _)| *mode == Mode::Implicit);
    trailing
        .map(|(_, argument)| elab.value(context, argument))
        .any(|value| elab.metas.flexible(elab.machine, &value).is_some() && !has_default(&value))
}

/// `{x : ?A} -> ?B x`
pub(crate) fn fresh_implicit_function(elab: &mut Elaborator<'_>, context: &Context, span: Span) -> Value {
    let origin = Origin::Other("the type of this function");
    let domain = elab.fresh_type(context, origin.clone(), span);
    let (inner, _) = context.bind_hidden(&"x".into(), domain.clone());
    let result = elab.fresh_type(&inner, origin, span);
    let (domain, result) = (elab.quote(context, &domain), elab.quote(&inner, &result));
    elab.value(context, &Term::quantifier(Former::Pi, "x", Mode::Implicit, domain, result))
}

/// Applies a function whose implicit arguments are found from the expected type, before any argument is looked
/// at. An argument of type `size ?a = size ?b` would else settle for `?a = ?b`, whatever the goal says.
pub(crate) fn call_from_goal<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    (function, function_type): &Typed,
    call: Call<'a, '_>,
) -> Elaborated<Typed> {
    let machine = elab.machine;
    let (expected, _) = call.expected.ok_or(Failure::Declined)?;
    let (mut ty, mut given) = (function_type.clone(), call.arguments.iter().peekable());
    let (mut arguments, mut unchecked) = (Vec::new(), Vec::new());
    while let Some(pi) = machine.head_normal(&ty).as_quantifier(Former::Pi).cloned() {
        let is_explicit = pi.binder.mode == Mode::Explicit;
        let argument = given.next_if(|argument| is_explicit && argument.is_explicit());
        if is_explicit && argument.is_none() {
            break;
        }
        let origin = Origin::Argument { parameter: pi.binder.name.clone(), function: call.name.clone() };
        let stand_in = (!is_explicit || pi.binder.body.mentions(Index(0)))
            .then(|| elab.fresh(context, pi.domain.clone(), origin, call.head));
        let (term, value) = stand_in.unzip();
        ty = machine.instantiate(&pi, value.clone().unwrap_or_else(Value::absent));
        unchecked.extend(argument.map(|argument| (arguments.len(), argument.value, pi.domain.clone(), value)));
        arguments.push((pi.binder.mode, term.unwrap_or_else(Term::absent)));
    }
    if given.next().is_some() || !elab.try_equate(context, call.span, expected, &ty) {
        return Err(Failure::Declined);
    }
    for (index, expr, domain, stand_in) in unchecked {
        arguments[index].1 = elab.check(&context.sealed(), expr, &domain)?;
        if let Some(stand_in) = stand_in {
            elab.unify_types(context, expr.span, &stand_in, &elab.value(context, &arguments[index].1))?;
        }
    }
    Ok((elab.inferable(context, function.clone(), function_type).applied(arguments), ty))
}
