//! Files that a user expects to verify, each beside the wrong ones that its rule must still stop.

use crate::fixture::{fails, stays_open, verifies};

const CLOCKED: &str = "module m { clock clk reset rst input x: bit output y, z: bit }";

#[test]
fn a_constant_keeps_its_range_when_a_clause_is_restated() {
    let text = |value: &str| {
        format!(
            r#"fn f(n: int): int = n + 1
            module m {{ clock clk input a: u2 output y: u2 }}
            m == y:[true, X y = f(Y(X X (a * 0 + 2), 2)), false] | true ⊑ "Iteration" y <== {value}"#
        )
    };
    verifies(&text("3;"));
    fails(&text("2; //! refuted: postcondition"));
}

#[test]
fn a_shift_is_as_wide_as_its_count_can_be() {
    for count in ["min(n, 8)", "min(n, 7) + 1", "min(n + 3, 8)", "if n < 8 then min(n, 8) else 8"] {
        let text = |value: &str| {
            format!(
                r#"module m {{ input a: u8 input n: s32 output y: u16 }}
                m == y:[true, true, y = a << ({count})] ⊑ "Blocking Assignment" y := {value}"#
            )
        };
        verifies(&text(&format!("a << ({count});")));
        fails(&text(&format!("a << max({count}, 0); //! refuted: postcondition")));
    }
}

fn registered(pre: &str, output: &str) -> String {
    format!(
        r#"{CLOCKED} m == y, z:[{pre}, true, false] | true ⊑ "Initialization" with z == 0
        ⊑ "Piping Composition" z:[true, true, false] y:[true, true, false]
        ⊑ "Iteration" z <== x; ⊑ "Iteration" with event == change(*) y := {output};"#
    )
}

#[test]
fn logic_can_establish_the_pre() {
    verifies(&registered("¬y", "z"));
    verifies(&registered("¬y", "z ∧ x"));
    verifies(&registered("y = x", "z ∨ x"));
    stays_open(&registered("¬y", "¬z"));
    stays_open(&registered("¬y", "z ∨ x"));
    // Its users may assume `pre` before they have kept `env`.
    stays_open(&registered("¬y", "x").replace("| true", "| ¬x"));
}

#[test]
fn a_latch_establishes_the_pre_only_where_it_is_open() {
    let text = |pre: &str| {
        format!(
            r#"module m {{ input en: bit output y: bit }} m == y:[{pre}, true, false] | true
            ⊑ "Iteration" with event == change(en) if en then y := 0;"#
        )
    };
    verifies(&text("en ⇒ ¬y"));
    stays_open(&text("¬y"));
}

#[test]
fn an_instance_can_establish_the_pre() {
    let text = |env: &str, input: &str| {
        format!(
            r#"module copy {{ input a: bit output b: bit }} copy == b:[{env}, true, b = a] ⊑ "Blocking Assignment" b := a;
            {CLOCKED} m == y, z:[¬y, true, false] | true ⊑ "Initialization" with z == 0
            ⊑ "Piping Composition" z:[true, X z = 0, false] y:[¬y ∧ z = 0, true, false]
            ⊑ "Iteration" z <== 0; ⊑ "Instantiation" instance u: copy(a == {input}, b == y);"#
        )
    };
    verifies(&text("true", "z"));
    verifies(&text("true", "0"));
    stays_open(&text("true", "x"));
    verifies(&text("¬a", "z"));
    // `b = a` is promised only while `a` is low, and the root's `env` says nothing here.
    let assumed = text("¬a", "x")
        .replace("m == y, z:[¬y, true, false] | true", "m == y, z:[y = x, true, false] | ¬x");
    stays_open(&assumed.replace("y:[¬y ∧ z = 0,", "y:[true,"));
}

fn counter(dur: &str, pre: &str) -> String {
    format!(
        r#"module count {{ clock clk reset rst output q: u2 ghost g: u2 init 1 next g + 1 }}
        count == q:[true, {dur}, false] | true ⊑ "Initialization" with q == 1
        ⊑ "Iteration" with inv == (q = g ∧ q = (T + 1) % 4) q <== q + 1;
        module m {{ clock clk reset rst output y: u2 }} m == y:[{pre}, true, false] | true
        ⊑ "Instantiation" instance u: count(q == y);"#
    )
}

#[test]
fn an_instance_promises_of_its_first_cycle() {
    for dur in ["reset (q = 1)", "q = g", "q = (T + 1) % 4"] {
        verifies(&counter(dur, "y = 1"));
        stays_open(&counter(dur, "y = 0"));
    }
    stays_open(&counter("X q = u2(q + 1)", "y = 1"));
}

#[test]
fn a_promise_that_cannot_be_encoded_does_not_hide_the_pre_of_an_instance() {
    let spec = "q:[q = 0, ∀ v: u32 • v = q ⇒ v ≠ 5, false] | true";
    verifies(&format!(
        r#"module c {{ clock clk reset rst input a: u32 output q: u32 }} c == {spec}
        ⊑ "Strengthen During" with dur == (q ≠ 5) ⊑ "Initialization" with q == 0
        ⊑ "Iteration" with inv == (q ≠ 5) q <== if a = 5 then 0 else a;
        module m {{ clock clk reset rst input a: u32 output q: u32 }} m == {spec}
        ⊑ "Instantiation" instance u: c(a == a, q == q);"#
    ));
}

#[test]
fn the_pre_of_an_instance_holds_whatever_a_circle_does_to_its_inputs() {
    verifies(
        r#"module c { clock clk reset rst input a: bit output q: bit } c == q:[¬a ⇒ ¬q, X q = a, false] | true
        ⊑ "Initialization" with q == 0 ⊑ "Iteration" q <== a;
        module m { clock clk reset rst input i: bit output q: bit var x, r: bit }
        m == q, x, r:[¬x ⇒ ¬q, true, false] | true
        ⊑ "Bidirectional Composition" x:[true, x ∨ ¬x, false] q, r:[true, r = i, false]
        ⊑ "Iteration" with event == change(*) x := r;
        ⊑ "Parallel Composition" r:[true, r = i, false] q:[true, true, false]
        ⊑ "Iteration" with event == change(*) r := i;
        ⊑ "Instantiation" instance u: c(a == x, q == q);"#,
    );
}

#[test]
fn a_circle_through_a_register_mends_nothing_at_the_start() {
    let text = |first: u8| {
        format!(
            r#"{CLOCKED} m == y, z:[y, y = ¬z ∧ X z = (x ∧ y), false] | true
            ⊑ "Bidirectional Composition" y:[true, y = ¬z, false] z:[true, X z = (x ∧ y), false]
            ⊑ "Iteration" with event == change(*) y := ¬z;
            ⊑ "Initialization" with z == {first} ⊑ "Iteration" z <== x ∧ y;"#
        )
    };
    verifies(&text(0));
    stays_open(&text(1));
}

/// The run has `pre`. But each side proves a false promise from the other's, which contradicts `pre`.
#[test]
fn a_circle_cannot_lean_on_logic_that_establishes_the_pre() {
    let module = "module m { clock clk reset rst output a, b, c: bit }";
    let parts = r#"m == a, b, c:[a, T = 0 ⇒ ¬c, false] | true ⊑ "Bidirectional Composition"
        one == a, c:[a, T = 0 ⇒ ¬c, false] two == b:[true, T = 0 ⇒ ¬b, false]
        ⊑ "Iteration" at two with event == change(*) b := c;"#;
    stays_open(&format!(r#"{module} {parts} ⊑ "Iteration" with event == change(*) a, c := b, 1;"#));
    stays_open(&format!(
        r#"module pass {{ input i: bit output o, p: bit }} pass == o, p:[o = i, true, false] | true
        ⊑ "Iteration" o, p := i, 1;
        {module} {parts} ⊑ "Instantiation" instance u: pass(i == b, o == a, p == c);"#
    ));
}

#[test]
fn logic_in_a_circle_may_follow_a_register_that_the_pre_holds() {
    verifies(&format!(
        r#"{CLOCKED} m == y, z:[¬y, true, false] | true ⊑ "Initialization" with z == 0
        ⊑ "Bidirectional Composition" z:[true, X z = y, false] y:[true, y ∨ ¬y, false]
        ⊑ "Iteration" z <== y; ⊑ "Iteration" with event == change(*) y := z;"#
    ));
}

fn handshake(env: &str, ready: &str, valid: &str) -> String {
    format!(
        r#"module m {{ clock clk input push, pop, other: bit output ready, valid: bit }}
        m == ready, valid:[true, true, false] | {env}
        ⊑ "Iteration" with event == change(*) ready, valid := {ready}, {valid};"#
    )
}

#[test]
fn an_assumption_may_read_an_answer_to_other_inputs() {
    verifies(&handshake("push ⇒ ready", "pop", "0"));
    verifies(&handshake("(push ⇒ ready) ∧ (pop ⇒ valid)", "pop", "other"));
    verifies(&handshake(
        "(push ⇒ ready) ∧ (pop ∧ ¬ready ⇒ Y other) ∧ Y(pop, 0) ≤ pop + 1",
        "other",
        "0",
    ));
    verifies(&handshake("(push = ready) ∧ (other ⇒ pop)", "pop ∧ other", "0"));
}

#[test]
fn no_order_of_the_inputs_keeps_an_assumption_that_the_module_can_break() {
    fails(&handshake("push = ready //! vacuous: `ready` follows the input `push`", "¬push", "0"));
    fails(&handshake(
        "(push = ready) ∧ (pop = valid) //! vacuous: follows the input",
        "¬pop",
        "push",
    ));
    // `pop` must be chosen before `ready` is seen, and `push` alone cannot mend it.
    fails(&handshake("pop = ready ∧ (push ∨ pop) //! vacuous: follows the input", "¬pop", "0"));
    fails(&handshake("(pop = ready) ∧ (push ∨ ¬push) //! vacuous: follows the input", "¬pop", "0"));
    fails(&handshake(
        "(pop = ready ∧ (push ∨ ¬push)) ∨ false ∧ push //! vacuous: no other input",
        "¬pop",
        "0",
    ));
    fails(&handshake("(push = ready) ∧ (push = pop) //! vacuous: no other input", "¬pop", "0"));
}

fn stage(first: &str, spec: &str, members: &str, rest: &str) -> String {
    format!(
        r#"module half {{ clock clk input d: u4 output q: u4 }} half == q:[true, {spec}, false] | d < 15
        {first} ⊑ "Iteration" with inv == (T > 0 ⇒ q = Y d + 1) q <== d + 1;
        module m {{ clock clk reset rst {members} output y: u4 }} m == y:[true, X y = x + 1, false] | x < 15
        ⊑ "Instantiation" instance u: half(d == x, q == y); {rest}"#
    )
}

#[test]
fn a_module_with_no_first_values_counts_from_any_reset() {
    verifies(&stage("", "X q = d + 1", "input x: u4", ""));
    verifies(&stage("", "T > 0 ⇒ q = Y d + 1", "input x: u4", ""));
    fails(
        &stage("", "X q = d + 1", "input x: u4", "//! refuted: assumes")
            .replace("| x < 15", "| true")
            .replace("X y = x + 1", "true"),
    );
}

#[test]
fn a_module_with_first_values_must_be_safe_before_the_reset() {
    let first = r#"⊑ "Initialization" with q == 0"#;
    verifies(&stage(first, "X q = d + 1", "input x: u3", ""));
    fails(&stage(first, "X q = d + 1", "input x: u4", "//! refuted: runs before this module's"));
}

#[test]
fn a_power_up_value_says_nothing_of_the_cycle_after_a_reset() {
    let text = |pre: &str, dur: &str, marker: &str| {
        format!(
            r#"module c {{ clock clk input d: u2 output q: u2 }} c == q:[q = 0, X q = d, false] | true
            ⊑ "Initialization" with q == 0 ⊑ "Iteration" q <== d;
            module m {{ clock clk reset rst input x: u2 output y: u2 }} m == y:[{pre}, {dur}, false] | true
            ⊑ "Instantiation" instance u: c(q == y, d == x); {marker}"#
        )
    };
    verifies(&text("true", "X y = x", ""));
    stays_open(&text("y = 0", "X y = x", ""));
    fails(&text("true", "reset (y = 0)", "//! refuted: does not give"));
}

#[test]
fn the_logic_of_a_module_with_power_up_values_can_establish_the_pre() {
    let text = |pre: &str| {
        format!(
            r#"module c {{ clock clk input a: bit output b, r: bit }} c == b, r:[¬r, b = a, false] | true
            ⊑ "Initialization" with r == 0 ⊑ "Parallel Composition" b:[true, b = a, false] r:[true, true, false]
            ⊑ "Iteration" with event == change(*) b := a; ⊑ "Iteration" r <== a;
            {CLOCKED} m == y, z:[{pre}, true, false] | true ⊑ "Instantiation" instance u: c(a == x, b == y, r == z);"#
        )
    };
    verifies(&text("y = x"));
    stays_open(&text("¬z"));
}
