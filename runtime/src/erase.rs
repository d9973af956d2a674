//! What the written type of a term says about whether, and when, to evaluate it.

use emltt_kernel::{Former, Head, Term, TermKind};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Treatment {
    /// A type, a level or a row, or a function to those.
    Type,
    /// A proof of an equation, or a function to those.
    Proof,
    /// A thunk of an `F`, which a program expects not to be made before it is run.
    Thunk,
    Value,
}

pub(crate) fn treatment(ty: &Term) -> Treatment {
    let result = parameters(ty).last().map_or(ty, |(_, rest)| rest);
    match (ty.kind(), result.kind()) {
        (_, TermKind::Rigid(Head::Universe | Head::LevelType | Head::RowType | Head::EffectType, _)) => Treatment::Type,
        (_, TermKind::Rigid(Head::Equal, _)) => Treatment::Proof,
        (TermKind::Underlying { algebra, .. }, _) if matches!(algebra.kind(), TermKind::Rigid(Head::Free, _)) => {
            Treatment::Thunk
        }
        _ => Treatment::Value,
    }
}

/// The domain of each arrow of a function type, with what follows it.
pub(crate) fn parameters(ty: &Term) -> impl Iterator<Item = (&Term, &Term)> {
    fn first(ty: &Term) -> Option<(&Term, &Term)> {
        let TermKind::Quantifier(Former::Pi, binder) = ty.kind() else { return None };
        Some((binder.domain.as_ref()?, &binder.body))
    }
    std::iter::successors(first(ty), |(_, rest)| first(rest))
}
