//! `fun` and `let`.

use emltt_kernel::{Field, Former, Head, Mode, Name, Term, TermKind, Value, builtin, with_stack};

use super::{Elaborated, Elaborator, Patience};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{Binding, Expr, FunBinder, Pattern, PatternKind, Span};
use crate::unify::Origin;

/// Elaborates what comes after a binder, in the context that the binder makes.
pub(super) type Rest<'r, 'a> = &'r dyn Fn(&mut Elaborator<'a>, &Context) -> Elaborated<Term>;

/// The parameters of a `fun` or of a clause that are still to be bound, and its body.
#[derive(Clone)]
struct Remaining<'a> {
    binders: &'a [FunBinder],
    /// How many patterns of the first binder are bound already.
    skipped: usize,
    /// The variables of one group share an annotation, in which none of them is in scope.
    annotation: Option<Value>,
    body: &'a Expr,
    span: Span,
}

impl<'a> Remaining<'a> {
    fn next(&self) -> Option<(&'a FunBinder, &'a Pattern, Remaining<'a>)> {
        let (binder, later) = self.binders.split_first()?;
        let is_last = self.skipped + 1 >= binder.patterns.len();
        let rest = if is_last {
            Remaining { binders: later, skipped: 0, annotation: None, ..*self }
        } else {
            Remaining { skipped: self.skipped + 1, ..self.clone() }
        };
        Some((binder, binder.patterns.get(self.skipped)?, rest))
    }
}

/// A lone name in a binder is a variable, but `fun refl => ...` is meant as a match.
fn is_refl(pattern: &Pattern) -> bool {
    matches!(&pattern.kind, PatternKind::Name(name) if &**name == "refl")
}

/// Whether a pattern is made of tuples and variables alone.
fn is_plain(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Tuple(parts) => !parts.is_empty() && parts.iter().all(|part| with_stack(|| is_plain(part))),
        kind => matches!(kind, PatternKind::Wildcard | PatternKind::Name(_)) && !is_refl(pattern),
    }
}

impl<'a> Elaborator<'a> {
    /// The name that a pattern gives to the whole value.
    pub(super) fn pattern_name(&self, pattern: &Pattern) -> Name {
        match &pattern.kind {
            PatternKind::Name(name) if !is_refl(pattern) => name.clone(),
            _ => self.blank.clone(),
        }
    }

    /// `fun binders => body`, or a clause.
    pub(super) fn function(
        &mut self,
        context: &Context,
        binders: &'a [FunBinder],
        body: &'a Expr,
        span: Span,
        ty: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        self.parameters(context, Remaining { binders, skipped: 0, annotation: None, body, span }, ty, patience)
    }

    fn parameters(
        &mut self,
        context: &Context,
        remaining: Remaining<'a>,
        ty: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let Some((binder, pattern, mut rest)) = remaining.next() else {
            return self.check(context, remaining.body, ty);
        };
        let mode = if binder.implicit { Mode::Implicit } else { Mode::Explicit };
        let is_known = self.await_head(ty, patience, remaining.span, "the type of this function")?;
        let annotation = match &binder.ty {
            Some(_) if remaining.annotation.is_some() => remaining.annotation.clone(),
            Some(written) => Some(self.check_type(context, written).map(|(term, _)| self.value(context, &term))?),
            None => None,
        };
        rest.annotation = annotation.clone().filter(|_| rest.skipped > 0);
        let name = self.pattern_name(pattern);
        let continuing = |this: &mut Self, inner: &Context, ty: &Value| {
            let next = |this: &mut Self, inner: &Context| {
                let rest = rest.clone();
                this.now_or_later(inner, remaining.span, ty, move |this, inner, ty, later| {
                    let patience = if is_known { later } else { Patience::Decide };
                    with_stack(|| this.parameters(inner, rest.clone(), ty, patience))
                })
            };
            this.destructure(inner, pattern, ty, &next)
        };
        if !is_known {
            let domain =
                annotation.unwrap_or_else(|| self.fresh_type(context, Origin::TypeOf(name.clone()), pattern.span));
            let (inner, _) = context.bind(&name, domain.clone());
            let result = self.fresh_type(&inner, Origin::Other("the result type of this function"), remaining.span);
            let body = continuing(self, &inner, &result)?;
            let domain = self.quote(context, &domain);
            let pi = Term::quantifier(Former::Pi, name.clone(), mode, domain.clone(), self.quote(&inner, &result));
            self.unify_types(context, remaining.span, ty, &self.value(context, &pi))?;
            return Ok(Term::lambda(name, mode, Some(domain), body));
        }
        let normal = machine.head_normal(ty);
        let Some(pi) = normal.as_quantifier(Former::Pi) else {
            let is_hom = normal.as_rigid::<2>(Head::Hom).is_some();
            let message =
                if is_hom { "a homomorphism is written `hom z => ...`" } else { "no parameter is expected here" };
            return Err(self.unsuitable(context, pattern.span, message, "expected: ", ty));
        };
        let domain = Some(self.quote(context, &pi.domain));
        if pi.binder.mode != mode {
            if binder.implicit {
                return Err(self.unsuitable(
                    context,
                    pattern.span,
                    "this parameter is implicit, but the expected one is not",
                    "expected: ",
                    ty,
                ));
            }
            let (inner, variable) = context.bind_as(&pi.binder.name, false, pi.domain.clone());
            let body = with_stack(|| {
                self.parameters(&inner, remaining.clone(), &machine.instantiate(pi, variable), patience)
            })?;
            return Ok(Term::lambda(pi.binder.name.clone(), Mode::Implicit, domain, body));
        }
        if let Some(annotation) = &annotation {
            self.unify_types(
                context,
                binder.ty.as_ref().map_or(pattern.span, |written| written.span),
                &pi.domain,
                annotation,
            )?;
        }
        let (inner, variable) = context.bind(&name, annotation.unwrap_or_else(|| pi.domain.clone()));
        Ok(Term::lambda(name, mode, domain, continuing(self, &inner, &machine.instantiate(pi, variable))?))
    }

    /// Takes the last variable apart by a pattern, unless the pattern only names it.
    pub(super) fn destructure(
        &mut self,
        context: &Context,
        pattern: &'a Pattern,
        goal: &Value,
        rest: Rest<'_, 'a>,
    ) -> Elaborated<Term> {
        if matches!(pattern.kind, PatternKind::Wildcard | PatternKind::Name(_)) && !is_refl(pattern) {
            return rest(self, context);
        }
        self.match_variable(context, context.len() - 1, pattern, goal, rest)
    }

    /// `let pattern : ty := value`, followed by `rest`.
    pub(super) fn let_in(
        &mut self,
        context: &Context,
        binding: &'a Binding,
        goal: &Value,
        rest: Rest<'_, 'a>,
    ) -> Elaborated<Term> {
        let (term, ty, annotation) = match &binding.ty {
            Some(written) => {
                let (annotation, _) = self.check_type(context, written)?;
                let ty = self.value(context, &annotation);
                (self.check(context, &binding.value, &ty)?, ty, Some(annotation))
            }
            None => {
                let (term, ty) = self.infer_or_wait(context, &binding.value)?;
                (self.inferable(context, term, &ty), ty, None)
            }
        };
        if ty.as_rigid::<0>(Head::LevelType).is_some() {
            return Err(
                Diagnostic::error(Code::Universe, binding.value.span, "a level cannot be bound by `let`").into()
            );
        }
        let value = self.value(context, &term);
        let (pattern, is_variable) = (&binding.pattern, context.position_of(&value).is_some());
        if !is_plain(pattern) || (is_variable && matches!(pattern.kind, PatternKind::Tuple(_))) {
            return self.match_value(context, (term, ty), binding.value.span, pattern, goal, rest);
        }
        let name = self.pattern_name(pattern);
        let inner = context.with_slot(&name, true, value, ty);
        let parts = if let PatternKind::Tuple(parts) = &pattern.kind { &parts[..] } else { &[] };
        Ok(Term::let_in(name, annotation, term, self.let_parts(&inner, context.len(), (parts, pattern.span), rest)?))
    }

    /// Names the parts of the tuple in a slot by `let`s of its projections, so that they stay equal to those.
    fn let_parts(
        &mut self,
        context: &Context,
        slot: u32,
        (parts, span): (&'a [Pattern], Span),
        rest: Rest<'_, 'a>,
    ) -> Elaborated<Term> {
        let [first, later @ ..] = parts else { return rest(self, context) };
        let ty = context.type_at(slot);
        if self.known(&ty, span, "the type of this pair")?.as_quantifier(Former::Sigma).is_none() {
            return Err(self.unsuitable(
                context,
                span,
                "this pattern is a pair, but the value is not",
                "it has type: ",
                &ty,
            ));
        }
        let part = |this: &mut Self, context: &Context, index: u32, patterns: &'a [Pattern], rest: Rest<'_, 'a>| {
            let field = Field { record: builtin::PAIR_TYPE, index };
            let (whole, term) = (context.value_at(slot), Term::new(TermKind::Project(context.term_at(slot), field)));
            let part_type = this.machine.field_type(&ty, field, || whole.clone()).unwrap_or_else(Value::absent);
            let (name, parts) = match patterns {
                [Pattern { kind: PatternKind::Tuple(parts), .. }] => (this.blank.clone(), &parts[..]),
                [only] => (this.pattern_name(only), &[][..]),
                several => (this.blank.clone(), several),
            };
            let inner = context.with_slot(&name, true, this.machine.project(&whole, field), part_type);
            let body = with_stack(|| this.let_parts(&inner, context.len(), (parts, span), rest))?;
            Ok(Term::let_in(name, None, term, body))
        };
        part(self, context, 0, std::slice::from_ref(first), &|this, inner| part(this, inner, 1, later, rest))
    }
}
