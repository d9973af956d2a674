//! The choices that a run leaves to its caller.

use std::num::NonZeroUsize;

use emltt_syntax::limits::Limits;

const MIB: u64 = 1 << 20;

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
    /// The size of a source file, in MiB.
    pub max_file_size: u64,
    /// How deeply expressions or patterns may nest. A run of operators or arguments may be eight times as long.
    pub max_nesting: u64,
    /// The digits of a numeral, or the bytes of a computed string.
    pub max_literal: u64,
    /// The steps of evaluation for one declaration.
    pub max_steps: u64,
    /// The memory for one declaration, in MiB.
    pub max_memory: u64,
}

impl Default for Options {
    fn default() -> Options {
        let limits = Limits::default();
        Options {
            cache: true,
            safe: false,
            jobs: None,
            progress: false,
            max_file_size: 64,
            max_nesting: limits.nesting,
            max_literal: limits.literal,
            max_steps: limits.steps,
            max_memory: limits.memory / MIB,
        }
    }
}

impl Options {
    pub(crate) fn limits(&self) -> Limits {
        let memory = self.max_memory.saturating_mul(MIB);
        Limits { nesting: self.max_nesting, literal: self.max_literal, steps: self.max_steps, memory }
    }
}
