//! A record's fields as functions: `R.field` is `fun r => r.field`, with the parameters of `R` inferred.

use emltt_kernel::{Field, Former, Mode, Name, Term, TermKind};
use emltt_meta::context::Context;
use emltt_meta::metavariable::Origin;
use emltt_syntax::Path;
use emltt_syntax::tree::Span;

use crate::failure::{Elaborated, Invariant};
use crate::state::resolve::Resolved;
use crate::state::{Elaborator, Typed};
use crate::terms::application::Call;

/// The field, if the name is that of a record followed by one of its fields.
pub(crate) fn field_named(elab: &Elaborator<'_>, context: &Context, name: &Path, span: Span) -> Option<Field> {
    let (name, owner) = name.parts().split_last().filter(|(_, owner)| !owner.is_empty())?;
    let found = context.find(&owner[0]).is_none().then(|| elab.look_up(&Path::of_parts(owner), span).ok())???;
    let Resolved::Global(record) = found.resolved else { return None };
    (found.length == owner.len()).then_some(())?;
    let names = &elab.machine.signature.record_constructor(record)?.field_names;
    Some(Field { record, index: names.iter().position(|field| field == name)? as u32 })
}

pub(crate) fn call_field<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    field: Field,
    call: Call<'a, '_>,
) -> Elaborated<Typed> {
    let machine = elab.machine;
    let (mut record, mut rest) = (machine.global(field.record), machine.global_type(field.record).or_broken()?);
    while let Some(pi) = rest.as_quantifier(Former::Pi) {
        let origin = Origin::Other("the type of the record whose field this is");
        let (_, parameter) = elab.fresh(context, pi.domain.clone(), origin, call.head);
        (record, rest) =
            (machine.apply(&record, pi.binder.mode, parameter.clone()), machine.instantiate(pi, parameter));
    }
    let (name, domain) = (Name::from("r"), elab.quote(context, &record));
    let (inner, variable) = context.bind_hidden(&name, record.clone());
    let result = machine.field_type(&record, field, || variable).or_broken()?;
    let ty = Term::pi(name.clone(), domain.clone(), elab.quote(&inner, &result));
    let body = Term::new(TermKind::Project(Term::variable(0), field));
    let function = (Term::lambda(name, Mode::Explicit, Some(domain), body), elab.value(context, &ty));
    elab.call(context, function, call)
}
