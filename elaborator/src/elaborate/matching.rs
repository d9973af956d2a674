//! `match` and `if`. Each subject is made a variable, by abstracting it from the goal unless it is one already.

use emltt_kernel::{Head, Let, Mode, Name, Term, TermKind, Value, builtin, with_stack};

use super::binder::Rest;
use super::case_tree::Row;
use super::pattern::Shape;
use super::retry::Way;
use super::{Construct, Elaborated, Elaborator, Patience, Typed, error};
use crate::abstraction::{Reach, abstracted};
use crate::context::Context;
use crate::diagnostic::Code;
use crate::syntax::tree::{Expr, ExprKind, Identifier, MatchClause, Pattern, PatternKind, Scrutinee, Span};

/// Goes on with the subjects' slots, in a context and at a goal where they are variables.
type Columns<'c, 'a> = &'c dyn Fn(&mut Elaborator<'a>, &Context, &[u32], &Value) -> Elaborated<Term>;

#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    /// An expression, with the name of its equation.
    Written(Option<&'a Identifier>, &'a Expr),
    Slot(u32),
}

impl<'a> Elaborator<'a> {
    /// A dependent match needs its goal. A computation's is left to be found from the branches.
    fn await_goal(&mut self, goal: &Value, patience: Patience, span: Span) -> Elaborated<()> {
        match self.free_parts(goal) {
            Some([row, _]) => self.let_grow(&row),
            None => self.await_whole(goal, patience, span, "the type of this match")?,
        }
        Ok(())
    }

    pub(super) fn conditional(
        &mut self,
        context: &Context,
        condition: &'a Expr,
        branches: [&'a Expr; 2],
        span: Span,
        goal: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        self.await_goal(goal, patience, span)?;
        let ty = self.machine.global(builtin::BOOL);
        let subject = (self.check(&context.sealed(), condition, &ty)?, ty);
        self.as_variable(context, subject, (None, condition.span), goal, &|this, inner, slots, goal| {
            let row = |(clause, truth)| Row::new(clause, vec![(slots[0], Shape::Truth(truth, condition.span))]);
            let body = |this: &mut Self, inner: &Context, clause: usize| this.branch(inner, branches[clause], goal);
            let reached = this.tree(
                inner,
                (slots, [true, false].into_iter().enumerate().map(row).collect()),
                (span, goal),
                patience,
                &body,
            )?;
            this.note_cases(branches.iter().map(|branch| branch.span).zip(reached.1));
            Ok(reached.0)
        })
    }

    fn branch(&mut self, context: &Context, body: &'a Expr, goal: &Value) -> Elaborated<Term> {
        let term = self.check(context, body, goal);
        self.recovering(context, body.span, goal, term)
    }

    pub(super) fn match_on(
        &mut self,
        context: &Context,
        scrutinees: &'a [Scrutinee],
        clauses: &'a [MatchClause],
        span: Span,
        goal: &Value,
        patience: Patience,
    ) -> Elaborated<Term> {
        let head = Span { end: scrutinees.last().map_or(span.end, |last| last.value.span.end), ..span };
        if let Some(clause) = clauses.iter().find(|clause| clause.patterns.len() != scrutinees.len()) {
            let span = clause
                .patterns
                .first()
                .zip(clause.patterns.last())
                .map_or(clause.span, |(first, last)| first.span.to(last.span));
            return error(
                Code::Syntax,
                span,
                format!("this clause needs one pattern for each of the {} matched values", scrutinees.len()),
            );
        }
        self.await_goal(goal, patience, head)?;
        let mut subjects = Vec::new();
        let mut shapes: Vec<Vec<Shape<'a>>> = vec![Vec::new(); clauses.len()];
        for (column, scrutinee) in scrutinees.iter().enumerate() {
            // `match (a, b)` on tuples is `match a, b`, which refines `a` and `b`.
            let parts = |pattern: &'a Pattern, count: usize| match &pattern.kind {
                PatternKind::Tuple(parts) if parts.len() == count => Some(parts.iter().map(Shape::Written).collect()),
                PatternKind::Wildcard => Some(vec![Shape::Any; count]),
                _ => None,
            };
            let tuple = if let (ExprKind::Tuple(exprs), None) = (&scrutinee.value.kind, &scrutinee.equation) {
                &exprs[..]
            } else {
                &[]
            };
            let flat: Option<Vec<Vec<Shape<'a>>>> =
                clauses.iter().map(|clause| parts(&clause.patterns[column], tuple.len())).collect();
            match flat.filter(|_| !tuple.is_empty()) {
                Some(flat) => {
                    subjects.extend(tuple.iter().map(|expr| Subject::Written(None, expr)));
                    shapes.iter_mut().zip(flat).for_each(|(row, parts)| row.extend(parts));
                }
                None => {
                    subjects.push(Subject::Written(scrutinee.equation.as_ref(), &scrutinee.value));
                    shapes
                        .iter_mut()
                        .zip(clauses)
                        .for_each(|(row, clause)| row.push(Shape::Written(&clause.patterns[column])));
                }
            }
        }
        self.as_variables(context, &subjects, &[], goal, &|this, inner, slots, goal| {
            let row = |(clause, shapes): (usize, &Vec<Shape<'a>>)| {
                Row::new(clause, slots.iter().copied().zip(shapes.iter().cloned()).collect())
            };
            let body =
                |this: &mut Self, inner: &Context, clause: usize| this.branch(inner, &clauses[clause].body, goal);
            let (term, reached) =
                this.tree(inner, (slots, shapes.iter().enumerate().map(row).collect()), (head, goal), patience, &body)?;
            let place = |clause: &MatchClause| Span {
                end: clause.patterns.last().map_or(clause.span.end, |last| last.span.end),
                ..clause.span
            };
            this.note_cases(clauses.iter().map(place).zip(reached));
            Ok(term)
        })
    }

    /// A clause may be elaborated at several leaves, so a case in it is unreachable only if it is so at all of them.
    fn note_cases(&mut self, cases: impl Iterator<Item = (Span, bool)>) {
        cases.for_each(|(span, is_reached)| *self.cases.entry(span).or_default() |= is_reached);
    }

    /// Matches a value against the one pattern of a `let`.
    pub(super) fn match_value(
        &mut self,
        context: &Context,
        subject: Typed,
        span: Span,
        pattern: &'a Pattern,
        goal: &Value,
        rest: Rest<'_, 'a>,
    ) -> Elaborated<Term> {
        // What follows is elaborated at the goal as it was, so nothing is abstracted from it.
        let position = context.position_of(&self.value(context, &subject.0));
        if let Some(position) = position {
            return self.match_variable(context, position, pattern, goal, rest);
        }
        let (inner, _) = context.bind_as(&self.blank.clone(), false, subject.1.clone());
        let (motive, body) =
            (self.quote(&inner, goal), self.match_variable(&inner, context.len(), pattern, goal, rest)?);
        let name = self.landmark("x", Construct::MatchMotive, span);
        Ok(self.hidden_let(context, name, subject, motive, body))
    }

    pub(super) fn match_variable(
        &mut self,
        context: &Context,
        slot: u32,
        pattern: &'a Pattern,
        goal: &Value,
        rest: Rest<'_, 'a>,
    ) -> Elaborated<Term> {
        let rows = vec![Row::new(0, vec![(slot, Shape::Written(pattern))])];
        Ok(self
            .tree(context, (&[slot], rows), (pattern.span, goal), Patience::Wait, &|this, inner, _| rest(this, inner))?
            .0)
    }

    pub(super) fn hidden_let(
        &self,
        context: &Context,
        name: Name,
        (value, ty): Typed,
        motive: Term,
        body: Term,
    ) -> Term {
        let value = self.inferable(context, value, &ty);
        Term::new(TermKind::Let(Box::new(Let { name, ty: None, value, motive: Some(motive), is_branch: false, body })))
    }

    fn as_variables(
        &mut self,
        context: &Context,
        subjects: &[Subject<'a>],
        slots: &[u32],
        goal: &Value,
        rest: Columns<'_, 'a>,
    ) -> Elaborated<Term> {
        let (equation, expr, later) = match subjects {
            [] => return rest(self, context, slots, goal),
            [Subject::Slot(slot), later @ ..] => {
                return with_stack(|| self.as_variables(context, later, &[slots, &[*slot]].concat(), goal, rest));
            }
            [Subject::Written(equation, expr), later @ ..] => (*equation, *expr, later),
        };
        let subject = self.infer(&context.sealed(), expr)?;
        // Dependents are elaborated before the equations are in scope, so no name may change its meaning by that.
        let shadows = |subject: &Subject<'a>| matches!(subject, Subject::Written(Some(name), _) if context.find(&name.text).is_some());
        let is_alone = later.is_empty()
            || self.is_rest(goal)
            || subjects.iter().any(shadows)
            || self.splittable_slot(context, &self.value(context, &subject.0)).is_some();
        let dependents = if is_alone { Vec::new() } else { self.dependents(context, &subject, later) };
        let goal = &self.generalised(context, &dependents, goal);
        let term = self.as_variable(context, subject, (equation, expr.span), goal, &|this, inner, slot, goal| {
            let mut later = later.to_vec();
            (inner.len()..).zip(&dependents).for_each(|(slot, (column, _))| later[*column] = Subject::Slot(slot));
            this.introduced(inner, dependents.len(), goal, &|this, inner, goal| {
                with_stack(|| this.as_variables(inner, &later, &[slots, slot].concat(), goal, rest))
            })
        })?;
        Ok(dependents.into_iter().fold(term, |term, (_, (argument, _))| term.at(argument)))
    }

    /// The slot of a variable that a match can refine in place.
    fn splittable_slot(&self, context: &Context, value: &Value) -> Option<u32> {
        context.position_of(value).filter(|_| {
            let found = self.machine.head_normal(value);
            found.as_variable().is_some() || self.machine.as_constructor(&found).is_some()
        })
    }

    /// Goes on with a variable for the subject. If it is not one already, it is abstracted from the goal.
    fn as_variable(
        &mut self,
        context: &Context,
        subject: Typed,
        (equation, span): (Option<&Identifier>, Span),
        goal: &Value,
        rest: Columns<'_, 'a>,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let (value, ty) = (self.value(context, &subject.0), subject.1.clone());
        let refl = Term::construct(builtin::REFL, []);
        if let Some(slot) = self.splittable_slot(context, &value) {
            let Some(name) = equation else { return rest(self, context, &[slot], goal) };
            let same = Value::rigid(Head::Equal, [ty, value.clone(), value]);
            let inner = context.with_slot(&name.text, true, self.value(context, &refl), same.clone());
            return Ok(Term::let_in(
                name.text.clone(),
                Some(self.quote(context, &same)),
                refl,
                rest(self, &inner, &[slot], goal)?,
            ));
        }
        let name = self.landmark("x", Construct::MatchMotive, span);
        let (inner, variable) = context.bind_as(&name, false, ty.clone());
        let reach = if value.is_canonical() { Reach::Written } else { Reach::Unfolding };
        let is_wanted = !self.setting.unabstracted.contains(&span) && !machine.is_unit_like(&ty) && !self.is_rest(goal);
        let motive = is_wanted.then(|| abstracted(self.machine, &inner, goal, &value, reach)).flatten();
        let same = Value::rigid(Head::Equal, [ty, value, variable]);
        let at_goal = |this: &mut Self, motive: Option<&Term>| {
            let goal = &motive.map_or_else(|| goal.clone(), |motive| this.value(&inner, motive));
            let motive = motive.cloned().unwrap_or_else(|| this.quote(&inner, goal));
            let Some(equation) = equation else {
                let body = rest(this, &inner, &[context.len()], goal)?;
                return Ok(this.hidden_let(context, name.clone(), subject.clone(), motive, body));
            };
            let body = rest(this, &inner.bind(&equation.text, same.clone()).0, &[context.len()], goal)?;
            let body = Term::lambda(equation.text.clone(), Mode::Explicit, None, body);
            let motive = Term::pi(
                equation.text.clone(),
                this.quote(&inner, &same),
                crate::terms::shifted(&motive, inner.len(), 1),
            );
            Ok(this.hidden_let(context, name.clone(), subject.clone(), motive, body).at(refl.clone()))
        };
        match &motive {
            // The context still speaks of the subject, so branches that use it may fit only the goal as it was.
            Some(motive) => self.both_ways(span, &|this, way| at_goal(this, (way == Way::Usual).then_some(motive))),
            None => at_goal(self, None),
        }
    }
}
