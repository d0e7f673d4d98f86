//! Servers that take less than the protocols allow, servers with certificates of their own, and images.

use crate::fixtures::{counter_replies, mux_reply, scripted};
use crate::mock::{Mock, PROTOCOLS, Protocol, Reply};
use crate::support::{Desk, project};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use stepwise_model::{Call, Image, Model, ModelSettings, Prompt};

/// The bodies of all requests for the counter's three steps, when the first ones are refused.
fn after_refusals(protocol: Protocol, messages: &[&str]) -> Vec<Value> {
    let refusals = messages.iter().map(|message| Reply::error(400, json!({"message": message})));
    let (mock, desk) = scripted(protocol, Vec::from_iter(refusals.chain(counter_replies())));
    desk.run("refine counter.ref --engine llm").exits(0).says(messages[0]);
    let bodies = Vec::from_iter(mock.requests().into_iter().skip(1).map(|it| it.body));
    assert_eq!(bodies.len(), messages.len() + 3);
    bodies
}

#[test]
fn a_lower_limit_is_found_and_kept_unless_one_long_prompt_needed_it() {
    for protocol in PROTOCOLS {
        let bodies = after_refusals(protocol, &["max_tokens is too large"; 3]);
        let limits = Vec::from_iter(bodies.iter().map(|it| it["max_tokens"].as_u64().unwrap()));
        assert_eq!(limits, [16000, 8192, 4096, 2048, 4096, 4096]);
    }
}

#[test]
fn the_limit_takes_the_name_that_the_server_wants() {
    for body in &after_refusals(Protocol::OpenAi, &["Unsupported parameter: max_tokens"])[1..] {
        assert!(body["max_tokens"].is_null() && body["max_completion_tokens"] == 16000);
    }
}

#[test]
fn a_server_with_no_schemas_and_no_system_role_gets_both_in_the_question() {
    let refusals = ["no json_schema", "no response_format", "System role not supported"];
    let bodies = after_refusals(Protocol::OpenAi, &refusals);
    assert_eq!(bodies[1]["response_format"], json!({"type": "json_object"}));
    let schema = bodies[0]["response_format"]["json_schema"]["schema"].to_string();
    let [system, user] = [0, 1].map(|it| bodies[0]["messages"][it]["content"].as_str().unwrap());
    let only = bodies[3]["messages"][0]["content"].as_str().unwrap();
    assert!(only.starts_with(system) && only.contains(user) && only.ends_with(&schema));
    assert!(bodies[5]["response_format"].is_null() && bodies[5]["messages"][0]["role"] == "user");

    let bodies = after_refusals(Protocol::Anthropic, &["output_config: not permitted"]);
    assert!(bodies[1]["output_config"].is_null());
    assert!(bodies[1]["messages"][0]["content"][1]["text"].as_str().unwrap().ends_with(&schema));
}

#[test]
fn a_reply_may_come_in_parts() {
    let Reply::Text(text) = mux_reply() else { unreachable!() };
    let parts = json!([{"type": "thinking", "text": "{"}, {"type": "text", "text": text}]);
    let body = json!({"choices": [{"message": {"content": parts}}]}).to_string();
    let (_mock, desk) = scripted(Protocol::OpenAi, [Reply::Raw(200, Vec::new(), body)]);
    desk.run("refine mux.ref --engine llm").exits(0);
}

#[cfg(unix)]
#[test]
fn an_authority_is_trusted_once_the_system_has_it() {
    let (mock, desk) = scripted(Protocol::OpenAi, [mux_reply(), mux_reply()]);
    let mut front = Command::new("python3");
    front.arg(project("tests/llm/tls.py")).arg(desk.path("")).arg(mock.base_url());
    let mut front = front.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let port = BufReader::new(front.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let run = |host: &str, trust: &[(&'static str, &str)]| {
        let url = ("OPENAI_BASE_URL", format!("https://{host}:{port}/v1"));
        let trust = trust.iter().map(|(name, path)| (*name, desk.path(path).display().to_string()));
        let variables = mock.environment().into_iter().chain([url]).chain(trust);
        let desk = Desk::new().with("mux.ref", desk.read("mux.ref")).with_variables(variables);
        desk.run("refine mux.ref --engine llm")
    };
    let file = [("SSL_CERT_FILE", "trusted/authority.pem")];

    let unknown = run("127.0.0.1", &[]).exits(1).says("cannot trust").says("SSL_CERT_FILE");
    assert!(!unknown.err.contains("trying again"));
    run("localhost", &file).exits(1).says("not valid for name");
    assert!(mock.requests().is_empty());
    run("127.0.0.1", &file).exits(0);
    run("127.0.0.1", &[("SSL_CERT_DIR", "trusted")]).exits(0);
    assert!(front.wait().unwrap().success());
}

#[test]
fn an_image_goes_before_the_words() {
    assert!(Image::new(b"%PDF-1.7").unwrap_err().contains("not a PNG"));
    assert!(Image::new(&b"GIF89a".repeat(1 << 20)).unwrap_err().contains("limit"));
    let source = json!({"type": "base64", "media_type": "image/gif", "data": "R0lGODlh"});
    let url = json!({"url": "data:image/gif;base64,R0lGODlh"});
    for (protocol, provider, expected) in [
        (Protocol::Anthropic, "anthropic", json!({"type": "image", "source": source})),
        (Protocol::OpenAi, "openai", json!({"type": "image_url", "image_url": url})),
    ] {
        let mock = Mock::start(protocol, vec![Reply::Text("{}".into())]);
        let settings = ModelSettings {
            provider: Some(provider.into()),
            id: Some("mock".into()),
            base_url: Some(mock.base_url()),
            api_key: None,
        };
        let prompt = Prompt {
            system: vec!["Rules.".into()],
            images: vec![Image::new(b"GIF89a").unwrap()],
            context: "See the figure.".into(),
            question: "Well?".into(),
            schema: json!({}),
            name: "reply",
        };
        let call = Call {
            is_cancelled: &|| false,
            deadline: Instant::now() + Duration::from_secs(120),
            tokens_left: 1000,
            on_retry: &|_, _| {},
        };
        Model::configure(&settings).unwrap().unwrap().ask(&prompt, &call).unwrap();
        let body = &mock.requests()[0].body;
        let content = &body["messages"].as_array().unwrap().last().unwrap()["content"];
        assert_eq!(content[0], expected);
        assert!(content[1]["text"].as_str().unwrap().starts_with("See the figure."));
    }
}
