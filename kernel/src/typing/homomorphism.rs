//! The judgement `Γ | z : C ⊢ K : D`: `K` uses `z` exactly once, and first.
//!
//! Here algebras must agree as they are. Equal carriers are not enough, which is why a handler is no homomorphism
//! out of the free algebra. The folds on the way from `z` to `K` may embed rows, and must together do what the
//! judgement was asked for: for `hom z => K`, nothing.

use super::matching::Goal;
use super::{Checker, Context};
use crate::refusal::{Locate, Reason, Verdict, malformed, require};
use crate::semantics::value::{Node, Value};
use crate::syntax::embedding::Embedding;
use crate::syntax::term::{Binder, Cases, Eliminator, Former, Head, Index, Mode, Term, TermKind};

/// The computation variable of a judgement.
struct Linear<'a> {
    position: u32,
    algebra: &'a Value,
    /// What the whole term must do to the variable's row.
    required: &'a Embedding,
}

impl Linear<'_> {
    fn is(&self, context: &Context, term: &Term) -> bool {
        matches!(term.kind(), TermKind::Variable(Index(index)) if context.len().checked_sub(self.position + 1) == Some(*index))
    }
}

/// The variable, and what the forms around the present subterm do to its row.
type Around<'a> = (&'a Linear<'a>, &'a Embedding);

impl Checker<'_> {
    pub(super) fn check_hom(
        &self,
        context: &Context,
        binder: &Binder,
        source: &Value,
        target: &Value,
        required: &Embedding,
    ) -> Verdict<()> {
        require(binder.domain.is_none(), Reason::Malformed("no annotation on a computation variable"))?;
        let variable = Value::variable(binder.name.clone(), Some(source.clone().underlying()), context.len());
        let linear = Linear { position: context.len(), algebra: source, required };
        let inner = context.define(variable, Value::absent());
        self.homomorphism(&inner, (&linear, &Embedding::identity()), &binder.body, target).under(&binder.name)
    }

    fn homomorphism(&self, context: &Context, around: Around<'_>, term: &Term, algebra: &Value) -> Verdict<()> {
        let machine = &self.machine;
        let recur = |context: &Context, term: &Term, algebra: &Value| {
            machine.deeper(|| self.homomorphism(context, around, term, algebra)).at(term)
        };
        match term.kind() {
            TermKind::Lambda(binder) if binder.mode != Mode::Linear => {
                let algebra = machine.head_normal(algebra);
                let pi = algebra.as_quantifier(Former::ComputationPi).ok_or(Reason::Linearity)?;
                let (inner, variable) = self.enter_lambda(context, binder, &pi.domain)?;
                recur(&inner, &binder.body, &machine.instantiate(pi, variable))
            }
            TermKind::Rigid(Head::Pack, parts) => {
                require(machine.is_free(algebra), Reason::Linearity)?;
                let (second, algebra) = self.packed(context, parts, algebra)?;
                recur(context, second, &algebra)
            }
            TermKind::Let(binding) if binding.motive.is_none() => {
                recur(&self.enter_let(context, binding)?.0, &binding.body, algebra)
            }
            // Every branch is then in the one algebra, however the motive writes its carrier.
            TermKind::Match(subject, cases) if cases.arguments.is_empty() && !cases.motive.may_depend() => {
                let branch = |goal: &Goal, body: &Term| recur(&goal.context, body, algebra);
                self.expect(&algebra.clone().underlying(), &self.cases(context, subject, cases, None, &branch)?.ty)
            }
            _ => {
                let actual = self.infer_homomorphism(context, around, term)?;
                require(machine.convertible(algebra, &actual), Reason::Algebra { expected: algebra.clone(), actual })
            }
        }
    }

    fn infer_homomorphism(&self, context: &Context, around: Around<'_>, term: &Term) -> Verdict<Value> {
        let (machine, (linear, onward)) = (&self.machine, around);
        let check = |context: &Context, around: Around<'_>, term: &Term, algebra: &Value| {
            machine.deeper(|| self.homomorphism(context, around, term, algebra)).at(term)
        };
        let infer = |context: &Context, term: &Term| machine.deeper(|| self.infer_homomorphism(context, around, term));
        match term.kind() {
            _ if linear.is(context, term) => {
                let row = machine.row_of(linear.algebra).ok_or_else(|| malformed("a computation type"))?;
                require(machine.row_view(&row).agree(onward, linear.required), Reason::Linearity)?;
                Ok(linear.algebra.clone())
            }
            TermKind::Apply(function, arguments) => match arguments.split_last() {
                // `h K`
                Some(((Mode::Linear, last), earlier)) => {
                    let ty = self.application(context, function, earlier)?;
                    let [source, target] = self.parts_of(&ty, Head::Hom, "a homomorphism")?;
                    check(context, around, last, &source).map(|()| target)
                }
                // `K v`
                Some(((_, last), earlier)) => {
                    let algebra =
                        machine.head_normal(&infer(context, &function.clone().applied(earlier.iter().cloned()))?);
                    let pi = algebra.as_quantifier(Former::ComputationPi).ok_or(Reason::Linearity)?;
                    self.check(context, last, &pi.domain)?;
                    Ok(machine.instantiate_with(pi, || self.value(context, last)))
                }
                None => infer(context, function),
            },
            TermKind::Eliminate(
                eliminator @ (Eliminator::Bind(_) | Eliminator::Unpack(_) | Eliminator::Compose),
                subject,
                parts,
            ) => {
                let step = self.step(context, eliminator, parts)?;
                check(context, (linear, &step.embedding.then(onward)), subject, &step.source).map(|()| step.target)
            }
            TermKind::Let(binding) => match &binding.motive {
                Some(motive) => {
                    let body = |inner: &Context, ty: &Value| check(inner, around, &binding.body, &written_algebra(ty)?);
                    // The algebra of the body, with the value put back, is then the algebra of the whole.
                    require(matches!(motive.kind(), TermKind::Underlying { .. }), Reason::Linearity)?;
                    written_algebra(&self.abstraction(context, binding, motive, body)?)
                }
                None => infer(&self.enter_let(context, binding)?.0, &binding.body),
            },
            TermKind::Annotated(inner, ty) => {
                let algebra = written_algebra(&self.type_value(context, ty)?)?;
                check(context, around, inner, &algebra).map(|()| algebra)
            }
            TermKind::Match(subject, cases) => self.homomorphic_cases(context, around, subject, cases),
            _ => Err(Reason::Linearity.into()),
        }
    }

    /// The motive writes the algebra of each branch. If the variable is one of the match's arguments, it writes the
    /// variable's algebra too, and each branch is a homomorphism term in its own copy.
    fn homomorphic_cases(
        &self,
        context: &Context,
        around: Around<'_>,
        subject: &Term,
        cases: &Cases,
    ) -> Verdict<Value> {
        let (machine, (linear, onward)) = (&self.machine, around);
        let branch = |goal: &Goal, body: &Term| {
            let copy = goal.copy.as_ref().map(|(position, ty)| written_algebra(ty).map(|algebra| (*position, algebra)));
            let (position, algebra) = copy.transpose()?.unwrap_or_else(|| (linear.position, linear.algebra.clone()));
            let (own, target) = (Linear { position, algebra: &algebra, ..*linear }, written_algebra(&goal.ty)?);
            machine.deeper(|| self.homomorphism(&goal.context, (&own, onward), body, &target)).at(body)
        };
        let passed = cases.arguments.iter().position(|argument| linear.is(context, argument));
        let whole = self.cases(context, subject, cases, passed.map(|index| (index, linear.position)), &branch)?;
        require(writes_algebras(cases, passed), Reason::Linearity)?;
        if let Some((_, ty)) = &whole.copy {
            let (expected, actual) = (written_algebra(ty)?, linear.algebra.clone());
            require(machine.convertible(&expected, &actual), Reason::Algebra { expected, actual })?;
        }
        written_algebra(&whole.ty)
    }
}

/// Whether the motive itself writes `U C` for the result and for the computation variable, and does not depend on that.
/// A `U` that an index supplied could name one algebra inside the match and another, with the same carrier, outside.
fn writes_algebras(cases: &Cases, passed: Option<usize>) -> bool {
    let is_carrier = |ty: &Term| matches!(ty.kind(), TermKind::Underlying { .. });
    let (mut rest, mut taken) = (&cases.motive.body, 0);
    loop {
        rest = match rest.kind() {
            TermKind::Let(binding) => &binding.body,
            TermKind::Quantifier(Former::Pi, binder) if taken < cases.arguments.len() => {
                let is_written = || binder.domain.as_ref().is_some_and(is_carrier) && !binder.body.mentions(Index(0));
                if passed == Some(taken) && !is_written() {
                    return false;
                }
                taken += 1;
                &binder.body
            }
            _ => return taken == cases.arguments.len() && is_carrier(rest),
        };
    }
}

/// The `C` of a type that is written as `U C`.
fn written_algebra(ty: &Value) -> Verdict<Value> {
    match ty.node() {
        Node::Underlying { algebra, .. } => Ok(algebra.clone()),
        _ => Err(Reason::Linearity.into()),
    }
}
