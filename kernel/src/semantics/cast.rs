//! Which equations can change the form of a type.
//!
//! Two propositions of different forms may be equal, and so may two computations from which a handler makes such
//! propositions. Equal values that hold neither types nor computations give types of one form.

use super::family::Family;
use super::machine::Machine;
use super::value::{Node, Value};
use crate::declare::builtin;
use crate::syntax::term::{Cases, Former, Head, Term, TermKind};

/// Data whose parameters change as it recurs leads to ever new types. Past this many, the search assumes the worst.
const MOST_FAMILIES: usize = 64;

impl Machine<'_> {
    /// False only if no value of this type is, returns or contains a type or a computation. A type variable counts
    /// as holding none, since finding what it is would itself be a cast.
    pub(super) fn holds_types(&self, ty: &Value) -> bool {
        self.search_type(ty, &mut Vec::new())
    }

    /// Whether a match on `subject` may identify two types. It may if the subject's type is not known.
    pub(super) fn may_cast(&self, subject: &Value, cases: &Cases) -> bool {
        let parameters = self.signature.data(cases.data).map_or(0, |data| data.parameters);
        let indices_hold_types = || {
            let family = self.family(&self.type_of(subject)?)?;
            if family.data == builtin::EQUAL {
                return Some(self.holds_types(family.parameters.at(0)?));
            }
            let mut ty = self.result_type(self.global_type(family.data)?, family.parameters.values_from(0))?;
            for index in &family.indices {
                let pi = self.head_normal(&ty).as_quantifier(Former::Pi)?.clone();
                if self.holds_types(&pi.domain) {
                    return Some(true);
                }
                ty = self.instantiate(&pi, index.clone());
            }
            Some(false)
        };
        (cases.data == builtin::EQUAL || self.arity(cases.data) > parameters) && indices_hold_types().unwrap_or(true)
    }

    /// All that a value is made from, if it is a match that may cast. Evaluating its branches could lose some of that:
    /// they would take apart, at one type, what was built at another.
    pub(crate) fn sources_of_cast(&self, value: &Value) -> Option<Vec<Value>> {
        let Node::Match(subject, cases, environment) = value.node() else { return None };
        if !self.may_cast(subject, cases) {
            return None;
        }
        let mut sources: Vec<Value> = environment.iter().chain([subject]).cloned().collect();
        let mut terms: Vec<&Term> =
            cases.branches.iter().flatten().map(|branch| &branch.body).chain([&cases.ty]).collect();
        while let Some(term) = terms.pop().filter(|_| self.tick()) {
            match term.kind() {
                TermKind::Global(id) => sources.push(self.global(*id)),
                other => other.for_each_child(|child, _| terms.push(child)),
            }
        }
        Some(sources)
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
