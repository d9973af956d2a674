//! What editors, the REPL and the documentation need to know of a module beyond its verdict.
//!
//! * `draft`: a module that is checked again from its first change on.
//! * `observer`: what elaboration found out on the way.
//! * `mentions`: what each name in the text stands for.
//! * `outline`, `highlight` and `text`: what the text alone says.
//! * `prompt`: declarations that come one entry at a time.
//! * `tree`: a computation's tree of operations.

mod draft;
mod highlight;
mod mentions;
pub(crate) mod observer;
mod outline;
mod prompt;
#[cfg(test)]
mod tests;
mod text;
mod tree;

pub use draft::Draft;
pub use highlight::{Class, highlights};
pub use mentions::{Mention, Role, Target};
pub use observer::{HoleInfo, Split};
pub use outline::{Symbol, outline};
pub use prompt::{Entry, Prompt};
pub use text::{KEYWORDS, closing_end, is_unfinished, names_before, without_last_name};
pub use tree::Tree;
