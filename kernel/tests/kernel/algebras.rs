//! Algebras, their obligations, and laws as theorems.

use crate::support::{accepts, twins};

fn coin(rest: &str) -> String {
    format!("(check : (Comp [Coin] (level 0)) (extend {rest}))")
}

#[test]
fn an_extension_has_a_well_typed_clause_for_each_operation() {
    twins("Mismatch", &coin("(Bare Nat) Coin ((fun k {(k true) / 'text})) ()"));
    twins("Malformed: a clause for each", &coin("(Bare Nat) Coin ({(fun k 0) / }) ()"));
    twins("Malformed: a proof for each law", &coin("(Bare Nat) Coin ((fun k 0)) ({ / refl})"));
    twins("Malformed: a computation type", &coin("{(Bare Nat) / Nat} Coin ((fun k 0)) ()"));
    twins("Mismatch", &coin("(Bare Nat) {Coin / Nat} ((fun k 0)) ()"));
}

#[test]
fn an_extension_adds_its_theory_in_front_and_keeps_the_level() {
    twins(
        "Mismatch",
        "(check : (Comp {[Log Coin] / [Coin Log]} (level 0)) (extend Flips Log ((fun n k (k unit))) ()))",
    );
    twins("Mismatch", "(check : (Comp [Coin] (level {1 / 0})) (extend (Bare Type) Coin ((fun k (k true))) ()))");
}

fn state(put: &str, proofs: &str) -> String {
    format!(
        "(check : (Comp [(State Nat)] (level 0))
           (extend (Bare (-> Nat Nat)) (State Nat) ((fun k s (k s s)) (fun t k s {put})) ({proofs})))"
    )
}

#[test]
fn every_law_is_an_obligation() {
    let proofs = "(fun w refl) (fun s t w refl)";
    twins("Mismatch", &state("(k unit {t / (+ t 1)})", proofs));
    twins("Malformed: a proof for each law", &state("(k unit t)", "(fun w refl) {(fun s t w refl) / }"));
    twins("Mismatch", &state("(k unit t)", "(fun w refl) (fun s t w {refl / w})"));
}

#[test]
fn a_law_holds_in_every_algebra_with_its_theory() {
    let theorem = |position: &str, law: &str| {
        format!(
            "(check (E Row) (C (Comp [Coin (State Nat) | E] (level 3))) :
               (Pi (w (U C)) (= (U C) (op C 1 get (fun s (op C 1 put s (fun _ w)))) w))
               (law C {position} {law}))"
        )
    };
    twins("Effect", &theorem("{1 / 0}", "get_put"));
    twins("Effect", &theorem("{1 / 2}", "get_put"));
    twins("Effect", &theorem("1", "{get_put / get}"));
    twins("Mismatch", &theorem("1", "{get_put / put_put}"));
    twins("Malformed: no parts", &theorem("1", "get_put { / 0}"));
}

#[test]
fn a_law_is_read_pointwise_in_a_function_algebra() {
    accepts(
        "(check (C (Comp [(State Nat)] (level 0))) (w (-> Nat (U C))) :
           (= (-> Nat (U C)) (fun n (op C 0 get (fun s (op C 0 put s (fun _ (w n)))))) w)
           ((law (CPi (n Nat) C) 0 get_put) w))",
    );
}
