//! What a proof may assume. Most of these designs are wrong, and one limit on an assumption stops each.

use crate::fixture::{fails, stays_open, verifies};

const BITS: &str = "module m { clock clk reset rst input x: bit output a, b: bit }";
const ONE: &str = "module m { clock clk reset rst input x: bit output s: bit }";

#[test]
fn two_parts_cannot_take_one_promise_from_each_other() {
    for env in ["", "| a = b"] {
        fails(&format!(
            r#"{BITS} m == a, b:[true, a = b, false] | true
            ⊑ "Bidirectional Composition" p == a:[true, a = b, false] {env} q == b:[true, a = b, false] {env}
            ⊑ "Iteration" skip; //! refuted: does not give the clause `a = b`
            ⊑ "Iteration" skip; //! refuted: does not give the clause `a = b`"#
        ));
    }
}

#[test]
fn promises_that_can_be_met_only_one_at_a_time_are_not_lent_together() {
    fails(&format!(
        r#"{BITS} m == a, b:[true, a = x ∧ ¬a, false] | true
        ⊑ "Bidirectional Composition" p == a:[true, a = x ∧ ¬a, false] q == b:[true, b = x ∧ ¬b, false]
        ⊑ "Iteration" with event == change(*) a := 0; //! refuted: `a = x`
        ⊑ "Iteration" with event == change(*) b := 0; //! refuted: `b = x`"#
    ));
}

#[test]
fn the_context_speaks_of_final_values_only() {
    let root = "module m { input x: bit output y, z: bit } m == y, z:[y ⇒ x, true, z = x]";
    verifies(&format!(r#"{root} ⊑ "Blocking Assignment" y, z := 1, 1;"#));
    fails(&format!(
        r#"{root} ⊑ "Sequential Composition" with mid == x
        ⊑ "Blocking Assignment" y := 1; //! refuted: `x`
        ⊑ "Blocking Assignment" y, z := 0, 1;"#
    ));
    fails(&format!(
        r#"{root} ⊑ "Following Assignment" y := 0;
        ⊑ "Blocking Assignment" y, z := 1, 1; //! refuted: `z = x`"#
    ));
}

#[test]
fn a_local_under_old_is_forgotten_where_it_may_change() {
    fails(
        r#"module m { input a: bit output y: bit } m == y:[true, true, y = a]
        ⊑ "Introduce Variable" with t: bit
        ⊑ "Sequential Composition" with mid == old(t = 1)
        ⊑ "Blocking Assignment" t := 1;
        ⊑ "Sequential Composition" with mid == ¬t
        ⊑ "Blocking Assignment" t := 0;
        ⊑ "Blocking Assignment" y := ¬a; //! refuted: `y = a`"#,
    );
}

#[test]
fn rewritten_code_keeps_a_write_that_undoes_an_earlier_one() {
    fails(&format!(
        r#"procedure copy(v: bit, out w: bit) == w:[true, true, w = v] ⊑ "Blocking Assignment" w := v;
        {BITS} m == a, b:[true, X a = x ∧ X b = b, false] | true
        ⊑ "Iteration" ⊑ "Sequential Composition" with mid == true
        ⊑ "Non-Blocking Assignment" b <== ¬b;
        ⊑ "Non-Blocking Assignment" a, b <== x, b;
        ⊑ "Procedure Assignment" copy(x, a); //! refuted: another value to `b`"#
    ));
}

#[test]
fn a_register_on_an_edge_follows_its_clock_within_the_frame() {
    fails(
        r#"module m { input c, d: bit output q: bit }
        m == q:[true, true, false] | q ⇒ c //! vacuous: `q` follows the input `c`
        ⊑ "Iteration" with event == posedge(c) q <== d;"#,
    );
}

/// A module `wire` whose code is `y := a`, and the start of one that uses it.
fn wire(dur: &str, env: &str) -> String {
    format!(
        r#"module wire {{ clock clk reset rst input a, b: bit output y: bit }}
        wire == y:[true, {dur}, false] | {env}
        ⊑ "Strengthen During" with dur == (y = a) ⊑ "Iteration" with event == change(*) y := a;
        {ONE}"#
    )
}

#[test]
fn an_instance_cannot_keep_its_assumption_by_what_rests_on_it() {
    fails(
        &format!(
            r#"{} m == s:[true, s, false] | true ⊑ "Instantiation"
        instance u: wire(a == s, b == x, y == s); //! refuted: assumes: `s`"#,
            wire("y", "a")
        )
        .replace(r#""Instantiation""#, r#""Instantiation" //! rule: loop"#),
    );
    fails(&format!(
        r#"{} m == s:[true, s, false] | true ⊑ "Instantiation" with inv == x
        instance u: wire(a == x, b == x, y == s); //! refuted: assumes: `x`"#,
        wire("y", "a")
    ));
    fails(&format!(
        r#"{} m == s:[true, Y x, false] | true ⊑ "Instantiation"
        instance u: wire(a == x, b == x, y == s); //! refuted: assumes: `Y x`"#,
        wire("Y a", "Y a")
    ));
}

#[test]
fn an_assumption_about_a_wire_settles_no_promise() {
    fails(&format!(
        r#"module two {{ input a, b: bit output y, z: bit }}
        two == y, z:[true, z, false] | y ⇒ b
        ⊑ "Iteration" y, z := a, 1;
        {BITS} m == a, b:[true, true, false] | true ⊑ "Instantiation"
        instance u: two(a == x, b == b, y == a, z == b); //! refuted: assumes"#
    ));
}

#[test]
fn a_constant_port_makes_no_promise_due_earlier() {
    fails(&format!(
        r#"{} m == s:[true, s, false] | Y x ⊑ "Instantiation"
        instance u: wire(a == x, b == 0, y == s); //! refuted: does not give `s`"#,
        wire("y ∨ X b", "Y a")
    ));
}

#[test]
fn an_instance_without_a_reset_promises_nothing_that_counts_from_power_up() {
    let inner = [
        ("[true, T = 0 ⇒ ¬y, false] | true", "rule: counts from power-up"),
        ("[true, true, false] | Y a", "rule: counts from power-up"),
        ("[true, true, false] | a", "refuted: runs before this module's"),
    ];
    for (spec, error) in inner {
        let free = format!(
            r#"module free {{ clock clk input a: bit output y: bit }} free == y:{spec}
            ⊑ "Initialization" with y == 0 ⊑ "Iteration" with inv == (T = 0 ⇒ ¬y) y <== a;
            module wrapped {{ clock clk input a: bit output y: bit }} wrapped == y:{spec}
            ⊑ "Instantiation" instance u: free(a == a, y == y);"#
        );
        for name in ["free", "wrapped"] {
            fails(&format!(
                r#"{free} {ONE} m == s:[true, true, false] | x
                ⊑ "Instantiation" instance u: {name}(a == x, y == s); //! {error}"#
            ));
        }
    }
}

#[test]
fn restating_a_repeated_assumption_does_not_multiply_it() {
    let steps = r#"⊑ "Weaken Environment" with env == (x ∧ x) "#.repeat(10);
    let report = stays_open(&format!("{ONE} m == s:[true, s, false] | x ∧ x {steps}"));
    let last = report.derivations[0].goals.last().unwrap();
    assert_eq!(last.spec.to_string(), "s:[true, s, false] | x ∧ x");
}
