//! Types, computation types, rows and levels.

use crate::support::{accepts, twins};

#[test]
fn universes_are_predicative_and_not_cumulative() {
    twins("Mismatch", "(check : {Type1 / Type} Type)");
    twins("Mismatch", "(check : {Type / Type1} Nat)");
    twins("Mismatch", "(check (u Level) : (Sort {(lsuc u) / u}) (Sort u))");
    twins("Mismatch", "(check : {Type1 / Type} (Pi (A Type) A))");
    twins("Mismatch", "(check : {Type1 / Type} (-> Nat Type))");
    twins("Mismatch", "(check : {Type1 / Type} (Pair (A Type) A))");
    twins("Mismatch", "(check : {Type1 / Type} (= Type Nat Nat))");
    twins("Mismatch", "(check : {Type1 / Type} Row)");
    twins("Mismatch", "(check (u Level) : (Sort {(lsuc u) / u}) (Comp [] u))");
}

#[test]
fn the_largest_written_level_does_not_wrap_around() {
    twins("Mismatch", "(check : {(Sort (lsuc (level 4294967295))) / Type} (Sort (level 4294967295)))");
    twins("Mismatch", "(check : (Sort {(lsuc (level 4294967295)) / (level 4294967295)}) (Sort (level 4294967295)))");
}

#[test]
fn levels_are_compared_in_normal_form() {
    let level = |left: &str, right: &str| format!("(check (u Level) (v Level) (A (Sort {left})) : (Sort {right}) A)");
    accepts(&level("(lmax u v)", "(lmax v (lmax u u))"));
    accepts(&level("(lsuc (lmax u v))", "(lmax (lsuc u) (lsuc v))"));
    twins("Mismatch", &level("(lsuc u)", "(lmax (lsuc u) (level {1 / 2}))"));
    twins("Mismatch", &level("(lmax u v)", "(lmax u {v / u})"));
}

#[test]
fn level_is_only_the_type_of_a_declarations_parameter() {
    let uninferable = "Malformed: a term whose type";
    twins(uninferable, "(axiom a {(Pi (u Level) (Sort u)) / (-> (Pi (u Level) (Sort u)) Nat)})");
    twins(uninferable, "(axiom a (-> Nat {Nat / Level}))");
    twins(uninferable, "(axiom a {Row / Effect})");
    twins("Mismatch", "(axiom a (Sort {(level 0) / 0}))");
    twins("Mismatch", "(axiom a (Sort (lsuc {(level 0) / 0})))");
    twins("Mismatch", "(axiom a (Sort (lmax (level 0) {(level 0) / Nat})))");
}

#[test]
fn the_parts_of_a_type_are_checked() {
    twins("Malformed: a type", "(axiom a {Nat / 0})");
    twins("Malformed: a type", "(check : Type (-> {Nat / 0} Nat))");
    twins("Malformed: a type", "(check : Type (-> Nat {(U Flips) / Flips}))");
    twins("Malformed: a domain", "(check : Type (Pi {(x Nat) / x} Nat))");
    twins("Malformed: a domain", "(axiom a (Pi {(x Nat) / x} Nat))");
    twins("Mismatch", "(axiom a (= Nat {0 / 'text} 0))");
    twins("Mismatch", "(axiom a (= Nat 0 {0 / 'text}))");
    twins("Malformed: a term whose type", "(axiom a (= Nat 0 {0 / }))");
}

#[test]
fn rows() {
    twins("Mismatch", "(check : Row [{Coin / Nat}])");
    twins("Mismatch", "(check : Row [{(State Nat) / State}])");
    twins("Mismatch", "(check : Row [(State {Nat / 0})])");
    twins("Mismatch", "(check (E Row) : Row [Coin | {E / Coin}])");
    twins("Mismatch", "(axiom a (Comp {[] / Nat} (level 0)))");
}

#[test]
fn computation_types() {
    twins("Mismatch", "(check : (Comp [Coin] (level 0)) (F [{Coin / Log}] Nat))");
    twins("Mismatch", "(check : (Comp [] (level {1 / 0})) (F [] Type))");
    twins("Mismatch", "(axiom a (U (F {[] / Nat} Nat)))");
    twins("Malformed: a type", "(axiom a (U (F [] {Nat / 0})))");
    twins("Mismatch", "(check : (Comp {[] / [Coin]} (level 0)) (Bare Nat))");
    twins("Mismatch", "(check : (Comp [] (level {1 / 0})) (Bare Type))");
    twins("Mismatch", "(check : {Type1 / Type} (U (F [] Type)))");
    twins("Malformed: a computation type", "(axiom a (U {Flips / Nat}))");
}

#[test]
fn quantifiers_over_computation_types() {
    for former in ["CPi", "Sigma"] {
        let with_former = |source: &str| source.replace("Former", former);
        twins("Mismatch", &with_former("(check : (Comp [] (level {1 / 0})) (Former (A Type) (F [] A)))"));
        twins("Malformed: a computation type", &with_former("(axiom a (U (Former (x Nat) {Flips / Nat})))"));
        twins(
            "Malformed: a row that does not depend",
            &with_former(
                "(def first (-> Type Type Type) (fun A B A))
                 (axiom a (U (Former (S Type) (F [(State {(first Nat S) / (first S Nat)})] S))))",
            ),
        );
    }
}

#[test]
fn homomorphism_types() {
    twins("Mismatch", "(axiom a (-o Flips (F [{Coin / Log}] Nat)))");
    twins("Mismatch", "(check : {Type1 / Type} (-o (F [] Type) (F [] Nat)))");
    twins("Mismatch", "(check : {Type1 / Type} (-o (F [] Nat) (F [] Type)))");
    twins("Malformed: a computation type", "(axiom a (-o Flips {Flips / Nat}))");
}
