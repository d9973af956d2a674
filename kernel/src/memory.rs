//! An account of the memory that this thread's values, environments, terms and stack take. Only limits rest on it.

use std::cell::Cell;
use std::rc::Rc;

use num_bigint::BigUint;

thread_local! {
    static TAKEN: Cell<u64> = const { Cell::new(0) };
    static RELEASED: Cell<u64> = const { Cell::new(0) };
}

#[inline]
pub(crate) fn take(bytes: usize) {
    TAKEN.set(TAKEN.get().wrapping_add(bytes as u64));
}

#[inline]
pub(crate) fn release(bytes: usize) {
    RELEASED.set(RELEASED.get().wrapping_add(bytes as u64));
}

/// The size of an `Rc<T>`'s allocation.
pub(crate) const fn of_shared<T>() -> usize {
    size_of::<T>() + 2 * size_of::<usize>()
}

#[inline]
pub(crate) fn of_numeral(number: &BigUint) -> usize {
    number.iter_u64_digits().len() * size_of::<u64>()
}

/// A text is shared, so its first holder takes its bytes and its last one releases them.
#[inline]
pub(crate) fn of_text(text: &Rc<str>) -> usize {
    if Rc::strong_count(text) == 1 { text.len() } else { 0 }
}

/// The account at one moment. Only the difference between two means anything.
#[derive(Clone, Copy)]
pub(crate) struct Account {
    taken: u64,
    held: u64,
}

impl Account {
    pub fn now() -> Account {
        let held = TAKEN.get().wrapping_sub(RELEASED.get()).wrapping_add(crate::stack::height());
        Account { taken: TAKEN.get(), held }
    }

    /// The bytes allocated since `start`, freed or not.
    pub fn taken_since(self, start: Account) -> u64 {
        self.taken.wrapping_sub(start.taken)
    }

    /// How many more bytes are in use than at `start`.
    pub fn held_since(self, start: Account) -> u64 {
        self.held.wrapping_sub(start.held).cast_signed().max(0).cast_unsigned()
    }
}
