//! The statements of laws. Each side is an effect term, in which an operation is a variable that takes its
//! continuation. The kernel checks that the carrier and the effect variables stand only where they may.

use emltt_kernel::{Former, Head, Mode, Term, Value, builtin, with_stack};
use emltt_meta::context::Context;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Expr, ExprKind, Header, Span, Statement};

use crate::failure::{Elaborated, Failure};
use crate::state::source_map::LawVariable;
use crate::state::{Elaborator, Postponement};
use crate::terms::application::{Call, spine};
use crate::terms::types::{Levels, quantified};

const SHAPE: &str =
    "each side of a law is made of this theory's operations, `let`, `if` and `match`, and ends in an effect variable";

fn ill_formed(span: Span, message: impl Into<String>) -> Failure {
    Diagnostic::error(Code::Theory, span, message).note(SHAPE).into()
}

pub(crate) fn misplaced_operation(name: &str, span: Span) -> Failure {
    ill_formed(span, format!("the operation `{name}` cannot stand here"))
}

/// `(variables) -> lhs = rhs`
pub fn law_statement<'a>(elab: &mut Elaborator<'a>, context: &Context, header: &'a Header) -> Elaborated<Term> {
    let (inner, variables) = elab.telescope(context, &header.parameters, Levels::Forbidden)?;
    let spans = header.parameters.iter().flat_map(|group| group.names.iter().map(|_| group.span));
    let placed = variables.iter().zip(spans);
    let law = header.name.span;
    elab.source_map.law_variables.extend(placed.map(|(variable, span)| LawVariable {
        law,
        name: variable.name.clone(),
        span,
    }));
    let equation = header.ty.as_ref().ok_or(Failure::Reported)?;
    let sides = if let ExprKind::Binary(operator, left, right) = &equation.kind {
        Some([left, right]).filter(|_| &*operator.text == "=")
    } else {
        None
    };
    let [left, right] = sides.ok_or_else(|| ill_formed(equation.span, "a law is an equation, `lhs = rhs`"))?;
    let carrier = inner.value_at(0);
    let parts = [inner.term_at(0), elab.check(&inner, left, &carrier)?, elab.check(&inner, right, &carrier)?];
    Ok(quantified(Former::Pi, &variables, Term::rigid(Head::Equal, parts)))
}

/// The slot and the number of inputs of the operation that an expression applies.
fn own_operation(elab: &Elaborator<'_>, context: &Context, head: &Expr) -> Option<(u32, usize)> {
    let (law, ExprKind::Name(name)) = (elab.law.as_ref()?, &head.kind) else { return None };
    let [plain] = name.parts().strip_prefix(law.theory.parts()).filter(|rest| !rest.is_empty()).unwrap_or(name.parts())
    else {
        return None;
    };
    let found = law.operations.iter().find(|(known, ..)| known == plain && context.find(name.text()).is_none());
    found.map(|(_, slot, inputs)| (*slot, *inputs))
}

pub(crate) fn effect_term<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    expr: &'a Expr,
    carrier: &Value,
    postponement: Postponement,
) -> Elaborated<Term> {
    match &expr.kind {
        ExprKind::Do(statements, last) => effect_statements(elab, context, statements, last, carrier),
        ExprKind::Name(_) | ExprKind::Apply(..) if own_operation(elab, context, spine(expr).0).is_some() => {
            Err(ill_formed(expr.span, "a side of a law cannot end in an operation: put an effect variable after it"))
        }
        ExprKind::Name(_)
        | ExprKind::Apply(..)
        | ExprKind::Annotated(..)
        | ExprKind::Let(..)
        | ExprKind::If(..)
        | ExprKind::Match(..)
        | ExprKind::Hole(_) => elab.check_form(context, expr, carrier, postponement),
        _ => Err(ill_formed(expr.span, "this is not an effect term")),
    }
}

fn effect_statements<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    statements: &'a [Statement],
    last: &'a Expr,
    carrier: &Value,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let [first, rest @ ..] = statements else { return elab.check(context, last, carrier) };
    let continuing =
        |elab: &mut Elaborator<'a>, inner: &Context| with_stack(|| effect_statements(elab, inner, rest, last, carrier));
    let (expr, binding) = match first {
        Statement::Let(binding) => return elab.let_in(context, binding, carrier, &continuing),
        Statement::Bind(binding) => (&binding.value, Some(binding)),
        Statement::Run(expr) => (expr, None),
    };
    let (head, arguments) = spine(expr);
    let (Some((slot, inputs)), ExprKind::Name(name)) = (own_operation(elab, context, head), &head.kind) else {
        if let ExprKind::Name(name) = &head.kind {
            elab.resolve(context, name, head.span)?;
        }
        return Err(ill_formed(expr.span, "a statement in a law must be one of this theory's operations"));
    };
    let call = Call { name: name.text(), head: head.span, span: expr.span, arguments: &arguments, expected: None };
    let applied = elab.arguments(context, &context.type_at(slot), call)?;
    let takes = machine.head_normal(&applied.ty).as_quantifier(Former::Pi).map(|pi| machine.head_normal(&pi.domain));
    let output = takes
        .as_ref()
        .and_then(|continuation| continuation.as_quantifier(Former::Pi))
        .filter(|_| applied.arguments.len() == inputs);
    let Some(output) = output.map(|pi| pi.domain.clone()) else {
        return Err(Diagnostic::error(Code::Type, expr.span, format!("`{name}` has the wrong number of inputs")).into());
    };
    let wanted = match binding.map(|binding| &binding.ty) {
        Some(Some(written)) => elab.check_type(context, written).map(|(term, _)| elab.value(context, &term))?,
        Some(None) => output.clone(),
        None => machine.global(builtin::UNIT_TYPE),
    };
    elab.unify_types(context, expr.span, &wanted, &output)?;
    let result = binding.map_or_else(|| elab.blank.clone(), |binding| elab.pattern_name(&binding.pattern));
    let (inner, _) = context.bind(&result, output.clone());
    let body = match binding {
        Some(binding) => elab.destructure(&inner, &binding.pattern, carrier, &continuing)?,
        None => continuing(elab, &inner)?,
    };
    let continuation = Term::lambda(result, Mode::Explicit, Some(elab.quote(context, &output)), body);
    Ok(context.term_at(slot).applied(applied.arguments).at(continuation))
}
