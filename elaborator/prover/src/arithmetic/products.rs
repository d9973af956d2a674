//! What is known of products of unknowns, as more linear facts.

use std::collections::BTreeMap;
use std::rc::Rc;

use emltt_environment::prelude::Known;
use emltt_kernel::Primitive;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::certificate;
use super::omega::Linear;
use super::system::{Bound, System, by};
use crate::graph::Evidence;
use crate::term::{Bank, Exprs};

/// Inequalities are multiplied in pairs only if there are no more than this.
const MOST_FACTORS: usize = 10;
const MOST_MULTIPLES: usize = 160;
const MOST_SUBSTITUTIONS: usize = 1_500;
/// Larger atoms are not told apart by size.
const LARGE: u32 = 64;

/// An equation of the system, as the positions of its two facts.
type Equation = [usize; 2];
/// How often each product of an equation and some atoms is taken.
type Multiples = BTreeMap<(Equation, Exprs), BigInt>;

/// An equation that has 1 of its variable, and the sum that it is.
struct Solved {
    variable: u32,
    equation: Linear,
    sources: BTreeMap<Equation, BigInt>,
}

impl System {
    /// For each constraint with products, states what it comes to when the equations are substituted into those.
    pub fn add_substitutions(&mut self, bank: &mut Bank<'_>) {
        let solutions = self.solutions(bank);
        let constraints: Vec<Linear> =
            self.problem.facts.iter().chain(self.problem.exclusions.iter().flatten()).cloned().collect();
        let mut seen = FxHashSet::default();
        for constraint in constraints {
            let products =
                constraint.terms.into_iter().filter(|(variable, _)| self.monomials[*variable as usize].len() > 1);
            let products = Linear { terms: products.collect(), constant: BigInt::zero() };
            if seen.insert(products.clone()) && seen.insert(Linear::default().minus(&products)) {
                self.add_substitution(bank, &solutions, &products);
            }
        }
    }

    fn add_substitution(&mut self, bank: &mut Bank<'_>, solutions: &[Solved], products: &Linear) {
        let (mut rest, mut multiples) = (products.clone(), Multiples::new());
        let division = |system: &System, (variable, coefficient): &(u32, BigInt)| {
            let dividing = |solved: &Solved| {
                quotient(&system.monomials[*variable as usize], &system.monomials[solved.variable as usize])
            };
            solutions
                .iter()
                .enumerate()
                .find_map(|(index, solved)| Some((index, dividing(solved)?, coefficient.clone())))
        };
        while let Some((index, factors, coefficient)) = rest.terms.iter().find_map(|term| division(self, term)) {
            let (solved, factor) = (&solutions[index], Linear::variable(self.variable(factors.clone())));
            rest = rest.combined(&BigInt::one(), &self.product(bank, &solved.equation, &factor), &-&coefficient);
            for (facts, times) in &solved.sources {
                *multiples.entry((*facts, factors.clone())).or_default() += times * &coefficient;
            }
            if !bank.machine.spend(rest.terms.len() as u64 * 2) || multiples.len() > MOST_SUBSTITUTIONS {
                return;
            }
        }
        let (difference, before) = (products.minus(&rest), Rc::new(self.clone()));
        for (linear, sign) in [(Linear::default().minus(&difference), -1), (difference, 1)] {
            let signed = multiples.iter().map(|(([fact, opposite], factors), times)| {
                (
                    if (times * BigInt::from(sign)).is_negative() { *opposite } else { *fact },
                    factors.clone(),
                    times.abs(),
                )
            });
            let (sides, evidence) =
                (self.sides(bank, &linear), certificate::sum(before.clone(), signed.collect(), linear.clone()));
            self.state(linear, Bound { sides, factors: Exprs::new(), evidence });
        }
    }

    /// Solves for its largest atom each equation that has 1 of that, by Gaussian elimination.
    fn solutions(&self, bank: &mut Bank<'_>) -> Vec<Solved> {
        let mut rank = |atoms: &Exprs| (atoms.iter().map(|atom| (bank.size(*atom, LARGE), *atom)).max(), atoms.len());
        let ranks: Vec<_> = self.monomials.iter().map(&mut rank).collect();
        let positions: FxHashMap<&Linear, usize> = self.problem.facts.iter().zip(0..).collect();
        let mut solutions: Vec<Solved> = Vec::new();
        for (index, fact) in self.problem.facts.iter().enumerate() {
            let Some(opposite) = positions.get(&Linear::default().minus(fact)).filter(|opposite| **opposite > index)
            else {
                continue;
            };
            let (mut equation, mut sources) = (fact.clone(), BTreeMap::from([([index, *opposite], BigInt::one())]));
            while let Some((variable, own)) =
                equation.terms.iter().max_by_key(|(variable, _)| ranks[*variable as usize]).cloned()
            {
                let Some(earlier) = solutions.iter().find(|earlier| earlier.variable == variable) else {
                    let equation = equation.combined(&own, &Linear::default(), &own);
                    sources.values_mut().for_each(|times| *times *= &own);
                    let is_solved = own.magnitude().is_one() && self.monomials[variable as usize].len() == 1;
                    solutions.extend(is_solved.then_some(Solved { variable, equation, sources }));
                    break;
                };
                equation = equation.combined(&BigInt::one(), &earlier.equation, &-&own);
                earlier.sources.iter().for_each(|(facts, times)| *sources.entry(*facts).or_default() -= times * &own);
                bank.machine.spend((equation.terms.len() + sources.len()) as u64);
            }
        }
        solutions
    }

    /// Multiplies each fact by what makes one of its terms a product that occurs.
    pub fn add_multiples(&mut self, bank: &mut Bank<'_>) {
        let products: Vec<Exprs> = self.monomials.iter().filter(|atoms| atoms.len() > 1).cloned().collect();
        let facts = self.bounds.len();
        for index in (0..facts).filter(|index| self.bounds[*index].factors.is_empty()).collect::<Vec<usize>>() {
            let terms = self.problem.facts[index].terms.iter().map(|(variable, _)| &self.monomials[*variable as usize]);
            let cofactors: Vec<Exprs> =
                terms.flat_map(|atoms| products.iter().filter_map(|product| quotient(product, atoms))).collect();
            for factors in cofactors.iter().take((facts + MOST_MULTIPLES).saturating_sub(self.bounds.len())) {
                self.add_multiple(bank, index, factors);
            }
        }
    }

    fn add_multiple(&mut self, bank: &mut Bank<'_>, index: usize, factors: &Exprs) {
        let (multiple, bound) = self.multiple(bank, index, factors);
        self.state(multiple, bound);
    }

    /// A fact times some atoms.
    pub fn multiple(&mut self, bank: &mut Bank<'_>, index: usize, factors: &Exprs) -> (Linear, Bound) {
        let (fact, factor) = (self.problem.facts[index].clone(), Linear::variable(self.variable(factors.clone())));
        (self.product(bank, &fact, &factor), Bound { factors: factors.clone(), ..self.bounds[index].clone() })
    }

    /// States that a product is 0 if a factor is, and else at least the other factors.
    pub fn add_laws_of_products(&mut self, bank: &mut Bank<'_>) {
        let products: Vec<Exprs> = self.monomials.iter().filter(|atoms| atoms.len() > 1).cloned().collect();
        let (zero, one) = (bank.numeral(0_u8), bank.numeral(1_u8));
        for product in &products {
            for (index, factor) in product.iter().enumerate() {
                let others = product.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, atom)| *atom);
                let Some(rest) = others.reduce(|a, b| bank.primitive(Primitive::Multiply, a, b)) else { continue };
                let whole = bank.primitive(Primitive::Multiply, rest, *factor);
                let above = bank.successor(whole);
                self.exclude(bank, [[one, *factor], [above, rest]], by(Known::ProductGrows, [rest, *factor]), false);
                self.exclude(bank, [[*factor, zero], [one, whole]], by(Known::ProductVanishes, [rest, *factor]), false);
            }
        }
    }

    /// Multiplies the facts that are linear in pairs.
    pub fn add_products(&mut self, bank: &mut Bank<'_>) {
        let is_linear =
            |fact: &Linear| fact.terms.iter().all(|(variable, _)| self.monomials[*variable as usize].len() == 1);
        let linear = self
            .bounds
            .iter()
            .zip(&self.problem.facts)
            .filter(|(bound, fact)| bound.factors.is_empty() && is_linear(fact));
        let bounds: Vec<Bound> = linear.map(|(bound, _)| bound.clone()).collect();
        for (index, first) in bounds.iter().enumerate().filter(|_| bounds.len() <= MOST_FACTORS) {
            for second in &bounds[index..] {
                let ([a, b], [c, d]) = (first.sides, second.sides);
                let sides = [[(a, d), (b, c)], [(b, d), (a, c)]].map(|terms| {
                    let [left, right] = terms.map(|(x, y)| bank.primitive(Primitive::Multiply, x, y));
                    bank.primitive(Primitive::Add, left, right)
                });
                let (own, other) = (first.evidence.clone(), second.evidence.clone());
                let evidence = Evidence::later(move |bank, graph| {
                    let (p, q) = (own.proof(bank, graph)?, other.proof(bank, graph)?);
                    bank.lemma(Known::ProductOfBounds, &[a, b, c, d, p, q])
                });
                self.add(bank, sides, evidence);
            }
        }
    }
}

/// What is left of a product without some of its factors, if it has those and more.
fn quotient(product: &Exprs, divisor: &Exprs) -> Option<Exprs> {
    let mut rest = product.clone();
    for factor in divisor {
        rest.remove(rest.iter().position(|own| own == factor)?);
    }
    Some(rest).filter(|rest| !rest.is_empty())
}
