//! The two directions of elaboration, which hand each form to its construct. All recursion comes back through here.

use emltt_environment::prelude::{Known, OPERATORS};
use emltt_kernel::{Head, Primitive, Term, TermKind, Value, builtin, with_stack};
use emltt_meta::context::Context;
use emltt_meta::metavariable::Origin;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Expr, ExprKind, Identifier, Span};
use num_traits::ToPrimitive;

use crate::effects::{handler, homomorphism, induction, law, member, obligation};
use crate::failure::{Elaborated, Failure, error};
use crate::patterns::matching;
use crate::proofs::{automation, equation};
use crate::state::resolve::Resolved;
use crate::state::task::Task;
use crate::state::{Elaborator, Expected, Postponement, Typed};
use crate::terms::application::{Argument, Call, is_synthesising, spine};
use crate::terms::{constructor, field, implicit, literal};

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

impl<'a> Elaborator<'a> {
    pub fn check(&mut self, context: &Context, expr: &'a Expr, ty: &Value) -> Elaborated<Term> {
        self.now_or_later(context, expr.span, ty, Task::Expression(expr))
    }

    /// Like [`Elaborator::infer`], but an expression that has to wait does not hold up the one around it.
    pub fn infer_or_wait(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Typed> {
        self.unless_blocked(|this| this.infer(context, expr)).unwrap_or_else(|_| {
            let ty = self.fresh_type(context, Origin::Other("the type of this expression"), expr.span);
            Ok((self.check(context, expr, &ty)?, ty))
        })
    }

    #[inline]
    pub fn perform(&mut self, context: &Context, task: &Task<'a>, expected: Expected<'_>) -> Elaborated<Term> {
        let Expected { span, ty, postponement } = expected;
        match task {
            Task::Expression(expr) => self.check_now(context, expr, ty, postponement),
            Task::Tuple(parts) => with_stack(|| literal::tuple(self, context, parts, expected)),
            Task::Function { remaining, postponement: own } => {
                let postponement = if *own == Postponement::Allowed { postponement } else { *own };
                with_stack(|| self.parameters(context, remaining.clone(), ty, postponement))
            }
            Task::Statement(first, rest) => with_stack(|| self.statement(context, first, *rest, ty)),
            Task::Auto => automation::auto_now(self, context, span, ty),
            Task::Obligation(member) => obligation::discharge(self, context, *member, ty, span),
        }
    }

    pub(crate) fn check_now(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        ty: &Value,
        postponement: Postponement,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        if !machine.tick() {
            return Err(Failure::Reported);
        }
        self.note_place(context, expr.span);
        with_stack(|| match implicit::implicit_function(self, context, expr, ty) {
            Some(function) => function,
            None if self.is_rest(ty) => law::effect_term(self, context, expr, ty, postponement),
            None => self.check_form(context, expr, ty, postponement),
        })
    }

    /// The term and its type, with metavariables for its leading implicit arguments.
    pub fn infer(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Typed> {
        self.note_place(context, expr.span);
        if is_synthesising(expr) {
            return with_stack(|| self.infer_form(context, expr));
        }
        let ty = self.fresh_type(context, Origin::Other("the type of this expression"), expr.span);
        Ok((self.check_now(context, expr, &ty, Postponement::Forbidden)?, ty))
    }

    pub(crate) fn check_form(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        ty: &Value,
        postponement: Postponement,
    ) -> Elaborated<Term> {
        let span = expr.span;
        let expected = Expected { span, ty, postponement };
        match &expr.kind {
            ExprKind::Infer => Ok(self.fresh(context, ty.clone(), Origin::Wildcard, span).0),
            ExprKind::Hole(name) => Ok(self.hole(context, name, ty, span)),
            ExprKind::Numeral(number) if ty.as_rigid::<0>(Head::LevelType).is_some() => match number.to_u32() {
                Some(level @ ..=LARGEST_LEVEL) => Ok(Term::rigid(Head::Level(level), [])),
                _ => error(Code::Limit, span, format!("a level can be at most {LARGEST_LEVEL}")),
            },
            ExprKind::Tuple(parts) => literal::tuple(self, context, parts, expected),
            ExprKind::Brackets(elements, tail) => literal::brackets(self, context, elements, tail.as_deref(), span, ty),
            ExprKind::Name(_) | ExprKind::Apply(..) => {
                self.application(context, expr, Some((ty, postponement))).map(|(term, _)| term)
            }
            ExprKind::Binary(operator, left, right) => {
                self.binary(context, operator, [left, right], span, Some((ty, postponement))).map(|(term, _)| term)
            }
            ExprKind::Arrow(..) | ExprKind::Product(..) | ExprKind::Sigma(..) => {
                let (term, actual) = self.quantifier(context, expr, Some(ty))?;
                self.coerce(context, (term, actual), ty, span)
            }
            ExprKind::Fun(binders, body) => self.function(context, binders, body, expected),
            ExprKind::Hom(name, body) => homomorphism::hom(self, context, name, body, expected),
            ExprKind::Let(binding, body) => {
                self.let_in(context, binding, ty, &|this, inner| this.check(inner, body, ty))
            }
            ExprKind::If(condition, yes, no) => matching::conditional(self, context, condition, [yes, no], expected),
            ExprKind::Match(scrutinees, clauses) => matching::match_on(self, context, scrutinees, clauses, expected),
            ExprKind::Do(statements, last) => self.block(context, statements, last, expected),
            ExprKind::Return(result) => self.return_(context, result, expected),
            ExprKind::Thunk(inner) if !matches!(inner.kind, ExprKind::Annotated(..)) => {
                self.expected_algebra(context, ty, span, "`thunk`", postponement)?;
                self.check(context, inner, ty)
            }
            ExprKind::Force(inner) => self.force(context, inner, expected),
            ExprKind::Lift(inner) => self.lift(context, inner, expected),
            ExprKind::Pack(first, second) => self.pack(context, [first, second], expected),
            ExprKind::Unpack { subject, value, computation, body } => {
                homomorphism::unpack(self, context, subject, [value, computation], body, expected)
            }
            ExprKind::Compose { subject, name, body, proofs } => {
                homomorphism::compose(self, context, subject, name, body, proofs, expected)
            }
            ExprKind::Handle(subject, clauses) => handler::handle(self, context, subject, clauses, expected),
            ExprKind::Algebra(carrier, clauses) => {
                let algebra = handler::algebra(self, context, carrier, clauses, span, Some(ty))?;
                self.coerce(context, algebra, ty, span)
            }
            ExprKind::Induction(subject, clauses) => induction::induction(self, context, subject, clauses, expected),
            ExprKind::Rewrite(proof, body) => equation::rewrite(self, context, proof, body, ty, postponement),
            ExprKind::Calc(first, steps) => equation::calc(self, context, first, steps, span, ty),
            ExprKind::Auto(lemmas) => automation::auto(self, context, lemmas, span, ty),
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
                return self.binary(context, operator, [left, right], span, None);
            }
            ExprKind::Arrow(..) | ExprKind::Product(..) | ExprKind::Sigma(..) => {
                return self.quantifier(context, expr, None);
            }
            ExprKind::Algebra(carrier, clauses) => {
                return handler::algebra(self, context, carrier, clauses, span, None);
            }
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
    pub(crate) fn infer_head(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Typed> {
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
        operator: &'a Identifier,
        operands: [&'a Expr; 2],
        span: Span,
        expected: Option<(&Value, Postponement)>,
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
                let resolved = match OPERATORS.iter().find(|(known, _)| *known == text) {
                    Some((_, Known::Cons)) => Resolved::Constructors(vec![self.prelude(Known::Cons)?]),
                    Some((_, known)) => Resolved::Global(self.prelude(*known)?),
                    None => self.resolve_operator(operator)?,
                };
                let arguments = operands.map(Argument::explicit);
                let call = Call { name: &operator.text, head: operator.span, span, arguments: &arguments, expected };
                return self.call_resolved(context, resolved, call);
            }
        };
        self.conform(context, typed, expected, span)
    }

    pub(crate) fn application(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        expected: Option<(&Value, Postponement)>,
    ) -> Elaborated<Typed> {
        let (head, arguments) = spine(expr);
        self.note_place(context, head.span);
        let blank = self.blank.clone();
        let mut call = Call { name: &blank, head: head.span, span: expr.span, arguments: &arguments, expected };
        let ExprKind::Name(name) = &head.kind else {
            let function = self.infer_head(context, head)?;
            return self.call(context, function, call);
        };
        call.name = name.text();
        let (resolved, fields) = match self.resolve(context, name, head.span) {
            Ok(found) => found,
            Err(unknown) => {
                return field::call_field(
                    self,
                    context,
                    field::field_named(self, context, name, head.span).ok_or(unknown)?,
                    call,
                );
            }
        };
        let mut function = match resolved {
            Resolved::Local(position) => self.local(context, position, head, name.text())?,
            _ if fields.is_empty() => return self.call_resolved(context, resolved, call),
            _ => self.call_resolved(context, resolved, Call { arguments: &[], expected: None, ..call })?,
        };
        for field in fields {
            function = self.project(context, function, field, head.span)?;
        }
        self.call(context, function, call)
    }

    pub(crate) fn resolve_operator(&self, operator: &Identifier) -> Elaborated<Resolved> {
        Ok(self.resolve(&Context::default(), &operator.path(), operator.span)?.0)
    }

    pub(crate) fn call_resolved(
        &mut self,
        context: &Context,
        resolved: Resolved,
        call: Call<'a, '_>,
    ) -> Elaborated<Typed> {
        match resolved {
            Resolved::Local(position) => {
                self.call(context, (context.term_at(position), context.type_at(position)), call)
            }
            Resolved::Global(id) => {
                let function = self.global_term(id, call.head)?;
                self.call(context, function, call)
            }
            Resolved::Constructors(ids) => constructor::constructor(self, context, &ids, call),
            Resolved::Operations(ids) => member::operation(self, context, &ids, call),
            Resolved::Law(id) => member::law_theorem(self, context, id, call),
            Resolved::BuiltIn(built_in) => {
                let typed = self.built_in(context, built_in, call)?;
                self.conform(context, typed, call.expected, call.span)
            }
            Resolved::Theory(_) => {
                let error = Diagnostic::error(
                    Code::Type,
                    call.head,
                    format!("the theory `{}` can only stand in a row", call.name),
                );
                Err(error
                    .note(format!("a computation that uses it has a type such as `F [{} ...] A`", call.name))
                    .into())
            }
        }
    }
}
