//! Makes exclusive-ors of the same wires one gate, in whatever order they were taken.
//!
//! SAT needs exponential time to see that two such trees agree, as in a parity or a CRC.

use super::circuit::{Gate, Wire};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

/// How many gates are opened to confirm that two trees are equal.
const MAX_OPENED: usize = 20_000;

/// A tree's fingerprint is the exclusive-or of its leaves'. It only proposes an equal gate.
#[derive(Default)]
pub struct Parities {
    fingerprints: FxHashMap<Wire, u64>,
    by_fingerprint: FxHashMap<u64, Wire>,
}

impl Parities {
    /// A wire for `a ^ b`. Neither is negated, and no gate negates an operand of an exclusive-or.
    pub fn find_or_add(&mut self, gates: &mut Vec<Gate>, a: Wire, b: Wire) -> Wire {
        let fingerprint = self.fingerprint(a) ^ self.fingerprint(b);
        if let Some(&known) = self.by_fingerprint.get(&fingerprint)
            && cancel_out(gates, [a, b, known])
        {
            return known;
        }
        gates.push(Gate::Xor(a, b));
        let new = Wire::of_gate(gates.len() - 1);
        self.fingerprints.insert(new, fingerprint);
        self.by_fingerprint.insert(fingerprint, new);
        new
    }

    fn fingerprint(&mut self, wire: Wire) -> u64 {
        *self.fingerprints.entry(wire).or_insert_with(|| {
            let mut hasher = DefaultHasher::new();
            wire.hash(&mut hasher);
            self.by_fingerprint.insert(hasher.finish(), wire);
            hasher.finish()
        })
    }
}

/// Whether every leaf is below the wires an even number of times.
fn cancel_out(gates: &[Gate], wires: [Wire; 3]) -> bool {
    let toggle = |odd: &mut BTreeSet<Wire>, wire: Wire| {
        if !odd.remove(&wire) {
            odd.insert(wire);
        }
    };
    let mut odd: BTreeSet<Wire> = BTreeSet::new();
    wires.into_iter().for_each(|wire| toggle(&mut odd, wire));
    for _ in 0..MAX_OPENED {
        // Nothing that is left lies above the newest wire, so nothing can cancel it any more.
        match odd.pop_last().map(|wire| gates[wire.gate()]) {
            Some(Gate::Xor(a, b)) => [a, b].into_iter().for_each(|wire| toggle(&mut odd, wire)),
            newest => return newest.is_none(),
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matching_fingerprint_is_not_enough() {
        let mut gates = vec![Gate::False, Gate::Input, Gate::Input, Gate::Input];
        let [a, b, c] = [1, 2, 3].map(Wire::of_gate);
        let mut parities = Parities::default();
        let both = parities.fingerprint(a) ^ parities.fingerprint(b);
        parities.by_fingerprint.insert(both, c);
        let new = parities.find_or_add(&mut gates, a, b);
        assert_eq!(gates[new.gate()], Gate::Xor(a, b));
        assert_eq!(parities.find_or_add(&mut gates, new, b), a);
    }
}
