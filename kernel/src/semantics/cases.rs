//! What a match means: which branch it takes, and the types that its motive gives it and its branches.

use std::cell::OnceCell;

use super::environment::Environment;
use super::family::Family;
use super::machine::Machine;
use super::value::{Parts, Value};
use crate::syntax::builtin;
use crate::syntax::term::{Branch, Cases, Field, Former, Pattern, Primitive, Term};

/// A match whose subject and variables have values.
pub struct Matching<'m, 's> {
    machine: &'m Machine<'s>,
    pub subject: &'m Value,
    pub cases: &'m Cases,
    environment: &'m Environment,
    family: OnceCell<Option<Family>>,
}

impl<'s> Machine<'s> {
    pub fn matching<'m>(
        &'m self,
        subject: &'m Value,
        cases: &'m Cases,
        environment: &'m Environment,
    ) -> Matching<'m, 's> {
        Matching { machine: self, subject, cases, environment, family: OnceCell::new() }
    }

    /// The branch that a match takes, with its environment, unless the match is stuck.
    pub(super) fn select<'c>(
        &self,
        subject: &Value,
        cases: &'c Cases,
        environment: &Environment,
    ) -> Option<(Environment, &'c Term)> {
        let mut inner = environment.clone();
        let skips_proof = cases.data == builtin::EQUAL && self.guide.as_ref().is_some_and(|guide| guide.skips_proof());
        let branch = match cases.branches.first() {
            only if skips_proof || self.signature.data(cases.data)?.is_record => {
                let count = only.map_or(0, |only| only.names.len().saturating_sub(cases.arguments.len()));
                inner.extend((0..count as u32).map(|index| self.project(subject, Field { record: cases.data, index })));
                only
            }
            Some(only @ Branch { pattern: Pattern::Numeral(number), .. }) => {
                let test = self.primitive(Primitive::Equal, subject.clone(), Some(Value::numeral(number.clone())));
                (self.as_constructor(&self.head_normal(&test))?.0 == builtin::TRUE).then_some(only)
            }
            _ => {
                let (id, fields) = self.as_constructor(&self.head_normal(subject))?;
                let constructor =
                    self.signature.constructor(id).filter(|constructor| constructor.data == cases.data)?;
                inner.extend(fields);
                cases.branch(constructor.tag)
            }
        };
        let Some(branch) = branch else { return Some((environment.clone(), cases.default.as_ref()?)) };
        inner.extend(cases.arguments.iter().map(|argument| self.evaluate(environment, argument)));
        Some((inner, &branch.body))
    }
}

impl Matching<'_, '_> {
    /// The value of a part of the match, which is under these variables.
    pub fn value_under(&self, variables: &[Value], term: &Term) -> Value {
        self.machine.evaluate(&self.environment.with_all(variables), term)
    }

    pub fn arguments(&self) -> Parts {
        self.cases.arguments.iter().map(|argument| self.value_under(&[], argument)).collect()
    }

    /// The type of the subject, unless it has a variable without one.
    fn subject_type(&self) -> Option<Value> {
        match &self.cases.motive.family {
            Some((family, _)) => Some(self.value_under(&[], family)),
            None => self.machine.type_of(self.subject),
        }
    }

    pub fn family(&self) -> Option<&Family> {
        self.family.get_or_init(|| self.machine.family(&self.subject_type()?)).as_ref()
    }

    /// The motive at a member of the family, which has these indices.
    pub(crate) fn motive_at(&self, indices: &[Value], member: &Value) -> Value {
        let indices = if self.cases.motive.family.is_some() { indices } else { &[] };
        self.machine.evaluate(&self.environment.with_all(indices).with(member.clone()), &self.cases.motive.body)
    }

    /// The type of the whole match.
    pub fn ty(&self) -> Option<Value> {
        let indices = if self.cases.motive.family.is_some() { &self.family()?.indices[..] } else { &[] };
        self.machine.result_type(self.motive_at(indices, self.subject), &self.arguments())
    }

    /// New variables for the motive, with their types if those are known and may matter.
    pub fn motive_variables(&self, position: u32) -> Parts {
        let motive = &self.cases.motive;
        if motive.family.is_none() {
            let ty = motive.may_depend().then(|| self.subject_type()).flatten();
            return [Value::variable("x".into(), ty, position)].into_iter().collect();
        }
        let untyped = |index: u32| Value::variable("x".into(), None, position.saturating_add(index));
        let typed = self.family().and_then(|family| self.machine.open_family(family, position));
        typed.unwrap_or_else(|| (0..motive.binders()).map(untyped).collect())
    }

    /// New variables for a branch, with their types if those are known.
    pub fn branch_variables(&self, branch: &Branch, position: u32) -> Parts {
        let is_typed = |(variables, _): &(Parts, Value)| variables.len() == branch.names.len();
        let typed = (!branch.names.is_empty()).then(|| self.open_branch(branch, position)).flatten().filter(is_typed);
        let untyped = (0..)
            .zip(&branch.names)
            .map(|(index, name)| Value::variable(name.clone(), None, position.saturating_add(index)));
        typed.map_or_else(|| untyped.collect(), |(variables, _)| variables)
    }

    /// New variables for the fields and the arguments of a branch, and the type of its body.
    pub(super) fn open_branch(&self, branch: &Branch, position: u32) -> Option<(Parts, Value)> {
        let machine = self.machine;
        let (mut variables, mut ty) = match &branch.pattern {
            Pattern::Numeral(number) => (Parts::new(), self.motive_at(&[], &Value::numeral(number.clone()))),
            Pattern::Constructor(tag) => {
                let case = machine.open_case(self.family()?, *tag, position, &branch.names)?;
                let ty = self.motive_at(&case.indices, &case.value);
                (case.fields, ty)
            }
        };
        for name in branch.names.get(variables.len()..)? {
            let normal = machine.head_normal(&ty);
            let pi = normal.as_quantifier(Former::Pi)?;
            let position = position.saturating_add(variables.len() as u32);
            let variable = Value::variable(name.clone(), Some(pi.domain.clone()), position);
            ty = machine.instantiate(pi, variable.clone());
            variables.push(variable);
        }
        Some((variables, ty))
    }
}
