//! A counterexample fits the terminal, and the terminal, the JSON and the editor say the same.

use crate::lsp::client::{Setup, assert_has};
use crate::support::{Desk, tool};
use serde_json::json;

/// Bit 130 of a wide register is lost, once a counter has got to 5.
const WIDE: &str = r#"module m {
  clock clk
  reset rst
  input  d: u256
  output q: u256
  output n: u4
}
m == q, n:[true, n ≤ 15 ∧ n ≥ 0 ∧ n < 16 ∧ n + 1 > 0 ∧ n + 2 > 0 ∧ n + 3 > 0 ∧ n + 4 > 0 ∧ (n = 5 ⇒ X q = d), false] | d = 1 << 130
⊑ "Initialization" with n == 0, q == 0
⊑ "Iteration"
  n <== n + 1;
  if n ≠ 5 then { q <== 0; } else { q <== d & ~u256(1 << 130); }
"#;

fn checked(text: &str, columns: usize) -> String {
    let desk = Desk::new().with("m.ref", text);
    let out =
        tool(desk.command(["check", "m.ref"]).env("COLUMNS", columns.to_string())).exits(1).out;
    let longest = out.lines().map(|it| it.chars().count()).max().unwrap();
    assert!(longest <= columns, "{longest} columns of {columns}:\n{out}");
    out
}

#[test]
fn a_wide_value_fits_any_terminal_and_keeps_the_digit_that_differs() {
    for columns in [40, 50, 64, 80, 100, 200] {
        let out = checked(WIDE, columns);
        let row = |name: &str| {
            let rows = out.lines().map(|it| it.trim_start_matches([' ', '=']));
            rows.rev().find(|it| it.starts_with(name)).unwrap().split(' ').next_back().unwrap()
        };
        let (actual, expected) = (row("q  "), row("expected  "));
        assert!(expected.starts_with("0x") && expected.contains('4'), "{out}");
        assert_eq!(expected.replace('4', "0"), actual, "{out}");
        assert_has(&out, &["m.ref:12:37", "this clause fails", " 130"]);
    }
}

#[test]
fn equal_cycles_fold() {
    let text = r#"module m { clock clk reset rst input a: bit output y: bit }
m == y:[true, T = 12 ⇒ X y, false] | true
⊑ "Initialization" with y == 0
⊑ "Iteration"
  y <== 0;
"#;
    assert_has(&checked(text, 60), &["T         0  …  12  13\n", "y         0  …  0   0\n"]);
}

#[test]
fn the_json_and_the_editor_carry_the_same_facts() {
    let report = Desk::new().with("m.ref", WIDE).run("check m.ref --json").exits(1).json();
    let error = &report["files"][0]["diagnostics"][0];
    let (example, clause) = (&error["counterexample"], &error["related"][0]);
    assert_eq!([&error["line"], &error["column"]], [12, 37]);
    assert_eq!([&clause["kind"], &clause["line"]], [&json!("clause"), &json!(8)]);
    let failure = &example["failure"];
    let bit = "1361129467683753853853498429727072845824";
    assert_eq!([&failure["signal"], &failure["actual"], &failure["expected"]], ["q", "0", bit]);
    assert_eq!((&failure["frame"], &example["origin"]["kind"]), (&json!(6), &json!("reset")));
    assert_eq!([&example["signals"][0]["name"], &example["signals"][0]["values"][5]], ["d", bit]);

    let mut client = Setup::default().open(WIDE);
    client.verdict();
    let shown = &json!(client.diagnostics())[0];
    assert_eq!(shown["range"]["start"], client.at("q <== d"));
    assert_eq!(shown["relatedInformation"][0]["location"]["range"]["start"], client.at("X q = d"));
    let notes = [&failure["text"], &example["origin"]["text"]].map(|it| it.as_str().unwrap());
    assert_has(shown["message"].as_str().unwrap(), &notes);
    assert_has(&client.hover("<== d"), &notes);
    let view = client.ask_at("stepwise/goal", "q <== d");
    for field in ["frames", "rows", "failure", "origin"] {
        assert_eq!(view["counterexample"][field], example[field]);
    }
}
