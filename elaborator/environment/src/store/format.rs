//! The stored form of a module. It mirrors the kernel's types, with positions in tables where those have pointers.

use emltt_kernel::{Former, Head, Mode, Primitive};
use emltt_syntax::tree::{Fixity, Span};
use serde::{Deserialize, Serialize};

use crate::attribute::Attribute;
use crate::scope::{Access, BuiltIn};

/// A position in [`Module::texts`].
pub type Text = u32;
/// A position in [`Module::terms`].
pub type Term = u32;
/// A position in one of the lists below.
pub type Tag = u8;

pub const MODES: [Mode; 3] = [Mode::Explicit, Mode::Implicit, Mode::Linear];

pub const FORMERS: [Former; 4] = [Former::Pi, Former::Sigma, Former::ComputationPi, Former::ComputationSigma];

pub const PLAIN_HEADS: [Head; 16] = [
    Head::Universe,
    Head::Comp,
    Head::RowType,
    Head::LevelType,
    Head::EffectType,
    Head::LevelSuccessor,
    Head::LevelMaximum,
    Head::Equal,
    Head::EmptyRow,
    Head::RowMember,
    Head::Free,
    Head::Bare,
    Head::Hom,
    Head::Return,
    Head::Pack,
    Head::Absent,
];

pub const PRIMITIVES: [Primitive; 15] = [
    Primitive::Add,
    Primitive::Subtract,
    Primitive::Multiply,
    Primitive::Divide,
    Primitive::Remainder,
    Primitive::Equal,
    Primitive::Less,
    Primitive::AtMost,
    Primitive::Concatenate,
    Primitive::Show,
    Primitive::IsNumeral,
    Primitive::NumeralValue,
    Primitive::Size,
    Primitive::CodeAt,
    Primitive::OfCode,
];

#[derive(Default, Serialize, Deserialize)]
pub struct Module {
    /// Each name and string, once.
    pub texts: Vec<String>,
    /// The identities of the modules whose globals it mentions. The first is its own.
    pub modules: Vec<String>,
    pub terms: Vec<Node>,
    pub height: u32,
    pub globals: Vec<Global>,
    pub names: Vec<(Text, Vec<StoredName>)>,
    pub fixities: Vec<(Text, Fixity)>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Reference {
    /// A position in [`Module::modules`].
    pub module: u32,
    pub offset: u32,
}

#[derive(Serialize, Deserialize)]
pub enum Node {
    Variable(u32),
    Global(Reference),
    Numeral(Vec<u32>),
    Text(Text),
    Rigid(Rigid, Vec<Term>),
    Quantifier(Tag, Binder),
    Lambda(Binder),
    Apply(Term, Vec<(Tag, Term)>),
    Project { subject: Term, record: Reference, index: u32 },
    Let { name: Text, ty: Option<Term>, value: Term, motive: Option<Term>, is_branch: bool, body: Term },
    Annotated(Term, Term),
    Match(Term, Box<Cases>),
    Primitive(Tag, Term, Option<Term>),
    Underlying { algebra: Term, written: bool },
    Eliminate(Eliminator, Term, Vec<Term>),
}

#[derive(Serialize, Deserialize)]
pub enum Rigid {
    Plain(Tag),
    Level(u32),
    Constructor(Reference),
    Extension(u32),
}

#[derive(Serialize, Deserialize)]
pub struct Binder {
    pub name: Text,
    pub mode: Tag,
    pub domain: Option<Term>,
    pub body: Term,
}

#[derive(Serialize, Deserialize)]
pub struct Cases {
    pub data: Reference,
    pub family: Option<(Term, u32)>,
    pub motive: Term,
    pub arguments: Vec<Term>,
    pub branches: Vec<Branch>,
    pub default: Option<Term>,
    pub is_evidence: bool,
    pub guards: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Pattern {
    Constructor(u32),
    Numeral(Vec<u32>),
}

#[derive(Serialize, Deserialize)]
pub struct Branch {
    pub pattern: Pattern,
    pub names: Vec<Text>,
    pub body: Term,
}

#[derive(Serialize, Deserialize)]
pub enum Eliminator {
    Perform { position: u32, operation: Reference },
    Law { position: u32, law: Reference },
    Bind { listed: Vec<u32>, rest: u32 },
    Unpack { listed: Vec<u32>, rest: u32 },
    Compose,
    Induction { members: u32 },
}

#[derive(Serialize, Deserialize)]
pub struct Global {
    pub name: Text,
    pub ty: Term,
    pub modes: Vec<Tag>,
    pub kind: Kind,
    pub place: Option<Span>,
    pub has_failed: bool,
    pub attributes: Vec<Attribute>,
}

#[derive(Serialize, Deserialize)]
pub enum Kind {
    Axiom,
    Definition { body: Term, recursive_from: Option<Reference>, has_late_guard: bool },
    Data { parameters: u32, constructors: Vec<Reference>, is_record: bool, positive: Box<[bool]> },
    Constructor { data: Reference, tag: u32, field_names: Vec<Text>, recursive: Box<[bool]> },
    Theory { operations: Vec<Reference>, laws: Vec<Reference> },
    Operation { theory: Reference, index: u32, inputs: u32 },
    Law { theory: Reference },
}

#[derive(Serialize, Deserialize)]
pub struct StoredName {
    pub meaning: Meaning,
    pub access: Access,
    pub is_shared: bool,
    pub span: Span,
}

#[derive(Serialize, Deserialize)]
pub enum Meaning {
    Global(Reference),
    BuiltIn(BuiltIn),
    Failed,
}
