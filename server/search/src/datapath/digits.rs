//! Division by a constant. What is a multiple of it already needs no logic, so a decimal sum or
//! count becomes a chain of carries, and the rest takes a small table for each bit.

use super::Block;
use super::stages::{from_bits, joined};
use crate::cheapen;
use crate::terms::{
    as_signal, binary, choose, distinct, element, equal, fitted, inlined, int, plus, slice,
};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use stepwise_logic::{Binary, Expr, Kind, Unary};
use stepwise_number::{Range, mask};

const MOST_TABLE_BITS: u32 = 6;
/// Synthesis makes one table of a comparison of this many bits, and an adder of a longer one.
const TABLE_INPUTS: u32 = 4;
/// The prover is asked for the bounds of a value no wider than this.
const WIDEST_DIGIT: u32 = 8;
const WIDEST_DIVIDEND: u32 = 32;

/// Terms with constant factors, and a constant.
#[derive(Clone, Default)]
struct Sum {
    terms: Vec<(BigInt, Expr)>,
    constant: BigInt,
}

pub(super) fn divisors(terms: &[Expr]) -> Vec<BigInt> {
    let by = |it: &Expr| match it.kind() {
        Kind::Binary(Binary::Div | Binary::Mod, _, by) => by.constant(),
        _ => None,
    };
    terms.iter().filter_map(by).collect()
}

impl Sum {
    fn of(term: Expr) -> Self {
        match term.constant() {
            Some(constant) => Self { terms: Vec::new(), constant },
            None => Self { terms: vec![(BigInt::one(), term)], constant: BigInt::ZERO },
        }
    }

    fn plus(mut self, factor: &BigInt, other: Self) -> Self {
        self.terms.extend(other.terms.into_iter().map(|(own, it)| (own * factor, it)));
        self.constant += other.constant * factor;
        self
    }

    fn value(&self) -> Expr {
        let mut terms = self.terms.clone();
        terms.sort_by_key(|it| it.0.is_negative());
        let add = |sum: Expr, (factor, term): (BigInt, Expr)| {
            let operator = if factor.is_negative() { Binary::Sub } else { Binary::Add };
            binary(operator, sum, binary(Binary::Mul, int(factor.abs()), term))
        };
        plus(terms.into_iter().fold(int(0), add), self.constant.clone())
    }
}

impl Block<'_> {
    pub(super) fn by_constant(&mut self, dividend: &Expr, by: &BigInt) -> Option<(Expr, Expr)> {
        let (quotient, rest) = self.divided(dividend, by)?;
        self.decisions.push("division by a constant goes digit by digit, so it takes no divider");
        Some((quotient.value(), rest.value()))
    }

    /// By each smaller divisor first, so that all digits of one number share their logic.
    fn divided(&mut self, dividend: &Expr, by: &BigInt) -> Option<(Sum, Sum)> {
        dividend.range().filter(|it| it.width() <= WIDEST_DIVIDEND && by.is_positive())?;
        let mut quotient = self.sum(dividend);
        let factors = quotient.terms.iter().map(|it| it.0.abs());
        let mut cuts = distinct(factors.chain(self.divisors.clone()).chain([by.clone()]));
        cuts.retain(|it| it.is_positive() && by.is_multiple_of(it));
        cuts.sort();
        let (mut rest, mut weight) = (Sum::default(), BigInt::one());
        for cut in cuts {
            if cut > weight && cut.is_multiple_of(&weight) {
                let (above, digit) = self.carried(quotient, &(&cut / &weight))?;
                (quotient, rest, weight) = (above, rest.plus(&weight, digit), cut);
            }
        }
        Some((quotient, rest))
    }

    fn sum(&mut self, expr: &Expr) -> Sum {
        let (zero, one) = (Sum::default(), BigInt::one());
        let found = match expr.kind() {
            _ if expr.single().is_some() => None,
            Kind::Binary(Binary::Add, a, b) => Some(self.sum(a).plus(&one, self.sum(b))),
            Kind::Binary(Binary::Sub, a, b) => Some(self.sum(a).plus(&-one, self.sum(b))),
            Kind::Unary(Unary::Negate, a) => Some(zero.plus(&-one, self.sum(a))),
            Kind::Binary(Binary::Mul, a, b) => {
                let scaled = a.constant().map(|it| (it, b)).or(b.constant().map(|it| (it, a)));
                scaled.map(|(factor, it)| zero.plus(&factor, self.sum(it)))
            }
            Kind::Binary(operator @ (Binary::Div | Binary::Mod), a, b) => {
                let both = b.constant().and_then(|by| self.divided(a, &by));
                both.map(|it| if *operator == Binary::Div { it.0 } else { it.1 })
            }
            Kind::Cast(ty, a) if fitted(ty, a.clone()) == *a => Some(self.sum(a)),
            Kind::Call(..) => inlined(expr).map(|it| self.sum(&it)),
            _ => None,
        };
        found.unwrap_or_else(|| Sum::of(self.lowered(expr)))
    }

    fn range(&self, sum: &Sum) -> Option<Range> {
        let (mut low, mut high) = (sum.constant.clone(), sum.constant.clone());
        for (factor, term) in &sum.terms {
            let range = self.bounds.get(term).or(term.range())?;
            let [a, b] = [&range.low, &range.high].map(|it| it * factor);
            low += (&a).min(&b);
            high += a.max(b);
        }
        Some(Range::new(low, high))
    }

    /// `range`, less the values at both ends that the facts rule out.
    fn tightened(&self, value: &Expr, range: Range) -> Range {
        if self.facts.is_empty() || range.width() > WIDEST_DIGIT {
            return range;
        }
        let known = self.known();
        let greatest = |value: Expr, mut low: BigInt, mut high: BigInt| {
            while low < high {
                let middle = (&low + &high).div_floor(&BigInt::from(2));
                let stays = binary(Binary::Le, value.clone(), int(middle.clone()));
                match self.context.oracle.entails(&known, &stays) {
                    true => high = middle,
                    false => low = middle + 1,
                }
            }
            high
        };
        let high = greatest(value.clone(), range.low.clone(), range.high);
        let opposite = binary(Binary::Sub, int(0), value.clone());
        Range::new(-greatest(opposite, -&high, -range.low), high)
    }

    /// The quotient and the remainder. Only the terms that are no multiples of `by` take logic.
    fn carried(&mut self, sum: Sum, by: &BigInt) -> Option<(Sum, Sum)> {
        let (high, terms): (Vec<_>, _) =
            sum.terms.into_iter().partition(|it| it.0.is_multiple_of(by));
        let high = Sum {
            terms: high.into_iter().map(|(factor, it)| (factor / by, it)).collect(),
            constant: &sum.constant / by,
        };
        let low = Sum { terms, constant: &sum.constant % by };
        let (range, last, one) = (self.range(&low)?, by - 1u8, BigInt::one());
        let digit = Range::new(0, last.clone());
        if range.within(&digit) {
            return Some((high, low));
        }
        let range = self.tightened(&low.value(), range);
        if range.within(&Range::new(-1, by.clone())) {
            let total = self.local("sum", range.clone(), low.value());
            let (mut high, mut rest) = (high, total.clone());
            for (end, carry, wrapped) in
                [(by.clone(), one.clone(), int(0)), (-one, (-1).into(), int(last))]
            {
                if range.contains(&end) {
                    let wraps = match end.is_negative() {
                        true => element(total.clone(), int(total.ty().width()? - 1)),
                        false => equal(total.clone(), int(end)),
                    };
                    rest = choose(wraps.clone(), wrapped, rest);
                    high = high.plus(&carry, Sum::of(wraps));
                }
            }
            return Some((high, Sum::of(self.local("digit", digit, rest))));
        }
        // The prover follows a subtraction through a wide sum, and not a table.
        if range.within(&Range::new(0, by + &last)) {
            let total = self.local("sum", range, low.value());
            let wraps = binary(Binary::Ge, total.clone(), int(by.clone()));
            let rest = choose(wraps.clone(), plus(total.clone(), -by), total);
            let rest = Sum::of(self.local("digit", digit, rest));
            return Some((high.plus(&one, Sum::of(wraps)), rest));
        }
        let laps = range.low.div_floor(by).min(BigInt::ZERO);
        let top = range.high - &laps * by;
        let (quotient, rest) = self.bit_by_bit(plus(low.value(), -&laps * by), &top, by)?;
        let quotient = self.local("carry", Range::new(0, top / by), quotient);
        let high = high.plus(&one, Sum { constant: laps, ..Sum::of(quotient) });
        Some((high, Sum::of(self.local("digit", digit, rest))))
    }

    /// Long division of a value from 0 to `top`.
    fn bit_by_bit(&mut self, value: Expr, top: &BigInt, by: &BigInt) -> Option<(Expr, Expr)> {
        let range = Range::new(0, top.clone());
        let width = range.width();
        let is_named = as_signal(&value).is_some() && !value.ty().is_signed();
        let word = if is_named { value } else { self.local("sum", range, value) };
        // The bits below the divisor's lowest pass straight to the remainder.
        let passed = u32::try_from(by.trailing_zeros()?).ok()?;
        let odd = by >> passed;
        let kept = u32::try_from((&odd - 1u8).bits()).ok()?;
        if top < by {
            return Some((int(0), word));
        } else if odd.is_one() {
            return Some((slice(word.clone(), passed, width - passed), slice(word, 0, passed)));
        }
        let first = width - (kept - 1);
        let (mut bits, mut rest) = (Vec::new(), slice(word.clone(), first, kept - 1));
        for at in (passed..first).rev() {
            let longer = joined([(rest, kept), (element(word.clone(), int(at)), 1)]);
            let most = (&odd * 2u8 - 1u8).min(top >> at);
            let longer = self.local("part", Range::new(0, most), longer);
            let (fits, left) = reduced(&longer, &odd)?;
            bits.push(fits);
            rest = left;
        }
        let below = if passed == 0 { int(0) } else { slice(word, 0, passed) };
        Some((from_bits(&bits), joined([(rest, kept), (below, passed)])))
    }
}

/// Whether a local that is below twice `by` reaches it, and its remainder.
fn reduced(local: &Expr, by: &BigInt) -> Option<(Expr, Expr)> {
    let (inputs, width) = ([as_signal(local)?.clone()], local.ty().width()?);
    let reaches = binary(Binary::Ge, local.clone(), int(by.clone()));
    if width > MOST_TABLE_BITS {
        return Some((reaches.clone(), choose(reaches, plus(local.clone(), -by), local.clone())));
    }
    let table = |row: &dyn Fn(BigInt) -> BigInt| {
        let column = Vec::from_iter((0..1u32 << width).map(|it| row(it.into())));
        cheapen::table(&inputs, &column, local.ty())
    };
    let reaches = match width {
        ..=TABLE_INPUTS => reaches,
        _ => table(&|it| u8::from(it >= *by).into())?,
    };
    let kept = mask(u32::try_from((by - 1u8).bits()).ok()?);
    Some((reaches, table(&|it| if (&it / by).is_zero() { it } else { (it - by) & &kept })?))
}
