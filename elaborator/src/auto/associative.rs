//! Associative operators, which may also be commutative or idempotent and have units.
//!
//! The operator is an operation with two outcomes, such as a choice, or a function that lemmas speak of. Its
//! properties are found by trying the laws and lemmas on variables, so their names, order and direction do not matter.

use emltt_kernel::{Branch, Mode, Pattern, Term, Value};

use crate::refine::plain_cases;

use super::Prover;
use super::knowledge::Knowledge;
use super::operation::Operation;
use super::proof::{Chain, Equation, Proof, Step};
use super::semigroup::{Property, Semigroup, Tree};
use super::shape::key;

enum Operator {
    /// An operation, with its two outputs.
    Choice(Operation, [Value; 2]),
    /// The function itself says all.
    Function,
}

/// An operator at the type of a goal, with the distinct operands that have been met.
struct Reading {
    operator: Operator,
    function: Value,
    ty: Value,
    leaves: Vec<Value>,
}

impl Prover<'_> {
    /// The two values of a type that has just two.
    pub(super) fn two_outputs(&self, ty: &Value) -> Option<[Value; 2]> {
        let family = self.machine.family(ty).filter(|family| {
            self.machine.signature.data(family.data).is_some_and(|data| data.constructors.len() == 2)
        })?;
        Some([self.constant_case(&family, 0)?, self.constant_case(&family, 1)?])
    }

    /// `fun x y => body x y`, at the type of a goal.
    fn binary(&self, known: &Knowledge, ty: &Value, body: impl FnOnce(Value, Value) -> Value) -> Value {
        let (outer, x) = known.context.bind_as(&"x".into(), false, ty.clone());
        let (inner, y) = outer.bind_as(&"y".into(), false, ty.clone());
        let function = Term::lambda(
            "x",
            Mode::Explicit,
            None,
            Term::lambda("y", Mode::Explicit, None, self.quote(&inner, &body(x, y))),
        );
        self.machine.evaluate(&known.context.values, &function)
    }

    pub(super) fn by_choice(&mut self, known: &Knowledge, goal: &Equation, first: &Operation) -> Option<Proof> {
        let machine = self.machine;
        let outputs = self.two_outputs(&first.output).filter(|_| !self.laws_of(&first.member).is_empty())?;
        let data = machine.family(&first.output)?.data;
        // Under the output type, the goal's type, `x`, `y` and the output.
        let branch = |(id, (tag, index)): (&emltt_kernel::GlobalId, (u32, u32))| {
            let names = machine.signature.constructor(*id)?.field_names.clone();
            Some(Branch { pattern: Pattern::Constructor(tag), body: Term::variable(index + names.len() as u32), names })
        };
        let branches = machine.signature.data(data)?.constructors.iter().zip([(0, 2), (1, 1)]).map(branch);
        let cases = plain_cases(data, (&Term::variable(3), 5), branches.collect::<Option<_>>()?);
        let picking = Term::lambda("b", Mode::Explicit, Some(Term::variable(3)), Term::variable(0).matched(cases));
        let pick =
            |x, y| machine.evaluate(&[first.output.clone(), goal.ty.clone(), x, y].into_iter().collect(), &picking);
        let function = self.binary(known, &goal.ty, |x, y| first.then(pick(x, y)));
        self.by_associativity(
            known,
            goal,
            Reading {
                operator: Operator::Choice(first.clone(), outputs),
                function,
                ty: goal.ty.clone(),
                leaves: Vec::new(),
            },
        )
    }

    pub(super) fn by_operator(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let machine = self.machine;
        known.rules.iter().find(|rule| !rule.is_trivial(machine))?;
        goal.sides().into_iter().find_map(|side| {
            let mut shape = self.shape(&known.context, &self.shown(side), &goal.ty);
            shape.types.last_chunk::<2>().filter(|types| types.iter().all(|ty| machine.convertible(ty, &goal.ty)))?;
            shape.parts.truncate(shape.parts.len() - 2);
            let function = self.binary(known, &goal.ty, |x, y| (shape.build)(&[&shape.parts[..], &[x, y]].concat()));
            self.probing(|this| {
                this.by_associativity(
                    known,
                    goal,
                    Reading { operator: Operator::Function, function, ty: goal.ty.clone(), leaves: Vec::new() },
                )
            })
        })
    }

    /// The operands, if the value is the operator applied to two.
    fn operands(&self, known: &Knowledge, reading: &Reading, value: &Value) -> Option<[Value; 2]> {
        let machine = self.machine;
        let Operator::Choice(own, outputs) = &reading.operator else {
            let shape = self.shape(&known.context, &self.shown(value), &reading.ty);
            shape
                .types
                .last_chunk::<2>()
                .filter(|types| types.iter().all(|ty| machine.convertible(ty, &reading.ty)))?;
            let operands = shape.parts.last_chunk::<2>()?.clone();
            return machine.convertible(value, &machine.call(&reading.function, operands.clone())).then_some(operands);
        };
        let first = self.operation(value).filter(|first| (first.position, first.id) == (own.position, own.id))?;
        let is_same = machine.convertible(&first.algebra, &own.algebra)
            && first.inputs.iter().zip(&own.inputs).all(|(a, b)| machine.convertible(a, b));
        is_same.then(|| outputs.each_ref().map(|output| machine.call(&first.continuation, [output.clone()])))
    }

    /// An operand of a choice that may turn out to be a choice itself.
    fn blocked_operand(&self, known: &Knowledge, reading: &Reading, value: &Value) -> Option<super::split::Subject> {
        match self.machine.tick().then(|| self.operands(known, reading, value))? {
            Some(operands) => operands
                .iter()
                .find_map(|operand| self.machine.deeper(|| self.blocked_operand(known, reading, operand))),
            None => self.blocker(value, false),
        }
    }

    /// The value's tree, and the step to that tree written with the operator's function and the known leaves.
    fn read_tree(&mut self, known: &Knowledge, reading: &mut Reading, value: &Value) -> Option<(Tree, Step)> {
        let (machine, context, ty) = (self.machine, &known.context, reading.ty.clone());
        let Some(mut operands) = machine.tick().then(|| self.operands(known, reading, value))? else {
            let same = reading
                .leaves
                .iter()
                .position(|leaf| machine.convertible(value, leaf))
                .map(|index| (index, Proof::REFL));
            let is_alike = |leaf: &Value| {
                key(machine, leaf) == key(machine, value)
                    || !known.rules.is_empty()
                    || matches!(reading.operator, Operator::Choice(..))
            };
            let mut alike = reading.leaves.iter().enumerate().filter(|(_, leaf)| is_alike(leaf));
            let equal = same.or_else(|| {
                alike.find_map(|(index, leaf)| {
                    Some((index, self.probing(|this| this.equation(known, &Equation::new(&ty, value, leaf)))?))
                })
            });
            let (index, proof) = equal.unwrap_or((reading.leaves.len(), Proof::REFL));
            reading.leaves.extend((index == reading.leaves.len()).then(|| value.clone()));
            return Some((Tree::Leaf(index), Step { value: reading.leaves[index].clone(), proof }));
        };
        let (function, mut chain) = (reading.function.clone(), Chain::new(value));
        let applied = machine.call(&function, operands.clone());
        let proof = match &reading.operator {
            Operator::Choice(..) if !machine.convertible(value, &applied) => {
                let first = self.operation(value)?;
                let written = Equation::new(&ty, &first.then(first.continuation.clone()), &applied);
                self.with_effort(Default::default(), |this| this.same_shape(known, &written, true))?
            }
            _ => Proof::REFL,
        };
        chain.push(Step { value: applied, proof });
        let mut trees = Vec::new();
        for index in 0..2 {
            let (tree, step) = machine.deeper(|| self.read_tree(known, reading, &operands[index]))?;
            let with = |operand: Value| {
                machine.call(
                    &function,
                    (0..2).map(|other| if other == index { operand.clone() } else { operands[other].clone() }),
                )
            };
            chain.push(self.inside(
                context,
                &ty,
                &with,
                &Equation::new(&ty, &operands[index], &step.value),
                step.proof,
            )?);
            operands[index] = step.value;
            trees.push(tree);
        }
        let (right, left) = (trees.pop()?, trees.pop()?);
        Some((Tree::node(left, right), self.joined(context, &ty, chain)?))
    }

    /// A proof of the property for all values of its variables, if it is one law or lemma.
    fn property(&mut self, known: &Knowledge, reading: &Reading, property: Property) -> Option<(Property, Term)> {
        let machine = self.machine;
        let (mut context, mut variables) = (known.context.clone(), Vec::new());
        for name in &["x", "y", "z"][..property.variables()] {
            let (inner, variable) = context.bind_as(&(*name).into(), false, reading.ty.clone());
            context = inner;
            variables.push(variable);
        }
        let [left, right] =
            property.sides(&variables, &reading.leaves, &|x, y| machine.call(&reading.function, [x, y]));
        let (inner, goal) = (known.in_context(context), Equation::new(&reading.ty, &left, &right));
        let proof = if machine.convertible(&left, &right) { Proof::REFL } else { self.bridge(&inner, &goal)? };
        Some((property, variables.iter().fold(proof.term(), |body, _| Term::lambda("x", Mode::Explicit, None, body))))
    }

    fn by_associativity(&mut self, known: &Knowledge, goal: &Equation, mut reading: Reading) -> Option<Proof> {
        let mut properties = vec![self.property(known, &reading, Property::Associative)?];
        let is_choice = matches!(reading.operator, Operator::Choice(..));
        if let Some(subject) =
            goal.sides().into_iter().filter(|_| is_choice).find_map(|side| self.blocked_operand(known, &reading, side))
        {
            return self.split(known, &subject, &goal.statement(), &mut |this, known| this.equation(known, goal));
        }
        let (left, left_step) = self.read_tree(known, &mut reading, &goal.left)?;
        let (right, right_step) = self.read_tree(known, &mut reading, &goal.right)?;
        let may_be_unit = |index: &usize| !is_choice || self.operation(&reading.leaves[*index]).is_some();
        let units: Vec<usize> = (0..reading.leaves.len()).filter(may_be_unit).collect();
        let units = units.into_iter().flat_map(|leaf| [Property::LeftUnit(leaf), Property::RightUnit(leaf)]);
        let others = [Property::Commutative, Property::Idempotent].into_iter().chain(units);
        properties.extend(others.filter_map(|property| self.property(known, &reading, property)));
        let context = &known.context;
        let [function, leaves @ ..] = &[reading.function]
            .into_iter()
            .chain(reading.leaves.clone())
            .map(|value| self.quote(context, &value))
            .collect::<Vec<Term>>()[..]
        else {
            return None;
        };
        let combinators = |count: u32| {
            let inner = (0..count).fold(context.clone(), |inner, _| inner.with_gap(&"_".into()));
            self.combinators(&inner, &goal.ty)
        };
        let Some(middle) =
            Semigroup::prove(self.machine, &combinators, (function, leaves, properties), [&left, &right])
        else {
            // Which leaves are equal may depend on what they compute.
            let subject = self.speculative_subject(known, &reading.leaves.iter().collect::<Vec<_>>())?;
            return self.split(known, &subject, &goal.statement(), &mut |this, known| this.equation(known, goal));
        };
        let mut chains = goal.sides().map(Chain::new);
        chains[0].push(left_step);
        chains[1].push(right_step);
        self.meeting(context, &goal.ty, chains, middle)
    }
}
