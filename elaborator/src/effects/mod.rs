//! Rows, computations, handlers, homomorphisms and laws.

pub(crate) mod computation;
pub(crate) mod handler;
pub(crate) mod homomorphism;
pub(crate) mod induction;
pub(crate) mod law;
pub(crate) mod member;
pub(crate) mod obligation;
pub(crate) mod row;
