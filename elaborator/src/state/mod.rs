//! The state of elaborating one signature or one body, and what every construct does with it.
//!
//! Everything is elaborated as a value: a computation of type `C` is a value of type `U C`, and the forms that need
//! `C` read it back from the expected type. That is how `U`, `thunk` and `force` come to be optional.

pub(crate) mod backtrack;
mod conclude;
pub(crate) mod postpone;
mod record;
pub(crate) mod resolve;
mod settle;
pub(crate) mod source_map;
pub(crate) mod task;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::panic::Location;
use std::rc::Rc;

use emltt_environment::scope::Scope;
use emltt_environment::world::World;
use emltt_kernel::{Former, GlobalId, Head, Machine, Name, Term, Value};
use emltt_meta::abstraction::normal_value;
use emltt_meta::context::Context;
use emltt_meta::metavariable::{MetaContext, Origin};
use emltt_meta::refine::{Helpers, Translations};
use emltt_meta::terms::is_inferable;
use emltt_syntax::Path;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::Span;
use rustc_hash::FxHashMap;

use crate::failure::{Blocked, Elaborated, Failure};
use crate::messages::Messages;
use crate::recording::Recording;
use crate::state::source_map::SourceMap;

/// A term and its type.
pub(crate) type Typed = (Term, Value);

/// Elaborates what comes after a binder, in the context that the binder makes.
pub(crate) type Rest<'r, 'a> = &'r dyn Fn(&mut Elaborator<'a>, &Context) -> Elaborated<Term>;

/// Whether an expression that would like to know more about its type may still wait for it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Postponement {
    Allowed,
    Forbidden,
}

/// What an expression is checked against.
#[derive(Clone, Copy)]
pub(crate) struct Expected<'e> {
    pub span: Span,
    pub ty: &'e Value,
    pub postponement: Postponement,
}

/// The module that a declaration is in.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub world: &'a World,
    pub scope: &'a Scope,
    /// The identity of the module.
    pub module: &'a str,
    pub helpers: &'a Helpers,
    /// Present while an editor is watching.
    pub recording: Option<&'a RefCell<Recording>>,
}

/// A name that cannot be used in a declaration, with the error that says why.
#[derive(Clone)]
pub(crate) struct Unavailable {
    pub name: Path,
    pub code: Code,
    pub reason: &'static str,
}

/// What a declaration tells the elaborator about itself.
#[derive(Clone, Default)]
pub(crate) struct Setting {
    pub unavailable: Option<Unavailable>,
    /// Globals from this one on are being declared.
    pub block: Option<GlobalId>,
    /// A level or a row that is written `_` gets no default, since a body may yet determine it.
    pub leaves_wildcards: bool,
    pub care: Care,
}

/// How much is left for the kernel to confirm.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Care {
    /// As `Usual`. Also, a `refl` that takes long holds, and postponed work does not keep a branch from being shared.
    Presuming,
    /// A match gets evidence only for the findings that its branches were seen to use.
    #[default]
    Usual,
    Full,
}

/// The theory whose laws are being elaborated. The carrier is the first slot of the context.
pub(crate) struct LawScope {
    pub theory: Path,
    pub carrier: Value,
    /// Each operation's name, slot and number of inputs.
    pub operations: Vec<(Name, u32, usize)>,
}

pub(crate) struct Elaborator<'a> {
    pub machine: &'a Machine<'a>,
    pub world: &'a World,
    pub scope: &'a Scope,
    module: &'a str,
    recording: Option<&'a RefCell<Recording>>,
    pub setting: &'a Setting,
    pub metas: MetaContext,
    pub translations: Rc<Translations>,
    agenda: postpone::Agenda<'a>,
    holes: Vec<conclude::Hole>,
    /// What each name that no variable hides has been found to mean.
    resolutions: RefCell<FxHashMap<Span, resolve::Resolution>>,
    /// The cases of matches, with whether they can be reached.
    pub cases: FxHashMap<Span, bool>,
    pub retries: backtrack::Retries,
    sighting: Option<record::Sighting>,
    pub diagnostics: Vec<Diagnostic>,
    /// Counts the failures, also those without a message of their own.
    failures: usize,
    /// Where the first invariant was found broken.
    broken: Option<&'static Location<'static>>,
    pub source_map: SourceMap,
    pub law: Option<LawScope>,
    /// The name of every binder without one.
    pub blank: Name,
}

impl<'a> Elaborator<'a> {
    pub fn new(machine: &'a Machine<'a>, surroundings: Surroundings<'a>, setting: &'a Setting) -> Self {
        let Surroundings { world, scope, module, helpers, recording } = surroundings;
        let (prelude, helpers, is_careful) = (world.prelude, helpers.clone(), setting.care == Care::Full);
        Elaborator {
            machine,
            world,
            scope,
            module,
            recording,
            setting,
            metas: MetaContext::default(),
            translations: Rc::new(Translations { prelude, helpers, is_careful, unproved: RefCell::default() }),
            agenda: postpone::Agenda::default(),
            holes: Vec::new(),
            resolutions: RefCell::default(),
            cases: FxHashMap::default(),
            retries: backtrack::Retries::default(),
            sighting: None,
            diagnostics: Vec::new(),
            failures: 0,
            broken: None,
            source_map: SourceMap::default(),
            law: None,
            blank: "_".into(),
        }
    }

    pub fn messages(&self) -> Messages<'_> {
        Messages {
            machine: self.machine,
            world: self.world,
            scope: self.scope,
            metas: &self.metas,
            module: self.module,
        }
    }

    pub(crate) fn setting_for_proofs(&self) -> emltt_prover::Setting<'a> {
        emltt_prover::Setting { machine: self.machine, world: self.world, scope: self.scope }
    }

    pub fn value(&self, context: &Context, term: &Term) -> Value {
        self.machine.evaluate(&context.values, term)
    }

    pub fn quote(&self, context: &Context, value: &Value) -> Term {
        context.quote(self.machine, value)
    }

    pub fn normal_form(&self, context: &Context, value: &Value) -> Value {
        normal_value(self.machine, context, value)
    }

    /// The term, annotated if the kernel could not find its type.
    pub fn inferable(&self, context: &Context, term: Term, ty: &Value) -> Term {
        if is_inferable(self.machine.signature, &term) { term } else { term.annotated(self.quote(context, ty)) }
    }

    pub fn fresh(&mut self, context: &Context, ty: Value, origin: Origin, span: Span) -> (Term, Value) {
        self.metas.add(self.machine, context, ty, origin, span)
    }

    pub fn fresh_level(&mut self, context: &Context, span: Span) -> Value {
        self.fresh(context, Value::rigid(Head::LevelType, []), Origin::Other("a level"), span).1
    }

    /// A metavariable for a type of any level.
    pub fn fresh_type(&mut self, context: &Context, origin: Origin, span: Span) -> Value {
        let level = self.fresh_level(context, span);
        self.fresh(context, Value::universe(level), origin, span).1
    }

    pub(crate) fn is_rest(&self, ty: &Value) -> bool {
        self.law.as_ref().is_some_and(|law| law.carrier.same(ty))
    }

    /// What a function type gives after any number of arguments.
    pub(crate) fn final_result(&self, ty: &Value) -> Value {
        let machine = self.machine;
        let mut result = ty.clone();
        while let Some(pi) = machine.head_normal(&result).as_quantifier(Former::Pi).filter(|_| machine.tick()) {
            result = machine.open(pi);
        }
        result
    }

    /// Records a failure, after which elaboration can go on elsewhere.
    #[track_caller]
    pub fn report(&mut self, failure: Failure) {
        self.failures += 1;
        match failure {
            Failure::Error(diagnostic) => self.diagnostics.push(*diagnostic),
            Failure::Reported => {}
            Failure::Declined => _ = self.broken.get_or_insert(Location::caller()),
            Failure::Broken(location) => _ = self.broken.get_or_insert(location),
            Failure::Blocked(Blocked { span, what, .. }) => {
                let error = Diagnostic::error(Code::Unsolved, span, format!("cannot infer {what}"));
                self.diagnostics.push(error.note("say what it is, as in `(e : T)`"));
            }
        }
    }

    /// The term, or a stand-in if it has an error, so that its neighbours are still checked.
    pub fn recovering(
        &mut self,
        context: &Context,
        span: Span,
        ty: &Value,
        result: Elaborated<Term>,
    ) -> Elaborated<Term> {
        match result {
            Err(failure @ (Failure::Error(_) | Failure::Reported)) if !self.machine.is_stopped() => {
                self.report(failure);
                Ok(self.fresh(context, ty.clone(), Origin::Reserved, span).0)
            }
            other => other,
        }
    }

    /// `?A ** ?B`
    pub(crate) fn fresh_product(&mut self, context: &Context, span: Span) -> Value {
        let [first, second] =
            [(); 2].map(|()| self.fresh_type(context, Origin::Other("the type of a part of this pair"), span));
        let product =
            Term::quantifier(Former::Sigma, "_", emltt_kernel::Mode::Explicit, Term::variable(1), Term::variable(1));
        self.machine.evaluate(&[first, second].into_iter().collect(), &product)
    }

    /// What outlasts it.
    pub fn end(self) -> (Vec<Diagnostic>, SourceMap, MetaContext) {
        (self.diagnostics, self.source_map, self.metas)
    }
}
