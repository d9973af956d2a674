//! From a refutation to a proof. Each sum of inequalities is checked by reflection, in `Auto.by_bounds`.

use std::collections::BTreeMap;
use std::rc::Rc;

use emltt_environment::prelude::Known;
use emltt_kernel::Primitive;
use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::{One, Zero};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::omega::{Alternatives, Derivation, Linear, Refutation, Step};
use super::system::{Apart, Bound, Inequality, System, monomial};
use crate::graph::{Evidence, Graph};
use crate::term::{Bank, Expr, Exprs, Symbol};

/// A proof of `Empty`.
pub fn refutation(system: System, refutation: Refutation) -> Evidence {
    Evidence::later(move |bank, graph| Writer::new(bank, graph, system.clone()).refute(&refutation))
}

/// A proof that two numbers are equal, from a refutation of their being apart.
pub fn equation(Apart { system, sides: [a, b] }: Apart, refutation: Refutation) -> Evidence {
    Evidence::later(move |bank, graph| {
        let mut system = system.clone();
        let test = bank.primitive(Primitive::Equal, a, b);
        let cases = [true, false].map(|truth| bank.boolean(truth));
        let [same, apart] =
            [bank.equation(test, cases[0])?, bank.equation(test, cases[1])?].map(|case| bank.fresh("h".into(), case));
        system.exclusions.last_mut()?.evidence = bank.lemma(Known::UnlessEqual, &[a, b, apart])?.into();
        let (contradiction, goal) = (Writer::new(bank, graph, system).refute(&refutation)?, bank.equation(a, b)?);
        let (given, empty) = (bank.lemma(Known::EqualIfTrue, &[a, b, same])?, bank.empty_type()?);
        let refuted = bank.absurd(contradiction, empty, goal)?;
        bank.by_cases(test, goal, &[(0, Exprs::from_slice(&[same]), given), (1, Exprs::from_slice(&[apart]), refuted)])
    })
}

/// A proof of a constraint that is a sum of facts, each times some atoms and a number.
pub fn sum(system: Rc<System>, terms: Vec<(usize, Exprs, BigInt)>, conclusion: Linear) -> Evidence {
    Evidence::later(move |bank, graph| {
        let (mut system, mut combination) = (System::clone(&system), Combination::new());
        for (fact, factors, times) in &terms {
            let (multiple, bound) = system.multiple(bank, *fact, factors);
            combination.insert(system.bounds.len(), times.clone());
            system.problem.facts.push(multiple);
            system.bounds.push(bound);
        }
        Writer::new(bank, graph, system).conclude(&combination, &BigInt::one(), &conclusion)
    })
}

/// Multiples of the writer's premises, by their positions.
type Combination = BTreeMap<usize, BigInt>;

struct Writer<'w, 'b> {
    bank: &'w mut Bank<'b>,
    graph: &'w Graph,
    /// Its bounds are the premises: first the facts, and then what is supposed or has been derived by rounding.
    system: System,
    /// The premise that each enclosing branch supposes.
    supposed: FxHashMap<u32, usize>,
    /// What each step derives, and from what. The signs of the variables are left out.
    replayed: FxHashMap<*const Step, (Linear, Combination)>,
    /// A variable, a statement and a proof for each rounding.
    cuts: Vec<[Expr; 3]>,
}

impl<'w, 'b> Writer<'w, 'b> {
    fn new(bank: &'w mut Bank<'b>, graph: &'w Graph, system: System) -> Writer<'w, 'b> {
        Writer { bank, graph, system, supposed: FxHashMap::default(), replayed: FxHashMap::default(), cuts: Vec::new() }
    }

    fn refute(&mut self, refutation: &Refutation) -> Option<Expr> {
        // What a branch derives is not in scope in another.
        let (outer, replayed) = (std::mem::take(&mut self.cuts), self.replayed.clone());
        let proof = match refutation {
            Refutation::Contradiction(derivation) => {
                let combination = self.replay(derivation)?.1;
                let exceeding = self.conclude(&combination, &BigInt::one(), &Linear::constant(-1))?;
                self.bank.lemma(Known::Exceeds, &[exceeding])?
            }
            Refutation::Branch { depth, alternatives: Alternatives::Exclusion(index), sides, .. } => {
                let exclusion = self.system.exclusions[*index].clone();
                let [[a, b], [c, d]] = exclusion.inequalities;
                let denials = [[self.bank.successor(b), a], [self.bank.successor(d), c]];
                let (first, second) =
                    (self.side(*depth, denials[0], &sides[0])?, self.side(*depth, denials[1], &sides[1])?);
                let never = exclusion.evidence.proof(self.bank, self.graph)?;
                self.bank.lemma(Known::OneFails, &[a, b, c, d, never, first, second])?
            }
            Refutation::Branch { depth, alternatives: Alternatives::Tightness(derivation), sides, .. } => {
                let linear = self.replay(derivation)?.0;
                let [lesser, greater] = self.system.sides(self.bank, &linear);
                let above = self.bank.successor(lesser);
                let (first, second) =
                    (self.side(*depth, [greater, lesser], &sides[0])?, self.side(*depth, [above, greater], &sides[1])?);
                self.bank.lemma(Known::EitherOrder, &[greater, lesser, first, second])?
            }
        };
        self.replayed = replayed;
        let cuts = std::mem::replace(&mut self.cuts, outer);
        Some(
            cuts.iter()
                .rfold(proof, |body, [variable, statement, cut]| self.bank.let_in([*variable, *statement, *cut], body)),
        )
    }

    fn side(&mut self, depth: u32, sides: Inequality, refutation: &Refutation) -> Option<Expr> {
        let (variable, _, premise) = self.premise(sides);
        self.supposed.insert(depth, premise);
        let machine = self.bank.machine;
        let proof = machine.deeper(|| self.refute(refutation))?;
        Some(self.bank.lambdas(&[variable], proof))
    }

    /// A new premise: a variable for its proof, its statement and its position.
    fn premise(&mut self, sides: Inequality) -> (Expr, Expr, usize) {
        let test = self.bank.primitive(Primitive::AtMost, sides[0], sides[1]);
        let statement = self.bank.holds(test);
        let (variable, linear) = (self.bank.fresh("h".into(), statement), self.system.difference(self.bank, sides));
        self.system.problem.facts.push(linear);
        self.system.bounds.push(Bound { sides, factors: Exprs::new(), evidence: variable.into() });
        (variable, statement, self.system.bounds.len() - 1)
    }

    fn replay(&mut self, derivation: &Derivation) -> Option<(Linear, Combination)> {
        let (machine, key) = (self.bank.machine, Rc::as_ptr(&derivation.step));
        if let Some(known) = self.replayed.get(&key) {
            return Some(known.clone());
        }
        let alone = |writer: &Self, premise: usize| {
            (writer.system.problem.facts[premise].clone(), [(premise, BigInt::one())].into())
        };
        let replayed = match &*derivation.step {
            _ if !machine.spend(8) => return None,
            Step::Fact(index) => alone(self, *index),
            Step::Supposed(depth) => alone(self, *self.supposed.get(depth)?),
            Step::Sign(variable) => (Linear::variable(*variable), Combination::new()),
            Step::Sum([(a, first), (b, second)]) => {
                let (first, second) = machine.deeper(|| self.replay(first).zip(self.replay(second)))?;
                let mut sum = Combination::new();
                for (factor, part) in [(a, first.1), (b, second.1)] {
                    part.into_iter().for_each(|(premise, times)| *sum.entry(premise).or_default() += factor * times);
                }
                (first.0.combined(a, &second.0, b), sum)
            }
            Step::Cut(divisor, inner) => {
                let (whole, combination) = machine.deeper(|| self.replay(inner))?;
                let linear = whole.divided(divisor);
                let (cut, sides) =
                    (self.conclude(&combination, divisor, &linear)?, self.system.sides(self.bank, &linear));
                let (variable, statement, premise) = self.premise(sides);
                self.cuts.push([variable, statement, cut]);
                alone(self, premise)
            }
        };
        self.replayed.insert(key, replayed.clone());
        Some(replayed)
    }

    /// A proof of the constraint that follows when the combination is divided and rounded.
    fn conclude(&mut self, combination: &Combination, divisor: &BigInt, conclusion: &Linear) -> Option<Expr> {
        let (mut atoms, rounding) = (Atoms::default(), divisor - BigInt::one());
        let mut slack = Linear::constant(rounding.clone()).combined(&BigInt::one(), conclusion, divisor);
        let mut bounds = self.known(Known::NoBounds, &[])?;
        for (premise, times) in combination.iter().filter(|(_, times)| !times.is_zero()) {
            slack = slack.combined(&BigInt::one(), &self.system.problem.facts[*premise], &-times);
            let bound = self.system.bounds[*premise].clone();
            let factor = monomial(self.bank, times, &bound.factors);
            let [factor, lesser, greater] =
                [factor, bound.sides[0], bound.sides[1]].map(|number| self.reflect(number, &mut atoms));
            let proof = bound.evidence.proof(self.bank, self.graph)?;
            bounds = self.known(Known::Bound, &[factor?, lesser?, greater?, proof, bounds])?;
        }
        let ([lesser, greater], [_, slack]) =
            (self.system.sides(self.bank, conclusion), self.system.sides(self.bank, &slack));
        let [lesser, greater, slack] = [lesser, greater, slack].map(|number| self.reflect(number, &mut atoms));
        let empty = self.known(Known::Nil, &[])?;
        let atoms = atoms.iter().try_rfold(empty, |rest, atom| self.known(Known::Cons, &[*atom, rest]))?;
        let (rounding, same) = (self.bank.numeral(rounding.magnitude().clone()), self.bank.or_refl(None));
        self.bank.lemma(Known::ByBounds, &[atoms, bounds, rounding, lesser?, greater?, slack?, same])
    }

    fn known(&mut self, constructor: Known, fields: &[Expr]) -> Option<Expr> {
        Some(self.bank.untyped(self.bank.prelude.get(constructor)?, fields))
    }

    /// The `Auto.Expression` whose value is this very term.
    fn reflect(&mut self, number: Expr, atoms: &mut Atoms) -> Option<Expr> {
        let machine = self.bank.machine;
        match (self.bank.symbol(number), &self.bank.parts(number)[..]) {
            _ if !machine.tick() => None,
            (Symbol::Numeral(_), _) => self.known(Known::Numeral, &[number]),
            (Symbol::Primitive(primitive @ (Primitive::Add | Primitive::Multiply)), &[a, b])
                if !self.system.opaque.contains(&number) =>
            {
                let [a, b] = machine.deeper(|| [a, b].map(|operand| self.reflect(operand, atoms)));
                self.known(if primitive == Primitive::Add { Known::Sum } else { Known::Product }, &[a?, b?])
            }
            _ => {
                let position = self.bank.numeral(atoms.insert_full(number).0);
                self.known(Known::Atom, &[position])
            }
        }
    }
}

type Atoms = IndexSet<Expr, FxBuildHasher>;
