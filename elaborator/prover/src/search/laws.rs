//! The laws of the theories whose operations occur, as lemmas.

use emltt_kernel::{Eliminator, GlobalId};

use super::Search;
use super::rule::Origin;
use super::state::{Instance, State};
use crate::graph::Id;
use crate::term::{Expr, Exprs};

impl Search<'_> {
    /// Takes up the laws for an operation that no clause interprets.
    pub(super) fn add_laws(&mut self, state: &mut State, operation: Id) -> Option<()> {
        let (machine, node) = (self.machine, &state.graph[operation]);
        let (algebra, position) = self.bank.as_operation(node.expr).filter(|_| node.successor.is_none())?;
        let place = (algebra, Exprs::from_slice(&[self.bank.numeral(position)]));
        state.instances.insert(place).then_some(())?;
        let value = self.bank.value(algebra);
        let row = machine.row_of(&value)?;
        let theory = machine.row_view(&row).members.get(position as usize)?.theory;
        for law in &machine.signature.theory(theory)?.laws {
            if !self.laws.contains_key(&(algebra, position, *law)) {
                let statement = self.bank.reify_type(&machine.law_theorem(&value, &row, position, *law)?);
                let stated = self.by_tables(statement, (algebra, position, *law)).filter(|_| !machine.is_stopped())?;
                self.laws.insert((algebra, position, *law), stated);
            }
            let [statement, proof] = self.laws[&(algebra, position, *law)];
            self.add_lemma(state, statement, Origin::Hypothesis(proof.into()), 0);
        }
        Some(())
    }

    /// A law and its proof, with a variable for each result of a continuation that has few.
    fn by_tables(&mut self, mut rest: Expr, (algebra, position, law): (Expr, u32, GlobalId)) -> Option<[Expr; 2]> {
        let (bank, mut variables) = (&mut self.bank, Exprs::new());
        let mut proof = bank.eliminate(Eliminator::Law { position, law }, Exprs::from_slice(&[algebra]));
        while let (Some([ty, body]), crate::term::Symbol::Quantifier(_, mode)) = (bank.as_pi(rest), bank.symbol(rest)) {
            let argument = match bank.finite_domain(ty).filter(|_| !bank.is_statement(ty)) {
                Some(outputs) => {
                    let results: Exprs = outputs.iter().map(|_| bank.fresh("w".into(), bank.child(ty, 1))).collect();
                    variables.extend(results.iter().copied());
                    bank.tabulated(ty, &results)?
                }
                None => {
                    variables.push(bank.fresh(bank.binder_name(rest), ty));
                    *variables.last()?
                }
            };
            proof = bank.at_modes(proof, &[mode], &[argument]);
            rest = bank.instantiate(body, &[argument]);
        }
        let (quantified, function) = (bank.forall(&variables, rest)?, bank.lambdas(&variables, proof));
        let statement = bank.normal(quantified);
        Some([statement, bank.sealed(statement, function)])
    }

    /// Uses on the sides of a goal the lemmas that could be used on any computation, such as that reading a cell and
    /// writing it back does nothing. Says whether there are any.
    pub(super) fn expand(&mut self, state: &mut State, sides: [Expr; 2]) -> bool {
        let before = state.instances.len();
        for (index, lemma) in state.lemmas.clone().iter().enumerate() {
            let equation = self.bank.as_equation(lemma.rule.conclusion);
            let Some(variable) =
                equation.and_then(|equation| equation.into_iter().find(|side| lemma.rule.variables.contains(side)))
            else {
                continue;
            };
            for side in sides
                .into_iter()
                .filter(|side| self.bank.type_of(*side) == self.bank.type_of(variable))
                .collect::<Exprs>()
            {
                let given = lemma.rule.variables.iter().map(|own| (*own == variable).then_some(side)).collect();
                if lemma
                    .rule
                    .variables
                    .iter()
                    .all(|own| *own == variable || self.bank.type_of(*own) != self.bank.type_of(variable))
                {
                    for arguments in self.completions(state, &lemma.rule, given) {
                        self.add_instance(state, Instance { lemma: index, arguments, generation: 0 });
                    }
                }
            }
        }
        state.instances.len() > before
    }
}
