//! Choosing the names of variables.
//!
//! The walk stamps each occurrence that it prints with the time, and each binder with the times at which its scope
//! starts and ends. A binder keeps its name unless something else of that name is printed between those times.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Naming;

fn is_nameless(name: &str) -> bool {
    name.is_empty() || name == "_"
}

/// What a new name for this variable starts with.
fn stem(name: &str) -> &str {
    let stem = name.trim_end_matches(|character: char| character.is_ascii_digit());
    if is_nameless(stem) { "x" } else { stem }
}

/// The first name that is free among `stem`, `stem1`, `stem2`..., from the one numbered `next` on.
fn fresh(stem: &str, next: &mut u32, is_free: impl Fn(&str) -> bool) -> Rc<str> {
    loop {
        let candidate = if *next == 0 { stem.to_owned() } else { format!("{stem}{next}") };
        *next += 1;
        if is_free(&candidate) {
            return candidate.into();
        }
    }
}

/// Distinct names for the variables of the context. Those that source text can refer to keep their own.
pub(super) struct ContextNames {
    names: Vec<Rc<str>>,
    taken: FxHashSet<Rc<str>>,
}

impl ContextNames {
    pub fn new(mut names: Vec<Rc<str>>, naming: &dyn Naming) -> ContextNames {
        let mut taken = FxHashSet::default();
        let mut hidden: Vec<&mut Rc<str>> =
            names.iter_mut().rev().filter(|name| is_nameless(name) || !taken.insert(Rc::clone(name))).collect();
        let mut counters: FxHashMap<String, u32> = FxHashMap::default();
        while let Some(name) = hidden.pop() {
            let next = counters.entry(stem(name).to_owned()).or_default();
            *name = fresh(stem(name), next, |name| !taken.contains(name) && !naming.is_taken(name));
            taken.insert(name.clone());
        }
        ContextNames { names, taken }
    }

    pub fn at(&self, position: u32) -> Option<&str> {
        self.names.get(position as usize).map(|name| &**name)
    }

    /// The name of a variable counted from the innermost one.
    pub fn innermost(&self, index: usize) -> Option<&str> {
        self.names.iter().nth_back(index).map(|name| &**name)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BinderId(usize);

impl BinderId {
    pub fn index(self) -> usize {
        self.0
    }
}

struct Bound {
    wanted: Rc<str>,
    scope: Range<u64>,
    uses: Vec<u64>,
}

/// The binders and occurrences of one printed term.
#[derive(Default)]
pub(super) struct Names {
    time: u64,
    binders: Vec<Bound>,
    /// When each global, built-in name or variable of the context was printed.
    outer_uses: FxHashMap<String, Vec<u64>>,
}

fn any_within(times: &[u64], scope: &Range<u64>) -> bool {
    times.get(times.partition_point(|time| *time < scope.start)).is_some_and(|time| *time < scope.end)
}

impl Names {
    fn now(&mut self) -> u64 {
        self.time += 1;
        self.time
    }

    pub fn open(&mut self, wanted: &str) -> BinderId {
        // After a dot, the rest of a name would be read as fields.
        let wanted = wanted.rsplit('.').next().unwrap_or(wanted).into();
        let scope = self.now()..u64::MAX;
        self.binders.push(Bound { wanted, scope, uses: Vec::new() });
        BinderId(self.binders.len() - 1)
    }

    pub fn close(&mut self, binder: BinderId) {
        self.binders[binder.0].scope.end = self.now();
    }

    pub fn mention(&mut self, binder: BinderId) {
        let now = self.now();
        self.binders[binder.0].uses.push(now);
    }

    /// Has the binder shown by its name, if it has one, even though nothing printed uses it.
    pub fn keep(&mut self, binder: BinderId) {
        if !is_nameless(&self.binders[binder.0].wanted) {
            self.mention(binder);
        }
    }

    pub fn mention_outer(&mut self, name: &str) {
        let now = self.now();
        self.outer_uses.entry(name.split('.').next().unwrap_or(name).to_owned()).or_default().push(now);
    }

    pub fn is_used(&self, binder: BinderId) -> bool {
        !self.binders[binder.0].uses.is_empty()
    }

    /// The name of each binder.
    pub fn choose(&self, context: &ContextNames, naming: &dyn Naming) -> Vec<Rc<str>> {
        let mut chosen: Vec<Rc<str>> = Vec::with_capacity(self.binders.len());
        // The uses of the binders in scope that have each name, innermost last.
        let mut holders: FxHashMap<Rc<str>, Vec<&[u64]>> = FxHashMap::default();
        let mut counters: FxHashMap<&str, u32> = FxHashMap::default();
        // A made-up name must not force out one that the user chose.
        let wanted: FxHashSet<&str> =
            self.binders.iter().filter(|binder| !binder.uses.is_empty()).map(|binder| &*binder.wanted).collect();
        // The named binders in scope, each with what its stem's counter was before it.
        let mut enclosing: Vec<(&Bound, Rc<str>, u32)> = Vec::new();
        for binder in &self.binders {
            while let Some((left, name, counter)) = enclosing.pop_if(|last| last.0.scope.end < binder.scope.start) {
                holders.entry(name).or_default().pop();
                counters.insert(stem(&left.wanted), counter);
            }
            if binder.uses.is_empty() {
                chosen.push("_".into());
                continue;
            }
            let uses_of = |name: &str| {
                let bound = holders.get(name).and_then(|holders| holders.last().copied());
                bound.or_else(|| self.outer_uses.get(name).map(Vec::as_slice))
            };
            let next = counters.entry(stem(&binder.wanted)).or_default();
            let counter = *next;
            let hides = uses_of(&binder.wanted).is_some_and(|times| any_within(times, &binder.scope));
            let name = if hides || is_nameless(&binder.wanted) {
                let is_free = |name: &str| {
                    uses_of(name).is_none()
                        && !wanted.contains(name)
                        && !context.taken.contains(name)
                        && !naming.is_taken(name)
                };
                fresh(stem(&binder.wanted), next, is_free)
            } else {
                binder.wanted.clone()
            };
            holders.entry(name.clone()).or_default().push(&binder.uses);
            enclosing.push((binder, name.clone(), counter));
            chosen.push(name);
        }
        chosen
    }
}
