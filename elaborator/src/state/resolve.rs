//! What a name means where it is used.

use emltt_environment::prelude::Known;
use emltt_environment::scope::{BuiltIn, Candidate, Meaning};
use emltt_kernel::{Field, GlobalId, GlobalKind, Name, Term, TermKind, builtin};
use emltt_meta::context::Context;
use emltt_syntax::Path;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Expr, Span};

use crate::failure::{Elaborated, Failure, Invariant};
use crate::messages::refusal::LINEARITY_RULE;
use crate::recording::Referent;
use crate::state::{Elaborator, Typed, Unavailable};

#[derive(Clone)]
pub(crate) enum Resolved {
    Local(u32),
    /// A definition, an axiom or a data type.
    Global(GlobalId),
    /// Several only if they share the name: the expected type then decides.
    Constructors(Vec<GlobalId>),
    /// Likewise: the row decides.
    Operations(Vec<GlobalId>),
    Theory(GlobalId),
    Law(GlobalId),
    BuiltIn(BuiltIn),
}

/// What the first `length` parts of a name mean.
#[derive(Clone)]
pub(crate) struct Resolution {
    pub resolved: Resolved,
    pub length: usize,
}

impl<'a> Elaborator<'a> {
    /// What the start of a name means, and the fields that follow it.
    pub fn resolve<'n>(&self, context: &Context, name: &'n Path, span: Span) -> Elaborated<(Resolved, &'n [Name])> {
        let parts = name.parts();
        if let Some(position) = context.find(&parts[0]) {
            self.observe(|recording| _ = recording.names.insert(span, Referent::Variable));
            return Ok((Resolved::Local(position), &parts[1..]));
        }
        let known = self.resolutions.borrow().get(&span).cloned();
        let Resolution { resolved, length } = match known {
            Some(known) => known,
            None => {
                let found =
                    self.look_up(name, span)?.ok_or_else(|| self.messages().unknown_name(context, name, span))?;
                self.note_resolution(span, &found);
                self.resolutions.borrow_mut().entry(span).or_insert(found).clone()
            }
        };
        Ok((resolved, &parts[length..]))
    }

    /// What the longest start of a name that is declared means.
    pub fn look_up(&self, name: &Path, span: Span) -> Elaborated<Option<Resolution>> {
        let unavailable = self.setting.unavailable.as_ref().filter(|own| name.parts().starts_with(own.name.parts()));
        let shortest = unavailable.map_or(0, |own| own.name.parts().len());
        for (length, candidates) in self.scope.readings(name).take_while(|(length, _)| *length > shortest) {
            let resolved = self.choose(&name.parts()[..length], &candidates, span)?;
            // `Nat.foo` is a name that does not exist, rather than a field of a type.
            let is_type = matches!(resolved, Resolved::Global(id) if self.machine.signature.data(id).is_some() || id == builtin::STRING);
            if length == name.parts().len()
                || !(is_type || matches!(resolved, Resolved::Theory(_) | Resolved::BuiltIn(_)))
            {
                return Ok(Some(Resolution { resolved, length }));
            }
        }
        let Some(Unavailable { name, code, reason }) = unavailable else { return Ok(None) };
        self.source_map.used_unavailable.set(true);
        Err(Diagnostic::error(*code, span, format!("`{name}` cannot be used here")).note(*reason).into())
    }

    /// A global of the prelude that some syntax stands for.
    #[track_caller]
    pub fn prelude(&self, known: Known) -> Elaborated<GlobalId> {
        self.world.prelude.get(known).or_broken()
    }

    fn choose(&self, name: &[Name], candidates: &[Candidate<'_>], span: Span) -> Elaborated<Resolved> {
        let mut ids = Vec::new();
        for candidate in candidates {
            match candidate.meaning {
                Meaning::Global(id) => ids.push(id),
                Meaning::BuiltIn(built_in) => return Ok(Resolved::BuiltIn(built_in)),
                Meaning::Failed => return Err(Failure::Reported),
            }
        }
        let signature = self.machine.signature;
        let module = |candidate: &Candidate<'_>| candidate.import.map(|import| import.module.clone());
        let is_one_module = || candidates.iter().all(|candidate| module(candidate) == module(&candidates[0]));
        Ok(match (signature.kind(ids[0]), &ids[..]) {
            _ if ids.iter().all(|id| signature.constructor(*id).is_some()) => Resolved::Constructors(ids),
            _ if ids.iter().all(|id| signature.operation(*id).is_some()) && is_one_module() => {
                Resolved::Operations(ids)
            }
            (Some(GlobalKind::Theory(_)), [id]) => Resolved::Theory(*id),
            (Some(GlobalKind::Law(_)), [id]) => Resolved::Law(*id),
            (_, [id]) => Resolved::Global(*id),
            _ => return Err(self.messages().ambiguous(&name.join("."), &ids, span)),
        })
    }

    pub(crate) fn local(&self, context: &Context, position: u32, at: &Expr, name: &str) -> Elaborated<Typed> {
        if !context.use_slot(position, at.span) {
            let error =
                Diagnostic::error(Code::Linearity, at.span, format!("the computation `{name}` cannot be used here"));
            return Err(error.note(LINEARITY_RULE).into());
        }
        Ok((context.term_at(position), context.type_at(position)))
    }

    pub(crate) fn global_term(&mut self, id: GlobalId, span: Span) -> Elaborated<Typed> {
        let term = Term::global(id);
        if self.setting.block.is_some_and(|first| id >= first) {
            self.source_map.calls.push((term.clone(), span));
        }
        Ok((term, self.machine.global_type(id).or_broken()?))
    }

    /// `subject.field`, where the field of a pair is `1` or `2`.
    pub(crate) fn project(&mut self, context: &Context, subject: Typed, name: &str, span: Span) -> Elaborated<Typed> {
        let machine = self.machine;
        let (term, ty) = self.with_implicits(context, subject, &"_".into(), span);
        let family = machine.family(&self.known(&ty, span, "the type of the value whose field this is")?);
        let record =
            family.map(|family| family.data).and_then(|data| Some((data, machine.signature.record_constructor(data)?)));
        let Some((record, constructor)) = record else {
            return Err(self.messages().unsuitable(
                context,
                span,
                format!("only a pair or a record has a field such as `{name}`"),
                "this has type: ",
                &ty,
            ));
        };
        let fields: Vec<Name> =
            if record == builtin::PAIR_TYPE { vec!["1".into(), "2".into()] } else { constructor.field_names.to_vec() };
        let Some(index) = fields.iter().position(|field| **field == *name) else {
            self.observe(|recording| _ = recording.fields_offered.insert(name.into(), fields.clone()));
            let code = if record == builtin::PAIR_TYPE || name.starts_with(char::is_numeric) {
                Code::Type
            } else {
                Code::Scope
            };
            let error = Diagnostic::error(
                code,
                span,
                format!("`{}` has no field `{name}`", self.messages().show(context, &ty)),
            );
            return Err(error.note(format!("its fields are: {}", fields.join(", "))).into());
        };
        self.observe(|recording| _ = recording.fields.insert((span.start, name.into()), record));
        let field = Field { record, index: index as u32 };
        let field_type = machine.field_type(&ty, field, || self.value(context, &term)).or_broken()?;
        Ok((Term::new(TermKind::Project(self.inferable(context, term, &ty), field)), field_type))
    }
}
