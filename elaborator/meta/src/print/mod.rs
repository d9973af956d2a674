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
mod plain;
#[cfg(test)]
mod tests;
mod walk;

use std::rc::Rc;

use emltt_kernel::{Environment, GlobalId, Machine, MetaId, Term};
use emltt_syntax::quote_name;
use emltt_syntax::tree::Fixity;

use self::names::ContextNames;
use self::walk::{Place, Walk};

pub use plain::plain_text;

/// How the module being checked spells things.
pub trait Naming {
    /// The shortest name that means this global here, without backquotes.
    fn global(&self, id: GlobalId) -> String;
    /// Whether a variable of this name would hide a global or a built-in name.
    fn is_taken(&self, name: &str) -> bool;
    /// The operator that stands for this function or constructor, `&&`, `||`, `++` and `::` included.
    fn operator(&self, id: GlobalId) -> Option<(Rc<str>, Fixity)>;
    /// The prelude's `nil` and `cons`.
    fn list_constructors(&self) -> Option<[GlobalId; 2]>;
    /// What to call a metavariable, with its `?`.
    fn meta(&self, id: MetaId) -> String;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// For messages: leaves out what the reader can infer.
    Brief,
    /// For a message whose two sides would otherwise look the same: shows implicit arguments and algebras too.
    Explicit,
    /// For answers: as `Brief`, but with room for much more.
    Plain,
    /// For answers: has the annotations that it needs to be read back, when its type is given.
    Annotated,
    /// For answers: as `Annotated`, with the proofs of obligations too.
    Faithful,
    /// For answers: as `Faithful`, with every implicit argument.
    Complete,
}

impl Detail {
    /// From the most readable to the most certain.
    pub const OF_ANSWERS: [Detail; 4] = [Detail::Plain, Detail::Annotated, Detail::Faithful, Detail::Complete];

    fn is_for_answers(self) -> bool {
        Detail::OF_ANSWERS.contains(&self)
    }

    fn shows_proofs(self) -> bool {
        matches!(self, Detail::Faithful | Detail::Complete)
    }
}

pub struct Printed {
    pub text: String,
    /// Whether `...` stands for some of it.
    pub is_cut: bool,
}

/// Prints terms in one context.
pub struct Printer<'a> {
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
        self.print(term, indent).text
    }

    pub fn print(&self, term: &Term, indent: usize) -> Printed {
        let mut walk = Walk::new(self);
        let layout = walk.term(term, &Place::Checked).whole();
        Printed { text: layout.render(&walk.names.choose(&self.names, self.naming), indent), is_cut: walk.is_cut() }
    }
}
