//! Files and folders that are renamed or deleted.

use super::client::{Client, Setup};
use super::counter;
use serde_json::{Value, json};
use std::fs;

const MAIN: &str = "import \"lib/a.ref\" // \"lib/a.ref\"\nimport \"lib2/c.ref\"\n";
const INNER: &str =
    "import \"b.ref\"\nimport \"..\\lib2\\c.ref\"\nconst R: u8[1] = hex(\"../rom.hex\")\n";

fn project(operations: Value) -> Client {
    let mut setup = Setup::default();
    setup.capabilities["workspace"]["fileOperations"] = operations;
    let mut client = setup.start();
    ["lib", "lib2", "deep"].iter().for_each(|it| fs::create_dir(client.path(it)).unwrap());
    client.write("lib/a.ref", INNER);
    client.write("lib/b.ref", &counter());
    client.write("lib2/c.ref", "const C = 1\n");
    client.write("rom.hex", "00\n");
    client.write("main.ref", MAIN);
    client.open("main.ref", MAIN);
    assert_eq!(client.state(), "verified");
    client
}

fn files(client: &Client, old: &str, new: &str) -> Value {
    json!({ "files": [{ "oldUri": client.uri_of(old), "newUri": client.uri_of(new) }] })
}

fn rename(client: &mut Client, old: &str, new: &str) {
    fs::rename(client.path(old), client.path(new)).unwrap();
    client.heard.clear();
    client.notify("workspace/didRenameFiles", files(client, old, new));
}

fn will_rename(client: &mut Client, old: &str, new: &str) -> Value {
    client.request("workspace/willRenameFiles", files(client, old, new))
}

#[test]
fn a_rename_offers_the_paths_into_and_out_of_what_moves() {
    let mut client = project(json!({ "willRename": true, "didRename": true }));
    assert!(client.capabilities["workspace"]["fileOperations"]["willRename"].is_object());
    assert!(will_rename(&mut client, "deep", "deeper").is_null());
    let edit = will_rename(&mut client, "lib", "deep/parts");
    assert!(client.apply(&edit));
    assert_eq!(client.state(), "failed");
    rename(&mut client, "lib", "deep/parts");
    client.status(|state| state == "verified");
    assert_eq!(client.text(), MAIN.replacen("lib/", "deep/parts/", 1));
    assert_eq!(
        client.read("deep/parts/a.ref"),
        "import \"b.ref\"\nimport \"../../lib2/c.ref\"\nconst R: u8[1] = hex(\"../../rom.hex\")\n"
    );
}

#[test]
fn the_verilog_of_an_extern_module_is_followed_but_no_other_string() {
    let mut client = project(json!({ "willRename": true }));
    let text = "extern module m from \"x.v\", \"lib/y.v\" define \"lib\" include \"lib\" {\n  output q: bit\n}\n";
    client.write("closed.ref", text);
    fs::write(client.path("old.ref"), b"// \xb5s\nimport \"lib/b.ref\"\n").unwrap();
    let edit = will_rename(&mut client, "lib", "ip");
    assert!(client.apply(&edit) && !edit.to_string().contains("old.ref"));
    let expected = text.replace("lib/y", "ip/y").replace("include \"lib", "include \"ip");
    assert_eq!(client.read("closed.ref"), expected);
    client.shown("old.ref are left as they are");
}

#[test]
fn a_client_that_tells_only_afterwards_is_asked() {
    let mut client = project(json!({ "didRename": true }));
    rename(&mut client, "lib2/c.ref", "c.ref");
    let question = client.asked("window/showMessageRequest");
    client.status(|state| state == "failed");
    client.send(json!({ "id": question["id"], "result": question["params"]["actions"][0] }));
    client.wait(|it| it["method"] == "workspace/applyEdit");
    assert_eq!(client.text(), MAIN.replace("lib2/", ""));
    client.status(|state| state == "verified");
}

#[test]
fn no_verdict_outlives_an_import_though_its_buffer_stays_open() {
    let mut client = project(json!({ "willRename": true, "didRename": true, "didDelete": true }));
    client.open("lib/a.ref", INNER);
    client.open("lib/b.ref", &counter());
    client.open("lib2/c.ref", "const C = 1\n");
    client.verdict();
    client.switch_to("main.ref");
    rename(&mut client, "lib", "parts");
    client.status(|state| state == "failed");
    rename(&mut client, "parts", "lib");
    client.status(|state| state == "verified");

    fs::remove_dir_all(client.path("lib2")).unwrap();
    client.heard.clear();
    client
        .notify("workspace/didDeleteFiles", json!({ "files": [{ "uri": client.uri_of("lib2") }] }));
    client.status(|state| state == "failed");
    assert!(client.command("export", json!({})).is_null());
}

#[test]
fn an_absolute_path_is_followed_and_stays_absolute() {
    let mut client = project(json!({ "willRename": true }));
    let import = |client: &Client, name: &str| {
        format!("import \"{}\"\n", client.path(name).display()).replace('\\', "/")
    };
    client.write("far.ref", &import(&client, "lib/b.ref"));
    let edit = will_rename(&mut client, "lib", "ip");
    assert!(client.apply(&edit));
    assert_eq!(client.read("far.ref"), import(&client, "ip/b.ref"));
}
