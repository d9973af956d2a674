//! Values: what terms evaluate to.
//!
//! A value is canonical (a literal, a rigid form, a quantifier, a function) or suspended (the rest). A suspended
//! value keeps the form in which it was written, and beside it remembers what it reduces to once someone has asked.
//! So conversion can try the folded form first, and messages and solutions stay as small as the user's text.
//!
//! A variable is identified by its allocation, so no variable can be captured or mistaken for another.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use num_bigint::BigUint;
use smallvec::SmallVec;

use super::environment::Environment;
use crate::memory;
use crate::stack::{free, is_low};
use crate::syntax::term::{
    Binder, Cases, Eliminator, Field, Former, GlobalId, Head, MetaId, Mode, Name, Primitive, Term,
};

pub type Parts = SmallVec<[Value; 2]>;

#[derive(Clone)]
pub struct Value(Rc<Memoised>);

struct Memoised {
    node: Node,
    /// What the node reduces to.
    reduct: Cell<Option<Value>>,
    /// 0 with a reduct that the kernel found. Without a reduct, the machine that last found the node stuck.
    stamp: Cell<u64>,
}

/// Marks the stamp of whatever a [`crate::Guide`] has written, so that no other machine believes it.
const NOTED: u64 = 1 << 63;

#[derive(Debug)]
#[non_exhaustive]
pub enum Node {
    Numeral(BigUint),
    Text(Rc<str>),
    Rigid(Head, Parts),
    Quantifier(Quantifier),
    Function(Function),
    Variable(Variable),
    Meta(MetaId, Environment),
    /// A global and at most as many arguments as it collects.
    Call(GlobalId, Environment),
    Apply(Value, Mode, Value),
    Project(Value, Field),
    Match(Value, Rc<Cases>, Environment),
    /// A shared branch that no case has yet needed.
    Delayed(Term, Environment),
    Primitive(Primitive, Value, Option<Value>),
    Underlying {
        algebra: Value,
        written: bool,
    },
    Eliminate(Value, Rc<Frame>),
}

#[derive(Debug)]
pub struct Variable {
    pub name: Name,
    pub ty: Option<Value>,
    /// Where it stands in the context that bound it, counted from the outermost variable.
    pub position: u32,
}

#[derive(Clone, Debug)]
pub struct Quantifier {
    pub former: Former,
    /// The body is a computation type, and its `U` is meant: this is `U ((x : A) -> C)`, reduced.
    pub thunked: bool,
    pub domain: Value,
    pub environment: Environment,
    pub binder: Rc<Binder>,
}

/// A function as data. Those that evaluation makes up for continuations take `arity` arguments.
#[derive(Debug)]
#[non_exhaustive]
pub enum Function {
    Closure(Environment, Rc<Binder>),
    /// `fun y => return y`, at this type.
    Return(Value),
    /// Runs `first`, and eliminates its result by `frame`.
    Then {
        first: Value,
        frame: Rc<Frame>,
        arity: u8,
    },
    /// Runs `first`, and applies its result to `argument`.
    Supply {
        first: Value,
        argument: Value,
        arity: u8,
    },
    /// A fold or an operation at a function algebra, waiting for the argument.
    Pointwise(Value, Rc<Frame>),
}

/// An [`Eliminator`] with its parts, waiting for a subject.
#[derive(Debug)]
pub struct Frame {
    pub eliminator: Eliminator,
    pub parts: SmallVec<[Value; 3]>,
}

impl Node {
    /// The memory that a value with this node takes, without the values that it points at.
    #[inline]
    fn bytes(&self) -> usize {
        memory::of_shared::<Memoised>()
            + match self {
                Node::Numeral(number) => memory::of_numeral(number),
                Node::Text(text) => memory::of_text(text),
                Node::Rigid(_, parts) if parts.spilled() => size_of_val(parts.as_slice()),
                Node::Eliminate(..) => memory::of_shared::<Frame>(),
                _ => 0,
            }
    }
}

impl Value {
    /// The position of a variable that belongs to no context.
    pub const NOWHERE: u32 = u32::MAX;

    #[inline]
    pub fn new(node: Node) -> Value {
        memory::take(node.bytes());
        Value(Rc::new(Memoised { node, reduct: Cell::new(None), stamp: Cell::new(0) }))
    }

    pub fn variable(name: Name, ty: Option<Value>, position: u32) -> Value {
        Value::new(Node::Variable(Variable { name, ty, position }))
    }

    pub fn rigid(head: Head, parts: impl IntoIterator<Item = Value>) -> Value {
        Value::new(Node::Rigid(head, parts.into_iter().collect()))
    }

    pub fn absent() -> Value {
        Value::rigid(Head::Absent, [])
    }

    pub fn numeral(number: impl Into<BigUint>) -> Value {
        Value::new(Node::Numeral(number.into()))
    }

    pub fn level(level: u32) -> Value {
        Value::rigid(Head::Level(level), [])
    }

    pub fn universe(level: Value) -> Value {
        Value::rigid(Head::Universe, [level])
    }

    /// `U self`, where no user wrote the `U`.
    pub fn underlying(self) -> Value {
        Value::new(Node::Underlying { algebra: self, written: false })
    }

    pub fn eliminate(self, eliminator: Eliminator, parts: impl IntoIterator<Item = Value>) -> Value {
        Value::new(Node::Eliminate(self, Rc::new(Frame { eliminator, parts: parts.into_iter().collect() })))
    }

    #[inline]
    pub fn node(&self) -> &Node {
        &self.0.node
    }

    /// Whether the two are one allocation.
    #[inline]
    pub fn same(&self, other: &Value) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// Whether more than one thing holds the value.
    pub(super) fn is_shared(&self) -> bool {
        Rc::strong_count(&self.0) > 1
    }

    /// Identifies the allocation for as long as it lives.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    #[inline]
    pub fn is_canonical(&self) -> bool {
        matches!(
            self.node(),
            Node::Numeral(_) | Node::Text(_) | Node::Rigid(..) | Node::Quantifier(_) | Node::Function(_)
        )
    }

    /// The parts, if this is the rigid form `head` with `N` of them.
    #[inline]
    pub fn as_rigid<const N: usize>(&self, head: Head) -> Option<&[Value; N]> {
        match self.node() {
            Node::Rigid(found, parts) if *found == head => parts.as_slice().try_into().ok(),
            _ => None,
        }
    }

    #[inline]
    pub fn as_quantifier(&self, former: Former) -> Option<&Quantifier> {
        match self.node() {
            Node::Quantifier(quantifier) if quantifier.former == former => Some(quantifier),
            _ => None,
        }
    }

    #[inline]
    pub fn as_variable(&self) -> Option<&Variable> {
        if let Node::Variable(variable) = self.node() { Some(variable) } else { None }
    }

    #[inline]
    pub(super) fn memo(&self) -> (Option<Value>, u64) {
        let reduct = self.0.reduct.take();
        self.0.reduct.set(reduct.clone());
        (reduct, self.0.stamp.get())
    }

    #[inline]
    pub(super) fn remember(&self, reduct: Option<Value>, stamp: u64) {
        self.0.reduct.set(reduct);
        self.0.stamp.set(stamp);
    }

    /// What a guide last noted here. A reduct that the kernel found comes with the stamp 0.
    #[inline]
    pub fn noted(&self) -> (Option<Value>, u64) {
        let (reduct, stamp) = self.memo();
        (reduct, if stamp & NOTED == 0 { 0 } else { stamp & !NOTED })
    }

    /// Keeps a guide's note.
    #[inline]
    pub fn note(&self, reduct: Option<Value>, stamp: u64) {
        self.remember(reduct, stamp | NOTED);
    }
}

impl Drop for Memoised {
    #[inline]
    fn drop(&mut self) {
        memory::release(self.node.bytes());
        if is_low() {
            let fields =
                (std::mem::replace(&mut self.node, Node::Rigid(Head::Absent, Parts::new())), self.reduct.take());
            free(Box::new(fields));
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.node().fmt(formatter)
    }
}
