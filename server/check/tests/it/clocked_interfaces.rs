//! An interface at one of several clocks means what it does in a module with one.

use crate::fixture::{check, fails, messages};
use stepwise_check::Status;

const CLOCKS: [&str; 3] = ["clock a", "clock a clock b", "clock a reset r at a clock b"];

fn with_port(members: &str, clocks: &str, rest: &str) -> String {
    format!(
        "interface P {{ output v: bit output mode: u4 {members} }}\nmodule m {{ {clocks} {rest}"
    )
}

#[track_caller]
fn holds(text: &str) -> bool {
    let text = match text.contains("clock b") {
        true => text.to_owned(),
        false => text.replace("on a {", "{"),
    };
    let report = check(&text);
    assert!(
        report.errors().all(|it| it.code.name() == "refuted"),
        "{:#?}",
        messages(&text, &report)
    );
    report.status == Status::Verified
}

fn sink(members: &str, clocks: &str, dur: &str) -> String {
    let rest = format!(
        r#"sink p: P at a output y: bit at a }} m == y:[true, {dur}, false] | true
        ⊑ "Iteration" on a {{ y <== 0; }}"#
    );
    with_port(members, clocks, &rest)
}

#[test]
fn nothing_is_assumed_of_an_unknown_value() {
    for clocks in CLOCKS {
        for promise in ["mode = Y mode", "mode ≤ Y mode", "mode = Y[2] mode", "H (mode = Y mode)"]
        {
            let text = sink(&format!("source promises {promise}"), clocks, "T = 0 ⇒ p.mode = 0");
            assert!(!holds(&text), "{text}");
        }
        let steady = |dur| holds(&sink("source promises mode = Y mode", clocks, dur));
        assert!(steady("tick(a) ⇒ X p.mode = p.mode"), "{clocks}");
        assert_eq!(steady("X p.mode = p.mode"), !clocks.contains("reset"), "{clocks}");
    }
}

#[test]
fn a_promise_is_owed_for_each_unknown_value() {
    for clocks in CLOCKS {
        let keeps = |promise: &str| {
            let rest = r#"source p: P at a } m == p:[true, true, false] | true
                ⊑ "Initialization" with p.v == 0, p.mode == 0
                ⊑ "Iteration" with inv == (p.mode = 0) on a { p.v, p.mode <== 1, 0; }"#;
            holds(&with_port(&format!("source promises {promise}"), clocks, rest))
        };
        for wrong in [
            "mode = Y mode",
            "¬(mode < Y mode)",
            "v ⇒ mode = Y Y mode",
            "v ∨ Y mode = 0",
            "mode = (if T = 0 then Y mode else 0)",
            "mode = (if T = 0 then 1 else Y mode)",
            "v ⇔ (T = 0 ∧ mode ≠ Y mode)",
        ] {
            assert!(!keeps(wrong), "{clocks}: {wrong}");
        }
        for right in [
            "T > 0 ⇒ mode = Y mode",
            "Y(v, 0) ⇒ mode = Y mode",
            "X (mode = Y mode)",
            "mode = (if T = 0 then 0 else Y mode)",
            "mode + 1 = 1 + (if v then Y mode else 0)",
            "v ⇔ (v ∧ mode = Y mode)",
            "v ≠ (¬v ∨ mode ≠ Y mode)",
            "v ≠ (v ⇒ mode ≠ Y mode)",
        ] {
            assert!(keeps(right), "{clocks}: {right}");
        }
    }
}

#[test]
fn a_promise_with_an_unknown_value_is_passed_on_to_a_part() {
    for clocks in CLOCKS {
        let text = format!(
            r#"interface P {{ output mode: u4 source promises mode = Y mode }}
            module part {{ clock a {} sink p: P output y: bit }} part == y:[true, true, false] | true
            ⊑ "Iteration" y <== 0;
            module m {{ {clocks} sink p: P at a output y: bit at a }} m == y:[true, true, false] | true
            ⊑ "Instantiation" instance u: part({} p == p, y == y);"#,
            if clocks.contains("reset") { "reset r" } else { "" },
            if clocks.contains("clock b") { "a == a," } else { "" },
        );
        assert!(holds(&text), "{text}");
        let free =
            text.replace("sink p: P at a", "input d: u4 at a").replace("p == p", "p.mode == d");
        assert!(!holds(&free), "{free}");
    }
}

#[test]
fn what_cannot_be_read_in_cycles_is_refused_with_its_cause() {
    let one_line = |text: String| text.replace('\n', " ");
    for (members, dur, help) in [
        ("ghost g: u4 init 0 next Y mode", "true", "`Y(p.mode, 0)`"),
        ("source promises v = O (mode = Y mode)", "true", "`Y(p.mode, 0)`"),
        ("let same = mode = Y mode", "p.same", "`Y(p.mode, 0)`"),
        ("let stays = X v", "p.stays", "a cycle later"),
        ("let odd = T % 2", "p.odd = 0", "compare `T`"),
    ] {
        let text =
            one_line(sink(members, CLOCKS[1], dur)) + " //! type: cannot be read in the cycles";
        assert!(format!("{:?}", fails(&text).diagnostics).contains(help), "{members}");
        assert!(dur == "true" || holds(&sink(members, CLOCKS[1], "true")), "{members}");
    }
    let unplaced = sink("let was = Y v", CLOCKS[1], "p.was").replace("P at a", "P");
    fails(&(one_line(unplaced) + " //! type: needs a clock"));
    let link = r#"var p: P at a } m == p:[true, true, false] | p.source"#;
    let link = with_port("source promises mode = Y mode", CLOCKS[1], link);
    fails(&(link + " //! type: `p.source` cannot be read"));
}

#[test]
fn a_let_counts_the_cycles_that_its_text_does() {
    for clocks in CLOCKS {
        let inv =
            if clocks == CLOCKS[0] { "true" } else { "was = `p$Y1$p`.v ∧ (was ⇒ `p$T` > 0)" };
        let rose = |dur: &str| {
            let rest = format!(
                r#"sink p: P at a ghost was: bit at a init 0 next p.v let own = p.rose
                ghost rose: bit at a init 0 next p.rose ghost meant: bit at a init 0 next p.v ∧ ¬was
                output y: bit at a }} m == y:[true, {dur}, false] | true
                ⊑ "Iteration" with inv == ({inv}) on a {{ y <== 0; }}"#
            );
            holds(&with_port("let rose = v ∧ ¬Y(v, 0)", clocks, &rest))
        };
        assert!(rose("p.rose = (p.v ∧ ¬was) ∧ own = p.rose ∧ rose = meant"), "{clocks}");
        assert_eq!(rose("p.rose = (p.v ∧ ¬Y(p.v, 0))"), clocks == CLOCKS[0], "{clocks}");
        let rest = r#"source p: P at a let ok = p.source } m == p:[true, ok, false] | true
            ⊑ "Initialization" with p.v == 0 ⊑ "Iteration" with inv == ok on a { p.v, p.mode <== ¬p.v, 0; }"#;
        assert!(holds(&with_port("source promises Y(v, 0) ⇒ ¬v", clocks, rest)), "{clocks}");
    }
}

#[test]
fn a_promise_that_cannot_be_passed_on_asks_for_a_first_value() {
    for (side, promise, frame, steps) in [
        ("sink", "mode ≠ Y mode", "y", r#"⊑ "Iteration" y <== 0;"#),
        (
            "source",
            "v ⇒ mode = Y mode",
            "p, y",
            r#"⊑ "Initialization" with p.v == 0, p.mode == 0
            ⊑ "Iteration" with inv == (p.mode = 0) p.v, p.mode, y <== 1, 0, 0;"#,
        ),
    ] {
        let text = format!(
            r#"interface P {{ output v: bit output mode: u4 source promises {promise} }}
            module part {{ clock a {side} p: P output y: bit }} part == {frame}:[true, true, false] | true
            {steps}
            module m {{ clock a clock b {side} p: P at a output y: bit at a }} m == {frame}:[true, true, false] | true
            ⊑ "Instantiation" instance u: part(a == a, p == p, y == y);"#
        );
        let said = format!("{:?}", check(&text).diagnostics);
        assert!(said.contains("`Y(p.mode, 0)`"), "{said}");
        assert!(holds(&text.replace("Y mode", "Y(mode, 0)")), "{text}");
    }
}
