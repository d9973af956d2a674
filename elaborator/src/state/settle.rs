//! Finishing the work that still waits at the end of a signature or a body, by guesses and defaults if need be.

use emltt_kernel::{Conversion, Head, MetaId, Node, Term, Value};
use emltt_meta::guide::Guided;
use emltt_meta::metavariable::Origin;
use emltt_meta::unify::constructed;

use crate::failure::Failure;
use crate::state::postpone::{Item, Work};
use crate::state::{Elaborator, Postponement};

#[derive(Clone, Copy, PartialEq)]
enum Defaults {
    AllButLevels,
    All,
}

impl<'a> Elaborator<'a> {
    fn open_items(&self, wanted: impl Fn(&Work<'a>) -> bool) -> Vec<usize> {
        let items = self.agenda.items.iter().enumerate();
        items.filter(|(_, item)| item.as_ref().is_some_and(|item| wanted(&item.work))).map(|(index, _)| index).collect()
    }

    /// Takes up each wanted item once, and says whether any was finished.
    fn sweep(&mut self, wanted: impl Fn(&Work<'a>) -> bool) -> bool {
        let mut any = false;
        for index in self.open_items(wanted) {
            any |= self.take_up(index, Postponement::Forbidden);
            self.resume();
        }
        any
    }

    /// Does all the work that is left, resorting to guesses and defaults only when nothing else moves.
    pub fn settle(&mut self) {
        let is_equation = |work: &Work<'a>| matches!(work, Work::Equation(..));
        self.resume();
        while !self.machine.is_stopped()
            && (self.sweep(is_equation)
                || self.sweep(|work| matches!(work, Work::Task(_)) && !work.is_search())
                || self.complete_a_record()
                || self.choose_defaults(Defaults::AllButLevels)
                || self.guess_a_solution()
                || self.choose_defaults(Defaults::All)
                || self.sweep(Work::is_search))
        {}
    }

    /// A record of which all that is known is that one field is that of `r` is taken to be `r`.
    fn complete_a_record(&mut self) -> bool {
        let machine = self.machine;
        let mut wholes: Vec<MetaId> =
            self.metas.unsolved().into_iter().filter_map(|id| self.metas.info(id).whole).collect();
        wholes.dedup();
        wholes.into_iter().any(|id| {
            let Some(scope) = machine.with_meta(id, |meta| meta.scope.clone()) else { return false };
            let (whole, info) = (Value::new(Node::Meta(id, scope)), self.metas.info(id));
            let (context, span) = (info.context.clone(), info.span);
            let Some((constructor, fields)) = machine.as_constructor(&machine.head_normal(&whole)) else {
                return false;
            };
            let own = machine.signature.constructor(constructor).map(|constructor| constructor.data);
            (0..).zip(fields.iter()).any(|(index, field)| match machine.head_normal(field).node() {
                Node::Project(record, field) if (Some(field.record), field.index) == (own, index) => {
                    let types = machine.type_of(&whole).zip(machine.type_of(record));
                    let complete = |this: &mut Self| {
                        let fits = types.is_some_and(|(a, b)| this.try_equate(&context, span, &a, &b))
                            && this.try_equate(&context, span, &whole, record);
                        this.resume();
                        let is_open = |part: MetaId| this.metas.info(part).whole == Some(id);
                        let is_done = fits && !this.metas.unsolved().into_iter().any(is_open);
                        if is_done { Ok(()) } else { Err(Failure::Declined) }
                    };
                    self.probe(complete).is_some()
                }
                _ => false,
            })
        })
    }

    fn choose_defaults(&mut self, defaults: Defaults) -> bool {
        let mut any = false;
        for id in self.metas.unsolved() {
            let facts = self.metas.info(id).facts.clone();
            if self.metas.is_open(id) && self.machine.under_facts(&facts, || self.choose_default(id, defaults)) {
                self.resume();
                any = true;
            }
        }
        any
    }

    /// A row that nothing determines is empty, a level is 0, and `Unit` and records of such types have only one value.
    fn choose_default(&mut self, id: MetaId, defaults: Defaults) -> bool {
        let (machine, info) = (self.machine, self.metas.info(id));
        let is_chosen = !self.setting.leaves_wildcards || !matches!(info.origin, Origin::Wildcard);
        let ty = machine.head_normal(&machine.meta(id).ty);
        let head = match ty.node() {
            _ if info.is_level && defaults == Defaults::All && is_chosen => Head::Level(0),
            Node::Rigid(Head::RowType, _) if is_chosen || info.grows => Head::EmptyRow,
            _ if machine.family(&ty).is_some() && machine.is_unit_like(&ty) => {
                return constructed(&mut Conversion::new(machine, &mut self.metas), id, 0);
            }
            _ => return false,
        };
        self.metas.assign(machine, id, Term::rigid(head, []));
        true
    }

    /// For one equation that is still open, picks a solution that works, if there is an evident one.
    fn guess_a_solution(&mut self) -> bool {
        self.open_items(|work| matches!(work, Work::Equation(..))).into_iter().any(|index| {
            let approximate = |this: &mut Self| {
                this.metas.is_approximating = true;
                let is_done = this.take_up(index, Postponement::Forbidden);
                this.metas.is_approximating = false;
                this.resume();
                if is_done { Ok(()) } else { Err(Failure::Declined) }
            };
            self.probe(approximate).is_some() || self.invert(index)
        })
    }

    /// `Value ?t = Nat` determines `?t` if only one constructor for it avoids a mismatch.
    fn invert(&mut self, index: usize) -> bool {
        const MOST_INVERSIONS: usize = 400;
        let Some(Some(Item { work: Work::Equation(sides, blame), facts })) = self.agenda.items.get(index).cloned()
        else {
            return false;
        };
        let machine = self.machine;
        let blockers = machine.under_facts(&facts, || sides.each_ref().map(|side| self.metas.blocker(machine, side)));
        let (([Some(id), None], [_, rigid]) | ([None, Some(id)], [rigid, _])) = (blockers, &sides) else {
            return false;
        };
        let family = machine.with_meta(id, |meta| meta.ty.clone()).and_then(|ty| machine.family(&ty));
        let data = family.and_then(|family| machine.signature.data(family.data));
        let Some(data) = data.filter(|_| self.metas.is_open(id) && self.retries.inversions < MOST_INVERSIONS) else {
            return false;
        };
        let choose = |this: &mut Self, tag: usize| {
            let fits = constructed(&mut Conversion::new(machine, &mut this.metas), id, tag);
            this.collect_postponed(|| blame.clone());
            this.resume();
            if fits { Ok(()) } else { Err(Failure::Declined) }
        };
        let fitting: Vec<usize> = (0..data.constructors.len())
            .filter(|tag| self.preview(|this| this.probe(|this| choose(this, *tag)).is_some()))
            .collect();
        // A constructor that only leads to the same question about its field would do so for ever.
        let advance = |this: &mut Self, tag: usize| {
            let count = this.agenda.items.len();
            this.retries.inversions += 1;
            choose(this, tag)?;
            let is_again = |item: &Item<'a>| matches!(&item.work, Work::Equation(next, _) if next.iter().any(|side| side.same(rigid)));
            if this.agenda.items[count..].iter().flatten().any(is_again) { Err(Failure::Declined) } else { Ok(()) }
        };
        matches!(fitting[..], [only] if self.probe(|this| advance(this, only)).is_some())
    }
}
