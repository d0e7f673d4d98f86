//! What a refutation says: its places, its values, and whether it can happen.

use crate::fixture::check;
use stepwise_check::{Checker, Request, Status};
use stepwise_syntax::{Counterexample, Diagnostic, Failure, OriginKind, Relation, Span};

struct Refuted {
    text: String,
    error: Diagnostic,
}

#[track_caller]
fn refuted(text: &str) -> Refuted {
    let errors: Vec<Diagnostic> = check(text).errors().cloned().collect();
    let [error] = &errors[..] else { panic!("{errors:#?}") };
    assert!(error.counterexample.is_some(), "{error:#?}");
    Refuted { text: text.into(), error: error.clone() }
}

impl Refuted {
    fn quoted(&self, span: Span) -> &str {
        &self.text[span.start..span.end]
    }

    fn statement(&self) -> (&str, &str) {
        (self.quoted(self.error.span), self.error.label.as_deref().unwrap_or_default())
    }

    fn related(&self, kind: Relation) -> Vec<&str> {
        let all = self.error.related.iter().filter(|it| it.kind == kind);
        all.map(|it| self.quoted(it.span)).collect()
    }

    fn example(&self) -> &Counterexample {
        self.error.counterexample.as_ref().unwrap()
    }

    fn failure(&self) -> &Failure {
        self.example().failure.as_ref().unwrap()
    }

    /// The failing row and cycle, and the actual and the expected value.
    fn cell(&self) -> [&str; 4] {
        let Failure { signal, frame, actual, expected, .. } = self.failure();
        let [signal, actual, expected] =
            [signal, actual, expected].map(|it| it.as_deref().unwrap_or("?"));
        [signal, &self.example().frames[*frame], actual, expected]
    }

    fn rows(&self) -> Vec<String> {
        let row = |it: &stepwise_syntax::Wave| {
            let values = it.shown.iter().map(|it| it.as_deref().unwrap_or("-"));
            format!("{}: {}", it.name, Vec::from_iter(values).join(" "))
        };
        self.example().rows.iter().map(row).collect()
    }

    fn names(&self) -> Vec<&str> {
        self.example().rows.iter().map(|it| &*it.name).collect()
    }
}

fn logic(ports: &str, pre: &str, post: &str, code: &str) -> String {
    format!(
        "module m {{ {ports} }}\nm == y:[{pre}, true, {post}]\n⊑ \"Introduce Variable\" with t: u8, u: u8\n{code}\n"
    )
}

const BYTES: &str = "input a, b, other: u8 input s: bit output y: u8";

#[test]
fn the_assignment_on_the_path_is_at_fault_and_the_narrowest_clause_fails() {
    let found = refuted(&logic(
        BYTES,
        "a = 5 ∧ b = 3",
        "y < 200 ∧ (s ⇒ y ≥ 0 ∧ y = a - b) ∧ (¬s ⇒ y = 0)",
        "t := other; y := 0; if s then { y := a + b; } else { u := 1; }",
    ));
    assert_eq!(found.statement(), ("y := a + b;", "`y` becomes 8, expected 2"));
    assert_eq!(found.related(Relation::Clause), ["y = a - b"]);
    assert_eq!(found.cell(), ["y", "t₀", "8", "2"]);
    assert_eq!(found.rows(), ["a: 5", "b: 3", "s: 1", "y: 8"]);
    assert!(found.example().origin.is_none());
}

#[test]
fn a_copy_leads_back_to_its_local_unless_another_arm_was_right() {
    let blamed = |code: &str| {
        let found = refuted(&logic(BYTES, "a = 5 ∧ b = 3 ∧ s", "y = a - b", code));
        (found.statement().0.to_owned(), found.related(Relation::Code).join(" "))
    };
    let (first, others) = blamed("t := a + b; u := 0; y := if s then t else u;");
    assert_eq!((&*first, &*others), ("t := a + b;", "y := if s then t else u;"));
    let (first, others) = blamed("t := a + b; u := a - b; y := if s then t else u;");
    assert_eq!((&*first, &*others), ("y := if s then t else u;", "t := a + b;"));
}

#[test]
fn a_wrong_bit_leads_to_the_write_of_that_bit() {
    let code = "y[3:0] := a[3:0]; y[4] := ¬a[4]; y[7:5] := a[7:5];";
    assert_eq!(refuted(&logic(BYTES, "true", "y = a", code)).statement().0, "y[4] := ¬a[4];");
    let found = refuted(&logic(BYTES, "a = 0", "∀ i in 0..8 • y[i] = a[i]", code));
    assert_eq!(found.statement().0, "y[4] := ¬a[4];");
    assert_eq!(found.cell(), ["y[4]", "t₀", "1", "0"]);
    assert_eq!(found.error.related[0].message, "this clause fails for i = 4");
}

#[test]
fn a_concatenation_leads_to_the_part_that_is_wrong() {
    let found = refuted(
        r#"module m { input a: u8 output hi, lo: u4 } m == hi, lo:[a = 0x21, true, {hi, lo} = a]
        ⊑ "Introduce Variable" with t: bit hi := a[7:4]; lo := a[4:1];"#,
    );
    assert_eq!(found.statement(), ("lo := a[4:1];", "`lo` becomes 0, expected 1"));
}

#[test]
fn a_relation_gives_both_sides() {
    let found = refuted(&logic(BYTES, "a = 5 ∧ b = 3", "y < a + b", "y := 9;"));
    assert_eq!(found.failure().text, "`y < a + b` is false: `y` is 9 and `a + b` is 8");
    let sides = found.failure().sides.iter().map(|it| (&*it.name, &*it.value));
    assert_eq!(Vec::from_iter(sides), [("y", "9"), ("a + b", "8")]);
}

#[test]
fn a_predicate_is_opened_to_find_what_fails() {
    let design = logic(BYTES, "a = 5", "y < 99 ∧ between(0, y, a)", "y := 9;");
    let found = refuted(&format!(
        "fn between(low: u8, v: u8, high: u8): bit = low ≤ v ∧ v ≤ high\n{design}"
    ));
    assert_eq!(found.related(Relation::Clause), ["between(0, y, a)"]);
    assert_eq!(found.failure().text, "in `between`, `v ≤ high` is false: `v` is 9 and `high` is 5");
}

#[test]
fn a_statement_of_an_earlier_step_can_be_at_fault() {
    let found = refuted(&logic(
        BYTES,
        "a = 5",
        "y = a + 2",
        "⊑ \"Following Assignment\" y := t - 1;\n⊑ \"Blocking Assignment\" t := a + 1;",
    ));
    assert_eq!(found.statement(), ("y := t - 1;", "`y` becomes 5, expected 7"));
    assert_eq!(found.quoted(found.error.home()), "t := a + 1;");
    assert_eq!(found.related(Relation::Clause), ["y = a + 2"]);
}

#[test]
fn values_are_shown_by_their_types() {
    let found = refuted(
        r#"enum Mode { Idle, Busy }
        module m { input mode: Mode input n: s8 input w: u32 input a: s4[40] output y: u32 }
        m == y:[w = 0xbeef ∧ n = -3 ∧ a[39] = -2, true, mode = Busy ∧ n < a[39] ⇒ y = w]
        ⊑ "Blocking Assignment" y := 1;"#,
    );
    assert_eq!(
        found.rows(),
        ["a[39]: -2", "mode: Busy", "n: -3", "w: 0x0000beef", "y: 0x00000001"]
    );
    assert_eq!(
        found.example().summary,
        "a[39] = -2, mode = Busy, n = -3, w = 48879, so y becomes 1"
    );
    assert_eq!(found.cell(), ["y", "t₀", "1", "48879"]);
}

fn ram(code: &str) -> String {
    format!(
        r#"module ram {{
  clock clk reset rst input we: bit input addr: u6 input data: u2 output out: u2 output idle: u8
  ghost model: u2[64] init 0 next if we then update(model, addr, data) else model
  ghost written: bit[64] init 0 next if we then update(written, addr, 1) else written
}}
ram == out, idle:[true, ¬we ∧ written[addr] ⇒ X out = model[addr], false] | true
⊑ "Introduce Variable" with mem: u2[64]
⊑ "Iteration" with inv == (∀ a: u6 • written[a] ⇒ mem[a] = model[a])
  idle <== idle + 1;
  {code}
"#
    )
}

#[test]
fn only_the_elements_that_were_read_are_shown() {
    let found = refuted(&ram(
        "if we then { mem[addr] <== data; } else if addr ≠ 5 then { out <== mem[addr]; }",
    ));
    assert_eq!(found.statement().0, "addr ≠ 5");
    assert!(found.statement().1.starts_with("this is false, so `out` stays"));
    assert_eq!(found.related(Relation::Clause), ["X out = model[addr]"]);
    assert_eq!(found.names(), ["addr", "data", "we", "model[5]", "written[5]", "out"]);
    assert_eq!((found.cell()[1], &*found.rows()[2]), ("2", "we: 1 0 -"));
    let whole = found.example().signals.iter().find(|it| it.name == "model").unwrap();
    assert_eq!((whole.width, whole.bits[1].as_ref().unwrap().len()), (128, 128));
}

#[test]
fn a_deep_memory_is_explained_by_its_address() {
    let deep = |code| ram(code).replace("u6", "u20").replace("[64]", "[1 << 20]");
    let found = refuted(&deep(
        "if we then { mem[addr] <== data ^ (addr = 0xbde31); } else { out <== mem[addr]; }",
    ));
    assert_eq!((found.cell()[0], &*found.rows()[0]), ("mem[0xbde31]", "addr: 0xbde31 -"));
    assert_eq!(found.error.related[0].message, "this clause fails for a = 0xbde31");
}

#[test]
fn a_write_to_another_element_is_at_fault() {
    let code =
        "if we then { mem[if addr = 9 then 64 else addr] <== data; } else { out <== mem[addr]; }";
    let found = refuted(&ram(code));
    assert_eq!(found.statement().1, "this writes `mem[64]`, not `mem[9]`");
    assert_eq!(found.related(Relation::Clause), ["mem[a] = model[a]"]);
    assert_eq!((found.cell()[0], &*found.failure().bindings[0].value), ("mem[9]", "9"));
}

fn counter(width: u32, dur: &str, inv: &str, code: &str) -> String {
    format!(
        r#"module m {{ clock clk reset rst input en: bit output q, r: uint<{width}> }}
m == q, r:[true, {dur}, false] | true
⊑ "Initialization" with q == 0, r == 0
⊑ "Iteration" with inv == ({inv})
  {code}
"#
    )
}

#[test]
fn a_branch_that_leaves_a_register_alone_is_at_fault() {
    let found = refuted(&counter(
        4,
        "X q = (if en then 1 else 2)",
        "true",
        "if en then { q <== 1; } else { r <== 2; }",
    ));
    assert_eq!(
        found.statement(),
        ("{ r <== 2; }", "this branch is taken, so `q` stays 0, expected 2")
    );
    assert_eq!(found.rows(), ["en: 0 -", "q: 0 0"]);
    assert_eq!(found.example().origin.as_ref().unwrap().kind, OriginKind::Reset);
}

#[test]
fn a_weak_invariant_gets_a_conjunct_that_mends_it() {
    for (dur, inv, code, conjunct) in [
        ("q < 10", "q < 10", "q <== if q = 8 then 0 else q + 2;", "¬q[0]"),
        ("X q = (r + 1) % 16", "true", "q, r <== q + 1, r + 1;", "q = r"),
        ("q + r ≠ 7", "true", "q, r <== q + 1, r + 1;", ""),
    ] {
        let found = refuted(&counter(4, dur, inv, code));
        let origin = found.example().origin.as_ref().unwrap();
        assert_eq!(origin.kind, OriginKind::WeakInvariant, "{origin:#?}");
        let offered = origin.rule_out.as_ref().unwrap();
        assert!(conjunct.is_empty() || offered == conjunct, "{offered}");
        let mended = counter(4, dur, &format!("{inv} ∧ {offered}"), code);
        assert_eq!(check(&mended).status, Status::Verified, "{mended}");
    }
}

#[test]
fn an_invariant_that_is_false_from_the_start_is_not_called_weak() {
    let report = check(&counter(4, "true", "q > 3", "q <== q + 1;"));
    let origins = report.errors().filter_map(|it| it.counterexample.as_ref()?.origin.as_ref());
    assert_eq!(Vec::from_iter(origins.map(|it| it.kind == OriginKind::WeakInvariant)), [false]);
}

#[test]
fn an_invariant_that_a_run_breaks_is_not_called_weak() {
    let steps = r#"⊑ "Alternation" with G1 == (q = 0), G2 == true
        ⊑ "Non-Blocking Assignment" q, r <== 1, 1; ⊑ "Non-Blocking Assignment" r <== q;"#;
    let report = check(&counter(4, "true", "r = 0", steps));
    let origins = report.errors().map(|it| it.counterexample.as_ref().unwrap().origin.as_ref());
    let kinds = Vec::from_iter(origins.map(|it| it.unwrap().kind));
    assert_eq!(kinds, [OriginKind::Reset, OriginKind::Unknown]);
}

#[test]
fn a_fault_too_deep_to_find_is_not_called_a_weak_invariant() {
    let text = counter(64, "r = 0", "r = 0", "q <== q + 1; if q = 0x123456789 then { r <== 1; }");
    let found = refuted(&text);
    let origin = found.example().origin.as_ref().unwrap();
    assert_eq!(
        (origin.kind, origin.state.as_deref()),
        (OriginKind::Unknown, Some("q = 0x123456789"))
    );
    assert_eq!(origin.rule_out.as_deref(), Some("q ≠ 0x123456789"));
    assert!(origin.searched.is_some() && origin.text.contains("may be real"), "{origin:#?}");
}

#[test]
fn places_follow_the_text_when_the_verdict_is_remembered() {
    let checker = Checker::new(Default::default());
    let first = counter(4, "X r = 0 ∧ (en ⇒ X q = 1)", "true", "r <== 0; q <== 2;");
    checker.check(&Request::new(&first));
    for (from, to) in [
        ("module", "// ∧\n\nmodule"),
        ("r <== 0; q", "r <== 0;\n // Why.\n q"),
        ("r <== 0; q <== 2;", "{ r <== 0; { q <== 2; } }"),
        ("∧ (en", "∧\n   (en"),
        ("⊑ \"Iteration\"", "\n\n⊑   \"Iteration\""),
    ] {
        let text = first.replace(from, to);
        let report = checker.check(&Request::new(&text));
        let found = Refuted { error: report.errors().next().unwrap().clone(), text };
        assert_eq!((report.asked, found.statement().0), (0, "q <== 2;"));
        assert_eq!(found.related(Relation::Clause), ["X q = 1"]);
    }
}
