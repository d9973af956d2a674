//! Unfolding definitions.
//!
//! A recursive definition stays folded while a match that guards its recursion is stuck. Otherwise conversion and
//! read-back, which look inside the branches of a stuck match, would unfold it for ever.

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Node, Value};
use crate::semantics::signature::GlobalKind;
use crate::syntax::term::{Branch, GlobalId, Index, Term, TermKind};

impl Machine<'_> {
    /// The body at these arguments, or else the subject of the guard that is stuck, if that is the reason.
    pub(super) fn unfold(&self, id: GlobalId, arguments: &Environment) -> Result<Value, Option<Value>> {
        let global =
            self.signature.get(id).filter(|global| global.modes.len() as u32 == arguments.len()).ok_or(None)?;
        let GlobalKind::Definition(definition) = &global.kind else { return Err(None) };
        let (mut term, mut taken) = (&definition.body, 0);
        while let (TermKind::Lambda(binder), true) = (term.kind(), taken < arguments.len()) {
            (term, taken) = (&binder.body, taken + 1);
        }
        let mut environment = arguments.prefix(taken).clone();
        let Some(block) = definition.recursive_from else { return Ok(self.evaluate(&environment, term)) };
        let all = arguments.values_from(if definition.has_late_guard { 0 } else { arguments.len() });
        // The shared branches in scope, each with the position of its variable.
        let mut branches: Vec<(u32, &Term)> = Vec::new();
        let result = loop {
            let pending = all.get(taken as usize..).unwrap_or_default();
            match term.kind() {
                TermKind::Lambda(binder) if taken < arguments.len() => {
                    environment.extend(arguments.at(taken).cloned());
                    (term, taken) = (&binder.body, taken + 1);
                }
                TermKind::Let(binding) => {
                    branches.extend(binding.is_branch.then_some((environment.len(), &binding.value)));
                    environment.push(self.bound_value(&environment, binding));
                    term = &binding.body;
                }
                TermKind::Variable(Index(index))
                    if let Some(found) = branches.iter().position(|(at, _)| at + index + 1 == environment.len()) =>
                {
                    (environment, term) = (environment.prefix(branches[found].0).clone(), branches[found].1);
                    branches.truncate(found);
                }
                TermKind::Match(subject, cases) => {
                    let subject = self.evaluate(&environment, subject);
                    let holds_guard = |(length, term): &(u32, &Term)| {
                        self.stuck_guard(block, environment.prefix(*length), term, pending).is_some()
                    };
                    if let Some(branch) = self.select(&subject, cases, &environment) {
                        (environment, term) = branch;
                    } else if cases.guards.get() || branches.iter().chain([&(environment.len(), term)]).any(holds_guard)
                    {
                        return Err(Some(subject));
                    } else {
                        break Value::new(Node::Match(subject, cases.clone(), environment));
                    }
                }
                _ => {
                    let guard = definition.has_late_guard.then(|| self.stuck_guard(block, &environment, term, pending));
                    match guard.flatten() {
                        Some(subject) => return Err(Some(subject)),
                        None => break self.evaluate(&environment, term),
                    }
                }
            }
        };
        let unused = arguments.values_from(taken).into_iter().zip(global.modes.iter().skip(taken as usize));
        Ok(unused.fold(result, |result, (argument, mode)| self.apply(&result, *mode, argument.clone())))
    }

    /// A call that waits for a guard under a `fun` still equals its own body, which is a stuck match with arguments.
    /// If the two are such a call and such a match, this gives them with the call unfolded.
    pub(super) fn past_late_guard(&self, left: &Value, right: &Value) -> Option<(Value, Value)> {
        let unfolded = |call: &Value, other: &Value| {
            let (Node::Call(id, arguments), Node::Apply(..)) = (call.node(), other.node()) else { return None };
            let definition = self.signature.definition(*id).filter(|definition| definition.has_late_guard)?;
            let given = self.signature.get(*id)?.modes.iter().zip(arguments.values_from(0));
            let body = self.evaluate(&Environment::default(), &definition.body);
            Some(given.fold(body, |function, (mode, argument)| self.apply(&function, *mode, argument.clone())))
        };
        let on_left = unfolded(left, right).map(|left| (left, right.clone()));
        on_left.or_else(|| Some((left.clone(), unfolded(right, left)?)))
    }

    /// Looks through a term that is applied to `pending`, without running it, for a guard that would be stuck.
    /// Variables that only running would give a value are absent.
    fn stuck_guard(
        &self,
        block: GlobalId,
        environment: &Environment,
        term: &Term,
        pending: &[&Value],
    ) -> Option<Value> {
        if !term.mentions_from(block) || !self.tick() {
            return None;
        }
        let search = |environment: &Environment, term: &Term, pending: &[&Value]| {
            self.deeper(|| self.stuck_guard(block, environment, term, pending))
        };
        // `known` gives the last of the `binders` variables.
        let under = |binders: usize, known: &[Term]| {
            let mut inner = environment.clone();
            inner.extend((known.len()..binders).map(|_| Value::absent()));
            inner.extend(known.iter().map(|term| self.path(environment, term).unwrap_or_else(Value::absent)));
            inner
        };
        match (term.kind(), pending) {
            (TermKind::Lambda(binder), [argument, later @ ..]) => {
                search(&environment.with((*argument).clone()), &binder.body, later)
            }
            (TermKind::Let(binding), _) => search(environment, &binding.value, &[])
                .or_else(|| search(&under(1, std::slice::from_ref(&binding.value)), &binding.body, pending)),
            (TermKind::Match(subject, cases), _) => {
                if let Some(subject) = self.path(environment, subject) {
                    match self.select(&subject, cases, environment) {
                        Some((environment, body)) => return search(&environment, body, pending),
                        None if cases.guards.get() => return Some(subject),
                        None => {}
                    }
                }
                let in_branch =
                    |branch: &Branch| search(&under(branch.names.len(), &cases.arguments), &branch.body, pending);
                (cases.arguments.iter().chain([subject]).find_map(|part| search(environment, part, &[])))
                    .or_else(|| cases.branches.iter().find_map(in_branch))
                    .or_else(|| search(environment, cases.default.as_ref()?, pending))
            }
            _ => {
                let mut found = None;
                term.any_child(|child, binders| {
                    if child.mentions_from(block) {
                        found = search(&under(binders as usize, &[]), child, &[]);
                    }
                    found.is_some()
                });
                found
            }
        }
    }

    /// The value of a variable or of a field of one, unless the variable is absent.
    fn path(&self, environment: &Environment, term: &Term) -> Option<Value> {
        match term.kind() {
            TermKind::Variable(index) => {
                environment.get(*index).filter(|value| value.as_rigid::<0>(crate::Head::Absent).is_none()).cloned()
            }
            TermKind::Project(subject, field) => {
                Some(self.project(&self.deeper(|| self.path(environment, subject))?, *field))
            }
            TermKind::Annotated(inner, _) => self.deeper(|| self.path(environment, inner)),
            _ => None,
        }
    }
}
