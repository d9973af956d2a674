//! Puts a failed parse into words: what was expected, what was found, and which bracket is still open.

use super::hints::{look_alike, slip};
use super::spelling::{is_invisible, is_keyword};
use super::token::{Kind, Token, closer};
use super::tree::Span;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::past_limit;

/// The error for a declaration that could not go on at `tokens[index]`, or at its end.
pub fn explain(text: &str, tokens: &[Token], index: usize, expected: &[&str]) -> Diagnostic {
    let found = tokens.get(index);
    if let Some(error) = found.and_then(malformed) {
        return error;
    }
    let wanted = alternatives(expected);
    let message = match (found, wanted) {
        (Some(found), Some(wanted)) => format!("expected {wanted}, but found {}", describe(text, found)),
        (Some(found), None) => format!("{} cannot stand here", describe(text, found)),
        (None, Some(wanted)) => format!("expected {wanted}, but the declaration stops here"),
        (None, None) => "this declaration is not complete".to_owned(),
    };
    let place = found.or(tokens.last()).map(|token| token.span).unwrap_or_default();
    let mut error = Diagnostic::error(Code::Syntax, place, message);
    let unclosed = innermost_open(tokens, index).filter(|(_, closing)| expected.contains(&closing.description()));
    if let Some((opening, closing)) = unclosed.filter(|(opening, _)| opening.span != place) {
        let message = format!("this `{}` needs a matching {}", opening.text, closing.description());
        error = error.label(None, opening.span, message);
    }
    error.notes.extend(slip(tokens, index, expected));
    error
}

/// The error for text that is no token at all.
fn malformed(token: &Token) -> Option<Diagnostic> {
    let error = |message: &str, note: &str| Diagnostic::error(Code::Syntax, token.span, message).note(note);
    let text = shortened(&token.text);
    Some(match token.kind {
        Kind::UnclosedComment => error("this comment is never closed", "comments nest: each `{-` needs its own `-}`"),
        Kind::UnclosedText => error(
            "this string has no closing `\"`",
            "a string ends on the line it starts on; write `\\n` for a new line",
        ),
        Kind::BadEscape => error(
            &format!("`{text}` does not start a valid escape"),
            r#"the escapes are `\n`, `\r`, `\t`, `\0`, `\\`, `\"`, `\'`, and `\u{3bb}` for any character by its code"#,
        ),
        Kind::BadNumeral => error(
            &format!("`{text}` is neither a numeral nor a name"),
            "a numeral has only decimal digits, and a name cannot start with one",
        ),
        Kind::LongNumeral => {
            let message = format!("this numeral is too long, with {} digits", token.text.len());
            past_limit("--max-literal", token.span, message)
        }
        Kind::BadBackquote => error(
            "expected a name and a closing backquote after this backquote",
            "backquotes hold one name, without spaces or dots, and let it be a keyword",
        ),
        Kind::UnknownCommand => {
            error(&format!("there is no command `{text}`"), "the commands are `#check`, `#eval` and `#norm`")
        }
        Kind::Stray => {
            let character = token.text.chars().next()?;
            let code = format!("U+{:04X}", u32::from(character));
            let message = match is_invisible(character) {
                true => format!("the invisible character {code} cannot stand outside a string or comment"),
                false => format!("the character `{character}` ({code}) cannot stand here"),
            };
            let mut error = Diagnostic::error(Code::Syntax, token.span, message);
            error.notes.extend(look_alike(&token.text));
            error
        }
        _ => return None,
    })
}

/// "a, b or c", without repeats.
fn alternatives(expected: &[&str]) -> Option<String> {
    let mut distinct: Vec<&str> = Vec::new();
    for wanted in expected {
        if !distinct.contains(wanted) {
            distinct.push(wanted);
        }
    }
    let (last, others) = distinct.split_last()?;
    Some(if others.is_empty() { last.to_string() } else { format!("{} or {last}", others.join(", ")) })
}

fn describe(text: &str, token: &Token) -> String {
    let Span { start, end } = token.span;
    let written = shortened(&text[start as usize..end as usize]);
    match token.kind {
        Kind::Text => "a string".to_owned(),
        Kind::Reserved => format!("the reserved word `{written}`"),
        _ if is_keyword(&written) => format!("the keyword `{written}`"),
        _ => format!("`{written}`"),
    }
}

/// The start of a token, if it is too long to quote.
pub fn shortened(text: &str) -> String {
    const MOST_CHARACTERS: usize = 40;
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}

/// The last token before `index` that waits to be closed, and the kind that would close it.
fn innermost_open(tokens: &[Token], index: usize) -> Option<(&Token, Kind)> {
    let mut open: Vec<(&Token, Kind)> = Vec::new();
    for (place, token) in tokens.iter().enumerate().take(index) {
        open.pop_if(|(_, closing)| *closing == token.kind);
        open.extend(closer(tokens, place).map(|closing| (token, closing)));
    }
    open.pop()
}
