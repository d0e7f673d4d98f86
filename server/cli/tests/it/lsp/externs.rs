//! The lens that proves an `extern module`, and how long its result lasts.

use super::client::{Client, Setup, column};
use crate::externs::{DELAY, DLY, NEXT, SUM};
use crate::support::tool;
use serde_json::{Value, json};
use std::process::Command;

fn opened(text: &str) -> Client {
    tool(Command::new("yosys").arg("-V")).exits(0);
    let mut client = Setup::default().start();
    std::fs::create_dir(client.path("inc")).unwrap();
    for (name, text) in [("dly.v", DLY), ("inc/next.vh", NEXT), ("delay.ref", DELAY)] {
        client.write(name, text);
    }
    client.open("main.ref", text);
    assert_eq!(client.verdict()["assumed"], json!(["delay"]));
    client
}

fn lens(client: &mut Client, title: &str) -> Value {
    let lenses = column(&client.ask("textDocument/codeLens"), "command");
    let found = lenses.as_array().unwrap().iter().find(|it| it["title"] == title);
    found.unwrap_or_else(|| panic!("no {title} in {lenses}")).clone()
}

fn click(client: &mut Client, title: &str, state: &str) {
    let command = lens(client, title);
    client.heard.clear();
    client.request("workspace/executeCommand", command);
    client.status(|it| it == state);
}

fn states(client: &mut Client, needle: &str) -> Value {
    column(&client.ask_at("stepwise/goal", needle)["contracts"], "state")
}

#[test]
fn a_lens_proves_the_verilog_and_a_save_makes_that_stale() {
    let mut client = opened(&[DELAY, SUM].concat());
    assert_eq!(client.state(), "assumed");
    assert_eq!(client.ask_at("stepwise/goal", "total ==")["state"], "assumed");
    assert!(client.ask("stepwise/verilog")["message"].as_str().unwrap().contains("assumed"));
    assert_eq!(client.ask_at("textDocument/definition", "dly.v")["uri"], client.uri_of("dly.v"));

    click(&mut client, "Assumed: prove the Verilog", "verified");
    assert_eq!(states(&mut client, "delay =="), json!(["proved", "proved"]));

    client.heard.clear();
    client.write("inc/next.vh", "`define NEXT ~d\n");
    let changes = json!([{ "uri": client.uri_of("inc/next.vh"), "type": 2 }]);
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": changes }));
    client.status(|it| it == "assumed");
    assert_eq!(states(&mut client, "total =="), json!(["stale"]));

    click(&mut client, "Stale: prove again", "failed");
    assert_eq!(client.ask_at("stepwise/goal", "delay ==")["counterexample"]["fromReset"], true);
    lens(&mut client, "Refuted: prove again");
}

#[test]
fn an_export_sees_a_change_that_nobody_reported() {
    let mut client = opened(&format!("import \"delay.ref\"\n{SUM}"));
    click(&mut client, "Prove the Verilog that it uses", "verified");
    client.write("dly.v", &format!("{DLY}\n"));
    assert!(client.command("export", json!({}))["text"].as_str().unwrap().contains("ASSUMED:"));
    client.shown("is assumed, not proved");
    let output = json!({ "output": client.uri_of("dly.v") });
    assert_eq!(client.command("export", output), Value::Null);
}
