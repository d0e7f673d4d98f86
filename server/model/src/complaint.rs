//! What a server says is wrong, in whichever shape it says it.

use crate::{anthropic, openai};
use serde_json::Value;

pub(super) struct Complaint {
    pub message: Option<String>,
    /// The status that it stands for, for one that comes with a 200.
    pub status: Option<u16>,
    pub is_billing: bool,
    /// The message with its type, code and parameter, in lower case.
    words: String,
}

impl Complaint {
    /// A body that is not JSON is given as a string.
    pub fn read(body: &Value) -> Self {
        let error = innermost(body);
        let own = error.as_str().or(error["message"].as_str()).or(error["msg"].as_str());
        // A gateway passes on the words of the provider behind it.
        let parts = own.into_iter().chain(error["metadata"]["raw"].as_str());
        let mut parts = Vec::from_iter(parts.map(str::trim).filter(|it| !it.is_empty()));
        // Pydantic names the field only here.
        if let Some(field) = error["loc"].as_array().and_then(|path| path.last()?.as_str()) {
            parts.insert(0, field);
        }
        let labels = ["type", "code", "param"].map(|name| error[name].as_str().unwrap_or_default());
        Self {
            message: (!parts.is_empty()).then(|| parts.join(": ")),
            status: status(error),
            is_billing: anthropic::is_billing(error) || openai::is_billing(error),
            words: [&parts[..], &labels].concat().join("\n").to_lowercase(),
        }
    }

    /// The complaint in an answer that came with a 200, if it holds one.
    pub fn within(answer: &Value) -> Option<Self> {
        let places = [answer, &answer[0], &answer["choices"][0]];
        let holds = |it: &&Value| {
            it["error"].is_object()
                || it["error"].as_str().is_some_and(|it| !it.is_empty())
                || it["object"] == "error"
        };
        places.into_iter().find(holds).map(Self::read)
    }

    pub fn mentions(&self, phrases: &[&str]) -> bool {
        phrases.iter().any(|phrase| self.words.contains(phrase))
    }
}

fn innermost(body: &Value) -> &Value {
    // Beside a `message`, a string under `error` is only the status's name.
    let is_inner = |it: &&Value| {
        it.is_object() || it.is_array() || it.is_string() && !body["message"].is_string()
    };
    let places = [&body[0], &body["error"], &body["errors"], &body["detail"]];
    places.into_iter().find(is_inner).map_or(body, innermost)
}

fn status(error: &Value) -> Option<u16> {
    let number = |it: &Value| it.as_u64().or_else(|| it.as_str()?.parse().ok());
    let stated = [&error["code"], &error["status"]].into_iter().filter_map(number);
    let mut stated = stated.filter(|it| (400..600).contains(it)).flat_map(u16::try_from);
    stated.next().or_else(|| {
        [&error["code"], &error["type"]].into_iter().find_map(|name| match name.as_str()? {
            "invalid_request_error" => Some(400),
            "rate_limit_error" | "rate_limit_exceeded" => Some(429),
            "api_error" | "server_error" => Some(500),
            "timeout_error" => Some(504),
            "overloaded_error" => Some(529),
            _ => None,
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn the_message_is_found_in_each_shape() {
        for body in [
            json!({"error": {"message": "no"}}),
            json!([{"error": {"code": 400, "message": "no"}}]),
            json!({"object": "error", "message": "no"}),
            json!({"error": "Bad Request", "message": "no"}),
            json!({"error": "no"}),
            json!({"errors": [{"message": "no"}]}),
            json!({"detail": "no"}),
            json!("no\n"),
        ] {
            assert_eq!(Complaint::read(&body).message.as_deref(), Some("no"), "{body}");
        }
        let body = json!({"detail": [{"loc": ["body", "max_tokens"], "msg": "no"}]});
        assert_eq!(Complaint::read(&body).message.as_deref(), Some("max_tokens: no"));
        assert_eq!(Complaint::read(&Value::Null).message, None);
    }

    #[test]
    fn an_error_inside_a_200_has_its_own_status() {
        let status = |answer: Value| Complaint::within(&answer).map(|it| it.status);
        assert_eq!(status(json!({"error": {"code": 502}})), Some(Some(502)));
        assert_eq!(status(json!({"choices": [{"error": {"code": "429"}}]})), Some(Some(429)));
        assert_eq!(status(json!({"error": {"type": "overloaded_error"}})), Some(Some(529)));
        assert_eq!(status(json!({"error": "odd"})), Some(None));
        assert_eq!(status(json!({"error": null, "choices": [{"message": {}}]})), None);
    }
}
