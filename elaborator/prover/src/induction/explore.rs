//! Theory exploration, after QuickSpec: the small equations that seem to hold of the functions in a problem.
//!
//! Terms are made in order of size, from one representative of each set of terms that the samples do not tell apart.
//! A term that agrees with an earlier one gives an equation, unless an earlier equation accounts for it.

use emltt_kernel::{Primitive, builtin};
use rustc_hash::{FxHashMap, FxHashSet};

use super::conjecture::Conjecture;
use super::sample::{SAMPLES, Sampler};
use crate::graph::Graph;
use crate::term::{Bank, Expr, Exprs, Symbol};

/// Terms are told apart by this many samples, and an equation is then tested on all.
const FIRST_SAMPLES: usize = 20;
const VARIABLES: usize = 3;
const MOST_OPERATORS: usize = 20;
/// For each size.
const MOST_TERMS: usize = 6_000;

type Vector = [Option<Expr>; FIRST_SAMPLES];

#[derive(Clone)]
struct Operator {
    /// Some term with its skeleton.
    example: Expr,
    skeleton: Expr,
    slots: Exprs,
    result: Expr,
}

#[derive(Default)]
pub struct Explorer {
    operators: Vec<Operator>,
    /// How many operators the terms have been made from.
    explored: usize,
    /// The representatives of each size, from 1 on, by their types.
    terms: Vec<FxHashMap<Expr, Vec<(Expr, Vector)>>>,
    /// The one variable of each function type. It adds nothing to the size of a term.
    functions: FxHashMap<Expr, Vec<(Expr, Vector)>>,
    representatives: FxHashMap<(Expr, Vector), Expr>,
    seen: FxHashSet<Expr>,
    equations: Vec<[Expr; 2]>,
}

impl Explorer {
    /// Takes note of the functions and the constructors in a graph.
    pub fn observe(&mut self, bank: &mut Bank<'_>, graph: &Graph, fixed: &[Expr]) {
        for node in graph.ids().map(|id| &graph[id]).filter(|node| node.distance.generation == 0) {
            if matches!(
                bank.symbol(node.expr),
                Symbol::Call(_) | Symbol::Primitive(Primitive::Add | Primitive::Multiply | Primitive::AtMost)
            ) {
                self.add_operator(bank, node.expr, fixed);
            }
        }
    }

    fn add_operator(&mut self, bank: &mut Bank<'_>, example: Expr, fixed: &[Expr]) -> Option<()> {
        let shape = bank.shape(example);
        (self.operators.len() < MOST_OPERATORS && self.operators.iter().all(|known| known.skeleton != shape.skeleton))
            .then_some(())?;
        let (result, slots): (Expr, Exprs) =
            (bank.type_of(example)?, shape.slots.iter().map(|slot| bank.type_of(*slot)).collect::<Option<_>>()?);
        let is_data = bank.family(result).is_some() || bank.as_variable(result).is_some();
        let is_fit = is_data
            && bank.free_variables(shape.skeleton).iter().all(|own| fixed.contains(own))
            && !slots.iter().any(|ty| bank.is_sort(*ty));
        is_fit.then_some(())?;
        self.operators.push(Operator { example, skeleton: shape.skeleton, slots: slots.clone(), result });
        for ty in slots.into_iter().chain([result]) {
            if bank.is_constant(ty, builtin::NAT) {
                let [zero, one] = [0_u8, 1].map(|number| bank.numeral(number));
                let sum = bank.primitive(Primitive::Add, zero, one);
                for example in [zero, one, sum] {
                    self.add_operator(bank, example, fixed);
                }
            } else if let Some(family) =
                bank.family(ty).filter(|family| family.indices.is_empty() && family.constructors <= 6)
            {
                for tag in 0..family.constructors {
                    let case = bank.open_case(&family, tag)?;
                    self.add_operator(bank, case.term, fixed);
                }
            }
        }
        Some(())
    }

    /// Whether it has learnt of operators since it began, and so must begin again.
    pub fn restart_if_stale(&mut self) -> bool {
        let is_stale = self.explored != self.operators.len();
        if is_stale {
            *self = Explorer {
                explored: self.operators.len(),
                operators: std::mem::take(&mut self.operators),
                ..Explorer::default()
            };
        }
        is_stale
    }

    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// Makes the terms of the next size, and gives the new equations, the most general first.
    pub fn grow(&mut self, bank: &mut Bank<'_>, sampler: &mut Sampler, fixed: &[Expr]) -> Vec<Conjecture> {
        let mut made = if self.terms.is_empty() { self.variables(bank, sampler) } else { Vec::new() };
        for (variable, ty, vector) in made.extract_if(.., |(_, ty, _)| bank.as_pi(*ty).is_some()) {
            self.functions.insert(ty, vec![(variable, vector)]);
        }
        let operators = self.operators[..self.explored].to_vec();
        for operator in &operators {
            let limit = made.len() + MOST_TERMS / 2;
            self.applications(bank, sampler, operator, (&mut Vec::new(), self.terms.len()), (&mut made, limit));
        }
        made.sort_by_cached_key(|(term, ..)| {
            (std::cmp::Reverse(bank.free_variables(*term).len()), !bank.is_value(*term))
        });
        made.truncate(MOST_TERMS);
        let (mut level, mut found): (FxHashMap<Expr, Vec<(Expr, Vector)>>, _) = (FxHashMap::default(), Vec::new());
        for (term, ty, vector) in made {
            let representative = *self.representatives.entry((ty, vector)).or_insert(term);
            if representative == term {
                level.entry(ty).or_default().push((term, vector));
            } else if !self.is_accounted_for(bank, term)
                && let Some(conjecture) = Conjecture::equation([term, representative]).renamed(bank, sampler, fixed)
            {
                // Where values grow too large to compute, only the smallest samples would have a say.
                let is_tested = sampler
                    .compare(bank, conjecture.conclusion)
                    .is_some_and(|[equal, _]| equal.count_ones() as usize * 5 > SAMPLES * 4);
                if is_tested && conjecture.holds(bank, sampler) {
                    self.equations.push(conjecture.conclusion);
                    found.push(conjecture);
                } else {
                    level.entry(ty).or_default().push((term, vector));
                }
            }
            self.seen.insert(term);
        }
        self.terms.push(level);
        found
    }

    fn variables(&self, bank: &mut Bank<'_>, sampler: &mut Sampler) -> Vec<(Expr, Expr, Vector)> {
        let (mut made, mut types) = (Vec::new(), FxHashSet::default());
        for ty in self.operators.iter().flat_map(|operator| &operator.slots).filter(|ty| types.insert(**ty)) {
            for index in 0..if bank.as_pi(*ty).is_some() { 1 } else { VARIABLES } {
                let variable = sampler.variable(bank, *ty, index);
                made.extend(
                    sampler
                        .vector(bank, variable)
                        .map(|vector| (variable, *ty, std::array::from_fn(|index| vector[index]))),
                );
            }
        }
        made
    }

    /// Each way to fill the rest of an operator's slots with representatives whose sizes add up to `size`.
    fn applications<'t>(
        &'t self,
        bank: &mut Bank<'_>,
        sampler: &mut Sampler,
        operator: &Operator,
        (chosen, size): (&mut Vec<&'t (Expr, Vector)>, usize),
        (made, limit): (&mut Vec<(Expr, Expr, Vector)>, usize),
    ) {
        let Some(ty) = operator.slots.get(chosen.len()) else {
            let slots: Exprs = chosen.iter().map(|(term, _)| *term).collect();
            let term = if size == 0 { bank.with_slots(operator.example, &slots) } else { return };
            if bank.is_value(term) || bank.reduct(term).is_none() {
                let vector: Vector = std::array::from_fn(|index| {
                    let values = chosen.iter().map(|(_, vector)| vector[index]).collect::<Option<_>>()?;
                    sampler.apply(bank, operator.example, operator.skeleton, values)
                });
                made.extend((vector.iter().flatten().count() * 4 >= FIRST_SAMPLES * 3).then_some((
                    term,
                    operator.result,
                    vector,
                )));
            }
            return;
        };
        let least = if chosen.len() + 1 == operator.slots.len() { size } else { 0 };
        for own in least..=size {
            for term in
                own.checked_sub(1).map_or(&self.functions, |index| &self.terms[index]).get(ty).into_iter().flatten()
            {
                if made.len() >= limit || !bank.machine.tick() {
                    return;
                }
                chosen.push(term);
                self.applications(bank, sampler, operator, (chosen, size - own), (made, limit));
                chosen.pop();
            }
        }
    }

    /// Whether an equation rewrites the term to a smaller one, or to one that has been dealt with.
    fn is_accounted_for(&self, bank: &mut Bank<'_>, term: Expr) -> bool {
        let size = bank.size(term, 100);
        bank.machine.spend(self.equations.len() as u64 / 2);
        self.equations.iter().flat_map(|[left, right]| [[*left, *right], [*right, *left]]).any(|[from, to]| {
            let mut bindings = Vec::new();
            bank.symbol(from) == bank.symbol(term) && is_instance(bank, from, term, &mut bindings) && {
                let rewritten = bank.replace(to, &bindings);
                rewritten != term && (self.seen.contains(&rewritten) || bank.size(rewritten, 100) < size)
            }
        })
    }
}

fn is_instance(bank: &mut Bank<'_>, pattern: Expr, term: Expr, bindings: &mut Vec<(Expr, Expr)>) -> bool {
    if let Some((_, bound)) = bindings.iter().find(|(variable, _)| *variable == pattern) {
        return *bound == term;
    } else if bank.as_variable(pattern).is_some() {
        bindings.push((pattern, term));
        return true;
    }
    let (own, other) = (bank.shape(pattern), bank.shape(term));
    own.skeleton == other.skeleton
        && own.slots.iter().zip(&other.slots).all(|(a, b)| is_instance(bank, *a, *b, bindings))
}
