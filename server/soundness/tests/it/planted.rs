//! The interpreter finds faults that are planted for it, and forgets nothing that it needs.

use crate::generate::{Size, document};
use crate::meaning::{
    Expr, Machine, Op, Outcome, Run, SLOTS, Span, Specification, State, Ty, Var, explore,
    machine_of, sample, zeros,
};
use crate::support::{cases, checker, request};
use crate::trial::machine_in;
use rand::prelude::*;
use stepwise_check::{Depth, Request};
use stepwise_prover::Engine;

const A: Var = Var { slot: 0, ty: Ty::BIT };
const B: Var = Var { slot: 1, ty: Ty::BIT };

/// The program that these steps make, right or wrong.
fn program(members: &str, steps: &str) -> Machine {
    let text = format!(
        "module m {{ {members} input a: bit output b: bit }} m == b:[true, true, false] | true\n{steps}"
    );
    let report = checker(Engine::Embedded, 300).check(&request(&text, None));
    machine_of(report.derivations[0].design.as_ref().unwrap())
}

fn promising(clause: Expr) -> Specification {
    Specification { dur: vec![clause], ..Specification::default() }
}

#[track_caller]
fn fails_at(machine: &Machine, specification: &Specification, frame: usize) {
    let Outcome::Wrong(how) = explore(machine, specification) else { panic!("no fault is found") };
    assert!(how.lines().last().unwrap().starts_with(&format!("  T = {frame}:")), "{how}");
}

#[test]
fn an_output_that_follows_an_input_is_not_taken_for_registered() {
    let specification = Specification { registered: vec![B], ..Specification::default() };
    let found = |members: &str, step: &str| {
        let machine = program(members, &format!("⊑ \"Iteration\" {step}"));
        let sampled = sample(&machine, &specification, &mut StdRng::seed_from_u64(0));
        [explore(&machine, &specification), sampled]
            .map(|it| matches!(it, Outcome::Unregistered(_)))
    };
    assert_eq!(found("", "with event == change(*) b := ¬a;"), [true; 2]);
    assert_eq!(found("clock clk", "b <== a;"), [false; 2]);
    assert_eq!(found("", "with event == posedge(a) b <== ¬b;"), [false; 2]);
}

#[test]
fn a_fault_that_waits_for_one_long_run_is_found() {
    let delay = |value: &str| {
        let steps = format!(
            r#"⊑ "Introduce Variable" with n: u5 ⊑ "Initialization" with n == 0
            ⊑ "Iteration" n, b <== if a then n + 1 else 0, {value};"#
        );
        program("clock clk reset rst", &steps)
    };
    let specification = promising(Expr::equal(Expr::Next(Box::new(B.into())), A));
    assert!(matches!(explore(&delay("a"), &specification), Outcome::Right(32..)));
    fails_at(&delay("a ∧ n ≠ 29"), &specification, 30);
}

#[test]
fn a_fault_that_only_the_specification_remembers_is_found() {
    let wire = program("", r#"⊑ "Iteration" b := a;"#);
    let past = |low, high| Span { future: false, bounds: Some((low, high)) };
    let burst = Expr::Some(past(3, 3), Expr::Every(past(0, 2), Box::new(B.into())).into());
    let late = Expr::binary(Op::Gt, Expr::Time, 6);
    fails_at(&wire, &promising(Expr::all([late, burst]).negated()), 7);

    let count = Var { slot: 2, ty: Ty::unsigned(3) };
    let mut specification = promising(Expr::binary(Op::Lt, count, 7));
    specification.ghosts.push((count, 0.into(), Expr::binary(Op::Add, count, B)));
    fails_at(&wire, &specification, 7);
}

#[test]
fn an_assumption_excuses_nothing_before_it_is_due() {
    let wire = program("", r#"⊑ "Iteration" b := a;"#);
    let assuming = |clause| Specification { env: vec![clause], ..promising(B.into()) };
    assert!(matches!(explore(&wire, &assuming(A.into())), Outcome::Right(_)));
    fails_at(&wire, &assuming(Expr::Previous(Box::new(A.into()))), 0);
}

#[test]
fn a_register_without_a_reset_value_starts_anywhere() {
    let holds =
        |steps: &str| program("clock clk reset rst", &format!(r#"{steps} ⊑ "Iteration" skip;"#));
    let specification = promising(Expr::from(B).negated());
    let initialized = holds(r#"⊑ "Initialization" with b == 0"#);
    assert!(matches!(explore(&initialized, &specification), Outcome::Right(_)));
    fails_at(&holds(""), &specification, 0);
}

#[test]
fn a_module_that_leaves_its_environment_no_input_is_found() {
    let assuming = |clause| Specification { env: vec![clause], ..Specification::default() };
    let inverter = program("", r#"⊑ "Iteration" b := ¬a;"#);
    let handshake = assuming(Expr::binary(Op::Implies, A, B));
    assert!(matches!(explore(&inverter, &handshake), Outcome::Right(_)));
    assert!(matches!(explore(&inverter, &assuming(Expr::equal(A, B))), Outcome::Cornered(_)));
}

/// The first frame, below `frames`, in which some run breaks `dur`. It tries every run.
fn first_fault(
    machine: &Machine,
    specification: &Specification,
    (run, state): (&mut Run, &State),
    frames: i64,
) -> Option<i64> {
    let faults = machine.input_values().into_iter().filter_map(|inputs| {
        let (frame, next) = machine.step(state, &inputs)?;
        run.push(frame, &specification.ghosts);
        let (now, meets) = (run.now(), |clause| run.meets(clause, run.now()));
        let fault = match (specification.env.iter().all(meets), specification.dur.iter().all(meets))
        {
            (true, false) => Some(now),
            (true, true) if now + 1 < frames => {
                first_fault(machine, specification, (run, &next), frames)
            }
            _ => None,
        };
        run.frames.pop();
        fault
    });
    faults.min()
}

/// Merging runs that have the same future must lose no fault, and delay none.
#[test]
fn exploring_states_finds_what_trying_every_run_finds() {
    let mut late = 0;
    for seed in 0..cases("EXPLORATIONS", 250) as u64 {
        let document = document(seed, Size::Small);
        let text = document.text();
        let request = Request { depth: Depth::Outline, ..request(&text, None) };
        let report = checker(Engine::Embedded, 300).check(&request);
        let Some(machine) = machine_in(&report, &document) else { continue };
        let specification =
            Specification { pre: Vec::new(), registered: Vec::new(), ..document.specification };
        let frames = 7 / machine.input_values().len().ilog2() as i64 + 1;
        let first = machine.starts().into_iter().filter_map(|start| {
            let mut run = Run { frames: Vec::new(), unknown: zeros(SLOTS) };
            first_fault(&machine, &specification, (&mut run, &start), frames)
        });
        let Some(first) = first.min() else { continue };
        let Outcome::Wrong(how) = explore(&machine, &specification) else { panic!("seed {seed}") };
        assert!(how.lines().count() as i64 <= first + 2, "seed {seed}: {how}");
        late += usize::from(first > 1);
    }
    assert!(late > 0);
}
