//! The local variables in scope.
//!
//! A *slot* is a variable of the core term. A name points at a slot: patterns give names to slots that exist, and
//! some slots have no name that the user could write.

use std::cell::Cell;
use std::rc::Rc;

use emltt_kernel::{Case, Environment, Head, Machine, Name, Node, Quoter, Refusal, Term, Value, check_open};
use emltt_syntax::tree::Span;
use rustc_hash::FxBuildHasher;

use crate::terms::invariant;

type Map<K> = im::GenericHashMap<K, u32, FxBuildHasher, im::shared_ptr::RcK>;

/// Each level of a pattern keeps its own, so they share their parts.
pub type SlotSet = im::GenericOrdSet<u32, im::shared_ptr::RcK>;

/// Names are searched as a list, which is fastest for the usual few. This often, one holds a table of all up to it.
const INDEX_EVERY: u32 = 32;

/// Whether the user can name a slot.
#[derive(Clone, Copy, PartialEq)]
pub enum Visibility {
    Visible,
    Hidden,
}

#[derive(Clone, Default)]
pub struct Context(Rc<Slots>);

#[derive(Clone, Default)]
pub struct Slots {
    pub values: Environment,
    types: Environment,
    labels: Option<Rc<Label>>,
    /// The slots of `let`s, by the address of their value. Reading values back through them keeps their sharing.
    lets: Option<Map<usize>>,
    /// No slot from this one on is a level.
    pub levels_end: u32,
    linear: Option<Rc<Linear>>,
    /// Computation variables before this slot cannot be used here.
    sealed_until: u32,
    /// An equation that the enclosing match could learn nothing from.
    pub unlearnt: Option<Rc<(Value, Value)>>,
    matched: Option<Rc<Matched>>,
}

/// The subjects and pattern variables of a clause, and of the clauses around it.
struct Matched {
    slots: SlotSet,
    outer: Option<Rc<Matched>>,
}

struct Label {
    name: Name,
    position: u32,
    is_visible: bool,
    count: u32,
    index: Option<Map<Name>>,
    older: Option<Rc<Label>>,
}

/// The variable of a `hom` or an `unpack`.
pub struct Linear {
    position: u32,
    /// The expressions that a homomorphism term may run first.
    firsts: Vec<Span>,
    pub is_used: Cell<bool>,
    outer: Option<Rc<Linear>>,
}

impl std::ops::Deref for Context {
    type Target = Slots;

    fn deref(&self) -> &Slots {
        &self.0
    }
}

impl Drop for Label {
    fn drop(&mut self) {
        let mut next = self.older.take();
        while let Some(mut label) = next {
            next = Rc::get_mut(&mut label).and_then(|label| label.older.take());
        }
    }
}

impl Drop for Matched {
    fn drop(&mut self) {
        let mut next = self.outer.take();
        while let Some(mut clause) = next {
            next = Rc::get_mut(&mut clause).and_then(|clause| clause.outer.take());
        }
    }
}

impl Slots {
    fn labels(&self) -> impl Iterator<Item = &Label> {
        std::iter::successors(self.labels.as_deref(), |label| label.older.as_deref())
    }

    fn label(&mut self, name: &Name, position: u32, visibility: Visibility) {
        let count = self.labels.as_ref().map_or(1, |label| label.count + 1);
        let is_visible = visibility == Visibility::Visible && &**name != "_";
        let mut label = Label { name: name.clone(), position, is_visible, count, index: None, older: None };
        if count.is_multiple_of(INDEX_EVERY) {
            let recent: Vec<&Label> =
                [&label].into_iter().chain(self.labels().take(INDEX_EVERY as usize - 1)).collect();
            let mut index = self.labels().find_map(|older| older.index.clone()).unwrap_or_default();
            index.extend(
                recent.iter().rev().filter(|label| label.is_visible).map(|label| (label.name.clone(), label.position)),
            );
            label.index = Some(index);
        }
        label.older = self.labels.take();
        self.labels = Some(Rc::new(label));
    }
}

impl Context {
    fn changed(&self, change: impl FnOnce(&mut Slots)) -> Context {
        let mut slots = Slots::clone(self);
        change(&mut slots);
        Context(Rc::new(slots))
    }

    pub fn len(&self) -> u32 {
        self.values.len()
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Adds a slot. It is a `let` unless the value is a variable made for this position.
    pub fn with_slot(&self, name: &Name, visibility: Visibility, value: Value, ty: Value) -> Context {
        self.changed(|slots| {
            let position = slots.values.len();
            slots.label(name, position, visibility);
            if ty.as_rigid::<0>(Head::LevelType).is_some() {
                slots.levels_end = position + 1;
            }
            let is_atom = match value.node() {
                Node::Variable(_) | Node::Numeral(_) | Node::Meta(..) => true,
                Node::Rigid(_, parts) => parts.is_empty(),
                Node::Call(_, arguments) => arguments.is_empty(),
                _ => false,
            };
            if !is_atom {
                slots.lets.get_or_insert_default().insert(value.address(), position);
            }
            slots.values.push(value);
            slots.types.push(ty);
        })
    }

    /// Adds the fields of a case that was opened at the end of this context.
    pub fn with_fields(&self, case: &Case, names: &[Name], visibility: Visibility) -> Context {
        let fields = names.iter().zip(&case.fields).zip(case.field_types());
        fields.fold(self.clone(), |inner, ((name, field), ty)| {
            inner.with_slot(name, visibility, field.clone(), ty.clone())
        })
    }

    /// Adds variables that were made for the end of this context, and that the user cannot name.
    pub fn with_variables(&self, variables: &[Value]) -> Context {
        let typed = variables.iter().filter_map(|value| Some((value, value.as_variable()?)));
        typed.fold(self.clone(), |inner, (value, own)| {
            inner.with_slot(&own.name, Visibility::Hidden, value.clone(), invariant(own.ty.clone()))
        })
    }

    /// Adds a variable that the user can name.
    pub fn bind(&self, name: &Name, ty: Value) -> (Context, Value) {
        self.bind_as(name, Visibility::Visible, ty)
    }

    pub fn bind_hidden(&self, name: &Name, ty: Value) -> (Context, Value) {
        self.bind_as(name, Visibility::Hidden, ty)
    }

    fn bind_as(&self, name: &Name, visibility: Visibility, ty: Value) -> (Context, Value) {
        let variable = Value::variable(name.clone(), Some(ty.clone()), self.len());
        (self.with_slot(name, visibility, variable.clone(), ty), variable)
    }

    /// Adds the slot of `A -> B`, on which nothing can depend, not even a metavariable.
    pub fn with_gap(&self, name: &Name) -> Context {
        self.with_slot(name, Visibility::Hidden, Value::absent(), Value::absent())
    }

    pub fn with_names(&self, names: &[(Name, u32)]) -> Context {
        self.changed(|slots| {
            names.iter().for_each(|(name, position)| slots.label(name, *position, Visibility::Visible))
        })
    }

    /// Enters a clause with these subjects and pattern variables.
    pub fn with_matched(&self, variables: &SlotSet) -> Context {
        self.changed(|slots| {
            slots.matched = Some(Rc::new(Matched { slots: variables.clone(), outer: slots.matched.take() }))
        })
    }

    /// The subjects and pattern variables of the enclosing clauses, innermost first.
    pub fn matched_slots(&self) -> impl Iterator<Item = u32> {
        let clauses = std::iter::successors(self.matched.as_deref(), |clause| clause.outer.as_deref());
        clauses.flat_map(|clause| clause.slots.iter().copied())
    }

    pub fn with_unlearnt(&self, equation: (Value, Value)) -> Context {
        self.changed(|slots| slots.unlearnt = Some(Rc::new(equation)))
    }

    /// Makes the last slot a computation variable, which may stand only as one of `firsts`.
    pub fn with_linear(&self, firsts: Vec<Span>) -> (Context, Rc<Linear>) {
        let linear =
            Rc::new(Linear { position: self.len() - 1, firsts, is_used: Cell::new(false), outer: self.linear.clone() });
        (self.changed(|slots| slots.linear = Some(linear.clone())), linear)
    }

    /// The context for an argument of an ordinary function, which no computation variable may enter.
    pub fn sealed(&self) -> Context {
        if self.linear.is_none() { self.clone() } else { self.changed(|slots| slots.sealed_until = slots.values.len()) }
    }

    /// Whether some computation variable may still be used.
    pub fn is_in_homomorphism(&self) -> bool {
        self.linear.as_ref().is_some_and(|linear| linear.position >= self.sealed_until)
    }

    /// Whether a slot is a computation variable, which is no value.
    pub fn is_linear(&self, position: u32) -> bool {
        std::iter::successors(self.linear.as_deref(), |linear| linear.outer.as_deref())
            .any(|linear| linear.position == position)
    }

    /// Records a use of a slot, and says whether it is allowed.
    pub fn use_slot(&self, position: u32, at: Span) -> bool {
        let mut linears = std::iter::successors(self.linear.as_deref(), |linear| linear.outer.as_deref());
        linears.find(|linear| linear.position == position).is_none_or(|linear| {
            linear.is_used.set(true);
            position >= self.sealed_until && linear.firsts.contains(&at)
        })
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        for label in self.labels() {
            if let Some(index) = &label.index {
                return index.get(name).copied();
            } else if label.is_visible && &*label.name == name {
                return Some(label.position);
            }
        }
        None
    }

    pub fn value_at(&self, position: u32) -> Value {
        invariant(self.values.at(position)).clone()
    }

    pub fn type_at(&self, position: u32) -> Value {
        invariant(self.types.at(position)).clone()
    }

    pub fn term_at(&self, position: u32) -> Term {
        Term::variable(self.len() - position - 1)
    }

    pub fn quote(&self, machine: &Machine<'_>, value: &Value) -> Term {
        self.quote_before(machine, self.len(), value)
    }

    /// The term for a value in the part of this context that comes before a slot.
    pub fn quote_before(mut self: &Self, machine: &Machine<'_>, slot: u32, value: &Value) -> Term {
        let scope = self.values.prefix(slot);
        self.quote_in(machine, scope, value)
    }

    pub fn quote_without_lets(&self, machine: &Machine<'_>, value: &Value) -> Term {
        (&Context::default()).quote_in(machine, &self.values, value)
    }

    /// Whether the kernel's rules give a zonked term this type, with the present findings in force.
    pub fn accepts(&self, machine: &Machine<'_>, term: &Term, ty: &Value) -> bool {
        self.check(machine, term, Some(ty)).is_ok()
    }

    pub fn accepts_type(&self, machine: &Machine<'_>, ty: &Term) -> bool {
        self.check(machine, ty, None).is_ok()
    }

    /// Checks a term against a type, or else checks that it is one.
    pub fn check(&self, machine: &Machine<'_>, term: &Term, ty: Option<&Value>) -> Result<(), Box<Refusal>> {
        check_open(machine, [&self.values, &self.types], term, ty)
    }

    /// The slot that a value is the variable of.
    pub fn position_of(&self, value: &Value) -> Option<u32> {
        let position = value.as_variable()?.position;
        self.values.at(position)?.same(value).then_some(position)
    }

    /// The `let` slot that holds this very value in `scope`, which may differ from this context after some point.
    pub fn let_slot(&self, scope: &Environment, value: &Value) -> Option<u32> {
        let position = *self.lets.as_ref()?.get(&value.address())?;
        scope.at(position)?.same(value).then_some(position)
    }

    /// Each slot's first name, outermost first, with whether the user wrote it.
    pub fn slot_names(&self) -> Vec<(Name, bool)> {
        let mut names: Vec<(Name, bool)> = vec![("_".into(), false); self.len() as usize];
        for label in self.labels() {
            let known = &mut names[label.position as usize];
            if label.is_visible || !known.1 {
                *known = (label.name.clone(), label.is_visible);
            }
        }
        names
    }

    pub fn visible_names(&self) -> impl Iterator<Item = &Name> {
        self.labels().filter(|label| label.is_visible).map(|label| &label.name)
    }
}

/// The terms for a metavariable's slots after the first `kept`, if they are a few variables that all have one.
pub fn renamed(slots: &Environment, kept: u32, term: impl Fn(&Value) -> Option<Term>) -> Option<Box<[Term]>> {
    const MOST_RENAMED: u32 = 16;
    (slots.len() - kept <= MOST_RENAMED).then(|| slots.values_from(kept).into_iter().map(term).collect())?
}

/// Reads values as they stand, with the context's `let`s by name.
impl Quoter for &Context {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        let in_scope = |given: &Value| {
            scope
                .at(given.as_variable()?.position)
                .filter(|bound| bound.same(given))
                .map(|_| machine.quote(scope, given))
        };
        match (self.let_slot(scope, value), value.node()) {
            (Some(position), _) => Term::variable(scope.len() - position - 1),
            // A metavariable from an inner context must not bring that context's variables along.
            (None, Node::Meta(_, inner)) if renamed(inner, inner.shared_length(scope), in_scope).is_none() => {
                match machine.step(value) {
                    Some(solution) => machine.deeper(|| self.quote_in(machine, scope, &solution)),
                    None => machine.quote_layer(self, scope, value),
                }
            }
            _ => machine.quote_layer(self, scope, value),
        }
    }
}
