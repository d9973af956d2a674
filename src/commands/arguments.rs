//! The commands and their options. The comments here are the text of `--help`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::{Format, Options};

#[derive(Parser)]
#[command(
    name = "emltt",
    version,
    about,
    after_help = "To start: `emltt new NAME`, then `emltt check NAME`. NO_COLOR=1 turns colours off."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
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
    /// Enter declarations and expressions one at a time
    Repl {
        /// A module to start from
        file: Option<PathBuf>,
        #[command(flatten)]
        limits: Limits,
    },
    /// Rewrite modules in the one style
    #[command(after_help = "A file that does not parse is left alone, and makes the exit status 1.")]
    Fmt {
        /// Files and folders [default: the current package]
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Change nothing: list the files that would change, and exit with 1 if there are any
        #[arg(long)]
        check: bool,
        #[command(flatten)]
        limits: Limits,
    },
    /// Write a web site that documents modules and all that they import
    Doc {
        /// Files and folders [default: the current package]
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// The folder for the site
        #[arg(short, long, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        checking: Checking,
    },
    /// Draw a computation's tree of operations
    Tree {
        /// The module
        file: PathBuf,
        /// A computation, or a function to one, whose parameters are then left as names
        name: String,
        /// How many operations and matches to follow along each path
        #[arg(long, default_value_t = 8)]
        depth: u32,
        /// How to draw it
        #[arg(long, value_enum, default_value = "text")]
        format: Picture,
        #[command(flatten)]
        limits: Limits,
    },
    /// Serve an editor over the Language Server Protocol, on standard input and output
    Lsp {
        /// Accepted because clients pass it
        #[arg(long, hide = true)]
        stdio: bool,
        #[command(flatten)]
        limits: Limits,
    },
    /// Explain an error code, with an example
    Explain {
        /// Such as `obligation` [default: list them all]
        code: Option<String>,
    },
    /// Print a script that completes emltt's arguments in a shell
    Completions { shell: clap_complete::Shell },
    /// Make a package in a new folder
    New {
        /// The folder, whose name the package takes
        name: PathBuf,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Picture {
    Text,
    Svg,
}

/// The options of every command that reports on a check.
#[derive(Args)]
pub struct Checking {
    /// How to print messages
    #[arg(long, value_enum, default_value = "human")]
    pub format: Format,
    /// Neither read nor write the cache
    #[arg(long)]
    no_cache: bool,
    /// The most modules to check at once [default: one for each processor]
    #[arg(short, long, value_name = "COUNT")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Args)]
pub struct Limits {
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
    pub fn options(&self) -> Options {
        Options { cache: !self.no_cache, jobs: self.jobs, progress: true, ..self.limits.options() }
    }
}

impl Limits {
    pub fn options(&self) -> Options {
        let Limits { max_file_size, max_nesting, max_literal, max_steps, max_memory } = *self;
        Options { max_file_size, max_nesting, max_literal, max_steps, max_memory, ..Options::default() }
    }
}
