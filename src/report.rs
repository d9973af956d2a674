//! The outcome of a run: every message, with each of its places tied to a source, in an order that depends only on
//! the input. Modules come after those they import, and a module's messages go by position.

use std::collections::HashSet;
use std::io::{self, Write};
use std::ops::Range;

use emltt_elaborator::diagnostic::{Diagnostic, Label, Severity};

use crate::graph::{Graph, Module, built_in_file};
use crate::output::{self, Format};
use crate::source::Source;

/// What checking some modules found.
#[derive(Debug)]
pub struct Report {
    /// One for each module, then the prelude's.
    sources: Vec<Source>,
    entries: Vec<Entry>,
    declarations: usize,
}

#[derive(Debug)]
struct Entry {
    source: usize,
    diagnostic: Diagnostic,
    /// The source of each label, if it is known.
    label_sources: Vec<Option<usize>>,
}

/// A diagnostic that is ready to be written.
pub struct Message<'a> {
    pub diagnostic: &'a Diagnostic,
    pub place: Place<'a>,
    pub labels: Vec<(Place<'a>, &'a str)>,
}

pub struct Place<'a> {
    pub source: &'a Source,
    pub range: Range<usize>,
}

impl Report {
    pub(crate) fn new(mut graph: Graph, prelude_name: &str, declarations: usize) -> Report {
        let prelude = graph.modules.len();
        let mut entries = Vec::new();
        for &source in &graph.order {
            let mut diagnostics = std::mem::take(&mut graph.modules[source].diagnostics);
            diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
            let source_of = |label: &Label| {
                let Some(name) = &label.module else { return Some(source) };
                imported(&graph.modules, source, name)
                    .or((name == prelude_name).then_some(prelude))
                    .or((*name == graph.modules[source].name).then_some(source))
            };
            for diagnostic in diagnostics {
                entries.push(Entry {
                    source,
                    label_sources: diagnostic.labels.iter().map(source_of).collect(),
                    diagnostic,
                });
            }
        }
        let prelude = Source::new(built_in_file(prelude_name), emltt_stdlib::PRELUDE.into());
        let sources = graph.modules.into_iter().map(|module| module.source).chain([prelude]).collect();
        Report { sources, entries, declarations }
    }

    /// Whether no module has an error, imported ones included.
    pub fn succeeded(&self) -> bool {
        self.count(Severity::Error) == 0
    }

    /// One line on what was checked and how it went.
    pub fn summary(&self) -> String {
        let counted = |count, noun| match count {
            0 => format!("no {noun}s"),
            1 => format!("1 {noun}"),
            _ => format!("{count} {noun}s"),
        };
        let (declarations, modules) =
            (counted(self.declarations, "declaration"), counted(self.sources.len() - 1, "module"));
        let errors = counted(self.count(Severity::Error), "error");
        match self.count(Severity::Warning) {
            0 => format!("Checked {declarations} in {modules}: {errors}."),
            warnings => format!("Checked {declarations} in {modules}: {errors}, {}.", counted(warnings, "warning")),
        }
    }

    /// Writes every error, warning and answer. Only [`Format::Human`] has colours.
    pub fn write_messages(&self, format: Format, colour: bool, output: &mut dyn Write) -> io::Result<()> {
        self.entries.iter().try_for_each(|entry| output::write(&self.message(entry), format, colour, output))
    }

    fn count(&self, severity: Severity) -> usize {
        self.entries.iter().filter(|entry| entry.diagnostic.severity == severity).count()
    }

    fn message<'a>(&'a self, Entry { source, diagnostic, label_sources }: &'a Entry) -> Message<'a> {
        let place =
            |source: usize, span| Place { source: &self.sources[source], range: self.sources[source].range(span) };
        let labels = diagnostic.labels.iter().zip(label_sources);
        let labels = labels.filter_map(|(label, source)| Some((place((*source)?, label.span), label.message.as_str())));
        Message { diagnostic, place: place(*source, diagnostic.span), labels: labels.collect() }
    }
}

/// The module of this name among those that `importer` imports, directly or not. Names are unique only there.
fn imported(modules: &[Module], importer: usize, name: &str) -> Option<usize> {
    let mut seen = HashSet::new();
    let mut waiting = vec![importer];
    while let Some(module) = waiting.pop() {
        for &import in modules[module].imports.iter().flatten() {
            if modules[import].name == name {
                return Some(import);
            }
            waiting.extend(seen.insert(import).then_some(import));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use emltt_elaborator::diagnostic::Code;
    use emltt_elaborator::syntax::tree::Span;

    use super::*;
    use crate::lookup::find_modules;

    #[test]
    fn labels_point_into_imports_of_the_same_root_and_the_prelude() {
        let folder = tempfile::tempdir().unwrap();
        let roots = ["one", "two"].map(|root| folder.path().join(root));
        for root in &roots {
            std::fs::create_dir(root).unwrap();
            for (name, text) in [("A", "import B"), ("B", "import C"), ("C", "\ndef c := 1")] {
                std::fs::write(root.join(name).with_extension("emltt"), text).unwrap();
            }
        }
        let mut graph = Graph::load(&find_modules(&[&roots[0], &roots[1]]).unwrap()).unwrap();
        let warning = Diagnostic::new(Severity::Warning, Code::Type, Span { start: 7, end: 900 }, "odd")
            .label(Some("C".into()), Span { start: 5, end: 6 }, "declared here")
            .label(Some("Prelude".into()), Span { start: 0, end: 2 }, "and here");
        graph.modules.iter_mut().rfind(|module| module.name == "A").unwrap().diagnostics.push(warning);

        let report = Report::new(graph, "Prelude", 2);
        let mut output = Vec::new();
        report.write_messages(Format::Human, false, &mut output).unwrap();
        let output = String::from_utf8(output).unwrap().replace('\\', "/");
        for wanted in ["two/A.emltt:1:8", "two/C.emltt:2:5", "declared here", "<built-in>/Prelude.emltt:1:1"] {
            assert!(output.contains(wanted), "no {wanted} in {output}");
        }
        assert_eq!(report.summary(), "Checked 2 declarations in 6 modules: no errors, 1 warning.");
        assert!(report.succeeded());
    }
}
