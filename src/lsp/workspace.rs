//! The open documents, and checking them. Their unsaved text stands in for their files, also where others import them.

use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use emltt_environment::world::PRELUDE_NAME;
use emltt_syntax::diagnostic::{Diagnostic, Severity};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::text::{Text, Unit, path_of, uri_of};
use super::{Answer, Refusal};
use crate::build::graph::{Graph, Overlay};
use crate::build::workbench::Workbench;
use crate::options::Options;
use crate::project::decode::read_written;
use crate::project::lookup::ModuleFile;

pub struct Workspace {
    pub options: Options,
    unit: Unit,
    interrupt: Arc<AtomicBool>,
    /// By URI.
    documents: BTreeMap<String, Document>,
    /// Those whose diagnostics may have changed, the one that was edited first.
    unpublished: VecDeque<String>,
    /// Copies of built-in modules, for the editor to show.
    library: Option<TempDir>,
}

struct Document {
    file: File,
    version: Value,
    bench: Option<Workbench>,
    is_checked: bool,
    published: Value,
}

/// A document, open or not.
#[derive(Clone)]
pub struct File {
    pub uri: String,
    /// With its folder made canonical. A document that was never saved has none.
    pub path: Option<PathBuf>,
    pub text: Rc<Text>,
}

impl Workspace {
    pub fn new(options: Options, unit: Unit, interrupt: Arc<AtomicBool>) -> Workspace {
        Workspace { options, unit, interrupt, documents: BTreeMap::new(), unpublished: VecDeque::new(), library: None }
    }

    /// Gives the URI of a document that has been closed.
    pub fn notice(&mut self, method: &str, parameters: &Value) -> Option<String> {
        let (about, mut closed) = (&parameters["textDocument"], None);
        let (uri, version) = (about["uri"].as_str().unwrap_or_default().to_owned(), about["version"].clone());
        match method {
            "textDocument/didOpen" => {
                let path = path_of(&uri).and_then(|path| Some(ModuleFile::at(&path).ok()?.path()));
                let file = File {
                    uri: uri.clone(),
                    path,
                    text: Rc::new(Text::new(about["text"].as_str()?.into(), self.unit)),
                };
                self.documents.insert(
                    uri.clone(),
                    Document { file, version, bench: None, is_checked: false, published: Value::Null },
                );
            }
            "textDocument/didChange" => {
                let document = self.documents.get_mut(&uri)?;
                for change in parameters["contentChanges"].as_array()? {
                    document.file.text = Rc::new(document.file.text.changed(change)?);
                }
                (document.version, document.published) = (version, Value::Null);
            }
            "textDocument/didClose" => closed = self.documents.remove(&uri).map(|document| document.file.uri),
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            _ => return None,
        }
        self.documents.values_mut().for_each(|document| document.is_checked = false);
        self.unpublished = self.documents.keys().cloned().collect();
        self.unpublished.make_contiguous().sort_by_key(|other| *other != uri);
        closed
    }

    pub fn forget_checks(&mut self) {
        self.documents.values_mut().for_each(|document| (document.bench, document.is_checked) = (None, false));
    }

    pub fn next_to_publish(&mut self) -> Option<String> {
        self.unpublished.pop_front()
    }

    pub fn file(&self, uri: &str) -> Answer<File> {
        self.documents.get(uri).map(|document| document.file.clone()).ok_or(Refusal::Malformed)
    }

    pub fn open_files(&self) -> impl Iterator<Item = &File> {
        self.documents.values().map(|document| &document.file)
    }

    pub fn overlay(&self) -> Overlay {
        self.open_files().filter_map(|file| Some((file.path.clone()?, file.text.plain.clone()))).collect()
    }

    /// The open document at a path, or else what is saved there.
    pub fn file_at(&self, path: &Path) -> Option<File> {
        if let Some(open) = self.open_files().find(|file| file.path.as_deref() == Some(path)) {
            return Some(open.clone());
        }
        let written = read_written(path, self.options.max_file_size).ok().filter(|written| written.fault.is_none())?;
        Some(File {
            uri: uri_of(path),
            path: Some(path.into()),
            text: Rc::new(Text::new(written.saving.line_ends(&written.text), self.unit)),
        })
    }

    /// The file of a module that the document at `uri` has in its graph.
    pub fn file_of(&mut self, uri: &str, identity: &str) -> Option<File> {
        let graph = self.documents.get(uri)?.bench.as_ref()?.graph.clone();
        let text = match graph.modules.iter().enumerate().find(|(_, module)| module.identity == identity) {
            Some((0, _)) => return self.file(uri).ok(),
            Some((_, module)) if module.path.is_some() => return self.file_at(module.path.as_ref()?),
            _ => emltt_stdlib::module(identity).or((identity == PRELUDE_NAME).then_some(emltt_stdlib::PRELUDE))?,
        };
        self.library = self.library.take().or_else(|| tempfile::Builder::new().prefix("emltt-library-").tempdir().ok());
        let path = self.library.as_ref()?.path().canonicalize().ok()?.join(format!("{identity}.emltt"));
        (path.exists() || fs::write(&path, text).is_ok()).then(|| self.file_at(&path))?
    }

    /// Whether a file is a copy of a built-in module.
    pub fn is_built_in(&self, file: &File) -> bool {
        let folder = self.library.as_ref().and_then(|folder| folder.path().canonicalize().ok());
        folder.zip(file.path.as_ref()).is_some_and(|(folder, path)| path.starts_with(folder))
    }

    fn graph(&self, file: &File, text: &str, overlay: &Overlay) -> Graph {
        match &file.path {
            Some(path) => Graph::of_document(path, text, overlay, &self.options),
            None => Graph::of_text(&file.uri, text, &self.options),
        }
    }

    fn opened(&self, graph: Graph) -> Answer<Workbench> {
        let bench = Workbench::open(graph, &self.interrupt);
        if self.interrupt.load(Ordering::Relaxed) { Err(Refusal::Stale) } else { Ok(bench) }
    }

    /// Checks some text as if it were a file's, apart from the open documents' own checks.
    pub fn aside(&self, file: &File, text: &str, overlay: &Overlay) -> Answer<Workbench> {
        let mut bench = self.opened(self.graph(file, text, overlay))?;
        if bench.update() { Ok(bench) } else { Err(Refusal::Stale) }
    }

    /// An open document, with its check brought up to date.
    pub fn checked(&mut self, uri: &str) -> Answer<(File, &mut Workbench)> {
        let file = self.file(uri)?;
        if self.documents.get(uri).is_some_and(|document| !document.is_checked) {
            let graph = self.graph(&file, &file.text.plain, &self.overlay());
            let other = match self.documents.get_mut(uri).and_then(|document| document.bench.as_mut()) {
                Some(bench) => bench.adopt(graph),
                None => Some(graph),
            };
            let fresh = other.map(|graph| self.opened(graph)).transpose()?;
            let document = self.documents.get_mut(uri).ok_or(Refusal::Malformed)?;
            document.bench = fresh.or(document.bench.take());
            document.is_checked = document.bench.as_mut().is_some_and(Workbench::update);
        }
        let document = self.documents.get_mut(uri).filter(|document| document.is_checked);
        Ok((file, document.and_then(|document| document.bench.as_mut()).ok_or(Refusal::Stale)?))
    }

    pub fn diagnostic(&mut self, file: &File, diagnostic: &Diagnostic) -> Value {
        let related = diagnostic.labels.iter().filter_map(|label| {
            let at = label
                .module
                .as_ref()
                .map_or_else(|| Some(file.clone()), |identity| self.file_of(&file.uri, identity))?;
            Some(json!({ "location": { "uri": at.uri, "range": at.text.range(label.span) }, "message": label.message }))
        });
        json!({
            "range": file.text.range(diagnostic.span),
            "severity": match diagnostic.severity { Severity::Error => 1, Severity::Warning => 2, _ => 3 },
            "code": diagnostic.code.name(),
            "source": "emltt",
            "message": diagnostic.notes.iter().fold(diagnostic.message.clone(), |text, note| format!("{text}\n{note}")),
            "relatedInformation": related.collect::<Vec<Value>>(),
        })
    }

    /// A document's diagnostics, or null if the client has them.
    pub fn publication(&mut self, uri: &str) -> Answer {
        let checked = self.checked(uri).map(|(file, bench)| (file, bench.diagnostics()));
        let (file, mut messages) = checked.inspect_err(|_| self.unpublished.push_front(uri.into()))?;
        messages.retain(|_| !self.is_built_in(&file));
        let diagnostics: Value = messages.iter().map(|message| self.diagnostic(&file, message)).collect();
        let document = self.documents.get_mut(uri).ok_or(Refusal::Malformed)?;
        let is_news = std::mem::replace(&mut document.published, diagnostics.clone()) != diagnostics;
        Ok(if is_news {
            json!({ "uri": uri, "version": document.version, "diagnostics": diagnostics })
        } else {
            Value::Null
        })
    }
}
