//! Case splits.
//!
//! A split on a variable refines it. A split on a stuck term is one on a new variable that equals it, and the equation
//! that this leaves in the branch is an `assumption`.

use emltt_environment::prelude::Known;
use emltt_kernel::{
    Case, Environment, Family, Head, Let, Machine, Mode, Name, Node, Pattern, Primitive, Quoter, Term, TermKind, Value,
    builtin,
};
use emltt_meta::context::Visibility;
use emltt_meta::normal::is_long_product;
use emltt_meta::refine::{self, Readiness, Refinement, Site, Split, in_case};
use emltt_meta::terms::has_absent;

use super::knowledge::{Knowledge, Rest};
use super::proof::{Equation, Proof};
use crate::prover::Prover;

/// How often a branch may split recursive data that only blocks recursion. Each split leaves the same call stuck.
const MOST_UNFOLDINGS: u32 = 3;

pub(crate) struct Subject {
    value: Value,
    is_unfolding: bool,
}

impl Subject {
    pub fn of(value: Value) -> Subject {
        Subject { value, is_unfolding: false }
    }
}

type InCase<'r, 'p> = &'r mut dyn FnMut(&mut Prover<'p>, &Knowledge, &Case) -> Option<Proof>;

/// Collects every stuck part of a value's normal form, inner ones first.
#[derive(Default)]
struct StuckParts {
    found: Vec<Value>,
    seen: rustc_hash::FxHashMap<usize, Value>,
}

impl Quoter for StuckParts {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        if is_long_product(machine, value) {
            return machine.quote_layer(self, scope, value);
        }
        let normal = machine.head_normal(value);
        if self.seen.insert(normal.address(), normal.clone()).is_none() {
            match normal.node() {
                // Branches are looked into once they are taken, and algebras never.
                Node::Match(subject, ..) => drop(machine.deeper(|| self.quote_in(machine, scope, subject))),
                Node::Rigid(Head::Extension(_), _) | Node::Meta(..) => {}
                _ => drop(machine.quote_layer(self, scope, &normal)),
            }
            self.found.extend((!normal.is_canonical()).then_some(normal));
        }
        Term::absent()
    }
}

impl<'p> Prover<'p> {
    /// What must be split for the value to show its head.
    pub(crate) fn blocker(&self, value: &Value, recursion: Recursion) -> Option<Subject> {
        let unfolds = recursion == Recursion::Unfolded;
        let machine = self.machine;
        let normal = machine.head_normal(value);
        let inner = |value: &Value| machine.deeper(|| self.blocker(value, recursion));
        let subject = |value: &Value, is_unfolding: bool| {
            let value = machine.head_normal(value);
            let family = machine.family(&machine.type_of(&value)?)?;
            // The indices of a field's type may be other fields, which can be found only once they are variables.
            let record = self.record_of(&value).filter(|_| !family.indices.is_empty());
            Some(record.unwrap_or(Subject { value, is_unfolding: is_unfolding && self.is_recursive(&family) }))
        };
        match normal.node() {
            Node::Match(matched, ..) => inner(matched).or_else(|| subject(matched, false)),
            Node::Call(..) => machine.awaited(&normal).iter().find_map(|awaited| {
                inner(awaited).or_else(|| subject(awaited, true).filter(|found| unfolds || !found.is_unfolding))
            }),
            Node::Primitive(Primitive::Add | Primitive::Multiply, ..) => None,
            Node::Primitive(..) => machine.awaited(&normal).iter().find_map(|operand| {
                inner(operand).or_else(|| {
                    subject(operand, true).filter(|found| unfolds && machine.as_constructor(&found.value).is_none())
                })
            }),
            _ => machine.awaited(&normal).iter().find_map(inner),
        }
    }

    /// The variable that a stuck value is a field of.
    fn record_of(&self, field: &Value) -> Option<Subject> {
        let mut record = field.clone();
        while let Node::Project(subject, _) = record.node() {
            record = self.machine.head_normal(subject);
        }
        (record.as_variable().is_some() && !record.same(field)).then(|| Subject::of(record))
    }

    /// The stuck parts of these values and of the hypotheses that are not yet used up.
    pub(crate) fn stuck_parts(&self, known: &Knowledge, values: &[&Value]) -> Vec<Value> {
        let (machine, context) = (self.machine, &known.context);
        let mut parts = StuckParts::default();
        let hypotheses = known
            .equations
            .iter()
            .filter(|hypothesis| hypothesis.computes.is_none())
            .filter_map(|hypothesis| Equation::stated_by(&machine.head_normal(&hypothesis.ty)));
        let open: Vec<Equation> =
            hypotheses.filter(|equation| !machine.convertible(&equation.left, &equation.right)).collect();
        for value in values.iter().copied().chain(open.iter().flat_map(Equation::sides)) {
            parts.quote_in(machine, &context.values, value);
        }
        parts.found
    }

    pub(crate) fn is_in_scope(&self, known: &Knowledge, value: &Value) -> bool {
        !has_absent(&self.quote(&known.context, value))
    }

    /// Something in these values to split that may help though nothing waits for it at the head: what blocks a part,
    /// or else an unknown value of a type such as `Bool`.
    pub(crate) fn speculative_subject(&self, known: &Knowledge, values: &[&Value]) -> Option<Subject> {
        let machine = self.machine;
        let parts = self.effort.splits.then(|| self.stuck_parts(known, values))?;
        let is_enumerated = |value: &&Value| {
            let family = machine.type_of(value).and_then(|ty| machine.family(&ty));
            let data =
                family.as_ref().and_then(|family| machine.signature.data(family.data)).filter(|data| !data.is_record);
            family.as_ref().zip(data).is_some_and(|(family, data)| {
                (0..data.constructors.len() as u32).all(|tag| self.constant_case(family, tag).is_some())
            })
        };
        let unknown = parts.iter().filter(is_enumerated).map(|value| Subject::of(value.clone()));
        parts
            .iter()
            .filter_map(|part| self.blocker(part, Recursion::Kept))
            .chain(unknown)
            .find(|subject| self.is_in_scope(known, &subject.value))
    }

    /// Recursive data that blocks a call in these values, unless this branch has split enough of that.
    pub(crate) fn unfolding_subject(&self, known: &Knowledge, values: &[&Value]) -> Option<Subject> {
        let parts =
            (self.effort.splits && known.unfoldings < MOST_UNFOLDINGS).then(|| self.stuck_parts(known, values))?;
        parts
            .iter()
            .filter_map(|part| self.blocker(part, Recursion::Unfolded))
            .find(|subject| self.is_in_scope(known, &subject.value))
    }

    fn is_recursive(&self, family: &Family) -> bool {
        let signature = self.machine.signature;
        let constructors = signature.data(family.data).into_iter().flat_map(|data| &data.constructors);
        constructors
            .filter_map(|id| signature.constructor(*id))
            .any(|constructor| constructor.recursive.contains(&true))
    }

    /// A variable in an indexed family that is not recursive, whose cases say what its indices can be.
    pub(crate) fn invertible(&self, known: &Knowledge) -> Option<Subject> {
        let machine = self.machine;
        known.invertible.iter().filter(|_| known.unfoldings < MOST_UNFOLDINGS).find_map(|member| {
            let value = machine.head_normal(&machine.evaluate(&known.context.values, &member.term(&known.context)));

            (value.as_variable().is_some() && !self.is_recursive(&machine.family(&member.ty)?))
                .then_some(Subject { value, is_unfolding: true })
        })
    }

    pub(crate) fn split_equation(&mut self, known: &Knowledge, subject: &Subject, goal: &Equation) -> Option<Proof> {
        self.split(known, subject, &goal.statement(), &mut |this, known| this.equation(known, goal))
    }

    /// Proves `goal` in each case of the subject.
    pub(crate) fn split(
        &mut self,
        known: &Knowledge,
        subject: &Subject,
        goal: &Value,
        rest: Rest<'_, 'p>,
    ) -> Option<Proof> {
        let (machine, value) = (self.machine, &subject.value);
        let (ty, context) = (machine.type_of(value)?, &known.context);
        let in_cases = |this: &mut Self, known: &Knowledge, variable: &Value, rest: Rest<'_, 'p>| {
            let term = this.quote(&known.context, variable);
            this.cases(known, term, variable.clone(), ty.clone(), goal, &mut |this, inner, case| {
                // A split that teaches nothing would come again.
                machine.as_constructor(&machine.head_normal(variable))?;
                let mut inner =
                    Knowledge { unfoldings: inner.unfoldings + u32::from(subject.is_unfolding), ..inner.clone() };
                inner.splits.push_back((value.clone(), case.value.clone()));
                if !variable.same(value) {
                    inner.unaffected = known.unaffected.clone();
                }
                this.with_meaning(&inner, value, known.context.len() - 1, case, rest)
            })
        };
        if value.as_variable().is_some() {
            return in_cases(self, known, value, rest);
        } else if self.is_assumed(known, &ty, value) {
            let replaced =
                self.by_assumptions(known, goal, &mut |this, known, goal| this.statement(known, goal).map(Proof::of));
            return replaced.unwrap_or_else(|| self.split(known, &self.record_of(value)?, goal, rest));
        }
        let (inner, variable) = context.bind_hidden(&"x".into(), ty.clone());
        let same = Equation::new(&ty, value, &variable).statement();
        let motive = Term::pi("h", self.quote(&inner, &same), self.quote(&inner.with_gap(&"h".into()), goal));
        let known = self.with_variable(&known.in_context(inner), &"h".into(), &same).0.after_split(true);
        let body = Term::lambda("h", Mode::Explicit, None, in_cases(self, &known, &variable, rest)?.term());
        let value = self.inferable(context, value, &ty);
        let binding = Let { name: "x".into(), ty: None, value, motive: Some(motive), is_branch: false, body };
        Some(Proof::of(Term::new(TermKind::Let(Box::new(binding))).at(Proof::REFL.term())))
    }

    /// After a split on `a == b`, goes on knowing `a = b` or its negation. The split's equation is in `slot`.
    fn with_meaning(
        &mut self,
        known: &Knowledge,
        subject: &Value,
        slot: u32,
        case: &Case,
        rest: Rest<'_, 'p>,
    ) -> Option<Proof> {
        let Node::Primitive(Primitive::Equal, left, Some(right)) = subject.node() else { return rest(self, known) };
        let lemma =
            self.prelude(if case.constructor == builtin::TRUE { Known::EqualIfTrue } else { Known::ApartIfFalse })?;
        let (proof, ty) = self.instance(&known.context, lemma, &[left, right, &known.context.value_at(slot)])?;
        self.having(known, proof, ty, rest)
    }

    /// A match on a subject, given as its term, its value and its type, with `branch` for each possible case.
    pub(crate) fn cases(
        &mut self,
        known: &Knowledge,
        term: Term,
        value: Value,
        ty: Value,
        goal: &Value,
        branch: InCase<'_, 'p>,
    ) -> Option<Proof> {
        let (machine, context) = (self.machine, &known.context);
        let family = machine.family(&ty)?;
        let subject = refine::Subject { term, value: value.clone(), ty, family: family.clone() };
        let mut split = Split::new(
            machine,
            self.metas.mark(),
            self.translations,
            Site { context, goal, span: Default::default() },
            subject,
        );
        for tag in 0..machine.signature.data(family.data)?.constructors.len() as u32 {
            let case = machine.open_case(&family, tag, context.len(), &[])?;
            let names: Box<[Name]> =
                case.fields.iter().filter_map(|field| Some(field.as_variable()?.name.clone())).collect();
            in_case(machine, &value, &family, &case, |found| {
                if !matches!(found, Refinement::Impossible) {
                    let inner = known.in_context(context.with_fields(&case, &names, Visibility::Visible));
                    let inner = Knowledge { is_settled: false, unaffected: Default::default(), ..inner };
                    let inner = self.with_context(inner, context.len());
                    let proof = machine.tick().then(|| machine.deeper(|| branch(self, &inner, &case)))??;
                    split.add(machine, Pattern::Constructor(tag), names, proof.term());
                }
                Some(())
            })?;
        }
        Some(Proof::of(split.term(machine, self.metas, Readiness::OnDemand)))
    }
}

/// Whether recursive data that a call waits for may be split.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Recursion {
    Unfolded,
    Kept,
}
