//! Core terms.
//!
//! Values, computations and homomorphisms share one syntax, and the typing judgements tell them apart. `thunk` and
//! `force` leave no trace in it. Instead, every form whose behaviour depends on an algebra names that algebra.

use std::cell::Cell;
use std::rc::Rc;

use num_bigint::BigUint;

use super::embedding::Embedding;
use crate::memory;
use crate::stack::{free, is_low};

/// What the user called a binder or a declaration. It never affects a verdict.
pub type Name = Rc<str>;

/// A variable, counted outwards from the nearest binder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Index(pub u32);

/// A position in the signature. A declaration mentions only earlier ones, and those of its own block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalId(pub u32);

/// One of the elaborator's metavariables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MetaId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    Explicit,
    Implicit,
    /// The argument of a homomorphism.
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Former {
    Pi,
    Sigma,
    ComputationPi,
    ComputationSigma,
}

/// The forms that never reduce and bind nothing. Each comment lists the form's parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Head {
    /// `Type u`: the level.
    Universe,
    /// `Comp E u`: the row and the level.
    Comp,
    /// `Row`
    RowType,
    /// `Level`. It classifies parameters of declarations, and is in no universe.
    LevelType,
    /// What a theory applied to its parameters is. It too is in no universe.
    EffectType,
    Level(u32),
    /// `lsuc u`: the level.
    LevelSuccessor,
    /// `lmax u v`: the two levels.
    LevelMaximum,
    /// `a = b`: the type and the two sides.
    Equal,
    /// The fields. The parameters come from the expected type.
    Constructor(GlobalId),
    /// `[]`
    EmptyRow,
    /// `[T | E]`: the applied theory and the rest of the row.
    RowMember,
    /// `F E A`: the row and the type of results.
    Free,
    /// A value type as an algebra for the empty row: that type.
    Bare,
    /// An algebra with one more theory: the algebra, the applied theory, this many clauses, and a proof of each law.
    Extension(u32),
    /// `C -o D`: the two algebras.
    Hom,
    /// `return v`: the value.
    Return,
    /// `pack v m`: the value and the computation.
    Pack,
    /// Stands where no term can. It has no type.
    Absent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Primitive {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    Less,
    AtMost,
    Concatenate,
    Show,
    IsNumeral,
    NumeralValue,
    /// The length of a string in bytes of UTF-8.
    Size,
    CodeAt,
    OfCode,
}

/// The forms that act on an algebra or on a computation. Each comment gives the subject, then the other parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Eliminator {
    /// An algebra; the inputs and the continuation. `position` picks a member of the algebra's row.
    Perform { position: u32, operation: GlobalId },
    /// An algebra; nothing. The proof that the algebra obeys a law.
    Law { position: u32, law: GlobalId },
    /// A computation; its `F` type, the target algebra, and a function of the result.
    Bind(Embedding),
    /// A computation; its `Sigma` type, the target algebra, and `fun x => hom z => k`.
    Unpack(Embedding),
    /// A computation; its algebra, the target algebra, a function of its thunk, and a proof for each operation.
    Compose,
    /// A computation; its `F` type, the motive, the case for `return`, one for each operation of the row's first
    /// `members` theories, and one for the rest of the row if there is any.
    Induction { members: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub record: GlobalId,
    pub index: u32,
}

#[derive(Debug)]
pub struct Binder {
    pub name: Name,
    pub mode: Mode,
    /// A quantifier has one. A function may: conversion needs it for η at `Unit`.
    pub domain: Option<Term>,
    pub body: Term,
}

#[derive(Debug)]
pub struct Let {
    pub name: Name,
    pub ty: Option<Term>,
    pub value: Term,
    /// If present, the body cannot see the value, and has this type, which is under the binder too.
    pub motive: Option<Term>,
    /// The value is a branch that several cases of a match end in, and so is evaluated only when one does.
    pub is_branch: bool,
    pub body: Term,
}

/// All of a match but its subject.
#[derive(Clone, Debug)]
pub struct Cases {
    pub data: GlobalId,
    pub motive: Motive,
    /// What the motive's first parameters are at the subject. Each branch gets them at its own pattern.
    pub arguments: Box<[Term]>,
    /// Constructors in their order, or else one numeral.
    pub branches: Box<[Branch]>,
    /// For the subjects that no branch fits. It learns nothing, so it has the type of the whole match.
    pub default: Option<Term>,
    /// No user wrote this match. That matters only to printing.
    pub is_evidence: bool,
    /// Set by the termination check: the enclosing definition stays folded while this match is stuck.
    pub guards: Cell<bool>,
}

/// The type of a match, as a function of what it is on.
#[derive(Clone, Debug)]
pub struct Motive {
    /// The type of the subject and the number of its indices, if the motive abstracts them.
    pub family: Option<(Term, u32)>,
    /// `(arguments) -> result`, under those indices and then the subject.
    pub body: Term,
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub pattern: Pattern,
    /// The fields, and then the match's arguments.
    pub names: Box<[Name]>,
    pub body: Term,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// The constructor with this tag.
    Constructor(u32),
    Numeral(BigUint),
}

impl Motive {
    /// How many variables the body is under.
    pub fn binders(&self) -> u32 {
        self.family.as_ref().map_or(0, |(_, indices)| *indices).saturating_add(1)
    }

    /// False only if the body mentions neither the subject nor an index.
    pub fn may_depend(&self) -> bool {
        (0..self.binders().min(64)).any(|index| self.body.may_mention(Index(index)))
    }
}

impl Cases {
    /// The branch for the constructor with this tag.
    #[inline]
    pub fn branch(&self, tag: u32) -> Option<&Branch> {
        let tag_of = |branch: &Branch| if let Pattern::Constructor(own) = branch.pattern { Some(own) } else { None };
        let in_place = self.branches.get(tag as usize).filter(|branch| tag_of(branch) == Some(tag));
        in_place.or_else(|| self.branches.get(self.branches.binary_search_by_key(&Some(tag), tag_of).ok()?))
    }

    /// What the match may come to, each with the number of variables that it is under.
    pub fn bodies(&self) -> impl Iterator<Item = (&Term, u32)> {
        let named = self.branches.iter().map(|branch| (&branch.body, branch.names.len() as u32));
        named.chain(self.default.iter().map(|default| (default, 0)))
    }
}

#[derive(Debug)]
#[non_exhaustive]
pub enum TermKind {
    Variable(Index),
    Global(GlobalId),
    /// A metavariable. Its context is the outermost `kept` variables, then `rest`. No declaration has one.
    Meta {
        id: MetaId,
        kept: u32,
        rest: Box<[Term]>,
    },
    Numeral(BigUint),
    Text(Rc<str>),
    Rigid(Head, Box<[Term]>),
    Quantifier(Former, Rc<Binder>),
    Lambda(Rc<Binder>),
    Apply(Term, Box<[(Mode, Term)]>),
    Project(Term, Field),
    Let(Box<Let>),
    /// A term and its type.
    Annotated(Term, Term),
    Match(Term, Rc<Cases>),
    Primitive(Primitive, Term, Option<Term>),
    /// `U C`. Whether the user wrote the `U` matters only to the elaborator.
    Underlying {
        algebra: Term,
        written: bool,
    },
    Eliminate(Eliminator, Term, Box<[Term]>),
}

#[derive(Clone, Debug)]
pub struct Term(Rc<Summarised>);

/// A term with facts about it that let traversals skip what cannot matter.
#[derive(Debug)]
struct Summarised {
    kind: TermKind,
    /// Bit `i` is set if index `i` may be free. The sign bit stands for all larger indices.
    free: i64,
    newest_global: GlobalId,
    has_meta: bool,
}

impl Term {
    pub fn new(kind: TermKind) -> Term {
        let (mut free, mut newest_global, mut has_meta) = (0_i64, GlobalId(0), false);
        match &kind {
            TermKind::Variable(Index(index)) => free = 1 << (*index).min(63),
            TermKind::Global(id) => newest_global = *id,
            TermKind::Meta { .. } => (free, has_meta) = (-1, true),
            _ => {}
        }
        kind.for_each_child(|child, binders| {
            free |= child.0.free >> binders.min(63);
            newest_global = newest_global.max(child.0.newest_global);
            has_meta |= child.0.has_meta;
        });
        memory::take(kind.bytes());
        Term(Rc::new(Summarised { kind, free, newest_global, has_meta }))
    }

    #[inline]
    pub fn kind(&self) -> &TermKind {
        &self.0.kind
    }

    /// Whether the two are one allocation.
    pub fn same(&self, other: &Term) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    pub fn has_meta(&self) -> bool {
        self.0.has_meta
    }

    /// False only if the variable does not occur.
    #[inline]
    pub fn may_mention(&self, Index(index): Index) -> bool {
        (self.0.free >> index.min(63)) & 1 == 1
    }

    /// False only if every free index is below this one.
    pub fn may_reach(&self, Index(index): Index) -> bool {
        self.0.free >> index.min(63) != 0
    }

    /// Whether a [`TermKind::Global`] in the term is `first` or a later one.
    pub fn mentions_from(&self, first: GlobalId) -> bool {
        self.0.newest_global >= first
    }
}

impl TermKind {
    /// About the memory that a term of this kind takes, without its parts.
    fn bytes(&self) -> usize {
        memory::of_shared::<Summarised>()
            + match self {
                TermKind::Numeral(number) => memory::of_numeral(number),
                TermKind::Text(text) => memory::of_text(text),
                TermKind::Rigid(_, parts) | TermKind::Eliminate(_, _, parts) => size_of_val(&**parts),
                TermKind::Meta { rest, .. } => size_of_val(&**rest),
                TermKind::Apply(_, arguments) => size_of_val(&**arguments),
                TermKind::Lambda(_) | TermKind::Quantifier(..) => memory::of_shared::<Binder>(),
                TermKind::Let(_) => size_of::<Let>(),
                TermKind::Match(_, cases) => {
                    memory::of_shared::<Cases>() + size_of_val(&*cases.branches) + size_of_val(&*cases.arguments)
                }
                _ => 0,
            }
    }
}

impl Drop for Summarised {
    fn drop(&mut self) {
        memory::release(self.kind.bytes());
        if is_low() {
            let kind = std::mem::replace(&mut self.kind, TermKind::Variable(Index(0)));
            free(Box::new(kind));
        }
    }
}
