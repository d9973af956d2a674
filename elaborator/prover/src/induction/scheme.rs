//! One induction on a claim: its cases, and the proof that they make.

use emltt_kernel::{Field, GlobalId, Mode};
use rustc_hash::FxHashSet;

use crate::term::{Bank, Expr, Exprs};

/// A goal under variables, hypotheses among them, each after those that its type mentions.
#[derive(Clone)]
pub struct Claim {
    pub variables: Vec<Expr>,
    pub goal: Expr,
    /// Statements whose terms are worth having at hand.
    pub hints: Vec<Expr>,
    /// The hypotheses of the inductions that it is a case of.
    pub hypotheses: Vec<Expr>,
}

impl Claim {
    /// Puts variables for the fields of each record. Gives the substitutions that undo that in a proof, the last first.
    pub fn open_records(&mut self, bank: &mut Bank<'_>) -> Option<Vec<Vec<(Expr, Expr)>>> {
        let (mut undoings, mut index) = (Vec::new(), 0);
        while let Some(record) = self.variables.get(index).copied().filter(|_| bank.machine.tick()) {
            let family = bank.type_of(record).and_then(|ty| bank.family(ty));
            let Some(family) =
                family.filter(|family| family.is_record && !family.is_recursive && bank.mentions(self.goal, &[record]))
            else {
                index += 1;
                continue;
            };
            let (case, later) = (bank.open_case(&family, 0)?, self.variables.split_off(index));
            let projection =
                |(index, field): (u32, &Expr)| (*field, bank.project(record, Field { record: family.data, index }));
            let (mut undoing, mut pairs): (Vec<(Expr, Expr)>, _) =
                ((0..).zip(&case.fields).map(projection).collect(), vec![(record, case.term)]);
            self.variables.extend(case.fields);
            for variable in &later[1..] {
                let (name, old) = (bank.as_variable(*variable)?.name.clone(), bank.declared_type(*variable)?);
                let new = bank.replace(old, &pairs);
                let copy = if new == old { *variable } else { bank.fresh(name, new) };
                pairs.push((*variable, copy));
                undoing.push((copy, *variable));
                self.variables.push(copy);
            }
            let goal = bank.replace(self.goal, &pairs);
            self.goal = bank.normal(goal);
            undoings.push(undoing);
        }
        Some(undoings)
    }

    /// For each variable, given their types: whether some statement mentions it, and whether it is a proof.
    pub fn roles(&self, bank: &mut Bank<'_>, types: &[Expr]) -> (Vec<bool>, Vec<bool>) {
        let mentioned: FxHashSet<Expr> =
            types.iter().chain([&self.goal]).flat_map(|statement| bank.free_variables(*statement)).collect();
        let is_mentioned: Vec<bool> = self.variables.iter().map(|variable| mentioned.contains(variable)).collect();
        let is_proof =
            types.iter().zip(&is_mentioned).map(|(ty, is_mentioned)| bank.is_evidence(*ty, *is_mentioned)).collect();
        (is_mentioned, is_proof)
    }
}

/// A claim that stands for a quantified statement.
pub struct Opened {
    pub claim: Claim,
    binders: Vec<(Mode, Expr)>,
}

impl Opened {
    /// The claim is under the variables `outer` as well.
    pub fn new(bank: &mut Bank<'_>, outer: &[Expr], statement: Expr) -> Opened {
        let normal = bank.normal(statement);
        let (binders, goal) = bank.open_all(normal);
        let variables = outer.iter().copied().chain(binders.iter().map(|(_, variable)| *variable)).collect();
        Opened { claim: Claim { variables, goal, hints: Vec::new(), hypotheses: Vec::new() }, binders }
    }

    /// A proof of the statement, from one of the claim.
    pub fn close(&self, bank: &mut Bank<'_>, proof: Expr) -> Expr {
        self.binders.iter().rfold(proof, |body, (mode, variable)| bank.lambda(*mode, None, *variable, body))
    }
}

enum Principle {
    /// The principle at its level, its parameters and the motive; and the indices.
    Data(Expr, Exprs),
    Computation(crate::term::ComputationInduction),
}

pub struct Scheme {
    pub cases: Vec<Opened>,
    principle: Principle,
    subject: Expr,
    /// What the motive quantifies over is given these.
    arguments: Exprs,
}

impl Scheme {
    /// `principle` is that of the subject's type, unless the subject is a computation.
    pub fn new(bank: &mut Bank<'_>, claim: &Claim, subject: Expr, principle: Option<GlobalId>) -> Option<Scheme> {
        let ty = bank.type_of(subject)?;
        let indices = bank.family(ty).map(|family| family.indices).unwrap_or_default();
        let mut general = bank.parts(ty);
        let parameters: Exprs = general[..general.len() - indices.len()].into();
        // An index that is not a variable of its own becomes one, with an equation.
        let (mut over, mut equations) = (Exprs::new(), Exprs::new());
        for (position, index) in indices.iter().enumerate() {
            let is_shared = parameters
                .iter()
                .chain(&indices[..position])
                .chain(&indices[position + 1..])
                .any(|other| bank.mentions(*other, &[*index]));
            if claim.variables.contains(index) && !is_shared {
                over.push(*index);
            } else {
                bank.is_replaceable(ty, parameters.len() + position).then_some(())?;
                let other = bank.type_of(*index).map(|ty| bank.fresh("i".into(), ty))?;
                equations.push(bank.equation(*index, other)?);
                over.push(other);
            }
        }
        general[parameters.len()..].copy_from_slice(&over);
        let general = bank.make(bank.symbol(ty), general);
        over.push(if equations.is_empty() { subject } else { bank.fresh("p".into(), general) });
        let (kept, reverted) = partition(bank, claim, &over, subject, &parameters)?;
        let conclusion = bank.implication(&equations, claim.goal);
        let statement = bank.forall(&reverted, conclusion)?;
        (equations.is_empty() || !bank.mentions(statement, &[subject])).then_some(())?;
        let (principle, general_cases) = match principle {
            Some(id) => data_cases(bank, id, &parameters, &indices, (&over, statement))?,
            None => {
                let induction = bank.computation_induction(subject, statement)?;
                let cases = induction.cases.clone();
                (Principle::Computation(induction), cases)
            }
        };
        let cases = general_cases.into_iter().map(|case| open_case(bank, claim, &kept, case, reverted.len())).collect();
        let refl = bank.or_refl(None);
        Some(Scheme {
            cases,
            principle,
            subject,
            arguments: reverted.into_iter().chain(equations.iter().map(|_| refl)).collect(),
        })
    }

    /// The proof of the claim, from one of each case's.
    pub fn conclude(&self, bank: &mut Bank<'_>, proofs: &[Expr]) -> Expr {
        let proofs: Exprs = self.cases.iter().zip(proofs).map(|(case, proof)| case.close(bank, *proof)).collect();
        let whole = match &self.principle {
            Principle::Data(applied, indices) => bank.at(*applied, &[&proofs[..], indices, &[self.subject]].concat()),
            Principle::Computation(induction) => bank.by_computation_induction(self.subject, induction, &proofs),
        };
        bank.at(whole, &self.arguments)
    }
}

/// The variables that stay as they are, and those that the hypothesis of the induction quantifies over.
fn partition(
    bank: &mut Bank<'_>,
    claim: &Claim,
    over: &[Expr],
    subject: Expr,
    parameters: &[Expr],
) -> Option<(Vec<Expr>, Exprs)> {
    let types: Vec<Expr> = claim.variables.iter().map(|variable| bank.type_of(*variable)).collect::<Option<_>>()?;
    let (is_mentioned, is_proof) = claim.roles(bank, &types);
    // A quantified hypothesis would have to be proved anew for each use of the induction's own.
    let quantified = (0..types.len())
        .filter(|index| is_proof[*index] && bank.as_pi(types[*index]).is_some_and(|[_, body]| !bank.is_closed(body)));
    let mut anchors: Vec<Expr> = quantified.map(|index| types[index]).chain(parameters.iter().copied()).collect();
    let mut is_pinned = vec![false; types.len()];
    for (index, variable) in claim.variables.iter().enumerate().rev() {
        is_pinned[index] =
            bank.is_sort(types[index]) || anchors.iter().any(|anchor| bank.mentions(*anchor, &[*variable]));
        anchors.extend(is_pinned[index].then_some(types[index]));
    }
    let (mut kept, mut reverted, mut varying) = (Vec::new(), Exprs::new(), [over, &[subject]].concat());
    for (index, variable) in
        claim.variables.iter().enumerate().filter(|(_, variable)| !over.contains(variable) && **variable != subject)
    {
        if bank.mentions(types[index], &varying) || (!is_proof[index] && !is_pinned[index] && is_mentioned[index]) {
            reverted.push(*variable);
            varying.push(*variable);
        } else {
            kept.push(*variable);
        }
    }
    parameters.iter().all(|parameter| !bank.mentions(*parameter, &varying)).then_some((kept, reverted))
}

fn data_cases(
    bank: &mut Bank<'_>,
    principle: GlobalId,
    parameters: &[Expr],
    indices: &[Expr],
    (over, statement): (&[Expr], Expr),
) -> Option<(Principle, Vec<Expr>)> {
    let normal = bank.normal(statement);
    let (level, motive) = (bank.level_of(normal)?, bank.lambdas(over, statement));
    let arguments = [&[level][..], parameters, &[motive]].concat();
    let declared = bank.reify_statement(&bank.machine.global_type(principle)?);
    let mut rest = arguments
        .iter()
        .try_fold(declared, |rest, argument| Some(bank.instantiate(bank.as_pi(rest)?[1], &[*argument])))?;
    let mut cases = Vec::new();
    while let Some([case, later]) = bank.as_pi(rest).filter(|[_, later]| bank.is_closed(*later)) {
        cases.push(case);
        rest = later;
    }
    let function = bank.constant(principle);
    Some((Principle::Data(bank.at(function, &arguments), indices.into()), cases))
}

/// In `case` the motive has yet to be applied. It quantifies over `reverted` variables first.
fn open_case(bank: &mut Bank<'_>, claim: &Claim, kept: &[Expr], case: Expr, reverted: usize) -> Opened {
    let (own, conclusion) = bank.open_all(case);
    let variables: Vec<Expr> = kept.iter().copied().chain(own.iter().map(|(_, variable)| *variable)).collect();
    let mut opened = Opened::new(bank, &variables, conclusion);
    let copies: Exprs = opened.binders.iter().take(reverted).map(|(_, variable)| *variable).collect();
    opened.claim.hypotheses.clone_from(&claim.hypotheses);
    for (_, variable) in &own {
        let Some(statement) =
            bank.type_of(*variable).filter(|ty| bank.is_evidence(*ty, bank.mentions(conclusion, &[*variable])))
        else {
            continue;
        };
        opened.claim.hypotheses.push(statement);
        // The instance of the hypothesis at the same values as the goal is the likeliest to be needed.
        let mut at_copy = |rest: Expr, copy: &Expr| {
            let [domain, body] = bank.as_pi(rest)?;
            (bank.is_closed(body) || bank.type_of(*copy) == Some(domain)).then(|| bank.instantiate(body, &[*copy]))
        };
        opened.claim.hints.extend(copies.iter().try_fold(statement, &mut at_copy).filter(|_| reverted > 0));
    }
    opened.binders.splice(0..0, own);
    opened
}
