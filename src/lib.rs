//! emltt, a proof assistant for programs with algebraic effects and handlers.
//!
//! Every front end goes through one driver, in three steps that share nothing but plain data: find the files that the
//! paths name, load them with their imports into a graph, and check the graph's modules, in parallel where
//! they are independent and not at all where a package's cache has them.
//!
//! ```no_run
//! let report = emltt::check(&["Main.emltt"])?;
//! report.write_messages(emltt::Format::Short, false, &mut std::io::stdout())?;
//! assert!(report.succeeded());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod axioms;
mod built_in;
mod cache;
mod decode;
mod driver;
mod error;
mod graph;
mod host;
mod lookup;
mod manifest;
mod options;
mod output;
mod package;
mod progress;
mod report;
mod resolve;
mod run;
mod scaffold;
mod schedule;
mod source;
mod verify;
mod watch;
mod worker;

pub use axioms::axioms;
pub use driver::{check, check_with};
pub use error::Error;
pub use options::Options;
pub use output::Format;
pub use report::Report;
pub use run::run;
pub use scaffold::new_package;
pub use verify::{Verified, verify};
pub use watch::watch;
pub use worker::CHECKER_THREAD;
