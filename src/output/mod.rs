//! Writes messages in each format.
//!
//! Sources, and so messages and file names, may hold characters that a terminal would obey. Every format writes those
//! as escapes.

mod excerpt;
mod human;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use emltt_syntax::diagnostic::{Diagnostic, Severity};
use emltt_syntax::is_invisible;
use serde_json::{Map, Value};

use crate::source::Source;

/// A diagnostic that is ready to be written.
pub struct Located<'a> {
    pub diagnostic: &'a Diagnostic,
    pub place: Place<'a>,
    pub labels: Vec<(Place<'a>, &'a str)>,
}

pub struct Place<'a> {
    pub source: &'a Source,
    pub range: Range<usize>,
}

/// How messages are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// Each message with the source it points at
    Human,
    /// One line a message: file, line, column, code and text
    Short,
    /// One JSON object a line
    Json,
}

pub fn write(message: &Located, format: Format, colour: bool, output: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Human => output.write_all(&human::render(message, colour)?),
        Format::Short => writeln!(output, "{}", short(message)),
        Format::Json => writeln!(output, "{}", json(message)),
    }
}

fn severity(message: &Located) -> &'static str {
    match message.diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        _ => "info",
    }
}

fn short(message: &Located) -> String {
    let Place { source, range } = &message.place;
    let start = source.position(range.start);
    let text = message.diagnostic.message.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    let (severity, code) = (severity(message), message.diagnostic.code.name());
    visible_line(&format!("{}:{}:{}: {severity}[{code}]: {text}", source.file, start.line, start.column))
}

fn json(message: &Located) -> String {
    let label = |(place, text): &(Place, &str)| object([("message", (*text).into())], place);
    let fields = [
        ("severity", severity(message).into()),
        ("code", message.diagnostic.code.name().into()),
        ("message", message.diagnostic.message.as_str().into()),
        ("notes", message.diagnostic.notes.as_slice().into()),
        ("labels", message.labels.iter().map(label).collect()),
    ];
    // JSON demands escapes only for the ASCII controls. The others are all below U+10000, so four digits do.
    let text = object(fields, &message.place).to_string();
    escaped(&text, is_invisible, |character| format!("\\u{:04x}", u32::from(character)))
}

/// An object with these fields, then those of a place.
fn object(fields: impl IntoIterator<Item = (&'static str, Value)>, Place { source, range }: &Place) -> Value {
    let (start, end) = (source.position(range.start), source.position(range.end));
    let place = [
        ("file", source.file.as_str().into()),
        ("line", start.line.into()),
        ("column", start.column.into()),
        ("end_line", end.line.into()),
        ("end_column", end.column.into()),
    ];
    fields.into_iter().chain(place).map(|(name, value)| (name.to_owned(), value)).collect::<Map<_, _>>().into()
}

/// Text that is safe to show, with its line ends and tabs.
pub fn visible(text: &str) -> String {
    let hidden = |character| is_invisible(character) && !matches!(character, '\n' | '\t');
    escaped(text, hidden, |character| character.escape_unicode().to_string())
}

/// Text that is safe to show, on one line.
pub fn visible_line(text: &str) -> String {
    escaped(text, is_invisible, |character| character.escape_unicode().to_string())
}

/// Text that stays text in HTML or SVG, in an element or between quotes.
pub fn markup(text: &str) -> String {
    escaped(
        &visible(text),
        |character| "&<>\"'".contains(character),
        |character| format!("&#{};", u32::from(character)),
    )
    .replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// The parts of some documentation, with whether each stood between backquotes.
pub fn code_spans(text: &str) -> impl Iterator<Item = (&str, bool)> {
    let closed = text.matches('`').count() / 2 * 2;
    text.splitn(closed + 1, '`').zip([false, true].into_iter().cycle())
}

fn escaped(text: &str, needs_escape: fn(char) -> bool, escape: fn(char) -> String) -> String {
    let mut result = String::with_capacity(text.len());
    for character in text.chars() {
        if needs_escape(character) { result.push_str(&escape(character)) } else { result.push(character) }
    }
    result
}

pub(crate) fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
