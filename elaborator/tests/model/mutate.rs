//! Small random changes to core terms.

use std::rc::Rc;

use emltt_kernel::{
    Binder, Cases, Eliminator, Embedding, Field, Former, GlobalId, Head, Mode, Primitive, Term, TermKind,
};
use fastrand::Rng;

fn children(term: &Term) -> Vec<Term> {
    let mut all = Vec::new();
    term.kind().for_each_child(|child, _| all.push(child.clone()));
    all
}

fn with_children(term: &Term, children: Vec<Term>) -> Term {
    let mut children = children.into_iter();
    term.map_children(|_, _| children.next().unwrap())
}

fn size(term: &Term) -> usize {
    1 + children(term).iter().map(size).sum::<usize>()
}

/// Replaces the node that comes at `position` when parents are counted first.
fn replaced(term: &Term, position: usize, change: &mut dyn FnMut(&Term) -> Term) -> Term {
    let Some(mut position) = position.checked_sub(1) else { return change(term) };
    let mut parts = children(term);
    for part in &mut parts {
        match position.checked_sub(size(part)) {
            Some(later) => position = later,
            None => {
                *part = replaced(part, position, change);
                break;
            }
        }
    }
    with_children(term, parts)
}

pub fn renamed(term: &Term, old: GlobalId, new: GlobalId) -> Term {
    match term.kind() {
        TermKind::Global(id) if *id == old => Term::global(new),
        _ if term.mentions_from(old) => term.map_children(|child, _| renamed(child, old, new)),
        _ => term.clone(),
    }
}

pub fn mutant(term: &Term, random: &mut Rng) -> Term {
    let (count, mut elsewhere) = (size(term), Term::absent());
    replaced(term, random.usize(..count), &mut |found| std::mem::replace(&mut elsewhere, found.clone()));
    replaced(term, random.usize(..count), &mut |node| {
        let mut parts = children(node);
        match random.u8(..6) {
            0 => elsewhere.clone(),
            1 if !parts.is_empty() => parts.swap_remove(random.usize(..parts.len())),
            2 if parts.len() > 1 => {
                let first = random.usize(1..parts.len());
                parts.swap(first, first - 1);
                with_children(node, parts)
            }
            _ => varied(node, random).map_or_else(|| elsewhere.clone(), Term::new),
        }
    })
}

fn near(number: u32, random: &mut Rng) -> u32 {
    let distance = random.choice([1, 1, 1, 2, 3, u32::MAX]).unwrap();
    if random.bool() { number.saturating_add(distance) } else { number.saturating_sub(distance) }
}

/// The same node with another label.
fn varied(term: &Term, random: &mut Rng) -> Option<TermKind> {
    use Primitive::*;
    let neighbour = |id: &GlobalId, random: &mut Rng| GlobalId(near(id.0, random));
    Some(match term.kind() {
        TermKind::Variable(index) => TermKind::Variable(emltt_kernel::Index(near(index.0, random))),
        TermKind::Global(id) => TermKind::Global(neighbour(id, random)),
        TermKind::Numeral(number) => TermKind::Numeral(if random.bool() { number + 1_u8 } else { number / 2_u8 }),
        TermKind::Rigid(head, parts) => {
            let head = match head {
                Head::Constructor(id) => Head::Constructor(neighbour(id, random)),
                Head::Level(level) => Head::Level(near(*level, random)),
                Head::Extension(count) => Head::Extension(near(*count, random)),
                _ => random.choice([
                    Head::Universe,
                    Head::Comp,
                    Head::Free,
                    Head::Bare,
                    Head::Hom,
                    Head::Return,
                    Head::Pack,
                    Head::LevelType,
                ])?,
            };
            TermKind::Rigid(head, parts[usize::from(random.u8(..8) == 0).min(parts.len())..].into())
        }
        TermKind::Quantifier(_, binder) => {
            let former = random.choice([Former::Pi, Former::Sigma, Former::ComputationPi, Former::ComputationSigma])?;
            TermKind::Quantifier(former, binder.clone())
        }
        TermKind::Lambda(binder) => {
            let (mode, domain) =
                (random.choice([Mode::Explicit, Mode::Implicit, Mode::Linear])?, binder.domain.clone());
            TermKind::Lambda(Rc::new(Binder {
                name: binder.name.clone(),
                mode,
                domain: domain.filter(|_| random.bool()),
                body: binder.body.clone(),
            }))
        }
        TermKind::Apply(head, arguments) => {
            TermKind::Apply(head.clone(), arguments[..random.choice(0..arguments.len())?].into())
        }
        TermKind::Project(subject, field) => {
            TermKind::Project(subject.clone(), Field { index: near(field.index, random), ..*field })
        }
        TermKind::Primitive(_, first, second) => {
            let primitive = random.choice([Add, Subtract, Multiply, Divide, Remainder, Equal, Less, AtMost, Show])?;
            TermKind::Primitive(primitive, first.clone(), second.clone())
        }
        TermKind::Match(subject, cases) => {
            let (mut cases, mut branches) = (Cases::clone(cases), cases.branches.to_vec());
            let dropped = random.choice(0..branches.len()).map(|index| branches.remove(index));
            match random.u8(..4) {
                0 => cases.motive.family = None,
                1 => cases.default = None,
                2 => (cases.branches, cases.default) = (branches.into(), dropped.map(|branch| branch.body)),
                _ => cases.branches = branches.into(),
            }
            cases.guards.set(false);
            TermKind::Match(subject.clone(), Rc::new(cases))
        }
        TermKind::Eliminate(eliminator, subject, parts) => {
            let embedding = Embedding::new((0..random.u32(..4)).map(|_| random.u32(..3)).collect(), random.u32(..4));
            let eliminator = match eliminator {
                Eliminator::Perform { position, operation } if random.bool() => {
                    Eliminator::Perform { position: near(*position, random), operation: *operation }
                }
                Eliminator::Perform { position, operation } => {
                    Eliminator::Perform { position: *position, operation: neighbour(operation, random) }
                }
                Eliminator::Law { position, law } => {
                    Eliminator::Law { position: *position, law: neighbour(law, random) }
                }
                Eliminator::Induction { members } => Eliminator::Induction { members: near(*members, random) },
                Eliminator::Unpack(_) => Eliminator::Unpack(embedding),
                _ if random.u8(..8) == 0 => Eliminator::Compose,
                _ => Eliminator::Bind(embedding),
            };
            TermKind::Eliminate(eliminator, subject.clone(), parts.clone())
        }
        _ => return None,
    })
}
