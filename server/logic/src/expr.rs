//! Typed expressions: immutable, shared, and compared by content.

use crate::{Enum, Signal, Type};
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_number::Range;
pub use stepwise_syntax::ast::{Binary, Binder, Temporal, Unary};

/// A collision-resistant hash of content. It never depends on a place in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Digest(pub u128);

/// A formula is an expression whose range lies within 0..=1.
///
/// Substitution shares subexpressions, so a walk must remember where it has been.
#[derive(Clone, Debug)]
pub struct Expr(Arc<Node>);

#[derive(Debug)]
struct Node {
    kind: Kind,
    ty: Type,
    /// `None` where the value grows with `T`.
    range: Option<Range>,
    digest: Digest,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Bool(bool),
    /// `ty` is `Int` unless the literal is sized. Printing keeps the radix.
    Number { value: BigInt, ty: Type, radix: u32 },
    /// A `const` or a module's `param`.
    Constant { name: String, value: BigInt },
    Variant { enumeration: Arc<Enum>, code: u32 },
    Signal(Signal),
    /// A binder's variable or a function's parameter; the innermost of that name.
    Variable(Variable),
    /// `T`
    Time,
    /// `t₀`
    StartTime,
    /// The operand at t₀, however deep in `X` and `Y` it stands.
    Old(Expr),
    /// The operand at T = 0. It holds no temporal operator.
    Init(Expr),
    Unary(Unary, Expr),
    /// Arrays meet only in `=` and `≠`, and then have one type.
    Binary(Binary, Expr, Expr),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    If(Expr, Expr, Expr),
    /// The first arm with a matching constant wins. The last arm takes every value left over,
    /// and has no patterns if it was written `_`.
    Match { subject: Expr, arms: Vec<(Vec<Expr>, Expr)> },
    /// Keeps the low bits; of each element, from one array to another of the same length.
    Cast(Type, Expr),
    /// An element of an array, or a bit of a number; 0 out of range.
    /// An `Int` has two's complement bits without end.
    Index(Expr, Expr),
    /// `width` bits of a number from bit `low` up, unsigned. Each bit out of range is 0.
    Slice { base: Expr, low: Expr, width: u32 },
    /// The first part is the most significant. Every part has a known width.
    Concat(Vec<Expr>),
    Repeat(u32, Expr),
    /// The variable takes each value from `low` up to, but not including, `end`. Over an enum
    /// these are its variants. For `bits` and `array`, `low` is 0.
    Bind { binder: Binder, variable: Variable, low: BigInt, end: BigInt, body: Expr },
    Builtin(Builtin, Vec<Expr>),
    /// Arguments are cut to the parameters' types on entry.
    Call(Arc<Function>, Vec<Expr>),
    /// A call, in a function's body, of that same function, whose result type this is.
    Recurse(Type, Vec<Expr>),
    Next(Expr),
    /// Without `first`, a `bit` is 1 at T = 0 and anything else is unknown.
    Previous { operand: Expr, first: Option<Expr> },
    /// Only past operators lack bounds. `left` is there for `U` and `S` alone.
    Temporal { operator: Temporal, bounds: Option<(u32, u32)>, left: Option<Expr>, operand: Expr },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// Of the magnitudes.
    Gcd,
    Min,
    Max,
    Abs,
    /// 0 for anything up to 1.
    Clog2,
    /// Counts the bits of a known width, or of a number that is never negative.
    Popcount,
    /// `update(array or vector, index, value)`. The value is cut to the element's type.
    Update,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub name: Arc<str>,
    pub ty: Type,
    pub range: Option<Range>,
}

/// A function, typed for one call: an `int` parameter has the range of its argument there.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Variable>,
    /// Reads only the parameters, and ends in a cast if the result type needs one.
    pub body: Expr,
    /// The measure of a recursive function.
    pub decreases: Option<Expr>,
}

impl Expr {
    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn ty(&self) -> &Type {
        &self.0.ty
    }

    pub fn range(&self) -> Option<&Range> {
        self.0.range.as_ref()
    }

    pub fn digest(&self) -> Digest {
        self.0.digest
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.digest() == other.digest()
    }
}

impl Eq for Expr {}

impl std::hash::Hash for Expr {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.digest().hash(state);
    }
}
