//! The errors that a source file asks for.
//!
//! A line `--! error CODES [WORD]` says that the declaration below it must get an error whose code is one of CODES
//! (separated by `|`; `*` is any but `syntax`), with WORD in its message or notes. Every other declaration must be
//! accepted, and no error may have the code `internal`. Declarations are found by their keyword at the margin, without
//! the parser under test.

use std::path::Path;

use serde_json::Value;

const KEYWORDS: [&str; 12] =
    ["def", "theorem", "axiom", "data", "record", "theory", "mutual", "import", "private", "infix", "infixl", "infixr"];

struct Declaration<'a> {
    line: usize,
    text: &'a str,
    marker: Option<Marker<'a>>,
}

struct Marker<'a> {
    codes: &'a str,
    word: String,
}

pub fn is_error(message: &Value) -> bool {
    message["severity"] == "error"
}

/// Every way in which the messages, given as JSON, are not what the file asks for.
pub fn faults(path: &Path, text: &str, messages: &[Value]) -> Vec<String> {
    let (declarations, unused) = declarations(text);
    let mut faults: Vec<_> = unused.iter().map(|line| format!("line {line}: this marker has no declaration")).collect();
    let mut errors: Vec<Vec<&Value>> = vec![Vec::new(); declarations.len()];
    for error in messages.iter().filter(|message| is_error(message)) {
        let line = error["line"].as_u64().unwrap_or_default() as usize;
        let owner = declarations.iter().rposition(|declaration| declaration.line <= line);
        match owner.filter(|_| Path::new(string(&error["file"])) == path) {
            Some(owner) => errors[owner].push(error),
            None => faults.push(format!("an error outside the file's declarations: {error}")),
        }
    }
    for (declaration, errors) in declarations.iter().zip(errors) {
        let fault = fault(declaration.marker.as_ref(), &errors);
        faults.extend(
            fault.map(|why| format!("{}:{}: {:.60}: {why}", path.display(), declaration.line, declaration.text)),
        );
    }
    faults
}

/// The declarations, and the lines of the markers that belong to none.
fn declarations(text: &str) -> (Vec<Declaration<'_>>, Vec<usize>) {
    let (mut found, mut unused, mut pending) = (Vec::new(), Vec::new(), None);
    let mut follows_attribute = false;
    for (line, text) in (1..).zip(text.lines()) {
        let first_word = text.split(|character: char| !character.is_alphanumeric() && character != '_').next();
        if let Some(rest) = text.strip_prefix("--! error ") {
            let mut words = rest.split_whitespace();
            let marker = Marker { codes: words.next().unwrap_or_default(), word: words.collect::<Vec<_>>().join(" ") };
            unused.extend(pending.replace((line, marker)).map(|(line, _)| line));
        } else if std::mem::replace(&mut follows_attribute, text.starts_with('@')) {
            // It belongs to the declaration that its attribute has started.
        } else if text.starts_with(['#', '@']) || first_word.is_some_and(|word| KEYWORDS.contains(&word)) {
            found.push(Declaration { line, text, marker: pending.take().map(|(_, marker)| marker) });
        }
    }
    unused.extend(pending.map(|(line, _)| line));
    (found, unused)
}

fn fault(marker: Option<&Marker>, errors: &[&Value]) -> Option<String> {
    let got = errors.iter().map(|error| format!("{}: {}", string(&error["code"]), string(&error["message"])));
    let got = got.collect::<Vec<_>>().join("; ");
    if errors.iter().any(|error| error["code"] == "internal") {
        return Some(got);
    }
    match marker {
        None if errors.is_empty() => None,
        None => Some(format!("refused ({got})")),
        Some(marker) if errors.iter().any(|error| marker.fits(error)) => None,
        Some(Marker { codes, word }) if errors.is_empty() => Some(format!("ACCEPTED, wanted {codes} {word}")),
        Some(Marker { codes, word }) => Some(format!("wanted {codes} {word}, got {got}")),
    }
}

impl Marker<'_> {
    fn fits(&self, error: &Value) -> bool {
        let code = string(&error["code"]);
        let right_code = self.codes.split('|').any(|wanted| wanted == code) || (self.codes == "*" && code != "syntax");
        let notes = error["notes"].as_array().into_iter().flatten();
        let said = [&error["message"]].into_iter().chain(notes).map(string).collect::<Vec<_>>().join(" ");
        right_code && said.to_lowercase().contains(&self.word.to_lowercase())
    }
}

fn string(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
