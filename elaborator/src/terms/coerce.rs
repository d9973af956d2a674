//! Using a term at the expected type: inserting `U`, and embedding a computation in a wider row.

use emltt_kernel::{Eliminator, Embedding, Former, Head, Mode, Node, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::terms::shifted;
use emltt_syntax::tree::Span;

use crate::failure::{Elaborated, Failure};
use crate::messages::mismatch::Blame;
use crate::state::{Elaborator, Typed};

impl Elaborator<'_> {
    /// The row and the result type, if this is the type of thunks of an `F`.
    pub(crate) fn free_parts(&self, ty: &Value) -> Option<[Value; 2]> {
        let ty = self.machine.head_normal(ty);
        let Node::Underlying { algebra, .. } = ty.node() else { return None };
        self.machine.head_normal(algebra).as_rigid(Head::Free).cloned()
    }

    pub(crate) fn coerce(
        &mut self,
        context: &Context,
        (term, actual): Typed,
        expected: &Value,
        span: Span,
    ) -> Elaborated<Term> {
        if actual.same(expected) {
            return Ok(term);
        }
        let (from, to) = (self.machine.head_normal(&actual), self.machine.head_normal(expected));
        let blame = || Blame::types(context, span, expected, &actual);
        if let (Some([_, level]), Some([wanted])) = (from.as_rigid(Head::Comp), to.as_rigid(Head::Universe)) {
            let [wanted, level] = [wanted, level].map(|level| Value::universe(level.clone()));
            return self.require(&wanted, &level, blame).map(|()| term.underlying());
        }
        if let (Some([row, result]), Some([wanted_row, wanted])) = (self.free_parts(&from), self.free_parts(&to)) {
            self.require(&wanted, &result, blame)?;
            let embedding = self.embed(context, &row, &wanted_row, span)?;
            if embedding == Embedding::identity() && self.machine.convertible(&row, &wanted_row) {
                return Ok(term);
            }
            return Ok(self.embedded_in(context, term, embedding, [&row, &wanted_row], &result));
        }
        let Err(failure) = self.require(expected, &actual, blame) else { return Ok(term) };
        let result = self.machine.head_normal(&self.final_result(&from));
        if self.free_parts(&result).is_none() && result.as_rigid::<2>(Head::Comp).is_none() {
            return Err(failure);
        }
        self.probe(|this| this.coerce_results(context, (term, from), &to, span)).ok_or(failure)
    }

    /// The computation in another row.
    pub(crate) fn embedded_in(
        &self,
        context: &Context,
        term: Term,
        embedding: Embedding,
        rows: [&Value; 2],
        result: &Value,
    ) -> Term {
        let result = self.quote(context, result);
        let [source, target] = rows.map(|row| Term::rigid(Head::Free, [self.quote(context, row), result.clone()]));
        let unchanged = Term::lambda("x", Mode::Explicit, None, Term::rigid(Head::Return, [Term::variable(0)]));
        term.eliminate(Eliminator::Bind(embedding), [source, target, unchanged])
    }

    /// A function to computations may be used where one to a wider row is expected.
    fn coerce_results(
        &mut self,
        context: &Context,
        (term, actual): Typed,
        expected: &Value,
        span: Span,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let both = actual.as_quantifier(Former::Pi).zip(expected.as_quantifier(Former::Pi));
        let (from, to) = both.filter(|(from, to)| from.binder.mode == to.binder.mode).ok_or(Failure::Declined)?;
        self.unify_types(context, span, &to.domain, &from.domain)?;
        let (inner, variable) = context.bind_hidden(&to.binder.name, to.domain.clone());
        let function = shifted(&self.inferable(context, term, &actual), context.len(), 1);
        let result =
            (function.applied([(to.binder.mode, Term::variable(0))]), machine.instantiate(from, variable.clone()));
        let body = emltt_kernel::with_stack(|| self.coerce(&inner, result, &machine.instantiate(to, variable), span))?;
        Ok(Term::lambda(to.binder.name.clone(), to.binder.mode, Some(self.quote(context, &to.domain)), body))
    }
}
