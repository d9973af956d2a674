//! Decides, for each module whose imports are done, whether the cache answers for it or which worker checks it.
//!
//! Workers start when there is something for them to do, so a run that the cache answers whole starts none.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Instant;

use crate::build::cache::{CacheEntry, Slot};
use crate::build::graph::Graph;
use crate::build::progress::{self, Progress};
use crate::build::report::Outcome;
use crate::build::worker::{Task, Worker};
use crate::error::Error;
use crate::options::Options;

/// What a module leaves for its importers.
pub enum Product {
    /// It is not text, or it crashed the checker.
    Nothing,
    /// It is in the session that checked it, and no other will need it.
    Local,
    Bytes(Vec<u8>),
    /// Neither it nor anything that it imports has an error.
    Good(Arc<CacheEntry>),
}

/// What all threads see.
pub struct Board {
    pub graph: Arc<Graph>,
    products: Vec<OnceLock<Product>>,
}

impl Board {
    pub fn new(graph: Arc<Graph>) -> Board {
        Board { products: graph.modules.iter().map(|_| OnceLock::new()).collect(), graph }
    }

    pub fn finish(&self, index: usize, product: Product) {
        _ = self.products[index].set(product);
    }
    pub fn product(&self, index: usize) -> Option<&Product> {
        self.products[index].get()
    }

    /// A module's slot and the entries of its imports, unless an error so far keeps it out of the cache.
    pub fn cache_place(&self, index: usize) -> Option<(&Slot, Vec<&CacheEntry>)> {
        let module = &self.graph.modules[index];
        let slot = module.slot.as_ref().filter(|_| module.diagnostics.is_empty())?;
        let entry = |answer: &Option<usize>| match self.product((*answer)?)? {
            Product::Good(entry) => Some(&**entry),
            _ => None,
        };
        Some((slot, module.answers.iter().map(entry).collect::<Option<_>>()?))
    }

    /// The result for a module that needs no worker.
    pub fn without_checking(&self, index: usize) -> Option<(Outcome, Product)> {
        if !self.graph.modules[index].is_text {
            return Some((Outcome::default(), Product::Nothing));
        }
        let (slot, imported) = self.cache_place(index)?;
        let entry = slot.get(&imported)?;
        let outcome = Outcome { findings: entry.record.findings.clone(), is_cached: true, ..Outcome::default() };
        Some((outcome, Product::Good(entry.clone())))
    }
}

pub struct Scheduler {
    board: Arc<Board>,
    workers: Vec<Sender<Task>>,
    most_workers: usize,
    /// The worker that checked each module.
    checked_by: Vec<Option<usize>>,
}

impl Scheduler {
    pub fn new(graph: Arc<Graph>, options: &Options) -> Scheduler {
        let follows = |pair: &[usize]| graph.modules[pair[1]].imported().any(|imported| imported == pair[0]);
        let most_workers = match graph.order.windows(2).all(follows) {
            true => 1,
            false => options.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get),
        };
        let count = graph.modules.len();
        let board = Arc::new(Board::new(graph));
        Scheduler { board, workers: Vec::new(), most_workers, checked_by: vec![None; count] }
    }

    /// The outcome of each module of the graph.
    pub fn run(&mut self, progress: &mut Progress) -> Result<Vec<Outcome>, Error> {
        let (board, start) = (self.board.clone(), Instant::now());
        let modules = &board.graph.modules;
        let mut outcomes: Vec<Outcome> = modules.iter().map(|_| Outcome::default()).collect();
        let mut importers = vec![Vec::new(); modules.len()];
        for (index, module) in modules.iter().enumerate() {
            module.imported().for_each(|imported| importers[imported].push(index));
        }
        let mut awaited: Vec<usize> = modules.iter().map(|module| module.imported().count()).collect();
        let mut ready: Vec<usize> = (0..modules.len()).filter(|&index| awaited[index] == 0).collect();
        let (mut missed, mut running, mut idle) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
        let (sender, results) = mpsc::channel();
        let mut done = 0;

        while done < modules.len() {
            for index in ready.drain(..) {
                match board.without_checking(index) {
                    Some(result) => _ = sender.send((index, result)),
                    None => _ = missed.insert(index),
                }
            }
            while let Some(&index) = missed.first() {
                let Some(worker) = idle.pop().map_or_else(|| self.start_worker(), |idle| Ok(Some(idle)))? else {
                    break;
                };
                let (sender, is_shared) = (sender.clone(), self.most_workers > 1 && !importers[index].is_empty());
                self.give(worker, move |worker| _ = sender.send((index, worker.check(index, is_shared))))?;
                self.checked_by[index] = Some(worker);
                running.extend(missed.pop_first());
            }
            progress.show(start.elapsed(), done, running.iter().map(|&index| &*modules[index].name));
            let Ok((index, (outcome, product))) = results.recv_timeout(progress::INTERVAL) else { continue };
            board.finish(index, product);
            (outcomes[index], done) = (outcome, done + 1);
            running.remove(&index);
            idle.extend(self.checked_by[index]);
            for &importer in &importers[index] {
                awaited[importer] -= 1;
                ready.extend((awaited[importer] == 0).then_some(importer));
            }
        }
        Ok(outcomes)
    }

    /// After the run, puts a question to a worker that has this module or can load it.
    pub fn ask<T: Send + 'static>(
        &mut self,
        index: usize,
        question: impl FnOnce(&mut Worker) -> T + Send + 'static,
    ) -> Result<T, Error> {
        if self.workers.is_empty() {
            self.start_worker()?;
        }
        let (sender, answer) = mpsc::channel();
        self.give(self.checked_by[index].unwrap_or(0), move |worker| _ = sender.send(question(worker)))?;
        answer.recv().map_err(|_| Error::Crashed)
    }

    /// One more worker, if there may be one. If the system refuses it, those that there are will do.
    fn start_worker(&mut self) -> Result<Option<usize>, Error> {
        if self.workers.len() == self.most_workers {
            return Ok(None);
        }
        match Worker::start(&self.board) {
            Ok(worker) => self.workers.push(worker),
            Err(cause) if self.workers.is_empty() => return Err(Error::Thread(cause)),
            Err(_) => {
                self.most_workers = self.workers.len();
                return Ok(None);
            }
        }
        Ok(Some(self.workers.len() - 1))
    }

    fn give(&self, worker: usize, task: impl FnOnce(&mut Worker) + Send + 'static) -> Result<(), Error> {
        self.workers[worker].send(Box::new(task)).map_err(|_| Error::Crashed)
    }
}
