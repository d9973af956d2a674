//! Attributes, which take effect once their declaration has been accepted.

use emltt_environment::attribute::Attribute;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{self, Declaration, DeclarationKind};

use super::ModuleChecker;

impl ModuleChecker<'_> {
    pub(super) fn attributes(&mut self, declaration: &Declaration) {
        if let DeclarationKind::Mutual(members) = &declaration.kind {
            members.iter().for_each(|member| self.attributes(member));
        }
        for written in &declaration.attributes {
            if let Err(error) = self.attribute(written, &declaration.kind) {
                self.diagnostics.push(error);
            }
        }
    }

    fn attribute(
        &mut self,
        tree::Attribute { name, arguments }: &tree::Attribute,
        kind: &DeclarationKind,
    ) -> Result<(), Diagnostic> {
        let error = |code: Code, message: String| Diagnostic::error(code, name.span, message);
        let attribute = match (&*name.text, &arguments[..]) {
            ("auto", []) => Attribute::Auto,
            ("auto", _) => return Err(error(Code::Syntax, "the attribute `auto` takes no arguments".into())),
            (other, _) => {
                return Err(error(Code::Scope, format!("unknown attribute `{other}`")).note("the attributes are: auto"));
            }
        };
        let owner = match kind {
            DeclarationKind::Definition(definition) if definition.is_theorem => &definition.header.name,
            DeclarationKind::Broken(_) => return Ok(()),
            _ => return Err(error(Code::Syntax, format!("only a theorem can be marked `{}`", name.text))),
        };
        let bindings = self.scope.own.names.get(&owner.path()).into_iter().flatten();
        let id = bindings.filter(|binding| binding.span == owner.span).find_map(|binding| binding.global());
        if let Some(id) = id.filter(|id| !self.world.failed.contains(id)) {
            self.world.add_attribute(id, attribute);
        }
        Ok(())
    }
}
