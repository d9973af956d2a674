//! Structural recursion, checked on the unreduced core terms. Every occurrence of a definition of the block counts as
//! a call, wherever it stands and however few arguments it has.
//!
//! `walk` finds the calls, `size` compares their arguments with the parameters, `cast` says which values keep their
//! size through a match on indices, and `size_change` looks at the cycles.

mod cast;
mod size;
mod size_change;
mod walk;

use size_change::{Path, endless_call};
use walk::Walk;

use crate::refusal::{Locate, Reason, Verdict};
use crate::semantics::machine::Machine;
use crate::syntax::term::{GlobalId, Term};

/// What unfolding needs to know about a definition that mentions its block.
#[derive(Default)]
pub(super) struct Recursion {
    /// Guards look at no parameter from this one on.
    pub guarded_parameters: usize,
    pub has_late_guard: bool,
}

/// What the size of a value counts. One measure must serve for a whole block.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    /// Every constructor in it.
    Whole,
    /// The constructors that recursive fields lead to. More casts keep this: a list stays as long.
    Spine,
}

pub(super) fn check(machine: &Machine<'_>, first: GlobalId, bodies: &[Term]) -> Verdict<Vec<Option<Recursion>>> {
    let (mut refusal, mut has_cast, mut has_indices) = (None, false, false);
    // Indices come second, since the matches that they rest on would keep more calls folded.
    for (measure, uses_indices) in [Measure::Whole, Measure::Spine].into_iter().flat_map(|it| [(it, false), (it, true)])
    {
        if (measure == Measure::Spine && !has_cast) || (uses_indices && !has_indices) {
            continue;
        }
        let walks = bodies.iter().enumerate().map(|(caller, body)| {
            body.mentions_from(first).then(|| Walk::through(machine, first, caller, measure, uses_indices, body))
        });
        let walks: Vec<Option<Walk<'_, '_>>> = walks.collect();
        let calls = walks.iter().flatten().flat_map(|walk| walk.calls.iter().cloned());
        let (paths, terms): (Vec<Path>, Vec<&Term>) = calls.unzip();
        let Some(call) = endless_call(machine, &paths)? else {
            return Ok(walks.iter().map(|walk| walk.as_ref().map(Walk::mark_guards)).collect());
        };
        has_cast |= walks.iter().flatten().any(|walk| walk.has_cast);
        has_indices |= walks.iter().flatten().any(|walk| walk.has_indices);
        refusal.get_or_insert((paths[call].caller, terms[call]));
    }
    let (caller, term) = refusal.ok_or(Reason::Scope)?;
    let caller = machine.signature.get(GlobalId(first.0 + caller as u32)).ok_or(Reason::Scope)?;
    let reason = if has_cast { Reason::TerminationUnderCast } else { Reason::Termination };
    Err(reason.into()).at(term).in_member(&caller.name)
}
