//! Evaluation by value against lazy reduction.

use emltt_kernel::{Environment, Machine, Value};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{library, run, term, twins};

const FUNCTIONS: &str = "
    (def range (-> Nat (List Nat) (List Nat)) (fun n r (match Nat n (List Nat) (zero r) (succ m (range m (cons m r))))))
    (def weigh (-> (List Nat) Nat) (fun xs (match List xs Nat (nil 1) (cons x r (+ x (* 2 (weigh r)))))))
    (def head (-> (List Nat) Nat) (fun xs (match List xs Nat (nil 1) (cons x r x))))
    (def repeat (-> Nat (-> Nat Nat) Nat Nat) (fun n f x (match Nat n Nat (zero x) (succ m (f (repeat m f x))))))
    (def down (-> Nat Nat Nat) (fun n idle (match Nat n Nat (zero 0) (succ m (down m idle)))))";

/// Terms of `Nat` under the variables `x` and `y`.
fn numbers() -> impl Strategy<Value = String> {
    let forms = [
        "(+ A B)",
        "(- A B)",
        "(* A B)",
        "(div A B)",
        "(% A B)",
        "(succ A)",
        "(match Bool (< A B) Nat (true C) (false x))",
        "(match Bool (<= A B) Nat (true C) (false y))",
        "(match Bool (== A B) Nat (true C) (false 9))",
        "(match Nat A Nat (zero B) (succ y C))",
        "(match List (cons A (cons B nil)) Nat (nil 0) (cons x r (- (weigh r) C)))",
        "(let x A (let y B C))",
        "((fun x y C) A B)",
        "((fun x (let y B (fun x C))) A y)",
        "(weigh (range (% A 5) (cons B nil)))",
        "(repeat (% A 3) (fun y B) C)",
    ];
    let leaves = select(vec!["x", "y", "zero", "1", "2", "7", "18446744073709551615"]).prop_map(String::from);
    leaves.prop_recursive(4, 40, 3, move |inner| {
        (select(forms.to_vec()), [inner.clone(), inner.clone(), inner]).prop_map(|(form, [a, b, c])| {
            let parts = [("A", a), ("B", b), ("C", c)];
            let fill = |piece: &str| {
                parts
                    .iter()
                    .find(|(name, _)| piece.trim_end_matches(')') == *name)
                    .map(|(name, part)| piece.replacen(name, part, 1))
            };
            form.split(' ').map(|piece| fill(piece).unwrap_or(piece.into())).collect::<Vec<_>>().join(" ")
        })
    })
}

proptest! {
    #[test]
    fn a_result_is_what_lazy_reduction_gives(source in numbers(), is_open: bool, steps in select(vec![40_u64, 300, 1 << 20])) {
        let mut signature = library();
        run(&mut signature, FUNCTIONS).unwrap();
        let machine = Machine::new(&signature);
        let x = if is_open { Value::variable("x".into(), None, 0) } else { Value::numeral(3_u8) };
        let scope: Environment = [x, Value::numeral(5_u8)].into_iter().collect();
        let written = term(&signature, &["x", "y"], &format!("(repeat 1 (fun z {source}) 0)"));
        match machine.eagerly(&machine.evaluate(&scope, &written), steps).0 {
            Some(result) => prop_assert!(machine.convertible(&result, &machine.evaluate(&scope, &written))),
            None => prop_assert!(is_open || steps < 1 << 20 || source.contains("18446744073709551615") || source.contains('*')),
        }
    }
}

#[test]
fn a_long_computation_is_decided_either_way() {
    twins(
        "Different",
        &format!("{FUNCTIONS} (same : Nat (repeat 300000 (fun n (% (+ n 2) 1000003)) 1) {{600001 / 600002}})"),
    );
    twins(
        "Different",
        &format!("{FUNCTIONS} (same : (List Nat) (range (down 300000 0) (cons 1 nil)) (cons {{1 / 2}} nil))"),
    );
}

#[test]
fn an_idle_argument_that_would_never_end_is_given_up() {
    twins("Different", &format!("{FUNCTIONS} (same : Nat (down 100000 (down 1000000000000 0)) {{0 / 1}})"));
}

#[test]
fn what_is_opaque_is_left_to_lazy_reduction() {
    twins("Different", &format!("{FUNCTIONS} (same (x Nat) (y Nat) : Nat (+ x (down 300000 0)) {{x / y}})"));
    twins(
        "Different",
        &format!(
            "{FUNCTIONS} (same : Nat (repeat 100000 (fun n (+ n 1)) 18446744073709551615) {{18446744073709651615 / 99999}})"
        ),
    );
}
