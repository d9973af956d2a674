//! Binds shared solutions by `let`s.
//!
//! Each goes at the top of the innermost body or branch that has its metavariable's context, where what matches have
//! found is in force. A first pass finds those places, and a second builds the term with its variables renumbered.

use std::collections::BTreeSet;

use emltt_kernel::{Index, MetaId, Term, TermKind, with_stack};
use rustc_hash::FxHashMap;

use super::Zonked;

/// A shared solution, after the length of its context.
type Shared = (u32, MetaId);

struct Placement<'f> {
    zonked: &'f FxHashMap<MetaId, Zonked>,
    /// What each scope binds, dependencies first. Scopes are in the order in which a walk enters them.
    scopes: Vec<Vec<Shared>>,
    next_scope: usize,
    /// The new position of each variable of the old term.
    positions: Vec<u32>,
    bound: FxHashMap<MetaId, u32>,
}

pub(super) fn bind_shared(zonked: &FxHashMap<MetaId, Zonked>, term: &Term, depth: u32) -> Term {
    let positions = (0..depth).collect();
    let mut placement = Placement { zonked, scopes: Vec::new(), next_scope: 0, positions, bound: FxHashMap::default() };
    placement.plan_scope(term, depth, 0);
    placement.build_scope(term, depth)
}

/// Whether a child starts a scope: it is under a binder, or is a branch, which come last in a match.
fn starts_scope(parent: &Term, child: usize, binders: u32) -> bool {
    let TermKind::Match(_, cases) = parent.kind() else { return binders > 0 };
    child >= 2 + usize::from(cases.motive.family.is_some()) + cases.arguments.len()
}

impl<'f> Placement<'f> {
    fn definition(&self, id: MetaId) -> Option<(Option<&'f Term>, &'f Term)> {
        if let Zonked::Shared { ty, value } = self.zonked.get(&id)? { Some((ty.as_ref(), value)) } else { None }
    }

    /// Plans a scope that takes the solutions whose contexts have at least `shortest` variables, and gives the rest.
    fn plan_scope(&mut self, term: &Term, depth: u32, shortest: u32) -> BTreeSet<Shared> {
        let index = self.scopes.len();
        self.scopes.push(Vec::new());
        let mut needed = BTreeSet::new();
        self.plan(term, depth, &mut needed);
        let mut order = Vec::new();
        for shared in needed.split_off(&(shortest, MetaId(0))) {
            self.order(shared, shortest, &mut order, &mut needed);
        }
        needed.split_off(&(shortest, MetaId(0)));
        self.scopes[index] = order;
        needed
    }

    fn plan(&mut self, term: &Term, depth: u32, needed: &mut BTreeSet<Shared>) {
        if let TermKind::Meta { id, kept, .. } = term.kind() {
            needed.insert((*kept, *id));
            return;
        }
        let mut index = 0;
        term.any_child(|child, binders| {
            if child.has_meta() && starts_scope(term, index, binders) {
                let mut outer = self.plan_scope(child, depth + binders, depth + binders.min(1));
                if outer.len() > needed.len() {
                    std::mem::swap(&mut outer, needed);
                }
                needed.extend(outer);
            } else if child.has_meta() {
                self.plan(child, depth, needed);
            }
            index += 1;
            false
        });
    }

    fn order(&self, shared: Shared, shortest: u32, order: &mut Vec<Shared>, seen: &mut BTreeSet<Shared>) {
        let Some((ty, value)) = self.definition(shared.1).filter(|_| seen.insert(shared) && shared.0 >= shortest)
        else {
            return;
        };
        let mut parts: Vec<&Term> = ty.into_iter().chain([value]).collect();
        while let Some(part) = parts.pop() {
            match part.kind() {
                TermKind::Meta { id, kept, .. } => with_stack(|| self.order((*kept, *id), shortest, order, seen)),
                kind => kind.for_each_child(|child, _| parts.extend(child.has_meta().then_some(child))),
            }
        }
        order.push(shared);
    }

    fn build_scope(&mut self, term: &Term, depth: u32) -> Term {
        let planned = std::mem::take(&mut self.scopes[self.next_scope]);
        self.next_scope += 1;
        let mut lets = Vec::new();
        for (kept, id) in planned {
            let Some((ty, value)) = self.definition(id).filter(|_| !self.bound.contains_key(&id)) else { continue };
            let here = depth + lets.len() as u32;
            lets.push((id, ty.map(|ty| self.moved(ty, kept, here, 0)), self.moved(value, kept, here, 0)));
            self.bound.insert(id, here);
        }
        let body = self.build(term, depth + lets.len() as u32);
        lets.into_iter().rev().fold(body, |body, (id, ty, value)| {
            self.bound.remove(&id);
            Term::let_in("shared", ty, value, body)
        })
    }

    fn build(&mut self, term: &Term, depth: u32) -> Term {
        if !term.has_meta() || matches!(term.kind(), TermKind::Meta { .. }) {
            return self.moved(term, self.positions.len() as u32, depth, 0);
        }
        let mut index = 0;
        term.map_children(|child, binders| {
            let length = self.positions.len();
            self.positions.extend(depth..depth + binders);
            let is_scope = child.has_meta() && starts_scope(term, index, binders);
            let built =
                if is_scope { self.build_scope(child, depth + binders) } else { self.build(child, depth + binders) };
            self.positions.truncate(length);
            index += 1;
            built
        })
    }

    /// A term that needs no `let` of its own, from under the first `kept` old variables to under `depth` new ones.
    fn moved(&self, term: &Term, kept: u32, depth: u32, inner: u32) -> Term {
        let at = |position: Option<&u32>| position.map(|position| Term::variable(depth + inner - position - 1));
        match term.kind() {
            _ if !term.may_reach(Index(inner)) => term.clone(),
            TermKind::Variable(Index(index)) if *index >= inner => {
                let old = (kept + inner).checked_sub(index + 1);
                at(old.and_then(|old| self.positions.get(old as usize))).unwrap_or_else(Term::absent)
            }
            TermKind::Meta { id, .. } => at(self.bound.get(id)).unwrap_or_else(|| term.clone()),
            _ => term.map_children(|child, binders| self.moved(child, kept, depth, inner + binders)),
        }
    }
}
