//! Several clocks in the editor.

use super::client::{assert_has, checked, column};
use super::names::rename;
use super::reading::complete;
use serde_json::json;

const TEXT: &str = r#"module m { clock fast clock slow reset rst at slow input d: bit at slow output q: bit at slow }
m == q:[true, tick(slow) ⇒ X q = d, false] | true
⊑ "Iteration" with inv == true
  on slow { q <== d; }
"#;

#[test]
fn a_clock_is_a_name_like_any_other() {
    let mut client = checked(TEXT);
    assert_has(&client.hover("slow {"), &["clock slow"]);
    let definition = client.ask_at("textDocument/definition", "slow) ⇒");
    assert_eq!(definition["range"]["start"], client.at("slow reset"));
    rename(&mut client, "slow {", "late").unwrap();
    assert_eq!(client.text(), TEXT.replace("slow", "late"));
}

#[test]
fn clocks_are_completed_where_one_is_named() {
    let mut client = checked(TEXT);
    for needle in ["slow input", "slow output", "slow) ⇒", "slow {"] {
        assert_eq!(
            column(&complete(&mut client, needle), "label"),
            json!(["fast", "slow"]),
            "{needle}"
        );
    }
    let names = complete(&mut client, "tick(").to_string();
    assert!(names.contains("in_reset") && !names.contains("fast"));
}
