//! Arguments of a metavariable that are variables up to η: `?f (a, b)`, `?g p.1` and `?h (fun x => f x)` are patterns too.

use emltt_kernel::{Field, Head, Machine, Node, Term, TermKind, Value};

use crate::metavariable::resolved;

/// A variable, or a field of a field ... of one.
pub(super) struct Path {
    pub root: Value,
    fields: Vec<Field>,
}

/// A path that a slot of a metavariable holds, as a whole or as a field.
pub(super) struct Part {
    pub path: Path,
    pub slot: u32,
    fields: Vec<Field>,
}

/// `f` for `fun x => f x`.
fn contracted(machine: &Machine<'_>, value: Value) -> Value {
    if !matches!(value.node(), Node::Function(_)) || !machine.tick() {
        return value;
    }
    let (name, mode, ty) = machine.parameter(&value);
    let variable = Value::variable(name, ty, Value::NOWHERE);
    let simplest = |part: &Value| machine.deeper(|| contracted(machine, resolved(machine, part)));
    match simplest(&machine.apply(&value, mode, variable.clone())).node() {
        Node::Apply(function, _, argument)
            if simplest(argument).same(&variable) && !machine.mentions(function, &|part| part.same(&variable)) =>
        {
            function.clone()
        }
        _ => value,
    }
}

impl Path {
    pub fn of(machine: &Machine<'_>, value: &Value) -> Option<Path> {
        let (mut root, mut fields) = (contracted(machine, resolved(machine, value)), Vec::new());
        while let Node::Project(subject, field) = root.node() {
            fields.push(*field);
            root = subject.clone();
        }
        fields.reverse();
        root.as_variable().is_some().then_some(Path { root, fields })
    }

    /// The fields that lead from this path to a longer one.
    fn way_to<'p>(&self, other: &'p Path) -> Option<&'p [Field]> {
        other.fields.strip_prefix(&self.fields[..]).filter(|_| self.root.same(&other.root))
    }

    pub fn overlaps(&self, other: &Path) -> bool {
        self.way_to(other).or(other.way_to(self)).is_some()
    }
}

impl Part {
    /// The parts of what a slot holds, if it is made of paths by record constructors alone.
    pub fn all_of(machine: &Machine<'_>, slot: u32, value: &Value) -> Option<Vec<Part>> {
        let (mut parts, mut pending) = (Vec::new(), vec![(value.clone(), Vec::new())]);
        while let Some((value, fields)) = pending.pop().filter(|_| machine.tick()) {
            if let Some(path) = Path::of(machine, &value) {
                parts.push(Part { path, slot, fields });
                continue;
            }
            let value = resolved(machine, &value);
            let Node::Rigid(Head::Constructor(id), values) = value.node() else { return None };
            let record = machine.signature.constructor(*id)?.data;
            machine.signature.record_constructor(record)?;
            let inner = |index| [&fields[..], &[Field { record, index }]].concat();
            pending.extend((0..).zip(values).map(|(index, value)| (value.clone(), inner(index))));
        }
        Some(parts)
    }

    /// The term for `path` if it lies within this part, given the term for the slot.
    pub fn term(&self, path: &Path, slot: Term) -> Option<Term> {
        let fields = self.fields.iter().chain(self.path.way_to(path)?);
        Some(fields.fold(slot, |subject, field| Term::new(TermKind::Project(subject, *field))))
    }
}
