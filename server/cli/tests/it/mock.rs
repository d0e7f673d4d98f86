//! A scripted stand-in for a model's server, on loopback. Its replies are ours, never a model's.

use serde_json::{Value, json};
use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub const KEY: &str = "sk-mock-0123456789";
pub const PLAN: &str = "One process, in the fewest steps.";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    Anthropic,
    OpenAi,
}

pub const PROTOCOLS: [Protocol; 2] = [Protocol::Anthropic, Protocol::OpenAi];

#[derive(Clone, Debug)]
pub enum Reply {
    /// What the model says. It costs 100 tokens of prompt, 40 of them cached, and 10 of reply.
    Text(String),
    CutOff,
    Refusal,
    /// A status, headers and a body, as they are.
    Raw(u16, Vec<(&'static str, String)>, String),
    /// Closes the connection without an answer.
    Drop,
    /// Never answers.
    Hang,
}

impl Reply {
    pub fn step(rule: &str, arguments: &str, result: &str, reason: &str) -> Self {
        Self::decision("step", "", rule, arguments, result, reason)
    }

    pub fn decision(
        action: &str,
        at: &str,
        rule: &str,
        arguments: &str,
        result: &str,
        reason: &str,
    ) -> Self {
        let decision = json!({"action": action, "at": at, "rule": rule, "arguments": arguments, "result": result, "reason": reason});
        Self::Text(decision.to_string())
    }

    pub fn specification(text: &str) -> Self {
        let kind = if text.contains("clock ") { "sequential" } else { "combinational" };
        Self::Text(json!({"kind": kind, "specification": text}).to_string())
    }

    pub fn verdict(faithful: bool, objections: &str) -> Self {
        Self::Text(json!({"faithful": faithful, "objections": objections}).to_string())
    }

    /// It asks for next to no wait before a retry.
    pub fn error(status: u16, error: Value) -> Self {
        Self::Raw(
            status,
            vec![("retry-after-ms", "1".into())],
            json!({"type": "error", "error": error}).to_string(),
        )
    }
}

#[derive(Clone, Debug)]
pub struct Received {
    pub path: String,
    /// By their names in lower case.
    pub headers: HashMap<String, String>,
    pub body: Value,
}

impl Received {
    /// The user's turn, in either protocol.
    pub fn question(&self) -> String {
        let content = &self.body["messages"].as_array().unwrap().last().unwrap()["content"];
        match content.as_array() {
            Some(blocks) => blocks.iter().map(|block| block["text"].as_str().unwrap()).collect(),
            None => content.as_str().unwrap().into(),
        }
    }

    pub fn schema(&self) -> &Value {
        let anthropic = self.body.pointer("/output_config/format/schema");
        anthropic.unwrap_or(&self.body["response_format"]["json_schema"]["schema"])
    }
}

/// Answers with the replies of its script, in order. A request for a plan gets `PLAN` and uses up none.
pub struct Mock {
    protocol: Protocol,
    address: SocketAddr,
    received: Arc<Mutex<Vec<Received>>>,
    stopped: Arc<AtomicBool>,
}

impl Mock {
    pub fn start(protocol: Protocol, script: Vec<Reply>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let mock = Self { protocol, address, received: Arc::default(), stopped: Arc::default() };
        let (received, stopped) = (mock.received.clone(), mock.stopped.clone());
        let mut script = VecDeque::from(script);
        std::thread::spawn(move || {
            let mut held = Vec::new();
            for mut stream in
                listener.incoming().flatten().take_while(|_| !stopped.load(Ordering::SeqCst))
            {
                let Some(request) = read_request(&stream) else { continue };
                let reply = match request.schema()["properties"].get("plan") {
                    Some(_) => Some(Reply::Text(json!({"plan": PLAN}).to_string())),
                    None => script.pop_front(),
                };
                received.lock().unwrap().push(request);
                match reply.unwrap_or(Reply::error(400, json!({"message": "the script has ended"})))
                {
                    Reply::Hang => held.push(stream),
                    Reply::Drop => {}
                    // The client may have gone.
                    reply => drop(stream.write_all(response(protocol, reply).as_bytes())),
                }
            }
        });
        mock
    }

    pub fn base_url(&self) -> String {
        format!(
            "http://{}{}",
            self.address,
            if self.protocol == Protocol::OpenAi { "/v1" } else { "" }
        )
    }

    pub fn environment(&self) -> Vec<(&'static str, String)> {
        let (provider, key, url) = match self.protocol {
            Protocol::Anthropic => ("anthropic", "ANTHROPIC_API_KEY", "ANTHROPIC_BASE_URL"),
            Protocol::OpenAi => ("openai", "OPENAI_API_KEY", "OPENAI_BASE_URL"),
        };
        vec![
            ("STEPWISE_LLM_PROVIDER", provider.into()),
            ("STEPWISE_LLM_MODEL", "scripted-mock".into()),
            (key, KEY.into()),
            (url, self.base_url()),
        ]
    }

    pub fn requests(&self) -> Vec<Received> {
        self.received.lock().unwrap().clone()
    }

    pub fn wait_for_requests(&self, count: usize) {
        let deadline = Instant::now() + Duration::from_secs(120);
        while self.requests().len() < count {
            assert!(
                Instant::now() < deadline,
                "only {} of {count} requests came",
                self.requests().len()
            );
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Mock {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        // Wakes the listener.
        let _ = TcpStream::connect(self.address);
    }
}

fn read_request(stream: &TcpStream) -> Option<Received> {
    let mut reader = BufReader::new(stream);
    let head: Vec<_> =
        reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let path = head.first()?.strip_prefix("POST ")?.split(' ').next()?.to_owned();
    let fields = head[1..].iter().filter_map(|line| line.split_once(": "));
    let headers: HashMap<_, _> =
        fields.map(|(name, value)| (name.to_lowercase(), value.to_owned())).collect();
    let mut body = vec![0; headers.get("content-length")?.parse().ok()?];
    reader.read_exact(&mut body).ok()?;
    Some(Received { path, headers, body: serde_json::from_slice(&body).ok()? })
}

fn response(protocol: Protocol, reply: Reply) -> String {
    let (status, headers, body) = match (reply, protocol) {
        (Reply::Raw(status, headers, body), _) => (status, headers, body),
        (reply, Protocol::Anthropic) => (200, Vec::new(), message(reply).to_string()),
        (reply, Protocol::OpenAi) => (200, Vec::new(), completion(reply).to_string()),
    };
    let headers: String =
        headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    format!(
        "HTTP/1.1 {status} Scripted\r\nconnection: close\r\ncontent-length: {}\r\n{headers}\r\n{body}",
        body.len()
    )
}

fn message(reply: Reply) -> Value {
    let (text, stop, details) = match reply {
        Reply::Text(text) => (text, "end_turn", Value::Null),
        Reply::CutOff => ("{\"action\": \"st".into(), "max_tokens", Value::Null),
        _ => {
            (String::new(), "refusal", json!({"category": "other", "explanation": "not this one"}))
        }
    };
    json!({
        "type": "message",
        "content": [{"type": "thinking", "thinking": "{}"}, {"type": "text", "text": text}],
        "stop_reason": stop,
        "stop_details": details,
        "usage": {"input_tokens": 60, "cache_creation_input_tokens": null, "cache_read_input_tokens": 40, "output_tokens": 10},
    })
}

fn completion(reply: Reply) -> Value {
    let (message, finish) = match reply {
        Reply::Text(text) => (json!({"content": text, "refusal": null}), "stop"),
        Reply::CutOff => (json!({"content": "{\"action\": \"st"}), "length"),
        _ => (json!({"content": null, "refusal": "not this one"}), "stop"),
    };
    json!({
        "choices": [{"message": message, "finish_reason": finish}],
        "usage": {"prompt_tokens": 100, "completion_tokens": 10, "prompt_tokens_details": {"cached_tokens": 40}},
    })
}
