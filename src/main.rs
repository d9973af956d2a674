//! The command line: arguments in, a report and an exit status out.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, panic, thread};

use clap::{Args, Parser, Subcommand};
use emltt::{Error, Format, Options, Report, Verified};
use miette::{GraphicalReportHandler, GraphicalTheme};

#[cfg(target_os = "linux")]
extern crate mimalloc;

#[cfg(not(target_os = "linux"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ERRORS_IN_INPUT: u8 = 1;
const COULD_NOT_RUN: u8 = 2;

#[derive(Parser)]
#[command(version, about)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check files, or all modules under folders
    #[command(after_help = "The exit status is 0 for success, 1 for errors in the input, and 2 for a wrong call or a \
                            path that cannot be read.")]
    Check {
        /// Files and folders [default: the current package]
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        checking: Checking,
        /// Refuse every `axiom`, in imports too
        #[arg(long)]
        safe: bool,
        /// Check again whenever a source changes
        #[arg(long)]
        watch: bool,
        /// List the slowest declarations, on standard error
        #[arg(long)]
        timings: bool,
    },
    /// Check a program, then run its `main`
    #[command(after_help = "The exit status is the program's own, or 1 if it has errors, or 2 for a wrong call or a \
                            path that cannot be read.")]
    Run {
        #[command(flatten)]
        checking: Checking,
        /// Refuse every `axiom`, in imports too
        #[arg(long)]
        safe: bool,
        /// The module, then the program's arguments. All that follows the module is the program's
        #[arg(required = true, trailing_var_arg = true, num_args = 1.., value_names = ["FILE", "ARG"])]
        program: Vec<String>,
    },
    /// List the axioms that a definition, or a whole module, rests on
    Axioms {
        /// The module
        file: PathBuf,
        /// A name that the module declares or imports [default: all that it declares]
        name: Option<String>,
        #[command(flatten)]
        checking: Checking,
    },
    /// Have the kernel alone check all core terms again, cached ones too, and list the axioms used
    Verify {
        /// Files and folders [default: the current package]
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        checking: Checking,
    },
    /// Make a package in a new folder
    New {
        /// The folder, whose name the package takes
        name: PathBuf,
    },
}

/// The options of every command that checks.
#[derive(Args)]
struct Checking {
    /// How to print messages
    #[arg(long, value_enum, default_value = "human")]
    format: Format,
    /// Neither read nor write the cache
    #[arg(long)]
    no_cache: bool,
    /// The most modules to check at once [default: one for each processor]
    #[arg(short, long, value_name = "COUNT")]
    jobs: Option<NonZeroUsize>,
    /// The size of a source file
    #[arg(long, value_name = "MIB", help_heading = "Limits", default_value_t = Options::default().max_file_size)]
    max_file_size: u64,
    /// How deeply expressions may nest; a run of operators or arguments may be 8 times as long
    #[arg(long, value_name = "DEPTH", help_heading = "Limits", default_value_t = Options::default().max_nesting)]
    max_nesting: u64,
    /// The digits of a numeral, or the bytes of a computed string
    #[arg(long, value_name = "LENGTH", help_heading = "Limits", default_value_t = Options::default().max_literal)]
    max_literal: u64,
    /// The steps of evaluation for one declaration
    #[arg(long, value_name = "COUNT", help_heading = "Limits", default_value_t = Options::default().max_steps)]
    max_steps: u64,
    /// The memory for one declaration
    #[arg(long, value_name = "MIB", help_heading = "Limits", default_value_t = Options::default().max_memory)]
    max_memory: u64,
}

impl Checking {
    fn options(&self, safe: bool) -> Options {
        let mut options = Options::default();
        (options.cache, options.jobs, options.safe, options.progress) = (!self.no_cache, self.jobs, safe, true);
        (options.max_file_size, options.max_nesting) = (self.max_file_size, self.max_nesting);
        (options.max_literal, options.max_steps, options.max_memory) =
            (self.max_literal, self.max_steps, self.max_memory);
        options
    }
}

fn main() -> ExitCode {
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
    let report = emltt::check_with(paths, options)?;
    printed(print_report(&report, format, timings), report.succeeded())
}

/// Goes on until it is interrupted, or nobody reads its output.
fn keep_checking(paths: &[PathBuf], options: &Options, format: Format, timings: bool) -> Result<bool, Error> {
    emltt::watch(paths, options, |result| {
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
    let (report, status) = emltt::run(Path::new(file), arguments, options)?;
    match (status, format) {
        (Some(_), _) => {}
        (None, Format::Json) => _ = printed(print_report(&report, format, false), false)?,
        (None, _) => _ = report.write_messages(format, wants_colour(&io::stderr()), &mut io::stderr()),
    }
    Ok(status)
}

fn axioms(file: &Path, name: Option<&str>, checking: &Checking) -> Result<bool, Error> {
    match emltt::axioms(file, name, &checking.options(false))? {
        (_, Some(names)) => printed(names.iter().try_for_each(|name| writeln!(io::stdout(), "{name}")), true),
        (report, None) => printed(print_report(&report, checking.format, false), false),
    }
}

fn verify(paths: &[PathBuf], checking: &Checking) -> Result<bool, Error> {
    let (report, verified) = emltt::verify(paths, &checking.options(false))?;
    let Some(Verified { declarations, axioms, .. }) = verified else {
        return printed(print_report(&report, checking.format, false), false);
    };
    let used = if axioms.is_empty() { "No axiom is used." } else { "These axioms are used:" };
    let summary = format!("The kernel accepts all {declarations} declarations, the prelude's included. {used}");
    let mut lines = (checking.format == Format::Human).then_some(summary).into_iter().chain(axioms);
    printed(lines.try_for_each(|line| writeln!(io::stdout(), "{line}")), true)
}

fn new(folder: &Path) -> Result<bool, Error> {
    emltt::new_package(folder)?;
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

fn print_failure(error: &Error) {
    let theme = if wants_colour(&io::stderr()) { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let mut text = String::new();
    // If this cannot be said, there is nowhere left to say so.
    _ = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).render_report(&mut text, error);
    _ = io::stderr().write_all(text.as_bytes());
}

fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

/// The driver reports the checker's panics as `internal` errors, so Rust's own message is only for those who ask.
fn quieten_checker_panics() {
    let default = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if thread::current().name() != Some(emltt::CHECKER_THREAD) || env::var_os("RUST_BACKTRACE").is_some() {
            default(panic);
        }
    }));
}
