//! A whole module, one declaration at a time.
//!
//! A declaration ends where the next one's keyword starts, so the tokens can be cut into pieces before any is parsed,
//! and a mistake costs one piece. Indentation is consulted only after a mistake, to guess what was meant.

use std::ops::Range;

use super::declared::{apparent_names, declared_names};
use super::explain::explain;
use super::grammar::{Failure, Grammar, Item};
use super::lexer::{Lexed, lex};
use super::token::{Kind, Token, closer, span_of};
use super::tree::{Declaration, DeclarationKind, Import, Module, Span};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::Limits;
use crate::tree::Attribute;

/// Parses a module. A declaration with a mistake stays in the tree, as much of it as can be trusted.
pub fn parse(text: &str) -> (Module, Vec<Diagnostic>) {
    reading(text, &Limits::default(), |parser| {
        let declarations = parser.by_ref().collect();
        Module { imports: std::mem::take(&mut parser.imports), declarations, comments: parser.lexed.comments.clone() }
    })
}

/// Gives `consume` the imports, and parses each declaration only when it asks. The whole tree of a module would take
/// more memory than all that checking keeps.
pub fn parse_gradually<T>(
    text: &str,
    limits: &Limits,
    consume: impl FnOnce(&[Import], &mut dyn Iterator<Item = Declaration>) -> T,
) -> (T, Vec<Diagnostic>) {
    reading(text, limits, |parser| consume(&parser.possible_imports(), parser))
}

fn reading<T>(text: &str, limits: &Limits, read: impl FnOnce(&mut ModuleParser<'_>) -> T) -> (T, Vec<Diagnostic>) {
    let (mut text, mut errors) = (text, Vec::new());
    if u32::try_from(text.len()).is_err() {
        let message = "the text of this module takes 4 GiB or more";
        errors.push(Diagnostic::error(Code::Limit, Span::default(), message).note("split it into several modules"));
        text = "";
    }
    let lexed = lex(text, limits.literal);
    let mut parser = ModuleParser {
        text,
        lexed: &lexed,
        grammar: Grammar::new(&lexed, *limits),
        next: 0,
        imports: Vec::new(),
        errors,
    };
    (read(&mut parser), parser.errors)
}

/// Whether the text is not an expression: it starts as a declaration or an import does, or has only comments.
pub fn starts_with_declaration(text: &str) -> bool {
    lex(text, u64::MAX).tokens.first().is_none_or(|first| {
        first.kind.starts_declaration() || matches!(first.kind, Kind::UnknownCommand | Kind::UnclosedComment)
    })
}

/// Every import that [`parse`] would find, without the cost of parsing the declarations.
pub fn parse_imports(text: &str) -> Vec<Import> {
    if text.contains("import") {
        reading(text, &Limits::default(), |parser| parser.possible_imports()).0
    } else {
        Vec::new()
    }
}

struct ModuleParser<'t> {
    text: &'t str,
    lexed: &'t Lexed,
    grammar: Grammar<'t>,
    /// The index of the first token that has not been read.
    next: usize,
    /// Those that have been passed.
    imports: Vec<Import>,
    errors: Vec<Diagnostic>,
}

impl Iterator for ModuleParser<'_> {
    type Item = Declaration;

    fn next(&mut self) -> Option<Declaration> {
        let end = self.tokens().len();
        while self.next < end {
            let start = self.next;
            match if self.keyword(start) == Some(Kind::Mutual) { self.mutual() } else { self.item(end) } {
                Item::Import(import) => {
                    let misplaced = self.attributes(start).0.into_iter().map(|attribute| attribute.name.span);
                    self.errors.extend(
                        misplaced.map(|span| Diagnostic::error(Code::Syntax, span, "an import takes no attribute")),
                    );
                    self.imports.push(import);
                }
                Item::Declaration(kind) => return Some(self.declaration(start, kind)),
            }
        }
        None
    }
}

impl<'t> ModuleParser<'t> {
    /// Every well-formed import, also where one may not stand.
    fn possible_imports(&self) -> Vec<Import> {
        let (tokens, end) = (self.tokens(), self.tokens().len());
        let starts = (0..end).filter(|&start| tokens[start].kind == Kind::Import);
        let items = starts.filter_map(|start| self.grammar.item(&tokens[start..self.piece_end(start, end)]).ok());
        items.filter_map(|item| if let Item::Import(import) = item { Some(import) } else { None }).collect()
    }

    fn tokens(&self) -> &'t [Token] {
        &self.lexed.tokens
    }

    /// The attributes from `start` on, whose shape the lexer has seen to, and the index of what follows them.
    fn attributes(&self, mut start: usize) -> (Vec<Attribute>, usize) {
        let mut attributes = Vec::new();
        while let [Token { kind: Kind::Attribute, .. }, _, name, rest @ ..] = &self.tokens()[start..] {
            let arguments: Vec<_> =
                rest.iter().take_while(|token| token.kind == Kind::Name).map(Token::identifier).collect();
            start += arguments.len() + 4;
            attributes.push(Attribute { name: name.identifier(), arguments });
        }
        (attributes, start)
    }

    /// The index of the keyword of the declaration at `start`, which may begin with attributes and `private`.
    fn keyword_index(&self, start: usize) -> usize {
        let start = self.attributes(start).1;
        start + usize::from(self.tokens()[start].kind == Kind::Private)
    }

    fn keyword(&self, start: usize) -> Option<Kind> {
        self.tokens().get(self.keyword_index(start)).map(|token| token.kind)
    }

    /// Where the piece at `start` ends, at `limit` if not before.
    fn piece_end(&self, start: usize, limit: usize) -> usize {
        let starts_piece = |token: &Token| match token.kind {
            Kind::UnknownCommand | Kind::UnclosedComment => true,
            Kind::Reserved => token.column == 0,
            kind => kind.starts_declaration(),
        };
        (self.keyword_index(start) + 1..limit).find(|&index| starts_piece(&self.tokens()[index])).unwrap_or(limit)
    }

    /// Wraps up what has been read since `start`.
    fn declaration(&self, start: usize, kind: DeclarationKind) -> Declaration {
        let tokens = &self.tokens()[start..self.next];
        let documentation = self.lexed.documentation.get(&tokens[0].span.start).cloned();
        let (attributes, after) = self.attributes(start);
        let private = self.tokens()[after].kind == Kind::Private;
        Declaration { documentation, attributes, private, kind, span: span_of(tokens) }
    }

    /// Reads one piece, which stops at `limit` if not before.
    fn item(&mut self, limit: usize) -> Item {
        let start = self.attributes(self.next).1;
        self.next = self.piece_end(start, limit);
        let piece = &self.tokens()[start..self.next];
        let failure = match self.grammar.item(piece) {
            Ok(item) => return item,
            Err(failure) => failure,
        };
        self.skip_debris(piece[0].column, limit);
        let tokens = &self.tokens()[start..self.next];
        self.errors.push(match failure {
            Failure::Refused(error) => error,
            Failure::Unexpected { index, expected } => explain(self.text, tokens, index, &expected),
        });
        Item::Declaration(match self.grammar.signature(piece) {
            Some(definition) => DeclarationKind::Definition(definition),
            None => DeclarationKind::Broken(apparent_names(tokens)),
        })
    }

    /// A keyword used as a name, as in `(data : Nat)`, cuts its declaration in two. Such a remainder stands further
    /// right than the declaration and fails within its first few tokens; it is not a second mistake.
    fn skip_debris(&mut self, column: u32, limit: usize) {
        while self.next < limit && self.tokens()[self.next].column > column {
            let end = self.piece_end(self.next, limit);
            let piece = &self.tokens()[self.next..end];
            let has_body = piece.iter().any(|token| matches!(token.kind, Kind::Where | Kind::Define));
            let is_named = piece.get(1).is_some_and(|token| token.kind.is_name());
            if piece[0].kind == Kind::Mutual || (is_named && has_body) || self.grammar.item(piece).is_ok() {
                break;
            }
            self.next = end;
        }
    }

    /// Reads a `mutual` block. The result holds only definitions or only data types, or else it is broken as a whole.
    fn mutual(&mut self) -> Item {
        let opening = &self.tokens()[self.attributes(self.next).1];
        let keyword = &self.tokens()[self.keyword_index(self.next)];
        self.next = self.keyword_index(self.next) + 1;
        let (inside, closed) = self.mutual_extent(opening.column);
        if !closed {
            let error = Diagnostic::error(Code::Syntax, keyword.span, "this `mutual` has no `end`");
            self.errors.push(error.note("a `mutual` block holds `def`s or `data` types, and closes with `end`"));
        } else if inside.is_empty() {
            self.errors.push(Diagnostic::error(Code::Syntax, keyword.span, "this `mutual` block is empty"));
        }
        let mut members = Vec::new();
        while self.next < inside.end {
            let start = self.next;
            let (is_intact, kind) = match self.item(inside.end) {
                Item::Declaration(kind) => (!matches!(kind, DeclarationKind::Broken(_)), kind),
                Item::Import(_) => (true, DeclarationKind::Broken(Vec::new())),
            };
            let member = self.declaration(start, kind);
            if is_intact && !matches!(self.keyword(start), Some(Kind::Def | Kind::Theorem | Kind::Data)) {
                let message = "only `def`, `theorem` and `data` can stand in a `mutual` block";
                self.errors.push(Diagnostic::error(Code::Syntax, self.tokens()[start].span, message));
            }
            members.push(Declaration { private: member.private || opening.kind == Kind::Private, ..member });
        }
        self.next += usize::from(closed);
        Item::Declaration(self.combine(members))
    }

    fn combine(&mut self, members: Vec<Declaration>) -> DeclarationKind {
        let is_definition = |member: &Declaration| matches!(member.kind, DeclarationKind::Definition(_));
        let is_data = |member: &Declaration| matches!(member.kind, DeclarationKind::Data(_));
        if !members.is_empty() && (members.iter().all(is_definition) || members.iter().all(is_data)) {
            return DeclarationKind::Mutual(members);
        }
        let firsts =
            members.iter().find(|member| is_definition(member)).zip(members.iter().find(|member| is_data(member)));
        if let Some((definition, data)) = firsts {
            let message = "a `mutual` block holds either definitions or data types, not both";
            self.errors.push(Diagnostic::error(Code::Syntax, definition.span.max(data.span), message));
        }
        DeclarationKind::Broken(members.iter().flat_map(|member| declared_names(&member.kind)).collect())
    }

    /// The tokens of the members of the block that has just been opened at `column`, and whether `end` follows them.
    fn mutual_extent(&self, column: u32) -> (Range<usize>, bool) {
        let tokens = self.tokens();
        // Where the block stops if it turns out to have no `end`: before the first member that is not indented.
        let mut guess = None;
        let mut start = self.next;
        while start < tokens.len() && self.keyword(start) != Some(Kind::Mutual) {
            if start > self.next && tokens[start].column <= column && tokens[self.next].column > column {
                guess = guess.or(Some(start));
            }
            let end = self.piece_end(start, tokens.len());
            let mut open = 0usize;
            for index in start..end {
                match tokens[index].kind {
                    Kind::End if open == 0 => return (self.next..index, true),
                    Kind::End => open -= 1,
                    _ => open += usize::from(closer(tokens, index) == Some(Kind::End)),
                }
            }
            start = end;
        }
        // An `end` under `mutual` was meant for it, though a member that lacks one of its own has taken it.
        let end = guess.unwrap_or(start);
        let last = &tokens[end - 1];
        let closed = last.kind == Kind::End && last.column <= column;
        (self.next..end - usize::from(closed), closed)
    }
}
