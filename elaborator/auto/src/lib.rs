//! `auto`: the order in which its methods are tried, rewriting by laws, and counterexamples. Nothing here is trusted.
//!
//! Logic, arithmetic and induction are in `emltt_prover`. This crate's own prover is for equations, above all between
//! computations. It works from the goal down: it introduces variables, splits on what blocks evaluation, and descends
//! by congruence. Where a level of the goal has a known normal form (state, an associative operator, a polynomial), it
//! uses that. Laws and lemmas simplify first, and are searched in both directions last.
//!
//! Each method has a budget of evaluation steps, so a verdict does not depend on the machine.

mod alike;
mod arithmetic;
mod associative;
mod assumption;
mod congruence;
mod counterexample;
mod equation;
mod homomorphism;
mod instances;
mod knowledge;
mod long_run;
mod operation;
mod orientation;
mod passes;
mod proof;
mod prover;
mod rule;
mod search;
mod semigroup;
mod shape;
mod simplify;
mod split;
mod state;

pub use alike::by_alike_matches;
pub use counterexample::Counterexample;
pub use passes::{Verdict, prove};
pub use prover::Residual;

/// A hash of this crate's sources.
pub const FINGERPRINT: &str = env!("EMLTT_FINGERPRINT");
