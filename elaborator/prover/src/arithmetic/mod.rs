//! Arithmetic on the numbers of a graph.
//!
//! Each check reads a system of inequalities off the graph. It ends in a conflict, in equations that congruence was
//! waiting for, or in a solution. A product of unknowns is one more unknown.

mod certificate;
mod omega;
mod products;
mod system;

use emltt_kernel::Primitive;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::graph::{Graph, Id};
use crate::term::{Bank, Expr, Symbol};
use omega::Answer;
use system::System;

/// One linear problem may take this many steps, and one with products the second number.
const STEPS: u64 = 20_000_000;
const STEPS_WITH_PRODUCTS: u64 = 600_000;
const STEPS_FOR_A_GLANCE: u64 = 600_000;

/// How many equations one check tries to prove.
const MOST_CANDIDATES: usize = 16;

/// What a check leaves, if it has told the graph nothing.
#[derive(Clone, Default)]
pub struct Model {
    /// A value for each class that arithmetic knows.
    pub values: Vec<(Id, BigInt)>,
    /// Tests whose outcome might show the solution to be none.
    pub doubts: Vec<Expr>,
}

/// How much a check is to find out.
#[derive(Clone, Copy)]
pub enum Aim<'a> {
    /// Only a conflict, if one is soon found.
    Conflict,
    /// Also the equations that would make any of these terms congruent.
    Equations(&'a [Id]),
}

/// Gives the graph a conflict or equations, or else finds a model.
pub fn check(bank: &mut Bank<'_>, graph: &mut Graph, aim: Aim<'_>) -> Option<Model> {
    let (terms, most) = if let Aim::Equations(terms) = aim { (terms, STEPS) } else { (&[][..], STEPS_FOR_A_GLANCE) };
    let opaque: Vec<Id> = terms.iter().copied().filter(|term| is_opaque(bank, graph, *term)).collect();
    let wanted = opaque.iter().flat_map(|term| &graph[*term].slots).map(|slot| graph.root(*slot)).collect();
    let mut system = System::of(bank, graph, &wanted);
    if system.is_empty() {
        return Some(Model::default());
    }
    let (machine, steps) = (bank.machine, if system.has_products() { STEPS_WITH_PRODUCTS } else { most });
    let solve = |system: &System| {
        machine.within(steps, || omega::solve(&system.problem, &|cost| machine.spend(cost))).flatten()
    };
    system.add_laws_of_products(bank);
    let mut answer = solve(&system);
    for enlarge in [System::add_substitutions, System::add_multiples, System::add_products] {
        let (Some(Answer::Solution(point)), true) = (&answer, system.has_products()) else { break };
        // No law of products can tell against a solution in which they are right.
        if system.multiplies_rightly(point) {
            break;
        }
        let mut larger = system.clone();
        enlarge(&mut larger, bank);
        if let Some(better) = (larger.bounds.len() > system.bounds.len()).then(|| solve(&larger)).flatten() {
            (system, answer) = (larger, Some(better));
        }
    }
    let point = match answer {
        Some(Answer::Refuted(refutation)) => {
            graph.conflict = Some(certificate::refutation(system, refutation));
            return None;
        }
        Some(Answer::Solution(point)) => point,
        None => return Some(Model::default()),
    };
    let mut candidates = coincidences(graph, &opaque, &system, &point);
    let first =
        candidates.first().map(|[left, right]| bank.primitive(Primitive::Equal, graph[*left].expr, graph[*right].expr));
    let mut has_learnt = false;
    for _ in 0..MOST_CANDIDATES {
        let Some([left, right]) = candidates.pop() else { break };
        let apart = system.supposing_apart(bank, [graph[left].expr, graph[right].expr]);
        match solve(&apart.system) {
            Some(Answer::Refuted(refutation)) => {
                graph.equate(left, right, certificate::equation(apart, refutation));
                has_learnt = true;
            }
            Some(Answer::Solution(other)) => {
                candidates.retain(|pair| system.value(graph, pair[0], &other) == system.value(graph, pair[1], &other));
            }
            None => {}
        }
    }
    let doubts = system.open_cases(bank).into_iter().chain(first).collect();
    (!has_learnt).then(|| Model { values: system.values(graph, &point), doubts })
}

/// Whether a term has numbers in its slots, and arithmetic knows nothing else of it.
fn is_opaque(bank: &Bank<'_>, graph: &Graph, id: Id) -> bool {
    let node = &graph[id];
    let is_understood = match bank.symbol(node.expr) {
        Symbol::Primitive(Primitive::Multiply | Primitive::Divide | Primitive::Remainder) => node
            .slots
            .iter()
            .any(|slot| graph.value(*slot).is_some_and(|value| bank.as_numeral(graph[value].expr).is_some())),
        Symbol::Primitive(primitive) => system::is_numeric(primitive),
        // What it computes to is all that matters.
        _ => node.successor.is_some(),
    };
    !is_understood && node.slots.iter().any(|slot| graph[*slot].is_number)
}

/// Pairs of numbers that are equal at `point`, and would make two of the terms congruent.
fn coincidences(graph: &Graph, terms: &[Id], system: &System, point: &[BigInt]) -> Vec<[Id; 2]> {
    let (mut seen, mut pairs) = (FxHashMap::default(), Vec::new());
    for id in terms.iter().copied() {
        let node = &graph[id];
        let key: Vec<Result<BigInt, Id>> =
            node.slots.iter().map(|slot| system.value(graph, *slot, point).ok_or(graph.root(*slot))).collect();
        let twin: Id = *seen.entry((node.skeleton, key)).or_insert(id);
        for (own, other) in node.slots.iter().zip(&graph[twin].slots).filter(|_| !graph.are_equal(id, twin)) {
            let pair = [*own, *other].map(|slot| system.speaker(graph, slot).unwrap_or(slot));
            if !graph.are_equal(*own, *other) && !pairs.contains(&pair) {
                pairs.push(pair);
            }
        }
    }
    // The oldest terms are the goal's, and are tried first.
    pairs.truncate(4 * MOST_CANDIDATES);
    pairs.reverse();
    pairs
}
