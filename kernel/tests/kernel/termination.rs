//! Structural recursion, and the guards that keep a recursive definition folded.

use crate::support::{accepts, twins};

/// `f n`, with this branch for `n = succ m`.
#[track_caller]
fn step(branch: &str) {
    twins("Termination", &format!("(def f (-> Nat Nat) (fun n (match Nat n Nat (zero 0) (succ m {branch}))))"));
}

#[test]
fn some_argument_shrinks() {
    twins("Termination", "(def loop Nat {0 / loop})");
    step("(f {m / n})");
    step("(f {m / (succ m)})");
    step("(f {m / (+ m 1)})");
    step("(f {m / (- n 1)})");
    step("(let k {m / n} (f k))");
    step("(match Nat m Nat (zero 0) (succ k (f (+ k {1 / 2}))))");
    step("(match Nat m Nat (zero (f {0 / 1})) (succ k 0))");
    step("(match Nat (+ n n) Nat (zero 0) (succ k (f {m / k})))");
    step("(match Nat m Nat (1000000 (f {m / n})) (_ 0))");
    step("(match Bool true Nat (true 0) (_ (f {m / n})))");
    step("(case Unit unit (x) (-> Nat Nat) ({m / n}) (unit k (f k)))");
}

#[test]
fn every_occurrence_is_a_call() {
    step("(let g {(f m) / f} 0)");
    step("(let unused (f {m / n}) 0)");
    step("(let (p (= Nat (f {m / n}) (f {m / n}))) refl 0)");
    step("(match Nat 0 (let x (f {m / n}) Nat) (_ 0))");
    step("(case Unit unit (x) (-> Nat Nat) ((f {m / n})) (unit k 0))");
    step("(share (s Nat) (f {m / n}) 0)");
    step("(hide x 0 (let y (f {m / n}) Nat) 0)");
    step("((the (-> Nat Nat) (fun (x (let y (f {m / n}) Nat)) x)) 0)");
    step("(op (extend (Bare Nat) Coin ((fun k (f {m / n}))) ()) 0 flip (fun b 0))");
    step("(op Heads 0 flip (fun b (f {m / n})))");
    twins("Termination", "(def f (-> Nat Nat Nat) (fun n a (match Nat n Nat (zero 0) (succ m (f m (f {m / n} a))))))");
}

#[test]
fn a_function_that_is_not_at_the_head_binds_no_parameter() {
    step("((the (-> Nat Nat) (fun k (match Nat k Nat (zero 0) (succ j (f {m / j}))))) (+ n 1))");
}

#[test]
fn a_cast_yields_no_subterm() {
    twins(
        "Termination",
        "(def f (-> (= Nat 0 0) Nat Nat)
           (fun p n (match Nat n Nat (zero 0) (succ m (f p {m / (match = p Nat (refl m))})))))",
    );
}

#[test]
fn lexicographic_and_mutual_recursion() {
    twins(
        "Termination",
        "(def ack (-> Nat Nat Nat) (fun m n (match Nat m Nat (zero (succ n)) (succ p
           (match Nat n Nat (zero (ack p 1)) (succ q (ack p (ack {m / (succ m)} q))))))))
         (same : Nat (ack 2 3) 9)",
    );
    twins(
        "Termination",
        "(defs (even (-> Nat Bool) (fun n (match Nat n Bool (zero true) (succ m (odd {m / n})))))
               (odd (-> Nat Bool) (fun n (match Bool (even n) Bool (true false) (false true)))))",
    );
}

#[test]
fn records_shrink_only_if_a_field_does() {
    twins(
        "Termination",
        "(def f (-> Point Nat) (fun p (match Point p Nat (point x y
           (match Nat x Nat (zero 0) (succ m (f (point {m / x} y))))))))",
    );
}

#[test]
fn recursion_goes_through_functions_and_nested_data() {
    twins(
        "Termination",
        "(data Tree 0 Type (leaf Tree) (node (-> (-> Nat Tree) Tree)))
         (def f (-> (-> Nat Tree) Tree Nat) (fun other t (match Tree t Nat (leaf 0) (node g (f g ({g / other} 0))))))",
    );
    accepts(
        "(data Rose 0 Type (rose (-> (List Rose) Rose)))
         (defs (size (-> Rose Nat) (fun t (match Rose t Nat (rose ts (succ (sizes ts))))))
               (sizes (-> (List Rose) Nat) (fun ts (match List ts Nat (nil 0) (cons t r (+ (size t) (sizes r)))))))
         (same : Nat (size (rose (cons (rose nil) nil))) 2)",
    );
}

#[test]
fn nothing_unfolds_before_it_passes() {
    twins(
        "Mismatch",
        "(def f (-> Nat Nat) (fun n (match Nat n Nat (zero 0) (succ m (let (p (= Nat {0 / (f 0)} 0)) refl 0)))))",
    );
}

#[test]
fn a_definition_stays_folded_while_its_guard_is_stuck() {
    for body in ["(match Nat n Nat (zero 0) (succ m (SELF m)))", "(+ (match Nat n Nat (zero 0) (succ m (SELF m))) 0)"] {
        let define = |name: &str| format!("(def {name} (-> Nat Nat) (fun n {}))", body.replace("SELF", name));
        twins("Different", &format!("{} {} (same (n Nat) : Nat (f (+ n 2)) ({{f / g}} n))", define("f"), define("g")));
    }
}

#[test]
fn a_guard_under_a_function_keeps_the_call_folded() {
    let define = |name: &str| {
        format!(
            "(def {name} (-> Bool Nat Nat) (fun b (match Bool b (-> Nat Nat)
               (true (fun n (match Nat n Nat (zero 0) (succ m ({name} b m))))) (false (fun n n)))))"
        )
    };
    twins(
        "Different",
        &format!("{} {} (same (b Bool) (n Nat) : Nat (f b n) ({{f / g}} b n))", define("f"), define("g")),
    );
}

#[test]
fn a_large_numeral_is_compared_at_once() {
    step("(match Nat m Nat (zero 0) (succ k (f (+ k {1 / 100000000000000000000}))))");
    step("(f {m / 100000000000000000000})");
}

/// `One` is equal to `Box One` under propositional extensionality, so each refused definition would prove `Empty`.
#[track_caller]
fn unboxing(definition: &str) {
    twins("Termination", &format!("(axiom same (= Type (Box One) One)) (axiom stop Empty) {definition}"));
}

#[test]
fn what_passes_to_an_equal_type_loses_its_size() {
    unboxing(
        "(def f (Pi (A Type) (e (= Type (Box One) A)) (x A) Empty)
           (fun A e x (case (= Type (Box One) A) e (X p) (-> X Empty) (x)
             (refl own (match Box own Empty (box y {stop / (f One same y)}))))))",
    );
    unboxing(
        "(def f (Pi (A Type) (e (= Type (Box One) A)) (x A) Empty)
           (fun A e (case (= Type (Box One) A) e (X p) (-> X Empty) ()
             (refl (fun x (match Box x Empty (box y {stop / (f One same y)})))))))",
    );
    unboxing(
        "(def f (Pi (A Type) (e (= Type (Box One) A)) (x (Box A)) Empty)
           (fun A e x (case (= Type (Box One) A) e (X p) (-> (Box X) Empty) (x)
             (refl own (match Box own Empty (box y {stop / (f One same y)}))))))",
    );
}

#[test]
fn a_result_that_is_cast_is_no_part_of_the_argument() {
    unboxing(
        "(def f (-> (Box One) Empty)
           (fun x (match Box x Empty (box y {stop / (f (cast One (Box One) (sym (Box One) One same) y))}))))",
    );
}

#[test]
fn a_list_stays_as_long_under_a_cast() {
    twins(
        "Termination",
        "(def f (Pi (A Type) (e (= Type Nat A)) (xs (List A)) Nat)
           (fun A e xs (case (= Type Nat A) e (X p) (-> (List X) Nat) (xs)
             (refl own (match List own Nat (nil 0) (cons x rest (f Nat refl {rest / own})))))))",
    );
}

#[test]
fn a_part_of_a_recursive_field_is_no_smaller_under_a_cast() {
    twins(
        "Termination",
        "(data W 1 (Pi (A Type) Type) (w (-> (Pair (never (-> Empty (W A))) A) (W A))))
         (axiom same (= Type (W One) One)) (axiom stop Empty)
         (def f (Pi (A Type) (e (= Type (W One) A)) (x (W A)) Empty)
           (fun A e x (case (= Type (W One) A) e (X p) (-> (W X) Empty) (x)
             (refl own (match W own Empty (w p {stop / (f One same (field Pair 1 p))}))))))",
    );
}

#[test]
fn one_measure_serves_the_whole_block() {
    unboxing(
        "(defs (f (Pi (A Type) (e (= Type (Box One) A)) (x (Box A)) Empty)
                 (fun A e x (case (= Type (Box One) A) e (X p) (-> (Box X) Empty) (x) (refl own (g own)))))
               (g (-> (Box (Box One)) Empty) (fun x (match Box x Empty (box y {stop / (f One same y)})))))",
    );
}

#[test]
fn splitting_a_variable_that_holds_types_is_no_cast() {
    accepts(
        "(data Big 0 Type1 (leaf (-> Type Big)) (node (-> (Pair (left Big) Big) Big)))
         (def f (-> Big Nat) (fun t (match Big t Nat (leaf A 0) (node p (f (field Pair 0 p))))))",
    );
}

#[test]
fn an_equation_between_values_that_may_hold_computations_is_a_cast() {
    let twice = "(match Box c (U Flips) (box d (match Box d (U Flips) (box m m))))";
    for (code, wrapped, opened) in [
        ("(U Flips)", "(return N)", "c"),
        ("(Box (Box (U Flips)))", "(box (box (return N)))", twice),
        ("Program", "(program (return N))", "(match Program c (U Flips) (program m m))"),
    ] {
        let [one, zero] = ["1", "0"].map(|number| wrapped.replace('N', number));
        twins(
            "Termination",
            &format!(
                "(data Program 0 Type (program (-> (U Flips) Program)))
                 (def El (-> {code} Type) (fun c (bind {opened} Flips (extend (Bare Type) Coin ((fun k (k true))) ())
                   (fun n (match Nat n Type (zero One) (succ m (Box One)))))))
                 (axiom same (= {code} {one} {zero})) (axiom stop Empty)
                 (def f (Pi (c {code}) (e (= {code} {one} c)) (x (El c)) Empty)
                   (fun c e x (case (= {code} {one} c) e (d p) (-> (El d) Empty) (x)
                     (refl own (match Box own Empty (box y {{stop / (f {zero} same y)}}))))))"
            ),
        );
    }
}

#[test]
fn an_equation_between_numbers_is_no_cast() {
    accepts(
        "(def Tower (-> Nat Type) (fun n (match Nat n Type (zero One) (succ m (Box (Tower m))))))
         (def f (Pi (n Nat) (e (= Nat 1 n)) (x (Tower n)) (k Nat) Nat) (fun n e x k
           (case (= Nat 1 n) e (m p) (-> (Tower m) Nat Nat) (x k)
             (refl own j (match Nat j Nat (zero 0) (succ i (f 1 refl own i)))))))",
    );
}

#[test]
fn two_recursions_differ_wherever_their_guards_are() {
    twins(
        "Different",
        "(def T (-> Bool Type) (fun b (match Bool b Type (true (-> Nat Nat)) (false Nat))))
         (def f (Pi (b Bool) (T b))
           (fun b
             (case Bool b (x) (T x) () (true (fun n (match Nat n Nat (zero 0) (succ m (f true m)))))
               (false 0))))
         (def g (Pi (b Bool) (T b))
           (fun b
             (case Bool b (x) (T x) () (true (fun n (match Nat n Nat (zero 0) (succ m (g true m)))))
               (false 0))))
         (same (n Nat) : Nat (f true n) ({f / g} true n))",
    );
    twins(
        "Different",
        "(axiom any (Pi (a Nat) (b Nat) (= Nat a b)))
         (def f (-> Nat Nat Nat)
           (fun n m (+ (case (= Nat (succ m) n) (any (succ m) n) (k p) Nat () (refl (f m m))) 0)))
         (def g (-> Nat Nat Nat)
           (fun n m (+ (case (= Nat (succ m) n) (any (succ m) n) (k p) Nat () (refl (g m m))) 0)))
         (same (n Nat) : Nat (f n n) ({f / g} n n))",
    );
    twins(
        "Different",
        "(def f (-> Nat Nat) (fun n (+ (let k (+ n 0) (match Nat k Nat (zero 0) (succ m (f m)))) 0)))
         (def g (-> Nat Nat) (fun n (+ (let k (+ n 0) (match Nat k Nat (zero 0) (succ m (g m)))) 0)))
         (same (n Nat) : Nat (f n) ({f / g} n))",
    );
    twins(
        "Different",
        "(def f (-> Bool Nat Nat)
           (fun b n
             (share (s Nat) (match Nat n Nat (zero 0) (succ m (f b m)))
               (match Bool b Nat (true s) (false (+ s 1))))))
         (def g (-> Bool Nat Nat)
           (fun b n
             (share (s Nat) (match Nat n Nat (zero 0) (succ m (g b m)))
               (match Bool b Nat (true s) (false (+ s 1))))))
         (same (n Nat) : Nat (f false n) ({f / g} false n))",
    );
}
