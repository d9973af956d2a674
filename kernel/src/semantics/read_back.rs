//! From values back to terms.
//!
//! This module reads one layer of a value as it stands. A [`Quoter`] decides what to do before each layer: unfold
//! it, replace it, or refuse a variable. Quoting, normalising, solving and abstracting are all readers.

use std::cell::Cell;
use std::rc::Rc;

use super::cases::Matching;
use super::environment::Environment;
use super::machine::Machine;
use super::value::{Node, Value};
use crate::syntax::term::{Binder, Branch, Cases, Head, Mode, Motive, Term, TermKind};

pub trait Quoter {
    /// The term for `value` in a context whose variables are those of `scope`.
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term;
}

/// Reads values as they stand.
struct Folded;

impl Quoter for Folded {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        machine.quote_layer(self, scope, value)
    }
}

/// Looks for a variable or a call, through what a guide takes variables and metavariables to be.
struct Search<'t> {
    is_sought: &'t dyn Fn(&Value) -> bool,
    found: bool,
    /// Keeps each value that was searched alive, so that its address stays its own.
    seen: rustc_hash::FxHashMap<usize, Value>,
}

impl Quoter for Search<'_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        self.found |= (self.is_sought)(value);
        if !self.found && self.seen.insert(value.address(), value.clone()).is_none() {
            if !matches!(value.node(), Node::Variable(_) | Node::Meta(..)) {
                return machine.quote_layer(self, scope, value);
            } else if let Some(reduct) = machine.step(value) {
                return machine.deeper(|| self.quote_in(machine, scope, &reduct));
            }
        }
        Term::absent()
    }
}

impl Machine<'_> {
    /// The term for a value, with nothing unfolded. A variable that is not in `scope` is absent.
    pub fn quote(&self, scope: &Environment, value: &Value) -> Term {
        Folded.quote_in(self, scope, value)
    }

    /// Whether some part of the folded value passes the test. It says yes if it runs out of steps.
    pub fn mentions(&self, value: &Value, is_sought: &dyn Fn(&Value) -> bool) -> bool {
        let mut search = Search { is_sought, found: false, seen: Default::default() };
        search.quote_in(self, &Environment::default(), value);
        search.found || self.is_stopped()
    }

    /// Reads the outermost node of a value, and hands its parts to `quoter`.
    pub fn quote_layer(&self, quoter: &mut dyn Quoter, scope: &Environment, value: &Value) -> Term {
        let term = if self.tick() { self.deeper(|| self.quote_node(quoter, scope, value)) } else { Term::absent() };
        // The quoter may have unfolded the subject. No type could be inferred for the redex that this leaves.
        if let TermKind::Apply(subject, _) | TermKind::Project(subject, _) | TermKind::Match(subject, _) = term.kind()
            && matches!(subject.kind(), TermKind::Lambda(_) | TermKind::Rigid(Head::Constructor(_), _))
            && let Some(reduct) = self.step(value)
        {
            return self.deeper(|| quoter.quote_in(self, scope, &reduct));
        }
        term
    }

    fn quote_node(&self, quoter: &mut dyn Quoter, scope: &Environment, value: &Value) -> Term {
        let mut part = |value: &Value| quoter.quote_in(self, scope, value);
        Term::new(match value.node() {
            Node::Numeral(number) => TermKind::Numeral(number.clone()),
            Node::Text(text) => TermKind::Text(text.clone()),
            Node::Rigid(head, parts) => TermKind::Rigid(*head, parts.iter().map(part).collect()),
            Node::Variable(variable) => match scope.at(variable.position) {
                Some(bound) if bound.same(value) => return Term::variable(scope.len() - variable.position - 1),
                _ => return Term::absent(),
            },
            Node::Meta(id, environment) => {
                let kept = environment.shared_length(scope);
                TermKind::Meta { id: *id, kept, rest: environment.values_from(kept).into_iter().map(part).collect() }
            }
            Node::Call(id, arguments) => {
                let Some(global) = self.signature.get(*id) else { return Term::absent() };
                let arguments = arguments.values_from(0).into_iter().map(part);
                return global.term.clone().applied(global.modes.iter().copied().zip(arguments));
            }
            Node::Apply(function, mode, argument) => return part(function).applied([(*mode, part(argument))]),
            Node::Project(subject, field) => TermKind::Project(part(subject), *field),
            Node::Primitive(primitive, first, second) => {
                TermKind::Primitive(*primitive, part(first), second.as_ref().map(part))
            }
            Node::Underlying { algebra, written } => TermKind::Underlying { algebra: part(algebra), written: *written },
            Node::Eliminate(subject, frame) => {
                TermKind::Eliminate(frame.eliminator.clone(), part(subject), frame.parts.iter().map(part).collect())
            }
            Node::Quantifier(quantifier) => {
                let domain = Some(part(&quantifier.domain));
                let variable = self.fresh(quantifier, scope.len());
                let body =
                    quoter.quote_in(self, &scope.with(variable.clone()), &self.instantiate(quantifier, variable));
                let (name, mode) = (quantifier.binder.name.clone(), quantifier.binder.mode);
                TermKind::Quantifier(quantifier.former, Rc::new(Binder { name, mode, domain, body }))
            }
            Node::Function(_) => {
                let (name, mode, ty) = self.parameter(value);
                let domain = ty.as_ref().filter(|_| mode != Mode::Linear).map(part);
                let variable = Value::variable(name.clone(), ty, scope.len());
                let body = quoter.quote_in(self, &scope.with(variable.clone()), &self.apply(value, mode, variable));
                return Term::lambda(name, mode, domain, body);
            }
            Node::Delayed(term, environment) => {
                return part(&self.step(value).unwrap_or_else(|| self.evaluate(environment, term)));
            }
            Node::Match(subject, cases, environment) => {
                return part(subject).matched(self.read_cases(
                    quoter,
                    scope,
                    &self.matching(subject, cases, environment),
                ));
            }
        })
    }

    fn read_cases(&self, quoter: &mut dyn Quoter, scope: &Environment, stuck: &Matching<'_, '_>) -> Cases {
        let cases = stuck.cases;
        let mut read = |variables: &[Value], term: &Term| {
            quoter.quote_in(self, &scope.with_all(variables), &stuck.value_under(variables, term))
        };
        let family = cases.motive.family.as_ref().map(|(family, indices)| (read(&[], family), *indices));
        let motive = Motive { family, body: read(&stuck.motive_variables(scope.len()), &cases.motive.body) };
        let arguments = cases.arguments.iter().map(|argument| read(&[], argument)).collect();
        let branch = |branch: &Branch| Branch {
            body: read(&stuck.branch_variables(branch, scope.len()), &branch.body),
            ..branch.clone()
        };
        let branches = cases.branches.iter().map(branch).collect();
        let default = cases.default.as_ref().map(|default| read(&[], default));
        Cases { motive, arguments, branches, default, guards: Cell::new(false), ..*cases }
    }
}
