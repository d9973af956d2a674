//! Universe levels, compared in the normal form `lmax (u + i) (v + j) ... k`.

use smallvec::SmallVec;

use super::machine::Machine;
use super::value::{Node, Value};
use crate::syntax::term::Head;

/// The largest of a constant and of some unknown levels, each with an offset.
#[derive(Clone, Debug, Default)]
pub struct LevelForm {
    pub constant: u64,
    pub atoms: SmallVec<[(Value, u64); 2]>,
}

fn same_atom(left: &Value, right: &Value) -> bool {
    match (left.node(), right.node()) {
        (Node::Meta(left, _), Node::Meta(right, _)) => left == right,
        _ => left.same(right),
    }
}

impl LevelForm {
    /// The offset with which an unknown level occurs.
    pub fn offset_of(&self, atom: &Value) -> Option<u64> {
        self.atoms.iter().find(|(other, _)| same_atom(atom, other)).map(|(_, offset)| *offset)
    }

    /// The value when every unknown level is 0.
    pub fn least(&self) -> u64 {
        self.atoms.iter().map(|(_, offset)| *offset).fold(self.constant, u64::max)
    }

    /// Whether this is at most `other` whatever the unknown levels are.
    pub fn at_most(&self, other: &LevelForm) -> bool {
        self.constant <= other.least() && self.atoms.iter().all(|(atom, offset)| other.offset_of(atom) >= Some(*offset))
    }

    pub fn to_value(&self) -> Value {
        let raise =
            |base: Value, times: u64| (0..times).fold(base, |level, _| Value::rigid(Head::LevelSuccessor, [level]));
        let start = u32::try_from(self.constant).unwrap_or(u32::MAX);
        let constant = self.atoms.iter().all(|(_, offset)| *offset < self.constant);
        let constant = constant.then(|| raise(Value::level(start), self.constant - u64::from(start)));
        let parts = self.atoms.iter().map(|(atom, offset)| raise(atom.clone(), *offset)).chain(constant);
        parts.reduce(|left, right| Value::rigid(Head::LevelMaximum, [left, right])).unwrap_or_else(|| Value::level(0))
    }
}

impl Head {
    pub fn is_level(self) -> bool {
        matches!(self, Head::Level(_) | Head::LevelSuccessor | Head::LevelMaximum)
    }
}

impl Machine<'_> {
    pub fn level_form(&self, level: &Value) -> LevelForm {
        let mut form = LevelForm::default();
        self.gather(level, 0, &mut form);
        form
    }

    fn gather(&self, level: &Value, offset: u64, form: &mut LevelForm) {
        let level = self.head_normal(level);
        match level.node() {
            Node::Rigid(Head::Level(constant), _) => form.constant = form.constant.max(u64::from(*constant) + offset),
            Node::Rigid(head @ (Head::LevelSuccessor | Head::LevelMaximum), parts) if self.tick() => {
                let offset = offset + u64::from(*head == Head::LevelSuccessor);
                parts.iter().for_each(|part| self.deeper(|| self.gather(part, offset, form)));
            }
            _ => match form.atoms.iter_mut().find(|(atom, _)| same_atom(atom, &level)) {
                Some((_, known)) => *known = offset.max(*known),
                None => form.atoms.push((level, offset)),
            },
        }
    }

    pub fn level_maximum(&self, left: &Value, right: &Value) -> Value {
        match (left.node(), right.node()) {
            (Node::Rigid(Head::Level(a), _), Node::Rigid(Head::Level(b), _)) => {
                if a < b { right } else { left }.clone()
            }
            (Node::Rigid(Head::Level(0), _), _) => right.clone(),
            (_, Node::Rigid(Head::Level(0), _)) => left.clone(),
            _ => self.level_form(&Value::rigid(Head::LevelMaximum, [left.clone(), right.clone()])).to_value(),
        }
    }

    pub fn level_successor(&self, level: &Value) -> Value {
        match level.node() {
            Node::Rigid(Head::Level(constant), _) if *constant < u32::MAX => Value::level(constant + 1),
            _ => Value::rigid(Head::LevelSuccessor, [level.clone()]),
        }
    }
}
