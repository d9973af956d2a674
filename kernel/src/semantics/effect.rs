//! How computations reduce.
//!
//! Every rule here dispatches on an algebra, never on the shape of a value: two algebras can share a carrier. An
//! operation at a free algebra (`F` or `Sigma`) is stuck, and that stuck value is a node of the computation's tree.
//! `bind` and `unpack` are folds over such trees.

use std::rc::Rc;

use super::machine::Machine;
use super::value::{Frame, Function, Node, Quantifier, Value};
use crate::syntax::embedding::Embedding;
use crate::syntax::term::{Eliminator, Former, GlobalId, Head, Mode};

/// The parts of a `Bind` or `Unpack` frame.
pub struct Fold<'f> {
    pub embedding: &'f Embedding,
    pub source: &'f Value,
    pub target: &'f Value,
    pub continuation: &'f Value,
    /// The continuation takes a result, or a value and a computation.
    pub arity: u8,
}

impl Fold<'_> {
    fn redirected(&self, embedding: Embedding, target: Value, continuation: Value) -> Rc<Frame> {
        let eliminator = if self.arity == 1 { Eliminator::Bind(embedding) } else { Eliminator::Unpack(embedding) };
        Rc::new(Frame { eliminator, parts: [self.source.clone(), target, continuation].into() })
    }
}

/// The parts of a `Perform` frame.
pub struct Performed<'f> {
    pub position: u32,
    pub operation: GlobalId,
    pub inputs: &'f [Value],
    pub continuation: &'f Value,
}

impl Performed<'_> {
    fn at(&self, algebra: Value, position: u32, continuation: Value) -> Value {
        let parts = self.inputs.iter().cloned().chain([continuation]);
        algebra.eliminate(Eliminator::Perform { position, operation: self.operation }, parts)
    }
}

impl Frame {
    #[inline]
    pub fn as_fold(&self) -> Option<Fold<'_>> {
        let (embedding, arity) = match &self.eliminator {
            Eliminator::Bind(embedding) => (embedding, 1),
            Eliminator::Unpack(embedding) => (embedding, 2),
            _ => return None,
        };
        let [source, target, continuation] = self.parts.as_slice() else { return None };
        Some(Fold { embedding, source, target, continuation, arity })
    }

    #[inline]
    pub fn as_performed(&self) -> Option<Performed<'_>> {
        let Eliminator::Perform { position, operation } = self.eliminator else { return None };
        let (continuation, inputs) = self.parts.split_last()?;
        Some(Performed { position, operation, inputs, continuation })
    }

    pub(super) fn fold_target(&self) -> Option<&Value> {
        self.as_fold().map(|fold| fold.target)
    }
}

fn function(function: Function) -> Value {
    Value::new(Node::Function(function))
}

fn then(first: &Value, frame: &Rc<Frame>, arity: u8) -> Value {
    function(Function::Then { first: first.clone(), frame: frame.clone(), arity })
}

fn supply(first: &Value, argument: Value, arity: u8) -> Value {
    function(Function::Supply { first: first.clone(), argument, arity })
}

impl Machine<'_> {
    /// Whether operations in this algebra build nodes.
    pub fn is_free(&self, algebra: &Value) -> bool {
        let algebra = self.head_normal(algebra);
        algebra.as_rigid::<2>(Head::Free).is_some() || algebra.as_quantifier(Former::ComputationSigma).is_some()
    }

    /// What `U algebra` reduces to.
    pub(super) fn carrier(&self, algebra: &Value) -> Option<Value> {
        match self.head_normal(algebra).node() {
            Node::Rigid(Head::Bare, parts) => parts.first().cloned(),
            Node::Rigid(Head::Extension(_), parts) => Some(parts.first()?.clone().underlying()),
            Node::Quantifier(pi) if pi.former == Former::ComputationPi => {
                Some(Value::new(Node::Quantifier(Quantifier { former: Former::Pi, thunked: true, ..pi.clone() })))
            }
            _ => None,
        }
    }

    pub(super) fn eliminate(&self, subject: &Value, frame: &Rc<Frame>) -> Option<Value> {
        match frame.eliminator {
            Eliminator::Perform { .. } => self.perform(subject, frame),
            Eliminator::Bind(_) | Eliminator::Unpack(_) => self.fold(subject, frame),
            Eliminator::Compose => Some(self.call(frame.parts.get(2)?, [subject.clone()])),
            Eliminator::Induction { members } => self.induct(subject, frame, members),
            Eliminator::Law { .. } => None,
        }
    }

    fn perform(&self, algebra: &Value, frame: &Rc<Frame>) -> Option<Value> {
        let performed = frame.as_performed()?;
        let algebra = self.head_normal(algebra);
        match algebra.node() {
            Node::Rigid(Head::Extension(_), parts) if performed.position == 0 => {
                let index = self.signature.operation(performed.operation)?.index as usize;
                Some(self.call(parts.get(2 + index)?, frame.parts.iter().cloned()))
            }
            Node::Rigid(Head::Extension(_), parts) => {
                Some(performed.at(parts.first()?.clone(), performed.position - 1, performed.continuation.clone()))
            }
            Node::Quantifier(pi) if pi.former == Former::ComputationPi => {
                Some(function(Function::Pointwise(algebra.clone(), frame.clone())))
            }
            _ => None,
        }
    }

    fn fold(&self, subject: &Value, frame: &Rc<Frame>) -> Option<Value> {
        let fold = frame.as_fold()?;
        // Reassociating before the inner fold runs makes left-nested sequencing take linear time.
        let mut current = subject.clone();
        loop {
            if let Node::Eliminate(first, inner) = current.node()
                && let Some(inner) = inner.as_fold().filter(|inner| self.is_free(inner.target))
            {
                let continuation = then(inner.continuation, frame, inner.arity);
                let fused = inner.redirected(inner.embedding.then(fold.embedding), fold.target.clone(), continuation);
                return Some(Value::new(Node::Eliminate(first.clone(), fused)));
            }
            let Some(next) = self.step(&current) else { break };
            current = next;
        }
        match (current.node(), fold.arity) {
            (Node::Rigid(Head::Return, parts), 1) | (Node::Rigid(Head::Pack, parts), 2) => {
                return Some(self.call(fold.continuation, parts.iter().cloned()));
            }
            (Node::Eliminate(algebra, node), _) => {
                if let Some(node) = node.as_performed().filter(|_| self.is_free(algebra)) {
                    let position = fold.embedding.image(node.position);
                    return Some(node.at(fold.target.clone(), position, then(node.continuation, frame, 1)));
                }
            }
            _ => {}
        }
        let target = self.head_normal(fold.target);
        match target.node() {
            Node::Quantifier(pi) if pi.former == Former::ComputationPi => {
                let frame = fold.redirected(fold.embedding.clone(), target.clone(), fold.continuation.clone());
                Some(function(Function::Pointwise(subject.clone(), frame)))
            }
            Node::Rigid(Head::Extension(_), parts)
                if self.row_view(&self.row_of(fold.source)?).misses_first(fold.embedding) =>
            {
                let below =
                    fold.redirected(fold.embedding.without_first(), parts.first()?.clone(), fold.continuation.clone());
                Some(Value::new(Node::Eliminate(subject.clone(), below)))
            }
            _ => None,
        }
    }

    fn induct(&self, subject: &Value, frame: &Rc<Frame>, members: u32) -> Option<Value> {
        let [source, _motive, on_return, cases @ ..] = frame.parts.as_slice() else { return None };
        let subject = self.head_normal(subject);
        if let Some([result]) = subject.as_rigid(Head::Return) {
            return Some(self.call(on_return, [result.clone()]));
        }
        let Node::Eliminate(algebra, node) = subject.node() else { return None };
        let node = node.as_performed().filter(|_| self.is_free(algebra))?;
        let rest = [node.continuation.clone(), then(node.continuation, frame, 1)];
        let row = self.row_view(&self.row_of(source)?);
        if node.position < members {
            // The view of the row is cut short when steps run out.
            let earlier = row.members.get(..node.position as usize)?.iter();
            let skipped: usize = earlier
                .filter_map(|member| self.signature.theory(member.theory))
                .map(|theory| theory.operations.len())
                .sum();
            let case = cases.get(skipped + self.signature.operation(node.operation)?.index as usize)?;
            return Some(self.call(case, node.inputs.iter().cloned().chain(rest)));
        }
        let output = self.output_type(row.members.get(node.position as usize)?, node.operation, node.inputs)?;
        let alone = Value::rigid(Head::Free, [row.after(members as usize), output.clone()]);
        let alone = node.at(alone, node.position - members, function(Function::Return(output.clone())));
        Some(self.call(&self.apply(cases.last()?, Mode::Implicit, output), [alone].into_iter().chain(rest)))
    }

    /// Applies one of the functions that the rules above make up.
    pub(super) fn apply_derived(&self, derived: &Function, mode: Mode, given: Value) -> Value {
        match derived {
            Function::Closure(captured, binder) => self.evaluate(&captured.with(given), &binder.body),
            Function::Return(_) => Value::rigid(Head::Return, [given]),
            Function::Then { first, frame, arity } => match self.apply(first, mode, given) {
                result if *arity == 1 => Value::new(Node::Eliminate(result, frame.clone())),
                partial => then(&partial, frame, 1),
            },
            Function::Supply { first, argument, arity } => match self.apply(first, mode, given) {
                result if *arity == 1 => self.call(&result, [argument.clone()]),
                partial => supply(&partial, argument.clone(), 1),
            },
            Function::Pointwise(subject, frame) => self.pointwise(subject, frame, given).unwrap_or_else(Value::absent),
        }
    }

    fn pointwise(&self, subject: &Value, frame: &Frame, argument: Value) -> Option<Value> {
        let pi = frame.fold_target().unwrap_or(subject);
        let algebra = self.instantiate(pi.as_quantifier(Former::ComputationPi)?, argument.clone());
        if let Some(fold) = frame.as_fold() {
            let continuation = supply(fold.continuation, argument, fold.arity);
            return Some(Value::new(Node::Eliminate(
                subject.clone(),
                fold.redirected(fold.embedding.clone(), algebra, continuation),
            )));
        }
        let performed = frame.as_performed()?;
        Some(performed.at(algebra, performed.position, supply(performed.continuation, argument, 1)))
    }
}
