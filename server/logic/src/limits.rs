//! The limits that `docs/language.md` lists. Past one, the input gets a `limit` error.

/// Bits in a vector type or a sized literal.
pub const WIDTH: u32 = 1 << 16;
/// Elements in an array.
pub const LENGTH: u32 = 1 << 31;
/// Bits in an array.
pub const ARRAY_BITS: u64 = 1 << 48;
/// The bounds of a temporal operator.
pub const FRAMES: u32 = 4096;
/// [`crate::Expr::least_cost`] of a written expression, and the full cost of one in code.
pub const COST: u64 = 1 << 22;
/// [`crate::Expr::depth`] of a written expression.
pub const DEPTH: u32 = 1024;
/// `∀` or `∃` over a vector type with more values than this is not expanded.
pub const EXPANDED_VALUES: u64 = 256;
/// Nodes typed again, for one expression, in functions with `int` parameters.
pub const RETYPED_NODES: u32 = 200_000;
/// How deep a recursion in code may go.
pub const UNROLLED_DEPTH: u32 = 512;
/// The different calls, and instances of binders, that one call in code may unroll to.
pub const UNROLLED_CALLS: u32 = 4096;
/// The count of `X[k]` and `Y[k]`.
pub const SHIFT: u32 = 1000;
/// Steps of the evaluator for one constant.
pub(crate) const CONSTANT_STEPS: u64 = 1_000_000;
/// Instances in an array, and pieces into which the check for loops cuts a signal.
pub const PIECES: u64 = 1024;
/// Fields in a struct, with those of the structs inside it.
pub const FIELDS: u32 = 1024;
