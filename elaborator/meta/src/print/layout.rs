//! Text with the places where it may break, before its bound variables are named.

use std::borrow::Cow;
use std::rc::Rc;

use emltt_kernel::with_stack;
use emltt_syntax::quote_name;
use pretty::{Arena, DocAllocator, DocBuilder};

use super::names::BinderId;

const WIDTH: usize = 100;
/// Without a limit, the text of a deep term would be quadratic in its size.
const MAX_INDENT: usize = 60;

pub(super) enum Layout {
    Text(Cow<'static, str>),
    Variable(BinderId),
    /// A space, or a new line if the enclosing group does not fit on one.
    Line,
    Sequence(Vec<Layout>),
    Group(Vec<Layout>),
    Indented(usize, Vec<Layout>),
}

/// A sequence of anything that converts to a layout.
macro_rules! layout {
    ($($part:expr),* $(,)?) => {
        $crate::print::layout::Layout::Sequence(vec![$($crate::print::layout::Layout::from($part)),*])
    };
}
pub(super) use layout;

impl From<&'static str> for Layout {
    fn from(text: &'static str) -> Layout {
        Layout::Text(Cow::Borrowed(text))
    }
}

impl From<String> for Layout {
    fn from(text: String) -> Layout {
        Layout::Text(Cow::Owned(text))
    }
}

impl From<BinderId> for Layout {
    fn from(binder: BinderId) -> Layout {
        Layout::Variable(binder)
    }
}

impl From<Vec<Layout>> for Layout {
    fn from(parts: Vec<Layout>) -> Layout {
        Layout::Sequence(parts)
    }
}

impl From<Option<Layout>> for Layout {
    fn from(part: Option<Layout>) -> Layout {
        part.unwrap_or(Layout::Sequence(Vec::new()))
    }
}

impl Layout {
    pub fn grouped(self) -> Layout {
        Layout::Group(vec![self])
    }

    pub fn indented(self) -> Layout {
        Layout::Indented(2, vec![self])
    }

    /// Follows `self` with `rest`, on a line of its own if the two do not fit on one.
    pub fn hanging(self, rest: Layout) -> Layout {
        Layout::Group(vec![self, layout![Layout::Line, rest].indented()])
    }

    pub fn between(self, open: &'static str, close: &'static str) -> Layout {
        Layout::Group(vec![open.into(), Layout::Indented(open.len(), vec![self]), close.into()])
    }

    pub fn separated(parts: impl IntoIterator<Item = Layout>, separator: impl Fn() -> Layout) -> Layout {
        Layout::Sequence(parts.into_iter().flat_map(|part| [separator(), part]).skip(1).collect())
    }

    /// The parts with spaces between them, as many on each line as fit.
    pub fn filled(parts: impl IntoIterator<Item = Layout>) -> Layout {
        let lead = |(index, part)| if index == 0 { part } else { Layout::Group(vec![Layout::Line, part]) };
        Layout::Sequence(parts.into_iter().enumerate().map(lead).collect())
    }

    /// Whether the two read the same, whatever their variables come to be called.
    pub fn reads_as(&self, other: &Layout) -> bool {
        match (self, other) {
            (Layout::Text(left), Layout::Text(right)) => left == right,
            (Layout::Variable(left), Layout::Variable(right)) => left == right,
            (Layout::Line, Layout::Line) => true,
            (Layout::Sequence(left), Layout::Sequence(right))
            | (Layout::Group(left), Layout::Group(right))
            | (Layout::Indented(_, left), Layout::Indented(_, right)) => {
                left.len() == right.len()
                    && with_stack(|| left.iter().zip(right).all(|(left, right)| left.reads_as(right)))
            }
            _ => false,
        }
    }

    /// The text, given each binder's name, with the later lines indented by `indent`.
    pub fn render(&self, names: &[Rc<str>], indent: usize) -> String {
        // An arena frees its documents without recursion.
        let arena = Arena::new();
        let width = WIDTH.saturating_sub(indent).max(WIDTH / 2);
        let text = self.document(&arena, names, 0).pretty(width).to_string();
        text.replace('\n', &format!("\n{}", " ".repeat(indent)))
    }

    fn document<'d>(&'d self, arena: &'d Arena<'d>, names: &'d [Rc<str>], indent: usize) -> DocBuilder<'d, Arena<'d>> {
        let all = |parts: &'d [Layout], indent: usize| {
            // Nested to the right, so that testing whether a group fits reads no more than a line of it.
            let prepend = |rest, part: &'d Layout| part.document(arena, names, indent).append(rest);
            with_stack(|| parts.iter().rfold(arena.nil(), prepend))
        };
        match self {
            Layout::Text(text) => arena.text(&**text),
            Layout::Variable(binder) => arena.text(quote_name(&names[binder.index()])),
            Layout::Line => arena.line(),
            Layout::Sequence(parts) => all(parts, indent),
            Layout::Group(parts) => all(parts, indent).group(),
            Layout::Indented(_, parts) if indent >= MAX_INDENT => all(parts, indent),
            Layout::Indented(step, parts) => all(parts, indent + step).nest(*step as isize),
        }
    }
}

impl Drop for Layout {
    fn drop(&mut self) {
        if let Layout::Sequence(parts) | Layout::Group(parts) | Layout::Indented(_, parts) = self {
            with_stack(|| parts.clear());
        }
    }
}
