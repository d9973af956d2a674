//! Questions about text that need not parse.

use emltt_syntax::tree::Span;
use emltt_syntax::{Kind, closer, lex, parse};

pub const KEYWORDS: &str = "import as private def theorem axiom data record theory op law where mutual end infix infixl infixr \
    fun hom let in if then else match with do return thunk force lift handle algebra induction compose by pack unpack \
    Sigma rewrite calc auto";

/// The `end` of the form whose keyword is at `start`, or else of the handler whose subject is.
pub fn closing_end(text: &str, start: u32) -> Option<Span> {
    let tokens = lex(text, u64::MAX).tokens;
    let is_opening = |index: &usize| closer(&tokens, *index) == Some(Kind::End);
    let next = tokens.partition_point(|token| token.span.start < start);
    let is_bare = |index: &usize| tokens[*index].kind != Kind::OpenParenthesis;
    let handler = (0..next).rfind(is_bare).filter(|index| tokens[*index].kind == Kind::Handle);
    let first = (next..tokens.len()).find(is_bare).filter(is_opening).or(handler)?;
    let mut depth = 0;
    let last = (first..tokens.len()).find(|index| {
        depth = depth + usize::from(is_opening(index)) - usize::from(tokens[*index].kind == Kind::End);
        depth == 0
    });
    last.map(|index| tokens[index].span)
}

/// A line without the dotted name, finished or not, that it ends in.
pub fn without_last_name(line: &str) -> &str {
    line.trim_end_matches(|last: char| last == '.' || emltt_syntax::is_plain_name(&format!("a{last}")))
}

/// The plain names between the start of a declaration and an offset in it, latest first. Its variables are among them.
pub fn names_before(text: &str, offset: u32) -> Vec<String> {
    let tokens = lex(text, u64::MAX).tokens;
    let before = tokens
        .iter()
        .rev()
        .skip_while(|token| token.span.end >= offset)
        .take_while(|token| !token.kind.starts_declaration());
    before.filter(|token| token.kind == Kind::Name).map(|token| token.span.of(text).to_owned()).collect()
}

/// Whether more lines could make the text parse. Nothing closes a list of members, so with `awaits_members` one that is
/// not on a single line is unfinished too.
pub fn is_unfinished(text: &str, awaits_members: bool) -> bool {
    let tokens = lex(text, u64::MAX).tokens;
    let Some(last) = tokens.last() else { return text.lines().any(|line| line.trim_start().starts_with("---")) };
    let opened = (0..tokens.len())
        .filter(|index| closer(&tokens, *index) == Some(Kind::End) || tokens[*index].kind == Kind::Mutual);
    let is_in_block = tokens.iter().any(|token| token.kind == Kind::Mutual)
        && opened.count() > tokens.iter().filter(|token| token.kind == Kind::End).count();
    let lists_members = tokens
        .iter()
        .rfind(|token| token.kind == Kind::Where || token.kind.starts_declaration())
        .is_some_and(|start| {
            start.kind == Kind::Where
                && last.kind != Kind::End
                && (start.span == last.span || start.span.to(last.span).of(text).contains('\n'))
        });
    // Only a mistake at the very end moves on when a token is added there.
    let first_error = |text: &str| parse(text).1.first().map(|error| error.span.start as usize);
    let wants_more =
        || first_error(text).is_some() && first_error(&format!("{text}\n¤")).is_some_and(|start| start > text.len());
    is_in_block || (awaits_members && lists_members) || last.kind == Kind::UnclosedComment || wants_more()
}
