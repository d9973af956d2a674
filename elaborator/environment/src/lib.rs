//! What has been declared: the kernel's table of globals, the modules that hold them, and what names mean.
//!
//! Nothing here elaborates. A module that is stored and loaded behaves as the one that was checked.

pub mod attribute;
pub mod axioms;
pub mod library;
pub mod prelude;
pub mod program;
pub mod replay;
pub mod scope;
mod store;
pub mod world;

/// A hash of this crate's sources.
pub const FINGERPRINT: &str = env!("EMLTT_FINGERPRINT");
