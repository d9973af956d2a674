//! Pattern unification, with pruning.
//!
//! To solve `?m[x, y] z = t`, read `t` back in the context `x, y, z`, which is the metavariable's own environment
//! followed by its arguments. If `t` is `f y (?n[x, y, w])`, the solution is `fun z => f y ?n`, and `?n` is pruned:
//! it may no longer mention `w`. A solved metavariable in `t` stays a reference, so solutions keep their sharing.

use emltt_kernel::{Environment, Machine, MetaId, Mode, Node, Quoter, Term, TermKind, Value};

use super::path::{Part, Path};
use super::{Unifier, sort};
use crate::context::{Context, renamed};
use crate::guide::{Guided, Metavariable};
use crate::metavariable::{Flexible, Info, MetaContext, resolved};
use crate::print::plain_text;

/// Unfolding to get rid of a forbidden variable can go on for long, and is then hardly going to succeed.
const UNFOLDING_STEPS: u64 = 200_000;

pub(super) enum Outcome {
    Solved,
    Undecided,
    Impossible,
}

/// Solves whichever side is flexible, with the other as it was written.
pub(super) fn either_side(unifier: &mut Unifier<'_, '_, '_>, now: [&Value; 2], written: [&Value; 2]) -> Outcome {
    match now.map(|side| unifier.solver.flexible(unifier.machine, side)) {
        [None, None] => Outcome::Undecided,
        [Some(left), None] => solve(unifier, &left, written[1]),
        [None, Some(right)] => solve(unifier, &right, written[0]),
        [Some(left), Some(right)] if left.id == right.id => intersect(unifier, &left, &right),
        [Some(left), Some(right)] => {
            // The later one probably has more in scope, and the earlier one says better what is missing.
            let (older, newer) = if left.id < right.id { (left, right) } else { (right, left) };
            let is_solved = [(&newer, &older), (&older, &newer)]
                .into_iter()
                .any(|(flexible, other)| matches!(solve(unifier, flexible, &other.value), Outcome::Solved));
            if is_solved && unifier.solver.info(newer.id).grows {
                unifier.solver.info_mut(older.id).grows = true;
            }
            if is_solved { Outcome::Solved } else { Outcome::Undecided }
        }
    }
}

/// Whether `flexible` could be solved with `value`.
pub fn solve_with(unifier: &mut Unifier<'_, '_, '_>, flexible: &Flexible, value: &Value) -> bool {
    matches!(solve(unifier, flexible, value), Outcome::Solved)
}

/// The environment followed by the arguments.
fn slots(flexible: &Flexible) -> Environment {
    let mut slots = flexible.environment.clone();
    slots.extend(flexible.arguments.iter().map(|(_, argument)| argument.clone()));
    slots
}

/// `?m[x, y] = ?m[x, z]` holds if `?m` ignores the slot where the variables differ.
fn intersect(unifier: &mut Unifier<'_, '_, '_>, left: &Flexible, right: &Flexible) -> Outcome {
    let (machine, id) = (unifier.machine, left.id);
    let Some(home) = machine.with_meta(id, |meta| meta.scope.clone()) else { return Outcome::Undecided };
    let (left, right) = (slots(left), slots(right));
    let shared = left.shared_length(&right);
    let mut differing = Vec::new();
    for (slot, (a, b)) in (shared..).zip(left.values_from(shared).into_iter().zip(right.values_from(shared))) {
        if is_usable(unifier.solver, id, &home, slot) && !machine.convertible(a, b) {
            if !unifier.solver.is_approximating
                && [a, b].iter().any(|side| machine.head_normal(side).as_variable().is_none())
            {
                return Outcome::Undecided;
            }
            differing.push(slot);
        }
    }
    differing.into_iter().for_each(|slot| unifier.solver.prune(id, slot));
    if left.len() == right.len() { Outcome::Solved } else { Outcome::Undecided }
}

/// Whether a slot is a variable that the solution may mention, and not a `let` or pruned.
fn is_usable(metas: &MetaContext, id: MetaId, home: &Environment, slot: u32) -> bool {
    let is_bound = |value: &Value| value.as_variable().is_some_and(|variable| variable.position == slot);
    home.at(slot).is_none_or(is_bound) && !metas.info(id).pruned.contains(&slot)
}

pub(super) fn solve(unifier: &mut Unifier<'_, '_, '_>, flexible: &Flexible, value: &Value) -> Outcome {
    let machine = unifier.machine;
    // `?h z = t` need not make a homomorphism, so it is the last resort.
    if !unifier.solver.is_approximating && flexible.arguments.iter().any(|(mode, _)| *mode == Mode::Linear) {
        return Outcome::Undecided;
    }
    let mark = unifier.solver.mark();
    // Levels that mention each other would otherwise form a graph with exponentially many paths.
    let value =
        &if unifier.solver.info(flexible.id).is_level { machine.level_form(value).to_value() } else { value.clone() };
    let outcome = machine.unmetered(|| match read_solution(machine, unifier.solver, flexible, value) {
        Ok(body) => {
            let context = unifier.solver.info(flexible.id).context.clone();
            let ty = machine.type_of(&flexible.value);
            let bind = |body: Term, (mode, argument): &(_, Value)| {
                Term::lambda(
                    argument.as_variable().map_or("x".into(), |variable| variable.name.clone()),
                    *mode,
                    None,
                    body,
                )
            };
            unifier.solver.assign(machine, flexible.id, flexible.arguments.iter().rev().fold(body, bind));
            let fits = ty.is_none_or(|ty| has_type(unifier, &context, value, &ty));
            tracing::trace!(target: "unify", fits, "?{} := {}", flexible.id.0, plain_text(machine, value));
            match fits {
                true if fits_at_home(unifier, flexible.id) => Outcome::Solved,
                true => Outcome::Undecided,
                false => Outcome::Impossible,
            }
        }
        Err(outcome) => outcome,
    });
    if !matches!(outcome, Outcome::Solved) {
        unifier.solver.roll_back(machine, mark);
    }
    outcome
}

/// Unifies the type of a solution with that of its metavariable. A constructor or a `fun` has no type of its own, and
/// its parts get theirs from the expected one.
fn has_type(unifier: &mut Unifier<'_, '_, '_>, context: &Context, solution: &Value, expected: &Value) -> bool {
    if let Some(fits) = sort::fits(unifier, context, solution, expected) {
        return fits;
    }
    let Some(actual) = unifier.machine.type_of(solution) else { return true };
    // The types may wait even during a guess, which is about the two sides alone.
    let was_guessing = std::mem::replace(&mut unifier.is_guessing, false);
    let (difference, fits) = (unifier.difference.take(), unifier.equal(expected, &actual));
    (unifier.is_guessing, unifier.difference) = (was_guessing, difference);
    fits
}

/// A solution that is found inside a branch must be well typed without what the branch has found.
fn fits_at_home(unifier: &Unifier<'_, '_, '_>, id: MetaId) -> bool {
    let (machine, metas) = (unifier.machine, &unifier.solver);
    let Info { context, facts, is_level, .. } = metas.info(id);
    *is_level
        || machine.facts().count() <= facts.count()
        || machine.under_facts(facts, || {
            let Metavariable { value, ty, solution, .. } = machine.meta(id);
            let is_open = [&value, &ty].into_iter().any(|part| metas.unsolved_in(machine, part).is_some());
            is_open || solution.is_none_or(|solution| context.accepts(machine, &solution, &ty))
        })
}

fn read_solution(
    machine: &Machine<'_>,
    metas: &mut MetaContext,
    flexible: &Flexible,
    value: &Value,
) -> Result<Term, Outcome> {
    let id = flexible.id;
    let home = machine.with_meta(id, |meta| meta.scope.clone()).ok_or(Outcome::Undecided)?;
    let scope = slots(flexible);
    let shared = scope.shared_length(&home);
    let mut quoter = Solution {
        id,
        shared,
        end: scope.len(),
        renaming: Vec::new(),
        parts: Vec::new(),
        problem: None,
        flexible_depth: 0,
        metas,
    };
    let mut others = Vec::new();
    for (slot, given) in (shared..).zip(scope.values_from(shared)) {
        if !is_usable(quoter.metas, id, &home, slot) {
            continue;
        }
        // A variable that a match has found to be another one goes by both names.
        let (written, normal) = (resolved(machine, given), machine.head_normal(given));
        let names = [Some(&written), Some(&normal).filter(|normal| !normal.same(&written))];
        let known = quoter.renaming.len();
        for variable in names.into_iter().flatten().filter(|name| name.as_variable().is_some()) {
            let is_repeated = quoter.slot_of(&scope, variable).is_some() && !quoter.metas.is_approximating;
            quoter.renaming.push((variable.clone(), (!is_repeated).then_some(slot)));
        }
        if quoter.renaming.len() == known {
            others.push((slot, given));
        }
    }
    for (slot, given) in others {
        let is_ignorable = quoter.metas.is_approximating && slot < home.len();
        if !is_ignorable
            && !quoter.add_parts(machine, &scope, slot, given)
            && !machine.type_of(given).is_some_and(|ty| machine.is_unit_like(&ty))
        {
            return Err(Outcome::Undecided);
        }
    }
    let term = quoter.quote_in(machine, &scope, value);
    match quoter.problem {
        None if !machine.is_stopped() => Ok(term),
        Some(Problem::Rigid) => Err(Outcome::Impossible),
        _ => Err(Outcome::Undecided),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Problem {
    /// No solution of other metavariables can remove it.
    Rigid,
    Flexible,
}

struct Solution<'u> {
    metas: &'u mut MetaContext,
    id: MetaId,
    /// The slots before this one hold their own variables.
    shared: u32,
    /// The slots from this one on were bound while reading.
    end: u32,
    /// The variables in the slots between, each with its slot unless it has several.
    renaming: Vec<(Value, Option<u32>)>,
    /// What the slots between hold that are variables only up to η.
    parts: Vec<Part>,
    problem: Option<Problem>,
    /// How many forms that may yet disappear are around the present value.
    flexible_depth: u32,
}

impl Solution<'_> {
    /// Whether the variable has a slot, and if so which, unless that is ambiguous.
    fn slot_of(&self, scope: &Environment, variable: &Value) -> Option<Option<u32>> {
        if let Some((_, slot)) = self.renaming.iter().rev().find(|(known, _)| known.same(variable)) {
            return Some(*slot);
        }
        let position = variable.as_variable()?.position;
        let is_own = (position < self.shared && !self.is_pruned(position)) || position >= self.end;
        (is_own && scope.at(position)?.same(variable)).then_some(Some(position))
    }

    /// Takes a slot apart, unless some of it is not a path or can be had in another way.
    fn add_parts(&mut self, machine: &Machine<'_>, scope: &Environment, slot: u32, given: &Value) -> bool {
        let Some(parts) = Part::all_of(machine, slot, given) else { return false };
        parts.into_iter().all(|part| {
            let is_repeated = self.slot_of(scope, &part.path.root).is_some()
                || self.parts.iter().any(|known| known.path.overlaps(&part.path));
            self.parts.push(part);
            !is_repeated || self.metas.is_approximating
        })
    }

    /// Whether some of the variable is among the parts.
    fn has_part_of(&self, variable: &Value) -> bool {
        self.parts.iter().any(|part| part.path.root.same(variable))
    }

    /// Whether nothing in an argument can be had: it is a variable out of scope, or a record of such.
    fn is_forbidden(&self, machine: &Machine<'_>, scope: &Environment, argument: &Value) -> bool {
        let lacks = |variable: &Value| self.slot_of(scope, variable).is_none() && !self.has_part_of(variable);
        if machine.head_normal(argument).as_variable().is_some() {
            return lacks(argument);
        }
        Part::all_of(machine, 0, argument).is_some_and(|parts| {
            !parts.is_empty()
                && parts.iter().all(|part| machine.step(&part.path.root).is_none() && lacks(&part.path.root))
        })
    }

    fn is_pruned(&self, slot: u32) -> bool {
        self.metas.info(self.id).pruned.contains(&slot)
    }

    fn refuse(&mut self, problem: Problem) -> Term {
        self.problem = Some(if self.flexible_depth == 0 { problem } else { Problem::Flexible });
        Term::absent()
    }

    fn flexibly(&mut self, read: impl FnOnce(&mut Self) -> Term) -> Term {
        self.flexible_depth += 1;
        let term = read(self);
        self.flexible_depth -= 1;
        term
    }

    /// Reads a suspended value folded if that is allowed, and else what it reduces to.
    fn read_suspended(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        let mark = self.metas.mark();
        let folded = self.flexibly(|this| machine.quote_layer(this, scope, value));
        if self.problem.is_none() {
            return folded;
        }
        self.metas.roll_back(machine, mark);
        let again = machine.within(UNFOLDING_STEPS, || match machine.step(value) {
            Some(reduct) => {
                self.problem = None;
                machine.deeper(|| self.quote_in(machine, scope, &reduct))
            }
            None if self.metas.blocker(machine, value).is_some() => self.refuse(Problem::Flexible),
            // It is stuck for good, so what it holds is rigid, and may be pruned.
            None if self.flexible_depth == 0 => {
                self.problem = None;
                machine.quote_layer(self, scope, value)
            }
            None => folded,
        });
        again.unwrap_or_else(|| self.refuse(Problem::Flexible))
    }

    fn quote_meta(&mut self, machine: &Machine<'_>, scope: &Environment, other: &Flexible) -> Term {
        let (id, kept) = (other.id, other.environment.shared_length(scope).min(self.shared));
        let is_open = self.metas.is_open(id);
        for slot in self.metas.info(self.id).pruned.clone().into_iter().filter(|slot| *slot < kept) {
            self.metas.prune(id, slot);
        }
        let home = machine.with_meta(id, |meta| meta.scope.clone()).unwrap_or_default();
        let mut parts = Vec::new();
        for (slot, given) in (kept..).zip(slots(other).values_from(kept)) {
            if self.metas.info(id).pruned.contains(&slot) {
                parts.push(Term::absent());
                continue;
            }
            parts.push(self.flexibly(|this| this.quote_in(machine, scope, given)));
            let is_forbidden = self.is_forbidden(machine, scope, given);
            let may_prune = is_open && (is_forbidden || !is_usable(self.metas, id, &home, slot));
            match self.problem {
                Some(_) if may_prune && (self.flexible_depth == 0 || self.metas.is_approximating) => {
                    self.problem = None;
                    self.metas.prune(id, slot);
                    parts.pop();
                    parts.push(Term::absent());
                }
                Some(_) => return Term::absent(),
                None => {}
            }
        }
        let arguments = parts.split_off(parts.len() - other.arguments.len());
        let head = Term::new(TermKind::Meta { id, kept, rest: parts.into() });
        head.applied(other.arguments.iter().map(|(mode, _)| *mode).zip(arguments))
    }
}

impl Quoter for Solution<'_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        let at = |slot: u32| Term::variable(scope.len() - slot - 1);
        let context = &self.metas.info(self.id).context;
        if self.problem.is_some() {
            return Term::absent();
        } else if let Some(slot) =
            context.let_slot(scope, value).filter(|slot| *slot < self.shared && !self.is_pruned(*slot))
        {
            return at(slot);
        } else if !self.parts.is_empty()
            && let Some(path) = Path::of(machine, value)
            && let Some(term) = self.parts.iter().rev().find_map(|part| part.term(&path, at(part.slot)))
        {
            return term;
        }
        match value.node() {
            Node::Variable(_) => match (self.slot_of(scope, value), machine.step(value)) {
                (Some(Some(slot)), _) => at(slot),
                (Some(None), _) => self.refuse(Problem::Flexible),
                (None, Some(found)) => machine.deeper(|| self.quote_in(machine, scope, &found)),
                (None, None) => self.refuse(if self.has_part_of(value) { Problem::Flexible } else { Problem::Rigid }),
            },
            Node::Meta(id, environment) if self.metas.is_solved(*id) => {
                let kept = environment.shared_length(scope).min(self.shared);
                let slot = |given: &Value| self.slot_of(scope, given).flatten().map(at);
                if self.metas.info(self.id).pruned.iter().all(|slot| *slot >= kept)
                    && let Some(rest) = renamed(environment, kept, slot)
                    && !self.metas.reaches(machine, *id, self.id)
                {
                    return Term::new(TermKind::Meta { id: *id, kept, rest });
                }
                machine
                    .step(value)
                    .map_or_else(Term::absent, |solution| machine.deeper(|| self.quote_in(machine, scope, &solution)))
            }
            Node::Meta(id, _) if *id == self.id => self.refuse(Problem::Rigid),
            Node::Meta(id, environment) => {
                let other =
                    Flexible { id: *id, environment: environment.clone(), arguments: Vec::new(), value: value.clone() };
                self.quote_meta(machine, scope, &other)
            }
            _ if value.is_canonical() => machine.quote_layer(self, scope, value),
            _ => match self.metas.flexible(machine, value) {
                Some(other) if other.id != self.id => self.quote_meta(machine, scope, &other),
                _ => self.read_suspended(machine, scope, value),
            },
        }
    }
}
