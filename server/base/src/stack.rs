//! Expressions and code are walked recursively, within the language's limits on nesting.

/// Bytes of stack for such a walk. A thread that makes many should start with this much.
pub const SIZE: usize = 64 << 20;

/// Runs `work` with room for the deepest walk, on a new stack if this one has too little left.
pub fn with_room<T>(work: impl FnOnce() -> T) -> T {
    with_at_least(SIZE - SIZE / 8, work)
}

/// The same for one level of a recursion that no limit on nesting bounds.
pub fn one_level<T>(work: impl FnOnce() -> T) -> T {
    with_at_least(SIZE / 8, work)
}

fn with_at_least<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    if stacker::remaining_stack().is_some_and(|left| left >= bytes) {
        return work();
    }
    // Where there is no memory for a stack, `stacker` panics. The allocator can fail more clearly.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(SIZE + SIZE / 64)));
    stacker::grow(SIZE, work)
}
