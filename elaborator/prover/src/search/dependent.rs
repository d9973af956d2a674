//! Congruence for a function that takes proofs about its other arguments, as in `get xs i (p : i < length xs)`.
//!
//! Those arguments are not slots, since a type depends on them. So each such function gets a lemma:
//! `x = y -> f x p = f y q`, whatever the proofs are.

use emltt_environment::prelude::Known;

use super::Search;
use super::rule::Origin;
use super::state::State;
use crate::graph::{Evidence, Graph, Id};
use crate::term::{Bank, Expr, Exprs, Symbol};

const MOST_ARGUMENTS: usize = 6;

impl Search<'_> {
    pub(super) fn add_dependent_congruence(&mut self, state: &mut State, node: Id) -> Option<()> {
        let (bank, node) = (&mut self.bank, &state.graph[node]);
        let last = *bank
            .children(node.expr)
            .last()
            .filter(|_| matches!(bank.symbol(node.expr), Symbol::Apply(..) | Symbol::Call(_)))?;
        bank.type_of(last).and_then(|ty| bank.as_equation(ty))?;
        let (mut function, mut arguments) = (node.expr, Vec::new());
        while let (Symbol::Apply(..), &[inner, argument]) = (bank.symbol(function), bank.children(function)) {
            arguments.insert(0, argument);
            function = inner;
        }
        if let Symbol::Call(id) = bank.symbol(function) {
            arguments.splice(0..0, bank.parts(function));
            function = bank.constant(id);
        }
        // The leading types and levels stay as they are.
        while let Some(argument) =
            arguments.first().copied().filter(|first| bank.type_of(*first).is_some_and(|ty| bank.is_sort(ty)))
        {
            function = bank.type_of(function).and_then(|ty| bank.apply(function, ty, argument))?;
            arguments.remove(0);
        }
        state.instances.insert((function, Exprs::from_slice(&[bank.numeral(arguments.len())]))).then_some(())?;
        let ty = bank.type_of(function).filter(|_| (2..=MOST_ARGUMENTS).contains(&arguments.len()))?;
        let (own, left) = applied_to_variables(bank, function, ty, arguments.len())?;
        let [statement, proof] = lemma(bank, (function, ty), (&own, left), &mut Exprs::new())?;
        let (statement, proof) = (bank.forall(&own, statement)?, bank.lambdas(&own, proof));
        let (normal, proof) = (bank.normal(statement), bank.sealed(statement, proof));
        self.add_lemma(state, normal, Origin::Hypothesis(Evidence::from(proof)), 0)
    }
}

fn applied_to_variables(bank: &mut Bank<'_>, mut function: Expr, mut ty: Expr, count: usize) -> Option<(Exprs, Expr)> {
    let mut variables = Exprs::new();
    for _ in 0..count {
        let (variable, rest) = bank.open(ty)?;
        function = bank.apply(function, ty, variable)?;
        variables.push(variable);
        ty = bank.normal(rest);
    }
    (!bank.mentions(ty, &variables)).then_some((variables, function))
}

/// The statement and the proof that `left` equals the function at the `chosen` arguments and at any others after them.
fn lemma(
    bank: &mut Bank<'_>,
    (function, ty): (Expr, Expr),
    (own, left): (&[Expr], Expr),
    chosen: &mut Exprs,
) -> Option<[Expr; 2]> {
    let Some(variable) = own.get(chosen.len()).copied() else {
        return by_unique_proofs(bank, (own, left), chosen, (function, ty));
    };
    let earlier: Vec<(Expr, Expr)> = own.iter().copied().zip(chosen.iter().copied()).collect();
    let domain = bank.type_of(variable)?;
    let moved = bank.replace(domain, &earlier);
    let other = bank.fresh("y".into(), moved);
    let mut with = |bank: &mut Bank<'_>, argument: Expr| {
        chosen.push(argument);
        let found = lemma(bank, (function, ty), (own, left), chosen);
        chosen.pop();
        found
    };
    let [general, proof] = with(bank, other)?;
    if bank.as_equation(domain).is_some() {
        return Some([bank.forall(&[other], general)?, bank.lambdas(&[other], proof)]);
    }
    (!bank.mentions(domain, own)).then_some(())?;
    let ([_, base], equation) = (with(bank, variable)?, bank.equation(variable, other)?);
    let (equality, path) = (bank.fresh("e".into(), equation), bank.fresh("h".into(), equation));
    let body = bank.along(equation, equality, ([other, path], general), base);
    Some([bank.forall(&[other, equality], general)?, bank.lambdas(&[other, equality], body)])
}

/// The proof is right only where every chosen argument but the proofs is the function's own variable.
fn by_unique_proofs(
    bank: &mut Bank<'_>,
    (own, left): (&[Expr], Expr),
    chosen: &[Expr],
    (function, ty): (Expr, Expr),
) -> Option<[Expr; 2]> {
    let apply = |(function, ty): (Expr, Expr), argument: &Expr| {
        let (applied, rest) =
            (bank.apply(function, ty, *argument)?, bank.instantiate(bank.as_pi(ty)?[1], &[*argument]));
        Some((applied, bank.normal(rest)))
    };
    let right = chosen.iter().try_fold((function, ty), apply)?.0;
    let statement = bank.equation(left, right)?;
    let (mut current, mut steps, result) = (left, Vec::new(), bank.type_of(left)?);
    for (old, new) in own.iter().zip(chosen) {
        let Some([carrier, a, b]) = bank.type_of(*old).and_then(|ty| bank.as_equation(ty)) else { continue };
        let level = bank.level_of(carrier)?;
        let same = bank.lemma(Known::Uip, &[level, carrier, a, b, *old, *new])?;
        let step = bank.cong((*old, current), result, [*old, *new], same)?;
        current = bank.replace(current, &[(*old, *new)]);
        steps.push((current, Some(step)));
    }
    let proof = Graph::chain(bank, left, &steps)?;
    Some([statement, bank.or_refl(proof)])
}
