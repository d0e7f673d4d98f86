//! Reasoning about wide numbers as integers, against brute force, planted models and Z3.

use crate::differential::wide_world;
use crate::reference::{Known, Op, World};
use crate::{installed, seeds};
use num_traits::Zero;
use rand::prelude::*;
use std::time::Duration;
use stepwise_number::Operator::*;
use stepwise_number::Range;
use stepwise_prover::{Budget, Engine, GaveUp, Prover, Term, Terms};

/// Whether there is a model. A wide product beside the assertions keeps their circuit from
/// being tried first.
fn by_integers(terms: &mut Terms, assertions: &[Term]) -> Result<bool, GaveUp> {
    let [a, b] = [(); 2].map(|()| terms.variable("spare", Range::of_width(12, false)));
    let (product, limit) = (terms.apply(Mul, a, b).unwrap(), terms.constant(5));
    let assertions = [&[terms.lt(product, limit)], assertions].concat();
    let budget = Budget { time: Duration::from_secs(2), ..Budget::default() };
    Ok(Prover::default().model(terms, &assertions, &budget)?.is_some())
}

/// Random terms, mostly of the kinds that have a polynomial. A third of the pools are of `&`, `|`
/// and `^` with sums and quotients.
fn grow(world: &mut World, rng: &mut StdRng, count: usize) -> Vec<Known> {
    let is_bitwise = rng.random_ratio(1, 3);
    let mut pool: Vec<Known> = [rng.random_range(-3..9), 1 << rng.random_range(0..13), 0xcf0]
        .map(|value| world.constant(value))
        .into();
    pool.extend(world.variables.clone());
    if rng.random_ratio(1, 6) {
        return rows(world, rng, pool);
    }
    for _ in 0..count {
        let op = match rng.random_range(0..5) {
            0..3 if is_bitwise => Op::Apply(*[And, Or, Xor].choose(rng).unwrap()),
            _ if is_bitwise => Op::Apply(*[Add, Sub, Sub, Div, Mod].choose(rng).unwrap()),
            0 | 1 => Op::Apply(*[Add, Sub, Mul, Shl, Shr].choose(rng).unwrap()),
            2 => *[Op::Extract(0, 11), Op::Signed(11), Op::Extract(1, 1)].choose(rng).unwrap(),
            _ => Op::random(rng, 13),
        };
        let operands =
            [World::pick(rng, &pool), pool.choose(rng).unwrap(), World::pick(rng, &pool)];
        let made = world.make(op, &operands);
        pool.extend(made);
    }
    pool
}

/// Adds bits of the variables, formulas of those, and a sum of rows that they select.
fn rows(world: &mut World, rng: &mut StdRng, mut pool: Vec<Known>) -> Vec<Known> {
    let variables = world.variables.clone();
    let mut sum = world.constant(0);
    let mut bits = vec![world.formula(rng, &pool)];
    for place in 0..7 {
        let [a, b] = [(); 2].map(|()| variables[..2].choose(rng).unwrap());
        let read = if place == 0 { Op::Select(1, 12) } else { Op::Extract(place - 1, 1) };
        let bit = world.make(read, &[a, &variables[2]]).unwrap();
        let op = *[Op::Not, Op::All, Op::Any, Op::Ite].choose(rng).unwrap();
        let operands = [bits.choose(rng).unwrap(), &bit, bits.choose(rng).unwrap()];
        let formula = world.make(op, &operands[usize::from(op.arity() < 3)..]).unwrap();
        let row = world.make(Op::Ite, &[&formula, b, &pool[0]]).unwrap();
        sum = world.make(Op::Apply(Add), &[&sum, &row]).unwrap();
        bits.extend([bit, formula]);
    }
    pool.extend(bits.into_iter().chain([sum]));
    pool
}

/// A comparison that is on the edge of holding at one point.
fn close_call(world: &mut World, rng: &mut StdRng, pool: &[Known], point: usize) -> Known {
    // A comparison of two variables can make one of them a mask.
    let from = if rng.random_ratio(1, 6) { &world.variables.clone() } else { pool };
    let (a, b) = (World::pick(rng, from), from.choose(rng).unwrap());
    let gap = world.constant(&a.values[point] - &b.values[point] + rng.random_range(-1..=1));
    let near = world.make(Op::Apply(Add), &[b, &gap]).unwrap_or(b.clone());
    let atom = world.make(*[Op::Eq, Op::Lt, Op::Le].choose(rng).unwrap(), &[a, &near]).unwrap();
    match rng.random_range(0..5) {
        0 | 1 => world.make(Op::Not, &[&atom]).unwrap(),
        2 => {
            let other = close_call(world, rng, pool, point);
            world.make(Op::Any, &[&atom, &other]).unwrap()
        }
        _ => atom,
    }
}

#[test]
fn agrees_with_brute_force() {
    let mut verdicts = [0, 0];
    for seed in seeds(1_000) {
        let rng = &mut StdRng::seed_from_u64(seed);
        // Few values, but wide ones, across a place where every bit changes.
        let wide = [(2_042, 2_053), (-2_052, -2_045), (4_090, 4_099)];
        let narrow = *[(0, 1), (0, 3), (-2, 2)].choose(rng).unwrap();
        let mut world =
            World::exhaustive(&[*wide.choose(rng).unwrap(), *wide.choose(rng).unwrap(), narrow]);
        let (pool, point) = (grow(&mut world, rng, 7), rng.random_range(0..world.points()));
        let formulas: Vec<Known> =
            (0..4).map(|_| close_call(&mut world, rng, &pool, point)).collect();
        let holds = |point: usize| formulas.iter().all(|known| !known.values[point].is_zero());
        let expected = (0..world.points()).any(holds);
        let assertions: Vec<Term> = formulas.iter().map(|known| known.term).collect();
        match by_integers(&mut world.terms, &assertions) {
            Err(GaveUp::Time(_)) => {}
            found => {
                assert_eq!(found, Ok(expected), "seed {seed}");
                verdicts[usize::from(expected)] += 1;
            }
        }
    }
    assert!(verdicts.iter().all(|&times| times > 100), "{verdicts:?}");
}

/// Many tight comparisons hold at one point, so a step that loses any solution tends to lose it.
#[test]
fn finds_planted_models() {
    let mut found = 0;
    for seed in seeds(450) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = wide_world(rng, &[1, 3, 11, 12, 12]);
        let (pool, mut assertions) = (grow(&mut world, rng, 7), Vec::<Term>::new());
        for _ in 0..rng.random_range(2..20) {
            let known = close_call(&mut world, rng, &pool, 0);
            let is_false = known.values[0].is_zero();
            assertions.push(if is_false { world.terms.not(known.term) } else { known.term });
        }
        match by_integers(&mut world.terms, &assertions) {
            Ok(true) => found += 1,
            Err(GaveUp::Time(_)) => {}
            answer => panic!("seed {seed}: {answer:?}"),
        }
    }
    assert!(found > 375, "{found}");
}

#[test]
fn agrees_with_z3() {
    let (z3, mut verdicts) = (installed(Engine::Z3), [0, 0]);
    let budget = Budget { time: Duration::from_secs(1), ..Budget::default() };
    for seed in seeds(150) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = wide_world(rng, &[1, 2, 11, 12]);
        let pool = grow(&mut world, rng, 5);
        let assertions: Vec<Term> =
            (0..6).map(|_| close_call(&mut world, rng, &pool, 0).term).collect();
        let theirs = z3.model(&mut world.terms, &assertions, &budget);
        if let (Ok(ours), Ok(theirs)) = (by_integers(&mut world.terms, &assertions), theirs) {
            assert_eq!(ours, theirs.is_some(), "seed {seed}");
            verdicts[usize::from(ours)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&times| times > 10), "{verdicts:?}");
}
