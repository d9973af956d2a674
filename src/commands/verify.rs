//! Checking core terms again with the kernel alone, wherever they came from.

use std::num::NonZeroUsize;
use std::path::Path;

use crate::build::driver::{load, run};
use crate::build::report::Report;
use crate::commands::axioms::spelt;
use crate::error::Error;
use crate::options::Options;

/// What the kernel has accepted a second time.
#[derive(Debug)]
pub struct Verified {
    /// The prelude's are among them, and a `mutual` block counts once.
    pub declarations: usize,
    /// Those that the given modules rest on, sorted.
    pub axioms: Vec<String>,
}

/// Checks as [`check_with`](crate::check_with) does, then gives a new kernel every core term: those of the modules, of
/// all that they import and of the prelude, cached or not.
///
/// There is no result unless the report succeeded.
pub fn verify(paths: &[impl AsRef<Path>], options: &Options) -> Result<(Report, Option<Verified>), Error> {
    // One session must end up with every module.
    let options = &Options { jobs: NonZeroUsize::new(1), ..options.clone() };
    let graph = load(paths, options)?;
    let (mut report, mut scheduler) = run(&graph, options)?;
    if !report.succeeded() {
        return Ok((report, None));
    }
    let (given, limits) = (graph.given, options.limits());
    let verdict = scheduler.ask(0, move |worker| {
        let modules = (0..given).map(|index| worker.load(index).ok().flatten()).collect::<Option<Vec<_>>>()?;
        let session = worker.session();
        session.set_limits(&limits);
        Some(session.replay().map(|replayed| (replayed.declarations, session.axioms_in(&replayed, &modules))))
    })?;
    match verdict.ok_or(Error::Crashed)? {
        Ok((declarations, axioms)) => Ok((report, Some(Verified { declarations, axioms: spelt(&graph, &axioms) }))),
        Err(rejected) => {
            let source = graph.modules.iter().position(|module| module.identity == rejected.module);
            // The prelude's source comes after the modules'.
            report.add(source.unwrap_or(graph.modules.len()), rejected.error);
            Ok((report, None))
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::check;

    /// A package whose one entry has had some bytes replaced, and been sealed again.
    fn forged(source: &str, change: impl FnOnce(&mut Vec<u8>)) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("emltt.toml"), "").unwrap();
        fs::write(folder.path().join("Main.emltt"), source).unwrap();
        assert!(check(&[folder.path()]).unwrap().succeeded());
        let graph = load(&[folder.path()], &Options::default()).unwrap();
        let slot = graph.modules[0].slot.as_ref().unwrap();
        let mut bytes = slot.get(&[]).unwrap().module().to_vec();
        change(&mut bytes);
        slot.put(&[], &[], Default::default(), &bytes).unwrap();
        folder
    }

    #[test]
    fn a_forged_proof_passes_the_cache_but_not_the_kernel() {
        let folder = forged("theorem sum : 76 + 1 = 77 := refl", |bytes| {
            let numeral = bytes.windows(3).position(|stored| stored == [2, 1, 76]).unwrap();
            bytes[numeral + 2] = 75;
        });
        assert!(check(&[folder.path()]).unwrap().succeeded());
        let (report, verified) = verify(&[folder.path()], &Options::default()).unwrap();
        let mut messages = Vec::new();
        report.write_messages(crate::Format::Short, false, &mut messages).unwrap();
        assert!(verified.is_none() && !report.succeeded());
        assert!(String::from_utf8(messages).unwrap().contains("Main.emltt:1:9: error[internal]: the kernel refuses"));
    }

    #[test]
    fn an_axiom_that_the_cache_hides_is_found() {
        let folder = forged("axiom cheat : Empty\ntheorem wrong : 0 = 1 := absurd cheat", |_| ());
        let safe = Options { safe: true, ..Options::default() };
        assert!(crate::check_with(&[folder.path()], &safe).unwrap().succeeded());
        assert_eq!(verify(&[folder.path()], &Options::default()).unwrap().1.unwrap().axioms, ["cheat"]);
    }
}
