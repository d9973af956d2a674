//! `rewrite` and `calc`.

use emltt_kernel::{Former, Head, Mode, Node, Term, Value};

use super::retry::Way;
use super::{Construct, Elaborated, Elaborator, Failure, Patience};
use crate::abstraction::{Reach, abstracted};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{CalcStep, Expr, Span};
use crate::terms::parts_of;
use crate::unify::Origin;

/// `function {implicit...} explicit...`
fn applied<const I: usize, const E: usize>(function: Term, implicit: [Term; I], explicit: [Term; E]) -> Term {
    function.applied(implicit.map(|term| (Mode::Implicit, term))).applied(explicit.map(|term| (Mode::Explicit, term)))
}

impl<'a> Elaborator<'a> {
    /// `rewrite p in e` is `subst P (sym p) e`, where `P` is the goal with the left side of `p` abstracted.
    pub(super) fn rewrite(
        &mut self,
        context: &Context,
        proof: &'a Expr,
        body: &'a Expr,
        goal: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        let span = proof.span;
        self.await_whole(goal, patience, span, "the goal that this rewrites")?;
        let (proof, equation) = self.rewriting_equation(context, proof, goal)?;
        let [ty, from, to] = &equation;
        let name = self.landmark("x", Construct::RewriteMotive, span);
        let (inner, _) = context.bind_as(&name, false, ty.clone());
        let [all, written] =
            [Reach::Unfolding, Reach::Written].map(|reach| abstracted(self.machine, &inner, goal, from, reach));
        let Some(all) = all.or(written.clone()) else {
            if self.machine.convertible(from, to) {
                return self.check(context, body, goal);
            } else if self.rests_on_failure(from) || self.holds_failure(context, goal) {
                return Err(Failure::Silent);
            }
            let error = Diagnostic::error(
                Code::Proof,
                span,
                format!("the goal has no `{}` to rewrite", self.show(context, from)),
            );
            let error = error.note(self.show_after("goal: ", context, goal));
            let is_reversed = abstracted(self.machine, &inner, goal, to, Reach::Unfolding).is_some();
            return Err(if is_reversed {
                error.note("it has the other side of the equation: to rewrite that, use `sym`")
            } else {
                error
            }
            .into());
        };
        let (sym, subst) = (self.prelude("sym")?, self.prelude("subst")?);
        let with_motive = |this: &mut Self, motive: &Term| {
            let rewritten = this.machine.evaluate(&context.values.with(to.clone()), motive);
            let body = this.check(context, body, &rewritten)?;
            let levels = [this.level_term(context, ty, span), this.level_term(context, goal, span)];
            let [ty, from, to] = equation.each_ref().map(|part| this.quote(context, part));
            let backwards =
                applied(Term::global(sym), [levels[0].clone(), ty.clone(), from.clone(), to.clone()], [proof.clone()]);
            let [u, v] = levels;
            let family = applied(
                Term::global(subst),
                [u, v, ty.clone()],
                [Term::lambda(name.clone(), Mode::Explicit, Some(ty), motive.clone())],
            );
            Ok(applied(family, [to, from], [backwards, body]))
        };
        // Which occurrences inside definitions the user has in mind shows only in what follows.
        let differs =
            |written: &Term| !self.machine.convertible(&self.value(&inner, written), &self.value(&inner, &all));
        match written.filter(differs) {
            Some(written) => {
                self.both_ways(span, &|this, way| with_motive(this, if way == Way::Usual { &all } else { &written }))
            }
            None => with_motive(self, &all),
        }
    }

    /// A proof with the type and the sides of its equation. Arguments that were left out are found in the goal.
    fn rewriting_equation(
        &mut self,
        context: &Context,
        proof: &'a Expr,
        goal: &Value,
    ) -> Elaborated<(Term, [Value; 3])> {
        let (machine, span) = (self.machine, proof.span);
        let (mut term, ty) = self.infer(context, proof)?;
        let mut normal = self.known(&ty, span, "the equation that this proves")?;
        while let Some(pi) = normal.as_quantifier(Former::Pi).cloned() {
            let (argument, value) =
                self.fresh(context, pi.domain.clone(), Origin::Other("an argument of this equation"), span);
            term = self.inferable(context, term, &normal).applied([(pi.binder.mode, argument)]);
            normal = machine.head_normal(&machine.instantiate(&pi, value));
        }
        let Some(equation) = normal.as_rigid(Head::Equal).cloned() else {
            let error = Diagnostic::error(Code::Proof, span, "`rewrite` needs the proof of an equation");
            return Err(if self.rests_on_failure(&ty) {
                Failure::Silent
            } else {
                error.note(self.show_after("this has type: ", context, &ty)).into()
            });
        };
        self.resume();
        if self.unknowns.unsolved_in(machine, &equation[1]).is_some() {
            let pattern = crate::unify::resolved(machine, &equation[1]);
            let is_alike = |value: &Value| match (value.node(), pattern.node()) {
                (Node::Call(id, _), Node::Call(other, _)) => id == other,
                (Node::Primitive(operator, ..), Node::Primitive(other, ..)) => operator == other,
                (found, wanted) => std::mem::discriminant(found) == std::mem::discriminant(wanted),
            };
            let wholes = [goal.clone(), self.normal_form(context, goal)];
            for candidate in wholes.iter().flat_map(|whole| parts_of(machine, whole)).filter(is_alike) {
                if self.try_equate(context, span, &pattern, &candidate) {
                    break;
                }
            }
        }
        Ok((term, equation))
    }

    /// `calc a | b by p | c by q end` is `trans p q`.
    pub(super) fn calc(
        &mut self,
        context: &Context,
        first: &'a Expr,
        steps: &'a [CalcStep],
        span: Span,
        goal: &Value,
    ) -> Elaborated<Term> {
        let normal = self.machine.head_normal(goal);
        let wanted = normal.as_rigid::<3>(Head::Equal);
        let ty = wanted.map_or_else(
            || self.fresh_type(context, Origin::Other("the type of this calculation"), span),
            |[ty, ..]| ty.clone(),
        );
        let equation =
            |left: &Value, right: &Value| Value::rigid(Head::Equal, [ty.clone(), left.clone(), right.clone()]);
        let exprs = [first].into_iter().chain(steps.iter().map(|step| &step.value));
        let terms = exprs.map(|expr| self.check(context, expr, &ty)).collect::<Elaborated<Vec<Term>>>()?;
        let values: Vec<Value> = terms.iter().map(|term| self.value(context, term)).collect();
        let (last, last_span) = (&values[steps.len()], steps.last().map_or(first.span, |step| step.value.span));
        let whole = equation(&values[0], last);
        let is_start_wrong = wanted.is_some_and(|[_, left, _]| !self.try_equate(context, span, left, &values[0]));
        self.unify_types(context, if is_start_wrong { first.span } else { last_span }, goal, &whole)?;
        let mut proofs = Vec::new();
        for (step, sides) in steps.iter().zip(values.windows(2)) {
            let ty = equation(&sides[0], &sides[1]);
            let proof = self.check(context, &step.proof, &ty);
            proofs.push(self.recovering(context, step.proof.span, &ty, proof)?);
        }
        let (trans, level, ty) =
            (self.prelude("trans")?, self.level_term(context, &ty, span), self.quote(context, &ty));
        let join = |rest: Term, (proof, sides): (Term, &[Term])| {
            let implicit = [level.clone(), ty.clone(), sides[0].clone(), sides[1].clone(), terms[steps.len()].clone()];
            applied(Term::global(trans), implicit, [proof, rest])
        };
        let last = proofs.pop().unwrap_or_else(|| Term::construct(emltt_kernel::builtin::REFL, []));
        Ok(proofs.into_iter().zip(terms.windows(2)).rev().fold(last, join))
    }
}
