//! The values that an expression can take. Every width downstream rests on these.

use super::{Binary, Binder, Builtin, Expr, Fault, Kind, Unary, arithmetic};
use crate::{Type, value};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use stepwise_number::{Operator, Range, mask};

/// An interval whose ends may be missing, as those of `T` and `0 - T` are.
#[derive(Clone, Default)]
pub(super) struct Bounds {
    low: Option<BigInt>,
    high: Option<BigInt>,
}

impl From<Range> for Bounds {
    fn from(range: Range) -> Self {
        Self { low: Some(range.low), high: Some(range.high) }
    }
}

impl Bounds {
    fn of(expr: &Expr) -> Self {
        match expr.range() {
            Some(range) => range.clone().into(),
            None => expr.0.half_range.as_deref().cloned().unwrap_or_default(),
        }
    }

    fn of_type(ty: &Type) -> Self {
        ty.range().map(Self::from).unwrap_or_default()
    }

    fn exactly(value: impl Into<BigInt>) -> Self {
        Range::exactly(value.into()).into()
    }

    fn up_to(high: Option<BigInt>) -> Self {
        Self { low: Some(BigInt::zero()), high }
    }

    /// A formula that is sure to hold, sure to fail, or neither.
    fn truth(holds: bool, fails: bool) -> Self {
        Range::new(u8::from(holds), u8::from(holds || !fails)).into()
    }

    pub(super) fn range(&self) -> Option<Range> {
        Some(Range::new(self.low.clone()?, self.high.clone()?))
    }

    fn is_natural(&self) -> bool {
        self.low.as_ref().is_some_and(|low| !low.is_negative())
    }

    fn join(self, other: Self) -> Self {
        Self {
            low: both(self.low, other.low, Ord::min),
            high: both(self.high, other.high, Ord::max),
        }
    }

    fn negated(self) -> Self {
        Self { low: self.high.map(|high| -high), high: self.low.map(|low| -low) }
    }

    fn plus(self, other: Self) -> Self {
        let add = |a: BigInt, b: BigInt| a + b;
        Self { low: both(self.low, other.low, add), high: both(self.high, other.high, add) }
    }

    fn min(self, other: Self) -> Self {
        let high = self.high.into_iter().chain(other.high).min();
        Self { low: both(self.low, other.low, Ord::min), high }
    }

    fn max(self, other: Self) -> Self {
        self.negated().min(other.negated()).negated()
    }

    fn magnitude(self) -> Self {
        self.clone().max(self.negated()).max(Self::exactly(0))
    }
}

fn both(
    a: Option<BigInt>,
    b: Option<BigInt>,
    combine: impl Fn(BigInt, BigInt) -> BigInt,
) -> Option<BigInt> {
    Some(combine(a?, b?))
}

/// `kind` is well formed, and has type `ty`.
pub(super) fn bounds_of(kind: &Kind, ty: &Type) -> Result<Bounds, Fault> {
    let bounds = match kind {
        Kind::Bool(value) => Bounds::exactly(u8::from(*value)),
        Kind::Number { value, .. } | Kind::Constant { value, .. } => Bounds::exactly(value.clone()),
        Kind::Variant { code, .. } => Bounds::exactly(*code),
        Kind::Variable(variable) => variable.range.clone().map(Bounds::from).unwrap_or_default(),
        Kind::Time | Kind::StartTime => Bounds::up_to(None),
        Kind::Old(operand) | Kind::Init(operand) | Kind::Next(operand) => Bounds::of(operand),
        Kind::Unary(operator, operand) => {
            let total = match operator {
                Unary::Negate => BigInt::zero(),
                Unary::Not => 1.into(),
                Unary::Invert => ty.cut(&(-1).into()),
            };
            Bounds::exactly(total).plus(Bounds::of(operand).negated())
        }
        Kind::Binary(operator, a, b) => match arithmetic(*operator) {
            Some(operator) => apply(operator, Bounds::of(a), Bounds::of(b))?,
            None => compare(*operator, a, b),
        },
        Kind::All(parts) => parts.iter().map(Bounds::of).fold(Bounds::exactly(1), Bounds::min),
        Kind::Any(parts) => parts.iter().map(Bounds::of).fold(Bounds::exactly(0), Bounds::max),
        Kind::If(condition, a, b) => match condition.single() {
            Some(value) => Bounds::of(if value.is_zero() { b } else { a }),
            None => Bounds::of(a).join(Bounds::of(b)),
        },
        Kind::Match { subject, arms } => match subject.single() {
            Some(known) => Bounds::of(value::arm(arms, known)),
            None => {
                let values = arms.iter().map(|(_, value)| Bounds::of(value));
                values.reduce(Bounds::join).unwrap_or_default()
            }
        },
        Kind::Cast(_, operand) if super::typing::fits(operand, ty) => Bounds::of(operand),
        Kind::Concat(parts) => concatenation(parts),
        Kind::Bind { binder: Binder::Sum, low, end, body, .. } => {
            let count = (end - low).max(BigInt::zero());
            apply(Operator::Mul, Bounds::of(body), Bounds::exactly(count))?
        }
        Kind::Bind { binder: Binder::Bits | Binder::Array, body, .. }
            if body.single() == Some(&BigInt::zero()) =>
        {
            Bounds::exactly(0)
        }
        Kind::Builtin(builtin, arguments) => built_in(*builtin, arguments, ty),
        Kind::Call(function, _) => Bounds::of(&function.body),
        Kind::Previous { operand, first: Some(first) } => {
            Bounds::of(operand).join(Bounds::of(first))
        }
        // The unknown value at T = 0 may be any pattern of as many bits as the operand needs.
        Kind::Previous { operand, first: None } => match (ty, operand.range()) {
            (Type::Int, Some(range)) => Bounds::of_type(&Type::holding(range)),
            _ => Bounds::of_type(ty),
        },
        Kind::Signal(_)
        | Kind::Table(..)
        | Kind::Cast(..)
        | Kind::Index(..)
        | Kind::Slice { .. }
        | Kind::Repeat(..)
        | Kind::Bind { .. }
        | Kind::Recurse(..)
        | Kind::Temporal { .. } => Bounds::of_type(ty),
    };
    let too_wide = |end: &BigInt| end.bits() > Range::MAX_BITS.into();
    if bounds.low.iter().chain(&bounds.high).any(too_wide) {
        return Err(Fault::TooWide);
    }
    let all = Bounds::of_type(ty);
    let low = bounds.low.into_iter().chain(all.low).max();
    let high = bounds.high.into_iter().chain(all.high).min();
    if low.as_ref().zip(high.as_ref()).is_some_and(|(low, high)| low > high) {
        return Err(Fault::Type("this has no value of its type".into()));
    }
    Ok(Bounds { low, high })
}

fn apply(operator: Operator, a: Bounds, b: Bounds) -> Result<Bounds, Fault> {
    let (left, right) = (a.range(), b.range());
    if let (Some(left), Some(right)) = (&left, &right) {
        return Range::apply(operator, left, right).map(Bounds::from).ok_or(Fault::TooWide);
    }
    let zero = || Bounds::exactly(0);
    let is_zero = |range: &Option<Range>| *range == Some(Range::new(0, 0));
    let natural = a.is_natural() && b.is_natural();
    Ok(match operator {
        Operator::Add => a.plus(b),
        Operator::Sub => a.plus(b.negated()),
        Operator::Mul | Operator::Div if is_zero(&left) || is_zero(&right) => zero(),
        Operator::Shr => a.join(zero()),
        Operator::Div if b.is_natural() => a.join(zero()),
        Operator::Div => a.clone().join(a.negated()).join(zero()),
        Operator::Mod => {
            // Without a zero divisor, the result lies between 0 and the divisor.
            let one = || Bounds::exactly(1);
            let toward_zero = Bounds {
                low: b.clone().plus(one()).min(zero()).low,
                high: b.clone().plus(one().negated()).max(zero()).high,
            };
            let never_zero = b.clone().magnitude().low.is_some_and(|low| low.is_positive());
            match (natural, never_zero) {
                (true, true) => toward_zero.min(a),
                (true, false) => Bounds::up_to(a.high),
                (false, true) => toward_zero,
                (false, false) => toward_zero.join(a),
            }
        }
        Operator::And if a.is_natural() || b.is_natural() => {
            let highs = [a, b].into_iter().filter(Bounds::is_natural).filter_map(|it| it.high);
            Bounds::up_to(highs.min())
        }
        _ if natural => Bounds::up_to(None),
        _ => Bounds::default(),
    })
}

fn compare(operator: Binary, a: &Expr, b: &Expr) -> Bounds {
    let (Some(a), Some(b)) = (a.range(), b.range()) else { return Range::bit().into() };
    let same = a.single().is_some() && a == b;
    let apart = a.high < b.low || b.high < a.low;
    match operator {
        Binary::Eq | Binary::Iff => Bounds::truth(same, apart),
        Binary::Ne => Bounds::truth(apart, same),
        Binary::Lt => Bounds::truth(a.high < b.low, a.low >= b.high),
        Binary::Le | Binary::Implies => Bounds::truth(a.high <= b.low, a.low > b.high),
        Binary::Gt => Bounds::truth(a.low > b.high, a.high <= b.low),
        Binary::Ge => Bounds::truth(a.low >= b.high, a.high < b.low),
        _ => Range::bit().into(),
    }
}

fn concatenation(parts: &[Expr]) -> Bounds {
    let mut all = Range::new(0, 0);
    for part in parts {
        let width = part.ty().width().unwrap_or(0);
        let bits = part.range().filter(|range| !range.is_signed()).cloned();
        let bits = bits.unwrap_or_else(|| Range::new(0, mask(width)));
        all = Range::new((all.low << width) + bits.low, (all.high << width) + bits.high);
    }
    all.into()
}

fn built_in(builtin: Builtin, arguments: &[Expr], ty: &Type) -> Bounds {
    let argument = |index: usize| Bounds::of(&arguments[index]);
    match builtin {
        Builtin::Gcd => Bounds::up_to(argument(0).magnitude().max(argument(1).magnitude()).high),
        Builtin::Min => argument(0).min(argument(1)),
        Builtin::Max => argument(0).max(argument(1)),
        Builtin::Abs => argument(0).magnitude(),
        Builtin::Clog2 => {
            let Bounds { low, high } = argument(0);
            let low = low.as_ref().map(value::clog2).unwrap_or_default();
            Bounds { low: Some(low), high: high.as_ref().map(value::clog2) }
        }
        Builtin::Popcount => {
            let natural = arguments[0].range().filter(|range| !range.is_signed());
            let bits = natural.map(Range::width).or(arguments[0].ty().width());
            Bounds::up_to(bits.map(BigInt::from))
        }
        Builtin::Update => Bounds::of_type(ty),
    }
}
