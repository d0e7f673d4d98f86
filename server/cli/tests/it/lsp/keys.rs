//! A key goes to the host that it was given for, and to no other.

use super::MUX;
use super::client::{Client, Setup};
use crate::fixtures::mux_reply;
use crate::mock::{KEY, Mock, PROTOCOLS, Protocol, Reply};
use serde_json::{Value, json};

const EDITOR_KEY: &str = "sk-editor-key-0123";

fn start(environment: &Mock, model: Value) -> Client {
    Setup { environment: environment.environment(), ..Setup::options(json!({ "model": model })) }
        .open(MUX)
}

/// The key that `mock` gets when the client asks for a step.
fn key_sent(client: &mut Client, mock: &Mock) -> Option<String> {
    client.command("refine", json!({}));
    let header = mock.requests()[0].headers.get("authorization").cloned();
    header.map(|it| it.replace("Bearer ", ""))
}

fn two_hosts(protocol: Protocol) -> [Mock; 2] {
    [(); 2].map(|()| Mock::start(protocol, vec![mux_reply()]))
}

#[test]
fn the_environments_key_does_not_follow_the_editors_base_url() {
    for protocol in PROTOCOLS {
        let [home, other] = two_hosts(protocol);
        let mut client = start(&home, json!({ "baseUrl": other.base_url() }));
        assert_eq!(key_sent(&mut client, &other), None);
        let mut client = start(&home, json!({ "baseUrl": home.base_url() + "/" }));
        assert_eq!(key_sent(&mut client, &home).unwrap(), KEY);
    }
}

#[test]
fn the_editors_key_does_not_follow_the_environments_base_url() {
    for (protocol, provider) in PROTOCOLS.into_iter().zip(["anthropic", "openai"]) {
        for provider in [provider, ""] {
            let [home, _] = two_hosts(protocol);
            let mut client = start(&home, json!({ "provider": provider, "apiKey": EDITOR_KEY }));
            assert_eq!(key_sent(&mut client, &home).unwrap(), KEY);
        }
    }
}

#[test]
fn a_key_from_the_start_does_not_follow_a_later_base_url() {
    let ([first, second], [unused, _]) = (two_hosts(Protocol::OpenAi), two_hosts(Protocol::OpenAi));
    let mut client = start(&unused, json!({ "baseUrl": first.base_url(), "apiKey": EDITOR_KEY }));
    let settings = json!({ "model": { "baseUrl": second.base_url() } });
    client.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
    assert_eq!(key_sent(&mut client, &second), None);

    client.open("again.ref", MUX);
    let settings = json!({ "model": { "id": "another" } });
    client.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
    assert_eq!(key_sent(&mut client, &first).unwrap(), EDITOR_KEY);
}

#[test]
fn a_host_that_wants_a_key_is_told_apart_from_one_that_rejects_it() {
    let [home, _] = two_hosts(Protocol::OpenAi);
    let other = Mock::start(Protocol::OpenAi, vec![Reply::error(401, json!({}))]);
    let mut client = start(&home, json!({ "baseUrl": other.base_url() }));
    client.command("refine", json!({}));
    client.shown("OPENAI_API_KEY was not sent");
}

#[test]
fn a_redirect_is_not_followed_to_another_host() {
    for protocol in PROTOCOLS {
        let [other, _] = two_hosts(protocol);
        let redirect = Reply::Raw(307, vec![("location", other.base_url())], String::new());
        let home = Mock::start(protocol, vec![redirect]);
        assert_eq!(key_sent(&mut start(&home, json!({})), &home).unwrap(), KEY);
        assert!(other.requests().is_empty());
    }
}
