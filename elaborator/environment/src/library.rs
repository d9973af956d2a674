//! The theorems that are marked `@[auto]`, filed under the functions that they are about.

use emltt_kernel::{GlobalId, Head, Signature, Term, TermKind, builtin, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone)]
struct Entry {
    theorem: GlobalId,
    /// It can match only where all of these occur.
    needs: Vec<GlobalId>,
}

#[derive(Clone, Default)]
pub struct Library {
    /// Each entry is under the newest of its needs, which is likely to be the rarest.
    entries: FxHashMap<Option<GlobalId>, Vec<Entry>>,
}

impl Library {
    pub fn add(&mut self, signature: &Signature, theorem: GlobalId) {
        let Some(global) = signature.get(theorem) else { return };
        let binders: Vec<_> = global.ty.binders().collect();
        let conclusion = binders.last().map_or(&global.ty, |binder| &binder.body);
        let premises = binders.iter().filter_map(|binder| binder.domain.as_ref());
        let mut topics: Vec<Vec<GlobalId>> = Vec::new();
        for part in [conclusion].into_iter().chain(premises).flat_map(subjects) {
            let mut needs = Vec::new();
            functions_in(signature, part, &mut needs);
            topics.extend(Some(needs).filter(|needs| !needs.is_empty() && !topics.contains(needs)));
        }
        topics.extend(topics.is_empty().then(Vec::new));
        for needs in topics {
            let entry = Entry { theorem, needs };
            self.entries.entry(entry.needs.iter().max().copied()).or_default().push(entry);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The theorems that may apply where these globals occur.
    pub fn about(&self, globals: &FxHashSet<GlobalId>) -> FxHashSet<GlobalId> {
        let filed = globals.iter().copied().map(Some).chain([None]).filter_map(|key| self.entries.get(&key)).flatten();
        let fitting = filed.filter(|entry| entry.needs.iter().all(|id| globals.contains(id)));
        fitting.map(|entry| entry.theorem).collect()
    }
}

/// The parts of a statement that a search may know it by: the left side of an equation, or either side of a comparison.
fn subjects(statement: &Term) -> Vec<&Term> {
    match statement.kind() {
        TermKind::Rigid(Head::Equal, parts) if let [_, left, _] = &parts[..] => with_stack(|| subjects(left)),
        TermKind::Primitive(_, first, second) => {
            [first].into_iter().chain(second).flat_map(|part| with_stack(|| subjects(part))).collect()
        }
        TermKind::Quantifier(_, binder) => {
            binder.domain.iter().chain([&binder.body]).flat_map(|part| with_stack(|| subjects(part))).collect()
        }
        _ => vec![statement],
    }
}

/// The functions and the predicates that a term applies.
fn functions_in(signature: &Signature, term: &Term, found: &mut Vec<GlobalId>) {
    let is_predicate = |id: GlobalId| {
        signature
            .data(id)
            .is_some_and(|data| signature.get(id).is_some_and(|global| global.modes.len() as u32 > data.parameters))
    };
    match term.kind() {
        TermKind::Global(id) if id.0 >= builtin::COUNT && !found.contains(id) => {
            found.extend(
                (signature.data(*id).is_none() && signature.theory(*id).is_none() || is_predicate(*id)).then_some(*id),
            );
        }
        _ => term.kind().for_each_child(|child, _| with_stack(|| functions_in(signature, child, found))),
    }
}
