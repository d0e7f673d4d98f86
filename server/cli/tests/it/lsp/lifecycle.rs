//! Starting, bad messages, and ending.

use super::client::{Client, Setup, checked, column, eventually};
use super::{HARD, counter};
use serde_json::{Value, json};
use std::process::Command;

/// The id, the parent's id and the state of every process.
fn processes() -> Vec<[String; 3]> {
    let output = Command::new("ps")
        .args(["-A", "-o", "pid=,ppid=,stat="])
        .output()
        .expect("`ps` is on the path");
    let row = |line: &str| {
        line.split_whitespace().map(str::to_owned).collect::<Vec<_>>().try_into().unwrap()
    };
    String::from_utf8(output.stdout).unwrap().lines().map(row).collect()
}

/// Ends a server while Z3 works on a hard proof, and waits for every solver to be gone.
fn end_during_a_proof(end: impl FnOnce(&mut Client)) -> Option<i32> {
    crate::support::tool(Command::new("z3").arg("-version")).exits(0);
    let mut client = Setup::options(json!({ "solver": "z3", "timeLimit": 3600 })).open(&counter());
    assert_eq!(client.state(), "verified");
    client.open("hard.ref", HARD);
    client.status(|state| state == "checking");
    let server = client.server.id().to_string();
    let solvers = eventually(|| {
        let children: Vec<_> =
            processes().into_iter().filter(|[_, parent, _]| *parent == server).collect();
        children.iter().any(|[_, _, state]| state.starts_with('R')).then_some(children)
    });

    end(&mut client);
    let code = client.ended().code();
    let is_solver = |id: &String| solvers.iter().any(|[solver, ..]| solver == id);
    eventually(|| {
        processes()
            .iter()
            .all(|[id, _, state]| !is_solver(id) || state.starts_with('Z'))
            .then_some(())
    });
    code
}

#[test]
fn exit_leaves_no_process_though_the_input_stays_open() {
    let code = end_during_a_proof(|client| {
        assert_eq!(client.request("shutdown", Value::Null), Value::Null);
        client.notify("exit", Value::Null);
    });
    assert_eq!(code, Some(0));
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    assert_eq!(end_during_a_proof(|client| client.notify("exit", Value::Null)), Some(1));
}

#[test]
fn the_end_of_the_input_leaves_no_process() {
    assert_eq!(end_during_a_proof(|client| client.input = None), Some(0));
}

#[cfg(target_os = "linux")]
#[test]
fn being_killed_leaves_no_process() {
    assert_eq!(end_during_a_proof(|client| client.server.kill().unwrap()), None);
}

#[test]
fn a_bad_message_gets_an_error_and_the_server_lives_on() {
    let mut client = checked(&counter());
    client.send_bytes(b"{ not json");
    client.wait(|message| message["error"]["code"] == -32700);
    let bad = [
        ("no/such", json!({}), -32601),
        ("textDocument/hover", json!({ "position": 3 }), -32602),
        ("workspace/executeCommand", json!({ "command": "no.such" }), -32602),
        ("workspace/executeCommand", json!({ "command": "stepwise.export" }), -32602),
    ];
    for (method, params, code) in bad {
        let id = client.begin(method, params);
        assert_eq!(client.response(id)["error"]["code"], code, "{method}");
    }
    client.send_bytes(br#"{"jsonrpc": "2.0", "id": 999, "result": null}"#);
    let far = json!({ "textDocument": { "uri": client.uri }, "position": { "line": 9999, "character": 9999 } });
    assert_eq!(client.request("textDocument/hover", far), Value::Null);
    client.append("\n");
    assert_eq!(client.state(), "verified");
}

#[test]
fn the_symbol_table_is_served() {
    let mut client = Setup::plain().start();
    let table = client.request("stepwise/symbols", json!({}));
    assert!(table.as_array().unwrap().contains(&json!({ "name": "sqsubseteq", "symbol": "⊑" })));
    assert!(column(&table, "name").as_array().unwrap().contains(&json!("wedge")));
}
