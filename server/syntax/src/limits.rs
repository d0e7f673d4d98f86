//! Bounds on the input, far above real use. Past one, `parse` gives a `limit` error.

/// The size of a file, as UTF-8.
pub const MAX_FILE_BYTES: usize = 4 << 20;

/// The tokens of one declaration, specification or step.
pub(crate) const MAX_TOKENS: usize = 200_000;

/// The depth of the AST. Each operator of a chain such as `a + b + c` is a level, but `∧` and `∨` are flat.
pub const MAX_DEPTH: usize = 1000;

/// The width of a sized literal, and the bits that any literal needs.
pub const MAX_LITERAL_BITS: u32 = 65_536;

/// The parts of a file that may fail to parse before the rest goes unread.
pub(crate) const MAX_ERRORS: usize = 200;
