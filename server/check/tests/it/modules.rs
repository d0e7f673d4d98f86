//! The conditions on the root and on the finished module.

use crate::fixture::{fails, fixed, stays_open, verifies};

const MIXED: &str = "module m { clock clk reset rst input a, b: bit output q, y: bit }";

#[test]
fn the_root_drives_every_output_and_nothing_else() {
    let missing = format!("{MIXED} m == q:[true, true, false] | true //! rule: nothing drives `y`");
    stays_open(&fixed(&missing, &fails(&missing)));
    fails(&format!(
        "{MIXED} m == q, y, a:[true, true, false] | true //! rule: `a` cannot be in a frame"
    ));
    fails(&format!("{MIXED} m == q, y, q:[true, true, false] | true //! rule: twice"));
    fails(&format!(
        "{MIXED} other == q, y:[true, true, false] | true //! type: must have that name"
    ));
    fails(&format!("{MIXED} m == q, y:[X q, true, false] | true //! type: later cycle"));
    fails(&format!("{MIXED} m == q, y:[true, true, y = y₀] //! rule: `y₀` has no value"));
    stays_open(MIXED);
    stays_open("// nothing");
}

#[test]
fn the_reset_values_establish_pre() {
    let with = |values: &str| {
        format!(
            "{MIXED} m == q, y:[q ∧ ¬y, true, false] | true {values} ⊑ \"Iteration\" ⊑ \"Skip Statement\""
        )
    };
    verifies(&with("⊑ \"Initialization\" with q == 1 ⊑ \"Initialization\" with y == 0"));
    stays_open(&with("⊑ \"Initialization\" with q == 1"));
    stays_open(&with(
        "⊑ \"Rewriting\" q, y:[true, true, false] ⊑ \"Initialization\" with q == 0, y == 0",
    ));
}

#[test]
fn a_combinational_signal_is_assigned_before_it_is_read() {
    let body = |steps: &str| {
        format!("module m {{ input a: u2 output y, z: u2 }} m == y, z:[true, true, true]\n{steps}")
    };
    let then = |first: &str, second: &str| {
        body(&format!("⊑ \"Following Assignment\" {second}\n⊑ \"Blocking Assignment\" {first}"))
    };
    verifies(&then("y[0] := a[0];", "y[1], z := y[0], 0;"));
    fails(&then("y[0] := a[0];", "y[1], z := y[1], 0; //! rule: `y` is read here before"));
    fails(&then("y[0] := a[0];", "y[1], z := y[a[0]], 0; //! rule: `y` is read here before"));
    fails(&then("y[0] := a[0];", "z := 0; //! rule: `y` is not assigned on every path"));
    fails(&body(
        r#"⊑ "Blocking Assignment" y[a[0]], y[¬a[0]], z := 0, 0, 0; //! rule: `y` is not assigned"#,
    ));
    fails(&body(r#"⊑ "Blocking Assignment" y, z := a, y; //! rule: `y` is read here before"#));
    fails(&body(
        r#"⊑ "Alternation" if y = 0 then y, z := 0, 0; else y, z := 1, 1; //! rule: `y` is read here before"#,
    ));
    fails(&body(
        r#"⊑ "Introduce Variable" with v: u2 ⊑ "Blocking Assignment" y, z := v, 0; //! rule: `v` is read"#,
    ));
    fails(&format!(
        r#"{MIXED} m == q, y:[true, true, false] | true ⊑ "Iteration" ⊑ "Introduce Variable" with v: bit
        ⊑ "Non-Blocking Assignment" q <== v; //! rule: `v` is read"#
    ));
}

#[test]
fn a_loop_may_run_through_a_register_only() {
    let pair = |first: &str, mark: &str| {
        format!(
            r#"{MIXED} m == q, y:[true, true, false] | true
            ⊑ "Parallel Composition" p == q:[true, true, false] r == y:[true, true, false]
            ⊑ "Iteration" {first}
            ⊑ "Iteration" with event == change(*) {mark}
            ⊑ "Alternation" if q then y := 0; else y := 1;"#
        )
    };
    verifies(&pair("⊑ \"Non-Blocking Assignment\" q <== y;", ""));
    fails(&pair(
        "with event == change(*) ⊑ \"Blocking Assignment\" q := y;",
        "//! rule: combinational loop",
    ));
}

#[test]
fn assumptions_must_be_possible() {
    let root = |pre: &str, env: &str| {
        format!(
            "module m {{ clock clk input a: u4 output q: u4 ghost n: u4 init 0 next n + a[0] }} m == q:[{pre}, true, false] | {env}"
        )
    };
    for env in ["a < 3", "n < 4", "q = 0 ⇒ a = 0", "X a = q", "T > 3 ⇒ a = 1", "q > a ⇒ X a = a"]
    {
        stays_open(&root("true", env));
    }
    fails(&root("q > 15", "true //! vacuous: no run"));
    fails(&root("true", "a = 0 ∧ X a = 1 //! vacuous: no run"));
    fails(&root("true", "a = 1 ∧ n < 9 //! vacuous: no run"));
    fails(&root("true", "T < 1000 //! vacuous: from some cycle on"));
    for env in ["q < 9", "a < q", "X q = a", "Y(q, 0) < 9", "a = q ∧ a ≠ 7"] {
        fails(&root("true", &format!("{env} //! vacuous: escape its duties")));
    }
}

#[test]
fn env_reads_no_output_that_follows_an_input() {
    let answer = |env: &str| {
        format!(
            r#"module m {{ input a, b: bit output y: bit }} m == y:[true, true, false] | {env}
            ⊑ "Iteration" ⊑ "Blocking Assignment" y := ¬a;"#
        )
    };
    verifies(&answer("y ⇒ X a"));
    fails(&answer("y = a //! vacuous: `y` follows the input `a`"));
    fails(&answer("Y (y = a) //! vacuous: `y` follows the input `a`"));
}

#[test]
fn a_recursive_function_must_end() {
    let function =
        |measure: &str, body: &str| format!("fn f(n: u4, k: u4): u8 decreases {measure} = {body}");
    verifies(&function("n", "if n = 0 then k else f(n - 1, k) + 1"));
    verifies(&function("(n + k)", "match n { 0 => 0, _ => f(n - 1, k) }"));
    verifies(&function("n", "n = 0 ∨ f(n / 2, k) = 1"));
    fails(&function("k", "if n = 0 then k else f(n - 1, k) //! refuted: may not end"));
    fails(&function("n", "f(n - 1, k) + 1 //! refuted: may not end"));
    fails(&function("(n - 9)", "if n = 0 then 0 else f(n - 1, k) //! refuted: may not end"));
    fails(&function("n", "if f(n, k) = 0 then 0 else 1 //! refuted: may not end"));
    fails(&function(
        "n",
        "sum i in 0..2 • if n = 0 then 0 else f(n - i, k) //! refuted: may not end",
    ));
}

#[test]
fn the_finished_processes_of_an_open_module_are_leaves() {
    let text = |code: &str| {
        format!(
            r#"{MIXED} m == q, y:[true, X q = y ∧ y = a, false] | true
            ⊑ "Piping Composition" wire == y:[true, y = a, false] flop == q:[true, X q = y, false]
            ⊑ "Iteration" at flop ⊑ "Non-Blocking Assignment" {code}"#
        )
    };
    let leaves = stays_open(&text("q <== y;")).derivations[0].leaves();
    let [part] = leaves.parts() else { panic!("{leaves:?}") };
    assert_eq!(
        (&*part.interface.name, &part.interface.ports),
        ("m_flop", &["clk", "y", "q"].map(String::from).to_vec())
    );
    assert!(
        fails(&text("q <== b; //! refuted: postcondition")).derivations[0]
            .leaves()
            .parts()
            .is_empty()
    );
}

#[test]
fn each_recursive_function_calls_itself_and_no_other() {
    let both = |values: &str| {
        format!(
            r#"fn f(n: u2): u4 decreases n = if n = 0 then 1 else f(0)
            fn g(n: u2): u4 decreases n = if n = 0 then 2 else g(0)
            module m {{ input a: u2 output y, z: u4 }} m == y, z:[true, true, y = f(a) ∧ z = g(a)]
            ⊑ "Blocking Assignment" y, z := 1, {values}"#
        )
    };
    verifies(&both("2;"));
    fails(&both("if a = 0 then 2 else 1; //! refuted: `z = g(a)`"));
}

#[test]
fn a_binder_that_hides_a_parameter_does_not_change_the_measure() {
    let calling = |binder: &str, argument: u8, mark: &str| {
        format!(
            r#"fn f(n: u2): u2 decreases n = if n = 0 then 0 else ({binder} • n = 3 ⇒ f({argument}) = 0) {mark}
            module m {{ output y: bit }} m == y:[true, true, y] ⊑ "Blocking Assignment" y := 1;"#
        )
    };
    for binder in ["∀ n: u2", "sum n in 3..4"] {
        verifies(&calling(binder, 0, ""));
        fails(&calling(binder, 2, "//! refuted: may not end"));
    }
}
