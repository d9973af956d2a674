//! Making terms and proofs.
//!
//! A proof that can only be `refl` is `None`, so that steps which the kernel takes by itself leave no trace.

use emltt_environment::prelude::Known;
use emltt_kernel::{Field, Former, GlobalId, Head, Mode, Pattern, Primitive, builtin};
use num_bigint::BigUint;

use super::{Bank, Dependence, Expr, Exprs, Family, Layout, Symbol};

/// A branch of a match: the tag, the free variables that stand for its fields and arguments, and the body.
pub type Clause = (u32, Exprs, Expr);

impl Bank<'_> {
    pub fn absent(&mut self) -> Expr {
        self.make(Symbol::Rigid(Head::Absent), [])
    }

    pub fn constant(&mut self, id: GlobalId) -> Expr {
        self.make(Symbol::Call(id), [])
    }

    pub fn numeral(&mut self, number: impl Into<BigUint>) -> Expr {
        let index = self.numerals.insert_full(number.into()).0;
        self.make(Symbol::Numeral(index as u32), [])
    }

    pub fn boolean(&mut self, truth: bool) -> Expr {
        let ty = self.constant(builtin::BOOL);
        self.make(Symbol::Construct(if truth { builtin::TRUE } else { builtin::FALSE }), [ty])
    }

    pub fn primitive(&mut self, primitive: Primitive, left: Expr, right: Expr) -> Expr {
        self.make(Symbol::Primitive(primitive), [left, right])
    }

    /// `base + offset`
    pub fn plus(&mut self, base: Option<Expr>, offset: BigUint) -> Expr {
        match base {
            Some(base) if offset.bits() == 0 => base,
            Some(base) => {
                let offset = self.numeral(offset);
                self.primitive(Primitive::Add, base, offset)
            }
            None => self.numeral(offset),
        }
    }

    pub fn successor(&mut self, number: Expr) -> Expr {
        self.plus(Some(number), 1_u8.into())
    }

    pub fn construct(&mut self, id: GlobalId, ty: Expr, fields: &[Expr]) -> Expr {
        match (id, fields) {
            (builtin::ZERO, _) => self.numeral(0_u8),
            (builtin::SUCC, [previous]) => self.plus(Some(*previous), 1_u8.into()),
            _ => self.make(Symbol::Construct(id), [ty].into_iter().chain(fields.iter().copied())),
        }
    }

    /// A constructor for a place where the kernel knows the type.
    pub fn untyped(&mut self, id: GlobalId, fields: &[Expr]) -> Expr {
        let ty = self.absent();
        self.construct(id, ty, fields)
    }

    pub fn equation(&mut self, left: Expr, right: Expr) -> Option<Expr> {
        let ty = self.type_of(left)?;
        Some(self.make(Symbol::Rigid(Head::Equal), [ty, left, right]))
    }

    pub fn empty_type(&mut self) -> Option<Expr> {
        Some(self.constant(self.prelude.get(Known::Empty)?))
    }

    pub fn project(&mut self, record: Expr, field: Field) -> Expr {
        let ty = self.type_of(record).map(|ty| self.value(ty));
        let dependence = self.field_dependence(ty.as_ref(), field);
        self.make(Symbol::Project(field, dependence), [record])
    }

    /// The projection, if the record has that field.
    pub fn checked_projection(&mut self, record: Expr, field: Field) -> Option<Expr> {
        let signature = self.machine.signature;
        let constructor = signature.constructor(*signature.data(field.record)?.constructors.first()?)?;
        ((field.index as usize) < constructor.field_names.len()).then(|| self.project(record, field))
    }

    /// Applies a term of the function type `ty`.
    pub fn apply(&mut self, function: Expr, ty: Expr, argument: Expr) -> Option<Expr> {
        let Symbol::Quantifier(Former::Pi, mode) = self.symbol(ty) else { return None };
        let mut children = self.parts(function);
        if let Symbol::Call(id) = self.symbol(function)
            && (children.len() as u32) < self.machine.arity(id)
        {
            children.push(argument);
            return Some(self.make(Symbol::Call(id), children));
        }
        let dependence = if self.is_closed(self.child(ty, 1)) { Dependence::Plain } else { Dependence::Dependent };
        Some(self.make(Symbol::Apply(mode, dependence), [function, argument]))
    }

    /// Applies a proof to explicit arguments.
    pub fn at(&mut self, proof: Expr, arguments: &[Expr]) -> Expr {
        let symbol = Symbol::Apply(Mode::Explicit, Dependence::Dependent);
        arguments.iter().fold(proof, |proof, argument| self.make(symbol, [proof, *argument]))
    }

    /// Applies a proof to arguments of any modes.
    pub fn at_modes(&mut self, proof: Expr, modes: &[Mode], arguments: &[Expr]) -> Expr {
        let applications = modes.iter().map(|mode| Symbol::Apply(*mode, Dependence::Dependent)).zip(arguments);
        applications.fold(proof, |proof, (symbol, argument)| self.make(symbol, [proof, *argument]))
    }

    /// A global at its arguments, implicit ones included.
    pub fn call(&mut self, id: GlobalId, arguments: &[Expr]) -> Expr {
        let (collected, rest) = arguments.split_at(arguments.len().min(self.machine.arity(id) as usize));
        let call = self.make(Symbol::Call(id), collected.iter().copied());
        self.at(call, rest)
    }

    pub fn lemma(&mut self, known: Known, arguments: &[Expr]) -> Option<Expr> {
        Some(self.call(self.prelude.get(known)?, arguments))
    }

    /// `fun variable => body`, with its type if that is given.
    pub fn lambda(&mut self, mode: Mode, ty: Option<Expr>, variable: Expr, body: Expr) -> Expr {
        let children = [ty.unwrap_or_else(|| self.absent()), self.bind(&[variable], body)];
        let function = self.make(Symbol::Lambda(mode), children);
        self.named_after(function, variable)
    }

    pub fn lambdas(&mut self, variables: &[Expr], body: Expr) -> Expr {
        variables.iter().rfold(body, |body, variable| self.lambda(Mode::Explicit, None, *variable, body))
    }

    /// `(variables) -> body`
    pub fn forall(&mut self, variables: &[Expr], body: Expr) -> Option<Expr> {
        variables.iter().try_rfold(body, |body, variable| {
            let children = [self.declared_type(*variable)?, self.bind(&[*variable], body)];
            let quantified = self.make(Symbol::Quantifier(Former::Pi, Mode::Explicit), children);
            Some(self.named_after(quantified, *variable))
        })
    }

    pub fn implication(&mut self, premises: &[Expr], conclusion: Expr) -> Expr {
        let symbol = Symbol::Quantifier(Former::Pi, Mode::Explicit);
        premises.iter().rfold(conclusion, |rest, premise| self.make(symbol, [*premise, rest]))
    }

    fn named_after(&mut self, binder: Expr, variable: Expr) -> Expr {
        if let Some(name) = self.as_variable(variable).map(|variable| variable.name.clone()) {
            self.names.entry(binder).or_insert(name);
        }
        binder
    }

    /// `let variable : ty := value in body`, or the body if that has no use for it.
    pub fn let_in(&mut self, [variable, ty, value]: [Expr; 3], body: Expr) -> Expr {
        let bound = self.bind(&[variable], body);
        if bound == body { body } else { self.make(Symbol::Let, [ty, value, bound]) }
    }

    /// A proof whose type the kernel need not find, and that may occur in statements.
    pub fn sealed(&mut self, statement: Expr, proof: Expr) -> Expr {
        if self.as_variable(proof).is_some() { proof } else { self.make(Symbol::Sealed, [statement, proof]) }
    }

    /// A match. `over` are the variables of its motive: the indices if it abstracts them, and then the subject.
    pub fn case(
        &mut self,
        subject: Expr,
        family: &Family,
        (over, motive): (&[Expr], Expr),
        rest: (&[Expr], &[Clause], Option<Expr>),
    ) -> Expr {
        let (arguments, clauses, default) = rest;
        let (indices, mut children) = (over.len().saturating_sub(1) as u32, Exprs::from_slice(&[subject]));
        children.extend((indices > 0).then_some(family.ty));
        children.push(self.bind(over, motive));
        children.extend(arguments.iter().copied());
        for (_, variables, body) in clauses {
            children.push(self.bind(variables, *body));
        }
        children.extend(default);
        let branches = clauses.iter().map(|(tag, variables, _)| (Pattern::Constructor(*tag), variables.len() as u32));
        let layout =
            Layout { data: family.data, indices, arguments: arguments.len() as u32, branches: branches.collect() };
        let layout = self.layouts.insert_full(layout).0;
        self.make(Symbol::Match(layout as u32), children)
    }

    /// `match h : subject`, as a proof of `goal`. The last variable of each clause is its `h`.
    pub fn by_cases(&mut self, subject: Expr, goal: Expr, clauses: &[Clause]) -> Option<Expr> {
        let ty = self.type_of(subject)?;
        let (family, other) = (self.family(ty)?, self.fresh("x".into(), ty));
        let (equation, refl) = (self.equation(subject, other)?, self.or_refl(None));
        let motive = self.implication(&[equation], goal);
        Some(self.case(subject, &family, (&[other], motive), (&[refl], clauses, None)))
    }

    /// A `match h : subject` with another subject, and a proof that the old one equals that.
    pub fn remembering(&mut self, stuck: Expr, subject: Expr, equality: Expr) -> Expr {
        let mut children = self.parts(stuck);
        (children[0], children[2]) = (subject, equality);
        self.make(self.symbol(stuck), children)
    }

    /// Induction on a proof of an equation. `over` stand for its right side and for the proof.
    pub fn along(&mut self, equation: Expr, proof: Expr, (over, motive): ([Expr; 2], Expr), base: Expr) -> Expr {
        let indices = Exprs::from_slice(&self.children(equation)[2..]);
        let family = Family {
            ty: equation,
            data: builtin::EQUAL,
            indices,
            constructors: 1,
            is_record: false,
            is_recursive: false,
        };
        self.case(proof, &family, (&over, motive), (&[], &[(0, Exprs::new(), base)], None))
    }

    /// A proof of anything from a member of a type with no constructors.
    pub fn absurd(&mut self, proof: Expr, empty: Expr, goal: Expr) -> Option<Expr> {
        let family = self.family(empty)?;
        Some(if goal == empty { proof } else { self.case(proof, &family, (&[], goal), (&[], &[], None)) })
    }

    pub fn or_refl(&mut self, proof: Option<Expr>) -> Expr {
        proof.unwrap_or_else(|| self.untyped(builtin::REFL, &[]))
    }

    fn level_and_type(&mut self, expr: Expr) -> Option<[Expr; 2]> {
        let ty = self.type_of(expr)?;
        Some([self.level_of(ty)?, ty])
    }

    /// `b = a` from `a = b`.
    pub fn sym(&mut self, [a, b]: [Expr; 2], proof: Expr) -> Option<Expr> {
        let [level, ty] = self.level_and_type(a)?;
        self.lemma(Known::Sym, &[level, ty, a, b, proof])
    }

    pub fn trans(&mut self, [a, b, c]: [Expr; 3], first: Expr, second: Expr) -> Option<Expr> {
        let [level, ty] = self.level_and_type(a)?;
        self.lemma(Known::Trans, &[level, ty, a, b, c, first, second])
    }

    /// From `a = b`, that `body`, which has the type `to`, is the same with either for `variable`.
    pub fn cong(&mut self, (variable, body): (Expr, Expr), to: Expr, [a, b]: [Expr; 2], proof: Expr) -> Option<Expr> {
        let ([u, from], v) = (self.level_and_type(a)?, self.level_of(to)?);
        let function = self.lambdas(&[variable], body);
        self.lemma(Known::Cong, &[u, v, from, to, function, a, b, proof])
    }

    /// That two functions are equal, from a proof about them at `variable`.
    pub fn funext(&mut self, [ty, left, right]: [Expr; 3], variable: Expr, proof: Expr) -> Option<Expr> {
        let [domain, body] = self.as_pi(ty)?;
        let result = self.instantiate(body, &[variable]);
        let normal = self.normal(result);
        let (u, v) = (self.level_of(domain)?, self.level_of(normal)?);
        let (family, pointwise) = (self.lambdas(&[variable], result), self.lambdas(&[variable], proof));
        Some(self.call(builtin::FUNEXT, &[u, v, domain, family, left, right, pointwise]))
    }

    /// The statement that a test is true.
    pub fn holds(&mut self, test: Expr) -> Expr {
        let children = [self.constant(builtin::BOOL), test, self.boolean(true)];
        self.make(Symbol::Rigid(Head::Equal), children)
    }

    /// A proof of `to`, from one of `from` and one that they are the same statement.
    pub fn cast(&mut self, [from, to]: [Expr; 2], equality: Option<Expr>, proof: Expr) -> Option<Expr> {
        let Some(equality) = equality else { return Some(proof) };
        let ([above, sort], level) = (self.level_and_type(from)?, self.level_of(from)?);
        let statement = self.fresh("P".into(), sort);
        let identity = self.lambdas(&[statement], statement);
        self.lemma(Known::Subst, &[above, level, sort, identity, from, to, equality, proof])
    }
}
