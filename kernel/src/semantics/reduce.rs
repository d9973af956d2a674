//! Reducing suspended values, one step at a time or to head normal form.
//!
//! A step is remembered in the value. It may rest on facts that can be withdrawn (what a match has found a variable
//! to be, the solution of a metavariable), so the memory is stamped with the epoch, and dropped when one is.

use super::machine::Machine;
use super::value::{Node, Value};

impl Machine<'_> {
    /// What the value reduces to, unless it is canonical or stuck.
    #[inline]
    pub fn step(&self, value: &Value) -> Option<Value> {
        if value.is_canonical() { None } else { self.step_suspended(value) }
    }

    fn step_suspended(&self, value: &Value) -> Option<Value> {
        match value.memo() {
            (None, _) if value.as_variable().is_some() => return None,
            (None, stamp) if stamp == self.epoch() => return None,
            _ if !self.tick() => return None,
            (Some(reduct), 0) => return Some(reduct),
            (Some(reduct), stamp) if stamp >= self.withdrawn_at.get() || value.as_variable().is_some() => {
                self.fact_used();
                return Some(reduct);
            }
            _ => {}
        }
        let facts_before = self.facts_used.get();
        let reduct = self.deeper(|| self.reduce(value));
        match &reduct {
            Some(_) => value.remember(reduct.clone(), self.stamp_since(facts_before)),
            None if self.is_stopped() || self.is_consulting_assumptions() => {}
            None => value.remember(None, self.epoch()),
        }
        reduct
    }

    #[inline]
    fn stamp_since(&self, facts_before: u64) -> u64 {
        if self.facts_used.get() == facts_before { 0 } else { self.epoch() }
    }

    /// Reduces until the value is canonical or stuck.
    #[inline]
    pub fn head_normal(&self, value: &Value) -> Value {
        if value.is_canonical() { value.clone() } else { self.reduce_fully(value) }
    }

    fn reduce_fully(&self, value: &Value) -> Value {
        let facts_before = self.facts_used.get();
        let Some(mut current) = self.step_suspended(value) else { return value.clone() };
        // A variable or a metavariable keeps pointing at its folded value.
        let mut shortens = !matches!(value.node(), Node::Variable(_) | Node::Unknown(..));
        while let Some(next) = self.step(&current) {
            // The elaborator reads the algebra out of a `U` that it reaches by single steps.
            shortens &= !matches!(current.node(), Node::Underlying { .. });
            if shortens {
                // Else the value would keep every step of a long loop alive.
                value.remember(Some(next.clone()), self.stamp_since(facts_before));
            }
            current = next;
        }
        current
    }

    fn reduce(&self, value: &Value) -> Option<Value> {
        let reduct = match value.node() {
            Node::Unknown(id, environment) => {
                let solution = self.solution(*id)?;
                self.fact_used();
                return Some(self.evaluate(environment, &solution));
            }
            Node::Call(id, arguments) => self.unfold(*id, arguments).ok(),
            Node::Apply(function, mode, argument) => {
                let function = self.head_normal(function);
                self.is_function(&function).then(|| self.apply(&function, *mode, argument.clone()))
            }
            Node::Project(subject, field) => self.field_of(&self.head_normal(subject), *field),
            Node::Match(subject, cases, environment) => {
                self.select(subject, cases, environment).map(|(environment, body)| self.evaluate(&environment, body))
            }
            Node::Primitive(primitive, first, second) => self.compute(*primitive, first, second.as_ref()),
            Node::Underlying { algebra, .. } => self.carrier(algebra),
            Node::Eliminate(subject, frame) => self.eliminate(subject, frame),
            _ => None,
        };
        reduct.or_else(|| self.assumed_value(value))
    }

    /// The values that a stuck value is directly waiting for.
    pub fn awaited(&self, stuck: &Value) -> Vec<Value> {
        match stuck.node() {
            Node::Call(id, arguments) => self.unfold(*id, arguments).err().flatten().into_iter().collect(),
            Node::Primitive(_, first, second) => second.iter().chain([first]).cloned().collect(),
            Node::Apply(subject, ..)
            | Node::Project(subject, _)
            | Node::Match(subject, ..)
            | Node::Underlying { algebra: subject, .. } => vec![subject.clone()],
            Node::Eliminate(subject, frame) => [subject].into_iter().chain(frame.fold_target()).cloned().collect(),
            _ => Vec::new(),
        }
    }
}
