//! Checking a program and running it.

use std::path::Path;

use emltt_environment::program::Program;
use emltt_runtime::Ending;
use emltt_syntax::diagnostic::{Code, Diagnostic};

use crate::build::driver;
use crate::build::report::Report;
use crate::commands::host::{Halt, Host};
use crate::error::Error;
use crate::options::Options;

/// Checks a file and runs its `main`, on the standard input and output of this process.
///
/// The program's exit status is there unless the report has an error.
pub fn run(file: &Path, arguments: &[String], options: &Options) -> Result<(Report, Option<u8>), Error> {
    const FILE: usize = 0;
    if file.is_dir() {
        return Err(Error::NotAFile { path: file.to_owned() });
    }
    let (mut report, mut scheduler) = driver::run(&driver::load(&[file], options)?, options)?;
    if !report.succeeded() {
        return Ok((report, None));
    }
    let arguments = arguments.to_vec();
    let outcome = scheduler.ask(FILE, move |worker| {
        let module = worker.load(FILE).ok().flatten().ok_or(Error::Crashed)?;
        worker.session().program(module).map_or_else(|refusal| Ok(Err(refusal)), |program| execute(&program, arguments))
    })??;
    let status = outcome.map_err(|error| report.add(FILE, error)).ok();
    Ok((report, status))
}

fn execute(program: &Program<'_>, arguments: Vec<String>) -> Result<Result<u8, Diagnostic>, Error> {
    let mut host = Host::new(&program.operations, arguments);
    let rests_on_axioms = !program.axioms.is_empty();
    let ending = emltt_runtime::run(program.signature, program.main, rests_on_axioms, |request| host.perform(request));
    let flushed = host.flush();
    let outcome = match ending {
        Ending::Returned => Ok(0),
        Ending::Halted(Halt::Exit(status)) => Ok(status),
        Ending::Halted(Halt::Failure(error)) => return Err(error),
        _ => Err(stuck(program)),
    };
    if let Err(Halt::Failure(error)) = flushed { Err(error) } else { Ok(outcome) }
}

fn stuck(program: &Program<'_>) -> Diagnostic {
    if program.axioms.is_empty() {
        return Diagnostic::error(Code::Internal, program.span, "the program is stuck").note("this is a bug in emltt");
    }
    let names: Vec<String> = program.axioms.iter().map(|axiom| format!("`{}`", axiom.name)).collect();
    Diagnostic::error(Code::Axiom, program.span, "the program cannot go on, because an axiom has no value")
        .note(format!("`main` rests on {}", names.join(", ")))
}
