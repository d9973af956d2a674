//! The syntax tree of a module.
//!
//! A module may declare and import operators, so the parser cannot know their precedence. It leaves each run of
//! operators as a [`ExprKind::Chain`], and a second pass over each declaration replaces the chains by trees.

use std::rc::Rc;

use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

use crate::path::Path;

/// A range of bytes in a module's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn holds(self, offset: u32) -> bool {
        (self.start..=self.end).contains(&offset)
    }

    /// Nothing, if the span is not of this text.
    pub fn of(self, text: &str) -> &str {
        text.get(self.start as usize..self.end as usize).unwrap_or_default()
    }
}

/// A name in normal form C, without backquotes. It may be dotted. A binder without a name is called `_`.
#[derive(Clone, Debug)]
pub struct Identifier {
    pub text: Rc<str>,
    pub span: Span,
}

impl Identifier {
    pub fn path(&self) -> Path {
        self.text.clone().into()
    }
}

#[derive(Debug, Default)]
pub struct Module {
    pub imports: Vec<Import>,
    pub declarations: Vec<Declaration>,
    /// Every comment, in source order.
    pub comments: Vec<Span>,
}

#[derive(Clone, Debug)]
pub struct Import {
    pub module: Identifier,
    pub alias: Option<Identifier>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Declaration {
    pub documentation: Option<String>,
    pub attributes: Vec<Attribute>,
    pub private: bool,
    pub kind: DeclarationKind,
    pub span: Span,
}

/// `@[name arguments]`
#[derive(Debug)]
pub struct Attribute {
    pub name: Identifier,
    pub arguments: Vec<Identifier>,
}

#[derive(Debug)]
pub enum DeclarationKind {
    Definition(Definition),
    Axiom(Header),
    Data(Data),
    Record(Record),
    Theory(Theory),
    Mutual(Vec<Declaration>),
    Fixity {
        fixity: Fixity,
        operator: Identifier,
        function: Identifier,
    },
    Command(Command, Expr),
    /// A declaration that did not parse, with the names that it seems to declare: their uses are not errors.
    Broken(Vec<Identifier>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Check,
    Eval,
    Norm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fixity {
    pub associativity: Associativity,
    pub level: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Associativity {
    Left,
    Right,
    None,
}

/// `name (parameters) : ty`, which starts most declarations and their members.
#[derive(Debug)]
pub struct Header {
    pub name: Identifier,
    pub parameters: Vec<Group>,
    pub ty: Option<Expr>,
}

/// `(x y : A)` or `{x y : A}`.
#[derive(Debug)]
pub struct Group {
    pub names: Vec<Identifier>,
    pub implicit: bool,
    pub ty: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub struct Definition {
    pub is_theorem: bool,
    pub header: Header,
    /// Missing if the header parsed and the body did not.
    pub body: Option<Expr>,
}

/// A constructor, field, operation or law. All but a constructor have a type; a law's is its equation.
#[derive(Debug)]
pub struct Member {
    pub documentation: Option<String>,
    pub header: Header,
    pub span: Span,
}

#[derive(Debug)]
pub struct Data {
    pub header: Header,
    pub constructors: Vec<Member>,
}

#[derive(Debug)]
pub struct Record {
    pub header: Header,
    pub fields: Vec<Member>,
}

#[derive(Debug)]
pub struct Theory {
    pub header: Header,
    pub operations: Vec<Member>,
    pub laws: Vec<Member>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    /// A whole dotted name: only scope can tell which of its parts are fields.
    Name(Path),
    /// `_`
    Infer,
    /// `?` or `?name`
    Hole(Option<Rc<str>>),
    Numeral(BigUint),
    Text(Rc<str>),
    /// `()`, or `(a, b, ...)` with at least two parts.
    Tuple(Vec<Expr>),
    /// `[a, b]` or `[a, b | tail]`: a list or a row.
    Brackets(Vec<Expr>, Option<Box<Expr>>),
    /// `(e : T)`
    Annotated(Box<Expr>, Box<Expr>),
    Apply(Box<Expr>, Vec<Argument>),
    /// `e.1`, `e.2` or `e.field`, with one field.
    Project(Box<Expr>, Identifier),
    /// Operands and operators as written. None is left once operators are resolved.
    Chain(Box<Expr>, Vec<(Identifier, Expr)>),
    /// Groups such as `(x y : A) {z : B}`, which only precedence can tell from annotations. None is left either.
    Groups(Vec<Group>),
    /// An operator in its ASCII spelling, other than `->` and `**`.
    Binary(Identifier, Box<Expr>, Box<Expr>),
    /// `(x y : A) {z : B} -> C`. In `A -> B` the one group names `_`.
    Arrow(Vec<Group>, Box<Expr>),
    /// `(x : A) ** B`, likewise.
    Product(Vec<Group>, Box<Expr>),
    /// `Sigma (x : A), C`
    Sigma(Vec<Group>, Box<Expr>),
    Fun(Vec<FunBinder>, Box<Expr>),
    Hom(Identifier, Box<Expr>),
    Let(Box<Binding>, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Match(Vec<Scrutinee>, Vec<MatchClause>),
    Do(Vec<Statement>, Box<Expr>),
    Return(Box<Expr>),
    Thunk(Box<Expr>),
    Force(Box<Expr>),
    Lift(Box<Expr>),
    Pack(Box<Expr>, Box<Expr>),
    Unpack {
        subject: Box<Expr>,
        value: Identifier,
        computation: Identifier,
        body: Box<Expr>,
    },
    Compose {
        subject: Box<Expr>,
        name: Identifier,
        body: Box<Expr>,
        proofs: Vec<Clause>,
    },
    Handle(Box<Expr>, Vec<Clause>),
    Algebra(Box<Expr>, Vec<Clause>),
    Induction(Box<Expr>, Vec<Clause>),
    /// `rewrite proof in body`
    Rewrite(Box<Expr>, Box<Expr>),
    Calc(Box<Expr>, Vec<CalcStep>),
    Auto(Vec<Expr>),
}

#[derive(Debug)]
pub struct Argument {
    pub kind: ArgumentKind,
    pub value: Expr,
}

#[derive(Debug)]
pub enum ArgumentKind {
    Explicit,
    /// `{a}`
    Implicit,
    /// `(name := a)`
    Named(Identifier),
}

/// `x`, `(a, b)`, `(x y : A)`, `{z}` or `{z : A}` after `fun`.
#[derive(Debug)]
pub struct FunBinder {
    pub patterns: Vec<Pattern>,
    pub implicit: bool,
    pub ty: Option<Expr>,
}

/// `pattern : ty := value` after `let`, or `pattern : ty <- value` in a block.
#[derive(Debug)]
pub struct Binding {
    pub pattern: Pattern,
    pub ty: Option<Expr>,
    pub value: Expr,
}

#[derive(Debug)]
pub enum Statement {
    Bind(Binding),
    Let(Binding),
    Run(Expr),
}

/// `e` or `h : e` after `match`.
#[derive(Debug)]
pub struct Scrutinee {
    pub equation: Option<Identifier>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct MatchClause {
    pub patterns: Vec<Pattern>,
    pub body: Expr,
    pub span: Span,
}

/// A clause of `handle`, `algebra`, `induction` or `compose ... by`.
#[derive(Debug)]
pub struct Clause {
    pub head: ClauseHead,
    pub binders: Vec<FunBinder>,
    pub body: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub enum ClauseHead {
    Return(Span),
    Operation(Identifier),
    Law(Identifier),
}

/// `| value by proof`
#[derive(Debug)]
pub struct CalcStep {
    pub value: Expr,
    pub proof: Expr,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    /// A variable, or a constructor without arguments: only the matched type can tell.
    Name(Rc<str>),
    /// A constructor with at least one argument.
    Constructor(Identifier, Vec<PatternArgument>),
    Numeral(BigUint),
    /// `()`, or `(a, b, ...)` with at least two parts.
    Tuple(Vec<Pattern>),
    /// `[a, b]`
    List(Vec<Pattern>),
    /// `x :: xs`
    Cons(Box<Pattern>, Box<Pattern>),
}

/// `p`, `{p}` or `(field := p)` after a constructor.
#[derive(Clone, Debug)]
pub struct PatternArgument {
    pub implicit: bool,
    pub field: Option<Identifier>,
    pub pattern: Pattern,
}
