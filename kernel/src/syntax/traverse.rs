//! The two walks over a term's children from which all other traversals are made.

use std::rc::Rc;

use super::term::{Binder, Branch, Cases, Index, Let, Motive, Term, TermKind};
use crate::stack::with_stack;

impl TermKind {
    /// Visits each child with the number of variables that this node binds in it.
    pub fn for_each_child<'t>(&'t self, mut visit: impl FnMut(&'t Term, u32)) {
        match self {
            TermKind::Variable(_) | TermKind::Global(_) | TermKind::Numeral(_) | TermKind::Text(_) => {}
            TermKind::Meta { rest: parts, .. } | TermKind::Rigid(_, parts) => {
                parts.iter().for_each(|part| visit(part, 0));
            }
            TermKind::Quantifier(_, binder) | TermKind::Lambda(binder) => {
                binder.domain.iter().for_each(|domain| visit(domain, 0));
                visit(&binder.body, 1);
            }
            TermKind::Apply(function, arguments) => {
                visit(function, 0);
                arguments.iter().for_each(|(_, argument)| visit(argument, 0));
            }
            TermKind::Project(subject, _) | TermKind::Underlying { algebra: subject, .. } => visit(subject, 0),
            TermKind::Let(binding) => {
                binding.ty.iter().for_each(|ty| visit(ty, 0));
                visit(&binding.value, 0);
                binding.motive.iter().for_each(|motive| visit(motive, 1));
                visit(&binding.body, 1);
            }
            TermKind::Annotated(term, ty) => {
                visit(term, 0);
                visit(ty, 0);
            }
            TermKind::Match(subject, cases) => {
                visit(subject, 0);
                cases.motive.family.iter().for_each(|(family, _)| visit(family, 0));
                visit(&cases.motive.body, cases.motive.binders());
                cases.arguments.iter().for_each(|argument| visit(argument, 0));
                cases.bodies().for_each(|(body, binders)| visit(body, binders));
            }
            TermKind::Primitive(_, first, second) => {
                visit(first, 0);
                second.iter().for_each(|second| visit(second, 0));
            }
            TermKind::Eliminate(_, subject, parts) => {
                visit(subject, 0);
                parts.iter().for_each(|part| visit(part, 0));
            }
        }
    }
}

impl Term {
    /// The binders of the quantifiers that a type is written with, outermost first.
    pub fn binders(&self) -> impl Iterator<Item = &Binder> {
        let binder = |ty| if let TermKind::Quantifier(_, binder) = Term::kind(ty) { Some(&**binder) } else { None };
        std::iter::successors(binder(self), move |outer| binder(&outer.body))
    }

    /// Rebuilds the node from changed children, which it meets in the order of [`TermKind::for_each_child`].
    pub fn map_children(&self, mut change: impl FnMut(&Term, u32) -> Term) -> Term {
        let change: &mut dyn FnMut(&Term, u32) -> Term = &mut |child, binders| with_stack(|| change(child, binders));
        let all = |parts: &[Term], change: &mut dyn FnMut(&Term, u32) -> Term| -> Box<[Term]> {
            parts.iter().map(|part| change(part, 0)).collect()
        };
        let under = |binder: &Binder, change: &mut dyn FnMut(&Term, u32) -> Term| -> Rc<Binder> {
            let domain = binder.domain.as_ref().map(|domain| change(domain, 0));
            Rc::new(Binder { name: binder.name.clone(), mode: binder.mode, domain, body: change(&binder.body, 1) })
        };
        Term::new(match self.kind() {
            TermKind::Variable(_) | TermKind::Global(_) | TermKind::Numeral(_) | TermKind::Text(_) => {
                return self.clone();
            }
            TermKind::Meta { id, kept, rest } => TermKind::Meta { id: *id, kept: *kept, rest: all(rest, change) },
            TermKind::Rigid(head, parts) => TermKind::Rigid(*head, all(parts, change)),
            TermKind::Quantifier(former, binder) => TermKind::Quantifier(*former, under(binder, change)),
            TermKind::Lambda(binder) => TermKind::Lambda(under(binder, change)),
            TermKind::Apply(function, arguments) => TermKind::Apply(
                change(function, 0),
                arguments.iter().map(|(mode, argument)| (*mode, change(argument, 0))).collect(),
            ),
            TermKind::Project(subject, field) => TermKind::Project(change(subject, 0), *field),
            TermKind::Underlying { algebra, written } => {
                TermKind::Underlying { algebra: change(algebra, 0), written: *written }
            }
            TermKind::Let(binding) => TermKind::Let(Box::new(Let {
                name: binding.name.clone(),
                ty: binding.ty.as_ref().map(|ty| change(ty, 0)),
                value: change(&binding.value, 0),
                motive: binding.motive.as_ref().map(|motive| change(motive, 1)),
                is_branch: binding.is_branch,
                body: change(&binding.body, 1),
            })),
            TermKind::Annotated(term, ty) => TermKind::Annotated(change(term, 0), change(ty, 0)),
            TermKind::Match(subject, cases) => {
                let subject = change(subject, 0);
                let family = cases.motive.family.as_ref().map(|(family, indices)| (change(family, 0), *indices));
                let motive = Motive { family, body: change(&cases.motive.body, cases.motive.binders()) };
                let arguments = all(&cases.arguments, change);
                let branch = |branch: &Branch| Branch {
                    body: change(&branch.body, branch.names.len() as u32),
                    ..branch.clone()
                };
                let branches = cases.branches.iter().map(branch).collect();
                let default = cases.default.as_ref().map(|default| change(default, 0));
                let guards = cases.guards.clone();
                TermKind::Match(subject, Rc::new(Cases { motive, arguments, branches, default, guards, ..**cases }))
            }
            TermKind::Primitive(primitive, first, second) => {
                TermKind::Primitive(*primitive, change(first, 0), second.as_ref().map(|second| change(second, 0)))
            }
            TermKind::Eliminate(eliminator, subject, parts) => {
                TermKind::Eliminate(eliminator.clone(), change(subject, 0), all(parts, change))
            }
        })
    }

    /// Whether some child, given the number of variables bound in it, passes the test.
    pub fn any_child(&self, mut test: impl FnMut(&Term, u32) -> bool) -> bool {
        let mut found = false;
        with_stack(|| self.kind().for_each_child(|child, binders| found = found || test(child, binders)));
        found
    }

    /// Whether the variable occurs. A metavariable counts only through the terms in its context.
    pub fn mentions(&self, index: Index) -> bool {
        self.may_mention(index)
            && match self.kind() {
                TermKind::Variable(found) => *found == index,
                _ => self.any_child(|child, binders| child.mentions(Index(index.0 + binders))),
            }
    }

    /// Turns a term whose variables count inwards from the outermost one into an ordinary term under `depth`
    /// binders. The kernel writes its own terms that way, since a variable then has one number everywhere.
    pub(crate) fn indexed(&self, depth: u32) -> Term {
        match self.kind() {
            TermKind::Variable(Index(position)) => match depth.checked_sub(position + 1) {
                Some(index) => Term::variable(index),
                None => Term::absent(),
            },
            _ => self.map_children(|child, binders| child.indexed(depth + binders)),
        }
    }
}
