//! A message with the source it points at, drawn by codespan-reporting from excerpts of that source.

use std::{io, ptr};

use codespan_reporting::diagnostic::{self as drawn, LabelStyle};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config};
use emltt_syntax::diagnostic::Severity;

use super::excerpt::{Excerpt, Excerpts, underlined};
use super::{Located, visible};
use crate::source::Source;

pub fn render(message: &Located, colour: bool) -> io::Result<Vec<u8>> {
    let others = message.labels.iter().map(|(place, text)| (LabelStyle::Secondary, place, *text));
    let places = [(LabelStyle::Primary, &message.place, "")].into_iter().chain(others);
    let marks: Vec<_> = places.map(|(style, place, text)| (style, place.source, underlined(place), text)).collect();

    let mut sources: Vec<&Source> = Vec::new();
    let mut excerpts = Excerpts(Vec::new());
    let mut labels = Vec::new();
    for (style, source, range, text) in &marks {
        let file = sources.iter().position(|known| ptr::eq(*known, *source)).unwrap_or_else(|| {
            let ranges = marks.iter().filter(|mark| ptr::eq(mark.1, *source)).map(|mark| mark.2.clone());
            excerpts.0.push(Excerpt::new(source, &ranges.collect::<Vec<_>>()));
            sources.push(source);
            sources.len() - 1
        });
        labels.push(drawn::Label::new(*style, file, excerpts.0[file].range(range)).with_message(visible(text)));
    }

    let severity = match message.diagnostic.severity {
        Severity::Error => drawn::Severity::Error,
        Severity::Warning => drawn::Severity::Warning,
        _ => drawn::Severity::Note,
    };
    let diagnostic = drawn::Diagnostic::new(severity)
        .with_code(message.diagnostic.code.name())
        .with_message(visible(&message.diagnostic.message))
        .with_labels(labels)
        .with_notes(message.diagnostic.notes.iter().map(|note| visible(note)).collect());
    let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
    term::emit_to_write_style(&mut buffer, &Config::default(), &excerpts, &diagnostic).map_err(io::Error::other)?;
    Ok(buffer.into_inner())
}
