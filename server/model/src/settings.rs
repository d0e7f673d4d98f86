//! Choosing a model, from an editor's settings and the environment.

use crate::dialect::{Dialect, Format, LIMIT_FIELDS};
use crate::server::Server;
use crate::{Model, Protocol, Source};
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// Whatever is `None` or empty comes from the environment.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct ModelSettings {
    pub provider: Option<String>,
    pub id: Option<String>,
    pub base_url: Option<String>,
    pub api_key: Option<ApiKey>,
}

/// A key, with the settings that it was given with. They alone say which host it is for.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct ApiKey {
    pub secret: String,
    pub provider: Option<String>,
    pub base_url: Option<String>,
}

struct Provider {
    protocol: Protocol,
    /// Of its environment variables.
    prefix: &'static str,
    /// The base URL of its own service.
    home: &'static str,
    path: &'static str,
}

impl Provider {
    fn named(name: &str) -> Option<Self> {
        let (protocol, prefix, home, path) = match name.to_lowercase().as_str() {
            "anthropic" => {
                (Protocol::Anthropic, "ANTHROPIC", "https://api.anthropic.com", "/v1/messages")
            }
            "openai" => {
                (Protocol::OpenAi, "OPENAI", "https://api.openai.com/v1", "/chat/completions")
            }
            _ => return None,
        };
        Some(Self { protocol, prefix, home, path })
    }
}

impl fmt::Debug for ModelSettings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("ModelSettings")
            .field("provider", &self.provider)
            .field("id", &self.id)
            .finish_non_exhaustive()
    }
}

impl Model {
    /// `None` if no provider was chosen. A key in the environment chooses nothing.
    pub fn configure(settings: &ModelSettings) -> Result<Option<Self>, String> {
        let server = configure(settings, &|name| std::env::var(name).ok())?;
        Ok(server.map(|it| Self(Source::Server(Box::new(it)))))
    }
}

fn given(value: Option<String>) -> Option<String> {
    value.map(|it| it.trim().to_owned()).filter(|it| !it.is_empty())
}

/// The first key that is for the endpoint's scheme, host and port. The error says why another was not sent.
fn key_for(
    endpoint: &reqwest::Url,
    provider: &Provider,
    from_editor: Option<&ApiKey>,
    variable: &dyn Fn(&str) -> Option<String>,
) -> Result<Option<String>, String> {
    let Provider { prefix, home, .. } = provider;
    let from_editor = from_editor.map(|key| {
        let home = || Some(Provider::named(&given(key.provider.clone())?)?.home.to_owned());
        let rule = "the editor's key was not sent, since it is only for the base URL or else the provider that was set with it";
        (given(Some(key.secret.clone())), given(key.base_url.clone()).or_else(home), rule.to_owned())
    });
    let from_environment = (
        variable(&format!("{prefix}_API_KEY")),
        variable(&format!("{prefix}_BASE_URL")).or(Some((*home).to_owned())),
        format!(
            "{prefix}_API_KEY was not sent, since it is only for {prefix}_BASE_URL or else {home}"
        ),
    );
    let mut withheld = None;
    for (secret, base_url, rule) in from_editor.into_iter().chain([from_environment]) {
        let owner = base_url.and_then(|url| reqwest::Url::parse(&url).ok());
        match secret {
            Some(_) if owner.is_some_and(|it| it.origin() == endpoint.origin()) => {
                return Ok(secret);
            }
            Some(_) => withheld = withheld.or(Some(rule)),
            None => {}
        }
    }
    withheld.map_or(Ok(None), Err)
}

fn configure(
    settings: &ModelSettings,
    environment: &dyn Fn(&str) -> Option<String>,
) -> Result<Option<Server>, String> {
    let variable = |name: &str| given(environment(name));
    let setting =
        |value: &Option<String>, name: &str| given(value.clone()).or_else(|| variable(name));
    let number = |name: &str, default: u32| match variable(name) {
        None => Ok(u64::from(default)),
        Some(text) => match text.parse::<u32>() {
            Ok(value @ 1..) => Ok(u64::from(value)),
            _ => Err(format!("{name} must be a whole number above 0")),
        },
    };

    let Some(provider) = setting(&settings.provider, "STEPWISE_LLM_PROVIDER") else {
        return Ok(None);
    };
    // The value is not repeated, since it may be a key in the wrong place.
    let provider = Provider::named(&provider).ok_or(
        "the provider (STEPWISE_LLM_PROVIDER) must be `anthropic` or `openai`; \
         Ollama and llama.cpp speak `openai`",
    )?;
    let Provider { protocol, prefix, home, path } = provider;
    let id = setting(&settings.id, "STEPWISE_LLM_MODEL")
        .ok_or("no model is named: set STEPWISE_LLM_MODEL")?;

    let base =
        setting(&settings.base_url, &format!("{prefix}_BASE_URL")).unwrap_or_else(|| home.into());
    let mut endpoint = reqwest::Url::parse(&base)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"))
        .ok_or(format!(
            "the base URL ({prefix}_BASE_URL) must be a URL that starts with http:// or https://"
        ))?;
    let folder = endpoint.path().trim_end_matches('/');
    // The two providers disagree on whether a base URL ends in `/v1`, and users mix them up.
    let folder =
        if protocol == Protocol::Anthropic { folder.trim_end_matches("/v1") } else { folder };
    endpoint.set_path(&format!("{folder}{path}"));
    let hosted = reqwest::Url::parse(home).is_ok_and(|home| home.host_str() == endpoint.host_str());

    let (key, withheld) = match key_for(&endpoint, &provider, settings.api_key.as_ref(), &variable)
    {
        Ok(key) => (key, None),
        Err(why) => (None, Some(why)),
    };
    match &key {
        None if hosted => {
            let advice = withheld.unwrap_or(format!("set {prefix}_API_KEY"));
            return Err(format!("there is no API key: {advice}"));
        }
        Some(key) if !key.chars().all(|c| c.is_ascii_graphic()) => {
            return Err(format!(
                "the API key ({prefix}_API_KEY) holds a space or a character that no key has"
            ));
        }
        _ => {}
    }

    let chosen_field = variable("STEPWISE_LLM_LIMIT_FIELD");
    let is_azure = endpoint.host_str().is_some_and(|host| host.ends_with(".azure.com"));
    let limit_field = match &chosen_field {
        Some(name) => LIMIT_FIELDS
            .into_iter()
            .find(|it| it == name)
            .ok_or("STEPWISE_LLM_LIMIT_FIELD must be `max_tokens` or `max_completion_tokens`")?,
        None if hosted || is_azure => "max_completion_tokens",
        // Ollama silently drops the newer name.
        None => "max_tokens",
    };
    let dialect = Dialect {
        limit_field,
        field_is_settled: chosen_field.is_some(),
        limit: number("STEPWISE_LLM_REPLY_TOKENS", 16_000)?,
        format: Format::Schema,
        has_system_role: true,
    };
    Ok(Some(Server {
        protocol,
        id,
        endpoint,
        key,
        withheld,
        hosted,
        effort: variable("STEPWISE_LLM_EFFORT"),
        timeout: Duration::from_secs(number("STEPWISE_LLM_TIMEOUT", 600)?),
        dialect: Arc::new(Mutex::new(dialect)),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from(
        settings: &ModelSettings,
        variables: &[(&str, &str)],
    ) -> Result<Option<Server>, String> {
        configure(settings, &|name| {
            variables.iter().rfind(|it| it.0 == name).map(|it| it.1.to_string())
        })
    }

    fn model(provider: &str, more: &[(&str, &str)]) -> Result<Server, String> {
        let variables =
            [&[("STEPWISE_LLM_PROVIDER", provider), ("STEPWISE_LLM_MODEL", "m")], more].concat();
        from(&ModelSettings::default(), &variables).map(Option::unwrap)
    }

    #[test]
    fn a_key_alone_chooses_no_model() {
        let variables =
            [("OPENAI_API_KEY", "k"), ("ANTHROPIC_API_KEY", "k"), ("STEPWISE_LLM_MODEL", "m")];
        assert!(from(&ModelSettings::default(), &variables).unwrap().is_none());
    }

    #[test]
    fn each_provider_has_its_endpoint() {
        let anthropic = model("Anthropic", &[("ANTHROPIC_API_KEY", "k")]).unwrap();
        assert_eq!(anthropic.endpoint.as_str(), "https://api.anthropic.com/v1/messages");
        let openai = model("openai", &[("OPENAI_API_KEY", "k")]).unwrap();
        assert_eq!(openai.endpoint.as_str(), "https://api.openai.com/v1/chat/completions");
        assert_eq!(openai.dialect().limit_field, "max_completion_tokens");
        let local = model("openai", &[("OPENAI_BASE_URL", "http://127.0.0.1:1/v1/")]).unwrap();
        assert_eq!(local.endpoint.as_str(), "http://127.0.0.1:1/v1/chat/completions");
        assert_eq!((local.dialect().limit_field, local.key), ("max_tokens", None));
        let base = "https://mine.openai.azure.com/openai/v1?api-version=preview";
        let azure = model("openai", &[("OPENAI_BASE_URL", base)]).unwrap();
        assert_eq!(azure.dialect().limit_field, "max_completion_tokens");
        assert!(azure.endpoint.as_str().ends_with("/v1/chat/completions?api-version=preview"));
        let doubled =
            model("anthropic", &[("ANTHROPIC_BASE_URL", "http://127.0.0.1:1/v1")]).unwrap();
        assert_eq!(doubled.endpoint.as_str(), "http://127.0.0.1:1/v1/messages");
    }

    #[test]
    fn settings_win_unless_they_are_empty() {
        let settings = ModelSettings {
            id: Some("mine".into()),
            provider: Some(String::new()),
            ..Default::default()
        };
        let variables = [
            ("STEPWISE_LLM_PROVIDER", "openai"),
            ("STEPWISE_LLM_MODEL", "m"),
            ("OPENAI_API_KEY", "k"),
        ];
        let model = from(&settings, &variables).unwrap().unwrap();
        assert_eq!((model.protocol, model.id.as_str()), (Protocol::OpenAi, "mine"));
    }

    #[test]
    fn a_key_is_for_one_scheme_host_and_port() {
        let home = "https://api.openai.com/v1";
        // The base URLs of the editor and of the environment, who has a key, and whose is sent.
        for (editor, environment, keys, sent) in [
            ("", "", ["editor", "variable"], Ok(Some("editor"))),
            (home, "", ["", "variable"], Ok(Some("variable"))),
            ("", home, ["editor", ""], Ok(Some("editor"))),
            ("https://A.test:443/x", "https://a.test/y", ["", "variable"], Ok(Some("variable"))),
            ("https://a.test", "", ["", "variable"], Ok(None)),
            ("https://a.test:8443", "https://a.test", ["", "variable"], Ok(None)),
            ("http://a.test", "https://a.test", ["", "variable"], Ok(None)),
            ("https://api.openai.com@a.test", "", ["", "variable"], Ok(None)),
            ("https://a.test", "no URL", ["", "variable"], Ok(None)),
            ("", "https://a.test", ["editor", ""], Ok(None)),
            ("", "https://a.test", ["editor", "variable"], Ok(Some("variable"))),
            (home, "https://a.test", ["", "variable"], Err(true)),
            ("http://api.openai.com/v1", "", ["", "variable"], Err(true)),
        ] {
            let (provider, base_url) = (Some("openai".to_owned()), Some(editor.to_owned()));
            let key = ApiKey {
                secret: keys[0].into(),
                provider: provider.clone(),
                base_url: base_url.clone(),
            };
            let settings =
                ModelSettings { provider, id: Some("m".into()), base_url, api_key: Some(key) };
            let model =
                from(&settings, &[("OPENAI_BASE_URL", environment), ("OPENAI_API_KEY", keys[1])]);
            let found = model.as_ref().map(|it| it.as_ref().unwrap().key.as_deref());
            assert_eq!(
                found.map_err(|it| it.contains("was not sent")),
                sent,
                "{editor} {environment}"
            );
        }
    }

    #[test]
    fn a_key_is_for_one_provider() {
        for owner in [None, Some("anthropic".to_owned())] {
            let key = ApiKey { secret: "k".into(), provider: owner, base_url: None };
            let settings = ModelSettings { api_key: Some(key), ..Default::default() };
            let variables = [("STEPWISE_LLM_PROVIDER", "openai"), ("STEPWISE_LLM_MODEL", "m")];
            assert!(from(&settings, &variables).unwrap_err().contains("key was not sent"));
        }
    }

    #[test]
    fn a_wrong_value_is_named_and_never_repeated() {
        for name in [
            "STEPWISE_LLM_PROVIDER",
            "OPENAI_BASE_URL",
            "OPENAI_API_KEY",
            "STEPWISE_LLM_LIMIT_FIELD",
            "STEPWISE_LLM_REPLY_TOKENS",
            "STEPWISE_LLM_TIMEOUT",
        ] {
            let error =
                model("openai", &[("OPENAI_API_KEY", "k"), (name, "hidden value")]).unwrap_err();
            assert!(error.contains(name) && !error.contains("hidden"), "{error}");
        }
        assert!(model("openai", &[]).unwrap_err().contains("OPENAI_API_KEY"));
        assert!(
            model("openai", &[("STEPWISE_LLM_MODEL", " ")])
                .unwrap_err()
                .contains("STEPWISE_LLM_MODEL")
        );
    }

    #[test]
    fn debug_output_holds_no_secret() {
        let url = "http://user:secret@127.0.0.1:1/secret?key=secret";
        let model =
            model("openai", &[("OPENAI_API_KEY", "secret"), ("OPENAI_BASE_URL", url)]).unwrap();
        let settings = ModelSettings {
            api_key: Some(ApiKey { secret: "secret".into(), ..Default::default() }),
            base_url: Some(url.into()),
            ..Default::default()
        };
        assert!(!format!("{model:?}{settings:?}").contains("secret"));
    }
}
