//! The judgement `Γ ⊢ M : C`, and induction over computations.

use super::formation::Algebra;
use super::{Checker, Context};
use crate::refusal::{Locate, Reason, Verdict, malformed, require};
use crate::semantics::row::Member;
use crate::semantics::value::Value;
use crate::syntax::embedding::Embedding;
use crate::syntax::term::{Eliminator, Former, GlobalId, Head, Mode, Term, TermKind};

/// What `bind`, `unpack` or `compose` makes of its subject: a homomorphism between two algebras, along an embedding.
pub(super) struct Step {
    pub source: Value,
    pub target: Value,
    pub embedding: Embedding,
}

impl Checker<'_> {
    /// ```text
    ///       V : A              V : A    M : C[V/x]            V : U C
    /// ----------------    -----------------------------    -------------
    /// return V : F E A    pack V M : Sigma (x : A), C       force V : C
    /// ```
    pub(super) fn computation(&self, context: &Context, term: &Term, algebra: &Value) -> Verdict<()> {
        match term.kind() {
            TermKind::Rigid(Head::Return, parts) if self.machine.is_free(algebra) => {
                let [_, ty] = self.parts_of(algebra, Head::Free, "an `F` type")?;
                let [result] = &**parts else { return Err(malformed("one result")) };
                self.check(context, result, &ty)
            }
            TermKind::Rigid(Head::Pack, parts) if self.machine.is_free(algebra) => {
                let (second, algebra) = self.packed(context, parts, algebra)?;
                self.machine.deeper(|| self.computation(context, second, &algebra))
            }
            TermKind::Rigid(Head::Return | Head::Pack, _) => {
                // Only an algebra whose carrier is free can be entered this way.
                let carrier = self.machine.head_normal(&algebra.clone().underlying());
                let below =
                    if let crate::Node::Underlying { algebra, .. } = carrier.node() { Some(algebra) } else { None };
                let below = below.filter(|below| self.machine.is_free(below));
                self.computation(context, term, below.ok_or_else(|| malformed("an `F` or a `Sigma` type"))?)
            }
            _ => self.check(context, term, &algebra.clone().underlying()),
        }
    }

    /// Checks the value in a `pack`, and gives the computation with its algebra.
    pub(super) fn packed<'t>(
        &self,
        context: &Context,
        parts: &'t [Term],
        algebra: &Value,
    ) -> Verdict<(&'t Term, Value)> {
        let algebra = self.machine.head_normal(algebra);
        let (Some(sigma), [first, second]) = (algebra.as_quantifier(Former::ComputationSigma), parts) else {
            return Err(malformed("a `Sigma` type"));
        };
        self.check(context, first, &sigma.domain)?;
        Ok((second, self.machine.instantiate_with(sigma, || self.value(context, first))))
    }

    /// The algebra of an operation, a fold or a composition.
    pub(super) fn infer_computation(
        &self,
        context: &Context,
        eliminator: &Eliminator,
        subject: &Term,
        parts: &[Term],
    ) -> Verdict<Value> {
        if let Eliminator::Perform { position, operation } = eliminator {
            return self.perform(context, subject, *position, *operation, parts);
        }
        let step = self.step(context, eliminator, parts)?;
        self.computation(context, subject, &step.source)?;
        Ok(step.target)
    }

    /// ```text
    /// C : Comp E    E has op's theory at the position    inputs have their types    k : Output -> U C
    /// ------------------------------------------------------------------------------------------------
    ///                                      op inputs k : C
    /// ```
    fn perform(
        &self,
        context: &Context,
        algebra: &Term,
        position: u32,
        id: GlobalId,
        parts: &[Term],
    ) -> Verdict<Value> {
        let machine = &self.machine;
        let algebra = self.algebra(context, algebra)?;
        let operation = machine.signature.operation(id).ok_or(Reason::Scope)?;
        let row = machine.row_view(&algebra.row);
        let member = row.members.get(position as usize).filter(|member| member.theory == operation.theory);
        let ty = machine.member_type(id, &member.ok_or(Reason::Effect)?.parameters).ok_or(Reason::Scope)?;
        let parts = parts.split_last().filter(|(_, inputs)| inputs.len() == operation.inputs as usize);
        let (continuation, inputs) = parts.ok_or_else(|| malformed("every input, and a continuation"))?;
        let output = self.arguments(context, ty, inputs)?;
        self.check(context, continuation, &machine.arrow(output, algebra.value.clone().underlying()))?;
        Ok(algebra.value)
    }

    /// Checks all of a fold or a composition but its subject.
    /// ```text
    /// M : F E A    C : Comp E'    E embeds in E'    k : A -> U C
    /// ----------------------------------------------------------
    ///                  do { x <- M; k x } : C
    ///
    /// M : Sigma (x : A), C    D : Comp E'    its row embeds in E'    Γ, x : A | z : C ⊢ K : D
    /// ---------------------------------------------------------------------------------------
    ///                            unpack M as (x, z) in K : D
    ///
    /// M : C    C, D : Comp E    E is closed    n : U C -> U D    n commutes with each operation of E
    /// ----------------------------------------------------------------------------------------------
    ///                                compose M as x in n x : D
    /// ```
    pub(super) fn step(&self, context: &Context, eliminator: &Eliminator, parts: &[Term]) -> Verdict<Step> {
        let machine = &self.machine;
        let [source, target, continuation, proofs @ ..] = parts else { return Err(malformed("a source and a target")) };
        let (source, target) = (self.algebra(context, source)?, self.algebra(context, target)?);
        let carrier = target.value.clone().underlying();
        let embedding = match eliminator {
            Eliminator::Bind(embedding) if proofs.is_empty() => {
                let [_, result] = self.parts_of(&source.value, Head::Free, "an `F` type")?;
                self.embeds(embedding, &source.row, &target.row)?;
                self.check(context, continuation, &machine.arrow(result, carrier))?;
                embedding.clone()
            }
            Eliminator::Unpack(embedding) if proofs.is_empty() => {
                self.embeds(embedding, &source.row, &target.row)?;
                self.unpacking(context, continuation, &source.value, &target.value, embedding)?;
                embedding.clone()
            }
            Eliminator::Compose => {
                self.expect(&source.row, &target.row)?;
                let ty = machine.arrow(source.value.clone().underlying(), carrier);
                self.commutes(context, &source, &target, &self.checked(context, continuation, &ty)?, proofs)?;
                Embedding::identity()
            }
            _ => return Err(malformed("a fold or a composition")),
        };
        Ok(Step { source: source.value, target: target.value, embedding })
    }

    fn unpacking(
        &self,
        context: &Context,
        term: &Term,
        source: &Value,
        target: &Value,
        embedding: &Embedding,
    ) -> Verdict<()> {
        let source = self.machine.head_normal(source);
        let sigma = source.as_quantifier(Former::ComputationSigma).ok_or_else(|| malformed("a `Sigma` type"))?;
        let TermKind::Lambda(first) = term.kind() else { return Err(malformed("`fun x => hom z => k`")) };
        let TermKind::Lambda(second) = first.body.kind() else { return Err(malformed("`fun x => hom z => k`")) };
        require(first.mode != Mode::Linear && second.mode == Mode::Linear, Reason::Malformed("`fun x => hom z => k`"))?;
        let (inner, variable) = self.enter_lambda(context, first, &sigma.domain)?;
        self.check_hom(&inner, second, &self.machine.instantiate(sigma, variable), target, embedding)
    }

    fn commutes(
        &self,
        context: &Context,
        source: &Algebra,
        target: &Algebra,
        function: &Value,
        proofs: &[Term],
    ) -> Verdict<()> {
        let row = self.machine.row_view(&source.row);
        require(row.tail.is_none(), Reason::Effect)?;
        let operations = self.machine.operations(&row.members);
        require(proofs.len() == operations.len(), Reason::Malformed("a proof for each operation"))?;
        proofs.iter().zip(operations).try_for_each(|(proof, operation)| {
            let ty = self.machine.compose_obligation(operation, [&source.value, &target.value, function]);
            self.check(context, proof, &ty.ok_or(Reason::Scope)?)
        })
    }

    /// Each member of `source` goes to an equal one of `target`, and an open end goes to the same end.
    fn embeds(&self, embedding: &Embedding, source: &Value, target: &Value) -> Verdict<()> {
        let machine = &self.machine;
        if *embedding == Embedding::identity() && source.same(target) {
            return Ok(());
        }
        let (source, target) = (machine.row_view(source), machine.row_view(target));
        let fits = |(position, member): (u32, &Member)| {
            let image = target.members.get(embedding.image(position) as usize);
            image.is_some_and(|image| machine.convertible(&member.value, &image.value))
        };
        let end_fits = |tail: &Value| {
            let start = embedding.image(source.members.len() as u32) as usize;
            embedding.listed().len() <= source.members.len()
                && start <= target.members.len()
                && machine.convertible(tail, &target.after(start))
        };
        require((0..).zip(&source.members).all(fits) && source.tail.as_ref().is_none_or(end_fits), Reason::Effect)
    }

    /// ```text
    /// M : F E A    Γ, m : U (F E A) ⊢ P type    a case for return, for each operation, and for the rest of E
    /// P is a proposition, unless E is closed and has no laws
    /// ------------------------------------------------------------------------------------------------------
    ///                                induction M with cases : P[M/m]
    /// ```
    pub(super) fn induction(&self, context: &Context, members: u32, subject: &Term, parts: &[Term]) -> Verdict<Value> {
        let machine = &self.machine;
        let [source, motive, cases @ ..] = parts else { return Err(malformed("a source and a motive")) };
        let source = self.algebra(context, source)?;
        self.computation(context, subject, &source.value)?;
        let TermKind::Lambda(binder) = motive.kind() else { return Err(malformed("a motive")) };
        require(binder.mode == Mode::Explicit, Reason::Malformed("a motive"))?;
        let (inner, _) = self.enter_lambda(context, binder, &source.value.clone().underlying())?;
        let goal = self.type_value(&inner, &binder.body).under(&binder.name)?;
        let motive = self.value(context, motive);
        let row = machine.row_view(&source.row);
        let named = row.members.get(..members as usize).ok_or(Reason::Effect)?;
        // Substitution may have closed the row, and the case for its rest is then harmless.
        let has_rest = cases.len() > machine.operations(named).len() + 1;
        require(has_rest || (row.tail.is_none() && named.len() == row.members.len()), Reason::Effect)?;
        let types =
            machine.induction_cases(&source.value, &motive, named, has_rest).ok_or_else(|| malformed("an `F` type"))?;
        require(cases.len() == types.len(), Reason::Malformed("a case for each operation"))?;
        require(!has_rest && !machine.has_laws(named) || machine.is_proposition(&goal), Reason::Proposition)?;
        cases.iter().zip(&types).try_for_each(|(case, ty)| self.check(context, case, ty))?;
        Ok(machine.call(&motive, [self.value(context, subject)]))
    }
}
