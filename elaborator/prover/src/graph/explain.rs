//! Why two terms are equal: a forest with an edge for each merge, after Nieuwenhuis and Oliveras.

use super::{Evidence, Graph, Id, Reason};
use crate::term::{Bank, Expr, Exprs};

/// A proof of an equation. It is `None` if the sides compute to the same.
type Equality = Option<Expr>;

impl Graph {
    /// Makes `from` the root of its tree, and hangs that from `to`.
    pub(super) fn add_edge(&mut self, from: Id, to: Id, reason: Reason) {
        let (mut node, mut edge) = (from, (to, reason));
        while let Some((parent, reason)) = self.node_mut(node).edge.replace(edge) {
            (node, edge) = (parent, (node, reason));
        }
    }

    /// Evidence that two terms of a class are equal.
    pub fn equality(left: Id, right: Id) -> Evidence {
        Evidence::later(move |bank, graph| {
            let equality = graph.explain(bank, left, right)?;
            Some(bank.or_refl(equality))
        })
    }

    /// Evidence for the statement `to`, from that for an equal statement.
    pub fn transported(evidence: &Evidence, from: Id, to: Id) -> Evidence {
        let evidence = evidence.clone();
        Evidence::later(move |bank, graph| {
            let (proof, equality) = (evidence.proof(bank, graph)?, graph.explain(bank, from, to)?);
            bank.cast([graph[from].expr, graph[to].expr], equality, proof)
        })
    }

    pub fn explain(&self, bank: &mut Bank<'_>, left: Id, right: Id) -> Option<Equality> {
        let ancestors = |id: Id| std::iter::successors(Some(id), |id| Some(self[*id].edge.as_ref()?.0)).collect();
        let (mut rising, mut falling): (Vec<Id>, Vec<Id>) = (ancestors(left), ancestors(right));
        bank.machine.spend((rising.len() + falling.len()) as u64).then_some(())?;
        while rising.last().is_some() && rising.last() == falling.last() {
            rising.pop();
            falling.pop();
        }
        let mut steps = Vec::new();
        for (child, is_rising) in rising.iter().map(|id| (*id, true)).chain(falling.iter().rev().map(|id| (*id, false)))
        {
            let (parent, reason) = self[child].edge.as_ref()?;
            let (from, to) = if is_rising { (child, *parent) } else { (*parent, child) };
            let machine = bank.machine;
            let equality = machine.deeper(|| self.explain_edge(bank, from, to, reason))?;
            steps.extend(equality.map(|proof| (self[to].expr, proof)));
        }
        chained(bank, self[left].expr, &steps)
    }

    fn explain_edge(&self, bank: &mut Bank<'_>, from: Id, to: Id, reason: &Reason) -> Option<Equality> {
        match reason {
            Reason::Computation => Some(None),
            Reason::Given(first, evidence) if *first == from => evidence.proof(bank, self).map(Some),
            Reason::Given(_, evidence) => {
                let proof = evidence.proof(bank, self)?;
                bank.sym([self[to].expr, self[from].expr], proof).map(Some)
            }
            Reason::Congruence => {
                let slots = self[from].slots.iter().zip(&self[to].slots);
                let proofs: Vec<Equality> = slots.map(|(a, b)| self.explain(bank, *a, *b)).collect::<Option<_>>()?;
                Graph::congruence(bank, [self[from].expr, self[to].expr], &proofs)
            }
        }
    }

    /// That two terms with one skeleton are equal, from a proof for each slot.
    pub fn congruence(bank: &mut Bank<'_>, [from, to]: [Expr; 2], proofs: &[Equality]) -> Option<Equality> {
        let (mut slots, targets): (Exprs, _) = (bank.shape(from).slots.clone(), bank.shape(to));
        let mut steps = Vec::new();
        for (index, proof) in proofs.iter().enumerate() {
            let Some(proof) = proof else { continue };
            let (old, new) = (slots[index], targets.slots[index]);
            let (domain, ty) = (bank.type_of(old)?, bank.type_of(from)?);
            slots[index] = bank.fresh("x".into(), domain);
            let context = (slots[index], bank.with_slots(from, &slots));
            slots[index] = new;
            steps.push((bank.with_slots(from, &slots), bank.cong(context, ty, [old, new], *proof)?));
        }
        chained(bank, from, &steps)
    }

    /// Joins proofs of equations. Each step has the term that it reaches.
    pub fn chain(bank: &mut Bank<'_>, start: Expr, steps: &[(Expr, Equality)]) -> Option<Equality> {
        let steps: Vec<(Expr, Expr)> = steps.iter().filter_map(|(to, proof)| Some((*to, (*proof)?))).collect();
        chained(bank, start, &steps)
    }
}

fn chained(bank: &mut Bank<'_>, start: Expr, steps: &[(Expr, Expr)]) -> Option<Equality> {
    let mut whole: Option<(Expr, Expr)> = None;
    for (to, proof) in steps {
        whole = Some(match whole {
            Some((middle, so_far)) => (*to, bank.trans([start, middle, *to], so_far, *proof)?),
            None => (*to, *proof),
        });
    }
    Some(whole.map(|(_, proof)| proof))
}
