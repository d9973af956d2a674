//! One module in hand, with all that it imports: what the language server, the REPL and `emltt tree` work on.
//!
//! It holds terms, so it stays on the thread that made it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use emltt_elaborator::Session;
use emltt_environment::world::Imports;
use emltt_ide::Draft;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::parse_imports;

use crate::build::built_in;
use crate::build::graph::{Graph, Module};
use crate::build::report::{Findings, Outcome, Report};
use crate::build::worker::{Prepared, Worker};

/// Old versions of declarations stay in the session. With this many globals, it is cheaper to start again.
const LARGEST_FOOTPRINT: u32 = 5_000;

pub struct Workbench {
    /// Its first module is the one in hand.
    pub graph: Arc<Graph>,
    pub session: Session,
    pub draft: Draft,
    /// For each module of the graph.
    findings: Vec<Findings>,
    /// The footprint of one whole check.
    needed: Option<u32>,
}

impl Workbench {
    /// Checks the imports. The module itself waits for [`Workbench::update`].
    pub fn open(graph: Graph, interrupt: &Arc<AtomicBool>) -> Workbench {
        let (graph, mut session) = (Arc::new(graph), built_in::session());
        session.signature.interrupt = interrupt.clone();
        let Prepared { mut session, findings, imports } = Worker::prepare(&graph, session);
        let module = &graph.modules[0];
        let draft = Draft::new(
            &mut session,
            &module.identity,
            Imports { written: &parse_imports(&module.source.text), found: &imports },
            module.limits,
        );
        Workbench { graph, session, draft, findings, needed: None }
    }

    /// Opens a module and checks it to its end.
    pub fn checked(graph: Graph) -> Workbench {
        let mut bench = Workbench::open(graph, &Arc::default());
        bench.update();
        bench
    }

    pub fn module(&self) -> &Module {
        &self.graph.modules[0]
    }

    /// Takes a graph that differs at most in the declarations of the module in hand, and gives back any other.
    pub fn adopt(&mut self, graph: Graph) -> Option<Graph> {
        let imports = |graph: &Graph| -> Vec<_> {
            let written = parse_imports(&graph.modules[0].source.text).into_iter();
            written.map(|import| (import.module.text, import.alias.map(|alias| alias.text))).collect()
        };
        let is_same = |(index, (old, new)): (usize, (&Module, &Module))| {
            (&old.identity, &old.answers) == (&new.identity, &new.answers)
                && (index == 0 || old.source.text == new.source.text)
        };
        let is_worn = self.draft.footprint(&self.session) > LARGEST_FOOTPRINT + 3 * self.needed.unwrap_or(0);
        let (old, new) = (&self.graph.modules, &graph.modules);
        if is_worn
            || old.len() != new.len()
            || !old.iter().zip(new).enumerate().all(is_same)
            || imports(&self.graph) != imports(&graph)
        {
            return Some(graph);
        }
        self.graph = Arc::new(graph);
        None
    }

    /// Says whether the check got to the end uninterrupted.
    pub fn update(&mut self) -> bool {
        let module = &self.graph.modules[0];
        let is_finished = self.draft.update(&mut self.session, if module.is_text { &module.source.text } else { "" });
        self.needed = self.needed.or(is_finished.then(|| self.draft.footprint(&self.session)));
        is_finished
    }

    /// The messages of every module.
    pub fn report(&self) -> Report {
        let mut findings = self.findings.clone();
        findings[0].diagnostics = self.draft.diagnostics();
        let outcomes = findings.into_iter().map(|findings| Outcome { findings, ..Outcome::default() });
        Report::new(&self.graph, outcomes.collect(), false)
    }

    /// The messages of the module in hand, with one at each import that leads to an error.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let (modules, mut culprits) =
            (&self.graph.modules, vec![None::<(usize, &Diagnostic)>; self.graph.modules.len()]);
        for &index in &self.graph.order {
            let own = modules[index]
                .diagnostics
                .iter()
                .chain(&self.findings[index].diagnostics)
                .find(|message| message.is_error());
            culprits[index] =
                modules[index].imported().find_map(|imported| culprits[imported]).or(own.map(|error| (index, error)));
        }
        let at_imports = self.module().imports.iter().zip(&self.module().answers).filter_map(|(import, answer)| {
            let (index, cause) = culprits[(*answer)?]?;
            let error = Diagnostic::error(
                Code::Import,
                import.span,
                format!("`{}` has an error: {}", modules[index].name, cause.message),
            );
            Some(error.label(Some(modules[index].identity.clone()), cause.span, "the error"))
        });
        self.module().diagnostics.iter().cloned().chain(at_imports).chain(self.draft.diagnostics()).collect()
    }
}
