//! Coverage, motives, and the little that a branch learns.

use crate::support::{accepts, twins};

#[test]
fn the_parts_of_a_match_are_checked() {
    twins("Mismatch", "(check (b Bool) : Nat (match Bool b Nat (true 0) (false {1 / 'text})))");
    twins("Mismatch", "(check (b Bool) : Nat (match Bool b Nat (true 0) (_ {1 / 'text})))");
    twins("Mismatch", "(check (b Bool) : {Nat / Bool} (match Bool b Nat (true 0) (false 1)))");
    twins("Malformed: a subject", "(check (b {Bool / Nat}) : Nat (match Bool b Nat (true 0) (false 1)))");
    twins("Malformed: a name for each field", "(check (n Nat) : Nat (match Nat n Nat (zero 0) (succ {m / } 0)))");
    twins("Malformed: a name for each field", "(check (n Nat) : Nat (match Nat n Nat (zero 0) (succ {m / m k} 0)))");
}

#[test]
fn every_case_is_covered_once() {
    twins("Coverage", "(check (b Bool) : Nat (match Bool b Nat (true 0) {(false 1) / }))");
    twins("Coverage", "(check (b Bool) : Nat (match Bool b Nat (true 0) {(_ 1) / }))");
    twins("Coverage", "(check (p Point) : Nat (match Point p Nat {(point x y x) / }))");
    twins("Coverage", "(check (n Nat) : Nat (match Nat n Nat (0 0) {(_ 1) / }))");
    for branches in ["(false 0) (true 1)", "(true 0) (true 1) (false 2)"] {
        twins(
            "Malformed: constructors in",
            &format!("(check (b Bool) : Nat (match Bool b Nat {{(_ 0) / {branches}}}))"),
        );
    }
}

#[test]
fn no_case_is_impossible_without_evidence() {
    twins("Coverage", "(check (p {Empty / (= Nat 0 1)}) : Nat (match {Empty / =} p Nat))");
    twins("Coverage", "(check (v (Vec Nat 1)) : Nat (match Vec v Nat {(vnil 0) / } (vcons m x r x)))");
    accepts(
        "(check (p (= Bool true false)) : Empty
           (case (= Bool true false) p (b q) (match Bool b Type (true One) (false Empty)) () (refl one)))",
    );
}

#[test]
fn a_branch_has_the_motive_at_its_pattern() {
    let given = "(P (-> Bool Type)) (b Bool) (t (P true)) (f (P false))";
    twins("Mismatch", &format!("(check {given} : (P b) (case Bool b (x) (P x) () (true t) (false {{f / t}})))"));
    twins("Mismatch", &format!("(check {given} : (P b) (case Bool b (x) (P {{x / b}}) () (true t) (false f)))"));
    twins(
        "Mismatch",
        "(check (P (-> Nat Type)) (n Nat) (large (P 1000000)) (all (Pi (k Nat) (P k))) : (P n)
           (case Nat n (x) (P x) () ({1000000 / 1000001} large) (_ (all n))))",
    );
}

#[test]
fn a_default_has_the_type_of_the_whole_match() {
    twins(
        "Mismatch",
        "(check (P (-> Bool Type)) (b Bool) (all (Pi (c Bool) (P c))) : (P b)
           (case Bool b (x) (P x) () (true (all true)) (_ (all {b / false}))))",
    );
}

#[test]
fn the_context_changes_only_through_arguments() {
    twins(
        "Mismatch",
        "(check (P (-> Bool Type)) (b Bool) (y (P b)) (t (P true)) : (P true)
           (case Bool b (x) (-> (P x) (P true)) (y) (true own {own / y}) (false own t)))",
    );
    twins(
        "Mismatch",
        "(check (P (-> Bool Type)) (b Bool) (y (P b)) (t (P true)) : Nat
           (case Bool b (x) (-> (P x) Nat) ({y / t}) (true own 0) (false own 1)))",
    );
    twins("Malformed: a motive that takes", "(check : Nat (case Unit unit (x) {(-> Nat Nat) / Nat} (0) (unit n n)))");
}

#[test]
fn a_motive_that_mentions_the_subject_is_over_all_its_indices() {
    let given =
        "(P (Pi (n Nat) (v (Vec Nat n)) Type)) (all (Pi (n Nat) (v (Vec Nat n)) (P n v))) (n Nat) (v (Vec Nat n))";
    twins(
        "Malformed: a motive over the indices",
        &format!(
            "(check {given} : (P n v) (case {{(Vec Nat n) v (k w) (P k w) / Vec v (w) (P n w)}} ()
               (vnil (all 0 vnil)) (_ (all n v))))"
        ),
    );
    twins(
        "Malformed: every index",
        &format!("(check {given} : Nat (case (Vec Nat n) v ({{k / j k}} w) Nat () (_ 0)))"),
    );
    twins("Mismatch", &format!("(check {given} : Nat (case (Vec Nat {{n / 0}}) v (k w) Nat () (_ 0)))"));
}

#[test]
fn only_a_proof_of_a_equal_to_a_is_refl() {
    twins(
        "Malformed: a motive over the indices",
        "(check (m Nat) (n Nat) (p (= Nat m {m / n})) : (= (= Nat m {m / n}) p p)
           (case = p (q) (= (= Nat m {m / n}) q q) () (refl refl)))",
    );
    accepts("(check (p (= Nat 0 0)) : (= (= Nat 0 0) p refl) (case = p (q) (= (= Nat 0 0) q refl) () (refl refl)))");
}

#[test]
fn a_match_on_an_equation_waits_for_refl() {
    twins("Different", "(same (e (= Type Nat Nat)) : Nat (cast Nat Nat {refl / e} 3) 3)");
}

#[test]
fn the_fields_of_a_record_are_its_projections() {
    twins(
        "Mismatch",
        "(check (p Point) : Nat (match Point p Nat (point x y (let (q (= Nat {x / y} (field Point 0 p))) refl 0))))",
    );
}

#[test]
fn stuck_matches_agree_in_their_motives_and_arguments() {
    twins(
        "Different",
        "(same (b Bool) : Nat (case Bool b (x) (-> Nat Nat) (1) (true n n) (false n 0))
                              (case Bool b (x) (-> Nat Nat) ({1 / 2}) (true n n) (false n 0)))",
    );
    // Were the motives ignored, η would make `u` equal to `c`, since it is at one of their types.
    twins(
        "Different",
        "(def T (-> Bool Type) (fun b (match Bool b Type (true Unit) (false Bool))))
         (same (b Bool) (u (T b)) (c (T b)) : (T b)
           (case Bool b (x) (-> (T x) (T x)) (u) (true own own) (false own own))
           (case Bool b (x) (-> (T x) (T x)) ({u / c}) (true own own) (false own own)))",
    );
}

#[test]
fn a_default_equals_the_branches_that_it_stands_for() {
    twins(
        "Different",
        "(same (n Nat) : Nat (match Nat n Nat (zero 0) (_ 1)) (match Nat n Nat (zero 0) (succ m {1 / m})))",
    );
    twins(
        "Different",
        "(same (n Nat) : Nat (match Nat n Nat (zero 0) (_ 1)) (match Nat n Nat (succ m 1) (_ {0 / 1})))",
    );
    twins("Different", "(same (n Nat) : Nat (match Nat n Nat (300 0) (_ 1)) (match Nat n Nat ({300 / 301} 0) (_ 1)))");
}

#[test]
fn a_numeral_is_matched_at_once() {
    let test = "(def is (-> Nat Bool) (fun n (match Nat n Bool (100000000000000000000 true) (_ false))))";
    twins("Different", &format!("{test} (same : Bool (is {{100000000000000000000 / 7}}) true)"));
    twins("Different", &format!("{test} (same (n Nat) : Bool (is (+ n {{100000000000000000001 / 7}})) false)"));
}

#[test]
fn a_shared_branch_is_a_let() {
    twins(
        "Different",
        "(same (b Bool) : Nat (share (s Nat) {1 / 2} (match Bool b Nat (true s) (_ s))) (match Bool b Nat (_ 1)))",
    );
    twins("Mismatch", "(check : Nat (share (s Nat) {1 / 'text} 0))");
}
