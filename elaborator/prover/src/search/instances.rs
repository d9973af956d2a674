//! Making the instances of quantified facts that the terms at hand call for.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Search;
use super::matching::{Match, Matcher, head};
use super::rule::{Origin, Rule, Trigger};
use super::state::{Fact, Implication, Inference, Instance, Lemma, State};
use crate::graph::{Distance, Evidence, Graph, Id};
use crate::term::{Bank, Expr, Exprs, Symbol};

/// A variable that no pattern binds ranges over this many terms.
const MOST_GUESSES: usize = 6;

impl Search<'_> {
    pub(super) fn add_lemma(
        &mut self,
        state: &mut State,
        statement: Expr,
        origin: Origin,
        generation: u8,
    ) -> Option<()> {
        let key = (statement, std::mem::discriminant(&origin));
        let rule = match self.rules.get(&key) {
            Some(rule) => rule.clone(),
            None => Rc::new(Rule::new(&mut self.bank, statement, &origin).filter(|_| !self.machine.is_stopped())?),
        };
        self.rules.insert(key, rule.clone());
        // Matching compares the parts of a pattern that have no variables by their classes.
        for pattern in rule.triggers.iter().flat_map(|trigger| &trigger.patterns) {
            let mut open = vec![*pattern];
            while let Some(part) = open.pop() {
                if rule.open_parts.contains(&part) {
                    open.extend(self.bank.shape(part).slots.iter().copied());
                } else {
                    state.graph.add(&mut self.bank, part, Distance::of_generation(generation));
                }
            }
        }
        let (modes, is_constructor) = (rule.modes.clone(), matches!(origin, Origin::Constructor(_)));
        if let Origin::Hypothesis(evidence) = &origin {
            self.add_unfoldings(state, &rule, evidence, generation);
        }
        let inference: Inference = Rc::new(move |bank: &mut Bank<'_>, graph: &Graph, arguments: &[Expr]| {
            let function = match &origin {
                Origin::Hypothesis(evidence) | Origin::Unfolding(evidence) => evidence.proof(bank, graph)?,
                Origin::Theorem(id) => bank.constant(*id),
                Origin::Constructor(id) => return Some(bank.untyped(*id, arguments)),
            };
            Some(bank.at_modes(function, &modes, arguments))
        });
        state.lemmas.push(Lemma { rule, inference, generation, is_constructor });
        Some(())
    }

    /// A recursive program in a pattern may be met with one step of it taken. So the lemma is stated for that too.
    fn add_unfoldings(&mut self, state: &mut State, rule: &Rule, evidence: &Evidence, generation: u8) -> Option<()> {
        let (bank, mut awaited) = (&mut self.bank, Exprs::new());
        let patterns = rule.triggers.iter().filter(|_| rule.premises.is_empty()).flat_map(|trigger| &trigger.patterns);
        let mut open: Vec<Expr> = patterns.flat_map(|pattern| bank.shape(*pattern).slots.clone()).collect();
        while let Some(part) = open.pop().filter(|_| bank.machine.tick()) {
            let is_program = matches!(bank.symbol(part), Symbol::Call(_))
                && bank.type_of(part).is_some_and(|ty| bank.free_algebra(ty).is_some());
            let blocker = is_program.then(|| bank.blocker(part)).flatten();
            awaited.extend(blocker.filter(|blocker| rule.variables.contains(blocker) && !awaited.contains(blocker)));
            open.extend(bank.shape(part).slots.iter().copied());
        }
        for variable in awaited {
            let family = self
                .bank
                .type_of(variable)
                .and_then(|ty| self.bank.family(ty))
                .filter(|family| family.indices.is_empty())?;
            let is_alone = rule
                .variables
                .iter()
                .all(|own| self.bank.type_of(*own).is_some_and(|ty| !self.bank.mentions(ty, &[variable])));
            for tag in (0..family.constructors).filter(|_| is_alone) {
                let Some(case) = self.bank.open_case(&family, tag).filter(|case| !case.fields.is_empty()) else {
                    continue;
                };
                let variables: Exprs =
                    rule.variables.iter().filter(|own| **own != variable).chain(&case.fields).copied().collect();
                let arguments: Exprs =
                    rule.variables.iter().map(|own| if *own == variable { case.term } else { *own }).collect();
                let conclusion = self.bank.replace(rule.conclusion, &[(variable, case.term)]);
                let (statement, modes) = (self.bank.forall(&variables, conclusion)?, rule.modes.clone());
                let special = evidence.then(move |bank, proof| {
                    let applied = bank.at_modes(proof, &modes, &arguments);
                    let function = bank.lambdas(&variables, applied);
                    Some(bank.sealed(statement, function))
                });
                self.add_lemma(state, statement, Origin::Unfolding(special), generation);
            }
        }
        Some(())
    }

    /// The constructors of a predicate are its lemmas.
    pub(super) fn add_constructors(&mut self, state: &mut State, statement: Expr, generation: u8) -> Option<()> {
        let family = self.bank.family(statement).filter(|family| !family.indices.is_empty())?;
        let (parameters, indices) = (self.bank.parts(statement), family.indices.len());
        let predicate =
            self.bank.make(Symbol::Call(family.data), parameters[..parameters.len() - indices].iter().copied());
        state.instances.insert((predicate, Exprs::new())).then_some(())?;
        for tag in 0..family.constructors {
            let (id, declared) = self.bank.constructor(&family, tag)?;
            let normal = self.bank.normal(declared);
            self.add_lemma(state, normal, Origin::Constructor(id), generation);
        }
        Some(())
    }

    /// Takes note of the globals in a term.
    pub fn notice(&self, state: &mut State, term: Expr) {
        if !self.world.library.is_empty() {
            self.bank.walk(term, &mut |part| {
                state.globals.extend(if let Symbol::Call(id) = self.bank.symbol(part) { Some(id) } else { None });
                true
            });
        }
    }

    fn consult_library(&mut self, state: &mut State) {
        for node in state.graph.ids().skip(state.progress.scanned) {
            state.globals.extend(if let Symbol::Call(id) = self.bank.symbol(state.graph[node].expr) {
                Some(id)
            } else {
                None
            });
            self.add_laws(state, node);
            self.add_dependent_congruence(state, node);
            state.progress.scanned += 1;
        }
        if state.progress.consulted.replace(state.globals.len()) == Some(state.globals.len()) {
            return;
        }
        for theorem in self.world.theorems_about(&state.globals) {
            if state.taken_up.insert(theorem)
                && self.scope.can_use(&self.world.name(theorem).into(), theorem)
                && let Some(ty) = self.machine.global_type(theorem)
            {
                let statement = self.bank.reify_type(&ty);
                self.add_lemma(state, statement, Origin::Theorem(theorem), 0);
            }
        }
    }

    /// One round of instances up to a generation. Says whether it made any.
    pub(super) fn instantiate(&mut self, state: &mut State, latest: u8) -> bool {
        let is_current =
            state.progress.matched.is_some_and(|(version, reached)| version == state.version() && reached >= latest);
        if is_current || state.instances.len() >= self.effort.instances || state.graph.is_full() {
            return false;
        }
        self.consult_library(state);
        state.graph.close(&mut self.bank);
        let mut by_head: FxHashMap<Symbol, Vec<Id>> = FxHashMap::default();
        for node in state.graph.ids().filter(|node| !state.lemmas.is_empty() && !state.graph[*node].is_duplicate) {
            by_head.entry(head(self.bank.symbol(state.graph[node].expr))).or_default().push(node);
        }
        self.machine.spend(state.graph.len() as u64 / 2);
        let mut found = Vec::new();
        for (index, lemma) in state.lemmas.clone().iter().enumerate() {
            for trigger in &lemma.rule.triggers {
                let Some(oldest) = latest.checked_sub(trigger.cost).filter(|oldest| lemma.generation <= *oldest) else {
                    continue;
                };
                let mut matcher = Matcher::new(&mut self.bank, &state.graph, &lemma.rule, oldest);
                let matches: Vec<Match> = match trigger.patterns.first() {
                    None => matcher.matches(&[], None),
                    Some(first) => {
                        let nodes = by_head.get(&matcher.head_of(*first)).into_iter().flatten();
                        nodes.flat_map(|node| matcher.matches(&trigger.patterns, Some(*node))).collect()
                    }
                };
                for one in matches {
                    let generation = one.generation.max(lemma.generation) + trigger.cost;
                    let Some(arguments) = one.arguments(&mut self.bank, &lemma.rule) else { continue };
                    let completions = self.completions(state, &lemma.rule, arguments);
                    let fresh =
                        completions.into_iter().filter(|arguments| self.admits(state, &lemma.rule, trigger, arguments));
                    found.extend(fresh.map(|arguments| Instance { lemma: index, arguments, generation }));
                }
            }
        }
        found.sort_by_key(|instance| instance.generation);
        let (before, version) = (state.instances.len(), state.version());
        for instance in found {
            if state.instances.len() < self.effort.instances {
                self.add_instance(state, instance);
            }
        }
        let is_done = state.instances.len() == before;
        state.progress.matched = is_done.then_some((version, latest));
        !is_done
    }

    /// The arguments of a match, with each choice of terms at hand for the variables that it leaves open.
    pub(super) fn completions(&mut self, state: &State, rule: &Rule, arguments: Vec<Option<Expr>>) -> Vec<Exprs> {
        let mut partial = vec![Exprs::new()];
        for (variable, argument) in rule.variables.iter().zip(arguments) {
            if let Some(argument) = argument {
                partial.iter_mut().for_each(|so_far| so_far.push(argument));
                continue;
            }
            for so_far in std::mem::take(&mut partial).into_iter().take(MOST_GUESSES * MOST_GUESSES) {
                let Some(ty) = self.type_at(rule, *variable, &so_far).map(|ty| self.bank.normal(ty)) else { continue };
                let guesses = self.terms_at_hand(state, ty).into_iter().take(MOST_GUESSES);
                partial.extend(guesses.map(|guess| so_far.iter().copied().chain([guess]).collect()));
            }
        }
        partial
    }

    fn type_at(&mut self, rule: &Rule, variable: Expr, arguments: &[Expr]) -> Option<Expr> {
        let general = self.bank.type_of(variable)?;
        Some(if rule.open_parts.contains(&general) { self.specialised(rule, general, arguments) } else { general })
    }

    fn specialised(&mut self, rule: &Rule, general: Expr, arguments: &[Expr]) -> Expr {
        let pairs: Vec<(Expr, Expr)> = rule.variables.iter().copied().zip(arguments.iter().copied()).collect();
        let special = self.bank.replace(general, &pairs);
        // Substituting a function, or the parts of a level or a row, may leave something to evaluate.
        let needs_evaluation = |argument: &Expr| match self.bank.symbol(*argument) {
            Symbol::Lambda(_) => true,
            Symbol::Call(id) => (self.bank.children(*argument).len() as u32) < self.machine.arity(id),
            _ => false,
        };
        if arguments.iter().any(needs_evaluation) { self.bank.normal(special) } else { special }
    }

    /// One term of each class of this type that the problem itself mentions, and then the simplest values.
    pub(super) fn terms_at_hand(&mut self, state: &State, ty: Expr) -> Vec<Expr> {
        let graph = &state.graph;
        let eldest = graph.ids().filter(|node| graph.eldest(*node) == *node && graph[*node].distance.generation == 0);
        let mut terms: Vec<Expr> =
            eldest.map(|node| graph[node].expr).filter(|term| self.bank.type_of(*term) == Some(ty)).collect();
        self.machine.spend(graph.len() as u64);
        let constructors = self
            .bank
            .family(ty)
            .filter(|family| family.indices.is_empty())
            .and_then(|family| self.machine.signature.data(family.data));
        for id in constructors.into_iter().flat_map(|data| data.constructors.iter()) {
            if self.machine.signature.constructor(*id).is_some_and(|constructor| constructor.field_names.is_empty()) {
                terms.extend(Some(self.bank.construct(*id, ty, &[])).filter(|term| !terms.contains(term)));
            }
        }
        terms
    }

    /// Whether an instance is new, has the right types, and meets the trigger's guards.
    fn admits(&mut self, state: &State, rule: &Rule, trigger: &Trigger, arguments: &Exprs) -> bool {
        let mut is_typed = |(variable, argument): (&Expr, &Expr)| {
            let types = self.type_at(rule, *variable, arguments).zip(self.bank.type_of(*argument));
            types.is_some_and(|(wanted, actual)| wanted == actual || self.bank.convertible(wanted, actual))
        };
        let is_new = !state.instances.contains(&(rule.statement, arguments.clone()));
        is_new
            && rule.variables.iter().zip(arguments).all(&mut is_typed)
            && trigger.guards.iter().all(|guard| {
                let premise = self.specialised(rule, rule.premises[*guard], arguments);
                self.is_established_up_to_congruence(state, premise)
            })
    }

    /// The premise's own terms may not be in the graph, but only terms that are congruent to them.
    fn is_established_up_to_congruence(&mut self, state: &State, premise: Expr) -> bool {
        let graph = &state.graph;
        match self.bank.as_equation(premise) {
            Some([_, left, right]) => {
                let classes = graph.find(&mut self.bank, left).zip(graph.find(&mut self.bank, right));
                classes.is_some_and(|(left, right)| graph.are_equal(left, right))
            }
            None if let Some(node) = graph.find(&mut self.bank, premise) => {
                state.atoms.iter().any(|atom| graph.are_equal(atom.node, node))
            }
            None => {
                let normal = self.bank.normal(premise);
                self.establish(state, normal).is_some()
            }
        }
    }

    pub(super) fn add_instance(&mut self, state: &mut State, Instance { lemma, arguments, generation }: Instance) {
        let Lemma { rule, inference, is_constructor, .. } = state.lemmas[lemma].clone();
        if !state.instances.insert((rule.statement, arguments.clone())) {
            return;
        }
        let premises: Exprs =
            rule.premises.iter().map(|premise| self.specialised(&rule, *premise, &arguments)).collect();
        let conclusion = self.specialised(&rule, rule.conclusion, &arguments);
        if is_constructor {
            state.constructed.insert(self.normal(conclusion));
        }
        let inference: Inference = Rc::new(move |bank: &mut Bank<'_>, graph: &Graph, proofs: &[Expr]| {
            let (mut terms, mut proofs) = (arguments.iter(), proofs.iter());
            let next = |is_premise: &bool| if *is_premise { proofs.next() } else { terms.next() }.copied();
            let all: Exprs = rule.is_premise.iter().map(next).collect::<Option<_>>()?;
            let proof = inference(bank, graph, &all)?;
            Some(if let Symbol::Construct(id) = bank.symbol(proof) {
                bank.construct(id, conclusion, &all)
            } else {
                proof
            })
        });
        if premises.is_empty() {
            let evidence = Evidence::later(move |bank, graph| inference(bank, graph, &[]));
            state.inbox.push(Fact { statement: conclusion, evidence, generation });
        } else {
            self.add_implication(state, Implication { premises, conclusion, inference, generation, attempted: None });
        }
    }
}
