//! Requests that help with writing: completion, symbols, formatting, colours and code actions.

use std::collections::HashSet;

use emltt_ide::{
    Class, HoleInfo, KEYWORDS, Role, Symbol, closing_end, highlights, names_before, outline, without_last_name,
};
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::format;
use emltt_syntax::tree::Span;
use serde_json::{Value, json};

use super::navigate::neighbours;
use super::text::Text;
use super::workspace::{File, Workspace};
use super::{Answer, Refusal};
use crate::project::lookup::ModuleFile;

pub const TOKEN_TYPES: [&str; 15] = [
    "keyword",
    "comment",
    "number",
    "string",
    "operator",
    "macro",
    "function",
    "type",
    "interface",
    "enumMember",
    "method",
    "event",
    "property",
    "parameter",
    "variable",
];

/// The protocol's kind of completion item, and its type of token.
fn kinds(role: Role) -> (u32, &'static str) {
    match role {
        Role::Function => (3, "function"),
        Role::Type => (22, "type"),
        Role::Theory => (8, "interface"),
        Role::Constructor => (4, "enumMember"),
        Role::Operation => (2, "method"),
        Role::Law => (23, "event"),
        Role::Field => (5, "property"),
        Role::Parameter => (6, "parameter"),
        Role::Variable => (6, "variable"),
    }
}

pub fn completion(workspace: &mut Workspace, uri: &str, parameters: &Value) -> Answer {
    const MODULE: u32 = 9;
    const KEYWORD: u32 = 14;
    let (File { text, path, .. }, bench) = workspace.checked(uri)?;
    let end = text.offset(&parameters["position"]).ok_or(Refusal::Malformed)?;
    let line = text.line_before(end);
    let before = without_last_name(line);
    let (typed, start) = (&line[before.len()..], end - (line.len() - before.len()) as u32);
    let names: Vec<(String, u32)> = if before.trim() == "import" {
        let own = path.and_then(|path| ModuleFile::at(&path).ok()).map(|file| file.root.modules()).unwrap_or_default();
        let all = own
            .iter()
            .map(ModuleFile::module_name)
            .chain(emltt_stdlib::MODULES.iter().map(|(name, _)| (*name).to_owned()));
        all.map(|name| (name, MODULE)).collect()
    } else {
        let declared = bench.draft.names_at(&bench.session, end).into_iter().map(|(name, role)| (name, kinds(role).0));
        let variables = names_before(&text.plain, end).into_iter().map(|name| (name, kinds(Role::Variable).0));
        let subject = typed.rfind('.').map(|dot| &typed[..=dot]);
        let fields = subject.into_iter().flat_map(|subject| {
            let fields = bench.draft.fields_at(&mut bench.session, Span { start: start + subject.len() as u32, end });
            fields.into_iter().map(move |field| (format!("{subject}{field}"), kinds(Role::Field).0))
        });
        fields
            .chain(declared)
            .chain(variables)
            .chain(KEYWORDS.split(' ').map(|keyword| (keyword.to_owned(), KEYWORD)))
            .collect()
    };
    // Every imported name also has a long spelling, which is only noise until its module is being typed.
    let is_wanted = |name: &str| match typed.rfind('.') {
        Some(dot) => name.starts_with(&typed[..=dot]),
        None => before.trim() == "import" || !(name.starts_with("Std.") || name.starts_with("Prelude.")),
    };
    let (range, mut seen) = (text.range(Span { start, end }), HashSet::new());
    let offered = names.iter().filter(|(name, _)| is_wanted(name) && seen.insert(name));
    let items = offered
        .map(|(name, kind)| json!({ "label": name, "kind": kind, "textEdit": { "range": range, "newText": name } }));
    Ok(json!({ "isIncomplete": false, "items": items.collect::<Vec<Value>>() }))
}

fn symbol_kind(symbol: &Symbol) -> u32 {
    match symbol.keyword {
        "data" => 10,
        "record" => 23,
        "theory" => 11,
        "constructor" => 22,
        "field" => 8,
        "op" => 6,
        "law" => 24,
        "axiom" => 14,
        "infix" => 25,
        _ => 12,
    }
}

pub fn symbols(workspace: &mut Workspace, uri: &str, _: &Value) -> Answer {
    fn nested(text: &Text, symbols: &[Symbol]) -> Value {
        let one = |symbol: &Symbol| {
            json!({
                "name": symbol.name,
                "detail": symbol.keyword,
                "kind": symbol_kind(symbol),
                "range": text.range(symbol.span),
                "selectionRange": text.range(symbol.name_span),
                "children": nested(text, &symbol.members),
            })
        };
        symbols.iter().map(one).collect()
    }
    let text = workspace.file(uri)?.text;
    Ok(nested(&text, &outline(&text.plain)))
}

pub fn workspace_symbols(workspace: &Workspace, parameters: &Value) -> Answer {
    let (query, mut found) = (parameters["query"].as_str().ok_or(Refusal::Malformed)?.to_lowercase(), Vec::new());
    for file in neighbours(workspace, &workspace.open_files().cloned().collect::<Vec<_>>()) {
        let symbols = outline(&file.text.plain);
        let all = symbols.iter().flat_map(|symbol| [symbol].into_iter().chain(&symbol.members));
        found.extend(all.filter(|symbol| symbol.name.to_lowercase().contains(&query)).map(|symbol| {
            json!({ "name": symbol.name, "kind": symbol_kind(symbol), "location": { "uri": file.uri, "range": file.text.range(symbol.name_span) } })
        }));
    }
    Ok(found.into())
}

/// Text that does not parse is left alone. Its diagnostics say why.
pub fn formatting(workspace: &mut Workspace, uri: &str, _: &Value) -> Answer {
    let text = workspace.file(uri)?.text;
    let old = crate::project::decode::with_line_feeds(text.written.clone());
    let new = (!old.contains('\0'))
        .then(|| format(&old, &workspace.options.limits()).ok())
        .flatten()
        .filter(|new| *new != old);
    Ok(new.map(|new| text.edit(Span { start: 0, end: text.plain.len() as u32 }, &new)).into_iter().collect())
}

pub fn semantic_tokens(workspace: &mut Workspace, uri: &str, _: &Value) -> Answer {
    let (File { text, .. }, bench) = workspace.checked(uri)?;
    let (mut data, mut last) = (Vec::new(), (0, 0));
    for (span, class) in highlights(&text.plain, bench.draft.mentions()) {
        let name = match class {
            Class::Keyword => "keyword",
            Class::Comment => "comment",
            Class::Number => "number",
            Class::Text => "string",
            Class::Operator => "operator",
            Class::Hole => "macro",
            Class::BuiltIn => "type",
            Class::Name(mention) => kinds(mention.role).1,
        };
        let (ty, is_definition) = (
            TOKEN_TYPES.iter().position(|known| *known == name),
            matches!(class, Class::Name(mention) if mention.is_definition),
        );
        // Not every client takes a token that spans lines.
        let mut start = span.start;
        for part in span.of(&text.plain).split('\n') {
            let ((line, column), (_, end)) = (text.place(start), text.place(start + part.len() as u32));
            if end > column {
                data.extend([
                    line - last.0,
                    if line == last.0 { column - last.1 } else { column },
                    end - column,
                    ty.unwrap_or(0),
                    usize::from(is_definition),
                ]);
                last = (line, column);
            }
            start += part.len() as u32 + 1;
        }
    }
    Ok(json!({ "data": data }))
}

fn margin(text: &Text, offset: u32) -> &str {
    let line = text.line_before(offset);
    &line[..line.len() - line.trim_start().len()]
}

/// The edit that adds a form's missing clauses before its `end`, each with a hole.
fn with_clauses(text: &Text, diagnostic: &Diagnostic) -> Option<Value> {
    let end = closing_end(&text.plain, diagnostic.span.start)?.start;
    let (margin, is_alone) = (margin(text, end), text.line_before(end).trim().is_empty());
    let clause = |head: &String| if is_alone { format!("| {head} => ?\n{margin}") } else { format!("| {head} => ? ") };
    Some(text.edit(Span { start: end, end }, &diagnostic.missing_clauses.iter().map(clause).collect::<String>()))
}

fn splits<'h>(text: &'h Text, hole: &'h HoleInfo) -> impl Iterator<Item = (&'h str, Value)> {
    let before = text.line_before(hole.span.start).trim_end();
    let starts_line = before.is_empty();
    let margin = format!("\n{}{}", margin(text, hole.span.start), if starts_line { "" } else { "  " });
    // The match starts a line of its own, so the space before the hole goes.
    let replaced = if starts_line {
        hole.span
    } else {
        Span { start: hole.span.start - (text.line_before(hole.span.start).len() - before.len()) as u32, ..hole.span }
    };
    hole.splits.iter().map(move |split| {
        let clauses: String = split.patterns.iter().map(|pattern| format!("{margin}| {pattern} => ?")).collect();
        let new =
            format!("{}match {} with{clauses}{margin}end", if starts_line { "" } else { &margin }, split.variable);
        (&*split.variable, text.edit(replaced, &new))
    })
}

pub fn code_actions(workspace: &mut Workspace, uri: &str, parameters: &Value) -> Answer {
    let (file, bench) = workspace.checked(uri)?;
    let text = &file.text;
    let [start, end] = ["start", "end"].map(|end| text.offset(&parameters["range"][end]));
    let (start, end) = start.zip(end).ok_or(Refusal::Malformed)?;
    let touches = |span: Span| span.start <= end && start <= span.end;
    let action = |title: &str, kind: &str, edit: Value| json!({ "title": title, "kind": kind, "edit": { "changes": { uri: [edit] } } });
    let mut actions = Vec::new();

    let holes = bench.draft.holes_near(start).to_vec();
    if let Some(hole) = holes.iter().find(|hole| touches(hole.span)) {
        if bench.draft.accepts(&mut bench.session, hole.span, "auto") {
            actions.push(action("Fill the hole with `auto`", "quickfix", text.edit(hole.span, "auto")));
        }
        actions.extend(
            splits(text, hole)
                .map(|(variable, edit)| action(&format!("Split on `{variable}`"), "refactor.rewrite", edit)),
        );
    } else if let Some(mention) = bench.draft.mentions().find(|mention| touches(mention.span)) {
        // On a variable, the split goes into the next hole that has it in scope.
        let later = holes.iter().filter(|hole| hole.span.start >= start).flat_map(|hole| splits(text, hole));
        let own = later.filter(|(variable, _)| *variable == mention.span.of(&text.plain)).take(1);
        actions.extend(own.map(|(variable, edit)| action(&format!("Split on `{variable}`"), "refactor.rewrite", edit)));
    }

    for diagnostic in bench.draft.diagnostics().iter().filter(|diagnostic| !diagnostic.missing_clauses.is_empty()) {
        let whole =
            closing_end(&text.plain, diagnostic.span.start).map_or(diagnostic.span, |end| diagnostic.span.to(end));
        let title = match (diagnostic.code, diagnostic.missing_clauses[0].split(' ').nth(1)) {
            (Code::Obligation, Some(law)) => format!("Add a `law` clause for `{law}`"),
            _ => "Add the missing clauses".to_owned(),
        };
        if let Some(edit) = with_clauses(text, diagnostic).filter(|_| touches(whole)) {
            let mut fix = action(&title, "quickfix", edit);
            fix["diagnostics"] = json!([workspace.diagnostic(&file, diagnostic)]);
            actions.push(fix);
        }
    }
    let only = parameters["context"]["only"].as_array();
    let is_kind = |action: &Value, kind: &Value| {
        action["kind"].as_str().zip(kind.as_str()).is_some_and(|(own, kind)| own.starts_with(kind))
    };
    actions.retain(|action| only.is_none_or(|kinds| kinds.iter().any(|kind| is_kind(action, kind))));
    Ok(actions.into())
}
