//! The modules checked so far, and the kernel's table of their declarations.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::time::{Duration, Instant};

use emltt_kernel::{GlobalId, GlobalKind, Name, Signature, builtin};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::declare::ModuleChecker;
use crate::diagnostic::Diagnostic;
use crate::editor::observer::Observer;
use crate::limits::Limits;
use crate::refine::Measures;
use crate::scope::{BuiltIn, Entry, Import, Interface, Meaning, Rank, Scope};
use crate::syntax::tree::{self, Command, Declaration, DeclarationKind, Module, Span};
use crate::syntax::{declared_names, parse};

/// The prelude's name, and its identity.
pub const PRELUDE_NAME: &str = "Prelude";

const PRELUDE: ModuleId = ModuleId(0);

/// A module of one [`Session`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModuleId(pub(crate) usize);

pub struct CheckedModule {
    pub id: ModuleId,
    pub diagnostics: Vec<Diagnostic>,
    /// One for each declaration.
    pub timings: Vec<Timing>,
    /// The first declaration that the kernel has not accepted. Its error may be elsewhere, at the cause.
    pub first_failure: Option<Span>,
}

/// How long a declaration took to elaborate and check.
#[derive(Clone, Debug)]
pub struct Timing {
    pub name: String,
    pub span: Span,
    pub duration: Duration,
}

/// A module that has been checked, here or elsewhere.
pub(crate) struct KnownModule {
    pub identity: Name,
    pub interface: Rc<Interface>,
    /// The ids of its globals. The prelude's include the built-in ones.
    pub globals: Range<u32>,
    /// The height of its first global. It depends on its imports alone, so inference goes alike in every session.
    pub height: u32,
}

/// Where a global was declared.
pub(crate) struct Place {
    /// The identity of its module.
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
    /// The globals whose names have been given to others, at a prompt.
    pub replaced: FxHashSet<GlobalId>,
    pub measures: Measures,
    pub observer: Option<RefCell<Observer>>,
}

impl World {
    /// A global's full name within its module.
    pub fn name(&self, id: GlobalId) -> &str {
        self.signature.get(id).map_or("_", |global| &global.name)
    }

    /// The type of a constructor, or the theory of an operation or a law.
    pub fn owner_of(&self, id: GlobalId) -> Option<GlobalId> {
        match self.signature.kind(id)? {
            GlobalKind::Constructor(constructor) => Some(constructor.data),
            GlobalKind::Operation(operation) => Some(operation.theory),
            GlobalKind::Law(law) => Some(law.theory),
            _ => None,
        }
    }

    /// The name of a constructor, an operation or a law, without its owner's.
    pub fn member_name(&self, id: GlobalId) -> &str {
        let name = self.name(id);
        self.owner_of(id).and_then(|owner| name.strip_prefix(self.name(owner))?.strip_prefix('.')).unwrap_or(name)
    }
}

/// Checks modules one after another. It starts with the prelude.
///
/// Two packages may each have a module of one name, so the caller gives each module an **identity**: any text that
/// is its alone, and is the same in every session. Labels and stored modules refer to modules by it.
pub struct Session {
    pub(crate) world: World,
    /// In the order of their globals.
    pub(crate) modules: Vec<KnownModule>,
    pub(crate) identities: FxHashMap<Name, ModuleId>,
}

impl Default for Session {
    fn default() -> Self {
        Session::new()
    }
}

impl Session {
    fn empty() -> Session {
        Session { world: World::default(), modules: Vec::new(), identities: FxHashMap::default() }
    }

    /// Starts from [`Session::stored_prelude`], without checking the prelude again.
    pub fn with_stored_prelude(bytes: &[u8]) -> Option<Session> {
        let mut session = Session::empty();
        session.load(bytes).map(|_| session)
    }

    pub fn signature(&mut self) -> &mut Signature {
        &mut self.world.signature
    }

    pub fn stored_prelude(&self) -> Option<Vec<u8>> {
        self.store(PRELUDE)
    }

    pub fn new() -> Session {
        let mut session = Session::empty();
        let (prelude, mut problems) = parse(emltt_stdlib::PRELUDE);
        problems.extend(
            session
                .check_in(PRELUDE_NAME, prelude.declarations.into_iter(), built_in_scope(&session.world))
                .diagnostics,
        );
        assert!(problems.is_empty(), "the prelude does not check: {problems:?}");
        session.modules[PRELUDE.0].globals.start = 0;
        session.modules[PRELUDE.0].height = 0;
        session
    }

    /// Applies to the modules that are checked from now on.
    pub fn set_limits(&mut self, limits: &Limits) {
        self.world.signature.limits = limits.of_kernel();
    }

    /// Checks a module. `imports[i]` answers `module.imports[i]`, unless that import has been reported as failed.
    pub fn check_module(&mut self, identity: &str, module: Module, imports: &[Option<ModuleId>]) -> CheckedModule {
        self.check_declarations(identity, (&module.imports, imports), &mut module.declarations.into_iter())
    }

    /// [`Session::check_module`], for declarations that come one at a time.
    pub fn check_declarations(
        &mut self,
        identity: &str,
        (written, imports): (&[tree::Import], &[Option<ModuleId>]),
        declarations: &mut dyn Iterator<Item = Declaration>,
    ) -> CheckedModule {
        let scope = self.enter((written, imports));
        self.check_in(identity, declarations, scope)
    }

    pub fn module(&self, identity: &str) -> Option<ModuleId> {
        self.identities.get(identity).copied()
    }

    /// Gets ready for a module with these imports.
    pub(crate) fn enter(&mut self, (written, imports): (&[tree::Import], &[Option<ModuleId>])) -> Scope {
        let imported = imports.iter().flatten().chain([&PRELUDE]).map(|id| &self.modules[id.0]);
        let tops = imported.map(|module| module.height.saturating_add(module.globals.len() as u32));
        self.world.signature.next_height = tops.max().unwrap_or(0);
        self.scope(written, imports)
    }

    /// What a module with these imports sees before its first declaration.
    pub(crate) fn scope(&self, written: &[tree::Import], imports: &[Option<ModuleId>]) -> Scope {
        let import = |ModuleId(index): ModuleId, module: Name, alias: Option<Name>, rank: Rank| {
            let interface = self.modules[index].interface.clone();
            Import { interface, is_open: alias.is_none(), prefix: alias.unwrap_or(module.clone()), module, rank }
        };
        let written = written.iter().zip(imports).filter_map(|(written, id)| {
            let rank = if written.module.text.starts_with("Std.") { Rank::Library } else { Rank::Import };
            let alias = written.alias.as_ref().map(|alias| alias.text.clone());
            Some(import((*id)?, written.module.text.clone(), alias, rank))
        });
        let all = written.chain([import(PRELUDE, PRELUDE_NAME.into(), None, Rank::Prelude)]).collect();
        Scope::new(all, imports.contains(&None))
    }

    fn check_in(
        &mut self,
        identity: &str,
        declarations: impl Iterator<Item = Declaration>,
        scope: Scope,
    ) -> CheckedModule {
        let (first, height) = (self.world.signature.next_id().0, self.world.signature.next_height);
        let mut checker = ModuleChecker::new(&mut self.world, identity.into(), scope);
        let timed = |mut declaration: Declaration| {
            let (name, span, start) = (title(&declaration.kind), declaration.span, Instant::now());
            checker.declaration(&mut declaration);
            Timing { name, span, duration: start.elapsed() }
        };
        let timings = declarations.map(timed).collect();
        let first_failure = checker.first_failure;
        let (scope, diagnostics) = checker.end();
        let globals = first..self.world.signature.next_id().0;
        let id = self.add(KnownModule { identity: identity.into(), interface: Rc::new(scope.own), globals, height });
        CheckedModule { id, diagnostics, timings, first_failure }
    }

    pub(crate) fn add(&mut self, module: KnownModule) -> ModuleId {
        let id = ModuleId(self.modules.len());
        self.identities.insert(module.identity.clone(), id);
        self.modules.push(module);
        id
    }

    /// The module that declares a global.
    pub(crate) fn owner(&self, GlobalId(id): GlobalId) -> Option<ModuleId> {
        let index = self.modules.partition_point(|module| module.globals.end <= id);
        self.modules.get(index)?.globals.contains(&id).then_some(ModuleId(index))
    }
}

/// What to call a declaration in a list.
fn title(declaration: &DeclarationKind) -> String {
    match declaration {
        DeclarationKind::Command(Command::Check, _) => "#check".into(),
        DeclarationKind::Command(Command::Eval, _) => "#eval".into(),
        DeclarationKind::Command(Command::Norm, _) => "#norm".into(),
        _ => declared_names(declaration).first().map_or("_", |name| &name.text).into(),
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
