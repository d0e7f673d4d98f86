//! The built-in search, on specifications and on derivations that someone has begun.

mod arithmetic;
mod designs;

use std::fs;
use std::path::Path;
use std::time::Duration;
use stepwise_agent::{Agent, Budget, Engine, Refinement, Task};
use stepwise_check::{Checker, Request, Status};
use stepwise_prover::Prover;

/// Far more than any of these needs, so that a busy machine fails nothing.
const PATIENCE: Duration = Duration::from_secs(600);

fn checker() -> Checker {
    Checker::new(Prover::new(stepwise_prover::Engine::Embedded, PATIENCE))
}

/// With the stack that the command line and the server give it.
fn search(checker: &Checker, text: &str, task: Task, time: Duration) -> Refinement {
    let budget = Budget { time: PATIENCE, search: time, ..Budget::default() };
    let agent = Agent { engine: Engine::Search, budget, ..Agent::new(checker) };
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(64 << 20);
        let work = || agent.refine(&Request::new(text), task);
        builder.spawn_scoped(scope, work).unwrap().join().unwrap()
    })
}

fn refine(text: &str) -> Refinement {
    search(&checker(), text, Task::File, PATIENCE)
}

/// The steps that complete `text`.
#[track_caller]
fn derived(text: &str) -> String {
    let refinement = refine(text);
    assert!(refinement.finished, "{:?}\n{}", refinement.remarks, refinement.text);
    assert_eq!(checker().check(&Request::new(&refinement.text)).status, Status::Verified);
    refinement.text.strip_prefix(text.trim_end()).unwrap().into()
}

/// Each file's name, and its text without the steps.
fn specifications(folder: &str) -> Vec<(String, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder);
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let read = |path: &Path| {
        let text = fs::read_to_string(path).unwrap();
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        (name, text.split("\n⊑").next().unwrap().to_owned())
    };
    paths.filter(|it| it.extension().is_some_and(|it| it == "ref")).map(|it| read(&it)).collect()
}

fn case(name: &str) -> String {
    specifications("tests/cases/specs").into_iter().find(|it| it.0 == name).unwrap().1
}

#[test]
fn derives_every_benchmark_problem_from_its_specification() {
    let problems = specifications("examples/verilog-eval");
    assert_eq!(problems.len(), 104);
    let left: Vec<_> =
        problems.iter().filter(|it| !refine(&it.1).finished).map(|it| &it.0).collect();
    assert!(left.is_empty(), "{left:?}");
}

#[test]
fn goes_on_from_each_of_its_own_steps() {
    let mut stalled = Vec::new();
    for (name, mut text) in specifications("tests/cases/specs") {
        let checker = checker();
        let finished = (0..60).any(|_| {
            let step = Task::Step { derivation: 0, goal: None };
            let next = search(&checker, &text, step, PATIENCE);
            text = next.text;
            !next.finished
        });
        if !finished || checker.check(&Request::new(&text)).status != Status::Verified {
            stalled
                .push(format!("{name}:\n{}", text.lines().take(40).collect::<Vec<_>>().join("\n")));
        }
    }
    assert!(stalled.is_empty(), "{}", stalled.join("\n"));
}

#[test]
fn finds_the_ranking_function_of_euclid() {
    let steps = derived(&case("euclid"));
    assert!(steps.contains("ranking function A + B") && steps.contains("A <== A - B;"), "{steps}");
}

#[test]
fn says_so_when_a_design_only_stands_still() {
    for pre in ["q = 5", "true"] {
        let text = format!(
            "module m {{ clock clk reset rst output q: u4 }}\nm == q:[{pre}, q ≥ 5 ∧ X q ≥ q, false] | true\n"
        );
        let refinement = refine(&text);
        assert!(
            refinement.remarks.iter().any(|it| it.contains("only stands still")),
            "{}",
            refinement.text
        );
        assert!(refinement.text.contains("no ranking function was found"), "{}", refinement.text);
    }
    let held =
        "module m { clock clk reset rst output q: u4 }\nm == q:[q = 5, X q = q, false] | true\n";
    assert_eq!(refine(held).remarks, [""; 0]);
}

#[test]
fn a_relation_gets_compact_code() {
    for (name, code) in [
        ("lowest_set_bit", "if in[0] then 0 else if in[1] then 1"),
        ("sort_two", "min(a, b), max(a, b)"),
        ("leading_zeros", "if v[15] then 0 else if v[14] then 1"),
        ("round_up", "(x + 3) / 4 * 4"),
        ("rotation", "x[(i - n) % 16]"),
        ("watchdog", "bark := countdown = 0;"),
        ("running_maximum", "best <== max(best, x);"),
    ] {
        let steps = derived(&case(name));
        assert!(steps.contains(code), "{steps}");
    }
}

#[test]
fn an_output_that_holds_the_state_is_the_only_register() {
    let steps = derived(&case("stopwatch"));
    assert!(!steps.contains("Introduce Variable") && !steps.contains("<== seconds %"), "{steps}");
}

#[test]
fn a_register_gets_no_reset_that_it_does_not_need() {
    let steps = derived(&case("moving_sum"));
    assert!(steps.contains("Introduce Variable") && !steps.contains("Initialization"), "{steps}");
}

#[test]
fn every_step_gives_its_reason() {
    let refinement = refine(&case("state_machine"));
    let report = checker().check(&Request::new(&refinement.text));
    let steps = &report.derivations[0].steps;
    assert!(steps.len() > 5 && steps.iter().all(|it| it.decision.is_some()), "{}", refinement.text);
}

#[test]
fn uses_the_registers_and_the_invariant_that_the_user_chose() {
    let steps = derived(
        "module m { clock clk reset rst input tick: bit output wrap: bit
           ghost n: u2 init 0 next n + tick }
         m == wrap:[true, wrap = (n = 3), false] | true
         ⊑ \"Introduce Variable\" with hot: u4
         ⊑ \"Piping Composition\"
         state == hot:[true, hot = 1 << n, false]
         decode == wrap:[true, wrap = (n = 3), false]
         ⊑ \"Initialization\" with hot == 1
         ⊑ \"Iteration\" with inv == (hot = 1 << n)\n",
    );
    assert!(steps.contains("hot <==") && steps.contains("wrap :="), "{steps}");
    assert!(!steps.contains("Introduce Variable"), "{steps}");
}

#[test]
fn finishes_the_halves_of_a_sequence_and_the_arms_of_a_choice() {
    let steps = derived(
        "module m { input a, b, c: u8 input pick: bit output y: u10 }
         m == y:[true, true, y = (if pick then a + b + c else a + b)]
         ⊑ \"Introduce Variable\" with part: u9
         ⊑ \"Sequential Composition\" with mid == (part = a + b)
         ⊑ \"Alternation\" at goal_3 with more == pick, less == ¬pick\n",
    );
    assert!(steps.contains("part := a + b;") && steps.matches("y :=").count() == 2, "{steps}");
}

#[test]
fn keeps_what_it_proved_and_says_what_is_left() {
    let refinement = refine(
        "module m { clock clk reset rst input d, kick: bit output q, alarm: bit }
         m == q, alarm:[true, X q = d ∧ (alarm ⇔ O[300,300] kick), false] | true\n",
    );
    assert!(!refinement.finished && refinement.text.contains("q <== d;"), "{}", refinement.text);
    assert_eq!(checker().check(&Request::new(&refinement.text)).status, Status::Open);
    assert!(
        refinement.remarks[0].starts_with("`alarm_part` is left open: `O[300,300] kick`"),
        "{:?}",
        refinement.remarks
    );
}

#[test]
fn names_the_register_that_a_body_lacks() {
    let refinement = refine(
        "module m { clock clk input x: u4 output y: u4 }\nm == y:[true, true, y = Y(x, 0)]\n",
    );
    assert!(!refinement.finished && refinement.insertions.is_empty());
    assert!(
        refinement.remarks[0].contains("no register holds `Y(x, 0)`"),
        "{:?}",
        refinement.remarks
    );
}

#[test]
fn a_new_register_takes_no_name_that_is_in_use() {
    let steps = derived(
        "const phase = 2\nmodule m { clock clk reset rst output tick: bit }
         m == tick:[true, tick ⇔ T % 5 = phase, false] | true\n",
    );
    assert!(steps.contains("with phase_2: u3"), "{steps}");
}

#[test]
fn a_value_at_the_limit_on_width_is_no_obstacle() {
    for post in [
        "y = (a - (1 << n)) % 256",
        "(y + (1 << n)) % 256 = a",
        "y + (3 << (n >> 1) << (n >> 1)) = 1 << n",
    ] {
        let text = format!(
            "module m {{ input n: u18 input a: u8 output y: u8 }}\nm == y:[true, true, {post}]\n"
        );
        let remarks = search(&checker(), &text, Task::File, Duration::from_secs(2)).remarks;
        assert!(!remarks.iter().any(|it| it.contains("itself failed")), "{post}: {remarks:?}");
    }
}

#[test]
fn with_no_time_it_changes_nothing_and_says_why() {
    let text = case("fair_arbiter");
    let refinement = search(&checker(), &text, Task::File, Duration::ZERO);
    assert_eq!(
        (refinement.text, refinement.remarks),
        (text, vec!["the search ran out of time".into()])
    );
}
