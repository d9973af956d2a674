//! Rows and algebras that an axiom, or a `let` with a motive, keeps from being known.

use super::classical_twins;
use crate::support::twins;

/// A function commutes with the operations of `[]` for free, and this row only fails to show its members.
#[test]
fn a_row_that_is_stuck_is_not_closed() {
    let row = "(def R Row (match Bool {false / (holds One)} Row (true [Coin]) (false [])))";
    for user in [
        "(def h (-o (F R Nat) (F R Nat)) (hom z (compose z (F R Nat) (F R Nat) (fun _ (return 0)))))",
        "(check (m (U (F R Empty))) : Empty (induction 0 m (F R Empty) (fun _ Empty) (fun x x)))",
    ] {
        classical_twins("Effect", &format!("{row} {user}"));
    }
}

#[test]
fn a_hidden_theory_still_has_operations() {
    twins(
        "Effect",
        "(check : Unit
           (hide t Coin Unit
             (let (any (Pi (C (Comp {[] / [t]} (level 0))) (n (-> (U C) (U C))) (-o C C)))
               (fun C n (hom z (compose z C C n)))
               unit)))",
    );
}

/// Inside the branch the two members are the same theory, so the swap is a well-typed fold.
#[test]
fn members_that_a_cast_makes_equal_keep_their_positions() {
    classical_twins(
        "Linearity",
        "(def Both (Pi (X Type) (Comp [(State (Box One)) (State X)] (level 0)))
           (fun X (F [(State (Box One)) (State X)] Nat)))
         (def h (-o (Both One) (Both One))
           (hom z (case (= Type (Box One) One) same (X r) (-> (U (Both X)) (U (Both X))) (z)
             (refl own (bind (along {0 1 / 1 0} 2) own (Both (Box One)) (Both (Box One)) (fun n (return n)))))))",
    );
}

/// The cast is honest about the carrier, and must not change the clause on the way.
#[test]
fn a_cast_of_the_carrier_keeps_the_clauses() {
    let always = "(def Always (-> Type Bool (Comp [Coin] (level 0)))
                    (fun A b (extend (Bare A) Coin ((fun k (k b))) ())))";
    for homomorphism in [
        "(def h (-o (Always (Box One) true) (Always One {true / false}))
           (hom z (case (= Type (Box One) One) same (X r) (U (Always X {true / false})) () (refl z))))",
        "(def h (-o (Always One {true / false}) (Always (Box One) true))
           (hom z (case (= Type (Box One) One) same (X r) (-> (U (Always X true)) (U (Always (Box One) true))) (z)
             (refl own own))))",
    ] {
        classical_twins("Algebra", &format!("{always} {homomorphism}"));
    }
}

/// Both targets answer `false` in their top layer, but the second fold passes over it to `Heads`.
#[test]
fn stuck_folds_differ_by_the_layer_that_they_reach() {
    classical_twins(
        "Different",
        "(def m (U Flips) (match Either (decide (U Flips)) (U Flips) (left some some) (right n (return 0))))
         (def Over (Comp [Coin Coin] (level 0)) (extend Heads Coin ((fun k (k false))) ()))
         (same : Nat
           (bind m Flips Over (fun n n))
           (bind {(along 0) m Flips Tails / (along 1) m Flips Over} (fun n n)))",
    );
}

/// A law that could ask whether two effect terms are equal might hold at each argument and fail for functions.
#[test]
fn a_law_does_not_decide_the_copy_of_an_effect_variable() {
    classical_twins(
        "Theory",
        "(theory Say Effect
           (op say 1 (-> Bool Unit))
           (law said (Pi (a Rest) (b Rest)
             (= Rest
               (case (= Type (Box One) One) same (X r) (-> Rest Rest Rest) (a b)
                 (refl c d (say (holds {One / (= Rest c d)}) (fun _ c))))
               a))))",
    );
}
