//! What makes long files and edits fast must change no verdict.

use crate::fixture::{check, fails, messages};
use rand::prelude::*;
use stepwise_calculus::{Checker, Report, Request, Status};

const STAGES: usize = 40;

/// Stage 0 copies `a`, and each later one adds 1. The last is assigned `last`.
fn pipeline(env: &str, last: &str) -> String {
    let source = |i: usize| if i == 0 { "a".into() } else { format!("s_{} + 1", i - 1) };
    let each = |separator: &str, part: &dyn Fn(usize) -> String| {
        (0..STAGES).map(part).collect::<Vec<_>>().join(separator)
    };
    let stages = each(", ", &|i| format!("s_{i}"));
    let parts = each("\n", &|i| format!("s_{i}:[true, s_{i} = u8({}), false]", source(i)));
    let steps = each("\n", &|i| {
        let value = if i + 1 == STAGES { last.into() } else { format!("{};", source(i)) };
        format!("⊑ \"Iteration\" ⊑ \"Blocking Assignment\" s_{i} := {value}")
    });
    format!(
        "module m {{ input a: u8 output {stages}: u8 }}
        m == {stages}:[true, s_39 = u8(a + 39), false] | {env}
        ⊑ \"Piping Composition\"\n{parts}\n{steps}"
    )
}

#[test]
fn a_stage_may_rely_on_any_of_many_before_it() {
    for (env, last) in
        [("true", "s_38 + 1;"), ("true", "s_37 + 2;"), ("true", "a + 39;"), ("a = 1", "40;")]
    {
        let text = pipeline(env, last);
        let report = check(&text);
        assert_eq!(report.status, Status::Verified, "{last} {:#?}", messages(&text, &report));
    }
}

#[test]
fn many_assumptions_prove_nothing_false() {
    for last in ["s_37 + 1;", "a + 38;", "40;"] {
        fails(&pipeline("true", &format!("{last} //! refuted: postcondition")));
    }
}

#[test]
fn a_proof_does_not_outlive_a_distant_assumption() {
    let checker = Checker::new(Default::default());
    let status = |env| checker.check(&Request::new(&pipeline(env, "40;"))).status;
    let expected = [Status::Verified, Status::Failed, Status::Failed, Status::Verified];
    assert_eq!(["a = 1", "a = 2", "true", "a = 1"].map(status), expected);
}

#[test]
fn a_stage_cannot_rely_on_a_later_one() {
    fails(
        r#"module m { input a: u8 output x, y: u8 } m == x, y:[true, x = 0, false] | true
        ⊑ "Piping Composition" x:[true, x = 0, false] y:[true, y = 0 ∧ a = 0, false]
        ⊑ "Iteration" ⊑ "Blocking Assignment" x := a; //! refuted: postcondition
        ⊑ "Iteration" ⊑ "Blocking Assignment" y := 0; //! refuted: postcondition"#,
    );
}

const MODULES: &str = r#"const LAST = 9
fn twice(x: u4): u5 = 2 * x
module counter { clock clk reset rst input en: bit output q: u4 output d: u5 ghost g: u4 init 0 next (g + en) % 10 }
counter == q, d:[true, q = g ∧ d = 2 * g, false] | true
⊑ "Piping Composition" q:[true, q = g, false] d:[true, d = twice(q), false]
⊑ "Initialization" with q == 0
⊑ "Iteration" with inv == (q = g ∧ q < 10)
⊑ "Alternation" with wrap == (en ∧ q = LAST), count == true
⊑ "Non-Blocking Assignment" q <== 0;
⊑ "Non-Blocking Assignment" q <== q + en;
⊑ "Iteration" with event == change(*)
⊑ "Blocking Assignment" d := q << 1;
module next { input a: u3 output y: u3 } next == y:[a < 7, true, y = a + 1]
⊑ "Sequential Composition" with mid == (y = a ∧ a < 7)
⊑ "Blocking Assignment" y := a + 0;
⊑ "Blocking Assignment" y := y + 1;
module outer { input b: u2 output z: u3 } outer == z:[true, z = b + 1, false] | true
⊑ "Instantiation" instance u: next(a == b, y == z);
"#;

/// Changes a digit, drops a character or a line, or moves the text along.
fn edited(text: &str, random: &mut StdRng) -> String {
    let kind = random.random_range(0..6);
    let places = text.char_indices().filter(|(_, c)| kind > 2 || c.is_ascii_digit());
    let (at, old) = places.choose(random).unwrap();
    let (before, after) = (&text[..at], &text[at + old.len_utf8()..]);
    match kind {
        0..=2 => format!("{before}{}{after}", random.random_range(0..10)),
        3 => format!("{before}{after}"),
        4 => format!("{before}{old} {after}"),
        _ => {
            let start = before.rfind('\n').unwrap_or(0);
            format!("{}{}", &text[..start], &after[after.find('\n').unwrap_or(after.len())..])
        }
    }
}

/// Counterexamples are left out, since the search for a run from reset has a time limit.
fn findings(report: &Report) -> impl PartialEq + std::fmt::Debug {
    let steps = report.derivations.iter().flat_map(|it| &it.steps);
    (
        report.status,
        steps.map(|step| (step.span, step.status)).collect::<Vec<_>>(),
        report.diagnostics.iter().map(|it| (it.code, it.span)).collect::<Vec<_>>(),
    )
}

#[test]
fn a_check_after_random_edits_agrees_with_a_cold_one() {
    let (checker, mut random) = (Checker::new(Default::default()), StdRng::seed_from_u64(0));
    let (mut text, mut verified, mut failed) = (MODULES.to_string(), 0, 0);
    assert_eq!(checker.check(&Request::new(&text)).status, Status::Verified);
    for _ in 0..300 {
        text = edited(&text, &mut random);
        let (warm, cold) = (checker.check(&Request::new(&text)), check(&text));
        assert_eq!(findings(&warm), findings(&cold), "{text}");
        assert!(warm.file == cold.file, "{text}");
        verified += usize::from(cold.status == Status::Verified);
        failed += usize::from(cold.status == Status::Failed);
        if cold.status != Status::Verified && random.random_bool(0.8) {
            text = MODULES.into();
            checker.check(&Request::new(&text));
        }
    }
    assert!(verified > 30 && failed > 100, "{verified} verified and {failed} failed");
}
