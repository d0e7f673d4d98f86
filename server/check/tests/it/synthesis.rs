//! A reset that loads an input, `registered`, and attributes.

use crate::fixture::{fails, stays_open, verifies};
use stepwise_check::{Checker, Request, Status};

fn counter(controls: &str, pre: &str, first: &str) -> String {
    format!(
        r#"module count {{ {controls} input seed: u4 output q: u4 }}
        count == q:[{pre}, X q = u4(q + 1), false] | true
        ⊑ "Initialization" with q == {first}
        ⊑ "Iteration" q <== q + 1;"#
    )
}

const SYNC: &str = "clock clk reset rst";

#[test]
fn a_reset_loads_the_inputs_of_its_last_cycle() {
    verifies(&counter(SYNC, "q = at_reset(seed)", "seed"));
    verifies(&counter(SYNC, "q = at_reset(seed)", "at_reset(seed)"));
    verifies(&counter(SYNC, "q[0] ∧ q ≥ at_reset(seed)", "seed | 1"));
    verifies(&counter(SYNC, "q = at_reset(u4(seed + 1))", "u4(seed + 1)"));
    for other in ["q = seed", "q = init(seed)", "q = Y(seed, 0)", "q = at_reset(seed) ^ seed"] {
        stays_open(&counter(SYNC, other, "seed"));
    }
    stays_open(&counter(SYNC, "q = at_reset(seed)", "3"));
}

#[test]
fn only_a_synchronous_reset_can() {
    let refused = "seed //! type: one clock and a synchronous reset";
    for (controls, why) in
        [("clock clk reset rst async", "set or clear"), ("clock clk", "no reset")]
    {
        let report = fails(&counter(controls, "true", refused));
        assert!(format!("{:?}", report.diagnostics).contains(why));
        fails(&counter(controls, "q = at_reset(seed) //! type: `at_reset` needs\n", "0"));
    }
    fails(&format!(
        r#"module m {{ clock p clock r reset prst at p reset rrst at r input seed: u4 at p output q: u4 at p }}
        m == q:[true, true, false] | true
        ⊑ "Initialization" with q == {refused}"#
    ));
}

#[test]
fn it_loads_code_of_the_inputs_that_fits() {
    fails(&counter(SYNC, "true", "seed + 1 //! rule: may not fit"));
    for value in ["q", "Y seed", "u4(T)", "gcd(seed, 6)"] {
        fails(&counter(SYNC, "true", &format!("{value} //! type: a reset cannot give")));
    }
    fails(&counter(SYNC, "at_reset(q) = 0 //! type: takes inputs\n", "0"));
    fails(&(counter(SYNC, "true", "0").replace("q + 1;", "at_reset(seed); //! rule: code cannot")));
}

#[test]
fn an_instance_loads_what_its_port_is_bound_to() {
    let using = |bound: &str, pre: &str| {
        format!(
            r#"{}
            module top {{ {SYNC} input seed, b: u4 output q: u4 }}
            top == q:[{pre}, true, false] | true
            ⊑ "Instantiation" instance u: count(seed == {bound}, q == q);"#,
            counter(SYNC, "q = at_reset(seed)", "seed")
        )
    };
    verifies(&using("~b", "q = ~at_reset(b)"));
    verifies(&using("5", "q = 5"));
    stays_open(&using("b", "q = at_reset(seed)"));
    // Under the reset, `q` need not have been what it is afterwards.
    stays_open(&using("q ^ 1", "false ∨ q = 0"));
}

#[test]
fn an_assumption_about_it_is_the_users_duty() {
    let using = |env: &str, mark: &str| {
        format!(
            r#"{}
            module top {{ {SYNC} input b: u4 output q: u4 }}
            top == q:[true, true, false] | {env}
            ⊑ "Instantiation" instance u: count(seed == b, q == q); {mark}"#,
            counter(SYNC, "true", "seed").replace("| true", "| at_reset(seed) ≠ 0")
        )
    };
    verifies(&using("at_reset(b) > 2", ""));
    fails(&using("b > 2", "//! refuted: assumes"));
}

#[test]
fn a_pin_may_be_loaded_but_nothing_is_assumed_of_it() {
    let strap = |env: &str| {
        format!(
            r#"module m {{ {SYNC} inout p: bit output mode: bit }}
            m == p.out, p.drive, mode:[mode = at_reset(p.in), true, false] | {env}
            ⊑ "Initialization" with mode == p.in ⊑ "Iteration" p.out, p.drive <== 0, 1;"#
        )
    };
    verifies(&strap("true"));
    fails(&strap("at_reset(p.in) //! vacuous: by driving the pin"));
}

/// The output `y`, from the register `r` and this code.
fn registered(code: &str) -> String {
    format!(
        r#"module m {{ clock clk input a: u4 output y: u4 registered var r: u4 }}
        m == y, r:[true, true, false] | true
        ⊑ "Parallel Composition" held == r:[true, true, false] wires == y:[true, true, false]
        ⊑ "Iteration" at held r <== a + 1;
        ⊑ "Iteration" at wires with event == change(*) {code}"#
    )
}

#[test]
fn only_wiring_follows_the_register() {
    for code in
        ["y := r;", "y := {r[1:0], r[3], 1'b0};", "y := bits i in 0..4 • r[3 - i];", "y := r >> 1;"]
    {
        verifies(&registered(code));
    }
    fails(&registered("y := ~r; //! rule: the logic of `~r`"));
    fails(&registered("y := {r[3:1], r[r[1:0]]}; //! rule: the logic of `r[r[1:0]]`"));
    fails(&registered("y := {r[3:1], a[0]}; //! rule: follows the input `a`"));
    fails(&registered("if r[0] then y := r; else y := 0; //! rule: a choice on `r[0]`"));
    fails(&registered("y := r; y[r[1:0]] := 1; //! rule: a choice on `r[1:0]`"));
}

#[test]
fn no_local_call_or_latch_hides_logic() {
    let through = |value: &str| {
        registered(&format!(
            r#"⊑ "Introduce Variable" with t: u4 ⊑ "Following Assignment" y := t;
            ⊑ "Blocking Assignment" t := {value}"#
        ))
    };
    verifies(&through("r;"));
    fails(&through("~r; //! rule: the logic of `~r`"));
    fails(&format!(
        r#"procedure flip(v: u4, out w: u4) == w:[true, true, w = ~v] ⊑ "Blocking Assignment" w := ~v; {}"#,
        registered(r#"⊑ "Procedure Specification" flip(r, y); //! rule: `flip`"#)
    ));
    fails(
        r#"module m { input e, d: bit output y: bit registered } m == y:[true, true, false] | true
        ⊑ "Iteration" with event == change(e, d) if e then y := d; //! rule: latch"#,
    );
}

#[test]
fn a_register_counts_through_an_instance() {
    let using = |code: &str, mark: &str| {
        format!(
            r#"{}
            module top {{ clock clk input b: u4 output z: u4 registered }}
            top == z:[true, true, false] | true
            ⊑ "Instantiation" instance u: m(a == b, y == z); {mark}"#,
            registered(code).replace(" registered", "")
        )
    };
    verifies(&using("y := r;", ""));
    fails(&using("y := r + 1;", "//! rule: in `u` it comes from the logic of `r + 1`"));
    fails(&using("y := a;", "//! rule: follows the input `b`"));
}

#[test]
fn an_attribute_changes_no_meaning_and_adds_no_verilog() {
    let on_port = |attribute: &str, mark: &str| {
        format!(
            r#"module m {{ (* {attribute} *) input a, b: bit output y: bit }} {mark}
            m == y:[true, true, y = a] ⊑ "Blocking Assignment" y := a;"#
        )
    };
    verifies(&on_port(r#"keep, ASYNC_REG = "TRUE", max_fanout = 16, style = "init""#, ""));
    for name in [
        "full_case",
        "Parallel_Case",
        "init = 1",
        "INIT_00 = 1",
        "syn_black_box",
        "anyconst",
        "gclk",
    ] {
        fails(&on_port(name, "//! type: is refused"));
    }
    fails(&on_port(r#"ramstyle = "M9K, no_rw_check""#, "//! type: during a write"));
    for text in ["*) wire w; (*", "a`b", "a // b", "é", r"a\n"] {
        fails(&on_port(&format!("note = \"{text}\""), "//! type: cannot hold"));
    }
    fails(&on_port("keep, keep", "//! type: twice"));
    fails(&on_port("n = 4294967296", "//! type: below"));
    let introducing = |step: &str| {
        format!("module m {{ input a: bit output y: bit }} m == y:[true, true, y = a]\n{step}")
    };
    fails(&introducing(
        r#"⊑ "Introduce Variable" with (* keep *) t: bit //! rule: a local variable"#,
    ));
    fails(&introducing(r#"⊑ "Introduce Variable" with (* init *) t: bit //! type: is refused"#));
}

#[test]
fn under_several_clocks_an_instance_may_load_but_not_speak_of_it() {
    let using = |pre: &str, mark: &str| {
        format!(
            r#"{}
            module top {{ clock p clock r reset prst at p reset rrst at r input b: u4 at p output q: u4 at p }}
            top == q:[true, true, false] | true
            ⊑ "Instantiation" instance u: count(clk == p, seed == b, q == q); {mark}"#,
            counter(SYNC, pre, "seed")
        )
    };
    verifies(&using("true", ""));
    fails(&using("q = at_reset(seed)", "//! rule: reads `at_reset(seed)`"));
}

#[test]
fn an_edit_is_seen_though_it_reads_and_writes_the_same_bits() {
    let checker = Checker::new(Default::default());
    let status = |text: &str| checker.check(&Request::new(text)).status;
    assert_eq!(status(&registered("y := r;")), Status::Verified);
    assert_eq!(status(&registered("y := ~r;")), Status::Failed);
    assert_eq!(status(&registered("y := r;")), Status::Verified);
    for value in ["1", "2"] {
        let text = format!(
            r#"module m {{ clock clk output y: bit }} m == y:[true, true, false] | true
            ⊑ "Introduce Variable" with (* n = {value} *) t: bit ⊑ "Iteration" y, t <== t, y;"#
        );
        let report = checker.check(&Request::new(&text));
        assert_eq!(report.verified()[0].design().attributes[0].value.as_deref(), Some(value));
    }
}
