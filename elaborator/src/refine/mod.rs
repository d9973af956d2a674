//! Dependent pattern matching.
//!
//! A branch is elaborated with what `unify` finds in force, as if the kernel knew it too. The kernel unifies nothing,
//! so `translate` then rewrites the match: `generalise` gives it a motive, and `evidence` proves what was found. That
//! needs the finished branches, and so may have to wait for their metavariables. Until then, the match is one itself.

mod cycle;
mod evidence;
mod generalise;
mod translate;
mod unify;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use emltt_kernel::{Branch, Cases, Family, GlobalId, Machine, Motive, Name, Pattern, Term, UnknownId, Value};
use rustc_hash::FxHashMap;

pub(crate) use cycle::Measures;
pub(crate) use evidence::stuck_parts;
use translate::Obstacle;
pub(crate) use unify::{Refinement, Trace, in_case};

use crate::context::Context;
use crate::finish::Sharing;
use crate::guide::{Facts, Guided, Moment};
use crate::scope::Scope;
use crate::syntax::tree::Span;
use crate::terms::shifted;
use crate::unify::{Mark, Origin, Unknowns};

/// What the translation of matches needs from the declaration, and what it has to tell it.
#[derive(Default)]
pub(crate) struct Translations {
    lemmas: Lemmas,
    pub measures: Measures,
    /// Set once the kernel has refused the declaration: no match is then presumed to do without its findings.
    pub is_careful: bool,
    waiting: RefCell<FxHashMap<UnknownId, Option<Rc<Split>>>>,
    latest: Option<UnknownId>,
    /// The matches for whose findings there may be no evidence.
    pub doubtful: RefCell<Vec<Span>>,
}

/// What evidence uses from the prelude. The prelude itself has each only from its declaration on.
#[derive(Default)]
struct Lemmas {
    empty: Option<GlobalId>,
    second: Option<GlobalId>,
    no_cycle: Option<GlobalId>,
}

impl Translations {
    pub fn new(scope: &Scope, measures: Measures, is_careful: bool) -> Translations {
        let [empty, second, no_cycle] = ["Empty", "Match.second", "Match.no_cycle"].map(|name| scope.prelude(name));
        Translations { lemmas: Lemmas { empty, second, no_cycle }, measures, is_careful, ..Translations::default() }
    }

    /// Whether the metavariable stands for a match.
    pub fn has(&self, id: UnknownId) -> bool {
        self.waiting.borrow().contains_key(&id)
    }
}

/// A match on one subject, with branches that rest on what they have found.
pub(crate) struct Split {
    context: Context,
    facts: Facts,
    start: Mark,
    subject: Subject,
    goal: Value,
    arms: Vec<Arm>,
    pub default: Option<Term>,
    span: Span,
    sharing: Sharing,
    /// Whether a user wrote it, so that it may occur in types.
    is_written: bool,
}

pub(crate) struct Subject {
    pub term: Term,
    pub value: Value,
    pub ty: Value,
    pub family: Family,
}

struct Arm {
    branch: Branch,
    facts: Facts,
}

/// When a match can be translated.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Readiness {
    Finished(Sharing),
    /// Postponed work may yet use what a branch has found.
    Unfinished(Sharing),
    /// It is part of a proof that may well be thrown away.
    OnDemand,
}

/// The cases of a match that has one type throughout, which is a term under `depth` variables.
pub(crate) fn plain_cases(data: GlobalId, (ty, depth): (&Term, u32), branches: Vec<Branch>) -> Cases {
    let (motive, branches) = (Motive { family: None, body: shifted(ty, depth, 1) }, branches.into());
    Cases {
        data,
        motive,
        arguments: Box::new([]),
        branches,
        default: None,
        is_evidence: false,
        guards: Cell::new(false),
    }
}

/// Translates the match that a metavariable stands for, if it is one. Says whether nothing is left to translate.
pub(crate) fn resolve(machine: &Machine<'_>, unknowns: &Unknowns, id: UnknownId) -> bool {
    let waiting = &unknowns.translations.waiting;
    let Some(split) = waiting.borrow_mut().get_mut(&id).and_then(Option::take) else { return true };
    let translated = machine.deeper(|| split.translated(machine, unknowns));
    match &translated {
        Some(_) => machine.set_solution(id, translated.clone()),
        None => drop(waiting.borrow_mut().insert(id, Some(split))),
    }
    translated.is_some()
}

/// Translates the matches that users wrote. A value may hold one where finishing would read through it.
pub(crate) fn resolve_written(machine: &Machine<'_>, unknowns: &Unknowns) {
    let is_wanted = |(id, split): (&UnknownId, &Option<Rc<Split>>)| {
        (split.as_ref()?.is_written && unknowns.is_solved(*id)).then_some(*id)
    };
    let mut ids: Vec<UnknownId> = unknowns.translations.waiting.borrow().iter().filter_map(is_wanted).collect();
    ids.sort();
    ids.into_iter().for_each(|id| _ = resolve(machine, unknowns, id));
}

impl Split {
    /// Starts a match, before any of its branches is elaborated.
    pub fn new(
        machine: &Machine<'_>,
        start: Mark,
        context: &Context,
        subject: Subject,
        (goal, span): (&Value, Span),
    ) -> Split {
        Split {
            context: context.clone(),
            facts: machine.facts(),
            start,
            subject,
            goal: goal.clone(),
            arms: Vec::new(),
            default: None,
            span,
            sharing: Sharing::On,
            is_written: false,
        }
    }

    /// Adds the next branch, while what it has found is in force. A case that gets none must be impossible.
    pub fn add(&mut self, machine: &Machine<'_>, pattern: Pattern, names: Box<[Name]>, body: Term) {
        self.arms.push(Arm { branch: Branch { pattern, names, body }, facts: machine.facts() });
    }

    pub fn remove_last(&mut self) {
        self.arms.pop();
    }

    fn uses_findings(&self, arm: &Arm) -> bool {
        arm.facts.needed(&self.facts, Moment::default()) > self.facts.count()
    }

    fn is_complete(&self, machine: &Machine<'_>) -> bool {
        let data = machine.signature.data(self.subject.family.data);
        self.default.is_some() || data.is_some_and(|data| data.constructors.len() == self.arms.len())
    }

    /// The match as if its branches had found nothing. It evaluates as the translation does.
    pub fn plain(&self, machine: &Machine<'_>) -> Term {
        let goal = self.context.quote(machine, &self.goal);
        let branches = self.arms.iter().map(|arm| arm.branch.clone()).collect();
        let cases = plain_cases(self.subject.family.data, (&goal, self.context.len()), branches);
        self.subject.term.clone().matched(Cases { default: self.default.clone(), ..cases })
    }

    /// The match for the kernel, or a metavariable that will be.
    pub fn term(mut self, machine: &Machine<'_>, unknowns: &mut Unknowns, readiness: Readiness) -> Term {
        let translations = &unknowns.translations;
        let may_need_findings = translations.is_careful
            || matches!(readiness, Readiness::Unfinished(_))
            || translations.latest.is_some_and(|inner| self.start.precedes(inner))
            || self.arms.iter().any(|arm| self.uses_findings(arm));
        // The kernel knows by η what a match on a record finds.
        let is_record = machine.signature.record_constructor(self.subject.family.data).is_some();
        if self.is_complete(machine) && (is_record || self.arms.is_empty() || !may_need_findings) {
            return self.plain(machine);
        }
        if let Readiness::Finished(sharing) | Readiness::Unfinished(sharing) = readiness {
            (self.sharing, self.is_written) = (sharing, true);
        }
        let is_ready = matches!(readiness, Readiness::Finished(_))
            && (unknowns.all_solved() || unknowns.unsolved_since(self.start).next().is_none());
        if let Some(term) = is_ready.then(|| self.translated(machine, unknowns)).flatten() {
            return term;
        }
        let (id, term) = unknowns.standing_for(machine, &self.context, &self.goal, self.span, self.plain(machine));
        unknowns.translations.latest = Some(id);
        unknowns.translations.waiting.get_mut().insert(id, Some(Rc::new(self)));
        term
    }

    /// There is none while a metavariable in it is unsolved.
    fn translated(&self, machine: &Machine<'_>, unknowns: &Unknowns) -> Option<Term> {
        match machine.under_facts(&self.facts, || translate::translate(machine, unknowns, self)) {
            Ok(term) => Some(term),
            Err(Obstacle::Unsolved) => None,
            Err(Obstacle::NoEvidence) => {
                unknowns.translations.doubtful.borrow_mut().push(self.span);
                Some(self.plain(machine))
            }
        }
    }
}

impl Unknowns {
    /// A metavariable that is solved with `term` from the start, and marks its place for `finish`.
    pub fn standing_for(
        &mut self,
        machine: &Machine<'_>,
        context: &Context,
        ty: &Value,
        span: Span,
        term: Term,
    ) -> (UnknownId, Term) {
        let id = self.next_id();
        let (reference, _) = self.add(machine, context, ty.clone(), Origin::Reserved, span);
        self.assign(machine, id, term);
        (id, reference)
    }
}
