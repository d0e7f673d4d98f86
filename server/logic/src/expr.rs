//! Typed expressions: immutable, shared, and compared by content.

mod bounds;
mod build;
mod facts;
mod notation;
mod recursion;
mod typing;
mod unroll;
mod walk;

pub use facts::Holds;
pub use recursion::{Unbuildable, Unrolled};
pub use typing::Fault;

use crate::{Enum, Signal, Type};
use bounds::Bounds;
use facts::Facts;
use num_bigint::BigInt;
use std::sync::Arc;
pub use stepwise_base::{Binary, Binder, Temporal, Unary};
use stepwise_number::{Operator, Range};

/// A collision-resistant hash of content. It never depends on a place in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Digest(pub u128);

/// A formula is an expression whose range lies within 0..=1.
///
/// Substitution shares subexpressions, so a walk must remember where it has been.
#[derive(Clone)]
pub struct Expr(Arc<Node>);

struct Node {
    kind: Kind,
    ty: Type,
    /// `None` where the value grows with `T`.
    range: Option<Range>,
    /// What is known of a value that has no range.
    half_range: Option<Box<Bounds>>,
    digest: Digest,
    facts: Facts,
    /// A variant whose bare name means something else where it was written, or a struct that was
    /// written as the name of a signal.
    qualified: bool,
    /// What the user wrote for it: the name of a `let` or a constant, or `hex("file")`.
    label: Option<Arc<str>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Bool(bool),
    /// `ty` is `Int` unless the literal is sized. Printing keeps the radix.
    Number {
        value: BigInt,
        ty: Type,
        radix: u32,
    },
    /// A constant array that is too large to be a number. Its elements are numbers, and those that
    /// it does not list are 0.
    Table(Type, crate::Value),
    /// A `const` or a module's `param`.
    Constant {
        name: String,
        value: BigInt,
    },
    Variant {
        enumeration: Arc<Enum>,
        code: u32,
    },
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
    Match {
        subject: Expr,
        arms: Vec<(Vec<Expr>, Expr)>,
    },
    /// Keeps the low bits; of each element, from one array to another of the same length.
    Cast(Type, Expr),
    /// An element of an array, or a bit of a number; 0 out of range.
    /// An `Int` has two's complement bits without end.
    Index(Expr, Expr),
    /// `width` bits of a number from bit `low` up, unsigned. Each bit out of range is 0.
    Slice {
        base: Expr,
        low: Expr,
        width: u32,
    },
    /// The first part is the most significant. Every part has a known width.
    Concat(Vec<Expr>),
    Repeat(u32, Expr),
    /// The variable takes each value from `low` up to, but not including, `end`. Over an enum
    /// these are its variants. For `bits` and `array`, `low` is 0.
    Bind {
        binder: Binder,
        variable: Variable,
        low: BigInt,
        end: BigInt,
        body: Expr,
    },
    Builtin(Builtin, Vec<Expr>),
    /// Arguments are cut to the parameters' types on entry.
    Call(Arc<Function>, Vec<Expr>),
    /// A call, in a function's body, of that same function, whose result type this is.
    Recurse(Type, Vec<Expr>),
    Next(Expr),
    /// Without `first`, a `bit` is 1 at T = 0 and anything else is unknown.
    Previous {
        operand: Expr,
        first: Option<Expr>,
    },
    /// Only past operators lack bounds. `left` is there for `U` and `S` alone: it holds in every
    /// frame from this one up to, but not including, the one where `operand` does.
    Temporal {
        operator: Temporal,
        bounds: Option<(u32, u32)>,
        left: Option<Expr>,
        operand: Expr,
    },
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

    /// The value, if the range allows only one.
    pub fn constant(&self) -> Option<BigInt> {
        self.single().cloned()
    }

    /// Whether this is the literal `true` or `1`.
    pub fn is_true(&self) -> bool {
        self.is_literal(1)
    }

    /// Whether this is the literal `false` or `0`.
    pub fn is_false(&self) -> bool {
        self.is_literal(0)
    }

    pub fn is_formula(&self) -> bool {
        !self.ty().is_array() && self.range().is_some_and(Range::is_bit)
    }

    pub fn single(&self) -> Option<&BigInt> {
        self.range()?.single()
    }

    pub(crate) fn is_qualified(&self) -> bool {
        self.0.qualified
    }

    fn is_literal(&self, value: u8) -> bool {
        matches!(self.kind(), Kind::Bool(_) | Kind::Number { .. })
            && self.single() == Some(&value.into())
    }
}

impl Variable {
    /// A variable that may hold any value of `ty`.
    pub fn new(name: &str, ty: Type) -> Self {
        Self { name: name.into(), range: ty.range(), ty }
    }
}

impl Builtin {
    pub const ALL: [Self; 7] =
        [Self::Gcd, Self::Min, Self::Max, Self::Abs, Self::Clog2, Self::Popcount, Self::Update];

    pub fn name(self) -> &'static str {
        match self {
            Self::Gcd => "gcd",
            Self::Min => "min",
            Self::Max => "max",
            Self::Abs => "abs",
            Self::Clog2 => "clog2",
            Self::Popcount => "popcount",
            Self::Update => "update",
        }
    }

    pub fn arity(self) -> usize {
        match self {
            Self::Abs | Self::Clog2 | Self::Popcount => 1,
            Self::Gcd | Self::Min | Self::Max => 2,
            Self::Update => 3,
        }
    }
}

/// The exact operator behind an arithmetic or bitwise symbol; `None` for one that gives a formula.
pub fn arithmetic(binary: Binary) -> Option<Operator> {
    Some(match binary {
        Binary::BitOr => Operator::Or,
        Binary::BitXor => Operator::Xor,
        Binary::BitAnd => Operator::And,
        Binary::Shl => Operator::Shl,
        Binary::Shr => Operator::Shr,
        Binary::Add => Operator::Add,
        Binary::Sub => Operator::Sub,
        Binary::Mul => Operator::Mul,
        Binary::Div => Operator::Div,
        Binary::Mod => Operator::Mod,
        _ => return None,
    })
}

pub fn looks_ahead(operator: Temporal) -> bool {
    matches!(operator, Temporal::Always | Temporal::Eventually | Temporal::Until)
}

impl std::fmt::Debug for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "`{self}`")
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
