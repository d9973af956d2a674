//! The strategy for one equation.

use emltt_environment::prelude::Known;
use emltt_kernel::{Former, Head, Mode, Node, Value};

use super::knowledge::Knowledge;
use super::proof::{Chain, Equation, Proof};
use crate::knowledge::Premises;
use crate::prover::{Effort, Prover};
use crate::split::Recursion;
use crate::{arithmetic, associative, instances, search};

const MOST_ROUNDS: u32 = 3;

impl Prover<'_> {
    pub(crate) fn equation(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        self.solve(known, goal, Stage::Given)
    }

    fn stated_equation(&mut self, known: &Knowledge, statement: &Value) -> Option<Proof> {
        self.equation(known, &Equation::stated_by(&self.machine.head_normal(statement))?)
    }

    /// Proves an equation whose sides differ only in how they are split into cases.
    pub(crate) fn align(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        self.probing(|this| {
            this.with_effort(Effort { is_contrary: !this.effort.assumes(), ..Effort::default() }, |this| {
                this.equation(known, goal)
            })
        })
    }
    pub(crate) fn solve(&mut self, known: &Knowledge, goal: &Equation, stage: Stage) -> Option<Proof> {
        let machine = self.machine;
        if machine.convertible(&goal.left, &goal.right) {
            return Some(Proof::REFL);
        } else if machine.is_stopped() {
            return None;
        }
        let is_data = || machine.family(&goal.ty).is_some();
        if self.effort.delegates && is_data() {
            return self.delegated(&known.context, &goal.statement()).map(Proof::of);
        }
        let proof = machine.deeper(|| {
            if !known.is_settled {
                return self.settle(known, &goal.statement(), &mut Self::stated_equation);
            }
            if self.effort.splits || self.effort.searches {
                return self.directly(|this| this.solve(known, goal, stage)).or_else(|| self.speculate(known, goal));
            }
            self.decompose(known, goal, stage)
        });
        // The case at hand may be one that arithmetic rules out.
        let is_last_chance = self.effort.delegates && self.effort.splits && !known.splits.is_empty();
        let proof = proof
            .or_else(|| is_last_chance.then(|| self.delegated(&known.context, &goal.statement()).map(Proof::of))?);
        if proof.is_none() {
            self.leave(known, || goal.statement());
        }
        proof
    }

    /// What is tried when the direct way has failed.
    fn speculate(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let again = &mut |this: &mut Self, known: &Knowledge| this.equation(known, goal);
        if let Some((proof, statement)) = instances::new_instance(self, known, goal) {
            return self.having(
                &Knowledge { instances: known.instances + 1, ..known.clone() },
                proof,
                statement,
                again,
            );
        }
        // A split loses nothing, so there is no going back on it.
        let variable = || self.invertible(known).or_else(|| self.unfolding_subject(known, &goal.sides()));
        let variable = self.effort.is_variables_first.then(variable).flatten();
        if let Some(subject) = variable.or_else(|| self.speculative_subject(known, &goal.sides())) {
            return self.split_equation(known, &subject, goal);
        }
        let searched = |this: &mut Self| this.effort.searches.then(|| search::search(this, known, goal))?;
        self.decompose(known, goal, Stage::Given)
            .or_else(|| searched(self))
            .or_else(|| self.contradiction(known, &goal.statement(), Premises::Proved))
            .or_else(|| {
                let subject = self.unfolding_subject(known, &goal.sides())?;
                self.split_equation(known, &subject, goal)
            })
    }

    fn decompose(&mut self, known: &Knowledge, goal: &Equation, stage: Stage) -> Option<Proof> {
        let is_simple = stage == Stage::Simplified;
        let machine = self.machine;
        let ty = machine.head_normal(&goal.ty);
        if let Some([carrier, left, right]) = ty.as_rigid(Head::Equal) {
            let level = self.level(&known.context, carrier)?;
            let arguments = [&level, carrier, left, right, &goal.left, &goal.right];
            return Some(Proof::of(self.instance(&known.context, self.prelude(Known::Uip)?, &arguments)?.0));
        }
        // Simplifying by a lemma that unfolds a recursion would lose sight of the lemma's own instance.
        if self.effort.reasons
            && self.probes == 0
            && !is_simple
            && let Some(proof) = self.by_one_rule(known, goal)
        {
            return Some(proof);
        }
        let is_function = ty.as_quantifier(Former::Pi).is_some();
        let by_form = |this: &mut Self| {
            if is_function || ty.as_rigid::<2>(Head::Hom).is_some() {
                return this.extensionality(known, goal, &ty, stage);
            }
            // A lemma about a stuck call must get its chance before a split takes the call apart.
            if this.effort.reasons
                && !is_simple
                && !known.rules.is_empty()
                && goal.sides().iter().any(|side| this.blocker(side, Recursion::Kept).is_some())
            {
                return this.after_simplifying(known, goal);
            }
            match goal.sides().into_iter().find_map(|side| this.blocker(side, Recursion::Kept)) {
                Some(subject) => this.split_equation(known, &subject, goal),
                None if !this.effort.reasons => this.congruence(known, goal, Stage::Simplified),
                None if is_simple => {
                    this.by_normal_form(known, goal).or_else(|| this.congruence(known, goal, Stage::Simplified))
                }
                None => this.by_normal_form(known, goal).or_else(|| this.after_simplifying(known, goal)),
            }
        };
        by_form(self).or_else(|| {
            self.effort.reasons.then(|| self.bridge(known, goal).or_else(|| self.by_handler_laws(known, goal)))?
        })
    }

    fn by_normal_form(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        if self.is_nat(&goal.ty) {
            return arithmetic::by_arithmetic(self, known, goal)
                .or_else(|| associative::by_operator(self, known, goal));
        }
        let operations: Vec<_> = goal.sides().into_iter().filter_map(|side| self.stuck_operation(side)).collect();
        let by_laws = operations.iter().find_map(|first| {
            self.by_state(known, goal, first).or_else(|| associative::by_choice(self, known, goal, first))
        });
        by_laws.or_else(|| associative::by_operator(self, known, goal))
    }

    /// Where the sides are operations of a handler, uses the laws that it obeys instead of its clauses.
    fn by_handler_laws(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let first =
            goal.sides().into_iter().filter_map(|side| self.operation(side)).find(|first| self.is_handled(first))?;
        self.probing(|this| {
            this.by_state(known, goal, &first).or_else(|| associative::by_choice(this, known, goal, &first)).or_else(
                || {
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
                        this.same_shape(known, &rest, Stage::Given)?
                    };
                    this.meeting(&known.context, &goal.ty, chains, middle)
                },
            )
        })
    }

    pub(crate) fn is_handled(&self, operation: &super::operation::Operation) -> bool {
        !self.laws_of(&operation.member).is_empty()
            && matches!(self.machine.head_normal(&operation.algebra).node(), Node::Rigid(Head::Extension(_), _))
    }

    fn after_simplifying(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        // An assumption keeps more of the goal folded if it is used after the other rules, and not as one of them.
        let others = known.without_assumed_rules();
        let defers = known.rounds < MOST_ROUNDS && (1..known.rules.len()).contains(&others.rules.len());
        let mut simplified = |known: &Knowledge| goal.sides().map(|side| self.simplified(known, side, &goal.ty));
        let by_others = defers.then(|| simplified(&others)).filter(|chains| chains.iter().any(|it| it.len() > 0));
        let (defers, chains) = (by_others.is_some(), by_others.unwrap_or_else(|| simplified(known)));
        if chains.iter().all(|chain| chain.len() == 0) {
            return match goal.sides().into_iter().find_map(|side| self.blocker(side, Recursion::Kept)) {
                Some(subject) => self.split_equation(known, &subject, goal),
                None => self.congruence(known, goal, Stage::Simplified),
            };
        }
        let rest = Equation::new(&goal.ty, chains[0].end(), chains[1].end());
        let later = Knowledge { rounds: known.rounds + 1, ..known.clone() };
        let replaced = defers.then(|| self.by_assumptions(&later, &rest.statement(), &mut Self::stated_equation));
        let middle = replaced.flatten().unwrap_or_else(|| self.solve(known, &rest, Stage::Simplified))?;
        self.meeting(&known.context, &goal.ty, chains, middle)
    }

    fn extensionality(&mut self, known: &Knowledge, goal: &Equation, ty: &Value, stage: Stage) -> Option<Proof> {
        let is_simple = stage == Stage::Simplified;
        let machine = self.machine;
        let named = goal
            .sides()
            .into_iter()
            .map(|side| machine.parameter(&machine.head_normal(side)).0)
            .find(|name| &**name != "_");
        let (domain, mode) = match ty.as_rigid(Head::Hom) {
            Some([source, _]) => (source.clone().underlying(), Mode::Linear),
            None => ty.as_quantifier(Former::Pi).map(|pi| (pi.domain.clone(), pi.binder.mode))?,
        };
        let (inner, variable) = self.with_variable(known, &named.unwrap_or_else(|| "x".into()), &domain);
        let argument = self.only_value(&domain).unwrap_or(variable);
        let [left, right] = goal.sides().map(|side| machine.apply(side, mode, argument.clone()));
        let applied = Equation::new(&machine.result_type(ty.clone(), [&argument])?, &left, &right);
        let proof = self.solve(
            &inner,
            &applied,
            if is_simple && mode != Mode::Linear && matches!(machine.head_normal(&goal.left).node(), Node::Function(_))
            {
                Stage::Simplified
            } else {
                Stage::Given
            },
        )?;
        self.pointwise(&known.context, &inner.context, goal, proof)
    }
}

/// Whether some rule may yet simplify a side of the goal.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    Simplified,
    Given,
}
