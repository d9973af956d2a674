//! Source text to syntax trees.
//!
//! The lexer makes tokens, which are cut at each declaration's keyword so that a mistake stays in its declaration.
//! The grammar reads each piece and leaves operators flat, since their precedence depends on what is in scope:
//! [`resolve_operators`] finishes a declaration when its turn comes to be checked.

mod declared;
pub mod diagnostic;
mod explain;
mod fixity;
mod format;
mod grammar;
mod hints;
mod lexer;
pub mod limits;
mod module;
mod operators;
mod path;
mod spelling;
mod suggestion;
#[cfg(test)]
mod tests;
mod token;
mod traversal;
pub mod tree;

pub use declared::declared_names;
pub use fixity::Fixities;
pub use format::format;
pub use lexer::lex;
pub use module::{parse, parse_gradually, parse_imports, starts_with_declaration};
pub use operators::resolve_operators;
pub use path::Path;
pub use spelling::{is_invisible, is_keyword, is_plain_name, quote_name, quote_text};
pub use suggestion::closest;
pub use token::{Kind, closer};

/// A hash of this crate's sources.
pub const FINGERPRINT: &str = env!("EMLTT_FINGERPRINT");
