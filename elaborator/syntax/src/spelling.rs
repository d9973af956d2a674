//! How names and strings are written. Reading and writing stand side by side, so that what is printed parses back.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

use super::token::Kind;

pub fn starts_name(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_start(character)
}

pub fn continues_name(character: char) -> bool {
    matches!(character, '\'' | '₀'..='₉') || (unicode_ident::is_xid_continue(character) && !is_invisible(character))
}

/// The number of bytes at the start of `text` that may continue a name.
pub fn name_length(text: &str) -> usize {
    text.find(|character| !continues_name(character)).unwrap_or(text.len())
}

/// Whether `text` has the form of a name without dots.
pub fn is_plain_name(text: &str) -> bool {
    text.starts_with(starts_name) && name_length(text) == text.len()
}

/// Whether a terminal would obey this character, or hide it, where it should show it: controls, marks of writing
/// direction, and characters without width.
pub fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
}

/// Whether `text` is a keyword, or a word that is reserved to become one.
pub fn is_keyword(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && Kind::spelled(text).is_some()
}

/// A name, perhaps dotted, with the backquotes that it needs to be read as that name.
pub fn quote_name(name: &str) -> Cow<'_, str> {
    let needs_quotes = |index: usize, part: &str| {
        (index == 0 && is_keyword(part)) || part.starts_with(|first| !starts_name(first) && continues_name(first))
    };
    if !name.split('.').enumerate().any(|(index, part)| needs_quotes(index, part)) {
        return Cow::Borrowed(name);
    }
    let quote = |(index, part)| if needs_quotes(index, part) { format!("`{part}`") } else { part.to_owned() };
    Cow::Owned(name.split('.').enumerate().map(quote).collect::<Vec<_>>().join("."))
}

/// The string literal whose value is `text`.
pub fn quote_text(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        match character {
            '"' => literal.push_str("\\\""),
            '\\' => literal.push_str("\\\\"),
            '\n' => literal.push_str("\\n"),
            '\r' => literal.push_str("\\r"),
            '\t' => literal.push_str("\\t"),
            _ if is_invisible(character) || would_combine(&literal, character) => {
                _ = write!(literal, "{}", character.escape_unicode())
            }
            _ => literal.push(character),
        }
    }
    literal + "\""
}

/// Whether the character would not stay itself after this text, once that is in normal form C as sources are.
fn would_combine(before: &str, character: char) -> bool {
    const LONGEST_SEQUENCE: usize = 32;
    let start = before.char_indices().nth_back(LONGEST_SEQUENCE).map_or(0, |(start, _)| start);
    !character.is_ascii() && !unicode_normalization::is_nfc(&format!("{}{character}", &before[start..]))
}

/// The value of what stands between a literal's quotes, or the place in it of the first wrong escape.
pub fn unescape(inside: &str) -> Result<String, Range<usize>> {
    let mut value = String::with_capacity(inside.len());
    let mut rest = inside;
    while let Some((plain, escape)) = rest.split_once('\\') {
        value.push_str(plain);
        let Some((character, after)) = read_escape(escape) else {
            let letter = inside.len() - escape.len();
            return Err(letter - 1..letter + escape.chars().next().map_or(0, char::len_utf8));
        };
        value.push(character);
        rest = after;
    }
    Ok(value + rest)
}

/// The character that the text after a backslash stands for, and the text after that.
fn read_escape(text: &str) -> Option<(char, &str)> {
    let mut characters = text.chars();
    let character = match characters.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        same @ ('\\' | '"' | '\'') => same,
        'u' => {
            let (digits, after) = characters.as_str().strip_prefix('{')?.split_once('}')?;
            let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
            return Some((char::from_u32(code)?, after));
        }
        _ => return None,
    };
    Some((character, characters.as_str()))
}
