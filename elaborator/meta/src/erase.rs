//! A stuck match as the user wrote it: with no motive, no arguments and no evidence.
//!
//! A branch gets the match's own arguments for its copies of them. That is ill typed, and is good only for showing.

use emltt_kernel::{Branch, Cases, Environment, Head, Machine, Node, Quoter, Term, Value, builtin};

use crate::terms::plain_cases;

/// What a branch of `match h : e` shows for `h`. Evaluation passes `refl`, which is no proof of it there.
#[derive(Clone, Copy, PartialEq)]
pub enum Equation {
    AsEvaluated,
    Omitted,
}

/// What is left of a value without the evidence around it. There is nothing if that shows a case to be impossible.
pub fn without_evidence(machine: &Machine<'_>, value: &Value) -> Option<Value> {
    let mut value = value.clone();
    while let Node::Match(subject, cases, environment) = value.node()
        && cases.is_evidence
        && machine.tick()
    {
        let (matching, (body, _)) = (machine.matching(subject, cases, environment), cases.bodies().next()?);
        value = matching.value_under(&matching.arguments(), body);
    }
    Some(value)
}

/// Reads the subject of a match, then its type, then its branches.
pub fn read_match(
    machine: &Machine<'_>,
    quoter: &mut dyn Quoter,
    scope: &Environment,
    whole: &Value,
    equation: Equation,
) -> Term {
    let Node::Match(subject, cases, environment) = whole.node() else {
        return machine.quote_layer(quoter, scope, whole);
    };
    let written = match subject.node() {
        Node::Match(proof, refutation, _) if cases.is_evidence && refutation.is_evidence => proof,
        _ => subject,
    };
    let (matching, subject) = (machine.matching(subject, cases, environment), quoter.quote_in(machine, scope, written));
    // The quoter may have unfolded the subject.
    if matches!(subject.kind(), emltt_kernel::TermKind::Rigid(Head::Constructor(_), _))
        && let Some(reduct) = machine.step(whole)
    {
        return quoter.quote_in(machine, scope, &reduct);
    }
    let ty = quoter.quote_in(machine, scope, &matching.ty().unwrap_or_else(Value::absent));
    let is_omitted = |argument: &Value| {
        equation == Equation::Omitted && argument.as_rigid::<0>(Head::Constructor(builtin::REFL)).is_some()
    };
    let shown = |argument: Value| if is_omitted(&argument) { Value::absent() } else { argument };
    let arguments: Vec<Value> = matching.arguments().into_iter().map(shown).collect();
    let branch = |branch: &Branch| {
        let mut variables = matching.branch_variables(branch, scope.len());
        variables.truncate(variables.len().saturating_sub(arguments.len()));
        let body =
            without_evidence(machine, &matching.value_under(&[&variables[..], &arguments].concat(), &branch.body))?;
        let (pattern, names) = (branch.pattern.clone(), branch.names[..variables.len()].into());
        Some(Branch { pattern, names, body: quoter.quote_in(machine, &scope.with_all(&variables), &body) })
    };
    let branches = cases.branches.iter().filter_map(branch).collect();
    let default =
        cases.default.as_ref().map(|default| quoter.quote_in(machine, scope, &matching.value_under(&[], default)));
    subject.matched(Cases { default, ..plain_cases(cases.data, &ty, scope.len(), branches) })
}
