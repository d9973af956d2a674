//! The statements of laws. Each side is an effect term, in which an operation is a variable that takes its
//! continuation. The kernel checks that the carrier and the effect variables stand only where they may.

use emltt_kernel::{Former, Head, Mode, Name, Term, Value, builtin, with_stack};

use super::application::{Call, spine};
use super::{Construct, Elaborated, Elaborator, Failure, Patience, quantified};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{Expr, ExprKind, Header, Span, Statement};

/// The theory whose laws are being elaborated. The carrier is the first slot of the context.
pub(crate) struct LawScope {
    pub theory: Name,
    pub carrier: Value,
    /// Each operation's name, slot and number of inputs.
    pub operations: Vec<(Name, u32, usize)>,
}

const SHAPE: &str =
    "each side of a law is made of this theory's operations, `let`, `if` and `match`, and ends in an effect variable";

fn ill_formed(span: Span, message: impl Into<String>) -> Failure {
    Diagnostic::error(Code::Theory, span, message).note(SHAPE).into()
}

pub(super) fn misplaced_operation(name: &str, span: Span) -> Failure {
    ill_formed(span, format!("the operation `{name}` cannot stand here"))
}

impl<'a> Elaborator<'a> {
    pub(super) fn is_rest(&self, ty: &Value) -> bool {
        self.law.as_ref().is_some_and(|law| law.carrier.same(ty))
    }

    /// `(variables) -> lhs = rhs`
    pub fn law_statement(&mut self, context: &Context, header: &'a Header) -> Elaborated<Term> {
        let (inner, mut variables) = self.telescope(context, &header.parameters, false)?;
        let spans = header.parameters.iter().flat_map(|group| group.names.iter().map(|_| group.span));
        for (variable, span) in variables.iter_mut().zip(spans) {
            variable.name = self.landmark(&variable.name, Construct::LawVariable, span);
        }
        let equation = header.ty.as_ref().ok_or(Failure::Silent)?;
        let sides = if let ExprKind::Binary(operator, left, right) = &equation.kind {
            Some([left, right]).filter(|_| &*operator.text == "=")
        } else {
            None
        };
        let [left, right] = sides.ok_or_else(|| ill_formed(equation.span, "a law is an equation, `lhs = rhs`"))?;
        let carrier = inner.value_at(0);
        let parts = [inner.term_at(0), self.check(&inner, left, &carrier)?, self.check(&inner, right, &carrier)?];
        Ok(quantified(Former::Pi, &variables, Term::rigid(Head::Equal, parts)))
    }

    /// The slot and the number of inputs of the operation that an expression applies.
    fn own_operation(&self, context: &Context, head: &Expr) -> Option<(u32, usize)> {
        let (law, ExprKind::Name(name)) = (self.law.as_ref()?, &head.kind) else { return None };
        let plain = name.strip_prefix(&*law.theory).and_then(|rest| rest.strip_prefix('.')).unwrap_or(name);
        let found = law.operations.iter().find(|(known, ..)| **known == *plain && context.find(name).is_none());
        found.map(|(_, slot, inputs)| (*slot, *inputs))
    }

    pub(super) fn effect_term(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        carrier: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        match &expr.kind {
            ExprKind::Do(statements, last) => self.effect_statements(context, statements, last, carrier),
            ExprKind::Name(_) | ExprKind::Apply(..) if self.own_operation(context, spine(expr).0).is_some() => Err(
                ill_formed(expr.span, "a side of a law cannot end in an operation: put an effect variable after it"),
            ),
            ExprKind::Name(_)
            | ExprKind::Apply(..)
            | ExprKind::Annotated(..)
            | ExprKind::Let(..)
            | ExprKind::If(..)
            | ExprKind::Match(..)
            | ExprKind::Hole(_) => self.check_form(context, expr, carrier, patience),
            _ => Err(ill_formed(expr.span, "this is not an effect term")),
        }
    }

    fn effect_statements(
        &mut self,
        context: &Context,
        statements: &'a [Statement],
        last: &'a Expr,
        carrier: &Value,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let [first, rest @ ..] = statements else { return self.check(context, last, carrier) };
        let continuing =
            |this: &mut Self, inner: &Context| with_stack(|| this.effect_statements(inner, rest, last, carrier));
        let (expr, binding) = match first {
            Statement::Let(binding) => return self.let_in(context, binding, carrier, &continuing),
            Statement::Bind(binding) => (&binding.value, Some(binding)),
            Statement::Run(expr) => (expr, None),
        };
        let (head, arguments) = spine(expr);
        let (Some((slot, inputs)), ExprKind::Name(name)) = (self.own_operation(context, head), &head.kind) else {
            if let ExprKind::Name(name) = &head.kind {
                self.resolve(context, name, head.span)?;
            }
            return Err(ill_formed(expr.span, "a statement in a law must be one of this theory's operations"));
        };
        let call = Call { name, head: head.span, span: expr.span, arguments: &arguments, expected: None };
        let applied = self.arguments(context, &context.type_at(slot), call)?;
        let takes =
            machine.head_normal(&applied.ty).as_quantifier(Former::Pi).map(|pi| machine.head_normal(&pi.domain));
        let output = takes
            .as_ref()
            .and_then(|continuation| continuation.as_quantifier(Former::Pi))
            .filter(|_| applied.arguments.len() == inputs);
        let Some(output) = output.map(|pi| pi.domain.clone()) else {
            return Err(
                Diagnostic::error(Code::Type, expr.span, format!("`{name}` has the wrong number of inputs")).into()
            );
        };
        let wanted = match binding.map(|binding| &binding.ty) {
            Some(Some(written)) => self.check_type(context, written).map(|(term, _)| self.value(context, &term))?,
            Some(None) => output.clone(),
            None => machine.global(builtin::UNIT_TYPE),
        };
        self.unify_types(context, expr.span, &wanted, &output)?;
        let result = binding.map_or_else(|| self.blank.clone(), |binding| self.pattern_name(&binding.pattern));
        let (inner, _) = context.bind(&result, output.clone());
        let body = match binding {
            Some(binding) => self.destructure(&inner, &binding.pattern, carrier, &continuing)?,
            None => continuing(self, &inner)?,
        };
        let continuation = Term::lambda(result, Mode::Explicit, Some(self.quote(context, &output)), body);
        Ok(context.term_at(slot).applied(applied.arguments).at(continuation))
    }
}
