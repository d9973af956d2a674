//! Pattern unification, with pruning.
//!
//! To solve `?m[x, y] z = t`, read `t` back in the context `x, y, z`, which is the metavariable's own environment
//! followed by its arguments. If `t` is `f y (?n[x, y, w])`, the solution is `fun z => f y ?n`, and `?n` is pruned:
//! it may no longer mention `w`. A solved metavariable in `t` stays a reference, so solutions keep their sharing.

use emltt_kernel::{Environment, Former, Machine, Mode, Node, Reader, Term, TermKind, UnknownId, Value};

use crate::context::renamed;
use crate::guide::Guided;

use super::path::{Part, Path};
use super::{Flexible, Unifier, Unknowns, sort};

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
pub(crate) fn solve_with(unifier: &mut Unifier<'_, '_, '_>, flexible: &Flexible, value: &Value) -> bool {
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
    let Some(home) = machine.with_unknown(id, |unknown| unknown.scope.clone()) else { return Outcome::Undecided };
    let (left, right) = (slots(left), slots(right));
    let shared = left.shared_length(&right);
    let mut differing = Vec::new();
    for (slot, (a, b)) in (shared..).zip(left.values_from(shared).into_iter().zip(right.values_from(shared))) {
        if is_usable(unifier.solver, id, &home, slot) && !machine.convertible(a, b) {
            if !unifier.solver.is_insisting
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
fn is_usable(unknowns: &Unknowns, id: UnknownId, home: &Environment, slot: u32) -> bool {
    let is_bound = |value: &Value| value.as_variable().is_some_and(|variable| variable.position == slot);
    home.at(slot).is_none_or(is_bound) && !unknowns.info(id).pruned.contains(&slot)
}

pub(super) fn solve(unifier: &mut Unifier<'_, '_, '_>, flexible: &Flexible, value: &Value) -> Outcome {
    let machine = unifier.machine;
    // `?h z = t` need not make a homomorphism, so it is the last resort.
    if !unifier.solver.is_insisting && flexible.arguments.iter().any(|(mode, _)| *mode == Mode::Linear) {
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
            let fits = ty.is_none_or(|ty| sort::fits(unifier, &context, value, &ty));
            if fits { Outcome::Solved } else { Outcome::Impossible }
        }
        Err(outcome) => outcome,
    });
    if !matches!(outcome, Outcome::Solved) {
        unifier.solver.roll_back(machine, mark);
    }
    outcome
}

fn read_solution(
    machine: &Machine<'_>,
    unknowns: &mut Unknowns,
    flexible: &Flexible,
    value: &Value,
) -> Result<Term, Outcome> {
    let id = flexible.id;
    let home = machine.with_unknown(id, |unknown| unknown.scope.clone()).ok_or(Outcome::Undecided)?;
    let scope = slots(flexible);
    let shared = scope.shared_length(&home);
    let mut reader = Solution {
        id,
        shared,
        end: scope.len(),
        renaming: Vec::new(),
        parts: Vec::new(),
        problem: None,
        flexible_depth: 0,
        unknowns,
    };
    let mut others = Vec::new();
    for (slot, given) in (shared..).zip(scope.values_from(shared)) {
        if !is_usable(reader.unknowns, id, &home, slot) {
            continue;
        }
        // A variable that a match has found to be another one goes by both names.
        let (written, normal) = (super::resolved(machine, given), machine.head_normal(given));
        let names = [Some(&written), Some(&normal).filter(|normal| !normal.same(&written))];
        let known = reader.renaming.len();
        for variable in names.into_iter().flatten().filter(|name| name.as_variable().is_some()) {
            let is_repeated = reader.slot_of(&scope, variable).is_some() && !reader.unknowns.is_insisting;
            reader.renaming.push((variable.clone(), (!is_repeated).then_some(slot)));
        }
        if reader.renaming.len() == known {
            others.push((slot, given));
        }
    }
    for (slot, given) in others {
        let is_ignorable = reader.unknowns.is_insisting && slot < home.len();
        if !is_ignorable
            && !reader.add_parts(machine, &scope, slot, given)
            && !machine.type_of(given).is_some_and(|ty| machine.is_unit_like(&ty))
        {
            return Err(Outcome::Undecided);
        }
    }
    let term = reader.read(machine, &scope, value);
    match reader.problem {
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
    unknowns: &'u mut Unknowns,
    id: UnknownId,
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
            !is_repeated || self.unknowns.is_insisting
        })
    }

    /// Whether some of the variable is among the parts.
    fn has_part_of(&self, variable: &Value) -> bool {
        self.parts.iter().any(|part| part.path.root.same(variable))
    }

    fn is_pruned(&self, slot: u32) -> bool {
        self.unknowns.info(self.id).pruned.contains(&slot)
    }

    fn refuse(&mut self, is_rigid: bool) -> Term {
        self.problem = Some(if is_rigid && self.flexible_depth == 0 { Problem::Rigid } else { Problem::Flexible });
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
        let mark = self.unknowns.mark();
        let folded = self.flexibly(|this| machine.read_layer(this, scope, value));
        if self.problem.is_none() {
            return folded;
        }
        self.unknowns.roll_back(machine, mark);
        let again = machine.within(UNFOLDING_STEPS, || match machine.step(value) {
            Some(reduct) => {
                self.problem = None;
                machine.deeper(|| self.read(machine, scope, &reduct))
            }
            None if self.unknowns.blocker(machine, value).is_some() => self.refuse(false),
            // It is stuck for good, so what it holds is rigid, and may be pruned.
            None if self.flexible_depth == 0 => {
                self.problem = None;
                machine.read_layer(self, scope, value)
            }
            None => folded,
        });
        again.unwrap_or_else(|| self.refuse(false))
    }

    fn read_unknown(&mut self, machine: &Machine<'_>, scope: &Environment, other: &Flexible) -> Term {
        let (id, kept) = (other.id, other.environment.shared_length(scope).min(self.shared));
        let is_open = self.unknowns.is_open(id);
        for slot in self.unknowns.info(self.id).pruned.clone().into_iter().filter(|slot| *slot < kept) {
            self.unknowns.prune(id, slot);
        }
        let home = machine.with_unknown(id, |unknown| unknown.scope.clone()).unwrap_or_default();
        let mut parts = Vec::new();
        for (slot, given) in (kept..).zip(slots(other).values_from(kept)) {
            if self.unknowns.info(id).pruned.contains(&slot) {
                parts.push(Term::absent());
                continue;
            }
            parts.push(self.flexibly(|this| this.read(machine, scope, given)));
            let is_forbidden = machine.head_normal(given).as_variable().is_some()
                && self.slot_of(scope, given).is_none()
                && !self.has_part_of(given);
            let may_prune = is_open && (is_forbidden || !is_usable(self.unknowns, id, &home, slot));
            match self.problem {
                Some(_) if may_prune && (self.flexible_depth == 0 || self.unknowns.is_insisting) => {
                    self.problem = None;
                    self.unknowns.prune(id, slot);
                    parts.pop();
                    parts.push(Term::absent());
                }
                Some(_) => return Term::absent(),
                None => {}
            }
        }
        let arguments = parts.split_off(parts.len() - other.arguments.len());
        let head = Term::new(TermKind::Unknown { id, kept, rest: parts.into() });
        head.applied(other.arguments.iter().map(|(mode, _)| *mode).zip(arguments))
    }
}

impl Reader for Solution<'_> {
    fn read(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        let at = |slot: u32| Term::variable(scope.len() - slot - 1);
        let context = &self.unknowns.info(self.id).context;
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
                (Some(None), _) => self.refuse(false),
                (None, Some(found)) => machine.deeper(|| self.read(machine, scope, &found)),
                (None, None) => self.refuse(!self.has_part_of(value)),
            },
            Node::Unknown(id, environment) if self.unknowns.is_solved(*id) => {
                let kept = environment.shared_length(scope).min(self.shared);
                let slot = |given: &Value| self.slot_of(scope, given).flatten().map(at);
                if self.unknowns.info(self.id).pruned.iter().all(|slot| *slot >= kept)
                    && let Some(rest) = renamed(environment, kept, slot)
                    && !self.unknowns.reaches(machine, *id, self.id)
                {
                    return Term::new(TermKind::Unknown { id: *id, kept, rest });
                }
                machine
                    .step(value)
                    .map_or_else(Term::absent, |solution| machine.deeper(|| self.read(machine, scope, &solution)))
            }
            Node::Unknown(id, _) if *id == self.id => self.refuse(true),
            Node::Unknown(id, environment) => {
                let other =
                    Flexible { id: *id, environment: environment.clone(), arguments: Vec::new(), value: value.clone() };
                self.read_unknown(machine, scope, &other)
            }
            _ if value.is_canonical() => machine.read_layer(self, scope, value),
            _ => match self.unknowns.flexible(machine, value) {
                Some(other) if other.id != self.id => self.read_unknown(machine, scope, &other),
                _ => self.read_suspended(machine, scope, value),
            },
        }
    }
}

/// η-expands a metavariable whose field is on one side: `?p.1 = a` makes `?p` a pair of new ones.
pub(super) fn expand_projected(unifier: &mut Unifier<'_, '_, '_>, sides: [&Value; 2]) -> bool {
    let machine = unifier.machine;
    sides.into_iter().any(|side| {
        let mut value = side.clone();
        loop {
            value = match value.node() {
                Node::Apply(subject, ..) => machine.head_normal(subject),
                Node::Project(subject, _) => match machine.head_normal(subject).node() {
                    Node::Unknown(id, _) if unifier.solver.is_open(*id) => return constructed(unifier, *id, 0),
                    _ => machine.head_normal(subject),
                },
                _ => return false,
            };
        }
    })
}

/// Solves a metavariable with a constructor of its type, applied to new metavariables.
pub(crate) fn constructed(unifier: &mut Unifier<'_, '_, '_>, id: UnknownId, tag: usize) -> bool {
    let machine = unifier.machine;
    let mut build = || {
        let (scope, ty) = machine.with_unknown(id, |unknown| (unknown.scope.clone(), unknown.ty.clone()))?;
        let family = machine.family(&ty)?;
        let constructor = *machine.signature.data(family.data)?.constructors.get(tag)?;
        let (mut rest, mut fields) = (machine.member_type(constructor, &family.parameters)?, Vec::new());
        for _ in &machine.signature.constructor(constructor)?.field_names {
            let normal = machine.head_normal(&rest);
            let pi = normal.as_quantifier(Former::Pi)?;
            let (term, value) = unifier.solver.add_part(machine, id, &scope, pi.domain.clone());
            rest = machine.instantiate(pi, value);
            fields.push(term);
        }
        unifier.solver.assign(machine, id, Term::construct(constructor, fields));
        Some(family.indices.is_empty() || unifier.equal(&ty, &rest))
    };
    build().unwrap_or(false)
}
