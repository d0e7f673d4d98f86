//! Proves the claims of every draft, and decides what is verified.

use crate::checker::{Depth, Verdicts};
use crate::claim::Claim;
use crate::derive::{Draft, Pending};
use crate::report::{Derivation, Obligation, Report, Status, Verdict, Verified};
use crate::trace;
use crate::workspace::Workspace;
use std::rc::Rc;
use std::sync::Arc;
use stepwise_syntax::{Code, Diagnostic, Span};

const MAX_QUOTED: usize = 160;
/// How many refuted conditions of one check are traced back to a reset.
const MAX_TRACED: usize = 4;

struct Judge<'a> {
    workspace: &'a Workspace<'a>,
    verdicts: &'a Verdicts,
    traced: usize,
}

pub(crate) fn report(mut workspace: Workspace) -> Report {
    let mut drafts = std::mem::take(&mut workspace.drafts);
    let all = workspace.pending.iter().chain(drafts.iter().flat_map(|draft| &draft.pending));
    let claims: Vec<&Arc<Claim>> = all.map(|pending| &pending.claim).collect();
    let verdicts = workspace.checker.decide_all(&claims, workspace.request);
    let mut diagnostics = std::mem::take(&mut workspace.diagnostics);
    let mut judge = Judge { workspace: &workspace, verdicts: &verdicts, traced: 0 };

    let mut status = Status::Verified;
    for pending in &workspace.pending {
        status = status.max(judge.settle(pending, None, &mut diagnostics).1);
    }
    // An error outside every derivation may lie in something that they all use.
    let spans: Vec<Span> =
        drafts.iter().filter(|draft| draft.shown).map(|draft| draft.span).collect();
    let errors: Vec<Span> =
        diagnostics.iter().filter(|it| it.is_error()).map(|it| it.span).collect();
    let shared = errors.iter().any(|error| !spans.iter().any(|span| span.contains(error.start)));
    let floor = if shared { Status::Failed } else { status };
    for index in 0..drafts.len() {
        let (used, rest) = drafts.split_at_mut(index);
        let draft = &mut rest[0];
        let misread = draft.shown && errors.iter().any(|error| draft.span.contains(error.start));
        judge.draft(draft, used, if misread { Status::Failed } else { floor });
    }

    drafts.retain(|draft| draft.shown);
    drafts.sort_by_key(|draft| draft.span);
    let mut derivations = Vec::new();
    for draft in drafts {
        status = status.max(draft.status);
        diagnostics.extend(draft.diagnostics);
        derivations.extend(draft.derivation);
    }
    let document = workspace.units.pop().and_then(Rc::into_inner).expect("no draft is being built");
    if document.file.items.is_empty() && diagnostics.is_empty() {
        diagnostics.push(Diagnostic::new(
            Code::Open,
            Span::default(),
            "this file declares nothing yet",
        ));
        status = Status::Open;
    }
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.start, diagnostic.severity));
    diagnostics.dedup();
    if diagnostics.iter().any(Diagnostic::is_error) {
        status = Status::Failed;
    } else if workspace.request.depth == Depth::Outline {
        status = status.max(Status::Open);
    }
    let modules = derivations
        .iter()
        .filter(|it: &&Derivation| status == Status::Verified && !it.is_procedure);
    let verified = modules.filter_map(|it| it.design.clone()).map(Verified).collect();
    let Verdicts { asked, cached, .. } = verdicts;
    Report {
        status,
        diagnostics,
        derivations,
        file: document.file,
        names: workspace.names,
        imports: workspace.imported,
        asked,
        cached,
        verified,
    }
}

impl Judge<'_> {
    /// Sets the status of the draft and of its steps. `floor` is the best that it can be.
    fn draft(&mut self, draft: &mut Draft, used: &[Draft], floor: Status) {
        let has_error = draft.diagnostics.iter().any(Diagnostic::is_error);
        let mut status =
            floor.max(draft.status).max(if has_error { Status::Failed } else { Status::Verified });
        let Some(derivation) = &mut draft.derivation else {
            draft.status = status.max(Status::Open);
            return;
        };
        for pending in &draft.pending {
            // After a failed step, that its goals are dead ends is no news.
            if pending.claim.is_advice() && pending.step.is_none() && status == Status::Failed {
                continue;
            }
            let (obligation, outcome) =
                self.settle(pending, draft.shown.then_some(derivation), &mut draft.diagnostics);
            status = status.max(outcome);
            match pending.step.map(|step| &mut derivation.steps[step]) {
                Some(step) => {
                    step.status = step.status.max(outcome);
                    step.obligations.push(obligation);
                }
                None if pending.claim.is_advice() => {}
                None => derivation.obligations.push(obligation),
            }
        }
        for (other, step, span) in &draft.uses {
            let (other, step) = (&used[*other], &mut derivation.steps[*step]);
            let first = other
                .diagnostics
                .iter()
                .filter(|it| it.code != Code::Lint)
                .min_by_key(|it| (it.severity, it.span));
            if let Some(first) = first.filter(|_| other.status != Status::Verified && !other.shown)
            {
                let message = format!("{} is not verified: {}", other.title, first.message);
                let mut diagnostic = Diagnostic::new(first.code, *span, message);
                let unit = &self.workspace.units[other.address.unit];
                if other.address.unit != self.workspace.document() {
                    diagnostic = unit.blame(diagnostic, first.span);
                }
                diagnostic.counterexample.clone_from(&first.counterexample);
                step.status = step.status.max(other.status);
                draft.diagnostics.push(diagnostic);
            }
            step.status = step.status.max(other.status.min(Status::Open));
            status = status.max(other.status);
        }
        let mut sound = vec![true; derivation.program.processes.len()];
        for (step, process) in derivation.steps.iter().zip(&draft.process_of_step) {
            status = status.max(step.status);
            if let Some(process) = process {
                sound[*process] &= step.status == Status::Verified;
            }
        }
        let trusted = floor == Status::Verified && !derivation.is_procedure;
        derivation.sound.retain(|process| trusted && sound[*process]);
        if derivation.design.is_none() || self.workspace.request.depth == Depth::Outline {
            status = status.max(Status::Open);
        }
        (draft.status, derivation.status) = (status, status);
    }

    /// Gives the obligation with its verdict, and the best status that this leaves.
    fn settle(
        &mut self,
        pending: &Pending,
        derivation: Option<&Derivation>,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> (Obligation, Status) {
        let Pending { condition, claim, span, .. } = pending;
        let (verdict, status) = match self.verdicts.by_key.get(&claim.key).cloned() {
            None => (Verdict::Undecided("not checked yet".into()), Status::Open),
            Some(Verdict::Proved) => (Verdict::Proved, Status::Verified),
            Some(undecided @ Verdict::Undecided(_)) if claim.is_advice() => {
                (undecided, Status::Verified)
            }
            Some(Verdict::Undecided(reason)) => {
                let message = format!("the prover could not decide this condition: {reason}");
                let help = "split the step, raise the time limit, or try another solver";
                diagnostics.push(
                    Diagnostic::new(Code::Undecided, *span, message)
                        .note(format!("the condition is {}", condition.statement))
                        .help(help),
                );
                (Verdict::Undecided(reason), Status::Failed)
            }
            Some(refuted) => {
                let verdict = derivation.and_then(|it| self.trace(pending, it)).unwrap_or(refuted);
                diagnostics.push(refutation(pending, &verdict));
                (verdict, if condition.code == Code::Open { Status::Open } else { Status::Failed })
            }
        };
        (Obligation { condition: condition.statement, verdict, claim: claim.clone() }, status)
    }

    /// The same refutation, with a run from reset for its counterexample.
    fn trace(&mut self, pending: &Pending, derivation: &Derivation) -> Option<Verdict> {
        let Workspace { checker, request, .. } = self.workspace;
        if request.depth != Depth::Full || !pending.inductive || self.traced >= MAX_TRACED {
            return None;
        }
        self.traced += 1;
        trace::from_reset(pending, derivation, checker, request)
    }
}

fn refutation(pending: &Pending, verdict: &Verdict) -> Diagnostic {
    let Pending { condition, claim, span, fix, inductive, .. } = pending;
    let Verdict::Refuted { clause, counterexample } = verdict else {
        unreachable!("only a refutation is explained")
    };
    let quoted = match clause.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{}…", &clause[..end]),
        None => clause.clone(),
    };
    let mut diagnostic =
        Diagnostic::new(condition.code, *span, format!("{} `{quoted}`", condition.failure))
            .help(condition.help);
    if *inductive && !counterexample.from_reset {
        diagnostic = diagnostic
            .note("this state may be unreachable; if it is, rule it out with a stronger `inv`");
    }
    if let Some(clause) = claim.withheld() {
        diagnostic = diagnostic.note(format!(
            "`{clause}` is known here for earlier frames only, or the proof could be circular"
        ));
    }
    diagnostic.fixes.extend(fix.clone());
    if !counterexample.summary.is_empty() && condition.code != Code::Open {
        diagnostic.counterexample = Some(Box::new(counterexample.clone()));
    }
    diagnostic
}
