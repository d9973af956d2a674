//! Checking whole modules, one after another.

use std::ops::{Deref, DerefMut};
use std::rc::Rc;
use std::time::{Duration, Instant};

use emltt_environment::scope::Scope;
use emltt_environment::world::{Imports, KnownModule, ModuleId, PRELUDE, PRELUDE_NAME, World};
use emltt_syntax::diagnostic::Diagnostic;
use emltt_syntax::tree::{Command, Declaration, DeclarationKind, Module, Span};
use emltt_syntax::{declared_names, parse};

use crate::declarations::ModuleChecker;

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

/// Checks modules one after another. It starts with the prelude.
///
/// A [`World`] that starts with the prelude, and grows by checking modules.
pub struct Session(World);

impl Deref for Session {
    type Target = World;

    fn deref(&self) -> &World {
        &self.0
    }
}

impl DerefMut for Session {
    fn deref_mut(&mut self) -> &mut World {
        &mut self.0
    }
}

impl Default for Session {
    fn default() -> Self {
        Session::new()
    }
}

impl Session {
    pub fn new() -> Session {
        let mut session = Session(World::default());
        let ((prelude, mut problems), scope) = (parse(emltt_stdlib::PRELUDE), session.built_in_scope());
        problems.extend(session.check_in(PRELUDE_NAME, prelude.declarations.into_iter(), scope).diagnostics);
        assert!(problems.is_empty(), "the prelude does not check: {problems:?}");
        assert!(session.prelude.missing().is_empty(), "the prelude lacks {:?}", session.prelude.missing());
        let own = &mut session.modules[PRELUDE.0];
        (own.globals.start, own.height) = (0, 0);
        session
    }

    /// Starts from [`World::stored_prelude`], without checking the prelude again.
    pub fn with_stored_prelude(bytes: &[u8]) -> Option<Session> {
        let mut world = World::default();
        world.load(bytes).map(|_| Session(world))
    }

    /// Checks a module. `imports[i]` answers `module.imports[i]`, unless that import has been reported as failed.
    pub fn check_module(&mut self, identity: &str, module: Module, imports: &[Option<ModuleId>]) -> CheckedModule {
        let imports = Imports { written: &module.imports, found: imports };
        self.check_declarations(identity, imports, &mut module.declarations.into_iter())
    }

    /// [`Session::check_module`], for declarations that come one at a time.
    pub fn check_declarations(
        &mut self,
        identity: &str,
        imports: Imports<'_>,
        declarations: &mut dyn Iterator<Item = Declaration>,
    ) -> CheckedModule {
        let scope = self.enter(imports);
        self.check_in(identity, declarations, scope)
    }

    fn check_in(
        &mut self,
        identity: &str,
        declarations: impl Iterator<Item = Declaration>,
        scope: Scope,
    ) -> CheckedModule {
        let (first, height) = (self.signature.next_id().0, self.signature.next_height);
        let mut checker = ModuleChecker::new(self, identity.into(), scope);
        let timed = |mut declaration: Declaration| {
            let (name, span, start) = (title(&declaration.kind), declaration.span, Instant::now());
            checker.declaration(&mut declaration);
            Timing { name, span, duration: start.elapsed() }
        };
        let timings = declarations.map(timed).collect();
        let first_failure = checker.first_failure;
        let (scope, diagnostics) = checker.end();
        let globals = first..self.signature.next_id().0;
        let id = self.add(KnownModule { identity: identity.into(), interface: Rc::new(scope.own), globals, height });
        CheckedModule { id, diagnostics, timings, first_failure }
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
