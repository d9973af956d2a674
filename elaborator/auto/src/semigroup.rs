//! Equations between two trees of one associative operator, by bringing both to a list.
//!
//! The proof is a lemma about an unknown operator and unknown leaves, applied to the real ones. So its many small
//! steps mention only variables, and are cheap to build and to check.

use std::rc::Rc;

use emltt_kernel::{Head, Machine, Mode, Term};
use emltt_meta::terms::shifted;

use super::proof::{Combinators, Proof};

#[derive(Clone, PartialEq)]
pub(crate) enum Tree {
    Leaf(usize),
    Node(Rc<[Tree; 2]>),
}

impl Tree {
    pub fn node(left: Tree, right: Tree) -> Tree {
        Tree::Node(Rc::new([left, right]))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Property {
    Associative,
    Commutative,
    Idempotent,
    /// This leaf is one.
    LeftUnit(usize),
    RightUnit(usize),
}

impl Property {
    pub fn variables(self) -> usize {
        match self {
            Property::Associative => 3,
            Property::Commutative => 2,
            _ => 1,
        }
    }

    /// What it says, of terms or of values.
    pub fn sides<T: Clone>(self, variables: &[T], leaves: &[T], operator: &dyn Fn(T, T) -> T) -> [T; 2] {
        let at = |index: usize| variables[index].clone();
        match self {
            Property::Associative => [operator(operator(at(0), at(1)), at(2)), operator(at(0), operator(at(1), at(2)))],
            Property::Commutative => [operator(at(0), at(1)), operator(at(1), at(0))],
            Property::Idempotent => [operator(at(0), at(0)), at(0)],
            Property::LeftUnit(leaf) => [operator(leaves[leaf].clone(), at(0)), at(0)],
            Property::RightUnit(leaf) => [operator(at(0), leaves[leaf].clone()), at(0)],
        }
    }
}

/// A proof, with its two sides.
struct Rewriting {
    from: Term,
    to: Term,
    proof: Proof,
}

/// Inside the lemma, whose variables are the operator, the leaves and the properties, in that order.
pub(crate) struct Semigroup<'s> {
    machine: &'s Machine<'s>,
    combinators: Combinators,
    leaves: Vec<Term>,
    properties: Vec<Property>,
    count: u32,
}

impl<'s> Semigroup<'s> {
    /// `combinators` gives those for the operator's type under so many more variables.
    pub fn prove(
        machine: &'s Machine<'s>,
        combinators: &dyn Fn(u32) -> Option<Combinators>,
        function: &Term,
        leaves: &[Term],
        proofs: Vec<(Property, Term)>,
        trees: [&Tree; 2],
    ) -> Option<Proof> {
        let count = (1 + leaves.len() + proofs.len()) as u32;
        let at = |depth: u32, position: usize| Term::variable(depth - 1 - position as u32);
        let leaves_at = |depth: u32| (1..=leaves.len()).map(|position| at(depth, position)).collect::<Vec<Term>>();
        let properties = proofs.iter().map(|(property, _)| *property).collect();
        let this = Semigroup { machine, combinators: combinators(count)?, leaves: leaves_at(count), properties, count };
        let ((left_list, left), (right_list, right)) = (this.normalise(trees[0])?, this.normalise(trees[1])?);
        if left_list != right_list {
            return None;
        }
        let whole = this.then(left, this.back(right));
        let ty = |depth: u32| Some(combinators(depth)?.ty);
        let mut domains = vec![Term::pi("x", ty(0)?, Term::pi("y", ty(1)?, ty(2)?))];
        domains.extend((1..=leaves.len() as u32).map(ty).collect::<Option<Vec<Term>>>()?);
        for (property, _) in &proofs {
            let (outer, depth) = (domains.len() as u32, (domains.len() + property.variables()) as u32);
            let variables: Vec<Term> = (outer..depth).map(|position| at(depth, position as usize)).collect();
            let [left, right] = property.sides(&variables, &leaves_at(depth), &|x, y| at(depth, 0).at(x).at(y));
            let equation = Term::rigid(Head::Equal, [ty(depth)?, left, right]);
            domains.push((outer..depth).rev().try_fold(equation, |body, depth| Some(Term::pi("x", ty(depth)?, body)))?);
        }
        let equation = Term::rigid(Head::Equal, [this.combinators.ty.clone(), whole.from, whole.to]);
        let (lemma, statement) =
            domains.into_iter().rfold((whole.proof.term(), equation), |(body, statement), domain| {
                (Term::lambda("x", Mode::Explicit, None, body), Term::pi("x", domain, statement))
            });
        let arguments = [function].into_iter().chain(leaves).cloned().chain(proofs.into_iter().map(|(_, proof)| proof));
        Some(Proof::of(lemma.annotated(statement).applied(arguments.map(|argument| (Mode::Explicit, argument)))))
    }

    fn apply(&self, left: &Term, right: &Term) -> Term {
        Term::variable(self.count - 1).at(left.clone()).at(right.clone())
    }

    /// The rest of a list of one leaf is absent, and no rule asks for it.
    fn nested(&self, list: &[usize]) -> Term {
        list.iter()
            .rev()
            .map(|leaf| self.leaves[*leaf].clone())
            .reduce(|rest, leaf| self.apply(&leaf, &rest))
            .unwrap_or_else(Term::absent)
    }

    fn same(&self, term: Term) -> Rewriting {
        Rewriting { from: term.clone(), to: term, proof: Proof::REFL }
    }

    fn by(&self, property: Property, arguments: &[Term]) -> Option<Rewriting> {
        let index = self.properties.iter().rev().position(|known| *known == property)?;
        let [from, to] = property.sides(arguments, &self.leaves, &|x, y| self.apply(&x, &y));
        let proof =
            Term::variable(index as u32).applied(arguments.iter().map(|argument| (Mode::Explicit, argument.clone())));
        Some(Rewriting { from, to, proof: Proof::of(proof) })
    }

    fn then(&self, first: Rewriting, second: Rewriting) -> Rewriting {
        let proof = self.combinators.trans([&first.from, &first.to, &second.to], first.proof, second.proof);
        Rewriting { from: first.from, to: second.to, proof }
    }

    fn back(&self, step: Rewriting) -> Rewriting {
        Rewriting { proof: self.combinators.sym([&step.from, &step.to], step.proof), from: step.to, to: step.from }
    }

    /// Rewrites the right operand, beside `left`.
    fn on_right(&self, left: &Term, step: Rewriting) -> Rewriting {
        let function = Term::variable(self.count - 1).at(left.clone());
        let proof = self.combinators.cong(&self.combinators, function, [&step.from, &step.to], step.proof);
        Rewriting { from: self.apply(left, &step.from), to: self.apply(left, &step.to), proof }
    }

    /// Rewrites the left operand, beside `right`.
    fn on_left(&self, step: Rewriting, right: &Term) -> Rewriting {
        let body = Term::variable(self.count).at(Term::variable(0)).at(shifted(right, u32::MAX, 1));
        let proof = self.combinators.cong(
            &self.combinators,
            Term::lambda("z", Mode::Explicit, None, body),
            [&step.from, &step.to],
            step.proof,
        );
        Rewriting { from: self.apply(&step.from, right), to: self.apply(&step.to, right), proof }
    }

    fn normalise(&self, tree: &Tree) -> Option<(Vec<usize>, Rewriting)> {
        let Tree::Node(operands) = tree else {
            return if let Tree::Leaf(leaf) = tree {
                Some((vec![*leaf], self.same(self.leaves[*leaf].clone())))
            } else {
                None
            };
        };
        let [left, right] = operands.each_ref().map(|operand| self.machine.deeper(|| self.normalise(operand)));
        let ((left_list, left), (right_list, right)) = (left?, right?);
        let (list, merged) = self.merge(&left_list, right_list)?;
        let normal = left.to.clone();
        let operands = self.then(self.on_left(left, &right.from), self.on_right(&normal, right));
        Some((list, self.then(operands, merged)))
    }

    /// From the operator applied to two lists to one list.
    fn merge(&self, left: &[usize], right: Vec<usize>) -> Option<(Vec<usize>, Rewriting)> {
        let (first, rest) = left.split_first()?;
        if rest.is_empty() {
            return self.insert(*first, &right);
        }
        let regrouped =
            self.by(Property::Associative, &[self.leaves[*first].clone(), self.nested(rest), self.nested(&right)])?;
        let (list, merged) = self.machine.deeper(|| self.merge(rest, right))?;
        self.inserting_after(regrouped, *first, list, merged)
    }

    /// Goes on from `leaf · t`, where `inner` takes `t` to a list.
    fn inserting_after(
        &self,
        first: Rewriting,
        leaf: usize,
        list: Vec<usize>,
        inner: Rewriting,
    ) -> Option<(Vec<usize>, Rewriting)> {
        let (list, inserted) = self.insert(leaf, &list)?;
        Some((list, self.then(first, self.then(self.on_right(&self.leaves[leaf], inner), inserted))))
    }

    /// Where leaves commute they are sorted, with a unit at the end where it vanishes.
    fn rank(&self, leaf: usize) -> (i8, usize) {
        let has = |property: Property| self.properties.contains(&property);
        (if has(Property::LeftUnit(leaf)) { -1 } else { has(Property::RightUnit(leaf)).into() }, leaf)
    }

    /// From the operator applied to a leaf and a list to one list.
    fn insert(&self, leaf: usize, list: &[usize]) -> Option<(Vec<usize>, Rewriting)> {
        let (next, later) = list.split_first().filter(|_| self.machine.spend(8 * list.len() as u64))?;
        let (x, y, rest) = (&self.leaves[leaf], &self.leaves[*next], self.nested(later));
        if let Some(dropped) = self.by(Property::LeftUnit(leaf), &[self.nested(list)]) {
            return Some((list.to_vec(), dropped));
        }
        // A step on `x · y`, applied to `x · (y · rest)`.
        let at_front = |step: Rewriting| match later {
            [] => Some(step),
            _ => Some(self.then(
                self.back(self.by(Property::Associative, &[x.clone(), y.clone(), rest.clone()])?),
                self.on_left(step, &rest),
            )),
        };
        let only_x = std::slice::from_ref(x);
        let absorbed = self
            .by(Property::Idempotent, only_x)
            .filter(|_| leaf == *next)
            .or_else(|| self.by(Property::RightUnit(*next), only_x));
        match (
            absorbed,
            self.by(Property::Commutative, &[x.clone(), y.clone()]).filter(|_| self.rank(leaf) > self.rank(*next)),
        ) {
            (Some(step), _) if later.is_empty() => Some((vec![leaf], step)),
            (Some(step), _) => {
                let (list, inserted) = self.machine.deeper(|| self.insert(leaf, later))?;
                Some((list, self.then(at_front(step)?, inserted)))
            }
            (None, Some(swapped)) if later.is_empty() => {
                self.inserting_after(swapped, *next, vec![leaf], self.same(x.clone()))
            }
            (None, Some(swapped)) => {
                let regrouped = self.by(Property::Associative, &[y.clone(), x.clone(), rest.clone()])?;
                let (list, inserted) = self.machine.deeper(|| self.insert(leaf, later))?;
                self.inserting_after(self.then(at_front(swapped)?, regrouped), *next, list, inserted)
            }
            (None, None) => Some(([&[leaf], list].concat(), self.same(self.apply(x, &self.nested(list))))),
        }
    }
}
