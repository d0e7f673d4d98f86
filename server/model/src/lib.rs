//! The client for a language model. Nothing else in Stepwise touches the network.
//!
//! Internal to Stepwise, with no stable API.

mod anthropic;
mod http;
mod image;
mod openai;
mod settings;

pub use image::Image;
use serde::Serialize;
use serde_json::Value;
pub use settings::{ApiKey, ModelSettings};
use std::fmt;
use std::time::{Duration, Instant};
use stepwise_words as words;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Protocol {
    Anthropic,
    OpenAi,
}

/// A model that the user chose. Making one sends nothing.
#[derive(Clone)]
pub struct Model {
    protocol: Protocol,
    id: String,
    endpoint: reqwest::Url,
    key: Option<String>,
    /// Why there is no key, if the user has one for another host.
    withheld: Option<String>,
    /// Whether the provider's own service answers, not some compatible server.
    hosted: bool,
    effort: Option<String>,
    /// The name under which an OpenAI-compatible server takes the limit on a reply.
    limit_field: &'static str,
    reply_tokens: u64,
    timeout: Duration,
}

/// The parts stand in order of how seldom they change, so that providers can cache a prefix.
pub struct Prompt {
    /// The same for every design.
    pub system: Vec<String>,
    /// The figures that `context` speaks of.
    pub images: Vec<Image>,
    /// The same for every call of its kind in one run.
    pub context: String,
    pub question: String,
    /// The JSON schema of the reply, and its name.
    pub schema: Value,
    pub name: &'static str,
}

pub struct Reply {
    pub content: Content,
    pub tokens: Tokens,
}

pub enum Content {
    Text(String),
    /// The reply ran into its token limit.
    CutOff,
    Refusal(String),
    /// The prompt and the reply together do not fit the model.
    Overflow,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Tokens {
    /// All of the prompt, cached or not.
    pub input: u64,
    /// The part of `input` that the provider read from its cache.
    pub cached: u64,
    pub output: u64,
    /// Whether these were worked out from the length of the text, because the server gave no count.
    pub estimated: bool,
}

impl Tokens {
    pub fn total(self) -> u64 {
        self.input.saturating_add(self.output)
    }
}

/// Why there is no reply. No message holds a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    Cancelled,
    /// The call's deadline has passed.
    Overdue,
    /// The provider could not be reached, or turned the request down.
    Provider(String),
}

/// How long a call may go on, and who hears of it.
pub struct Call<'a> {
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
    pub deadline: Instant,
    pub tokens_left: u64,
    /// Takes what went wrong, and the wait before the next try.
    pub on_retry: &'a (dyn Fn(String, Duration) + Sync),
}

impl Model {
    pub fn id(&self) -> &str {
        &self.id
    }

    pub fn ask(&self, prompt: &Prompt, call: &Call) -> Result<Reply, Error> {
        let limit = self.reply_tokens.min(call.tokens_left);
        let body = match self.protocol {
            Protocol::Anthropic => anthropic::request(self, prompt, limit),
            Protocol::OpenAi => openai::request(self, prompt, limit),
        };
        let answer = http::post(self, &body, call)?;
        let (content, tokens) = match self.protocol {
            Protocol::Anthropic => (anthropic::content(&answer), anthropic::tokens(&answer)),
            Protocol::OpenAi => (openai::content(&answer), openai::tokens(&answer)),
        };
        let content = match content.ok_or_else(|| self.not_our_protocol(&answer))? {
            Content::Text(text) => Content::Text(self.redact(&text, 8)),
            Content::Refusal(text) => Content::Refusal(self.quote(&text)),
            other => other,
        };
        let tokens = tokens.unwrap_or_else(|| estimate(prompt, &content, limit));
        Ok(Reply { content, tokens })
    }

    fn not_our_protocol(&self, answer: &Value) -> Error {
        let origin = self.origin();
        Error::Provider(match answer["error"]["message"].as_str() {
            Some(message) => format!("{origin} answered with an error: {}", self.quote(message)),
            None => {
                format!("{origin} does not answer in the provider's protocol; check the base URL")
            }
        })
    }

    /// Where requests go, without the parts of a URL that can hold a secret.
    fn origin(&self) -> String {
        self.endpoint.origin().ascii_serialization()
    }

    /// A server's words, fit for a message. Some servers repeat the key that they reject.
    fn quote(&self, text: &str) -> String {
        words::line(&self.redact(text, 4), 300)
    }

    /// Local servers take placeholder keys such as `x`, and hiding those would garble the text.
    fn redact(&self, text: &str, shortest: usize) -> String {
        match &self.key {
            Some(key) if key.len() >= shortest => text.replace(key, "[key]"),
            _ => text.to_owned(),
        }
    }
}

/// Keeps the token budget in force with a server that counts nothing.
fn estimate(prompt: &Prompt, content: &Content, limit: u64) -> Tokens {
    let of = |text: &String| text.len().div_ceil(3) as u64;
    let output = match content {
        Content::Text(text) | Content::Refusal(text) => of(text),
        Content::CutOff | Content::Overflow => limit,
    };
    let input = prompt.system.iter().chain([&prompt.context, &prompt.question]).map(of).sum();
    Tokens { input, cached: 0, output, estimated: true }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Model({:?}, {}, {})", self.protocol, self.id, self.origin())
    }
}
