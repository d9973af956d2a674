//! The size-change principle of Lee, Jones and Ben-Amram: a block terminates if, along every cycle of calls, some
//! argument keeps shrinking. That covers recursion on one argument, lexicographic recursion and mutual recursion.

use std::collections::{BTreeMap, BTreeSet};

use crate::refusal::{Reason, Verdict};
use crate::semantics::machine::{Limit, Machine};

const MOST_PATHS: usize = 50_000;

/// A path of calls from one definition of the block to another.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Path {
    pub caller: usize,
    pub callee: usize,
    /// Has `(parameter, argument)` if the argument is at most the parameter, with whether it is smaller.
    pub bounds: BTreeMap<(usize, usize), bool>,
}

impl Path {
    fn then(&self, next: &Path) -> Path {
        let mut bounds = BTreeMap::new();
        for ((parameter, middle), first) in &self.bounds {
            for ((_, argument), second) in next.bounds.range((*middle, 0)..=(*middle, usize::MAX)) {
                *bounds.entry((*parameter, *argument)).or_default() |= first | second;
            }
        }
        Path { caller: self.caller, callee: next.callee, bounds }
    }

    fn may_repeat_for_ever(&self) -> bool {
        let shrinks = self.bounds.iter().any(|((parameter, argument), smaller)| parameter == argument && *smaller);
        self.caller == self.callee && !shrinks && self.then(self) == *self
    }
}

/// The index of a call that starts a cycle along which nothing shrinks, if there is one.
pub(super) fn endless_call(machine: &Machine<'_>, calls: &[Path]) -> Verdict<Option<usize>> {
    let mut seen = BTreeSet::new();
    let mut paths: Vec<(usize, Path)> =
        calls.iter().cloned().enumerate().filter(|(_, call)| seen.insert(call.clone())).collect();
    let (distinct, mut next) = (paths.len(), 0);
    while let Some((start, path)) = paths.get(next).cloned() {
        if path.may_repeat_for_ever() {
            return Ok(Some(start));
        } else if paths.len() > MOST_PATHS || !machine.spend((distinct * (1 + path.bounds.len())) as u64) {
            return Err(Reason::Limit(Limit::Calls).into());
        }
        let onward = paths[..distinct].iter().filter(|(_, call)| call.caller == path.callee);
        let longer: Vec<Path> = onward.map(|(_, call)| path.then(call)).collect();
        paths.extend(longer.into_iter().filter(|longer| seen.insert(longer.clone())).map(|longer| (start, longer)));
        next += 1;
    }
    Ok(None)
}
