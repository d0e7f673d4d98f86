//! Decides a system over the rationals, with each monomial as an unknown of its own. Every integer
//! solution is such a solution, so a contradiction here is one there.
//!
//! This is the simplex method on bounded columns, in exact arithmetic. Taking the first column
//! that will do (Bland's rule) keeps it from cycling.

use super::polynomial::{Monomial, Polynomial, common_divisor};
use super::system::{Bound, Bounds, Derived, Stop, System};
use crate::budget::Clock;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// A value for each monomial of a system, as a multiple of `1 / scale`.
pub struct Point {
    pub values: BTreeMap<Monomial, BigInt>,
    pub scale: BigInt,
}

impl Point {
    /// The polynomial's value times `scale`, if all its monomials have one.
    pub fn at(&self, polynomial: &Polynomial) -> Option<BigInt> {
        polynomial.iter().map(|(monomial, times)| Some(times * self.values.get(monomial)?)).sum()
    }
}

/// `scale * basic` is the sum of these multiples of columns that are basic in no row.
struct Row {
    basic: usize,
    /// Positive.
    scale: BigInt,
    parts: BTreeMap<usize, BigInt>,
    /// The value of that sum.
    total: BigInt,
}

#[derive(Default)]
struct Tableau {
    bounds: Vec<Bounds>,
    /// Of the columns that are not basic. They are integers within their bounds.
    values: Vec<BigInt>,
    rows: Vec<Row>,
}

pub fn solve(system: &System, clock: &Clock) -> Derived<Point> {
    let (mut tableau, mut columns) = (Tableau::default(), BTreeMap::<Monomial, usize>::new());
    let polynomials = system.rows.keys().chain(system.not_zero.iter().map(|it| &it.0));
    for (monomial, _) in polynomials.flat_map(Polynomial::iter) {
        if !columns.contains_key(monomial) {
            columns.insert(monomial.clone(), tableau.column(bounds_of(system, monomial)?));
        }
    }
    for (form, bounds) in system.rows.iter().filter(|(form, _)| form.monomial().is_none()) {
        let parts = form.iter().map(|(monomial, times)| (columns[monomial], times.clone()));
        let (basic, parts) = (tableau.column(bounds.clone()), parts.collect());
        let mut row = Row { basic, scale: BigInt::one(), parts, total: BigInt::ZERO };
        row.refresh(&tableau.values);
        tableau.rows.push(row);
    }
    while tableau.repair()? {
        clock.check()?;
    }
    let scale = tableau.rows.iter().fold(BigInt::one(), |scale, row| scale.lcm(&row.scale));
    let mut values: Vec<BigInt> = tableau.values.iter().map(|value| value * &scale).collect();
    tableau.rows.iter().for_each(|row| values[row.basic] = &scale / &row.scale * &row.total);
    let values = columns.into_iter().map(|(monomial, column)| (monomial, values[column].clone()));
    Ok(Point { values: values.chain([(Vec::new(), scale.clone())]).collect(), scale })
}

/// The tighter of a monomial's own bounds and those that its factors give it.
fn bounds_of(system: &System, monomial: &Monomial) -> Derived<Bounds> {
    let [mut low, mut high] = system.interval(monomial, &BigInt::one());
    let form = Polynomial::from_iter([(monomial.clone(), BigInt::one())]);
    if let Some([own_low, own_high]) = system.rows.get(&form).cloned() {
        low = own_low.filter(|own| own.value > low.value).unwrap_or(low);
        high = own_high.filter(|own| own.value < high.value).unwrap_or(high);
    }
    if low.value > high.value {
        return Err(Stop::Contradiction(low.reasons | high.reasons));
    }
    Ok([Some(low), Some(high)])
}

impl Row {
    fn refresh(&mut self, values: &[BigInt]) {
        self.parts.retain(|_, times| !times.is_zero());
        let divisor = common_divisor([&self.scale].into_iter().chain(self.parts.values()));
        if !divisor.is_one() {
            self.parts.values_mut().chain([&mut self.scale]).for_each(|times| *times /= &divisor);
        }
        self.total = self.parts.iter().map(|(&column, times)| times * &values[column]).sum();
    }
}

impl Tableau {
    /// It starts as near to 0 as it may.
    fn column(&mut self, bounds: Bounds) -> usize {
        let [low, high] = bounds.each_ref().map(|bound| bound.as_ref().map(|it| &it.value));
        let start = low.filter(|low| low.is_positive()).or(high.filter(|high| high.is_negative()));
        self.values.push(start.cloned().unwrap_or_default());
        self.bounds.push(bounds);
        self.values.len() - 1
    }

    /// The bound that the row's basic column breaks, and whether the column must rise.
    fn broken(&self, row: &Row) -> Option<(&Bound, bool)> {
        match &self.bounds[row.basic] {
            [Some(low), _] if row.total < &low.value * &row.scale => Some((low, true)),
            [_, Some(high)] if row.total > &high.value * &row.scale => Some((high, false)),
            _ => None,
        }
    }

    /// Moves one column to a bound that it breaks, and says whether there was one.
    fn repair(&mut self) -> Derived<bool> {
        let rows = self.rows.iter().enumerate();
        let broken = rows.filter_map(|(place, row)| Some((place, row, self.broken(row)?)));
        let Some((place, row, (bound, rise))) = broken.min_by_key(|(_, row, _)| row.basic) else {
            return Ok(false);
        };
        let mut reasons = bound.reasons.clone();
        for (&column, times) in &row.parts {
            match &self.bounds[column][usize::from(rise == times.is_positive())] {
                Some(limit) if limit.value == self.values[column] => reasons |= &limit.reasons,
                _ => {
                    self.values[row.basic] = bound.value.clone();
                    self.pivot(place, column);
                    return Ok(true);
                }
            }
        }
        // Each part is as far as it can go, and the sum still falls short.
        Err(Stop::Contradiction(reasons))
    }

    /// Solves a row for `column`, and puts that in the column's place in the others.
    fn pivot(&mut self, place: usize, column: usize) {
        let mut solved = self.rows.swap_remove(place);
        let times = solved.parts.remove(&column).expect("the column is in the row");
        solved.parts.insert(solved.basic, -solved.scale);
        if times.is_positive() {
            solved.parts.values_mut().for_each(|part| *part = -std::mem::take(part));
        }
        (solved.basic, solved.scale) = (column, times.abs());
        solved.refresh(&self.values);
        for row in &mut self.rows {
            if let Some(times) = row.parts.remove(&column) {
                row.parts.values_mut().chain([&mut row.scale]).for_each(|it| *it *= &solved.scale);
                for (&other, part) in &solved.parts {
                    *row.parts.entry(other).or_default() += part * &times;
                }
                row.refresh(&self.values);
            }
        }
        self.rows.push(solved);
    }
}
