//! "Find what the invariant lacks": conjuncts for `inv`, written only once the steps are proved with them.

use crate::commands::{Failure, Run, sentences};
use crate::snapshot::Analysis;
use lsp_types::MessageType;
use serde_json::Value;
use std::sync::Arc;
use stepwise_repair::{Place, again, repair};

pub const TITLE: &str = "Find what the invariant lacks";

/// The step whose `inv` may be too weak for the step at `offset`.
pub fn place_at(analysis: &Analysis, offset: usize) -> Option<Place> {
    let (index, derivation) = analysis.derivation_at(offset)?;
    Place::of(&analysis.report, index, analysis.step_at(derivation, offset)?)
}

pub async fn run(run: &Run) -> Result<Value, Failure> {
    let (pointed_at, position) = (run.pointed_at()?, run.argument.position);
    let (mut snapshot, report) = run.verdict().await?;
    if pointed_at.version != snapshot.version {
        return Err(Failure::warning("The document has changed. Choose the action again."));
    }
    let progress = run.progress("Looking for what the invariant lacks").await;
    let subject = snapshot.clone();
    let found = run.blocking(move |cancel| {
        let here = position.and_then(|it| place_at(&subject.analysis(), subject.text.offset(it)));
        let place = here.or_else(|| Place::all(&report).first().copied());
        let place = place.ok_or_else(|| {
            Failure(MessageType::INFO, "No step fails for want of an invariant.".to_owned())
        })?;
        let found = subject
            .with_request(cancel, |request| repair(&subject.checker, &request, &report, place));
        let found = found.map_err(|why| Failure::warning(sentences([why.to_string()])))?;
        Ok((place.title(&report), found))
    });
    let (step, mut found) = found.await??;

    while !Arc::ptr_eq(&run.current()?, &snapshot) {
        progress.report("The document changed; checking the conjuncts again".to_owned());
        let (current, report) = run.verdict().await?;
        snapshot = current.clone();
        let (step, conjuncts) = (step.clone(), found.conjuncts);
        let checked = run.blocking(move |cancel| {
            let mut places = Place::all(&report).into_iter().filter(|it| it.title(&report) == step);
            current.with_request(cancel, |request| {
                places.find_map(|it| again(&current.checker, &request, &report, it, &conjuncts))
            })
        });
        found = checked.await?.ok_or_else(Failure::outdated)?;
    }
    drop(progress);

    let message = format!("Added {} to `inv` of {step}.", found.quoted());
    let edit = snapshot.text.edit(found.edit.span, &found.edit.text);
    Ok(run.apply(TITLE, snapshot.edits(vec![edit]), MessageType::INFO, message).await)
}
