//! Deciding linear constraints on natural numbers, by Pugh's Omega test, with a certificate or a solution.
//!
//! Equations are solved first, after a change of basis if no coefficient is 1. Other variables are eliminated by
//! pairing their bounds. Where that admits a fraction but no integer, the search branches on whether the lower bound is
//! met exactly. A change of basis keeps the common divisor of every row, so a certificate never has to mention one.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

/// Elimination gives up rather than hold more rows than this.
const MOST_ROWS: usize = 20_000;
const MOST_PAIRS: usize = 24;

/// A sum of multiples of variables, in their order, and a constant. As a constraint it is at least 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    pub terms: Vec<(u32, BigInt)>,
    pub constant: BigInt,
}

impl Linear {
    pub fn variable(variable: u32) -> Linear {
        Linear { terms: vec![(variable, BigInt::one())], constant: BigInt::zero() }
    }

    pub fn constant(constant: impl Into<BigInt>) -> Linear {
        Linear { terms: Vec::new(), constant: constant.into() }
    }

    /// `own * self + theirs * other`
    pub fn combined(&self, own: &BigInt, other: &Linear, theirs: &BigInt) -> Linear {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let (mut left, mut right) = (self.terms.iter().peekable(), other.terms.iter().peekable());
        while let Some(variable) = left.peek().into_iter().chain(right.peek()).map(|term| term.0).min() {
            let sum = match (left.next_if(|term| term.0 == variable), right.next_if(|term| term.0 == variable)) {
                (Some((_, a)), Some((_, b))) => a * own + b * theirs,
                (Some((_, a)), None) => a * own,
                (None, found) => found.map_or_else(BigInt::zero, |(_, b)| b * theirs),
            };
            if !sum.is_zero() {
                terms.push((variable, sum));
            }
        }
        Linear { terms, constant: &self.constant * own + &other.constant * theirs }
    }

    pub fn plus(&self, other: &Linear) -> Linear {
        self.combined(&BigInt::one(), other, &BigInt::one())
    }

    pub fn minus(&self, other: &Linear) -> Linear {
        self.combined(&BigInt::one(), other, &-BigInt::one())
    }

    /// The constraint that holds just when this one fails.
    pub fn denied(&self) -> Linear {
        Linear::constant(-1).minus(self)
    }

    /// Divides by a common divisor of the coefficients, and rounds the constant down.
    pub fn divided(&self, divisor: &BigInt) -> Linear {
        let terms = self.terms.iter().map(|(variable, coefficient)| (*variable, coefficient / divisor)).collect();
        Linear { terms, constant: self.constant.div_floor(divisor) }
    }

    fn coefficient(&self, variable: u32) -> Option<&BigInt> {
        self.terms.binary_search_by_key(&variable, |term| term.0).ok().map(|index| &self.terms[index].1)
    }

    pub fn at(&self, point: &[BigInt]) -> BigInt {
        self.terms
            .iter()
            .fold(self.constant.clone(), |sum, (variable, factor)| sum + factor * &point[*variable as usize])
    }

    /// Whether it holds of all natural numbers.
    pub fn is_trivial(&self) -> bool {
        !self.constant.is_negative() && self.terms.iter().all(|(_, coefficient)| coefficient.is_positive())
    }
}

#[derive(Clone, Default)]
pub struct Problem {
    pub variables: u32,
    pub facts: Vec<Linear>,
    /// Pairs of constraints that do not both hold.
    pub exclusions: Vec<[Linear; 2]>,
}

/// Why a constraint holds.
#[derive(Debug)]
pub enum Step {
    Fact(usize),
    /// The variable is a natural number.
    Sign(u32),
    /// What the enclosing branch of this depth supposes.
    Supposed(u32),
    Sum([(BigInt, Derivation); 2]),
    Cut(BigInt, Derivation),
}

#[derive(Clone, Debug)]
pub struct Derivation {
    pub step: Rc<Step>,
    /// The depths of the suppositions that it rests on. The last bit stands for all deeper ones.
    depths: u128,
}

fn depth_bit(depth: u32) -> u128 {
    1 << depth.min(u128::BITS - 1)
}

impl Derivation {
    fn new(step: Step) -> Derivation {
        let depths = match &step {
            Step::Fact(_) | Step::Sign(_) => 0,
            Step::Supposed(depth) => depth_bit(*depth),
            Step::Sum([(_, first), (_, second)]) => first.depths | second.depths,
            Step::Cut(_, inner) => inner.depths,
        };
        Derivation { step: Rc::new(step), depths }
    }
}

/// What the two sides of a branch suppose.
#[derive(Debug)]
pub enum Alternatives {
    /// That the first constraint of this exclusion fails, or that the second does.
    Exclusion(usize),
    /// That the derived constraint is at most 0, or that it is at least 1.
    Tightness(Derivation),
}

#[derive(Debug)]
pub enum Refutation {
    /// It derives a negative constant.
    Contradiction(Derivation),
    Branch {
        depth: u32,
        alternatives: Alternatives,
        sides: Box<[Refutation; 2]>,
        depths: u128,
    },
}

impl Refutation {
    fn depths(&self) -> u128 {
        match self {
            Refutation::Contradiction(derivation) => derivation.depths,
            Refutation::Branch { depths, .. } => *depths,
        }
    }

    fn rests_on(&self, depth: u32) -> bool {
        self.depths() & depth_bit(depth) != 0
    }

    fn branch(depth: u32, alternatives: Alternatives, sides: [Refutation; 2]) -> Refutation {
        if !sides[1].rests_on(depth) {
            let [_, second] = sides;
            return second;
        }
        let own = if let Alternatives::Tightness(derivation) = &alternatives { derivation.depths } else { 0 };
        let discharged = if depth < u128::BITS - 1 { depth_bit(depth) } else { 0 };
        let depths = (sides[0].depths() | sides[1].depths()) & !discharged | own;
        Refutation::Branch { depth, alternatives, sides: Box::new(sides), depths }
    }
}

#[derive(Debug)]
pub enum Answer {
    Solution(Vec<BigInt>),
    Refuted(Refutation),
}

#[derive(Clone)]
struct Row {
    linear: Rc<Linear>,
    derivation: Derivation,
}

impl Row {
    fn new(linear: Linear, step: Step) -> Row {
        let row = Row { linear: Rc::new(linear), derivation: Derivation::new(step) };
        let mut divisor = BigInt::zero();
        for (_, coefficient) in &row.linear.terms {
            divisor = divisor.gcd(coefficient);
            if divisor.is_one() {
                return row;
            }
        }
        if divisor.is_zero() {
            return row;
        }
        Row {
            linear: Rc::new(row.linear.divided(&divisor)),
            derivation: Derivation::new(Step::Cut(divisor, row.derivation)),
        }
    }

    fn sum(first: (&BigInt, &Row), second: (&BigInt, &Row)) -> Row {
        let parts = [first, second].map(|(factor, row)| (factor.clone(), row.derivation.clone()));
        Row::new(first.1.linear.combined(first.0, &second.1.linear, second.0), Step::Sum(parts))
    }

    /// The sum of a lower and an upper bound of the variable in which it cancels.
    fn without(variable: u32, lower: &Row, upper: &Row) -> Option<Row> {
        let (a, b) = (lower.linear.coefficient(variable)?.abs(), upper.linear.coefficient(variable)?.abs());
        let common = a.gcd(&b);
        Some(Row::sum((&(b / &common), lower), (&(a / &common), upper)))
    }
}

/// The rows that no other implies by its constant alone, and those pairs of them that make an equation.
struct Tidied {
    rows: Vec<Row>,
    equations: Vec<[usize; 2]>,
}

/// A row's coefficients, with the first made positive, so that opposite rows have one key.
struct Direction(Rc<Linear>);

impl Direction {
    fn is_flipped(&self) -> bool {
        self.0.terms[0].1.is_negative()
    }
}

impl std::hash::Hash for Direction {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        for (variable, coefficient) in &self.0.terms {
            (variable, coefficient.iter_u64_digits().next(), coefficient.is_negative() != self.is_flipped())
                .hash(state);
        }
    }
}

impl PartialEq for Direction {
    fn eq(&self, other: &Direction) -> bool {
        let is_opposite = self.is_flipped() != other.is_flipped();
        let agree = |((x, a), (y, b)): (&(u32, BigInt), &(u32, BigInt))| {
            x == y && a.magnitude() == b.magnitude() && (a.sign() != b.sign()) == is_opposite
        };
        self.0.terms.len() == other.0.terms.len() && self.0.terms.iter().zip(&other.0.terms).all(agree)
    }
}

impl Eq for Direction {}

fn tidied(given: Vec<Row>) -> Result<Tidied, Derivation> {
    let mut rows: Vec<Row> = Vec::with_capacity(given.len());
    let mut places: FxHashMap<Direction, [Option<usize>; 2]> = FxHashMap::default();
    let mut pairs = Vec::new();
    places.reserve(given.len());
    for row in given {
        if row.linear.terms.is_empty() {
            if row.linear.constant.is_negative() {
                return Err(row.derivation);
            }
            continue;
        }
        let direction = Direction(row.linear.clone());
        let side = usize::from(direction.is_flipped());
        let place = match places.entry(direction) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(free) => free.insert([None; 2]),
        };
        match place[side] {
            Some(index) if row.linear.constant < rows[index].linear.constant => rows[index] = row,
            Some(_) => {}
            None => {
                pairs.extend(place[1 - side].map(|opposite| [opposite, rows.len()]));
                place[side] = Some(rows.len());
                rows.push(row);
            }
        }
    }
    let mut equations = Vec::new();
    for [first, second] in pairs {
        let gap = &rows[first].linear.constant + &rows[second].linear.constant;
        if gap.is_negative() {
            return Err(Row::sum((&BigInt::one(), &rows[first]), (&BigInt::one(), &rows[second])).derivation);
        }
        equations.extend(gap.is_zero().then_some([first, second]));
    }
    Ok(Tidied { rows, equations })
}

struct Search<'s> {
    problem: &'s Problem,
    /// Charges for work, and says whether it may go on.
    spend: &'s dyn Fn(u64) -> bool,
}

/// There is no answer only if `spend` refuses, or the rows grow too many.
pub fn solve(problem: &Problem, spend: &dyn Fn(u64) -> bool) -> Option<Answer> {
    let signs = (0..problem.variables).map(|variable| Row::new(Linear::variable(variable), Step::Sign(variable)));
    let facts = problem.facts.iter().enumerate().map(|(index, fact)| Row::new(fact.clone(), Step::Fact(index)));
    Search { problem, spend }.with_exclusions(signs.chain(facts).collect(), 0)
}

impl Search<'_> {
    /// Branches only on an exclusion that the solution at hand breaks.
    fn with_exclusions(&self, rows: Vec<Row>, depth: u32) -> Option<Answer> {
        let point = match self.conjunction(rows.clone(), depth)? {
            Answer::Solution(point) => point,
            refuted => return Some(refuted),
        };
        let is_broken = |pair: &[Linear; 2]| pair.iter().all(|constraint| !constraint.at(&point).is_negative());
        let Some(index) = self.problem.exclusions.iter().position(is_broken) else {
            return Some(Answer::Solution(point));
        };
        let side = |side: usize| {
            let supposed = Row::new(self.problem.exclusions[index][side].denied(), Step::Supposed(depth));
            emltt_kernel::with_stack(|| {
                self.with_exclusions(rows.iter().cloned().chain([supposed]).collect(), depth + 1)
            })
        };
        Some(match side(0)? {
            Answer::Refuted(first) if first.rests_on(depth) => match side(1)? {
                Answer::Refuted(second) => {
                    Answer::Refuted(Refutation::branch(depth, Alternatives::Exclusion(index), [first, second]))
                }
                solution => solution,
            },
            answer => answer,
        })
    }

    fn conjunction(&self, rows: Vec<Row>, depth: u32) -> Option<Answer> {
        let work = rows.iter().map(|row| 2 + row.linear.terms.len() as u64).sum();
        (rows.len() <= MOST_ROWS && (self.spend)(work)).then_some(())?;
        let Tidied { rows, equations } = match tidied(rows) {
            Ok(tidied) => tidied,
            Err(derivation) => return Some(Answer::Refuted(Refutation::Contradiction(derivation))),
        };
        let cost = |[index, _]: &&[usize; 2]| {
            let terms = &rows[*index].linear.terms;
            (terms.iter().map(|(_, coefficient)| coefficient.magnitude()).min(), terms.len())
        };
        let equation = equations.iter().min_by_key(cost).copied();
        emltt_kernel::with_stack(|| match equation {
            Some(equation) => self.by_equation(equation.map(|index| rows[index].clone()), &rows, depth),
            None if rows.is_empty() => Some(Answer::Solution(vec![BigInt::zero(); self.problem.variables as usize])),
            None => self.by_bounds(self.cheapest_variable(&rows)?, rows, depth),
        })
    }

    fn by_equation(&self, equation: [Row; 2], rows: &[Row], depth: u32) -> Option<Answer> {
        let linear = &equation[0].linear;
        let (variable, least) = linear.terms.iter().rev().min_by_key(|(_, coefficient)| coefficient.magnitude())?;
        // The old variable is the new one plus `shift`.
        let (rows, shift) = if least.magnitude().is_one() {
            let solved = |row: &Row| match row.linear.coefficient(*variable) {
                Some(own) => Row::without(*variable, row, &equation[usize::from(own.sign() == least.sign())]),
                None => Some(row.clone()),
            };
            let shift = Linear::variable(*variable).combined(&BigInt::one(), linear, &-least);
            (rows.iter().filter_map(solved).collect(), shift)
        } else {
            let nearest = |coefficient: &BigInt| (coefficient * 2_u8 + least).div_floor(&(least * 2_u8));
            let others = linear.terms.iter().filter(|term| term.0 != *variable);
            let terms = others.map(|(other, coefficient)| (*other, -nearest(coefficient))).collect();
            let shift = Linear { terms, constant: BigInt::zero() };
            let changed = |row: &Row| match row.linear.coefficient(*variable) {
                Some(own) => Row { linear: Rc::new(row.linear.combined(&BigInt::one(), &shift, own)), ..row.clone() },
                None => row.clone(),
            };
            (rows.iter().map(changed).collect(), shift)
        };
        let mut answer = self.conjunction(rows, depth)?;
        if let Answer::Solution(point) = &mut answer {
            let by = shift.at(point);
            point[*variable as usize] += by;
        }
        Some(answer)
    }

    /// The variable whose elimination adds the fewest rows, if possible one that admits no fractions.
    fn cheapest_variable(&self, rows: &[Row]) -> Option<u32> {
        // For the lower and the upper bounds: how many there are, and the bits of their largest coefficient.
        let mut bounds = vec![[(0_u64, 0_u64); 2]; self.problem.variables as usize];
        for (variable, coefficient) in rows.iter().flat_map(|row| &row.linear.terms) {
            let (count, bits) = &mut bounds[*variable as usize][usize::from(coefficient.is_negative())];
            (*count, *bits) = (*count + 1, coefficient.bits().max(*bits));
        }
        let present = (0..).zip(bounds).filter(|(_, [lower, upper])| lower.0 + upper.0 > 0);
        let cheapest = present.min_by_key(|(_, [lower, upper])| (lower.1.min(upper.1).max(1), lower.0 * upper.0));
        cheapest.map(|(variable, _)| variable)
    }

    fn by_bounds(&self, variable: u32, rows: Vec<Row>, mut depth: u32) -> Option<Answer> {
        let with_sign = |sign: Option<bool>| -> Vec<Row> {
            let has_it = |row: &&Row| row.linear.coefficient(variable).map(BigInt::is_positive) == sign;
            rows.iter().filter(has_it).cloned().collect()
        };
        let (lowers, uppers, others) = (with_sign(Some(true)), with_sign(Some(false)), with_sign(None));
        // Most of many pairs are redundant. So each of those is combined only once a solution has broken it.
        let is_eager = lowers.len() * uppers.len() <= MOST_PAIRS;
        let all = (0..lowers.len()).flat_map(|lower| (0..uppers.len()).map(move |upper| [lower, upper]));
        let mut combined: Vec<[usize; 2]> = all.take_while(|_| is_eager).collect();
        let mut raised = lowers.clone();
        // Each lower bound that cannot be met exactly, with the reason. What follows supposes it one higher.
        let mut unmet: Vec<(u32, Derivation, Refutation)> = Vec::new();
        let mut refutation = loop {
            let pairs =
                combined.iter().filter_map(|[lower, upper]| Row::without(variable, &raised[*lower], &uppers[*upper]));
            let mut point = match self.conjunction(others.iter().cloned().chain(pairs).collect(), depth)? {
                Answer::Solution(point) => point,
                Answer::Refuted(refutation) => break refutation,
            };
            let Some(pair @ [index, _]) = extend(&mut point, variable, &lowers, &uppers) else {
                return Some(Answer::Solution(point));
            };
            if !combined.contains(&pair) {
                combined.push(pair);
                continue;
            }
            let lower = raised[index].clone();
            let exact = Row::new(Linear::default().minus(&lower.linear), Step::Supposed(depth));
            let all = others.iter().chain(&raised).chain(&uppers).cloned().chain([exact]);
            match self.conjunction(all.collect(), depth + 1)? {
                Answer::Refuted(refutation) if refutation.rests_on(depth) => {
                    unmet.push((depth, lower.derivation, refutation))
                }
                Answer::Refuted(refutation) => break refutation,
                solution => return Some(solution),
            }
            raised[index] = Row::new(lower.linear.plus(&Linear::constant(-1)), Step::Supposed(depth));
            depth += 1;
        };
        for (depth, bound, exact) in unmet.into_iter().rev() {
            refutation = Refutation::branch(depth, Alternatives::Tightness(bound), [exact, refutation]);
        }
        Some(Answer::Refuted(refutation))
    }
}

/// Gives the variable, which is 0 so far, the value nearest 0 within its bounds. If there is none, this names the
/// greatest lower bound and the least upper one.
fn extend(point: &mut [BigInt], variable: u32, lowers: &[Row], uppers: &[Row]) -> Option<[usize; 2]> {
    let room = |row: &Row| Some(row.linear.at(point).div_floor(&row.linear.coefficient(variable)?.abs()));
    let least = lowers.iter().enumerate().filter_map(|(index, row)| Some((-room(row)?, index))).max();
    let most = uppers.iter().enumerate().filter_map(|(index, row)| Some((room(row)?, index))).min();
    if let (Some((least, lower)), Some((most, upper))) = (&least, &most)
        && least > most
    {
        return Some([*lower, *upper]);
    }
    let value = least.map_or_else(BigInt::zero, |(least, _)| least.max(BigInt::zero()));
    point[variable as usize] = most.map_or(value.clone(), |(most, _)| most.min(value));
    None
}
