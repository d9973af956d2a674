//! `hom`, `unpack` and `compose`.
//!
//! The kernel decides what is a homomorphism term. To point at the mistake, the elaborator first finds the places
//! that such a term runs first, and allows the computation variable only there.

use emltt_kernel::{Eliminator, Former, Head, Mode, Term, Value};
use emltt_meta::context::Context;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Clause, Expr, ExprKind, Identifier, Statement};

use crate::effects::obligation;
use crate::failure::{Elaborated, Invariant};
use crate::messages::refusal::LINEARITY_RULE;
use crate::state::source_map::Claim;
use crate::state::{Elaborator, Expected, Typed};

/// The names that a homomorphism term of this form could run first, and its matches that have no branch to run one.
fn firsts(body: &Expr) -> Vec<&Expr> {
    let (mut found, mut open) = (Vec::new(), vec![body]);
    while let Some(expr) = open.pop() {
        match &expr.kind {
            ExprKind::Name(_) => found.push(expr),
            ExprKind::Match(_, clauses) if clauses.is_empty() => found.push(expr),
            ExprKind::Annotated(inner, _)
            | ExprKind::Fun(_, inner)
            | ExprKind::Let(_, inner)
            | ExprKind::Pack(_, inner) => open.push(inner),
            ExprKind::Unpack { subject, .. } | ExprKind::Compose { subject, .. } => open.push(subject),
            ExprKind::Apply(function, arguments) => {
                open.extend(arguments.iter().map(|argument| &argument.value).chain([&**function]))
            }
            ExprKind::If(_, yes, no) => open.extend([&**yes, &**no]),
            ExprKind::Match(_, clauses) => open.extend(clauses.iter().map(|clause| &clause.body)),
            ExprKind::Do(statements, last) => {
                let mut run = statements.iter().filter_map(|statement| match statement {
                    Statement::Bind(binding) => Some(&binding.value),
                    Statement::Run(expr) => Some(expr),
                    Statement::Let(_) => None,
                });
                open.push(run.next().unwrap_or(last));
            }
            _ => {}
        }
    }
    found
}

/// `hom z => body`, from one algebra to another.
fn linear_function<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    name: &Identifier,
    body: &'a Expr,
    [source, target]: [&Value; 2],
) -> Elaborated<Term> {
    let firsts = firsts(body);
    let is_absurd = firsts.iter().any(|first| matches!(first.kind, ExprKind::Match(..)));
    let places = firsts.into_iter().map(|first| first.span).collect();
    let (inner, linear) = context.bind(&name.text, source.clone().underlying()).0.with_linear(places);
    let start = elab.snapshot();
    let term = elab.check(&inner, body, &target.clone().underlying())?;
    let is_complete = elab.is_untroubled_since(start) && elab.snapshot().items == start.items;
    if is_complete && !is_absurd && !linear.is_used.get() {
        return Err(Diagnostic::error(Code::Linearity, body.span, format!("this never runs `{}`", name.text))
            .note(LINEARITY_RULE)
            .into());
    }
    Ok(Term::lambda(name.text.clone(), Mode::Linear, None, term))
}

fn claimed_linear(
    elab: &mut Elaborator<'_>,
    context: &Context,
    variable: &Identifier,
    body: &Expr,
    (term, ty): Typed,
) -> Term {
    elab.suspect(
        context,
        variable.span.to(body.span),
        Claim::Linear { variable: variable.text.clone(), term: term.clone(), ty },
    );
    term
}

pub(crate) fn hom<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    name: &Identifier,
    body: &'a Expr,
    Expected { span, ty, postponement }: Expected<'_>,
) -> Elaborated<Term> {
    elab.await_head(ty, postponement, span, "the type of this homomorphism")?;
    let normal = elab.known(ty, span, "the type of this homomorphism")?;
    let Some([source, target]) = normal.as_rigid(Head::Hom) else {
        return Err(elab.messages().unsuitable(context, span, "`hom` needs a type `C -o D`", "expected: ", ty));
    };
    let term = linear_function(elab, context, name, body, [source, target])?;
    Ok(claimed_linear(elab, context, name, body, (term, ty.clone())))
}

/// A computation with its algebra and that algebra's row.
fn infer_computation<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    expr: &'a Expr,
    form: &str,
) -> Elaborated<(Term, Value, Value)> {
    let (term, ty) = elab.infer(context, expr)?;
    let algebra = elab.algebra_of(context, &ty, expr.span, form)?;
    let row = elab.machine.row_of(&algebra).or_broken()?;
    Ok((term, algebra, row))
}

pub(crate) fn unpack<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    subject: &'a Expr,
    [value, computation]: [&Identifier; 2],
    body: &'a Expr,
    Expected { span, ty, postponement }: Expected<'_>,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let target = elab.expected_algebra(context, ty, span, "`unpack`", postponement)?;
    let (term, source, row) = infer_computation(elab, context, subject, "`unpack`")?;
    let normal = elab.known(&source, subject.span, "the `Sigma` type of this computation")?;
    let Some(sigma) = normal.as_quantifier(Former::ComputationSigma) else {
        return Err(elab.messages().unsuitable(
            context,
            subject.span,
            "`unpack` needs a computation of a `Sigma` type",
            "it has type: ",
            &source,
        ));
    };
    let embedding = elab.embed(context, &row, &machine.row_of(&target).or_broken()?, subject.span)?;
    let (inner, variable) = context.bind(&value.text, sigma.domain.clone());
    let rest = linear_function(elab, &inner, computation, body, [&machine.instantiate(sigma, variable), &target])?;
    let parts = [
        elab.quote(context, &source),
        elab.quote(context, &target),
        Term::lambda(value.text.clone(), Mode::Explicit, None, rest),
    ];
    Ok(claimed_linear(
        elab,
        context,
        computation,
        body,
        (term.eliminate(Eliminator::Unpack(embedding), parts), ty.clone()),
    ))
}

pub(crate) fn compose<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    subject: &'a Expr,
    name: &Identifier,
    body: &'a Expr,
    proofs: &'a [Clause],
    Expected { span, ty, postponement }: Expected<'_>,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let target = elab.expected_algebra(context, ty, span, "`compose`", postponement)?;
    let (term, source, row) = infer_computation(elab, context, subject, "`compose`")?;
    let target_row = machine.row_of(&target).or_broken()?;
    let refusal = |elab: &Elaborator<'a>, message: &str| {
        let [from, to] = elab.messages().show_apart(context, [&row, &target_row], 8);
        Err(Diagnostic::error(Code::Effect, subject.span, message).note(format!("   row: {from}\nresult: {to}")).into())
    };
    if !elab.try_equate(context, span, &target_row, &row) {
        return refusal(elab, "`compose` needs the same row for its computation and its result");
    }
    if let Some(tail) = machine.row_view(&row).tail {
        elab.await_head(&tail, postponement, span, "the row of this computation")?;
        if !elab.try_equate(context, span, &tail, &Value::rigid(Head::EmptyRow, [])) {
            return refusal(elab, "`compose` needs a closed row, since it has an obligation for each operation");
        }
    }
    let thunks = source.clone().underlying();
    let body = elab.check(&context.bind(&name.text, thunks.clone()).0, body, &target.clone().underlying())?;
    let function = Term::lambda(name.text.clone(), Mode::Explicit, Some(elab.quote(context, &thunks)), body);
    let subjects = [&source, &target, &elab.value(context, &function)];
    let proofs =
        obligation::commutation_proofs(elab, context, &machine.row_view(&row).members, subjects, proofs, span)?;
    let parts = [elab.quote(context, &source), elab.quote(context, &target), function];
    Ok(term.eliminate(Eliminator::Compose, parts.into_iter().chain(proofs).collect::<Vec<_>>()))
}
