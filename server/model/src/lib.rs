//! The client for a language model. Nothing else in Stepwise touches the network.
//!
//! Internal to Stepwise, with no stable API.

mod anthropic;
mod call;
mod complaint;
mod dialect;
mod editor;
mod http;
mod image;
mod openai;
mod server;
mod settings;

pub use call::Call;
pub use editor::Relay;
pub use image::Image;
pub use settings::{ApiKey, ModelSettings};

use serde::Serialize;
use serde_json::Value;
use server::Server;
use std::fmt;

/// About what providers charge for a figure that fills a page.
const IMAGE_TOKENS: u64 = 1600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Protocol {
    Anthropic,
    OpenAi,
}

/// A model that the user chose. Making one sends nothing.
#[derive(Clone)]
pub struct Model(Source);

#[derive(Clone)]
enum Source {
    Server(Box<Server>),
    /// An empty `id` leaves the choice to the editor.
    Editor {
        id: String,
        relay: Relay,
    },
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

impl Prompt {
    /// For a model that cannot be given the schema apart.
    fn question_with_schema(&self) -> String {
        let Self { question, schema, .. } = self;
        format!(
            "{question}\n\nReply with one JSON object and nothing else. Its schema is:\n{schema}"
        )
    }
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

impl Model {
    pub fn of_editor(id: String, relay: Relay) -> Self {
        Self(Source::Editor { id, relay })
    }

    pub fn id(&self) -> &str {
        match &self.0 {
            Source::Server(server) => &server.id,
            Source::Editor { id, .. } if id.is_empty() => "editor",
            Source::Editor { id, .. } => id,
        }
    }

    pub fn ask(&self, prompt: &Prompt, call: &Call) -> Result<Reply, Error> {
        let ((content, tokens), limit) = call.run(async || match &self.0 {
            Source::Server(server) => Ok((server.ask(prompt, call).await?, server.dialect().limit)),
            Source::Editor { id, relay } => Ok(((editor::ask(id, relay, prompt).await?, None), 0)),
        })?;
        let tokens =
            tokens.unwrap_or_else(|| estimate(prompt, &content, limit.min(call.tokens_left)));
        Ok(Reply { content, tokens })
    }
}

/// Keeps the token budget in force with a server that counts nothing.
fn estimate(prompt: &Prompt, content: &Content, limit: u64) -> Tokens {
    let of = |text: &String| text.len().div_ceil(3) as u64;
    let output = match content {
        Content::Text(text) | Content::Refusal(text) => of(text),
        Content::CutOff | Content::Overflow => limit,
    };
    let words: u64 = prompt.system.iter().chain([&prompt.context, &prompt.question]).map(of).sum();
    let input = words + IMAGE_TOKENS * prompt.images.len() as u64;
    Tokens { input, cached: 0, output, estimated: true }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Source::Server(server) => server.fmt(f),
            Source::Editor { id, .. } => write!(f, "Model(Editor, {id})"),
        }
    }
}
