//! One request, with its retries, time limits and cancellation.

use crate::{Call, Error, Model, Protocol, anthropic, openai};
use reqwest::header::HeaderMap;
use reqwest::{Client, StatusCode};
use serde_json::Value;
use std::net::IpAddr;
use std::time::{Duration, Instant, SystemTime};

const RETRIES: u32 = 2;
const LONGEST_WAIT: Duration = Duration::from_secs(120);
const LARGEST_ANSWER: usize = 8 << 20;

struct Failure {
    message: String,
    /// Whether the same request may work later.
    passing: bool,
    /// How long the server asked us to wait.
    wait: Option<Duration>,
}

/// Runs on a thread of its own, so that the caller may or may not be inside a runtime.
pub(super) fn post(model: &Model, body: &Value, call: &Call) -> Result<Value, Error> {
    let run = || {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(cannot_start)?;
        let answer = runtime.block_on(async {
            tokio::select! {
                biased;
                error = interruption(call) => Err(error),
                answer = persist(model, body, call) => answer,
            }
        });
        // A name lookup that hangs must not hold up a cancellation.
        runtime.shutdown_background();
        answer
    };
    std::thread::scope(|scope| scope.spawn(run).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn cannot_start(error: impl std::fmt::Display) -> Error {
    Error::Provider(format!("cannot start the HTTP client: {error}"))
}

async fn interruption(call: &Call<'_>) -> Error {
    loop {
        if (call.is_cancelled)() {
            return Error::Cancelled;
        }
        if Instant::now() >= call.deadline {
            return Error::Overdue;
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

async fn persist(model: &Model, body: &Value, call: &Call<'_>) -> Result<Value, Error> {
    let client = client(model).map_err(cannot_start)?;
    let mut retries = 0;
    loop {
        let Failure { message, passing, wait } = match send(&client, model, body).await {
            Ok(answer) => return Ok(answer),
            Err(failure) => failure,
        };
        if !passing {
            return Err(Error::Provider(message));
        }
        if retries == RETRIES {
            return Err(Error::Provider(format!("{message} (tried {} times)", RETRIES + 1)));
        }
        let wait = wait.unwrap_or(
            Duration::from_millis(500 << retries).mul_f64(rand::random_range(0.75..=1.0)),
        );
        if wait > LONGEST_WAIT {
            return Err(Error::Provider(format!(
                "{message} (it asks for a wait of {} s)",
                wait.as_secs()
            )));
        }
        (call.on_retry)(message, wait);
        tokio::time::sleep(wait).await;
        retries += 1;
    }
}

fn client(model: &Model) -> reqwest::Result<Client> {
    // A redirect would carry the design to a host that the user never named.
    let builder = Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .user_agent(concat!("stepwise/", env!("CARGO_PKG_VERSION")))
        .connect_timeout(Duration::from_secs(5))
        .timeout(model.timeout);
    let host = model.endpoint.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let local = host == "localhost" || host.parse::<IpAddr>().is_ok_and(|it| it.is_loopback());
    if local { builder.no_proxy().build() } else { builder.build() }
}

async fn send(client: &Client, model: &Model, body: &Value) -> Result<Value, Failure> {
    let mut request = client.post(model.endpoint.clone()).json(body);
    if let Some(key) = &model.key {
        request = request.bearer_auth(key);
    }
    if model.protocol == Protocol::Anthropic {
        request = request.header("anthropic-version", anthropic::VERSION);
    }
    let mut response = request.send().await.map_err(|error| unreachable(model, error))?;
    let mut bytes = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(|error| unreachable(model, error))? {
        bytes.extend_from_slice(&chunk);
        if bytes.len() > LARGEST_ANSWER {
            let message = format!(
                "{} sent an answer of more than {} MiB",
                model.origin(),
                LARGEST_ANSWER >> 20
            );
            return Err(Failure { message, passing: false, wait: None });
        }
    }
    let answer = serde_json::from_slice(&bytes).unwrap_or(Value::Null);
    match response.status() {
        status if status.is_success() => Ok(answer),
        status => Err(turned_down(model, status, response.headers(), &answer["error"])),
    }
}

fn unreachable(model: &Model, error: reqwest::Error) -> Failure {
    let error = error.without_url();
    let message = if error.is_timeout() && !error.is_connect() {
        format!("{} gave no answer in {} s", model.origin(), model.timeout.as_secs())
    } else {
        let causes =
            std::iter::successors(Some(&error as &dyn std::error::Error), |it| it.source());
        let cause = causes.last().map(ToString::to_string).unwrap_or_default();
        format!("cannot reach {}: {}", model.origin(), model.quote(&cause))
    };
    Failure { message, passing: true, wait: None }
}

fn turned_down(model: &Model, status: StatusCode, headers: &HeaderMap, error: &Value) -> Failure {
    let code = status.as_u16();
    let billing = code == 402 || anthropic::is_billing(error) || openai::is_billing(error);
    let passing = match header(headers, "x-should-retry") {
        _ if billing => false,
        Some("true") => true,
        Some("false") => false,
        _ => matches!(code, 408 | 409 | 429 | 500..),
    };
    let meaning = match code {
        _ if billing => "the account is out of credit or past its spend limit",
        300..=399 => "it redirects, so set the base URL to the new address",
        401 => model.withheld.as_deref().unwrap_or("it does not accept the API key"),
        403 => model.withheld.as_deref().unwrap_or("the API key may not do this"),
        404 => "it knows no such model or path, so check the model's name and the base URL",
        429 => "it is asked too often",
        408 | 409 | 500.. => "it cannot answer now",
        _ => "it rejects the request",
    };
    let mut message = format!("{} answered {code}: {meaning}", model.origin());
    if let Some(words) = error["message"].as_str().or(error.as_str()) {
        message += &format!(" (\"{}\")", model.quote(words));
    }
    Failure { message, passing, wait: asked_wait(headers, SystemTime::now()) }
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    Some(headers.get(name)?.to_str().ok()?.trim())
}

fn asked_wait(headers: &HeaderMap, now: SystemTime) -> Option<Duration> {
    let number = |name: &str, unit: f64| {
        Duration::try_from_secs_f64(header(headers, name)?.parse::<f64>().ok()? * unit).ok()
    };
    let date = || {
        httpdate::parse_http_date(header(headers, "retry-after")?).ok()?.duration_since(now).ok()
    };
    number("retry-after-ms", 0.001).or_else(|| number("retry-after", 1.0)).or_else(date)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wait(headers: &[(&'static str, &str)]) -> Option<Duration> {
        let headers = headers
            .iter()
            .map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()))
            .collect();
        asked_wait(&headers, SystemTime::UNIX_EPOCH + Duration::from_secs(10))
    }

    #[test]
    fn a_wait_is_read_in_each_form() {
        assert_eq!(
            wait(&[("retry-after", "9"), ("retry-after-ms", "250")]),
            Some(Duration::from_millis(250))
        );
        assert_eq!(wait(&[("retry-after", "1.5")]), Some(Duration::from_millis(1500)));
        assert_eq!(
            wait(&[("retry-after", "Thu, 01 Jan 1970 00:00:30 GMT")]),
            Some(Duration::from_secs(20))
        );
    }

    #[test]
    fn a_senseless_wait_is_ignored() {
        for value in ["-1", "NaN", "1e400", "soon", "Thu, 01 Jan 1970 00:00:01 GMT"] {
            assert_eq!(wait(&[("retry-after", value)]), None, "{value}");
        }
    }
}
