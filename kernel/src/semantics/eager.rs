//! Running long computations on plain data by value, without keeping their folded forms.
//!
//! Lazy reduction holds on to every call that it has passed. When it takes long, this evaluator gets a turn. It knows
//! functions, constructors and numbers that fit a word. All else is opaque, as is whatever depends on that, and a
//! result counts only if no part of it is. So a result is always a reduct, it rests on no fact, and giving up is safe.

use std::cell::Cell;
use std::rc::Rc;

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Function, Node, Parts, Value};
use crate::declare::builtin;
use crate::signature::Signature;
use crate::stack::{is_low, with_stack};
use crate::syntax::term::{Cases, Field, GlobalId, Head, Index, Primitive, Term, TermKind};

/// The steps of each turn that lazy reduction takes. After the last, it goes on alone.
const LAZY_TURNS: [u64; 3] = [1 << 17, 1 << 19, 1 << 21];
/// Eager steps are cheaper, and each turn has this many for a lazy one.
const EAGER_PER_LAZY: u64 = 128;
const EAGER_PER_CHARGED: u64 = 16;
const MOST_LINKS: u64 = 1 << 23;
const DEEPEST: u32 = 1 << 19;
const CALLS_BETWEEN_STACK_CHECKS: u32 = 64;

#[derive(Clone, Default)]
enum Plain<'t> {
    #[default]
    Opaque,
    Word(u64),
    /// A constructor and its fields, first to last.
    Data(GlobalId, List<'t>),
    /// The body of a function, and the variables around it, innermost first.
    Closure(&'t Term, List<'t>),
}

type List<'t> = Option<Rc<Link<'t>>>;

struct Link<'t> {
    first: Plain<'t>,
    rest: List<'t>,
}

thread_local! {
    static LINKS: Cell<u64> = const { Cell::new(0) };
}

#[inline(always)]
fn link<'t>(first: Plain<'t>, rest: List<'t>) -> List<'t> {
    LINKS.set(LINKS.get().wrapping_add(1));
    Some(Rc::new(Link { first, rest }))
}

#[inline]
fn items<'l, 't>(list: &'l List<'t>) -> impl Iterator<Item = &'l Plain<'t>> {
    std::iter::successors(list.as_deref(), |link| link.rest.as_deref()).map(|link| &link.first)
}

impl Drop for Link<'_> {
    #[inline]
    fn drop(&mut self) {
        LINKS.set(LINKS.get().wrapping_sub(1));
        let is_last = |list: &List<'_>| list.as_ref().is_some_and(|link| Rc::strong_count(link) == 1);
        if matches!(&self.first, Plain::Data(_, list) | Plain::Closure(_, list) if is_last(list)) && is_low() {
            let first = std::mem::take(&mut self.first);
            with_stack(|| drop(first));
        }
        let mut next = self.rest.take();
        while let Some(mut link) = next {
            next = Rc::get_mut(&mut link).and_then(|link| link.rest.take());
        }
    }
}

impl Machine<'_> {
    /// Runs `lazily`, which reduces what `written` has come to so far, in turns with eager evaluation of `written`.
    #[inline]
    pub(super) fn in_turns(&self, written: &Value, lazily: impl Fn() -> Option<Value>) -> Option<Value> {
        for turn in LAZY_TURNS {
            match self.within(turn, &lazily) {
                Some(result) => return result,
                None if self.is_stopped() => return None,
                None => match self.eagerly(written, turn * EAGER_PER_LAZY) {
                    (Some(result), _) => return Some(result),
                    (None, true) => {}
                    (None, false) => break,
                },
            }
        }
        lazily()
    }

    /// The normal form of a value, if it is plain data, and whether the steps ran out.
    #[cold]
    pub fn eagerly(&self, value: &Value, steps: u64) -> (Option<Value>, bool) {
        let mut value = value.clone();
        while matches!(value.node(), Node::Variable(_) | Node::Unknown(..)) {
            let Some(next) = self.step(&value) else { return (None, false) };
            value = next;
        }
        let (globals, values) = Default::default();
        let mut eager = Eager { signature: self.signature, steps_left: steps, depth: 0, globals, values };
        let result = read_back(&eager.value(&value), &mut FxHashMap::default());
        self.spend((steps - eager.steps_left) / EAGER_PER_CHARGED);
        if result.is_some() && !value.is_canonical() {
            value.remember(result.clone(), 0);
        }
        (result, eager.steps_left == 0)
    }
}

fn read_back(plain: &Plain<'_>, known: &mut FxHashMap<usize, Value>) -> Option<Value> {
    let (id, fields) = match plain {
        Plain::Word(number) => return Some(Value::numeral(*number)),
        Plain::Data(id, fields) => (*id, fields),
        Plain::Opaque | Plain::Closure(..) => return None,
    };
    // Each list of fields belongs to one constructor.
    let address = fields.as_ref().map(|first| Rc::as_ptr(first).addr());
    if let Some(value) = address.and_then(|address| known.get(&address)) {
        return Some(value.clone());
    }
    let parts = with_stack(|| items(fields).map(|field| read_back(field, known)).collect::<Option<Parts>>())?;
    let value = Value::new(Node::Rigid(Head::Constructor(id), parts));
    known.extend(address.map(|address| (address, value.clone())));
    Some(value)
}

struct Eager<'t> {
    signature: &'t Signature,
    steps_left: u64,
    depth: u32,
    globals: FxHashMap<GlobalId, Plain<'t>>,
    /// By address. The value that is being run keeps them all alive.
    values: FxHashMap<usize, Plain<'t>>,
}

impl<'t> Eager<'t> {
    #[inline]
    fn spend(&mut self, steps: u64) -> bool {
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.steps_left > 0 && LINKS.get() < MOST_LINKS
    }

    #[inline]
    fn deeper(&mut self, task: impl FnOnce(&mut Self) -> Plain<'t>) -> Plain<'t> {
        self.depth += 1;
        let result = match self.depth {
            DEEPEST.. => Plain::Opaque,
            depth if depth.is_multiple_of(CALLS_BETWEEN_STACK_CHECKS) || depth == 1 => with_stack(|| task(self)),
            _ => task(self),
        };
        self.depth -= 1;
        result
    }

    /// Evaluates a value from its folded form.
    fn value(&mut self, value: &'t Value) -> Plain<'t> {
        if let Some(known) = self.values.get(&value.address()) {
            return known.clone();
        }
        let result = self.deeper(|this| match value.node() {
            _ if !this.spend(EAGER_PER_CHARGED) => Plain::Opaque,
            Node::Numeral(number) => number.to_u64().map_or(Plain::Opaque, Plain::Word),
            Node::Rigid(Head::Constructor(id), fields) => {
                construct(*id, fields.iter().rev().fold(None, |later, field| link(this.value(field), later)))
            }
            Node::Function(Function::Closure(captured, binder)) => Plain::Closure(&binder.body, this.list(captured)),
            Node::Call(id, arguments) => {
                let function = this.global(*id);
                arguments.values_from(0).into_iter().fold(function, |function, argument| this.apply(function, argument))
            }
            Node::Apply(function, _, argument) => {
                let function = this.value(function);
                this.apply(function, argument)
            }
            Node::Project(subject, field) => project(&this.value(subject), *field),
            Node::Match(subject, cases, captured) => {
                let (subject, scope) = (this.value(subject), this.list(captured));
                this.select(&subject, cases, scope).map_or(Plain::Opaque, |(scope, body)| this.run(scope, body))
            }
            Node::Primitive(primitive, first, Some(second)) => {
                compute(*primitive, this.value(first), this.value(second))
            }
            _ => Plain::Opaque,
        });
        self.values.insert(value.address(), result.clone());
        result
    }

    fn list(&mut self, environment: &'t Environment) -> List<'t> {
        self.spend(u64::from(environment.len()) * EAGER_PER_CHARGED);
        environment.values_from(0).into_iter().fold(None, |outer, value| link(self.value(value), outer))
    }

    fn apply(&mut self, function: Plain<'t>, argument: &'t Value) -> Plain<'t> {
        let Plain::Closure(body, captured) = function else { return Plain::Opaque };
        let scope = link(self.value(argument), captured);
        self.run(scope, body)
    }

    #[inline]
    fn global(&mut self, id: GlobalId) -> Plain<'t> {
        if let Some(known) = self.globals.get(&id) {
            return known.clone();
        }
        let result = self
            .signature
            .definition(id)
            .map_or(Plain::Opaque, |found| self.deeper(|this| this.run(None, &found.body)));
        self.globals.insert(id, result.clone());
        result
    }

    #[inline(always)]
    fn part(&mut self, scope: &List<'t>, term: &'t Term) -> Plain<'t> {
        match term.kind() {
            TermKind::Variable(Index(index)) => {
                self.steps_left = self.steps_left.saturating_sub(u64::from(index / 16));
                items(scope).nth(*index as usize).cloned().unwrap_or_default()
            }
            TermKind::Global(id) => self.global(*id),
            _ => self.deeper(|this| this.run(scope.clone(), term)),
        }
    }

    fn run(&mut self, mut scope: List<'t>, mut term: &'t Term) -> Plain<'t> {
        while self.spend(1) {
            (scope, term) = match term.kind() {
                TermKind::Variable(_) | TermKind::Global(_) => return self.part(&scope, term),
                TermKind::Numeral(number) => return number.to_u64().map_or(Plain::Opaque, Plain::Word),
                TermKind::Lambda(binder) => return Plain::Closure(&binder.body, scope),
                TermKind::Rigid(Head::Constructor(id), fields) => {
                    return construct(
                        *id,
                        fields.iter().rev().fold(None, |later, field| link(self.part(&scope, field), later)),
                    );
                }
                TermKind::Project(subject, field) => return project(&self.part(&scope, subject), *field),
                TermKind::Primitive(primitive, first, Some(second)) => {
                    return compute(*primitive, self.part(&scope, first), self.part(&scope, second));
                }
                TermKind::Annotated(inner, _) => (scope, inner),
                TermKind::Let(binding) => (link(self.part(&scope, &binding.value), scope), &binding.body),
                TermKind::Match(subject, cases) => {
                    let subject = self.part(&scope, subject);
                    let Some(branch) = self.select(&subject, cases, scope) else { break };
                    branch
                }
                TermKind::Apply(function, arguments) => {
                    let Plain::Closure(mut body, mut inner) = self.part(&scope, function) else { break };
                    let Some(((_, last), earlier)) = arguments.split_last() else { break };
                    for (_, argument) in earlier {
                        inner = link(self.part(&scope, argument), inner);
                        if let TermKind::Lambda(binder) = body.kind() {
                            body = &binder.body;
                        } else {
                            let Plain::Closure(next, captured) = self.part(&inner, body) else { return Plain::Opaque };
                            (body, inner) = (next, captured);
                        }
                    }
                    (link(self.part(&scope, last), inner), body)
                }
                _ => break,
            };
        }
        Plain::Opaque
    }

    #[inline]
    fn select(&self, subject: &Plain<'t>, cases: &'t Cases, scope: List<'t>) -> Option<(List<'t>, &'t Term)> {
        let (tag, scope) = match subject {
            Plain::Word(0) if cases.data == builtin::NAT => (0, scope),
            Plain::Word(number) if cases.data == builtin::NAT => (1, link(Plain::Word(number - 1), scope)),
            Plain::Data(id, fields) => {
                let constructor = self.signature.constructor(*id).filter(|found| found.data == cases.data)?;
                (constructor.tag as usize, items(fields).fold(scope, |outer, field| link(field.clone(), outer)))
            }
            _ => return None,
        };
        Some((scope, &cases.branches.get(tag)?.as_ref()?.body))
    }
}

#[inline]
fn construct(id: GlobalId, fields: List<'_>) -> Plain<'_> {
    match (id, &fields) {
        (builtin::ZERO, _) => Plain::Word(0),
        (builtin::SUCC, Some(previous)) => compute(Primitive::Add, previous.first.clone(), Plain::Word(1)),
        _ => Plain::Data(id, fields),
    }
}

fn project<'t>(subject: &Plain<'t>, field: Field) -> Plain<'t> {
    let Plain::Data(_, fields) = subject else { return Plain::Opaque };
    items(fields).nth(field.index as usize).cloned().unwrap_or_default()
}

#[inline]
fn compute<'t>(primitive: Primitive, first: Plain<'t>, second: Plain<'t>) -> Plain<'t> {
    let (Plain::Word(left), Plain::Word(right)) = (first, second) else { return Plain::Opaque };
    let boolean = |truth: bool| Plain::Data(if truth { builtin::TRUE } else { builtin::FALSE }, None);
    match primitive {
        Primitive::Add => left.checked_add(right).map_or(Plain::Opaque, Plain::Word),
        Primitive::Multiply => left.checked_mul(right).map_or(Plain::Opaque, Plain::Word),
        Primitive::Subtract => Plain::Word(left.saturating_sub(right)),
        Primitive::Divide => Plain::Word(left.checked_div(right).unwrap_or(0)),
        Primitive::Remainder => Plain::Word(left.checked_rem(right).unwrap_or(left)),
        Primitive::Equal => boolean(left == right),
        Primitive::Less => boolean(left < right),
        Primitive::AtMost => boolean(left <= right),
        _ => Plain::Opaque,
    }
}
