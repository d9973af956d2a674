//! The table of metavariables, with the trail that lets changes to it be taken back.

mod blocker;
mod delayed;

use emltt_kernel::{Environment, Head, Machine, MetaId, Name, Term, TermKind, Value, with_stack};
use emltt_syntax::tree::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::Context;
use crate::guide::{Facts, Guided};

pub use blocker::{Flexible, resolved};
pub use delayed::Delayed;

/// What a metavariable stands for. That decides its default, and what is said if it stays unsolved.
#[derive(Clone)]
pub enum Origin {
    Argument {
        parameter: Name,
        function: Name,
    },
    /// `_`
    Wildcard,
    /// The type of this variable.
    TypeOf(Name),
    /// Something that the elaborator made up, in words.
    Other(&'static str),
    /// Stands for a term that is still to be elaborated, or for a hole. Unification must not solve it.
    Reserved,
    /// Stands for a proof that plays no part in conversion. Unification must not solve it either.
    Proof,
}

pub struct Info {
    pub context: Context,
    /// What the enclosing matches had found when it was made.
    pub facts: Facts,
    pub origin: Origin,
    pub span: Span,
    pub is_level: bool,
    /// A row that several computations add to, so that the first must not close it.
    pub grows: bool,
    /// The slots, and after them the arguments, that the solution must not mention.
    pub pruned: Vec<u32>,
    /// The metavariable that this one is a field of.
    pub whole: Option<MetaId>,
    is_solved: bool,
    /// Whether no unsolved metavariable can be reached from the solution.
    is_ground: bool,
    /// Made by work that was taken back.
    is_dead: bool,
    last_search: u64,
}

#[derive(Clone, Copy)]
enum Change {
    Solved(MetaId),
    Pruned(MetaId),
    Ground(MetaId),
}

#[derive(Clone, Copy, Default)]
pub struct Mark {
    changes: usize,
    count: usize,
    postponed: usize,
}

impl Mark {
    /// Whether the metavariable was made after this mark.
    pub fn precedes(&self, id: MetaId) -> bool {
        id.0 as usize >= self.count
    }

    /// Whether a term holds a metavariable that was made after this mark.
    pub fn is_followed_in(&self, term: &Term) -> bool {
        term.has_meta()
            && (matches!(term.kind(), TermKind::Meta { id, .. } if self.precedes(*id))
                || term.any_child(|child, _| self.is_followed_in(child)))
    }
}

#[derive(Default)]
pub struct MetaContext {
    infos: Vec<Info>,
    trail: Vec<Change>,
    /// How much of the trail [`MetaContext::next_solved`] has handed out.
    announced: usize,
    unsolved: usize,
    searches: u64,
    /// Equations that unification has set aside, for its caller to collect.
    pub postponed: Vec<(Value, Value)>,
    /// The one mode of approximation, and a last resort: an equation that has several solutions gets an evident one.
    pub is_approximating: bool,
    delayed: delayed::Table,
    pub shared: SharedBranches,
}

impl MetaContext {
    pub fn next_id(&self) -> MetaId {
        MetaId(self.infos.len() as u32)
    }

    pub fn add(
        &mut self,
        machine: &Machine<'_>,
        context: &Context,
        ty: Value,
        origin: Origin,
        span: Span,
    ) -> (Term, Value) {
        // A level can mention only levels. Keeping other variables out makes it the same wherever it is used.
        let is_level = ty.as_rigid::<0>(Head::LevelType).is_some();
        let scope = if is_level { context.values.prefix(context.levels_end) } else { &context.values };
        self.add_in(machine, scope, ty, Info { is_level, ..Info::new(context.clone(), machine.facts(), origin, span) })
    }

    /// Adds a metavariable for a part of the solution of `whole`, in its context extended by its parameters.
    pub fn add_part(&mut self, machine: &Machine<'_>, whole: MetaId, context: &Context, ty: Value) -> (Term, Value) {
        let Info { facts, origin, span, pruned, grows, .. } = self.info(whole);
        let mut info = Info::new(context.clone(), facts.clone(), origin.clone(), *span);
        (info.pruned, info.grows, info.whole) = (pruned.clone(), *grows, Some(whole));
        self.add_in(machine, &context.values, ty, info)
    }

    fn add_in(&mut self, machine: &Machine<'_>, scope: &Environment, ty: Value, info: Info) -> (Term, Value) {
        let (id, value) = machine.add_meta(scope, ty);
        self.infos.push(info);
        self.unsolved += 1;
        (Term::new(TermKind::Meta { id, kept: scope.len(), rest: Box::new([]) }), value)
    }

    pub fn info(&self, id: MetaId) -> &Info {
        &self.infos[id.0 as usize]
    }

    pub fn info_mut(&mut self, id: MetaId) -> &mut Info {
        &mut self.infos[id.0 as usize]
    }

    pub fn all_solved(&self) -> bool {
        self.unsolved == 0
    }

    pub fn is_solved(&self, id: MetaId) -> bool {
        self.info(id).is_solved
    }

    /// Whether unification may still solve it.
    pub fn is_open(&self, id: MetaId) -> bool {
        let info = self.info(id);
        !info.is_solved && !matches!(info.origin, Origin::Reserved | Origin::Proof)
    }

    pub fn unsolved(&self) -> Vec<MetaId> {
        if self.all_solved() { Vec::new() } else { self.unsolved_since(Mark::default()).collect() }
    }

    pub fn unsolved_since(&self, mark: Mark) -> impl Iterator<Item = MetaId> {
        let new = (mark.count as u32..).map(MetaId).zip(&self.infos[mark.count..]);
        new.filter(|(_, info)| !info.is_solved && !info.is_dead).map(|(id, _)| id)
    }

    pub fn solved_since(&self, mark: Mark) -> Vec<MetaId> {
        let solved = |change: &Change| if let Change::Solved(id) = change { Some(*id) } else { None };
        self.trail[mark.changes..].iter().filter_map(solved).collect()
    }

    /// Gives up an unsolved metavariable that no term holds any more.
    pub fn abandon(&mut self, id: MetaId) {
        self.info_mut(id).is_dead = true;
        self.unsolved -= 1;
    }

    pub fn assign(&mut self, machine: &Machine<'_>, id: MetaId, solution: Term) {
        machine.set_solution(id, Some(solution));
        let info = self.info_mut(id);
        info.is_solved = true;
        self.unsolved -= usize::from(!info.is_dead);
        self.trail.push(Change::Solved(id));
    }

    pub fn prune(&mut self, id: MetaId, slot: u32) {
        if !self.info(id).pruned.contains(&slot) {
            self.info_mut(id).pruned.push(slot);
            self.trail.push(Change::Pruned(id));
        }
    }

    pub fn postpone(&mut self, left: &Value, right: &Value) -> bool {
        self.postponed.push((left.clone(), right.clone()));
        true
    }

    /// The metavariables solved since this was last asked, one at a time.
    pub fn next_solved(&mut self) -> Option<MetaId> {
        while let Some(change) = self.trail.get(self.announced) {
            self.announced += 1;
            if let Change::Solved(id) = change {
                return Some(*id);
            }
        }
        None
    }

    pub fn mark(&self) -> Mark {
        Mark { changes: self.trail.len(), count: self.infos.len(), postponed: self.postponed.len() }
    }

    pub fn roll_back(&mut self, machine: &Machine<'_>, mark: Mark) {
        for change in self.trail.split_off(mark.changes).into_iter().rev() {
            match change {
                Change::Solved(id) => {
                    machine.set_solution(id, None);
                    self.info_mut(id).is_solved = false;
                    self.unsolved += usize::from(!self.info(id).is_dead);
                }
                Change::Pruned(id) => drop(self.info_mut(id).pruned.pop()),
                Change::Ground(id) => self.info_mut(id).is_ground = false,
            }
        }
        for info in self.infos[mark.count..].iter_mut().filter(|info| !info.is_dead) {
            info.is_dead = true;
            self.unsolved -= 1;
        }
        self.announced = self.announced.min(mark.changes);
        self.postponed.truncate(mark.postponed);
    }

    /// Whether `sought` can be reached from the solution of `from`. Each solution is searched once, and one that is
    /// complete never again, so shared solutions cost their size and not their unfolded size.
    pub fn reaches(&mut self, machine: &Machine<'_>, from: MetaId, sought: MetaId) -> bool {
        self.searches += 1;
        self.search(machine, from, sought).is_none()
    }

    /// Whether the metavariable is ground, unless the search has found what it seeks.
    fn search(&mut self, machine: &Machine<'_>, id: MetaId, sought: MetaId) -> Option<bool> {
        let searches = self.searches;
        let info = self.info_mut(id);
        if id == sought {
            return None;
        } else if info.is_ground || std::mem::replace(&mut info.last_search, searches) == searches {
            return Some(info.is_ground);
        }
        let Some(solution) = machine.solution(id) else { return Some(false) };
        let is_ground = self.search_term(machine, &solution, sought)?;
        if is_ground {
            self.info_mut(id).is_ground = true;
            self.trail.push(Change::Ground(id));
        }
        Some(is_ground)
    }

    fn search_term(&mut self, machine: &Machine<'_>, term: &Term, sought: MetaId) -> Option<bool> {
        if !term.has_meta() {
            return Some(true);
        }
        let mut is_ground = match term.kind() {
            TermKind::Meta { id, .. } => with_stack(|| self.search(machine, *id, sought))?,
            _ => true,
        };
        let is_found = term
            .any_child(|child, _| self.search_term(machine, child, sought).map(|ground| is_ground &= ground).is_none());
        (!is_found).then_some(is_ground)
    }
}

/// The branches that several cases of one match end in, and the parts of the match that hold all their uses.
#[derive(Default)]
pub struct SharedBranches {
    pub branches: FxHashSet<MetaId>,
    pub owners: FxHashMap<MetaId, Owner>,
}

pub struct Owner {
    /// Each comes after those that it uses.
    pub branches: Vec<MetaId>,
    pub ty: Term,
    /// The branches are written out if the whole then has no more nodes than this.
    pub most_nodes: usize,
}

impl Info {
    fn new(context: Context, facts: Facts, origin: Origin, span: Span) -> Info {
        let (is_level, grows, pruned, whole, is_solved, is_ground, is_dead, last_search) = Default::default();
        Info {
            context,
            facts,
            origin,
            span,
            is_level,
            grows,
            pruned,
            whole,
            is_solved,
            is_ground,
            is_dead,
            last_search,
        }
    }
}
