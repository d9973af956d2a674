//! Case analysis, and with it coverage.

use super::{Checker, Context};
use crate::refusal::{Reason, Verdict, malformed, require};
use crate::semantics::family::Family;
use crate::semantics::value::{Parts, Value};
use crate::syntax::builtin;
use crate::syntax::term::{Branch, Cases, Field, Former, Index, Motive, Pattern, Term};

/// The place of a branch or of a whole match, and the type that the motive asks for there.
pub(super) struct Goal {
    pub context: Context,
    pub ty: Value,
    /// If the match passes a computation variable, its position here and the type that the motive gives it.
    pub copy: Option<(u32, Value)>,
}

/// Which of a match's arguments is the computation variable, and the position of that.
type Passed = Option<(usize, u32)>;

impl Checker<'_> {
    /// ```text
    /// V : D ps is      Γ, js, x : D ps js ⊢ (ys : Δ) -> P type      Ws : Δ[is/js, V/x]
    /// for each c : (fields) -> D ps ks that is named:   Γ, fields, ys : Δ[ks/js, c fields/x] ⊢ branch : P[ks/js, c fields/x]
    /// unless all are named:   Γ ⊢ default : P[is/js, V/x, Ws/ys]
    /// -----------------------------------------------------------------------------------------------------
    ///                     match V passing Ws with branches, default : P[is/js, V/x, Ws/ys]
    /// ```
    /// `judge` checks a branch, as a value or as a homomorphism term.
    pub(super) fn cases(
        &self,
        context: &Context,
        subject: &Term,
        cases: &Cases,
        passed: Passed,
        judge: &dyn Fn(&Goal, &Term) -> Verdict<()>,
    ) -> Verdict<Goal> {
        let machine = self.machine;
        let ty = self.infer(context, subject)?;
        let family = machine.family(&ty).filter(|family| family.data == cases.data);
        let family = family.ok_or_else(|| malformed("a subject of the matched type"))?;
        self.coverage(cases)?;
        self.motive(context, &cases.motive, &ty, &family)?;
        let subject = self.value(context, subject);
        let matching = machine.matching(&subject, cases, &context.values);
        let mut whole =
            Goal { context: context.clone(), ty: matching.motive_at(&family.indices, &subject), copy: None };
        for (index, argument) in cases.arguments.iter().enumerate() {
            let normal = machine.head_normal(&whole.ty);
            let pi = normal.as_quantifier(Former::Pi).ok_or_else(|| malformed("a motive that takes the arguments"))?;
            match passed.filter(|(own, _)| *own == index) {
                Some((_, position)) => whole.copy = Some((position, pi.domain.clone())),
                None => self.check(context, argument, &pi.domain)?,
            }
            whole.ty = machine.instantiate_with(pi, || self.value(context, argument));
        }
        let is_constant = cases.arguments.is_empty() && !cases.motive.may_depend();
        for branch in &cases.branches {
            let (context, indices, member) = self.pattern(context, &subject, &family, branch)?;
            let names = branch.names.get((context.len() - whole.context.len()) as usize..);
            let names = names.filter(|names| names.len() == cases.arguments.len());
            let names = names.ok_or_else(|| malformed("a name for each field and argument"))?;
            let ty = if is_constant { whole.ty.clone() } else { matching.motive_at(&indices, &member) };
            let mut goal = Goal { context, ty, copy: None };
            for (index, name) in names.iter().enumerate() {
                let normal = machine.head_normal(&goal.ty);
                let pi =
                    normal.as_quantifier(Former::Pi).ok_or_else(|| malformed("a motive that takes the arguments"))?;
                let (mut inner, variable) = goal.context.bind(name, pi.domain.clone());
                if passed.is_some_and(|(own, _)| own == index) {
                    goal.copy = Some((goal.context.len(), pi.domain.clone()));
                    inner = goal.context.define(variable.clone(), Value::absent());
                }
                (goal.context, goal.ty) = (inner, machine.instantiate(pi, variable));
            }
            judge(&goal, &branch.body)?;
        }
        cases.default.iter().try_for_each(|default| judge(&whole, default))?;
        Ok(whole)
    }

    fn coverage(&self, cases: &Cases) -> Verdict<()> {
        let constructors = &self.machine.signature.data(cases.data).ok_or(Reason::Scope)?.constructors;
        let is_ordered = |[first, second]: &[Branch; 2]| matches!((&first.pattern, &second.pattern), (Pattern::Constructor(a), Pattern::Constructor(b)) if a < b);
        require(cases.branches.array_windows().all(is_ordered), Reason::Malformed("constructors in their order"))?;
        let missing = (0..).zip(constructors).find(|(tag, _)| cases.default.is_none() && cases.branch(*tag).is_none());
        missing.map_or(Ok(()), |(_, constructor)| Err(Reason::Coverage(*constructor).into()))
    }

    /// A motive that leaves the indices alone cannot tell the subject from a pattern at other indices, and so must not
    /// mention it. The exception is a proof of `a = a`, which gives uniqueness of identity proofs.
    fn motive(&self, context: &Context, motive: &Motive, ty: &Value, family: &Family) -> Verdict<()> {
        let machine = self.machine;
        if let Some((written, count)) = &motive.family {
            require(*count > 0 && *count as usize == family.indices.len(), Reason::Malformed("every index"))?;
            self.expect(ty, &self.type_value(context, written)?)?;
            let inner = context.with_variables(&machine.open_family(family, context.len()).ok_or(Reason::Scope)?);
            return self.level_of(&inner, &motive.body).map(drop);
        }
        // This comes first, since a search is cheap only in a term that has been checked within the limits.
        self.level_of(&context.bind(&"x".into(), ty.clone()).0, &motive.body)?;
        let is_loop = || {
            let sides = family.parameters.at(1).zip(family.indices.first());
            family.data == builtin::EQUAL && sides.is_some_and(|(left, right)| machine.convertible(left, right))
        };
        let is_allowed = family.indices.is_empty() || !motive.body.mentions(Index(0)) || is_loop();
        require(is_allowed, Reason::Malformed("a motive over the indices"))
    }

    /// The context with a pattern's fields, and its indices and value. By η, a record's fields are its projections.
    fn pattern(
        &self,
        context: &Context,
        subject: &Value,
        family: &Family,
        branch: &Branch,
    ) -> Verdict<(Context, Parts, Value)> {
        let machine = self.machine;
        match (&branch.pattern, machine.signature.record_constructor(family.data)) {
            (Pattern::Numeral(number), _) => {
                require(family.data == builtin::NAT, Reason::Malformed("a number"))?;
                Ok((context.clone(), Parts::new(), Value::numeral(number.clone())))
            }
            (Pattern::Constructor(0), Some(constructor)) => {
                let id = machine.signature.data(family.data).ok_or(Reason::Scope)?.constructors[0];
                let (mut inner, mut rest) =
                    (context.clone(), machine.member_type(id, &family.parameters).ok_or(Reason::Scope)?);
                for index in 0..constructor.field_names.len() as u32 {
                    let normal = machine.head_normal(&rest);
                    let pi = normal.as_quantifier(Former::Pi).ok_or(Reason::Scope)?;
                    let field = machine.project(subject, Field { record: family.data, index });
                    (inner, rest) = (inner.define(field.clone(), pi.domain.clone()), machine.instantiate(pi, field));
                }
                Ok((inner, Parts::new(), subject.clone()))
            }
            (Pattern::Constructor(tag), _) => {
                let case = machine.open_case(family, *tag, context.len(), &branch.names).ok_or(Reason::Scope)?;
                Ok((context.with_variables(&case.fields), case.indices, case.value))
            }
        }
    }
}
