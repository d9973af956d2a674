//! Cases that no clause covers.

use emltt_environment::prelude::Known;
use emltt_kernel::{Mode, Name, Term, Value, builtin, with_stack};
use emltt_meta::context::{Context, SlotSet};
use emltt_meta::metavariable::Origin;
use emltt_meta::refine::possible_cases;
use emltt_syntax::diagnostic::{Code, Diagnostic};

use crate::failure::{Elaborated, Failure};
use crate::patterns::absurd::{self, Refutation};
use crate::patterns::case_tree::Tree;
use crate::state::{Elaborator, Postponement};

const MOST_MISSING_SHOWN: usize = 8;

fn refuter_note(name: &str) -> String {
    format!("`{name}` rules out a case that is missing: match on it too, as in `match ..., {name} with`")
}

pub(crate) fn report_missing<'a>(elab: &mut Elaborator<'a>, tree: &Tree<'_, 'a>) {
    let missing = tree.missing.take();
    let Some(first) = missing.first() else { return };
    let lines: String =
        missing.iter().take(MOST_MISSING_SHOWN).map(|pattern| format!("\n  | {pattern} => ...")).collect();
    let more = if missing.len() > MOST_MISSING_SHOWN { "\n  and more" } else { "" };
    let mut error = Diagnostic::error(Code::Coverage, tree.span, format!("this does not cover the case `{first}`"))
        .note(format!("missing:{lines}{more}"));
    error.notes.extend(tree.refuter.take().map(|name| refuter_note(&name)));
    elab.report(error.lacking(missing).into());
}

/// No clause is left. That is fine if a subject or a pattern variable, of this match or of one around it, has a
/// type that none of its constructors fits.
pub(crate) fn uncovered<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    tree: &Tree<'_, 'a>,
    variables: &SlotSet,
) -> Elaborated<Term> {
    let machine = elab.machine;
    if let Some(slot) = absurd::empty_slot(elab, context, variables.iter().copied().chain(context.matched_slots())) {
        return absurd::refuted(elab, context, &Refutation::of_empty(slot), tree.goal, tree.span);
    }
    for slot in variables {
        // Unknown indices may yet conflict, so they are no ground for a verdict.
        let ty = context.type_at(*slot);
        let has_indices =
            tree.reached.is_empty() && machine.family(&ty).is_some_and(|family| !family.indices.is_empty());
        let postponement = if has_indices { Postponement::Allowed } else { tree.postponement };
        elab.await_whole(&ty, postponement, tree.span, "the type of what is matched")?;
    }
    if machine.is_stopped() || variables.iter().any(|slot| elab.messages().rests_on_failure(&context.type_at(*slot))) {
        return Err(Failure::Reported);
    }
    if tree.missing.borrow().len() <= MOST_MISSING_SHOWN
        && let Some(refutation) = absurd::refutation(elab, context, &variables.iter().copied().collect::<Vec<u32>>())
    {
        return absurd::refuted(elab, context, &refutation, tree.goal, tree.span);
    }
    if let Some(slot) = tree.subjects.iter().find(|_| tree.reached.is_empty()) {
        let error = Diagnostic::error(Code::Coverage, tree.span, "this match has no cases, but some may be possible");
        let ty = context.type_at(*slot);
        let possible =
            machine.family(&ty).and_then(|family| possible_cases(elab.machine, context, *slot, &family).next());
        let cases = machine
            .family(&ty)
            .filter(|_| tree.subjects.len() == 1)
            .and_then(|family| elab.fresh_patterns(context, *slot, &family));
        let error = error
            .note(elab.messages().show_after("it is on a value of type: ", context, &ty))
            .lacking(cases.unwrap_or_default());
        return Err(match possible {
            Some(id) => error.note(format!("nothing rules out the constructor `{}`", elab.world.member_name(id))),
            None => error,
        }
        .into());
    }
    let patterns: Vec<String> =
        tree.subjects.iter().map(|slot| pattern_text(elab, &context.value_at(*slot), false)).collect();
    if tree.missing.borrow().is_empty() {
        let refutes = |name: &&Name| absurd::empty_slot(elab, context, context.find(name).into_iter()).is_some();
        tree.refuter.replace(context.visible_names().find(refutes).cloned());
    }
    tree.missing.borrow_mut().push(patterns.join(", "));
    Ok(elab.fresh(context, tree.goal.clone(), Origin::Reserved, tree.span).0)
}

/// What the splits so far have made of a value.
fn pattern_text(elab: &Elaborator<'_>, value: &Value, is_argument: bool) -> String {
    let machine = elab.machine;
    let normal = machine.head_normal(value);
    let Some((id, fields)) = machine.as_constructor(&normal).filter(|_| machine.tick()) else {
        return "_".to_owned();
    };
    let modes = machine.signature.get(id).map_or(&[][..], |global| &global.modes);
    let part = |index: usize, is_argument: bool| with_stack(|| pattern_text(elab, &fields[index], is_argument));
    let text = match id {
        _ if normal.as_offset().0.is_none() => return normal.as_offset().1.to_string(),
        builtin::UNIT => return "()".to_owned(),
        builtin::PAIR => return format!("({}, {})", part(0, false), part(1, false)),
        _ if Some(id) == elab.world.prelude.get(Known::Nil) => return "[]".to_owned(),
        _ if Some(id) == elab.world.prelude.get(Known::Cons) => {
            let is_nested =
                machine.as_constructor(&machine.head_normal(&fields[0])).is_some_and(|(head, _)| head == id);
            format!("{} :: {}", part(0, is_nested), part(1, false))
        }
        _ => {
            let explicit = (0..fields.len()).filter(|index| modes.get(*index) == Some(&Mode::Explicit));
            explicit.fold(elab.world.member_name(id).to_owned(), |text, index| format!("{text} {}", part(index, true)))
        }
    };
    if is_argument && text.contains(' ') { format!("({text})") } else { text }
}
