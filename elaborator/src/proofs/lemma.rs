//! The lemmas that are given to `auto`, each in its most general form.

use emltt_kernel::{Former, Head, MetaId, Mode, Name, Term, TermKind};
use emltt_meta::context::Context;
use emltt_meta::guide::Guided;
use emltt_meta::metavariable::{Mark, Origin};
use emltt_meta::terms::{has_absent, shifted};
use emltt_meta::zonk::Sharing;
use emltt_prover::is_statement;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Expr, ExprKind};

use crate::failure::{Elaborated, Failure, Invariant};
use crate::state::resolve::Resolved;
use crate::state::{Elaborator, Typed};

/// The term, from a context of `depth` variables, under one more for each of `bound`.
fn binding(term: &Term, depth: u32, bound: &[MetaId]) -> Term {
    fn replaced(term: &Term, bound: &[MetaId], inner: u32) -> Term {
        match term.kind() {
            _ if !term.has_meta() => term.clone(),
            TermKind::Meta { id, .. } if let Some(index) = bound.iter().rev().position(|own| own == id) => {
                Term::variable(inner + index as u32)
            }
            _ => term.map_children(|child, binders| replaced(child, bound, inner + binders)),
        }
    }
    replaced(&shifted(term, depth, bound.len() as u32), bound, 0)
}

/// A law gives nothing, since it is in use anyway.
pub(crate) fn lemma<'a>(elab: &mut Elaborator<'a>, context: &Context, expr: &'a Expr) -> Elaborated<Option<Typed>> {
    let named = match &expr.kind {
        ExprKind::Name(name) => elab.resolve(context, name, expr.span).ok().map(|found| (name, found)),
        _ => None,
    };
    let (term, ty) = match named {
        Some((_, (Resolved::Law(_), []))) => return Ok(None),
        Some((_, (Resolved::Global(id), []))) => elab.global_term(id, expr.span)?,
        Some((name, (Resolved::Local(slot), []))) => elab.local(context, slot, expr, name.text())?,
        _ => {
            let (mark, start) = (elab.metas.mark(), elab.snapshot());
            let typed = elab.infer(context, expr)?;
            elab.resume();
            let is_finished = !elab.has_work_since(start);
            is_finished.then(|| quantified_over_rest(elab, context, &typed, mark)).flatten().unwrap_or(typed)
        }
    };
    let machine = elab.machine;
    let conclusion = elab.final_result(&ty);
    let setting = elab.setting_for_proofs();
    if machine.family(&conclusion).is_some()
        || is_statement(setting, context, &ty)
        || elab.metas.blocker(machine, &conclusion).is_some()
    {
        return Ok(Some((term, ty)));
    } else if elab.messages().rests_on_failure(&conclusion) {
        return Err(Failure::Reported);
    }
    let message = "`auto` can use proofs, and this is not one";
    let error = Diagnostic::error(Code::Proof, expr.span, message);
    Err(error.note(elab.messages().show_after("it has type: ", context, &ty)).into())
}

/// The lemma for all values of the arguments that it has left undetermined since `mark`.
fn quantified_over_rest(elab: &mut Elaborator<'_>, context: &Context, (term, ty): &Typed, mark: Mark) -> Option<Typed> {
    let (machine, depth) = (elab.machine, context.len());
    let (levels, open): (Vec<MetaId>, Vec<MetaId>) =
        elab.metas.unsolved_since(mark).partition(|id| elab.metas.info(*id).is_level);
    if open.is_empty() || !open.iter().all(|id| elab.metas.is_open(*id)) {
        return None;
    }
    let quantified = elab.probe(|elab| {
        // Only a declaration can take a level.
        levels.iter().for_each(|id| elab.metas.assign(machine, *id, Term::rigid(Head::Level(0), [])));
        let closed = |term: &Term, bound: &[MetaId]| {
            let term = binding(&elab.zonked(context, term, Sharing::Off), depth, bound);
            if mark.is_followed_in(&term) || has_absent(&term) { Err(Failure::Declined) } else { Ok(term) }
        };
        let (mut term, mut ty) = (closed(term, &open)?, closed(&elab.quote(context, ty), &open)?);
        for (index, id) in open.iter().enumerate().rev() {
            let domain = machine.with_meta(*id, |meta| meta.ty.clone()).or_broken()?;
            let domain = closed(&elab.quote(context, &domain), &open[..index])?;
            let name = match &elab.metas.info(*id).origin {
                Origin::Argument { parameter, .. } => parameter.clone(),
                _ => Name::from("x"),
            };
            term = Term::lambda(name.clone(), Mode::Implicit, Some(domain.clone()), term);
            ty = Term::quantifier(Former::Pi, name, Mode::Implicit, domain, ty);
        }
        Ok((term, elab.value(context, &ty)))
    })?;
    open.into_iter().for_each(|id| elab.metas.abandon(id));
    Some(quantified)
}
