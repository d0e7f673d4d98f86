//! The code actions that are plain edits.

use super::client::{Setup, assert_has, checked, column};
use super::{COUNTER, MUX, counter, counter_after};
use serde_json::json;

#[test]
fn a_misspelt_rule_is_repaired() {
    let mut client = checked(&counter().replace("Alternation", "Alternaton"));
    client.act("Alternaton", "Alternation");
    assert_eq!(client.text(), counter());
}

#[test]
fn a_missing_guard_is_added() {
    let mut client = checked(&format!("{MUX}⊑ \"Alternation\" with G1 == s\n"));
    assert_eq!(client.state(), "failed");
    let repair = client.actions("Alternation").remove(0);
    assert_eq!(
        (&repair["kind"], &repair["diagnostics"][0]["code"]),
        (&json!("quickfix"), &json!("refuted"))
    );
    client.apply(&repair["edit"]);
    let status = client.verdict();
    assert_eq!((&status["state"], &status["openGoals"]), (&json!("open"), &json!(2)));
}

#[test]
fn only_rules_that_fit_are_offered() {
    let mut client = checked(COUNTER);
    let titles = column(&json!(client.actions("counter ==")), "title").to_string();
    assert_has(&titles, &["Refine to code", "Initialization", "Iteration"]);
    assert!(!titles.contains("Assignment") && !titles.contains("Undo"), "{titles}");
    client.act("counter ==", "Apply rule \"Iteration\"");
    assert!(
        client.text().starts_with(&format!("{COUNTER}⊑ \"Iteration\" with "))
            && !client.text().contains('$')
    );

    let range = json!({ "start": client.at("counter =="), "end": client.end() });
    let context = json!({ "diagnostics": [], "only": ["source"] });
    let params =
        json!({ "textDocument": { "uri": client.uri }, "range": range, "context": context });
    assert_eq!(client.request("textDocument/codeAction", params), json!([]));
}

#[test]
fn a_template_is_aimed_at_the_goal_under_the_cursor() {
    let parts = "[= \"Sequential Composition\"\nfirst == y:[true, true, true]\nsecond == y:[true, true, y = (if s then a else b)]\n";
    let mut setup = Setup::default();
    setup.capabilities["experimental"] = json!({ "stepwiseInsertSnippet": true });
    let mut client = setup.open(&format!("{MUX}{parts}"));
    let actions = client.actions("second");
    let command = &actions
        .iter()
        .find(|action| action["title"].as_str().unwrap().starts_with("Apply rule \"Alternation\""))
        .unwrap()["command"];
    assert_eq!(command["command"], "stepwise.insertSnippet");
    assert_has(
        command["arguments"][0]["snippet"].as_str().unwrap(),
        &["\n[= \"Alternation\" at second with ", "${1"],
    );
}

#[test]
fn writing_out_every_result_keeps_the_verdict() {
    let mut client = checked(&counter());
    for rule in ["Alternation", "Iteration", "Initialization"] {
        let before = client.text().len();
        client.act(rule, "Write out the result");
        assert!(client.text().len() > before);
        assert_eq!(client.state(), "verified", "{}", client.text());
        assert!(
            client.actions(rule).iter().all(|action| action["title"] != "Write out the result")
        );
    }
}

#[test]
fn undo_takes_the_dependent_steps_along() {
    let mut client = checked(&counter());
    client.act("Iteration", "Undo");
    assert_eq!(client.text(), counter_after(1));
}

#[test]
fn undo_leaves_the_other_steps_on_their_goals() {
    let mut client = checked(&counter());
    client.act("q <== 0", "Undo");
    let status = client.verdict();
    assert_eq!(
        (&status["state"], &status["openGoals"]),
        (&json!("open"), &json!(1)),
        "{}",
        client.text()
    );
    client.append("⊑ \"Non-Blocking Assignment\"\n  q <== 0;\n");
    assert_eq!(client.state(), "verified");
}

#[test]
fn any_step_of_any_valid_case_can_be_undone_or_written_out() {
    let mut client = Setup::default().start();
    for path in crate::support::files_under("tests/cases/valid", "ref") {
        let text = std::fs::read_to_string(path).unwrap();
        for (offset, _) in text.match_indices("\n⊑") {
            let step = &text[offset + 1..];
            for (title, state) in [("Undo", "open"), ("Write out", "verified")] {
                client.open(&format!("{}.ref", client.heard.len()), &text);
                client.verdict();
                if column(&json!(client.actions(step)), "title").to_string().contains(title) {
                    client.act(step, title);
                    assert_eq!(
                        client.state(),
                        state,
                        "{title}:\n{}\n{:#?}",
                        client.text(),
                        client.diagnostics()
                    );
                }
                client.close();
            }
        }
    }
}

#[test]
fn a_root_that_is_a_body_can_also_be_split_into_processes() {
    let mut client = checked(MUX);
    let titles = column(&json!(client.actions("mux ==")), "title").to_string();
    assert_has(&titles, &["Alternation", "Parallel Composition"]);
}

#[test]
fn undo_renumbers_the_goals_that_later_steps_name() {
    let steps = r#"⊑ "Sequential Composition" with mid == true
⊑ "Weaken Precondition" with pre == true
⊑ "Skip Statement"
⊑ "Weaken Context"
⊑ "Blocking Assignment" at goal_4
  y := if s then a else b;
"#;
    let mut client = checked(&format!("{MUX}{steps}"));
    assert_eq!(client.state(), "verified");
    client.act("Weaken Precondition", "Undo");
    assert_has(client.text(), &["Context\" at goal_2", "Assignment\" at goal_3"]);
    client.append("⊑ \"Skip Statement\"\n");
    assert_eq!(client.state(), "verified");
}
