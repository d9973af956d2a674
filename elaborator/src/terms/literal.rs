//! Tuples, and the brackets that are a list or a row.

use emltt_environment::prelude::Known;
use emltt_kernel::{Former, Head, Term, Value, builtin};
use emltt_meta::context::Context;
use emltt_meta::metavariable::Origin;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Expr, Span};

use crate::failure::{Elaborated, Invariant};
use crate::state::task::Task;
use crate::state::{Elaborator, Expected};

pub(crate) fn tuple<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    parts: &'a [Expr],
    Expected { span, ty, postponement }: Expected<'_>,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let (first, rest) = match parts {
        [] => {
            return elab.coerce(
                context,
                (Term::construct(builtin::UNIT, []), machine.global(builtin::UNIT_TYPE)),
                ty,
                span,
            );
        }
        [last] => return elab.check(context, last, ty),
        [first, rest @ ..] => (first, rest),
    };
    if !elab.await_head(ty, postponement, span, "the type of this pair")? {
        let product = elab.fresh_product(context, span);
        elab.unify_types(context, span, ty, &product)?;
        return tuple(elab, context, parts, Expected { span, ty: &product, postponement });
    }
    let normal = machine.head_normal(ty);
    let Some(sigma) = normal.as_quantifier(Former::Sigma) else {
        return Err(elab.messages().unsuitable(
            context,
            span,
            "this is a pair, but no pair is expected",
            "expected: ",
            ty,
        ));
    };
    let first = elab.check(context, first, &sigma.domain)?;
    let second_type = machine.instantiate_with(sigma, || elab.value(context, &first));
    let span = rest[0].span.to(span);
    let second = elab.now_or_later(context, span, &second_type, Task::Tuple(rest))?;
    Ok(Term::construct(builtin::PAIR, [first, second]))
}

pub(crate) fn brackets<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    elements: &'a [Expr],
    tail: Option<&'a Expr>,
    span: Span,
    ty: &Value,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let row_type = Value::rigid(Head::RowType, []);
    let is_row = machine.head_normal(ty).as_rigid::<0>(Head::RowType).is_some()
        || elements.first().is_some_and(|first| elab.names_theory(context, first));
    if is_row {
        let row = elab.row(context, elements, tail)?;
        return elab.coerce(context, (row, row_type), ty, span);
    } else if let Some(tail) = tail {
        let error = Diagnostic::error(Code::Type, tail.span, "only a row can end in `| E`");
        return Err(error.note("to put elements before a list, write `a :: b :: rest`").into());
    }
    let (list, nil, cons) = (elab.prelude(Known::List)?, elab.prelude(Known::Nil)?, elab.prelude(Known::Cons)?);
    let element = match machine.family(ty).filter(|family| family.data == list) {
        Some(family) => family.parameters.at(1).cloned().or_broken()?,
        None => {
            let level = elab.fresh_level(context, span);
            let element = elab
                .fresh(context, Value::universe(level.clone()), Origin::Other("the type of this list's elements"), span)
                .1;
            elab.unify_types(context, span, ty, &machine.call(&machine.global(list), [level, element.clone()]))?;
            element
        }
    };
    let terms = elements.iter().map(|expr| elab.check(context, expr, &element)).collect::<Elaborated<Vec<Term>>>()?;
    Ok(terms.into_iter().rev().fold(Term::construct(nil, []), |rest, term| Term::construct(cons, [term, rest])))
}
