//! A limit reached is a refusal, and depth alone is no trouble.

use emltt_kernel::{Cases, Limits, Mode, Motive, Primitive, Term, TermKind, builtin};

use crate::support::{Outcome, labelled, library, run, term};

const RECURSIVE: &str = "
    (def down (-> Nat Nat) (fun n (match Nat n Nat (zero 0) (succ m (down m)))))
    (def count (-> Nat Nat) (fun n (match Nat n Nat (zero 0) (succ m (succ (count m))))))
    (def range (-> Nat (List Nat) (List Nat)) (fun n r (match Nat n (List Nat) (zero r) (succ m (range m (cons m r))))))
    (def head (-> (List Nat) Nat) (fun xs (match List xs Nat (nil 1) (cons x r x))))
    (def square (-> Nat Nat) (fun n (match Nat n Nat (zero 2) (succ m (let x (square m) (* x x))))))";

fn under(lower: impl Fn(&mut Limits), source: &str) -> Outcome {
    let mut signature = library();
    run(&mut signature, RECURSIVE).unwrap();
    lower(&mut signature.limits);
    run(&mut signature, source)
}

/// The source passes under the default limits, and reaches a lowered one.
#[track_caller]
fn reaches(limit: &str, lower: impl Fn(&mut Limits), source: &str) {
    assert_eq!(under(|_| (), source), Ok(()));
    assert_eq!(under(lower, source), Err(format!("Limit({limit})")));
}

#[test]
fn each_limit_is_reported() {
    reaches("Steps", |limits| limits.steps = 1000, "(same : Nat (down 5000) 0)");
    reaches("Memory", |limits| limits.memory = 100_000, "(same : Nat (count 5000) 5000)");
    reaches("Memory", |limits| limits.memory = 100_000, "(same : Nat (head (range 20000 nil)) 0)");
    reaches("Literal", |limits| limits.literal = 100, "(same : Bool (< 0 (square 12)) true)");
}

#[test]
fn a_tangled_call_graph_is_a_limit() {
    // A rotation and a swap generate every permutation of the parameters.
    let permuting = |count: usize| {
        let names: Vec<String> = (0..count).map(|index| format!("x{index}")).collect();
        let (all, rest, types) = (names.join(" "), names[2..].join(" "), "Nat ".repeat(count));
        format!(
            "(def f (-> Nat {types} Nat) (fun n {all}
               (match Nat n Nat (zero 0) (succ m (+ (f m x1 x0 {rest}) (f m x1 {rest} x0))))))"
        )
    };
    assert_eq!(run(&mut library(), &permuting(4)), Ok(()));
    assert_eq!(run(&mut library(), &permuting(9)), Err("Limit(Calls)".into()));
}

const DEPTH: usize = 100_000;

fn nested(depth: usize, innermost: Term, wrap: impl Fn(Term) -> Term) -> Term {
    (0..depth).fold(innermost, |inner, _| wrap(inner))
}

/// Puts `inner` in place of the variable in a small term.
fn filled(pattern: &Term, inner: &Term) -> Term {
    match pattern.kind() {
        TermKind::Variable(_) => inner.clone(),
        _ => pattern.map_children(|child, binders| if binders == 0 { filled(child, inner) } else { child.clone() }),
    }
}

#[test]
fn deep_terms_are_checked_compared_and_freed() {
    for (ty, innermost, layer) in [
        ("Nat", "0", "(succ inner)"),
        ("Nat", "0", "(the Nat inner)"),
        ("(List Nat)", "nil", "(cons 0 inner)"),
        ("Type", "Nat", "(-> inner Nat)"),
        ("Row", "[]", "[Coin | inner]"),
        ("(U Flips)", "(return 0)", "(bind inner Flips Flips (fun x (return x)))"),
    ] {
        let signature = library();
        let [ty, innermost, pattern] = [ty, innermost, layer].map(|source| term(&signature, &["inner"], source));
        let deep = nested(DEPTH, innermost, |inner| filled(&pattern, &inner));
        let equation = Term::rigid(emltt_kernel::Head::Equal, [ty, deep.clone(), deep]);
        assert_eq!(labelled(signature.verify(&Term::construct(builtin::REFL, []), &equation)), Ok(()), "{layer}");
    }
}

#[test]
fn deep_binders_are_checked_and_freed() {
    let mut signature = library();
    let [nat, zero] = ["Nat", "0"].map(|source| term(&signature, &[], source));
    let outermost = Term::variable(DEPTH as u32 - 1);
    let lets = nested(DEPTH, outermost.clone(), |body| Term::let_in("x", None, zero.clone(), body));
    assert_eq!(labelled(signature.verify(&lets, &nat)), Ok(()));
    let ty = nested(DEPTH, nat.clone(), |body| Term::pi("x", nat.clone(), body));
    let function = nested(DEPTH, outermost, |body| Term::lambda("x", Mode::Explicit, None, body));
    signature.assume("f".into(), ty).unwrap();
    assert_eq!(labelled(signature.define(vec![function])), Ok(()));
}

#[test]
fn deep_recursion_is_evaluated() {
    assert_eq!(under(|_| (), &format!("(same : Nat (count {DEPTH}) {DEPTH})")), Ok(()));
}

#[test]
fn a_shared_term_that_is_huge_as_a_tree_reaches_a_limit() {
    let mut signature = library();
    signature.limits.steps = 100_000;
    let [nat, zero, sum] = ["Nat", "0", "(+ inner inner)"].map(|source| term(&signature, &["inner"], source));
    let doubled = |times| nested(times, zero.clone(), |inner| filled(&sum, &inner));
    assert_eq!(labelled(signature.verify(&doubled(8), &nat)), Ok(()));
    assert_eq!(labelled(signature.verify(&doubled(80), &nat)), Err("Limit(Steps)".into()));
}

#[test]
fn a_motive_is_checked_before_it_is_searched() {
    let mut signature = library();
    signature.limits.steps = 10_000;
    let verdict = |body: Term| {
        let written = term(&signature, &["v"], "(match Vec v Nat (_ 0))");
        let TermKind::Match(subject, cases) = written.kind() else { unreachable!() };
        let cases = Cases { motive: Motive { family: None, body }, ..Cases::clone(cases) };
        let function = Term::lambda("v", Mode::Explicit, None, subject.clone().matched(cases));
        labelled(signature.verify(&function, &term(&signature, &[], "(-> (Vec Nat 0) Nat)")))
    };
    let under = |count: usize, body: Term| nested(count, body, |body| Term::pi("_", Term::global(builtin::NAT), body));
    let doubled = |half: Term| Term::new(TermKind::Primitive(Primitive::Add, half.clone(), Some(half)));
    assert!(verdict(under(63, nested(80, Term::variable(64), doubled))).is_err());

    let written = term(&signature, &["x", "y"], "(match Bool true Nat (_ x))");
    let TermKind::Match(subject, cases) = written.kind() else { unreachable!() };
    let motive = Motive { family: Some((Term::universe(0), u32::MAX)), body: Term::universe(0) };
    assert!(verdict(under(1, subject.clone().matched(Cases { motive, ..Cases::clone(cases) }))).is_err());
}
