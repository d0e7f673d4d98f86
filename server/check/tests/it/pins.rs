//! `inout`.

use crate::fixture::{check, fails, verifies};

const PAD: &str = r#"module pad { input o, e: bit output i: bit inout p: bit }
    pad == i, p:[true, true, i = p.in ∧ p.out = o ∧ p.drive = e]
    ⊑ "Blocking Assignment" i, p.out, p.drive := p.in, o, e;"#;

#[test]
fn nothing_is_assumed_of_a_pin() {
    fails(
        r#"module m { inout p: u2 } m == p:[true, true, p.in = 3]
        ⊑ "Blocking Assignment" p.out, p.drive := 3, 1; //! refuted: p.in = 3"#,
    );
    fails("module m { inout p: bit[2] } //! type: an `inout` cannot be a `bit[2]`");
    fails("module m { inout p: bit } m == p:[true, true, p] //! type: not one signal");
}

#[test]
fn a_loop_through_a_pin_is_a_loop() {
    let with = |step: &str| {
        format!("module m {{ clock clk inout p: bit }} m == p:[true, true, false] | true\n⊑ {step}")
    };
    verifies(&with("\"Iteration\" p.out, p.drive <== ¬p.in, p.in;"));
    for values in ["¬p.in, 1", "0, p.in"] {
        let code = format!("p.out, p.drive := {values}; //! rule: combinational loop");
        fails(&with(&format!("\"Iteration\" with event == change(*) {code}")));
    }
    let around = |ports: &str| {
        format!(
            "{PAD} module m {{ input a: bit output y: bit inout q: bit }} m == y, q:[true, true, true]
            ⊑ \"Instantiation\" instance u: pad(i == y, p == q, {ports}"
        )
    };
    verifies(&around("o == 0, e == a);"));
    fails(&around("o == ¬y, e == 1); //! rule: combinational loop"));
    fails(&around("o == 0, e == q.in); //! rule: combinational loop"));
    fails(&around("o == q.drive, e == a); //! rule: code cannot read `q.drive`"));
}

#[test]
fn an_inner_pin_is_bound_whole_to_an_outer_one() {
    let around = |ports: &str| {
        format!(
            "{PAD} module m {{ output y: bit inout q: bit inout wide: u2 }} m == y, q, wide:[true, true, true]
            ⊑ \"Instantiation\" instance u: pad(i == y, o == 0, e == 0, {ports}"
        )
    };
    fails(&around("p == y); //! type: and this is a value"));
    fails(&around("p == wide); //! type: and `wide` is an `inout` of type `u2`"));
    fails(&around("p.in == q.in); //! rule: `p` is one wire"));
}

#[test]
fn the_module_cannot_break_env_by_driving() {
    let with = |dur: &str, env: &str, values: &str| {
        format!(
            "module m {{ input a: bit inout p: bit }} m == p:[true, {dur}, false] | {env}
            ⊑ \"Iteration\" p.out, p.drive := {values};"
        )
    };
    verifies(&with("p.drive = a", "¬p.drive ⇒ p.in", "0, a"));
    verifies(&with("p.drive = a ∧ ¬p.out", "p.in = ¬p.drive", "0, a"));
    verifies(&with("¬p.drive", "p.in = a", "0, 0"));
    let escapes = "//! vacuous: a pin shows what the module drives";
    fails(&with("p.in", &format!("p.in {escapes}"), "0, 1"));
    fails(&with("p.in = a", &format!("p.in = a {escapes}"), "¬a, 1"));
    // What holds only while `env` does is no reason for `env`.
    fails(&with("p.in = p.out ∨ p.in", &format!("p.in {escapes}"), "0, 1"));
}

#[test]
fn a_pin_does_not_go_with_events() {
    fails(
        r#"module m { input c: bit inout p: bit } m == p:[true, true, false] | true //! rule: waits on no edge
        ⊑ "Iteration" with event == posedge(c) p.out, p.drive <== 0, 1;"#,
    );
}

#[test]
fn one_pin_cannot_vouch_for_another() {
    fails(
        r#"module m { inout p: bit inout q: bit }
        m == p, q:[true, p.in ∧ ¬q.drive, false] | q.in ∧ (q.in ⇒ p.in) //! vacuous: a pin shows what the module drives
        ⊑ "Parallel Composition" a == p:[true, true, false] | true  b == q:[true, ¬q.drive, false] | true
        ⊑ "Iteration" at a p.out, p.drive := 0, 1;
        ⊑ "Iteration" at b q.out, q.drive := p.in, 0;"#,
    );
}

#[test]
fn a_pin_carries_no_glitch_to_another_clock() {
    let errors = |reader: &str, values: &str| {
        let text = format!(
            r#"module m {{ clock a clock b input d, e: bit at a inout p: bit output y: bit }}
            m == p, y:[true, true, false] | true
            ⊑ "Parallel Composition" l == p:[true, true, false] r == y:[true, true, false]
            ⊑ "Iteration" at l {values} ⊑ "Iteration" at r on {reader} {{ y <== p.in; }}"#
        );
        Vec::from_iter(check(&text).errors().map(|it| it.message.contains("glitch")))
    };
    for values in ["p.out, p.drive := d ^ e, 1;", "on a { p.out, p.drive <== d, e; }"] {
        assert_eq!((errors("a", values), errors("b", values)), (vec![], vec![true]), "{values}");
    }
    assert_eq!(errors("b", "p.out, p.drive := 0, 0;"), [false; 0]);
}
