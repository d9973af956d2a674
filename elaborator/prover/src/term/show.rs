//! Terms as text, for tracing.

use super::{Bank, Expr, Symbol};

impl Bank<'_> {
    /// Only the slots of a call or a constructor are shown.
    pub fn show(&self, expr: Expr) -> String {
        let name = |id| self.machine.signature.get(id).map_or_else(String::new, |global| global.name.to_string());
        let (head, shows_all) = match self.symbol(expr) {
            Symbol::Free(index) => return format!("{}_{index}", self.variables[index as usize].name),
            Symbol::Bound(index) => return format!("#{index}"),
            Symbol::Numeral(index) => return self.numerals[index as usize].to_string(),
            Symbol::Text(index) => return format!("{:?}", self.texts[index as usize]),
            Symbol::Call(id) | Symbol::Construct(id) => (name(id), false),
            Symbol::Match(_) => ("match".to_owned(), false),
            Symbol::Lambda(_) => ("fun".to_owned(), false),
            Symbol::Apply(..) => ("@".to_owned(), true),
            Symbol::Project(field, _) => (format!(".{}", field.index + 1), true),
            Symbol::Eliminate(_) => ("do".to_owned(), false),
            Symbol::Quantifier(former, _) => (format!("{former:?}"), true),
            Symbol::Rigid(head) => (format!("{head:?}"), true),
            Symbol::Primitive(primitive) => (format!("{primitive:?}"), true),
            other => (format!("{other:?}"), false),
        };
        let shown =
            self.children(expr).iter().enumerate().filter(|(index, _)| shows_all || self.is_replaceable(expr, *index));
        let parts: String =
            shown.map(|(_, child)| format!(" {}", emltt_kernel::with_stack(|| self.show(*child)))).collect();
        if parts.is_empty() { head } else { format!("({head}{parts})") }
    }
}
