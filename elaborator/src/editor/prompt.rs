//! Declarations and questions that come one entry at a time, each in the scope that the last one left.

use super::draft::{Draft, visible_names};
use super::mentions::{Role, Target};
use super::tree::Tree;
use crate::axioms::{Axiom, UnclearName};
use crate::declare::ModuleChecker;
use crate::diagnostic::Diagnostic;
use crate::limits::Limits;
use crate::scope::{Meaning, Scope};
use crate::session::{ModuleId, Session};
use crate::syntax::tree::Import;
use crate::syntax::{declared_names, parse_gradually};

pub struct Prompt {
    scope: Scope,
}

/// What a name stands for.
pub struct Entry {
    pub target: Target,
    pub ty: Option<String>,
    pub axioms: Vec<Axiom>,
}

impl Prompt {
    /// Goes on from the end of a module, and sees its private names too.
    pub fn after(draft: &Draft) -> Prompt {
        Prompt { scope: draft.scope().clone() }
    }

    pub fn import(&mut self, session: &Session, (written, imports): (&[Import], &[Option<ModuleId>])) {
        self.scope = self.scope.with_imports_of(&session.scope(written, imports));
    }

    /// Checks some declarations. They may take names that are in use, and what was declared under those before stays
    /// what earlier declarations are about. With an error, nothing changes.
    pub fn enter(&mut self, session: &mut Session, identity: &str, text: &str, limits: &Limits) -> Vec<Diagnostic> {
        let (mut scope, mut messages) = (self.scope.clone(), Vec::new());
        session.set_limits(limits);
        let ((), errors) = parse_gradually(text, limits, |_, declarations| {
            for mut declaration in declarations {
                let mut cleared = scope.clone();
                cleared.forget(&session.world, &declared_names(&declaration.kind));
                let mut checker = ModuleChecker::new(&mut session.world, identity.into(), cleared);
                checker.declaration(&mut declaration);
                let (after, own) = checker.end();
                scope = after;
                messages.extend(own);
            }
        });
        messages.extend(errors);
        messages.sort_by_key(|message| message.span.start);
        if !messages.iter().any(Diagnostic::is_error) {
            let (old, new) = (self.scope.own.globals(), scope.own.globals());
            session.world.replaced.extend(old.difference(&new));
            self.scope = scope;
        }
        messages
    }

    pub fn names(&self, session: &Session) -> Vec<(String, Role)> {
        visible_names(session, &self.scope)
    }

    pub fn look_up(&self, session: &mut Session, name: &str) -> Result<Entry, UnclearName> {
        let Meaning::Global(id) = self.scope.only_meaning(name)? else {
            return Ok(Entry {
                target: Target { module: None, span: Default::default(), name: name.into() },
                ty: None,
                axioms: Vec::new(),
            });
        };
        let ty = ModuleChecker::new(&mut session.world, "".into(), self.scope.clone()).described_type(id, None);
        Ok(Entry {
            target: Target::of(&session.world, id, session.world.member_name(id)),
            ty,
            axioms: session.axioms_of([id]),
        })
    }

    /// The tree of a definition, unless that is no computation or function to one.
    pub fn tree(&self, session: &mut Session, name: &str, depth: u32) -> Result<Option<Tree>, UnclearName> {
        let Meaning::Global(id) = self.scope.only_meaning(name)? else { return Ok(None) };
        let mut checker = ModuleChecker::new(&mut session.world, "".into(), self.scope.clone());
        Ok(checker.elaborating(&Default::default(), &(), |this, ()| super::tree::of(this, id, depth)))
    }
}
