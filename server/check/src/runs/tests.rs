use super::*;
use crate::explain::conditions::wording;
use crate::{Checker, Depth, Report, Request, Verdict, trace};
use stepwise_kernel::claim::Attempt;
use stepwise_prover::Prover;

const LONG: Duration = Duration::from_secs(600);

/// An accumulator whose code adds `step`.
fn machine(step: &str) -> String {
    format!(
        r#"module m {{
          clock clk reset rst input word: u32 input go: bit output total: u32
          ghost model: u32 init 0 next if ¬go then model else match word[11:0] {{
            0x5a3 => model + word[31:16], 0x111 => 0, 0xc0d => ~model, _ => model }}
        }}
        m == total:[true, total = model, false] | word[15:12] ≠ 7
        ⊑ "Initialization" with total == 0
        ⊑ "Iteration"
        ⊑ "Non-Blocking Assignment" total <== if ¬go then total else match word[11:0] {{
          0x5a3 => total + {step}, 0x111 => 0, 0xc0d => ~total, _ => total }};"#
    )
}

fn outline(text: &str) -> Report {
    let request = Request { depth: Depth::Outline, ..Request::new(text) };
    let report = Checker::new(Prover::default()).check(&request);
    assert!(report.errors().next().is_none(), "{:?}", report.diagnostics);
    report
}

fn tester(report: &Report) -> Tester<'_> {
    Tester::new(report.derivations.last().unwrap().design.as_ref().unwrap())
}

/// How many claims of the last module the run refutes.
fn refuted_by(run: &Run, report: &Report) -> usize {
    let (derivation, prover, cancel) =
        (report.derivations.last().unwrap(), Prover::default(), Cancel::default());
    let module = derivation.module();
    let grafts = (0..derivation.steps.len()).map(|it| module.tree().graft_at(it));
    let all = grafts.flat_map(|it| it.refinement.obligations());
    let verdicts = all.filter_map(|it| {
        let (reach, attempt) = (wording(it.condition).reach, Attempt::new(&prover, &cancel, LONG));
        trace::is_inductive(&it.claim, reach)
            .then(|| trace::along(run, &it.claim, reach, module, &attempt))?
    });
    verdicts.filter(|it| matches!(it, Verdict::Refuted { .. })).count()
}

#[test]
fn a_fault_behind_rare_codes_is_found_shrunk_and_remembered() {
    let report = outline(&machine("(if total[31] then 0 else word[31:16])"));
    let (known, cancel) = (Stimuli::default(), Cancel::default());
    let run = tester(&report).next_failure(&known, LONG, &cancel).unwrap();
    assert!((3..=12).contains(&run.len()), "{run:?}");
    assert_eq!(refuted_by(&run, &report), 1);
    assert_eq!(tester(&report).next_failure(&known, Duration::ZERO, &cancel), Some(run));
    let mended = outline(&machine("word[31:16]"));
    assert_eq!(tester(&mended).next_failure(&known, Duration::ZERO, &cancel), None);
}

#[test]
fn no_run_breaks_an_assumption() {
    let report = outline(&machine("(if word[15:12] = 7 then 0 else word[31:16])"));
    let mut tester = tester(&report);
    assert!((0..30).all(|_| tester.try_another(&Cancel::default()).is_none()));
}

#[test]
fn a_run_may_be_longer_than_the_prover_searches_and_pass_through_an_instance() {
    let report = outline(
        r#"module timer { clock clk reset rst output n: u8 } timer == n:[true, n = T % 256, false] | true
        ⊑ "Initialization" with n == 0 ⊑ "Iteration" with inv == (n = T % 256)
        ⊑ "Non-Blocking Assignment" n <== n + 1;
        module top { clock clk reset rst output n: u8 output y: bit }
        top == n, y:[true, X y = (n < 70), false] | true
        ⊑ "Piping Composition" a == n:[true, true, false] b == y:[true, X y = (n < 70), false]
        ⊑ "Instantiation" instance u: timer(n == n);
        ⊑ "Iteration" ⊑ "Non-Blocking Assignment" y <== n ≤ 70;"#,
    );
    let run = tester(&report).next_failure(&Stimuli::default(), LONG, &Cancel::default()).unwrap();
    assert_eq!((run.len(), refuted_by(&run, &report)), (72, 1));
}
