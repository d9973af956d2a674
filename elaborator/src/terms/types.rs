//! Types, computation types and telescopes.

use emltt_environment::scope::BuiltIn;
use emltt_kernel::{Former, Head, Mode, Name, Node, Term, TermKind, Value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::Origin;
use emltt_meta::terms::shifted;
use emltt_meta::unify::level_of;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Expr, ExprKind, Group, Span};

use crate::failure::{Elaborated, Failure, Invariant, error};
use crate::state::resolve::Resolved;
use crate::state::{Elaborator, Typed};
use crate::terms::application::{Call, is_synthesising, spine};
use crate::terms::implicit;

/// A binder of a telescope. Its type is under the binders before it.
#[derive(Clone)]
pub(crate) struct Parameter {
    pub name: Name,
    pub mode: Mode,
    pub ty: Term,
    /// None for a level, which is in no universe.
    level: Option<Value>,
}

pub(crate) fn quantified(former: Former, parameters: &[Parameter], body: Term) -> Term {
    parameters.iter().rev().fold(body, |body, parameter| {
        Term::quantifier(former, parameter.name.clone(), parameter.mode, parameter.ty.clone(), body)
    })
}

fn comp(row: Value, level: Value) -> Value {
    Value::rigid(Head::Comp, [row, level])
}

impl<'a> Elaborator<'a> {
    /// A value type and its level. A computation type stands for its `U`.
    pub fn check_type(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<(Term, Value)> {
        let is_arrow = matches!(expr.kind, ExprKind::Arrow(..));
        let (term, sort) = if is_arrow {
            emltt_kernel::with_stack(|| self.value_arrow(context, expr))?
        } else {
            self.any_type(context, expr)?
        };
        Ok(match sort.as_rigid(Head::Comp) {
            Some([_, level]) => (term.underlying(), level.clone()),
            None => (term, sort.as_rigid::<1>(Head::Universe).or_broken()?[0].clone()),
        })
    }

    /// A value type or a computation type, with its `Type u` or `Comp E u`.
    pub(crate) fn any_type(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Typed> {
        let context = &context.sealed();
        if !is_synthesising(expr) {
            let sort = Value::universe(self.fresh_level(context, expr.span));
            return Ok((self.check(context, expr, &sort)?, sort));
        }
        let (term, ty) = self.infer_or_wait(context, expr)?;
        let sort = self.machine.head_normal(&ty);
        if let Node::Rigid(Head::Universe | Head::Comp, _) = sort.node() {
            return Ok((term, sort));
        } else if self.metas.blocker(self.machine, &sort).is_none() {
            let message = if sort.as_quantifier(Former::Pi).is_some() {
                "this is not a type: it lacks an argument"
            } else {
                "this is not a type"
            };
            return Err(self.messages().unsuitable(context, expr.span, message, "it has type: ", &ty));
        }
        let sort = Value::universe(self.fresh_level(context, expr.span));
        self.unify_types(context, expr.span, &sort, &ty).map(|()| (term, sort))
    }

    /// A computation type, with its row and its level.
    pub(crate) fn check_algebra(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<(Term, Value, Value)> {
        let row = self
            .fresh(
                context,
                Value::rigid(Head::RowType, []),
                Origin::Other("the row of this computation type"),
                expr.span,
            )
            .1;
        let level = self.fresh_level(context, expr.span);
        Ok((self.check(&context.sealed(), expr, &comp(row.clone(), level.clone()))?, row, level))
    }

    /// Binds the variables of some groups. Only a declaration's may be levels.
    pub fn telescope(
        &mut self,
        context: &Context,
        groups: &'a [Group],
        levels: Levels,
    ) -> Elaborated<(Context, Vec<Parameter>)> {
        let (mut context, mut parameters) = (context.clone(), Vec::new());
        for group in groups {
            let (first, level) =
                match levels == Levels::Allowed && self.is_built_in(&context, &group.ty, BuiltIn::Level) {
                    true => (Term::rigid(Head::LevelType, []), None),
                    false => self.check_type(&context, &group.ty).map(|(ty, level)| (ty, Some(level)))?,
                };
            let is_gap = matches!(&group.names[..], [only] if &*only.text == "_");
            let (depth, mode) = (context.len(), if group.implicit { Mode::Implicit } else { Mode::Explicit });
            let ty = if is_gap && levels == Levels::Forbidden { None } else { Some(self.value(&context, &first)) };
            for name in &group.names {
                let shifted = shifted(&first, depth, context.len() - depth);
                parameters.push(Parameter { name: name.text.clone(), mode, ty: shifted, level: level.clone() });
                context = ty
                    .as_ref()
                    .map_or_else(|| context.with_gap(&name.text), |ty| context.bind(&name.text, ty.clone()).0);
            }
        }
        Ok((context, parameters))
    }

    /// The type of a declaration, whose leading parameters may be levels.
    pub fn declared_type(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Term> {
        match &expr.kind {
            ExprKind::Arrow(groups, body)
                if groups.iter().any(|group| self.is_built_in(context, &group.ty, BuiltIn::Level)) =>
            {
                let (inner, parameters) = self.telescope(context, groups, Levels::Allowed)?;
                Ok(quantified(Former::Pi, &parameters, emltt_kernel::with_stack(|| self.declared_type(&inner, body))?))
            }
            _ => Ok(self.check_type(context, expr)?.0),
        }
    }

    fn is_built_in(&self, context: &Context, expr: &Expr, wanted: BuiltIn) -> bool {
        let ExprKind::Name(name) = &expr.kind else { return false };
        context.find(name.text()).is_none()
            && self
                .scope
                .all_meanings(name.parts())
                .next()
                .is_some_and(|best| best.meaning == emltt_environment::scope::Meaning::BuiltIn(wanted))
    }

    pub(crate) fn names_theory(&self, context: &Context, expr: &Expr) -> bool {
        let Expr { kind: ExprKind::Name(name), span } = spine(expr).0 else { return false };
        matches!(self.resolve(context, name, *span), Ok((Resolved::Theory(_), _)))
    }

    fn largest_level(&self, parameters: &[Parameter], body: &Value) -> Value {
        parameters
            .iter()
            .flat_map(|parameter| &parameter.level)
            .fold(body.clone(), |most, level| self.machine.level_maximum(&most, level))
    }

    /// An arrow where a value type is expected: `U ((x : A) -> C)` is `(x : A) -> U C`.
    fn value_arrow(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Typed> {
        let (ExprKind::Arrow(groups, body) | ExprKind::Product(groups, body)) = &expr.kind else {
            return Err(Failure::Reported);
        };
        let former = if matches!(expr.kind, ExprKind::Arrow(..)) { Former::Pi } else { Former::Sigma };
        if let Some(group) = groups.iter().find(|group| group.implicit && former == Former::Sigma) {
            return error(Code::Syntax, group.span, "a part of a pair cannot be implicit");
        }
        let (inner, parameters) = self.telescope(context, groups, Levels::Forbidden)?;
        let (body, level) = self.check_type(&inner, body)?;
        Ok((quantified(former, &parameters, body), Value::universe(self.largest_level(&parameters, &level))))
    }

    /// `->`, `**` or `Sigma`. An arrow is a computation type if its result is one, unless a value type is expected.
    pub(crate) fn quantifier(
        &mut self,
        context: &Context,
        expr: &'a Expr,
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let expected = expected.map(|ty| self.machine.head_normal(ty));
        let expects = |head: Head| {
            expected.as_ref().is_some_and(|ty| matches!(ty.node(), Node::Rigid(found, _) if *found == head))
        };
        let (groups, body, former) = match &expr.kind {
            ExprKind::Arrow(groups, body) if !expects(Head::Universe) => (groups, body, Former::ComputationPi),
            ExprKind::Sigma(groups, body) => (groups, body, Former::ComputationSigma),
            _ => return self.value_arrow(context, expr),
        };
        let (inner, parameters) = self.telescope(context, groups, Levels::Forbidden)?;
        let (body, sort) = if former == Former::ComputationSigma || expects(Head::Comp) {
            let row = match expected.as_ref().and_then(|ty| ty.as_rigid(Head::Comp)) {
                Some([row, _]) => row.clone(),
                None => {
                    self.fresh(
                        context,
                        Value::rigid(Head::RowType, []),
                        Origin::Other("the row of this computation type"),
                        expr.span,
                    )
                    .1
                }
            };
            let sort = comp(row, self.fresh_level(context, expr.span));
            (self.check(&inner.sealed(), body, &sort)?, sort)
        } else {
            self.any_type(&inner, body)?
        };
        let is_bound = |value: &Value| inner.position_of(value).is_some_and(|position| position >= context.len());
        Ok(match (sort.as_rigid(Head::Comp), sort.as_rigid(Head::Universe)) {
            (Some([row, level]), _) if !self.machine.mentions(row, &is_bound) => {
                (quantified(former, &parameters, body), comp(row.clone(), self.largest_level(&parameters, level)))
            }
            // Its row depends on the argument, so it is only a function to computations.
            (Some([_, level]), _) => (
                quantified(Former::Pi, &parameters, body.underlying()),
                Value::universe(self.largest_level(&parameters, level)),
            ),
            (None, level) => {
                let [level] = level.or_broken()?;
                let level = self.largest_level(&parameters, level);
                (quantified(Former::Pi, &parameters, body), Value::universe(level))
            }
        })
    }

    /// `a = b`. Whichever side has a type gives it to the other.
    pub(crate) fn equation(
        &mut self,
        context: &Context,
        [left, right]: [&'a Expr; 2],
        span: Span,
    ) -> Elaborated<Typed> {
        let (context, level) = (&context.sealed(), self.fresh_level(context, span));
        let (sort, origin) = (Value::universe(level), Origin::Other("the type of this equation's sides"));
        let (ty_term, ty) = self.fresh(context, sort.clone(), origin, span);
        let sides = |this: &mut Self| {
            let sides = [this.check(context, left, &ty)?, this.check(context, right, &ty)?];
            this.resume();
            Ok(sides)
        };
        let binds_implicit = |side: &Expr| matches!(&side.kind, ExprKind::Fun(binders, _) if binders.first().is_some_and(|first| first.implicit));
        // Implicit arguments that neither side determines show that the functions themselves are meant.
        let usual = self.transaction(|this, _| {
            match (!binds_implicit(left) && !binds_implicit(right)).then(|| sides(this)).ok_or(())? {
                Ok(terms) if terms.iter().any(|term| implicit::ends_undetermined(this, context, term)) => Err(()),
                done => Ok(done),
            }
        });
        let [left, right] = usual.unwrap_or_else(|()| {
            let as_functions = self.probe(|this| {
                let function = implicit::fresh_implicit_function(this, context, span);
                this.unify_types(context, span, &ty, &function)?;
                sides(this)
            });
            as_functions.map_or_else(|| sides(self), Ok)
        })?;
        Ok((Term::rigid(Head::Equal, [ty_term, left, right]), sort))
    }

    /// `C -o D`
    pub(crate) fn hom_type(
        &mut self,
        context: &Context,
        [source, target]: [&'a Expr; 2],
        span: Span,
    ) -> Elaborated<Typed> {
        let (source, row, source_level) = self.check_algebra(context, source)?;
        let target_level = self.fresh_level(context, span);
        let target = self.check(&context.sealed(), target, &comp(row, target_level.clone()))?;
        Ok((
            Term::rigid(Head::Hom, [source, target]),
            Value::universe(self.machine.level_maximum(&source_level, &target_level)),
        ))
    }

    /// Elsewhere, a type former that lacks an argument is a mistake, and gets a message of its own.
    fn expects_function(&self, call: Call<'a, '_>) -> bool {
        call.expected.is_some_and(|(ty, _)| self.machine.head_normal(ty).as_quantifier(Former::Pi).is_some())
    }

    pub(crate) fn built_in(&mut self, context: &Context, built_in: BuiltIn, call: Call<'a, '_>) -> Elaborated<Typed> {
        let (machine, context) = (self.machine, &context.sealed());
        let (level_type, row_type) = (Value::rigid(Head::LevelType, []), Value::rigid(Head::RowType, []));
        let arguments: Vec<&'a Expr> = call.arguments.iter().map(|argument| argument.value).collect();
        let level = |this: &mut Self, given: &[&'a Expr]| {
            given.first().map_or(Ok(Term::rigid(Head::Level(0), [])), |level| this.check(context, level, &level_type))
        };
        let above = |this: &Self, level: &Term| Value::universe(machine.level_successor(&this.value(context, level)));
        Ok(match (built_in, &arguments[..]) {
            _ if !call.arguments.iter().all(|argument| argument.is_explicit()) => {
                return error(Code::Type, call.span, format!("`{}` takes only plain arguments", call.name));
            }
            (BuiltIn::Type, given @ ([] | [_])) => {
                level(self, given).map(|level| (Term::rigid(Head::Universe, [level.clone()]), above(self, &level)))?
            }
            (BuiltIn::Comp, [row, given @ ..]) if given.len() < 2 => {
                let (row, level) = (self.check(context, row, &row_type)?, level(self, given)?);
                (Term::rigid(Head::Comp, [row, level.clone()]), above(self, &level))
            }
            (BuiltIn::Free, [row, result]) => {
                let (row, (result, level)) = (self.check(context, row, &row_type)?, self.check_type(context, result)?);
                (Term::rigid(Head::Free, [row.clone(), result]), comp(self.value(context, &row), level))
            }
            (BuiltIn::Free, [row]) if self.expects_function(call) => {
                let (row, level) = (self.check(context, row, &row_type)?, self.fresh_level(context, call.span));
                let (domain, sort) = (Value::universe(level.clone()), comp(self.value(context, &row), level));
                let body = Term::rigid(Head::Free, [shifted(&row, context.len(), 1), Term::variable(0)]);
                let function = Term::lambda("A", Mode::Explicit, Some(self.quote(context, &domain)), body);
                (function, machine.arrow(domain, sort))
            }
            (BuiltIn::Comp, []) if self.expects_function(call) => {
                let body = Term::rigid(Head::Comp, [Term::variable(0), Term::rigid(Head::Level(0), [])]);
                let function = Term::lambda("E", Mode::Explicit, Some(Term::rigid(Head::RowType, [])), body);
                (function, machine.arrow(row_type.clone(), Value::universe(Value::level(1))))
            }
            (BuiltIn::Underlying, [algebra]) => {
                let (algebra, _, level) = self.check_algebra(context, algebra)?;
                (Term::new(TermKind::Underlying { algebra, written: true }), Value::universe(level))
            }
            (BuiltIn::Row, []) => (Term::rigid(Head::RowType, []), Value::universe(Value::level(1))),
            (BuiltIn::LevelSuccessor, [_]) | (BuiltIn::LevelMaximum, [_, _]) => {
                if call.expected.is_none_or(|(ty, _)| ty.as_rigid::<0>(Head::LevelType).is_none()) {
                    return error(
                        Code::Type,
                        call.span,
                        "a level can only stand where one is expected, as in `Type (lsuc u)`",
                    );
                }
                let parts = arguments
                    .iter()
                    .map(|part| self.check(context, part, &level_type))
                    .collect::<Elaborated<Vec<Term>>>()?;
                (
                    Term::rigid(if parts.len() == 1 { Head::LevelSuccessor } else { Head::LevelMaximum }, parts),
                    level_type.clone(),
                )
            }
            (BuiltIn::Level, _) => {
                return error(Code::Universe, call.span, "`Level` can only be the type of a declaration's parameter");
            }
            (BuiltIn::Rest, given) => match (&self.law, given) {
                (Some(_), []) => (context.term_at(0), Value::universe(Value::level(0))),
                _ => return error(Code::Theory, call.span, "`Rest` can only be the result type of a law's variable"),
            },
            _ => {
                let usage = match built_in {
                    BuiltIn::Type => "`Type` or `Type u`",
                    BuiltIn::Comp => "`Comp E` or `Comp E u`",
                    BuiltIn::Free => "`F E A`, with a row and a type, as in `F [State Nat] Unit`",
                    BuiltIn::Underlying => "`U C`",
                    BuiltIn::LevelSuccessor => "`lsuc u`",
                    BuiltIn::LevelMaximum => "`lmax u v`",
                    _ => "`Row`",
                };
                let error = Diagnostic::error(
                    Code::Type,
                    call.span,
                    format!("`{}` has the wrong number of arguments", call.name),
                );
                return Err(error.note(format!("write {usage}")).into());
            }
        })
    }

    /// The level of a type that has been elaborated.
    pub(crate) fn level_term(&mut self, context: &Context, ty: &Value, span: Span) -> Term {
        let level = level_of(self.machine, context, ty).unwrap_or_else(|| self.fresh_level(context, span));
        self.quote(context, &level)
    }
}

/// Whether a parameter may be a level.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Levels {
    Allowed,
    Forbidden,
}
