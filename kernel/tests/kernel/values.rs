//! The judgement for values.

use crate::support::twins;

#[test]
fn variables_and_literals_have_their_types() {
    twins("Mismatch", "(check (x Nat) (y Bool) : Nat {x / y})");
    twins("Mismatch", "(check : {Nat / Bool} 3)");
    twins("Mismatch", "(check : {String / Nat} 'three)");
    twins("Mismatch", "(axiom a {Nat / Bool}) (check : Nat a)");
    twins("Malformed: a term whose type", "(check : Nat {0 / absent})");
}

#[test]
fn functions() {
    twins("Mismatch", "(check : (-> Nat {Nat / Bool}) (fun x x))");
    twins("Malformed: a function type", "(check : {(-> Nat Nat) / Nat} (fun x x))");
    twins("Malformed: a type for the function", "(check : Nat ({(the (-> Nat Nat) (fun x x)) / (fun x x)} 0))");
}

#[test]
fn the_annotation_on_a_parameter_must_be_true() {
    twins("Mismatch", "(check : (-> Nat Nat) (fun (x {Nat / Unit}) x))");
    twins("Mismatch", "(check : (-> Nat Nat) (fun (x {Nat / Level}) x))");
    twins("Malformed: a type", "(check : (-> Nat Nat) (fun (x {Nat / 0}) x))");
}

#[test]
fn application() {
    twins("Mismatch", "(check (f (-> Nat Nat)) : Nat (f {0 / 'text}))");
    twins("Malformed: a function", "(check (f (-> Nat Nat)) : Nat (f 0 { / 0}))");
    twins("Mismatch", "(check (P (-> Nat Type)) (f (Pi (n Nat) (P n))) : (P 1) (f {1 / 2}))");
}

#[test]
fn constructors() {
    twins("Mismatch", "(check : (List Nat) (cons {0 / 'text} nil))");
    twins("Malformed: a constructor of the expected type", "(check : (List Nat) {nil / vnil})");
    twins("Malformed: every field", "(check : (List Nat) (cons 0 {nil / }))");
    twins("Malformed: every field", "(check : Nat (let p (point 0 {0 / }) 0))");
    twins("Malformed: a type for the constructor", "(check : Nat (let x {true / nil} 0))");
    twins("Mismatch", "(check : (Vec Nat {1 / 2}) (vcons 0 7 vnil))");
    twins("Mismatch", "(check : (= Nat 1 {1 / 2}) refl)");
    twins("Mismatch", "(check : (Pair (A Type) A) (pair Nat {0 / 'text}))");
}

#[test]
fn projections() {
    let missing = "Malformed: a record with that field";
    twins(missing, "(check (p Point) : Nat (field Point {1 / 2} p))");
    twins(missing, "(check (p Point) : Nat (field Point {1 / 4294967295} p))");
    twins(missing, "(check (p Point) : Nat (field {Point / Pair} 0 p))");
    twins(missing, "(check (p (Pair (x Nat) Nat)) : Nat (field Pair {1 / 2} p))");
    twins(missing, "(check (p Point) (b (Box Nat)) : Nat {(field Point 0 p) / (field Box 0 b)})");
    twins("Mismatch", "(check (p (Pair (A Type) A)) (q (Pair (A Type) A)) : (field Pair 0 p) (field Pair 1 {p / q}))");
}

#[test]
fn lets_and_annotations() {
    twins("Mismatch", "(check : Nat (let (x Nat) {0 / 'text} 0))");
    twins("Mismatch", "(check : Nat (let x {0 / 'text} x))");
    twins("Mismatch", "(check : Nat (the Nat {0 / 'text}))");
    twins("Malformed: a type", "(check : Nat (the {Nat / 0} 0))");
}

#[test]
fn a_let_with_a_motive_hides_its_value() {
    twins("Mismatch", "(check : (= Nat 1 1) (hide x 1 (= Nat x {x / 1}) refl))");
    twins("Mismatch", "(check : (= Nat 1 1) (hide x {1 / 2} (= Nat x x) refl))");
    twins("Malformed: a type", "(check : Nat (hide x 1 {Nat / x} 0))");
}

#[test]
fn primitives() {
    twins("Mismatch", "(check : Nat (+ {1 / 'text} 1))");
    twins("Mismatch", "(check : Nat (+ 1 {1 / 'text}))");
    twins("Mismatch", "(check : {Bool / Nat} (< 1 2))");
    twins("Mismatch", "(check : String (<> 'a {'b / 1}))");
    twins("Malformed: every operand", "(check : Nat (+ 1 {1 / }))");
}
