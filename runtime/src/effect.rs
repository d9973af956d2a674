//! Running computations, and handling what they perform.
//!
//! A computation runs until it returns or performs an operation. The binds that it is inside are a persistent list,
//! so taking the continuation costs nothing, it can be resumed any number of times, and nesting on either side is
//! linear. As in the kernel, what an operation does is decided by the algebra.

use std::rc::Rc;

use emltt_kernel::{Embedding, with_stack};

use crate::code::{Code, Computation, Function, Performed};
use crate::evaluate::{Frame, Runtime};
use crate::value::{Closure, Form, Resumption, Value, filled, is_low};

/// The continuations of the enclosing binds, innermost first.
#[derive(Clone, Default)]
pub(crate) struct Pending(Option<Rc<Link>>);

struct Link {
    continuation: Closure,
    /// From the row inside this bind to the handler's, unless that is the identity.
    embedding: Option<Rc<Embedding>>,
    outer: Pending,
}

pub(crate) enum Handler {
    Fold {
        algebra: Value,
        continuation: Value,
        embedding: Embedding,
    },
    /// The case for `return` comes first, and that for the rest of the row last.
    Induction {
        cases: Vec<Value>,
        starts: Rc<[u32]>,
    },
}

/// What a running computation is to do now.
pub(crate) enum Next {
    /// Run this, once it has been applied to whatever is on the stack.
    Value(Value),
    Return(Value),
    /// On the stack are a place for the continuation, then the inputs.
    Perform(Performed),
}

pub(crate) enum Event {
    /// It is stuck, or else its results are on the stack.
    End,
    /// The stack is as for [`Next::Perform`].
    Operation(Performed),
}

impl Pending {
    #[inline(always)]
    fn push(&mut self, function: &Rc<Function>, own: Option<&Embedding>, capture: impl FnOnce(&mut Closure)) {
        let outer = std::mem::take(self);
        let onward = outer.0.as_ref().and_then(|link| link.embedding.as_ref());
        let embedding = match (own, onward) {
            (None, _) => onward.cloned(),
            (Some(own), Some(onward)) => Some(Rc::new(own.then(onward))),
            (Some(own), None) => Some(Rc::new(own.clone())),
        };
        let link = Link { continuation: Closure::empty(function), embedding, outer };
        self.0 = Some(filled(link, |link| capture(&mut link.continuation)));
    }

    #[inline(always)]
    fn position(&self, position: u32) -> u32 {
        self.0.as_ref().and_then(|link| link.embedding.as_ref()).map_or(position, |embedding| embedding.image(position))
    }
}

impl Drop for Link {
    #[inline]
    fn drop(&mut self) {
        let mut next = self.outer.0.take();
        while let Some(mut link) = next {
            next = Rc::get_mut(&mut link).and_then(|link| link.outer.0.take());
        }
    }
}

impl Runtime<'_> {
    #[inline(always)]
    pub fn run(&mut self, mut next: Next, pending: &mut Pending) -> Event {
        let floor = self.stack.len();
        loop {
            let (link, callee);
            let closure = match next {
                Next::Perform(performed) => {
                    return Event::Operation(Performed { position: pending.position(performed.position), ..performed });
                }
                Next::Return(result) => {
                    self.stack.push(result);
                    let Some(innermost) = pending.0.take() else { return self.end(false) };
                    link = innermost;
                    *pending = link.outer.clone();
                    &link.continuation
                }
                Next::Value(Value::Closure(closure)) if self.stack.len() - floor == closure.function.arity => {
                    callee = closure;
                    &*callee
                }
                Next::Value(value) => {
                    let Some(following) = self.approach(value, floor, pending) else { return self.end(true) };
                    next = following;
                    continue;
                }
            };
            // The function's result is to be run, so it need not be built.
            next = self.run_code(&closure.function.body, &Frame { base: floor, captured: &closure.captured }, pending);
        }
    }

    /// One step for anything but a closure with exactly its arguments. There is none if the value is stuck.
    fn approach(&mut self, value: Value, floor: usize, pending: &mut Pending) -> Option<Next> {
        Some(match value {
            Value::Closure(closure) if self.stack.len() - floor > closure.function.arity => {
                let start = self.stack.len() - closure.function.arity;
                Next::Value(self.finish_call(Value::Closure(closure), start))
            }
            function if self.stack.len() > floor => Next::Value(self.apply_other(function, floor)),
            Value::Other(computation) => self.start(&computation.0, pending),
            _ => return None,
        })
    }

    fn end(&mut self, is_stuck: bool) -> Event {
        self.is_stuck = is_stuck;
        Event::End
    }

    #[inline(always)]
    fn run_code(&mut self, mut code: &Code, frame: &Frame<'_>, pending: &mut Pending) -> Next {
        loop {
            code = match self.selected(code, frame) {
                Ok(Code::Return(result)) => {
                    let result = self.evaluate(result, frame);
                    self.cut(frame.base);
                    return Next::Return(result);
                }
                Ok(Code::Computation(computation)) => match self.begin(computation, frame, pending) {
                    Ok(subject) => subject,
                    Err(next) => return next,
                },
                Ok(code) => return Next::Value(self.leave(code, frame)),
                Err(inert) => return Next::Value(self.leave(&Code::Constant(inert), frame)),
            };
        }
    }

    pub fn step(&mut self, computation: &Computation, frame: &Frame<'_>, pending: &mut Pending) -> Next {
        self.begin(computation, frame, pending)
            .map_or_else(|next| next, |subject| self.run_code(subject, frame, pending))
    }

    /// Gives the code that runs first, or else performs the operation and ends the frame.
    #[inline(always)]
    fn begin<'c>(
        &mut self,
        computation: &'c Computation,
        frame: &Frame<'_>,
        pending: &mut Pending,
    ) -> Result<&'c Code, Next> {
        match computation {
            Computation::Delayed(code) => Ok(code),
            Computation::Bind { subject, continuation, embedding } => {
                pending.push(&continuation.function, embedding.as_ref(), |closure| {
                    self.capture(closure, continuation, frame)
                });
                Ok(subject)
            }
            Computation::Perform { performed, inputs, continuation } => {
                if let Some(continuation) = continuation {
                    pending.push(&continuation.function, None, |closure| self.capture(closure, continuation, frame));
                }
                let top = self.stack.len();
                self.stack.push(Value::Erased);
                self.push_all(inputs, frame);
                self.drop_frame(frame.base, top);
                Err(Next::Perform(*performed))
            }
        }
    }

    fn start(&mut self, computation: &Form, pending: &mut Pending) -> Next {
        let mut push = |this: &Self, continuation: &Value, arity: usize, embedding: &Embedding| {
            let own = Some(embedding).filter(|own| **own != Embedding::identity());
            pending.push(&this.appliers[arity - 1], own, |closure| closure.captured.push(continuation.clone()));
        };
        match computation {
            Form::Returned(result) => Next::Return(result.clone()),
            Form::Packed(first, second) => {
                // `run` has noted where the stack ended, so both parts reach the continuation.
                self.stack.push(second.clone());
                Next::Return(first.clone())
            }
            Form::Suspended { computation, captured, frame } => self.wake(computation, captured, frame, pending),
            Form::Bound { subject, continuation, arity, embedding } => {
                push(self, continuation, *arity, embedding);
                Next::Value(subject.clone())
            }
            Form::Node(performed, parts) => {
                push(self, &parts[0], 1, &Embedding::identity());
                self.stack.extend_from_slice(parts);
                Next::Perform(*performed)
            }
            _ => Next::Value(Value::Stuck),
        }
    }

    /// Like [`Runtime::handle`], this gives a function and may leave arguments for it on the stack.
    pub fn fold(
        &mut self,
        algebra: Value,
        subject: Value,
        continuation: Value,
        arity: usize,
        embedding: &Embedding,
    ) -> Value {
        let embedding = embedding.clone();
        match &algebra {
            Value::Free => return Form::Bound { subject, continuation, arity, embedding }.into(),
            Value::Other(other) => {
                if let Form::Pointwise(family) = &other.0 {
                    return Form::FoldAt { family: family.clone(), subject, continuation, arity, embedding }.into();
                }
            }
            _ => {}
        }
        self.handle(
            Rc::new(Handler::Fold { algebra, continuation, embedding }),
            Next::Value(subject),
            Pending::default(),
        )
    }

    /// Runs a computation to its next event, and gives the clause for that, with the arguments on the stack.
    pub fn handle(&mut self, handler: Rc<Handler>, next: Next, mut pending: Pending) -> Value {
        let start = self.stack.len();
        if is_low() {
            return self.handle_on_new_stack(handler, next, pending);
        }
        let event = self.run(next, &mut pending);
        let resumption = |pending: Pending, handler: &Rc<Handler>| {
            Value::Resumption(Rc::new(Resumption { pending, handler: handler.clone() }))
        };
        match (event, &*handler) {
            (Event::End, _) if self.is_stuck => {
                self.stack.truncate(start);
                Value::Stuck
            }
            (Event::End, Handler::Fold { continuation, .. }) => continuation.clone(),
            (Event::End, Handler::Induction { cases, .. }) => cases[0].clone(),
            (Event::Operation(performed), Handler::Fold { algebra, embedding, .. }) => {
                self.stack[start] = resumption(pending, &handler);
                self.perform(algebra, Performed { position: embedding.image(performed.position), ..performed }, start)
            }
            (Event::Operation(performed), Handler::Induction { cases, starts }) => {
                let rebuilding = Rc::new(Handler::Fold {
                    algebra: Value::Free,
                    continuation: self.returning(),
                    embedding: Embedding::identity(),
                });
                self.stack[start] = resumption(pending.clone(), &rebuilding);
                let case = match starts.get(performed.position as usize) {
                    Some(first) => &cases[(first + performed.index) as usize],
                    None => {
                        let parts = [self.returning()].into_iter().chain(self.stack.split_off(start + 1)).collect();
                        let alone = Form::Node(
                            Performed { position: performed.position - starts.len() as u32, ..performed },
                            parts,
                        );
                        self.stack.extend([alone.into(), Value::Erased]);
                        &cases[cases.len() - 1]
                    }
                };
                self.stack.insert(start, resumption(pending, &handler));
                case.clone()
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn handle_on_new_stack(&mut self, handler: Rc<Handler>, next: Next, pending: Pending) -> Value {
        with_stack(|| self.handle(handler, next, pending))
    }

    /// `fun x => return x`
    fn returning(&self) -> Value {
        let function = Rc::new(Function { arity: 1, body: Code::Return(Code::Local(0).into()) });
        Value::Closure(Rc::new(Closure { function, captured: Default::default() }))
    }

    /// Performs an operation whose continuation and inputs are on the stack from `start` on.
    #[inline]
    pub fn perform(&mut self, mut algebra: &Value, mut performed: Performed, start: usize) -> Value {
        while let Value::Other(other) = algebra {
            match &other.0 {
                Form::Extension { clauses, .. } if performed.position == 0 => {
                    return clauses[performed.index as usize].clone();
                }
                Form::Extension { below, .. } => (algebra, performed.position) = (below, performed.position - 1),
                Form::Pointwise(family) => {
                    return Form::PerformAt { family: family.clone(), performed, parts: self.stack.split_off(start) }
                        .into();
                }
                _ => break,
            }
        }
        let parts = self.stack.split_off(start);
        if matches!(algebra, Value::Free) { Form::Node(performed, parts).into() } else { algebra.inert() }
    }

    /// Applies a fold or an operation at a function algebra to the argument on top of the stack.
    pub fn pointwise(&mut self, form: &Form) -> Value {
        let (Form::FoldAt { family, .. } | Form::PerformAt { family, .. }) = form else { return Value::Erased };
        let (argument, start) = (self.stack.last().cloned().unwrap_or_default(), self.stack.len() - 1);
        let algebra = with_stack(|| self.finish_call(family.clone(), start));
        let supplying =
            |function: &Value, arity: usize| Form::Supply { function: function.clone(), arity, argument }.into();
        match form {
            Form::FoldAt { subject, continuation, arity, embedding, .. } => {
                self.fold(algebra, subject.clone(), supplying(continuation, *arity), *arity, embedding)
            }
            Form::PerformAt { performed, parts, .. } => {
                self.stack.push(supplying(&parts[0], 1));
                self.stack.extend_from_slice(&parts[1..]);
                self.perform(&algebra, *performed, start)
            }
            _ => Value::Erased,
        }
    }
}
