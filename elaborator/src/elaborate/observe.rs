//! Taking notes for an editor. None of this changes what is elaborated.

use emltt_kernel::{Family, GlobalId, Mode, Name, Value, builtin};

use super::Elaborator;
use crate::context::Context;
use crate::editor::observer::{HoleInfo, Observer, Split};
use crate::guide::{Facts, Guided};
use crate::syntax::quote_name;
use crate::syntax::tree::Span;

const MOST_SPLITS: usize = 24;

/// The type that an editor has asked for, to be shown once its metavariables are solved.
pub(super) struct Sighting(Context, Value, Facts);

impl Elaborator<'_> {
    #[inline]
    pub(super) fn observe(&self, note: impl FnOnce(&mut Observer)) {
        if let Some(observer) = &self.world.observer {
            note(&mut observer.borrow_mut());
        }
    }

    pub(super) fn note_member(&self, name: Span, id: GlobalId) {
        self.observe(|observer| _ = observer.members.insert(name.start, id));
    }

    /// Looks out for the variable that an editor has asked about.
    #[inline]
    pub(super) fn note_place(&mut self, context: &Context, place: Span) {
        let Some(observer) = self.world.observer.as_ref().filter(|_| self.sighting.is_none()) else { return };
        let question = observer.borrow().question.clone().filter(|(_, within)| within.holds(place.start));
        if let Some(slot) = question.and_then(|(name, _)| context.find(&name)) {
            self.sighting = Some(Sighting(context.clone(), context.type_at(slot), self.machine.facts()));
        }
    }

    pub(super) fn answer_question(&mut self) {
        if let Some(Sighting(context, ty, facts)) = self.sighting.take() {
            let shown = self.machine.under_facts(&facts, || self.show(&context, &ty));
            self.observe(|observer| _ = observer.answer.get_or_insert(shown));
        }
    }

    pub(super) fn note_hole(&self, context: &Context, span: Span, notes: &[String]) {
        if self.world.observer.is_some() {
            let names = context.visible_names().take(MOST_SPLITS);
            let mut splits: Vec<Split> = Vec::new();
            for split in names.filter_map(|name| self.split_of(context, name)) {
                splits.extend(splits.iter().all(|known| known.variable != split.variable).then_some(split));
            }
            self.observe(|observer| observer.holes.push(HoleInfo { span, notes: notes.to_vec(), splits }));
        }
    }

    fn split_of(&self, context: &Context, name: &Name) -> Option<Split> {
        let (machine, slot) = (self.machine, context.find(name)?);
        let is_open = machine.as_constructor(&machine.head_normal(&context.value_at(slot))).is_none();
        let family = machine.family(&context.type_at(slot)).filter(|_| is_open && !context.is_linear(slot))?;
        Some(Split { variable: quote_name(name).into(), patterns: self.fresh_patterns(context, slot, &family)? })
    }

    pub(super) fn fresh_patterns(&self, context: &Context, slot: u32, family: &Family) -> Option<Vec<String>> {
        self.possible_cases(context, slot, family).map(|id| self.fresh_pattern(context, id)).collect()
    }

    /// A pattern for a constructor whose variables hide nothing.
    fn fresh_pattern(&self, context: &Context, id: GlobalId) -> Option<String> {
        let signature = self.machine.signature;
        let fields = signature.constructor(id)?.field_names.iter().zip(&signature.get(id)?.modes);
        let mut names: Vec<String> = Vec::new();
        for (field, _) in fields.filter(|(_, mode)| **mode == Mode::Explicit) {
            let mut name = if &**field == "_" { "x".to_owned() } else { field.to_string() };
            while context.find(&name).is_some()
                || names.contains(&name)
                || self.scope.all_meanings(&name).next().is_some()
            {
                name.push('\'');
            }
            names.push(quote_name(&name).into());
        }
        Some(match id {
            builtin::ZERO => "0".into(),
            builtin::UNIT | builtin::PAIR => format!("({})", names.join(", ")),
            _ if Some(id) == self.scope.prelude("List.nil") => "[]".into(),
            _ if Some(id) == self.scope.prelude("List.cons") => names.join(" :: "),
            _ => {
                names.iter().fold(quote_name(self.world.member_name(id)).into(), |text, name| format!("{text} {name}"))
            }
        })
    }
}
