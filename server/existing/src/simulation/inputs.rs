//! Seeded random inputs. Each keeps a habit for a while, since even noise reaches few states.

use crate::circuit::graph::Bit;
use crate::circuit::words::Word;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rustc_hash::FxHashSet;

/// For each cycle, the bits that are 1. `reset` is 1 while it is asserted, as it is at first.
pub fn random(words: &[&Word], reset: Option<Bit>, cycles: usize) -> Vec<FxHashSet<Bit>> {
    let mut random = StdRng::seed_from_u64(0);
    let mut values = Vec::from_iter(words.iter().map(|it| vec![false; it.len()]));
    let mut all = Vec::new();
    while all.len() < cycles {
        // How often it changes, how often a bit is 1, and how many of its low bits may be.
        let habits = Vec::from_iter(words.iter().map(|word| {
            let changes = [1.0, 1.0, 0.5, 0.1][random.random_range(0..4)];
            let ones = [0.5, 0.5, 0.1, 0.9][random.random_range(0..4)];
            let is_small = random.random_bool(0.25);
            (changes, ones, if is_small { random.random_range(1..=4) } else { word.len() })
        }));
        let starts_anew = all.is_empty() || random.random_bool(0.3);
        for step in 0..random.random_range(8..48) {
            for (place, &(changes, ones, low)) in habits.iter().enumerate() {
                if random.random_bool(changes) {
                    // Two inputs that are equal are a case of their own.
                    let other = values[random.random_range(0..words.len())].clone();
                    let copies = random.random_bool(0.1);
                    for (at, bit) in values[place].iter_mut().enumerate() {
                        let copy = other.get(at).copied().filter(|_| copies);
                        *bit = copy.unwrap_or_else(|| at < low && random.random_bool(ones));
                    }
                }
            }
            let bits = words.iter().copied().flatten().zip(values.iter().flatten());
            let mut ones = FxHashSet::from_iter(bits.filter(|it| *it.1).map(|it| *it.0));
            let is_one = |it: &Bit| (starts_anew && step == 0) != it.is_inverted();
            ones.extend(reset.filter(is_one).map(|it| Bit::of(it.node())));
            all.push(ones);
        }
    }
    all.truncate(cycles);
    all
}
