//! A `match` that lists a table of exclusive-ors, as in a CRC, becomes those exclusive-ors.

use super::Rewriter;
use crate::budget::Attempt;
use crate::term::{Node, Term};
use num_bigint::BigInt;
use stepwise_number::Operator;

const INDEX_BITS: std::ops::RangeInclusive<u32> = 2..=8;

impl Rewriter {
    /// Applies where each entry is the first one, changed in one fixed way for each set bit of
    /// its index. Every entry is compared with that.
    pub(super) fn linear_table(&mut self, c: Term, a: Term, b: Term) -> Attempt<Option<Term>> {
        let Some((index, entries)) = self.entries(c, a, b) else { return Ok(None) };
        let changes: Vec<BigInt> =
            (0..entries.len().ilog2()).map(|bit| &entries[1 << bit] ^ &entries[0]).collect();
        let follows = |at: usize| {
            entries[at] == &entries[at & (at - 1)] ^ &changes[at.trailing_zeros() as usize]
        };
        if !(1..entries.len()).all(follows) {
            return Ok(None);
        }
        let (mut sum, zero) = (self.terms.constant(entries[0].clone()), self.terms.constant(0));
        for (bit, change) in (0..).zip(changes) {
            let (is_set, change) = (self.extract(index, bit, 1)?, self.terms.constant(change));
            let part = self.ite(is_set, change, zero)?;
            sum = self.apply(Operator::Xor, sum, part)?;
        }
        Ok(Some(sum))
    }

    /// The index that a chain of choices tests, and the constant that each of its values gives.
    fn entries(&self, mut c: Term, mut a: Term, mut b: Term) -> Option<(Term, Vec<BigInt>)> {
        let (index, _) = self.index_test(c)?;
        let range = self.terms.range(index);
        if range.is_signed() || !INDEX_BITS.contains(&range.width()) || !self.is_constant(a) {
            return None;
        }
        let (mut entries, mut arms) = (vec![None::<&BigInt>; 1 << range.width()], 1);
        loop {
            let (_, at) = self.index_test(c).filter(|test| test.0 == index)?;
            entries.get_mut(at)?.get_or_insert(self.terms.value(a)?);
            match *self.terms.node(b) {
                Node::Ite(x, y, z) if arms < entries.len() => (c, a, b, arms) = (x, y, z, arms + 1),
                _ => break,
            }
        }
        // Narrow results are the states of a machine, which are better left as they are.
        let rest = self.terms.value(b).filter(|_| arms + 1 >= entries.len())?;
        let entries: Vec<BigInt> = entries.iter().map(|it| it.unwrap_or(rest).clone()).collect();
        entries.iter().any(|entry| entry.bits() > 4).then_some((index, entries))
    }

    fn index_test(&self, condition: Term) -> Option<(Term, usize)> {
        let Node::Eq(a, b) = *self.terms.node(condition) else { return None };
        let (index, at) = if self.is_constant(a) { (b, a) } else { (a, b) };
        Some((index, self.terms.value(at)?.try_into().ok()?))
    }
}
