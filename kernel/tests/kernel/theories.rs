//! Declarations of theories, and the shape of laws.

use crate::support::{accepts, twins};

#[test]
fn a_theory_has_its_parameters_written_out() {
    twins("Malformed: a theory", "(theory T {Effect / Type})");
    twins("Malformed: parameters written out", "(theory T {(-> Nat Effect) / (let A Nat (-> A Effect))})");
}

#[test]
fn operations_are_small_and_well_formed() {
    twins("Universe", "(theory T Effect (op o 1 (-> {Nat / Type} Nat)))");
    twins("Universe", "(theory T Effect (op o 0 {Nat / Type}))");
    twins("Universe", "(theory T (Pi (u Level) (A (Sort {(level 0) / u})) Effect) (op o 0 A))");
    twins("Malformed: inputs", "(theory T Effect (op o {1 / 2} (-> Nat Nat)))");
    twins("Malformed: a type", "(theory T Effect (op o 0 {Nat / 0}))");
}

#[test]
fn a_theory_cannot_mention_itself() {
    let own = crate::support::library().next_id().0;
    twins("Scope", &format!("(theory T Effect (op o 0 (U (F [{{Coin / @{own}}}] Nat))))"));
}

fn law(statement: &str) -> String {
    format!(
        "(def identity (Pi (A Type) (-> A A)) (fun A x x))
         (theory T Effect (op choose 0 Bool) (op emit 1 (-> Nat Unit)) (law l {statement}))"
    )
}

#[test]
fn a_law_is_a_well_typed_equation_in_the_carrier() {
    twins("Mismatch", &law("(Pi (w Rest) (= Rest (emit {0 / 'text} (fun _ w)) w))"));
    twins("Theory: a law is an equation", &law("(Pi (w Rest) {(= Rest w w) / Empty})"));
    twins("Theory: a law is an equation", &law("(Pi (w Rest) (= {Rest w w / Nat 0 1}))"));
    twins("Universe", &law("(Pi (A {Nat / Type}) (w Rest) (= Rest w w))"));
}

#[test]
fn the_carrier_is_in_the_type_of_no_other_variable() {
    for ty in ["(-> Rest Rest)", "(-> Rest Empty)", "(= Rest v w)", "(List Rest)", "(let R Rest R)"] {
        let statement = format!("(Pi (v Rest) (w Rest) (x {{(-> Nat Rest) / {ty}}}) (= Rest v w))");
        twins("Theory: `Rest` and effect variables cannot occur in the type", &law(&statement));
    }
}

#[test]
fn effect_variables_are_in_no_input_argument_or_scrutinee() {
    let impure = "(let x w 0)";
    for side in [
        "(emit {0 / IMPURE} (fun _ w))",
        "(k {0 / IMPURE})",
        "(let n {0 / IMPURE} w)",
        "(match Nat {0 / IMPURE} Rest (_ w))",
        "(case Nat 0 (x) (-> Nat Rest) ({0 / IMPURE}) (zero n w) (_ w))",
        "(match Nat 0 {Rest / (let x w Rest)} (_ w))",
        "(hide n 0 {Rest / (let x w Rest)} w)",
        "(choose (fun (b {Bool / (let x w Bool)}) w))",
        "{w / (identity Rest w)}",
    ] {
        let statement = format!("(Pi (w Rest) (k (-> Nat Rest)) (= Rest w {}))", side.replace("IMPURE", impure));
        twins("Theory: `Rest` and effect variables cannot occur in an input", &law(&statement));
    }
}

#[test]
fn a_side_ends_in_an_effect_variable() {
    twins("Theory: each side", &law("(Pi (w Rest) (= Rest {w / (the Rest w)} w))"));
}

#[test]
fn a_law_may_branch_and_have_side_conditions() {
    accepts(&law("(Pi (m Nat) (n Nat) (apart (-> (= Nat m n) Empty)) (v Rest) (w Rest)
           (= Rest (choose (fun b (match Bool b Rest (true v) (false w)))) (let s (+ m n) (emit s (fun _ w)))))"));
}
