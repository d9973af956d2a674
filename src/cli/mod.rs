//! The command line: arguments in, a report and an exit status out.

mod arguments;

use std::io::{self, BufWriter, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, panic, thread};

use clap::{CommandFactory, Parser};
use miette::{GraphicalReportHandler, GraphicalTheme};

use self::arguments::{Arguments, Checking, Command, Picture};
use crate::output::visible_line;
use crate::verify::Verified;
use crate::worker::{CHECKER_THREAD, on_large_stack};
use crate::{Error, Format, Options, Report, drawing};

const ERRORS_IN_INPUT: u8 = 1;
const COULD_NOT_RUN: u8 = 2;

/// Does what the `emltt` program does with the arguments of this process, and gives its exit status.
pub fn command_line() -> ExitCode {
    quieten_checker_panics();
    let verdict = match Arguments::parse().command {
        Command::Check { paths, checking, safe, watch, timings } => {
            let run = if watch { keep_checking } else { check };
            run(&paths, &checking.options(safe), checking.format, timings)
        }
        Command::Run { checking, safe, program } => match run(&program, &checking.options(safe), checking.format) {
            Ok(Some(status)) => return ExitCode::from(status),
            other => other.map(|_| false),
        },
        Command::Axioms { file, name, checking } => axioms(&file, name.as_deref(), &checking),
        Command::Verify { paths, checking } => verify(&paths, &checking),
        Command::Repl { file, limits } => on_large_stack(|| crate::repl::repl(file.as_deref(), &limits.options())),
        Command::Fmt { paths, check, limits } => on_large_stack(|| format(&paths, check, &limits.options())),
        Command::Doc { paths, out, checking } => on_large_stack(|| document(&paths, &out, &checking)),
        Command::Tree { file, name, depth, format, limits } => {
            on_large_stack(|| tree(&file, &name, depth, format, &limits.options()))
        }
        Command::Lsp { limits, .. } => on_large_stack(|| crate::lsp::serve(&limits.options())),
        Command::Explain { code } => crate::explain::explain(code.as_deref()).and_then(|text| print(text.as_bytes())),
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

fn check(paths: &[PathBuf], options: &Options, format: Format, timings: bool) -> Result<bool, Error> {
    let report = crate::check_with(paths, options)?;
    printed(print_report(&report, format, timings), report.succeeded())
}

/// Goes on until it is interrupted, or nobody reads its output.
fn keep_checking(paths: &[PathBuf], options: &Options, format: Format, timings: bool) -> Result<bool, Error> {
    crate::watch::watch(paths, options, |result| {
        match result.map(|report| (print_report(&report, format, timings), report.succeeded())) {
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
    let (report, status) = crate::run::run(Path::new(file), arguments, options)?;
    match (status, format) {
        (Some(_), _) => {}
        (None, Format::Json) => _ = printed(print_report(&report, format, false), false)?,
        (None, _) => _ = report.write_messages(format, wants_colour(&io::stderr()), &mut io::stderr()),
    }
    Ok(status)
}

fn axioms(file: &Path, name: Option<&str>, checking: &Checking) -> Result<bool, Error> {
    match crate::axioms::axioms(file, name, &checking.options(false))? {
        (_, Some(names)) => printed(names.iter().try_for_each(|name| writeln!(io::stdout(), "{name}")), true),
        (report, None) => printed(print_report(&report, checking.format, false), false),
    }
}

fn verify(paths: &[PathBuf], checking: &Checking) -> Result<bool, Error> {
    let (report, verified) = crate::verify::verify(paths, &checking.options(false))?;
    let Some(Verified { declarations, axioms, .. }) = verified else {
        return printed(print_report(&report, checking.format, false), false);
    };
    let used = if axioms.is_empty() { "No axiom is used." } else { "These axioms are used:" };
    let summary = format!("The kernel accepts all {declarations} declarations, the prelude's included. {used}");
    let mut lines = (checking.format == Format::Human).then_some(summary).into_iter().chain(axioms);
    printed(lines.try_for_each(|line| writeln!(io::stdout(), "{line}")), true)
}

fn format(paths: &[PathBuf], only_checks: bool, options: &Options) -> Result<bool, Error> {
    let formatted = crate::formatting::format_paths(paths, !only_checks, options)?;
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
    match crate::site::document(paths, folder, &checking.options(false))? {
        (_, Some(count)) => print(
            format!("Documented {count} modules in {}\n", visible_line(&folder.join("index.html").to_string_lossy()))
                .as_bytes(),
        ),
        (report, None) => printed(print_report(&report, checking.format, false), false),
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
    crate::scaffold::new_package(folder)?;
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

fn print_report(report: &Report, format: Format, timings: bool) -> io::Result<()> {
    let mut output = BufWriter::new(io::stdout().lock());
    report.write_messages(format, wants_colour(&io::stdout()), &mut output)?;
    if format == Format::Human {
        writeln!(output, "{}", report.summary())?;
    }
    output.flush()?;
    if timings { report.write_timings(&mut io::stderr()) } else { Ok(()) }
}

pub(crate) fn failure_text(error: &Error, has_colour: bool) -> String {
    let theme = if has_colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let mut text = String::new();
    _ = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).render_report(&mut text, error);
    text
}

fn print_failure(error: &Error) {
    // If this cannot be said, there is nowhere left to say so.
    _ = io::stderr().write_all(failure_text(error, wants_colour(&io::stderr())).as_bytes());
}

pub(crate) fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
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
