//! Gaussian elimination over the exclusive-ors of a circuit, which SAT cannot do for itself.
//!
//! The top of a tree of exclusive-ors, together with its leaves, has an even number of true wires
//! whatever the inputs are. So has the symmetric difference of two such sets, and those are all
//! that is derived here.

use super::circuit::{Circuit, Gate, Wire};
use crate::budget::{Attempt, Clock};
use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

/// A tree over fewer inputs and some other gates is likely part of an adder.
const MIN_INPUTS: u64 = 6;
/// These keep the work, and the clauses that it adds, in proportion.
const MAX_LEAVES: usize = 8_192;
const MAX_GATES: usize = 100_000;
const MAX_ROWS: usize = 512;
const MAX_WIRES: u64 = 50_000;

/// Sets of wires below `wires` in which an even number is always true.
pub fn parities(circuit: &Circuit, wires: &[Wire], clock: &Clock) -> Attempt<Vec<Vec<Wire>>> {
    let Some(Trees { mut columns, inputs, tops }) = trees(circuit, wires) else {
        return Ok(vec![]);
    };
    // Each row has an input that no other row has, or else no input at all.
    let mut rows: Vec<(Option<u64>, BigUint)> = Vec::new();
    // A tree in which much cancels says far less than its gates do.
    let mut given: Vec<BigUint> = Vec::new();
    for (top, mut row) in tops {
        clock.check()?;
        row.set_bit(columns.len() as u64, true);
        columns.push(top);
        given.push(row.clone());
        for (pivot, other) in &rows {
            if pivot.is_some_and(|pivot| row.bit(pivot)) {
                row ^= other;
            }
        }
        let pivot = (&row & &inputs).trailing_zeros();
        for (_, other) in &mut rows {
            if pivot.is_some_and(|pivot| other.bit(pivot)) {
                *other ^= &row;
            }
        }
        rows.push((pivot, row));
    }
    let mut rows: Vec<BigUint> = rows.into_iter().map(|(_, row)| row).chain(given).collect();
    rows.sort_by_cached_key(|row| (row.count_ones(), row.clone()));
    rows.dedup();
    let mut size = 0;
    let small = rows.iter().take_while(|row| {
        size += row.count_ones();
        size <= MAX_WIRES
    });
    let members = |row: &BigUint| {
        (0..row.bits()).filter(|&bit| row.bit(bit)).map(|bit| columns[bit as usize]).collect()
    };
    Ok(small.map(members).collect())
}

/// A set has one bit for each column.
struct Trees {
    columns: Vec<Wire>,
    inputs: BigUint,
    /// Each tree that something else than an exclusive-or reads, with its leaves.
    tops: Vec<(Wire, BigUint)>,
}

fn trees(circuit: &Circuit, wires: &[Wire]) -> Option<Trees> {
    let mut is_read: FxHashSet<usize> = wires.iter().map(|wire| wire.gate()).collect();
    let mut is_below = vec![false; circuit.len()];
    is_read.iter().for_each(|&gate| is_below[gate] = true);
    let mut sums: Vec<(usize, Wire, Wire)> = Vec::new();
    for gate in (0..circuit.len()).rev() {
        if is_below[gate] {
            circuit.gate(gate).for_each_operand(|wire| is_below[wire.gate()] = true);
            match circuit.gate(gate) {
                Gate::Xor(a, b) if !a.is_negated() && !b.is_negated() => sums.push((gate, a, b)),
                other => other.for_each_operand(|wire| _ = is_read.insert(wire.gate())),
            }
        }
    }
    let mut trees = Trees { columns: Vec::new(), inputs: BigUint::ZERO, tops: Vec::new() };
    let mut leaves: FxHashMap<usize, BigUint> = FxHashMap::default();
    let is_deep = |a: Wire, b: Wire| [a, b].iter().any(|it| circuit.gate(it.gate()) != Gate::Input);
    for &(gate, a, b) in sums.iter().rev() {
        if sums.len() > MAX_GATES || trees.columns.len() > MAX_LEAVES {
            return None;
        }
        let mut set = BigUint::ZERO;
        for wire in [a, b] {
            set ^= &*leaves.entry(wire.gate()).or_insert_with(|| {
                let column = trees.columns.len() as u64;
                trees.columns.push(wire);
                trees.inputs.set_bit(column, circuit.gate(wire.gate()) == Gate::Input);
                BigUint::from(1u8) << column
            });
        }
        let inputs = (&set & &trees.inputs).count_ones();
        let is_linear = inputs >= MIN_INPUTS || (inputs == set.count_ones() && is_deep(a, b));
        if is_linear && is_read.contains(&gate) && trees.tops.len() < MAX_ROWS {
            trees.tops.push((Wire::of_gate(gate), set.clone()));
        }
        leaves.insert(gate, set);
    }
    Some(trees)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;
    use crate::embedded::circuit::Assignment;
    use rand::prelude::*;

    #[test]
    fn every_parity_is_even_for_all_inputs() {
        let mut found = 0;
        for seed in 0..40 {
            let (rng, mut circuit) = (&mut StdRng::seed_from_u64(seed), Circuit::new());
            let mut wires: Vec<Wire> = (0..9).map(|_| circuit.input()).collect();
            for _ in 0..80 {
                let [a, b] = [(); 2].map(|()| wires.choose(rng).unwrap().negated_if(rng.random()));
                wires.push(if rng.random_ratio(1, 8) {
                    circuit.and(a, b)
                } else {
                    circuit.xor(a, b)
                });
            }
            let sets = parities(&circuit, &wires[50..], &Clock::start(&Budget::default())).unwrap();
            found += sets.len();
            for inputs in 0..512 {
                let values =
                    Assignment::new(&circuit, (1..10).filter(|i| inputs << 1 >> i & 1 == 1));
                let is_odd =
                    |set: &Vec<Wire>| set.iter().fold(false, |odd, &it| odd ^ values.get(it));
                assert!(!sets.iter().any(is_odd), "seed {seed}");
            }
        }
        assert!(found > 100, "{found}");
    }
}
