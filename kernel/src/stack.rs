//! Terms and values can be millions of levels deep, so every recursion over them grows the stack as it goes.

use std::any::Any;
use std::cell::{Cell, RefCell};

const RED_ZONE: usize = 512 * 1024;
const SEGMENT: usize = 32 * 1024 * 1024;

thread_local! {
    /// The room that the segments in use have added.
    static ADDED: Cell<usize> = const { Cell::new(0) };
    /// While [`free`] runs, what it has yet to drop.
    static UNFREED: RefCell<Option<Vec<Box<dyn Any>>>> = const { RefCell::new(None) };
}

/// Runs `task`, on a new stack segment if this one is nearly full.
#[inline]
pub fn with_stack<T>(task: impl FnOnce() -> T) -> T {
    match stacker::remaining_stack() {
        Some(left) if left >= RED_ZONE => task(),
        left => on_new_segment(left.unwrap_or(0), task),
    }
}

#[cold]
fn on_new_segment<T>(left: usize, task: impl FnOnce() -> T) -> T {
    let outer = ADDED.replace(ADDED.get() + SEGMENT - left);
    let result = stacker::grow(SEGMENT, task);
    ADDED.set(outer);
    result
}

/// The bytes of stack in use, over all segments, counted from an arbitrary point.
pub(crate) fn height() -> u64 {
    (ADDED.get() as u64).wrapping_sub(stacker::remaining_stack().unwrap_or(0) as u64)
}

/// Whether a destructor must hand its fields to [`free`] or [`with_stack`] rather than let them drop in place.
#[inline]
pub(crate) fn is_low() -> bool {
    stacker::remaining_stack().is_some_and(|left| left < RED_ZONE / 2)
}

/// Drops on one new segment, however deep the fields are. More segments would take as much memory as is being freed.
#[cold]
pub(crate) fn free(fields: Box<dyn Any>) {
    let is_outermost = UNFREED.with_borrow_mut(|unfreed| {
        let is_outermost = unfreed.is_none();
        unfreed.get_or_insert_default().push(fields);
        is_outermost
    });
    if is_outermost {
        with_stack(|| std::iter::from_fn(|| UNFREED.with_borrow_mut(|unfreed| unfreed.as_mut()?.pop())).for_each(drop));
        UNFREED.set(None);
    }
}
