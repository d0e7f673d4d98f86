//! Bounds on polynomials over the integers, each with the premises that it follows from.
//!
//! Whatever is added here follows from what was there, and takes on the reasons of all that it
//! was derived from. So the reasons of a contradiction cannot hold together.

use super::polynomial::{Monomial, Polynomial, Unknown, common_divisor};
use crate::budget::{Clock, GaveUp};
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashSet;
use std::cell::LazyCell;
use std::collections::BTreeMap;
use stepwise_number::Range;

/// Bounds can creep for ever, so they are tightened only this often.
const MAX_ROUNDS: usize = 6;

/// A set of premises, with one bit for each.
pub type Reasons = BigUint;

/// What ends the work on a system early.
pub enum Stop {
    Contradiction(Reasons),
    GaveUp(GaveUp),
}

impl From<GaveUp> for Stop {
    fn from(reason: GaveUp) -> Self {
        Self::GaveUp(reason)
    }
}

pub type Derived<T = ()> = Result<T, Stop>;

/// How a polynomial compares with 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Negative,
    NotNegative,
    Positive,
    Zero,
    NotZero,
}

#[derive(Clone, Debug, Default)]
pub struct Bound {
    pub value: BigInt,
    pub reasons: Reasons,
}

/// The lower bound, then the upper.
pub type Bounds = [Option<Bound>; 2];

#[derive(Clone, Default)]
pub struct System {
    /// Each key is a [`Polynomial::form`]. Each unknown in use is a key, and has both bounds.
    pub rows: BTreeMap<Polynomial, Bounds>,
    pub not_zero: Vec<(Polynomial, Reasons)>,
    /// The unknowns that equations removed, each in terms of those that were left at the time.
    pub removed: Vec<(Unknown, Polynomial)>,
}

impl System {
    /// Says whether that was new.
    pub fn add(&mut self, polynomial: Polynomial, sign: Sign, reasons: &Reasons) -> Derived<bool> {
        match sign {
            Sign::NotNegative => self.at_least_zero(polynomial, reasons),
            Sign::Positive => self.at_least_zero(polynomial.offset(-1), reasons),
            Sign::Negative => self.at_least_zero(polynomial.scaled(-1).offset(-1), reasons),
            Sign::Zero => Ok(self.at_least_zero(polynomial.scaled(-1), reasons)?
                | self.at_least_zero(polynomial, reasons)?),
            Sign::NotZero => {
                let (form, scale, constant) = polynomial.form();
                if scale.is_zero() && constant.is_zero() {
                    return Err(Stop::Contradiction(reasons.clone()));
                }
                let could_be_zero = !scale.is_zero() && constant.is_multiple_of(&scale);
                if could_be_zero {
                    self.not_zero.push((form.offset(constant / scale), reasons.clone()));
                }
                Ok(could_be_zero)
            }
        }
    }

    fn at_least_zero(&mut self, polynomial: Polynomial, reasons: &Reasons) -> Derived<bool> {
        let (form, scale, constant) = polynomial.form();
        if scale.is_zero() {
            let holds = !constant.is_negative();
            return if holds { Ok(false) } else { Err(Stop::Contradiction(reasons.clone())) };
        }
        // The form's value is an integer, so the bound rounds inward.
        let (is_upper, room) = (scale.is_negative(), constant.div_floor(&scale.abs()));
        let value = if is_upper { room } else { -room };
        let bounds = self.rows.entry(form).or_default();
        let own = &mut bounds[usize::from(is_upper)];
        if own.as_ref().is_some_and(|old| old.value == value || (old.value < value) == is_upper) {
            return Ok(false);
        }
        *own = Some(Bound { value, reasons: reasons.clone() });
        match bounds {
            [Some(low), Some(high)] if low.value > high.value => {
                Err(Stop::Contradiction(&low.reasons | &high.reasons))
            }
            _ => Ok(true),
        }
    }

    /// The bounds of an unknown that is in use.
    pub fn ends(&self, unknown: Unknown) -> [&Bound; 2] {
        let bounds = self.rows[&Polynomial::unknown(unknown)].each_ref();
        bounds.map(|bound| bound.as_ref().expect("an unknown has both bounds"))
    }

    /// The bounds that those of its unknowns give a multiple of a monomial.
    pub fn interval(&self, monomial: &Monomial, times: &BigInt) -> [Bound; 2] {
        let factors: Vec<[&Bound; 2]> = monomial.iter().map(|&it| self.ends(it)).collect();
        let range = product(times, factors.iter().map(|[low, high]| [&low.value, &high.value]));
        let reasons = |upper: bool| match factors[..] {
            [ends] => ends[usize::from(upper != times.is_negative())].reasons.clone(),
            _ => factors.iter().flatten().fold(Reasons::ZERO, |all, end| all | &end.reasons),
        };
        [(range.low, false), (range.high, true)]
            .map(|(value, upper)| Bound { value, reasons: reasons(upper) })
    }

    /// Draws the conclusions that need no search.
    pub fn simplify(&mut self, clock: &Clock) -> Derived {
        for _ in 0..MAX_ROUNDS {
            let mut changed = false;
            for (form, bounds) in self.rows.clone() {
                clock.check()?;
                changed |= form.iter().len() > 1 && self.round(&form, &bounds)?;
            }
            for (polynomial, reasons) in self.not_zero.clone() {
                changed |= self.step_off_zero(polynomial, &reasons)?;
            }
            while let Some((unknown, value, reasons)) = self.definition() {
                clock.check()?;
                self.substitute(unknown, value, &reasons)?;
                changed = true;
            }
            if !changed {
                break;
            }
        }
        Ok(())
    }

    /// Where the form is `step * head + tail`, bounds `head` by what `tail` can be. This is what
    /// finds that a sum does not overflow, and that two numbers are equal digit by digit.
    fn round(&mut self, form: &Polynomial, bounds: &Bounds) -> Derived<bool> {
        let mut parts: Vec<(&Monomial, &BigInt)> = form.iter().collect();
        parts.sort_by(|a, b| b.1.magnitude().cmp(a.1.magnitude()));
        let mut tails = vec![<[Bound; 2]>::default(); parts.len() + 1];
        for (place, (monomial, times)) in parts.iter().enumerate().skip(1).rev() {
            for (side, own) in self.interval(monomial, times).into_iter().enumerate() {
                let Bound { value, reasons } = &tails[place + 1][side];
                tails[place][side] =
                    Bound { value: own.value + value, reasons: own.reasons | reasons };
            }
        }
        let (mut step, mut changed) = (BigInt::ZERO, false);
        for end in 1..parts.len() {
            step = common_divisor([&step, parts[end - 1].1]);
            let [least, most] = &tails[end];
            let is_coarse = &most.value - &least.value < &step * 2;
            if end > 1 && (!is_coarse || parts[end].1.is_multiple_of(&step)) {
                continue;
            }
            let head: Polynomial = parts[..end]
                .iter()
                .map(|&(monomial, times)| (monomial.clone(), times.clone()))
                .collect();
            for (bound, tail, direction) in [(&bounds[0], most, 1), (&bounds[1], least, -1)] {
                if let Some(Bound { value, reasons }) = bound {
                    let slack = head.clone().offset(&tail.value - value).scaled(direction);
                    changed |= self.at_least_zero(slack, &(reasons | &tail.reasons))?;
                }
            }
        }
        Ok(changed)
    }

    /// A polynomial that is not 0, and that a bound keeps from passing 0, is 1 further in.
    fn step_off_zero(&mut self, polynomial: Polynomial, reasons: &Reasons) -> Derived<bool> {
        let (form, _, constant) = polynomial.clone().form();
        let bounds = self.rows.get(&form).cloned().unwrap_or_default();
        for (bound, sign) in bounds.into_iter().zip([Sign::Positive, Sign::Negative]) {
            if let Some(bound) = bound.filter(|bound| bound.value == -&constant) {
                return self.add(polynomial, sign, &(bound.reasons | reasons));
            }
        }
        Ok(false)
    }

    /// The shortest equation that can be solved for an unknown. Removing the widest unknown loses
    /// the least, since its bounds become those of a row.
    fn definition(&self) -> Option<(Unknown, Polynomial, Reasons)> {
        let mut equations: Vec<(&Polynomial, &Bound, &Bound)> = Vec::new();
        for (form, bounds) in &self.rows {
            if let [Some(low), Some(high)] = bounds
                && low.value == high.value
            {
                equations.push((form, low, high));
            }
        }
        equations.sort_by_key(|(form, ..)| form.iter().len());
        let factors = LazyCell::new(|| in_products(self.rows.keys()));
        equations.into_iter().find_map(|(form, low, high)| {
            let inner = in_products([form]);
            let units =
                form.iter().filter(|(it, times)| it.len() == 1 && times.magnitude().is_one());
            let (monomial, times) =
                units.filter(|(it, _)| !inner.contains(&it[0])).max_by_key(|(it, _)| {
                    let ([low, high], is_plain) = (self.ends(it[0]), !factors.contains(&it[0]));
                    (is_plain || inner.is_empty(), (&high.value - &low.value).bits(), is_plain)
                })?;
            let value = form.clone().factored(monomial[0]).1.offset(-&low.value).scaled(-times);
            Some((monomial[0], value, &low.reasons | &high.reasons))
        })
    }

    fn substitute(&mut self, unknown: Unknown, value: Polynomial, why: &Reasons) -> Derived {
        let mentions = |polynomial: &Polynomial| polynomial.unknowns().any(|it| it == unknown);
        let unequal: Vec<_> = self.not_zero.extract_if(.., |it| mentions(&it.0)).collect();
        for (old, reasons) in unequal {
            self.add(old.substituted(unknown, &value)?, Sign::NotZero, &(reasons | why))?;
        }
        let forms: Vec<Polynomial> = self.rows.keys().filter(|it| mentions(it)).cloned().collect();
        for form in forms {
            let (bounds, new) = (self.rows.remove(&form), form.substituted(unknown, &value)?);
            for (bound, direction) in bounds.into_iter().flatten().zip([1, -1]) {
                if let Some(Bound { value, reasons }) = bound {
                    let slack = new.clone().offset(-value).scaled(direction);
                    self.at_least_zero(slack, &(reasons | why))?;
                }
            }
        }
        self.removed.push((unknown, value));
        Ok(())
    }
}

/// The unknowns that are factors of a product in one of the polynomials.
pub fn in_products<'a>(all: impl IntoIterator<Item = &'a Polynomial>) -> FxHashSet<Unknown> {
    let monomials = all.into_iter().flat_map(Polynomial::iter).map(|(monomial, _)| monomial);
    monomials.filter(|monomial| monomial.len() > 1).flatten().copied().collect()
}

/// The range of `times` times a number from between each pair of ends.
pub fn product<'a>(times: &BigInt, factors: impl Iterator<Item = [&'a BigInt; 2]>) -> Range {
    factors.fold(Range::exactly(times.clone()), |Range { low, high }, [a, b]| {
        let mut corners = [&low * a, low * b, &high * a, high * b];
        corners.sort_unstable();
        let [low, _, _, high] = corners;
        Range { low, high }
    })
}
