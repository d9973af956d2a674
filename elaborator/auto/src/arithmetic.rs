//! Commutative-semiring arithmetic on `Nat`, with equations from the context.
//!
//! The prelude has a normaliser for polynomials, proved right. Here the sides are read as its expressions, and the
//! same normal forms are computed to see whether the kernel will find them equal.

use std::collections::BTreeMap;

use emltt_environment::prelude::Known;
use emltt_kernel::{Mode, Node, Primitive, Term, TermKind, Value};
use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, Zero};

use super::knowledge::Knowledge;
use super::proof::{Chain, Equation, Proof, Step};
use super::shape::key;
use crate::prover::Prover;

#[derive(Clone)]
enum Expression {
    Atom(usize),
    Numeral(BigUint),
    /// `Add` or `Multiply`.
    Binary(Primitive, Box<[Expression; 2]>),
}

/// The coefficient of each product of atoms, which is sorted.
#[derive(Clone, Default)]
struct Polynomial(BTreeMap<Vec<usize>, BigInt>);

impl Polynomial {
    fn add(&mut self, other: &Polynomial, factor: &BigInt) {
        other
            .0
            .iter()
            .for_each(|(product, coefficient)| *self.0.entry(product.clone()).or_default() += coefficient * factor);
        self.0.retain(|_, coefficient| !coefficient.is_zero());
    }

    fn times(&self, other: &Polynomial) -> Polynomial {
        let mut result = Polynomial::default();
        for ((left, a), (right, b)) in self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right))) {
            let mut product = [&left[..], right].concat();
            product.sort_unstable();
            *result.0.entry(product).or_default() += a * b;
        }
        result
    }
}

/// A polynomial that is zero, as a sum of multiples of the hypotheses.
struct Combination {
    difference: Polynomial,
    /// The factor of each hypothesis, under the product that holds its index.
    factors: Polynomial,
}

impl Combination {
    /// Cancels one product by each of the others, where the coefficients divide.
    fn reduce(&mut self, pivots: &[(Vec<usize>, Combination)]) {
        for (product, pivot) in pivots {
            let (Some(own), other) = (self.difference.0.get(product), &pivot.difference.0[product]) else { continue };
            if (own % other).is_zero() {
                let factor = -(own / other);
                self.difference.add(&pivot.difference, &factor);
                self.factors.add(&pivot.factors, &factor);
            }
        }
    }
}

/// The factors with which the hypotheses, each given as left minus right, add up to `goal`.
fn combination(goal: Polynomial, hypotheses: Vec<Polynomial>) -> Option<Vec<(usize, BigInt)>> {
    let mut pivots: Vec<(Vec<usize>, Combination)> = Vec::new();
    for (index, difference) in hypotheses.into_iter().enumerate() {
        let mut row = Combination { difference, factors: Polynomial([(vec![index], 1.into())].into()) };
        row.reduce(&pivots);
        let products = row.difference.0.iter().filter(|(product, _)| !product.is_empty());
        let pivot = products.min_by_key(|(_, coefficient)| coefficient.abs()).map(|(product, _)| product.clone());
        pivots.extend(pivot.map(|pivot| (pivot, row)));
    }
    let mut rest = Combination { difference: goal, factors: Polynomial::default() };
    rest.reduce(&pivots);
    rest.difference
        .0
        .is_empty()
        .then(|| rest.factors.0.into_iter().map(|(index, factor)| (index[0], -factor)).collect())
}

fn expression(prover: &Prover<'_>, value: &Value, atoms: &mut Vec<Value>) -> Option<Expression> {
    let machine = prover.machine;
    let is_arithmetic =
        |value: &Value| matches!(value.node(), Node::Primitive(Primitive::Add | Primitive::Multiply, ..));
    let written = machine.tick().then(|| prover.first_form(value, is_arithmetic))?;
    Some(match written.node() {
        Node::Numeral(number) => Expression::Numeral(number.clone()),
        Node::Primitive(operator, left, Some(right)) if is_arithmetic(&written) => {
            let [left, right] = [left, right].map(|operand| machine.deeper(|| expression(prover, operand, atoms)));
            Expression::Binary(*operator, Box::new([left?, right?]))
        }
        _ => Expression::Atom(atoms.iter().position(|atom| machine.convertible(atom, value)).unwrap_or_else(|| {
            atoms.push(value.clone());
            atoms.len() - 1
        })),
    })
}

fn polynomial(prover: &Prover<'_>, expression: &Expression) -> Option<Polynomial> {
    Some(match expression {
        Expression::Atom(atom) => Polynomial([(vec![*atom], 1.into())].into()),
        Expression::Numeral(number) => {
            Polynomial((!number.is_zero()).then(|| (Vec::new(), number.clone().into())).into_iter().collect())
        }
        Expression::Binary(operator, operands) => {
            let [left, right] =
                operands.each_ref().map(|operand| prover.machine.deeper(|| polynomial(prover, operand)));
            let (mut left, right) = (left?, right?);
            prover.machine.spend(8 * (left.0.len() * right.0.len()) as u64).then_some(())?;
            if *operator == Primitive::Multiply {
                return Some(left.times(&right));
            }
            left.add(&right, &1.into());
            left
        }
    })
}

fn difference(prover: &Prover<'_>, [left, right]: &[Expression; 2]) -> Option<Polynomial> {
    let mut difference = polynomial(prover, left)?;
    difference.add(&polynomial(prover, right)?, &(-1).into());
    Some(difference)
}

/// Whether two numbers are the same polynomial.
pub(crate) fn is_same_polynomial(prover: &Prover<'_>, left: &Value, right: &Value) -> bool {
    let mut atoms = Vec::new();
    let sides = expression(prover, left, &mut atoms).zip(expression(prover, right, &mut atoms));
    sides.and_then(|(left, right)| difference(prover, &[left, right])).is_some_and(|difference| difference.0.is_empty())
}

fn reflected(prover: &Prover<'_>, expression: &Expression) -> Option<Term> {
    let numeral = |number: BigUint| Term::new(TermKind::Numeral(number));
    let (name, fields) = match expression {
        Expression::Atom(atom) => (Known::Atom, vec![numeral((*atom).into())]),
        Expression::Numeral(number) => (Known::Numeral, vec![numeral(number.clone())]),
        Expression::Binary(operator, operands) => {
            let fields = operands
                .iter()
                .map(|operand| prover.machine.deeper(|| reflected(prover, operand)))
                .collect::<Option<_>>()?;
            (if *operator == Primitive::Add { Known::Sum } else { Known::Product }, fields)
        }
    };
    Some(Term::construct(prover.prelude(name)?, fields))
}

pub(crate) fn by_arithmetic<'a>(prover: &mut Prover<'a>, known: &Knowledge, goal: &Equation) -> Option<Proof> {
    let (machine, context, mut atoms) = (prover.machine, &known.context, Vec::new());
    let sides = [expression(prover, &goal.left, &mut atoms)?, expression(prover, &goal.right, &mut atoms)?];
    let in_goal = atoms.len();
    let mut hypotheses = Vec::new();
    for hypothesis in &known.equations {
        let Some(equation) =
            Equation::stated_by(&machine.head_normal(&hypothesis.ty)).filter(|equation| prover.is_nat(&equation.ty))
        else {
            continue;
        };
        let sides = [expression(prover, &equation.left, &mut atoms)?, expression(prover, &equation.right, &mut atoms)?];
        hypotheses.push((hypothesis.term(context), equation, sides));
    }
    let solve = |prover: &Prover<'a>| {
        let differences = hypotheses.iter().map(|(.., sides)| difference(prover, sides)).collect::<Option<_>>()?;
        combination(difference(prover, &sides)?, differences)
    };
    let Some(factors) = solve(prover) else {
        // Two lone atoms are for congruence, and asking about them here would go round in a circle.
        let are_atoms = sides.iter().all(|side| matches!(side, Expression::Atom(_)));
        return (!are_atoms).then(|| by_equal_atoms(prover, known, goal, &sides, &atoms[..in_goal]))?;
    };
    let zero = Expression::Numeral(BigUint::ZERO);
    let (mut sums, mut proof) = ([zero.clone(), zero], Proof::REFL.term());
    let list = number_list(prover, atoms.iter().map(|atom| prover.quote(context, atom)))?;
    let explicit = |arguments: Vec<Term>| arguments.into_iter().map(|argument| (Mode::Explicit, argument));
    for (index, factor) in factors {
        let (term, equation, mut sides) = hypotheses[index].clone();
        let term =
            if factor.is_negative() { prover.reversed(context, &equation, Proof::of(term))?.term() } else { term };
        if factor.is_negative() {
            sides.reverse();
        }
        let reflected =
            sums.iter().chain(&sides).map(|expression| reflected(prover, expression)).collect::<Option<Vec<Term>>>()?;
        let rest = vec![Term::new(TermKind::Numeral(factor.magnitude().clone())), proof, term];
        proof = Term::global(prover.prelude(Known::AddMultiple)?)
            .at(list.clone())
            .applied(explicit([reflected, rest].concat()));
        for (sum, side) in sums.iter_mut().zip(sides) {
            let multiple = Expression::Binary(
                Primitive::Multiply,
                Box::new([Expression::Numeral(factor.magnitude().clone()), side]),
            );
            *sum = Expression::Binary(Primitive::Add, Box::new([sum.clone(), multiple]));
        }
    }
    let reflected =
        sides.iter().chain(&sums).map(|expression| reflected(prover, expression)).collect::<Option<Vec<Term>>>()?;
    let arguments = explicit([reflected, vec![Proof::REFL.term(), proof]].concat());
    Some(Proof::of(Term::global(prover.prelude(Known::ByPolynomials)?).at(list).applied(arguments)))
}

/// Rewrites arithmetic that comes to a numeral or to one atom, such as `0 * n`, so that rules can match it.
pub(crate) fn as_plain_number(prover: &mut Prover<'_>, known: &Knowledge, value: &Value, ty: &Value) -> Option<Step> {
    let mut atoms = Vec::new();
    let expression = expression(prover, value, &mut atoms).filter(|found| matches!(found, Expression::Binary(..)))?;
    let mut terms = polynomial(prover, &expression)?.0;
    let constant = terms.remove(&Vec::new()).unwrap_or_default().to_biguint()?;
    let plain = match (terms.pop_first(), terms.is_empty()) {
        (None, _) => Value::numeral(constant),
        (Some((product, coefficient)), true) if product.len() == 1 && coefficient == 1.into() => {
            prover.machine.plus(atoms[product[0]].clone(), constant)
        }
        _ => return None,
    };
    let goal = Some(Equation::new(ty, value, &plain)).filter(|_| !prover.machine.convertible(value, &plain))?;
    Some(Step { proof: by_arithmetic(prover, known, &goal)?, value: plain })
}

fn number_list(prover: &Prover<'_>, numbers: impl DoubleEndedIterator<Item = Term>) -> Option<Term> {
    let (nil, cons) = (prover.prelude(Known::Nil)?, prover.prelude(Known::Cons)?);
    Some(numbers.rfold(Term::construct(nil, []), |rest, number| Term::construct(cons, [number, rest])))
}

/// Replaces each atom by an earlier one that can be proved equal, such as `f (a + b)` by `f (b + a)`, and goes on.
fn by_equal_atoms(
    prover: &mut Prover<'_>,
    known: &Knowledge,
    goal: &Equation,
    sides: &[Expression; 2],
    atoms: &[Value],
) -> Option<Proof> {
    fn value(expression: &Expression, atoms: &[Value]) -> Value {
        match expression {
            Expression::Atom(atom) => atoms[*atom].clone(),
            Expression::Numeral(number) => Value::numeral(number.clone()),
            Expression::Binary(operator, operands) => {
                let [left, right] =
                    operands.each_ref().map(|operand| emltt_kernel::with_stack(|| value(operand, atoms)));
                Value::new(Node::Primitive(*operator, left, Some(right)))
            }
        }
    }
    let (machine, mut current, mut chains) = (prover.machine, atoms.to_vec(), goal.sides().map(Chain::new));
    for (index, atom) in atoms.iter().enumerate() {
        let alike = (0..index).filter(|earlier| {
            current[*earlier].same(&atoms[*earlier]) && key(machine, &atoms[*earlier]) == key(machine, atom)
        });
        let mut pairs = alike.map(|earlier| Equation::new(&goal.ty, atom, &atoms[earlier]));
        let Some((proof, pair)) =
            pairs.find_map(|pair| Some((prover.probing(|prover| prover.equation(known, &pair))?, pair)))
        else {
            continue;
        };
        for (side, chain) in sides.iter().zip(&mut chains) {
            let with = |atom: Value| value(side, &[&current[..index], &[atom], &current[index + 1..]].concat());
            chain.push(prover.inside(&known.context, &goal.ty, &with, &pair, proof.clone())?);
        }
        current[index] = pair.right;
    }
    let replaced = (chains[0].len() > 0).then(|| Equation::new(&goal.ty, chains[0].end(), chains[1].end()))?;
    let middle = by_arithmetic(prover, known, &replaced)?;
    prover.meeting(&known.context, &goal.ty, chains, middle)
}
