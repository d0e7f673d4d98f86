//! The embedded engine and Z3 give each obligation the same verdict.

use crate::mutants::sample;
use crate::support::{Tally, cases, checker, request};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use stepwise_check::{Obligation, Report, Verdict};
use stepwise_prover::Engine;

/// Whether each obligation holds, by its module, its step and its statement. `None` if undecided.
fn verdicts(report: &Report) -> FxHashMap<(usize, usize, String), Option<bool>> {
    let holds = |obligation: &Obligation| match obligation.verdict {
        Verdict::Undecided(_) => None,
        ref verdict => Some(*verdict == Verdict::Proved),
    };
    let mut all = FxHashMap::default();
    for (module, derivation) in report.derivations.iter().enumerate() {
        let steps = derivation.steps.iter().map(|step| &step.obligations);
        for (step, obligations) in steps.chain([&derivation.obligations]).enumerate() {
            all.extend(
                obligations
                    .iter()
                    .map(|it| ((module, step, it.statement().to_string()), holds(it))),
            );
        }
    }
    all
}

/// Nearly all obligations of the examples hold, so some mutants supply false ones.
#[test]
fn the_engines_agree_on_the_examples() {
    let (tally, examples) = (Tally::default(), sample(cases("ENGINE_MUTANTS", 40)));
    let seconds = cases("ENGINE_SECONDS", 3) as u64;
    examples.par_iter().with_max_len(1).for_each(|(path, text, mutations)| {
        let checkers = [checker(Engine::Embedded, 30), checker(Engine::Z3, seconds)];
        let mutants = mutations.iter().map(|it| ("mutants", it.applied_to(text)));
        for (kind, text) in [("examples", text.clone())].into_iter().chain(mutants) {
            let request = request(&text, Some(path));
            let [ours, theirs] = checkers.each_ref().map(|it| verdicts(&it.check(&request)));
            for (obligation, ours) in ours {
                let both = ours.zip(theirs.get(&obligation).copied().flatten());
                assert!(both.is_none_or(|(a, b)| a == b), "{obligation:?} in\n{text}");
                let name =
                    both.map_or("undecided", |(holds, _)| if holds { "proved" } else { "refuted" });
                tally.add(format!("{kind}: {name}"), 1);
                if both.is_none() && kind == "examples" {
                    println!("{}: step {} is undecided", path.display(), obligation.1 + 1);
                }
            }
        }
    });
    tally.print();
    assert!(tally.get("examples: proved") > 3 * tally.get("examples: undecided"));
    assert!(tally.get("mutants: refuted") > 0);
}
