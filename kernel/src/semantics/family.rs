//! Types with constructors, seen uniformly. Pairs and equality have their own syntax, but are split like any data.

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Function, Node, Parts, Value};
use crate::syntax::builtin;
use crate::syntax::term::{Former, GlobalId, Head, Mode, Name};

/// A data type applied to all its arguments.
#[derive(Clone, Debug)]
pub struct Family {
    pub data: GlobalId,
    pub parameters: Environment,
    pub indices: Parts,
}

/// A constructor applied to new variables.
pub struct Case {
    pub constructor: GlobalId,
    pub fields: Parts,
    pub modes: Vec<Mode>,
    pub value: Value,
    pub indices: Parts,
}

impl Case {
    pub fn field_types(&self) -> impl Iterator<Item = &Value> {
        self.fields.iter().filter_map(|field| field.as_variable()?.ty.as_ref())
    }
}

impl Machine<'_> {
    pub fn family(&self, ty: &Value) -> Option<Family> {
        let ty = self.head_normal(ty);
        match ty.node() {
            Node::Call(id, arguments) if arguments.len() == self.arity(*id) => {
                let count = self.signature.data(*id)?.parameters;
                let indices = arguments.values_from(count).into_iter().cloned().collect();
                Some(Family { data: *id, parameters: arguments.prefix(count).clone(), indices })
            }
            Node::Quantifier(sigma) if sigma.former == Former::Sigma => {
                let second = Function::Closure(sigma.environment.clone(), sigma.binder.clone());
                let parameters = [sigma.domain.clone(), Value::new(Node::Function(second))].into_iter().collect();
                Some(Family { data: builtin::PAIR_TYPE, parameters, indices: Parts::new() })
            }
            _ => {
                let [ty, left, right] = ty.as_rigid(Head::Equal)?;
                let parameters = [ty.clone(), left.clone()].into_iter().collect();
                Some(Family { data: builtin::EQUAL, parameters, indices: [right.clone()].into_iter().collect() })
            }
        }
    }

    /// New variables from `position` on for the family's indices, and then for a member of the family at those.
    pub fn open_family(&self, family: &Family, position: u32) -> Option<Parts> {
        let mut variables = Parts::new();
        let mut bind = |name: Name, ty: &Value| {
            variables.push(Value::variable(name, Some(ty.clone()), position.saturating_add(variables.len() as u32)));
            variables[variables.len() - 1].clone()
        };
        let member = if family.data == builtin::EQUAL {
            let (ty, left) = (family.parameters.at(0)?, family.parameters.at(1)?);
            Value::rigid(Head::Equal, [ty.clone(), left.clone(), bind("y".into(), ty)])
        } else {
            let mut arguments = family.parameters.clone();
            let mut rest = self.result_type(self.global_type(family.data)?, family.parameters.values_from(0))?;
            for _ in &family.indices {
                let normal = self.head_normal(&rest);
                let pi = normal.as_quantifier(Former::Pi)?;
                let index = bind(pi.binder.name.clone(), &pi.domain);
                rest = self.instantiate(pi, index.clone());
                arguments.push(index);
            }
            Value::new(Node::Call(family.data, arguments))
        };
        bind("x".into(), &member);
        Some(variables)
    }

    /// Opens a constructor of the family at variables from `position` on, which take `names` as far as those go.
    pub fn open_case(&self, family: &Family, tag: u32, position: u32, names: &[Name]) -> Option<Case> {
        let constructor = *self.signature.data(family.data)?.constructors.get(tag as usize)?;
        let declared = &self.signature.constructor(constructor)?.field_names;
        let mut ty = self.member_type(constructor, &family.parameters)?;
        let (mut fields, mut modes) = (Parts::new(), Vec::with_capacity(declared.len()));
        for (index, declared) in declared.iter().enumerate() {
            let normal = self.head_normal(&ty);
            let pi = normal.as_quantifier(Former::Pi)?;
            let name = names.get(index).unwrap_or(declared).clone();
            let field = Value::variable(name, Some(pi.domain.clone()), position.saturating_add(index as u32));
            ty = self.instantiate(pi, field.clone());
            fields.push(field);
            modes.push(pi.binder.mode);
        }
        let indices = if family.indices.is_empty() { Parts::new() } else { self.family(&ty)?.indices };
        Some(Case { constructor, value: self.construct(constructor, fields.clone()), fields, modes, indices })
    }
}
