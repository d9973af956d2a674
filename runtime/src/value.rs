//! Values at run time.

use std::rc::Rc;

use emltt_kernel::{Embedding, with_stack};
use num_bigint::BigUint;
use num_traits::ToPrimitive;
use smallvec::SmallVec;

use crate::code::{Computation, Function, Performed};
use crate::effect::{Handler, Pending};

/// Each payload is one word, so that a value travels in two registers.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Value {
    /// A type or a proof. It is its own result and its own field.
    #[default]
    Erased,
    /// What is known only to an axiom.
    Stuck,
    Small(u64),
    /// At least 2^64.
    Large(Rc<BigUint>),
    Text(Rc<String>),
    /// A constructor without fields, by its tag.
    Atom(u64),
    Data(Rc<Data>),
    Closure(Rc<Closure>),
    /// The continuation that a clause is given.
    Resumption(Rc<Resumption>),
    /// An algebra in which operations build nodes.
    Free,
    Other(Rc<Other>),
}

pub struct Data {
    pub(crate) tag: u32,
    pub(crate) fields: SmallVec<[Value; 2]>,
}

pub struct Closure {
    pub(crate) function: Rc<Function>,
    pub(crate) captured: SmallVec<[Value; 3]>,
}

impl Closure {
    #[inline(always)]
    pub(crate) fn empty(function: &Rc<Function>) -> Closure {
        Closure { function: function.clone(), captured: SmallVec::new() }
    }
}

pub struct Resumption {
    pub(crate) pending: Pending,
    pub(crate) handler: Rc<Handler>,
}

/// The values that are rare, or are made once and used often.
pub struct Other(pub(crate) Form);

pub(crate) enum Form {
    /// A function and too few arguments, last first.
    Partial(Value, Vec<Value>),
    /// `fun x => function x argument`, or the same with two parameters.
    Supply {
        function: Value,
        arity: usize,
        argument: Value,
    },
    /// A fold at a function algebra, waiting for the argument. It has the algebra's family.
    FoldAt {
        family: Value,
        subject: Value,
        continuation: Value,
        arity: usize,
        embedding: Embedding,
    },
    /// An operation at a function algebra. The parts are the continuation, then the inputs last first.
    PerformAt {
        family: Value,
        performed: Performed,
        parts: Vec<Value>,
    },
    Returned(Value),
    Packed(Value, Value),
    /// A computation that has not started, with the frame that it stood in.
    Suspended {
        computation: Rc<Computation>,
        captured: Vec<Value>,
        frame: Vec<Value>,
    },
    Bound {
        subject: Value,
        continuation: Value,
        arity: usize,
        embedding: Embedding,
    },
    /// An operation that is yet to be handled. The parts are as in `PerformAt`.
    Node(Performed, Vec<Value>),
    /// `(x : A) -> C`, as the function from `x` to `C`.
    Pointwise(Value),
    Extension {
        below: Value,
        clauses: Vec<Value>,
    },
}

impl From<Form> for Value {
    fn from(form: Form) -> Value {
        Value::Other(Rc::new(Other(form)))
    }
}

impl From<BigUint> for Value {
    fn from(number: BigUint) -> Value {
        number.to_u64().map_or_else(|| Value::Large(Rc::new(number)), Value::Small)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Value {
        Value::Text(Rc::new(text))
    }
}

impl Value {
    /// The constructor that is declared at this position in its type, applied to fields.
    pub fn construct(tag: u32, fields: impl IntoIterator<Item = Value>) -> Value {
        let mut fields = fields.into_iter().peekable();
        if fields.peek().is_none() {
            return Value::Atom(tag.into());
        }
        Value::Data(filled(Data { tag, fields: SmallVec::new() }, |data| {
            fields.for_each(|field| data.fields.push(field))
        }))
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    #[inline(always)]
    fn is_boxed(&self) -> bool {
        !matches!(self, Value::Erased | Value::Stuck | Value::Small(_) | Value::Atom(_) | Value::Free)
    }

    #[inline(always)]
    pub(crate) fn release(self) {
        if !self.is_boxed() {
            std::mem::forget(self);
        }
    }

    /// What eliminating this gives, when it is not of the form that was needed.
    pub(crate) fn inert(&self) -> Value {
        if matches!(self, Value::Stuck) { Value::Stuck } else { Value::Erased }
    }
}

/// Allocates first and fills in place, since moving what was just written stalls the processor.
#[inline(always)]
pub(crate) fn filled<T>(empty: T, fill: impl FnOnce(&mut T)) -> Rc<T> {
    let mut shared = Rc::new(empty);
    if let Some(fresh) = Rc::get_mut(&mut shared) {
        fill(fresh);
    }
    shared
}

/// If so, `with_stack` starts a new segment.
#[inline(always)]
pub(crate) fn is_low() -> bool {
    const LOW: usize = 256 * 1024;
    stacker::remaining_stack().is_some_and(|left| left < LOW)
}

/// Frees what `take` gives on a new stack segment, if this one is nearly full.
#[inline]
pub(crate) fn drop_carefully<T>(take: impl FnOnce() -> T) {
    if is_low() {
        let taken = take();
        with_stack(|| drop(taken));
    }
}

impl Drop for Data {
    /// Lists are freed in a loop, so a long one needs no stack.
    fn drop(&mut self) {
        drop_carefully(|| std::mem::take(&mut self.fields));
        let mut last = self.fields.pop();
        while let Some(Value::Data(mut next)) = last {
            last = Rc::get_mut(&mut next).and_then(|data| data.fields.pop());
        }
    }
}

impl Drop for Closure {
    #[inline]
    fn drop(&mut self) {
        if self.captured.iter().any(Value::is_boxed) {
            drop_carefully(|| std::mem::take(&mut self.captured));
        }
    }
}

impl Drop for Other {
    fn drop(&mut self) {
        drop_carefully(|| std::mem::replace(&mut self.0, Form::Returned(Value::Erased)));
    }
}
