//! The formatter. It lays out the tokens of a module that parses, and changes only the space between them.
//!
//! So meaning is kept by construction, and the result is lexed again to make sure. The layout depends on the tokens,
//! on which comments end or fill a line, and on blank lines between declarations and between members.

mod cursor;
mod declaration;
mod expression;
#[cfg(test)]
mod tests;

use pretty::{Arena, DocAllocator, DocBuilder};

use self::cursor::Cursor;
use super::lexer::{Lexed, lex};
use super::module::parse_gradually;
use super::tree::Span;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::Limits;

const WIDTH: usize = 120;

/// A line that holds only this is meant to be blank. Other blank lines are by-products of comments.
const BLANK: &str = "\0";
/// Stands for the line ends inside a block comment, whose lines are not ours to indent.
const INNER_LINE_END: &str = "\r";

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// The text in the one style, or its syntax errors. It must have line feeds only, and no zero character.
pub fn format(text: &str, limits: &Limits) -> Result<String, Vec<Diagnostic>> {
    let (_, errors) = parse_gradually(text, limits, |_, declarations| declarations.count());
    if !errors.is_empty() {
        return Err(errors);
    }
    let (lexed, arena) = (lex(text, limits.literal), Arena::new());
    let laid_out = Cursor::new(&arena, text, &lexed).module().append(arena.hardline()).pretty(WIDTH).to_string();
    let lines = laid_out.lines().map(|line| line.trim_end_matches(' ')).filter(|line| !line.is_empty());
    let lines = lines.map(|line| if line.ends_with(BLANK) { "" } else { line });
    let formatted = lines.flat_map(|line| [line, "\n"]).collect::<String>().replace(INNER_LINE_END, "\n");
    if contents(text, &lexed).eq(contents(&formatted, &lex(&formatted, limits.literal))) {
        return Ok(formatted);
    }
    let error = Diagnostic::error(Code::Internal, Span::default(), "formatting would change this module");
    Err(vec![error.note("this is a bug in emltt")])
}

/// The tokens and comments as they are written, in order.
fn contents<'t>(text: &'t str, lexed: &Lexed) -> impl Iterator<Item = &'t str> + use<'t> {
    let mut spans: Vec<Span> =
        lexed.tokens.iter().map(|token| token.span).chain(lexed.comments.iter().copied()).collect();
    spans.sort();
    spans.into_iter().map(|span| span.of(text).trim_end())
}
