//! Quotients and remainders, which round down and have a value for a divisor of 0.

use super::value::range;
use super::{Builder, Need};
use crate::term::{Relation, Term};
use crate::tree::Statement;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use stepwise_logic::Expr;
use stepwise_number::{Operator, Range};

/// Icarus 11 gets `/` and `%` wrong on more bits, and Verilator 5.006 on more than 512.
const WIDEST_OPERATOR: u32 = 64;

/// The exponent, if the value is a constant power of two.
fn power_of_two(expr: &Expr) -> Option<u32> {
    let value = range(expr).single().filter(|value| value.is_positive())?;
    (value.trailing_zeros()? + 1 == value.bits()).then(|| value.bits() as u32 - 1)
}

/// A multiple of a positive divisor that leaves no dividend negative.
pub(super) fn lift(dividend: &Range, divisor: &Range) -> Option<BigInt> {
    if !dividend.is_signed() {
        return Some(BigInt::zero());
    }
    let divisor = divisor.single().filter(|it| it.is_positive())?;
    Some((-&dividend.low).next_multiple_of(divisor))
}

impl Builder {
    fn power_of_two(&self, expr: &Expr) -> Option<u32> {
        let exponent = power_of_two(expr);
        let divides = self.agreed_on(expr, Need::Divider, exponent.is_none());
        exponent.filter(|_| !divides)
    }

    pub(super) fn quotient(&mut self, a: &Expr, b: &Expr, width: u32) -> Term {
        match self.power_of_two(b) {
            Some(exponent) => self.field(a, exponent, width),
            None => self.division(Operator::Div, a, b, width),
        }
    }

    pub(super) fn remainder(&mut self, a: &Expr, b: &Expr, width: u32) -> Term {
        let (x, y) = (range(a), range(b));
        match (self.power_of_two(b), lift(x, y)) {
            (Some(0), _) => Term::number(0, width),
            (Some(exponent), _) => self.low(a, exponent.min(width)),
            _ if !x.is_signed() && x.high < y.low => self.low(a, width),
            (_, Some(lift)) if lift.is_positive() => {
                let own = Range::new(0, (&x.high + &lift).max(y.high.clone())).width();
                let lifted = self.low(a, own).wrapping(Operator::Add, Term::number(lift, own));
                let divisor = self.divisor(b, own);
                let term = self.divide(Operator::Mod, lifted, divisor);
                self.resize(term, width, false)
            }
            _ => self.division(Operator::Mod, a, b, width),
        }
    }

    fn division(&mut self, operator: Operator, a: &Expr, b: &Expr, width: u32) -> Term {
        let both = range(a).join(range(b));
        if both.is_signed() {
            // One more bit, for the lowest number divided by -1.
            let own = both.width() + 1;
            let (x, y) = (self.low(a, own), self.low(b, own));
            let term = self.floor_division(operator, x, y);
            return self.resize(term, width, true);
        }
        let (mut x, mut y) = (self.low(a, both.width()), self.divisor(b, both.width()));
        let term = if range(b).low.is_zero() {
            y = self.share(y);
            let mut by_zero = Term::number(0, x.width);
            if operator == Operator::Mod {
                x = self.share(x);
                by_zero = x.clone();
            }
            y.is_zero().choose(by_zero, self.divide(operator, x, y))
        } else {
            self.divide(operator, x, y)
        };
        self.resize(term, width, false)
    }

    /// Long division is cheaper with a narrow divisor. Verilog's operators need equal widths.
    fn divisor(&mut self, expr: &Expr, dividend_width: u32) -> Term {
        if dividend_width > WIDEST_OPERATOR {
            self.exact(expr)
        } else {
            self.low(expr, dividend_width)
        }
    }

    /// Of unsigned numbers, in the dividend's width. It means nothing for a divisor of 0.
    fn divide(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        let (width, narrow) = (a.width, b.width);
        if width <= WIDEST_OPERATOR || a.known.is_some() && b.truth() == Some(true) {
            return a.divide(operator, b.zero_extend(width), false);
        }
        let is_quotient = operator == Operator::Div;
        let result =
            if is_quotient { ("quotient", width, false) } else { ("remainder", narrow, false) };
        let inputs = vec![("dividend", a, false), ("divisor", b, false)];
        let comment = "Long division: simulators get their own wrong on this many bits.";
        let call = self.helper(comment, result, inputs, |this, result, inputs| {
            // The quotient moves in from the right as the dividend moves out.
            let (bits, rest) =
                (this.local("bits", width, false), this.local("rest", narrow + 1, false));
            let divisor = inputs[1].clone().zero_extend(narrow + 1);
            let remainder = this.part(rest.clone(), 0, narrow);
            this.set(&bits, inputs[0].clone());
            this.set(&rest, Term::number(0, rest.width));
            this.repeat("i", (0, width as i32), None, |this, _| {
                let top = this.part(bits.clone(), width - 1, 1);
                this.set(&rest, Term::concat(vec![remainder.clone(), top]));
                let fits = rest.clone().compare_as_written(Relation::Ge, divisor.clone());
                let (others, last) =
                    (this.part(bits.clone(), 0, width - 1), this.part(bits.clone(), 0, 1));
                this.set(&bits, Term::concat(vec![others, fits]));
                let less = rest.clone().wrapping(Operator::Sub, divisor);
                this.set(&rest, last.choose(less, rest.clone()));
            });
            this.set(result, if is_quotient { bits } else { remainder });
        });
        call.zero_extend(width)
    }

    /// The same for signed numbers of one width, rounded toward zero.
    fn divide_signed(&mut self, operator: Operator, a: &Term, b: &Term) -> Term {
        if a.width <= WIDEST_OPERATOR {
            return a.clone().divide(operator, b.clone(), true);
        }
        let negated_if = |flag: Term, it: &Term| flag.choose(it.clone().negate(), it.clone());
        let [top_a, top_b] = [a, b].map(|it| self.part(it.clone(), it.width - 1, 1));
        let size =
            self.divide(operator, negated_if(top_a.clone(), a), negated_if(top_b.clone(), b));
        let is_negative = match operator {
            Operator::Div => top_a.compare(Relation::Ne, top_b, false),
            _ => top_a,
        };
        let size = self.hold(size);
        let value = self.hold(negated_if(is_negative, &size));
        value.with_sign(true)
    }

    /// Of signed numbers, whose quotient fits their width.
    fn floor_division(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        let width = a.width;
        if let (Some(a), Some(b)) = (a.value(true), b.value(true)) {
            return Term::number(operator.apply(&a, &b), width);
        }
        let (name, comment) = match operator {
            Operator::Div => ("floor_div", "Rounds down, and gives 0 for a divisor of 0."),
            _ => {
                ("floor_mod", "Has the divisor's sign, and gives the dividend for a divisor of 0.")
            }
        };
        let inputs = vec![("dividend", a, true), ("divisor", b, true)];
        self.helper(comment, (name, width, true), inputs, |this, result, inputs| {
            let [a, b] = [&inputs[0], &inputs[1]];
            let [top_a, top_b] = [a, b].map(|it| this.part(it.clone(), width - 1, 1));
            let [zero, one] = [0, 1].map(|it| Term::number(it, width).with_sign(true));
            let remainder = this.divide_signed(Operator::Mod, a, b);
            let is_inexact = remainder.clone().compare(Relation::Ne, zero.clone(), true);
            let went_up = top_a.compare(Relation::Ne, top_b, false).and(is_inexact);
            let values = match operator {
                Operator::Div => {
                    let quotient = this.divide_signed(operator, a, b);
                    [zero, quotient.clone().wrapping(Operator::Sub, one), quotient]
                }
                _ => [a.clone(), remainder.clone().wrapping(Operator::Add, b.clone()), remainder],
            };
            let [by_zero, corrected, otherwise] =
                values.map(|value| this.block(|this| this.set(result, value)));
            this.emit(Statement::If {
                arms: vec![(b.is_zero(), by_zero), (went_up, corrected)],
                otherwise,
            });
        })
    }
}
