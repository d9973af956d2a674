//! Scope, metavariables, and which axioms may still be given a body.

use emltt_kernel::{GlobalKind, Signature, Term, builtin};

use crate::support::{labelled, library, run, term, twins};

#[test]
fn variables_and_globals_are_in_scope() {
    twins("Scope", "(check (x Nat) : Nat {#0 / #1})");
    twins("Scope", "(check (x Nat) : Nat {#0 / #4294967295})");
    twins("Scope", "(check : Type {@5 / @999})");
    twins("Scope", "(data D 1 (Pi (A Type) Type) (c (-> {#0 / #1} (D A))))");
    twins("Scope", "(theory T (Pi (A Type) Effect) (op o 0 {#0 / #1}))");
}

#[test]
fn members_and_hidden_types_are_not_terms() {
    for id in [builtin::TRUE, builtin::PAIR_TYPE, builtin::EQUAL] {
        twins("Scope", &format!("(check : Nat (let x {{Nat / @{}}} 0))", id.0));
    }
    twins("Scope", "(check : Nat (let x {Coin / flip} 0))");
    twins("Scope", "(check : Nat (let x {Coin / get_put} 0))");
}

#[test]
fn no_declaration_holds_a_metavariable() {
    for source in [
        "(axiom a {Nat / ?})",
        "(def a Nat {0 / ?})",
        "(check : {Nat / ?} 0)",
        "(check (p (= Nat 0 1)) : Nat (match = p Nat (refl {0 / ?})))",
        "(data D 0 Type (c (-> {Nat / ?} D)))",
        "(theory T Effect (op o 0 {Nat / ?}))",
        "(theory T Effect (law l (Pi (w Rest) (= Rest w {w / ?}))))",
    ] {
        twins("Scope", source);
    }
}

#[test]
fn the_types_of_a_block_do_not_mention_it() {
    twins("Scope", "(defs (A Type Nat) (a {Nat / A} 0))");
    twins("Scope", "(datas (D 0 Type) (E 0 (-> {Nat / D} Type)))");
}

#[test]
fn only_the_last_axioms_can_be_defined() {
    let mut signature = library();
    let zero = term(&signature, &[], "0");
    run(&mut signature, "(axiom a Nat)").unwrap();
    assert_eq!(labelled(signature.define(vec![zero.clone(); 2])), Err("Scope".into()));
    assert_eq!(labelled(signature.define(vec![zero.clone()])), Ok(()));
    assert_eq!(labelled(signature.define(vec![zero])), Err("Scope".into()));
    assert_eq!(labelled(Signature::default().define(vec![Term::absent()])), Err("Scope".into()));
}

#[test]
fn a_refused_body_leaves_an_axiom_and_says_where_it_failed() {
    let mut signature = library();
    let id = signature.assume("a".into(), term(&signature, &[], "Nat")).unwrap();
    let culprit = term(&signature, &[], "'text");
    let refusal = signature.define(vec![Term::construct(builtin::SUCC, [culprit.clone()])]).unwrap_err();
    assert!(refusal.culprit.is_some_and(|found| found.same(&culprit)));
    assert_eq!(refusal.member.as_deref(), Some("a"));
    assert!(matches!(signature.kind(id), Some(GlobalKind::Axiom)));
}

#[test]
fn a_branch_that_cannot_run_is_still_in_scope() {
    let dead = |body: &str| format!("(check (p (= Nat 0 1)) : Nat (match = p Nat (refl {body})))");
    twins("Scope", &dead("(let x 0 {#0 / #2})"));
    twins("Scope", &dead("(let x {Nat / @999} 0)"));
}
