//! Data types that would be as large as their own power sets.

use super::classical_twins;
use crate::support::twins;

/// `holds A = false` is the negation of `A`, with no arrow in sight.
#[test]
fn a_parameter_that_is_decided_is_not_positive() {
    classical_twins(
        "Positivity",
        "(data Not 1 (Pi (A Type) Type) (not (-> {A / (= Bool (holds A) false)} (Not A))))
         (data D 0 Type (d (-> (Not D) D)))",
    );
}

#[test]
fn a_stuck_cast_hides_no_occurrence() {
    classical_twins(
        "Positivity",
        "(data D 0 Type
           (d (-> (case (= Type (Box One) One) same (X p) Type () (refl (-> {One / D} Empty))) D)))",
    );
}

#[test]
fn an_argument_of_a_stuck_match_hides_no_occurrence() {
    twins(
        "Positivity",
        "(data D 0 Type
           (d
             (Pi (b Bool)
               (x (case Bool b (c) (-> Type Type) ({One / D}) (true X (-> X Empty)) (false X One))) D)))",
    );
}

/// `A` is left of an arrow only after one round of `swap`.
#[test]
fn swapped_parameters_are_positive_only_together() {
    twins(
        "Positivity",
        "(data S 2 (Pi (A Type) (B Type) Type) (use (-> (-> B Empty) (S A B)))
           (swap (-> (S {A B / B A}) (S A B))))
         (data D 0 Type (d (-> (S D One) D)))",
    );
}

#[test]
fn a_parameter_is_not_positive_if_a_sibling_uses_it_negatively() {
    twins(
        "Positivity",
        "(datas (A 1 (Pi (X Type) Type) (a (-> (B X) (A X))))
           (B 1 (Pi (X Type) Type) (b (-> {X / (-> X Empty)} (B X)))))
         (data D 0 Type (d (-> (A D) D)))",
    );
}

#[test]
fn propositions_do_not_fit_in_a_small_type() {
    classical_twins("Universe", "(data Small 0 {Type1 / Type} (small (-> Prop Small)))");
}

#[test]
fn a_field_that_is_also_an_index_must_fit() {
    twins("Universe", "(data Code 0 (Pi (A Type) {Type1 / Type}) (code (Pi (A Type) (Code A))))");
}
