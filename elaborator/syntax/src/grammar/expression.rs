//! Atoms, applications and chains of operators. The forms that start with a keyword are in `forms`.

use chumsky::Parser as _;
use chumsky::prelude::{choice, recursive};

use super::forms::Forms;
use super::pattern::possible_group;
use super::primitive::*;
use crate::token::{Kind, Token};
use crate::tree::{Argument, ArgumentKind, Expr, ExprKind, Span};

pub fn expression<'t>() -> Parser<'t, Expr> {
    recursive(|expression| {
        let expression: Parser<'t, Expr> = expression.boxed();
        let forms = Forms::new(&expression);
        let atom = atom(&expression, &forms);
        let operand = application(&expression, &atom).or(located(forms.open()));
        let operand = starting(Kind::starts_expression, Some("an expression"), operand);
        let link = quiet(Kind::Operator).map(Token::identifier).then(operand.clone());
        let chain = operand.then(run_of("operators", link)).map_with(|(first, links), matched| {
            if links.is_empty() {
                return first;
            }
            Expr { kind: ExprKind::Chain(Box::new(first), links), span: span(matched) }
        });
        first_attempt().ignore_then(nested(chain.boxed()))
    })
    .boxed()
}

fn located<'t>(kind: impl Rule<'t, ExprKind>) -> impl Rule<'t, Expr> {
    kind.map_with(|kind, matched| Expr { kind, span: span(matched) })
}

/// What can be an argument, with its projections.
fn atom<'t>(expression: &Parser<'t, Expr>, forms: &Forms<'t>) -> Parser<'t, Expr> {
    let text = |token: &Token| token.text.clone();
    let tail = token(Kind::Bar).ignore_then(expression.clone()).map(Box::new);
    let brackets = commas(0, expression.clone()).then(tail.or_not());
    let brackets = brackets.delimited_by(quiet(Kind::OpenBracket), token(Kind::CloseBracket));
    let kind = choice((
        token_that(|token| token.kind.is_name(), None).map(text).map(|name| ExprKind::Name(name.into())),
        possible_group(expression).map(|group| ExprKind::Groups(vec![group])),
        parenthesised(expression),
        numeral().map(ExprKind::Numeral),
        quiet(Kind::Underscore).map(|_| ExprKind::Infer),
        quiet(Kind::Text).map(text).map(ExprKind::Text),
        quiet(Kind::Hole).map(text).map(|name| ExprKind::Hole(Some(name).filter(|name| !name.is_empty()))),
        brackets.map(|(items, tail)| ExprKind::Brackets(items, tail)).boxed(),
        forms.closed(),
    ));
    let projected = located(kind).then(run_of("projections", quiet(Kind::Field))).map(|(subject, fields)| {
        fields.into_iter().fold(subject, |subject, field: &Token| Expr {
            span: subject.span.to(field.span),
            kind: ExprKind::Project(Box::new(subject), field.identifier()),
        })
    });
    projected.boxed()
}

/// `()`, `(e)`, `(e : T)` or a tuple. The first expression is read once, and what follows it decides.
fn parenthesised<'t>(expression: &Parser<'t, Expr>) -> Parser<'t, ExprKind> {
    enum Rest {
        Type(Expr),
        Parts(Vec<Expr>),
    }
    let ty = quiet(Kind::Colon).ignore_then(expression.clone()).map(Rest::Type);
    let parts = quiet(Kind::Comma).ignore_then(commas(1, expression.clone())).map(Rest::Parts);
    let inside = expression.clone().then(ty.or(parts).or_not()).or_not().map(|inside| match inside {
        None => ExprKind::Tuple(Vec::new()),
        Some((first, Some(Rest::Type(ty)))) => ExprKind::Annotated(Box::new(first), Box::new(ty)),
        Some((first, Some(Rest::Parts(rest)))) => ExprKind::Tuple(std::iter::once(first).chain(rest).collect()),
        // In `((x : A)) -> B` the group is not the operand itself. A chain without operators hides it from the arrow.
        Some((only @ Expr { kind: ExprKind::Groups(_), .. }, None)) => ExprKind::Chain(Box::new(only), Vec::new()),
        Some((mut only, None)) => only.take_kind(),
    });
    inside.delimited_by(quiet(Kind::OpenParenthesis), token(Kind::CloseParenthesis)).boxed()
}

fn application<'t>(expression: &Parser<'t, Expr>, atom: &Parser<'t, Expr>) -> Parser<'t, Expr> {
    let needed = starting(Kind::starts_atom, Some("an argument"), atom.clone().map(Box::new));
    let unary = |keyword, build: fn(Box<Expr>) -> ExprKind| quiet(keyword).ignore_then(needed.clone()).map(build);
    let pack = quiet(Kind::Pack).ignore_then(needed.clone()).then(needed.clone());
    let keyword = choice((
        unary(Kind::Return, ExprKind::Return),
        unary(Kind::Thunk, ExprKind::Thunk),
        unary(Kind::Force, ExprKind::Force),
        unary(Kind::Lift, ExprKind::Lift),
        pack.map(|(value, computation)| ExprKind::Pack(value, computation)),
    ));
    let head = starting(Kind::takes_arguments, None, located(keyword)).or(atom.clone());

    let named = argument_name().then(expression.clone()).then_ignore(token(Kind::CloseParenthesis));
    let implicit = expression.clone().delimited_by(quiet(Kind::OpenBrace), token(Kind::CloseBrace));
    let argument = choice((
        named.map(|(name, value)| Argument { kind: ArgumentKind::Named(name), value }),
        atom.clone().map(|value| Argument { kind: ArgumentKind::Explicit, value }),
        implicit.map(|value| Argument { kind: ArgumentKind::Implicit, value }),
    ));
    let arguments = run_of("arguments", starting(Kind::starts_atom, None, argument));
    head.then(arguments).map_with(|(head, arguments), matched| apply(head, arguments, span(matched))).boxed()
}

/// Groups that stand side by side stay together, since they may be the binders of one arrow.
fn apply(mut head: Expr, mut arguments: Vec<Argument>, span: Span) -> Expr {
    let is_group = |argument: &Argument| {
        matches!((&argument.kind, &argument.value.kind), (ArgumentKind::Explicit, ExprKind::Groups(_)))
    };
    match &mut head.kind {
        _ if arguments.is_empty() => head,
        ExprKind::Groups(groups) if arguments.iter().all(is_group) => {
            for argument in &mut arguments {
                if let ExprKind::Groups(more) = &mut argument.value.kind {
                    groups.append(more);
                }
            }
            head.span = span;
            head
        }
        _ => Expr { kind: ExprKind::Apply(Box::new(head), arguments), span },
    }
}
