//! Declarations of data and records.

use crate::support::{accepts, twins};

#[test]
fn the_declared_type_is_a_family_of_types() {
    let family = "Malformed: a family of types";
    twins(family, "(data D 0 {Type / Nat})");
    twins(family, "(data D {1 / 2} (Pi (A Type) Type))");
    twins(family, "(def Family Type1 (-> Nat Type)) (data D 0 {(-> Nat Type) / Family})");
    twins("Malformed: indices that are not levels", "(data D {1 / 0} (Pi (u Level) Type))");
}

#[test]
fn fields_fit_in_the_universe() {
    twins("Universe", "(data D 0 {Type1 / Type} (c (-> Type D)))");
    twins("Universe", "(record D 0 {Type1 / Type} (c (-> Row D)))");
    twins("Universe", "(def Large Type1 Type) (data D 0 {Type1 / Type} (c (-> Large D)))");
    twins("Universe", "(data D 2 (Pi (u Level) (A (Sort u)) {(Sort u) / Type1}) (c (-> A (D u A))))");
    twins("Malformed: a term whose type", "(data D 0 Type (c (-> {Nat / Level} D)))");
    accepts("(data D 0 Type1 (c (-> Nat D)))");
}

#[test]
fn a_constructor_builds_its_own_type_at_its_own_parameters() {
    twins("Malformed: the data type, at its own", "(data D 0 Type (c {D / Nat}))");
    twins("Malformed: the data type, at its own", "(data D 1 (Pi (A Type) Type) (c (D {A / Nat})))");
    twins("Malformed: the data type, at its own", "(datas (D 0 Type (c {D / E})) (E 0 Type))");
    twins("Malformed: the data type as the result", "(data D 0 Type (c {D / (U Flips)}))");
    twins("Malformed: a field", "(data D 0 Type (c (Pi {(x Nat) / x} D)))");
    twins("Mismatch", "(data D 0 (-> Nat Type) (c (D {0 / 'text})))");
}

#[test]
fn a_record_has_one_constructor_no_indices_and_no_recursion() {
    twins("Malformed: one constructor", "({data / record} D 0 Type (c D) (d D))");
    twins("Malformed: one constructor", "({data / record} D 0 Type)");
    twins("Malformed: one constructor", "({data / record} D 0 (-> Nat Type) (c (D 0)))");
    twins("Positivity", "({data / record} D 0 Type (c (-> D D)))");
}

#[test]
fn a_level_with_stray_parts_is_not_a_level() {
    twins("Malformed", "(data D 0 (Pi (u {Nat / (raw Level Nat)}) Type))");
    twins("Malformed", "(check : (Pi (u Level) Nat) (fun (u (raw Level { / @999})) 0))");
    twins("Malformed", "(theory T (raw Effect { / @999}))");
}
