//! CRCs and error-correcting codes, which are linear over exclusive-or.

use crate::circuits::{E, inputs, join, proves, sum};
use crate::reference::{Op, World};
use crate::seeds;
use rand::prelude::*;
use stepwise_prover::Prover;

const POLYNOMIAL: u32 = 0xedb8_8320;

fn crc(start: E, data: E, bits: u32) -> E {
    let step = |crc: E, bit: E| (crc.cut(1) ^ bit).then((crc >> 1) ^ POLYNOMIAL, crc >> 1);
    (0..bits).fold(start, |crc, i| step(crc, data.bits(i, 1)))
}

#[test]
fn a_crc_by_table() {
    let [start, data] = inputs([32, 32]);
    proves(|fault| {
        let entry = |i: u32| crc(i.into(), 0.into(), 4) ^ (u32::from(i == 11) * fault);
        let table = |index: E| (0..15).rfold(entry(15), |rest, i| index.is(i).then(entry(i), rest));
        (0..8).fold(start ^ data, |crc, _| (crc >> 4) ^ table(crc.cut(4))).is(crc(start, data, 32))
    });
}

#[test]
fn a_crc_detects_each_burst_as_long_as_itself() {
    let [start, data, burst] = inputs([32, 64, 33]);
    proves(|fault| {
        let burst = burst.cut(32 + fault);
        crc(start, data, 64).is(crc(start, data ^ (burst << 9), 64)).is(burst.is(0))
    });
}

#[test]
fn a_syndrome_names_two_flips() {
    let [word, i, j] = inputs([72, 7, 7]);
    let syndrome = |word: E| {
        let check =
            |k: u32| sum((0..72).filter(|at| at >> k & 1 == 1).map(|at| word.bits(at, 1))) % 2;
        join((0..7).map(|k| (check(k), 1)))
    };
    let mended = word ^ (E::from(1) << i) ^ (E::from(1) << j);
    proves(|fault| {
        !(i.below(72 + fault) & j.below(72) & syndrome(mended).is(0)) | syndrome(word).is(i ^ j)
    });
}

/// Tables that are linear or nearly so, with arms that repeat, are missing or test something else.
#[test]
fn a_table_keeps_its_entries() {
    for seed in seeds(300) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = World::exhaustive(&[(0, rng.random_range(2..8)), (0, 3)]);
        let columns = [(); 4].map(|()| rng.random_range(-40..200));
        let entry =
            |at: i32| (0..3).fold(columns[3], |sum, bit| sum ^ (columns[bit] * (at >> bit & 1)));
        let mut places: Vec<i32> = (0..8).collect();
        places.shuffle(rng);
        let mut table = world.constant(entry(places[0]));
        for &at in &places[1..] {
            let [moved, wrong, other] = [(); 3].map(|()| rng.random_ratio(1, 30));
            let (index, at) = (world.variables[usize::from(other)].clone(), at ^ i32::from(moved));
            let (place, value) = (world.constant(at), world.constant(entry(at) + i32::from(wrong)));
            let hit = world.make(Op::Eq, &[&index, &place]).unwrap();
            table = world.make(Op::Ite, &[&hit, &value, &table]).unwrap();
        }
        world.check(&Prover::default(), &table);
    }
}
