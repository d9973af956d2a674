//! Source text to syntax trees.
//!
//! The lexer makes tokens, which are cut at each declaration's keyword so that a mistake stays in its declaration.
//! The grammar reads each piece and leaves operators flat, since their precedence depends on what is in scope:
//! [`resolve_operators`] finishes a declaration when its turn comes to be checked.

mod declared;
mod explain;
mod fixity;
mod format;
mod grammar;
mod hints;
mod lexer;
mod module;
mod operators;
mod spelling;
#[cfg(test)]
mod tests;
mod token;
mod traversal;
pub mod tree;

pub(crate) use declared::declared_names;
pub use fixity::Fixities;
pub use format::format;
pub(crate) use lexer::lex;
pub use module::{parse, parse_gradually, parse_imports, starts_with_declaration};
pub use operators::resolve_operators;
pub use spelling::{is_invisible, is_keyword, is_plain_name, quote_name, quote_text};
pub(crate) use token::{Kind, closer};
