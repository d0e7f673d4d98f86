//! Each rule for bodies: a right step, and a wrong one for each condition.

use crate::fixture::{fails, fixed, stays_open, verifies};

/// Steps on `y, z:[a < 9, b < 9, y ≥ a ∧ z = b]`.
fn wires(steps: &str) -> String {
    format!(
        "module m {{ input a, b: u4 output y, z: u4 }} m == y, z:[a < 9, b < 9, y ≥ a ∧ z = b]\n{steps}"
    )
}

/// Steps on the body of a clocked process.
fn registers(dur: &str, steps: &str) -> String {
    format!(
        "module m {{ clock clk input d: u4 output p, q: u4 }} m == p, q:[true, {dur}, false] | true ⊑ \"Iteration\"\n{steps}"
    )
}

const DONE: &str = r#"⊑ "Blocking Assignment" y, z := a, b;"#;

#[test]
fn weaken_precondition() {
    verifies(&wires(&format!(r#"⊑ "Weaken Precondition" with pre == (a + b < 17) {DONE}"#)));
    fails(&wires(r#"⊑ "Weaken Precondition" with pre == (a < 8) //! refuted: gives `a < 8`"#));
    fails(&wires(r#"⊑ "Weaken Precondition" //! rule: needs"#));
}

#[test]
fn strengthen_postcondition() {
    verifies(&wires(
        r#"⊑ "Strengthen Postcondition" with post == (y = 8 ∧ z = b) ⊑ "Blocking Assignment" y, z := 8, b;"#,
    ));
    fails(&wires(
        r#"⊑ "Strengthen Postcondition" with post == (y = 7 ∧ z = b) //! refuted: give `y ≥ a`"#,
    ));
    fails(&wires(
        r#"⊑ "Strengthen Postcondition" y, z:[true, b < 8, y = a ∧ z = b] //! refuted: gives `b < 8`"#,
    ));
    fails(&wires(
        r#"⊑ "Strengthen Postcondition" with ranking function y //! rule: needs a clocked body"#,
    ));
}

#[test]
fn a_ranking_function_must_fall() {
    let steps = |value: &str| {
        format!(
            r#"⊑ "Alternation" with G1 == (p > 0), G2 == (p = 0) ⊑ "Skip Statement" at G2
            ⊑ "Strengthen Postcondition" with ranking function p + q
            ⊑ "Non-Blocking Assignment" p <== {value}"#
        )
    };
    verifies(&registers("true", &steps("p - 1;")));
    fails(&registers("true", &steps("p; //! refuted: `p + q < p₀ + q₀`")));
}

#[test]
fn weaken_context() {
    verifies(&wires(&format!(r#"⊑ "Weaken Context" {DONE}"#)));
    verifies(&wires(&format!(r#"⊑ "Weaken Context" with context == (b < 10) {DONE}"#)));
    fails(&wires(r#"⊑ "Weaken Context" with context == (b < 8) //! refuted: gives `b < 8`"#));
    fails(&wires(
        "⊑ \"Weaken Context\"\n⊑ \"Blocking Assignment\" y, z := a, b % 9; //! refuted: `z = b`",
    ));
}

#[test]
fn a_new_context_is_known_in_one_frame_only() {
    fails(&registers(
        "X p = 0",
        r#"⊑ "Alternation" with G1 == (d = 0), G2 == (d ≠ 0)
        ⊑ "Rewriting" p, q:[true, d = 0, p = 0]
        ⊑ "Strengthen Postcondition" with post == (p = d) //! refuted: give `p = 0`"#,
    ));
}

#[test]
fn contract_and_expand_frame() {
    let steps = |last: &str| {
        format!(
            r#"⊑ "Contract Frame" with signal == q
            ⊑ "Expand Frame" with signal == q
            ⊑ "Non-Blocking Assignment" {last}"#
        )
    };
    verifies(&registers("X p = d", &steps("p, q <== d, q;")));
    fails(&registers("X p = d", &steps("p, q <== d, 0; //! refuted: `q = q₀`")));
    fails(&registers("true", r#"⊑ "Contract Frame" with signal == d //! rule: not in the frame"#));
    fails(&registers("true", r#"⊑ "Expand Frame" with signal == d //! rule: does not drive `d`"#));
    fails(&registers(
        "true",
        r#"⊑ "Expand Frame" with signal == q //! rule: already in the frame"#,
    ));
    fails(&registers(
        "true",
        r#"⊑ "Expand Frame" with signal == (p + 1) //! rule: name of a signal"#,
    ));
    fails(&registers(
        "true",
        "⊑ \"Contract Frame\" p:[true, true, true]\n⊑ \"Rewriting\" p, q:[true, true, true] //! rule: `q` is not in the frame",
    ));
    fails(&registers(
        "true",
        "⊑ \"Contract Frame\" with signal == q\n⊑ \"Non-Blocking Assignment\" q <== 0; //! rule: not in the frame",
    ));
}

#[test]
fn frame_rules_respect_an_earlier_assignment() {
    let after = |rest: &str| {
        let first = r#"⊑ "Sequential Composition" with mid == (q = d₀) ⊑ "Non-Blocking Assignment" q <== d;
            ⊑ "Contract Frame" with signal == q"#;
        registers("X q = d", &format!("{first}\n{rest}"))
    };
    verifies(&after(r#"⊑ "Skip Statement""#));
    verifies(&after(r#"⊑ "Expand Frame" with signal == q ⊑ "Non-Blocking Assignment" q <== d;"#));
    fails(&after(
        r#"⊑ "Expand Frame" with signal == q ⊑ "Non-Blocking Assignment" q <== q; //! refuted: postcondition"#,
    ));
    fails(&after(
        r#"⊑ "Expand Frame" with signal == q ⊑ "Non-Blocking Assignment" q <== q_kept; //! rule: cannot read"#,
    ));
}

#[test]
fn sequential_composition() {
    let steps = |mid: &str, mark: &str| {
        format!(
            r#"⊑ "Sequential Composition" {mid}
            ⊑ "Non-Blocking Assignment" p <== d;
            ⊑ "Non-Blocking Assignment" q <== p; {mark}"#
        )
    };
    let swap = |mid: &str, mark: &str| registers("X p = d ∧ X q = p", &steps(mid, mark));
    verifies(&swap("with mid == (p = d₀)", ""));
    verifies(&swap("with mid == (p = d)", ""));
    verifies(&swap("p, q:[true, true, p = d] p, q:[p = d, true, p = d₀ ∧ q = p₀]", ""));
    fails(&swap("with mid == true", "//! refuted: `p = d₀`"));
    fails(&wires(r#"⊑ "Sequential Composition" //! rule: needs"#));
    fails(&wires(
        r#"⊑ "Sequential Composition" with mid == true y:[true, true, true] //! rule: two parts"#,
    ));
}

#[test]
fn the_second_half_keeps_only_what_the_first_cannot_change() {
    let steps = |last: &str| {
        format!(
            r#"⊑ "Alternation" with G1 == (p = 3), G2 == (p ≠ 3) ⊑ "Skip Statement" at G2
            ⊑ "Sequential Composition" with mid == true
            ⊑ "Non-Blocking Assignment" p <== 0;
            {last}"#
        )
    };
    verifies(&registers("X p = p", &steps(r#"⊑ "Non-Blocking Assignment" p <== 3;"#)));
    fails(&registers("X p = p", &steps(r#"⊑ "Skip Statement" //! refuted: `p = p₀`"#)));
    fails(&wires(
        r#"⊑ "Sequential Composition" with mid == (y = a) ⊑ "Blocking Assignment" y := a;
        ⊑ "Sequential Composition" with mid == true ⊑ "Blocking Assignment" y := 0;
        ⊑ "Blocking Assignment" z := b; //! refuted: `y ≥ a`"#,
    ));
}

#[test]
fn the_context_does_not_speak_of_a_value_that_is_not_final() {
    fails(
        r#"module m { input a: bit output y, z: bit } m == y, z:[true, y ∧ z, false] | true
        ⊑ "Bidirectional Composition" p == y:[true, y, false] r == z:[true, z, false]
        ⊑ "Iteration"
        ⊑ "Blocking Assignment" y := 0; //! refuted: `y`
        ⊑ "Iteration" ⊑ "Blocking Assignment" z := 1;"#,
    );
    fails(
        "module m { input a: bit output y: bit }\nm == y:[y, true, y] //! vacuous: escape\n⊑ \"Skip Statement\" //! rule: latch",
    );
}

#[test]
fn alternation() {
    let arms = r#"⊑ "Blocking Assignment" y, z := 4, b; ⊑ "Blocking Assignment" y, z := 8, b;"#;
    verifies(&wires(&format!(r#"⊑ "Alternation" with G1 == (a < 5), G2 == (a < 9) {arms}"#)));
    verifies(&wires(
        r#"⊑ "Alternation" if a < 5 then y, z := 4, b; else y, z:[true, true, y = 8 ∧ z = b] ⊑ "Blocking Assignment" y, z := 8, b;"#,
    ));
    let gap =
        wires("⊑ \"Alternation\" with G1 == (a < 5), G2 == (a = 5) //! refuted: leave a case out");
    stays_open(&fixed(&gap, &fails(&gap)));
    fails(&wires(r#"⊑ "Alternation" with G1 == (T = 0), G2 == true //! rule: cannot"#));
    fails(&wires(
        r#"⊑ "Alternation" with G1 == (a = 0), G1 == true //! rule: two guards have the name"#,
    ));
    fails(&wires(r#"⊑ "Alternation" //! rule: needs"#));
    fails(&wires(
        r#"⊑ "Alternation" if a < 5 then y, z := 3, b; else y, z := 8, b; //! refuted: this code"#,
    ));
    fails(&wires(
        r#"⊑ "Alternation" with G1 == (a < 4), G2 == true if a < 5 then skip; else skip; //! rule: the guard `a < 4`"#,
    ));
    fails(&wires(
        r#"⊑ "Alternation" with G1 == (a < 5), G2 == true if a < 5 then skip; //! rule: 2 guards"#,
    ));
}

#[test]
fn the_first_guard_that_holds_wins() {
    let steps = |first: &str| {
        format!(
            r#"⊑ "Alternation" with G1 == (d < 8), G2 == (d < 4 ∨ d ≥ 8)
            ⊑ "Non-Blocking Assignment" p <== {first}
            ⊑ "Non-Blocking Assignment" p <== 1;"#
        )
    };
    verifies(&registers("X p = d / 8", &steps("0;")));
    fails(&registers("X p = d / 8", &steps("d < 4; //! refuted: postcondition")));
}

#[test]
fn a_guard_reads_a_register_as_it_was() {
    fails(&registers(
        "X q = 1",
        r#"⊑ "Sequential Composition" with mid == (p = 0) ⊑ "Non-Blocking Assignment" p <== 0;
        ⊑ "Alternation" with G1 == (p = 0) //! refuted: `p₀ = 0`"#,
    ));
}

#[test]
fn blocking_assignment() {
    verifies(&wires(DONE));
    verifies(&wires(r#"⊑ "Blocking Assignment" y, z[3:2], z[1:0] := a, b >> 2, b;"#));
    fails(&wires(r#"⊑ "Blocking Assignment" y, z := a + 8, b; //! refuted: `y ≥ a`"#));
    fails(&wires(r#"⊑ "Blocking Assignment" y, z <== a, b; //! rule: combinational"#));
    fails(&wires(r#"⊑ "Blocking Assignment" y, z, z := a, b, b; //! rule: twice"#));
    fails(&wires(r#"⊑ "Blocking Assignment" y := a; z := b; //! rule: takes one statement"#));
    fails(&wires(r#"⊑ "Blocking Assignment" y, z := gcd(a, a), b; //! rule: cannot"#));
    fails(&wires(r#"⊑ "Blocking Assignment" skip; //! rule: must be an assignment"#));
    fails(&registers("true", r#"⊑ "Blocking Assignment" p := d; //! rule: is a register"#));
}

#[test]
fn non_blocking_assignment() {
    verifies(&registers("X p = q ∧ X q = p", r#"⊑ "Non-Blocking Assignment" p, q <== q, p;"#));
    fails(&registers(
        "X p = d + 1",
        r#"⊑ "Non-Blocking Assignment" p <== d + 1; //! refuted: `p = d₀ + 1`"#,
    ));
    fails(&registers("true", r#"⊑ "Non-Blocking Assignment" p <== Y d; //! rule: cannot"#));
    fails(&registers(
        "true",
        r#"⊑ "Introduce Variable" with v: u4 ⊑ "Non-Blocking Assignment" v <== d; //! rule: is a local"#,
    ));
    let wrong_rule =
        wires(r#"⊑ "Non-Blocking Assignment" y, z := a, b; //! rule: needs the rule "Blocking"#);
    verifies(&fixed(&wrong_rule, &fails(&wrong_rule)));
}

#[test]
fn a_partial_write_keeps_what_is_scheduled() {
    verifies(&registers(
        "X p = {d[3:1], q[0]}",
        r#"⊑ "Sequential Composition" with mid == (p = d) ⊑ "Non-Blocking Assignment" p <== d;
        ⊑ "Non-Blocking Assignment" p[0] <== q[0];"#,
    ));
    verifies(&registers(
        "∀ i in 0..4 • X p[i] = (if i ≥ d - 2 ∧ i < d then q[i - d + 2] else p[i])",
        r#"⊑ "Non-Blocking Assignment" p[d - 2 +: 2] <== q;"#,
    ));
}

#[test]
fn following_assignment() {
    verifies(&wires(r#"⊑ "Following Assignment" z := b + y - a; ⊑ "Blocking Assignment" y := a;"#));
    fails(&wires(
        "⊑ \"Following Assignment\" y := y + 8; //! refuted: `y ≥ a`\n⊑ \"Blocking Assignment\" y, z := a, b;",
    ));
    fails(&wires(
        r#"⊑ "Contract Frame" with signal == z ⊑ "Following Assignment" z := 0; //! rule: frame"#,
    ));
    verifies(&registers(
        "X p = d ∧ X q = u4(p + d)",
        r#"⊑ "Introduce Variable" with v: u5 ⊑ "Following Assignment" q <== v;
        ⊑ "Following Assignment" p <== d; ⊑ "Blocking Assignment" v := p + d;"#,
    ));
    fails(&registers(
        "X p = d ∧ X q = d",
        "⊑ \"Following Assignment\" q <== p; //! refuted: `q = d₀`\n⊑ \"Non-Blocking Assignment\" p <== d;",
    ));
}

#[test]
fn following_assignment_changes_only_the_last_frame_of_a_clause() {
    let steps =
        |value: &str| format!("⊑ \"Following Assignment\" p <== {value};\n⊑ \"Skip Statement\"");
    verifies(&registers("F[0,2] (p = 1)", &steps("1")));
    fails(&(registers("G[0,2] (p = 1)", &steps("1")) + " //! refuted: doing nothing"));
    fails(
        r#"module m { input a: bit output y: bit } m == y:[true, true, y = a ∧ init(y) = init(a)]
        ⊑ "Following Assignment" y := a; //! rule: cannot be restated"#,
    );
}

#[test]
fn skip_statement() {
    verifies(&registers("X p = p", r#"⊑ "Skip Statement" skip;"#));
    fails(&registers("X p = d", r#"⊑ "Skip Statement" //! refuted: `p = d₀`"#));
    fails(&registers("X p = p", r#"⊑ "Skip Statement" p <== p; //! rule: is `skip;`"#));
}

#[test]
fn a_local_is_seen_only_inside() {
    let local = r#"⊑ "Alternation" with G1 == (a = 0), G2 == (a ≠ 0)
        ⊑ "Introduce Variable" with v: u4 ⊑ "Following Assignment" y, z := v, b; ⊑ "Blocking Assignment" v := a;"#;
    verifies(&wires(&format!(
        r#"{local} ⊑ "Introduce Variable" with v: u8 ⊑ "Following Assignment" y, z := v, b; ⊑ "Blocking Assignment" v := 8;"#
    )));
    fails(&wires(&format!("{local}\n⊑ \"Blocking Assignment\" y, z := v, b; //! type: `v`")));
    fails(&wires(
        "⊑ \"Introduce Variable\" with v: u4\n⊑ \"Introduce Variable\" with v: u4 //! rule: already in use",
    ));
}

#[test]
fn unfolding_and_rewriting() {
    for rule in ["Unfolding", "Rewriting"] {
        let step = |result: &str| registers("X p = u4(p + d)", &format!("⊑ \"{rule}\" {result}"));
        verifies(&step(
            r#"p:[T = t₀, true, T = t₀ + 1 ∧ p = (d₀ + p₀) % 16] ⊑ "Non-Blocking Assignment" p <== p + d;"#,
        ));
        fails(&step("p:[true, true, p = p₀] //! refuted: does not give"));
        fails(&step("p:[d = 0, true, p = u4(p₀ + d₀)] //! refuted: gives `d = 0`"));
        fails(&step("p:[true, true, p = u4(p₀ + d₀)] | true //! rule: this is a body"));
        fails(&step("//! rule: needs"));
    }
}

#[test]
fn a_context_about_a_local_ends_where_the_local_may_change() {
    for fact in ["t", "old(t ∧ (a ∨ ¬a))"] {
        fails(&format!(
            r#"module m {{ input a: bit output y: bit }} m == y:[true, true, y = a]
            ⊑ "Introduce Variable" with t: bit
            ⊑ "Sequential Composition" with mid == t
            ⊑ "Blocking Assignment" t := 1;
            ⊑ "Weaken Context" with context == ({fact})
            ⊑ "Sequential Composition" with mid == ¬t
            ⊑ "Blocking Assignment" t := 0;
            ⊑ "Blocking Assignment" y := ¬a; //! refuted: does not establish"#
        ));
    }
}
