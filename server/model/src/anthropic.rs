//! Anthropic's Messages protocol.
//!
//! The newest models reject `temperature`, `thinking`, a forced tool and a prefilled reply, so none is sent.

use crate::dialect::{Dialect, Format};
use crate::server::Server;
use crate::{Content, Prompt, Tokens};
use serde_json::{Value, json};

pub(super) const VERSION: &str = "2026-10-21";

pub(super) fn request(server: &Server, prompt: &Prompt, dialect: Dialect) -> Value {
    let cached = |text: &String| json!({"type": "text", "text": text, "cache_control": {"type": "ephemeral"}});
    let images = prompt.images.iter().map(|it| {
        let source = json!({"type": "base64", "media_type": it.media_type(), "data": it.base64()});
        json!({"type": "image", "source": source})
    });
    let has_schema = dialect.format == Format::Schema;
    let question = if has_schema { prompt.question.clone() } else { prompt.question_with_schema() };
    let words = [cached(&prompt.context), json!({"type": "text", "text": question})];
    let mut body = json!({
        "model": server.id,
        "max_tokens": dialect.limit,
        "system": prompt.system.iter().map(cached).collect::<Vec<_>>(),
        "messages": [{"role": "user", "content": Vec::from_iter(images.chain(words))}],
    });
    if has_schema {
        body["output_config"]["format"] = json!({"type": "json_schema", "schema": prompt.schema});
    }
    if let Some(effort) = &server.effort {
        body["output_config"]["effort"] = json!(effort);
    }
    body
}

/// `None` if the answer is no message.
pub(super) fn content(answer: &Value) -> Option<Content> {
    let blocks = answer["content"].as_array()?;
    Some(match answer["stop_reason"].as_str() {
        Some("max_tokens") => Content::CutOff,
        Some("model_context_window_exceeded") => Content::Overflow,
        Some("refusal") => {
            let details = &answer["stop_details"];
            let why = details["explanation"].as_str().or(details["category"].as_str());
            Content::Refusal(why.unwrap_or("it gave no reason").into())
        }
        // Thinking may come first.
        _ => Content::Text(
            blocks
                .iter()
                .filter(|it| it["type"] == "text")
                .filter_map(|it| it["text"].as_str())
                .collect(),
        ),
    })
}

pub(super) fn tokens(answer: &Value) -> Option<Tokens> {
    let count = |name: &str| answer["usage"][name].as_u64();
    let cached = count("cache_read_input_tokens").unwrap_or(0);
    let written = count("cache_creation_input_tokens").unwrap_or(0);
    let input = count("input_tokens")?.saturating_add(cached).saturating_add(written);
    Some(Tokens { input, cached, output: count("output_tokens")?, estimated: false })
}

/// Whether an error says that the money has run out, which no wait mends.
pub(super) fn is_billing(error: &Value) -> bool {
    let code = error["details"]["error_code"].as_str();
    error["type"] == "billing_error"
        || matches!(code, Some("enforced_spend_limit_reached" | "contract_spend_limit_reached"))
}
