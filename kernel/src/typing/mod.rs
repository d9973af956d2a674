//! The typing judgements. They are bidirectional, and a term is evaluated only after it has been checked.
//!
//! * `Γ ⊢ V : A` for values, in `value` and `matching`, with types in `formation`.
//! * `Γ ⊢ M : C` for computations, in `computation`.
//! * `Γ | z : C ⊢ K : D` for homomorphism terms, in `homomorphism`.

mod computation;
pub(crate) mod formation;
mod homomorphism;
mod matching;
pub(crate) mod obligation;
mod value;

use crate::refusal::{Reason, Verdict, malformed, require};
use crate::semantics::environment::Environment;
use crate::semantics::machine::{Limit, Machine};
use crate::semantics::signature::Signature;
use crate::semantics::value::Value;
use crate::syntax::term::{Head, Name, Term};

/// The variables in scope, with their values and types.
#[derive(Clone, Default)]
pub(crate) struct Context {
    pub values: Environment,
    /// A computation variable's is absent, which keeps the other two judgements from using it.
    types: Environment,
}

impl Context {
    pub fn len(&self) -> u32 {
        self.values.len()
    }

    pub fn define(&self, value: Value, ty: Value) -> Context {
        Context { values: self.values.with(value), types: self.types.with(ty) }
    }

    pub fn bind(&self, name: &Name, ty: Value) -> (Context, Value) {
        let variable = Value::variable(name.clone(), Some(ty.clone()), self.len());
        (self.define(variable.clone(), ty), variable)
    }

    /// Adds variables that were made for the next positions.
    fn with_variables(&self, variables: &[Value]) -> Context {
        let ty = |variable: &Value| variable.as_variable().and_then(|own| own.ty.clone()).unwrap_or_else(Value::absent);
        variables.iter().fold(self.clone(), |inner, variable| inner.define(variable.clone(), ty(variable)))
    }
}

pub(crate) struct Checker<'s> {
    pub machine: &'s Machine<'s>,
}

/// Checks a term against a type, or else checks that it is one, where the variables have these values and types. The
/// verdict declares nothing.
pub fn check_open(
    machine: &Machine<'_>,
    [values, types]: [&Environment; 2],
    term: &Term,
    ty: Option<&Value>,
) -> Verdict<()> {
    let (checker, context) = (Checker { machine }, Context { values: values.clone(), types: types.clone() });
    match ty {
        Some(ty) => checker.check(&context, term, ty),
        None => checker.level_of(&context, term).map(drop),
    }
}

impl Checker<'_> {
    /// Runs a check. If a limit was reached, that is the verdict, whatever the check concluded.
    pub fn run<T>(signature: &Signature, check: impl FnOnce(&Checker<'_>) -> Verdict<T>) -> Verdict<T> {
        let checker = Checker { machine: &Machine::new(signature) };
        let verdict = check(&checker);
        checker.machine.limit_reached().map_or(verdict, |limit| Err(Reason::Limit(limit).into()))
    }

    pub fn value(&self, context: &Context, term: &Term) -> Value {
        self.machine.evaluate(&context.values, term)
    }

    /// A term that shares its parts can be far larger than the memory it takes, so visiting a node costs a step.
    fn visit(&self) -> Verdict<()> {
        require(self.machine.tick(), Reason::Limit(Limit::Steps))
    }

    fn expect(&self, expected: &Value, actual: &Value) -> Verdict<()> {
        if self.machine.convertible(expected, actual) {
            Ok(())
        } else {
            Err(Reason::Mismatch { expected: expected.clone(), actual: actual.clone() }.into())
        }
    }

    /// The parts of a type that must reduce to the form `head`.
    fn parts_of<const N: usize>(&self, ty: &Value, head: Head, needed: &'static str) -> Verdict<[Value; N]> {
        self.machine.head_normal(ty).as_rigid(head).cloned().ok_or_else(|| malformed(needed))
    }

    /// Checks a term, and gives its value.
    pub fn checked(&self, context: &Context, term: &Term, ty: &Value) -> Verdict<Value> {
        self.check(context, term, ty)?;
        Ok(self.value(context, term))
    }
}
