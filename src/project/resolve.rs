//! From the name in an import to a file.
//!
//! A package's own modules come first, so that a dependency which grows cannot take their names. Then comes the
//! dependency that the name starts with, if any, and then whichever dependency has a module of that name.

use std::collections::HashMap;
use std::path::PathBuf;

use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::quote_name;
use emltt_syntax::tree::Span;
use serde::{Deserialize, Serialize};

use crate::project::lookup::{ModuleFile, Root};
use crate::project::manifest::MANIFEST;

#[derive(Default)]
pub struct Resolver {
    /// The modules under each root that has had to be searched, with their names.
    listings: HashMap<PathBuf, Vec<(String, ModuleFile)>>,
}

impl Resolver {
    /// The file for an import in the module called `importer`, which lies under `root`.
    pub fn resolve(
        &mut self,
        importer: &str,
        root: &Root,
        dependencies: &[(String, Root)],
        import: &Import,
    ) -> Result<ModuleFile, Diagnostic> {
        let name = &*import.name;
        let picked = name.split_once('.').and_then(|(first, rest)| {
            dependencies.iter().find(|(prefix, _)| prefix == first).map(|(_, root)| (root, rest))
        });
        if let Some(file) = [(root, name)].into_iter().chain(picked).find_map(|(root, name)| self.find(root, name)) {
            return Ok(file);
        }
        let mut found: Vec<_> =
            dependencies.iter().filter_map(|(prefix, root)| Some((prefix, self.find(root, name)?))).collect();
        if found.iter().any(|(_, file)| file.root.canonical != found[0].1.root.canonical) {
            let message = format!("`{name}` is ambiguous: more than one dependency has such a module");
            let choice = |(prefix, file): &(&String, ModuleFile)| {
                format!("write `import {}` for `{}`", quote_name(&format!("{prefix}.{name}")), file.shown.display())
            };
            return Err(found
                .iter()
                .map(choice)
                .fold(Diagnostic::error(Code::Import, import.span, message), Diagnostic::note));
        } else if let Some((_, file)) = found.pop() {
            return Ok(file);
        }

        let expected = picked.map_or_else(|| root.module(name), |(root, rest)| root.module(rest));
        if expected.path().is_file() {
            let note = format!(
                "`{}` is in another package: add that to the dependencies in `{MANIFEST}`",
                expected.shown.display()
            );
            return Err(missing(import).note(note));
        }
        let mut known: Vec<String> = self.listing(root).iter().map(|(known, _)| known.clone()).collect();
        known.retain(|known| known != importer);
        for (prefix, root) in dependencies {
            known.extend(self.listing(root).iter().flat_map(|(known, _)| [known.clone(), format!("{prefix}.{known}")]));
        }
        let mut error = missing(import).note(format!("it would be the file `{}`", expected.shown.display()));
        error.notes.extend(suggestion(name, known.iter().map(String::as_str)));
        Err(error)
    }

    fn find(&mut self, root: &Root, name: &str) -> Option<ModuleFile> {
        let file = root.module(name);
        if file.path().is_file() {
            return (!file.is_in_inner_package()).then_some(file);
        } else if name.is_ascii() {
            return None;
        }
        // Some systems store the accents of a file's name decomposed.
        let depth = file.relative.components().count();
        let mut listing = self.listing(root).iter();
        listing.find(|(known, at)| known == name && at.relative.components().count() == depth).map(|(_, at)| at.clone())
    }

    fn listing(&mut self, root: &Root) -> &[(String, ModuleFile)] {
        let list = || root.modules().into_iter().map(|module| (module.module_name(), module)).collect();
        self.listings.entry(root.canonical.clone()).or_insert_with(list)
    }
}

pub fn missing(import: &Import) -> Diagnostic {
    Diagnostic::error(Code::Import, import.span, format!("there is no module `{}`", import.name))
}

/// Suggests the module that is spelt most like `wanted`, or that has its name in another folder.
pub fn suggestion<'a>(wanted: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let in_library = format!("{LIBRARY_PREFIX}{wanted}");
    let known: Vec<&str> = known.collect();
    let is_own = |name: &&str| {
        !name.starts_with(LIBRARY_PREFIX) && name.rsplit_once('.').is_some_and(|(_, last)| last == wanted)
    };
    if emltt_stdlib::module(&in_library).is_some() && !known.iter().any(is_own) {
        return Some(format!("did you mean `{in_library}`?"));
    }
    let lower = wanted.to_lowercase();
    let tolerance = (lower.chars().count() / 3).clamp(1, 4);
    let distance = |name: &str| {
        let name = name.to_lowercase();
        let is_near = name.chars().count().abs_diff(lower.chars().count()) <= tolerance;
        let edits = is_near.then(|| strsim::osa_distance(&lower, &name)).filter(|&edits| edits <= tolerance);
        edits.or_else(|| (name.rsplit('.').next() == lower.rsplit('.').next()).then_some(tolerance + 1))
    };
    let (_, best) = known
        .into_iter()
        .filter(|name| *name != wanted && *name != in_library)
        .filter_map(|name| Some((distance(name)?, name)))
        .min()?;
    Some(format!("did you mean `{}`?", quote_name(best)))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Import {
    pub name: String,
    pub span: Span,
}

pub const LIBRARY_PREFIX: &str = "Std.";
