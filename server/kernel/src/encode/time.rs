//! `T`, which has no bound, in finite terms.
//!
//! Write τ for the time at offset 0. A formula sees τ only through `τ mod c` and `min(τ, c)`. Beyond
//! the largest limit these repeat with the least common multiple of the moduli, so one finite
//! variable gives every combination that any τ gives, and no other.

use super::{Encoded, Encoder, Unsupported, Window};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;
use std::rc::Rc;
use stepwise_logic::{Binary, Expr, Kind};
use stepwise_number::{Operator, Range};
use stepwise_prover::Term;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Finite(Term),
    Growing(Rc<Line>),
    /// At least one side is not finite.
    Choice(Term, Rc<(Value, Value)>),
}

/// `⌊(scale · τ + rest) / divisor⌋`, with a scale other than 0 and a positive divisor.
#[derive(Debug)]
pub(super) struct Line {
    scale: BigInt,
    rest: Term,
    divisor: BigInt,
}

#[derive(Default)]
pub(super) struct Clock {
    residues: BTreeMap<BigInt, Term>,
    saturated: BTreeMap<BigInt, Term>,
    /// τ itself, once `time_facts` has made it.
    time: Option<Term>,
}

pub(super) fn unsupported(expr: &Expr) -> Unsupported {
    Unsupported::GrowsWithTime(Some(expr.clone()))
}

fn inexact<T>() -> Encoded<T> {
    Err(Unsupported::GrowsWithTime(None))
}

impl Encoder<'_> {
    /// Whether the frame at this offset is not before T = 0.
    pub fn exists(&mut self, offset: i64) -> Term {
        if offset >= 0 {
            return self.terms.truth(true);
        }
        let (time, limit) = (self.saturated(BigInt::from(-offset)), self.terms.constant(-offset));
        self.terms.le(limit, time)
    }

    /// Whether the frame at this offset is T = 0.
    pub fn is_first(&mut self, offset: i64) -> Term {
        let (this, before) = (self.exists(offset), self.exists(offset - 1));
        let nothing_before = self.terms.not(before);
        self.terms.and(this, nothing_before)
    }

    /// The variable for the time at offset 0, if `definitions` found that it matters.
    pub fn time_variable(&self) -> Option<Term> {
        self.clock.time
    }

    /// Every variable that stands for the time.
    pub fn time_variables(&self) -> Vec<Term> {
        self.clock
            .residues
            .values()
            .chain(self.clock.saturated.values())
            .chain(&self.clock.time)
            .copied()
            .collect()
    }

    pub(super) fn time(&mut self, offset: i64) -> Value {
        match self.window {
            Window::Exactly(now) => Value::Finite(self.terms.constant(i64::from(now) + offset)),
            Window::Any { .. } => {
                let rest = self.terms.constant(offset);
                line(BigInt::one(), rest, BigInt::one())
            }
        }
    }

    /// `min(τ, limit)`
    fn saturated(&mut self, limit: BigInt) -> Term {
        if let Window::Exactly(now) = self.window {
            return self.terms.constant(limit.min(now.into()));
        }
        if !limit.is_positive() {
            return self.terms.constant(0);
        }
        let terms = &mut self.terms;
        let make = |limit: &BigInt| {
            terms.variable(&format!("min(T, {limit})"), Range::new(0, limit.clone()))
        };
        *self.clock.saturated.entry(limit).or_insert_with_key(make)
    }

    fn residue(&mut self, modulus: BigInt) -> Term {
        let terms = &mut self.terms;
        let make = |modulus: &BigInt| {
            terms.variable(&format!("T % {modulus}"), Range::new(0, modulus - 1))
        };
        *self.clock.residues.entry(modulus).or_insert_with_key(make)
    }

    pub(super) fn time_facts(&mut self) -> Encoded<Vec<Term>> {
        let (residues, saturated) = (self.clock.residues.clone(), self.clock.saturated.clone());
        if residues.len() + saturated.len() <= 1 {
            self.clock.time = residues.values().chain(saturated.values()).next().copied();
            return Ok(Vec::new());
        }
        let period = residues.keys().fold(BigInt::one(), |period, modulus| period.lcm(modulus));
        let end = saturated.keys().next_back().cloned().unwrap_or_default() + period;
        if end.bits() > 8192 {
            return Err(Unsupported::TooLongAPeriod);
        }
        let time = self.terms.variable("T", Range::new(0, end - 1));
        self.clock.time = Some(time);
        let mut facts = Vec::new();
        for (modulus, variable) in residues {
            let value = self.apply_number(Operator::Mod, time, modulus)?;
            facts.push(self.terms.eq(variable, value));
        }
        for (limit, variable) in saturated {
            let limit = self.terms.constant(limit);
            let early = self.terms.lt(time, limit);
            let value = self.terms.ite(early, time, limit);
            facts.push(self.terms.eq(variable, value));
        }
        Ok(facts)
    }

    pub(super) fn choose(&mut self, condition: Term, then: Value, otherwise: Value) -> Value {
        match (self.decided(condition), then, otherwise) {
            (Some(true), value, _) | (Some(false), _, value) => value,
            (None, Value::Finite(a), Value::Finite(b)) => {
                Value::Finite(self.terms.ite(condition, a, b))
            }
            (None, a, b) => Value::Choice(condition, Rc::new((a, b))),
        }
    }

    /// Applies `work` to each branch that is no choice.
    fn each(
        &mut self,
        value: Value,
        work: &mut dyn FnMut(&mut Self, Value) -> Encoded<Value>,
    ) -> Encoded<Value> {
        self.tick()?;
        let Value::Choice(condition, sides) = value else { return work(self, value) };
        let (then, otherwise) =
            (self.each(sides.0.clone(), work)?, self.each(sides.1.clone(), work)?);
        Ok(self.choose(condition, then, otherwise))
    }

    /// Like `each`, where a finite branch and a growing one both give a term.
    fn settle(
        &mut self,
        value: Value,
        finite: impl Fn(&mut Self, Term) -> Encoded<Term>,
        growing: impl Fn(&mut Self, &Line) -> Encoded<Term>,
    ) -> Encoded<Term> {
        let settled = self.each(value, &mut |this, value| match value {
            Value::Finite(term) => finite(this, term).map(Value::Finite),
            Value::Growing(line) => growing(this, &line).map(Value::Finite),
            Value::Choice(..) => inexact(),
        })?;
        if let Value::Finite(term) = settled { Ok(term) } else { inexact() }
    }

    /// Makes small what the type checker knows to be so: a formula, `min(n, 9)` or `min(T, 9)`.
    pub(super) fn narrow(&mut self, value: Value, expr: &Expr) -> Encoded<Value> {
        let Some(range) = expr.range().filter(|_| !self.is_named(expr.ty())) else {
            return Ok(value);
        };
        let term = match value {
            Value::Finite(term) => term,
            _ => self.settle(value, |_, term| Ok(term), |this, line| this.saturate(line, range))?,
        };
        // Elsewhere a cut would only hide a sum from the rewriter.
        let matters = range.is_bit() || matches!(expr.kind(), Kind::Builtin(..));
        let held = || Range::of_width(range.width(), range.is_signed());
        if matters
            && !self.terms.range(term).within(range)
            && !self.terms.range(term).within(&held())
        {
            return Ok(Value::Finite(self.terms.cut(term, range.width(), range.is_signed())));
        }
        Ok(Value::Finite(term))
    }

    /// The line's value wherever that is within `range`; elsewhere a value on the same side of it.
    fn saturate(&mut self, line: &Line, range: &Range) -> Encoded<Term> {
        let rest = self.terms.range(line.rest);
        let distance: BigInt = if line.scale.is_positive() {
            (&range.high + 1) * &line.divisor - &rest.low
        } else {
            &rest.high - &range.low * &line.divisor + 1
        };
        let time = self.saturated(distance.div_ceil(&line.scale.abs()));
        let numerator = self.numerator(line, time)?;
        self.apply_number(Operator::Div, numerator, line.divisor.clone())
    }

    fn numerator(&mut self, line: &Line, time: Term) -> Encoded<Term> {
        let scaled = self.apply_number(Operator::Mul, time, line.scale.clone())?;
        self.apply(Operator::Add, scaled, line.rest)
    }

    fn modulo(&mut self, value: Value, modulus: &BigInt) -> Encoded<Term> {
        self.settle(
            value,
            |this, term| this.apply_number(Operator::Mod, term, modulus.clone()),
            |this, line| {
                // ⌊x / d⌋ mod m = ⌊(x mod dm) / d⌋
                let period = modulus * &line.divisor;
                let time = this.residue(period.clone());
                let numerator = this.numerator(line, time)?;
                let reduced = this.apply_number(Operator::Mod, numerator, period)?;
                this.apply_number(Operator::Div, reduced, line.divisor.clone())
            },
        )
    }

    /// A term that agrees with `value` in at least its low `width` bits.
    pub(super) fn low_bits(&mut self, value: Value, width: u32) -> Encoded<Term> {
        match value {
            Value::Finite(term) => Ok(term),
            _ => self.modulo(value, &(BigInt::one() << width)),
        }
    }

    pub(super) fn negate(&mut self, value: Value) -> Encoded<Value> {
        self.each(value, &mut |this, value| match value {
            Value::Finite(term) => {
                let zero = this.terms.constant(0);
                this.apply(Operator::Sub, zero, term).map(Value::Finite)
            }
            Value::Growing(it) => {
                // -⌊x / d⌋ = ⌊(d - 1 - x) / d⌋
                let top = this.terms.constant(&it.divisor - 1);
                Ok(line(-&it.scale, this.apply(Operator::Sub, top, it.rest)?, it.divisor.clone()))
            }
            Value::Choice(..) => inexact(),
        })
    }

    pub(super) fn compare_times(&mut self, operator: Binary, a: Value, b: Value) -> Encoded<Term> {
        let difference = self.operate_on_time(Binary::Sub, a, b)?;
        let zero = self.terms.constant(0);
        self.settle(
            difference,
            |this, term| this.operate(operator, term, zero),
            |this, line| {
                let near = this.saturate(line, &Range::new(0, 0))?;
                this.operate(operator, near, zero)
            },
        )
    }

    pub(super) fn operate_on_time(
        &mut self,
        operator: Binary,
        a: Value,
        b: Value,
    ) -> Encoded<Value> {
        match operator {
            Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge => {
                self.compare_times(operator, a, b).map(Value::Finite)
            }
            Binary::Sub => {
                let b = self.negate(b)?;
                self.operate_on_time(Binary::Add, a, b)
            }
            _ => self.each(a, &mut |this, a| {
                this.each(b.clone(), &mut |this, b| this.combine(operator, a.clone(), b))
            }),
        }
    }

    fn combine(&mut self, operator: Binary, a: Value, b: Value) -> Encoded<Value> {
        let commutes = matches!(operator, Binary::Add | Binary::Mul | Binary::BitAnd);
        let (it, other) = match (a, b) {
            (Value::Finite(a), Value::Finite(b)) => {
                return self.operate(operator, a, b).map(Value::Finite);
            }
            (Value::Growing(a), Value::Growing(b))
                if operator == Binary::Add && a.divisor.is_one() && b.divisor.is_one() =>
            {
                return Ok(line(
                    &a.scale + &b.scale,
                    self.apply(Operator::Add, a.rest, b.rest)?,
                    BigInt::one(),
                ));
            }
            (Value::Growing(it), Value::Finite(other)) => (it, other),
            (Value::Finite(other), Value::Growing(it)) if commutes => (it, other),
            _ => return inexact(),
        };
        let range = self.terms.range(other).clone();
        let power = range
            .single()
            .and_then(|count| u16::try_from(count).ok())
            .map(|count| BigInt::one() << count);
        let (operator, number) = match operator {
            Binary::Shl => (Binary::Mul, power),
            Binary::Shr => (Binary::Div, power),
            _ => (operator, range.single().cloned()),
        };
        match (operator, number) {
            (Binary::Add, _) => {
                let scaled = self.apply_number(Operator::Mul, other, it.divisor.clone())?;
                Ok(line(
                    it.scale.clone(),
                    self.apply(Operator::Add, it.rest, scaled)?,
                    it.divisor.clone(),
                ))
            }
            (Binary::BitAnd, _) if !range.is_signed() => {
                let low = self.low_bits(Value::Growing(it), range.width())?;
                self.apply(Operator::And, low, other).map(Value::Finite)
            }
            (Binary::Mul, Some(factor)) if it.divisor.is_one() => Ok(line(
                &it.scale * &factor,
                self.apply_number(Operator::Mul, it.rest, factor)?,
                BigInt::one(),
            )),
            (Binary::Div, Some(divisor)) if divisor.is_positive() => {
                Ok(line(it.scale.clone(), it.rest, &it.divisor * divisor))
            }
            (Binary::Mod, Some(modulus)) if modulus.is_positive() => {
                self.modulo(Value::Growing(it), &modulus).map(Value::Finite)
            }
            _ => inexact(),
        }
    }
}

/// The scale may be 0 only with the divisor 1.
fn line(scale: BigInt, rest: Term, divisor: BigInt) -> Value {
    if scale.is_zero() {
        Value::Finite(rest)
    } else {
        Value::Growing(Rc::new(Line { scale, rest, divisor }))
    }
}
