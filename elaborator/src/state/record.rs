//! Taking notes for an editor. None of this changes what is elaborated.

use emltt_environment::prelude::Known;
use emltt_kernel::{Family, GlobalId, Mode, Name, Value, builtin};
use emltt_meta::context::Context;
use emltt_meta::guide::{Facts, Guided};
use emltt_meta::refine::possible_cases;
use emltt_syntax::quote_name;
use emltt_syntax::tree::Span;

use crate::recording::{HoleInfo, Recording, Referent, Split};
use crate::state::Elaborator;
use crate::state::resolve::{Resolution, Resolved};

const MOST_SPLITS: usize = 24;

/// The type that an editor has asked for, to be shown once its metavariables are solved.
pub(crate) struct Sighting(Context, Value, Facts);

impl Elaborator<'_> {
    #[inline]
    pub(crate) fn observe(&self, note: impl FnOnce(&mut Recording)) {
        if let Some(recording) = self.recording {
            note(&mut recording.borrow_mut());
        }
    }

    pub fn note_resolution(&self, name: Span, Resolution { resolved, length }: &Resolution) {
        self.observe(|recording| {
            let referent = match resolved {
                Resolved::Local(_) => Referent::Variable,
                Resolved::BuiltIn(_) => Referent::BuiltIn,
                Resolved::Global(id) | Resolved::Theory(id) | Resolved::Law(id) => {
                    Referent::Global { id: *id, length: *length }
                }
                Resolved::Constructors(ids) | Resolved::Operations(ids) => {
                    Referent::Global { id: ids[0], length: *length }
                }
            };
            recording.names.insert(name, referent);
        });
    }

    pub(crate) fn note_member(&self, name: Span, id: GlobalId) {
        self.observe(|recording| _ = recording.members.insert(name.start, id));
    }

    /// Looks out for the variable that an editor has asked about.
    #[inline]
    pub(crate) fn note_place(&mut self, context: &Context, place: Span) {
        let Some(recording) = self.recording.filter(|_| self.sighting.is_none()) else { return };
        let question = recording.borrow().question.clone().filter(|(_, within)| within.holds(place.start));
        if let Some(slot) = question.and_then(|(name, _)| context.find(&name)) {
            self.sighting = Some(Sighting(context.clone(), context.type_at(slot), self.machine.facts()));
        }
    }

    pub(crate) fn answer_question(&mut self) {
        if let Some(Sighting(context, ty, facts)) = self.sighting.take() {
            let shown = self.machine.under_facts(&facts, || self.messages().show(&context, &ty));
            self.observe(|recording| _ = recording.answer.get_or_insert(shown));
        }
    }

    pub(crate) fn note_hole(&self, context: &Context, span: Span, notes: &[String]) {
        if self.recording.is_some() {
            let names = context.visible_names().take(MOST_SPLITS);
            let mut splits: Vec<Split> = Vec::new();
            for split in names.filter_map(|name| self.split_of(context, name)) {
                splits.extend(splits.iter().all(|known| known.variable != split.variable).then_some(split));
            }
            self.observe(|recording| recording.holes.push(HoleInfo { span, notes: notes.to_vec(), splits }));
        }
    }

    fn split_of(&self, context: &Context, name: &Name) -> Option<Split> {
        let (machine, slot) = (self.machine, context.find(name)?);
        let is_open = machine.as_constructor(&machine.head_normal(&context.value_at(slot))).is_none();
        let family = machine.family(&context.type_at(slot)).filter(|_| is_open && !context.is_linear(slot))?;
        Some(Split { variable: quote_name(name).into(), patterns: self.fresh_patterns(context, slot, &family)? })
    }

    pub(crate) fn fresh_patterns(&self, context: &Context, slot: u32, family: &Family) -> Option<Vec<String>> {
        possible_cases(self.machine, context, slot, family).map(|id| self.fresh_pattern(context, id)).collect()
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
                || self.scope.all_meanings(&[name.as_str().into()]).next().is_some()
            {
                name.push('\'');
            }
            names.push(quote_name(&name).into());
        }
        Some(match id {
            builtin::ZERO => "0".into(),
            builtin::UNIT | builtin::PAIR => format!("({})", names.join(", ")),
            _ if Some(id) == self.world.prelude.get(Known::Nil) => "[]".into(),
            _ if Some(id) == self.world.prelude.get(Known::Cons) => names.join(" :: "),
            _ => {
                names.iter().fold(quote_name(self.world.member_name(id)).into(), |text, name| format!("{text} {name}"))
            }
        })
    }
}
