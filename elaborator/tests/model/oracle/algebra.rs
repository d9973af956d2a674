//! What algebras do, and the unique homomorphisms out of trees.

use std::rc::Rc;

use emltt_kernel::{Eliminator, Embedding};

use super::*;

fn image(embedding: &Embedding, position: usize) -> usize {
    let listed = embedding.listed();
    let first_unlisted = embedding.image(listed.len() as u32) as usize;
    listed.get(position).map_or_else(|| first_unlisted + position - listed.len(), |image| *image as usize)
}

impl Node {
    /// The same operation, with `then` applied to what each branch gives.
    pub(super) fn map(&self, then: impl Fn(&Model<'_>, Point) -> Found<Point> + 'static) -> Node {
        let next = self.next.clone();
        Node { next: function(move |model, output| then(model, model.apply(&next, [output])?)), ..self.clone() }
    }
}

impl Model<'_> {
    pub(super) fn carrier(&self, algebra: &Rc<Algebra>) -> Found<Point> {
        Ok(match &**algebra {
            Algebra::Free(..) | Algebra::Coproduct(..) => Set::Trees(algebra.clone()).into(),
            Algebra::Bare(carrier) => carrier.clone(),
            Algebra::Extension(below, ..) => self.carrier(below)?,
            Algebra::Product(domain, family) => {
                let factors = family.clone();
                let at = function(move |model, index| model.carrier(&factors.of(model, &index)?.algebra()?));
                Set::Functions(domain.clone(), Family { at, is_constant: family.is_constant }).into()
            }
        })
    }

    pub(super) fn row(&self, algebra: &Algebra) -> Found<Rc<[Effect]>> {
        Ok(match algebra {
            Algebra::Free(row, _) => row.clone(),
            Algebra::Bare(_) => [].into(),
            Algebra::Extension(below, effect, _) => [effect].into_iter().chain(&*self.row(below)?).cloned().collect(),
            Algebra::Coproduct(domain, family) | Algebra::Product(domain, family) => {
                self.row(&*family.of(self, &self.pick(domain)?)?.algebra()?)?
            }
        })
    }

    pub(super) fn operations(&self, effect: &Effect) -> &[GlobalId] {
        self.signature.theory(effect.theory).map_or(&[], |theory| &theory.operations)
    }

    pub(super) fn act(&self, algebra: &Rc<Algebra>, node: Node) -> Found<Point> {
        match &**algebra {
            Algebra::Free(..) | Algebra::Coproduct(..) => Ok(Point::Node(Rc::new(node))),
            Algebra::Bare(_) => fault("an operation is performed where the row has none"),
            Algebra::Extension(below, ..) if node.position > 0 => {
                self.act(below, Node { position: node.position - 1, ..node })
            }
            Algebra::Extension(_, effect, clauses) => {
                match self.operations(effect).iter().position(|own| *own == node.operation) {
                    Some(index) => self.apply(&clauses[index], node.inputs.into_iter().chain([node.next])),
                    None => fault("an operation reaches the clauses of another theory"),
                }
            }
            Algebra::Product(_, family) => {
                let family = family.clone();
                Ok(function(move |model, index| {
                    let factor = family.of(model, &index)?.algebra()?;
                    model.act(&factor, node.map(move |model, rest| model.apply(&rest, [index.clone()])))
                }))
            }
        }
    }

    pub(super) fn fold(
        &self,
        tree: &Point,
        target: &Rc<Algebra>,
        embedding: &Embedding,
        leaves: &Point,
    ) -> Found<Point> {
        match tree {
            Point::Leaf(parts) => self.apply(leaves, parts.iter().cloned()),
            Point::Node(node) => {
                let (inner, along, leaves) = (target.clone(), embedding.clone(), leaves.clone());
                let folded = node.map(move |model, subtree| model.fold(&subtree, &inner, &along, &leaves));
                self.act(target, Node { position: image(embedding, node.position), ..folded })
            }
            _ => fault("what is folded is no tree"),
        }
    }

    pub(super) fn eliminate(&self, eliminator: &Eliminator, subject: Point, parts: Vec<Point>) -> Found<Point> {
        match (eliminator, &parts[..]) {
            (Eliminator::Perform { position, operation }, [inputs @ .., next]) => {
                let node = Node {
                    position: *position as usize,
                    operation: *operation,
                    inputs: inputs.to_vec(),
                    next: next.clone(),
                };
                self.act(&subject.algebra()?, node)
            }
            (Eliminator::Bind(embedding) | Eliminator::Unpack(embedding), [_, target, leaves]) => {
                self.fold(&subject, &target.algebra()?, embedding, leaves)
            }
            (Eliminator::Induction { members }, [source, _, cases @ ..]) => {
                self.recur(&subject, self.row(&*source.algebra()?)?, *members as usize, cases.into())
            }
            _ => fault("an eliminator has the wrong parts"),
        }
    }

    fn recur(&self, tree: &Point, row: Rc<[Effect]>, named: usize, cases: Rc<[Point]>) -> Found<Point> {
        let node = match tree {
            Point::Leaf(result) => return self.apply(&cases[0], result.iter().cloned()),
            Point::Node(node) => node,
            _ => return fault("induction is over no tree"),
        };
        let (inner, all) = (row.clone(), cases.clone());
        let rest = [
            node.next.clone(),
            node.map(move |model, subtree| model.recur(&subtree, inner.clone(), named, all.clone())).next,
        ];
        let operations =
            row.iter().enumerate().take(named).flat_map(|(position, effect)| {
                self.operations(effect).iter().map(move |operation| (position, *operation))
            });
        match operations.zip(&cases[1..]).find(|(own, _)| *own == (node.position, node.operation)) {
            Some((_, case)) => self.apply(case, node.inputs.iter().cloned().chain(rest)),
            None if node.position < named => fault("an operation has no case"),
            None => {
                let next = function(|_, output| Ok(Point::Leaf([output].into())));
                let alone = Point::Node(Rc::new(Node { position: node.position - named, next, ..Node::clone(node) }));
                self.apply(&cases[cases.len() - 1], [self.outputs(&row, node)?, alone].into_iter().chain(rest))
            }
        }
    }

    /// The declared type of a node's operation, which must belong where the node says.
    pub(super) fn operation_type(&self, row: &[Effect], node: &Node) -> Found<Point> {
        match row.get(node.position).filter(|effect| self.operations(effect).contains(&node.operation)) {
            Some(effect) => self.declared(node.operation, &effect.parameters),
            None => fault("an operation is not in its row"),
        }
    }

    pub(super) fn outputs(&self, row: &[Effect], node: &Node) -> Found<Point> {
        self.after(self.operation_type(row, node)?, &node.inputs)
    }

    /// What is left of a set of functions after these arguments.
    pub(super) fn after(&self, set: Point, arguments: &[Point]) -> Found<Point> {
        arguments.iter().try_fold(set, |set, argument| match set.set()? {
            Set::Functions(_, family) => family.of(self, argument),
            _ => fault("there are too many arguments"),
        })
    }

    /// Some operation of a row, with branches in `carrier`.
    pub(super) fn some_node(&self, row: &[Effect], carrier: &Point, size: u32) -> Found<Node> {
        let position = self.random.borrow_mut().choice(0..row.len()).ok_or(Stop::Undecided)?;
        let operation = *self.random.borrow_mut().choice(self.operations(&row[position])).ok_or(Stop::Undecided)?;
        let count = self.signature.operation(operation).map_or(0, |operation| operation.inputs as usize);
        let (inputs, outputs) = self.some_arguments(self.declared(operation, &row[position].parameters)?, count)?;
        let branches = Set::Functions(outputs, Family::constant(carrier)).into();
        Ok(Node { position, operation, inputs, next: self.pick_within(&branches, size)? })
    }
}

impl Family {
    pub(super) fn constant(set: &Point) -> Family {
        let set = set.clone();
        Family { at: function(move |_, _| Ok(set.clone())), is_constant: true }
    }
}
