//! The standard library in the editor.

use super::client::{Setup, assert_has, checked, column};
use super::names::rename;
use super::reading::complete;
use lsp_types::Url;
use serde_json::Value;
use std::fs;

const TEXT: &str = r#"import std.stream
module m { clock clk sink up: Stream }
m == up:[true, up.ready, false] | true
"#;

/// The file that a location names, and the line there.
fn opened(location: &Value) -> (String, String) {
    let path = Url::parse(location["uri"].as_str().unwrap()).unwrap().to_file_path().unwrap();
    assert!(fs::metadata(&path).unwrap().permissions().readonly());
    let text = fs::read_to_string(path).unwrap();
    let line = text.lines().nth(location["range"]["start"]["line"].as_u64().unwrap() as usize);
    (text.clone(), line.unwrap().to_owned())
}

#[test]
fn a_definition_in_the_library_opens_a_copy_of_its_source() {
    let mut client = checked(TEXT);
    let source = stepwise_library::named("std.stream").unwrap().text;
    let (text, line) = opened(&client.ask_at("textDocument/definition", "Stream }"));
    assert_eq!((text.as_str(), line.as_str()), (source, "interface Stream {"));
    assert_eq!(opened(&client.ask_at("textDocument/definition", "stream")).0, source);
    assert_has(&client.hover("Stream }"), &["interface Stream"]);
}

#[test]
fn a_name_of_the_library_cannot_be_renamed() {
    let mut client = checked(TEXT);
    assert!(format!("{:?}", rename(&mut client, "Stream }", "Pipe")).contains("std.stream"));
    assert_eq!(client.text(), TEXT);
}

#[test]
fn the_names_of_its_files_are_completed() {
    let mut client = checked(TEXT);
    let labels = column(&complete(&mut client, "stream"), "label");
    assert!(["stream", "uart"].iter().all(|it| labels.as_array().unwrap().contains(&(*it).into())));
}

#[test]
fn a_buffer_that_was_never_saved_can_use_a_part() {
    let mut client = Setup::default().start();
    client.open("untitled:Untitled-1", include_str!("../../../../library/uses/button.ref"));
    assert_eq!(client.state(), "verified");
}
