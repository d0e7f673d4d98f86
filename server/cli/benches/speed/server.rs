//! A `stepwise lsp` process with one open document, driven as an editor drives it.

use crate::Outcome;
use crate::timing::{status_field, timed};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::Duration;

const URI: &str = "untitled:benchmark.ref";

pub struct Server {
    process: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    version: u64,
}

/// The marks and the diagnostics are passed over, since reading them is the client's cost.
#[derive(Deserialize)]
struct Message {
    id: Option<Value>,
    method: Option<String>,
    params: Option<Status>,
}

#[derive(Deserialize)]
struct Status {
    version: Option<u64>,
    state: Option<String>,
}

impl Server {
    pub fn start(program: &str) -> Outcome<Self> {
        let mut command = Command::new(program);
        command.arg("lsp").env_clear().stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn()?;
        let (input, output) = process.stdin.take().zip(process.stdout.take()).ok_or("no pipes")?;
        let mut server = Self { process, input, output: BufReader::new(output), version: 0 };
        server.send(json!({"id": 0, "method": "initialize", "params": {"capabilities": {}}}))?;
        while server.receive()?.id != Some(0.into()) {}
        server.send(json!({"method": "initialized", "params": {}}))?;
        Ok(server)
    }

    /// The time to the verdict, which must be `verified`.
    pub fn open(&mut self, text: &str) -> Outcome<Duration> {
        let document = json!({"uri": URI, "languageId": "stepwise", "version": 0, "text": text});
        self.verdict_after("textDocument/didOpen", json!({"textDocument": document}), "verified")
    }

    /// Replaces part of a line, and gives the time to the verdict, which must be `state`.
    pub fn edit(
        &mut self,
        line: usize,
        columns: Range<usize>,
        text: &str,
        state: &str,
    ) -> Outcome<Duration> {
        self.version += 1;
        let at = |column: usize| json!({"line": line, "character": column});
        let range = json!({"start": at(columns.start), "end": at(columns.end)});
        let change = json!({
            "textDocument": {"uri": URI, "version": self.version},
            "contentChanges": [{"range": range, "text": text}],
        });
        self.verdict_after("textDocument/didChange", change, state)
    }

    /// The most memory that has been resident, in KiB.
    pub fn peak_memory(&self) -> Outcome<u64> {
        Ok(status_field(self.process.id(), "VmHWM")?.parse()?)
    }

    fn verdict_after(&mut self, method: &str, params: Value, state: &str) -> Outcome<Duration> {
        let (time, found) = timed(|| -> Outcome<String> {
            self.send(json!({"method": method, "params": params}))?;
            loop {
                let Message { method, params, .. } = self.receive()?;
                if let Some(Status { version, state: Some(state) }) = params
                    && method.as_deref() == Some("stepwise/status")
                    && version == Some(self.version)
                    && state != "checking"
                {
                    return Ok(state);
                }
            }
        });
        match found? {
            found if found == state => Ok(time),
            found => Err(format!("version {} is {found}, not {state}", self.version).into()),
        }
    }

    fn send(&mut self, mut message: Value) -> Outcome {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        Ok(self.input.write_all(framed.as_bytes())?)
    }

    fn receive(&mut self) -> Outcome<Message> {
        let mut length = 0;
        loop {
            let mut line = String::new();
            if self.output.read_line(&mut line)? == 0 {
                return Err("the server stopped".into());
            }
            match line.trim().strip_prefix("Content-Length: ") {
                Some(number) => length = number.parse()?,
                None if line.trim().is_empty() => break,
                None => {}
            }
        }
        let mut body = vec![0; length];
        self.output.read_exact(&mut body)?;
        Ok(serde_json::from_slice(&body)?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
