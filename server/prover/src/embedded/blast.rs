//! Turns terms into wires.
//!
//! A term gets just the bits that its range needs, in two's complement if the range is signed.
//! Since the exact value fits, computing it modulo that width loses nothing.

use super::circuit::{Assignment, Circuit, Wire};
use super::words::{Word, resized};
use crate::Model;
use crate::budget::{Attempt, Clock, GaveUp};
use crate::term::{Node, Term, TermMap, Terms};
use num_bigint::BigInt;
use stepwise_number::{Operator, Range, cut};

const MAX_STORED_WIRES: usize = 1 << 26;

/// The wires of a number, and the wire that repeats above them for ever.
struct Number {
    bits: Word,
    sign: Wire,
}

impl Number {
    fn new(bits: Word, signed: bool) -> Self {
        Self { sign: if signed { bits[bits.len() - 1] } else { Wire::FALSE }, bits }
    }

    fn constant(value: &BigInt, range: &Range) -> Self {
        let bits = cut(value, range.width(), false);
        let wires = (0..range.width()).map(|bit| Wire::constant(bits.bit(bit.into())));
        Self::new(wires.collect(), range.is_signed())
    }

    fn slice(&self, low: usize, width: usize) -> Word {
        resized(self.bits.get(low..).unwrap_or(&[]), width, self.sign)
    }

    fn fit(&self, width: usize) -> Word {
        self.slice(0, width)
    }

    fn value(&self, assignment: &Assignment) -> BigInt {
        let byte = |wires: &[Wire]| {
            wires.iter().rev().fold(0, |byte: u8, &wire| byte << 1 | u8::from(assignment.get(wire)))
        };
        let wires = self.fit((self.bits.len() + 1).next_multiple_of(8));
        BigInt::from_signed_bytes_le(&wires.chunks(8).map(byte).collect::<Vec<u8>>())
    }

    /// As an unsigned index. A negative number becomes one that is past `limit`.
    fn index(&self, limit: usize) -> Word {
        self.fit(self.bits.len().max(limit.ilog2() as usize + 1) + 1)
    }
}

pub struct Blaster {
    pub circuit: Circuit,
    numbers: TermMap<Number>,
    stored_wires: usize,
    /// Says which terms to leave as unknowns. That only adds models, so a proof stays a proof.
    is_opaque: fn(&Terms, Term) -> bool,
    /// The variables and opaque terms so far.
    pub unknowns: Vec<Term>,
}

impl Blaster {
    pub fn new(is_opaque: fn(&Terms, Term) -> bool) -> Self {
        let (circuit, numbers) = (Circuit::new(), TermMap::default());
        Self { circuit, numbers, stored_wires: 0, is_opaque, unknowns: Vec::new() }
    }

    /// Wires that all hold where the formulas do and each new unknown is in its range.
    pub fn assert(&mut self, terms: &Terms, formulas: &[Term], clock: &Clock) -> Attempt<Word> {
        let order = terms.below_except(formulas, |term| self.numbers.contains(term));
        self.assert_over(terms, &order, formulas, clock)
    }

    /// As [`Self::assert`], but only the terms of `order` get wires. It lists operands first, and
    /// may leave out those of opaque terms.
    pub fn assert_over(
        &mut self,
        terms: &Terms,
        order: &[Term],
        formulas: &[Term],
        clock: &Clock,
    ) -> Attempt<Word> {
        let mut required = Word::new();
        for &term in order {
            let range = terms.range(term);
            self.stored_wires += range.width() as usize;
            if self.stored_wires > MAX_STORED_WIRES {
                return Err(GaveUp::Size);
            }
            self.circuit.check(clock)?;
            let node = terms.node(term);
            let number = if let Some(value) = range.single() {
                Number::constant(value, range)
            } else if matches!(node, Node::Variable(_)) || (self.is_opaque)(terms, term) {
                self.unknowns.push(term);
                self.unknown(range, &mut required)
            } else {
                let width = range.width() as usize;
                let bits = operation(&mut self.circuit, &self.numbers, node, width, clock)?;
                Number::new(bits, range.is_signed())
            };
            self.numbers.insert(term, number);
        }
        required.extend(formulas.iter().map(|formula| self.numbers[formula].bits[0]));
        Ok(required)
    }

    fn unknown(&mut self, range: &Range, required: &mut Word) -> Number {
        let bits = (0..range.width()).map(|_| self.circuit.input()).collect();
        let number = Number::new(bits, range.is_signed());
        required.push(!less(&mut self.circuit, &number, &Number::constant(&range.low, range)));
        required.push(!less(&mut self.circuit, &Number::constant(&range.high, range), &number));
        number
    }

    pub fn model(&self, terms: &Terms, assignment: &Assignment) -> Model {
        let mut model = Model::default();
        for &term in &self.unknowns {
            if let Node::Variable(_) = terms.node(term) {
                model.set(term, self.numbers[&term].value(assignment));
            }
        }
        model
    }

    /// Holds where a term that has wires has this value, which they can spell.
    pub fn has_value(&mut self, term: Term, value: &BigInt) -> Wire {
        let bits = self.numbers[&term].bits.iter().zip(0..);
        self.circuit.all(bits.map(|(wire, bit)| wire.negated_if(!value.bit(bit))))
    }
}

/// A model of a circuit, in which an opaque term may have a wrong value.
pub struct Values<'a> {
    pub blaster: &'a Blaster,
    pub assignment: Assignment,
}

impl Values<'_> {
    /// The value on the wires of a term that has some.
    pub fn of(&self, term: Term) -> BigInt {
        self.blaster.numbers[&term].value(&self.assignment)
    }
}

/// The low `width` bits of a node's value.
fn operation(
    circuit: &mut Circuit,
    numbers: &TermMap<Number>,
    node: &Node,
    width: usize,
    clock: &Clock,
) -> Attempt<Word> {
    let number = |term: Term| &numbers[&term];
    let truth = |term: Term| number(term).bits[0];
    let unsigned: Word = match *node {
        Node::Constant | Node::Variable(_) => unreachable!("a leaf is no operation"),
        Node::Call(..) => unreachable!("calls have become variables"),
        Node::Apply(op, a, b) => return apply(circuit, op, number(a), number(b), width, clock),
        Node::Not(a) => vec![!truth(a)],
        Node::All(ref parts) => vec![circuit.all(parts.iter().map(|&part| truth(part)))],
        Node::Eq(a, b) => {
            let common = number(a).bits.len().max(number(b).bits.len()) + 1;
            vec![circuit.equal(&number(a).fit(common), &number(b).fit(common))]
        }
        Node::Lt(a, b) => vec![less(circuit, number(a), number(b))],
        Node::Ite(c, a, b) => {
            circuit.choose(truth(c), &number(a).fit(width), &number(b).fit(width))
        }
        Node::Extract(a, low, _) => number(a).slice(low as usize, width),
        Node::Signed(a, _) => number(a).fit(width),
        Node::Concat(ref parts) => {
            parts.iter().flat_map(|&(part, size)| number(part).fit(size as usize)).collect()
        }
        Node::Select(base, index, shape) => {
            let array = number(base).fit(shape.bits() as usize);
            circuit.pick(&array, width, &number(index).index(shape.length as usize))
        }
        Node::Store(base, index, value, shape) => {
            let (size, length) = (shape.width as usize, shape.length as usize);
            let lines = circuit.decode(&number(index).index(length), length);
            let value = number(value).fit(size);
            (number(base).fit(width).chunks(size).zip(lines))
                .flat_map(|(old, line)| circuit.choose(line, &value, old))
                .collect()
        }
    };
    Ok(if unsigned.len() == width { unsigned } else { resized(&unsigned, width, Wire::FALSE) })
}

fn less(circuit: &mut Circuit, a: &Number, b: &Number) -> Wire {
    let width = a.bits.len().max(b.bits.len());
    let below = circuit.below(&a.fit(width), &b.fit(width));
    circuit.majority(a.sign, !b.sign, below)
}

fn apply(
    circuit: &mut Circuit,
    op: Operator,
    a: &Number,
    b: &Number,
    width: usize,
    clock: &Clock,
) -> Attempt<Word> {
    Ok(match op {
        Operator::Add => circuit.add(&a.fit(width), &b.fit(width), Wire::FALSE),
        Operator::Sub => circuit.add(&a.fit(width), &b.fit(width), Wire::TRUE),
        Operator::And => circuit.zip(&a.fit(width), &b.fit(width), Circuit::and),
        Operator::Or => circuit.zip(&a.fit(width), &b.fit(width), Circuit::or),
        Operator::Xor => circuit.zip(&a.fit(width), &b.fit(width), Circuit::xor),
        Operator::Mul => {
            let rows = |n: &Number| n.bits.iter().filter(|&&bit| bit != Wire::FALSE).count();
            let (a, b) = if (rows(a), &a.bits) < (rows(b), &b.bits) { (b, a) } else { (a, b) };
            circuit.multiply(&a.fit(width), &b.bits, b.sign != Wire::FALSE, clock)?
        }
        Operator::Div | Operator::Mod => divide(circuit, op, a, b, width, clock)?,
        Operator::Shl | Operator::Shr => {
            let moved = if op == Operator::Shl {
                circuit.shift(a.fit(width), &b.bits, true, Wire::FALSE, clock)?
            } else {
                circuit.shift(a.fit(width.max(a.bits.len())), &b.bits, false, a.sign, clock)?
            };
            moved[..width].iter().map(|&bit| circuit.and(!b.sign, bit)).collect()
        }
    })
}

/// Divides the magnitudes, then rounds down.
fn divide(
    circuit: &mut Circuit,
    op: Operator,
    a: &Number,
    b: &Number,
    width: usize,
    clock: &Clock,
) -> Attempt<Word> {
    let dividend = circuit.negate_if(a.sign, &a.bits);
    let divisor = circuit.negate_if(b.sign, &b.bits);
    let (quotient, remainder) = circuit.divide(&dividend, &divisor, clock)?;
    let (negative, exact) = (circuit.xor(a.sign, b.sign), circuit.is_zero(&remainder));
    let rounds = circuit.and(negative, !exact);
    let by_zero = circuit.is_zero(&b.bits);
    let fit = |word: &[Wire]| resized(word, width, Wire::FALSE);
    Ok(if op == Operator::Div {
        let magnitude = circuit.add(&fit(&quotient), &fit(&[rounds]), Wire::FALSE);
        let result = circuit.negate_if(negative, &magnitude);
        circuit.choose(by_zero, &fit(&[]), &result)
    } else {
        let rest = circuit.add(&divisor, &remainder, Wire::TRUE);
        let magnitude = circuit.choose(rounds, &rest, &remainder);
        let result = circuit.negate_if(b.sign, &fit(&magnitude));
        circuit.choose(by_zero, &a.fit(width), &result)
    })
}
