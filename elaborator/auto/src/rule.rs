//! Laws and lemmas as rules: matching one side against a value, and building the instance.
//!
//! Matching is the elaborator's unification. A law is matched operation by operation, so that `if b then x else y`
//! after `b <- flip` fits any continuation of `flip`.

use emltt_kernel::{Conversion, Eliminator, Former, GlobalId, MetaId, Mode, Node, Quantifier, Term, TermKind, Value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::Origin;
use emltt_meta::unify::guess;
use emltt_meta::zonk::{Sharing, zonk};

use super::knowledge::{Hypothesis, Knowledge};
use super::operation::Operation;
use super::orientation::Orientation;
use super::proof::{Chain, Equation, Proof, Step};
use super::shape::{Key, key};
use crate::associative;
use crate::prover::Prover;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

pub(crate) const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

const MOST_FURTHER_ARGUMENTS: usize = 4;

#[derive(Clone)]
pub(crate) struct Rule {
    pub hypothesis: Hypothesis,
    /// How many arguments the sides of the hypothesis are applied to.
    pub further_arguments: usize,
    /// The key of each side, unless the side is a variable of the rule.
    pub keys: [Option<Key>; 2],
    pub is_quantified: bool,
    pub orientation: Orientation,
}

/// A proof of `(variables) -> left = right`.
#[derive(Clone)]
pub(crate) struct Theorem {
    term: Term,
    ty: Value,
    further_arguments: usize,
    is_law: bool,
}

/// What is known of the instance that is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'w> {
    pub ty: &'w Value,
    pub from: &'w Value,
    pub to: Option<&'w Value>,
    pub direction: Direction,
}

/// Unifies a theorem's equation, whose variables are metavariables, with something.
type Matcher<'m, P> = &'m mut dyn FnMut(&mut P, &Equation) -> bool;

impl Rule {
    pub fn theorem(&self, context: &Context) -> Theorem {
        Theorem {
            term: self.hypothesis.term(context),
            ty: self.hypothesis.ty.clone(),
            further_arguments: self.further_arguments,
            is_law: false,
        }
    }

    /// Whether the rule could apply to a value with this key. Splits may have changed a side that has no variables.
    pub fn may_match(&self, direction: Direction, key: Key) -> bool {
        self.keys[direction as usize].is_some_and(|own| own == key || !self.is_quantified)
    }

    pub fn is_trivial(&self, machine: &emltt_kernel::Machine<'_>) -> bool {
        !self.is_quantified
            && Equation::stated_by(&machine.head_normal(&self.hypothesis.ty))
                .is_none_or(|own| machine.convertible(&own.left, &own.right))
    }
}

impl Prover<'_> {
    /// The hypothesis as a rule. If its sides are functions, it is also one about their results.
    pub(crate) fn rules(&mut self, context: &Context, hypothesis: &Hypothesis) -> Vec<Rule> {
        let machine = self.machine;
        let (mut inner, mut ty) = (context.clone(), machine.head_normal(&hypothesis.ty));
        while let Some(pi) = ty.as_quantifier(Former::Pi).cloned() {
            let (next, variable) = inner.bind_hidden(&pi.binder.name, pi.domain.clone());
            (inner, ty) = (next, machine.head_normal(&machine.instantiate(&pi, variable)));
        }
        let (mut rules, mut next) = (Vec::new(), Equation::stated_by(&ty));
        while let Some(equation) = next.take().filter(|_| rules.len() <= MOST_FURTHER_ARGUMENTS) {
            let is_own = |side: &Value| {
                inner.position_of(&machine.head_normal(side)).is_some_and(|position| position >= context.len())
            };
            let mut rule = Rule {
                hypothesis: hypothesis.clone(),
                further_arguments: rules.len(),
                keys: equation.sides().map(|side| (!is_own(side)).then(|| key(machine, side))),
                is_quantified: inner.len() > context.len(),
                orientation: Orientation::Never,
            };
            rule.orientation = self.rule_orientation(&inner, &rule, &equation);
            rules.push(rule);
            if let Some(pi) = machine.head_normal(&equation.ty).as_quantifier(Former::Pi) {
                let (extended, variable) = inner.bind_hidden(&pi.binder.name, pi.domain.clone());
                (inner, next) = (extended, equation.applied(machine, &variable));
            }
        }
        rules
    }

    pub(crate) fn law_at(
        &mut self,
        context: &Context,
        algebra: &Value,
        position: u32,
        law: GlobalId,
    ) -> Option<Theorem> {
        self.has_laws = true;
        let ty = self.machine.law_theorem(algebra, &self.machine.row_of(algebra)?, position, law)?;
        Some(Theorem {
            term: self.quote(context, algebra).eliminate(Eliminator::Law { position, law }, []),
            ty,
            further_arguments: 0,
            is_law: true,
        })
    }

    /// The laws that hold at a type: those of the operations that the values start with, or else of its whole row.
    pub(crate) fn laws_for(&mut self, context: &Context, ty: &Value, values: &[&Value]) -> Vec<Theorem> {
        let machine = self.machine;
        let mut places: Vec<(Value, u32, GlobalId)> = Vec::new();
        for first in values.iter().filter_map(|value| self.operation(value)) {
            if places.iter().all(|(_, position, theory)| (*position, *theory) != (first.position, first.member.theory))
            {
                places.push((first.algebra, first.position, first.member.theory));
            }
        }
        if let (Node::Underlying { algebra, .. }, true) =
            (self.first_form(ty, |ty| matches!(ty.node(), Node::Underlying { .. })).node(), places.is_empty())
        {
            let members = machine.row_of(algebra).map(|row| machine.row_view(&row).members).unwrap_or_default();
            places.extend((0..).zip(members).map(|(position, member)| (algebra.clone(), position, member.theory)));
        }
        let laws = places.iter().flat_map(|(algebra, position, theory)| {
            machine
                .signature
                .theory(*theory)
                .into_iter()
                .flat_map(|theory| &theory.laws)
                .map(move |law| (algebra, *position, *law))
        });
        laws.filter_map(|(algebra, position, law)| self.law_at(context, algebra, position, law)).collect()
    }

    /// Proves an equation that is an instance of one law or one rule, in either direction.
    pub(crate) fn bridge(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let laws = self.laws_for(&known.context, &goal.ty, &goal.sides());
        self.by_one_of(known, goal, laws).or_else(|| self.by_one_rule(known, goal))
    }

    pub(crate) fn by_one_rule(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        self.by_one_of(known, goal, known.rules.iter().map(|rule| rule.theorem(&known.context)))
    }

    fn by_one_of(
        &mut self,
        known: &Knowledge,
        goal: &Equation,
        theorems: impl IntoIterator<Item = Theorem>,
    ) -> Option<Proof> {
        theorems.into_iter().find_map(|theorem| {
            let mut wanted = DIRECTIONS
                .map(|direction| Wanted { ty: &goal.ty, from: &goal.left, to: Some(&goal.right), direction })
                .into_iter();
            Some(wanted.find_map(|wanted| self.rewrite(known, &theorem, wanted))?.proof)
        })
    }

    /// Rewrites a value at its root by an instance of a theorem.
    pub(crate) fn rewrite(&mut self, known: &Knowledge, theorem: &Theorem, wanted: Wanted<'_>) -> Option<Step> {
        let context = &known.context;
        let (term, instance) =
            self.instance_where(known, theorem, &mut |this, pattern| this.fits(theorem, pattern, wanted))?;
        let (start, end, proof) = match wanted.direction {
            Direction::Forward => (&instance.left, &instance.right, Proof::of(term)),
            Direction::Backward => {
                (&instance.right, &instance.left, self.reversed(context, &instance, Proof::of(term))?)
            }
        };
        let mut chain = Chain::new(wanted.from);
        // Unification has made a lemma's sides convertible already.
        let mut aligned = |from: &Value, to: &Value| {
            let proof =
                if theorem.is_law { self.align(known, &Equation::new(wanted.ty, from, to))? } else { Proof::REFL };
            Some(Step { value: to.clone(), proof })
        };
        chain.push(aligned(wanted.from, start)?);
        chain.push(Step { value: end.clone(), proof });
        if let Some(to) = wanted.to {
            chain.push(aligned(end, to)?);
        }
        self.joined(context, wanted.ty, chain)
    }

    /// The instance of a theorem whose variables `is_match` determines, with its premises proved.
    pub(crate) fn instance_where(
        &mut self,
        known: &Knowledge,
        theorem: &Theorem,
        is_match: Matcher<'_, Self>,
    ) -> Option<(Term, Equation)> {
        let (machine, context) = (self.machine, &known.context);
        let (mut term, mut ty) = (theorem.term.clone(), machine.head_normal(&theorem.ty));
        let mut bindings = self.bindings(known, theorem, is_match)?;
        let further = bindings.split_off(bindings.len() - theorem.further_arguments);
        for (mode, binding) in bindings {
            let pi = ty.as_quantifier(Former::Pi)?.clone();
            let argument = match binding {
                Some(argument) => argument,
                None if machine.is_proposition(&pi.domain) => self.condition(known, &pi.domain)?,
                // Only evidence can be found in the context: any other variable would be a guess.
                None => {
                    self.assumption(known, &pi.domain).filter(|_| !pi.binder.body.mentions(emltt_kernel::Index(0)))?
                }
            };
            ty = machine.head_normal(&machine.instantiate_with(&pi, || machine.evaluate(&context.values, &argument)));
            term = term.applied([(mode, argument)]);
        }
        further.into_iter().try_fold((term, Equation::stated_by(&ty)?), |(term, functions), (mode, argument)| {
            let argument = machine.evaluate(&context.values, &argument?);
            let results = functions.applied(machine, &argument)?;
            let apply = |function: Value| machine.apply(&function, mode, argument.clone());
            Some((self.inside(context, &results.ty, &apply, &functions, Proof::of(term))?.proof.term(), results))
        })
    }

    pub(crate) fn fits(&mut self, theorem: &Theorem, pattern: &Equation, wanted: Wanted<'_>) -> bool {
        let [start, end] =
            if wanted.direction == Direction::Forward { pattern.sides() } else { [&pattern.right, &pattern.left] };
        let pairs: Vec<[&Value; 2]> = [[start, wanted.from]].into_iter().chain(wanted.to.map(|to| [end, to])).collect();
        let fits = |this: &mut Self, [pattern, value]: &[&Value; 2]| {
            if theorem.is_law { this.match_effects(pattern, value) } else { this.unify(pattern, value) }
        };
        // A type that is computed from the theorem's variables can be compared only once the sides have given those.
        let is_computed = self.metas.flexible(self.machine, &pattern.ty).is_none()
            && self.metas.blocker(self.machine, &pattern.ty).is_some();
        let is_typed = self.unify(&pattern.ty, wanted.ty);
        // One side may apply a variable to something that only the other side determines.
        let are_matched = (is_typed || is_computed) && {
            let typed = self.metas.mark();
            pairs.iter().all(|pair| fits(self, pair)) || {
                self.metas.roll_back(self.machine, typed);
                pairs.len() > 1 && pairs.iter().rev().all(|pair| fits(self, pair))
            }
        };
        are_matched && (is_typed || self.unify(&pattern.ty, wanted.ty))
    }

    /// The term for each variable of the theorem that matching determines.
    pub(crate) fn bindings(
        &mut self,
        known: &Knowledge,
        theorem: &Theorem,
        is_match: Matcher<'_, Self>,
    ) -> Option<Vec<(Mode, Option<Term>)>> {
        let (machine, context, mark) = (self.machine, &known.context, self.metas.mark());
        if machine.steps() > self.last_step {
            return None;
        }
        let (mut ty, mut variables) = (machine.head_normal(&theorem.ty), Vec::new());
        let mut variable_for = |pi: &Quantifier| {
            let origin = Origin::Other("a variable of a rule");
            let (term, value) = self.metas.add(machine, context, pi.domain.clone(), origin, Default::default());
            variables.push((pi.binder.mode, term));
            value
        };
        while let Some(pi) = ty.as_quantifier(Former::Pi).cloned().filter(|_| machine.tick()) {
            ty = machine.head_normal(&machine.instantiate(&pi, variable_for(&pi)));
        }
        let pattern = Equation::stated_by(&ty).and_then(|stated| {
            (0..theorem.further_arguments).try_fold(stated, |functions, _| {
                functions.applied(machine, &variable_for(machine.head_normal(&functions.ty).as_quantifier(Former::Pi)?))
            })
        });
        let is_match = pattern.is_some_and(|pattern| is_match(self, &pattern));
        let is_solved = |id: &MetaId| self.metas.is_solved(*id);
        let zonked = |(mode, term): (Mode, Term)| {
            let TermKind::Meta { id, .. } = term.kind() else { return None };
            let solution = is_solved(id).then(|| zonk(machine, self.metas, &term, context.len(), Sharing::Off));
            solution.as_ref().is_none_or(|solution| !mark.is_followed_in(solution)).then_some((mode, solution))
        };
        let bindings = is_match.then(|| variables.into_iter().map(zonked).collect::<Option<Vec<_>>>()).flatten();
        self.metas.roll_back(machine, mark);
        bindings
    }

    pub(crate) fn unify(&mut self, pattern: &Value, value: &Value) -> bool {
        guess(&mut Conversion::new(self.machine, &mut *self.metas), |unifier| unifier.equal(pattern, value))
    }

    /// Matches a side of a law. Where it branches on an operation's output, each case is matched on its own.
    fn match_effects(&mut self, pattern: &Value, value: &Value) -> bool {
        let machine = self.machine;
        let Node::Eliminate(algebra, frame) = pattern.node() else { return self.unify(pattern, value) };
        let (Some(expected), Some(found)) = (frame.as_performed(), self.operation(value)) else { return false };
        let is_same = (expected.position, expected.operation) == (found.position, found.id)
            && machine.convertible(algebra, &found.algebra)
            && expected.inputs.iter().zip(&found.inputs).all(|(pattern, input)| self.unify(pattern, input));
        is_same
            && self.outputs(expected.continuation, &found).into_iter().all(|output| {
                let [pattern, value] =
                    [expected.continuation, &found.continuation].map(|rest| machine.call(rest, [output.clone()]));
                machine.deeper(|| self.match_effects(&pattern, &value))
            })
    }

    /// The outputs to try: each constructor if the pattern matches on the output or ignores a choice, else a variable.
    fn outputs(&self, continuation: &Value, operation: &Operation) -> Vec<Value> {
        let machine = self.machine;
        let name = machine.parameter(&operation.continuation).0;
        let variable = self
            .only_value(&operation.output)
            .unwrap_or_else(|| Value::variable(name, Some(operation.output.clone()), Value::NOWHERE));
        let rest = machine.call(continuation, [variable.clone()]);
        let is_ignored = || {
            associative::two_outputs(self, &operation.output).is_some()
                && !machine.mentions(&rest, &|part| part.same(&variable))
        };
        let is_matched = matches!(rest.node(), Node::Match(subject, ..) if subject.same(&variable)) || is_ignored();
        let Some(family) = machine.family(&operation.output).filter(|family| is_matched && family.indices.is_empty())
        else {
            return vec![variable];
        };
        let count = machine.signature.data(family.data).map_or(0, |data| data.constructors.len() as u32);
        (0..count)
            .filter_map(|tag| {
                self.constant_case(&family, tag)
                    .or_else(|| Some(machine.open_case(&family, tag, Value::NOWHERE, &[])?.value))
            })
            .collect()
    }
}
