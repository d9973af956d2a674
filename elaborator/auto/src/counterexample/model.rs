//! Telling computations apart.
//!
//! Without laws, two trees of operations are equal only if they are the same tree. With laws, they must differ in a
//! model. A few models are tried on each theory, and one is used only if every law holds in it for unknown values.

use emltt_kernel::{Former, GlobalId, Head, Node, Primitive, Value, builtin};

use super::super::operation::{Operation, constant};
use super::super::proof::Equation;
use super::differ::Difference;
use super::generate::Dice;
use crate::counterexample::{differ, generate};
use crate::prover::Prover;
use crate::{arithmetic, associative};

#[derive(Clone, Copy)]
enum Model {
    /// One operation reads a state and one writes it.
    State { get: GlobalId, put: GlobalId },
    /// Each operation adds its number to a total.
    Total,
    /// An operation with two outcomes takes both, and one with none gives up.
    Outcomes { is_ordered: bool, counts: bool },
    /// State and outcomes in order. The second outcome starts from the state at the choice, or else from where the
    /// first one has left it.
    Backtracking { get: GlobalId, put: GlobalId, is_restoring: bool },
}

impl Model {
    /// The operations that read and write its state.
    fn accessors(self) -> Option<[GlobalId; 2]> {
        match self {
            Model::State { get, put } | Model::Backtracking { get, put, .. } => Some([get, put]),
            Model::Total | Model::Outcomes { .. } => None,
        }
    }
}

/// What a model makes of the operations of one member of a row at the start of a computation.
struct Run {
    memory: Value,
    /// What is left to do, on each path.
    ends: Vec<Value>,
    /// The memory at each of those.
    memories: Vec<Value>,
}

/// How two computations differ, if they are seen to. Stateful ones are shown as they end.
pub(crate) fn computations_differ(prover: &Prover<'_>, goal: &Equation, dice: &mut Dice) -> Option<Difference> {
    let machine = prover.machine;
    let mut found = Difference { arguments: Vec::new(), sides: goal.sides().map(Value::clone), state: None };
    let firsts = goal.sides().map(|side| prover.stuck_operation(side));
    let Some(site) = firsts.iter().flatten().find(|first| !prover.laws_of(&first.member).is_empty()) else {
        return heads_differ(prover, goal, dice).then_some(found);
    };
    let model = models(prover, site).into_iter().find(|model| obeys_laws(prover, *model, site))?;
    let content = content(prover, model, site)?;
    let memory =
        if model.accessors().is_some() { generate::example(prover, &content, dice)? } else { Value::numeral(0_u8) };
    let [left, right] = goal.sides().map(|side| run_model(prover, model, site, side, (&memory, &[])));
    let (left, right) = (left?, right?);
    // The laws of another member could make an end collapse into this member's operations.
    let is_atom = |end: &Value| {
        prover
            .stuck_operation(end)
            .map_or(machine.head_normal(end).is_canonical(), |first| prover.laws_of(&first.member).is_empty())
    };
    let is_known = |end: &Value| !matches!(model, Model::Backtracking { .. }) || prover.stuck_operation(end).is_none();
    left.ends.iter().chain(&right.ends).all(|end| is_atom(end) && is_known(end)).then_some(())?;
    let mut ends_differ = |a: &Value, b: &Value| heads_differ(prover, &Equation::new(&goal.ty, a, b), dice);
    let differs = match model {
        Model::Outcomes { is_ordered: false, counts } => {
            [(&left, &right), (&right, &left)].into_iter().any(|(own, other)| {
                own.ends.iter().any(|end| {
                    let copies =
                        if counts { own.ends.iter().filter(|same| machine.convertible(end, same)).count() } else { 1 };
                    other.ends.iter().filter(|candidate| !ends_differ(end, candidate)).count() < copies
                })
            })
        }
        _ => left.ends.len() != right.ends.len() || left.ends.iter().zip(&right.ends).any(|(a, b)| ends_differ(a, b)),
    };
    if let Model::State { put, .. } = model {
        let unit = machine.global(builtin::UNIT_TYPE);
        found.sides =
            [&left, &right].map(|run| site.sibling(put, [run.memory.clone()], constant(machine, &unit, &run.ends[0])));
    }
    found.state = model.accessors().map(|_| memory);
    let mut memories = left.memories.iter().zip(&right.memories).chain([(&left.memory, &right.memory)]);
    (differs || memories.any(|(a, b)| differ::differ(prover, &content, [a, b], dice))).then_some(found)
}

/// The type of a model's memory.
fn content(prover: &Prover<'_>, model: Model, site: &Operation) -> Option<Value> {
    match model.accessors() {
        Some([get, _]) => prover.machine.output_type(&site.member, get, &[]),
        None => Some(prover.machine.global(builtin::NAT)),
    }
}

/// For computations that start with no operation that has laws.
fn heads_differ(prover: &Prover<'_>, goal: &Equation, dice: &mut Dice) -> bool {
    let machine = prover.machine;
    let ty = machine.head_normal(&goal.ty);
    let Node::Underlying { algebra, .. } = ty.node() else { return false };
    let (algebra, [left, right]) = (machine.head_normal(algebra), goal.sides().map(|side| machine.head_normal(side)));
    // A member whose laws have no model here might identify everything.
    let members = machine.row_of(&algebra).map(|row| machine.row_view(&row).members).unwrap_or_default();
    if !(0..).zip(&members).all(|(position, member)| is_consistent(prover, &algebra, position, member)) {
        return false;
    }
    match (left.node(), right.node(), prover.stuck_operation(&left), prover.stuck_operation(&right)) {
        (Node::Rigid(Head::Return, a), Node::Rigid(Head::Return, b), ..) => {
            algebra.as_rigid(Head::Free).is_some_and(|[_, result]| differ::differ(prover, result, [&a[0], &b[0]], dice))
        }
        (Node::Rigid(Head::Pack, a), Node::Rigid(Head::Pack, b), ..) => algebra
            .as_quantifier(Former::ComputationSigma)
            .is_some_and(|sigma| members.is_empty() && differ::differ(prover, &sigma.domain, [&a[0], &b[0]], dice)),
        (.., Some(a), Some(b)) if (a.position, a.id) == (b.position, b.id) => {
            let inputs = machine
                .member_type(a.id, &a.member.parameters)
                .and_then(|ty| differ::arguments_differ(prover, ty, [&a.inputs, &b.inputs], dice));
            let rest = machine.arrow(a.output.clone(), goal.ty.clone());
            inputs
                .is_some_and(|differ| differ || differ::differ(prover, &rest, [&a.continuation, &b.continuation], dice))
        }
        (Node::Rigid(Head::Return, _), _, _, Some(_))
        | (_, Node::Rigid(Head::Return, _), Some(_), _)
        | (.., Some(_), Some(_)) => true,
        _ => false,
    }
}

fn is_consistent(prover: &Prover<'_>, algebra: &Value, position: u32, member: &emltt_kernel::Member) -> bool {
    let id = prover.machine.signature.theory(member.theory).and_then(|theory| theory.operations.first());
    let site = id.map(|id| {
        let (inputs, output, continuation) = (Vec::new(), Value::absent(), Value::absent());
        Operation { algebra: algebra.clone(), position, member: member.clone(), id: *id, inputs, output, continuation }
    });
    prover.laws_of(member).is_empty()
        || site.is_some_and(|site| models(prover, &site).into_iter().any(|model| obeys_laws(prover, model, &site)))
}

/// The models that could fit a theory, those that tell most apart first.
fn models(prover: &Prover<'_>, site: &Operation) -> Vec<Model> {
    let signature = prover.machine.signature;
    let operations = signature.theory(site.member.theory).map_or(&[][..], |theory| &theory.operations);
    let taking = |count: u32| {
        operations
            .iter()
            .copied()
            .filter(move |id| signature.operation(*id).is_some_and(|operation| operation.inputs == count))
    };
    let content = |get: GlobalId| prover.machine.output_type(&site.member, get, &[]);
    let input = |put: GlobalId| {
        Some(prover.machine.member_type(put, &site.member.parameters)?.as_quantifier(Former::Pi)?.domain.clone())
    };
    let fits = |(get, put): &(GlobalId, GlobalId)| {
        content(*get).zip(input(*put)).is_some_and(|(a, b)| prover.machine.convertible(&a, &b))
    };
    let cells: Vec<(GlobalId, GlobalId)> =
        taking(0).flat_map(|get| taking(1).map(move |put| (get, put))).filter(fits).collect();
    let states = cells.iter().map(|&(get, put)| Model::State { get, put });
    let mixed = cells
        .iter()
        .flat_map(|&(get, put)| [false, true].map(|is_restoring| Model::Backtracking { get, put, is_restoring }));
    let outcomes = [(true, true), (false, true), (false, false)]
        .map(|(is_ordered, counts)| Model::Outcomes { is_ordered, counts });
    states.chain([Model::Total]).chain(outcomes).chain(mixed).collect()
}

/// There is no run if the model has no meaning for one of the member's operations. The run starts from `memory`.
/// If its ends are unknown computations, `unknowns` are the states that they leave, in turn.
fn run_model(
    prover: &Prover<'_>,
    model: Model,
    site: &Operation,
    computation: &Value,
    (memory, unknowns): (&Value, &[Value]),
) -> Option<Run> {
    let machine = prover.machine;
    let (mut run, mut waiting) = (
        Run { memory: memory.clone(), ends: Vec::new(), memories: Vec::new() },
        vec![(computation.clone(), memory.clone())],
    );
    let (accessors, backtracks) = (model.accessors(), matches!(model, Model::Backtracking { .. }));
    let is_restoring = matches!(model, Model::Backtracking { is_restoring: true, .. });
    while let Some((current, saved)) = waiting.pop() {
        if is_restoring {
            run.memory = saved;
        }
        let Some(first) =
            machine.tick().then(|| prover.stuck_operation(&current))?.filter(|first| first.position == site.position)
        else {
            run.memories.extend(backtracks.then(|| run.memory.clone()));
            if backtracks && !unknowns.is_empty() {
                run.memory = unknowns.get(run.ends.len())?.clone();
            }
            run.ends.push(current);
            continue;
        };
        let is_empty = || {
            machine
                .family(&first.output)
                .and_then(|family| machine.signature.data(family.data))
                .is_some_and(|data| data.constructors.is_empty())
        };
        let takes_number = || {
            machine
                .member_type(first.id, &site.member.parameters)
                .is_some_and(|ty| ty.as_quantifier(Former::Pi).is_some_and(|pi| prover.is_nat(&pi.domain)))
        };
        let outputs = match (model, &first.inputs[..]) {
            (_, []) if accessors.is_some_and(|[get, _]| first.id == get) => vec![run.memory.clone()],
            (_, [value]) if accessors.is_some_and(|[_, put]| first.id == put) => {
                run.memory = value.clone();
                vec![prover.only_value(&first.output)?]
            }
            (Model::Total, [number]) if takes_number() => {
                run.memory = machine.primitive(Primitive::Add, run.memory, Some(number.clone()));
                vec![prover.only_value(&first.output)?]
            }
            (Model::Outcomes { .. } | Model::Backtracking { .. }, []) if is_empty() => Vec::new(),
            (Model::Outcomes { .. } | Model::Backtracking { .. }, []) => {
                associative::two_outputs(prover, &first.output)?.into_iter().rev().collect()
            }
            _ => return None,
        };
        waiting.extend(
            outputs.into_iter().map(|output| (machine.call(&first.continuation, [output]), run.memory.clone())),
        );
    }
    if is_restoring {
        run.memory = memory.clone();
    }
    Some(run)
}

fn obeys_laws(prover: &Prover<'_>, model: Model, site: &Operation) -> bool {
    let machine = prover.machine;
    let obeys = |law: &GlobalId| {
        let mut statement = machine.law_theorem(&site.algebra, &machine.row_of(&site.algebra)?, site.position, *law)?;
        while let Some(pi) = statement.as_quantifier(Former::Pi) {
            statement = machine.instantiate(pi, machine.fresh(pi, Value::NOWHERE));
        }
        let content = content(prover, model, site)?;
        let [memory, unknowns @ ..]: [Value; 9] =
            std::array::from_fn(|_| Value::variable("s".into(), Some(content.clone()), Value::NOWHERE));
        let [left, right] = Equation::stated_by(&statement)?
            .sides()
            .map(|side| run_model(prover, model, site, side, (&memory, &unknowns)));
        let (left, right) = (left?, right?);
        let copies = |run: &Run, end: &Value| run.ends.iter().filter(|other| machine.convertible(end, other)).count();
        let has_same_ends = match model {
            Model::Outcomes { is_ordered: false, counts } => left.ends.iter().chain(&right.ends).all(|end| {
                let [a, b] = [&left, &right].map(|run| copies(run, end));
                if counts { a == b } else { a > 0 && b > 0 }
            }),
            _ => {
                left.ends.len() == right.ends.len()
                    && left
                        .ends
                        .iter()
                        .chain(&left.memories)
                        .zip(right.ends.iter().chain(&right.memories))
                        .all(|(a, b)| machine.convertible(a, b))
            }
        };
        let is_total = matches!(model, Model::Total);
        Some(
            has_same_ends
                && if is_total {
                    arithmetic::is_same_polynomial(prover, &left.memory, &right.memory)
                } else {
                    machine.convertible(&left.memory, &right.memory)
                },
        )
    };
    prover.laws_of(&site.member).iter().all(|law| obeys(law) == Some(true))
}
