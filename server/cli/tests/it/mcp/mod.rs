//! `stepwise mcp`: its tools, with the official client and line by line.

mod client;
mod roots;

pub use client::Client;

use crate::fixtures::{COUNTER, COUNTER_STEPS, ENDLESS, MUX, verified_counter, wrong_counter};
use crate::support::Desk;
use serde_json::json;
#[cfg(unix)]
use {
    crate::lsp::client::eventually,
    crate::support::{program, project, tool},
    std::process::Command,
};

const WRAPPED: &str = "extern module inverter from \"inverter.v\" { input a: bit  output y: bit }
inverter == y:[true, true, y = ¬a]

module outer { input a: bit  output y: bit }
outer == y:[true, true, y ≠ a]
";
const WRAPPING: &str = "⊑ \"Instantiation\" instance u: inverter(a == a, y == y);";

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
