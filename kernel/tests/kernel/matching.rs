//! Coverage, and what a branch may learn.

use std::rc::Rc;

use emltt_kernel::{Cases, Term, TermKind, builtin};

use crate::support::{accepts, labelled, library, term, twins};

#[test]
fn the_parts_of_a_match_are_checked() {
    twins("Mismatch", "(check (b Bool) : Nat (match Bool b Nat (true 0) (false {1 / 'text})))");
    twins("Mismatch", "(check (b Bool) : {Nat / Bool} (match Bool b Nat (true 0) (false 1)))");
    twins("Malformed: a subject", "(check (b {Bool / Nat}) : Nat (match Bool b Nat (true 0) (false 1)))");
    twins("Malformed: a name for each field", "(check (n Nat) : Nat (match Nat n Nat (zero 0) (succ {m / } 0)))");
}

#[test]
fn a_match_has_a_place_for_each_constructor() {
    let signature = library();
    let verdict = |data, ty: &str| {
        let (branches, guards) = Default::default();
        let cases = Cases { data, ty: term(&signature, &[], "Nat"), branches, assumes: false, guards };
        let body = Term::new(TermKind::Match(Term::variable(0), Rc::new(cases)));
        let function = Term::lambda("x", emltt_kernel::Mode::Explicit, None, body);
        labelled(signature.verify(&function, &term(&signature, &[], ty)))
    };
    let empty = emltt_kernel::GlobalId(builtin::COUNT);
    assert_eq!(verdict(empty, "(-> Empty Nat)"), Ok(()));
    assert_eq!(verdict(builtin::BOOL, "(-> Bool Nat)"), Err("Malformed: a place for each constructor".into()));
}

#[test]
fn every_possible_case_is_covered() {
    twins("Coverage", "(check (b Bool) : Nat (match Bool b Nat (true 0) {(false 1) / }))");
    twins("Coverage", "(check (n Nat) (v (Vec Nat {(succ n) / n})) : Nat (match Vec v Nat (vcons m x r x)))");
    twins("Coverage", "(check (p Point) : Nat (match Point p Nat {(point x y x) / }))");
}

#[test]
fn an_impossible_case_has_a_branch_only_in_a_match_that_assumes() {
    twins("Malformed: no branch", "(check (p (= Nat 0 1)) : Nat ({match* / match} = p Nat (refl 0)))");
}

#[test]
fn a_branch_refines_the_goal_and_the_context() {
    let motive = "(P (-> Bool Type)) (b Bool)";
    twins(
        "Mismatch",
        &format!("(check {motive} (t (P true)) (f (P false)) : (P b) (match Bool b (P b) (true t) (false {{f / t}})))"),
    );
    twins(
        "Mismatch",
        &format!(
            "(check {motive} (x (P b)) (t (P true)) : (P true) (match Bool b (P true) (true x) (false {{t / x}})))"
        ),
    );
    accepts("(check (n Nat) (p (= Nat n n)) : (= (= Nat n n) p refl) (match = p (= (= Nat n n) p refl) (refl refl)))");
}

#[test]
fn what_was_computed_in_a_branch_is_forgotten_after_it() {
    twins(
        "Mismatch",
        "(def T (-> Bool Type) (fun b (match Bool b Type (true Nat) (false Bool))))
         (check (b Bool) (x (T b)) : Nat
           (let first (match Bool b Nat (true x) (false 0)) {first / x}))",
    );
    twins(
        "Mismatch",
        "(axiom secret Bool)
         (def T Type (match Bool secret Type (true Nat) (false Bool)))
         (check (x T) : Nat (match* Bool secret Nat (true x) (false 0)))
         (check (x T) : Nat {0 / x})",
    );
}

/// A refutation of `= ty left right`, with some variables in scope.
fn refutation(equation: &str) -> String {
    format!("(check (m Nat) (n Nat) (f (-> Nat Nat)) (xs (List Nat)) (p (= {equation})) : Empty (match = p Empty))")
}

#[test]
fn constructors_and_literals_conflict() {
    twins("Coverage", &refutation("Bool true {false / true}"));
    twins("Coverage", &refutation("String 'a {'b / 'a}"));
    twins("Coverage", &refutation("Nat 100000000000000000000 {100000000000000000001 / n}"));
    twins("Coverage", &refutation("Nat (+ n 5) {4 / 5}"));
    twins("Coverage", &refutation("(List Nat) (cons 0 xs) (cons {1 / m} xs)"));
}

#[test]
fn cycles_go_through_constructors_only() {
    twins("Coverage", &refutation("Nat n (succ {n / (f n)})"));
    twins("Coverage", &refutation("(List Nat) xs (cons 0 {xs / (cons (f 0) nil)})"));
    twins("Coverage", &refutation("Nat n (+ n {2 / m})"));
}

#[test]
fn stuck_is_not_impossible() {
    for stuck in [
        "Nat (f 0) (f 1)",
        "Nat (f 0) 1",
        "Type Nat Bool",
        "Type (List Nat) (List Bool)",
        "Row [Coin] []",
        "(-> Empty Nat) (fun x 0) (fun x 1)",
        "(U Flips) (return 0) (return 1)",
        "(U Flips) (return 0) (op Flips 0 flip (fun b (return 0)))",
    ] {
        twins("Coverage", &refutation(&format!("{{Nat 0 1 / {stuck}}}")));
    }
}

#[test]
fn only_constructors_are_injective() {
    let injective = |equation: &str, ty: &str| {
        format!("(check (a {ty}) (b {ty}) (p (= {equation})) : (= {ty} a b) (match = p (= {ty} a b) (refl refl)))")
    };
    twins("Mismatch", &injective("{(Box Nat) (box a) (box b) / (U Flips) (return a) (return b)}", "Nat"));
    twins("Mismatch", &injective("Nat {(+ a 2) (+ b 2) / (* a a) (* b b)}", "Nat"));
    twins("Mismatch", &injective("Type {a b / (List a) (List b)}", "Type"));
    twins("Mismatch", &injective("{Type a b / Row [(State a)] [(State b)]}", "Type"));
}

#[test]
fn an_equation_waits_for_those_that_its_type_depends_on() {
    twins(
        "Coverage",
        "(check (p (= (Pair (A Type) A) (pair Bool true) (pair {Bool false / One one}))) : Empty (match = p Empty))",
    );
}

#[test]
fn only_a_match_that_assumes_learns_about_a_stuck_term() {
    twins(
        "Mismatch",
        "(check (f (-> Nat Bool)) (P (-> Bool Type)) (t (P true)) (e (P false)) : (P (f 0))
           ({match* / match} Bool (f 0) (P (f 0)) (true t) (false e)))",
    );
    twins(
        "Mismatch",
        "(check (f (-> Nat Nat)) (p (= Nat (f 0) 1)) : Nat
           (match* = p Nat (refl (let (q (= Nat (f {0 / 1}) 1)) refl 0))))",
    );
}

/// `u` and `f` differ in type, so η at `Unit` must not make `u 0` an instance of what is assumed about `f 0`.
#[test]
fn an_assumption_applies_only_to_terms_with_its_head() {
    twins(
        "Coverage",
        "(check (f (-> Nat Bool)) (u (-> Nat Unit)) (p (= Bool (f 0) true)) (q (= Bool (f 1) false))
                (r (= {Bool (f 0) (f 1) / Unit (u 0) (u 1)})) : Empty
           (match* = p Empty (refl (match* = q Empty (refl (match = r Empty))))))",
    );
}

/// Each refused term refutes an equation between propositions that imply each other.
#[test]
fn nothing_is_assumed_about_types() {
    twins(
        "Mismatch",
        "(data Other 0 Type (other Other))
         (check (e (= Type Other One)) (all (Pi (x One) (y One) (= One x y))) (stop Empty) : Empty
           (let this other (let that one (match* = e Empty (refl {stop / (match = (all this that) Empty)})))))",
    );
    twins(
        "Malformed: a constructor of the expected type",
        "(check (P (-> Nat Type)) (e (= Type (Box (P 0)) (P 0))) (x (P 0))
                (all (Pi (y (P 0)) (= (P 0) x y))) (stop Empty) : Empty
           (match* = e Empty (refl {stop / (match = (all (box x)) Empty)})))",
    );
}

/// Otherwise what was assumed at an unknown type could turn out to be about computations.
#[test]
fn no_type_is_found_under_an_assumption() {
    twins(
        "Mismatch",
        "(check (A Type) (f (-> Nat A)) (p (= A (f 0) (f 1))) (e (= Type A Nat)) (a A) : Nat
           ({match / match*} = p Nat (refl (match = e Nat (refl a)))))",
    );
}
