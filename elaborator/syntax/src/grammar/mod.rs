//! The grammar of one declaration, as chumsky parsers over its tokens.
//!
//! chumsky's own errors are switched off. The parsers of single tokens note what they wanted in a [`Progress`], which
//! keeps only the furthest place reached. That costs no allocation on good input, and needs no second parse on bad.

mod declaration;
mod expression;
mod forms;
mod pattern;
mod primitive;

use chumsky::Parser as _;
use chumsky::extra::SimpleState;

use self::primitive::{Parser, Progress};
use super::lexer::Lexed;
use super::token::Token;
use super::tree::Definition;
use crate::diagnostic::Diagnostic;
use crate::limits::Limits;

pub use self::declaration::Item;

/// Why some tokens are not a declaration.
pub enum Failure {
    /// The token at this index, or the end, is none of the things that could stand there.
    Unexpected { index: usize, expected: Vec<&'static str> },
    /// A limit, or a rule that has its own message.
    Refused(Diagnostic),
}

pub struct Grammar<'t> {
    item: Parser<'t, Item>,
    signature: Parser<'t, Definition>,
    limits: Limits,
}

impl<'t> Grammar<'t> {
    pub fn new(lexed: &'t Lexed, limits: Limits) -> Self {
        let expression = expression::expression();
        Grammar { item: declaration::item(&expression, lexed), signature: declaration::signature(&expression), limits }
    }

    /// Reads an import, or any declaration but `mutual`.
    pub fn item(&self, tokens: &'t [Token]) -> Result<Item, Failure> {
        let mut progress = SimpleState(Progress::new(self.limits));
        let item = self.item.parse_with_state(tokens, &mut progress).into_output();
        progress.0.verdict(item)
    }

    /// Reads a definition as far as its `:=`, and ignores the rest.
    pub fn signature(&self, tokens: &'t [Token]) -> Option<Definition> {
        let mut progress = SimpleState(Progress::new(self.limits));
        let definition = self.signature.parse_with_state(tokens, &mut progress).into_output();
        progress.0.verdict(definition).ok()
    }
}
