//! The elaborator of emltt: from syntax trees to core terms that the kernel checks.
//!
//! Nothing here is trusted. A fault in it can refuse a good program, but only the kernel can accept one.
//!
//! Each of these imports only from those before it:
//! * `messages`: the wording that constructs share.
//! * `state`: the `Elaborator`, with postponement and backtracking.
//! * `patterns`, `terms`, `proofs` and `effects`: the constructs.
//! * `expression`: `check` and `infer`, which the constructs call back.
//! * `declarations`: one declaration, from its syntax tree to the kernel's verdict.
//!
//! This crate serves the `emltt` crate, which pins its exact version.

mod declarations;
mod effects;
mod expression;
mod failure;
mod messages;
mod patterns;
mod proofs;
pub mod recording;
mod session;
mod state;
mod terms;

pub use declarations::ModuleChecker;
pub use messages::Messages;
pub use session::{CheckedModule, Session, Timing};

/// Between them, these texts determine what this crate makes of a module.
pub const FINGERPRINTS: [&str; 8] = [
    emltt_kernel::FINGERPRINT,
    emltt_syntax::FINGERPRINT,
    emltt_environment::FINGERPRINT,
    emltt_meta::FINGERPRINT,
    emltt_prover::FINGERPRINT,
    emltt_auto::FINGERPRINT,
    env!("EMLTT_FINGERPRINT"),
    emltt_stdlib::PRELUDE,
];
