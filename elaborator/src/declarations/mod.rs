//! Declarations: elaborating each, handing it to the kernel, and giving out its names.
//!
//! A declaration that fails still takes its names, so that their uses cause no more errors.

mod attribute;
mod command;
mod data;
mod definition;
mod general_type;
mod theory;
mod verdict;

use std::cell::RefCell;

use emltt_environment::scope::{Access, Meaning, NameBinding, Scope};
use emltt_environment::world::{Place, World};
use emltt_kernel::{GlobalId, Name};
use emltt_meta::guide::guided_machine;
use emltt_meta::refine::Helpers;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Declaration, DeclarationKind, Fixity, Identifier, Span};
use emltt_syntax::{Fixities, resolve_operators};

use crate::declarations::verdict::Claims;
use crate::messages::Messages;
use crate::recording::Recording;
use crate::state::source_map::SourceMap;
use crate::state::{Elaborator, Setting, Surroundings};

/// Checks the declarations of one module, in order.
pub struct ModuleChecker<'w> {
    world: &'w mut World,
    module: Name,
    scope: Scope,
    /// A module may use only its own, since it need not import the others.
    helpers: Helpers,
    diagnostics: Vec<Diagnostic>,
    /// Those of the present declaration.
    source_map: SourceMap,
    claims: Vec<Claims>,
    /// Takes notes for an editor, if present.
    pub recording: Option<RefCell<Recording>>,
    pub(crate) first_failure: Option<Span>,
}

/// Whether a member of a type or a theory can be named without its owner.
#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    Plain,
    Dotted,
}

fn access_of(declaration: &Declaration) -> Access {
    if declaration.private { Access::Private } else { Access::Public }
}

impl<'w> ModuleChecker<'w> {
    pub fn new(world: &'w mut World, module: Name, scope: Scope) -> Self {
        let (helpers, diagnostics, source_map, claims, recording, first_failure) = Default::default();
        ModuleChecker { world, module, scope, helpers, diagnostics, source_map, claims, recording, first_failure }
    }

    /// The type of a global, or of one of a record's fields, for people to read.
    pub fn described_type(&mut self, id: GlobalId, field: Option<&str>) -> Option<String> {
        self.elaborating(&Setting::default(), &(), |this, ()| general_type::described_type(this, id, field))
    }

    /// Runs `task` with what it takes to show values in the present scope.
    pub fn with_messages<T>(&mut self, task: impl FnOnce(Messages<'_>) -> T) -> T {
        self.elaborating(&Setting::default(), &(), |this, ()| task(this.messages()))
    }

    pub fn end(self) -> (Scope, Vec<Diagnostic>) {
        (self.scope, self.diagnostics)
    }

    /// Resolves its operators in place.
    pub fn declaration(&mut self, declaration: &mut Declaration) {
        let earlier = std::mem::take(&mut self.diagnostics);
        let problems = resolve_operators(declaration, &self.scope.fixities);
        self.diagnostics
            .extend(problems.into_iter().filter(|problem| problem.code != Code::Scope || !self.scope.is_incomplete));
        let (reported, first_failure, failed_before) =
            (self.diagnostics.len(), self.first_failure, self.world.failed.len());
        self.helpers.listen();
        loop {
            let first = self.world.signature.next_id();
            (self.source_map, self.claims) = Default::default();
            self.declare_kind(declaration);
            if !self.helpers.are_wanted() {
                self.helpers.define(&mut self.world.signature);
                break;
            }
            self.diagnostics.truncate(reported);
            self.first_failure = first_failure;
            self.retract(first, declaration.span);
            if self.helpers.define(&mut self.world.signature) {
                self.helpers.listen();
            }
        }
        self.attributes(declaration);
        if self.world.failed.len() > failed_before {
            self.first_failure.get_or_insert(declaration.span);
        }
        // A clause is checked at each leaf that it reaches, so its errors can come several times.
        let mut own = std::mem::replace(&mut self.diagnostics, earlier);
        own.sort_by_key(|diagnostic| diagnostic.span.start);
        let mut seen = rustc_hash::FxHashSet::default();
        own.retain(|diagnostic| seen.insert((diagnostic.span, diagnostic.message.clone())));
        self.diagnostics.extend(own);
    }

    /// Takes back the declaration at `span`, whose globals start at `first`.
    fn retract(&mut self, first: GlobalId, span: Span) {
        self.world.signature.retract(first);
        self.world.failed.retain(|id| *id < first);
        self.world.places.retain(|id, _| *id < first);
        self.scope.retain(|entry| entry.global().map_or(!span.holds(entry.span.start), |id| id < first));
    }

    fn declare_kind(&mut self, declaration: &Declaration) {
        let alone = std::slice::from_ref(declaration);
        match &declaration.kind {
            DeclarationKind::Mutual(block)
                if block.iter().all(|member| matches!(member.kind, DeclarationKind::Data(_))) =>
            {
                self.data_block(block)
            }
            DeclarationKind::Mutual(block) => self.definitions(block),
            DeclarationKind::Definition(_) => self.definitions(alone),
            DeclarationKind::Data(_) | DeclarationKind::Record(_) => self.data_block(alone),
            DeclarationKind::Axiom(header) => self.axiom(header, access_of(declaration)),
            DeclarationKind::Theory(theory) => self.theory(theory, access_of(declaration)),
            DeclarationKind::Fixity { fixity, operator, function } => {
                self.fixity(*fixity, operator, function, access_of(declaration))
            }
            DeclarationKind::Command(command, expr) => self.command(*command, expr, declaration.span),
            DeclarationKind::Broken(names) => {
                names.iter().for_each(|name| self.declare_failed(name, access_of(declaration)))
            }
        }
    }

    /// Runs `task` with a new elaborator, and keeps its messages. `input` carries the syntax that it may borrow.
    fn elaborating<S: ?Sized, T>(
        &mut self,
        setting: &Setting,
        input: &S,
        task: impl for<'a> FnOnce(&mut Elaborator<'a>, &'a S) -> T,
    ) -> T {
        let machine = guided_machine(&self.world.signature);
        let (world, scope, module, helpers, recording) =
            (&*self.world, &self.scope, &*self.module, &self.helpers, self.recording.as_ref());
        let mut elaborator =
            Elaborator::new(&machine, Surroundings { world, scope, module, helpers, recording }, setting);
        let result = task(&mut elaborator, input);
        let (diagnostics, mut source_map, metas) = elaborator.end();
        self.diagnostics.extend(diagnostics);
        let suspects = std::mem::take(&mut source_map.suspects);
        self.source_map.absorb(source_map);
        if !suspects.is_empty() {
            self.claims.extend(machine.into_guide().map(|guide| Claims { guide, metas, suspects }));
        }
        result
    }

    /// Whether a name is free to be declared. If not, that is reported.
    fn is_new(&mut self, name: &Identifier) -> bool {
        self.may_bind(name, &NameBinding::public(Meaning::Failed, name.span))
    }

    fn may_bind(&mut self, name: &Identifier, binding: &NameBinding) -> bool {
        let Some(first) = self.scope.clash(&name.path(), binding) else { return true };
        let mut error =
            Diagnostic::error(Code::Scope, name.span, format!("`{}` is already declared in this module", name.text));
        if first != Default::default() {
            error = error.label(None, first, "the first declaration, which stands");
        }
        self.diagnostics.push(error);
        false
    }

    fn declare(&mut self, name: &Identifier, id: GlobalId, access: Access) {
        self.scope.declare(name.path(), NameBinding { access, ..NameBinding::public(Meaning::Global(id), name.span) });
        self.world.place(id, Place { module: self.module.clone(), span: name.span });
    }

    fn declare_failed(&mut self, name: &Identifier, access: Access) {
        self.first_failure.get_or_insert(name.span);
        let binding = NameBinding::public(Meaning::Failed, name.span);
        if self.scope.clash(&name.path(), &binding).is_none() {
            self.scope.declare(name.path(), NameBinding { access, is_shared: true, ..binding });
        }
    }

    /// Declares a constructor, an operation or a law as `Owner.name`, and perhaps as `name`.
    fn declare_member(
        &mut self,
        owner: &Identifier,
        name: &Identifier,
        id: Option<GlobalId>,
        spelling: Spelling,
        access: Access,
    ) {
        let full = qualified(owner, name);
        match id {
            Some(id) if self.is_new(&full) => self.declare(&full, id, access),
            Some(_) => {}
            None => self.declare_failed(&full, access),
        }
        match id.map(|id| NameBinding { meaning: Meaning::Global(id), access, is_shared: true, span: name.span }) {
            _ if spelling == Spelling::Dotted => {}
            Some(binding) if self.may_bind(name, &binding) => self.scope.declare(name.path(), binding),
            Some(_) => {}
            None => self.declare_failed(name, access),
        }
    }

    /// Whether the members of one declaration have distinct names. If not, that is reported.
    fn are_distinct<'n>(&mut self, names: impl Iterator<Item = &'n Identifier>) -> bool {
        let (mut seen, before) = (rustc_hash::FxHashMap::default(), self.diagnostics.len());
        for name in names {
            let first = *seen.entry(&name.text).or_insert(name.span);
            if first != name.span {
                let error = Diagnostic::error(Code::Scope, name.span, format!("`{}` is declared twice", name.text));
                self.diagnostics.push(error.label(None, first, "the first declaration"));
            }
        }
        self.diagnostics.len() == before
    }

    fn fixity(&mut self, fixity: Fixity, operator: &Identifier, function: &Identifier, access: Access) {
        if Fixities::is_built_in(&operator.text) {
            let message = format!("`{}` is built in, and cannot be declared again", operator.text);
            return self.diagnostics.push(Diagnostic::error(Code::Scope, operator.span, message));
        } else if !self.is_new(operator) {
            return;
        }
        let meanings: Vec<Meaning> =
            self.scope.meanings(function.path().parts()).iter().map(|candidate| candidate.meaning).collect();
        if meanings.is_empty() && !self.scope.is_incomplete {
            let mut error = Diagnostic::error(Code::Scope, function.span, format!("unknown name `{}`", function.text));
            error.notes.extend(
                self.scope.suggestion(&function.text, std::iter::empty()).map(|near| format!("did you mean `{near}`?")),
            );
            self.diagnostics.push(error);
        }
        for meaning in if meanings.is_empty() { vec![Meaning::Failed] } else { meanings } {
            self.scope.declare(operator.path(), NameBinding { meaning, access, is_shared: false, span: operator.span });
        }
        self.scope.fixities.declare(operator.text.clone(), fixity);
        if access == Access::Public {
            self.scope.own.fixities.push((operator.text.clone(), fixity));
        }
    }
}

/// `Owner.name`, at the place of `name`.
fn qualified(owner: &Identifier, name: &Identifier) -> Identifier {
    Identifier { text: owner.path().joined(&name.path()).text().clone(), span: name.span }
}
