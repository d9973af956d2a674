//! A thread that checks modules.
//!
//! Terms cannot leave the thread that made them, so each worker has a `Session` of its own. It loads from bytes the
//! imports that were checked elsewhere, when it first needs them.

use std::any::Any;
use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::{io, thread};

use emltt_elaborator::Session;
use emltt_environment::world::{Imports, ModuleId};
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::parse_gradually;
use emltt_syntax::tree::{self, Span};

use crate::build::built_in;
use crate::build::graph::Graph;
use crate::build::report::{Findings, Outcome};
use crate::build::schedule::{Board, Product};
use crate::error::Error;

/// The name of the threads that check, by which a panic hook can tell the panics that end up in the report.
pub const CHECKER_THREAD: &str = "checker";

/// The checker recurses as deeply as terms nest. Only the pages that are used cost memory, but a system may refuse to
/// promise that much. Then the next size is tried.
const STACK_SIZES: [usize; 4] = [1 << 30, 256 << 20, 64 << 20, 8 << 20];

pub type Task = Box<dyn FnOnce(&mut Worker) + Send>;

pub struct Worker {
    board: Arc<Board>,
    /// Started by the first task that needs it.
    session: Option<Session>,
    /// For each module of the graph that the session has.
    ids: Vec<Option<ModuleId>>,
    /// The session may then be in disorder. This run has failed, and no later one must rest on it.
    has_crashed: bool,
}

/// A session that has all that a graph's first module imports.
pub struct Prepared {
    pub session: Session,
    /// For each module that had to be checked or found in a cache.
    pub findings: Vec<Findings>,
    /// The answer to each import of the first module.
    pub imports: Vec<Option<ModuleId>>,
}

/// Runs a front end that checks on its own thread, with a stack like a worker's.
pub fn on_large_stack<T: Send>(work: impl Fn() -> Result<T, Error> + Sync) -> Result<T, Error> {
    thread::scope(|scope| {
        let start = |size: usize| {
            thread::Builder::new().name(CHECKER_THREAD.into()).stack_size(size).spawn_scoped(scope, &work)
        };
        with_largest_stack(start).map_err(Error::Thread)?.join().map_err(|_| Error::Crashed)?
    })
}

fn with_largest_stack<T>(start: impl Fn(usize) -> io::Result<T>) -> io::Result<T> {
    let refused = Err(io::Error::other("no stack size was tried"));
    STACK_SIZES.into_iter().fold(refused, |started, size| started.or_else(|_| start(size)))
}

impl Worker {
    /// Does on this thread what a run would do before it came to the first module.
    pub fn prepare(graph: &Arc<Graph>, session: Session) -> Prepared {
        let (board, mut findings) =
            (Arc::new(Board::new(graph.clone())), vec![Findings::default(); graph.modules.len()]);
        let ids = graph.modules.iter().map(|module| session.module(&module.identity)).collect();
        let mut worker = Worker { board: board.clone(), session: Some(session), ids, has_crashed: false };
        for &index in graph.order.iter().filter(|index| **index != 0) {
            if worker.ids[index].is_none() {
                let (outcome, product) = board.without_checking(index).unwrap_or_else(|| worker.check(index, false));
                findings[index] = outcome.findings;
                board.finish(index, product);
            }
        }
        let imports = graph.modules[0].answers.iter().map(|answer| worker.load((*answer)?).ok()?).collect();
        Prepared { session: worker.session.unwrap_or_else(built_in::session), findings, imports }
    }
    /// The thread ends when the sender is dropped. Nobody waits for it to free its session.
    pub fn start(board: &Arc<Board>) -> io::Result<Sender<Task>> {
        let start = |stack_size| {
            let (board, (sender, tasks)) = (board.clone(), mpsc::channel::<Task>());
            let work = move || {
                let ids = vec![None; board.graph.modules.len()];
                let mut worker = Worker { board, session: None, ids, has_crashed: false };
                tasks.into_iter().for_each(|task| task(&mut worker));
            };
            thread::Builder::new().name(CHECKER_THREAD.into()).stack_size(stack_size).spawn(work).map(|_| sender)
        };
        with_largest_stack(start)
    }

    pub fn session(&mut self) -> &mut Session {
        self.session.get_or_insert_with(built_in::session)
    }

    /// Checks a module whose imports are done. `is_shared` says that another worker may need it.
    pub fn check(&mut self, index: usize, is_shared: bool) -> (Outcome, Product) {
        guarded(|| self.try_check(index, is_shared)).flatten().unwrap_or_else(|crash| {
            self.has_crashed = true;
            let findings = Findings { diagnostics: vec![crash], ..Findings::default() };
            (Outcome { findings, ..Outcome::default() }, Product::Nothing)
        })
    }

    fn try_check(&mut self, index: usize, is_shared: bool) -> Result<(Outcome, Product), Diagnostic> {
        let board = self.board.clone();
        let module = &board.graph.modules[index];
        let keep = |findings: &Findings, bytes: Vec<u8>, is_good: bool| {
            let place = board.cache_place(index).filter(|_| is_good);
            let entry =
                place.and_then(|(slot, imported)| slot.put(&module.imports, &imported, findings.clone(), &bytes));
            entry.map_or(Product::Bytes(bytes), |entry| Product::Good(Arc::new(entry)))
        };
        if let Some(stored) = module.prechecked {
            let findings =
                Findings { declarations: stored.declarations, axioms: stored.axioms.clone(), ..Findings::default() };
            let product = keep(&findings, stored.bytes.to_vec(), true);
            return Ok((Outcome { findings, ..Outcome::default() }, product));
        }
        self.session().set_limits(&module.limits);
        let (checked, mut diagnostics) =
            parse_gradually(&module.source.text, &module.limits, |written, declarations| {
                let imports = self.answers(index, written);
                imports.map(|imports| {
                    self.session().check_declarations(
                        &module.identity,
                        Imports { written, found: &imports },
                        declarations,
                    )
                })
            });
        let checked = checked?;
        diagnostics.extend(checked.diagnostics);
        let axioms = self.session().declared_axioms(checked.id);
        let findings = Findings { diagnostics, declarations: checked.timings.len(), axioms };

        let first_failure = checked.first_failure;
        let is_good =
            !self.has_crashed && first_failure.is_none() && !findings.diagnostics.iter().any(Diagnostic::is_error);
        let mut product = Product::Local;
        if is_shared || (is_good && board.cache_place(index).is_some()) {
            let bytes = self.session().store(checked.id).ok_or_else(|| bug("this module cannot be stored".into()))?;
            product = keep(&findings, bytes, is_good);
        }
        self.ids[index] = Some(checked.id);
        Ok((Outcome { findings, timings: checked.timings, is_cached: false, first_failure }, product))
    }

    /// What the imports of a module's tree stand for in the session.
    pub fn answers(&mut self, index: usize, imports: &[tree::Import]) -> Result<Vec<Option<ModuleId>>, Diagnostic> {
        let board = self.board.clone();
        let module = &board.graph.modules[index];
        let answer = |import: &tree::Import| {
            let position = module.imports.binary_search_by_key(&import.module.span, |loaded| loaded.span);
            let position = position.map_err(|_| bug(format!("the import of `{}` was missed", import.module.text)))?;
            module.answers[position].map_or(Ok(None), |imported| self.load(imported))
        };
        imports.iter().map(answer).collect()
    }

    /// Brings a module that is done into the session, after all that it imports. One that is not text has no id.
    pub fn load(&mut self, wanted: usize) -> Result<Option<ModuleId>, Diagnostic> {
        let board = self.board.clone();
        let (mut waiting, mut seen) = (vec![(wanted, false)], HashSet::new());
        while let Some((index, has_imports_loaded)) = waiting.pop() {
            let module = &board.graph.modules[index];
            let failure = || bug(format!("the checked module `{}` cannot be loaded", module.name));
            if has_imports_loaded {
                let bytes = match board.product(index) {
                    Some(Product::Nothing) => continue,
                    Some(Product::Bytes(bytes)) => bytes,
                    Some(Product::Good(entry)) => entry.module(),
                    Some(Product::Local) | None => return Err(failure()),
                };
                self.ids[index] = Some(self.session().load(bytes).ok_or_else(failure)?);
            } else if self.ids[index].is_none() && seen.insert(index) {
                waiting.push((index, true));
                waiting.extend(module.imported().map(|imported| (imported, false)));
            }
        }
        Ok(self.ids[wanted])
    }
}

fn bug(message: String) -> Diagnostic {
    Diagnostic::error(Code::Internal, Span::default(), message)
        .note("this is a bug in emltt; `--no-cache --jobs 1` may avoid it")
}

/// Turns a panic into an error.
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
    fn a_panic_becomes_an_internal_error() {
        let index = std::hint::black_box(7);
        let error = guarded::<()>(|| panic!("lost variable {index}")).unwrap_err();
        assert_eq!(
            (error.code, &*error.message),
            (Code::Internal, "the checker crashed in this module: lost variable 7")
        );
    }
}
