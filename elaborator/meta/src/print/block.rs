//! Computations: `do` blocks, operations, `pack` and `unpack`.

use emltt_kernel::{Eliminator, Embedding, Former, GlobalId, Head, Index, Mode, Term, TermKind, Value, builtin};

use super::application::parameters;
use super::embedding::{Route, lifted};
use super::inspect::bare;
use super::layout::{Layout, layout};
use super::names::BinderId;
use super::phrase::{Form, Phrase};
use super::walk::{Place, Walk};

/// An operation or a bind: something to run, and a function of its result.
pub(super) struct Step<'t> {
    pub action: Action<'t>,
    pub algebra: &'t Term,
    pub continuation: &'t Term,
}

pub(super) enum Action<'t> {
    Perform { operation: GlobalId, position: u32, inputs: &'t [Term] },
    Run { subject: &'t Term, source: &'t Term, embedding: &'t Embedding },
}

impl Step<'_> {
    pub fn of(term: &Term) -> Option<Step<'_>> {
        let TermKind::Eliminate(eliminator, subject, parts) = term.kind() else { return None };
        match (eliminator, &**parts) {
            (Eliminator::Perform { position, operation }, [inputs @ .., continuation]) => {
                let action = Action::Perform { operation: *operation, position: *position, inputs };
                Some(Step { action, algebra: subject, continuation })
            }
            (Eliminator::Bind(embedding), [source, algebra, continuation]) => {
                Some(Step { action: Action::Run { subject, source, embedding }, algebra, continuation })
            }
            _ => None,
        }
    }
}

enum Statement {
    Bind { name: BinderId, ty: Option<Phrase>, action: Phrase, is_unit: bool },
    Let(Layout),
}

impl Walk<'_> {
    fn result_type(&self, step: &Step<'_>) -> Option<Value> {
        match step.action {
            Action::Run { source, .. } => self.result_of(source),
            Action::Perform { operation, position, inputs } => {
                let declared = &self.machine.signature.get(operation)?.ty;
                let output = parameters(declared).take(inputs.len()).last().map_or(declared, |last| &last.body);
                if let TermKind::Global(id) = output.kind() {
                    return Some(self.machine.global(*id));
                }
                let row = self.row_of(step.algebra)?;
                let inputs = inputs.iter().map(|input| self.value(input).unwrap_or_else(|| self.unknown_value(None)));
                let inputs: Vec<Value> = inputs.collect();
                self.ask(|| self.machine.output_type(row.members.get(position as usize)?, operation, &inputs))
            }
        }
    }

    /// Whether the continuation does nothing but return the result.
    pub fn only_returns(&self, step: &Step<'_>) -> bool {
        let TermKind::Lambda(binder) = bare(step.continuation).kind() else { return false };
        let TermKind::Rigid(Head::Return, parts) = bare(&binder.body).kind() else { return false };
        match parts.first().map(|result| bare(result).kind()) {
            Some(TermKind::Variable(Index(0))) => true,
            Some(TermKind::Rigid(Head::Constructor(builtin::UNIT), _)) => {
                self.result_type(step).is_some_and(|ty| self.is_unit(&ty))
            }
            _ => false,
        }
    }

    /// Whether the step needs no block: it is an operation on its own, or a computation used in another row.
    /// A message keeps `do { x <- m; return x }`, which the user may have written.
    fn stands_alone(&self, step: &Step<'_>) -> bool {
        let is_written = || matches!(step.action, Action::Run { embedding, source, .. } if self.has_same_row(embedding, source, step.algebra));
        self.only_returns(step)
            && (self.detail.is_for_answers() || !is_written())
            && self.value(step.algebra).and_then(|algebra| self.is_user_defined(&algebra)) != Some(true)
    }

    /// What a step runs, and the type of its result if that has to be said.
    fn action(&mut self, step: &Step<'_>, is_unit: bool) -> (Phrase, Option<Phrase>) {
        match step.action {
            Action::Perform { operation, position, inputs } => {
                (lifted(self.saturated(operation, inputs), self.lifts_to(step.algebra, position)), None)
            }
            Action::Run { subject, source, embedding } => {
                // The block gives the row, so only the type of the result can be missing.
                if let TermKind::Rigid(Head::Free, parts) = source.kind()
                    && let [_, result] = &**parts
                    && !self.is_brief()
                    && !self.infers(subject)
                    && self.has_same_row(embedding, source, step.algebra)
                {
                    return (self.term(subject, &self.place_at(source)), (!is_unit).then(|| self.checked(result)));
                }
                let (phrase, route) = (self.subject(subject, source), self.route(embedding, source, step.algebra));
                (self.routed(phrase, &route, source), None)
            }
        }
    }

    fn has_same_row(&self, embedding: &Embedding, source: &Term, target: &Term) -> bool {
        let length = |algebra| self.row_of(algebra).map(|row| row.members.len());
        *embedding == Embedding::identity() && length(source) == length(target)
    }

    /// An operation or a bind, with the steps that follow it at the same algebra.
    pub fn sequence(&mut self, term: &Term, place: &Place) -> Option<Phrase> {
        let first = Step::of(term)?;
        let algebra = first.algebra;
        let phrase = if self.stands_alone(&first) { self.action(&first, true).0 } else { self.block(first) };
        Some(self.at_algebra(phrase, algebra, place))
    }

    fn block(&mut self, first: Step<'_>) -> Phrase {
        let (mark, place) = (self.mark(), self.place_at(first.algebra));
        let (mut statements, mut step) = (Vec::new(), first);
        let last = loop {
            let is_unit = self.result_type(&step).is_some_and(|ty| self.is_unit(&ty));
            let (action, ty) = self.action(&step, is_unit);
            let opened = self.open(step.continuation, [(Mode::Explicit, "x")]);
            self.units.extend(is_unit.then_some(opened.binders[0].1));
            statements.push(Statement::Bind { name: opened.binders[0].1, ty, action, is_unit });
            if opened.missing > 0 {
                break self.body(&opened, &place);
            }
            let mut rest = bare(opened.body);
            while let TermKind::Let(binding) = rest.kind()
                && binding.motive.is_none()
                && self.spend()
            {
                statements.push(Statement::Let(self.definition(binding)));
                rest = bare(&binding.body);
            }
            match Step::of(rest).filter(|next| self.continues(next, &place)) {
                Some(next) if self.spend() => step = next,
                _ => break self.term(rest, &place),
            }
        };
        let lines: Vec<Layout> = statements.into_iter().map(|statement| self.statement(statement)).collect();
        self.leave(mark);
        let lines = Layout::separated(lines.into_iter().chain([last.whole()]), || layout![";", Layout::Line]);
        Phrase::new(Form::Block, layout!["do {", layout![Layout::Line, lines].indented(), Layout::Line, "}"].grouped())
    }

    fn continues(&self, step: &Step<'_>, block: &Place) -> bool {
        !self.is_handler(step)
            && !self.stands_alone(step)
            && self.expects(block, step.algebra).unwrap_or(self.is_brief())
    }

    fn statement(&self, statement: Statement) -> Layout {
        match statement {
            Statement::Let(definition) => definition,
            Statement::Bind { name, action, is_unit: true, .. } if !self.names.is_used(name) => action.whole(),
            Statement::Bind { name, ty, action, .. } => {
                action.after(layout![name, ty.map(|ty| layout![" : ", ty.whole().indented()]), " <-"])
            }
        }
    }

    /// Adds the `force` without which `return` and `pack` cannot enter an algebra.
    pub fn entering(&self, phrase: Phrase, place: &Place) -> Phrase {
        match place {
            Place::Computation(algebra) if !self.is_brief() && self.is_user_defined(algebra) == Some(true) => {
                phrase.under("force")
            }
            _ => phrase,
        }
    }

    pub fn pack(&mut self, value: &Term, computation: &Term, place: &Place) -> Phrase {
        let place = self.place_under(place, Former::ComputationSigma, || self.value(value));
        Phrase::atom("pack").applied([self.checked(value).argument(), self.term(computation, &place).argument()])
    }

    pub fn unpack(&mut self, embedding: &Embedding, subject: &Term, parts: &[Term], place: &Place) -> Option<Phrase> {
        let [source, target, continuation] = parts else { return None };
        let route = match self.route(embedding, source, target) {
            // Only an `F` type can be stated at another row.
            Route::Reordered(..) => Route::Unwritable("to later members".into()),
            route => route,
        };
        let subject = self.subject(subject, source);
        let subject = self.routed(subject, &route, source).whole().indented();
        let (mark, inside) = (self.mark(), self.place_at(target));
        let opened = self.open(continuation, [(Mode::Explicit, "x"), (Mode::Linear, "z")]);
        let body = self.body(&opened, &inside);
        self.leave(mark);
        let (value, computation) = (opened.binders[0].1, opened.binders[1].1);
        let phrase = body.after(layout!["unpack ", subject, " as (", value, ", ", computation, ") in"]);
        Some(self.at_algebra(Phrase::new(Form::Open, phrase), target, place))
    }
}
