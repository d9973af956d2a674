//! Reducing suspended values, one step at a time or to head normal form.
//!
//! A step is remembered in the value.

use super::machine::Machine;
use super::value::{Node, Value};
use crate::syntax::term::Primitive;

impl Machine<'_> {
    /// What the value reduces to, unless it is canonical or stuck.
    #[inline]
    pub fn step(&self, value: &Value) -> Option<Value> {
        if value.is_canonical() { None } else { self.step_suspended(value) }
    }

    #[inline]
    fn step_suspended(&self, value: &Value) -> Option<Value> {
        match &self.guide {
            Some(guide) => guide.step(self, value),
            None => self.step_unguided(value),
        }
    }

    fn step_unguided(&self, value: &Value) -> Option<Value> {
        match value.memo() {
            (None, stamp) if stamp == self.identity || value.as_variable().is_some() => return None,
            _ if !self.tick() => return None,
            (Some(reduct), 0) => return Some(reduct),
            _ => {}
        }
        let reduct = self.deeper(|| self.reduce(value));
        match &reduct {
            Some(_) => value.remember(reduct.clone(), 0),
            None if self.is_stopped() => {}
            None => value.remember(None, self.identity),
        }
        reduct
    }

    /// Reduces until the value is canonical or stuck.
    #[inline]
    pub fn head_normal(&self, value: &Value) -> Value {
        match &self.guide {
            _ if value.is_canonical() => value.clone(),
            Some(guide) => guide.head_normal(self, value),
            None => self.reduce_fully(value, |reduct| value.remember(Some(reduct.clone()), 0)),
        }
    }

    /// Takes every step. `shorten` makes the value point at a later one, or else it would keep a long loop alive.
    #[inline]
    pub fn reduce_fully(&self, value: &Value, shorten: impl Fn(&Value)) -> Value {
        let Some(mut current) = self.step_suspended(value) else { return value.clone() };
        let mut shortens = true;
        while let Some(next) = self.step(&current) {
            // The elaborator reads the algebra out of a `U` that it reaches by single steps.
            shortens &= !matches!(current.node(), Node::Underlying { .. });
            if shortens {
                shorten(&next);
            }
            current = next;
        }
        current
    }

    /// One step by the rules of reduction, which is not remembered.
    pub fn reduce(&self, value: &Value) -> Option<Value> {
        match value.node() {
            Node::Delayed(term, environment) => Some(self.evaluate(environment, term)),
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
        }
    }

    /// The values that a stuck value is directly waiting for.
    pub fn awaited(&self, stuck: &Value) -> Vec<Value> {
        match stuck.node() {
            Node::Call(id, arguments) => self.unfold(*id, arguments).err().flatten().into_iter().collect(),
            // A product unfolds to such sums, and there may be very many.
            Node::Primitive(Primitive::Add, first, Some(second))
                if matches!(first.node(), Node::Primitive(Primitive::Multiply, factor, Some(times))
                    if factor.same(second) && times.as_offset().0.is_none()) =>
            {
                vec![second.clone()]
            }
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
