//! Whether a statement holds or fails by what is already known, without search.
//!
//! Once every test in a statement has an outcome, one of the two is found. So splitting on tests is complete.

use std::rc::Rc;

use emltt_environment::prelude::Known;
use emltt_kernel::{Primitive, builtin};

use super::Search;
use super::connective::{Alternative, Connective};
use super::state::State;
use crate::graph::{Evidence, Graph};
use crate::term::{Bank, Clause, Expr, Exprs, Family, Symbol};

/// Makes a proof of `Empty` from one of the statement.
pub type Refutation = Rc<dyn Fn(&mut Bank<'_>, &Graph, Expr) -> Option<Expr>>;

impl Search<'_> {
    pub(super) fn establish(&mut self, state: &State, statement: Expr) -> Option<Evidence> {
        let (machine, graph) = (self.machine, &state.graph);
        if let Some(evidence) = state.known.get(&statement) {
            return Some(evidence.clone());
        }
        machine.spend(2).then_some(())?;
        machine.deeper(|| match &*self.connective(statement) {
            Connective::Equation([_, left, right]) => {
                let (left, right) = (graph.id(*left)?, graph.id(*right)?);
                graph.are_equal(left, right).then(|| Graph::equality(left, right))
            }
            &Connective::Implication(mode, [premise, conclusion]) => {
                let (direct, refutation) = match self.establish(state, conclusion) {
                    Some(direct) => (Some(direct), None),
                    None => (None, Some(self.refute(state, premise)?)),
                };
                Some(Evidence::later(move |bank, graph| {
                    let (variable, empty) = (bank.fresh("h".into(), premise), bank.empty_type()?);
                    let body = match &refutation {
                        Some(refutation) => {
                            refutation(bank, graph, variable).and_then(|proof| bank.absurd(proof, empty, conclusion))
                        }
                        None => direct.as_ref()?.proof(bank, graph),
                    };
                    Some(bank.lambda(mode, None, variable, body?))
                }))
            }
            Connective::Universal => None,
            Connective::Cases(_, alternatives) => {
                alternatives.iter().find_map(|&Alternative { constructor, ref parts }| {
                    let proofs: Vec<Evidence> =
                        parts.as_ref()?.iter().map(|part| self.establish(state, *part)).collect::<Option<_>>()?;
                    Some(Evidence::later(move |bank, graph| {
                        let fields: Exprs =
                            proofs.iter().map(|proof| proof.proof(bank, graph)).collect::<Option<_>>()?;
                        Some(bank.untyped(constructor, &fields))
                    }))
                })
            }
            Connective::Atom => {
                let node = graph.id(statement)?;
                if let Some(atom) = state.atoms.iter().find(|atom| graph.are_equal(atom.node, node)) {
                    return Some(Graph::transported(&atom.fact.evidence, atom.node, node));
                }
                let (_, value, normal) = self.resolved(graph, statement)?;
                Some(Graph::transported(&self.establish(state, normal)?, value, node))
            }
        })
    }

    pub(super) fn refute(&mut self, state: &State, statement: Expr) -> Option<Refutation> {
        self.refute_by_form(state, statement).or_else(|| self.refute_by_consequence(state, statement))
    }

    /// Modus tollens, where the consequence is plainly false.
    fn refute_by_consequence(&mut self, state: &State, statement: Expr) -> Option<Refutation> {
        state.implications.iter().filter(|implication| implication.premises[..] == [statement]).find_map(
            |implication| {
                let is_plain = self.is_plain(implication.conclusion);
                let (refutation, inference) = (
                    is_plain.then(|| self.refute_by_form(state, implication.conclusion))??,
                    implication.inference.clone(),
                );
                Some(Rc::new(move |bank: &mut Bank<'_>, graph: &Graph, proof: Expr| {
                    let consequence = inference(bank, graph, &[proof])?;
                    refutation(bank, graph, consequence)
                }) as Refutation)
            },
        )
    }

    /// Whether a statement has no parts that are statements.
    pub(super) fn is_plain(&self, statement: Expr) -> bool {
        self.bank.is_empty_type(statement) || self.bank.as_equation(statement).is_some()
    }

    fn refute_by_form(&mut self, state: &State, statement: Expr) -> Option<Refutation> {
        let machine = self.machine;
        machine.spend(2).then_some(())?;
        machine.deeper(|| match &*self.connective(statement) {
            Connective::Equation(equation) => self.refute_equation(&state.graph, *equation),
            &Connective::Implication(mode, [premise, conclusion]) => {
                let (refutation, argument) = (self.refute(state, conclusion)?, self.establish(state, premise)?);
                Some(Rc::new(move |bank: &mut Bank<'_>, graph: &Graph, proof: Expr| {
                    let argument = argument.proof(bank, graph)?;
                    let applied = bank.at_modes(proof, &[mode], &[argument]);
                    refutation(bank, graph, applied)
                }) as Refutation)
            }
            Connective::Cases(family, alternatives) => self.refute_cases(state, family, alternatives),
            Connective::Universal => None,
            Connective::Atom => {
                let (node, value, normal) = self.resolved(&state.graph, statement)?;
                let refutation = self.refute(state, normal)?;
                Some(Rc::new(move |bank: &mut Bank<'_>, graph: &Graph, proof: Expr| {
                    let moved = Graph::transported(&proof.into(), node, value).proof(bank, graph)?;
                    refutation(bank, graph, moved)
                }) as Refutation)
            }
        })
    }

    fn refute_equation(&mut self, graph: &Graph, [ty, a, b]: [Expr; 3]) -> Option<Refutation> {
        let (left, right) = (graph.id(a)?, graph.id(b)?);
        if self.bank.is_constant(ty, builtin::NAT) {
            let test = graph.id(self.bank.primitive(Primitive::Equal, a, b))?;
            let apart =
                Graph::equality(test, graph.value(test).filter(|_| graph.truth(&self.bank, test) == Some(false))?);
            return Some(Rc::new(move |bank: &mut Bank<'_>, graph: &Graph, proof: Expr| {
                let apart = apart.proof(bank, graph)?;
                bank.lemma(Known::ApartIfFalse, &[a, b, apart, proof])
            }));
        }
        let values = [graph.value(left)?, graph.value(right)?];
        let [first, second] = values.map(|value| graph[value].expr);
        let is_clash = matches!((self.bank.symbol(first), self.bank.symbol(second)), (Symbol::Construct(own), Symbol::Construct(other)) if own != other);
        is_clash.then_some(())?;
        Some(Rc::new(move |bank: &mut Bank<'_>, graph: &Graph, proof: Expr| {
            let steps = [
                (a, graph.explain(bank, values[0], left)?),
                (b, Some(proof)),
                (second, graph.explain(bank, right, values[1])?),
            ];
            let equality = Graph::chain(bank, first, &steps)??;
            Graph::clash(bank, [first, second], equality)
        }))
    }

    fn refute_cases(&mut self, state: &State, family: &Family, alternatives: &[Alternative]) -> Option<Refutation> {
        let mut failing = |one: &Alternative| {
            one.parts.as_ref()?.iter().enumerate().find_map(|(index, part)| Some((index, self.refute(state, *part)?)))
        };
        let (failures, family): (Vec<(usize, Refutation)>, _) =
            (alternatives.iter().map(&mut failing).collect::<Option<_>>()?, family.clone());
        Some(Rc::new(move |bank: &mut Bank<'_>, graph: &Graph, proof: Expr| {
            let (empty, mut clauses) = (bank.empty_type()?, Vec::<Clause>::new());
            for (tag, (index, refutation)) in failures.iter().enumerate() {
                let fields = bank.open_case(&family, tag as u32)?.fields;
                let body = refutation(bank, graph, fields[*index])?;
                clauses.push((tag as u32, fields, body));
            }
            Some(if family.ty == empty {
                proof
            } else {
                bank.case(proof, &family, (&[], empty), (&[], &clauses, None))
            })
        }))
    }

    /// A term of a finite type, or a comparison, whose value would help to settle the statement.
    pub(super) fn open_test(&mut self, state: &State, statement: Expr) -> Option<Expr> {
        if self.establish(state, statement).is_some() || self.refute_by_form(state, statement).is_some() {
            return None;
        }
        let (machine, graph) = (self.machine, &state.graph);
        let is_open = |term: &Expr| graph.id(*term).is_none_or(|node| graph.value(node).is_none());
        machine.deeper(|| match &*self.connective(statement) {
            &Connective::Equation([ty, left, right]) if self.bank.is_constant(ty, builtin::NAT) => {
                Some(self.bank.primitive(Primitive::Equal, left, right)).filter(is_open)
            }
            &Connective::Equation([ty, left, right]) if self.bank.is_enumeration(ty) => {
                [left, right].into_iter().find(is_open)
            }
            // A lemma may say which equation of numbers it comes to.
            Connective::Equation(_) => {
                state.implications.iter().find_map(|implication| match implication.premises[..] {
                    [premise] if implication.conclusion == statement => {
                        self.bank.as_equation(premise).filter(|[ty, ..]| self.bank.is_constant(*ty, builtin::NAT))?;
                        self.open_test(state, premise)
                    }
                    _ => None,
                })
            }
            Connective::Implication(_, parts) => parts.iter().find_map(|part| self.open_test(state, *part)),
            Connective::Cases(_, alternatives) => alternatives
                .iter()
                .flat_map(|one| one.parts.iter().flatten())
                .find_map(|part| self.open_test(state, *part)),
            Connective::Universal => None,
            Connective::Atom => {
                let normal = self.resolved(graph, statement)?.2;
                self.open_test(state, normal)
            }
        })
    }
}
