//! Finishing the work that still waits at the end of a signature or a body, by guesses and defaults if need be.

use emltt_kernel::{Conversion, Head, Node, Term, UnknownId, Value};

use super::agenda::{Item, Work};
use super::{Elaborator, Failure, Patience};
use crate::guide::Guided;
use crate::unify::{Mark, Origin, constructed, resolved};

impl<'a> Elaborator<'a> {
    fn open_items(&self, wanted: impl Fn(&Work<'a>) -> bool) -> Vec<usize> {
        let items = self.agenda.items.iter().enumerate();
        items.filter(|(_, item)| item.as_ref().is_some_and(|item| wanted(&item.work))).map(|(index, _)| index).collect()
    }

    /// Takes up each wanted item once, and says whether any was finished.
    fn sweep(&mut self, wanted: impl Fn(&Work<'a>) -> bool) -> bool {
        let mut any = false;
        for index in self.open_items(wanted) {
            any |= self.take_up(index, Patience::Decide);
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
                || self.sweep(|work| matches!(work, Work::Task(task) if !task.is_last))
                || self.complete_a_record()
                || self.choose_defaults(false)
                || self.guess_a_solution()
                || self.find_arguments_in_types()
                || self.choose_defaults(true)
                || self.sweep(|work| matches!(work, Work::Task(task) if task.is_last)))
        {}
    }

    /// Unification does not compare the type of a solution with that of its metavariable, as that seldom teaches anything.
    /// This does so for the solutions since `mark`, and says whether the types are all known to agree.
    pub(super) fn compare_types_of_solutions(&mut self, mark: Mark) -> bool {
        let (machine, mut all_agree) = (self.machine, true);
        for id in self.unknowns.solved_since(mark) {
            let declared = machine.with_unknown(id, |unknown| (unknown.scope.clone(), unknown.ty.clone()));
            let info = self.unknowns.info(id);
            let is_inferred = !matches!(info.origin, Origin::Reserved | Origin::Proof);
            if let Some((scope, ty)) =
                declared.filter(|(_, ty)| is_inferred && self.unknowns.unsolved_in(machine, ty).is_some())
            {
                let (context, span) = (info.context.clone(), info.span);
                let actual = machine.type_of(&resolved(machine, &Value::new(Node::Unknown(id, scope))));
                all_agree &= actual.is_some_and(|actual| self.try_equate(&context, span, &ty, &actual));
            }
        }
        self.resume();
        all_agree
    }

    fn find_arguments_in_types(&mut self) -> bool {
        let is_argument = |this: &Self, id: &UnknownId| {
            let info = this.unknowns.info(*id);
            matches!(info.origin, Origin::Argument { .. }) && !info.is_level
        };
        let arguments: Vec<UnknownId> =
            self.unknowns.unsolved().into_iter().filter(|id| is_argument(self, id)).collect();
        if !arguments.is_empty() {
            self.compare_types_of_solutions(Mark::default());
        }
        arguments.iter().any(|id| self.unknowns.is_solved(*id))
    }

    /// A record of which all that is known is that one field is that of `r` is taken to be `r`.
    fn complete_a_record(&mut self) -> bool {
        let machine = self.machine;
        let mut wholes: Vec<UnknownId> =
            self.unknowns.unsolved().into_iter().filter_map(|id| self.unknowns.info(id).whole).collect();
        wholes.dedup();
        wholes.into_iter().any(|id| {
            let Some(scope) = machine.with_unknown(id, |unknown| unknown.scope.clone()) else { return false };
            let (whole, info) = (Value::new(Node::Unknown(id, scope)), self.unknowns.info(id));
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
                        let is_open = |part: UnknownId| this.unknowns.info(part).whole == Some(id);
                        let is_done = fits && !this.unknowns.unsolved().into_iter().any(is_open);
                        if is_done { Ok(()) } else { Err(Failure::Silent) }
                    };
                    self.attempt(complete).is_some()
                }
                _ => false,
            })
        })
    }

    /// A row that nothing determines is empty, a level is 0, and `Unit` and records of such types have only one value.
    fn choose_defaults(&mut self, levels: bool) -> bool {
        let mut any = false;
        for id in self.unknowns.unsolved() {
            let Some(ty) =
                self.machine.with_unknown(id, |unknown| unknown.ty.clone()).filter(|_| self.unknowns.is_open(id))
            else {
                continue;
            };
            let info = self.unknowns.info(id);
            let is_chosen = !self.setting.leaves_wildcards || !matches!(info.origin, Origin::Wildcard);
            let ty = self.machine.head_normal(&ty);
            let head = match ty.node() {
                _ if info.is_level && levels && is_chosen => Head::Level(0),
                Node::Rigid(Head::RowType, _) if is_chosen || info.grows => Head::EmptyRow,
                _ if self.machine.family(&ty).is_some() && self.machine.is_unit_like(&ty) => {
                    any |= constructed(&mut Conversion::new(self.machine, &mut self.unknowns), id, 0);
                    self.resume();
                    continue;
                }
                _ => continue,
            };
            self.unknowns.assign(self.machine, id, Term::rigid(head, []));
            self.resume();
            any = true;
        }
        any
    }

    /// For one equation that is still open, picks a solution that works, if there is an evident one.
    fn guess_a_solution(&mut self) -> bool {
        self.open_items(|work| matches!(work, Work::Equation(..))).into_iter().any(|index| {
            let insist = |this: &mut Self| {
                this.unknowns.is_insisting = true;
                let is_done = this.take_up(index, Patience::Decide);
                this.unknowns.is_insisting = false;
                this.resume();
                if is_done { Ok(()) } else { Err(Failure::Silent) }
            };
            let was_guessing = std::mem::replace(&mut self.retries.is_guessing, true);
            let is_done = self.attempt(insist).is_some() || self.invert(index);
            self.retries.is_guessing = was_guessing;
            is_done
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
        let blockers =
            machine.under_facts(&facts, || sides.each_ref().map(|side| self.unknowns.blocker(machine, side)));
        let (([Some(id), None], [_, rigid]) | ([None, Some(id)], [rigid, _])) = (blockers, &sides) else {
            return false;
        };
        let family = machine.with_unknown(id, |unknown| unknown.ty.clone()).and_then(|ty| machine.family(&ty));
        let data = family.and_then(|family| machine.signature.data(family.data));
        let Some(data) = data.filter(|_| self.unknowns.is_open(id) && self.retries.inversions < MOST_INVERSIONS) else {
            return false;
        };
        let choose = |this: &mut Self, tag: usize| {
            let fits = constructed(&mut Conversion::new(machine, &mut this.unknowns), id, tag);
            this.collect_postponed(|| blame.clone());
            this.resume();
            if fits { Ok(()) } else { Err(Failure::Silent) }
        };
        let fitting: Vec<usize> = (0..data.constructors.len())
            .filter(|tag| {
                let snapshot = self.snapshot();
                let fits = self.attempt(|this| choose(this, *tag)).is_some();
                self.restore(snapshot);
                fits
            })
            .collect();
        // A constructor that only leads to the same question about its field would do so for ever.
        let advance = |this: &mut Self, tag: usize| {
            let count = this.agenda.items.len();
            this.retries.inversions += 1;
            choose(this, tag)?;
            let is_again = |item: &Item<'a>| matches!(&item.work, Work::Equation(next, _) if next.iter().any(|side| side.same(rigid)));
            if this.agenda.items[count..].iter().flatten().any(is_again) { Err(Failure::Silent) } else { Ok(()) }
        };
        matches!(fitting[..], [only] if self.attempt(|this| advance(this, only)).is_some())
    }
}
