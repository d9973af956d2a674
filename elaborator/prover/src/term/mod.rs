//! Shared terms: equal ones have one id, so comparing, hashing and caching them cost nothing.
//!
//! They mirror the kernel's terms, with two differences. Free variables have names of their own, so a term means the
//! same under any binder. And a constructor or a function carries its type, so every closed term has one.
//!
//! The *slots* of a term are its largest closed parts that an equal term could replace without changing any type. What
//! is left without them is its *skeleton*. To congruence closure, a term is its skeleton applied to its slots.

mod build;
mod computation;
mod continuation;
mod emit;
mod query;
mod reify;
mod show;
mod substitute;

use std::rc::Rc;

use emltt_environment::prelude::Prelude;
use emltt_kernel::{
    Eliminator, Field, Former, GlobalId, Head, Index, Machine, Mode, Name, Pattern, Primitive, Term, Value, builtin,
};
use emltt_meta::context::Context;
use indexmap::IndexSet;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

pub use build::Clause;
pub use computation::ComputationInduction;
pub use query::Family;
pub use reify::Form;

type Table<T> = IndexSet<T, FxBuildHasher>;

pub type Exprs = SmallVec<[Expr; 4]>;

/// A term of one [`Bank`]. Its parts have smaller ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expr(u32);

/// Each comment lists the children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Free(u32),
    Bound(u32),
    /// Where a skeleton has a slot.
    Hole,
    Numeral(u32),
    Text(u32),
    /// The arguments, no more than the global collects.
    Call(GlobalId),
    /// The type, then the fields.
    Construct(GlobalId),
    /// The type and the result.
    Return,
    /// The type and the body.
    Lambda(Mode),
    /// The domain and the body.
    Quantifier(Former, Mode),
    Apply(Mode, Dependence),
    Project(Field, Dependence),
    Rigid(Head),
    Primitive(Primitive),
    Underlying,
    Eliminate(u32),
    /// The subject, the family if there is one, the motive, the arguments, the branches and the default.
    Match(u32),
    /// The type, the value and the body.
    Let,
    /// The type and a proof, which evaluation does not look into.
    Sealed,
}

/// Whether the type of an application depends on the argument, or that of a field on the record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dependence {
    Plain,
    Dependent,
}

/// All of a match but its terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub data: GlobalId,
    /// How many the motive abstracts.
    pub indices: u32,
    pub arguments: u32,
    /// Each with the number of variables that it binds.
    pub branches: Vec<(Pattern, u32)>,
}

impl Layout {
    pub fn motive(&self) -> usize {
        1 + usize::from(self.indices > 0)
    }

    fn first_branch(&self) -> usize {
        self.motive() + 1 + self.arguments as usize
    }
}

pub struct Shape {
    pub skeleton: Expr,
    pub slots: Exprs,
}

/// What is known of a term from its parts.
#[derive(Clone, Copy)]
struct Summary {
    /// Bit `i` is set if the bound variable `i` is loose in it. The sign bit stands for all larger ones.
    loose: i64,
    /// One more than the last free variable in it.
    newest: u32,
    /// Bit `i` is set if child `i` is a slot or may hold one.
    replaceable: u64,
}

/// What has been asked about a closed term.
#[derive(Default)]
struct Memo {
    value: Option<Value>,
    shape: Option<Rc<Shape>>,
    ty: Option<Option<Expr>>,
    reduct: Option<Option<Expr>>,
    blocker: Option<Option<Expr>>,
    normal: Option<Expr>,
    is_statement: Option<bool>,
}

pub struct Variable {
    pub name: Name,
    ty: Value,
    /// What it stands for in the goal's context, unless the prover has made it.
    pub origin: Option<Term>,
}

pub struct Bank<'b> {
    pub machine: &'b Machine<'b>,
    pub context: &'b Context,
    pub prelude: &'b Prelude,
    nodes: Table<(Symbol, Exprs)>,
    summaries: Vec<Summary>,
    memos: Vec<Memo>,
    variables: Vec<Variable>,
    numerals: Table<BigUint>,
    texts: Table<Rc<str>>,
    eliminators: Table<Eliminator>,
    layouts: Table<Layout>,
    /// The names of binders, for messages.
    names: FxHashMap<Expr, Name>,
    /// The term of each value that has been read, by its address. The value is kept so that the address stays its own.
    read: FxHashMap<(usize, Form), (Value, Expr)>,
    /// The variables of the binders that reading has passed.
    binders: Vec<Value>,
    /// The `let`s of the context that hold a term, and keep it small when it is written out.
    lets: FxHashMap<Expr, u32>,
    independent: FxHashMap<GlobalId, u64>,
}

impl<'b> Bank<'b> {
    pub fn new(machine: &'b Machine<'b>, context: &'b Context, prelude: &'b Prelude) -> Bank<'b> {
        let (nodes, summaries, memos, variables, numerals, texts, eliminators, layouts) = Default::default();
        let (names, read, binders, lets, independent) = Default::default();
        Bank {
            machine,
            context,
            prelude,
            nodes,
            summaries,
            memos,
            variables,
            numerals,
            texts,
            eliminators,
            layouts,
            names,
            read,
            binders,
            lets,
            independent,
        }
    }

    pub fn make(&mut self, symbol: Symbol, children: impl IntoIterator<Item = Expr>) -> Expr {
        let (index, is_new) = self.nodes.insert_full((symbol, children.into_iter().collect()));
        let expr = Expr(index as u32);
        if is_new {
            self.machine.spend(4);
            let (mut loose, mut newest) = match symbol {
                Symbol::Bound(index) => (1 << index.min(63), 0),
                Symbol::Free(index) => (0, index + 1),
                _ => (0_i64, 0),
            };
            for (index, child) in self.children(expr).iter().enumerate() {
                loose |= self.summary(*child).loose >> self.binders_at(symbol, index).min(63);
                newest = newest.max(self.summary(*child).newest);
            }
            let replaceable = self.replaceable(expr);
            self.summaries.push(Summary { loose, newest, replaceable });
            self.memos.push(Memo::default());
        }
        expr
    }

    pub fn symbol(&self, expr: Expr) -> Symbol {
        self.nodes[expr.0 as usize].0
    }

    pub fn children(&self, expr: Expr) -> &[Expr] {
        &self.nodes[expr.0 as usize].1
    }

    pub fn child(&self, expr: Expr, index: usize) -> Expr {
        self.children(expr)[index]
    }

    /// The children, to be held while more terms are made.
    pub fn parts(&self, expr: Expr) -> Exprs {
        self.nodes[expr.0 as usize].1.clone()
    }

    fn summary(&self, expr: Expr) -> Summary {
        self.summaries[expr.0 as usize]
    }

    fn memo(&mut self, expr: Expr) -> &mut Memo {
        &mut self.memos[expr.0 as usize]
    }

    pub fn is_closed(&self, expr: Expr) -> bool {
        self.summary(expr).loose == 0
    }

    /// Whether it would be closed under this many binders.
    pub fn is_closed_under(&self, expr: Expr, binders: u32) -> bool {
        self.summary(expr).loose >> binders.min(63) == 0
    }

    /// Whether it has no free variables.
    pub fn is_ground(&self, expr: Expr) -> bool {
        self.summary(expr).newest == 0
    }

    pub fn layout(&self, index: u32) -> &Layout {
        &self.layouts[index as usize]
    }

    pub fn eliminator(&self, index: u32) -> &Eliminator {
        &self.eliminators[index as usize]
    }

    pub fn as_variable(&self, expr: Expr) -> Option<&Variable> {
        if let Symbol::Free(index) = self.symbol(expr) { Some(&self.variables[index as usize]) } else { None }
    }

    pub fn as_numeral(&self, expr: Expr) -> Option<&BigUint> {
        if let Symbol::Numeral(index) = self.symbol(expr) { Some(&self.numerals[index as usize]) } else { None }
    }

    /// How many variables a term with this symbol binds in one of its children.
    pub fn binders_at(&self, symbol: Symbol, child: usize) -> u32 {
        match symbol {
            Symbol::Lambda(_) | Symbol::Quantifier(..) => u32::from(child == 1),
            Symbol::Let => u32::from(child == 2),
            Symbol::Match(layout) => match self.layout(layout) {
                layout if child == layout.motive() => layout.indices + 1,
                layout => {
                    let branch = child.checked_sub(layout.first_branch()).and_then(|index| layout.branches.get(index));
                    branch.map_or(0, |(_, binders)| *binders)
                }
            },
            _ => 0,
        }
    }

    pub fn is_replaceable(&self, expr: Expr, child: usize) -> bool {
        child < 64 && self.summary(expr).replaceable >> child & 1 == 1
    }

    fn replaceable(&mut self, expr: Expr) -> u64 {
        let has_type = |bank: &Self| bank.symbol(bank.child(expr, 0)) != Symbol::Rigid(Head::Absent);
        match self.symbol(expr) {
            Symbol::Call(id) => self.independent_parameters(id),
            Symbol::Construct(builtin::PAIR) => match self.children(self.child(expr, 0)) {
                [_, second] if self.is_closed(*second) => 0b110,
                [_, _] => 0b100,
                _ => 0,
            },
            Symbol::Construct(id) if has_type(self) => self.independent_parameters(id) << 1,
            Symbol::Return | Symbol::Lambda(Mode::Explicit | Mode::Implicit) if has_type(self) => 0b10,
            Symbol::Apply(Mode::Linear, _) | Symbol::Apply(_, Dependence::Plain) | Symbol::Primitive(_) => 0b11,
            Symbol::Apply(..) | Symbol::Project(_, Dependence::Plain) => 0b1,
            Symbol::Eliminate(eliminator) => match *self.eliminator(eliminator) {
                Eliminator::Bind(_) => 0b1001,
                Eliminator::Perform { operation, .. } => {
                    let continuation = self.children(expr).len().min(64) - 1;
                    self.independent_parameters(operation) << 1 | 1 << continuation
                }
                _ => 0,
            },
            Symbol::Match(layout) => {
                let layout = self.layout(layout);
                let depends = self.summary(self.child(expr, layout.motive())).loose & 1 == 1;
                if depends || layout.indices + layout.arguments > 0 { 0 } else { !0b10 }
            }
            _ => 0,
        }
    }

    /// The parameters of a global on which nothing after them in its type depends.
    fn independent_parameters(&mut self, id: GlobalId) -> u64 {
        let signature = self.machine.signature;
        *self.independent.entry(id).or_insert_with(|| {
            let binders = signature.get(id).into_iter().flat_map(|global| global.ty.binders()).take(63).enumerate();
            binders.filter(|(_, binder)| !binder.body.mentions(Index(0))).map(|(index, _)| 1 << index).sum()
        })
    }

    pub fn shape(&mut self, expr: Expr) -> Rc<Shape> {
        if let Some(shape) = &self.memo(expr).shape {
            return shape.clone();
        }
        let (hole, mut slots) = (self.make(Symbol::Hole, []), Exprs::new());
        let skeleton = self.map_slots(expr, &mut |slot| {
            slots.push(slot);
            hole
        });
        self.memo(expr).shape.insert(Rc::new(Shape { skeleton, slots })).clone()
    }

    /// The term with others in its slots.
    pub fn with_slots(&mut self, expr: Expr, slots: &[Expr]) -> Expr {
        let mut slots = slots.iter().copied();
        self.map_slots(expr, &mut |old| slots.next().unwrap_or(old))
    }

    fn map_slots(&mut self, expr: Expr, change: &mut dyn FnMut(Expr) -> Expr) -> Expr {
        if self.summary(expr).replaceable == 0 || !self.machine.tick() {
            return expr;
        }
        let mut children = self.parts(expr);
        for (index, child) in children.iter_mut().enumerate() {
            if self.is_replaceable(expr, index) {
                let machine = self.machine;
                *child = if self.is_closed(*child) {
                    change(*child)
                } else {
                    machine.deeper(|| self.map_slots(*child, change))
                };
            }
        }
        self.rebuilt(expr, children)
    }

    /// The term with other children.
    fn rebuilt(&mut self, expr: Expr, children: Exprs) -> Expr {
        let symbol = self.symbol(expr);
        let new = self.make(symbol, children);
        if let Symbol::Lambda(_) | Symbol::Quantifier(..) = symbol
            && let Some(name) = self.names.get(&expr).cloned()
        {
            self.names.entry(new).or_insert(name);
        }
        new
    }

    /// The name of the variable that a function or a quantifier binds.
    pub fn binder_name(&self, expr: Expr) -> Name {
        self.names.get(&expr).cloned().unwrap_or_else(|| "x".into())
    }

    /// A new free variable.
    pub fn fresh(&mut self, name: Name, ty: Expr) -> Expr {
        let value = Value::variable(name.clone(), Some(self.value(ty)), Value::NOWHERE);
        let ty = self.normal(ty);
        let variable = self.variable(name, self.value_type(&value), None, value);
        self.memo(variable).ty = Some(Some(ty));
        variable
    }

    fn value_type(&self, variable: &Value) -> Value {
        self.machine.type_of(variable).unwrap_or_else(Value::absent)
    }

    /// A free variable that stands for a term of the goal's context, and that evaluation does not look into.
    pub fn foreign(&mut self, term: Term, ty: Value) -> Expr {
        let value = Value::variable("h".into(), Some(ty.clone()), Value::NOWHERE);
        self.variable("h".into(), ty, Some(term), value)
    }

    fn variable(&mut self, name: Name, ty: Value, origin: Option<Term>, value: Value) -> Expr {
        let expr = self.make(Symbol::Free(self.variables.len() as u32), []);
        self.variables.push(Variable { name, ty, origin });
        self.identify(expr, value);
        expr
    }

    /// Makes an opaque term and a variable of the kernel stand for each other.
    fn identify(&mut self, expr: Expr, value: Value) {
        for form in [Form::Written, Form::Normal] {
            self.read.insert((value.address(), form), (value.clone(), expr));
        }
        self.memo(expr).value = Some(value);
    }
}
