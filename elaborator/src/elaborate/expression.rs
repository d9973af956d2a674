//! The two directions of elaboration, and the simple forms.

use emltt_kernel::{Former, Head, Primitive, Term, TermKind, Value, builtin};
use num_traits::ToPrimitive;

use super::application::{Argument, Call};
use super::name::Resolved;
use super::{Elaborated, Elaborator, Failure, Patience, Typed, error};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{Expr, ExprKind, Identifier, Span};
use crate::unify::Origin;

/// The operators that are functions or constructors of the prelude.
pub(super) const PRELUDE_OPERATORS: [(&str, &str); 4] =
    [("&&", "Bool.and"), ("||", "Bool.or"), ("++", "List.append"), ("::", "List.cons")];

/// Leaves room to count upwards from any level that can be written.
const LARGEST_LEVEL: u32 = 1_000_000;

fn primitive(operator: &str) -> Option<Primitive> {
    Some(match operator {
        "+" => Primitive::Add,
        "-" => Primitive::Subtract,
        "*" => Primitive::Multiply,
        "/" => Primitive::Divide,
        "%" => Primitive::Remainder,
        "==" => Primitive::Equal,
        "<" => Primitive::Less,
        "<=" => Primitive::AtMost,
        "<>" => Primitive::Concatenate,
        _ => return None,
    })
}

/// Whether an expression has a type of its own, rather than taking one from where it stands.
pub(super) fn is_synthesising(expr: &Expr) -> bool {
    use ExprKind::*;
    matches!(
        expr.kind,
        Name(_)
            | Numeral(_)
            | Text(_)
            | Annotated(..)
            | Apply(..)
            | Project(..)
            | Binary(..)
            | Arrow(..)
            | Product(..)
            | Sigma(..)
            | Algebra(..)
            | Thunk(_)
    )
}

impl<'a> Elaborator<'a> {
    pub fn check(&mut self, context: &Context, expr: &'a Expr, ty: &Value) -> Elaborated<Term> {
        self.now_or_later(context, expr.span, ty, move |this, context, ty, patience| {
            this.check_now(context, expr, ty, patience)
        })
    }

    pub(super) fn check_now(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        ty: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        if !machine.tick() {
            return Err(Failure::Silent);
        }
        self.note_place(context, expr.span);
        emltt_kernel::with_stack(|| match self.implicit_function(context, expr, ty) {
            Some(function) => function,
            None if self.is_rest(ty) => self.effect_term(context, expr, ty, patience),
            None => self.check_form(context, expr, ty, patience),
        })
    }

    /// The term and its type, with metavariables for its leading implicit arguments.
    pub fn infer(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Typed> {
        self.note_place(context, expr.span);
        if is_synthesising(expr) {
            return emltt_kernel::with_stack(|| self.infer_form(context, expr));
        }
        let ty = self.fresh_type(context, Origin::Other("the type of this expression"), expr.span);
        Ok((self.check_now(context, expr, &ty, Patience::Decide)?, ty))
    }

    /// Like [`Elaborator::infer`], but an expression that has to wait does not hold up the one around it.
    pub fn infer_or_wait(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Typed> {
        let snapshot = self.snapshot();
        match self.infer(context, expr) {
            Err(Failure::Waiting(..)) => {
                self.restore(snapshot);
                let ty = self.fresh_type(context, Origin::Other("the type of this expression"), expr.span);
                Ok((self.check(context, expr, &ty)?, ty))
            }
            done => done,
        }
    }

    pub(super) fn check_form(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        ty: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Infer => {
                self.landmarks.wildcards.push(span);
                Ok(self.fresh(context, ty.clone(), Origin::Wildcard, span).0)
            }
            ExprKind::Hole(name) => Ok(self.hole(context, name, ty, span)),
            ExprKind::Numeral(number) if ty.as_rigid::<0>(Head::LevelType).is_some() => match number.to_u32() {
                Some(level @ ..=LARGEST_LEVEL) => Ok(Term::rigid(Head::Level(level), [])),
                _ => error(Code::Limit, span, format!("a level can be at most {LARGEST_LEVEL}")),
            },
            ExprKind::Tuple(parts) => self.tuple(context, parts, span, ty, patience),
            ExprKind::Brackets(elements, tail) => self.brackets(context, (elements, tail.as_deref()), span, ty),
            ExprKind::Name(_) | ExprKind::Apply(..) => {
                self.application(context, expr, Some((ty, patience))).map(|(term, _)| term)
            }
            ExprKind::Binary(operator, left, right) => {
                self.binary(context, (operator, [left, right]), span, Some((ty, patience))).map(|(term, _)| term)
            }
            ExprKind::Arrow(..) | ExprKind::Product(..) | ExprKind::Sigma(..) => {
                let (term, actual) = self.quantifier(context, expr, Some(ty))?;
                self.coerce(context, (term, actual), ty, span)
            }
            ExprKind::Fun(binders, body) => self.function(context, binders, body, span, ty, patience),
            ExprKind::Hom(name, body) => self.hom(context, name, body, span, ty, patience),
            ExprKind::Let(binding, body) => {
                self.let_in(context, binding, ty, &|this, inner| this.check(inner, body, ty))
            }
            ExprKind::If(condition, yes, no) => self.conditional(context, condition, [yes, no], span, ty, patience),
            ExprKind::Match(scrutinees, clauses) => self.match_on(context, scrutinees, clauses, span, ty, patience),
            ExprKind::Do(statements, last) => self.block(context, statements, last, span, ty, patience),
            ExprKind::Return(result) => self.return_(context, result, span, ty, patience),
            ExprKind::Thunk(inner) if !matches!(inner.kind, ExprKind::Annotated(..)) => {
                self.expected_algebra(context, ty, span, "`thunk`", patience)?;
                self.check(context, inner, ty)
            }
            ExprKind::Force(inner) => self.force(context, inner, span, ty, patience),
            ExprKind::Lift(inner) => self.lift(context, inner, span, ty, patience),
            ExprKind::Pack(first, second) => self.pack(context, [first, second], span, ty, patience),
            ExprKind::Unpack { subject, value, computation, body } => {
                self.unpack(context, subject, [value, computation], body, (span, ty), patience)
            }
            ExprKind::Compose { subject, name, body, proofs } => {
                self.compose(context, subject, (name, body), proofs, (span, ty), patience)
            }
            ExprKind::Handle(subject, clauses) => self.handle(context, subject, clauses, span, ty, patience),
            ExprKind::Algebra(carrier, clauses) => {
                let algebra = self.algebra(context, carrier, clauses, span, Some(ty))?;
                self.coerce(context, algebra, ty, span)
            }
            ExprKind::Induction(subject, clauses) => self.induction(context, subject, clauses, span, ty, patience),
            ExprKind::Rewrite(proof, body) => self.rewrite(context, proof, body, ty, patience),
            ExprKind::Calc(first, steps) => self.calc(context, first, steps, span, ty),
            ExprKind::Auto(lemmas) => self.auto(context, lemmas, span, ty),
            _ => {
                let inferred = self.infer_form(context, expr)?;
                self.coerce(context, inferred, ty, span)
            }
        }
    }

    fn infer_form(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Typed> {
        let (machine, span) = (self.machine, expr.span);
        let typed = match &expr.kind {
            ExprKind::Numeral(number) => (Term::new(TermKind::Numeral(number.clone())), machine.global(builtin::NAT)),
            ExprKind::Text(text) => (Term::new(TermKind::Text(text.clone())), machine.global(builtin::STRING)),
            ExprKind::Name(_) | ExprKind::Apply(..) => return self.application(context, expr, None),
            ExprKind::Binary(operator, left, right) => {
                return self.binary(context, (operator, [left, right]), span, None);
            }
            ExprKind::Arrow(..) | ExprKind::Product(..) | ExprKind::Sigma(..) => {
                return self.quantifier(context, expr, None);
            }
            ExprKind::Algebra(carrier, clauses) => return self.algebra(context, carrier, clauses, span, None),
            ExprKind::Annotated(..) | ExprKind::Project(..) => self.infer_head(context, expr)?,
            ExprKind::Thunk(inner) => {
                let (term, ty) = self.infer(context, inner)?;
                self.algebra_of(context, &ty, inner.span, "`thunk`")?;
                (term, ty)
            }
            _ => return error(Code::Internal, span, "an operator was left unresolved"),
        };
        Ok(self.with_implicits(context, typed, &self.blank.clone(), span))
    }

    /// Infers a function that is about to be applied, leaving its implicit parameters.
    pub(super) fn infer_head(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Typed> {
        match &expr.kind {
            ExprKind::Annotated(inner, ty) => {
                let (mut ty_term, _) = self.check_type(context, ty)?;
                // A homomorphism term is judged at an algebra, which the kernel must find written.
                if context.is_in_homomorphism()
                    && let Ok(Some(algebra)) = self.read_algebra(context, &self.value(context, &ty_term), ty.span)
                {
                    ty_term = self.quote(context, &algebra).underlying();
                }
                let ty = self.value(context, &ty_term);
                Ok((self.check(context, inner, &ty)?.annotated(ty_term), ty))
            }
            ExprKind::Project(subject, field) => {
                let subject = self.infer(context, subject)?;
                self.project(context, subject, &field.text, field.span)
            }
            _ => self.infer(context, expr),
        }
    }

    fn binary(
        &mut self,
        context: &Context,
        (operator, operands): (&'a Identifier, [&'a Expr; 2]),
        span: Span,
        expected: Option<(&Value, Patience)>,
    ) -> Elaborated<Typed> {
        let machine = self.machine;
        let typed = match (&*operator.text, primitive(&operator.text)) {
            ("=", _) => self.equation(context, operands, span)?,
            ("-o", _) => self.hom_type(context, operands, span)?,
            (_, Some(primitive)) => {
                let (types, result) = primitive.signature();
                let left = self.check(context, operands[0], &machine.global(types[0]))?;
                let right = self.check(context, operands[1], &machine.global(types[1]))?;
                (Term::new(TermKind::Primitive(primitive, left, Some(right))), machine.global(result))
            }
            (text, None) => {
                let resolved = match PRELUDE_OPERATORS.iter().find(|(known, _)| *known == text) {
                    Some(("::", name)) => Resolved::Constructors(vec![self.prelude(name)?]),
                    Some((_, name)) => Resolved::Global(self.prelude(name)?),
                    None => self.resolve_operator(operator)?,
                };
                let arguments = operands.map(Argument::explicit);
                let call = Call { name: &operator.text, head: operator.span, span, arguments: &arguments, expected };
                return self.call_resolved(context, resolved, call);
            }
        };
        self.conform(context, typed, expected, span)
    }

    fn tuple(
        &mut self,
        context: &Context,
        parts: &'a [Expr],
        span: Span,
        ty: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let (first, rest) = match parts {
            [] => {
                return self.coerce(
                    context,
                    (Term::construct(builtin::UNIT, []), machine.global(builtin::UNIT_TYPE)),
                    ty,
                    span,
                );
            }
            [last] => return self.check(context, last, ty),
            [first, rest @ ..] => (first, rest),
        };
        if !self.await_head(ty, patience, span, "the type of this pair")? {
            let product = self.fresh_product(context, span);
            self.unify_types(context, span, ty, &product)?;
            return self.tuple(context, parts, span, &product, patience);
        }
        let normal = machine.head_normal(ty);
        let Some(sigma) = normal.as_quantifier(Former::Sigma) else {
            return Err(self.unsuitable(context, span, "this is a pair, but no pair is expected", "expected: ", ty));
        };
        let first = self.check(context, first, &sigma.domain)?;
        let second_type = machine.instantiate_with(sigma, || self.value(context, &first));
        let span = rest[0].span.to(span);
        let second = self.now_or_later(context, span, &second_type, move |this, context, ty, patience| {
            emltt_kernel::with_stack(|| this.tuple(context, rest, span, ty, patience))
        })?;
        Ok(Term::construct(builtin::PAIR, [first, second]))
    }

    /// `?A ** ?B`
    pub(super) fn fresh_product(&mut self, context: &Context, span: Span) -> Value {
        let [first, second] =
            [(); 2].map(|()| self.fresh_type(context, Origin::Other("the type of a part of this pair"), span));
        let product =
            Term::quantifier(Former::Sigma, "_", emltt_kernel::Mode::Explicit, Term::variable(1), Term::variable(1));
        self.machine.evaluate(&[first, second].into_iter().collect(), &product)
    }

    fn brackets(
        &mut self,
        context: &Context,
        (elements, tail): (&'a [Expr], Option<&'a Expr>),
        span: Span,
        ty: &Value,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let row_type = Value::rigid(Head::RowType, []);
        let is_row = machine.head_normal(ty).as_rigid::<0>(Head::RowType).is_some()
            || elements.first().is_some_and(|first| self.names_theory(context, first));
        if is_row {
            let row = self.row(context, elements, tail)?;
            return self.coerce(context, (row, row_type), ty, span);
        } else if let Some(tail) = tail {
            let error = Diagnostic::error(Code::Type, tail.span, "only a row can end in `| E`");
            return Err(error.note("to put elements before a list, write `a :: b :: rest`").into());
        }
        let (list, nil, cons) = (self.prelude("List")?, self.prelude("List.nil")?, self.prelude("List.cons")?);
        let element = match machine.family(ty).filter(|family| family.data == list) {
            Some(family) => family.parameters.at(1).cloned().ok_or(Failure::Silent)?,
            None => {
                let level = self.fresh_level(context, span);
                let element = self
                    .fresh(
                        context,
                        Value::universe(level.clone()),
                        Origin::Other("the type of this list's elements"),
                        span,
                    )
                    .1;
                self.unify_types(context, span, ty, &machine.call(&machine.global(list), [level, element.clone()]))?;
                element
            }
        };
        let terms =
            elements.iter().map(|expr| self.check(context, expr, &element)).collect::<Elaborated<Vec<Term>>>()?;
        Ok(terms.into_iter().rev().fold(Term::construct(nil, []), |rest, term| Term::construct(cons, [term, rest])))
    }
}
