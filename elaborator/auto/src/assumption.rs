//! Equations that act as rules of computation.
//!
//! After a split on a stuck term, or from a hypothesis like `f x = 3`, that term is replaced wherever it shows: in the
//! goal and in the other hypotheses, inside definitions too. Each replacement is a match on the equation's proof.

use std::cell::Cell;

use emltt_kernel::{Branch, Cases, Head, Machine, Motive, Node, Pattern, Primitive, Term, Value, builtin};
use emltt_meta::abstraction::{Reach, abstracted, abstracted_subjects};
use emltt_meta::context::Context;
use emltt_meta::terms::{free_positions, parts_of, relocated, shifted};
use emltt_meta::zonk::{Sharing, zonk};

use super::knowledge::{Hypothesis, Knowledge, Onward};
use super::proof::{Equation, Proof};
use super::rule::Direction;
use super::shape::key;
use crate::prover::Prover;
use crate::split::Recursion;

/// Replacing may show the stuck term anew, and that could go on for ever.
const MOST_REPLACEMENTS: u32 = 400;

/// A hypothesis, turned so that its stuck side is the left one.
pub(crate) struct Assumption {
    hypothesis: Hypothesis,
    direction: Direction,
    equation: Equation,
    /// Those of the stuck side, without which a statement cannot show it.
    variables: Vec<Value>,
}

impl Assumption {
    fn may_show(&self, machine: &Machine<'_>, statement: &Value) -> bool {
        let is_own = |part: &Value| self.variables.iter().any(|variable| variable.same(part));
        self.variables.is_empty() || machine.mentions(statement, &is_own)
    }
}

/// A match on the proof of an assumption, which lacks its motive and its branch.
struct Transport {
    proof: Term,
    equation: Term,
    /// The statement under a variable for the stuck side, and one for the proof that it equals that.
    general: Term,
    result: Value,
}

impl Transport {
    fn with(self, motive: Term, arguments: Box<[Term]>, body: Term) -> Term {
        let names = arguments.iter().map(|_| "p".into()).collect();
        self.proof.matched(Cases {
            data: builtin::EQUAL,
            motive: Motive { family: Some((self.equation, 1)), body: motive },
            arguments,
            branches: Box::new([Branch { pattern: Pattern::Constructor(0), names, body }]),
            default: None,
            is_evidence: true,
            guards: Cell::new(false),
        })
    }
}

impl<'p> Prover<'p> {
    /// The direction in which a hypothesis can replace a stuck term for good, if there is one.
    pub(crate) fn computing_direction(&self, hypothesis: &Hypothesis, equation: &Equation) -> Option<Direction> {
        let machine = self.machine;
        let is_safe = |stuck: &Value, value: &Value| {
            let (normal, stuck_key) = (machine.head_normal(stuck), key(machine, stuck));
            let is_arithmetic = matches!(normal.node(), Node::Primitive(Primitive::Add | Primitive::Multiply, ..));
            let is_inside = |part: &Value| key(machine, part) == stuck_key && machine.convertible(&normal, part);
            !(normal.is_canonical() || normal.as_variable().is_some() || machine.is_function(&normal))
                && (!is_arithmetic || (hypothesis.is_split && machine.as_constructor(&normal).is_none()))
                && self.blocker(stuck, Recursion::Kept).is_none()
                && !machine.mentions(value, &is_inside)
        };
        // Equations between computations and between types are left to the rules, which know their laws.
        let mut ty = machine.head_normal(&equation.ty);
        while let Some(pi) = ty.as_quantifier(emltt_kernel::Former::Pi).filter(|_| machine.tick()) {
            ty = machine.head_normal(&machine.open(pi));
        }
        let is_data = machine.family(&ty).is_some() || !matches!(ty.node(), Node::Underlying { .. } | Node::Rigid(..));
        match hypothesis.is_split || (self.effort.assumes() && is_data) {
            true if is_safe(&equation.left, &equation.right) => Some(Direction::Forward),
            true if !hypothesis.is_split && is_safe(&equation.right, &equation.left) => Some(Direction::Backward),
            _ => None,
        }
    }

    fn assumption_from(&self, hypothesis: &Hypothesis) -> Option<Assumption> {
        let (machine, direction) = (self.machine, hypothesis.computes?);
        let mut equation = Equation::stated_by(&machine.head_normal(&hypothesis.ty))?;
        if direction == Direction::Backward {
            std::mem::swap(&mut equation.left, &mut equation.right);
        }
        let mut variables = parts_of(machine, &machine.head_normal(&equation.left));
        variables.retain(|part| {
            part.as_variable().is_some_and(|it| it.position != Value::NOWHERE) && machine.step(part).is_none()
        });
        Some(Assumption { hypothesis: hypothesis.clone(), direction, equation, variables })
    }

    fn assumptions(&self, known: &Knowledge) -> Vec<Assumption> {
        known.equations.iter().filter_map(|hypothesis| self.assumption_from(hypothesis)).collect()
    }

    /// Whether some hypothesis already says what a stuck value is.
    pub(crate) fn is_assumed(&self, known: &Knowledge, ty: &Value, stuck: &Value) -> bool {
        let machine = self.machine;
        let is_it = |Equation { ty: own, left, .. }: &Equation| {
            machine.convertible(own, ty) && machine.convertible(left, stuck)
        };
        self.assumptions(known).iter().any(|assumption| is_it(&assumption.equation))
    }

    /// Prepares to replace the assumption's stuck side in a statement, if that shows it and stays well typed.
    fn transport(&self, context: &Context, assumption: &Assumption, statement: &Value) -> Option<Transport> {
        let (machine, Equation { ty, left, right }) = (self.machine, &assumption.equation);
        if !assumption.may_show(machine, statement) {
            return None;
        }
        let (with_side, side) = context.bind_hidden(&"x".into(), ty.clone());
        let (inner, _) = with_side.bind_hidden(&"h".into(), Equation::new(ty, left, &side).statement());
        let everywhere =
            shifted(&abstracted(machine, &with_side, statement, left, Reach::Unfolding)?, with_side.len(), 1);
        let is_typed = |general: &Term| {
            let general = zonk(machine, self.metas, general, inner.len(), Sharing::On);
            general.has_meta() || inner.accepts_type(machine, &general)
        };
        let general = Some(everywhere).filter(is_typed);
        let general = general.or_else(|| abstracted_subjects(machine, &inner, statement, left).filter(is_typed))?;
        let mut proof = assumption.hypothesis.term(context);
        if assumption.direction == Direction::Backward {
            proof = self.reversed(context, &Equation::new(ty, right, left), Proof::of(proof))?.term();
        }
        let scope = context.values.with_all(&[right.clone(), machine.evaluate(&context.values, &proof)]);
        let equation = self.quote(context, &Value::rigid(Head::Equal, [ty, left, right].map(Value::clone)));
        Some(Transport { proof, equation, result: machine.evaluate(&scope, &general), general })
    }

    /// A hypothesis in which an assumption replaces something, with the proof and the statement that this gives.
    pub(crate) fn replaced_hypothesis(&self, known: &mut Knowledge) -> Option<(Hypothesis, Term, Value)> {
        let context = known.context.clone();
        for assumption in self.assumptions(known).iter().filter(|_| known.replacements < MOST_REPLACEMENTS) {
            let lemmas = known.rules.iter().filter(|rule| rule.is_quantified && rule.further_arguments == 0);
            let others = known.equations.iter().chain(&known.negations).chain(&known.invertible);
            for other in others.chain(lemmas.map(|rule| &rule.hypothesis)) {
                if other.id() == assumption.hypothesis.id()
                    || known.unaffected.insert([other, &assumption.hypothesis].map(Hypothesis::id)).is_some()
                {
                    continue;
                }
                if let Some(transport) = self.transport(&context, assumption, &other.ty) {
                    let (statement, motive) = (transport.result.clone(), transport.general.clone());
                    return Some((
                        other.clone(),
                        transport.with(motive, Box::new([]), other.term(&context)),
                        statement,
                    ));
                }
            }
        }
        None
    }

    /// Proves the goal for all values of its variables whose types show the stuck side, which can then be replaced.
    fn by_reverting(&mut self, known: &Knowledge, assumption: &Assumption, goal: &Value) -> Option<Proof> {
        let (machine, context, depth) = (self.machine, &known.context, known.context.len());
        let with_side = context.bind_hidden(&"x".into(), assumption.equation.ty.clone()).0;
        let shows = |ty: &Value| {
            assumption.may_show(machine, ty)
                && abstracted(machine, &with_side, ty, &assumption.equation.left, Reach::Unfolding).is_some()
        };
        let written = context.quote_without_lets(machine, goal);
        let is_unknown =
            |slot: &u32| context.position_of(&machine.head_normal(&context.value_at(*slot))) == Some(*slot);
        let mentioned = free_positions(&written, depth, 0..depth).into_iter().filter(is_unknown);
        let slots: Vec<u32> = mentioned.filter(|slot| shows(&context.type_at(*slot))).collect();
        let moved = |term: &Term, count: usize| {
            let place = |old: u32| slots[..count].binary_search(&old).map_or(old, |rank| depth + rank as u32);
            relocated(term, depth, depth + count as u32, &place)
        };
        let general = slots
            .iter()
            .enumerate()
            .rfold(moved(&written, slots.last().map(|_| slots.len())?), |body, (rank, slot)| {
                Term::pi("v", moved(&self.quote(context, &context.type_at(*slot)), rank), body)
            });
        let statement = machine.evaluate(&context.values, &general);
        self.transport(context, assumption, &statement)?;
        let onward = &mut |this: &mut Self, known: &Knowledge, goal: &Value| this.statement(known, goal).map(Proof::of);
        let proof = self.probing(|this| this.by_assumptions(known, &statement, onward))??.term().annotated(general);
        Some(Proof::of(slots.iter().fold(proof, |proof, slot| proof.at(context.term_at(*slot)))))
    }

    /// Proves the goal by way of what the assumptions make of it. There is no answer if they change nothing.
    pub(crate) fn by_assumptions(
        &mut self,
        known: &Knowledge,
        goal: &Value,
        rest: Onward<'_, 'p>,
    ) -> Option<Option<Proof>> {
        let (machine, context) = (self.machine, &known.context);
        let assumptions = (known.replacements < MOST_REPLACEMENTS).then(|| self.assumptions(known))?;
        let Some(transport) = assumptions.iter().find_map(|assumption| self.transport(context, assumption, goal))
        else {
            return assumptions.iter().find_map(|assumption| self.by_reverting(known, assumption, goal)).map(Some);
        };
        let known = &Knowledge { replacements: known.replacements + 1, ..known.clone() };
        let proof = machine.deeper(|| {
            self.by_assumptions(known, &transport.result, rest).unwrap_or_else(|| rest(self, known, &transport.result))
        });
        let motive = Term::pi("p", transport.general.clone(), shifted(&self.quote(context, goal), context.len(), 3));
        Some(proof.map(|proof| Proof::of(transport.with(motive, Box::new([proof.term()]), Term::variable(0)))))
    }
}
