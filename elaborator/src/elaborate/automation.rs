//! `auto [lemmas]` as an expression, and what the prover's verdicts say to the user.

use emltt_kernel::{Head, Name, Term, Value, with_stack};

use super::{Elaborated, Elaborator, Failure};
use crate::auto::{Counterexample, Residual, Verdict, prove};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::guide::Guided;
use crate::syntax::tree::{Expr, Span};
use crate::unify::Origin;

/// A goal that holds a failed declaration gets no error, so it is not worth a wait.
const STEPS_AFTER_FAILURE: u64 = 1_000_000;
const LEFT_TO_PROVE: &str = "left to prove: ";

impl<'a> Elaborator<'a> {
    /// Each lemma is bound by a `let`, and so is one more hypothesis.
    pub(super) fn auto(&mut self, context: &Context, lemmas: &'a [Expr], span: Span, goal: &Value) -> Elaborated<Term> {
        let [first, rest @ ..] = lemmas else {
            self.resume();
            let is_known = |ty: &Value| self.unknowns.unsolved_in(self.machine, ty).is_none();
            let is_ready = self.unknowns.all_solved()
                || (is_known(goal) && (0..context.len()).all(|slot| is_known(&context.type_at(slot))));
            let job = move |this: &mut Self, context: &Context, goal: &Value| this.auto_now(context, span, goal);
            return if is_ready { job(self, context, goal) } else { Ok(self.at_last(context, span, goal, job)) };
        };
        let Some((term, ty)) = self.lemma(context, first)? else { return self.auto(context, rest, span, goal) };
        let name = Name::from("lemma");
        let inner = context.with_slot(&name, false, self.value(context, &term), ty.clone());
        let body = with_stack(|| self.auto(&inner, rest, span, goal))?;
        Ok(Term::let_in(name, None, self.inferable(context, term, &ty), body))
    }

    fn auto_now(&mut self, context: &Context, span: Span, goal: &Value) -> Elaborated<Term> {
        let verdict = match self.attempt_proof(context, goal, span)? {
            Ok(proof) => return Ok(proof),
            Err(verdict) => verdict,
        };
        let message = match &verdict {
            Verdict::False(_) => "this equation is false",
            _ if self.machine.is_proposition(goal) => "`auto` could not prove this",
            _ => "`auto` proves equations, and this goal is not one",
        };
        let mut error = Diagnostic::error(Code::Proof, span, message).note(self.show_after("goal: ", context, goal));
        let repeated = self.show_after(LEFT_TO_PROVE, context, goal);
        error.notes.extend(self.verdict_notes(&verdict).into_iter().filter(|note| *note != repeated));
        Err(error.into())
    }

    /// A proof, or the verdict if there is one that can be believed.
    pub(super) fn attempt_proof(
        &mut self,
        context: &Context,
        goal: &Value,
        span: Span,
    ) -> Elaborated<Result<Term, Verdict>> {
        let machine = self.machine;
        if let Some([_, left, right]) = machine.head_normal(goal).as_rigid(Head::Equal)
            && self.unknowns.unsolved_in(machine, goal).is_some()
        {
            self.try_equate(context, span, left, right);
        }
        self.landmarks.has_match = true;
        let holds_failure = self.holds_failure(context, goal);
        let mut search = || prove(machine, &mut self.unknowns, self.scope, context, goal);
        let verdict = match holds_failure {
            true => machine.within(STEPS_AFTER_FAILURE, search).unwrap_or(Verdict::Unknown(None)),
            false => search(),
        };
        let is_stuck_on_failure = |residual: &Residual| {
            machine
                .under_facts(&residual.facts, || machine.mentions(&residual.goal, &|part| self.rests_on_failure(part)))
        };
        match verdict {
            Verdict::Proved(proof) => Ok(Ok(proof)),
            // The goal is unfinished, and that is what will be reported.
            _ if self.unknowns.unsolved_in(machine, goal).is_some() => {
                Ok(Ok(self.fresh(context, goal.clone(), Origin::Proof, span).0))
            }
            Verdict::Unknown(Some(residual)) if !self.world.failed.is_empty() && is_stuck_on_failure(&residual) => {
                Err(Failure::Silent)
            }
            Verdict::Unknown(_) if holds_failure => Err(Failure::Silent),
            verdict => Ok(Err(verdict)),
        }
    }

    pub(super) fn verdict_notes(&self, verdict: &Verdict) -> Vec<String> {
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
