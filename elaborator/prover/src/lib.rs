//! The prover behind `auto`: logic, equality, arithmetic and induction. Nothing here is trusted. It builds proofs, and
//! the kernel checks them.
//!
//! - `term` holds shared terms, and translates to and from the kernel's.
//! - `graph` is congruence closure, which also computes.
//! - `arithmetic` decides linear problems about the numbers in a graph.
//! - `search` is the logic: it takes statements apart, instantiates lemmas and splits on cases.
//! - `induction` runs searches on the cases of an induction, and finds the lemmas that they need.
//!
//! Every bound on its effort counts steps, so a verdict does not depend on the machine.

mod arithmetic;
mod diagnosis;
mod dice;
mod graph;
mod induction;
mod problem;
mod search;
mod term;

pub use diagnosis::Remainder;
pub use dice::Dice;
pub use induction::Reach;
pub use problem::{ByLaws, Problem, Setting, is_statement};

/// A hash of this crate's sources.
pub const FINGERPRINT: &str = env!("EMLTT_FINGERPRINT");
