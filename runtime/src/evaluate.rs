//! Evaluating code and applying functions.
//!
//! A function's body ends by leaving a value and perhaps arguments for it on the stack, and a loop then applies the
//! one to the others. So a tail call takes no room.

use std::rc::Rc;

use emltt_kernel::{GlobalId, Signature, with_stack};

use crate::code::{Code, Computation, Lambda};
use crate::compile::Compiler;
use crate::effect::{Handler, Next, Pending};
use crate::primitive::{compute, on_words};
use crate::value::{Closure, Form, Value, filled};

pub(crate) struct Runtime<'s> {
    signature: &'s Signature,
    keeps_proofs: bool,
    globals: Vec<Option<Value>>,
    pub stack: Vec<Value>,
    /// Whether the last computation to end could not go on.
    pub is_stuck: bool,
    /// For continuations that are values: the functions that apply their captured one to one argument, and to two.
    pub appliers: [Rc<crate::code::Function>; 2],
}

/// The variables of the function that is running.
pub(crate) struct Frame<'f> {
    pub base: usize,
    pub captured: &'f [Value],
}

impl<'s> Runtime<'s> {
    pub fn new(signature: &'s Signature, keeps_proofs: bool) -> Runtime<'s> {
        let applier = |arity: u32| {
            let body = Code::Apply(Code::Captured(0).into(), (0..arity).map(Code::Local).collect());
            Rc::new(crate::code::Function { arity: arity as usize, body })
        };
        let globals = vec![None; signature.next_id().0 as usize];
        Runtime { signature, keeps_proofs, globals, stack: Vec::new(), is_stuck: false, appliers: [1, 2].map(applier) }
    }

    #[inline]
    pub fn global(&mut self, id: GlobalId) -> Value {
        self.globals[id.0 as usize].clone().unwrap_or_else(|| self.first_use(id))
    }

    #[cold]
    fn first_use(&mut self, id: GlobalId) -> Value {
        let code = Compiler::global(self.signature, self.keeps_proofs, id);
        let value = with_stack(|| self.evaluate(&code, &Frame { base: self.stack.len(), captured: &[] }));
        self.globals[id.0 as usize].insert(value).clone()
    }

    #[inline(always)]
    pub fn evaluate(&mut self, code: &Code, frame: &Frame<'_>) -> Value {
        match code {
            Code::Local(slot) => self.stack[frame.base + *slot as usize].clone(),
            Code::Captured(index) => frame.captured[*index as usize].clone(),
            Code::Constant(value) => value.clone(),
            _ => self.evaluate_compound(code, frame),
        }
    }

    #[inline(always)]
    pub fn capture(&mut self, closure: &mut Closure, lambda: &Lambda, frame: &Frame<'_>) {
        for capture in &lambda.captures {
            closure.captured.push(self.evaluate(capture, frame));
        }
    }

    #[inline(always)]
    pub fn push_all(&mut self, codes: &[Code], frame: &Frame<'_>) {
        for code in codes {
            let value = self.evaluate(code, frame);
            self.stack.push(value);
        }
    }

    fn evaluate_compound(&mut self, code: &Code, frame: &Frame<'_>) -> Value {
        match code {
            Code::Primitive(primitive, operands) => {
                let (first, second) = (self.evaluate(&operands[0], frame), self.evaluate(&operands[1], frame));
                let quickly = if let (Value::Small(left), Value::Small(right)) = (&first, &second) {
                    on_words(*primitive, *left, *right)
                } else {
                    None
                };
                quickly.unwrap_or_else(|| compute(*primitive, &first, &second))
            }
            Code::Global(id) => self.global(*id),
            Code::Function(lambda) => {
                Value::Closure(filled(Closure::empty(&lambda.function), |closure| self.capture(closure, lambda, frame)))
            }
            Code::Project(subject, index) => match self.evaluate(subject, frame) {
                Value::Data(data) => data.fields[*index as usize].clone(),
                other => other.inert(),
            },
            Code::Let(_) | Code::Match(..) => {
                let height = self.stack.len();
                let value = match self.selected(code, frame) {
                    Ok(code) => self.evaluate(code, frame),
                    Err(inert) => inert,
                };
                self.cut(height);
                value
            }
            _ => with_stack(|| self.evaluate_deep(code, frame)),
        }
    }

    fn evaluate_deep(&mut self, code: &Code, frame: &Frame<'_>) -> Value {
        match code {
            Code::Construct(tag, fields) => {
                Value::construct(*tag, fields.iter().map(|field| self.evaluate(field, frame)))
            }
            Code::Return(result) => Form::Returned(self.evaluate(result, frame)).into(),
            Code::Pack(parts) => Form::Packed(self.evaluate(&parts[0], frame), self.evaluate(&parts[1], frame)).into(),
            Code::Computation(computation) => Form::Suspended {
                computation: computation.clone(),
                captured: frame.captured.to_vec(),
                frame: self.stack[frame.base..].to_vec(),
            }
            .into(),
            Code::Pointwise(family) => Form::Pointwise(self.evaluate(family, frame)).into(),
            Code::Extension(below, clauses) => Form::Extension {
                below: self.evaluate(below, frame),
                clauses: clauses.iter().map(|clause| self.evaluate(clause, frame)).collect(),
            }
            .into(),
            _ => {
                let floor = self.stack.len();
                let function = self.start_call(code, frame);
                self.finish_call(function, floor)
            }
        }
    }

    /// The function that some code comes to, with its arguments pushed. Code that calls nothing has none.
    #[inline(always)]
    fn start_call(&mut self, code: &Code, frame: &Frame<'_>) -> Value {
        match code {
            Code::Apply(function, arguments) => {
                let function =
                    if let Code::Global(id) = **function { self.global(id) } else { self.evaluate(function, frame) };
                self.push_all(arguments, frame);
                function
            }
            Code::Fold(..) | Code::Perform(..) | Code::Induction(..) => self.start_effect(code, frame),
            _ => self.evaluate(code, frame),
        }
    }

    fn start_effect(&mut self, code: &Code, frame: &Frame<'_>) -> Value {
        match code {
            Code::Fold(parts, embedding) => {
                let [algebra, subject, continuation] = parts.each_ref().map(|part| self.evaluate(part, frame));
                let arity = if let Code::Function(lambda) = &parts[2] { lambda.function.arity } else { 1 };
                self.fold(algebra, subject, continuation, arity, embedding)
            }
            Code::Perform(algebra, performed, parts) => {
                let (algebra, start) = (self.evaluate(algebra, frame), self.stack.len());
                self.push_all(parts, frame);
                self.perform(&algebra, *performed, start)
            }
            Code::Induction(parts, starts) => {
                let mut cases: Vec<Value> = parts.iter().map(|part| self.evaluate(part, frame)).collect();
                let subject = cases.remove(0);
                self.handle(
                    Rc::new(Handler::Induction { cases, starts: starts.clone() }),
                    Next::Value(subject),
                    Pending::default(),
                )
            }
            _ => Value::Erased,
        }
    }

    /// Applies a value to all that is on the stack above `floor`.
    pub fn finish_call(&mut self, mut value: Value, floor: usize) -> Value {
        while self.stack.len() > floor {
            value = match value {
                Value::Closure(closure) if self.stack.len() - floor >= closure.function.arity => {
                    let frame = &Frame { base: self.stack.len() - closure.function.arity, captured: &closure.captured };
                    match self.selected(&closure.function.body, frame) {
                        Ok(code) => self.leave(code, frame),
                        Err(inert) => self.leave(&Code::Constant(inert), frame),
                    }
                }
                other => self.apply_other(other, floor),
            };
        }
        value
    }

    /// Runs a function's last code, and frees its frame from under the arguments that this leaves.
    #[inline(always)]
    pub fn leave(&mut self, code: &Code, frame: &Frame<'_>) -> Value {
        let top = self.stack.len();
        let value = self.start_call(code, frame);
        self.drop_frame(frame.base, top);
        value
    }

    #[inline(always)]
    pub fn drop_frame(&mut self, base: usize, top: usize) {
        let count = self.stack.len() - top;
        if base == top {
            return;
        }
        for offset in 0..count {
            self.stack[base + offset] = std::mem::take(&mut self.stack[top + offset]);
        }
        self.cut(base + count);
    }

    /// `truncate`, without a call for each value that holds nothing.
    #[inline(always)]
    pub fn cut(&mut self, height: usize) {
        while self.stack.len() > height {
            if let Some(value) = self.stack.pop() {
                value.release();
            }
        }
    }

    /// Passes `let`s and matches, pushing what they bind. A match on what has no constructor gives that instead.
    #[inline(always)]
    pub fn selected<'c>(&mut self, mut code: &'c Code, frame: &Frame<'_>) -> Result<&'c Code, Value> {
        loop {
            code = match code {
                Code::Let(parts) => {
                    let value = self.evaluate(&parts[0], frame);
                    self.stack.push(value);
                    &parts[1]
                }
                Code::Match(subject, branches, default) => {
                    let height = self.stack.len();
                    let tag = match self.evaluate(subject, frame) {
                        Value::Atom(tag) => tag as u32,
                        Value::Small(0) => 0,
                        Value::Small(number) => self.pushing_previous(Value::Small(number - 1)),
                        Value::Data(data) => {
                            for field in &data.fields {
                                self.stack.push(field.clone());
                            }
                            data.tag
                        }
                        Value::Large(number) => self.pushing_previous((&*number - 1_u8).into()),
                        other => return Err(other.inert()),
                    };
                    match branches.get(tag as usize) {
                        Some(Some(branch)) => branch,
                        _ => {
                            self.cut(height);
                            default.as_deref().ok_or(Value::Stuck)?
                        }
                    }
                }
                _ => return Ok(code),
            };
        }
    }

    /// The tag of `succ`.
    #[inline(always)]
    fn pushing_previous(&mut self, previous: Value) -> u32 {
        self.stack.push(previous);
        1
    }

    /// One step of applying anything but a closure that has all its arguments.
    pub fn apply_other(&mut self, function: Value, floor: usize) -> Value {
        let form = match &function {
            Value::Resumption(resumption) => {
                let output = self.stack.pop().unwrap_or_default();
                let (handler, pending) = (resumption.handler.clone(), resumption.pending.clone());
                drop(function);
                return self.handle(handler, Next::Return(output), pending);
            }
            Value::Other(other) => Some(&other.0),
            _ => None,
        };
        match form {
            Some(Form::Partial(function, arguments)) => {
                self.stack.extend_from_slice(arguments);
                function.clone()
            }
            Some(Form::Supply { function, arity, argument }) if self.stack.len() - floor >= *arity => {
                self.stack.insert(self.stack.len() - arity, argument.clone());
                function.clone()
            }
            Some(form @ (Form::FoldAt { .. } | Form::PerformAt { .. })) => self.pointwise(form),
            Some(Form::Supply { .. }) => Form::Partial(function, self.stack.split_off(floor)).into(),
            None if matches!(function, Value::Closure(_)) => {
                Form::Partial(function, self.stack.split_off(floor)).into()
            }
            _ => {
                self.stack.truncate(floor);
                function.inert()
            }
        }
    }

    /// Runs a suspended computation's first step, in a frame that starts at the top of the stack.
    pub fn wake(
        &mut self,
        computation: &Computation,
        captured: &[Value],
        saved: &[Value],
        pending: &mut Pending,
    ) -> Next {
        let frame = &Frame { base: self.stack.len(), captured };
        self.stack.extend_from_slice(saved);
        self.step(computation, frame, pending)
    }
}
