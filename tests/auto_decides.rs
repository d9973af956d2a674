//! `auto` against a finite model, on random programs over state and over choice.
//!
//! Programs are grouped by their meaning. Two of one group must be proved equal, and two of different groups must be
//! refused. The programs use the variables `x` and `y`, so a meaning is a table over their values.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

const PROGRAMS: usize = 700;
const PAIRS: usize = 120;

#[derive(Clone, Debug)]
enum Boolean {
    Constant(bool),
    /// Counted from the innermost, and wrapping round.
    Variable(usize),
    Not(Box<Boolean>),
    And(Box<Boolean>, Box<Boolean>),
}

#[derive(Clone, Debug)]
enum Program {
    Return(Boolean),
    Get,
    Put(Boolean, Box<Program>),
    Flip,
    Bind(Box<Program>, Box<Program>),
    If(Boolean, Box<Program>, Box<Program>),
}

/// Each outcome is a result with a final state.
type Outcomes = BTreeSet<(bool, bool)>;

impl Boolean {
    fn value(&self, scope: &[bool]) -> bool {
        match self {
            Boolean::Constant(value) => *value,
            Boolean::Variable(index) => scope[scope.len() - 1 - index % scope.len()],
            Boolean::Not(inner) => !inner.value(scope),
            Boolean::And(left, right) => left.value(scope) && right.value(scope),
        }
    }

    fn text(&self, depth: usize) -> String {
        match self {
            Boolean::Constant(value) => value.to_string(),
            Boolean::Variable(index) => name(depth - 1 - index % depth),
            Boolean::Not(inner) => format!("(not {})", inner.text(depth)),
            Boolean::And(left, right) => format!("({} && {})", left.text(depth), right.text(depth)),
        }
    }
}

fn name(position: usize) -> String {
    ["x", "y"].get(position).map_or(format!("v{position}"), |name| name.to_string())
}

impl Program {
    fn run(&self, scope: &[bool], state: bool) -> Outcomes {
        match self {
            Program::Return(result) => [(result.value(scope), state)].into(),
            Program::Get => [(state, state)].into(),
            Program::Put(value, rest) => rest.run(scope, value.value(scope)),
            Program::Flip => [(true, state), (false, state)].into(),
            Program::Bind(first, rest) => first
                .run(scope, state)
                .into_iter()
                .flat_map(|(result, state)| rest.run(&[scope, &[result]].concat(), state))
                .collect(),
            Program::If(test, yes, no) => if test.value(scope) { yes } else { no }.run(scope, state),
        }
    }

    fn meaning(&self) -> Vec<Outcomes> {
        (0..8).map(|bits| self.run(&[bits & 1 == 1, bits & 2 == 2], bits & 4 == 4)).collect()
    }

    fn text(&self, depth: usize) -> String {
        match self {
            Program::Return(result) => format!("return {}", result.text(depth)),
            Program::Get => "get".into(),
            Program::Put(value, rest) => format!("do {{ put {}; {} }}", value.text(depth), rest.text(depth)),
            Program::Flip => "flip".into(),
            Program::Bind(first, rest) => {
                format!("do {{ {} <- {}; {} }}", name(depth), first.text(depth), rest.text(depth + 1))
            }
            Program::If(test, yes, no) => {
                format!("(if {} then {} else {})", test.text(depth), yes.text(depth), no.text(depth))
            }
        }
    }
}

fn booleans() -> impl Strategy<Value = Boolean> + Clone {
    prop_oneof![1 => any::<bool>().prop_map(Boolean::Constant), 3 => (0..4_usize).prop_map(Boolean::Variable)]
        .prop_recursive(2, 4, 2, |inner| {
            prop_oneof![
                inner.clone().prop_map(|inner| Boolean::Not(inner.into())),
                (inner.clone(), inner).prop_map(|(left, right)| Boolean::And(left.into(), right.into())),
            ]
        })
}

fn programs(is_stateful: bool) -> impl Strategy<Value = Program> {
    let operation = if is_stateful { Program::Get } else { Program::Flip };
    prop_oneof![booleans().prop_map(Program::Return), Just(operation)].prop_recursive(4, 16, 2, move |inner| {
        let bind = (inner.clone(), inner.clone()).prop_map(|(first, rest)| Program::Bind(first.into(), rest.into()));
        let branch = (booleans(), inner.clone(), inner.clone())
            .prop_map(|(test, yes, no)| Program::If(test, yes.into(), no.into()));
        let put = (booleans(), inner).prop_map(|(value, rest)| Program::Put(value, rest.into()));
        if is_stateful {
            prop_oneof![2 => bind, 1 => branch, 2 => put].boxed()
        } else {
            prop_oneof![3 => bind, 1 => branch].boxed()
        }
    })
}

/// Pairs of programs, with whether they mean the same.
fn pairs(is_stateful: bool) -> Vec<(String, String, bool)> {
    let (mut runner, strategy) = (TestRunner::deterministic(), programs(is_stateful));
    let mut groups: BTreeMap<Vec<Outcomes>, BTreeSet<String>> = BTreeMap::new();
    for _ in 0..PROGRAMS {
        let program = strategy.new_tree(&mut runner).unwrap().current();
        groups.entry(program.meaning()).or_default().insert(program.text(2));
    }
    let groups: Vec<Vec<String>> = groups.into_values().map(Vec::from_iter).collect();
    // Going across the groups first keeps the common meanings from crowding out the rare ones.
    let nth_pairs = |index: usize| {
        groups.iter().filter_map(move |group| Some((group.get(index)?.clone(), group.get(index + 1)?.clone(), true)))
    };
    let equal: Vec<_> = (0..PROGRAMS).flat_map(nth_pairs).take(PAIRS).collect();
    assert_eq!(equal.len(), PAIRS);
    // Neighbouring groups differ in few outcomes.
    equal
        .into_iter()
        .chain(groups.windows(2).map(|near| (near[0][0].clone(), near[1][0].clone(), false)).take(PAIRS))
        .collect()
}

fn agrees_with_the_model(row: &str, is_stateful: bool) {
    let mut source = std::fs::read_to_string("tests/cases/auto/Theories.emltt").unwrap();
    let (first_line, pairs) = (source.lines().count() + 1, pairs(is_stateful));
    for (index, (left, right, _)) in pairs.iter().enumerate() {
        writeln!(source, "theorem t{index} (x y : Bool) : ({left} : F {row} Bool) = {right} := auto").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Random.emltt");
    std::fs::write(&path, &source).unwrap();
    let mut output = Vec::new();
    emltt::check(&[path]).unwrap().write_messages(emltt::Format::Json, false, &mut output).unwrap();
    let messages = String::from_utf8(output).unwrap();
    let messages = messages.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let errors: BTreeMap<usize, serde_json::Value> = messages
        .filter(|message| message["severity"] == "error")
        .map(|error| (error["line"].as_u64().unwrap() as usize - first_line, error))
        .collect();
    for (index, (left, right, is_true)) in pairs.iter().enumerate() {
        let verdict = errors.get(&index).map(|error| error["message"].as_str().unwrap());
        assert_eq!(
            verdict,
            (!is_true).then_some("this equation is false"),
            "{left} = {right}\n{:?}",
            errors.get(&index)
        );
    }
}

#[test]
fn state() {
    agrees_with_the_model("[State Bool]", true);
}

#[test]
fn choice() {
    agrees_with_the_model("[Nondet]", false);
}
