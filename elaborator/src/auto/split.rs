//! Case splits.
//!
//! A split on a variable refines it. A split on a stuck term makes that term compute to the pattern in the branch,
//! and keeps the equation as a hypothesis, so that a later split can still find it contradictory.

use std::cell::Cell;

use emltt_kernel::{
    Branch, Case, Cases, Environment, Family, Head, Machine, Mode, Name, Node, Primitive, Reader, Refinement, Term,
    TermKind, Value, builtin,
};

use super::Prover;
use super::knowledge::{Knowledge, Rest};
use super::proof::{Equation, Proof};
use crate::terms::has_absent;

/// How often a branch may split recursive data that only blocks recursion. Each split leaves the same call stuck.
const MOST_UNFOLDINGS: u32 = 3;

pub(super) struct Subject {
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

impl Reader for StuckParts {
    fn read(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        let normal = machine.head_normal(value);
        if self.seen.insert(normal.address(), normal.clone()).is_none() {
            match normal.node() {
                // Branches are looked into once they are taken, and algebras never.
                Node::Match(subject, ..) => drop(machine.deeper(|| self.read(machine, scope, subject))),
                Node::Rigid(Head::Extension(_), _) | Node::Unknown(..) => {}
                _ => drop(machine.read_layer(self, scope, &normal)),
            }
            self.found.extend((!normal.is_canonical()).then_some(normal));
        }
        Term::absent()
    }
}

impl<'p> Prover<'p> {
    /// What must be split for the value to show its head. Recursive data that a call waits for counts only if `unfolds`.
    pub(super) fn blocker(&self, value: &Value, unfolds: bool) -> Option<Subject> {
        let machine = self.machine;
        let normal = machine.head_normal(value);
        let inner = |value: &Value| machine.deeper(|| self.blocker(value, unfolds));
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
    pub(super) fn stuck_parts(&self, known: &Knowledge, values: &[&Value]) -> Vec<Value> {
        let (machine, context) = (self.machine, &known.context);
        let mut parts = StuckParts::default();
        let hypotheses =
            known.equations.iter().filter_map(|hypothesis| Equation::stated_by(&machine.head_normal(&hypothesis.ty)));
        let open: Vec<Equation> =
            hypotheses.filter(|equation| !machine.convertible(&equation.left, &equation.right)).collect();
        for value in values.iter().copied().chain(open.iter().flat_map(Equation::sides)) {
            parts.read(machine, &context.values, value);
        }
        parts.found
    }

    pub(super) fn is_in_scope(&self, known: &Knowledge, value: &Value) -> bool {
        !has_absent(&self.quote(&known.context, value))
    }

    /// Something in these values to split that may help though nothing waits for it at the head: what blocks a part,
    /// or else an unknown value of a type such as `Bool`.
    pub(super) fn speculative_subject(&self, known: &Knowledge, values: &[&Value]) -> Option<Subject> {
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
            .filter_map(|part| self.blocker(part, false))
            .chain(unknown)
            .find(|subject| self.is_in_scope(known, &subject.value))
    }

    /// Recursive data that blocks a call in these values, unless this branch has split enough of that.
    pub(super) fn unfolding_subject(&self, known: &Knowledge, values: &[&Value]) -> Option<Subject> {
        let parts =
            (self.effort.splits && known.unfoldings < MOST_UNFOLDINGS).then(|| self.stuck_parts(known, values))?;
        parts.iter().filter_map(|part| self.blocker(part, true)).find(|subject| self.is_in_scope(known, &subject.value))
    }

    fn is_recursive(&self, family: &Family) -> bool {
        let signature = self.machine.signature;
        let constructors = signature.data(family.data).into_iter().flat_map(|data| &data.constructors);
        constructors
            .filter_map(|id| signature.constructor(*id))
            .any(|constructor| constructor.recursive.contains(&true))
    }

    /// A variable in an indexed family that is not recursive, whose cases say what its indices can be.
    pub(super) fn invertible(&self, known: &Knowledge) -> Option<Subject> {
        let machine = self.machine;
        known.doubtful.iter().filter(|_| known.unfoldings < MOST_UNFOLDINGS).find_map(|doubt| {
            let value = machine.head_normal(&machine.evaluate(&known.context.values, &doubt.term(&known.context)));

            (value.as_variable().is_some() && !self.is_recursive(&machine.family(&doubt.ty)?))
                .then_some(Subject { value, is_unfolding: true })
        })
    }

    pub(super) fn split_equation(&mut self, known: &Knowledge, subject: &Subject, goal: &Equation) -> Option<Proof> {
        if subject.value.as_variable().is_none() && !self.is_assumable(known, &subject.value) {
            if let Some(record) = self.record_of(&subject.value) {
                return self.split_equation(known, &record, goal);
            }
            // Lemmas get their chance at the subjects first, so that the two sides may come to share one.
            let [left, right] = goal.sides().map(|side| self.machine.head_normal(side));
            return match left.same(&goal.left) && right.same(&goal.right) {
                true => self.generalising(known, &subject.value, goal),
                false => self.equation(known, &Equation::new(&goal.ty, &left, &right)),
            };
        }
        self.split(known, subject, &goal.statement(), &mut |this, known| this.equation(known, goal))
    }

    /// Whether a branch can take a stuck value to be its pattern. The kernel assumes nothing about what may hold types.
    fn is_assumable(&self, known: &Knowledge, value: &Value) -> bool {
        let machine = self.machine;
        let Some(family) = machine.type_of(value).and_then(|ty| machine.family(&ty)) else { return true };
        machine.open_case(&family, 0, known.context.len(), &[]).is_none_or(|case| {
            let is_learnt = |found| !matches!(found, Refinement::Possible { stuck: Some(_), .. });
            !family.indices.is_empty() || machine.in_case((value, &family), &case, true, is_learnt)
        })
    }

    /// Splits a variable that equals `subject` instead, and stands for it where a side is a match on that.
    fn generalising(&mut self, known: &Knowledge, subject: &Value, goal: &Equation) -> Option<Proof> {
        let (machine, context) = (self.machine, &known.context);
        let ty = machine.type_of(subject)?;
        let (inner, variable) = self.with_variable(known, &"x".into(), &ty);
        let replaced = goal.sides().map(|side| {
            let normal = Some(machine.head_normal(side)).filter(|normal| matches!(normal.node(), Node::Match(..)))?;
            let shape = self.shape(context, &normal, &goal.ty);
            let is_subject =
                machine.convertible(&ty, shape.types.first()?) && machine.convertible(subject, &shape.parts[0]);
            is_subject.then(|| shape.with(0, variable.clone()))
        });
        let [left, right] = replaced.iter().any(Option::is_some).then_some(replaced)?;
        let general =
            Equation::new(&goal.ty, left.as_ref().unwrap_or(&goal.left), right.as_ref().unwrap_or(&goal.right));
        let general = machine.arrow(Equation::new(&ty, subject, &variable).statement(), general.statement());
        let proof = self.split(&inner, &Subject::of(variable), &general, &mut |this, known| {
            let mut known = known.clone();
            known.splits.back_mut()?.0 = subject.clone();
            this.statement(&known, &general).map(Proof::of)
        })?;
        let statement = Term::pi("x", self.quote(context, &ty), self.quote(&inner.context, &general));
        let lemma = Term::lambda("x", Mode::Explicit, None, proof.term()).annotated(statement);
        Some(Proof::of(lemma.at(self.quote(context, subject)).at(Proof::REFL.term())))
    }

    /// Proves `goal` in each case of the subject.
    pub(super) fn split(
        &mut self,
        known: &Knowledge,
        subject: &Subject,
        goal: &Value,
        rest: Rest<'_, 'p>,
    ) -> Option<Proof> {
        let (machine, value) = (self.machine, &subject.value);
        let (ty, is_variable) = (machine.type_of(value)?, value.as_variable().is_some());
        let term = self.inferable(&known.context, value, &ty);
        self.cases(known, (term, value.clone(), ty.clone()), !is_variable, goal, &mut |this, inner, case| {
            // A split that teaches nothing would come again.
            machine.as_constructor(&machine.head_normal(value))?;
            let mut inner =
                Knowledge { unfoldings: inner.unfoldings + u32::from(subject.is_unfolding), ..inner.clone() };
            inner.splits.push_back((value.clone(), case.value.clone()));
            if is_variable {
                return rest(this, &inner);
            }
            let kept = Equation::new(&ty, value, &case.value).statement();
            this.having(&inner, Proof::REFL.term(), kept, &mut |this, known| {
                this.with_meaning(known, value, case, rest)
            })
        })
    }

    /// After a split on `a == b`, goes on knowing `a = b` or its negation.
    fn with_meaning(&mut self, known: &Knowledge, subject: &Value, case: &Case, rest: Rest<'_, 'p>) -> Option<Proof> {
        let Node::Primitive(Primitive::Equal, left, Some(right)) = subject.node() else { return rest(self, known) };
        let lemma = self.scope.prelude(if case.constructor == builtin::TRUE {
            "Auto.equal_if_true"
        } else {
            "Auto.apart_if_false"
        })?;
        let (proof, ty) = self.instance(
            &known.context,
            lemma,
            &[left, right, &self.machine.construct(builtin::REFL, Default::default())],
        )?;
        self.having(known, proof, ty, rest)
    }

    /// A match on a subject, given as its term, its value and its type, with `branch` for each possible case.
    pub(super) fn cases(
        &mut self,
        known: &Knowledge,
        (term, value, ty): (Term, Value, Value),
        assumes: bool,
        goal: &Value,
        branch: InCase<'_, 'p>,
    ) -> Option<Proof> {
        let (machine, context) = (self.machine, &known.context);
        let family = machine.family(&ty)?;
        let mut branches = Vec::new();
        for tag in 0..machine.signature.data(family.data)?.constructors.len() as u32 {
            let case = machine.open_case(&family, tag, context.len(), &[])?;
            let names: Box<[Name]> =
                case.fields.iter().filter_map(|field| Some(field.as_variable()?.name.clone())).collect();
            let body = machine.in_case((&value, &family), &case, assumes, |found| {
                if matches!(found, Refinement::Impossible) {
                    return Some(None);
                }
                let inner = context.with_fields(&case, &names, true);
                let inner =
                    self.with_context(Knowledge { is_settled: false, ..known.in_context(inner) }, context.len());
                machine.tick().then(|| machine.deeper(|| branch(self, &inner, &case)))?.map(Some)
            })?;
            branches.push(body.map(|proof| Branch { names, body: proof.term() }));
        }
        let cases = Cases {
            data: family.data,
            ty: self.quote(context, goal),
            branches: branches.into(),
            assumes,
            guards: Cell::new(false),
        };
        Some(Proof::of(Term::new(TermKind::Match(term, cases.into()))))
    }
}
