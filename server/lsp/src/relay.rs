//! Asking the editor's own model, by the request `stepwise/askModel`.

use crate::transport::Output;
use lsp_types::request::Request;
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use stepwise_model::Relay;
use tokio::runtime::Handle;
use tower_lsp::Client;

enum AskModel {}

impl Request for AskModel {
    type Params = Value;
    type Result = Value;
    const METHOD: &'static str = "stepwise/askModel";
}

/// Tells the editor if its answer is no longer wanted. tower-lsp hides the id that `$/cancelRequest` needs.
struct Awaited {
    call: u64,
    output: Output,
    is_answered: bool,
}

impl Drop for Awaited {
    fn drop(&mut self) {
        if !self.is_answered {
            let params = json!({"call": self.call});
            self.output.send(
                &json!({"jsonrpc": "2.0", "method": "stepwise/cancelModel", "params": params}),
            );
        }
    }
}

/// Call this inside the server's runtime. The relay may then be used from any thread.
pub fn new(client: Client, output: Output) -> Relay {
    static CALLS: AtomicU64 = AtomicU64::new(1);
    let runtime = Handle::current();
    Arc::new(move |mut params| {
        let (call, client) = (CALLS.fetch_add(1, Ordering::Relaxed), client.clone());
        params["call"] = call.into();
        // tower-lsp panics at an answer that nobody waits for, so a task of its own always does.
        let answer = runtime.spawn(async move { client.send_request::<AskModel>(params).await });
        let awaited = Awaited { call, output: output.clone(), is_answered: false };
        Box::pin(async move {
            let mut awaited = awaited;
            let answer = answer.await.map_err(|error| error.to_string())?;
            awaited.is_answered = true;
            answer.map_err(|error| error.message.into())
        })
    })
}
