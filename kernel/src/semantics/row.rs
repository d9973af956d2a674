//! Looking at rows, and at what embeddings do to them.

use super::environment::Environment;
use super::machine::Machine;
use super::value::{Node, Value};
use crate::syntax::embedding::Embedding;
use crate::syntax::term::{Former, GlobalId, Head};

/// A theory in a row.
#[derive(Clone, Debug)]
pub struct Member {
    pub theory: GlobalId,
    pub parameters: Environment,
    /// The theory applied to its parameters.
    pub value: Value,
}

/// The members of a row that are known, and what follows them unless the row is closed.
#[derive(Clone, Debug)]
pub struct RowView {
    pub members: Vec<Member>,
    pub tail: Option<Value>,
}

impl RowView {
    /// The row without its first `count` members.
    pub fn after(&self, count: usize) -> Value {
        let tail = self.tail.clone().unwrap_or_else(|| Value::rigid(Head::EmptyRow, []));
        let members = self.members.iter().skip(count).rev();
        members.fold(tail, |rest, member| Value::rigid(Head::RowMember, [member.value.clone(), rest]))
    }

    /// The positions that decide what an embedding does: each member's, and the first one of an open end.
    fn telling_positions(&self) -> std::ops::Range<u32> {
        0..self.members.len() as u32 + u32::from(self.tail.is_some())
    }

    /// Whether two embeddings do the same on this row.
    pub fn agree(&self, left: &Embedding, right: &Embedding) -> bool {
        let listed = if self.tail.is_some() { left.listed().len().max(right.listed().len()) as u32 + 1 } else { 0 };
        (0..self.telling_positions().end.max(listed)).all(|position| left.image(position) == right.image(position))
    }

    /// Whether no part of this row goes to the target's first member.
    pub(super) fn misses_first(&self, embedding: &Embedding) -> bool {
        self.agree(embedding, &embedding.without_first().then(&Embedding::skipping(1)))
    }
}

impl Machine<'_> {
    pub fn member(&self, effect: &Value) -> Option<Member> {
        let value = self.head_normal(effect);
        let Node::Call(theory, parameters) = value.node() else { return None };
        self.signature.theory(*theory)?;
        Some(Member { theory: *theory, parameters: parameters.clone(), value: value.clone() })
    }

    pub fn row_view(&self, row: &Value) -> RowView {
        let (mut members, mut rest) = (Vec::new(), self.head_normal(row));
        while let Some([effect, tail]) = rest.as_rigid(Head::RowMember) {
            let Some(member) = self.member(effect).filter(|_| self.tick()) else { break };
            members.push(member);
            rest = self.head_normal(tail);
        }
        RowView { members, tail: rest.as_rigid::<0>(Head::EmptyRow).is_none().then_some(rest) }
    }

    /// The row of a computation type.
    pub fn row_of(&self, algebra: &Value) -> Option<Value> {
        let algebra = self.head_normal(algebra);
        match algebra.node() {
            Node::Rigid(Head::Free, parts) => parts.first().cloned(),
            Node::Rigid(Head::Bare, _) => Some(Value::rigid(Head::EmptyRow, [])),
            Node::Rigid(Head::Extension(_), parts) => {
                let below = self.deeper(|| self.row_of(parts.first()?))?;
                Some(Value::rigid(Head::RowMember, [parts.get(1)?.clone(), below]))
            }
            Node::Quantifier(quantifier) if quantifier.former != Former::Pi && self.tick() => {
                self.deeper(|| self.row_of(&self.open(quantifier)))
            }
            _ => self.head_normal(&self.type_of(&algebra)?).as_rigid(Head::Comp).map(|[row, _]| row.clone()),
        }
    }
}
