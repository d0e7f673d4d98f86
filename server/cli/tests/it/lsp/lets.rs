//! Hover, definition and rename of `let`s.

use super::client::{assert_has, checked};
use super::names::{references, rename};

const LETS: &str = r#"interface Stream {
  output valid: bit
  input ready: bit
  let fire = valid ∧ ready
  source promises fire ⇒ valid
}

module m {
  clock clk
  sink up: Stream
  input a: u4
  output q: uint<wide>
  let taken = up.fire ∧ odd
  let odd = a[0]
  let wide = 2 + 2
  let same = a
  ghost seen: bit init 0 next seen ∨ taken
}
m == q, up:[true, X q = (if taken then (let half = same / 2 • half + half) else q), false] | true
⊑ "Iteration"
⊑ "Strengthen Postcondition"
q, up:[true, true, q = (if taken₀ then same0 / 2 * 2 else q₀)]
⊑ "Non-Blocking Assignment"
  q <== if taken then (let odd = a / 2 • odd * 2) else q;
"#;

#[test]
fn hover_shows_what_a_let_stands_for() {
    let mut client = checked(LETS);
    assert_eq!(client.state(), "verified", "{:#?}", client.diagnostics());
    for (needle, shown) in [
        ("taken then (let half", "let taken: bit = up.fire ∧ odd"),
        ("taken₀", "let taken: bit = up.fire ∧ odd"),
        ("odd = a[0]", "let odd: bit = a[0]"),
        ("wide>", "let wide = "),
        ("same /", "let same: u4 = a"),
        ("half + half", "let half = a / 2"),
        ("odd * 2", "let odd = a / 2"),
        ("fire ⇒", "let fire: bit = valid ∧ ready"),
        ("fire ∧ odd", "fire: bit = "),
    ] {
        assert_has(&client.hover(needle), &[shown]);
    }
}

#[test]
fn a_use_leads_to_the_innermost_let() {
    let mut client = checked(LETS);
    for (used, declared) in [
        ("taken then (let odd", "taken = up"),
        ("taken₀", "taken = up"),
        ("odd\n", "odd = a[0]"),
        ("odd * 2", "odd = a / 2"),
        ("wide>", "wide = 2"),
        ("same0", "same = a"),
        ("half) else", "half = same"),
        ("fire ∧ odd", "fire = valid"),
    ] {
        let definition = client.ask_at("textDocument/definition", used);
        assert_eq!(definition["range"]["start"], client.at(declared), "{used}");
    }
    assert_eq!(references(&mut client, "taken = up", false).as_array().unwrap().len(), 4);
    assert_eq!(references(&mut client, "odd = a[0]", false).as_array().unwrap().len(), 1);
}

#[test]
fn rename_changes_one_let_and_all_its_uses() {
    let mut client = checked(LETS);
    for (needle, name) in [
        ("taken₀", "got"),
        ("odd * 2", "part"),
        ("odd = a[0]", "low"),
        ("wide>", "bits_of_q"),
        ("same = a", "copy"),
        ("half + half", "h"),
        ("fire ∧", "moves"),
    ] {
        rename(&mut client, needle, name).unwrap();
        assert_eq!(client.state(), "verified", "{}", client.text());
    }
    assert_has(
        client.text(),
        &[
            "let moves = valid ∧ ready\n  source promises moves ⇒",
            "let got = up.moves ∧ low\n  let low = a[0]",
            "uint<bits_of_q>",
            "(let h = copy / 2 • h + h)",
            "if got₀ then copy0 / 2",
            "if got then (let part = a / 2 • part * 2)",
        ],
    );
}

#[test]
fn rename_refuses_a_name_that_a_let_would_capture() {
    let mut client = checked(&LETS.replace("half + half", "half + half + 0 * a"));
    for (needle, name) in [("half = same", "a"), ("same = a", "odd"), ("a: u4", "half")] {
        assert_has(&rename(&mut client, needle, name).unwrap_err(), &["clash"]);
    }
}

#[test]
fn a_let_is_found_wherever_an_expression_can_stand() {
    let mut client = checked(
        r#"struct Pair { high: bit, low: bit }
fn twice(n: int): int = let once = n • once + once
fn idle(n: int): int = let never = n • never * 1
lemma even(v: u2): let sum2 = twice(v) • sum2 % 2 = 0
module part { input d: bit output y: bit }
part == y:[true, true, y = d]
⊑ "Blocking Assignment" y := d;
module m {
  param N = 2 in {2, 3}
  input pairs: Pair[N]
  output q: bit
  let head = pairs[twice(0)]
}
m == q:[true, q = head.low, false] | true
⊑ "Instantiation" split head.high
  instance u: part(d == head.low, y == q);
"#,
    );
    for (used, declared, name) in [
        ("once + once", "once = n", "single"),
        ("never * 1", "never = n", "spare"),
        ("sum2 %", "sum2 =", "total"),
        ("head.high", "head =", "front"),
    ] {
        assert_has(&client.hover(used), &["let "]);
        let definition = client.ask_at("textDocument/definition", used);
        assert_eq!(definition["range"]["start"], client.at(declared), "{used}");
        rename(&mut client, used, name).unwrap();
        assert_eq!(client.state(), "verified", "{}", client.text());
    }
    assert_has(client.text(), &["single + single", "spare * 1", "total % 2", "d == front.low"]);
}
