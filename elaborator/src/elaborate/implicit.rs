//! Where inserting implicit arguments eagerly, from left to right, would go wrong.

use emltt_kernel::{Former, Head, Index, Mode, Quantifier, Term, TermKind, Value};

use super::agenda::{Item, Work};
use super::application::{Call, spine};
use super::name::Resolved;
use super::{Elaborated, Elaborator, Failure, Patience, Typed};
use crate::context::Context;
use crate::syntax::tree::{Expr, ExprKind, Span};
use crate::unify::Origin;

impl<'a> Elaborator<'a> {
    pub(super) fn implicit_parameter(&self, ty: &Value) -> Option<Quantifier> {
        self.machine.head_normal(ty).as_quantifier(Former::Pi).filter(|pi| pi.binder.mode == Mode::Implicit).cloned()
    }

    /// If an implicit function is expected and the expression does not bind the parameter, binds it silently. That is
    /// left undone if the expression has the type as it stands, so that a variable stays a variable.
    pub(super) fn implicit_function(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        ty: &Value,
    ) -> Option<Elaborated<Term>> {
        if matches!(expr.kind, ExprKind::Fun(..) | ExprKind::Hole(_) | ExprKind::Auto(_)) {
            return None;
        }
        let pi = self.implicit_parameter(ty)?;
        // In `{x : ?A} -> ?B x -> ?C`, nothing says that `x` is the expression's own first parameter.
        let is_unknown = |ty: &Value| self.unknowns.blocker(self.machine, ty).is_some();
        let is_doubtful = is_unknown(&pi.domain) && !is_unknown(&self.machine.open(&pi));
        if !is_doubtful && let Some(term) = self.unexpanded(context, expr, ty) {
            return Some(Ok(term));
        }
        let (inner, variable) = context.bind_as(&pi.binder.name, false, pi.domain.clone());
        let body = self.check(&inner, expr, &self.machine.instantiate(&pi, variable));
        Some(body.map(|body| {
            Term::lambda(pi.binder.name.clone(), Mode::Implicit, Some(self.quote(context, &pi.domain)), body)
        }))
    }

    fn unexpanded(&mut self, context: &Context, expr: &'a Expr, ty: &Value) -> Option<Term> {
        let is_call = match &spine(expr).0.kind {
            ExprKind::Name(name) => {
                matches!(self.resolve(context, name, expr.span), Ok((Resolved::Local(_) | Resolved::Global(_), _)))
            }
            other => matches!(other, ExprKind::Annotated(..) | ExprKind::Project(..)),
        };
        if !is_call || self.retries.expanded.contains(&expr.span) {
            return None;
        }
        let term = self.attempt(|this| {
            let waiting = this.agenda.items.len();
            let (term, _) = this.application(context, expr, Some((ty, Patience::Wait)))?;
            // If the comparison with the expected type still waits, it may turn out to need the parameter.
            let is_comparison = |item: &Item<'a>| matches!(&item.work, Work::Equation(sides, _) if sides[0].same(ty));
            if this.agenda.items[waiting..].iter().flatten().any(is_comparison) {
                Err(Failure::Silent)
            } else {
                Ok(term)
            }
        });
        self.retries.expanded.extend(term.is_none().then_some(expr.span));
        term
    }

    /// Whether a term ends in an implicit argument that nothing has determined, of a function that is a value in its
    /// own right. A declaration's parameters do not count: `id = id` is more likely a slip than a statement.
    pub(super) fn ends_undetermined(&self, context: &Context, term: &Term) -> bool {
        let TermKind::Apply(head, arguments) = term.kind() else { return false };
        let declared = match head.kind() {
            TermKind::Global(id) => self.machine.signature.get(*id).map_or(0, |global| global.ty.binders().count()),
            _ => 0,
        };
        let has_default =
            |value: &Value| self.machine.type_of(value).is_some_and(|ty| ty.as_rigid::<0>(Head::RowType).is_some());
        let trailing = arguments.iter().skip(declared).rev().take_while(|(mode, _)| *mode == Mode::Implicit);
        trailing
            .map(|(_, argument)| self.value(context, argument))
            .any(|value| self.unknowns.flexible(self.machine, &value).is_some() && !has_default(&value))
    }

    /// `{x : ?A} -> ?B x`
    pub(super) fn fresh_implicit_function(&mut self, context: &Context, span: Span) -> Value {
        let origin = Origin::Other("the type of this function");
        let domain = self.fresh_type(context, origin.clone(), span);
        let (inner, _) = context.bind_as(&"x".into(), false, domain.clone());
        let result = self.fresh_type(&inner, origin, span);
        let (domain, result) = (self.quote(context, &domain), self.quote(&inner, &result));
        self.value(context, &Term::quantifier(Former::Pi, "x", Mode::Implicit, domain, result))
    }

    /// Applies a function whose implicit arguments are found from the expected type, before any argument is looked
    /// at. An argument of type `size ?a = size ?b` would else settle for `?a = ?b`, whatever the goal says.
    pub(super) fn call_from_goal(
        &mut self,
        context: &Context,
        (function, function_type): &Typed,
        call: Call<'a, '_>,
    ) -> Elaborated<Typed> {
        let machine = self.machine;
        let (expected, _) = call.expected.ok_or(Failure::Silent)?;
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
                .then(|| self.fresh(context, pi.domain.clone(), origin, call.head));
            let (term, value) = stand_in.unzip();
            ty = machine.instantiate(&pi, value.clone().unwrap_or_else(Value::absent));
            unchecked.extend(argument.map(|argument| (arguments.len(), argument.value, pi.domain.clone(), value)));
            arguments.push((pi.binder.mode, term.unwrap_or_else(Term::absent)));
        }
        if given.next().is_some() || !self.try_equate(context, call.span, expected, &ty) {
            return Err(Failure::Silent);
        }
        for (index, expr, domain, stand_in) in unchecked {
            arguments[index].1 = self.check(&context.sealed(), expr, &domain)?;
            if let Some(stand_in) = stand_in {
                self.unify_types(context, expr.span, &stand_in, &self.value(context, &arguments[index].1))?;
            }
        }
        Ok((self.inferable(context, function.clone(), function_type).applied(arguments), ty))
    }
}
