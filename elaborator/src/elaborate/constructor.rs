//! Constructors. In core terms they have all their fields and no parameters, which come from the expected type.

use emltt_kernel::{Environment, Former, GlobalId, Head, Mode, Term, Value, builtin};

use super::application::Call;
use super::mismatch::{Blame, Comparison};
use super::{Elaborated, Elaborator, Failure, Patience, Typed};
use crate::auto::Prover;
use crate::context::Context;
use crate::guide::Guided;
use crate::scope::Meaning;
use crate::terms::shifted;
use crate::unify::Origin;

impl<'a> Elaborator<'a> {
    pub(super) fn constructor(&mut self, context: &Context, ids: &[GlobalId], call: Call<'a, '_>) -> Elaborated<Typed> {
        let machine = self.machine;
        let id = self.intended(ids, call)?;
        self.note_member(call.head, id);
        if id == builtin::REFL {
            return self.refl(context, call);
        }
        let (global, constructor) =
            machine.signature.get(id).zip(machine.signature.constructor(id)).ok_or(Failure::Silent)?;
        let family =
            call.expected.and_then(|(ty, _)| machine.family(ty)).filter(|family| family.data == constructor.data);
        let is_field = |name: &crate::syntax::tree::Identifier| constructor.field_names.contains(&name.text);
        let gives_only_fields =
            call.arguments.iter().all(|argument| argument.is_explicit() || argument.name().is_some_and(is_field));
        let (ty, parameters) = match family.filter(|_| gives_only_fields) {
            Some(family) => (machine.member_type(id, &family.parameters), 0),
            None => {
                (self.constructor_type(id), machine.signature.data(constructor.data).map_or(0, |data| data.parameters))
            }
        };
        let mut applied = self.arguments(context, &ty.ok_or(Failure::Silent)?, call)?;
        let fields: Vec<Term> = applied.arguments.drain(..).skip(parameters as usize).map(|(_, term)| term).collect();
        let term =
            self.saturated(context, fields, global.modes.len(), &applied.ty, &|_, fields| Term::construct(id, fields));
        if applied.conforms {
            Ok((term, applied.ty))
        } else {
            self.conform(context, (term, applied.ty), call.expected, call.span)
        }
    }

    /// Builds a form that needs `arity` parts, under a `fun` for each that is missing. `ty` is the type of the result.
    pub(super) fn saturated(
        &self,
        context: &Context,
        given: Vec<Term>,
        arity: usize,
        ty: &Value,
        build: &impl Fn((&Context, &Value), Vec<Term>) -> Term,
    ) -> Term {
        let normal = (given.len() < arity).then(|| self.machine.head_normal(ty));
        let Some(pi) = normal.as_ref().and_then(|normal| normal.as_quantifier(Former::Pi)) else {
            return build((context, ty), given);
        };
        let (inner, variable) = context.bind_as(&pi.binder.name, false, pi.domain.clone());
        let parts = given.iter().map(|term| shifted(term, context.len(), 1)).chain([Term::variable(0)]).collect();
        let body = emltt_kernel::with_stack(|| {
            self.saturated(&inner, parts, arity, &self.machine.instantiate(pi, variable), build)
        });
        Term::lambda(pi.binder.name.clone(), pi.binder.mode, Some(self.quote(context, &pi.domain)), body)
    }

    /// `{parameters} -> (fields) -> D parameters indices`
    pub fn constructor_type(&self, id: GlobalId) -> Option<Value> {
        let signature = self.machine.signature;
        let data = signature.constructor(id)?.data;
        self.member_scheme(data, signature.data(data)?.parameters as usize, signature.get(id)?.ty.clone())
    }

    /// Quantifies a term implicitly over the first `count` parameters of `owner`.
    pub(super) fn member_scheme(&self, owner: GlobalId, count: usize, body: Term) -> Option<Value> {
        let binders: Vec<_> = self.machine.signature.get(owner)?.ty.binders().take(count).collect();
        let ty = binders.into_iter().rev().try_fold(body, |body, binder| {
            Some(Term::quantifier(Former::Pi, binder.name.clone(), Mode::Implicit, binder.domain.clone()?, body))
        })?;
        Some(self.machine.evaluate(&Environment::default(), &ty))
    }

    /// Of the constructors with this name, hidden ones too, the one that builds the expected type.
    fn intended(&mut self, ids: &[GlobalId], call: Call<'a, '_>) -> Elaborated<GlobalId> {
        let machine = self.machine;
        let hidden = self
            .scope
            .all_meanings(call.name)
            .filter_map(|candidate| if let Meaning::Global(id) = candidate.meaning { Some(id) } else { None });
        let all: Vec<GlobalId> = ids
            .iter()
            .copied()
            .chain(hidden.filter(|id| !ids.contains(id) && machine.signature.constructor(*id).is_some()))
            .collect();
        if let (Some((expected, patience)), [_, _, ..]) = (call.expected, &all[..]) {
            let mut result = machine.head_normal(expected);
            while let Some(pi) = result.as_quantifier(Former::Pi).filter(|_| machine.tick()) {
                result = machine.head_normal(&machine.open(pi));
            }
            self.await_head(&result, patience, call.span, "which constructor this is")?;
            let data = machine.family(&result).map(|family| family.data);
            if let Some(id) =
                all.iter().find(|id| machine.signature.constructor(**id).map(|constructor| constructor.data) == data)
            {
                return Ok(*id);
            }
        }
        if let [only] = ids { Ok(*only) } else { Err(self.ambiguous(call.name, ids, call.head)) }
    }

    /// Whether two sides are equal, or take so long to compare that the kernel alone should do it.
    fn presumes(&self, left: &Value, right: &Value) -> bool {
        const LONG: u64 = 1 << 16;
        let Some(has_presumed) = self.setting.has_presumed.as_ref().filter(|_| self.unknowns.all_solved()) else {
            return false;
        };
        self.machine.within(LONG, || self.machine.convertible(left, right)).unwrap_or_else(|| {
            has_presumed.set(true);
            self.machine.use_all_facts();
            !self.machine.is_stopped()
        })
    }

    fn refl(&mut self, context: &Context, call: Call<'a, '_>) -> Elaborated<Typed> {
        let term = Term::construct(builtin::REFL, []);
        if let Some((ty, patience)) = call.expected.filter(|_| call.arguments.is_empty()) {
            self.await_head(ty, patience, call.span, "the equation that this proves")?;
        }
        let equation =
            call.expected.filter(|_| call.arguments.is_empty()).map(|(ty, _)| (self.machine.head_normal(ty), ty));
        if let Some((equation, ty)) = &equation {
            if let Some([_, left, right]) = equation.as_rigid(Head::Equal) {
                if self.presumes(left, right) {
                    return Ok((term, (*ty).clone()));
                }
                let sides = [left.clone(), right.clone()];
                let blame = || {
                    Blame { context: context.clone(), span: call.span, kind: Comparison::Sides, sides: sides.clone() }
                        .into()
                };
                let proof = self.require(left, right, blame).map(|()| term).or_else(|failure| {
                    let mut prover = Prover::new(self.machine, &mut self.unknowns, self.scope);
                    prover.by_alike_matches(context, equation).ok_or(failure)
                });
                return Ok((proof?, (*ty).clone()));
            } else if self.unknowns.blocker(self.machine, equation).is_none() {
                return Err(self.unsuitable(
                    context,
                    call.span,
                    "`refl` proves an equation, but none is expected",
                    "expected: ",
                    ty,
                ));
            }
        }
        let ty = self.fresh_type(
            context,
            Origin::Argument { parameter: "A".into(), function: call.name.clone() },
            call.head,
        );
        let side = Term::rigid(Head::Equal, [Term::variable(1), Term::variable(0), Term::variable(0)]);
        let scheme = Term::quantifier(Former::Pi, "a", Mode::Implicit, Term::variable(0), side);
        let scheme = self.machine.evaluate(&Environment::default().with(ty), &scheme);
        let applied = self.arguments(context, &scheme, Call { expected: None, ..call })?;
        self.conform(context, (term, applied.ty), call.expected.map(|(ty, _)| (ty, Patience::Decide)), call.span)
    }
}
