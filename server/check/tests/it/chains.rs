//! Arrays of instances, and drivers and loops by bit.

use crate::fixture::{check, fails, messages, verifies};
use stepwise_check::{Checker, Request, Status};

const FLIP: &str = r#"module flip { param W = 1 input a: uint<W> output y: uint<W> }
    flip == y:[true, true, y = ~a] ⊑ "Blocking Assignment" y := ~a;"#;

fn flips(instance: &str) -> String {
    format!(
        r#"{FLIP} module m {{ input x: u4 input k: u2 output y: u4 }} m == y:[true, true, false] | true
        ⊑ "Instantiation" instance {instance}"#
    )
}

#[test]
fn each_bit_has_one_driver() {
    verifies(&flips("u[i in 0..4]: flip(a == x[i], y == y[3 - i]);"));
    verifies(&flips("u[i in 1..3]: flip(W == 2 * i - 1, a == x, y == y[3 * i - 3:i - 1]);"));
    for wrong in [
        "u[i in 1..4]: flip(a == x[i], y == y[i]); //! rule: no instance drives `y[0]`",
        "u[i in 0..2]: flip(a == x[i], y == y[3 * i]); //! rule: no instance drives `y[2:1]`",
        "u[i in 0..5]: flip(a == x[i], y == y[i]); //! rule: `y[4]` reaches outside `y`",
        "u[i in 0..5]: flip(a == x[i], y == y[i % 4]); //! rule: `y[0]` would have two drivers",
        "u[i in 0..3]: flip(W == 2, a == x, y == y[i +: 2]); //! rule: `y[2:1]` would have two drivers",
        "u[i in 0..2]: flip(W == 4, a == x, y == y); //! rule: `y` would have two drivers",
        "u[i in 0..4]: flip(W == 2, a == x, y == y[i]); //! rule: `y[0]` is of type `bit`",
        "u[i in 0..4]: flip(a == x[i], y == y[i ^ k]); //! rule: whose position changes",
        "u[i in 0..4]: flip(a == x[i], y == ¬y[i]); //! rule: is an output",
        "u[i in 4..0]: flip(a == x[i], y == y[i]); //! rule: is empty",
        "u[i in -1..3]: flip(a == x[i], y == y[i + 1]); //! rule: cannot be negative",
        "u[i in 0..5000]: flip(a == x[i], y == y[i]); //! limit: below 1024",
        "u[k in 0..4]: flip(a == x[k], y == y[k]); //! rule: `k` is already in use",
        "u[i in 0..k]: flip(a == x[i], y == y[i]); //! type: a constant is needed",
        "u[i in 0..4]: flip(a == x[1:i], y == y[i]); //! type: high bit first",
    ] {
        fails(&flips(wrong));
    }
}

#[test]
fn a_loop_through_instances_is_named_by_its_bits() {
    let with = |input: &str| flips(&format!("u[i in 0..4]: flip(y == y[i], a == {input}"));
    verifies(&with("y[i + 1]);"));
    verifies(&with("(if i = 2 then x[0] else y[(i + 1) % 4]));"));
    verifies(&with("(y << 1)[i]);"));
    fails(&with("y[i ^ 1]); //! rule: `y[0]` follows `y[1]` follows `y[0]`"));
    fails(&with("(if i = 2 then y[2] else x[i])); //! rule: `y[2]` follows `y[2]`"));
    fails(&with("y[k]); //! rule: combinational loop"));
}

#[test]
fn instances_are_a_leaf_only_if_they_are_proved_and_make_no_loop() {
    let leaves = |dur: &str, input: &str| {
        let text = flips(&format!("u[i in 0..4]: flip(y == y[i], a == {input});"))
            .replace("y:[true, true, false]", &format!("y:[true, {dur}, false]"));
        check(&text).derivations[1].leaves().parts().len()
    };
    assert_eq!(
        [leaves("y = ~x", "x[i]"), leaves("y = x", "x[i]"), leaves("true", "y[i ^ 1]")],
        [1, 0, 0]
    );
}

#[test]
fn one_instance_may_drive_parts() {
    let text = r#"module pair { input a, b: bit output p, q: bit }
        pair == p, q:[true, true, p = a ∧ q = b] ⊑ "Blocking Assignment" p, q := a, b;
        module m { input x: bit output y: u2 } m == y:[true, y = 3 * x, false] | true
        ⊑ "Instantiation" instance u: pair(a == x, b == y[0], p == y[0], q == y[1]);"#;
    verifies(text);
    let ring = text.replace("a == x", "a == y[1]").replace("y = 3 * x", "true");
    fails(&(ring + "//! rule: `y[0]` follows `y[1]`"));
}

/// `p` is what the code makes of `q`, and `q` is a copy of `p`.
fn between(ty: &str, code: &str) -> String {
    format!(
        r#"fn step(v: u8, x: u8): u8 = v << 1 ^ x
        module m {{ input x: u8 input k: u3 output p, q: {ty} }} m == p, q:[true, true, false] | true
        ⊑ "Parallel Composition" a == p:[true, true, false] | true  b == q:[true, true, false] | true
        ⊑ "Iteration" at b with event == change(*) ⊑ "Blocking Assignment" q := p;
        ⊑ "Iteration" at a with event == change(*) {code}"#
    )
}

fn has_loop(text: &str) -> bool {
    let found = messages(text, &check(text));
    assert!(found.iter().all(|(_, it)| it.contains("combinational loop")), "{found:?}");
    !found.is_empty()
}

#[test]
fn loops_between_processes_are_judged_by_bit() {
    let assigning = |ty, value| between(ty, &format!(r#"⊑ "Blocking Assignment" p := {value};"#));
    for (ty, value, is_loop) in [
        ("u8", "q << 1 | x", false),
        ("u8", "q << 1 | q", true),
        ("u8", "{x[0], q[7:1]}", false),
        ("u8", "{q[0], q[7:1]}", true),
        ("u8", "(q << 1) + x", false),
        ("u8", "(q >> 1) + x", true),
        ("u8", "q << k", true),
        ("u8", "q >> 1", false),
        ("s8", "q >> 1", true),
        ("u8", "step(q, x)", false),
        ("u8", "if k = 0 then ~q >> 2 else q >> 1", false),
        ("u8", "if k = 0 then q << 1 else q >> 1", true),
        ("u8", "if q[7] then q << 1 else x", true),
        ("u8", "{if q[0] then x[6:0] else u7(k), x[0]}", false),
        ("u8", "bits i in 0..8 • ∃ j in 0..8 • j < i ∧ q[j] ∧ x[j]", false),
        ("u8", "bits i in 0..8 • ∃ j in 0..8 • j ≤ i ∧ q[j] ∧ x[j]", true),
        ("u200", "q << 1 | x", false),
        ("u8[40]", "array i in 0..40 • if i = 0 then x else u8(q[i - 1] * x)", false),
        ("u8[4]", "array i in 0..4 • q[(i + 1) % 4]", true),
        ("u8[4]", "update(q, 2, x)", true),
        ("u8[4]", "array i in 0..4 • u8(q[i] << 4 | x[3:0])", false),
        // Too many parts to follow.
        ("bit[100000]", "array i in 0..100000 • q[i + 1]", true),
    ] {
        assert_eq!(has_loop(&assigning(ty, value)), is_loop, "{value}");
    }
}

#[test]
fn a_local_and_a_later_write_keep_their_bits() {
    let following = |code: &str| -> String {
        code.split_inclusive(';')
            .rev()
            .map(|it| format!(r#"⊑ "Following Assignment" {it} "#))
            .collect()
    };
    let through = |rest: &str| {
        between(
            "u8",
            &format!(
                r#"⊑ "Introduce Variable" with t: u8 {} ⊑ "Blocking Assignment" t := q;"#,
                following(rest)
            ),
        )
    };
    assert!(!has_loop(&through("p := t << 1;")));
    assert!(!has_loop(&through("t[7] := x[0]; p := {t[6:0], t[7]};")));
    assert!(has_loop(&through("t[6] := x[0]; t[0] := t[1]; p := {t[6:0], t[7]} | t & 128;")));
    assert!(has_loop(&through("t[k] := x[0]; p := {t[6:0], t[7]};")));
}

/// It needs a small number, and gives one.
const SMALL: &str = r#"module small { input a, b: u4 output y: u4 }
    small == y:[true, y < 8 ∧ b < 8, false] | a < 8 ∧ b < 8
    ⊑ "Iteration" with event == change(*) ⊑ "Blocking Assignment" y := a;"#;

#[test]
fn an_instance_may_rest_on_its_neighbours_but_not_in_a_circle() {
    let row = |dur: &str, bound: &str| {
        format!(
            r#"{SMALL} module m {{ input x: u4 output y: u4[3] }} m == y:[true, {dur}, false] | true
            ⊑ "Instantiation" instance u[i in 0..3]: small(y == y[i], {bound}"#
        )
    };
    verifies(&row("y[2] < 8", "b == 0, a == (if i = 0 then x / 2 else y[i - 1]));"));
    verifies(&row("y[0] < 8", "b == 0, a == (if i = 2 then x / 2 else y[i + 1]));"));
    fails(&row("y[2] < 8", "b == 0, a == (if i = 0 then x else y[i - 1])); //! refuted: assumes"));
    // Each promises what all the others assume.
    fails(&row("x < 8", "a == 0, b == x); //! refuted: assumes"));
}

#[test]
fn registers_may_rest_on_each_other_in_a_ring() {
    verifies(
        r#"module hold { clock c reset r input a: u4 output y: u4 }
        hold == y:[true, y < 8, false] | a < 8
        ⊑ "Initialization" with y == 3 ⊑ "Iteration" with inv == (y < 8) ⊑ "Non-Blocking Assignment" y <== a;
        module m { clock c reset r output y: u4[3] } m == y:[true, y[1] < 8, false] | true
        ⊑ "Instantiation" instance u[i in 0..3]: hold(a == y[(i + 1) % 3], y == y[i]);"#,
    );
}

#[test]
fn an_invariant_names_the_ghosts_of_an_array() {
    let counting = |inv: &str, mark: &str| {
        format!(
            r#"module count {{ param W = 2 clock c reset r output top: bit ghost n: uint<W> init 0 next n + 1 }}
            count == top:[true, top = n[W - 1], false] | true
            ⊑ "Introduce Variable" with v: uint<W> ⊑ "Initialization" with v == 0, top == 0
            ⊑ "Iteration" with inv == (v = n ∧ top = n[W - 1])
            ⊑ "Non-Blocking Assignment" v, top <== v + 1, (v + 1)[W - 1];
            module m {{ clock c reset r output y: u3 ghost k: u4 init 0 next k + 1 }}
            m == y:[true, y = k >> 1, false] | true
            ⊑ "Instantiation" with inv == ({inv})
            instance u[i in 2..5]: count(W == i, top == y[i - 2]); {mark}"#
        )
    };
    verifies(&counting("∀ i in 2..5 • u_n[i] = k % (1 << i)", ""));
    verifies(&counting("u_n[2] = k % 4 ∧ u_n[3] = k % 8 ∧ u_n[4] = k ∧ u_n[k % 2 + 3] ≤ k", ""));
    fails(&counting("∀ i in 2..5 • u_n[i] = k", "//! refuted: does not give"));
}

#[test]
fn an_edit_of_an_operator_can_close_a_loop() {
    let checker = Checker::new(Default::default());
    for (shift, status) in
        [("<<", Status::Verified), ("+", Status::Failed), (">>", Status::Verified)]
    {
        let text = between("u8", &format!(r#"⊑ "Blocking Assignment" p := q {shift} 1;"#));
        assert_eq!(checker.check(&Request::new(&text)).status, status, "{shift}");
    }
}

#[test]
fn a_recursion_on_a_ring_stays_a_call() {
    let text = format!(
        r#"{FLIP} fn odd(v: u4, n: u2): bit decreases n = if n = 0 then v[0] else v[n] ^ odd(v, n - 1)
        module m {{ input x: bit output y: u2 }} m == y:[true, true, false] | true
        ⊑ "Instantiation" instance u[i in 0..2]: flip(y == y[i], a == (if i = 0 then x else odd(y[0], 2)));"#
    );
    let report = verifies(&text);
    let design = report.verified()[1].design();
    assert!(
        design.instances.iter().flat_map(|it| &it.inputs).all(|it| it.1.unbuildable().is_none())
    );
}
