//! Normal forms for people to read: a call stays as it is written if unfolding it would only show a stuck match.

use emltt_kernel::{Environment, Head, Machine, Node, Reader, Term, Value};

struct Readable {
    /// Whether closed values are run, with every proof counting as `refl`.
    runs: bool,
}

/// The last form on the way to the head normal form that is worth showing.
pub(crate) fn reduced(machine: &Machine<'_>, value: &Value) -> Value {
    let (mut current, mut last_call) = (value.clone(), None);
    loop {
        if matches!(current.node(), Node::Call(..))
            || (matches!(current.node(), Node::Apply(..)) && last_call.is_none())
        {
            last_call = Some(current.clone());
        }
        match machine.step(&current) {
            Some(next) => current = next,
            None => break,
        }
    }
    let mut head = current.clone();
    while let Node::Apply(subject, ..) | Node::Project(subject, _) = head.node() {
        head = machine.head_normal(subject);
    }
    let is_stuck_inside = match head.node() {
        Node::Match(..) => true,
        Node::Eliminate(_, frame) => frame.as_fold().is_some_and(|fold| !machine.is_free(fold.target)),
        _ => false,
    };
    last_call.filter(|_| is_stuck_inside).unwrap_or(current)
}

impl Readable {
    fn read_parts_of(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        match value.node() {
            // The head stays, or else the call would unfold after all.
            Node::Apply(function, mode, argument)
                if matches!(function.node(), Node::Call(..) | Node::Apply(..)) && machine.step(value).is_some() =>
            {
                let function = machine.deeper(|| self.read_parts_of(machine, scope, function));
                function.applied([(*mode, self.read(machine, scope, argument))])
            }
            _ => machine.read_layer(self, scope, value),
        }
    }
}

impl Reader for Readable {
    fn read(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        machine.set_running(self.runs && scope.is_empty());
        let normal = reduced(machine, value);
        // An algebra is known by its name, not by its clauses.
        let is_named_algebra =
            matches!((value.node(), normal.node()), (Node::Call(..), Node::Rigid(Head::Extension(_), _)))
                && !scope.is_empty();
        self.read_parts_of(machine, scope, if is_named_algebra { value } else { &normal })
    }
}

pub(crate) fn normal_form(machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
    Readable { runs: false }.read(machine, scope, value)
}

/// The normal form of a closed value that rests on no axiom, which no proof can hold up.
pub(crate) fn closed_value(machine: &Machine<'_>, value: &Value) -> Term {
    let term = Readable { runs: true }.read(machine, &Environment::default(), value);
    machine.set_running(false);
    term
}
