//! "For all … there exist …", against brute force and at widths where only a term will do.

use crate::circuits::{E, all, inputs, with};
use crate::reference::{Op, World};
use crate::{installed, seeds};
use num_traits::Zero;
use rand::prelude::*;
use stepwise_prover::{Answer, Budget, Engine, Prover, Term};

fn agrees_with_brute_force(prover: &Prover, count: u64) {
    let mut verdicts = [0, 0];
    for seed in seeds(count) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let ranges = [(); 4].map(|()| *[(0, 1), (0, 3), (-2, 1), (1, 5)].choose(rng).unwrap());
        let mut world = World::exhaustive(&ranges);
        let pool = world.grow(rng, 4, 3);
        let given = world.formula(rng, &[&pool[..2], &pool[4..6]].concat());
        let clauses = [(); 2].map(|()| world.formula(rng, &pool));
        let goal = world.make(Op::All, &[&clauses[0], &clauses[1]]).unwrap();
        let choices = ranges[..2].iter().map(|(low, high)| (high - low + 1) as usize).product();
        let unmet: Vec<usize> = (0..world.points())
            .step_by(choices)
            .filter(|&point| !given.values[point].is_zero())
            .filter(|&point| goal.values[point..point + choices].iter().all(Zero::is_zero))
            .collect();
        let chosen = [pool[2].term, pool[3].term];
        let budget = Budget::default();
        match prover.solve_unmet(&mut world.terms, &[given.term], &chosen, goal.term, &budget) {
            Answer::Unsat if unmet.is_empty() => verdicts[0] += 1,
            Answer::Sat(model) => {
                let is_model = |&point: &usize| {
                    (pool[4..6].iter())
                        .all(|v| model.get(v.term).is_none_or(|x| *x == v.values[point]))
                };
                assert!(unmet.iter().any(is_model), "seed {seed}");
                verdicts[1] += 1;
            }
            answer => panic!("seed {seed}: {answer:?}"),
        }
    }
    assert!(verdicts.iter().all(|&times| times > count / 10), "{verdicts:?}");
}

#[test]
fn the_embedded_engine_agrees_with_brute_force() {
    agrees_with_brute_force(&Prover::default(), 1_000);
}

#[test]
fn z3_agrees_with_brute_force() {
    agrees_with_brute_force(&installed(Engine::Z3), 100);
}

fn ask(given: E, chosen: &[E], goal: E) -> Answer {
    let chosen: Vec<Term> = chosen.iter().map(|variable| variable.0).collect();
    with(|terms| {
        Prover::default().solve_unmet(terms, &[given.0], &chosen, goal.0, &Budget::default())
    })
}

#[test]
fn witnesses_come_from_equations_and_bounds() {
    let [a, b, c, y, z, wide] = inputs([32, 32, 1, 32, 32, 33]);
    let goals = [
        wide.is(a + b),
        y.is((a * b).cut(32)),
        (y + a).cut(32).is(b),
        (!c | y.is(a)) & (c | y.is(b)),
        (c & y.is(a) & z.is(b)) | (!c & y.is(b) & z.is(a)),
        c.then(y.is(a >> 1), (y + 1).is(b) | b.is(0)),
        y.is(c.then(y, a)) & c.then(b, z).is(z),
        y.is(a) & z.is((y * y).cut(32)) & wide.is(y + z),
        (y + (z << 32)).is(a * b),
        a.below(wide) & wide.below(a + b + 2),
        !y.below(a) & !y.below(b) & (y.is(a) | y.is(b)),
        !z.below(y) & ((y.is(a) & z.is(b)) | (y.is(b) & z.is(a))),
        !y.is(a) & !y.is(b),
        all((0..32).map(|i| y.bits(i, 1).is(a.bits(31 - i, 1) | b.bits(i, 1)))),
        all((0..32).map(|i| !a.bits(i, 1) | y.bits(i, 1).is(b.bits(i, 1)))),
        b.is(0) | ((y * b + z).is(a) & z.below(b)),
    ];
    for (index, goal) in goals.into_iter().enumerate() {
        assert_eq!(ask(1.into(), &[y, z, wide], goal), Answer::Unsat, "goal {index}");
    }
}

#[test]
fn a_result_that_does_not_fit_is_unmet() {
    let [a, b, y] = inputs([32; 3]);
    let Answer::Sat(model) = ask(1.into(), &[y], y.is(a + b)) else { panic!("it is met") };
    assert!((model.get(a.0).unwrap() + model.get(b.0).unwrap()).bits() > 32);
    assert_eq!(model.get(y.0), None);
    assert_eq!(ask((a + b).below(1_000_000), &[y], y.is(a + b)), Answer::Unsat);
}

#[test]
fn a_given_variable_cannot_be_chosen() {
    let [y] = inputs([4]);
    assert!(matches!(ask(y.is(1), &[y], y.is(2)), Answer::Unknown(_)));
}
