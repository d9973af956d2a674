//! Checking the modules of a project: their graph, the cache, the workers and the report.

pub(crate) mod built_in;
pub(crate) mod cache;
pub(crate) mod driver;
pub(crate) mod graph;
pub(crate) mod progress;
pub(crate) mod report;
pub(crate) mod schedule;
pub(crate) mod workbench;
pub(crate) mod worker;
