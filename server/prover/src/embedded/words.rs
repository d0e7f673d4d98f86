//! Arithmetic on vectors of wires, least significant first. Paired operands have equal lengths.

use super::circuit::{Circuit, Wire};
use crate::budget::{Attempt, Clock, GaveUp};

pub type Word = Vec<Wire>;

/// CaDiCaL needs about 400 bytes for each gate.
const MAX_GATES: usize = 2_000_000;

pub fn resized(word: &[Wire], width: usize, fill: Wire) -> Word {
    (0..width).map(|bit| word.get(bit).copied().unwrap_or(fill)).collect()
}

impl Circuit {
    /// Anything that can build more than a few gates for each bit calls this as it goes.
    pub fn check(&self, clock: &Clock) -> Attempt<()> {
        if self.len() > MAX_GATES { Err(GaveUp::Size) } else { clock.check() }
    }

    pub fn zip(&mut self, a: &[Wire], b: &[Wire], gate: fn(&mut Self, Wire, Wire) -> Wire) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub fn choose(&mut self, condition: Wire, a: &[Wire], b: &[Wire]) -> Word {
        a.iter().zip(b).map(|(&a, &b)| self.mux(condition, a, b)).collect()
    }

    pub fn equal(&mut self, a: &[Wire], b: &[Wire]) -> Wire {
        let differences = self.zip(a, b, Self::xor);
        self.is_zero(&differences)
    }

    pub fn is_zero(&mut self, word: &[Wire]) -> Wire {
        self.all(word.iter().map(|&bit| !bit))
    }

    /// Unsigned `a < b`.
    pub fn below(&mut self, a: &[Wire], b: &[Wire]) -> Wire {
        a.iter().zip(b).fold(Wire::FALSE, |below, (&a, &b)| self.majority(!a, b, below))
    }

    /// `a - b` where `subtract` holds, else `a + b`. The last carry is dropped.
    pub fn add(&mut self, a: &[Wire], b: &[Wire], subtract: Wire) -> Word {
        let mut carry = subtract;
        let mut sum = Word::with_capacity(a.len());
        for (&a, &b) in a.iter().zip(b) {
            let b = self.xor(b, subtract);
            let half = self.xor(a, b);
            sum.push(self.xor(half, carry));
            carry = self.majority(a, b, carry);
        }
        sum
    }

    pub fn negate_if(&mut self, negate: Wire, word: &[Wire]) -> Word {
        self.add(&vec![Wire::FALSE; word.len()], word, negate)
    }

    /// The product's low bits, as many as `a` has. `b` has any length.
    pub fn multiply(
        &mut self,
        a: &[Wire],
        b: &[Wire],
        signed: bool,
        clock: &Clock,
    ) -> Attempt<Word> {
        let mut product = vec![Wire::FALSE; a.len()];
        for (shift, &bit) in b.iter().enumerate().take(a.len()) {
            if bit != Wire::FALSE {
                self.check(clock)?;
                let row: Word = a[..a.len() - shift].iter().map(|&a| self.and(a, bit)).collect();
                let is_sign = signed && shift == b.len() - 1;
                let sum = self.add(&product[shift..], &row, Wire::constant(is_sign));
                product[shift..].copy_from_slice(&sum);
            }
        }
        Ok(product)
    }

    /// The unsigned quotient, as long as `a`, and remainder, as long as `b`, unless `b` is 0.
    pub fn divide(&mut self, a: &[Wire], b: &[Wire], clock: &Clock) -> Attempt<(Word, Word)> {
        let divisor = resized(b, b.len() + 1, Wire::FALSE);
        let mut quotient = vec![Wire::FALSE; a.len()];
        let mut remainder = vec![Wire::FALSE; b.len()];
        for bit in (0..a.len()).rev() {
            self.check(clock)?;
            remainder.insert(0, a[bit]);
            quotient[bit] = !self.below(&remainder, &divisor);
            remainder.pop();
            // The remainder never has more bits than have come in so far.
            let live = b.len().min(a.len() - bit);
            let reduced = self.add(&remainder[..live], &b[..live], Wire::TRUE);
            remainder =
                resized(&self.choose(quotient[bit], &reduced, &remainder), b.len(), Wire::FALSE);
        }
        Ok((quotient, remainder))
    }

    /// Shifts by an unsigned count, keeping the length. `fill` comes in at the other end.
    pub fn shift(
        &mut self,
        mut word: Word,
        count: &[Wire],
        left: bool,
        fill: Wire,
        clock: &Clock,
    ) -> Attempt<Word> {
        let width = word.len();
        let (near, far) = count.split_at(count.len().min(index_bits(width)));
        for (stage, &bit) in near.iter().enumerate() {
            self.check(clock)?;
            let mut moved = vec![fill; width];
            let (step, kept) = (1 << stage, width - (1 << stage));
            if left {
                moved[step..].copy_from_slice(&word[..kept]);
            } else {
                moved[..kept].copy_from_slice(&word[step..]);
            }
            word = self.choose(bit, &moved, &word);
        }
        let stays = self.is_zero(far);
        Ok(self.choose(stays, &word, &vec![fill; width]))
    }

    /// The element of `width` bits at an unsigned index, or 0 past the end.
    pub fn pick(&mut self, array: &[Wire], width: usize, index: &[Wire]) -> Word {
        let (near, far) = index.split_at(index.len().min(index_bits(array.len() / width)));
        let mut level = array.to_vec();
        for &bit in near {
            level.resize(level.len().next_multiple_of(2 * width), Wire::FALSE);
            level = (level.chunks(2 * width))
                .flat_map(|pair| self.choose(bit, &pair[width..], &pair[..width]))
                .collect();
        }
        let inside = self.is_zero(far);
        level[..width].iter().map(|&bit| self.and(inside, bit)).collect()
    }

    /// One wire for each number below `count`, which holds where the unsigned `index` is it.
    pub fn decode(&mut self, index: &[Wire], count: usize) -> Word {
        let (near, far) = index.split_at(index.len().min(index_bits(count)));
        let mut lines = vec![self.is_zero(far)];
        for &bit in near.iter().rev() {
            lines = lines.iter().flat_map(|&up| [self.and(up, !bit), self.and(up, bit)]).collect();
        }
        resized(&lines, count, Wire::FALSE)
    }
}

/// How many bits tell `count` places apart.
fn index_bits(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}
