//! What makes long files fast must change no verdict.

use crate::fixture::{check, fails, messages};
use stepwise_check::{Checker, Request, Status};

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
