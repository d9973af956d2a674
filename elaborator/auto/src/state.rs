//! State, by running both sides on an unknown initial state.
//!
//! A *cell* is a reading and a writing operation, at one location if they take any, for which reading and writing
//! back does nothing. That is found by trying the laws, so their names, order and direction do not matter.
//!
//! Both sides are first wrapped in "read the cell, write it back". Each is then a list of pending writes followed by
//! the rest, and the writes absorb every read and write that comes next. A new cell wraps the whole goal again, so
//! only writes ever have to pass each other. At the end the writes and the rests are compared.

use emltt_kernel::{GlobalId, Mode, Primitive, Term, Value};
use emltt_meta::normal::normal_form;

use super::knowledge::Knowledge;
use super::operation::{Operation, constant};
use super::proof::{Chain, Equation, Proof, Step};
use crate::equation::Stage;
use crate::prover::Prover;
use crate::split::{Recursion, Subject};
use crate::{associative, long_run, search};

/// The writing operation takes the reading one's inputs, with the value among them.
#[derive(Clone, Copy)]
pub(crate) struct Accessors {
    pub get: GlobalId,
    pub put: GlobalId,
    value_at: usize,
}

#[derive(Clone)]
pub(crate) struct Cell {
    /// Some operation of the cell's theory, for its algebra and its position.
    site: Operation,
    pub accessors: Accessors,
    location: Vec<Value>,
    /// The output types of reading and of writing.
    pub outputs: [Value; 2],
}

/// A computation as writes to distinct cells, and the rest.
#[derive(Clone)]
struct Side {
    writes: Vec<(Cell, Value)>,
    rest: Value,
}

/// Why a side cannot be run further.
enum Halt {
    Done,
    NewCell(Cell),
    /// Whether two locations are the same, which this test says.
    Undecided(Value),
}

impl Cell {
    fn inputs(&self, value: &Value) -> Vec<Value> {
        let mut inputs = self.location.clone();
        inputs.insert(self.accessors.value_at, value.clone());
        inputs
    }
}

impl Prover<'_> {
    pub(crate) fn written(&self, writes: &[(Cell, Value)], rest: &Value) -> Value {
        writes.iter().rfold(rest.clone(), |rest, (cell, value)| {
            cell.site.sibling(cell.accessors.put, cell.inputs(value), constant(self.machine, &cell.outputs[1], &rest))
        })
    }

    /// `fun value => do { put value; rest }`
    fn writing_back(&self, known: &Knowledge, cell: &Cell, rest: &Value) -> Value {
        let (inner, value) = known.context.bind_hidden(&"s".into(), cell.outputs[0].clone());
        let body = self.quote(&inner, &self.written(&[(cell.clone(), value)], rest));
        self.machine.evaluate(
            &known.context.values,
            &Term::lambda("s", Mode::Explicit, Some(self.quote(&known.context, &cell.outputs[0])), body),
        )
    }

    pub(crate) fn reading(&self, cell: &Cell, continuation: Value) -> Value {
        cell.site.sibling(cell.accessors.get, cell.location.iter().cloned(), continuation)
    }

    /// An equation that is one law, or a few if the theory states its laws in an unusual way.
    pub(crate) fn by_laws(&mut self, known: &Knowledge, ty: &Value, from: &Value, to: Value) -> Option<Step> {
        let goal = Equation::new(ty, from, &to);
        let proof = self
            .bridge(known, &goal)
            .or_else(|| self.effort.searches.then(|| search::search(self, known, &goal))?)?;
        Some(Step { value: to, proof })
    }

    pub(crate) fn cell_by(&self, operation: &Operation, accessors: Accessors) -> Option<Cell> {
        let (machine, member) = (self.machine, &operation.member);
        let mut location = operation.inputs.clone();
        if operation.id == accessors.put {
            location.remove(accessors.value_at);
        }
        // The inputs must have the types that both operations declare.
        let typed = |id: GlobalId, inputs: &[Value]| {
            let mut ty = machine.member_type(id, &member.parameters)?;
            let domain = |input: &Value| {
                let pi = machine.head_normal(&ty).as_quantifier(emltt_kernel::Former::Pi)?.clone();
                ty = machine.instantiate(&pi, input.clone());
                Some(pi.domain)
            };
            let domains: Vec<Value> = inputs.iter().map(domain).collect::<Option<_>>()?;
            Some((domains, ty))
        };
        let (mut expected, content) = typed(accessors.get, &location)?;
        let mut cell =
            Cell { site: operation.clone(), accessors, location, outputs: [content.clone(), content.clone()] };
        let (found, done) =
            typed(accessors.put, &cell.inputs(&Value::variable("s".into(), Some(content.clone()), Value::NOWHERE)))?;
        expected.insert(accessors.value_at, content);
        self.only_value(&done).filter(|_| expected.iter().zip(&found).all(|(a, b)| machine.convertible(a, b)))?;
        cell.outputs[1] = done;
        Some(cell)
    }

    /// Every way in which the operation could read or write a cell, judging by types alone.
    pub(crate) fn possible_accessors(&self, operation: &Operation) -> Vec<Accessors> {
        let signature = self.machine.signature;
        let inputs = |id: GlobalId| signature.operation(id).map_or(0, |operation| operation.inputs as usize);
        let others =
            signature.theory(operation.member.theory).into_iter().flat_map(|theory| theory.operations.iter().copied());
        let pairs = others
            .flat_map(|other| [(operation.id, other), (other, operation.id)])
            .filter(|(get, put)| inputs(*put) == inputs(*get) + 1);
        let all =
            pairs.flat_map(|(get, put)| (0..=inputs(get)).rev().map(move |value_at| Accessors { get, put, value_at }));
        all.filter(|accessors| self.cell_by(operation, *accessors).is_some()).collect()
    }

    /// The cell that an operation reads or writes.
    fn cell(&mut self, known: &Knowledge, ty: &Value, operation: &Operation) -> Option<Cell> {
        if self.laws_of(&operation.member).is_empty() {
            return None;
        }
        let accessors = match self.partners.get(&operation.id) {
            Some(known) => *known,
            None => {
                // The search for the law must not come back here.
                self.partners.insert(operation.id, None);
                let (context, rest) = known.context.bind_hidden(&"w".into(), ty.clone());
                let inner = known.in_context(context);
                let found = self.possible_accessors(operation).into_iter().find(|accessors| {
                    let round_trip = self
                        .cell_by(operation, *accessors)
                        .map(|cell| self.reading(&cell, self.writing_back(&inner, &cell, &rest)));
                    round_trip.is_some_and(|round_trip| self.by_laws(&inner, ty, &round_trip, rest.clone()).is_some())
                });
                self.partners.insert(operation.id, found);
                found
            }
        };
        self.cell_by(operation, accessors?)
    }

    pub(crate) fn is_same_cell(&self, left: &Cell, right: &Cell) -> bool {
        let (machine, [a, b]) = (self.machine, [left, right].map(|cell| (cell.site.position, cell.accessors.put)));
        a == b
            && machine.convertible(&left.site.algebra, &right.site.algebra)
            && left.location.iter().zip(&right.location).all(|(a, b)| machine.convertible(a, b))
    }

    pub(crate) fn by_state(&mut self, known: &Knowledge, goal: &Equation, first: &Operation) -> Option<Proof> {
        let cell = self.cell(known, &goal.ty, first)?;
        let sides = goal.sides().map(|side| Side { writes: Vec::new(), rest: side.clone() });
        // What is left in there has reads and writes that the user did not write.
        let reported = self.residual.take();
        let proof = self.wrap(known, &goal.ty, sides, &cell);
        self.residual = reported;
        proof
    }

    /// Proves two sides equal by proving it after a write of any value to `cell`.
    fn wrap(&mut self, known: &Knowledge, ty: &Value, sides: [Side; 2], cell: &Cell) -> Option<Proof> {
        let wholes = sides.each_ref().map(|side| self.written(&side.writes, &side.rest));
        let continuations = wholes.each_ref().map(|whole| self.writing_back(known, cell, whole));
        let mut chains = wholes.each_ref().map(Chain::new);
        for (chain, continuation) in chains.iter_mut().zip(&continuations) {
            let step = self.by_laws(known, ty, &chain.end().clone(), self.reading(cell, continuation.clone()))?;
            chain.push(step);
        }
        let (inner, value) = self.with_variable(known, &"s".into(), &cell.outputs[0]);
        let sides = sides.map(|side| Side {
            writes: [(cell.clone(), value.clone())].into_iter().chain(side.writes).collect(),
            ..side
        });
        let proof = self.machine.deeper(|| self.run(&inner, ty, sides))?;
        let functions = Equation::new(
            &self.machine.arrow(cell.outputs[0].clone(), ty.clone()),
            &continuations[0],
            &continuations[1],
        );
        let proof = self.pointwise(&known.context, &inner.context, &functions, proof)?;
        let middle =
            self.inside(&known.context, ty, &|continuation| self.reading(cell, continuation), &functions, proof)?;
        self.meeting(&known.context, ty, chains, middle.proof)
    }

    fn run(&mut self, known: &Knowledge, ty: &Value, mut sides: [Side; 2]) -> Option<Proof> {
        let whole =
            |this: &Self, sides: &[Side; 2]| sides.each_ref().map(|side| this.written(&side.writes, &side.rest));
        let wholes = whole(self, &sides);
        if !known.is_settled {
            let goal = Equation::new(ty, &wholes[0], &wholes[1]).statement();
            return self.settle(known, &goal, &mut |this, known, settled| match settled.same(&goal) {
                true => this.run(known, ty, sides.clone()),
                false => this.statement(known, settled).map(Proof::of),
            });
        }
        let mut chains = wholes.each_ref().map(Chain::new);
        let (mut new_cell, mut test) = (None, None);
        for (side, chain) in sides.iter_mut().zip(&mut chains) {
            match self.advance(known, ty, side, chain)? {
                Halt::NewCell(cell) => new_cell = new_cell.or(Some(cell)),
                Halt::Undecided(same) => test = test.or(Some(Subject::of(same))),
                Halt::Done => {}
            }
        }
        let ends = Equation::new(ty, chains[0].end(), chains[1].end());
        let again = &mut |this: &mut Self, known: &Knowledge| this.run(known, ty, sides.clone());
        let middle = match (sides.iter().find_map(|side| self.blocker(&side.rest, Recursion::Kept)).or(test), new_cell)
        {
            _ if self.machine.convertible(&ends.left, &ends.right) => Proof::REFL,
            (Some(subject), _) => self.split(known, &subject, &ends.statement(), again)?,
            (None, Some(cell)) => self.wrap(known, ty, sides.clone(), &cell)?,
            (None, None) => self.directly(|this| this.compare_ends(known, ty, sides.clone())).or_else(|| match self
                .speculative_subject(known, &ends.sides())
            {
                Some(subject) => self.split(known, &subject, &ends.statement(), again),
                None => {
                    let searched = self.effort.searches.then(|| search::search(self, known, &ends)).flatten();
                    searched.or_else(|| {
                        (self.effort.splits || self.effort.searches)
                            .then(|| self.compare_ends(known, ty, sides.clone()))?
                    })
                }
            })?,
        };
        self.meeting(&known.context, ty, chains, middle)
    }

    /// Lets the writes absorb what follows them.
    fn advance(&mut self, known: &Knowledge, ty: &Value, side: &mut Side, chain: &mut Chain) -> Option<Halt> {
        let machine = self.machine;
        while machine.tick() {
            let Some(next) = self.operation(&side.rest) else {
                let step = self
                    .by_simplifying_rule(known, &side.rest, ty)
                    .or_else(|| self.simplify_root(known, &side.rest, ty));
                let Some(step) = step else { return Some(Halt::Done) };
                let before = std::mem::replace(&mut side.rest, step.value.clone());
                chain.push(self.after_writes(known, ty, &side.writes, &before, step)?);
                continue;
            };
            let Some(cell) = self.cell(known, ty, &next) else { return Some(Halt::Done) };
            let Some(index) = side.writes.iter().position(|(other, _)| self.is_same_cell(other, &cell)) else {
                if side.writes.iter().all(|(other, _)| self.can_swap(known, ty, [&cell, other])) {
                    return Some(Halt::NewCell(cell));
                }
                let Some(step) = self.without_idle_cell(known, ty, &side.rest, &cell) else {
                    let test = side.writes.iter().find_map(|(other, _)| self.open_comparison(known, [&cell, other]));
                    return Some(test.map_or(Halt::Done, Halt::Undecided));
                };
                let before = std::mem::replace(&mut side.rest, step.value.clone());
                chain.push(self.after_writes(known, ty, &side.writes, &before, step)?);
                continue;
            };
            (index + 1..side.writes.len()).try_for_each(|later| self.swap(known, ty, side, chain, later))?;
            let (_, current) = side.writes.pop()?;
            let before = self.written(&[(cell.clone(), current.clone())], &side.rest);
            let (value, proof);
            (value, side.rest, proof) = match long_run::absorb_run(self, known, ty, &cell, current.clone(), &side.rest)
            {
                Some(absorbed) => (absorbed.content, absorbed.rest, Some(absorbed.proof)),
                None => self
                    .after(&cell, &next, current)
                    .map(|(value, output)| (value, machine.call(&next.continuation, [output]), None))?,
            };
            let after = self.written(&[(cell.clone(), value.clone())], &side.rest);
            let step = match proof {
                Some(proof) => Step { value: after, proof },
                None => self.by_laws(known, ty, &before, after)?,
            };
            chain.push(self.after_writes(known, ty, &side.writes, &before, step)?);
            side.writes.push((cell, value));
        }
        None
    }

    /// The test of whether two cells at numbered locations are one, unless a split has made it.
    fn open_comparison(&self, known: &Knowledge, [first, second]: [&Cell; 2]) -> Option<Value> {
        let machine = self.machine;
        let ([own], [other]) = (&first.location[..], &second.location[..]) else { return None };
        let is_alike = (first.site.position, first.accessors.put) == (second.site.position, second.accessors.put);
        let is_numbered =
            [own, other].iter().any(|location| machine.type_of(location).is_some_and(|ty| self.is_nat(&ty)));
        let [test, turned] =
            [(own, other), (other, own)].map(|(a, b)| machine.primitive(Primitive::Equal, a.clone(), Some(b.clone())));
        let is_made = known
            .splits
            .iter()
            .any(|(subject, _)| machine.convertible(subject, &test) || machine.convertible(subject, &turned));
        (self.effort.delegates && is_alike && is_numbered && !is_made && !machine.head_normal(&test).is_canonical())
            .then_some(test)
    }

    /// Drops the operations on a cell at the start of a computation, if they neither change it nor use what they read.
    fn without_idle_cell(&mut self, known: &Knowledge, ty: &Value, computation: &Value, cell: &Cell) -> Option<Step> {
        let machine = self.machine;
        let initial = Value::variable("s".into(), Some(cell.outputs[0].clone()), Value::NOWHERE);
        let (mut content, mut rest) = (initial.clone(), computation.clone());
        while let Some(next) = self.operation(&rest).filter(|_| machine.tick()) {
            if self.cell(known, ty, &next).is_none_or(|other| !self.is_same_cell(cell, &other)) {
                break;
            }
            let output;
            (content, output) = self.after(cell, &next, content)?;
            rest = machine.call(&next.continuation, [output]);
        }
        let normal = machine.evaluate(&known.context.values, &normal_form(machine, &known.context.values, &rest));
        (machine.convertible(&content, &initial) && self.is_in_scope(known, &normal)).then_some(())?;
        Some(Step {
            proof: self.probing(|this| this.equation(known, &Equation::new(ty, computation, &normal)))?,
            value: normal,
        })
    }

    /// What a cell holds after an operation on it, and the operation's output.
    pub(crate) fn after(&self, cell: &Cell, operation: &Operation, content: Value) -> Option<(Value, Value)> {
        if operation.id == cell.accessors.get {
            return Some((content.clone(), content));
        }
        Some((operation.inputs.get(cell.accessors.value_at)?.clone(), self.only_value(&cell.outputs[1])?))
    }

    fn after_writes(
        &self,
        known: &Knowledge,
        ty: &Value,
        writes: &[(Cell, Value)],
        before: &Value,
        step: Step,
    ) -> Option<Step> {
        if writes.is_empty() {
            return Some(step);
        }
        self.inside(
            &known.context,
            ty,
            &|rest| self.written(writes, &rest),
            &Equation::new(ty, before, &step.value),
            step.proof,
        )
    }

    fn can_swap(&mut self, known: &Knowledge, ty: &Value, cells: [&Cell; 2]) -> bool {
        let (mut context, rest) = known.context.bind_hidden(&"w".into(), ty.clone());
        let writes = cells.map(|cell| {
            let (inner, value) = context.bind_hidden(&"s".into(), cell.outputs[0].clone());
            context = inner;
            (cell.clone(), value)
        });
        self.swap(
            &known.in_context(context),
            ty,
            &mut Side { writes: writes.into(), rest: rest.clone() },
            &mut Chain::new(&rest),
            1,
        )
        .is_some()
    }

    /// Exchanges the write at `index` with the one before it.
    fn swap(&mut self, known: &Knowledge, ty: &Value, side: &mut Side, chain: &mut Chain, index: usize) -> Option<()> {
        let before = self.written(&side.writes[index - 1..], &side.rest);
        side.writes.swap(index - 1, index);
        let step = self.by_laws(known, ty, &before, self.written(&side.writes[index - 1..], &side.rest))?;
        chain.push(self.after_writes(known, ty, &side.writes[..index - 1], &before, step)?);
        Some(())
    }

    /// Moves the last write past the operation that follows it, or drops it there, if a law says so.
    fn pass_on(&mut self, known: &Knowledge, ty: &Value, side: &mut Side, chain: &mut Chain) -> Option<()> {
        let (machine, context) = (self.machine, &known.context);
        let (next, (last, earlier)) = (self.operation(&side.rest)?, side.writes.split_last()?);
        let last = std::slice::from_ref(last);
        let (inner, output) = context.bind_hidden(&machine.parameter(&next.continuation).0, next.output.clone());
        let body = self.quote(&inner, &self.written(last, &machine.call(&next.continuation, [output])));
        let moved = machine.evaluate(
            &context.values,
            &Term::lambda(inner.slot_names().pop()?.0, Mode::Explicit, Some(self.quote(context, &next.output)), body),
        );
        let before = self.written(last, &side.rest);
        let step = [next.then(moved), side.rest.clone()]
            .into_iter()
            .find_map(|value| Some(Step { proof: self.bridge(known, &Equation::new(ty, &before, &value))?, value }))?;
        side.rest = step.value.clone();
        chain.push(self.after_writes(known, ty, earlier, &before, step)?);
        side.writes.pop().map(drop)
    }

    /// Proves two sides equal that have absorbed all they can.
    fn compare_ends(&mut self, known: &Knowledge, ty: &Value, mut sides: [Side; 2]) -> Option<Proof> {
        let mut chains = sides.each_ref().map(|side| Chain::new(&self.written(&side.writes, &side.rest)));
        for (side, chain) in sides.iter_mut().zip(&mut chains) {
            while self.pass_on(known, ty, side, chain).is_some() {}
        }
        let [left, right] = &mut sides;
        let ends = |chains: &[Chain; 2]| Equation::new(ty, chains[0].end(), chains[1].end());
        if left.writes.is_empty() || left.writes.len() != right.writes.len() {
            let goal = ends(&chains);
            let choices: Vec<Operation> = goal.sides().into_iter().filter_map(|side| self.operation(side)).collect();
            let middle = choices
                .iter()
                .find_map(|first| associative::by_choice(self, known, &goal, first))
                .or_else(|| self.congruence(known, &goal, Stage::Given))?;
            return self.meeting(&known.context, ty, chains, middle);
        }
        for (place, (cell, _)) in left.writes.iter().enumerate() {
            let found = right.writes.iter().position(|(other, _)| self.is_same_cell(cell, other))?;
            (place + 1..=found).rev().try_for_each(|index| self.swap(known, ty, right, &mut chains[1], index))?;
        }
        let middle = self.probing(|this| this.equal_parts(known, ty, left.clone(), right))?;
        self.meeting(&known.context, ty, chains, middle)
    }

    fn equal_parts(&mut self, known: &Knowledge, ty: &Value, mut left: Side, right: &Side) -> Option<Proof> {
        let mut chain = Chain::new(&self.written(&left.writes, &left.rest));
        for (index, (cell, wanted)) in right.writes.iter().enumerate() {
            let values = Equation::new(&cell.outputs[0], &left.writes[index].1, wanted);
            let proof = self.equation(known, &values)?;
            let with = |value: Value| {
                let mut writes = left.writes.clone();
                writes[index].1 = value;
                self.written(&writes, &left.rest)
            };
            chain.push(self.inside(&known.context, ty, &with, &values, proof)?);
            left.writes[index].1 = wanted.clone();
        }
        let proof = self.equation(known, &Equation::new(ty, &left.rest, &right.rest))?;
        chain.push(self.after_writes(
            known,
            ty,
            &left.writes,
            &left.rest,
            Step { value: right.rest.clone(), proof },
        )?);
        Some(self.joined(&known.context, ty, chain)?.proof)
    }
}
