//! Proofs of what unification has found: solution, injectivity, conflict and cycle.
//!
//! The equations are homogeneous. One whose type depends on earlier ones is between tuples that start with those, and
//! is taken out of the tuple once they are solved. Every proof here computes to `refl` when its premise does.

use std::cell::Cell;

use emltt_environment::prelude::Known;
use emltt_kernel::{
    Branch, Cases, Former, Function, GlobalId, Head, Index, Machine, Mode, Motive, Name, Node, Pattern, Primitive,
    Term, TermKind, Value, builtin, with_stack,
};

use super::generalise::{Alternative, Elimination, Slots};
use super::translate::{Translated, Translator, needed};
use super::unify::{EquationId, Source, Step, Trace, fields_of};
use crate::context::Context;
use crate::guide::Guided;
use crate::metavariable::MetaContext;
use crate::refine::Translations;
use crate::terms::{invariant, plain_cases, relocated};
use crate::unify::level_of;
use crate::zonk::Sharing;

/// A proof, with the type and the sides of its equation.
pub(super) type Proved = (Value, [Value; 3]);

/// One of several variables, in a tuple after those that its type depends on.
pub(super) struct Packing {
    members: Vec<usize>,
    ty: Value,
}

impl Packing {
    /// A packing for each of some variables that were made for the end of the context.
    pub fn all(translator: &Translator<'_>, context: &Context, variables: &[Value]) -> Translated<Vec<Packing>> {
        let (machine, inner, depth) = (translator.machine, context.with_variables(variables), context.len());
        let ty = |slot: u32| translator.zonked(&inner.quote_before(machine, slot, &inner.type_at(slot)), slot);
        let types: Vec<Term> = (depth..inner.len()).map(ty).collect::<Translated<_>>()?;
        let packing = |last: usize| {
            let mut members = vec![last];
            for earlier in (0..last).rev() {
                let is_needed = members.iter().any(|later| types[*later].mentions(Index((later - earlier - 1) as u32)));
                members.extend(is_needed.then_some(earlier));
            }
            members.reverse();
            let place = |position: u32| {
                let rank = members.iter().position(|member| depth + *member as u32 == position);
                rank.map_or(position, |rank| depth + rank as u32)
            };
            let types = members
                .iter()
                .enumerate()
                .map(|(rank, member)| relocated(&types[*member], depth + *member as u32, depth + rank as u32, &place));
            let pairs =
                types.rev().reduce(|second, first| Term::quantifier(Former::Sigma, "x", Mode::Explicit, first, second));
            Packing { ty: machine.evaluate(&context.values, &invariant(pairs)), members }
        };
        Ok((0..variables.len()).map(packing).collect())
    }

    pub fn dependencies(&self) -> usize {
        self.members.len() - 1
    }

    /// The tuple, under variables for `count` values.
    fn term(&self, count: usize) -> Term {
        let parts = self.members.iter().rev().map(|member| Term::variable((count - member - 1) as u32));
        invariant(parts.reduce(|second, first| Term::construct(builtin::PAIR, [first, second])))
    }

    fn value(&self, machine: &Machine<'_>, values: &[Value]) -> Value {
        machine.evaluate(&values.iter().cloned().collect(), &self.term(values.len()))
    }

    pub fn statement(&self, machine: &Machine<'_>, [left, right]: [&[Value]; 2]) -> Value {
        Value::rigid(Head::Equal, [self.ty.clone(), self.value(machine, left), self.value(machine, right)])
    }
}

fn refl() -> Term {
    Term::construct(builtin::REFL, [])
}

/// A match on a proof of `equation`, with this motive and this branch.
fn on_equation(equation: Term, motive: Term, body: Term) -> Cases {
    Cases {
        data: builtin::EQUAL,
        motive: Motive { family: Some((equation, 1)), body: motive },
        arguments: Box::new([]),
        branches: Box::new([Branch { pattern: Pattern::Constructor(0), names: Box::new([]), body }]),
        default: None,
        is_evidence: true,
        guards: Cell::new(false),
    }
}

/// The match that gives `Empty` from a proof of `equation`, in which only the left side has this constructor.
pub(super) fn refutation(
    machine: &Machine<'_>,
    equation: Term,
    constructor: GlobalId,
    empty: GlobalId,
) -> Option<Cases> {
    let found = machine.signature.constructor(constructor)?;
    let (pattern, names) = (Pattern::Constructor(found.tag), found.field_names.clone());
    let branch = Branch { pattern, names, body: Term::global(builtin::UNIT_TYPE) };
    let test =
        Cases { default: Some(Term::global(empty)), ..plain_cases(found.data, &Term::universe(0), 0, vec![branch]) };
    Some(on_equation(equation, Term::variable(1).matched(test), Term::construct(builtin::UNIT, [])))
}

/// From `left = right`, what `motive` says of `right`, given `base` for `left`.
fn transported(machine: &Machine<'_>, (proof, [ty, left, right]): &Proved, motive: Value, base: Term) -> Value {
    let [own_ty, own_left, own_right] = [4, 3, 2].map(Term::variable);
    let equation = Term::rigid(Head::Equal, [own_ty, own_left, own_right]);
    let cases = on_equation(equation, Term::variable(3).at(Term::variable(1)), base);
    let scope = [ty, left, right, &motive, proof].into_iter().cloned().collect();
    machine.evaluate(&scope, &Term::variable(0).matched(cases))
}

/// `fun y => body`, where the body is under `captured` and then `y`.
fn function<const N: usize>(machine: &Machine<'_>, captured: [&Value; N], body: Term) -> Value {
    machine.evaluate(&captured.into_iter().cloned().collect(), &Term::lambda("y", Mode::Explicit, None, body))
}

pub(super) fn reversed(machine: &Machine<'_>, proved @ (_, [ty, left, right]): &Proved) -> Proved {
    let motive = function(machine, [ty, left], Term::rigid(Head::Equal, [2, 0, 1].map(Term::variable)));
    (transported(machine, proved, motive, refl()), [ty, right, left].map(Value::clone))
}

pub(super) fn mapped(
    machine: &Machine<'_>,
    proved @ (_, [_, left, right]): &Proved,
    map: &Value,
    ty: &Value,
) -> Proved {
    let [left, right] = [left, right].map(|side| machine.call(map, [side.clone()]));
    let equation =
        Term::rigid(Head::Equal, [Term::variable(3), Term::variable(2), Term::variable(1).at(Term::variable(0))]);
    let motive = function(machine, [ty, &left, map], equation);
    (transported(machine, proved, motive, refl()), [ty.clone(), left, right])
}

/// `fun y => match y with | constructor fields => body | _ => otherwise`, of the result type `ty`.
fn selector(machine: &Machine<'_>, constructor: GlobalId, body: Term, [ty, otherwise]: [&Value; 2]) -> Option<Value> {
    let found = machine.signature.constructor(constructor)?;
    let branch = Branch { pattern: Pattern::Constructor(found.tag), names: found.field_names.clone(), body };
    let default = (machine.signature.data(found.data)?.constructors.len() > 1).then(|| Term::variable(1));
    let cases = Cases { default, ..plain_cases(found.data, &Term::variable(2), 3, vec![branch]) };
    Some(function(machine, [ty, otherwise], Term::variable(0).matched(cases)))
}

/// Proves the equations of a trace.
pub(super) struct Proofs<'p> {
    pub translator: Translator<'p>,
    pub context: &'p Context,
    pub trace: &'p Trace,
    /// The given equations, each with how many others precede it in its tuples.
    pub given: Vec<(Value, [Value; 3], usize)>,
}

/// What is left of an equation that teaches nothing, once its constructors are gone: each a proof and its statement.
/// There is no answer if it has no constructors to lose.
pub fn stuck_parts(
    machine: &Machine<'_>,
    metas: &MetaContext,
    translations: &Translations,
    context: &Context,
    (proof, equation): Proved,
    trace: &Trace,
) -> Option<Vec<(Value, Value)>> {
    trace.stuck.first().filter(|first| **first > 0)?;
    let translator = Translator { machine, metas, translations, sharing: Sharing::On, may_be_wrong: &Cell::new(false) };
    let proofs = Proofs { translator, context, trace, given: vec![(proof, equation, 0)] };
    let part =
        |id: &EquationId| proofs.of(*id).ok().map(|(proof, equation)| (proof, Value::rigid(Head::Equal, equation)));
    trace.stuck.iter().map(part).collect()
}

impl Proofs<'_> {
    pub(super) fn of(&self, id: EquationId) -> Translated<Proved> {
        let machine = self.translator.machine;
        let (proof, [ty, ..]) = match &self.trace.equations[id].source {
            Source::Given(position) => {
                let (proof, equation, dependencies) = &self.given[*position];
                self.unpacked((proof.clone(), equation.clone()), *dependencies)?
            }
            Source::Offset { of, by } => {
                let less = TermKind::Primitive(
                    Primitive::Subtract,
                    Term::variable(0),
                    Some(Term::new(TermKind::Numeral(by.clone()))),
                );
                let whole = with_stack(|| self.of(*of))?;
                mapped(machine, &whole, &function(machine, [], Term::new(less)), &machine.global(builtin::NAT))
            }
            Source::Field { of, constructor, index } => {
                self.field(&with_stack(|| self.of(*of))?, *constructor, *index)?
            }
        };
        let [left, right] = self.trace.equations[id].sides.clone();
        Ok((proof, [ty, left, right]))
    }

    fn field(&self, whole @ (_, [ty, left, _]): &Proved, constructor: GlobalId, index: usize) -> Translated<Proved> {
        let (machine, depth) = (self.translator.machine, self.context.len());
        let tag = needed(machine.signature.constructor(constructor))?.tag;
        let case = needed(machine.family(ty).and_then(|family| machine.open_case(&family, tag, depth, &[])))?;
        let packing = needed(Packing::all(&self.translator, self.context, &case.fields[..=index])?.pop())?;
        let own = packing.value(machine, &needed(fields_of(machine, &machine.head_normal(left), constructor))?);
        let select = needed(selector(machine, constructor, packing.term(case.fields.len()), [&packing.ty, &own]))?;
        self.unpacked(mapped(machine, whole, &select, &packing.ty), packing.dependencies())
    }

    /// The equation between the last parts of two tuples, whose `count` earlier parts are by now convertible.
    fn unpacked(&self, proved: Proved, count: usize) -> Translated<Proved> {
        let (machine, prelude) = (self.translator.machine, &self.translator.translations.prelude);
        (0..count).try_fold(proved, |(proof, [ty, left, right]), _| {
            let sigma = needed(machine.head_normal(&ty).as_quantifier(Former::Sigma).cloned())?;
            let parts = |pair: &Value| needed(fields_of(machine, &machine.head_normal(pair), builtin::PAIR));
            let (left, right) = (parts(&left)?, parts(&right)?);
            let second = machine.instantiate(&sigma, left[0].clone());
            let [u, v] = [&sigma.domain, &second].map(|ty| needed(level_of(machine, self.context, ty)));
            let family = Value::new(Node::Function(Function::Closure(sigma.environment, sigma.binder)));
            let family = function(machine, [&family], Term::variable(1).at(Term::variable(0)));
            let arguments = [u?, v?, sigma.domain, family, left[0].clone(), left[1].clone(), right[1].clone(), proof];
            let proof = machine.call(&machine.global(needed(prelude.get(Known::SecondParts))?), arguments);
            Ok((proof, [second, left[1].clone(), right[1].clone()]))
        })
    }

    /// The body, or nothing if the steps end in a contradiction, as a term that needs none of their findings.
    pub(super) fn by_steps(&self, steps: &[(EquationId, Step)], goal: &Term, body: Option<&Term>) -> Translated<Term> {
        let (translator, machine, context) = (self.translator, self.translator.machine, self.context);
        let Some(((id, step), later)) = steps.split_first() else { return needed(body.cloned()) };
        let contradiction = match step {
            Step::Solution { side, variable, value } => {
                let rest = machine.scoped(|| {
                    machine.find(variable, value);
                    with_stack(|| self.by_steps(later, goal, body))
                })?;
                return self.solution(*id, *side, [variable, value], goal, rest);
            }
            Step::Conflict => self.conflict(self.of(*id)?)?,
            Step::Cycle { side, path } => {
                let proved = self.of(*id)?;
                self.cycle(if *side == 0 { proved } else { reversed(machine, &proved) }, path)?
            }
        };
        let cases =
            plain_cases(needed(translator.translations.prelude.get(Known::Empty))?, goal, context.len(), Vec::new());
        Ok(translator.quote(context, &contradiction)?.matched(Cases { is_evidence: true, ..cases }))
    }

    fn solution(
        &self,
        id: EquationId,
        side: usize,
        [variable, value]: [&Value; 2],
        goal: &Term,
        body: Term,
    ) -> Translated<Term> {
        let (translator, machine, context) = (self.translator, self.translator.machine, self.context);
        let targets = vec![Some(needed(context.position_of(variable))?), None];
        let mut slots = Slots::new(translator, context, targets);
        if !slots.is_reached([(&body, 0), (goal, 0)].into_iter())? {
            return Ok(body);
        }
        let proved = self.of(id)?;
        let (proof, [ty, ..]) = if side == 1 { proved } else { reversed(machine, &proved) };
        if !slots.freeze([&ty, value].into_iter())? {
            translator.may_be_wrong.set(true);
        }
        let equation = translator.quote(context, &Value::rigid(Head::Equal, [ty, value.clone(), variable.clone()]))?;
        let frame = on_equation(equation, Term::absent(), Term::absent());
        let branch = Branch { pattern: Pattern::Constructor(0), names: Box::<[Name]>::default(), body };
        let alternatives = vec![Alternative { branch, patterns: vec![translator.quote(context, value)?, refl()] }];
        slots.eliminate(&Elimination { subject: translator.quote(context, &proof)?, frame, goal, alternatives })
    }

    /// A member of `Empty`, from an equation between different constructors or texts.
    fn conflict(&self, proved: Proved) -> Translated<Value> {
        let machine = self.translator.machine;
        let [left, right] = [1, 2].map(|side| machine.head_normal(&proved.1[side]));
        if let (Node::Text(left), Node::Text(right)) = (left.node(), right.node()) {
            let differs =
                |byte: &usize| Primitive::code_at(left, &(*byte).into()) != Primitive::code_at(right, &(*byte).into());
            let byte = needed((0..=left.len()).find(differs))?;
            let code = Term::new(TermKind::Primitive(Primitive::CodeAt, Term::variable(0), Some(Term::variable(2))));
            let test = Term::new(TermKind::Primitive(Primitive::Equal, code, Some(Term::variable(1))));
            let own = Value::numeral(Primitive::code_at(left, &byte.into()));
            let test = function(machine, [&Value::numeral(byte), &own], test);
            return self.conflict(mapped(machine, &proved, &test, &machine.global(builtin::BOOL)));
        }
        let (empty, (proof, [ty, ..])) = (self.translator.translations.prelude.get(Known::Empty), proved);
        let equation = Term::rigid(Head::Equal, [3, 2, 1].map(Term::variable));
        let cases = refutation(machine, equation, needed(machine.as_constructor(&left))?.0, needed(empty)?);
        Ok(machine
            .evaluate(&[ty, left, right, proof].into_iter().collect(), &Term::variable(0).matched(needed(cases)?)))
    }
}
