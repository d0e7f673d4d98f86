//! Designs that turn on one small condition, which no test of a rule would miss.

use crate::fixture::{fails, stays_open, verifies};

#[test]
fn logic_knows_the_pre_in_the_first_frame_alone() {
    fails(
        r#"module m { clock clk reset rst output a, b: bit } m == a, b:[a = 0, ¬b, false] | true
        ⊑ "Initialization" with a == 0
        ⊑ "Parallel Composition" a:[a = 0, true, false] b:[a = 0, ¬b, false]
        ⊑ "Iteration" a <== 1;
        ⊑ "Iteration" with event == change(*) b := a; //! refuted: `¬b`"#,
    );
}

#[test]
fn an_assumption_is_not_kept_by_choosing_what_a_call_gives() {
    fails(
        r#"fn odd(n: u2): bit decreases n = if n = 0 then 0 else ¬odd(n - 1)
        module m { input x: u2 output y: bit }
        m == y:[true, true, false] | odd(x) ∨ y //! undecided: calls a recursive function
        ⊑ "Iteration" y := 0;"#,
    );
}

#[test]
fn a_shift_keeps_its_highest_count() {
    fails(
        r#"module m { input n: u4 output y: bit } m == y:[true, true, y = ((1 << min(n, 8)) < 256)]
        ⊑ "Blocking Assignment" y := 1; //! refuted: does not establish"#,
    );
}

#[test]
fn a_write_to_one_bit_hides_no_loop_through_another() {
    fails(
        r#"module m { output y: u2 output z: bit } m == y, z:[true, true, false] | true
        ⊑ "Parallel Composition" y:[true, true, false] z:[true, true, false]
        ⊑ "Iteration" y[0] := z; y[1] := 0;
        ⊑ "Iteration" z := y[0]; //! rule: combinational loop"#,
    );
}

const FOUR: &str = "module m { clock clk reset rst output a, b, c, d: bit } m == a, b, c, d:[d = a, true, false] | true";

#[test]
fn the_pre_does_not_rest_on_logic_that_follows_a_circle() {
    stays_open(&format!(
        r#"{FOUR} ⊑ "Piping Composition" a, b, c:[d = a, true, false] d:[true, true, false]
        ⊑ "Bidirectional Composition" a, c:[true, c, false] b:[true, b, false]
        ⊑ "Iteration" with event == change(*) a, c := b, 1;
        ⊑ "Iteration" with event == change(*) b := c;
        ⊑ "Iteration" with event == change(*) d := a;"#
    ));
}

#[test]
fn the_pre_does_not_rest_on_an_instance_that_follows_its_peer() {
    stays_open(&format!(
        r#"module pass {{ input i: bit output o, p, q: bit }} pass == o, p, q:[o = p, q, false] | true
        ⊑ "Iteration" o, p, q := i, i, 1;
        {FOUR} ⊑ "Bidirectional Composition" a, c, d:[true, c, false] b:[true, b, false]
        ⊑ "Instantiation" instance u: pass(i == b, o == a, p == d, q == c);
        ⊑ "Iteration" with event == change(*) b := c;"#
    ));
}

#[test]
fn an_input_is_chosen_without_the_clauses_of_later_rounds() {
    verifies(
        r#"module m { input a, b: bit output y, z: bit }
        m == y, z:[true, true, false] | (y ∧ a ⇒ b) ∧ (z ⇒ a) ⊑ "Iteration" y, z := a, 1;"#,
    );
}
