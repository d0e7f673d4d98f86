//! Messages on standard input and output.
//!
//! tower-lsp routes the messages, but its own loop is not used: that loop ends at the first
//! malformed message, outlives `exit`, stalls behind four slow requests and dies of any panic.

use futures_util::{FutureExt, SinkExt, StreamExt};
use serde::Serialize;
use serde_json::Value;
use std::io::{BufRead, Read, Write};
use std::panic::AssertUnwindSafe;
use std::sync::mpsc;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

/// Sends messages in the order given, and never blocks.
#[derive(Clone)]
pub struct Output(mpsc::Sender<Option<Vec<u8>>>);

impl Output {
    /// The receiver disconnects after `close`, once all that came before is written.
    pub fn start() -> (Self, mpsc::Receiver<()>) {
        let (writing, written) = mpsc::channel();
        let (sender, receiver) = mpsc::channel::<Option<Vec<u8>>>();
        std::thread::spawn(move || {
            let _writing = writing;
            let mut stdout = std::io::stdout().lock();
            while let Ok(Some(body)) = receiver.recv() {
                let message =
                    [format!("Content-Length: {}\r\n\r\n", body.len()).into_bytes(), body].concat();
                if stdout.write_all(&message).and_then(|()| stdout.flush()).is_err() {
                    break;
                }
            }
        });
        (Self(sender), written)
    }

    pub fn send(&self, message: &impl Serialize) {
        if let Ok(body) = serde_json::to_vec(message) {
            // This fails only when the client is gone, and the closed input then ends the server.
            let _ = self.0.send(Some(body));
        }
    }

    pub fn close(&self) {
        let _ = self.0.send(None);
    }
}

/// Serves until `exit` or the end of the input. Tells whether the end was orderly.
pub async fn run<S: LanguageServer>(
    mut service: LspService<S>,
    socket: ClientSocket,
    output: Output,
) -> bool {
    let (mut requests, mut responses) = socket.split();
    let forward = output.clone();
    tokio::spawn(async move {
        while let Some(request) = requests.next().await {
            // JSON-RPC allows no `"params": null`, which tower-lsp writes for a request that has none.
            match (request.id(), request.params()) {
                (Some(id), Some(Value::Null)) => forward
                    .send(&Request::build(request.method().to_owned()).id(id.clone()).finish()),
                _ => forward.send(&request),
            }
        }
    });

    let (sender, mut bodies) = tokio::sync::mpsc::unbounded_channel();
    std::thread::spawn(move || {
        let mut stdin = std::io::stdin().lock();
        while read_body(&mut stdin).is_some_and(|body| sender.send(body).is_ok()) {}
    });

    let mut shut_down = false;
    while let Some(body) = bodies.recv().await {
        match decode(&body) {
            Ok(Incoming::Request(request)) if request.method() == "exit" => return shut_down,
            Ok(Incoming::Request(request)) => {
                shut_down |= request.method() == "shutdown";
                dispatch(&mut service, request, &output);
            }
            Ok(Incoming::Response(response)) => drop(responses.send(response).await),
            Err(error) => output.send(&Response::from_error(Id::Null, error)),
        }
    }
    true
}

/// Runs the handler up to its first wait before the next message is read, so edits apply in
/// order and a request sees exactly the edits that came before it.
fn dispatch<S: LanguageServer>(service: &mut LspService<S>, request: Request, output: &Output) {
    let id = request.id().cloned();
    // All such methods are notifications, and tower-lsp would leave a request for one unanswered.
    if let Some(id) = id.clone().filter(|_| request.method().starts_with("$/")) {
        return output.send(&Response::from_error(id, Error::method_not_found()));
    }
    let call = AssertUnwindSafe(service.call(request)).catch_unwind();
    let output = output.clone();
    let mut reply = Box::pin(async move {
        let response = match call.await {
            Ok(response) => response.ok().flatten(),
            Err(_) => id.map(|id| Response::from_error(id, Error::internal_error())),
        };
        if let Some(response) = response {
            output.send(&response);
        }
    });
    if reply.as_mut().now_or_never().is_none() {
        tokio::spawn(reply);
    }
}

enum Incoming {
    Request(Request),
    Response(Response),
}

/// The next message, or `None` at the end of the input. Lines that are no header are skipped.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length: Option<u64> = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.split_once("content-length:") {
            length = value.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input
                .take(length)
                .read_to_end(&mut body)
                .ok()
                .filter(|&count| count as u64 == length)?;
            return Some(body);
        }
    }
}

fn decode(body: &[u8]) -> Result<Incoming, Error> {
    let text = String::from_utf8_lossy(body);
    let mut message: Value = serde_json::from_str(&text)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&text)))
        .map_err(|_| Error::parse_error())?;
    let fields = message.as_object_mut().ok_or_else(Error::invalid_request)?;
    let incoming = match fields.get("method") {
        Some(method) => {
            // Clients send `null` or `{}` here, and tower-lsp accepts neither.
            if method == "shutdown" {
                fields.remove("params");
            }
            serde_json::from_value(message).map(Incoming::Request)
        }
        None => {
            // Some clients leave out a result that is `null`.
            if !fields.contains_key("error") {
                fields.entry("result").or_insert(Value::Null);
            }
            serde_json::from_value(message).map(Incoming::Response)
        }
    };
    incoming.map_err(|_| Error::invalid_request())
}

/// An editor's buffer can hold half a surrogate pair. U+FFFD takes its place, and is as long in UTF-16.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(start) = rest.find('\\') {
        mended.push_str(&rest[..start]);
        rest = &rest[start..];
        let (length, lone) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, false),
            (Some(0xd800..0xe000), _) => (6, true),
            _ => (if rest.starts_with("\\\\") { 2 } else { 1 }, false),
        };
        mended.push_str(if lone { "\u{fffd}" } else { &rest[..length] });
        rest = &rest[length..];
    }
    mended + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let json = r#"a\ud83d b\ud83d\ude00 \\ud83d \ude00\n\"#;
        assert_eq!(
            without_lone_surrogates(json),
            "a\u{fffd} b\\ud83d\\ude00 \\\\ud83d \u{fffd}\\n\\"
        );
    }

    #[test]
    fn reading_resumes_at_the_next_header() {
        let mut input = &b"junk\r\n\r\nContent-Length: 2\r\nContent-Type: x\r\n\r\n{}content-length: 9\r\n\r\n["[..];
        assert_eq!(read_body(&mut input).unwrap(), b"{}");
        assert_eq!(read_body(&mut input), None);
    }
}
