//! All that version 0.1.0 offered still works. `tests/release` holds its files, and what it did with them.
//!
//! Each test lists facts about the program, which must include those that were recorded.

use crate::fixtures::{COUNTER, MUX, counter_replies, mux_reply, verified_counter, wrong_counter};
use crate::lsp::client::{Client, Setup};
use crate::mock::{Mock, PROTOCOLS, Protocol, Reply};
use crate::support::{Desk, files_under, project, tool};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

/// Fields that programs branch on, so that their values are facts too.
const TAGS: [&str; 10] = [
    "status", "severity", "code", "event", "purpose", "author", "state", "mark", "verdict",
    "command",
];

#[derive(Default)]
struct Facts(BTreeSet<String>);

impl Facts {
    fn add(&mut self, fact: String) {
        self.0.insert(fact);
    }

    /// The path and type of each part of `value`, and each value that `is_fixed` picks by its path.
    fn walk(&mut self, path: &str, value: &Value, is_fixed: &dyn Fn(&str) -> bool) {
        match value {
            Value::Object(fields) => {
                for (name, field) in fields {
                    let name = if name.starts_with("file:") { "URI" } else { name };
                    self.walk(&format!("{path}.{name}"), field, is_fixed);
                }
            }
            Value::Array(items) => {
                self.add(format!("{path}: list"));
                items.iter().for_each(|item| self.walk(&format!("{path}[]"), item, is_fixed));
            }
            // A field that was null may come to hold something.
            Value::Null => {}
            _ if is_fixed(path) => self.add(format!("{path} = {value}")),
            Value::Bool(_) => self.add(format!("{path}: boolean")),
            Value::Number(_) => self.add(format!("{path}: number")),
            Value::String(_) => self.add(format!("{path}: string")),
        }
    }

    fn shape(&mut self, name: &str, value: &Value) {
        self.walk(&format!("{name} "), value, &|path| {
            TAGS.contains(&path.rsplit('.').next().unwrap())
        });
    }

    fn values(&mut self, name: &str, value: &Value) {
        self.walk(&format!("{name} "), value, &|_| true);
    }

    /// With `STEPWISE_RECORD` set, this writes the record instead.
    #[track_caller]
    fn include(self, record: &str) {
        let path = project(&format!("tests/release/{record}.txt"));
        if std::env::var_os("STEPWISE_RECORD").is_some() {
            assert!(
                std::env::var_os("STEPWISE_PROGRAM").is_some(),
                "record from a released program"
            );
            fs::write(&path, self.0.iter().map(|it| format!("{it}\n")).collect::<String>())
                .unwrap();
        }
        let recorded = fs::read_to_string(path).unwrap();
        let lost: Vec<_> = recorded.lines().filter(|fact| !self.0.contains(*fact)).collect();
        assert!(!recorded.is_empty() && lost.is_empty(), "no longer so:\n{}", lost.join("\n"));
    }
}

fn released_files() -> Desk {
    let desk = Desk::new();
    let archive = project("tests/release/files.tar.gz");
    tool(Command::new("tar").arg("-xzf").arg(archive).current_dir(desk.path(""))).exits(0);
    desk
}

#[test]
fn each_file_keeps_its_verdict() {
    let (desk, mut facts) = (released_files(), Facts::default());
    let root = desk.path("sources");
    let files = files_under(root.to_str().unwrap(), "ref");
    let names = files.iter().map(|it| it.strip_prefix(&root).unwrap());
    let ran = tool(
        desk.command(["check", "--json", "--time-limit", "600"]).args(names).current_dir(&root),
    );
    facts.shape("check", &ran.json());
    for file in ran.json()["files"].as_array().unwrap() {
        facts.add(format!(
            "{} {}",
            file["path"].as_str().unwrap(),
            file["status"].as_str().unwrap()
        ));
    }
    facts.include("verdicts");
}

/// The pipeline's own options are used further down.
const CALLS: [&str; 32] = [
    "--version",
    "new fresh",
    "check good.ref --solver z3 --solver-path z3 --time-limit 60.5 --no-cache",
    "check good.ref --solver cvc5",
    "check bad.ref --vcd waves --emit-smt smt",
    "check good.ref bad.ref mux.ref absent.ref --json",
    "goals mux.ref",
    "lint loose.ref good.ref --json",
    "export good.ref -o out.v",
    "export good.ref --output - --partial",
    "export bad.ref",
    "export good.ref --formal formal",
    "export sources/examples/counter.ref --formal written/formal",
    "sim good.ref --module counter --set en=1,0x0,0b1 --cycles 5 --seed 3 --vcd sim.vcd",
    "fmt --check good.ref",
    "fmt --ascii fresh.ref",
    "fmt --unicode fresh.ref",
    "rules",
    "rules Iteration",
    "rules --markdown",
    "refine mux.ref -o done.ref --engine search --max-time 600 --max-steps 5 --max-tokens 9000",
    "refine mux.ref --engine auto --goal small",
    "refine mux.ref --engine llm",
    "generate wish.txt -o written/generated",
    "formalize wish.txt",
    "bench . --test true",
    "lsp --stdio",
    "completions bash",
    "completions zsh",
    "completions fish",
    "completions powershell",
    "completions elvish",
];

/// It leaves `y` free where `s` is 0.
fn loose_mux() -> String {
    MUX.replace("y = (if s then a else b)", "s ⇒ y = a")
}

#[test]
fn the_command_line_keeps_its_options_and_outputs() {
    let desk =
        released_files().with("good.ref", verified_counter()).with("bad.ref", wrong_counter());
    let desk = desk.with("mux.ref", MUX).with("loose.ref", loose_mux()).with("wish.txt", "Select.");
    let mut facts = Facts::default();
    let help = desk.run("--help").out;
    let commands = help
        .lines()
        .skip_while(|it| *it != "Commands:")
        .skip(1)
        .map_while(|it| it.split_whitespace().next());
    for command in commands.filter(|it| *it != "help") {
        for line in desk.run(&format!("{command} -h")).out.lines().map(str::trim) {
            let usage = line.split("  ").next().unwrap();
            let takes = if usage.contains('<') { " VALUE" } else { "" };
            for option in
                usage.split([' ', ',']).take_while(|it| it.is_empty() || it.starts_with('-'))
            {
                facts.0.extend(
                    (!option.is_empty()).then(|| format!("option {command} {option}{takes}")),
                );
            }
        }
    }
    let trace = desk.read("written/generated/wish.jsonl");
    for call in CALLS {
        let ran = desk.run(call);
        facts.add(format!("{call}: status {}", ran.code.unwrap()));
        if call.ends_with("--json") {
            facts.shape(call.split(' ').next().unwrap(), &ran.json());
        }
    }
    let added = desk.read("written/generated/wish.jsonl").strip_prefix(&trace).map(str::is_empty);
    facts.add(format!("an old trace is added to: {}", added == Some(false)));
    for name in ["fresh.ref", "out.v", "done.ref", "formal/prove.ys", "formal/design.v"] {
        facts.add(format!("{name} exists: {}", desk.path(name).is_file()));
    }
    facts.add(format!(
        "smt holds scripts: {}",
        desk.list("smt").iter().any(|it| it.ends_with(".smt2"))
    ));
    for (kind, name) in
        [("sim", "sim.vcd".to_owned()), ("check", format!("waves/{}", desk.list("waves")[0]))]
    {
        let text = desk.read(&name);
        let mut parser = vcd::Parser::new(text.as_bytes());
        let header = parser.parse_header().unwrap();
        assert!(parser.map(Result::unwrap).count() > 0);
        facts.add(format!("{kind} waveform: {:?}", header.timescale));
        let [vcd::ScopeItem::Scope(scope)] = &header.items[..] else { panic!("{text}") };
        for item in &scope.items {
            let vcd::ScopeItem::Var(it) = item else { continue };
            facts.add(format!(
                "{kind} waveform: {}.{} of {}",
                scope.identifier, it.reference, it.size
            ));
        }
    }
    facts.include("commands");
}

#[test]
fn the_pipeline_keeps_its_figures_and_its_trace() {
    let mut facts = Facts::default();
    let script = [
        &[
            Reply::error(500, json!({})),
            Reply::specification("module"),
            Reply::specification(COUNTER),
        ][..],
        &[Reply::verdict(true, "")],
        &counter_replies(),
        &[Reply::specification(MUX), Reply::verdict(true, "")],
        &[Reply::step("Blocking Assignment", "", "y := a;", "")],
        &[Reply::step("Alternation", "G1 == s, G2 == ¬s", "", "")],
        &[
            Reply::decision("backtrack", "", "", "", "", ""),
            Reply::decision("search", "", "", "", "", ""),
        ],
        &[mux_reply()],
    ];
    for protocol in PROTOCOLS {
        let mock = Mock::start(protocol, script.concat());
        let desk = Desk::new().with("set/a.txt", "Count.").with("set/b.txt", "Select.");
        let desk = desk.with_variables(mock.environment());
        let figures = desk.run("bench set --engine llm --test echo -o out --json").exits(0).json();
        facts.shape("bench", &figures);
        desk.write("out/c.ref", format!("// Requirement:\n// Select.\n\n{MUX}"));
        desk.write("c.txt", "Select.");
        desk.run("generate c.txt -o out --engine search").exits(0);
        desk.list("out").iter().for_each(|name| facts.add(format!("{protocol:?} writes {name}")));
        for line in ["a", "b", "c"].map(|it| desk.read(&format!("out/{it}.jsonl"))).concat().lines()
        {
            let event: Value = serde_json::from_str(line).unwrap();
            facts.shape(&format!("trace {}", event["event"].as_str().unwrap()), &event);
        }
    }
    facts.include("pipeline");
}

fn ask_everything(client: &mut Client, place: &str, facts: &mut Facts) {
    let range = json!({ "start": client.position(0), "end": client.end() });
    let methods = "hover completion definition references documentHighlight prepareRename rename \
                   documentSymbol foldingRange semanticTokens/full inlayHint codeLens formatting";
    let standard = methods.split_whitespace().map(|it| format!("textDocument/{it}"));
    for method in standard.chain(["goal", "verilog", "symbols"].map(|it| format!("stepwise/{it}")))
    {
        let mut params = client.place(place);
        params["range"] = range.clone();
        params["newName"] = json!("renamed");
        params["context"] = json!({ "includeDeclaration": true, "triggerKind": 1 });
        params["options"] = json!({ "tabSize": 2, "insertSpaces": true });
        let reply = client.request(&method, params);
        facts.add(format!("{method} is answered"));
        // How the standard's replies are dressed is free to change.
        if method.starts_with("stepwise/") {
            facts.shape(&method, &reply);
        }
    }
    for action in client.actions(place) {
        facts.shape("code action", &action["command"]);
    }
}

#[test]
fn the_server_keeps_its_protocol() {
    let mut facts = Facts::default();
    let mut setup = Setup::default();
    setup.capabilities["experimental"] = json!({ "stepwiseInsertSnippet": true });
    let mut client = setup.start();
    facts.values("capabilities", &client.capabilities);
    let replace_step = ("replaceStep", "q <== q + en");
    for (text, place, commands) in [
        (verified_counter(), "q <== if", &[("export", "module")][..]),
        (wrong_counter(), "q <== q + en", &[replace_step]),
        (COUNTER.to_owned(), "q = 0", &[("refine", "q = 0"), ("refineToCode", "q = 0")]),
        (loose_mux(), "y = a", &[("lint", "module")]),
    ] {
        client.heard.clear();
        client.open("main.ref", &text);
        facts.shape("stepwise/status", &client.verdict());
        facts.shape("diagnostics", &json!(client.diagnostics()));
        ask_everything(&mut client, place, &mut facts);
        for (command, place) in commands {
            let result = client.command(command, json!({ "position": client.at(place) }));
            facts.shape(&format!("stepwise.{command}"), &result);
        }
        client.close();
        client.request("stepwise/symbols", json!({}));
    }
    for entry in client.request("stepwise/symbols", json!({})).as_array().unwrap() {
        facts.add(format!("symbol {} {}", entry["name"], entry["symbol"]));
    }

    let mock =
        Mock::start(Protocol::OpenAi, vec![Reply::specification(MUX), Reply::verdict(true, "")]);
    let model =
        json!({ "provider": "openai", "id": "named", "baseUrl": mock.base_url(), "apiKey": "key" });
    let settings = json!({ "solver": "z3", "solverPath": "z3", "timeLimit": 60, "checkWhileTyping": false, "model": model });
    let mut client = Setup::options(json!({ "stepwise": settings })).open("// Select.\n");
    facts.shape(
        "stepwise.formalize",
        &client.command("formalize", json!({ "position": client.at("Select") })),
    );
    let request = &mock.requests()[0];
    facts.add(format!(
        "settings: asks {} with {}",
        request.body["model"], request.headers["authorization"]
    ));
    facts.add(format!("settings: an edit leaves it {}", client.status(|_| true)["state"]));
    for name in ["solver", "solverPath", "timeLimit", "checkWhileTyping"] {
        client.notify("workspace/didChangeConfiguration", json!({ "settings": { name: [] } }));
        client.shown(&format!("`{name}`"));
    }
    facts.include("protocol");
}

#[test]
fn the_extension_keeps_its_settings_and_commands() {
    let manifest = fs::read_to_string(project("vscode-extension/package.json")).unwrap();
    let offers = &serde_json::from_str::<Value>(&manifest).unwrap()["contributes"];
    let mut facts = Facts::default();
    for (name, setting) in offers["configuration"]["properties"].as_object().unwrap() {
        facts.values(name, &json!({ "type": setting["type"], "enum": setting["enum"] }));
    }
    for command in offers["commands"].as_array().unwrap() {
        facts.add(format!("command {}", command["command"]));
    }
    facts.include("extension");
}
