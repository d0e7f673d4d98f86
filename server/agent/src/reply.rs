//! Reads a model's reply. Many servers do not enforce a schema, so whatever has one clear meaning is taken.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use stepwise_words as words;

/// How many `{` of a reply are tried as the start of its object.
const STARTS: usize = 400;

/// The reply, or what to tell the model about one that cannot be used.
pub(crate) type Answer<T> = Result<T, String>;

pub(crate) fn read<T: DeserializeOwned>(text: &str, schema: &Value) -> Answer<T> {
    let no_fields = Map::new();
    let fields = schema["properties"].as_object().unwrap_or(&no_fields);
    let wanted = || {
        let names: Vec<_> = fields.keys().map(|name| format!("`{name}`")).collect();
        format!("reply with one JSON object that has the fields {}", names.join(", "))
    };
    let text = without_thoughts(text);
    let object = match last_object(text, fields) {
        Ok(object) => object,
        Err(fault) => {
            bare_source(text, fields).ok_or_else(|| format!("the reply {fault}; {}", wanted()))?
        }
    };
    serde_json::from_value(object.into()).map_err(|error| {
        let error = words::line(&error.to_string(), 120);
        format!("the reply is not the JSON object asked for: {error}; {}", wanted())
    })
}

/// The opening tag may have been in the server's template, so only the closing one counts.
fn without_thoughts(text: &str) -> &str {
    let tags = ["</think>", "</thinking>", "</thought>", "</reasoning>", "[/THINK]"];
    let ends = tags.iter().filter_map(|tag| Some(text.rfind(tag)? + tag.len()));
    let is_all_json = || serde_json::from_str::<Value>(text).is_ok();
    ends.max().filter(|_| !is_all_json()).map_or(text, |end| &text[end..])
}

/// Of those with the most fields, since a model may draft one and then correct it.
fn last_object(text: &str, fields: &Map<String, Value>) -> Result<Map<String, Value>, String> {
    let (mut best, mut fault, mut from) = (Map::new(), "holds no JSON object".to_owned(), 0);
    for (start, _) in text.match_indices('{').take(STARTS) {
        if start < from || !text[start + 1..].trim_start().starts_with(['"', '}']) {
            continue;
        }
        let (json, length) = mended(&text[start..]);
        match serde_json::from_str(&json).map(|object| fitted(&object, fields)) {
            // It may only wrap the object, which a later start then finds.
            Ok(object) if object.is_empty() => fault = "has none of the fields asked for".into(),
            Ok(object) => {
                from = start + length;
                best = if object.len() >= best.len() { object } else { best };
            }
            Err(error) => fault = format!("is not valid JSON: {error}"),
        }
    }
    if best.is_empty() { Err(fault) } else { Ok(best) }
}

/// The object that `text` opens with, and its length there. Line breaks and stray backslashes in
/// strings are escaped, and trailing commas dropped.
fn mended(text: &str) -> (String, usize) {
    let (mut json, mut depth, mut quoted) = (String::new(), 0, false);
    let mut characters = text.char_indices().peekable();
    while let Some((place, c)) = characters.next() {
        match c {
            '\\' if quoted => match characters.next_if(|(_, next)| "\"\\/bfnrtu".contains(*next)) {
                Some((_, next)) => json.extend([c, next]),
                None => json += "\\\\",
            },
            c if quoted && c < ' ' => json += &format!("\\u{:04x}", c as u32),
            '}' | ']' if !quoted => {
                json.truncate(json.trim_end().trim_end_matches(',').len());
                json.push(c);
                depth -= 1;
                if depth == 0 {
                    return (json, place + 1);
                }
            }
            _ => {
                quoted ^= c == '"';
                depth += usize::from(!quoted && matches!(c, '{' | '['));
                json.push(c);
            }
        }
    }
    (json, text.len())
}

/// The fields that the schema names, each as the type that it asks for.
fn fitted(object: &Map<String, Value>, fields: &Map<String, Value>) -> Map<String, Value> {
    let plain = |name: &str| name.to_lowercase().replace(['_', '-', ' '], "");
    let fit = |(name, schema): (&String, &Value)| {
        let (_, value) = object.iter().find(|(key, _)| plain(key) == plain(name))?;
        let text = as_text(value);
        let value = if schema["type"] == "boolean" {
            match text.trim().to_lowercase().as_str() {
                "true" | "yes" | "1" => true.into(),
                "false" | "no" | "0" => false.into(),
                _ => return None,
            }
        } else if let Some(choices) = schema["enum"].as_array() {
            let same = |it: &&Value| it.as_str().is_some_and(|it| plain(it) == plain(&text));
            // What is no choice stays, so that the model hears what was wrong with it.
            let other = || (!text.trim().is_empty()).then(|| text.clone().into());
            choices.iter().find(same).cloned().or_else(other)?
        } else {
            unfenced(&text).into()
        };
        Some((name.clone(), value))
    };
    fields.iter().filter_map(fit).collect()
}

/// A list becomes a line for each entry.
fn as_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(as_text).collect::<Vec<_>>().join("\n"),
        Value::Object(fields) => fields.values().map(as_text).collect::<Vec<_>>().join(": "),
        other => other.to_string(),
    }
}

/// The last fenced block, if there is one.
fn fenced(text: &str) -> Option<&str> {
    let parts: Vec<_> = text.split("```").collect();
    let block = parts[..parts.len() - 1].iter().skip(1).step_by(2).next_back()?;
    Some(block.split_once('\n').map_or(*block, |(_language, body)| body))
}

fn unfenced(text: &str) -> &str {
    fenced(text).filter(|_| text.trim_start().starts_with("```")).unwrap_or(text)
}

/// Source text with no JSON around it, as the field that takes such text.
fn bare_source(text: &str, fields: &Map<String, Value>) -> Option<Map<String, Value>> {
    let source = fenced(text).unwrap_or(text).trim();
    let opens =
        |words: &[&str]| source.lines().any(|line| words.iter().any(|word| line.starts_with(word)));
    let (field, _) = [("specification", &["module "][..]), ("steps", &["⊑ \"", "[= \""])]
        .into_iter()
        .find(|(field, words)| fields.contains_key(*field) && opens(words))?;
    let is_broken_json = source.starts_with('{');
    (!is_broken_json).then(|| Map::from_iter([(field.to_owned(), source.into())]))
}

/// Empty for the words with which a model says that a field does not apply.
pub(crate) fn said(field: &str) -> &str {
    let bare = field.trim().trim_end_matches('.').to_lowercase();
    let nothing = ["none", "nothing", "n/a", "no", "null", "false", "empty", "-"];
    if nothing.contains(&bare.as_str()) { "" } else { field.trim() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn read(text: &str) -> Answer<Value> {
        let fields = json!({
            "kind": {"type": "string", "enum": ["sequential"]},
            "specification": {"type": "string"},
            "has_examples": {"type": "boolean"},
        });
        super::read(text, &json!({ "properties": fields }))
    }

    #[test]
    fn the_object_is_found_wherever_it_stands() {
        let object = r#"{"specification": "module m {\n}"}"#;
        for text in [
            format!("```json\n{object}\n```"),
            format!("For module m {{ input a }}: {object} Note the {{braces}}."),
            format!(
                "<think>{{\"specification\": \"x\", \"kind\": \"sequential\"}}</think>{object}"
            ),
            format!("so {{\"a\": \"\n</think>\n{object}"),
            format!("{{\"specification\": \"a draft\"}}, or better: {object}"),
            format!("[{{\"reply\": {object}}}]"),
            "{\"Specification\": \"module m {\n}\",\n}".into(),
            r#"{"specification": ["module m {", "}"], "kind": null, "more": 1}"#.into(),
            r#"{"specification": "```ref\nmodule m {\n}```"}"#.into(),
            "Here it is:\n```\nmodule m {\n}\n```\nDone.".into(),
        ] {
            assert_eq!(read(&text), Ok(json!({"specification": "module m {\n}"})), "{text}");
        }
    }

    #[test]
    fn values_take_the_type_that_was_asked_for() {
        assert_eq!(
            read(r#"{"kind": "Sequential ", "hasExamples": "Yes", "specification": "a /\ b"}"#),
            Ok(json!({"kind": "sequential", "specification": "a /\\ b", "has_examples": true}))
        );
        let tag = json!({"specification": "// </think>"});
        assert_eq!(read(&tag.to_string()), Ok(tag));
    }

    #[test]
    fn the_model_is_told_what_was_wrong() {
        for (text, words) in [
            ("Sure!", "holds no JSON object"),
            ("} {", "holds no JSON object"),
            ("{\"other\": 1}", "none of the fields"),
            ("{\"specification\": \"x\nmodule m {", "not valid JSON"),
        ] {
            let fault = read(text).unwrap_err();
            assert!(fault.contains(words) && fault.contains("`specification`"), "{text}: {fault}");
        }
    }
}
