//! Words that are only moved and compared, against brute force and Z3.

use crate::reference::{Known, Op, World};
use crate::{installed, seeds};
use num_bigint::BigInt;
use num_traits::Zero;
use rand::prelude::*;
use stepwise_number::Operator::{Add, And, Or, Xor};
use stepwise_number::Range;
use stepwise_prover::{Budget, Engine, Prover, Term};

/// The world's variables are a bit, a pair of words, and then single words. Now and then a term
/// looks into a word, or moves half of one.
fn formulas(world: &mut World, rng: &mut StdRng, width: u32) -> Vec<Known> {
    let (mut bits, mut pairs) =
        (vec![world.variables[0].clone()], vec![world.variables[1].clone()]);
    let mut words = world.variables[2..].to_vec();
    words.push(world.constant(rng.random_ratio(1, 10)));
    for _ in 0..rng.random_range(10..30) {
        let [bit, other] = [(); 2].map(|()| World::pick(rng, &bits).clone());
        let [a, b] = [(); 2].map(|()| words.choose(rng).unwrap().clone());
        let [pair, second] = [(); 2].map(|()| pairs.choose(rng).unwrap().clone());
        let (pool, op, operands) = match rng.random_range(0..61) {
            0..15 => (&mut bits, Op::Eq, vec![&a, &b]),
            15..18 => (&mut bits, Op::Eq, vec![&pair, &second]),
            18..26 => (&mut bits, Op::Not, vec![&bit]),
            26..38 => {
                (&mut bits, *[Op::All, Op::Any, Op::Eq].choose(rng).unwrap(), vec![&bit, &other])
            }
            38..41 => (&mut bits, Op::Ite, vec![&world.variables[0], &bit, &other]),
            41..44 => (&mut words, Op::Ite, vec![&bit, &a, &b]),
            44..46 => (&mut words, Op::Apply(*[And, Or, Xor].choose(rng).unwrap()), vec![&a, &b]),
            46..49 => (&mut words, Op::Select(width, 2), vec![&pair, &bit]),
            49..54 => (&mut words, Op::Extract(width * rng.random_range(0..2), width), vec![&pair]),
            54..57 => (&mut pairs, Op::Store(width, 2), vec![&pair, &bit, &a]),
            57..59 => (&mut pairs, Op::Concat(width, width), vec![&a, &b]),
            59 => (&mut words, Op::Extract(width / 2, width), vec![&pair]),
            _ => (&mut words, *[Op::Lt, Op::Apply(Add)].choose(rng).unwrap(), vec![&a, &b]),
        };
        let operands: Vec<Known> = operands.into_iter().cloned().collect();
        pool.extend(world.make(op, &operands.iter().collect::<Vec<_>>()));
    }
    let either = |known: &Known, world: &mut World, rng: &mut StdRng| match rng.random() {
        true => known.clone(),
        false => world.make(Op::Not, &[known]).unwrap(),
    };
    bits.retain(|known| world.terms.value(known.term).is_none());
    let count = rng.random_range(2..7);
    bits.iter().rev().take(count).map(|known| either(known, world, rng)).collect()
}

/// The world's first single word is an element of a long array, which makes its class heavy. The
/// array is free, so that changes no verdict.
fn has_model(prover: &Prover, world: &mut World, formulas: &[Known], width: u32) -> bool {
    let terms = &mut world.terms;
    let array = terms.variable("long", Range::of_width(64 * width, false));
    let index = terms.variable("index", Range::of_width(6, false));
    let element = terms.select(array, index, width, 64);
    let mut assertions: Vec<Term> = formulas.iter().map(|known| known.term).collect();
    assertions.push(terms.eq(element, world.variables[2].term));
    prover.model(terms, &assertions, &Budget::default()).unwrap().is_some()
}

#[test]
fn agrees_with_brute_force() {
    let mut verdicts = [0, 0];
    for seed in seeds(300) {
        let mut world = World::exhaustive(&[(0, 1), (0, 15), (0, 3), (0, 3)]);
        let formulas = formulas(&mut world, &mut StdRng::seed_from_u64(seed), 2);
        let holds = |point: usize| formulas.iter().all(|known| !known.values[point].is_zero());
        let expected = (0..world.points()).any(holds);
        assert_eq!(
            has_model(&Prover::default(), &mut world, &formulas, 2),
            expected,
            "seed {seed}"
        );
        verdicts[usize::from(expected)] += 1;
    }
    assert!(verdicts.iter().all(|&times| times > 30), "{verdicts:?}");
}

#[test]
fn agrees_with_z3() {
    let (z3, mut verdicts) = (installed(Engine::Z3), [0, 0]);
    for seed in seeds(100) {
        let ranges = [1, 16, 8, 8, 8].map(|width| Range::of_width(width, false));
        let mut world = World::at(ranges.into_iter().map(|range| (range, vec![BigInt::ZERO])));
        let formulas = formulas(&mut world, &mut StdRng::seed_from_u64(seed), 8);
        let ours = has_model(&Prover::default(), &mut world, &formulas, 8);
        assert_eq!(ours, has_model(&z3, &mut world, &formulas, 8), "seed {seed}");
        verdicts[usize::from(ours)] += 1;
    }
    assert!(verdicts.iter().all(|&times| times > 10), "{verdicts:?}");
}

/// However they are put, three words that all differ need more than a bit each.
#[test]
fn each_needed_difference_keeps_a_bit() {
    let mut world = World::exhaustive(&[(0, 1), (0, 3), (0, 3), (0, 3)]);
    let [bit, a, b, c] = [0, 1, 2, 3].map(|at| world.variables[at].clone());
    let same = [[&a, &b], [&b, &c], [&a, &c]].map(|pair| world.make(Op::Eq, &pair).unwrap());
    let differ = same.each_ref().map(|it| world.make(Op::Not, &[it]).unwrap());
    let two = world.make(Op::All, &[&differ[0], &differ[1]]).unwrap();
    let three = world.make(Op::All, &[&two, &differ[2]]).unwrap();
    let (no, yes) = (world.make(Op::Not, &[&bit]).unwrap(), bit.clone());
    let both = world.make(Op::All, &[&same[0], &differ[0]]).unwrap();
    let chosen = world.make(Op::Ite, &[&yes, &three, &both]).unwrap();
    let tested = world.make(Op::Ite, &[&two, &differ[2], &both]).unwrap();
    let sum = world.make(Op::Apply(Add), &[&same[0], &same[1]]).unwrap();
    let counted = world.make(Op::Lt, &[&sum, &differ[2]]).unwrap();
    let either = world.make(Op::Any, &[&three, &no]).unwrap();
    for formulas in [differ.to_vec(), vec![chosen], vec![tested], vec![counted], vec![either, yes]]
    {
        assert!(has_model(&Prover::default(), &mut world, &formulas, 2), "{}", formulas[0].text);
    }
}
