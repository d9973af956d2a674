//! Guesses at what was meant: the habits of other languages, and the characters that word processors put in.

use super::explain::shortened;
use super::spelling::is_keyword;
use super::token::{Kind, Token};

/// Advice on a symbol that resembles one of ours, or that means something in a related language.
pub fn look_alike(symbol: &str) -> Option<String> {
    let meant =
        match symbol {
            "“" | "”" | "„" | "«" | "»" | "″" | "＂" => {
                return Some("strings take straight quotes: `\"`".into());
            }
            "'" | "‘" => return Some("strings take straight double quotes: `\"`".into()),
            "’" | "′" => return Some("a prime in a name is a straight `'`, and strings take `\"`".into()),
            "–" | "—" => return Some("this is a dash: write `-` to subtract, or `--` to start a comment".into()),
            "//" | "/*" | "/-" => return Some("a comment is `-- to the end of the line` or `{- a block -}`".into()),
            "\\" => return Some("a function is written `fun x => body`".into()),
            "∀" | "∏" => return Some("a dependent function type is written `(x : A) -> B`".into()),
            "∃" => return Some("a dependent pair type is written `(x : A) ** B`".into()),
            ">" | ">=" | "≥" => return Some("only `<` and `<=` are built in: swap the operands".into()),
            "!=" | "/=" | "≠" => return Some("write `not (a == b)` for a test, or `Not (a = b)` for a type".into()),
            "⟨" | "⟩" => return Some("a pair is written `(a, b)`".into()),
            "." => return Some(
                "a dot must be followed at once by a name or a number, as in `List.map` or `p.1`; no operator has one"
                    .into(),
            ),
            "−" | "‐" | "‑" => "-",
            "⇒" | "⟹" | "↦" => "=>",
            "⟶" | "➔" | "−>" => "->",
            "⟵" | "<−" => "<-",
            "≔" => ":=",
            "∶" | "：" => ":",
            "∷" => "::",
            "≡" | "＝" => "=",
            "∣" | "│" | "｜" => "|",
            "∗" | "⋅" | "·" => "*",
            "⨯" | "✕" => "**",
            "⩽" | "=<" => "<=",
            "∧" => "&&",
            "∨" => "||",
            "¬" => "Not",
            "∑" => "Sigma",
            "；" => ";",
            "，" => ",",
            "（" => "(",
            "）" => ")",
            _ => return None,
        };
    Some(format!("did you mean `{meant}`?"))
}

/// Advice on a declaration that could not go on at `tokens[index]`, or at its end.
pub fn slip(tokens: &[Token], index: usize, expected: &[&str]) -> Option<String> {
    let wants = |kind: Kind| expected.contains(&kind.description());
    let (before, found) = (&tokens[..index.min(tokens.len())], tokens.get(index));
    let is_equals = |token: &Token| token.kind == Kind::Operator && &*token.text == "=";
    // `=` is an operator, so after a type it is read as part of that type and the parse fails later.
    if wants(Kind::Define) && found.map_or_else(|| before.iter().any(is_equals), is_equals) {
        return Some("a definition takes `:=` before its value; `=` states an equation".into());
    }
    if let Some(word) = foreign_declaration(tokens, index) {
        return Some(format!(
            "`{}` does not start a declaration: `def`, `theorem`, `axiom`, `data`, `record` and `theory` do",
            shortened(&word.text)
        ));
    }
    if let [keyword] = before
        && keyword.column > 0
        && is_keyword(&keyword.text)
        && found.is_none_or(|found| found.kind.starts_declaration() || !is_keyword(&found.text))
    {
        return Some(format!(
            "`{}` starts a declaration; to use it as a name, put it between backquotes",
            keyword.text
        ));
    }
    match found {
        Some(found) => misplaced(before, found, expected),
        None => wants(Kind::End)
            .then(|| "each `match`, `handle`, `algebra`, `induction` and `calc` has its own `end`".into()),
    }
}

/// A name at the margin, as in `lemma f : ...`, which was read as an argument of the declaration above.
fn foreign_declaration(tokens: &[Token], index: usize) -> Option<&Token> {
    let stumbled = index == 0 || matches!(tokens.get(index)?.kind, Kind::Colon | Kind::Define | Kind::Where);
    let at_margin = tokens.iter().take(index + 1).rfind(|token| token.column == 0)?;
    (stumbled && at_margin.kind == Kind::Name).then_some(at_margin)
}

fn misplaced(before: &[Token], found: &Token, expected: &[&str]) -> Option<String> {
    let wants = |kind: Kind| expected.contains(&kind.description());
    let wants_name = expected.iter().any(|wanted| matches!(*wanted, "a name" | "a variable" | "a pattern"));
    let word = &found.text;
    let hint = match found.kind {
        Kind::Operator if &**word == "->" && wants(Kind::FatArrow) => "write `=>` here; `->` makes a function type",
        Kind::Operator if &**word == "=" && wants(Kind::Where) => "write `where`, then each member after a `|`",
        Kind::Operator => return look_alike(word),
        Kind::Reserved if &**word == "forall" => "a dependent function type is written `(x : A) -> B`",
        Kind::Reserved => {
            return Some(format!("`{word}` is reserved for later; to use it as a name, put it between backquotes"));
        }
        Kind::Define if wants(Kind::Where) => "write `where`, then each member after a `|`",
        Kind::Define if wants(Kind::LeftArrow) => "in a block, write `x <- computation` or `let x := value`",
        Kind::LeftArrow | Kind::Let if wants(Kind::Semicolon) => "is a `;` missing before this statement?",
        Kind::LeftArrow => "`<-` binds a result only in a statement of a `do { ... }` block",
        Kind::Comma if wants(Kind::FatArrow) => "write `=>` before the body",
        Kind::FatArrow if before.iter().any(|token| token.kind == Kind::Name && token.text.starts_with('λ')) => {
            "`λ` is a letter, so it needs a space after it: `λ x => body`"
        }
        Kind::FatArrow if wants(Kind::End) => "is a `|` missing before this clause?",
        Kind::Name
            if wants(Kind::Bar) && before.last().is_some_and(|last| matches!(last.kind, Kind::With | Kind::Where)) =>
        {
            "the first one needs a `|` before it too"
        }
        Kind::DottedName if wants_name => "this name cannot have a dot in it",
        Kind::End if expected.is_empty() => "nothing is open for this `end` to close",
        Kind::Text => return None,
        _ if is_keyword(word) && (wants_name || found.kind.starts_declaration()) => {
            return Some(format!("to use `{word}` as a name, put it between backquotes"));
        }
        Kind::Return if wants(Kind::Semicolon) => "is a `;` missing before this statement?",
        Kind::Let if wants(Kind::In) => "is an `in` missing before this `let`?",
        kind if (kind.starts_open_form() || kind.takes_arguments()) && follows_function(before) => {
            return Some(format!("as an argument, `{word} ...` needs parentheses around it"));
        }
        _ => return None,
    };
    Some(hint.into())
}

fn follows_function(before: &[Token]) -> bool {
    before.last().is_some_and(|last| {
        last.kind.is_name()
            || last.kind.takes_arguments()
            || matches!(last.kind, Kind::CloseParenthesis | Kind::Numeral)
    })
}
