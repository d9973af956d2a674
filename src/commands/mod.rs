//! The command line: arguments in, a report and an exit status out.

mod arguments;
mod axioms;
mod drawing;
mod explain;
mod formatting;
mod host;
mod run;
mod scaffold;
mod trace;
mod verify;
mod watch;

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, panic, thread};

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Checking, Command, Picture};
use crate::build::worker::{CHECKER_THREAD, on_large_stack};
use crate::commands::verify::Verified;
use crate::error::failure_text;
use crate::output::{visible_line, wants_colour};
use crate::{Error, Format, Options, Report};

const ERRORS_IN_INPUT: u8 = 1;
const COULD_NOT_RUN: u8 = 2;

/// Does what the `emltt` program does with the arguments of this process, and gives its exit status.
pub fn command_line() -> ExitCode {
    quieten_checker_panics();
    trace::start();
    let verdict = match Arguments::parse().command {
        Command::Check { paths, checking, safe, watch, timings } => {
            let run = if watch { keep_checking } else { check };
            run(
                &paths,
                &Options { safe, ..checking.options() },
                checking.format,
                if timings { Timings::Shown } else { Timings::Hidden },
            )
        }
        Command::Run { checking, safe, program } => {
            match run(&program, &Options { safe, ..checking.options() }, checking.format) {
                Ok(Some(status)) => return ExitCode::from(status),
                other => other.map(|_| false),
            }
        }
        Command::Axioms { file, name, checking } => axioms(&file, name.as_deref(), &checking),
        Command::Verify { paths, checking } => verify(&paths, &checking),
        Command::Repl { file, limits } => on_large_stack(|| crate::repl::repl(file.as_deref(), &limits.options())),
        Command::Fmt { paths, check, limits } => on_large_stack(|| format(&paths, check, &limits.options())),
        Command::Doc { paths, out, checking } => on_large_stack(|| document(&paths, &out, &checking)),
        Command::Tree { file, name, depth, format, limits } => {
            on_large_stack(|| tree(&file, &name, depth, format, &limits.options()))
        }
        Command::Lsp { limits, .. } => on_large_stack(|| crate::lsp::serve(&limits.options())),
        Command::Explain { code } => {
            crate::commands::explain::explain(code.as_deref()).and_then(|text| print(text.as_bytes()))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "emltt", &mut script);
            print(&script)
        }
        Command::New { name } => new(&name),
    };
    match verdict {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(ERRORS_IN_INPUT),
        Err(error) => {
            print_failure(&error);
            ExitCode::from(COULD_NOT_RUN)
        }
    }
}

fn check(paths: &[PathBuf], options: &Options, format: Format, timing: Timings) -> Result<bool, Error> {
    let report = crate::check_with(paths, options)?;
    printed(print_report(&report, format, timing), report.succeeded())
}

/// Goes on until it is interrupted, or nobody reads its output.
fn keep_checking(paths: &[PathBuf], options: &Options, format: Format, timing: Timings) -> Result<bool, Error> {
    crate::commands::watch::watch(paths, options, |result| {
        match result.map(|report| (print_report(&report, format, timing), report.succeeded())) {
            Ok((Ok(()), _)) => {}
            Ok((failure, verdict)) => return ControlFlow::Break(printed(failure, verdict)),
            Err(error) => print_failure(&error),
        }
        _ = writeln!(io::stderr(), "Watching for changes. Press Ctrl-C to stop.");
        ControlFlow::Continue(())
    })?
}

/// The program's exit status, if it has no errors. Those go to the standard error, unless they are for a tool.
fn run(program: &[String], options: &Options, format: Format) -> Result<Option<u8>, Error> {
    let [file, arguments @ ..] = program else { return Ok(None) };
    let (report, status) = crate::commands::run::run(Path::new(file), arguments, options)?;
    match (status, format) {
        (Some(_), _) => {}
        (None, Format::Json) => _ = printed(print_report(&report, format, Timings::Hidden), false)?,
        (None, _) => _ = report.write_messages(format, wants_colour(&io::stderr()), &mut io::stderr()),
    }
    Ok(status)
}

fn axioms(file: &Path, name: Option<&str>, checking: &Checking) -> Result<bool, Error> {
    match crate::commands::axioms::axioms(file, name, &checking.options())? {
        (_, Some(names)) => printed(names.iter().try_for_each(|name| writeln!(io::stdout(), "{name}")), true),
        (report, None) => printed(print_report(&report, checking.format, Timings::Hidden), false),
    }
}

fn verify(paths: &[PathBuf], checking: &Checking) -> Result<bool, Error> {
    let (report, verified) = crate::commands::verify::verify(paths, &checking.options())?;
    let Some(Verified { declarations, axioms, .. }) = verified else {
        return printed(print_report(&report, checking.format, Timings::Hidden), false);
    };
    let used = if axioms.is_empty() { "No axiom is used." } else { "These axioms are used:" };
    let summary = format!("The kernel accepts all {declarations} declarations, the prelude's included. {used}");
    let mut lines = (checking.format == Format::Human).then_some(summary).into_iter().chain(axioms);
    printed(lines.try_for_each(|line| writeln!(io::stdout(), "{line}")), true)
}

fn format(paths: &[PathBuf], only_checks: bool, options: &Options) -> Result<bool, Error> {
    let formatted = crate::commands::formatting::format_paths(paths, !only_checks, options)?;
    let (mut output, verb) = (io::stdout().lock(), if only_checks { "Not formatted:" } else { "Formatted" });
    let errors = formatted
        .errors
        .iter()
        .try_for_each(|report| report.write_messages(Format::Human, wants_colour(&output), &mut output));
    let listed = errors
        .and_then(|()| formatted.changed.iter().try_for_each(|file| writeln!(output, "{verb} {}", visible_line(file))));
    printed(listed, formatted.errors.is_empty() && (!only_checks || formatted.changed.is_empty()))
}

fn document(paths: &[PathBuf], folder: &Path, checking: &Checking) -> Result<bool, Error> {
    match crate::site::document(paths, folder, &checking.options())? {
        (_, Some(count)) => print(
            format!("Documented {count} modules in {}\n", visible_line(&folder.join("index.html").to_string_lossy()))
                .as_bytes(),
        ),
        (report, None) => printed(print_report(&report, checking.format, Timings::Hidden), false),
    }
}

fn tree(file: &Path, name: &str, depth: u32, picture: Picture, options: &Options) -> Result<bool, Error> {
    match (drawing::tree(file, name, depth, options)?, picture) {
        (Ok(tree), Picture::Text) => print(drawing::as_text(&tree).as_bytes()),
        (Ok(tree), Picture::Svg) => print(drawing::as_svg(&tree).as_bytes()),
        (Err(report), _) => {
            printed(report.write_messages(Format::Human, wants_colour(&io::stderr()), &mut io::stderr()), false)
        }
    }
}

fn print(bytes: &[u8]) -> Result<bool, Error> {
    printed(io::stdout().write_all(bytes), true)
}

fn new(folder: &Path) -> Result<bool, Error> {
    crate::commands::scaffold::new_package(folder)?;
    let folder = folder.display();
    printed(writeln!(io::stdout(), "Made the package `{folder}`. To check it: emltt check {folder}"), true)
}

/// The verdict, unless it could not be told.
fn printed(result: io::Result<()>, verdict: bool) -> Result<bool, Error> {
    match result {
        // A reader such as `head` has seen enough. The verdict stands.
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::Output(cause)),
        _ => Ok(verdict),
    }
}

fn print_report(report: &Report, format: Format, timing: Timings) -> io::Result<()> {
    let timings = timing == Timings::Shown;
    let mut output = BufWriter::new(io::stdout().lock());
    report.write_messages(format, wants_colour(&io::stdout()), &mut output)?;
    if format == Format::Human {
        writeln!(output, "{}", report.summary())?;
    }
    output.flush()?;
    if timings { report.write_timings(&mut io::stderr()) } else { Ok(()) }
}

fn print_failure(error: &Error) {
    // If this cannot be said, there is nowhere left to say so.
    _ = io::stderr().write_all(failure_text(error, wants_colour(&io::stderr())).as_bytes());
}

/// The driver reports the checker's panics as `internal` errors, so Rust's own message is only for those who ask.
fn quieten_checker_panics() {
    let default = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if thread::current().name() != Some(CHECKER_THREAD) || env::var_os("RUST_BACKTRACE").is_some() {
            default(panic);
        }
    }));
}

/// Whether a report ends with the slowest declarations.
#[derive(Clone, Copy, PartialEq)]
enum Timings {
    Shown,
    Hidden,
}
