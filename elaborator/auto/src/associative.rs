//! Associative operators, which may also be commutative or idempotent and have units.
//!
//! The operator is an operation with two outcomes, such as a choice, or a function that lemmas speak of. Its
//! properties are found by trying the laws and lemmas on variables, so their names, order and direction do not matter.

use emltt_kernel::{Branch, Mode, Pattern, Term, Value};
use emltt_meta::terms::plain_cases;

use super::knowledge::Knowledge;
use super::operation::Operation;
use super::proof::{Chain, Equation, Proof, Step};
use super::semigroup::{Property, Semigroup, Tree};
use super::shape::key;
use crate::equation::Stage;
use crate::prover::Prover;
use crate::split::Recursion;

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

/// The two values of a type that has just two.
pub(crate) fn two_outputs(prover: &Prover<'_>, ty: &Value) -> Option<[Value; 2]> {
    let family = prover
        .machine
        .family(ty)
        .filter(|family| prover.machine.signature.data(family.data).is_some_and(|data| data.constructors.len() == 2))?;
    Some([prover.constant_case(&family, 0)?, prover.constant_case(&family, 1)?])
}

/// `fun x y => body x y`, at the type of a goal.
fn binary(prover: &Prover<'_>, known: &Knowledge, ty: &Value, body: impl FnOnce(Value, Value) -> Value) -> Value {
    let (outer, x) = known.context.bind_hidden(&"x".into(), ty.clone());
    let (inner, y) = outer.bind_hidden(&"y".into(), ty.clone());
    let function = Term::lambda(
        "x",
        Mode::Explicit,
        None,
        Term::lambda("y", Mode::Explicit, None, prover.quote(&inner, &body(x, y))),
    );
    prover.machine.evaluate(&known.context.values, &function)
}

pub(crate) fn by_choice(
    prover: &mut Prover<'_>,
    known: &Knowledge,
    goal: &Equation,
    first: &Operation,
) -> Option<Proof> {
    let machine = prover.machine;
    let outputs = two_outputs(prover, &first.output).filter(|_| !prover.laws_of(&first.member).is_empty())?;
    let data = machine.family(&first.output)?.data;
    // Under the output type, the goal's type, `x`, `y` and the output.
    let branch = |(id, (tag, index)): (&emltt_kernel::GlobalId, (u32, u32))| {
        let names = machine.signature.constructor(*id)?.field_names.clone();
        Some(Branch { pattern: Pattern::Constructor(tag), body: Term::variable(index + names.len() as u32), names })
    };
    let branches = machine.signature.data(data)?.constructors.iter().zip([(0, 2), (1, 1)]).map(branch);
    let cases = plain_cases(data, &Term::variable(3), 5, branches.collect::<Option<_>>()?);
    let picking = Term::lambda("b", Mode::Explicit, Some(Term::variable(3)), Term::variable(0).matched(cases));
    let pick = |x, y| machine.evaluate(&[first.output.clone(), goal.ty.clone(), x, y].into_iter().collect(), &picking);
    let function = binary(prover, known, &goal.ty, |x, y| first.then(pick(x, y)));
    by_associativity(
        prover,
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

pub(crate) fn by_operator(prover: &mut Prover<'_>, known: &Knowledge, goal: &Equation) -> Option<Proof> {
    let machine = prover.machine;
    known.rules.iter().find(|rule| !rule.is_trivial(machine))?;
    goal.sides().into_iter().find_map(|side| {
        let mut shape = prover.shape(&known.context, &prover.shown(side), &goal.ty);
        shape.types.last_chunk::<2>().filter(|types| types.iter().all(|ty| machine.convertible(ty, &goal.ty)))?;
        shape.parts.truncate(shape.parts.len() - 2);
        let function = binary(prover, known, &goal.ty, |x, y| (shape.build)(&[&shape.parts[..], &[x, y]].concat()));
        prover.probing(|prover| {
            by_associativity(
                prover,
                known,
                goal,
                Reading { operator: Operator::Function, function, ty: goal.ty.clone(), leaves: Vec::new() },
            )
        })
    })
}

/// The operands, if the value is the operator applied to two.
fn operands(prover: &Prover<'_>, known: &Knowledge, reading: &Reading, value: &Value) -> Option<[Value; 2]> {
    let machine = prover.machine;
    let Operator::Choice(own, outputs) = &reading.operator else {
        let shape = prover.shape(&known.context, &prover.shown(value), &reading.ty);
        shape.types.last_chunk::<2>().filter(|types| types.iter().all(|ty| machine.convertible(ty, &reading.ty)))?;
        let operands = shape.parts.last_chunk::<2>()?.clone();
        return machine.convertible(value, &machine.call(&reading.function, operands.clone())).then_some(operands);
    };
    let first = prover.operation(value).filter(|first| (first.position, first.id) == (own.position, own.id))?;
    let is_same = machine.convertible(&first.algebra, &own.algebra)
        && first.inputs.iter().zip(&own.inputs).all(|(a, b)| machine.convertible(a, b));
    is_same.then(|| outputs.each_ref().map(|output| machine.call(&first.continuation, [output.clone()])))
}

/// An operand of a choice that may turn out to be a choice itself.
fn blocked_operand(
    prover: &Prover<'_>,
    known: &Knowledge,
    reading: &Reading,
    value: &Value,
) -> Option<super::split::Subject> {
    match prover.machine.tick().then(|| operands(prover, known, reading, value))? {
        Some(operands) => operands
            .iter()
            .find_map(|operand| prover.machine.deeper(|| blocked_operand(prover, known, reading, operand))),
        None => prover.blocker(value, Recursion::Kept),
    }
}

/// The value's tree, and the step to that tree written with the operator's function and the known leaves.
fn read_tree(prover: &mut Prover<'_>, known: &Knowledge, reading: &mut Reading, value: &Value) -> Option<(Tree, Step)> {
    let (machine, context, ty) = (prover.machine, &known.context, reading.ty.clone());
    let Some(mut operands) = machine.tick().then(|| operands(prover, known, reading, value))? else {
        let same =
            reading.leaves.iter().position(|leaf| machine.convertible(value, leaf)).map(|index| (index, Proof::REFL));
        let is_alike = |leaf: &Value| {
            key(machine, leaf) == key(machine, value)
                || !known.rules.is_empty()
                || matches!(reading.operator, Operator::Choice(..))
        };
        let mut alike = reading.leaves.iter().enumerate().filter(|(_, leaf)| is_alike(leaf));
        let equal = same.or_else(|| {
            alike.find_map(|(index, leaf)| {
                Some((index, prover.probing(|prover| prover.equation(known, &Equation::new(&ty, value, leaf)))?))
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
            let first = prover.operation(value)?;
            let written = Equation::new(&ty, &first.then(first.continuation.clone()), &applied);
            prover.with_effort(Default::default(), |prover| prover.same_shape(known, &written, Stage::Simplified))?
        }
        _ => Proof::REFL,
    };
    chain.push(Step { value: applied, proof });
    let mut trees = Vec::new();
    for index in 0..2 {
        let (tree, step) = machine.deeper(|| read_tree(prover, known, reading, &operands[index]))?;
        let with = |operand: Value| {
            machine.call(
                &function,
                (0..2).map(|other| if other == index { operand.clone() } else { operands[other].clone() }),
            )
        };
        chain.push(prover.inside(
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
    Some((Tree::node(left, right), prover.joined(context, &ty, chain)?))
}

/// A proof of the property for all values of its variables, if it is one law or lemma.
fn with_property(
    prover: &mut Prover<'_>,
    known: &Knowledge,
    reading: &Reading,
    property: Property,
) -> Option<(Property, Term)> {
    let machine = prover.machine;
    let (mut context, mut variables) = (known.context.clone(), Vec::new());
    for name in &["x", "y", "z"][..property.variables()] {
        let (inner, variable) = context.bind_hidden(&(*name).into(), reading.ty.clone());
        context = inner;
        variables.push(variable);
    }
    let [left, right] = property.sides(&variables, &reading.leaves, &|x, y| machine.call(&reading.function, [x, y]));
    let (inner, goal) = (known.in_context(context), Equation::new(&reading.ty, &left, &right));
    let proof = if machine.convertible(&left, &right) { Proof::REFL } else { prover.bridge(&inner, &goal)? };
    Some((property, variables.iter().fold(proof.term(), |body, _| Term::lambda("x", Mode::Explicit, None, body))))
}

fn by_associativity(
    prover: &mut Prover<'_>,
    known: &Knowledge,
    goal: &Equation,
    mut reading: Reading,
) -> Option<Proof> {
    let mut properties = vec![with_property(prover, known, &reading, Property::Associative)?];
    let is_choice = matches!(reading.operator, Operator::Choice(..));
    if let Some(subject) =
        goal.sides().into_iter().filter(|_| is_choice).find_map(|side| blocked_operand(prover, known, &reading, side))
    {
        return prover.split(known, &subject, &goal.statement(), &mut |prover, known| prover.equation(known, goal));
    }
    let (left, left_step) = read_tree(prover, known, &mut reading, &goal.left)?;
    let (right, right_step) = read_tree(prover, known, &mut reading, &goal.right)?;
    let may_be_unit = |index: &usize| !is_choice || prover.operation(&reading.leaves[*index]).is_some();
    let units: Vec<usize> = (0..reading.leaves.len()).filter(may_be_unit).collect();
    let units = units.into_iter().flat_map(|leaf| [Property::LeftUnit(leaf), Property::RightUnit(leaf)]);
    let others = [Property::Commutative, Property::Idempotent].into_iter().chain(units);
    properties.extend(others.filter_map(|property| with_property(prover, known, &reading, property)));
    let context = &known.context;
    let [function, leaves @ ..] = &[reading.function]
        .into_iter()
        .chain(reading.leaves.clone())
        .map(|value| prover.quote(context, &value))
        .collect::<Vec<Term>>()[..]
    else {
        return None;
    };
    let combinators = |count: u32| {
        let inner = (0..count).fold(context.clone(), |inner, _| inner.with_gap(&"_".into()));
        prover.combinators(&inner, &goal.ty)
    };
    let Some(middle) = Semigroup::prove(prover.machine, &combinators, function, leaves, properties, [&left, &right])
    else {
        // Which leaves are equal may depend on what they compute.
        let subject = prover.speculative_subject(known, &reading.leaves.iter().collect::<Vec<_>>())?;
        return prover.split(known, &subject, &goal.statement(), &mut |prover, known| prover.equation(known, goal));
    };
    let mut chains = goal.sides().map(Chain::new);
    chains[0].push(left_step);
    chains[1].push(right_step);
    prover.meeting(context, &goal.ty, chains, middle)
}
