//! Subjects of a match whose types mention an earlier subject.
//!
//! In `match f x, p with`, where `p : P (f x)`, the goal `G` becomes `(y : P (f x)) -> G` before `f x` is abstracted
//! from it. The match is then on `y`, whose type each branch refines, and the whole is applied to `p`.

use emltt_kernel::{Former, Mode, Term, Value};

use super::matching::Subject;
use super::{Elaborated, Elaborator, Failure, Typed};
use crate::abstraction::{Reach, abstracted};
use crate::context::Context;

/// A later subject, with its place among them.
pub(super) type Dependent = (usize, Typed);

impl<'a> Elaborator<'a> {
    /// The later subjects whose types mention `first`, or another of them.
    pub(super) fn dependents(&mut self, context: &Context, first: &Typed, later: &[Subject<'a>]) -> Vec<Dependent> {
        // A subject that turns out not to depend is elaborated again, which must not compound when matches nest.
        if std::mem::replace(&mut self.retries.is_previewing, true) {
            return Vec::new();
        }
        let (mut targets, mut found) = (vec![(self.value(context, &first.0), first.1.clone())], Vec::new());
        for (column, subject) in later.iter().enumerate() {
            let Subject::Written(None, expr) = subject else { continue };
            let dependent = self.attempt(|this| {
                let (term, ty) = this.infer(&context.sealed(), expr)?;
                let value = this.value(context, &term);
                // A copy of a list or a tree would hide from the termination check that its parts are smaller.
                let is_kept = context.position_of(&value).is_some()
                    && this.machine.family(&ty).is_some_and(|family| family.indices.is_empty());
                let depends = !is_kept && targets.iter().any(|target| this.over(context, target, &ty).is_some());
                if depends { Ok((term, value, ty)) } else { Err(Failure::Silent) }
            });
            if let Some((term, value, ty)) = dependent {
                targets.push((value, ty.clone()));
                found.push((column, (term, ty)));
            }
        }
        self.retries.is_previewing = false;
        found
    }

    /// The goal under one more variable, which stands for the target, if that occurs.
    fn over(&self, context: &Context, (target, ty): &(Value, Value), goal: &Value) -> Option<Term> {
        let reach = if target.is_canonical() { Reach::Written } else { Reach::Unfolding };
        let (inner, _) = context.bind_as(&self.blank, false, ty.clone());
        (!self.machine.is_unit_like(ty)).then(|| abstracted(self.machine, &inner, goal, target, reach))?
    }

    /// The goal as a function of the dependents.
    pub(super) fn generalised(&self, context: &Context, dependents: &[Dependent], goal: &Value) -> Value {
        dependents.iter().rev().fold(goal.clone(), |goal, (_, (term, ty))| {
            let body = self.over(context, &(self.value(context, term), ty.clone()), &goal);
            let body = body.unwrap_or_else(|| self.quote(&context.with_gap(&self.blank), &goal));
            self.value(context, &Term::pi("y", self.quote(context, ty), body))
        })
    }

    /// Binds the first `count` parameters of a generalised goal, and goes on at what is left of it.
    pub(super) fn introduced(
        &mut self,
        context: &Context,
        count: usize,
        goal: &Value,
        rest: &dyn Fn(&mut Self, &Context, &Value) -> Elaborated<Term>,
    ) -> Elaborated<Term> {
        let Some(fewer) = count.checked_sub(1) else { return rest(self, context, goal) };
        let pi = goal.as_quantifier(Former::Pi).ok_or(Failure::Silent)?;
        let (inner, variable) = context.bind_as(&pi.binder.name, false, pi.domain.clone());
        let body = self.introduced(&inner, fewer, &self.machine.instantiate(pi, variable), rest)?;
        Ok(Term::lambda(pi.binder.name.clone(), Mode::Explicit, None, body))
    }
}
