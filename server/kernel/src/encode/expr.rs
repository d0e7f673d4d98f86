//! The meaning of each kind of expression within one frame.

use super::array::Array;
use super::forall::is_wide;
use super::time::{Value, unsupported};
use super::{At, Encoded, Encoder, Omitted, Reading, Unsupported, width_of};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use stepwise_logic::{Binary, Binder, Builtin, Expr, Kind, Type, Unary, Variable, arithmetic};
use stepwise_number::{Operator, Range};
use stepwise_prover::Term;

const MAX_DOMAIN: u32 = 1 << 20;

impl Encoder<'_> {
    /// A formula that is to be asserted as `true` or as `false`.
    ///
    /// Where that asks only for one witness of a wide quantifier, the witness is a fresh variable.
    pub fn asserted(&mut self, formula: &Expr, at: At, truth: bool) -> Encoded<Term> {
        let is_large = |it: &Expr| self.takes_witness(it) || self.is_named(it.ty());
        if !self.witnesses || formula.find(is_large).is_none() {
            return self.term(formula, at);
        }
        match formula.kind() {
            Kind::Unary(Unary::Not, operand) => {
                let operand = self.asserted(operand, at, !truth)?;
                Ok(self.terms.not(operand))
            }
            Kind::Binary(Binary::Implies, premise, conclusion) => {
                let premise = self.asserted(premise, at, !truth)?;
                let conclusion = self.asserted(conclusion, at, truth)?;
                Ok(self.terms.implies(premise, conclusion))
            }
            Kind::All(parts) | Kind::Any(parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.asserted(part, at, truth))
                    .collect::<Encoded<Vec<_>>>()?;
                Ok(if matches!(formula.kind(), Kind::All(_)) {
                    self.terms.all(parts)
                } else {
                    self.terms.any(parts)
                })
            }
            Kind::Next(operand) => self.asserted(operand, at.shifted(1), truth),
            Kind::Bind { binder, variable, low, end, body }
                if *binder == if truth { Binder::Exists } else { Binder::Forall }
                    && low < end
                    && formula.find(|it| self.takes_witness(it)).is_some() =>
            {
                let witness = self.terms.variable(&variable.name, Range::new(low.clone(), end - 1));
                self.note_witness(witness);
                // Unlike the written-out form, this may lose what the past says of each value.
                if formula.find(is_wide).is_none() {
                    self.omit(Omitted::Little);
                }
                let binding = vec![(variable.name.clone(), Value::Finite(witness))];
                self.with_bound(binding, |this| this.asserted(body, at, truth))
            }
            Kind::Bind { .. } if self.defers(formula) => self.quantified(formula, at, Some(truth)),
            Kind::Binary(Binary::Eq, a, b) if self.is_named(a.ty()) => {
                self.equal_arrays(a, b, at, Some(truth))
            }
            _ => self.term(formula, at),
        }
    }

    fn equal_arrays(&mut self, a: &Expr, b: &Expr, at: At, truth: Option<bool>) -> Encoded<Term> {
        let (left, right) = (self.term(a, at)?, self.term(b, at)?);
        self.same(a.ty(), left, right, truth)
    }

    pub(super) fn compute(&mut self, expr: &Expr, at: At) -> Encoded<Value> {
        let term = match expr.kind() {
            Kind::Bool(value) => self.terms.truth(*value),
            Kind::Number { value, .. } | Kind::Constant { value, .. } => {
                self.terms.constant(value.clone())
            }
            Kind::Table(ty, words) => self.table(ty, words),
            Kind::Variant { code, .. } => self.terms.constant(*code),
            Kind::Signal(signal) => self.read(signal, at)?,
            Kind::Variable(variable) => return self.bound(&variable.name),
            Kind::Time if matches!(at.reading, Reading::Initially { .. }) => self.terms.constant(0),
            Kind::Time => return Ok(self.time(at.offset)),
            Kind::StartTime => return Ok(self.time(0)),
            Kind::Old(operand) => {
                return self.value(operand, At { offset: 0, reading: Reading::AtStart, ..at });
            }
            Kind::Init(operand) => {
                return self.value(operand, At { reading: at.reading.inside_init(), ..at });
            }
            Kind::Next(operand) => return self.value(operand, at.shifted(1)),
            Kind::Previous { operand, first } => {
                return self.previous(expr, operand, first.as_ref(), at);
            }
            Kind::Temporal { operator, bounds, left, operand } => {
                self.temporal(expr, *operator, *bounds, left.as_ref(), operand, at)?
            }
            Kind::Unary(operator, operand) => return self.unary(*operator, operand, at),
            Kind::Binary(operator @ (Binary::Eq | Binary::Ne), a, b) if self.is_named(a.ty()) => {
                let equal = self.equal_arrays(a, b, at, None)?;
                if *operator == Binary::Eq { equal } else { self.terms.not(equal) }
            }
            Kind::Binary(operator, left, right) => {
                return self.binary(expr, *operator, left, right, at);
            }
            Kind::All(parts) => self.junction(parts, at, true)?,
            Kind::Any(parts) => self.junction(parts, at, false)?,
            Kind::If(condition, then, otherwise) => {
                let condition = self.term(condition, at)?;
                if let Some(holds) = self.decided(condition) {
                    return self.value(if holds { then } else { otherwise }, at);
                }
                let (then, otherwise) = (self.value(then, at)?, self.value(otherwise, at)?);
                return Ok(self.choose(condition, then, otherwise));
            }
            Kind::Match { subject, arms } => return self.match_arms(expr, subject, arms, at),
            Kind::Cast(ty, operand) => {
                let value = self.value(operand, at)?;
                self.convert(value, operand.ty(), ty)?
            }
            Kind::Index(base, index) => {
                let index = self.term(index, at)?;
                match base.ty() {
                    ty @ Type::Array { .. } => {
                        let base = self.term(base, at)?;
                        self.element(base, ty, index)?
                    }
                    _ => self.slice(base, index, 1, at)?,
                }
            }
            Kind::Slice { base, low, width } => {
                let low = self.term(low, at)?;
                self.slice(base, low, *width, at)?
            }
            Kind::Concat(parts) => {
                let parts =
                    parts.iter().rev().map(|part| Ok((self.term(part, at)?, width_of(part.ty()))));
                let parts = parts.collect::<Encoded<Vec<_>>>()?;
                self.terms.concat(&parts)
            }
            Kind::Repeat(count, part) => {
                let part = (self.term(part, at)?, width_of(part.ty()));
                self.terms.concat(&vec![part; *count as usize])
            }
            Kind::Bind { .. } if self.defers(expr) => self.quantified(expr, at, None)?,
            Kind::Bind { variable, body, .. }
                if self.is_named(expr.ty()) && self.may_wait(expr) =>
            {
                match expr.single() == Some(&BigInt::ZERO) {
                    true => self.terms.constant(0),
                    false => self.listed(expr.ty(), variable, body, at),
                }
            }
            Kind::Bind { body, .. } if expr.ty().is_large() || self.is_named(body.ty()) => {
                return Err(Unsupported::LargeArray);
            }
            Kind::Bind { binder, variable, low, end, body } => {
                self.binder(expr, *binder, variable, (low, end), body, at)?
            }
            Kind::Builtin(builtin, arguments) => {
                return self.builtin(expr, *builtin, arguments, at);
            }
            Kind::Call(function, arguments) => return self.call(function, arguments, at),
            Kind::Recurse(ty, arguments) => self.recurse(ty, arguments, at)?,
        };
        Ok(Value::Finite(term))
    }

    /// Stops at a part that decides it, since the rest may be a recursive call that does not end.
    fn junction(&mut self, parts: &[Expr], at: At, all: bool) -> Encoded<Term> {
        let mut terms = Vec::with_capacity(parts.len());
        for part in parts {
            let term = self.term(part, at)?;
            if self.decided(term) == Some(!all) {
                return Ok(term);
            }
            terms.push(term);
        }
        Ok(if all { self.terms.all(terms) } else { self.terms.any(terms) })
    }

    fn unary(&mut self, operator: Unary, operand: &Expr, at: At) -> Encoded<Value> {
        let value = self.value(operand, at)?;
        Ok(match (operator, value) {
            (Unary::Negate, value) => self.negate(value).map_err(|_| unsupported(operand))?,
            (Unary::Not, Value::Finite(term)) => Value::Finite(self.terms.not(term)),
            (Unary::Invert, Value::Finite(term)) => {
                let ones = if operand.ty().is_signed() {
                    (-1).into()
                } else {
                    stepwise_number::mask(width_of(operand.ty()))
                };
                Value::Finite(self.apply_number(Operator::Xor, term, ones)?)
            }
            _ => return Err(unsupported(operand)),
        })
    }

    fn binary(
        &mut self,
        whole: &Expr,
        operator: Binary,
        left: &Expr,
        right: &Expr,
        at: At,
    ) -> Encoded<Value> {
        let a = self.value(left, at)?;
        // Half of the instances of `∀ i • ∀ j • j < i ⇒ p` end here.
        if let (Binary::Implies, Value::Finite(premise)) = (operator, &a)
            && self.decided(*premise) == Some(false)
        {
            return Ok(Value::Finite(self.terms.truth(true)));
        }
        match (a, self.value(right, at)?) {
            (Value::Finite(a), Value::Finite(b)) if operator == Binary::Shl => {
                self.shift_left(a, b, right.range()).map(Value::Finite)
            }
            (Value::Finite(a), Value::Finite(b)) => self.operate(operator, a, b).map(Value::Finite),
            (a, b) => self.operate_on_time(operator, a, b).map_err(|_| unsupported(whole)),
        }
    }

    /// The type checker may know a lower limit on the count than its term shows, as for `min(n, 8)`.
    fn shift_left(&mut self, a: Term, count: Term, known: Option<&Range>) -> Encoded<Term> {
        let Some(known) = known.filter(|known| known.high < self.terms.range(count).high) else {
            return self.apply(Operator::Shl, a, count);
        };
        let width = Range::new(0, known.high.clone().max(BigInt::ZERO)).width();
        let (zero, small) = (self.terms.constant(0), self.terms.cut(count, width, false));
        let (negative, shifted) =
            (self.terms.lt(count, zero), self.apply(Operator::Shl, a, small)?);
        Ok(self.terms.ite(negative, zero, shifted))
    }

    pub(super) fn operate(&mut self, operator: Binary, a: Term, b: Term) -> Encoded<Term> {
        let operator = match operator {
            Binary::Implies => return Ok(self.terms.implies(a, b)),
            Binary::Iff | Binary::Eq => return Ok(self.terms.eq(a, b)),
            Binary::Ne => {
                let equal = self.terms.eq(a, b);
                return Ok(self.terms.not(equal));
            }
            Binary::Lt => return Ok(self.terms.lt(a, b)),
            Binary::Le => return Ok(self.terms.le(a, b)),
            Binary::Gt => return Ok(self.terms.lt(b, a)),
            Binary::Ge => return Ok(self.terms.le(b, a)),
            _ => arithmetic(operator).expect("every other operator gives a number"),
        };
        self.apply(operator, a, b)
    }

    fn compare(&mut self, whole: &Expr, operator: Binary, a: Value, b: Value) -> Encoded<Term> {
        match (a, b) {
            (Value::Finite(a), Value::Finite(b)) => self.operate(operator, a, b),
            (a, b) => self.compare_times(operator, a, b).map_err(|_| unsupported(whole)),
        }
    }

    fn match_arms(
        &mut self,
        whole: &Expr,
        subject: &Expr,
        arms: &[(Vec<Expr>, Expr)],
        at: At,
    ) -> Encoded<Value> {
        let subject = self.value(subject, at)?;
        let ((_, last), earlier) = arms.split_last().expect("a match has an arm");
        let (mut possible, mut last) = (Vec::new(), last);
        for (patterns, value) in earlier {
            let mut tests = Vec::new();
            for pattern in patterns {
                let pattern = self.value(pattern, at)?;
                tests.push(self.compare(whole, Binary::Eq, subject.clone(), pattern)?);
            }
            let matches = self.terms.any(tests);
            match self.decided(matches) {
                Some(false) => {}
                Some(true) => {
                    last = value;
                    break;
                }
                None => possible.push((matches, self.value(value, at)?)),
            }
        }
        let last = self.value(last, at)?;
        Ok(possible
            .into_iter()
            .rev()
            .fold(last, |rest, (matches, value)| self.choose(matches, value, rest)))
    }

    /// Keeps the low bits, as an assignment does.
    pub(super) fn convert(&mut self, value: Value, from: &Type, to: &Type) -> Encoded<Term> {
        let width = width_of(to);
        let term = self.low_bits(value, width)?;
        match (from, to) {
            _ if from == to => Ok(term),
            _ if self.is_named(to) => Ok(self.name(Array::Cast(term, from.clone()), to)),
            (whole @ Type::Array { element: from, length }, Type::Array { element: to, .. }) => {
                let mut parts = Vec::new();
                for index in 0..*length {
                    let index = self.terms.constant(index);
                    let element = self.element(term, whole, index)?;
                    parts.push((self.convert(Value::Finite(element), from, to)?, width_of(to)));
                }
                Ok(self.terms.concat(&parts))
            }
            _ => Ok(self.terms.cut(term, width, to.is_signed())),
        }
    }

    fn slice(&mut self, base: &Expr, low: Term, width: u32, at: At) -> Encoded<Term> {
        let range = self.terms.range(low).clone();
        let value = self.value(base, at)?;
        let base = match (value, base.ty().width()) {
            (Value::Finite(term), Some(all)) if width == 1 && range.single().is_none() => {
                let bits = self.terms.extract(term, 0, all);
                return Ok(self.terms.select(bits, low, 1, all));
            }
            (Value::Finite(term), Some(all)) => self.terms.extract(term, 0, all),
            (Value::Finite(term), None) => term,
            (value, _) => {
                let needed = (range.high.clone().max(BigInt::ZERO) + width)
                    .to_u32()
                    .filter(|it| *it <= 4096);
                self.low_bits(value, needed.ok_or_else(|| unsupported(base))?)?
            }
        };
        if let Some(low) = range.single().and_then(ToPrimitive::to_u16) {
            return Ok(self.terms.extract(base, low.into(), width));
        }
        // Zeros below the number stand for the bits at negative places.
        let padding = if range.is_signed() { width } else { 0 };
        let padded = self.apply_number(Operator::Shl, base, padding)?;
        let low = self.apply_number(Operator::Add, low, padding)?;
        let shifted = self.apply(Operator::Shr, padded, low)?;
        Ok(self.terms.extract(shifted, 0, width))
    }

    fn binder(
        &mut self,
        whole: &Expr,
        binder: Binder,
        variable: &Variable,
        (low, end): (&BigInt, &BigInt),
        body: &Expr,
        at: At,
    ) -> Encoded<Term> {
        let Some(count) =
            (end - low).max(BigInt::ZERO).to_u32().filter(|count| *count <= MAX_DOMAIN)
        else {
            return Err(Unsupported::TooManyValues(variable.name.clone()));
        };
        let mut parts = Vec::new();
        for step in 0..count {
            self.tick()?;
            let binding =
                vec![(variable.name.clone(), Value::Finite(self.terms.constant(low + step)))];
            parts.push(self.with_bound(binding, |this| this.term(body, at))?);
        }
        let width = match (binder, whole.ty()) {
            (Binder::Forall, _) => return Ok(self.terms.all(parts)),
            (Binder::Exists, _) => return Ok(self.terms.any(parts)),
            (Binder::Sum, _) => return self.sum(&parts),
            (Binder::Array, Type::Array { element, .. }) => width_of(element),
            (Binder::Array | Binder::Bits, _) => 1,
        };
        Ok(self.terms.concat(&parts.into_iter().map(|part| (part, width)).collect::<Vec<_>>()))
    }

    /// Balanced, so that a long sum is no deep term.
    fn sum(&mut self, parts: &[Term]) -> Encoded<Term> {
        match parts {
            [] => Ok(self.terms.constant(0)),
            [only] => Ok(*only),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let (left, right) = (self.sum(left)?, self.sum(right)?);
                self.apply(Operator::Add, left, right)
            }
        }
    }

    fn builtin(
        &mut self,
        whole: &Expr,
        builtin: Builtin,
        arguments: &[Expr],
        at: At,
    ) -> Encoded<Value> {
        let term = match (builtin, arguments) {
            (Builtin::Min | Builtin::Max, [first, rest @ ..]) => {
                let better = if builtin == Builtin::Min { Binary::Lt } else { Binary::Gt };
                let mut best = self.value(first, at)?;
                for other in rest {
                    let other = self.value(other, at)?;
                    let wins = self.compare(whole, better, other.clone(), best.clone())?;
                    best = self.choose(wins, other, best);
                }
                return Ok(best);
            }
            (Builtin::Abs, [operand]) => {
                let operand = self.term(operand, at)?;
                self.magnitude(operand)?
            }
            (Builtin::Gcd, [a, b]) => {
                let (a, b) = (self.term(a, at)?, self.term(b, at)?);
                let (a, b) = (self.magnitude(a)?, self.magnitude(b)?);
                self.gcd(a, b)?
            }
            (Builtin::Clog2, [operand]) => {
                let operand = self.term(operand, at)?;
                let mut parts = Vec::new();
                for power in 0..self.terms.range(operand).width() {
                    let power = self.terms.constant(BigInt::from(1) << power);
                    parts.push(self.terms.lt(power, operand));
                }
                self.sum(&parts)?
            }
            (Builtin::Popcount, [operand]) => {
                let term = self.term(operand, at)?;
                let width = operand.ty().width().unwrap_or_else(|| self.terms.range(term).width());
                let bits: Vec<Term> =
                    (0..width).map(|bit| self.terms.extract(term, bit, 1)).collect();
                self.sum(&bits)?
            }
            (Builtin::Update, [base, index, value]) => {
                let (element, length) = match base.ty() {
                    Type::Array { element, length } => (&**element, *length),
                    vector => (&Type::BIT, width_of(vector)),
                };
                let (whole, index) = (self.term(base, at)?, self.term(index, at)?);
                let written = self.value(value, at)?;
                let written = self.convert(written, value.ty(), element)?;
                if self.is_named(base.ty()) {
                    let stored = Array::Store { base: whole, index, value: written };
                    return Ok(Value::Finite(self.name(stored, base.ty())));
                }
                let whole = self.terms.extract(whole, 0, width_of(base.ty()));
                let stored = self.terms.store(whole, index, written, width_of(element), length);
                self.terms.cut(stored, width_of(base.ty()), base.ty().is_signed())
            }
            _ => return Err(Unsupported::IllFormed),
        };
        Ok(Value::Finite(term))
    }

    fn magnitude(&mut self, term: Term) -> Encoded<Term> {
        if !self.terms.range(term).is_signed() {
            return Ok(term);
        }
        let zero = self.terms.constant(0);
        let (negative, negated) =
            (self.terms.lt(term, zero), self.apply(Operator::Sub, zero, term)?);
        let magnitude = self.terms.ite(negative, negated, term);
        let width = self.terms.range(magnitude).width();
        Ok(self.terms.cut(magnitude, width, false))
    }
}
