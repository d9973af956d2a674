//! One run, from paths to a report. Every command goes through here.

use std::path::Path;
use std::sync::Arc;

use crate::build::cache;
use crate::build::graph::Graph;
use crate::build::progress::Progress;
use crate::build::report::Report;
use crate::build::schedule::Scheduler;
use crate::error::Error;
use crate::options::Options;
use crate::project::lookup::find_modules;

/// Checks files, and all modules under folders, with everything they import. No paths mean the current package.
///
/// Mistakes in the sources are in the report. An error means that there is no verdict.
pub fn check(paths: &[impl AsRef<Path>]) -> Result<Report, Error> {
    check_with(paths, &Options::default())
}

/// [`check`], with options.
pub fn check_with(paths: &[impl AsRef<Path>], options: &Options) -> Result<Report, Error> {
    Ok(run(&load(paths, options)?, options)?.0)
}

/// Checks one module, given as text. It may import `Std.*`, and no file is read or written. Messages call it `name`.
pub fn check_source(name: &str, text: &str, options: &Options) -> Result<Report, Error> {
    Ok(run(&Arc::new(Graph::of_text(name, text, options)), options)?.0)
}

pub fn load(paths: &[impl AsRef<Path>], options: &Options) -> Result<Arc<Graph>, Error> {
    let files = find_modules(&paths.iter().map(AsRef::as_ref).collect::<Vec<_>>())?;
    Graph::load(&files, options).map(Arc::new)
}

/// The scheduler keeps the checked modules, for whoever has questions about them.
pub fn run(graph: &Arc<Graph>, options: &Options) -> Result<(Report, Scheduler), Error> {
    let mut scheduler = Scheduler::new(graph.clone(), options);
    let outcomes = scheduler.run(&mut Progress::new(options.progress, graph.modules.len()))?;
    if options.cache {
        let in_use = || graph.modules.iter().filter_map(|module| module.slot.as_ref());
        graph.packages.all.iter().for_each(|package| cache::tidy(&package.root, in_use()));
    }
    Ok((Report::new(graph, outcomes, options.safe), scheduler))
}
