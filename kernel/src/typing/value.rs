//! The judgement `Γ ⊢ V : A`.

use super::matching::Goal;
use super::{Checker, Context};
use crate::refusal::{Locate, Reason, Verdict, malformed, require};
use crate::semantics::signature::GlobalKind;
use crate::semantics::value::{Node, Value};
use crate::syntax::builtin;
use crate::syntax::term::{Binder, Eliminator, Former, GlobalId, Head, Let, Mode, Term, TermKind};

impl Checker<'_> {
    pub fn check(&self, context: &Context, term: &Term, ty: &Value) -> Verdict<()> {
        self.visit()?;
        self.machine.deeper(|| self.check_node(context, term, ty)).at(term)
    }

    pub fn infer(&self, context: &Context, term: &Term) -> Verdict<Value> {
        self.visit()?;
        self.machine.deeper(|| self.infer_node(context, term)).at(term)
    }

    fn check_node(&self, context: &Context, term: &Term, ty: &Value) -> Verdict<()> {
        match term.kind() {
            TermKind::Lambda(binder) => self.check_lambda(context, binder, ty),
            TermKind::Rigid(Head::Constructor(id), fields) => self.check_constructor(context, *id, fields, ty),
            // The rule for `thunk`: a computation of type `C` is a value of type `U C`.
            TermKind::Rigid(Head::Return | Head::Pack, _) => match self.machine.head_normal(ty).node() {
                Node::Underlying { algebra, .. } => self.computation(context, term, algebra),
                _ => Err(malformed("the `U` of an `F` or a `Sigma`")),
            },
            TermKind::Let(binding) if binding.motive.is_none() => {
                self.check(&self.enter_let(context, binding)?.0, &binding.body, ty)
            }
            _ => self.expect(ty, &self.infer_node(context, term)?),
        }
    }

    /// ```text
    ///     Γ, x : A ⊢ V : B              Γ | z : C ⊢ K : D
    /// --------------------------    -----------------------
    /// fun x => V : (x : A) -> B      hom z => K : C -o D
    /// ```
    fn check_lambda(&self, context: &Context, binder: &Binder, ty: &Value) -> Verdict<()> {
        if binder.mode == Mode::Linear {
            let [source, target] = self.parts_of(ty, Head::Hom, "a type of homomorphisms")?;
            return self.check_hom(context, binder, &source, &target, &crate::Embedding::identity());
        }
        let ty = self.machine.head_normal(ty);
        let pi = ty.as_quantifier(Former::Pi).ok_or_else(|| malformed("a function type"))?;
        let (inner, variable) = self.enter_lambda(context, binder, &pi.domain)?;
        self.check(&inner, &binder.body, &self.machine.instantiate(pi, variable)).map_err(|mut refusal| {
            refusal.parameters.push(binder.name.clone());
            refusal
        })
    }

    /// Binds a function's parameter. Conversion believes the annotation, so it is checked too.
    pub(super) fn enter_lambda(&self, context: &Context, binder: &Binder, domain: &Value) -> Verdict<(Context, Value)> {
        match binder.domain.as_ref().map(|annotation| (annotation, annotation.kind())) {
            Some((_, TermKind::Rigid(Head::LevelType, parts))) if parts.is_empty() => {
                self.expect(domain, &Value::rigid(Head::LevelType, []))?
            }
            Some((annotation, _)) => self.expect(domain, &self.type_value(context, annotation)?)?,
            None => {}
        }
        Ok(context.bind(&binder.name, domain.clone()))
    }

    /// ```text
    /// c : (fields) -> D parameters indices      each field has its type
    /// ------------------------------------------------------------------
    ///                c fields : D parameters indices
    /// ```
    fn check_constructor(&self, context: &Context, id: GlobalId, fields: &[Term], ty: &Value) -> Verdict<()> {
        let constructor = self.machine.signature.constructor(id).ok_or(Reason::Scope)?;
        let family = self.machine.family(ty).filter(|family| family.data == constructor.data);
        let family = family.ok_or_else(|| malformed("a constructor of the expected type"))?;
        require(fields.len() == constructor.field_names.len(), Reason::Malformed("every field"))?;
        let declared = self.machine.member_type(id, &family.parameters).ok_or(Reason::Scope)?;
        let result = self.arguments(context, declared, fields)?;
        if family.indices.is_empty() { Ok(()) } else { self.expect(ty, &result) }
    }

    /// Checks arguments against a function type, and gives what is left of it.
    pub(super) fn arguments(&self, context: &Context, ty: Value, arguments: &[Term]) -> Verdict<Value> {
        arguments.iter().try_fold(ty, |ty, argument| self.argument(context, &ty, Mode::Explicit, argument))
    }

    /// ```text
    /// V : (x : A) -> B    W : A        V : C -o D    M : C
    /// -------------------------        -------------------
    ///       V W : B[W/x]                   V M : D
    /// ```
    fn argument(&self, context: &Context, ty: &Value, mode: Mode, argument: &Term) -> Verdict<Value> {
        if mode == Mode::Linear {
            let [source, target] = self.parts_of(ty, Head::Hom, "a homomorphism")?;
            self.computation(context, argument, &source)?;
            return Ok(target.underlying());
        }
        let ty = self.machine.head_normal(ty);
        let pi = ty.as_quantifier(Former::Pi).ok_or_else(|| malformed("a function"))?;
        self.check(context, argument, &pi.domain)?;
        Ok(self.machine.instantiate_with(pi, || self.value(context, argument)))
    }

    pub(super) fn application(&self, context: &Context, function: &Term, arguments: &[(Mode, Term)]) -> Verdict<Value> {
        let ty = self.infer(context, function)?;
        arguments.iter().try_fold(ty, |ty, (mode, argument)| self.argument(context, &ty, *mode, argument))
    }

    /// The context of a `let`'s body, and the value that is bound. With a motive, the body sees a variable instead.
    pub(crate) fn enter_let(&self, context: &Context, binding: &Let) -> Verdict<(Context, Value)> {
        let ty = match &binding.ty {
            Some(ty) => {
                let ty = self.type_value(context, ty)?;
                self.check(context, &binding.value, &ty)?;
                ty
            }
            None => self.infer(context, &binding.value)?,
        };
        let value = self.machine.bound_value(&context.values, binding);
        let inner = if binding.motive.is_some() {
            context.bind(&binding.name, ty).0
        } else {
            context.define(value.clone(), ty)
        };
        Ok((inner, value))
    }

    /// ```text
    /// V : A    Γ, x : A ⊢ P type    Γ, x : A ⊢ W : P
    /// ----------------------------------------------
    ///      let x := V, hidden, in W : P[V/x]
    /// ```
    /// `body` checks `W`.
    pub(super) fn abstraction(
        &self,
        context: &Context,
        binding: &Let,
        motive: &Term,
        body: impl FnOnce(&Context, &Value) -> Verdict<()>,
    ) -> Verdict<Value> {
        let (inner, value) = self.enter_let(context, binding)?;
        body(&inner, &self.type_value(&inner, motive).under(&binding.name)?)?;
        Ok(self.machine.evaluate(&context.values.with(value), motive))
    }

    fn infer_node(&self, context: &Context, term: &Term) -> Verdict<Value> {
        let machine = &self.machine;
        match term.kind() {
            TermKind::Variable(index) => {
                let ty = context.types.get(*index).ok_or(Reason::Scope)?;
                require(ty.as_rigid::<0>(Head::Absent).is_none(), Reason::Linearity)?;
                Ok(ty.clone())
            }
            TermKind::Global(id) => match machine.signature.kind(*id) {
                Some(GlobalKind::Constructor(_) | GlobalKind::Operation(_) | GlobalKind::Law(_)) => {
                    Err(Reason::Scope.into())
                }
                _ if builtin::HIDDEN.contains(id) => Err(Reason::Scope.into()),
                _ => Ok(machine.global_type(*id).ok_or(Reason::Scope)?),
            },
            // Only a guide knows the type of a metavariable, and a declaration is checked without one.
            TermKind::Meta { .. } => self.machine.type_of(&self.value(context, term)).ok_or(Reason::Scope.into()),
            TermKind::Numeral(_) => Ok(machine.global(builtin::NAT)),
            TermKind::Text(_) => Ok(machine.global(builtin::STRING)),
            TermKind::Rigid(Head::Constructor(id), fields) => {
                let constructor = machine.signature.constructor(*id).ok_or(Reason::Scope)?;
                let has_parameters = machine.signature.data(constructor.data).is_none_or(|data| data.parameters > 0);
                require(!has_parameters, Reason::Malformed("a type for the constructor"))?;
                require(fields.len() == constructor.field_names.len(), Reason::Malformed("every field"))?;
                self.arguments(context, machine.member_type(*id, &Default::default()).ok_or(Reason::Scope)?, fields)
            }
            TermKind::Rigid(head, parts) => self.form_rigid(context, *head, parts),
            TermKind::Quantifier(former, binder) => self.form_quantifier(context, *former, binder),
            TermKind::Underlying { algebra, .. } => self.form_underlying(context, algebra),
            TermKind::Lambda(_) => Err(malformed("a type for the function")),
            TermKind::Apply(function, arguments) => self.application(context, function, arguments),
            TermKind::Project(subject, field) => {
                let ty = machine.field_type(&self.infer(context, subject)?, *field, || self.value(context, subject));
                ty.ok_or_else(|| malformed("a record with that field"))
            }
            TermKind::Let(binding) => match &binding.motive {
                Some(motive) => {
                    self.abstraction(context, binding, motive, |inner, ty| self.check(inner, &binding.body, ty))
                }
                None => self.infer(&self.enter_let(context, binding)?.0, &binding.body),
            },
            TermKind::Annotated(inner, ty) => {
                let ty = self.type_value(context, ty)?;
                self.check(context, inner, &ty).map(|()| ty)
            }
            TermKind::Match(subject, cases) => {
                let branch = |goal: &Goal, body: &Term| self.check(&goal.context, body, &goal.ty);
                Ok(self.cases(context, subject, cases, None, &branch)?.ty)
            }
            TermKind::Primitive(primitive, first, second) => {
                let (operands, result) = primitive.signature();
                require(operands.len() == 1 + usize::from(second.is_some()), Reason::Malformed("every operand"))?;
                let mut typed = [first].into_iter().chain(second).zip(operands);
                typed.try_for_each(|(term, ty)| self.check(context, term, &machine.global(*ty)))?;
                Ok(machine.global(result))
            }
            TermKind::Eliminate(Eliminator::Law { position, law }, algebra, parts) => {
                require(parts.is_empty(), Reason::Malformed("no parts"))?;
                let algebra = self.algebra(context, algebra)?;
                Ok(machine.law_theorem(&algebra.value, &algebra.row, *position, *law).ok_or(Reason::Effect)?)
            }
            TermKind::Eliminate(Eliminator::Induction { members }, subject, parts) => {
                self.induction(context, *members, subject, parts)
            }
            TermKind::Eliminate(eliminator, subject, parts) => {
                Ok(self.infer_computation(context, eliminator, subject, parts)?.underlying())
            }
        }
    }
}
