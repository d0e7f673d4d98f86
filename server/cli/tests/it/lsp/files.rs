//! Documents that import others.

use super::client::{Client, Setup, assert_has, column};
use super::names::{references, rename};
use super::reading::complete;
use serde_json::{Value, json};

pub const LIBRARY: &str = "// 😀\nconst STEP = 1\n";

pub const USER: &str = r#"import "library.ref"
module bump {
  input a: u4
  output y: u8
}
bump == y:[true, true, y = a + STEP]
⊑ "Blocking Assignment"
  y := a + 1;
"#;

const TOP: &str = r#"import "main.ref"
module top {
  input x: u4
  output z: u8
}
top == z:[true, z = x + 1, false] | true
⊑ "Instantiation"
  instance u: bump(a == x, y == z);
"#;

pub fn with_library() -> Client {
    let mut client = Setup::default().start();
    client.write("library.ref", LIBRARY);
    client.open("main.ref", USER);
    assert_eq!(client.state(), "verified");
    client
}

/// Waits for a new verdict on the main document, whose version stays the same.
pub fn becomes(client: &mut Client, state: &str) {
    client.heard.clear();
    client.switch_to("main.ref");
    client.status(|found| found == state);
}

#[test]
fn an_unsaved_import_is_checked_as_it_is_typed() {
    let mut client = with_library();
    client.open("library.ref", LIBRARY);
    client.replace("= 1", "= 2");
    becomes(&mut client, "failed");
    assert_eq!(client.diagnostics()[0]["code"], "refuted");
    client.switch_to("library.ref");
    client.close();
    becomes(&mut client, "verified");
}

#[test]
fn a_change_on_the_disk_is_noticed() {
    let mut client = with_library();
    client.wait(|message| message["method"] == "client/registerCapability");
    let changed = json!({ "changes": [{ "uri": client.uri_of("library.ref"), "type": 2 }] });
    std::fs::remove_file(client.path("library.ref")).unwrap();
    client.notify("workspace/didChangeWatchedFiles", changed.clone());
    becomes(&mut client, "failed");
    assert_has(client.covered(&client.diagnostics()[0]["range"]), &["library.ref"]);
    client.write("library.ref", LIBRARY);
    client.notify("workspace/didChangeWatchedFiles", changed);
    becomes(&mut client, "verified");
}

#[test]
fn saving_and_exporting_read_the_imports_again() {
    let mut client = with_library();
    client.write("library.ref", "const STEP = 2\n");
    assert_eq!(client.command("export", json!({})), Value::Null);
    client.write("library.ref", LIBRARY);
    client.save();
    becomes(&mut client, "verified");
}

#[test]
fn an_import_cycle_is_a_located_error() {
    let mut client = with_library();
    client.open("library.ref", &format!("import \"main.ref\"\n{LIBRARY}"));
    assert_eq!(client.state(), "failed");
    client.switch_to("main.ref");
    client.status(|state| state == "failed");
    assert_eq!(client.diagnostics()[0]["range"]["start"]["line"], 0);
}

#[test]
fn definition_crosses_files() {
    let mut client = with_library();
    let range =
        json!({ "start": { "line": 1, "character": 6 }, "end": { "line": 1, "character": 10 } });
    assert_eq!(
        client.ask_at("textDocument/definition", "STEP"),
        json!({ "uri": client.uri_of("library.ref"), "range": range })
    );
    assert_eq!(
        client.ask_at("textDocument/definition", "library.ref")["uri"],
        client.uri_of("library.ref")
    );
    assert_has(&client.hover("STEP"), &["const STEP = 1"]);
}

#[test]
fn rename_reaches_files_that_are_not_open() {
    let mut client = with_library();
    std::fs::create_dir(client.path("more")).unwrap();
    client.write("more/closed.ref", &USER.replace("library.ref", "../library.ref"));
    client.write("unrelated.ref", "const STEP = 3\n");
    let files = column(&references(&mut client, "STEP", true), "uri");
    assert_eq!(
        files,
        json!(["library.ref", "main.ref", "more/closed.ref"].map(|name| client.uri_of(name)))
    );

    rename(&mut client, "STEP", "DELTA").unwrap();
    assert_eq!(client.state(), "verified");
    assert_eq!(client.read("library.ref"), LIBRARY.replace("STEP", "DELTA"));
    assert_has(&client.read("more/closed.ref"), &["a + DELTA"]);
    assert_eq!(client.read("unrelated.ref"), "const STEP = 3\n");
}

#[test]
fn renaming_a_port_renames_its_bindings() {
    let mut client = with_library();
    client.open("top.ref", TOP);
    assert_eq!(client.state(), "verified");
    rename(&mut client, "a == x", "value").unwrap();
    assert_has(client.text(), &["bump(value == x"]);
    client.switch_to("main.ref");
    assert_eq!(client.text().matches("value").count(), 3);
    client.switch_to("top.ref");
    client.append("\n");
    assert_eq!(client.state(), "verified");
}

#[test]
fn an_instance_shows_its_modules_contract_and_leads_to_its_fault() {
    let mut client = with_library();
    client.replace("a + 1", "a + 2");
    client.open("top.ref", TOP);
    assert_eq!(client.state(), "failed");
    let cause = client.diagnostics()[0]["relatedInformation"][0]["location"].take();
    assert_eq!(cause["uri"], client.uri_of("main.ref"));
    assert_eq!(cause["range"]["start"]["line"], 7);
    let hover = client.hover("bump(");
    assert_has(&hover, &["input a: u4", "y = a + STEP]", "main.ref"]);
    assert!(!hover.contains('⊑'), "{hover}");
}

#[test]
fn imports_and_the_ports_of_an_instance_are_completed() {
    let mut client = with_library();
    let start = &TOP[..TOP.find("a == x").unwrap()];
    for (index, (typed, first)) in [("", "a == "), ("a == min(x, 1), ", "y == ")].iter().enumerate()
    {
        client.open(&format!("top{index}.ref"), &format!("{start}{typed}"));
        assert_eq!(complete(&mut client, "")[0]["textEdit"]["newText"], *first);
    }
    client.open("array.ref", &start.replace("instance u:", "instance u[i in 0..2]:"));
    assert_eq!(complete(&mut client, "")[0]["textEdit"]["newText"], "a == ");
    std::fs::create_dir(client.path("more")).unwrap();
    client.write("more/deep.ref", "");
    client.append("\nimport \"l");
    assert_eq!(column(&complete(&mut client, ""), "label"), json!(["library.ref", "more"]));
    client.replace("\"l", "\"more/");
    assert_eq!(column(&complete(&mut client, ""), "label"), json!(["deep.ref"]));
}
