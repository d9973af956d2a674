//! The strategy for one equation.

use emltt_kernel::{Former, Head, Mode, Node, Value};

use super::knowledge::Knowledge;
use super::proof::{Chain, Equation, Proof, Step};
use super::shape::key;
use super::{Effort, Prover};

impl Prover<'_> {
    pub(super) fn equation(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        self.solve(known, goal, false)
    }

    /// Proves an equation whose sides differ only in how they are split into cases.
    pub(super) fn align(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        self.probing(|this| {
            this.with_effort(Effort { is_contrary: this.effort.is_contrary, ..Effort::default() }, |this| {
                this.equation(known, goal)
            })
        })
    }

    /// `is_simple` says that no rule simplifies either side.
    fn solve(&mut self, known: &Knowledge, goal: &Equation, is_simple: bool) -> Option<Proof> {
        let machine = self.machine;
        if machine.convertible(&goal.left, &goal.right) {
            return Some(Proof::REFL);
        } else if machine.is_stopped() {
            return None;
        }
        let proof = machine.deeper(|| {
            if !known.is_settled {
                return self.settle(known, &goal.statement(), &mut |this, known| this.equation(known, goal));
            }
            if self.effort.splits || self.effort.searches {
                return self
                    .directly(|this| this.solve(known, goal, is_simple))
                    .or_else(|| self.speculate(known, goal));
            }
            self.decompose(known, goal, is_simple)
        });
        if proof.is_none() {
            self.leave(known, || goal.statement());
        }
        proof
    }

    /// What is tried when the direct way has failed.
    fn speculate(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let again = &mut |this: &mut Self, known: &Knowledge| this.equation(known, goal);
        if let Some((proof, statement)) = self.new_instance(known, goal) {
            return self.having(
                &Knowledge { instances: known.instances + 1, ..known.clone() },
                proof,
                statement,
                again,
            );
        }
        // A split loses nothing, so there is no going back on it.
        if let Some(subject) = self.speculative_subject(known, &goal.sides()) {
            return self.split(known, &subject, &goal.statement(), again);
        }
        let searched = |this: &mut Self| this.effort.searches.then(|| this.search(known, goal))?;
        self.decompose(known, goal, false)
            .or_else(|| searched(self))
            .or_else(|| self.contradiction(known, &goal.statement(), true))
            .or_else(|| {
                let subject = self.unfolding_subject(known, &goal.sides())?;
                self.split(known, &subject, &goal.statement(), again)
            })
    }

    fn decompose(&mut self, known: &Knowledge, goal: &Equation, is_simple: bool) -> Option<Proof> {
        let machine = self.machine;
        let ty = machine.head_normal(&goal.ty);
        if let Some([carrier, left, right]) = ty.as_rigid(Head::Equal) {
            let level = self.level(&known.context, carrier)?;
            let arguments = [&level, carrier, left, right, &goal.left, &goal.right];
            return Some(Proof::of(self.instance(&known.context, self.scope.prelude("uip")?, &arguments)?.0));
        }
        let is_function = ty.as_quantifier(Former::Pi).is_some_and(|pi| pi.binder.mode == Mode::Explicit);
        let by_form = |this: &mut Self| {
            if is_function || ty.as_rigid::<2>(Head::Hom).is_some() {
                return this.extensionality(known, goal, &ty, is_simple);
            }
            // A lemma about a stuck call must get its chance before a split takes the call apart.
            if this.effort.reasons
                && !is_simple
                && !known.rules.is_empty()
                && goal.sides().iter().any(|side| this.blocker(side, false).is_some())
            {
                return this.after_simplifying(known, goal);
            }
            match goal.sides().into_iter().find_map(|side| this.blocker(side, false)) {
                Some(subject) => {
                    this.split(known, &subject, &goal.statement(), &mut |this, known| this.equation(known, goal))
                }
                None if !this.effort.reasons => this.congruence(known, goal, true),
                None if is_simple => this.by_normal_form(known, goal).or_else(|| this.congruence(known, goal, true)),
                None => this.by_normal_form(known, goal).or_else(|| this.after_simplifying(known, goal)),
            }
        };
        by_form(self).or_else(|| {
            self.effort.reasons.then(|| self.bridge(known, goal).or_else(|| self.by_handler_laws(known, goal)))?
        })
    }

    fn by_normal_form(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        if self.is_nat(&goal.ty) {
            return self.by_arithmetic(known, goal).or_else(|| self.by_operator(known, goal));
        }
        let operations: Vec<_> = goal.sides().into_iter().filter_map(|side| self.stuck_operation(side)).collect();
        let by_laws = operations
            .iter()
            .find_map(|first| self.by_state(known, goal, first).or_else(|| self.by_choice(known, goal, first)));
        by_laws.or_else(|| self.by_operator(known, goal))
    }

    /// Where the sides are operations of a handler, uses the laws that it obeys instead of its clauses.
    fn by_handler_laws(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let first =
            goal.sides().into_iter().filter_map(|side| self.operation(side)).find(|first| self.is_handled(first))?;
        self.probing(|this| {
            this.by_state(known, goal, &first).or_else(|| this.by_choice(known, goal, &first)).or_else(|| {
                let mut chains = goal.sides().map(Chain::new);
                for chain in &mut chains {
                    while let Some(step) = this
                        .operation(chain.end())
                        .and_then(|first| this.by_simplifying_law(known, chain.end(), &goal.ty, &first))
                    {
                        chain.push(step);
                    }
                }
                let [left, right] = chains.each_ref().map(|chain| {
                    this.operation(chain.end())
                        .map_or_else(|| chain.end().clone(), |first| first.then(first.continuation.clone()))
                });
                let rest = Equation::new(&goal.ty, &left, &right);
                let middle = if this.machine.convertible(&left, &right) {
                    Proof::REFL
                } else {
                    this.same_shape(known, &rest, false)?
                };
                this.meeting(&known.context, &goal.ty, chains, middle)
            })
        })
    }

    pub(super) fn is_handled(&self, operation: &super::operation::Operation) -> bool {
        !self.laws_of(&operation.member).is_empty()
            && matches!(self.machine.head_normal(&operation.algebra).node(), Node::Rigid(Head::Extension(_), _))
    }

    fn after_simplifying(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let chains = goal.sides().map(|side| self.simplified(known, side, &goal.ty));
        if chains.iter().all(|chain| chain.len() == 0) {
            return match goal.sides().into_iter().find_map(|side| self.blocker(side, false)) {
                Some(subject) => {
                    self.split(known, &subject, &goal.statement(), &mut |this, known| this.equation(known, goal))
                }
                None => self.congruence(known, goal, true),
            };
        }
        let middle = self.solve(known, &Equation::new(&goal.ty, chains[0].end(), chains[1].end()), true)?;
        self.meeting(&known.context, &goal.ty, chains, middle)
    }

    fn extensionality(&mut self, known: &Knowledge, goal: &Equation, ty: &Value, is_simple: bool) -> Option<Proof> {
        let machine = self.machine;
        let named = goal
            .sides()
            .into_iter()
            .map(|side| machine.parameter(&machine.head_normal(side)).0)
            .find(|name| &**name != "_");
        let (domain, mode) = match ty.as_rigid(Head::Hom) {
            Some([source, _]) => (source.clone().underlying(), Mode::Linear),
            None => (ty.as_quantifier(Former::Pi)?.domain.clone(), Mode::Explicit),
        };
        let (inner, variable) = self.with_variable(known, &named.unwrap_or_else(|| "x".into()), &domain);
        let argument = self.only_value(&domain).unwrap_or(variable);
        let [left, right] = goal.sides().map(|side| machine.apply(side, mode, argument.clone()));
        let applied = Equation::new(&machine.result_type(ty.clone(), [&argument])?, &left, &right);
        let proof = self.solve(
            &inner,
            &applied,
            is_simple && mode == Mode::Explicit && matches!(machine.head_normal(&goal.left).node(), Node::Function(_)),
        )?;
        self.pointwise((&known.context, &inner.context), goal, proof)
    }

    /// Proves the parts equal, of the sides as they are shown, in head normal form, or η-expanded.
    pub(super) fn congruence(&mut self, known: &Knowledge, goal: &Equation, is_simple: bool) -> Option<Proof> {
        let machine = self.machine;
        let [left, right] = goal.sides().map(|side| machine.head_normal(side));
        let is_expanded = |side: &Value| match side.node() {
            Node::Eliminate(_, frame) => {
                frame.as_fold().is_some_and(|fold| fold.arity == 1 && machine.is_free(fold.target))
            }
            node => matches!(node, Node::Rigid(Head::Constructor(_), _)),
        };
        let (left, right) = match (is_expanded(&left), is_expanded(&right)) {
            (true, false) => (left, self.expanded(&right, &goal.ty)?),
            (false, true) => (self.expanded(&left, &goal.ty)?, right),
            _ if key(machine, &left) != key(machine, &right) => return self.by_fields(known, goal),
            _ => (left, right),
        };
        self.same_shape(known, &Equation::new(&goal.ty, &left, &right), is_simple)
            .or_else(|| (!is_expanded(&left)).then(|| self.by_fields(known, goal))?)
    }

    /// Two stuck records are equal if their fields are, which hypotheses may say.
    fn by_fields(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        self.machine.family(&goal.ty).filter(|_| !known.rules.is_empty() || self.effort.splits)?;
        let fields =
            Equation::new(&goal.ty, &self.expanded(&goal.left, &goal.ty)?, &self.expanded(&goal.right, &goal.ty)?);
        self.probing(|this| this.same_shape(known, &fields, false))
    }

    /// Proves the parts equal, if the sides as they stand are one form.
    pub(super) fn same_shape(&mut self, known: &Knowledge, goal: &Equation, is_simple: bool) -> Option<Proof> {
        let (machine, context) = (self.machine, &known.context);
        let [mut left, right] = goal.sides().map(|side| self.shape(context, side, &goal.ty));
        let is_alike = !left.parts.is_empty()
            && left.parts.len() == right.parts.len()
            && left.types.iter().zip(&right.types).all(|(a, b)| machine.convertible(a, b))
            && machine.convertible(&(left.build)(&right.parts), &(right.build)(&right.parts));
        let mut chain = is_alike.then(|| Chain::new(&goal.left))?;
        // Elsewhere the parts may differ though the wholes are equal, so a failure there is not what is left to prove.
        let is_injective = matches!(goal.left.node(), Node::Rigid(Head::Constructor(_) | Head::Return, _))
            || self.stuck_operation(&goal.left).is_some_and(|first| self.laws_of(&first.member).is_empty());
        for (index, wanted) in right.parts.iter().enumerate() {
            let part = Equation::new(&left.types[index], &left.parts[index], wanted);
            let solve = |this: &mut Self| this.solve(known, &part, is_simple);
            let proof = if is_injective { solve(self) } else { self.probing(solve) }?;
            chain.push(self.inside(context, &goal.ty, &|part| left.with(index, part), &part, proof)?);
            left.parts[index] = wanted.clone();
        }
        self.joined(context, &goal.ty, chain).map(|Step { proof, .. }| proof)
    }
}
