//! Applications, and which of their implicit arguments to show.

use emltt_kernel::{Binder, Former, GlobalId, GlobalKind, Head, Index, Mode, Term, TermKind, builtin};
use emltt_syntax::quote_name;

use super::Detail;
use super::inspect::{bare, is_small};
use super::layout::{Layout, layout};
use super::phrase::Phrase;
use super::walk::{Place, Walk};

/// How many later parameters are searched for one that determines an implicit argument.
const LOOK_AHEAD: usize = 32;

/// How an argument is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Written<'t> {
    Not,
    Plainly,
    InBraces,
    Named(&'t str),
}

/// The parameters that a type is written with.
pub(super) fn parameters(ty: &Term) -> impl Iterator<Item = &Binder> {
    fn first(ty: &Term) -> Option<&Binder> {
        if let TermKind::Quantifier(Former::Pi, binder) = ty.kind() { Some(binder) } else { None }
    }
    std::iter::successors(first(ty), |binder| first(&binder.body))
}

fn is_level(parameter: &Binder) -> bool {
    parameter.domain.as_ref().is_some_and(|domain| matches!(domain.kind(), TermKind::Rigid(Head::LevelType, _)))
}

/// `(name := value)`
pub(super) fn named_argument(name: &str, value: Phrase) -> Layout {
    value.after(layout![quote_name(name).into_owned(), " :="]).between("(", ")")
}

impl<'a> Walk<'a> {
    pub fn application(&mut self, function: &Term, arguments: &[(Mode, Term)], place: &Place) -> Phrase {
        if let TermKind::Global(id) = bare(function).kind() {
            return self.call(*id, arguments);
        }
        if let [(Mode::Explicit, proof)] = arguments
            && matches!(bare(proof).kind(), TermKind::Rigid(Head::Constructor(builtin::REFL), _))
            && let TermKind::Lambda(equation) = function.kind()
            && let Some(phrase) = self.matching_with(equation, place)
        {
            return phrase;
        }
        let head = self.inferred(function);
        head.applied(self.arguments(arguments, &self.plan(None, arguments)))
    }

    /// A constructor or an operation with its arguments, whose modes are in the signature.
    pub fn saturated(&mut self, id: GlobalId, parts: &[Term]) -> Phrase {
        let modes = self.machine.signature.get(id).into_iter().flat_map(|global| global.modes.iter().copied());
        let arguments: Vec<(Mode, Term)> = modes.chain(std::iter::repeat(Mode::Explicit)).zip(parts.to_vec()).collect();
        self.call(id, &arguments)
    }

    fn call(&mut self, id: GlobalId, arguments: &[(Mode, Term)]) -> Phrase {
        let ty = self.machine.signature.get(id).map(|global| &global.ty);
        let plan = self.plan(ty, arguments);
        let mut shown = plan.iter().zip(arguments).filter(|(written, _)| **written != Written::Not);
        if let (Some((Written::Plainly, (_, left))), Some((Written::Plainly, (_, right))), None) =
            (shown.next(), shown.next(), shown.next())
            && let Some((operator, fixity)) = ty.and_then(|_| self.naming.operator(id))
        {
            return self.checked(left).infix(&operator, fixity, self.checked(right));
        }
        self.global(id).applied(self.arguments(arguments, &plan))
    }

    fn arguments(&mut self, arguments: &[(Mode, Term)], plan: &[Written<'_>]) -> Vec<Layout> {
        let mut shown = Vec::new();
        for ((_, argument), written) in arguments.iter().zip(plan) {
            shown.push(match written {
                Written::Not => continue,
                Written::Plainly => self.checked(argument).argument(),
                Written::InBraces => self.checked(argument).whole().between("{", "}"),
                Written::Named(name) => named_argument(name, self.checked(argument)),
            });
            if self.is_cut() {
                break;
            }
        }
        shown
    }

    /// How to write each argument of a function, whose type is known if it is a global.
    fn plan(&self, ty: Option<&'a Term>, arguments: &[(Mode, Term)]) -> Vec<Written<'a>> {
        let parameters: Vec<&Binder> = ty.into_iter().flat_map(parameters).take(arguments.len()).collect();
        let mut plan = vec![Written::Not; arguments.len()];
        for (position, (mode, argument)) in arguments.iter().enumerate().rev() {
            let mut later = (0..).zip(parameters.iter().zip(arguments).skip(position + 1).take(LOOK_AHEAD));
            // Braces go by position, so they cannot pass over an implicit argument.
            let holds_place = plan.get(position + 1) == Some(&Written::InBraces);
            plan[position] = match parameters.get(position) {
                _ if *mode != Mode::Implicit => Written::Plainly,
                _ if self.is_brief() => Written::Not,
                Some(parameter) if is_level(parameter) => {
                    let is_implied = matches!(argument.kind(), TermKind::Rigid(Head::Level(0), _))
                        || later.any(|(index, (later, _))| later.domain.iter().any(|ty| ty.may_mention(Index(index))));
                    if is_implied { Written::Not } else { Written::Named(&parameter.name) }
                }
                _ if holds_place || matches!(self.detail, Detail::Explicit | Detail::Complete) => Written::InBraces,
                _ => {
                    let is_determined = later.any(|(index, (parameter, (mode, given)))| {
                        *mode != Mode::Implicit
                            && self.infers(given)
                            && parameter.domain.iter().any(|ty| is_small(ty) && self.determines(ty, index))
                    });
                    let is_algebra = || self.value(argument).and_then(|value| self.is_user_defined(&value));
                    if is_determined && is_algebra() != Some(true) { Written::Not } else { Written::InBraces }
                }
            };
        }
        plan
    }

    /// Whether the variable stands in the type where unification will find it.
    fn determines(&self, ty: &Term, index: u32) -> bool {
        let is_rigid = match ty.kind() {
            TermKind::Variable(found) => return *found == Index(index),
            TermKind::Rigid(..) | TermKind::Quantifier(..) | TermKind::Underlying { .. } => true,
            TermKind::Apply(function, _) => matches!(function.kind(), TermKind::Global(id)
                if matches!(self.machine.signature.kind(*id), Some(GlobalKind::Data(_) | GlobalKind::Theory(_)))),
            _ => false,
        };
        is_rigid && ty.may_mention(Index(index)) && ty.any_child(|child, under| self.determines(child, index + under))
    }
}
