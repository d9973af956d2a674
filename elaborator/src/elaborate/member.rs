//! Operations and laws as terms. Both find their theory in a row.

use emltt_kernel::{Eliminator, Former, GlobalId, Head, Member, Mode, Term, TermKind, Value};

use super::application::{Argument, Call};
use super::expression::is_synthesising;
use super::{Elaborated, Elaborator, Failure, Patience, Typed};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};

impl<'a> Elaborator<'a> {
    /// What a function type gives after any number of arguments.
    pub(super) fn final_result(&self, ty: &Value) -> Value {
        let machine = self.machine;
        let mut result = ty.clone();
        while let Some(pi) = machine.head_normal(&result).as_quantifier(Former::Pi).filter(|_| machine.tick()) {
            result = machine.open(pi);
        }
        result
    }

    /// An operation on its own is a computation `F E Output`.
    pub(super) fn operation(&mut self, context: &Context, ids: &[GlobalId], call: Call<'a, '_>) -> Elaborated<Typed> {
        let signature = self.machine.signature;
        if self.law.is_some() {
            return Err(super::law::misplaced_operation(call.name, call.head));
        }
        let patience = call.expected.map_or(Patience::Decide, |(_, patience)| patience);
        let row = match call.expected.map(|(ty, _)| self.final_result(ty)) {
            Some(result) => {
                self.free_type(context, &result, call.span, &format!("the operation `{}`", call.name), patience)?[0]
                    .clone()
            }
            None => self.growing_row(context, call.span),
        };
        let theory = |id: &GlobalId| signature.operation(*id).map(|operation| operation.theory);
        let theories: Vec<GlobalId> = ids.iter().filter_map(theory).collect();
        let (position, member) = self.find_member(context, &row, &theories, call, patience)?;
        let id = *ids.iter().find(|id| theory(id) == Some(member.theory)).ok_or(Failure::Silent)?;
        self.note_member(call.head, id);
        let inputs = signature.operation(id).map_or(0, |operation| operation.inputs);
        let ty = self.operation_type(id, &member, &row).ok_or(Failure::Silent)?;
        let applied = self.arguments(context, &ty, call)?;
        let build = |(context, ty): (&Context, &Value), mut parts: Vec<Term>| {
            let [row, output] = self
                .free_parts(ty)
                .map_or([(); 2].map(|()| Term::absent()), |parts| parts.map(|part| self.quote(context, &part)));
            parts.push(Term::lambda(
                self.embedded.clone(),
                Mode::Explicit,
                Some(output.clone()),
                Term::rigid(Head::Return, [Term::variable(0)]),
            ));
            Term::rigid(Head::Free, [row, output]).eliminate(Eliminator::Perform { position, operation: id }, parts)
        };
        let term = self.saturated(
            context,
            applied.arguments.into_iter().map(|(_, term)| term).collect(),
            inputs as usize,
            &applied.ty,
            &build,
        );
        self.conform(context, (term, applied.ty), call.expected, call.span)
    }

    /// `(inputs) -> F row Output`
    pub(super) fn operation_type(&self, id: GlobalId, member: &Member, row: &Value) -> Option<Value> {
        fn in_row(ty: &Term, inputs: u32, depth: u32) -> Term {
            match ty.kind() {
                TermKind::Quantifier(..) if inputs > 0 => {
                    ty.map_children(
                        |child, binders| {
                            if binders == 0 { child.clone() } else { in_row(child, inputs - 1, depth + 1) }
                        },
                    )
                }
                _ => Term::rigid(Head::Free, [Term::variable(depth), ty.clone()]).underlying(),
            }
        }
        let signature = self.machine.signature;
        let ty = in_row(&signature.get(id)?.ty, signature.operation(id)?.inputs, member.parameters.len());
        Some(self.machine.evaluate(&[row].into_iter().chain(member.parameters.values_from(0)).cloned().collect(), &ty))
    }

    /// The first member of the row that is one of these theories. A row that ends in an unknown gains it.
    fn find_member(
        &mut self,
        context: &Context,
        row: &Value,
        theories: &[GlobalId],
        call: Call<'a, '_>,
        patience: Patience,
    ) -> Elaborated<(u32, Member)> {
        let view = self.machine.row_view(row);
        if let Some(found) = (0..).zip(&view.members).find(|(_, member)| theories.contains(&member.theory)) {
            return Ok((found.0, found.1.clone()));
        }
        if let Some(tail) = &view.tail {
            if self.unknowns.blocker(self.machine, tail).is_some()
                && self.await_head(tail, patience, call.span, "the row of this computation")?
            {
                return self.find_member(context, row, theories, call, patience);
            }
            if let (Some(flexible), [theory]) = (self.unknowns.flexible(self.machine, tail), theories) {
                let member = self.fresh_member(context, *theory, call.head)?;
                self.extend_row(context, &flexible, std::slice::from_ref(&member), None, call.span)?;
                return Ok((view.members.len() as u32, member));
            } else if self.unknowns.blocker(self.machine, tail).is_some() {
                return self.known(tail, call.span, "the row of this computation").and(Err(Failure::Silent));
            }
        }
        let theory =
            theories.iter().map(|theory| format!("`{}`", self.world.name(*theory))).collect::<Vec<_>>().join(" or ");
        Err(self.missing_effect(context, call.head, format!("`{}` needs the effect {theory}", call.name), row))
    }

    /// A law is a theorem about any algebra `C` whose row has its theory.
    pub(super) fn law_theorem(&mut self, context: &Context, id: GlobalId, call: Call<'a, '_>) -> Elaborated<Typed> {
        let machine = self.machine;
        let is_algebra = |argument: &Argument<'a>| argument.name().is_some_and(|name| &*name.text == "C");
        let (given, arguments): (Vec<Argument<'a>>, Vec<Argument<'a>>) =
            call.arguments.iter().partition(|argument| is_algebra(argument));
        let call = Call { arguments: &arguments, ..call };
        let algebra = match given.first() {
            Some(given) => self.check_algebra(context, given.value).map(|(term, ..)| self.value(context, &term))?,
            None => self.intended_algebra(context, call)?,
        };
        let row = machine.row_of(&algebra).ok_or(Failure::Silent)?;
        let theory = machine.signature.law(id).ok_or(Failure::Silent)?.theory;
        let (first, _) = self.find_member(context, &row, &[theory], call, Patience::Decide)?;
        let at = |this: &mut Self, position: u32| {
            let ty = machine.law_theorem(&algebra, &row, position, id).ok_or(Failure::Silent)?;
            let term = this.quote(context, &algebra).eliminate(Eliminator::Law { position, law: id }, []);
            this.call(context, (term, ty), call)
        };
        let members = machine.row_view(&row).members;
        let later: Vec<u32> = (0..)
            .zip(members)
            .filter(|(position, member)| *position > first && member.theory == theory)
            .map(|(position, _)| position)
            .collect();
        self.either(
            |this| at(this, first),
            |this| later.iter().find_map(|position| this.attempt(|this| at(this, *position))).ok_or(Failure::Silent),
        )
    }

    /// The algebra of the expected equation, or else that of an argument which is a computation.
    fn intended_algebra(&mut self, context: &Context, call: Call<'a, '_>) -> Elaborated<Value> {
        let machine = self.machine;
        let equation = call.expected.map(|(ty, _)| machine.head_normal(&self.final_result(ty)));
        let carrier = equation.as_ref().and_then(|equation| equation.as_rigid(Head::Equal)).map(|[ty, _, _]| ty);
        if let Some(Ok(Some(algebra))) = carrier.map(|carrier| self.read_algebra(context, carrier, call.span)) {
            return Ok(algebra);
        }
        for argument in call.arguments.iter().rev().filter(|argument| is_synthesising(argument.value)) {
            let snapshot = self.snapshot();
            let inferred = self.infer(context, argument.value).ok().map(|(_, ty)| self.final_result(&ty));
            let algebra = inferred.and_then(|ty| self.read_algebra(context, &ty, call.span).ok()?);
            let algebra = algebra.filter(|algebra| self.unknowns.unsolved_in(machine, algebra).is_none());
            let algebra = algebra
                .map(|algebra| self.finished(context, &self.quote(context, &algebra), crate::finish::Sharing::Off));
            self.restore(snapshot);
            if let Some(algebra) = algebra.filter(|algebra| !algebra.has_unknown()) {
                return Ok(self.value(context, &algebra));
            }
        }
        if let (Some(awaited), Some((_, patience))) = (carrier.or(equation.as_ref()), call.expected) {
            self.await_head(awaited, patience, call.span, "the algebra of this law")?;
        }
        let error =
            Diagnostic::error(Code::Unsolved, call.head, format!("cannot infer the argument `C` of `{}`", call.name));
        Err(error.note(format!("say at which computation type the law is meant: `{} (C := ...)`", call.name)).into())
    }
}
