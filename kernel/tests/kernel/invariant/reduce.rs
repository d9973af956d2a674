//! Single steps of reduction, anywhere in a term: by rules that are written here, and by the kernel's machine.
//!
//! A rule annotates what it substitutes and what it yields with the types that they had, so that they can be inferred.

use std::rc::Rc;

use emltt_kernel::*;
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Application,
    Let,
    Unfolding,
    Branch,
    /// The branch of a match whose motive is over indices.
    IndexedBranch,
    Default,
}

impl Rule {
    pub const COUNT: usize = 6;
}

fn with_variables(term: &Term, bound: u32, image: &dyn Fn(u32, u32) -> Term) -> Term {
    match term.kind() {
        TermKind::Variable(Index(index)) if *index >= bound => image(*index - bound, bound),
        _ => term.map_children(|child, binders| with_variables(child, bound + binders, image)),
    }
}

pub fn shifted(term: &Term, by: u32) -> Term {
    with_variables(term, 0, &|index, bound| Term::variable(index + bound + by))
}

/// The term with `value` for a variable, which is gone from the scope of both.
pub fn substituted(term: &Term, variable: u32, value: &Term) -> Term {
    with_variables(term, 0, &|index, bound| match index == variable {
        true => shifted(value, bound),
        false => Term::variable(index + bound - u32::from(index > variable)),
    })
}

type Reduct = Rc<dyn Fn() -> Term>;

/// Each redex in a term under `depth` variables, with the whole term after its step.
pub fn redexes(machine: &Machine<'_>, term: &Term, depth: u32) -> Vec<(Rule, Reduct)> {
    let here = contracted(machine, term, depth).map(|(rule, reduct)| (rule, Rc::new(move || reduct.clone()) as Reduct));
    let (mut found, mut place) = (Vec::from_iter(here), 0);
    term.kind().for_each_child(|child, binders| {
        for (rule, reduct) in redexes(machine, child, depth + binders) {
            let term = term.clone();
            let whole = move || {
                let mut places = 0..;
                term.map_children(|child, _| if places.next() == Some(place) { reduct() } else { child.clone() })
            };
            found.push((rule, Rc::new(whole)));
        }
        place += 1;
    });
    found
}

fn contracted(machine: &Machine<'_>, term: &Term, depth: u32) -> Option<(Rule, Term)> {
    match term.kind() {
        TermKind::Global(id) => {
            // A recursive definition unfolds only past its guards, which is left to the machine.
            let body = machine.signature.definition(*id).filter(|it| it.recursive_from.is_none())?.body.clone();
            Some((Rule::Unfolding, body.annotated(machine.signature.get(*id)?.ty.clone())))
        }
        TermKind::Apply(head, arguments) => {
            let TermKind::Annotated(function, ty) = head.kind() else { return None };
            let (TermKind::Lambda(function), TermKind::Quantifier(_, pi)) = (function.kind(), ty.kind()) else {
                return None;
            };
            let argument = arguments[0].1.clone().annotated(pi.domain.clone()?);
            let result = substituted(&function.body.clone().annotated(pi.body.clone()), 0, &argument);
            Some((Rule::Application, result.applied(arguments[1..].iter().cloned())))
        }
        TermKind::Let(binding) => {
            let body = binding.motive.iter().fold(binding.body.clone(), |body, ty| body.annotated(ty.clone()));
            Some((Rule::Let, substituted(&body, 0, &binding.value.clone().annotated(binding.ty.clone()?))))
        }
        TermKind::Match(subject, cases) => selected(machine, subject, cases, depth),
        _ => None,
    }
}

fn selected(machine: &Machine<'_>, subject: &Term, cases: &Cases, depth: u32) -> Option<(Rule, Term)> {
    let TermKind::Annotated(_, ty) = subject.kind() else { return None };
    let scope: Environment = (0..depth).map(|position| Value::variable("x".into(), None, position)).collect();
    let (value, family) = (machine.evaluate(&scope, subject), machine.family(&machine.evaluate(&scope, ty))?);
    let normal = machine.head_normal(&value);
    let (constructor, fields) = machine.as_constructor(&normal)?;
    let (branch, fields) = match (cases.branches.first(), normal.node()) {
        (Some(only @ Branch { pattern: Pattern::Numeral(wanted), .. }), node) => {
            let Node::Numeral(number) = node else { return None };
            ((wanted == number).then_some(only), &[][..])
        }
        _ => (cases.branch(machine.signature.constructor(constructor)?.tag), &fields[..]),
    };
    // Gives each value the next domain of a function type, and returns what is left of that.
    let annotate = |mut ty: Value, values: &[Value], annotated: &mut Vec<Term>| {
        for value in values {
            let pi = machine.head_normal(&ty).as_quantifier(Former::Pi)?.clone();
            annotated.push(machine.quote(&scope, value).annotated(machine.quote(&scope, &pi.domain)));
            ty = machine.instantiate(&pi, value.clone());
        }
        Some(ty)
    };
    let mut given = Vec::new();
    annotate(machine.member_type(constructor, &family.parameters)?, fields, &mut given)?;
    let indices = if cases.motive.family.is_some() { &family.indices[..] } else { &[] };
    let motive = machine.evaluate(&scope.with_all(indices).with(value), &cases.motive.body);
    let arguments: Vec<Value> = cases.arguments.iter().map(|argument| machine.evaluate(&scope, argument)).collect();
    let ty = machine.quote(&scope, &annotate(motive, &arguments, &mut given)?);
    let Some(branch) = branch else { return Some((Rule::Default, cases.default.clone()?.annotated(ty))) };
    let put = |body: Term, (outer, value): (usize, &Term)| substituted(&body, 0, &shifted(value, outer as u32));
    let body = given.iter().enumerate().rfold(branch.body.clone(), put);
    Some((if indices.is_empty() { Rule::Branch } else { Rule::IndexedBranch }, body.annotated(ty)))
}

/// Reads a value back with one step taken, in the part that has `skipped` others before it that could take one.
struct Stepper {
    skipped: usize,
    seen: usize,
}

impl Quoter for Stepper {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        let reduct = machine.step(value).inspect(|_| self.seen += 1).filter(|_| self.seen - 1 == self.skipped);
        match reduct {
            Some(reduct) => machine.quote(scope, &reduct),
            None => machine.quote_layer(self, scope, value),
        }
    }
}

/// The term evaluated, and then taken one step further at a random place, if there is such a place.
pub fn machine_step(machine: &Machine<'_>, scope: &Environment, term: &Term, random: &mut Rng) -> (Term, bool) {
    let (value, mut counter) = (machine.evaluate(scope, term), Stepper { skipped: usize::MAX, seen: 0 });
    let evaluated = counter.quote_in(machine, scope, &value);
    match random.choice(0..counter.seen) {
        Some(skipped) => (Stepper { skipped, seen: 0 }.quote_in(machine, scope, &value), true),
        None => (evaluated, false),
    }
}
