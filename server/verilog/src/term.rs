//! Verilog expressions whose value does not depend on where they stand.
//!
//! Verilog widens an operand to its context, and drops its sign if any neighbour has none. Here
//! all operands of an operator have one width, so nothing is ever widened, and an operator that
//! needs its sign is sealed off from unsigned neighbours. A term is then just `width` bits.

use crate::names::Name;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use std::rc::Rc;
use stepwise_number::{Operator, Range, cut, extract, mask};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term(Rc<Node>);

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub form: Form,
    pub width: u32,
    /// Whether Verilog takes it as signed.
    pub signed: bool,
    /// Its bits, if they are constant.
    pub known: Option<BigInt>,
    /// Whether it reads something that changes as its block runs, so that no wire can hold it.
    pub volatile: bool,
    /// The number of nodes.
    pub size: usize,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Literal {
        radix: u32,
    },
    /// An unsized literal, for arithmetic on loop counters and indexes.
    Integer,
    Name(Name),
    /// A word of a memory.
    Word(Name, Term),
    /// The bits of a name or a word, from a constant position up.
    Part(Term, u32),
    /// The same from a computed position, which is in range whenever the result matters.
    Window(Term, Term),
    Prefix(&'static str, Term),
    Infix(Infix, Term, Term),
    Mux(Term, Term, Term),
    Concat(Vec<Term>),
    Repeat(u32, Term),
    Call(Name, Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Infix {
    /// Division, remainder and `Shr` are Verilog's, and signed only if the term is.
    Number(Operator),
    Compare(Relation),
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Relation {
    fn holds(self, a: &BigInt, b: &BigInt) -> bool {
        match self {
            Self::Eq => a == b,
            Self::Ne => a != b,
            Self::Lt => a < b,
            Self::Le => a <= b,
            Self::Gt => a > b,
            Self::Ge => a >= b,
        }
    }

    fn opposite(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }
}

impl std::ops::Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl Form {
    pub fn children(&self) -> Vec<&Term> {
        match self {
            Self::Literal { .. } | Self::Integer | Self::Name(_) => vec![],
            Self::Word(_, a) | Self::Part(a, _) | Self::Prefix(_, a) | Self::Repeat(_, a) => {
                vec![a]
            }
            Self::Window(a, b) | Self::Infix(_, a, b) => vec![a, b],
            Self::Mux(a, b, c) => vec![a, b, c],
            Self::Concat(parts) | Self::Call(_, parts) => parts.iter().collect(),
        }
    }
}

impl Term {
    fn new(form: Form, width: u32, signed: bool, known: Option<BigInt>) -> Self {
        let children = form.children();
        let volatile = children.iter().any(|child| child.volatile);
        let size = children.iter().fold(1_usize, |size, child| size.saturating_add(child.size));
        let known = known.map(|value| cut(&value, width, false));
        Self(Rc::new(Node { form, width, signed, known, volatile, size }))
    }

    /// Exactly this node, with nothing folded.
    pub fn of(form: Form, width: u32, signed: bool) -> Self {
        Self::new(form, width, signed, None)
    }

    /// The same for 32 bits that are constant.
    pub fn known(form: Form, signed: bool, value: &BigInt) -> Self {
        Self::new(form, 32, signed, Some(value.clone()))
    }

    /// The low bits of `value`.
    pub fn literal(value: &BigInt, width: u32, radix: u32) -> Self {
        let signed = value.is_negative() && width > 1 && width <= 64 && radix == 10;
        let signed = signed && cut(value, width, true) == *value;
        Self::new(Form::Literal { radix }, width, signed, Some(value.clone()))
    }

    pub fn number(value: impl Into<BigInt>, width: u32) -> Self {
        Self::literal(&value.into(), width, 10)
    }

    pub fn bit(value: bool) -> Self {
        Self::number(u8::from(value), 1)
    }

    /// `value` fits 32 signed bits.
    pub fn integer(value: impl Into<BigInt>) -> Self {
        Self::new(Form::Integer, 32, true, Some(value.into()))
    }

    pub fn name(name: Name, width: u32, signed: bool, volatile: bool) -> Self {
        let form = Form::Name(name);
        Self(Rc::new(Node { form, width, signed, known: None, volatile, size: 1 }))
    }

    pub fn parameter(name: Name, value: &BigInt, width: u32) -> Self {
        Self::new(Form::Name(name), width, value.is_negative(), Some(value.clone()))
    }

    pub fn word(memory: Name, address: Self, width: u32) -> Self {
        Self::new(Form::Word(memory, address.as_index()), width, false, None)
    }

    /// `self` is a name or a word.
    pub fn window(self, low: Self, width: u32) -> Self {
        Self::new(Form::Window(self, low.as_index()), width, false, None)
    }

    /// Some simulators compute an index in more bits than it has, unless braces stop them.
    fn as_index(&self) -> Self {
        let is_integer = self.width == 32 && (self.signed || self.is_scaled());
        let computed = matches!(self.form, Form::Prefix(..) | Form::Infix(..) | Form::Mux(..));
        if !is_integer && (computed || self.signed) {
            Self::new(Form::Concat(vec![self.clone()]), self.width, false, self.known.clone())
        } else {
            self.clone()
        }
    }

    /// An index times the width of an element, in 32 bits. Only a position may be this.
    pub fn scaled(&self, stride: u32) -> Self {
        let form =
            Form::Infix(Infix::Number(Operator::Mul), self.as_index(), Self::integer(stride));
        Self::new(form, 32, false, None)
    }

    fn is_scaled(&self) -> bool {
        matches!(&self.form, Form::Infix(_, _, stride) if stride.form == Form::Integer)
    }

    pub fn call(function: Name, arguments: Vec<Self>, width: u32, signed: bool) -> Self {
        Self::new(Form::Call(function, arguments), width, signed, None)
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.form, Form::Literal { .. } | Form::Integer)
    }

    /// Whether Verilog can select bits of it.
    pub fn is_selectable(&self) -> bool {
        matches!(self.form, Form::Name(_) | Form::Word(..))
    }

    /// Whether it only picks and joins bits, so that no sign and no context can matter.
    pub fn is_wiring(&self) -> bool {
        matches!(
            self.form,
            Form::Literal { .. }
                | Form::Name(_)
                | Form::Part(..)
                | Form::Concat(_)
                | Form::Repeat(..)
        ) && self.form.children().into_iter().all(Self::is_wiring)
    }

    pub fn calls_function(&self) -> bool {
        matches!(&self.form, Form::Call(name, _) if !name.starts_with('$'))
            || self.form.children().into_iter().any(Self::calls_function)
    }

    /// The constant bits, read with a sign or without.
    pub fn value(&self, signed: bool) -> Option<BigInt> {
        self.known.as_ref().map(|bits| cut(bits, self.width, signed))
    }

    pub fn truth(&self) -> Option<bool> {
        self.known.as_ref().map(|bits| !bits.is_zero())
    }

    /// Some of the bits, if Verilog can write that without another name.
    pub fn part(&self, low: u32, width: u32) -> Option<Self> {
        assert!(width > 0 && low + width <= self.width, "a part lies within its whole");
        let known = self.known.as_ref().map(|bits| extract(bits, low, width));
        Some(match &self.form {
            _ if width == self.width => self.clone(),
            Form::Name(_) | Form::Word(..) => {
                Self::new(Form::Part(self.clone(), low), width, false, known)
            }
            Form::Literal { radix } => Self::literal(&known?, width, *radix),
            _ if known.is_some() => Self::number(known?, width),
            Form::Part(whole, start) => whole.part(start + low, width)?,
            Form::Repeat(_, bit) if bit.width == 1 => bit.clone().repeat(width),
            Form::Concat(parts) => {
                let (mut kept, mut end) = (Vec::new(), self.width);
                for part in parts {
                    let start = end - part.width;
                    let (from, to) = (start.max(low), end.min(low + width));
                    if from < to {
                        kept.push(part.part(from - start, to - from)?);
                    }
                    end = start;
                }
                Self::concat(kept)
            }
            _ => return None,
        })
    }

    /// These bits and those `below` as one part, if they are neighbours in a name, or all 0.
    fn joined(&self, below: &Self) -> Option<Self> {
        let width = self.width + below.width;
        let is_zeros = |it: &Self| it.is_literal() && it.truth() == Some(false);
        match (&self.form, &below.form) {
            (Form::Part(whole, start), Form::Part(same, low))
                if whole == same && *start == low + below.width =>
            {
                whole.part(*low, width)
            }
            _ => (is_zeros(self) && is_zeros(below))
                .then(|| Self::literal(&BigInt::zero(), width, 2)),
        }
    }

    /// The first part is the most significant.
    pub fn concat(parts: Vec<Self>) -> Self {
        let mut flat: Vec<Self> = Vec::new();
        let mut push = |part: &Self| match flat.last().and_then(|above| above.joined(part)) {
            Some(both) => *flat.last_mut().expect("there is a part above") = both,
            None => flat.push(part.clone()),
        };
        for part in &parts {
            match &part.form {
                Form::Concat(inner) => inner.iter().for_each(&mut push),
                _ => push(part),
            }
        }
        if let [only] = &flat[..] {
            return only.clone();
        }
        let width = flat.iter().map(|part| part.width).sum();
        let known = flat
            .iter()
            .try_fold(BigInt::zero(), |all, part| Some(all << part.width | part.known.as_ref()?));
        match known {
            Some(bits) if flat.iter().all(Self::is_literal) => {
                Self::literal(&bits, width, if width <= 8 { 2 } else { 16 })
            }
            known => {
                // An unsized literal may not stand in braces.
                let sized = flat.into_iter().map(|part| match (&part.form, &part.known) {
                    (Form::Integer, Some(bits)) => Self::number(bits.clone(), 32),
                    _ => part,
                });
                Self::new(Form::Concat(sized.collect()), width, false, known)
            }
        }
    }

    pub fn repeat(self, count: u32) -> Self {
        let width = self.width * count;
        match &self.known {
            _ if count == 1 => self,
            Some(bits) => Self::literal(&(mask(width) / mask(self.width) * bits), width, 16),
            None => Self::new(Form::Repeat(count, self), width, false, None),
        }
    }

    pub fn zero_extend(self, width: u32) -> Self {
        match &self.known {
            _ if width == self.width => self,
            Some(bits) if self.is_literal() => Self::number(bits.clone(), width),
            _ => Self::concat(vec![Self::literal(&BigInt::zero(), width - self.width, 2), self]),
        }
    }

    /// The same bits, which Verilog takes as signed or not.
    pub fn with_sign(self, signed: bool) -> Self {
        match &self.form {
            _ if self.signed == signed => self,
            Form::Literal { radix } if self.width <= 64 => {
                Self::new(Form::Literal { radix: *radix }, self.width, signed, self.known.clone())
            }
            Form::Call(name, inner) if name.starts_with('$') => inner[0].clone(),
            _ => {
                let name = if signed { "$signed" } else { "$unsigned" };
                let (width, known) = (self.width, self.known.clone());
                Self::new(Form::Call(name.into(), vec![self]), width, signed, known)
            }
        }
    }

    /// Whether an unsigned neighbour would change its bits.
    fn needs_its_sign(&self) -> bool {
        use Operator::{Div, Mod, Shl, Shr};
        self.signed
            && match &self.form {
                Form::Infix(Infix::Number(Div | Mod | Shr), ..) => true,
                Form::Infix(Infix::Number(Shl), a, _) | Form::Prefix(_, a) => a.needs_its_sign(),
                Form::Infix(_, a, b) | Form::Mux(_, a, b) => {
                    a.needs_its_sign() || b.needs_its_sign()
                }
                _ => false,
            }
    }

    /// Whether its bits change if a tool takes it without its sign, or at its operands' width.
    pub fn needs_its_context(&self) -> bool {
        let is_product = |a: &Term, b: &Term| a.width != self.width || b.width != self.width;
        self.needs_its_sign()
            || matches!(&self.form, Form::Infix(Infix::Number(Operator::Mul), a, b) if is_product(a, b))
    }

    /// Safe beside an unsigned neighbour.
    pub fn sealed(self) -> Self {
        if self.needs_its_sign() { self.with_sign(false) } else { self }
    }

    /// Two operands that share a context, and whether that is signed.
    fn neighbours(a: Self, b: Self) -> (Self, Self, bool) {
        assert_eq!(a.width, b.width, "operands have one width");
        if a.signed && b.signed { (a, b, true) } else { (a.sealed(), b.sealed(), false) }
    }

    pub fn not(self) -> Self {
        match (&self.form, self.truth()) {
            (_, Some(value)) => Self::bit(!value),
            (Form::Prefix("!", inner), _) => inner.clone(),
            (Form::Infix(Infix::Compare(relation), a, b), _) => {
                let form = Form::Infix(Infix::Compare(relation.opposite()), a.clone(), b.clone());
                Self::new(form, 1, false, None)
            }
            _ => Self::new(Form::Prefix("!", self), 1, false, None),
        }
    }

    pub fn invert(self) -> Self {
        let (width, signed) = (self.width, self.signed);
        match self.known.as_ref().map(|bits| bits ^ mask(width)) {
            Some(bits) if self.is_literal() => Self::literal(&bits, width, 16),
            known => Self::new(Form::Prefix("~", self), width, signed, known),
        }
    }

    pub fn negate(self) -> Self {
        let (width, signed) = (self.width, self.signed);
        match self.value(signed).map(|value| -value) {
            Some(value) if self.is_literal() => Self::number(value, width),
            known => Self::new(Form::Prefix("-", self), width, signed, known),
        }
    }

    /// `&`, `|` or `^` over all the bits.
    pub fn reduce(self, operator: &'static str) -> Self {
        Self::new(Form::Prefix(operator, self), 1, false, None)
    }

    pub fn and(self, other: Self) -> Self {
        self.connect(Infix::And, other)
    }

    pub fn or(self, other: Self) -> Self {
        self.connect(Infix::Or, other)
    }

    fn connect(self, infix: Infix, other: Self) -> Self {
        let decisive = infix == Infix::Or;
        match (self.truth(), other.truth()) {
            (Some(value), _) | (_, Some(value)) if value == decisive => Self::bit(decisive),
            (Some(_), _) => other,
            (_, Some(_)) => self,
            _ => Self::new(Form::Infix(infix, self, other), 1, false, None),
        }
    }

    /// An operator whose low bits depend only on its operands' low bits.
    pub fn wrapping(self, operator: Operator, other: Self) -> Self {
        use Operator::{Add, And, Mul, Or, Sub, Xor};
        let (width, ones) = (self.width, mask(self.width));
        let known =
            self.known.as_ref().zip(other.known.as_ref()).map(|(a, b)| operator.apply(a, b));
        if let Some(value) = known.as_ref().filter(|_| self.is_literal() && other.is_literal()) {
            return match self.form {
                Form::Integer => Self::integer(value.clone()),
                _ => Self::number(cut(value, width, false), width),
            };
        }
        if operator == Add
            && other.is_literal()
            && other.signed
            && other.value(true) < Some(BigInt::zero())
        {
            let magnitude = -other.value(true).unwrap_or_default();
            let magnitude = if other.form == Form::Integer {
                Self::integer(magnitude)
            } else {
                Self::number(magnitude, width)
            };
            return self.wrapping(Sub, magnitude);
        }
        for (constant, rest, is_right) in [(&other, &self, true), (&self, &other, false)] {
            let Some(bits) = constant.known.as_ref().filter(|_| known.is_none()) else { continue };
            let (zero, full) = (bits.is_zero(), *bits == ones);
            match operator {
                Mul | And if zero => return constant.clone(),
                Or if full => return constant.clone(),
                _ if !constant.is_literal() => {}
                Add | Or | Xor if zero => return rest.clone(),
                Sub if zero && is_right => return rest.clone(),
                Mul if bits.is_one() => return rest.clone(),
                And if full => return rest.clone(),
                _ => {}
            }
        }
        let (a, b, signed) = Self::neighbours(self, other);
        Self::new(Form::Infix(Infix::Number(operator), a, b), width, signed, known)
    }

    /// The one term whose operands Verilog widens: to the `width` of the target that it is
    /// assigned to. It may stand nowhere else. Both operands have a sign, or neither.
    pub fn widening_product(self, other: Self, width: u32) -> Self {
        let signed = self.signed;
        assert_eq!(signed, other.signed, "operands have one sign");
        Self::new(Form::Infix(Infix::Number(Operator::Mul), self, other), width, signed, None)
    }

    /// Verilog's `/` or `%`, which round toward zero. A zero divisor gives `x`.
    pub fn divide(self, operator: Operator, other: Self, signed: bool) -> Self {
        let (a, b) = (self.with_sign(signed), other.with_sign(signed));
        let width = a.width;
        assert_eq!(width, b.width, "operands have one width");
        match (a.value(signed), b.value(signed)) {
            (Some(x), Some(y)) if !y.is_zero() => {
                let value = if operator == Operator::Div { x / y } else { x % y };
                if a.form == Form::Integer {
                    Self::integer(value)
                } else {
                    Self::number(value, width)
                }
            }
            _ => Self::new(Form::Infix(Infix::Number(operator), a, b), width, signed, None),
        }
    }

    /// `count` has no sign. `signed` makes a right shift copy the top bit.
    pub fn shift(self, operator: Operator, count: Self, signed: bool) -> Self {
        let width = self.width;
        let steps = count.known.as_ref().map(|count| count.min(&width.into()).clone());
        match (self.value(signed), &steps) {
            (Some(value), _) if value.is_zero() => return self,
            (Some(value), Some(steps)) => {
                return Self::number(operator.apply(&value, steps), width);
            }
            (_, Some(steps)) if steps.is_zero() => return self,
            (_, Some(steps)) if *steps == width.into() && !signed => return Self::number(0, width),
            _ => {}
        }
        let count = steps.map_or(count, Self::integer);
        let shifted = if operator == Operator::Shr { self.with_sign(signed) } else { self };
        let signed = shifted.signed;
        Self::new(Form::Infix(Infix::Number(operator), shifted, count), width, signed, None)
    }

    /// The values that its form allows.
    fn bounds(&self, signed: bool) -> Range {
        match (self.value(signed), &self.form) {
            (Some(value), _) => Range::exactly(value),
            (_, Form::Concat(parts)) if parts[0].truth() == Some(false) => {
                Range::of_width(self.width - parts[0].width, false)
            }
            _ => Range::of_width(self.width, signed),
        }
    }

    pub fn compare(self, relation: Relation, other: Self, signed: bool) -> Self {
        let is_equation = matches!(relation, Relation::Eq | Relation::Ne);
        // Lint warns about a comparison that the widths alone decide.
        let (a, b) = (self.bounds(signed), other.bounds(signed));
        let (first, second) = (relation.holds(&a.low, &b.high), relation.holds(&a.high, &b.low));
        let overlap = a.low <= b.high && b.low <= a.high;
        let decided = match first == second {
            _ if self == other => Some(relation.holds(&a.low, &a.low)),
            true if !is_equation || !overlap || a.single().is_some() && a == b => Some(first),
            _ => None,
        };
        if let Some(value) = decided {
            return Self::bit(value);
        }
        if is_equation && self.width == 1 && other.is_literal() {
            let same = other.truth() == Some(relation == Relation::Eq);
            return if same { self } else { self.not() };
        }
        let (a, b) = if is_equation {
            (self, other)
        } else {
            (self.with_sign(signed), other.with_sign(signed))
        };
        a.compare_as_written(relation, b)
    }

    /// With the operands' own signs, and even if only an `x` could make it false.
    pub fn compare_as_written(self, relation: Relation, other: Self) -> Self {
        let (a, b, _) = Self::neighbours(self, other);
        Self::new(Form::Infix(Infix::Compare(relation), a, b), 1, false, None)
    }

    pub fn is_zero(&self) -> Self {
        self.clone().compare(Relation::Eq, Self::number(0, self.width), false)
    }

    /// `self ? then : otherwise`
    pub fn choose(self, then: Self, otherwise: Self) -> Self {
        let width = then.width;
        let bit = |arm: &Self| arm.truth().filter(|_| width == 1 && arm.is_literal());
        match (self.truth(), bit(&then), bit(&otherwise)) {
            (Some(true), ..) => then,
            (Some(false), ..) => otherwise,
            _ if then == otherwise || then.known.is_some() && then.known == otherwise.known => then,
            (_, _, Some(false)) => self.and(then),
            (_, Some(true), _) => self.or(otherwise),
            (_, Some(false), _) => self.not().and(otherwise),
            _ => self.guard(then, otherwise),
        }
    }

    /// The same, but always as `?:`, so that tools skip `then` where a loop makes this false.
    pub fn guard(self, then: Self, otherwise: Self) -> Self {
        match self.truth() {
            Some(value) => {
                if value {
                    then
                } else {
                    otherwise
                }
            }
            None => {
                let (then, otherwise, signed) = Self::neighbours(then, otherwise);
                let width = then.width;
                Self::new(Form::Mux(self, then, otherwise), width, signed, None)
            }
        }
    }
}
