//! emltt, a proof assistant for programs with algebraic effects and handlers.
//!
//! Every front end goes through one driver, in three steps that share nothing but plain data: find the files that the
//! paths name, load them with their imports into a graph, and check the graph's modules in order.
//!
//! ```no_run
//! let report = emltt::check(&["Main.emltt"])?;
//! report.write_messages(emltt::Format::Short, false, &mut std::io::stdout())?;
//! assert!(report.succeeded());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decode;
mod driver;
mod error;
mod graph;
mod lookup;
mod output;
mod report;
mod source;

pub use driver::{CHECKER_THREAD, check};
pub use error::Error;
pub use output::Format;
pub use report::Report;
