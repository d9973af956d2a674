//! `refl` between matches that are written alike, but on a subject whose indices were more general for one of them.
//!
//! Their motives and their evidence differ, so they are equal only case by case.

use emltt_kernel::{Node, Term, Value};

use super::Prover;
use super::knowledge::Knowledge;
use super::proof::{Equation, Proof};
use super::split::Subject;
use crate::context::Context;

const STEPS: u64 = 300_000;

impl Prover<'_> {
    pub fn by_alike_matches(&mut self, context: &Context, goal: &Value) -> Option<Term> {
        let goal = Equation::stated_by(goal)?;
        self.machine.within(STEPS, || self.case_by_case(&Knowledge::new(context), &goal))?.map(Proof::term)
    }

    fn case_by_case(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let machine = self.machine;
        let [left, right] = goal.sides().map(|side| self.stuck_parts(&Knowledge::new(&known.context), &[side]));
        // The variable that a match is on, and whether its motive is over indices.
        let matched = |part: &Value| {
            let Node::Match(subject, cases, _) = part.node() else { return None };
            let subject = machine.head_normal(subject);
            subject.as_variable().is_some().then_some((subject.clone(), cases.motive.family.is_some()))
        };
        let is_shared = |(subject, has_indices): &(Value, bool)| {
            right.iter().filter_map(matched).any(|(other, has_too)| other.same(subject) && (*has_indices || has_too))
        };
        let (subject, _) = left.iter().filter_map(matched).find(is_shared)?;
        self.split(known, &Subject::of(subject), &goal.statement(), &mut |this, known| {
            machine
                .convertible(&goal.left, &goal.right)
                .then_some(Proof::REFL)
                .or_else(|| this.case_by_case(known, goal))
        })
    }
}
