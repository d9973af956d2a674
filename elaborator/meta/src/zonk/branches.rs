//! Branches that several cases of one match end in.
//!
//! Such a branch is a metavariable, and so is the smallest part of the match that has all its uses: its *owner*. A
//! match that stays small has its branches written out. A large one binds each once.

use emltt_kernel::{Let, MetaId, Term, TermKind};
use rustc_hash::FxHashMap;

use crate::metavariable::{MetaContext, Owner};
use crate::terms::shifted;

/// Replaces metavariables in a term under `depth` variables. `plug` also gets the depth of each.
pub fn plugged(term: &Term, depth: u32, plug: &dyn Fn(MetaId, u32) -> Option<Term>) -> Term {
    match term.kind() {
        _ if !term.has_meta() => term.clone(),
        TermKind::Meta { id, .. } => plug(*id, depth).unwrap_or_else(|| term.clone()),
        _ => term.map_children(|child, binders| plugged(child, depth + binders, plug)),
    }
}

/// Whether all metavariables in a term are shared branches.
pub fn holds_only_branches(metas: &MetaContext, term: &Term) -> bool {
    match term.kind() {
        TermKind::Meta { id, .. } => metas.shared.branches.contains(id),
        _ => !term.has_meta() || !term.any_child(|child, _| !holds_only_branches(metas, child)),
    }
}

/// The number of nodes once the branches with these sizes are written out, or some number above `most`.
fn size(term: &Term, sizes: &FxHashMap<MetaId, usize>, most: usize) -> usize {
    if let TermKind::Meta { id, .. } = term.kind() {
        return sizes.get(id).copied().unwrap_or(1);
    }
    let mut total = 1_usize;
    term.any_child(|child, _| {
        total = total.saturating_add(size(child, sizes, most - total));
        total >= most
    });
    total
}

impl Owner {
    /// The zonked owner, under `depth` variables, with its zonked branches in it.
    pub(super) fn joined(&self, depth: u32, body: &Term, ty: &Term, branches: &[Term]) -> Term {
        let mut sizes = FxHashMap::default();
        for (id, branch) in self.branches.iter().zip(branches) {
            sizes.insert(*id, size(branch, &sizes, self.most_nodes));
        }
        if size(body, &sizes, self.most_nodes) < self.most_nodes {
            let mut written: FxHashMap<MetaId, Term> = FxHashMap::default();
            let fill = |term: &Term, written: &FxHashMap<MetaId, Term>| {
                plugged(term, depth, &|id, here| Some(shifted(written.get(&id)?, depth, here - depth)))
            };
            for (id, branch) in self.branches.iter().zip(branches) {
                written.insert(*id, fill(branch, &written));
            }
            return fill(body, &written);
        }
        let positions: FxHashMap<MetaId, u32> = self.branches.iter().copied().zip(depth..).collect();
        let under = |term: &Term, lets: usize| {
            let variable = |id: MetaId, here: u32| Some(Term::variable(here - positions.get(&id)? - 1));
            plugged(&shifted(term, depth, lets as u32), depth + lets as u32, &variable)
        };
        branches.iter().enumerate().rfold(under(body, branches.len()), |body, (index, branch)| {
            let (ty, value) = (Some(under(ty, index)), under(branch, index));
            let binding = Let { name: "branch".into(), ty, value, motive: None, is_branch: true, body };
            Term::new(TermKind::Let(Box::new(binding)))
        })
    }
}
