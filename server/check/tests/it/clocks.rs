//! Several clocks, and what crosses between them.

use crate::fixture::{check, fails, messages, stays_open, verifies};
use rand::prelude::*;
use stepwise_check::Status;

/// `a` is a register of `aclk` that loads `d`. The rest is on `bclk`.
fn pair(more: &str, dur: &str, inv: &str, code: &str) -> String {
    format!(
        r#"module m {{ clock aclk reset arst async at aclk input d: u2 at aclk var a: u2 at aclk
          clock bclk reset brst at bclk input en: bit at bclk output p, q: u2 at bclk {more} }}
        m == a, p, q:[true, {dur}, false] | true
        ⊑ "Initialization" with a == 0, p == 0, q == 0
        ⊑ "Iteration" with inv == ({inv})
          on aclk {{ a <== d; }} on bclk {{ {code} }}"#
    )
}

fn holds(dur: &str, code: &str) -> bool {
    let text = pair("", dur, "true", code);
    let report = check(&text);
    let errors = messages(&text, &report);
    assert!(
        errors.iter().all(|(_, it)| it.starts_with("refuted") || it.starts_with("lint")),
        "{errors:?}"
    );
    report.status == Status::Verified
}

#[test]
fn a_changing_bit_is_caught_as_either_value() {
    assert!(holds("tick(bclk) ∧ ¬edge(aclk) ⇒ X p = a", "p <== a;"));
    assert!(holds("tick(bclk) ⇒ (X p ^ a) & (X p ^ X a) = 0", "p <== a;"));
    assert!(!holds("tick(bclk) ⇒ X p = a", "p <== a;"));
    assert!(!holds("tick(bclk) ⇒ X p = X a", "p <== a;"));
    assert!(!holds("tick(bclk) ⇒ X p = a ∨ X p = X a", "p <== a;"));
    assert!(holds("tick(bclk) ∧ popcount(a ^ X a) ≤ 1 ⇒ X p = a ∨ X p = X a", "p <== a;"));
}

#[test]
fn two_registers_disagree_however_they_share_a_read() {
    for code in [
        "p, q <== a, a;",
        "if a[0] then { p, q <== 1, 1; }",
        "if a = 1 then { p, q <== 1, 1; } else { p, q <== 0, 0; }",
        "p, q <== a[0] ^ a[0], 0;",
        "p, q <== a[0] ∨ ¬a[0], 1;",
        "p, q <== if a[0] then 1 else u2(1), 1;",
        "p[a[0]] <== 1; q[a[0]] <== 1;",
    ] {
        assert!(!holds("p = q", code), "{code}");
    }
    assert!(!holds("p[0] = p[1]", "p <== {2{a[0]}};"));
    assert!(!holds("p[0] = p[1]", "p <== s1(a[0]);"));
}

#[test]
fn a_steady_input_of_a_gate_ends_the_doubt() {
    for code in
        ["if en then p <== a;", "p <== a & {2{en}};", "p <== en ∧ a = 2;", "p <== a << 2 * ¬en;"]
    {
        assert!(holds("¬en ∧ p = 0 ⇒ X p = 0", code), "{code}");
    }
    assert!(holds("tick(bclk) ⇒ X p[1] = p[0]", "p <== {p[0], a[0]};"));
    assert!(holds("tick(bclk) ⇒ X p[1] = p[0]", "p <== p << 1 | a[0];"));
}

#[test]
fn no_ratio_is_assumed() {
    assert!(!holds("tick(aclk) ⇒ F[0,5] tick(bclk)", "skip;"));
    assert!(!holds("¬(tick(aclk) ∧ tick(bclk))", "skip;"));
    assert!(!holds("tick(aclk) ∨ tick(bclk)", "skip;"));
    assert!(holds("¬edge(aclk) ⇒ X d = d ∧ X a = a", "skip;"));
    assert!(!holds("¬tick(aclk) ⇒ X d = d", "skip;"));
    assert!(!holds("¬edge(bclk) ⇒ X d = d", "skip;"));
}

#[test]
fn each_reset_is_released_in_its_own_time() {
    assert!(!holds("in_reset(aclk) = in_reset(bclk)", "skip;"));
    assert!(holds(
        "(in_reset(aclk) ⇒ a = 0 ∧ ¬tick(aclk)) ∧ (tick(aclk) ⇒ ¬X in_reset(aclk))",
        "skip;"
    ));
    assert!(holds("in_reset(bclk) ⇒ X p = 0", "p <== 3;"));
    let unreset = |dur: &str| pair("", dur, "true", "q <== en;").replace(", q == 0", "");
    verifies(&unreset("edge(bclk) ⇒ X q = en"));
    assert_eq!(check(&unreset("¬tick(bclk) ⇒ X q = q")).status, Status::Failed);
}

#[test]
fn a_ghost_follows_its_clock() {
    let ghost = "ghost n: u2 at bclk init 1 next n + 1";
    verifies(&pair(
        ghost,
        "X n = (n + tick(bclk)) % 4 ∧ (in_reset(bclk) ⇒ n = 1)",
        "true",
        "skip;",
    ));
}

#[test]
fn an_input_at_no_clock_crosses_to_each() {
    let text = |dur: &str| pair("input free: u2", dur, "true", "p <== free;");
    verifies(&text("tick(bclk) ∧ X free = free ⇒ X p = free"));
    assert_eq!(check(&text("tick(bclk) ∧ ¬edge(aclk) ⇒ X p = free")).status, Status::Failed);
}

#[test]
fn without_resets_each_frame_ends_with_a_tick() {
    verifies(
        r#"module m { clock a clock b output y: bit at a }
        m == y:[y, (tick(a) ∨ tick(b)) ∧ y, false] | true
        ⊑ "Initialization" with y == 1 ⊑ "Iteration" on a { skip; }"#,
    );
}

#[test]
fn the_edges_of_one_clock_take_turns_and_cross_nothing() {
    let text = |dur: &str| {
        format!(
            r#"module m {{ clock c clock f = negedge(c) reset r async input d: u2 at c output y: u2 at f }}
            m == y:[true, {dur}, false] | true ⊑ "Iteration" on f {{ y <== d + 1; }}"#
        )
    };
    let report = verifies(&text(
        "edge(c) ≠ edge(f) ∧ X edge(c) = edge(f) ∧ level(c) = edge(f) ∧ (tick(f) ⇒ X y = u2(d + 1))",
    ));
    assert!(report.diagnostics.is_empty());
    assert_eq!(check(&text("T = 0 ⇒ edge(c)")).status, Status::Failed);
    assert_eq!(check(&text("tick(f) ⇒ Y tick(c)")).status, Status::Failed);
}

const TWO: &str = "clock a reset ar at a clock b reset br at b input d: bit at a input e: bit at b";

#[test]
fn a_register_belongs_to_one_clock() {
    let text = |output: &str, code: &str| {
        format!(
            "module m {{ {TWO} output y: bit {output} }} m == y:[true, true, false] | true\n⊑ \"Iteration\" {code}"
        )
    };
    verifies(&text("", "on a { y <== d; }"));
    fails(&text("", "on a { y <== d; } on b { y <== e; } //! rule: two clocks"));
    fails(&text("at b", "on a { y <== d; } //! rule: another clock"));
    fails(&text("", "on a { skip; } //! rule: no block assigns"));
    fails(&text("at a", "on a { skip; } on a { y <== d; } //! rule: two blocks"));
    fails(&text("at a", "on a { y := d; } //! rule: is a register"));
    fails(&text("at a", "y <== d; //! rule: on which it runs"));
    fails(&text("at a", "on c { y <== d; } //! type: no clock `c`"));
    fails(&text("at a", "on a { y <== tick(b); } //! type: specifications only"));
    fails(&text("at a", "with event == posedge(d) //! rule: waits on no edge"));
}

#[test]
fn what_crosses_comes_straight_from_a_register() {
    let text = |declared: &str, introduced: &str, source: &str, mark: &str| {
        format!(
            r#"module m {{ {TWO} output y: bit at b {declared} }}
            m == y{}:[true, true, false] | true
            ⊑ "Introduce Variable" with {introduced}: bit
            ⊑ "Parallel Composition" one == x{}:[true, true, false] two == y:[true, true, false]
            ⊑ "Iteration" {source}
            ⊑ "Iteration" at two on b {{ y <== x; }} {mark}"#,
            if declared.is_empty() { "" } else { ", x" },
            if declared.is_empty() { "" } else { ", z" },
        )
    };
    verifies(&text("var x: bit at a", "z", "on a { x, z <== d, d; }", ""));
    verifies(&text("", "x", "on b { x <== e; }", ""));
    verifies(&text("", "x", "x := ¬e;", ""));
    fails(&text("", "x", "on a { x <== d; }", "//! rule: not declared so"));
    fails(&text("", "x", "x := ¬d;", "//! rule: glitch"));
    fails(&text("var x: bit at a", "z", "x, z := ¬d, d;", "//! rule: glitch"));
    fails(&text("var x: bit at b", "z", "x, z := ¬d, d;", "//! rule: glitch").replacen(
        '\n',
        "//! rule: may change with `a`\n",
        1,
    ));
}

#[test]
fn the_proof_and_the_reset_agree_on_first_values() {
    let module = format!("module m {{ {TWO} output y: bit at a }}");
    fails(&format!(
        r#"{module} m == y:[true, edge(a) ⇒ X y = d, false] | true
        ⊑ "Initialization" with y == 0
        ⊑ "Strengthen During" y:[true, edge(a) ⇒ X y = d, false]
        ⊑ "Iteration" on a {{ y <== d; }} //! rule: do not agree"#
    ));
    fails(&format!(
        r#"{} m == y:[true, true, false] | true
        ⊑ "Initialization" with y == 0 //! rule: no reset to give it
        ⊑ "Iteration" on a {{ y <== d; }}"#,
        module.replace("reset ar at a", "")
    ));
}

#[test]
fn an_assumption_can_be_kept_however_the_clocks_tick() {
    let status = |env: &str| {
        let text = format!(
            r#"module m {{ {TWO} output y: bit at a output z: bit at b }} m == y, z:[true, true, false] | {env}
            ⊑ "Iteration" on a {{ y <== ¬y; }} on b {{ z <== ¬z; }}"#
        );
        messages(&text, &check(&text)).into_iter().map(|it| it.1[..7].to_owned()).next()
    };
    for kept in [
        "y ⇒ ¬d",
        "tick(a) ∧ y ⇒ X d ≠ d",
        "tick(a) ∧ tick(b) ⇒ d",
        "(tick(a) ∧ y ⇒ ¬d) ∧ F[0,3] tick(b) ∧ F[0,3] tick(a)",
    ] {
        assert_eq!(status(kept), None, "{kept}");
    }
    for broken in
        ["y ⇒ X d ≠ d", "y ⇒ ¬X d", "tick(a) ⇒ ¬y", "d = z", "tick(a) ⇒ d ∧ ¬d", "¬tick(b)"]
    {
        assert_eq!(status(broken).as_deref(), Some("vacuous"), "{broken}");
    }
}

#[test]
fn a_sign_in_doubt_reaches_each_bit_that_extends_it() {
    for bit in ["(s2(a) ^ u8(en))[6]", "(if en then s2(a) else s8(q))[7:4] ≠ 0"] {
        assert!(!holds("p = q", &format!("p, q <== {bit}, {bit};")), "{bit}");
    }
}

#[test]
fn a_block_holds_only_clocked_assignments() {
    let text = pair("", "true", "true", "var t: bit; t := 1; p, q <== t, t;");
    assert!(messages(&text, &check(&text))[0].1.contains("holds only `<==` and `if`"));
}

#[test]
fn only_one_side_relies_on_the_other_within_a_frame() {
    let text = format!(
        r#"module m {{ {TWO} output y, z: bit }} m == y, z:[true, y ∧ z, false] | true
        ⊑ "Bidirectional Composition" one == y:[true, y, false] two == z:[true, z, false]"#
    );
    stays_open(&format!("{text} ⊑ \"Iteration\" at two z := y;"));
    assert_eq!(check(&format!("{text} ⊑ \"Iteration\" at one y := z;")).status, Status::Failed);
}

#[test]
fn clocks_are_declared_once_and_resets_belong_to_one() {
    for (members, error) in [
        ("clock a clock b reset r", "belongs to one"),
        ("clock a clock b reset r at a reset s at a", "already has the reset"),
        ("clock a clock b input x: bit at c", "no clock `c`"),
        ("clock a clock f = posedge(a)", "already the clock `a`"),
        ("clock a clock f = negedge(a) clock g = negedge(a)", "already the clock `f`"),
        ("clock a clock f = negedge(a) clock g = posedge(f)", "no pin"),
        ("clock a clock b ghost g: bit init 0 next level(a)", "not known"),
        ("input a: bit ghost g: bit init 0 next tick(a)", "no clock `a`"),
    ] {
        fails(&format!(
            "module m {{ {members} output y: bit }} //! type: {error}\nm == y:[true, true, true]"
        ));
    }
}

#[test]
fn a_crossing_without_two_registers_draws_a_warning() {
    let warns = |code: &str| {
        let text = pair("", "true", "true", code)
            .replace("var a: u2", "var s: u2 at bclk var a: u2")
            .replace("a, p, q:", "a, s, p, q:");
        let report = verifies(&text);
        messages(&text, &report).iter().any(|it| it.1.contains("two registers in a row"))
    };
    for code in ["s, p <== a, s;", "s, p <== {s[0], a[0]}, s[1] + 1;", "if en then p <== a;"] {
        assert!(!warns(code), "{code}");
    }
    for code in
        ["p <== a;", "s, p <== a, s + 1;", "s, p <== a + 1, s;", "if a[0] then s <== 1; p <== s;"]
    {
        assert!(warns(code), "{code}");
    }
}

#[test]
fn two_inputs_as_clocks_draw_a_warning() {
    let text = r#"module m { input a, b: bit output y, z: bit } m == y, z:[true, true, false] | true
        ⊑ "Parallel Composition" one == y:[true, true, false] two == z:[true, true, false]
        ⊑ "Iteration" with event == posedge(a) y <== z;
        ⊑ "Iteration" at two with event == posedge(b) z <== y;"#;
    assert!(messages(text, &verifies(text)).iter().any(|it| it.1.contains("not modelled")));
}

/// Code over `@`, which stands for each read of the signal that crosses.
fn random_code(random: &mut StdRng, depth: u8) -> String {
    let forms: &[&str] = match depth {
        0 => &["@", "@", "s3(@)", "o", "5", "@[1]", "@[2:1]"],
        _ => &[
            "(# & #)",
            "(# | #)",
            "(# ^ #)",
            "(# + #)",
            "(# < #)",
            "(~u3(#))",
            "(s2(#) ^ u3(#))[2]",
            "(if bit(#) then s2(#) else s4(#))[3:2]",
            "(match u1(#) { 1 => s1(#), _ => u3(#) })[u2(#)]",
            "(# >> u2(#))",
            "(# << u1(#))",
            "(if bit(#) then # else #)",
            "(bit(#) ∧ bit(#))",
            "(bit(#) ∨ bit(#))",
            "(bit(#) ⇒ bit(#))",
            "{u1(#), u2(#)}",
            "{2{u2(#)}}",
            "s2(#)",
            "u3(#)[u2(#)]",
            "u3(#)[u2(#) +: 2]",
            "update(u3(#), u2(#), #)",
            "(match u2(#) { 1 => #, _ => # })",
            "(bits k in 0..3 • u3(#)[2 - k])",
            "(∃ k in 0..3 • u3(#)[k])",
            "(array k in 0..3 • u3(#) >> k)[u2(#)]",
            "update(array k in 0..2 • u3(#), u1(#), #)[u1(#)]",
        ],
    };
    let parts =
        forms[random.random_range(0..forms.len())].split('#').map(String::from).collect::<Vec<_>>();
    parts.into_iter().reduce(|a, b| a + &random_code(random, depth - 1) + &b).unwrap()
}

#[test]
fn whatever_separate_reads_can_give_may_be_caught() {
    for seed in 0..std::env::var("CROSSINGS").map_or(150, |it| it.parse().unwrap()) {
        let mut random = StdRng::seed_from_u64(seed);
        let code = random_code(&mut random, 1 + (seed % 2) as u8);
        let [own, old, flips] = [0; 3].map(|_| random.random_range(0..8u8));
        let mut read = |flips: u8| {
            let parts = code.split('@').map(String::from).collect::<Vec<_>>();
            parts
                .into_iter()
                .reduce(|a, b| format!("{a}3'd{}{b}", old ^ flips & random.random::<u8>()))
                .unwrap()
        };
        let status = |flips: u8, sign: &str, value: String| {
            let text = format!(
                r#"module m {{ clock a clock b input f: u3 input o: u3 at b output q: u4 at b }}
                m == q:[true, tick(b) ∧ o = {own} ∧ f = {old} ∧ X f = {} ⇒ X q {sign} u4({value}), false] | true
                ⊑ "Iteration" on b {{ q <== {}; }}"#,
                old ^ flips,
                code.replace('@', "f")
            );
            let errors =
                messages(&text, &check(&text)).into_iter().filter(|it| !it.1.starts_with("lint"));
            (errors.map(|it| it.1[..7].to_owned()).next(), text)
        };
        let (caught, steady) = (status(flips, "≠", read(flips)), status(0, "=", read(0)));
        assert_eq!(caught.0.as_deref(), Some("refuted"), "{}", caught.1);
        assert_eq!(steady.0, None, "{}", steady.1);
    }
}

/// A parent on `a` and `b` around one instance of `inner`, which drives `y`.
fn parent(inner: &str, more: &str, dur: &str, instance: &str) -> String {
    format!(
        r#"{inner}
        module top {{ {TWO} {more} }} top == y:[true, {dur}, false] | true
        ⊑ "Instantiation" {instance}"#
    )
}

fn one_clock(members: &str, dur: &str, env: &str, steps: &str) -> String {
    format!(
        "module part {{ clock clk {members} input i: bit output o: bit }} part == o:[true, {dur}, false] | {env} {steps}"
    )
}

#[test]
fn a_part_with_one_clock_counts_its_own_cycles() {
    let flop = r#"⊑ "Initialization" with o == 0 ⊑ "Iteration" with inv == (o = Y(i, 0)) o <== i;"#;
    let bound = "instance u: part(clk == a, i == d, o == y);";
    for promise in
        ["X o = i ∧ (T = 0 ⇒ ¬o)", "o = Y(i, 0)", "o = O[1,1] i", "G[1,1] (o = Y i) ∧ (T < 1 ⇒ ¬o)"]
    {
        let part = one_clock("reset rst", promise, "true", flop);
        let status = |dur: &str| check(&parent(&part, "output y: bit at a", dur, bound)).status;
        assert_eq!(
            status("(tick(a) ⇒ X y = d) ∧ (in_reset(a) ⇒ ¬y)"),
            Status::Verified,
            "{promise}"
        );
        for wrong in ["X y = d", "edge(a) ⇒ X y = d", "tick(b) ⇒ X y = d", "y = Y(d, 0)"] {
            assert_eq!(status(wrong), Status::Failed, "{promise}: {wrong}");
        }
    }
}

#[test]
fn the_past_of_a_part_is_that_of_its_own_cycles() {
    let ghost = "output y: bit at a ghost seen: bit at a init 0 next seen ∨ d";
    let bound = "instance u: part(clk == a, i == d, o == y);";
    let steps =
        r#"⊑ "Initialization" with o == 0 ⊑ "Iteration" with inv == (o = Y(O i, 0)) o <== o ∨ i;"#;
    let part = one_clock("reset rst", "o = Y(O i, 0)", "true", steps);
    verifies(&parent(&part, ghost, "y = seen", bound));
    assert_eq!(check(&parent(&part, ghost, "y = Y(O d, 0)", bound)).status, Status::Failed);
    let steps = r#"⊑ "Initialization" with o == 0 ⊑ "Iteration" with inv == (o = g) o <== o ∨ i;"#;
    let part = one_clock("reset rst ghost g: bit init 0 next g ∨ i", "o = g", "true", steps);
    verifies(&parent(&part, ghost, "y = seen", &format!("with inv == (u_g = seen) {bound}")));
}

#[test]
fn the_assumption_of_a_part_is_owed_in_its_own_cycles() {
    let part =
        |env: &str| one_clock("", "o", env, r#"⊑ "Iteration" with event == change(*) o := 1;"#);
    let text = |env: &str, given: &str| {
        parent(&part(env), "output y: bit at a", "y", "instance u: part(clk == a, i == d, o == y);")
            .replace(
                "top == y:[true, y, false] | true",
                &format!("top == y:[true, y, false] | {given}"),
            )
    };
    verifies(&text("i ⇒ ¬X i", "edge(a) ∧ d ⇒ ¬X d"));
    assert_eq!(check(&text("i ⇒ ¬X i", "tick(a) ∧ d ⇒ ¬X d")).status, Status::Failed);
    assert_eq!(check(&text("i ⇒ X X i", "edge(a) ∧ d ⇒ X X d")).status, Status::Failed);
    fails(&format!("{} //! rule: cannot follow", text("T % 2 = i", "true")));
}

#[test]
fn a_port_takes_only_signals_of_its_own_clock() {
    let part = one_clock("", "X o = i", "true", r#"⊑ "Iteration" o <== i;"#);
    let text = |output: &str, bindings: &str| {
        parent(&part, output, "true", &format!("instance u: part({bindings}, o == y);"))
    };
    verifies(&text("output y: bit", "clk == b, i == ¬e"));
    fails(&format!(
        "{} //! rule: does not change with the clock",
        text("output y: bit", "clk == b, i == d")
    ));
    fails(&format!(
        "{} //! rule: does not change with the clock",
        text("input f: bit output y: bit", "clk == b, i == e ∧ f")
    ));
    fails(&format!("{} //! rule: is not bound", text("output y: bit", "i == d")));
    fails(&format!("{} //! rule: name of one", text("output y: bit", "clk == ¬d, i == d")));
    let misplaced = text("output y: bit at a", "clk == b, i == e");
    assert!(
        messages(&misplaced, &check(&misplaced))
            .iter()
            .any(|it| it.1.contains("may change with `b`"))
    );
}

fn synchronizer(resets: &str) -> String {
    format!(
        r#"module sync {{ clock from clock to {resets} input i: bit at from output o: bit at to }}
        sync == o:[true, tick(to) ∧ X i = i ⇒ X o = i, false] | true ⊑ "Iteration" on to {{ o <== i; }}"#
    )
}

#[test]
fn a_part_with_two_clocks_brings_its_crossing() {
    let (inner, output) = (synchronizer("reset r at to"), "output y: bit at b");
    let bound =
        |value: &str| format!("instance u: sync(from == a, to == b, i == {value}, o == y);");
    verifies(&parent(&inner, output, "tick(b) ∧ ¬edge(a) ⇒ X y = d", &bound("d")));
    assert_eq!(
        check(&parent(&inner, output, "tick(b) ⇒ X y = d", &bound("d"))).status,
        Status::Failed
    );
    fails(&parent(&inner, output, "true", &format!("{} //! rule: glitch", bound("¬d"))));
    fails(&parent(
        &inner,
        output,
        "true",
        &format!("{} //! rule: does not change with", bound("e")),
    ));
    fails(&parent(
        &synchronizer("reset r async at to"),
        output,
        "true",
        &format!("{} //! rule: needs a reset", bound("d")),
    ));

    let third = format!("clock c {output}");
    verifies(&parent(&inner, &third, "true", &bound("d")));
    verifies(&parent(&synchronizer(""), &third, "true", &bound("d")));
    fails(&parent(
        &synchronizer("").replace("bit at from", "bit"),
        &third,
        "true",
        &format!("{} //! rule: further clocks", bound("d")),
    ));
    verifies(&format!(
        r#"{inner} module top {{ clock c reset r input d: bit output y: bit }}
        top == y:[true, X d = d ⇒ X y = d, false] | true ⊑ "Instantiation" instance u: sync(i == d, o == y);"#
    ));
}

#[test]
fn what_a_part_needs_of_its_parent_is_needed_of_the_next_one_too() {
    let middle = |resets: &str| {
        format!(
            r#"{} module middle {{ clock p clock q reset r at p input i: bit at p output o: bit at q }}
            middle == o:[true, true, false] | true ⊑ "Instantiation" instance u: sync(from == p, to == q, i == i, o == o);"#,
            synchronizer(resets)
        )
    };
    let bound = |value: &str, mark: &str| {
        format!("instance v: middle(p == a, q == b, i == {value}, o == y); {mark}")
    };
    verifies(&parent(&middle(""), "output y: bit", "true", &bound("d", "")));
    fails(&parent(&middle(""), "output y: bit", "true", &bound("¬d", "//! rule: glitch")));
    fails(&parent(
        &middle("").replace("bit at from", "bit").replace("bit at p", "bit"),
        "clock c output y: bit",
        "true",
        &bound("d", "//! rule: further clocks"),
    ));
}

#[test]
fn only_a_register_of_a_part_may_cross() {
    let text = |steps: &str, mark: &str| {
        format!(
            r#"{} module top {{ {TWO} var x: bit at a output y: bit at b }} top == x, y:[true, true, false] | true
            ⊑ "Parallel Composition" one == x:[true, true, false] two == y:[true, true, false]
            ⊑ "Instantiation" instance u: part(clk == a, i == d, o == x);
            ⊑ "Iteration" at two on b {{ y <== x; }} {mark}"#,
            one_clock("", "true", "true", steps)
        )
    };
    verifies(&text(r#"⊑ "Iteration" o <== i;"#, ""));
    fails(&text(r#"⊑ "Iteration" with event == change(*) o := ¬i;"#, "//! rule: glitch"));
}

#[test]
fn wiring_from_a_register_crosses_as_the_register_does() {
    let text = |code: &str| {
        let steps = format!(
            r#"⊑ "Parallel Composition" one == r:[true, true, false] two == o, t:[true, true, false]
            ⊑ "Iteration" r <== {{r[0], i}}; ⊑ "Iteration" at two with event == change(*) {code}"#
        );
        format!(
            r#"{} module top {{ {TWO} var x: bit at a output y: bit at b }} top == x, y:[true, true, false] | true
            ⊑ "Parallel Composition" one == x:[true, true, false] two == y:[true, true, false]
            ⊑ "Instantiation" instance u: part(clk == a, i == ¬d, o == x);
            ⊑ "Iteration" at two on b {{ y <== x; }}"#,
            one_clock("var r: u2 var t: bit", "true", "true", &steps)
                .replace("== o:", "== o, r, t:")
        )
    };
    let checker = stepwise_check::Checker::new(Default::default());
    // One checker sees them all, so it must notice an edit that turns wiring into logic.
    for (code, is_wiring) in [
        ("o, t := r[1], r[0];", true),
        ("o, t := ¬r[1], r[0];", false),
        ("o, t := r[1], ¬r[0];", true),
        ("o, t := i, 0;", false),
        ("o, t := r[r[0]], 0;", false),
        ("t := r[1]; o := t;", true),
        ("t := ¬r[1]; o := t;", false),
        ("t := 0; if r[0] then o := r[1]; else o := 0;", false),
    ] {
        let text = text(code);
        let report = checker.check(&stepwise_check::Request::new(&text));
        let errors = Vec::from_iter(report.errors().map(|it| it.message.contains("glitch")));
        assert_eq!(
            errors,
            [true][..usize::from(!is_wiring)],
            "{code}: {:?}",
            messages(&text, &report)
        );
    }
}

#[test]
fn both_edges_go_to_a_part_together() {
    let inner = r#"module ddr { clock c clock f = negedge(c) output o: bit at f }
        ddr == o:[true, tick(f) ⇒ X o, false] | true ⊑ "Iteration" on f { o <== 1; }"#;
    let text = |clocks: &str, dur: &str| {
        format!(
            r#"{inner} module top {{ {clocks} output y: bit }} top == y:[true, {dur}, false] | true
            ⊑ "Instantiation" instance u: ddr(c == k, o == y);"#
        )
    };
    verifies(&text("clock k clock low = negedge(k)", "tick(low) ⇒ X y"));
    fails(&format!("{} //! rule: both edges", text("clock k", "true")));
    let plain = r#"module two { clock p clock q negedge reset r at q output o: bit at q }
        two == o:[true, true, false] | true ⊑ "Iteration" on q { o <== 1; }
        module top { clock k clock low = negedge(k) reset r output y: bit } top == y:[true, true, false] | true
        ⊑ "Instantiation" instance u: two(p == k, q == low, o == y); //! rule: both edges"#;
    fails(plain);
}

#[test]
fn a_part_that_counts_from_power_up_assumes_nothing_of_several_clocks() {
    let inner = r#"module sync { clock from clock to output o: bit at to }
        sync == o:[true, o, false] | true ⊑ "Initialization" with o == 1 ⊑ "Iteration" on to { skip; }"#;
    fails(&parent(
        inner,
        "output y: bit",
        "y",
        "instance u: sync(from == a, to == b, o == y); //! rule: power-up",
    ));
}

#[test]
fn the_hidden_ghosts_of_two_parts_are_never_taken_for_one() {
    let text = r#"interface Up { output v: bit source promises v = (T ≥ 1) }
        module inner { clock aclk clock bclk source d: Up at aclk } inner == d:[true, true, false] | true
        ⊑ "Initialization" with d.v == 0 ⊑ "Iteration" with inv == (d.source) on aclk { d.v <== 1; }
        module one { clock clk output v: bit } one == v:[true, v = (T ≥ 1), false] | true
        ⊑ "Initialization" with v == 0 ⊑ "Iteration" with inv == (v = (T ≥ 1)) v <== 1;
        module m { clock aclk clock bclk output y: bit at aclk output z: bit at bclk } m == y, z:[true, y = z, false] | true
        ⊑ "Instantiation" instance u: inner(aclk == aclk, bclk == bclk, d.v == y); instance u_d: one(clk == bclk, v == z);"#;
    assert!(check(text).errors().any(|it| it.message.contains("already in use")));
}

#[test]
fn a_refusal_names_the_instance_that_is_at_fault() {
    for (ports, env, bound, words) in [
        (
            "clock f clock t input i: u2 output o: u2 at t",
            "true",
            "f == a, t == b",
            "the input `i` of `second`",
        ),
        ("clock t negedge input i: u2 output o: u2", "true", "t == b", "`second` needs a clock"),
        (
            "clock t input i: u2 output o: u2",
            "T % 2 = 0 ∨ i = 0",
            "t == b",
            "the cycles of `second`",
        ),
    ] {
        let on = if ports.contains("clock f") { "on t" } else { "" };
        crate::fixture::fails(&format!(
            r#"module first {{ clock a input i: u2 output o: u2 }} first == o:[true, true, false] | true
            ⊑ "Iteration" o <== i;
            module second {{ {ports} }} second == o:[true, true, false] | {env}
            ⊑ "Iteration" {on} {{ o <== i; }}
            module top {{ clock a clock b clock c input d: u2 at a var x: u2 output y: u2 at b }}
            top == x, y:[true, true, false] | true
            ⊑ "Instantiation" instance u: first(a == a, i == d, o == x);
              instance v: second({bound}, i == x, o == y); //! rule: {words}"#
        ));
    }
}
