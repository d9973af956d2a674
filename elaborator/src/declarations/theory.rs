//! `theory`. A law that is wrong is reported and left out, so that the theory's uses are still checked.

use emltt_environment::scope::Access;
use emltt_kernel::{
    Environment, Former, Head, Name, OperationDeclaration, OperationType, Term, TheoryDeclaration, Value,
};
use emltt_meta::context::Context;
use emltt_meta::zonk::Sharing;
use emltt_syntax::diagnostic::Code;
use emltt_syntax::tree::{Header, Identifier, Member, Theory};

use crate::declarations::data::open_parameters;
use crate::declarations::{ModuleChecker, Spelling, qualified};
use crate::effects::law;
use crate::failure::Failure;
use crate::state::{LawScope, Setting, Unavailable};
use crate::terms::types::{Levels, quantified};

impl ModuleChecker<'_> {
    pub(crate) fn theory(&mut self, theory: &Theory, access: Access) {
        let name = &theory.header.name;
        if !self.is_new(name) {
            return;
        }
        let members: Vec<&Identifier> =
            theory.operations.iter().chain(&theory.laws).map(|member| &member.header.name).collect();
        let mut declaration =
            self.are_distinct(members.iter().copied()).then(|| self.theory_declaration(theory)).flatten();
        let mut id = None;
        while let Some(mut current) = declaration.take() {
            match self.world.signature.add_theory(current.clone()) {
                Ok(added) => id = Some(added),
                Err(refusal) => {
                    self.refused(&refusal, &[&[name], &members[..]].concat());
                    let wrong = current.laws.iter().position(|(law, _)| Some(law) == refusal.member.as_ref());
                    declaration = wrong.map(|wrong| current.laws.remove(wrong)).map(|_| current);
                }
            }
        }
        match id {
            Some(id) => self.declare(name, id, access),
            None => self.declare_failed(name, access),
        }
        let added = id.and_then(|id| self.world.signature.theory(id));
        let ids: Vec<_> = added.iter().flat_map(|added| added.operations.iter().chain(&added.laws).copied()).collect();
        for (index, member) in members.into_iter().enumerate() {
            let full = qualified(name, member).text;
            let id = ids.iter().copied().find(|id| *self.world.name(*id) == *full);
            self.declare_member(
                name,
                member,
                id,
                if index < theory.operations.len() { Spelling::Plain } else { Spelling::Dotted },
                access,
            );
        }
    }

    fn theory_declaration(&mut self, theory: &Theory) -> Option<TheoryDeclaration> {
        let header = &theory.header;
        let unavailable = Unavailable {
            name: header.name.path(),
            code: Code::Theory,
            reason: "a theory cannot mention itself: that would allow programs that never end",
        };
        let setting = Setting {
            unavailable: Some(unavailable),
            block: Some(self.world.signature.next_id()),
            ..Setting::default()
        };
        let ty = self.elaborating(&setting, header, |this, header| {
            let root = Context::default();
            let ty = this
                .telescope(&root, &header.parameters, Levels::Allowed)
                .map(|(_, parameters)| quantified(Former::Pi, &parameters, Term::rigid(Head::EffectType, [])));
            this.conclude(header.name.span, ty).map(|ty| this.zonked(&root, &ty, Sharing::Off))
        })?;
        let operations: Vec<_> =
            theory.operations.iter().map(|member| self.operation(&setting, header, &ty, member)).collect();
        let operations: Vec<OperationDeclaration> = operations.into_iter().collect::<Option<_>>()?;
        let laws =
            theory.laws.iter().filter_map(|member| self.law(&setting, theory, &ty, &operations, member)).collect();
        Some(TheoryDeclaration { name: header.name.text.clone(), ty, operations, laws })
    }

    fn operation(
        &mut self,
        setting: &Setting,
        owner: &Header,
        ty: &Term,
        member: &Member,
    ) -> Option<OperationDeclaration> {
        self.elaborating(setting, &member.header, |this, header| {
            let (context, _) = open_parameters(this, &Context::default(), &this.value(&Context::default(), ty), owner)?;
            let typed = this.telescope(&context, &header.parameters, Levels::Forbidden).and_then(|(inner, inputs)| {
                let (output, _) = this.check_type(&inner, header.ty.as_ref().ok_or(Failure::Reported)?)?;
                Ok((quantified(Former::Pi, &inputs, output), inputs.len() as u32))
            });
            let (ty, inputs) = this.conclude(header.name.span, typed)?;
            Some(OperationDeclaration {
                name: qualified(&owner.name, &header.name).text,
                ty: this.zonked(&context, &ty, Sharing::Off),
                inputs,
            })
        })
    }

    fn law(
        &mut self,
        setting: &Setting,
        theory: &Theory,
        ty: &Term,
        operations: &[OperationDeclaration],
        member: &Member,
    ) -> Option<(Name, Term)> {
        let owner = &theory.header;
        self.elaborating(setting, &member.header, |this, header| {
            let (context, carrier) = Context::default().bind_hidden(&"Rest".into(), Value::universe(Value::level(0)));
            let (mut context, parameters) =
                open_parameters(this, &context, &this.value(&Context::default(), ty), owner)?;
            let parameters: Environment = parameters.into_iter().collect();
            let mut scope = LawScope { theory: owner.name.path(), carrier: carrier.clone(), operations: Vec::new() };
            for (operation, written) in operations.iter().zip(&theory.operations) {
                let name = &written.header.name.text;
                scope.operations.push((name.clone(), context.len(), operation.inputs as usize));
                context = context
                    .bind_hidden(
                        name,
                        this.machine.clause_type_of(
                            OperationType { ty: &operation.ty, inputs: operation.inputs },
                            &parameters,
                            &carrier,
                        )?,
                    )
                    .0;
            }
            this.law = Some(scope);
            let statement = law::law_statement(this, &context, header);
            let statement = this.conclude(header.name.span, statement)?;
            Some((qualified(&owner.name, &header.name).text, this.zonked(&context, &statement, Sharing::Off)))
        })
    }
}
