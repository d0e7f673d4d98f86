//! One run of the agent: what it has spent, and its calls to the model.

use crate::{Agent, Error, Event, Purpose};
use serde::de::DeserializeOwned;
use std::time::{Duration, Instant};
use stepwise_model::{Call, Content, Prompt};
use stepwise_prover::Cancel;
use stepwise_words::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    /// Decisions asked of the model, whether or not they are proved.
    pub steps: usize,
    /// Of prompts and replies together. The last call's prompt may overshoot it.
    pub tokens: u64,
    pub time: Duration,
    /// The share of `time` that one call of the search may take.
    pub search: Duration,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            steps: 60,
            tokens: 200_000,
            time: Duration::from_secs(600),
            search: Duration::from_secs(60),
        }
    }
}

pub(crate) struct Run<'a> {
    pub agent: &'a Agent<'a>,
    /// Raised by `interrupt`, or at the deadline.
    pub cancel: Cancel,
    interrupt: Cancel,
    /// In the user's words, if the run began with one.
    pub requirement: Option<&'a str>,
    deadline: Instant,
    steps: usize,
    tokens: u64,
}

/// The model's reply, or what to tell it about one that cannot be read.
pub(crate) type Answer<T> = Result<T, String>;

impl<'a> Run<'a> {
    pub fn new(agent: &'a Agent<'a>, cancel: &Cancel) -> Self {
        let deadline = Instant::now() + agent.budget.time;
        let (cancel, interrupt) = (cancel.until(deadline), cancel.clone());
        Self { agent, cancel, interrupt, requirement: None, deadline, steps: 0, tokens: 0 }
    }

    pub fn tell(&self, event: Event) {
        if let Some(progress) = self.agent.progress {
            progress(&event);
        }
    }

    pub fn search_deadline(&self) -> Instant {
        self.deadline.min(Instant::now() + self.agent.budget.search)
    }

    /// A cancelled check proves nothing, so ask this before trusting a failure.
    pub fn may_go_on(&self) -> Result<(), Error> {
        if self.interrupt.is_cancelled() {
            return Err(Error::Cancelled);
        }
        if self.cancel.is_cancelled() { Err(self.overdue()) } else { Ok(()) }
    }

    fn overdue(&self) -> Error {
        Error::Budget(format!("{} s", self.agent.budget.time.as_secs_f64()))
    }

    pub fn ask<T: DeserializeOwned>(
        &mut self,
        purpose: Purpose,
        prompt: &Prompt,
    ) -> Result<Answer<T>, Error> {
        let model = self.agent.model.ok_or_else(Error::no_model)?;
        let budget = self.agent.budget;
        self.may_go_on()?;
        if self.tokens >= budget.tokens {
            return Err(Error::Budget(format!("{} tokens", budget.tokens)));
        }
        if matches!(purpose, Purpose::Plan | Purpose::Decide) && self.steps >= budget.steps {
            return Err(Error::Budget(count(budget.steps, "step")));
        }
        self.steps += usize::from(purpose == Purpose::Decide);

        self.tell(Event::Request { purpose });
        let start = Instant::now();
        let call = Call {
            is_cancelled: &|| self.interrupt.is_cancelled(),
            deadline: self.deadline,
            tokens_left: budget.tokens - self.tokens,
            on_retry: &|fault, wait| self.tell(Event::Retry { fault, seconds: wait.as_secs_f64() }),
        };
        let reply = model.ask(prompt, &call).map_err(|error| match error {
            stepwise_model::Error::Cancelled => Error::Cancelled,
            stepwise_model::Error::Overdue => self.overdue(),
            stepwise_model::Error::Provider(message) => Error::Provider(message),
        })?;
        self.tokens = self.tokens.saturating_add(reply.tokens.total());
        let seconds = start.elapsed().as_secs_f64();
        self.tell(Event::Reply {
            purpose,
            model: model.id().into(),
            tokens: reply.tokens,
            seconds,
        });

        match reply.content {
            Content::Text(text) => Ok(read(&text)),
            Content::CutOff => {
                Ok(Err("the reply was cut off at its token limit; give a shorter one".into()))
            }
            Content::Refusal(why) => Err(Error::Refused(why)),
            Content::Overflow => {
                Err(Error::Provider("the prompt does not fit the model's context window".into()))
            }
        }
    }
}

/// A server that ignores the schema lets the model put a code fence or a sentence around the object.
fn read<T: DeserializeOwned>(text: &str) -> Answer<T> {
    let object = text.find('{').zip(text.rfind('}')).and_then(|(start, end)| text.get(start..=end));
    let object = object.ok_or("the reply is not a JSON object")?;
    serde_json::from_str(object).map_err(|error| {
        format!(
            "the reply is not the JSON object asked for: {}",
            stepwise_words::line(&error.to_string(), 120)
        )
    })
}
