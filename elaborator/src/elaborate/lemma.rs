//! The lemmas that are given to `auto`, each in its most general form.

use emltt_kernel::{Former, Head, Mode, Name, Term, TermKind, UnknownId};

use super::name::Resolved;
use super::{Elaborated, Elaborator, Failure, Typed};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::finish::Sharing;
use crate::guide::Guided;
use crate::syntax::tree::{Expr, ExprKind};
use crate::terms::{has_absent, shifted};
use crate::unify::{Mark, Origin};

/// The term, from a context of `depth` variables, under one more for each of `bound`.
fn binding(term: &Term, depth: u32, bound: &[UnknownId]) -> Term {
    fn replaced(term: &Term, bound: &[UnknownId], inner: u32) -> Term {
        match term.kind() {
            _ if !term.has_unknown() => term.clone(),
            TermKind::Unknown { id, .. } if let Some(index) = bound.iter().rev().position(|own| own == id) => {
                Term::variable(inner + index as u32)
            }
            _ => term.map_children(|child, binders| replaced(child, bound, inner + binders)),
        }
    }
    replaced(&shifted(term, depth, bound.len() as u32), bound, 0)
}

impl<'a> Elaborator<'a> {
    /// A law gives nothing, since it is in use anyway.
    pub(super) fn lemma(&mut self, context: &Context, expr: &'a Expr) -> Elaborated<Option<Typed>> {
        let named = match &expr.kind {
            ExprKind::Name(name) => self.resolve(context, name, expr.span).ok().map(|found| (name, found)),
            _ => None,
        };
        let (term, ty) = match named {
            Some((_, (Resolved::Law(_), ""))) => return Ok(None),
            Some((_, (Resolved::Global(id), ""))) => self.global_term(id, expr.span)?,
            Some((name, (Resolved::Local(slot), ""))) => self.local(context, slot, expr, name)?,
            _ => {
                let (mark, waiting) = (self.unknowns.mark(), self.agenda.items.len());
                let typed = self.infer(context, expr)?;
                self.resume();
                let is_finished =
                    self.compare_types_of_solutions(mark) && self.agenda.items[waiting..].iter().all(Option::is_none);
                is_finished.then(|| self.quantified_over_rest(context, &typed, mark)).flatten().unwrap_or(typed)
            }
        };
        let machine = self.machine;
        let conclusion = self.final_result(&ty);
        if machine.family(&conclusion).is_some() || self.unknowns.blocker(machine, &conclusion).is_some() {
            return Ok(Some((term, ty)));
        } else if self.rests_on_failure(&conclusion) {
            return Err(Failure::Silent);
        }
        let message = "`auto` can use equations and their negations, and this is neither";
        let error = Diagnostic::error(Code::Proof, expr.span, message);
        Err(error.note(self.show_after("it has type: ", context, &ty)).into())
    }

    /// The lemma for all values of the arguments that it has left undetermined since `mark`.
    fn quantified_over_rest(&mut self, context: &Context, (term, ty): &Typed, mark: Mark) -> Option<Typed> {
        let (machine, depth) = (self.machine, context.len());
        let (levels, open): (Vec<UnknownId>, Vec<UnknownId>) =
            self.unknowns.unsolved_since(mark).partition(|id| self.unknowns.info(*id).is_level);
        if open.is_empty() || !open.iter().all(|id| self.unknowns.is_open(*id)) {
            return None;
        }
        let quantified = self.attempt(|this| {
            // Only a declaration can take a level.
            levels.iter().for_each(|id| this.unknowns.assign(machine, *id, Term::rigid(Head::Level(0), [])));
            let closed = |term: &Term, bound: &[UnknownId]| {
                let term = binding(&this.finished(context, term, Sharing::Off), depth, bound);
                if mark.is_followed_in(&term) || has_absent(&term) { Err(Failure::Silent) } else { Ok(term) }
            };
            let (mut term, mut ty) = (closed(term, &open)?, closed(&this.quote(context, ty), &open)?);
            for (index, id) in open.iter().enumerate().rev() {
                let domain = machine.with_unknown(*id, |unknown| unknown.ty.clone()).ok_or(Failure::Silent)?;
                let domain = closed(&this.quote(context, &domain), &open[..index])?;
                let name = match &this.unknowns.info(*id).origin {
                    Origin::Argument { parameter, .. } => parameter.clone(),
                    _ => Name::from("x"),
                };
                term = Term::lambda(name.clone(), Mode::Implicit, Some(domain.clone()), term);
                ty = Term::quantifier(Former::Pi, name, Mode::Implicit, domain, ty);
            }
            Ok((term, this.value(context, &ty)))
        })?;
        open.into_iter().for_each(|id| self.unknowns.abandon(id));
        Some(quantified)
    }
}
