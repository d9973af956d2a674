//! Comparing the sizes of values.
//!
//! A *place* is a value that a term names. An argument is compared with a parameter through the places that it is a
//! part of, or through constructors that rebuild a matched place from no larger parts.

use std::rc::Rc;

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Measure;
use crate::semantics::machine::Machine;
use crate::syntax::builtin;
use crate::syntax::term::{Cases, Field, GlobalId};

pub(super) type Place = usize;

/// A match that can be stuck.
#[derive(Clone, Copy)]
pub(super) struct Split<'t> {
    pub cases: &'t Cases,
    pub is_late: bool,
}

#[derive(Clone, PartialEq)]
pub(super) enum Shape {
    Built(GlobalId, Rc<[Place]>),
    /// A number, which is a numeral if it has no base.
    Offset(Option<Place>, BigUint),
    /// It has the size of another place.
    Like(Place),
}

#[derive(Default)]
struct Facts<'t> {
    /// The place that this is part of, and the match that took it apart unless it may be as large as that.
    whole: Option<(Place, Option<Split<'t>>)>,
    /// Whether some match is on the way to it.
    is_field: bool,
    /// How the term that names it is written.
    written: Option<Shape>,
    /// What the enclosing branches have found it to be.
    found: Vec<(Shape, Option<Split<'t>>)>,
}

pub(super) struct Sizes<'t, 's> {
    machine: &'t Machine<'s>,
    pub measure: Measure,
    pub uses_indices: bool,
    places: Vec<Facts<'t>>,
    projections: FxHashMap<(Place, u32), Place>,
    /// The pairs that the present comparison has failed on, or is at work on.
    tried: FxHashSet<(Place, Place)>,
    /// The matches that the present comparison rests on.
    guards: Vec<Split<'t>>,
}

impl<'t, 's> Sizes<'t, 's> {
    pub fn new(machine: &'t Machine<'s>, measure: Measure, uses_indices: bool) -> Self {
        let (places, projections, tried, guards) = Default::default();
        Sizes { machine, measure, uses_indices, places, projections, tried, guards }
    }

    fn add(&mut self, facts: Facts<'t>) -> Place {
        self.places.push(facts);
        self.places.len() - 1
    }

    /// A value about which nothing is known.
    pub fn unknown(&mut self) -> Place {
        self.add(Facts::default())
    }

    pub fn written(&mut self, shape: Shape) -> Place {
        let shape = match shape {
            Shape::Offset(Some(base), offset) if offset.is_zero() => return base,
            Shape::Offset(Some(base), offset) if let Some(Shape::Offset(inner, more)) = &self.places[base].written => {
                Shape::Offset(*inner, offset + more)
            }
            other => other,
        };
        self.add(Facts { written: Some(shape), ..Facts::default() })
    }

    pub fn constructed(constructor: GlobalId, fields: &[Place]) -> Shape {
        match (constructor, fields) {
            (builtin::ZERO, _) => Shape::Offset(None, BigUint::ZERO),
            (builtin::SUCC, [previous]) => Shape::Offset(Some(*previous), 1_u8.into()),
            _ => Shape::Built(constructor, fields.into()),
        }
    }

    fn counts(&self, constructor: GlobalId, field: usize) -> bool {
        let recursive = self.machine.signature.constructor(constructor).and_then(|found| found.recursive.get(field));
        self.measure == Measure::Whole || recursive == Some(&true)
    }

    pub fn field(&mut self, whole: Place, split: Split<'t>, constructor: GlobalId, index: usize) -> Place {
        let whole = self.counts(constructor, index).then_some((whole, Some(split)));
        self.add(Facts { whole, is_field: true, ..Facts::default() })
    }

    /// η makes a record no larger than its fields together, so a field is smaller only if the record is.
    pub fn projection(&mut self, record: Place, field: Field) -> Place {
        if let Some(known) = self.projections.get(&(record, field.index)) {
            return *known;
        }
        let whole = (self.measure == Measure::Whole).then_some((record, None));
        let place = self.add(Facts { whole, is_field: self.places[record].is_field, ..Facts::default() });
        self.projections.insert((record, field.index), place);
        place
    }

    /// What a field returns is no larger than that field.
    pub fn result(&mut self, function: Place) -> Place {
        let is_field = self.places[function].is_field;
        self.add(Facts { whole: is_field.then_some((function, None)), is_field, ..Facts::default() })
    }

    /// Takes note of what a branch finds, until [`Sizes::forget`].
    pub fn learn(&mut self, place: Place, shape: Shape, split: Option<Split<'t>>) {
        self.places[place].found.push((shape, split));
    }

    pub fn forget(&mut self, place: Place) {
        self.places[place].found.pop();
    }

    /// Whether `place` is written as the very pattern that `matched` has been found to be.
    pub fn rebuilds(&self, place: Place, matched: Place) -> bool {
        self.places[matched].found.iter().any(|(shape, _)| Some(shape) == self.places[place].written.as_ref())
    }

    /// Whether the argument is smaller than `bound`, if it is at most that, and the matches that this rests on.
    pub fn compare(&mut self, argument: Place, bound: Place) -> Option<(bool, Vec<Split<'t>>)> {
        self.tried.clear();
        Some((self.at_most(argument, bound)?, std::mem::take(&mut self.guards)))
    }

    /// It adds guards only if it succeeds.
    fn at_most(&mut self, argument: Place, bound: Place) -> Option<bool> {
        let machine = self.machine;
        if let Some(outermost) = self.descent(argument, bound) {
            self.guards.extend(outermost);
            return Some(outermost.is_some());
        }
        let is_bare = self.places[argument].written.is_none() && !self.uses_indices;
        if is_bare || !machine.tick() || !self.tried.insert((argument, bound)) {
            return None;
        }
        let likes = self.places[argument].found.iter().filter_map(|(shape, split)| match shape {
            Shape::Like(other) => Some((*other, Shape::Like(bound), *split)),
            _ => None,
        });
        let Facts { found, written, .. } = &self.places[bound];
        let shapes = found.iter().rev().cloned().chain(written.iter().map(|shape| (shape.clone(), None)));
        let ways: Vec<_> = likes.chain(shapes.map(|(shape, split)| (argument, shape, split))).collect();
        let smaller = ways.into_iter().find_map(|(argument, shape, split)| {
            machine.deeper(|| self.fits(argument, &shape)).inspect(|_| self.guards.extend(split))
        })?;
        self.tried.remove(&(argument, bound));
        Some(smaller)
    }

    /// If the argument is a part of `bound`, the outermost match on the way to it.
    fn descent(&self, mut argument: Place, bound: Place) -> Option<Option<Split<'t>>> {
        let mut outermost = None;
        while argument != bound {
            let (whole, split) = self.places[argument].whole?;
            (argument, outermost) = (whole, split.or(outermost));
        }
        Some(outermost)
    }

    fn fits(&mut self, argument: Place, shape: &Shape) -> Option<bool> {
        let written = self.places[argument].written.clone();
        match shape {
            Shape::Like(other) => self.at_most(argument, *other),
            Shape::Offset(bound, most) => {
                let (base, offset) = match written {
                    Some(Shape::Offset(base, offset)) => (base, offset),
                    _ => (Some(argument), BigUint::ZERO),
                };
                let Some(bound) = bound else { return (base.is_none() && offset <= *most).then(|| offset < *most) };
                let rest = self.written(Shape::Offset(base, &offset - most.min(&offset)));
                Some(self.at_most(rest, *bound)? || offset < *most)
            }
            // Either the whole argument fits inside one field, or it is the same constructor with no larger fields.
            Shape::Built(constructor, fields) => {
                let signature = self.machine.signature;
                let is_record = signature.record_constructor(signature.constructor(*constructor)?.data).is_some();
                let counted: Vec<usize> = (0..fields.len()).filter(|index| self.counts(*constructor, *index)).collect();
                if let Some(smaller) = counted.iter().find_map(|index| self.at_most(argument, fields[*index])) {
                    return Some(smaller || !is_record);
                }
                let Some(Shape::Built(built, parts)) = written else { return None };
                let known = (built == *constructor && parts.len() == fields.len()).then_some(self.guards.len())?;
                let smaller = counted
                    .iter()
                    .try_fold(false, |any, index| Some(self.at_most(parts[*index], fields[*index])? || any));
                self.guards.truncate(if smaller.is_some() { usize::MAX } else { known });
                smaller
            }
        }
    }
}
