//! Uninterpreted functions, against every table over a small domain.

use crate::circuits::{E, all, inputs, with};
use crate::reference::{Known, Op, World};
use crate::{installed, seeds};
use num_bigint::BigInt;
use num_traits::Zero;
use rand::prelude::*;
use stepwise_number::Range;
use stepwise_prover::{Budget, Engine, Function, Model, Prover, Table, Term, smt_script};

/// The first three variables of the world stand for the results at -1, 0 and 1.
fn call(world: &mut World, function: Function, argument: &Known) -> Known {
    let place = |point: usize| usize::try_from(&argument.values[point] + 1).unwrap();
    let values = (0..world.points()).map(|p| world.variables[place(p)].values[p].clone()).collect();
    let term = world.terms.call(function, &[argument.term]);
    Known { term, values, text: format!("f({})", argument.text) }
}

/// Two variables, and random terms over them and over calls, some of them nested.
fn pool(world: &mut World, rng: &mut StdRng) -> Vec<Known> {
    let function = world.terms.function("f", 1, Range::new(-1, 1));
    let mut pool = world.variables[3..].to_vec();
    pool.extend([-1, 0, 1].map(|value| world.constant(value)));
    for _ in 0..8 {
        let operands = [(); 3].map(|()| World::pick(rng, &pool));
        let made = match world.terms.range(operands[0].term).within(&Range::new(-1, 1)) {
            true if rng.random_ratio(2, 3) => Some(call(world, function, operands[0])),
            _ => world.make(Op::random(rng, 2), &operands),
        };
        pool.extend(made);
    }
    pool
}

fn agrees_with_every_table(prover: &Prover, count: u64) {
    let mut verdicts = [0, 0];
    for seed in seeds(count) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = World::exhaustive(&[(-1, 1), (-1, 1), (-1, 1), (-1, 1), (0, 1)]);
        let pool = pool(&mut world, rng);
        let formulas: Vec<Known> = (0..3).map(|_| world.formula(rng, &pool)).collect();
        let holds = |point: usize| formulas.iter().all(|known| !known.values[point].is_zero());
        let assertions: Vec<Term> = formulas.iter().map(|known| known.term).collect();
        let found = prover.model(&mut world.terms, &assertions, &Budget::default()).unwrap();
        assert_eq!(found.is_some(), (0..world.points()).any(holds), "seed {seed}");
        verdicts[usize::from(found.is_some())] += 1;
    }
    assert!(verdicts.iter().all(|&times| times > count / 10), "{verdicts:?}");
}

#[test]
fn each_engine_agrees_with_every_table() {
    agrees_with_every_table(&Prover::default(), 1_000);
    agrees_with_every_table(&installed(Engine::Z3), 150);
    agrees_with_every_table(&installed(Engine::Cvc5), 100);
}

#[test]
fn a_function_is_given_and_never_chosen() {
    for seed in seeds(300) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = World::exhaustive(&[(-1, 1), (-1, 1), (-1, 1), (0, 1), (-1, 1)]);
        let pool = pool(&mut world, rng);
        let (goal, stride) = (world.formula(rng, &pool), world.points() / 3);
        let is_unmet =
            |point: usize| goal.values[point..].iter().step_by(stride).all(Zero::is_zero);
        let chosen = [world.variables[4].term];
        let found =
            Prover::default().unmet(&mut world.terms, &[], &chosen, goal.term, &Budget::default());
        assert_eq!(found.clone().unwrap().is_some(), (0..stride).any(is_unmet), "seed {seed}");
        if let Ok(Some(mut model)) = found {
            for choice in -1..=1 {
                model.set(chosen[0], choice.into());
                assert!(world.terms.evaluate(goal.term, &model).is_zero(), "seed {seed}");
            }
        }
    }
}

fn function(arity: usize, width: u32) -> (Function, impl Fn(&[E]) -> E) {
    let function = with(|terms| terms.function("memory", arity, Range::of_width(width, false)));
    (function, move |arguments| {
        let arguments: Vec<Term> = arguments.iter().map(|it| it.0).collect();
        E(with(|terms| terms.call(function, &arguments)))
    })
}

fn model(prover: &Prover, formula: E) -> Option<Model> {
    with(|terms| prover.model(terms, &[formula.0], &Budget::default())).unwrap()
}

#[test]
fn a_model_has_a_table() {
    for prover in [Prover::default(), installed(Engine::Z3), installed(Engine::Cvc5)] {
        let ((memory, read), [address]) = (function(2, 32), inputs([40]));
        let word = read(&[address, 3.into()]);
        let formula = word.is(77) & read(&[address + 1, 3.into()]).is(word + 1);
        let model = model(&prover, formula).unwrap();
        let table = with(|terms| terms.table(memory, &model).into_owned());
        let address = model.get(address.0).unwrap();
        assert_eq!(*table.get(&[address.clone(), 3.into()]), 77.into());
        assert_eq!(*table.get(&[address + 1, 3.into()]), 78.into());
        assert_eq!(with(|terms| terms.calls(&[formula.0])).len(), 2);
        assert!(with(|terms| smt_script(terms, &[formula.0])).starts_with("(set-logic QF_UFBV)"));
    }
}

#[test]
fn the_evaluator_reads_entries_and_the_default() {
    let (memory, read) = function(1, 8);
    let (sum, mut model) = (read(&[1.into()]) + read(&[2.into()]), Model::default());
    assert_eq!(with(|terms| terms.evaluate(sum.0, &model)), BigInt::ZERO);
    model.set_table(
        memory,
        Table { entries: [(vec![1.into()], 5.into())].into(), default: 9.into() },
    );
    assert_eq!(with(|terms| terms.evaluate(sum.0, &model)), 14.into());
}

/// There are too many pairs of calls to make them all agree at once.
#[test]
fn many_calls_agree_on_demand() {
    let ((_, read), places, [place]) = (function(1, 16), inputs([20; 100]), inputs([20]));
    let known = all((0..).zip(places).map(|(i, at)| read(&[at]).is(i / 2)));
    let near = place.is(places[10]) | place.is(places[11]);
    assert!(model(&Prover::default(), known & near & !read(&[place]).is(5)).is_none());
    assert!(model(&Prover::default(), known & near).is_some());
}
