//! One layer of a value, as a form with parts that can be replaced by equal ones.
//!
//! A part counts only if nothing else in the form has a type that depends on it. So every motive of a congruence is
//! well typed.

use std::rc::Rc;

use emltt_kernel::{
    Eliminator, Environment, Field, Former, Frame, Function, GlobalId, Head, Index, Machine, Mode, Node, Primitive,
    Quantifier, Term, TermKind, Value, builtin,
};
use emltt_meta::context::Context;
use emltt_meta::metavariable::resolved;

use super::operation::Operation;
use crate::prover::Prover;

type Build<'p> = Rc<dyn Fn(&[Value]) -> Value + 'p>;

pub(crate) struct Shape<'p> {
    pub parts: Vec<Value>,
    pub types: Vec<Value>,
    pub build: Build<'p>,
}

impl<'p> Shape<'p> {
    fn atom(value: &Value) -> Shape<'p> {
        let value = value.clone();
        Shape { parts: Vec::new(), types: Vec::new(), build: Rc::new(move |_| value.clone()) }
    }

    /// A form over `all`, of which those with a type are its parts.
    fn over(all: Vec<(Value, Option<Value>)>, build: impl Fn(Vec<Value>) -> Value + 'p) -> Shape<'p> {
        let (parts, types) = all.iter().filter_map(|(part, ty)| Some((part.clone(), ty.clone()?))).unzip();
        let filled = move |given: &[Value]| {
            let mut given = given.iter();
            build(all.iter().map(|(old, ty)| ty.as_ref().and_then(|_| given.next()).unwrap_or(old).clone()).collect())
        };
        Shape { parts, types, build: Rc::new(filled) }
    }

    /// The form with one part replaced.
    pub fn with(&self, index: usize, part: Value) -> Value {
        let mut parts = self.parts.clone();
        parts[index] = part;
        (self.build)(&parts)
    }
}

/// What a stuck or canonical value must share with another for the two to match.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Key {
    Variable(usize),
    Global(GlobalId),
    Rigid(Head),
    Primitive(Primitive),
    Match(GlobalId),
    Form(std::mem::Discriminant<Node>),
}

pub(crate) fn key(machine: &Machine<'_>, value: &Value) -> Key {
    let mut head = machine.head_normal(value);
    while let Node::Apply(subject, ..) | Node::Project(subject, _) = head.node() {
        head = machine.head_normal(subject);
    }
    match head.node() {
        Node::Variable(_) => Key::Variable(head.address()),
        Node::Call(id, _) => Key::Global(*id),
        Node::Rigid(form, _) => Key::Rigid(*form),
        Node::Primitive(primitive, ..) => Key::Primitive(*primitive),
        Node::Match(_, cases, _) => Key::Match(cases.data),
        Node::Eliminate(_, frame) if frame.as_performed().is_some() => {
            frame.as_performed().map_or(Key::Rigid(Head::Absent), |node| Key::Global(node.operation))
        }
        other => Key::Form(std::mem::discriminant(other)),
    }
}

/// Pairs each argument with its type, unless the rest of the function's type depends on it.
fn typed<'v>(
    machine: &Machine<'_>,
    mut ty: Option<Value>,
    arguments: impl IntoIterator<Item = &'v Value>,
) -> Vec<(Value, Option<Value>)> {
    let with_type = |argument: &Value| {
        let pi = ty.take().and_then(|ty| machine.head_normal(&ty).as_quantifier(Former::Pi).cloned());
        ty = pi.as_ref().map(|pi| machine.instantiate(pi, argument.clone()));
        (argument.clone(), pi.filter(|pi| !is_dependent(machine, pi)).map(|pi| pi.domain))
    };
    arguments.into_iter().map(with_type).collect()
}

fn is_dependent(machine: &Machine<'_>, quantifier: &Quantifier) -> bool {
    quantifier.binder.body.may_mention(Index(0)) && {
        let variable = machine.fresh(quantifier, Value::NOWHERE);
        machine.mentions(&machine.instantiate(quantifier, variable.clone()), &|part| part.same(&variable))
    }
}

impl<'p> Prover<'p> {
    /// The head normal form, or the call that leads to it if that would only show a stuck match or handler.
    pub(crate) fn shown(&self, value: &Value) -> Value {
        let machine = self.machine;
        let normal = machine.head_normal(value);
        let mut head = normal.clone();
        while let Node::Apply(subject, ..) | Node::Project(subject, _) = head.node() {
            head = machine.head_normal(subject);
        }
        let mut written = resolved(machine, value);
        while let Some(found) = written.as_variable().and_then(|_| machine.step(&written)) {
            written = found;
        }
        let mut function = &written;
        while let Node::Apply(inner, ..) = function.node() {
            function = inner;
        }
        if matches!((head.node(), function.node()), (Node::Match(..), Node::Call(..))) { written } else { normal }
    }

    /// The shape of a value of type `ty`, as it stands.
    pub(crate) fn shape(&self, context: &Context, value: &Value, ty: &Value) -> Shape<'p> {
        let machine = self.machine;
        machine.deeper(|| self.try_shape(context, value, ty)).unwrap_or_else(|| Shape::atom(value))
    }

    fn try_shape(&self, context: &Context, value: &Value, ty: &Value) -> Option<Shape<'p>> {
        let machine = self.machine;
        let part = |value: &Value, ty: Value| (value.clone(), Some(ty));
        Some(match value.node() {
            Node::Call(id, arguments) => {
                let id = *id;
                Shape::over(typed(machine, machine.global_type(id), arguments.values_from(0)), move |all| {
                    Value::new(Node::Call(id, all.into_iter().collect()))
                })
            }
            Node::Apply(function, mode, argument) => {
                let (function_type, mode) = (machine.type_of(function)?, *mode);
                let argument = match machine.head_normal(&function_type).as_rigid(Head::Hom) {
                    Some([source, _]) => part(argument, source.clone().underlying()),
                    None => typed(machine, Some(function_type.clone()), [argument]).pop()?,
                };
                // The head of a call that still unfolds must stay as it is.
                let function = if machine.step(value).is_some() { function.clone() } else { self.shown(function) };
                let (mut shape, last) = (
                    self.shape(context, &function, &function_type),
                    Shape::over(vec![argument], |mut all| all.remove(0)),
                );
                let (count, head) = (shape.parts.len(), shape.build.clone());
                shape.parts.extend(last.parts);
                shape.types.extend(last.types);
                shape.build = Rc::new(move |parts| {
                    Value::new(Node::Apply(head(&parts[..count]), mode, (last.build)(&parts[count..])))
                });
                shape
            }
            Node::Project(subject, field) => {
                let (whole, field) = (machine.type_of(subject)?, *field);
                let other = Value::variable("r".into(), Some(whole.clone()), Value::NOWHERE);
                let is_free = !machine
                    .mentions(&machine.field_type(&whole, field, || other.clone())?, &|found| found.same(&other));
                Shape::over(vec![(subject.clone(), is_free.then_some(whole))], move |mut all| {
                    Value::new(Node::Project(all.remove(0), field))
                })
            }
            Node::Primitive(primitive, first, second) => {
                let (primitive, operands) =
                    (*primitive, [first].into_iter().chain(second).zip(primitive.signature().0));
                let all = operands.map(|(value, ty)| part(value, machine.global(*ty))).collect();
                Shape::over(all, move |all| Value::new(Node::Primitive(primitive, all[0].clone(), all.get(1).cloned())))
            }
            Node::Match(subject, cases, environment) => {
                let matched =
                    machine.type_of(subject).filter(|_| machine.head_normal(subject).as_variable().is_none())?;
                let is_free = machine.family(&matched)?.indices.is_empty()
                    && cases.arguments.is_empty()
                    && !cases.motive.may_depend()
                    && !machine.mentions(&machine.type_of(value)?, &|found| found.same(subject));
                let (cases, environment) = (cases.clone(), environment.clone());
                Shape::over(vec![(subject.clone(), is_free.then_some(matched))], move |mut all| {
                    Value::new(Node::Match(all.remove(0), cases.clone(), environment.clone()))
                })
            }
            Node::Rigid(head, parts) => {
                let (head, normal) = (*head, machine.head_normal(ty));
                let algebra = || {
                    if let Node::Underlying { algebra, .. } = normal.node() {
                        Some(machine.head_normal(algebra))
                    } else {
                        None
                    }
                };
                let all = match (head, parts.as_slice()) {
                    (Head::Constructor(id), _) => {
                        typed(machine, machine.member_type(id, &machine.family(ty)?.parameters), parts)
                    }
                    (Head::Return, [result]) => vec![part(result, algebra()?.as_rigid::<2>(Head::Free)?[1].clone())],
                    (Head::Pack, [first, second]) => {
                        let sigma = algebra()?.as_quantifier(Former::ComputationSigma)?.clone();
                        let first_type = (!is_dependent(machine, &sigma)).then(|| sigma.domain.clone());
                        vec![
                            (first.clone(), first_type),
                            part(second, machine.instantiate(&sigma, first.clone()).underlying()),
                        ]
                    }
                    (Head::Equal, [ty, left, right]) => {
                        vec![(ty.clone(), None), part(left, ty.clone()), part(right, ty.clone())]
                    }
                    _ => return None,
                };
                Shape::over(all, move |all| Value::rigid(head, all))
            }
            Node::Quantifier(quantifier) if matches!(quantifier.former, Former::Pi | Former::Sigma) => {
                self.quantifier_shape(context, quantifier)?
            }
            Node::Eliminate(subject, frame) => self.frame_shape(subject, frame)?,
            _ => return None,
        })
    }

    /// A function or pair type, with its domain and its family as parts.
    fn quantifier_shape(&self, context: &Context, quantifier: &Quantifier) -> Option<Shape<'p>> {
        let machine = self.machine;
        let (former, name, mode) = (quantifier.former, quantifier.binder.name.clone(), quantifier.binder.mode);
        let (inner, variable) = context.bind_hidden(&name, quantifier.domain.clone());
        let body = machine.instantiate(quantifier, variable);
        let (domain_sort, sort) =
            (Value::universe(self.level(context, &quantifier.domain)?), Value::universe(self.level(&inner, &body)?));
        let (all, result) = if is_dependent(machine, quantifier) {
            let family = machine.evaluate(
                &context.values,
                &Term::lambda(name.clone(), Mode::Explicit, None, self.quote(&inner, &body)),
            );
            let family_type = machine.arrow(quantifier.domain.clone(), sort);
            (
                vec![(quantifier.domain.clone(), None), (family, Some(family_type))],
                Term::variable(1).at(Term::variable(0)),
            )
        } else {
            (
                vec![
                    (quantifier.domain.clone(), Some(domain_sort)),
                    (machine.instantiate(quantifier, quantifier.domain.clone()), Some(sort)),
                ],
                Term::variable(1),
            )
        };
        let template = Term::quantifier(former, name, mode, Term::variable(1), result);
        Some(Shape::over(all, move |all| machine.evaluate(&all.into_iter().collect(), &template)))
    }

    fn frame_shape(&self, subject: &Value, frame: &Rc<Frame>) -> Option<Shape<'p>> {
        let (machine, eliminator) = (self.machine, frame.eliminator.clone());
        if let Some(operation) = Operation::of_frame(machine, subject, frame) {
            let mut all =
                typed(machine, machine.member_type(operation.id, &operation.member.parameters), &operation.inputs);
            all.push((
                operation.continuation.clone(),
                Some(machine.arrow(operation.output, subject.clone().underlying())),
            ));
            let algebra = subject.clone();
            return Some(Shape::over(all, move |all| algebra.clone().eliminate(eliminator.clone(), all)));
        }
        let fold = frame.as_fold()?;
        let (source, target) = (fold.source.clone(), fold.target.clone());
        let normal = machine.head_normal(&source);
        let continuation_type = match normal.as_rigid(Head::Free) {
            Some([_, result]) => Some(machine.arrow(result.clone(), target.clone().underlying())),
            // Only between algebras of one row is the continuation of an `unpack` a homomorphism with a type.
            None => normal
                .as_quantifier(Former::ComputationSigma)
                .filter(|_| *fold.embedding == Default::default())
                .map(|sigma| {
                    let hom = Term::rigid(Head::Hom, [Term::variable(2).at(Term::variable(0)), Term::variable(1)]);
                    let environment: Environment =
                        [sigma.domain.clone(), family_of(sigma), target.clone()].into_iter().collect();
                    machine.evaluate(&environment, &Term::pi("x", Term::variable(2), hom))
                }),
        };
        let all =
            vec![(subject.clone(), Some(source.clone().underlying())), (fold.continuation.clone(), continuation_type)];
        Some(Shape::over(all, move |all| {
            let [subject, mut continuation] = [all[0].clone(), all[1].clone()];
            if matches!(eliminator, Eliminator::Unpack(_)) {
                let body = Term::variable(2).at(Term::variable(1)).applied([(Mode::Linear, Term::variable(0))]);
                let expanded = Term::lambda("x", Mode::Explicit, None, Term::lambda("z", Mode::Linear, None, body));
                continuation = machine.evaluate(&Environment::default().with(continuation), &expanded);
            }
            subject.eliminate(eliminator.clone(), [source.clone(), target.clone(), continuation])
        }))
    }

    /// The value written as the constructor or the `bind` that η says it is, if its type has one.
    pub(crate) fn expanded(&self, value: &Value, ty: &Value) -> Option<Value> {
        let machine = self.machine;
        if let Node::Underlying { algebra, .. } = machine.head_normal(ty).node() {
            let [_, result] = machine.head_normal(algebra).as_rigid(Head::Free)?.clone();
            let parts = [algebra.clone(), algebra.clone(), Value::new(Node::Function(Function::Return(result)))];
            return Some(value.clone().eliminate(Eliminator::Bind(Default::default()), parts));
        }
        let record = machine.family(ty)?.data;
        let count = machine.signature.record_constructor(record)?.field_names.len() as u32;
        let constructor = *machine.signature.data(record)?.constructors.first()?;
        Some(
            machine.construct(
                constructor,
                (0..count).map(|index| machine.project(value, Field { record, index })).collect(),
            ),
        )
    }

    pub(crate) fn is_nat(&self, ty: &Value) -> bool {
        matches!(self.machine.head_normal(ty).node(), Node::Call(builtin::NAT, _))
    }
}

/// The body of a quantifier as a function.
pub(crate) fn family_of(quantifier: &Quantifier) -> Value {
    Value::new(Node::Function(Function::Closure(quantifier.environment.clone(), quantifier.binder.clone())))
}

/// How many nodes a term has, not counting the types that it only carries.
pub(crate) fn size(term: &Term) -> usize {
    let mut total = 1;
    let mut add = |child: &Term| total += emltt_kernel::with_stack(|| size(child));
    match term.kind() {
        TermKind::Apply(head, arguments) => arguments
            .iter()
            .filter(|(mode, _)| *mode != Mode::Implicit)
            .map(|(_, term)| term)
            .chain([head])
            .for_each(add),
        TermKind::Lambda(binder) => add(&binder.body),
        TermKind::Eliminate(Eliminator::Perform { .. }, _, parts) => parts.iter().for_each(add),
        TermKind::Eliminate(_, subject, parts) => parts.iter().skip(2).chain([subject]).for_each(add),
        TermKind::Match(subject, cases) => cases.bodies().map(|(body, _)| body).chain([subject]).for_each(add),
        kind => kind.for_each_child(|child, _| add(child)),
    }
    total
}
