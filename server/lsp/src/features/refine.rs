//! "Refine this spec" and "Refine to code": the agent's steps, written only once they are proved.

use crate::commands::{Failure, Run, sentences};
use crate::plan::Plan;
use crate::snapshot::{Analysis, Snapshot};
use crate::workspace::lock;
use lsp_types::{MessageType, Position};
use serde_json::Value;
use std::sync::Arc;
use stepwise_agent::{Refinement, Task};
use stepwise_prover::Cancel;
use stepwise_search::draft::{Insertion, reapply};
use stepwise_syntax::Span;
use stepwise_words::count;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    OneStep,
    ToCode,
}

impl Extent {
    pub fn title(self) -> &'static str {
        match self {
            Self::OneStep => "Refine this spec",
            Self::ToCode => "Refine to code",
        }
    }
}

pub async fn run(run: &Run, extent: Extent) -> Result<Value, Failure> {
    let (mut snapshot, position) = (run.pointed_at()?, run.argument.position);
    let subject = snapshot.clone();
    let (task, name) =
        run.blocking(move |_| choose(&subject.analysis(), position, extent)).await??;

    let progress = run.progress(&format!("Refining {name}")).await;
    let (subject, plan) = (snapshot.clone(), lock(&run.workspace.plan).take());
    let found = run
        .with_agent(&snapshot, &progress, move |agent, cancel| {
            let planned = plan
                .filter(|_| agent.model.is_none())
                .and_then(|plan| follow(&subject, plan, task, cancel));
            planned.unwrap_or_else(|| {
                subject.with_request(cancel, |request| agent.refine(&request, task))
            })
        })
        .await?;
    let remarks = found.error.iter().map(ToString::to_string).chain(found.remarks);
    let Some(mut insertion) = found.insertions.into_iter().next() else {
        let failure = format!("No proved step was found for `{name}`");
        return Err(Failure::warning(sentences([failure].into_iter().chain(remarks))));
    };

    let (subject, first) = (snapshot.clone(), insertion.clone());
    let plan = run.blocking(move |_| {
        Plan::new(&subject.analysis(), first.derivation, &first.text, found.later)
    });
    *lock(&run.workspace.plan) = Some(plan.await?);

    while let Some(current) =
        Some(run.current()?).filter(|current| !Arc::ptr_eq(current, &snapshot))
    {
        progress.report("The document changed; checking the steps again".to_owned());
        snapshot = current.clone();
        let name = name.clone();
        insertion = run
            .blocking(move |cancel| check_again(&current, &name, &insertion, cancel))
            .await?
            .ok_or_else(Failure::outdated)?;
    }
    drop(progress);

    let added = format!("Added {} to `{name}`", count(insertion.steps.len(), "proved step"));
    let (kind, message) = match (found.finished, extent) {
        (true, Extent::OneStep) => (MessageType::INFO, added),
        (true, Extent::ToCode) => (MessageType::INFO, format!("{added}, which is now all code")),
        (false, _) => (MessageType::WARNING, format!("{added}, but could not finish")),
    };
    let edit = snapshot.text.edit(Span::new(insertion.offset, insertion.offset), &insertion.text);
    let message = sentences([message].into_iter().chain(remarks));
    Ok(run.apply(extent.title(), snapshot.edits(vec![edit]), kind, message).await)
}

/// The plan's next step, if it is proved and the user did not point at another goal.
fn follow(snapshot: &Arc<Snapshot>, plan: Plan, task: Task, cancel: &Cancel) -> Option<Refinement> {
    let (Task::Step { derivation, goal }, analysis) = (task, snapshot.analysis()) else {
        return None;
    };
    if goal.is_some() && goal != analysis.report.derivations[derivation].next {
        return None;
    }
    let steps = plan.steps(&analysis, derivation)?;
    let (next, later) = steps.split_at_checked(1)?;
    let insertion = snapshot
        .with_request(cancel, |request| reapply(&snapshot.checker, &request, derivation, next))?;
    Some(Refinement {
        insertions: vec![insertion],
        later: later.to_vec(),
        finished: true,
        ..Refinement::default()
    })
}

/// The work to do, and the name of its module.
fn choose(
    analysis: &Analysis,
    position: Option<Position>,
    extent: Extent,
) -> Result<(Task, String), Failure> {
    let offset = position.map(|position| analysis.text().offset(position));
    let here = offset.and_then(|offset| analysis.derivation_at(offset));
    let mut candidates = here.into_iter().chain(analysis.report.derivations.iter().enumerate());
    let Some((index, derivation)) = candidates.find(|(_, derivation)| !derivation.open.is_empty())
    else {
        return Err(match analysis.report.errors().count() {
            0 => Failure(MessageType::INFO, "Nothing is left to refine.".to_owned()),
            errors => Failure::warning(format!(
                "There is no open goal. Mend the {} first.",
                count(errors, "error")
            )),
        });
    };
    let offset = offset.filter(|_| here.is_some_and(|(here, _)| here == index));
    let goal = offset.and_then(|offset| analysis.open_goal_at(derivation, offset));
    let task = match extent {
        Extent::OneStep => Task::Step { derivation: index, goal },
        Extent::ToCode => Task::Derivation(index),
    };
    Ok((task, derivation.interface.name.clone()))
}

/// Finds the module by its name, since others may have come or gone above it.
fn check_again(
    snapshot: &Arc<Snapshot>,
    name: &str,
    found: &Insertion,
    cancel: &Cancel,
) -> Option<Insertion> {
    let report = snapshot.analysis().report;
    let index =
        report.derivations.iter().position(|derivation| derivation.interface.name == name)?;
    snapshot
        .with_request(cancel, |request| reapply(&snapshot.checker, &request, index, &found.steps))
}
