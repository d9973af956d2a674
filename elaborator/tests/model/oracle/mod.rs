//! The set model of section 8 of Ahman's paper. It reads core terms, and uses nothing of the kernel's evaluator.
//!
//! A type is a set, a free computation is a tree, and an algebra is a function for each operation. Every proof of an
//! equation is one point. Large sets are sampled, so a question may stay open; an answer is always definite.

mod algebra;
mod denote;
mod elements;
mod equality;
mod membership;

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use emltt_kernel::{GlobalId, Signature, TermKind};

#[derive(Debug)]
pub enum Stop {
    /// The model cannot tell: there is an axiom, a large number, or too much work.
    Undecided,
    /// The term means nothing, or nothing of its type.
    Fault(String),
}

pub type Found<T> = Result<T, Stop>;

pub fn fault<T>(problem: &str) -> Found<T> {
    Err(Stop::Fault(problem.into()))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    No,
    Open,
    Yes,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Truth {
        if holds { Truth::Yes } else { Truth::No }
    }
}

type Mapping = dyn Fn(&Model<'_>, Point) -> Found<Point>;

/// An element of some set.
#[derive(Clone)]
pub enum Point {
    Number(u128),
    Text(Rc<str>),
    Tagged(GlobalId, Rc<[Point]>),
    Function(Rc<Mapping>),
    /// Applied to anything, it is itself.
    Proof,
    /// A tree that returns a value, or packs a value and a computation.
    Leaf(Rc<[Point]>),
    Node(Rc<Node>),
    Set(Rc<Set>),
    Algebra(Rc<Algebra>),
    Row(Rc<[Effect]>),
    Effect(Effect),
    Level(u32),
}

#[derive(Clone)]
pub struct Node {
    position: usize,
    operation: GlobalId,
    inputs: Vec<Point>,
    next: Point,
}

#[derive(Clone)]
pub struct Effect {
    theory: GlobalId,
    parameters: Vec<Point>,
}

/// A `Point` here is a set or an algebra, or a function to those, unless it is said to be something else.
pub enum Set {
    Numbers,
    Texts,
    /// The arguments are any points.
    Data(GlobalId, Vec<Point>),
    Functions(Point, Family),
    Pairs(Point, Family),
    /// A set and two of its elements.
    Equation([Point; 3]),
    /// The carrier of a free algebra.
    Trees(Rc<Algebra>),
    Homomorphisms([Rc<Algebra>; 2]),
    Universe(u32),
    Algebras(Rc<[Effect]>, u32),
    Rows,
    Levels,
    Effects,
}

#[derive(Clone)]
pub struct Family {
    at: Point,
    is_constant: bool,
}

pub enum Algebra {
    Free(Rc<[Effect]>, Point),
    /// Its elements are trees too, but `pack` commutes with operations.
    Coproduct(Point, Family),
    Product(Point, Family),
    Bare(Point),
    Extension(Rc<Algebra>, Effect, Vec<Point>),
}

pub struct Model<'s> {
    signature: &'s Signature,
    /// A theory without parameters or laws, for sample rows.
    sample_theory: GlobalId,
    random: RefCell<fastrand::Rng>,
    fuel: Cell<u32>,
    depth: Cell<u32>,
    constants: RefCell<HashMap<GlobalId, Point>>,
    /// The algebra terms whose laws have been tested.
    tested: RefCell<HashSet<*const TermKind>>,
}

impl<'s> Model<'s> {
    pub fn new(signature: &'s Signature, sample_theory: GlobalId, seed: u64) -> Model<'s> {
        let (random, (fuel, depth, constants, tested)) = (fastrand::Rng::with_seed(seed).into(), Default::default());
        Model { signature, sample_theory, random, fuel, depth, constants, tested }
    }

    /// Asks one question, with a new allowance of work.
    pub fn ask<T>(&self, question: impl FnOnce(&Self) -> Found<T>) -> Found<T> {
        self.fuel.set(60_000);
        self.depth.set(0);
        self.tested.take();
        question(self)
    }

    fn deeper<T>(&self, task: impl FnOnce() -> Found<T>) -> Found<T> {
        // Samples are so small that nothing which terminates goes this deep on them.
        const DEEPEST: u32 = 5_000;
        self.fuel.set(self.fuel.get().checked_sub(1).ok_or(Stop::Undecided)?);
        if self.depth.replace(self.depth.get() + 1) > DEEPEST {
            return fault("it does not terminate");
        }
        let result = stacker::maybe_grow(256 << 10, 16 << 20, task);
        self.depth.set(self.depth.get() - 1);
        result
    }

    pub fn apply(&self, function: &Point, arguments: impl IntoIterator<Item = Point>) -> Found<Point> {
        arguments.into_iter().try_fold(function.clone(), |function, argument| match function {
            Point::Function(mapping) => self.deeper(|| mapping(self, argument)),
            Point::Proof => Ok(Point::Proof),
            _ => fault("what is applied is no function"),
        })
    }
}

pub fn function(mapping: impl Fn(&Model<'_>, Point) -> Found<Point> + 'static) -> Point {
    Point::Function(Rc::new(mapping))
}

impl From<Set> for Point {
    fn from(set: Set) -> Point {
        Point::Set(Rc::new(set))
    }
}

impl From<Algebra> for Point {
    fn from(algebra: Algebra) -> Point {
        Point::Algebra(Rc::new(algebra))
    }
}

impl Point {
    fn set(&self) -> Found<&Set> {
        if let Point::Set(set) = self { Ok(set) } else { fault("a set is needed") }
    }

    fn algebra(&self) -> Found<Rc<Algebra>> {
        if let Point::Algebra(algebra) = self { Ok(algebra.clone()) } else { fault("an algebra is needed") }
    }
}

impl Family {
    fn of(&self, model: &Model<'_>, index: &Point) -> Found<Point> {
        model.apply(&self.at, [index.clone()])
    }
}
