//! Induction over computations.

use emltt_kernel::{Environment, Machine};

use crate::support::{accepts, library, run, term, twins};

fn depth(rest: &str) -> String {
    format!("(check (m (U Flips)) : Nat (induction {rest}))")
}

#[test]
fn the_parts_are_checked() {
    let cases = "(fun x 0) (fun k ih (succ (ih true)))";
    twins("Mismatch", &depth(&format!("1 {{m / 0}} Flips (fun c Nat) {cases}")));
    twins("Malformed: a type", &depth(&format!("1 m Flips (fun c {{Nat / 0}}) {cases}")));
    twins("Malformed: a motive", &depth(&format!("1 m Flips {{(fun c Nat) / Nat}} {cases}")));
    twins("Malformed: an `F` type", &depth(&format!("1 {{m Flips / 0 Heads}} (fun c Nat) {cases}")));
    twins("Effect", &depth(&format!("{{1 / 2}} m Flips (fun c Nat) {cases}")));
    twins("Mismatch", &depth("1 m Flips (fun c Nat) (fun x {0 / 'text}) (fun k ih 0)"));
    twins("Mismatch", &depth("1 m Flips (fun c Nat) (fun x 0) (fun k ih ({ih / k} true))"));
    twins("Malformed: a case for each", &depth("1 m Flips (fun c Nat) (fun x 0) {(fun k ih 0) / }"));
}

#[test]
fn each_case_has_the_motive_at_its_own_computation() {
    twins(
        "Mismatch",
        "(check (P (-> (U Flips) Type)) (base (Pi (x Nat) (P (return x))))
                (node (Pi (k (-> Bool (U Flips))) (-> (P (k false)) (P (op Flips 0 flip k))))) (m (U Flips)) : (P m)
           (induction 1 m Flips (fun c (P c)) base (fun k ih (node k (ih {false / true})))))",
    );
}

#[test]
fn with_laws_the_goal_is_a_proposition() {
    for (goal, proof) in [
        ("(= Nat 0 0)", "refl"),
        ("Unit", "unit"),
        ("(-> Empty Empty)", "(fun e e)"),
        ("(Pair (p Unit) (-> Nat Unit))", "(pair unit (fun n unit))"),
    ] {
        for (other, inhabitant) in [("Bool", "true"), ("(Pair (n Nat) Unit)", "(pair 0 unit)"), ("Type", "Nat")] {
            let goal = format!("{{{goal} / {other}}}");
            twins(
                "Proposition",
                &format!(
                    "(check (m (U (F [(State Nat)] Nat))) : {goal}
                       (induction 1 m (F [(State Nat)] Nat) (fun c {goal})
                         (fun x {{{proof} / {inhabitant}}}) (fun k ih (ih 0)) (fun s k ih (ih unit))))"
                ),
            );
        }
    }
}

#[test]
fn an_open_row_needs_a_last_case_and_a_proposition() {
    let open = |goal: &str, last: &str| {
        format!(
            "(check (E Row) (a {goal}) (m (U (F [Coin | E] Nat))) : {goal}
               (induction 1 m (F [Coin | E] Nat) (fun c {goal}) (fun x a) (fun k ih a) {last}))"
        )
    };
    twins("Effect", &open("Empty", "{(fun B c k ih a) / }"));
    twins("Proposition", &open("{Empty / Nat}", "(fun B c k ih a)"));
    twins("Mismatch", &open("Empty", "(fun B c k ih {a / c})"));
    twins("Effect", &depth("{1 / 0} m Flips (fun c Nat) (fun x 0) {(fun k ih 0) / }"));
}

const WHICH: &str = "
    (def C (Comp [Coin Coin] (level 0)) (F [Coin Coin] Nat))
    (def which (-> (U C) Nat) (fun m
      (induction 2 m C (fun c Nat) (fun x x) (fun k ih 10) (fun k ih (+ (ih true) 20)))))";

#[test]
fn induction_computes_on_return_and_on_nodes() {
    accepts(&format!(
        "{WHICH}
         (same : Nat (which (return 3)) 3)
         (same : Nat (which (op C 0 flip (fun b (return 3)))) 10)
         (same : Nat (which (op C 1 flip (fun b (return 3)))) 23)"
    ));
}

#[test]
fn a_node_beyond_the_named_members_runs_the_last_case() {
    accepts(
        "(def C (Comp [Log Coin] (level 0)) (F [Log Coin] Nat))
         (same (p Empty) (last (Pi (B Type) (-> (U (F [Coin] B)) Empty))) : Empty
           (induction 1 (op C 1 flip (fun b (return 0))) C (fun c Empty)
             (fun x p) (fun n k ih p) (fun B c k ih (last B c)))
           (last Bool (op (F [Coin] Bool) 0 flip (fun b (return b)))))",
    );
}

#[test]
fn running_out_of_steps_does_not_select_another_case() {
    let mut signature = library();
    run(&mut signature, WHICH).unwrap();
    for budget in 0..40 {
        let machine = Machine::new(&signature);
        let value = |source| machine.evaluate(&Environment::default(), &term(&signature, &[], source));
        let call = value("(which (op C 1 flip (fun b (return 3))))");
        machine.within(budget, || machine.head_normal(&call));
        assert!(machine.convertible(&call, &value("23")), "after a pause at step {budget}");
    }
}
