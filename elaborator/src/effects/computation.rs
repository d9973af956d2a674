//! `do`, `return`, `force`, `lift` and `pack`, and reading a computation type out of the expected type.

use emltt_kernel::{
    Eliminator, Embedding, Former, Head, Index, Mode, Name, Node, Quantifier, Term, TermKind, Value, builtin,
    with_stack,
};
use emltt_meta::context::{Context, Visibility};
use emltt_meta::metavariable::Origin;
use emltt_meta::unify::sort_of;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Expr, Span, Statement};

use crate::failure::{Blocked, Elaborated, Failure, Invariant};
use crate::state::task::{Statements, Task};
use crate::state::{Elaborator, Expected, Postponement};

/// The computation that a `bind` starts with, ready for its target and its continuation.
pub(crate) struct Subject {
    term: Term,
    source: Term,
    embedding: Embedding,
}

impl Subject {
    pub fn bind(self, target: Term, continuation: Term) -> Term {
        self.term.eliminate(Eliminator::Bind(self.embedding), [self.source, target, continuation])
    }
}

impl<'a> Elaborator<'a> {
    /// Reads `U C` as `C` and `(x : A) -> U C` as `(x : A) -> C`. Definitions unfold, but the `U` of an algebra does not.
    pub(crate) fn read_algebra(&mut self, context: &Context, ty: &Value, span: Span) -> Elaborated<Option<Value>> {
        let machine = self.machine;
        let mut ty = ty.clone();
        loop {
            match ty.node() {
                Node::Underlying { algebra, .. } => return Ok(Some(algebra.clone())),
                Node::Quantifier(pi) if pi.former == Former::Pi => {
                    return self.read_function_algebra(context, pi, span);
                }
                _ => {}
            }
            match (machine.step(&ty), self.metas.blocker(machine, &ty)) {
                (Some(next), _) => ty = next,
                (None, Some(blocker)) => {
                    return Err(Failure::Blocked(Blocked {
                        meta: blocker,
                        span,
                        what: "the computation type of this expression",
                    }));
                }
                (None, None) => return Ok(None),
            }
        }
    }

    fn read_function_algebra(&mut self, context: &Context, pi: &Quantifier, span: Span) -> Elaborated<Option<Value>> {
        let machine = self.machine;
        if pi.thunked {
            return Ok(Some(Value::new(Node::Quantifier(Quantifier {
                former: Former::ComputationPi,
                thunked: false,
                ..pi.clone()
            }))));
        }
        let (inner, variable) = context.bind_hidden(&pi.binder.name, pi.domain.clone());
        let result = with_stack(|| self.read_algebra(&inner, &machine.instantiate(pi, variable.clone()), span))?;
        let has_fixed_row = |result: &Value| {
            machine.row_of(result).is_some_and(|row| !machine.mentions(&row, &|found| found.same(&variable)))
        };
        Ok(result.filter(has_fixed_row).map(|result| {
            let (domain, body) = (self.quote(context, &pi.domain), self.quote(&inner, &result));
            self.value(
                context,
                &Term::quantifier(Former::ComputationPi, pi.binder.name.clone(), pi.binder.mode, domain, body),
            )
        }))
    }

    /// The algebra of an expression that has been inferred to have this type.
    pub(crate) fn algebra_of(&mut self, context: &Context, ty: &Value, span: Span, form: &str) -> Elaborated<Value> {
        self.known(ty, span, "the type of this computation")?;
        let algebra = self.read_algebra(context, ty, span)?;
        algebra.ok_or_else(|| {
            self.messages().unsuitable(
                context,
                span,
                format!("{form} needs a computation, and this is a value"),
                "it has type: ",
                ty,
            )
        })
    }

    /// `F ?E ?A`
    fn fresh_free(&mut self, context: &Context, span: Span) -> Value {
        let result = self.fresh_type(context, Origin::Other("the result type of this computation"), span);
        Value::rigid(Head::Free, [self.growing_row(context, span), result])
    }

    /// The computation type that a form takes from the expected type. If nothing says, it is an `F`.
    pub(crate) fn expected_algebra(
        &mut self,
        context: &Context,
        ty: &Value,
        span: Span,
        form: &str,
        postponement: Postponement,
    ) -> Elaborated<Value> {
        self.await_head(ty, postponement, span, "the computation type of this expression")?;
        match self.read_algebra(context, ty, span) {
            Ok(Some(algebra)) => Ok(algebra),
            Ok(None) => Err(self.messages().unsuitable(
                context,
                span,
                format!("{form} makes a computation, but a value is expected"),
                "expected: ",
                ty,
            )),
            Err(Failure::Blocked(_)) if postponement == Postponement::Forbidden => {
                let algebra = self.fresh_free(context, span);
                self.unify_types(context, span, ty, &algebra.clone().underlying()).map(|()| algebra)
            }
            Err(failure) => Err(failure),
        }
    }

    /// The row and the result type of the `F` that is expected.
    pub(crate) fn free_type(
        &mut self,
        context: &Context,
        ty: &Value,
        span: Span,
        form: &str,
        postponement: Postponement,
    ) -> Elaborated<[Value; 2]> {
        let algebra = self.expected_algebra(context, ty, span, form, postponement)?;
        if !self.await_head(&algebra, postponement, span, "the computation type of this expression")? {
            let free = self.fresh_free(context, span);
            self.unify_types(context, span, &algebra, &free)?;
        }
        let normal = self.machine.head_normal(&algebra);
        let hint = match normal.node() {
            Node::Rigid(Head::Bare | Head::Extension(_), _) => "; to enter an algebra, `force` a value of its carrier",
            Node::Quantifier(pi) if pi.former == Former::ComputationPi => "; this one takes an argument first",
            Node::Quantifier(_) => "; a `Sigma` ends in `pack`",
            _ => "",
        };
        let unsuitable = || {
            self.messages().unsuitable(
                context,
                span,
                format!("{form} needs a computation type `F E A`{hint}"),
                "expected: ",
                ty,
            )
        };
        normal.as_rigid(Head::Free).cloned().ok_or_else(unsuitable)
    }

    pub(crate) fn return_(
        &mut self,
        context: &Context,
        result: &'a Expr,
        Expected { span, ty, postponement }: Expected<'_>,
    ) -> Elaborated<Term> {
        let [_, result_type] = self.free_type(context, ty, span, "`return`", postponement)?;
        Ok(Term::rigid(Head::Return, [self.check(context, result, &result_type)?]))
    }

    /// The type that stands for `U algebra` inside the algebra: the carrier as it was written.
    pub(crate) fn carrier_of(&self, algebra: &Value) -> Value {
        let mut layer = self.machine.head_normal(algebra);
        if !matches!(layer.node(), Node::Rigid(Head::Bare | Head::Extension(_), _)) {
            return algebra.clone().underlying();
        }
        while let Node::Rigid(Head::Extension(_), parts) = layer.node() {
            layer = parts[0].clone();
        }
        layer.as_rigid(Head::Bare).map(|[carrier]| carrier.clone()).unwrap_or_else(|| layer.clone().underlying())
    }

    pub(crate) fn force(
        &mut self,
        context: &Context,
        thunk: &'a Expr,
        Expected { span, ty, postponement }: Expected<'_>,
    ) -> Elaborated<Term> {
        if !self.await_head(ty, postponement, span, "the computation type of this expression")? {
            let term = self.check_now(context, thunk, ty, postponement)?;
            return self.algebra_of(context, ty, thunk.span, "`force`").map(|_| term);
        }
        let algebra = self.expected_algebra(context, ty, span, "`force`", postponement)?;
        self.check(context, thunk, &self.carrier_of(&algebra))
    }

    pub(crate) fn lift(
        &mut self,
        context: &Context,
        inner: &'a Expr,
        Expected { span, ty, postponement }: Expected<'_>,
    ) -> Elaborated<Term> {
        let [row, result] = self.free_type(context, ty, span, "`lift`", postponement)?;
        let normal = self.known(&row, span, "the first member of the row, which `lift` hides")?;
        let Some([_, rest]) = normal.as_rigid(Head::RowMember) else {
            let error = Diagnostic::error(
                Code::Effect,
                span,
                "`lift` hides the first member of the row, but the row shows none",
            );
            return Err(error.note(self.messages().show_after("the row here: ", context, &row)).into());
        };
        let term =
            self.check(context, inner, &Value::rigid(Head::Free, [rest.clone(), result.clone()]).underlying())?;
        Ok(self.embedded_in(context, term, Embedding::skipping(1), [rest, &row], &result))
    }

    pub(crate) fn pack(
        &mut self,
        context: &Context,
        [first, second]: [&'a Expr; 2],
        Expected { span, ty, postponement }: Expected<'_>,
    ) -> Elaborated<Term> {
        self.await_head(ty, postponement, span, "the `Sigma` type of this `pack`")?;
        self.known(ty, span, "the `Sigma` type of this `pack`")?;
        let algebra = self.expected_algebra(context, ty, span, "`pack`", postponement)?;
        let algebra = self.machine.head_normal(&algebra);
        let Some(sigma) = algebra.as_quantifier(Former::ComputationSigma) else {
            return Err(self.messages().unsuitable(
                context,
                span,
                "`pack` needs a computation type `Sigma (x : A), C`",
                "expected: ",
                ty,
            ));
        };
        let first = self.check(context, first, &sigma.domain)?;
        let second_type = self.machine.instantiate_with(sigma, || self.value(context, &first)).underlying();
        Ok(Term::rigid(Head::Pack, [first, self.check(context, second, &second_type)?]))
    }

    /// Checks a computation against `F row result`. If that embeds it, the embedding is left to the coming `bind`.
    pub(crate) fn subject(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        row: &Value,
        result: &Value,
    ) -> Elaborated<Subject> {
        let source = Value::rigid(Head::Free, [row.clone(), result.clone()]);
        let term = self.check(context, expr, &source.clone().underlying())?;
        Ok(match term.kind() {
            TermKind::Eliminate(Eliminator::Bind(embedding), inner, parts) if only_returns(&parts[2]) => {
                Subject { term: inner.clone(), source: parts[0].clone(), embedding: embedding.clone() }
            }
            _ => Subject { term, source: self.quote(context, &source), embedding: Embedding::identity() },
        })
    }

    pub(crate) fn block(
        &mut self,
        context: &Context,
        first: &'a [Statement],
        last: &'a Expr,
        Expected { span, ty, postponement }: Expected<'_>,
    ) -> Elaborated<Term> {
        if self.await_head(ty, postponement, span, "the computation type of this expression")? {
            return self.block_at(context, Statements { first, last }, Expected { span, ty, postponement });
        }
        // Nothing says what the block's type is. It is an `F` unless its last expression has another.
        let at_any_algebra = |this: &mut Self| {
            let sort = Value::rigid(Head::Comp, [this.growing_row(context, span), this.fresh_level(context, span)]);
            let (_, algebra) = this.fresh(context, sort, Origin::Other("the computation type of this block"), span);
            this.unify_types(context, span, ty, &algebra.underlying())?;
            this.block_at(context, Statements { first, last }, Expected { span, ty, postponement })
        };
        self.either(
            |this| this.block_at(context, Statements { first, last }, Expected { span, ty, postponement }),
            at_any_algebra,
        )
    }

    fn block_at(
        &mut self,
        context: &Context,
        Statements { first, last }: Statements<'a>,
        Expected { span, ty, postponement }: Expected<'_>,
    ) -> Elaborated<Term> {
        let algebra = self.expected_algebra(context, ty, span, "`do`", postponement)?;
        let sort = sort_of(self.machine, context, &algebra);
        self.let_grow(&self.machine.row_of(&algebra).or_broken()?);
        // Every `bind` names the algebra, so a block with several gives it a name.
        let Some(sort) = sort.filter(|_| first.len() > 1 && algebra.as_variable().is_none()) else {
            return self.statements(context, Statements { first, last }, &algebra.underlying());
        };
        let (term, name) = (self.quote(context, &algebra), Name::from("C"));
        let inner = context.with_slot(&name, Visibility::Hidden, algebra.clone(), sort.clone());
        let body = self.statements(&inner, Statements { first, last }, &algebra.underlying())?;
        Ok(Term::let_in(name, None, self.inferable(context, term, &sort), body))
    }

    /// `ty` is `U C`, written so.
    fn statements(&mut self, context: &Context, statements: Statements<'a>, ty: &Value) -> Elaborated<Term> {
        let [first, rest @ ..] = statements.first else { return self.check(context, statements.last, ty) };
        let (Statement::Bind(emltt_syntax::tree::Binding { value, .. })
        | Statement::Let(emltt_syntax::tree::Binding { value, .. })
        | Statement::Run(value)) = first;
        let rest = Statements { first: rest, ..statements };
        self.now_or_later(context, value.span, ty, Task::Statement(first, rest))
    }

    pub fn statement(
        &mut self,
        context: &Context,
        statement: &'a Statement,
        rest: Statements<'a>,
        ty: &Value,
    ) -> Elaborated<Term> {
        let continuing = |this: &mut Self, inner: &Context| this.statements(inner, rest, ty);
        let (expr, pattern, result) = match statement {
            Statement::Let(binding) => return self.let_in(context, binding, ty, &continuing),
            Statement::Run(expr) => (expr, None, self.machine.global(builtin::UNIT_TYPE)),
            Statement::Bind(binding) => {
                let result = match &binding.ty {
                    Some(written) => self.check_type(context, written).map(|(term, _)| self.value(context, &term))?,
                    None => self.fresh_type(
                        context,
                        Origin::TypeOf(self.pattern_name(&binding.pattern)),
                        binding.pattern.span,
                    ),
                };
                (&binding.value, Some(&binding.pattern), result)
            }
        };
        let Node::Underlying { algebra, .. } = ty.node() else { return None.or_broken() };
        let row = self.machine.row_of(algebra).or_broken()?;
        let subject = self.subject(context, expr, &row, &result).map_err(|failure| match failure {
            Failure::Error(error) if pattern.is_none() && error.code == Code::Type && error.span == expr.span => {
                error.note("a statement on its own must return `Unit`; to drop a result, write `_ <- ...`").into()
            }
            other => other,
        })?;
        let name = pattern.map_or_else(|| self.blank.clone(), |pattern| self.pattern_name(pattern));
        let (inner, _) = context.bind(&name, result);
        let body = match pattern {
            Some(pattern) => self.destructure(&inner, pattern, ty, &continuing)?,
            None => continuing(self, &inner)?,
        };
        let target = self.quote(context, algebra);
        // `do { x <- op inputs; rest }` is the operation with `rest` for its continuation.
        if let TermKind::Eliminate(operation @ Eliminator::Perform { .. }, _, parts) = subject.term.kind()
            && let Some((continuation, inputs)) = parts.split_last().filter(|(last, _)| only_returns(last))
            && let (TermKind::Lambda(binder), true) = (continuation.kind(), subject.embedding == Embedding::identity())
        {
            let continuation = Term::lambda(name, Mode::Explicit, binder.domain.clone(), body);
            return Ok(
                target.eliminate(operation.clone(), inputs.iter().cloned().chain([continuation]).collect::<Vec<_>>())
            );
        }
        Ok(subject.bind(target, Term::lambda(name, Mode::Explicit, None, body)))
    }
}

/// Whether a continuation is `fun x => return x`, as that of an embedding or of an operation on its own is.
fn only_returns(continuation: &Term) -> bool {
    let TermKind::Lambda(binder) = continuation.kind() else { return false };
    let TermKind::Rigid(Head::Return, parts) = binder.body.kind() else { return false };
    matches!(parts[0].kind(), TermKind::Variable(Index(0)))
}
