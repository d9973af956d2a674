//! The command line: arguments in, a report and an exit status out.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, panic, thread};

use clap::{Parser, Subcommand};
use emltt::{Error, Format, Report};
use miette::{GraphicalReportHandler, GraphicalTheme};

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
        /// How to print messages
        #[arg(long, value_enum, default_value = "human")]
        format: Format,
    },
}

fn main() -> ExitCode {
    let Command::Check { paths, format } = Arguments::parse().command;
    quieten_checker_panics();
    match check(&paths, format) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(ERRORS_IN_INPUT),
        Err(error) => {
            print_failure(&error);
            ExitCode::from(COULD_NOT_RUN)
        }
    }
}

fn check(paths: &[PathBuf], format: Format) -> Result<bool, Error> {
    let report = emltt::check(paths)?;
    match print_report(&report, format) {
        // A reader such as `head` has seen enough. The verdict stands.
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::Output(cause)),
        _ => Ok(report.succeeded()),
    }
}

fn print_report(report: &Report, format: Format) -> io::Result<()> {
    let mut output = BufWriter::new(io::stdout().lock());
    report.write_messages(format, wants_colour(&io::stdout()), &mut output)?;
    if format == Format::Human {
        writeln!(output, "{}", report.summary())?;
    }
    output.flush()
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
