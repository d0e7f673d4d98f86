//! A model behind an HTTP server, and the tries that it takes to get its reply.

use crate::dialect::Dialect;
use crate::http::{self, Failure};
use crate::{Call, Content, Error, Prompt, Protocol, Tokens, anthropic, openai};
use serde_json::Value;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use stepwise_words as words;

const LONGEST_BACKOFF: Duration = Duration::from_secs(30);
const LONGEST_WAIT: Duration = Duration::from_secs(120);
/// A limit below this suits one long prompt, and is not kept for the next.
const LOWEST_KEPT_LIMIT: u64 = 4096;

#[derive(Clone)]
pub(super) struct Server {
    pub protocol: Protocol,
    pub id: String,
    pub endpoint: reqwest::Url,
    pub key: Option<String>,
    /// Why there is no key, if the user has one for another host.
    pub withheld: Option<String>,
    /// Whether the provider's own service answers, not some compatible server.
    pub hosted: bool,
    pub effort: Option<String>,
    pub timeout: Duration,
    /// The one that last worked.
    pub dialect: Arc<Mutex<Dialect>>,
}

impl Server {
    pub fn dialect(&self) -> Dialect {
        *self.dialect.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn ask(
        &self,
        prompt: &Prompt,
        call: &Call<'_>,
    ) -> Result<(Content, Option<Tokens>), Error> {
        let answer = self.persist(prompt, call).await?;
        let (content, tokens) = match self.protocol {
            Protocol::Anthropic => (anthropic::content(&answer), anthropic::tokens(&answer)),
            Protocol::OpenAi => (openai::content(&answer), openai::tokens(&answer)),
        };
        let content = match content {
            Some(Content::Text(text)) => Content::Text(self.redact(&text, 8)),
            Some(Content::Refusal(text)) => Content::Refusal(self.quote(&text)),
            Some(other) => other,
            None => {
                return Err(Error::Provider(format!(
                    "{} does not answer in the provider's protocol; check the base URL",
                    self.origin()
                )));
            }
        };
        Ok((content, tokens))
    }

    async fn persist(&self, prompt: &Prompt, call: &Call<'_>) -> Result<Value, Error> {
        let client = http::client(self).map_err(Error::Provider)?;
        let known = self.dialect();
        let first = Dialect { limit: known.limit.min(call.tokens_left), ..known };
        let (mut dialect, mut tries) = (first, 0);
        loop {
            let body = match self.protocol {
                Protocol::Anthropic => anthropic::request(self, prompt, dialect),
                Protocol::OpenAi => openai::request(self, prompt, dialect),
            };
            let Failure { message, retries, wait, complaint } =
                match http::send(&client, self, &body).await {
                    Ok(answer) => {
                        let refused = dialect.limit < first.limit;
                        let lower = dialect.limit.max(LOWEST_KEPT_LIMIT).min(known.limit);
                        let limit = if refused { lower } else { known.limit };
                        *self.dialect.lock().unwrap_or_else(PoisonError::into_inner) =
                            Dialect { limit, ..dialect };
                        return Ok(answer);
                    }
                    Err(failure) => failure,
                };
            if let Some(change) = complaint.and_then(|it| dialect.adapt(self.protocol, &it)) {
                (call.on_retry)(format!("{message}; {change}"), Duration::ZERO);
                continue;
            }
            tries += 1;
            if retries == 0 {
                return Err(Error::Provider(message));
            }
            if tries > retries {
                return Err(Error::Provider(format!("{message} (tried {tries} times)")));
            }
            let backoff = Duration::from_millis(250 << tries).min(LONGEST_BACKOFF);
            let wait = wait.unwrap_or(backoff.mul_f64(rand::random_range(0.75..=1.0)));
            if wait > LONGEST_WAIT {
                let seconds = wait.as_secs();
                return Err(Error::Provider(format!(
                    "{message} (it asks for a wait of {seconds} s)"
                )));
            }
            (call.on_retry)(message, wait);
            tokio::time::sleep(wait).await;
        }
    }

    /// Where requests go, without the parts of a URL that can hold a secret.
    pub fn origin(&self) -> String {
        self.endpoint.origin().ascii_serialization()
    }

    /// A server's words, fit for a message. Some servers repeat the key that they reject.
    pub fn quote(&self, text: &str) -> String {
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

impl std::fmt::Debug for Server {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Model({:?}, {}, {})", self.protocol, self.id, self.origin())
    }
}
