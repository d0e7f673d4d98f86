//! A counter as digits of mixed radix, on which dividing it is only wiring.

use crate::simplify::{displaced, simplify};
use crate::terms::{
    all, any, as_signal, binary, choose, equal, fitted, int, mentions, not, plus, read,
};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};
use stepwise_logic::{Binary, Builtin, Expr, Kind, Signal, Type};

pub(super) struct Digits<'a> {
    pub counter: &'a Signal,
    /// The counter stays below this.
    pub end: BigInt,
    /// The digits hold the counter plus this, so that they suit a division of `counter - 1`.
    pub offset: BigInt,
    /// Lowest first.
    pub registers: Vec<Signal>,
    pub radixes: Vec<BigInt>,
    /// Whether the counter itself stays, so that only its divisions need the digits.
    pub keeps_counter: bool,
}

/// Neighbouring digits, lowest first, each with its radix.
type Number = Vec<(Expr, BigInt)>;

/// What `expr` divides by, and whether it takes the remainder.
pub(super) fn division(expr: &Expr) -> Option<(&Expr, BigInt, bool)> {
    let Kind::Binary(operator, value, by) = expr.kind() else { return None };
    let by = by.constant().filter(|it| it.is_positive())?;
    match operator {
        Binary::Div => Some((value, by, false)),
        Binary::Mod => Some((value, by, true)),
        Binary::Shr => Some((value, BigInt::one() << u8::try_from(by).ok()?, false)),
        _ => None,
    }
}

fn capacity(number: &[(Expr, BigInt)]) -> BigInt {
    number.iter().map(|it| &it.1).product()
}

fn value(number: &[(Expr, BigInt)]) -> Expr {
    let term = |at: usize| binary(Binary::Mul, int(capacity(&number[..at])), number[at].0.clone());
    (0..number.len()).map(term).fold(int(0), |sum, it| binary(Binary::Add, sum, it))
}

fn is(number: &[(Expr, BigInt)], value: &BigInt) -> Expr {
    let Some(((top, _), lower)) = number.split_last() else { return Expr::bool(value.bits() == 0) };
    let (high, low) = value.div_mod_floor(&capacity(lower));
    all([equal(top.clone(), int(high)), is(lower, &low)])
}

fn at_least(number: &[(Expr, BigInt)], bound: &BigInt) -> Expr {
    if bound.is_one() && number.len() > 1 {
        return not(is(number, &BigInt::ZERO));
    }
    let Some(((top, _), lower)) = number.split_last().filter(|_| bound.is_positive()) else {
        return Expr::bool(!bound.is_positive());
    };
    let (high, low) = bound.div_mod_floor(&capacity(lower));
    let against = |operator| binary(operator, top.clone(), int(high.clone()));
    match low.bits() {
        0 if high.is_one() && top.range().is_some_and(|it| !it.is_signed()) => {
            not(equal(top.clone(), int(0)))
        }
        0 => against(Binary::Ge),
        _ => any([against(Binary::Gt), all([against(Binary::Eq), at_least(lower, &low)])]),
    }
}

fn either(test: &Expr, a: Number, b: Number) -> Number {
    a.into_iter().zip(b).map(|(a, b)| (choose(test.clone(), a.0, b.0), a.1)).collect()
}

impl Digits<'_> {
    fn all(&self) -> Number {
        self.registers.iter().map(read).zip(self.radixes.iter().cloned()).collect()
    }

    /// The counter, from its digits.
    pub fn sum(&self) -> Expr {
        plus(value(&self.all()), -&self.offset)
    }

    fn weight(&self, at: usize) -> BigInt {
        self.radixes[..at].iter().product()
    }

    /// The digits for this value of the counter, by division.
    pub fn divided(&self, value: &Expr) -> Vec<Expr> {
        let digit = |at: usize| {
            let above =
                binary(Binary::Div, plus(value.clone(), self.offset.clone()), int(self.weight(at)));
            match at + 1 == self.radixes.len() {
                true => above,
                false => binary(Binary::Mod, above, int(self.radixes[at].clone())),
            }
        };
        (0..self.radixes.len()).map(digit).collect()
    }

    /// The digits of the counter's next value.
    pub fn next(&self, value: &Expr) -> Vec<Expr> {
        let cut = self.wrapped(value, &(BigInt::one() << self.counter.width()));
        cut.into_iter().map(|it| simplify(&it.0)).collect()
    }

    /// `code`, reading the digits where it reads the counter.
    pub fn restated(&self, code: &Expr) -> Expr {
        simplify(&code.rewrite(&mut |it| {
            if !mentions(it, self.counter) {
                return Some(it.clone());
            }
            let new = match as_signal(it) {
                Some(_) => (!self.keeps_counter).then(|| self.sum()),
                None => self.compared(it).or_else(|| Some(value(&self.picked(it)?))),
            }?;
            Some(fitted(&it.shown_type()?, new))
        }))
    }

    fn compared(&self, test: &Expr) -> Option<Expr> {
        use Binary::*;
        let Kind::Binary(operator, a, b) = test.kind() else { return None };
        let turned = [(Eq, Eq), (Ne, Ne), (Lt, Gt), (Le, Ge), (Gt, Lt), (Ge, Le)];
        let (_, turned) = turned.into_iter().find(|it| it.0 == *operator)?;
        let (side, operator, bound) = match a.constant() {
            Some(bound) => (b, turned, bound),
            None => (a, *operator, b.constant()?),
        };
        let (side, by) = displaced(side);
        match as_signal(side) == Some(self.counter) && !self.keeps_counter {
            true => Some(Self::test(&self.all(), operator, bound - by + &self.offset)),
            false => Some(Self::test(&self.picked(side)?, operator, bound - by)),
        }
    }

    fn test(number: &Number, operator: Binary, bound: BigInt) -> Expr {
        match operator {
            Binary::Eq => is(number, &bound),
            Binary::Ne => not(is(number, &bound)),
            Binary::Ge => at_least(number, &bound),
            Binary::Gt => at_least(number, &(bound + 1)),
            Binary::Lt => not(at_least(number, &bound)),
            _ => not(at_least(number, &(bound + 1))),
        }
    }

    /// The digits that `expr` is, if it only picks some.
    fn picked(&self, expr: &Expr) -> Option<Number> {
        if let Kind::Cast(Type::Vector { width, signed: false }, inner) = expr.kind() {
            return self.picked(inner).filter(|it| (capacity(it) - 1u8).bits() <= (*width).into());
        }
        let (operand, by, is_remainder) = division(expr)?;
        let mut number = self.picked(operand).or_else(|| self.counted(operand))?;
        let at = (0..=number.len()).find(|at| capacity(&number[..*at]) == by);
        let high = number.split_off(at.or((by > capacity(&number)).then_some(number.len()))?);
        Some(if is_remainder { number } else { high })
    }

    /// All the digits of a value that the counter may take next, where no divider is needed.
    fn counted(&self, expr: &Expr) -> Option<Number> {
        let weight = self.weight(self.radixes.len() - 1);
        let stepped = match expr.kind() {
            Kind::Cast(ty, inner) if ty == self.counter.ty() => {
                self.stepped(inner, &(BigInt::one() << ty.width()?))
            }
            _ => self.stepped(expr, &(BigInt::one() << 128u8)),
        }
        .map(|number| (number, BigInt::ZERO));
        let (base, by) = displaced(expr);
        let is_in_step = (&by - &self.offset).is_multiple_of(&weight);
        let plain = (as_signal(base) == Some(self.counter) && is_in_step).then(|| (self.all(), by));
        let (mut number, by) = plain.or(stepped)?;
        let (laps, rest) = (by - &self.offset).div_mod_floor(&weight);
        let top = number.last_mut().filter(|_| rest.bits() == 0)?;
        top.0 = plus(top.0.clone(), laps);
        Some(number)
    }

    fn wrapped(&self, expr: &Expr, modulus: &BigInt) -> Number {
        match expr.kind() {
            Kind::Cast(ty, inner) if ty == self.counter.ty() => self.wrapped(inner, modulus),
            Kind::If(test, a, b) => {
                either(&self.restated(test), self.wrapped(a, modulus), self.wrapped(b, modulus))
            }
            _ => self.stepped(expr, modulus).unwrap_or_else(|| {
                self.of(&self.restated(&fitted(self.counter.ty(), expr.clone())))
            }),
        }
    }

    fn of(&self, value: &Expr) -> Number {
        self.divided(value).into_iter().zip(self.radixes.iter().cloned()).collect()
    }

    /// The digits of `expr % modulus`, where that is a constant, a bit, or the counter moved by 1.
    fn stepped(&self, expr: &Expr, modulus: &BigInt) -> Option<Number> {
        let is_counter = |it: &Expr| as_signal(it) == Some(self.counter);
        let inner = |it: &Expr| self.stepped(it, modulus);
        if let Some(value) = expr.constant() {
            return Some(self.of(&int(value.mod_floor(modulus))))
                .filter(|_| value.mod_floor(modulus) < self.end);
        } else if expr.is_formula() {
            let (test, [one, zero]) = (self.restated(expr), [1, 0].map(|it| self.of(&int(it))));
            return Some(either(&test, one, zero));
        }
        let (base, by) = displaced(expr);
        match expr.kind() {
            _ if is_counter(expr) => Some(self.all()),
            _ if is_counter(base) && by.mod_floor(modulus) == modulus - 1u8 => {
                Some(self.step(false, modulus))
            }
            Kind::If(test, a, b) => Some(either(&self.restated(test), inner(a)?, inner(b)?)),
            _ if !mentions(expr, self.counter) => self.loaded(base, &by),
            Kind::Binary(Binary::Mod, value, by) => {
                self.stepped(value, &by.constant().filter(|it| *it >= self.end && it <= modulus)?)
            }
            Kind::Binary(Binary::Add, a, b) if a.is_formula() && !b.is_formula() => {
                inner(&Expr::binary(Binary::Add, b.clone(), a.clone()))
            }
            Kind::Binary(operator @ (Binary::Add | Binary::Sub), a, b) if b.is_formula() => {
                let moved = |is_up| self.step(is_up, modulus);
                let when = |test: Expr, is_up, otherwise| {
                    either(&self.restated(&test), moved(is_up), otherwise)
                };
                match a.kind() {
                    _ if is_counter(a) => {
                        Some(when(b.clone(), *operator == Binary::Add, self.all()))
                    }
                    Kind::Binary(Binary::Add, first, up)
                        if *operator == Binary::Sub && is_counter(first) && up.is_formula() =>
                    {
                        let down = when(all([b.clone(), not(up.clone())]), false, self.all());
                        Some(when(all([up.clone(), not(b.clone())]), true, down))
                    }
                    _ => None,
                }
            }
            Kind::Builtin(builtin @ (Builtin::Min | Builtin::Max), parts) => {
                let (value, limit) = if parts[0].single().is_some() {
                    (&parts[1], &parts[0])
                } else {
                    (&parts[0], &parts[1])
                };
                let is_step = matches!((builtin, value.kind()),
                    (Builtin::Min, Kind::Binary(Binary::Add, a, _)) | (Builtin::Max, Kind::Binary(Binary::Sub, a, _)) if is_counter(a));
                let has_arrived = self.is_at(&limit.constant().filter(|_| is_step)?);
                Some(either(&has_arrived, self.all(), inner(value)?))
            }
            _ => None,
        }
    }

    /// The digits of `multiple + by`, where that is a whole number of steps of the top digit.
    fn loaded(&self, multiple: &Expr, by: &BigInt) -> Option<Number> {
        let Kind::Binary(Binary::Mul, a, b) = multiple.kind() else { return None };
        let (factor, count) = a.constant().map(|it| (it, b)).or(b.constant().map(|it| (it, a)))?;
        let (laps, rest) = factor.div_mod_floor(&self.weight(self.radixes.len() - 1));
        let mut number = self.of(&int(by.clone()));
        let top = number.last_mut().filter(|_| rest.bits() == 0)?;
        top.0 = plus(binary(Binary::Mul, count.clone(), int(laps)), top.0.constant()?);
        Some(number)
    }

    fn is_at(&self, value: &BigInt) -> Expr {
        self.restated(&equal(read(self.counter), int(value.clone())))
    }

    /// The counter plus or minus 1, modulo `modulus`.
    fn step(&self, is_up: bool, modulus: &BigInt) -> Number {
        let (now, mut next, mut carries) = (self.all(), Number::new(), Vec::new());
        let is_full = self.offset.bits() == 0 && [modulus, &self.end].contains(&&capacity(&now));
        for (at, (digit, radix)) in now.iter().enumerate() {
            let (last, first) =
                if is_up { (radix - 1, BigInt::ZERO) } else { (BigInt::ZERO, radix - 1) };
            let (ends, moved) =
                (equal(digit.clone(), int(last)), plus(digit.clone(), if is_up { 1 } else { -1 }));
            let moved = match at + 1 < now.len() || is_full {
                true if *radix == BigInt::from(2) => not(digit.clone()),
                true if radix.magnitude().count_ones() > 1 => {
                    choose(ends.clone(), int(first), moved)
                }
                _ => fitted(digit.ty(), moved),
            };
            next.push((choose(all(carries.clone()), moved, digit.clone()), radix.clone()));
            carries.push(ends);
        }
        if *modulus > self.end || is_full {
            return next;
        }
        let (last, first) =
            if is_up { (modulus - 1, BigInt::ZERO) } else { (BigInt::ZERO, modulus - 1) };
        either(&self.is_at(&last), self.of(&int(first)), next)
    }
}
