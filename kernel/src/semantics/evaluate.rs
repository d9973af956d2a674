//! From terms to values.
//!
//! Evaluation does β-reduction and selects branches. All other work is left suspended for `reduce`, so a call of a
//! global is a thunk, and tail calls run in a loop.

use std::rc::Rc;

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Frame, Function, Node, Parts, Quantifier, Value};
use crate::syntax::builtin;
use crate::syntax::term::{Field, Former, GlobalId, Head, Index, Let, Mode, Term, TermKind};

impl Machine<'_> {
    #[inline]
    pub fn evaluate(&self, environment: &Environment, term: &Term) -> Value {
        match term.kind() {
            TermKind::Variable(index) => environment.get(*index).cloned().unwrap_or_else(Value::absent),
            TermKind::Global(id) => self.global(*id),
            _ => self.deeper(|| self.evaluate_compound(environment, term)),
        }
    }

    fn evaluate_compound(&self, environment: &Environment, term: &Term) -> Value {
        let part = |term: &Term| self.evaluate(environment, term);
        Value::new(match term.kind() {
            TermKind::Variable(_) | TermKind::Global(_) => return part(term),
            TermKind::Annotated(term, _) => return part(term),
            TermKind::Meta { id, kept, rest } => {
                let mut scope = environment.prefix(*kept).clone();
                scope.extend(rest.iter().map(part));
                return self.meta_in(*id, scope);
            }
            TermKind::Apply(function, arguments) => return self.evaluate_application(environment, function, arguments),
            TermKind::Project(subject, field) => return self.project(&part(subject), *field),
            TermKind::Let(binding) => {
                return self.evaluate(&environment.with(self.bound_value(environment, binding)), &binding.body);
            }
            TermKind::Primitive(primitive, first, second) => {
                return self.primitive(*primitive, part(first), second.as_ref().map(part));
            }
            TermKind::Rigid(Head::Constructor(id), fields) => {
                return self.construct(*id, fields.iter().map(part).collect());
            }
            TermKind::Match(subject, cases) => {
                let subject = part(subject);
                match self.select(&subject, cases, environment) {
                    Some((environment, body)) => return self.evaluate(&environment, body),
                    None => Node::Match(subject, cases.clone(), environment.clone()),
                }
            }
            TermKind::Numeral(number) => Node::Numeral(number.clone()),
            TermKind::Text(text) => Node::Text(text.clone()),
            TermKind::Rigid(head, parts) => Node::Rigid(*head, parts.iter().map(part).collect()),
            TermKind::Quantifier(former, binder) => Node::Quantifier(Quantifier {
                former: *former,
                thunked: false,
                domain: binder.domain.as_ref().map_or_else(Value::absent, part),
                environment: environment.clone(),
                binder: binder.clone(),
            }),
            TermKind::Lambda(binder) => Node::Function(Function::Closure(environment.clone(), binder.clone())),
            TermKind::Underlying { algebra, written } => Node::Underlying { algebra: part(algebra), written: *written },
            TermKind::Eliminate(eliminator, subject, parts) => {
                let frame = Frame { eliminator: eliminator.clone(), parts: parts.iter().map(part).collect() };
                Node::Eliminate(part(subject), Rc::new(frame))
            }
        })
    }

    #[inline]
    pub fn bound_value(&self, environment: &Environment, binding: &Let) -> Value {
        if binding.is_branch {
            Value::new(Node::Delayed(binding.value.clone(), environment.clone()))
        } else {
            self.evaluate(environment, &binding.value)
        }
    }

    /// Passes as many arguments at once as the function takes, building nothing for the applications in between.
    fn evaluate_application(&self, environment: &Environment, function: &Term, arguments: &[(Mode, Term)]) -> Value {
        let mut result = self.evaluate(environment, function);
        let mut rest = arguments;
        while let [(mode, argument), later @ ..] = rest {
            let argument = self.evaluate(environment, argument);
            rest = later;
            result = match result.node() {
                Node::Call(id, given) if given.len() < self.arity(*id) => {
                    let (mut given, arity) = (given.with(argument), self.arity(*id));
                    while let ([(_, argument), later @ ..], true) = (rest, given.len() < arity) {
                        given.push(self.evaluate(environment, argument));
                        rest = later;
                    }
                    Value::new(Node::Call(*id, given))
                }
                Node::Function(Function::Closure(captured, binder)) if self.tick() => {
                    let (mut inner, mut body) = (captured.with(argument), &binder.body);
                    while let ([(_, argument), later @ ..], TermKind::Lambda(binder)) = (rest, body.kind()) {
                        inner.push(self.evaluate(environment, argument));
                        (rest, body) = (later, &binder.body);
                    }
                    self.evaluate(&inner, body)
                }
                _ => self.apply(&result, *mode, argument),
            };
        }
        result
    }

    #[inline]
    pub fn global(&self, id: GlobalId) -> Value {
        self.signature.get(id).map_or_else(Value::absent, |global| global.value.clone())
    }

    #[inline]
    pub fn arity(&self, id: GlobalId) -> u32 {
        self.signature.get(id).map_or(0, |global| global.modes.len() as u32)
    }

    /// Whether applying the value does more than wait.
    #[inline]
    pub fn is_function(&self, value: &Value) -> bool {
        match value.node() {
            Node::Function(_) => true,
            Node::Call(id, given) => given.len() < self.arity(*id),
            _ => false,
        }
    }

    pub fn apply(&self, function: &Value, mode: Mode, argument: Value) -> Value {
        match function.node() {
            Node::Call(id, given) if given.len() < self.arity(*id) => Value::new(Node::Call(*id, given.with(argument))),
            Node::Function(Function::Closure(captured, binder)) if self.tick() => {
                self.evaluate(&captured.with(argument), &binder.body)
            }
            Node::Function(derived) if self.tick() => self.deeper(|| self.apply_derived(derived, mode, argument)),
            _ => Value::new(Node::Apply(function.clone(), mode, argument)),
        }
    }

    /// Applies a function to explicit arguments.
    pub fn call(&self, function: &Value, arguments: impl IntoIterator<Item = Value>) -> Value {
        arguments.into_iter().fold(function.clone(), |result, argument| self.apply(&result, Mode::Explicit, argument))
    }

    /// The body of a quantifier at an argument.
    #[inline]
    pub fn instantiate(&self, quantifier: &Quantifier, argument: Value) -> Value {
        let body = self.evaluate(&quantifier.environment.with(argument), &quantifier.binder.body);
        if quantifier.thunked { body.underlying() } else { body }
    }

    /// Like [`Machine::instantiate`], but computes the argument only if the body may need it. Checking nested
    /// applications would otherwise evaluate the inner ones again at every level.
    #[inline]
    pub fn instantiate_with(&self, quantifier: &Quantifier, argument: impl FnOnce() -> Value) -> Value {
        let needed = quantifier.binder.body.may_mention(Index(0));
        self.instantiate(quantifier, if needed { argument() } else { quantifier.domain.clone() })
    }

    /// A new variable for a quantifier to be opened at.
    pub fn fresh(&self, quantifier: &Quantifier, position: u32) -> Value {
        Value::variable(quantifier.binder.name.clone(), Some(quantifier.domain.clone()), position)
    }

    /// The body of a quantifier at a variable of no context.
    pub fn open(&self, quantifier: &Quantifier) -> Value {
        self.instantiate_with(quantifier, || self.fresh(quantifier, Value::NOWHERE))
    }

    /// `domain -> codomain`
    pub fn arrow(&self, domain: Value, codomain: Value) -> Value {
        let (environment, binder) = (Environment::default().with(codomain), self.signature.constant_binder.clone());
        Value::new(Node::Quantifier(Quantifier { former: Former::Pi, thunked: false, domain, environment, binder }))
    }

    #[inline]
    pub fn construct(&self, constructor: GlobalId, fields: Parts) -> Value {
        match (constructor, fields.as_slice()) {
            (builtin::ZERO, []) => Value::numeral(0_u8),
            (builtin::SUCC, [previous]) => self.plus(previous.clone(), 1_u8.into()),
            _ => Value::new(Node::Rigid(Head::Constructor(constructor), fields)),
        }
    }

    pub fn project(&self, subject: &Value, field: Field) -> Value {
        self.field_of(subject, field).unwrap_or_else(|| Value::new(Node::Project(subject.clone(), field)))
    }

    pub(super) fn field_of(&self, subject: &Value, field: Field) -> Option<Value> {
        let Node::Rigid(Head::Constructor(_), fields) = subject.node() else { return None };
        fields.get(field.index as usize).cloned()
    }
}
