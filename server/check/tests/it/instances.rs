//! "Instantiation", parameters and imports.

use crate::fixture::{check, fails, messages, stays_open, verifies};
use std::path::Path;
use stepwise_check::{Checker, Report, Request, Status};

const INCREMENT: &str = r#"module inc { param W = 4 input a: uint<W> output y: uint<W> }
    inc == y:[a < 15, true, y = a + 1] ⊑ "Blocking Assignment" y := a + 1;"#;

fn using(instance: &str) -> String {
    format!(
        r#"{INCREMENT}
        module m {{ input x: u3 output s: u4 }} m == s:[true, s = x + 2, false] | true
        ⊑ "Instantiation" instance {instance}"#
    )
}

#[test]
fn an_instance_meets_a_process() {
    let report = verifies(&using("u: inc(a == x + 1, y == s);"));
    assert_eq!(report.verified()[1].design().instances[0].name, "u");
    fails(&using("u: inc(a == x, y == s); //! refuted: does not give `s = x + 2`"));
    fails(&using(
        "u: inc(a == x + 8, y == s); //! refuted: what the instance assumes //! refuted: does not give",
    ));
}

#[test]
fn every_port_is_bound_once() {
    fails(&using("u: inc(y == s); //! rule: `a` of `inc` is not bound"));
    fails(&using("u: inc(a == x, a == x, y == s); //! rule: bound twice"));
    fails(&using("u: inc(a == x, y == s, z == 0); //! rule: no port or parameter `z`"));
    fails(&using("u: inc(a == x, y == x); //! rule: not in the frame"));
    fails(&using("u: inc(W == 5, a == x, y == s); //! rule: of type `u5`"));
    fails(&using("s: inc(a == x, y == s); //! rule: already in use"));
    fails(&using("u: m(x == x, s == s); //! rule: nothing may use itself"));
    fails(
        &using("u: inc(a == s, y == s); //! rule: combinational loop //! refuted: assumes")
            .replace("s = x + 2", "true"),
    );
    fails(
        &using("u: inc(a == x, y == s); //! rule: does not drive `t`")
            .replace("s: u4", "s, t: u4")
            .replace("s:[", "s, t:["),
    );
}

#[test]
fn a_proof_is_redone_for_each_parameter_value() {
    let wide = |width: u32, mark: &str| {
        format!(
            r#"{INCREMENT} module m {{ input x: bit output s: uint<{width}> }} m == s:[true, s = x + 1, false] | true
            ⊑ "Instantiation" instance u: inc(W == {width}, a == x, y == s); {mark}"#
        )
    };
    verifies(&wide(9, ""));
    fails(&wide(3, "//! refuted: `inc` with W = 3 is not verified"));
}

const COUNTER: &str = r#"module counter { clock clk reset rst input up: bit output full: bit ghost n: u2 init 0 next n + up }
    counter == full:[¬full, full = (n = 3), false] | n = 3 ⇒ ¬up
    ⊑ "Introduce Variable" with r: u2 ⊑ "Initialization" with r == 0, full == 0
    ⊑ "Iteration" with inv == (r = n ∧ full = (n = 3)) ⊑ "Non-Blocking Assignment" r, full <== r + up, r + up = 3;"#;

fn counting(members: &str, rest: &str) -> String {
    format!(
        r#"{COUNTER}
        module m {{ {members} input want: bit output done: bit ghost k: u2 init 0 next min(3, k + want) }}
        m == done:[¬done, done = (k = 3), false] | true
        ⊑ "Instantiation" with inv == (u_n = k) instance u: counter{rest}"#
    )
}

#[test]
fn an_instance_with_state() {
    let guarded = "(up == want ∧ ¬done, full == done);";
    verifies(&counting("clock c reset r", guarded));
    verifies(&counting("clock c reset r low", guarded));
    fails(&counting(
        "clock c reset r",
        "(up == want, full == done); //! refuted: what the instance assumes",
    ));
    for members in ["clock c negedge reset r", ""] {
        fails(&counting(members, &format!("{guarded} //! rule: needs a clock")));
    }
    for members in ["clock c", "clock c reset r async", "clock c reset r async low"] {
        fails(&counting(members, &format!("{guarded} //! rule: needs a reset")));
    }
    fails(&counting(
        "clock c reset r ghost u_n: u2 init 0 next 0",
        &format!("{guarded} //! rule: `u_n` is already in use"),
    ));
}

#[test]
fn an_instance_cannot_assume_its_own_promise() {
    fails(
        r#"module copy { input a: bit output y: bit } copy == y:[a, true, y ∧ a] ⊑ "Blocking Assignment" y := a;
        module m { input x: bit output s: bit } m == s:[true, s, false] | true
        ⊑ "Instantiation" instance u: copy(a == x, y == s); //! refuted: what the instance assumes"#,
    );
}

#[test]
fn two_sides_of_a_protocol_may_have_rules_that_agree_only_because_they_were_kept() {
    // An answer stays until it is taken, and needs a question. From any state, no answer could do both.
    let linked = |asked: &str| {
        format!(
            r#"interface Ask {{
              output ask, take: bit input answer: bit
              ghost open: bit init 0 next ask ∨ open ∧ ¬(answer ∧ take)
              source promises open ⇒ ¬ask
              sink promises answer ∧ ¬take ⇒ X answer
              sink promises answer ⇒ open
            }}
            module asker {{ clock clk reset rst input go: bit source m: Ask }} asker == m:[true, true, false] | true
            ⊑ "Initialization" with m.ask == 0, m.take == 0
            ⊑ "Iteration" with inv == (m.open ⇒ ¬m.ask) m.ask, m.take <== m.answer ∧ m.take ∧ ¬m.ask, go;
            module teller {{ clock clk reset rst sink s: Ask }} teller == s:[true, true, false] | true
            ⊑ "Initialization" with s.answer == 0
            ⊑ "Iteration" with inv == (s.answer = s.open) s.answer <== s.ask ∨ s.answer ∧ ¬s.take;
            module both {{ clock clk reset rst input go: bit output ask: bit var take, answer: bit }}
            both == ask, take, answer:[true, true, false] | true
            ⊑ "Instantiation" with inv == (a_m.open = b_s.open)
              instance a: asker(go == go, m.ask == ask, m.take == take, m.answer == answer);
              instance b: teller(s.ask == {asked}, s.take == take, s.answer == answer);"#
        )
    };
    verifies(&linked("ask"));
    assert_eq!(check(&linked("go")).status, Status::Failed);
}

#[test]
fn without_a_reset_a_promise_must_hold_from_any_frame() {
    let delay = |dur: &str, inv: &str, mark: &str| {
        format!(
            r#"module flop {{ clock clk input d: bit output q: bit }} flop == q:[true, {dur}, false] | true
            ⊑ "Initialization" with q == 0 ⊑ "Iteration" with inv == {inv} ⊑ "Non-Blocking Assignment" q <== d;
            module m {{ clock clk reset rst input d: bit output q: bit }} m == q:[true, {dur}, false] | true
            ⊑ "Instantiation" instance u: flop(d == d, q == q); {mark}"#
        )
    };
    verifies(&delay("X q = d", "true", ""));
    fails(&delay("q = Y(d, 0)", "(q = Y(d, 0))", "//! rule: counts from power-up"));
}

#[test]
fn an_edge_stays_on_an_input() {
    let flop = |members: &str, clock: &str| {
        format!(
            r#"module flop {{ input c, d: bit output q: bit }} flop == q:[true, true, false] | true
            ⊑ "Iteration" with event == posedge(c) ⊑ "Non-Blocking Assignment" q <== d;
            module m {{ {members} input a, b: bit output y: bit }} m == y:[true, true, false] | true
            ⊑ "Instantiation" instance u: flop(d == b, q == y, c == {clock}"#
        )
    };
    verifies(&flop("", "a);"));
    fails(&flop("", "a ∧ b); //! rule: must be bound to an input"));
    fails(&flop("clock clk", "a); //! rule: are events"));
}

#[test]
fn an_unfinished_module_leaves_its_user_open() {
    stays_open(
        &using("u: inc(a == x + 1, y == s);").replace("⊑ \"Blocking Assignment\" y := a + 1;", ""),
    );
}

#[test]
fn a_module_with_no_specification_cannot_be_used() {
    let user = using("u: inc(a == x, y == s); //! rule: `inc` has no specification");
    fails(&user.replace(INCREMENT, "module inc { input a: u4 output y: u4 }"));
}

fn check_in(folder: &Path, text: &str) -> Report {
    let path = folder.join("main.ref");
    std::fs::write(&path, text).unwrap();
    Checker::new(Default::default()).check(&Request { path: Some(&path), ..Request::new(text) })
}

#[test]
fn imports() {
    let folder = tempfile::tempdir().unwrap();
    let user =
        using("u: inc(a == x + 1, y == s);").replace(INCREMENT, "import \"parts/../inc.ref\"");
    let with = |library: &str| {
        std::fs::write(folder.path().join("inc.ref"), library).unwrap();
        let report = check_in(folder.path(), &user);
        assert_eq!(report.imports[0], folder.path().join("inc.ref"));
        (report.status, messages(&user, &report).into_iter().next().unwrap_or_default())
    };
    assert_eq!(with(INCREMENT).0, Status::Verified);
    let faults = [
        (INCREMENT.replace(":= a + 1", ":= a"), 3, "refuted: `inc` is not verified"),
        (format!("{INCREMENT} const"), 1, "syntax: `parts/../inc.ref` has an error"),
        (format!("import \"main.ref\" {INCREMENT}"), 1, "cycle"),
        (format!("import \"gone.ref\" {INCREMENT}"), 1, "cannot import `gone.ref`"),
        (format!("fn f(n: u4): u4 decreases n = f(n) + 1 {INCREMENT}"), 1, "may not end"),
    ];
    for (library, line, words) in faults {
        let (status, found) = with(&library);
        assert!(
            status == Status::Failed && found.0 == line && found.1.contains(words),
            "{found:?}"
        );
    }
    assert_eq!(
        with(&INCREMENT.replace("⊑ \"Blocking Assignment\" y := a + 1;", "")).0,
        Status::Open
    );
    fails("import \"inc.ref\" //! type: save this one first");
}

#[test]
fn the_past_of_each_element_is_that_of_its_instance() {
    let status = |bound: &str, dur: &str| {
        let text = format!(
            r#"module sticky {{ clock clk reset rst input a: bit output q: bit }}
            sticky == q:[true, q ⇒ O a, false] | true
            ⊑ "Initialization" with q == 0 ⊑ "Iteration" with inv == (q ⇒ O a) q <== q ∨ a;
            module top {{ clock clk reset rst input x: u4 output y: u2 }} top == y:[true, {dur}, false] | true
            ⊑ "Instantiation" instance u[i in 0..2]: sticky(a == {bound}, q == y[i]);"#
        );
        crate::fixture::check(&text).status == stepwise_check::Status::Verified
    };
    assert!(status("x[i]", "∀ i in 0..2 • y[i] ⇒ O x[i]"));
    assert!(status("x[2 * i + 1]", "∀ k in 1..3 • y[k - 1] ⇒ O x[2 * k - 1]"));
    assert!(status("x = i", "∀ j in 0..3 • ∀ i in 0..2 • y[i] ⇒ O (x = i)"));
    assert!(!status("x[i]", "∀ i in 0..2 • y[i] ⇒ O x[1 - i]"));
    assert!(!status("x[i]", "∀ i in 0..2 • y[i] ⇒ O x[0]"));
    assert!(!status("x[i]", "∀ i in 0..2 • O x[i] = O x[0]"));
    // These are two unknown values at T = 0.
    assert!(!status("x[i]", "T > 9 ⇒ ∀ i in 0..1 • O (Y (x + i) = 0) = O (Y (x + 0) = 0)"));
}
