//! The axioms that a term rests on, through bodies, types, constructors, operations, laws and proofs.

use std::ptr;

use emltt_kernel::{Eliminator, GlobalId, GlobalKind, Head, Signature, Term, TermKind};
use emltt_syntax::tree::Span;
use rustc_hash::FxHashSet;

use crate::scope::{Interface, Meaning, UnclearName};
use crate::world::{Imports, ModuleId, World};

/// An `axiom` declaration.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Axiom {
    pub name: String,
    /// The identity of its module.
    pub module: String,
    pub span: Span,
}

impl World {
    /// The axioms that a module itself declares.
    pub fn declared_axioms(&self, module: ModuleId) -> Vec<Axiom> {
        self.modules[module.0].globals.clone().filter_map(|id| self.axiom(GlobalId(id))).collect()
    }

    /// The axioms that any declaration of a module rests on.
    pub fn axioms_of_module(&self, module: ModuleId) -> Vec<Axiom> {
        self.axioms_of(self.modules[module.0].globals.clone().map(GlobalId))
    }

    /// The axioms behind a name, as it would be read at the end of a module with these imports.
    pub fn axioms_of_name(
        &self,
        module: ModuleId,
        imports: Imports<'_>,
        name: &str,
    ) -> Result<Vec<Axiom>, UnclearName> {
        let mut scope = self.scope(imports);
        scope.own = Interface::clone(&self.modules[module.0].interface);
        Ok(if let Meaning::Global(id) = scope.only_meaning(&name.into())? { self.axioms_of([id]) } else { Vec::new() })
    }

    pub fn axioms_of(&self, globals: impl IntoIterator<Item = GlobalId>) -> Vec<Axiom> {
        axioms(&self.signature, [], globals).into_iter().filter_map(|id| self.axiom(id)).collect()
    }

    /// The kernel also takes a refused definition for an axiom, but that has had its error.
    fn axiom(&self, id: GlobalId) -> Option<Axiom> {
        let world = self;
        let is_axiom = matches!(world.signature.kind(id), Some(GlobalKind::Axiom)) && !world.failed.contains(&id);
        let place = world.places.get(&id).filter(|_| is_axiom)?;
        Some(Axiom { name: world.name(id).into(), module: place.module.to_string(), span: place.span })
    }
}

/// The axioms that these terms and globals rest on, by name: the order of ids differs from one session to another.
pub fn axioms<'t>(
    signature: &'t Signature,
    terms: impl IntoIterator<Item = &'t Term>,
    globals: impl IntoIterator<Item = GlobalId>,
) -> Vec<GlobalId> {
    let mut terms: Vec<&Term> = terms.into_iter().collect();
    let mut globals: Vec<GlobalId> = globals.into_iter().collect();
    let (mut seen, mut seen_terms) = (FxHashSet::default(), FxHashSet::default());
    loop {
        if let Some(term) = terms.pop() {
            // A term shares its parts, and may be exponentially larger as a tree.
            if !seen_terms.insert(ptr::from_ref(term.kind())) {
                continue;
            }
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
            let is_axiom = |id: &GlobalId| matches!(signature.kind(*id), Some(GlobalKind::Axiom));
            let mut found: Vec<GlobalId> = seen.into_iter().filter(is_axiom).collect();
            found.sort_by_key(|id| signature.get(*id).map(|global| &global.name));
            return found;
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
