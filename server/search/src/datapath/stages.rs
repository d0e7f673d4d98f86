//! Results that are found a bit at a time: quotients, roots, thresholds and the place of a set bit.

use super::Block;
use crate::terms::{
    binary, cast, choose, element, equal, instantiate_one, int, lowest_bit, make, not, plus, slice,
    small, variable,
};
use num_traits::ToPrimitive;
use stepwise_logic::{Binary, Builtin, Expr, Kind, Type};
use stepwise_number::{Range, mask};

/// With more bits in the two operands, the proof of a divider takes too long.
const MOST_DIVIDER_BITS: u32 = 20;
const SMALLEST_SEARCH: u32 = 4;
const SHORTEST_CHAIN: u32 = 5;
const LONGEST_CHAIN: u32 = 256;

/// `parts` side by side, each in the given width, the first highest.
pub(super) fn joined(parts: impl IntoIterator<Item = (Expr, u32)>) -> Expr {
    let parts = parts.into_iter().filter(|it| it.1 > 0);
    let sized = |(it, width): (Expr, u32)| cast(&Type::unsigned(width), it);
    let parts = Vec::from_iter(parts.map(sized));
    if parts.is_empty() { int(0) } else { make(Kind::Concat(parts)) }
}

pub(super) fn from_bits(bits: &[Expr]) -> Expr {
    joined(bits.iter().map(|it| (it.clone(), 1)))
}

fn all_of(width: u32) -> Range {
    Range::new(0, mask(width))
}

impl Block<'_> {
    /// Whether `b` fits into `a`, and what is then left of `a` in `width` bits. One adder gives both.
    fn subtracted(&mut self, a: Expr, b: Expr, width: u32) -> Option<(Expr, Expr)> {
        let difference = binary(Binary::Sub, a.clone(), b);
        let range = difference.range()?.join(&Range::exactly((-1).into()));
        let difference = self.local("trial", range, difference);
        let fits = not(element(difference.clone(), int(difference.ty().width()? - 1)));
        Some((fits.clone(), self.local("rest", all_of(width), choose(fits, difference, a))))
    }

    pub(super) fn long_division(&mut self, a: &Expr, b: &Expr) -> Option<(Expr, Expr)> {
        let [long, short] = [a, b].map(|it| it.range().filter(|it| !it.is_signed()));
        (long?.width() + short?.width() <= MOST_DIVIDER_BITS).then_some(())?;
        let [a, b] = [a, b].map(|it| self.lowered(it));
        let (dividend, divisor) = (self.word(a)?, self.word(b.clone())?);
        let (mut bits, mut rest, mut width) = (Vec::new(), int(0), 0);
        for at in (0..dividend.ty().width()?).rev() {
            let longer = joined([(rest, width), (element(dividend.clone(), int(at)), 1)]);
            width = divisor.ty().width()?.min(width + 1);
            let (fits, left) = self.subtracted(longer, divisor.clone(), width)?;
            bits.push(fits);
            rest = left;
        }
        self.decisions.push("long division gives the quotient and the remainder together");
        let by_zero = equal(b, int(0));
        Some(match self.context.oracle.excludes(&self.known(), &by_zero) {
            true => (from_bits(&bits), rest),
            false => {
                (choose(by_zero.clone(), int(0), from_bits(&bits)), choose(by_zero, dividend, rest))
            }
        })
    }

    /// For `sum v • p`, where `p` holds up to some `v` and never after.
    pub(super) fn threshold(&mut self, sum: &Expr) -> Option<Expr> {
        let Kind::Bind { variable: bound, low, end, body, .. } = sum.kind() else { return None };
        let count = (end + 1u8).to_u32().filter(|it| it.is_power_of_two() && low.bits() == 0)?;
        let width = Some(count.ilog2()).filter(|it| *it >= SMALLEST_SEARCH)?;
        let (growing, limit) = match body.kind() {
            Kind::Binary(Binary::Le | Binary::Lt, a, b) if b.is_closed() => (a, b),
            Kind::Binary(Binary::Ge | Binary::Gt, a, b) if a.is_closed() => (b, a),
            _ => return None,
        };
        let selects = |it: &Expr| matches!(it.kind(), Kind::Index(..) | Kind::Slice { .. });
        if growing.find(|it| selects(it) && !it.is_closed()).is_some() {
            return None;
        }
        let next = plus(variable(bound), 1);
        let is_root = *growing == binary(Binary::Mul, next.clone(), next)
            && matches!(body.kind(), Kind::Binary(Binary::Le | Binary::Ge, ..))
            && limit.range().is_some_and(|it| !it.is_signed() && it.width() <= 2 * width);
        if is_root {
            return self.root(limit, width);
        }
        let mut bits = Vec::new();
        for left in (0..width).rev() {
            let trial =
                joined([(from_bits(&bits), width - left - 1), (int(1u32 << left), left + 1)]);
            let holds = instantiate_one(body, bound, plus(trial, -1));
            bits.push(self.local("bit", Range::bit(), holds));
        }
        self.decisions.push("a binary search settles one bit at a time, the highest first");
        Some(from_bits(&bits))
    }

    fn root(&mut self, square: &Expr, width: u32) -> Option<Expr> {
        let square = self.lowered(square);
        let square = self.local("square", all_of(2 * width), square);
        let (mut bits, mut rest) = (Vec::new(), int(0));
        for done in 0..width {
            let pair = slice(square.clone(), 2 * (width - done - 1), 2);
            let longer = joined([(rest, done + 1), (pair, 2)]);
            let step = joined([(from_bits(&bits), done), (int(1), 2)]);
            let (fits, left) = self.subtracted(longer, step, done + 2)?;
            bits.push(fits);
            rest = left;
        }
        self.decisions.push("each bit of the square root takes one subtraction");
        Some(from_bits(&bits))
    }

    /// What `then` makes of a `clog2`, as a priority encoder.
    pub(super) fn place(&mut self, clog2: &Expr, then: &dyn Fn(Expr) -> Expr) -> Option<Expr> {
        let Kind::Builtin(Builtin::Clog2, parts) = clog2.kind() else { return None };
        let number = parts.first().filter(|it| it.single().is_none())?;
        let (word, is_lowest) = match number.kind() {
            Kind::Binary(Binary::BitAnd, word, _) if *number == lowest_bit(word.clone()) => {
                (word.clone(), true)
            }
            Kind::Binary(Binary::Add, word, one) if small(one) == Some(1) => (word.clone(), false),
            _ => {
                let less =
                    make(Kind::Builtin(Builtin::Max, vec![plus(number.clone(), -1), int(0)]));
                (less, false)
            }
        };
        word.range().filter(|it| (SHORTEST_CHAIN..=LONGEST_CHAIN).contains(&it.width()))?;
        let word = self.lowered(&word);
        let word = self.word(word)?;
        let mut places = Vec::from_iter(0..word.ty().width()?);
        if is_lowest {
            places.reverse();
        }
        let chain = places.into_iter().fold(then(int(0)), |rest, at| {
            choose(element(word.clone(), int(at)), then(int(at + u32::from(!is_lowest))), rest)
        });
        self.decisions.push(match is_lowest {
            true => "a priority encoder finds the lowest set bit",
            false => "a priority encoder finds the highest set bit",
        });
        Some(self.local("place", chain.range()?.clone(), chain))
    }
}
