//! Hands declarations to the kernel.
//!
//! | Command | Does |
//! |---|---|
//! | `(axiom a T)`, `(def f T e)`, `(defs (f T e) ...)` | Assumes; defines one name, or a block |
//! | `(data D parameters T (c T) ...)`, `(record ...)`, `(datas (D ...) ...)` | `T` names the parameters |
//! | `(theory N T (op name inputs T) ... (law name T) ...)` | In a law, `Rest` and the operations are variables |
//! | `(check (x A) ... : T e)` | Checks a term in a context |
//! | `(same (x A) ... : T a b)` | Asks whether two terms of type `T` are convertible |

use emltt_kernel::*;

use super::terms::Scope;
use super::tree::Tree;

/// A refusal, as the name of its reason and any text that the reason has.
pub type Outcome<T = ()> = Result<T, String>;

pub fn labelled<T>(verdict: Result<T, Box<Refusal>>) -> Outcome<T> {
    verdict.map_err(|refusal| match refusal.reason {
        Reason::Mismatch { .. } => "Mismatch".to_owned(),
        Reason::Universe { .. } => "Universe".to_owned(),
        Reason::Positivity { .. } => "Positivity".to_owned(),
        Reason::Algebra { .. } => "Algebra".to_owned(),
        Reason::Coverage(_) => "Coverage".to_owned(),
        Reason::Malformed(needed) => format!("Malformed: {needed}"),
        Reason::Theory(problem) => format!("Theory: {problem}"),
        other => format!("{other:?}"),
    })
}

pub fn execute(signature: &mut Signature, command: &Tree) -> Outcome {
    match command.form().expect("a command") {
        ("axiom", parts) => assume(signature, &parts[0], &parts[1]),
        ("def", parts) => define(signature, &[parts]),
        ("defs", block) => define(signature, &block.iter().map(Tree::list).collect::<Vec<_>>()),
        (word @ ("data" | "record"), parts) => define_data(signature, &[parts], word == "record"),
        ("datas", block) => define_data(signature, &block.iter().map(Tree::list).collect::<Vec<_>>(), false),
        ("theory", [name, ty, members @ ..]) => add_theory(signature, name, ty, members),
        ("check", [context @ .., colon, ty, term]) if colon.is(":") => verify(signature, context, ty, term),
        ("same", [context @ .., colon, ty, left, right]) if colon.is(":") => {
            let equation = Tree::List(vec![Tree::Word("=".into()), ty.clone(), left.clone(), right.clone()]);
            verify(signature, context, ty, left)?;
            verify(signature, context, ty, right)?;
            let verdict = verify(signature, context, &equation, &Tree::Word("refl".into()));
            verdict.map_err(|reason| reason.replace("Mismatch", "Different"))
        }
        _ => panic!("not a command: {command:?}"),
    }
}

fn verify(signature: &Signature, context: &[Tree], ty: &Tree, term: &Tree) -> Outcome {
    let close = |former, body| Scope::new(signature).binders(former, Mode::Explicit, context, body);
    labelled(signature.verify(&close(None, term), &close(Some(Former::Pi), ty)))
}

fn assume(signature: &mut Signature, name: &Tree, ty: &Tree) -> Outcome {
    let ty = Scope::new(signature).term(ty);
    labelled(signature.assume(name.word().into(), ty)).map(drop)
}

fn define(signature: &mut Signature, block: &[&[Tree]]) -> Outcome {
    block.iter().try_for_each(|parts| assume(signature, &parts[0], &parts[1]))?;
    let bodies = block.iter().map(|parts| Scope::new(signature).term(&parts[2])).collect();
    labelled(signature.define(bodies))
}

fn parameter_names(ty: &Tree) -> impl Iterator<Item = &str> {
    let binders = if let Some(("Pi", [binders @ .., _])) = ty.form() { binders } else { &[] };
    binders.iter().map(|binder| binder.list()[0].word())
}

fn define_data(signature: &mut Signature, block: &[&[Tree]], is_record: bool) -> Outcome {
    block.iter().try_for_each(|parts| assume(signature, &parts[0], &parts[2]))?;
    let declare = |parts: &&[Tree]| {
        let parameters = parts[1].number();
        let scope = Scope::new(signature).with(parameter_names(&parts[2]).take(parameters as usize));
        let constructors = parts[3..].iter().filter_map(Tree::form).map(|(name, ty)| (name.into(), scope.term(&ty[0])));
        DataDeclaration { parameters, is_record, constructors: constructors.collect() }
    };
    let block = block.iter().map(declare).collect();
    labelled(signature.define_data(block))
}

fn add_theory(signature: &mut Signature, name: &Tree, ty: &Tree, members: &[Tree]) -> Outcome {
    let closed = Scope::new(signature);
    let mut in_laws = closed.with(["Rest"]).with(parameter_names(ty));
    let (mut operations, mut laws) = (Vec::new(), Vec::new());
    for member in members {
        match member.form() {
            Some(("op", [name, inputs, declared])) => {
                let ty = closed.with(parameter_names(ty)).term(declared);
                operations.push(OperationDeclaration { name: name.word().into(), ty, inputs: inputs.number() });
                in_laws = in_laws.with([name.word()]);
            }
            Some(("law", [name, statement])) => laws.push((name.word().into(), in_laws.term(statement))),
            _ => panic!("not a member of a theory: {member:?}"),
        }
    }
    let declaration = TheoryDeclaration { name: name.word().into(), ty: closed.term(ty), operations, laws };
    labelled(signature.add_theory(declaration)).map(drop)
}
