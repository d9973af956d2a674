//! Structural recursion, checked on the unreduced core terms. Every occurrence of a definition of the block counts as
//! a call, wherever it stands and however few arguments it has.
//!
//! A *place* is a part of a parameter that a variable, a projection or an application names. An argument is compared
//! with each parameter through places, or through constructors that rebuild a matched place from no larger parts.
//!
//! Under a match that identifies two types, a field could be passed where the whole value stood, and be no smaller
//! in a model that identifies propositions. A value that has changed its type can be handed on to any definition of
//! the block, so if one call is under such a match, only recursive fields of parameters declared as data count in all.

use std::collections::BTreeMap;
use std::rc::Rc;

use num_traits::ToPrimitive;

use super::builtin;
use super::size_change::{Path, endless_call};
use crate::refusal::{Locate, Reason, Verdict};
use crate::stack::with_stack;
use crate::syntax::term::{Cases, GlobalId, Head, Mode, Primitive, Term, TermKind};
use crate::typing::{Checker, Context};

/// What unfolding needs to know about a definition that mentions its block.
#[derive(Default)]
pub(super) struct Recursion {
    /// Guards look at no parameter from this one on.
    pub guarded_parameters: usize,
    pub has_late_guard: bool,
}

#[derive(Clone)]
struct Place<'t> {
    parameter: usize,
    is_smaller: bool,
    /// Whether it is reached by recursive fields alone, from a parameter declared as data.
    is_inductive: bool,
    /// The place that this is part of, and the match that took it apart unless that one cannot be stuck.
    parent: Option<(usize, Option<Split<'t>>)>,
    /// The constructor and the fields that the enclosing branch has found it to have.
    pattern: Option<(GlobalId, Vec<usize>, Option<Split<'t>>)>,
}

#[derive(Clone, Copy)]
struct Split<'t> {
    cases: &'t Cases,
    is_late: bool,
}

/// Where the walk is, as unfolding will see it.
#[derive(Clone, Copy)]
struct Position {
    /// The parameter that a `fun` here would bind.
    parameter: Option<usize>,
    /// Whether unfolding passes here before it starts to evaluate.
    is_head: bool,
}

struct Walk<'t, 's> {
    checker: &'t Checker<'s>,
    first: GlobalId,
    caller: usize,
    /// Whether some call in the block is under a match that identifies two types.
    is_cast: bool,
    /// Which parameters are declared as data.
    declared_data: Vec<bool>,
    places: Vec<Place<'t>>,
    /// The place of each variable in scope, outermost first.
    variables: Vec<Option<usize>>,
    parameters: Vec<usize>,
    calls: Vec<(Path, &'t Term)>,
    recursion: Recursion,
}

pub(super) fn check(checker: &Checker<'_>, first: GlobalId, bodies: &[Term]) -> Verdict<Vec<Option<Recursion>>> {
    let machine = &checker.machine;
    let (mut calls, mut recursions) = (Vec::new(), Vec::new());
    let is_cast = bodies.iter().any(|body| calls_under_cast(checker, first, body));
    for (caller, body) in bodies.iter().enumerate() {
        if !body.mentions_from(first) {
            recursions.push(None);
            continue;
        }
        let ty = machine.global_type(GlobalId(first.0 + caller as u32)).ok_or(Reason::Scope)?;
        let parameters = machine.telescope(&Context::default(), ty, usize::MAX).variables;
        let declared_data = parameters.iter().map(|(_, _, ty)| machine.family(ty).is_some()).collect();
        let (places, variables, parameters, recursion) = Default::default();
        let mut walk =
            Walk { checker, first, caller, is_cast, declared_data, places, variables, parameters, calls, recursion };
        walk.visit(body, Position { parameter: Some(0), is_head: true });
        calls = walk.calls;
        recursions.push(Some(walk.recursion));
    }
    let (paths, terms): (Vec<Path>, Vec<&Term>) = calls.into_iter().unzip();
    match endless_call(machine, &paths)?.and_then(|call| Some((paths.get(call)?, terms.get(call)?))) {
        Some((path, term)) => {
            let caller = machine.signature.get(GlobalId(first.0 + path.caller as u32)).ok_or(Reason::Scope)?;
            Err(if is_cast { Reason::TerminationUnderCast } else { Reason::Termination }.into())
                .at(term)
                .in_member(&caller.name)
        }
        None => Ok(recursions),
    }
}

fn calls_under_cast(checker: &Checker<'_>, first: GlobalId, term: &Term) -> bool {
    let is_cast = |cases: &Rc<Cases>| {
        checker.casts.borrow().contains(&Rc::as_ptr(cases))
            && cases.branches.iter().flatten().any(|branch| branch.body.mentions_from(first))
    };
    term.mentions_from(first)
        && (matches!(term.kind(), TermKind::Match(_, cases) if is_cast(cases))
            || term.any_child(|child, _| calls_under_cast(checker, first, child)))
}

impl<'t> Walk<'t, '_> {
    fn add(&mut self, place: Place<'t>) -> usize {
        self.places.push(place);
        self.places.len() - 1
    }

    fn part_of(&mut self, whole: usize, split: Option<Split<'t>>, is_recursive: bool) -> usize {
        let Place { parameter, is_smaller, is_inductive, .. } = self.places[whole];
        let (is_smaller, is_inductive) = (is_smaller || split.is_some(), is_inductive && is_recursive);
        self.add(Place { parameter, is_smaller, is_inductive, parent: Some((whole, split)), pattern: None })
    }

    fn place_of(&mut self, term: &Term) -> Option<usize> {
        with_stack(|| match term.kind() {
            TermKind::Variable(index) => *self.variables.iter().rev().nth(index.0 as usize)?,
            TermKind::Annotated(inner, _) => self.place_of(inner),
            TermKind::Project(subject, field) => {
                let whole = self.place_of(subject)?;
                let known = self.places[whole]
                    .pattern
                    .as_ref()
                    .and_then(|(_, fields, _)| fields.get(field.index as usize).copied());
                Some(known.unwrap_or_else(|| self.record_field(whole)))
            }
            TermKind::Apply(function, arguments) if arguments.iter().all(|(mode, _)| *mode != Mode::Linear) => {
                let function = self.place_of(function).filter(|place| self.places[*place].is_smaller)?;
                Some(self.part_of(function, None, true))
            }
            _ => None,
        })
    }

    /// η makes a record no larger than its fields together, so a field is smaller only if the record is. It is not
    /// inductive: a record inside a recursive field may hold other things too.
    fn record_field(&mut self, whole: usize) -> usize {
        self.part_of(whole, None, false)
    }

    fn under(&mut self, places: impl IntoIterator<Item = Option<usize>>, term: &'t Term, position: Position) {
        let length = self.variables.len();
        self.variables.extend(places);
        with_stack(|| self.visit(term, position));
        self.variables.truncate(length);
    }

    fn visit(&mut self, term: &'t Term, position: Position) {
        if !term.mentions_from(self.first) {
            return;
        }
        let aside = Position { parameter: None, is_head: false };
        match (term.kind(), position.parameter) {
            (TermKind::Global(id), _) => self.call(*id, &[], term),
            (TermKind::Apply(function, arguments), _) => {
                match function.kind() {
                    TermKind::Global(id) if *id >= self.first => self.call(*id, arguments, term),
                    _ => self.under([], function, aside),
                }
                arguments.iter().for_each(|(_, argument)| self.under([], argument, aside));
            }
            (TermKind::Lambda(binder), Some(parameter)) if binder.mode != Mode::Linear => {
                binder.domain.iter().for_each(|domain| self.under([], domain, aside));
                let is_inductive = self.declared_data.get(parameter) == Some(&true);
                let place = self.add(Place { parameter, is_smaller: false, is_inductive, parent: None, pattern: None });
                self.parameters.push(place);
                // Unfolding stops at a `fun` unless a guard needs its parameter, which is not known yet.
                let is_head = position.is_head && self.variables.len() == parameter;
                self.under([Some(place)], &binder.body, Position { parameter: Some(parameter + 1), is_head });
                self.parameters.pop();
            }
            (TermKind::Let(binding), _) => {
                binding.ty.iter().chain([&binding.value]).for_each(|part| self.under([], part, aside));
                let place = self.place_of(&binding.value);
                binding.motive.iter().for_each(|motive| self.under([place], motive, aside));
                self.under([place], &binding.body, position);
            }
            (TermKind::Match(subject, cases), _) => {
                [subject, &cases.ty].into_iter().for_each(|part| self.under([], part, aside));
                let subject = self.place_of(subject);
                self.branches(subject, cases, position);
            }
            (kind, _) => kind.for_each_child(|child, binders| self.under((0..binders).map(|_| None), child, aside)),
        }
    }

    fn branches(&mut self, subject: Option<usize>, cases: &'t Cases, position: Position) {
        let signature = self.checker.machine.signature;
        let data = signature.data(cases.data);
        let split = data.filter(|data| !data.is_record).map(|_| Split { cases, is_late: !position.is_head });
        for (tag, branch) in cases.branches.iter().enumerate() {
            let Some(branch) = branch else { continue };
            let (Some(whole), Some(id)) = (subject, data.and_then(|data| data.constructors.get(tag))) else {
                self.under(branch.names.iter().map(|_| None), &branch.body, position);
                continue;
            };
            let recursive = signature.constructor(*id).map_or(&[][..], |constructor| &constructor.recursive);
            let field = |index: usize| match split {
                Some(_) => self.part_of(whole, split, recursive.get(index) == Some(&true)),
                None => self.record_field(whole),
            };
            let fields: Vec<usize> = (0..branch.names.len()).map(field).collect();
            let before = self.places[whole].pattern.replace((*id, fields.clone(), split));
            self.under(fields.into_iter().map(Some), &branch.body, position);
            self.places[whole].pattern = before;
        }
    }

    fn call(&mut self, callee: GlobalId, arguments: &[(Mode, Term)], term: &'t Term) {
        let mut bounds = BTreeMap::new();
        let arguments = arguments.iter().take_while(|(mode, _)| *mode != Mode::Linear);
        for (index, (_, argument)) in arguments.enumerate() {
            for parameter in self.parameters.clone() {
                let mut guards = Vec::new();
                if let Some(smaller) = self.compare(&Argument::Term(argument), parameter, &mut guards) {
                    let parameter = self.places[parameter].parameter;
                    bounds.insert((parameter, index), smaller);
                    for split in guards {
                        split.cases.guards.set(true);
                        self.recursion.has_late_guard |= split.is_late;
                        self.recursion.guarded_parameters = self.recursion.guarded_parameters.max(parameter + 1);
                    }
                }
            }
        }
        self.calls.push((Path { caller: self.caller, callee: (callee.0 - self.first.0) as usize, bounds }, term));
    }

    /// Whether the argument is smaller than `bound`, if it is at most that. Adds the matches that this rests on.
    fn compare(&mut self, argument: &Argument<'_>, bound: usize, guards: &mut Vec<Split<'t>>) -> Option<bool> {
        if !self.checker.machine.tick() {
            return None;
        }
        if let Some(mut place) = if let Argument::Term(term) = argument { self.place_of(term) } else { None } {
            let (counts, mut outermost) = (!self.is_cast || self.places[place].is_inductive, None);
            while place != bound {
                let (whole, split) = self.places[place].parent?;
                (place, outermost) = (whole, split.or(outermost));
            }
            guards.extend(outermost.filter(|_| counts));
            return counts.then_some(outermost.is_some());
        }
        let (built, parts) = argument.as_constructor().filter(|_| !self.is_cast || self.places[bound].is_inductive)?;
        let (matched, fields, split) = self.places[bound].pattern.clone()?;
        let known = guards.len();
        let mut compare = |argument: &Argument<'_>, field: usize, guards: &mut Vec<Split<'t>>| {
            with_stack(|| self.compare(argument, field, guards))
        };
        // Either the whole argument fits inside one field, or it is the same constructor with no larger fields.
        let mut result =
            fields.iter().find_map(|field| compare(argument, *field, guards)).map(|smaller| smaller || split.is_some());
        if result.is_none() && built == matched && parts.len() == fields.len() {
            result = parts
                .iter()
                .zip(&fields)
                .try_fold(false, |any, (part, field)| Some(compare(part, *field, guards)? || any));
        }
        if result.is_some() {
            guards.extend(split)
        } else {
            guards.truncate(known)
        }
        result
    }
}

/// An argument of a call, or what is left of `base + numeral` after some successors.
enum Argument<'t> {
    Term(&'t Term),
    Offset(Option<&'t Term>, u32),
}

impl<'t> Argument<'t> {
    fn as_constructor(&self) -> Option<(GlobalId, Vec<Argument<'t>>)> {
        let (base, offset) = match *self {
            Argument::Offset(base, offset) => (base, offset),
            Argument::Term(term) => match term.kind() {
                TermKind::Rigid(Head::Constructor(id), fields) => {
                    return Some((*id, fields.iter().map(Argument::Term).collect()));
                }
                TermKind::Numeral(number) => (None, number.to_u32()?),
                TermKind::Primitive(Primitive::Add, base, Some(offset)) => match offset.kind() {
                    TermKind::Numeral(offset) => (Some(base), offset.to_u32()?),
                    _ => return None,
                },
                _ => return None,
            },
        };
        match (base, offset) {
            (None, 0) => Some((builtin::ZERO, Vec::new())),
            (Some(_), 0) => None,
            (Some(base), 1) => Some((builtin::SUCC, vec![Argument::Term(base)])),
            _ => Some((builtin::SUCC, vec![Argument::Offset(base, offset - 1)])),
        }
    }
}
