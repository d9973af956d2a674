//! The judgement for computations.

use crate::support::{accepts, twins};

#[test]
fn return_needs_a_free_algebra() {
    twins("Mismatch", "(check : (U Flips) (return {0 / 'text}))");
    twins("Malformed: one result", "(check : (U Flips) (return 0 { / 0}))");
    twins("Malformed: the `U` of", "(check : (U {Flips / Heads}) (return 0))");
    twins("Malformed: an `F` type", "(check : (U {Flips / (Sigma (x Nat) Flips)}) (return 0))");
    twins("Malformed: an `F` or a `Sigma`", "(check (C (Comp [] (level 0))) : (U {Flips / C}) (return 0))");
}

#[test]
fn an_algebra_is_entered_through_its_carrier() {
    twins("Mismatch", "(check : (U Heads) {0 / 'text})");
    twins(
        "Malformed: an `F` or a `Sigma`",
        "(check (h (-o (Bare {(U Flips) / Nat}) (Bare Nat))) : Nat (! h (return 0)))",
    );
}

#[test]
fn pack() {
    twins("Mismatch", "(check : (U (Sigma (x Nat) Flips)) (pack {0 / 'text} (return 0)))");
    twins("Mismatch", "(check : (U (Sigma (A Type) (F [] A))) (pack {Nat / Bool} (return 0)))");
    twins("Malformed: a `Sigma` type", "(check : (U {(Sigma (x Nat) Flips) / Flips}) (pack 0 (return 0)))");
    twins("Malformed: a `Sigma` type", "(check : (U (Sigma (x Nat) Flips)) (pack 0 {(return 0) / }))");
}

#[test]
fn an_operation_belongs_to_its_member_of_the_row() {
    let at = |rest: &str| {
        format!("(check (E Row) : (U (F [Log Coin | E] Nat)) (op (F [Log Coin | E] Nat) {rest} (fun b (return 0))))")
    };
    twins("Effect", &at("{1 / 0} flip"));
    twins("Effect", &at("{1 / 2} flip"));
    twins("Effect", &at("{1 / 4294967295} flip"));
    twins("Scope", &at("1 {flip / Nat}"));
    twins("Mismatch", &at("0 log {0 / 'text}"));
    twins("Malformed: every input", &at("0 log {0 / }"));
}

#[test]
fn an_operation_continues_in_its_algebra() {
    twins("Mismatch", "(check (k (-> {Bool / Nat} (U Flips))) : (U Flips) (op Flips 0 flip k))");
    twins("Mismatch", "(check (k (-> Bool {(U Flips) / Nat})) : (U Flips) (op Flips 0 flip k))");
    twins("Malformed: a computation type", "(check : Nat (op {Heads / Nat} 0 flip (fun b 0)))");
    twins(
        "Mismatch",
        "(def C (Comp [(State Nat) (State Bool)] (level 0)) (F [(State Nat) (State Bool)] Nat))
         (check : (U C) (op C {0 / 1} get (fun s (return s))))",
    );
}

#[test]
fn an_output_type_may_depend_on_the_inputs() {
    twins(
        "Mismatch",
        "(theory Read Effect (op read 1 (Pi (n Nat) (Vec Nat n))))
         (check : (U (F [Read] (Vec Nat 2))) (op (F [Read] (Vec Nat 2)) 0 read {2 / 3} (fun v (return v))))",
    );
}

#[test]
fn bind() {
    twins("Mismatch", "(check (m (U (F [Coin] {Nat / Bool}))) : Nat (bind m Flips Heads (fun x x)))");
    twins("Mismatch", "(check (m (U Flips)) : Nat (bind m Flips Heads (fun x {x / 'text})))");
    twins("Mismatch", "(check (m (U Flips)) : {Nat / Bool} (bind m Flips Heads (fun x x)))");
    twins("Malformed: an `F` type", "(check (m (U Flips)) : Nat (bind m {Flips / Heads} Heads (fun x x)))");
    twins("Malformed: a source and a target", "(check (m (U Flips)) : Nat (bind m Flips Heads {(fun x x) / }))");
    twins("Malformed: a fold", "(check (m (U Flips)) : Nat (bind m Flips Heads (fun x x) { / refl}))");
}

#[test]
fn unpack() {
    let unpack = |rest: &str| {
        format!("(def S (Comp [Coin] (level 0)) (Sigma (x Nat) Flips)) (check (m (U S)) : (U Flips) (unpack {rest}))")
    };
    twins("Linearity", &unpack("m S Flips (fun x (hom z {z / (return x)}))"));
    twins("Malformed: `fun x => hom z", &unpack("m S Flips (fun x ({hom / fun} z z))"));
    twins("Malformed: `fun x => hom z", &unpack("m S Flips {(fun x (hom z z)) / m}"));
    twins("Malformed: a `Sigma` type", &unpack("m {S / Flips} Flips (fun x (hom z z))"));
    twins("Mismatch", &unpack("{m / 0} S Flips (fun x (hom z z))"));
    twins("Effect", &unpack("{ / (along 1)} m S Flips (fun x (hom z z))"));
}

#[test]
fn compose_must_commute_with_each_operation() {
    accepts("(same : Nat (compose 3 Heads Heads (fun x (+ x 1)) (fun k refl)) 4)");
    twins("Mismatch", "(check : Nat (compose 3 Heads {Heads / Tails} (fun x x) (fun k refl)))");
    twins("Mismatch", "(check : Nat (compose {3 / 'text} Heads Heads (fun x x) (fun k refl)))");
    twins("Mismatch", "(check : Nat (compose 3 Heads Heads (fun x {x / 'text}) (fun k refl)))");
    twins("Malformed: a proof for each op", "(check : Nat (compose 3 Heads Heads (fun x x) {(fun k refl) / }))");
}

#[test]
fn compose_stays_in_one_closed_row() {
    twins("Mismatch", "(check : Nat (compose 3 (Bare Nat) {(Bare Nat) / Heads} (fun x x)))");
    twins("Effect", "(check (E Row) (C (Comp {[] / E} (level 0))) (m (U C)) : (U C) (compose m C C (fun x x)))");
}
