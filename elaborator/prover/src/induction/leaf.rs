//! The lemmas that an open branch seems to lack.
//!
//! Two of its terms may have the same values at every sample and yet be in different classes. Or a few of its
//! assumptions may never hold together. Both are sought again with each stuck term made a variable, which is how the
//! hypothesis of an induction gets used: the other terms are written in terms of that one.

use emltt_kernel::{Primitive, builtin};
use rustc_hash::{FxHashMap, FxHashSet};

use super::conjecture::{Conjecture, LEAST_SUPPORT, Literal};
use super::sample::{Mask, Sampler};
use crate::graph::{Graph, Id};
use crate::search::Stuck;
use crate::term::{Bank, Expr, Exprs, Symbol};

const MOST_TERMS: usize = 70;
const MOST_LITERALS: usize = 16;
const MOST_ABSTRACTIONS: usize = 10;
/// No more than this many are generalised.
const MOST_CANDIDATES: usize = 14;
const LARGEST_TERM: u32 = 24;

/// The most promising first.
pub fn conjectures(bank: &mut Bank<'_>, sampler: &mut Sampler, leaf: &Stuck, fixed: &[Expr]) -> Vec<Conjecture> {
    let graph = &leaf.state.graph;
    let is_term = |node: &Id| {
        is_irreducible(bank, graph, *node)
            && !matches!(bank.symbol(graph[*node].expr), Symbol::Match(_) | Symbol::Lambda(_))
    };
    let mut nodes: Vec<Id> = graph.ids().filter(is_term).collect();
    nodes.sort_by_key(|node| graph[*node].distance.generation);
    nodes.truncate(MOST_TERMS);
    let is_abstractable = |node: &&Id| {
        graph.value(**node).is_none() && !graph[**node].slots.is_empty() && graph.users(**node).next().is_some()
    };
    let mut seen = FxHashSet::default();
    let abstractions: Vec<Id> = nodes
        .iter()
        .filter(is_abstractable)
        .filter(|node| seen.insert(graph.root(**node)))
        .take(MOST_ABSTRACTIONS)
        .copied()
        .collect();
    let mut candidates: Vec<Conjecture> = Vec::new();
    for abstracted in [None].into_iter().chain(abstractions.into_iter().map(Some)) {
        let Some(mut reading) = Reading::new(bank, sampler, graph, abstracted) else { continue };
        let terms: Vec<(Id, Expr)> = nodes.iter().filter_map(|node| Some((*node, reading.term(*node)?))).collect();
        let found = [reading.equations(&terms), reading.clauses(leaf, &terms)].concat();
        let renamed: Vec<Conjecture> = found.iter().filter_map(|one| one.renamed(bank, sampler, fixed)).collect();
        candidates.extend(renamed.into_iter().filter(|one| one.holds(bank, sampler)));
    }
    let general: Vec<Conjecture> = ranked(bank, candidates)
        .into_iter()
        .take(MOST_CANDIDATES)
        .map(|one| one.generalised(bank, sampler, fixed))
        .collect();
    ranked(bank, general)
}

fn ranked(bank: &mut Bank<'_>, mut conjectures: Vec<Conjecture>) -> Vec<Conjecture> {
    let mut seen = FxHashSet::default();
    conjectures.retain(|one| seen.insert(one.clone()));
    conjectures.sort_by_cached_key(|one| one.size(bank));
    conjectures
}

/// Whether a term is as computed as it can be. A variable that has been split is not.
fn is_irreducible(bank: &Bank<'_>, graph: &Graph, id: Id) -> bool {
    let node = &graph[id];
    let is_computed = node.successor.is_some() || (bank.as_variable(node.expr).is_some() && graph.value(id).is_some());
    !is_computed && !node.is_duplicate
}

/// One way to write the classes of a graph as terms.
struct Reading<'r, 'b> {
    bank: &'r mut Bank<'b>,
    sampler: &'r mut Sampler,
    graph: &'r Graph,
    /// The cost of each class, and its cheapest member.
    cheapest: FxHashMap<Id, (u32, Id)>,
    written: FxHashMap<Id, Expr>,
}

impl<'r, 'b> Reading<'r, 'b> {
    /// The class of `abstracted` is read as a variable, and the variables in that term are avoided.
    fn new(
        bank: &'r mut Bank<'b>,
        sampler: &'r mut Sampler,
        graph: &'r Graph,
        abstracted: Option<Id>,
    ) -> Option<Reading<'r, 'b>> {
        let (mut cheapest, mut written) = (FxHashMap::default(), FxHashMap::default());
        let avoided = abstracted.map(|node| bank.free_variables(graph[node].expr)).unwrap_or_default();
        if let Some(node) = abstracted {
            let ty = bank.type_of(graph[node].expr)?;
            cheapest.insert(graph.root(node), (0, node));
            written.insert(graph.root(node), bank.fresh("v".into(), ty));
        }
        let nodes: Vec<Id> = graph.ids().filter(|node| is_irreducible(bank, graph, *node)).collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) && bank.machine.spend(nodes.len() as u64) {
            for node in &nodes {
                let own = if avoided.contains(&graph[*node].expr) { 8 } else { 1 };
                let cost = graph[*node]
                    .slots
                    .iter()
                    .try_fold(own, |sum: u32, slot| Some(sum.saturating_add(cheapest.get(&graph.root(*slot))?.0)));
                if let Some(cost) =
                    cost.filter(|cost| cheapest.get(&graph.root(*node)).is_none_or(|(least, _)| cost < least))
                {
                    cheapest.insert(graph.root(*node), (cost, *node));
                    has_changed = true;
                }
            }
        }
        Some(Reading { bank, sampler, graph, cheapest, written })
    }

    fn class(&mut self, node: Id) -> Option<Expr> {
        let root = self.graph.root(node);
        if let Some(term) = self.written.get(&root) {
            return Some(*term);
        }
        let (machine, member) = (self.bank.machine, self.cheapest.get(&root)?.1);
        let term = machine.deeper(|| self.spelled(member))?;
        self.written.insert(root, term);
        Some(term)
    }

    fn spelled(&mut self, node: Id) -> Option<Expr> {
        let slots: Exprs = self.graph[node].slots.iter().map(|slot| self.class(*slot)).collect::<Option<_>>()?;
        Some(self.bank.with_slots(self.graph[node].expr, &slots))
    }

    /// This very member of its class, if it is small enough.
    fn term(&mut self, node: Id) -> Option<Expr> {
        let is_cheapest = self.cheapest.get(&self.graph.root(node))?.1 == node;
        let term = if is_cheapest { self.class(node)? } else { self.spelled(node)? };
        (self.bank.size(term, LARGEST_TERM) < LARGEST_TERM).then_some(term)
    }

    /// Terms of different classes that the samples do not tell apart.
    fn equations(&mut self, terms: &[(Id, Expr)]) -> Vec<Conjecture> {
        let mut found = Vec::new();
        let mut groups: FxHashMap<_, Vec<(Id, Expr)>> = FxHashMap::default();
        for (node, term) in terms {
            let (Some(ty), Some(vector)) = (self.bank.type_of(*term), self.sampler.vector(self.bank, *term)) else {
                continue;
            };
            let group = groups.entry((ty, vector[..24].to_vec())).or_default();
            for (_, other) in group.iter().filter(|(other, _)| !self.graph.are_equal(*other, *node)).take(3) {
                let is_larger = self.bank.size(*term, LARGEST_TERM) >= self.bank.size(*other, LARGEST_TERM);
                let is_left = !self.bank.is_value(*term) && (is_larger || self.bank.is_value(*other));
                found.push(Conjecture::equation(if is_left { [*term, *other] } else { [*other, *term] }));
            }
            group.push((*node, *term));
        }
        found
    }

    /// What the branch assumes, and what it would be content to learn is false.
    fn literals(&mut self, leaf: &Stuck, terms: &[(Id, Expr)]) -> Vec<Literal> {
        let (graph, mut literals) = (self.graph, Vec::new());
        let denials = leaf
            .state
            .implications
            .iter()
            .filter(|one| one.premises.len() == 1 && self.bank.is_empty_type(one.conclusion));
        for statement in [leaf.goal].into_iter().chain(denials.map(|one| one.premises[0])).collect::<Vec<_>>() {
            let Some([ty, left, right]) = self.bank.as_equation(statement) else { continue };
            let sides = [left, right].map(|side| graph.id(side).and_then(|node| self.class(node)));
            if let ([Some(left), Some(right)], false) = (sides, self.bank.is_constant(ty, builtin::BOOL)) {
                literals.push(Literal { sides: [left, right], is_true: false });
            }
        }
        for (node, term) in terms {
            let Some(class) = self.class(*node).filter(|class| class != term) else { continue };
            let is_test = self.bank.symbol(*term) == Symbol::Primitive(Primitive::Equal);
            let slots = self.bank.shape(*term).slots.clone();
            literals.push(match slots[..] {
                [left, right] if is_test => {
                    Literal { sides: [left, right], is_true: self.bank.is_constant(class, builtin::TRUE) }
                }
                _ => Literal { sides: [*term, class], is_true: true },
            });
            // A relation may be equality in disguise.
            if let [left, right] = slots[..]
                && self.bank.is_constant(class, builtin::TRUE)
                && left != right
                && self.bank.type_of(left) == self.bank.type_of(right)
                && !matches!(self.bank.symbol(*term), Symbol::Primitive(_))
            {
                literals.push(Literal { sides: [left, right], is_true: false });
            }
        }
        let mut seen = FxHashSet::default();
        literals.retain(|literal| seen.insert(*literal));
        literals
    }

    /// The least sets of up to three literals that no sample meets.
    fn clauses(&mut self, leaf: &Stuck, terms: &[(Id, Expr)]) -> Vec<Conjecture> {
        let literals = self.literals(leaf, terms);
        let tested = literals.into_iter().filter_map(|literal| Some((literal, literal.mask(self.bank, self.sampler)?)));
        let literals: Vec<(Literal, Mask)> =
            tested.filter(|(_, mask)| *mask != Mask::MAX).take(MOST_LITERALS).collect();
        let mut sets: Vec<(Vec<usize>, Mask)> = vec![(Vec::new(), Mask::MAX)];
        let mut found: Vec<Vec<usize>> = Vec::new();
        for _ in 0..3 {
            for (set, mask) in std::mem::take(&mut sets) {
                for (next, (_, own)) in literals.iter().enumerate().skip(set.last().map_or(0, |last| last + 1)) {
                    let (larger, met) = ([&set[..], &[next]].concat(), mask & own);
                    if met.count_ones() >= LEAST_SUPPORT {
                        sets.push((larger, met));
                    } else if met == 0 && !found.iter().any(|least| least.iter().all(|index| larger.contains(index))) {
                        found.push(larger);
                    }
                }
            }
            self.bank.machine.spend(4 * sets.len() as u64);
        }
        found.iter().filter_map(|set| self.clause(set.iter().map(|index| literals[*index].0).collect())).collect()
    }

    /// That one of the literals fails if the others hold.
    fn clause(&mut self, mut premises: Vec<Literal>) -> Option<Conjecture> {
        let bank = &mut *self.bank;
        let mut rank = |literal: &Literal| {
            let truth = [builtin::TRUE, builtin::FALSE].iter().position(|id| bank.is_constant(literal.sides[1], *id));
            let kind = if literal.is_true { truth? } else { 2 };
            Some((kind == 2, bank.size(literal.sides[0], LARGEST_TERM) + 2 * kind as u32))
        };
        let best = premises
            .iter()
            .enumerate()
            .filter_map(|(index, literal)| Some((rank(literal)?, std::cmp::Reverse(index))))
            .max()?
            .1
            .0;
        let Literal { sides: [left, right], is_true } = premises.remove(best);
        let conclusion = [left, if is_true { bank.boolean(bank.is_constant(right, builtin::FALSE)) } else { right }];
        Some(Conjecture { premises, conclusion })
    }
}
