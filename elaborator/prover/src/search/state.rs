//! What one branch of a search knows.

use std::rc::Rc;

use emltt_kernel::GlobalId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rule::Rule;
use crate::arithmetic::Model;
use crate::graph::{Evidence, Graph, Id};
use crate::term::{Bank, Expr, Exprs};

/// Makes a proof from others.
pub type Inference = Rc<dyn Fn(&mut Bank<'_>, &Graph, &[Expr]) -> Option<Expr>>;

#[derive(Clone)]
pub struct Fact {
    pub statement: Expr,
    /// The kernel can find the type of its proof.
    pub evidence: Evidence,
    pub generation: u8,
}

/// A fact whose statement is a term of the graph: a predicate, or something that has yet to compute.
#[derive(Clone)]
pub struct Atom {
    pub node: Id,
    pub fact: Fact,
    /// Whether it has been taken apart, or there is nothing to gain by that.
    pub is_used: bool,
}

#[derive(Clone)]
pub struct Implication {
    pub premises: Exprs,
    pub conclusion: Expr,
    pub inference: Inference,
    pub generation: u8,
    /// The state's version when a search for a premise last began.
    pub attempted: Option<u32>,
}

/// A rule, and what makes the proof of an instance from its arguments.
#[derive(Clone)]
pub struct Lemma {
    pub rule: Rc<Rule>,
    pub inference: Inference,
    pub generation: u8,
    pub is_constructor: bool,
}

/// An instance that has been found, and has yet to be stated.
pub struct Instance {
    /// Its position in the state.
    pub lemma: usize,
    pub arguments: Exprs,
    pub generation: u8,
}

#[derive(Clone, Default)]
pub struct State {
    pub graph: Graph,
    /// Facts that have yet to be taken apart.
    pub inbox: Vec<Fact>,
    /// Every fact, by its statement in normal form.
    pub known: FxHashMap<Expr, Evidence>,
    pub atoms: Vec<Atom>,
    /// The atoms that are not worth inverting, such as those that constructors would prove.
    pub constructed: FxHashSet<Expr>,
    pub implications: Vec<Implication>,
    pub disjunctions: Vec<Fact>,
    pub lemmas: Vec<Lemma>,
    /// The statement of a rule, and its arguments.
    pub instances: FxHashSet<(Expr, Exprs)>,
    /// The terms that facts speak of, oldest first.
    pub topics: Vec<Id>,
    /// The globals that occur, and the theorems and constructors that have been taken up.
    pub globals: FxHashSet<GlobalId>,
    pub taken_up: FxHashSet<GlobalId>,
    pub progress: Progress,
    pub model: Rc<Model>,
    /// The subject and the pattern of each split that led here.
    pub cases: Vec<[Expr; 2]>,
    /// The variables and the premises of the goal, and the evidence in the cases of a disjunction.
    pub introduced: Vec<Expr>,
    /// The variables that have been met as statements.
    pub statements: Vec<Id>,
}

/// How far each part of the search has got.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// How many terms of the graph have been searched for globals, and how many globals the library was asked about.
    pub scanned: usize,
    pub consulted: Option<usize>,
    /// The version and the generation up to which no instance was left to make.
    pub matched: Option<(u32, u8)>,
    /// The version that the model is for.
    pub modelled: Option<u32>,
    /// How many splits on the way here were on what an instance brought in, and how many were guesses.
    pub derived_splits: u8,
    pub guesses: [u8; 3],
    /// How many searches for a part of a proof enclose this one.
    pub nesting: u8,
    /// Whether the sides of a goal have been expanded by laws.
    pub has_expanded: bool,
}

impl State {
    /// Grows whenever something is learnt.
    pub fn version(&self) -> u32 {
        self.graph.changes + (self.known.len() + self.lemmas.len()) as u32
    }

    /// A copy, for which the search pays.
    pub fn fork(&self, bank: &Bank<'_>) -> State {
        bank.machine.spend((self.graph.len() + self.instances.len() + self.implications.len()) as u64);
        self.clone()
    }
}
