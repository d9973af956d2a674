//! Packages and their dependencies, each read once. A package's identity is its canonical folder, never its name.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use emltt_syntax::diagnostic::{Code, Diagnostic};

use crate::error::Error;
use crate::project::decode::read_text;
use crate::project::lookup::Root;
use crate::project::manifest::{Dependency, MANIFEST, Manifest};
use crate::source::Source;

#[derive(Default)]
pub struct Packages {
    /// In MiB, for manifests.
    max_file_size: u64,
    pub all: Vec<Package>,
    known: HashMap<PathBuf, usize>,
}

pub struct Package {
    pub name: String,
    pub root: Root,
    /// The manifest.
    pub source: Arc<Source>,
    pub mistakes: Vec<Diagnostic>,
    /// Each with the prefix by which an import can pick it.
    dependencies: Vec<(String, Root)>,
}

/// A package whose dependencies are being followed, with those that remain.
type Visit = (usize, std::vec::IntoIter<Dependency>);

impl Packages {
    pub fn new(max_file_size: u64) -> Packages {
        Packages { max_file_size, ..Packages::default() }
    }

    /// Reads the package at this root, if it is one, and all that it depends on.
    pub fn add(&mut self, root: &Root) -> Result<(), Error> {
        if !root.is_package || self.known.contains_key(&root.canonical) {
            return Ok(());
        }
        let mut path = vec![self.read(root)?];
        while let Some((dependent, remaining)) = path.last_mut() {
            let (dependent, Some(dependency)) = (*dependent, remaining.next()) else {
                path.pop();
                continue;
            };
            match self.locate(dependent, &dependency, &path) {
                Ok(root) => {
                    if !self.known.contains_key(&root.canonical) {
                        path.push(self.read(&root)?);
                    }
                    self.all[dependent].dependencies.push((dependency.prefix, root));
                }
                Err(message) => {
                    self.all[dependent].mistakes.push(Diagnostic::error(Code::Import, dependency.span, message));
                }
            }
        }
        Ok(())
    }

    pub fn dependencies(&self, root: &Root) -> &[(String, Root)] {
        self.known.get(&root.canonical).map_or(&[], |&index| &self.all[index].dependencies)
    }

    fn read(&mut self, root: &Root) -> Result<Visit, Error> {
        let file = root.file(MANIFEST.into());
        let (text, fault) = read_text(&file.path(), self.max_file_size).map_err(Error::unreadable(&file.shown))?;
        let (manifest, mistakes) = match fault {
            Some(fault) => (Manifest::default(), vec![fault]),
            None => Manifest::parse(&text),
        };
        let folder_name = || root.canonical.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.known.insert(root.canonical.clone(), self.all.len());
        self.all.push(Package {
            name: manifest.name.unwrap_or_else(folder_name),
            root: root.clone(),
            source: Arc::new(Source::new(file.shown.to_string_lossy().into_owned(), text)),
            mistakes,
            dependencies: Vec::new(),
        });
        Ok((self.all.len() - 1, manifest.dependencies.into_iter()))
    }

    /// The root of a dependency, or what is wrong with it.
    fn locate(&self, dependent: usize, Dependency { path, .. }: &Dependency, open: &[Visit]) -> Result<Root, String> {
        let root = self.all[dependent].root.reach(path).map_err(|cause| format!("cannot read `{path}`: {cause}"))?;
        if !root.is_package {
            return Err(format!("`{path}` is not a package: it is not a folder that holds `{MANIFEST}`"));
        }
        let Some(&known) = self.known.get(&root.canonical) else { return Ok(root) };
        let members = open.iter().map(|(member, _)| *member).skip_while(|&member| member != known);
        let names: Vec<&str> = members.map(|member| &*self.all[member].name).collect();
        if names.is_empty() {
            return Ok(self.all[known].root.clone());
        }
        Err(format!("a cycle of packages: {}", describe_cycle(&names, "depends on")))
    }
}

/// The members of a cycle, of which there is at least one, each related to the next by `verb`.
pub fn describe_cycle(names: &[&str], verb: &str) -> String {
    let others: String = names[1..].iter().map(|name| format!("`{name}`, which {verb} ")).collect();
    match names {
        [only] => format!("`{only}` {verb} itself"),
        _ => format!("`{0}` {verb} {others}`{0}`", names[0]),
    }
}
