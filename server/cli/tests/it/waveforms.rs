//! `example` and `cover`

use crate::support::{Desk, case, project};
use serde_json::{Value, json};
use stepwise_check::{Checker, Depth, Request, Status};

/// The time limit is so long that only the bounds on cycles can leave a question open.
fn check(text: &str) -> Value {
    Desk::new().pipe("check --json --time-limit 6000 -", text).json()["files"][0].clone()
}

/// `members` go at the end of the last module.
fn with(text: &str, members: &str) -> String {
    let module = text.rfind("\nmodule ").unwrap_or(0);
    let end = module + text[module..].find("\n}").unwrap();
    format!("{}\n  {members}{}", &text[..end], &text[end..])
}

fn without_steps(text: &str) -> &str {
    let module = text.rfind("\nmodule ").unwrap_or(0);
    &text[..module + text[module..].find("\n⊑").unwrap() + 1]
}

fn complaints(report: &Value) -> Vec<&Value> {
    report["diagnostics"].as_array().unwrap().iter().filter(|it| it["code"] != "open").collect()
}

/// The only complaint, which has this code and says `words` about the text `place`.
#[track_caller]
fn only(text: &str, code: &str, words: &str, place: &str) -> Value {
    let report = check(text);
    let [found] = complaints(&report)[..] else { panic!("{report:#} for {text}") };
    assert!(found["code"] == code && found.to_string().contains(words), "{found:#} for {text}");
    let number = |name: &str| found[name].as_u64().unwrap() as usize - 1;
    let line = text.lines().nth(number("line")).unwrap().chars();
    assert_eq!(line.take(number("endColumn")).skip(number("column")).collect::<String>(), place);
    found.clone()
}

/// Before any step, and on the finished design, `right` holds and `wrong` is refuted.
#[track_caller]
fn tells_apart(text: &str, right: &str, wrong: &str) {
    for (text, status) in [(text, "verified"), (without_steps(text), "open")] {
        let report = check(&with(text, &format!("example e {{ {right} }}")));
        assert_eq!(report["status"], status, "{report:#}");
        assert_eq!(
            report["waveforms"].as_array().unwrap().last().unwrap()["status"],
            "verified",
            "{report:#}"
        );
        let report = check(&with(text, &format!("example e {{ {wrong} }}")));
        assert!(complaints(&report).iter().any(|it| it["code"] == "refuted"), "{report:#}");
    }
}

fn row(run: &Value, name: &str) -> Value {
    run["rows"].as_array().unwrap().iter().find(|it| it["name"] == name).unwrap()["values"].clone()
}

const COUNTER: &str = "module counter {
  param N = 10
  clock clk
  reset rst
  input  en: bit
  output q: u4
  let is_last = q = N - 1
}
counter == q:[q = 0, q < N ∧ X q = (q + en) % N, false] | true
⊑ \"Initialization\" with q == 0
⊑ \"Iteration\" with inv == (q < N)
  q <== (q + en) % N;
";

#[test]
fn a_refuted_example_names_the_cell_and_the_clause() {
    let text = case("examples/example_is_a_cycle_earlier");
    for text in [&text, without_steps(&text)] {
        let found = only(text, "refuted", "is forbidden by `X rose = (d ∧ ¬Y(d, 0))`", "1");
        let (run, failure) = (&found["counterexample"], &found["counterexample"]["failure"]);
        assert_eq!([row(run, "d"), row(run, "rose")], [json!(["0", "1"]), json!(["0", "0"])]);
        assert_eq!(
            json!([failure["frame"], failure["signal"], failure["expected"]]),
            json!([1, "rose", "1"])
        );
        assert_eq!(found["related"][0]["line"], 12);
    }
    only(&with(COUNTER, "example e { q: 1; }"), "refuted", "forbidden by `q = 0`", "1");
    Desk::new()
        .with("a.ref", &text)
        .run("export a.ref --partial")
        .exits(1)
        .says("nothing was exported");
}

#[test]
fn each_kind_of_fault_is_told_from_the_others() {
    for (name, code, words, place) in [
        ("example_breaks_env", "vacuous", "breaks the assumption `go ⇒ ¬X go`", "1"),
        ("example_needs_an_omitted_input", "refuted", "leaves open, here of `en`", "1"),
        ("example_loses_a_duty_that_is_not_due", "refuted", "`go ⇒ G[0,3] busy`", "0"),
        ("example_the_design_does_otherwise", "refuted", "the specification leaves this open", "0"),
        ("example_trusts_power_up", "refuted", "at power-up", "0"),
        ("cover_only_the_design_rules_out", "vacuous", "no run of the design", "fair"),
    ] {
        only(&case(&format!("examples/{name}")), code, words, place);
    }
    for name in [
        "example_the_design_does_otherwise",
        "example_trusts_power_up",
        "cover_only_the_design_rules_out",
    ] {
        let report = check(without_steps(&case(&format!("examples/{name}"))));
        assert_eq!(report["waveforms"][0]["status"], "verified", "{report:#}");
    }
}

#[test]
fn an_open_input_stands_for_every_value_that_keeps_env() {
    let module = |rows: &str, env: &str| {
        let ports = "input a, b: u4 output y: u4";
        format!(
            "module m {{ {ports} example e {{ {rows} }} }}\nm == y:[{env}, true, y ≥ a ∧ y ≥ b]\n"
        )
    };
    for (rows, env) in
        [("a: 3; y: 15", "true"), ("a: 3; b: _; y: 7", "b < 8"), ("a: 3; b: 2", "b < y")]
    {
        assert_eq!(check(&module(rows, env))["waveforms"][0]["status"], "verified", "{rows}");
    }
    let found = only(&module("a: 3; y: 14", "true"), "refuted", "`y ≥ b`", "14");
    assert_eq!(row(&found["counterexample"], "b"), json!(["15"]));
    // What the module answers makes this input one that must not occur.
    let text = with(without_steps(COUNTER), "example e { en: 1, 1, 1; }")
        .replace("| true", "| q = 2 ⇒ ¬en");
    only(&text, "vacuous", "in cycle 2, `en` cannot be 1", "1");
}

#[test]
fn rows_may_name_parameters_lets_structs_ghosts_and_arrays() {
    tells_apart(
        COUNTER,
        "en: 1, 1, 0, _; q: 0, 1, N - 8, 2; is_last: 0, _, _, 0",
        "en: 1, 1; is_last: 0, 1",
    );
    let records = "enum Kind { Plain, Last }
struct Beat { data: s4, kind: Kind }
module m {
  input  a: Beat
  input  v: u4[2]
  output b: Beat
}
m == b:[true, true, b.data = a.data ∧ b.kind = Kind(v[1] = 3)]
⊑ \"Blocking Assignment\"
  b := Beat(data: a.data, kind: Kind(v[1] = 3));
";
    let rows = "a.data: -2; v: [0, 3]; b: Beat(data: -2, kind: Last)";
    tells_apart(records, rows, &rows.replace("Last", "Plain"));
    let ram = "module ram {
  clock clk
  input  we: bit
  input  addr: u10
  input  wdata: u32
  output rdata: u32
  var mem: u32[1024]
  ghost watch: u10 any
  ghost word: u32 init mem[watch] next if we ∧ addr = watch then wdata else word
}
ram == rdata, mem:[true, addr = watch ⇒ X rdata = word, false] | true
⊑ \"Iteration\" with inv == (mem[watch] = word)
  rdata <== mem[addr];
  if we then mem[addr] <== wdata;
";
    let rows = "we: 1, 0, _; addr: 5, 5, _; wdata: 7, _, _; rdata: _, _, 7";
    tells_apart(ram, rows, &rows.replace("_, _, 7", "_, _, 8"));
    let rows = "watch: 5, _; we: 1, _; addr: 5, _; wdata: 7, _; word: _, 7";
    tells_apart(ram, rows, &rows.replace("word: _, 7", "word: _, 8"));
}

#[test]
fn instances_and_interfaces_are_run_with_the_rest() {
    let text = COUNTER.to_owned()
        + "module outer {\n  clock clk\n  reset rst\n  input go: bit\n  output n: u4\n}
outer == n:[n = 0, n < 3, false] | true
⊑ \"Instantiation\"
  instance u: counter(N == 3, en == go, q == n);\n";
    tells_apart(&text, "go: 1, 1, 1, _; n: 0, 1, 2, 0", "go: 1, 1, 1, _; n: 0, 1, 2, 3");
    only(&with(&text, "example e { go: 1, _; n: 0, 2; }"), "refuted", "the design gives 1", "2");
    only(&with(&text, "cover skips: n = 0 ∧ X n = 2"), "vacuous", "no run of the design", "skips");
    let slice = case("language/stream_slice");
    let rows = "up.valid: 1, 0, 0; up.data: 9, _, _; down.ready: 0, 0, _; down.data: _, 9, 9";
    assert_eq!(check(&with(&slice, &format!("example e {{ {rows} }}")))["status"], "verified");
}

#[test]
fn a_module_with_no_clock_has_a_column_for_each_event() {
    let latch = "module m {\n  input en, d: bit\n  output q: bit\n}
m == q:[true, (en ⇒ q = d) ∧ (X ¬en ⇒ X q = q), false] | true\n";
    let status = |rows| check(&with(latch, &format!("example e {{ {rows} }}")))["status"].clone();
    assert_eq!(status("en: 1, 0, 1; d: 1, _, 0; q: 1, 1, 0"), "open");
    assert_eq!(status("en: 1, 0, 1; d: 1, 0, 0; q: 1, 0, 0"), "failed");
}

#[test]
fn with_several_clocks_a_row_says_when_each_ticks() {
    let page = std::fs::read_to_string(project("docs/clocks.md")).unwrap();
    let flag = page.split("```ref").nth(1).unwrap().split("```").next().unwrap();
    let status = |members: &str| check(&with(flag, members))["status"].clone();
    assert_eq!(
        status("example e { raise: 1, 0, 0, 0; seen: 0, 0, 0, 1; } cover c: seen"),
        "verified"
    );
    assert_eq!(
        status("example e { bclk: 1, 0, 1, 1, 0; raise: 1, 0, 0, 0, 0; seen: 0, 0, 0, 0, 1; }"),
        "verified"
    );
    assert_eq!(
        status("example e { arst: 1, 0, 0, 0; raise: 1, 0, 0, 0; seen: 0, 0, 0, 0; }"),
        "verified"
    );
    assert_eq!(
        status("example e { bclk: 1, 0, 1, 1; raise: 1, 0, 0, 0; seen: 0, 0, 0, 1; }"),
        "failed"
    );
    only(
        &with(flag, "example e { aclk: 0, 1; raise: 0, 1; }"),
        "vacuous",
        "is no run of these clocks",
        "1",
    );
    only(&with(flag, "cover early: seen ∧ ¬raised"), "vacuous", "can never happen", "early");
}

#[test]
fn a_slip_in_an_example_is_located() {
    for (members, words, place) in [
        ("example e { en: 1, 1; q: 0; }", "`q` has 1 value, but the longest row has 2", "q"),
        ("example e { q: 16; }", "16 does not fit `u4`", "16"),
        ("example e { q: en; }", "a constant is needed", "en"),
        ("example e { qq: 0; }", "there is no signal `qq`", "qq"),
        ("example e { N: 0; }", "is a parameter, not a signal", "N"),
        ("example e { q: 0; q: 0; }", "already has a row", "q"),
        ("example e { rst: 1; }", "the first cycle after the reset", "rst"),
        ("example e { q: 0; } cover e: en", "already an example or a cover", "e"),
        ("cover c: q", "a formula is needed", "q"),
        ("allow undetermind(q) by why not\n", "did you mean `undetermined`", "undetermind"),
        ("allow undetermined(p) by why not\n", "there is no signal `p`", "p"),
        ("allow restates", "must give its reason", "allow restates"),
    ] {
        only(&with(COUNTER, members), "type", words, place);
    }
}

#[test]
fn a_cover_is_reached_ruled_out_or_left_with_its_depth() {
    for text in [COUNTER, without_steps(COUNTER)] {
        let report = check(&with(text, "cover wraps: is_last ∧ X q = 0"));
        let counted = json!(["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "0"]);
        assert_eq!(row(&report["waveforms"][0]["run"], "q"), counted);
        only(&with(text, "cover c: q = 12"), "vacuous", "can never happen", "c");
    }
    let open = without_steps(COUNTER);
    only(
        &with(&open.replace("| true", "| q = 4 ⇒ ¬en"), "cover c: q = 7"),
        "vacuous",
        "can never happen",
        "c",
    );
    let found = only(&with(open, "cover c: T = 5000"), "lint", "in its first 64 cycles", "c");
    assert_eq!(found["severity"], "warning");
}

#[test]
fn a_long_run_is_found_and_can_be_seen() {
    let desk = Desk::new().with("tx.ref", case("examples/cover_needs_a_whole_frame"));
    let ran = desk.run("sim tx.ref --cover sent --vcd sent.vcd --time-limit 6000").exits(0);
    let (_, cycle) = ran.err.trim().split_once("a run of the design reaches it in cycle ").unwrap();
    assert!(cycle.parse::<u32>().unwrap() >= 641 && ran.out.contains("busy"), "{ran:?}");
    assert!(desk.read("sent.vcd").contains(" baud "));
    let desk = desk.with("a.ref", case("examples/example_agrees"));
    desk.run("sim a.ref --example one_pulse").exits(0).says("rose   ______‾‾‾______");
    desk.run("sim a.ref --cover once").exits(2).says("there are: one_pulse, twice");
}

#[test]
fn simulation_holds_an_input_and_keeps_env_for_hundreds_of_cycles() {
    let text = "module m {
  clock clk
  reset rst
  input  line: bit
  input  word: u16
  output held: u10
  cover long: held = 700
}
m == held:[held = 0, true, false] | line ⇒ X word = word
⊑ \"Initialization\" with held == 0
⊑ \"Iteration\" with inv == true
  held <== if line then held + 1 else 0;
";
    let run = &check(text)["waveforms"][0]["run"];
    let [held, word] = ["held", "word"].map(|it| row(run, it).as_array().unwrap().clone());
    assert_eq!(held.last().unwrap(), "700");
    assert!(word.iter().rev().take(701).all(|it| it == word.last().unwrap()));
}

#[test]
fn existing_verilog_is_judged_by_its_specification() {
    let module = |y: u32| {
        format!(
            "module m {{ input a: bit output y: bit example e {{ a: 1; y: {y}; }} }}\nm == y:[true, true, y = a]\n"
        )
    };
    let desk = Desk::new().with("m.v", "module m(input a, output y); assign y = a; endmodule\n");
    for (y, status) in [(1, "assumed"), (0, "failed")] {
        assert_eq!(check(&format!("extern {}", module(y)))["status"], status);
    }
    let desk = desk.with("right.ref", module(1)).with("wrong.ref", module(0));
    desk.run("prove right.ref m.v").exits(0);
    desk.run("prove wrong.ref m.v").exits(1).says("the example `e` is forbidden by `y = a`");
}

#[test]
fn a_module_that_is_used_does_not_bring_its_examples() {
    let user = "import \"counter.ref\"
module outer { clock clk reset rst input go: bit output n: u4 }
outer == n:[n = 0, n < 10, false] | true
⊑ \"Instantiation\"
  instance u: counter(en == go, q == n);\n";
    let desk =
        Desk::new().with("counter.ref", with(COUNTER, "example e { q: 5; }")).with("a.ref", user);
    desk.run("check counter.ref").exits(1);
    assert_eq!(
        desk.run("check a.ref --json").exits(0).json()["files"][0]["waveforms"],
        Value::Null
    );
    let listed = with(&COUNTER.replace("N = 10", "N = 10 in {2, 10}"), "cover c: q = 9");
    assert_eq!(check(&listed)["status"], "verified");
}

#[test]
fn a_result_is_remembered_until_what_it_rests_on_changes() {
    let (checker, text) =
        (Checker::new(Default::default()), case("examples/example_the_design_does_otherwise"));
    let status = |text: &str, depth| {
        checker.check(&Request { depth, ..Request::new(text) }).waveforms[0].status
    };
    assert_eq!(status(&text, Depth::Outline), Status::Open);
    assert_eq!(status(&text, Depth::Conditions), Status::Failed);
    assert_eq!(
        status(&format!("\n{}", text.replace("slow", "late")), Depth::Outline),
        Status::Failed
    );
    assert_eq!(status(&text.replace("0, 0, 1", "0, 1, 0"), Depth::Full), Status::Verified);
    assert_eq!(status(without_steps(&text), Depth::Full), Status::Verified);
    assert_eq!(status(&without_steps(&text).replace("F[1,2]", "X"), Depth::Full), Status::Failed);

    let request = Request::new(without_steps(&text));
    request.cancel.cancel();
    assert_ne!(
        Checker::new(Default::default()).check(&request).waveforms[0].status,
        Status::Verified
    );
}

#[test]
fn a_pre_that_depends_on_an_input_is_reported_before_any_step() {
    let module = |members: &str, pre: &str, dur: &str| {
        format!(
            "module m {{ clock clk reset rst input d: u4 output q: u4 {members} }}\nm == q:[{pre}, {dur}, false] | true\n"
        )
    };
    only(
        &module("", "q = 0 ∧ d < 3", "X q = d"),
        "infeasible",
        "put `T = 0 ⇒ d < 3` in `env`",
        "d < 3",
    );
    only(
        &module("ghost g: u4 init d next g", "g = 0", "q = g"),
        "infeasible",
        "the input `d`",
        "g = 0",
    );
    only(&module("", "q = d", "X q = d"), "lint", "`at_reset(d)`", "q = d");
    only(&module("registered", "q = d", "true"), "infeasible", "which no register can", "q = d");
    for (pre, dur) in [("q = d", "q = d"), ("q ≥ d", "X q = d"), ("q = at_reset(d)", "X q = q")] {
        assert_eq!(complaints(&check(&module("", pre, dur))), [] as [&Value; 0], "{pre}");
    }
}

#[test]
fn an_assumption_counts_only_once_it_is_due() {
    let text = "module m {\n  clock clk\n  reset rst\n  input x, d: bit\n  output y, q: bit\n}
m == y, q:[true, y = x ∧ X q = d, false] | ¬Y(x, 0)
⊑ \"Parallel Composition\"
  a == y:[true, y = x, false] | true
  b == q:[true, X q = d, false] | true
⊑ \"Iteration\" at a with event == change(*)
  y := x;
⊑ \"Iteration\" at b
  q <== d;
";
    tells_apart(text, "x: 1; y: 1;", "x: _; y: 0;");
    for text in [text, without_steps(text)] {
        assert!(complaints(&check(&with(text, "cover c: y"))).is_empty());
        only(&with(text, "cover c: Y(y, 0)"), "vacuous", "can never happen", "c");
    }
    // A duty that is lost is not excused because `env` could be broken before it is due.
    let lasting = without_steps(text).replace("y = x ∧", "(d ⇒ G[0,2] y) ∧");
    for lost in ["example e { x: 0; d: 1; y: 0; }", "cover c: d ∧ ¬x ∧ ¬y"] {
        assert!(!complaints(&check(&with(&lasting, lost))).is_empty(), "{lost}");
    }
}
