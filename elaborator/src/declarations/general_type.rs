//! The types of declared names, with none of their implicit arguments filled in.

use emltt_kernel::{Field, Former, GlobalId, GlobalKind, Head, Mode, Term, Value, builtin};
use emltt_meta::context::Context;
use emltt_syntax::tree::{Expr, ExprKind};

use crate::effects::member;
use crate::state::Elaborator;
use crate::state::resolve::Resolved;
use crate::terms::constructor;

/// The type of an expression that is only a name.
pub fn general_type(elab: &Elaborator<'_>, expr: &Expr) -> Option<Term> {
    let ExprKind::Name(name) = &expr.kind else { return None };
    match elab.resolve(&Context::default(), name, expr.span).ok().filter(|(_, fields)| fields.is_empty())?.0 {
        Resolved::Global(id) | Resolved::Law(id) => type_of_global(elab, id),
        Resolved::Constructors(ids) | Resolved::Operations(ids) if ids.len() == 1 => type_of_global(elab, ids[0]),
        _ => None,
    }
}

/// The type of a global, or of one of a record's fields, for people to read.
pub fn described_type(elab: &Elaborator<'_>, id: GlobalId, field: Option<&str>) -> Option<String> {
    let (machine, mut context) = (elab.machine, Context::default());
    let Some(field) = field else {
        return Some(elab.messages().show(&context, &elab.value(&context, &type_of_global(elab, id)?)));
    };
    let (mut record, mut rest) = (machine.global(id), machine.global_type(id)?);
    while let Some(pi) = rest.as_quantifier(Former::Pi) {
        let (inner, parameter) = context.bind(&pi.binder.name, pi.domain.clone());
        (context, record, rest) =
            (inner, machine.apply(&record, pi.binder.mode, parameter.clone()), machine.instantiate(pi, parameter));
    }
    let index = machine.signature.record_constructor(id)?.field_names.iter().position(|name| **name == *field)?;
    let (context, own) = context.bind(&"self".into(), record.clone());
    Some(
        elab.messages()
            .show(&context, &machine.field_type(&record, Field { record: id, index: index as u32 }, || own)?),
    )
}

fn type_of_global(elab: &Elaborator<'_>, id: GlobalId) -> Option<Term> {
    let ty = match elab.machine.signature.kind(id)? {
        _ if id == builtin::REFL => {
            let implicit =
                |name: &str, ty: Term, body: Term| Term::quantifier(Former::Pi, name, Mode::Implicit, ty, body);
            let [a, same] = [0, 1].map(Term::variable);
            let statement = implicit("a", a.clone(), Term::rigid(Head::Equal, [same, a.clone(), a.clone()]));
            return Some(implicit(
                "u",
                Term::rigid(Head::LevelType, []),
                implicit("A", Term::rigid(Head::Universe, [a]), statement),
            ));
        }
        GlobalKind::Constructor(_) => constructor::constructor_type(elab, id)?,
        GlobalKind::Operation(operation) => at_own_row(elab, id, operation.theory)?,
        GlobalKind::Law(law) => at_own_row(elab, id, law.theory)?,
        GlobalKind::Theory(_) => return None,
        _ => elab.machine.global_type(id)?,
    };
    Some(elab.quote(&Context::default(), &ty))
}

/// The type of an operation or a law, for any row that starts with its theory.
fn at_own_row(elab: &Elaborator<'_>, id: GlobalId, theory: GlobalId) -> Option<Value> {
    let machine = elab.machine;
    let (mut context, mut effect, mut ty, mut binders) =
        (Context::default(), machine.global(theory), machine.global_type(theory)?, Vec::new());
    let mut bind = |name: &str, ty: Value| {
        binders.push((name.to_owned(), elab.quote(&context, &ty)));
        let (inner, variable) = context.bind(&name.into(), ty);
        context = inner;
        variable
    };
    while let Some(pi) = ty.as_quantifier(Former::Pi) {
        let parameter = bind(&pi.binder.name, pi.domain.clone());
        (effect, ty) = (machine.apply(&effect, pi.binder.mode, parameter.clone()), machine.instantiate(pi, parameter));
    }
    let row = Value::rigid(Head::RowMember, [effect.clone(), bind("E", Value::rigid(Head::RowType, []))]);
    let body = match machine.signature.law(id) {
        Some(_) => {
            machine.law_theorem(&bind("C", Value::rigid(Head::Comp, [row.clone(), Value::level(0)])), &row, 0, id)?
        }
        None => member::operation_type(elab, id, &machine.member(&effect)?, &row)?,
    };
    let body = elab.quote(&context, &body);
    let scheme = binders
        .into_iter()
        .rev()
        .fold(body, |body, (name, ty)| Term::quantifier(Former::Pi, name, Mode::Implicit, ty, body));
    Some(elab.value(&Context::default(), &scheme))
}

/// The definition, axiom or data type that a command asks about by its name alone.
pub fn global_named(elab: &Elaborator<'_>, expr: &Expr) -> Option<GlobalId> {
    let ExprKind::Name(name) = &expr.kind else { return None };
    if let Ok((Resolved::Global(id), [])) = elab.resolve(&Context::default(), name, expr.span) {
        Some(id)
    } else {
        None
    }
}
