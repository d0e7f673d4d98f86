//! Both protocols, against mocks: what is sent, each kind of error, and cancellation.

use crate::fixtures::{COUNTER, MUX, counter_replies, mux_reply, scripted};
use crate::mock::{KEY, PROTOCOLS, Protocol, Reply};
use crate::support::{Desk, Ran, tool};
use serde_json::{Value, json};
use std::process::Command;

const REFINE: &str = "refine mux.ref --engine llm";

fn fields(body: &Value) -> Vec<&str> {
    let mut names: Vec<_> = body.as_object().unwrap().keys().map(String::as_str).collect();
    names.sort_unstable();
    names
}

#[test]
fn an_anthropic_request_holds_only_what_every_model_takes() {
    let (mock, desk) = scripted(Protocol::Anthropic, [mux_reply()]);
    desk.with_variables([("STEPWISE_LLM_EFFORT", "low".into())]).run(REFINE).exits(0);
    let request = &mock.requests()[1];
    assert_eq!(request.path, "/v1/messages");
    assert_eq!(request.headers["authorization"], format!("Bearer {KEY}"));
    assert_eq!(request.headers["anthropic-version"], "2026-10-21");
    assert!(!request.headers.contains_key("x-api-key"));
    assert_eq!(
        fields(&request.body),
        ["max_tokens", "messages", "model", "output_config", "system"]
    );
    assert_eq!(request.body["output_config"]["effort"], "low");
    assert_eq!(request.body["messages"][0]["role"], "user");
    assert!((1..=4).contains(&request.body.to_string().matches("cache_control").count()));
}

#[test]
fn an_openai_request_holds_only_what_every_server_takes() {
    for limit in ["", "max_completion_tokens"] {
        let (mock, desk) = scripted(Protocol::OpenAi, [mux_reply()]);
        desk.with_variables([("STEPWISE_LLM_LIMIT_FIELD", limit.into())]).run(REFINE).exits(0);
        let request = &mock.requests()[1];
        assert_eq!(request.path, "/v1/chat/completions");
        assert_eq!(request.headers["authorization"], format!("Bearer {KEY}"));
        let limit = if limit.is_empty() { "max_tokens" } else { limit };
        assert_eq!(fields(&request.body), [limit, "messages", "model", "response_format"]);
        assert_eq!(request.body["response_format"]["json_schema"]["strict"], true);
        let schema = request.schema();
        assert_eq!(schema["additionalProperties"], false);
        let order: Vec<_> = schema["properties"].as_object().unwrap().keys().collect();
        assert_eq!(order, ["action", "reason", "steps", "rule", "at", "arguments", "result"]);
        assert_eq!(schema["required"], json!(order));
    }
}

#[test]
fn nothing_is_sent_unless_a_provider_is_chosen() {
    for protocol in PROTOCOLS {
        let (mock, desk) = scripted(protocol, [mux_reply()]);
        let desk = desk.with("r.txt", "A multiplexer.");
        for command in [
            "check mux.ref",
            "goals mux.ref",
            "lint mux.ref",
            "refine mux.ref --engine search --goal small",
        ] {
            assert_ne!(desk.run(command).code, Some(2), "{command}");
        }
        let desk = desk.with_variables([("STEPWISE_LLM_PROVIDER", String::new())]);
        desk.run("refine mux.ref --goal small").exits(0).says("takes no account of a goal");
        for command in [REFINE, "formalize r.txt", "generate r.txt -o out", "bench ."] {
            desk.run(command).exits(2).says("STEPWISE_LLM_PROVIDER");
        }
        assert!(mock.requests().is_empty() && !desk.path("out").exists());
    }
}

#[test]
fn a_passing_error_is_retried() {
    let statuses = [408, 409, 429, 500, 504, 529]
        .map(|status| Reply::error(status, json!({"message": "later"})));
    let inside = Reply::error(200, json!({"code": 502, "message": "upstream is busy"}));
    let told = Reply::Raw(
        400,
        vec![("x-should-retry", "true".into()), ("retry-after", "0.01".into())],
        String::new(),
    );
    for protocol in PROTOCOLS {
        for error in statuses.iter().chain([&told, &inside, &Reply::Drop]) {
            let (mock, desk) = scripted(protocol, [error.clone(), mux_reply()]);
            desk.run(REFINE).exits(0).says("trying again");
            assert_eq!(mock.requests().len(), 3, "{error:?}");
        }
    }
}

#[test]
fn retries_come_to_an_end() {
    for protocol in PROTOCOLS {
        let error = |status| Reply::error(status, json!({"message": "down"}));
        for (reply, tries) in [(error(529), 8), (error(500), 5), (Reply::Drop, 3)] {
            let (mock, desk) = scripted(protocol, vec![reply; 9]);
            assert_eq!(desk.run(REFINE).exits(1).says(&format!("tried {tries} times")).out, MUX);
            assert_eq!(mock.requests().len(), 1 + tries);
        }
    }
}

#[test]
fn a_final_error_is_explained_and_never_retried() {
    let money = "out of credit";
    let raw = |status: u16, name: &'static str, value: &str| {
        Reply::Raw(status, vec![(name, value.into())], "<html>".into())
    };
    let errors = [
        (
            Reply::error(
                400,
                json!({"type": "exceed_context_size_error", "code": 400, "message": "too long"}),
            ),
            "too long",
        ),
        (
            Reply::error(401, json!({"message": format!("wrong key {KEY}")})),
            "does not accept the API key",
        ),
        (Reply::error(402, json!({"type": "billing_error"})), money),
        (Reply::error(403, json!("no")), "may not do this"),
        (Reply::error(404, json!({"type": "not_found_error"})), "check the model's name"),
        (Reply::error(413, Value::Null), "rejects the request"),
        (
            Reply::error(
                429,
                json!({"type": "rate_limit_error", "details": {"error_code": "enforced_spend_limit_reached"}}),
            ),
            money,
        ),
        (Reply::error(429, json!({"type": "insufficient_quota", "code": null})), money),
        (Reply::error(429, json!({"code": "project_spend_limit_exceeded"})), money),
        (Reply::error(200, json!({"message": format!("odd {KEY}")})), "answered with an error"),
        (
            Reply::Raw(400, Vec::new(), r#"[{"error": {"message": "in a list"}}]"#.into()),
            "in a list",
        ),
        (Reply::Raw(400, Vec::new(), r#"{"message": "at the top"}"#.into()), "at the top"),
        (Reply::Raw(400, Vec::new(), format!("plain {KEY}")), "plain [key]"),
        (raw(500, "x-should-retry", "false"), "cannot answer now"),
        (raw(429, "retry-after", "3600"), "a wait of 3600 s"),
        (raw(307, "location", "/elsewhere"), "redirects"),
        (raw(200, "content-type", "text/html"), "check the base URL"),
        (Reply::Refusal, "refused to answer: not this one"),
    ];
    for protocol in PROTOCOLS {
        for (error, words) in &errors {
            let (mock, desk) = scripted(protocol, [error.clone(), mux_reply()]);
            let ran = desk.run(REFINE).exits(1).says(words);
            assert!(!ran.err.contains(KEY), "{}", ran.err);
            assert_eq!(mock.requests().len(), 2, "{error:?}");
        }
    }
}

#[test]
fn a_silent_server_runs_into_a_time_limit() {
    for protocol in PROTOCOLS {
        let (_mock, desk) = scripted(protocol, [Reply::Hang, mux_reply()]);
        desk.with_variables([("STEPWISE_LLM_TIMEOUT", "2".into())])
            .run(REFINE)
            .exits(0)
            .says("gave no answer in 2 s");
        let (_mock, desk) = scripted(protocol, [Reply::Hang]);
        desk.run(&format!("{REFINE} --max-time 0.5"))
            .exits(1)
            .says("the budget of 0.5 s is used up");
    }
}

#[test]
fn a_server_that_counts_no_tokens_still_uses_up_the_budget() {
    let uncounted = Reply::Raw(
        200,
        Vec::new(),
        json!({"choices": [{"message": {"content": null}}]}).to_string(),
    );
    let (mock, desk) = scripted(Protocol::OpenAi, [uncounted, mux_reply()]);
    desk.run(&format!("{REFINE} --max-tokens 500")).exits(1).says("the budget of 500 tokens");
    assert_eq!(mock.requests().len(), 2);
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_a_call_and_keeps_the_proved_steps() {
    for protocol in PROTOCOLS {
        let [first, ..] = counter_replies();
        let (mock, desk) = scripted(protocol, [first, Reply::Hang]);
        let child = desk.command(["refine", "counter.ref", "--engine", "llm"]).spawn().unwrap();
        mock.wait_for_requests(3);
        tool(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).exits(0);
        let ran = Ran::from(child.wait_with_output().unwrap()).exits(1).says("cancelled");
        assert_eq!(
            ran.out,
            format!("{COUNTER}\n⊑ \"Initialization\" with q == 0 by start from zero\n")
        );
    }
}

#[test]
fn wrong_settings_are_a_wrong_call() {
    let desk = Desk::new()
        .with("mux.ref", MUX)
        .with_variables([("STEPWISE_LLM_PROVIDER", "ollama".into())]);
    desk.run("refine mux.ref").exits(2).says("`anthropic` or `openai`");
    desk.run("refine mux.ref --engine search").exits(0);
}
