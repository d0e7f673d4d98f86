//! The examples with several clocks: their exports at several ratios, and their well-known mistakes.

use crate::support::{
    Scratch, assert_clean, check_with, for_each, repository, verified, verified_file,
};
use std::time::Duration;
use stepwise_check::{Checker, Request};
use stepwise_prover::{Engine, Prover};
use stepwise_verilog::{constraints, export};

const EXAMPLES: [&str; 5] =
    ["two_clock_fifo", "link", "pulse_sync", "handshake", "divide_by_three"];

fn path(name: &str) -> std::path::PathBuf {
    repository().join(format!("examples/clocks/{name}.ref"))
}

fn text(name: &str) -> String {
    std::fs::read_to_string(path(name)).unwrap()
}

#[test]
fn the_exports_run_at_several_ratios() {
    let scratch = Scratch::with(&[("bench.v", include_str!("../crossings/bench.v"))]);
    let mut files = vec!["bench.v".to_owned()];
    for name in EXAMPLES {
        let verilog = export(verified_file(&path(name)).verified()).unwrap().text;
        assert_clean(&verilog, false);
        files.push(format!("{name}.v"));
        scratch.write(&format!("{name}.v"), &verilog);
    }
    let files: Vec<&str> = files.iter().map(String::as_str).collect();
    scratch.quietly("iverilog", &[&["-g2005", "-s", "top", "-o", "sim"], &files[..]].concat());
    let flags =
        ["--binary", "-Wno-fatal", "--top", "top", "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"];
    let (is_built, log) = scratch.run("verilator", &[&flags[..], &files].concat());
    assert!(is_built, "{log}");
    for (_, output) in [scratch.run("vvp", &["-n", "sim"]), scratch.run("obj_dir/Vtop", &[])] {
        assert!(output.starts_with(&"0 faults, busy 1\n".repeat(5)), "{output}");
    }
}

/// An example, what is changed in it, and a promise of its root specification that then breaks.
type Mistake = (&'static str, &'static [(&'static str, &'static str)], &'static str);

const MISTAKES: [Mistake; 5] = [
    // Binary pointers.
    (
        "two_clock_fifo",
        &[
            ("n ^ (n >> 1)", "n"),
            ("popcount(code >> i) % 2 = 1", "code[i]"),
            ("DEPTH_BITS = 4", "DEPTH_BITS = 2"),
        ],
        "late_empty ≤ 3",
    ),
    // The pulse itself crosses, and a slow clock misses it. A fast one sees it twice just as soon,
    // so that clause is left out.
    (
        "pulse_sync",
        &[("sent ^ (pulse ∧ ¬busy)", "pulse ∧ ¬busy"), ("(seen ⇒ owed ≠ 0) ∧ ", "")],
        "owed ≤ 1",
    ),
    // The word does not keep still.
    (
        "handshake",
        &[("{ held, request <== data, ¬request; }", "{ request <== ¬request; } held <== data;")],
        "word = last",
    ),
    // The word is taken with no wait for its request.
    (
        "handshake",
        &[("if b2 ≠ b3 then { word <== held; }", "if request ≠ b1 then { word <== held; }")],
        "word = last",
    ),
    // One edge alone gives no even duty cycle.
    ("divide_by_three", &[("count = 0; }\n  on fall {", "count = 0;")], "early ∨ late"),
];

#[test]
fn each_mistake_breaks_the_specification_in_a_run_from_reset() {
    for_each(&MISTAKES, |(name, changes, promise)| {
        let mut text = text(name);
        for (right, wrong) in *changes {
            assert!(text.contains(right), "{right}");
            text = text.replace(right, wrong);
        }
        let report = check_with(Engine::Embedded, &text, None);
        assert_eq!(report.errors().next().unwrap().code.name(), "refuted");
        // With no invariant, only a promise can fail.
        let (start, end) = (text.find("inv == (").unwrap(), text.rfind(") by ").unwrap());
        text.replace_range(start..=end, "inv == true");
        let prover = Prover::new(Engine::Embedded, Duration::from_secs(600));
        let report = Checker::new(prover).check(&Request::new(&text));
        let error = report.errors().next().unwrap();
        let is_real = error.counterexample.as_ref().is_some_and(|it| it.from_reset);
        assert!(is_real && error.message.contains(promise), "{}", error.message);
    });
}

#[test]
fn each_crossing_gets_a_constraint() {
    let limits = |report: stepwise_check::Report| {
        let text = constraints(report.verified()).unwrap();
        let limits = text.lines().filter(|it| it.contains("set_max_delay"));
        let ends = limits.map(|it| it.split(['(', ')', '}', '*']).collect::<Vec<_>>());
        ends.map(|it| format!("{} to {}", it[1], it[3])).collect::<Vec<_>>()
    };
    assert_eq!(
        limits(verified(&text("handshake"))),
        ["aclk to b1_reg", "aclk to word_reg", "bclk to a1_reg"]
    );
    assert_eq!(
        limits(verified_file(&path("link"))),
        ["aclk to fifo/w1_reg", "aclk to fifo/word_reg", "bclk to fifo/r1_reg"]
    );
    assert!(limits(verified(&text("divide_by_three"))).is_empty());
    let through_parts = r#"module sync { clock from clock to input i: bit var s: bit at to output o: bit at to }
        sync == s, o:[true, true, false] | true ⊑ "Iteration" on to { s, o <== i, s; }
        module flop { clock clk input i: bit output o: bit } flop == o:[true, true, false] | true ⊑ "Iteration" o <== i;
        module m { clock a clock b input d: bit at a var x: bit at a output y: bit at b } m == x, y:[true, true, false] | true
        ⊑ "Parallel Composition" one == x:[true, true, false] two == y:[true, true, false]
        ⊑ "Instantiation" instance f: flop(clk == a, i == d, o == x);
        ⊑ "Instantiation" at two instance u: sync(from == a, to == b, i == x, o == y);"#;
    assert_eq!(limits(verified(through_parts)), ["a to u/s_reg"]);
    let through_wiring = r#"module sync { clock from clock to input i: bit var s: bit at to output o: bit at to }
        sync == s, o:[true, true, false] | true ⊑ "Iteration" on to { s, o <== i, s; }
        module m { clock a clock b input d: u2 at a output y: bit at b } m == y:[true, true, false] | true
        ⊑ "Introduce Variable" with r: u2, x: bit
        ⊑ "Parallel Composition" one == r:[true, true, false] rest == x, y:[true, true, false]
        ⊑ "Iteration" at one on a { r <== d; }
        ⊑ "Parallel Composition" at rest two == x:[true, true, false] three == y:[true, true, false]
        ⊑ "Iteration" at two with event == change(*) x := r[1];
        ⊑ "Instantiation" at three instance u: sync(from == a, to == b, i == x, o == y);"#;
    assert_eq!(limits(verified(through_wiring)), ["a to u/s_reg"]);
}
