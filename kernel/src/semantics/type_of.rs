//! The types of suspended values, which follow from those of their variables.
//!
//! Evaluation never asks. Conversion does, when two stuck values differ and only η at `Unit` could still join them.

use super::environment::Environment;
use super::machine::Machine;
use super::row::Member;
use super::value::{Function, Node, Value};
use crate::syntax::builtin;
use crate::syntax::term::{Eliminator, Field, Former, GlobalId, Head, Mode, Name, Primitive};

impl Primitive {
    /// The types of the one or two operands, and the type of the result.
    pub fn signature(self) -> (&'static [GlobalId], GlobalId) {
        use Primitive::*;
        use builtin::{BOOL, NAT, STRING};
        match self {
            Add | Subtract | Multiply | Divide | Remainder => (&[NAT, NAT], NAT),
            Equal | Less | AtMost => (&[NAT, NAT], BOOL),
            Concatenate => (&[STRING, STRING], STRING),
            Show | OfCode => (&[NAT], STRING),
            IsNumeral => (&[STRING], BOOL),
            NumeralValue | Size => (&[STRING], NAT),
            CodeAt => (&[STRING, NAT], NAT),
        }
    }
}

impl Machine<'_> {
    /// The type of a global that is not a constructor, an operation or a law.
    pub fn global_type(&self, id: GlobalId) -> Option<Value> {
        let global = self.signature.get(id)?;
        if let Some(ty) = global.type_value.get() {
            return Some(ty.clone());
        }
        // Every machine shares the result, so no guide may have a hand in it.
        let unguided = self.guide.as_ref().map(|_| Machine::new(self.signature));
        let ty = unguided.as_ref().unwrap_or(self).evaluate(&Environment::default(), &global.ty);
        Some(global.type_value.get_or_init(|| ty).clone())
    }

    /// What is left of a function type after these arguments.
    pub fn result_type<'v>(&self, ty: Value, arguments: impl IntoIterator<Item = &'v Value>) -> Option<Value> {
        arguments.into_iter().try_fold(ty, |ty, argument| {
            let ty = self.head_normal(&ty);
            match ty.as_rigid(Head::Hom) {
                Some([_, target]) => Some(target.clone().underlying()),
                None => Some(self.instantiate(ty.as_quantifier(Former::Pi)?, argument.clone())),
            }
        })
    }

    /// The type of a constructor or an operation, at the parameters of its declaration.
    pub fn member_type(&self, id: GlobalId, parameters: &Environment) -> Option<Value> {
        Some(self.evaluate(parameters, &self.signature.get(id)?.ty))
    }

    pub fn output_type(&self, member: &Member, operation: GlobalId, inputs: &[Value]) -> Option<Value> {
        self.result_type(self.member_type(operation, &member.parameters)?, inputs)
    }

    /// The type of a field of `subject`, which has the type `ty`.
    pub fn field_type(&self, ty: &Value, field: Field, subject: impl FnOnce() -> Value) -> Option<Value> {
        let family = self.family(ty).filter(|family| family.data == field.record)?;
        self.signature.record_constructor(field.record)?;
        let mut rest =
            self.member_type(*self.signature.data(field.record)?.constructors.first()?, &family.parameters)?;
        let subject = std::cell::LazyCell::new(subject);
        for index in 0..field.index {
            let earlier = || self.project(&subject, Field { index, ..field });
            rest = self.instantiate_with(self.head_normal(&rest).as_quantifier(Former::Pi)?, earlier);
        }
        Some(self.head_normal(&rest).as_quantifier(Former::Pi)?.domain.clone())
    }

    /// The type of a suspended value other than a `U`, if its variables have theirs.
    pub fn type_of(&self, value: &Value) -> Option<Value> {
        let type_of =
            |subject: &Value| self.deeper(|| self.type_of(subject).or_else(|| self.type_of(&self.step(subject)?)));
        match value.node() {
            Node::Variable(variable) => variable.ty.clone(),
            Node::Meta(id, environment) => self.guide.as_ref()?.meta_type(self, *id, environment),
            Node::Call(id, arguments) => self.result_type(self.global_type(*id)?, arguments.values_from(0)),
            Node::Apply(function, _, argument) => self.result_type(type_of(function)?, [argument]),
            Node::Project(subject, field) => self.field_type(&type_of(subject)?, *field, || subject.clone()),
            Node::Match(subject, cases, environment) => self.matching(subject, cases, environment).ty(),
            Node::Delayed(..) => type_of(&self.step(value)?),
            Node::Primitive(primitive, ..) => Some(self.global(primitive.signature().1)),
            Node::Eliminate(subject, frame) => match frame.eliminator {
                Eliminator::Perform { .. } => Some(subject.clone().underlying()),
                Eliminator::Law { position, law } => self.law_theorem(subject, &self.row_of(subject)?, position, law),
                Eliminator::Induction { .. } => Some(self.call(frame.parts.get(1)?, [subject.clone()])),
                _ => Some(frame.parts.get(1)?.clone().underlying()),
            },
            _ => None,
        }
    }

    /// The name, mode and type of a function's parameter, as far as they are known.
    pub fn parameter(&self, function: &Value) -> (Name, Mode, Option<Value>) {
        let of_type = |ty: &Value| match self.head_normal(ty).node() {
            Node::Quantifier(pi) => Some((pi.binder.name.clone(), pi.binder.mode, Some(pi.domain.clone()))),
            _ => None,
        };
        let known = match function.node() {
            Node::Function(Function::Closure(environment, binder)) => {
                let domain = binder.domain.as_ref().map(|domain| self.evaluate(environment, domain));
                Some((binder.name.clone(), binder.mode, domain))
            }
            Node::Function(Function::Return(ty)) => Some(("x".into(), Mode::Explicit, Some(ty.clone()))),
            Node::Function(Function::Then { first, .. } | Function::Supply { first, .. }) => {
                Some(self.deeper(|| self.parameter(first)))
            }
            Node::Function(Function::Pointwise(subject, frame)) => of_type(frame.fold_target().unwrap_or(subject)),
            _ => self.type_of(function).and_then(|ty| of_type(&ty)),
        };
        known.unwrap_or_else(|| ("x".into(), Mode::Explicit, None))
    }

    /// Whether the type is built from `base` types by functions into them and by records of them.
    fn is_built_from(&self, ty: &Value, base: &dyn Fn(&Value) -> bool) -> bool {
        let recur = |ty: &Value| self.tick() && self.deeper(|| self.is_built_from(ty, base));
        let ty = self.head_normal(ty);
        if let Some(pi) = ty.as_quantifier(Former::Pi) {
            return recur(&self.open(pi));
        }
        if let Some([_, target]) = ty.as_rigid(Head::Hom) {
            return recur(&target.clone().underlying());
        }
        let record = self.family(&ty).filter(|family| self.signature.record_constructor(family.data).is_some());
        match record.and_then(|record| self.open_case(&record, 0, Value::NOWHERE, &[])) {
            Some(case) => case.field_types().all(recur),
            None => base(&ty),
        }
    }

    /// Whether η makes all values of the type equal.
    pub fn is_unit_like(&self, ty: &Value) -> bool {
        self.is_built_from(ty, &|_| false)
    }

    /// Whether the type has at most one value, by its form.
    pub fn is_proposition(&self, ty: &Value) -> bool {
        self.is_built_from(ty, &|ty| {
            let is_empty = |data: GlobalId| self.signature.data(data).is_some_and(|data| data.constructors.is_empty());
            self.family(ty).is_some_and(|family| family.data == builtin::EQUAL || is_empty(family.data))
        })
    }
}
