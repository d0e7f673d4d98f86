//! Each rule for processes: a right step, and a wrong one for each condition.

use crate::fixture::{fails, stays_open, verifies};

const WIRE: &str = "module m { input a: u4 output y: u4 }";
const PAIR: &str = "module m { clock clk reset rst input d: u4 output a, b: u4 }";
const BITS: &str = "module m { clock clk reset rst input x: bit output a, b: bit }";

#[test]
fn weaken_environment() {
    verifies(&format!(
        r#"{WIRE} m == y:[true, y = a + 1, false] | a < 5
        ⊑ "Weaken Environment" with env == (a < 15)
        ⊑ "Iteration"
        ⊑ "Blocking Assignment" y := a + 1;"#
    ));
    fails(&format!(
        r#"{WIRE} m == y:[true, y = a, false] | a < 5
        ⊑ "Weaken Environment" with env == (a < 4) //! refuted: does not promise `a < 4`"#
    ));
    fails(&format!(
        r#"{PAIR} m == a, b:[a < 3, true, false] | true
        ⊑ "Weaken Environment" a, b:[a < 2, true, false] | true //! refuted: precondition `a < 2`"#
    ));
}

#[test]
fn an_assumption_cannot_be_made_to_fall_due_earlier() {
    fails(&format!(
        r#"{BITS} m == a, b:[true, true, false] | Y(x, 1)
        ⊑ "Weaken Environment" with env == x //! refuted: does not promise `x`"#
    ));
}

#[test]
fn an_assume_clause_in_a_result_must_follow() {
    fails(&format!(
        r#"{WIRE} m == y:[true, y = a, false] | true
        ⊑ "Rewriting" y:[true, y = a ∧ assume a = 0, false] //! refuted: does not promise `a = 0`
        ⊑ "Strengthen During" with dur == (y = a ∧ assume a = 1) //! refuted: does not promise `a = 1`"#
    ));
}

#[test]
fn strengthen_during() {
    verifies(&format!(
        r#"{WIRE} m == y:[true, y ≥ a, false] | true
        ⊑ "Strengthen During" with dur == (y = 15)
        ⊑ "Iteration"
        ⊑ "Blocking Assignment" y := 15;"#
    ));
    fails(&format!(
        r#"{WIRE} m == y:[true, y ≥ a, false] | true
        ⊑ "Strengthen During" with dur == (y = 14) //! refuted: does not give `y ≥ a`"#
    ));
}

#[test]
fn strengthen_during_by_induction() {
    let step = |inv: &str| {
        format!(
            r#"module m {{ clock clk output q: u8 }} m == q:[q = 0, q ≠ 101, false] | true
            ⊑ "Strengthen During" with dur == (X q = u8(q + 2)) {inv}"#
        )
    };
    stays_open(&step(", inv == (q % 2 = 0)"));
    fails(&step("//! refuted: does not give `q ≠ 101`"));
    fails(&step(", inv == (q % 2 = 1) //! refuted: does not give `q % 2 = 1`"));
}

#[test]
fn a_written_process_keeps_the_frame() {
    fails(&format!(
        r#"{PAIR} m == a, b:[true, true, false] | true
        ⊑ "Rewriting" a:[true, true, false] //! rule: the frame of this result must be `a, b`"#
    ));
    fails(&format!(
        r#"{PAIR} m == a, b:[true, true, false] | true
        ⊑ "Rewriting" a, b:[true, true, true] //! rule: its `post` is `false`"#
    ));
}

fn split(rule: &str, left: &str, right: &str) -> String {
    format!(
        "{PAIR} m == a, b:[true, X a = d ∧ X b = d, false] | true
        ⊑ \"{rule} Composition\" {left}
        {right}"
    )
}

#[test]
fn parallel_composition() {
    verifies(&split(
        "Parallel",
        "p == a:[true, X a = d, false]",
        r#"r == b:[true, X b = d, false]
        ⊑ "Iteration" ⊑ "Non-Blocking Assignment" a <== d;
        ⊑ "Iteration" ⊑ "Non-Blocking Assignment" b <== d;"#,
    ));
    fails(&split(
        "Parallel",
        "p == a:[true, X a = d, false]",
        "r == b:[true, X b = X a, false] //! rule: reads `a`",
    ));
}

#[test]
fn piping_composition() {
    stays_open(&split(
        "Piping",
        "p == a:[true, X a = d, false]",
        "r == b:[true, b = a, false] | dur_p",
    ));
    fails(&split(
        "Piping",
        "r == b:[true, b = a, false] //! rule: reads `a`",
        "p == a:[true, X a = d, false]",
    ));
    fails(&split(
        "Piping",
        "p == a:[true, X a = d, false] | dur_r //! refuted: does not promise `b = a`",
        "r == b:[true, b = a, false]",
    ));
}

#[test]
fn every_composition_partitions_the_frame_and_gives_dur() {
    for rule in ["Parallel", "Piping", "Bidirectional"] {
        let left = "p == a:[true, X a = d, false]";
        fails(&split(rule, left, "r == a, b:[true, X b = d, false] //! rule: two drivers"));
        fails(&split(
            rule,
            &format!("{left} //! refuted: do not give `X b = d`"),
            "r == b:[true, true, false]",
        ));
        fails(&split(rule, &format!("{left} //! rule: needs two"), ""));
        fails(&split(
            rule,
            left,
            "p == b:[true, X b = d, false] //! rule: two parts have the label",
        ));
        fails(&split(
            rule,
            left,
            "r == b:[b = 1, X b = d, false] //! refuted: precondition `b = 1`",
        ));
        fails(&format!(
            r#"module m {{ output a, b, c: bit }} m == a, b, c:[true, true, false] | true
            ⊑ "{rule} Composition" //! rule: no part drives `c`
            p == a:[true, true, false] r == b:[true, true, false]"#
        ));
        fails(&format!(
            r#"module m {{ output a, b, c: bit }} m == a, b, c:[true, true, false] | true
            ⊑ "Parallel Composition" p == a, b:[true, true, false] r == c:[true, true, false]
            ⊑ "{rule} Composition" s == a, b:[true, true, false]
            t == c:[true, true, false] //! rule: `c` is not in the frame being split"#
        ));
    }
}

#[test]
fn the_names_of_the_parts_match_their_labels() {
    let (left, right) = ("a:[true, X a = d, false]", "b:[true, X b = d, false]");
    stays_open(&split(
        "Parallel",
        &format!("with m == p ∥ r {left}"),
        &format!("{right} ⊑ \"Iteration\" at r"),
    ));
    fails(&split(
        "Parallel",
        &format!("with m == p ∥ r s == {left} //! rule: no part below has the label `p`"),
        right,
    ));
    fails(&split(
        "Parallel",
        &format!("with m == p ∥ r ∥ s {left} //! rule: names 3 parts"),
        right,
    ));
}

#[test]
fn what_a_ghost_reads_counts_as_read() {
    fails(
        r#"module m { clock clk output a, b: bit ghost g: bit init 0 next b }
        m == a, b:[true, a = g, false] | true
        ⊑ "Parallel Composition"
        p == a:[true, a = g, false] //! rule: reads `b` through a ghost
        r == b:[true, true, false]"#,
    );
}

#[test]
fn bidirectional_composition_lends_a_peers_next_value() {
    verifies(&format!(
        r#"{PAIR} m == a, b:[true, X a = b ∧ X b = a ∧ a + b = 3, false] | true
        ⊑ "Initialization" with a == 1, b == 2
        ⊑ "Bidirectional Composition"
        p == a:[a + b = 3, X a = b ∧ a + b = 3, false]
        r == b:[true, X b = a, false]
        ⊑ "Iteration" with inv == (a + b = 3) ⊑ "Non-Blocking Assignment" a <== b;
        ⊑ "Iteration" ⊑ "Non-Blocking Assignment" b <== a;"#
    ));
}

#[test]
fn a_promise_that_cannot_always_be_met_is_not_lent() {
    // Each side would prove its impossible promise from the other's.
    fails(&format!(
        r#"{BITS} m == a, b:[true, x, false] | true
        ⊑ "Bidirectional Composition"
        p == a:[true, x, false]
        r == b:[true, x, false]
        ⊑ "Iteration" //! refuted: does not give the clause `x`
        ⊑ "Skip Statement"
        ⊑ "Iteration" //! refuted: does not give the clause `x`
        ⊑ "Skip Statement""#
    ));
}

#[test]
fn env_cannot_tie_two_peers_into_a_circle() {
    // Both stay 0, so `env` holds. With the peer's promise, it would make each side's own true.
    fails(&format!(
        r#"{BITS} m == a, b:[true, X (x ⇒ a) ∧ X (x ⇒ b), false] | x ⇒ a = b
        ⊑ "Bidirectional Composition"
        p == a:[true, X (x ⇒ a), false]
        r == b:[true, X (x ⇒ b), false]
        ⊑ "Iteration"
        ⊑ "Non-Blocking Assignment" a <== 0; //! refuted: postcondition
        ⊑ "Iteration"
        ⊑ "Non-Blocking Assignment" b <== 0; //! refuted: postcondition"#
    ));
}

#[test]
fn pre_cannot_tie_two_peers_into_a_circle() {
    // Both stay 0, and at T = 0 each would find the other's promise at odds with `pre`.
    fails(&format!(
        r#"{BITS} m == a, b:[true, a ∧ b, false] | true
        ⊑ "Initialization" with a == 0, b == 0
        ⊑ "Bidirectional Composition"
        p == a:[¬a ∧ ¬b, a, false]
        r == b:[¬a ∧ ¬b, b, false]
        ⊑ "Iteration" with inv == a //! refuted: establishes the invariant `a`
        ⊑ "Skip Statement"
        ⊑ "Iteration" with inv == b //! refuted: establishes the invariant `b`
        ⊑ "Skip Statement""#
    ));
}

#[test]
fn initialization() {
    let with = |values: &str| {
        format!("{PAIR} m == a, b:[a < 3, true, false] | true\n⊑ \"Initialization\" {values}")
    };
    verifies(&with("with a == 2 ⊑ \"Iteration\" ⊑ \"Skip Statement\""));
    verifies(&with("a, b:[a = 2, true, false] ⊑ \"Iteration\" ⊑ \"Skip Statement\""));
    fails(&with("with a == 3 //! refuted: contradict the precondition"));
    fails(&with("with b == 16 //! rule: does not fit `b`"));
    fails(&with("with b == -1 //! rule: does not fit `b`"));
    fails(&with("with d == 0 //! rule: `d` is not in the frame"));
    fails(&with("with b == a //! type: a reset cannot give `b`"));
    fails(&with("//! rule: needs"));
    fails(&with(
        "with b == 1\n⊑ \"Initialization\" with b == 1 //! rule: already has a reset value",
    ));
    fails(&with(
        "with b == 1 //! rule: a clocked process of this module must drive it
        ⊑ \"Iteration\" with event == change(*) ⊑ \"Blocking Assignment\" a, b := 0, 0;",
    ));
}

#[test]
fn an_array_is_initialized_whole() {
    let with = |value: &str| {
        format!(
            r#"module m {{ clock clk reset rst output r: u2[3] }} m == r:[true, r[0] = 0, false] | true
            ⊑ "Initialization" with r == {value}"#
        )
    };
    let rest = r#"⊑ "Iteration" with inv == (r[0] = 0) ⊑ "Skip Statement""#;
    verifies(&with(&format!("0 {rest}")));
    verifies(&with(&format!("(array i in 0..3 • i) {rest}")));
    fails(&with("(array i in 0..3 • 2 * i) //! rule: does not fit"));
}

#[test]
fn iteration() {
    let with = |inv: &str, code: &str| {
        format!(
            r#"{PAIR} m == a, b:[a = 0, a < 5 ∧ X b = d, false] | true ⊑ "Initialization" with a == 0
            ⊑ "Iteration" {inv}
            ⊑ "Non-Blocking Assignment" {code}"#
        )
    };
    verifies(&with("with inv == (a < 5)", "b <== d;"));
    verifies(&with("with inv == (a < 5), event == posedge(clk)", "b <== d;"));
    verifies(&with(
        "process[output: a, b] { a, b:[T = t₀ ∧ a = 0, true, a = 0 ∧ b = d₀] }",
        "b <== d;",
    ));
    fails(&with("with inv == (a = 1) //! refuted: establishes the invariant `a = 1`", "b <== d;"));
    fails(&with("with inv == (a < 6) //! refuted: does not give the clause `a < 5`", "b <== d;"));
    fails(&with("with inv == (a < 5)", "a, b <== a + 1, d; //! refuted: postcondition `a < 5`"));
    fails(&with("with inv == (a < 5)", "b <== a; //! refuted: postcondition `b = d₀`"));
    fails(&with("with inv == (X a < 5) //! type: cannot read a later cycle", "b <== d;"));
    fails(&with("with event == negedge(clk) //! rule: no other edge", "b <== d;"));
    fails(&with(
        "with event == change(*), inv == (a < 5) //! rule: takes no invariant",
        "b <== d;",
    ));
    fails(&with(
        "process[output: a] { a:[true, true, true] } //! rule: outputs are `a, b`",
        "b <== d;",
    ));
    fails(&with(
        "with event == change(*) wait on posedge(clk); //! rule: another event",
        "b <== d;",
    ));
}

#[test]
fn a_clause_that_looks_further_ahead_is_checked_when_it_is_due() {
    let delayed = |frames: &str, mark: &str| {
        format!(
            r#"{PAIR} m == a, b:[true, {frames} b = d, false] | true
            ⊑ "Iteration" with inv == (T > 0 ⇒ a = Y d)
            ⊑ "Non-Blocking Assignment" a, b <== d, a; {mark}"#
        )
    };
    verifies(&delayed("X X", ""));
    fails(&delayed("X X X", "//! refuted: postcondition `H[3,3]"));
}

const EVENTS: &str = "module m { input c, d: bit input wide: u2 output q: bit }";

#[test]
fn an_edge() {
    let flop = |event: &str| {
        format!(
            r#"{EVENTS} m == q:[true, X q = (if ¬c ∧ X c then d else q), false] | true
            ⊑ "Iteration" with event == {event}
            ⊑ "Non-Blocking Assignment" q <== d;"#
        )
    };
    verifies(&flop("posedge(c)"));
    fails(&(flop("negedge(c) //! refuted: without the edge") + " //! refuted: postcondition"));
    fails(&flop("posedge(wide) //! rule: cannot be a clock"));
    fails(&flop("posedge(q) //! rule: cannot be a clock"));
    fails(&flop("posedge(c) or posedge(d) //! rule: one edge"));
}

#[test]
fn a_latch() {
    let latch = |module: &str, event: &str| {
        format!(
            r#"{module} m == q:[true, (c ⇒ q = d) ∧ (X ¬c ⇒ X q = q), false] | true
            ⊑ "Iteration" with event == {event}
            ⊑ "Alternation" with G1 == c, G2 == ¬c
            ⊑ "Blocking Assignment" q := d;
            ⊑ "Skip Statement""#
        )
    };
    verifies(&latch(EVENTS, "change(c, d)"));
    fails(&latch(EVENTS, "change(c) //! rule: reads `d`, but does not wait"));
    fails(&(latch(EVENTS, "change(*)") + " //! rule: would be a latch //! refuted: doing nothing"));
    fails(&latch(
        "module m { clock clk input c, d: bit output q: bit }",
        "change(c, d) //! rule: would be a latch",
    ));
}

#[test]
fn a_process_rule_can_start_from_a_root_body() {
    verifies(
        r#"module m { input a: u4 output y, z: u4 } m == y, z:[a < 9, true, y = a + 1 ∧ z = a]
        ⊑ "Parallel Composition" p == y:[true, y = a + 1, false] r == z:[true, z = a, false]
        ⊑ "Iteration" ⊑ "Blocking Assignment" y := a + 1;
        ⊑ "Iteration" ⊑ "Blocking Assignment" z := a;"#,
    );
}

#[test]
fn introduce_variable() {
    let with = |rest: &str| {
        format!(
            "const N = 1 {PAIR} m == a, b:[true, true, false] | true\n⊑ \"Introduce Variable\" {rest}"
        )
    };
    verifies(&with(
        "with r: u4, s: bit ⊑ \"Iteration\" ⊑ \"Non-Blocking Assignment\" r, s <== d, 1;",
    ));
    for name in ["a", "d", "clk", "rst", "N"] {
        fails(&with(&format!("with {name}: u4 //! rule: already in use")));
    }
    fails(&with("with r: u4 var r: u5; //! rule: another type"));
    fails(&format!(
        r#"{PAIR} m == a, b:[true, true, false] | true
        ⊑ "Parallel Composition" p == a:[true, true, false] r == b:[true, true, false]
        ⊑ "Iteration" ⊑ "Introduce Variable" with v: bit
        ⊑ "Introduce Variable" at r with v: bit //! rule: already in use"#
    ));
}

#[test]
fn feasibility() {
    let step = |spec: &str| format!("{PAIR} m == a, b:{spec} | true\n⊑ \"Feasibility\"");
    stays_open(&step("[true, X a = d ∧ b > a % 8, false]"));
    stays_open(&step("[a = 0, X a = (a + 1) % 10, false]"));
    fails(&(step("[true, a > d, false]") + " //! infeasible: `a > d`"));
    fails(&format!("{PAIR} m == a, b:[a = 0, X a = a + 1, false] | true //! infeasible: no code"));
    fails(&format!("{WIRE} m == y:[true, true, y = a + 1] //! infeasible: `y = a + 1`"));
    fails(&format!(
        "{PAIR} m == a, b:[true, X a = X d, false] | true\n⊑ \"Iteration\" //! infeasible: `a = d`"
    ));
    stays_open(&format!("{PAIR} m == a, b:[true, X a = X d, false] | X d = d\n⊑ \"Iteration\""));
}
