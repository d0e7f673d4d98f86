//! The kernel's answers in words, and its terms in source notation.

pub(crate) mod conditions;
pub(crate) mod counterexample;
pub(crate) mod fault;
pub(crate) mod program;
pub(crate) mod refusal;
pub(crate) mod statement;
pub(crate) mod stuck;
pub(crate) mod unsupported;

use stepwise_words::shorten;

/// A specification, cut short enough for a message.
pub(crate) fn short(spec: &impl std::fmt::Display) -> String {
    format!("`{}`", shorten(&spec.to_string(), 200))
}
