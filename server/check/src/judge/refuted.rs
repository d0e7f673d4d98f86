//! A refuted condition as a diagnostic: its explanation, at its places in the text.

use super::duty::Duty;
use super::{Judge, places};
use crate::checker::Depth;
use crate::explain::conditions::{ENV_WEAKER, GUARDS_COVER, Reach, wording};
use crate::explain::counterexample::{Explanation, Searched, Setting};
use crate::follow::{Derived, Draft};
use crate::question::Question;
use crate::report::Verdict;
use crate::trace::{self, Trace};
use std::time::Duration;
use stepwise_kernel::claim::{Attempt, Change, Statement};
use stepwise_kernel::{Extent, GoalId, Shape};
use stepwise_logic::Expr;
use stepwise_syntax::{
    Code, Counterexample, Diagnostic, Origin, OriginKind, Related, Relation, Span,
};
use stepwise_words::shorten;

const REPAIR: &str = "`stepwise refine`, or the editor's quick fix, looks for what `inv` lacks";
const MAX_QUOTED: usize = 160;
/// How many refuted conditions of one check are traced back to a reset.
const MAX_TRACED: usize = 4;
/// For how many the clause is looked up, which reads the specifications above them again.
const MAX_LOCATED: usize = 32;
/// For the proof that no run reaches a state.
const REACH_TIME: Duration = Duration::from_millis(500);

impl Judge<'_> {
    /// The verdict with its counterexample, and its diagnostic. Only a draft that is shown is traced.
    pub(super) fn refuted(
        &mut self,
        duty: &Duty,
        mut verdict: Verdict,
        within: Option<(&Draft, bool)>,
    ) -> (Verdict, Diagnostic) {
        let (claim, reach) = (duty.question.claim(), duty.wording.reach);
        let (mut setting, pieces) = setting(duty, within.map(|it| it.0));
        let module = within.filter(|(_, shown)| *shown).and_then(|(draft, _)| draft.module());
        let may_trace = self.request.depth == Depth::Full && self.traced < MAX_TRACED;
        if let Some((claim, module)) =
            claim.zip(module).filter(|_| setting.is_inductive && may_trace)
        {
            self.traced += 1;
            setting.design = setting.is_of_design.then(|| trace::runnable(module, claim));
            match trace::from_reset(claim, reach, module, (self.checker, self.request)) {
                Trace::Run(run) => verdict = run,
                Trace::NoRun { frames, gave_up } => {
                    let is_broken = within.is_some_and(|(draft, _)| self.has_wrong_run(draft));
                    setting.searched = Some(Searched { frames, gave_up, is_broken });
                }
            }
        }
        let Verdict::Refuted { clause, counterexample, witness } = &mut verdict else {
            unreachable!("only a refutation is explained")
        };
        let prover = self.checker.prover();
        let attempt =
            Attempt::new(prover, &self.request.cancel, prover.time_limit().min(REACH_TIME));
        let explanation = witness.take().map(|it| it.explain(&setting, attempt));
        if let Some(explanation) = &explanation {
            (*clause, *counterexample) =
                (explanation.clause.to_string(), explanation.counterexample.clone());
        }
        // No one guard is expected to hold.
        counterexample.failure.take_if(|_| duty.wording.statement == GUARDS_COVER.statement);
        let mut diagnostic = worded(duty, clause, counterexample);
        if let Some(previous) = within.and_then(|(draft, _)| unknown_of_instance(duty, draft)) {
            diagnostic = diagnostic.note(format!(
                "the instance's `{previous}` is unknown in its first cycle, and with several clocks a clause that reads it there \
                 may not pass to or from this module. If that is the cause, give it a first value, as in `Y({}, 0)`",
                previous.children()[0]
            ));
        }
        if let Some((explanation, (draft, _))) =
            explanation.zip(within).filter(|_| diagnostic.is_error())
        {
            self.located += 1;
            place(
                &mut diagnostic,
                &explanation,
                &pieces,
                (draft, duty),
                self.located <= MAX_LOCATED,
            );
        }
        (verdict, diagnostic)
    }

    /// Whether a run of the design breaks one of the first conditions that are refuted.
    fn has_wrong_run(&self, draft: &Draft) -> bool {
        let Some(Derived { module, outline, .. }) = &draft.derived else { return false };
        let grafts = (0..outline.origins.len()).map(|it| module.tree().graft_at(it));
        let refuted = grafts.flat_map(|it| it.refinement.obligations()).filter(|it| {
            let verdict = self.answers.by_key.get(it.claim.key()).map(|it| &it.verdict);
            matches!(verdict, Some(Verdict::Refuted { .. }))
                && wording(it.condition).reach == Reach::Design
                && trace::is_inductive(&it.claim, Reach::Design)
        });
        refuted.take(MAX_TRACED).any(|it| {
            let found =
                trace::from_reset(&it.claim, Reach::Design, module, (self.checker, self.request));
            matches!(found, Trace::Run(_))
        })
    }
}

/// With the step and the span of the claim's code, and of each piece that follows it.
fn setting<'a>(duty: &'a Duty, draft: Option<&'a Draft>) -> (Setting<'a>, Vec<(usize, Span)>) {
    let (claim, reach) = (duty.question.claim(), duty.wording.reach);
    let statement = claim.map(|it| it.statement());
    let mut setting = Setting {
        claim,
        position: match (&duty.question, statement) {
            (_, Some(Statement::OnEntry { spec, .. } | Statement::OnExit { spec, .. })) => {
                Some(&spec.position)
            }
            (_, Some(Statement::Same { position, .. })) => Some(position),
            (Question::Feasible(goal), _) => goal.body().ok().map(|it| &it.position),
            _ => None,
        },
        is_inductive: claim.is_some_and(|it| trace::is_inductive(it, reach)),
        is_of_design: reach == Reach::Design,
        lets: draft.map_or(&[], |it| &it.scope.interface().lets),
        assumes_code: reach == Reach::Blocks,
        ..Setting::default()
    };
    let mut pieces = Vec::from_iter(duty.step.map(|step| (step, duty.span)));
    let Some((draft, derived)) = draft.and_then(|it| Some((it, it.derived.as_ref()?))) else {
        return (setting, pieces);
    };
    let tree = derived.module.tree();
    let post = |goal: GoalId| tree.goal(goal).body().ok().map(|it| &it.post);
    let mut is_last = matches!(statement, Some(Statement::OnExit { change: Change::Code(_), .. }));
    for (goal, step, place) in duty.goal.iter().flat_map(|it| places::ancestry(derived, *it)) {
        let (Some(made), Some(parent)) =
            (derived.records[step].made(), derived.records[step].target)
        else {
            break;
        };
        match made.refinement.shape() {
            Shape::Code(code) if is_last => {
                let Some(statement) = draft.block.steps[step].node.result.last() else { break };
                pieces.push((step, places::last_statement(statement).moved(draft.start_of(step))));
                setting.later.push(code);
                setting.post = post(parent);
                continue;
            }
            Shape::Choice(guards) => setting.guards.extend(&guards[..=place]),
            Shape::Process(_) => break,
            _ => {}
        }
        is_last &= post(goal) == post(parent);
    }
    (setting, pieces)
}

/// A `Y e` without a first value, in an instance of this step whose cycles span several frames.
fn unknown_of_instance(duty: &Duty, draft: &Draft) -> Option<Expr> {
    let made = draft.derived.as_ref()?.records.get(duty.step?)?.made()?;
    let Shape::Instances(instances) = made.refinement.shape() else { return None };
    instances.iter().filter(|it| it.has_own_frames).find_map(|it| {
        let contract = it.module.root().contract();
        contract.env.iter().chain(&contract.dur).find_map(|it| it.find(Expr::is_unknown))
    })
}

fn worded(duty: &Duty, clause: &str, counterexample: &Counterexample) -> Diagnostic {
    let Duty { question, wording, span, fix, .. } = duty;
    let message = format!("{} `{}`", wording.failure, shorten(clause, MAX_QUOTED));
    let mut diagnostic = Diagnostic::new(wording.code, *span, message).help(wording.help);
    diagnostic.fixes.extend(fix.clone());
    if !counterexample.summary.is_empty() && wording.code != Code::Open {
        diagnostic.counterexample = Some(Box::new(counterexample.clone()));
        diagnostic.notes.extend(counterexample.failure.iter().map(|it| it.text.clone()));
    }
    if let Some(origin) = &counterexample.origin {
        diagnostic.notes.push(origin.text.clone());
        diagnostic.help = help(duty, origin).or(diagnostic.help);
        // "Weaken Environment" takes no `inv`.
        if origin.kind != OriginKind::Reset && wording.statement != ENV_WEAKER.statement {
            diagnostic.help = diagnostic.help.map(|help| format!("{help}. {REPAIR}"));
        }
        if origin.kind == OriginKind::Reset && wording.reach == Reach::Design {
            return diagnostic;
        }
    }
    let assumptions = || question.claim().into_iter().flat_map(|claim| claim.assumptions());
    let due = assumptions().filter(|it| it.extent == Extent::Due).map(|it| &it.clause);
    let due: rustc_hash::FxHashSet<_> = due.collect();
    if let Some(withheld) =
        assumptions().find(|it| it.extent == Extent::Earlier && !due.contains(&it.clause))
    {
        let clause = &withheld.clause;
        diagnostic = diagnostic.note(format!(
            "`{clause}` is known here for earlier cycles only, or the proof could be circular"
        ));
    }
    diagnostic
}

/// `None` where the condition's own advice fits.
fn help(duty: &Duty, origin: &Origin) -> Option<String> {
    let is_of_design = matches!(duty.wording.reach, Reach::Design | Reach::Blocks);
    let is_of_runs = matches!(duty.question.claim()?.statement(), Statement::Always { .. })
        && duty.wording.reach != Reach::Blocks;
    Some(match (origin.kind, &origin.rule_out) {
        (OriginKind::WeakInvariant, Some(conjunct)) => format!("add `{conjunct}` to `inv`"),
        (OriginKind::Unknown, Some(conjunct)) if !(is_of_design && is_of_runs) => {
            let fault = if is_of_design { "code" } else { "specifications" };
            format!("if no run reaches that state, add `{conjunct}` to `inv`; if one does, mend the {fault}")
        }
        (OriginKind::Reset, _) if !is_of_design => {
            "strengthen the specifications that this step relies on, until they forbid this run".into()
        }
        (OriginKind::Reset, _) if is_of_runs => {
            "mend the code; if the clause must follow an input within the cycle, it needs `event == change(*)`".into()
        }
        _ => return None,
    })
}

/// Moves the diagnostic to the statement at fault, and adds the other places.
fn place(
    diagnostic: &mut Diagnostic,
    explanation: &Explanation,
    pieces: &[(usize, Span)],
    (draft, duty): (&Draft, &Duty),
    with_clause: bool,
) {
    let marks = explanation
        .marks
        .iter()
        .filter_map(|mark| places::of_mark(draft, *pieces.get(mark.piece)?, mark));
    let mut related: Vec<Related> =
        marks.map(|(span, message)| Related { kind: Relation::Code, span, message }).collect();
    if !related.is_empty() {
        let first = related.remove(0);
        (diagnostic.span, diagnostic.label) = (first.span, Some(first.message));
        if !duty.span.contains(first.span.start) {
            match related.iter_mut().find(|it| it.span == duty.span) {
                Some(own) => own.kind = Relation::Step,
                None => {
                    let message = "found in checking this".into();
                    related.push(Related { kind: Relation::Step, span: duty.span, message });
                }
            }
        }
    }
    let promise = places::promise(draft, explanation);
    if let Some((it, span)) = promise.and_then(|it| Some((it, draft.scope.place_of(&it.bundle)?))) {
        let message = format!("the promise comes with this `{}`", it.interface);
        related.insert(0, Related { kind: Relation::Clause, span, message });
        diagnostic.promise = Some(Box::new((it.interface.clone(), it.place)));
    }
    let with_clause = with_clause && promise.is_none();
    let failure = diagnostic
        .counterexample
        .as_ref()
        .and_then(|it| it.failure.as_ref())
        .filter(|_| with_clause);
    if let Some((failure, span)) =
        failure.and_then(|it| Some((it, places::of_clause(draft, duty, explanation)?)))
    {
        let values = failure.bindings.iter().map(|it| format!("{} = {}", it.name, it.shown));
        let message = match Vec::from_iter(values).join(", ") {
            values if values.is_empty() => "this clause fails".into(),
            values => format!("this clause fails for {values}"),
        };
        related.insert(0, Related { kind: Relation::Clause, span, message });
    }
    diagnostic.related = related;
}
