//! Giving bodies to a block of definitions.

use super::telescope;
use super::termination::{self, Recursion};
use crate::refusal::{Locate, Reason, Verdict, require};
use crate::semantics::signature::{Definition, GlobalKind, Signature};
use crate::syntax::term::{Former, GlobalId, Mode, Term, TermKind};
use crate::typing::{Checker, Context};

impl Signature {
    /// Defines the last axioms, one for each body. None of them unfolds until all have passed.
    pub fn define(&mut self, bodies: Vec<Term>) -> Verdict<()> {
        let first = self.open_block(bodies.len())?;
        let shapes = Checker::run(self, |checker| {
            let globals = (first.0..).map(GlobalId).filter_map(|id| Some((id, self.get(id)?))).take(bodies.len());
            for ((_, global), body) in globals.clone().zip(&bodies) {
                require(!body.has_meta(), Reason::Scope)?;
                check_body(checker, body, &global.ty).in_member(&global.name)?;
            }
            let recursions = termination::check(checker.machine, first, &bodies)?;
            let shape = |((id, _), (body, recursion)): ((GlobalId, _), (&Term, Option<Recursion>))| {
                let arity =
                    leading_parameters(body).max(recursion.as_ref().map_or(0, |found| found.guarded_parameters));
                let ty = checker.machine.global_type(id).ok_or(Reason::Scope)?;
                Ok((telescope(checker.machine, &Context::default(), ty, arity).modes(), recursion))
            };
            globals.zip(bodies.iter().zip(recursions)).map(shape).collect::<Verdict<Vec<_>>>()
        })?;
        for ((id, body), (modes, recursion)) in (first.0..).zip(bodies).zip(shapes) {
            let global = self.get_mut(GlobalId(id)).ok_or(Reason::Scope)?;
            let has_late_guard = recursion.as_ref().is_some_and(|found| found.has_late_guard);
            global.modes = modes;
            global.kind =
                GlobalKind::Definition(Definition { body, recursive_from: recursion.map(|_| first), has_late_guard });
        }
        Ok(())
    }

    /// Checks a closed term against a closed type, and declares nothing.
    pub fn verify(&self, term: &Term, ty: &Term) -> Verdict<()> {
        Checker::run(self, |checker| {
            require(!term.has_meta() && !ty.has_meta(), Reason::Scope)?;
            checker.declared_type(&Context::default(), ty, None)?;
            check_body(checker, term, ty)
        })
    }
}

/// A parameter whose annotation is the very term that the type has for it was checked with the type.
fn check_body<'t>(checker: &Checker<'_>, mut body: &'t Term, mut ty: &'t Term) -> Verdict<()> {
    let mut context = Context::default();
    while let (TermKind::Lambda(parameter), TermKind::Quantifier(Former::Pi, declared)) = (body.kind(), ty.kind()) {
        let (Some(written), Some(domain)) = (&parameter.domain, &declared.domain) else { break };
        if !written.same(domain) || parameter.mode == Mode::Linear {
            break;
        }
        context = context.bind(&parameter.name, checker.value(&context, domain)).0;
        (body, ty) = (&parameter.body, &declared.body);
    }
    checker.check(&context, body, &checker.value(&context, ty))
}

fn leading_parameters(body: &Term) -> usize {
    let inner = |term: &&Term| matches!(term.kind(), TermKind::Lambda(binder) if binder.mode != Mode::Linear);
    let bodies = std::iter::successors(Some(body), |term| {
        if let TermKind::Lambda(binder) = term.kind() { Some(&binder.body) } else { None }
    });
    bodies.take_while(inner).count()
}
