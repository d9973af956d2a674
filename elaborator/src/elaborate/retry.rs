//! A `match` or a `rewrite` whose goal can be read in two ways tries both.
//!
//! Nested ones would take exponential time, so each remembers how it fared the last time that it was elaborated.

use emltt_kernel::Term;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Elaborated, Elaborator};
use crate::syntax::tree::Span;

/// After failing both ways this often, a construct no longer tries both.
const MOST_FAILURES: u8 = 4;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Way {
    #[default]
    Usual,
    Other,
}

#[derive(Clone, Copy, Default)]
struct Record {
    last_success: Way,
    failures: u8,
}

#[derive(Default)]
pub(super) struct Retries {
    records: FxHashMap<Span, Record>,
    /// The way in which the enclosing construct is being tried.
    enclosing: Way,
    /// Set while a subject of a match is elaborated only to see its type.
    pub is_previewing: bool,
    /// The expressions that have been found to need the implicit parameter of their expected type bound.
    pub expanded: FxHashSet<Span>,
    /// The clauses, by the place of their match, that have served as a default branch.
    pub defaults: FxHashSet<(Span, usize)>,
    /// The large numerals in patterns whose branches have needed their subject refined.
    pub refined: FxHashSet<Span>,
    /// How often a constructor has been chosen as the only one to avoid a mismatch. That can go on without end.
    pub inversions: usize,
    /// Set while a mismatch would only take a guess back, and so needs no message.
    pub is_guessing: bool,
}

impl Elaborator<'_> {
    /// Builds the construct at `span` in a way that works. If neither does, the errors are those of the usual one.
    pub(super) fn both_ways(
        &mut self,
        span: Span,
        build: &dyn Fn(&mut Self, Way) -> Elaborated<Term>,
    ) -> Elaborated<Term> {
        let record = self.retries.records.get(&span).copied().unwrap_or_default();
        if record.failures >= MOST_FAILURES {
            let way = self.retries.enclosing;
            return build(self, way);
        }
        let ways = if record.last_success == Way::Usual { [Way::Usual, Way::Other] } else { [Way::Other, Way::Usual] };
        for way in ways {
            let outer = self.retries.enclosing;
            self.retries.enclosing = if way == Way::Other { way } else { outer };
            let result = self.unless_wrong(|this| build(this, way));
            self.retries.enclosing = outer;
            if let Some(result) = result {
                self.retries.records.entry(span).or_default().last_success = way;
                return result;
            }
        }
        self.retries.records.entry(span).or_default().failures += 1;
        build(self, Way::Usual)
    }
}
