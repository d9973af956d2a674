//! The layout of expressions. Patterns and binders have the same shapes, and so the same layout.

use pretty::DocAllocator;

use super::Doc;
use super::cursor::Cursor;
use crate::Fixities;
use crate::token::Kind;

/// With more clauses or statements than these, each gets its own line even if all would fit on one.
const MOST_CLAUSES_IN_A_LINE: usize = 2;
const MOST_STATEMENTS_IN_A_LINE: usize = 4;
/// So does each of two clauses that are together longer than this.
const LONGEST_CLAUSES_IN_A_LINE: usize = 56;
/// A module is formatted without its imports, so a declared operator is taken to bind as `+` does.
const ASSUMED_LEVEL: u32 = 65;

/// An operator and its right operand, with the places to break before and after the operator.
struct Link<'a> {
    level: u32,
    doc: Doc<'a>,
}

impl<'a> Cursor<'a> {
    /// An expression on this line or indented on the next, as the enclosing group decides.
    pub fn continuation(&mut self) -> Doc<'a> {
        let doc = self.line() + self.expression();
        self.indented(2, doc)
    }

    /// A keyword or a symbol, and the expression that follows it.
    fn introduced(&mut self) -> Doc<'a> {
        self.token() + self.continuation().group()
    }

    /// The same, with the expression on the keyword's line.
    fn subject(&mut self) -> Doc<'a> {
        let doc = self.token() + self.space() + self.list();
        self.indented(4, doc)
    }

    pub fn expression(&mut self) -> Doc<'a> {
        self.deeper(|this| {
            let (first, mut links) = (this.operand(), Vec::new());
            while let Some(operator) = this.ahead().first().filter(|token| token.kind == Kind::Operator) {
                let level = Fixities::default().get(&operator.text).map_or(ASSUMED_LEVEL, |fixity| fixity.level);
                // An arrow ends a line, and any other operator starts one.
                let doc = if &*operator.text == "->" {
                    this.word() + this.line()
                } else {
                    this.line() + this.token() + this.space()
                };
                links.push((Link { level, doc }, this.operand()));
            }
            this.chain(first, links)
        })
    }

    /// Breaks first at the operators that bind least tightly.
    fn chain(&self, first: Doc<'a>, links: Vec<(Link<'a>, Doc<'a>)>) -> Doc<'a> {
        let Some(lowest) = links.iter().map(|(link, _)| link.level).min() else { return first };
        let mut parts = vec![(None, first, Vec::new())];
        for (link, operand) in links {
            match parts.last_mut() {
                Some((_, _, tighter)) if link.level > lowest => tighter.push((link, operand)),
                _ => parts.push((Some(link.doc), operand, Vec::new())),
            }
        }
        let part = |(operator, first, tighter): (Option<Doc<'a>>, Doc<'a>, Vec<_>)| match operator {
            Some(operator) => self.indented(2, (operator + self.chain(first, tighter)).group()),
            None => self.chain(first, tighter),
        };
        self.arena.concat(parts.into_iter().map(part))
    }

    fn operand(&mut self) -> Doc<'a> {
        match self.peek() {
            Some(Kind::Fun | Kind::Hom) => (self.application() + self.word() + self.continuation()).group(),
            Some(Kind::Sigma) => (self.application() + self.token() + self.continuation()).group(),
            Some(Kind::Let | Kind::Rewrite | Kind::Unpack) => {
                let binding = self.binding();
                // In a block, a `let` has no body of its own.
                if self.is_at(Kind::In) {
                    (binding + self.word() + self.line() + self.expression()).group()
                } else {
                    binding
                }
            }
            Some(Kind::If) => self.conditional().group(),
            _ => self.application(),
        }
    }

    /// What comes before `in`.
    fn binding(&mut self) -> Doc<'a> {
        let mut doc = self.subject();
        if self.is_at(Kind::As) {
            doc = doc + self.word() + self.space() + self.atom();
        }
        doc
    }

    fn conditional(&mut self) -> Doc<'a> {
        let mut doc = self.arena.nil();
        loop {
            doc = doc + self.subject() + self.space() + self.introduced() + self.line();
            if self.ahead().get(1).is_none_or(|token| token.kind != Kind::If) {
                return doc + self.introduced();
            }
            doc = doc + self.token() + self.space();
        }
    }

    /// An atom or a keyword, and as many atoms as follow, filling each line.
    fn application(&mut self) -> Doc<'a> {
        let mut doc = self.atom();
        while self.peek().is_some_and(Kind::starts_atom) {
            let argument = (self.line() + self.atom()).group();
            doc += self.indented(2, argument);
        }
        doc
    }

    /// Expressions between the punctuation that may stand inside brackets or in a binding.
    fn list(&mut self) -> Doc<'a> {
        let mut doc = self.expression();
        loop {
            doc += match self.peek() {
                Some(Kind::Comma) => self.token() + (self.line() + self.expression()).group(),
                Some(Kind::Colon | Kind::Define | Kind::LeftArrow) => self.space() + self.introduced(),
                _ => return doc,
            };
        }
    }

    pub fn atom(&mut self) -> Doc<'a> {
        let is_word = matches!(self.peek(), Some(Kind::Name | Kind::DottedName));
        let mut doc = match self.peek() {
            Some(Kind::OpenParenthesis | Kind::OpenBracket | Kind::OpenBrace) => self.bracketed(),
            Some(Kind::Match | Kind::Handle | Kind::Algebra | Kind::Induction) => {
                (self.subject() + self.word() + self.clauses()).group()
            }
            Some(Kind::Calc) => (self.subject() + self.clauses()).group(),
            Some(Kind::Do) => self.block(),
            Some(Kind::Auto) if self.ahead().get(1).is_some_and(|token| token.kind == Kind::OpenBracket) => {
                self.token() + self.space() + self.bracketed()
            }
            Some(Kind::Compose) => {
                let doc = (self.binding() + self.space() + self.introduced()).group();
                let has_proofs = self.is_at(Kind::By)
                    && self.ahead().get(1).is_some_and(|token| matches!(token.kind, Kind::Bar | Kind::End));
                if has_proofs { (doc + self.word() + self.clauses()).group() } else { doc }
            }
            _ => self.token(),
        };
        // After a name, a field without its space would be a part of that name.
        if is_word && self.is_at(Kind::Field) && !self.is_adjacent() {
            doc += self.space();
        }
        while self.is_at(Kind::Field) {
            doc += self.token();
        }
        doc
    }

    fn bracketed(&mut self) -> Doc<'a> {
        let (opening, mut inside) = (self.token(), self.arena.nil());
        if !matches!(self.peek(), Some(Kind::CloseParenthesis | Kind::CloseBracket | Kind::Bar)) {
            inside = self.list();
        }
        if self.is_at(Kind::Bar) {
            inside += (self.line() + self.token() + self.space() + self.expression()).group();
        }
        let closing = self.token();
        opening + self.aligned(inside + closing)
    }

    /// Each clause on a line, then `end`.
    fn clauses(&mut self) -> Doc<'a> {
        let (start, mut parts) = (self.taken, Vec::new());
        while self.is_at(Kind::Bar) {
            let (before, mut head) = (self.line(), self.token() + self.space());
            if self.is_at(Kind::Law) {
                head = head + self.token() + self.space();
            }
            let head = head + self.list();
            parts.push((before, self.indented(4, head) + self.space() + self.introduced()));
        }
        let most = if self.taken - start > LONGEST_CLAUSES_IN_A_LINE { 1 } else { MOST_CLAUSES_IN_A_LINE };
        self.separated(parts, most) + self.line() + self.token()
    }

    fn block(&mut self) -> Doc<'a> {
        let (opening, mut parts) = (self.token() + self.word(), Vec::new());
        while self.peek().is_some_and(|kind| kind != Kind::CloseBrace) {
            let (before, statement) = (self.line(), self.list());
            parts.push((before, if self.is_at(Kind::Semicolon) { statement + self.token() } else { statement }));
        }
        let statements = self.separated(parts, MOST_STATEMENTS_IN_A_LINE);
        (opening + self.indented(2, statements) + self.line() + self.token()).group()
    }

    /// Each part after its break, which is a line end if there are more than `most`.
    fn separated(&self, parts: Vec<(Doc<'a>, Doc<'a>)>, most: usize) -> Doc<'a> {
        let forced = if parts.len() > most { self.arena.hardline() } else { self.arena.nil() };
        let mut parts = parts.into_iter();
        let Some((before, first)) = parts.next() else { return forced };
        before + forced + first + self.arena.concat(parts.map(|(before, part)| before + part))
    }
}
