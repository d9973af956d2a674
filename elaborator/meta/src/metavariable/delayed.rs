//! Metavariables whose solution is provisional: it evaluates as the final one will, but only that is well typed.

use std::cell::RefCell;
use std::rc::Rc;

use emltt_kernel::{Machine, MetaId, Term, Value};
use emltt_syntax::tree::Span;
use rustc_hash::FxHashMap;

use super::{Mark, MetaContext, Origin};
use crate::context::Context;
use crate::guide::Guided;

/// Work that gives a metavariable its final solution.
pub trait Delayed {
    /// There is none while a metavariable that it needs is unsolved.
    fn force(&self, machine: &Machine<'_>, metas: &MetaContext) -> Option<Term>;

    /// Whether a user wrote it, so that it may occur in types.
    fn is_written(&self) -> bool;
}

#[derive(Default)]
pub(super) struct Table {
    /// Work that is done, or is being done, leaves its place empty.
    work: RefCell<FxHashMap<MetaId, Option<Rc<dyn Delayed>>>>,
    latest: Option<MetaId>,
}

impl MetaContext {
    /// A metavariable that is solved with `term` from the start, and marks its place for `zonk`.
    pub fn standing_for(
        &mut self,
        machine: &Machine<'_>,
        context: &Context,
        ty: &Value,
        span: Span,
        term: Term,
    ) -> (MetaId, Term) {
        let id = self.next_id();
        let (reference, _) = self.add(machine, context, ty.clone(), Origin::Reserved, span);
        self.assign(machine, id, term);
        (id, reference)
    }

    pub fn delay(&mut self, id: MetaId, work: Rc<dyn Delayed>) {
        self.delayed.latest = Some(id);
        self.delayed.work.get_mut().insert(id, Some(work));
    }

    pub fn is_delayed(&self, id: MetaId) -> bool {
        self.delayed.work.borrow().contains_key(&id)
    }

    pub fn has_delayed_since(&self, mark: Mark) -> bool {
        self.delayed.latest.is_some_and(|id| mark.precedes(id))
    }

    /// Does the work for a metavariable, if it has any. Says whether none is left.
    pub fn force(&self, machine: &Machine<'_>, id: MetaId) -> bool {
        let Some(work) = self.delayed.work.borrow_mut().get_mut(&id).and_then(Option::take) else { return true };
        let solution = machine.deeper(|| work.force(machine, self));
        match &solution {
            Some(_) => machine.set_solution(id, solution.clone()),
            None => drop(self.delayed.work.borrow_mut().insert(id, Some(work))),
        }
        solution.is_some()
    }

    /// Forces what users wrote. A value may hold that where zonking would read through it.
    pub fn force_written(&self, machine: &Machine<'_>) {
        let is_wanted = |(id, work): (&MetaId, &Option<Rc<dyn Delayed>>)| {
            (work.as_ref()?.is_written() && self.is_solved(*id)).then_some(*id)
        };
        let mut ids: Vec<MetaId> = self.delayed.work.borrow().iter().filter_map(is_wanted).collect();
        ids.sort();
        ids.into_iter().for_each(|id| _ = self.force(machine, id));
    }
}
