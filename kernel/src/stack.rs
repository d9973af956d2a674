//! Terms and values can be millions of levels deep, so every recursion over them grows the stack as it goes.

const RED_ZONE: usize = 512 * 1024;
const SEGMENT: usize = 32 * 1024 * 1024;

/// Runs `task`, on a new stack segment if this one is nearly full.
#[inline]
pub fn with_stack<T>(task: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, task)
}

/// Whether a destructor must hand its fields to [`with_stack`] rather than let them drop in place.
#[inline]
pub(crate) fn is_low() -> bool {
    stacker::remaining_stack().is_some_and(|left| left < RED_ZONE / 2)
}
