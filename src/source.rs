//! A module's decoded text, and the way from byte offsets in it to the lines and columns that people read.

use std::ops::Range;
use std::sync::OnceLock;

use emltt_environment::world::PRELUDE_NAME;
use emltt_syntax::tree::Span;

/// Characters are counted ahead for blocks of this many bytes, so that a column costs little even on a huge line.
const BLOCK: usize = 4096;

#[derive(Debug)]
pub struct Source {
    /// What messages call it: a path as the user would write it.
    pub file: String,
    pub text: String,
    /// Built when first needed: most modules have no message.
    index: OnceLock<Index>,
}

#[derive(Debug)]
struct Index {
    line_starts: Vec<usize>,
    characters_before_block: Vec<usize>,
}

/// Both count from 1, and the column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Source {
    pub fn new(file: String, text: String) -> Self {
        Source { file, text, index: OnceLock::new() }
    }

    pub fn of_prelude() -> Self {
        Source::new(built_in_file(PRELUDE_NAME), emltt_stdlib::PRELUDE.into())
    }

    /// The bytes of a span, made safe to slice with: a wrong span must not turn a message into a crash.
    pub fn range(&self, span: Span) -> Range<usize> {
        let start = self.text.floor_char_boundary(span.start as usize);
        start..self.text.ceil_char_boundary(span.end as usize).max(start)
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_of(offset);
        Position { line, column: self.characters_before(offset) - self.characters_before(self.line(line).start) + 1 }
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.index().line_starts.partition_point(|&start| start <= offset)
    }

    /// The bytes of the line with this number, without its line end.
    pub fn line(&self, number: usize) -> Range<usize> {
        let starts = &self.index().line_starts;
        starts[number - 1]..starts.get(number).map_or(self.text.len(), |next| next - 1)
    }

    fn characters_before(&self, offset: usize) -> usize {
        let block = offset / BLOCK;
        self.index().characters_before_block[block] + characters(&self.text.as_bytes()[block * BLOCK..offset])
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let line_starts = self.text.match_indices('\n').map(|(offset, _)| offset + 1);
            let totals = self.text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
                *total += characters(block);
                Some(*total)
            });
            Index {
                line_starts: [0].into_iter().chain(line_starts).collect(),
                characters_before_block: [0].into_iter().chain(totals).collect(),
            }
        })
    }
}

/// How many characters start within these bytes of UTF-8.
fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0b1100_0000 != 0b1000_0000).count()
}

/// What messages call the file of a module that is part of the program.
pub fn built_in_file(name: &str) -> String {
    format!("<built-in>/{}.emltt", name.replace('.', "/"))
}
