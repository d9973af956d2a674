//! Bidirectional elaboration of expressions.
//!
//! Everything is elaborated as a value: a computation of type `C` is a value of type `U C`, and the forms that need
//! `C` read it back from the expected type. That is how `U`, `thunk` and `force` come to be optional.

mod absurd;
mod agenda;
mod application;
mod automation;
mod binder;
mod case_tree;
mod coerce;
mod computation;
mod conclude;
mod constructor;
mod coverage;
mod equation;
mod expression;
mod field;
mod general_type;
mod generalise;
mod handler;
mod homomorphism;
mod implicit;
mod induction;
mod large_numeral;
mod law;
mod lemma;
mod matching;
mod member;
mod misapplication;
mod mismatch;
mod name;
mod obligation;
mod observe;
mod pattern;
mod retry;
mod row;
mod settle;
mod shared_branch;
mod show;
mod types;

use emltt_kernel::{Head, Machine, Name, Term, UnknownId, Value};
use rustc_hash::FxHashMap;

pub(crate) use homomorphism::RULE as LINEARITY_RULE;
pub(crate) use law::LawScope;
pub(crate) use name::closest;
pub(crate) use types::quantified;

use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::refine::Translations;
use crate::scope::Scope;
use crate::session::World;
use crate::syntax::tree::Span;
use crate::terms::is_inferable;
use crate::unify::{Origin, Unknowns};

pub(crate) enum Failure {
    Error(Box<Diagnostic>),
    /// The cause has been reported, here or in an earlier declaration.
    Silent,
    /// The expression can be elaborated only when this metavariable is solved. The text says what is not known.
    Waiting(UnknownId, Span, &'static str),
}

pub(crate) type Elaborated<T> = Result<T, Failure>;

/// A term and its type.
pub(crate) type Typed = (Term, Value);

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Error(Box::new(diagnostic))
    }
}

fn error<T>(code: Code, span: Span, message: impl Into<String>) -> Elaborated<T> {
    Err(Diagnostic::error(code, span, message).into())
}

/// Whether an expression that would like to know more about its type may still wait for it.
#[derive(Clone, Copy, PartialEq)]
enum Patience {
    Wait,
    Decide,
}

/// A construct whose binder the kernel may name when it refuses a term.
#[derive(Clone, Copy)]
pub(crate) enum Construct {
    Homomorphism,
    MatchMotive,
    RewriteMotive,
    LawVariable,
}

/// Ways back from a core term to the source. They go by address, and keep alive what they point at.
#[derive(Default)]
pub(crate) struct Landmarks {
    pub binders: Vec<(Name, Construct, Span)>,
    /// Uses of the definitions that are being declared.
    pub calls: Vec<(Term, Span)>,
    /// The terms that are written `_`.
    pub wildcards: Vec<Span>,
    /// The matches for whose findings there may be no evidence.
    pub doubtful: Vec<Span>,
    /// Whether any match was elaborated.
    pub has_match: bool,
}

/// What a declaration tells the elaborator about itself.
#[derive(Clone, Default)]
pub(crate) struct Setting {
    /// A name that cannot be used here, with the error that says why.
    pub unavailable: Option<(Name, Code, &'static str)>,
    /// Globals from this one on are being declared.
    pub block: Option<emltt_kernel::GlobalId>,
    /// A level or a row that is written `_` gets no default, since a body may yet determine it.
    pub leaves_wildcards: bool,
    /// The scrutinees that turned out not to be abstractable from their goals.
    pub unabstracted: Vec<Span>,
    /// The kernel has refused the declaration, perhaps since a match was taken not to need what it finds.
    pub is_careful: bool,
    /// If present, a `refl` that takes long is left to the kernel, which computes it anyway, and this is set. So it is
    /// when a branch is shared while work in it is postponed.
    pub has_presumed: Option<std::rc::Rc<std::cell::Cell<bool>>>,
}

/// The state for elaborating one signature or one body.
pub(crate) struct Elaborator<'a> {
    pub machine: &'a Machine<'a>,
    pub world: &'a World,
    scope: &'a Scope,
    module: &'a str,
    setting: &'a Setting,
    pub unknowns: Unknowns,
    agenda: agenda::Agenda<'a>,
    holes: Vec<conclude::Hole>,
    /// The cases of matches, with whether they can be reached.
    cases: FxHashMap<Span, bool>,
    retries: retry::Retries,
    sighting: Option<observe::Sighting>,
    pub diagnostics: Vec<Diagnostic>,
    /// Counts the errors, the silent ones too.
    failures: usize,
    pub landmarks: Landmarks,
    pub law: Option<LawScope>,
    /// Set during the second try at an application, which takes the row from the expected type.
    rows_first: bool,
    /// The name of every binder without one.
    blank: Name,
    /// The binder of a `bind` that only embeds a row, by which it can be fused with the next.
    embedded: Name,
    prelude: FxHashMap<&'static str, emltt_kernel::GlobalId>,
}

impl<'a> Elaborator<'a> {
    pub fn new(
        machine: &'a Machine<'a>,
        (world, scope): (&'a World, &'a Scope),
        module: &'a str,
        setting: &'a Setting,
    ) -> Self {
        Elaborator {
            machine,
            world,
            scope,
            module,
            setting,
            unknowns: Unknowns::new(Translations::new(scope, world.measures.clone(), setting.is_careful)),
            agenda: agenda::Agenda::default(),
            holes: Vec::new(),
            cases: FxHashMap::default(),
            retries: retry::Retries::default(),
            sighting: None,
            diagnostics: Vec::new(),
            failures: 0,
            landmarks: Landmarks::default(),
            law: None,
            rows_first: false,
            blank: "_".into(),
            embedded: "x".into(),
            prelude: FxHashMap::default(),
        }
    }

    pub fn value(&self, context: &Context, term: &Term) -> Value {
        self.machine.evaluate(&context.values, term)
    }

    pub fn quote(&self, context: &Context, value: &Value) -> Term {
        context.quote(self.machine, value)
    }

    pub fn normal_form(&self, context: &Context, value: &Value) -> Value {
        crate::abstraction::normal_value(self.machine, context, value)
    }

    /// The term, annotated if the kernel could not find its type.
    fn inferable(&self, context: &Context, term: Term, ty: &Value) -> Term {
        if is_inferable(self.machine.signature, &term) { term } else { term.annotated(self.quote(context, ty)) }
    }

    fn fresh(&mut self, context: &Context, ty: Value, origin: Origin, span: Span) -> (Term, Value) {
        self.unknowns.add(self.machine, context, ty, origin, span)
    }

    fn fresh_level(&mut self, context: &Context, span: Span) -> Value {
        self.fresh(context, Value::rigid(Head::LevelType, []), Origin::Other("a level"), span).1
    }

    /// A metavariable for a type of any level.
    pub fn fresh_type(&mut self, context: &Context, origin: Origin, span: Span) -> Value {
        let level = self.fresh_level(context, span);
        self.fresh(context, Value::universe(level), origin, span).1
    }

    /// A binder name of its own, by which the kernel's refusal can be traced to `span`.
    pub fn landmark(&mut self, name: &str, construct: Construct, span: Span) -> Name {
        let name: Name = name.into();
        self.landmarks.binders.push((name.clone(), construct, span));
        name
    }

    /// Records a failure, after which elaboration can go on elsewhere.
    pub fn report(&mut self, failure: Failure) {
        self.failures += 1;
        match failure {
            Failure::Error(diagnostic) => self.diagnostics.push(*diagnostic),
            Failure::Silent => {}
            Failure::Waiting(_, span, what) => {
                let error = Diagnostic::error(Code::Unsolved, span, format!("cannot infer {what}"));
                self.diagnostics.push(error.note("say what it is, as in `(e : T)`"));
            }
        }
    }

    /// The term, or a stand-in if it has an error, so that its neighbours are still checked.
    fn recovering(&mut self, context: &Context, span: Span, ty: &Value, result: Elaborated<Term>) -> Elaborated<Term> {
        match result {
            Err(failure @ (Failure::Error(_) | Failure::Silent)) if !self.machine.is_stopped() => {
                self.report(failure);
                Ok(self.fresh(context, ty.clone(), Origin::Reserved, span).0)
            }
            other => other,
        }
    }
}
