//! The statuses and diagnostics of one draft.

use super::duty::{self, Duty};
use super::{Judge, Judged};
use crate::checker::Depth;
use crate::edition::{Edition, Slot};
use crate::explain::conditions::INSTANCE_ALLOWED;
use crate::explain::{fault, short, stuck};
use crate::follow::{Draft, address};
use crate::report::{Status, Verdict};
use stepwise_kernel::{Module, Verified};
use stepwise_syntax::{Code, Diagnostic, Span};

impl Judge<'_> {
    /// `floor` is the best that the errors around it let it be.
    pub(super) fn draft(&mut self, edition: &Edition, slot: &Slot, floor: Status) -> Judged {
        let Judged { draft, ledger, last_sound, .. } = &*slot.judged;
        let mut judged = Judged::new(draft.clone(), None, last_sound.clone());
        judged.diagnostics.extend(draft.diagnostics());
        let Some((derived, mut ledger)) = draft.derived.as_ref().zip(ledger.clone()) else {
            judged.status = if draft.is_broken { Status::Failed } else { Status::Open };
            return judged;
        };
        let module = &derived.module;
        judged.diagnostics.extend(open_goals(draft, module));
        let clocks = &module.root().interface().clocks;
        judged
            .diagnostics
            .extend(module.faults().iter().map(|it| fault::explain(it, clocks, draft)));
        judged.diagnostics.extend(crate::crossings::warnings(module, draft));
        judged.diagnostics.extend(crate::external::refutation(draft));
        let has_error = judged.diagnostics.iter().any(Diagnostic::is_error);
        judged.status = if has_error { Status::Failed } else { derived.outline.status };

        let is_in_sight = slot.shown || slot.head.is_some_and(|it| edition.slots[it].shown);
        ledger.settle(|claim| self.answers.by_key.get(claim.key())?.proof);
        let mut arrays = std::collections::BTreeSet::new();
        let owed = ledger.debts().iter().filter_map(|debt| Duty::of_debt(debt, draft));
        for duty in owed.chain(duty::advice(draft, slot.shown && self.request.depth == Depth::Full))
        {
            // After a failed step, that its goals are dead ends is no news.
            if duty.question.is_advice()
                && duty.step.is_none()
                && draft.external.is_none()
                && judged.status.max(floor) == Status::Failed
            {
                continue;
            }
            let mut errors = Vec::new();
            let (verdict, status) = self.settle(&duty, Some((draft, is_in_sight)), &mut errors);
            if duty.is_borrowed {
                judged.worsen(duty.step, status.min(Status::Open));
                judged.worsen(None, status);
            } else {
                judged.worsen(duty.step, status);
                // One slip in an array fails all its instances alike.
                let is_instance = duty.wording.statement == INSTANCE_ALLOWED.statement;
                errors.retain(|it| !is_instance || arrays.insert((duty.step, it.code.name())));
                judged.diagnostics.extend(errors);
            }
            judged.verdicts.insert(duty.question.key(), verdict);
        }
        for ((step, used), other) in draft.uses().zip(&slot.used) {
            let other = edition.answering_for(*other);
            if let Some(cause) = unverified(edition, other, used.span.moved(draft.start_of(step))) {
                judged.diagnostics.push(cause);
                judged.worsen(Some(step), other.status);
            }
            judged.worsen(Some(step), other.status.min(Status::Open));
            judged.worsen(None, other.status);
        }
        let used: Vec<Verified> =
            slot.used.iter().filter_map(|it| edition.slots[*it].judged.verified.clone()).collect();
        // A contract that is known to be false is not even assumed.
        let is_void = draft.external.is_some() && judged.status != Status::Verified;
        judged.verified = ledger.verified(&used).filter(|_| !is_void);
        if judged.verified.is_none() {
            judged.worsen(None, Status::Open);
        }
        judged.is_final = judged.status == Status::Verified && !self.request.cancel.is_cancelled();
        Judged { ledger: Some(ledger), ..judged }
    }

    /// Gives the verdict, and the best status that it leaves. `within` is the duty's draft, and
    /// whether that is shown.
    pub(super) fn settle(
        &mut self,
        duty: &Duty,
        within: Option<(&Draft, bool)>,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> (Verdict, Status) {
        let Duty { question, wording, span, .. } = duty;
        match self.answers.by_key.get(&question.key()).map(|answer| answer.verdict.clone()) {
            None => (Verdict::Undecided("not checked yet".into()), Status::Open),
            Some(Verdict::Proved) => (Verdict::Proved, Status::Verified),
            Some(undecided @ Verdict::Undecided(_)) if question.is_advice() => {
                (undecided, Status::Verified)
            }
            Some(Verdict::Undecided(reason)) => {
                let place = self.answers.by_key[&question.key()].stuck.as_deref();
                let condition = (question.claim(), wording.statement);
                diagnostics.push(stuck::diagnostic(
                    condition,
                    (&reason, place),
                    *span,
                    duty.hint_at,
                ));
                (Verdict::Undecided(reason), Status::Failed)
            }
            Some(refuted) => {
                let (verdict, diagnostic) = self.refuted(duty, refuted, within);
                diagnostics.push(diagnostic);
                (verdict, if wording.code == Code::Open { Status::Open } else { Status::Failed })
            }
        }
    }
}

impl Judged {
    fn worsen(&mut self, step: Option<usize>, status: Status) {
        self.status = self.status.max(status);
        self.steps.extend(step.filter(|_| status != Status::Verified).map(|step| (step, status)));
    }
}

fn open_goals(draft: &Draft, module: &Module) -> impl Iterator<Item = Diagnostic> {
    let (open, tree) = (draft.derived.iter().flat_map(|it| &it.outline.open), module.tree());
    open.filter(|(goal, _)| !tree.is_guessed(*goal)).map(|(goal, name)| {
        let (name, spec) = (address(*goal, name.as_ref()), short(tree.goal(*goal).spec()));
        Diagnostic::new(
            Code::Open,
            draft.goal_span(*goal),
            format!("`{name}` is still to be refined: {spec}"),
        )
    })
}

/// For a use at `span` of something that the document does not show, the first reason why that is not verified.
fn unverified(edition: &Edition, other: &Slot, span: Span) -> Option<Diagnostic> {
    (other.status != Status::Verified && !other.shown).then_some(())?;
    let reasons = super::values::diagnostics(edition, other);
    let reasons = reasons.iter().filter(|it| it.code != Code::Lint);
    let first = reasons.min_by_key(|it| (it.severity, it.span))?;
    let message = format!("{} is not verified: {}", other.judged.draft.title(), first.message);
    let mut diagnostic = Diagnostic::new(first.code, span, message);
    if other.address.unit + 1 != edition.units.len() {
        let cause = first.span.moved(edition.place(other).start as isize);
        diagnostic = edition.units[other.address.unit].blame(diagnostic, cause);
    }
    diagnostic.counterexample.clone_from(&first.counterexample);
    Some(diagnostic)
}
