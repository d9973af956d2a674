//! Looking for a reason why a point is not in a set. For a proposition, that is a counterexample.

use emltt_kernel::builtin;

use super::elements::clause_set;
use super::equality::same_theories;
use super::*;

fn require(holds: bool, problem: &str) -> Found<()> {
    if holds { Ok(()) } else { fault(problem) }
}

impl Model<'_> {
    /// Each function is tried on one random argument, so this is worth repeating.
    pub fn test_member(&self, set: &Point, point: &Point) -> Found<()> {
        self.deeper(|| self.member(set, point))
    }

    fn member(&self, set: &Point, point: &Point) -> Found<()> {
        match (set.set()?, point) {
            (Set::Numbers, Point::Number(_))
            | (Set::Texts, Point::Text(_))
            | (Set::Levels, Point::Level(_))
            | (Set::Rows, Point::Row(_))
            | (Set::Effects, Point::Effect(_)) => Ok(()),
            (Set::Equation([set, left, right]), Point::Proof) => {
                require(self.equal(set, left, right)? != Truth::No, "an equation that was proved is false")
            }
            (Set::Functions(domain, family), Point::Function(_) | Point::Proof) => {
                if self.listing(domain)?.is_some_and(|all| all.is_empty()) {
                    return Ok(());
                }
                let input = self.pick(domain)?;
                self.test_member(&family.of(self, &input)?, &self.apply(point, [input])?)
            }
            (Set::Pairs(firsts, seconds), Point::Tagged(builtin::PAIR, parts)) => {
                self.test_member(firsts, &parts[0])?;
                self.test_member(&seconds.of(self, &parts[0])?, &parts[1])
            }
            (Set::Data(data, arguments), Point::Tagged(constructor, fields))
                if self.constructors(*data).contains(constructor) =>
            {
                let result = self.test_arguments(self.constructor_type(*constructor, arguments)?, fields)?;
                require(self.same_indices(&result, *data, arguments)? != Truth::No, "a constructor has other indices")
            }
            (Set::Trees(algebra), Point::Node(node)) => {
                let outputs = self.test_arguments(self.operation_type(&self.row(algebra)?, node)?, &node.inputs)?;
                self.test_member(&Set::Functions(outputs, Family::constant(set)).into(), &node.next)
            }
            (Set::Trees(algebra), Point::Leaf(parts)) => match (&**algebra, &**parts) {
                (Algebra::Free(_, results), [result]) => self.test_member(results, result),
                (Algebra::Coproduct(domain, family), [index, inside]) => {
                    self.test_member(domain, index)?;
                    self.test_member(&self.carrier(&family.of(self, index)?.algebra()?)?, inside)
                }
                _ => fault("a leaf is of the wrong kind"),
            },
            (Set::Homomorphisms([source, target]), Point::Function(_)) => {
                let (from, to, mapping) = (self.carrier(source)?, self.carrier(target)?, point.clone());
                self.test_member(&to, &self.apply(point, [self.pick(&from)?])?)?;
                let node = self.some_node(&self.row(source)?, &from, 2)?;
                let after = self.act(target, node.map(move |model, rest| model.apply(&mapping, [rest])))?;
                let before = self.apply(point, [self.act(source, node)?])?;
                require(
                    self.equal(&to, &before, &after)? != Truth::No,
                    "a homomorphism does not commute with an operation",
                )
            }
            (Set::Universe(level), Point::Set(_)) => require(self.least_level(point)? <= *level, "a set is too large"),
            (Set::Algebras(row, level), Point::Algebra(algebra)) => {
                let carrier = self.carrier(algebra)?;
                require(self.least_level(&carrier)? <= *level, "an algebra is too large")?;
                require(same_theories(row, &self.row(algebra)?) != Truth::No, "an algebra has another row")?;
                let Algebra::Extension(_, effect, clauses) = &**algebra else { return Ok(()) };
                self.operations(effect).iter().zip(clauses).try_for_each(|(operation, clause)| {
                    let inputs = self.signature.operation(*operation).map_or(0, |operation| operation.inputs);
                    self.test_member(
                        &clause_set(self.declared(*operation, &effect.parameters)?, inputs, &carrier)?,
                        clause,
                    )
                })
            }
            _ => fault("a point is not in its set"),
        }
    }

    fn test_arguments(&self, set: Point, arguments: &[Point]) -> Found<Point> {
        arguments.iter().try_fold(set, |set, argument| {
            let Set::Functions(domain, family) = set.set()? else { return fault("there are too many arguments") };
            self.test_member(domain, argument)?;
            family.of(self, argument)
        })
    }

    pub(super) fn test_laws(&self, effect: &Effect, carrier: &Point, clauses: &[Point]) -> Found<()> {
        let scope = [std::slice::from_ref(carrier), &effect.parameters, clauses].concat();
        for law in self.signature.theory(effect.theory).iter().flat_map(|theory| &theory.laws) {
            if let Err(Stop::Fault(problem)) = self.test_member(&self.declared(*law, &scope)?, &Point::Proof) {
                return fault(&format!("an algebra breaks a law: {problem}"));
            }
        }
        Ok(())
    }

    /// A lower bound on the universes that hold a set.
    fn least_level(&self, set: &Point) -> Found<u32> {
        Ok(match set.set()? {
            Set::Universe(level) | Set::Algebras(_, level) => level + 1,
            Set::Rows => 1,
            Set::Levels | Set::Effects => u32::MAX,
            Set::Functions(domain, family) | Set::Pairs(domain, family) => {
                let index = self.pick(domain).ok();
                let of_body = index.map(|index| self.least_level(&family.of(self, &index)?)).transpose()?;
                self.least_level(domain)?.max(of_body.unwrap_or(0))
            }
            Set::Data(data, arguments) => match self.after(self.declared(*data, &[])?, arguments)?.set()? {
                Set::Universe(level) => *level,
                _ => return fault("data is in no universe"),
            },
            Set::Trees(algebra) => match &**algebra {
                Algebra::Free(_, set) | Algebra::Coproduct(set, _) => self.least_level(set)?,
                _ => 0,
            },
            _ => 0,
        })
    }
}
