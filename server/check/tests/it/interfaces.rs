//! Sources, sinks and links.

use crate::fixture::{check, fails, verifies};
use stepwise_check::{Checker, Request, Status};

const STREAM: &str = "interface Stream { param W = 8
    output valid: bit output data: uint<W> input ready: bit
    source promises valid ∧ ¬ready ⇒ X valid ∧ X data = data }";

const SLICE: &str = r#"module slice { param W = 4 clock clk reset rst
      sink up: Stream(W == W) source down: Stream(W == W) }
    slice == up, down:[¬down.valid, up.ready = ¬down.valid
      ∧ (up.ready ⇒ X down.valid = up.valid ∧ X down.data = up.data), false] | true
    ⊑ "Initialization" with down.valid == 0, up.ready == 1
    ⊑ "Iteration" with inv == (up.ready = ¬down.valid)
      if up.ready then down.valid, down.data, up.ready <== up.valid, up.data, ¬up.valid;
      else if down.ready then down.valid, up.ready <== 0, 1;"#;

fn pipe(steps: &str) -> String {
    format!(
        r#"{STREAM} {SLICE}
        module pipe {{ clock clk reset rst sink up: Stream(W == 4) source down: Stream(W == 4)
          var link: Stream(W == 4) }}
        pipe == up, link, down:[¬down.valid, up.valid ∧ up.ready ⇒ F[1,2] down.valid, false] | true
        {steps}"#
    )
}

#[test]
fn the_own_side_is_a_duty_and_the_other_an_assumption() {
    let report = verifies(&format!("{STREAM} {SLICE}"));
    let contract = &report.derivations[0].contract;
    let promise =
        |it: &str| format!("{it}.valid ∧ ¬{it}.ready ⇒ X {it}.valid ∧ X {it}.data = {it}.data");
    assert_eq!(contract.dur.last().unwrap().to_string(), promise("down"));
    assert_eq!(Vec::from_iter(contract.env.iter().map(|it| it.to_string())), [promise("up")]);
}

/// It keeps its promise only because it is given one.
#[test]
fn a_wire_passes_a_promise_on() {
    let wire = |root: &str, ready: &str, code: &str| {
        let duty = format!("down.valid = up.valid ∧ down.data = up.data ∧ up.ready = {ready}");
        format!(
            "{STREAM} module wire {{ clock clk sink up: Stream source down: Stream }}
            wire == up, down:{} down.valid, down.data, up.ready := up.valid, {code}",
            root.replace('$', &duty)
        )
    };
    for root in [
        "[true, true, $] ⊑ \"Blocking Assignment\"",
        "[true, $, false] | true ⊑ \"Iteration\" with event == change(*) ⊑ \"Blocking Assignment\"",
    ] {
        verifies(&wire(root, "down.ready", "up.data, down.ready;"));
        fails(&wire(root, "1", "up.data, 1; //! refuted: X down.valid"));
        fails(&wire(root, "down.ready", "0, down.ready; //! refuted: down.data"));
    }
}

#[test]
fn a_failing_promise_is_blamed_where_it_is_written() {
    let wrong = format!("{SLICE} else down.data <== up.data;");
    let text = format!("{wrong}\n{STREAM}");
    let related = check(&text).diagnostics[0].related.clone();
    let quoted = Vec::from_iter(related.iter().map(|it| &text[it.span.start..it.span.end]));
    assert_eq!(quoted, ["valid ∧ ¬ready ⇒ X valid ∧ X data = data", "down"]);

    let folder = tempfile::tempdir().unwrap();
    let (library, main) = (folder.path().join("stream.ref"), folder.path().join("main.ref"));
    std::fs::write(&library, STREAM).unwrap();
    let text = format!("import \"stream.ref\"\n{wrong}");
    let report = Checker::new(Default::default())
        .check(&Request { path: Some(&main), ..Request::new(&text) });
    assert_eq!(report.diagnostics[0].cause.as_deref(), Some(&(library, 3)));
}

#[test]
fn two_instances_meet_at_a_link() {
    let both = |first: &str, second: &str| {
        pipe(&format!(
            "⊑ \"Instantiation\" instance a: slice({first});\n instance b: slice({second}"
        ))
    };
    let (first, second) = ("up == up, down == link", "up == link, down == down);");
    let report = verifies(&both(first, second));
    assert_eq!(report.verified()[1].design().instances.len(), 2);
    for (second, error) in [
        (
            "up == down, down == link);",
            "type: is a sink of `Stream(W == 4)`, and `down` is a source",
        ),
        (
            "W == 5, up == link, down.valid == down.valid);",
            "type: and `link` is a link of `Stream(W == 4)`",
        ),
        ("up == link.valid, down == down);", "type: and this is a value"),
        ("up == link, up.valid == 1, down == down);", "rule: `up.valid` is bound twice"),
        ("up == link);", "rule: `down.ready` of `slice` is not bound"),
    ] {
        fails(&both(first, &format!("{second} //! {error}")));
    }
    // The first slice then takes data that it says it does not.
    let greedy =
        "up.valid == ¬link.valid, up.data == link.data, up.ready == link.ready, down == down);";
    assert_eq!(check(&both(first, greedy)).status, Status::Failed);
}

#[test]
fn a_side_names_its_signals_and_its_promises() {
    verifies(&pipe(
        r#"⊑ "Bidirectional Composition"
          a == up, link.source:[true, link.source ∧ (up.valid ∧ up.ready ⇒ X link.valid), false]
          b == link.sink, down:[true, down.source ∧ (link.valid ∧ ¬down.valid ⇒ X down.valid), false]
        ⊑ "Instantiation" at a instance a: slice(up == up, down == link);
        ⊑ "Instantiation" at b instance b: slice(up == link, down == down);"#,
    ));
}

#[test]
fn each_use_has_its_own_ghosts_and_lets() {
    let text = |limit: u8| {
        format!(
            r#"struct Beat {{ data: u2, last: bit }}
            interface Credit {{ param N = 2 output send: bit output beat: Beat input back: bit
              let room = owed < N
              ghost owed: u2 init 0 next owed + send - back
              source promises send ⇒ room
              sink promises back ⇒ owed > 0 }}
            module sender {{ clock clk reset rst source out: Credit var n: u2 }}
            sender == out, n:[n = 0, out.beat = 0, false] | true
            ⊑ "Initialization" with n == 0, out.send == 1, out.beat == 0
            ⊑ "Iteration" with inv == (n = out.owed ∧ n ≤ out.N ∧ (out.send ⇒ out.room) ∧ out.beat = 0)
              n, out.send <== n + out.send - out.back, n + out.send - out.back < {limit};
            module top {{ clock clk reset rst source tx: Credit }}
            top == tx:[true, true, false] | true
            ⊑ "Instantiation" instance u: sender(out == tx);"#
        )
    };
    verifies(&text(2));
    assert_eq!(check(&text(3)).errors().next().unwrap().code.name(), "refuted");
}

#[test]
fn with_several_clocks_a_promise_counts_the_cycles_of_its_own() {
    let text = |at: &str, guard: &str| {
        format!(
            r#"{STREAM} module m {{ clock a clock b source down: Stream {at}
            }} m == down:[true, true, false] | true
            ⊑ "Iteration" on a {{ if {guard} then down.valid, down.data <== 1, down.data + 1; }}"#
        )
    };
    verifies(&text("at a", "¬down.valid ∨ down.ready"));
    assert_eq!(check(&text("at a", "true")).errors().next().unwrap().code.name(), "refuted");
    fails(&text("//! type: it needs a clock", "true"));
}

#[test]
fn misuse_names_its_cause() {
    for (members, error) in [
        ("source a: Steam", "type: there is no interface `Steam`"),
        ("source a: Stream(N == 1)", "type: `Stream` has no parameter `N`"),
        ("source a: Stream(W == 1, W == 2)", "type: `W` is bound twice"),
        ("source a: Stream(W == 0)", "type: cannot take these values: a width must be at least 1"),
        ("input a: Stream", "type: `Stream` is an interface, not a type"),
        ("var a: Stream[2]", "type: `Stream` is an interface, not a type"),
        ("var a: u8(W == 1)", "type: `u8` has no parameters"),
        ("input a_data: bit sink a: Stream", "type: would both be the Verilog port `a_data`"),
        ("sink a: Stream ghost g: bit init 0 next a.vald", "type: `a` has no member `vald`"),
        ("sink a: Stream ghost g: bit init 0 next a", "type: not one signal"),
    ] {
        fails(&format!("{STREAM}\nmodule m {{ {members} }} //! {error}"));
    }
    fails("interface I { output a: bit source promises b } //! type: `b` is not declared");
    fails("interface I { output a: bit source promises assume a } //! type: assumes nothing");
}
