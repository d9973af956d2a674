//! Declarations: elaborating each, handing it to the kernel, and giving out its names.
//!
//! A declaration that fails still takes its names, so that their uses cause no more errors.

mod command;
mod data;
mod definition;
mod refusal;
mod theory;

use emltt_kernel::{GlobalId, Name};

use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Elaborator, Landmarks, Setting};
use crate::guide::guided_machine;
use crate::scope::{Entry, Meaning, Scope};
use crate::session::{Place, World};
use crate::syntax::tree::{Declaration, DeclarationKind, Fixity, Identifier, Span};
use crate::syntax::{Fixities, resolve_operators};

pub(crate) struct ModuleChecker<'w> {
    world: &'w mut World,
    module: Name,
    scope: Scope,
    diagnostics: Vec<Diagnostic>,
    /// Those of the latest elaboration.
    landmarks: Landmarks,
    pub first_failure: Option<Span>,
}

impl<'w> ModuleChecker<'w> {
    pub fn new(world: &'w mut World, module: Name, scope: Scope) -> Self {
        // A module may use only its own measures, since it need not import the others.
        world.measures = Default::default();
        ModuleChecker {
            world,
            module,
            scope,
            diagnostics: Vec::new(),
            landmarks: Landmarks::default(),
            first_failure: None,
        }
    }

    pub fn end(self) -> (Scope, Vec<Diagnostic>) {
        (self.scope, self.diagnostics)
    }

    pub fn described_type(&mut self, id: GlobalId, field: Option<&str>) -> Option<String> {
        self.elaborating(&Setting::default(), &(), |this, ()| this.described_type(id, field))
    }

    /// Resolves its operators in place.
    pub fn declaration(&mut self, declaration: &mut Declaration) {
        let earlier = std::mem::take(&mut self.diagnostics);
        let problems = resolve_operators(declaration, &self.scope.fixities);
        self.diagnostics
            .extend(problems.into_iter().filter(|problem| problem.code != Code::Scope || !self.scope.is_incomplete));
        let (reported, first_failure, failed_before) =
            (self.diagnostics.len(), self.first_failure, self.world.failed.len());
        let mut may_retry = true;
        loop {
            let first = self.world.signature.next_id();
            self.landmarks = Landmarks::default();
            self.declare_kind(declaration);
            let Some(measure) = self.world.measures.wanted.take().filter(|_| may_retry) else { break };
            self.diagnostics.truncate(reported);
            self.first_failure = first_failure;
            self.retract(first, declaration.span);
            may_retry = self.world.measures.define(&mut self.world.signature, measure);
        }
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
            DeclarationKind::Axiom(header) => self.axiom(header, declaration.private),
            DeclarationKind::Theory(theory) => self.theory(theory, declaration.private),
            DeclarationKind::Fixity { fixity, operator, function } => {
                self.fixity(*fixity, operator, function, declaration.private)
            }
            DeclarationKind::Command(command, expr) => self.command(*command, expr, declaration.span),
            DeclarationKind::Broken(names) => {
                names.iter().for_each(|name| self.declare_failed(name, declaration.private))
            }
        }
    }

    /// Runs `task` with a new elaborator, and keeps its messages. `input` carries the syntax that it may borrow.
    pub fn elaborating<S: ?Sized, T>(
        &mut self,
        setting: &Setting,
        input: &S,
        task: impl for<'a> FnOnce(&mut Elaborator<'a>, &'a S) -> T,
    ) -> T {
        let machine = guided_machine(&self.world.signature);
        let mut elaborator = Elaborator::new(&machine, (self.world, &self.scope), &self.module, setting);
        let result = task(&mut elaborator, input);
        let (diagnostics, landmarks) =
            (std::mem::take(&mut elaborator.diagnostics), std::mem::take(&mut elaborator.landmarks));
        self.landmarks.doubtful.extend(elaborator.unknowns.translations.doubtful.take());
        drop(elaborator);
        self.landmarks.has_match |= landmarks.has_match;
        self.diagnostics.extend(diagnostics);
        self.landmarks.binders.extend(landmarks.binders);
        self.landmarks.calls.extend(landmarks.calls);
        self.landmarks.wildcards.extend(landmarks.wildcards);
        result
    }

    /// Whether a name is free to be declared. If not, that is reported.
    fn is_new(&mut self, name: &Identifier, is_shared: bool) -> bool {
        let Some(first) = self.scope.clash(&name.text, is_shared) else { return true };
        let mut error =
            Diagnostic::error(Code::Scope, name.span, format!("`{}` is already declared in this module", name.text));
        if first != Default::default() {
            error = error.label(None, first, "the first declaration, which stands");
        }
        self.diagnostics.push(error);
        false
    }

    fn declare(&mut self, name: &Identifier, id: GlobalId, private: bool) {
        self.scope.declare(
            name.text.clone(),
            Entry { meaning: Meaning::Global(id), private, is_shared: false, span: name.span },
        );
        self.world.places.insert(id, Place { module: self.module.clone(), span: name.span });
    }

    fn declare_failed(&mut self, name: &Identifier, private: bool) {
        self.first_failure.get_or_insert(name.span);
        if self.scope.clash(&name.text, false).is_none() {
            self.scope.declare(
                name.text.clone(),
                Entry { meaning: Meaning::Failed, private, is_shared: true, span: name.span },
            );
        }
    }

    /// Declares a constructor, an operation or a law as `Owner.name`, and as `name` if `is_plain`.
    fn declare_member(
        &mut self,
        owner: &Identifier,
        name: &Identifier,
        id: Option<GlobalId>,
        (is_plain, private): (bool, bool),
    ) {
        let full = qualified(owner, name);
        match id {
            Some(id) if self.is_new(&full, false) => self.declare(&full, id, private),
            Some(_) => {}
            None => self.declare_failed(&full, private),
        }
        match id {
            Some(id) if is_plain && self.is_new(name, true) => {
                self.scope.declare(
                    name.text.clone(),
                    Entry { meaning: Meaning::Global(id), private, is_shared: true, span: name.span },
                );
            }
            None if is_plain => self.declare_failed(name, private),
            _ => {}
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

    fn fixity(&mut self, fixity: Fixity, operator: &Identifier, function: &Identifier, private: bool) {
        if Fixities::is_built_in(&operator.text) {
            let message = format!("`{}` is built in, and cannot be declared again", operator.text);
            return self.diagnostics.push(Diagnostic::error(Code::Scope, operator.span, message));
        } else if !self.is_new(operator, false) {
            return;
        }
        let meanings: Vec<Meaning> =
            self.scope.meanings(&function.text).iter().map(|candidate| candidate.meaning).collect();
        if meanings.is_empty() && !self.scope.is_incomplete {
            let mut error = Diagnostic::error(Code::Scope, function.span, format!("unknown name `{}`", function.text));
            error.notes.extend(
                self.scope.suggestion(&function.text, std::iter::empty()).map(|near| format!("did you mean `{near}`?")),
            );
            self.diagnostics.push(error);
        }
        for meaning in if meanings.is_empty() { vec![Meaning::Failed] } else { meanings } {
            self.scope
                .declare(operator.text.clone(), Entry { meaning, private, is_shared: false, span: operator.span });
        }
        self.scope.fixities.declare(operator.text.clone(), fixity);
        if !private {
            self.scope.own.fixities.push((operator.text.clone(), fixity));
        }
    }
}

/// `Owner.name`, at the place of `name`.
fn qualified(owner: &Identifier, name: &Identifier) -> Identifier {
    Identifier { text: format!("{}.{}", owner.text, name.text).into(), span: name.span }
}
