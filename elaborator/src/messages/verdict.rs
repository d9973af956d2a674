//! What the prover's verdicts say to the user.

use emltt_auto::{Counterexample, Residual, Verdict};
use emltt_kernel::Value;
use emltt_meta::guide::Guided;

use crate::messages::Messages;

pub(crate) const LEFT_TO_PROVE: &str = "left to prove: ";

impl Messages<'_> {
    pub(crate) fn verdict_notes(&self, verdict: &Verdict) -> Vec<String> {
        match verdict {
            Verdict::False(found) => vec![self.counterexample_note(found)],
            Verdict::Unknown(Some(residual)) => self.residual_notes(residual),
            Verdict::Unknown(None) => vec!["the search ran out of steps; smaller lemmas may help".to_owned()],
            Verdict::Proved(_) => Vec::new(),
        }
    }

    fn residual_notes(&self, Residual { context, facts, goal, splits }: &Residual) -> Vec<String> {
        let machine = self.machine;
        // A subject is shown as it was before the branch made it compute.
        let split = |(subject, pattern): &(Value, Value)| {
            format!("\n  {} is {}", self.show(context, subject), self.show(context, pattern))
        };
        let cases: String = splits.iter().map(split).collect();
        let left =
            machine.under_facts(facts, || self.show_after(LEFT_TO_PROVE, context, &self.normal_form(context, goal)));
        [left].into_iter().chain((!cases.is_empty()).then(|| format!("in the case where{cases}"))).collect()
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
            let [left, right] =
                [("   left: ", 0), ("  right: ", 1)].map(|(label, side)| shown(label.to_owned(), &found.sides[side]));
            format!("counterexample:{assignment}{}{left}{right}", if assignment.is_empty() { "" } else { "\ngives" })
        })
    }
}
