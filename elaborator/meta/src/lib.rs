//! Terms with metavariables: local contexts, unification, zonking, dependent matching, normal forms and printing.
//!
//! Nothing here sees surface syntax. Every change to a metavariable is on one trail, and can be taken back.

pub mod abstraction;
pub mod context;
pub mod erase;
pub mod guide;
pub mod metavariable;
pub mod normal;
pub mod print;
pub mod refine;
pub mod terms;
pub mod unify;
pub mod zonk;

/// A hash of this crate's sources.
pub const FINGERPRINT: &str = env!("EMLTT_FINGERPRINT");
