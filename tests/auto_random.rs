//! `auto` on random statements, against truth tables and brute force. The seeds are fixed.

use std::collections::BTreeMap;
use std::fmt::Write;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

#[derive(Clone, Debug)]
enum Number {
    Variable(usize),
    Numeral(i64),
    Binary(&'static str, Box<Number>, Box<Number>),
}

#[derive(Clone, Debug)]
enum Formula {
    /// A variable, which is a Boolean or a type.
    Atom(usize),
    Constant(bool),
    Compare(&'static str, Number, Number),
    Not(Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Bool,
    Type,
    Nat,
    Int,
}

impl Number {
    fn value(&self, point: &[i64], sort: Sort) -> i64 {
        let Number::Binary(operator, left, right) = self else {
            return if let Number::Variable(index) = self { point[*index] } else { self.numeral() };
        };
        let (a, b) = (left.value(point, sort), right.value(point, sort));
        match *operator {
            "+" => a + b,
            "-" if sort == Sort::Nat => (a - b).max(0),
            "-" => a - b,
            "*" => a * b,
            "/" => a / b,
            "%" => a % b,
            "min" => a.min(b),
            _ => a.max(b),
        }
    }

    fn numeral(&self) -> i64 {
        if let Number::Numeral(numeral) = self { *numeral } else { unreachable!() }
    }

    fn text(&self, sort: Sort) -> String {
        match (self, sort) {
            (Number::Variable(index), _) => NAMES[*index].to_owned(),
            (Number::Numeral(numeral), Sort::Int) => format!("(Int.ofNat {numeral})"),
            (Number::Numeral(numeral), _) => numeral.to_string(),
            (Number::Binary(operator, left, right), _) => {
                let (a, b) = (left.text(sort), right.text(sort));
                match (*operator, sort) {
                    ("min" | "max", _) => format!("(Nat.{operator} {a} {b})"),
                    ("+", Sort::Int) => format!("(Int.add {a} {b})"),
                    ("-", Sort::Int) => format!("(Int.sub {a} {b})"),
                    (_, Sort::Int) => format!("(Int.mul {a} {b})"),
                    _ => format!("({a} {operator} {b})"),
                }
            }
        }
    }
}

impl Formula {
    fn holds(&self, point: &[i64], sort: Sort) -> bool {
        match self {
            Formula::Atom(index) => point[*index] == 1,
            Formula::Constant(truth) => *truth,
            Formula::Compare(relation, left, right) => {
                let (a, b) = (left.value(point, sort), right.value(point, sort));
                (a == b && *relation != "<") || (a < b && *relation != "=")
            }
            Formula::Not(inner) => !inner.holds(point, sort),
            Formula::Binary("**", left, right) => left.holds(point, sort) && right.holds(point, sort),
            Formula::Binary("->", left, right) => !left.holds(point, sort) || right.holds(point, sort),
            Formula::Binary(_, left, right) => left.holds(point, sort) || right.holds(point, sort),
        }
    }

    fn text(&self, sort: Sort) -> String {
        match self {
            Formula::Atom(index) if sort == Sort::Type => NAMES[*index].to_owned(),
            Formula::Atom(index) => format!("({} = true)", NAMES[*index]),
            Formula::Constant(truth) => if *truth { "Unit" } else { "Empty" }.to_owned(),
            Formula::Compare(relation, left, right) => {
                let (a, b) = (left.text(sort), right.text(sort));
                match (*relation, sort) {
                    ("=", _) => format!("({a} = {b})"),
                    ("<", Sort::Int) => format!("(Int.lt {a} {b} = true)"),
                    (_, Sort::Int) => format!("(Int.le {a} {b} = true)"),
                    _ => format!("(({a} {relation} {b}) = true)"),
                }
            }
            Formula::Not(inner) => format!("(Not {})", inner.text(sort)),
            Formula::Binary("Sum", left, right) => format!("(Sum {} {})", left.text(sort), right.text(sort)),
            Formula::Binary(connective, left, right) => {
                format!("({} {connective} {})", left.text(sort), right.text(sort))
            }
        }
    }
}

fn numbers(sort: Sort, variables: usize) -> impl Strategy<Value = Number> + Clone {
    let leaf = prop_oneof![3 => (0..variables).prop_map(Number::Variable), 1 => (0..7_i64).prop_map(Number::Numeral)];
    let (any, by_numeral): (&[&str], &[&str]) =
        if sort == Sort::Int { (&["+", "-"], &["*"]) } else { (&["+", "+", "-", "min", "max"], &["*", "/", "%"]) };
    leaf.prop_recursive(2, 6, 2, move |inner| {
        let operands = prop_oneof![
            (prop::sample::select(any), inner.clone(), inner.clone()),
            (prop::sample::select(by_numeral), inner, (2..5_i64).prop_map(Number::Numeral)),
        ];
        operands.prop_map(|(operator, left, right)| Number::Binary(operator, left.into(), right.into()))
    })
}

fn formulas(atoms: impl Strategy<Value = Formula> + 'static, depth: u32) -> impl Strategy<Value = Formula> {
    atoms.prop_recursive(depth, 24, 2, |inner| {
        let binary = (prop::sample::select(&["**", "->", "->", "Sum"][..]), inner.clone(), inner.clone());
        prop_oneof![
            1 => inner.prop_map(|inner| Formula::Not(inner.into())),
            4 => binary.prop_map(|(connective, left, right)| Formula::Binary(connective, left.into(), right.into())),
        ]
    })
}

fn propositions() -> impl Strategy<Value = Formula> {
    formulas(
        prop_oneof![9 => (0..NAMES.len()).prop_map(Formula::Atom), 1 => any::<bool>().prop_map(Formula::Constant)],
        5,
    )
}

fn comparisons(sort: Sort) -> impl Strategy<Value = Formula> {
    let atoms = (prop::sample::select(&["=", "<", "<="][..]), numbers(sort, 3), numbers(sort, 3));
    formulas(atoms.prop_map(|(relation, left, right)| Formula::Compare(relation, left, right)), 2)
}

/// As many true formulas as false ones, each with whether it holds at every point of `values`.
fn judged(strategy: impl Strategy<Value = Formula>, sort: Sort, values: &[i64], each: usize) -> Vec<(Formula, bool)> {
    let count = if matches!(sort, Sort::Nat | Sort::Int) { 3 } else { NAMES.len() as u32 };
    let point = |index: usize| {
        (0..count).map(|place| values[index / values.len().pow(place) % values.len()]).collect::<Vec<_>>()
    };
    let points: Vec<Vec<i64>> = (0..values.len().pow(count)).map(point).collect();
    let (mut runner, mut found) = (TestRunner::deterministic(), Vec::<(Formula, bool)>::new());
    while found.len() < 2 * each {
        let formula = strategy.new_tree(&mut runner).unwrap().current();
        let is_true = points.iter().all(|point| formula.holds(point, sort));
        if found.iter().filter(|(_, other)| *other == is_true).count() < each {
            found.push((formula, is_true));
        }
    }
    found
}

#[derive(Debug, PartialEq)]
enum Verdict {
    Proved,
    Refuted,
    Open,
}

/// What `auto` makes of each statement. Any error but `proof` fails the test.
fn verdicts(preamble: &str, statements: &[String]) -> Vec<Verdict> {
    let (mut source, first_line) = (preamble.to_owned(), preamble.lines().count() + 1);
    for (index, statement) in statements.iter().enumerate() {
        writeln!(source, "theorem t{index} : {statement} := auto").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let (path, mut output) = (folder.path().join("Random.emltt"), Vec::new());
    std::fs::write(&path, &source).unwrap();
    emltt::check(&[path]).unwrap().write_messages(emltt::Format::Json, false, &mut output).unwrap();
    let mut refused = BTreeMap::new();
    for line in String::from_utf8(output).unwrap().lines() {
        let error: serde_json::Value = serde_json::from_str(line).unwrap();
        assert_eq!(error["code"], "proof", "{error}");
        let is_refuted =
            error["notes"].as_array().unwrap().iter().any(|note| note.as_str().unwrap().starts_with("counterexample"));
        refused.insert(
            error["line"].as_u64().unwrap() as usize - first_line,
            if is_refuted { Verdict::Refuted } else { Verdict::Open },
        );
    }
    (0..statements.len()).map(|index| refused.remove(&index).unwrap_or(Verdict::Proved)).collect()
}

fn agrees(preamble: &str, problems: Vec<(String, bool)>) {
    let statements: Vec<String> = problems.iter().map(|(statement, _)| statement.clone()).collect();
    for ((statement, is_true), verdict) in problems.iter().zip(verdicts(preamble, &statements)) {
        assert_eq!(verdict, if *is_true { Verdict::Proved } else { Verdict::Refuted }, "{statement}");
    }
}

#[test]
fn decidable_propositions_follow_their_truth_tables() {
    let problems = judged(propositions(), Sort::Bool, &[0, 1], 150).into_iter();
    agrees(
        "",
        problems
            .map(|(formula, is_true)| (format!("(a b c d : Bool) -> {}", formula.text(Sort::Bool)), is_true))
            .collect(),
    );
}

#[test]
fn types_that_are_decided_follow_their_truth_tables() {
    let stated = |formula: Formula| {
        format!("(a b c d : Type) -> Dec a -> Dec b -> Dec c -> Dec d -> {}", formula.text(Sort::Type))
    };
    let problems = judged(propositions(), Sort::Type, &[0, 1], 100).into_iter();
    agrees("", problems.map(|(formula, is_true)| (stated(formula), is_true)).collect());
}

#[test]
fn natural_numbers_agree_with_brute_force() {
    let stated =
        |formula: Formula| format!("(a b c : Nat) -> (a < 7 && b < 7 && c < 7) = true -> {}", formula.text(Sort::Nat));
    let problems = judged(comparisons(Sort::Nat), Sort::Nat, &[0, 1, 2, 3, 4, 5, 6], 150).into_iter();
    agrees("import Std.Nat\n", problems.map(|(formula, is_true)| (stated(formula), is_true)).collect());
}

#[test]
fn integers_agree_with_brute_force() {
    let bounds = "(Int.abs a < 4) = true -> (Int.abs b < 4) = true -> (Int.abs c < 4) = true";
    let stated = |formula: Formula| format!("(a b c : Int) -> {bounds} -> {}", formula.text(Sort::Int));
    let problems = judged(comparisons(Sort::Int), Sort::Int, &[-3, -2, -1, 0, 1, 2, 3], 60).into_iter();
    agrees("import Std.Int\n", problems.map(|(formula, is_true)| (stated(formula), is_true)).collect());
}

/// An expression of lists, as its text and its value as a function of `xs`, `ys` and `n`.
type Lists = (String, std::rc::Rc<dyn Fn(&[Vec<u8>; 2], usize) -> Vec<u8>>);

fn lists(dice: &mut impl Rng, depth: u32) -> Lists {
    let choice = if depth == 0 { dice.random_range(0..3) } else { dice.random_range(1..9) };
    if choice < 3 {
        let value =
            move |lists: &[Vec<u8>; 2], n: usize| if choice == 0 { vec![n as u8] } else { lists[choice - 1].clone() };
        return (["[n]", "xs", "ys"][choice].to_owned(), std::rc::Rc::new(value));
    }
    let ((first, own), (second, other)) = (lists(dice, depth - 1), lists(dice, depth - 1));
    let text = match choice {
        3 => format!("(List.reverse {first})"),
        4 => format!("(List.take n {first})"),
        5 => format!("(List.drop n {first})"),
        6 => format!("(List.filter (fun x => x < n) {first})"),
        _ => format!("({first} ++ {second})"),
    };
    let value = move |lists: &[Vec<u8>; 2], n: usize| {
        let items = own(lists, n).into_iter();
        match choice {
            3 => items.rev().collect(),
            4 => items.take(n).collect(),
            5 => items.skip(n).collect(),
            6 => items.filter(|item| usize::from(*item) < n).collect(),
            _ => items.chain(other(lists, n)).collect(),
        }
    };
    (text, std::rc::Rc::new(value))
}

/// These need not be decided. But a verdict must be right, and there must be no error of another kind.
#[test]
fn verdicts_on_lists_are_right() {
    let (mut runner, mut groups) = (TestRunner::deterministic(), BTreeMap::<Vec<Vec<u8>>, Vec<String>>::new());
    let samples = [vec![], vec![1], vec![2, 0], vec![0, 3, 1], vec![4, 1, 0, 2, 5], vec![5, 6, 7, 0, 1, 2, 3]];
    let points: Vec<([Vec<u8>; 2], usize)> =
        (0..6 * 6 * 7).map(|at| ([samples[at % 6].clone(), samples[at / 6 % 6].clone()], at / 36)).collect();
    for _ in 0..400 {
        let (text, value) = lists(runner.rng(), 2);
        let group = groups.entry(points.iter().map(|(lists, n)| value(lists, *n)).collect()).or_default();
        group.extend((!group.contains(&text)).then_some(text));
    }
    let groups: Vec<Vec<String>> = groups.into_values().collect();
    let stated = |left: &str, right: &str| format!("(xs ys : List Nat) (n : Nat) -> {left} = {right}");
    let equal: Vec<String> =
        groups.iter().filter(|group| group.len() > 1).map(|group| stated(&group[0], &group[1])).collect();
    let apart: Vec<String> = groups.windows(2).take(60).map(|pair| stated(&pair[0][0], &pair[1][0])).collect();
    let on_equal = verdicts("import Std.List\n", &equal);
    assert!(!on_equal.contains(&Verdict::Refuted));
    assert!(
        on_equal.iter().filter(|verdict| **verdict == Verdict::Proved).count() * 10 >= equal.len() * 9,
        "{equal:?} {on_equal:?}"
    );
    assert!(verdicts("import Std.List\n", &apart).iter().all(|verdict| *verdict == Verdict::Refuted));
}

#[test]
fn a_thousand_marked_theorems_do_not_hide_the_one_that_applies() {
    let mut preamble = String::new();
    for index in 0..1000 {
        writeln!(preamble, "def f{index} (n : Nat) : Nat := n + {index}").unwrap();
        writeln!(preamble, "@[auto] theorem about{index} (n : Nat) : f{index} n = n + {index} := refl").unwrap();
    }
    preamble += "axiom g : Nat -> Nat\naxiom g_is (n : Nat) : g n = 2 * n\n@[auto] theorem about (n : Nat) : g n = 2 * n := g_is n\n";
    assert_eq!(verdicts(&preamble, &["(n : Nat) -> g (f7 n) % 2 = 0".to_owned()]), [Verdict::Proved]);
}
