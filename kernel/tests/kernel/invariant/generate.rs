//! Random terms of a given type. A motive is a guess, so the kernel is asked about each match.

use emltt_kernel::*;
use fastrand::Rng;

use crate::support::term;

#[derive(Clone, Default)]
pub struct Context {
    pub values: Environment,
    types: Environment,
}

impl Context {
    pub fn of(machine: &Machine<'_>, telescope: &[Term]) -> Context {
        telescope.iter().fold(Context::default(), |context, ty| context.bind(&machine.evaluate(&context.values, ty)).0)
    }

    fn define(&self, value: &Value, ty: &Value) -> Context {
        Context { values: self.values.with(value.clone()), types: self.types.with(ty.clone()) }
    }

    fn bind(&self, ty: &Value) -> (Context, Value) {
        let variable = Value::variable("x".into(), Some(ty.clone()), self.values.len());
        (self.define(&variable, ty), variable)
    }

    fn with_variables(&self, machine: &Machine<'_>, variables: &[Value]) -> Context {
        variables.iter().fold(self.clone(), |context, it| context.define(it, &machine.type_of(it).unwrap()))
    }

    fn variables(&self) -> impl Iterator<Item = (Term, Value)> {
        (0..self.types.len()).map(|index| (Term::variable(index), self.types.get(Index(index)).unwrap().clone()))
    }
}

/// Reads a value with variables for most occurrences of the targets. The first of those stands at `first`.
struct Abstraction<'a> {
    targets: &'a [Value],
    first: u32,
    random: &'a mut Rng,
}

impl Quoter for Abstraction<'_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        let is_it = |target: &Value| !machine.is_function(value) && machine.convertible(target, value);
        match self.targets.iter().position(is_it).filter(|_| self.random.u8(..8) > 0) {
            Some(target) => Term::variable(scope.len() - 1 - self.first - target as u32),
            None => machine.quote_layer(self, scope, value),
        }
    }
}

pub struct Generator<'m> {
    pub machine: &'m Machine<'m>,
    pub random: Rng,
}

impl Generator<'_> {
    /// The value of a text in which `X`, `Y` and `Z` stand for these.
    fn written(&self, text: &str, parts: &[Value]) -> Value {
        let term = term(self.machine.signature, &["X", "Y", "Z"][..parts.len()], text);
        self.machine.evaluate(&parts.iter().cloned().collect(), &term)
    }

    fn accepts(&self, context: &Context, term: &Term, ty: &Value) -> bool {
        check_open(self.machine, [&context.values, &context.types], term, Some(ty)).is_ok()
    }

    fn value(&mut self, context: &Context, ty: &Value) -> Value {
        self.machine.evaluate(&context.values, &self.term(context, ty, 0))
    }

    /// A type, which is often one that a variable has.
    pub fn goal(&mut self, context: &Context) -> Value {
        let own = self.random.choice(context.variables().collect::<Vec<_>>()).filter(|_| self.random.bool());
        own.map_or_else(|| self.small_type(context, 2), |(_, ty)| ty)
    }

    fn small_type(&mut self, context: &Context, depth: u32) -> Value {
        let [universe, nat, bool] = ["Type", "Nat", "Bool"].map(|name| self.written(name, &[]));
        let inner = |this: &mut Self| this.small_type(context, depth - 1);
        let (text, parts) = match self.random.u8(..if depth == 0 { 5 } else { 13 }) {
            0..3 if let Some(variable) = self.variable(context, &universe) => {
                return self.machine.evaluate(&context.values, &variable);
            }
            0..5 => (self.random.choice(["Nat", "Bool", "Unit", "One", "(Box One)"]).unwrap(), vec![]),
            5 => (self.random.choice(["(Box X)", "(Pick X)", "(Pi (k Nat) (Vec X k))"]).unwrap(), vec![inner(self)]),
            6 | 7 => ("(Vec X Y)", vec![inner(self), self.value(context, &nat)]),
            8 => ("(Either X)", vec![self.value(context, &bool)]),
            9 => ("(Tower X)", vec![self.value(context, &nat)]),
            10 => (self.random.choice(["(-> X Y)", "(Pair (x X) Y)"]).unwrap(), vec![inner(self), inner(self)]),
            _ => {
                let ty = inner(self);
                ("(= X Y Z)", vec![ty.clone(), self.value(context, &ty), self.value(context, &ty)])
            }
        };
        self.written(text, &parts)
    }

    fn variable(&mut self, context: &Context, ty: &Value) -> Option<Term> {
        let fitting = context.variables().filter(|(_, own)| self.machine.convertible(own, ty));
        self.random.choice(fitting.map(|(variable, _)| variable).collect::<Vec<Term>>())
    }

    pub fn term(&mut self, context: &Context, ty: &Value, depth: u32) -> Term {
        let compound = match if depth == 0 { 9 } else { self.random.u8(..10) } {
            0..6 => (0..4).find_map(|_| self.case(context, ty, depth - 1)),
            6 | 7 => Some(self.redex(context, ty, depth - 1)),
            _ => None,
        };
        let simple = compound.or_else(|| self.variable(context, ty).filter(|_| self.random.u8(..4) > 0));
        simple.or_else(|| self.introduction(context, ty, depth)).unwrap_or_else(|| {
            let at = |level: u32| self.written(&format!("(any (level {level}) X)"), std::slice::from_ref(ty));
            let terms = [0, 1].map(|level| self.machine.quote(&context.values, &at(level)));
            terms.into_iter().find(|term| self.accepts(context, term, ty)).expect("the type is small")
        })
    }

    fn introduction(&mut self, context: &Context, ty: &Value, depth: u32) -> Option<Term> {
        let (machine, normal) = (self.machine, self.machine.head_normal(ty));
        if normal.as_rigid::<1>(Head::Universe).is_some() {
            return Some(machine.quote(&context.values, &self.small_type(context, depth.min(1))));
        } else if let Some(pi) = normal.as_quantifier(Former::Pi) {
            let (inner, variable) = context.bind(&pi.domain);
            let domain = machine.quote(&context.values, &pi.domain);
            let body = self.term(&inner, &machine.instantiate(pi, variable), depth);
            return Some(Term::lambda("x", Mode::Explicit, Some(domain), body));
        }
        let family = machine.family(&normal)?;
        let mut constructors = machine.signature.data(family.data)?.constructors.to_vec();
        self.random.shuffle(&mut constructors);
        // Not every choice gives the right indices, and the last one must not recur for ever.
        constructors.retain(|id| machine.signature.constructor(*id).unwrap().tag == 0 || self.random.u8(..4) > 0);
        constructors.into_iter().find_map(|constructor| {
            let (mut rest, mut fields) = (machine.member_type(constructor, &family.parameters)?, Vec::new());
            while let Some(pi) = machine.head_normal(&rest).as_quantifier(Former::Pi).cloned() {
                let index = family.indices.first().and_then(|it| machine.as_constructor(&machine.head_normal(it)));
                let field = match index.filter(|(id, _)| *id == builtin::SUCC && fields.is_empty()) {
                    Some((_, previous)) => machine.quote(&context.values, &previous[0]),
                    None => self.term(context, &pi.domain, depth.saturating_sub(1)),
                };
                rest = machine.instantiate(&pi, machine.evaluate(&context.values, &field));
                fields.push(field);
            }
            Some(Term::construct(constructor, fields)).filter(|term| self.accepts(context, term, ty))
        })
    }

    /// A `let` of any kind, or a function that is applied at once.
    fn redex(&mut self, context: &Context, ty: &Value, depth: u32) -> Term {
        let (machine, domain, kind) = (self.machine, self.goal(context), self.random.u8(..4));
        let value = self.term(context, &domain, depth);
        let inner = match kind {
            0 | 1 => context.define(&machine.evaluate(&context.values, &value), &domain),
            _ => context.bind(&domain).0,
        };
        let (body, result) = (self.term(&inner, ty, depth), machine.quote(&inner.values, ty));
        let domain = machine.quote(&context.values, &domain);
        if kind == 3 {
            let function = Term::lambda("x", Mode::Explicit, Some(domain.clone()), body);
            return function.annotated(Term::pi("x", domain, result)).at(value);
        }
        let (motive, is_branch) = ((kind == 2).then_some(result), kind == 1);
        Term::new(TermKind::Let(Box::new(Let { name: "x".into(), ty: Some(domain), value, motive, is_branch, body })))
    }

    /// A subject and its type: a variable if possible, and rather one with indices.
    fn subject(&mut self, context: &Context, depth: u32) -> Option<(Term, Value)> {
        let least = self.random.usize(..4).min(1);
        let is_data = |(_, ty): &(Term, Value)| self.machine.family(ty).is_some_and(|it| it.indices.len() >= least);
        let variables: Vec<_> = context.variables().filter(is_data).collect();
        self.random.choice(variables).filter(|_| self.random.u8(..5) > 0).or_else(|| {
            let ty = self.goal(context);
            self.machine.family(&ty).map(|_| (self.term(context, &ty, depth), ty))
        })
    }

    fn case(&mut self, context: &Context, goal: &Value, depth: u32) -> Option<Term> {
        let (machine, scope) = (self.machine, &context.values);
        let (subject, subject_type) = self.subject(context, depth)?;
        let family = machine.family(&subject_type)?;
        // Without them, the kernel takes the motive only if it is constant or the match is on a proof of `a = a`.
        let has_indices = !family.indices.is_empty() && self.random.u8(..5) > 0;
        let own = |indices: &[Value], member: &Value| {
            [if has_indices { indices } else { &[] }, std::slice::from_ref(member)].concat()
        };
        let targets = own(&family.indices, &machine.evaluate(scope, &subject));
        let is_touched = |(_, ty): &(Term, Value)| {
            machine.mentions(ty, &|part| targets.iter().any(|target| machine.convertible(target, part)))
        };
        let mut arguments: Vec<(Term, Value)> = context.variables().filter(is_touched).collect();
        self.random.shuffle(&mut arguments);
        arguments.truncate(self.random.usize(..3));
        let whole = arguments.iter().rfold(goal.clone(), |rest, (_, ty)| machine.arrow(ty.clone(), rest));
        let inner = match has_indices {
            true => context.with_variables(machine, &machine.open_family(&family, scope.len())?),
            false => context.bind(&subject_type).0,
        };
        let mut abstraction = Abstraction { targets: &targets, first: scope.len(), random: &mut self.random };
        let motive = abstraction.quote_in(machine, &inner.values, &whole);
        let written = machine.quote(scope, &subject_type);
        let mut cases = Cases {
            data: family.data,
            motive: Motive { family: has_indices.then(|| (written.clone(), targets.len() as u32 - 1)), body: motive },
            arguments: arguments.into_iter().map(|(argument, _)| argument).collect(),
            branches: Box::new([]),
            default: Some(self.term(context, goal, 0)),
            is_evidence: false,
            guards: Default::default(),
        };
        let subject = subject.annotated(written);
        self.accepts(context, &subject.clone().matched(cases.clone()), goal).then_some(())?;
        let mut branch = |pattern: Pattern, fields: &[Value], own: Vec<Value>| {
            let mut inner = context.with_variables(machine, fields);
            let mut ty = machine.evaluate(&scope.with_all(&own), &cases.motive.body);
            for _ in &cases.arguments {
                let pi = machine.head_normal(&ty).as_quantifier(Former::Pi)?.clone();
                let (next, variable) = inner.bind(&pi.domain);
                (inner, ty) = (next, machine.instantiate(&pi, variable));
            }
            let names = (scope.len()..inner.values.len()).map(|_| "x".into()).collect();
            (self.random.u8(..8) > 0).then(|| Branch { pattern, names, body: self.term(&inner, &ty, depth) })
        };
        let count = machine.signature.data(family.data)?.constructors.len();
        let branches: Box<[Branch]> = if family.data == builtin::NAT && scope.len() % 3 == 0 {
            branch(Pattern::Numeral(1_u8.into()), &[], vec![Value::numeral(1_u8)]).into_iter().collect()
        } else {
            let for_tag = |tag: u32| {
                let case = machine.open_case(&family, tag, scope.len(), &[])?;
                branch(Pattern::Constructor(tag), &case.fields, own(&case.indices, &case.value))
            };
            (0..count as u32).filter_map(for_tag).collect()
        };
        cases.default.take_if(|_| branches.len() == count);
        Some(subject.matched(Cases { branches, ..cases }))
    }
}
