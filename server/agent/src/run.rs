//! One run of the agent: what it has spent, and its calls to the model.

use crate::reply::{self, Answer};
use crate::{Agent, Error, Event, Purpose};
use serde::de::DeserializeOwned;
use std::collections::HashMap;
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

impl Budget {
    /// Takes off the tokens and the step that an event has cost.
    pub fn charge(&mut self, event: &Event) {
        if let Event::Reply { purpose, tokens, .. } = event {
            self.tokens = self.tokens.saturating_sub(tokens.total());
            self.steps = self.steps.saturating_sub(usize::from(*purpose == Purpose::Decide));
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
    /// How the model means to build the last module from the others.
    pub structure: Option<String>,
    /// How many failed decisions end a dialogue, where the specification can be restated instead.
    pub patience: Option<usize>,
    /// Whether the model has said that no code can meet the specification.
    pub is_hopeless: bool,
    /// Whether the caller is kept from saving drafts, since it has a verified document to lose.
    pub is_tentative: bool,
    /// How often each question was asked.
    asked: HashMap<String, usize>,
    deadline: Instant,
    steps: usize,
    tokens: u64,
}

impl<'a> Run<'a> {
    pub fn new(agent: &'a Agent<'a>, cancel: &Cancel) -> Self {
        let deadline = Instant::now() + agent.budget.time;
        let (cancel, interrupt) = (cancel.until(deadline), cancel.clone());
        Self {
            agent,
            cancel,
            interrupt,
            requirement: None,
            structure: None,
            patience: None,
            is_hopeless: false,
            is_tentative: false,
            asked: HashMap::new(),
            deadline,
            steps: 0,
            tokens: 0,
        }
    }

    pub fn tell(&self, event: Event) {
        let is_withheld = self.is_tentative && matches!(event, Event::Draft { .. });
        if let Some(progress) = self.agent.progress.filter(|_| !is_withheld) {
            progress(&event);
        }
    }

    /// The time that a person takes is not the run's.
    pub fn wait_for<T>(&mut self, answer: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let answer = answer();
        self.deadline += start.elapsed();
        self.cancel = self.interrupt.until(self.deadline);
        answer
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
        mut prompt: Prompt,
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

        // The same request may well get the same reply, which was of no use.
        let times = self.asked.entry(prompt.context.clone() + &prompt.question).or_default();
        *times += 1;
        if *times > 1 {
            prompt.question += &format!("\nThis is try {times}: answer otherwise than before.");
        }
        if !matches!(purpose, Purpose::Plan | Purpose::Decide) {
            prompt.images = self.agent.figures.to_vec();
        }

        self.tell(Event::Request { purpose });
        let start = Instant::now();
        let call = Call {
            is_cancelled: &|| self.interrupt.is_cancelled(),
            deadline: self.deadline,
            tokens_left: budget.tokens - self.tokens,
            on_retry: &|fault, wait| self.tell(Event::Retry { fault, seconds: wait.as_secs_f64() }),
        };
        let reply = model.ask(&prompt, &call).map_err(|error| match error {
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
            Content::Text(text) => Ok(reply::read(&text, &prompt.schema)),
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
