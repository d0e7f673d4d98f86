//! Random sets of assertions, whose verdict is known without the prover.

use crate::reference::{Known, Op, World};
use crate::{installed, seeds};
use num_bigint::BigInt;
use num_traits::Zero;
use rand::prelude::*;
use std::time::Duration;
use stepwise_number::{Operator, Range, cut};
use stepwise_prover::{Answer, Budget, Engine, Prover, Term};

fn agrees_with_brute_force(prover: &Prover, count: u64) {
    let mut verdicts = [0, 0];
    for seed in seeds(count) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let ranges = [(0, 1), (0, 7), (0, 7), (-4, 3), (1, 9), (0, 3)];
        let mut world = World::exhaustive(&[(); 3].map(|()| *ranges.choose(rng).unwrap()));
        let size = rng.random_range(1..10);
        let pool = world.grow(rng, size, 4);
        let formulas: Vec<Known> = (0..3).map(|_| world.formula(rng, &pool)).collect();
        let holds = |point: usize| formulas.iter().all(|known| !known.values[point].is_zero());
        let expected = (0..world.points()).any(holds);
        let assertions: Vec<Term> = formulas.iter().map(|known| known.term).collect();
        match prover.solve(&mut world.terms, &assertions, &Budget::default()) {
            Answer::Sat(_) if expected => verdicts[0] += 1,
            Answer::Unsat if !expected => verdicts[1] += 1,
            answer => panic!("seed {seed}: {answer:?}"),
        }
    }
    assert!(verdicts.iter().all(|&times| times > count / 10), "{verdicts:?}");
}

#[test]
fn the_embedded_engine_agrees_with_brute_force() {
    agrees_with_brute_force(&Prover::default(), 2_000);
}

#[test]
fn z3_agrees_with_brute_force() {
    agrees_with_brute_force(&installed(Engine::Z3), 300);
}

#[test]
fn cvc5_agrees_with_brute_force() {
    agrees_with_brute_force(&installed(Engine::Cvc5), 200);
}

/// Wide variables, with one point whose values are often at an edge.
pub fn wide_world(rng: &mut StdRng, widths: &[u32]) -> World {
    World::at((0..4).map(|_| {
        let (width, signed) = (*widths.choose(rng).unwrap(), rng.random_ratio(1, 4));
        let bits: i64 = if rng.random() { rng.random() } else { rng.random_range(-2..4) };
        (Range::of_width(width, signed), vec![cut(&BigInt::from(bits), width, signed)])
    }))
}

/// The assertions are made true at one point, so `Unsat` is wrong however hard they are.
fn finds_planted_models(prover: &Prover, count: u64) {
    let budget = Budget { time: Duration::from_secs(2), ..Budget::default() };
    let mut unknown = 0;
    for seed in seeds(count) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = wide_world(rng, &[1, 3, 4, 5, 6, 8, 18]);
        let mut pool = world.grow(rng, 6, 9);
        for op in [Operator::Mul, Operator::Add, Operator::Mul, Operator::Div, Operator::Sub] {
            let made = world
                .make(Op::Apply(op), &[World::pick(rng, &pool), &pool[rng.random_range(2..6)]]);
            pool.extend(made);
        }
        let mut assertions: Vec<Term> = Vec::new();
        for _ in 0..5 {
            let known = if rng.random() {
                world.formula(rng, &pool)
            } else {
                let (a, b) = (World::pick(rng, &pool), World::pick(rng, &pool));
                let gap = world.constant(&a.values[0] - &b.values[0]);
                let sum = world.make(Op::Apply(Operator::Add), &[b, &gap]).unwrap_or(a.clone());
                world.make(Op::Eq, &[a, &sum]).unwrap()
            };
            let is_false = known.values[0].is_zero();
            assertions.push(if is_false { world.terms.not(known.term) } else { known.term });
        }
        match prover.solve(&mut world.terms, &assertions, &budget) {
            Answer::Sat(_) => {}
            Answer::Unknown(reason) if reason.contains("time limit") => unknown += 1,
            answer => panic!("seed {seed}: {answer:?}"),
        }
    }
    assert!(unknown < seeds(count).end / 10, "{unknown} undecided");
}

#[test]
fn the_embedded_engine_finds_planted_models() {
    finds_planted_models(&Prover::default(), 400);
}

#[test]
fn z3_finds_planted_models() {
    finds_planted_models(&installed(Engine::Z3), 40);
}

#[test]
fn engines_agree_on_wide_terms() {
    let provers = [Prover::default(), installed(Engine::Z3)];
    for seed in seeds(100) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = wide_world(rng, &[1, 4, 8, 33, 64]);
        let known = world.grow(rng, 12, 24).pop().unwrap();
        // Two bounds pin a variable without defining it, so the whole circuit is built.
        let mut assertions: Vec<Term> = Vec::new();
        for variable in world.variables.iter().chain([&known]) {
            let value = world.terms.constant(variable.values[0].clone());
            assertions.push(world.terms.le(variable.term, value));
            assertions.push(world.terms.le(value, variable.term));
        }
        let right = world.terms.all(assertions.split_off(8));
        let wrong = world.terms.not(right);
        for prover in &provers {
            for (claim, possible) in [(right, true), (wrong, false)] {
                let all = [&assertions[..], &[claim]].concat();
                match prover.solve(&mut world.terms, &all, &Budget::default()) {
                    Answer::Sat(_) if possible => {}
                    Answer::Unsat if !possible => {}
                    answer => panic!("seed {seed}, {}: {answer:?}", prover.engine()),
                }
            }
        }
    }
}
