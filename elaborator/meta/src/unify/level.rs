//! Equations between levels.

use emltt_kernel::{LevelForm, Node, Value};

use super::Unifier;
use super::solve::{self, Outcome};

/// Solves `?u + k = level` when that has one solution, and postpones what is still open.
pub(super) fn unify(unifier: &mut Unifier<'_, '_, '_>, sides: [&Value; 2]) -> bool {
    let [left, right] = sides.map(|side| unifier.machine.level_form(side));
    if left.at_most(&right) && right.at_most(&left) {
        return true;
    }
    let is_open = |atom: &Value| matches!(atom.node(), Node::Meta(..));
    for (side, other) in [(&left, &right), (&right, &left)] {
        // As a last resort, any one of several unknown levels may be the one that is the maximum.
        let is_alone = side.atoms.len() == 1
            && (side.constant <= side.atoms[0].1 || other.atoms.is_empty() && other.constant > side.constant);
        let candidates =
            side.atoms.iter().filter(|(atom, _)| is_open(atom) && (is_alone || unifier.solver.is_approximating));
        for (atom, offset) in candidates.cloned().collect::<Vec<_>>() {
            let Some(solution) = lowered(other, offset).filter(|_| other.offset_of(&atom).is_none()) else { continue };
            let Some(flexible) = unifier.solver.flexible(unifier.machine, &atom) else { continue };
            if matches!(solve::solve(unifier, &flexible, &solution.to_value()), Outcome::Solved) {
                return unifier.equal(sides[0], sides[1]);
            }
        }
    }
    let is_closed = |form: &LevelForm| !form.atoms.iter().any(|(atom, _)| is_open(atom));
    let exceeds = |side: &LevelForm, other: &LevelForm| is_closed(other) && side.least() > other.least();
    let is_hopeless = (is_closed(&left) && is_closed(&right)) || exceeds(&left, &right) || exceeds(&right, &left);
    !is_hopeless && unifier.solver.postpone(sides[0], sides[1])
}

/// The level that is `by` below this one, if there is one.
fn lowered(form: &LevelForm, by: u64) -> Option<LevelForm> {
    let atoms =
        form.atoms.iter().map(|(atom, offset)| Some((atom.clone(), offset.checked_sub(by)?))).collect::<Option<_>>()?;
    (form.least() >= by).then(|| LevelForm { constant: form.constant.saturating_sub(by), atoms })
}
