//! Effect theories: operations, and laws between effect terms.
//!
//! A theory is checked before it is added, so it cannot mention itself. A law is stated about an abstract carrier
//! with a variable for each operation. That it then holds in every algebra, function algebras included, depends on
//! its shape: the carrier, the operations and the effect variables must occur only where an effect term has them.

use super::{telescope, written_modes};
use crate::refusal::{Locate, Reason, Verdict, malformed, require};
use crate::semantics::signature::{GlobalKind, Law, Operation, Signature, Theory};
use crate::semantics::value::Value;
use crate::stack::with_stack;
use crate::syntax::term::{Cases, Former, GlobalId, Head, Index, Mode, Name, Term, TermKind};
use crate::typing::obligation::OperationType;
use crate::typing::{Checker, Context};

#[derive(Clone)]
pub struct TheoryDeclaration {
    pub name: Name,
    /// `(parameters) -> Effect`
    pub ty: Term,
    pub operations: Vec<OperationDeclaration>,
    /// Each statement is under the carrier, the parameters and the operations, in that order.
    pub laws: Vec<(Name, Term)>,
}

#[derive(Clone)]
pub struct OperationDeclaration {
    pub name: Name,
    /// `(inputs) -> Output`, under the parameters.
    pub ty: Term,
    pub inputs: u32,
}

impl Signature {
    pub fn add_theory(&mut self, declaration: TheoryDeclaration) -> Verdict<GlobalId> {
        Checker::run(self, |checker| check_theory(checker, &declaration))?;
        let theory = self.next_id();
        let mut ids = (theory.0 + 1..).map(GlobalId);
        let operations = ids.by_ref().take(declaration.operations.len()).collect();
        let laws = ids.take(declaration.laws.len()).collect();
        let modes = written_modes(&declaration.ty);
        self.push(declaration.name, declaration.ty, modes, GlobalKind::Theory(Theory { operations, laws }));
        for (index, OperationDeclaration { name, ty, inputs }) in (0..).zip(declaration.operations) {
            let modes = written_modes(&ty).into_iter().take(inputs as usize).collect();
            self.push(name, ty, modes, GlobalKind::Operation(Operation { theory, index, inputs }));
        }
        for (name, statement) in declaration.laws {
            self.push(name, statement, Box::new([]), GlobalKind::Law(Law { theory }));
        }
        Ok(theory)
    }
}

fn check_theory(checker: &Checker<'_>, declaration: &TheoryDeclaration) -> Verdict<()> {
    let machine = &checker.machine;
    let types = declaration.operations.iter().map(|operation| &operation.ty);
    let mut terms = types.chain(declaration.laws.iter().map(|(_, statement)| statement)).chain([&declaration.ty]);
    require(!terms.any(Term::has_meta), Reason::Scope)?;
    checker.declared_type(&Context::default(), &declaration.ty, Some(Head::EffectType))?;
    let ty = checker.value(&Context::default(), &declaration.ty);
    let parameters = telescope(machine, &Context::default(), ty.clone(), usize::MAX);
    require(
        parameters.variables.len() == written_modes(&declaration.ty).len(),
        Reason::Malformed("parameters written out"),
    )?;
    for operation in &declaration.operations {
        check_operation(checker, &parameters.context, operation).in_member(&operation.name)?;
    }
    let (context, carrier) = Context::default().bind(&"Rest".into(), Value::universe(Value::level(0)));
    let parameters = telescope(machine, &context, ty, usize::MAX);
    let values = parameters.variables.iter().map(|(variable, ..)| variable.clone()).collect();
    let mut context = parameters.context;
    let mut roles: Vec<Role> =
        [Role::Carrier].into_iter().chain(parameters.variables.iter().map(|_| Role::Value)).collect();
    for operation in &declaration.operations {
        let ty = machine
            .clause_type_of(OperationType { ty: &operation.ty, inputs: operation.inputs }, &values, &carrier)
            .ok_or_else(|| malformed("inputs"))?;
        context = context.bind(&operation.name, ty).0;
        roles.push(Role::Operation);
    }
    for (name, statement) in &declaration.laws {
        checker.level_of(&context, statement).in_member(name)?;
        Shape { roles: roles.clone() }.statement(checker, &context, statement).in_member(name)?;
    }
    Ok(())
}

fn require_small(checker: &Checker<'_>, context: &Context, name: &Name, ty: &Term) -> Verdict<()> {
    let level = checker.level_of(context, ty)?;
    let is_small = checker.machine.convertible(&level, &Value::level(0));
    require(is_small, Reason::Universe { name: name.clone(), ty: checker.value(context, ty) })
}

fn check_operation(checker: &Checker<'_>, context: &Context, operation: &OperationDeclaration) -> Verdict<()> {
    let (mut context, mut ty) = (context.clone(), &operation.ty);
    for _ in 0..operation.inputs {
        let TermKind::Quantifier(Former::Pi, binder) = ty.kind() else { return Err(malformed("inputs")) };
        let domain =
            binder.domain.as_ref().filter(|_| binder.mode != Mode::Linear).ok_or_else(|| malformed("inputs"))?;
        require_small(checker, &context, &binder.name, domain)?;
        (context, ty) = (context.bind(&binder.name, checker.value(&context, domain)).0, &binder.body);
    }
    require_small(checker, &context, &"_".into(), ty)
}

const ARGUMENT: &str = "`Rest` and effect variables cannot occur in an input, an argument or a scrutinee";

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Value,
    Carrier,
    Operation,
    EffectVariable,
}

/// Checks the shape of a law that is known to be well typed.
struct Shape {
    /// One for each variable in scope, outermost first.
    roles: Vec<Role>,
}

impl Shape {
    fn role(&self, term: &Term) -> Option<Role> {
        let TermKind::Variable(Index(index)) = term.kind() else { return None };
        self.roles.iter().rev().nth(*index as usize).copied()
    }

    fn under<T>(&mut self, binders: usize, task: impl FnOnce(&mut Self) -> T) -> T {
        self.with_roles(&vec![Role::Value; binders], task)
    }

    fn with_roles<T>(&mut self, roles: &[Role], task: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.roles.len();
        self.roles.extend(roles);
        let result = with_stack(|| task(self));
        self.roles.truncate(length);
        result
    }

    fn is_pure(&mut self, term: &Term) -> bool {
        self.role(term).is_none_or(|role| role == Role::Value)
            && !term.any_child(|child, binders| !self.under(binders as usize, |this| this.is_pure(child)))
    }

    fn pure(&mut self, term: &Term, problem: &'static str) -> Verdict<()> {
        require(self.is_pure(term), Reason::Theory(problem)).at(term)
    }

    fn statement(&mut self, checker: &Checker<'_>, context: &Context, mut statement: &Term) -> Verdict<()> {
        let mut context = context.clone();
        while let TermKind::Quantifier(Former::Pi, binder) = statement.kind() {
            let domain = binder.domain.as_ref().ok_or_else(|| malformed("a variable"))?;
            require_small(checker, &context, &binder.name, domain)?;
            let role = if self.is_effect_type(domain) { Role::EffectVariable } else { Role::Value };
            if role == Role::Value {
                let problem = "`Rest` and effect variables cannot occur in the type of another variable";
                self.pure(domain, problem).under(&binder.name)?;
            }
            self.roles.push(role);
            (context, statement) = (context.bind(&binder.name, checker.value(&context, domain)).0, &binder.body);
        }
        match statement.kind() {
            TermKind::Rigid(Head::Equal, parts)
                if parts.first().and_then(|ty| self.role(ty)) == Some(Role::Carrier) =>
            {
                parts.iter().skip(1).try_for_each(|side| self.effect_term(side))
            }
            _ => Err(Reason::Theory("a law is an equation between two effect terms").into()),
        }
    }

    /// `A -> ... -> Rest`
    fn is_effect_type(&mut self, ty: &Term) -> bool {
        match ty.kind() {
            TermKind::Quantifier(Former::Pi, binder) => {
                binder.domain.iter().all(|domain| self.is_pure(domain))
                    && self.under(1, |this| this.is_effect_type(&binder.body))
            }
            _ => self.role(ty) == Some(Role::Carrier),
        }
    }

    /// `(inputs) -> (Output -> Rest) -> Rest`
    fn is_operation_type(&mut self, ty: &Term) -> bool {
        let TermKind::Quantifier(Former::Pi, binder) = ty.kind() else { return false };
        if self.under(1, |this| this.role(&binder.body) == Some(Role::Carrier)) {
            return binder.domain.iter().all(|domain| self.is_effect_type(domain));
        }
        binder.domain.iter().all(|domain| self.is_pure(domain))
            && self.under(1, |this| this.is_operation_type(&binder.body))
    }

    /// Whether a motive takes parameters in these roles, and gives effect terms.
    fn is_motive(&mut self, motive: &Term, roles: &[Role]) -> bool {
        match (motive.kind(), roles) {
            (TermKind::Let(binding), _) => {
                binding.ty.iter().chain([&binding.value]).all(|part| self.is_pure(part))
                    && binding.motive.is_none()
                    && self.under(1, |this| this.is_motive(&binding.body, roles))
            }
            (TermKind::Quantifier(Former::Pi, binder), [role, later @ ..]) => {
                let fits = binder.domain.iter().all(|domain| match role {
                    Role::Value => self.is_pure(domain),
                    Role::EffectVariable => self.is_effect_type(domain),
                    Role::Operation => self.is_operation_type(domain),
                    Role::Carrier => false,
                });
                fits && self.with_roles(&[*role], |this| this.is_motive(&binder.body, later))
            }
            _ => roles.is_empty() && self.is_effect_type(motive),
        }
    }

    /// A branch's copy of one of the match's arguments has the role of that argument.
    fn cases(&mut self, subject: &Term, cases: &Cases) -> Verdict<()> {
        let roles: Vec<Role> = cases.arguments.iter().map(|given| self.role(given).unwrap_or(Role::Value)).collect();
        let values = cases.arguments.iter().zip(&roles).filter(|(_, role)| **role == Role::Value);
        let family = cases.motive.family.iter().map(|(family, _)| family);
        values.map(|(value, _)| value).chain(family).chain([subject]).try_for_each(|part| self.pure(part, ARGUMENT))?;
        let fits = self.under(cases.motive.binders() as usize, |this| this.is_motive(&cases.motive.body, &roles));
        require(fits, Reason::Theory(ARGUMENT))?;
        cases.branches.iter().try_for_each(|branch| {
            let fields = branch.names.len().saturating_sub(roles.len());
            self.under(fields, |this| this.with_roles(&roles, |this| this.effect_term(&branch.body)))
        })?;
        cases.default.iter().try_for_each(|default| self.under(0, |this| this.effect_term(default)))
    }

    /// An effect term, or a function to one: `match h : e` is a match that returns a function of `h`.
    fn effect_term(&mut self, term: &Term) -> Verdict<()> {
        const ENDING: &str = "each side of a law must end in an effect variable";
        match term.kind() {
            TermKind::Variable(_) => require(self.role(term) == Some(Role::EffectVariable), Reason::Theory(ENDING)),
            TermKind::Apply(head, arguments) => {
                let mut arguments = arguments.iter().map(|(_, argument)| argument);
                let next = if self.role(head) == Some(Role::Operation) { arguments.next_back() } else { Some(head) };
                arguments.try_for_each(|argument| self.pure(argument, ARGUMENT))?;
                self.under(0, |this| this.effect_term(next.ok_or(Reason::Theory(ENDING))?))
            }
            TermKind::Lambda(binder) => {
                binder.domain.iter().try_for_each(|domain| self.pure(domain, ARGUMENT))?;
                self.under(1, |this| this.effect_term(&binder.body))
            }
            TermKind::Let(binding) => {
                binding.ty.iter().chain([&binding.value]).try_for_each(|part| self.pure(part, ARGUMENT))?;
                self.under(1, |this| {
                    require(binding.motive.iter().all(|motive| this.is_effect_type(motive)), Reason::Theory(ARGUMENT))?;
                    this.effect_term(&binding.body)
                })
            }
            TermKind::Match(subject, cases) => self.cases(subject, cases),
            _ => Err(Reason::Theory(ENDING).into()),
        }
        .at(term)
    }
}
