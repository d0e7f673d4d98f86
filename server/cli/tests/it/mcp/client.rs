//! A client that speaks the protocol line by line.

use crate::support::{Desk, Ran};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

pub struct Client {
    server: Child,
    output: Lines<BufReader<ChildStdout>>,
    requests: u64,
    /// The answer to `roots/list`.
    pub roots: Option<Value>,
}

impl Client {
    pub fn start(desk: &Desk, flags: &str) -> Self {
        Self::of(desk.command(["mcp"].into_iter().chain(flags.split_whitespace())), None)
    }

    pub fn of(mut command: Command, roots: Option<Value>) -> Self {
        let mut server = command.stdin(Stdio::piped()).stderr(Stdio::inherit()).spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap()).lines();
        let able = if roots.is_some() { json!({"roots": {}}) } else { json!({}) };
        let mut client = Self { server, output, requests: 0, roots };
        let info = json!({"name": "test", "version": "0"});
        let hello =
            json!({"protocolVersion": "2025-06-18", "capabilities": able, "clientInfo": info});
        client.request("initialize", hello);
        client.send(json!({"method": "notifications/initialized"}));
        client
    }

    pub fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        writeln!(self.server.stdin.as_mut().unwrap(), "{message}").unwrap();
    }

    pub fn begin(&mut self, method: &str, params: Value) -> u64 {
        self.requests += 1;
        self.send(json!({"id": self.requests, "method": method, "params": params}));
        self.requests
    }

    /// Any line that is not JSON fails the test.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.begin(method, params);
        loop {
            let message: Value = self.output.next().unwrap().unwrap().parse().unwrap();
            if message["method"] == "roots/list" {
                let mut answer = self.roots.clone().unwrap();
                answer["id"] = message["id"].clone();
                self.send(answer);
            } else if message["id"] == id {
                return message;
            }
        }
    }

    /// Its code is 1 for a result that is marked as an error.
    #[track_caller]
    pub fn call(&mut self, name: &str, arguments: Value) -> Ran {
        let answer = self.request("tools/call", json!({"name": name, "arguments": arguments}));
        let out = answer["result"]["content"][0]["text"].as_str().unwrap().to_owned();
        assert!(out.len() < 8500 && out.lines().last().unwrap().starts_with("Next: "), "{out}");
        Ran { code: Some((answer["result"]["isError"] == true).into()), out, err: String::new() }
    }

    /// The ids of the server's child processes, once there are that many.
    #[cfg(unix)]
    pub fn workers(&self, count: usize) -> Vec<String> {
        crate::lsp::client::eventually(|| {
            let ran = crate::support::tool(
                Command::new("pgrep").arg("-P").arg(self.server.id().to_string()),
            );
            Some(Vec::from_iter(ran.out.lines().map(String::from))).filter(|it| it.len() == count)
        })
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
