//! Mutants of checked declarations. The kernel refuses each, or the model finds no fault with it.

use std::collections::HashMap;

use emltt_environment::world::ModuleId;
use emltt_kernel::{DataDeclaration, GlobalKind, OperationDeclaration, Term, TheoryDeclaration, builtin};
use fastrand::Rng;

use super::*;
use crate::mutate::{mutant, renamed};
use crate::oracle::{Model, Stop};

fn check_library_module(session: &mut Session, ids: &mut HashMap<String, ModuleId>, name: &str) -> ModuleId {
    if !ids.contains_key(name) {
        let module = parse(emltt_stdlib::module(name).unwrap()).0;
        let imports: Vec<_> =
            module.imports.iter().map(|import| Some(check_library_module(session, ids, &import.module.text))).collect();
        let checked = session.check_module(name, module, &imports);
        assert!(checked.diagnostics.is_empty(), "{name}: {:?}", checked.diagnostics);
        ids.insert(name.into(), checked.id);
    }
    ids[name]
}

/// The prelude, the library and the basis, as a kernel of their own has them.
fn library() -> Signature {
    let (mut session, mut ids) = (Session::new(), HashMap::new());
    emltt_stdlib::MODULES.iter().for_each(|(name, _)| _ = check_library_module(&mut session, &mut ids, name));
    checked(&mut session, "");
    session.replay().unwrap().signature
}

/// Whether the model got to the end of any test of a global against its type. It must find no fault.
fn is_confirmed(signature: &Signature, sample_theory: GlobalId, id: GlobalId, what: &str) -> bool {
    let (model, ty) = (Model::new(signature, sample_theory, seed() + u64::from(id.0)), &signature.get(id).unwrap().ty);
    let test = |_| match model
        .ask(|model| model.test_member(&model.denote(&[], ty)?, &model.denote(&[], &Term::global(id))?))
    {
        Err(Stop::Fault(problem)) => panic!("{what} was accepted, but {problem}"),
        verdict => verdict.is_ok(),
    };
    (0..8).map(test).filter(|is_tested| *is_tested).count() > 0
}

#[test]
fn the_model_agrees_with_the_library() {
    let signature = library();
    let toss = named(&signature, "Toss");
    let is_term =
        |id: &GlobalId| matches!(signature.kind(*id), Some(GlobalKind::Definition(_) | GlobalKind::Primitive));
    let ids: Vec<GlobalId> = (0..signature.next_id().0).map(GlobalId).filter(is_term).collect();
    let confirmed =
        ids.iter().filter(|id| is_confirmed(&signature, toss, **id, &signature.get(**id).unwrap().name)).count();
    println!("{confirmed} of {} confirmed", ids.len());
    assert!(confirmed > ids.len() * 3 / 4, "the model could test only {confirmed} of {}", ids.len());
}

/// Declares a copy of a global in which one term is mutated, and gives its id if the kernel accepts it.
fn declare_mutant(signature: &mut Signature, id: GlobalId, random: &mut Rng) -> Option<GlobalId> {
    let (global, copy) = (signature.get(id)?, signature.next_id());
    let members: Vec<GlobalId> = match &global.kind {
        GlobalKind::Data(data) => data.constructors.to_vec(),
        GlobalKind::Theory(theory) => [&theory.operations[..], &theory.laws].concat(),
        GlobalKind::Definition(_) => Vec::new(),
        _ => return None,
    };
    let body = signature.definition(id).map(|definition| &definition.body);
    let parts =
        [&global.ty].into_iter().chain(body).chain(members.iter().map(|member| &signature.get(*member).unwrap().ty));
    let mut terms: Vec<Term> = parts.map(|term| renamed(term, id, copy)).collect();
    let chosen = random.usize(..terms.len()).max(random.usize(..2).min(terms.len() - 1));
    terms[chosen] = mutant(&terms[chosen], random);
    let (name, ty) = (global.name.clone(), terms.remove(0));
    let mut rest = terms.into_iter().map(|term| (name.clone(), term));
    match &global.kind {
        GlobalKind::Data(data) => {
            let declaration = DataDeclaration {
                parameters: data.parameters,
                is_record: data.is_record,
                constructors: rest.collect(),
            };
            signature.assume(name, ty).and_then(|_| signature.define_data(vec![declaration]))
        }
        GlobalKind::Theory(theory) => {
            let inputs = theory.operations.iter().map(|operation| signature.operation(*operation).unwrap().inputs);
            let operations = inputs
                .zip(rest.by_ref())
                .map(|(inputs, (name, ty))| OperationDeclaration { name, ty, inputs })
                .collect();
            signature
                .add_theory(TheoryDeclaration { name: name.clone(), ty, operations, laws: rest.collect() })
                .map(drop)
        }
        _ => signature.assume(name.clone(), ty).and_then(|_| signature.define(rest.map(|(_, body)| body).collect())),
    }
    .ok()
    .map(|()| copy)
}

fn try_mutants(mut signature: Signature, first: u32, each: usize) {
    let (toss, mut random) = (named(&signature, "Toss"), Rng::with_seed(seed()));
    signature.limits.steps = 2_000_000;
    let (ids, mut accepted, mut confirmed) = (first..signature.next_id().0, 0, 0);
    for (id, round) in ids.clone().map(GlobalId).flat_map(|id| (0..each).map(move |round| (id, round))) {
        if let Some(copy) = declare_mutant(&mut signature, id, &mut random) {
            let what = format!("mutant {round} of `{}`", signature.get(id).unwrap().name);
            accepted += 1;
            confirmed += usize::from(is_confirmed(&signature, toss, copy, &what));
        }
    }
    println!("{accepted} mutants accepted, {confirmed} of them confirmed");
    assert!(accepted > ids.len() / 2 && confirmed > accepted / 2, "{accepted} accepted, {confirmed} confirmed");
}

#[test]
fn mutants_of_the_library_are_refused_or_sound() {
    try_mutants(library(), builtin::COUNT, 30);
}

#[test]
fn mutants_of_random_terms_are_refused_or_sound() {
    let mut basis = Session::new();
    checked(&mut basis, "");
    for (session, each) in [(basis, 2_000), (crate::conversion::random_session(), 150)] {
        let signature = session.replay().unwrap().signature;
        let first = named(&signature, "Toss").0;
        try_mutants(signature, first, each);
    }
}
