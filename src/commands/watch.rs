//! Checking again whenever the input changes.
//!
//! The input is loaded again at intervals and compared by content. Which files matter is known only by loading: a new
//! file can answer a missing import, and a new manifest can move a root. Loading notices all of that, however an editor
//! saves and on any file system, and a save during a check is seen after it.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use crate::build::driver::{load, run};
use crate::build::graph::Graph;
use crate::build::report::Report;
use crate::error::Error;
use crate::options::Options;

const SHORTEST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// Within those bounds, a pause is this many times as long as a load.
const PAUSE_FACTOR: u32 = 20;

/// Checks now and after each change, and hands each result to `receive` until that breaks.
///
/// It fails only if the paths cannot be read at the start. Later a file may be missing for a while.
pub fn watch<T>(
    paths: &[impl AsRef<Path>],
    options: &Options,
    mut receive: impl FnMut(Result<Report, Error>) -> ControlFlow<T>,
) -> Result<T, Error> {
    let mut loaded = Ok(load(paths, options)?);
    let mut pause = SHORTEST_PAUSE;
    loop {
        let seen = loaded.as_ref().map(Arc::clone).map_err(Error::to_string);
        if let ControlFlow::Break(result) = receive(loaded.and_then(|graph| Ok(run(&graph, options)?.0))) {
            return Ok(result);
        }
        loaded = loop {
            thread::sleep(pause);
            let start = Instant::now();
            let loaded = load(paths, options);
            pause = (start.elapsed() * PAUSE_FACTOR).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            match (&seen, &loaded) {
                (Ok(old), Ok(new)) if has_same_input(old, new) => {}
                (Err(old), Err(new)) if *old == new.to_string() => {}
                _ => break loaded,
            }
        };
    }
}

fn has_same_input(old: &Graph, new: &Graph) -> bool {
    let [old, new] = [old, new].map(|graph| {
        let manifests = graph.packages.all.iter().map(|package| (&package.source.text, &package.mistakes));
        let modules = graph.modules.iter();
        let modules =
            modules.map(|module| (&module.identity, &module.source.text, &module.answers, &module.diagnostics));
        (manifests.collect::<Vec<_>>(), modules.collect::<Vec<_>>())
    });
    old == new
}
