//! Environments: persistent lists of values.
//!
//! Closures share them, so pushing must be cheap. Every sixteenth link also skips far back, as in a Fenwick tree, so
//! that a block with 100,000 statements can still find its outermost variables quickly.

use std::rc::Rc;

use super::value::Value;
use crate::memory;
use crate::syntax::term::Index;

const SKIP_EVERY: u32 = 16;

#[derive(Clone, Debug, Default)]
pub struct Environment(Option<Rc<Link>>);

#[derive(Debug)]
struct Link {
    value: Value,
    skip: Environment,
    rest: Environment,
    length: u32,
}

impl Environment {
    #[inline]
    pub fn len(&self) -> u32 {
        self.0.as_ref().map_or(0, |link| link.length)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub fn push(&mut self, value: Value) {
        let length = self.len() + 1;
        let skip = if length.is_multiple_of(SKIP_EVERY) {
            self.prefix(length & (length - 1)).clone()
        } else {
            Self::default()
        };
        let rest = std::mem::take(self);
        memory::take(memory::of_shared::<Link>());
        self.0 = Some(Rc::new(Link { value, skip, rest, length }));
    }

    #[inline]
    pub fn with(&self, value: Value) -> Environment {
        let mut longer = self.clone();
        longer.push(value);
        longer
    }

    pub fn with_all(&self, values: &[Value]) -> Environment {
        let mut longer = self.clone();
        longer.extend(values.iter().cloned());
        longer
    }

    /// The outermost `length` values.
    #[inline]
    pub fn prefix(&self, length: u32) -> &Environment {
        let mut current = self;
        while let Some(link) = current.0.as_ref().filter(|link| link.length > length) {
            current = if link.skip.len() >= length && !link.skip.is_empty() { &link.skip } else { &link.rest };
        }
        current
    }

    #[inline]
    pub fn get(&self, Index(index): Index) -> Option<&Value> {
        self.prefix(self.len().checked_sub(index)?).0.as_ref().map(|link| &link.value)
    }

    /// The value at a position counted from the outermost one.
    pub fn at(&self, position: u32) -> Option<&Value> {
        self.get(Index(self.len().checked_sub(position)?.checked_sub(1)?))
    }

    /// The values, innermost first.
    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        std::iter::successors(self.0.as_deref(), |link| link.rest.0.as_deref()).map(|link| &link.value)
    }

    /// The values after the outermost `skipped`, outermost first.
    pub fn values_from(&self, skipped: u32) -> smallvec::SmallVec<[&Value; 8]> {
        let count = self.len().saturating_sub(skipped) as usize;
        let mut values: smallvec::SmallVec<[&Value; 8]> = self.iter().take(count).collect();
        values.reverse();
        values
    }

    /// Whether the two are one allocation.
    pub fn same(&self, other: &Environment) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }

    /// The length of the longest prefix that the two share as one allocation.
    pub fn shared_length(&self, other: &Environment) -> u32 {
        let mut length = self.len().min(other.len());
        let (mut left, mut right) = (self.prefix(length), other.prefix(length));
        while !left.same(right) {
            length -= 1;
            (left, right) = (left.prefix(length), right.prefix(length));
        }
        length
    }
}

impl Extend<Value> for Environment {
    fn extend<I: IntoIterator<Item = Value>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.push(value));
    }
}

impl FromIterator<Value> for Environment {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        let mut environment = Environment::default();
        environment.extend(values);
        environment
    }
}

impl Drop for Link {
    /// Frees the list in a loop, since it can be longer than the stack is deep.
    #[inline]
    fn drop(&mut self) {
        memory::release(memory::of_shared::<Link>());
        self.skip.0 = None;
        let mut next = self.rest.0.take();
        while let Some(mut link) = next {
            next = Rc::get_mut(&mut link).and_then(|link| link.rest.0.take());
        }
    }
}
