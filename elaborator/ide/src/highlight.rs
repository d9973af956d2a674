//! What to colour.

use emltt_environment::scope::BuiltIn;
use emltt_syntax::tree::Span;
use emltt_syntax::{Kind, is_keyword, lex};

use super::mentions::Mention;

#[derive(Clone, Copy, Debug)]
pub enum Class<'m> {
    Keyword,
    Comment,
    Number,
    Text,
    Operator,
    Hole,
    BuiltIn,
    Name(&'m Mention),
}

/// Stretches of the text that do not overlap, in order.
pub fn highlights<'m>(text: &str, mentions: impl Iterator<Item = &'m Mention>) -> Vec<(Span, Class<'m>)> {
    let lexed = lex(text, u64::MAX);
    let tokens = lexed.tokens.iter().filter_map(|token| {
        let class = match token.kind {
            Kind::Numeral => Class::Number,
            Kind::Text => Class::Text,
            Kind::Operator => Class::Operator,
            Kind::Hole => Class::Hole,
            Kind::Check | Kind::Eval | Kind::Norm => Class::Keyword,
            Kind::Name if BuiltIn::NAMES.iter().any(|(name, _)| *name == &*token.text) => Class::BuiltIn,
            _ if is_keyword(token.span.of(text)) => Class::Keyword,
            _ => return None,
        };
        Some((token.span, class))
    });
    let names = mentions.map(|mention| (mention.span, Class::Name(mention)));
    let mut all: Vec<(Span, Class<'m>)> =
        names.chain(tokens).chain(lexed.comments.iter().map(|span| (*span, Class::Comment))).collect();
    all.sort_by_key(|(span, _)| span.start);
    all.dedup_by(|(later, _), (earlier, _)| later.start < earlier.end);
    all
}
