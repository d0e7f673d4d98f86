//! What formulas about time, recursion and wide quantifiers mean to the prover.

use crate::fixture::{check, fails, messages, verifies};
use stepwise_check::Status;
use stepwise_syntax::Code;

/// Whether `formula` holds in every frame of every run, and if not, why not.
fn verdict(formula: &str) -> Option<Code> {
    let text = format!(
        r#"fn ones(v: u8, n: u4): u4 decreases n = if n = 0 then 0 else v[n - 1] + ones(v, n - 1)
        fn double(n: u4): u8 decreases n = if n = 0 then 0 else double(n - 1) + 2
        fn scaled(t: int): int = 3 * t + 1
        module m {{ input p, q: bit input a, b: u8 output y: bit ghost n: u8 init 0 next n + 1 }}
        m == y:[true, true, {formula}] ⊑ "Blocking Assignment" y := 0;"#
    );
    let report = check(&text);
    let code = report.errors().next().map(|error| error.code);
    assert_eq!(report.status == Status::Verified, code.is_none());
    assert!(!matches!(code, Some(Code::Syntax | Code::Type)), "{:?}", messages(&text, &report));
    code
}

#[track_caller]
fn decides(valid: &[&str], invalid: &[&str]) {
    for formula in valid {
        assert_eq!(verdict(formula), None, "{formula}");
    }
    for formula in invalid {
        assert_eq!(verdict(formula), Some(Code::Refuted), "{formula}");
    }
}

#[test]
fn time_has_no_bound() {
    decides(
        &[
            "T % 4 % 2 = T % 2",
            "T % 6 = 5 ⇒ T % 4 ≠ 2 ∧ T ≥ 5",
            "T % 3600 = 60 * (T / 60 % 60) + T % 60",
            "X (T % 1000) = (T % 1000 + 1) % 1000",
            "u8(T) = T % 256 ∧ T[1] = T / 2 % 2 ∧ T & 3 = T % 4 ∧ T[5:2] = (T >> 2) % 16",
            "min(T, 5) = (if T < 5 then T else 5)",
            "X T = T + 1 ∧ 0 - T / 2 ≤ 0",
            "T > 300 ⇒ T ≠ a ∧ a - T < -45",
            "scaled(T) % 3 = 1",
            "a << min(u32(b * b * b), 8) ≥ a",
            "(match T { 0 => 1, 1 => 2, _ => 0 }) = (if T < 2 then T + 1 else 0)",
        ],
        &[
            "T < 18446744073709551616",
            "T % 7 + T % 11 + T % 13 < 28",
            "T > 300 ⇒ T % 300 ≠ 0",
            "T / 1000 ≠ 77",
            "T > 254 ⇒ T ≠ a",
        ],
    );
    for formula in ["T * T ≥ 0", "T % (a + 1) ≤ a"] {
        assert_eq!(verdict(formula), Some(Code::Undecided), "{formula}");
    }
}

#[test]
fn the_past_starts_at_zero() {
    decides(
        &[
            "T = 0 ⇒ Y p ∧ Y ¬p ∧ Y(a, 7) = 7",
            "T < 2 ⇒ H[2,5] false ∧ ¬O[2,5] true",
            "H p = (p ∧ Y H p) ∧ O p = (p ∨ Y(O p, 0))",
            "(p S q) = (q ∨ p ∧ Y(p S q, 0))",
            "(p S[1,2] q) = (p ∧ Y(q ∨ p ∧ Y(q, 0), 0))",
            "H p ⇒ H[0,3] p",
            "X Y a = a",
            "T = 1 ⇒ init(a) = Y a",
            "T > 0 ⇒ n = u8(Y n + 1)",
        ],
        &[
            "T = 0 ⇒ Y a = 0",
            "Y a = Y b ∨ T > 0",
            "H[0,3] p ⇒ H p",
            "O p ⇒ O[0,9] p",
            "init(a) = a",
            "n < 200",
            "Y X p = p",
        ],
    );
}

#[test]
fn the_future_is_bounded() {
    decides(
        &[
            "F[1,2] p = (X p ∨ X X p)",
            "G[0,1] p = (p ∧ X p)",
            "(p U[1,2] q) = (p ∧ X (q ∨ p ∧ X q))",
        ],
        &["F[0,2] p ⇒ F[0,1] p", "F[1,2] q ⇒ p U[1,2] q"],
    );
}

#[test]
fn recursive_functions_are_unfolded_and_replayed() {
    decides(
        &[
            "ones(a, 8) = popcount(a)",
            "gcd(a, b) = gcd(b, a)",
            "gcd(a, 0) = a",
            "a > b ⇒ gcd(a - b, b) = gcd(a, b)",
            "a < 3 ⇒ double(a) = 2 * a",
        ],
        &["gcd(a, b) = 1", "double(a) < 4"],
    );
    // True, but beyond a few unfoldings; no spurious model may be shown.
    assert_eq!(verdict("a % gcd(a, b) = 0"), Some(Code::Undecided));
}

#[test]
fn a_wide_quantifier_is_one_variable_where_that_is_exact() {
    decides(
        &["∀ v: u32 • v + a ≥ a", "(∃ v: u32 • v < a) ⇒ a > 0", "∃ v: u9 • v = a + b"],
        &["∀ v: u32 • v ≠ a", "∃ v: u9 • v + 1 = a"],
    );
}

#[test]
fn a_wide_quantifier_takes_the_value_that_it_names() {
    decides(
        &["∃ v: u32 • v = (a << 16) + T % 4093 ∧ v >> 16 = a"],
        &[
            "∃ v: u32 • v = a - b",
            "∃ v: u32 • v = a ∧ v ≠ b",
            "∃ v in 1..70000 • v = a * b",
            "¬(∃ v: u32 • v = a + b)",
            "(∃ v: u32 • v = a + b ∧ v > 3) ⇔ a < 0",
        ],
    );
}

#[test]
fn an_invariant_may_speak_of_all_the_past() {
    let sticky = |code: &str| {
        format!(
            r#"module m {{ clock clk reset rst input a: bit output q: bit }} m == q:[true, q = Y(O a, 0), false] | true
            ⊑ "Initialization" with q == 0 ⊑ "Iteration" with inv == (q = Y(O a, 0))
            ⊑ "Non-Blocking Assignment" q <== {code}"#
        )
    };
    verifies(&sticky("q ∨ a;"));
    fails(&sticky("a; //! refuted: postcondition"));
}

#[test]
fn a_counterexample_is_a_run_from_reset_where_there_is_one() {
    let counter = |inv: &str, code: &str| {
        let report = fails(&format!(
            r#"module m {{ clock clk reset rst input en: bit output q: u4 }} m == q:[true, q < 10, false] | true
            ⊑ "Initialization" with q == 0 ⊑ "Iteration" with inv == ({inv})
            ⊑ "Non-Blocking Assignment" q <== {code}; //! refuted: `q < 10`"#
        ));
        report.diagnostics[0].clone()
    };
    let reached = counter("q < 10", "q + en").counterexample.unwrap();
    assert_eq!(
        (&*reached.summary, reached.from_reset),
        ("T = 9, en = 1, q₀ = 9, so q becomes 10", true)
    );
    assert_eq!(
        reached.signals[1].values[..3],
        ["0", "1", "2"].map(|value| Some(value.to_string()))
    );
    let unreached = counter("q < 10", "if q = 8 then 0 else q + 2");
    assert_eq!(unreached.counterexample.unwrap().summary, "q₀ = 9, so q becomes 11");
    assert!(unreached.notes[1].contains("`q = 9`"));
}

#[test]
fn a_run_from_reset_needs_only_the_processes_that_it_reads() {
    let from_reset = |step: &str| {
        let report = fails(&format!(
            r#"module m {{ clock clk reset rst output q: u4 output y: bit }} m == q, y:[true, q < 3, false] | true
            ⊑ "Parallel Composition" count == q:[true, q < 3, false] other == y:[true, true, false]
            ⊑ "Initialization" with q == 0 ⊑ "Iteration" with inv == (q < 3)
            ⊑ "Non-Blocking Assignment" q <== q + {step}; //! refuted: `q < 3`"#
        ));
        report.errors().next().unwrap().counterexample.as_ref().unwrap().from_reset
    };
    assert_eq!((from_reset("1"), from_reset("y")), (true, false));
}
