//! Solves one equation for one signal.

use super::cases::{Case, Reader, position};
use crate::terms::{
    as_signal, binary, cast, element, fitted, inlined, int, make, mentions, not, slice, try_binary,
    variable,
};
use num_bigint::BigInt;
use num_traits::Signed;
use stepwise_logic::{Binary, Expr, Kind, Type, Unary};

/// A sum of unknown terms, each with a known factor, and a known rest.
pub(super) struct Linear {
    pub terms: Vec<(Expr, Expr)>,
    /// Each part, and whether it is subtracted.
    rest: Vec<(Expr, bool)>,
}

pub(super) fn linear(expr: &Expr, known: &dyn Fn(&Expr) -> bool) -> Option<Linear> {
    let mut sum = Linear { terms: Vec::new(), rest: Vec::new() };
    sum.add(expr, int(1), false, known)?;
    Some(sum)
}

fn negated(value: Expr) -> Expr {
    match value.kind() {
        Kind::Unary(Unary::Negate, inner) => inner.clone(),
        Kind::Binary(Binary::Sub, a, b) => binary(Binary::Sub, b.clone(), a.clone()),
        _ => make(Kind::Unary(Unary::Negate, value)),
    }
}

fn is_negative(factor: &Expr) -> bool {
    matches!(factor.kind(), Kind::Unary(Unary::Negate, _))
        || factor.constant().is_some_and(|it| it.is_negative())
}

impl Linear {
    fn add(
        &mut self,
        expr: &Expr,
        factor: Expr,
        minus: bool,
        known: &dyn Fn(&Expr) -> bool,
    ) -> Option<()> {
        let times = |by: &Expr| try_binary(Binary::Mul, factor.clone(), by.clone());
        match expr.kind() {
            _ if known(expr) => self.rest.push((times(expr)?, minus)),
            Kind::Binary(operator @ (Binary::Add | Binary::Sub), a, b) => {
                self.add(a, factor.clone(), minus, known)?;
                self.add(b, factor, minus != (*operator == Binary::Sub), known)?;
            }
            Kind::Unary(Unary::Negate, a) => self.add(a, factor, !minus, known)?,
            Kind::Binary(Binary::Mul, a, b) if known(a) => self.add(b, times(a)?, minus, known)?,
            Kind::Binary(Binary::Mul, a, b) if known(b) => self.add(a, times(b)?, minus, known)?,
            Kind::Binary(Binary::Shl, a, b) if known(b) => {
                self.add(a, times(&try_binary(Binary::Shl, int(1), b.clone())?)?, minus, known)?;
            }
            Kind::Cast(_, a) if fitted(expr.ty(), a.clone()) == *a => {
                self.add(a, factor, minus, known)?
            }
            _ => self.terms.push((if minus { negated(factor) } else { factor }, expr.clone())),
        }
        Some(())
    }

    /// What the unknown terms add up to when the whole is `value`, or the opposite of that.
    fn remainder(&self, value: &Expr, opposite: bool) -> Option<Expr> {
        let parts = self.rest.iter().map(|(part, minus)| (part, *minus == opposite));
        let mut parts: Vec<(&Expr, bool)> = [(value, opposite)].into_iter().chain(parts).collect();
        parts.sort_by_key(|(_, minus)| *minus);
        parts.into_iter().try_fold(int(0), |sum, (part, minus)| match minus {
            true if sum.is_false() => Some(negated(part.clone())),
            true => try_binary(Binary::Sub, sum, part.clone()),
            false => try_binary(Binary::Add, sum, part.clone()),
        })
    }
}

impl Reader<'_> {
    /// What the target must be for `side` to equal `value`, which is known.
    pub(super) fn isolate(&self, side: &Expr, value: &Expr) -> Option<Case> {
        let is_target = |it: &Expr| as_signal(it) == Some(self.target);
        match side.kind() {
            _ if is_target(side) && !self.by_element => Some(Case::plain(value.clone())),
            _ if is_target(side) => {
                let count = match side.ty() {
                    Type::Array { length, .. } => *length,
                    ty => ty.width()?,
                };
                let whole = if side.ty().is_signed() {
                    cast(side.ty(), value.clone())
                } else {
                    value.clone()
                };
                Some(spread(int(0), count, whole))
            }
            Kind::Index(base, index)
                if self.by_element && is_target(base) && (self.known)(index) =>
            {
                Some(Case { window: Some((index.clone(), 1)), ..Case::plain(value.clone()) })
            }
            Kind::Slice { base, low, width }
                if self.by_element && is_target(base) && (self.known)(low) =>
            {
                Some(spread(low.clone(), *width, value.clone()))
            }
            Kind::Cast(ty, operand) => {
                let case = self.isolate(operand, value)?;
                let lossless = ty.width() >= operand.ty().width() && operand.ty().width().is_some();
                Some(if lossless && as_signal(operand).is_some() { case } else { case.optional() })
            }
            Kind::Unary(Unary::Not, operand) if value.is_formula() => {
                self.isolate(operand, &not(value.clone()))
            }
            Kind::Unary(Unary::Invert, operand) => self.isolate(
                operand,
                &make(Kind::Unary(Unary::Invert, cast(side.ty(), value.clone()))),
            ),
            Kind::Concat(parts) => {
                let at = parts.iter().position(|part| mentions(part, self.target))?;
                if parts[at + 1..].iter().any(|part| mentions(part, self.target)) {
                    return None;
                }
                let low = parts[at + 1..].iter().filter_map(|part| part.ty().width()).sum();
                self.isolate(&parts[at], &slice(value.clone(), low, parts[at].ty().width()?))
            }
            Kind::Binary(Binary::BitXor, a, b) => {
                let (side, other) = if mentions(a, self.target) { (a, b) } else { (b, a) };
                let value = binary(Binary::BitXor, value.clone(), other.clone());
                (self.known)(other).then(|| self.isolate(side, &value))?
            }
            Kind::Binary(Binary::Mod, a, b) if (self.known)(b) => {
                let wrapped = |case: Case| Case {
                    value: binary(Binary::Mod, case.value.clone(), b.clone()),
                    ..case.optional()
                };
                self.isolate(a, value).filter(|case| case.window.is_none()).map(wrapped)
            }
            Kind::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Shl, ..)
            | Kind::Unary(Unary::Negate, _) => self.digit(side, value),
            Kind::Call(..) => self.isolate(&inlined(side)?, value),
            _ => None,
        }
    }

    /// Takes the unknown terms of a sum for the digits of a number, with their factors for weights.
    fn digit(&self, side: &Expr, value: &Expr) -> Option<Case> {
        let mut sum = linear(side, self.known)?;
        let weight = |factor: &Expr| {
            factor.range().map_or(BigInt::ZERO, |it| it.high.abs().max(it.low.abs()))
        };
        sum.terms.sort_by_key(|(factor, _)| std::cmp::Reverse(weight(factor)));
        let own = |(_, term): &&(Expr, Expr)| mentions(term, self.target);
        let tied = sum.terms.windows(2).any(|pair| weight(&pair[0].0) == weight(&pair[1].0));
        if tied || sum.terms.iter().filter(own).count() != 1 || sum.terms[0].1 == *side {
            return None;
        }
        let opposite = is_negative(&sum.terms.last()?.0);
        let mut rest = sum.remainder(value, opposite)?;
        for (factor, term) in &sum.terms {
            let size = if is_negative(factor) { negated(factor.clone()) } else { factor.clone() };
            if mentions(term, self.target) {
                let digit = binary(Binary::Div, rest, size.clone());
                let digit = if is_negative(factor) == opposite { digit } else { negated(digit) };
                let case = self.isolate(term, &digit)?;
                let exact =
                    sum.terms.len() == 1 && size.constant().is_some_and(|it| it.is_positive());
                return Some(if exact { case } else { case.optional() });
            }
            rest = binary(Binary::Mod, rest, size);
        }
        None
    }
}

/// A case that gives `count` bits or elements from `low` up those of `value`.
fn spread(low: Expr, count: u32, value: Expr) -> Case {
    let one = element(value, variable(&position(count)));
    Case { window: Some((low, count)), ..Case::plain(one) }
}
