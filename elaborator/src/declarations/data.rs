//! `data` and `record`.

use emltt_environment::scope::Access;
use emltt_kernel::{DataDeclaration, Former, GlobalId, Head, Name, Node, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::zonk::Sharing;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Declaration, DeclarationKind, Header, Identifier, Member};

use crate::declarations::{ModuleChecker, Spelling, access_of, qualified};
use crate::failure::{Elaborated, Failure, Invariant};
use crate::state::{Elaborator, Setting};
use crate::terms::types::{Levels, quantified};

/// A data type or a record, whose members are then its fields.
struct Inductive<'d> {
    header: &'d Header,
    members: &'d [Member],
    is_record: bool,
    access: Access,
}

impl Inductive<'_> {
    fn constructor_names(&self) -> Vec<Identifier> {
        match self.is_record {
            true => vec![Identifier { text: "mk".into(), span: self.header.name.span }],
            false => self.members.iter().map(|member| member.header.name.clone()).collect(),
        }
    }
}

impl ModuleChecker<'_> {
    pub(crate) fn data_block(&mut self, block: &[Declaration]) {
        let block = block.iter().filter_map(|declaration| match &declaration.kind {
            DeclarationKind::Data(data) => Some(Inductive {
                header: &data.header,
                members: &data.constructors,
                is_record: false,
                access: access_of(declaration),
            }),
            DeclarationKind::Record(record) => Some(Inductive {
                header: &record.header,
                members: &record.fields,
                is_record: true,
                access: access_of(declaration),
            }),
            _ => None,
        });
        let mut block: Vec<Inductive<'_>> = block.collect();
        let are_distinct = self.are_distinct(block.iter().map(|data| &data.header.name));
        block.retain(|data| self.is_new(&data.header.name));
        let types: Vec<Option<Term>> =
            block.iter().map(|data| self.family_type(data).filter(|_| are_distinct)).collect();
        let ids: Vec<Option<GlobalId>> =
            block.iter().zip(types).map(|(data, ty)| self.assume(data.header, ty, data.access)).collect();
        let declarations: Vec<Option<DataDeclaration>> =
            block.iter().zip(&ids).map(|(data, id)| self.constructors(data, (*id)?)).collect();
        let verdict = declarations
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .map(|declarations| self.world.signature.define_data(declarations));
        if let Some(Err(refusal)) = &verdict {
            let is_at_fault = |data: &&Inductive<'_>| {
                data.constructor_names()
                    .iter()
                    .any(|name| Some(&qualified(&data.header.name, name).text) == refusal.member.as_ref())
            };
            if let Some(data) = block.iter().find(is_at_fault).or(block.first()) {
                let members = data.members.iter().filter(|_| !data.is_record).map(|member| &member.header.name);
                self.refused(refusal, &[&data.header.name].into_iter().chain(members).collect::<Vec<_>>());
            }
        }
        for (data, id) in block.iter().zip(ids) {
            let constructors = id.and_then(|id| self.world.signature.data(id)).map(|found| found.constructors.clone());
            self.world.failed.extend(id.filter(|_| constructors.is_none()));
            for (tag, name) in data.constructor_names().iter().enumerate() {
                let constructor = constructors.as_ref().map(|constructors| constructors[tag]);
                self.declare_member(
                    &data.header.name,
                    name,
                    constructor,
                    if data.is_record { Spelling::Dotted } else { Spelling::Plain },
                    data.access,
                );
            }
        }
    }

    /// `(parameters) (indices) -> Type u`, with every arrow written out.
    fn family_type(&mut self, data: &Inductive<'_>) -> Option<Term> {
        let is_record = data.is_record;
        self.elaborating(
            &Setting { block: Some(self.world.signature.next_id()), ..Setting::default() },
            data.header,
            |this, header| {
                let root = Context::default();
                let ty =
                    this.telescope(&root, &header.parameters, Levels::Allowed).and_then(|(context, parameters)| {
                        let Some(written) = &header.ty else {
                            return Ok(quantified(Former::Pi, &parameters, Term::universe(0)));
                        };
                        let (sort, _) = this.check_type(&context, written)?;
                        let sort = written_out(this, &context, &this.value(&context, &sort), &|end| {
                            end.as_rigid::<1>(Head::Universe).map(|_| end.clone())
                        });
                        let has_indices = |sort: &Term| matches!(sort.kind(), emltt_kernel::TermKind::Quantifier(..));
                        let needed = if is_record {
                            "a record's type must be a universe, such as `Type`"
                        } else {
                            "a data type's type must end in a universe, such as `Type`"
                        };
                        let sort = sort
                            .filter(|sort| !(is_record && has_indices(sort)))
                            .ok_or_else(|| Diagnostic::error(Code::Type, written.span, needed))?;
                        Ok(quantified(Former::Pi, &parameters, sort))
                    });
                this.conclude(header.name.span, ty).map(|ty| this.zonked(&root, &ty, Sharing::Off))
            },
        )
    }

    fn constructors(&mut self, data: &Inductive<'_>, id: GlobalId) -> Option<DataDeclaration> {
        let are_distinct = self.are_distinct(data.members.iter().map(|member| &member.header.name));
        let (header, setting) = (data.header, Setting { block: Some(id), ..Setting::default() });
        let types: Vec<Option<Term>> = if data.is_record {
            vec![self.member_type(&setting, id, header, header, data.members, record_type)]
        } else {
            data.members
                .iter()
                .map(|member| self.member_type(&setting, id, header, &member.header, member, constructor_type))
                .collect()
        };
        let names = data.constructor_names().into_iter().map(|name| qualified(&header.name, &name).text);
        let constructors = names
            .zip(types)
            .map(|(name, ty)| Some((name, ty?)))
            .collect::<Option<Vec<(Name, Term)>>>()
            .filter(|_| are_distinct)?;
        let parameters = header.parameters.iter().map(|group| group.names.len() as u32).sum();
        Some(DataDeclaration { parameters, is_record: data.is_record, constructors })
    }

    /// Elaborates a constructor's type under the parameters. `build` also gets the data type at those parameters.
    fn member_type<S: ?Sized>(
        &mut self,
        setting: &Setting,
        id: GlobalId,
        owner: &Header,
        member: &Header,
        input: &S,
        build: for<'a> fn(&mut Elaborator<'a>, &Context, &Value, &'a S) -> Elaborated<Term>,
    ) -> Option<Term> {
        self.elaborating(setting, input, |this, input| {
            let machine = this.machine;
            let (context, parameters) = open_parameters(this, &Context::default(), &machine.global_type(id)?, owner)?;
            let ty = build(this, &context, &machine.call(&machine.global(id), parameters), input);
            this.conclude(member.name.span, ty).map(|ty| this.zonked(&context, &ty, Sharing::Off))
        })
    }
}

/// Binds a declaration's parameters, given its type.
pub(crate) fn open_parameters(
    this: &Elaborator<'_>,
    context: &Context,
    ty: &Value,
    header: &Header,
) -> Option<(Context, Vec<Value>)> {
    let (mut context, mut ty, mut variables) = (context.clone(), ty.clone(), Vec::new());
    for name in header.parameters.iter().flat_map(|group| &group.names) {
        let pi = ty.as_quantifier(Former::Pi)?;
        let (inner, variable) = context.bind(&name.text, pi.domain.clone());
        variables.push(variable.clone());
        (context, ty) = (inner, this.machine.instantiate(pi, variable));
    }
    Some((context, variables))
}

/// A function type with all its arrows showing, and with the result that `ending` makes of its own, if any.
fn written_out(
    this: &Elaborator<'_>,
    context: &Context,
    ty: &Value,
    ending: &dyn Fn(&Value) -> Option<Value>,
) -> Option<Term> {
    let normal = this.machine.head_normal(ty);
    let Some(pi) = normal.as_quantifier(Former::Pi) else {
        return ending(&normal).map(|end| this.quote(context, &end));
    };
    let (inner, variable) = context.bind_hidden(&pi.binder.name, pi.domain.clone());
    let body = emltt_kernel::with_stack(|| written_out(this, &inner, &this.machine.instantiate(pi, variable), ending))?;
    Some(Term::quantifier(Former::Pi, pi.binder.name.clone(), pi.binder.mode, this.quote(context, &pi.domain), body))
}

fn constructor_type<'a>(
    this: &mut Elaborator<'a>,
    context: &Context,
    own: &Value,
    member: &'a Member,
) -> Elaborated<Term> {
    let (machine, header) = (this.machine, &member.header);
    let (inner, fields) = this.telescope(context, &header.parameters, Levels::Forbidden)?;
    let Some(written) = &header.ty else {
        if machine.is_function(own) {
            let error = Diagnostic::error(
                Code::Type,
                header.name.span,
                format!("`{}` needs a result type, since its data type has indices", header.name.text),
            );
            return Err(error.into());
        }
        return Ok(quantified(Former::Pi, &fields, this.quote(&inner, own)));
    };
    let (result, _) = this.check_type(&inner, written)?;
    let Node::Call(id, parameters) = own.node() else { return None.or_broken() };
    let found = std::cell::RefCell::new(None);
    // The kernel wants the parameters themselves, and not something that equals them.
    let at_own_parameters = |end: &Value| match end.node() {
        Node::Call(other, arguments) if other == id => {
            found.replace(Some(arguments.prefix(parameters.len()).clone()));
            let all = parameters.values_from(0).into_iter().chain(arguments.values_from(parameters.len()));
            Some(Value::new(Node::Call(*id, all.cloned().collect())))
        }
        _ => None,
    };
    let result = written_out(this, &inner, &this.value(&inner, &result), &at_own_parameters);
    let given = found.into_inner().map(|given| Value::new(Node::Call(*id, given)));
    match result.filter(|_| given.is_some_and(|given| this.try_equate(&inner, written.span, own, &given))) {
        Some(result) => Ok(quantified(Former::Pi, &fields, result)),
        None => {
            let message = format!("a constructor must build `{}`", this.messages().show(context, own));
            Err(Diagnostic::error(Code::Type, written.span, message)
                .note("parameters stay as they are; only indices, after the colon, may vary")
                .into())
        }
    }
}

fn record_type<'a>(
    this: &mut Elaborator<'a>,
    context: &Context,
    own: &Value,
    fields: &'a [Member],
) -> Elaborated<Term> {
    let (mut context, mut types) = (context.clone(), Vec::new());
    for Member { header, .. } in fields {
        let (inner, parameters) = this.telescope(&context, &header.parameters, Levels::Forbidden)?;
        let ty = quantified(
            Former::Pi,
            &parameters,
            this.check_type(&inner, header.ty.as_ref().ok_or(Failure::Reported)?)?.0,
        );
        context = context.bind(&header.name.text, this.value(&context, &ty)).0;
        types.push((header.name.text.clone(), ty));
    }
    Ok(types.into_iter().rev().fold(this.quote(&context, own), |body, (name, ty)| Term::pi(name, ty, body)))
}
