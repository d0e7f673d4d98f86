//! Each of these edits changes one thing that a remembered result depends on, and nothing else.

use crate::edits::{check, cold, findings, full};
use stepwise_check::{Checker, Depth, Status};
use stepwise_prover::Cancel;

/// The two versions of a file and its library differ in a cold check, and a checker that goes from
/// one to the other and back agrees with that.
#[track_caller]
fn are_told_apart(versions: [(&str, &str); 2]) {
    let checker = Checker::new(Default::default());
    let expected = versions.map(|(text, library)| findings(&cold(text, library)));
    assert_ne!(expected[0], expected[1]);
    for version in [0, 1, 0] {
        let (text, library) = versions[version];
        assert_eq!(findings(&full(&checker, text, library)), expected[version], "{text}");
    }
}

#[track_caller]
fn is_seen(text: &str, old: &str, new: &str) {
    assert_eq!(text.matches(old).count(), 1);
    are_told_apart([(text, ""), (&text.replace(old, new), "")]);
}

const COPY: &str = "module m { input x: bit output y: bit } m == y:[true, true, y = x]";

const PIPE: &str = r#"module m { input x: bit output y, z, w: bit } m == y, z, w:[true, true, false] | true
    ⊑ "Piping Composition" p == y:[true, y = x, false] r == z, w:[true, true, false]"#;

#[test]
fn a_label_gives_a_later_steps_names_their_meaning() {
    let by_place =
        r#"⊑ "Parallel Composition" at r z:[true, z, false] w:[true, true, false] | dur_a"#;
    is_seen(&format!("{PIPE} {by_place}"), "p ==", "a ==");
    is_seen(&format!(r#"{PIPE} ⊑ "Weaken Environment" at r with env == dur_p"#), "p ==", "s ==");
}

#[test]
fn a_label_and_an_at_aim_a_later_step() {
    let text = format!(
        r#"{COPY} ⊑ "Alternation" with on == x, no == ¬x ⊑ "Blocking Assignment" at on y := 1;"#
    );
    is_seen(&text, "at on", "at no");
    is_seen(&text, "on == x, no ==", "no == x, on ==");
}

#[test]
fn an_imported_constant_may_change() {
    let text = format!(r#"import "library.ref" {COPY} ⊑ "Blocking Assignment" y := x + N;"#);
    are_told_apart([(&text, "const N = 0"), (&text, "const N = 1")]);
}

#[test]
fn a_steps_rule_and_errors_count_even_where_its_goals_stay() {
    let text = format!(r#"{COPY} ⊑ "Blocking Assignment" y := x;"#);
    is_seen(&text, "Blocking", "Blocing");
    is_seen(&text, "x;", "x; )");
    let impossible = r#"module m { output y: bit } m == y:[true, true, y ∧ ¬y] ⊑ "Feasibility""#;
    is_seen(impossible, r#""Feasibility""#, r#""Weaken Precondition" with pre == true"#);
    let labelled = format!(r#"{COPY} ⊑ "Alternation" with on == x, no == ¬x"#);
    is_seen(&labelled, "no ==", "on ==");
}

#[test]
fn a_module_or_a_step_may_move() {
    let text = format!(r#"{COPY} ⊑ "Feasibility" ⊑ "Blocking Assignment" y := ¬x;"#);
    is_seen(&text, r#"⊑ "Blocking"#, r#"   ⊑ "Blocking"#);
    let text = format!(r#"{COPY} ⊑ "Blocking Assignment" y := x;"#);
    is_seen(&text, "module m", "module first {} module m");
}

#[test]
fn a_module_that_was_missing_may_appear() {
    let inner = r#"module inner { output y: bit } inner == y:[true, true, y] ⊑ "Blocking Assignment" y := 1;"#;
    let outer = r#"module m { output s: bit } m == s:[true, s, false] | true
        ⊑ "Instantiation" instance u: inner(y == s);"#;
    is_seen(&format!("{outer} {inner}"), inner, "");
    is_seen(&format!(r#"{COPY} ⊑ "Blocking Assignment" y := inner; {inner}"#), inner, "");
    let ghost = "module m { output y: bit ghost g: bit init 0 next inner } m == y:[true, true, y]";
    is_seen(&format!("{ghost} {inner}"), inner, "");
}

#[test]
fn a_used_module_may_change_together_with_a_step_of_its_user() {
    let text = r#"module m { input x: bit output s, t: bit } m == s, t:[true, s, false] | true
        ⊑ "Parallel Composition" s:[true, s, false] t:[true, true, false]
        ⊑ "Instantiation" instance u: inner(y == s); ⊑ "Iteration" ⊑ "Blocking Assignment" t := x;
        module inner { output y: bit } inner == y:[true, true, y] ⊑ "Blocking Assignment" y := 1;"#;
    let both = &text[text.find("t := x").unwrap()..];
    is_seen(text, both, &both.replace("t := x", "t := ¬x").replace("true, y]", "true, true]"));
}

#[test]
fn an_error_among_the_declarations_stays_while_a_step_changes() {
    is_seen(&format!(r#"const N = nothing {COPY} ⊑ "Blocking Assignment" y := x;"#), "x;", "¬x;");
}

#[test]
fn what_a_cancelled_check_could_not_lend_is_lent_by_the_next() {
    let text = r#"module m { input x: bit output a, b: bit } m == a, b:[true, b = x, false] | true
        ⊑ "Bidirectional Composition" a:[true, a = x, false] b:[true, b = x, false]
        ⊑ "Iteration" a := x; ⊑ "Iteration" b := a;"#;
    let (checker, cancel) = (Checker::new(Default::default()), Cancel::default());
    cancel.cancel();
    check(&checker, text, "", Depth::Full, cancel);
    assert_eq!(full(&checker, text, "").status, Status::Verified);
}
