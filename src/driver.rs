//! Runs the checker over a graph of modules.
//!
//! The checker recurses as deeply as terms nest, so it gets a thread with a large stack. Its data cannot leave that
//! thread: only paths go in, and only a [`Report`] comes out.

use std::any::Any;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::mpsc::{self, Sender};
use std::thread;

use emltt_elaborator::diagnostic::{Code, Diagnostic};
use emltt_elaborator::syntax::tree::Span;

use crate::error::Error;
use crate::graph::Graph;
use crate::lookup::{ModuleFile, find_modules};
use crate::report::Report;
use emltt_elaborator::{ModuleId, PRELUDE_NAME, Session};

/// The name of the thread that checks, by which a panic hook can tell the panics that end up in the report.
pub const CHECKER_THREAD: &str = "checker";

/// Only the pages that are used cost memory, but a system may refuse to promise that much. Then the next is tried.
const STACK_SIZES: [usize; 4] = [1 << 30, 256 << 20, 64 << 20, 8 << 20];

/// Checks files, and all modules under folders, with everything they import. No paths mean the current package.
///
/// Mistakes in the sources are in the report. An error means that there is no verdict.
pub fn check(paths: &[impl AsRef<Path>]) -> Result<Report, Error> {
    let files = find_modules(&paths.iter().map(AsRef::as_ref).collect::<Vec<_>>())?;
    let (sender, receiver) = mpsc::channel();
    let start = |stack_size| {
        let (files, sender) = (files.clone(), sender.clone());
        let builder = thread::Builder::new().name(CHECKER_THREAD.into()).stack_size(stack_size);
        builder.spawn(move || run(&files, &sender)).map(drop)
    };
    let refused = Err(io::Error::other("no stack size was tried"));
    STACK_SIZES.into_iter().fold(refused, |started, size| started.or_else(|_| start(size))).map_err(Error::Thread)?;
    drop(sender);
    receiver.recv().unwrap_or(Err(Error::Crashed))
}

/// Answers before it frees the checked modules, so that nobody waits for that.
fn run(files: &[ModuleFile], answer: &Sender<Result<Report, Error>>) {
    let mut session = None;
    _ = answer.send(Graph::load(files).map(|graph| check_graph(graph, &mut session)));
}

/// The session starts with the first module that needs it, so that a panic in the prelude is reported like any other.
fn check_graph(mut graph: Graph, session: &mut Option<Session>) -> Report {
    let mut ids: Vec<Option<ModuleId>> = vec![None; graph.modules.len()];
    let mut declarations = 0;
    for &index in &graph.order {
        let module = &mut graph.modules[index];
        let Some(tree) = module.tree.take() else { continue };
        let imports: Vec<_> = module.imports.iter().map(|import| import.and_then(|imported| ids[imported])).collect();
        match guarded(|| session.get_or_insert_with(Session::new).check_module(&module.name, tree, &imports)) {
            Ok(checked) => {
                ids[index] = Some(checked.id);
                declarations += checked.declarations;
                module.diagnostics.extend(checked.diagnostics);
                let reported = graph.modules.iter().flat_map(|module| &module.diagnostics);
                let error = checked.first_failure.and_then(|span| unexplained_failure(span, reported));
                graph.modules[index].diagnostics.extend(error);
            }
            Err(crash) => module.diagnostics.push(crash),
        }
    }
    Report::new(graph, PRELUDE_NAME, declarations)
}

/// The elaborator keeps quiet about a failure that follows from another. A mistake in that must not pass for success.
fn unexplained_failure<'d>(span: Span, mut reported: impl Iterator<Item = &'d Diagnostic>) -> Option<Diagnostic> {
    let error = Diagnostic::error(Code::Internal, span, "this was not accepted, and no error says why");
    (!reported.any(Diagnostic::is_error)).then(|| error.note("this is a bug in emltt"))
}

/// Turns a panic into an error. The session may be left in disorder, but the run has failed, so nothing rests on it.
fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Diagnostic> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload: Box<dyn Any + Send>| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let reason = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        Diagnostic::error(Code::Internal, Span::default(), format!("the checker crashed in this module: {reason}"))
            .note("this is a bug in emltt; run again with RUST_BACKTRACE=1 to see where")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_needs_an_error() {
        use emltt_elaborator::diagnostic::Severity;
        let after = |severity| {
            let reported = [Diagnostic::new(severity, Code::Coverage, Span::default(), "earlier")];
            unexplained_failure(Span::default(), reported.iter()).map(|error| error.code)
        };
        assert_eq!((after(Severity::Warning), after(Severity::Error)), (Some(Code::Internal), None));
    }

    #[test]
    fn a_panic_becomes_an_internal_error() {
        let index = std::hint::black_box(7);
        let error = guarded::<()>(|| panic!("lost variable {index}")).unwrap_err();
        assert_eq!(
            (error.code, &*error.message),
            (Code::Internal, "the checker crashed in this module: lost variable 7")
        );
    }
}
