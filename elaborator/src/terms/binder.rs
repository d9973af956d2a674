//! `fun` and `let`.

use emltt_kernel::{Field, Former, Head, Mode, Name, Term, TermKind, Value, builtin, with_stack};
use emltt_meta::context::{Context, Visibility};
use emltt_meta::metavariable::Origin;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Binding, Expr, FunBinder, Pattern, PatternKind, Span};

use crate::failure::{Elaborated, Invariant};
use crate::patterns::matching;
use crate::state::task::{Remaining, Task};
use crate::state::{Elaborator, Expected, Postponement, Rest};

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
    pub(crate) fn pattern_name(&self, pattern: &Pattern) -> Name {
        match &pattern.kind {
            PatternKind::Name(name) if !is_refl(pattern) => name.clone(),
            _ => self.blank.clone(),
        }
    }

    /// `fun binders => body`, or a clause.
    pub(crate) fn function(
        &mut self,
        context: &Context,
        binders: &'a [FunBinder],
        body: &'a Expr,
        Expected { span, ty, postponement }: Expected<'_>,
    ) -> Elaborated<Term> {
        self.parameters(context, Remaining { binders, skipped: 0, annotation: None, body, span }, ty, postponement)
    }

    pub fn parameters(
        &mut self,
        context: &Context,
        remaining: Remaining<'a>,
        ty: &Value,
        postponement: Postponement,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let Some((binder, pattern, mut rest)) = remaining.next() else {
            return self.check(context, remaining.body, ty);
        };
        let mode = if binder.implicit { Mode::Implicit } else { Mode::Explicit };
        let is_known = self.await_head(ty, postponement, remaining.span, "the type of this function")?;
        let annotation = match &binder.ty {
            Some(_) if remaining.annotation.is_some() => remaining.annotation.clone(),
            Some(written) => Some(self.check_type(context, written).map(|(term, _)| self.value(context, &term))?),
            None => None,
        };
        rest.annotation = annotation.clone().filter(|_| rest.skipped > 0);
        let name = self.pattern_name(pattern);
        let continuing = |this: &mut Self, inner: &Context, ty: &Value| {
            let next = |this: &mut Self, inner: &Context| {
                let postponement = if is_known { Postponement::Allowed } else { Postponement::Forbidden };
                this.now_or_later(inner, remaining.span, ty, Task::Function { remaining: rest.clone(), postponement })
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
            return Err(self.messages().unsuitable(context, pattern.span, message, "expected: ", ty));
        };
        let domain = Some(self.quote(context, &pi.domain));
        if pi.binder.mode != mode {
            if binder.implicit {
                return Err(self.messages().unsuitable(
                    context,
                    pattern.span,
                    "this parameter is implicit, but the expected one is not",
                    "expected: ",
                    ty,
                ));
            }
            let (inner, variable) = context.bind_hidden(&pi.binder.name, pi.domain.clone());
            let body = with_stack(|| {
                self.parameters(&inner, remaining.clone(), &machine.instantiate(pi, variable), postponement)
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
    pub(crate) fn destructure(
        &mut self,
        context: &Context,
        pattern: &'a Pattern,
        goal: &Value,
        rest: Rest<'_, 'a>,
    ) -> Elaborated<Term> {
        if matches!(pattern.kind, PatternKind::Wildcard | PatternKind::Name(_)) && !is_refl(pattern) {
            return rest(self, context);
        }
        matching::match_variable(self, context, context.len() - 1, pattern, goal, rest)
    }

    /// `let pattern : ty := value`, followed by `rest`.
    pub(crate) fn let_in(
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
            return matching::match_value(self, context, (term, ty), pattern, goal, rest);
        }
        let name = self.pattern_name(pattern);
        let inner = context.with_slot(&name, Visibility::Visible, value, ty);
        let parts = if let PatternKind::Tuple(parts) = &pattern.kind { &parts[..] } else { &[] };
        Ok(Term::let_in(name, annotation, term, self.let_parts(&inner, context.len(), parts, pattern.span, rest)?))
    }

    /// Names the parts of the tuple in a slot by `let`s of its projections, so that they stay equal to those.
    fn let_parts(
        &mut self,
        context: &Context,
        slot: u32,
        parts: &'a [Pattern],
        span: Span,
        rest: Rest<'_, 'a>,
    ) -> Elaborated<Term> {
        let [first, later @ ..] = parts else { return rest(self, context) };
        let ty = context.type_at(slot);
        if self.known(&ty, span, "the type of this pair")?.as_quantifier(Former::Sigma).is_none() {
            return Err(self.messages().unsuitable(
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
            let part_type = this.machine.field_type(&ty, field, || whole.clone()).or_broken()?;
            let (name, parts) = match patterns {
                [Pattern { kind: PatternKind::Tuple(parts), .. }] => (this.blank.clone(), &parts[..]),
                [only] => (this.pattern_name(only), &[][..]),
                several => (this.blank.clone(), several),
            };
            let inner = context.with_slot(&name, Visibility::Visible, this.machine.project(&whole, field), part_type);
            let body = with_stack(|| this.let_parts(&inner, context.len(), parts, span, rest))?;
            Ok(Term::let_in(name, None, term, body))
        };
        part(self, context, 0, std::slice::from_ref(first), &|this, inner| part(this, inner, 1, later, rest))
    }
}
