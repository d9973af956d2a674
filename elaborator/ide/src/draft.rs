//! A module that is being edited.
//!
//! The scope after each declaration is kept, so checking can start again from any of them. Declarations that are
//! checked again get new globals, and the old ones stay in the session where no name leads to them.

use std::rc::Rc;

use emltt_elaborator::recording::{HoleInfo, Recording};
use emltt_elaborator::{ModuleChecker, Session};
use emltt_environment::scope::{Meaning, Scope};
use emltt_environment::world::{Imports, KnownModule, ModuleId, PRELUDE_NAME, World};
use emltt_kernel::Name;
use emltt_syntax::diagnostic::Diagnostic;
use emltt_syntax::limits::Limits;
use emltt_syntax::tree::{Declaration, Span};
use emltt_syntax::{Path, parse, parse_gradually, quote_name, resolve_operators};

use super::mentions::{Mention, Role, mentions};

pub struct Draft {
    identity: Name,
    limits: Limits,
    imported: Scope,
    /// The first global, and its height.
    first: (u32, u32),
    text: String,
    syntax_errors: Vec<Diagnostic>,
    steps: Vec<Step>,
    /// How many declarations the last update checked.
    pub checked: usize,
}

/// One declaration, checked.
struct Step {
    span: Span,
    scope: Scope,
    diagnostics: Vec<Diagnostic>,
    mentions: Vec<Mention>,
    recording: Recording,
}

/// The prelude cannot be checked twice, so names that only types could tell apart are left out.
pub fn prelude_mentions(world: &World) -> Vec<Mention> {
    let (scope, recording) = (world.scope(Imports::default()), Recording::default());
    let of = |mut declaration: Declaration| {
        resolve_operators(&mut declaration, &scope.fixities);
        mentions(world, PRELUDE_NAME, emltt_stdlib::PRELUDE, [&scope; 2], &recording, &declaration)
    };
    parse(emltt_stdlib::PRELUDE).0.declarations.into_iter().flat_map(of).collect()
}

impl Draft {
    pub fn new(session: &mut Session, identity: &str, imports: Imports<'_>, limits: Limits) -> Draft {
        let imported = session.enter(imports);
        let first = (session.signature.next_id().0, session.signature.next_height);
        let (text, syntax_errors, steps) = Default::default();
        Draft { identity: identity.into(), limits, imported, first, text, syntax_errors, steps, checked: 0 }
    }

    fn scope_after(&self, count: usize) -> &Scope {
        count.checked_sub(1).map_or(&self.imported, |last| &self.steps[last].scope)
    }

    pub(crate) fn scope(&self) -> &Scope {
        self.scope_after(self.steps.len())
    }

    /// How many declarations end before an offset.
    fn count_before(&self, offset: u32) -> usize {
        self.steps.partition_point(|step| step.span.end < offset)
    }

    fn step(
        &self,
        session: &mut Session,
        text: &str,
        earlier: usize,
        mut declaration: Declaration,
        question: Option<(Name, Span)>,
    ) -> Step {
        let before = self.scope_after(earlier);
        session.set_limits(&self.limits);
        let mut checker = ModuleChecker::new(session, self.identity.clone(), before.clone());
        checker.recording = Some(Recording { question, ..Recording::default() }.into());
        checker.declaration(&mut declaration);
        let recording = checker.recording.take().unwrap_or_default().into_inner();
        let (scope, diagnostics) = checker.end();
        let mentions = mentions(session, &self.identity, text, [before, &scope], &recording, &declaration);
        Step { span: declaration.span, scope, diagnostics, mentions, recording }
    }

    /// Checks a new text from its first changed declaration on. Says whether it got to the end uninterrupted.
    pub fn update(&mut self, session: &mut Session, text: &str) -> bool {
        let same = self.text.bytes().zip(text.bytes()).take_while(|(old, new)| old == new).count();
        self.steps.truncate(self.steps.partition_point(|step| step.span.end as usize <= same));
        (self.text, self.checked) = (text.into(), 0);
        let (limits, mut count) = (self.limits, 0);
        let (is_finished, errors) = parse_gradually(text, &limits, |_, declarations| {
            for declaration in declarations {
                if self.steps.get(count).is_none_or(|step| step.span != declaration.span) {
                    self.steps.truncate(count);
                    let step = self.step(session, text, count, declaration, None);
                    if session.signature.is_interrupted() {
                        return false;
                    }
                    self.steps.push(step);
                    self.checked += 1;
                }
                count += 1;
            }
            true
        });
        self.steps.truncate(count);
        self.syntax_errors = errors;
        is_finished
    }

    /// Checks the declaration at `offset` of a text that differs from this one only there, and keeps nothing.
    fn aside(&self, session: &mut Session, text: &str, offset: u32, question: Option<(Name, Span)>) -> Option<Step> {
        let earlier = self.count_before(offset);
        let (declaration, errors) = parse_gradually(text, &self.limits, |_, declarations| declarations.nth(earlier));
        let declaration = declaration.filter(|found| !errors.iter().any(|error| found.span.holds(error.span.start)))?;
        Some(self.step(session, text, earlier, declaration, question))
    }

    /// Whether putting `term` in a hole would leave no error that is not there now.
    pub fn accepts(&self, session: &mut Session, hole: Span, term: &str) -> bool {
        let text = [&self.text[..hole.start as usize], term, &self.text[hole.end as usize..]].concat();
        let errors = |step: &Step| step.diagnostics.iter().filter(|message| message.is_error()).count();
        let (old, new) = (self.steps.get(self.count_before(hole.start)), self.aside(session, &text, hole.start, None));
        old.zip(new).is_some_and(|(old, new)| errors(&new) < errors(old))
    }

    /// The fields that could stand at `typed`, which follows a dot.
    pub fn fields_at(&self, session: &mut Session, typed: Span) -> Vec<String> {
        const NO_FIELD: &str = "_'";
        let text = [&self.text[..typed.start as usize], NO_FIELD, &self.text[typed.end as usize..]].concat();
        let fields = self
            .aside(session, &text, typed.start, None)
            .and_then(|mut step| step.recording.fields_offered.remove(NO_FIELD));
        fields.iter().flatten().map(|field| field.to_string()).collect()
    }

    /// The type of what a name stands for, as it would be written there.
    pub fn type_of(&self, session: &mut Session, mention: &Mention) -> Option<String> {
        let Some(id) = mention.global else {
            let question = (mention.target.name.as_str().into(), mention.in_scope?);
            return self.aside(session, &self.text, mention.span.start, Some(question))?.recording.answer;
        };
        let scope = self.scope_after((self.count_before(mention.span.start) + 1).min(self.steps.len()));
        let field = (mention.role == Role::Field).then_some(&*mention.target.name);
        ModuleChecker::new(session, self.identity.clone(), scope.clone()).described_type(id, field)
    }

    pub fn has_syntax_errors(&self) -> bool {
        !self.syntax_errors.is_empty()
    }

    /// By position.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut all: Vec<Diagnostic> =
            self.syntax_errors.iter().chain(self.steps.iter().flat_map(|step| &step.diagnostics)).cloned().collect();
        all.sort_by_key(|diagnostic| diagnostic.span.start);
        all
    }

    /// In order.
    pub fn mentions(&self) -> impl Iterator<Item = &Mention> {
        self.steps.iter().flat_map(|step| &step.mentions)
    }

    /// Those of the declaration at an offset.
    pub fn holes_near(&self, offset: u32) -> &[HoleInfo] {
        self.steps
            .get(self.count_before(offset))
            .filter(|step| step.span.start <= offset)
            .map_or(&[], |step| &step.recording.holes)
    }

    /// The declared names that can be written at an offset.
    pub fn names_at(&self, session: &Session, offset: u32) -> Vec<(String, Role)> {
        let next = self.count_before(offset);
        let is_inside = self.steps.get(next).is_some_and(|step| step.span.start <= offset);
        visible_names(session, self.scope_after(next + usize::from(is_inside)))
    }

    /// How many globals it has added to the session, in all its versions.
    pub fn footprint(&self, session: &Session) -> u32 {
        session.signature.next_id().0 - self.first.0
    }

    /// Lets later modules of the session import this one.
    pub fn publish(&self, session: &mut Session) -> ModuleId {
        let (interface, globals) = (Rc::new(self.scope().own.clone()), self.first.0..session.signature.next_id().0);
        session.add(KnownModule { identity: self.identity.clone(), interface, globals, height: self.first.1 })
    }
}

/// Sorted, and without operators.
pub(crate) fn visible_names(session: &Session, scope: &Scope) -> Vec<(String, Role)> {
    let mut names: Vec<String> = scope
        .visible_names()
        .filter(|name| scope.fixities.get(name.rsplit('.').next().unwrap_or(name)).is_none())
        .collect();
    names.sort();
    names.dedup();
    let role = |name: &str| match scope.all_meanings(Path::from(name).parts()).next().map(|candidate| candidate.meaning)
    {
        Some(Meaning::Global(id)) => Role::of(session, id),
        Some(Meaning::BuiltIn(_)) => Role::Type,
        _ => Role::Function,
    };
    names.iter().map(|name| (quote_name(name).into(), role(name))).collect()
}
