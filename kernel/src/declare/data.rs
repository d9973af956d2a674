//! Giving constructors to a block of inductive families.

use super::positivity::{self, OpenConstructor, OpenData};
use super::{Telescope, telescope};
use crate::refusal::{Locate, Reason, Verdict, malformed, require};
use crate::semantics::signature::{Constructor, Data, GlobalKind, Signature};
use crate::semantics::value::{Node, Value};
use crate::syntax::term::{Former, GlobalId, Head, Mode, Name, Term, TermKind};
use crate::typing::{Checker, Context};

/// The body of an inductive family whose type, `(parameters) (indices) -> Type u`, has been assumed.
pub struct DataDeclaration {
    pub parameters: u32,
    pub is_record: bool,
    /// Each type, `(fields) -> D parameters indices`, is under the parameters.
    pub constructors: Vec<(Name, Term)>,
}

impl Signature {
    /// Makes data types of the last axioms, one for each declaration.
    pub fn define_data(&mut self, block: Vec<DataDeclaration>) -> Verdict<()> {
        let first = self.open_block(block.len())?;
        let (opened, found) = Checker::run(self, |checker| {
            let open = |(id, declaration)| open_data(checker, GlobalId(id), declaration);
            let opened: Vec<OpenData> = (first.0..).zip(&block).map(open).collect::<Verdict<_>>()?;
            let found = positivity::check(checker.machine, first, &opened)?;
            Ok((opened, found))
        })?;
        for (((id, declaration), open), found) in (first.0..).map(GlobalId).zip(block).zip(opened).zip(found) {
            let mut constructors = Vec::new();
            let members = declaration.constructors.into_iter().zip(open.constructors).zip(found.recursive);
            for (tag, (((name, ty), open), recursive)) in (0..).zip(members) {
                let field_names = open.fields.iter().map(|(name, _)| name.clone()).collect();
                let constructor = Constructor { data: id, tag, field_names, recursive };
                constructors.push(self.push(name, ty, open.modes, GlobalKind::Constructor(constructor)));
            }
            let global = self.get_mut(id).ok_or(Reason::Scope)?;
            let DataDeclaration { parameters, is_record, .. } = declaration;
            global.kind = GlobalKind::Data(Data {
                parameters,
                constructors: constructors.into(),
                is_record,
                positive: found.positive,
            });
        }
        Ok(())
    }
}

fn open_data(checker: &Checker<'_>, id: GlobalId, declaration: &DataDeclaration) -> Verdict<OpenData> {
    let machine = &checker.machine;
    let ty = machine.global_type(id).ok_or(Reason::Scope)?;
    let parameters = telescope(machine, &Context::default(), ty, declaration.parameters as usize);
    let indices = telescope(machine, &parameters.context, parameters.result.clone(), usize::MAX);
    let arity = parameters.variables.len() + indices.variables.len();
    let sort = machine.head_normal(&indices.result);
    let is_written_out =
        parameters.variables.len() == declaration.parameters as usize && arity == machine.arity(id) as usize;
    let [level] =
        sort.as_rigid(Head::Universe).filter(|_| is_written_out).ok_or_else(|| malformed("a family of types"))?;
    let is_level = |(_, _, ty): &(Value, Mode, Value)| ty.as_rigid::<0>(Head::LevelType).is_some();
    require(!indices.variables.iter().any(is_level), Reason::Malformed("indices that are not levels"))?;
    let is_record_shaped = declaration.constructors.len() == 1 && indices.variables.is_empty();
    require(!declaration.is_record || is_record_shaped, Reason::Malformed("one constructor and no indices"))?;
    let open = |(name, ty): &(Name, Term)| open_constructor(checker, id, level, &parameters, name, ty).in_member(name);
    Ok(OpenData {
        is_record: declaration.is_record,
        constructors: declaration.constructors.iter().map(open).collect::<Verdict<_>>()?,
        header: parameters.variables.iter().chain(&indices.variables).map(|(_, _, ty)| ty.clone()).collect(),
        parameters: parameters.variables.into_iter().map(|(variable, ..)| variable).collect(),
    })
}

/// ```text
/// each field's type is in Type v, with v ≤ u      the result is D, at its own parameters
/// ---------------------------------------------------------------------------------------
///                     a constructor of D parameters indices : Type u
/// ```
fn open_constructor(
    checker: &Checker<'_>,
    data: GlobalId,
    level: &Value,
    parameters: &Telescope,
    name: &Name,
    mut ty: &Term,
) -> Verdict<OpenConstructor> {
    let machine = &checker.machine;
    require(!ty.has_meta(), Reason::Scope)?;
    let (mut context, mut fields, mut modes) = (parameters.context.clone(), Vec::new(), Vec::new());
    while let TermKind::Quantifier(Former::Pi, binder) = ty.kind() {
        let domain =
            binder.domain.as_ref().filter(|_| binder.mode != Mode::Linear).ok_or_else(|| malformed("a field"))?;
        let (field_level, field_type) = (checker.level_of(&context, domain)?, checker.value(&context, domain));
        let fits = machine.level_form(&field_level).at_most(&machine.level_form(level));
        require(fits, Reason::Universe { name: binder.name.clone(), ty: field_type.clone() })?;
        (context, ty) = (context.bind(&binder.name, field_type.clone()).0, &binder.body);
        fields.push((binder.name.clone(), field_type));
        modes.push(binder.mode);
    }
    let result = machine.head_normal(&checker.type_value(&context, ty)?);
    let Node::Call(found, arguments) = result.node() else { return Err(malformed("the data type as the result")) };
    let own = arguments
        .values_from(0)
        .into_iter()
        .zip(&parameters.variables)
        .all(|(given, (own, ..))| machine.head_normal(given).same(own));
    require(*found == data && own, Reason::Malformed("the data type, at its own parameters, as the result"))?;
    let indices = arguments.values_from(parameters.context.len()).into_iter().cloned().collect();
    Ok(OpenConstructor { name: name.clone(), fields, modes: modes.into(), indices })
}
