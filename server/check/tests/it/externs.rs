//! `extern module`: what may be assumed of existing Verilog, and that a verdict says so.

use crate::fixture::{check, fails, messages};
use std::path::Path;
use stepwise_check::{Checker, Finding, Reading, Report, Request, Standing, Status};
use stepwise_syntax::Code;

const DELAY: &str = "
extern module delay from \"delay.v\" {
  param W = 8
  clock clk  reset rst
  input d: uint<W>
  output q: uint<W>
}
delay == q:[q = 0, X q = d, false]
";

const TWICE: &str = "
module twice { clock clk  reset rst  input a: u4  output y: u4  var m: u4 }
twice == y, m:[y = 0, X X y = a, false]
⊑ \"Instantiation\"
  instance first: delay(W == 4, d == a, q == m);
  instance second: delay(W == 4, d == m, q == y);
";

const COUNTER: &str = "
module counter { clock clk  reset rst  output n: u8 }
counter == n:[n = 0, X n = u8(n + 1), false]
⊑ \"Instantiation\" instance u: delay(d == u8(n + 1), q == n); //! rule: combinational loop
";

fn registered(text: &str) -> String {
    text.replacen("q: uint<W>", "q: uint<W> registered", 1)
}

/// It is proved but for its contracts, each of which is shown to be one that hardware can keep.
#[track_caller]
fn is_assumed(text: &str) -> Report {
    let report = check(text);
    let found = messages(text, &report);
    assert_eq!(report.status, Status::Assumed, "{found:#?}");
    assert!(found.iter().all(|it| it.1.ends_with("is assumed, not proved")), "{found:#?}");
    report
}

#[test]
fn only_what_rests_on_a_contract_is_assumed() {
    let own = "module own { input a: bit  output y: bit }\nown == y:[true, true, y = a]\n\
               ⊑ \"Blocking Assignment\" y := a;\n\
               module outer { clock clk  reset rst  input a: u4  output y: u4 }\n\
               outer == y:[true, X X y = a, false]\n\
               ⊑ \"Instantiation\" instance u: twice(a == a, y == y);";
    let mut report = is_assumed(&[DELAY, TWICE, own].concat());
    let statuses = Vec::from_iter(report.derivations.iter().map(|it| it.status));
    assert_eq!(statuses, [Status::Assumed, Status::Assumed, Status::Verified, Status::Assumed]);
    let rests = Vec::from_iter(report.verified().iter().map(|it| it.rests_on_assumption()));
    assert_eq!(rests, [true, false, true]);
    let titles = Vec::from_iter(report.assumed().map(|it| it.title()));
    assert_eq!(titles, ["`delay` (W = 8)", "`delay` (W = 4)"]);

    report.deny_assumed();
    assert_eq!((report.status, report.errors().count()), (Status::Failed, 1));
    assert!(report.verified().is_empty());
}

#[test]
fn a_user_gets_no_more_than_the_contract() {
    let wrong = TWICE.replace("X X y", "X y").replace("q == m);", "q == m); //! refuted: X y = a");
    fails(&[DELAY, &wrong].concat());
    let choosy = DELAY.replace("false]", "false] | d ≠ 3");
    let marks = "q == m); //! refuted: what the instance assumes";
    fails(&[&choosy, &*TWICE.replace("q == m);", marks)].concat());
}

#[test]
fn an_output_follows_every_input_unless_it_is_registered() {
    fails(&[DELAY, COUNTER].concat());
    is_assumed(&[&registered(DELAY), COUNTER].concat());

    let outer = TWICE.replace("y: u4", "y: u4 registered");
    is_assumed(&[registered(DELAY), outer.clone()].concat());
    fails(&[DELAY, &outer.replace("tion\"", "tion\" //! rule: does not declare `q` so")].concat());

    // It could answer each `d` with the `q` that makes `env` false.
    let escapes = DELAY.replace("false]", "false] | d ≠ q //! vacuous: could falsify");
    fails(&escapes);
    is_assumed(&registered(&escapes));
}

#[test]
fn a_promise_counts_in_its_own_cycle_only_if_no_input_can_change_it() {
    let text = "
extern module m { clock clk  reset rst  input a: bit  output q: bit registered  output y: bit }
m == q, y:[true, ¬q ∧ ¬y, false] | ¬a
module n { clock clk  reset rst  output q, y: bit }
n == q, y:[true, ¬y, false]
⊑ \"Instantiation\" instance u: m(a == q, q == q, y == y);";
    is_assumed(text);
    fails(&(text.replace("a == q", "a == y") + " //! rule: loop //! refuted: instance assumes"));
}

#[test]
fn a_contract_that_no_hardware_can_keep_is_an_error() {
    let contract = |ports: &str, spec: &str| {
        format!("extern module m {{ clock clk  reset rst  input d: u2  {ports} }}\nm == {spec}")
    };
    for (ports, spec) in [
        ("output q: u2", "q:[true, false, false]"),
        ("output q: u2", "q:[true, q = d + 1, false]"),
        ("output q: u2", "q:[true, q = X d, false]"),
        ("output q: u2", "q:[true, q = X X d, false]"),
        ("output q: u2", "q:[true, q = Y d, false]"),
        ("output q: u2", "q:[d = 0, true, false]"),
        ("output q: u2", "q:[q = 1, q = 2, false]"),
        ("output q: u2", "q:[q = 0, X q = q + 1, false]"),
        ("output q: u2 registered", "q:[true, q = d, false]"),
        ("output q: u2  ghost w: u2 any", "q:[true, q = w, false]"),
    ] {
        fails(&(contract(ports, spec) + " //! infeasible: no hardware can keep"));
    }
    fails(&contract("output q: u2", "q:[true, q = 0, false] | d > 3 //! vacuous: no run"));

    // No short run shows these.
    for (ports, spec) in [
        ("output q: u2", "q:[true, T = 100 ⇒ d = 0, false]"),
        ("output q: u2 registered", "q:[true, q ≠ d, false]"),
    ] {
        let report = check(&contract(ports, spec));
        assert!(report.diagnostics.iter().any(|it| it.message.contains("not shown")), "{spec}");
    }
}

#[test]
fn what_an_extern_cannot_be_is_refused() {
    fails(&format!("{DELAY}⊑ \"Skip\" //! rule: takes no steps"));
    fails("extern module m { inout p: bit } //! rule: inout\nm == p:[true, true, false]");
    let stateless = "extern module m { input a: bit  output y: bit }\nm == y:[true, true, y = a]";
    is_assumed(stateless);
    fails(&stateless.replace("true, y = a]", "X y = a, false] //! rule: needs state"));
    fails("extern module m define \"1X\" { } //! type: NAME=VALUE");
    fails("(* keep *) extern module m { } //! type: no attribute");
}

const RAM: &str = "
extern module ram {
  clock clk
  input we: bit  input addr: u10  input d: u8
  output q: u8 registered
  ghost watch: u10 any
  ghost known: bit init 0 next known ∨ we ∧ addr = watch
  ghost word: u8 init 0 next if we ∧ addr = watch then d else word
}
ram == q:[true, known ∧ addr = watch ⇒ X q = word, false]
module top {
  clock clk  reset rst
  input we: bit  input addr: u10  input d: u8
  output q: u8
  ghost known: bit init 0 next known ∨ we ∧ addr = 5
  ghost word: u8 init 0 next if we ∧ addr = 5 then d else word
}
top == q:[true, known ∧ addr = 5 ⇒ X q = word, false]
⊑ \"Instantiation\" with inv == (u_known = known ∧ u_word = word)
  instance u: ram(watch == 5, we == we, addr == addr, d == d, q == q);";

#[test]
fn with_no_reset_a_contract_holds_from_any_state_unless_it_has_a_pre() {
    is_assumed(RAM);
    fails(&(RAM.replacen("q:[true", "q:[q = 0", 1) + " //! rule: reset"));
}

#[test]
fn only_a_registered_output_crosses_to_another_clock() {
    let text = registered(DELAY)
        + "
module top {
  clock a  reset ra at a  clock b  reset rb at b
  input x: bit at a  var m: bit at a  output y: bit at b
}
top == m, y:[true, true, false]
⊑ \"Parallel Composition\" with whole == left ∥ right
left == m:[true, true, false] | true
right == y:[true, true, false] | true
⊑ \"Instantiation\" at left instance u: delay(W == 1, clk == a, d == x, q == m);
⊑ \"Iteration\" at right on b { y <== m; }";
    let report = check(&text);
    assert_eq!(report.status, Status::Assumed, "{:#?}", messages(&text, &report));
    let report = check(&text.replace(" registered", ""));
    assert!(report.errors().any(|it| it.message.contains("glitch")));
}

#[test]
fn an_input_at_no_clock_must_not_glitch() {
    let text = "
extern module sync { clock a  clock b  input x: bit  output y: bit at b registered }
sync == y:[true, true, false]
module top { clock a  clock b  input p, q: bit at a  output y: bit at b }
top == y:[true, true, false]
⊑ \"Instantiation\" instance u: sync(a == a, b == b, x == p, y == y);";
    is_assumed(text);
    fails(&(text.replace("x == p", "x == (p ∧ q)") + " //! rule: glitch"));
}

#[test]
fn an_input_at_a_clock_crosses_unless_the_extern_has_a_signal_there() {
    let text = |more: &str, value: &str| {
        format!(
            r#"extern module part {{ clock a  clock b  input x: bit at a  output y: bit at b registered {more} }}
            part == y{}:[true, true, false]
            module middle {{ clock a  clock b  input x: bit at a  output y: bit at b }} middle == y:[true, true, false]
            ⊑ "Instantiation" instance u: part(a == a, b == b, x == x, y == y);
            module top {{ clock a  clock b  input p, q: bit at a  output y: bit at b }} top == y:[true, true, false]
            ⊑ "Instantiation" instance u: middle(a == a, b == b, x == {value}, y == y);"#,
            if more.is_empty() { "" } else { ", words" }
        )
    };
    let warns = |text: String| {
        let report = check(&text);
        assert_eq!(report.status, Status::Assumed, "{:#?}", messages(&text, &report));
        messages(&text, &report).iter().any(|it| it.1.contains("logic drives `x`"))
    };
    assert!(!warns(text("", "p")));
    fails(&(text("", "(p ^ q)") + " //! rule: glitch"));
    fails(&(text("var words: u4 at b", "(p ^ q)") + " //! rule: glitch"));
    assert!(!warns(text("var words: u4 at a", "p")));
    assert!(warns(text("var words: u4 at a", "(p ^ q)")));
}

/// A document beside `delay.v`, which includes `delay.vh`.
struct Project {
    folder: tempfile::TempDir,
    checker: Checker,
}

impl Project {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let project = Self { checker: checker(folder.path()), folder };
        project.write("delay.v", "one");
        project.write("delay.vh", "two");
        project
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn check(&self, text: &str) -> Report {
        let path = self.folder.path().join("top.ref");
        let request = Request { path: Some(&path), ..Request::new(text) };
        let (warm, cold) =
            (self.checker.check(&request), checker(self.folder.path()).check(&request));
        assert_eq!((warm.status, &warm.diagnostics), (cold.status, &cold.diagnostics));
        warm
    }

    fn record(&self, report: &Report, which: usize, finding: Finding) {
        let (verilog, read) =
            (&report.externs[which].verilog, [self.folder.path().join("delay.vh")]);
        self.checker.record(verilog, (Reading::begin(verilog), &read), finding).unwrap();
    }
}

fn checker(folder: &Path) -> Checker {
    Checker::new(Default::default()).with_records(&folder.join("cache"))
}

fn proved(follows: &[&str]) -> Finding {
    let follows = vec![("q".into(), follows.iter().map(|it| it.to_string()).collect())];
    Finding::Proved { follows, follows_reset: Vec::new(), footprint: Default::default() }
}

#[test]
fn a_proof_counts_for_its_own_values_while_nothing_has_changed() {
    let (project, text) = (Project::new(), [DELAY, TWICE].concat());
    let first = project.check(&text);
    project.record(&first, 0, proved(&[]));
    let report = project.check(&text);
    assert_eq!(
        Vec::from_iter(report.derivations.iter().map(|it| it.status)),
        [Status::Verified, Status::Assumed]
    );
    project.record(&first, 1, proved(&[]));
    let report = project.check(&text);
    assert_eq!((report.status, report.diagnostics.len()), (Status::Verified, 0));
    assert!(!report.verified()[0].rests_on_assumption());
    assert_eq!(project.check(&format!("// A comment.\n{text}")).status, Status::Verified);

    for (file, old) in [("delay.v", "one"), ("delay.vh", "two")] {
        project.write(file, "new");
        let report = project.check(&text);
        assert_eq!(report.status, Status::Assumed);
        assert!(matches!(&report.externs[1].standing, Standing::Stale(it) if it.ends_with(file)));
        project.write(file, old);
        assert_eq!(project.check(&text).status, Status::Verified);
    }
    for (old, new) in [
        ("q = 0, X q = d", "q = 0, X q = d ∧ X q ≥ 0"),
        ("q: uint<W>", "q: uint<W> registered"),
        (".v\"", ".v\" define \"FAST\""),
        (".v\"", ".v\" as other"),
    ] {
        assert_eq!(project.check(&text.replacen(old, new, 1)).status, Status::Assumed, "{new}");
    }
    project.record(&first, 1, Finding::Undecided("bounded".into()));
    assert_eq!(project.check(&text).status, Status::Assumed);
}

#[test]
fn a_refuted_contract_is_an_error_in_its_importers_too() {
    let (project, text) = (Project::new(), format!("import \"delay.ref\"{TWICE}"));
    project.write("delay.ref", DELAY);
    let first = project.check(&text);
    assert_eq!((first.status, first.externs.len()), (Status::Assumed, 1));
    assert!(first.diagnostics[0].code == Code::Assumed && first.diagnostics[0].span.start < 20);

    let (message, notes, counterexample) = Default::default();
    project.record(&first, 0, Finding::Refuted { message, notes, counterexample });
    let report = project.check(&text);
    assert_eq!(report.errors().next().map(|it| it.code), Some(Code::Refuted));
    assert!(report.derivations[0].leaves().parts().is_empty());
    project.write("delay.v", "mended");
    assert_eq!(project.check(&text).status, Status::Assumed);
}

#[test]
fn a_proof_brings_the_paths_of_its_verilog() {
    let (project, text) = (Project::new(), [DELAY, COUNTER].concat());
    let first = project.check(&text);
    project.record(&first, 0, proved(&["d"]));
    assert_eq!(project.check(&text).status, Status::Failed);
    project.record(&first, 0, proved(&[]));
    assert_eq!(project.check(&text).status, Status::Verified);
}

#[test]
fn a_pre_that_follows_the_reset_is_not_used_among_several_clocks() {
    let text = format!(
        "{DELAY}module top {{ clock a  reset ra at a  clock b  input x: u8 at a  output y: u8 at a }}\n\
         top == y:[y = 0, true, false]\n\
         ⊑ \"Instantiation\" instance u: delay(clk == a, d == x, q == y);"
    );
    let project = Project::new();
    let first = project.check(&text);
    project.record(&first, 0, proved(&[]));
    assert_eq!(project.check(&text).status, Status::Verified);
    project.record(
        &first,
        0,
        Finding::Proved {
            follows: Vec::new(),
            follows_reset: vec!["q".into()],
            footprint: Default::default(),
        },
    );
    assert!(project.check(&text).errors().any(|it| it.message.contains("from the reset")));
}

#[test]
fn what_follows_a_reset_is_refused_where_either_edge_releases_that() {
    let ready = "extern module ready from \"delay.v\" { clock clk  reset rst  output q: bit }
ready == q:[true, true, false]
module wrap { clock clk  reset rst  output q: bit }
wrap == q:[true, true, false]
⊑ \"Instantiation\" instance u: ready(q == q);
module gate { input a: bit  output q: bit }
gate == q:[true, true, true]
⊑ \"Blocking Assignment\" q := ¬a;
module deep { clock clk  reset rst  output q: bit }
deep == q:[true, true, false]
⊑ \"Introduce Variable\" with w: bit
⊑ \"Instantiation\" instance u: wrap(q == w); instance v: gate(a == w, q == q);
";
    for inner in ["ready", "wrap", "deep"] {
        let text = format!(
            "{ready}module top {{ clock clk  reset rst at clk  clock fall = negedge(clk)  output y: bit at clk }}
top == y:[true, edge(fall) ⇒ X y = y, false]
⊑ \"Instantiation\" instance u: {inner}(clk == clk, q == y);"
        );
        let project = Project::new();
        let is_refused =
            || project.check(&text).errors().any(|it| it.message.contains("may follow its reset"));
        assert!(is_refused(), "{inner}");
        let registered = text.replacen("q: bit", "q: bit registered", 1);
        assert_eq!(project.check(&registered).status, Status::Assumed, "{inner}");

        let first = project.check(&text);
        project.record(&first, 0, proved(&[]));
        assert_eq!(project.check(&text).status, Status::Verified, "{inner}");
        let (follows, footprint) = Default::default();
        project.record(
            &first,
            0,
            Finding::Proved { follows, follows_reset: vec!["q".into()], footprint },
        );
        assert!(is_refused(), "{inner}");
        // Another pin's edges release nothing.
        let other_pin = text
            .replace("clock fall = negedge(clk)", "clock fall")
            .replace("edge(fall)", "¬edge(clk)");
        assert_eq!(project.check(&other_pin).status, Status::Verified, "{inner}");
    }
}

#[test]
fn a_file_that_changes_during_a_proof_voids_it() {
    let project = Project::new();
    let report = project.check(DELAY);
    let verilog = &report.externs[0].verilog;
    let reading = Reading::begin(verilog);
    project.write("delay.v", "new");
    assert!(project.checker.record(verilog, (reading, &[]), proved(&[])).is_err());
    assert_eq!(project.check(DELAY).status, Status::Assumed);
}

#[test]
fn one_verilog_name_has_one_text() {
    let other =
        DELAY.replace("module delay from \"delay.v\"", "module other as delay from \"b.v\"");
    let report = Project::new().check(&[DELAY, &other.replace("delay ==", "other ==")].concat());
    assert!(report.errors().any(|it| it.message.contains("read differently")));
}
