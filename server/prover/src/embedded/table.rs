//! Tries every input of a small cone, 64 at a time. That beats even starting a SAT solver.

use super::circuit::{Assignment, Circuit, Gate, Wire, read};
use super::sat::Search;
use crate::budget::{Attempt, Clock};
use rustc_hash::FxHashMap;

/// Lane `i` of the six words spells `i`.
const LANES: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// Looks for inputs that make all the wires hold, unless that takes over `work` gate evaluations.
pub fn search(circuit: &Circuit, wires: &[Wire], work: u64, clock: &Clock) -> Attempt<Search> {
    let (mut inputs, mut gates) = (Vec::<usize>::new(), Vec::<usize>::new());
    let mut places: FxHashMap<usize, usize> = FxHashMap::default();
    let mut pending = wires.to_vec();
    let mut passes: u64 = 1;
    while let Some(wire) = pending.pop() {
        if places.insert(wire.gate(), 0).is_none() {
            let gate = circuit.gate(wire.gate());
            if gate == Gate::Input { &mut inputs } else { &mut gates }.push(wire.gate());
            gate.for_each_operand(|operand| pending.push(operand));
            passes = 1 << inputs.len().saturating_sub(LANES.len());
            if passes * places.len() as u64 > work {
                return Ok(Search::Unfinished);
            }
        }
    }
    inputs.sort_unstable();
    gates.sort_unstable();
    places.extend(inputs.iter().chain(&gates).copied().zip(0..));
    let place = |wire: Wire| Wire::of_gate(places[&wire.gate()]).negated_if(wire.is_negated());
    let gates: Vec<Gate> = gates.iter().map(|&gate| circuit.gate(gate).map(place)).collect();
    let wires: Vec<Wire> = wires.iter().copied().map(place).collect();
    let mut values: Vec<u64> = vec![0; places.len()];
    for pass in 0..passes {
        if pass % 64 == 63 {
            clock.check()?;
        }
        for (input, value) in values[..inputs.len()].iter_mut().enumerate() {
            *value = match LANES.get(input) {
                Some(&lanes) => lanes,
                None => (pass >> (input - LANES.len()) & 1).wrapping_neg(),
            };
        }
        for (index, gate) in gates.iter().enumerate() {
            values[inputs.len() + index] = gate.evaluate(&values);
        }
        let good = wires.iter().fold(u64::MAX, |good, &wire| good & read(&values, wire));
        if good != 0 {
            let lane = good.trailing_zeros();
            let set = inputs.iter().zip(&values).filter(|&(_, value)| value >> lane & 1 == 1);
            return Ok(Search::Found(Assignment::new(circuit, set.map(|(&input, _)| input))));
        }
    }
    Ok(Search::Impossible)
}
