//! Text to tokens and comments.
//!
//! logos finds the shape of each piece of text. A second step gives it its meaning: it tells keywords from names,
//! joins dotted names, normalises, and shares one allocation among all uses of a spelling.

use std::ops::Range;
use std::rc::Rc;

use logos::{Lexer, Logos};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::spelling::{continues_name, name_length, starts_name, unescape};
use super::token::{Kind, Token};
use super::tree::Span;
use crate::spelling::is_keyword;

#[derive(Default)]
pub struct Lexed {
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    /// The `---` lines before a token, by the offset of that token.
    pub documentation: FxHashMap<u32, String>,
}

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"\p{White_Space}+")]
enum Shape {
    #[regex(r"[\p{XID_Start}_]", word)]
    Word,
    #[token("`", backquoted)]
    Backquoted,
    #[token(".", field)]
    Field,
    #[regex("[0-9]", rest_of_word)]
    Numeral,
    #[token("?", rest_of_word)]
    Hole,
    #[regex("[#@]", rest_of_word)]
    Command,
    #[token("\"", string)]
    Text,
    #[regex(r"[()\[\]{},;]")]
    Punctuation,
    // One character, since a longer match would swallow the `--` of a comment. `℘` is both a symbol and a letter.
    #[regex(r"[[!$%\&*+\-/:<=>\\^|\~\p{Sm}←-⇿]--℘]", symbols)]
    Symbols,
    #[token("--", rest_of_line)]
    LineComment,
    #[token("{-")]
    BlockComment,
}

fn rest_of_word(lexer: &mut Lexer<Shape>) {
    lexer.bump(name_length(lexer.remainder()));
}

fn rest_of_line(lexer: &mut Lexer<Shape>) {
    lexer.bump(lexer.remainder().find(['\n', '\r']).unwrap_or(lexer.remainder().len()));
}

/// A keyword, or a name with all its dotted parts. A keyword takes none: `end.first` is a projection.
fn word(lexer: &mut Lexer<Shape>) {
    rest_of_word(lexer);
    if lexer.remainder().starts_with('.') && Kind::spelled(lexer.slice()).is_none() {
        dotted_parts(lexer);
    }
}

fn backquoted(lexer: &mut Lexer<Shape>) -> bool {
    let Some(length) = part_length(&lexer.source()[lexer.span().start..]) else { return false };
    lexer.bump(length - 1);
    dotted_parts(lexer);
    true
}

fn dotted_parts(lexer: &mut Lexer<Shape>) {
    while let Some(length) = lexer.remainder().strip_prefix('.').and_then(part_length) {
        lexer.bump(1 + length);
    }
}

/// The length of the plain or backquoted name that `text` starts with.
fn part_length(text: &str) -> Option<usize> {
    match text.strip_prefix('`') {
        Some(inside) => {
            let length = name_length(inside);
            (length > 0 && inside[length..].starts_with('`')).then_some(length + 2)
        }
        None => text.starts_with(starts_name).then(|| name_length(text)),
    }
}

fn field(lexer: &mut Lexer<Shape>) -> bool {
    let rest = lexer.remainder();
    let length = part_length(rest).unwrap_or_else(|| rest.bytes().take_while(u8::is_ascii_digit).count());
    lexer.bump(length);
    length > 0
}

/// Reads to the closing quote, or fails at the end of the line so that a missing quote costs one declaration.
fn string(lexer: &mut Lexer<Shape>) -> bool {
    let rest = lexer.remainder();
    let mut escaped = false;
    let stop = rest.bytes().position(|byte| {
        let stops = matches!(byte, b'\n' | b'\r') || (byte == b'"' && !escaped);
        escaped = byte == b'\\' && !escaped;
        stops
    });
    let length = stop.unwrap_or(rest.len());
    let closed = rest[length..].starts_with('"');
    lexer.bump(length + usize::from(closed));
    closed
}

/// A character that may continue an operator: any that may start one, and a few more.
#[derive(Logos)]
enum Symbol {
    #[regex(r"[[!$%\&*+\-/:<=>\\^|\~?#@\p{Sm}←-⇿\u{300}-\u{36f}]--℘]")]
    Character,
}

fn symbols(lexer: &mut Lexer<Shape>) {
    let after_o = lexer.remainder().strip_prefix('o');
    if lexer.slice() == "-" && after_o.is_some_and(|after| !after.starts_with(continues_name)) {
        return lexer.bump(1);
    }
    let mut rest = Symbol::lexer(lexer.remainder());
    while !lexer.remainder().starts_with("--") && matches!(rest.next(), Some(Ok(Symbol::Character))) {
        lexer.bump(rest.slice().len());
    }
}

/// The length of the rest of a block comment, given the text after its `{-`.
fn block_comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut offset) = (1usize, 0);
    while depth > 0 {
        match text.as_bytes().get(offset..offset + 2)? {
            b"{-" => (depth, offset) = (depth + 1, offset + 2),
            b"-}" => (depth, offset) = (depth - 1, offset + 2),
            _ => offset += 1,
        }
    }
    Some(offset)
}

/// The kind and text of a token, which depend on its spelling alone.
fn meaning(shape: Result<Shape, ()>, written: &str, most_digits: u64) -> (Kind, Rc<str>) {
    let normal = |text: &str| -> Rc<str> {
        if text.is_ascii() && !text.contains('`') {
            return text.into();
        }
        text.chars().filter(|&character| character != '`').nfc().collect::<String>().into()
    };
    let kind = match shape {
        Ok(Shape::Word | Shape::Backquoted) => {
            let plain = if written.contains('.') { Kind::DottedName } else { Kind::Name };
            return (Kind::spelled(written).unwrap_or(plain), normal(written));
        }
        Ok(Shape::Field) => return (Kind::Field, normal(&written[1..])),
        Ok(Shape::Hole) => return (Kind::Hole, normal(&written[1..])),
        Ok(Shape::Symbols | Shape::Punctuation) => {
            let text = match written {
                "→" => "->",
                "⊸" => "-o",
                "×" => "**",
                "≤" => "<=",
                other => other,
            };
            return (Kind::spelled(text).unwrap_or(Kind::Operator), normal(text));
        }
        Ok(Shape::Numeral) if !written.bytes().all(|byte| byte.is_ascii_digit()) => Kind::BadNumeral,
        Ok(Shape::Numeral) if written.len() as u64 > most_digits => Kind::LongNumeral,
        Ok(Shape::Numeral) => Kind::Numeral,
        Ok(Shape::Command) => Kind::spelled(written).unwrap_or(Kind::UnknownCommand),
        _ if written.starts_with('"') => Kind::UnclosedText,
        _ if written.starts_with('`') => Kind::BadBackquote,
        _ => Kind::Stray,
    };
    (kind, written.into())
}

/// The text must be shorter than 4 GiB, so that offsets fit in a [`Span`].
pub fn lex(text: &str, most_digits: u64) -> Lexed {
    let span = |range: Range<usize>| Span { start: range.start as u32, end: range.end as u32 };
    // Room that is never touched costs nothing, and growing would copy every token.
    let mut lexed = Lexed { tokens: Vec::with_capacity((text.len() / 2).min(1 << 22)), ..Lexed::default() };
    let mut meanings: FxHashMap<&str, (Kind, Rc<str>)> = FxHashMap::default();
    let mut documentation: Vec<&str> = Vec::new();
    let (mut line_start, mut previous_end) = (0, 0);
    let mut lexer = Shape::lexer(text);
    while let Some(shape) = lexer.next() {
        let (mut range, written) = (lexer.span(), lexer.slice());
        let (kind, value) = match shape {
            Ok(Shape::LineComment) => {
                // A longer run of dashes is a rule across the page.
                if let Some(line) = written.strip_prefix("---").filter(|line| !line.starts_with('-')) {
                    documentation.push(line.strip_prefix(' ').unwrap_or(line).trim_end());
                }
                lexed.comments.push(span(range));
                continue;
            }
            Ok(Shape::BlockComment) => {
                let length = block_comment_length(lexer.remainder());
                lexer.bump(length.unwrap_or(lexer.remainder().len()));
                lexed.comments.push(span(lexer.span()));
                if length.is_some() {
                    continue;
                }
                (Kind::UnclosedComment, written.into())
            }
            Ok(Shape::Text) => match unescape(&written[1..written.len() - 1]) {
                Ok(value) => (Kind::Text, value.into()),
                Err(escape) => {
                    range = range.start + 1 + escape.start..range.start + 1 + escape.end;
                    (Kind::BadEscape, text[range.clone()].into())
                }
            },
            _ => meanings.entry(written).or_insert_with(|| meaning(shape, written, most_digits)).clone(),
        };
        let gap = &text.as_bytes()[previous_end..range.start];
        if let Some(newline) = gap.iter().rposition(|byte| matches!(byte, b'\n' | b'\r')) {
            line_start = previous_end + newline + 1;
        }
        previous_end = range.end;
        if !documentation.is_empty() {
            lexed.documentation.insert(range.start as u32, documentation.join("\n"));
            documentation.clear();
        }
        lexed.tokens.push(Token { kind, text: value, column: (range.start - line_start) as u32, span: span(range) });
    }
    mark_attributes(text, &mut lexed.tokens);
    lexed
}

/// An `@` that does not start a whole attribute, with a declaration after it, stays an unknown command.
fn mark_attributes(text: &str, tokens: &mut [Token]) {
    for start in (0..if text.contains('@') { tokens.len() } else { 0 }).rev() {
        let [at, open, inside @ ..] = &tokens[start..] else { continue };
        if at.span.of(text) == "@" && open.kind == Kind::OpenBracket {
            let names =
                inside.iter().take_while(|token| token.kind.is_name() || is_keyword(token.span.of(text))).count();
            if matches!(&inside[names..], [close, next, ..] if names > 0 && close.kind == Kind::CloseBracket && next.kind.starts_declaration())
            {
                tokens[start].kind = Kind::Attribute;
                tokens[start + 2..][..names].iter_mut().for_each(|token| token.kind = Kind::Name);
            }
        }
    }
}
