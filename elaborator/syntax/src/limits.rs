//! The sizes past which a declaration gets a `limit` error. Each default is far above what people write.

use emltt_kernel::Limit;

use crate::diagnostic::{Code, Diagnostic};
use crate::tree::Span;

/// A run of operators makes a tree as deep as it is long, but each link takes less stack than a bracket does.
const OPERANDS_PER_LEVEL: u64 = 8;

/// What one declaration may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// How many expressions or patterns may enclose one another.
    pub nesting: u64,
    /// The digits of a numeral, or the bytes of a computed string.
    pub literal: u64,
    pub steps: u64,
    /// In bytes.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        let emltt_kernel::Limits { literal, steps, memory, .. } = emltt_kernel::Limits::default();
        Limits { nesting: 25_000, literal, steps, memory }
    }
}

impl Limits {
    /// The length of one run of operators, arguments or projections.
    pub fn operands(&self) -> u64 {
        self.nesting.saturating_mul(OPERANDS_PER_LEVEL)
    }

    pub fn of_kernel(&self) -> emltt_kernel::Limits {
        let mut limits = emltt_kernel::Limits::default();
        (limits.literal, limits.steps, limits.memory) = (self.literal, self.steps, self.memory);
        limits
    }
}

/// The error for a limit that `flag` sets.
pub fn past_limit(flag: &str, span: Span, message: String) -> Diagnostic {
    Diagnostic::error(Code::Limit, span, message).note(format!("`{flag}` raises this limit"))
}

/// The error for one of the kernel's limits.
pub fn limit_error(limit: Limit, limits: &emltt_kernel::Limits, span: Span) -> Diagnostic {
    let (flag, excess) = match limit {
        Limit::Calls => {
            let message = "these definitions call each other in too many ways to check that they terminate";
            return Diagnostic::error(Code::Limit, span, message);
        }
        Limit::Interrupted => return Diagnostic::error(Code::Limit, span, "checking this was interrupted"),
        Limit::Memory => ("--max-memory", format!("needs more than {} MiB of memory", limits.memory >> 20)),
        Limit::Literal => ("--max-literal", format!("computes a numeral or a string longer than {}", limits.literal)),
        _ => ("--max-steps", format!("takes more than {} steps of evaluation", limits.steps)),
    };
    past_limit(flag, span, format!("checking this {excess}"))
}
