//! What the printer asks about types. Each question has a bounded cost, and so may go unanswered.

use emltt_kernel::{Eliminator, Former, Head, Mode, Node, RowView, Term, TermKind, Value, builtin};

use super::Detail;
use super::walk::{Place, Walk};

/// Evaluation does not count the nodes that it copies, so larger terms are left alone.
const MAX_NODES: u32 = 1_000;
const MAX_STEPS: u64 = 5_000;
/// How far into a term to look for the part that gives its type away.
const MAX_DEPTH: u32 = 32;

/// The term without the annotations around it.
pub(super) fn bare(mut term: &Term) -> &Term {
    while let TermKind::Annotated(inner, _) = term.kind() {
        term = inner;
    }
    term
}

pub(super) fn is_small(term: &Term) -> bool {
    fn overflows(term: &Term, room: &mut u32) -> bool {
        *room -= 1;
        *room == 0 || term.any_child(|child, _| overflows(child, room))
    }
    !overflows(term, &mut { MAX_NODES })
}

impl Walk<'_> {
    pub fn ask<T>(&self, question: impl FnOnce() -> Option<T>) -> Option<T> {
        self.machine.within(MAX_STEPS, question).flatten()
    }

    pub fn value(&self, term: &Term) -> Option<Value> {
        self.ask(|| is_small(term).then(|| self.machine.evaluate(&self.scope, term)))
    }

    /// The place of a computation that is expected to have this computation type.
    pub fn place_at(&self, algebra: &Term) -> Place {
        self.value(algebra).map_or(Place::Checked, Place::Computation)
    }

    /// The place of the body of a function, or of the computation in a `pack`, given that of the whole.
    pub fn place_under(&self, place: &Place, former: Former, argument: impl FnOnce() -> Option<Value>) -> Place {
        let Place::Computation(algebra) = place else { return Place::Checked };
        let body = self.ask(|| {
            Some(self.machine.instantiate(self.machine.head_normal(algebra).as_quantifier(former)?, argument()?))
        });
        body.map_or(Place::Checked, Place::Computation)
    }

    pub fn row_of(&self, algebra: &Term) -> Option<RowView> {
        self.ask(|| Some(self.machine.row_view(&self.machine.row_of(&self.value(algebra)?)?)))
    }

    /// The `A` of `F E A`.
    pub fn result_of(&self, algebra: &Term) -> Option<Value> {
        self.ask(|| self.machine.head_normal(&self.value(algebra)?).as_rigid(Head::Free).map(|[_, ty]| ty.clone()))
    }

    pub fn is_unit(&self, ty: &Value) -> bool {
        self.ask(|| self.machine.family(ty)).is_some_and(|family| family.data == builtin::UNIT_TYPE)
    }

    /// Whether the algebra is given by clauses, perhaps under arrows. Then its carrier does not determine it.
    pub fn is_user_defined(&self, algebra: &Value) -> Option<bool> {
        self.ask(|| {
            let mut algebra = self.machine.head_normal(algebra);
            while let Some(pi) = algebra.as_quantifier(Former::ComputationPi).filter(|_| self.machine.tick()) {
                algebra = self.machine.head_normal(&self.machine.open(pi));
            }
            Some(matches!(algebra.node(), Node::Rigid(Head::Bare | Head::Extension(_), _)))
        })
    }

    /// Whether source text would read the value type as a computation type.
    pub fn reads_as_computation(&self, ty: &Term) -> bool {
        let found = self.ask(|| {
            let mut ty = self.value(ty)?;
            while !matches!(ty.node(), Node::Underlying { .. }) && self.machine.tick() {
                ty = match ty.as_quantifier(Former::Pi) {
                    Some(pi) => self.machine.open(pi),
                    None => self.machine.step(&ty)?,
                };
            }
            Some(())
        });
        found.is_some()
    }

    pub fn are_equal(&self, left: &Value, right: &Value) -> Option<bool> {
        self.ask(|| Some(self.machine.convertible(left, right)))
    }

    /// Whether the place calls for this very computation type.
    pub fn expects(&self, place: &Place, algebra: &Term) -> Option<bool> {
        let Place::Computation(expected) = place else { return None };
        self.are_equal(expected, &self.value(algebra)?)
    }

    /// Whether a computation in this place must say that it has this computation type.
    pub fn must_state(&self, algebra: &Term, place: &Place) -> bool {
        match (self.detail, place) {
            (Detail::Brief | Detail::Plain, _) => false,
            (_, Place::Computation(_)) => self.expects(place, algebra) != Some(true),
            (Detail::Explicit, _) | (_, Place::Inferred) => true,
            _ => self.value(algebra).and_then(|algebra| self.is_user_defined(&algebra)) != Some(false),
        }
    }

    /// Whether the term's text shows its type without an annotation.
    pub fn infers(&self, mut term: &Term) -> bool {
        for _ in 0..MAX_DEPTH {
            term = match term.kind() {
                TermKind::Annotated(inner, _) => inner,
                TermKind::Let(binding) if binding.motive.is_none() => &binding.body,
                TermKind::Rigid(Head::Constructor(id), fields) => match fields.first() {
                    Some(head) if self.naming.list_constructors().is_some_and(|[_, cons]| cons == *id) => head,
                    _ => {
                        let signature = self.machine.signature;
                        let data = signature.constructor(*id).and_then(|constructor| signature.data(constructor.data));
                        return data.is_some_and(|data| data.parameters == 0);
                    }
                },
                TermKind::Apply(function, arguments) if matches!(**arguments, [(Mode::Explicit, _)]) => {
                    return !matches!(bare(function).kind(), TermKind::Match(..) | TermKind::Let(_));
                }
                TermKind::Eliminate(eliminator, ..) => return matches!(eliminator, Eliminator::Law { .. }),
                // Rows look like lists, and levels like numerals.
                TermKind::Rigid(Head::EmptyRow | Head::RowMember | Head::Level(_), _)
                | TermKind::Rigid(Head::Return | Head::Pack | Head::Bare | Head::Extension(_), _)
                | TermKind::Lambda(_)
                | TermKind::Let(_)
                | TermKind::Match(..) => return false,
                _ => return true,
            };
        }
        false
    }
}
