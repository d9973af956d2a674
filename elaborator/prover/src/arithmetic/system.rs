//! The inequalities that a graph states, each with its evidence.

use emltt_environment::prelude::Known;
use emltt_kernel::{Primitive, builtin};
use indexmap::IndexSet;
use num_bigint::{BigInt, Sign};
use num_traits::{One, Zero};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::omega::{Linear, Problem};
use crate::graph::{Evidence, Graph, Id};
use crate::term::{Bank, Expr, Exprs, Symbol};

/// That the first is at most the second.
pub type Inequality = [Expr; 2];

#[derive(Clone)]
pub struct Bound {
    pub sides: Inequality,
    /// The fact is the inequality times these.
    pub factors: Exprs,
    pub evidence: Evidence,
}

#[derive(Clone)]
pub struct Exclusion {
    pub inequalities: [Inequality; 2],
    /// A function from proofs of the two to `Empty`.
    pub evidence: Evidence,
    /// Whether it stands for a choice in the problem, and not for a law of products.
    is_case: bool,
}

#[derive(Clone, Default)]
pub struct System {
    pub problem: Problem,
    /// One for each fact of the problem, and one for each of its exclusions.
    pub bounds: Vec<Bound>,
    pub exclusions: Vec<Exclusion>,
    /// The sorted atoms of each variable.
    pub monomials: IndexSet<Exprs, FxBuildHasher>,
    /// Products and quotients that are atoms, since the graph has an equal term with a numeral in it.
    pub opaque: FxHashSet<Expr>,
    polynomials: FxHashMap<Expr, Linear>,
    pub stated: FxHashSet<Linear>,
    /// The member that stands for a class.
    speakers: FxHashMap<Id, Id>,
}

/// A system that also supposes two numbers to differ.
pub struct Apart {
    pub system: System,
    pub sides: [Expr; 2],
}

pub fn is_numeric(primitive: Primitive) -> bool {
    use Primitive::{Add, AtMost, Divide, Equal, Less, Multiply, Remainder, Subtract};
    matches!(primitive, Add | Subtract | Multiply | Divide | Remainder | Equal | Less | AtMost)
}

/// Whether a term is not linear as it is written, but would be with a numeral that one of its operands equals.
fn has_hidden_numeral(bank: &Bank<'_>, graph: &Graph, id: Id) -> bool {
    let operands = match bank.symbol(graph[id].expr) {
        Symbol::Primitive(Primitive::Multiply) => &graph[id].slots[..],
        Symbol::Primitive(Primitive::Divide | Primitive::Remainder) => &graph[id].slots[1..],
        _ => return false,
    };
    let is_numeral = |node: Id| bank.as_numeral(graph[node].expr).is_some();
    !operands.iter().any(|operand| is_numeral(*operand))
        && operands.iter().any(|operand| graph.value(*operand).is_some_and(is_numeral))
}

/// The product of some atoms and the magnitude of a number.
pub fn monomial(bank: &mut Bank<'_>, coefficient: &BigInt, atoms: &[Expr]) -> Expr {
    let numeral = bank.numeral(coefficient.magnitude().clone());
    let (first, rest) = atoms.split_first().filter(|_| coefficient.magnitude().is_one()).unwrap_or((&numeral, atoms));
    rest.iter().fold(*first, |product, atom| bank.primitive(Primitive::Multiply, product, *atom))
}

pub(super) fn by(known: Known, [a, b]: [Expr; 2]) -> Evidence {
    Evidence::later(move |bank, _| bank.lemma(known, &[a, b]))
}

fn from(known: Known, [a, b]: [Expr; 2], premise: &Evidence) -> Evidence {
    premise.then(move |bank, proof| bank.lemma(known, &[a, b, proof]))
}

impl System {
    /// It has a value for each of the `wanted` classes in which there is arithmetic.
    pub fn of(bank: &mut Bank<'_>, graph: &Graph, wanted: &FxHashSet<Id>) -> System {
        let (mut system, mut numbers) = (System::default(), Vec::new());
        system.opaque =
            graph.ids().filter(|id| has_hidden_numeral(bank, graph, *id)).map(|id| graph[id].expr).collect();
        for id in graph.ids() {
            match bank.symbol(graph[id].expr) {
                Symbol::Numeral(_) => numbers.push(id),
                Symbol::Primitive(primitive) if is_numeric(primitive) && graph[id].is_number => {
                    numbers.extend(graph[id].slots.iter().chain([&id]));
                }
                Symbol::Primitive(primitive) if is_numeric(primitive) && !graph[id].is_duplicate => {
                    let Some(truth) = graph.value(id) else { continue };
                    numbers.extend(&graph[id].slots);
                    system.add_comparison(
                        bank,
                        primitive,
                        graph[id].expr,
                        graph[truth].expr,
                        &Graph::equality(id, truth),
                    );
                }
                _ => {}
            }
        }
        numbers.sort_unstable();
        numbers.dedup();
        bank.machine.spend((graph.len() / 4 + numbers.len()) as u64);
        for id in numbers {
            let speaker = *system.speakers.entry(graph.root(id)).or_insert(id);
            // A counterexample needs the values of variables.
            let is_named =
                bank.as_numeral(graph[id].expr).is_some() || bank.as_variable(graph[graph.eldest(id)].expr).is_some();
            if is_named || wanted.contains(&graph.root(id)) {
                system.polynomial(bank, graph[id].expr);
            }
            if speaker != id {
                system.add_equation(bank, [graph[speaker].expr, graph[id].expr], &Graph::equality(speaker, id));
            }
        }
        system
    }

    pub fn is_empty(&self) -> bool {
        self.monomials.is_empty() && self.bounds.is_empty() && self.exclusions.is_empty()
    }

    pub fn has_products(&self) -> bool {
        self.monomials.iter().any(|atoms| atoms.len() > 1)
    }

    /// Whether each product has the value that its factors give it.
    pub fn multiplies_rightly(&self, point: &[BigInt]) -> bool {
        let factor = |atom: &Expr| Some(self.polynomials.get(atom)?.at(point));
        self.monomials
            .iter()
            .zip(point)
            .all(|(atoms, value)| atoms.iter().map(factor).product::<Option<BigInt>>().as_ref() == Some(value))
    }

    pub fn speaker(&self, graph: &Graph, id: Id) -> Option<Id> {
        self.speakers.get(&graph.root(id)).copied()
    }

    /// The value of a class, if arithmetic knows of it.
    pub fn value(&self, graph: &Graph, id: Id, point: &[BigInt]) -> Option<BigInt> {
        Some(self.polynomials.get(&graph[self.speaker(graph, id)?].expr)?.at(point))
    }

    pub fn values(&self, graph: &Graph, point: &[BigInt]) -> Vec<(Id, BigInt)> {
        self.speakers.values().filter_map(|id| Some((*id, self.value(graph, *id, point)?))).collect()
    }

    /// Only facts are multiplied. So where there are products, it helps to decide the cases beforehand.
    pub fn open_cases(&self, bank: &mut Bank<'_>) -> Vec<Expr> {
        let cases = self.exclusions.iter().filter(|exclusion| exclusion.is_case && self.has_products());
        cases
            .flat_map(|exclusion| exclusion.inequalities)
            .map(|[a, b]| bank.primitive(Primitive::AtMost, a, b))
            .collect()
    }

    /// The exclusion that it adds is the last, and has no evidence.
    pub fn supposing_apart(&self, bank: &mut Bank<'_>, sides @ [a, b]: [Expr; 2]) -> Apart {
        let mut system = self.clone();
        bank.machine.spend(self.bounds.len() as u64 + self.polynomials.len() as u64);
        system.exclude(bank, [[a, b], [b, a]], Evidence::later(|_, _| None), false);
        Apart { system, sides }
    }

    fn add_comparison(
        &mut self,
        bank: &mut Bank<'_>,
        primitive: Primitive,
        test: Expr,
        truth: Expr,
        evidence: &Evidence,
    ) {
        let sides @ [a, b] = [bank.child(test, 0), bank.child(test, 1)];
        match (primitive, bank.is_constant(truth, builtin::TRUE)) {
            (Primitive::AtMost, true) => self.add(bank, sides, evidence.clone()),
            (Primitive::AtMost, false) => {
                let above = bank.successor(b);
                self.add(bank, [above, a], from(Known::UnlessAtMost, sides, evidence));
            }
            (Primitive::Less, true) => {
                let above = bank.successor(a);
                self.add(bank, [above, b], from(Known::IfLess, sides, evidence));
            }
            (Primitive::Less, false) => self.add(bank, [b, a], from(Known::UnlessLess, sides, evidence)),
            (_, false) => self.exclude(bank, [[a, b], [b, a]], from(Known::UnlessEqual, sides, evidence), true),
            // The graph has merged the two.
            (_, true) => {}
        }
    }

    fn add_equation(&mut self, bank: &mut Bank<'_>, sides @ [a, b]: [Expr; 2], evidence: &Evidence) {
        if self.polynomial(bank, a) != self.polynomial(bank, b) {
            self.add(bank, [a, b], from(Known::AtMostIfEqual, sides, evidence));
            self.add(bank, [b, a], from(Known::AtLeastIfEqual, sides, evidence));
        }
    }

    pub(super) fn add(&mut self, bank: &mut Bank<'_>, sides: Inequality, evidence: Evidence) {
        let linear = self.difference(bank, sides);
        self.state(linear, Bound { sides, factors: Exprs::new(), evidence });
    }

    pub(super) fn state(&mut self, linear: Linear, bound: Bound) {
        if !linear.is_trivial() && self.stated.insert(linear.clone()) {
            self.problem.facts.push(linear);
            self.bounds.push(bound);
        }
    }

    pub(super) fn exclude(
        &mut self,
        bank: &mut Bank<'_>,
        inequalities: [Inequality; 2],
        evidence: Evidence,
        is_case: bool,
    ) {
        let constraints = inequalities.map(|sides| self.difference(bank, sides));
        self.problem.exclusions.push(constraints);
        self.exclusions.push(Exclusion { inequalities, evidence, is_case });
    }

    pub fn difference(&mut self, bank: &mut Bank<'_>, [lesser, greater]: Inequality) -> Linear {
        let lesser = self.polynomial(bank, lesser);
        self.polynomial(bank, greater).minus(&lesser)
    }

    /// The constraint as an inequality between sums.
    pub fn sides(&self, bank: &mut Bank<'_>, linear: &Linear) -> Inequality {
        [Sign::Minus, Sign::Plus].map(|sign| {
            let terms = linear
                .terms
                .iter()
                .map(|(variable, coefficient)| (coefficient, &self.monomials[*variable as usize][..]));
            let own = terms.chain([(&linear.constant, &[][..])]).filter(|(coefficient, _)| coefficient.sign() == sign);
            let parts: Vec<Expr> = own.map(|(coefficient, atoms)| monomial(bank, coefficient, atoms)).collect();
            let sum = parts.into_iter().reduce(|sum, part| bank.primitive(Primitive::Add, sum, part));
            sum.unwrap_or_else(|| bank.numeral(0_u8))
        })
    }

    fn polynomial(&mut self, bank: &mut Bank<'_>, number: Expr) -> Linear {
        if let Some(known) = self.polynomials.get(&number) {
            return known.clone();
        }
        let machine = bank.machine;
        let polynomial = match (bank.symbol(number), &bank.parts(number)[..]) {
            _ if let Some(numeral) = bank.as_numeral(number) => Linear::constant(numeral.clone()),
            _ if self.opaque.contains(&number) => Linear::variable(self.variable(Exprs::from_slice(&[number]))),
            (Symbol::Primitive(primitive @ (Primitive::Add | Primitive::Multiply)), &[a, b]) => {
                let [a, b] = machine.deeper(|| [a, b].map(|operand| self.polynomial(bank, operand)));
                if primitive == Primitive::Add { a.plus(&b) } else { self.product(bank, &a, &b) }
            }
            _ => {
                let atom = Linear::variable(self.variable(Exprs::from_slice(&[number])));
                self.polynomials.insert(number, atom.clone());
                machine.deeper(|| self.define(bank, number));
                atom
            }
        };
        machine.spend(1 + polynomial.terms.len() as u64);
        self.polynomials.insert(number, polynomial.clone());
        polynomial
    }

    pub(super) fn variable(&mut self, atoms: Exprs) -> u32 {
        let index = self.monomials.insert_full(atoms).0;
        self.problem.variables = self.monomials.len() as u32;
        index as u32
    }

    pub(super) fn product(&mut self, bank: &Bank<'_>, first: &Linear, second: &Linear) -> Linear {
        let mut product = first.combined(&second.constant, second, &first.constant);
        product.constant = &first.constant * &second.constant;
        for ((own, a), (other, b)) in
            first.terms.iter().flat_map(|own| second.terms.iter().map(move |other| (own, other)))
        {
            if !bank.machine.spend(4 + product.terms.len() as u64) {
                break;
            }
            let mut atoms: Exprs =
                [own, other].iter().flat_map(|index| self.monomials[**index as usize].clone()).collect();
            atoms.sort_unstable();
            product = product.combined(&BigInt::one(), &Linear::variable(self.variable(atoms)), &(a * b));
        }
        product
    }

    /// States what a difference, a quotient or a remainder is.
    fn define(&mut self, bank: &mut Bank<'_>, atom: Expr) {
        let (Symbol::Primitive(primitive), &[a, b]) = (bank.symbol(atom), bank.children(atom)) else { return };
        let (zero, one) = (bank.numeral(0_u8), bank.numeral(1_u8));
        match primitive {
            Primitive::Subtract => {
                let (restored, above) = (bank.primitive(Primitive::Add, atom, b), bank.successor(a));
                self.add(bank, [a, restored], by(Known::SubtractionCovers, [a, b]));
                self.exclude(bank, [[one, atom], [above, restored]], by(Known::SubtractionIsLeast, [a, b]), true);
            }
            Primitive::Remainder => {
                let quotient = bank.primitive(Primitive::Divide, a, b);
                self.polynomial(bank, quotient);
            }
            Primitive::Divide => {
                let (multiple, rest) =
                    (bank.primitive(Primitive::Multiply, b, atom), bank.primitive(Primitive::Remainder, a, b));
                let whole = bank.primitive(Primitive::Add, multiple, rest);
                self.add_equation(
                    bank,
                    [whole, a],
                    &Evidence::later(move |bank, _| Some(bank.call(builtin::DIV_ADD_MOD, &[a, b]))),
                );
                if let Some(divisor) = bank.as_numeral(b).filter(|divisor| !divisor.is_zero()) {
                    let most = bank.numeral(divisor - 1_u8);
                    return self.add(
                        bank,
                        [rest, most],
                        Evidence::later(move |bank, _| Some(bank.call(builtin::MOD_SUCC_LE, &[a, most]))),
                    );
                }
                self.add(bank, [atom, a], by(Known::QuotientAtMost, [a, b]));
                self.exclude(bank, [[one, b], [b, rest]], by(Known::RemainderBelow, [a, b]), true);
                self.exclude(bank, [[b, zero], [one, atom]], by(Known::QuotientByZero, [a, b]), false);
            }
            _ => {}
        }
    }
}
