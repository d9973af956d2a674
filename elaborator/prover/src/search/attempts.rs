//! Steps that may be wrong, and so are searches of their own: choosing a side or a witness, proving a premise, and
//! going under a binder.

use emltt_kernel::{Primitive, builtin};

use super::Search;
use super::connective::Connective;
use super::state::{Fact, State};
use crate::graph::{Graph, Id};
use crate::term::{Expr, Exprs, Family, Symbol};

/// What one attempt may take. One inside it may take half.
const STEPS: u64 = 1_000_000;
const GUESSES: u8 = 1;
const MOST_WITNESSES: usize = 16;
const MOST_PAIRS: usize = 6;

impl Search<'_> {
    fn attempt(&mut self, state: &State, statement: Expr) -> Option<Expr> {
        if state.progress.nesting >= self.effort.nesting {
            return None;
        }
        tracing::trace!(target: "auto", "attempt {}", self.bank.show(statement));
        let (machine, mut inner) = (self.machine, state.fork(&self.bank));
        inner.progress.nesting += 1;
        for count in &mut inner.progress.guesses {
            *count = self.effort.guesses.saturating_sub(GUESSES).max(*count);
        }
        machine.within(STEPS >> state.progress.nesting, || machine.deeper(|| self.prove(inner, statement)))?
    }

    pub(super) fn attempt_goal(&mut self, state: &State, goal: Expr) -> Option<Expr> {
        let graph = &state.graph;
        match &*self.connective(goal) {
            Connective::Cases(family, _) => {
                (0..family.constructors).find_map(|tag| self.by_constructor(state, family, tag))
            }
            Connective::Equation([ty, left, right]) => {
                if let Some(equality) = self.by_parts(state, [graph.id(*left)?, graph.id(*right)?], &mut Vec::new()) {
                    return Some(self.bank.or_refl(equality));
                }
                (self.bank.symbol(*ty) == Symbol::Underlying && !state.progress.has_expanded).then_some(())?;
                let mut expanded = state.fork(&self.bank);
                expanded.progress.has_expanded = true;
                self.expand(&mut expanded, [*left, *right]).then(|| self.attempt(&expanded, goal))?
            }
            Connective::Atom => {
                let node = graph.id(goal)?;
                state.atoms.iter().rev().find_map(|atom| {
                    let equality = self.by_parts(state, [atom.node, node], &mut Vec::new())?;
                    let proof = atom.fact.evidence.proof(&mut self.bank, graph)?;
                    self.bank.cast([atom.fact.statement, goal], equality, proof)
                })
            }
            _ => None,
        }
    }

    /// Searches for the premises that looking cannot settle. Says whether one was found.
    pub(super) fn attempt_premises(&mut self, state: &mut State) -> bool {
        let version = state.version();
        // Within an attempt, only the implications that are new to it are worth another.
        let is_due = |attempted: Option<u32>, nesting: u8| attempted.is_none_or(|last| nesting == 0 && last != version);
        for index in 0..state.implications.len() {
            if !is_due(state.implications[index].attempted, state.progress.nesting) {
                continue;
            }
            state.implications[index].attempted = Some(version);
            let (premises, generation) =
                (state.implications[index].premises.clone(), state.implications[index].generation);
            let open: Exprs =
                premises.into_iter().filter(|premise| self.establish(state, *premise).is_none()).collect();
            if !open.iter().all(|premise| self.needs_search(state, *premise)) {
                continue;
            }
            let proofs: Option<Exprs> = open.iter().map(|premise| self.attempt(state, *premise)).collect();
            for (statement, proof) in open.iter().copied().zip(proofs.into_iter().flatten()) {
                state.inbox.push(Fact { statement, evidence: self.bank.sealed(statement, proof).into(), generation });
            }
            if !state.inbox.is_empty() {
                return true;
            }
        }
        false
    }

    fn needs_search(&mut self, state: &State, premise: Expr) -> bool {
        match &*self.connective(premise) {
            Connective::Equation([ty, ..]) => self.bank.as_pi(*ty).is_some(),
            Connective::Atom => self.resolved(&state.graph, premise).is_some(),
            _ => true,
        }
    }

    /// Proves two terms equal by their parts. Functions, tests and numbers get searches of their own.
    fn by_parts(
        &mut self,
        state: &State,
        sides @ [left, right]: [Id; 2],
        seen: &mut Vec<[Id; 2]>,
    ) -> Option<Option<Expr>> {
        let (machine, graph) = (self.machine, &state.graph);
        let classes = sides.map(|side| graph.root(side));
        if graph.are_equal(left, right) {
            return graph.explain(&mut self.bank, left, right);
        } else if seen.contains(&classes) || !machine.tick() {
            return None;
        }
        let ty = self.bank.type_of(graph[left].expr)?;
        let is_inner = !seen.is_empty();
        seen.push(classes);
        if is_inner && self.bank.convertible(graph[left].expr, graph[right].expr) {
            seen.pop();
            return Some(None);
        }
        let irreducible = |side: Id| {
            graph.members(side).filter(|member| graph[*member].successor.is_none() && !graph[*member].is_duplicate)
        };
        let alike = irreducible(left).flat_map(|own| irreducible(right).map(move |other| [own, other]));
        let mut pairs: Vec<[Id; 2]> =
            alike.filter(|[own, other]| graph[*own].skeleton == graph[*other].skeleton).collect();
        pairs.sort_by_key(|pair| pair.iter().map(|node| graph[*node].distance.generation).max());
        pairs.truncate(MOST_PAIRS);
        let mut by_slots = |[own, other]: [Id; 2]| {
            // Functions cost most, and so come last.
            let mut order: Vec<usize> = (0..graph[own].slots.len()).collect();
            order.sort_by_cached_key(|index| {
                self.bank.type_of(graph[graph[own].slots[*index]].expr).is_some_and(|ty| self.bank.as_pi(ty).is_some())
            });
            let mut proofs: Vec<Option<Expr>> = vec![None; order.len()];
            for index in order {
                proofs[index] = machine
                    .deeper(|| self.by_parts(state, [graph[own].slots[index], graph[other].slots[index]], seen))?;
            }
            let (bank, middle) = (&mut self.bank, [graph[own].expr, graph[other].expr]);
            let steps = [
                (middle[0], graph.explain(bank, left, own)?),
                (middle[1], Graph::congruence(bank, middle, &proofs)?),
                (graph[right].expr, graph.explain(bank, other, right)?),
            ];
            Graph::chain(bank, graph[left].expr, &steps)
        };
        let found = pairs.into_iter().find_map(&mut by_slots).or_else(|| {
            let is_searchable = self.bank.as_pi(ty).is_some()
                || self.bank.is_enumeration(ty)
                || self.bank.is_constant(ty, builtin::NAT);
            let equation =
                self.bank.equation(graph[left].expr, graph[right].expr).filter(|_| is_inner && is_searchable)?;
            self.attempt(state, equation).map(Some)
        });
        // A pair that has failed stays, so that it is not tried again.
        seen.retain(|pair| found.is_none() || *pair != classes);
        found
    }

    fn by_constructor(&mut self, state: &State, family: &Family, tag: u32) -> Option<Expr> {
        let (machine, (id, declared)) = (self.machine, self.bank.constructor(family, tag)?);
        let count = machine.signature.constructor(id)?.field_names.len();
        let fields = machine.within(4 * STEPS, || self.fields(state, declared, count))??;
        Some(self.bank.untyped(id, &fields))
    }

    /// Arguments for the first `count` parameters of a function type.
    fn fields(&mut self, state: &State, ty: Expr, count: usize) -> Option<Exprs> {
        let Some([domain, body]) = self.bank.as_pi(ty).filter(|_| count > 0) else { return Some(Exprs::new()) };
        let candidates = if self.bank.is_evidence(domain, !self.bank.is_closed(body)) {
            let proof = self.attempt(state, domain)?;
            vec![self.bank.sealed(domain, proof)]
        } else {
            self.witnesses(state, ty)?
        };
        let machine = self.machine;
        candidates.into_iter().take(MOST_WITNESSES).find_map(|field| {
            let rest = self.bank.instantiate(body, &[field]);
            let mut fields = machine.deeper(|| self.fields(state, rest, count - 1))?;
            fields.insert(0, field);
            Some(fields)
        })
    }

    /// What to try for the first parameter of a function type: solutions of the later ones, and the terms at hand.
    fn witnesses(&mut self, state: &State, ty: Expr) -> Option<Vec<Expr>> {
        let (unknown, body) = self.bank.open(ty)?;
        let (bank, mut relations) = (&mut self.bank, Vec::new());
        let (body, domain) = (bank.normal(body), bank.type_of(unknown)?);
        bank.walk(body, &mut |part| {
            match (bank.symbol(part), bank.children(part)) {
                (_, &[_, left, right]) if bank.as_equation(part).is_some() => relations.push([left, right]),
                (Symbol::Primitive(Primitive::Equal | Primitive::Less | Primitive::AtMost), &[left, right]) => {
                    relations.push([left, right])
                }
                _ => {}
            }
            bank.mentions(part, &[unknown])
        });
        let mut found = Vec::new();
        for [left, right] in
            relations.into_iter().filter(|sides| sides.iter().all(|side| bank.is_closed(*side))).collect::<Vec<_>>()
        {
            for [side, other] in [[left, right], [right, left]] {
                if bank.mentions(side, &[unknown]) && !bank.mentions(other, &[unknown]) {
                    solve_for(bank, unknown, [side, other], &mut found);
                }
            }
        }
        let is_number = bank.is_constant(domain, builtin::NAT);
        found.retain(|term| bank.type_of(*term) == Some(domain));
        let at_hand = self.terms_at_hand(state, domain);
        let above: Vec<Expr> =
            found.iter().chain(&at_hand).filter(|_| is_number).map(|number| self.bank.successor(*number)).collect();
        let mut all: Vec<Expr> = Vec::new();
        found
            .into_iter()
            .chain(at_hand)
            .chain(above)
            .for_each(|term| all.extend((!all.contains(&term)).then_some(term)));
        Some(all)
    }
}

/// Guesses at what makes the sides equal, by undoing what the first does to the unknown.
fn solve_for(bank: &mut crate::term::Bank<'_>, unknown: Expr, [mut side, mut other]: [Expr; 2], found: &mut Vec<Expr>) {
    while side != unknown {
        let parts = bank.parts(side);
        let Some(index) = parts.iter().rposition(|part| bank.mentions(*part, &[unknown])) else { return };
        other = match bank.symbol(side) {
            Symbol::Primitive(_) if parts.len() != 2 => return,
            Symbol::Primitive(Primitive::Add) if parts[0] == parts[1] => {
                let two = bank.numeral(2_u8);
                bank.primitive(Primitive::Divide, other, two)
            }
            Symbol::Primitive(_) if bank.mentions(parts[1 - index], &[unknown]) => return,
            Symbol::Primitive(Primitive::Add) => bank.primitive(Primitive::Subtract, other, parts[1 - index]),
            Symbol::Primitive(Primitive::Multiply) => bank.primitive(Primitive::Divide, other, parts[1 - index]),
            Symbol::Primitive(Primitive::Subtract) if index == 0 => bank.primitive(Primitive::Add, other, parts[1]),
            Symbol::Primitive(Primitive::Subtract) => bank.primitive(Primitive::Subtract, parts[0], other),
            Symbol::Primitive(Primitive::Divide) if index == 0 => bank.primitive(Primitive::Multiply, parts[1], other),
            Symbol::Primitive(Primitive::Remainder) => other,
            symbol if symbol == bank.symbol(other) && parts.len() == bank.children(other).len() => {
                bank.child(other, index)
            }
            _ => return,
        };
        side = parts[index];
    }
    found.extend(bank.is_closed(other).then_some(other));
}
