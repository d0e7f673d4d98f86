//! The editor's own models, asked by `stepwise/askModel`.

use super::MUX;
use super::client::{Client, Setup};
use crate::fixtures::mux_reply;
use crate::mock::{Mock, Protocol, Reply};
use serde_json::{Value, json};

/// A client that is refining, the id of that command, and the server's question.
fn asked(environment: Vec<(&'static str, String)>) -> (Client, i64, Value) {
    let options = json!({"model": {"provider": "editor", "id": "vendor/small"}});
    let mut client = Setup { environment, ..Setup::options(options) }.open(MUX);
    let command = client.begin_command("refine", json!({}));
    let request = client.asked("stepwise/askModel");
    (client, command, request)
}

#[test]
fn the_editors_model_is_asked_and_no_server() {
    let mock = Mock::start(Protocol::OpenAi, Vec::new());
    let (mut client, command, request) = asked(mock.environment());
    assert_eq!(request["params"]["model"], "vendor/small");
    let text = request["params"]["text"].as_str().unwrap();
    assert!(text.contains("if s then a else b") && text.contains("\"properties\""), "{text}");
    let Reply::Text(reply) = mux_reply() else { unreachable!() };
    client.send(json!({"id": request["id"], "result": {"text": reply}}));
    assert_eq!(client.response(command)["result"]["applied"], true);
    assert_eq!(client.state(), "verified");
    assert!(mock.requests().is_empty() && client.notifications("stepwise/cancelModel").is_empty());
}

#[test]
fn the_editors_refusal_is_shown() {
    let (mut client, _, request) = asked(Vec::new());
    client.send(json!({"id": request["id"], "error": {"code": -32803, "message": "no quota"}}));
    client.shown("model gave no answer: no quota");
}

#[test]
fn a_cancelled_command_cancels_its_question_and_ignores_the_late_answer() {
    let (mut client, command, request) = asked(Vec::new());
    client.notify("$/cancelRequest", json!({"id": command}));
    let cancel = client.wait(|it| it["method"] == "stepwise/cancelModel");
    assert_eq!(cancel["params"]["call"], request["params"]["call"]);
    client.send(json!({"id": request["id"], "result": {"text": "late"}}));
    client.ask("textDocument/documentSymbol");
    assert_eq!((client.state().as_str(), client.log().as_str()), ("open", ""));
}
