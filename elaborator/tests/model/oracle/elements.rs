//! Listing small sets, and picking from any. Whatever these give is certainly an element.

use std::rc::Rc;

use emltt_kernel::builtin;

use super::denote::construct;
use super::*;

const MOST_LISTED: usize = 16;
const SIZE: u32 = 3;

/// Takes a question that stays open for one without an answer.
fn if_decided<T>(found: Found<T>) -> Found<Option<T>> {
    match found {
        Err(Stop::Undecided) => Ok(None),
        other => other.map(Some),
    }
}

impl Model<'_> {
    fn below(&self, bound: usize) -> usize {
        self.random.borrow_mut().usize(..bound)
    }

    /// Every element, each once, if there are few.
    pub(super) fn listing(&self, set: &Point) -> Found<Option<Vec<Point>>> {
        if_decided(self.list(set, SIZE))
    }

    fn list(&self, set: &Point, size: u32) -> Found<Vec<Point>> {
        let smaller = size.checked_sub(1).ok_or(Stop::Undecided)?;
        let mut all = Vec::new();
        match self.deeper(|| set.set())? {
            Set::Equation([set, left, right]) => match self.equal(set, left, right)? {
                Truth::Open => return Err(Stop::Undecided),
                truth => all.extend((truth == Truth::Yes).then_some(Point::Proof)),
            },
            Set::Pairs(firsts, seconds) => {
                for first in self.list(firsts, size)? {
                    let pair = |second: Point| Point::Tagged(builtin::PAIR, [first.clone(), second].into());
                    all.extend(self.list(&seconds.of(self, &first)?, size)?.into_iter().map(pair));
                }
            }
            Set::Functions(domain, family) => {
                let (inputs, mut tables) = (self.list(domain, size)?, vec![Vec::new()]);
                for input in &inputs {
                    let outputs = self.list(&family.of(self, input)?, size)?;
                    let longer = |table: &Vec<Point>| -> Vec<Vec<Point>> {
                        outputs.iter().map(|output| [&table[..], std::slice::from_ref(output)].concat()).collect()
                    };
                    tables = tables.iter().flat_map(longer).collect();
                    if tables.len() > MOST_LISTED {
                        return Err(Stop::Undecided);
                    }
                }
                all.extend(tables.into_iter().map(|outputs| tabulated(domain, &inputs, outputs)));
            }
            Set::Data(data, arguments) => {
                for constructor in self.constructors(*data) {
                    let mut partial = vec![(Vec::new(), self.constructor_type(*constructor, arguments)?)];
                    while let Some((fields, rest)) = partial.pop() {
                        if let Set::Functions(domain, family) = rest.set()? {
                            for field in self.list(domain, smaller)? {
                                partial.push((
                                    [&fields[..], std::slice::from_ref(&field)].concat(),
                                    family.of(self, &field)?,
                                ));
                            }
                            continue;
                        }
                        match self.same_indices(&rest, *data, arguments)? {
                            Truth::Open => return Err(Stop::Undecided),
                            truth => all.extend((truth == Truth::Yes).then_some(construct(*constructor, &fields)?)),
                        }
                    }
                }
            }
            _ => return Err(Stop::Undecided),
        }
        if all.len() <= MOST_LISTED { Ok(all) } else { Err(Stop::Undecided) }
    }

    pub(super) fn constructor_type(&self, constructor: GlobalId, arguments: &[Point]) -> Found<Point> {
        let data = self.signature.constructor(constructor).and_then(|found| self.signature.data(found.data));
        self.declared(constructor, &arguments[..data.map_or(0, |data| data.parameters as usize)])
    }

    pub(super) fn pick(&self, set: &Point) -> Found<Point> {
        self.pick_within(set, SIZE)
    }

    pub(super) fn pick_within(&self, set: &Point, size: u32) -> Found<Point> {
        for _ in 0..4 {
            if let Some(point) = if_decided(self.deeper(|| self.try_pick(set, size)))? {
                return Ok(point);
            }
        }
        Err(Stop::Undecided)
    }

    /// Up to `most` arguments for a set of functions, and the set of their result.
    pub fn some_arguments(&self, mut set: Point, most: usize) -> Found<(Vec<Point>, Point)> {
        let mut arguments = Vec::new();
        while let (Set::Functions(domain, family), true) = (set.set()?, arguments.len() < most) {
            arguments.push(self.pick(domain)?);
            set = family.of(self, &arguments[arguments.len() - 1])?;
        }
        Ok((arguments, set))
    }

    fn small_set(&self, level: u32) -> Point {
        let data = |id: GlobalId| Point::from(Set::Data(id, Vec::new()));
        match (level, self.below(8)) {
            (1.., _) => Set::Universe(level - 1).into(),
            (_, 0) => data(builtin::UNIT_TYPE),
            (_, 1) => Set::Equation([Set::Numbers.into(), Point::Number(0), Point::Number(1)]).into(),
            (_, 2) => Set::Numbers.into(),
            _ => data(builtin::BOOL),
        }
    }

    fn try_pick(&self, set: &Point, size: u32) -> Found<Point> {
        let smaller = || size.checked_sub(1).ok_or(Stop::Undecided);
        let sample_effect = || Effect { theory: self.sample_theory, parameters: Vec::new() };
        Ok(match set.set()? {
            Set::Numbers => Point::Number(self.below(4) as u128),
            Set::Texts => Point::Text(["", "a", "7", "é1"][self.below(4)].into()),
            Set::Levels => Point::Level(u32::from(self.below(8) == 0)),
            Set::Universe(level) => self.small_set(*level),
            Set::Rows => Point::Row(vec![sample_effect(); self.below(3)].into()),
            Set::Effects => Point::Effect(sample_effect()),
            Set::Equation(_) => self.list(set, 1)?.pop().ok_or(Stop::Undecided)?,
            Set::Algebras(row, level) => self.some_algebra(row, *level)?,
            Set::Pairs(firsts, seconds) => {
                let first = self.pick_within(firsts, size)?;
                let second = self.pick_within(&seconds.of(self, &first)?, size)?;
                Point::Tagged(builtin::PAIR, [first, second].into())
            }
            Set::Functions(domain, family) => self.some_function(domain, family, size)?,
            Set::Data(data, arguments) => {
                let constructor = *self.random.borrow_mut().choice(self.constructors(*data)).ok_or(Stop::Undecided)?;
                let (mut fields, mut rest) = (Vec::new(), self.constructor_type(constructor, arguments)?);
                while let Set::Functions(domain, family) = rest.set()? {
                    let is_recursive =
                        self.signature.constructor(constructor).is_some_and(|found| found.recursive[fields.len()]);
                    fields.push(self.pick_within(domain, if is_recursive { smaller()? } else { size })?);
                    rest = family.of(self, &fields[fields.len() - 1])?;
                }
                (self.same_indices(&rest, *data, arguments)? == Truth::Yes).then_some(()).ok_or(Stop::Undecided)?;
                construct(constructor, &fields)?
            }
            Set::Trees(algebra) => match &**algebra {
                _ if size > 1 && self.below(3) > 0 && !self.row(algebra)?.is_empty() => {
                    Point::Node(Rc::new(self.some_node(&self.row(algebra)?, set, size - 1)?))
                }
                Algebra::Coproduct(domain, family) => {
                    let index = self.pick(domain)?;
                    let inside = self.pick_within(&self.carrier(&family.of(self, &index)?.algebra()?)?, size)?;
                    Point::Leaf([index, inside].into())
                }
                Algebra::Free(_, results) => Point::Leaf([self.pick(results)?].into()),
                _ => return fault("trees are for free algebras"),
            },
            Set::Homomorphisms([source, target]) => {
                let Algebra::Free(_, results) = &**source else { return Err(Stop::Undecided) };
                let leaves = self.some_function(results, &Family::constant(&self.carrier(target)?), 2)?;
                let target = target.clone();
                function(move |model, tree| model.fold(&tree, &target, &Default::default(), &leaves))
            }
        })
    }

    fn some_function(&self, domain: &Point, family: &Family, size: u32) -> Found<Point> {
        if let Some(inputs) = self.listing(domain)? {
            let outputs = inputs.iter().map(|input| self.pick_within(&family.of(self, input)?, size));
            return Ok(tabulated(domain, &inputs, outputs.collect::<Found<_>>()?));
        }
        // Nothing shows that each of infinitely many sets has an element, unless they are all one set.
        let codomain = family.is_constant.then(|| family.of(self, &Point::Proof)).ok_or(Stop::Undecided)??;
        let outputs = [self.pick_within(&codomain, size)?, self.pick_within(&codomain, size)?];
        let is_numeric = matches!(domain.set()?, Set::Numbers);
        Ok(function(move |_, input| {
            Ok(outputs[usize::from(is_numeric && matches!(input, Point::Number(n) if n % 3 == 1))].clone())
        }))
    }

    /// A free algebra, or one that is free but for a first theory without laws, whose clauses are arbitrary.
    fn some_algebra(&self, row: &Rc<[Effect]>, level: u32) -> Found<Point> {
        let Some((first, rest)) = row.split_first().filter(|(first, _)| !self.has_laws(first) && self.below(3) > 0)
        else {
            return Ok(Algebra::Free(row.clone(), self.small_set(level)).into());
        };
        let set = self.small_set(level);
        let below = Rc::new(if rest.is_empty() { Algebra::Bare(set) } else { Algebra::Free(rest.into(), set) });
        let carrier = self.carrier(&below)?;
        let clause = |operation: &GlobalId| {
            let count = self.signature.operation(*operation).map_or(0, |operation| operation.inputs);
            self.pick(&clause_set(self.declared(*operation, &first.parameters)?, count, &carrier)?)
        };
        Ok(Algebra::Extension(below, first.clone(), self.operations(first).iter().map(clause).collect::<Found<_>>()?)
            .into())
    }

    pub(super) fn has_laws(&self, effect: &Effect) -> bool {
        self.signature.theory(effect.theory).is_none_or(|theory| !theory.laws.is_empty())
    }
}

/// `(inputs) -> (Output -> carrier) -> carrier`
pub(super) fn clause_set(operation: Point, inputs: u32, carrier: &Point) -> Found<Point> {
    let (constant, carrier) = (Family::constant(carrier), carrier.clone());
    if inputs == 0 {
        return Ok(Set::Functions(Set::Functions(operation, constant.clone()).into(), constant).into());
    }
    let Set::Functions(domain, family) = operation.set()? else { return fault("an operation lacks an input") };
    let rest = family.clone();
    let at = function(move |model, input| clause_set(rest.of(model, &input)?, inputs - 1, &carrier));
    Ok(Set::Functions(domain.clone(), Family { at, is_constant: family.is_constant }).into())
}

fn tabulated(domain: &Point, inputs: &[Point], outputs: Vec<Point>) -> Point {
    let (domain, inputs) = (domain.clone(), inputs.to_vec());
    function(move |model, given| {
        let mut best = Truth::No;
        for (input, output) in inputs.iter().zip(&outputs) {
            best = best.max(model.equal(&domain, input, &given)?);
            if best == Truth::Yes {
                return Ok(output.clone());
            }
        }
        if best == Truth::No { fault("an argument is outside its function's domain") } else { Err(Stop::Undecided) }
    })
}
