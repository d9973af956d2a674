//! The elaborator of emltt: from source text to core terms that the kernel checks.

pub mod diagnostic;
mod print;
pub mod syntax;
