//! A computation seen as an operation followed by the rest.

use emltt_kernel::{Eliminator, Frame, GlobalId, Head, Machine, Member, Node, Term, Value};

use crate::prover::Prover;

#[derive(Clone)]
pub(crate) struct Operation {
    pub algebra: Value,
    pub position: u32,
    pub member: Member,
    pub id: GlobalId,
    pub inputs: Vec<Value>,
    pub output: Value,
    pub continuation: Value,
}

impl Operation {
    pub fn of_frame(machine: &Machine<'_>, algebra: &Value, frame: &Frame) -> Option<Operation> {
        let node = frame.as_performed()?;
        let member = machine.row_view(&machine.row_of(algebra)?).members.get(node.position as usize)?.clone();
        let output = machine.output_type(&member, node.operation, node.inputs)?;
        let (inputs, continuation) = (node.inputs.to_vec(), node.continuation.clone());
        Some(Operation {
            algebra: algebra.clone(),
            position: node.position,
            member,
            id: node.operation,
            inputs,
            output,
            continuation,
        })
    }

    /// Another operation of the same member of the row.
    pub fn sibling(&self, id: GlobalId, inputs: impl IntoIterator<Item = Value>, continuation: Value) -> Value {
        self.algebra.clone().eliminate(
            Eliminator::Perform { position: self.position, operation: id },
            inputs.into_iter().chain([continuation]),
        )
    }

    /// The same operation with another continuation.
    pub fn then(&self, continuation: Value) -> Value {
        self.sibling(self.id, self.inputs.iter().cloned(), continuation)
    }
}

/// `fun _ => value`
pub(crate) fn constant(machine: &Machine<'_>, domain: &Value, value: &Value) -> Value {
    let function = Term::lambda("_", emltt_kernel::Mode::Explicit, Some(Term::variable(1)), Term::variable(1));
    machine.evaluate(&[domain.clone(), value.clone()].into_iter().collect(), &function)
}

/// The same suspended form with nothing remembered, whose next step is therefore a single one.
fn anew(value: &Value) -> Value {
    match value.node() {
        Node::Call(id, arguments) => Value::new(Node::Call(*id, arguments.clone())),
        Node::Apply(function, mode, argument) => Value::new(Node::Apply(function.clone(), *mode, argument.clone())),
        Node::Match(subject, cases, environment) => {
            Value::new(Node::Match(subject.clone(), cases.clone(), environment.clone()))
        }
        Node::Eliminate(subject, frame) => Value::new(Node::Eliminate(subject.clone(), frame.clone())),
        _ => value.clone(),
    }
}

impl Prover<'_> {
    /// Steps to the first value that `is_wanted`, or to the head normal form.
    pub(crate) fn first_form(&self, value: &Value, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let mut value = value.clone();
        while !is_wanted(&value) {
            let Some(next) = self.machine.step(&anew(&value)) else { break };
            value = next;
        }
        value
    }

    /// The operation that a computation starts with, in the algebra that interprets it. If that is a handler, the
    /// operation is seen before its clause runs, since the handler obeys the laws too.
    pub(crate) fn operation(&self, value: &Value) -> Option<Operation> {
        let machine = self.machine;
        let is_interpreted = |value: &Value| {
            let Node::Eliminate(algebra, frame) = value.node() else { return false };
            let is_inherited = || matches!(machine.head_normal(algebra).node(), Node::Rigid(Head::Extension(_), _));
            frame.as_performed().is_some_and(|node| node.position == 0 || !is_inherited())
        };
        let value = self.first_form(value, is_interpreted);
        let Node::Eliminate(algebra, frame) = value.node() else { return None };
        Operation::of_frame(machine, algebra, frame)
    }

    /// The operation that a computation starts with, if it is stuck there.
    pub(crate) fn stuck_operation(&self, value: &Value) -> Option<Operation> {
        let normal = self.machine.head_normal(value);
        let Node::Eliminate(algebra, frame) = normal.node() else { return None };
        Operation::of_frame(self.machine, algebra, frame)
    }

    pub(crate) fn laws_of(&self, member: &Member) -> &[GlobalId] {
        self.machine.signature.theory(member.theory).map_or(&[], |theory| &theory.laws)
    }

    /// The only value of a type that η makes trivial, if it is a record of such.
    pub(crate) fn only_value(&self, ty: &Value) -> Option<Value> {
        let family = self.machine.family(ty)?;
        self.machine.signature.record_constructor(family.data)?;
        self.constant_case(&family, 0)
    }

    /// A constructor that has only one value.
    pub(crate) fn constant_case(&self, family: &emltt_kernel::Family, tag: u32) -> Option<Value> {
        let case = self
            .machine
            .open_case(family, tag, Value::NOWHERE, &[])
            .filter(|case| case.indices.is_empty() && self.machine.tick())?;
        let fields = case.field_types().map(|ty| self.machine.deeper(|| self.only_value(ty))).collect::<Option<_>>()?;
        Some(self.machine.construct(case.constructor, fields))
    }
}
