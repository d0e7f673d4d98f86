//! OpenAI's chat completions protocol, which Ollama and llama.cpp speak too.

use crate::dialect::{Dialect, Format};
use crate::server::Server;
use crate::{Content, Prompt, Tokens};
use serde_json::{Value, json};

pub(super) fn request(server: &Server, prompt: &Prompt, dialect: Dialect) -> Value {
    let question = match dialect.format {
        Format::Schema => prompt.question.clone(),
        Format::Object | Format::Words => prompt.question_with_schema(),
    };
    let (system, text) = (prompt.system.join("\n"), format!("{}\n{question}", prompt.context));
    let messages = if dialect.has_system_role {
        json!([{"role": "system", "content": system}, {"role": "user", "content": user_content(prompt, text)}])
    } else {
        json!([{"role": "user", "content": user_content(prompt, format!("{system}\n{text}"))}])
    };
    let mut body = json!({"model": server.id, "messages": messages});
    match dialect.format {
        Format::Schema => {
            let schema = json!({"name": prompt.name, "strict": true, "schema": prompt.schema});
            body["response_format"] = json!({"type": "json_schema", "json_schema": schema});
        }
        Format::Object => body["response_format"] = json!({"type": "json_object"}),
        Format::Words => {}
    }
    body[dialect.limit_field] = json!(dialect.limit);
    if server.hosted {
        // A design is the user's own: keep it out of the project's logs. Other servers may not know the field.
        body["store"] = json!(false);
    }
    if let Some(effort) = &server.effort {
        body["reasoning_effort"] = json!(effort);
    }
    body
}

/// A plain string where that will do, since some servers take nothing else.
fn user_content(prompt: &Prompt, text: String) -> Value {
    if prompt.images.is_empty() {
        return text.into();
    }
    let images = prompt.images.iter().map(|it| {
        let url = format!("data:{};base64,{}", it.media_type(), it.base64());
        json!({"type": "image_url", "image_url": {"url": url}})
    });
    images.chain([json!({"type": "text", "text": text})]).collect()
}

/// `None` if the answer is no completion.
pub(super) fn content(answer: &Value) -> Option<Content> {
    let choice = &answer["choices"][0];
    let message = choice.get("message")?;
    if let Some(refusal) = message["refusal"].as_str().filter(|it| !it.is_empty()) {
        return Some(Content::Refusal(refusal.into()));
    }
    Some(match choice["finish_reason"].as_str() {
        Some("length") => Content::CutOff,
        Some("content_filter") => {
            Content::Refusal("the provider's content filter stopped the reply".into())
        }
        _ => Content::Text(match &message["content"] {
            // Some servers give parts, with thinking among them.
            Value::Array(parts) => parts
                .iter()
                .filter(|it| it["type"] == "text")
                .filter_map(|it| it["text"].as_str())
                .collect(),
            text => text.as_str().unwrap_or_default().into(),
        }),
    })
}

pub(super) fn tokens(answer: &Value) -> Option<Tokens> {
    let usage = &answer["usage"];
    Some(Tokens {
        input: usage["prompt_tokens"].as_u64()?,
        cached: usage["prompt_tokens_details"]["cached_tokens"].as_u64().unwrap_or(0),
        output: usage["completion_tokens"].as_u64()?,
        estimated: false,
    })
}

/// Whether an error says that the money has run out, which no wait mends.
pub(super) fn is_billing(error: &Value) -> bool {
    const CODES: [&str; 5] = [
        "insufficient_quota",
        "credit_balance_exhausted",
        "organization_spend_limit_exceeded",
        "project_spend_limit_exceeded",
        "organization_usage_limit_exceeded",
    ];
    CODES.iter().any(|code| error["type"] == *code || error["code"] == *code)
}
