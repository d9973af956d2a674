//! Running long computations on plain data by value, without keeping their folded forms.
//!
//! Lazy reduction holds on to every call that it has passed. When it takes long, this evaluator gets a turn. It knows
//! functions, constructors and numbers that fit a word. All else is opaque, as is whatever depends on that, and a
//! result counts only if no part of it is. So a result is always a reduct, no guide has a hand in it, and giving up is safe.

use std::cell::Cell;
use std::rc::Rc;

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Function, Node, Parts, Value};
use crate::semantics::signature::Signature;
use crate::stack::{is_low, with_stack};
use crate::syntax::builtin;
use crate::syntax::term::{Branch, Cases, Field, GlobalId, Head, Index, Pattern, Primitive, Term, TermKind};

/// The steps of each turn that lazy reduction takes. After the last, it goes on alone.
const LAZY_TURNS: [u64; 3] = [1 << 17, 1 << 19, 1 << 21];
/// Eager steps are cheaper, and each turn has this many for a lazy one.
const EAGER_PER_LAZY: u64 = 128;
/// This many take about as long as a lazy step, and so count as one.
const EAGER_PER_CHARGED: u64 = 8;
/// The price of taking in one of lazy reduction's values.
const STEPS_PER_VALUE: u64 = 16;
/// It gives up at one item for this many bytes of the memory limit, which is about a quarter of that limit.
const MEMORY_PER_ITEM: u64 = 128;
const STEPS_BETWEEN_INTERRUPTS: u64 = 1 << 16;
const DEEPEST: u32 = 1 << 19;
const CALLS_BETWEEN_STACK_CHECKS: u32 = 64;

/// Each payload is one word, so that the whole travels in two registers.
#[derive(Clone, Default)]
enum Plain<'t> {
    #[default]
    Opaque,
    Word(u64),
    /// The id of a constructor without fields.
    Atom(u64),
    /// A constructor and its fields.
    Data(Rc<Block<'t, GlobalId>>),
    Closure(Rc<Closure<'t>>),
    /// A shared branch, which is run where a match ends in it.
    Delayed(Rc<Closure<'t>>),
}

struct Block<'t, Head> {
    head: Head,
    items: SmallVec<[Plain<'t>; 2]>,
}

/// The body of a function, and the variables around it, outermost first.
type Closure<'t> = Block<'t, &'t Term>;

thread_local! {
    static LIVE_ITEMS: Cell<usize> = const { Cell::new(0) };
}

/// It is filled in place, since moving items that were just written stalls the processor.
#[inline(always)]
fn block<'t, Head>(head: Head, items: impl Iterator<Item = Plain<'t>>) -> Rc<Block<'t, Head>> {
    let mut block = Rc::new(Block { head, items: SmallVec::new() });
    if let Some(fresh) = Rc::get_mut(&mut block) {
        items.for_each(|item| fresh.items.push(item));
    }
    LIVE_ITEMS.set(LIVE_ITEMS.get().wrapping_add(1 + block.items.len()));
    block
}

impl<Head> Drop for Block<'_, Head> {
    fn drop(&mut self) {
        LIVE_ITEMS.set(LIVE_ITEMS.get().wrapping_sub(1 + self.items.len()));
        if is_low() {
            let items = std::mem::take(&mut self.items);
            with_stack(|| drop(items));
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
        while matches!(value.node(), Node::Variable(_) | Node::Meta(..)) {
            let Some(next) = self.step(&value) else { return (None, false) };
            value = next;
        }
        let (locals, arguments, globals, values) = Default::default();
        let most_items = usize::try_from(self.signature.limits.memory / MEMORY_PER_ITEM).unwrap_or(usize::MAX);
        let mut eager = Eager {
            signature: self.signature,
            steps_left: steps,
            most_items,
            depth: 0,
            locals,
            arguments,
            globals,
            values,
        };
        let result = read_back(&eager.value(&value), &mut FxHashMap::default());
        self.spend((steps - eager.steps_left) / EAGER_PER_CHARGED);
        if result.is_some() && !value.is_canonical() {
            value.remember(result.clone(), 0);
        }
        (result, eager.steps_left == 0)
    }
}

fn read_back(plain: &Plain<'_>, known: &mut FxHashMap<usize, Value>) -> Option<Value> {
    let data = match plain {
        Plain::Word(number) => return Some(Value::numeral(*number)),
        Plain::Atom(id) => return Some(Value::rigid(Head::Constructor(GlobalId(*id as u32)), [])),
        Plain::Data(data) => data,
        Plain::Opaque | Plain::Closure(_) | Plain::Delayed(_) => return None,
    };
    let address = Rc::as_ptr(data).addr();
    if !known.contains_key(&address) {
        let fields = with_stack(|| data.items.iter().map(|field| read_back(field, known)).collect::<Option<Parts>>())?;
        known.insert(address, Value::rigid(Head::Constructor(data.head), fields));
    }
    known.get(&address).cloned()
}

/// The variables in scope: the locals from `base` on, and outside those the captured ones.
struct Scope<'s, 't> {
    base: usize,
    captured: &'s [Plain<'t>],
}

struct Eager<'t> {
    signature: &'t Signature,
    steps_left: u64,
    most_items: usize,
    depth: u32,
    locals: Vec<Plain<'t>>,
    /// Those of the calls whose arguments are still being evaluated.
    arguments: Vec<Plain<'t>>,
    globals: FxHashMap<GlobalId, Plain<'t>>,
    /// By address. The value that is being run keeps them all alive.
    values: FxHashMap<usize, Plain<'t>>,
}

impl<'t> Eager<'t> {
    #[inline]
    fn spend(&mut self, steps: u64) -> bool {
        self.steps_left = self.steps_left.saturating_sub(steps);
        if self.steps_left.is_multiple_of(STEPS_BETWEEN_INTERRUPTS) && self.signature.is_interrupted() {
            self.steps_left = 0;
        }
        self.steps_left > 0 && LIVE_ITEMS.get() + self.locals.len() < self.most_items
    }

    #[inline(always)]
    fn deeper(&mut self, task: impl FnOnce(&mut Self) -> Plain<'t>) -> Plain<'t> {
        self.depth += 1;
        let result = match self.depth {
            DEEPEST.. => Plain::Opaque,
            depth if depth % CALLS_BETWEEN_STACK_CHECKS == 1 => with_stack(|| task(self)),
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
            _ if !this.spend(STEPS_PER_VALUE) => Plain::Opaque,
            Node::Numeral(number) => number.to_u64().map_or(Plain::Opaque, Plain::Word),
            Node::Rigid(Head::Constructor(id), fields) => construct(*id, fields.iter().map(|field| this.value(field))),
            Node::Function(Function::Closure(captured, binder)) => {
                Plain::Closure(block(&binder.body, this.list(captured).into_iter()))
            }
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
                let (subject, captured, base) = (this.value(subject), this.list(captured), this.locals.len());
                let body = this.select(&Scope { base, captured: &captured }, &subject, cases);
                let result = body.map_or(Plain::Opaque, |body| this.run_from(base, &captured, body));
                this.locals.truncate(base);
                result
            }
            Node::Delayed(body, captured) => {
                let captured = this.list(captured);
                this.run_from(this.locals.len(), &captured, body)
            }
            Node::Primitive(primitive, first, Some(second)) => {
                compute(*primitive, this.value(first), this.value(second))
            }
            _ => Plain::Opaque,
        });
        self.values.insert(value.address(), result.clone());
        result
    }

    fn list(&mut self, environment: &'t Environment) -> Vec<Plain<'t>> {
        self.spend(u64::from(environment.len()) * STEPS_PER_VALUE);
        environment.values_from(0).into_iter().map(|value| self.value(value)).collect()
    }

    fn apply(&mut self, function: Plain<'t>, argument: &'t Value) -> Plain<'t> {
        let Plain::Closure(closure) = function else { return Plain::Opaque };
        let (argument, base) = (self.value(argument), self.locals.len());
        self.locals.push(argument);
        self.run_from(base, &closure.items, closure.head)
    }

    /// Runs a body whose locals start at `base`, and frees those.
    fn run_from(&mut self, base: usize, captured: &[Plain<'t>], body: &'t Term) -> Plain<'t> {
        let result = self.part(&Scope { base, captured }, body);
        self.locals.truncate(base);
        result
    }

    #[inline(always)]
    fn global(&mut self, id: GlobalId) -> Plain<'t> {
        self.globals.get(&id).cloned().unwrap_or_else(|| self.first_use(id))
    }

    #[cold]
    fn first_use(&mut self, id: GlobalId) -> Plain<'t> {
        let definition = self.signature.definition(id);
        let run = |this: &mut Self| {
            definition.map_or(Plain::Opaque, |found| this.run_from(this.locals.len(), &[], &found.body))
        };
        let result = self.deeper(run);
        self.globals.insert(id, result.clone());
        result
    }

    /// Evaluates a term, and leaves the locals as they were.
    #[inline(always)]
    fn part(&mut self, scope: &Scope<'_, 't>, term: &'t Term) -> Plain<'t> {
        match term.kind() {
            TermKind::Variable(Index(index)) => match (*index as usize).checked_sub(self.locals.len() - scope.base) {
                None => self.locals[self.locals.len() - 1 - *index as usize].clone(),
                Some(outer) => scope.captured.iter().nth_back(outer).cloned().unwrap_or_default(),
            },
            TermKind::Global(id) => self.global(*id),
            _ => {
                let floor = self.locals.len();
                let result = self.deeper(|this| this.run(scope, term));
                self.locals.truncate(floor);
                result
            }
        }
    }

    /// A call in tail position takes the place of the locals that this has added.
    fn run(&mut self, &Scope { mut base, captured }: &Scope<'_, 't>, mut term: &'t Term) -> Plain<'t> {
        let (floor, mut callee) = (self.locals.len(), None::<Rc<Closure<'t>>>);
        while self.spend(1) {
            let scope = &Scope { base, captured: callee.as_ref().map_or(captured, |closure| &closure.items) };
            term = match term.kind() {
                TermKind::Variable(_) | TermKind::Global(_) => match self.part(scope, term) {
                    Plain::Delayed(branch) => {
                        self.locals.truncate(floor);
                        base = floor;
                        callee.insert(branch).head
                    }
                    value => return value,
                },
                TermKind::Numeral(number) => return number.to_u64().map_or(Plain::Opaque, Plain::Word),
                TermKind::Lambda(binder) => return Plain::Closure(self.closure(scope, &binder.body)),
                TermKind::Rigid(Head::Constructor(id), fields) => {
                    return construct(*id, fields.iter().map(|field| self.part(scope, field)));
                }
                TermKind::Project(subject, field) => return project(&self.part(scope, subject), *field),
                TermKind::Primitive(primitive, first, Some(second)) => {
                    return compute(*primitive, self.part(scope, first), self.part(scope, second));
                }
                TermKind::Annotated(inner, _) => inner,
                TermKind::Let(binding) => {
                    let value = match binding.is_branch {
                        true => Plain::Delayed(self.closure(scope, &binding.value)),
                        false => self.part(scope, &binding.value),
                    };
                    self.locals.push(value);
                    &binding.body
                }
                TermKind::Match(subject, cases) => {
                    let subject = self.part(scope, subject);
                    let Some(body) = self.select(scope, &subject, cases) else { break };
                    body
                }
                TermKind::Apply(function, arguments) if !arguments.is_empty() => {
                    let (function, first) = (self.part(scope, function), self.arguments.len());
                    let Plain::Closure(closure) = function else { break };
                    for (_, argument) in arguments {
                        let value = self.part(scope, argument);
                        self.arguments.push(value);
                    }
                    self.locals.truncate(floor);
                    let entered = self.enter(closure, first);
                    self.arguments.truncate(first);
                    let Some((body, inner)) = entered else { break };
                    (base, callee) = (floor, Some(inner));
                    body
                }
                _ => break,
            };
        }
        Plain::Opaque
    }

    #[inline(always)]
    fn closure(&mut self, scope: &Scope<'_, 't>, body: &'t Term) -> Rc<Closure<'t>> {
        let closure = block(body, scope.captured.iter().chain(&self.locals[scope.base..]).cloned());
        self.spend(closure.items.len() as u64);
        closure
    }

    /// Passes a closure the arguments from `first` on, up to the body that the last one leads to.
    #[inline(always)]
    fn enter(&mut self, mut closure: Rc<Closure<'t>>, first: usize) -> Option<(&'t Term, Rc<Closure<'t>>)> {
        let (base, mut body) = (self.locals.len(), closure.head);
        for position in first..self.arguments.len() {
            match body.kind() {
                _ if position == first => {}
                TermKind::Lambda(binder) => body = &binder.body,
                _ => {
                    let Plain::Closure(next) = self.run_from(base, &closure.items, body) else { return None };
                    (body, closure) = (next.head, next);
                }
            }
            self.locals.push(std::mem::take(&mut self.arguments[position]));
        }
        Some((body, closure))
    }

    /// The branch that a match takes. Its fields and the match's arguments become locals.
    #[inline(always)]
    fn select(&mut self, scope: &Scope<'_, 't>, subject: &Plain<'t>, cases: &'t Cases) -> Option<&'t Term> {
        let id = match subject {
            Plain::Word(0) => builtin::ZERO,
            Plain::Word(_) => builtin::SUCC,
            Plain::Atom(id) => GlobalId(*id as u32),
            Plain::Data(data) => data.head,
            Plain::Opaque | Plain::Closure(_) | Plain::Delayed(_) => return None,
        };
        let tag = self.signature.constructor(id).filter(|found| found.data == cases.data)?.tag;
        let is_numeral = |branch: &&Branch| match (&branch.pattern, subject) {
            (Pattern::Numeral(number), Plain::Word(word)) => number.to_u64() == Some(*word),
            _ => false,
        };
        let Some(branch) = cases.branch(tag).or_else(|| cases.branches.first().filter(is_numeral)) else {
            return cases.default.as_ref();
        };
        let first = self.arguments.len();
        for argument in &cases.arguments {
            let value = self.part(scope, argument);
            self.arguments.push(value);
        }
        match (subject, &branch.pattern) {
            (Plain::Word(number @ 1..), Pattern::Constructor(_)) => self.locals.push(Plain::Word(number - 1)),
            (Plain::Data(data), _) => data.items.iter().for_each(|field| self.locals.push(field.clone())),
            _ => {}
        }
        if !cases.arguments.is_empty() {
            self.locals.extend(self.arguments.drain(first..));
        }
        Some(&branch.body)
    }
}

#[inline(always)]
fn construct<'t>(id: GlobalId, mut fields: impl ExactSizeIterator<Item = Plain<'t>>) -> Plain<'t> {
    match id {
        builtin::ZERO => Plain::Word(0),
        builtin::SUCC => compute(Primitive::Add, fields.next().unwrap_or_default(), Plain::Word(1)),
        _ if fields.len() == 0 => Plain::Atom(id.0.into()),
        _ => Plain::Data(block(id, fields)),
    }
}

fn project<'t>(subject: &Plain<'t>, field: Field) -> Plain<'t> {
    let Plain::Data(data) = subject else { return Plain::Opaque };
    data.items.get(field.index as usize).cloned().unwrap_or_default()
}

#[inline]
fn compute<'t>(primitive: Primitive, first: Plain<'t>, second: Plain<'t>) -> Plain<'t> {
    let (Plain::Word(left), Plain::Word(right)) = (first, second) else { return Plain::Opaque };
    let boolean = |truth: bool| Plain::Atom(if truth { builtin::TRUE } else { builtin::FALSE }.0.into());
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
