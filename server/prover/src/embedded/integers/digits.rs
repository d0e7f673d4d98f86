//! Unknowns with ranges, and division by powers of two.
//!
//! A division splits an unknown into its high and its low digits, so that slices of one number
//! share their unknowns however they were cut. A new unknown is always a function of older ones
//! and stays in its range, so it rules out no values, and rests on no premise.

use super::polynomial::{Polynomial, Unknown, power_of_two};
use super::system::{Derived, Reasons, Sign, System, product};
use crate::budget::Attempt;
use std::collections::{BTreeMap, BTreeSet};
use stepwise_number::{Range, mask};

#[derive(Default)]
pub struct Digits {
    ranges: Vec<Range>,
    /// The unknowns that were split, each as the sum of its two parts.
    splits: BTreeMap<Unknown, Polynomial>,
    /// Sums that got an unknown of their own in order to be split.
    names: BTreeMap<Polynomial, Unknown>,
}

impl Digits {
    pub fn unknown(&mut self, range: Range) -> Unknown {
        self.ranges.push(range);
        self.ranges.len() - 1
    }

    /// The same value, with no unknown that was split.
    pub fn resolve(&self, mut polynomial: Polynomial) -> Attempt<Polynomial> {
        loop {
            let split = polynomial.unknowns().find_map(|it| self.splits.get_key_value(&it));
            let Some((&unknown, parts)) = split else { return Ok(polynomial) };
            polynomial = polynomial.substituted(unknown, parts)?;
        }
    }

    pub fn range(&self, polynomial: &Polynomial) -> Range {
        polynomial.iter().fold(Range::new(0, 0), |sum, (monomial, times)| {
            let ends = monomial.iter().map(|&it| [&self.ranges[it].low, &self.ranges[it].high]);
            let own = product(times, ends);
            Range::new(sum.low + own.low, sum.high + own.high)
        })
    }

    /// `polynomial >> shift`, as the ranges alone decide it, or else what they leave undecided.
    fn plainly_shifted(
        &self,
        polynomial: &Polynomial,
        shift: u32,
    ) -> Result<Polynomial, (Polynomial, Polynomial)> {
        let (whole, rest) = polynomial.split(shift);
        let Range { low, high } = self.range(&rest);
        if &low >> shift == high >> shift {
            Ok(whole.offset(low >> shift))
        } else {
            Err((whole, rest))
        }
    }

    /// `polynomial >> shift`.
    pub fn shifted(&mut self, polynomial: &Polynomial, shift: u32) -> Attempt<Polynomial> {
        let (whole, rest) = match self.plainly_shifted(&self.resolve(polynomial.clone())?, shift) {
            Ok(quotient) => return Ok(quotient),
            Err(parts) => parts,
        };
        // Low digits that cannot carry are dropped first.
        let places =
            rest.iter().filter_map(|(_, times)| u32::try_from(times.trailing_zeros()?).ok());
        let places: BTreeSet<u32> = places.filter(|&place| place > 0).collect();
        let dropped = |&place: &u32| Some((self.plainly_shifted(&rest, place).ok()?, place));
        let quotient =
            match (places.iter().rev().find_map(dropped), rest.monomial().map(|it| &it[..])) {
                (Some((upper, place)), _) => self.shifted(&upper, shift - place)?,
                (_, Some(&[unknown])) => self.split(unknown, shift),
                _ => {
                    let known = self.names.get(&rest).copied();
                    let name = known.unwrap_or_else(|| self.unknown(self.range(&rest)));
                    self.names.insert(rest, name);
                    self.shifted(&Polynomial::unknown(name), shift)?
                }
            };
        Ok(whole.plus(&quotient, 1))
    }

    /// The `width` bits from bit `low` up.
    pub fn slice(&mut self, polynomial: &Polynomial, low: u32, width: u32) -> Attempt<Polynomial> {
        let mut below = self.resolve(polynomial.clone())?.split(low + width).1;
        // An unknown that reaches past the slice loses its high digits, as it does in any other.
        for (monomial, times) in below.clone().iter() {
            let kept = low + width - times.trailing_zeros().unwrap_or(0) as u32;
            if let [unknown] = monomial[..]
                && self.ranges[unknown].width() > kept + 1
            {
                self.split(unknown, kept);
                below = self.resolve(below)?.split(low + width).1;
            }
        }
        let above = self.shifted(&below, low + width)?;
        Ok(self.shifted(&below, low)?.plus(&above, -power_of_two(width)))
    }

    /// Gives the high part.
    fn split(&mut self, unknown: Unknown, shift: u32) -> Polynomial {
        let Range { low, high } = &self.ranges[unknown];
        let upper = Polynomial::unknown(self.unknown(Range::new(low >> shift, high >> shift)));
        let lower = Polynomial::unknown(self.unknown(Range::new(0, mask(shift))));
        self.splits.insert(unknown, lower.plus(&upper, power_of_two(shift)));
        upper
    }

    /// What is known of the unknowns.
    pub fn system(&self) -> Derived<System> {
        let (mut system, always) = (System::default(), Reasons::ZERO);
        for (unknown, Range { low, high }) in self.ranges.iter().enumerate() {
            let value = self.resolve(Polynomial::unknown(unknown))?;
            let is_split = self.splits.contains_key(&unknown);
            if !is_split || !self.range(&value).within(&self.ranges[unknown]) {
                system.add(value.scaled(-1).offset(high.clone()), Sign::NotNegative, &always)?;
                system.add(value.offset(-low), Sign::NotNegative, &always)?;
            }
        }
        for (sum, &name) in &self.names {
            let difference = self.resolve(Polynomial::unknown(name).plus(sum, -1))?;
            system.add(difference, Sign::Zero, &always)?;
        }
        Ok(system)
    }
}
