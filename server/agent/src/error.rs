//! Why the agent stopped early. No message holds a key.

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("cancelled")]
    Cancelled,
    /// The settings cannot work, so nothing was sent.
    #[error("{0}")]
    Settings(String),
    /// The provider could not be reached, or turned the request down.
    #[error("{0}")]
    Provider(String),
    #[error("the model refused to answer: {0}")]
    Refused(String),
    #[error("the budget of {0} is used up")]
    Budget(String),
    /// With the last fault.
    #[error(
        "the model wrote no specification that passes the checker. The last one failed with:\n{0}"
    )]
    NoSpecification(String),
    #[error("the model says that the language cannot express this requirement: {0}")]
    Inexpressible(String),
}

impl Error {
    pub fn no_model() -> Self {
        Self::Settings(
            "this needs a model: set STEPWISE_LLM_PROVIDER to `anthropic` or `openai`, and STEPWISE_LLM_MODEL".into(),
        )
    }
}
