//! Rows: reading them, inferring them, and finding how one embeds in another.

use emltt_kernel::{Conversion, Embedding, Former, GlobalId, Head, Member, RowView, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::{Flexible, Origin};
use emltt_meta::unify::solve_with;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Expr, ExprKind, Span};

use crate::failure::{Elaborated, Failure, Invariant};
use crate::messages::mismatch::Blame;
use crate::state::Elaborator;
use crate::state::resolve::Resolved;
use crate::terms::application::{Call, spine};

fn row_type() -> Value {
    Value::rigid(Head::RowType, [])
}

pub(crate) fn row_of(members: &[Member], tail: Option<Value>) -> Value {
    RowView { members: members.to_vec(), tail }.after(0)
}

impl<'a> Elaborator<'a> {
    /// `[T a, S | E]`
    pub(crate) fn row(&mut self, context: &Context, members: &'a [Expr], tail: Option<&'a Expr>) -> Elaborated<Term> {
        let members =
            members.iter().map(|member| self.row_member(context, member)).collect::<Elaborated<Vec<Term>>>()?;
        let end = tail.map_or(Ok(Term::rigid(Head::EmptyRow, [])), |tail| self.check(context, tail, &row_type()))?;
        Ok(members.into_iter().rev().fold(end, |rest, member| Term::rigid(Head::RowMember, [member, rest])))
    }

    fn row_member(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Term> {
        let (head, arguments) = spine(expr);
        let theory = match &head.kind {
            ExprKind::Name(name) => Some((name, self.resolve(context, name, head.span)?.0)),
            _ => None,
        };
        let Some((name, Resolved::Theory(id))) = theory else {
            let error = Diagnostic::error(Code::Type, expr.span, "a row lists theories, and this is not one");
            return Err(error.note("another row can come last, after a bar: `[State Nat | E]`").into());
        };
        let function = self.global_term(id, head.span)?;
        let (term, rest) = self.call(
            context,
            function,
            Call { name: name.text(), head: head.span, span: expr.span, arguments: &arguments, expected: None },
        )?;
        match rest.as_quantifier(Former::Pi) {
            Some(missing) => {
                let message = format!("the parameter `{}` of the theory `{name}` is missing", missing.binder.name);
                Err(self
                    .messages()
                    .pointing_at(Diagnostic::error(Code::Type, expr.span, message), id, "declared here")
                    .into())
            }
            None => Ok(term),
        }
    }

    /// A row that gains whatever the computations in it need.
    pub(crate) fn growing_row(&mut self, context: &Context, span: Span) -> Value {
        let row = self.fresh(context, row_type(), Origin::Other("the row of this computation"), span).1;
        self.let_grow(&row);
        row
    }

    /// Keeps the unknown end of a row open after a computation has added to it.
    pub(crate) fn let_grow(&mut self, row: &Value) {
        let tail = (!self.metas.all_solved()).then(|| self.machine.row_view(row).tail).flatten();
        if let Some(flexible) = tail.and_then(|tail| self.metas.flexible(self.machine, &tail)) {
            self.metas.info_mut(flexible.id).grows = true;
        }
    }

    /// A theory at unknown parameters.
    pub(crate) fn fresh_member(&mut self, context: &Context, theory: GlobalId, span: Span) -> Elaborated<Member> {
        let machine = self.machine;
        let (mut value, mut ty) = (machine.global(theory), machine.global_type(theory).or_broken()?);
        while let Some(pi) = ty.as_quantifier(Former::Pi) {
            let origin =
                Origin::Argument { parameter: pi.binder.name.clone(), function: self.world.name(theory).into() };
            let (_, parameter) = self.fresh(context, pi.domain.clone(), origin, span);
            (value, ty) =
                (machine.apply(&value, pi.binder.mode, parameter.clone()), machine.instantiate(pi, parameter));
        }
        machine.member(&value).or_broken()
    }

    /// Solves the unknown end of a row with some members, followed by `tail` or else by a new unknown end.
    pub(crate) fn extend_row(
        &mut self,
        context: &Context,
        end: &Flexible,
        members: &[Member],
        tail: Option<Option<Value>>,
        span: Span,
    ) -> Elaborated<()> {
        let tail = tail.unwrap_or_else(|| Some(self.growing_row(context, span)));
        let row = row_of(members, tail);
        if solve_with(&mut Conversion::new(self.machine, &mut self.metas), end, &row) {
            self.collect_postponed(|| Blame::types(context, span, &end.value, &row));
            return Ok(());
        }
        let error =
            Diagnostic::error(Code::Effect, span, "cannot infer a row that has the effects of this computation");
        Err(error.note(self.messages().show_after("it would have to end in: ", context, &row)).into())
    }

    pub(crate) fn missing_effect(&self, context: &Context, span: Span, message: String, row: &Value) -> Failure {
        if self.machine.row_view(row).tail.is_some_and(|tail| self.messages().rests_on_failure(&tail)) {
            return Failure::Reported;
        }
        let error = Diagnostic::error(Code::Effect, span, format!("{message}, which the row here lacks"));
        error
            .note(self.messages().show_after("the row here: ", context, row))
            .note("add it to the row, or handle it")
            .into()
    }

    /// How a computation over `source` is used in `target`. Unknown ends of either are solved to fit.
    pub(crate) fn embed(
        &mut self,
        context: &Context,
        source: &Value,
        target: &Value,
        span: Span,
    ) -> Elaborated<Embedding> {
        let machine = self.machine;
        if source.same(target) {
            return Ok(Embedding::identity());
        }
        let (from, to) = (machine.row_view(source), machine.row_view(target));
        let [from_end, to_end] =
            [&from, &to].map(|view| view.tail.as_ref().and_then(|tail| self.metas.flexible(machine, tail)));
        for (tail, end) in [(&from.tail, &from_end), (&to.tail, &to_end)] {
            if let (Some(tail), None) = (tail, end)
                && self.metas.blocker(machine, tail).is_some()
            {
                self.known(tail, span, "the row of this computation")?;
                return self.embed(context, source, target, span);
            }
        }
        let mut unused: Vec<u32> = (0..to.members.len() as u32).collect();
        let (mut images, mut left_over) = (Vec::new(), Vec::new());
        for member in &from.members {
            let candidate =
                |position: &u32| Some(&to.members[*position as usize]).filter(|other| other.theory == member.theory);
            let equal = unused.iter().position(|position| {
                candidate(position).is_some_and(|other| self.try_equate(context, span, &other.value, &member.value))
            });
            match equal.or_else(|| unused.iter().position(|position| candidate(position).is_some())) {
                Some(index) => {
                    let other = &to.members[unused[index] as usize];
                    if equal.is_none()
                        && self
                            .equate(&other.value, &member.value, || Blame::types(context, span, target, source))
                            .is_err()
                    {
                        return Err(self.lacks(context, span, &member.value, target));
                    }
                    images.push(unused.remove(index));
                }
                None => left_over.push(member.clone()),
            }
        }
        let is_same_end = from.tail.as_ref().zip(to.tail.as_ref()).is_some_and(|(a, b)| machine.convertible(a, b));
        let rest = to.members.len() as u32;
        match (from_end, to_end) {
            _ if is_same_end && left_over.is_empty() => return Ok(Embedding::new(images, rest)),
            (Some(_), Some(end)) if !is_same_end && !left_over.is_empty() => {
                self.extend_row(context, &end, &left_over, None, span)?
            }
            (None, Some(end)) => {
                let stays_open = from.tail.is_none() && self.metas.info(end.id).grows;
                if stays_open && left_over.is_empty() {
                    return Ok(Embedding::new(images, rest));
                }
                self.extend_row(context, &end, &left_over, (!stays_open).then_some(from.tail), span)?;
            }
            _ if !left_over.is_empty() => return Err(self.lacks(context, span, &left_over[0].value, target)),
            (Some(end), _) => {
                let spare: Vec<Member> = unused.iter().map(|position| to.members[*position as usize].clone()).collect();
                self.extend_row(context, &end, &spare, Some(to.tail), span)?;
            }
            (None, None) => {
                return match &from.tail {
                    Some(tail) if !self.try_equate(context, span, tail, &to.after(to.members.len())) => {
                        Err(self.lacks(context, span, tail, target))
                    }
                    Some(_) => Ok(Embedding::new(images, rest)),
                    // What follows the members of a closed row is arbitrary, and this choice makes a prefix the identity.
                    None => Ok(Embedding::new(images.clone(), images.last().map_or(0, |last| last + 1))),
                };
            }
        }
        if machine.tick() { self.embed(context, source, target, span) } else { Err(Failure::Reported) }
    }

    fn lacks(&self, context: &Context, span: Span, effect: &Value, row: &Value) -> Failure {
        let kind = if self.machine.member(effect).is_some() { "effect" } else { "effects" };
        let is_there = |member: &Member| self.machine.convertible(&member.value, effect);
        let again = if self.machine.row_view(row).members.iter().any(is_there) { " once more" } else { "" };
        let message = format!("this computation has the {kind} `{}`{again}", self.messages().show(context, effect));
        self.missing_effect(context, span, message, row)
    }
}
