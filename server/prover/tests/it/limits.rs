//! Size, depth, time and cancellation, and what a model looks like.

use crate::circuits::{E, inputs, with};
use std::time::Duration;
use stepwise_number::{Operator, Range};
use stepwise_prover::{
    Answer, Budget, Clock, Engine, GaveUp, Model, Prover, Simulation, Terms, TooLarge, smt_script,
};

/// Asks for the factors of a 127-bit prime, which no engine can rule out in any useful time.
pub fn hard() -> E {
    let [a, b] = inputs([100, 100]);
    (a * b).is((E::from(1) << 127) - 1)
}

fn reason(prover: &Prover, formula: E, budget: &Budget) -> String {
    match with(|terms| prover.solve(terms, &[formula.0], budget)) {
        Answer::Unknown(reason) => reason,
        answer => panic!("{answer:?}"),
    }
}

#[test]
fn time_limits_and_cancellation_stop_each_engine() {
    for prover in [Prover::default(), crate::installed(Engine::Z3)] {
        let short = Budget { time: Duration::from_millis(100), ..Budget::default() };
        assert_eq!(reason(&prover, hard(), &short), "the time limit of 0.1 s ran out");
        let endless = Budget { time: Duration::MAX, ..Budget::default() };
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(100));
                endless.cancel.cancel();
            });
            assert_eq!(reason(&prover, hard(), &endless), "the proof was cancelled");
        });
        assert_eq!(prover.probe(), Ok(()));
    }
}

/// Asks whether the order of two shifts matters. Its circuit has about 50 gates for each bit.
fn large(width: u32) -> E {
    let [x, a, b] = inputs([width, 15, 15]);
    !((x >> a) >> b).is((x >> b) >> a)
}

#[test]
fn a_huge_circuit_is_undecided() {
    let formula = large(100_000);
    let reason = reason(
        &Prover::default(),
        formula,
        &Budget { time: Duration::from_secs(600), ..Budget::default() },
    );
    assert_eq!(reason, "the formula is too large for the embedded engine");
}

#[test]
fn simulation_finds_a_fault_behind_a_rare_condition_in_a_huge_circuit() {
    let [x, a, b, key] = inputs([100_000, 15, 15, 32]);
    let shifted = (key ^ a).is(0x1234_5678).then(x >> (a | b), (x >> b) >> a);
    let formula = !((x >> a) >> b).is(shifted);
    let budget = Budget { time: Duration::from_secs(600), ..Budget::default() };
    let found = with(|terms| Prover::default().model(terms, &[formula.0], &budget));
    assert!(matches!(found, Ok(Some(_))), "{found:?}");
}

#[test]
fn a_huge_value_is_refused() {
    let [one, count] = [E::from(1), inputs([32])[0]];
    assert_eq!(with(|terms| terms.apply(Operator::Shl, one.0, count.0)), Err(TooLarge));
}

#[test]
fn substituting_a_wider_term_stays_within_the_limit() {
    let [count, wide] = inputs([3, 32]);
    let (shifted, map) = (E::from(1) << count, [(count.0, wide.0)].into_iter().collect());
    let mut model = Model::default();
    model.set(wide.0, 5.into());
    let new = with(|terms| terms.substitute(shifted.0, &map));
    assert_eq!(with(|terms| terms.evaluate(new, &model)), 32.into());
}

#[test]
fn deep_terms_need_no_deep_stack() {
    let [x, y] = inputs([2, 2]);
    let deep = (0..20_000).fold(x, |term, i| term.is(i % 4).then(y, term));
    let formula = !deep.bits(1, 1).is(y.bits(1, 1));
    let map = [(y.0, x.0)].into_iter().collect();
    with(|terms| {
        assert_eq!(Prover::default().solve(terms, &[formula.0], &Budget::default()), Answer::Unsat);
        let same = terms.substitute(deep.0, &map);
        assert_eq!(terms.variables(&[same]), [x.0]);
        assert!(smt_script(terms, &[formula.0]).lines().count() > 40_000);
    });
}

#[test]
fn models_are_complete_and_small() {
    for prover in [Prover::default(), crate::installed(Engine::Z3)] {
        let [a, b, c] = inputs([32, 32, 32]);
        let formula = !a.is(b) & (c.is(a) | !c.is(a));
        let answer = with(|terms| prover.solve(terms, &[formula.0], &Budget::default()));
        let Answer::Sat(model) = answer else { panic!("{answer:?}") };
        assert!([a, b, c].iter().all(|v| *model.get(v.0).unwrap() <= 1.into()), "{model:?}");
    }
}

#[test]
fn a_missing_variable_is_nearest_zero() {
    let mut terms = Terms::default();
    for (low, high, value) in [(-3, 3, 0), (2, 9, 2), (-9, -4, -4)] {
        let variable = terms.variable("x", Range::new(low, high));
        assert_eq!(terms.evaluate(variable, &Model::default()), value.into());
    }
}

#[test]
fn a_time_limit_prints_as_a_round_number() {
    for (nanos, text) in [(29_999_945_689, "30"), (999_945_689, "1"), (2_480_000_000, "2.5")] {
        let reason = GaveUp::Time(Duration::from_nanos(nanos));
        assert_eq!(reason.to_string(), format!("the time limit of {text} s ran out"));
    }
}

/// The limit holds for a whole process, so the test runs itself again under one.
#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_a_reason() {
    if std::env::var_os("STEPWISE_TEST_CAPPED").is_none() {
        let run = "ulimit -d 300000 && exec \"$0\" running_out_of_memory_is_a_reason";
        let output = std::process::Command::new("sh")
            .args(["-c".as_ref(), run.as_ref(), std::env::current_exe().unwrap().as_os_str()])
            .env("STEPWISE_TEST_CAPPED", "1")
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
        return;
    }
    let solve = |formula: E| {
        let budget = Budget { time: Duration::from_secs(600), ..Budget::default() };
        with(|terms| Prover::default().model(terms, &[formula.0], &budget))
    };
    let fails = || assert_eq!(solve(large(16_000)), Err(GaveUp::Memory));
    std::thread::scope(|scope| {
        [scope.spawn(fails), scope.spawn(fails)].map(|it| it.join().unwrap())
    });
    let [x] = inputs([32]);
    assert_eq!(solve((x + 1).below(x)), Ok(None));
}

#[test]
fn simulation_meets_a_rare_equation_through_a_function() {
    let mut terms = Terms::default();
    let word = Range::of_width(32, false);
    let [a, b, place] = ["a", "b", "place"].map(|name| terms.variable(name, word.clone()));
    let memory = terms.function("memory", 1, word);
    let (read, key) = (terms.call(memory, &[place]), terms.constant(0xdead_beef_u32));
    let sum = terms.apply(Operator::Add, a, b).unwrap();
    let (is_rare, zero) = (terms.eq(sum, key), terms.constant(0));
    let result = terms.ite(is_rare, zero, a);
    let same = terms.eq(result, read);
    let facts = [terms.eq(a, read), terms.not(same)];
    let (mut simulation, clock) = (Simulation::default(), Clock::start(&Budget::default()));
    let model = (0..20).find_map(|_| simulation.run(&terms, &facts, &clock).unwrap()).unwrap();
    assert!(facts.iter().all(|fact| terms.evaluate(*fact, &model) == 1.into()));
}
