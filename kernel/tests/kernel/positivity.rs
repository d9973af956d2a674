//! Strict positivity.

use crate::support::{accepts, twins};

/// After `before`, a type `D` with one field, which is accepted with the good choices only.
#[track_caller]
fn field(before: &str, ty: &str) {
    twins("Positivity", &format!("{before} (data D 0 Type (c (-> {ty} D)))"));
}

#[test]
fn no_occurrence_is_left_of_an_arrow() {
    field("", "{(-> Nat D) / (-> D Nat)}");
    field("", "(-> (-> {Nat / D} Nat) D)");
    field("", "(Pair (x D) (-> {Nat / D} Nat))");
    twins("Positivity", "(datas (D 0 Type (c (-> E D))) (E 0 Type (e (-> (-> {Nat / D} D) E))))");
}

#[test]
fn definitions_hide_nothing() {
    field("(def Arrow (-> Type Type Type) (fun A B (-> A B)))", "(Arrow {Nat D / D Nat})");
    field("(def first (-> Type Type Type) (fun A B A))", "(-> (first {Nat D / D Nat}) Nat)");
    field("", "(let X D (-> {Nat X / X Nat}))");
}

#[test]
fn stuck_terms_hide_nothing() {
    field("(axiom G (-> Type Type))", "(G {Nat / D})");
    field("(axiom b Bool)", "(match Bool b Type (true Nat) (false (-> {Nat / D} Nat)))");
    twins("Positivity", "(data D 1 (Pi (G (-> Type Type)) Type) (c (-> (G {Nat / (D G)}) (D G))))");
}

#[test]
fn thunks_hide_nothing() {
    field("", "(U (F [(State {Nat / D})] D))");
    field("", "(U (F [] (-> {Nat / D} D)))");
    field("", "(U (CPi (x {Nat / D}) (F [] D)))");
    field("", "(U (Bare (-> {Nat / D} D)))");
    field("", "(-o (F [] {Nat / D}) (F [] Nat))");
}

#[test]
fn no_occurrence_is_in_an_index_or_an_equation() {
    field("(data Is 0 (-> Type Type) (is (Is Nat)))", "(Is {Nat / D})");
    field("", "(Pair (x D) (= {Nat 0 0 / D x x}))");
    twins("Positivity", "(data D 0 (-> Type Type) (c (D {Nat / (D Nat)})))");
    twins("Positivity", "(data D 1 (Pi (A Type) Type) (c (-> (D {(List A) / (D A)}) (D A))))");
}

#[test]
fn data_nests_only_through_positive_parameters() {
    accepts("(data Rose 0 Type (rose (-> (List (Vec Rose 2)) Rose)))");
    field("(data G 2 (Pi (A Type) (B Type) Type) (g (-> (-> A B) (G A B))))", "(G {Nat D / D Nat})");
    field("", "(List (-> {Nat / D} D))");
    // `B` becomes negative only on the second pass, by way of `A`.
    field("(data G 2 (Pi (A Type) (B Type) Type) (g (-> (-> A Nat) (G {A B / B A}) (G A B))))", "(G Nat D)");
    field(
        "(datas (G 1 (Pi (A Type) Type) (g (-> (H A) (G A))))
                (H 1 (Pi (A Type) Type) (h (-> (-> {Nat A / A Nat}) (H A)))))",
        "(G D)",
    );
    field("(data G 1 (Pi (P (-> Nat Type)) Type) (g (-> (P 0) (G P))))", "(G (fun n (-> {Nat / D} D)))");
    field("(data G 2 (Pi (A Type) (P (-> {Nat / A} Type)) Type) (g (-> A (G A P))))", "(G D (fun x Nat))");
}
