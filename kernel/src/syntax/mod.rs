//! Core terms: what the elaborator builds and the kernel checks.

mod build;
pub mod builtin;
pub(crate) mod embedding;
pub(crate) mod term;
mod traverse;
