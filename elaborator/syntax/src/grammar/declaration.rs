//! Imports, declarations and their members. `mutual` is not here: each of its members is parsed on its own.

use chumsky::Parser as _;
use chumsky::prelude::{IterParser, any_ref, choice};

use super::pattern::parameter;
use super::primitive::*;
use crate::diagnostic::{Code, Diagnostic};
use crate::lexer::Lexed;
use crate::token::{Kind, Token};
use crate::tree::{
    Associativity, Command, Data, DeclarationKind, Definition, Expr, Fixity, Header, Identifier, Import, Member,
    Record, Theory,
};

pub enum Item {
    Import(Import),
    Declaration(DeclarationKind),
}

/// Whether a header ends in `: type`.
#[derive(Clone, Copy)]
enum Typing {
    Required,
    Optional,
    Absent,
}

pub fn item<'t>(expression: &Parser<'t, Expr>, lexed: &'t Lexed) -> Parser<'t, Item> {
    let import = quiet(Kind::Import).ignore_then(name()).then(token(Kind::As).ignore_then(name()).or_not());
    let import = import.map_with(|(module, alias), matched| Import { module, alias, span: span(matched) });

    let command = choice((
        quiet(Kind::Check).to(Command::Check),
        quiet(Kind::Eval).to(Command::Eval),
        quiet(Kind::Norm).to(Command::Norm),
    ));
    let command = command.then(expression.clone()).map(|(command, subject)| DeclarationKind::Command(command, subject));

    let definition = definition_header(expression).then(expression.clone());
    let declaration = choice([
        definition.map(|(head, body)| DeclarationKind::Definition(Definition { body: Some(body), ..head })).boxed(),
        quiet(Kind::Axiom)
            .ignore_then(header(name(), Typing::Required, expression))
            .map(DeclarationKind::Axiom)
            .boxed(),
        data_or_record(expression, lexed),
        theory(expression, lexed),
        fixity(),
    ]);
    let starts = |kind: Kind| {
        kind.starts_declaration()
            && !matches!(kind, Kind::Import | Kind::Private | Kind::Check | Kind::Eval | Kind::Norm)
    };
    let declaration = quiet(Kind::Private).or_not().ignore_then(starting(starts, Some("a declaration"), declaration));
    import.map(Item::Import).or(declaration.or(command).map(Item::Declaration)).then_ignore(finish()).boxed()
}

/// A definition without its body, whatever that is.
pub fn signature<'t>(expression: &Parser<'t, Expr>) -> Parser<'t, Definition> {
    quiet(Kind::Private).or_not().ignore_then(definition_header(expression)).then_ignore(any_ref().repeated()).boxed()
}

/// Includes the `:=`, without which there is no telling whether the type was read to its end.
fn definition_header<'t>(expression: &Parser<'t, Expr>) -> Parser<'t, Definition> {
    let keyword = quiet(Kind::Def).to(false).or(quiet(Kind::Theorem).to(true));
    let head = keyword.then(header(name(), Typing::Optional, expression)).then_ignore(token(Kind::Define));
    head.map(|(is_theorem, header)| Definition { is_theorem, header, body: None }).boxed()
}

fn header<'t>(name: impl Rule<'t, Identifier>, typing: Typing, expression: &Parser<'t, Expr>) -> Parser<'t, Header> {
    let untyped = name.then(parameter(expression).repeated().collect());
    let untyped = untyped.map(|(name, parameters)| Header { name, parameters, ty: None }).boxed();
    let ty = token(Kind::Colon).ignore_then(expression.clone());
    let ty = match typing {
        Typing::Required => ty.map(Some).boxed(),
        Typing::Optional => ty.or_not().boxed(),
        Typing::Absent => return untyped,
    };
    untyped.then(ty).map(|(header, ty)| Header { ty, ..header }).boxed()
}

/// A header after `|`, `op` or `law`. Its documentation may stand before that token or after it.
fn member<'t>(start: Kind, typing: Typing, expression: &Parser<'t, Expr>, lexed: &'t Lexed) -> Parser<'t, Member> {
    let header = header(token(Kind::Name).map(Token::identifier), typing, expression);
    let member = token(start).then(header).map_with(|(start, header): (&Token, Header), matched| {
        let places = [start.span.start, header.name.span.start];
        let documentation = places.iter().find_map(|place| lexed.documentation.get(place)).cloned();
        Member { documentation, header, span: span(matched) }
    });
    member.boxed()
}

/// `where` and any number of members. With none, `where` may be left out.
fn members<'t, T: 't>(member: impl Rule<'t, T>) -> Parser<'t, Vec<T>> {
    token(Kind::Where).ignore_then(member.repeated().collect()).or_not().map(Option::unwrap_or_default).boxed()
}

fn data_or_record<'t>(expression: &Parser<'t, Expr>, lexed: &'t Lexed) -> Parser<'t, DeclarationKind> {
    let body = |keyword, typing| {
        let head = quiet(keyword).ignore_then(header(name(), Typing::Optional, expression));
        head.then(members(member(Kind::Bar, typing, expression, lexed)))
    };
    let data = body(Kind::Data, Typing::Optional).map(|(header, constructors)| Data { header, constructors });
    let record = body(Kind::Record, Typing::Required).map(|(header, fields)| Record { header, fields });
    data.map(DeclarationKind::Data).or(record.map(DeclarationKind::Record)).boxed()
}

fn theory<'t>(expression: &Parser<'t, Expr>, lexed: &'t Lexed) -> Parser<'t, DeclarationKind> {
    let member = |start| member(start, Typing::Required, expression, lexed).map(move |member| (start, member));
    let head = quiet(Kind::Theory).ignore_then(header(name(), Typing::Absent, expression));
    let theory = head.then(members(member(Kind::Op).or(member(Kind::Law)))).map(|(header, members)| {
        let mut theory = Theory { header, operations: Vec::new(), laws: Vec::new() };
        for (start, member) in members {
            if start == Kind::Op { &mut theory.operations } else { &mut theory.laws }.push(member);
        }
        DeclarationKind::Theory(theory)
    });
    theory.boxed()
}

fn fixity<'t>() -> Parser<'t, DeclarationKind> {
    let associativity = choice((
        quiet(Kind::Infix).to(Associativity::None),
        quiet(Kind::InfixLeft).to(Associativity::Left),
        quiet(Kind::InfixRight).to(Associativity::Right),
    ));
    let level = token_that(|token| token.kind == Kind::Numeral, Some("a level of precedence, such as `65`"));
    let level = level.map_with(|level: &Token, matched: &mut Matched<'t, '_>| {
        level.text.parse().unwrap_or_else(|_| {
            let message = format!("a level of precedence can be at most {}", u32::MAX);
            matched.state().refuse(Diagnostic::error(Code::Limit, level.span, message));
            u32::MAX
        })
    });
    let fixity = associativity.then(level).map(|(associativity, level)| Fixity { associativity, level });
    let operator = token(Kind::Operator).map(Token::identifier);
    let declaration = fixity.then(operator).then_ignore(token(Kind::Define)).then(name());
    declaration.map(|((fixity, operator), function)| DeclarationKind::Fixity { fixity, operator, function }).boxed()
}
