//! Obligations: the laws of a handled theory, and that the body of a `compose` commutes with each operation.

use emltt_kernel::{Conversion, Former, GlobalId, Head, Member, Term, Value, builtin};

use super::handler::{Clauses, head_span};
use super::{Elaborated, Elaborator, Failure, error};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{Clause, ClauseHead, Expr, Span};
use crate::unify::Origin;

impl<'a> Elaborator<'a> {
    /// The proof of what a law or an operation demands, found once the clauses are complete.
    pub(super) fn obligation(&mut self, context: &Context, member: GlobalId, goal: &Value, span: Span) -> Term {
        self.at_last(context, span, goal, move |this, context, goal| this.discharge(context, member, goal, span))
    }

    fn discharge(&mut self, context: &Context, member: GlobalId, goal: &Value, span: Span) -> Elaborated<Term> {
        let machine = self.machine;
        let (mut inner, mut equation, mut binders) = (context.clone(), machine.head_normal(goal), Vec::new());
        while let Some(pi) = equation.as_quantifier(Former::Pi).cloned() {
            let (next, variable) = inner.bind(&pi.binder.name, pi.domain.clone());
            (inner, equation) = (next, machine.head_normal(&machine.instantiate(&pi, variable)));
            binders.push(pi.binder);
        }
        let [_, left, right] = equation.as_rigid(Head::Equal).ok_or(Failure::Silent)?;
        let mut conversion = Conversion::plain(machine);
        if conversion.equal(left, right) {
            let proof = Term::construct(builtin::REFL, []);
            return Ok(binders
                .iter()
                .rev()
                .fold(proof, |proof, binder| Term::lambda(binder.name.clone(), binder.mode, None, proof)));
        }
        let difference = conversion.difference;
        if self.unknowns.unsolved_in(machine, &equation).is_some() {
            // The clauses are unfinished, and that is what will be reported.
            return Ok(self.fresh(context, goal.clone(), Origin::Proof, span).0);
        } else if difference.iter().any(|(left, right)| self.rests_on_failure(left) || self.rests_on_failure(right)) {
            return Err(Failure::Silent);
        }
        let (name, is_law) = (self.world.member_name(member), machine.signature.law(member).is_some());
        let message = match is_law {
            true => format!("cannot show that this handler obeys the law `{name}`"),
            false => format!("cannot show that the body of this `compose` commutes with `{name}`"),
        };
        let [left, right] =
            self.show_apart(&inner, [left, right].map(|side| self.normal_form(&inner, side)).each_ref(), 7);
        let variables: String = binders.iter().map(|binder| format!(" {}", binder.name)).collect();
        let clause =
            if is_law { format!("| law {name}{variables} => ?") } else { format!("by | {name}{variables} => ? end") };
        let error = Diagnostic::error(Code::Obligation, span, message)
            .note(format!("its two sides are\n left: {left}\nright: {right}"))
            .note(format!("if they are equal, prove it: {clause}"));
        Err(self.pointing_at(error, member, if is_law { "the law" } else { "the operation" }).into())
    }

    /// The proofs of a `compose`, one for each operation of its row.
    pub(super) fn commutation_proofs(
        &mut self,
        context: &Context,
        members: &[Member],
        subjects: [&Value; 3],
        clauses: &'a [Clause],
        span: Span,
    ) -> Elaborated<Vec<Term>> {
        let operations = self.machine.operations(members);
        let ids: Vec<GlobalId> = operations.iter().map(|at| at.operation).collect();
        let mut sorted = Clauses::default();
        for clause in clauses {
            let ClauseHead::Operation(name) = &clause.head else {
                return error(
                    Code::Syntax,
                    head_span(clause),
                    "the proofs of a `compose` are for operations: `| op inputs k => proof`",
                );
            };
            sorted.add(self.operation_among(name, &ids)?, name, clause)?;
        }
        let proof = |at: emltt_kernel::RowOperation<'_>| {
            let goal = self.machine.compose_obligation(at, subjects).ok_or(Failure::Silent)?;
            match sorted.get(at.operation) {
                Some(clause) => self.clause(context, clause, &goal),
                None => Ok(self.obligation(context, at.operation, &goal, span)),
            }
        };
        operations.into_iter().map(proof).collect()
    }

    /// The one of these operations that a clause names.
    pub(super) fn operation_among(
        &self,
        name: &crate::syntax::tree::Identifier,
        operations: &[GlobalId],
    ) -> Elaborated<GlobalId> {
        let found = self.clause_operations(name)?.into_iter().find(|id| operations.contains(id));
        found.map_or_else(
            || error(Code::Effect, name.span, format!("the row of this computation has no operation `{}`", name.text)),
            Ok,
        )
    }

    pub(super) fn auto(&mut self, _: &Context, _: &'a [Expr], span: Span, _: &Value) -> Elaborated<Term> {
        error(Code::Proof, span, "`auto` is not available")
    }
}
