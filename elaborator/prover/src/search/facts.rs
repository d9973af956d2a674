//! Taking facts apart, and putting the terms of statements in the graph.

use std::rc::Rc;

use emltt_environment::prelude::Known;
use emltt_kernel::{Field, Former, Head, Mode, Primitive, builtin};

use super::Search;
use super::connective::Connective;
use super::rule::Origin;
use super::state::{Atom, Fact, Implication, State};
use crate::graph::{Distance, Evidence, Graph, Id};
use crate::term::{Dependence, Expr, Exprs, Family, Symbol};

impl Search<'_> {
    /// Takes in a variable: as a fact if it is a proof, and else as a term at hand.
    pub fn assume(&mut self, state: &mut State, variable: Expr, generation: u8) {
        let Some(ty) = self.bank.type_of(variable) else { return };
        if self.bank.is_statement(ty) {
            state.inbox.push(Fact { statement: ty, evidence: variable.into(), generation });
            // A member of a type variable may be either.
            if self.bank.as_variable(ty).is_none() {
                return;
            }
        }
        if !matches!(self.bank.symbol(ty), Symbol::Rigid(Head::LevelType | Head::RowType | Head::Comp)) {
            state.graph.add(&mut self.bank, variable, Distance::of_generation(generation));
        }
        // A record of data may hold proofs as well.
        if let Some(family) = self.bank.family(ty).filter(|family| family.is_record && !family.is_recursive) {
            self.assume_fields(state, &family, variable, generation);
        }
    }

    /// Takes in the variables of a goal. A member of a family that some statement speaks of is data, and so is not
    /// inverted.
    pub fn assume_all(&mut self, state: &mut State, variables: &[Expr], goal: Expr) {
        let types: Vec<Expr> = variables.iter().filter_map(|variable| self.bank.type_of(*variable)).collect();
        for (variable, ty) in variables.iter().zip(&types) {
            let is_spoken_of =
                || types.iter().chain([&goal]).any(|statement| self.bank.mentions(*statement, &[*variable]));
            if self.bank.family(*ty).is_some_and(|family| !family.indices.is_empty()) && is_spoken_of() {
                state.constructed.insert(*ty);
                state.graph.add(&mut self.bank, *variable, Distance::default());
            }
            self.assume(state, *variable, 0);
        }
    }

    fn assume_fields(&mut self, state: &mut State, family: &Family, record: Expr, generation: u8) -> Option<()> {
        let constructor = *self.machine.signature.data(family.data)?.constructors.first()?;
        for index in 0..self.machine.signature.constructor(constructor)?.field_names.len() as u32 {
            let (machine, field) = (self.machine, self.bank.project(record, Field { record: family.data, index }));
            machine.tick().then(|| machine.deeper(|| self.assume(state, field, generation)));
        }
        Some(())
    }

    /// Draws every consequence that needs no search.
    pub(super) fn absorb(&mut self, state: &mut State) {
        while state.graph.conflict.is_none() && self.machine.tick() {
            let version = state.version();
            for fact in std::mem::take(&mut state.inbox) {
                self.take_apart(state, fact);
            }
            state.graph.close(&mut self.bank);
            if state.inbox.is_empty() && state.graph.conflict.is_none() {
                self.open_atoms(state);
                self.detach(state);
                if state.inbox.is_empty() && state.version() == version {
                    return;
                }
            }
        }
    }

    fn take_apart(&mut self, state: &mut State, fact: Fact) -> Option<()> {
        let fact = Fact { statement: self.normal(fact.statement), ..fact };
        let Fact { statement, ref evidence, generation } = fact;
        if state.known.contains_key(&statement) {
            return None;
        }
        tracing::trace!(target: "auto", "fact {generation} {}", self.bank.show(statement));
        state.known.insert(statement, evidence.clone());
        match &*self.connective(statement) {
            Connective::Equation(equation @ [_, left, right]) => {
                let [left, right] = [left, right].map(|side| self.topic(state, *side, generation));
                state.graph.equate(left, right, evidence.clone());
                self.apply_pointwise(state, *equation, &fact);
            }
            Connective::Implication(..) => self.add_hypothetical(state, &fact)?,
            Connective::Universal => {
                self.add_lemma(state, statement, Origin::Hypothesis(evidence.clone()), generation)?
            }
            Connective::Cases(_, alternatives) if alternatives.is_empty() => {
                let empty = self.bank.empty_type()?;
                state.graph.conflict = Some(evidence.then(move |bank, proof| bank.absurd(proof, statement, empty)));
            }
            Connective::Cases(family, alternatives) if family.is_record => match &alternatives[0].parts {
                Some(parts) => state.inbox.extend(parts.iter().enumerate().map(|(index, part)| {
                    let field = Symbol::Project(Field { record: family.data, index: index as u32 }, Dependence::Plain);
                    Fact {
                        statement: *part,
                        evidence: evidence.then(move |bank, proof| Some(bank.make(field, [proof]))),
                        generation,
                    }
                })),
                None => {
                    let proof = evidence.proof(&mut self.bank, &state.graph)?;
                    let record = self.bank.sealed(statement, proof);
                    self.assume_fields(state, family, record, generation);
                }
            },
            Connective::Cases(..) => {
                self.register(state, statement, generation);
                state.disjunctions.push(fact);
            }
            Connective::Atom => {
                let node = self.topic(state, statement, generation);
                state.statements.extend(self.bank.as_variable(statement).map(|_| node));
                state.atoms.push(Atom { node, fact, is_used: state.constructed.contains(&statement) });
            }
        }
        Some(())
    }

    fn topic(&mut self, state: &mut State, term: Expr, generation: u8) -> Id {
        let node = state.graph.add(&mut self.bank, term, Distance::of_generation(generation));
        state.topics.push(node);
        node
    }

    /// Equal functions agree at every argument.
    fn apply_pointwise(&mut self, state: &mut State, [ty, left, right]: [Expr; 3], fact: &Fact) -> Option<()> {
        let bank = &mut self.bank;
        let [domain, result] = bank.as_pi(ty).filter(|[_, result]| bank.is_closed(*result))?;
        let argument = bank.fresh("x".into(), domain);
        let sides = [result, bank.apply(left, ty, argument)?, bank.apply(right, ty, argument)?];
        let pointwise = bank.make(Symbol::Rigid(Head::Equal), sides);
        let statement = bank.forall(&[argument], pointwise)?;
        let evidence = fact.evidence.then(move |bank, proof| {
            let function = bank.fresh("f".into(), ty);
            let applied = bank.apply(function, ty, argument)?;
            let body = bank.cong((function, applied), result, [left, right], proof)?;
            let whole = bank.lambdas(&[argument], body);
            Some(bank.sealed(statement, whole))
        });
        state.inbox.push(Fact { statement, evidence, generation: fact.generation });
        Some(())
    }

    fn add_hypothetical(&mut self, state: &mut State, fact: &Fact) -> Option<()> {
        let (mut modes, mut premises, mut conclusion) = (Vec::<Mode>::new(), Exprs::new(), fact.statement);
        while let Connective::Implication(mode, [premise, rest]) = *self.connective(conclusion) {
            modes.push(mode);
            premises.push(premise);
            conclusion = rest;
        }
        if let ([premise], [Mode::Explicit]) = (&premises[..], &modes[..])
            && let Some([ty, a, b]) = self.bank.as_equation(*premise)
            && self.bank.is_constant(ty, builtin::NAT)
            && self.bank.is_empty_type(conclusion)
        {
            let (test, truth) = (self.bank.primitive(Primitive::Equal, a, b), self.bank.boolean(false));
            let evidence = fact.evidence.then(move |bank, proof| bank.lemma(Known::FalseIfApart, &[a, b, proof]));
            state.inbox.push(Fact {
                statement: self.bank.equation(test, truth)?,
                evidence,
                generation: fact.generation,
            });
            return Some(());
        }
        let function = fact.evidence.clone();
        let inference = Rc::new(move |bank: &mut crate::term::Bank<'_>, graph: &Graph, proofs: &[Expr]| {
            let function = function.proof(bank, graph)?;
            Some(bank.at_modes(function, &modes, proofs))
        });
        self.add_implication(
            state,
            Implication { premises, conclusion, inference, generation: fact.generation, attempted: None },
        );
        Some(())
    }

    pub(super) fn add_implication(&mut self, state: &mut State, mut implication: Implication) {
        for premise in &mut implication.premises {
            *premise = self.normal(*premise);
            let terms = self.register(state, *premise, implication.generation);
            state.topics.extend(terms);
        }
        state.implications.push(implication);
    }

    /// Takes apart the facts that were stuck and have computed.
    fn open_atoms(&mut self, state: &mut State) {
        for atom in state.atoms.iter_mut().filter(|atom| !atom.is_used) {
            if let Some((from, to, statement)) = self.resolved(&state.graph, atom.fact.statement) {
                atom.is_used = true;
                let evidence = Graph::transported(&atom.fact.evidence, from, to);
                state.inbox.push(Fact { statement, evidence, generation: atom.fact.generation });
            }
        }
    }

    /// Modus ponens. An implication with a false premise is dropped.
    fn detach(&mut self, state: &mut State) {
        let mut is_kept = Vec::new();
        for index in 0..state.implications.len() {
            let Implication { premises, conclusion, inference, generation, .. } = &state.implications[index].clone();
            for premise in premises {
                if self.bank.as_equation(*premise).is_none() {
                    self.register(state, *premise, *generation);
                }
            }
            let proofs: Option<Vec<Evidence>> =
                premises.iter().map(|premise| self.establish(state, *premise)).collect();
            if let Some(proofs) = proofs {
                let inference = inference.clone();
                let evidence = Evidence::later(move |bank, graph| {
                    let proofs: Exprs = proofs.iter().map(|proof| proof.proof(bank, graph)).collect::<Option<_>>()?;
                    inference(bank, graph, &proofs)
                });
                state.inbox.push(Fact { statement: *conclusion, evidence, generation: *generation });
                is_kept.push(false);
            } else {
                // It may be what shows its premise to be false.
                let is_refuting = premises.len() == 1 && self.is_plain(*conclusion);
                is_kept.push(is_refuting || premises.iter().all(|premise| self.refute(state, *premise).is_none()));
            }
        }
        let mut is_kept = is_kept.into_iter();
        state.implications.retain(|_| is_kept.next() == Some(true));
    }

    /// Adds the terms that a statement speaks of, so that it can be seen to hold or to fail.
    pub(super) fn register(&mut self, state: &mut State, statement: Expr, generation: u8) -> Vec<Id> {
        let (mut open, mut nodes, distance) = (vec![statement], Vec::new(), Distance::of_generation(generation));
        while let Some(statement) = open.pop().filter(|_| self.machine.tick()) {
            let terms = match &*self.connective(statement) {
                Connective::Equation([ty, left, right]) => {
                    // A projection makes the graph see a record as the tuple of its fields.
                    let record =
                        self.bank.family(*ty).filter(|family| family.is_record && family.data != builtin::UNIT_TYPE);
                    let field = record.map(|family| Field { record: family.data, index: 0 });
                    let opaque: Exprs = [*left, *right].into_iter().filter(|side| !self.bank.is_value(*side)).collect();
                    let fields = field.into_iter().flat_map(|field| opaque.iter().map(move |side| (*side, field)));
                    let fields: Vec<Expr> =
                        fields.filter_map(|(side, field)| self.bank.checked_projection(side, field)).collect();
                    // The equation itself is a term for the lemmas that conclude any such.
                    let is_built_in = [builtin::NAT, builtin::BOOL].iter().any(|id| self.bank.is_constant(*ty, *id));
                    [*left, *right].into_iter().chain(fields).chain((!is_built_in).then_some(statement)).collect()
                }
                Connective::Implication(_, [premise, conclusion]) => {
                    open.extend([premise, conclusion]);
                    continue;
                }
                Connective::Cases(_, alternatives) if alternatives.iter().all(|one| one.parts.is_some()) => {
                    open.extend(alternatives.iter().flat_map(|one| one.parts.iter().flatten()).rev());
                    continue;
                }
                Connective::Universal | Connective::Cases(..) => self.closed_terms(statement),
                Connective::Atom => {
                    self.add_constructors(state, statement, generation);
                    let variable = self.bank.as_variable(statement).and(state.graph.id(statement));
                    state.statements.extend(variable.filter(|node| !state.statements.contains(node)));
                    open.extend(self.resolved(&state.graph, statement).map(|(.., value)| value));
                    vec![statement]
                }
            };
            nodes.extend(terms.into_iter().map(|term| state.graph.add(&mut self.bank, term, distance)));
        }
        nodes
    }

    /// The largest terms in a quantified statement that do not mention its variables.
    fn closed_terms(&mut self, statement: Expr) -> Vec<Expr> {
        let (bank, mut terms) = (&self.bank, Vec::new());
        bank.walk(statement, &mut |part| {
            let is_equation = bank.as_equation(part).is_some();
            let is_logical =
                is_equation || matches!(bank.symbol(part), Symbol::Quantifier(Former::Pi | Former::Sigma, _));
            let is_term = |index: usize| if is_equation { index > 0 } else { bank.is_replaceable(part, index) };
            let children = bank.children(part).iter().enumerate();
            terms.extend(
                children.filter(|(index, child)| is_term(*index) && bank.is_closed(**child)).map(|(_, child)| *child),
            );
            is_logical || !bank.is_closed(part)
        });
        terms
    }
}
