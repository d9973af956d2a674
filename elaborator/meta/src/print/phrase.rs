//! Printed expressions that know how tightly they hold together, and so where they need parentheses.

use emltt_syntax::Fixities;
use emltt_syntax::tree::{Associativity, Fixity};

use super::layout::{Layout, layout};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Atom,
    /// An atom in braces, which may open on the line of the `=>` before it.
    Block,
    /// `(e : T)`, or several of them: binders, if an arrow followed.
    Annotations {
        is_atom: bool,
    },
    Application,
    /// Not grouped yet, so that a chain of one precedence breaks as a whole. It may end in an open form.
    Operator {
        fixity: Fixity,
        is_open: bool,
    },
    /// Reaches as far right as it can.
    Open,
    /// An open form that is not grouped yet, so that a chain of `else if` breaks as a whole.
    Conditional,
}

pub(super) struct Phrase {
    layout: Layout,
    pub form: Form,
}

impl Phrase {
    pub fn new(form: Form, layout: impl Into<Layout>) -> Phrase {
        Phrase { layout: layout.into(), form }
    }

    pub fn atom(layout: impl Into<Layout>) -> Phrase {
        Phrase::new(Form::Atom, layout)
    }

    /// Stands for what there is no room for.
    pub fn ellipsis() -> Phrase {
        Phrase::atom("...")
    }

    /// Whether it would swallow what follows it.
    pub fn is_open(&self) -> bool {
        matches!(self.form, Form::Open | Form::Conditional | Form::Operator { is_open: true, .. })
    }

    /// For a place that keywords or brackets delimit.
    pub fn whole(self) -> Layout {
        match self.form {
            Form::Operator { .. } => self.layout.indented().grouped(),
            Form::Conditional => self.layout.grouped(),
            _ => self.layout,
        }
    }

    pub fn parenthesised(self) -> Layout {
        self.whole().between("(", ")")
    }

    pub fn argument(self) -> Layout {
        match self.form {
            Form::Atom | Form::Block | Form::Annotations { is_atom: true } => self.layout,
            _ => self.parenthesised(),
        }
    }

    /// Applies the phrase to arguments that have their parentheses or braces.
    pub fn applied(self, arguments: impl IntoIterator<Item = Layout>) -> Phrase {
        let arguments: Vec<Layout> = arguments.into_iter().collect();
        if arguments.is_empty() {
            return self;
        }
        let (form, head) = match self.form {
            Form::Annotations { .. } => (Form::Annotations { is_atom: false }, self.layout),
            Form::Application => (Form::Application, self.layout),
            _ => (Form::Application, self.argument()),
        };
        Phrase::new(
            form,
            layout![head, layout![Layout::Line.grouped(), Layout::filled(arguments)].indented()].grouped(),
        )
    }

    /// `keyword self`, for a keyword that takes one argument.
    pub fn under(self, keyword: &'static str) -> Phrase {
        Phrase::new(Form::Application, layout![keyword, " ", self.argument()])
    }

    /// `introduction self`, as in `fun x => self`.
    pub fn after(self, introduction: Layout) -> Layout {
        if self.form == Form::Block {
            layout![introduction, " ", self.layout]
        } else {
            introduction.hanging(self.whole())
        }
    }

    pub fn annotated(self, ty: Phrase) -> Phrase {
        let inside = self.whole().hanging(layout![": ", ty.whole()]);
        Phrase::new(Form::Annotations { is_atom: true }, inside.between("(", ")"))
    }

    /// Adds, in a comment, what the language has no words for.
    pub fn remarked(self, remark: &str) -> Phrase {
        Phrase::new(Form::Application, layout![self.argument(), format!(" {{- {remark} -}}")])
    }

    pub fn conditional(condition: Phrase, yes: Phrase, no: Phrase) -> Phrase {
        let first = yes.after(layout!["if ", condition.whole().indented(), " then"]);
        let second = if no.form == Form::Conditional { layout!["else ", no.layout] } else { no.after("else".into()) };
        Phrase::new(Form::Conditional, layout![first, Layout::Line, second])
    }

    /// `self operator right`, for one of the language's own operators.
    pub fn built_in(self, operator: &'static str, right: Phrase) -> Phrase {
        let fixity =
            Fixities::default().get(operator).unwrap_or(Fixity { associativity: Associativity::None, level: 0 });
        self.infix(operator, fixity, right)
    }

    pub fn infix(self, operator: &str, fixity: Fixity, right: Phrase) -> Phrase {
        let looks_like_binders = matches!(operator, "->" | "**") && matches!(self.form, Form::Annotations { .. });
        let left = if self.is_open() || looks_like_binders {
            self.parenthesised()
        } else {
            self.operand(fixity, Associativity::Left).0
        };
        let (right, is_open) = right.operand(fixity, Associativity::Right);
        let layout = match operator {
            "->" | "-o" => layout![left, format!(" {operator}"), Layout::Line, right],
            _ => layout![left, Layout::Line, format!("{operator} "), right],
        };
        Phrase::new(Form::Operator { fixity, is_open }, layout)
    }

    /// The phrase on one side of an operator, and whether it is still open there.
    fn operand(self, outer: Fixity, side: Associativity) -> (Layout, bool) {
        let is_open = self.is_open();
        match self.form {
            Form::Operator { fixity, .. } if fixity == outer && fixity.associativity == side => (self.layout, is_open),
            Form::Operator { fixity, .. } if fixity.level <= outer.level => (self.parenthesised(), false),
            _ => (self.whole(), is_open),
        }
    }
}
