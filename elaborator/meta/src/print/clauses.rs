//! The forms that have a clause for each operation: `algebra`, `handle`, `induction` and `compose`. Also laws.

use emltt_kernel::{GlobalId, Head, Mode, Term, TermKind, Theory, Value};
use emltt_syntax::quote_name;

use super::Detail;
use super::application::{named_argument, parameters};
use super::block::{Action, Step};
use super::embedding::Route;
use super::inspect::bare;
use super::layout::{Layout, layout};
use super::phrase::{Form, Phrase};
use super::walk::{Place, Walk};

/// What stands on each side of a `=>`.
type Clause = (Layout, Phrase);

const CONTINUATION: (Mode, &str) = (Mode::Explicit, "k");
const HYPOTHESIS: (Mode, &str) = (Mode::Explicit, "ih");

/// `opening | head => body ... end`
fn clause_list(opening: Layout, clauses: Vec<Clause>) -> Layout {
    let line = |(head, body): Clause| layout![Layout::Line, body.after(layout!["| ", head, " =>"])];
    layout![opening, clauses.into_iter().map(line).collect::<Vec<_>>(), Layout::Line, "end"].grouped()
}

/// `keyword subject with | head => body ... end`
pub(super) fn with_clauses(keyword: &'static str, subject: Layout, clauses: Vec<Clause>) -> Phrase {
    Phrase::atom(clause_list(layout![keyword, subject.indented(), " with"], clauses))
}

/// An algebra as it is written: some theories with their clauses and proofs, over a base.
struct Stack<'t, 's> {
    layers: Vec<(&'s Theory, &'t [Term], &'t [Term])>,
    base: &'t Term,
}

impl Stack<'_, '_> {
    /// The carrier, if it is a value type.
    fn carrier(&self) -> Option<&Term> {
        if let TermKind::Rigid(Head::Bare, parts) = self.base.kind() { parts.first() } else { None }
    }
}

impl<'a> Walk<'a> {
    /// Takes extensions off an algebra for as long as one list of clauses can name their theories.
    fn stack<'t>(&self, algebra: &'t Term) -> Option<Stack<'t, 'a>> {
        let (mut stack, mut theories) = (Stack { layers: Vec::new(), base: bare(algebra) }, Vec::new());
        while let TermKind::Rigid(Head::Extension(count), parts) = stack.base.kind()
            && let [base, effect, rest @ ..] = &**parts
            && let Some((clauses, proofs)) = rest.split_at_checked(*count as usize)
            && let Some(id) = self.theory_of(effect).filter(|id| !theories.contains(id))
        {
            stack.layers.push((self.machine.signature.theory(id)?, clauses, proofs));
            stack.base = bare(base);
            theories.push(id);
        }
        Some(stack).filter(|stack| !stack.layers.is_empty() || stack.carrier().is_some())
    }

    fn theory_of(&self, effect: &Term) -> Option<GlobalId> {
        let head = if let TermKind::Apply(head, _) = effect.kind() { head } else { effect };
        match head.kind() {
            TermKind::Global(id) if self.machine.signature.theory(*id).is_some() => Some(*id),
            _ => self.ask(|| Some(self.machine.member(&self.value(effect)?)?.theory)),
        }
    }

    fn clause(&mut self, head: Phrase, function: &Term, parameters: &[(Mode, &str)], place: &Place) -> Clause {
        let mark = self.mark();
        let opened = self.open(function, parameters.iter().copied());
        let body = self.body(&opened, place);
        self.leave(mark);
        (head.applied(self.pattern_variables(&opened.binders)).whole(), body)
    }

    fn return_clause(&mut self, function: &Term, place: &Place) -> Clause {
        self.clause(Phrase::atom("return"), function, &[(Mode::Explicit, "x")], place)
    }

    /// A clause for each of these operations, which binds its inputs and then `extra`.
    fn operation_clauses(
        &mut self,
        operations: &[GlobalId],
        functions: &[Term],
        extra: &[(Mode, &'a str)],
        place: &Place,
    ) -> Vec<Clause> {
        let mut clauses = Vec::new();
        for (id, function) in operations.iter().zip(functions) {
            let Some(global) = self.machine.signature.get(*id).filter(|_| !self.is_cut()) else { break };
            let inputs = parameters(&global.ty).take(global.modes.len()).map(|input| (input.mode, &*input.name));
            let binders: Vec<(Mode, &str)> = inputs.chain(extra.iter().copied()).collect();
            let name = self.naming.global(*id);
            let head = self.outer(if name == "other" && extra.contains(&HYPOTHESIS) { &global.name } else { &name });
            clauses.push(self.clause(head, function, &binders, place));
        }
        clauses
    }

    fn stack_clauses(&mut self, stack: &Stack<'_, '_>, place: &Place) -> Vec<Clause> {
        let mut clauses = Vec::new();
        for (theory, functions, proofs) in &stack.layers {
            clauses.extend(self.operation_clauses(&theory.operations, functions, &[CONTINUATION], place));
            // Proofs never tell two algebras apart.
            for (id, proof) in theory.laws.iter().zip(*proofs) {
                let is_shown = self.detail.shows_proofs() && !self.is_cut();
                let Some(law) = self.machine.signature.get(*id).filter(|_| is_shown) else { break };
                // Two theories may have laws of one name.
                let name = if stack.layers.len() > 1 { &law.name } else { law.name.rsplit('.').next().unwrap_or("_") };
                let binders: Vec<(Mode, &str)> = parameters(&law.ty).map(|bound| (bound.mode, &*bound.name)).collect();
                let head = Phrase::atom(format!("law {}", quote_name(name)));
                clauses.push(self.clause(head, proof, &binders, &Place::Checked));
            }
        }
        clauses
    }

    fn clause_place(&self, stack: &Stack<'_, '_>) -> Place {
        if stack.carrier().is_some() { Place::Checked } else { self.place_at(stack.base) }
    }

    pub fn algebra(&mut self, term: &Term, place: &Place) -> Option<Phrase> {
        let stack = self.stack(term)?;
        let carrier = match stack.carrier() {
            Some(carrier) => self.term(carrier, &Place::Exact),
            None => self.inferred(stack.base),
        };
        let phrase = with_clauses("algebra ", carrier.whole(), self.stack_clauses(&stack, &self.clause_place(&stack)));
        // The clauses name the theories, but not their parameters.
        let row = self.lacks_type(place).then(|| self.row_of(term)).flatten();
        let row = row.filter(|row| row.members.iter().any(|member| !member.parameters.is_empty()));
        let ty = row.map(|row| Value::rigid(Head::Comp, [row.after(0), Value::absent()]));
        Some(match ty.and_then(|ty| self.ask(|| Some(self.machine.quote(&self.scope, &ty)))) {
            Some(ty) => phrase.annotated(self.checked(&ty)),
            None => phrase,
        })
    }

    /// Whether the step is a bind that `handle` can spell. It cannot have a value type that reads as a computation type.
    pub fn is_handler(&self, step: &Step<'_>) -> bool {
        matches!(step.action, Action::Run { .. })
            && self.stack(step.algebra).is_some_and(|stack| {
                self.is_brief() || !stack.carrier().is_some_and(|carrier| self.reads_as_computation(carrier))
            })
    }

    pub fn handler(&mut self, term: &Term, place: &Place) -> Option<Phrase> {
        let step = Step::of(term).filter(|step| self.is_handler(step))?;
        let Action::Run { subject, source, embedding } = step.action else { return None };
        let stack = self.stack(step.algebra)?;
        let (subject, route) = (self.subject(subject, source), self.route(embedding, source, step.algebra));
        let mut subject = self.routed(subject, &route, source);
        if matches!(route, Route::Lifted(1..))
            && !self.is_brief()
            && let Some(row) = self.row_of(step.algebra)
        {
            subject = self.at_row(subject, &row.after(0), source);
        }
        let inside = self.clause_place(&stack);
        let mut clauses = Vec::new();
        if !self.only_returns(&step) {
            clauses.push(self.return_clause(step.continuation, &inside));
        }
        clauses.extend(self.stack_clauses(&stack, &inside));
        let phrase = with_clauses("handle ", subject.whole(), clauses);
        Some(match stack.carrier() {
            None => self.at_algebra(phrase, stack.base, place),
            Some(carrier) => match (self.detail, place) {
                (Detail::Brief | Detail::Plain, _) => phrase,
                (detail, Place::Checked | Place::Exact) if detail.is_for_answers() => phrase,
                _ => phrase.annotated(self.term(carrier, &Place::Exact)),
            },
        })
    }

    /// The operations of the first members of an algebra's row.
    fn operations_of(&self, algebra: &Term, members: usize) -> Vec<GlobalId> {
        let Some(mut row) = self.row_of(algebra) else { return Vec::new() };
        row.members.truncate(members);
        self.machine.operations(&row.members).iter().map(|at| at.operation).collect()
    }

    pub fn induction(&mut self, members: u32, subject: &Term, parts: &[Term], place: &Place) -> Option<Phrase> {
        let [source, motive, on_return, cases @ ..] = parts else { return None };
        let (shown, operations) = (self.subject(subject, source), self.operations_of(source, members as usize));
        let mut clauses = vec![self.return_clause(on_return, &Place::Checked)];
        clauses.extend(self.operation_clauses(&operations, cases, &[CONTINUATION, HYPOTHESIS], &Place::Checked));
        match cases.get(operations.len()..) {
            Some([other]) => {
                let binders = [(Mode::Implicit, "B"), (Mode::Explicit, "c"), CONTINUATION, HYPOTHESIS];
                clauses.push(self.clause(Phrase::atom("other"), other, &binders, &Place::Checked));
            }
            Some([_, ..]) => clauses.push(("...".into(), Phrase::ellipsis())),
            _ => {}
        }
        let phrase = with_clauses("induction ", shown.whole(), clauses);
        if !self.lacks_type(place) {
            return Some(phrase);
        }
        Some(phrase.annotated(self.checked(&motive.clone().at(subject.clone()))))
    }

    pub fn compose(&mut self, subject: &Term, parts: &[Term], place: &Place) -> Option<Phrase> {
        let [source, target, function, proofs @ ..] = parts else { return None };
        let subject = self.subject(subject, source).whole().indented();
        let (mark, inside) = (self.mark(), self.place_at(target));
        let opened = self.open(function, [(Mode::Explicit, "x")]);
        let mut body = self.body(&opened, &inside);
        self.leave(mark);
        let operations = if self.detail.shows_proofs() { self.operations_of(source, usize::MAX) } else { Vec::new() };
        let clauses = self.operation_clauses(&operations, proofs, &[CONTINUATION], &Place::Checked);
        if body.is_open() && !clauses.is_empty() {
            // A `compose` at its end would take the proofs.
            body = Phrase::atom(body.parenthesised());
        }
        let mut whole = body.after(layout!["compose ", subject, " as ", opened.binders[0].1, " in"]);
        if !clauses.is_empty() {
            whole = clause_list(layout![whole, " by"], clauses);
        }
        Some(self.at_algebra(Phrase::new(Form::Open, whole), target, place))
    }

    pub fn law(&mut self, law: GlobalId, position: u32, algebra: &Term) -> Phrase {
        let mut phrase = self.global(law);
        if self.lifts_to(algebra, position) > 0 {
            phrase = phrase.remarked(&format!("of member {}", u64::from(position) + 1));
        }
        if self.is_brief() { phrase } else { phrase.applied([named_argument("C", self.inferred(algebra))]) }
    }
}
