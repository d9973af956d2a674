//! Constructors and projections, and the forms written with brackets: tuples, lists and rows.

use emltt_kernel::{Field, GlobalId, Head, Term, TermKind, builtin};
use emltt_syntax::quote_name;

use super::inspect::bare;
use super::layout::{Layout, layout};
use super::phrase::Phrase;
use super::walk::Walk;

fn commas(items: Vec<Phrase>) -> Layout {
    let last = items.len().saturating_sub(1);
    let item = |(index, item): (usize, Phrase)| layout![item.whole(), if index < last { "," } else { "" }];
    Layout::filled(items.into_iter().enumerate().map(item))
}

fn is_form(term: &Term, head: Head) -> bool {
    matches!(term.kind(), TermKind::Rigid(found, _) if *found == head)
}

impl Walk<'_> {
    /// The first parts of a chain of two-part forms nested to the right, and what ends it.
    fn chain<'t>(&mut self, link: Head, mut term: &'t Term) -> (Vec<Phrase>, &'t Term) {
        let mut items = Vec::new();
        while let TermKind::Rigid(head, parts) = term.kind()
            && let ([item, rest], true) = (&**parts, *head == link && !self.is_cut())
        {
            items.push(self.checked(item));
            term = bare(rest);
        }
        (items, term)
    }

    /// Adds what ends a chain, unless its last item already stands for all the rest.
    fn end_chain(&mut self, items: &mut Vec<Phrase>, end: &Term) {
        if !self.is_cut() {
            items.push(self.checked(end));
        }
    }

    pub fn construction(&mut self, term: &Term, id: GlobalId, fields: &[Term]) -> Phrase {
        match (id, fields, self.naming.list_constructors()) {
            (builtin::UNIT, [], _) => Phrase::atom("()"),
            (builtin::ZERO, [], _) => Phrase::atom("0"),
            (builtin::PAIR, [_, _], _) => {
                let (mut items, last) = self.chain(Head::Constructor(id), term);
                self.end_chain(&mut items, last);
                Phrase::atom(commas(items).between("(", ")"))
            }
            (_, [], Some([nil, _])) if id == nil => Phrase::atom("[]"),
            (_, [_, _], Some([nil, cons])) if id == cons => {
                let (items, end) = self.chain(Head::Constructor(id), term);
                if is_form(end, Head::Constructor(nil)) || self.is_cut() {
                    return Phrase::atom(commas(items).between("[", "]"));
                }
                items.into_iter().rfold(self.checked(end), |tail, head| head.built_in("::", tail))
            }
            _ => self.saturated(id, fields),
        }
    }

    pub fn row(&mut self, term: &Term) -> Phrase {
        let (members, end) = self.chain(Head::RowMember, term);
        let tail = match is_form(end, Head::EmptyRow) {
            true => None,
            false if members.is_empty() => return Phrase::atom("_"),
            false => Some(layout![Layout::Line, "| ", self.checked(end).whole()]),
        };
        Phrase::atom(layout![commas(members), tail].between("[", "]"))
    }

    pub fn projection(&mut self, subject: &Term, field: Field) -> Phrase {
        let signature = self.machine.signature;
        let record = signature.record_constructor(field.record).filter(|_| field.record != builtin::PAIR_TYPE);
        let name = match record.and_then(|record| record.field_names.get(field.index as usize)) {
            // After a dot, a keyword needs no backquotes.
            Some(name) => quote_name(&format!("r.{name}"))[1..].to_owned(),
            None => format!(".{}", u64::from(field.index) + 1),
        };
        // The longest declared prefix of a dotted name would win.
        let is_declared = matches!(bare(subject).kind(), TermKind::Global(id)
            if signature.get(*id).is_some() && self.naming.is_taken(&(self.naming.global(*id) + &name)));
        let subject = self.inferred(subject);
        Phrase::atom(layout![if is_declared { subject.parenthesised() } else { subject.argument() }, name])
    }
}
