//! Has the claims of every draft proved, and asks the kernel what is verified.

mod draft;
mod duty;
mod lemmas;
mod places;
mod promises;
mod refuted;
pub(crate) mod values;

use crate::checker::{Answers, Checker, Depth, Request};
use crate::edition::{Edition, Slot};
use crate::explain::conditions::wording;
use crate::external;
use crate::follow::Draft;
use crate::pool::Source;
use crate::report::{Report, Status, Verdict};
use crate::waveforms;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_base::Key;
use stepwise_kernel::{Debt, Ledger, Verified};
use stepwise_syntax::{Code, Diagnostic, Span};

/// A draft, and how far its proofs have come. Its spans count from the start of its block.
pub(crate) struct Judged {
    pub draft: Arc<Draft>,
    pub ledger: Option<Ledger>,
    pub verified: Option<Verified>,
    pub status: Status,
    pub diagnostics: Vec<Diagnostic>,
    /// The steps that stand worse than the draft says.
    pub steps: Vec<(usize, Status)>,
    /// On each question that is not proved.
    pub verdicts: FxHashMap<Key, Verdict>,
    /// Whether judging it again would give the same, while what it uses is verified.
    is_final: bool,
    /// While a step does not fit, the last version in which all did. The next edit may go back to that.
    pub last_sound: Option<Arc<Self>>,
}

struct Judge<'a> {
    checker: &'a Checker,
    request: &'a Request<'a>,
    answers: Answers,
    /// How many refutations were traced back to a reset.
    traced: usize,
    /// How many were given their places in the text.
    located: usize,
}

impl Judged {
    /// Not yet judged. `last` is the version before.
    pub fn pending(draft: Draft, ledger: Option<Ledger>, last: Option<&Arc<Self>>) -> Arc<Self> {
        let fits = |it: &Draft| {
            it.derived.as_ref().is_some_and(|it| it.outline.status == Status::Verified)
        };
        let last_sound =
            last.and_then(|it| if fits(&it.draft) { Some(it) } else { it.last_sound.as_ref() });
        let last_sound = last_sound.filter(|_| !fits(&draft)).cloned();
        Arc::new(Self::new(Arc::new(draft), ledger, last_sound))
    }

    fn new(draft: Arc<Draft>, ledger: Option<Ledger>, last_sound: Option<Arc<Self>>) -> Self {
        let (diagnostics, steps, verdicts) = Default::default();
        let (verified, status) = (None, Status::Open);
        Self {
            draft,
            ledger,
            verified,
            status,
            diagnostics,
            steps,
            verdicts,
            is_final: false,
            last_sound,
        }
    }
}

/// `diagnostics` are those outside every draft.
pub(crate) fn report(
    mut edition: Edition,
    mut diagnostics: Vec<Diagnostic>,
    checker: &Checker,
    request: &Request,
) -> Report {
    edition.is_outline = request.depth == Depth::Outline;
    let functions = duty::of_functions(&edition);
    let (mut questions, mut all, mut paid) =
        (Vec::from_iter(functions.iter().map(|it| it.question.clone())), 0, 0);
    let mut sources = FxHashMap::default();
    for Slot { judged, shown, .. } in &edition.slots {
        let count = judged.draft.derived.as_ref().map_or(0, |it| it.obligations);
        (all, paid) = (all + count, paid + count);
        if let Some(ledger) = judged.ledger.as_ref().filter(|_| !judged.is_final) {
            paid -= ledger.debts().len();
            sources.extend(ledger.debts().iter().map(|Debt { obligation, .. }| {
                let wording = wording(obligation.condition);
                (*obligation.claim.key(), Source { module: ledger.module(), wording })
            }));
            questions.extend(duty::questions(
                &judged.draft,
                ledger,
                *shown && request.depth == Depth::Full,
            ));
        }
    }
    let lemmas = lemmas::needed(&edition, &questions);
    questions.extend(lemmas.iter().map(|it| it.duty.question.clone()));
    let answers = checker.answer_all(&questions, &sources, all.max(questions.len()), request);
    let mut judge = Judge { checker, request, answers, traced: 0, located: 0 };

    let settled = functions.iter().map(|it| judge.settle(it, None, &mut diagnostics).1);
    let mut status = settled.max().unwrap_or(Status::Verified);
    // A lemma that fails leaves alone the modules that do not use it.
    let misreadings = diagnostics.len();
    let mut lemmas = judge.lemmas(&lemmas, &mut diagnostics);
    lemmas.iter_mut().for_each(|(_, it)| *it = (*it).max(status.min(Status::Open)));
    mark_misread(&mut edition, &diagnostics[..misreadings]);
    for index in 0..edition.slots.len() {
        let slot = &edition.slots[index];
        let floor = if slot.is_misread { Status::Failed } else { status };
        let stands = slot.judged.is_final
            && slot.used.iter().all(|it| edition.answering_for(*it).status == Status::Verified);
        let judged = (!stands).then(|| Arc::new(judge.draft(&edition, slot, floor)));
        let floor = edition.family(slot).skip(1).map(|it| it.status).fold(floor, Status::max);
        let slot = &mut edition.slots[index];
        judged.into_iter().for_each(|judged| slot.judged = judged);
        slot.status = slot.judged.status.max(floor);
    }
    // Only now, so that a module's users do not answer for its examples.
    let mut waveforms = Vec::new();
    for index in 0..edition.slots.len() {
        let slot = &edition.slots[index];
        if slot.shown {
            let (own, found) = waveforms::examine(&edition, slot, (checker, request));
            let slot = &mut edition.slots[index];
            if found.iter().any(Diagnostic::is_error) {
                (slot.status, slot.is_misread) = (Status::Failed, true);
            }
            waveforms.extend(own);
            diagnostics.extend(found);
        }
    }
    waveforms.sort_by_key(|it| it.span);
    for slot in edition.shown() {
        status = status.max(slot.status);
        let start = edition.place(slot).start as isize;
        diagnostics.extend(values::diagnostics(&edition, slot).iter().map(|it| it.moved(start)));
    }
    if edition.units.last().is_some_and(|it| it.document.blocks.places().is_empty())
        && diagnostics.is_empty()
    {
        diagnostics.push(Diagnostic::new(
            Code::Open,
            Span::default(),
            "this file declares nothing yet",
        ));
        status = Status::Open;
    }
    let externs = external::behind(&edition, edition.shown());
    diagnostics.extend(external::warnings(&externs));
    let externs = externs.into_iter().map(|it| it.0).collect();
    if edition.shown().any(|it| edition.status(it) == Status::Assumed) {
        status = status.max(Status::Assumed);
    }
    diagnostics = diagnostics.into_iter().map(|it| promises::locate(&edition, it)).collect();
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.start, diagnostic.severity));
    diagnostics.dedup();
    if let Some(last) = diagnostics.iter_mut().rfind(|it| it.is_error() && judge.answers.left > 0) {
        let left = stepwise_words::count(judge.answers.left, "slow condition");
        last.notes.push(format!("the check left out {left}, since the file has an error"));
    }
    if diagnostics.iter().any(Diagnostic::is_error) {
        status = Status::Failed;
    } else if edition.is_outline {
        status = status.max(Status::Open);
    }
    let mut report = Report::new(Arc::new(edition), status, diagnostics);
    (report.lemmas, report.waveforms, report.externs) = (lemmas, waveforms, externs);
    (report.asked, report.cached) = (judge.answers.asked, judge.answers.cached + paid);
    report
}

/// An error outside every derivation may lie in something that they all use.
fn mark_misread(edition: &mut Edition, diagnostics: &[Diagnostic]) {
    let errors: Vec<usize> =
        diagnostics.iter().filter(|it| it.is_error()).map(|it| it.span.start).collect();
    if errors.is_empty() {
        return;
    }
    let places: Vec<Option<Span>> =
        edition.slots.iter().map(|it| it.shown.then(|| edition.place(it))).collect();
    let shared =
        errors.iter().any(|error| !places.iter().flatten().any(|place| place.contains(*error)));
    for (slot, place) in edition.slots.iter_mut().zip(places) {
        slot.is_misread =
            shared || place.is_some_and(|place| errors.iter().any(|it| place.contains(*it)));
    }
}
