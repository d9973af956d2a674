//! Proof terms, made from the prelude's `sym`, `trans` and `cong` and from the kernel's primitive equalities.

use emltt_environment::prelude::Known;
use emltt_kernel::{Former, GlobalId, Head, Machine, Mode, Term, Value, builtin};
use emltt_meta::context::Context;
use emltt_meta::terms::is_inferable;
use emltt_meta::unify::level_of;

use crate::prover::Prover;

/// The proof of an equation. It needs no term if the sides are convertible.
#[derive(Clone, Default)]
pub(crate) struct Proof(pub Option<Term>);

impl Proof {
    pub const REFL: Proof = Proof(None);

    pub fn of(term: Term) -> Proof {
        Proof(Some(term))
    }

    pub fn term(self) -> Term {
        self.0.unwrap_or_else(|| Term::construct(builtin::REFL, []))
    }
}

/// Two values of one type, to be shown equal.
#[derive(Clone)]
pub(crate) struct Equation {
    pub ty: Value,
    pub left: Value,
    pub right: Value,
}

impl Equation {
    pub fn new(ty: &Value, left: &Value, right: &Value) -> Equation {
        Equation { ty: ty.clone(), left: left.clone(), right: right.clone() }
    }

    /// The equation that a type in head normal form states.
    pub fn stated_by(ty: &Value) -> Option<Equation> {
        ty.as_rigid(Head::Equal).map(|[ty, left, right]| Equation::new(ty, left, right))
    }

    pub fn statement(&self) -> Value {
        Value::rigid(Head::Equal, [self.ty.clone(), self.left.clone(), self.right.clone()])
    }

    /// Both sides, which are functions, at an argument.
    pub fn applied(&self, machine: &Machine<'_>, argument: &Value) -> Option<Equation> {
        let pi = machine.head_normal(&self.ty).as_quantifier(Former::Pi)?.clone();
        let [left, right] = self.sides().map(|side| machine.apply(side, pi.binder.mode, argument.clone()));
        Some(Equation { ty: machine.instantiate(&pi, argument.clone()), left, right })
    }

    pub fn sides(&self) -> [&Value; 2] {
        [&self.left, &self.right]
    }
}

/// What a value has been rewritten to, with the proof that it equals that.
#[derive(Clone)]
pub(crate) struct Step {
    pub value: Value,
    pub proof: Proof,
}

/// A value, and the steps that it has taken.
#[derive(Clone)]
pub(crate) struct Chain {
    start: Value,
    steps: Vec<Step>,
}

impl Chain {
    pub fn new(start: &Value) -> Chain {
        Chain { start: start.clone(), steps: Vec::new() }
    }

    pub fn end(&self) -> &Value {
        self.steps.last().map_or(&self.start, |step| &step.value)
    }

    pub fn push(&mut self, step: Step) {
        self.steps.push(step);
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }
}

/// `sym`, `trans` and `cong` on terms of one type.
pub(crate) struct Combinators {
    pub level: Term,
    pub ty: Term,
    ids: [GlobalId; 3],
}

fn implicit<const N: usize>(function: Term, arguments: [&Term; N]) -> Term {
    function.applied(arguments.map(|argument| (Mode::Implicit, argument.clone())))
}

impl Combinators {
    pub fn sym(&self, [a, b]: [&Term; 2], proof: Proof) -> Proof {
        Proof(proof.0.map(|proof| implicit(Term::global(self.ids[0]), [&self.level, &self.ty, a, b]).at(proof)))
    }

    pub fn trans(&self, [a, b, c]: [&Term; 3], first: Proof, second: Proof) -> Proof {
        match (first.0, second.0) {
            (Some(first), Some(second)) => {
                Proof::of(implicit(Term::global(self.ids[1]), [&self.level, &self.ty, a, b, c]).at(first).at(second))
            }
            (first, second) => Proof(first.or(second)),
        }
    }

    /// From `a = b` at this type to `function a = function b` at the type of `result`.
    pub fn cong(&self, result: &Combinators, function: Term, [a, b]: [&Term; 2], proof: Proof) -> Proof {
        let head = implicit(Term::global(self.ids[2]), [&self.level, &result.level, &self.ty, &result.ty]);
        Proof(proof.0.map(|proof| implicit(head.at(function), [a, b]).at(proof)))
    }
}

impl Prover<'_> {
    pub(crate) fn quote(&self, context: &Context, value: &Value) -> Term {
        context.quote(self.machine, value)
    }

    /// The term of a value, with its type if the kernel could not find that.
    pub(crate) fn inferable(&self, context: &Context, value: &Value, ty: &Value) -> Term {
        let term = self.quote(context, value);
        if is_inferable(self.machine.signature, &term) { term } else { term.annotated(self.quote(context, ty)) }
    }

    pub(crate) fn level(&self, context: &Context, ty: &Value) -> Option<Value> {
        level_of(self.machine, context, ty)
    }

    pub(crate) fn combinators(&self, context: &Context, ty: &Value) -> Option<Combinators> {
        let ids = [self.prelude(Known::Sym)?, self.prelude(Known::Trans)?, self.prelude(Known::Cong)?];
        Some(Combinators { level: self.quote(context, &self.level(context, ty)?), ty: self.quote(context, ty), ids })
    }

    /// A global applied to values, with the type that is left.
    pub(crate) fn instance(&self, context: &Context, id: GlobalId, arguments: &[&Value]) -> Option<(Term, Value)> {
        let machine = self.machine;
        let (mut ty, mut terms) = (machine.global_type(id)?, Vec::new());
        for argument in arguments {
            let normal = machine.head_normal(&ty);
            let pi = normal.as_quantifier(Former::Pi)?;
            terms.push((pi.binder.mode, self.quote(context, argument)));
            ty = machine.instantiate(pi, (*argument).clone());
        }
        Some((Term::global(id).applied(terms), ty))
    }

    pub(crate) fn reversed(&self, context: &Context, equation: &Equation, proof: Proof) -> Option<Proof> {
        if proof.0.is_none() {
            return Some(proof);
        }
        let sides = equation.sides().map(|side| self.quote(context, side));
        Some(self.combinators(context, &equation.ty)?.sym(sides.each_ref(), proof))
    }

    /// The whole chain as one step. Halving keeps the term shallow.
    pub(crate) fn joined(&self, context: &Context, ty: &Value, chain: Chain) -> Option<Step> {
        fn join(combinators: &Combinators, points: &[Term], proofs: &[Proof]) -> Proof {
            let [_, _, ..] = proofs else { return proofs.first().cloned().unwrap_or_default() };
            let half = proofs.len() / 2;
            let (first, second) = (
                join(combinators, &points[..=half], &proofs[..half]),
                join(combinators, &points[half..], &proofs[half..]),
            );
            combinators.trans([&points[0], &points[half], &points[proofs.len()]], first, second)
        }
        let value = chain.end().clone();
        let mut steps: Vec<Step> = chain.steps.into_iter().filter(|step| step.proof.0.is_some()).collect();
        if steps.len() < 2 {
            return Some(Step { value, proof: steps.pop().map(|step| step.proof).unwrap_or_default() });
        }
        let points: Vec<Term> = [&chain.start]
            .into_iter()
            .chain(steps.iter().map(|step| &step.value))
            .map(|point| self.quote(context, point))
            .collect();
        let proofs: Vec<Proof> = steps.into_iter().map(|step| step.proof).collect();
        Some(Step { value, proof: join(&self.combinators(context, ty)?, &points, &proofs) })
    }

    /// That two chains start at equal values, given a proof that they end so.
    pub(crate) fn meeting(
        &self,
        context: &Context,
        ty: &Value,
        [mut left, right]: [Chain; 2],
        middle: Proof,
    ) -> Option<Proof> {
        let rewritten = Equation::new(ty, &right.start, right.end());
        let back = self.reversed(context, &rewritten, self.joined(context, ty, right)?.proof)?;
        left.push(Step { value: rewritten.right, proof: middle });
        left.push(Step { value: rewritten.left, proof: back });
        Some(self.joined(context, ty, left)?.proof)
    }

    /// Lifts the proof of `part` to the whole that `build` makes of each side. The whole has the type `ty`.
    pub(crate) fn inside(
        &self,
        context: &Context,
        ty: &Value,
        build: &dyn Fn(Value) -> Value,
        part: &Equation,
        proof: Proof,
    ) -> Option<Step> {
        let value = build(part.right.clone());
        if proof.0.is_none() {
            return Some(Step { value, proof });
        }
        let (inner, variable) = context.bind_hidden(&"z".into(), part.ty.clone());
        let function = Term::lambda("z", Mode::Explicit, None, self.quote(&inner, &build(variable)));
        let sides = part.sides().map(|side| self.quote(context, side));
        let proof = self.combinators(context, &part.ty)?.cong(
            &self.combinators(context, ty)?,
            function,
            sides.each_ref(),
            proof,
        );
        Some(Step { value, proof })
    }

    /// That two functions or homomorphisms are equal, given a proof under the last variable of `inner`.
    pub(crate) fn pointwise(
        &self,
        context: &Context,
        inner: &Context,
        functions: &Equation,
        proof: Proof,
    ) -> Option<Proof> {
        let Some(body) = proof.0 else { return Some(Proof::REFL) };
        let machine = self.machine;
        let (ty, variable) = (machine.head_normal(&functions.ty), inner.value_at(context.len()));
        let name = variable.as_variable()?.name.clone();
        if let Some(pi) = ty.as_quantifier(Former::Pi).filter(|pi| pi.binder.mode == Mode::Implicit) {
            // `funext` is about explicit functions, so the two are turned into such and back.
            let turned = |function: Value, from: Mode, to: Mode| {
                let body = Term::variable(1).applied([(from, Term::variable(0))]);
                machine.evaluate(&[function].into_iter().collect(), &Term::lambda(name.clone(), to, None, body))
            };
            let result = self.quote(inner, &machine.instantiate(pi, variable));
            let explicit =
                machine.evaluate(&context.values, &Term::pi(name.clone(), self.quote(context, &pi.domain), result));
            let [left, right] = functions.sides().map(|side| turned(side.clone(), Mode::Implicit, Mode::Explicit));
            let explicit = Equation::new(&explicit, &left, &right);
            let proof = self.pointwise(context, inner, &explicit, Proof::of(body))?;
            let back = |function: Value| turned(function, Mode::Explicit, Mode::Implicit);
            return Some(self.inside(context, &functions.ty, &back, &explicit, proof)?.proof);
        }
        let (head, _) = match ty.as_rigid(Head::Hom) {
            Some([source, target]) => {
                let (u, v, row) = (self.level(context, source)?, self.level(context, target)?, machine.row_of(source)?);
                self.instance(
                    context,
                    builtin::HOMEXT,
                    &[&u, &v, &row, source, target, &functions.left, &functions.right],
                )?
            }
            None => {
                let pi = ty.as_quantifier(Former::Pi)?;
                let result = machine.instantiate(pi, variable);
                let (u, v) = (self.level(context, &pi.domain)?, self.level(inner, &result)?);
                let family = machine.evaluate(
                    &context.values,
                    &Term::lambda(name.clone(), Mode::Explicit, None, self.quote(inner, &result)),
                );
                self.instance(
                    context,
                    builtin::FUNEXT,
                    &[&u, &v, &pi.domain, &family, &functions.left, &functions.right],
                )?
            }
        };
        Some(Proof::of(head.at(Term::lambda(name, Mode::Explicit, None, body))))
    }
}
