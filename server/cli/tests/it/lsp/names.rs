//! Definition, references and rename in one file.

use super::client::{Client, assert_has, checked, column};
use super::{MUX, counter};
use serde_json::{Value, json};

/// Applies the rename, or gives the reason why it was refused.
pub fn rename(client: &mut Client, needle: &str, name: &str) -> Result<(), String> {
    let mut params = client.place(needle);
    params["newName"] = json!(name);
    let id = client.begin("textDocument/rename", params);
    let response = client.response(id);
    match response["error"]["message"].as_str() {
        Some(message) => Err(message.to_owned()),
        None => {
            client.apply(&response["result"]).then_some(()).ok_or_else(|| "a stale edit".to_owned())
        }
    }
}

pub fn references(client: &mut Client, needle: &str, declaration: bool) -> Value {
    let mut params = client.place(needle);
    params["context"] = json!({ "includeDeclaration": declaration });
    client.request("textDocument/references", params)
}

const REGISTER: &str = r#"module register {
  clock clk
  input d: u4
  output q: u4
}
register == q:[true, X q = d, false] | true
⊑ "Iteration"
⊑ "Strengthen Postcondition"
body == q:[true, true, q = d₀ ∧ q = d0 ∧ q = old(d)]
⊑ "Non-Blocking Assignment" at body
  q <== d;
"#;

#[test]
fn a_name_leads_to_its_own_declaration() {
    let mut client = checked(&format!("{}{}", MUX.replace("s, a", "en, s, a"), counter()));
    let definition = client.ask_at("textDocument/definition", "en then (q");
    assert_eq!(
        (&definition["uri"], &definition["range"]["start"]),
        (&json!(client.uri), &client.at("en: bit"))
    );
    let uses = references(&mut client, "en: bit", false);
    assert_eq!(uses.as_array().unwrap().len(), 4);
    assert!(
        column(&uses, "range")
            .as_array()
            .unwrap()
            .iter()
            .all(|range| client.covered(range) == "en")
    );
    let all = column(&references(&mut client, "en then (q", true), "range");
    assert_eq!(all.as_array().unwrap().len(), 5);
    assert_eq!(column(&client.ask_at("textDocument/documentHighlight", "en: bit"), "range"), all);
    assert_eq!(client.ask_at("textDocument/definition", "Iteration"), Value::Null);
}

#[test]
fn rename_follows_every_spelling_of_a_name() {
    let mut client = checked(REGISTER);
    let range = client.ask_at("textDocument/prepareRename", "d₀")["range"].take();
    assert_eq!(client.covered(&range), "d");
    for (needle, name) in
        [("d₀", "data"), ("body\n", "load"), ("register ==", "flop"), ("clk", "tick")]
    {
        rename(&mut client, needle, name).unwrap();
        assert_eq!(client.state(), "verified", "{}", client.text());
    }
    assert_has(
        client.text(),
        &["q = data₀ ∧ q = data0 ∧ q = old(data)", "load == q", "at load", "module flop"],
    );
    rename(&mut client, "q: u4", "S").unwrap();
    assert_has(client.text(), &["output `S`: u4"]);
    assert_eq!(client.state(), "verified");
}

#[test]
fn rename_refuses_to_change_the_meaning() {
    let text = format!("const N = 1\nfn f(x: u4): bit = ∃ i in 0..4 • x = i + N\n{MUX}");
    let mut client = checked(&text);
    for (needle, name) in [
        ("a, b", "b"),
        ("x: u4", "i"),
        ("N =", "x"),
        ("a, b", ""),
        ("a, b", "two\nlines"),
        ("true", "yes"),
    ] {
        assert!(
            rename(&mut client, needle, name).is_err(),
            "{needle} to {name}:\n{}",
            client.text()
        );
    }
    client.append("⊑ \"Blocking Assignment\" y := a +");
    assert_has(&rename(&mut client, "a, b", "c").unwrap_err(), &["Mend them first", "line 9"]);
}

const RECORDS: &str = r#"struct Beat { data: u8, last: bit }
interface Link { param W = 1 output beat: Beat input ready: uint<W> source promises beat.last }
module inner { source tx: Link(W == 2) }
inner == tx:[true, true, tx.beat.data = tx.ready]
⊑ "Blocking Assignment"
  tx.beat := Beat(data: tx.ready, last: 1);
module outer { source out: Link(W == 2) }
outer == out.beat.data, out.beat.last:[true, true, out.beat.data < 4]
⊑ "Instantiation"
  instance u: inner(tx == out);
"#;

#[test]
fn each_part_of_a_dotted_name_is_a_name_of_its_own() {
    let mut client = checked(RECORDS);
    for (needle, uses) in [("data: u8", 4), ("beat: Beat", 6), ("out: Link", 4), ("W = 1", 3)] {
        assert_eq!(
            references(&mut client, needle, false).as_array().unwrap().len(),
            uses,
            "{needle}"
        );
    }
    for (needle, text) in [("tx:[", "input tx.ready: u2"), ("[true, true, tx", "tx.beat.last")] {
        let hover = client.ask_at("textDocument/hover", needle);
        assert_has(hover["contents"]["value"].as_str().unwrap(), &[text]);
    }
    let offered = client.ask_at("textDocument/completion", "data = tx");
    let items = offered.get("items").unwrap_or(&offered).as_array().unwrap();
    assert_eq!(
        Vec::from_iter(items.iter().map(|it| it["label"].as_str().unwrap())),
        ["data", "last"]
    );
    for (needle, name) in [("data: u8", "word"), ("beat: Beat", "item"), ("tx: Link", "port")] {
        assert_eq!(rename(&mut client, needle, name), Ok(()));
    }
    assert_eq!(references(&mut client, "word = port", false).as_array().unwrap().len(), 4);
}

#[test]
fn the_index_of_an_array_of_instances_is_one_name() {
    let mut client = checked(&crate::support::case("language/instance_array"));
    assert_eq!(references(&mut client, "i in 0", false).as_array().unwrap().len(), 6);
    for (needle, name) in [("i in 0", "at_bit"), ("carry: bit", "ripples"), ("cin: bit", "below")] {
        rename(&mut client, needle, name).unwrap();
        assert_eq!(client.state(), "verified", "{}", client.text());
    }
    assert_has(client.text(), &["below == (if at_bit = 0", "cout == ripples[at_bit]"]);
}
