//! emltt, a proof assistant for programs with algebraic effects and handlers.
//!
//! [`check_source`] checks a text, which may import the library:
//!
//! ```
//! let source = "import Std.List\n#eval List.length [1, 2]\ntheorem wrong : 1 = 2 := refl";
//! let report = emltt::check_source("Main.emltt", source, &emltt::Options::default())?;
//! assert!(!report.succeeded());
//!
//! let messages = report.messages();
//! assert_eq!((messages[0].code, &*messages[0].text), ("eval", "2"));
//! assert_eq!((messages[1].severity, messages[1].start.line), (emltt::Severity::Error, 3));
//! # Ok::<(), emltt::Error>(())
//! ```
//!
//! [`check`] and [`check_with`] take files, folders and packages, as `emltt check` does:
//!
//! ```no_run
//! let report = emltt::check(&["Main.emltt"])?;
//! report.write_messages(emltt::Format::Human, false, &mut std::io::stdout())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod build;
mod commands;
mod error;
mod lsp;
mod options;
mod output;
mod project;
mod repl;
mod site;
mod source;

pub use build::driver::{check, check_source, check_with};
pub use build::report::{Message, Report, Severity};
pub use commands::command_line;
pub use error::Error;
pub use options::Options;
pub use output::Format;
pub use source::Position;
