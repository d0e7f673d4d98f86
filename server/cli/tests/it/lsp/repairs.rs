//! Replacing a failed step, and looking for gaps in a specification.

use super::client::{assert_has, checked, column};
use super::commands::with_model;
use super::{MUX, counter};
use crate::mock::{Mock, Protocol, Reply};
use serde_json::{Value, json};

const REPLACE: &str = "Replace this step";

fn assignment(code: &str) -> Reply {
    Reply::step("Non-Blocking Assignment", "", code, "mended")
}

fn wrong_counter() -> String {
    counter().replace("q <== 0;", "q <== 1; // at nine")
}

#[test]
fn a_failed_step_is_replaced_where_it_stands() {
    let mock = Mock::start(Protocol::OpenAi, vec![assignment("q <== 2;"), assignment("q <== 0;")]);
    let mut client = with_model(&mock, &wrong_counter());
    assert!(!column(&json!(client.actions("Skip")), "title").to_string().contains(REPLACE));
    assert_eq!(client.act("q <== 1", REPLACE)["applied"], true);
    assert_eq!(
        client.text(),
        counter().replace("\n  q <== 0;", " by mended\n  q <== 0; // at nine")
    );
    assert_eq!(client.state(), "verified");
}

#[test]
fn the_search_replaces_any_wrong_step_of_the_counter() {
    let faults = [("q <== q + 1", "q <== q + 2"), ("q <== 0", "q <== p"), ("(q < 10)", "(q > 3)")];
    for (right, wrong) in faults {
        let mut client = checked(&counter().replace(right, wrong));
        assert_eq!(client.state(), "failed");
        client.act(wrong, REPLACE);
        assert_eq!(client.state(), "verified", "{}", client.text());
    }
}

#[test]
fn a_replacement_grows_until_the_later_steps_fit_again() {
    let script = vec![
        Reply::step("Weaken Precondition", "pre == (en ∧ q = 9)", "", "a detour"),
        assignment("q <== 0;"),
    ];
    let mock = Mock::start(Protocol::Anthropic, script);
    let mut client = with_model(&mock, &wrong_counter());
    client.act("q <== 1", REPLACE);
    assert_has(&client.shown("step"), &["2 proved steps"]);
    assert_eq!(client.state(), "verified", "{}", client.text());
}

#[test]
fn a_step_stays_if_nothing_proved_can_take_its_place() {
    let text =
        MUX.replace("y = (if s then a else b)", "y = 2") + "⊑ \"Blocking Assignment\"\n  y := a;\n";
    let mut client = checked(&text);
    assert_eq!(client.act("y := a", REPLACE), Value::Null);
    client.shown("No proved step");
    assert_eq!(client.command("replaceStep", json!({})), Value::Null);
    client.shown("Put the cursor");
    assert_eq!(client.text(), text);
}

#[test]
fn a_replacement_is_checked_again_if_the_document_changed_meanwhile() {
    for (old, new, still_proved) in [("module", "// 😀\nmodule", true), ("% 10", "% 8", false)] {
        let mock = Mock::start(Protocol::OpenAi, vec![assignment("q <== 0;")]);
        let mut client = with_model(&mock, &wrong_counter());
        let id = client.begin_command("replaceStep", json!({ "position": client.at("q <== 1") }));
        // The server asks for a progress bar once it has read the step.
        client
            .before_answering("window/workDoneProgress/create", |client| client.replace(old, new));
        let result = client.response(id)["result"].take();
        assert_eq!(result.is_object(), still_proved);
        assert_eq!(client.text().contains("q <== 1;"), !still_proved);
        assert_eq!(client.state() == "verified", still_proved);
    }
}

#[test]
fn a_gap_in_a_specification_is_shown_with_its_run_until_the_next_edit() {
    let mut client = checked(&MUX.replace("y = (if s then a else b)", "s ⇒ y = a"));
    assert_eq!(client.act("mux ==", "Look for gaps"), json!({ "findings": 1 }));
    let gap = client.diagnostics().into_iter().find(|it| it["code"] == "lint").unwrap();
    assert_has(gap["message"].as_str().unwrap(), &["`y`", "s = 0"]);
    let place = json!({ "textDocument": { "uri": client.uri }, "position": gap["range"]["start"] });
    assert!(client.request("stepwise/goal", place)["counterexample"].is_object());

    client.replace("s ⇒ y = a", "y = a");
    assert_eq!(client.state(), "open");
    assert_eq!(column(&json!(client.diagnostics()), "code"), json!(["open"]));
    assert_eq!(client.command("lint", json!({})), json!({ "findings": 0 }));
    client.shown("No gap");
}
