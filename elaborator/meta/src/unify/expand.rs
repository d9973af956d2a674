//! Solving a metavariable with a constructor around new ones.

use emltt_kernel::{Former, MetaId, Node, Term, Value};

use super::Unifier;
use crate::guide::Guided;

/// η-expands a metavariable whose field is on one side: `(?p x).1 = a` makes `?p` a function to a pair of new ones.
pub(super) fn expand_projected(unifier: &mut Unifier<'_, '_, '_>, sides: [&Value; 2]) -> bool {
    let machine = unifier.machine;
    sides.into_iter().any(|side| {
        let mut value = side.clone();
        while let Node::Apply(subject, ..) | Node::Project(subject, _) = value.node() {
            let subject = machine.head_normal(subject);
            if matches!(value.node(), Node::Project(..))
                && let Some(flexible) = unifier.solver.flexible(machine, &subject)
            {
                return constructed(unifier, flexible.id, 0);
            }
            value = subject;
        }
        false
    })
}

/// Solves a metavariable with a constructor applied to new metavariables, under all the parameters that its type has.
pub fn constructed(unifier: &mut Unifier<'_, '_, '_>, id: MetaId, tag: usize) -> bool {
    let machine = unifier.machine;
    let mut build = || {
        let (mut context, mut ty, mut binders) =
            (unifier.solver.info(id).context.clone(), machine.meta(id).ty, Vec::new());
        while let Some(pi) = machine.head_normal(&ty).as_quantifier(Former::Pi).filter(|_| machine.tick()) {
            let (inner, variable) = context.bind_hidden(&pi.binder.name, pi.domain.clone());
            binders.push(pi.binder.clone());
            (context, ty) = (inner, machine.instantiate(pi, variable));
        }
        let family = machine.family(&ty)?;
        let constructor = *machine.signature.data(family.data)?.constructors.get(tag)?;
        let (mut rest, mut fields) = (machine.member_type(constructor, &family.parameters)?, Vec::new());
        for _ in &machine.signature.constructor(constructor)?.field_names {
            let normal = machine.head_normal(&rest);
            let pi = normal.as_quantifier(Former::Pi)?;
            let (term, value) = unifier.solver.add_part(machine, id, &context, pi.domain.clone());
            rest = machine.instantiate(pi, value);
            fields.push(term);
        }
        let body = Term::construct(constructor, fields);
        let solution =
            binders.iter().rfold(body, |body, binder| Term::lambda(binder.name.clone(), binder.mode, None, body));
        unifier.solver.assign(machine, id, solution);
        Some(family.indices.is_empty() || unifier.equal(&ty, &rest))
    };
    build().unwrap_or(false)
}
