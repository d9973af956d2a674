//! The induction principle of a data type, as a definition for the kernel to check.
//!
//! For lists it is
//!
//! ```text
//! (u : Level) (A : Type) (P : List A -> Type u) -> P [] ->
//!   ((x : A) (xs : List A) -> P xs -> Below xs -> P (x :: xs)) -> (xs : List A) -> P xs
//! ```
//!
//! `Below xs` is `P ys` if `xs` is `y :: ys`. It serves the functions that take two steps at a time.

use emltt_environment::prelude::Prelude;
use emltt_kernel::{Former, GlobalId, Head, Machine, Mode, Term, builtin};
use emltt_meta::context::Context;
use emltt_meta::refine::ITSELF;

use crate::term::{Bank, Clause, Expr, Exprs, Family, Symbol};

/// Its type and its body.
pub fn principle(machine: &Machine<'_>, prelude: &Prelude, data: GlobalId) -> Option<[Term; 2]> {
    let context = Context::default();
    let mut bank = Bank::new(machine, &context, prelude);
    let level_type = bank.make(Symbol::Rigid(Head::LevelType), []);
    let (level, kind) = (bank.fresh("u".into(), level_type), bank.reify_type(&machine.global_type(data)?));
    let arguments: Exprs = bank.open_all(kind).0.into_iter().map(|(_, variable)| variable).collect();
    let (parameters, indices) = arguments.split_at_checked(machine.signature.data(data)?.parameters as usize)?;
    let (ty, sort) = (bank.call(data, &arguments), bank.make(Symbol::Rigid(Head::Universe), [level]));
    let over: Exprs = indices.iter().copied().chain([bank.fresh("x".into(), ty)]).collect();
    let (family, motive_type) = (bank.family(ty)?, bank.forall(&over, sort)?);
    let motive = bank.fresh("P".into(), motive_type);
    let mut builder = Builder { bank, family, motive, sort, recursion: motive };
    let cases: Vec<Case> = (0..builder.family.constructors).map(|tag| builder.case(tag)).collect::<Option<_>>()?;
    let fixed: Exprs = [level]
        .iter()
        .chain(parameters)
        .chain([&motive])
        .copied()
        .chain(cases.iter().map(|case| case.premise))
        .collect();
    let itself = builder.bank.constant(ITSELF);
    builder.recursion = builder.bank.at(itself, &fixed);
    let clauses: Vec<Clause> =
        cases.iter().zip(0..).map(|(case, tag)| builder.clause(case, tag)).collect::<Option<_>>()?;
    let Builder { mut bank, family, .. } = builder;
    let (conclusion, all) = (bank.at(motive, &over), [&fixed[..], &over].concat());
    let body = bank.case(*over.last()?, &family, (&over, conclusion), (&[], &clauses, None));
    Some([bank.forall(&all, conclusion)?, bank.lambdas(&all, body)].map(|expr| bank.emit(expr)))
}

struct Builder<'b> {
    bank: Bank<'b>,
    family: Family,
    motive: Expr,
    sort: Expr,
    /// The principle at all its arguments but the indices and the subject.
    recursion: Expr,
}

struct Case {
    premise: Expr,
    fields: Exprs,
    term: Expr,
}

/// A statement and its proof.
type Proved = [Expr; 2];

impl Builder<'_> {
    fn case(&mut self, tag: u32) -> Option<Case> {
        let case = self.bank.open_case(&self.family, tag)?;
        let hypotheses: Exprs =
            self.hypotheses(&case.fields, case.term)?.into_iter().map(|[statement, _]| statement).collect();
        let conclusion = self.bank.at(self.motive, &[&case.indices[..], &[case.term]].concat());
        let step = self.bank.implication(&hypotheses, conclusion);
        let statement = self.bank.forall(&case.fields, step)?;
        Some(Case { premise: self.bank.fresh("case".into(), statement), fields: case.fields, term: case.term })
    }

    fn clause(&mut self, case: &Case, tag: u32) -> Option<Clause> {
        let proofs = self.hypotheses(&case.fields, case.term)?.into_iter().map(|[_, proof]| proof);
        let arguments: Exprs = case.fields.iter().copied().chain(proofs).collect();
        Some((tag, case.fields.clone(), self.bank.at(case.premise, &arguments)))
    }

    fn hypotheses(&mut self, fields: &[Expr], whole: Expr) -> Option<Vec<Proved>> {
        let mut hypotheses: Vec<Proved> = fields.iter().filter_map(|field| self.hypothesis(*field)).collect();
        for field in fields.iter().filter(|_| self.family.indices.is_empty()).collect::<Vec<_>>() {
            hypotheses.extend(self.below(*field, whole));
        }
        Some(hypotheses)
    }

    /// For a field of the type itself, or a function into it.
    fn hypothesis(&mut self, field: Expr) -> Option<Proved> {
        let (bank, mut applied) = (&mut self.bank, field);
        let (inputs, result) = bank.type_of(field).map(|ty| bank.open_all(ty))?;
        let own = bank.family(result).filter(|own| own.data == self.family.data)?;
        let parameters = bank.children(result).len() - own.indices.len();
        (bank.children(result)[..parameters] == bank.children(self.family.ty)[..parameters]).then_some(())?;
        let variables: Exprs = inputs.iter().map(|(_, variable)| *variable).collect();
        for (mode, variable) in inputs {
            applied = bank.at_modes(applied, &[mode], &[variable]);
        }
        let arguments = [&own.indices[..], &[applied]].concat();
        let (statement, proof) = (bank.at(self.motive, &arguments), bank.at(self.recursion, &arguments));
        Some([bank.forall(&variables, statement)?, bank.lambdas(&variables, proof)])
    }

    /// The hypotheses for the parts of a field, if it can have any.
    fn below(&mut self, field: Expr, whole: Expr) -> Option<Proved> {
        let ty = self.bank.type_of(field)?;
        let family = self.bank.family(ty).filter(|family| family.indices.is_empty())?;
        let (mut statements, mut proofs, mut is_useful) = (Vec::<Clause>::new(), Vec::<Clause>::new(), false);
        let claim = self.bank.at(self.motive, &[whole]);
        let given = self.bank.fresh("p".into(), claim);
        // A truth in the motive's universe.
        let nothing = [self.bank.forall(&[given], claim)?, self.bank.lambdas(&[given], given)];
        for tag in 0..family.constructors {
            let fields = self.bank.open_case(&family, tag)?.fields;
            let is_direct = |bank: &mut Bank<'_>, part: &Expr| bank.type_of(*part) == Some(self.family.ty);
            let direct: Exprs = fields.iter().filter(|part| is_direct(&mut self.bank, part)).copied().collect();
            let parts: Vec<Proved> = direct.iter().filter_map(|part| self.hypothesis(*part)).collect();
            is_useful |= !parts.is_empty();
            let both = |[first, p]: Proved, [second, q]: Proved| {
                [
                    self.bank.make(Symbol::Quantifier(Former::Sigma, Mode::Explicit), [first, second]),
                    self.bank.untyped(builtin::PAIR, &[p, q]),
                ]
            };
            let [statement, proof] = parts.into_iter().reduce(both).unwrap_or(nothing);
            statements.push((tag, fields.clone(), statement));
            proofs.push((tag, fields, proof));
        }
        let statement = self.bank.case(field, &family, (&[], self.sort), (&[], &statements, None));
        is_useful.then(|| [statement, self.bank.case(field, &family, (&[field], statement), (&[], &proofs, None))])
    }
}
