//! Targets, and going on after a step that fails.

use crate::fixture::{check, fails, fixed, stays_open, verifies};
use stepwise_check::{RULES, Rule, Status};

const CASES: &str = r#"module m { input a: u2 output y: u2 } m == y:[true, true, y = a]
    ⊑ "Alternation" with G1 == (a = 0), G2 == (a = 1), G3 == (a > 1)"#;

fn assign(at: &str, value: &str) -> String {
    format!("\n⊑ \"Blocking Assignment\" {at} y := {value}")
}

#[test]
fn a_label_hides_an_earlier_one_while_it_is_open() {
    let inner = r#"⊑ "Alternation" at G3 with G1 == (a = 2), G2 == (a = 3)"#;
    let steps =
        [assign("at G2", "3;"), assign("at G1", "2;"), assign("at G2", "1;"), assign("", "0;")];
    verifies(&format!("{CASES} {inner} {}", steps.concat()));
}

#[test]
fn every_open_goal_has_an_address() {
    let text = format!(r#"{CASES} ⊑ "Alternation" at G3 with G1 == (a = 2), G2 == (a = 3)"#);
    let report = stays_open(&text);
    let derivation = &report.derivations[0];
    let steps = derivation.open.iter().enumerate().rev().map(|(value, goal)| {
        assign(&format!("at {}", derivation.goals[*goal].address), &format!("{value};"))
    });
    assert_eq!(derivation.next, Some(derivation.open[2]));
    verifies(&(text.clone() + &steps.collect::<String>()));
}

#[test]
fn a_wrong_target_is_an_error() {
    let misspelt =
        format!("{CASES} {}", assign("at g1", "0; //! rule: no open specification has the label"));
    stays_open(&fixed(&misspelt, &fails(&misspelt)));
    fails(&format!(
        "{CASES} {} {}",
        assign("", "0;"),
        assign("at G1", "0; //! rule: already refined")
    ));
    fails(&format!(
        "{CASES} {} {}",
        assign("", "a;").repeat(3),
        assign("", "a; //! rule: nothing is left")
    ));
    fails(&format!("{CASES} ⊑ \"Iteration\" //! rule: refines a process"));
    fails(&format!("{CASES} ⊑ \"Skip Statement\" with inv == true //! rule: no such argument"));
}

#[test]
fn later_steps_are_checked_after_any_kind_of_failure() {
    let faults = [
        assign("", "1; //! refuted: `y = a`"),
        assign("", "nothing; //! type: `nothing`"),
        assign("", "1 +; //! syntax: expected"),
        "\n⊑ \"Guess\" y := 0; //! rule: no rule".into(),
        format!(
            "\n⊑ \"Sequential Composition\" with mid == nothing //! type: `nothing`{}",
            assign("", "3;").repeat(2)
        ),
    ];
    for fault in faults {
        let report = fails(&format!(
            "{CASES} {fault} {} {}",
            assign("", "1;"),
            assign("", "2; //! refuted: `y = a`")
        ));
        let steps = &report.derivations[0].steps;
        assert_eq!(steps[steps.len() - 2].status, Status::Verified);
    }
}

#[test]
fn a_step_on_a_guessed_goal_is_not_called_proved() {
    let report = fails(&format!(
        "{CASES}\n⊑ \"Alternation\" with G1 == nothing //! type: `nothing`{}",
        assign("", "0;")
    ));
    assert_eq!(report.derivations[0].steps[2].status, Status::Open);
}

#[test]
fn a_rule_is_found_in_any_spelling_and_a_typo_is_mended() {
    assert_eq!(Rule::named(" non blocking  ASSIGNMENT").unwrap().name, "Non-Blocking Assignment");
    let typo = format!("{CASES} {}", assign("", "a;").repeat(3))
        .replace("Alternation\"", "Alternaton\" //! rule: no rule\n");
    verifies(&fixed(&typo, &fails(&typo)));
}

#[test]
fn undoing_a_step_takes_what_depends_on_it() {
    let inner = r#"⊑ "Sequential Composition" at G2 with mid == true"#;
    let report = check(&format!("{CASES} {inner} {} {}", assign("", "1;"), assign("at G1", "0;")));
    assert_eq!(report.derivations[0].dependents(1), [2]);
    assert_eq!(report.derivations[0].dependents(0), [1, 2, 3]);
}

#[test]
fn deep_nesting_is_a_limit() {
    let steps = "⊑ \"Alternation\" with G1 == true\n".repeat(500);
    fails(&format!(
        "module m {{ output y: bit }} m == y:[true, true, y]\n{steps}⊑ \"Skip Statement\" //! limit: nest at most"
    ));
}

#[test]
fn the_table_has_the_papers_rules_and_three_more() {
    assert_eq!(RULES.len(), 24 + 3);
    for rule in RULES {
        assert!(rule.template.starts_with(&format!("⊑ \"{}\"", rule.name)));
    }
}

#[test]
fn a_step_without_its_argument_or_with_a_result_of_another_form_is_refused() {
    let process = "module m { input a: bit output y, z: bit } m == y, z:[true, true, false] | true";
    let procedure =
        r#"procedure p(out v: bit[2]) == v:[true, true, true] ⊑ "Blocking Assignment" v := 0;"#;
    let on_a_process = [
        r#""Instantiation" //! rule: needs"#,
        r#""Introduce Variable" //! rule: needs"#,
        r#""Feasibility" y := a; //! rule: is one specification"#,
    ];
    let on_a_body = [
        r#""Blocking Assignment" //! rule: needs"#,
        r#""Following Assignment" //! rule: needs"#,
        r#""Contract Frame" //! rule: needs"#,
        r#""Procedure Specification" //! rule: needs"#,
        r#""Procedure Specification" p(y); //! rule: cannot go to a `bit`"#,
        r#""Feasibility" y := a; p(z); //! rule: no result of this form"#,
        r#""Alternation" with G1 == a, G2 == ¬a skip; //! rule: is `if G1 then"#,
        r#""Following Assignment" z := a; ⊑ "Blocking Assignment" y := a;
        ⊑ "Concurrent Assignment" y := a; z := a; //! rule: is one assignment"#,
    ];
    for step in on_a_process {
        fails(&format!("{process} ⊑ {step}"));
    }
    for step in on_a_body {
        fails(&format!("{procedure} {process} ⊑ \"Iteration\" ⊑ {step}"));
    }
}

#[test]
fn a_feasibility_step_reports_a_dead_end_that_later_steps_refine() {
    fails(
        r#"module m { input a: u2 output y: u2 } m == y:[true, true, y = a + 1]
        ⊑ "Feasibility" //! infeasible: no code can meet
        ⊑ "Blocking Assignment" y := a + 1; //! refuted: `y = a + 1`"#,
    );
}

#[test]
fn a_word_that_opens_parentheses_reaches_to_their_end() {
    let module = |dur: &str| {
        format!(
            r#"module m {{ clock clk reset rst input x, z: bit output a, b: u2 }} m == a, b:[true, {dur}, false] | true
            ⊑ "Initialization" with a == 0, b == 0 ⊑ "Iteration" with inv == (T = 0 ⇒ a + b = 0) a, b <== x + z, 1;"#
        )
    };
    let status = |dur: &str| check(&module(dur)).status;
    for right in
        ["(reset a = 0 ∧ b = 0) ∧ X b = 1", "(assume x ⇒ ¬z) ∧ X a < 2", "(assume x ∧ z) ∧ X a = 2"]
    {
        assert_eq!(status(right), Status::Verified, "{right}");
    }
    for wrong in [
        "reset a = 0 ∧ b = 0",
        "((reset a = 0) ∧ b = 0) ∧ true",
        "(reset a = 0 ∧ assert b = 0) ∧ true",
    ] {
        assert_eq!(status(wrong), Status::Failed, "{wrong}");
    }
    let unclear = check(&module("(reset a = 0 ∧ b = 0)"));
    assert!(unclear.errors().any(|it| it.message.contains("how far the first word reaches")));
}

#[test]
fn a_result_may_repeat_its_process_and_have_one_if_for_each_guard() {
    let head = r#"module m { input e: bit output q, r: u4 } m == q, r:[true, q = (if e then 3 else 1), false] | true
        ⊑ "Iteration" ⊑ "Alternation" with G1 == e, G2 == ¬e
        process[output: r, q] { if e then { q, r:[e, true, q = 3] } if ¬e then { q, r:[¬e, true, q = 1] } }
        ⊑ "Blocking Assignment" q, r := 3, 0; ⊑ "Blocking Assignment""#;
    verifies(&format!("{head} process[output: q, r] {{ q, r := 1, 0; }}"));
    for wrong in ["process[output: q, r] { q, r := 2, 0; }", "process[output: q] { q, r := 1, 0; }"]
    {
        assert_eq!(check(&format!("{head} {wrong}")).status, Status::Failed, "{wrong}");
    }
}
