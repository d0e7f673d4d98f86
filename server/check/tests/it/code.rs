//! The rules that rewrite code, and those that call procedures.

use crate::fixture::{fails, stays_open, verifies};

const TWO_WIRES: &str = r#"module m { input a: u4 output y: u4 output z: u5 } m == y, z:[true, true, y = u4(a + 1) ∧ z = y + 1]
    ⊑ "Following Assignment" z := y + 1; ⊑ "Blocking Assignment" y := a + 1;"#;
const TWO_REGISTERS: &str = r#"module m { clock clk input d: u4 output p, q: u4 } m == p, q:[true, X p = d ∧ X q = p, false] | true
    ⊑ "Iteration" ⊑ "Sequential Composition" with mid == (p = d)
    ⊑ "Non-Blocking Assignment" p <== d; ⊑ "Non-Blocking Assignment" q <== p;"#;
const MERGE: &str = "⊑ \"Concurrent Assignment\"";
const SPLIT: &str = "⊑ \"Leading Assignment\"";

#[test]
fn concurrent_assignment() {
    let program = |text: String| verifies(&text).derivations[0].program();
    assert!(program(format!("{TWO_WIRES} {MERGE}")).contains("y, z := a + 1, u4(a + 1) + 1;"));
    assert!(program(format!("{TWO_REGISTERS} {MERGE}")).contains("p, q <== d, p;"));
    fails(&format!("{TWO_WIRES} {MERGE} y, z := a + 1, a + 2; //! refuted: another value to `z`"));
    fails(&format!("{TWO_REGISTERS} {MERGE} p, q <== d, d; //! refuted: another value to `q`"));
    fails(&format!("{TWO_WIRES} {MERGE} {MERGE} //! rule: stands next to another"));
    fails(&format!("{TWO_WIRES} {MERGE} at m //! rule: takes no `at`"));
    fails(&format!(
        "module m {{ output y: bit }} m == y:[true, true, y] {MERGE} //! rule: that made none"
    ));
    fails(&format!(
        r#"module m {{ output y: bit }} m == y:[true, true, y]
        ⊑ "Following Assignment" y := 1; ⊑ "Blocking Assignment" y := 0; {MERGE} //! rule: both statements assign `y`"#
    ));
    fails(&format!(
        r#"module m {{ clock clk output q: bit }} m == q:[true, X q, false] | true ⊑ "Iteration" ⊑ "Introduce Variable" with v: bit
        ⊑ "Following Assignment" q <== v; ⊑ "Blocking Assignment" v := 1; {MERGE} //! rule: both `:=` and `<==`"#
    ));
}

#[test]
fn leading_assignment() {
    verifies(&format!("{TWO_WIRES} {MERGE} {SPLIT} y := a + 1; z := y + 1; {MERGE}"));
    verifies(&format!("{TWO_REGISTERS} {MERGE} {SPLIT} q <== p; p <== d;"));
    fails(&format!(
        "{TWO_WIRES} {MERGE} {SPLIT} y := a + 1; z := a + 2; //! refuted: another value to `z`"
    ));
    fails(&format!(
        "{TWO_REGISTERS} {MERGE} {SPLIT} p <== d; p <== d; //! rule: both statements assign `p`"
    ));
    fails(&format!("{TWO_WIRES} {MERGE} {SPLIT} //! rule: needs"));
    fails(&format!(
        "{TWO_REGISTERS} {MERGE} {SPLIT} q <== p; p <== d;\n{SPLIT} q <== p; p <== d; //! rule: one assignment"
    ));
}

fn calling(post: &str, steps: &str) -> String {
    format!(
        r#"procedure divide(n: u4, out high: u3, out low: bit) == high, low:[n ≠ 15, true, 2 * high + low = n]
        ⊑ "Blocking Assignment" high, low := n >> 1, n;
        module m {{ input a: u5 output y, z: u2 }} m == y, z:[a % 16 < 8, true, {post}]
        {steps}"#
    )
}

#[test]
fn procedure_specification() {
    let call = |call: &str| {
        calling("2 * y + z = a % 16", &format!("⊑ \"Procedure Specification\" {call}"))
    };
    verifies(&call("divide(a, y, z);"));
    fails(&call("divide(a, z, y); //! refuted: procedure's postcondition does not give"));
    fails(&calling(
        "true",
        "⊑ \"Procedure Specification\" divide(a + 8, y, z); //! refuted: procedure's precondition",
    ));
    fails(&call("divide(a, y, y); //! rule: would take two results"));
    fails(&call("divide(y, y, z); //! rule: no other argument may read it"));
    fails(&call("divide(0, a, z); //! rule: `a` is not in the frame"));
    fails(&call("divide(a, y[0], z); //! rule: whole signal"));
    fails(&call("divide(a, y); //! type: takes 3 arguments"));
    fails(&call("divde(a, y, z); //! type: no procedure `divde`"));
}

#[test]
fn results_are_cut_to_their_targets() {
    fails(&calling(
        "y = a % 16 / 2 + 4",
        "⊑ \"Procedure Specification\" divide(a % 16 + 8 - a % 16 / 7, y, z); //! refuted: does not give",
    ));
}

#[test]
fn procedure_assignment() {
    let call = |call: &str| {
        calling(
            "y = a[2:1] ∧ z = a[0]",
            &format!(
                "⊑ \"Blocking Assignment\" y, z := a >> 1, a[0];\n⊑ \"Procedure Assignment\" {call}"
            ),
        )
    };
    assert!(
        verifies(&call("divide(a, y, z);")).derivations[1].program().contains("divide(a, y, z);")
    );
    fails(&call("divide(a + 1, y, z); //! refuted: another value to"));
    fails(&call("divide(a, y, y); //! rule: would take two results"));
    fails(&call("divide(z, y, z); //! rule: no other argument may read it"));
}

#[test]
fn a_call_in_a_clocked_body_reads_the_old_values() {
    let text = |dur: &str| {
        format!(
            r#"procedure copy(a: u4, out b: u4) == b:[true, true, b = a] ⊑ "Blocking Assignment" b := a;
            module m {{ clock clk input d: u4 output p, q: u4 }} m == p, q:[true, X p = d ∧ {dur}, false] | true
            ⊑ "Iteration" ⊑ "Sequential Composition" with mid == (p = d) ⊑ "Non-Blocking Assignment" p <== d;
            ⊑ "Procedure Specification" copy(p, q);"#
        )
    };
    verifies(&text("X q = p"));
    fails(&(text("X q = d") + " //! refuted: `q = d₀`"));
}

#[test]
fn a_module_is_only_as_verified_as_its_procedures() {
    let user = r#"module m { input a: u4 output y: u4 } m == y:[true, true, y = a] ⊑ "Procedure Specification" copy(a, y);"#;
    let copy = "procedure copy(a: u4, out b: u4) == b:[true, true, b = a]";
    verifies(&format!("{user} {copy} ⊑ \"Blocking Assignment\" b := a;"));
    assert!(stays_open(&format!("{user} {copy}")).derivations[0].design.is_none());
    let report =
        fails(&format!("{user} {copy} ⊑ \"Blocking Assignment\" b := 0; //! refuted: `b = a`"));
    assert_eq!(report.derivations[0].status, stepwise_check::Status::Failed);
    assert!(report.derivations[0].leaves().parts().is_empty());
    fails(&format!(
        "{copy} ⊑ \"Procedure Specification\" copy(a, b); //! rule: nothing may use itself"
    ));
}

#[test]
fn a_procedure_is_a_plain_body() {
    let procedure = |rest: &str| format!("procedure p(a: u4, out b: u4) == {rest}");
    fails(&procedure("b:[true, b = a, false] | true //! rule: specified as a body"));
    fails(&procedure("b:[b = 0, true, b = 0] //! rule: assume nothing about"));
    fails(&procedure("b:[true, true, b = Y(a, 0)] //! rule: cannot speak of time"));
    fails(&procedure("b:[true, true, b = a] ⊑ \"Iteration\" //! rule: refines a process"));
    fails(&procedure(
        "b:[true, true, true] ⊑ \"Skip Statement\" //! rule: not assigned on every path",
    ));
    fails(&procedure("b:[a > 15, true, b = 0] //! vacuous: no run"));
}
