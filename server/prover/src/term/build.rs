//! The constructors. Where one expects a formula, any value but 0 counts as true.

use super::{Node, Shape, Term, Terms, TooLarge};
use num_bigint::BigInt;
use num_traits::{One, Zero};
use stepwise_number::{Operator, Range, extract, mask};

fn unsigned(width: u32) -> Range {
    Range::new(0, mask(width))
}

impl Terms {
    pub fn apply(&mut self, op: Operator, a: Term, b: Term) -> Result<Term, TooLarge> {
        use Operator::*;
        let (zero, one) = (BigInt::is_zero, BigInt::is_one);
        let is = |term: Term, test: fn(&BigInt) -> bool| self.value(term).is_some_and(test);
        let bits = self.range(a).is_bit() && self.range(b).is_bit();
        Ok(match op {
            Add | Sub | Shl | Shr | Or | Xor if is(b, zero) => a,
            Add | Or | Xor if is(a, zero) => b,
            Mul | Div if is(b, one) => a,
            Mul if is(a, one) => b,
            And | Mul if bits => self.and(a, b),
            Or if bits => self.or(a, b),
            Xor if bits => {
                let same = self.eq(a, b);
                self.not(same)
            }
            _ => {
                let range = Range::apply(op, self.range(a), self.range(b)).ok_or(TooLarge)?;
                self.share(Node::Apply(op, a, b), range)
            }
        })
    }

    pub(crate) fn formula(&mut self, term: Term) -> Term {
        if self.range(term).is_bit() {
            return term;
        }
        let zero = self.constant(0);
        let is_zero = self.eq(term, zero);
        self.not(is_zero)
    }

    pub fn not(&mut self, term: Term) -> Term {
        let term = self.formula(term);
        match *self.node(term) {
            Node::Not(inner) => inner,
            _ => self.share(Node::Not(term), Range::bit()),
        }
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.all([a, b])
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.any([a, b])
    }

    pub fn implies(&mut self, a: Term, b: Term) -> Term {
        let not_a = self.not(a);
        self.or(not_a, b)
    }

    pub fn all(&mut self, formulas: impl IntoIterator<Item = Term>) -> Term {
        let mut parts: Vec<Term> = Vec::new();
        for part in formulas {
            let part = self.formula(part);
            match self.value(part) {
                Some(value) if value.is_zero() => return self.truth(false),
                Some(_) => {}
                None => parts.push(part),
            }
        }
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => self.truth(true),
            [only] => only,
            _ => self.share(Node::All(parts.into()), Range::bit()),
        }
    }

    pub fn any(&mut self, formulas: impl IntoIterator<Item = Term>) -> Term {
        let negated: Vec<Term> = formulas.into_iter().map(|part| self.not(part)).collect();
        let none = self.all(negated);
        self.not(none)
    }

    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        let (x, y) = (self.range(a), self.range(b));
        if a == b || x.high < y.low || y.high < x.low {
            return self.truth(a == b);
        }
        self.share(Node::Eq(a.min(b), a.max(b)), Range::bit())
    }

    pub fn lt(&mut self, a: Term, b: Term) -> Term {
        let (x, y) = (self.range(a), self.range(b));
        if a == b || y.high <= x.low {
            self.truth(false)
        } else if x.high < y.low {
            self.truth(true)
        } else {
            self.share(Node::Lt(a, b), Range::bit())
        }
    }

    pub fn le(&mut self, a: Term, b: Term) -> Term {
        let greater = self.lt(b, a);
        self.not(greater)
    }

    pub fn ite(&mut self, condition: Term, a: Term, b: Term) -> Term {
        let condition = self.formula(condition);
        match self.value(condition) {
            Some(value) if value.is_zero() => b,
            Some(_) => a,
            None if a == b => a,
            None => self.share(Node::Ite(condition, a, b), self.range(a).join(self.range(b))),
        }
    }

    /// The `width` bits from bit `low` up, unsigned. A negative term has ones without end.
    pub fn extract(&mut self, term: Term, low: u32, width: u32) -> Term {
        let whole = self.range(term);
        if low == 0 && !whole.is_signed() && whole.high.bits() <= u64::from(width) {
            return term;
        }
        // Every bit past the sign is the sign, which keeps `low + width` from overflowing.
        let low = low.min(whole.signed_width());
        let (first, last) = (&whole.low >> low, &whole.high >> low);
        let range = if &first >> width == &last >> width {
            Range::new(extract(&first, 0, width), extract(&last, 0, width))
        } else {
            unsigned(width)
        };
        self.share(Node::Extract(term, low, width), range)
    }

    /// Keeps the low bits, as an assignment does.
    pub fn cut(&mut self, term: Term, width: u32, signed: bool) -> Term {
        if !signed || width == 0 {
            self.extract(term, 0, width)
        } else if self.range(term).signed_width() <= width {
            term
        } else {
            self.share(Node::Signed(term, width), Range::of_width(width, true))
        }
    }

    /// Joins the parts, least significant first, each cut to its width. The result is unsigned.
    pub fn concat(&mut self, parts: &[(Term, u32)]) -> Term {
        let mut parts: Vec<(Term, u32)> = (parts.iter().filter(|part| part.1 > 0))
            .map(|&(part, width)| (self.extract(part, 0, width), width))
            .collect();
        while parts.last().is_some_and(|part| self.value(part.0).is_some_and(Zero::is_zero)) {
            parts.pop();
        }
        match parts[..] {
            [] => self.constant(0),
            [(only, _)] => only,
            _ => {
                let node = Node::Concat(parts.into());
                let low = node.evaluate(|part| &self.range(part).low);
                let high = node.evaluate(|part| &self.range(part).high);
                self.share(node, Range { low, high })
            }
        }
    }

    /// An element of a packed array, unsigned; 0 where the index is out of range.
    pub fn select(&mut self, base: Term, index: Term, width: u32, length: u32) -> Term {
        let shape = Shape { width, length };
        match self.value(index).map(|index| shape.offset(index)) {
            Some(Some(offset)) => self.extract(base, offset, width),
            Some(None) => self.constant(0),
            None if shape.bits() == 0 => self.constant(0),
            None => {
                let base = self.extract(base, 0, shape.bits());
                self.share(Node::Select(base, index, shape), unsigned(width))
            }
        }
    }

    /// The packed array, unsigned, with one element replaced; none where the index is out of range.
    pub fn store(&mut self, base: Term, index: Term, value: Term, width: u32, length: u32) -> Term {
        let shape = Shape { width, length };
        let base = self.extract(base, 0, shape.bits());
        if shape.bits() == 0 || self.value(index).is_some_and(|at| shape.offset(at).is_none()) {
            return base;
        }
        let value = self.extract(value, 0, width);
        self.share(Node::Store(base, index, value, shape), unsigned(shape.bits()))
    }

    /// The term where its value lies in `range`, and some value of `range` elsewhere.
    pub fn confine(&mut self, term: Term, range: &Range) -> Term {
        if self.range(term).within(range) {
            return term;
        }
        let (width, signed) = (range.width(), range.is_signed());
        let cut = self.cut(term, width, signed);
        if self.range(cut).within(range) {
            return cut;
        }
        let (inside, low) = (self.lies_in(cut, range), self.constant(range.low.clone()));
        if self.value(inside).is_some() {
            return self.ite(inside, cut, low);
        }
        // Not shared, because the same node from `ite` has a wider range.
        let node = Node::Ite(inside, cut, low);
        self.push(node, range.clone())
    }

    pub fn lies_in(&mut self, term: Term, range: &Range) -> Term {
        let (low, high) = (self.constant(range.low.clone()), self.constant(range.high.clone()));
        let (above, below) = (self.le(low, term), self.le(term, high));
        self.and(above, below)
    }

    /// Calls the constructor for `node`, which has operands.
    pub(crate) fn build(&mut self, node: &Node) -> Result<Term, TooLarge> {
        Ok(match *node {
            Node::Constant | Node::Variable(_) => unreachable!("a leaf has no constructor"),
            Node::Apply(op, a, b) => self.apply(op, a, b)?,
            Node::Not(a) => self.not(a),
            Node::All(ref parts) => self.all(parts.iter().copied()),
            Node::Eq(a, b) => self.eq(a, b),
            Node::Lt(a, b) => self.lt(a, b),
            Node::Ite(c, a, b) => self.ite(c, a, b),
            Node::Extract(a, low, width) => self.extract(a, low, width),
            Node::Signed(a, width) => self.cut(a, width, true),
            Node::Concat(ref parts) => self.concat(parts),
            Node::Select(a, i, shape) => self.select(a, i, shape.width, shape.length),
            Node::Store(a, i, v, shape) => self.store(a, i, v, shape.width, shape.length),
            Node::Call(function, ref arguments) => self.call(function, arguments),
        })
    }
}
