//! What editors, the REPL and the documentation need to know of a module beyond its verdict.
//!
//! It reads what elaboration has recorded, and changes no verdict.
//!
//! * `draft`: a module that is checked again from its first change on.
//! * `mentions`: what each name in the text stands for.
//! * `outline`, `highlight` and `text`: what the text alone says.
//! * `prompt`: declarations that come one entry at a time.
//! * `tree`: a computation's tree of operations.

mod draft;
mod highlight;
mod mentions;
mod outline;
mod prompt;
#[cfg(test)]
mod tests;
mod text;
mod tree;

pub use draft::{Draft, prelude_mentions};
pub use emltt_elaborator::recording::{HoleInfo, Split};
pub use highlight::{Class, highlights};
pub use mentions::{Mention, Role, Target};
pub use outline::{Symbol, outline};
pub use prompt::{NameInfo, Prompt};
pub use text::{KEYWORDS, closing_end, is_unfinished, names_before, without_last_name};
pub use tree::Tree;
