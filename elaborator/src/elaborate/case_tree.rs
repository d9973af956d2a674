//! From the clauses of a match on variables to a tree of single splits.
//!
//! The first clause that is left says which variable to split next, and the kernel's own refinement says what each
//! branch learns. A clause is elaborated at each leaf that it reaches.

use std::cell::{Cell, RefCell};

use emltt_kernel::{
    Branch, Cases, Family, Former, GlobalId, Mode, Name, Node, Primitive, Refinement, Term, TermKind, Value, builtin,
    with_stack,
};
use num_bigint::BigUint;

use super::pattern::{Reading, Shape};
use super::{Elaborated, Elaborator, Failure, Patience, error};
use crate::context::{Context, SlotSet};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::Span;
use crate::unify::Origin;

/// A larger numeral in a pattern is compared by `==`, and not taken apart into successors.
const LARGEST_SPLIT_NUMERAL: u32 = 256;
const MOST_MISSING_SHOWN: usize = 8;

/// A clause, with the patterns that it has yet to match and the slots that they are for.
#[derive(Clone)]
pub(super) struct Row<'a> {
    pub clause: usize,
    pub tests: Vec<(u32, Shape<'a>)>,
    pub names: im::GenericVector<(Name, u32, Span), im::shared_ptr::RcK>,
}

/// What stays the same throughout the tree of one match.
struct Tree<'t, 'a> {
    span: Span,
    goal: &'t Value,
    subjects: &'t [u32],
    patience: Patience,
    body: &'t dyn Fn(&mut Elaborator<'a>, &Context, usize) -> Elaborated<Term>,
    reached: &'t [Cell<bool>],
    missing: RefCell<Vec<String>>,
    /// A variable outside the match that would rule out a missing case.
    refuter: RefCell<Option<Name>>,
}

pub(super) fn split_term(subject: Term, data: GlobalId, ty: Term, branches: Vec<Option<Branch>>) -> Term {
    Term::new(TermKind::Match(
        subject,
        Cases { data, ty, branches: branches.into(), assumes: false, guards: Cell::new(false) }.into(),
    ))
}

fn refuter_note(name: &str) -> String {
    format!("`{name}` rules out a case that is missing: match on it too, as in `match ..., {name} with`")
}

impl<'a> Elaborator<'a> {
    /// The tree for some rows, and for each clause whether the tree reaches it.
    pub(super) fn tree(
        &mut self,
        context: &Context,
        (subjects, rows): (&[u32], Vec<Row<'a>>),
        (span, goal): (Span, &Value),
        patience: Patience,
        body: &dyn Fn(&mut Self, &Context, usize) -> Elaborated<Term>,
    ) -> Elaborated<(Term, Vec<bool>)> {
        let reached = vec![Cell::new(false); rows.len()];
        let tree = Tree {
            span,
            goal,
            subjects,
            patience,
            body,
            reached: &reached,
            missing: RefCell::default(),
            refuter: RefCell::default(),
        };
        let term = self.node(context, &tree, rows, &subjects.iter().copied().collect())?;
        let missing = tree.missing.into_inner();
        if !missing.is_empty() {
            let lines: String =
                missing.iter().take(MOST_MISSING_SHOWN).map(|pattern| format!("\n  | {pattern} => ...")).collect();
            let more = if missing.len() > MOST_MISSING_SHOWN { "\n  and more" } else { "" };
            let mut error =
                Diagnostic::error(Code::Coverage, span, format!("this does not cover the case `{}`", missing[0]))
                    .note(format!("missing:{lines}{more}"));
            error.notes.extend(tree.refuter.take().map(|name| refuter_note(&name)));
            self.report(error.lacking(missing).into());
        }
        Ok((term, reached.iter().map(Cell::get).collect()))
    }

    /// `variables` are the subjects and the fields that patterns have exposed.
    fn node(
        &mut self,
        context: &Context,
        tree: &Tree<'_, 'a>,
        mut rows: Vec<Row<'a>>,
        variables: &SlotSet,
    ) -> Elaborated<Term> {
        let Some(first) = rows.first_mut().filter(|_| self.machine.tick()) else {
            return self.uncovered(context, tree, variables);
        };
        let (mut names, mut problem, mut next) = (Vec::new(), None, 0);
        first.tests.retain(|(_, shape)| !shape.is_wildcard());
        while let Some((slot, shape)) = &first.tests.get(next).cloned() {
            next += 1;
            let ty = context.type_at(*slot);
            if self.unknowns.blocker(self.machine, &ty).is_some()
                && let Some(data) = self.implied_data(shape)
            {
                self.assume_data(context, &ty, data, shape.span(), tree.patience)?;
            }
            let family = self.machine.family(&ty);
            if let Some((number, _)) = shape.numeral().filter(|(_, whole)| {
                **whole > LARGEST_SPLIT_NUMERAL.into()
                    && family.as_ref().is_some_and(|family| family.data == builtin::NAT)
            }) {
                return self.compare(context, tree, (*slot, number), rows, variables);
            }
            match (self.read_pattern(context, shape, &ty, family.as_ref()), family) {
                (Ok(Reading::Constructor(..)), Some(family)) => {
                    return with_stack(|| self.split(context, tree, (*slot, &family), &rows, variables));
                }
                // No later split can make this name a constructor, so a long pattern need not read it again.
                (Ok(Reading::Anything(name)), family) if family.is_some() || self.is_string(&ty) => {
                    first.names.extend(name.map(|name| (name, *slot, shape.span())));
                    next -= 1;
                    first.tests.remove(next);
                }
                (Ok(Reading::Anything(name)), _) => names.extend(name.map(|name| (name, *slot, shape.span()))),
                // A later pattern may yet tell what this one's type is.
                (other, _) => problem = problem.or(other.err()),
            }
        }
        problem.map_or(Ok(()), Err)?;
        names.extend(first.names.iter().cloned());
        names.sort_by_key(|(.., span)| *span);
        let mut seen = rustc_hash::FxHashSet::default();
        if let Some((name, _, span)) = names.iter().find(|(name, ..)| !seen.insert(name)) {
            return error(Code::Scope, *span, format!("`{name}` is bound twice in this pattern"));
        }
        tree.reached[first.clause].set(true);
        let names: Vec<(Name, u32)> = names.into_iter().map(|(name, slot, _)| (name, slot)).collect();
        (tree.body)(self, &context.with_names(&names).with_matched(variables), first.clause)
    }

    /// Finds the type of a subject from its pattern, if nothing else says what it is.
    fn assume_data(
        &mut self,
        context: &Context,
        ty: &Value,
        data: GlobalId,
        span: Span,
        patience: Patience,
    ) -> Elaborated<()> {
        let machine = self.machine;
        let Err(waiting) = self.known(ty, span, "the type that this pattern matches") else { return Ok(()) };
        let has_indices = machine.signature.data(data).is_none_or(|found| found.parameters != machine.arity(data));
        let assumed = match data {
            builtin::PAIR_TYPE if patience == Patience::Decide => self.fresh_product(context, span),
            _ if builtin::HIDDEN.contains(&data) || has_indices => return Err(waiting),
            _ => {
                let (mut value, mut rest) = (machine.global(data), machine.global_type(data).ok_or(Failure::Silent)?);
                while let Some(pi) = rest.as_quantifier(Former::Pi) {
                    let (_, parameter) = self.fresh(
                        context,
                        pi.domain.clone(),
                        Origin::Other("the type that this pattern matches"),
                        span,
                    );
                    (value, rest) =
                        (machine.apply(&value, pi.binder.mode, parameter.clone()), machine.instantiate(pi, parameter));
                }
                value
            }
        };
        if self.try_equate(context, span, ty, &assumed) { Ok(()) } else { Err(waiting) }
    }

    fn split(
        &mut self,
        context: &Context,
        tree: &Tree<'_, 'a>,
        (slot, family): (u32, &Family),
        rows: &[Row<'a>],
        variables: &SlotSet,
    ) -> Elaborated<Term> {
        let machine = self.machine;
        let (subject, ty) = (context.value_at(slot), context.type_at(slot));
        if !family.indices.is_empty() {
            self.await_whole(&ty, tree.patience, tree.span, "the indices of what is matched")?;
        }
        let constructors = &machine.signature.data(family.data).ok_or(Failure::Silent)?.constructors;
        let mut read = Vec::with_capacity(rows.len());
        for row in rows {
            let tests = row.tests.iter().map(|(other, shape)| {
                (*other == slot).then(|| self.read_pattern(context, shape, &ty, Some(family))).transpose()
            });
            read.push(tests.collect::<Elaborated<Vec<Option<Reading<'a>>>>>()?);
        }
        let mut branches = Vec::with_capacity(constructors.len());
        for (tag, constructor) in (0..).zip(constructors) {
            let narrowed: Vec<Row<'a>> = rows
                .iter()
                .zip(&read)
                .filter_map(|(row, read)| narrow(row, read, *constructor, context.len()))
                .collect();
            let declared =
                machine.signature.constructor(*constructor).map_or(&[][..], |constructor| &constructor.field_names);
            let written = |slot: u32| {
                narrowed
                    .first()?
                    .tests
                    .iter()
                    .find(|(other, _)| *other == slot)?
                    .1
                    .name()
                    .filter(|name| !self.is_constructor_name(name))
            };
            let names: Box<[Name]> = (context.len()..)
                .zip(declared)
                .map(|(slot, declared)| written(slot).unwrap_or(declared).clone())
                .collect();
            let case = machine.open_case(family, tag, context.len(), &names).ok_or(Failure::Silent)?;
            let body = machine.in_case((&subject, family), &case, false, |refinement| {
                let Refinement::Possible { stuck, .. } = refinement else { return Ok(None) };
                let inner = context.with_fields(&case, &names, false);
                let mut variables = variables.without(&slot);
                variables.extend(context.len()..inner.len());
                self.node(
                    &stuck.map_or_else(|| inner.clone(), |stuck| inner.with_unlearnt(stuck)),
                    tree,
                    narrowed,
                    &variables,
                )
                .map(Some)
            })?;
            branches.push(body.map(|body| Branch { names, body }));
        }
        Ok(split_term(context.term_at(slot), family.data, self.quote(context, tree.goal), branches))
    }

    fn is_string(&self, ty: &Value) -> bool {
        matches!(self.machine.head_normal(ty).node(), Node::Call(builtin::STRING, _))
    }

    fn is_constructor_name(&self, name: &str) -> bool {
        let meaning = self.scope.all_meanings(name).next().map(|candidate| candidate.meaning);
        matches!(meaning, Some(crate::scope::Meaning::Global(id)) if self.machine.signature.constructor(id).is_some())
    }

    /// Tests a slot against a large numeral. Neither branch learns anything about the slot.
    fn compare(
        &mut self,
        context: &Context,
        tree: &Tree<'_, 'a>,
        (slot, number): (u32, &BigUint),
        mut rows: Vec<Row<'a>>,
        variables: &SlotSet,
    ) -> Elaborated<Term> {
        let (inner, _) = context.bind_as(&self.blank.clone(), false, self.machine.global(builtin::BOOL));
        let is_test = |(other, shape): &(u32, Shape<'a>), same: bool| {
            *other == slot && shape.numeral().is_some_and(|(found, _)| (found == number) == same)
        };
        let mut branches = Vec::new();
        let may_match = |row: &Row<'a>, is_equal: bool| !row.tests.iter().any(|test| is_test(test, !is_equal));
        let if_equal = rows.iter().filter(|row| may_match(row, true)).cloned().collect();
        rows.retain(|row| may_match(row, false));
        for mut rows in [if_equal, rows] {
            rows.iter_mut().for_each(|row| row.tests.retain(|test| !is_test(test, true)));
            branches.push(Some(Branch {
                names: Box::new([]),
                body: with_stack(|| self.node(&inner, tree, rows, variables))?,
            }));
        }
        let test = Term::new(TermKind::Primitive(
            Primitive::Equal,
            context.term_at(slot),
            Some(Term::new(TermKind::Numeral(number.clone()))),
        ));
        let goal = self.quote(&inner, tree.goal);
        let body = split_term(Term::variable(0), builtin::BOOL, goal.clone(), branches);
        Ok(self.hidden_let(context, self.blank.clone(), (test, inner.type_at(context.len())), goal, body))
    }

    /// No clause is left. That is fine if a subject or a pattern variable, of this match or of one around it, has a
    /// type that none of its constructors fits.
    fn uncovered(&mut self, context: &Context, tree: &Tree<'_, 'a>, variables: &SlotSet) -> Elaborated<Term> {
        let machine = self.machine;
        if let Some(term) =
            self.by_emptiness(context, variables.iter().copied().chain(context.matched_slots()), tree.goal)
        {
            return Ok(term);
        }
        for slot in variables {
            // Unknown indices may yet conflict, so they are no ground for a verdict.
            let ty = context.type_at(*slot);
            let has_indices =
                tree.reached.is_empty() && machine.family(&ty).is_some_and(|family| !family.indices.is_empty());
            let patience = if has_indices { Patience::Wait } else { tree.patience };
            self.await_whole(&ty, patience, tree.span, "the type of what is matched")?;
        }
        if machine.is_stopped() || variables.iter().any(|slot| self.rests_on_failure(&context.type_at(*slot))) {
            return Err(Failure::Silent);
        }
        if tree.missing.borrow().len() <= MOST_MISSING_SHOWN
            && let Some(term) = self.by_splits(context, &variables.iter().copied().collect::<Vec<u32>>(), tree.goal)
        {
            return Ok(term);
        }
        if let Some(slot) = tree.subjects.iter().find(|_| tree.reached.is_empty()) {
            let error =
                Diagnostic::error(Code::Coverage, tree.span, "this match has no cases, but some may be possible");
            let ty = context.type_at(*slot);
            let possible = machine.family(&ty).and_then(|family| self.possible_cases(context, *slot, &family).next());
            let cases = machine
                .family(&ty)
                .filter(|_| tree.subjects.len() == 1)
                .and_then(|family| self.fresh_patterns(context, *slot, &family));
            let error = error
                .note(self.show_after("it is on a value of type: ", context, &ty))
                .lacking(cases.unwrap_or_default());
            return Err(match possible {
                Some(id) => error.note(format!("nothing rules out the constructor `{}`", self.world.member_name(id))),
                None => error,
            }
            .into());
        }
        let patterns: Vec<String> =
            tree.subjects.iter().map(|slot| self.pattern_text(&context.value_at(*slot), false)).collect();
        if tree.missing.borrow().is_empty() {
            let refutes =
                |name: &&Name| self.by_emptiness(context, context.find(name).into_iter(), tree.goal).is_some();
            tree.refuter.replace(context.visible_names().find(refutes).cloned());
        }
        tree.missing.borrow_mut().push(patterns.join(", "));
        Ok(self.fresh(context, tree.goal.clone(), Origin::Reserved, tree.span).0)
    }

    /// What the splits so far have made of a value.
    fn pattern_text(&self, value: &Value, is_argument: bool) -> String {
        let machine = self.machine;
        let normal = machine.head_normal(value);
        let Some((id, fields)) = machine.as_constructor(&normal).filter(|_| machine.tick()) else {
            return "_".to_owned();
        };
        let modes = machine.signature.get(id).map_or(&[][..], |global| &global.modes);
        let part = |index: usize, is_argument: bool| with_stack(|| self.pattern_text(&fields[index], is_argument));
        let text = match id {
            _ if normal.as_offset().0.is_none() => return normal.as_offset().1.to_string(),
            builtin::UNIT => return "()".to_owned(),
            builtin::PAIR => return format!("({}, {})", part(0, false), part(1, false)),
            _ if Some(id) == self.scope.prelude("List.nil") => return "[]".to_owned(),
            _ if Some(id) == self.scope.prelude("List.cons") => {
                let is_nested =
                    machine.as_constructor(&machine.head_normal(&fields[0])).is_some_and(|(head, _)| head == id);
                format!("{} :: {}", part(0, is_nested), part(1, false))
            }
            _ => {
                let explicit = (0..fields.len()).filter(|index| modes.get(*index) == Some(&Mode::Explicit));
                explicit
                    .fold(self.world.member_name(id).to_owned(), |text, index| format!("{text} {}", part(index, true)))
            }
        };
        if is_argument && text.contains(' ') { format!("({text})") } else { text }
    }
}

/// The row in the branch for `constructor`, whose fields start at the slot `first`. `read` has a reading for each test
/// of the slot that is being split.
fn narrow<'a>(row: &Row<'a>, read: &[Option<Reading<'a>>], constructor: GlobalId, first: u32) -> Option<Row<'a>> {
    if read.iter().any(|reading| matches!(reading, Some(Reading::Constructor(other, _)) if *other != constructor)) {
        return None;
    }
    let mut narrowed = Row { clause: row.clause, tests: Vec::new(), names: row.names.clone() };
    for ((slot, shape), reading) in row.tests.iter().zip(read) {
        match reading {
            None => narrowed.tests.push((*slot, shape.clone())),
            Some(Reading::Anything(name)) => {
                narrowed.names.extend(name.clone().map(|name| (name, *slot, shape.span())))
            }
            Some(Reading::Constructor(_, fields)) => narrowed.tests.extend((first..).zip(fields.iter().cloned())),
        }
    }
    Some(narrowed)
}
