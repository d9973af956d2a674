//! The parsers that the grammar is built from: single tokens, look-ahead, and the guards on time and depth.

use chumsky::Parser as _;
use chumsky::extra::{Full, SimpleState};
use chumsky::input::{InputRef, MapExtra};
use chumsky::prelude::{Boxed, EmptyErr, IterParser, custom};
use num_bigint::BigUint;

use super::Failure;
use crate::diagnostic::Diagnostic;
use crate::limits::{Limits, past_limit};
use crate::token::{Kind, Token, span_of};
use crate::tree::{Identifier, Span};

pub type Extra = Full<EmptyErr, SimpleState<Progress>, ()>;
type Input<'t, 'p> = InputRef<'t, 'p, &'t [Token], Extra>;
pub type Matched<'t, 'p> = MapExtra<'t, 'p, &'t [Token], Extra>;

/// Each rule is boxed: the type of an unboxed grammar takes minutes to compile.
pub type Parser<'t, T> = Boxed<'t, 't, &'t [Token], T, Extra>;

/// A parser that need not be boxed yet.
pub trait Rule<'t, T>: chumsky::Parser<'t, &'t [Token], T, Extra> + Clone + 't {}

impl<'t, T, P: chumsky::Parser<'t, &'t [Token], T, Extra> + Clone + 't> Rule<'t, T> for P {}

/// What the parse of one declaration has met so far. Backtracking does not undo it.
#[derive(Default)]
pub struct Progress {
    /// The last index at which a token was wanted and not found.
    furthest: usize,
    expected: Vec<&'static str>,
    depth: u64,
    limits: Limits,
    /// The first index at which no expression has been tried, nor at any later one.
    untried: usize,
    refusal: Option<Diagnostic>,
}

impl Progress {
    pub fn new(limits: Limits) -> Progress {
        Progress { limits, ..Progress::default() }
    }

    fn miss(&mut self, index: usize, wanted: Option<&'static str>) -> EmptyErr {
        if index > self.furthest {
            self.furthest = index;
            self.expected.clear();
        }
        if index == self.furthest {
            self.expected.extend(wanted);
        }
        EmptyErr::default()
    }

    /// Fails the whole declaration, whatever else parses.
    pub fn refuse(&mut self, diagnostic: Diagnostic) -> EmptyErr {
        self.refusal.get_or_insert(diagnostic);
        EmptyErr::default()
    }

    pub fn verdict<T>(self, output: Option<T>) -> Result<T, Failure> {
        match self.refusal {
            Some(diagnostic) => Err(Failure::Refused(diagnostic)),
            None => output.ok_or(Failure::Unexpected { index: self.furthest, expected: self.expected }),
        }
    }
}

fn index(input: &Input) -> usize {
    *input.cursor().inner()
}

fn peek<'t>(
    input: &mut Input<'t, '_>,
    fits: impl Fn(&Token) -> bool,
    wanted: Option<&'static str>,
) -> Result<&'t Token, EmptyErr> {
    let index = index(input);
    input.peek_ref().filter(|token| fits(token)).ok_or_else(|| input.state().miss(index, wanted))
}

/// A token that passes a test. If there is none, the message asks for `wanted`.
pub fn token_that<'t>(
    fits: impl Fn(&Token) -> bool + Copy + 't,
    wanted: Option<&'static str>,
) -> impl Rule<'t, &'t Token> {
    custom(move |input| peek(input, fits, wanted).inspect(|_| input.skip()))
}

pub fn token<'t>(kind: Kind) -> impl Rule<'t, &'t Token> {
    token_that(move |token| token.kind == kind, Some(kind.description()))
}

/// A token that messages do not ask for: it is one of many ways to go on, and hardly the one that was meant.
pub fn quiet<'t>(kind: Kind) -> impl Rule<'t, &'t Token> {
    token_that(move |token| token.kind == kind, None)
}

/// Tries `rule` only if the next token can start it. That is quicker, and lets messages name the rule as a whole.
pub fn starting<'t, T: 't>(
    starts: fn(Kind) -> bool,
    wanted: Option<&'static str>,
    rule: impl Rule<'t, T>,
) -> Parser<'t, T> {
    custom(move |input| peek(input, |token| starts(token.kind), wanted)).ignore_then(rule).boxed()
}

/// The end of the declaration's tokens.
pub fn finish<'t>() -> impl Rule<'t, ()> {
    custom(|input: &mut Input<'t, '_>| {
        let index = index(input);
        if input.peek_ref().is_none() { Ok(()) } else { Err(input.state().miss(index, None)) }
    })
}

/// Counts `rule` as one level of nesting.
pub fn nested<'t, T: 't>(rule: Parser<'t, T>) -> impl Rule<'t, T> {
    custom(move |input: &mut Input<'t, '_>| {
        if input.state().refusal.is_some() {
            return Err(EmptyErr::default());
        }
        let most = input.state().limits.nesting;
        if let Some(token) = input.peek_ref().filter(|_| input.state().depth >= most) {
            let message = format!("this is nested more than {most} deep");
            let note = "or give its inner parts definitions of their own";
            return Err(input.state().refuse(past_limit("--max-nesting", token.span, message).note(note)));
        }
        input.state().depth += 1;
        let result = input.parse(&rule);
        input.state().depth -= 1;
        result
    })
}

/// Succeeds only beyond every place where it has been tried before.
///
/// No rule needs to read an expression twice, but after a mistake chumsky tries the other alternatives at each level
/// around it. In `(x : (x : (x : ...` that would double the work at each level; this keeps it linear.
pub fn first_attempt<'t>() -> impl Rule<'t, ()> {
    custom(|input: &mut Input<'t, '_>| {
        let index = index(input);
        if index < input.state().untried {
            return Err(EmptyErr::default());
        }
        input.state().untried = index + 1;
        Ok(())
    })
}

/// Any number of `rule` up to the limit on operands. `parts` says what they are.
pub fn run_of<'t, T: 't>(parts: &'static str, rule: impl Rule<'t, T>) -> impl Rule<'t, Vec<T>> {
    rule.repeated().collect().map_with(move |run: Vec<T>, matched: &mut Matched<'t, '_>| {
        let most = matched.state().limits.operands();
        if let Some(last) = matched.slice().last().filter(|_| run.len() as u64 > most) {
            let message = format!("there are more than {most} {parts} in a row");
            let note = "or split the expression into several definitions";
            matched.state().refuse(past_limit("--max-nesting", last.span, message).note(note));
        }
        run
    })
}

pub fn span(matched: &mut Matched) -> Span {
    span_of(matched.slice())
}

/// A name that may be dotted.
pub fn name<'t>() -> impl Rule<'t, Identifier> {
    token_that(|token| token.kind.is_name(), Some("a name")).map(Token::identifier)
}

/// The name of a new variable, or `_`.
pub fn variable<'t>(wanted: Option<&'static str>) -> impl Rule<'t, Identifier> {
    token_that(|token| matches!(token.kind, Kind::Name | Kind::Underscore), wanted).map(Token::identifier)
}

pub fn numeral<'t>() -> impl Rule<'t, BigUint> {
    quiet(Kind::Numeral).try_map(|token, _| token.text.parse().map_err(|_| EmptyErr::default()))
}

/// `(name :=`, which starts a named argument.
pub fn argument_name<'t>() -> impl Rule<'t, Identifier> {
    quiet(Kind::OpenParenthesis).ignore_then(quiet(Kind::Name)).then_ignore(quiet(Kind::Define)).map(Token::identifier)
}

/// At least `least` of `rule`, with commas between them.
pub fn commas<'t, T: 't>(least: usize, rule: impl Rule<'t, T>) -> impl Rule<'t, Vec<T>> {
    rule.separated_by(token(Kind::Comma)).at_least(least).collect()
}
