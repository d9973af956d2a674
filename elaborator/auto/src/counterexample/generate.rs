//! Small closed values of any type: data, types, functions by cases, and computations.

use emltt_environment::prelude::Known;
use emltt_kernel::{
    Branch, Eliminator, Family, Former, Head, Mode, Node, Pattern, Primitive, Quantifier, Term, TermKind, Value,
    builtin,
};
use emltt_meta::context::{Context, Visibility};
use emltt_meta::refine::{Refinement, in_case};
use emltt_meta::terms::plain_cases;

use crate::prover::Prover;

/// A fixed sequence of choices. Early trials make smaller values.
pub(super) struct Dice {
    choices: emltt_prover::Dice,
    size: u32,
}

impl Dice {
    pub fn new(trial: u64) -> Dice {
        let size = if trial < 300 { 1 + (trial / 24).min(3) } else { 3 + trial % 5 };
        Dice { choices: emltt_prover::Dice::new(trial), size: size as u32 }
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.choices.below(count)
    }
}

/// How far below size 0 the search for any value at all may go.
const SLACK: i32 = 6;

pub(crate) fn example(prover: &Prover<'_>, ty: &Value, dice: &mut Dice) -> Option<Value> {
    let term = generate(prover, &Context::default(), ty, dice.size as i32, dice)?;
    Some(prover.machine.evaluate(&Default::default(), &term))
}

fn generate(prover: &Prover<'_>, context: &Context, ty: &Value, size: i32, dice: &mut Dice) -> Option<Term> {
    let machine = prover.machine;
    let ty = machine.head_normal(ty);
    let local = (0..context.len())
        .rev()
        .find(|slot| machine.convertible(&ty, &context.type_at(*slot)))
        .map(|slot| context.term_at(slot));
    if size < -SLACK || !machine.tick() {
        return None;
    } else if local.is_some() && dice.below(3) == 0 {
        return local;
    }
    machine.deeper(|| generate_form(prover, context, &ty, size, dice, local.as_ref())).or(local)
}

fn generate_form(
    prover: &Prover<'_>,
    context: &Context,
    ty: &Value,
    size: i32,
    dice: &mut Dice,
    local: Option<&Term>,
) -> Option<Term> {
    let machine = prover.machine;
    let is_small = |level: &Value| machine.convertible(level, &Value::level(0));
    match ty.node() {
        Node::Call(builtin::NAT, _) => {
            let number = Term::new(TermKind::Numeral(dice.below(size.max(1) as usize + 1).into()));
            Some(local.filter(|_| dice.below(2) == 0).map_or(number.clone(), |base| {
                Term::new(TermKind::Primitive(Primitive::Add, base.clone(), Some(number)))
            }))
        }
        Node::Call(builtin::STRING, _) => Some(Term::new(TermKind::Text(["", "a", "b"][dice.below(3)].into()))),
        Node::Rigid(Head::LevelType, _) => Some(Term::rigid(Head::Level(0), [])),
        Node::Rigid(Head::RowType, _) => Some(Term::rigid(Head::EmptyRow, [])),
        Node::Rigid(Head::Universe, level) if is_small(&level[0]) => {
            let types = [
                builtin::BOOL,
                builtin::BOOL,
                builtin::NAT,
                builtin::BOOL,
                builtin::UNIT_TYPE,
                prover.prelude(Known::Empty)?,
            ];
            Some(Term::global(types[dice.below(if dice.size > 1 { types.len() } else { 1 })]))
        }
        Node::Rigid(Head::Universe, level) => {
            Some(Term::universe(u32::try_from(machine.level_form(&level[0]).least()).ok()?.checked_sub(1)?))
        }
        Node::Rigid(Head::Comp, parts) if is_small(&parts[1]) => {
            Some(Term::rigid(Head::Free, [prover.quote(context, &parts[0]), Term::global(builtin::BOOL)]))
        }
        Node::Rigid(Head::Equal, parts) => {
            machine.convertible(&parts[1], &parts[2]).then(|| Term::construct(builtin::REFL, []))
        }
        Node::Rigid(Head::Hom, parts) => {
            let [_, result] = machine.head_normal(&parts[0]).as_rigid(Head::Free)?.clone();
            let inner = context.with_gap(&"z".into());
            let rest = generate(prover, &inner, &machine.arrow(result, parts[1].clone().underlying()), size, dice)?;
            let parts = [prover.quote(&inner, &parts[0]), prover.quote(&inner, &parts[1]), rest];
            Some(Term::lambda(
                "z",
                Mode::Linear,
                None,
                Term::variable(0).eliminate(Eliminator::Bind(Default::default()), parts),
            ))
        }
        Node::Quantifier(pi) if pi.former == Former::Pi => generate_function(prover, context, pi, size, dice),
        Node::Underlying { algebra, .. } => generate_computation(prover, context, algebra, size, dice),
        _ => generate_data(prover, context, ty, &machine.family(ty)?, size, dice),
    }
}

/// Arguments for a function type, and what is left of it.
fn generate_arguments(
    prover: &Prover<'_>,
    context: &Context,
    mut ty: Value,
    count: usize,
    size: i32,
    dice: &mut Dice,
) -> Option<(Vec<Term>, Value)> {
    let mut arguments = Vec::new();
    for _ in 0..count {
        let pi = prover.machine.head_normal(&ty).as_quantifier(Former::Pi)?.clone();
        let argument = generate(prover, context, &pi.domain, size, dice)?;
        ty = prover.machine.instantiate(&pi, prover.machine.evaluate(&context.values, &argument));
        arguments.push(argument);
    }
    Some((arguments, ty))
}

fn generate_data(
    prover: &Prover<'_>,
    context: &Context,
    ty: &Value,
    family: &Family,
    size: i32,
    dice: &mut Dice,
) -> Option<Term> {
    let (machine, signature) = (prover.machine, prover.machine.signature);
    let mut constructors = signature.data(family.data)?.constructors.to_vec();
    let is_recursive = |id: &emltt_kernel::GlobalId| {
        signature.constructor(*id).is_some_and(|constructor| constructor.recursive.contains(&true))
    };
    let first = dice.below(constructors.len());
    constructors.rotate_left(first);
    if size <= 0 || (size > 1 && dice.below(2) == 0) {
        constructors.sort_by_key(|id| is_recursive(id) == (size <= 0));
    }
    constructors.iter().find_map(|id| {
        let (count, size) = (signature.constructor(*id)?.field_names.len(), size - i32::from(is_recursive(id)));
        // Fields are chosen blindly, so those that decide the indices need several tries.
        (0..if family.indices.is_empty() { 1 } else { 4 }).find_map(|_| {
            let (fields, result) =
                generate_arguments(prover, context, machine.member_type(*id, &family.parameters)?, count, size, dice)?;
            (family.indices.is_empty() || machine.convertible(ty, &result)).then(|| Term::construct(*id, fields))
        })
    })
}

fn generate_computation(
    prover: &Prover<'_>,
    context: &Context,
    algebra: &Value,
    size: i32,
    dice: &mut Dice,
) -> Option<Term> {
    let (machine, normal) = (prover.machine, prover.machine.head_normal(algebra));
    let members = machine.row_view(&machine.row_of(algebra)?).members;
    let operations = machine.operations(&members);
    let performing = |dice: &mut Dice| {
        let at = operations.get(dice.below(operations.len()))?;
        let count = machine.signature.operation(at.operation)?.inputs as usize;
        let (mut parts, output) = generate_arguments(
            prover,
            context,
            machine.member_type(at.operation, &at.member.parameters)?,
            count,
            size,
            dice,
        )?;
        parts.push(generate(prover, context, &machine.arrow(output, algebra.clone().underlying()), size - 1, dice)?);
        Some(
            prover
                .quote(context, algebra)
                .eliminate(Eliminator::Perform { position: at.position, operation: at.operation }, parts),
        )
    };
    let ending = |dice: &mut Dice| match normal.as_rigid(Head::Free) {
        Some([_, result]) => Some(Term::rigid(Head::Return, [generate(prover, context, result, size, dice)?])),
        None => {
            let sigma = normal.as_quantifier(Former::ComputationSigma)?;
            let first = generate(prover, context, &sigma.domain, size, dice)?;
            let second = machine.instantiate(sigma, machine.evaluate(&context.values, &first)).underlying();
            Some(Term::rigid(Head::Pack, [first, generate(prover, context, &second, size, dice)?]))
        }
    };
    if size > 1 && dice.below(2) == 0 {
        performing(dice).or_else(|| ending(dice))
    } else {
        ending(dice).or_else(|| performing(dice))
    }
}

fn generate_function(
    prover: &Prover<'_>,
    context: &Context,
    pi: &Quantifier,
    size: i32,
    dice: &mut Dice,
) -> Option<Term> {
    let name: emltt_kernel::Name = if &*pi.binder.name == "_" { "x".into() } else { pi.binder.name.clone() };
    let (inner, variable) = context.bind(&name, pi.domain.clone());
    let result = prover.machine.instantiate(pi, variable);
    let by_cases = |dice: &mut Dice| generate_cases(prover, &inner, context.len(), &result, size, dice);
    let body = if dice.below(2) == 0 && size > 0 {
        by_cases(dice).or_else(|| generate(prover, &inner, &result, size, dice))
    } else {
        generate(prover, &inner, &result, size, dice).or_else(|| by_cases(dice))
    };
    Some(Term::lambda(name, pi.binder.mode, Some(prover.quote(context, &pi.domain)), body?))
}

/// A value that depends on the variable in `slot` by a match.
fn generate_cases(
    prover: &Prover<'_>,
    context: &Context,
    slot: u32,
    ty: &Value,
    size: i32,
    dice: &mut Dice,
) -> Option<Term> {
    let (machine, subject) = (prover.machine, context.value_at(slot));
    let family = machine.family(&context.type_at(slot))?;
    let mut branch = |tag: u32| {
        let case = machine.open_case(&family, tag, context.len(), &[])?;
        in_case(machine, &subject, &family, &case, |found| {
            if matches!(found, Refinement::Impossible) {
                return Some(None);
            }
            let names: Box<[_]> =
                case.fields.iter().filter_map(|field| Some(field.as_variable()?.name.clone())).collect();
            let inner = context.with_fields(&case, &names, Visibility::Visible);
            let deeper = (size > 1 && !names.is_empty()).then(|| context.len() + dice.below(names.len()) as u32);
            let body = deeper
                .and_then(|field| generate_cases(prover, &inner, field, ty, size - 1, dice))
                .or_else(|| generate(prover, &inner, ty, size, dice))?;
            Some(Some(Branch { pattern: Pattern::Constructor(tag), names, body }))
        })
    };
    let count = machine.signature.data(family.data)?.constructors.len() as u32;
    let branches: Vec<Option<Branch>> = (0..count).map(&mut branch).collect::<Option<_>>()?;
    let ty = (&prover.quote(context, ty), context.len());
    Some(context.term_at(slot).matched(plain_cases(family.data, ty.0, ty.1, branches.into_iter().flatten().collect())))
}
