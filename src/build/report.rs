//! The outcome of a run: every message, with each of its places tied to a source, in an order that depends only on
//! the input. Modules come after those they import, and a module's messages go by position.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::Arc;

use emltt_elaborator::Timing;
use emltt_environment::axioms::Axiom;
use emltt_environment::world::PRELUDE_NAME;
use emltt_syntax::diagnostic::{Code, Diagnostic, Label, Severity as Level};
use emltt_syntax::tree::Span;
use serde::{Deserialize, Serialize};

use crate::build::graph::Graph;
use crate::output::{self, Format, Located, Place, visible_line};
use crate::source::{Position, Source};

const TIMINGS_SHOWN: usize = 10;

/// What a report needs of one module, whether it is checked now or was before.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub declarations: usize,
    /// Those that it declares.
    pub axioms: Vec<Axiom>,
}

/// How one module fared in this run.
#[derive(Default)]
pub struct Outcome {
    pub findings: Findings,
    pub timings: Vec<Timing>,
    pub is_cached: bool,
    /// The first declaration that the kernel has not accepted.
    pub first_failure: Option<Span>,
}

/// What checking some modules found.
#[derive(Debug)]
pub struct Report {
    /// One for each module, then the prelude's, then each manifest.
    sources: Vec<Arc<Source>>,
    entries: Vec<ReportedModule>,
    declarations: usize,
    modules: usize,
    cached: usize,
    /// The slowest declarations, each with its source.
    timings: Vec<(usize, Timing)>,
}

#[derive(Debug)]
struct ReportedModule {
    source: usize,
    diagnostic: Diagnostic,
    /// The source of each label, if it is known.
    label_sources: Vec<Option<usize>>,
}

/// An error, a warning, or the answer to a command such as `#eval`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Message {
    pub severity: Severity,
    /// One of those that `emltt explain` lists.
    pub code: &'static str,
    pub text: String,
    /// The goal, the types, a counterexample, a suggestion, or the like.
    pub notes: Vec<String>,
    pub file: String,
    pub start: Position,
    /// Just after the end.
    pub end: Position,
}

/// Only an error fails a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    Error,
    Warning,
    Info,
}

impl Report {
    /// There is an outcome for each module of the graph. If `is_safe`, each axiom is an error.
    pub(crate) fn new(graph: &Graph, mut outcomes: Vec<Outcome>, is_safe: bool) -> Report {
        let modules = graph.modules.len();
        let identities = graph.modules.iter().map(|module| &*module.identity).chain([PRELUDE_NAME]);
        let known: HashMap<&str, usize> = identities.zip(0..).collect();
        let mut entries = Vec::new();
        let mut add = |source: usize, mut diagnostics: Vec<Diagnostic>| {
            diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
            let source_of = |label: &Label| label.module.as_deref().map_or(Some(source), |at| known.get(at).copied());
            for diagnostic in diagnostics {
                let label_sources = diagnostic.labels.iter().map(source_of).collect();
                entries.push(ReportedModule { source, diagnostic, label_sources });
            }
        };
        let mut sources: Vec<_> = graph.modules.iter().map(|module| module.source.clone()).collect();
        sources.push(Arc::new(Source::of_prelude()));
        for package in &graph.packages.all {
            add(sources.len(), package.mistakes.clone());
            sources.push(package.source.clone());
        }
        let failure = graph.order.iter().find_map(|&source| Some((source, outcomes[source].first_failure?)));
        let (mut declarations, mut cached, mut timings) = (0, 0, Vec::new());
        for &source in &graph.order {
            let Outcome { findings, timings: own, is_cached, .. } = std::mem::take(&mut outcomes[source]);
            let refused = findings.axioms.iter().filter(|_| is_safe).map(refusal);
            let loading = graph.modules[source].diagnostics.iter().cloned();
            add(source, loading.chain(findings.diagnostics).chain(refused).collect());
            declarations += findings.declarations;
            cached += usize::from(is_cached);
            timings.extend(own.into_iter().map(|timing| (source, timing)));
        }
        // The elaborator keeps quiet about a failure that follows from another. A mistake in that must not pass.
        if let Some((source, span)) = failure.filter(|_| !entries.iter().any(|entry| entry.diagnostic.is_error())) {
            let error = Diagnostic::error(Code::Internal, span, "this was not accepted, and no error says why");
            entries.push(ReportedModule {
                source,
                diagnostic: error.note("this is a bug in emltt"),
                label_sources: Vec::new(),
            });
        }
        timings.sort_by_key(|(_, timing)| Reverse(timing.duration));
        timings.truncate(TIMINGS_SHOWN);
        Report { sources, entries, declarations, modules, cached, timings }
    }

    /// Some messages about one text.
    pub(crate) fn of_source(source: Source, diagnostics: Vec<Diagnostic>) -> Report {
        let entry = |diagnostic: Diagnostic| ReportedModule {
            source: 0,
            label_sources: vec![Some(0); diagnostic.labels.len()],
            diagnostic,
        };
        let (sources, entries) = (vec![Arc::new(source)], diagnostics.into_iter().map(entry).collect());
        Report { sources, entries, declarations: 0, modules: 1, cached: 0, timings: Vec::new() }
    }

    /// Every message: imported modules first, and by position within a module.
    pub fn messages(&self) -> Vec<Message> {
        let public = |Located { diagnostic, place: Place { source, range }, .. }: Located<'_>| Message {
            severity: match diagnostic.severity {
                Level::Error => Severity::Error,
                Level::Warning => Severity::Warning,
                _ => Severity::Info,
            },
            code: diagnostic.code.name(),
            text: diagnostic.message.clone(),
            notes: diagnostic.notes.clone(),
            file: source.file.clone(),
            start: source.position(range.start),
            end: source.position(range.end),
        };
        self.entries.iter().map(|entry| public(self.message(entry))).collect()
    }

    /// Adds a message without labels, after all the others.
    pub(crate) fn add(&mut self, source: usize, diagnostic: Diagnostic) {
        self.entries.push(ReportedModule { source, diagnostic, label_sources: Vec::new() });
    }

    /// Whether no module has an error, imported ones included.
    pub fn succeeded(&self) -> bool {
        self.count(Level::Error) == 0
    }

    /// One line on what was checked and how it went.
    pub fn summary(&self) -> String {
        let counted = |count, noun| match count {
            0 => format!("no {noun}s"),
            1 => format!("1 {noun}"),
            _ => format!("{count} {noun}s"),
        };
        let (declarations, mut modules) = (counted(self.declarations, "declaration"), counted(self.modules, "module"));
        if self.cached > 0 {
            modules += &format!(" ({} cached)", self.cached);
        }
        let errors = counted(self.count(Level::Error), "error");
        match self.count(Level::Warning) {
            0 => format!("Checked {declarations} in {modules}: {errors}."),
            warnings => format!("Checked {declarations} in {modules}: {errors}, {}.", counted(warnings, "warning")),
        }
    }

    /// Writes every error, warning and answer. Only [`Format::Human`] has colours.
    pub fn write_messages(&self, format: Format, colour: bool, output: &mut dyn Write) -> io::Result<()> {
        self.entries.iter().try_for_each(|entry| output::write(&self.message(entry), format, colour, output))
    }

    /// Writes the slowest of the declarations that this run checked, one a line.
    pub(crate) fn write_timings(&self, output: &mut dyn Write) -> io::Result<()> {
        if self.timings.is_empty() {
            return writeln!(output, "No declaration needed checking.");
        }
        writeln!(output, "Slowest declarations:")?;
        self.timings.iter().try_for_each(|(source, Timing { name, span, duration })| {
            let source = &self.sources[*source];
            let (start, milliseconds) = (source.position(source.range(*span).start), duration.as_secs_f64() * 1e3);
            let line = format!("{milliseconds:>10.2} ms  {}:{}:{}  {name}", source.file, start.line, start.column);
            writeln!(output, "{}", visible_line(&line))
        })
    }

    fn count(&self, severity: Level) -> usize {
        self.entries.iter().filter(|entry| entry.diagnostic.severity == severity).count()
    }

    fn message<'a>(&'a self, ReportedModule { source, diagnostic, label_sources }: &'a ReportedModule) -> Located<'a> {
        let place =
            |source: usize, span| Place { source: &self.sources[source], range: self.sources[source].range(span) };
        let labels = diagnostic.labels.iter().zip(label_sources);
        let labels = labels.filter_map(|(label, source)| Some((place((*source)?, label.span), label.message.as_str())));
        Located { diagnostic, place: place(*source, diagnostic.span), labels: labels.collect() }
    }
}

fn refusal(axiom: &Axiom) -> Diagnostic {
    Diagnostic::error(Code::Axiom, axiom.span, format!("`{}` is an axiom, which `--safe` refuses", axiom.name))
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::project::lookup::find_modules;

    #[test]
    fn a_failure_that_no_error_explains_is_an_error() {
        let graph = Graph::load(
            &find_modules(&[std::path::Path::new("tests/cases/auto/Theories.emltt")]).unwrap(),
            &Default::default(),
        )
        .unwrap();
        let silent = Outcome { first_failure: Some(Span::default()), ..Outcome::default() };
        assert!(!Report::new(&graph, vec![silent], false).succeeded());
    }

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
        let graph = Graph::load(&find_modules(&[&roots[0], &roots[1]]).unwrap(), &Default::default()).unwrap();
        let last = |name| graph.modules.iter().rposition(|module| module.name == name).unwrap();
        let warning = Diagnostic::new(Level::Warning, Code::Type, Span { start: 7, end: 900 }, "odd")
            .label(Some(graph.modules[last("C")].identity.clone()), Span { start: 5, end: 6 }, "declared here")
            .label(Some("Prelude".into()), Span { start: 0, end: 2 }, "and here");
        let mut outcomes: Vec<Outcome> = graph.modules.iter().map(|_| Outcome::default()).collect();
        outcomes[last("A")].findings = Findings { diagnostics: vec![warning], declarations: 2, axioms: Vec::new() };

        let report = Report::new(&graph, outcomes, false);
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
