//! Adding steps to a file and mending its weak invariants, for `refine` and for coding agents.

use crate::terminal;
use std::time::Instant;
use stepwise_agent::{Agent, Refinement, Task};
use stepwise_check::{Checker, Report, Request};
use stepwise_repair::{Place, repair};
use stepwise_syntax::LineIndex;

pub struct Refined {
    /// Its remarks say what was added to each invariant. Its insertions are not all edits of one text.
    pub refinement: Refinement,
    pub report: Report,
    pub is_changed: bool,
}

pub fn refine(agent: &Agent, request: &Request, task: Task) -> Refined {
    let (checker, cancel) =
        (agent.checker, request.cancel.until(Instant::now() + agent.budget.time));
    let refined = |text: &str| {
        let refinement = agent.refine(&Request { text, ..request.clone() }, task);
        // All that was proved is remembered, so this takes time only for what was not.
        let request = Request { text: &refinement.text, cancel: cancel.clone(), ..request.clone() };
        let report = checker.check(&request);
        (refinement, report)
    };
    let (mut refinement, mut report) = refined(request.text);
    let request = Request { text: &refinement.text, cancel: cancel.clone(), ..request.clone() };
    let (repaired, notes) = repair_all(checker, &request, &report, task);
    if let Some(text) = &repaired {
        let earlier = refinement.insertions;
        (refinement, report) = refined(text);
        refinement.insertions.splice(..0, earlier);
    }
    refinement.remarks.extend(notes);
    let is_changed = repaired.is_some() || !refinement.insertions.is_empty();
    Refined { refinement, report, is_changed }
}

/// The text with each weak invariant mended that can be, and what was done or why not.
fn repair_all(
    checker: &Checker,
    request: &Request,
    report: &Report,
    task: Task,
) -> (Option<String>, Vec<String>) {
    let (mut latest, mut notes) = (None::<(String, Report)>, Vec::new());
    let is_asked = |it: &Place| !matches!(task, Task::Derivation(only) if only != it.derivation);
    for place in Place::all(report)
        .into_iter()
        .filter(is_asked)
        .take_while(|_| !request.cancel.is_cancelled())
    {
        let (text, report) = latest.as_ref().map_or((request.text, report), |it| (&it.0, &it.1));
        let (request, step) = (Request { text, ..request.clone() }, place.title(report));
        terminal::tell(&format!("  Looking for what the invariant of {step} lacks\n"));
        match repair(checker, &request, report, place) {
            Ok(found) => {
                let text = found.edit.applied(text);
                let line = LineIndex::new(&text).position(found.edit.span.start).line;
                notes.push(format!("added {} to `inv` of {step}, at line {line}", found.quoted()));
                let report = checker.check(&Request { text: &text, ..request });
                latest = Some((text, report));
            }
            Err(why) => notes.push(format!("`inv` of {step} is unchanged: {why}")),
        }
    }
    (latest.map(|it| it.0), notes)
}
