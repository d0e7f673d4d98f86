//! A model that the user's editor offers. The editor holds the account, so no key is needed.

use crate::{Content, Error, Prompt};
use serde_json::{Value, json};
use std::pin::Pin;
use std::sync::Arc;
use stepwise_words as words;

/// Sends the editor a request. Dropping the future cancels it, and the error is the editor's message.
pub type Relay =
    Arc<dyn Fn(Value) -> Pin<Box<dyn Future<Output = Result<Value, String>>>> + Send + Sync>;

/// Editors offer no system role and no schema, so it is all one text.
pub(super) async fn ask(id: &str, relay: &Relay, prompt: &Prompt) -> Result<Content, Error> {
    let images =
        prompt.images.iter().map(|it| json!({"mediaType": it.media_type(), "data": it.base64()}));
    let text = [prompt.system.join("\n"), prompt.context.clone(), prompt.question_with_schema()];
    let request = json!({"model": id, "text": text.join("\n"), "images": Vec::from_iter(images)});
    let failed = |why: &str| {
        Error::Provider(format!("the editor's model gave no answer: {}", words::line(why, 400)))
    };
    let answer = relay(request).await.map_err(|why| failed(&why))?;
    let text = answer["text"].as_str().ok_or_else(|| failed("the result has no `text`"))?;
    Ok(Content::Text(text.into()))
}
