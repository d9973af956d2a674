//! The REPL: each entry is checked in the scope that the last one left.

mod input;

use std::collections::HashMap;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use emltt_elaborator::Session;
use emltt_environment::world::{Imports, PRELUDE_NAME};
use emltt_ide::{NameInfo, Prompt, outline};
use emltt_syntax::diagnostic::{Diagnostic, Severity};
use emltt_syntax::tree::Span;
use emltt_syntax::{parse_imports, starts_with_declaration};

use self::input::Input;
use crate::build::graph::{Graph, Overlay};
use crate::build::report::{Outcome, Report};
use crate::build::workbench::Workbench;
use crate::build::worker::{Prepared, Worker};
use crate::error::{Error, failure_text};
use crate::options::Options;
use crate::output::{Format, Located, Place, visible, wants_colour, write};
use crate::project::decode::plain;
use crate::source::Source;

/// Each with its argument and what it does.
const COMMANDS: [(&str, &str, &str); 8] = [
    (":type", "EXPRESSION", "Print its type"),
    (":norm", "EXPRESSION", "Print its normal form"),
    (":doc", "NAME", "Print its type and documentation"),
    (":axioms", "NAME", "List the axioms that it rests on"),
    (":load", "FILE", "Start again from the end of a module"),
    (":reload", "", "Load that file again"),
    (":help", "", "Print this"),
    (":quit", "", "Leave, as Ctrl-D does"),
];

struct Repl<'o> {
    options: &'o Options,
    interrupt: Arc<AtomicBool>,
    file: Option<PathBuf>,
    session: Session,
    prompt: Prompt,
    /// By identity: the entries so far, and the modules that have been loaded.
    sources: HashMap<String, Arc<Source>>,
    has_failed: bool,
}

/// Says whether all went well. On a terminal, mistakes are part of the work and do not count.
pub fn repl(file: Option<&Path>, options: &Options) -> Result<bool, Error> {
    let Workbench { session, draft, .. } = Workbench::checked(Graph::of_text("", "", options));
    let (interrupt, sources) = Default::default();
    let mut repl =
        Repl { options, interrupt, file: None, session, prompt: Prompt::after(&draft), sources, has_failed: false };
    let mut input = Input::open(&repl.interrupt)?;
    repl.load(file)?;
    while let Some(entry) = input.read(|| repl.prompt.names(&repl.session))? {
        repl.interrupt.store(false, Ordering::Relaxed);
        match repl.entry(&plain(entry)) {
            Ok(ControlFlow::Continue(())) => {}
            Ok(ControlFlow::Break(())) => break,
            Err(Error::Output(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => break,
            Err(error @ Error::Output(_)) => return Err(error),
            Err(error) => repl.complain(&failure_text(&error, wants_colour(&io::stdout())))?,
        }
    }
    Ok(input.is_terminal() || !repl.has_failed)
}

fn say(text: &str) -> Result<(), Error> {
    writeln!(io::stdout(), "{}", visible(text.trim_end())).map_err(Error::Output)
}

impl Repl<'_> {
    fn complain(&mut self, text: &str) -> Result<(), Error> {
        self.has_failed = true;
        write!(io::stdout(), "{text}").map_err(Error::Output)
    }

    fn entry(&mut self, entry: &str) -> Result<ControlFlow<()>, Error> {
        let (word, argument) = entry.trim().split_once(char::is_whitespace).unwrap_or((entry.trim(), ""));
        let command = COMMANDS.iter().find(|(name, ..)| word.len() > 1 && name.starts_with(word));
        match (command.copied(), argument.trim()) {
            (None, _) if word.starts_with(':') => return Err(Error::UnknownCommand { command: word.into() }),
            (None, _) => self.check(if starts_with_declaration(entry) { "" } else { "#eval " }, entry)?,
            (Some((name, wanted, _)), given) if wanted.is_empty() != given.is_empty() => {
                self.complain(&format!("write: {name} {wanted}\n"))?
            }
            (Some((":type", ..)), expression) => self.check("#check ", expression)?,
            (Some((":norm", ..)), expression) => self.check("#norm ", expression)?,
            (Some((":doc", ..)), name) => self.document(name)?,
            (Some((":axioms", ..)), name) => {
                let names: Vec<String> = self.look_up(name)?.axioms.into_iter().map(|axiom| axiom.name).collect();
                say(&if names.is_empty() { "It rests on no axiom.".into() } else { names.join("\n") })?
            }
            (Some((":load", ..)), path) => self.load(Some(Path::new(path.trim_matches('"'))))?,
            (Some((":reload", ..)), _) if self.file.is_none() => self.complain("No file is loaded.\n")?,
            (Some((":reload", ..)), _) => self.load(self.file.clone().as_deref())?,
            (Some((":quit", ..)), _) => return Ok(ControlFlow::Break(())),
            _ => {
                say(
                    "Enter a declaration, an import, or an expression to evaluate. `:{` and `:}` enclose several lines.",
                )?;
                COMMANDS.iter().try_for_each(|(name, argument, does)| {
                    say(&format!("  {:<18} {does}", format!("{name} {argument}")))
                })?
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn remember(&mut self, graph: &Graph) {
        for module in &graph.modules {
            self.sources.entry(module.identity.clone()).or_insert_with(|| module.source.clone());
        }
    }

    fn show(&mut self, report: &Report) -> Result<(), Error> {
        self.has_failed |= !report.succeeded();
        report.write_messages(Format::Human, wants_colour(&io::stdout()), &mut io::stdout()).map_err(Error::Output)
    }

    fn load(&mut self, file: Option<&Path>) -> Result<(), Error> {
        let graph =
            file.map_or_else(|| Ok(Graph::of_text("", "", self.options)), |file| Graph::of_file(file, self.options))?;
        let mut bench = Workbench::open(graph, &self.interrupt);
        if !bench.update() || self.interrupt.load(Ordering::Relaxed) {
            return self.complain("Interrupted.\n");
        }
        let report = bench.report();
        self.sources = [(PRELUDE_NAME.into(), Arc::new(Source::of_prelude()))].into();
        self.remember(&bench.graph);
        (self.file, self.prompt, self.session) = (file.map(Path::to_owned), Prompt::after(&bench.draft), bench.session);
        self.show(&report)?;
        let verdict = if report.succeeded() { "" } else { ", with errors" };
        file.map_or(Ok(()), |file| say(&format!("Loaded {}{verdict}.", file.display())))
    }

    /// Brings in what an entry imports, from beside the loaded file or from the current folder.
    fn import(&mut self, entry: &str) -> Result<bool, Error> {
        let path = self.file.as_deref().unwrap_or(Path::new("")).with_file_name("<input>");
        let graph = Arc::new(Graph::of_document(&path, entry, &Overlay::default(), self.options));
        // A module with errors must not stay in the session, where a second import would find it and say nothing.
        let mut trial = crate::build::built_in::session();
        trial.signature.interrupt = self.interrupt.clone();
        let outcomes = Worker::prepare(&graph, trial)
            .findings
            .into_iter()
            .map(|findings| Outcome { findings, ..Outcome::default() });
        let report = Report::new(&graph, outcomes.collect(), false);
        if !report.succeeded() {
            return self.show(&report).map(|()| false);
        }
        let Prepared { session, imports, .. } =
            Worker::prepare(&graph, std::mem::replace(&mut self.session, crate::build::built_in::session()));
        self.prompt.import(&session, Imports { written: &parse_imports(entry), found: &imports });
        self.session = session;
        self.remember(&graph);
        Ok(true)
    }

    /// `prefix` makes a command of an expression, and is not shown.
    fn check(&mut self, prefix: &str, entry: &str) -> Result<(), Error> {
        if !parse_imports(entry).is_empty() && !self.import(entry)? {
            return Ok(());
        }
        let (identity, source) =
            (format!("<input {}>", self.sources.len()), Arc::new(Source::new("<input>".into(), entry.into())));
        self.sources.insert(identity.clone(), source.clone());
        let messages =
            self.prompt.enter(&mut self.session, &identity, &format!("{prefix}{entry}"), &self.options.limits());
        let shift = |offset: u32| offset.saturating_sub(prefix.len() as u32);
        let own = |span: Span| Place {
            source: &source,
            range: source.range(Span { start: shift(span.start), end: shift(span.end) }),
        };
        self.has_failed |= messages.iter().any(Diagnostic::is_error);
        for diagnostic in &messages {
            if diagnostic.severity == Severity::Info {
                let replaced = ["✝ marks an earlier definition of that name".to_owned()];
                let notes = if diagnostic.message.contains('✝') && !diagnostic.notes.is_empty() {
                    &replaced[..]
                } else {
                    &diagnostic.notes
                };
                say(&notes.iter().fold(diagnostic.message.clone(), |text, note| format!("{text}\n-- {note}")))?;
                continue;
            }
            let labels = diagnostic.labels.iter().filter_map(|label| {
                let elsewhere = |identity: &String| {
                    self.sources.get(identity).map(|source| Place { source, range: source.range(label.span) })
                };
                Some((label.module.as_ref().map_or_else(|| Some(own(label.span)), elsewhere)?, &*label.message))
            });
            let message = Located { diagnostic, place: own(diagnostic.span), labels: labels.collect() };
            write(&message, Format::Human, wants_colour(&io::stdout()), &mut io::stdout()).map_err(Error::Output)?;
        }
        Ok(())
    }

    fn look_up(&mut self, name: &str) -> Result<NameInfo, Error> {
        self.prompt.look_up(&mut self.session, &name.replace('`', "")).map_err(|reason| Error::unclear(name, reason))
    }

    fn document(&mut self, name: &str) -> Result<(), Error> {
        let NameInfo { target, ty, .. } = self.look_up(name)?;
        let text =
            target.module.as_ref().and_then(|identity| self.sources.get(identity)).map_or("", |source| &source.text);
        let symbols = outline(text);
        let symbol = target.symbol(&symbols);
        say(&match (symbol.filter(|symbol| !symbol.members.is_empty()), ty) {
            (Some(family), _) => family.span.of(text).into(),
            (None, Some(ty)) => format!("{name} : {ty}"),
            (None, None) => format!("{name} is built in."),
        })?;
        symbol.and_then(|symbol| symbol.documentation.as_deref()).map_or(Ok(()), say)
    }
}
