//! Patterns and binders.
//!
//! A pattern holds no expression, so trying one and backing out is cheap. That is how a statement `(a, b) <- m` is
//! told from an expression, and a binder `(x y : A)` from a pattern.

use chumsky::Parser as _;
use chumsky::prelude::{IterParser, choice, recursive};

use super::primitive::*;
use crate::token::{Kind, Token};
use crate::tree::{Expr, FunBinder, Group, Identifier, Pattern, PatternArgument, PatternKind};

pub fn pattern<'t>() -> Parser<'t, Pattern> {
    recursive(|pattern| {
        let pattern: Parser<'t, Pattern> = pattern.boxed();
        let atom = atom(&pattern);
        let named = argument_name().then(pattern.clone()).then_ignore(token(Kind::CloseParenthesis));
        let implicit = pattern.delimited_by(quiet(Kind::OpenBrace), token(Kind::CloseBrace));
        let argument = choice((
            named.map(|(field, pattern)| PatternArgument { implicit: false, field: Some(field), pattern }),
            implicit.map(|pattern| PatternArgument { implicit: true, field: None, pattern }),
            atom.clone().map(|pattern| PatternArgument { implicit: false, field: None, pattern }),
        ));
        let argument = starting(|kind| kind.starts_pattern() || kind == Kind::OpenBrace, None, argument);
        let applied = name().then(run_of("arguments", argument)).map_with(|(head, arguments), matched| {
            let kind = match arguments.is_empty() {
                true => PatternKind::Name(head.text),
                false => PatternKind::Constructor(head, arguments),
            };
            Pattern { kind, span: span(matched) }
        });
        let operand = starting(Kind::starts_pattern, Some("a pattern"), applied.or(atom));
        let cons = token_that(|token| token.kind == Kind::Operator && &*token.text == "::", None);
        let list = operand.clone().then(run_of("operators", cons.ignore_then(operand))).map(|(first, mut rest)| {
            let Some(last) = rest.pop() else { return first };
            std::iter::once(first).chain(rest).rfold(last, |tail, head| Pattern {
                span: head.span.to(tail.span),
                kind: PatternKind::Cons(Box::new(head), Box::new(tail)),
            })
        });
        nested(list.boxed())
    })
    .boxed()
}

fn atom<'t>(pattern: &Parser<'t, Pattern>) -> Parser<'t, Pattern> {
    let inside = |open, close| commas(0, pattern.clone()).delimited_by(quiet(open), token(close));
    let kind = choice((
        token_that(|token| token.kind.is_name(), None).map(|token: &Token| PatternKind::Name(token.text.clone())),
        quiet(Kind::Underscore).to(PatternKind::Wildcard),
        numeral().map(PatternKind::Numeral),
        inside(Kind::OpenBracket, Kind::CloseBracket).map(PatternKind::List),
        inside(Kind::OpenParenthesis, Kind::CloseParenthesis).map(|mut parts| match &mut parts[..] {
            [only] => std::mem::replace(&mut only.kind, PatternKind::Wildcard),
            _ => PatternKind::Tuple(parts),
        }),
    ));
    kind.map_with(|kind, matched| Pattern { kind, span: span(matched) }).boxed()
}

/// A binder of `fun` or of a handler's clause.
pub fn binder<'t>(pattern: &Parser<'t, Pattern>, expression: &Parser<'t, Expr>) -> Parser<'t, FunBinder> {
    let starts = |kind| matches!(kind, Kind::Name | Kind::Underscore | Kind::OpenParenthesis);
    let atom = starting(starts, None, atom(pattern));
    let atoms = atom.clone().repeated().at_least(1).collect::<Vec<_>>();
    let ty = token(Kind::Colon).ignore_then(expression.clone());
    let typed =
        atoms.clone().then(ty.clone()).delimited_by(quiet(Kind::OpenParenthesis), token(Kind::CloseParenthesis));
    let implicit = starting(starts, Some("a name"), atoms).then(ty.or_not());
    let implicit = implicit.delimited_by(quiet(Kind::OpenBrace), token(Kind::CloseBrace));
    let binder = choice((
        typed.map(|(patterns, ty)| FunBinder { patterns, implicit: false, ty: Some(ty) }),
        implicit.map(|(patterns, ty)| FunBinder { patterns, implicit: true, ty }),
        atom.map(|pattern| FunBinder { patterns: vec![pattern], implicit: false, ty: None }),
    ));
    let starts = |kind| matches!(kind, Kind::Name | Kind::Underscore | Kind::OpenParenthesis | Kind::OpenBrace);
    starting(starts, Some("a variable"), binder)
}

/// `(x y : A)` or `{x y : A}` where nothing else can stand.
pub fn parameter<'t>(expression: &Parser<'t, Expr>) -> Parser<'t, Group> {
    let names = variable(Some("a name")).repeated().at_least(1).collect().then_ignore(token(Kind::Colon));
    let starts = |kind| matches!(kind, Kind::OpenParenthesis | Kind::OpenBrace);
    starting(starts, Some("a parameter such as `(x : A)`"), group(names, expression))
}

/// The same within an expression, where the bracket may turn out to hold something else.
pub fn possible_group<'t>(expression: &Parser<'t, Expr>) -> Parser<'t, Group> {
    group(variable(None).repeated().at_least(1).collect().then_ignore(quiet(Kind::Colon)), expression)
}

fn group<'t>(names: impl Rule<'t, Vec<Identifier>>, expression: &Parser<'t, Expr>) -> Parser<'t, Group> {
    let inside = names.then(expression.clone());
    let between = |open, close, implicit| {
        let group = inside.clone().delimited_by(quiet(open), token(close));
        group.map_with(move |(names, ty), matched| Group { names, implicit, ty, span: span(matched) })
    };
    let explicit = between(Kind::OpenParenthesis, Kind::CloseParenthesis, false);
    explicit.or(between(Kind::OpenBrace, Kind::CloseBrace, true)).boxed()
}
