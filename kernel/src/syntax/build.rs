//! Short ways to build the common terms.

use std::rc::Rc;

use super::term::{Binder, Cases, Eliminator, Former, GlobalId, Head, Index, Let, Mode, Name, Term, TermKind};

thread_local! {
    /// About half of all nodes are variables with small indices.
    static VARIABLES: [Term; 64] = std::array::from_fn(|index| Term::new(TermKind::Variable(Index(index as u32))));
}

impl Term {
    pub fn variable(index: u32) -> Term {
        let shared = VARIABLES.with(|all| all.get(index as usize).cloned());
        shared.unwrap_or_else(|| Term::new(TermKind::Variable(Index(index))))
    }

    pub fn global(id: GlobalId) -> Term {
        Term::new(TermKind::Global(id))
    }

    pub fn rigid(head: Head, parts: impl Into<Box<[Term]>>) -> Term {
        Term::new(TermKind::Rigid(head, parts.into()))
    }

    pub fn absent() -> Term {
        Term::rigid(Head::Absent, [])
    }

    pub fn universe(level: u32) -> Term {
        Term::rigid(Head::Universe, [Term::rigid(Head::Level(level), [])])
    }

    pub fn construct(constructor: GlobalId, fields: impl Into<Box<[Term]>>) -> Term {
        Term::rigid(Head::Constructor(constructor), fields)
    }

    pub fn quantifier(former: Former, name: impl Into<Name>, mode: Mode, domain: Term, body: Term) -> Term {
        let binder = Binder { name: name.into(), mode, domain: Some(domain), body };
        Term::new(TermKind::Quantifier(former, Rc::new(binder)))
    }

    /// `(name : domain) -> body`
    pub fn pi(name: impl Into<Name>, domain: Term, body: Term) -> Term {
        Term::quantifier(Former::Pi, name, Mode::Explicit, domain, body)
    }

    pub fn lambda(name: impl Into<Name>, mode: Mode, domain: Option<Term>, body: Term) -> Term {
        Term::new(TermKind::Lambda(Rc::new(Binder { name: name.into(), mode, domain, body })))
    }

    pub fn let_in(name: impl Into<Name>, ty: Option<Term>, value: Term, body: Term) -> Term {
        Term::new(TermKind::Let(Box::new(Let { name: name.into(), ty, value, motive: None, is_branch: false, body })))
    }

    /// `U self`, where no user wrote the `U`.
    pub fn underlying(self) -> Term {
        Term::new(TermKind::Underlying { algebra: self, written: false })
    }

    pub fn annotated(self, ty: Term) -> Term {
        Term::new(TermKind::Annotated(self, ty))
    }

    pub fn matched(self, cases: Cases) -> Term {
        Term::new(TermKind::Match(self, Rc::new(cases)))
    }

    pub fn eliminate(self, eliminator: Eliminator, parts: impl Into<Box<[Term]>>) -> Term {
        Term::new(TermKind::Eliminate(eliminator, self, parts.into()))
    }

    /// Applies the term, keeping all of a function's arguments in one node.
    pub fn applied(self, arguments: impl IntoIterator<Item = (Mode, Term)>) -> Term {
        let mut arguments = arguments.into_iter().peekable();
        if arguments.peek().is_none() {
            return self;
        }
        Term::new(match self.kind() {
            TermKind::Apply(head, first) => {
                TermKind::Apply(head.clone(), first.iter().cloned().chain(arguments).collect())
            }
            _ => TermKind::Apply(self, arguments.collect()),
        })
    }

    /// Applies the term to one explicit argument.
    pub fn at(self, argument: Term) -> Term {
        self.applied([(Mode::Explicit, argument)])
    }
}
