//! Arithmetic on words, whose lowest bit comes first. The operands of one call are equally wide.

use super::graph::{Bit, Graph};

pub type Word = Vec<Bit>;

/// Cut or extended.
pub fn resized(word: &[Bit], width: usize, signed: bool) -> Word {
    let fill = word.last().copied().filter(|_| signed).unwrap_or(Bit::ZERO);
    word.iter().copied().chain(std::iter::repeat(fill)).take(width).collect()
}

pub fn inverted(word: &[Bit]) -> Word {
    word.iter().map(|bit| !*bit).collect()
}

/// Whether a shift by `1 << place` moves by less than `length`.
fn reaches(place: usize, length: usize) -> bool {
    place < usize::BITS as usize && 1 << place < length
}

impl<Leaf: Copy> Graph<Leaf> {
    pub fn any(&mut self, word: &[Bit]) -> Bit {
        word.iter().fold(Bit::ZERO, |any, bit| self.or(any, *bit))
    }

    pub fn parity(&mut self, word: &[Bit]) -> Bit {
        word.iter().fold(Bit::ZERO, |parity, bit| self.xor(parity, *bit))
    }

    pub fn each(&mut self, a: &[Bit], b: &[Bit], gate: fn(&mut Self, Bit, Bit) -> Bit) -> Word {
        a.iter().zip(b).map(|(a, b)| gate(self, *a, *b)).collect()
    }

    pub fn either(&mut self, condition: Bit, then: &[Bit], otherwise: &[Bit]) -> Word {
        then.iter().zip(otherwise).map(|(a, b)| self.choose(condition, *a, *b)).collect()
    }

    pub fn equal(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let differences = self.each(a, b, Self::xor);
        !self.any(&differences)
    }

    /// With the carry out.
    pub fn add(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> (Word, Bit) {
        let mut sum = Word::new();
        for (&a, &b) in a.iter().zip(b) {
            let differs = self.xor(a, b);
            sum.push(self.xor(differs, carry));
            let (made, passed) = (self.and(a, b), self.and(differs, carry));
            carry = self.or(made, passed);
        }
        (sum, carry)
    }

    /// With whether `a ≥ b`, as unsigned numbers.
    pub fn subtract(&mut self, a: &[Bit], b: &[Bit]) -> (Word, Bit) {
        self.add(a, &inverted(b), Bit::ONE)
    }

    pub fn negated_if(&mut self, condition: Bit, word: &[Bit]) -> Word {
        let flipped = self.each(word, &vec![condition; word.len()], Self::xor);
        self.add(&flipped, &vec![Bit::ZERO; word.len()], condition).0
    }

    pub fn less(&mut self, a: &[Bit], b: &[Bit], signed: bool) -> Bit {
        let [a, b] = [a, b].map(|it| resized(it, it.len() + 1, signed));
        self.subtract(&a, &b).0[a.len() - 1]
    }

    pub fn multiply(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let mut product = vec![Bit::ZERO; a.len()];
        for (place, &digit) in b.iter().enumerate().filter(|it| *it.1 != Bit::ZERO) {
            let row = self.each(a, &vec![digit; a.len() - place], Self::and);
            let sum = self.add(&product[place..], &row, Bit::ZERO).0;
            product[place..].copy_from_slice(&sum);
        }
        product
    }

    /// The quotient, rounded towards 0, and the remainder. They mean nothing if `b` is 0.
    pub fn divide(&mut self, a: &[Bit], b: &[Bit], signed: bool) -> (Word, Word) {
        let sign = |word: &[Bit]| word.last().copied().filter(|_| signed).unwrap_or(Bit::ZERO);
        let (sign_a, sign_b) = (sign(a), sign(b));
        let (a, b) = (self.negated_if(sign_a, a), self.negated_if(sign_b, b));
        let used = b.iter().rposition(|it| *it != Bit::ZERO).map_or(0, |top| top + 1);
        let divisor = resized(&b, used + 1, false);
        let (mut quotient, mut rest) = (a.clone(), vec![Bit::ZERO; used]);
        for place in (0..a.len()).rev() {
            rest.insert(0, a[place]);
            let (smaller, fits) = self.subtract(&rest, &divisor);
            (quotient[place], rest) = (fits, self.either(fits, &smaller[..used], &rest));
        }
        let (differs, rest) = (self.xor(sign_a, sign_b), resized(&rest, a.len(), false));
        (self.negated_if(differs, &quotient), self.negated_if(sign_a, &rest))
    }

    /// The exponent is unsigned, and of any width.
    pub fn power(&mut self, base: &[Bit], exponent: &[Bit]) -> Word {
        let mut result = resized(&[Bit::ONE], base.len(), false);
        for &digit in exponent.iter().rev() {
            let square = self.multiply(&result, &result);
            let more = self.multiply(&square, base);
            result = self.either(digit, &more, &square);
        }
        result
    }

    /// `width` bits from bit `by` up. Past the end of the word comes `fill`.
    pub fn shift_down(&mut self, word: &[Bit], by: &[Bit], fill: Bit, width: usize) -> Word {
        let (length, mut word, mut is_gone) = (word.len(), word.to_vec(), Bit::ZERO);
        for (place, &digit) in by.iter().enumerate().rev() {
            if !reaches(place, length) {
                is_gone = self.or(is_gone, digit);
                continue;
            }
            let at = |index: usize| word.get(index).copied().unwrap_or(fill);
            let needed = 0..word.len().min(width + (1 << place) - 1);
            word = needed.map(|it| self.choose(digit, at(it + (1 << place)), at(it))).collect();
        }
        word.resize(width, fill);
        self.either(is_gone, &vec![fill; width], &word)
    }

    pub fn shift_up(&mut self, word: &[Bit], by: &[Bit]) -> Word {
        let reversed = Word::from_iter(word.iter().rev().copied());
        self.shift_down(&reversed, by, Bit::ZERO, word.len()).into_iter().rev().collect()
    }

    /// Down by an amount that may be negative, with zeros coming in.
    pub fn shift(&mut self, word: &[Bit], by: &[Bit], signed: bool, width: usize) -> Word {
        let down = self.shift_down(word, by, Bit::ZERO, width);
        let Some(&is_negative) = by.last().filter(|_| signed) else { return down };
        let magnitude = self.negated_if(Bit::ONE, by);
        let up = self.shift_up(&resized(word, width, false), &magnitude);
        self.either(is_negative, &up, &down)
    }
}
