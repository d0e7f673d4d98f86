//! The quick fix for an invariant that is too weak.

use super::client::{Client, assert_has, checked, column};
use crate::invariants::{changed, example, timer};
use serde_json::{Value, json};

const FIND: &str = "Find what the invariant lacks";

fn offers(client: &mut Client, needle: &str) -> bool {
    column(&json!(client.actions(needle)), "title").to_string().contains(FIND)
}

#[test]
fn the_quick_fix_at_the_failing_statement_edits_the_invariant_above_it() {
    let weak = changed(&example("skid_buffer"), " ∧ skid = latest", "");
    let mut client = checked(&weak);
    assert_has(client.diagnostics()[0]["message"].as_str().unwrap(), &["quick fix"]);
    let action = &client.actions("1, skid;")[0];
    assert_eq!((&action["title"], &action["kind"]), (&json!(FIND), &json!("quickfix")));
    assert_eq!(action["diagnostics"][0]["code"], "refuted");

    assert_eq!(client.act("1, skid;", FIND)["applied"], true);
    assert_has(&client.shown("Added"), &["skid = latest", "\"Iteration\" in `skid_buffer`"]);
    assert_eq!(client.state(), "verified");
    let (head, tail) = weak.split_once(") by every output").unwrap();
    assert!(client.text().starts_with(head) && client.text().ends_with(tail), "{}", client.text());
    assert!(!offers(&mut client, "1, skid;"));
    assert_eq!(client.command("repairInvariant", json!({})), Value::Null);
    client.shown("No step fails");
}

#[test]
fn it_is_not_offered_for_a_real_fault() {
    let wrong = changed(&timer().0, "TIME - 1;", "TIME - 2;");
    let mut client = checked(&wrong);
    assert!(!offers(&mut client, "TIME - 2;"));
    assert_eq!(client.command("repairInvariant", json!({})), Value::Null);
    client.shown("A run from reset");
    assert_eq!(client.text(), wrong);
}

#[test]
fn the_conjuncts_are_checked_again_if_the_document_changed_meanwhile() {
    for (old, new, still_proved) in
        [("module", "// 😀\nmodule", true), ("left - 1", "left - 2", false)]
    {
        let mut client = checked(&timer().1);
        let id =
            client.begin_command("repairInvariant", json!({ "position": client.at("Iteration") }));
        client
            .before_answering("window/workDoneProgress/create", |client| client.replace(old, new));
        assert_eq!(client.response(id)["result"].is_object(), still_proved);
        assert_eq!(client.text().contains("inv =="), still_proved);
        assert_eq!(client.state() == "verified", still_proved);
    }
}
