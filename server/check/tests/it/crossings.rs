//! Wrong designs with several clocks, each of which one limit alone stops.

use crate::fixture::{fails, verifies};
use stepwise_check::{Checker, Request, Status};

const TWO: &str = "clock a reset ar at a clock b reset br at b input d: bit at a input e: bit at b";

#[test]
fn a_changing_bit_passes_an_open_gate() {
    for (value, before) in [("d & e", "0"), ("d | e", "1"), ("∃ k in 0..2 • {d, d}[k]", "0")] {
        let text = |steady: &str, mark: &str| {
            format!(
                r#"module m {{ {TWO} output y: bit at b }}
                m == y:[true, tick(b) ∧ d = {before} {steady} ⇒ X y = {before}, false] | true
                ⊑ "Iteration" on b {{ y <== {value}; }} {mark}"#
            )
        };
        verifies(&text("∧ X d = d", ""));
        fails(&text("", "//! refuted: X y"));
    }
}

#[test]
fn a_signal_at_no_clock_may_change_with_either_edge_of_its_reader() {
    fails(
        r#"module m { clock c clock f = negedge(c) output x, y: bit }
        m == x, y:[true, edge(f) ⇒ X x = x, false] | true
        ⊑ "Piping Composition" one == x:[true, true, false] two == y:[true, edge(f) ⇒ X x = x, false]
        ⊑ "Iteration" on f { x <== ¬x; }
        ⊑ "Iteration" at two on c { y <== x; } //! refuted: X x = x"#,
    );
}

#[test]
fn a_frame_may_end_with_the_edge_of_a_parents_clock() {
    fails(&format!(
        r#"module m {{ {TWO} output y: bit at a }} m == y:[true, edge(a) ∨ edge(b), false] | true
        ⊑ "Iteration" on a {{ y <== d; }} //! refuted: edge(a)"#
    ));
}

#[test]
fn a_proof_does_not_outlive_the_clock_of_an_input() {
    let checker = Checker::new(Default::default());
    let statuses = ["a", "b"].map(|clock| {
        let text = format!(
            r#"module m {{ clock a clock b input d: bit at {clock} output y: bit at a }}
            m == y:[true, ¬edge(a) ⇒ X d = d, false] | true ⊑ "Iteration" on a {{ y <== 0; }}"#
        );
        checker.check(&Request::new(&text)).status
    });
    assert_eq!(statuses, [Status::Verified, Status::Failed]);
}

/// The step `source` drives `x`, and the step `reader` takes it to `b`.
fn across(parts: &str, x: &str, source: &str, reader: &str) -> String {
    format!(
        r#"{parts} module top {{ {TWO} input free: bit var x: {x} output y: bit at b }}
        top == x, y:[true, true, false] | true
        ⊑ "Parallel Composition" one == x:[true, true, false] two == y:[true, true, false]
        ⊑ {source}
        ⊑ {reader}"#
    )
}

#[test]
fn no_logic_crosses_by_a_detour() {
    let caught = r#""Iteration" at two on b { y <== x[0]; } //! rule: glitch"#;
    fails(&across("", "bit", r#""Iteration" x := ¬free;"#, caught));

    let mixed = r#"module mixed { clock c input i: bit output r, l: bit } mixed == r, l:[true, true, false] | true
        ⊑ "Parallel Composition" held == r:[true, true, false] gate == l:[true, true, false]
        ⊑ "Iteration" r <== i; ⊑ "Iteration" at gate with event == change(*) l := r ^ i;"#;
    let source = r#""Instantiation" instance u: mixed(c == a, i == d, l == x[0], r == x[1]);"#;
    fails(&across(mixed, "u2 at a", source, caught));

    let sync = r#"module sync { clock from clock to reset r at to input i: bit at from output o: bit at to }
        sync == o:[true, true, false] | true ⊑ "Iteration" on to { o <== i; }"#;
    let port = r#""Instantiation" at two instance u: sync(from == a, to == b, i == x, o == y);"#;
    verifies(&across(sync, "bit at a", r#""Iteration" on a { x <== ¬d; }"#, port));
    fails(&(across(sync, "bit at a", r#""Iteration" x := ¬d;"#, port) + "//! rule: glitch"));
}

/// A parent that promises `dur` of an instance of `part`.
fn around(part: &str, bound: &str, dur: &str) -> String {
    format!(
        r#"{part} module top {{ {TWO} output y: bit }} top == y:[true, {dur}, false] | true
        ⊑ "Instantiation" instance u: part({bound}, o == y);"#
    )
}

#[test]
fn a_parts_time_is_not_its_parents() {
    for (contract, steps, right, wrong) in [
        (
            "true, o = T % 2",
            r#"with o == 0 ⊑ "Iteration" with inv == (o = T % 2) o <== ¬o;"#,
            "true",
            "y = T % 2",
        ),
        ("¬o, true", r#"with o == 0 ⊑ "Iteration" o <== 1;"#, "T = 0 ⇒ ¬y", "¬y"),
        (
            "true, X o = (T = 0)",
            r#"with o == 0 ⊑ "Introduce Variable" with s: bit ⊑ "Initialization" with s == 1
            ⊑ "Iteration" with inv == (s = (T = 0)) s, o <== 0, s;"#,
            "T = 0 ∧ tick(a) ⇒ X y",
            "T > 0 ∧ tick(a) ⇒ ¬X y",
        ),
    ] {
        let part = format!(
            r#"module part {{ clock c reset r output o: bit }}
            part == o:[{contract}, false] | true ⊑ "Initialization" {steps}"#
        );
        verifies(&around(&part, "c == a", right));
        fails(&(around(&part, "c == a", wrong) + "//! refuted: does not give"));
    }
}

#[test]
fn a_parts_ghost_starts_again_with_the_reset_that_it_is_given() {
    let part = r#"module part { clock a reset ar at a clock b reset br at b
          output o: bit at a ghost g: bit at a init 0 next 1 }
        part == o:[true, o = g, false] | true ⊑ "Initialization" with o == 0 ⊑ "Iteration" on a { o <== 1; }"#;
    let swapped = |dur| around(part, "a == b, b == a", dur);
    verifies(&swapped("in_reset(b) ⇒ ¬X y"));
    fails(&(swapped("in_reset(a) ⇒ ¬X y") + "//! refuted: does not give"));
}

#[test]
fn a_part_that_counts_from_power_up_assumes_nothing_of_its_inputs() {
    let part = r#"module part { clock c input i: bit output o: bit } part == o:[true, o, false] | i
        ⊑ "Initialization" with o == 1 ⊑ "Iteration" with inv == (o) o <== i;"#;
    fails(&(around(part, "c == a, i == 1", "y") + "//! rule: power-up"));
}
