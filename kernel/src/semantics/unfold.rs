//! Unfolding definitions.
//!
//! A recursive definition stays folded while a match that guards its recursion is stuck. Otherwise conversion and
//! read-back, which look inside the branches of a stuck match, would unfold it for ever.

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Node, Value};
use crate::signature::GlobalKind;
use crate::syntax::term::{GlobalId, Term, TermKind};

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
        let result = loop {
            match term.kind() {
                TermKind::Lambda(binder) if taken < arguments.len() => {
                    environment.extend(arguments.at(taken).cloned());
                    (term, taken) = (&binder.body, taken + 1);
                }
                TermKind::Let(binding) => {
                    environment.push(self.evaluate(&environment, &binding.value));
                    term = &binding.body;
                }
                TermKind::Match(subject, cases) => {
                    let subject = self.evaluate(&environment, subject);
                    if let Some(branch) = self.select(&subject, cases, &environment) {
                        (environment, term) = branch;
                    } else if cases.guards.get() || self.stuck_guard(block, &environment, term).is_some() {
                        return Err(Some(subject));
                    } else {
                        break Value::new(Node::Match(subject, cases.clone(), environment));
                    }
                }
                _ => match definition.has_late_guard.then(|| self.stuck_guard(block, &environment, term)).flatten() {
                    Some(subject) => return Err(Some(subject)),
                    None => break self.evaluate(&environment, term),
                },
            }
        };
        let unused = arguments.values_from(taken).into_iter().zip(global.modes.iter().skip(taken as usize));
        Ok(unused.fold(result, |result, (argument, mode)| self.apply(&result, *mode, argument.clone())))
    }

    /// Looks through a term, without running it, for a guard that would be stuck. Variables that only running
    /// would give a value are absent.
    fn stuck_guard(&self, block: GlobalId, environment: &Environment, term: &Term) -> Option<Value> {
        if !term.mentions_from(block) || !self.tick() {
            return None;
        }
        let search =
            |environment: &Environment, term: &Term| self.deeper(|| self.stuck_guard(block, environment, term));
        match term.kind() {
            TermKind::Let(binding) => {
                if let Some(value) = self.path(environment, &binding.value) {
                    return search(&environment.with(value), &binding.body);
                }
            }
            TermKind::Match(subject, cases) => {
                if let Some(subject) = self.path(environment, subject) {
                    match self.select(&subject, cases, environment) {
                        Some((environment, body)) => return search(&environment, body),
                        None if cases.guards.get() => return Some(subject),
                        None => {}
                    }
                }
            }
            _ => {}
        }
        let mut found = None;
        term.any_child(|child, binders| {
            if child.mentions_from(block) {
                let mut inner = environment.clone();
                inner.extend((0..binders).map(|_| Value::absent()));
                found = search(&inner, child);
            }
            found.is_some()
        });
        found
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
