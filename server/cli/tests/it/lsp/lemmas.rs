//! Lemmas and hints in the editor.

use super::client::{assert_has, checked, column};
use super::names::rename;
use super::reading::complete;
use serde_json::json;

const TEXT: &str = r#"fn twice(n: u8): u9 decreases n = if n = 0 then 0 else twice(n - 1) + 2
lemma closed(n: u8): twice(n) = 2 * n induction n
module m { input n: u8 input k: u2 output y: u9 }
m == y:[true, true, y < 511 ∧ (k = 2 ⇒ y = twice(n))]
⊑ "Blocking Assignment" using closed by a shift doubles
  y := n << 1;
"#;

#[test]
fn a_lemma_is_a_name_like_any_other() {
    let mut client = checked(TEXT);
    assert_has(&client.hover("closed by"), &["lemma closed(n: u8): twice(n) = 2 * n"]);
    assert_has(&client.hover("Blocking"), &["closed(n)", "the lemma holds"]);
    let definition = client.ask_at("textDocument/definition", "closed by");
    assert_eq!(definition["range"]["start"], client.at("closed(n"));
    assert_eq!(client.ask("textDocument/documentSymbol")[1]["name"], "closed");
    // `using closed` finds its argument by this name.
    assert!(rename(&mut client, "n: u8 input", "count").is_err());
    rename(&mut client, "closed by", "doubles").unwrap();
    assert_eq!(client.text(), TEXT.replace("closed", "doubles"));
}

#[test]
fn lemmas_are_completed_after_using_and_nowhere_else() {
    let mut client = checked(&TEXT.replace("using closed", "using closed(min(n, 255)), clo"));
    assert_eq!(column(&complete(&mut client, " by a"), "label"), json!(["closed"]));
    for needle in ["255", "n << 1"] {
        assert!(!complete(&mut client, needle).to_string().contains("closed"));
    }
}

#[test]
fn the_marks_follow_an_edit_to_a_lemma() {
    let mut client = checked(TEXT);
    assert_eq!(client.verdict()["marks"]["proved"], json!([1, 3, 4]));
    client.replace("2 * n induction", "2 * n ∧ n < 255 induction");
    let marks = &client.verdict()["marks"];
    assert_eq!((&marks["failed"], &marks["open"]), (&json!([1]), &json!([3, 4])));
}

#[test]
fn an_undecided_step_names_its_conjunct_and_offers_a_split() {
    let mut client = checked(&TEXT.replace(" using closed", ""));
    let message = client.diagnostics()[0]["message"].to_string();
    assert_has(&message, &["stuck on `k = 2 ⇒ y = twice(n)`", "proved: `y < 511`", "`split k`"]);
    client.act("y := n", "Split on `k`");
    assert_eq!(client.text(), TEXT.replace("using closed", "split k"));
}
