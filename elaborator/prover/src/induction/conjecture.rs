//! Conjectures: equations under conditions. They are tested, and made as general as the tests allow.

use rustc_hash::FxHashMap;

use super::sample::{Mask, Sampler};
use crate::term::{Bank, Expr, Exprs};

/// A conjecture must have been put to the test by this many samples.
pub const LEAST_SUPPORT: u32 = 3;

/// A term is generalised apart only if it occurs no more often than this.
const MOST_OCCURRENCES: usize = 6;

/// An equation, or its denial.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Literal {
    pub sides: [Expr; 2],
    pub is_true: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Conjecture {
    pub premises: Vec<Literal>,
    pub conclusion: [Expr; 2],
}

impl Literal {
    /// The samples at which it holds.
    pub fn mask(self, bank: &mut Bank<'_>, sampler: &mut Sampler) -> Option<Mask> {
        Some(sampler.compare(bank, self.sides)?[usize::from(!self.is_true)])
    }
}

impl Conjecture {
    pub fn equation(conclusion: [Expr; 2]) -> Conjecture {
        Conjecture { premises: Vec::new(), conclusion }
    }

    fn terms(&self) -> impl Iterator<Item = Expr> {
        self.conclusion.into_iter().chain(self.premises.iter().flat_map(|premise| premise.sides))
    }

    fn map(&self, mut change: impl FnMut(Expr) -> Expr) -> Conjecture {
        let conclusion = self.conclusion.map(&mut change);
        let premises =
            self.premises.iter().map(|premise| Literal { sides: premise.sides.map(&mut change), ..*premise });
        Conjecture { premises: premises.collect(), conclusion }
    }

    pub fn size(&self, bank: &mut Bank<'_>) -> u32 {
        self.terms().map(|term| bank.size(term, 100)).sum()
    }

    pub fn holds(&self, bank: &mut Bank<'_>, sampler: &mut Sampler) -> bool {
        let met = self.premises.iter().try_fold(Mask::MAX, |met, premise| Some(met & premise.mask(bank, sampler)?));
        let outcomes = met.zip(sampler.compare(bank, self.conclusion));
        outcomes.is_some_and(|(met, [equal, apart])| met & apart == 0 && (met & equal).count_ones() >= LEAST_SUPPORT)
    }

    /// Those that are not `fixed`, in the order in which they first occur.
    fn variables(&self, bank: &mut Bank<'_>, fixed: &[Expr]) -> Vec<Expr> {
        let mut variables = Vec::new();
        for variable in self.terms().flat_map(|term| bank.free_variables(term)) {
            variables.extend((!fixed.contains(&variable) && !variables.contains(&variable)).then_some(variable));
        }
        variables
    }

    /// With the sampler's own variables, so that conjectures which differ only in their names are equal.
    pub fn renamed(&self, bank: &mut Bank<'_>, sampler: &mut Sampler, fixed: &[Expr]) -> Option<Conjecture> {
        let (mut counts, mut pairs) = (FxHashMap::<Expr, usize>::default(), Vec::new());
        for variable in self.variables(bank, fixed) {
            let ty = bank.type_of(variable)?;
            let is_plain = !bank.is_sort(ty) && bank.free_variables(ty).iter().all(|own| fixed.contains(own));
            let count = counts.entry(is_plain.then_some(ty)?).or_default();
            pairs.push((variable, sampler.variable(bank, ty, *count)));
            *count += 1;
        }
        Some(self.map(|term| bank.replace(term, &pairs)))
    }

    pub fn statement(&self, bank: &mut Bank<'_>, fixed: &[Expr]) -> Option<Expr> {
        let mut premises = Exprs::new();
        for Literal { sides: [left, right], is_true } in &self.premises {
            let (equation, empty) = (bank.equation(*left, *right)?, bank.empty_type()?);
            premises.push(if *is_true { equation } else { bank.implication(&[equation], empty) });
        }
        let conclusion = bank.equation(self.conclusion[0], self.conclusion[1])?;
        let (variables, body) = (self.variables(bank, fixed), bank.implication(&premises, conclusion));
        bank.forall(&variables, body)
    }

    /// Drops premises, and puts variables for terms, for as long as the tests pass. It has been renamed.
    pub fn generalised(mut self, bank: &mut Bank<'_>, sampler: &mut Sampler, fixed: &[Expr]) -> Conjecture {
        while bank.machine.tick()
            && let Some(general) = self.more_general(bank, sampler, fixed)
        {
            self = general;
        }
        self
    }

    fn more_general(&self, bank: &mut Bank<'_>, sampler: &mut Sampler, fixed: &[Expr]) -> Option<Conjecture> {
        for index in 0..self.premises.len() {
            let mut weaker = self.clone();
            weaker.premises.remove(index);
            if let Some(weaker) = weaker.renamed(bank, sampler, fixed).filter(|weaker| weaker.holds(bank, sampler)) {
                return Some(weaker);
            }
        }
        let mut occurrences: Vec<(Expr, usize)> = Vec::new();
        let mut open: Vec<Expr> =
            self.terms().flat_map(|term| bank.shape(term).slots.clone()).chain(self.terms()).collect();
        let mut tops = self.terms().count();
        while let Some(part) = open.pop().filter(|_| bank.machine.tick()) {
            match occurrences.iter_mut().find(|(own, _)| *own == part) {
                Some((_, count)) => *count += 1,
                None => occurrences.push((part, 1)),
            }
            // The slots of the whole terms are on the list already.
            if tops == 0 {
                open.extend(bank.shape(part).slots.iter().copied());
            }
            tops = tops.saturating_sub(1);
        }
        occurrences.sort_by_cached_key(|(part, _)| std::cmp::Reverse(bank.size(*part, 100)));
        let variables = self.variables(bank, fixed);
        for (part, count) in occurrences {
            let Some(ty) = bank.type_of(part).filter(|ty| !bank.is_constant(*ty, emltt_kernel::builtin::BOOL)) else {
                continue;
            };
            let taken = variables.iter().filter(|variable| bank.type_of(**variable) == Some(ty)).count();
            let (unused, is_variable) = (sampler.variable(bank, ty, taken), bank.as_variable(part).is_some());
            let all: u32 = if count < 32 { (1 << count) - 1 } else { u32::MAX };
            let some = (1..all)
                .take_while(|_| count <= MOST_OCCURRENCES)
                .filter(|set| set.count_ones() <= 2 || set.count_ones() == count as u32 - 2);
            for chosen in
                (!is_variable).then_some(all).into_iter().chain(some.filter(|set| !is_variable || set & 1 == 0))
            {
                let mut left = chosen;
                let general = self.map(|term| replace_some(bank, term, [part, unused], &mut left));
                if general.conclusion[0] != general.conclusion[1] && general.holds(bank, sampler) {
                    return general.renamed(bank, sampler, fixed).filter(|renamed| renamed.holds(bank, sampler));
                }
            }
        }
        None
    }
}

/// Replaces the occurrences whose bits are set, from the lowest bit on.
fn replace_some(bank: &mut Bank<'_>, term: Expr, pair @ [old, new]: [Expr; 2], chosen: &mut u32) -> Expr {
    if term == old {
        let is_chosen = *chosen & 1 == 1;
        *chosen = (*chosen as i32 >> 1) as u32;
        return if is_chosen { new } else { old };
    }
    let machine = bank.machine;
    let slots: Exprs =
        bank.shape(term).slots.iter().map(|slot| machine.deeper(|| replace_some(bank, *slot, pair, chosen))).collect();
    bank.with_slots(term, &slots)
}
