//! Postponement and backtracking, on single expressions.

use emltt_environment::world::Imports;
use emltt_kernel::{Term, Value, builtin};
use emltt_meta::context::Context;
use emltt_meta::guide::guided_machine;
use emltt_meta::metavariable::Origin;
use emltt_meta::zonk::Sharing;
use emltt_syntax::tree::{DeclarationKind, Expr};
use emltt_syntax::{parse, resolve_operators};

use super::{Elaborator, Setting, Surroundings};
use crate::failure::{Failure, Invariant};
use crate::session::Session;

fn with_expression(text: &str, test: impl for<'a> FnOnce(&mut Elaborator<'a>, &'a Expr)) {
    let (session, mut module) = (Session::new(), parse(&format!("#check {text}")).0);
    let (scope, helpers, setting) = (session.scope(Imports::default()), Default::default(), Setting::default());
    resolve_operators(&mut module.declarations[0], &scope.fixities);
    let DeclarationKind::Command(_, expr) = &module.declarations[0].kind else { panic!("`{text}` does not parse") };
    let machine = guided_machine(&session.signature);
    let surroundings = Surroundings { world: &session, scope: &scope, module: "", helpers: &helpers, recording: None };
    test(&mut Elaborator::new(&machine, surroundings, &setting), expr);
}

/// Checks an expression against a type that is not known yet.
fn at_open_type<'a>(elab: &mut Elaborator<'a>, expr: &'a Expr) -> (Term, Value) {
    let ty = elab.fresh_type(&Context::default(), Origin::Wildcard, expr.span);
    (elab.check(&Context::default(), expr, &ty).ok().unwrap(), ty)
}

fn agenda(elab: &Elaborator<'_>) -> Vec<String> {
    elab.agenda.items.iter().flatten().map(|item| item.work.describe(elab.messages())).collect()
}

fn solve(elab: &mut Elaborator<'_>, ty: &Value, solution: &Value) {
    assert!(elab.try_equate(&Context::default(), Default::default(), ty, solution));
    elab.resume();
}

fn errors(elab: &Elaborator<'_>) -> Vec<String> {
    elab.diagnostics.iter().map(|error| error.message.clone()).collect()
}

#[test]
fn an_expression_waits_for_its_type_and_resumes_when_that_is_solved() {
    with_expression("fun x => x", |elab, expr| {
        let ((term, ty), nat) = (at_open_type(elab, expr), elab.machine.global(builtin::NAT));
        assert_eq!(agenda(elab), ["an expression at byte 7, of type ?, until the type of this function is known"]);
        solve(elab, &ty, &elab.machine.arrow(nat.clone(), nat));
        assert!(agenda(elab).is_empty() && !elab.zonked(&Context::default(), &term, Sharing::On).has_meta());
    });
}

#[test]
fn a_mistake_in_postponed_work_is_reported_when_it_resumes() {
    with_expression("(1, 2)", |elab, expr| {
        let (_, ty) = at_open_type(elab, expr);
        assert!(errors(elab).is_empty());
        solve(elab, &ty, &elab.machine.global(builtin::NAT));
        assert_eq!(errors(elab), ["this is a pair, but no pair is expected"]);
    });
}

#[test]
fn work_that_nothing_unblocks_decides_at_the_end() {
    with_expression("(1, true)", |elab, expr| {
        let (_, ty) = at_open_type(elab, expr);
        assert!(elab.conclude(expr.span, Ok(())).is_some());
        assert_eq!(elab.messages().show(&Context::default(), &ty), "Nat ** Bool");
    });
}

#[test]
fn a_blocked_equation_is_on_the_agenda_until_the_end_reports_it() {
    with_expression("(refl : _ * 2 = 5)", |elab, expr| {
        elab.infer(&Context::default(), expr).ok().unwrap();
        assert_eq!(agenda(elab), ["? * 2 =?= 5"]);
        assert!(elab.conclude(expr.span, Ok(())).is_none());
        assert_eq!(errors(elab), ["cannot infer this `_`"]);
    });
}

#[test]
fn a_failed_attempt_puts_back_the_work_that_it_took_up() {
    with_expression("(1, 2)", |elab, expr| {
        let (_, ty) = at_open_type(elab, expr);
        let before = agenda(elab);
        let attempt = elab.attempt(|elab| {
            solve(elab, &ty, &elab.machine.global(builtin::NAT));
            Ok(())
        });
        assert!(attempt.is_err_and(|setback| setback.is_mistake));
        assert_eq!((agenda(elab), errors(elab)), (before, vec![]));
        assert!(elab.conclude(expr.span, Ok(())).is_some());
    });
}

#[test]
fn a_broken_invariant_is_an_internal_error() {
    for failure in [None::<()>.or_broken(), Err(Failure::Declined)] {
        with_expression("0", |elab, expr| {
            assert!(elab.conclude(expr.span, failure).is_none());
            assert_eq!(elab.diagnostics[0].code, emltt_syntax::diagnostic::Code::Internal);
        });
    }
}
