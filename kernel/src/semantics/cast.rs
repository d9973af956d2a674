//! Which equations can change the form of a type.
//!
//! Two propositions of different forms may be equal, and so may two computations from which a handler makes such
//! propositions. Equal values that hold neither types nor computations give types of one form.

use super::family::Family;
use super::machine::Machine;
use super::value::{Node, Value};
use crate::declare::builtin;
use crate::syntax::term::{Former, Head};

/// Data whose parameters change as it recurs leads to ever new types. Past this many, the search assumes the worst.
const MOST_FAMILIES: usize = 64;

impl Machine<'_> {
    /// False only if no value of this type is, returns or contains a type or a computation. A type variable counts
    /// as holding none, since finding what it is would itself be a cast.
    pub(super) fn holds_types(&self, ty: &Value) -> bool {
        self.search_type(ty, &mut Vec::new())
    }

    fn search_type(&self, ty: &Value, seen: &mut Vec<Family>) -> bool {
        let ty = self.head_normal(ty);
        let recur = |ty: &Value, seen: &mut Vec<Family>| !self.tick() || self.deeper(|| self.search_type(ty, seen));
        match ty.node() {
            Node::Rigid(Head::Equal, _) | Node::Variable(_) | Node::Call(builtin::STRING, _) => false,
            Node::Apply(family, ..) => recur(family, seen),
            Node::Quantifier(inner) => {
                (inner.former == Former::Sigma && recur(&inner.domain, seen)) || recur(&self.open(inner), seen)
            }
            _ => {
                let Some(family) = self.family(&ty).filter(|_| seen.len() < MOST_FAMILIES) else { return true };
                let is_same = |other: &Family| {
                    // Outermost first, so that each pair that is compared has one type.
                    let mut pairs = family.parameters.values_from(0).into_iter().zip(other.parameters.values_from(0));
                    family.data == other.data && pairs.all(|(a, b)| self.convertible(a, b))
                };
                if seen.iter().any(is_same) {
                    return false;
                }
                seen.push(family.clone());
                let count = self.signature.data(family.data).map_or(0, |data| data.constructors.len() as u32);
                (0..count).any(|tag| {
                    let case = self.open_case(&family, tag, Value::NOWHERE, &[]);
                    case.is_none_or(|case| case.field_types().any(|ty| recur(ty, seen)))
                })
            }
        }
    }
}
