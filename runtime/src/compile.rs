//! From core terms to code: erasure, closure conversion, and inlining of small definitions.
//!
//! An argument that an inlined definition uses at most once is compiled where it is used. That is what lets `a && b`
//! skip `b`.

use std::collections::HashMap;
use std::rc::Rc;

use emltt_kernel::{
    Branch, Cases, Eliminator, Embedding, Environment, Former, GlobalId, GlobalKind, Head, Index, Machine, Mode,
    Pattern, Primitive, Signature, Term, TermKind, builtin, with_stack,
};

use crate::code::{Code, Computation, Function, Lambda, Performed};
use crate::erase::{Treatment, parameters, treatment};
use crate::value::Value;

const LARGEST_INLINED: usize = 24;
const DEEPEST_INLINING: usize = 4;

/// Where a variable of the core term is at run time.
#[derive(Clone)]
enum Place {
    /// In the frame of the function at this depth of nesting.
    Slot {
        function: usize,
        slot: u32,
    },
    Constant(Value),
    Argument(Term, Treatment, Rc<Scope>),
    /// A shared branch, as a function of nothing that is at this place.
    Branch(Rc<Place>),
}

/// Outermost first.
type Scope = im::Vector<Place>;

#[derive(Default)]
struct Frame {
    height: u32,
    captures: Vec<Code>,
    captured: HashMap<(usize, u32), u32>,
}

pub(crate) struct Compiler<'s> {
    signature: &'s Signature,
    keeps_proofs: bool,
    /// Those of the functions around the present term, outermost first.
    frames: Vec<Frame>,
    inlining: usize,
}

fn with(scope: &Scope, places: impl IntoIterator<Item = Place>) -> Scope {
    let mut inner = scope.clone();
    inner.extend(places);
    inner
}

/// The children of a term that are evaluated, with the variables bound in each and whether it may be so repeatedly.
fn evaluated_children<'t>(term: &'t Term, mut visit: impl FnMut(&'t Term, u32, bool)) {
    match term.kind() {
        TermKind::Lambda(binder) | TermKind::Quantifier(Former::ComputationPi, binder) => visit(&binder.body, 1, true),
        TermKind::Quantifier(..)
        | TermKind::Underlying { .. }
        | TermKind::Rigid(Head::Free | Head::Bare | Head::Equal, _) => {}
        TermKind::Annotated(inner, _) => visit(inner, 0, false),
        TermKind::Let(binding) => [(&binding.value, 0), (&binding.body, 1)]
            .into_iter()
            .for_each(|(part, binders)| visit(part, binders, false)),
        TermKind::Match(subject, cases) => {
            visit(subject, 0, false);
            cases.arguments.iter().for_each(|argument| visit(argument, 0, false));
            cases.bodies().for_each(|(body, binders)| visit(body, binders, false));
        }
        // A computation may be run many times, and so may the thunk that an argument becomes.
        kind => kind.for_each_child(|child, binders| {
            visit(child, binders, matches!(kind, TermKind::Eliminate(..) | TermKind::Apply(..)))
        }),
    }
}

fn is_small(term: &Term, budget: &mut usize) -> bool {
    let mut fits = budget.checked_sub(1).map(|left| *budget = left).is_some();
    evaluated_children(term, |child, _, _| fits = fits && is_small(child, budget));
    fits
}

/// How often running a small term may need a variable, where 2 stands for any more than once.
fn uses(term: &Term, index: u32) -> usize {
    let mut count = usize::from(matches!(term.kind(), TermKind::Variable(Index(found)) if *found == index));
    evaluated_children(term, |child, binders, repeats| {
        count += uses(child, index + binders) * (1 + usize::from(repeats))
    });
    count.min(2)
}

impl<'s> Compiler<'s> {
    /// The code of a global, to be evaluated once in an empty frame.
    pub fn global(signature: &'s Signature, keeps_proofs: bool, id: GlobalId) -> Code {
        let mut compiler = Compiler { signature, keeps_proofs, frames: vec![Frame::default()], inlining: 0 };
        match signature.kind(id) {
            Some(GlobalKind::Definition(definition)) => compiler.term(&Scope::new(), &definition.body),
            _ => Code::Constant(Value::Stuck),
        }
    }

    fn frame(&mut self) -> &mut Frame {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    fn is_erased(&self, treatment: Treatment) -> bool {
        treatment == Treatment::Type || (treatment == Treatment::Proof && !self.keeps_proofs)
    }

    fn is_erased_global(&self, id: GlobalId) -> bool {
        self.signature.get(id).is_none_or(|global| self.is_erased(treatment(&global.ty)))
    }

    /// Runs `task` with `count` more values on the stack.
    fn pushing<T>(&mut self, count: usize, task: impl FnOnce(&mut Self, Vec<Place>) -> T) -> T {
        let (function, first) = (self.frames.len() - 1, self.frame().height);
        self.frame().height += count as u32;
        let result = task(self, (first..first + count as u32).map(|slot| Place::Slot { function, slot }).collect());
        self.frame().height = first;
        result
    }

    /// Each function between the slot's and this one captures it.
    fn slot(&mut self, function: usize, slot: u32) -> Code {
        let has_it = |depth: &usize| self.frames[*depth].captured.contains_key(&(function, slot));
        let nearest = (function + 1..self.frames.len()).rev().find(has_it);
        let mut code =
            nearest.map_or(Code::Local(slot), |depth| Code::Captured(self.frames[depth].captured[&(function, slot)]));
        for frame in &mut self.frames[nearest.unwrap_or(function) + 1..] {
            let index = frame.captures.len() as u32;
            frame.captured.insert((function, slot), index);
            frame.captures.push(std::mem::replace(&mut code, Code::Captured(index)));
        }
        code
    }

    /// A function whose parameters, first to last, `body` is given.
    fn lambda(&mut self, arity: usize, body: impl FnOnce(&mut Self, Vec<Place>) -> Code) -> Lambda {
        self.frames.push(Frame::default());
        let body = self.pushing(arity, |this, slots| body(this, slots.into_iter().rev().collect()));
        let captures = self.frames.pop().unwrap_or_default().captures.into();
        Lambda { function: Rc::new(Function { arity, body }), captures }
    }

    /// The term as a function of exactly `arity` parameters.
    fn function_of(&mut self, scope: &Scope, term: &Term, arity: usize) -> Lambda {
        self.lambda(arity, |this, slots| {
            let (mut scope, mut body, mut slots) = (scope.clone(), term, &slots[..]);
            while let (TermKind::Lambda(binder), [slot, later @ ..]) = (body.kind(), slots) {
                scope.push_back(slot.clone());
                (body, slots) = (&binder.body, later);
            }
            if slots.is_empty() {
                return this.term(&scope, body);
            }
            let function = this.term(&scope, body);
            Code::Apply(function.into(), slots.iter().rev().map(|slot| this.place(slot)).collect())
        })
    }

    fn place(&mut self, place: &Place) -> Code {
        match place {
            Place::Slot { function, slot } => self.slot(*function, *slot),
            Place::Constant(value) => Code::Constant(value.clone()),
            Place::Argument(term, treatment, scope) => self.argument(scope, term, *treatment),
            Place::Branch(function) => {
                Code::Apply(self.place(function).into(), Box::new([Code::Constant(Value::Erased)]))
            }
        }
    }

    fn argument(&mut self, scope: &Scope, term: &Term, treatment: Treatment) -> Code {
        if self.is_erased(treatment) {
            return Code::Constant(Value::Erased);
        }
        match self.term(scope, term) {
            code @ (Code::Apply(..) | Code::Match(..) | Code::Let(..) | Code::Fold(..))
                if treatment == Treatment::Thunk =>
            {
                Code::Computation(Rc::new(Computation::Delayed(code)))
            }
            code => code,
        }
    }

    /// Code for terms that are pushed one after another, last first.
    fn pushed(&mut self, scope: &Scope, terms: &[(&Term, Treatment)]) -> Box<[Code]> {
        let each = |(below, (term, treatment)): (usize, &(&Term, Treatment))| {
            self.pushing(below, |this, _| this.argument(scope, term, *treatment))
        };
        terms.iter().rev().enumerate().map(each).collect()
    }

    /// Pairs arguments with what the type of a global says of each.
    fn treated<'t>(
        &self,
        id: Option<GlobalId>,
        arguments: impl IntoIterator<Item = &'t Term>,
    ) -> Vec<(&'t Term, Treatment)> {
        let declared = id.and_then(|id| self.signature.get(id)).into_iter().flat_map(|global| parameters(&global.ty));
        arguments
            .into_iter()
            .zip(declared.map(|(domain, _)| treatment(domain)).chain(std::iter::repeat(Treatment::Value)))
            .collect()
    }

    /// Binds a variable to some code, for `rest`.
    fn binding(&mut self, value: Code, rest: impl FnOnce(&mut Self, Place) -> Code) -> Code {
        let function = self.frames.len() - 1;
        match value {
            Code::Constant(constant) => rest(self, Place::Constant(constant)),
            Code::Local(slot) => rest(self, Place::Slot { function, slot }),
            value => Code::Let(Box::new([value, self.pushing(1, |this, mut slots| rest(this, slots.remove(0)))])),
        }
    }

    fn term(&mut self, scope: &Scope, term: &Term) -> Code {
        with_stack(|| self.form(scope, term))
    }

    fn form(&mut self, scope: &Scope, term: &Term) -> Code {
        let erased = Code::Constant(Value::Erased);
        match term.kind() {
            TermKind::Variable(Index(index)) => {
                scope.len().checked_sub(*index as usize + 1).map_or(erased, |position| self.place(&scope[position]))
            }
            TermKind::Global(id) if self.is_erased_global(*id) => erased,
            TermKind::Global(id) => Code::Global(*id),
            TermKind::Numeral(number) => Code::Constant(number.clone().into()),
            TermKind::Text(text) => Code::Constant(text.to_string().into()),
            TermKind::Rigid(head, parts) => self.rigid(scope, *head, parts),
            TermKind::Quantifier(Former::ComputationSigma, _) => Code::Constant(Value::Free),
            TermKind::Quantifier(Former::ComputationPi, binder) => Code::Pointwise(
                Code::Function(self.lambda(1, |this, slots| this.term(&with(scope, slots), &binder.body))).into(),
            ),
            TermKind::Lambda(_) => {
                let inner = |term: &&Term| {
                    if let TermKind::Lambda(binder) = term.kind() { Some(binder.body.clone()) } else { None }
                };
                let arity = std::iter::successors(inner(&term), |body| inner(&body)).count();
                Code::Function(self.function_of(scope, term, arity))
            }
            TermKind::Apply(function, arguments) => self.application(scope, function, arguments),
            TermKind::Project(subject, field) => Code::Project(self.term(scope, subject).into(), field.index),
            TermKind::Let(binding) if !binding.body.may_mention(Index(0)) => {
                self.term(&with(scope, [Place::Constant(Value::Erased)]), &binding.body)
            }
            TermKind::Let(binding) if binding.is_branch => {
                let function = Code::Function(self.lambda(1, |this, _| this.term(scope, &binding.value)));
                self.binding(function, |this, place| {
                    this.term(&with(scope, [Place::Branch(place.into())]), &binding.body)
                })
            }
            TermKind::Let(binding) => {
                let value =
                    self.argument(scope, &binding.value, binding.ty.as_ref().map_or(Treatment::Value, treatment));
                self.binding(value, |this, place| this.term(&with(scope, [place]), &binding.body))
            }
            TermKind::Annotated(inner, _) => self.term(scope, inner),
            TermKind::Match(subject, cases) => self.passing(scope, subject, cases, Vec::new()),
            TermKind::Primitive(primitive, first, second) => Code::Primitive(
                *primitive,
                Box::new([self.term(scope, first), second.as_ref().map_or(erased, |second| self.term(scope, second))]),
            ),
            TermKind::Eliminate(eliminator, subject, parts) => self.elimination(scope, eliminator, subject, parts),
            _ => erased,
        }
    }

    fn rigid(&mut self, scope: &Scope, head: Head, parts: &[Term]) -> Code {
        match (head, parts) {
            (Head::Constructor(builtin::ZERO), _) => Code::Constant(Value::Small(0)),
            (Head::Constructor(builtin::SUCC), [previous]) => {
                Code::Primitive(Primitive::Add, Box::new([self.term(scope, previous), Code::Constant(Value::Small(1))]))
            }
            (Head::Constructor(id), fields) => {
                let tag = self.signature.constructor(id).map_or(0, |constructor| constructor.tag);
                let fields: Box<[Code]> = self
                    .treated(Some(id), fields)
                    .into_iter()
                    .map(|(field, treatment)| self.argument(scope, field, treatment))
                    .collect();
                if fields.is_empty() { Code::Constant(Value::Atom(tag.into())) } else { Code::Construct(tag, fields) }
            }
            (Head::Free, _) => Code::Constant(Value::Free),
            (Head::Extension(count), [below, _, rest @ ..]) => Code::Extension(
                self.term(scope, below).into(),
                rest.iter().take(count as usize).map(|clause| self.term(scope, clause)).collect(),
            ),
            (Head::Return, [result]) => Code::Return(self.term(scope, result).into()),
            (Head::Pack, [first, second]) => Code::Pack(Box::new([first, second].map(|part| self.term(scope, part)))),
            _ => Code::Constant(Value::Erased),
        }
    }

    fn application(&mut self, scope: &Scope, function: &Term, arguments: &[(Mode, Term)]) -> Code {
        let id = if let TermKind::Global(id) = function.kind() { Some(*id) } else { None };
        if id.is_some_and(|id| self.is_erased_global(id)) {
            return Code::Constant(Value::Erased);
        }
        let arguments = self.treated(id, arguments.iter().map(|(_, argument)| argument));
        if let Some(body) = id.and_then(|id| self.inlinable(id, arguments.len())) {
            self.inlining += 1;
            let code = self.inlined(&Rc::new(scope.clone()), &arguments, Scope::new(), body);
            self.inlining -= 1;
            return code;
        }
        Code::Apply(self.term(scope, function).into(), self.pushed(scope, &arguments))
    }

    /// The body of a small definition that is not recursive, under its `count` parameters.
    fn inlinable(&self, id: GlobalId, count: usize) -> Option<&'s Term> {
        let definition = self
            .signature
            .definition(id)
            .filter(|found| found.recursive_from.is_none() && self.inlining < DEEPEST_INLINING)?;
        let under =
            |body: &'s Term, _| if let TermKind::Lambda(binder) = body.kind() { Some(&binder.body) } else { None };
        (0..count).try_fold(&definition.body, under).filter(|body| is_small(body, &mut { LARGEST_INLINED }))
    }

    fn inlined(&mut self, caller: &Rc<Scope>, arguments: &[(&Term, Treatment)], own: Scope, body: &Term) -> Code {
        let [(argument, treatment), later @ ..] = arguments else { return self.term(&own, body) };
        if uses(body, later.len() as u32) < 2 {
            return self.inlined(
                caller,
                later,
                with(&own, [Place::Argument((*argument).clone(), *treatment, caller.clone())]),
                body,
            );
        }
        let value = self.argument(caller, argument, *treatment);
        self.binding(value, |this, place| this.inlined(caller, later, with(&own, [place]), body))
    }

    /// Binds a match's arguments, of which the first are already at `places`, and then takes its branch.
    fn passing(&mut self, scope: &Scope, subject: &Term, cases: &Cases, mut places: Vec<Place>) -> Code {
        let Some(argument) = cases.arguments.get(places.len()) else {
            return self.cases(scope, subject, cases, &places);
        };
        if let TermKind::Variable(Index(index)) = argument.kind()
            && let Some(place @ (Place::Slot { .. } | Place::Constant(_))) = scope.iter().nth_back(*index as usize)
        {
            places.push(place.clone());
            return with_stack(|| self.passing(scope, subject, cases, places));
        }
        let value = self.term(scope, argument);
        self.binding(value, |this, place| this.passing(scope, subject, cases, [places, vec![place]].concat()))
    }

    fn cases(&mut self, scope: &Scope, subject: &Term, cases: &Cases, arguments: &[Place]) -> Code {
        let code = |this: &mut Self, branch: &Branch| {
            this.pushing(branch.names.len() - arguments.len(), |this, fields| {
                this.term(&with(scope, fields.into_iter().chain(arguments.iter().cloned())), &branch.body)
            })
        };
        let default = cases.default.as_ref().map(|default| self.term(scope, default));
        let is_trivial = cases.data == builtin::UNIT_TYPE || (cases.data == builtin::EQUAL && !self.keeps_proofs);
        match (cases.branches.first(), default) {
            (Some(only), _) if is_trivial => code(self, only),
            (None, Some(default)) if is_trivial || !self.keeps_proofs => default,
            (Some(only @ Branch { pattern: Pattern::Numeral(number), .. }), default) => {
                let operands = Box::new([self.term(scope, subject), Code::Constant(number.clone().into())]);
                let test = Code::Primitive(Primitive::Equal, operands);
                Code::Match(test.into(), Box::new([Some(code(self, only))]), default.map(Box::new))
            }
            (_, default) => {
                let count = self.signature.data(cases.data).map_or(0, |data| data.constructors.len() as u32);
                let branches = (0..count).map(|tag| cases.branch(tag).map(|branch| code(self, branch))).collect();
                Code::Match(self.term(scope, subject).into(), branches, default.map(Box::new))
            }
        }
    }

    fn elimination(&mut self, scope: &Scope, eliminator: &Eliminator, subject: &Term, parts: &[Term]) -> Code {
        match (eliminator, parts) {
            (Eliminator::Perform { position, operation }, [inputs @ .., continuation]) => {
                let index = self.signature.operation(*operation).map_or(0, |operation| operation.index);
                self.operation(
                    scope,
                    subject,
                    Performed { position: *position, operation: *operation, index },
                    inputs,
                    continuation,
                )
            }
            (Eliminator::Bind(embedding), [_, target, continuation]) => {
                self.fold(scope, [target, subject, continuation], 1, embedding)
            }
            (Eliminator::Unpack(embedding), [_, target, continuation]) => {
                self.fold(scope, [target, subject, continuation], 2, embedding)
            }
            (Eliminator::Compose, [_, _, function, ..]) => {
                Code::Apply(self.term(scope, function).into(), self.pushed(scope, &[(subject, Treatment::Value)]))
            }
            (Eliminator::Induction { members }, [source, _, cases @ ..]) => {
                let starts = self.case_starts(scope, source, *members);
                Code::Induction([subject].into_iter().chain(cases).map(|part| self.term(scope, part)).collect(), starts)
            }
            _ => Code::Constant(if self.keeps_proofs { Value::Stuck } else { Value::Erased }),
        }
    }

    /// Where the cases of each named member start, after the one for `return`.
    fn case_starts(&self, scope: &Scope, source: &Term, members: u32) -> Rc<[u32]> {
        let machine = Machine::new(self.signature);
        let variables: Environment =
            (0..scope.len() as u32).map(|position| emltt_kernel::Value::variable("x".into(), None, position)).collect();
        let row = machine
            .row_of(&machine.evaluate(&variables, source))
            .map(|row| machine.row_view(&row).members)
            .unwrap_or_default();
        (0..members as usize)
            .map(|count| 1 + machine.operations(row.get(..count).unwrap_or_default()).len() as u32)
            .collect()
    }

    fn operation(
        &mut self,
        scope: &Scope,
        algebra: &Term,
        performed: Performed,
        inputs: &[Term],
        continuation: &Term,
    ) -> Code {
        let mut parts = self.treated(Some(performed.operation), inputs);
        let algebra = self.term(scope, algebra);
        if !matches!(algebra, Code::Constant(Value::Free)) {
            parts.push((continuation, Treatment::Value));
            return Code::Perform(algebra.into(), performed, self.pushed(scope, &parts));
        }
        let only_returns = matches!(continuation.kind(), TermKind::Lambda(binder) if matches!(binder.body.kind(),
            TermKind::Rigid(Head::Return, result) if matches!(result[0].kind(), TermKind::Variable(Index(0)))));
        let continuation = (!only_returns).then(|| self.function_of(scope, continuation, 1));
        // The inputs are pushed above a place for the continuation.
        let inputs = self.pushing(1, |this, _| this.pushed(scope, &parts));
        Code::Computation(Rc::new(Computation::Perform { performed, inputs, continuation }))
    }

    fn fold(
        &mut self,
        scope: &Scope,
        [target, subject, continuation]: [&Term; 3],
        arity: usize,
        embedding: &Embedding,
    ) -> Code {
        let (algebra, subject) = (self.term(scope, target), self.term(scope, subject));
        let (continuation, embedding) = (self.function_of(scope, continuation, arity), embedding.clone());
        match algebra {
            Code::Constant(Value::Free) => {
                let embedding = Some(embedding).filter(|own| *own != Embedding::identity());
                Code::Computation(Rc::new(Computation::Bind { subject, continuation, embedding }))
            }
            algebra => Code::Fold(Box::new([algebra, subject, Code::Function(continuation)]), embedding),
        }
    }
}
