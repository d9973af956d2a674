//! Replaces metavariables by their solutions, so that the kernel can check the term.
//!
//! Solutions mention each other, and written out they can be exponentially large. So a large one is bound by a `let`
//! in the context where its metavariable was made. The kernel evaluates it once, and compares its uses by address.

mod branches;
mod share;

use emltt_kernel::{Environment, Machine, MetaId, Node, Quoter, Term, TermKind, Value, with_stack};
use rustc_hash::FxHashMap;

use crate::guide::Guided;
use crate::metavariable::{MetaContext, Origin, resolved};
use crate::terms::{invariant, is_inferable, shifted};

pub use branches::{holds_only_branches, plugged};

/// A solution with more nodes than this is bound by a `let`.
const LARGE: usize = 48;

#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    On,
    /// For the types of constructors, operations and laws, whose shape the kernel reads.
    Off,
}

/// The solution of a metavariable, with no others in it but shared ones.
#[derive(Clone)]
enum Zonked {
    /// Only a cycle, which the occurs check cannot see through a postponed term, meets this.
    InProgress,
    Small(Term),
    Shared {
        ty: Option<Term>,
        value: Term,
    },
}

struct Zonker<'f> {
    machine: &'f Machine<'f>,
    metas: &'f MetaContext,
    sharing: Sharing,
    zonked: FxHashMap<MetaId, Zonked>,
    /// Solutions that are used under a renaming. Each is zonked once, under an id of its own, in the given scope.
    instances: FxHashMap<(MetaId, Vec<usize>), (MetaId, Environment, Environment)>,
}

/// The term, which stands under `depth` variables, with every solved metavariable replaced.
pub fn zonk(machine: &Machine<'_>, metas: &MetaContext, term: &Term, depth: u32, sharing: Sharing) -> Term {
    let term = zonk_keeping_branches(machine, metas, term, depth, sharing);
    // A shared branch whose owner is not in the term is written out.
    plugged(&term, depth, &|id, here| {
        let home = machine.with_meta(id, |meta| meta.scope.len()).filter(|_| metas.shared.branches.contains(&id))?;
        let branch = with_stack(|| Some(zonk(machine, metas, &machine.solution(id)?, home, sharing)))?;
        Some(shifted(&branch, home, here.checked_sub(home)?))
    })
}

/// Like [`zonk`], but leaves the shared branches whose owners are further out.
pub fn zonk_keeping_branches(
    machine: &Machine<'_>,
    metas: &MetaContext,
    term: &Term,
    depth: u32,
    sharing: Sharing,
) -> Term {
    if !term.has_meta() {
        return term.clone();
    }
    let mut zonker = Zonker { machine, metas, sharing, zonked: FxHashMap::default(), instances: FxHashMap::default() };
    let term = zonker.term(&extended(&Environment::default(), depth), term);
    if term.has_meta() { share::bind_shared(&zonker.zonked, &term, depth) } else { term }
}

fn extended(scope: &Environment, count: u32) -> Environment {
    let mut inner = scope.clone();
    inner.extend((0..count).map(|offset| Value::variable("x".into(), None, scope.len() + offset)));
    inner
}

fn is_large(term: &Term, budget: &mut usize) -> bool {
    budget.checked_sub(1).map(|left| *budget = left).is_none() || term.any_child(|child, _| is_large(child, budget))
}

impl Zonker<'_> {
    /// The scope of a metavariable that is used in the very context where it was made.
    fn home<'e>(&self, id: MetaId, scope: &'e Environment, kept: u32) -> Option<&'e Environment> {
        let length = self.machine.with_meta(id, |meta| meta.scope.len())?;
        (length == kept && kept <= scope.len()).then(|| scope.prefix(kept))
    }

    /// Whether replacing a metavariable may make a redex here, which the kernel could not type.
    fn is_blocked(&self, scope: &Environment, mut term: &Term) -> bool {
        while let TermKind::Apply(subject, _) | TermKind::Project(subject, _) | TermKind::Match(subject, _) =
            term.kind()
        {
            term = subject;
        }
        let TermKind::Meta { id, kept, .. } = term.kind() else { return false };
        let is_match = self.metas.is_delayed(*id) || self.metas.shared.owners.contains_key(id);
        !is_match || self.home(*id, scope, *kept).is_none()
    }

    fn term(&mut self, scope: &Environment, term: &Term) -> Term {
        match term.kind() {
            _ if !term.has_meta() => term.clone(),
            TermKind::Meta { id, kept, .. } if self.home(*id, scope, *kept).is_some() => self.meta(scope, *id, *kept),
            _ if self.is_blocked(scope, term) => {
                self.quote_in(self.machine, scope, &self.machine.evaluate(scope, term))
            }
            _ => term.map_children(|child, binders| {
                if child.has_meta() { self.term(&extended(scope, binders), child) } else { child.clone() }
            }),
        }
    }

    fn meta(&mut self, scope: &Environment, id: MetaId, kept: u32) -> Term {
        let reference = || Term::new(TermKind::Meta { id, kept, rest: Box::new([]) });
        if !self.zonked.contains_key(&id) {
            if self.metas.shared.branches.contains(&id) || !self.metas.force(self.machine, id) {
                return reference();
            }
            let Some(solution) = self.machine.solution(id) else { return reference() };
            self.zonked.insert(id, Zonked::InProgress);
            let zonked = with_stack(|| self.solution(scope.prefix(kept), id, &solution));
            self.zonked.insert(id, zonked);
        }
        match &self.zonked[&id] {
            Zonked::InProgress => Term::absent(),
            Zonked::Small(solution) => shifted(solution, kept, scope.len() - kept),
            Zonked::Shared { .. } => reference(),
        }
    }

    fn is_worth_sharing(&self, id: MetaId, value: &Term) -> bool {
        let info = self.metas.info(id);
        // A postponed term is the user's own, and must stay where it was written.
        let is_inferred = !matches!(info.origin, Origin::Reserved | Origin::Proof) && !info.is_level;
        self.sharing == Sharing::On && is_inferred && is_large(value, &mut { LARGE })
    }

    /// A solved metavariable whose environment holds only variables of `scope`, though not its own.
    fn instance(&mut self, scope: &Environment, value: &Value, id: MetaId, slots: &Environment) -> Option<Term> {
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
            let value = with_stack(|| self.quote_in(self.machine, home, &solution));
            let is_shared = self.is_worth_sharing(id, &value) && is_inferable(self.machine.signature, &value);
            let own = MetaId(u32::MAX - self.zonked.len() as u32);
            self.zonked.insert(own, if is_shared { Zonked::Shared { ty: None, value } } else { Zonked::Small(value) });
            self.instances.insert(key.clone(), (own, home.clone(), slots.clone()));
        }
        Some(self.meta(scope, self.instances[&key].0, home.len()))
    }

    fn solution(&mut self, scope: &Environment, id: MetaId, solution: &Term) -> Zonked {
        if let Some(owner) = self.metas.shared.owners.get(&id) {
            let part = |term: &Term| zonk_keeping_branches(self.machine, self.metas, term, scope.len(), self.sharing);
            let branch = |id: &MetaId| part(&invariant(self.machine.solution(*id)));
            let branches: Vec<Term> = owner.branches.iter().map(branch).collect();
            return Zonked::Small(owner.joined(scope.len(), &part(solution), &part(&owner.ty), &branches));
        }
        let value = self.term(scope, solution);
        let info = self.metas.info(id);
        if !self.is_worth_sharing(id, &value) {
            return Zonked::Small(value);
        } else if is_inferable(self.machine.signature, &value) {
            return Zonked::Shared { ty: None, value };
        }
        let declared = self.machine.with_meta(id, |meta| (meta.scope.clone(), meta.ty.clone()));
        let ty = declared.map(|(home, ty)| self.term(scope, &(&info.context).quote_in(self.machine, &home, &ty)));
        Zonked::Shared { ty, value }
    }
}

impl Quoter for Zonker<'_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        if let Node::Meta(id, environment) = value.node()
            && self.home(*id, scope, environment.len()).is_some_and(|home| home.same(environment))
        {
            return self.meta(scope, *id, environment.len());
        }
        if let Node::Meta(id, _) = value.node()
            && !self.metas.force(machine, *id)
        {
            return machine.quote_layer(self, scope, value);
        }
        if let Node::Meta(id, environment) = value.node()
            && let Some(instance) = self.instance(scope, value, *id, environment)
        {
            return instance;
        }
        machine.quote_layer(self, scope, &resolved(machine, value))
    }
}
