//! The paper's equations for homomorphisms, as steps that move one inwards until it meets a `return` or a `pack`.

use emltt_kernel::{Eliminator, Former, Function, Head, Mode, Node, Term, Value, builtin};
use emltt_meta::context::Context;

use super::operation::Operation;
use super::proof::{Equation, Proof, Step};
use super::shape::family_of;
use crate::prover::Prover;

/// A homomorphism between two algebras, and the computation that it is stuck on.
struct Application {
    function: Value,
    source: Value,
    target: Value,
    argument: Value,
}

fn returning(ty: &Value) -> Value {
    Value::new(Node::Function(Function::Return(ty.clone())))
}

/// `hom z => pack x z`, where `x` is the innermost variable.
fn packing() -> Term {
    Term::lambda("z", Mode::Linear, None, Term::rigid(Head::Pack, [Term::variable(1), Term::variable(0)]))
}

fn application(prover: &Prover<'_>, value: &Value, ty: &Value) -> Option<Application> {
    let machine = prover.machine;
    let is_applied = |value: &Value| matches!(value.node(), Node::Apply(_, Mode::Linear, _));
    let normal =
        if prover.effort.is_literal { prover.first_form(value, is_applied) } else { machine.head_normal(value) };
    if let Node::Apply(function, Mode::Linear, argument) = normal.node() {
        let [source, target] = machine.head_normal(&machine.type_of(function)?).as_rigid(Head::Hom)?.clone();
        return Some(Application { function: function.clone(), source, target, argument: argument.clone() });
    }
    let ([first, second], ty) = (normal.as_rigid(Head::Pack)?, machine.head_normal(ty));
    let Node::Underlying { algebra, .. } = ty.node() else { return None };
    let source =
        machine.instantiate(machine.head_normal(algebra).as_quantifier(Former::ComputationSigma)?, first.clone());
    let function = machine.evaluate(&[first.clone()].into_iter().collect(), &packing());
    Some(Application { function, source, target: algebra.clone(), argument: second.clone() })
}

pub(crate) fn push_homomorphism(prover: &Prover<'_>, context: &Context, value: &Value, ty: &Value) -> Option<Step> {
    let machine = prover.machine;
    let Application { function, source, target, argument } = application(prover, value, ty)?;
    let (row, normal) = (machine.row_of(&source)?, machine.head_normal(&source));
    let is_in_source = |value: &Value| match value.node() {
        Node::Eliminate(algebra, frame) if frame.as_performed().is_some() => machine.convertible(algebra, &source),
        Node::Eliminate(_, frame) => frame.as_fold().is_some_and(|fold| machine.convertible(fold.target, &source)),
        _ => false,
    };
    // Where operations in the source compute, the argument is caught before they do.
    let argument = if matches!(normal.node(), Node::Rigid(Head::Extension(_), _) | Node::Quantifier(_))
        && !machine.is_free(&normal)
    {
        prover.first_form(&argument, is_in_source)
    } else {
        machine.head_normal(&argument)
    };
    let level = |ty: &Value| prover.level(context, ty);
    let by_bind = |result: &Value, first: &Value, rest: &Value| {
        let arguments = [
            &level(result)?,
            &level(&source)?,
            &level(&target)?,
            &row,
            result,
            &source,
            &target,
            &function,
            first,
            rest,
        ];
        prover.instance(context, builtin::HOM_BIND, &arguments)
    };
    let by_unpack = |sigma: &Value, first: &Value, rest: &Value| {
        let sigma = machine.head_normal(sigma).as_quantifier(Former::ComputationSigma)?.clone();
        let levels = [level(&sigma.domain)?, level(&machine.open(&sigma))?, level(&source)?, level(&target)?];
        let family = family_of(&sigma);
        let arguments: Vec<&Value> =
            levels.iter().chain([&row, &sigma.domain, &family, &source, &target, &function, first, rest]).collect();
        prover.instance(context, builtin::HOM_UNPACK, &arguments)
    };
    let free = |result: &Value| Value::rigid(Head::Free, [row.clone(), result.clone()]);
    let (proof, statement) = match (argument.node(), normal.as_rigid(Head::Free)) {
        (Node::Rigid(Head::Return | Head::Pack, _), _) => return None,
        (Node::Eliminate(subject, frame), _) if is_in_source(&argument) => {
            match (Operation::of_frame(machine, subject, frame), frame.as_fold()) {
                (Some(first), _) => {
                    let alone =
                        Operation { algebra: free(&first.output), ..first.clone() }.then(returning(&first.output));
                    by_bind(&first.output, &alone, &first.continuation)?
                }
                (None, Some(fold)) if fold.arity == 1 => {
                    let [_, result] = machine.head_normal(fold.source).as_rigid(Head::Free)?.clone();
                    let embedded = subject.clone().eliminate(
                        Eliminator::Bind(fold.embedding.clone()),
                        [fold.source.clone(), free(&result), returning(&result)],
                    );
                    by_bind(&result, &embedded, fold.continuation)?
                }
                (None, fold) => fold
                    .filter(|fold| *fold.embedding == Default::default())
                    .and_then(|fold| by_unpack(fold.source, subject, fold.continuation))?,
            }
        }
        (_, Some([_, result])) => by_bind(result, &argument, &returning(result))?,
        _ => by_unpack(
            &source,
            &argument,
            &machine.evaluate(&Default::default(), &Term::lambda("x", Mode::Explicit, None, packing())),
        )?,
    };
    Some(Step { value: Equation::stated_by(&statement)?.right, proof: Proof::of(proof) })
}
