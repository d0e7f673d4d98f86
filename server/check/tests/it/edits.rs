//! A check that remembers earlier ones must give what a cold check gives, and redo little.

use rand::prelude::*;
use std::fmt::Write;
use std::path::Path;
use stepwise_check::{Checker, Depth, Report, Request, Status, Verdict};
use stepwise_prover::Cancel;

const LIBRARY: &str = r#"const STEP = 1
fn down(n: u2): u2 decreases n = if n = 0 then 0 else down(n - 1)
procedure copy(v: u3, out w: u3) == w:[true, true, w = v]
⊑ "Blocking Assignment" w := v + 0;
module next { param W = 3 input a: uint<W> output y: uint<W> } next == y:[a < 7, true, y = a + STEP]
⊑ "Sequential Composition" with mid == (y = a ∧ a < 7)
⊑ "Blocking Assignment" y := a + 0;
⊑ "Blocking Assignment" y := y + 1;
"#;

const MAIN: &str = r#"import "library.ref"
const LAST = 9
fn twice(x: u4): u5 = 2 * x
module counter { clock clk reset rst input en: bit output q: u4 output d: u5 ghost g: u4 init 0 next (g + en) % 10 }
counter == q, d:[d = 0, q = g ∧ d = 2 * g, false] | true
⊑ "Initialization" with q == 0
⊑ "Piping Composition" state == q:[q = 0, q = g, false] out == d:[true, d = twice(q), false]
⊑ "Iteration" with inv == (q = g ∧ q < 10) by it counts to 9
⊑ "Alternation" with wrap == (en ∧ q = LAST), count == true
⊑ "Non-Blocking Assignment" at count q <== q + en + 0;
⊑ "Non-Blocking Assignment" q <== 0;
⊑ "Iteration" at out with event == change(*)
  if q = 0 then d := 0; else d := q << 1;
module outer { input b: u2 output z: u3 output wide: u4 } outer == z, wide:[true, z = b + 1 ∧ wide = z + 1, false] | true
⊑ "Introduce Variable" with t: u3
⊑ "Piping Composition" t:[true, t = b, false] z:[true, z = t + 1, false] wide:[true, wide = z + 1, false]
⊑ "Iteration" ⊑ "Procedure Specification" copy(b + 0, t);
⊑ "Instantiation" instance u: next(a == t + 0, y == z);
⊑ "Instantiation" instance v: next(W == 4, a == z, y == wide);
module ring { clock clk input x: bit output a, b: bit } ring == a, b:[true, b = (a ∨ x), false] | true
⊑ "Bidirectional Composition" p == a:[true, X a = b, false] r == b:[true, b = (a ∨ x), false]
⊑ "Iteration" ⊑ "Introduce Variable" with k: bit ⊑ "Sequential Composition" with mid == (k = b)
⊑ "Blocking Assignment" k := b ∨ 0;
⊑ "Feasibility"
⊑ "Non-Blocking Assignment" a <== k;
⊑ "Iteration" with event == change(*) b := a ∨ x ∨ 0;
module pair { input i: u2 output m, n: u2 } pair == m, n:[true, true, m = i ∧ n = 3 - i]
⊑ "Blocking Assignment" m, n := i + 0, 3 - i;
⊑ "Leading Assignment" m := i; n := 3 - m;
module top { input c: u2 output e: u3 output f: u4 } top == e, f:[true, f = c + 2, false] | true
⊑ "Instantiation" instance w: outer(b == c, z == e, wide == f);
"#;

pub fn check(checker: &Checker, main: &str, library: &str, depth: Depth, cancel: Cancel) -> Report {
    let load = |_: &Path| Some(library.to_owned());
    let path = Some(Path::new("/nowhere/main.ref"));
    checker.check(&Request { path, load: Some(&load), depth, cancel, ..Request::new(main) })
}

pub fn full(checker: &Checker, main: &str, library: &str) -> Report {
    check(checker, main, library, Depth::Full, Cancel::default())
}

pub fn cold(main: &str, library: &str) -> Report {
    full(&Checker::new(Default::default()), main, library)
}

/// Changes a digit or a name, drops a character or a line, swaps two lines, or moves the text along.
fn edited(text: &str, random: &mut StdRng) -> String {
    let kind = random.random_range(0..10);
    let is_name = |at: usize| {
        let lone = |it: Option<&u8>| it.is_none_or(|it| !it.is_ascii_alphanumeric());
        lone(text.as_bytes().get(at.wrapping_sub(1))) && lone(text.as_bytes().get(at + 1))
    };
    let places = text.char_indices().filter(|(at, c)| match kind {
        0..=2 => c.is_ascii_digit(),
        3 | 4 => c.is_ascii_lowercase() && is_name(*at),
        5 => *c == ';',
        _ => true,
    });
    let Some((at, old)) = places.choose(random) else { return text.into() };
    let (before, after) = (&text[..at], &text[at + old.len_utf8()..]);
    let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
    let line = before.matches('\n').count();
    match kind {
        0..=2 => return format!("{before}{}{after}", random.random_range(0..10)),
        3 | 4 => return format!("{before}{}{after}", "abdgkqtxyz".chars().choose(random).unwrap()),
        5 => return format!("{before} + 1 - 1;{after}"),
        6 => return format!("{before}{after}"),
        7 => return format!("{before}{old} {after}"),
        8 => drop(lines.remove(line)),
        _ => lines.swap(line, line.saturating_sub(1)),
    }
    lines.concat()
}

/// All that a user can see of a report. Counterexamples are left out, since the search for a run from
/// reset has a time limit. So is the place of one that needs that search, which follows its values.
pub fn findings(report: &Report) -> String {
    let mut text = format!("{:?} {:?}\n", report.status, report.imports);
    for it in &report.diagnostics {
        let message = it.message.split('`').next().filter(|_| it.counterexample.is_some());
        _ = writeln!(
            text,
            "{:?} {:?} {:?} {:?}",
            it.code,
            it.counterexample.as_ref().is_none_or(|it| it.origin.is_none()).then_some(it.span),
            message.unwrap_or(&it.message),
            it.fixes
        );
    }
    for it in &report.derivations {
        _ = writeln!(
            text,
            "{:?} {:?} {:?} {:?}\n{}",
            it.span,
            it.status,
            it.open,
            it.next,
            it.program()
        );
        _ = writeln!(text, "{:?}\n{:?}\n{}", it.goals, it.design, it.leaves().parts().len());
        for (index, step) in it.steps.iter().enumerate() {
            _ = writeln!(
                text,
                "{:?} {:?} {:?} {:?}",
                step.span,
                step.status,
                step.target,
                it.result(index)
            );
            for obligation in &step.obligations {
                _ = writeln!(
                    text,
                    "{} {}",
                    obligation.statement(),
                    obligation.verdict == Verdict::Proved
                );
            }
        }
    }
    let designs = report.verified().iter().map(|it| it.design());
    designs.fold(text, |text, it| format!("{text}{it:?} {:?}\n", report.span_of(it.step)))
}

#[test]
fn a_check_after_random_edits_agrees_with_a_cold_one() {
    let rounds = std::env::var("EDITS").map_or(400, |it| it.parse().unwrap());
    let (checker, mut random) = (Checker::new(Default::default()), StdRng::seed_from_u64(0));
    let start = [MAIN.to_string(), LIBRARY.to_string()];
    assert_eq!(full(&checker, MAIN, LIBRARY).diagnostics, []);
    let (mut texts, mut verified, mut failed, mut amended) = (start.clone(), 0, 0, 0);
    for _ in 0..rounds {
        let file = usize::from(random.random_ratio(1, 4));
        texts[file] = edited(&texts[file], &mut random);
        let [main, library] = &texts;
        if random.random_ratio(1, 4) {
            let cancel = Cancel::default();
            cancel.cancel();
            check(&checker, main, library, Depth::Full, cancel);
        }
        if random.random_ratio(1, 4) {
            assert!(
                check(&checker, main, library, Depth::Outline, Cancel::default())
                    .verified()
                    .is_empty()
            );
        }
        let (warm, cold) = (full(&checker, main, library), cold(main, library));
        let (seen, expected) = (findings(&warm), findings(&cold));
        let differ = seen.lines().zip(expected.lines()).find(|(a, b)| a != b);
        assert!(seen == expected, "{differ:#?}\n{main}\n{library}");
        assert!(*warm.file == *cold.file, "{main}");
        verified += usize::from(cold.status == Status::Verified);
        failed += usize::from(cold.status == Status::Failed);
        amended += usize::from(warm.applied == 1);
        if cold.status != Status::Verified && random.random_bool(0.8) {
            texts = start.clone();
            if random.random() {
                full(&checker, MAIN, LIBRARY);
            }
        }
    }
    assert!(
        verified > 40 && failed > 100 && amended > 20,
        "{verified} verified, {failed} failed, {amended} amended"
    );
}

/// The status, and how many steps were applied again, after `old` became `new` in one of the files.
#[track_caller]
fn after(old: &str, new: &str) -> (Status, usize) {
    assert_eq!(MAIN.matches(old).count() + LIBRARY.matches(old).count(), 1);
    let checker = Checker::new(Default::default());
    assert_eq!(full(&checker, MAIN, LIBRARY).status, Status::Verified);
    let (main, library) = (MAIN.replace(old, new), LIBRARY.replace(old, new));
    let warm = full(&checker, &main, &library);
    assert_eq!(findings(&warm), findings(&cold(&main, &library)));
    (warm.status, warm.applied)
}

#[test]
fn an_edit_applies_only_the_steps_that_it_affects() {
    assert_eq!(after("module ring", "// moved\nmodule ring"), (Status::Verified, 0));
    assert_eq!(after("module ring", "module more {} module ring"), (Status::Open, 0));
    assert_eq!(after("q + en + 0", "q + en + 1 - 1"), (Status::Verified, 1));
    assert_eq!(after("q + en + 0", "q + en + 1"), (Status::Failed, 1));
    assert_eq!(after("q + en + 0", "q + en + d - d"), (Status::Verified, 1));
    assert_eq!(after("d := q << 1", "d := q + q"), (Status::Verified, 1));
    assert_eq!(after("it counts to 9", "it wraps"), (Status::Verified, 1));
    // The three steps under it have new goals, and the other process has not.
    assert_eq!(after("q < 10", "q ≤ 9"), (Status::Verified, 4));
    assert_eq!(after("⊑ \"Feasibility\"\n", ""), (Status::Verified, 0));
    // The step itself for both widths, its two instances, and the instance of their module.
    assert_eq!(after("y := a + 0", "y := a"), (Status::Verified, 5));
}

#[test]
fn a_result_is_remembered_by_its_whole_context() {
    for (old, new) in [
        ("next (g + en) % 10", "next (g + en) % 11"),
        ("const LAST = 9", "const LAST = 8"),
        ("const STEP = 1", "const STEP = 2"),
        ("u5 = 2 * x", "u5 = 3 * x"),
        ("down(n - 1)", "down(n)"),
        ("y := y + 1", "y := y + 2"),
        ("w := v + 0", "w := v + 1"),
        ("with t: u3", "with t: bit"),
        ("with k: bit", "with x: bit"),
        ("with q == 0", "with q == 1"),
        ("a ∨ x ∨ 0", "a ∨ x ∨ b"),
        ("instance u:", "instance v:"),
        ("m, n := i + 0, 3 - i", "m, n := i, 3 - m"),
    ] {
        assert_eq!(after(old, new).0, Status::Failed, "{new}");
    }
}

#[test]
fn only_an_inner_modules_code_can_make_a_loop() {
    let text = |value: &str| {
        format!(
            r#"module inner {{ input a, b: bit output y: bit }} inner == y:[true, true, true] ⊑ "Blocking Assignment" y := {value};
            module m {{ input x: bit output s: bit }} m == s:[true, true, false] | true
            ⊑ "Instantiation" instance u: inner(a == x, b == s, y == s);"#
        )
    };
    let checker = Checker::new(Default::default());
    let statuses = ["a", "b", "¬a"].map(|value| checker.check(&Request::new(&text(value))).status);
    assert_eq!(statuses, [Status::Verified, Status::Failed, Status::Verified]);
}

#[test]
fn only_the_values_of_logic_can_lose_the_pre() {
    let text = |value: &str| {
        format!(
            r#"module m {{ input a: bit output y: bit }} m == y:[y = a, true, false] | true
            ⊑ "Iteration" ⊑ "Blocking Assignment" y := {value};"#
        )
    };
    let checker = Checker::new(Default::default());
    let statuses =
        ["a", "¬a", "¬¬a"].map(|value| checker.check(&Request::new(&text(value))).status);
    assert_eq!(statuses, [Status::Verified, Status::Open, Status::Verified]);
}

#[test]
fn a_half_typed_step_costs_the_steps_after_it_nothing_once_it_is_mended() {
    let checker = Checker::new(Default::default());
    full(&checker, MAIN, LIBRARY);
    assert_eq!(full(&checker, &MAIN.replace("q < 10)", "q < )"), LIBRARY).status, Status::Failed);
    let mended = full(&checker, &MAIN.replace("q < 10)", "q <  10)"), LIBRARY);
    assert_eq!((mended.status, mended.applied), (Status::Verified, 1));
}

/// The report on `new`, from a checker that has seen `old`, which is also that of a cold one.
#[track_caller]
fn following(old: &str, new: &str) -> Report {
    let checker = Checker::new(Default::default());
    full(&checker, old, "");
    let warm = full(&checker, new, "");
    assert_eq!(findings(&warm), findings(&cold(new, "")));
    warm
}

#[test]
fn a_limit_on_calls_does_not_depend_on_earlier_checks() {
    let sums: Vec<String> = (0..400).map(|it| format!("x + {it}")).collect();
    let calls: Vec<String> = (0..200).map(|it| format!("g({it})")).collect();
    let text = format!(
        r#"fn g(x: int): int = max({}) module m {{ input a: bit output y: bit }}
        m == y:[true, true, y = a] ⊑ "Blocking Assignment" y := a ∧ max({}) ≥ 0;"#,
        sums.join(", "),
        calls.join(", ")
    );
    assert_eq!(following(&text, &text.replace("≥ 0", "≥  0")).status, Status::Failed);
}

#[test]
fn a_step_that_failed_without_a_word_is_read_again() {
    let text = r#"const K = nope
        module inner { param W = 1 input a: uint<W> output y: uint<W> }
        inner == y:[true, true, y = a] ⊑ "Blocking Assignment" y := a;
        module m { input a: bit output y: bit } m == y:[true, y = a, false] | true
        ⊑ "Instantiation" instance u: inner(W == K, a == a, y == y);"#;
    let report = following(text, &text.replacen("inner", "other", 2));
    assert!(report.diagnostics.iter().any(|it| it.message.contains("no module `inner`")));
}

const PROTOCOLS: &str = "struct Beat { d: u2, k: s2[2] }
interface Stream { param W = 2 output v: bit output b: Beat input r: uint<W>
  let fire = v ∧ r = 1
  source promises v ∧ ¬fire ⇒ X v ∧ X b = b }
";

const RECORDS: &str = r#"import "library.ref"
interface Flag { output a: bit source promises a ⇒ X a }
module cell { clock clk sink x: Stream source y: Stream }
cell == x, y:[true, true, y.v = x.v ∧ y.b = x.b ∧ x.r = y.r]
⊑ "Blocking Assignment" y.v, y.b, x.r := x.v, Beat(d: x.b.d + 0, k: x.b.k), y.r;
module pair { clock clk sink x: Stream(W == 2) source y: Stream var z: Stream }
pair == x, y, z:[true, y.b.d = x.b.d, false] | true
⊑ "Instantiation" instance a: cell(x == x, y == z); instance b: cell(x == z, y == y);
module keep { clock clk source g: Flag inout q: u2 var t: Beat[2] }
keep == g, q, t:[true, (X t)[1].k[0] = s2(q.in), false] | true
⊑ "Iteration" g.a, q.out, q.drive, t[1].k[0] <== 1, t[0].d, 1, q.in;
"#;

#[test]
fn edits_to_structs_and_interfaces_agree_with_a_cold_check() {
    let (checker, mut random) = (Checker::new(Default::default()), StdRng::seed_from_u64(1));
    assert_eq!(full(&checker, RECORDS, PROTOCOLS).diagnostics, []);
    for _ in 0..std::env::var("EDITS").map_or(40, |it| it.parse().unwrap()) {
        let mut texts = [RECORDS.to_string(), PROTOCOLS.to_string()];
        for file in [0, usize::from(random.random_ratio(1, 3))] {
            texts[file] = edited(&texts[file], &mut random);
            let [main, library] = &texts;
            let (warm, cold) = (full(&checker, main, library), cold(main, library));
            assert_eq!(findings(&warm), findings(&cold), "{main}\n{library}");
            assert!(!findings(&cold).contains("the checker itself failed"), "{main}\n{library}");
        }
    }
}
