//! `hom`, `unpack` and `compose`.
//!
//! The kernel decides what is a homomorphism term. To point at the mistake, the elaborator first finds the places
//! that such a term runs first, and allows the computation variable only there.

use emltt_kernel::{Eliminator, Former, Head, Mode, Term, Value};

use super::{Construct, Elaborated, Elaborator, Failure, Patience};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{Clause, Expr, ExprKind, Identifier, Span, Statement};

pub(crate) const RULE: &str = "a homomorphism runs its variable exactly once, and before anything else";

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

impl<'a> Elaborator<'a> {
    /// `hom z => body`, from one algebra to another.
    fn linear_function(
        &mut self,
        context: &Context,
        name: &Identifier,
        body: &'a Expr,
        [source, target]: [&Value; 2],
    ) -> Elaborated<Term> {
        let binder = self.landmark(&name.text, Construct::Homomorphism, name.span.to(body.span));
        let firsts = firsts(body);
        let is_absurd = firsts.iter().any(|first| matches!(first.kind, ExprKind::Match(..)));
        let places = firsts.into_iter().map(std::ptr::from_ref).collect();
        let (inner, linear) = context.bind(&binder, source.clone().underlying()).0.with_linear(places);
        let (waiting, failures, holes) = (self.agenda.items.len(), self.failures, self.holes.len());
        let term = self.check(&inner, body, &target.clone().underlying())?;
        let is_complete = (waiting, failures, holes) == (self.agenda.items.len(), self.failures, self.holes.len());

        if is_complete && !is_absurd && !linear.is_used.get() {
            return Err(Diagnostic::error(Code::Linearity, body.span, format!("this never runs `{}`", name.text))
                .note(RULE)
                .into());
        }
        Ok(Term::lambda(binder, Mode::Linear, None, term))
    }

    pub(super) fn hom(
        &mut self,
        context: &Context,
        name: &Identifier,
        body: &'a Expr,
        span: Span,
        ty: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        self.await_head(ty, patience, span, "the type of this homomorphism")?;
        let normal = self.known(ty, span, "the type of this homomorphism")?;
        let Some([source, target]) = normal.as_rigid(Head::Hom) else {
            return Err(self.unsuitable(context, span, "`hom` needs a type `C -o D`", "expected: ", ty));
        };
        self.linear_function(context, name, body, [source, target])
    }

    /// A computation with its algebra and that algebra's row.
    fn infer_computation(&mut self, context: &Context, expr: &'a Expr, form: &str) -> Elaborated<(Term, Value, Value)> {
        let (term, ty) = self.infer(context, expr)?;
        let algebra = self.algebra_of(context, &ty, expr.span, form)?;
        let row = self.machine.row_of(&algebra).ok_or(Failure::Silent)?;
        Ok((term, algebra, row))
    }

    pub(super) fn unpack(
        &mut self,
        context: &Context,
        subject: &'a Expr,
        [value, computation]: [&Identifier; 2],
        body: &'a Expr,
        (span, ty): (Span, &Value),
        patience: Patience,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let target = self.expected_algebra(context, ty, span, "`unpack`", patience)?;
        let (term, source, row) = self.infer_computation(context, subject, "`unpack`")?;
        let normal = self.known(&source, subject.span, "the `Sigma` type of this computation")?;
        let Some(sigma) = normal.as_quantifier(Former::ComputationSigma) else {
            return Err(self.unsuitable(
                context,
                subject.span,
                "`unpack` needs a computation of a `Sigma` type",
                "it has type: ",
                &source,
            ));
        };
        let embedding = self.embed(context, &row, &machine.row_of(&target).ok_or(Failure::Silent)?, subject.span)?;
        let (inner, variable) = context.bind(&value.text, sigma.domain.clone());
        let rest = self.linear_function(&inner, computation, body, [&machine.instantiate(sigma, variable), &target])?;
        let parts = [
            self.quote(context, &source),
            self.quote(context, &target),
            Term::lambda(value.text.clone(), Mode::Explicit, None, rest),
        ];
        Ok(term.eliminate(Eliminator::Unpack(embedding), parts))
    }

    pub(super) fn compose(
        &mut self,
        context: &Context,
        subject: &'a Expr,
        (name, body): (&Identifier, &'a Expr),
        proofs: &'a [Clause],
        (span, ty): (Span, &Value),
        patience: Patience,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let target = self.expected_algebra(context, ty, span, "`compose`", patience)?;
        let (term, source, row) = self.infer_computation(context, subject, "`compose`")?;
        let target_row = machine.row_of(&target).ok_or(Failure::Silent)?;
        let refusal = |this: &Self, message: &str| {
            let [from, to] = this.show_apart(context, [&row, &target_row], 8);
            Err(Diagnostic::error(Code::Effect, subject.span, message)
                .note(format!("   row: {from}\nresult: {to}"))
                .into())
        };
        if !self.try_equate(context, span, &target_row, &row) {
            return refusal(self, "`compose` needs the same row for its computation and its result");
        }
        if let Some(tail) = machine.row_view(&row).tail {
            self.await_head(&tail, patience, span, "the row of this computation")?;
            if !self.try_equate(context, span, &tail, &Value::rigid(Head::EmptyRow, [])) {
                return refusal(self, "`compose` needs a closed row, since it has an obligation for each operation");
            }
        }
        let thunks = source.clone().underlying();
        let body = self.check(&context.bind(&name.text, thunks.clone()).0, body, &target.clone().underlying())?;
        let function = Term::lambda(name.text.clone(), Mode::Explicit, Some(self.quote(context, &thunks)), body);
        let subjects = [&source, &target, &self.value(context, &function)];
        let proofs = self.commutation_proofs(context, &machine.row_view(&row).members, subjects, proofs, span)?;
        let parts = [self.quote(context, &source), self.quote(context, &target), function];
        Ok(term.eliminate(Eliminator::Compose, parts.into_iter().chain(proofs).collect::<Vec<_>>()))
    }
}
