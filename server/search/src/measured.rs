//! Compares whole designs: one with a library part against one without, or all that a synthesis tool may prefer.

use super::choices::{Choice, Choices};
use super::draft::Draft;
use super::oracle::Oracle;
use super::terms::distinct;
use super::{Progress, refine_by, weigh};
use std::time::Instant;
use stepwise_check::{Checker, Report};
use stepwise_prover::Cancel;

/// A part is shorter to read and has been tried before, which is worth this much more area.
const PART_ALLOWANCE: f64 = 1.1;

/// Counts the cells of the verified module with this name.
pub type Cells<'a> = &'a (dyn Fn(&Report, &str, &Cancel) -> Result<u64, String> + Sync);

pub(super) fn best<'d>(
    checker: &Checker,
    draft: &Draft<'d>,
    goal: Option<usize>,
    deadline: Instant,
    cells: Option<Cells>,
) -> Progress<'d> {
    let cancel = &draft.request().cancel.until(deadline);
    let run = |overruled: Vec<(Choice, bool)>, deadline: Instant| {
        let choices = Choices::overruling(overruled);
        (refine_by(checker, draft, goal, deadline, &choices), choices)
    };
    let (mut best, mut choices) = run(Vec::new(), deadline);
    if !best.draft.is_finished() || draft.is_finished() {
        return best;
    }
    let mut doubts = choices.doubts();
    if doubts.contains(&(Choice::Parts, false)) {
        let now = Instant::now();
        let soon = now + deadline.saturating_duration_since(now) / 4;
        let own = run(vec![(Choice::Parts, false)], soon);
        doubts.extend(own.1.doubts());
        let oracle = Oracle { prover: checker.prover(), cancel, deadline, choices: &own.1 };
        let weight =
            |it: &Progress| Some(weigh::design(oracle, it.draft.derivation().design.as_ref()?));
        if weight(&best).zip(weight(&own.0)).is_some_and(|(part, own)| part > PART_ALLOWANCE * own)
        {
            (best, choices) = own;
            doubts.insert(0, (Choice::Parts, true));
        }
    }
    let Some(cells) = cells.filter(|_| !draft.derivation().is_procedure) else { return best };

    let name = draft.name();
    let first = match cells(&best.draft.report, &name, cancel) {
        Ok(count) => count,
        Err(why) => {
            best.remarks.push(format!("the design was chosen by the estimate alone: {why}"));
            return best;
        }
    };
    let (mut least, mut seen) = (first, vec![best.draft.steps.clone()]);
    for doubt in distinct(doubts).into_iter().filter(|_| !cancel.is_cancelled()) {
        let (rival, its_choices) = run([&[doubt], &choices.overruled[..]].concat(), deadline);
        if !rival.draft.is_finished() || seen.contains(&rival.draft.steps) {
            continue;
        }
        let Ok(count) = cells(&rival.draft.report, &name, cancel) else { continue };
        seen.push(rival.draft.steps.clone());
        if count < least {
            (least, best, choices) = (count, rival, its_choices);
        }
    }
    let designs = stepwise_words::count(seen.len(), "design");
    best.remarks.push(format!(
        "`{name}` takes {least} iCE40 cells, the fewest of {designs}; the estimate's choice takes {first}"
    ));
    best
}
