//! `stepwise lint`

use crate::fixtures::{COUNTER, MUX};
use crate::support::{Desk, case};
use serde_json::Value;

const RESET: &str = "clock clk reset rst";

/// A module with inputs `a`, `b` and `d`, and these further members.
fn module(members: &str, specification: &str) -> String {
    format!("module m {{ input a, b: bit input d: u4 {members} }}\nm == {specification}\n")
}

fn clocked(pre: &str, dur: &str) -> String {
    module(&format!("{RESET} output q: u4"), &format!("q:[{pre}, {dur}, false] | true"))
}

/// The time limit is so long that only the bound on frames can leave a question open.
#[track_caller]
fn lint(text: &str) -> Vec<Value> {
    let ran = Desk::new().pipe("lint --json --time-limit 6000 -", text);
    let all = ran.json()["files"][0]["diagnostics"].as_array().unwrap().clone();
    ran.exits(all.iter().any(|it| it["severity"] != "information").into());
    all
}

/// The only diagnostic, which says `words` about the text `place`.
#[track_caller]
fn only(text: &str, words: &str, place: &str) -> Value {
    let all = lint(text);
    let [found] = &all[..] else { panic!("{all:#?} for {text}") };
    assert!(found["message"].as_str().unwrap().contains(words), "{found:#} for {text}");
    let number = |name: &str| found[name].as_u64().unwrap() as usize - 1;
    let line = text.lines().nth(number("line")).unwrap().chars();
    assert_eq!(line.take(number("endColumn")).skip(number("column")).collect::<String>(), place);
    found.clone()
}

#[track_caller]
fn row(finding: &Value, name: &str) -> Vec<String> {
    assert_eq!(finding["counterexample"]["fromReset"], true);
    let signals = finding["counterexample"]["signals"].as_array().unwrap();
    let wave =
        signals.iter().find(|it| it["name"] == name).unwrap_or_else(|| panic!("{finding:#}"));
    wave["values"].as_array().unwrap().iter().map(|it| it.as_str().unwrap_or("-").into()).collect()
}

#[test]
fn a_well_determined_specification_draws_nothing() {
    let tight = [
        MUX.into(),
        COUNTER.into(),
        case("specs/saturating_ghost"),
        case("specs/sequence_1101"),
        case("specs/oscillator"),
        module("clock clk output q: u4", "q:[q = 0, X q = d, false] | true"),
        module(
            "clock clk output q: u4 var r: u4",
            "q, r:[q = 0 ∧ r = 0, X r = d ∧ X q = r, false] | true",
        ),
        // The case that is left out is assumed away.
        module("output q: u4", "q:[a ∨ b, true, (a ⇒ q = d) ∧ (¬a ∧ b ⇒ q = 0)]"),
        // No equation gives the output.
        module("output q: u4", "q:[true, true, q * q ≤ d ∧ d < (q + 1) * (q + 1)]"),
        module("output q: u4", "q:[true, true, q = gcd(d, 6)]"),
        // The clause itself keeps its premise false.
        module("output q: bit", "q:[true, true, q ⇒ false]"),
        module("param W = 2 output q: bit", "q:[true, true, q = a ∧ (W = 1 ⇒ q = b)]"),
        clocked("true", "reset q = 0 ∧ (q = 9 ⇒ X q = 0) ∧ (q < 9 ⇒ X q = q + 1)"),
        // The enum's fourth code is never reached.
        "enum E { A, B, C }\n".to_owned()
            + &module(
                &format!("{RESET} output e: E"),
                "e:[e = A, (e = A ⇒ X e = B) ∧ (e = B ⇒ X e = C) ∧ (e = C ⇒ X e = A), false] | true",
            ),
    ];
    for text in tight {
        assert_eq!(lint(&text), [] as [Value; 0], "{text}");
    }
    Desk::new().pipe("lint -", MUX).exits(0).says("<stdin>: 0 findings\n");
}

#[test]
fn a_missing_case_comes_with_two_runs() {
    let text =
        module("output y, z: u4", "y, z:[true, true, z = d ∧ (a ⇒ y = d) ∧ (¬a ∧ b ⇒ y = 0)]");
    let found = only(&text, "leaves `y` undetermined", "y");
    assert_eq!([row(&found, "a"), row(&found, "b")], [["0"], ["0"]]);
    assert_ne!(row(&found, "y"), row(&found, "y′"));
    Desk::new()
        .pipe("lint -", &text)
        .exits(1)
        .says("warning[lint]")
        .says("example: T = 0, a = 0, b = 0");

    let found = only(&clocked("q = 0", "q < 9 ⇒ X q = q + 1"), "leaves `q` undetermined", "q");
    let (one, other) = (row(&found, "q"), row(&found, "q′"));
    assert_eq!(one[..10], (0..10).map(|it| it.to_string()).collect::<Vec<_>>());
    assert!(one.len() == 11 && one[..10] == other[..10] && one[10] != other[10], "{found:#}");
}

#[test]
fn a_gap_is_found_behind_a_missing_reset_value_a_var_or_a_power_up() {
    only(&clocked("true", "X q = d"), "`q` undetermined after a reset", "q");
    let hidden = "q, r:[q = 0 ∧ r = 0, X q = r ∧ (a ⇒ X r = d), false] | true";
    let found =
        only(&module(&format!("{RESET} output q: u4 var r: u4"), hidden), "`q` undetermined", "q");
    assert_ne!(row(&found, "r"), row(&found, "r′"));
    let enable = module("clock clk output q: u4", "q:[true, a ⇒ X q = d, false] | true");
    assert_eq!(row(&only(&enable, "`q` undetermined", "q"), "a")[0], "0");
    let procedure = "procedure p(a: u4, b: u4, out m: u4) == m:[true, true, m ≥ a ∧ m ≥ b]\n";
    only(procedure, "`m` undetermined", "m");
}

#[test]
fn a_premise_that_cannot_hold_is_pointed_out() {
    let counting = "X q = (q + 1) % 10";
    for (clause, place) in [
        ("q = 12 ⇒ a = a", "q = 12"),
        ("a ⇒ (b ∧ ¬a ⇒ q = 3)", "b ∧ ¬a"),
        ("q = 3 ∧ X q = 3 ⇒ q = 2", "q = 3 ∧ X q = 3"),
        ("∀ i in 0..4 • q = 16 + i ⇒ q[i]", "q = 16 + i"),
        ("if T % 10 = 10 then q = 1 else true", "T % 10 = 10"),
        ("assume (q > 9 ⇒ a)", "q > 9"),
    ] {
        let text = clocked(
            "q = 0",
            &format!("(q = 1 ⇒ X q = 2) ∧ ({clause}) ∧ (q = 2 ⇒ X q = 3) ∧ {counting}"),
        );
        let found = only(&text, "can never hold", place);
        assert_eq!(found["counterexample"]["fromReset"], true, "{found:#}");
    }
    let assumed = module("output q: bit", "q:[¬(a ∧ b), true, q = a ∧ (a ∧ b ⇒ q)]");
    let found = only(&assumed, "the premise `a ∧ b` can never hold", "a ∧ b");
    assert_eq!([row(&found, "a"), row(&found, "b")], [["1"], ["0"]]);
}

#[test]
fn a_specification_that_needs_the_future_is_unrealizable() {
    let members = format!("{RESET} output y, z: bit");
    let all = lint(&module(&members, "y, z:[true, z = b ∧ y = X a, false] | true"));
    let [found] = &all[..] else { panic!("{all:#?}") };
    assert_eq!(found["code"], "infeasible");
    assert_eq!(
        found["message"],
        "the specification is unrealizable: no circuit can meet `y = X a`"
    );
    assert_ne!(row(found, "a")[1], row(found, "a′")[1]);
    // What is assumed of the future is known.
    let known = lint(&module(&members, "y, z:[true, z = b ∧ y = X a, false] | X a = b"));
    assert!(known.iter().all(|it| it["severity"] == "information"), "{known:#?}");
}

#[test]
fn a_conflict_is_reported_once_even_after_a_step() {
    let text = clocked("q = 0", "(a ⇒ X q = q + 1) ∧ (¬a ⇒ X q = q)");
    for text in [text.clone(), text + "⊑ \"Initialization\" with q == 0\n"] {
        let all = lint(&text);
        assert!(all.iter().all(|it| it["code"] == "infeasible"), "{all:#?}");
        let at_root: Vec<_> = all.iter().filter(|it| it["line"] == 2).collect();
        assert_eq!(at_root.len(), 1, "{all:#?}");
        assert_eq!(row(at_root[0], "a")[..16], ["1"; 16]);
    }
}

#[test]
fn a_counter_is_followed_to_its_constants_and_to_the_end_of_its_type() {
    let counter = |dur: &str| {
        module(&format!("{RESET} output q: u6"), &format!("q:[q = 0, {dur}, false] | true"))
    };
    let gap = only(&counter("q < 59 ⇒ X q = q + a"), "leaves `q` undetermined", "q");
    assert_eq!(row(&gap, "q")[59], "59");
    let all = lint(&counter("X q = q + 1"));
    assert!(all.len() == 1 && all[0]["code"] == "infeasible", "{all:#?}");
    for tight in
        ["(q < 59 ⇒ X q = q + 1) ∧ (q = 59 ⇒ X q = 0)", "X q = d ∧ (T % 5000 = 4999 ⇒ q < 16)"]
    {
        assert_eq!(lint(&counter(tight)), [] as [Value; 0], "{tight}");
    }
}

#[test]
fn a_bounded_search_says_so_and_is_no_finding() {
    let members = format!("{RESET} output q: u16");
    let deep_gap = module(&members, "q:[q = 0, q ≠ 9999 ⇒ X q = (q + 1) % 65536, false] | true");
    let note = only(&deep_gap, "the search was bounded", "q");
    assert_eq!(note["notes"][0], "no run shows it before T = 33");
    Desk::new()
        .pipe("lint --time-limit 6000 -", &deep_gap)
        .exits(0)
        .says("0 findings, 1 question left open");
    let deep_premise = "q:[q = 0, X q = (q + 1) % 10000 ∧ (q = 9999 ⇒ X q = 0), false] | true";
    only(&module(&members, deep_premise), "not known whether `q = 9999` can ever hold", "q = 9999");
}

#[test]
fn each_listed_value_is_examined_and_named() {
    let listed = |post: &str| {
        module("param W = 2 in {1, 2, 3} output q: uint<W>", &format!("q:[true, true, {post}]"))
    };
    let messages =
        |post: &str| Vec::from_iter(lint(&listed(post)).iter().map(|it| it["message"].to_string()));
    assert_eq!(messages("q = a"), [""; 0]);
    let [only] = &messages("q % 4 = a")[..] else { panic!("one finding") };
    assert!(only.contains("with W = 3: ") && only.contains("`q`"), "{only}");
    let [only] = &messages("q % 2 = a")[..] else { panic!("one finding") };
    assert!(only.contains("with W in {2, 3}: "), "{only}");
    let [only] = &lint(&listed("a ⇒ q = 0"))[..] else { panic!("one finding") };
    assert!(only.to_string().contains("every listed value; this is the case W = 2"), "{only}");
}

#[test]
fn the_open_questions_of_a_module_make_one_note() {
    let dur = "q ≠ 9999 ⇒ X q = (q + 1) % 65536 ∧ X r = X q";
    let text = module(
        &format!("{RESET} output q, r: u16"),
        &format!("q, r:[q = 0 ∧ r = 0, {dur}, false] | true"),
    );
    let note = only(&text, "the search was bounded", "q");
    assert_eq!(note["related"][0]["message"], "nor whether `r` is ever left undetermined");
    Desk::new().pipe("lint --time-limit 6000 -", &text).exits(0).says("2 questions left open");
}

#[test]
fn an_output_with_no_power_up_value_is_a_finding() {
    let register = module("clock clk output q: u4", "q:[true, X q = d, false] | true");
    for text in [
        register.clone(),
        register.clone() + "⊑ \"Iteration\" with inv == true\n  q <== d;\n",
        module("clock clk output q: u4", "q:[q = 0, X X X q = d, false] | true"),
        module("clock clk output q: u4 var r: u4", "q, r:[q = 0, X r = d ∧ X q = r, false] | true"),
        module("output q: u4", "q:[true, (a ⇒ q = d) ∧ (X ¬a ⇒ X q = q), false] | true"),
        module("clock clk output q: u4 ghost w: u4 any", "q:[true, d = w ⇒ X q = w, false] | true"),
    ] {
        assert_eq!(only(&text, "`q` is undefined at power-up", "q")["kind"], "power_up");
    }
    let settled =
        "⊑ \"Initialization\" with q == 0\n⊑ \"Iteration\" with inv == true\n  q <== d;\n";
    assert_eq!(lint(&(register + settled)), [] as [Value; 0]);
}

#[test]
fn a_specification_that_is_its_code_again_is_a_finding() {
    let design = |members: &str, dur: &str, inv: &str| {
        module(
            &format!("{RESET} output q: u4 {members}"),
            &format!("q:[q = 0, {dur}, false] | true"),
        ) + &format!("⊑ \"Initialization\" with q == 0\n⊑ \"Iteration\" with inv == ({inv})\n")
            + "  if b then q <== 0; else if a then q <== q + 1;\n"
    };
    let copy = "X q = (if b then 0 else if a then (q + 1) % 16 else q)";
    let ghost = "ghost n: u4 init 0 next if b then 0 else if a then n + 1 else n";
    for text in [
        design("", copy, "true"),
        design("", "(¬a ∧ ¬b ⇒ X q = q) ∧ (b ⇒ X q = 0) ∧ (a ∧ ¬b ⇒ X q = u4(q + 1))", "true"),
        design(ghost, "q = n", "q = n"),
        module(
            &format!("{RESET} output q: u4 var r: u4"),
            "q, r:[r = 0, X r = r ^ d ∧ q = r, false] | true",
        ),
    ] {
        assert_eq!(only(&text, "only restates", "m")["kind"], "restates");
    }
    for text in [
        design("", &format!("{copy} ∧ X q ≤ q + 1"), "true"),
        design("", "X q = (1 - b) * (q + a) % 16", "true"),
        design("example e { a: 1, _; b: 0, _; q: 0, 1; }", copy, "true"),
        design("allow restates by the requirement is this very table\n", copy, "true"),
    ] {
        assert_eq!(lint(&text), [] as [Value; 0], "{text}");
    }
}

#[test]
fn a_waiver_allows_what_it_names_and_must_be_needed() {
    let loose = |waivers: &str| {
        module(
            &format!("output y, z, w: u4\n{waivers}\n"),
            "y, z, w:[true, true, w = d ∧ (a ⇒ y = d ∧ z = d)]",
        )
    };
    for waivers in ["allow undetermined by unused", "allow undetermined(y, z) by unused"] {
        assert_eq!(lint(&loose(waivers)), [] as [Value; 0]);
    }
    let left = only(&loose("allow undetermined(y) by unused"), "leaves `z` undetermined", "z");
    assert!(left["help"].as_str().unwrap().contains("`allow undetermined(z) by …`"));
    only(
        &loose("allow undetermined(y, z, w) by unused"),
        "no `undetermined` finding about `w`",
        "w",
    );
    let idle = loose("allow undetermined by unused\nallow power_up(y) by never read");
    assert_eq!(only(&idle, "unused", "allow power_up(y) by never read")["kind"], "unused_waiver");
    let never = module(
        "output q: bit allow premise(b) by a guard\n",
        "q:[¬(a ∧ b), true, q = a ∧ (a ∧ b ⇒ q)]",
    );
    assert_eq!(lint(&never), [] as [Value; 0]);
}
