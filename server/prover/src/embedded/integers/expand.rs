//! Reads a term as a polynomial, along the path through its choices that one case takes.
//!
//! The polynomial has the term's value wherever the premises in its reasons hold. A term that has
//! no such reading becomes an unknown with the term's range, which is always right.

use super::bitwise::combined;
use super::case::Case;
use super::is_wide;
use super::polynomial::{Polynomial, power_of_two};
use super::system::{Reasons, Sign};
use crate::Term;
use crate::budget::Attempt;
use crate::term::Node;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use stepwise_number::Operator::{self, *};

const MAX_DEPTH: usize = 200;
/// A bitwise operation on this few bits is taken by cases.
const FEW_BITS: u32 = 3;

/// Where the reading of one term has got to.
#[derive(Default)]
pub struct Path {
    pub reasons: Reasons,
    depth: usize,
}

impl Case<'_> {
    pub fn expand(&mut self, term: Term, path: &mut Path) -> Attempt<Polynomial> {
        if let Some(value) = self.terms.value(term) {
            return Ok(Polynomial::constant(value.clone()));
        }
        if !self.expanded.contains_key(&term) {
            self.clock.check()?;
            let mut own = Path { reasons: Reasons::ZERO, depth: path.depth + 1 };
            let read = if own.depth > MAX_DEPTH { None } else { self.read(term, &mut own)? };
            let expanded = match read {
                Some(polynomial) => (polynomial, own.reasons),
                None => (self.stand_in(term), Reasons::ZERO),
            };
            self.expanded.insert(term, expanded);
        }
        let (polynomial, reasons) = self.expanded.get_mut(&term).expect("it has been read");
        path.reasons |= &*reasons;
        *polynomial = self.digits.resolve(polynomial.clone())?;
        Ok(polynomial.clone())
    }

    fn stand_in(&mut self, term: Term) -> Polynomial {
        Polynomial::unknown(self.digits.unknown(self.terms.range(term).clone()))
    }

    /// An unknown, whose laws are among the facts. Divisions of the same polynomials share it.
    fn division(
        &mut self,
        term: Term,
        op: Operator,
        [a, b]: [Polynomial; 2],
        path: &mut Path,
    ) -> Attempt<Polynomial> {
        let key = (op == Div, self.digits.resolve(a)?, self.digits.resolve(b)?);
        if let Some((unknown, reasons)) = self.divisions.get(&key) {
            path.reasons |= reasons;
            return Ok(Polynomial::unknown(*unknown));
        }
        let unknown = self.digits.unknown(self.terms.range(term).clone());
        self.divisions.insert(key, (unknown, std::mem::take(&mut path.reasons)));
        Ok(Polynomial::unknown(unknown))
    }

    /// The value that the case gives a term, as a premise. A wide term has none.
    fn fix(&mut self, term: Term, path: &mut Path) -> Option<BigInt> {
        (!is_wide(self.terms, term)).then(|| {
            let (value, reason) = self.assume(term);
            path.reasons |= reason;
            value
        })
    }

    fn read(&mut self, term: Term, path: &mut Path) -> Attempt<Option<Polynomial>> {
        Ok(Some(match *self.terms.node(term) {
            Node::Constant | Node::Call(..) => return Ok(None),
            Node::Variable(_)
                if !self.plan.data_bits.is_empty() && self.terms.range(term).is_bit() =>
            {
                return Ok(self.fix(term, path).map(Polynomial::constant));
            }
            Node::Variable(_) => return self.mask(term, path),
            Node::Not(a) => self.expand(a, path)?.scaled(-1).offset(1),
            Node::All(ref parts) if self.plan.data_bits.contains(&term) => {
                let mut product = Polynomial::constant(1);
                for &part in parts.iter() {
                    product = product.times(&self.expand(part, path)?)?;
                }
                product
            }
            Node::All(_) | Node::Eq(..) | Node::Lt(..) => {
                return Ok(self.fix(term, path).map(Polynomial::constant));
            }
            Node::Ite(c, a, b) if self.plan.data_bits.contains(&c) => {
                let [c, a, b] =
                    [self.expand(c, path)?, self.expand(a, path)?, self.expand(b, path)?];
                a.plus(&b, -1).times(&c)?.plus(&b, 1)
            }
            Node::Ite(c, a, b) => {
                let Some(holds) = self.fix(c, path) else { return Ok(None) };
                self.expand(if holds.is_zero() { b } else { a }, path)?
            }
            Node::Apply(op, a, b) => return self.operation(term, op, a, b, path),
            Node::Extract(a, low, width) => {
                let whole = self.expand(a, path)?;
                self.digits.slice(&whole, low, width)?
            }
            Node::Signed(a, width) => {
                let whole = self.expand(a, path)?;
                if let Node::Apply(Add | Sub | Mul, ..) = self.terms.node(a) {
                    // One unknown then says whether it overflows.
                    let half = power_of_two(width - 1);
                    self.digits.slice(&whole.offset(half.clone()), 0, width)?.offset(-half)
                } else {
                    let sign = self.digits.slice(&whole, width - 1, 1)?;
                    self.digits.slice(&whole, 0, width)?.plus(&sign, -power_of_two(width))
                }
            }
            Node::Concat(ref parts) => {
                let (mut sum, mut low) = (Polynomial::default(), 0);
                for &(part, width) in parts.iter() {
                    sum = sum.plus(&self.expand(part, path)?, power_of_two(low));
                    low += width;
                }
                sum
            }
            Node::Select(base, index, shape) => {
                let Some(index) = self.fix(index, path) else { return Ok(None) };
                let Some(low) = shape.offset(&index) else {
                    return Ok(Some(Polynomial::default()));
                };
                let array = self.expand(base, path)?;
                self.digits.slice(&array, low, shape.width)?
            }
            Node::Store(base, index, value, shape) => {
                let Some(index) = self.fix(index, path) else { return Ok(None) };
                let array = self.expand(base, path)?;
                let Some(low) = shape.offset(&index) else { return Ok(Some(array)) };
                let old = self.digits.slice(&array, low, shape.width)?;
                array.plus(&self.expand(value, path)?.plus(&old, -1), power_of_two(low))
            }
        }))
    }

    /// The constant that an equation of the case gives a variable, as in `mask = 1 << n`.
    fn mask(&mut self, variable: Term, path: &mut Path) -> Attempt<Option<Polynomial>> {
        let mut equations = self.plan.masks.get(&variable).into_iter().flatten();
        let Some(&(equation, other)) = equations.find(|it| !self.values.of(it.0).is_zero()) else {
            return Ok(None);
        };
        self.fix(equation, path);
        let value = self.expand(other, path)?;
        let fits = value.value().is_some_and(|it| self.terms.range(variable).contains(&it));
        Ok(fits.then_some(value))
    }

    /// Records that the polynomial for a term lies in the term's range, if that says more.
    fn confine(&mut self, polynomial: &Polynomial, term: Term, path: &Path) {
        let range = self.terms.range(term);
        if !self.digits.range(polynomial).within(range) {
            let below = polynomial.scaled(-1).offset(range.high.clone());
            for slack in [polynomial.clone().offset(-&range.low), below] {
                self.facts.push((slack, Sign::NotNegative, path.reasons.clone()));
            }
        }
    }

    fn operation(
        &mut self,
        term: Term,
        op: Operator,
        a: Term,
        b: Term,
        path: &mut Path,
    ) -> Attempt<Option<Polynomial>> {
        Ok(Some(match op {
            Div | Mod => {
                let operands = [self.expand(a, path)?, self.expand(b, path)?];
                self.division(term, op, operands, path)?
            }
            Add => self.expand(a, path)?.plus(&self.expand(b, path)?, 1),
            Sub => self.expand(a, path)?.plus(&self.expand(b, path)?, -1),
            Mul => {
                let Ok(product) = self.expand(a, path)?.times(&self.expand(b, path)?) else {
                    return Ok(None);
                };
                // Multiplying out can lose what the ranges of the factors say.
                if product.degree() > 1 {
                    self.confine(&product, term, path);
                }
                product
            }
            Shl | Shr => {
                let Some(count) = self.fix(b, path) else { return Ok(None) };
                match u32::try_from(&count) {
                    _ if count.is_negative() => Polynomial::default(),
                    Ok(count) if op == Shl => self.expand(a, path)?.scaled(power_of_two(count)),
                    Ok(count) if count <= self.terms.range(a).width() + 1_024 => {
                        let whole = self.expand(a, path)?;
                        self.digits.shifted(&whole, count)?
                    }
                    _ => return Ok(None),
                }
            }
            And | Or | Xor if self.terms.range(term).width() <= FEW_BITS => {
                return Ok(self.fix(term, path).map(Polynomial::constant));
            }
            And | Or | Xor => {
                let (a, b) = (self.expand(a, path)?, self.expand(b, path)?);
                let common = match self.common_bits(&a, &b)? {
                    None => self.common_bits(&b, &a)?,
                    common => common,
                };
                if let Some(common) = common {
                    return Ok(Some(combined(op, a, &b, common)));
                }
                let [a, b] = [self.digits.resolve(a)?, self.digits.resolve(b)?];
                let value = self.bitwise.apply(&mut self.digits, op, [&a, &b])?;
                self.confine(&value, term, path);
                value
            }
        }))
    }

    /// `a & b`, where `b` is a constant, a bit repeated, or lies below the lowest bit of `a`.
    fn common_bits(&mut self, a: &Polynomial, b: &Polynomial) -> Attempt<Option<Polynomial>> {
        if let Some(mask) = b.value() {
            return self.masked(a, mask).map(Some);
        }
        let (form, scale, constant) = b.clone().form();
        if constant.is_zero() && self.digits.range(&form).is_bit() {
            return Ok(Some(self.masked(a, scale)?.times(&form)?));
        }
        let range = self.digits.range(b);
        let is_apart = !range.is_signed() && a.split(range.width()).1 == Polynomial::default();
        Ok(is_apart.then(Polynomial::default))
    }

    /// `a & mask`: a slice for each run of ones.
    fn masked(&mut self, a: &Polynomial, mut mask: BigInt) -> Attempt<Polynomial> {
        if mask.is_negative() {
            return Ok(a.clone().plus(&self.masked(a, !mask)?, -1));
        }
        let mut sum = Polynomial::default();
        while let Some(low) = mask.trailing_zeros().map(|low| low as u32) {
            self.clock.check()?;
            let width = (!(&mask >> low)).trailing_zeros().expect("the run ends") as u32;
            sum = sum.plus(&self.digits.slice(a, low, width)?, power_of_two(low));
            mask = mask >> (low + width) << (low + width);
        }
        Ok(sum)
    }
}
