//! Taking tokens in order, with the comments between them.

use pretty::{Arena, DocAllocator};

use super::{BLANK, Doc, INNER_LINE_END};
use crate::lexer::Lexed;
use crate::token::{Kind, Token};
use crate::traversal::with_stack;
use crate::tree::Span;

/// Deeper than this, indentation would only push text off the page, and take quadratic room.
const DEEPEST_INDENTED: usize = 48;

pub struct Cursor<'a> {
    pub arena: &'a Arena<'a>,
    text: &'a str,
    tokens: &'a [Token],
    comments: &'a [Span],
    /// The end of the last token or comment that was taken.
    offset: u32,
    depth: usize,
    /// The length of the tokens that were taken, with a space after each.
    pub taken: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(arena: &'a Arena<'a>, text: &'a str, lexed: &'a Lexed) -> Self {
        Cursor { arena, text, tokens: &lexed.tokens, comments: &lexed.comments, offset: 0, depth: 0, taken: 0 }
    }

    pub fn ahead(&self) -> &'a [Token] {
        self.tokens
    }

    pub fn peek(&self) -> Option<Kind> {
        self.tokens.first().map(|token| token.kind)
    }

    pub fn is_at(&self, kind: Kind) -> bool {
        self.peek() == Some(kind)
    }

    pub fn is_adjacent(&self) -> bool {
        self.tokens.first().is_some_and(|token| token.span.start == self.offset)
    }

    fn next_start(&self) -> u32 {
        self.tokens.first().map_or(self.text.len() as u32, |token| token.span.start)
    }

    fn line_ends(&self, start: u32, end: u32) -> usize {
        Span { start, end }.of(self.text).matches('\n').count()
    }

    /// Takes the comments on the next line that has any before the next token, if that line ends before the token does
    /// or `any` is set.
    fn comment_line(&mut self, any: bool) -> Option<Doc<'a>> {
        let (next, mut count) = (self.next_start(), 1);
        self.comments.first().filter(|comment| comment.start < next)?;
        let follows = |pair: &[Span]| pair[1].start < next && self.line_ends(pair[0].end, pair[1].start) == 0;
        count += self.comments.windows(2).take_while(|pair| follows(pair)).count();
        let (taken, rest) = self.comments.split_at(count);
        let end = taken[count - 1].end;
        if !(any || self.tokens.is_empty() || self.line_ends(end, next) > 0) {
            return None;
        }
        (self.comments, self.offset) = (rest, end);
        let texts: Vec<&str> = taken.iter().map(|comment| comment.of(self.text).trim_end()).collect();
        Some(self.arena.text(texts.join(" ").replace('\n', INNER_LINE_END)))
    }

    /// How many line ends come before the next token or comment.
    fn gap(&self) -> usize {
        let comment = self.comments.first().map_or(u32::MAX, |comment| comment.start);
        self.line_ends(self.offset, comment.min(self.next_start()))
    }

    /// The comments before the next token that end their lines, and a line end after them.
    fn comment_lines(&mut self, keeps_blanks: bool) -> Option<Doc<'a>> {
        let (arena, mut lines) = (self.arena, None::<Doc<'a>>);
        loop {
            let (gap, is_first) = (self.gap(), self.offset == 0);
            let start = match gap {
                _ if is_first => arena.nil(),
                0 => arena.text(" "),
                2.. if keeps_blanks => arena.hardline() + BLANK + arena.hardline(),
                _ => arena.hardline(),
            };
            match self.comment_line(false) {
                Some(comment) => lines = Some(lines.unwrap_or(arena.nil()) + start + comment),
                None if self.tokens.is_empty() => return lines,
                None if keeps_blanks && gap > 1 => return Some(lines.unwrap_or(arena.nil()) + start),
                None => return lines.map(|lines| lines + arena.hardline()),
            }
        }
    }

    /// A space, or a line end if the enclosing group does not fit or a comment needs one.
    pub fn line(&mut self) -> Doc<'a> {
        self.comment_lines(false).unwrap_or(self.arena.line())
    }

    pub fn space(&mut self) -> Doc<'a> {
        self.comment_lines(false).unwrap_or(self.arena.text(" "))
    }

    /// A line end, and a blank line where the source has any.
    pub fn new_line(&mut self) -> Doc<'a> {
        self.comment_lines(true).unwrap_or(self.arena.hardline())
    }

    /// The next token, after any comment that is still to come before it.
    pub fn token(&mut self) -> Doc<'a> {
        let before = self.comment_lines(false).unwrap_or(self.arena.nil());
        let inline = self.comment_line(true).map_or(self.arena.nil(), |comment| comment + " ");
        let Some((token, rest)) = self.tokens.split_first() else { return before };
        (self.tokens, self.offset) = (rest, token.span.end);
        self.taken += token.span.of(self.text).chars().count() + 1;
        before + inline + token.span.of(self.text)
    }

    /// A space and the next token.
    pub fn word(&mut self) -> Doc<'a> {
        self.space() + self.token()
    }

    pub fn deeper(&mut self, part: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        self.depth += 1;
        let doc = with_stack(|| part(self));
        self.depth -= 1;
        doc
    }

    pub fn indented(&self, width: isize, doc: Doc<'a>) -> Doc<'a> {
        if self.depth < DEEPEST_INDENTED { doc.nest(width) } else { doc }
    }

    /// Indents the later lines to the column where the first starts.
    pub fn aligned(&self, doc: Doc<'a>) -> Doc<'a> {
        if self.depth < DEEPEST_INDENTED { doc.align() } else { doc }
    }
}
