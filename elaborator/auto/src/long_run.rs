//! A long run of operations on one cell, absorbed in one step.
//!
//! Each use of a law spells out the rest of the program, so one use for each operation would take quadratic space.
//! Instead the run is written once, as data, and the prelude's `Auto.absorbs` applies the laws to it.

use emltt_environment::prelude::Known;
use emltt_kernel::{Mode, Term, Value};
use emltt_meta::context::Context;

use super::knowledge::Knowledge;
use super::operation::Operation;
use super::proof::Proof;
use super::state::Cell;
use crate::prover::Prover;

/// A shorter run is cheaper to take one law at a time.
const SHORTEST: usize = 8;

/// What the cell holds after a run, what follows the run, and the proof.
pub(crate) struct Absorbed {
    pub content: Value,
    pub rest: Value,
    pub proof: Proof,
}

/// Proves a write of `content` and then `computation` equal to one write and what follows the run.
pub(crate) fn absorb_run(
    prover: &mut Prover<'_>,
    known: &Knowledge,
    ty: &Value,
    cell: &Cell,
    mut content: Value,
    computation: &Value,
) -> Option<Absorbed> {
    let (machine, context) = (prover.machine, &known.context);
    let (run, length) = run_as_data(prover, context, cell, computation)?;
    let (start, mut rest) = (prover.quote(context, &content), computation.clone());
    for _ in 0..length {
        let next = operation_on(prover, cell, &rest)?;
        let output;
        (content, output) = prover.after(cell, &next, content)?;
        rest = machine.call(&next.continuation, [output]);
    }
    let lemma = prover.prelude(Known::Absorbs)?;
    let (head, _) = prover.instance(context, lemma, &[&prover.level(context, ty)?, &cell.outputs[0], ty])?;
    let arguments = accessors_and_laws(prover, known, ty, cell)?.into_iter().chain([run, start]);
    Some(Absorbed { content, rest, proof: Proof::of(arguments.fold(head, Term::at)) })
}

fn operation_on(prover: &Prover<'_>, cell: &Cell, computation: &Value) -> Option<Operation> {
    let accessors = cell.accessors;
    let next = prover.operation(computation).filter(|next| [accessors.get, accessors.put].contains(&next.id))?;
    (prover.is_same_cell(cell, &prover.cell_by(&next, accessors)?) && prover.machine.tick()).then_some(next)
}

/// The `Auto.Run` that a computation starts with, whatever it reads, and its length.
fn run_as_data(prover: &Prover<'_>, context: &Context, cell: &Cell, computation: &Value) -> Option<(Term, usize)> {
    let (mut context, mut rest, mut writes) = (context.clone(), computation.clone(), Vec::new());
    while let Some(next) = operation_on(prover, cell, &rest) {
        let output = if next.id == cell.accessors.get {
            let (inner, variable) = context.bind_hidden(&"s".into(), cell.outputs[0].clone());
            context = inner;
            writes.push(None);
            variable
        } else {
            let (value, output) = prover.after(cell, &next, Value::absent())?;
            writes.push(Some(prover.quote(&context, &value)));
            output
        };
        rest = prover.machine.call(&next.continuation, [output]);
    }
    let length = Some(writes.len()).filter(|length| *length >= SHORTEST)?;
    let [ends, reading, writing] = [Known::RunEnds, Known::RunReads, Known::RunWrites].map(|name| prover.prelude(name));
    let (last, reading, writing) = (Term::construct(ends?, [prover.quote(&context, &rest)]), reading?, writing?);
    let before = |later: Term, write: Option<Term>| match write {
        Some(value) => Term::construct(writing, [value, later]),
        None => Term::construct(reading, [Term::lambda("s", Mode::Explicit, None, later)]),
    };
    Some((writes.into_iter().rfold(last, before), length))
}

/// The `get`, `put`, `put_get` and `put_put` of `Auto.absorbs`.
fn accessors_and_laws<'a>(prover: &mut Prover<'a>, known: &Knowledge, ty: &Value, cell: &Cell) -> Option<[Term; 4]> {
    let (machine, content) = (prover.machine, &cell.outputs[0]);
    let continuation = machine.arrow(content.clone(), ty.clone());
    let put = |prover: &Prover<'a>, value: &Value, rest: &Value| prover.written(&[(cell.clone(), value.clone())], rest);
    Some([
        function(prover, known, [&continuation], |prover, inner, [k]| {
            Some(prover.quote(&inner.context, &prover.reading(cell, k)))
        })?,
        function(prover, known, [content, ty], |prover, inner, [s, rest]| {
            Some(prover.quote(&inner.context, &put(prover, &s, &rest)))
        })?,
        function(prover, known, [content, &continuation], |prover, inner, [s, k]| {
            let (from, to) =
                (put(prover, &s, &prover.reading(cell, k.clone())), put(prover, &s, &machine.call(&k, [s.clone()])));
            Some(prover.by_laws(inner, ty, &from, to)?.proof.term())
        })?,
        function(prover, known, [content, content, ty], |prover, inner, [s, t, rest]| {
            let to = put(prover, &t, &rest);
            let from = put(prover, &s, &to);
            Some(prover.by_laws(inner, ty, &from, to)?.proof.term())
        })?,
    ])
}

fn function<'a, const N: usize>(
    prover: &mut Prover<'a>,
    known: &Knowledge,
    domains: [&Value; N],
    body: impl FnOnce(&mut Prover<'a>, &Knowledge, [Value; N]) -> Option<Term>,
) -> Option<Term> {
    let mut context = known.context.clone();
    let variables = domains.map(|domain| {
        let (inner, variable) = context.bind_hidden(&"x".into(), domain.clone());
        context = inner;
        variable
    });
    let body = body(prover, &known.in_context(context), variables)?;
    Some((0..N).fold(body, |body, _| Term::lambda("x", Mode::Explicit, None, body)))
}
