//! Putting patterns for variables, with a motive.
//!
//! The variables are the *targets*. Whatever depends on one is *touched*, and exists anew in each branch: a variable
//! as one of the match's arguments, and a `let` or a found variable as a `let`. Only what the goal or a branch needs
//! is taken along. So `match n` with `v : Vec n` in use becomes, in the branch for `succ k`,
//! `fun (v : Vec (succ k)) => let n := succ k in ...`.

use std::collections::BTreeSet;

use emltt_kernel::{Branch, Cases, Motive, Name, Term, Value, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};

use super::translate::{Translated, Translator};
use crate::context::Context;
use crate::guide::Guided;
use crate::terms::{free_positions, invariant, relocated, shifted};

/// A match that lacks its motive's body, its arguments and its branches.
pub(super) struct Elimination<'e> {
    pub subject: Term,
    pub frame: Cases,
    pub goal: &'e Term,
    pub alternatives: Vec<Alternative>,
}

pub(super) struct Alternative {
    pub branch: Branch,
    /// What each of the motive's variables is in this branch, under its fields.
    pub patterns: Vec<Term>,
}

/// A slot's type or definition, which stands under `depth` variables.
#[derive(Clone)]
struct Part {
    term: Term,
    depth: u32,
    mentions: BTreeSet<u32>,
}

/// Which `let`s count as variables. A copy of a `let` computes its value again, so it is the last resort.
#[derive(Clone, Copy, PartialEq)]
enum Opaque {
    All,
    Proofs,
    None,
}

/// The slots of a context, and how they depend on each other.
pub(super) struct Slots<'s> {
    translator: Translator<'s>,
    context: &'s Context,
    /// The slot for each of the motive's variables, if it has one.
    targets: Vec<Option<u32>>,
    /// No slot before this one depends on a target.
    first: u32,
    /// What the family's parameters depend on, which must stay as it is.
    frozen: FxHashSet<u32>,
    types: FxHashMap<u32, Part>,
    definitions: FxHashMap<u32, Option<Part>>,
}

/// The touched slots that are needed, each after those that it depends on, with its definition if that is copied.
#[derive(Default)]
struct Plan {
    touched: Vec<(u32, Option<Part>)>,
    verdicts: FxHashMap<u32, bool>,
}

impl<'s> Slots<'s> {
    pub fn new(translator: Translator<'s>, context: &'s Context, targets: Vec<Option<u32>>) -> Self {
        let found = translator.machine.facts().first_position();
        let first = targets.iter().flatten().copied().chain(found).min().unwrap_or(context.len());
        let (frozen, types, definitions) = Default::default();
        Slots { translator, context, targets, first, frozen, types, definitions }
    }

    fn part(&self, term: &Term, depth: u32) -> Translated<Part> {
        let term = self.translator.zonked(term, depth)?;
        Ok(Part { mentions: free_positions(&term, depth, self.first..depth), term, depth })
    }

    fn ty(&mut self, slot: u32) -> Translated<Part> {
        if !self.types.contains_key(&slot) {
            let ty = self.context.quote_before(self.translator.machine, slot, &self.context.type_at(slot));
            self.types.insert(slot, self.part(&ty, slot)?);
        }
        Ok(self.types[&slot].clone())
    }

    /// Whether the slot is a `let` that does more than name a variable.
    fn is_let(&self, slot: u32) -> bool {
        self.context.value_at(slot).as_variable().is_none()
    }

    fn definition(&mut self, slot: u32) -> Translated<Option<Part>> {
        if !self.definitions.contains_key(&slot) {
            let (machine, context, value) = (self.translator.machine, self.context, self.context.value_at(slot));
            let part = match context.position_of(&value) == Some(slot) {
                // A finding may mention later slots, but not by way of their `let`s, which may depend on this one.
                true => machine
                    .step(&value)
                    .map(|found| self.part(&context.quote_without_lets(machine, &found), context.len())),
                false => Some(self.part(&context.quote_before(machine, slot, &value), slot)),
            };
            self.definitions.insert(slot, part.transpose()?);
        }
        Ok(self.definitions[&slot].clone())
    }

    /// Keeps these values, and all that they depend on, from being generalised. Says whether no target is among that.
    pub fn freeze<'v>(&mut self, values: impl Iterator<Item = &'v Value>) -> Translated<bool> {
        let (mut open, mut is_clear) = (Vec::new(), true);
        for value in values {
            open.extend(self.part(&self.context.quote(self.translator.machine, value), self.context.len())?.mentions);
        }
        while let Some(slot) = open.pop() {
            if self.targets.contains(&Some(slot)) {
                is_clear = false;
            } else if self.frozen.insert(slot) {
                open.extend(self.definition(slot)?.into_iter().chain([self.ty(slot)?]).flat_map(|part| part.mentions));
            }
        }
        Ok(is_clear)
    }

    /// Whether one of these terms, each under so many more variables, depends on a target.
    pub fn is_reached<'t>(&mut self, terms: impl Iterator<Item = (&'t Term, u32)>) -> Translated<bool> {
        Ok(!self.plan(terms, Opaque::None)?.touched.is_empty())
    }

    fn plan<'t>(&mut self, terms: impl Iterator<Item = (&'t Term, u32)>, opaque: Opaque) -> Translated<Plan> {
        let (mut plan, depth) = (Plan::default(), self.context.len());
        let roots: BTreeSet<u32> =
            terms.flat_map(|(term, more)| free_positions(term, depth + more, self.first..depth)).collect();
        roots.into_iter().try_for_each(|slot| self.visit(&mut plan, slot, opaque).map(drop))?;
        Ok(plan)
    }

    /// Whether the slot is touched.
    fn visit(&mut self, plan: &mut Plan, slot: u32, opaque: Opaque) -> Translated<bool> {
        if let Some(verdict) = plan.verdicts.get(&slot).or(self.frozen.contains(&slot).then_some(&false)) {
            return Ok(*verdict);
        }
        let mut is_touched = self.targets.contains(&Some(slot));
        plan.verdicts.insert(slot, is_touched);
        let is_opaque = self.is_let(slot)
            && match opaque {
                Opaque::Proofs => self.translator.machine.is_proposition(&self.context.type_at(slot)),
                _ => opaque == Opaque::All,
            };
        let definition = if is_opaque { None } else { self.definition(slot)? };
        for other in definition.iter().chain([&self.ty(slot)?]).flat_map(|part| &part.mentions) {
            is_touched |= with_stack(|| self.visit(plan, *other, opaque))?;
        }
        plan.verdicts.insert(slot, is_touched);
        plan.touched.extend(is_touched.then_some((slot, definition)));
        Ok(is_touched)
    }

    /// The match, with the targets abstracted from its goal and replaced in its branches.
    pub fn eliminate(&mut self, elimination: &Elimination<'_>) -> Translated<Term> {
        let bodies = elimination.alternatives.iter().map(|it| (&it.branch.body, it.branch.names.len() as u32));
        let terms = bodies.chain([(elimination.goal, 0)]);
        let is_careful = self.translator.translations.is_careful;
        let fullest = self.plan(terms.clone(), if is_careful { Opaque::None } else { Opaque::Proofs })?;
        if fullest.touched.iter().any(|(slot, definition)| definition.is_some() && self.is_let(*slot)) {
            let (machine, plan) = (self.translator.machine, self.plan(terms, Opaque::All)?);
            let term = self.build(elimination, &plan);
            if self.context.accepts(machine, &term, &machine.evaluate(&self.context.values, elimination.goal)) {
                return Ok(term);
            }
        }
        Ok(self.build(elimination, &fullest))
    }

    fn is_argument(&self, (slot, definition): &(u32, Option<Part>)) -> bool {
        definition.is_none() && !self.targets.contains(&Some(*slot))
    }

    fn name(&self, slot: u32) -> Name {
        self.context.value_at(slot).as_variable().map_or_else(|| "h".into(), |variable| variable.name.clone())
    }

    fn build(&self, elimination: &Elimination<'_>, plan: &Plan) -> Term {
        let arguments: Vec<u32> =
            plan.touched.iter().filter(|it| self.is_argument(it)).map(|(slot, _)| *slot).collect();
        let branch = |alternative: &Alternative| {
            let names = alternative.branch.names.iter().cloned().chain(arguments.iter().map(|slot| self.name(*slot)));
            let (pattern, body) = (alternative.branch.pattern.clone(), self.body(alternative, plan, &arguments));
            Branch { pattern, names: names.collect(), body }
        };
        elimination.subject.clone().matched(Cases {
            motive: Motive { body: self.motive(elimination.goal, plan), ..elimination.frame.motive.clone() },
            arguments: arguments.iter().map(|slot| self.context.term_at(*slot)).collect(),
            branches: elimination.alternatives.iter().map(branch).collect(),
            ..elimination.frame.clone()
        })
    }

    /// The touched slots that must be bound for a term with these free slots. `is_bound` are so anyway, and of those
    /// only the ones that pass `is_written` show their types.
    fn bindings<'p>(
        &self,
        plan: &'p Plan,
        mut wanted: BTreeSet<u32>,
        is_bound: impl Fn(&(u32, Option<Part>)) -> bool,
        is_written: impl Fn(&(u32, Option<Part>)) -> bool,
    ) -> Vec<&'p (u32, Option<Part>)> {
        let mut bindings = Vec::new();
        for touched @ (slot, definition) in plan.touched.iter().rev() {
            if is_written(touched) || (!is_bound(touched) && wanted.contains(slot)) {
                wanted.extend(definition.iter().chain([&self.types[slot]]).flat_map(|part| &part.mentions));
                bindings.push(touched);
            }
        }
        bindings.reverse();
        bindings
    }

    fn motive(&self, goal: &Term, plan: &Plan) -> Term {
        let depth = self.context.len();
        let is_target = |(slot, _): &(u32, Option<Part>)| self.targets.contains(&Some(*slot));
        let bindings =
            self.bindings(plan, free_positions(goal, depth, self.first..depth), is_target, |it| self.is_argument(it));
        let start = depth + self.targets.len() as u32;
        let targets = self.targets.iter().zip(depth..).filter_map(|(slot, position)| Some(((*slot)?, position)));
        let moves = Moves(targets.chain(bindings.iter().map(|(slot, _)| *slot).zip(start..)).collect());
        let result = moves.term(goal, depth, start + bindings.len() as u32);
        bindings.iter().enumerate().rfold(result, |body, (index, (slot, definition))| {
            let moved = |part: &Part| moves.term(&part.term, part.depth, start + index as u32);
            match definition {
                Some(value) => Term::let_in(self.name(*slot), Some(moved(&self.types[slot])), moved(value), body),
                None => Term::pi(self.name(*slot), moved(&self.types[slot]), body),
            }
        })
    }

    fn body(&self, Alternative { branch, patterns }: &Alternative, plan: &Plan, arguments: &[u32]) -> Term {
        let (depth, fields) = (self.context.len(), self.context.len() + branch.names.len() as u32);
        let wanted = free_positions(&branch.body, fields, self.first..depth);
        let bindings = self.bindings(plan, wanted, |it| self.is_argument(it), |_| false);
        let start = fields + arguments.len() as u32;
        let moves =
            Moves(arguments.iter().copied().chain(bindings.iter().map(|(slot, _)| *slot)).zip(fields..).collect());
        let result = moves.term(&branch.body, fields, start + bindings.len() as u32);
        bindings.iter().enumerate().rfold(result, |body, (index, (slot, definition))| {
            let here = start + index as u32;
            let moved = |part: &Part| moves.term(&part.term, part.depth, here);
            let pattern = self.targets.iter().position(|target| *target == Some(*slot)).map(|target| &patterns[target]);
            let value =
                pattern.map(|pattern| shifted(pattern, fields, here - fields)).or(definition.as_ref().map(moved));
            Term::let_in(self.name(*slot), Some(moved(&self.types[slot])), invariant(value), body)
        })
    }
}

/// The new positions of the slots that have one.
struct Moves(FxHashMap<u32, u32>);

impl Moves {
    fn term(&self, term: &Term, from: u32, to: u32) -> Term {
        relocated(term, from, to, &|position| self.0.get(&position).copied().unwrap_or(position))
    }
}
