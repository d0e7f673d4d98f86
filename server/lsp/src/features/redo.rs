//! "Replace this step with a proved one". Only that step's text changes, and only if fewer errors are left.

use super::status::{Mark, Marker};
use crate::commands::{Failure, Run, sentences};
use crate::snapshot::{Analysis, Snapshot};
use lsp_types::MessageType;
use serde_json::Value;
use std::sync::Arc;
use stepwise_agent::{Agent, Task};
use stepwise_check::{Derivation, Level, Report, Request, Status};
use stepwise_prover::Cancel;
use stepwise_syntax::Span;
use stepwise_words::count;

pub const TITLE: &str = "Replace this step with a proved one";

/// A step that finished its goal may take several to replace.
const MOST_STEPS: usize = 12;

/// A failed step, as it can be found again in a document that has changed.
#[derive(Clone)]
struct Faulty {
    module: String,
    source: String,
    start: usize,
}

/// The goal of a step that has failed.
pub fn goal_of(analysis: &Analysis, derivation: &Derivation, index: usize) -> Option<usize> {
    let step = &derivation.steps[index];
    let failed = Marker::new(analysis).step(derivation, index) == Mark::Failed;
    step.target.filter(|_| failed && step.rule.is_none_or(|rule| rule.level != Level::Code))
}

pub async fn run(run: &Run) -> Result<Value, Failure> {
    let (pointed_at, position) = (run.pointed_at()?, run.argument.position);
    let (mut snapshot, _) = run.verdict().await?;
    let subject = snapshot.clone();
    let faulty = run.blocking(move |_| {
        let (then, now) = (pointed_at.analysis(), subject.analysis());
        let faulty = Faulty::at(&then, then.text().offset(position?))?;
        let (module, index) = faulty.find(&now)?;
        let start = now.report.derivations[module].steps[index].span.start;
        // In the same text, a step that reads the same is another step.
        (start == faulty.start || pointed_at.version != subject.version)
            .then_some(Faulty { start, ..faulty })
    });
    let faulty =
        faulty.await?.ok_or_else(|| Failure::warning("Put the cursor on a step that failed."))?;

    let progress = run.progress(&format!("Refining {}", faulty.module)).await;
    let (subject, wanted) = (snapshot.clone(), faulty.clone());
    let found = run.with_agent(&snapshot, &progress, move |agent, cancel| {
        wanted.replacement(&subject, agent, cancel)
    });
    let steps = found.await?.map_err(|remarks| {
        let failure = "No proved step was found to take its place".to_owned();
        let advice = "Undo the step to refine its goal afresh".to_owned();
        Failure::warning(sentences([failure].into_iter().chain(remarks).chain([advice])))
    })?;

    let mut span = Span::new(faulty.start, faulty.start + faulty.source.len());
    while !Arc::ptr_eq(&run.current()?, &snapshot) {
        progress.report("The document changed; checking the steps again".to_owned());
        snapshot = run.verdict().await?.0;
        let (subject, wanted, steps) = (snapshot.clone(), faulty.clone(), steps.clone());
        let place = run.blocking(move |cancel| wanted.try_out(&subject.analysis(), &steps, cancel));
        (span, _) = place.await?.ok_or_else(Failure::outdated)?;
    }
    drop(progress);

    let message = format!("Replaced the step with {}.", count(steps.len(), "proved step"));
    let edit = snapshot.text.edit(span, &steps.join("\n"));
    Ok(run.apply(TITLE, snapshot.edits(vec![edit]), MessageType::INFO, message).await)
}

impl Faulty {
    fn at(analysis: &Analysis, offset: usize) -> Option<Self> {
        let (_, derivation) = analysis.derivation_at(offset)?;
        let index = analysis.step_at(derivation, offset)?;
        let span = derivation.steps[index].span;
        let source = analysis.text().slice(span).to_owned();
        Some(Self { module: derivation.interface.name.clone(), source, start: span.start })
    }

    /// The numbers of its derivation and of the step: the nearest failed one that reads the same.
    fn find(&self, analysis: &Analysis) -> Option<(usize, usize)> {
        let derivations = &analysis.report.derivations;
        let module = derivations.iter().position(|it| it.interface.name == self.module)?;
        let steps = derivations[module].steps.iter().enumerate();
        let same = steps.filter(|(index, step)| {
            analysis.text().slice(step.span) == self.source
                && goal_of(analysis, &derivations[module], *index).is_some()
        });
        let (index, _) = same.min_by_key(|(_, step)| step.span.start.abs_diff(self.start))?;
        Some((module, index))
    }

    /// Refines the step's goal with all later steps taken away, until those fit again. The error holds the agent's remarks.
    fn replacement(
        &self,
        snapshot: &Arc<Snapshot>,
        agent: &Agent,
        cancel: &Cancel,
    ) -> Result<Vec<String>, Vec<String>> {
        let analysis = snapshot.analysis();
        let (module, index) = self.find(&analysis).ok_or_else(Vec::new)?;
        let (derivation, whole) = (&analysis.report.derivations[module], snapshot.text.as_str());
        let mut text = [whole[..self.start].trim_end(), &whole[derivation.span.end..]].concat();
        let mut goal = derivation.steps[index].target;
        let (mut steps, mut best, mut remarks) = (Vec::new(), None, Vec::new());

        while goal.is_some() && steps.len() < MOST_STEPS {
            let task = Task::Step { derivation: module, goal };
            let found = snapshot.with_request(cancel, |request| {
                agent.refine(&Request { text: &text, ..request }, task)
            });
            remarks = found.error.iter().map(ToString::to_string).chain(found.remarks).collect();
            let Some(insertion) = found.insertions.into_iter().next() else { break };
            steps.extend(insertion.steps);
            text = found.text;
            if let Some((_, report)) = self.try_out(&analysis, &steps, cancel) {
                if report.derivations[module].open.len() <= derivation.open.len() {
                    return Ok(steps);
                }
                best.get_or_insert_with(|| steps.clone());
            }
            goal = snapshot.outline_of(&text).derivations.get(module).and_then(|draft| {
                let is_new = |&goal: &usize| draft.goals[goal].made_by >= Some(index);
                draft.open.iter().copied().find(is_new)
            });
        }
        best.ok_or(remarks)
    }

    /// Where `steps` go and the verdict with them there, if they are proved and leave fewer errors.
    fn try_out(
        &self,
        analysis: &Analysis,
        steps: &[String],
        cancel: &Cancel,
    ) -> Option<(Span, Report)> {
        let (module, index) = self.find(analysis)?;
        let (snapshot, whole) = (&analysis.snapshot, analysis.text().as_str());
        let span = analysis.report.derivations[module].steps[index].span;
        let new = steps.join("\n");
        let text = [&whole[..span.start], &new, &whole[span.end..]].concat();
        let report = snapshot.with_request(cancel, |request| {
            snapshot.checker.check(&Request { text: &text, ..request })
        });

        let added = report.derivations.get(module)?.steps.get(index..index + steps.len())?;
        let place = Span::new(span.start, span.start + new.len());
        let is_better = added.iter().all(|step| step.status == Status::Verified)
            && report.errors().all(|error| !place.contains(error.span.start))
            && report.errors().count() < analysis.report.errors().count();
        is_better.then_some((span, report))
    }
}
