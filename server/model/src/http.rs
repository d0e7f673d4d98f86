//! One request, and what its failure means.

use crate::complaint::Complaint;
use crate::server::Server;
use crate::{Protocol, anthropic};
use reqwest::Client;
use reqwest::header::HeaderMap;
use serde_json::Value;
use std::net::IpAddr;
use std::time::{Duration, SystemTime};

/// A busy service takes a minute to recover. A server that is down or broken seldom does.
const RETRIES_WHEN_BUSY: u32 = 7;
const RETRIES_AFTER_A_FAULT: u32 = 4;
const RETRIES_WHEN_UNREACHABLE: u32 = 2;
const LARGEST_ANSWER: usize = 8 << 20;

pub(super) struct Failure {
    pub message: String,
    /// How often the same request is worth sending again.
    pub retries: u32,
    /// How long the server asked us to wait.
    pub wait: Option<Duration>,
    /// Where a request in another dialect may work.
    pub complaint: Option<Complaint>,
}

impl Failure {
    fn new(message: String, retries: u32) -> Self {
        Self { message, retries, wait: None, complaint: None }
    }
}

pub(super) fn client(server: &Server) -> Result<Client, String> {
    let host = server.endpoint.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let local = host == "localhost" || host.parse::<IpAddr>().is_ok_and(|it| it.is_loopback());
    // A redirect would carry the design to a host that the user never named.
    let builder = Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .user_agent(concat!("stepwise/", env!("CARGO_PKG_VERSION")))
        .connect_timeout(Duration::from_secs(5))
        .timeout(server.timeout)
        // They take time to read. A proxy may need them even where the server does not.
        .tls_built_in_native_certs(!local || server.endpoint.scheme() == "https");
    let client = if local { builder.no_proxy().build() } else { builder.build() };
    client.map_err(|error| format!("cannot start the HTTP client: {}", cause(&error)))
}

pub(super) async fn send(client: &Client, server: &Server, body: &Value) -> Result<Value, Failure> {
    let mut request = client.post(server.endpoint.clone()).json(body);
    if let Some(key) = &server.key {
        request = request.bearer_auth(key);
    }
    if server.protocol == Protocol::Anthropic {
        request = request.header("anthropic-version", anthropic::VERSION);
    }
    let mut response = request.send().await.map_err(|error| unreachable(server, error))?;
    let mut bytes = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(|error| unreachable(server, error))? {
        bytes.extend_from_slice(&chunk);
        if bytes.len() > LARGEST_ANSWER {
            let (origin, most) = (server.origin(), LARGEST_ANSWER >> 20);
            return Err(Failure::new(
                format!("{origin} sent an answer of more than {most} MiB"),
                0,
            ));
        }
    }
    let answer = serde_json::from_slice(&bytes).unwrap_or_else(|_| {
        let text = String::from_utf8_lossy(&bytes);
        // A web page says no more than its status.
        if text.trim_start().starts_with('<') { Value::Null } else { text.into() }
    });
    let (status, complaint) = match response.status() {
        status if !status.is_success() => (Some(status.as_u16()), Complaint::read(&answer)),
        _ => match Complaint::within(&answer) {
            Some(complaint) => (complaint.status, complaint),
            None => return Ok(answer),
        },
    };
    Err(turned_down(server, status, response.headers(), complaint))
}

fn cause(error: &reqwest::Error) -> String {
    let causes = std::iter::successors(Some(error as &dyn std::error::Error), |it| it.source());
    causes.last().map(ToString::to_string).unwrap_or_default()
}

fn unreachable(server: &Server, error: reqwest::Error) -> Failure {
    let (origin, error) = (server.origin(), error.without_url());
    let cause = server.quote(&cause(&error));
    if cause.contains("certificate") {
        let advice = if cause.contains("UnknownIssuer") {
            "; add its authority to the system's certificates, or name it in SSL_CERT_FILE"
        } else {
            ""
        };
        return Failure::new(format!("cannot trust {origin}: {cause}{advice}"), 0);
    }
    let message = if error.is_timeout() && !error.is_connect() {
        format!("{origin} gave no answer in {} s", server.timeout.as_secs())
    } else {
        format!("cannot reach {origin}: {cause}")
    };
    Failure::new(message, RETRIES_WHEN_UNREACHABLE)
}

/// An error inside a 200 may have no `status`.
fn turned_down(
    server: &Server,
    status: Option<u16>,
    headers: &HeaderMap,
    complaint: Complaint,
) -> Failure {
    let code = status.unwrap_or(400);
    let billing = code == 402 || complaint.is_billing;
    let retries = match (header(headers, "x-should-retry"), code) {
        _ if billing => 0,
        (Some("false"), _) => 0,
        (_, 429 | 502..) => RETRIES_WHEN_BUSY,
        (Some("true"), _) | (_, 408 | 409 | 500..) => RETRIES_AFTER_A_FAULT,
        _ => 0,
    };
    let meaning = match code {
        _ if billing => "the account is out of credit or past its spend limit",
        300..=399 => "it redirects, so set the base URL to the new address",
        401 => server.withheld.as_deref().unwrap_or("it does not accept the API key"),
        403 => server.withheld.as_deref().unwrap_or("the API key may not do this"),
        404 => "it knows no such model or path, so check the model's name and the base URL",
        429 => "it is asked too often",
        408 | 409 | 500.. => "it cannot answer now",
        _ => "it rejects the request",
    };
    let status = status.map_or("with an error".into(), |it| it.to_string());
    let mut message = format!("{} answered {status}: {meaning}", server.origin());
    if let Some(words) = &complaint.message {
        message += &format!(" (\"{}\")", server.quote(words));
    }
    let is_about_the_request = !billing && matches!(code, 400 | 404 | 413 | 422 | 500 | 501);
    let complaint = is_about_the_request.then_some(complaint);
    Failure { message, retries, wait: asked_wait(headers, SystemTime::now()), complaint }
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
