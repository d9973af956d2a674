//! The sizes past which the parser gives a `limit` error. Each is far above what people write, and keeps every later
//! pass within bounded time and stack.

/// The length of a module's text, in bytes.
pub const MAX_SOURCE_BYTES: usize = 64 << 20;

/// How many expressions or patterns may enclose one another.
pub const MAX_NESTING: usize = 25_000;

/// The length of one run of operators, arguments or projections. Each becomes a tree that is as deep as it is long.
pub const MAX_OPERANDS: usize = 200_000;

/// The length of a numeral. Reading one takes quadratic time.
pub const MAX_NUMERAL_DIGITS: usize = 100_000;
