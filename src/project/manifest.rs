//! `emltt.toml`: a package's name, and where its dependencies are.

use std::collections::BTreeMap;
use std::ops::Range;

use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::is_plain_name;
use emltt_syntax::tree::Span;
use serde::Deserialize;
use toml::Spanned;
use unicode_normalization::UnicodeNormalization;

use crate::error::NAME_RULE;

pub const MANIFEST: &str = "emltt.toml";

#[derive(Default)]
pub struct Manifest {
    /// Missing where the file only marks a root.
    pub name: Option<String>,
    /// In the order of the file.
    pub dependencies: Vec<Dependency>,
}

#[derive(Clone)]
pub struct Dependency {
    /// Its name as an import spells it.
    pub prefix: String,
    pub path: String,
    /// That of the path.
    pub span: Span,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    package: Option<WrittenPackage>,
    #[serde(default)]
    dependencies: BTreeMap<Spanned<String>, WrittenDependency>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a section `[package]` with a `name`")]
struct WrittenPackage {
    name: Spanned<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as `{ path = \"../library\" }`")]
struct WrittenDependency {
    path: Spanned<String>,
}

pub fn is_package_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && is_plain_name(&prefix(name)) && name != "Std"
}

fn prefix(name: &str) -> String {
    name.replace('-', "_").nfc().collect()
}

fn span(range: Range<usize>) -> Span {
    Span { start: range.start as u32, end: range.end as u32 }
}

impl Manifest {
    /// As much as could be read, and the mistakes.
    pub fn parse(text: &str) -> (Manifest, Vec<Diagnostic>) {
        let Written { package, dependencies } = match toml::from_str(text) {
            Ok(written) => written,
            Err(error) => {
                let message = format!("this manifest is not valid: {}", error.message());
                let place = error.span().map(span).unwrap_or_default();
                return (Manifest::default(), vec![Diagnostic::error(Code::Syntax, place, message)]);
            }
        };
        let name = package.map(|package| package.name);
        let wrong = name.iter().chain(dependencies.keys()).filter(|name| !is_package_name(name.get_ref()));
        let refuse = |name: &Spanned<String>| {
            let message = format!("`{}` cannot be the name of a package", name.get_ref());
            Diagnostic::error(Code::Syntax, span(name.span()), message).note(NAME_RULE)
        };
        let mut mistakes: Vec<_> = wrong.map(refuse).collect();

        let mut written: Vec<_> = dependencies.into_iter().collect();
        written.sort_by_key(|(name, _)| name.span().start);
        let mut dependencies: Vec<Dependency> = Vec::new();
        for (name, WrittenDependency { path }) in written {
            let prefix = prefix(name.get_ref());
            if dependencies.iter().any(|earlier| earlier.prefix == prefix) {
                let message = format!("two dependencies would both be written `{prefix}` in an import");
                mistakes.push(Diagnostic::error(Code::Scope, span(name.span()), message));
            }
            dependencies.push(Dependency { prefix, span: span(path.span()), path: path.into_inner() });
        }
        (Manifest { name: name.map(Spanned::into_inner), dependencies }, mistakes)
    }
}
