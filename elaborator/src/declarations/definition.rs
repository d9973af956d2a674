//! `def`, `theorem` and `axiom`.
//!
//! A signature goes to the kernel before its body is looked at, so the body can call it, and so that it stays usable
//! if the body is wrong. A definition whose signature is incomplete is elaborated whole, and cannot be recursive.

use std::ops::ControlFlow;

use emltt_environment::scope::Access;
use emltt_kernel::{Former, GlobalId, Term, TermKind};
use emltt_meta::context::Context;
use emltt_meta::zonk::Sharing;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Declaration, DeclarationKind, Definition, Expr, Header, Span};

use crate::declarations::{ModuleChecker, access_of};
use crate::failure::{Elaborated, Failure, Invariant};
use crate::state::{Care, Elaborator, Setting, Unavailable};
use crate::terms::types::{Levels, quantified};

const NOT_YET_TYPED: &str = "a recursive definition needs its whole type written out, and that type cannot mention it";

impl ModuleChecker<'_> {
    pub(crate) fn axiom(&mut self, header: &Header, access: Access) {
        if self.is_new(&header.name) {
            let ty = self.signature(header, Wildcards::Defaulted);
            self.assume(header, ty, access);
        }
    }

    fn signature(&mut self, header: &Header, wildcards: Wildcards) -> Option<Term> {
        let leaves_wildcards = wildcards == Wildcards::LeftToBody;
        header.ty.as_ref()?;
        let is_shadowing = self.scope.all_meanings(header.name.path().parts()).next().is_some();
        let unavailable =
            (!is_shadowing).then(|| Unavailable { name: header.name.path(), code: Code::Scope, reason: NOT_YET_TYPED });
        self.elaborating(&Setting { unavailable, leaves_wildcards, ..Setting::default() }, header, |this, header| {
            let root = Context::default();
            let ty = this.telescope(&root, &header.parameters, Levels::Allowed).and_then(|(context, parameters)| {
                Ok(quantified(
                    Former::Pi,
                    &parameters,
                    this.declared_type(&context, header.ty.as_ref().ok_or(Failure::Reported)?)?,
                ))
            });
            let ty = this.conclude(header.name.span, ty).map(|ty| this.zonked(&root, &ty, Sharing::On));
            ty.filter(|_| this.is_within_limits(header.name.span))
        })
    }

    /// Adds an axiom of this type and declares its name. With no type, the name is declared as failed.
    pub(crate) fn assume(&mut self, header: &Header, ty: Option<Term>, access: Access) -> Option<GlobalId> {
        let verdict = ty.map(|ty| self.world.signature.assume(header.name.text.clone(), ty));
        let id =
            verdict.and_then(|verdict| verdict.map_err(|refusal| _ = self.refused(&refusal, &[&header.name])).ok());
        match id {
            Some(id) => self.declare(&header.name, id, access),
            None => self.declare_failed(&header.name, access),
        }
        id
    }

    pub(crate) fn definitions(&mut self, block: &[Declaration]) {
        let members = block.iter().filter_map(|member| match &member.kind {
            DeclarationKind::Definition(definition) => Some((definition, access_of(member))),
            _ => None,
        });
        let mut members: Vec<(&Definition, Access)> = members.collect();
        if !self.are_distinct(members.iter().map(|(definition, _)| &definition.header.name)) {
            return members
                .iter()
                .for_each(|(definition, access)| self.declare_failed(&definition.header.name, *access));
        }
        members.retain(|(definition, _)| self.is_new(&definition.header.name));
        let types: Vec<Option<Term>> = match (&members[..], block.len()) {
            ([(definition, access)], 1) => match self.lone_signature(definition, *access) {
                ControlFlow::Continue(ty) => vec![ty],
                ControlFlow::Break(()) => return,
            },
            _ => members.iter().map(|(definition, _)| self.mutual_signature(&definition.header)).collect(),
        };
        let first = self.world.signature.next_id();
        let ids =
            members.iter().zip(types).map(|((definition, access), ty)| self.assume(&definition.header, ty, *access));
        let defined: Vec<(GlobalId, &Definition)> = ids
            .collect::<Vec<_>>()
            .into_iter()
            .zip(&members)
            .filter_map(|(id, (definition, _))| Some((id?, *definition)))
            .collect();
        let bodies = |this: &mut Self, setting: &Setting| {
            let bodies: Vec<Option<Term>> =
                defined.iter().map(|(id, definition)| this.body(setting, *id, definition)).collect();
            bodies.into_iter().collect::<Option<Vec<Term>>>()
        };
        let names: Vec<_> = defined.iter().map(|(_, definition)| &definition.header.name).collect();
        let setting = Setting { block: Some(first), care: Care::Presuming, ..Setting::default() };
        let is_defined = self.until_accepted(&setting, &names, |this, setting| {
            bodies(this, setting).map(|bodies| this.world.signature.define(bodies))
        });
        if !is_defined {
            self.world.failed.extend(defined.iter().map(|(id, _)| *id));
        }
    }

    /// The signature of a definition outside `mutual`. If only the body can complete it, the definition is done here.
    fn lone_signature(&mut self, definition: &Definition, access: Access) -> ControlFlow<(), Option<Term>> {
        let (header, reported) = (&definition.header, self.diagnostics.len());
        let ty = self
            .signature(header, if definition.body.is_some() { Wildcards::LeftToBody } else { Wildcards::Defaulted });
        let is_incomplete = self.diagnostics[reported..].iter().all(|problem| problem.code == Code::Unsolved);
        if ty.is_some() || definition.body.is_none() || !is_incomplete {
            return ControlFlow::Continue(ty);
        }
        self.diagnostics.truncate(reported);
        self.source_map.used_unavailable.set(false);
        let id = self.whole_definition(definition);
        if header.ty.is_some() && id.is_none() && self.source_map.used_unavailable.get() {
            self.diagnostics.truncate(reported);
            return ControlFlow::Continue(self.signature(header, Wildcards::Defaulted));
        }
        match id {
            Some(id) => self.declare(&header.name, id, access),
            None => self.declare_failed(&header.name, access),
        }
        ControlFlow::Break(())
    }

    fn mutual_signature(&mut self, header: &Header) -> Option<Term> {
        if header.ty.is_none() {
            let message = format!("`{}` needs its type written out, as it is in a `mutual` block", header.name.text);
            self.diagnostics.push(Diagnostic::error(Code::Unsolved, header.name.span, message));
        }
        self.signature(header, Wildcards::Defaulted)
    }

    fn body(&mut self, setting: &Setting, id: GlobalId, definition: &Definition) -> Option<Term> {
        self.elaborating(setting, definition, |this, definition| {
            let body = body_at_type(this, id, &definition.header, definition.body.as_ref()?);
            let body = this
                .conclude(definition.header.name.span, body)
                .map(|body| this.zonked(&Context::default(), &body, Sharing::On));
            body.filter(|_| this.is_within_limits(definition.header.name.span))
        })
    }

    /// Elaborates the type and the body together.
    fn whole_definition(&mut self, definition: &Definition) -> Option<GlobalId> {
        let name = &definition.header.name;
        let unavailable = Some(Unavailable { name: name.path(), code: Code::Scope, reason: NOT_YET_TYPED });
        let setting = Setting { unavailable, block: Some(self.world.signature.next_id()), ..Setting::default() };
        let mut id = None;
        let is_defined = self.until_accepted(&setting, &[name], |this, setting| {
            let (ty, body) = this.elaborating(setting, definition, |this, definition| {
                let both = type_and_body(this, definition);
                let (ty, body) = this.conclude(name.span, both)?;
                let [ty, body] = [ty, body].map(|term| this.zonked(&Context::default(), &term, Sharing::On));
                this.is_within_limits(name.span).then_some((ty, body))
            })?;
            let signature = &mut this.world.signature;
            Some(signature.assume(name.text.clone(), ty).and_then(|assumed| {
                id = Some(assumed);
                signature.define(vec![body])
            }))
        });
        self.world.failed.extend(id.filter(|_| !is_defined));
        id
    }
}

/// The body of a definition whose type the kernel has. The parameters keep the very terms that it checked.
fn body_at_type<'a>(this: &mut Elaborator<'a>, id: GlobalId, header: &'a Header, body: &'a Expr) -> Elaborated<Term> {
    let machine = this.machine;
    let (mut context, mut ty) = (Context::default(), machine.global_type(id).or_broken()?);
    let mut binders = Vec::new();
    for name in header.parameters.iter().flat_map(|group| &group.names) {
        let normal = machine.head_normal(&ty);
        let pi = normal.as_quantifier(Former::Pi).or_broken()?;
        // A shared solution in the type may have put a `let` between the parameters.
        let domain = pi
            .binder
            .domain
            .clone()
            .filter(|_| pi.environment.len() == context.len())
            .unwrap_or_else(|| this.quote(&context, &pi.domain));
        let (inner, variable) = context.bind(&name.text, pi.domain.clone());
        binders.push((name.text.clone(), pi.binder.mode, domain));
        (context, ty) = (inner, machine.instantiate(pi, variable));
    }
    let body = this.check(&context, body, &ty)?;
    Ok(binders.into_iter().rev().fold(body, |body, (name, mode, domain)| Term::lambda(name, mode, Some(domain), body)))
}

fn type_and_body<'a>(this: &mut Elaborator<'a>, definition: &'a Definition) -> Elaborated<(Term, Term)> {
    let (header, body) = (&definition.header, definition.body.as_ref().ok_or(Failure::Reported)?);
    let (context, parameters) = this.telescope(&Context::default(), &header.parameters, Levels::Allowed)?;
    let (body, ty) = match &header.ty {
        Some(written) => {
            let ty = this.declared_type(&context, written)?;
            (this.check(&context, body, &this.value(&context, &ty))?, ty)
        }
        None => {
            let (body, ty) = this.infer_or_wait(&context, body)?;
            if matches!(this.quote(&context, &ty).kind(), TermKind::Rigid(emltt_kernel::Head::LevelType, _)) {
                return Err(level_as_value(header.name.span));
            }
            (body, this.quote(&context, &ty))
        }
    };
    let function = parameters.iter().rev().fold(body, |body, parameter| {
        Term::lambda(parameter.name.clone(), parameter.mode, Some(parameter.ty.clone()), body)
    });
    Ok((quantified(Former::Pi, &parameters, ty), function))
}

fn level_as_value(span: Span) -> Failure {
    Diagnostic::error(Code::Universe, span, "a definition cannot be a level").into()
}

/// What becomes of a level or a row that a signature writes as `_`.
#[derive(Clone, Copy, PartialEq)]
enum Wildcards {
    LeftToBody,
    Defaulted,
}
