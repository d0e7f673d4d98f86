//! Exact arithmetic in finitely many bits.

use super::Builder;
use super::division::lift;
use super::value::range;
use crate::term::{Form, Infix, Relation, Term};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use stepwise_logic::{Binary, Builtin, Expr, Kind};
use stepwise_number::{Operator, Range};

/// Verilator 5.006 refuses a signed product of more bits.
const WIDEST_SIGNED_PRODUCT: u32 = 512;

/// The bits of a shift count that every simulator takes as they are.
const NATIVE_COUNT: u32 = 32;

impl Builder {
    pub(super) fn binary(
        &mut self,
        whole: &Expr,
        operator: Binary,
        a: &Expr,
        b: &Expr,
        width: u32,
    ) -> Term {
        let mut wrapping =
            |operator, width| self.low(a, width).wrapping(operator, self.low(b, width));
        let own = if range(whole).is_signed() { width } else { width.min(range(whole).width()) };
        // A narrow constant would hide that the other operand is wider.
        let own = if operator == Binary::BitAnd {
            width.min(own.max(range(a).join(range(b)).width()))
        } else {
            own
        };
        let term = match operator {
            Binary::Add => wrapping(Operator::Add, width),
            Binary::Sub => wrapping(Operator::Sub, width),
            Binary::Mul => self.product(whole, a, b, width),
            Binary::BitAnd => wrapping(Operator::And, own),
            Binary::BitOr => wrapping(Operator::Or, own),
            Binary::BitXor => wrapping(Operator::Xor, own),
            Binary::Div => self.quotient(a, b, width),
            Binary::Mod => self.remainder(a, b, width),
            Binary::Shl => {
                let shifted = self.low(a, width);
                self.shift(shifted, Operator::Shl, b, false)
            }
            Binary::Shr => self.shift_right(a, b, width),
            Binary::Implies => self.condition(a).not().or(self.condition(b)),
            Binary::Iff => self.condition(a).compare(Relation::Eq, self.condition(b), false),
            Binary::Eq => self.compare(Relation::Eq, a, b),
            Binary::Ne => self.compare(Relation::Ne, a, b),
            Binary::Lt => self.compare(Relation::Lt, a, b),
            Binary::Le => self.compare(Relation::Le, a, b),
            Binary::Gt => self.compare(Relation::Gt, a, b),
            Binary::Ge => self.compare(Relation::Ge, a, b),
        };
        term.zero_extend(width)
    }

    fn compare(&mut self, relation: Relation, a: &Expr, b: &Expr) -> Term {
        if let (Some(a), Some(b)) = (self.counting(a), self.counting(b)) {
            return a.compare(relation, b, true);
        }
        let both = range(a).join(range(b));
        let is_ordered = !matches!(relation, Relation::Eq | Relation::Ne);
        let [a, b] = [a, b].map(|it| {
            let term = self.low(it, both.width());
            self.operand(term, is_ordered && both.is_signed())
        });
        a.compare(relation, b, both.is_signed())
    }

    /// Arithmetic on loop counters and constants, if Verilog's `integer` does it exactly.
    pub(super) fn counting(&self, expr: &Expr) -> Option<Term> {
        let room = Range::of_width(30, true);
        if !range(expr).within(&room) || !super::value::is_within(expr, 40) {
            return None;
        }
        if let Some(value) = range(expr).single() {
            return Some(Term::integer(value.clone()));
        }
        match expr.kind() {
            Kind::Variable(variable) => {
                let bound = self.bound(variable);
                let constant = bound.term.value(bound.signed).map(Term::integer);
                constant.or_else(|| bound.is_counter.then(|| bound.term.clone()))
            }
            Kind::Binary(operator, a, b) => {
                let (x, y) = (self.counting(a)?, self.counting(b)?);
                let is_positive = range(b).low.is_positive();
                match operator {
                    Binary::Add => Some(x.wrapping(Operator::Add, y)),
                    Binary::Sub => Some(x.wrapping(Operator::Sub, y)),
                    Binary::Mul => Some(x.wrapping(Operator::Mul, y)),
                    Binary::Div if is_positive && !range(a).is_signed() => {
                        Some(x.divide(Operator::Div, y, true))
                    }
                    Binary::Mod if is_positive => {
                        let lift = Term::integer(lift(range(a), range(b))?);
                        Some(x.wrapping(Operator::Add, lift).divide(Operator::Mod, y, true))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The low bits of a product.
    fn product(&mut self, whole: &Expr, a: &Expr, b: &Expr, width: u32) -> Term {
        let own = width.min(range(whole).width());
        if let Some(term) = self.widening_product(a, b, own) {
            let term = self.hold(term);
            return self.resize(term, width, range(whole).is_signed());
        }
        let (a, b) = (self.low(a, width), self.low(b, width));
        let is_too_wide = width > WIDEST_SIGNED_PRODUCT && a.signed && b.signed;
        (if is_too_wide { a.with_sign(false) } else { a }).wrapping(Operator::Mul, b)
    }

    /// A product with its operands at their own widths, which synthesis needs to size a multiplier.
    /// It is right only as the whole value of an assignment to `width` bits.
    pub(super) fn widening_product(&mut self, a: &Expr, b: &Expr, width: u32) -> Option<Term> {
        let constants = [a, b].map(|it| self.known(it));
        let is_widened =
            |it: &Expr, constant: &Option<BigInt>| constant.is_none() && range(it).width() < width;
        let widened =
            || [a, b].into_iter().zip(&constants).filter(|(it, value)| is_widened(it, value));
        let signed = widened().any(|(it, _)| range(it).is_signed())
            || constants.iter().flatten().any(Signed::is_negative);
        // Zeros above a number, or a factor of one bit, mislead no tool.
        let is_simple =
            constants.iter().flatten().any(|it| !signed || it.magnitude().count_ones() < 2);
        if widened().next().is_none() || is_simple || signed && width > WIDEST_SIGNED_PRODUCT {
            return None;
        }
        let [x, y] = [(a, &constants[0]), (b, &constants[1])].map(|(operand, constant)| {
            if !is_widened(operand, constant) {
                let term = self.low(operand, width);
                return self.operand(term, signed).with_sign(signed);
            }
            let sign_bit = u32::from(signed && !range(operand).is_signed());
            let term = self.exact(operand);
            let term = if term.is_wiring() { term } else { self.hold(term) };
            let own = term.width + sign_bit;
            match term.value(range(operand).is_signed()) {
                Some(value) => Term::number(value, width).with_sign(signed),
                None => self.operand(term.zero_extend(own), signed).with_sign(signed),
            }
        });
        Some(x.widening_product(y, width))
    }

    /// A product with a power of two, as wiring. Verilator 5.052 may crash if such a product's bit is an index.
    pub(super) fn doubled(&mut self, product: &Term) -> Option<Term> {
        let Form::Infix(Infix::Number(Operator::Mul), a, b) = &product.form else { return None };
        let (other, factor) = if b.is_literal() { (a, b) } else { (b, a) };
        let factor = factor.value(false).filter(|_| factor.is_literal() && !other.is_literal())?;
        let zeros = u32::try_from(factor.trailing_zeros()?).ok()?;
        let fits = [a, b].iter().all(|it| it.width == product.width) && zeros < product.width;
        (fits && zeros > 0 && factor == BigInt::from(1) << zeros).then(|| {
            let kept = self.part(other.clone(), 0, product.width - zeros);
            Term::concat(vec![kept, Term::literal(&BigInt::ZERO, zeros, 2)])
        })
    }

    /// A negative count gives 0.
    fn shift(&mut self, term: Term, operator: Operator, count: &Expr, signed: bool) -> Term {
        let zero = Term::number(0, term.width);
        let steps = self.counting(count).filter(|_| !range(count).is_signed());
        let steps = steps.unwrap_or_else(|| self.exact(count));
        if !range(count).is_signed() {
            return self.shifted(term, operator, steps, signed);
        }
        let steps = self.share(steps);
        let is_negative = steps.clone().compare(Relation::Lt, Term::number(0, steps.width), true);
        is_negative.choose(zero, self.shifted(term, operator, steps, signed))
    }

    /// A wide count is first limited to the width, since Verilator 5.006 may take it modulo 64.
    pub(super) fn shifted(
        &mut self,
        term: Term,
        operator: Operator,
        steps: Term,
        signed: bool,
    ) -> Term {
        if steps.width <= NATIVE_COUNT || steps.value(false).is_some() {
            return term.shift(operator, steps, signed);
        }
        let (steps, needed) = (self.share(steps), Range::new(0, term.width).width());
        let above = self.part(steps.clone(), needed, steps.width - needed);
        let (low, most) = (self.part(steps, 0, needed), Term::number(term.width, needed));
        term.shift(operator, above.is_zero().choose(low, most), signed)
    }

    pub(super) fn shift_right(&mut self, a: &Expr, count: &Expr, width: u32) -> Term {
        if let Some(count) = self.known(count) {
            let most = range(a).width();
            return match count.is_negative() {
                true => Term::number(0, width),
                false => self.field(a, count.to_u32().map_or(most, |it| it.min(most)), width),
            };
        }
        let signed = range(a).is_signed();
        let term = self.low(a, range(a).width().max(width));
        let term = self.operand(term, signed);
        let term = self.shift(term, Operator::Shr, count, signed);
        self.resize(term, width, signed)
    }

    /// The value, if it is constant here: unrolling makes more constants than the range shows.
    pub(super) fn known(&mut self, expr: &Expr) -> Option<BigInt> {
        let single = range(expr).single().cloned();
        single.or_else(|| self.evaluated(expr))
    }

    /// `width` bits of the exact value, from bit `low` up.
    pub(super) fn field(&mut self, expr: &Expr, low: u32, width: u32) -> Term {
        let (own, signed) = (range(expr).width(), range(expr).is_signed());
        if low >= own && !signed {
            return Term::number(0, width);
        }
        let (low, end) = (low.min(own - 1), (low + width).min(own));
        let term = self.low(expr, end);
        let term = self.part(term, low, end - low);
        self.resize(term, width, signed)
    }

    pub(super) fn builtin(
        &mut self,
        whole: &Expr,
        builtin: Builtin,
        arguments: &[Expr],
        width: u32,
    ) -> Term {
        let first = &arguments[0];
        let term = match builtin {
            Builtin::Min | Builtin::Max => {
                let all =
                    arguments.iter().fold(range(first).clone(), |all, it| all.join(range(it)));
                let (own, signed) = (all.width(), all.is_signed());
                let relation = if builtin == Builtin::Min { Relation::Lt } else { Relation::Gt };
                let mut best = self.low(first, own);
                for argument in &arguments[1..] {
                    let next = self.low(argument, own);
                    let [a, b] = [best, next].map(|it| {
                        let term = self.operand(it, signed);
                        self.share(term)
                    });
                    best = a.clone().compare(relation, b.clone(), signed).choose(a, b);
                }
                return self.resize(best, width, signed);
            }
            Builtin::Abs => self.magnitude(first),
            Builtin::Gcd => {
                let (a, b) = (self.magnitude(first), self.magnitude(&arguments[1]));
                let own = a.width.max(b.width);
                self.gcd(a.zero_extend(own), b.zero_extend(own))
            }
            Builtin::Clog2 => {
                let term = self.exact(first);
                self.clog2(term, range(first).is_signed(), range(whole).width())
            }
            Builtin::Popcount => {
                let term =
                    self.low(first, first.ty().width().unwrap_or_else(|| range(first).width()));
                self.popcount(term, width)
            }
            Builtin::Update => unreachable!("an update is a write"),
        };
        self.resize(term, width, false)
    }

    /// Without a sign. The lowest number's magnitude fits too.
    fn magnitude(&mut self, expr: &Expr) -> Term {
        let term = self.exact(expr);
        if !range(expr).is_signed() {
            return term;
        }
        let term = self.share(term);
        let is_negative = term.clone().compare(Relation::Lt, Term::number(0, term.width), true);
        is_negative.choose(term.clone().negate(), term)
    }
}
