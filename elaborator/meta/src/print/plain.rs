//! Values as text where no scope is at hand, for traces.

use std::rc::Rc;

use emltt_kernel::{Environment, GlobalId, Machine, MetaId, Node, Quoter, Signature, Term, TermKind, Value};
use emltt_syntax::tree::Fixity;

use super::{Detail, Naming, Printer};
use crate::metavariable::resolved;
use crate::terms::omitted;

const MOST_NODES: u32 = 200;

/// Names globals in full, and metavariables by number.
struct FullNames<'s>(&'s Signature);

impl Naming for FullNames<'_> {
    fn global(&self, id: GlobalId) -> String {
        self.0.get(id).map_or_else(|| format!("@{}", id.0), |global| global.name.to_string())
    }

    fn is_taken(&self, _: &str) -> bool {
        false
    }

    fn operator(&self, _: GlobalId) -> Option<(Rc<str>, Fixity)> {
        None
    }

    fn list_constructors(&self) -> Option<[GlobalId; 2]> {
        None
    }

    fn meta(&self, id: MetaId) -> String {
        format!("?{}", id.0)
    }
}

/// Quotes a value as it stands, and numbers its free variables as it meets them.
#[derive(Default)]
struct AsItStands {
    free: Vec<Value>,
    nodes: u32,
}

impl Quoter for AsItStands {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        let value = resolved(machine, value);
        self.nodes += 1;
        match value.node() {
            _ if self.nodes > MOST_NODES => omitted(),
            Node::Meta(id, _) => Term::new(TermKind::Meta { id: *id, kept: 0, rest: Box::new([]) }),
            Node::Variable(variable) if scope.at(variable.position).is_none_or(|bound| !bound.same(&value)) => {
                let known = self.free.iter().position(|other| other.same(&value));
                self.free.extend(known.is_none().then(|| value.clone()));
                Term::variable(scope.len() + known.unwrap_or(self.free.len() - 1) as u32)
            }
            _ => machine.quote_layer(self, scope, &value),
        }
    }
}

/// The start of a value, on one line.
pub fn plain_text(machine: &Machine<'_>, value: &Value) -> String {
    machine.unmetered(|| {
        let mut quoter = AsItStands::default();
        let term = quoter.quote_in(machine, &Environment::default(), value);
        let free = quoter.free.iter().rev();
        let names = free.clone().filter_map(|value| Some(value.as_variable()?.name.clone())).collect();
        let text = Printer::new(machine, &FullNames(machine.signature), free.cloned().collect(), names, Detail::Brief)
            .term(&term, 0);
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    })
}
