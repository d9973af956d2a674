//! Matches on equations between types that are equal and yet not alike.

use super::classical_twins;

/// If the cast computed, its result would hold a proof of `false = true`.
#[test]
fn a_cast_does_not_keep_a_component() {
    classical_twins(
        "Mismatch",
        "(check :
           (= Bool (field Pair 0 (cast (Is true) (Is {true / false}) {refl / flipped} (pair true refl)))
             true)
           refl)",
    );
}

/// That the sides are provably equal is not enough to take the proof for `refl`.
#[test]
fn the_rule_for_loops_needs_convertible_sides() {
    classical_twins(
        "Malformed: a motive over",
        "(check (e (= Type (Is true) (Is {true / false}))) : Bool
           (case = e (p) (let q p Bool) () (refl true)))",
    );
}

#[test]
fn a_default_gets_no_cast() {
    classical_twins(
        "Mismatch",
        "(check (x (Is true)) : (Is false)
           (case (= Type (Is true) (Is false)) flipped (X p) X () ({refl / _} x)))",
    );
}

/// `Box One` equals `One`, so a `Tag One` can be made from `boxed`.
#[test]
fn a_constructor_at_another_index_is_still_possible() {
    classical_twins(
        "Coverage",
        "(data Tag 0 (Pi (X Type) Type) (plain (Tag One)) (boxed (Tag (Box One))))
         (check (t (Tag One)) : Nat (case (Tag One) t (X p) Nat () (plain 0) {(boxed 1) / }))",
    );
}

/// The first component is `true` in the copy and `false` in the original.
#[test]
fn a_copy_of_an_argument_is_not_the_argument() {
    classical_twins(
        "Mismatch",
        "(check (y (Is false)) : Unit
           (case (= Type (Is true) (Is false)) flipped (X p) (-> X Unit) (y)
             (refl own (let (q (= Bool (field Pair 0 own) (field Pair 0 {own / y}))) refl unit))))",
    );
}

/// The arguments have the type `Unit` only inside the branch.
#[test]
fn a_cast_from_unit_does_not_join_its_other_arguments() {
    classical_twins(
        "Different",
        "(same (A Type) (e (= Type Unit A)) (u A) (v A) (g (-> A Bool)) : Bool
           (case (= Type Unit A) e (X p) (-> X Bool) (u) (refl y true))
           (case (= Type Unit A) e (X p) (-> X Bool) ({u / v}) (refl y true)))",
    );
}

#[test]
fn eta_in_one_branch_does_not_reach_the_other() {
    classical_twins(
        "Different",
        "(def T (-> Bool Type) (fun b (match Bool b Type (true Unit) (false Bool))))
         (same (A Type) (u Unit) (c Bool) : (T (holds A))
           (case Bool (holds A) (x) (T x) () (true u) (false c))
           (case Bool (holds A) (x) (T x) () (true unit) (false {c / true})))",
    );
}

/// With excluded middle, an injection of `Type -> Type` into `Type` gives Cantor's paradox.
#[test]
fn type_formers_are_not_injective() {
    classical_twins(
        "Mismatch",
        "(data Code 1 (Pi (G (-> Type Type)) Type))
         (check (G (-> Type Type)) (H (-> Type Type)) (e (= Type (Code G) (Code H))) :
           (= (-> Type Type) G {G / H})
           (case (= Type (Code G) (Code H)) e (X p) (= (-> Type Type) G {G / H}) () (refl refl)))",
    );
}

/// The loop is long enough for the evaluator by value to get a turn.
#[test]
fn evaluation_by_value_takes_no_default_on_an_axiom() {
    classical_twins(
        "Different",
        "(def f (-> Nat Bool)
           (fun n
             (match Nat n Bool (zero (match Bool {false / (holds One)} Bool (true true) (_ false)))
               (succ m (f m)))))
         (same : Bool (f 300000) false)",
    );
}
