//! `EMLTT_TRACE`, which names the parts of elaboration whose steps go to the standard error stream.

use std::{env, io};

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

const TARGETS: [&str; 4] = ["unify", "postpone", "auto", "induction"];

pub(super) fn start() {
    let Some(wanted) = env::var("EMLTT_TRACE").ok().filter(|wanted| !matches!(&**wanted, "" | "0")) else { return };
    let named: Vec<&str> =
        if matches!(&*wanted, "1" | "all") { TARGETS.into() } else { wanted.split(',').map(str::trim).collect() };
    if let Some(unknown) = named.iter().find(|name| !TARGETS.contains(name)) {
        eprintln!(
            "warning: EMLTT_TRACE knows nothing of {unknown:?}; it takes `all`, or any of {}",
            TARGETS.join(", ")
        );
    }
    let filter = Targets::new().with_targets(named.into_iter().map(|name| (name, LevelFilter::TRACE)));
    let lines = tracing_subscriber::fmt::layer().without_time().with_level(false).with_writer(io::stderr);
    // A program that calls this library may have a subscriber of its own.
    _ = tracing_subscriber::registry().with(lines).with(filter).try_init();
}
