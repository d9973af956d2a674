//! Finding the calls in one body, and what is known of their arguments.

use std::collections::BTreeMap;

use super::cast::{Losses, losses};
use super::size::{Place, Shape, Sizes, Split};
use super::size_change::Path;
use super::{Measure, Recursion};
use crate::semantics::machine::Machine;
use crate::stack::with_stack;
use crate::syntax::term::{Branch, Cases, Field, GlobalId, Head, Let, Mode, Pattern, Primitive, Term, TermKind};

/// Where the walk is, as unfolding will see it.
#[derive(Clone, Copy, Default)]
struct Position {
    /// The parameter that a `fun` here would bind.
    parameter: Option<usize>,
    /// Which parameters from that one on have passed through a cast.
    cast: Losses,
    /// Whether unfolding passes here before it starts to evaluate.
    is_head: bool,
    /// Whether a match or a `let` has been passed.
    is_inside: bool,
}

pub(super) struct Walk<'t, 's> {
    machine: &'t Machine<'s>,
    first: GlobalId,
    caller: usize,
    sizes: Sizes<'t, 's>,
    /// The place of each variable in scope, outermost first.
    variables: Vec<Place>,
    /// The parameters that have been bound with their sizes intact, by number.
    parameters: Vec<(usize, Place)>,
    /// The places that the enclosing branches know something about.
    matched: Vec<Place>,
    /// The matches that comparisons rest on, each with the number of the parameter.
    guards: Vec<(Split<'t>, usize)>,
    pub calls: Vec<(Path, &'t Term)>,
    pub has_cast: bool,
    pub has_indices: bool,
}

impl<'t, 's> Walk<'t, 's> {
    pub fn through(
        machine: &'t Machine<'s>,
        first: GlobalId,
        caller: usize,
        measure: Measure,
        uses_indices: bool,
        body: &'t Term,
    ) -> Self {
        let (variables, parameters, matched, guards, calls, has_cast, has_indices) = Default::default();
        let sizes = Sizes::new(machine, measure, uses_indices);
        let mut walk = Walk {
            machine,
            first,
            caller,
            sizes,
            variables,
            parameters,
            matched,
            guards,
            calls,
            has_cast,
            has_indices,
        };
        walk.visit(body, Position { parameter: Some(0), is_head: true, ..Position::default() });
        walk
    }

    pub fn mark_guards(&self) -> Recursion {
        let mut recursion = Recursion::default();
        for (split, parameter) in &self.guards {
            split.cases.guards.set(true);
            recursion.has_late_guard |= split.is_late;
            recursion.guarded_parameters = recursion.guarded_parameters.max(parameter + 1);
        }
        recursion
    }

    fn place_of(&mut self, term: &Term) -> Place {
        let part = |this: &mut Self, term: &Term| with_stack(|| this.place_of(term));
        let shape = match term.kind() {
            TermKind::Variable(index) if let Some(place) = self.variables.iter().nth_back(index.0 as usize) => {
                return *place;
            }
            _ if !self.machine.tick() => return self.sizes.unknown(),
            TermKind::Annotated(inner, _) => return part(self, inner),
            TermKind::Project(record, field) => {
                let record = part(self, record);
                return self.sizes.projection(record, *field);
            }
            TermKind::Apply(function, arguments) if arguments.iter().all(|(mode, _)| *mode != Mode::Linear) => {
                let function = part(self, function);
                return self.sizes.result(function);
            }
            TermKind::Rigid(Head::Constructor(id), fields) => {
                Sizes::constructed(*id, &fields.iter().map(|field| part(self, field)).collect::<Vec<Place>>())
            }
            TermKind::Numeral(number) => Shape::Offset(None, number.clone()),
            TermKind::Primitive(Primitive::Add, base, Some(offset))
                if let TermKind::Numeral(offset) = offset.kind() =>
            {
                Shape::Offset(Some(part(self, base)), offset.clone())
            }
            _ => return self.sizes.unknown(),
        };
        self.sizes.written(shape)
    }

    fn under(&mut self, places: &[Place], term: &'t Term, position: Position) {
        let length = self.variables.len();
        self.variables.extend(places);
        with_stack(|| self.visit(term, position));
        self.variables.truncate(length);
    }

    /// Visits a term that is not what the body comes to, under variables about which nothing is known.
    fn aside(&mut self, term: &'t Term, binders: u32) {
        if term.mentions_from(self.first) {
            let places: Vec<Place> = (0..binders).map(|_| self.sizes.unknown()).collect();
            self.under(&places, term, Position::default());
        }
    }

    fn visit(&mut self, term: &'t Term, position: Position) {
        if !term.mentions_from(self.first) {
            return;
        }
        match (term.kind(), position.parameter) {
            (TermKind::Global(id), _) => self.call(*id, &[], term),
            (TermKind::Apply(function, arguments), _) => {
                match function.kind() {
                    TermKind::Global(id) if *id >= self.first => self.call(*id, arguments, term),
                    _ => self.aside(function, 0),
                }
                arguments.iter().for_each(|(_, argument)| self.aside(argument, 0));
            }
            (TermKind::Lambda(binder), Some(parameter)) if binder.mode != Mode::Linear => {
                binder.domain.iter().for_each(|domain| self.aside(domain, 0));
                let (place, count) = (self.sizes.unknown(), self.parameters.len());
                self.has_cast |= position.cast.includes(0);
                self.parameters.extend((!position.cast.includes(0)).then_some((parameter, place)));
                // Unfolding stops at a `fun` unless a guard needs its parameter, which is not known yet.
                let is_head = position.is_head && !position.is_inside;
                let inner =
                    Position { parameter: Some(parameter + 1), cast: position.cast.after(1), is_head, ..position };
                self.under(&[place], &binder.body, inner);
                self.parameters.truncate(count);
            }
            (TermKind::Let(binding), _) => self.binding(binding, Position { is_inside: true, ..position }),
            (TermKind::Match(subject, cases), _) => {
                self.cases(subject, cases, Position { is_inside: true, ..position })
            }
            (kind, _) => kind.for_each_child(|child, binders| self.aside(child, binders)),
        }
    }

    fn binding(&mut self, binding: &'t Let, position: Position) {
        binding.ty.iter().for_each(|ty| self.aside(ty, 0));
        self.under(
            &[],
            &binding.value,
            Position { is_head: position.is_head && binding.is_branch, ..Position::default() },
        );
        let (place, count) = (self.place_of(&binding.value), self.matched.len());
        // A branch names its subject anew in this way. Passing that on should not make the match a guard.
        if let Some(subject) = self.matched.iter().rfind(|matched| self.sizes.rebuilds(place, **matched)) {
            self.learn(place, Shape::Like(*subject), None);
        }
        binding.motive.iter().for_each(|motive| self.under(&[place], motive, Position::default()));
        self.under(&[place], &binding.body, position);
        self.forget_after(count);
    }

    fn learn(&mut self, place: Place, shape: Shape, split: Option<Split<'t>>) {
        self.sizes.learn(place, shape, split);
        self.matched.push(place);
    }

    fn forget_after(&mut self, count: usize) {
        self.matched.drain(count..).for_each(|place| self.sizes.forget(place));
    }

    fn cases(&mut self, subject: &'t Term, cases: &'t Cases, position: Position) {
        let motive = &cases.motive;
        let family = motive.family.iter().map(|(family, _)| family);
        family.chain(&cases.arguments).chain([subject]).for_each(|part| self.aside(part, 0));
        self.aside(&motive.body, motive.binders());
        cases.default.iter().for_each(|default| self.under(&[], default, position));
        let [lost_indices, lost] = losses(self.machine, self.sizes.measure, self.variables.len(), motive);
        self.has_indices |= motive.family.is_some();
        self.has_cast |= self.sizes.uses_indices && lost_indices.includes(0);
        let arguments = cases.arguments.iter().enumerate().map(|(index, argument)| {
            self.has_cast |= lost.includes(index);
            if lost.includes(index) { self.sizes.unknown() } else { self.place_of(argument) }
        });
        let (arguments, subject): (Vec<Place>, Place) = (arguments.collect(), self.place_of(subject));
        let inner = Position { cast: position.cast.and(lost.after(arguments.len())), ..position };
        let split = Split { cases, is_late: !position.is_head };
        let first = self.first;
        for branch in cases.branches.iter().filter(|branch| branch.body.mentions_from(first)) {
            let count = self.matched.len();
            let fields = self.pattern(subject, split, branch, lost_indices);
            self.under(&[fields, arguments.clone()].concat(), &branch.body, inner);
            self.forget_after(count);
        }
    }

    /// Learns that the subject is the branch's pattern, and gives the places of the fields.
    fn pattern(&mut self, subject: Place, split: Split<'t>, branch: &Branch, lost_indices: Losses) -> Vec<Place> {
        let (record, count) = (split.cases.data, branch.names.len() - split.cases.arguments.len());
        let (data, id) = match (&branch.pattern, self.machine.signature.data(record)) {
            (Pattern::Constructor(tag), Some(data)) => (data, data.constructors[*tag as usize]),
            _ => return Vec::new(),
        };
        let field = |index: usize| match data.is_record {
            true => self.sizes.projection(subject, Field { record, index: index as u32 }),
            false => self.sizes.field(subject, split, id, index),
        };
        let fields: Vec<Place> = (0..count).map(field).collect();
        self.learn(subject, Sizes::constructed(id, &fields), (!data.is_record).then_some(split));
        if self.sizes.uses_indices {
            self.equate_indices(split, id, &fields, data.parameters as usize, lost_indices);
        }
        fields
    }

    /// Learns that the subject's indices have the sizes of the constructor's, as far as both are written out.
    fn equate_indices(
        &mut self,
        split: Split<'t>,
        constructor: GlobalId,
        fields: &[Place],
        parameters: usize,
        lost: Losses,
    ) -> Option<()> {
        let arguments_of = |ty: &'t Term| match ty.kind() {
            TermKind::Rigid(Head::Equal, parts) => Some(parts.iter().collect::<Vec<&Term>>()),
            TermKind::Apply(head, arguments) if matches!(head.kind(), TermKind::Global(id) if *id == split.cases.data) => {
                Some(arguments.iter().map(|(_, argument)| argument).collect())
            }
            _ => None,
        };
        let actual = arguments_of(&split.cases.motive.family.as_ref()?.0)?;
        let actual: Vec<Place> = actual.into_iter().map(|argument| self.place_of(argument)).collect();
        let declared = &self.machine.signature.get(constructor)?.ty;
        let own = arguments_of(declared.binders().last().map_or(declared, |last| &last.body))?;
        let outer = std::mem::replace(&mut self.variables, [&actual[..parameters], fields].concat());
        let own: Vec<Place> = own.into_iter().map(|argument| self.place_of(argument)).collect();
        self.variables = outer;
        for (index, (actual, own)) in actual.into_iter().zip(own).skip(parameters).enumerate() {
            if !lost.includes(index) {
                self.learn(actual, Shape::Like(own), Some(split));
                self.learn(own, Shape::Like(actual), Some(split));
            }
        }
        Some(())
    }

    fn call(&mut self, callee: GlobalId, arguments: &[(Mode, Term)], term: &'t Term) {
        let mut bounds = BTreeMap::new();
        let arguments = arguments.iter().take_while(|(mode, _)| *mode != Mode::Linear);
        for (index, (_, argument)) in arguments.enumerate() {
            let argument = self.place_of(argument);
            for (parameter, place) in &self.parameters {
                if let Some((smaller, guards)) = self.sizes.compare(argument, *place) {
                    bounds.insert((*parameter, index), smaller);
                    self.guards.extend(guards.into_iter().map(|split| (split, *parameter)));
                }
            }
        }
        self.calls.push((Path { caller: self.caller, callee: (callee.0 - self.first.0) as usize, bounds }, term));
    }
}
