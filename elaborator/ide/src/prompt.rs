//! Declarations and questions that come one entry at a time, each in the scope that the last one left.

use emltt_elaborator::{ModuleChecker, Session};
use emltt_environment::axioms::Axiom;
use emltt_environment::scope::{Meaning, Scope, UnclearName};
use emltt_environment::world::Imports;
use emltt_syntax::diagnostic::Diagnostic;
use emltt_syntax::limits::Limits;
use emltt_syntax::{declared_names, parse_gradually};

use super::draft::{Draft, visible_names};
use super::mentions::{Role, Target};
use super::tree::Tree;

pub struct Prompt {
    scope: Scope,
}

/// What a name stands for.
pub struct NameInfo {
    pub target: Target,
    pub ty: Option<String>,
    pub axioms: Vec<Axiom>,
}

impl Prompt {
    /// Goes on from the end of a module, and sees its private names too.
    pub fn after(draft: &Draft) -> Prompt {
        Prompt { scope: draft.scope().clone() }
    }

    pub fn import(&mut self, session: &Session, imports: Imports<'_>) {
        self.scope = self.scope.with_imports_of(&session.scope(imports));
    }

    /// Checks some declarations. They may take names that are in use, and what was declared under those before stays
    /// what earlier declarations are about. With an error, nothing changes.
    pub fn enter(&mut self, session: &mut Session, identity: &str, text: &str, limits: &Limits) -> Vec<Diagnostic> {
        let (mut scope, mut messages) = (self.scope.clone(), Vec::new());
        session.set_limits(limits);
        let ((), errors) = parse_gradually(text, limits, |_, declarations| {
            for mut declaration in declarations {
                let mut cleared = scope.clone();
                cleared.forget(&declared_names(&declaration.kind), |id| session.owner_of(id));
                let mut checker = ModuleChecker::new(session, identity.into(), cleared);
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
            session.replaced.extend(old.difference(&new));
            self.scope = scope;
        }
        messages
    }

    pub fn names(&self, session: &Session) -> Vec<(String, Role)> {
        visible_names(session, &self.scope)
    }

    pub fn look_up(&self, session: &mut Session, name: &str) -> Result<NameInfo, UnclearName> {
        let Meaning::Global(id) = self.scope.only_meaning(&name.into())? else {
            return Ok(NameInfo {
                target: Target { module: None, span: Default::default(), name: name.into() },
                ty: None,
                axioms: Vec::new(),
            });
        };
        let ty = ModuleChecker::new(session, "".into(), self.scope.clone()).described_type(id, None);
        Ok(NameInfo { target: Target::of(session, id, session.member_name(id)), ty, axioms: session.axioms_of([id]) })
    }

    /// The tree of a definition, unless that is no computation or function to one.
    pub fn tree(&self, session: &mut Session, name: &str, depth: u32) -> Result<Option<Tree>, UnclearName> {
        let Meaning::Global(id) = self.scope.only_meaning(&name.into())? else { return Ok(None) };
        let mut checker = ModuleChecker::new(session, "".into(), self.scope.clone());
        Ok(checker.with_messages(|messages| super::tree::of(messages, id, depth)))
    }
}
