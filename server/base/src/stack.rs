//! Expressions and code are walked recursively, within the language's limits on nesting.

/// Bytes of stack for such a walk. A thread that makes many should start with this much.
pub const SIZE: usize = 64 << 20;

/// Runs `work` with room for the deepest walk, on a new stack if this one has too little left.
pub fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(SIZE - SIZE / 8, SIZE, work)
}

/// The same for one level of a recursion that no limit on nesting bounds.
pub fn one_level<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(SIZE / 8, SIZE, work)
}
