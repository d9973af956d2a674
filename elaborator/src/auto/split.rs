//! Case splits.
//!
//! A split on a variable refines it. A split on a stuck term makes that term compute to the pattern in the branch,
//! and keeps the equation as a hypothesis, so that a later split can still find it contradictory.

use std::cell::Cell;

use emltt_kernel::{
    Branch, Case, Cases, Environment, Head, Machine, Name, Node, Primitive, Reader, Refinement, Term, TermKind, Value,
    builtin,
};

use super::Prover;
use super::knowledge::{Knowledge, Rest};
use super::proof::{Equation, Proof};

/// How often a branch may split recursive data that only blocks recursion. Each split leaves the same call stuck.
const MOST_UNFOLDINGS: u32 = 3;

pub(super) struct Subject {
    value: Value,
    is_unfolding: bool,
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
    /// What must be split for the value to show its head. A recursive call counts only if `unfolds`.
    pub(super) fn blocker(&self, value: &Value, unfolds: bool) -> Option<Subject> {
        let machine = self.machine;
        let normal = machine.head_normal(value);
        let inner = |value: &Value| machine.deeper(|| self.blocker(value, unfolds));
        let subject = |value: &Value, is_unfolding: bool| {
            let value = machine.head_normal(value);
            machine.type_of(&value).and_then(|ty| machine.family(&ty)).map(|_| Subject { value, is_unfolding })
        };
        match normal.node() {
            Node::Match(matched, ..) => inner(matched).or_else(|| subject(matched, false)),
            Node::Call(..) => machine
                .awaited(&normal)
                .iter()
                .find_map(|awaited| inner(awaited).or_else(|| subject(awaited, true).filter(|_| unfolds))),
            Node::Primitive(Primitive::Add | Primitive::Multiply, ..) => None,
            Node::Primitive(..) => machine.awaited(&normal).iter().find_map(|operand| {
                inner(operand).or_else(|| {
                    subject(operand, true).filter(|found| unfolds && machine.as_constructor(&found.value).is_none())
                })
            }),
            _ => machine.awaited(&normal).iter().find_map(inner),
        }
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
        fn has_absent(term: &Term) -> bool {
            matches!(term.kind(), TermKind::Rigid(Head::Absent, _)) || term.any_child(|child, _| has_absent(child))
        }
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
        let unknown =
            parts.iter().filter(is_enumerated).map(|value| Subject { value: value.clone(), is_unfolding: false });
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
            // The kernel assumes nothing about types, so such a split would come again.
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
                let fields = names.iter().zip(&case.fields).zip(case.field_types());
                let inner = fields.fold(context.clone(), |inner, ((name, field), ty)| {
                    inner.with_slot(name, true, field.clone(), ty.clone())
                });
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
