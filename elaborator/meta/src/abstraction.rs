//! Replacing a value by a variable in a goal, for `match`, `rewrite`, `induction` and `auto`.
//!
//! A definition is unfolded only if the value shows in what it unfolds to, and not already in its arguments. So the
//! goal stays in the user's words as far as it can.

use emltt_kernel::{
    Cases, Conversion, Environment, Former, GlobalId, Head, Machine, Mode, Node, Primitive, Quoter, Term, TermKind,
    Value, builtin,
};
use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use crate::context::Context;
use crate::normal::{is_long_product, normal_form};

/// The steps that looking inside definitions may take. Past them, only what is written or in normal form is replaced.
const UNFOLDING_STEPS: u64 = 300_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Written,
    Unfolding,
}

/// Decides whether a value holds the target.
struct Search<'v> {
    target: &'v Value,
    ty: Value,
    normal: Value,
    reach: Reach,
    /// Whether what is sought is a match on the target.
    only_subjects: bool,
    /// Keeps each value alive, so that its address stays its own.
    verdicts: FxHashMap<usize, (Value, bool)>,
    found: bool,
}

/// What a value adds to the target, where evaluation has merged the two into one node.
enum Surplus {
    /// `f a b` holds `f a`.
    Arguments(Vec<(Mode, Value)>),
    /// `n + 3` holds `n + 1`.
    Offset(BigUint),
}

impl Search<'_> {
    /// Whether a `fun` takes what the target takes, as far as it says.
    fn fits_type(&self, machine: &Machine<'_>, function: &Value) -> bool {
        let ((_, mode, domain), ty) = (machine.parameter(function), machine.head_normal(&self.ty));
        ty.as_quantifier(Former::Pi).is_some_and(|pi| {
            pi.binder.mode == mode && domain.is_none_or(|domain| machine.convertible(&domain, &pi.domain))
        })
    }

    fn surplus(&self, machine: &Machine<'_>, value: &Value) -> Option<Surplus> {
        if self.only_subjects {
            return None;
        }
        if let (Node::Call(id, arguments), Node::Call(other, given)) = (value.node(), self.target.node()) {
            if id != other || given.len() >= arguments.len() {
                return None;
            }
            let start = Value::new(Node::Call(*id, arguments.prefix(given.len()).clone()));
            let modes = machine.signature.get(*id)?.modes.iter().copied().skip(given.len() as usize);
            let later = modes.zip(arguments.values_from(given.len()).into_iter().cloned());
            return Conversion::plain(machine)
                .same_spine(&start, self.target)
                .then(|| Surplus::Arguments(later.collect()));
        }
        let ((Some(base), offset), (Some(other), least)) = (value.as_offset(), self.normal.as_offset()) else {
            return None;
        };
        let holds = self.reach == Reach::Unfolding && !least.is_zero() && offset > least;
        (holds && machine.convertible(base, other)).then(|| Surplus::Offset(offset - least))
    }

    fn is_sought(&self, machine: &Machine<'_>, value: &Value) -> bool {
        match value.node() {
            _ if !self.only_subjects => self.is_target(machine, value),
            Node::Match(subject, ..) => self.is_target(machine, subject),
            _ => false,
        }
    }

    fn is_target(&self, machine: &Machine<'_>, value: &Value) -> bool {
        if value.same(self.target) || value.same(&self.normal) {
            return true;
        }
        let is_alike = |a: &Value, b: &Value| match (a.node(), b.node()) {
            (Node::Rigid(head, _), Node::Rigid(other, _)) => head == other,
            (Node::Call(id, _), Node::Call(other, _)) => id == other,
            (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
        };
        let is_written = !value.is_canonical()
            && is_alike(value, self.target)
            && Conversion::plain(machine).same_spine(value, self.target);
        // Conversion is untyped, and would find a function or a `Unit` on its left equal to something of another type.
        is_written || {
            let normal = if self.reach == Reach::Unfolding || !self.normal.is_canonical() {
                machine.head_normal(value)
            } else {
                value.clone()
            };
            let is_comparable = is_alike(&normal, &self.normal)
                && match normal.node() {
                    Node::Function(_) => self.fits_type(machine, &normal),
                    _ => !machine.is_function(&normal),
                };
            is_comparable && machine.convertible(&self.normal, &normal)
        }
    }

    fn occurs(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> bool {
        if let Some((_, verdict)) = self.verdicts.get(&value.address()) {
            return *verdict;
        }
        let verdict = machine.tick()
            && (self.is_sought(machine, value)
                || self.surplus(machine, value).is_some()
                || self.is_in_parts(machine, scope, value)
                || self.is_in_reduct(machine, scope, value));
        self.verdicts.insert(value.address(), (value.clone(), verdict));
        verdict
    }

    fn is_in_parts(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> bool {
        let outer = std::mem::take(&mut self.found);
        if !matches!(value.node(), Node::Meta(..)) {
            machine.quote_layer(self, scope, value);
        }
        std::mem::replace(&mut self.found, outer)
    }

    fn is_in_reduct(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> bool {
        let is_transparent =
            self.reach == Reach::Unfolding || matches!(value.node(), Node::Variable(_) | Node::Meta(..));
        is_transparent
            && !is_long_product(machine, value)
            && machine.step(value).is_some_and(|reduct| machine.deeper(|| self.occurs(machine, scope, &reduct)))
    }
}

impl Quoter for Search<'_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        self.found = self.found || self.occurs(machine, scope, value);
        Term::absent()
    }
}

struct Replace<'v> {
    search: Search<'v>,
    /// Its last slot is the variable.
    context: &'v Context,
}

impl Quoter for Replace<'_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        let variable = || Term::variable(scope.len() - self.context.len());
        if !self.search.occurs(machine, scope, value) {
            return self.context.quote_in(machine, scope, value);
        } else if self.search.is_sought(machine, value) && !self.search.only_subjects {
            return variable();
        } else if self.search.is_sought(machine, value) {
            let whole = machine.quote_layer(&mut { self.context }, scope, value);
            let TermKind::Match(_, cases) = whole.kind() else { return whole };
            let is_refl = |term: &Term| matches!(term.kind(), TermKind::Rigid(Head::Constructor(builtin::REFL), _));
            let arguments = cases.arguments.iter().map(|given| if is_refl(given) { variable() } else { given.clone() });
            let subject = Term::variable(scope.len() - self.context.len() + 1);
            return subject.matched(Cases { arguments: arguments.collect(), ..Cases::clone(cases) });
        }
        match self.search.surplus(machine, value) {
            Some(Surplus::Arguments(later)) => {
                let head = variable();
                return head
                    .applied(later.iter().map(|(mode, argument)| (*mode, self.quote_in(machine, scope, argument))));
            }
            Some(Surplus::Offset(offset)) => {
                let offset = Term::new(TermKind::Numeral(offset));
                return Term::new(TermKind::Primitive(Primitive::Add, variable(), Some(offset)));
            }
            None => {}
        }
        let written = self.search.is_in_parts(machine, scope, value).then(|| machine.quote_layer(self, scope, value));
        if value.is_canonical() {
            return written.unwrap_or_else(Term::absent);
        }
        let replaced = written.as_ref().map_or_else(|| value.clone(), |term| machine.evaluate(scope, term));
        match (self.search.is_in_reduct(machine, scope, &replaced).then(|| machine.step(&replaced)).flatten(), written)
        {
            (Some(reduct), _) => machine.deeper(|| self.quote_in(machine, scope, &reduct)),
            (None, written) => written.unwrap_or_else(|| self.context.quote_in(machine, scope, value)),
        }
    }
}

/// The goal with the last variable of `context` for each occurrence of `target`, if there are any.
pub fn abstracted(
    machine: &Machine<'_>,
    context: &Context,
    goal: &Value,
    target: &Value,
    reach: Reach,
) -> Option<Term> {
    let attempt = |reach: Reach, goal: &Value| replaced(machine, context, goal, target, Occurrences::All, reach);
    if reach == Reach::Written {
        return attempt(reach, goal);
    }
    // The normal form has shed most of what made the search long, such as the proofs in a record.
    machine.within(UNFOLDING_STEPS, || attempt(reach, goal)).unwrap_or_else(|| {
        attempt(Reach::Written, goal).or_else(|| attempt(Reach::Written, &normal_value(machine, context, goal)))
    })
}

/// Replaces `target` only where a match is on it. The context ends in a variable for it, and in a proof that it equals
/// that variable, which takes the place of the `refl` that a `match h : target` passes.
pub fn abstracted_subjects(machine: &Machine<'_>, context: &Context, goal: &Value, target: &Value) -> Option<Term> {
    machine
        .within(UNFOLDING_STEPS, || replaced(machine, context, goal, target, Occurrences::Subjects, Reach::Unfolding))?
}

fn replaced(
    machine: &Machine<'_>,
    context: &Context,
    goal: &Value,
    target: &Value,
    occurrences: Occurrences,
    reach: Reach,
) -> Option<Term> {
    let only_subjects = occurrences == Occurrences::Subjects;
    let normal = match reach {
        Reach::Written => machine.within(UNFOLDING_STEPS, || machine.head_normal(target)),
        Reach::Unfolding => Some(machine.head_normal(target)),
    };
    let (ty, normal) = (context.type_at(context.len() - 1), normal.unwrap_or_else(|| target.clone()));
    let search = Search { target, ty, normal, reach, only_subjects, verdicts: FxHashMap::default(), found: false };
    let mut replace = Replace { search, context };
    replace.search.occurs(machine, &context.values, goal).then(|| replace.quote_in(machine, &context.values, goal))
}

/// The value with all reduced that reduces to something better than a stuck match.
pub fn normal_value(machine: &Machine<'_>, context: &Context, value: &Value) -> Value {
    let term = machine.within(UNFOLDING_STEPS, || normal_form(machine, &context.values, value));
    term.map_or_else(|| value.clone(), |term| machine.evaluate(&context.values, &term))
}

/// Like [`normal_value`], but a call stays as it is if unfolding it would show a global that `is_hidden`.
pub fn plain_value(
    machine: &Machine<'_>,
    context: &Context,
    value: &Value,
    is_hidden: &dyn Fn(GlobalId) -> bool,
) -> Value {
    let term =
        machine.within(UNFOLDING_STEPS, || crate::normal::plain_form(machine, &context.values, value, is_hidden));
    term.map_or_else(|| value.clone(), |term| machine.evaluate(&context.values, &term))
}

/// Where the target is replaced.
#[derive(Clone, Copy, PartialEq)]
enum Occurrences {
    Subjects,
    All,
}
