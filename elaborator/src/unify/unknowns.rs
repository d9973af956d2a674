//! The table of metavariables, with the trail that lets changes to it be taken back.

use emltt_kernel::{Environment, Head, Machine, Name, Term, TermKind, UnknownId, Value, with_stack};

use crate::context::Context;
use crate::finish::SharedBranches;
use crate::guide::Guided;
use crate::refine::Translations;
use crate::syntax::tree::Span;

/// What a metavariable stands for. That decides its default, and what is said if it stays unsolved.
#[derive(Clone)]
pub(crate) enum Origin {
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

pub(crate) struct Info {
    pub context: Context,
    pub origin: Origin,
    pub span: Span,
    pub is_level: bool,
    /// A row that several computations add to, so that the first must not close it.
    pub grows: bool,
    /// The slots, and after them the arguments, that the solution must not mention.
    pub pruned: Vec<u32>,
    /// The metavariable that this one is a field of.
    pub whole: Option<UnknownId>,
    is_solved: bool,
    /// Whether no unsolved metavariable can be reached from the solution.
    is_ground: bool,
    /// Made by work that was taken back.
    is_dead: bool,
    last_search: u64,
}

#[derive(Clone, Copy)]
enum Change {
    Solved(UnknownId),
    Pruned(UnknownId),
    Ground(UnknownId),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    changes: usize,
    count: usize,
    postponed: usize,
}

impl Mark {
    /// Whether the metavariable was made after this mark.
    pub fn precedes(&self, id: UnknownId) -> bool {
        id.0 as usize >= self.count
    }

    /// Whether a term holds a metavariable that was made after this mark.
    pub fn is_followed_in(&self, term: &Term) -> bool {
        term.has_unknown()
            && (matches!(term.kind(), TermKind::Unknown { id, .. } if self.precedes(*id))
                || term.any_child(|child, _| self.is_followed_in(child)))
    }
}

#[derive(Default)]
pub(crate) struct Unknowns {
    infos: Vec<Info>,
    trail: Vec<Change>,
    /// How much of the trail [`Unknowns::next_solved`] has handed out.
    announced: usize,
    unsolved: usize,
    searches: u64,
    /// Equations that unification has set aside, for its caller to collect.
    pub postponed: Vec<(Value, Value)>,
    /// Set as a last resort: solve an equation that has several solutions.
    pub is_insisting: bool,
    pub translations: Translations,
    pub shared: SharedBranches,
}

impl Unknowns {
    pub fn new(translations: Translations) -> Unknowns {
        Unknowns { translations, ..Unknowns::default() }
    }

    pub fn next_id(&self) -> UnknownId {
        UnknownId(self.infos.len() as u32)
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
        self.add_in(machine, scope, ty, Info::new(context.clone(), origin, span, is_level))
    }

    /// Adds a metavariable for a part of the solution of `whole`.
    pub fn add_part(
        &mut self,
        machine: &Machine<'_>,
        whole: UnknownId,
        scope: &Environment,
        ty: Value,
    ) -> (Term, Value) {
        let Info { context, origin, span, pruned, grows, .. } = self.info(whole);
        let mut info = Info::new(context.clone(), origin.clone(), *span, false);
        (info.pruned, info.grows, info.whole) = (pruned.clone(), *grows, Some(whole));
        self.add_in(machine, scope, ty, info)
    }

    fn add_in(&mut self, machine: &Machine<'_>, scope: &Environment, ty: Value, info: Info) -> (Term, Value) {
        let (id, value) = machine.add_unknown(scope, ty);
        self.infos.push(info);
        self.unsolved += 1;
        (Term::new(TermKind::Unknown { id, kept: scope.len(), rest: Box::new([]) }), value)
    }

    pub fn info(&self, id: UnknownId) -> &Info {
        &self.infos[id.0 as usize]
    }

    pub fn info_mut(&mut self, id: UnknownId) -> &mut Info {
        &mut self.infos[id.0 as usize]
    }

    pub fn all_solved(&self) -> bool {
        self.unsolved == 0
    }

    pub fn is_solved(&self, id: UnknownId) -> bool {
        self.info(id).is_solved
    }

    /// Whether unification may still solve it.
    pub fn is_open(&self, id: UnknownId) -> bool {
        let info = self.info(id);
        !info.is_solved && !matches!(info.origin, Origin::Reserved | Origin::Proof)
    }

    pub fn unsolved(&self) -> Vec<UnknownId> {
        if self.all_solved() { Vec::new() } else { self.unsolved_since(Mark::default()).collect() }
    }

    pub fn unsolved_since(&self, mark: Mark) -> impl Iterator<Item = UnknownId> {
        let new = (mark.count as u32..).map(UnknownId).zip(&self.infos[mark.count..]);
        new.filter(|(_, info)| !info.is_solved && !info.is_dead).map(|(id, _)| id)
    }

    pub fn solved_since(&self, mark: Mark) -> Vec<UnknownId> {
        let solved = |change: &Change| if let Change::Solved(id) = change { Some(*id) } else { None };
        self.trail[mark.changes..].iter().filter_map(solved).collect()
    }

    /// Gives up an unsolved metavariable that no term holds any more.
    pub fn abandon(&mut self, id: UnknownId) {
        self.info_mut(id).is_dead = true;
        self.unsolved -= 1;
    }

    pub fn assign(&mut self, machine: &Machine<'_>, id: UnknownId, solution: Term) {
        machine.set_solution(id, Some(solution));
        let info = self.info_mut(id);
        info.is_solved = true;
        self.unsolved -= usize::from(!info.is_dead);
        self.trail.push(Change::Solved(id));
    }

    pub fn prune(&mut self, id: UnknownId, slot: u32) {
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
    pub fn next_solved(&mut self) -> Option<UnknownId> {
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
    pub fn reaches(&mut self, machine: &Machine<'_>, from: UnknownId, sought: UnknownId) -> bool {
        self.searches += 1;
        self.search(machine, from, sought).is_none()
    }

    /// Whether the metavariable is ground, unless the search has found what it seeks.
    fn search(&mut self, machine: &Machine<'_>, id: UnknownId, sought: UnknownId) -> Option<bool> {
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

    fn search_term(&mut self, machine: &Machine<'_>, term: &Term, sought: UnknownId) -> Option<bool> {
        if !term.has_unknown() {
            return Some(true);
        }
        let mut is_ground = match term.kind() {
            TermKind::Unknown { id, .. } => with_stack(|| self.search(machine, *id, sought))?,
            _ => true,
        };
        let is_found = term
            .any_child(|child, _| self.search_term(machine, child, sought).map(|ground| is_ground &= ground).is_none());
        (!is_found).then_some(is_ground)
    }
}

impl Info {
    fn new(context: Context, origin: Origin, span: Span, is_level: bool) -> Info {
        let (is_solved, is_ground, is_dead) = (false, false, false);
        Info {
            context,
            origin,
            span,
            is_level,
            grows: false,
            pruned: Vec::new(),
            whole: None,
            is_solved,
            is_ground,
            is_dead,
            last_search: 0,
        }
    }
}
