//! `match` and `if`. Each subject is made a variable, by abstracting it from the goal unless it is one already.

use emltt_kernel::{Head, Let, Mode, Name, Term, TermKind, Value, builtin, with_stack};
use emltt_meta::abstraction::{Reach, abstracted};
use emltt_meta::context::{Context, Visibility};
use emltt_meta::terms::shifted;
use emltt_syntax::diagnostic::Code;
use emltt_syntax::tree::{Expr, ExprKind, Identifier, MatchClause, Pattern, PatternKind, Scrutinee, Span};

use crate::failure::{Elaborated, Failure, error};
use crate::patterns::case_tree::{self, Row};
use crate::patterns::generalise;
use crate::patterns::pattern::Shape;
use crate::state::backtrack::Way;
use crate::state::{Elaborator, Expected, Postponement, Rest, Typed};

/// Goes on with the subjects' slots, in a context and at a goal where they are variables.
type Columns<'c, 'a> = &'c dyn Fn(&mut Elaborator<'a>, &Context, &[u32], &Value) -> Elaborated<Term>;

#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    /// An expression, with the name of its equation.
    Written(Option<&'a Identifier>, &'a Expr),
    Slot(u32),
}

/// A dependent match needs its goal. A computation's is left to be found from the branches.
fn await_goal(elab: &mut Elaborator<'_>, goal: &Value, postponement: Postponement, span: Span) -> Elaborated<()> {
    match elab.free_parts(goal) {
        Some([row, _]) => elab.let_grow(&row),
        None => elab.await_whole(goal, postponement, span, "the type of this match")?,
    }
    Ok(())
}

pub(crate) fn conditional<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    condition: &'a Expr,
    branches: [&'a Expr; 2],
    Expected { span, ty: goal, postponement }: Expected<'_>,
) -> Elaborated<Term> {
    await_goal(elab, goal, postponement, span)?;
    let ty = elab.machine.global(builtin::BOOL);
    let subject = (elab.check(&context.sealed(), condition, &ty)?, ty);
    as_variable(elab, context, subject, None, condition.span, goal, &|elab, inner, slots, goal| {
        let row = |(clause, truth)| Row::new(clause, vec![(slots[0], Shape::Truth(truth, condition.span))]);
        let body =
            |elab: &mut Elaborator<'a>, inner: &Context, clause: usize| branch(elab, inner, branches[clause], goal);
        let reached = case_tree::tree(
            elab,
            inner,
            slots,
            [true, false].into_iter().enumerate().map(row).collect(),
            Expected { span, ty: goal, postponement },
            &body,
        )?;
        note_cases(elab, branches.iter().map(|branch| branch.span).zip(reached.1));
        Ok(reached.0)
    })
}

fn branch<'a>(elab: &mut Elaborator<'a>, context: &Context, body: &'a Expr, goal: &Value) -> Elaborated<Term> {
    let term = elab.check(context, body, goal);
    elab.recovering(context, body.span, goal, term)
}

pub(crate) fn match_on<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    scrutinees: &'a [Scrutinee],
    clauses: &'a [MatchClause],
    Expected { span, ty: goal, postponement }: Expected<'_>,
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
    await_goal(elab, goal, postponement, head)?;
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
    as_variables(elab, context, &subjects, &[], goal, &|elab, inner, slots, goal| {
        let row = |(clause, shapes): (usize, &Vec<Shape<'a>>)| {
            Row::new(clause, slots.iter().copied().zip(shapes.iter().cloned()).collect())
        };
        let body = |elab: &mut Elaborator<'a>, inner: &Context, clause: usize| {
            branch(elab, inner, &clauses[clause].body, goal)
        };
        let (term, reached) = case_tree::tree(
            elab,
            inner,
            slots,
            shapes.iter().enumerate().map(row).collect(),
            Expected { span: head, ty: goal, postponement },
            &body,
        )?;
        let place = |clause: &MatchClause| Span {
            end: clause.patterns.last().map_or(clause.span.end, |last| last.span.end),
            ..clause.span
        };
        note_cases(elab, clauses.iter().map(place).zip(reached));
        Ok(term)
    })
}

/// A clause may be elaborated at several leaves, so a case in it is unreachable only if it is so at all of them.
fn note_cases(elab: &mut Elaborator<'_>, cases: impl Iterator<Item = (Span, bool)>) {
    cases.for_each(|(span, is_reached)| *elab.cases.entry(span).or_default() |= is_reached);
}

/// Matches a value against the one pattern of a `let`.
pub(crate) fn match_value<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    subject: Typed,
    pattern: &'a Pattern,
    goal: &Value,
    rest: Rest<'_, 'a>,
) -> Elaborated<Term> {
    // What follows is elaborated at the goal as it was, so nothing is abstracted from it.
    let position = context.position_of(&elab.value(context, &subject.0));
    if let Some(position) = position {
        return match_variable(elab, context, position, pattern, goal, rest);
    }
    let (inner, _) = context.bind_hidden(&elab.blank.clone(), subject.1.clone());
    let (motive, body) = (elab.quote(&inner, goal), match_variable(elab, &inner, context.len(), pattern, goal, rest)?);
    Ok(hidden_let(elab, context, "x".into(), subject, motive, body))
}

pub(crate) fn match_variable<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    slot: u32,
    pattern: &'a Pattern,
    goal: &Value,
    rest: Rest<'_, 'a>,
) -> Elaborated<Term> {
    let rows = vec![Row::new(0, vec![(slot, Shape::Written(pattern))])];
    Ok(case_tree::tree(
        elab,
        context,
        &[slot],
        rows,
        Expected { span: pattern.span, ty: goal, postponement: Postponement::Allowed },
        &|elab, inner, _| rest(elab, inner),
    )?
    .0)
}

pub(crate) fn hidden_let(
    elab: &Elaborator<'_>,
    context: &Context,
    name: Name,
    (value, ty): Typed,
    motive: Term,
    body: Term,
) -> Term {
    let value = elab.inferable(context, value, &ty);
    Term::new(TermKind::Let(Box::new(Let { name, ty: None, value, motive: Some(motive), is_branch: false, body })))
}

fn as_variables<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    subjects: &[Subject<'a>],
    slots: &[u32],
    goal: &Value,
    rest: Columns<'_, 'a>,
) -> Elaborated<Term> {
    let (equation, expr, later) = match subjects {
        [] => return rest(elab, context, slots, goal),
        [Subject::Slot(slot), later @ ..] => {
            return with_stack(|| as_variables(elab, context, later, &[slots, &[*slot]].concat(), goal, rest));
        }
        [Subject::Written(equation, expr), later @ ..] => (*equation, *expr, later),
    };
    let subject = elab.infer(&context.sealed(), expr)?;
    // Dependents are elaborated before the equations are in scope, so no name may change its meaning by that.
    let shadows = |subject: &Subject<'a>| matches!(subject, Subject::Written(Some(name), _) if context.find(&name.text).is_some());
    let is_alone = later.is_empty()
        || elab.is_rest(goal)
        || subjects.iter().any(shadows)
        || splittable_slot(elab, context, &elab.value(context, &subject.0)).is_some();
    let dependents = if is_alone { Vec::new() } else { generalise::dependents(elab, context, &subject, later) };
    let goal = &generalise::generalised(elab, context, &dependents, goal);
    let term = as_variable(elab, context, subject, equation, expr.span, goal, &|elab, inner, slot, goal| {
        let mut later = later.to_vec();
        (inner.len()..).zip(&dependents).for_each(|(slot, (column, _))| later[*column] = Subject::Slot(slot));
        generalise::introduced(elab, inner, dependents.len(), goal, &|elab, inner, goal| {
            with_stack(|| as_variables(elab, inner, &later, &[slots, slot].concat(), goal, rest))
        })
    })?;
    Ok(dependents.into_iter().fold(term, |term, (_, (argument, _))| term.at(argument)))
}

/// The slot of a variable that a match can refine in place.
fn splittable_slot(elab: &Elaborator<'_>, context: &Context, value: &Value) -> Option<u32> {
    context.position_of(value).filter(|_| {
        let found = elab.machine.head_normal(value);
        found.as_variable().is_some() || elab.machine.as_constructor(&found).is_some()
    })
}

/// Goes on with a variable for the subject. If it is not one already, it is abstracted from the goal.
fn as_variable<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    subject: Typed,
    equation: Option<&Identifier>,
    span: Span,
    goal: &Value,
    rest: Columns<'_, 'a>,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let (value, ty) = (elab.value(context, &subject.0), subject.1.clone());
    let refl = Term::construct(builtin::REFL, []);
    if let Some(slot) = splittable_slot(elab, context, &value) {
        let Some(name) = equation else { return rest(elab, context, &[slot], goal) };
        let same = Value::rigid(Head::Equal, [ty, value.clone(), value]);
        let inner = context.with_slot(&name.text, Visibility::Visible, elab.value(context, &refl), same.clone());
        return Ok(Term::let_in(
            name.text.clone(),
            Some(elab.quote(context, &same)),
            refl,
            rest(elab, &inner, &[slot], goal)?,
        ));
    }
    let name = Name::from("x");
    let (inner, variable) = context.bind_hidden(&name, ty.clone());
    let reach = if value.is_canonical() { Reach::Written } else { Reach::Unfolding };
    let is_wanted = !machine.is_unit_like(&ty) && !elab.is_rest(goal);
    let motive = is_wanted.then(|| abstracted(elab.machine, &inner, goal, &value, reach)).flatten();
    let same = Value::rigid(Head::Equal, [ty, value, variable]);
    let at_goal = |elab: &mut Elaborator<'a>, motive: Option<&Term>| {
        let goal = &motive.map_or_else(|| goal.clone(), |motive| elab.value(&inner, motive));
        let motive = motive.cloned().unwrap_or_else(|| elab.quote(&inner, goal));
        let Some(equation) = equation else {
            let body = rest(elab, &inner, &[context.len()], goal)?;
            return Ok(hidden_let(elab, context, name.clone(), subject.clone(), motive, body));
        };
        let body = rest(elab, &inner.bind(&equation.text, same.clone()).0, &[context.len()], goal)?;
        let body = Term::lambda(equation.text.clone(), Mode::Explicit, None, body);
        let motive = Term::pi(equation.text.clone(), elab.quote(&inner, &same), shifted(&motive, inner.len(), 1));
        Ok(hidden_let(elab, context, name.clone(), subject.clone(), motive, body).at(refl.clone()))
    };
    let Some(motive) = &motive else { return at_goal(elab, None) };
    let is_typed = inner.accepts_type(machine, motive);
    // While a metavariable in it is open, that verdict may be too early.
    if is_typed || elab.metas.unsolved_in(machine, goal).is_some() {
        // The context still speaks of the subject, so branches that use it may fit only the goal as it was.
        return elab.both_ways(span, &|elab, way| at_goal(elab, ((way == Way::Usual) == is_typed).then_some(motive)));
    }
    let start = elab.snapshot();
    let mut result = at_goal(elab, None);
    let own = if let Err(Failure::Error(error)) = &mut result { Some(&mut **error) } else { None };
    for error in elab.diagnostics[start.diagnostics..].iter_mut().chain(own).filter(|error| error.code == Code::Type) {
        *error = error.clone().label(
            None,
            span,
            "this could not be abstracted from the goal, whose other parts depend on it",
        );
    }
    result
}
