//! Applications: implicit and named arguments, and what the expected type can tell them.

use emltt_kernel::{Former, Head, Index, Mode, Name, Quantifier, Term, Value};

use super::name::Resolved;
use super::{Elaborated, Elaborator, Failure, Patience, Typed};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::scope::BuiltIn;
use crate::syntax::tree::{self, ArgumentKind, Expr, ExprKind, Identifier, Span};
use crate::terms::shifted;
use crate::unify::Origin;

#[derive(Clone, Copy)]
pub(super) struct Argument<'a> {
    pub kind: &'a ArgumentKind,
    pub value: &'a Expr,
}

impl<'a> Argument<'a> {
    pub fn explicit(value: &'a Expr) -> Argument<'a> {
        Argument { kind: &ArgumentKind::Explicit, value }
    }

    pub fn is_explicit(&self) -> bool {
        matches!(self.kind, ArgumentKind::Explicit)
    }

    pub fn name(&self) -> Option<&'a Identifier> {
        if let ArgumentKind::Named(name) = self.kind { Some(name) } else { None }
    }
}

/// An application, apart from what its head means.
#[derive(Clone, Copy)]
pub(super) struct Call<'a, 'c> {
    /// What to call the function in messages.
    pub name: &'c Name,
    pub head: Span,
    pub span: Span,
    pub arguments: &'c [Argument<'a>],
    pub expected: Option<(&'c Value, Patience)>,
}

/// Elaborated arguments, and the type that is left after them.
pub(super) struct Applied {
    pub arguments: Vec<(Mode, Term)>,
    pub ty: Value,
    /// Whether that type has been made the expected one.
    pub conforms: bool,
}

/// The head of an application and all its arguments, also through parentheses.
pub(super) fn spine(mut expr: &Expr) -> (&Expr, Vec<Argument<'_>>) {
    let mut groups: Vec<&[tree::Argument]> = Vec::new();
    while let ExprKind::Apply(function, arguments) = &expr.kind {
        groups.push(arguments);
        expr = function;
    }
    let arguments = groups.into_iter().rev().flatten();
    (expr, arguments.map(|argument| Argument { kind: &argument.kind, value: &argument.value }).collect())
}

impl<'a> Elaborator<'a> {
    pub(super) fn application(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        expected: Option<(&Value, Patience)>,
    ) -> Elaborated<Typed> {
        let (head, arguments) = spine(expr);
        self.note_place(context, head.span);
        let blank = self.blank.clone();
        let mut call = Call { name: &blank, head: head.span, span: expr.span, arguments: &arguments, expected };
        let ExprKind::Name(name) = &head.kind else {
            let function = self.infer_head(context, head)?;
            return self.call(context, function, call);
        };
        call.name = name;
        let (resolved, fields) = match self.resolve(context, name, head.span) {
            Ok(found) => found,
            Err(unknown) => return self.call_field(context, self.field_named(context, name).ok_or(unknown)?, call),
        };
        let mut function = match resolved {
            Resolved::Local(position) => self.local(context, position, head, name)?,
            _ if fields.is_empty() => return self.call_resolved(context, resolved, call),
            _ => self.call_resolved(context, resolved, Call { arguments: &[], expected: None, ..call })?,
        };
        for field in fields.split('.').skip(1) {
            function = self.project(context, function, field, head.span)?;
        }
        self.call(context, function, call)
    }

    pub(super) fn resolve_operator(&self, operator: &Identifier) -> Elaborated<Resolved> {
        Ok(self.resolve(&Context::default(), &operator.text, operator.span)?.0)
    }

    pub(super) fn call_resolved(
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
            Resolved::Constructors(ids) => self.constructor(context, &ids, call),
            Resolved::Operations(ids) => self.operation(context, &ids, call),
            Resolved::Law(id) => self.law_theorem(context, id, call),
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

    /// The term at the expected type, if there is one.
    pub(super) fn conform(
        &mut self,
        context: &Context,
        typed: Typed,
        expected: Option<(&Value, Patience)>,
        span: Span,
    ) -> Elaborated<Typed> {
        match expected {
            Some((ty, _)) => Ok((self.coerce(context, typed, ty, span)?, ty.clone())),
            None => Ok(typed),
        }
    }

    /// Applies a function. The arguments normally choose its row, and the result is then embedded in the expected
    /// one. If they choose one too narrow for each other, the expected type gets to choose instead.
    pub(super) fn call(&mut self, context: &Context, function: Typed, call: Call<'a, '_>) -> Elaborated<Typed> {
        let once = |this: &mut Self| {
            let start = this.snapshot();
            let (applied, later) = this.leading_arguments(context, &function.1, call)?;
            let has_inferred = applied.arguments.len() > call.arguments.len() && !call.arguments.is_empty();
            let head = if applied.arguments.is_empty() {
                function.0.clone()
            } else {
                this.inferable(context, function.0.clone(), &function.1)
            };
            let typed = (head.applied(applied.arguments), applied.ty);
            if !later.is_empty() {
                let typed = this.over_gap(context, typed, Call { arguments: &later, expected: None, ..call })?;
                return this.conform(context, typed, call.expected, call.span);
            }
            if applied.conforms {
                return Ok(typed);
            }
            this.conform(context, typed, call.expected, call.span).or_else(|failure| {
                if !(has_inferred && matches!(failure, Failure::Error(_)) && this.is_untroubled_since(start)) {
                    return Err(failure);
                }
                this.restore(start);
                this.attempt(|this| this.call_from_goal(context, &function, call)).ok_or(failure)
            })
        };
        if self.rows_first || call.expected.is_none() || call.arguments.is_empty() || !self.takes_row(&function.0) {
            return once(self);
        }
        let settled = |this: &mut Self, rows_first: bool| {
            this.rows_first = rows_first;
            let result = once(this).inspect(|_| this.resume());
            this.rows_first = false;
            result
        };
        self.either(|this| settled(this, false), |this| settled(this, true))
    }

    /// `f (b := 1)`, where `f` takes an `a` first, is `fun a => f a 1`.
    fn over_gap(&mut self, context: &Context, (term, ty): Typed, call: Call<'a, '_>) -> Elaborated<Typed> {
        let normal = self.machine.head_normal(&ty);
        let pi = normal.as_quantifier(Former::Pi).ok_or(Failure::Silent)?;
        let (name, domain) = (&pi.binder.name, self.quote(context, &pi.domain));
        let (inner, variable) = context.bind_as(name, false, pi.domain.clone());
        let function = shifted(&self.inferable(context, term, &ty), context.len(), 1).at(Term::variable(0));
        let (body, result) = self.call(&inner, (function, self.machine.instantiate(pi, variable)), call)?;
        let ty = Term::pi(name.clone(), domain.clone(), self.quote(&inner, &result));
        Ok((Term::lambda(name.clone(), Mode::Explicit, Some(domain), body), self.value(context, &ty)))
    }

    /// Whether a global function has an implicit row parameter.
    fn takes_row(&self, function: &Term) -> bool {
        let emltt_kernel::TermKind::Global(id) = function.kind() else { return false };
        self.machine.signature.get(*id).into_iter().flat_map(|global| global.ty.binders()).any(|binder| {
            let is_row = |domain: &Term| matches!(domain.kind(), emltt_kernel::TermKind::Rigid(Head::RowType, _));
            binder.mode == Mode::Implicit && binder.domain.as_ref().is_some_and(is_row)
        })
    }

    /// Applies the term to a metavariable for each leading implicit parameter.
    pub(super) fn with_implicits(&mut self, context: &Context, (term, ty): Typed, name: &Name, span: Span) -> Typed {
        match self.arguments(context, &ty, Call { name, head: span, span, arguments: &[], expected: None }) {
            Ok(applied) if !applied.arguments.is_empty() => {
                (self.inferable(context, term, &ty).applied(applied.arguments), applied.ty)
            }
            _ => (term, ty),
        }
    }

    /// Elaborates the arguments of a function of type `ty`, and any implicit ones after them.
    pub(super) fn arguments(&mut self, context: &Context, ty: &Value, call: Call<'a, '_>) -> Elaborated<Applied> {
        let (applied, later) = self.leading_arguments(context, ty, call)?;
        match self.machine.head_normal(&applied.ty).as_quantifier(Former::Pi).filter(|_| !later.is_empty()) {
            Some(pi) => {
                let message = format!("the argument `{}` of `{}` is missing", pi.binder.name, call.name);
                Err(Diagnostic::error(Code::Type, call.span, message).into())
            }
            None => Ok(applied),
        }
    }

    /// Stops at the first explicit parameter that has no argument, and gives the named arguments for later ones.
    fn leading_arguments(
        &mut self,
        context: &Context,
        ty: &Value,
        call: Call<'a, '_>,
    ) -> Elaborated<(Applied, Vec<Argument<'a>>)> {
        let machine = self.machine;
        let (mut named, positional): (Vec<Argument<'a>>, Vec<Argument<'a>>) =
            call.arguments.iter().partition(|argument| argument.name().is_some());
        let mut positional = &positional[..];
        let mut applied = Applied { arguments: Vec::new(), ty: ty.clone(), conforms: false };
        let mut may_look_ahead = named.is_empty();
        loop {
            let is_done = positional.is_empty() && named.is_empty();
            let normal = if is_done {
                machine.head_normal(&applied.ty)
            } else {
                self.function_type(context, &applied.ty, call)?
            };
            let Some(pi) = normal.as_quantifier(Former::Pi) else {
                match (normal.as_rigid(Head::Hom), positional) {
                    _ if is_done => return Ok((applied, named)),
                    (Some([source, target]), [next, rest @ ..]) if next.is_explicit() => {
                        applied
                            .arguments
                            .push((Mode::Linear, self.check(context, next.value, &source.clone().underlying())?));
                        (applied.ty, positional) = (target.clone().underlying(), rest);
                        continue;
                    }
                    _ => return Err(self.surplus(context, call, positional.first().or(named.first()), (ty, &applied))),
                }
            };
            let by_name =
                named.iter().position(|argument| argument.name().is_some_and(|name| name.text == pi.binder.name));
            let given = match (by_name, positional, pi.binder.mode) {
                (Some(index), ..) => Some(named.remove(index)),
                (None, [next, rest @ ..], mode) if self.takes(context, pi, next) => {
                    let wants_type = !matches!(next.value.kind, ExprKind::Name(_)) || self.rows_first;
                    if mode == Mode::Explicit
                        && wants_type
                        && may_look_ahead
                        && let Some(conforms) = self.look_ahead(context, pi, positional, call)
                    {
                        (applied.conforms, may_look_ahead) = (conforms, false);
                    }
                    positional = rest;
                    Some(*next)
                }
                (None, _, Mode::Implicit) if is_done && self.is_expected_as_it_is(context, &applied.ty, call) => {
                    return Ok((Applied { conforms: true, ..applied }, named));
                }
                (None, _, Mode::Implicit) => None,
                _ if is_done => return Ok((applied, named)),
                _ => {
                    return self
                        .misplaced(call, positional.first(), &named, &applied.ty)
                        .map_or(Ok((applied, named)), Err);
                }
            };
            let (term, value) = match given {
                Some(argument) => (self.check(&context.sealed(), argument.value, &pi.domain)?, None),
                None => {
                    let origin = Origin::Argument { parameter: pi.binder.name.clone(), function: call.name.clone() };
                    let origin = if &**call.name == "_" {
                        Origin::Other("an implicit argument of this function")
                    } else {
                        origin
                    };
                    let (term, value) = self.fresh(context, pi.domain.clone(), origin, call.head);
                    (term, Some(value))
                }
            };
            applied.ty = machine.instantiate_with(pi, || value.unwrap_or_else(|| self.value(context, &term)));
            applied.arguments.push((pi.binder.mode, term));
        }
    }

    /// Whether an implicit function is expected, and this type can be made that one.
    fn is_expected_as_it_is(&mut self, context: &Context, ty: &Value, call: Call<'a, '_>) -> bool {
        call.expected.is_some_and(|(expected, _)| {
            self.implicit_parameter(expected).is_some() && self.try_equate(context, call.span, expected, ty)
        })
    }

    /// Whether a positional argument is for this parameter. `{a}` passes over levels, unless it is one.
    fn takes(&self, context: &Context, pi: &Quantifier, argument: &Argument<'a>) -> bool {
        let is_level = |ty: &Value| ty.as_rigid::<0>(Head::LevelType).is_some();
        let names_level = |name: &str| match self.resolve(context, name, Span::default()) {
            Ok((Resolved::Local(position), _)) => is_level(&context.type_at(position)),
            Ok((Resolved::BuiltIn(built_in), _)) => matches!(built_in, BuiltIn::LevelSuccessor | BuiltIn::LevelMaximum),
            _ => false,
        };
        match (pi.binder.mode, argument.is_explicit()) {
            (Mode::Implicit, false) if is_level(&pi.domain) => match &spine(argument.value).0.kind {
                ExprKind::Name(name) => names_level(name),
                other => matches!(other, ExprKind::Numeral(_)),
            },
            (mode, is_explicit) => (mode == Mode::Explicit) == is_explicit,
        }
    }

    /// If the result's type does not depend on the arguments that are left, unifies it with the expected type now, so
    /// that they see what it determines. Says whether that left nothing to coerce.
    fn look_ahead(
        &mut self,
        context: &Context,
        next: &Quantifier,
        left: &[Argument<'a>],
        call: Call<'a, '_>,
    ) -> Option<bool> {
        let machine = self.machine;
        let Some((expected, _)) = call.expected.filter(|_| !self.unknowns.all_solved()) else { return Some(false) };
        let mut pi = Some(next.clone());
        let mut result = Value::absent();
        for argument in left {
            let current = pi.filter(|pi| {
                pi.binder.mode == Mode::Explicit && argument.is_explicit() && !pi.binder.body.may_mention(Index(0))
            })?;
            result = machine.instantiate(&current, current.domain.clone());
            pi = machine.head_normal(&result).as_quantifier(Former::Pi).cloned();
        }
        let is_sort = |ty: &Value| {
            matches!(machine.head_normal(ty).node(), emltt_kernel::Node::Rigid(Head::Universe | Head::Comp, _))
        };
        if pi.is_some_and(|pi| pi.binder.mode == Mode::Implicit) || (is_sort(expected) && !is_sort(&result)) {
            return Some(false);
        }
        if let (Some([_, wanted]), Some([_, returned]), false) =
            (self.free_parts(expected), self.free_parts(&result), self.rows_first)
        {
            self.try_equate(context, call.span, &wanted, &returned);
            return Some(false);
        }
        Some(self.try_equate(context, call.span, expected, &result))
    }

    /// The head normal form of the type of something that is applied.
    fn function_type(&mut self, context: &Context, ty: &Value, call: Call<'a, '_>) -> Elaborated<Value> {
        match self.known(ty, call.head, "the type of this function") {
            Err(Failure::Waiting(..)) if call.expected.is_some_and(|(_, patience)| patience == Patience::Decide) => {
                let [domain, codomain] =
                    [(); 2].map(|()| self.fresh_type(context, Origin::Other("the type of this function"), call.head));
                let arrow = self.machine.arrow(domain, codomain);
                self.unify_types(context, call.head, &arrow, ty).map(|()| arrow)
            }
            other => other,
        }
    }
}
