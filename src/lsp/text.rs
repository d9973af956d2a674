//! A document as its editor has it, and the way between the editor's positions and the checker's offsets.
//!
//! The checker sees line feeds only and composed accents, so the two texts agree on lines but not always on columns.

use std::ops::Range;
use std::path::{Path, PathBuf};

use emltt_syntax::tree::Span;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};

use crate::project::decode::plain;

/// What a position's `character` counts.
#[derive(Clone, Copy)]
pub enum Unit {
    Utf8,
    Utf16,
    Utf32,
}

impl Unit {
    /// With the protocol's names.
    pub const ALL: [(&str, Unit); 3] = [("utf-8", Unit::Utf8), ("utf-16", Unit::Utf16), ("utf-32", Unit::Utf32)];

    fn count(self, character: char) -> usize {
        match self {
            Unit::Utf8 => character.len_utf8(),
            Unit::Utf16 => character.len_utf16(),
            Unit::Utf32 => 1,
        }
    }
}

pub struct Text {
    pub written: String,
    pub plain: String,
    lines: Vec<Line>,
    unit: Unit,
}

struct Line {
    /// Without its line end.
    written: Range<usize>,
    plain_start: usize,
    is_ascii: bool,
}

fn plain_length(written: &str) -> usize {
    plain(written.trim_start_matches('\u{feff}').into()).len()
}

impl Text {
    pub fn new(written: String, unit: Unit) -> Text {
        let (mut lines, mut start, mut plain_start) = (Vec::new(), 0, 0);
        loop {
            let end = written[start..].find(['\n', '\r']).map_or(written.len(), |length| start + length);
            let is_ascii = written[start..end].is_ascii();
            lines.push(Line { written: start..end, plain_start, is_ascii });
            if end == written.len() {
                break;
            }
            plain_start += 1 + if is_ascii { end - start } else { plain_length(&written[start..end]) };
            start = end + if written[end..].starts_with("\r\n") { 2 } else { 1 };
        }
        let plain_lines: Vec<String> = lines
            .iter()
            .map(|line| plain(written[line.written.clone()].trim_start_matches('\u{feff}').into()))
            .collect();
        Text { plain: plain_lines.join("\n"), written, lines, unit }
    }

    /// The line of a position, and the part of it that comes before. A position past an end means that end.
    fn before(&self, position: &Value) -> Option<(&Line, &str)> {
        let (number, wanted) = (position["line"].as_u64()? as usize, position["character"].as_u64()? as usize);
        let (line, wanted) = self.lines.get(number).map_or((self.lines.last()?, usize::MAX), |line| (line, wanted));
        let (text, mut units) = (&self.written[line.written.clone()], 0);
        let is_past = |(_, character): &(usize, char)| {
            units += self.unit.count(*character);
            units > wanted
        };
        Some((line, &text[..text.char_indices().find(is_past).map_or(text.len(), |(at, _)| at)]))
    }

    pub fn offset(&self, position: &Value) -> Option<u32> {
        let (line, before) = self.before(position)?;
        Some(self.plain.floor_char_boundary(line.plain_start + plain_length(before)) as u32)
    }

    /// After one of the protocol's changes.
    pub fn changed(&self, change: &Value) -> Option<Text> {
        let (new, range) = (change["text"].as_str()?, &change["range"]);
        if range.is_null() {
            return Some(Text::new(new.into(), self.unit));
        }
        let [start, end] = ["start", "end"]
            .map(|end| self.before(&range[end]).map(|(line, before)| line.written.start + before.len()));
        Some(Text::new([&self.written[..start?], new, &self.written[end?.max(start?)..]].concat(), self.unit))
    }

    /// The line and the column, both from 0.
    pub fn place(&self, offset: u32) -> (usize, usize) {
        let number = self.lines.partition_point(|line| line.plain_start <= offset as usize) - 1;
        let line = &self.lines[number];
        let (text, bytes) = (&self.written[line.written.clone()], offset as usize - line.plain_start);
        if line.is_ascii {
            return (number, bytes.min(text.len()));
        }
        let ends: Vec<usize> = text.char_indices().map(|(at, character)| at + character.len_utf8()).collect();
        let count = ends.partition_point(|end| plain_length(&text[..*end]) <= bytes);
        (number, text.chars().take(count).map(|character| self.unit.count(character)).sum())
    }

    pub fn range(&self, span: Span) -> Value {
        let [start, end] = [span.start, span.end]
            .map(|offset| self.place(offset))
            .map(|(line, character)| json!({ "line": line, "character": character }));
        json!({ "start": start, "end": end })
    }

    /// An edit whose new text has this document's kind of line end.
    pub fn edit(&self, span: Span, new: &str) -> Value {
        json!({ "range": self.range(span), "newText": if self.written.contains("\r\n") { new.replace('\n', "\r\n") } else { new.into() } })
    }

    /// The part of an offset's line that comes before it.
    pub fn line_before(&self, offset: u32) -> &str {
        let before = Span { start: 0, end: offset }.of(&self.plain);
        &before[before.rfind('\n').map_or(0, |end| end + 1)..]
    }
}

pub fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file://")?;
    let path = percent_decode_str(rest.strip_prefix("localhost").unwrap_or(rest)).decode_utf8().ok()?;
    Some(PathBuf::from(if cfg!(windows) { path.trim_start_matches('/') } else { &path }))
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let mut path = path.to_string_lossy().into_owned();
    if cfg!(windows) {
        path = format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"));
    }
    format!("file://{}", percent_encode(path.as_bytes(), ESCAPED))
}
