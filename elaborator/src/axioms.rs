//! The axioms that a term rests on, through bodies, types, constructors, operations, laws and proofs.

use std::collections::BTreeSet;

use emltt_kernel::{Eliminator, GlobalId, GlobalKind, Head, Signature, Term, TermKind};

/// The axioms that these terms and globals rest on, in the order of their declaration.
pub(crate) fn axioms<'t>(
    signature: &'t Signature,
    terms: impl IntoIterator<Item = &'t Term>,
    globals: impl IntoIterator<Item = GlobalId>,
) -> Vec<GlobalId> {
    let mut terms: Vec<&Term> = terms.into_iter().collect();
    let mut globals: Vec<GlobalId> = globals.into_iter().collect();
    let mut seen = BTreeSet::new();
    loop {
        if let Some(term) = terms.pop() {
            globals.extend(named_global(term));
            term.kind().for_each_child(|child, _| terms.push(child));
        } else if let Some(id) = globals.pop() {
            let Some(global) = signature.get(id).filter(|_| seen.insert(id)) else { continue };
            terms.push(&global.ty);
            match &global.kind {
                GlobalKind::Definition(definition) => terms.push(&definition.body),
                GlobalKind::Data(data) => globals.extend(&data.constructors),
                GlobalKind::Constructor(constructor) => globals.push(constructor.data),
                GlobalKind::Theory(theory) => globals.extend(theory.operations.iter().chain(&theory.laws)),
                GlobalKind::Operation(operation) => globals.push(operation.theory),
                GlobalKind::Law(law) => globals.push(law.theory),
                _ => {}
            }
        } else {
            return seen.into_iter().filter(|id| matches!(signature.kind(*id), Some(GlobalKind::Axiom))).collect();
        }
    }
}

fn named_global(term: &Term) -> Option<GlobalId> {
    match term.kind() {
        TermKind::Global(id)
        | TermKind::Rigid(Head::Constructor(id), _)
        | TermKind::Eliminate(Eliminator::Perform { operation: id, .. } | Eliminator::Law { law: id, .. }, ..) => {
            Some(*id)
        }
        TermKind::Project(_, field) => Some(field.record),
        TermKind::Match(_, cases) => Some(cases.data),
        _ => None,
    }
}
