//! Keeping a match as large as its text.
//!
//! A wildcard leads to the same clauses from many cases. They are elaborated in the first such case as usual, and that
//! shows which findings they need. When they come up again, they are elaborated once more where just those findings are
//! in force, at their *home*, and every later case uses the result.

use emltt_kernel::{MetaId, Term};
use emltt_meta::context::{Context, SlotSet};
use emltt_meta::guide::{Facts, Guided};
use emltt_meta::metavariable::{Origin, Owner};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::failure::{Elaborated, Failure};
use crate::patterns::case_tree::{self, Row, Tree};
use crate::patterns::pattern::Shape;
use crate::state::backtrack::{Snapshot, unless_mistaken};
use crate::state::{Care, Elaborator};

/// The termination check learns more from a branch that is written out, so care allows for a larger match.
const MOST_NODES: usize = 1 << 10;
const MOST_NODES_WITH_CARE: usize = 1 << 18;

/// A node of the tree, on the way from its root to the present one.
struct Ancestor {
    /// Tells it from the nodes that have had its depth before.
    number: usize,
    context: Context,
    facts: Facts,
    variables: SlotSet,
    branches: Vec<MetaId>,
}

/// What is left of a row: a clause, a test or a name.
#[derive(PartialEq, Eq, Hash)]
enum Piece {
    Clause(usize),
    Test(u32, usize, usize, Option<BigUint>),
    Name(u32, emltt_syntax::tree::Span),
}

struct Visit {
    /// The depth and the number of the home.
    home: (usize, usize),
    outcome: Outcome,
}

#[derive(Clone)]
enum Outcome {
    Passed,
    /// It has had its errors, and would have them again.
    Failed,
    /// It has been used once as it is. Most wildcards come no further, and so cost no metavariable.
    Used,
    Shared(MetaId, Term),
    NeedsItsCase,
}

#[derive(Default)]
pub(crate) struct Repeats {
    ancestors: Vec<Ancestor>,
    nodes: usize,
    visits: FxHashMap<Vec<Piece>, Visit>,
}

fn pieces(rows: &[Row<'_>]) -> Vec<Piece> {
    let test = |(slot, shape): &(u32, Shape<'_>)| match shape {
        Shape::Any => Piece::Test(*slot, 0, 0, None),
        Shape::Written(pattern) => Piece::Test(*slot, std::ptr::from_ref(*pattern).addr(), 0, None),
        Shape::Numeral(left, whole, _) => Piece::Test(*slot, std::ptr::from_ref(*whole).addr(), 0, Some(left.clone())),
        Shape::Tuple(parts, _) | Shape::List(parts, _) => {
            Piece::Test(*slot, parts.as_ptr().addr(), 1 + parts.len(), None)
        }
        Shape::Truth(truth, _) => Piece::Test(*slot, 0, usize::from(*truth), None),
    };
    let mut pieces = Vec::new();
    for row in rows {
        pieces.push(Piece::Clause(row.clause));
        pieces.extend(row.tests.iter().filter(|(_, shape)| !shape.is_wildcard()).map(test));
        pieces.extend(row.names.iter().map(|(_, slot, span)| Piece::Name(*slot, *span)));
    }
    pieces
}

fn may_repeat(rows: &[Row<'_>]) -> bool {
    !rows.is_empty() && rows.iter().all(|row| row.is_copied)
}

/// The tree for some rows. `variables` are the subjects and the fields that patterns have exposed.
pub(crate) fn node<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    tree: &Tree<'_, 'a>,
    rows: Vec<Row<'a>>,
    variables: &SlotSet,
) -> Elaborated<Term> {
    if let Some(term) = shared_branch(elab, context, tree, &rows)? {
        return Ok(term);
    }
    let watch = may_repeat(&rows).then(|| (pieces(&rows), elab.machine.watch_facts(), elab.snapshot()));
    let term = owning_branches(elab, context, tree, rows, variables)?;
    let Some((pieces, moment, snapshot)) = watch else { return Ok(term) };
    let mut repeats = tree.repeats.borrow_mut();
    let Some(root) = repeats.ancestors.first() else { return Ok(term) };
    let findings = elab.machine.facts().needed(&root.facts, moment);
    let slot =
        |piece: &Piece| if let Piece::Test(slot, ..) | Piece::Name(slot, _) = piece { Some(*slot) } else { None };
    let last_slot = pieces.iter().filter_map(slot).max();
    let suffices = |it: &Ancestor| it.facts.count() >= findings && last_slot < Some(it.context.len());
    if let Some(depth) = repeats.ancestors.iter().position(suffices).filter(|_| presumes_done(elab, snapshot)) {
        let outcome = if elab.has_failed_since(snapshot) { Outcome::Failed } else { Outcome::Passed };
        let visit = Visit { home: (depth, repeats.ancestors[depth].number), outcome };
        if repeats.visits.get(&pieces).is_none_or(|earlier| earlier.home != visit.home) {
            repeats.visits.insert(pieces, visit);
        }
    }
    Ok(term)
}

/// Whether the work that was postponed since the snapshot can be presumed not to need findings.
fn presumes_done(elab: &mut Elaborator<'_>, snapshot: Snapshot) -> bool {
    if !elab.has_work_since(snapshot) {
        return true;
    }
    let may_presume = elab.setting.care == Care::Presuming && !elab.awaits_proof_since(snapshot);
    elab.source_map.has_presumed |= may_presume;
    may_presume
}

fn owning_branches<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    tree: &Tree<'_, 'a>,
    rows: Vec<Row<'a>>,
    variables: &SlotSet,
) -> Elaborated<Term> {
    let mut repeats = tree.repeats.borrow_mut();
    repeats.nodes += 1;
    let (number, facts, branches) = (repeats.nodes, elab.machine.facts(), Vec::new());
    repeats.ancestors.push(Ancestor {
        number,
        context: context.clone(),
        facts,
        variables: variables.clone(),
        branches,
    });
    drop(repeats);
    let term = case_tree::first_row(elab, context, tree, rows, variables);
    let mut branches = tree.repeats.borrow_mut().ancestors.pop().map(|own| own.branches).unwrap_or_default();
    branches.retain(|id| elab.metas.is_solved(*id));
    if branches.is_empty() {
        return term;
    }
    // The kernel reads the shape of laws and homomorphism terms, in which a `let` is a value.
    let most_nodes = match elab.law.is_some() || context.is_in_homomorphism() {
        true => usize::MAX,
        false if elab.setting.care == Care::Full => MOST_NODES_WITH_CARE,
        false => MOST_NODES,
    };
    let (id, term) = elab.metas.standing_for(elab.machine, context, tree.goal, tree.span, term?);
    elab.metas.shared.owners.insert(id, Owner { branches, ty: elab.quote(context, tree.goal), most_nodes });
    Ok(term)
}

/// Lets the rows be shared from the present node on without a first visit. Whether they can be is yet to be seen.
pub(crate) fn presume_shared<'a>(tree: &Tree<'_, 'a>, rows: &[Row<'a>]) {
    let repeats = &mut *tree.repeats.borrow_mut();
    if let Some((depth, own)) = repeats.ancestors.iter().enumerate().next_back() {
        repeats.visits.entry(pieces(rows)).or_insert(Visit { home: (depth, own.number), outcome: Outcome::Passed });
    }
}

/// The tree for some rows, if an earlier visit has shown that it needs nothing that has since been withdrawn.
pub(crate) fn shared_branch<'a>(
    elab: &mut Elaborator<'a>,
    context: &Context,
    tree: &Tree<'_, 'a>,
    rows: &[Row<'a>],
) -> Elaborated<Option<Term>> {
    let repeats = tree.repeats.borrow();
    let pieces = if may_repeat(rows) && !repeats.visits.is_empty() { pieces(rows) } else { return Ok(None) };
    let Some(Visit { home: (depth, number), outcome }) = repeats.visits.get(&pieces) else { return Ok(None) };
    let Some(home) = repeats.ancestors.get(*depth).filter(|home| home.number == *number) else { return Ok(None) };
    let (place, home, outcome) = ((*depth, *number), home.context.clone(), outcome.clone());
    drop(repeats);
    let term = match &outcome {
        Outcome::NeedsItsCase => return Ok(None),
        Outcome::Failed => return Ok(Some(elab.fresh(context, tree.goal.clone(), Origin::Reserved, tree.span).0)),
        Outcome::Shared(id, reference) if elab.metas.is_solved(*id) => return Ok(Some(reference.clone())),
        _ => at_home(elab, tree, place.0, rows)?,
    };
    let (outcome, term) = match term {
        None => (Outcome::NeedsItsCase, None),
        Some(term) if matches!(outcome, Outcome::Passed) && home.len() == context.len() => (Outcome::Used, Some(term)),
        Some(term) => {
            let (id, reference) = elab.metas.standing_for(elab.machine, &home, tree.goal, tree.span, term);
            elab.metas.shared.branches.insert(id);
            tree.repeats.borrow_mut().ancestors[place.0].branches.push(id);
            (Outcome::Shared(id, reference.clone()), Some(reference))
        }
    };
    tree.repeats.borrow_mut().visits.insert(pieces, Visit { home: place, outcome });
    Ok(term)
}

/// The tree for some rows at the ancestor of this depth, unless it has an error or a missing case there.
fn at_home<'a>(
    elab: &mut Elaborator<'a>,
    tree: &Tree<'_, 'a>,
    depth: usize,
    rows: &[Row<'a>],
) -> Elaborated<Option<Term>> {
    let mut repeats = tree.repeats.borrow_mut();
    let later = repeats.ancestors.split_off(depth + 1);
    let Ancestor { context, facts, variables, .. } = &repeats.ancestors[depth];
    let (context, facts, variables) = (context.clone(), facts.clone(), variables.clone());
    drop(repeats);
    let (machine, missing) = (elab.machine, tree.missing.borrow().len());
    let term = machine.under_facts(&facts, || {
        elab.attempt(|elab| {
            let term = emltt_kernel::with_stack(|| owning_branches(elab, &context, tree, rows.to_vec(), &variables))?;
            if tree.missing.borrow().len() > missing { Err(Failure::Declined) } else { Ok(term) }
        })
    });
    tree.missing.borrow_mut().truncate(missing);
    tree.repeats.borrow_mut().ancestors.extend(later);
    unless_mistaken(term).transpose()
}
