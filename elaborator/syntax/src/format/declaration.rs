//! The layout of declarations and their members.

use pretty::DocAllocator;

use super::Doc;
use super::cursor::Cursor;
use crate::token::Kind;

impl<'a> Cursor<'a> {
    pub fn module(&mut self) -> Doc<'a> {
        let mut doc = self.new_line();
        while self.peek().is_some() {
            doc = doc + self.declaration() + self.new_line();
        }
        doc
    }

    fn declaration(&mut self) -> Doc<'a> {
        let mut attributes = self.arena.nil();
        while self.is_at(Kind::Attribute) {
            attributes = attributes + self.token() + self.token() + self.token();
            while !self.is_at(Kind::CloseBracket) {
                attributes += self.word();
            }
            attributes = attributes + self.token() + self.new_line();
        }
        let private = if self.is_at(Kind::Private) { self.token() + self.space() } else { self.arena.nil() };
        let body = match self.peek() {
            Some(Kind::Def | Kind::Theorem) => (self.header(Kind::Define) + self.continuation()).group(),
            Some(Kind::Axiom) => self.header(Kind::Define),
            Some(Kind::Data | Kind::Record | Kind::Theory) => self.header(Kind::Where) + self.members(),
            Some(Kind::Check | Kind::Eval | Kind::Norm) => (self.token() + self.continuation()).group(),
            Some(Kind::Mutual) => {
                let mut doc = self.token();
                while self.peek().is_some_and(|kind| kind != Kind::End) {
                    doc += (self.new_line() + self.declaration()).nest(2);
                }
                doc + self.new_line() + self.token()
            }
            _ => {
                let mut doc = self.token();
                while self.peek().is_some_and(|kind| !kind.starts_declaration()) {
                    doc += self.word();
                }
                doc
            }
        };
        attributes + private + body
    }

    /// A keyword or a bar, a name, parameters, perhaps a type, and `last` if that follows.
    fn header(&mut self, last: Kind) -> Doc<'a> {
        // A member has no body that its later lines must stand apart from.
        let indent = if matches!(self.peek(), Some(Kind::Bar | Kind::Op | Kind::Law)) { 2 } else { 4 };
        let mut doc = self.token() + self.word();
        while matches!(self.peek(), Some(Kind::OpenParenthesis | Kind::OpenBrace)) {
            doc += (self.line() + self.atom()).group().nest(indent);
        }
        if self.is_at(Kind::Colon) {
            doc += (self.word() + self.line() + self.expression()).nest(indent).group();
        }
        if self.is_at(last) {
            doc += self.word().nest(indent);
        }
        doc.group()
    }

    /// One a line, unless they are bare names that fit on one.
    fn members(&mut self) -> Doc<'a> {
        let all = self.ahead().iter().take_while(|token| !token.kind.starts_declaration() && token.kind != Kind::End);
        let is_enumeration = all.zip([Kind::Bar, Kind::Name].iter().cycle()).all(|(token, kind)| token.kind == *kind);
        let mut doc = self.arena.nil();
        while matches!(self.peek(), Some(Kind::Bar | Kind::Op | Kind::Law)) {
            doc = doc + if is_enumeration { self.line() } else { self.new_line() } + self.header(Kind::Define);
        }
        doc.nest(2).group()
    }
}
