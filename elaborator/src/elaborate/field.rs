//! A record's fields as functions: `R.field` is `fun r => r.field`, with the parameters of `R` inferred.

use emltt_kernel::{Field, Former, Mode, Name, Term, TermKind};

use super::application::Call;
use super::name::Resolved;
use super::{Elaborated, Elaborator, Failure, Typed};
use crate::context::Context;
use crate::syntax::tree::Span;
use crate::unify::Origin;

impl<'a> Elaborator<'a> {
    /// The field, if the name is that of a record followed by one of its fields.
    pub(super) fn field_named(&self, context: &Context, name: &str) -> Option<Field> {
        let (owner, name) = name.rsplit_once('.')?;
        let Ok((Resolved::Global(record), "")) = self.resolve(context, owner, Span::default()) else { return None };
        let names = &self.machine.signature.record_constructor(record)?.field_names;
        Some(Field { record, index: names.iter().position(|field| **field == *name)? as u32 })
    }

    pub(super) fn call_field(&mut self, context: &Context, field: Field, call: Call<'a, '_>) -> Elaborated<Typed> {
        let machine = self.machine;
        let (mut record, mut rest) =
            (machine.global(field.record), machine.global_type(field.record).ok_or(Failure::Silent)?);
        while let Some(pi) = rest.as_quantifier(Former::Pi) {
            let origin = Origin::Other("the type of the record whose field this is");
            let (_, parameter) = self.fresh(context, pi.domain.clone(), origin, call.head);
            (record, rest) =
                (machine.apply(&record, pi.binder.mode, parameter.clone()), machine.instantiate(pi, parameter));
        }
        let (name, domain) = (Name::from("r"), self.quote(context, &record));
        let (inner, variable) = context.bind_as(&name, false, record.clone());
        let result = machine.field_type(&record, field, || variable).ok_or(Failure::Silent)?;
        let ty = Term::pi(name.clone(), domain.clone(), self.quote(&inner, &result));
        let body = Term::new(TermKind::Project(Term::variable(0), field));
        let function = (Term::lambda(name, Mode::Explicit, Some(domain), body), self.value(context, &ty));
        self.call(context, function, call)
    }
}
