//! Core terms as source text.
//!
//! One walk over the term builds a layout in which bound variables have no names yet. Only then is it known which of
//! them are shown and what each would hide, so the names are chosen last, and the layout is fitted to the page.

mod application;
mod binders;
mod block;
mod clauses;
mod data;
mod embedding;
mod inspect;
mod layout;
mod matching;
mod names;
mod phrase;
#[cfg(test)]
mod tests;
mod walk;

use std::rc::Rc;

use emltt_kernel::{Environment, GlobalId, Machine, Term, UnknownId};

use self::names::ContextNames;
use self::walk::{Place, Walk};
use crate::syntax::quote_name;
use crate::syntax::tree::Fixity;

/// How the module being checked spells things.
pub(crate) trait Naming {
    /// The shortest name that means this global here, without backquotes.
    fn global(&self, id: GlobalId) -> String;
    /// Whether a variable of this name would hide a global or a built-in name.
    fn is_taken(&self, name: &str) -> bool;
    /// The operator that stands for this function or constructor, `&&`, `||`, `++` and `::` included.
    fn operator(&self, id: GlobalId) -> Option<(Rc<str>, Fixity)>;
    /// The prelude's `nil` and `cons`.
    fn list_constructors(&self) -> Option<[GlobalId; 2]>;
    /// What to call a metavariable, with its `?`.
    fn unknown(&self, id: UnknownId) -> String;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// For messages: leaves out what the reader can infer.
    Brief,
    /// For a message whose two sides would otherwise look the same: shows implicit arguments and algebras too.
    Explicit,
    /// For answers: has the annotations that it needs to be read back, when its type is given.
    Faithful,
}

/// Prints terms in one context.
pub(crate) struct Printer<'a> {
    machine: &'a Machine<'a>,
    naming: &'a dyn Naming,
    scope: Environment,
    names: ContextNames,
    detail: Detail,
}

impl<'a> Printer<'a> {
    /// `scope` holds a value for each variable and `names` its name, outermost first.
    pub fn new(
        machine: &'a Machine<'a>,
        naming: &'a dyn Naming,
        scope: Environment,
        names: Vec<Rc<str>>,
        detail: Detail,
    ) -> Self {
        Printer { machine, naming, scope, names: ContextNames::new(names, naming), detail }
    }

    /// What the variable at this position is called. A hidden or nameless one gets a name of its own.
    pub fn variable(&self, position: u32) -> String {
        quote_name(self.names.at(position).unwrap_or("_")).into_owned()
    }

    /// The term's text, with the later lines indented by `indent`.
    pub fn term(&self, term: &Term, indent: usize) -> String {
        let mut walk = Walk::new(self);
        let layout = walk.term(term, &Place::Checked).whole();
        layout.render(&walk.names.choose(&self.names, self.naming), indent)
    }
}
