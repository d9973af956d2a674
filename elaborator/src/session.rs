//! The modules checked so far, and the kernel's table of their declarations.

use std::rc::Rc;

use emltt_kernel::{GlobalId, Name, Signature, builtin};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::declare::ModuleChecker;
use crate::diagnostic::Diagnostic;
use crate::scope::{BuiltIn, Entry, Import, Interface, Meaning, Rank, Scope};
use crate::syntax::parse;
use crate::syntax::tree::{Module, Span};

/// The name under which diagnostics point into the prelude.
pub const PRELUDE_NAME: &str = "Prelude";

/// A module of one [`Session`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModuleId(usize);

pub struct CheckedModule {
    pub id: ModuleId,
    pub diagnostics: Vec<Diagnostic>,
    pub declarations: usize,
    /// The first declaration that the kernel has not accepted. Its error may be elsewhere, at the cause.
    pub first_failure: Option<Span>,
}

/// Where a global was declared.
pub(crate) struct Place {
    pub module: Name,
    pub span: Span,
}

/// All that is known of the globals.
#[derive(Default)]
pub(crate) struct World {
    pub signature: Signature,
    pub places: FxHashMap<GlobalId, Place>,
    /// The axioms that stand in for declarations whose bodies were refused.
    pub failed: FxHashSet<GlobalId>,
}

impl World {
    /// A global's full name within its module.
    pub fn name(&self, id: GlobalId) -> &str {
        self.signature.get(id).map_or("_", |global| &global.name)
    }

    /// The name of a constructor, an operation or a law, without its owner's.
    pub fn member_name(&self, id: GlobalId) -> &str {
        let signature = &self.signature;
        let owner = signature.constructor(id).map(|constructor| constructor.data);
        let owner = owner
            .or(signature.operation(id).map(|operation| operation.theory))
            .or(signature.law(id).map(|law| law.theory));
        let name = self.name(id);
        owner.and_then(|owner| name.strip_prefix(self.name(owner))?.strip_prefix('.')).unwrap_or(name)
    }
}

/// Checks modules one after another. It starts with the prelude.
pub struct Session {
    world: World,
    modules: Vec<(Name, Rc<Interface>)>,
}

impl Default for Session {
    fn default() -> Self {
        Session::new()
    }
}

impl Session {
    pub fn new() -> Session {
        let mut session = Session { world: World::default(), modules: Vec::new() };
        let (prelude, mut problems) = parse(emltt_stdlib::PRELUDE);
        problems.extend(session.check_in(PRELUDE_NAME, prelude, built_in_scope(&session.world)).diagnostics);
        assert!(problems.is_empty(), "the prelude does not check: {problems:?}");
        session
    }

    /// Checks a module. `imports[i]` answers `module.imports[i]`, unless that import has been reported as failed.
    pub fn check_module(&mut self, name: &str, module: Module, imports: &[Option<ModuleId>]) -> CheckedModule {
        let import = |ModuleId(index): ModuleId, prefix: Name, is_open: bool, rank: Rank| {
            let (module, interface) = self.modules[index].clone();
            Import { interface, module, prefix, is_open, rank }
        };
        let written = module.imports.iter().zip(imports).filter_map(|(written, id)| {
            let rank = if written.module.text.starts_with("Std.") { Rank::Library } else { Rank::Import };
            let prefix = written.alias.as_ref().unwrap_or(&written.module).text.clone();
            Some(import((*id)?, prefix, written.alias.is_none(), rank))
        });
        let all = written.chain([import(ModuleId(0), PRELUDE_NAME.into(), true, Rank::Prelude)]).collect();
        self.check_in(name, module, Scope::new(all, imports.contains(&None)))
    }

    fn check_in(&mut self, name: &str, module: Module, scope: Scope) -> CheckedModule {
        let declarations = module.declarations.len();
        let mut checker = ModuleChecker::new(&mut self.world, name.into(), scope);
        module.declarations.into_iter().for_each(|declaration| checker.declaration(declaration));
        let first_failure = checker.first_failure;
        let (interface, diagnostics) = checker.end();
        self.modules.push((name.into(), Rc::new(interface)));
        CheckedModule { id: ModuleId(self.modules.len() - 1), diagnostics, declarations, first_failure }
    }
}

/// The names that the prelude has before its first line.
fn built_in_scope(world: &World) -> Scope {
    let mut scope = Scope::default();
    let mut declare = |name: &str, meaning: Meaning| {
        scope.declare(name.into(), Entry { meaning, private: false, is_shared: false, span: Span::default() });
    };
    BuiltIn::NAMES.into_iter().for_each(|(name, built_in)| declare(name, Meaning::BuiltIn(built_in)));
    for id in (0..builtin::COUNT).map(GlobalId).filter(|id| !builtin::HIDDEN.contains(id) && *id != builtin::PAIR) {
        declare(world.name(id), Meaning::Global(id));
        if world.member_name(id) != world.name(id) && id != builtin::UNIT {
            declare(world.member_name(id), Meaning::Global(id));
        }
    }
    scope
}
