//! Congruence closure: the terms at hand, in classes of those that are known to be equal.
//!
//! A term is in one class with what it reduces to, so the graph also computes. It computes up to its equations too:
//! `length xs` unfolds once the class of `xs` holds a constructor. A search copies the graph at each case split.

mod compute;
mod constructors;
mod evidence;
mod explain;

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use emltt_kernel::{Primitive, builtin};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use evidence::Evidence;

use crate::term::{Bank, Expr, Symbol};

/// Nothing more is computed in a graph of this size.
const MOST_NODES: usize = 8_000;

pub type Ids = SmallVec<[Id; 4]>;

/// A term of the graph. Older ones are smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

/// How far a term is from the problem as it was posed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Distance {
    /// The length of the chain of instances that made it.
    pub generation: u8,
    /// What computing it has cost.
    unfoldings: u16,
}

impl Distance {
    pub fn of_generation(generation: u8) -> Distance {
        Distance { generation, unfoldings: 0 }
    }
}

#[derive(Clone)]
pub struct Node {
    pub expr: Expr,
    pub skeleton: Expr,
    pub slots: Ids,
    pub distance: Distance,
    /// The next step of its computation.
    pub successor: Option<Id>,
    /// Whether an older term has the same skeleton and equal slots.
    pub is_duplicate: bool,
    pub is_number: bool,
    root: Id,
    /// The members of a class form a ring.
    next: Id,
    /// Towards the root of its tree in the forest of reasons.
    edge: Option<(Id, Reason)>,
    /// Only that of a root is up to date.
    class: Class,
}

#[derive(Clone, Copy)]
struct Class {
    size: u32,
    eldest: Id,
    /// A member that shows its form.
    value: Option<Id>,
    /// A ring in `Graph::uses`, of the terms that have a member in a slot.
    uses: Option<u32>,
}

#[derive(Clone)]
enum Reason {
    Computation,
    Congruence,
    /// A proof that this end of the edge equals the other.
    Given(Id, Evidence),
}

#[derive(Clone)]
enum Task {
    Merge(Id, Id, Reason),
    Reduce(Id),
    /// Its class, or that of one of its slots, has come to hold a value.
    Wake(Id),
}

#[derive(Clone, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    ids: FxHashMap<Expr, Id>,
    signatures: FxHashMap<(Expr, Ids), Id>,
    uses: Vec<(Id, u32)>,
    /// A proof of each equation that has one among the terms.
    proofs: FxHashMap<Expr, Id>,
    agenda: VecDeque<Task>,
    /// A proof of `Empty`.
    pub conflict: Option<Evidence>,
    /// Counts the changes that arithmetic can see.
    pub numeric_changes: u32,
    /// Counts all changes.
    pub changes: u32,
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

impl Graph {
    fn node_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_full(&self) -> bool {
        self.len() >= MOST_NODES
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id> + use<> {
        (0..self.nodes.len() as u32).map(Id)
    }

    pub fn id(&self, expr: Expr) -> Option<Id> {
        self.ids.get(&expr).copied()
    }

    /// The term if the graph has it, and else one that is congruent to it.
    pub fn find(&self, bank: &mut Bank<'_>, expr: Expr) -> Option<Id> {
        self.id(expr).or_else(|| {
            let (machine, shape) = (bank.machine, bank.shape(expr));
            let slots = machine.deeper(|| {
                shape.slots.iter().map(|slot| Some(self.root(self.find(bank, *slot)?))).collect::<Option<_>>()
            })?;
            self.signatures.get(&(shape.skeleton, slots)).copied()
        })
    }

    /// The oldest term with the same skeleton and equal slots.
    fn find_congruent(&self, id: Id) -> Option<Id> {
        let slots = self[id].slots.iter().map(|slot| self.root(*slot)).collect();
        self.signatures.get(&(self[id].skeleton, slots)).copied().filter(|twin| *twin != id)
    }

    pub fn root(&self, id: Id) -> Id {
        self[id].root
    }

    pub fn are_equal(&self, first: Id, second: Id) -> bool {
        self.root(first) == self.root(second)
    }

    pub fn value(&self, id: Id) -> Option<Id> {
        self[self.root(id)].class.value
    }

    pub fn eldest(&self, id: Id) -> Id {
        self[self.root(id)].class.eldest
    }

    /// The truth value of a test, if that is known.
    pub fn truth(&self, bank: &Bank<'_>, test: Id) -> Option<bool> {
        Some(bank.is_constant(self[self.value(test)?].expr, builtin::TRUE))
    }

    /// The class of a term, from the term itself on.
    pub fn members(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), move |member| Some(self[*member].next).filter(|next| *next != id))
    }

    /// The terms that have a member of the class in a slot.
    pub fn users(&self, id: Id) -> impl Iterator<Item = Id> {
        let first = self[self.root(id)].class.uses;
        let next = move |entry: &u32| Some(self.uses[*entry as usize].1).filter(|next| Some(*next) != first);
        std::iter::successors(first, next).map(|entry| self.uses[entry as usize].0)
    }

    /// Adds a closed term and its slots. [`Graph::close`] draws the consequences.
    pub fn add(&mut self, bank: &mut Bank<'_>, expr: Expr, distance: Distance) -> Id {
        if let Some(id) = self.id(expr) {
            return id;
        }
        let (machine, shape) = (bank.machine, bank.shape(expr));
        let slots: Ids = machine.deeper(|| shape.slots.iter().map(|slot| self.add(bank, *slot, distance)).collect());
        let (id, is_number) = (Id(self.nodes.len() as u32), bank.has_type(expr, builtin::NAT));
        let class = Class { size: 1, eldest: id, value: bank.is_value(expr).then_some(id), uses: None };
        slots.iter().for_each(|slot| self.add_use(*slot, id));
        let (skeleton, successor, is_duplicate, edge) = (shape.skeleton, None, false, None);
        self.nodes.push(Node {
            expr,
            skeleton,
            slots,
            distance,
            successor,
            is_duplicate,
            is_number,
            root: id,
            next: id,
            edge,
            class,
        });
        self.ids.insert(expr, id);
        self.changes += 1;
        self.numeric_changes += u32::from(is_number && matches!(bank.symbol(expr), Symbol::Primitive(_)));
        machine.spend(8);
        self.agenda.push_back(Task::Reduce(id));
        self.look_up(id);
        id
    }

    /// Takes note that two terms of the graph are equal.
    pub fn equate(&mut self, left: Id, right: Id, evidence: Evidence) {
        self.agenda.push_front(Task::Merge(left, right, Reason::Given(left, evidence)));
    }

    /// Draws all consequences, or stops at a conflict.
    pub fn close(&mut self, bank: &mut Bank<'_>) {
        while self.conflict.is_none()
            && bank.machine.tick()
            && let Some(task) = self.agenda.pop_front()
        {
            match task {
                Task::Merge(left, right, reason) => self.merge(bank, left, right, reason),
                Task::Reduce(id) => self.reduce(bank, id),
                Task::Wake(id) => self.wake(bank, id),
            }
        }
    }

    fn add_use(&mut self, used: Id, user: Id) {
        let entry = self.uses.len() as u32;
        self.uses.push((user, entry));
        self.join_uses(self.root(used), Some(entry));
    }

    fn join_uses(&mut self, root: Id, more: Option<u32>) {
        match (self[root].class.uses, more) {
            (Some(own), Some(more)) => {
                let (after_own, after_more) = (self.uses[own as usize].1, self.uses[more as usize].1);
                (self.uses[own as usize].1, self.uses[more as usize].1) = (after_more, after_own);
            }
            (None, _) => self.node_mut(root).class.uses = more,
            (Some(_), None) => {}
        }
    }

    /// Files a term under its skeleton and the classes of its slots, and merges it with any that is there.
    fn look_up(&mut self, id: Id) {
        if self[id].slots.is_empty() || self[id].is_duplicate {
            return;
        }
        let signature = (self[id].skeleton, self[id].slots.iter().map(|slot| self.root(*slot)).collect());
        let (elder, younger) = match self.signatures.entry(signature) {
            Entry::Occupied(entry) if *entry.get() == id => return,
            Entry::Occupied(mut entry) => {
                let other = entry.insert(id.min(*entry.get()));
                (id.min(other), id.max(other))
            }
            Entry::Vacant(entry) => {
                entry.insert(id);
                return;
            }
        };
        self.node_mut(younger).is_duplicate = true;
        self.agenda.push_front(Task::Merge(younger, elder, Reason::Congruence));
    }

    fn merge(&mut self, bank: &mut Bank<'_>, left: Id, right: Id, reason: Reason) {
        if self.are_equal(left, right) {
            return;
        }
        let is_left_smaller = self[self.root(left)].class.size <= self[self.root(right)].class.size;
        let (from, to) = if is_left_smaller { (left, right) } else { (right, left) };
        let (old, root) = (self.root(from), self.root(to));
        let (absorbed, kept) = (self[old].class, self[root].class);
        self.add_edge(from, to, reason);
        let value = match (absorbed.value, kept.value) {
            (Some(first), Some(second)) => Some(self.more_telling(bank, first, second)),
            (first, second) => first.or(second),
        };
        for (side, class) in [(old, absorbed), (root, kept)] {
            if class.value != value {
                self.announce_value(bank, side);
            }
        }
        let (members, users): (Vec<Id>, Vec<Id>) = (self.members(old).collect(), self.users(old).collect());
        bank.machine.spend((members.len() + 2 * users.len()) as u64);
        members.iter().for_each(|member| self.node_mut(*member).root = root);
        let (after_old, after_root) = (self[old].next, self[root].next);
        (self.node_mut(old).next, self.node_mut(root).next) = (after_root, after_old);
        let (size, eldest) = (absorbed.size + kept.size, absorbed.eldest.min(kept.eldest));
        self.node_mut(root).class = Class { size, eldest, value, uses: kept.uses };
        self.join_uses(root, absorbed.uses);
        users.into_iter().for_each(|user| self.look_up(user));
        self.changes += 1;
        self.numeric_changes += u32::from(self[root].is_number);
        if let (Some(first), Some(second)) = (absorbed.value, kept.value) {
            self.compare_values(bank, first, second);
        }
    }

    /// Of two values in a class, the one to compute with.
    fn more_telling(&self, bank: &Bank<'_>, first: Id, second: Id) -> Id {
        let rank = |id: Id| (bank.as_numeral(self[id].expr).is_none(), id);
        if rank(first) < rank(second) { first } else { second }
    }

    /// Wakes what waits for a class that is about to hold a value.
    fn announce_value(&mut self, bank: &Bank<'_>, class: Id) {
        let is_comparison = |id: &Id| {
            matches!(
                bank.symbol(self[*id].expr),
                Symbol::Primitive(Primitive::Equal | Primitive::Less | Primitive::AtMost)
            )
        };
        let mut woken: Vec<Id> = self.members(class).filter(is_comparison).collect();
        self.numeric_changes += woken.len() as u32;
        // A function may look through constructors at what they hold.
        let mut classes = vec![class];
        for _ in 0..compute::DEEPEST_PATTERN {
            let users: Vec<Id> = classes.drain(..).flat_map(|class| self.users(class)).collect();
            for user in users {
                classes.extend((self.value(user) == Some(user)).then_some(user));
                woken.extend(self[user].successor.is_none().then_some(user));
            }
        }
        bank.machine.spend(woken.len() as u64);
        self.agenda.extend(woken.into_iter().map(Task::Wake));
    }
}
