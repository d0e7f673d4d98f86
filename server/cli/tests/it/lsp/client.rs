//! An editor for tests. It keeps its own buffers, and shares no position arithmetic with the server.

use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Setup {
    pub capabilities: Value,
    pub options: Value,
    pub environment: Vec<(&'static str, String)>,
}

impl Default for Setup {
    /// What a full editor offers.
    fn default() -> Self {
        let capabilities = json!({
            "window": { "workDoneProgress": true },
            "workspace": {
                "applyEdit": true,
                "workspaceEdit": { "documentChanges": true },
                "didChangeWatchedFiles": { "dynamicRegistration": true },
                "codeLens": { "refreshSupport": true },
            },
            "textDocument": {
                "hover": { "contentFormat": ["markdown"] },
                "completion": {
                    "completionItem": { "snippetSupport": true },
                    "completionItemKind": { "valueSet": Vec::from_iter(1..=25) },
                },
                "documentSymbol": {
                    "hierarchicalDocumentSymbolSupport": true,
                    "symbolKind": { "valueSet": Vec::from_iter(1..=26) },
                },
                "codeAction": {
                    "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [""] } },
                    "isPreferredSupport": true,
                },
                "publishDiagnostics": { "relatedInformation": true, "codeDescriptionSupport": true },
                "rename": { "prepareSupport": true },
            },
        });
        Self { capabilities, options: Value::Null, environment: Vec::new() }
    }
}

impl Setup {
    pub fn plain() -> Self {
        Self { capabilities: json!({}), ..Self::default() }
    }

    pub fn options(options: Value) -> Self {
        Self { options, ..Self::default() }
    }

    pub fn start(self) -> Client {
        let folder = TempDir::new().unwrap();
        let mut command = crate::support::stepwise();
        command.arg("lsp").envs(self.environment).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command
            .stderr(std::fs::File::create(folder.path().join("log")).unwrap())
            .spawn()
            .unwrap();
        let (sender, incoming) = channel();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(move || {
            while read(&mut output).is_some_and(|message| sender.send(message).is_ok()) {}
        });

        let mut client = Client {
            input: server.stdin.take(),
            server,
            incoming,
            folder,
            heard: Vec::new(),
            buffers: HashMap::new(),
            uri: String::new(),
            capabilities: Value::Null,
            requests: 0,
        };
        let params = json!({
            "capabilities": self.capabilities,
            "initializationOptions": self.options,
            "rootUri": client.uri_of(""),
        });
        client.capabilities = client.request("initialize", params)["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn open(self, text: &str) -> Client {
        let mut client = self.start();
        client.open("main.ref", text);
        client
    }
}

/// A full editor that has the verdict on `text`.
pub fn checked(text: &str) -> Client {
    let mut client = Setup::default().open(text);
    client.verdict();
    client
}

/// Anything on standard output but a well-formed message is an error.
fn read(output: &mut impl BufRead) -> Option<Result<Value, String>> {
    let mut header = String::new();
    output.read_line(&mut header).ok().filter(|&count| count > 0)?;
    output.read_line(&mut header).ok()?;
    let length = header
        .strip_prefix("Content-Length: ")
        .and_then(|rest| rest.strip_suffix("\r\n\r\n")?.parse().ok());
    let Some(length) = length else { return Some(Err(header)) };
    let mut body = Vec::new();
    output.take(length).read_to_end(&mut body).ok()?;
    Some(serde_json::from_slice(&body).map_err(|error| error.to_string()))
}

pub struct Client {
    pub server: Child,
    pub input: Option<ChildStdin>,
    incoming: Receiver<Result<Value, String>>,
    folder: TempDir,
    /// Every message from the server so far.
    pub heard: Vec<Value>,
    buffers: HashMap<String, (i64, String)>,
    /// The document that the methods work on.
    pub uri: String,
    pub capabilities: Value,
    requests: i64,
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
        if std::thread::panicking() {
            eprintln!("log: {}", self.log());
            self.heard.iter().rev().take(6).rev().for_each(|message| eprintln!("heard: {message}"));
        }
    }
}

/// Messages.
impl Client {
    pub fn send_bytes(&mut self, body: &[u8]) {
        let message = [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
        self.input.as_mut().unwrap().write_all(&message).unwrap();
    }

    pub fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        self.send_bytes(message.to_string().as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    pub fn begin(&mut self, method: &str, params: Value) -> i64 {
        self.requests += 1;
        self.send(json!({ "id": self.requests, "method": method, "params": params }));
        self.requests
    }

    pub fn response(&mut self, id: i64) -> Value {
        self.wait(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.begin(method, params);
        let mut response = self.response(id);
        assert!(response["error"].is_null(), "{method}: {response}");
        response["result"].take()
    }

    /// The last such message so far, or else the next.
    pub fn wait(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        let mut found = self.heard.iter().rfind(|message| wanted(message)).cloned();
        while found.is_none() {
            let message = self.hear();
            self.answer(&message);
            found = Some(message).filter(&wanted);
        }
        found.unwrap()
    }

    /// Does `act` while the server waits for the answer to its next request of this kind.
    pub fn before_answering(&mut self, method: &str, act: impl FnOnce(&mut Self)) {
        let mut message = self.hear();
        while message["method"] != method {
            self.answer(&message);
            message = self.hear();
        }
        act(self);
        self.answer(&message);
    }

    /// The server's next request of this kind, which is left for the caller to answer.
    pub fn asked(&mut self, method: &str) -> Value {
        loop {
            match self.hear() {
                message if message["method"] == method => return message,
                message => self.answer(&message),
            }
        }
    }

    fn hear(&mut self) -> Value {
        let message =
            self.incoming.recv_timeout(PATIENCE).expect("the server says no more").unwrap();
        self.heard.push(message.clone());
        message
    }

    fn answer(&mut self, request: &Value) {
        if request["method"].is_null() || request["id"].is_null() {
            return;
        }
        let mut result = Value::Null;
        if request["method"] == "workspace/applyEdit" {
            result = json!({ "applied": self.apply(&request["params"]["edit"]) });
        }
        self.send(json!({ "id": request["id"], "result": result }));
    }

    pub fn notifications(&self, method: &str) -> Vec<&Value> {
        self.heard
            .iter()
            .filter(|message| message["method"] == method)
            .map(|message| &message["params"])
            .collect()
    }

    pub fn shown(&mut self, words: &str) -> String {
        let message = |it: &Value| it["params"]["message"].as_str().unwrap_or_default().to_owned();
        message(
            &self.wait(|it| it["method"] == "window/showMessage" && message(it).contains(words)),
        )
    }

    pub fn status(&mut self, wanted: impl Fn(&str) -> bool) -> Value {
        let (uri, version) = (self.uri.clone(), self.version());
        let current = |status: &Value| status["uri"] == uri && status["version"] == version;
        self.wait(|it| {
            it["method"] == "stepwise/status"
                && current(&it["params"])
                && wanted(it["params"]["state"].as_str().unwrap())
        })["params"]
            .take()
    }

    pub fn verdict(&mut self) -> Value {
        self.status(|state| !["checking", "unchecked"].contains(&state))
    }

    pub fn state(&mut self) -> String {
        self.verdict()["state"].as_str().unwrap().to_owned()
    }

    /// Those that came with the last status.
    pub fn diagnostics(&self) -> Vec<Value> {
        let all = self.notifications("textDocument/publishDiagnostics");
        let last = all.iter().rfind(|params| params["uri"] == self.uri).unwrap();
        assert_eq!(last["version"], self.version());
        last["diagnostics"].as_array().unwrap().clone()
    }

    /// A request about the whole document.
    pub fn ask(&mut self, method: &str) -> Value {
        self.request(method, json!({ "textDocument": { "uri": self.uri } }))
    }

    /// The parameters for the place where `needle` first starts.
    pub fn place(&self, needle: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri }, "position": self.at(needle) })
    }

    pub fn ask_at(&mut self, method: &str, needle: &str) -> Value {
        self.request(method, self.place(needle))
    }

    pub fn hover(&mut self, needle: &str) -> String {
        self.ask_at("textDocument/hover", needle)["contents"]["value"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }

    pub fn actions(&mut self, needle: &str) -> Vec<Value> {
        let range = json!({ "start": self.at(needle), "end": self.at(needle) });
        let params = json!({ "textDocument": { "uri": self.uri }, "range": range, "context": { "diagnostics": [] } });
        self.request("textDocument/codeAction", params).as_array().unwrap().clone()
    }

    /// Picks the code action whose title holds `title`, and gives its command's result.
    pub fn act(&mut self, needle: &str, title: &str) -> Value {
        let actions = self.actions(needle);
        let action =
            actions.iter().find(|action| action["title"].as_str().unwrap().contains(title));
        let action = action.unwrap_or_else(|| panic!("no {title:?} in {actions:#?}"));
        match &action["command"] {
            Value::Null => json!(self.apply(&action["edit"])),
            Value::String(_) => self.request("workspace/executeCommand", action.clone()),
            command => self.request("workspace/executeCommand", command.clone()),
        }
    }

    pub fn begin_command(&mut self, name: &str, mut argument: Value) -> i64 {
        argument["uri"] = json!(self.uri);
        self.begin(
            "workspace/executeCommand",
            json!({ "command": format!("stepwise.{name}"), "arguments": [argument] }),
        )
    }

    pub fn command(&mut self, name: &str, argument: Value) -> Value {
        let id = self.begin_command(name, argument);
        self.response(id).get("result").unwrap().clone()
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.path("log")).unwrap()
    }

    pub fn ended(&mut self) -> ExitStatus {
        eventually(|| self.server.try_wait().unwrap())
    }
}

/// What stands before an absolute path in its URI.
const FILE: &str = if cfg!(windows) { "file:///" } else { "file://" };

pub fn uri_for(path: &std::path::Path) -> String {
    format!("{FILE}{}", path.display()).replace(std::path::MAIN_SEPARATOR, "/")
}

/// Documents.
impl Client {
    pub fn path(&self, name: &str) -> PathBuf {
        let folder = self.folder.path();
        if cfg!(windows) { folder.join(name) } else { folder.canonicalize().unwrap().join(name) }
    }

    pub fn uri_of(&self, name: &str) -> String {
        uri_for(&self.path(name))
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Opens a buffer, and writes nothing to the disk. `name` may be a URI.
    pub fn open(&mut self, name: &str, text: &str) {
        self.uri = if name.contains(':') { name.to_owned() } else { self.uri_of(name) };
        self.buffers.insert(self.uri.clone(), (1, text.to_owned()));
        let document =
            json!({ "uri": self.uri, "languageId": "stepwise", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn switch_to(&mut self, name: &str) {
        self.uri = self.uri_of(name);
    }

    pub fn save(&mut self) {
        self.notify("textDocument/didSave", json!({ "textDocument": { "uri": self.uri } }));
    }

    pub fn close(&mut self) {
        self.buffers.remove(&self.uri);
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri } }));
    }

    pub fn text(&self) -> &str {
        &self.buffers[&self.uri].1
    }

    pub fn version(&self) -> i64 {
        self.buffers[&self.uri].0
    }

    fn find(&self, needle: &str) -> usize {
        self.text().find(needle).unwrap_or_else(|| panic!("no {needle:?} in\n{}", self.text()))
    }

    pub fn at(&self, needle: &str) -> Value {
        self.position(self.find(needle))
    }

    pub fn end(&self) -> Value {
        self.position(self.text().len())
    }

    pub fn line(&self, needle: &str) -> Value {
        self.at(needle)["line"].take()
    }

    pub fn replace(&mut self, old: &str, new: &str) {
        let start = self.find(old);
        self.edit(
            &json!({ "start": self.position(start), "end": self.position(start + old.len()) }),
            new,
        );
    }

    pub fn append(&mut self, new: &str) {
        self.edit(&json!({ "start": self.end(), "end": self.end() }), new);
    }

    pub fn edit(&mut self, range: &Value, new: &str) {
        let span = self.span(self.text(), range);
        let (version, text) = self.buffers.get_mut(&self.uri).unwrap();
        text.replace_range(span, new);
        *version += 1;
        let document = json!({ "uri": self.uri, "version": self.version() });
        let changes = json!([{ "range": range, "text": new }]);
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": changes }),
        );
    }

    /// Refuses an edit for another version, as editors do. Files that are not open are changed on the disk.
    pub fn apply(&mut self, edit: &Value) -> bool {
        let mut files: Vec<(String, &Value)> = Vec::new();
        files.extend(
            edit["changes"]
                .as_object()
                .into_iter()
                .flatten()
                .map(|(uri, edits)| (uri.clone(), edits)),
        );
        for change in edit["documentChanges"].as_array().into_iter().flatten() {
            let uri = change["textDocument"]["uri"].as_str().unwrap();
            if change["textDocument"]["version"].as_i64()
                != self.buffers.get(uri).map(|buffer| buffer.0)
            {
                return false;
            }
            files.push((uri.to_owned(), &change["edits"]));
        }
        files.into_iter().for_each(|(uri, edits)| self.apply_to(&uri, edits));
        true
    }

    pub fn apply_to(&mut self, uri: &str, edits: &Value) {
        let mut edits: Vec<&Value> = edits.as_array().unwrap().iter().collect();
        edits.sort_by_key(|edit| {
            ["line", "character"].map(|part| edit["range"]["start"][part].as_u64())
        });
        let shown = std::mem::replace(&mut self.uri, uri.to_owned());
        for edit in edits.into_iter().rev() {
            let new = edit["newText"].as_str().unwrap();
            if self.buffers.contains_key(uri) {
                self.edit(&edit["range"], new);
            } else {
                let path = uri.strip_prefix(FILE).unwrap();
                let mut text = self.read(path);
                text.replace_range(self.span(&text, &edit["range"]), new);
                self.write(path, &text);
            }
        }
        self.uri = shown;
    }

    pub fn covered(&self, range: &Value) -> &str {
        &self.text()[self.span(self.text(), range)]
    }

    fn units(&self, text: &str) -> usize {
        match self.capabilities["positionEncoding"].as_str().unwrap() {
            "utf-8" => text.len(),
            "utf-16" => text.encode_utf16().count(),
            _ => text.chars().count(),
        }
    }

    pub fn position(&self, offset: usize) -> Value {
        let lines: Vec<&str> = self.text()[..offset].split('\n').collect();
        json!({ "line": lines.len() - 1, "character": self.units(lines[lines.len() - 1]) })
    }

    fn span(&self, text: &str, range: &Value) -> std::ops::Range<usize> {
        let offset = |position: &Value| {
            let lines =
                text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize);
            let start: usize = lines.map(str::len).sum();
            let mut ends = (start..=text.len()).filter(|&end| text.is_char_boundary(end));
            ends.find(|&end| position["character"] == self.units(&text[start..end]))
                .expect("a place in the text")
        };
        offset(&range["start"])..offset(&range["end"])
    }
}

pub fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// One field of each object in a list.
pub fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in\n{text}");
    }
}
