//! The list of axioms that a module, or one of its names, rests on.

use std::path::Path;

use emltt_environment::axioms::Axiom;
use emltt_environment::world::Imports;
use emltt_syntax::parse;
use unicode_normalization::UnicodeNormalization;

use crate::build::driver::{load, run};
use crate::build::graph::Graph;
use crate::build::report::Report;
use crate::error::Error;
use crate::options::Options;
use crate::output::visible_line;

/// Checks a file, and lists the axioms that `name` rests on, or with no name those that any of its declarations does.
///
/// There is no list unless the report succeeded.
pub fn axioms(file: &Path, name: Option<&str>, options: &Options) -> Result<(Report, Option<Vec<String>>), Error> {
    const FILE: usize = 0;
    if file.is_dir() {
        return Err(Error::NotAFile { path: file.to_owned() });
    }
    let graph = load(&[file], options)?;
    let (report, mut scheduler) = run(&graph, options)?;
    if !report.succeeded() {
        return Ok((report, None));
    }
    let (source, name) = (graph.modules[FILE].source.clone(), name.map(|name| name.nfc().collect::<String>()));
    let found = scheduler.ask(FILE, move |worker| {
        let module = worker.load(FILE).ok().flatten().ok_or(Error::Crashed)?;
        let Some(name) = name else { return Ok(worker.session().axioms_of_module(module)) };
        let written = parse(&source.text).0.imports;
        let imports = worker.answers(FILE, &written).map_err(|_| Error::Crashed)?;
        worker
            .session()
            .axioms_of_name(module, Imports { written: &written, found: &imports }, &name)
            .map_err(|reason| Error::unclear(&name, reason))
    })??;
    Ok((report, Some(spelt(&graph, &found))))
}

/// Each axiom's name, with as much more as it takes to tell it from the others: its module, and then its file.
pub fn spelt(graph: &Graph, axioms: &[Axiom]) -> Vec<String> {
    let spellings = |Axiom { name, module, .. }: &Axiom| {
        let module = graph.modules.iter().find(|known| known.identity == *module)?;
        Some([name.clone(), format!("{}.{name}", module.name), format!("{}:{name}", module.source.file)])
    };
    let all: Vec<[String; 3]> =
        axioms.iter().map(|axiom| spellings(axiom).unwrap_or_else(|| [(); 3].map(|()| axiom.name.clone()))).collect();
    let shortest = |own: &[String; 3]| {
        let is_distinct = |&length: &usize| all.iter().filter(|other| other[length] == own[length]).count() == 1;
        own[(0..2).find(is_distinct).unwrap_or(2)].clone()
    };
    let mut names: Vec<String> = all.iter().map(|own| visible_line(shortest(own).as_str())).collect();
    names.sort();
    names
}
