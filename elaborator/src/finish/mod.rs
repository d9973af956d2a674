//! Replaces metavariables by their solutions, so that the kernel can check the term.
//!
//! Solutions mention each other, and written out they can be exponentially large. So a large one is bound by a `let`
//! in the context where its metavariable was made. The kernel evaluates it once, and compares its uses by address.

mod branches;
mod share;

use emltt_kernel::{Environment, Machine, Node, Reader, Term, TermKind, UnknownId, Value, with_stack};
use rustc_hash::FxHashMap;

pub(crate) use branches::{Owner, SharedBranches, holds_only_branches, plugged};

use crate::guide::Guided;
use crate::refine::resolve;
use crate::terms::{is_inferable, shifted};
use crate::unify::{Origin, Unknowns, resolved};

/// A solution with more nodes than this is bound by a `let`.
const LARGE: usize = 48;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    On,
    /// For the types of constructors, operations and laws, whose shape the kernel reads.
    Off,
}

/// The solution of a metavariable, with no others in it but shared ones.
#[derive(Clone)]
enum Finished {
    /// Only a cycle, which the occurs check cannot see through a postponed term, meets this.
    InProgress,
    Small(Term),
    Shared {
        ty: Option<Term>,
        value: Term,
    },
}

struct Finisher<'f> {
    machine: &'f Machine<'f>,
    unknowns: &'f Unknowns,
    sharing: Sharing,
    finished: FxHashMap<UnknownId, Finished>,
    /// Solutions that are used under a renaming. Each is finished once, under an id of its own, in the given scope.
    instances: FxHashMap<(UnknownId, Vec<usize>), (UnknownId, Environment, Environment)>,
}

/// The term, which stands under `depth` variables, with every solved metavariable replaced.
pub(crate) fn finish(machine: &Machine<'_>, unknowns: &Unknowns, term: &Term, depth: u32, sharing: Sharing) -> Term {
    let term = keeping_branches(machine, unknowns, term, depth, sharing);
    // A shared branch whose owner is not in the term is written out.
    plugged(&term, depth, &|id, here| {
        let home = machine
            .with_unknown(id, |unknown| unknown.scope.len())
            .filter(|_| unknowns.shared.branches.contains(&id))?;
        let branch = with_stack(|| Some(finish(machine, unknowns, &machine.solution(id)?, home, sharing)))?;
        Some(shifted(&branch, home, here.checked_sub(home)?))
    })
}

/// Like [`finish`], but leaves the shared branches whose owners are further out.
pub(crate) fn keeping_branches(
    machine: &Machine<'_>,
    unknowns: &Unknowns,
    term: &Term,
    depth: u32,
    sharing: Sharing,
) -> Term {
    if !term.has_unknown() {
        return term.clone();
    }
    let mut finisher =
        Finisher { machine, unknowns, sharing, finished: FxHashMap::default(), instances: FxHashMap::default() };
    let term = finisher.term(&extended(&Environment::default(), depth), term);
    if term.has_unknown() { share::bind_shared(&finisher.finished, &term, depth) } else { term }
}

fn extended(scope: &Environment, count: u32) -> Environment {
    let mut inner = scope.clone();
    inner.extend((0..count).map(|offset| Value::variable("x".into(), None, scope.len() + offset)));
    inner
}

fn is_large(term: &Term, budget: &mut usize) -> bool {
    budget.checked_sub(1).map(|left| *budget = left).is_none() || term.any_child(|child, _| is_large(child, budget))
}

impl Finisher<'_> {
    /// The scope of a metavariable that is used in the very context where it was made.
    fn home<'e>(&self, id: UnknownId, scope: &'e Environment, kept: u32) -> Option<&'e Environment> {
        let length = self.machine.with_unknown(id, |unknown| unknown.scope.len())?;
        (length == kept && kept <= scope.len()).then(|| scope.prefix(kept))
    }

    /// Whether replacing a metavariable may make a redex here, which the kernel could not type.
    fn is_blocked(&self, scope: &Environment, mut term: &Term) -> bool {
        while let TermKind::Apply(subject, _) | TermKind::Project(subject, _) | TermKind::Match(subject, _) =
            term.kind()
        {
            term = subject;
        }
        let TermKind::Unknown { id, kept, .. } = term.kind() else { return false };
        let is_match = self.unknowns.translations.has(*id) || self.unknowns.shared.owners.contains_key(id);
        !is_match || self.home(*id, scope, *kept).is_none()
    }

    fn term(&mut self, scope: &Environment, term: &Term) -> Term {
        match term.kind() {
            _ if !term.has_unknown() => term.clone(),
            TermKind::Unknown { id, kept, .. } if self.home(*id, scope, *kept).is_some() => {
                self.unknown(scope, *id, *kept)
            }
            _ if self.is_blocked(scope, term) => self.read(self.machine, scope, &self.machine.evaluate(scope, term)),
            _ => term.map_children(|child, binders| {
                if child.has_unknown() { self.term(&extended(scope, binders), child) } else { child.clone() }
            }),
        }
    }

    fn unknown(&mut self, scope: &Environment, id: UnknownId, kept: u32) -> Term {
        let reference = || Term::new(TermKind::Unknown { id, kept, rest: Box::new([]) });
        if !self.finished.contains_key(&id) {
            if self.unknowns.shared.branches.contains(&id) || !resolve(self.machine, self.unknowns, id) {
                return reference();
            }
            let Some(solution) = self.machine.solution(id) else { return reference() };
            self.finished.insert(id, Finished::InProgress);
            let finished = with_stack(|| self.solution(scope.prefix(kept), id, &solution));
            self.finished.insert(id, finished);
        }
        match &self.finished[&id] {
            Finished::InProgress => Term::absent(),
            Finished::Small(solution) => shifted(solution, kept, scope.len() - kept),
            Finished::Shared { .. } => reference(),
        }
    }

    fn is_worth_sharing(&self, id: UnknownId, value: &Term) -> bool {
        let info = self.unknowns.info(id);
        // A postponed term is the user's own, and must stay where it was written.
        let is_inferred = !matches!(info.origin, Origin::Reserved | Origin::Proof) && !info.is_level;
        self.sharing == Sharing::On && is_inferred && is_large(value, &mut { LARGE })
    }

    /// A solved metavariable whose environment holds only variables of `scope`, though not its own.
    fn instance(&mut self, scope: &Environment, value: &Value, id: UnknownId, slots: &Environment) -> Option<Term> {
        let kept = slots.shared_length(scope);
        let variables = slots.values_from(kept);
        let end = |given: &&Value| {
            let position = given.as_variable()?.position;
            scope.at(position)?.same(given).then_some(position + 1)
        };
        let home = scope.prefix(variables.iter().map(end).try_fold(kept, |most, end| Some(most.max(end?)))?);
        let key = (id, [kept as usize].into_iter().chain(variables.iter().map(|given| given.address())).collect());
        if self.instances.get(&key).is_none_or(|(_, known, _)| !known.same(home)) {
            let solution = self.machine.step(value)?;
            let value = with_stack(|| self.read(self.machine, home, &solution));
            let is_shared = self.is_worth_sharing(id, &value) && is_inferable(self.machine.signature, &value);
            let own = UnknownId(u32::MAX - self.finished.len() as u32);
            self.finished
                .insert(own, if is_shared { Finished::Shared { ty: None, value } } else { Finished::Small(value) });
            self.instances.insert(key.clone(), (own, home.clone(), slots.clone()));
        }
        Some(self.unknown(scope, self.instances[&key].0, home.len()))
    }

    fn solution(&mut self, scope: &Environment, id: UnknownId, solution: &Term) -> Finished {
        if let Some(owner) = self.unknowns.shared.owners.get(&id) {
            let part = |term: &Term| keeping_branches(self.machine, self.unknowns, term, scope.len(), self.sharing);
            let branch = |id: &UnknownId| self.machine.solution(*id).map_or_else(Term::absent, |branch| part(&branch));
            let branches: Vec<Term> = owner.branches.iter().map(branch).collect();
            return Finished::Small(owner.joined(scope.len(), (&part(solution), &part(&owner.ty)), &branches));
        }
        let value = self.term(scope, solution);
        let info = self.unknowns.info(id);
        if !self.is_worth_sharing(id, &value) {
            return Finished::Small(value);
        } else if is_inferable(self.machine.signature, &value) {
            return Finished::Shared { ty: None, value };
        }
        let declared = self.machine.with_unknown(id, |unknown| (unknown.scope.clone(), unknown.ty.clone()));
        let ty = declared.map(|(home, ty)| self.term(scope, &(&info.context).read(self.machine, &home, &ty)));
        Finished::Shared { ty, value }
    }
}

impl Reader for Finisher<'_> {
    fn read(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        if let Node::Unknown(id, environment) = value.node()
            && self.home(*id, scope, environment.len()).is_some_and(|home| home.same(environment))
        {
            return self.unknown(scope, *id, environment.len());
        }
        if let Node::Unknown(id, _) = value.node()
            && !resolve(machine, self.unknowns, *id)
        {
            return machine.read_layer(self, scope, value);
        }
        if let Node::Unknown(id, environment) = value.node()
            && let Some(instance) = self.instance(scope, value, *id, environment)
        {
            return instance;
        }
        machine.read_layer(self, scope, &resolved(machine, value))
    }
}
