//! The part of a source that one message shows.
//!
//! codespan-reporting prints whole lines as they are. So it is given an excerpt in place of the file: only the lines
//! that are pointed at, long ones cut down to the surroundings of each mark, and invisible characters spelt out. The
//! excerpt remembers the true line and column of each mark.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use codespan_reporting::files::{Error, Files};

use super::{Place, visible, visible_line};
use crate::source::Source;

/// A line of up to this many characters is shown whole.
const LONGEST_LINE: usize = 200;
/// In a longer one, this many bytes are kept on each side of a mark.
const SURROUNDINGS: usize = 40;
/// Of a place with more lines than this, only the first is shown.
const MOST_LINES: usize = 12;

pub struct Excerpt {
    file: String,
    text: String,
    /// Where each line starts in `text`, and its number in the source.
    lines: Vec<(usize, usize)>,
    /// For each end of a place, by its offset in the source.
    marks: BTreeMap<usize, Mark>,
}

struct Mark {
    offset: usize,
    source_column: usize,
}

/// The part of a place that is underlined.
pub fn underlined(Place { source, range }: &Place) -> Range<usize> {
    let (first, last) = (source.line_of(range.start), source.line_of(range.end));
    if last - first < MOST_LINES { range.clone() } else { range.start..source.line(first).end }
}

impl Excerpt {
    pub fn new(source: &Source, places: &[Range<usize>]) -> Excerpt {
        let marks: BTreeSet<usize> = places.iter().flat_map(|place| [place.start, place.end]).collect();
        let numbers: BTreeSet<usize> =
            places.iter().flat_map(|place| source.line_of(place.start)..=source.line_of(place.end)).collect();
        let mut excerpt = Excerpt {
            file: visible_line(&source.file),
            text: String::new(),
            lines: Vec::new(),
            marks: BTreeMap::new(),
        };
        for number in numbers {
            // A gap of one line is shown as that line, and a gap of two as a break, which stands for any longer one.
            let after_previous = excerpt.lines.last().map_or(number, |(_, previous)| previous + 1);
            for shown in (after_previous..number).take(2).chain([number]) {
                excerpt.push_line(source, shown, &marks);
            }
        }
        excerpt
    }

    /// Where one of the places that this was made from lies in it.
    pub fn range(&self, place: &Range<usize>) -> Range<usize> {
        self.marks[&place.start].offset..self.marks[&place.end].offset
    }

    fn push_line(&mut self, source: &Source, number: usize, marks: &BTreeSet<usize>) {
        self.lines.push((self.text.len(), number));
        let line = source.line(number);
        let is_long = source.text[line.clone()].chars().nth(LONGEST_LINE).is_some();
        let context = |wanted: bool| if wanted { SURROUNDINGS } else { 0 };
        let mut from = line.start;
        // A line without marks shows its start.
        let mut after_mark = marks.range(line.start..=line.end).next().is_none();
        for mark in marks.range(line.start..=line.end).map(Some).chain([None]) {
            let piece = &source.text[from..*mark.unwrap_or(&line.end)];
            let (head, tail) = (context(after_mark), context(mark.is_some()));
            if is_long && piece.len() > head + tail + SURROUNDINGS / 4 {
                self.text += &visible(&piece[..piece.floor_char_boundary(head)]);
                self.text += "…";
                self.text += &visible(&piece[piece.ceil_char_boundary(piece.len() - tail)..]);
            } else {
                self.text += &visible(piece);
            }
            if let Some(&mark) = mark {
                self.marks.insert(mark, Mark { offset: self.text.len(), source_column: source.position(mark).column });
                (from, after_mark) = (mark, true);
            }
        }
        self.text.push('\n');
    }

    fn line(&self, index: usize) -> Result<(usize, usize), Error> {
        self.lines.get(index).copied().ok_or(Error::LineTooLarge { given: index, max: self.lines.len() - 1 })
    }
}

/// The excerpts of one message, as codespan-reporting's files.
pub struct Excerpts(pub Vec<Excerpt>);

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: usize) -> Result<&'a str, Error> {
        Ok(&self.0[file].file)
    }

    fn source(&'a self, file: usize) -> Result<&'a str, Error> {
        Ok(&self.0[file].text)
    }

    fn line_index(&'a self, file: usize, offset: usize) -> Result<usize, Error> {
        Ok(self.0[file].lines.partition_point(|&(start, _)| start <= offset) - 1)
    }

    fn line_number(&'a self, file: usize, index: usize) -> Result<usize, Error> {
        Ok(self.0[file].line(index)?.1)
    }

    fn column_number(&'a self, file: usize, _line: usize, offset: usize) -> Result<usize, Error> {
        Ok(self.0[file].marks.values().find(|mark| mark.offset == offset).map_or(1, |mark| mark.source_column))
    }

    fn line_range(&'a self, file: usize, index: usize) -> Result<Range<usize>, Error> {
        let excerpt = &self.0[file];
        Ok(excerpt.line(index)?.0..excerpt.line(index + 1).map_or(excerpt.text.len(), |(start, _)| start))
    }
}
