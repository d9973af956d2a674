//! The choices that a run leaves to its caller.

use std::num::NonZeroUsize;

/// How to check. Start from [`Options::default`] and set the fields that should differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether to read and write the caches of packages. On by default.
    pub cache: bool,
    /// Whether each `axiom` is an error, in imported modules too.
    pub safe: bool,
    /// The most modules to check at once. By default, one for each processor.
    pub jobs: Option<NonZeroUsize>,
    /// Whether a long run shows its progress on standard error, if that is a terminal.
    pub progress: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { cache: true, safe: false, jobs: None, progress: false }
    }
}
