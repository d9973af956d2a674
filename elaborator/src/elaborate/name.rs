//! What a name means where it is used.

use std::collections::HashMap;
use std::sync::LazyLock;

use emltt_kernel::{Field, GlobalId, GlobalKind, Name, Term, TermKind, builtin};

use super::{Elaborated, Elaborator, Failure, Typed};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::scope::{BuiltIn, Candidate, Meaning};
use crate::syntax::tree::{Expr, Span};

pub(super) enum Resolved {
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

/// The name that is nearest to a misspelt one, if any is near.
pub(crate) fn closest(name: &str, names: impl Iterator<Item = String>) -> Option<String> {
    let (lowered, most) = (name.to_lowercase(), name.chars().count().div_ceil(3).min(3));
    let distance = |other: &String| match other.rsplit_once('.') {
        Some((_, last)) if last == name => 1,
        _ if other.len().abs_diff(name.len()) > 4 * most || name.len() > 200 => usize::MAX,
        _ => strsim::damerau_levenshtein(&lowered, &other.to_lowercase()),
    };
    let near = names.map(|other| (distance(&other), other.len(), other));
    near.filter(|(distance, ..)| *distance <= most && *distance < name.chars().count()).min().map(|(.., other)| other)
}

/// The first module of the library that declares a name. Its sources are formatted, so each declaration starts a line.
fn library_module_with(name: &str) -> Option<&'static str> {
    static MODULES: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
        let declared = |line: &'static str| {
            let mut words = line.split_whitespace();
            matches!(words.next()?, "def" | "theorem" | "data" | "record" | "theory" | "op").then(|| words.next())?
        };
        let modules = emltt_stdlib::MODULES.iter().rev();
        modules.flat_map(|(module, text)| text.lines().filter_map(declared).map(|name| (name, *module))).collect()
    });
    MODULES.get(name).copied()
}

impl<'a> Elaborator<'a> {
    /// What the start of a dotted name means, and the fields that follow it.
    pub(super) fn resolve<'n>(&self, context: &Context, name: &'n str, span: Span) -> Elaborated<(Resolved, &'n str)> {
        let first = name.split('.').next().unwrap_or(name);
        if let Some(position) = context.find(first) {
            return Ok((Resolved::Local(position), &name[first.len()..]));
        }
        let ends = [name.len()].into_iter().chain(name.rmatch_indices('.').map(|(index, _)| index));
        for (prefix, fields) in ends.map(|end| name.split_at(end)) {
            if let Some((_, code, reason)) = self.setting.unavailable.as_ref().filter(|(own, ..)| **own == *prefix) {
                return Err(Diagnostic::error(*code, span, format!("`{prefix}` cannot be used here"))
                    .note(*reason)
                    .into());
            }
            let candidates = self.scope.meanings(prefix);
            if candidates.is_empty() {
                continue;
            }
            let resolved = self.choose(prefix, &candidates, span)?;
            // `Nat.foo` is a name that does not exist, rather than a field of a type.
            let is_type = matches!(resolved, Resolved::Global(id) if self.machine.signature.data(id).is_some() || id == builtin::STRING);
            if fields.is_empty() || !(is_type || matches!(resolved, Resolved::Theory(_) | Resolved::BuiltIn(_))) {
                return Ok((resolved, fields));
            }
        }
        Err(self.unknown_name(context, name, span))
    }

    fn choose(&self, name: &str, candidates: &[Candidate<'_>], span: Span) -> Elaborated<Resolved> {
        let mut ids = Vec::new();
        for candidate in candidates {
            match candidate.meaning {
                Meaning::Global(id) => ids.push(id),
                Meaning::BuiltIn(built_in) => return Ok(Resolved::BuiltIn(built_in)),
                Meaning::Failed => return Err(Failure::Silent),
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
            _ => return Err(self.ambiguous(name, &ids, span)),
        })
    }

    pub(super) fn ambiguous(&self, name: &str, ids: &[GlobalId], span: Span) -> Failure {
        let spellings: Vec<String> =
            ids.iter().map(|id| format!("`{}`", crate::print::Naming::global(self, *id))).collect();
        let error = Diagnostic::error(Code::Scope, span, format!("`{name}` is ambiguous"))
            .note(format!("write {}", spellings.join(" or ")));
        ids.iter().fold(error, |error, id| self.pointing_at(error, *id, "it could be this")).into()
    }

    /// Adds a label at a global's declaration.
    pub(super) fn pointing_at(&self, error: Diagnostic, id: GlobalId, message: &str) -> Diagnostic {
        let Some(place) = self.world.places.get(&id) else { return error };
        error.label((*place.module != *self.module).then(|| place.module.to_string()), place.span, message)
    }

    pub(super) fn unknown_name(&self, context: &Context, name: &str, span: Span) -> Failure {
        if let Some(module) = self.scope.private_owner(name) {
            return Diagnostic::error(Code::Scope, span, format!("`{name}` is private to `{module}`")).into();
        } else if self.scope.is_incomplete {
            return Failure::Silent;
        }
        let locals = context.visible_names().map(|name| name.to_string());
        let mut error = Diagnostic::error(Code::Scope, span, format!("unknown name `{name}`"));
        let module = library_module_with(name).filter(|module| !self.scope.has_import(module));
        error.notes.extend(module.map(|module| format!("the library has it: add `import {module}`")));
        error.notes.extend(
            self.scope
                .suggestion(name, locals)
                .filter(|_| module.is_none())
                .map(|near| format!("did you mean `{near}`?")),
        );
        error.into()
    }

    /// A global of the prelude that some syntax stands for.
    pub(super) fn prelude(&mut self, name: &'static str) -> Elaborated<GlobalId> {
        if let Some(id) = self.prelude.get(name) {
            return Ok(*id);
        }
        let id = self.scope.prelude(name).ok_or(Failure::Silent)?;
        self.prelude.insert(name, id);
        Ok(id)
    }

    pub(super) fn local(&self, context: &Context, position: u32, at: &Expr, name: &str) -> Elaborated<Typed> {
        if !context.use_slot(position, at) {
            let error =
                Diagnostic::error(Code::Linearity, at.span, format!("the computation `{name}` cannot be used here"));
            return Err(error.note(super::homomorphism::RULE).into());
        }
        Ok((context.term_at(position), context.type_at(position)))
    }

    pub(super) fn global_term(&mut self, id: GlobalId, span: Span) -> Elaborated<Typed> {
        let term = Term::global(id);
        if self.setting.block.is_some_and(|first| id >= first) {
            self.landmarks.calls.push((term.clone(), span));
        }
        Ok((term, self.machine.global_type(id).ok_or(Failure::Silent)?))
    }

    /// `subject.field`, where the field of a pair is `1` or `2`.
    pub(super) fn project(&mut self, context: &Context, subject: Typed, name: &str, span: Span) -> Elaborated<Typed> {
        let machine = self.machine;
        let (term, ty) = self.with_implicits(context, subject, &"_".into(), span);
        let family = machine.family(&self.known(&ty, span, "the type of the value whose field this is")?);
        let record =
            family.map(|family| family.data).and_then(|data| Some((data, machine.signature.record_constructor(data)?)));
        let Some((record, constructor)) = record else {
            return Err(self.unsuitable(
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
            self.observe(|observer| _ = observer.fields_offered.insert(name.into(), fields.clone()));
            let code = if record == builtin::PAIR_TYPE || name.starts_with(char::is_numeric) {
                Code::Type
            } else {
                Code::Scope
            };
            let error = Diagnostic::error(code, span, format!("`{}` has no field `{name}`", self.show(context, &ty)));
            return Err(error.note(format!("its fields are: {}", fields.join(", "))).into());
        };
        self.observe(|observer| _ = observer.fields.insert((span.start, name.into()), record));
        let field = Field { record, index: index as u32 };
        let field_type = machine.field_type(&ty, field, || self.value(context, &term)).ok_or(Failure::Silent)?;
        Ok((Term::new(TermKind::Project(self.inferable(context, term, &ty), field)), field_type))
    }
}
