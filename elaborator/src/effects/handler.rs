//! `algebra` and `handle`. A handler is a `bind` into the algebra that its clauses make of the expected type.

use emltt_environment::scope::Meaning;
use emltt_kernel::{GlobalId, Head, Member, Mode, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::Origin;
use emltt_syntax::closest;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::{Clause, ClauseHead, Expr, ExprKind, Identifier, Span};

use crate::effects::obligation;
use crate::effects::row::row_of;
use crate::failure::{Elaborated, Failure, Invariant, error};
use crate::state::resolve::Resolved;
use crate::state::task::{Remaining, Task};
use crate::state::{Elaborator, Expected, Postponement, Typed};

/// Clauses, by the operation or the law that each is for.
#[derive(Default)]
pub(crate) struct Clauses<'a> {
    pub on_return: Option<&'a Clause>,
    pub members: Vec<(GlobalId, &'a Clause)>,
}

impl<'a> Clauses<'a> {
    pub fn get(&self, id: GlobalId) -> Option<&'a Clause> {
        self.members.iter().find(|(known, _)| *known == id).map(|(_, clause)| *clause)
    }

    pub fn add(&mut self, id: GlobalId, name: &Identifier, clause: &'a Clause) -> Elaborated<()> {
        if let Some(first) = self.get(id) {
            return Err(repeated(&name.text, name.span, first));
        }
        self.members.push((id, clause));
        Ok(())
    }

    pub fn add_return(&mut self, span: Span, clause: &'a Clause) -> Elaborated<()> {
        self.on_return.replace(clause).map_or(Ok(()), |first| Err(repeated("return", span, first)))
    }
}

pub(crate) fn repeated(name: &str, span: Span, first: &Clause) -> Failure {
    let error = Diagnostic::error(Code::Coverage, span, format!("there is already a clause for `{name}`"));
    error.label(None, head_span(first), "the first clause").into()
}

pub(crate) fn head_span(clause: &Clause) -> Span {
    match &clause.head {
        ClauseHead::Return(span) => *span,
        ClauseHead::Operation(name) | ClauseHead::Law(name) => name.span,
    }
}

/// Whether the `return` clause of a handler, if there is one, plainly makes a computation.
fn returns_computation(clause: Option<&Clause>) -> bool {
    clause.is_none_or(|clause| matches!(clause.body.kind, ExprKind::Return(_) | ExprKind::Do(..)))
}

/// The operations that a clause's name could mean. Local variables do not hide them.
pub(crate) fn clause_operations(elab: &Elaborator<'_>, name: &Identifier) -> Elaborated<Vec<GlobalId>> {
    let signature = elab.machine.signature;
    let path = name.path();
    let meanings = elab.scope.all_meanings(path.parts()).map(|candidate| candidate.meaning);
    let ids: Vec<GlobalId> =
        meanings.filter_map(|meaning| if let Meaning::Global(id) = meaning { Some(id) } else { None }).collect();
    let operations: Vec<GlobalId> = ids.into_iter().filter(|id| signature.operation(*id).is_some()).collect();
    match elab.resolve(&Context::default(), &path, name.span) {
        _ if !operations.is_empty() => Ok(operations),
        Ok((Resolved::Law(_), _)) => {
            error(Code::Scope, name.span, format!("`{}` is a law: write `| law {} ...`", name.text, name.text))
        }
        Ok(_) => error(Code::Scope, name.span, format!("`{}` is not an operation", name.text)),
        Err(failure) => Err(failure),
    }
}

/// Sorts the clauses, and finds the theories that they handle. Where operations share a name, `hint` is asked
/// for the row that they should be in.
fn sort_clauses<'a>(
    elab: &mut Elaborator<'a>,
    clauses: &'a [Clause],
    span: Span,
    hint: &dyn Fn(&mut Elaborator<'a>) -> Vec<GlobalId>,
) -> Elaborated<(Clauses<'a>, Vec<GlobalId>)> {
    let signature = elab.machine.signature;
    let theory_of = |id: &GlobalId| signature.operation(*id).map_or(*id, |operation| operation.theory);
    let (mut sorted, mut theories) = (Clauses::default(), Vec::new());
    for clause in clauses {
        match &clause.head {
            ClauseHead::Return(span) => sorted.add_return(*span, clause)?,
            ClauseHead::Operation(name) => {
                let candidates = clause_operations(elab, name)?;
                let likely = if candidates.len() > 1 { hint(elab) } else { Vec::new() };
                let in_row = likely
                    .iter()
                    .chain(&theories)
                    .find_map(|theory| candidates.iter().find(|id| theory_of(id) == *theory));
                let id = match (in_row, elab.resolve(&Context::default(), &name.path(), name.span), &candidates[..]) {
                    (Some(id), ..) | (None, _, [id]) => *id,
                    (None, Ok((Resolved::Operations(best), _)), _) if best.len() == 1 => best[0],
                    _ => return Err(elab.messages().ambiguous(&name.text, &candidates, name.span)),
                };
                elab.note_member(name.span, id);
                sorted.add(id, name, clause)?;
                theories.extend(Some(theory_of(&id)).filter(|theory| !theories.contains(theory)));
            }
            ClauseHead::Law(_) => {}
        }
    }
    theories.sort();
    let members = |theory: &GlobalId| signature.theory(*theory);
    require_clauses(
        elab,
        &sorted,
        theories.iter().filter_map(members).flat_map(|theory| theory.operations.iter().copied()),
        "k",
        span,
    )?;
    let laws: Vec<GlobalId> =
        theories.iter().filter_map(members).flat_map(|theory| theory.laws.iter().copied()).collect();
    for clause in clauses {
        if let ClauseHead::Law(name) = &clause.head {
            let law = clause_law(elab, name, &laws)?;
            elab.note_member(name.span, law);
            sorted.add(law, name, clause)?;
        }
    }
    Ok((sorted, theories))
}

fn clause_law(elab: &Elaborator<'_>, name: &Identifier, laws: &[GlobalId]) -> Elaborated<GlobalId> {
    let is_meant = |law: &GlobalId| {
        elab.world.member_name(*law) == &*name.text
            || elab.scope.all_meanings(name.path().parts()).any(|candidate| candidate.meaning == Meaning::Global(*law))
    };
    let names = || laws.iter().map(|law| elab.world.member_name(*law).to_owned());
    match &laws.iter().copied().filter(is_meant).collect::<Vec<GlobalId>>()[..] {
        [only] => Ok(*only),
        [] if elab.scope.all_meanings(name.path().parts()).any(|candidate| candidate.meaning == Meaning::Failed) => {
            Err(Failure::Reported)
        }
        [] => {
            let note = match closest(&name.text, names()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if laws.is_empty() => "they have no laws".to_owned(),
                None => format!("their laws are: {}", names().collect::<Vec<_>>().join(", ")),
            };
            Err(Diagnostic::error(Code::Scope, name.span, format!("the handled theories have no law `{}`", name.text))
                .note(note)
                .into())
        }
        several => Err(elab.messages().ambiguous(&name.text, several, name.span)),
    }
}

/// The start of a clause for an operation, with the operation's own names for the inputs.
pub(crate) fn clause_start(elab: &Elaborator<'_>, operation: GlobalId, after: &str) -> String {
    let mut words = vec![elab.world.member_name(operation).to_owned()];
    let mut ty = elab.machine.signature.get(operation).map(|global| (&global.ty, global.modes.len()));
    while let Some((emltt_kernel::TermKind::Quantifier(_, binder), left @ 1..)) = ty.map(|(ty, left)| (ty.kind(), left))
    {
        words.extend((binder.mode == Mode::Explicit).then(|| binder.name.to_string()));
        ty = Some((&binder.body, left - 1));
    }
    format!("{} {after}", words.join(" "))
}

pub(crate) fn require_clauses<'a>(
    elab: &Elaborator<'a>,
    clauses: &Clauses<'a>,
    operations: impl Iterator<Item = GlobalId>,
    after: &str,
    span: Span,
) -> Elaborated<()> {
    let missing: Vec<GlobalId> = operations.filter(|id| clauses.get(*id).is_none()).collect();
    let Some(first) = missing.first() else { return Ok(()) };
    let names: Vec<String> = missing.iter().map(|id| format!("`{}`", elab.world.member_name(*id))).collect();
    let heads: Vec<String> = missing.iter().map(|id| clause_start(elab, *id, after)).collect();
    let lines: String = heads.iter().map(|head| format!("\n  | {head} => ...")).collect();
    let error = Diagnostic::error(Code::Coverage, span, format!("there is no clause for {}", names.join(", ")))
        .note(format!("add:{lines}"))
        .lacking(heads);
    Err(elab.messages().pointing_at(error, *first, "declared here").into())
}

/// A clause for an operation, which must bind its inputs and then each of `after`.
pub(crate) fn operation_clause<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    operation: GlobalId,
    clause: &'a Clause,
    after: &str,
    ty: &Value,
) -> Elaborated<Term> {
    let modes = elab.machine.signature.get(operation).map_or(&[][..], |global| &global.modes);
    let needed = modes.iter().filter(|mode| **mode == Mode::Explicit).count() + after.split(' ').count();
    let given: usize =
        clause.binders.iter().filter(|binder| !binder.implicit).map(|binder| binder.patterns.len()).sum();
    if given < needed {
        let error = Diagnostic::error(Code::Type, head_span(clause), "this clause binds too few names");
        return elab.recovering(
            context,
            clause.span,
            ty,
            Err(error.note(format!("write: | {} => ...", clause_start(elab, operation, after))).into()),
        );
    }
    check_clause(elab, context, clause, ty)
}

pub(crate) fn check_clause<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    clause: &'a Clause,
    ty: &Value,
) -> Elaborated<Term> {
    let remaining =
        Remaining { binders: &clause.binders, skipped: 0, annotation: None, body: &clause.body, span: clause.span };
    let task = Task::Function { remaining, postponement: Postponement::Allowed };
    let term = elab.now_or_later(context, clause.span, ty, task);
    elab.recovering(context, clause.span, ty, term)
}

/// Extends `base`, whose `U` is written `carrier`, by each member in turn, so that the first ends up outermost.
fn extend<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    base: Term,
    carrier: &Value,
    members: &[Member],
    clauses: &Clauses<'a>,
    span: Span,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let mut layers = Vec::new();
    for member in members {
        let theory = machine.signature.theory(member.theory).or_broken()?;
        let mut parts = vec![elab.quote(context, &member.value)];
        let start = elab.snapshot();
        for operation in &theory.operations {
            let ty = machine.clause_type(member, *operation, carrier).or_broken()?;
            parts.push(operation_clause(elab, context, *operation, clauses.get(*operation).or_broken()?, "k", &ty)?);
        }
        let values: Vec<Value> = parts[1..].iter().map(|clause| elab.value(context, clause)).collect();
        for law in &theory.laws {
            let ty = machine.law_obligation(member, *law, carrier, &values).or_broken()?;
            parts.push(match clauses.get(*law) {
                _ if elab.has_failed_since(start) => elab.fresh(context, ty, Origin::Proof, span).0,
                Some(clause) => check_clause(elab, context, clause, &ty)?,
                None => obligation::obligation(elab, context, *law, &ty, span),
            });
        }
        layers.push((theory.operations.len() as u32, parts));
    }
    let extended = |below: Term, (count, parts): (u32, Vec<Term>)| {
        Term::rigid(Head::Extension(count), [below].into_iter().chain(parts).collect::<Vec<_>>())
    };
    Ok(layers.into_iter().rev().fold(base, extended))
}

pub(crate) fn algebra<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    carrier: &'a Expr,
    clauses: &'a [Clause],
    span: Span,
    expected: Option<&Value>,
) -> Elaborated<Typed> {
    let machine = elab.machine;
    let head = Span { end: carrier.span.end, ..span };
    let expected = expected.map(|ty| machine.head_normal(ty));
    let wanted = expected
        .as_ref()
        .and_then(|ty| ty.as_rigid(Head::Comp))
        .map(|[row, _]| machine.row_view(row).members)
        .unwrap_or_default();
    let (sorted, mut theories) =
        sort_clauses(elab, clauses, head, &|_| wanted.iter().map(|member| member.theory).collect())?;
    if let Some(clause) = sorted.on_return {
        let error = Diagnostic::error(Code::Syntax, head_span(clause), "an algebra has no `return` clause");
        return Err(error.note("it only says what the operations do; `handle` adds what to do with a result").into());
    }
    let place = |theory: &GlobalId| wanted.iter().position(|member| member.theory == *theory);
    theories.sort_by_key(|theory| place(theory).unwrap_or(usize::MAX));
    let member = |theory: &GlobalId| {
        place(theory).map_or_else(|| elab.fresh_member(context, *theory, head), |index| Ok(wanted[index].clone()))
    };
    let members = theories.iter().map(member).collect::<Elaborated<Vec<Member>>>()?;
    let (term, sort) = elab.any_type(context, carrier)?;
    let value = elab.value(context, &term);
    let (base, carrier, row, level) = match (sort.as_rigid(Head::Comp), sort.as_rigid::<1>(Head::Universe)) {
        (Some([row, level]), _) => (term, value.underlying(), Some(row.clone()), level.clone()),
        (None, level) => (Term::rigid(Head::Bare, [term]), value, None, level.or_broken()?[0].clone()),
    };
    let row = row_of(&members, row);
    if let Some([wanted_row, _]) = expected.as_ref().and_then(|ty| ty.as_rigid(Head::Comp)) {
        let covered = machine.row_view(&row).members;
        let unhandled = wanted.iter().filter(|member| covered.iter().all(|other| other.theory != member.theory));
        let operations = unhandled
            .filter_map(|member| machine.signature.theory(member.theory))
            .flat_map(|theory| theory.operations.iter().copied());
        require_clauses(elab, &sorted, operations, "k", head)?;
        elab.try_equate(context, head, wanted_row, &row);
    }
    Ok((extend(elab, context, base, &carrier, &members, &sorted, head)?, Value::rigid(Head::Comp, [row, level])))
}

/// The theories in the row of a computation, if its type can be seen at once.
fn theories_of<'a>(elab: &mut Elaborator<'a>, context: &Context, subject: &'a Expr) -> Vec<GlobalId> {
    elab.preview(|elab| {
        let row = elab.infer(context, subject).ok().and_then(|(_, ty)| elab.free_parts(&ty));
        let members = row.map(|[row, _]| elab.machine.row_view(&row).members).unwrap_or_default();
        members.iter().map(|member| member.theory).collect()
    })
}

pub(crate) fn handle<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    subject: &'a Expr,
    clauses: &'a [Clause],
    Expected { span, ty, postponement }: Expected<'_>,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let head = Span { end: subject.span.end, ..span };
    let (sorted, theories) = sort_clauses(elab, clauses, head, &|elab| theories_of(elab, context, subject))?;
    elab.resume();
    let inherited = match elab.read_algebra(context, ty, head) {
        Err(Failure::Blocked(_))
            if postponement == Postponement::Forbidden && returns_computation(sorted.on_return) =>
        {
            Some(elab.expected_algebra(context, ty, head, "`handle`", postponement)?)
        }
        Err(Failure::Blocked(_)) if postponement == Postponement::Forbidden => None,
        reading => reading?,
    };
    let members =
        theories.iter().map(|theory| elab.fresh_member(context, *theory, head)).collect::<Elaborated<Vec<Member>>>()?;
    let row = row_of(&members, inherited.as_ref().and_then(|algebra| machine.row_of(algebra)));
    elab.let_grow(&row);
    let result = elab.fresh_type(context, Origin::Other("the result type of the handled computation"), subject.span);
    let handled = elab.subject(context, subject, &row, &result).map_err(|failure| match failure {
        Failure::Error(error) if error.code == Code::Effect && error.span == subject.span && inherited.is_none() => {
            let unhandled = theories_of(elab, context, subject).into_iter().filter(|theory| !theories.contains(theory));
            let operations =
                unhandled.filter_map(|theory| machine.signature.theory(theory)).flat_map(|theory| &theory.operations);
            let heads = operations.map(|operation| clause_start(elab, *operation, "k")).collect();
            error
                .note("the result of this handler is not a computation, so it can forward no effect")
                .lacking(heads)
                .into()
        }
        other => other,
    })?;
    let (base, carrier) = match &inherited {
        Some(algebra) => (elab.quote(context, algebra), algebra.clone().underlying()),
        None => (Term::rigid(Head::Bare, [elab.quote(context, ty)]), ty.clone()),
    };
    let on_return = match (
        sorted.on_return,
        inherited.and_then(|algebra| machine.head_normal(&algebra).as_rigid::<2>(Head::Free).cloned()),
    ) {
        (Some(clause), _) if clause.binders.is_empty() => {
            return error(Code::Type, head_span(clause), "this clause must name the result: `| return x => ...`");
        }
        (Some(clause), _) => check_clause(elab, context, clause, &machine.arrow(result, carrier.clone()))?,
        (None, Some([_, wanted])) => {
            elab.unify_types(context, subject.span, &wanted, &result)?;
            Term::lambda("x", Mode::Explicit, None, Term::rigid(Head::Return, [Term::variable(0)]))
        }
        (None, None) => {
            let error = Diagnostic::error(Code::Coverage, head, "this handler needs a clause `| return x => ...`")
                .lacking(vec!["return x".into()]);
            return Err(error
                .note(elab.messages().show_after(
                    "it can be left out only if the result is an `F`, and this is: ",
                    context,
                    ty,
                ))
                .into());
        }
    };
    Ok(handled.bind(extend(elab, context, base, &carrier, &members, &sorted, head)?, on_return))
}
