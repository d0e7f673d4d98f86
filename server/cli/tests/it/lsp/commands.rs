//! Refining, formalizing and exporting.

use super::client::{Client, Setup, assert_has, checked, eventually};
use super::{COUNTER, HARD, MUX, counter, counter_after};
use crate::fixtures::{counter_replies, mux_reply};
use crate::mock::{Mock, Protocol, Reply};
use serde_json::{Value, json};

pub fn with_model(mock: &Mock, text: &str) -> Client {
    let mut client = Setup { environment: mock.environment(), ..Setup::default() }.open(text);
    client.verdict();
    client
}

fn await_calls(mock: &Mock, client: &mut Client, calls: usize) {
    eventually(|| {
        // The server waits for the client to grant a progress bar.
        client.request("stepwise/symbols", json!({}));
        (mock.requests().len() >= calls).then_some(())
    });
}

#[test]
fn from_an_open_specification_to_verilog() {
    let mut script = Vec::from(counter_replies());
    script.insert(2, Reply::step("Non-Blocking Assignment", "", "q <== q + 1;", "a wrong step"));
    let mock = Mock::start(Protocol::Anthropic, script);
    let mut client = with_model(&mock, COUNTER);
    assert_eq!(client.actions("counter ==")[0]["title"], "Refine this spec");
    assert!(mock.requests().is_empty());

    for (state, calls) in [("open", 1), ("open", 2), ("verified", 4)] {
        assert_eq!(client.act("counter ==", "Refine this spec")["applied"], true);
        assert_eq!(
            (client.state().as_str(), mock.requests().len()),
            (state, calls),
            "{}",
            mock.requests().last().unwrap().question()
        );
    }
    assert!(client.text().starts_with(COUNTER) && !client.text().contains("a wrong step"));
    assert!(
        client
            .notifications("$/progress")
            .iter()
            .any(|it| it["value"]["title"] == "Refining counter")
    );

    client.write("main.ref", client.text());
    let lens = client.ask("textDocument/codeLens")[0]["command"].take();
    let exported = client.request("workspace/executeCommand", lens);
    assert_eq!(exported, json!({ "uri": client.uri_of("main.v"), "text": client.read("main.v") }));
    assert_has(
        &client.read("main.v"),
        &["module counter", "posedge clk", "one register is enough"],
    );
    client.shown("main.v");
}

#[test]
fn a_step_that_is_not_proved_is_never_written() {
    let wrong = || Reply::step("Blocking Assignment", "", "y := a;", "a wrong step");
    let mock = Mock::start(Protocol::OpenAi, (0..20).map(|_| wrong()).collect());
    let mut client = with_model(&mock, MUX);
    client.act("mux ==", "Refine this spec");
    assert!(!mock.requests().is_empty() && !client.text().contains("a wrong step"));
    assert_ne!(client.state(), "failed");
}

#[test]
fn the_quick_fix_works_in_a_plain_client_with_nothing_configured() {
    let capabilities = json!({ "workspace": { "applyEdit": true } });
    let mut client = Setup { capabilities, ..Setup::plain() }.open(COUNTER);
    for steps in 1..20 {
        let result = client.act("counter ==", "Refine this spec");
        assert!(result["edit"]["changes"].is_object());
        assert_eq!(client.text().matches('⊑').count(), steps);
        match client.state().as_str() {
            "verified" => return assert!(client.notifications("$/progress").is_empty()),
            state => assert_eq!(state, "open"),
        }
    }
    panic!("not finished:\n{}", client.text());
}

#[test]
fn one_step_at_a_time_finishes_every_search_case() {
    for path in crate::support::files_under("tests/cases/specs", "ref") {
        let mut client = checked(&std::fs::read_to_string(path).unwrap());
        for _ in 0..20 {
            client.command("refine", json!({ "position": client.end() }));
        }
        assert_eq!(client.state(), "verified", "{}", client.text());
    }
}

#[test]
fn refining_takes_the_goal_at_the_cursor() {
    let split = "⊑ \"Alternation\" with G1 == s, G2 == ¬s\n";
    let mut client = checked(&format!("{COUNTER}\n{MUX}{split}"));
    client.act("Alternation", "Refine to code");
    assert_eq!(client.verdict()["openGoals"], 1);
    assert!(client.text().starts_with(&format!("{COUNTER}\n{MUX}")));
    client.command("refineToCode", json!({}));
    assert_eq!(client.state(), "verified");
    assert_eq!(client.command("refine", json!({})), Value::Null);
    client.shown("Nothing is left");
}

#[test]
fn a_model_can_be_set_in_the_editor_and_its_key_stays_hidden() {
    let (mock, key) = (Mock::start(Protocol::OpenAi, vec![mux_reply()]), "sk-editor-key-0123");
    let mut client = checked(MUX);
    let model =
        json!({ "provider": "openai", "id": "small", "baseUrl": mock.base_url(), "apiKey": key });
    client.notify(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "stepwise": { "model": model } } }),
    );
    client.command("refine", json!({}));
    assert_eq!(client.state(), "verified");
    let call = &mock.requests()[0];
    assert_eq!(call.body["model"], "small");
    assert!(format!("{:?}", call.headers).contains(key));
    assert!(!format!("{:?}{}", client.heard, client.log()).contains(key));
}

#[test]
fn a_slow_action_stops_on_either_kind_of_cancellation() {
    let mock = Mock::start(Protocol::Anthropic, vec![Reply::Hang, Reply::Hang, mux_reply()]);
    let mut client = with_model(&mock, MUX);
    let begins = |it: &Value| it["params"]["value"]["title"] == "Refining mux";

    let id = client.begin_command("refine", json!({}));
    await_calls(&mock, &mut client, 1);
    let token = client.wait(begins)["params"]["token"].take();
    assert_has(&client.hover("mux =="), &["Alternation"]);
    client.notify("$/cancelRequest", json!({ "id": id }));
    assert_eq!(client.response(id)["error"]["code"], -32800);
    client.wait(|it| it["params"]["token"] == token && it["params"]["value"]["kind"] == "end");

    let id = client.begin_command("refine", json!({}));
    await_calls(&mock, &mut client, 2);
    let token = client.wait(begins)["params"]["token"].take();
    client.notify("window/workDoneProgress/cancel", json!({ "token": token }));
    assert_eq!(client.response(id).get("result"), Some(&Value::Null));
    assert_eq!(client.text(), MUX);

    client.command("refine", json!({}));
    assert_eq!(client.state(), "verified");
}

#[test]
fn steps_are_checked_again_if_the_document_changed_meanwhile() {
    let changes = [
        ("module mux", format!("// 😀\n{}module mux", counter()), true),
        ("a else b", "b else a".into(), false),
    ];
    for (old, new, still_proved) in changes {
        let mock = Mock::start(Protocol::Anthropic, vec![mux_reply()]);
        let mut client = with_model(&mock, MUX);
        // The edit arrives before the client grants the progress bar, and so before the step is found.
        let id = client.begin_command("refine", json!({}));
        client.replace(old, &new);
        let result = client.response(id)["result"].take();
        if still_proved {
            assert_eq!((&result["applied"], client.state().as_str()), (&json!(true), "verified"));
        } else {
            assert_eq!((result, client.state().as_str()), (Value::Null, "open"));
            client.shown("no longer proved");
        }
    }
}

#[test]
fn a_comment_is_formalized_below_itself() {
    let comment = "// Select a if s is set,\n// and else b.\n";
    let mut client = checked(comment);
    assert_eq!(client.act("and else", "Formalize"), Value::Null);
    client.shown("needs a model");

    let mock =
        Mock::start(Protocol::OpenAi, vec![Reply::specification(MUX), Reply::verdict(true, "")]);
    let mut client = with_model(&mock, comment);
    assert_eq!(client.act("and else", "Formalize")["applied"], true);
    assert!(client.text().starts_with(&format!("{comment}module mux")), "{}", client.text());
    assert_eq!(client.state(), "open");
    assert_has(&mock.requests()[0].body.to_string(), &[r"Select a if s is set,\nand else b."]);

    client.replace("output y: bit", "output y: bit\n  // inside");
    assert!(
        client
            .actions("inside")
            .iter()
            .all(|action| action["title"] != "Formalize this requirement")
    );
}

#[test]
fn two_readings_that_differ_are_a_question_with_a_button_for_each() {
    let script = [crate::readings::two_readings(), vec![Reply::verdict(true, "")]].concat();
    let mock = Mock::start(Protocol::OpenAi, script);
    let setup = Setup { environment: mock.environment(), ..Setup::options(json!({"readings": 2})) };
    let mut client = setup.open("// A delay.\n");
    let command =
        client.begin_command("formalize", json!({"position": {"line": 0, "character": 3}}));
    let request = client.asked("window/showMessageRequest");
    assert_has(&request["params"]["message"].to_string(), &["done 0 0 0 ?", "in cycle 3"]);
    client.send(json!({"id": request["id"], "result": request["params"]["actions"][1]}));
    assert_eq!(client.response(command)["result"]["applied"], true);
    assert_has(client.text(), &["Y[4]", "example decided_1", "the user chose"]);
}

#[test]
fn export_refuses_what_is_not_verified_and_keeps_the_old_file() {
    let mut client = checked(&counter());
    let bare = json!({ "command": "stepwise.export", "arguments": [client.uri] });
    let text = client.request("workspace/executeCommand", bare)["text"].take();
    client.replace("q <== q + 1", "q <== q + 2");
    assert_eq!(client.command("export", json!({})), Value::Null);
    client.shown("1 error");
    assert_eq!(client.read("main.v"), text);

    client.replace("q <== q + 2", "q <== 1 + q");
    assert_ne!(client.command("export", json!({}))["text"], text);
    assert_ne!(client.read("main.v"), text);
}

#[test]
fn export_replaces_another_file_only_when_it_is_named() {
    let mut client = checked(&counter());
    client.write("main.v", "// mine\n");
    assert_eq!(client.command("export", json!({})), Value::Null);
    client.shown("did not write");
    assert_eq!(client.read("main.v"), "// mine\n");
    for output in [client.uri.clone(), client.uri_of("no/such/folder.v"), "untitled:x".to_owned()] {
        assert_eq!(client.command("export", json!({ "output": output })), Value::Null, "{output}");
    }
    client.command("export", json!({ "output": client.uri_of("main.v") }));
    assert_has(&client.read("main.v"), &["module counter"]);

    client.open("untitled:Untitled-1", &counter());
    let result = client.command("export", json!({}));
    assert_eq!(result, json!({ "uri": null, "text": client.read("main.v") }));
}

#[test]
fn the_finished_processes_can_be_exported_and_previewed() {
    let text = r#"module two {
  input a: bit
  output x, y: bit
}
two == x, y:[true, x = a ∧ y = ¬a, false] | true
⊑ "Parallel Composition"
same == x:[true, x = a, false]
other == y:[true, y = ¬a, false]
⊑ "Iteration" with event == change(*)
⊑ "Blocking Assignment"
  x := a;
"#;
    let mut client = checked(text);
    assert_eq!(client.command("export", json!({})), Value::Null);
    let lens = client.ask("textDocument/codeLens")[1]["command"].take();
    assert_eq!(
        client.request("workspace/executeCommand", lens)["uri"],
        client.uri_of("main.partial.v")
    );
    assert_has(&client.read("main.partial.v"), &["x = a"]);
    assert!(!client.path("main.v").exists());
    let preview = client.ask("stepwise/verilog");
    assert_eq!(preview["text"], client.read("main.partial.v"));
    assert_has(preview["message"].as_str().unwrap(), &["finished processes"]);
}

#[test]
fn a_preview_line_leads_back_to_its_step() {
    let mut client = checked(&counter_after(3));
    let preview = client.ask("stepwise/verilog");
    assert_eq!((&preview["text"], &preview["origins"]), (&json!(""), &json!([])));
    assert_has(preview["message"].as_str().unwrap(), &["3 open goals"]);

    client.append(&counter()[counter_after(3).len()..]);
    let preview = client.ask("stepwise/verilog");
    assert_eq!((&preview["version"], &preview["message"]), (&json!(2), &Value::Null));
    let lines: Vec<&str> = preview["text"].as_str().unwrap().lines().collect();
    assert_eq!(lines.len(), preview["origins"].as_array().unwrap().len());
    let increment = lines.iter().position(|line| line.contains("q <= q +")).unwrap();
    assert_has(client.covered(&preview["origins"][increment]), &["q <== q + 1"]);
    assert!(!client.path("main.v").exists());
}

#[test]
fn a_waiting_preview_follows_the_edits() {
    let mut client = Setup::options(json!({ "timeLimit": 3600 })).open(HARD);
    let document = json!({ "textDocument": { "uri": client.uri } });
    let ids: Vec<i64> =
        (0..10).map(|_| client.begin("stepwise/verilog", document.clone())).collect();
    client.notify("$/cancelRequest", json!({ "id": ids[0] }));
    assert_eq!(client.response(ids[0])["error"]["code"], -32800);
    client.replace("a * b ≠ 4611686018427387847", "a ≥ 0");
    let preview = &client.response(ids[9])["result"];
    assert_eq!((&preview["version"], &preview["message"]), (&json!(2), &Value::Null));
}

#[test]
fn closing_the_document_stops_its_action() {
    let mock = Mock::start(Protocol::OpenAi, vec![Reply::Hang]);
    let mut client = with_model(&mock, MUX);
    let id = client.begin_command("refine", json!({}));
    await_calls(&mock, &mut client, 1);
    client.close();
    assert_eq!(client.response(id).get("result"), Some(&Value::Null));
}
