//! The form in which terms run.
//!
//! A function's frame is a stretch of one stack. Arguments are pushed last first, so those that a function does not
//! take stay below its frame, ready for whatever it returns.

use std::rc::Rc;

use emltt_kernel::{Embedding, GlobalId, Primitive};

use crate::value::{Value, drop_carefully};

pub(crate) enum Code {
    /// A slot of the frame.
    Local(u32),
    Captured(u32),
    Constant(Value),
    Global(GlobalId),
    Function(Lambda),
    /// The arguments are last first.
    Apply(Box<Code>, Box<[Code]>),
    /// Pushes the first for the second.
    Let(Box<[Code; 2]>),
    Construct(u32, Box<[Code]>),
    Project(Box<Code>, u32),
    /// A branch, by the constructor's tag, has the fields pushed. The default, which comes last, has not.
    Match(Box<Code>, Box<[Option<Code>]>, Option<Box<Code>>),
    Primitive(Primitive, Box<[Code; 2]>),
    Return(Box<Code>),
    Pack(Box<[Code; 2]>),
    /// It runs at once if a handler is waiting for it, and is suspended otherwise.
    Computation(Rc<Computation>),
    /// A `bind` or an `unpack` in an algebra that may not be free: the algebra, the subject and the continuation.
    Fold(Box<[Code; 3]>, Embedding),
    /// An operation in an algebra that may not be free: the algebra, and the parts last first.
    Perform(Box<Code>, Performed, Box<[Code]>),
    /// `(x : A) -> C`, given the function from `x` to `C`.
    Pointwise(Box<Code>),
    /// The algebra below, and the clauses.
    Extension(Box<Code>, Box<[Code]>),
    /// The subject, then the cases, with where those of each named member start.
    Induction(Box<[Code]>, Rc<[u32]>),
}

/// A step in a free algebra.
pub(crate) enum Computation {
    Bind {
        subject: Code,
        continuation: Lambda,
        /// None stands for the identity.
        embedding: Option<Embedding>,
    },
    /// The inputs are last first. Without a continuation, the output is returned.
    Perform { performed: Performed, inputs: Box<[Code]>, continuation: Option<Lambda> },
    /// A call that makes a computation, which is not to be made before it is needed.
    Delayed(Code),
}

#[derive(Clone, Copy)]
pub(crate) struct Performed {
    pub position: u32,
    pub operation: GlobalId,
    /// Of the operation in its theory.
    pub index: u32,
}

pub(crate) struct Function {
    pub arity: usize,
    pub body: Code,
}

pub(crate) struct Lambda {
    pub function: Rc<Function>,
    /// Each is `Local` or `Captured`.
    pub captures: Box<[Code]>,
}

impl Drop for Function {
    fn drop(&mut self) {
        drop_carefully(|| std::mem::replace(&mut self.body, Code::Local(0)));
    }
}
