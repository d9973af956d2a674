//! What is definitionally equal, and what is not.

use crate::support::{accepts, twins};

#[track_caller]
fn compare(source: &str) {
    twins("Different", source);
}

#[test]
fn definitions_and_lets_unfold_and_axioms_do_not() {
    compare("{(def a Nat 1) / (axiom a Nat)} (same : Nat a (let x 1 x))");
    compare("(def first (-> Nat Nat Nat) (fun x y x)) (same : Nat (first 0 1) (first {0 2 / 2 1}))");
}

#[test]
fn eta_for_functions_pairs_records_and_homomorphisms() {
    compare("(same (f (-> Nat Nat)) : (-> Nat Nat) f (fun x (f {x / 0})))");
    compare("(same (p (Pair (x Nat) Nat)) : (Pair (x Nat) Nat) p (pair (field Pair 0 p) (field Pair {1 / 0} p)))");
    compare("(same (p Point) : Point (point (field Point 0 p) (field Point {1 / 0} p)) p)");
    compare("(same (g (-o Flips Flips)) (h (-o Flips Flips)) : (-o Flips Flips) h (hom z (! {h / g} z)))");
}

#[test]
fn eta_for_unit_reaches_every_type_with_one_value_by_eta() {
    for ty in [
        "{Unit / One}",
        "(-> Nat {Unit / Nat})",
        "(Pair (x Unit) {Unit / Nat})",
        "(U ({Bare / F []} Unit))",
        "{Unit / Empty}",
        "{Unit / (= Nat 0 0)}",
    ] {
        compare(&format!("(same (a {ty}) (b {ty}) : {ty} a b)"));
        compare(&format!("(same (f (-> {ty} Nat)) (a {ty}) (b {ty}) : Nat (f a) (f b))"));
    }
    compare(
        "(same (p (Pair (x Nat) Unit)) (q (Pair (x Nat) Unit))
           : {Unit / Nat} (field Pair {1 / 0} p) (field Pair {1 / 0} q))",
    );
}

#[test]
fn eta_for_unit_does_not_join_functions_with_different_heads() {
    compare("(same (f (-> Unit Nat)) (g (-> Bool Nat)) (a Unit) (b Bool) : Nat (f a) {(f unit) / (g b)})");
}

#[test]
fn stuck_matches_are_compared_by_their_parts() {
    let with = |subject: &str, branch: &str| {
        format!(
            "(same (m Nat) (n Nat) : Nat
               (match Nat n Nat (zero 0) (succ k k)) (match Nat {subject} Nat (zero 0) (succ j {branch})))"
        )
    };
    compare(&with("{n / m}", "j"));
    compare(&with("n", "{j / 0}"));
}

#[test]
fn sums_have_no_eta() {
    compare("(same (b Bool) : Bool b {b / (match Bool b Bool (true true) (false false))})");
}

#[test]
fn u_computes_on_all_but_free_and_unknown_algebras() {
    compare("(same (C (Comp [] (level 0))) : Type (U (CPi (x Nat) C)) (-> {Nat / Bool} (U C)))");
    compare("(same : Type (U {Heads / Flips}) Nat)");
    compare("(same : Type (U ({Bare / F []} Nat)) Nat)");
    compare("(same : Type (U Flips) (U (F [{Coin / Log}] Nat)))");
}

#[test]
fn operations_dispatch_on_the_algebra() {
    compare("(same (k (-> Bool Nat)) : Nat (op {Heads / Tails} 0 flip k) (k true))");
    compare("(same (k (-> Bool Nat Nat)) : Nat ((op (CPi (n Nat) {Heads / Tails}) 0 flip k) 5) (k true 5))");
    compare("(same (k (-> Bool Nat)) : Nat (op (extend Heads Coin ((fun k 0)) ()) {1 / 0} flip k) (k true))");
}

#[test]
fn folds_run_on_results_and_on_nodes() {
    compare("(same (k (-> Nat Nat)) : Nat (bind (return 1) Flips Heads k) (k {1 / 2}))");
    compare(
        "(same : Nat 1 (bind (op Flips 0 flip (fun b (return (match Bool b Nat (true 1) (false 2)))))
           Flips {Heads / Tails} (fun x x)))",
    );
    compare(
        "(def S (Comp [Coin] (level 0)) (Sigma (x Nat) Heads))
         (same : Nat 1 (unpack (op S 0 flip (fun b (pack 0 (match Bool b Nat (true {1 / 2}) (false 1)))))
           S Heads (fun x (hom z z))))",
    );
}

#[test]
fn stuck_folds_are_compared_by_target_and_embedding() {
    compare("(same (m (U Flips)) : Nat (bind m Flips Heads (fun x x)) (bind m Flips {Heads / Tails} (fun x x)))");
    compare(
        "(same (C (Comp [Coin Coin] (level 0))) (m (U Flips)) (k (-> Nat (U C))) : (U C)
           (bind (along 1) m Flips C k) (bind (along {1 7 / 0}) m Flips C k))",
    );
}

#[test]
fn folds_reassociate_over_free_targets_only() {
    compare(
        "(same (C (Comp [Coin Coin] (level 0))) (m (U Flips)) (f (-> Nat (U Flips))) (g (-> Nat (U C))) : (U C)
           (bind (along 1) (bind m Flips Flips f) Flips C g)
           (bind (along {1 / 0}) m Flips C (fun x (bind (along 1) (f x) Flips C g))))",
    );
    // The second algebra has the carrier of the first, but drops what follows a flip.
    compare(
        "(def C (Comp [Coin] (level 0)) {Flips / (extend (Bare (U Flips)) Coin ((fun k (return 0))) ())})
         (same (m (U Flips)) (f (-> Nat (U Flips))) : Nat
           (bind (bind m Flips C f) Flips Heads (fun x x))
           (bind m Flips Heads (fun x (bind (f x) Flips Heads (fun y y)))))",
    );
}

#[test]
fn a_fold_at_a_function_algebra_is_a_function() {
    compare(
        "(same (m (U Flips)) (k (-> Nat Nat Nat)) : (-> Nat Nat)
           (bind m Flips (CPi (n Nat) Heads) k) (fun n (bind m Flips Heads (fun x (k {x n / n x})))))",
    );
}

#[test]
fn a_fold_that_misses_an_extension_is_a_fold_below_it() {
    compare(
        "(same (m (U Flips)) : Nat
           (bind (along {1 / 0}) m Flips (extend Heads Coin ((fun k 0)) ()) (fun x x)) (bind m Flips Heads (fun x x)))",
    );
}

#[test]
fn eta_for_f_and_sigma() {
    compare("(same (m (U Flips)) : (U Flips) m (bind m Flips Flips (fun x (return {x / 0}))))");
    compare(
        "(def C (Comp [Coin Coin] (level 0)) (F [Coin Coin] Nat))
         (same (m (U C)) : (U C) (bind (along {0 / 1 0 2}) m C C (fun x (return x))) m)",
    );
    compare(
        "(def S (Comp [Coin] (level 0)) (Sigma (x Nat) Flips))
         (same (m (U S)) : (U S) m (unpack m S S (fun x (hom z (pack {x / 0} z)))))",
    );
}

#[test]
fn algebras_are_compared_by_clauses_and_not_by_proofs() {
    accepts(
        "(theory Idle Effect (op idle 0 Unit) (law skip (Pi (w Rest) (= Rest (idle (fun _ w)) w))))
         (same (p (Pi (w Nat) (= Nat w w))) : (Comp [Idle] (level 0))
           (extend (Bare Nat) Idle ((fun k (k unit))) (p)) (extend (Bare Nat) Idle ((fun k (k unit))) ((fun w refl))))",
    );
    compare("(same : (Comp [Coin] (level 0)) (extend (Bare Nat) Coin ((fun k (k true))) ()) {Heads / Tails})");
}

#[test]
fn laws_are_not_definitional() {
    compare(
        "(def C (Comp [(State Nat)] (level 0)) (F [(State Nat)] Nat))
         (same (w (U C)) : (U C) w {w / (op C 0 get (fun s (op C 0 put s (fun _ w))))})",
    );
}

#[test]
fn unknown_homomorphisms_and_pack_do_not_move_through_operations() {
    compare(
        "(same (unknown (-o Flips Flips)) (k (-> Bool (U Flips))) : (U Flips)
           (! {(the (-o Flips Flips) (hom z z)) / unknown} (op Flips 0 flip k))
           (op Flips 0 flip (fun b (! {(the (-o Flips Flips) (hom z z)) / unknown} (k b)))))",
    );
    compare(
        "(def S (Comp [Coin] (level 0)) (Sigma (x Nat) Flips))
         (same (k (-> Bool (U Flips))) : (U S) (pack 0 (op Flips 0 flip k))
           {(pack 0 (op Flips 0 flip (fun b (k b)))) / (op S 0 flip (fun b (pack 0 (k b))))})",
    );
}
