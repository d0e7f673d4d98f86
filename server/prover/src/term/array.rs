//! How a packed array came about, for a caller that reads its elements without unpacking it.

use super::{Node, Shape, Term, Terms};

#[derive(Clone, Copy, Debug)]
pub enum Origin {
    Variable,
    /// The first array if the condition holds, and else the second.
    Choice(Term, Term, Term),
    /// `base`, but with `value` at `index` if there is such an element.
    Store {
        base: Term,
        index: Term,
        value: Term,
    },
    Other,
}

impl Terms {
    /// Of an array with `length` elements of `width` bits.
    pub fn origin(&self, array: Term, width: u32, length: u32) -> Origin {
        match *self.node(array) {
            Node::Variable(_) => Origin::Variable,
            Node::Ite(condition, a, b) => Origin::Choice(condition, a, b),
            Node::Store(base, index, value, shape) if shape == (Shape { width, length }) => {
                Origin::Store { base, index, value }
            }
            _ => Origin::Other,
        }
    }
}
