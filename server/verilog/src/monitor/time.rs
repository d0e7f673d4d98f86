//! `T` as a finite counter.
//!
//! The counter equals `T` up to some point and then runs round a loop. That is exact if every
//! comparison has settled before the loop starts, and every modulus repeats with it.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::{Binary, Builtin, Digest, Expr, Fault, Function, Kind};

/// No comparison may settle later than 2 to this power.
const MOST_BITS: u32 = 256;

/// The bits of a counter that is not meant to come round.
pub const WIDE: u32 = 64;

/// The same with `counter` for `T`. A function that is given `T` is typed again.
pub fn counted(expr: &Expr, counter: &Expr) -> Result<Expr, Fault> {
    fn walk(
        expr: &Expr,
        counter: &Expr,
        done: &mut FxHashMap<Digest, Expr>,
    ) -> Result<Expr, Fault> {
        if let Some(known) = done.get(&expr.digest()) {
            return Ok(known.clone());
        }
        let mut new = expr.try_map_children(|child| walk(child, counter, done))?;
        match new.kind() {
            Kind::Time => new = counter.clone(),
            Kind::Call(old, arguments) if old.parameters.iter().any(|it| it.range.is_none()) => {
                let (mut parameters, mut body) = (old.parameters.clone(), old.body.clone());
                let passed = parameters.iter_mut().zip(arguments);
                for (parameter, argument) in passed.filter(|it| it.0.range.is_none()) {
                    let unbounded = parameter.clone();
                    parameter.range = argument.range().cloned();
                    let bounded = Expr::build(Kind::Variable(parameter.clone()))?;
                    body = body.replace_variable(&unbounded, &bounded)?;
                }
                let (name, decreases) = (old.name.clone(), old.decreases.clone());
                let function =
                    Function { name, parameters, body: counted(&body, counter)?, decreases };
                new = Expr::build(Kind::Call(Arc::new(function), arguments.clone()))?;
            }
            _ => {}
        }
        done.insert(expr.digest(), new.clone());
        Ok(new)
    }
    walk(expr, counter, &mut FxHashMap::default())
}

/// The counter goes from `start + period - 1` back to `start`.
#[derive(Clone)]
pub struct Lasso {
    pub start: BigInt,
    pub period: BigInt,
}

impl Default for Lasso {
    fn default() -> Self {
        Self { start: BigInt::ZERO, period: BigInt::one() }
    }
}

impl Lasso {
    pub fn last(&self) -> BigInt {
        &self.start + &self.period - 1
    }

    /// Grows until it is exact for an expression without temporal operators. False if it cannot.
    pub fn cover(&mut self, expr: &Expr) -> bool {
        let is_border =
            |it: &Expr| it.range().is_some() && it.children().iter().any(|it| it.range().is_none());
        expr.find(|it| is_border(it) && self.cover_border(it).is_none()).is_none()
    }

    /// A bounded value with an operand that grows with `T`.
    fn cover_border(&mut self, expr: &Expr) -> Option<()> {
        let power = |bits: u64| (bits <= MOST_BITS.into()).then(|| BigInt::one() << bits);
        let bit_position = |low: &Expr| low.constant()?.to_u32().map(u64::from);
        use Binary::{BitAnd, Eq, Ge, Gt, Le, Lt, Mod, Ne};
        match expr.kind() {
            Kind::Binary(Eq | Ne | Lt | Le | Gt | Ge, a, b) => self.outgrow(a, b),
            Kind::Builtin(Builtin::Min, operands) => self.outgrow(&operands[0], &operands[1]),
            Kind::Match { subject, arms } if arms.iter().all(|arm| arm.1.range().is_some()) => arms
                .iter()
                .flat_map(|arm| &arm.0)
                .try_for_each(|pattern| self.outgrow(subject, pattern)),
            Kind::Binary(Mod, a, modulus) => self.repeat(a, &positive(modulus)?),
            Kind::Binary(BitAnd, a, b) => {
                let (growing, mask) = if a.range().is_none() { (a, b) } else { (b, a) };
                self.repeat(
                    growing,
                    &power(mask.range().filter(|it| !it.is_signed())?.high.bits())?,
                )
            }
            Kind::Cast(ty, a) => self.repeat(a, &power(ty.width()?.into())?),
            Kind::Index(a, low) => self.repeat(a, &power(bit_position(low)? + 1)?),
            Kind::Slice { base, low, width } => {
                self.repeat(base, &power(bit_position(low)? + u64::from(*width))?)
            }
            _ => None,
        }
    }

    /// Starts the loop only once the growing operand has left the other behind.
    fn outgrow(&mut self, a: &Expr, b: &Expr) -> Option<()> {
        let (growing, bounded) = if a.range().is_none() { (a, b) } else { (b, a) };
        let bound = &bounded.range()?.high;
        let is_past = |time: &BigInt| least(growing, time).is_some_and(|value| value > *bound);
        let mut late = (0..MOST_BITS).map(|bits| BigInt::one() << bits).find(is_past)?;
        let mut early = BigInt::from(-1);
        while &late - &early > BigInt::one() {
            let middle = (&early + &late) >> 1;
            *if is_past(&middle) { &mut late } else { &mut early } = middle.clone();
        }
        self.start = late.max(self.start.clone());
        Some(())
    }

    fn repeat(&mut self, growing: &Expr, modulus: &BigInt) -> Option<()> {
        let (period, step) = drift(growing)?;
        self.period = self.period.lcm(&(period * (modulus / step.gcd(modulus))));
        Some(())
    }
}

fn positive(expr: &Expr) -> Option<BigInt> {
    expr.constant().filter(Signed::is_positive)
}

/// The operand and the positive constant, if an expression multiplies or divides the one by the other.
fn scaling(expr: &Expr) -> Option<(&Expr, BigInt, bool)> {
    let power = |count: &Expr| Some(BigInt::one() << count.constant()?.to_u8()?);
    match expr.kind() {
        Kind::Binary(Binary::Mul, a, b) if a.range().is_some() => Some((b, positive(a)?, false)),
        Kind::Binary(Binary::Mul, a, b) => Some((a, positive(b)?, false)),
        Kind::Binary(Binary::Shl, a, b) => Some((a, power(b)?, false)),
        Kind::Binary(Binary::Div, a, b) => Some((a, positive(b)?, true)),
        Kind::Binary(Binary::Shr, a, b) => Some((a, power(b)?, true)),
        _ => None,
    }
}

/// A lower bound on the value whenever `T ≥ time`.
fn least(expr: &Expr, time: &BigInt) -> Option<BigInt> {
    match (expr.range(), expr.kind()) {
        (Some(range), _) => Some(range.low.clone()),
        (_, Kind::Time) => Some(time.clone()),
        (_, Kind::Binary(Binary::Add, a, b)) => Some(least(a, time)? + least(b, time)?),
        (_, Kind::Binary(Binary::Sub, a, b)) => Some(least(a, time)? - &b.range()?.high),
        _ => {
            let (operand, factor, divides) = scaling(expr)?;
            let value = least(operand, time)?;
            Some(if divides { value.div_floor(&factor) } else { value * factor })
        }
    }
}

/// A period, and how much the value grows in it, while all that is bounded stays the same.
fn drift(expr: &Expr) -> Option<(BigInt, BigInt)> {
    match (expr.range(), expr.kind()) {
        (Some(_), _) => Some((BigInt::one(), BigInt::ZERO)),
        (_, Kind::Time) => Some((BigInt::one(), BigInt::one())),
        (_, Kind::Binary(operator @ (Binary::Add | Binary::Sub), a, b)) => {
            let ((p, x), (q, y)) = (drift(a)?, drift(b)?);
            let period = p.lcm(&q);
            let (x, y) = (x * (&period / p), y * (&period / q));
            Some((period, if *operator == Binary::Add { x + y } else { x - y }))
        }
        _ => {
            let (operand, factor, divides) = scaling(expr)?;
            let (period, step) = drift(operand)?;
            let common = step.gcd(&factor);
            Some(if divides {
                (period * (factor / &common), step / common)
            } else {
                (period, step * factor)
            })
        }
    }
}
