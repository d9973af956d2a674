//! The types of handler clauses, of obligations and of the cases of induction.
//!
//! Each is a small term about one operation, evaluated in an environment that holds the things it speaks of, then
//! the theory's parameters. Inside [`Machine::over_inputs`], variables are numbered from the outermost one.

use crate::semantics::environment::Environment;
use crate::semantics::machine::Machine;
use crate::semantics::row::Member;
use crate::semantics::value::Value;
use crate::syntax::embedding::Embedding;
use crate::syntax::term::{Eliminator, Former, GlobalId, Head, Mode, Term, TermKind};

/// An operation of a member of a row.
#[derive(Clone, Copy)]
pub struct RowOperation<'m> {
    pub member: &'m Member,
    pub position: u32,
    pub operation: GlobalId,
}

/// The variables that the terms below may use after an operation's inputs.
struct Inside {
    inputs: Vec<Term>,
    output: Term,
    /// The number of the next variable to be bound.
    next: u32,
}

impl Inside {
    fn perform(&self, at: RowOperation<'_>, algebra: Term, continuation: Term) -> Term {
        let parts: Vec<Term> = self.inputs.iter().cloned().chain([continuation]).collect();
        algebra.eliminate(Eliminator::Perform { position: at.position, operation: at.operation }, parts)
    }
}

fn variables<const N: usize>(first: u32) -> [Term; N] {
    std::array::from_fn(|offset| Term::variable(first + offset as u32))
}

/// Wraps `body` in binders for the `inputs` of an operation whose type is `ty`, which stands under `depth` variables.
fn over_inputs(
    ty: &Term,
    inputs: u32,
    depth: u32,
    binding: Binding,
    body: impl FnOnce(Inside) -> Term,
) -> Option<Term> {
    let (mut binders, mut output) = (Vec::new(), ty);
    for _ in 0..inputs {
        let TermKind::Quantifier(Former::Pi, binder) = output.kind() else { return None };
        binders.push(binder);
        output = &binder.body;
    }
    let after = depth + inputs;
    let inside =
        Inside { inputs: (depth..after).map(Term::variable).collect(), output: Term::variable(after), next: after + 1 };
    let body = Term::let_in("Output", None, output.clone(), body(inside).indexed(after + 1));
    binders.into_iter().rev().try_fold(body, |body, binder| {
        let (name, domain) = (binder.name.clone(), binder.domain.clone()?);
        Some(if binding == Binding::Function {
            Term::lambda(name, binder.mode, Some(domain), body)
        } else {
            Term::quantifier(Former::Pi, name, binder.mode, domain, body)
        })
    })
}

impl Machine<'_> {
    fn over_inputs(
        &self,
        OperationType { ty, inputs }: OperationType<'_>,
        parameters: &Environment,
        subjects: &[&Value],
        binding: Binding,
        body: impl FnOnce(Inside) -> Term,
    ) -> Option<Value> {
        let environment: Environment = subjects.iter().copied().chain(parameters.values_from(0)).cloned().collect();
        Some(self.evaluate(&environment, &over_inputs(ty, inputs, environment.len(), binding, body)?))
    }

    fn declared(&self, operation: GlobalId) -> Option<OperationType<'_>> {
        Some(OperationType {
            ty: &self.signature.get(operation)?.ty,
            inputs: self.signature.operation(operation)?.inputs,
        })
    }

    /// Every operation of these members, in order.
    pub fn operations<'m>(&self, members: &'m [Member]) -> Vec<RowOperation<'m>> {
        let of_member = |(position, member): (u32, &'m Member)| {
            let operations =
                self.signature.theory(member.theory).into_iter().flat_map(|theory| theory.operations.iter());
            operations.map(move |operation| RowOperation { member, position, operation: *operation })
        };
        (0..).zip(members).flat_map(of_member).collect()
    }

    pub fn has_laws(&self, members: &[Member]) -> bool {
        members.iter().any(|member| self.signature.theory(member.theory).is_none_or(|theory| !theory.laws.is_empty()))
    }

    /// `(inputs) -> (Output -> R) -> R`, for an operation of this type with this many inputs.
    pub fn clause_type_of(
        &self,
        operation: OperationType<'_>,
        parameters: &Environment,
        carrier: &Value,
    ) -> Option<Value> {
        let [r] = variables(0);
        let body = |inside: Inside| Term::pi("k", Term::pi("_", inside.output, r.clone()), r);
        self.over_inputs(operation, parameters, &[carrier], Binding::Quantifier, body)
    }

    pub fn clause_type(&self, member: &Member, operation: GlobalId, carrier: &Value) -> Option<Value> {
        self.clause_type_of(self.declared(operation)?, &member.parameters, carrier)
    }

    /// A law with its two sides read in a carrier that has these clauses.
    pub fn law_obligation(&self, member: &Member, law: GlobalId, carrier: &Value, clauses: &[Value]) -> Option<Value> {
        self.signature.law(law).filter(|law| law.theory == member.theory)?;
        let environment =
            [carrier].into_iter().chain(member.parameters.values_from(0)).chain(clauses).cloned().collect();
        self.member_type(law, &environment)
    }

    /// `fun inputs k => op inputs k`, at an algebra.
    pub fn own_clause(&self, at: RowOperation<'_>, algebra: &Value) -> Option<Value> {
        let [c] = variables(0);
        self.over_inputs(self.declared(at.operation)?, &at.member.parameters, &[algebra], Binding::Function, |inside| {
            let [k] = variables(inside.next);
            let domain = Term::pi("_", inside.output.clone(), c.clone().underlying());
            Term::lambda("k", Mode::Explicit, Some(domain), inside.perform(at, c, k))
        })
    }

    /// A law as a theorem about an algebra whose row has the law's theory at `position`.
    pub fn law_theorem(&self, algebra: &Value, row: &Value, position: u32, law: GlobalId) -> Option<Value> {
        let row = self.row_view(row);
        let member = row.members.get(position as usize)?;
        let clause =
            |operation: &GlobalId| self.own_clause(RowOperation { member, position, operation: *operation }, algebra);
        let clauses: Vec<Value> =
            self.signature.theory(member.theory)?.operations.iter().map(clause).collect::<Option<_>>()?;
        self.law_obligation(member, law, &algebra.clone().underlying(), &clauses)
    }

    /// `(inputs) (k : Output -> U C) -> n (op inputs k) = op inputs (fun y => n (k y))`, given `C`, `D` and `n`.
    pub fn compose_obligation(&self, at: RowOperation<'_>, subjects: [&Value; 3]) -> Option<Value> {
        let [c, d, n] = variables(0);
        self.over_inputs(
            self.declared(at.operation)?,
            &at.member.parameters,
            &subjects,
            Binding::Quantifier,
            |inside| {
                let [k, y] = variables(inside.next);
                let before = n.clone().at(inside.perform(at, c.clone(), k.clone()));
                let continuation = Term::lambda("y", Mode::Explicit, Some(inside.output.clone()), n.at(k.at(y)));
                let equation =
                    Term::rigid(Head::Equal, [d.clone().underlying(), before, inside.perform(at, d, continuation)]);
                Term::pi("k", Term::pi("_", inside.output, c.underlying()), equation)
            },
        )
    }

    /// The types of the cases for `return`, for each operation of `named`, and perhaps for the rest of the row.
    pub fn induction_cases(
        &self,
        source: &Value,
        motive: &Value,
        named: &[Member],
        has_rest: bool,
    ) -> Option<Vec<Value>> {
        let [row, result] = self.head_normal(source).as_rigid(Head::Free)?.clone();
        let [c, p] = variables(0);
        // `(k : Output -> U C) -> ((y : Output) -> P (k y)) -> P whole`, where `k` is the variable `next`.
        let with_hypothesis = |output: Term, next: u32, whole: Term| {
            let [k, y] = variables(next);
            let hypothesis = Term::pi("y", output.clone(), p.clone().at(k.at(y)));
            Term::pi(
                "k",
                Term::pi("_", output, c.clone().underlying()),
                Term::pi("ih", hypothesis, p.clone().at(whole)),
            )
        };
        let with_third = |third: Value, term: Term| {
            self.evaluate(&[source.clone(), motive.clone(), third].into_iter().collect(), &term.indexed(3))
        };
        let [a, x] = variables(2);
        let mut cases = vec![with_third(result, Term::pi("x", a, p.clone().at(Term::rigid(Head::Return, [x]))))];
        for at in self.operations(named) {
            cases.push(self.over_inputs(
                self.declared(at.operation)?,
                &at.member.parameters,
                &[source, motive],
                Binding::Quantifier,
                |inside| {
                    with_hypothesis(
                        inside.output.clone(),
                        inside.next,
                        inside.perform(at, c.clone(), Term::variable(inside.next)),
                    )
                },
            )?);
        }
        if has_rest {
            let [r, b, first, k] = variables(2);
            let alone = Term::rigid(Head::Free, [r, b.clone()]);
            let whole = first
                .eliminate(Eliminator::Bind(Embedding::skipping(named.len() as u32)), [alone.clone(), c.clone(), k]);
            let case = Term::pi("c", alone.underlying(), with_hypothesis(b, 5, whole));
            let case = Term::quantifier(Former::Pi, "B", Mode::Implicit, Term::universe(0), case);
            cases.push(with_third(self.row_view(&row).after(named.len()), case));
        }
        Some(cases)
    }
}

/// What binds the inputs of an operation.
#[derive(Clone, Copy, PartialEq)]
enum Binding {
    Function,
    Quantifier,
}

/// `(inputs) -> Output`, under the parameters of its theory.
#[derive(Clone, Copy)]
pub struct OperationType<'t> {
    pub ty: &'t Term,
    pub inputs: u32,
}
