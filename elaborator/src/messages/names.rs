//! Errors about names.

use std::collections::HashMap;
use std::sync::LazyLock;

use emltt_kernel::GlobalId;
use emltt_meta::context::Context;
use emltt_meta::print::Naming;
use emltt_syntax::Path;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::Span;

use crate::failure::Failure;
use crate::messages::Messages;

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

impl Messages<'_> {
    pub(crate) fn ambiguous(&self, name: &str, ids: &[GlobalId], span: Span) -> Failure {
        let spellings: Vec<String> = ids.iter().map(|id| format!("`{}`", Naming::global(self, *id))).collect();
        let error = Diagnostic::error(Code::Scope, span, format!("`{name}` is ambiguous"))
            .note(format!("write {}", spellings.join(" or ")));
        ids.iter().fold(error, |error, id| self.pointing_at(error, *id, "it could be this")).into()
    }

    /// Adds a label at a global's declaration.
    pub(crate) fn pointing_at(&self, error: Diagnostic, id: GlobalId, message: &str) -> Diagnostic {
        let Some(place) = self.world.places.get(&id) else { return error };
        error.label((*place.module != *self.module).then(|| place.module.to_string()), place.span, message)
    }

    pub(crate) fn unknown_name(&self, context: &Context, path: &Path, span: Span) -> Failure {
        let name = &**path.text();
        if let Some(module) = self.scope.private_owner(path.parts()) {
            return Diagnostic::error(Code::Scope, span, format!("`{name}` is private to `{module}`")).into();
        } else if self.scope.is_incomplete {
            return Failure::Reported;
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
}
