//! Requests about the name under the cursor: hover, definition, references and rename.

use std::collections::HashMap;

use emltt_ide::{Mention, Role, Target, outline};
use emltt_syntax::tree::Span;
use emltt_syntax::{is_plain_name, quote_name};
use serde_json::{Map, Value, json};

use super::workspace::{File, Workspace};
use super::{Answer, Refusal};
use crate::build::workbench::Workbench;
use crate::project::decode::plain;
use crate::project::lookup::ModuleFile;

/// A file that mentions some target, checked.
struct User {
    file: File,
    bench: Workbench,
}

fn mention_at(workspace: &mut Workspace, uri: &str, parameters: &Value) -> Answer<(File, u32, Option<Mention>)> {
    let (file, bench) = workspace.checked(uri)?;
    let offset = file.text.offset(&parameters["position"]).ok_or(Refusal::Malformed)?;
    let mention = bench.draft.mentions().filter(|mention| mention.span.holds(offset)).last().cloned();
    Ok((file, offset, mention))
}

fn location(file: &File, span: Span) -> Value {
    json!({ "uri": file.uri, "range": file.text.range(span) })
}

/// A block of code that nothing in it can close.
fn fenced(code: &str) -> String {
    let fence = "`".repeat(code.split(|character| character != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}emltt\n{code}\n{fence}")
}

/// Documentation as Markdown in which only its code spans have an effect.
fn as_text(documentation: &str) -> String {
    let escaped = |text: &str| -> String {
        text.chars().flat_map(|next| "\\<>[]*_&`#".contains(next).then_some('\\').into_iter().chain([next])).collect()
    };
    crate::output::code_spans(documentation)
        .map(|(text, is_code)| if is_code { format!("`{text}`") } else { escaped(text) })
        .collect()
}

pub fn hover(workspace: &mut Workspace, uri: &str, parameters: &Value) -> Answer {
    let (file, offset, mention) = mention_at(workspace, uri, parameters)?;
    let (_, bench) = workspace.checked(uri)?;
    let shown = |span: Span, value: String| {
        Ok(json!({ "contents": { "kind": "markdown", "value": value }, "range": file.text.range(span) }))
    };
    // A clause is checked once for each case that reaches it.
    let holes: Vec<_> = bench.draft.holes_near(offset).iter().filter(|hole| hole.span.holds(offset)).collect();
    if let Some(first) = holes.first() {
        let mut goals: Vec<String> = holes.iter().map(|hole| fenced(&hole.notes.join("\n"))).collect();
        goals.dedup();
        return shown(first.span, goals.join("\n\n"));
    }
    let Some(mention) = mention else { return Ok(Value::Null) };
    let ty = bench.draft.type_of(&mut bench.session, &mention);
    let home = mention
        .target
        .module
        .as_ref()
        .filter(|_| mention.role != Role::Variable)
        .and_then(|identity| workspace.file_of(uri, identity));
    let text = home.as_ref().map_or("", |home| &home.text.plain);
    let symbols = outline(text);
    let symbol = mention.target.symbol(&symbols).filter(|_| mention.role != Role::Parameter);
    let code = match (ty, symbol) {
        (Some(ty), _) => format!("{} : {ty}", quote_name(&mention.target.name)),
        (None, Some(symbol)) => if symbol.members.is_empty() { symbol.header } else { symbol.span }.of(text).to_owned(),
        (None, None) => return Ok(Value::Null),
    };
    let documentation = symbol.and_then(|symbol| symbol.documentation.as_deref());
    shown(
        mention.span,
        documentation.map_or_else(|| fenced(&code), |text| format!("{}\n\n{}", fenced(&code), as_text(text))),
    )
}

/// The file and the place where a target is named.
fn home(workspace: &mut Workspace, uri: &str, mention: &Mention) -> Option<(File, Span)> {
    let file = workspace.file_of(uri, mention.target.module.as_ref()?)?;
    let symbols =
        if matches!(mention.role, Role::Field | Role::Parameter) { outline(&file.text.plain) } else { Vec::new() };
    let symbol = mention.target.symbol(&symbols);
    let span = match mention.role {
        Role::Field => symbol?.name_span,
        Role::Parameter => symbol?.parameters.iter().rfind(|(name, _)| *name == mention.target.name)?.1,
        _ => mention.target.span,
    };
    Some((file, span))
}

pub fn definition(workspace: &mut Workspace, uri: &str, parameters: &Value) -> Answer {
    let (_, offset, mention) = mention_at(workspace, uri, parameters)?;
    let graph = workspace.checked(uri)?.1.graph.clone();
    let mut imports = graph.modules[0].imports.iter().zip(&graph.modules[0].answers);
    let found = match (mention, imports.find(|(import, _)| import.span.holds(offset))) {
        (Some(mention), _) => home(workspace, uri, &mention),
        (None, Some((_, Some(index)))) => {
            workspace.file_of(uri, &graph.modules[*index].identity).map(|file| (file, Span::default()))
        }
        _ => None,
    };
    Ok(found.map_or(Value::Null, |(file, span)| location(&file, span)))
}

/// The open documents and the modules under the same roots as the given files.
pub fn neighbours(workspace: &Workspace, files: &[File]) -> Vec<File> {
    let paths = files
        .iter()
        .filter(|file| !workspace.is_built_in(file))
        .filter_map(|file| ModuleFile::at(file.path.as_ref()?).ok());
    let saved = paths.flat_map(|file| file.root.modules()).filter_map(|module| workspace.file_at(&module.path()));
    let mut all: Vec<File> = workspace.open_files().cloned().chain(saved).collect();
    all.sort_by(|left, right| left.uri.cmp(&right.uri));
    all.dedup_by(|left, right| left.uri == right.uri);
    all
}

fn users(workspace: &mut Workspace, file: &File, mention: &Mention) -> Answer<Vec<User>> {
    let home = home(workspace, &file.uri, mention).map(|(home, _)| home);
    let candidates = match mention.role {
        Role::Variable => vec![file.clone()],
        _ => neighbours(workspace, &[file.clone()].into_iter().chain(home).collect::<Vec<_>>()),
    };
    let (overlay, mut users) = (workspace.overlay(), Vec::new());
    let word = mention.target.name.rsplit('.').next().unwrap_or_default();
    for file in candidates.into_iter().filter(|file| file.text.plain.contains(word)) {
        let bench = workspace.aside(&file, &file.text.plain, &overlay)?;
        if bench.draft.mentions().any(|other| other.target == mention.target) {
            users.push(User { file, bench });
        }
    }
    Ok(users)
}

pub fn references(workspace: &mut Workspace, uri: &str, parameters: &Value) -> Answer {
    let (file, _, Some(mention)) = mention_at(workspace, uri, parameters)? else { return Ok(Value::Null) };
    let is_wanted = |other: &&Mention| {
        other.target == mention.target && (!other.is_definition || parameters["context"]["includeDeclaration"] != false)
    };
    let users = users(workspace, &file, &mention)?;
    Ok(users
        .iter()
        .flat_map(|user| user.bench.draft.mentions().filter(is_wanted).map(|found| location(&user.file, found.span)))
        .collect())
}

fn renameable(workspace: &mut Workspace, uri: &str, parameters: &Value) -> Answer<(File, Mention)> {
    let (file, _, mention) = mention_at(workspace, uri, parameters)?;
    let mention = mention.ok_or_else(|| Refusal::Because("there is no name here".into()))?;
    match home(workspace, uri, &mention) {
        Some((home, span))
            if !workspace.is_built_in(&home) && span.of(&home.text.plain).replace('`', "") == mention.target.name =>
        {
            Ok((file, mention))
        }
        _ => Err(Refusal::Because(format!("`{}` is built in, and cannot be renamed", mention.target.name))),
    }
}

pub fn prepare_rename(workspace: &mut Workspace, uri: &str, parameters: &Value) -> Answer {
    renameable(workspace, uri, parameters).map(|(file, mention)| file.text.range(mention.span))
}

/// The number of errors, and for each mention the first with its target. A rename must change neither.
fn structure(bench: &Workbench) -> (usize, Vec<usize>) {
    let mut first: HashMap<&Target, usize> = HashMap::new();
    let classes =
        bench.draft.mentions().enumerate().map(|(index, mention)| *first.entry(&mention.target).or_insert(index));
    (bench.diagnostics().iter().filter(|message| message.is_error()).count(), classes.collect())
}

pub fn rename(workspace: &mut Workspace, uri: &str, parameters: &Value) -> Answer {
    let (file, mention) = renameable(workspace, uri, parameters)?;
    let name = plain(parameters["newName"].as_str().ok_or(Refusal::Malformed)?.replace('`', ""));
    if !name.split('.').all(is_plain_name) || name == "_" {
        return Err(Refusal::Because(format!("`{name}` is not a name")));
    }
    let (users, new) = (users(workspace, &file, &mention)?, quote_name(&name));
    let (mut overlay, mut texts, mut changes) = (workspace.overlay(), Vec::new(), Map::new());
    for User { file, bench } in &users {
        if bench.draft.has_syntax_errors() {
            return Err(Refusal::Because(format!("{} does not parse, so some uses could be missed", file.uri)));
        }
        let spans: Vec<Span> =
            bench.draft.mentions().filter(|other| other.target == mention.target).map(|found| found.span).collect();
        let mut text = file.text.plain.clone();
        spans.iter().rev().for_each(|span| text.replace_range(span.start as usize..span.end as usize, &new));
        overlay.extend(file.path.clone().map(|path| (path, text.clone())));
        texts.push(text);
        changes.insert(file.uri.clone(), spans.iter().map(|span| file.text.edit(*span, &new)).collect());
    }
    for (user, text) in users.iter().zip(texts) {
        if structure(&workspace.aside(&user.file, &text, &overlay)?) != structure(&user.bench) {
            return Err(Refusal::Because(format!(
                "`{name}` would clash with another name, or change what one means, in {}",
                user.file.uri
            )));
        }
    }
    Ok(json!({ "changes": changes }))
}
