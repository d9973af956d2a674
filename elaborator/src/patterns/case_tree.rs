//! From the clauses of a match on variables to a tree of single splits.
//!
//! The first clause that is left says which variable to split next, and `refine` says what each branch learns. A
//! clause is elaborated at each leaf that it reaches, unless `shared_branch` finds that once will do.

use std::cell::{Cell, RefCell};

use emltt_kernel::{Family, Former, GlobalId, Name, Node, Pattern, Term, Value, builtin, with_stack};
use emltt_meta::context::{Context, SlotSet, Visibility};
use emltt_meta::metavariable::Origin;
use emltt_meta::refine::{Readiness, Refinement, Site, Split, Subject, in_case};
use emltt_meta::zonk::Sharing;
use emltt_syntax::diagnostic::Code;
use emltt_syntax::tree::Span;
use rustc_hash::FxHashSet;

use crate::failure::{Elaborated, Invariant, error};
use crate::patterns::coverage;
use crate::patterns::large_numeral::{self, Test};
use crate::patterns::pattern::{self, Reading, Shape};
use crate::patterns::shared_branch::{self, Repeats};
use crate::state::backtrack::Snapshot;
use crate::state::{Elaborator, Expected, Postponement};

/// A larger numeral in a pattern is compared by `==`, and not taken apart into successors.
const LARGEST_SPLIT_NUMERAL: u32 = 256;
/// There may be exponentially many missing cases, so the search for them ends here.
const MOST_MISSING: usize = 1_000;

/// A clause, with the patterns that it has yet to match and the slots that they are for.
#[derive(Clone)]
pub(crate) struct Row<'a> {
    pub clause: usize,
    pub tests: Vec<(u32, Shape<'a>)>,
    pub names: im::GenericVector<(Name, u32, Span), im::shared_ptr::RcK>,
    /// Whether a split has sent it to more than one branch.
    pub is_copied: bool,
}

impl<'a> Row<'a> {
    pub fn new(clause: usize, tests: Vec<(u32, Shape<'a>)>) -> Self {
        Row { clause, tests, names: Default::default(), is_copied: false }
    }
}

/// What stays the same throughout the tree of one match.
pub(crate) struct Tree<'t, 'a> {
    pub span: Span,
    pub goal: &'t Value,
    pub subjects: &'t [u32],
    pub postponement: Postponement,
    body: &'t dyn Fn(&mut Elaborator<'a>, &Context, usize) -> Elaborated<Term>,
    pub reached: &'t [Cell<bool>],
    pub missing: RefCell<Vec<String>>,
    /// A variable outside the match that would rule out a missing case.
    pub refuter: RefCell<Option<Name>>,
    pub repeats: RefCell<Repeats>,
}

/// The tree for some rows, and for each clause whether the tree reaches it.
pub(crate) fn tree<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    subjects: &[u32],
    rows: Vec<Row<'a>>,
    Expected { span, ty: goal, postponement }: Expected<'_>,
    body: &dyn Fn(&mut Elaborator<'a>, &Context, usize) -> Elaborated<Term>,
) -> Elaborated<(Term, Vec<bool>)> {
    elab.source_map.has_match = true;
    let reached = vec![Cell::new(false); rows.len()];
    let tree = Tree {
        span,
        goal,
        subjects,
        postponement,
        body,
        reached: &reached,
        missing: RefCell::default(),
        refuter: RefCell::default(),
        repeats: RefCell::default(),
    };
    let term = shared_branch::node(elab, context, &tree, rows, &subjects.iter().copied().collect())?;
    coverage::report_missing(elab, &tree);
    Ok((term, reached.iter().map(Cell::get).collect()))
}

/// Splits as the first row says, or else takes its clause.
pub(crate) fn first_row<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    tree: &Tree<'_, 'a>,
    mut rows: Vec<Row<'a>>,
    variables: &SlotSet,
) -> Elaborated<Term> {
    if tree.missing.borrow().len() >= MOST_MISSING {
        rows.iter().for_each(|row| tree.reached[row.clause].set(true));
        return Ok(elab.fresh(context, tree.goal.clone(), Origin::Reserved, tree.span).0);
    }
    let Some(first) = rows.first_mut().filter(|_| elab.machine.tick()) else {
        return coverage::uncovered(elab, context, tree, variables);
    };
    let (mut names, mut problem, mut next) = (Vec::new(), None, 0);
    first.tests.retain(|(_, shape)| !shape.is_wildcard());
    while let Some((slot, shape)) = &first.tests.get(next).cloned() {
        next += 1;
        let ty = context.type_at(*slot);
        if elab.metas.blocker(elab.machine, &ty).is_some()
            && let Some(data) = pattern::implied_data(elab, shape)
        {
            assume_data(elab, context, &ty, data, shape.span(), tree.postponement)?;
        }
        let family = elab.machine.family(&ty);
        if let Some((number, _)) = shape.numeral().filter(|(_, whole)| {
            **whole > LARGEST_SPLIT_NUMERAL.into() && family.as_ref().is_some_and(|family| family.data == builtin::NAT)
        }) {
            return with_stack(|| {
                large_numeral::compare(
                    elab,
                    context,
                    tree,
                    Test { slot: *slot, number, span: shape.span() },
                    rows,
                    variables,
                )
            });
        }
        match (pattern::read_pattern(elab, context, shape, &ty, family.as_ref()), family) {
            (Ok(Reading::Constructor(..)), Some(family)) => {
                return with_stack(|| split(elab, context, tree, *slot, &family, &rows, variables));
            }
            // No later split can make this name a constructor, so a long pattern need not read it again.
            (Ok(Reading::Anything(name)), family) if family.is_some() || is_string(elab, &ty) => {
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
    let mut seen = FxHashSet::default();
    if let Some((name, _, span)) = names.iter().find(|(name, ..)| !seen.insert(name)) {
        return error(Code::Scope, *span, format!("`{name}` is bound twice in this pattern"));
    }
    tree.reached[first.clause].set(true);
    for (name, slot, span) in &names {
        pattern::warn_if_constructor(elab, context, name, *slot, tree.subjects, *span);
    }
    let names: Vec<(Name, u32)> = names.into_iter().map(|(name, slot, _)| (name, slot)).collect();
    (tree.body)(elab, &context.with_names(&names).with_matched(variables), first.clause)
}

/// Finds the type of a subject from its pattern, if nothing else says what it is.
fn assume_data(
    elab: &mut Elaborator<'_>,
    context: &Context,
    ty: &Value,
    data: GlobalId,
    span: Span,
    postponement: Postponement,
) -> Elaborated<()> {
    let machine = elab.machine;
    let Err(waiting) = elab.known(ty, span, "the type that this pattern matches") else { return Ok(()) };
    let has_indices = machine.signature.data(data).is_none_or(|found| found.parameters != machine.arity(data));
    let assumed = match data {
        builtin::PAIR_TYPE if postponement == Postponement::Forbidden => elab.fresh_product(context, span),
        _ if builtin::HIDDEN.contains(&data) || has_indices => return Err(waiting),
        _ => {
            let (mut value, mut rest) = (machine.global(data), machine.global_type(data).or_broken()?);
            while let Some(pi) = rest.as_quantifier(Former::Pi) {
                let (_, parameter) =
                    elab.fresh(context, pi.domain.clone(), Origin::Other("the type that this pattern matches"), span);
                (value, rest) =
                    (machine.apply(&value, pi.binder.mode, parameter.clone()), machine.instantiate(pi, parameter));
            }
            value
        }
    };
    if elab.try_equate(context, span, ty, &assumed) { Ok(()) } else { Err(waiting) }
}

fn split<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    tree: &Tree<'_, 'a>,
    slot: u32,
    family: &Family,
    rows: &[Row<'a>],
    variables: &SlotSet,
) -> Elaborated<Term> {
    let machine = elab.machine;
    let (subject, ty) = (context.value_at(slot), context.type_at(slot));
    if !family.indices.is_empty() {
        elab.await_whole(&ty, tree.postponement, tree.span, "the indices of what is matched")?;
        if let Some((record, family)) = indexing_record(elab, context, slot, family) {
            return split(elab, context, tree, record, &family, rows, variables);
        }
    }
    let constructors = &machine.signature.data(family.data).or_broken()?.constructors;
    let mut read = Vec::with_capacity(rows.len());
    for row in rows {
        let tests = row.tests.iter().map(|(other, shape)| {
            (*other == slot).then(|| pattern::read_pattern(elab, context, shape, &ty, Some(family))).transpose()
        });
        read.push(tests.collect::<Elaborated<Vec<Option<Reading<'a>>>>>()?);
    }
    let named = read.iter().flatten().flatten().filter_map(|reading| match reading {
        Reading::Constructor(id, _) => Some(*id),
        Reading::Anything(_) => None,
    });
    let named: FxHashSet<GlobalId> = named.collect();
    let (snapshot, mut unnamed) = (elab.snapshot(), constructors.len() - named.len());
    let mut split = start_split(elab, context, slot, family, tree.goal, tree.span);
    for (tag, constructor) in (0..).zip(constructors) {
        let is_named = named.contains(constructor);
        if !is_named && split.default.is_some() {
            continue;
        }
        let narrowed: Vec<Row<'a>> = rows
            .iter()
            .zip(&read)
            .filter_map(|(row, read)| narrow(row, read, *constructor, constructors.len(), context.len()))
            .collect();
        unnamed -= usize::from(!is_named);
        let wildcards = (!is_named && unnamed > 0).then(|| narrowed.clone());
        if let Some(rows) = &wildcards
            && let Some(default) = default_branch(elab, context, tree, rows)?
        {
            split.default = Some(default);
            continue;
        }
        let names = field_names(elab, *constructor, &narrowed, context.len());
        let case = machine.open_case(family, tag, context.len(), &names).or_broken()?;
        let is_possible = in_case(machine, &subject, family, &case, |refinement| {
            let Refinement::Possible { stuck } = refinement else { return Elaborated::Ok(false) };
            let inner = context.with_fields(&case, &names, Visibility::Hidden);
            let mut variables = variables.without(&slot);
            variables.extend(context.len()..inner.len());
            let inner = stuck.map_or_else(|| inner.clone(), |stuck| inner.with_unlearnt(stuck));
            split.add(
                machine,
                Pattern::Constructor(tag),
                names,
                shared_branch::node(elab, &inner, tree, narrowed, &variables)?,
            );
            Ok(true)
        })?;
        if let Some(rows) = wildcards.filter(|_| is_possible)
            && let Some(default) = default_branch(elab, context, tree, &rows)?
        {
            split.remove_last();
            split.default = Some(default);
        }
    }
    Ok(end_split(elab, split, snapshot))
}

/// One branch for all the constructors that no row names, if it is known not to need its case.
fn default_branch<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    tree: &Tree<'_, 'a>,
    rows: &[Row<'a>],
) -> Elaborated<Option<Term>> {
    // A match inside such a branch is elaborated twice, which must not compound when they nest.
    let leaf = rows.first().filter(|first| first.tests.iter().all(|(_, shape)| shape.is_wildcard()));
    let leaf = leaf.map(|first| (tree.span, first.clause));
    if leaf.is_some_and(|leaf| elab.retries.defaults.remove(&leaf)) {
        shared_branch::presume_shared(tree, rows);
    }
    let default = shared_branch::shared_branch(elab, context, tree, rows)?;
    elab.retries.defaults.extend(leaf.filter(|_| default.is_some()));
    Ok(default)
}

/// The names that the first row gives to a constructor's fields, which start at the slot `first`.
fn field_names<'a>(elab: &Elaborator<'a>, constructor: GlobalId, rows: &[Row<'a>], first: u32) -> Box<[Name]> {
    let declared = elab.machine.signature.constructor(constructor).map_or(&[][..], |found| &found.field_names);
    let written = |slot: u32| {
        let (_, shape) = rows.first()?.tests.iter().find(|(other, _)| *other == slot)?;
        shape.name().filter(|name| !is_constructor_name(elab, name))
    };
    (first..).zip(declared).map(|(slot, declared)| written(slot).unwrap_or(declared).clone()).collect()
}

pub(crate) fn start_split(
    elab: &Elaborator<'_>,
    context: &Context,
    slot: u32,
    family: &Family,
    goal: &Value,
    span: Span,
) -> Split {
    let (term, value, ty) = (context.term_at(slot), context.value_at(slot), context.type_at(slot));
    Split::new(
        elab.machine,
        elab.metas.mark(),
        &elab.translations,
        Site { context, goal, span },
        Subject { term, value, ty, family: family.clone() },
    )
}

/// `snapshot` is from before the branches.
pub(crate) fn end_split(elab: &mut Elaborator<'_>, split: Split, snapshot: Snapshot) -> Term {
    let sharing = if elab.law.is_some() { Sharing::Off } else { Sharing::On };
    let readiness = if elab.has_work_since(snapshot) { Readiness::Unfinished } else { Readiness::Finished };
    split.term(elab.machine, &mut elab.metas, readiness(sharing))
}

/// A record of which some case of the slot would find a field. That can be done only once the field is a variable.
fn indexing_record(elab: &Elaborator<'_>, context: &Context, slot: u32, family: &Family) -> Option<(u32, Family)> {
    let machine = elab.machine;
    let record_of = |field: &Value| {
        let whole = |part: &Value| match part.node() {
            Node::Project(whole, _) => Some(machine.head_normal(whole)),
            _ => None,
        };
        let slot = context.position_of(&std::iter::successors(whole(&machine.head_normal(field)), whole).last()?)?;
        Some((slot, machine.family(&context.type_at(slot))?))
    };
    (0..machine.signature.data(family.data)?.constructors.len() as u32).find_map(|tag| {
        let case = machine.open_case(family, tag, context.len(), &[])?;
        in_case(machine, &context.value_at(slot), family, &case, |refinement| {
            let Refinement::Possible { stuck: Some((left, right)) } = refinement else { return None };
            record_of(&left).or_else(|| record_of(&right))
        })
    })
}

fn is_string(elab: &Elaborator<'_>, ty: &Value) -> bool {
    matches!(elab.machine.head_normal(ty).node(), Node::Call(builtin::STRING, _))
}

fn is_constructor_name(elab: &Elaborator<'_>, name: &Name) -> bool {
    let meaning = elab.scope.all_meanings(std::slice::from_ref(name)).next().map(|candidate| candidate.meaning);
    matches!(meaning, Some(emltt_environment::scope::Meaning::Global(id)) if elab.machine.signature.constructor(id).is_some())
}

/// The row in the branch for `constructor`, whose fields start at the slot `first`. `read` has a reading for each test
/// of the slot that is being split.
fn narrow<'a>(
    row: &Row<'a>,
    read: &[Option<Reading<'a>>],
    constructor: GlobalId,
    constructors: usize,
    first: u32,
) -> Option<Row<'a>> {
    if read.iter().any(|reading| matches!(reading, Some(Reading::Constructor(other, _)) if *other != constructor)) {
        return None;
    }
    let mut narrowed = {
        let is_named = read.iter().any(|reading| matches!(reading, Some(Reading::Constructor(..))));
        Row {
            tests: Vec::new(),
            names: row.names.clone(),
            is_copied: row.is_copied || (constructors > 1 && !is_named),
            ..*row
        }
    };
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
