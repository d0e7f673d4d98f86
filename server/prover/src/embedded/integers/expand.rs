//! Reads a term as a polynomial, along the path through its choices that one case takes.
//!
//! The polynomial has the term's value wherever the premises in its reasons hold. A term that has
//! no such reading becomes an unknown with the term's range, which is always right.

use super::case::Case;
use super::polynomial::{Polynomial, power_of_two};
use super::system::{Reasons, Sign};
use super::{is_data_bit, is_wide};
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
        let unknown = self.digits.unknown(self.terms.range(term).clone());
        if let Node::Apply(Div, ..) = self.terms.node(term) {
            self.quotients.push(unknown);
        }
        Polynomial::unknown(unknown)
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
            Node::Constant | Node::Variable(_) | Node::Call(..) => return Ok(None),
            Node::Not(a) => self.expand(a, path)?.scaled(-1).offset(1),
            Node::All(_) | Node::Eq(..) | Node::Lt(..) => {
                return Ok(self.fix(term, path).map(Polynomial::constant));
            }
            Node::Ite(c, a, b) if self.multiplies_bits && is_data_bit(self.terms, c) => {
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

    fn operation(
        &mut self,
        term: Term,
        op: Operator,
        a: Term,
        b: Term,
        path: &mut Path,
    ) -> Attempt<Option<Polynomial>> {
        Ok(Some(match op {
            // Their laws are among the facts.
            Div | Mod => return Ok(None),
            Add => self.expand(a, path)?.plus(&self.expand(b, path)?, 1),
            Sub => self.expand(a, path)?.plus(&self.expand(b, path)?, -1),
            Mul => {
                let Ok(product) = self.expand(a, path)?.times(&self.expand(b, path)?) else {
                    return Ok(None);
                };
                // Multiplying out can lose what the ranges of the factors say.
                let range = self.terms.range(term);
                if product.degree() > 1 && !self.digits.range(&product).within(range) {
                    let below = product.scaled(-1).offset(range.high.clone());
                    for slack in [product.clone().offset(-&range.low), below] {
                        self.facts.push((slack, Sign::NotNegative, path.reasons.clone()));
                    }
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
                let Some(common) = common else { return Ok(None) };
                match op {
                    And => common,
                    _ => a.plus(&b, 1).plus(&common, if op == Or { -1 } else { -2 }),
                }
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
