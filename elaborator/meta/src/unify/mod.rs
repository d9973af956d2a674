//! Unification: the kernel's conversion test, with metavariables attached.
//!
//! An equation with a metavariable at its head is solved if it is a pattern. One that a metavariable merely blocks
//! is set aside for later. Everything that changes here is on a trail, so a guess can be taken back.

mod expand;
mod level;
mod path;
mod solve;
mod sort;
#[cfg(test)]
mod tests;

use emltt_kernel::{Binder, Conversion, Former, Machine, Node, Quantifier, Solver, Term, TermKind, Value};
use solve::Outcome;

use crate::metavariable::MetaContext;
use crate::print::plain_text;

pub use expand::constructed;
pub use solve::solve_with;
pub use sort::{level_of, sort_of};

pub type Unifier<'m, 's, 'u> = Conversion<'m, 's, &'u mut MetaContext>;

impl Solver for &mut MetaContext {
    fn before_unfolding(unifier: &mut Unifier<'_, '_, '_>, now: [&Value; 2], written: [&Value; 2]) -> Option<bool> {
        if unifier.solver.all_solved() {
            return None;
        }
        matches!(solve::either_side(unifier, now, written), Outcome::Solved).then_some(true)
    }

    fn when_stuck(unifier: &mut Unifier<'_, '_, '_>, now: [&Value; 2], written: [&Value; 2]) -> Option<bool> {
        let machine = unifier.machine;
        if unifier.solver.all_solved() || machine.is_stopped() {
            return None;
        }
        if now.iter().any(|side| matches!(side.node(), Node::Rigid(head, _) if head.is_level())) {
            return Some(level::unify(unifier, now));
        }
        if now.iter().any(|side| machine.is_function(side))
            || now.iter().all(|side| unifier.solver.blocker(machine, side).is_none())
        {
            return None;
        }
        match solve::either_side(unifier, now, written) {
            Outcome::Solved => return Some(true),
            Outcome::Impossible => return Some(is_unit_like(machine, now)),
            Outcome::Undecided => {}
        }
        if expand::expand_projected(unifier, now) {
            return Some(unifier.equal(now[0], now[1]));
        }
        if guess(unifier, |unifier| unifier.equal_normal(now[0], now[1]))
            || guess(unifier, |unifier| as_algebras(unifier, now))
        {
            return Some(true);
        }
        tracing::trace!(target: "unify", is_guess = unifier.is_guessing, "stuck: {} =?= {}", plain_text(machine, now[0]), plain_text(machine, now[1]));
        Some(!unifier.is_guessing && unifier.solver.postpone(written[0], written[1]))
    }

    fn tentatively<'m, 's>(
        unifier: &mut Conversion<'m, 's, Self>,
        guess: impl FnOnce(&mut Conversion<'m, 's, Self>) -> bool,
    ) -> bool {
        let mark = unifier.solver.mark();
        let holds = guess(unifier);
        if !holds {
            unifier.solver.roll_back(unifier.machine, mark);
        }
        holds
    }
}

fn is_unit_like(machine: &Machine<'_>, sides: [&Value; 2]) -> bool {
    sides.iter().find_map(|side| machine.type_of(side)).is_some_and(|ty| machine.is_unit_like(&ty))
}

/// Runs a comparison that may postpone nothing, and takes it back if it fails.
pub fn guess<'m, 's, 'u>(
    unifier: &mut Unifier<'m, 's, 'u>,
    compare: impl FnOnce(&mut Unifier<'m, 's, 'u>) -> bool,
) -> bool {
    let was_guessing = std::mem::replace(&mut unifier.is_guessing, true);
    let holds = Solver::tentatively(unifier, compare);
    unifier.is_guessing = was_guessing;
    holds
}

/// `U` is not injective, but when `U ?C` meets `(x : A) -> U D`, the algebra that is meant is `(x : A) -> D`.
fn as_algebras(unifier: &mut Unifier<'_, '_, '_>, [left, right]: [&Value; 2]) -> bool {
    let read = |side: &Value| match side.node() {
        Node::Underlying { algebra, .. } => Some(algebra.clone()),
        Node::Quantifier(pi) if pi.former == Former::Pi => {
            let binder = if pi.thunked { pi.binder.clone() } else { without_underlying(&pi.binder)?.into() };
            Some(Value::new(Node::Quantifier(Quantifier {
                former: Former::ComputationPi,
                thunked: false,
                binder,
                ..pi.clone()
            })))
        }
        _ => None,
    };
    read(left).zip(read(right)).is_some_and(|(left, right)| unifier.equal(&left, &right))
}

fn without_underlying(binder: &Binder) -> Option<Binder> {
    let body = match binder.body.kind() {
        TermKind::Underlying { algebra, .. } => algebra.clone(),
        TermKind::Quantifier(Former::Pi, inner) => {
            let inner = emltt_kernel::with_stack(|| without_underlying(inner))?;
            Term::new(TermKind::Quantifier(Former::ComputationPi, inner.into()))
        }
        _ => return None,
    };
    Some(Binder { name: binder.name.clone(), mode: binder.mode, domain: binder.domain.clone(), body })
}
