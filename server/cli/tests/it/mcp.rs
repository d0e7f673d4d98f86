//! `stepwise mcp`: with the official client, and line by line.

use crate::fixtures::{COUNTER, COUNTER_STEPS, ENDLESS, MUX, verified_counter, wrong_counter};
use crate::support::{Desk, Ran, program, project, tool};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Lines, Write};
#[cfg(unix)]
use std::os::unix::fs::symlink;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

const WRAPPED: &str = "extern module inverter from \"inverter.v\" { input a: bit  output y: bit }
inverter == y:[true, true, y = ¬a]

module outer { input a: bit  output y: bit }
outer == y:[true, true, y ≠ a]
";
const WRAPPING: &str = "⊑ \"Instantiation\" instance u: inverter(a == a, y == y);";

pub struct Client {
    server: Child,
    output: Lines<BufReader<ChildStdout>>,
    requests: u64,
    /// The answer to `roots/list`.
    roots: Option<Value>,
}

impl Client {
    pub fn start(desk: &Desk, flags: &str) -> Self {
        Self::of(desk.command(["mcp"].into_iter().chain(flags.split_whitespace())), None)
    }

    fn of(mut command: Command, roots: Option<Value>) -> Self {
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

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        writeln!(self.server.stdin.as_mut().unwrap(), "{message}").unwrap();
    }

    fn begin(&mut self, method: &str, params: Value) -> u64 {
        self.requests += 1;
        self.send(json!({"id": self.requests, "method": method, "params": params}));
        self.requests
    }

    /// Any line that is not JSON fails the test.
    fn request(&mut self, method: &str, params: Value) -> Value {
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
    fn workers(&self, count: usize) -> Vec<String> {
        eventually(|| {
            let ran = tool(Command::new("pgrep").arg("-P").arg(self.server.id().to_string()));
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

fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[cfg(unix)]
#[test]
fn the_official_client_goes_from_a_specification_to_verilog() {
    let desk = Desk::new().with("counter.ref", COUNTER);
    let mut python = Command::new(project(".tools/venv/bin/python"));
    python.arg(project("tests/mcp/client.py")).arg(program()).arg(desk.path(""));
    tool(python.env_clear()).exits(0);
    desk.run("check counter.ref").exits(0);
    assert_eq!(desk.read("counter.v"), desk.run("export counter.ref").exits(0).out);
}

#[test]
fn each_verdict_says_what_to_do_next() {
    let desk = Desk::new().with("open.ref", COUNTER).with("wrong.ref", wrong_counter());
    let desk = desk.with("-", verified_counter()).with("hard.ref", ENDLESS).with("empty.ref", "");
    let mut client = Client::start(&desk, "");
    let mut check = |file: &str| client.call("check", json!({"file": file})).exits(0);
    check("open.ref").says("open (1 goal left)").says("Next: `search`");
    check("wrong.ref").says("counterexample").says("Next: mend the first error");
    check("-").says("verified (3 steps)").says("Next: `export`");
    check("empty.ref").says("Next: write a module");
    client
        .call("check", json!({"file": "hard.ref", "time_limit": 0.1}))
        .says("a longer `time_limit`");
    client.call("simulate", json!({"file": "open.ref"})).says("no finished code");
    client.call("simulate", json!({"file": "-", "cycles": 100_000})).exits(0);
}

#[test]
fn each_verdict_names_the_contract_that_it_rests_on() {
    let desk = Desk::new().with("a.ref", WRAPPED);
    let mut client = Client::start(&desk, "");
    let step = |keep: bool| ("try_step", json!({"file": "a.ref", "step": WRAPPING, "keep": keep}));
    let others = ["check", "goals", "search", "export"].map(|it| (it, json!({"file": "a.ref"})));
    for (name, arguments) in [step(false), step(true)].into_iter().chain(others) {
        let ran = client.call(name, arguments).exits(0).says("unproved contract of `inverter`");
        assert!(!ran.out.contains(": verified"), "{ran:?}");
    }
}

#[test]
fn a_wrong_call_is_explained() {
    let desk = Desk::new().with("mux.ref", MUX);
    let mut client = Client::start(&desk, "");
    for (name, arguments, words) in [
        ("check", json!({}), "missing field `file`"),
        ("check", json!({"path": "mux.ref"}), "unknown field `path`"),
        ("check", json!({"file": "absent.ref"}), "cannot read absent.ref"),
        ("lint", json!({"file": "mux.ref", "time_limit": -1}), "above 0"),
        ("search", json!({"file": "mux.ref", "module": "m"}), "the file has: mux"),
        ("try_step", json!({"file": "mux.ref", "step": "", "keep": true}), "rejected"),
        ("try_step", json!({"file": "mux.ref", "step": "const A = 1", "keep": true}), "rejected"),
        ("export", json!({"file": "mux.ref"}), "is not finished"),
    ] {
        client.call(name, arguments).exits(1).says(words);
    }
    assert_eq!(client.request("tools/call", json!({"name": "no"}))["error"]["code"], -32602);
    assert_eq!((desk.list(""), desk.read("mux.ref")), (vec!["mux.ref".into()], MUX.into()));
    desk.run("mcp --root mux.ref").exits(2).says("is not a folder");
    assert_eq!(desk.run("mcp").exits(0).out, "");
}

#[test]
fn steps_are_added_only_when_asked_and_all_proved() {
    let desk = Desk::new().with("a.ref", COUNTER).with("b.ref", MUX);
    let mut client = Client::start(&desk, "");
    let wrong = COUNTER_STEPS.replace("% 10", "% 9");
    let step = |step: &str, keep: bool| json!({"file": "a.ref", "step": step, "keep": keep});
    client.call("try_step", step(&wrong, true)).exits(1).says("Step 3 is rejected");
    client.call("try_step", step(COUNTER_STEPS, false)).exits(0).says("verified").says("keep");
    client.call("search", json!({"file": "b.ref"})).exits(0).says("⊑ \"");
    assert_eq!([desk.read("a.ref"), desk.read("b.ref")], [COUNTER, MUX]);

    client.call("try_step", step(COUNTER_STEPS, true)).exits(0).says("Next: `export`");
    client.call("try_step", step(COUNTER_STEPS, true)).exits(1).says("no goal");
    assert_eq!(desk.read("a.ref"), verified_counter());
    client.call("search", json!({"file": "b.ref", "keep": true})).exits(0).says("Next: `export`");
    desk.run("check b.ref").exits(0);
}

#[cfg(unix)]
#[test]
fn nothing_outside_the_roots_is_read_or_written() {
    let table = |path: &str| format!("const TABLE: u4[2] = hex(\"{path}\")\n{MUX}");
    let desk = Desk::new()
        .with("outside/mux.ref", MUX)
        .with("outside/table.hex", "1 2")
        .with("second/mux.ref", MUX)
        .with("root/done.ref", verified_counter())
        .with("root/imports.ref", "import \"../outside/mux.ref\"\n")
        .with("root/through.ref", "import \"door/mux.ref\"\n")
        .with("root/shares.ref", "import \"../second/mux.ref\"\n")
        .with("root/library.ref", "import std.stream\n")
        .with("root/table.ref", table("../outside/table.hex"));
    for (link, target) in
        [("link.ref", "outside/mux.ref"), ("door", "outside"), ("loose.v", "outside/new.v")]
    {
        symlink(desk.path(target), desk.path("root").join(link)).unwrap();
    }
    let refusal = "outside the server's roots";
    let mut client = Client::start(&desk, "--root root --root second");
    let absolute = desk.path("outside/mux.ref").display().to_string();
    for name in ["check", "goals", "search", "simulate", "lint", "export"] {
        for file in
            [&absolute, "../outside/mux.ref", "../outside/absent.ref", "link.ref", "door/mux.ref"]
        {
            client.call(name, json!({"file": file})).exits(1).says(refusal);
        }
        for file in ["imports.ref", "through.ref", "table.ref"] {
            client.call(name, json!({"file": file})).says(refusal);
        }
    }
    for output in ["../outside/new.v", "door/new.v", "door/../new.v", "loose.v"] {
        client.call("export", json!({"file": "done.ref", "output": output})).exits(1).says(refusal);
    }
    assert_eq!(desk.list("outside"), ["mux.ref", "table.hex"]);
    for file in ["shares.ref", "library.ref"] {
        let ran = client.call("check", json!({"file": file}));
        assert!(!ran.out.contains("error"), "{ran:?}");
    }
    client.call("export", json!({"file": "done.ref", "output": "../second/new.v"})).exits(0);
}

#[test]
fn the_roots_are_those_given_or_the_clients_or_the_current_folder() {
    let desk = Desk::new().with("here.ref", MUX).with("é 1/one.ref", MUX).with("2/two.ref", MUX);
    let uri = |name: &str| lsp_types::Url::from_file_path(desk.path(name)).unwrap().to_string();
    let listing = |uris: &[&str]| {
        Some(json!({"result": {"roots": Vec::from_iter(uris.iter().map(|it| json!({"uri": it})))}}))
    };
    let check = |client: &mut Client, file: &str| client.call("check", json!({"file": file}));
    let (one, two, refusal) = (uri("é 1"), uri("2"), "outside the server's roots");

    let mut client = Client::of(desk.command(["mcp"]), listing(&[&uri("absent"), &one, &two]));
    check(&mut client, "one.ref").exits(0);
    check(&mut client, "../2/two.ref").exits(0);
    check(&mut client, "../here.ref").exits(1).says(refusal);
    client.roots = listing(&[&two]);
    check(&mut client, "../é 1/one.ref").exits(1).says(refusal);
    client.roots = listing(&[]);
    check(&mut client, "here.ref").exits(0);
    client.roots = listing(&["untitled:a"]);
    check(&mut client, "here.ref").exits(1).says("--root");
    client.roots = Some(json!({"error": {"code": -32603, "message": "no"}}));
    check(&mut client, "here.ref").exits(1).says("--root");

    let mut client = Client::of(desk.command(["mcp", "--root", "2"]), listing(&[&one]));
    check(&mut client, "two.ref").exits(0);
    check(&mut client, "../é 1/one.ref").exits(1).says(refusal);

    let mut command = desk.command(["mcp"]);
    command.current_dir("/");
    let mut client = Client::of(command, listing(&[&two]));
    check(&mut client, "two.ref").exits(0);
    client.roots = listing(&[]);
    check(&mut client, desk.path("here.ref").to_str().unwrap()).exits(1).says("whole disk");
}

#[test]
fn the_search_mends_a_weak_invariant() {
    let weak = crate::invariants::timer().0.replace(" ∧ (busy ⇒ left = TIME - age)", "");
    let desk = Desk::new().with("a.ref", format!("{weak}\n{MUX}"));
    let (before, mut client) = (desk.read("a.ref"), Client::start(&desk, ""));
    client.call("check", json!({"file": "a.ref"})).says("Next: `search` looks for");
    let mut search = |module: &str, keep: bool| {
        client.call(
            "search",
            json!({"file": "a.ref", "module": module, "keep": keep, "seconds": 600}),
        )
    };
    assert!(!search("mux", false).out.contains("to `inv` of"));
    search("timer", false).exits(0).says("to `inv` of").says("`keep: true`");
    assert_eq!(desk.read("a.ref"), before);
    search("timer", true).exits(0).says("Added to the file");
    search("mux", true).exits(0).says("Next: `export`");
    desk.run("check a.ref").exits(0);
}

#[test]
fn two_readings_are_compared() {
    let desk = Desk::new().with("a.ref", COUNTER).with("b.ref", COUNTER.replace("% 10", "% 9"));
    let mut client = Client::start(&desk, "");
    let mut compare =
        |other: &str| client.call("compare", json!({"file": "a.ref", "other": other}));
    compare("a.ref").exits(0).says("equivalent");
    compare("b.ref").exits(0).says("different").says("if a.ref is right: example");
    compare("../b.ref").exits(1).says("outside the server's roots");
}

#[test]
fn existing_verilog_is_proved_and_so_is_a_contract() {
    let inverter = |body: &str| format!("module inverter(input a, output y); {body} endmodule\n");
    let desk = Desk::new()
        .with("a.ref", format!("{WRAPPED}{WRAPPING}\n"))
        .with(
            "spec.ref",
            "module inv { input a: bit  output y: bit }\ninv == y:[true, true, y = ¬a]\n",
        )
        .with("inverter.v", inverter("assign y = ~a;"))
        .with("inc/flip.vh", "parameter N = 0; assign y = a ^ N ^ `FLIP;\n")
        .with("macro.v", inverter("\n`include \"flip.vh\"\n"));
    let cache = desk.path("cache").display().to_string();
    let desk = desk.with_variables([("XDG_CACHE_HOME", cache)]);
    let mut client = Client::start(&desk, "");
    for (flip, verdict) in [("FLIP=0", "spec.ref: verified"), ("FLIP=1", "refuted")] {
        let arguments = json!({
            "file": "spec.ref", "verilog": ["macro.v"], "top": "inverter",
            "includes": ["inc"], "defines": [flip], "parameters": {"N": 1},
        });
        client.call("prove", arguments).exits(0).says(verdict);
    }
    client.call("check", json!({"file": "a.ref"})).says("a.ref: assumed");
    client.call("prove", json!({"file": "a.ref"})).exits(0);
    client.call("check", json!({"file": "a.ref"})).says("a.ref: verified");
}

#[cfg(unix)]
#[test]
fn verilog_reaches_nothing_outside_the_roots() {
    let rom =
        |name: &str| format!("reg m[0:0]; initial $readmemh({name}, m); assign y = a ^ m[0];");
    let desk = Desk::new()
        .with("outside/body.vh", "assign y = ~a;\n")
        .with("outside/one.hex", "1\n")
        .with("root/one.hex", "1\n")
        .with("root/rtl/relay.vh", "`include \"../../outside/body.vh\"\n")
        .with("root/extern.ref", WRAPPED.replace("inverter.v", "../outside/body.vh"))
        .with(
            "root/spec.ref",
            "module inv { input a: bit  output y: bit }\ninv == y:[true, true, y = ¬a]\n",
        );
    symlink(desk.path("outside/body.vh"), desk.path("root/rtl/link.vh")).unwrap();
    let refusal = "outside the server's roots";
    let mut client = Client::start(&desk, "--root root");
    let mut prove = |body: &str, includes: &[&str]| {
        desk.write(
            "root/rtl/inv.v",
            format!("module inv(input a, output y);\n{body}\nendmodule\n"),
        );
        client.call(
            "prove",
            json!({"file": "spec.ref", "verilog": ["rtl/inv.v"], "includes": includes}),
        )
    };
    prove(&format!("// \"../outside/one.hex\"\n{}", rom("\"one.hex\"")), &[]).says(": verified");
    prove("`include \"body.vh\"", &["../outside"]).exits(1).says(refusal);
    for body in [
        "`include \"../outside/body.vh\"",
        "`include \"relay.vh\"",
        "`include \"link.vh\"",
        "`define BODY \"../outside/body.vh\"\n`include `BODY",
        &rom("\"../outside/one.hex\""),
        &format!("parameter F = \"../outside/one.hex\"; {}", rom("F")),
        &rom("{\"../outside/\", \"one.hex\"}"),
        "assign y = ~a;\n`ifdef __ICARUS__\n`include \"../outside/body.vh\"\n`endif",
    ] {
        assert!(!prove(body, &[]).exits(1).says(refusal).out.contains("verified"));
    }
    client.call("prove", json!({"file": "extern.ref"})).says(refusal);
}

#[cfg(unix)]
#[test]
fn a_path_made_of_parts_is_refused_before_it_is_opened() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
    let desk = Desk::new().with("root/data/one.hex", "1\n").with("root/not.vh", "assign y = ~a;\n");
    desk.write(
        "root/spec.ref",
        "module inv { input a: bit  output y: bit }\ninv == y:[true, true, y = ¬a]\n",
    );
    // Opening a pipe to write waits for a reader.
    let (pipe, is_opened) = (desk.path("pipe"), Arc::new(AtomicBool::new(false)));
    tool(Command::new("mkfifo").arg(&pipe)).exits(0);
    let (path, flag) = (pipe.clone(), is_opened.clone());
    std::thread::spawn(move || {
        while let Ok(_open) = std::fs::File::options().write(true).open(&path) {
            flag.store(true, SeqCst);
        }
    });
    let mut client = Client::start(&desk, "--root root");
    let mut prove = |body: &str, rom: &str, parameters: Value| {
        let rom = format!(
            "module rom(input a, output y); {rom} reg m[0:0];
            initial $readmemh(PATH, m); assign y = a ^ m[0]; endmodule"
        );
        desk.write(
            "root/inv.v",
            format!("module inv(input a, output y);\n{body}\nendmodule\n{rom}\n"),
        );
        let ran = client.call(
            "prove",
            json!({"file": "spec.ref", "verilog": ["inv.v"], "parameters": parameters}),
        );
        assert!(!is_opened.load(SeqCst), "{body} {rom}");
        ran
    };
    let joined = "parameter N = 0, D = \"\", F = \"\"; localparam PATH = {D, \"/\", F};";
    let refusal = "outside the server's roots";
    for (folder, file, verdict) in [("data", "one.hex", ": verified"), ("..", "pipe", refusal)] {
        let fill = |text: &str| text.replace("FOLDER", folder).replace("FILE", file);
        for (body, rom) in [
            (r#"rom #(.D("FOLDER"), .F("FILE")) u(a, y);"#, joined),
            (r#"rom #(1, "FOLDER", "FILE") u(a, y);"#, joined),
            (r#"rom u(a, y); defparam u.D = "FOLDER", u.F = "FILE";"#, joined),
            (r#"parameter G = ""; rom #(.D("FOLDER"), .F(G)) u(a, y);"#, joined),
            (
                "rom u(a, y);",
                r#"parameter [8*20-1:0] PATH = 0 ? "none" : {"FOLDER", 8'h2f, "FILE"};"#,
            ),
        ] {
            let given = if body.contains('G') { json!({"G": fill("\"FILE\"")}) } else { json!({}) };
            prove(&fill(body), &fill(rom), given).says(verdict);
        }
    }
    for rom in [
        r#"parameter PATH = "../pipe";"#,
        r#"parameter PATH = "../pipd" + 56'd1;"#,
        r#"parameter [55:0] PATH = "data../pipe";"#,
        r#"localparam WHOLE = "data../pipe", PATH = WHOLE[55:0];"#,
        r#"localparam PATH = {{2{"."}}, "/pipe"};"#,
    ] {
        prove("rom u(a, y);", rom, json!({})).exits(1).says(refusal);
    }
    for body in [
        "`define AT(name) `\"../name`\"\n`include `AT(pipe)",
        "`define FILE pipe\n`define AT `\"../`FILE`\"\n`define SAME `AT\n`include `SAME",
        "`define GET(name) \\\n  `include \"../name\"\n`GET(pipe)",
        "assign y = ~a;\n`ifdef __ICARUS__\n`include \"../pipe\"\n`endif",
        "assign y = ~a; import \"DPI-C\" function integer abs(integer);",
    ] {
        prove(body, joined, json!({})).exits(1).says(refusal);
    }
    prove("`define NOT \"not.vh\"\n`include `NOT", joined, json!({})).says(": verified");
    std::fs::File::open(&pipe).unwrap();
    eventually(|| is_opened.load(SeqCst).then_some(()));
}

#[test]
fn proofs_are_kept_in_the_cache_outside_the_roots() {
    let desk = Desk::new().with("root/a.ref", verified_counter());
    let cache = desk.path("cache").display().to_string();
    let desk = desk.with_variables([("XDG_CACHE_HOME", cache)]);
    let ran = Client::start(&desk, "--root root").call("check", json!({"file": "a.ref"})).exits(0);
    assert_eq!(ran.out.lines().count(), 2, "{ran:?}");
    assert!(!desk.list("cache/stepwise").is_empty());
}

#[cfg(unix)]
#[test]
fn an_export_replaces_only_an_export() {
    let desk = Desk::new().with("a.ref", verified_counter()).with("mine.v", "// mine\n");
    symlink("a.ref", desk.path("link.v")).unwrap();
    let mut client = Client::start(&desk, "");
    let mut export =
        |output: &str| client.call("export", json!({"file": "a.ref", "output": output}));
    export("mine.v").exits(1).says("did not write");
    export("link.v").exits(1).says("cannot write");
    export("Makefile").exits(1).says(".v or .sv");
    export("new.v").exits(0).says("Wrote new.v");
    export("new.v").exits(0);
    assert_eq!([desk.read("mine.v"), desk.read("a.ref")], ["// mine\n", &verified_counter()]);
}

#[cfg(unix)]
#[test]
fn work_ends_when_it_is_cancelled_or_the_server_ends() {
    let desk = Desk::new().with("hard.ref", ENDLESS).with("mux.ref", MUX);
    let endless = json!({"name": "check", "arguments": {"file": "hard.ref", "time_limit": 3600}});
    let mut client = Client::start(&desk, "");
    let id = client.begin("tools/call", endless.clone());
    client.workers(1);
    client.call("goals", json!({"file": "mux.ref"})).exits(0).says("rules that fit");
    client.send(json!({"method": "notifications/cancelled", "params": {"requestId": id}}));
    client.workers(0);

    client.begin("tools/call", endless);
    let worker = client.workers(1).remove(0);
    drop(client);
    eventually(|| {
        let state = tool(Command::new("ps").args(["-o", "stat=", "-p", &worker])).out;
        (state.trim().is_empty() || state.contains('Z')).then_some(())
    });
}
