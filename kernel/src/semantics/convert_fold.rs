//! Conversion of stuck operations, folds and inductions, with η for `F` and `Sigma`.

use super::convert::{Conversion, Outcome, Solver};
use super::effect::Fold;
use super::machine::Machine;
use super::value::{Frame, Node, Value};
use crate::syntax::embedding::Embedding;
use crate::syntax::term::{Eliminator, Former, Head, Mode};

impl Machine<'_> {
    /// The layer of an algebra that interprets the member at `position`, and that member's position in the layer.
    fn layer(&self, algebra: &Value, mut position: u32) -> (Value, u32) {
        let mut algebra = self.head_normal(algebra);
        while let (Node::Rigid(Head::Extension(_), parts), 1..) = (algebra.node(), position) {
            (algebra, position) =
                (parts.first().map_or_else(Value::absent, |below| self.head_normal(below)), position - 1);
        }
        (algebra, position)
    }
}

impl<S: Solver> Conversion<'_, '_, S> {
    pub(super) fn frames(&mut self, a: &Value, frame: &Frame, b: &Value, other: &Frame) -> Outcome {
        let (Some(fold), Some(other_fold)) = (frame.as_fold(), other.as_fold()) else {
            if frame.eliminator != other.eliminator || frame.parts.len() != other.parts.len() {
                return Outcome::Known(false);
            }
            // Where the first part is the type of the subject, it comes first.
            let subject_at =
                usize::from(matches!(frame.eliminator, Eliminator::Compose | Eliminator::Induction { .. }));
            let parts = || frame.parts.iter().zip(&other.parts);
            return self.all(parts().take(subject_at).chain([(a, b)]).chain(parts().skip(subject_at)));
        };
        let alike = fold.arity == other_fold.arity
            && self.equal(fold.source, other_fold.source)
            && self.equal(a, b)
            && self.act_alike(&fold, &other_fold);
        match self.results(&fold).filter(|_| alike) {
            Some(results) => Outcome::SameAs(self.resume(&fold, &results), self.resume(&other_fold, &results)),
            None => Outcome::Known(false),
        }
    }

    /// Whether two folds from one source do the same with each operation. A layer of an algebra that no operation
    /// reaches plays no part, so a handler that could have forwarded equals one that could not.
    fn act_alike(&mut self, left: &Fold<'_>, right: &Fold<'_>) -> bool {
        let machine = self.machine;
        let is_layered =
            |fold: &Fold<'_>| matches!(machine.head_normal(fold.target).node(), Node::Rigid(Head::Extension(_), _));
        if left.target.same(right.target) || !is_layered(left) || !is_layered(right) {
            return self.equal(left.target, right.target) && self.agree(left, right.embedding);
        }
        let Some(row) = machine.row_of(left.source).map(|row| machine.row_view(&row)) else { return false };
        let members = row.members.len();
        let is_regular =
            row.tail.is_none() || [left, right].iter().all(|fold| fold.embedding.listed().len() <= members);
        is_regular
            && self.equal(&left.target.clone().underlying(), &right.target.clone().underlying())
            && (0..members + usize::from(row.tail.is_some())).all(|position| {
                let [(a, i), (b, j)] =
                    [left, right].map(|fold| machine.layer(fold.target, fold.embedding.image(position as u32)));
                match (a.node(), b.node()) {
                    (Node::Rigid(Head::Extension(count), a), Node::Rigid(Head::Extension(_), b))
                        if position < members =>
                    {
                        a.iter().zip(b).skip(1).take(1 + *count as usize).all(|(a, b)| self.equal(a, b))
                    }
                    _ => i == j && self.equal(&a, &b),
                }
            })
    }

    fn agree(&self, fold: &Fold<'_>, embedding: &Embedding) -> bool {
        let on_row = |row: Value| self.machine.row_view(&row).agree(fold.embedding, embedding);
        fold.embedding == embedding || self.machine.row_of(fold.source).is_some_and(on_row)
    }

    /// New variables for what a fold's continuation takes.
    fn results(&self, fold: &Fold<'_>) -> Option<Vec<Value>> {
        let machine = self.machine;
        let source = machine.head_normal(fold.source);
        let name = machine.parameter(fold.continuation).0;
        if let Some([_, result]) = source.as_rigid(Head::Free) {
            return Some(vec![Value::variable(name, Some(result.clone()), Value::NOWHERE)]);
        }
        let sigma = source.as_quantifier(Former::ComputationSigma)?;
        let first = Value::variable(name, Some(sigma.domain.clone()), Value::NOWHERE);
        let second = machine.instantiate(sigma, first.clone()).underlying();
        Some(vec![first, Value::variable("z".into(), Some(second), Value::NOWHERE)])
    }

    fn resume(&self, fold: &Fold<'_>, results: &[Value]) -> Value {
        let modes = [Mode::Explicit, Mode::Linear];
        let apply = |partial: Value, (mode, result): (Mode, &Value)| self.machine.apply(&partial, mode, result.clone());
        modes.into_iter().zip(results).fold(fold.continuation.clone(), apply)
    }

    /// The subject and the parts of a stuck fold into `F` or `Sigma`.
    pub(super) fn free_fold<'v>(&self, value: &'v Value) -> Option<(&'v Value, Fold<'v>)> {
        let Node::Eliminate(subject, frame) = value.node() else { return None };
        Some((subject, frame.as_fold().filter(|fold| self.machine.is_free(fold.target))?))
    }

    /// η for `F` and `Sigma`: whether the fold rebuilds its subject.
    pub(super) fn is_identity(&mut self, fold: &Fold<'_>) -> bool {
        let head = if fold.arity == 1 { Head::Return } else { Head::Pack };
        let Some(results) = self.results(fold) else { return false };
        let difference = self.difference.take();
        let is_identity = self.equal(fold.source, fold.target)
            && self.agree(fold, &Embedding::identity())
            && self.equal(&self.resume(fold, &results), &Value::rigid(head, results.iter().cloned()));
        // The user wrote neither of those, so they would explain nothing.
        self.difference = difference;
        is_identity
    }
}
