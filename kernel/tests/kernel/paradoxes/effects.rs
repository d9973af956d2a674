//! Dependent matches in homomorphisms and laws. A homomorphism from `Heads` to `Tails` would give `true = false`.

use super::classical_twins;
use crate::support::twins;

#[test]
fn an_equation_between_carriers_does_not_change_the_algebra() {
    twins(
        "Algebra",
        "(check (e (= Type (U Heads) (U Tails))) : (-o Heads {Heads / Tails})
           (hom z (case (= Type (U Heads) (U Tails)) e (X p) (U {Heads / Tails}) () (refl z))))",
    );
}

#[test]
fn a_hidden_carrier_is_no_algebra() {
    twins("Linearity", "(check : (-o Heads Heads) (hom z (hide X (U Heads) {(U Heads) / X} z)))");
}

#[test]
fn a_default_keeps_the_algebra_of_the_computation() {
    twins(
        "Algebra",
        "(check (b Bool) : (-o {Tails / Heads} Tails)
           (hom z (case Bool b (x) (-> (U Tails) (U Tails)) (z) (_ z))))",
    );
}

#[test]
fn a_branch_uses_its_copy_and_not_the_original() {
    twins(
        "Linearity",
        "(check (b Bool) : (-o Heads Heads)
           (hom z (case Bool b (x) (-> (U Heads) (U Heads)) (z) (true c {c / z}) (false c c))))",
    );
}

#[test]
fn a_motive_does_not_depend_on_the_computation() {
    twins(
        "Linearity",
        "(check (b Bool) : (-o Heads Heads)
           (hom z
             (case Bool b (x) (Pi (c (U Heads)) (-> (= Nat {0 0 / c c}) (U Heads))) (z refl) (true c e c)
               (false c e c))))",
    );
}

#[test]
fn a_match_does_not_hide_a_swap_of_members() {
    twins(
        "Linearity",
        "(def C (Comp [Coin Coin] (level 0)) (F [Coin Coin] Nat))
         (check (b Bool) : (-o C C)
           (hom z
             (bind (along {0 1 / 1 0} 2) (case Bool b (x) (-> (U C) (U C)) (z) (true c c) (false c c)) C C
               (fun n (return n)))))",
    );
}

#[test]
fn a_decided_algebra_is_followed_in_each_branch() {
    classical_twins(
        "Algebra",
        "(def Pick (-> Bool (Comp [Coin] (level 0)))
           (fun b (match Bool b (Comp [Coin] (level 0)) (true Heads) (false {Heads / Tails}))))
         (check (A Type) : (-o Heads (Pick (holds A)))
           (hom z (case Bool (holds A) (x) (U (Pick x)) () (true z) (false z))))",
    );
}

/// Such a law could hold in an algebra and fail in the functions into it.
#[test]
fn a_law_does_not_decide_its_carrier() {
    classical_twins(
        "Theory",
        "(theory T Effect
           (law l
             (Pi (a Rest) (b Rest)
               (= Rest a (match Bool (holds {One / (= Rest a b)}) Rest (true a) (false b))))))",
    );
}

#[test]
fn the_copy_of_an_operation_is_one() {
    twins(
        "Theory",
        "(theory T Effect (op tick 0 Unit)
           (law l
             (Pi (a Rest) (c Bool)
               (= Rest a
                 (case Bool c (x) (-> (-> (-> Unit Rest) Rest) Rest) (tick)
                   (true t (let y {0 / t} (t (fun _ a)))) (false t a))))))",
    );
}

#[test]
fn an_effect_term_is_not_passed_as_a_value() {
    twins(
        "Theory",
        "(theory T Effect (op tick 0 Unit)
           (law l
             (Pi (a Rest) (c Bool)
               (= Rest a
                 (case Bool c (x) (-> Rest Rest) ({a / (tick (fun _ a))}) (true own own) (false own own))))))",
    );
}

/// Induction into a type with two values could tell apart computations that the laws make equal.
#[test]
fn a_decision_is_no_proposition() {
    classical_twins(
        "Proposition",
        "(check (m (U (F [(State Nat)] Nat))) (A Type) : {(= Bool true true) / (Either A (-> A Empty))}
           (induction 1 m (F [(State Nat)] Nat) (fun _ {(= Bool true true) / (Either A (-> A Empty))})
             (fun x {refl / (decide A)}) (fun k ih (ih 0)) (fun s k ih (ih unit))))",
    );
}
