//! The expressions that start with a keyword. Their first token picks the rule, so none is ever tried twice.

use chumsky::Parser as _;
use chumsky::prelude::{IterParser, choice};

use super::pattern::{binder, parameter, pattern};
use super::primitive::*;
use crate::diagnostic::{Code, Diagnostic};
use crate::token::{Kind, Token};
use crate::tree::{
    Binding, CalcStep, Clause, ClauseHead, Expr, ExprKind, FunBinder, MatchClause, Pattern, Scrutinee, Span, Statement,
};

/// The rules that the forms share.
pub struct Forms<'t> {
    expression: Parser<'t, Expr>,
    pattern: Parser<'t, Pattern>,
    binder: Parser<'t, FunBinder>,
}

impl<'t> Forms<'t> {
    pub fn new(expression: &Parser<'t, Expr>) -> Self {
        let pattern = pattern();
        Forms { expression: expression.clone(), binder: binder(&pattern, expression), pattern }
    }

    /// The forms that reach as far right as they can.
    pub fn open(&self) -> Parser<'t, ExprKind> {
        let variable = variable(Some("a variable"));
        let binders = self.binder.clone().repeated().at_least(1).collect();
        let function = quiet(Kind::Fun).ignore_then(binders).then(self.after(Kind::FatArrow));
        let homomorphism = quiet(Kind::Hom).ignore_then(variable.clone()).then(self.after(Kind::FatArrow));
        let local = self.let_binding().then(self.after(Kind::In));
        let conditional = self.after(Kind::If).then(self.after(Kind::Then)).then(self.after(Kind::Else));
        let pair = variable.clone().then_ignore(token(Kind::Comma)).then(variable);
        let pair = pair.delimited_by(token(Kind::OpenParenthesis), token(Kind::CloseParenthesis)).boxed();
        let unpack = self.after(Kind::Unpack).then_ignore(token(Kind::As)).then(pair).then(self.after(Kind::In));
        let groups = parameter(&self.expression).repeated().at_least(1).collect();
        let sigma = quiet(Kind::Sigma).ignore_then(groups).then(self.after(Kind::Comma));
        let rewrite = self.after(Kind::Rewrite).then(self.after(Kind::In));
        choice([
            function.map(|(binders, body)| ExprKind::Fun(binders, body)).boxed(),
            homomorphism.map(|(name, body)| ExprKind::Hom(name, body)).boxed(),
            local.map(|(binding, body)| ExprKind::Let(Box::new(binding), body)).boxed(),
            conditional.map(|((condition, yes), no)| ExprKind::If(condition, yes, no)).boxed(),
            unpack
                .map(|((subject, (value, computation)), body)| ExprKind::Unpack { subject, value, computation, body })
                .boxed(),
            sigma.map(|(groups, body)| ExprKind::Sigma(groups, body)).boxed(),
            rewrite.map(|(proof, body)| ExprKind::Rewrite(proof, body)).boxed(),
        ])
        .boxed()
    }

    /// The forms that have, or may have, a closing token, and so are atoms.
    pub fn closed(&self) -> Parser<'t, ExprKind> {
        let clauses = self.clauses();
        let with_clauses = |keyword, build: fn(Box<Expr>, Vec<Clause>) -> ExprKind| {
            let form = self.after(keyword).then_ignore(token(Kind::With)).then(clauses.clone());
            form.map(move |(subject, clauses)| build(subject, clauses)).boxed()
        };
        let proofs = quiet(Kind::By).ignore_then(clauses.clone()).or_not().map(Option::unwrap_or_default);
        let compose = self.after(Kind::Compose).then_ignore(token(Kind::As)).then(variable(Some("a variable")));
        let compose = compose.then(self.after(Kind::In)).then(proofs);
        let step = self.after(Kind::Bar).then(self.after(Kind::By));
        let steps = step.map(|(value, proof)| CalcStep { value: *value, proof: *proof }).repeated().collect();
        let calculation = self.after(Kind::Calc).then(steps).then_ignore(token(Kind::End));
        let lemmas =
            commas(0, self.expression.clone()).delimited_by(quiet(Kind::OpenBracket), token(Kind::CloseBracket));
        // Without the look-ahead, `auto [a | b]` would be `auto` applied to a list.
        let no_lemmas = quiet(Kind::OpenBracket).not().map(|()| Vec::new());
        choice([
            self.matching(),
            self.block(),
            with_clauses(Kind::Handle, ExprKind::Handle),
            with_clauses(Kind::Algebra, ExprKind::Algebra),
            with_clauses(Kind::Induction, ExprKind::Induction),
            compose.map(|(((subject, name), body), proofs)| ExprKind::Compose { subject, name, body, proofs }).boxed(),
            calculation.map(|(first, steps)| ExprKind::Calc(first, steps)).boxed(),
            quiet(Kind::Auto).ignore_then(lemmas.or(no_lemmas)).map(ExprKind::Auto).boxed(),
        ])
        .boxed()
    }

    /// A token, and the expression after it.
    fn after(&self, kind: Kind) -> Parser<'t, Box<Expr>> {
        // Messages ask for "an expression", not for each keyword that can start one.
        let wanted = (!kind.starts_expression()).then(|| kind.description());
        token_that(move |token| token.kind == kind, wanted).ignore_then(self.expression.clone()).map(Box::new).boxed()
    }

    /// `pattern : type`, where the type is optional, then `separator` and a value.
    fn binding(&self, separator: impl Rule<'t, &'t Token>) -> Parser<'t, Binding> {
        let untyped = separator.clone().map(|_| None);
        let typed = quiet(Kind::Colon).ignore_then(self.expression.clone()).then_ignore(separator).map(Some);
        let binding = self.pattern.clone().then(untyped.or(typed)).then(self.expression.clone());
        binding.map(|((pattern, ty), value)| Binding { pattern, ty, value }).boxed()
    }

    fn let_binding(&self) -> Parser<'t, Binding> {
        quiet(Kind::Let).ignore_then(self.binding(token(Kind::Define))).boxed()
    }

    fn matching(&self) -> Parser<'t, ExprKind> {
        let equation = variable(None).then_ignore(quiet(Kind::Colon)).or_not();
        let scrutinee = equation.then(self.expression.clone()).map(|(equation, value)| Scrutinee { equation, value });
        let clause = token(Kind::Bar).ignore_then(commas(1, self.pattern.clone())).then(self.after(Kind::FatArrow));
        let clause =
            clause.map_with(|(patterns, body), matched| MatchClause { patterns, body: *body, span: span(matched) });
        let scrutinees = commas(1, scrutinee).delimited_by(quiet(Kind::Match), token(Kind::With));
        let clauses = clause.boxed().repeated().collect().then_ignore(token(Kind::End));
        scrutinees.then(clauses).map(|(scrutinees, clauses)| ExprKind::Match(scrutinees, clauses)).boxed()
    }

    /// The clauses of a handler or its kin, and their `end`.
    fn clauses(&self) -> Parser<'t, Vec<Clause>> {
        let operation = token_that(|token| token.kind.is_name(), Some("the name of an operation"));
        let head = choice((
            operation.map(|name: &Token| ClauseHead::Operation(name.identifier())),
            token(Kind::Return).map(|keyword: &Token| ClauseHead::Return(keyword.span)),
            token(Kind::Law).ignore_then(name()).map(ClauseHead::Law),
        ));
        let binders = self.binder.clone().repeated().collect();
        let clause = token(Kind::Bar).ignore_then(head).then(binders).then(self.after(Kind::FatArrow));
        let clause = clause.map_with(|((head, binders), body), matched| Clause {
            head,
            binders,
            body: *body,
            span: span(matched),
        });
        clause.boxed().repeated().collect().then_ignore(token(Kind::End)).boxed()
    }

    fn block(&self) -> Parser<'t, ExprKind> {
        let local = self.let_binding().then(self.after(Kind::In).or_not());
        let local = local.map_with(|(binding, body), matched| match body {
            Some(body) => Statement::Run(Expr { kind: ExprKind::Let(Box::new(binding), body), span: span(matched) }),
            None => Statement::Let(binding),
        });
        let statement = choice((
            local,
            starting(Kind::starts_pattern, None, self.binding(token(Kind::LeftArrow))).map(Statement::Bind),
            self.expression.clone().map(Statement::Run),
        ));
        let statements = statement.boxed().separated_by(token(Kind::Semicolon)).allow_trailing().at_least(1).collect();
        let block = statements.delimited_by(token(Kind::OpenBrace), token(Kind::CloseBrace));
        let block = block.map_with(|mut statements: Vec<Statement>, matched: &mut Matched<'t, '_>| {
            let place = match statements.pop() {
                Some(Statement::Run(last)) => return ExprKind::Do(statements, Box::new(last)),
                Some(Statement::Bind(last) | Statement::Let(last)) => last.pattern.span.to(last.value.span),
                None => span(matched),
            };
            matched.state().refuse(unfinished_block(place));
            ExprKind::Infer
        });
        quiet(Kind::Do).ignore_then(block).boxed()
    }
}

fn unfinished_block(last: Span) -> Diagnostic {
    Diagnostic::error(Code::Syntax, last, "a `do` block must end with a computation, not with a binding")
        .note("add a last statement that gives the result, such as `; return x`")
}
