//! The types of declared names, with none of their implicit arguments filled in.

use emltt_kernel::{Field, Former, GlobalId, GlobalKind, Head, Mode, Term, Value, builtin};

use super::Elaborator;
use super::name::Resolved;
use crate::context::Context;
use crate::syntax::tree::{Expr, ExprKind};

impl Elaborator<'_> {
    /// The type of an expression that is only a name.
    pub fn general_type(&self, expr: &Expr) -> Option<Term> {
        let ExprKind::Name(name) = &expr.kind else { return None };
        match self.resolve(&Context::default(), name, expr.span).ok().filter(|(_, fields)| fields.is_empty())?.0 {
            Resolved::Global(id) | Resolved::Law(id) => self.type_of_global(id),
            Resolved::Constructors(ids) | Resolved::Operations(ids) if ids.len() == 1 => self.type_of_global(ids[0]),
            _ => None,
        }
    }

    /// The type of a global, or of one of a record's fields, for people to read.
    pub fn described_type(&self, id: GlobalId, field: Option<&str>) -> Option<String> {
        let (machine, mut context) = (self.machine, Context::default());
        let Some(field) = field else {
            return Some(self.show(&context, &self.value(&context, &self.type_of_global(id)?)));
        };
        let (mut record, mut rest) = (machine.global(id), machine.global_type(id)?);
        while let Some(pi) = rest.as_quantifier(Former::Pi) {
            let (inner, parameter) = context.bind(&pi.binder.name, pi.domain.clone());
            (context, record, rest) =
                (inner, machine.apply(&record, pi.binder.mode, parameter.clone()), machine.instantiate(pi, parameter));
        }
        let index = machine.signature.record_constructor(id)?.field_names.iter().position(|name| **name == *field)?;
        let (context, own) = context.bind(&"self".into(), record.clone());
        Some(self.show(&context, &machine.field_type(&record, Field { record: id, index: index as u32 }, || own)?))
    }

    fn type_of_global(&self, id: GlobalId) -> Option<Term> {
        let ty = match self.machine.signature.kind(id)? {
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
            GlobalKind::Constructor(_) => self.constructor_type(id)?,
            GlobalKind::Operation(operation) => self.at_own_row(id, operation.theory)?,
            GlobalKind::Law(law) => self.at_own_row(id, law.theory)?,
            GlobalKind::Theory(_) => return None,
            _ => self.machine.global_type(id)?,
        };
        Some(self.quote(&Context::default(), &ty))
    }

    /// The type of an operation or a law, for any row that starts with its theory.
    fn at_own_row(&self, id: GlobalId, theory: GlobalId) -> Option<Value> {
        let machine = self.machine;
        let (mut context, mut effect, mut ty, mut binders) =
            (Context::default(), machine.global(theory), machine.global_type(theory)?, Vec::new());
        let mut bind = |name: &str, ty: Value| {
            binders.push((name.to_owned(), self.quote(&context, &ty)));
            let (inner, variable) = context.bind(&name.into(), ty);
            context = inner;
            variable
        };
        while let Some(pi) = ty.as_quantifier(Former::Pi) {
            let parameter = bind(&pi.binder.name, pi.domain.clone());
            (effect, ty) =
                (machine.apply(&effect, pi.binder.mode, parameter.clone()), machine.instantiate(pi, parameter));
        }
        let row = Value::rigid(Head::RowMember, [effect.clone(), bind("E", Value::rigid(Head::RowType, []))]);
        let body = match machine.signature.law(id) {
            Some(_) => machine.law_theorem(
                &bind("C", Value::rigid(Head::Comp, [row.clone(), Value::level(0)])),
                &row,
                0,
                id,
            )?,
            None => self.operation_type(id, &machine.member(&effect)?, &row)?,
        };
        let body = self.quote(&context, &body);
        let scheme = binders
            .into_iter()
            .rev()
            .fold(body, |body, (name, ty)| Term::quantifier(Former::Pi, name, Mode::Implicit, ty, body));
        Some(self.value(&Context::default(), &scheme))
    }
}
