//! Parts that know fewer edges than their parent, and the resets of several clocks.

use crate::fixture::{check, fails, messages, stays_open, verifies};
use stepwise_check::Status;
use stepwise_logic::clocks::{Pace, Schedule};
use stepwise_logic::simulate::Simulator;

const BOTH: &str = "clock c clock f = negedge(c) reset r async";

fn is_refuted(text: &str) -> bool {
    let mut errors = messages(text, &check(text));
    errors.retain(|it| !it.1.starts_with("lint"));
    assert!(errors.iter().all(|it| it.1.starts_with("refuted")), "{errors:?}\n{text}");
    !errors.is_empty()
}

/// A part on both edges, in a parent that has another clock too.
fn beside(members: &str, contract: [&str; 2], outer: [&str; 3]) -> String {
    let ([promise, assumption], [dur, env, inv]) = (contract, outer);
    let ports = "input i: bit at c output o: bit at f";
    format!(
        r#"module part {{ {BOTH} {ports} {members} }} part == o:[true, {promise}, false] | {assumption}
        ⊑ "Initialization" with o == 0 ⊑ "Iteration" on f {{ o <== i; }}
        module top {{ clock k reset kr at k {BOTH} at c {ports} }} top == o:[true, {dur}, false] | {env}
        ⊑ "Instantiation" with inv == ({inv}) instance u: part(c == c, i == i, o == o);"#
    )
}

#[test]
fn a_part_on_both_edges_leaves_out_the_frames_of_other_clocks() {
    let holds = |promise: &str, dur: &str| {
        !is_refuted(&beside("", [promise, "true"], [dur, "true", "true"]))
    };
    assert!(holds("tick(f) ⇒ X o = i", "tick(f) ⇒ X o = i"));
    assert!(holds("Y(tick(f), 0) ⇒ o = Y i", "tick(f) ⇒ X o = i"));
    assert!(holds("in_reset(c) ⇒ ¬o", "in_reset(c) ⇒ ¬o"));
    for law in [
        "edge(c) ∨ edge(f)",
        "edge(c) ⇒ X edge(f)",
        "X level(c) ≠ level(c)",
        "T > 0 ⇒ Y level(c) ≠ level(c)",
        "F[0,1] edge(c)",
        "O (edge(c) ∨ edge(f))",
    ] {
        assert!(!holds(law, law), "{law}");
    }
}

#[test]
fn the_ghosts_of_such_a_part_count_its_own_frames() {
    let ghosts = "ghost n: u2 init 0 next n + 1 ghost m: u2 at c init 1 next m + 1 ghost s: bit at c init i next s";
    let holds = |inv: &str| !is_refuted(&beside(ghosts, ["true"; 2], ["true", "true", inv]));
    assert!(holds("in_reset(c) ⇒ u_m = 1"));
    assert!(holds("T > 0 ⇒ u_n = u2(Y u_n + Y (edge(c) ∨ edge(f)))"));
    assert!(!holds("u_n = T % 4"));
    assert!(holds("Y(in_reset(c) ∧ edge(c), 0) ⇒ u_s = i") && !holds("T > 0 ⇒ u_s = Y u_s"));

    let report = verifies(&beside(ghosts, ["true"; 2], ["true"; 3]));
    let design = report.derivations[1].design.clone().unwrap();
    let pace = |clock: usize| Pace { half: [2, 7][clock], first: 1, held: 0 };
    let mut schedule = Schedule::new(&design.interface.clocks, pace);
    let (mut simulator, mut edges) = (Simulator::new(&design), 0);
    let count = simulator.signals().iter().find(|it| it.name() == "u_n").unwrap().clone();
    simulator.set_reset(true);
    simulator.step().unwrap();
    simulator.set_reset(false);
    for _ in 0..20 {
        let moment = schedule.next_frame();
        moment.signals.iter().for_each(|(it, value)| simulator.set(it, &u8::from(*value).into()));
        simulator.step().unwrap();
        assert_eq!(simulator.value(&count), (edges % 4).into());
        edges += u32::from(moment.edges[1] || moment.edges[2]);
    }
}

#[test]
fn such_a_part_promises_nothing_before_its_assumption_is_known() {
    let text =
        |dur: &str, env: &str| beside("", ["level(c) ⇒ i", "edge(f) ⇒ i"], [dur, env, "true"]);
    assert!(!is_refuted(&text("edge(f) ⇒ i", "edge(f) ⇒ i")));
    assert!(is_refuted(&text("level(c) ⇒ i", "edge(f) ⇒ i")));
    assert!(is_refuted(&text("true", "edge(c) ⇒ i")));
}

#[test]
fn its_first_frame_need_not_be_the_parents() {
    let some = "edge(c) ∨ edge(f)";
    let starting = |text: String, module: &str| {
        text.replace(&format!("{module} == o:[true"), &format!("{module} == o:[{some}"))
    };
    let plain = beside("", ["true"; 2], [&format!("T = 0 ⇒ {some}"), "true", "true"]);
    assert!(is_refuted(&starting(plain, "part")));
    for (promise, has_pre) in [(some, false), ("true", true)] {
        let text = beside("", [promise, "true"], ["true"; 3]);
        let text = if has_pre { starting(text, "part") } else { text };
        let text = starting(text, "top").replace(some, &format!("({some}) ∨ o"));
        assert_eq!(check(&text).derivations[0].status, Status::Verified);
        let errors = messages(&text, &check(&text));
        assert!(
            errors.iter().any(|it| it.1.contains("establishes the precondition")),
            "{errors:?}"
        );
    }
}

#[test]
fn an_input_at_no_clock_could_change_in_a_frame_that_is_left_out() {
    let text =
        beside("", ["true"; 2], ["true"; 3]).replacen("input i: bit at c", "input i: bit", 1);
    let errors = messages(&text, &check(&text));
    assert!(errors.iter().any(|it| it.1.contains("`i` of `part` is at no clock")), "{errors:?}");
}

/// A rising-edge part with a register `q` and logic `o`, whose input changes at the falling edge.
fn fed_late(members: &str, contract: [&str; 2], dur: &str, env: &str) -> String {
    let [promise, assumption] = contract;
    format!(
        r#"module part {{ clock clk input i: bit output q, o: bit {members} }}
        part == q, o:[true, {promise}, false] | {assumption}
        ⊑ "Piping Composition" one == q:[true, X q = i, false] two == o:[true, o = ¬i, false]
        ⊑ "Iteration" q <== i; ⊑ "Iteration" at two with event == change(*) o := ¬i;
        module top {{ clock c clock f = negedge(c) input d: bit at f output q: bit at c output o: bit }}
        top == q, o:[true, {dur}, false] | {env}
        ⊑ "Instantiation" instance u: part(clk == c, i == d, q == q, o == o);"#
    )
}

#[test]
fn a_signal_of_the_other_edge_is_read_at_the_parts_own() {
    let holds =
        |promise: &str, dur: &str| !is_refuted(&fed_late("", [promise, "true"], dur, "true"));
    assert!(holds("X q = i ∧ o = ¬i", "(tick(c) ⇒ X q = d) ∧ o = ¬d ∧ (tick(f) ⇒ X q = q)"));
    assert!(holds("X o = ¬X i", "tick(f) ∧ O tick(c) ⇒ o = ¬d"));
    assert!(holds("X o = ¬X i", "tick(c) ∧ Y(O tick(c), 0) ⇒ o = ¬d"));
    for wrong in ["tick(f) ⇒ X d = d", "tick(f) ⇒ X o = o", "tick(f) ⇒ X X q = d"] {
        assert!(!holds("X q = i ∧ o = ¬i", wrong), "{wrong}");
    }
    let text = fed_late("", ["true"; 2], "true", "true")
        .replace("output o: bit }", "output o: bit at c }");
    assert!(messages(&text, &check(&text)).iter().any(|it| it.1.contains("may change with `f`")));
}

#[test]
fn what_such_a_part_assumes_is_owed_of_the_value_that_it_reads() {
    let text = |dur: &str, env: &str| fed_late("", ["¬o", "i"], dur, env);
    assert!(!is_refuted(&text("tick(c) ⇒ ¬o", "tick(c) ⇒ d")));
    assert!(is_refuted(&text("¬o", "tick(c) ⇒ d")));
    assert!(is_refuted(&text("true", "tick(f) ⇒ d")));
    // Right after the rising edge the input still has its old value, so that proves nothing.
    assert!(is_refuted(&fed_late("", ["true", "i ⇒ X i"], "true", "true")));
    let starts = fed_late("ghost g: bit init i next g", ["true"; 2], "true", "true");
    fails(&format!("{starts} //! rule: before its first cycle ends"));
}

#[test]
fn only_the_same_pin_and_a_part_with_one_clock_take_it() {
    let other = fed_late("", ["true"; 2], "true", "true")
        .replace("input d: bit at f", "clock k input d: bit at k");
    fails(&format!("{other} //! rule: does not change with the clock"));
    fails(
        r#"module part { clock p clock q input i: bit at p output o: bit at p }
        part == o:[true, true, false] | true ⊑ "Iteration" on p { o <== i; }
        module top { clock c clock f = negedge(c) clock k input d: bit at f output y: bit } top == y:[true, true, false] | true
        ⊑ "Instantiation" instance u: part(p == c, q == k, i == d, o == y); //! rule: does not change with the clock"#,
    );
}

#[test]
fn a_shared_or_a_driven_reset_is_refused_by_its_name() {
    fails(
        "module m { clock a clock b reset r async at a reset r async at b output y: bit } //! type: cannot share a reset\nm == y:[true, true, true]",
    );
    fails(
        r#"module part { clock clk reset rst output o: bit } part == o:[true, true, true] ⊑ "Blocking Assignment" o := 0;
        module top { clock clk reset rst input d: bit output y: bit } top == y:[true, true, false] | true
        ⊑ "Instantiation" instance u: part(rst == d, o == y); //! rule: is a reset"#,
    );
}

#[test]
fn a_goal_is_feasible_if_the_laws_of_the_clocks_make_it_so() {
    stays_open(
        r#"module m { clock a clock b reset r at b input d: bit at b output y, z: bit at b }
        m == y, z:[true, (tick(b) ⇒ X y) ∧ (in_reset(b) ⇒ ¬y) ∧ z = d ∧ (¬edge(b) ⇒ X z = z), false] | true"#,
    );
}

/// `x` is still open, and `step` drives `y` from it.
fn half_done(declared: &str, step: &str) -> String {
    format!(
        r#"module part {{ clock clk input i: bit output o: bit }} part == o:[true, true, false] | true ⊑ "Iteration" o <== i;
        module sync {{ clock p clock q input i: bit at p output o: bit at q }} sync == o:[true, true, false] | true
        ⊑ "Iteration" on q {{ o <== i; }}
        module m {{ clock a reset r at a clock b input d: bit at a var x: bit {declared} output y, z: bit }}
        m == x, y, z:[true, true, false] | true
        ⊑ "Parallel Composition" one == x:[true, true, false] two == y, z:[true, true, false]
        {step}"#
    )
}

#[test]
fn a_finished_step_on_several_clocks_is_a_leaf_that_says_what_it_expects() {
    let expects = |declared: &str, step: &str| {
        let leaves = check(&half_done(declared, step)).derivations[2].leaves();
        let clocks = &leaves.parts().first()?.interface.clocks;
        Some(Vec::from_iter(
            clocks.at.iter().map(|(it, at)| format!("{} {}", it.name(), clocks.name(*at))),
        ))
    };
    let blocks = |code: &str| format!("⊑ \"Iteration\" at two {code}");
    let instances = |code: &str| format!("⊑ \"Instantiation\" at two {code}");
    assert_eq!(expects("at a", &blocks("on b { y, z <== x, y; }")).unwrap(), ["x a"]);
    assert_eq!(expects("", &blocks("on b { y, z <== x, y; }")).unwrap(), ["x b"]);
    assert_eq!(expects("", &blocks("on a { y <== x; } on b { z <== x; }")), None);
    let two =
        "instance u: part(clk == b, i == x, o == y); instance v: part(clk == b, i == y, o == z);";
    assert_eq!(expects("", &instances(two)).unwrap(), ["x b"]);
    assert_eq!(expects("", &instances(&two.replace("i == y", "i == d"))), None);
    let crossing = two.replace("part(clk == b, i == x", "sync(p == a, q == b, i == x");
    assert_eq!(expects("at a", &instances(&crossing)).unwrap(), ["x a"]);
    assert_eq!(expects("at a", &instances(&crossing.replace("i == x", "i == ¬x"))), None);
    assert_eq!(expects("at a", &instances(two)), None);
    let unproved = r#"⊑ "Iteration" at two with inv == y on b { y, z <== x, y; }"#;
    assert_eq!(expects("at a", unproved), None);
    let unreset = r#"⊑ "Initialization" at two with y == 0 ⊑ "Iteration" on b { y, z <== x, y; }"#;
    assert_eq!(expects("", unreset), None);
}
