//! Loads modules and all that they import, each once, into a graph without cycles.
//!
//! This is the only step that reads sources and caches, and it finishes before any checking starts. So whatever
//! decides how to check (in which order, on which thread, or not at all) has every text and every edge in hand, and a
//! file that changes meanwhile cannot get the verdict of its old text.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::limits::Limits;
use emltt_syntax::parse_imports;
use emltt_syntax::tree::Span;

use crate::build::built_in::{Prechecked, prechecked};
use crate::build::cache::Slot;
use crate::error::Error;
use crate::options::Options;
use crate::project::decode::{plain, read_text};
use crate::project::lookup::{ModuleFile, Root, find_modules};
use crate::project::package::{Packages, describe_cycle};
use crate::project::resolve::{Import, LIBRARY_PREFIX, Resolver, missing, suggestion};
use crate::source::{Source, built_in_file};

/// Unsaved texts that stand in for files, by [`ModuleFile::path`].
pub type Overlay = HashMap<PathBuf, String>;

pub struct Graph {
    /// If a manifest has a mistake, there are no modules: their imports would only fail because of it.
    pub packages: Packages,
    pub modules: Vec<Module>,
    /// The indices of all modules, each after those it imports.
    pub order: Vec<usize>,
    /// How many of the modules were asked for. They come first.
    pub given: usize,
}

pub struct Module {
    pub name: String,
    /// Unlike its name, this is its alone.
    pub identity: String,
    /// A built-in module has none.
    pub path: Option<PathBuf>,
    pub source: Arc<Source>,
    pub is_text: bool,
    pub imports: Vec<Import>,
    /// The answer to each import: nothing where the module is missing or would close a cycle.
    pub answers: Vec<Option<usize>>,
    /// The mistakes found in loading it.
    pub diagnostics: Vec<Diagnostic>,
    /// Its place in a cache, if it has one.
    pub slot: Option<Slot>,
    /// What the build found of a library module, unless everything is to be checked afresh.
    pub prechecked: Option<&'static Prechecked>,
    /// A built-in module has the defaults, under which the build checked it.
    pub limits: Limits,
    /// Where its imports are looked up. A built-in module has no root, and sees only its own kind.
    root: Option<Root>,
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
    packages: Packages,
    resolver: Resolver,
    modules: Vec<Module>,
    visits: Vec<Visit>,
    /// The index of each identity.
    known: HashMap<String, usize>,
    order: Vec<usize>,
    /// The package whose cache holds the built-in modules. If there is none, nothing is cached.
    host: Option<Root>,
    options: Options,
    overlay: Overlay,
}

impl Graph {
    /// The first module is that of the first file.
    pub fn load(files: &[ModuleFile], options: &Options) -> Result<Graph, Error> {
        Graph::with_overlay(files, Overlay::default(), options)
    }

    /// One file and its imports. It has a first module even if a manifest has a mistake.
    pub fn of_file(path: &Path, options: &Options) -> Result<Graph, Error> {
        if path.is_dir() {
            return Err(Error::NotAFile { path: path.to_owned() });
        }
        let graph = Graph::load(&find_modules(&[path])?, options)?;
        Ok(if graph.modules.is_empty() {
            Graph { packages: graph.packages, ..Graph::of_text("", "", options) }
        } else {
            graph
        })
    }

    /// A text that is in no folder, and so can import only the library.
    pub fn of_text(name: &str, text: &str, options: &Options) -> Graph {
        let mut loader = Loader { options: options.clone(), ..Loader::default() };
        let source = Source::new(name.into(), plain(text.trim_start_matches('\u{feff}').into()));
        let first = loader.add(Module {
            limits: options.limits(),
            ..Module::new("Main".into(), format!("\0{name}"), source, None, None)
        });
        loader.follow_imports(first);
        Graph { packages: loader.packages, modules: loader.modules, order: loader.order, given: 1 }
    }

    /// A text as if it were saved at a path. If its package cannot be read, it has an error that says why.
    pub fn of_document(path: &Path, text: &str, others: &Overlay, options: &Options) -> Graph {
        let loaded = ModuleFile::at(path).and_then(|file| {
            let overlay = others.clone().into_iter().chain([(file.path(), text.to_owned())]).collect();
            Graph::with_overlay(&[file], overlay, options)
        });
        let reason = match loaded {
            Ok(graph) if !graph.modules.is_empty() => return graph,
            Ok(graph) => graph
                .packages
                .all
                .iter()
                .flat_map(|package| {
                    package.mistakes.iter().map(|mistake| format!("{}: {}", package.source.file, mistake.message))
                })
                .collect::<Vec<_>>()
                .join("\n"),
            Err(error) => error.to_string(),
        };
        let mut graph = Graph::of_text(&path.to_string_lossy(), text, options);
        graph.modules[0].diagnostics.push(Diagnostic::error(Code::Import, Span::default(), reason));
        graph
    }

    fn with_overlay(files: &[ModuleFile], overlay: Overlay, options: &Options) -> Result<Graph, Error> {
        let host = files.iter().map(|file| &file.root).find(|root| options.cache && root.is_package).cloned();
        let packages = Packages::new(options.max_file_size);
        let mut loader = Loader { packages, host, overlay, options: options.clone(), ..Loader::default() };
        files.iter().try_for_each(|file| loader.packages.add(&file.root))?;
        if loader.packages.all.iter().all(|package| package.mistakes.is_empty()) {
            // These come first so that each is shown under the path it was given by, also if another imports it.
            let entries = files.iter().map(|file| loader.file(file).map_err(Error::unreadable(&file.shown)));
            for entry in entries.collect::<Result<Vec<_>, _>>()? {
                loader.follow_imports(entry);
            }
        }
        Ok(Graph { packages: loader.packages, modules: loader.modules, order: loader.order, given: files.len() })
    }
}

impl Module {
    fn new(name: String, identity: String, source: Source, fault: Option<Diagnostic>, slot: Option<Slot>) -> Module {
        let imports = match slot.as_ref().and_then(Slot::imports) {
            _ if fault.is_some() => Vec::new(),
            Some(imports) => imports.to_vec(),
            None => {
                let names = parse_imports(&source.text).into_iter().map(|import| import.module);
                names.map(|name| Import { name: name.text.to_string(), span: name.span }).collect()
            }
        };
        let (source, is_text, diagnostics) = (Arc::new(source), fault.is_none(), fault.into_iter().collect());
        Module {
            name,
            identity,
            source,
            is_text,
            imports,
            answers: Vec::new(),
            diagnostics,
            slot,
            prechecked: None,
            limits: Limits::default(),
            path: None,
            root: None,
        }
    }

    /// The modules that it imports.
    pub fn imported(&self) -> impl Iterator<Item = usize> {
        self.answers.iter().flatten().copied()
    }
}

impl Loader {
    fn add(&mut self, module: Module) -> usize {
        self.known.insert(module.identity.clone(), self.modules.len());
        self.modules.push(module);
        self.visits.push(Visit::NotYet);
        self.modules.len() - 1
    }

    fn file(&mut self, file: &ModuleFile) -> io::Result<usize> {
        let identity = file.identity();
        if let Some(&index) = self.known.get(&identity) {
            return Ok(index);
        }
        let path = file.path();
        let (text, fault) = self
            .overlay
            .get(&path)
            .map_or_else(|| read_text(&path, self.options.max_file_size), |text| Ok((text.clone(), None)))?;
        let limits = self.options.limits();
        let slot = self.host.as_ref().and_then(|_| Slot::of_file(file, &text, &limits));
        let source = Source::new(file.shown.to_string_lossy().into_owned(), text);
        let module = Module::new(file.module_name(), identity, source, fault, slot);
        Ok(self.add(Module { root: Some(file.root.clone()), path: Some(path), limits, ..module }))
    }

    fn library(&mut self, name: &str) -> Option<usize> {
        let text = emltt_stdlib::module(name)?;
        if let Some(&index) = self.known.get(name) {
            return Some(index);
        }
        let slot = self.host.as_ref().map(|host| Slot::of_library(host, name, text));
        let source = Source::new(built_in_file(name), text.into());
        let prechecked = self.options.cache.then(|| prechecked(name)).flatten();
        Some(self.add(Module { prechecked, ..Module::new(name.to_owned(), name.to_owned(), source, None, slot) }))
    }

    /// A depth-first search. Its path is explicit, both to name a cycle and because imports may be chained deeply.
    fn follow_imports(&mut self, entry: usize) {
        let mut path = Vec::new();
        self.open(entry, &mut path);
        while let Some(&importer) = path.last() {
            let module = &self.modules[importer];
            let Some(import) = module.imports.get(module.answers.len()).cloned() else {
                self.visits[importer] = Visit::Done;
                self.order.extend(path.pop());
                continue;
            };
            let answer = self.find(importer, &import).and_then(|imported| match self.visits[imported] {
                Visit::Open(depth) => Err(self.cycle(&path[depth..], import.span)),
                Visit::NotYet | Visit::Done => Ok(imported),
            });
            self.modules[importer].answers.push(answer.as_ref().ok().copied());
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
        let names: Vec<&str> = members.iter().map(|&member| &*self.modules[member].name).collect();
        Diagnostic::error(Code::Import, place, format!("a cycle of imports: {}", describe_cycle(&names, "imports")))
    }

    fn find(&mut self, importer: usize, import: &Import) -> Result<usize, Diagnostic> {
        let importer = &self.modules[importer];
        let Some(root) = importer.root.as_ref().filter(|_| !import.name.starts_with(LIBRARY_PREFIX)) else {
            let note = match import.name.starts_with(LIBRARY_PREFIX) {
                true => "the modules `Std.*` are built into emltt, and this is not one of them",
                false => "a text that is not saved in a folder can import only `Std.*`",
            };
            let near = || suggestion(&import.name, emltt_stdlib::MODULES.iter().map(|(name, _)| *name));
            return self
                .library(&import.name)
                .ok_or_else(|| near().into_iter().fold(missing(import).note(note), Diagnostic::note));
        };
        // The package's own modules come first, and one that has been read need not be looked for.
        let own = root.is_package.then(|| root.module(&import.name).identity());
        if let Some(&index) = own.and_then(|identity| self.known.get(&identity)) {
            return Ok(index);
        }
        let file = self.resolver.resolve(&importer.name, root, self.packages.dependencies(root), import)?;
        self.file(&file).map_err(|cause| {
            Diagnostic::error(Code::Import, import.span, format!("cannot read `{}`: {cause}", file.shown.display()))
        })
    }
}
