//! Which metavariable a value is waiting for.

use std::cell::Cell;

use emltt_kernel::{Environment, Machine, MetaId, Mode, Node, Value};
use num_traits::Zero;

use super::{MetaContext, Origin};

/// A metavariable that unification may solve, with its arguments.
pub struct Flexible {
    pub id: MetaId,
    pub environment: Environment,
    pub arguments: Vec<(Mode, Value)>,
    pub value: Value,
}

/// Replaces a solved metavariable at the head of a value by its solution, and unfolds nothing else.
pub fn resolved(machine: &Machine<'_>, value: &Value) -> Value {
    let inner = |subject: &Value| Some(machine.deeper(|| resolved(machine, subject))).filter(|now| !now.same(subject));
    let next = match value.node() {
        Node::Meta(..) => machine.step(value),
        Node::Apply(function, mode, argument) => {
            inner(function).map(|function| machine.apply(&function, *mode, argument.clone()))
        }
        Node::Project(subject, field) => inner(subject).map(|subject| machine.project(&subject, *field)),
        Node::Match(subject, cases, environment) => inner(subject).map(|subject| {
            machine.step(value).unwrap_or_else(|| Value::new(Node::Match(subject, cases.clone(), environment.clone())))
        }),
        _ => None,
    };
    next.map_or_else(|| value.clone(), |next| machine.deeper(|| resolved(machine, &next)))
}

fn head_of(mut value: &Value) -> &Value {
    while let Node::Apply(function, ..) = value.node() {
        value = function;
    }
    value
}

impl MetaContext {
    /// The value as an open metavariable applied to arguments, looking through solved ones.
    pub fn flexible(&self, machine: &Machine<'_>, value: &Value) -> Option<Flexible> {
        let Node::Meta(first, _) = head_of(value).node() else { return None };
        let value = if self.is_solved(*first) { resolved(machine, value) } else { value.clone() };
        let Node::Meta(id, environment) = head_of(&value).node() else { return None };
        let (mut arguments, mut rest) = (Vec::new(), &value);
        while let Node::Apply(function, mode, argument) = rest.node() {
            arguments.push((*mode, argument.clone()));
            rest = function;
        }
        arguments.reverse();
        self.is_open(*id).then(|| Flexible {
            id: *id,
            environment: environment.clone(),
            arguments,
            value: value.clone(),
        })
    }

    /// An unsolved metavariable that keeps the value from showing its head.
    pub fn blocker(&self, machine: &Machine<'_>, value: &Value) -> Option<MetaId> {
        if self.all_solved() {
            return None;
        }
        let mut value = machine.head_normal(value);
        while let Node::Apply(subject, ..) | Node::Project(subject, _) = value.node() {
            value = machine.head_normal(subject);
        }
        match value.node() {
            Node::Meta(id, _) => return Some(*id).filter(|id| !self.is_solved(*id)),
            _ if value.is_canonical() || !value.as_offset().1.is_zero() || !machine.tick() => return None,
            _ => {}
        }
        let source_row = match value.node() {
            Node::Eliminate(_, frame) => {
                frame.as_fold().and_then(|fold| machine.row_view(&machine.row_of(fold.source)?).tail)
            }
            _ => None,
        };
        machine
            .awaited(&value)
            .iter()
            .chain(&source_row)
            .find_map(|part| machine.deeper(|| self.blocker(machine, part)))
    }

    /// An unsolved metavariable anywhere in the value, other than a level or a proof.
    pub fn unsolved_in(&self, machine: &Machine<'_>, value: &Value) -> Option<MetaId> {
        let found = Cell::new(None);
        let is_unsolved = |value: &Value| {
            let Node::Meta(id, _) = value.node() else { return false };
            let counts =
                !self.is_solved(*id) && !self.info(*id).is_level && !matches!(self.info(*id).origin, Origin::Proof);
            counts.then(|| found.set(Some(*id))).is_some()
        };
        (!self.all_solved() && machine.mentions(value, &is_unsolved)).then(|| found.get())?
    }
}
