//! Built-in arithmetic against its defining equations, and against big integers.

use emltt_kernel::{Environment, Machine, Quoter, Signature, Term, Value, builtin};
use num_bigint::BigUint;
use proptest::prelude::*;

use crate::support::{accepts, run, term, twins};

const NUMERIC: [&str; 5] = ["+", "-", "*", "div", "%"];
const COMPARISONS: [&str; 3] = ["==", "<", "<="];

/// Each holds by conversion, whatever `M` and `N` are.
const EQUATIONS: &str = "
    (same X : Nat (+ M 0) M)       (same X : Nat (+ M (succ N)) (succ (+ M N)))
    (same X : Nat (* M 0) 0)       (same X : Nat (* M (succ N)) (+ (* M N) M))
    (same X : Nat (- M 0) M)       (same X : Nat (- 0 N) 0)          (same X : Nat (- (succ M) (succ N)) (- M N))
    (same X : Nat (div M 0) 0)     (same X : Nat (% M 0) M)
    (same X : Bool (== 0 0) true)  (same X : Bool (== (succ M) (succ N)) (== M N))
    (same X : Bool (== 0 (succ N)) false)                            (same X : Bool (== (succ M) 0) false)
    (same X : Bool (< M 0) false)  (same X : Bool (< 0 (succ N)) true)
    (same X : Bool (< (succ M) (succ N)) (< M N))
    (same X : Bool (<= 0 N) true)  (same X : Bool (<= (succ M) 0) false)
    (same X : Bool (<= (succ M) (succ N)) (<= M N))";

fn equations(m: &str, n: &str) -> String {
    EQUATIONS.replace('X', "(x Nat) (y Nat)").replace('M', m).replace(" N)", &format!(" {n})"))
}

/// What an operator gives, as the text of a term.
fn expected(operator: &str, m: &BigUint, n: &BigUint) -> String {
    match operator {
        "+" => (m + n).to_string(),
        "*" => (m * n).to_string(),
        "-" if m < n => "0".into(),
        "-" => (m - n).to_string(),
        "div" if *n == BigUint::ZERO => "0".into(),
        "div" => (m / n).to_string(),
        "%" if *n == BigUint::ZERO => m.to_string(),
        "%" => (m % n).to_string(),
        "==" => (m == n).to_string(),
        "<" => (m < n).to_string(),
        _ => (m <= n).to_string(),
    }
}

/// Small numbers, those around a machine word, and larger ones.
fn number() -> impl Strategy<Value = BigUint> {
    let near_word = (0..4_u128).prop_map(|offset| u128::from(u64::MAX) - 1 + offset);
    prop_oneof![0..4_u128, near_word, any::<u128>()].prop_map(BigUint::from)
}

/// A term of type `Nat` in `x` and `y`.
fn open_term() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(&["x", "y", "0", "1", "2", "3"][..]).prop_map(str::to_owned);
    leaf.prop_recursive(3, 12, 2, |inner| {
        prop_oneof![
            1 => inner.clone().prop_map(|n| format!("(succ {n})")),
            3 => (prop::sample::select(&NUMERIC[..]), inner.clone(), inner)
                .prop_map(|(f, m, n)| format!("({f} {m} {n})")),
        ]
    })
}

fn operator() -> impl Strategy<Value = &'static str> {
    prop::sample::select([&NUMERIC[..], &COMPARISONS[..]].concat())
}

struct Normal;

impl Quoter for Normal {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        machine.quote_layer(self, scope, &machine.head_normal(value))
    }
}

proptest! {
    #[test]
    fn numerals_agree_with_big_integers(operator in operator(), m in number(), n in number()) {
        let ty = if NUMERIC.contains(&operator) { "Nat" } else { "Bool" };
        let source = format!("(same : {ty} ({operator} {m} {n}) {})", expected(operator, &m, &n));
        prop_assert_eq!(run(&mut Signature::default(), &source), Ok(()));
    }

    #[test]
    fn numerals_obey_the_defining_equations(m in number(), n in number()) {
        prop_assert_eq!(run(&mut Signature::default(), &equations(&m.to_string(), &n.to_string())), Ok(()));
    }

    #[test]
    fn open_terms_obey_the_defining_equations(m in open_term(), n in open_term()) {
        prop_assert_eq!(run(&mut Signature::default(), &equations(&m, &n)), Ok(()));
    }

    #[test]
    fn normalising_commutes_with_substitution(
        operator in operator(), m in open_term(), n in open_term(), x in number(), y in number(),
    ) {
        let signature = Signature::default();
        let machine = Machine::new(&signature);
        let written = term(&signature, &["x", "y"], &format!("({operator} {m} {n})"));
        let variable = |position| Value::variable("n".into(), Some(machine.global(builtin::NAT)), position);
        let open: Environment = (0..2).map(variable).collect();
        let normal = Normal.quote_in(&machine, &open, &machine.evaluate(&open, &written));
        let closed: Environment = [x, y].into_iter().map(Value::numeral).collect();
        prop_assert!(machine.convertible(&machine.evaluate(&closed, &written), &machine.evaluate(&closed, &normal)));
    }
}

#[test]
fn large_offsets_are_not_expanded() {
    accepts("(same (n Nat) : Nat (- (+ n 1000000000000000000000) 999999999999999999999) (succ n))");
    accepts("(same (n Nat) : Nat (match Nat (+ n 1000000000000) Nat (zero 0) (succ m m)) (+ n 999999999999))");
}

#[test]
fn operators_recurse_on_the_right_only() {
    twins("Different", "(same (n Nat) : Nat {(+ n 0) / (+ 0 n)} n)");
    twins("Different", "(same (n Nat) : Nat {(* n 0) / (* 0 n)} 0)");
}
