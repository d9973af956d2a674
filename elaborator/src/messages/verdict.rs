//! What the prover's verdicts say to the user.

use emltt_auto::{Counterexample, Residual, Verdict};
use emltt_kernel::{Head, Name, Value};
use emltt_meta::context::Context;
use emltt_meta::guide::Guided;
use emltt_prover::{Setting, is_statement};

use crate::messages::Messages;

pub(crate) const LEFT_TO_PROVE: &str = "left to prove: ";
const MOST_HYPOTHESES: usize = 12;

impl Messages<'_> {
    pub(crate) fn verdict_notes(&self, verdict: &Verdict) -> Vec<String> {
        match verdict {
            Verdict::False(found) => vec![self.counterexample_note(found)],
            Verdict::Unknown(Some(residual)) => self.residual_notes(residual),
            Verdict::Unknown(None) => vec!["the search ran out of steps; smaller lemmas may help".to_owned()],
            Verdict::Proved(_) | Verdict::Data => Vec::new(),
        }
    }

    fn residual_notes(&self, Residual { context, facts, goal, splits }: &Residual) -> Vec<String> {
        let machine = self.machine;
        // A subject is shown as it was before the branch made it compute.
        let is_writable = |(subject, _): &&(Value, Value)| self.is_writable(subject);
        let split = |(subject, pattern): &(Value, Value)| {
            format!("\n  {} is {}", self.show(context, subject), self.show(context, pattern))
        };
        let cases: String = splits.iter().filter(is_writable).map(split).collect();
        let left =
            machine.under_facts(facts, || self.show_after(LEFT_TO_PROVE, context, &self.plain_form(context, goal)));
        let known =
            self.hypotheses(context, &splits.iter().map(|(_, pattern)| pattern).chain([goal]).collect::<Vec<_>>());
        let more =
            [("in the case where", cases), ("knowing", known)].into_iter().filter(|(_, lines)| !lines.is_empty());
        [left].into_iter().chain(more.map(|(label, lines)| format!("{label}{lines}"))).collect()
    }

    /// A line for each of the latest hypotheses and lemmas. A variable that `shown` speaks of is data.
    fn hypotheses(&self, context: &Context, shown: &[&Value]) -> String {
        let setting = Setting { machine: self.machine, world: self.world, scope: self.scope };
        let (machine, names) = (self.machine, context.slot_names());
        let is_spoken_of = |value: &Value| {
            let statements = (0..context.len()).map(|slot| context.type_at(slot)).chain(shown.iter().copied().cloned());
            statements.into_iter().any(|statement| machine.mentions(&statement, &|part| part.same(value)))
        };
        let is_hidden = |part: &Value| context.position_of(part).is_some_and(|slot| !names[slot as usize].1);
        let is_told = |(slot, _): &(u32, (Name, bool))| {
            let (value, ty) = (context.value_at(*slot), context.type_at(*slot));
            let is_split = ty.as_rigid(Head::Equal).is_some_and(|[_, _, right]| is_hidden(right));
            let is_proof =
                machine.is_proposition(&ty) || (is_statement(setting, context, &ty) && !is_spoken_of(&value));
            is_proof && !is_split && self.is_writable(&ty)
        };
        let told: Vec<(u32, (Name, bool))> = (0..).zip(names.clone()).filter(is_told).collect();
        let skipped = told.len().saturating_sub(MOST_HYPOTHESES);
        let line =
            |(slot, _): &(u32, (Name, bool))| format!("\n{}", self.show_after("  ", context, &context.type_at(*slot)));
        (skipped > 0)
            .then(|| format!("\n  ({skipped} more)"))
            .into_iter()
            .chain(told[skipped..].iter().map(line))
            .collect()
    }

    fn counterexample_note(&self, found: &Counterexample) -> String {
        let (machine, context) = (self.machine, &found.context);
        let names = context.slot_names();
        machine.under_facts(&found.facts, || {
            let shown = |label: String, value: &Value| {
                format!("\n{}", self.show_after(&label, context, &self.normal_form(context, value)))
            };
            let variables = found
                .variables
                .iter()
                .map(|slot| shown(format!("  {} = ", names[*slot as usize].0), &context.value_at(*slot)));
            let arguments = found.arguments.iter().map(|argument| shown("  applied to ".to_owned(), argument));
            let state = found.state.iter().map(|state| shown("  run from the state ".to_owned(), state));
            let assignment: String = variables.chain(arguments).chain(state).collect();
            let Some([left, right]) = &found.sides else {
                return format!(
                    "counterexample:{}",
                    if assignment.is_empty() { " it is false as it stands" } else { &assignment }
                );
            };
            let [left, right] =
                [("   left: ", left), ("  right: ", right)].map(|(label, side)| shown(label.to_owned(), side));
            format!("counterexample:{assignment}{}{left}{right}", if assignment.is_empty() { "" } else { "\ngives" })
        })
    }
}
