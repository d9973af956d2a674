//! Tokens. Text that is not a token becomes one too, so that it fails the declaration it stands in and no other.

use std::rc::Rc;

use super::tree::{Identifier, Span};

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    /// What the token means: a name in normal form, an operator in ASCII, a string with its escapes read.
    pub text: Rc<str>,
    pub span: Span,
    /// Bytes since the start of the line. Layout never changes what parses: this only guides recovery and hints.
    pub column: u32,
}

impl Token {
    pub fn identifier(&self) -> Identifier {
        Identifier { text: self.text.clone(), span: self.span }
    }
}

/// The span of some consecutive tokens.
pub fn span_of(tokens: &[Token]) -> Span {
    tokens.first().zip(tokens.last()).map(|(first, last)| first.span.to(last.span)).unwrap_or_default()
}

/// Declares [`Kind`] together with the spelling of each kind that has just one, so that they cannot disagree.
macro_rules! kinds {
    (
        varied { $($(#[$comment:meta])* $varied:ident,)* }
        fixed { $($fixed:ident $text:literal $(| $other:literal)?,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind { $($(#[$comment])* $varied,)* $($fixed,)* }

        impl Kind {
            /// The keyword or punctuation that is written as `text`.
            pub fn spelled(text: &str) -> Option<Kind> {
                match text {
                    $($text $(| $other)? => Some(Kind::$fixed),)*
                    "namespace" | "open" | "export" | "instance" | "class" | "deriving" | "opaque" | "partial"
                    | "variable" | "example" | "forall" => Some(Kind::Reserved),
                    _ => None,
                }
            }

            /// How a message asks for a token of this kind.
            pub fn description(self) -> &'static str {
                match self {
                    $(Kind::$fixed => concat!("`", $text, "`"),)*
                    Kind::Name | Kind::DottedName => "a name",
                    Kind::Numeral => "a numeral",
                    Kind::Operator => "an operator",
                    _ => "something else",
                }
            }
        }
    };
}

kinds! {
    varied {
        Name,
        DottedName,
        /// `.name` or `.1`, where it is not part of a dotted name.
        Field,
        Hole,
        Numeral,
        Text,
        Operator,
        /// The `@` of `@[name arguments]` before a declaration.
        Attribute,
        /// A word that is kept for a later release.
        Reserved,
        /// `#` or `@` with any word that is not a command.
        UnknownCommand,
        UnclosedComment,
        UnclosedText,
        BadEscape,
        BadNumeral,
        LongNumeral,
        BadBackquote,
        /// A character that starts no token.
        Stray,
    }
    fixed {
        Import "import", As "as", Private "private", Def "def", Theorem "theorem", Axiom "axiom", Data "data",
        Record "record", Theory "theory", Op "op", Law "law", Where "where", Mutual "mutual", End "end",
        Infix "infix", InfixLeft "infixl", InfixRight "infixr", Fun "fun" | "λ", Hom "hom", Let "let", In "in",
        If "if", Then "then", Else "else", Match "match", With "with", Do "do", Return "return", Thunk "thunk",
        Force "force", Lift "lift", Handle "handle", Algebra "algebra", Induction "induction", Compose "compose",
        By "by", Pack "pack", Unpack "unpack", Sigma "Sigma" | "Σ", Rewrite "rewrite", Calc "calc", Auto "auto",
        Check "#check", Eval "#eval", Norm "#norm",
        OpenParenthesis "(", CloseParenthesis ")", OpenBracket "[", CloseBracket "]", OpenBrace "{", CloseBrace "}",
        Comma ",", Semicolon ";", Colon ":", Define ":=", FatArrow "=>", LeftArrow "<-" | "←", Bar "|",
        Underscore "_",
    }
}

impl Kind {
    pub fn is_name(self) -> bool {
        matches!(self, Kind::Name | Kind::DottedName)
    }

    pub fn starts_declaration(self) -> bool {
        use Kind::*;
        matches!(self, Attribute | Import | Private | Def | Theorem | Axiom | Data | Record | Theory | Mutual)
            || matches!(self, Infix | InfixLeft | InfixRight | Check | Eval | Norm)
    }

    /// Whether an expression that can be an argument starts with this.
    pub fn starts_atom(self) -> bool {
        use Kind::*;
        matches!(self, Name | DottedName | Underscore | Hole | Numeral | Text | OpenParenthesis | OpenBracket)
            || matches!(self, OpenBrace | Match | Do | Handle | Algebra | Induction | Compose | Calc | Auto)
    }

    /// Whether this starts a form that reaches as far right as it can.
    pub fn starts_open_form(self) -> bool {
        use Kind::*;
        matches!(self, Fun | Hom | Let | If | Unpack | Sigma | Rewrite)
    }

    /// Whether this is a keyword that takes arguments as a function does.
    pub fn takes_arguments(self) -> bool {
        matches!(self, Kind::Return | Kind::Thunk | Kind::Force | Kind::Lift | Kind::Pack)
    }

    pub fn starts_expression(self) -> bool {
        self.starts_atom() || self.starts_open_form() || self.takes_arguments()
    }

    pub fn starts_pattern(self) -> bool {
        use Kind::*;
        matches!(self, Name | DottedName | Underscore | Numeral | OpenParenthesis | OpenBracket)
    }
}

/// The kind of token that closes what `tokens[index]` opens.
pub fn closer(tokens: &[Token], index: usize) -> Option<Kind> {
    match tokens[index].kind {
        Kind::OpenParenthesis => Some(Kind::CloseParenthesis),
        Kind::OpenBracket => Some(Kind::CloseBracket),
        Kind::OpenBrace => Some(Kind::CloseBrace),
        Kind::Match | Kind::Handle | Kind::Algebra | Kind::Induction | Kind::Calc => Some(Kind::End),
        // The `by` of `compose` opens clauses; the `by` of `calc` is followed by an expression.
        Kind::By => tokens.get(index + 1).filter(|next| matches!(next.kind, Kind::Bar | Kind::End)).map(|_| Kind::End),
        _ => None,
    }
}
