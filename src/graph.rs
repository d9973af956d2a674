//! Loads modules and all that they import, each once, into a graph without cycles.
//!
//! This is the only step that reads sources, and it finishes before any checking starts. So whatever decides how to
//! check (in which order, on which thread, or not at all) has every text and every edge in hand. A module's identity
//! is its index: two roots may each have a module of one name.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

use emltt_elaborator::diagnostic::{Code, Diagnostic};
use emltt_elaborator::syntax::limits::MAX_SOURCE_BYTES;
use emltt_elaborator::syntax::tree::{self, Identifier, Span};
use emltt_elaborator::syntax::{parse, quote_name};

use crate::decode::decode;
use crate::error::Error;
use crate::lookup::{ModuleFile, Root};
use crate::source::Source;

const LIBRARY_PREFIX: &str = "Std.";

pub struct Graph {
    pub modules: Vec<Module>,
    /// The indices of all modules, each after those it imports.
    pub order: Vec<usize>,
}

pub struct Module {
    pub name: String,
    pub source: Source,
    /// Missing if the file is not text, or once it has been handed to the checker.
    pub tree: Option<tree::Module>,
    /// The answer to each import of the tree: nothing where the module is missing or would close a cycle.
    pub imports: Vec<Option<usize>>,
    pub diagnostics: Vec<Diagnostic>,
    /// Where its imports are looked up. A built-in module has no root, and sees only its own kind.
    root: Option<Root>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Library(String),
    File { root: PathBuf, relative: PathBuf },
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    /// On the path of imports that is being followed, at this depth.
    Open(usize),
    Done,
}

#[derive(Default)]
struct Loader {
    modules: Vec<Module>,
    visits: Vec<Visit>,
    known: HashMap<Key, usize>,
    order: Vec<usize>,
    /// The modules under each root where an import was not found, with their names.
    listings: HashMap<PathBuf, Vec<(String, ModuleFile)>>,
}

impl Graph {
    pub fn load(files: &[ModuleFile]) -> Result<Graph, Error> {
        let mut loader = Loader::default();
        // These come first so that each is shown under the path it was given by, also if another imports it.
        let entries = files.iter().map(|file| loader.file(file).map_err(Error::unreadable(&file.shown)));
        for entry in entries.collect::<Result<Vec<_>, _>>()? {
            loader.follow_imports(entry);
        }
        Ok(Graph { modules: loader.modules, order: loader.order })
    }
}

impl Module {
    fn new(name: String, file: String, root: Option<Root>, bytes: &[u8]) -> Module {
        let (text, fault) = if bytes.len() > MAX_SOURCE_BYTES {
            let message = format!("this file is larger than {} MiB", MAX_SOURCE_BYTES >> 20);
            let error = Diagnostic::error(Code::Limit, Span::default(), message);
            (String::new(), Some(error.note("split it into several modules")))
        } else {
            decode(bytes)
        };
        let (tree, diagnostics) = match fault {
            Some(fault) => (None, vec![fault]),
            None => {
                let (tree, errors) = parse(&text);
                (Some(tree), errors)
            }
        };
        Module { name, source: Source::new(file, text), tree, imports: Vec::new(), diagnostics, root }
    }

    fn next_import(&self) -> Option<Identifier> {
        Some(self.tree.as_ref()?.imports.get(self.imports.len())?.module.clone())
    }
}

impl Loader {
    fn add(&mut self, key: Key, module: Module) -> usize {
        self.known.insert(key, self.modules.len());
        self.modules.push(module);
        self.visits.push(Visit::NotYet);
        self.modules.len() - 1
    }

    fn file(&mut self, file: &ModuleFile) -> io::Result<usize> {
        let key = Key::File { root: file.root.canonical.clone(), relative: file.relative.clone() };
        if let Some(&index) = self.known.get(&key) {
            return Ok(index);
        }
        let mut bytes = Vec::new();
        File::open(file.path())?.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        let shown = file.shown.to_string_lossy().into_owned();
        Ok(self.add(key, Module::new(file.module_name(), shown, Some(file.root.clone()), &bytes)))
    }

    fn library(&mut self, name: &str) -> Option<usize> {
        let key = Key::Library(name.to_owned());
        if let Some(&index) = self.known.get(&key) {
            return Some(index);
        }
        let text = emltt_stdlib::module(name)?;
        Some(self.add(key, Module::new(name.to_owned(), built_in_file(name), None, text.as_bytes())))
    }

    /// A depth-first search. Its path is explicit, both to name a cycle and because imports may be chained deeply.
    fn follow_imports(&mut self, entry: usize) {
        let mut path = Vec::new();
        self.open(entry, &mut path);
        while let Some(&importer) = path.last() {
            let Some(name) = self.modules[importer].next_import() else {
                self.visits[importer] = Visit::Done;
                self.order.extend(path.pop());
                continue;
            };
            let answer = self.find(importer, &name).and_then(|imported| match self.visits[imported] {
                Visit::Open(depth) => Err(self.cycle(&path[depth..], name.span)),
                Visit::NotYet | Visit::Done => Ok(imported),
            });
            self.modules[importer].imports.push(answer.as_ref().ok().copied());
            match answer {
                Ok(imported) => self.open(imported, &mut path),
                Err(error) => self.modules[importer].diagnostics.push(error),
            }
        }
    }

    fn open(&mut self, module: usize, path: &mut Vec<usize>) {
        if self.visits[module] == Visit::NotYet {
            self.visits[module] = Visit::Open(path.len());
            path.push(module);
        }
    }

    /// The error for the import by which the last of `members` leads back to the first.
    fn cycle(&self, members: &[usize], place: Span) -> Diagnostic {
        let names: Vec<_> = members.iter().map(|&member| format!("`{}`", self.modules[member].name)).collect();
        let message = match &names[..] {
            [only] => format!("a cycle of imports: {only} imports itself"),
            _ => format!(
                "a cycle of imports: {} imports {}, which imports {0}",
                names[0],
                names[1..].join(", which imports ")
            ),
        };
        Diagnostic::error(Code::Import, place, message)
    }

    fn find(&mut self, importer: usize, name: &Identifier) -> Result<usize, Diagnostic> {
        let error = |message: String| Diagnostic::error(Code::Import, name.span, message);
        let missing = || error(format!("there is no module `{}`", name.text));
        let Some(root) = self.modules[importer].root.clone().filter(|_| !name.text.starts_with(LIBRARY_PREFIX)) else {
            let note = "the modules `Std.*` are built into emltt, and this is not one of them";
            return self.library(&name.text).ok_or_else(|| missing().note(note));
        };
        let mut file = root.module(&name.text);
        if !file.path().is_file() {
            let own_name = &self.modules[importer].name;
            let listing = self
                .listings
                .entry(root.canonical.clone())
                .or_insert_with(|| root.modules().into_iter().map(|module| (module.module_name(), module)).collect());
            // Some systems store the accents of a file's name decomposed.
            let depth = file.relative.components().count();
            let same =
                listing.iter().find(|(known, at)| **known == *name.text && at.relative.components().count() == depth);
            let Some((_, found)) = same else {
                let others = listing.iter().map(|(known, _)| known.as_str()).filter(|known| known != own_name);
                let mut error = missing().note(format!("it would be the file `{}`", file.shown.display()));
                error.notes.extend(suggestion(&name.text, others));
                return Err(error);
            };
            file = found.clone();
        }
        self.file(&file).map_err(|cause| error(format!("cannot read `{}`: {cause}", file.shown.display())))
    }
}

/// What messages call the file of a module that is part of the program.
pub fn built_in_file(name: &str) -> String {
    format!("<built-in>/{}.emltt", name.replace('.', "/"))
}

/// Suggests the module that is spelt most like `wanted`, or that has its name in another folder.
fn suggestion<'a>(wanted: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let in_library = format!("{LIBRARY_PREFIX}{wanted}");
    if emltt_stdlib::module(&in_library).is_some() {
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
    let (_, best) = known.filter(|name| *name != wanted).filter_map(|name| Some((distance(name)?, name))).min()?;
    Some(format!("did you mean `{}`?", quote_name(best)))
}
