//! What a server takes. Compatible servers differ, and say so only by turning a request down.

use crate::Protocol;
use crate::complaint::Complaint;

pub(super) const LIMIT_FIELDS: [&str; 2] = ["max_tokens", "max_completion_tokens"];
/// No reply of use fits in less.
const SHORTEST_LIMIT: u64 = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dialect {
    /// The name under which an OpenAI-compatible server takes `limit`.
    pub limit_field: &'static str,
    /// Whether the user chose that name, or the other has been tried.
    pub field_is_settled: bool,
    /// On the tokens of a reply.
    pub limit: u64,
    pub format: Format,
    pub has_system_role: bool,
}

/// How the reply's shape is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Schema,
    /// The server is asked for some JSON object, and the prompt gives the schema.
    Object,
    /// Only the prompt gives the schema.
    Words,
}

impl Dialect {
    /// Changes what the server objects to, and says how. No change is undone, so the tries come to an end.
    pub fn adapt(&mut self, protocol: Protocol, complaint: &Complaint) -> Option<String> {
        let says = |phrases: &[&str]| complaint.mentions(phrases);
        // llama.cpp says this of the prompt alone.
        if says(&["exceed_context_size_error"]) {
            return None;
        }
        let names_limit = says(&LIMIT_FIELDS);
        let is_about_size = says(&["context length", "context window", "context size"])
            || (names_limit || says(&["new_tokens", "output token", "outputtokens"]))
                && says(&[
                    "too ",
                    "maximum",
                    "most",
                    "exceed",
                    "less than",
                    "greater than",
                    "larger than",
                    "<",
                    ">",
                    "between",
                    "range",
                ]);
        if is_about_size {
            self.limit =
                Some(self.limit.next_power_of_two() / 2).filter(|&it| it >= SHORTEST_LIMIT)?;
            return Some(format!("asking for at most {} tokens", self.limit));
        }
        if names_limit && protocol == Protocol::OpenAi && !self.field_is_settled {
            self.limit_field = LIMIT_FIELDS[usize::from(self.limit_field == LIMIT_FIELDS[0])];
            self.field_is_settled = true;
            return Some(format!("naming the limit `{}`", self.limit_field));
        }
        let formats = [
            "response_format",
            "output_config",
            "schema",
            "json_object",
            "json mode",
            "structured output",
            "grammar",
            "enum",
        ];
        if says(&formats) && self.format != Format::Words {
            self.format = match (self.format, protocol) {
                (Format::Schema, Protocol::OpenAi) => Format::Object,
                _ => Format::Words,
            };
            return Some("giving the reply's schema in the prompt".into());
        }
        let roles = [
            "system role",
            "system message",
            "'system'",
            "developer instruction",
            "roles must alternate",
        ];
        if says(&roles) && protocol == Protocol::OpenAi && self.has_system_role {
            self.has_system_role = false;
            return Some("giving the instructions in the user's turn".into());
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    const FIRST: Dialect = Dialect {
        limit_field: "max_tokens",
        field_is_settled: false,
        limit: 16_000,
        format: Format::Schema,
        has_system_role: true,
    };

    /// Each dialect that is tried with a server that always says this.
    fn tried(protocol: Protocol, message: &str) -> Vec<Dialect> {
        let complaint = Complaint::read(&json!({"error": {"message": message}}));
        let next = |last: &Dialect| {
            let mut next = *last;
            next.adapt(protocol, &complaint).map(|_| next)
        };
        std::iter::successors(next(&FIRST), next).collect()
    }

    #[test]
    fn a_limit_that_is_too_high_is_halved() {
        for message in [
            "This model's maximum context length is 8192 tokens. However, you requested 18000",
            "'max_tokens' or 'max_completion_tokens' is too large: 16000",
            "max_tokens: 16000 > 8192, which is the largest allowed",
            "`inputs` tokens + `max_new_tokens` must be <= 8192",
            "Invalid max_tokens value, the valid range of max_tokens is [1, 8192]",
        ] {
            let expected = [8192, 4096, 2048, 1024, 512].map(|limit| Dialect { limit, ..FIRST });
            assert_eq!(tried(Protocol::OpenAi, message), expected, "{message}");
        }
    }

    #[test]
    fn the_other_name_for_the_limit_is_tried_once() {
        let message = "Unsupported parameter: 'max_tokens' is not supported with this model";
        let other =
            Dialect { limit_field: "max_completion_tokens", field_is_settled: true, ..FIRST };
        assert_eq!(tried(Protocol::OpenAi, message), [other]);
        assert_eq!(tried(Protocol::Anthropic, message), []);
    }

    #[test]
    fn the_schema_moves_into_the_prompt() {
        let [object, words] =
            [Format::Object, Format::Words].map(|format| Dialect { format, ..FIRST });
        assert_eq!(tried(Protocol::OpenAi, "This response_format is unavailable"), [object, words]);
        assert_eq!(
            tried(Protocol::Anthropic, "output_config: Extra inputs are not permitted"),
            [words]
        );
    }

    #[test]
    fn other_complaints_change_nothing() {
        for message in ["prompt is too long", "image input is not supported", ""] {
            assert_eq!(tried(Protocol::OpenAi, message), [], "{message}");
        }
    }
}
