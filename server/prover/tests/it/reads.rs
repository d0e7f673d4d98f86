//! Packed arrays that are defined under a condition, or read at many places near one pointer.

use crate::reference::{Known, Op, World};
use crate::{installed, seeds};
use num_bigint::BigInt;
use num_traits::Zero;
use rand::prelude::*;
use stepwise_number::Operator::{Add, Xor};
use stepwise_number::Range;
use stepwise_prover::{Budget, Engine, Prover, Term};

/// The world's variables are two arrays of this shape, a pointer and a bit.
fn formulas(world: &mut World, rng: &mut StdRng, width: u32, length: u32) -> Vec<Known> {
    let [a, b, pointer, bit] = [0, 1, 2, 3].map(|at| world.variables[at].clone());
    let mut pool = vec![world.constant(1), pointer.clone(), bit.clone()];
    for step in 0..*[2, 10].choose(rng).unwrap() {
        let step = world.constant(step - 2);
        let near = world.make(Op::Apply(Add), &[&pointer, &step]).unwrap();
        let index = world.make(Op::Extract(0, length.ilog2()), &[&near]).unwrap();
        let operands = [*[&a, &b].choose(rng).unwrap(), *[&near, &index].choose(rng).unwrap()];
        let read = world.make(Op::Select(width, length), &operands).unwrap();
        let mixed = world.make(Op::Apply(Xor), &[&read, pool.last().unwrap()]).unwrap();
        pool.extend([read, mixed]);
    }
    let one = world.make(Op::Lt, &[pool.last().unwrap(), &pool[0]]).unwrap();
    let mut formulas = vec![one, world.formula(rng, &pool), world.formula(rng, &pool)];
    for _ in 0..2 {
        let [array, base] = [(); 2].map(|()| *[&a, &b].choose(rng).unwrap());
        let operands = [base, pool.choose(rng).unwrap(), pool.choose(rng).unwrap()];
        let op = *[Op::Store(width, length), Op::Apply(Add)].choose(rng).unwrap();
        let value = world.make(op, &operands).unwrap();
        let equation = world.make(Op::Eq, &[array, &value]).unwrap();
        let excuse = if rng.random() { bit.clone() } else { world.formula(rng, &pool) };
        formulas.push(world.make(Op::Any, &[&excuse, &equation]).unwrap());
    }
    formulas
}

fn has_model(prover: &Prover, world: &mut World, formulas: &[Known]) -> bool {
    let assertions: Vec<Term> = formulas.iter().map(|known| known.term).collect();
    prover.model(&mut world.terms, &assertions, &Budget::default()).unwrap().is_some()
}

#[test]
fn agrees_with_brute_force() {
    let mut verdicts = [0, 0];
    for seed in seeds(200) {
        let mut world = World::exhaustive(&[(0, 15), (0, 7), (-1, 2), (0, 1)]);
        let formulas = formulas(&mut world, &mut StdRng::seed_from_u64(seed), 2, 2);
        let holds = |point: usize| formulas.iter().all(|known| !known.values[point].is_zero());
        let expected = (0..world.points()).any(holds);
        assert_eq!(has_model(&Prover::default(), &mut world, &formulas), expected, "seed {seed}");
        verdicts[usize::from(expected)] += 1;
    }
    assert!(verdicts.iter().all(|&times| times > 20), "{verdicts:?}");
}

#[test]
fn agrees_with_z3() {
    let (z3, mut verdicts) = (installed(Engine::Z3), [0, 0]);
    for seed in seeds(60) {
        let ranges = [48, 48, 3, 1].map(|width| Range::of_width(width, false));
        let mut world = World::at(ranges.into_iter().map(|range| (range, vec![BigInt::ZERO])));
        let formulas = formulas(&mut world, &mut StdRng::seed_from_u64(seed), 12, 4);
        let ours = has_model(&Prover::default(), &mut world, &formulas);
        assert_eq!(ours, has_model(&z3, &mut world, &formulas), "seed {seed}");
        verdicts[usize::from(ours)] += 1;
    }
    assert!(verdicts.iter().all(|&times| times > 3), "{verdicts:?}");
}
