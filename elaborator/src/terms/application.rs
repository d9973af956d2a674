//! Applications: implicit and named arguments, and what the expected type can tell them.

use emltt_environment::scope::BuiltIn;
use emltt_kernel::{Former, Head, Index, Mode, Name, Quantifier, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::Origin;
use emltt_meta::terms::shifted;
use emltt_syntax::Path;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{self, ArgumentKind, Expr, ExprKind, Identifier, Span};

use crate::failure::{Elaborated, Failure, Invariant};
use crate::state::resolve::Resolved;
use crate::state::{Elaborator, Postponement, Typed};
use crate::terms::{implicit, misapplication};

#[derive(Clone, Copy)]
pub(crate) struct Argument<'a> {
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
pub(crate) struct Call<'a, 'c> {
    /// What to call the function in messages.
    pub name: &'c Name,
    pub head: Span,
    pub span: Span,
    pub arguments: &'c [Argument<'a>],
    pub expected: Option<(&'c Value, Postponement)>,
}

/// Elaborated arguments, and the type that is left after them.
pub(crate) struct Applied {
    pub arguments: Vec<(Mode, Term)>,
    pub ty: Value,
    /// Whether that type has been made the expected one.
    pub conforms: bool,
}

/// How the type of an application stands to the expected one.
#[derive(PartialEq)]
enum Fit {
    /// It has been made that one.
    Done,
    /// It rests on implicit arguments that the explicit ones have chosen.
    Inferred,
    Written,
}

/// The head of an application and all its arguments, also through parentheses.
pub(crate) fn spine(mut expr: &Expr) -> (&Expr, Vec<Argument<'_>>) {
    let mut groups: Vec<&[tree::Argument]> = Vec::new();
    while let ExprKind::Apply(function, arguments) = &expr.kind {
        groups.push(arguments);
        expr = function;
    }
    let arguments = groups.into_iter().rev().flatten();
    (expr, arguments.map(|argument| Argument { kind: &argument.kind, value: &argument.value }).collect())
}

impl<'a> Elaborator<'a> {
    /// The term at the expected type, if there is one.
    pub(crate) fn conform(
        &mut self,
        context: &Context,
        typed: Typed,
        expected: Option<(&Value, Postponement)>,
        span: Span,
    ) -> Elaborated<Typed> {
        match expected {
            Some((ty, _)) => Ok((self.coerce(context, typed, ty, span)?, ty.clone())),
            None => Ok(typed),
        }
    }

    /// Applies a function. The arguments normally choose its row, and the result is then embedded in the expected
    /// one. If they choose one too narrow for each other, the expected type gets to choose instead.
    pub(crate) fn call(&mut self, context: &Context, function: Typed, call: Call<'a, '_>) -> Elaborated<Typed> {
        // The transaction fails only if the goal is worth a try instead.
        let once = |this: &mut Self| {
            let by_arguments = this.transaction(|this, start| match this.apply(context, &function, call) {
                Ok((typed, Fit::Done)) => Ok(Ok(typed)),
                Ok((typed, fit)) => match this.conform(context, typed, call.expected, call.span) {
                    Err(failure @ Failure::Error(_)) if fit == Fit::Inferred && this.is_untroubled_since(start) => {
                        Err(failure)
                    }
                    done => Ok(done),
                },
                Err(failure) => Ok(Err(failure)),
            });
            by_arguments.unwrap_or_else(|failure| {
                this.probe(|this| implicit::call_from_goal(this, context, &function, call)).ok_or(failure)
            })
        };
        if self.retries.rows_first
            || call.expected.is_none()
            || call.arguments.is_empty()
            || !self.takes_row(&function.0)
        {
            return once(self);
        }
        let settled = |this: &mut Self, rows_first: bool| {
            this.retries.rows_first = rows_first;
            let result = once(this).inspect(|_| this.resume());
            this.retries.rows_first = false;
            result
        };
        self.either(|this| settled(this, false), |this| settled(this, true))
    }

    fn apply(&mut self, context: &Context, (function, ty): &Typed, call: Call<'a, '_>) -> Elaborated<(Typed, Fit)> {
        let (applied, later) = self.leading_arguments(context, ty, call)?;
        let has_inferred = applied.arguments.len() > call.arguments.len() && !call.arguments.is_empty();
        let head =
            if applied.arguments.is_empty() { function.clone() } else { self.inferable(context, function.clone(), ty) };
        let typed = (head.applied(applied.arguments), applied.ty);
        if !later.is_empty() {
            return Ok((
                self.over_gap(context, typed, Call { arguments: &later, expected: None, ..call })?,
                Fit::Written,
            ));
        }
        Ok((
            typed,
            if applied.conforms {
                Fit::Done
            } else if has_inferred {
                Fit::Inferred
            } else {
                Fit::Written
            },
        ))
    }

    /// `f (b := 1)`, where `f` takes an `a` first, is `fun a => f a 1`.
    fn over_gap(&mut self, context: &Context, (term, ty): Typed, call: Call<'a, '_>) -> Elaborated<Typed> {
        let normal = self.machine.head_normal(&ty);
        let pi = normal.as_quantifier(Former::Pi).or_broken()?;
        let (name, domain) = (&pi.binder.name, self.quote(context, &pi.domain));
        let (inner, variable) = context.bind_hidden(name, pi.domain.clone());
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
    pub(crate) fn with_implicits(&mut self, context: &Context, (term, ty): Typed, name: &Name, span: Span) -> Typed {
        match self.arguments(context, &ty, Call { name, head: span, span, arguments: &[], expected: None }) {
            Ok(applied) if !applied.arguments.is_empty() => {
                (self.inferable(context, term, &ty).applied(applied.arguments), applied.ty)
            }
            _ => (term, ty),
        }
    }

    /// Elaborates the arguments of a function of type `ty`, and any implicit ones after them.
    pub(crate) fn arguments(&mut self, context: &Context, ty: &Value, call: Call<'a, '_>) -> Elaborated<Applied> {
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
                    _ => {
                        return Err(misapplication::surplus(
                            self,
                            context,
                            call,
                            positional.first().or(named.first()),
                            ty,
                            &applied,
                        ));
                    }
                }
            };
            let by_name =
                named.iter().position(|argument| argument.name().is_some_and(|name| name.text == pi.binder.name));
            let given = match (by_name, positional, pi.binder.mode) {
                (Some(index), ..) => Some(named.remove(index)),
                (None, [next, rest @ ..], mode) if self.takes(context, pi, next) => {
                    let wants_type = !matches!(next.value.kind, ExprKind::Name(_)) || self.retries.rows_first;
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
                    return misapplication::misplaced(self, call, positional.first(), &named, &applied.ty)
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
            implicit::implicit_parameter(self, expected).is_some() && self.try_equate(context, call.span, expected, ty)
        })
    }

    /// Whether a positional argument is for this parameter. `{a}` passes over levels, unless it is one.
    fn takes(&self, context: &Context, pi: &Quantifier, argument: &Argument<'a>) -> bool {
        let is_level = |ty: &Value| ty.as_rigid::<0>(Head::LevelType).is_some();
        let names_level = |name: &Path, span: Span| match self.resolve(context, name, span) {
            Ok((Resolved::Local(position), _)) => is_level(&context.type_at(position)),
            Ok((Resolved::BuiltIn(built_in), _)) => matches!(built_in, BuiltIn::LevelSuccessor | BuiltIn::LevelMaximum),
            _ => false,
        };
        match (pi.binder.mode, argument.is_explicit()) {
            (Mode::Implicit, false) if is_level(&pi.domain) => match spine(argument.value).0 {
                Expr { kind: ExprKind::Name(name), span } => names_level(name, *span),
                other => matches!(other.kind, ExprKind::Numeral(_)),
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
        let Some((expected, _)) = call.expected.filter(|_| !self.metas.all_solved()) else { return Some(false) };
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
            (self.free_parts(expected), self.free_parts(&result), self.retries.rows_first)
        {
            self.try_equate(context, call.span, &wanted, &returned);
            return Some(false);
        }
        Some(self.try_equate(context, call.span, expected, &result))
    }

    /// The head normal form of the type of something that is applied.
    fn function_type(&mut self, context: &Context, ty: &Value, call: Call<'a, '_>) -> Elaborated<Value> {
        match self.known(ty, call.head, "the type of this function") {
            Err(Failure::Blocked(_))
                if call.expected.is_some_and(|(_, postponement)| postponement == Postponement::Forbidden) =>
            {
                let [domain, codomain] =
                    [(); 2].map(|()| self.fresh_type(context, Origin::Other("the type of this function"), call.head));
                let arrow = self.machine.arrow(domain, codomain);
                self.unify_types(context, call.head, &arrow, ty).map(|()| arrow)
            }
            other => other,
        }
    }
}

/// Whether an expression has a type of its own, rather than taking one from where it stands.
pub(crate) fn is_synthesising(expr: &Expr) -> bool {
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
