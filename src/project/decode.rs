//! Bytes to text. Every source passes through here, so nothing later sees a byte-order mark, a carriage return or a
//! decomposed accent, and a file has the same verdicts and positions however its editor saved it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::limits::past_limit;
use emltt_syntax::tree::Span;
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Where decoding stopped, and why.
struct Fault {
    /// The text before the fault.
    before: String,
    message: String,
    cause: &'static str,
}

/// A file's text with line feeds for its line ends, and else as it was written.
pub struct Written {
    pub text: String,
    /// With one, the text stops at its place and serves only to show that place.
    pub fault: Option<Diagnostic>,
    pub saving: Saving,
}

/// How a file was saved.
#[derive(Clone, Copy)]
pub struct Saving {
    /// The byte-order mark, if any.
    mark: &'static [u8],
    /// That of its first line.
    line_end: &'static str,
}

const MARKS: [&[u8]; 3] = [b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf"];

impl Saving {
    fn of(bytes: &[u8], text: &str) -> Saving {
        let from_first = &text[text.find(['\n', '\r']).unwrap_or(0)..];
        let line_end = ["\r\n", "\r"].into_iter().find(|end| from_first.starts_with(end)).unwrap_or("\n");
        Saving { mark: MARKS.into_iter().find(|mark| bytes.starts_with(mark)).unwrap_or_default(), line_end }
    }

    pub fn line_ends(self, text: &str) -> String {
        text.replace('\n', self.line_end)
    }

    pub fn encode(self, text: &str) -> Vec<u8> {
        let (text, mark) = (self.line_ends(text), self.mark.iter().copied());
        match self.mark {
            [0xff, 0xfe] => mark.chain(text.encode_utf16().flat_map(u16::to_le_bytes)).collect(),
            [0xfe, 0xff] => mark.chain(text.encode_utf16().flat_map(u16::to_be_bytes)).collect(),
            _ => mark.chain(text.bytes()).collect(),
        }
    }
}

/// The text of a file as the checker sees it. With an error, it stops at that place.
pub fn read_text(path: &Path, most_mib: u64) -> io::Result<(String, Option<Diagnostic>)> {
    let Written { text, mut fault, .. } = read_written(path, most_mib)?;
    let text = plain(text);
    if let Some(fault) = fault.as_mut().filter(|_| !text.is_empty()) {
        fault.span = last_character(&text);
    }
    Ok((text, fault))
}

fn last_character(text: &str) -> Span {
    Span { start: text.floor_char_boundary(text.len().saturating_sub(1)) as u32, end: text.len() as u32 }
}

pub fn read_written(path: &Path, most_mib: u64) -> io::Result<Written> {
    let (file, too_many) = (File::open(path)?, most_mib.saturating_mul(1 << 20).saturating_add(1));
    // A pipe has no length, so reading is bounded too.
    let (length, mut bytes) = (file.metadata()?.len(), Vec::new());
    if length < too_many {
        bytes.try_reserve_exact(length as usize + 1)?;
        if (file.take(too_many).read_to_end(&mut bytes)? as u64) < too_many {
            return Ok(decode(&bytes));
        }
    }
    let error = past_limit("--max-file-size", Span::default(), format!("this file is larger than {most_mib} MiB"));
    Ok(Written {
        text: String::new(),
        fault: Some(error.note("or split it into several modules")),
        saving: Saving::of(&[], ""),
    })
}

fn decode(bytes: &[u8]) -> Written {
    let decoded = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err(Fault {
            before: String::new(),
            message: "this file is in UTF-32".into(),
            cause: "emltt reads UTF-8, and UTF-16 with a byte-order mark",
        }),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => utf8(rest),
    };
    match decoded {
        Ok(text) => Written { saving: Saving::of(bytes, &text), text: with_line_feeds(text), fault: None },
        Err(Fault { before, message, cause }) => {
            let text = format!("{}{}", with_line_feeds(before), char::REPLACEMENT_CHARACTER);
            let error = Diagnostic::error(Code::Encoding, last_character(&text), message);
            Written { text, fault: Some(error.note(cause).note("save it as UTF-8")), saving: Saving::of(bytes, "") }
        }
    }
}

fn utf8(bytes: &[u8]) -> Result<String, Fault> {
    if let Some(text) = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0')) {
        return Ok(text.into());
    }
    let Some(chunk) = bytes.utf8_chunks().next() else { return Ok(String::new()) };
    // A zero byte is valid UTF-8, but no text has one.
    if let Some((before, _)) = chunk.valid().split_once('\0') {
        let cause = "the file may be in UTF-16 without a byte-order mark, or may not be text at all";
        return Err(Fault { before: before.into(), message: "this file has a zero byte in it".into(), cause });
    }
    let Some(byte) = chunk.invalid().first() else { return Ok(chunk.valid().into()) };
    let cause = match bytes.contains(&0) {
        true => "the file may be in UTF-16 without a byte-order mark, or may not be text at all",
        false => "the file may be in a legacy code page, such as Latin-1 or Windows-1252",
    };
    Err(Fault {
        before: chunk.valid().into(),
        message: format!("the byte 0x{byte:02X} is not valid UTF-8 here"),
        cause,
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Fault> {
    let cause = "the file starts with the byte-order mark of UTF-16, but is damaged or is not text";
    let (pairs, left_over) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        let message = match decoded {
            Ok('\0') => "this file has a zero character in it".into(),
            Ok(character) => {
                text.push(character);
                continue;
            }
            Err(error) => format!("the UTF-16 unit 0x{:04X} is only half of a character", error.unpaired_surrogate()),
        };
        return Err(Fault { before: text, message, cause });
    }
    if left_over.is_empty() {
        return Ok(text);
    }
    Err(Fault { before: text, message: "this file ends in the middle of a UTF-16 character".into(), cause })
}

pub fn with_line_feeds(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// With line feeds only, and accents composed.
pub fn plain(text: String) -> String {
    let text = with_line_feeds(text);
    if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() }
}
