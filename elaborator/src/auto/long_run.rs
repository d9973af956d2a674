//! A long run of operations on one cell, absorbed in one step.
//!
//! Each use of a law spells out the rest of the program, so one use for each operation would take quadratic space.
//! Instead the run is written once, as data, and the prelude's `Auto.absorbs` applies the laws to it.

use emltt_kernel::{Mode, Term, Value};

use super::Prover;
use super::knowledge::Knowledge;
use super::operation::Operation;
use super::proof::Proof;
use super::state::Cell;
use crate::context::Context;

/// A shorter run is cheaper to take one law at a time.
const SHORTEST: usize = 8;

/// What the cell holds after a run, what follows the run, and the proof.
pub(super) struct Absorbed {
    pub content: Value,
    pub rest: Value,
    pub proof: Proof,
}

impl Prover<'_> {
    /// Proves a write of `content` and then `computation` equal to one write and what follows the run.
    pub(super) fn absorb_run(
        &mut self,
        known: &Knowledge,
        ty: &Value,
        cell: &Cell,
        (mut content, computation): (Value, &Value),
    ) -> Option<Absorbed> {
        let (machine, context) = (self.machine, &known.context);
        let (run, length) = self.run_as_data(context, cell, computation)?;
        let (start, mut rest) = (self.quote(context, &content), computation.clone());
        for _ in 0..length {
            let next = self.operation_on(cell, &rest)?;
            let output;
            (content, output) = self.after(cell, &next, content)?;
            rest = machine.call(&next.continuation, [output]);
        }
        let lemma = self.scope.prelude("Auto.absorbs")?;
        let (head, _) = self.instance(context, lemma, &[&self.level(context, ty)?, &cell.outputs[0], ty])?;
        let arguments = self.accessors_and_laws(known, ty, cell)?.into_iter().chain([run, start]);
        Some(Absorbed { content, rest, proof: Proof::of(arguments.fold(head, Term::at)) })
    }

    fn operation_on(&self, cell: &Cell, computation: &Value) -> Option<Operation> {
        let accessors = cell.accessors;
        let next = self.operation(computation).filter(|next| [accessors.get, accessors.put].contains(&next.id))?;
        (self.is_same_cell(cell, &self.cell_by(&next, accessors)?) && self.machine.tick()).then_some(next)
    }

    /// The `Auto.Run` that a computation starts with, whatever it reads, and its length.
    fn run_as_data(&self, context: &Context, cell: &Cell, computation: &Value) -> Option<(Term, usize)> {
        let (mut context, mut rest, mut writes) = (context.clone(), computation.clone(), Vec::new());
        while let Some(next) = self.operation_on(cell, &rest) {
            let output = if next.id == cell.accessors.get {
                let (inner, variable) = context.bind_as(&"s".into(), false, cell.outputs[0].clone());
                context = inner;
                writes.push(None);
                variable
            } else {
                let (value, output) = self.after(cell, &next, Value::absent())?;
                writes.push(Some(self.quote(&context, &value)));
                output
            };
            rest = self.machine.call(&next.continuation, [output]);
        }
        let length = Some(writes.len()).filter(|length| *length >= SHORTEST)?;
        let [ends, reading, writing] =
            ["Auto.Run.ends", "Auto.Run.reads", "Auto.Run.writes"].map(|name| self.scope.prelude(name));
        let (last, reading, writing) = (Term::construct(ends?, [self.quote(&context, &rest)]), reading?, writing?);
        let before = |later: Term, write: Option<Term>| match write {
            Some(value) => Term::construct(writing, [value, later]),
            None => Term::construct(reading, [Term::lambda("s", Mode::Explicit, None, later)]),
        };
        Some((writes.into_iter().rfold(last, before), length))
    }

    /// The `get`, `put`, `put_get` and `put_put` of `Auto.absorbs`.
    fn accessors_and_laws(&mut self, known: &Knowledge, ty: &Value, cell: &Cell) -> Option<[Term; 4]> {
        let (machine, content) = (self.machine, &cell.outputs[0]);
        let continuation = machine.arrow(content.clone(), ty.clone());
        let put = |this: &Self, value: &Value, rest: &Value| this.written(&[(cell.clone(), value.clone())], rest);
        Some([
            self.function(known, [&continuation], |this, inner, [k]| {
                Some(this.quote(&inner.context, &this.reading(cell, k)))
            })?,
            self.function(known, [content, ty], |this, inner, [s, rest]| {
                Some(this.quote(&inner.context, &put(this, &s, &rest)))
            })?,
            self.function(known, [content, &continuation], |this, inner, [s, k]| {
                let (from, to) =
                    (put(this, &s, &this.reading(cell, k.clone())), put(this, &s, &machine.call(&k, [s.clone()])));
                Some(this.by_laws(inner, ty, &from, to)?.proof.term())
            })?,
            self.function(known, [content, content, ty], |this, inner, [s, t, rest]| {
                let to = put(this, &t, &rest);
                let from = put(this, &s, &to);
                Some(this.by_laws(inner, ty, &from, to)?.proof.term())
            })?,
        ])
    }

    fn function<const N: usize>(
        &mut self,
        known: &Knowledge,
        domains: [&Value; N],
        body: impl FnOnce(&mut Self, &Knowledge, [Value; N]) -> Option<Term>,
    ) -> Option<Term> {
        let mut context = known.context.clone();
        let variables = domains.map(|domain| {
            let (inner, variable) = context.bind_as(&"x".into(), false, domain.clone());
            context = inner;
            variable
        });
        let body = body(self, &known.in_context(context), variables)?;
        Some((0..N).fold(body, |body, _| Term::lambda("x", Mode::Explicit, None, body)))
    }
}
