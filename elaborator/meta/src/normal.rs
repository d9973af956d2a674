//! Normal forms for people to read.
//!
//! Everything that computes is computed. But a call stays as it is written if unfolding it would only show a stuck
//! match or handler, and so do the types that a term carries only as annotations.

use emltt_kernel::{
    Cases, Eliminator, Environment, Former, Function, GlobalId, Head, Machine, Mode, Node, Primitive, Quoter, Term,
    TermKind, Value, builtin, with_stack,
};

use crate::erase::{Equation, read_match, without_evidence};
use crate::guide::Guided;
use crate::terms::omitted;

/// Sharing lets a small value stand for an exponential term, so reading stops here.
const MOST_NODES: u32 = 1_000_000;
/// A value remembers each single step, so a long loop must be left to `head_normal`, which forgets them.
const MOST_SINGLE_STEPS: u32 = 10_000;

/// Reads one layer of a value for people. The term need not be well typed, since a match loses its evidence.
pub fn read_for_display(machine: &Machine<'_>, quoter: &mut dyn Quoter, scope: &Environment, value: &Value) -> Term {
    read_erased(machine, quoter, scope, value, Equation::Omitted)
}

fn read_erased(
    machine: &Machine<'_>,
    quoter: &mut dyn Quoter,
    scope: &Environment,
    value: &Value,
    equation: Equation,
) -> Term {
    if !matches!(value.node(), Node::Match(..)) || !machine.tick() {
        return read_tidily(machine, quoter, scope, value);
    }
    machine.deeper(|| match without_evidence(machine, value) {
        Some(inner) if !inner.same(value) => quoter.quote_in(machine, scope, &inner),
        _ => read_match(machine, quoter, scope, value, equation),
    })
}

/// Reads one layer of a value, like [`Machine::quote_layer`], but hides the work that evaluation has put off.
fn read_tidily(machine: &Machine<'_>, quoter: &mut dyn Quoter, scope: &Environment, value: &Value) -> Term {
    match value.node() {
        Node::Rigid(Head::LevelSuccessor | Head::LevelMaximum, _) => {
            machine.quote_layer(quoter, scope, &machine.level_form(value).to_value())
        }
        // Nobody wrote the bind in this continuation: evaluation moved it there, and has yet to run it.
        Node::Function(Function::Then { arity: 1, .. }) if machine.tick() => {
            let (name, mode, ty) = machine.parameter(value);
            let domain = ty.as_ref().map(|ty| machine.deeper(|| quoter.quote_in(machine, scope, ty)));
            let variable = Value::variable(name.clone(), ty, scope.len());
            let mut body = machine.apply(value, mode, variable.clone());
            while let Some(next) = is_ready(machine, &body).then(|| machine.step(&body)).flatten() {
                body = next;
            }
            Term::lambda(name, mode, domain, machine.deeper(|| quoter.quote_in(machine, &scope.with(variable), &body)))
        }
        _ => machine.quote_layer(quoter, scope, value),
    }
}

/// What a bind or an `unpack` runs first.
fn subject_of(value: &Value) -> Option<&Value> {
    let Node::Eliminate(subject, frame) = value.node() else { return None };
    frame.as_fold().map(|_| subject)
}

/// Whether the value is a `return`, a `pack` or an operation, which is what a handler waits for.
fn has_started(machine: &Machine<'_>, value: &Value) -> bool {
    match value.node() {
        Node::Rigid(Head::Return | Head::Pack, _) => true,
        Node::Eliminate(algebra, frame) => frame.as_performed().is_some() && machine.is_free(algebra),
        _ => false,
    }
}

/// Whether the value is a bind that can move on with nothing unfolded.
fn is_ready(machine: &Machine<'_>, value: &Value) -> bool {
    let first = std::iter::successors(subject_of(value), |subject| subject_of(subject)).last();
    first.is_some_and(|first| has_started(machine, first))
}

fn is_given_by_clauses(machine: &Machine<'_>, algebra: &Value) -> bool {
    matches!(machine.head_normal(algebra).node(), Node::Rigid(Head::Bare | Head::Extension(_), _))
}

fn arguments_of(mut call: &Value) -> Vec<&Value> {
    let mut arguments = Vec::new();
    while let Node::Apply(function, _, argument) = call.node() {
        arguments.push(argument);
        call = function;
    }
    if let Node::Call(_, given) = call.node() {
        arguments.extend(given.values_from(0));
    }
    arguments
}

/// Whether a handler got through part of one of the call's arguments before it stuck on `subject`.
fn has_advanced(machine: &Machine<'_>, call: &Value, subject: &Value) -> bool {
    let subject = machine.head_normal(subject);
    let arguments: Vec<Value> = arguments_of(call).into_iter().map(|argument| machine.head_normal(argument)).collect();
    let is_awaited = |argument: &Value| machine.head_normal(subject_of(argument).unwrap_or(argument)).same(&subject);
    arguments.iter().any(|argument| has_started(machine, argument)) && !arguments.iter().any(is_awaited)
}

/// Whether the value is a product that would unfold to a sum of very many unknown terms.
pub fn is_long_product(machine: &Machine<'_>, value: &Value) -> bool {
    const FEW_TERMS_BITS: u64 = 8;
    let Node::Primitive(Primitive::Multiply, factor, Some(times)) = value.node() else { return false };
    machine.head_normal(times).as_offset().1.bits() > FEW_TERMS_BITS
        && machine.head_normal(factor).as_offset().0.is_some()
}

/// The last form on the way to the head normal form that is worth showing.
fn reduced(machine: &Machine<'_>, value: &Value) -> Value {
    let (mut current, mut last_call) = (value.clone(), None);
    for _ in 0..MOST_SINGLE_STEPS {
        if matches!(current.node(), Node::Call(..))
            || (matches!(current.node(), Node::Apply(..)) && last_call.is_none())
        {
            last_call = Some(current.clone());
        }
        if is_long_product(machine, &current) {
            return current;
        }
        let Some(next) = machine.step(&current) else { break };
        current = next;
    }
    if machine.step(&current).is_some() {
        // The last call seen is only a stage of the loop.
        (current, last_call) = (machine.head_normal(&current), None);
    }
    let mut head = current.clone();
    while let Node::Apply(subject, ..) | Node::Project(subject, _) = head.node() {
        head = machine.head_normal(subject);
    }
    let says_more = |call: &Value| match head.node() {
        Node::Match(..) => true,
        Node::Eliminate(subject, frame) => {
            let is_handler = frame.as_fold().is_some_and(|fold| is_given_by_clauses(machine, fold.target));
            (is_handler || matches!(frame.eliminator, Eliminator::Induction { .. }))
                && !has_advanced(machine, call, subject)
        }
        // An algebra is known by its name, not by its clauses.
        Node::Rigid(Head::Bare | Head::Extension(_), _) => true,
        _ => false,
    };
    last_call.filter(says_more).unwrap_or(current)
}

fn is_homomorphism(machine: &Machine<'_>, value: &Value) -> bool {
    matches!(value.node(), Node::Function(_)) && machine.parameter(value).1 == Mode::Linear
}

/// A stuck `match h : e` with a new variable for `h`, and that variable. Evaluation binds `e`, then `h` to `refl`.
fn with_equation(stuck: &Value, position: u32) -> Option<(Value, Value)> {
    let Node::Match(subject, cases, environment) = stuck.node() else { return None };
    let mut values: Vec<Value> = environment.values_from(0).into_iter().cloned().collect();
    let is_refl = |value: &Value| value.as_rigid::<0>(Head::Constructor(builtin::REFL)).is_some();
    let slot = values.windows(2).rposition(|pair| pair[0].same(subject) && is_refl(&pair[1]))? + 1;
    let equation = Value::variable("h".into(), None, position);
    values[slot] = equation.clone();
    Some((Value::new(Node::Match(subject.clone(), cases.clone(), values.into_iter().collect())), equation))
}

fn is_type(machine: &Machine<'_>, value: &Value) -> bool {
    match value.node() {
        Node::Rigid(head, _) => !matches!(head, Head::Constructor(_) | Head::Return | Head::Pack),
        Node::Quantifier(_) | Node::Underlying { .. } => true,
        _ => machine.type_of(value).is_some_and(|ty| {
            matches!(machine.head_normal(&ty).node(), Node::Rigid(Head::Universe | Head::Comp | Head::RowType, _))
        }),
    }
}

/// How far to take a value before reading it.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// Nowhere, nor any of its parts.
    Written,
    /// Nowhere, as it is an annotation. But the clauses of an algebra are a program, and so are normalised.
    Algebra,
    /// Its head stays and its parts are normalised.
    Parts,
    Normal,
    /// As `Normal`, but its head is unfolded whatever that shows.
    Unfolded,
}

/// The depth for a part of a value, counted in the order of [`Machine::quote_layer`].
fn depth_of_part(machine: &Machine<'_>, whole: &Value, index: usize, part: &Value, is_shown: bool) -> Depth {
    let types_in = |cases: &Cases| 1 + usize::from(!is_shown && cases.motive.family.is_some());
    let is_implicit =
        |id| machine.signature.get(id).and_then(|global| global.modes.get(index)) == Some(&Mode::Implicit);
    match (whole.node(), index) {
        (Node::Rigid(Head::Equal | Head::Bare, _), 0) => Depth::Written,
        (Node::Match(_, cases, _), 1..) if index <= types_in(cases) => Depth::Written,
        (Node::Rigid(Head::Extension(_), _), 0) => Depth::Algebra,
        (Node::Rigid(Head::Extension(clauses), _), _) if index == 1 || index >= 2 + *clauses as usize => Depth::Written,
        (Node::Call(id, _), _) if is_implicit(*id) && is_type(machine, part) => Depth::Written,
        // The head stays, or else the call would unfold after all.
        (Node::Apply(..), 0) if machine.step(whole).is_some() => Depth::Parts,
        (Node::Eliminate(_, frame), _) => match (&frame.eliminator, index) {
            (Eliminator::Perform { .. } | Eliminator::Law { .. }, 0)
            | (Eliminator::Bind(_) | Eliminator::Unpack(_), 1 | 2) => Depth::Algebra,
            (Eliminator::Induction { .. }, 1 | 2) => Depth::Written,
            _ => Depth::Normal,
        },
        _ => Depth::Normal,
    }
}

#[derive(Default)]
struct Normaliser<'h> {
    /// The globals that unfolding must not bring to light.
    is_hidden: Option<&'h dyn Fn(GlobalId) -> bool>,
    reading: Reading,
    /// Whether the term is only to be printed.
    is_shown: bool,
    nodes: u32,
}

/// Reads the parts of one value.
struct Parts<'n, 'h> {
    normaliser: &'n mut Normaliser<'h>,
    whole: &'n Value,
    /// How many variables are in scope at the whole.
    variables: u32,
    depth: Depth,
    next: usize,
}

impl Quoter for Parts<'_, '_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, part: &Value) -> Term {
        let is_domain = matches!(self.whole.node(), Node::Function(_)) && scope.len() == self.variables;
        let depth = match self.depth {
            _ if is_domain => Depth::Written,
            Depth::Written => Depth::Written,
            _ if self.normaliser.reading.keeps_evidence && is_homomorphism(machine, self.whole) => Depth::Written,
            _ => depth_of_part(machine, self.whole, self.next, part, self.normaliser.is_shown),
        };
        self.next += 1;
        let term = self.normaliser.quote_in(machine, scope, part, depth);
        // What comes next may be under a binder.
        if !matches!(self.whole.node(), Node::Rigid(..)) {
            machine.set_running(false);
        }
        term
    }
}

impl Normaliser<'_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value, depth: Depth) -> Term {
        if self.nodes >= MOST_NODES {
            return omitted();
        }
        self.nodes += 1;
        if let Node::Delayed(..) = value.node()
            && let Some(branch) = machine.step(value)
        {
            return with_stack(|| self.quote_in(machine, scope, &branch, depth));
        }
        let (shown, parts) = match depth {
            Depth::Algebra if matches!(value.node(), Node::Rigid(Head::Extension(_), _)) => (value.clone(), depth),
            Depth::Written | Depth::Algebra => (value.clone(), Depth::Written),
            Depth::Parts => (value.clone(), depth),
            Depth::Normal | Depth::Unfolded => {
                machine.set_running(self.reading.runs && scope.is_empty());
                (if depth == Depth::Normal { reduced(machine, value) } else { unfolded(machine, value) }, depth)
            }
        };
        if !matches!(shown.node(), Node::Rigid(..) | Node::Numeral(_) | Node::Text(_)) {
            machine.set_running(false);
        }
        if matches!(depth, Depth::Normal | Depth::Unfolded)
            && let Some(function) = self.expanded(machine, scope, &shown, depth)
        {
            return function;
        }
        if self.reading.keeps_evidence
            && let Some((stuck, equation)) = with_equation(&shown, scope.len())
        {
            let body = with_stack(|| self.quote_in(machine, &scope.with(equation), &stuck, parts));
            return Term::lambda("h", Mode::Explicit, None, body).at(Term::construct(builtin::REFL, []));
        }
        let is_shown = self.is_shown;
        let mut parts = Parts { normaliser: self, whole: &shown, variables: scope.len(), depth: parts, next: 0 };
        let term = if is_shown {
            read_erased(machine, &mut parts, scope, &shown, Equation::AsEvaluated)
        } else {
            read_tidily(machine, &mut parts, scope, &shown)
        };
        let is_call = matches!(value.node(), Node::Call(..) | Node::Apply(..)) && !shown.same(value);
        if is_call && self.is_hidden.is_some_and(|is_hidden| mentions_global(&term, is_hidden)) {
            return self.quote_in(machine, scope, value, Depth::Parts);
        }
        term
    }

    /// A definition that lacks arguments as a `fun`, if it computes without knowing them.
    fn expanded(&mut self, machine: &Machine<'_>, scope: &Environment, call: &Value, depth: Depth) -> Option<Term> {
        let Node::Call(id, given) = call.node() else { return None };
        let modes = &machine.signature.get(*id)?.modes;
        let is_name = modes.iter().take(given.len() as usize).all(|mode| *mode == Mode::Implicit);
        if !machine.is_function(call) || (is_name && depth != Depth::Unfolded) {
            return None;
        }
        let (mut inner, mut body, mut parameters) = (scope.clone(), call.clone(), Vec::new());
        let mut ty = machine.type_of(call)?;
        // The type may not name a parameter that the body does.
        let binder = |term: &Term| if let TermKind::Lambda(binder) = term.kind() { Some(binder.clone()) } else { None };
        let first = binder(&machine.signature.definition(*id)?.body);
        let mut written = std::iter::successors(first, |outer| binder(&outer.body)).skip(given.len() as usize);
        for _ in given.len() as usize..modes.len() {
            let pi = machine.head_normal(&ty).as_quantifier(Former::Pi)?.clone();
            let variable = machine.fresh(&pi, inner.len());
            parameters.push((written.next().unwrap_or_else(|| pi.binder.clone()), inner.clone(), pi.domain.clone()));
            inner.push(variable.clone());
            (body, ty) = (machine.apply(&body, pi.binder.mode, variable.clone()), machine.instantiate(&pi, variable));
        }
        let stays = if depth == Depth::Normal { reduced(machine, &body) } else { unfolded(machine, &body) }.same(&body);
        if stays {
            return None;
        }
        let body = with_stack(|| self.quote_in(machine, &inner, &body, depth));
        Some(parameters.into_iter().rfold(body, |body, (binder, scope, domain)| {
            let domain = self.quote_in(machine, &scope, &domain, Depth::Written);
            Term::lambda(binder.name.clone(), binder.mode, Some(domain), body)
        }))
    }
}

fn mentions_global(term: &Term, is_sought: &dyn Fn(GlobalId) -> bool) -> bool {
    matches!(term.kind(), TermKind::Global(id) if is_sought(*id))
        || term.any_child(|child, _| with_stack(|| mentions_global(child, is_sought)))
}

/// The normal form, but a call stays as it is if unfolding it would show a global that `is_hidden`.
pub fn plain_form(
    machine: &Machine<'_>,
    scope: &Environment,
    value: &Value,
    is_hidden: &dyn Fn(GlobalId) -> bool,
) -> Term {
    Normaliser { is_hidden: Some(is_hidden), ..Normaliser::default() }.quote_in(machine, scope, value, Depth::Normal)
}

/// Like [`reduced`], but a call that unfolds is never the answer.
fn unfolded(machine: &Machine<'_>, value: &Value) -> Value {
    let shown = reduced(machine, value);
    let inside = shown.same(value).then(|| machine.step(value)).flatten();
    inside.map_or(shown, |inside| reduced(machine, &inside))
}

/// What to make of a closed value that a command asks for.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    /// The value is a definition, asked for by its name alone, so that name is no answer.
    pub is_name: bool,
    /// The value rests on no axiom and is to be run, so no proof can hold it up.
    pub runs: bool,
    /// Keep what only typing needs and evaluation erases: the equation of a `match h : e`, and the `compose`s that
    /// make a term a homomorphism.
    pub keeps_evidence: bool,
}

pub fn normal_form(machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
    Normaliser::default().quote_in(machine, scope, value, Depth::Normal)
}

pub fn closed_normal_form(machine: &Machine<'_>, value: &Value, reading: Reading) -> Term {
    let depth = if reading.is_name { Depth::Unfolded } else { Depth::Normal };
    let term = Normaliser { reading, is_shown: true, ..Normaliser::default() }.quote_in(
        machine,
        &Environment::default(),
        value,
        depth,
    );
    machine.set_running(false);
    term
}

/// A closed value with nothing unfolded.
pub fn written_form(machine: &Machine<'_>, value: &Value) -> Term {
    Normaliser { is_shown: true, ..Normaliser::default() }.quote_in(
        machine,
        &Environment::default(),
        value,
        Depth::Written,
    )
}
