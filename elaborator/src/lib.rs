//! The elaborator of emltt: from source text to core terms that the kernel checks.
//!
//! Nothing here is trusted. A fault in it can refuse a good program, but only the kernel can accept one.
//!
//! * `syntax`: text to syntax trees.
//! * `scope` and `session`: names, and the modules checked so far.
//! * `declare`: one declaration, from its syntax tree to the kernel's verdict.
//! * `elaborate`: one expression to a core term with metavariables, which `unify` solves and `finish` removes.
//! * `refine`: what the branches of a match learn, and the evidence for it. `guide` brings that into reduction.
//! * `auto`: proofs of equations, and counterexamples.
//! * `store`: a checked module to bytes and back. `replay` has a new kernel check what was loaded.
//! * `print`: core terms back to text.
//! * `editor`: what tools need to know beyond a verdict.
//!
//! This crate serves the `emltt` crate, which pins its exact version.

mod abstraction;
mod auto;
mod axioms;
mod context;
mod declare;
pub mod diagnostic;
pub mod editor;
mod elaborate;
mod entry;
mod erase;
mod finish;
mod guide;
mod limits;
mod normal;
mod print;
mod refine;
mod replay;
mod scope;
mod session;
mod store;
pub mod syntax;
mod terms;
mod unify;

pub use axioms::{Axiom, UnclearName};
pub use entry::Program;
pub use limits::{Limits, past_limit};
pub use replay::{Rejected, Replayed};
pub use session::{CheckedModule, ModuleId, PRELUDE_NAME, Session, Timing};

/// Between them, these texts determine what this crate makes of a module.
pub const FINGERPRINTS: [&str; 3] = [emltt_kernel::FINGERPRINT, env!("EMLTT_FINGERPRINT"), emltt_stdlib::PRELUDE];
