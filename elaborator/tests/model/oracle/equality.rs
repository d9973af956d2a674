//! Whether two elements of a set are the same.

use std::rc::Rc;

use super::*;

impl Model<'_> {
    pub fn equal(&self, set: &Point, left: &Point, right: &Point) -> Found<Truth> {
        self.deeper(|| self.compare(set, left, right))
    }

    fn compare(&self, set: &Point, left: &Point, right: &Point) -> Found<Truth> {
        Ok(match (set.set()?, left, right) {
            (Set::Equation(_), Point::Proof, Point::Proof) => Truth::Yes,
            (Set::Numbers, Point::Number(m), Point::Number(n)) => (m == n).into(),
            (Set::Texts, Point::Text(a), Point::Text(b)) => (a == b).into(),
            (Set::Levels, Point::Level(u), Point::Level(v)) => (u == v).into(),
            (Set::Data(..), Point::Tagged(c, _), Point::Tagged(d, _)) if c != d => Truth::No,
            (Set::Data(_, arguments), Point::Tagged(constructor, a), Point::Tagged(_, b)) => {
                self.equal_in_turn(self.constructor_type(*constructor, arguments)?, a, b)?
            }
            (Set::Pairs(firsts, seconds), Point::Tagged(_, a), Point::Tagged(_, b)) if a.len() == 2 && b.len() == 2 => {
                self.equal_pairs((firsts, seconds), a, b)?
            }
            (Set::Functions(domain, family), ..) => self.equal_functions((domain, family), left, right)?,
            (Set::Homomorphisms([source, target]), ..) => {
                self.equal_functions((&self.carrier(source)?, &Family::constant(&self.carrier(target)?)), left, right)?
            }
            (Set::Trees(algebra), ..) => self.equal_trees(algebra, set, left, right)?,
            (Set::Universe(_), Point::Set(a), Point::Set(b)) if Rc::ptr_eq(a, b) => Truth::Yes,
            // Sets are told apart only by their size, so an axiom that equates propositions would hold.
            (Set::Universe(_), Point::Set(_), Point::Set(_)) => match (self.listing(left)?, self.listing(right)?) {
                (Some(a), Some(b)) if a.len() != b.len() => Truth::No,
                _ => Truth::Open,
            },
            (Set::Algebras(..), Point::Algebra(a), Point::Algebra(b)) if Rc::ptr_eq(a, b) => Truth::Yes,
            (Set::Algebras(..), Point::Algebra(_), Point::Algebra(_)) | (Set::Effects, ..) => Truth::Open,
            (Set::Rows, Point::Row(a), Point::Row(b)) => same_theories(a, b),
            _ => return fault("what is compared is not in the set"),
        })
    }

    /// Compares arguments for a set of functions. Later ones have a common set only if earlier ones are the same.
    fn equal_in_turn(&self, mut set: Point, left: &[Point], right: &[Point]) -> Found<Truth> {
        let mut truth = Truth::Yes;
        for (a, b) in left.iter().zip(right) {
            let Set::Functions(domain, family) = set.set()? else { return fault("there are too many fields") };
            truth = truth.min(self.equal(domain, a, b)?);
            if truth == Truth::No || (truth == Truth::Open && !family.is_constant) {
                break;
            }
            set = family.of(self, a)?;
        }
        Ok(truth)
    }

    fn equal_pairs(&self, (firsts, seconds): (&Point, &Family), left: &[Point], right: &[Point]) -> Found<Truth> {
        let first = self.equal(firsts, &left[0], &right[0])?;
        if first == Truth::No || (first == Truth::Open && !seconds.is_constant) {
            return Ok(first);
        }
        Ok(first.min(self.equal(&seconds.of(self, &left[0])?, &left[1], &right[1])?))
    }

    /// Whether a constructor's result is the data type at these indices.
    pub(super) fn same_indices(&self, result: &Point, data: GlobalId, arguments: &[Point]) -> Found<Truth> {
        let parameters = self.signature.data(data).map_or(0, |data| data.parameters as usize);
        let Set::Data(_, own) = result.set()? else { return fault("a constructor builds no data") };
        let indices = self.after(self.declared(data, &[])?, &arguments[..parameters])?;
        self.equal_in_turn(indices, &own[parameters..], &arguments[parameters..])
    }

    /// All elements if they are few, with `Yes`, and else a sample, with `Open`.
    pub(super) fn probes(&self, set: &Point) -> Found<(Vec<Point>, Truth)> {
        Ok(match self.listing(set)? {
            Some(all) => (all, Truth::Yes),
            None => (vec![self.pick(set)?, self.pick(set)?], Truth::Open),
        })
    }

    fn equal_functions(&self, (domain, family): (&Point, &Family), left: &Point, right: &Point) -> Found<Truth> {
        let (inputs, mut truth) = self.probes(domain)?;
        for input in inputs {
            let [a, b] = [left, right].map(|function| self.apply(function, [input.clone()]));
            truth = truth.min(self.equal(&family.of(self, &input)?, &a?, &b?)?);
        }
        Ok(truth)
    }

    fn equal_trees(&self, algebra: &Algebra, set: &Point, left: &Point, right: &Point) -> Found<Truth> {
        let row = self.row(algebra)?;
        // Under laws, different trees may be one computation.
        let mut doubt = if row.iter().any(|effect| self.has_laws(effect)) { Truth::Open } else { Truth::No };
        let truth = match (algebra, &unpacked(left), &unpacked(right)) {
            (Algebra::Free(_, results), Point::Leaf(a), Point::Leaf(b)) => self.equal(results, &a[0], &b[0])?,
            (Algebra::Coproduct(domain, family), Point::Leaf(a), Point::Leaf(b)) if a.len() == 2 && b.len() == 2 => {
                let summands = family.clone();
                let at = function(move |model, index| model.carrier(&summands.of(model, &index)?.algebra()?));
                self.equal_pairs((domain, &Family { at, ..family.clone() }), a, b)?
            }
            (_, Point::Node(a), Point::Node(b)) if (a.position, a.operation) == (b.position, b.operation) => {
                match self.equal_in_turn(self.operation_type(&row, a)?, &a.inputs, &b.inputs)? {
                    Truth::Yes => {
                        self.equal_functions((&self.outputs(&row, a)?, &Family::constant(set)), &a.next, &b.next)?
                    }
                    other => other,
                }
            }
            (_, Point::Leaf(_) | Point::Node(_), Point::Leaf(_) | Point::Node(_)) => Truth::No,
            _ => return fault("what is compared is no tree"),
        };
        // So may they in a coproduct, unless its summands are free.
        if let Algebra::Coproduct(domain, family) = algebra {
            let is_free =
                family.is_constant && matches!(*family.of(self, &self.pick(domain)?)?.algebra()?, Algebra::Free(..));
            doubt = doubt.max(if is_free { Truth::No } else { Truth::Open });
        }
        Ok(truth.max(doubt))
    }
}

/// Moves the first operation of a packed tree out of the `pack`. The summand must be free for a result to count.
fn unpacked(tree: &Point) -> Point {
    let Point::Leaf(parts) = tree else { return tree.clone() };
    let [index, Point::Node(node)] = &**parts else { return tree.clone() };
    let index = index.clone();
    Point::Node(Rc::new(node.map(move |_, rest| Ok(Point::Leaf([index.clone(), rest].into())))))
}

pub(super) fn same_theories(left: &[Effect], right: &[Effect]) -> Truth {
    let is_same = left.iter().map(|effect| effect.theory).eq(right.iter().map(|effect| effect.theory));
    let has_parameters = left.iter().any(|effect| !effect.parameters.is_empty());
    Truth::from(is_same).min(if has_parameters { Truth::Open } else { Truth::Yes })
}
