//! Examples, covers and waivers in the editor.

use super::client::{assert_has, checked};
use super::names::rename;

const TEXT: &str = r#"enum Mode { Off, On }
struct Pair { mode: Mode, level: u4 }
module m {
  clock clk
  reset rst
  input  set: Pair
  output out: u4
  example loads { set.mode: On, Off; set.level: 9, _; out: 0, 9; }
  cover high: out = 15
  allow undetermined(out) by it is not read while it is off
}
m == out:[out = 0, set.mode = On ⇒ X out = set.level, false] | true
"#;

#[test]
fn hover_shows_the_run_of_an_example_or_a_cover() {
    let mut client = checked(TEXT);
    assert_has(&client.hover("loads"), &["example loads", "The specification allows it", "0  9"]);
    assert_has(&client.hover("high"), &["cover high", "reaches it in cycle 1", "15"]);
    assert_has(&client.hover("out: 0"), &["output out: u4"]);
    assert_eq!(client.ask("textDocument/documentSymbol")[2]["children"][5]["name"], "high");
}

#[test]
fn rename_reaches_rows_values_formulas_and_waivers() {
    let (mut client, mut text) = (checked(TEXT), TEXT.to_owned());
    for (needle, old, new) in [
        ("out: 0", "out:", "shown:"),
        ("level: 9", "level", "height"),
        ("On, Off;", "On", "Up"),
        ("loads", "loads", "takes"),
    ] {
        rename(&mut client, needle, new.trim_end_matches(':')).unwrap();
        text = text.replace(old, new);
    }
    assert_eq!(client.text(), text.replace("out =", "shown =").replace("(out)", "(shown)"));
    assert_has(&rename(&mut client, "takes", "high").unwrap_err(), &["clash"]);
}
