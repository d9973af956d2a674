//! Operations on core terms and values that only the elaborator needs.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::Range;

use emltt_kernel::{Branch, Cases, GlobalId, Head, Index, Machine, Motive, Signature, Term, TermKind, Value};

/// Moves a term from a context of `depth` variables under `by` more.
pub fn shifted(term: &Term, depth: u32, by: u32) -> Term {
    if by == 0 { term.clone() } else { shifted_under(term, depth, by, 0) }
}

fn shifted_under(term: &Term, depth: u32, by: u32, inner: u32) -> Term {
    match term.kind() {
        _ if !term.may_reach(Index(inner)) => term.clone(),
        TermKind::Variable(Index(index)) if *index >= inner => Term::variable(index + by),
        // The variables that it keeps are no longer the outermost ones, so they are listed.
        TermKind::Meta { id, kept, rest } if *kept > depth => {
            let listed = (depth..*kept).map(|position| Term::variable(depth + inner - position - 1));
            let rest = listed.chain(rest.iter().map(|part| shifted_under(part, depth, by, inner))).collect();
            Term::new(TermKind::Meta { id: *id, kept: depth, rest })
        }
        _ => term.map_children(|child, binders| shifted_under(child, depth, by, inner + binders)),
    }
}

/// Moves a term without metavariables from under `from` variables to under `to`. `place` gives each its new position.
pub fn relocated(term: &Term, from: u32, to: u32, place: &dyn Fn(u32) -> u32) -> Term {
    fn under(term: &Term, inner: u32, index: &dyn Fn(u32) -> Option<u32>) -> Term {
        match term.kind() {
            _ if !term.may_reach(Index(inner)) => term.clone(),
            TermKind::Variable(Index(own)) if *own >= inner => {
                index(own - inner).map_or_else(Term::absent, |index| Term::variable(index + inner))
            }
            _ => term.map_children(|child, binders| under(child, inner + binders, index)),
        }
    }
    under(term, 0, &|index| to.checked_sub(place(from.checked_sub(index + 1)?) + 1))
}

/// The positions among `wanted` of the variables in a term that stands under `depth`.
pub fn free_positions(term: &Term, depth: u32, wanted: Range<u32>) -> BTreeSet<u32> {
    let (mut found, mut open) = (BTreeSet::new(), vec![(term, depth)]);
    while let Some((term, depth)) = open.pop() {
        match term.kind() {
            _ if !term.may_reach(Index(depth - wanted.end)) => {}
            TermKind::Variable(Index(index)) => {
                found.extend(depth.checked_sub(index + 1).filter(|it| wanted.contains(it)))
            }
            kind => kind.for_each_child(|child, binders| open.push((child, depth + binders))),
        }
    }
    found
}

/// Whether the kernel can find the term's type by itself.
pub fn is_inferable(signature: &Signature, mut term: &Term) -> bool {
    loop {
        term = match term.kind() {
            TermKind::Lambda(_) | TermKind::Meta { .. } | TermKind::Rigid(Head::Return | Head::Pack, _) => {
                return false;
            }
            TermKind::Rigid(Head::Constructor(id), _) => {
                let data = signature.constructor(*id).and_then(|constructor| signature.data(constructor.data));
                return data.is_some_and(|data| data.parameters == 0);
            }
            TermKind::Let(binding) if binding.motive.is_none() => &binding.body,
            TermKind::Apply(subject, _) | TermKind::Project(subject, _) => subject,
            _ => return true,
        };
    }
}

/// Whether the term was read from a value with a variable that is out of scope.
pub fn has_absent(term: &Term) -> bool {
    matches!(term.kind(), TermKind::Rigid(Head::Absent, _)) || term.any_child(|child, _| has_absent(child))
}

/// Every part of a folded value, outermost first.
pub fn parts_of(machine: &Machine<'_>, whole: &Value) -> Vec<Value> {
    let parts = std::cell::RefCell::new(Vec::new());
    machine.mentions(whole, &|part| {
        parts.borrow_mut().push(part.clone());
        false
    });
    parts.into_inner()
}

/// The cases of a match that has one type throughout, which is a term under `depth` variables.
pub fn plain_cases(data: GlobalId, ty: &Term, depth: u32, branches: Vec<Branch>) -> Cases {
    let (motive, branches) = (Motive { family: None, body: shifted(ty, depth, 1) }, branches.into());
    Cases {
        data,
        motive,
        arguments: Box::new([]),
        branches,
        default: None,
        is_evidence: false,
        guards: Cell::new(false),
    }
}

/// Stands for the part of a value that there was no room to read. Printing stops there.
pub fn omitted() -> Term {
    Term::rigid(Head::Absent, [Term::absent()])
}

/// For what is there whatever the input, and even past a limit. The driver makes an `internal` error of the panic.
#[inline]
#[track_caller]
pub fn invariant<T>(found: Option<T>) -> T {
    found.expect("an invariant of the elaborator is broken")
}
