//! Dependent pattern matching.
//!
//! A branch is elaborated with what `unify` finds in force, as if the kernel knew it too. The kernel unifies nothing,
//! so `translate` then rewrites the match: `generalise` gives it a motive, and `evidence` proves what was found. That
//! needs the zonked branches, and so may have to wait for their metavariables. Until then, the match is one itself.

mod cycle;
mod evidence;
mod generalise;
mod helper;
mod translate;
mod unify;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use emltt_environment::prelude::Prelude;
use emltt_kernel::{Branch, Cases, Family, Machine, Name, Pattern, Term, Value};
use emltt_syntax::tree::Span;
use translate::Obstacle;

use crate::context::Context;
use crate::guide::{Facts, Guided, Moment};
use crate::metavariable::{Delayed, Mark, MetaContext};
use crate::terms::plain_cases;
use crate::zonk::{Sharing, zonk};

pub use evidence::stuck_parts;
pub use helper::{Helpers, ITSELF, Purpose};
pub use unify::{Refinement, Trace, in_case, possible_cases};

/// What the translation of matches needs from the declaration, and what it has to tell it.
#[derive(Default)]
pub struct Translations {
    pub prelude: Prelude,
    pub helpers: Helpers,
    /// Set once the kernel has refused the declaration: no match is then presumed to do without its findings.
    pub is_careful: bool,
    /// The matches for whose findings there is no evidence.
    pub unproved: RefCell<Vec<Span>>,
}

/// Where a match stands, and the type that it must have.
#[derive(Clone, Copy)]
pub struct Site<'s> {
    pub context: &'s Context,
    pub goal: &'s Value,
    pub span: Span,
}

/// A match on one subject, with branches that rest on what they have found.
pub struct Split {
    translations: Rc<Translations>,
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

pub struct Subject {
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
pub enum Readiness {
    Finished(Sharing),
    /// Postponed work may yet use what a branch has found.
    Unfinished(Sharing),
    /// It is part of a proof that may well be thrown away.
    OnDemand,
}

impl Split {
    /// Starts a match, before any of its branches is elaborated.
    pub fn new(
        machine: &Machine<'_>,
        start: Mark,
        translations: &Rc<Translations>,
        Site { context, goal, span }: Site<'_>,
        subject: Subject,
    ) -> Split {
        Split {
            translations: translations.clone(),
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
        let cases = plain_cases(self.subject.family.data, &goal, self.context.len(), branches);
        self.subject.term.clone().matched(Cases { default: self.default.clone(), ..cases })
    }

    /// The match for the kernel, or a metavariable that will be.
    pub fn term(mut self, machine: &Machine<'_>, metas: &mut MetaContext, readiness: Readiness) -> Term {
        let may_need_findings = self.translations.is_careful
            || matches!(readiness, Readiness::Unfinished(_))
            || metas.has_delayed_since(self.start)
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
            && (metas.all_solved() || metas.unsolved_since(self.start).next().is_none());
        if let Some(term) = is_ready.then(|| self.force(machine, metas)).flatten() {
            return term;
        }
        let (id, term) = metas.standing_for(machine, &self.context, &self.goal, self.span, self.plain(machine));
        metas.delay(id, Rc::new(self));
        term
    }
}

impl Delayed for Split {
    fn is_written(&self) -> bool {
        self.is_written
    }

    fn force(&self, machine: &Machine<'_>, metas: &MetaContext) -> Option<Term> {
        machine.under_facts(&self.facts, || {
            let may_be_wrong = Cell::new(false);
            let term = match translate::translate(machine, metas, self, &may_be_wrong) {
                Ok(term) if !may_be_wrong.get() => return Some(term),
                Ok(term) => term,
                Err(Obstacle::Unsolved) => return None,
                Err(Obstacle::NoEvidence) => self.plain(machine),
            };
            let zonked = zonk(machine, metas, &term, self.context.len(), self.sharing);
            if self.is_written && !self.context.accepts(machine, &zonked, &self.goal) {
                self.translations.unproved.borrow_mut().push(self.span);
            }
            Some(term)
        })
    }
}
