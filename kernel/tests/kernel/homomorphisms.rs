//! The judgement for homomorphism terms.

use crate::support::twins;

fn endomorphism(body: &str) -> String {
    format!("(check (h (-o Flips Flips)) (f (-> (U Flips) (U Flips))) (b Bool) : (-o Flips Flips) (hom z {body}))")
}

#[test]
fn the_variable_is_used_once_and_first() {
    for body in [
        "{z / (return 0)}",
        "{(! h z) / (f z)}",
        "(! h {z / (return 0)})",
        "{z / (op Flips 0 flip (fun c z))}",
        "(bind z Flips Flips (fun x {(return x) / z}))",
        "(bind {z / (return 0)} Flips Flips (fun x (return x)))",
        "(let m {(the (U Flips) (return 0)) / z} z)",
        "(match Bool b (U Flips) (true z) (false {(! h z) / (return 0)}))",
        "(the (U Flips) {z / (return 0)})",
        "(hide c b (U Flips) {z / (return 0)})",
        "(compose {z / (return 0)} Flips Flips (fun x x) (fun k refl))",
        "(! (the (-o Flips Flips) (hom w {w / z})) z)",
        "(let (p (= (U Flips) {(return 0) (return 0) / z z})) refl z)",
    ] {
        twins("Linearity", &endomorphism(body));
    }
}

#[test]
fn homomorphisms_and_functions_are_not_confused() {
    twins("Malformed: a type of homomorphisms", "(check : {(-o Heads Heads) / (-> Nat Nat)} (hom z z))");
    twins("Malformed: a function type", "(check : (-o Heads Heads) ({hom / fun} z z))");
    twins("Malformed: a homomorphism", "(check (h {(-o Heads Heads) / (-> Nat Nat)}) : Nat (! h 0))");
    twins("Malformed: a function", "(check (h (-o Heads Heads)) : Nat ({! / } h 0))");
    twins("Mismatch", "(check (h (-o Heads Heads)) : Nat (! h {0 / 'text}))");
    twins("Malformed: no annotation", "(check : (-o Heads Heads) (hom {z / (z Nat)} z))");
}

#[test]
fn equal_carriers_are_not_enough() {
    twins("Algebra", "(check : (-o Heads {Heads / Tails}) (hom z z))");
    twins("Algebra", "(check (h (-o {Heads / Tails} Tails)) : (-o Heads Tails) (hom z (! h z)))");
    twins("Algebra", "(check : (-o Flips Heads) (hom z (bind z Flips {Heads / Tails} (fun x x))))");
    twins("Algebra", "(check : (-o Heads {Heads / Tails}) (hom z (the (U {Heads / Tails}) z)))");
    twins("Algebra", "(check (b Bool) : (-o Heads {Heads / Tails}) (hom z (match Bool b Nat (true z) (false z))))");
    twins("Linearity", "(check : (-o Heads Heads) (hom z (the {(U Heads) / Nat} z)))");
    twins("Linearity", "(check : (-o Heads Heads) (hom z (hide x 0 {(U Heads) / Nat} z)))");
}

#[test]
fn a_match_states_the_carrier_as_its_type() {
    twins("Mismatch", &endomorphism("(match Bool b {(U Flips) / Unit} (true z) (false z))"));
}

#[test]
fn functions_and_applications_need_a_function_algebra() {
    let lookalike = "{(CPi (x Nat) Heads) / (extend (Bare (-> Nat Nat)) Coin ((fun k (k false))) ())}";
    twins("Linearity", &format!("(check : (-o Heads {lookalike}) (hom z (fun x z)))"));
    twins("Linearity", &format!("(check : (-o {lookalike} Heads) (hom z (z 0)))"));
    twins("Mismatch", "(check : (-o (CPi (x Nat) Heads) Heads) (hom z (z {0 / 'text})))");
    twins("Linearity", "(check : (-o (CPi (x Nat) Heads) Heads) (hom z (z {0 / (z 0)})))");
}

#[test]
fn pack_and_unpack() {
    twins("Linearity", "(check : (-o Heads (Sigma (x Nat) Heads)) (hom z (pack {0 / z} z)))");
    twins("Linearity", "(check : (-o Heads {(Sigma (x Nat) Heads) / Heads}) (hom z (pack 0 z)))");
    twins(
        "Linearity",
        "(check : (-o (Sigma (x Nat) Heads) Heads)
           (hom z (unpack z (Sigma (x Nat) Heads) Heads (fun x (hom w {w / z})))))",
    );
}

const TWO: &str = "(def Two (Comp [Coin Coin] (level 0)) (F [Coin Coin] Nat))";

#[test]
fn the_folds_of_a_homomorphism_leave_the_row_as_it_was() {
    twins(
        "Linearity",
        &format!(
            "{TWO} (check : (-o Two Two) (hom z
               (bind (along {{1 0 2 / 0}}) (bind (along 1 0 2) z Two Two (fun x (return x)))
                 Two Two (fun x (return x)))))"
        ),
    );
}

#[test]
fn the_body_of_an_unpack_embeds_as_the_unpack_does() {
    twins(
        "Linearity",
        &format!(
            "{TWO} (check (m (U (Sigma (x Nat) Flips))) : (U Two)
               (unpack (along 1) m (Sigma (x Nat) Flips) Two
                 (fun x (hom z (bind (along {{1 / 0}}) z Flips Two (fun y (return y)))))))"
        ),
    );
}
